//! The store as the rest of the switch sees it: a queue to write to, and records to read.

use std::io;
use std::path::Path;
use std::sync::mpsc;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use schemars::JsonSchema;
use serde::Serialize;
use tokio::sync::oneshot;

use super::folder::{Error, Folder};
use super::frame::Fault;
use super::history::Runs;
use super::queue::Queue;
use super::search::{self, Filter, Page, Search};
use super::shelf::Shelf;
use super::summary::{self, By, Summary};
use super::writer::Writer;
use super::{Change, Record, Saved, journal};
use crate::config::Config;
use crate::config::admin::Records;
use crate::stored::v2::files::Checkpoint;

/// With so much in the queue, the writer does not wait for its time.
const URGENT_BYTES: usize = journal::HALF / 4;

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

/// What is safely on disk. Readers see no more, so a cursor never names two records.
pub(super) struct Written {
    pub shelf: Shelf,
    pub runs: Arc<Runs>,
    pub checkpoint: Checkpoint,
    /// The number and the length of each.
    pub state_files: Vec<(u64, u64)>,
    /// When this was written, and since when the store may have missed the ends of calls.
    pub at_ms: u64,
    pub behind_ms: Option<u64>,
}

pub(super) struct State {
    pub queue: Queue,
    pub limits: Records,
    /// The highest cursor that an export has reached since the start.
    pub exported: u64,
    pub health: Health,
    pub written: Option<Arc<Written>>,
    /// Whether the journal has all of the batch that is being written.
    pub is_batch_journaled: bool,
    pub journal_alarm: Option<String>,
    late: Option<oneshot::Receiver<Vec<Saved>>>,
}

