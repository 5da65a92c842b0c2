use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use compact_str::format_compact;
use tempfile::TempDir;

use super::block::Kind;
use super::disk::{Batch, Disk};
use super::export::{self, CallRecord};
use super::folder::Folder;
use super::search::{self, Filter, Search, Start};
use super::store::MAX_WAITING;
use super::*;
use crate::config::admin::{Records, Size};
use crate::config::{Config, Span, Text};
use crate::numbering::Number;

const NOW_MS: u64 = 1_800_000_000_000;

fn record(id: u64) -> Record {
    Record {
        id,
        call_id: format_compact!("{id}-4711@sbc.example.net"),
        source: "sbc".into(),
        destination: "udp:192.0.2.7:5060".into(),
        calling: Number::parse(&format!("+1630{id:07}")),
        dialled: "18005550112".into(),
        called: Number::parse(&format!("+1312{:07}", 9_999_999 - id % 1_000_000)),
        queries: vec![Query {
            trigger: "freephone".into(),
            scp: "main".into(),
            answer: "connect".into(),
            delay_us: 1200,
        }],
        started_ms: NOW_MS,
        answered_ms: Some(NOW_MS + 2000),
        ended_ms: NOW_MS + 62_500,
        status: 200,
        cause: 16,
        released_by: ReleasedBy::Caller,
        ..Record::default()
    }
}

fn change(table: Table, id: u64, value: Option<Vec<u8>>) -> Change {
    Change { table, key: id.to_be_bytes()[..].into(), value }
}

fn open(folder: &Path) -> Result<(Store, Vec<Saved>), Error> {
    let mut config = Config::for_test("[sip]");
    config.data_dir = folder.into();
    Store::open(&config)
}

/// A store with no thread, whose batches and clock the test chooses.
struct Rig {
    disk: Disk,
    folder: Folder,
    limits: Records,
    _files: TempDir,
}

impl Rig {
    fn new() -> Self {
        let files = tempfile::tempdir().unwrap();
        let folder = Folder::lock(files.path()).unwrap();
        let disk = Disk::open(&folder).unwrap().0;
        Self { disk, folder, limits: Records::default(), _files: files }
    }

    fn reopen(self) -> (Self, Vec<Saved>) {
        drop(self.disk);
        let (disk, saved) = Disk::open(&self.folder).unwrap();
        (Self { disk, ..self }, saved)
    }

    fn write(&mut self, ids: impl IntoIterator<Item = u64>, changes: Vec<Change>, now_ms: u64) {
        let batch =
            Batch { records: ids.into_iter().map(record).collect(), changes, ..Batch::default() };
        self.disk.commit(&batch, self.limits, now_ms).unwrap();
    }

    fn find(&self, text: &str, start: Start, limit: usize) -> Vec<u64> {
        let search =
            Search { filter: Filter { text: text.into(), ..Filter::default() }, start, limit };
        let page = search::run(&self.disk.db, self.disk.totals(), &search).unwrap();
        assert!(page.records.iter().all(|(cursor, found)| *found == record(*cursor)));
        page.records.into_iter().map(|(cursor, _)| cursor).collect()
    }

    fn bytes_of(&self, kind: Kind) -> usize {
        kind.range(&self.disk.db, 0, u64::MAX).map(|item| item.unwrap().1.len()).sum()
    }
}

const NEWEST: Start = Start::Before(u64::MAX);

#[test]
fn cursors_page_through_every_record_once_in_both_directions() {
    let mut rig = Rig::new();
    for ids in [1..=1, 2..=400, 401..=403, 404..=700] {
        rig.write(ids, vec![], NOW_MS);
    }
    for cursor in (0..=700).step_by(37) {
        let later: Vec<_> = (cursor + 1..=700).take(50).collect();
        assert_eq!(rig.find("", Start::After(cursor), 50), later);
        let earlier: Vec<_> = (1..cursor).rev().take(50).collect();
        assert_eq!(rig.find("", Start::Before(cursor), 50), earlier);
    }
    assert_eq!(rig.find("", Start::After(u64::MAX), 50), [0; 0]);
}

#[test]
fn old_records_are_found_by_number_however_written_and_by_call_id() {
    let mut rig = Rig::new();
    // These are in no filter when the store is closed.
    rig.write(1..=100, vec![], NOW_MS);
    let (mut rig, _) = rig.reopen();
    rig.write(101..=12_000, vec![], NOW_MS);
    for text in ["+16300000042", "(630) 000-0042", "0000042", "+13129999957"] {
        assert_eq!(rig.find(text, NEWEST, 9), [42], "{text}");
    }
    assert_eq!(rig.find("1234-4711@sbc.example.net", NEWEST, 9), [11_234, 1234]);
    assert_eq!(rig.find("1234-4711@sbc.example.net", Start::After(0), 9), [1234, 11_234]);
    assert_eq!(rig.find("8005550112", Start::Before(2002), 3), [2001, 2000, 1999]);
    assert_eq!(rig.find("11999-47", NEWEST, 9), [11_999]);
    assert_eq!(rig.find("+17080000042", NEWEST, 9), [0; 0]);
}

