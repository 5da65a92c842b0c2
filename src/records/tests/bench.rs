//! What the store costs a call, and how fast it is searched.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::search::varied;
use super::*;
use crate::records::journal::{self, Journal};
use crate::records::search::CallResult;
use crate::records::summary::{By, HOUR_MS};

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

/// Writes as 3,000 calls a second would; each call is saved, and ends ten seconds later.
#[test]
#[ignore = "benchmark"]
fn bench_records() {
    const BATCH: u64 = 750;
    let count = setting("RECORDS", 1_000_000);
    let cpu = || {
        let stat = fs::read_to_string("/proc/self/stat").unwrap();
        let ticks = stat.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u64>().unwrap());
        Duration::from_millis(10 * ticks.sum::<u64>())
    };
    let (mut rig, mut spare) = (Rig::new(), Vec::new());
    rig.queue.resume(Journal::open(&rig.folder.path.join(journal::FILE)).unwrap());
    let (before, mut making, mut on_shard) = (cpu(), Duration::ZERO, Duration::ZERO);
    for first in (1..=count).step_by(BATCH as usize) {
        let (ids, start) = (first..=count.min(first + BATCH - 1), Instant::now());
        let save = |id| change(Table::Calls, id + 40 * BATCH, Some(vec![1; 350]));
        let calls: Vec<_> = ids.map(|id| (save(id), record(id))).collect();
        making += start.elapsed();
        let start = Instant::now();
        for (change, record) in calls {
            rig.queue.push(&[], &[change], false);
            rig.queue.push(&[record], &[], false);
        }
        on_shard += start.elapsed();
        let batch = rig.queue.take(&mut spare).unwrap();
        assert!(batch.is_journaled());
        rig.disk.commit(Some(&batch), rig.limits, 0, NOW_MS).unwrap();
        spare = batch.bytes;
        spare.clear();
    }
    let each = (cpu() - before).saturating_sub(making) / count as u32;
    let (packed, on_disk) = (rig.disk.ledger.shelf.bytes, rig.bytes_of("records", ""));
    println!("{count} calls: {each:.1?} of CPU each to save and to record");
    println!("of that on the shard, for the journal: {:.1?}", on_shard / count as u32);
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

/// A carrier's `HOURS` of calls, with 30 peers, 30 triggers and 900 customers.
#[test]
#[ignore = "benchmark"]
fn bench_search() {
    let (count, hours) = (setting("RECORDS", 10_000_000), setting("HOURS", 24));
    let (mut rig, mut random) = (Rig::new(), fastrand::Rng::with_seed(17));
    rig.limits.max_size = Text(Size(u64::MAX));
    for first in (1..=count).step_by(10_000) {
        let call = |id| {
            let ended_ms = NOW_MS + id * hours * HOUR_MS / count;
            varied(id, ended_ms - random.u64(..600_000), 30, &mut random)
        };
        let records: Vec<_> = (first..=count.min(first + 9999)).map(call).collect();
        rig.write_records(&records, &[], NOW_MS);
    }
    println!("{count} records of {hours} hours, in {} MB", rig.bytes_of("records", "") / 1_000_000);
    let (mut config, start) = (config(&rig.folder.path), Instant::now());
    config.records = Records { max_age: Span::seconds(u32::MAX.into()), ..rig.limits };
    drop(rig.folder);
    let (store, _) = Store::open(&config).unwrap();
    println!("opening: {:.1?}", start.elapsed());
    let since_ms = NOW_MS + hours / 2 * HOUR_MS;
    let hour = || Filter {
        since_ms: Some(since_ms),
        until_ms: Some(since_ms + HOUR_MS),
        ..Filter::default()
    };
    let name = |name: &str| Some(name.to_owned());
    let failed = Some(CallResult::Failed);
    for (what, filter) in [
        ("all calls", hour()),
        ("failed calls", Filter { result: failed, ..hour() }),
        (
            "one customer's failed calls",
            Filter { result: failed, customer: name("customer7"), ..hour() },
        ),
        (
            "a peer, trigger and cause",
            Filter { peer: name("peer7"), trigger: name("trigger7"), cause: Some(42), ..hour() },
        ),
        ("a pair that no call has", Filter { result: failed, cause: Some(16), ..hour() }),
        ("a number that every call has", Filter { text: "+18005550112".into(), ..hour() }),
        ("a number that none has", Filter { text: "+17085550100".into(), ..hour() }),
    ] {
        let start = Instant::now();
        let found =
            store.search(&Search { filter, start: NEWEST, limit: 100 }).unwrap().records.len();
        println!("one hour, {what}: {found} found in {:.1?}", start.elapsed());
    }
    let day = Filter {
        since_ms: Some(NOW_MS),
        until_ms: Some(NOW_MS + 24 * HOUR_MS),
        ..Filter::default()
    };
    for by in [By::Trigger, By::Peer, By::Trunk, By::Scp, By::Cause, By::Hour] {
        let start = Instant::now();
        let summary = store.summary(&day, by).unwrap();
        let (calls, groups) = (summary.total.attempts, summary.groups.len());
        println!("one day by {by:?}: {calls} calls in {groups} groups in {:.1?}", start.elapsed());
    }
    let alone = lateness(&store);
    let is_done = AtomicBool::new(false);
    let beside = std::thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(Ordering::Relaxed) {
                store.summary(&day, By::Peer).unwrap();
            }
        });
        let delays = lateness(&store);
        is_done.store(true, Ordering::Relaxed);
        delays
    });
    println!("a call's delay at p50 and p99: {alone:.1?} alone, {beside:.1?} beside summaries");
    store.close();
}

/// Of a thread that wakes every millisecond to record a call, as a shard might.
fn lateness(store: &Store) -> [Duration; 2] {
    let turn = |id| {
        let (start, pause) = (Instant::now(), Duration::from_millis(1));
        std::thread::sleep(pause);
        store.accept(&mut vec![record(id)], &mut Vec::new());
        start.elapsed() - pause
    };
    let mut delays: Vec<_> = (0..3000).map(turn).collect();
    delays.sort();
    [delays[1500], delays[2970]]
}
