//! A node starts again: what it saved is set against what the cluster has done since.

use std::time::Instant;

use foldhash::{HashMap, HashSet};

use super::board::{Board, Legacy, is_name_taken};
use super::calls::change;
use crate::config::Config;
use crate::node::Error;
use crate::records::search::{Filter, Search, Start};
use crate::records::{Record, Saved, Store, Table};

/// A record may be written this long after its call's end, while an SCP has its say.
const LATEST_WRITE_MS: u64 = 60_000;

/// Corrects the saved calls, and writes the records that Redis has and our disk missed.
pub fn rejoin(config: &Config, store: &Store, saved: &mut Vec<Saved>) -> Result<(), Error> {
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
        Ok(legacy) => legacy,
        Err(error) if is_name_taken(&error) => {
            return Err(Error::NameTaken(config.cluster.node.clone()));
        }
        Err(error) => {
            tracing::warn!(%error, "Redis cannot tell which saved calls other nodes have taken");
            return Ok(());
        }
    };
    let records: Vec<Record> = records.iter().filter_map(|bytes| Record::unpack(bytes)).collect();
    let gone: HashSet<_> = lost.into_iter().chain(records.iter().map(|record| record.id)).collect();
    // Redis is told before the disk, so its form of a call is the newer.
    let mut changes: Vec<_> =
        calls.into_iter().map(|(id, value)| change(id, Some(value))).collect();
    changes.extend(gone.into_iter().map(|id| change(id, None)));
    let replaced: HashSet<_> = changes.iter().map(|change| &change.key[..]).collect();
    saved.retain(|saved| saved.table != Table::Calls || !replaced.contains(&saved.key[..]));
    saved.extend(changes.iter().filter_map(|change| {
        let (key, value) = (change.key.to_vec(), change.value.clone()?);
        Some(Saved { table: Table::Calls, key, value, last_known_ms: None })
    }));
    store.accept(&mut unwritten(store, records), &mut changes);
    Ok(())
}

fn unwritten(store: &Store, records: Vec<Record>) -> Vec<Record> {
    let since_ms =
        records.iter().map(|record| record.ended_ms.saturating_sub(LATEST_WRITE_MS)).min();
    let mut missing: HashMap<_, _> =
        records.into_iter().map(|record| (record.id, record)).collect();
    let mut search =
        Search { filter: Filter::default(), start: Start::Before(u64::MAX), limit: 10_000 };
    while !missing.is_empty() {
        // A store that cannot be read may have them all.
        let Ok(page) = store.search(&search) else { return Vec::new() };
        page.records.iter().for_each(|(_, record)| _ = missing.remove(&record.id));
        match page.records.last() {
            Some((cursor, record)) if page.is_full && Some(record.ended_ms) >= since_ms => {
                search.start = Start::Before(*cursor)
            }
            _ => break,
        }
    }
    missing.into_values().collect()
}