#[test]
fn the_oldest_records_go_by_age_and_by_size() {
    let mut rig = Rig::new();
    rig.limits.max_age = Span::seconds(10);
    rig.write(1..=300, vec![], NOW_MS);
    rig.write(301..=600, vec![], NOW_MS + 10_000);
    assert_eq!(rig.find("", Start::After(0), 1), [1]);
    rig.write([], vec![], NOW_MS + 10_001);
    assert_eq!(rig.find("", Start::After(0), 1), [301]);
    rig.limits.max_size = Text(Size(20_000));
    rig.write(601..=610, vec![], NOW_MS + 10_002);
    assert!((15_000..=20_000).contains(&rig.bytes_of(Kind::Records)));
    assert_eq!(rig.bytes_of(Kind::Records) as u64, rig.disk.totals().bytes);
    assert_eq!(rig.find("", NEWEST, 1), [610]);
    rig.write([], vec![], NOW_MS + 30_000);
    assert_eq!((rig.bytes_of(Kind::Records), rig.bytes_of(Kind::Filter)), (0, 0));
    let (mut rig, _) = rig.reopen();
    rig.write([611], vec![], NOW_MS + 30_000);
    assert_eq!(rig.find("", Start::After(0), 9), [611]);
}

#[test]
fn a_call_that_ends_within_its_batch_is_never_saved() {
    let mut rig = Rig::new();
    rig.write([1], vec![change(Table::Calls, 1, Some(vec![7; 300]))], NOW_MS);
    assert_eq!(rig.bytes_of(Kind::Journal), 0);
}

