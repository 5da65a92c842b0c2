//! Kills, power cuts, damage and a journal that fails.

use super::*;
use crate::records::journal::{self, Journal};
use crate::records::queue::MAX_WAITING;

fn ids(saved: &[Saved]) -> BTreeSet<u64> {
    saved.iter().map(|it| u64::from_be_bytes(it.key[..].try_into().unwrap())).collect()
}

/// What a start would find if the process were killed now: its records' ids, and its saved calls.
fn after_a_kill(data: &Path, harm: impl FnOnce(&Path)) -> (Vec<u64>, BTreeSet<u64>) {
    let copy = tempfile::tempdir().unwrap();
    let data = &migration::copy_folder(data, &copy.path().join("data"))
        .map(|()| copy.path().join("data"))
        .unwrap();
    harm(data);
    let [first, second] = [0; 2].map(|_| {
        let (store, saved) = open(data).unwrap();
        let records = all(&store).into_iter().zip(1..).map(|((cursor, record), place)| {
            assert_eq!(cursor, place);
            record.id
        });
        let found = (records.collect::<Vec<_>>(), ids(&saved));
        store.close();
        found
    });
    assert_eq!(first, second, "a second start replays nothing");
    first
}

/// Saves a call, and ends the one before.
fn turn(rig: &mut Rig, id: u64) {
    rig.queue.push(&[record(id - 1)], &[change(Table::Calls, id, Some(vec![7; 40]))], false);
}

fn journaled_rig() -> Rig {
    let mut rig = Rig::new();
    rig.queue.resume(Journal::open(&rig.folder.path.join(journal::FILE)).unwrap());
    rig
}

#[test]
fn a_kill_at_any_step_of_a_batch_loses_and_doubles_nothing() {
    let (mut rig, mut id) = (journaled_rig(), 0);
    let mut step = |rig: &mut Rig| {
        id += 1;
        turn(rig, id);
        assert_eq!(after_a_kill(&rig.folder.path, |_| {}), ((0..id).collect(), [id].into()));
    };
    for _ in 0..3 {
        step(&mut rig);
        let batch = rig.queue.take(&mut Vec::new()).unwrap();
        step(&mut rig);
        // The records are on disk, and no checkpoint says so.
        let mut other = Disk::load(&rig.folder.path).unwrap().0;
        other.ledger.append(batch.records(), rig.limits, now_ms()).unwrap();
        step(&mut rig);
        rig.disk = Disk::load(&rig.folder.path).unwrap().0;
        rig.disk.commit(Some(&batch), rig.limits, 0, now_ms()).unwrap();
    }
    step(&mut rig);
}

#[test]
fn a_torn_write_loses_whole_turns_and_only_the_last() {
    let mut rig = journaled_rig();
    (1..=3).for_each(|id| turn(&mut rig, id));
    let (turn_bytes, data) = (8 + rig.queue.batch.bytes.len() / 3, rig.folder.path.clone());
    for (whole, torn_at) in [(1, turn_bytes + 2), (1, 2 * turn_bytes - 9), (2, 2 * turn_bytes + 30)]
    {
        let tear = |data: &Path| harm(&data.join("journal"), |it| it[journal::HALF + torn_at] ^= 1);
        assert_eq!(after_a_kill(&data, tear), ((0..whole).collect(), [whole].into()));
    }
    // A checkpoint that is half written counts for nothing, and the journal has its batch.
    let batch = rig.queue.take(&mut Vec::new());
    rig.disk.commit(batch.as_ref(), rig.limits, 0, now_ms()).unwrap();
    let tear = |data: &Path| harm(&data.join(STATE), |it| it.truncate(it.len() - 5));
    assert_eq!(after_a_kill(&data, tear), (vec![0, 1, 2], [3].into()));
}

#[test]
fn what_no_checkpoint_has_vouched_for_is_never_read() {
    let mut rig = Rig::new();
    rig.write(1..=10, vec![], NOW_MS);
    let mut lost = Queue::new("".into(), 0);
    lost.push(&(5000..9000).map(record).collect::<Vec<_>>(), &[], false);
    rig.disk.ledger.append(lost.batch.records(), rig.limits, NOW_MS).unwrap();
    let (mut rig, _) = rig.reopen();
    assert_eq!(rig.find("", NEWEST, 1), [10]);
    for ids in [11..=1020, 1021..=1040, 1041..=3000] {
        rig.write(ids.clone(), vec![], NOW_MS);
        assert!(rig.find("", Start::After(0), 9999).into_iter().eq(1..=*ids.end()));
    }
}

#[test]
fn a_journal_whose_file_fails_gives_no_bus_error_and_is_made_anew() {
    let mut rig = journaled_rig();
    turn(&mut rig, 1);
    // The kernel now answers a write as it does on a full disk that copies on write.
    let shorten = |data: &Path| fs::write(data.join("journal"), "").unwrap();
    shorten(&rig.folder.path);
    turn(&mut rig, 2);
    assert!(!rig.queue.has_journal() && !rig.queue.batch.is_journaled());
    assert_eq!((rig.queue.batch.records, rig.queue.batch.missed_ms), (2, Some(record(1).ended_ms)));

    let folder = tempfile::tempdir().unwrap();
    let (store, _) = open(folder.path()).unwrap();
    shorten(folder.path());
    store.accept(&mut vec![record(1)], &mut vec![]);
    while fs::metadata(folder.path().join("journal")).unwrap().len() == 0 {
        std::thread::sleep(Duration::from_millis(10));
    }
    store.accept(&mut vec![record(2)], &mut vec![]);
    assert!(store.is_journaled());
    written(&store);
    assert_eq!(all(&store), [1, 2].map(|id| (id, record(id))));
}

