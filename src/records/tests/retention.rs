//! What the store lets go of.

use super::*;

#[test]
fn the_oldest_records_go_by_age_and_by_size() {
    let mut rig = Rig::new();
    rig.limits.max_age = Span::seconds(10);
    rig.write(1..=300, vec![], NOW_MS);
    rig.write(301..=600, vec![], NOW_MS + 10_000);
    assert_eq!(rig.find("", Start::After(0), 1), [1]);
    rig.write([], vec![], NOW_MS + 10_001);
    assert_eq!(rig.find("", Start::After(0), 1), [301]);
    assert_eq!(rig.bytes_of("records", ".log"), rig.disk.ledger.shelf.bytes);
    rig.limits.max_size = Text(Size(20_000));
    rig.write(601..=610, vec![], NOW_MS + 10_002);
    let (mut rig, _) = rig.reopen();
    assert!((15_000..=20_000).contains(&rig.disk.ledger.shelf.bytes));
    assert_eq!(rig.find("", NEWEST, 999).len() as u64, rig.disk.ledger.shelf.kept());
    assert_eq!(rig.find("", NEWEST, 1), [610]);
    rig.write([], vec![], NOW_MS + 30_000);
    assert_eq!(rig.bytes_of("records", ""), 0);
    let (mut rig, _) = rig.reopen();
    rig.write([611], vec![], NOW_MS + 30_000);
    assert_eq!(rig.find("", Start::After(0), 9), [611]);
}

#[test]
fn the_files_stay_near_max_size_and_a_lower_one_frees_them_with_no_write() {
    let mut rig = Rig::new();
    rig.limits.max_size = Text(Size(2_000_000));
    (0..20).for_each(|round| rig.write(round * 1000 + 1..=round * 1000 + 1000, vec![], NOW_MS));
    assert!((2_000_000..2_800_000).contains(&rig.bytes_of("records", "")));
    let (state, kept) = (files(&rig.folder.path.join("state")), rig.disk.ledger.shelf.kept());
    rig.limits.max_size = Text(Size(1_000_000));
    let (rig, _) = rig.reopen();
    assert!(files(&rig.folder.path.join("state")) == state);
    assert!((1_000_000..1_500_000).contains(&rig.bytes_of("records", "")));
    assert_eq!(rig.disk.ledger.displaced, kept - rig.disk.ledger.shelf.kept());
    // No checkpoint has told of that.
    let (rig, _) = rig.reopen();
    let oldest = 20_001 - rig.disk.ledger.shelf.kept();
    assert!(rig.find("", Start::After(0), 20_000).into_iter().eq(oldest..=20_000));
}

#[test]
fn only_what_size_removes_before_an_export_counts_as_displaced() {
    let mut rig = Rig::new();
    rig.write(1..=300, vec![], NOW_MS);
    rig.disk.commit(None, rig.limits, 100, NOW_MS).unwrap();
    let (mut rig, _) = rig.reopen();
    rig.limits.max_size = Text(Size(10_000));
    rig.write([], vec![], NOW_MS);
    let expired = rig.disk.checkpoint.totals.expired;
    assert!((101..300).contains(&expired));
    assert_eq!(std::mem::take(&mut rig.disk.ledger.displaced), expired - 100);
    rig.limits.max_age = Span::seconds(1);
    rig.write([], vec![], NOW_MS + 2000);
    assert_eq!((rig.disk.checkpoint.totals.expired, rig.disk.ledger.displaced), (300, 0));
}

#[test]
fn a_call_that_ends_within_its_batch_is_never_saved() {
    let mut rig = Rig::new();
    rig.write([1], vec![change(Table::Calls, 1, Some(vec![7; 300]))], NOW_MS);
    assert!(rig.bytes_of("state", "") < 100);
}

#[test]
fn saved_state_equals_a_plain_map_through_compaction_and_restarts() {
    let (mut rig, mut random) = (Rig::new(), fastrand::Rng::with_seed(7));
    let mut model = BTreeMap::new();
    let tables = [Table::Calls, Table::Registrations, Table::Circuits];
    for round in 0..120 {
        let mut changes = Vec::new();
        for _ in 0..random.usize(..80) {
            // Low keys change often and high ones seldom, so old files stay partly live.
            let bound = random.u64(1..200);
            let (table, id) = (random.usize(..3), random.u64(..bound));
            let value = (random.u8(..4) > 0).then(|| vec![round; random.usize(..300)]);
            match &value {
                Some(value) => model.insert((table, id), value.clone()),
                None => model.remove(&(table, id)),
            };
            changes.push(change(tables[table], id, value));
        }
        let ended = random.u64(..100);
        model.remove(&(0, ended));
        rig.disk.state.file_bytes = 16 << 10;
        rig.write([ended], changes, NOW_MS);
        assert_eq!(rig.disk.saved(), model.len());
        if round % 30 == 29 {
            let saved;
            (rig, saved) = rig.reopen();
            let entry = |Saved { table, key, value, .. }| {
                ((table as usize, u64::from_be_bytes(key.try_into().unwrap())), value)
            };
            assert_eq!(saved.into_iter().map(entry).collect::<BTreeMap<_, _>>(), model);
        }
    }
    let live: u64 = model.values().map(|value| value.len() as u64 + 12).sum();
    assert!(rig.bytes_of("state", "") < 2 * live + 40_000, "the log is compacted");
}
