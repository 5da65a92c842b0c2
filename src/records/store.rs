//! The queue between the shards and the disk.

use std::path::Path;
use std::sync::mpsc;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use schemars::JsonSchema;
use serde::Serialize;
use tokio::sync::oneshot;

use super::block::Totals;
use super::disk::{Batch, caught};
use super::folder::{Error, Folder};
use super::history::Runs;
use super::search::{self, Filter, Page, Search, Start};
use super::summary::{By, Counter, Summary};
use super::writer::Writer;
use super::{Change, Record, Saved};
use crate::config::Config;
use crate::config::admin::Records;

/// Of records, and again of changes.
pub(super) const MAX_WAITING: usize = 100_000;
/// The ids of answered calls whose records were dropped.
const MAX_DROPPED: usize = 2_000_000;

/// The state of the store.
#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
pub struct Health {
    /// Why nothing can be written, while that is so.
    pub alarm: Option<String>,
    /// The records that are kept.
    pub records: u64,
    /// Their size, packed.
    pub bytes: u64,
    /// The calls, registrations and circuit states that are saved.
    pub saved: u64,
    /// The records in memory that are not on disk yet.
    pub waiting: u64,
    /// The records that were written since the start.
    pub written: u64,
    /// The writes that failed.
    pub write_errors: u64,
    /// The records that could not be written, and were dropped.
    pub records_lost: u64,
    /// Likewise, the changes of saved state.
    pub changes_lost: u64,
    /// The records that `max_size` has removed since the start, before any export had reached them.
    pub records_displaced: u64,
}

pub(super) struct State {
    pub queue: Batch,
    pub limits: Records,
    pub health: Health,
    /// What is safely on disk. Readers see no more, so a cursor never names two records.
    pub readable: Option<(sled::Db, Totals)>,
    pub runs: Option<Arc<Runs>>,
    late: Option<oneshot::Receiver<Vec<Saved>>>,
}

pub(super) type Shared = Arc<Mutex<State>>;

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The writer's thread, which ends when the sender is dropped.
type Running = (mpsc::Sender<()>, JoinHandle<()>);

#[derive(Clone)]
pub struct Store {
    pub id: Arc<str>,
    state: Shared,
    running: Arc<Mutex<Option<Running>>>,
}

impl Store {
    pub fn open(config: &Config) -> Result<(Self, Vec<Saved>), Error> {
        Self::start(&config.data_dir, config.records, false)
    }

    /// An empty store that is removed when it is closed.
    pub fn temporary(config: &Config) -> Result<Self, Error> {
        let path = std::env::temp_dir().join(format!("sip-ssp-{:016x}", fastrand::u64(..)));
        Ok(Self::start(&path, config.records, true)?.0)
    }

    fn start(path: &Path, limits: Records, temporary: bool) -> Result<(Self, Vec<Saved>), Error> {
        let folder = Folder::lock(path)?;
        let (id, (to_late, late)) = (folder.id.as_str().into(), oneshot::channel());
        let (queue, health, readable, runs) = Default::default();
        let state = State { queue, limits, health, readable, runs, late: Some(late) };
        let state = Arc::new(Mutex::new(state));
        let (writer, saved) = Writer::open(state.clone(), folder, to_late)?;
        let (stop, stopped) = mpsc::channel();
        let to_remove = temporary.then(|| path.into());
        let thread = std::thread::Builder::new()
            .name("records".into())
            .spawn(move || writer.run(&stopped, to_remove))
            .map_err(|error| Error::Io(path.into(), error))?;
        Ok((Self { id, state, running: Arc::new(Mutex::new(Some((stop, thread)))) }, saved))
    }

    /// Empties both lists into the queue. This never waits for the disk.
    pub fn accept(&self, records: &mut Vec<Record>, changes: &mut Vec<Change>) {
        fn append<T>(queue: &mut Vec<T>, items: &mut Vec<T>) -> u64 {
            let excess = (queue.len() + items.len()).saturating_sub(MAX_WAITING);
            items.truncate(items.len() - excess);
            queue.append(items);
            excess as u64
        }
        if !records.is_empty() || !changes.is_empty() {
            records.iter_mut().for_each(Record::bound);
            let state = &mut *lock(&self.state);
            let excess = records.iter().skip(MAX_WAITING - state.queue.records.len());
            let answered = excess.filter(|record| record.answered_ms.is_some());
            let room = MAX_DROPPED - state.queue.dropped.len();
            state.queue.dropped.extend(answered.map(|record| record.id).take(room));
            state.health.records_lost += append(&mut state.queue.records, records);
            state.health.changes_lost += append(&mut state.queue.changes, changes);
        }
    }

    /// Yields the saved state that a full disk kept from the start, once it can be read.
    pub fn take_late(&self) -> Option<oneshot::Receiver<Vec<Saved>>> {
        lock(&self.state).late.take()
    }

    /// The openings of this store, once there has been one.
    pub fn runs(&self) -> Option<Arc<Runs>> {
        lock(&self.state).runs.clone()
    }

    /// From now on, `max_size` may remove the records up to this cursor with no alarm.
    pub fn note_exported(&self, cursor: u64) {
        let exported = &mut lock(&self.state).queue.exported;
        *exported = Some(cursor).max(*exported);
    }

    pub fn reload(&self, config: &Config) {
        lock(&self.state).limits = config.records;
    }

    /// Writes what waits, and unlocks the folder.
    pub fn close(&self) {
        if let Some((stop, thread)) = lock(&self.running).take() {
            drop(stop);
            if thread.join().is_err() {
                tracing::error!("the store's thread has failed");
            }
        }
    }

    pub fn health(&self) -> Health {
        let state = lock(&self.state);
        let waiting = state.health.waiting + state.queue.records.len() as u64;
        Health { waiting, ..state.health.clone() }
    }

    /// Reads from the disk, so it may block. An error says why it cannot.
    pub fn search(&self, search: &Search) -> Result<Page, String> {
        let readable = lock(&self.state).readable.clone();
        let closed = || self.health().alarm.unwrap_or_else(|| "the store is closed".into());
        let (db, totals) = readable.ok_or_else(closed)?;
        caught(|| search::run(&db, totals, search))
            .map_err(|fault| format!("the store is damaged: {fault}"))
    }

    /// Counts the records that meet the filter. Like [`Self::search`], it may block.
    #[allow(dead_code, reason = "the API has no route for it yet")]
    pub fn summary(&self, filter: &Filter, by: By) -> Result<Summary, String> {
        let mut search = Search { filter: filter.clone(), start: Start::After(0), limit: 1000 };
        let mut counter = Counter::default();
        loop {
            let page = self.search(&search)?;
            page.records.iter().for_each(|(_, record)| counter.add(by, record));
            match page.records.last() {
                Some(&(cursor, _)) if page.is_full => search.start = Start::After(cursor),
                _ => return Ok(counter.finish()),
            }
        }
    }
}