const STATE: &str = "state/00000000000000000000";
const LOG: &str = "records/00000000000000000001.log";

#[test]
fn a_damaged_or_newer_store_is_named_and_left_as_it_is() {
    type Harm = fn(&mut Vec<u8>);
    let harms: [(&str, Harm, &str); 9] = [
        (LOG, |log| log.truncate(20_000), "is damaged"),
        (LOG, |log| log[30_000..30_100].fill(0xff), "is damaged"),
        (LOG, Vec::clear, "is damaged"),
        (STATE, |state| state.truncate(state.len() - 1), "is damaged"),
        (STATE, |state| state.fill(0x5a), "is damaged"),
        (STATE, Vec::clear, "is damaged"),
        ("store.toml", |text| text.fill(0), "store.toml is unreadable"),
        ("store.toml", Vec::clear, "store.toml is missing"),
        ("store.toml", |text| *text = b"format = 3".into(), "has format 3"),
    ];
    for (file, how, words) in harms {
        let folder = tempfile::tempdir().unwrap();
        let (store, _) = open(folder.path()).unwrap();
        store.accept(&mut (1..=1000).map(record).collect(), &mut vec![]);
        store.close();
        harm(&folder.path().join(file), how);
        assert_refused(folder.path(), words);
    }
}

#[test]
fn a_search_that_reaches_damaged_records_says_so() {
    let folder = tempfile::tempdir().unwrap();
    let (store, _) = open(folder.path()).unwrap();
    store.accept(&mut (1..=6000).map(record).collect(), &mut vec![]);
    store.close();
    harm(&folder.path().join(LOG), |log| log[30_000] ^= 1);
    let mut segments = files(&folder.path().join("records")).into_keys();
    segments.nth(3).into_iter().for_each(|second_log| fs::remove_file(second_log).unwrap());
    let (store, _) = open(folder.path()).unwrap();
    let search = |start| store.search(&Search { filter: Filter::default(), start, limit: 9 });
    assert_eq!(search(NEWEST).unwrap().records.len(), 9);
    for cursor in [0, 2500] {
        assert!(search(Start::After(cursor)).unwrap_err().contains("the store is damaged"));
    }
}

#[test]
fn a_store_has_one_process_and_a_bounded_queue() {
    let folder = tempfile::tempdir().unwrap();
    let (store, _) = open(folder.path()).unwrap();
    assert!(matches!(open(folder.path()), Err(Error::Locked(_))));
    store.close();
    store.accept(&mut vec![Record::default(); MAX_WAITING + 3], &mut vec![]);
    store.accept(&mut vec![record(1)], &mut vec![]);
    let health = store.health();
    assert_eq!((health.waiting, health.records_lost), (MAX_WAITING as u64, 4));
}

#[test]
fn a_call_whose_record_is_dropped_does_not_come_back() {
    let folder = tempfile::tempdir().unwrap();
    let (store, _) = open(folder.path()).unwrap();
    let mut records = vec![Record::default(); MAX_WAITING];
    records.push(record(1));
    let mut changes = [1, 2].map(|id| change(Table::Calls, id, Some(vec![7]))).into();
    store.accept(&mut records, &mut changes);
    store.close();
    assert_eq!(store.health().records_lost, 1);
    assert_eq!(ids(&open(folder.path()).unwrap().1), [2].into());
}

#[test]
fn a_held_record_takes_its_calls_place_until_it_is_accepted_or_forgotten() {
    let folder = tempfile::tempdir().unwrap();
    let (store, _) = open(folder.path()).unwrap();
    store.hold(&mut [], &[1, 2, 3, 4].map(|id| change(Table::Calls, id, Some(vec![7]))));
    store.hold(&mut [1, 2, 3].map(record), &[]);
    store.accept(&mut vec![record(1)], &mut vec![change(Table::Ended, 2, None)]);
    store.close();
    for _ in 0..2 {
        let (store, mut saved) = open(folder.path()).unwrap();
        store.accept_held(&mut saved);
        written(&store);
        assert_eq!((ids(&saved), all(&store)), ([4].into(), vec![(1, record(1)), (2, record(3))]));
        store.close();
    }
}

#[test]
fn saved_calls_stay_in_doubt_until_each_has_its_record() {
    let folder = tempfile::tempdir().unwrap();
    let run = |ended: &[u64], saved: &[u64]| {
        let (store, found) = open(folder.path()).unwrap();
        let save = |&id: &u64| change(Table::Calls, id, Some(vec![7]));
        store.accept(
            &mut ended.iter().copied().map(record).collect(),
            &mut saved.iter().map(save).collect(),
        );
        store.close();
        found.into_iter().map(|it| it.last_known_ms).collect::<Vec<_>>()
    };
    run(&[], &[1, 2]);
    Folder::lock(folder.path()).unwrap().set_behind(Some(NOW_MS)).unwrap();
    assert_eq!(run(&[1], &[]), [Some(NOW_MS); 2]);
    assert_eq!(run(&[2], &[3]), [Some(NOW_MS)]);
    assert_eq!(run(&[], &[]), [None]);
}