#[test]
fn saved_state_equals_a_plain_map_through_compaction_and_restarts() {
    let (mut rig, mut random) = (Rig::new(), fastrand::Rng::with_seed(7));
    let mut model = BTreeMap::new();
    let tables = [Table::Calls, Table::Registrations, Table::Circuits];
    for round in 0..120 {
        let mut changes = Vec::new();
        for _ in 0..random.usize(..80) {
            // Low keys change often and high ones seldom, so old blocks stay partly live.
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
    let live: usize = model.values().map(|value| value.len() + 12).sum();
    assert!(rig.bytes_of(Kind::Journal) < 2 * live + 40_000, "the journal is compacted");
}

fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let read = |path: PathBuf| match fs::read(&path) {
        Ok(bytes) => [(path, bytes)].into(),
        Err(_) => files(&path),
    };
    paths.flat_map(read).collect()
}

#[test]
fn a_damaged_or_newer_store_is_named_and_left_as_it_is() {
    type Harm = fn(&mut Vec<u8>);
    let harms: [(&str, Harm, &str); 7] = [
        ("sled/db", |db| db.truncate(20_000), "is damaged"),
        ("sled/db", |db| db[30_000..30_100].fill(0xff), "is damaged"),
        ("sled/db", |db| db.fill(0x5a), "is damaged"),
        ("sled/db", Vec::clear, "is damaged"),
        ("store.toml", |text| text.fill(0), "store.toml is unreadable"),
        ("store.toml", Vec::clear, "store.toml is missing"),
        ("store.toml", |text| *text = b"format = 2".into(), "has format 2"),
    ];
    for (file, harm, words) in harms {
        let folder = tempfile::tempdir().unwrap();
        let (store, _) = open(folder.path()).unwrap();
        store.accept(&mut (1..=1000).map(record).collect(), &mut vec![]);
        store.close();
        let mut bytes = fs::read(folder.path().join(file)).unwrap();
        harm(&mut bytes);
        fs::write(folder.path().join(file), bytes).unwrap();
        let before = files(folder.path());
        let error = open(folder.path()).err().expect(words).to_string();
        assert!(
            error.contains(words) && error.contains(folder.path().to_str().unwrap()),
            "{error}"
        );
        assert!(files(folder.path()) == before, "{error}");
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
fn a_spreadsheet_runs_nothing_that_a_caller_wrote() {
    let mut hostile = record(1);
    hostile.call_id = "=HYPERLINK(\"x\")\r\n@a,b".into();
    hostile.dialled = "+1+cmd;=2".into();
    hostile.source = "\t-1".into();
    hostile.charging = vec![vec![0xab, 1], vec![2]];
    let csv = String::from_utf8(export::csv(&[CallRecord::new(5, &hostile)])).unwrap();
    assert_eq!(
        csv.split_once("\r\n").unwrap().1,
        "5,0000000000000001,\"'=HYPERLINK(\"\"x\"\")  @a,b\", '-1,udp:192.0.2.7:5060,+16300000001,\
         ,false,false,,'+1+cmd;'=2,+13129999998,,2027-01-15T08:00:00.000Z,2027-01-15T08:00:02.000Z,\
         2027-01-15T08:01:02.500Z,60500,false,200,16,caller,,,,,freephone:main:connect:1200,ab01 02\r\n"
    );
}

#[test]
fn every_field_is_bounded_and_long_call_ids_stay_apart() {
    let folder = tempfile::tempdir().unwrap();
    let long = |id: u64| format_compact!("{}{id}", "é".repeat(30_000));
    let swollen = |id| Record {
        call_id: long(id),
        source: long(id),
        destination: long(id),
        dialled: long(id),
        circuit_in: Some((long(id), 1)),
        circuit_out: Some((long(id), 1)),
        queries: vec![Query { trigger: long(id), scp: long(id), ..Query::default() }],
        charging: vec![vec![1; 3000]; 32],
        ..record(id)
    };
    let (store, _) = open(folder.path()).unwrap();
    store.accept(&mut (1..=20).map(swollen).collect(), &mut vec![]);
    store.close();
    let (store, _) = open(folder.path()).unwrap();
    assert!(store.health().bytes < 20 * 8300, "{}", store.health().bytes);
    let filter = Filter { text: long(7).into(), ..Filter::default() };
    let page = store.search(&Search { filter, start: NEWEST, limit: 9 }).unwrap();
    let [(7, found)] = &page.records[..] else { panic!("{:?}", page.records) };
    assert_eq!((found.call_id.len(), found.charging.len()), (255, 2));
}

#[test]
fn only_what_size_removes_before_an_export_counts_as_displaced() {
    let mut rig = Rig::new();
    rig.write(1..=300, vec![], NOW_MS);
    let exported = Batch { exported: Some(100), ..Batch::default() };
    rig.disk.commit(&exported, rig.limits, NOW_MS).unwrap();
    let (mut rig, _) = rig.reopen();
    rig.limits.max_size = Text(Size(10_000));
    rig.write([], vec![], NOW_MS);
    let expired = rig.disk.totals().expired;
    assert!((101..300).contains(&expired));
    assert_eq!(rig.disk.take_displaced(), expired - 100);
    rig.limits.max_age = Span::seconds(1);
    rig.write([], vec![], NOW_MS + 2000);
    assert_eq!((rig.disk.totals().expired, rig.disk.take_displaced()), (300, 0));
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
    let (_, saved) = open(folder.path()).unwrap();
    assert_eq!(saved.into_iter().map(|it| it.key).collect::<Vec<_>>(), [2u64.to_be_bytes()]);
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

/// Writes at 3,000 calls a second would; each call is saved, and ends ten seconds later.
#[test]
#[ignore = "benchmark"]
fn bench_records() {
    const BATCH: u64 = 750;
    let count = std::env::var("RECORDS").map_or(1_000_000, |text| text.parse::<u64>().unwrap());
    let cpu = || {
        let stat = fs::read_to_string("/proc/self/stat").unwrap();
        let ticks = stat.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u64>().unwrap());
        Duration::from_millis(10 * ticks.sum::<u64>())
    };
    let mut rig = Rig::new();
    let (before, mut making) = (cpu(), Duration::ZERO);
    for first in (1..=count).step_by(BATCH as usize) {
        let (ids, start) = (first..=count.min(first + BATCH - 1), Instant::now());
        let save = |id| change(Table::Calls, id + 40 * BATCH, Some(vec![1; 350]));
        let changes = ids.clone().map(save).collect();
        let batch = Batch { records: ids.map(record).collect(), changes, ..Batch::default() };
        making += start.elapsed();
        rig.disk.commit(&batch, rig.limits, NOW_MS).unwrap();
    }
    let each = (cpu() - before).saturating_sub(making) / count as u32;
    let (packed, on_disk) = (rig.disk.totals().bytes, rig.disk.db.size_on_disk().unwrap());
    println!("{count} calls: {each:.1?} of CPU each to save and to record");
    println!("{} bytes a record packed, {} on disk", packed / count, on_disk / count);
    let status = fs::read_to_string("/proc/self/status").unwrap();
    println!("{}", status.lines().find(|line| line.starts_with("VmHWM")).unwrap());
    let start = Instant::now();
    let (rig, _) = rig.reopen();
    println!("opening: {:.1?}", start.elapsed());
    for text in ["+16300000042", "100-4711@sbc.example.net", "+17085550100", "8005550112"] {
        let start = Instant::now();
        let found = rig.find(text, NEWEST, 100).len();
        println!("search for {text}: {found} found in {:.1?}", start.elapsed());
    }
}
