mod bench;
mod faults;
mod formats;
mod retention;
mod search;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use compact_str::format_compact;
use tempfile::TempDir;

use super::disk::{Disk, now_ms};
use super::export::{self, CallRecord};
use super::folder::Folder;
use super::queue::Queue;
use super::search::{Filter, Search, Start, page};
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

fn config(folder: &Path) -> Config {
    let mut config = Config::for_test("[sip]");
    config.data_dir = folder.into();
    config
}

fn open(folder: &Path) -> Result<(Store, Vec<Saved>), Error> {
    Store::open(&config(folder))
}

fn written(store: &Store) {
    assert!(store.wait_until_written(Duration::from_secs(600)));
}

fn all(store: &Store) -> Vec<(u64, Record)> {
    let search = Search { filter: Filter::default(), start: Start::After(0), limit: usize::MAX };
    store.search(&search).unwrap().records
}

/// A store with no thread, whose batches and clock the test chooses.
struct Rig {
    disk: Disk,
    queue: Queue,
    folder: Folder,
    limits: Records,
    _files: TempDir,
}

impl Rig {
    fn new() -> Self {
        let (files, limits) = (tempfile::tempdir().unwrap(), Records::default());
        let mut folder = Folder::lock(files.path()).unwrap();
        let disk = Disk::open(&mut folder, limits).unwrap().0;
        let queue = Queue::new(folder.id.as_str().into(), 0);
        Self { disk, queue, folder, limits, _files: files }
    }

    fn reopen(mut self) -> (Self, Vec<Saved>) {
        let (mut disk, values) = Disk::open(&mut self.folder, self.limits).unwrap();
        disk.make_room(self.limits, 0, NOW_MS).unwrap();
        (Self { disk, ..self }, values.into_saved())
    }

    fn write(&mut self, ids: impl IntoIterator<Item = u64>, changes: Vec<Change>, now_ms: u64) {
        self.write_records(&ids.into_iter().map(record).collect::<Vec<_>>(), &changes, now_ms);
    }

    fn write_records(&mut self, records: &[Record], changes: &[Change], now_ms: u64) {
        self.queue.push(records, changes, false);
        let batch = self.queue.take(&mut Vec::new());
        self.disk.commit(batch.as_ref(), self.limits, 0, now_ms).unwrap();
    }

    fn search(&self, filter: &Filter, start: Start, limit: usize) -> Vec<(u64, Record)> {
        let search = Search { filter: filter.clone(), start, limit };
        page(&self.disk.ledger.shelf, &search).unwrap().records
    }

    fn find(&self, text: &str, start: Start, limit: usize) -> Vec<u64> {
        let found = self.search(&Filter { text: text.into(), ..Filter::default() }, start, limit);
        assert!(found.iter().all(|(cursor, found)| *found == record(*cursor)));
        found.into_iter().map(|(cursor, _)| cursor).collect()
    }

    fn bytes_of(&self, folder: &str, ending: &str) -> u64 {
        let files = fs::read_dir(self.folder.path.join(folder)).unwrap().map(Result::unwrap);
        let files = files.filter(|file| file.file_name().to_string_lossy().ends_with(ending));
        files.map(|file| file.metadata().unwrap().len()).sum()
    }
}

const NEWEST: Start = Start::Before(u64::MAX);

fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let read = |path: PathBuf| match fs::read(&path) {
        Ok(bytes) => [(path, bytes)].into(),
        Err(_) => files(&path),
    };
    paths.flat_map(read).collect()
}

fn harm(file: &Path, how: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(file).unwrap();
    how(&mut bytes);
    fs::write(file, bytes).unwrap();
}

#[track_caller]
fn assert_refused(folder: &Path, words: &str) {
    let before = files(folder);
    let error = open(folder).err().expect(words).to_string();
    assert!(error.contains(words) && error.contains(folder.to_str().unwrap()), "{error}");
    assert!(files(folder) == before, "{error}");
}

#[test]
fn a_spreadsheet_runs_nothing_that_a_caller_wrote() {
    let mut hostile = record(1);
    hostile.call_id = "=HYPERLINK(\"x\")\r\n@a,b".into();
    hostile.dialled = "+1+cmd;=2".into();
    hostile.source = "\t-1".into();
    hostile.charging = vec![vec![0xab, 1], vec![2]];
    let csv = String::from_utf8(
        [export::csv_header(), export::csv(&[CallRecord::new(5, &hostile)])].concat(),
    )
    .unwrap();
    assert_eq!(
        csv.split_once("\r\n").unwrap().1,
        "5,0000000000000001,\"'=HYPERLINK(\"\"x\"\")  @a,b\", '-1,udp:192.0.2.7:5060,+16300000001,\
         ,false,false,,'+1+cmd;'=2,+13129999998,,2027-01-15T08:00:00.000Z,2027-01-15T08:00:02.000Z,\
         2027-01-15T08:01:02.500Z,60500,false,200,16,caller,,,,,freephone:main:connect:1200,ab01 02,,answered,,,,,false,,,,,,,\r\n"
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
