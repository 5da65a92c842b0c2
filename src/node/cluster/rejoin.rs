//! A node starts again: what it saved is set against what the cluster has done since.

use std::time::Instant;

use foldhash::{HashMap, HashSet};

use super::Cluster;
use super::board::{Board, Legacy, is_name_taken};
use super::calls::{change, forget_held};
use crate::config::Config;
use crate::node::{Error, lock};
use crate::records::search::{Filter, Search, Start};
use crate::records::{Record, Saved, Store, Table};
use crate::stored::v1;

/// A record may be written this long after its call's end, while an SCP has its say.
const LATEST_WRITE_MS: u64 = 60_000;

/// Corrects the saved calls, and writes the records that Redis has and our disk missed.
pub fn rejoin(
    cluster: &Cluster,
    config: &Config,
    store: &Store,
    saved: &mut Vec<Saved>,
) -> Result<(), Error> {
    let ask = || {
        let mut board = Board::connect(&config.cluster, &store.id)?;
        let legacy = board.legacy()?;
        board.adopt_all().map(|()| legacy)
    };
    let (mut answer, deadline) = (ask(), Instant::now() + config.cluster.dead_after.0);
    // A slow Redis may know calls and records that our disk does not.
    while answer.as_ref().is_err_and(redis::RedisError::is_timeout) && Instant::now() < deadline {
        std::thread::sleep(super::LOOK);
        answer = ask();
    }
    if answer.as_ref().is_err_and(is_name_taken) {
        // We may be the new disk of a node that has only just died.
        tracing::warn!(
            "another node has this name; waiting for cluster.dead_after, in case it is dead"
        );
        let deadline = Instant::now() + config.cluster.dead_after.0 + super::LOOK;
        while answer.as_ref().is_err_and(is_name_taken) && Instant::now() < deadline {
            std::thread::sleep(super::LOOK);
            answer = ask();
        }
    }
    let Legacy { calls, lost, records } = match answer {
        // Its calls are in the pair's state, which its own thread sees to.
        Ok(_) if config.cluster.mate.is_some() => return Ok(()),
        Ok(legacy) => legacy,
        Err(error) if is_name_taken(&error) => {
            return Err(Error::NameTaken(config.cluster.node.clone()));
        }
        Err(error) => {
            tracing::warn!(%error, "Redis cannot tell which saved calls other nodes have taken");
            if config.cluster.mate.is_none() {
                cluster.lease.start(config, store, saved, error.is_connection_refusal());
                lock(&cluster.queue).records.extend(Record::take_held(saved));
            }
            return Ok(());
        }
    };
    cluster.lease.rejoined(config);
    let mut records: Vec<Record> =
        records.iter().filter_map(|bytes| Record::unpack(bytes)).collect();
    let mut gone: HashSet<_> = lost.into_iter().collect();
    let mut held = Record::take_held(saved);
    let doubles = held.extract_if(.., |record| !gone.insert(record.id));
    let mut changes: Vec<_> = doubles.map(|record| forget_held(&record)).collect();
    records.retain(|record| gone.insert(record.id));
    // The journal is written before Redis is told, so its form of a call is the newer.
    let is_sure = |saved: &&Saved| saved.table == Table::Calls && saved.last_known_ms.is_none();
    let own: HashSet<_> = saved.iter().filter(is_sure).map(|saved| &saved.key[..]).collect();
    let mut missed: HashMap<_, _> = calls.into_iter().collect();
    missed.retain(|id, _| !gone.contains(id) && !own.contains(&id.to_be_bytes()[..]));
    // One may have ended here, and have its record, while Redis could not be told.
    let started = |value: &Vec<u8>| Some(v1::decode::<v1::Call>(value)?.started_ms);
    let since_ms = missed.values().filter_map(started).min();
    drop_recorded(store, &mut missed, since_ms);
    changes.extend(missed.into_iter().map(|(id, value)| change(id, Some(value))));
    changes.extend(gone.iter().map(|&id| change(id, None)));
    let replaced: HashSet<_> = changes.iter().map(|change| &change.key[..]).collect();
    saved.retain(|saved| saved.table != Table::Calls || !replaced.contains(&saved.key[..]));
    saved.extend(changes.iter().filter_map(|change| {
        let (key, value) = (change.key.to_vec(), change.value.clone()?);
        Some(Saved { table: Table::Calls, key, value, last_known_ms: None })
    }));
    held.extend(unwritten(store, records));
    store.accept(&mut held, &mut changes);
    Ok(())
}

fn unwritten(store: &Store, records: Vec<Record>) -> Vec<Record> {
    let since_ms =
        records.iter().map(|record| record.ended_ms.saturating_sub(LATEST_WRITE_MS)).min();
    let mut missing: HashMap<_, _> =
        records.into_iter().map(|record| (record.id, record)).collect();
    // A store that cannot be read or written may have them all.
    if drop_recorded(store, &mut missing, since_ms) {
        missing.into_values().collect()
    } else {
        Vec::new()
    }
}

/// Removes each id that has a record which ended since then. Returns whether the store could be read.
fn drop_recorded<T>(store: &Store, ids: &mut HashMap<u64, T>, since_ms: Option<u64>) -> bool {
    let mut search =
        Search { filter: Filter::default(), start: Start::Before(u64::MAX), limit: 10_000 };
    while !ids.is_empty() {
        // No search finds what the journal has yet to pass on.
        let health = store.health();
        if health.waiting > 0 {
            if health.alarm.is_some() {
                return false;
            }
            std::thread::sleep(super::LOOK);
            continue;
        }
        let Ok(page) = store.search(&search) else { return false };
        page.records.iter().for_each(|(_, record)| _ = ids.remove(&record.id));
        match page.records.last() {
            Some((cursor, record)) if page.is_full && Some(record.ended_ms) >= since_ms => {
                search.start = Start::Before(*cursor)
            }
            _ => break,
        }
    }
    true
}