pub(super) type Shared = Arc<Mutex<State>>;

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The writer's thread, which is woken by the sender and ends when that is dropped.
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
        let (id, (to_late, late)) = (Arc::<str>::from(&*folder.id), oneshot::channel());
        let state = Arc::new(Mutex::new(State {
            queue: Queue::new(id.clone(), 0),
            limits,
            exported: 0,
            health: Health::default(),
            written: None,
            is_batch_journaled: true,
            journal_alarm: None,
            late: Some(late),
        }));
        let (writer, saved) = Writer::open(state.clone(), folder, to_late)?;
        let (wake, woken) = mpsc::channel();
        let to_remove = temporary.then(|| path.into());
        let thread = std::thread::Builder::new()
            .name("records".into())
            .spawn(move || writer.run(&woken, to_remove))
            .map_err(|error| Error::Io(path.into(), error))?;
        Ok((Self { id, state, running: Arc::new(Mutex::new(Some((wake, thread)))) }, saved))
    }

    /// Empties both lists into the journal, as one step that outlasts a kill once this has returned.
    /// It never waits for the disk.
    pub fn accept(&self, records: &mut Vec<Record>, changes: &mut Vec<Change>) {
        self.push(records, changes, false);
        records.clear();
        changes.clear();
    }

    /// As [`Self::accept`], for records that another node may turn out to own. Each waits in
    /// [`super::Table::Ended`], in the place of its call, until it is accepted or forgotten.
    pub fn hold(&self, records: &mut [Record], changes: &[Change]) {
        self.push(records, changes, true);
    }

    /// Accepts the records that an earlier process held, and takes them out of `saved`.
    pub fn accept_held(&self, saved: &mut Vec<Saved>) {
        self.accept(&mut Record::take_held(saved), &mut Vec::new());
    }

    fn push(&self, records: &mut [Record], changes: &[Change], held: bool) {
        if records.is_empty() && changes.is_empty() {
            return;
        }
        records.iter_mut().for_each(Record::bound);
        let mut state = lock(&self.state);
        let before = state.queue.batch.bytes.len();
        state.queue.push(records, changes, held);
        let is_urgent = (before + 1..=state.queue.batch.bytes.len()).contains(&URGENT_BYTES);
        drop(state);
        if is_urgent && let Ok(running) = self.running.try_lock() {
            running.iter().for_each(|(wake, _)| _ = wake.send(()));
        }
    }

    /// Yields the saved state that a full disk kept from the start, once it can be read.
    pub fn take_late(&self) -> Option<oneshot::Receiver<Vec<Saved>>> {
        lock(&self.state).late.take()
    }

    /// The openings of this store, once there has been one.
    pub fn runs(&self) -> Option<Arc<Runs>> {
        lock(&self.state).written.as_ref().map(|written| written.runs.clone())
    }

    /// From now on, `max_size` may remove the records up to this cursor with no alarm.
    pub fn note_exported(&self, cursor: u64) {
        let exported = &mut lock(&self.state).exported;
        *exported = cursor.max(*exported);
    }

    pub fn reload(&self, config: &Config) {
        lock(&self.state).limits = config.records;
    }

    /// Writes what waits, and unlocks the folder.
    pub fn close(&self) {
        if let Some((wake, thread)) = lock(&self.running).take() {
            drop(wake);
            if thread.join().is_err() {
                tracing::error!("the store's thread has failed");
            }
        }
    }

    pub fn health(&self) -> Health {
        let state = lock(&self.state);
        let Queue { batch, records_lost, changes_lost, .. } = &state.queue;
        Health {
            waiting: state.health.waiting + batch.records as u64,
            records_lost: *records_lost,
            changes_lost: *changes_lost,
            ..state.health.clone()
        }
    }

    /// Why there is no journal, while that is so.
    pub fn journal_alarm(&self) -> Option<String> {
        lock(&self.state).journal_alarm.clone()
    }

    /// Whether the next start would find all that waits.
    pub fn is_journaled(&self) -> bool {
        let state = lock(&self.state);
        state.is_batch_journaled && state.queue.batch.is_journaled()
    }

    /// Returns whether all that has been accepted so far is on disk.
    pub(super) fn wait_until_written(&self, longest: Duration) -> bool {
        let (began, mut wanted) = (Instant::now(), None);
        loop {
            let state = lock(&self.state);
            let batch = &state.queue.batch;
            let wanted = *wanted.get_or_insert(batch.number - u64::from(batch.bytes.is_empty()));
            let Some(written) = &state.written else { return false };
            let is_written = written.checkpoint.batches >= wanted;
            if is_written || state.health.alarm.is_some() || began.elapsed() > longest {
                return is_written;
            }
            drop(state);
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    /// Reads from the disk, so it may block. An error says why it cannot.
    pub fn search(&self, search: &Search) -> Result<Page, String> {
        self.read(|written| search::page(&written.shelf, search))
    }

    /// Counts the records that meet the filter. Like [`Self::search`], it may block.
    pub fn summary(&self, filter: &Filter, by: By) -> Result<Summary, String> {
        self.read(|written| summary::count(&written.shelf, filter, by))
    }

    /// Works on a thread of its own, which gives way to the shards.
    pub(super) fn read<T: Send>(
        &self,
        work: impl Fn(&Written) -> Result<T, Fault> + Sync,
    ) -> Result<T, String> {
        let closed = || self.health().alarm.unwrap_or_else(|| "the store is closed".into());
        let patiently = || {
            let _ = rustix::process::nice(5);
            let mut tries = 0;
            loop {
                let written = lock(&self.state).written.clone();
                match work(&*written.ok_or_else(closed)?) {
                    // Retention has removed a file meanwhile.
                    Err(Fault::Io(error))
                        if error.kind() == io::ErrorKind::NotFound && tries < 5 =>
                    {
                        tries += 1;
                        std::thread::sleep(Duration::from_millis(20 * tries));
                    }
                    Err(Fault::Io(error)) => {
                        return Err(format!("the store cannot be read: {error}"));
                    }
                    result => return result.map_err(|how| format!("the store is damaged: {how}")),
                }
            }
        };
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().name("search".into());
            let thread =
                thread.spawn_scoped(scope, patiently).map_err(|error| error.to_string())?;
            thread.join().unwrap_or_else(|_| Err("the search has failed".into()))
        })
    }
}
