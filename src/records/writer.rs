//! The thread that empties the queue, and waits for a failing disk.

mod doubt;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use foldhash::HashSet;
use tokio::sync::oneshot;

use super::disk::{Disk, now_ms};
use super::folder::{Error, Folder};
use super::frame::{self, Fault};
use super::journal::{self, Journal};
use super::queue::{Batch, Queue};
use super::state::Values;
use super::store::{Shared, Written, lock};
use super::{Saved, Table, migration};
use crate::config::admin::Records;

/// With the time that a batch takes, this keeps a record's way to the disk under a second.
const PERIOD: Duration = Duration::from_millis(250);
const RETRY: Duration = Duration::from_secs(2);
/// While anything is saved, the folder tells to within this time when the switch last ran.
const HEARTBEAT: Duration = Duration::from_secs(10);

pub struct Writer {
    state: Shared,
    folder: Folder,
    /// Or when it last failed.
    disk: Result<Disk, Instant>,
    /// Kept until it is known to be on disk.
    batch: Option<Batch>,
    /// The buffer of the batch before.
    spare: Vec<u8>,
    marked: Instant,
    /// When a new journal was last tried.
    renewed: Option<Instant>,
    /// Takes the saved state, if that could not be read at the start.
    late: Option<oneshot::Sender<Vec<Saved>>>,
    /// The keys of the saved calls that may have ended, and since when the switch has them.
    doubted: (HashSet<Vec<u8>>, Instant),
}

impl Writer {
    /// Also returns the saved state. That of an earlier format goes to `late`, if it needs more room.
    pub fn open(
        state: Shared,
        mut folder: Folder,
        late: oneshot::Sender<Vec<Saved>>,
    ) -> Result<(Self, Vec<Saved>), Error> {
        let limits = lock(&state).limits;
        let (opened, now) = (Disk::open(&mut folder, limits), Instant::now());
        let mut this = Self {
            state,
            folder,
            disk: Err(now),
            batch: None,
            spare: Vec::new(),
            marked: now,
            renewed: None,
            late: None,
            doubted: (HashSet::default(), now),
        };
        let mut saved = Vec::new();
        let outcome = match opened {
            Ok((disk, mut values)) => {
                this.replay(&disk, &mut values).map_err(|fault| this.folder.error(fault))?;
                saved = this.doubt(values);
                let written = this.take_up(disk).and_then(|()| this.write());
                written.map_err(|fault| this.folder.error(fault))
            }
            Err(error) if error.is_lack_of_space() => {
                this.late = Some(late);
                this.fall_behind(this.folder.written_ms());
                Err(error)
            }
            Err(error) => Err(error),
        };
        match outcome {
            // Calls matter more than the store.
            Err(error) if error.is_lack_of_space() => this.fail(error.to_string()),
            outcome => outcome?,
        }
        Ok((this, saved))
    }

    /// Queues what the journal has and the disk lacks, and applies it to the saved values.
    fn replay(&mut self, disk: &Disk, values: &mut Values) -> Result<(), Fault> {
        let path = self.folder.path.join(journal::FILE);
        let mut queue = Queue::new(self.folder.id.as_str().into(), disk.checkpoint.batches);
        self.batch = queue.replay(&path)?;
        let changes = self.batch.iter().chain([&queue.batch]).flat_map(Batch::changes);
        changes.for_each(|change| values.apply(&change));
        // Without one the switch serves all the same, and the writer tries again.
        Journal::open(&path).into_iter().for_each(|journal| queue.resume(journal));
        lock(&self.state).queue = queue;
        Ok(())
    }

    pub fn run(mut self, woken: &mpsc::Receiver<()>, to_remove: Option<PathBuf>) {
        // A shard that shares our core then interrupts a batch, and no INVITE waits for its end.
        let _ = rustix::process::nice(5);
        let (mut due, mut lost) = (Instant::now() + PERIOD, 0);
        while woken.recv_timeout(due.saturating_duration_since(Instant::now()))
            != Err(RecvTimeoutError::Disconnected)
        {
            due = Instant::now() + PERIOD;
            self.work(self.disk.as_ref().is_err_and(|failed| failed.elapsed() >= RETRY));
            self.mend_journal();
            let now_lost = lock(&self.state).queue.records_lost;
            if std::mem::replace(&mut lost, now_lost) < now_lost {
                tracing::error!(lost, "records are being lost: the disk does not keep up");
            }
        }
        self.work(self.disk.is_err());
        let mut state = lock(&self.state);
        state.written = None;
        state.queue.close();
        let unwritten = state.health.waiting + state.queue.batch.records as u64;
        drop(state);
        if unwritten > 0 {
            tracing::error!(unwritten, lost, "records could not be written");
        }
        if let Some(Err(error)) = to_remove.map(std::fs::remove_dir_all) {
            tracing::warn!(%error, "the temporary store could not be removed");
        }
    }

    fn work(&mut self, reopen: bool) {
        let mut outcome = Ok(());
        if reopen {
            let limits = lock(&self.state).limits;
            match Disk::open(&mut self.folder, limits) {
                Ok((disk, values)) => {
                    self.hand_over(values);
                    outcome = self.take_up(disk);
                }
                Err(error) => self.fail(error.to_string()),
            }
        }
        if let Err(fault) = outcome.and_then(|()| self.write()) {
            let path = self.folder.path.display();
            self.fail(format!("the store in {path} cannot be written: {fault}"));
        }
        self.note_missed_ends();
    }

    /// Goes on with a store that has just been opened, and writes the batch that was under way.
    fn take_up(&mut self, mut disk: Disk) -> Result<(), Fault> {
        let (limits, exported) = self.retention();
        let freed = migration::sweep(&self.folder.path)
            .and_then(|()| disk.make_room(limits, exported, now_ms()));
        self.disk = Ok(disk);
        self.publish();
        freed?;
        if self.batch.is_some() { self.commit() } else { Ok(()) }
    }

    fn retention(&self) -> (Records, u64) {
        let state = lock(&self.state);
        (state.limits, state.exported)
    }

    /// Writes all that waits.
    fn write(&mut self) -> Result<(), Fault> {
        if self.disk.is_err() {
            return Ok(());
        }
        self.batch = {
            let state = &mut *lock(&self.state);
            let batch = state.queue.take(&mut self.spare);
            state.health.waiting = batch.as_ref().map_or(0, |batch| batch.records as u64);
            state.is_batch_journaled = batch.as_ref().is_none_or(Batch::is_journaled);
            batch
        };
        if self.batch.as_ref().is_some_and(|batch| batch.bytes.len() > journal::HALF) {
            tracing::warn!("the journal has overflowed; a kill would have lost the newest changes");
        }
        self.commit()?;
        self.catch_up();
        if lock(&self.state).health.alarm.take().is_some() {
            tracing::info!("the store can be written again");
        }
        Ok(())
    }

    fn commit(&mut self) -> Result<(), Fault> {
        let (limits, exported) = self.retention();
        let Ok(disk) = &mut self.disk else { return Ok(()) };
        disk.commit(self.batch.as_ref(), limits, exported, now_ms())?;
        let commits = disk.checkpoint.commits;
        if commits > self.folder.commits || disk.saved() > 0 && self.marked.elapsed() >= HEARTBEAT {
            self.marked = Instant::now();
            self.folder.set_commits(commits)?;
            self.publish();
        }
        Ok(())
    }

    /// Makes a journal, if there is none or its file has failed.
    fn mend_journal(&mut self) {
        let is_due = self.renewed.is_none_or(|tried| tried.elapsed() >= RETRY);
        if self.disk.is_err() || !is_due || lock(&self.state).queue.has_journal() {
            return;
        }
        self.renewed = Some(Instant::now());
        let path = self.folder.path.join(journal::FILE);
        let draft = path.with_added_extension("new");
        let renewed = frame::remove(&draft).and_then(|()| Journal::open(&draft)).and_then(|new| {
            // No turn may go to a file that the next start would not read.
            let queue = &mut lock(&self.state).queue;
            std::fs::rename(&draft, &path).map(|()| queue.renew(new))
        });
        let alarm =
            renewed.err().map(|error| format!("{} cannot be made: {error}", path.display()));
        let earlier = std::mem::replace(&mut lock(&self.state).journal_alarm, alarm.clone());
        match (alarm, earlier) {
            (None, _) => tracing::warn!("the journal was missing or had failed, and is made anew"),
            (Some(alarm), None) => tracing::error!("{alarm}; a kill may lose the last second"),
            (Some(_), Some(_)) => {}
        }
    }

    fn hand_over(&mut self, mut values: Values) {
        let Some(late) = self.late.take() else { return };
        for change in lock(&self.state).queue.batch.changes() {
            values.0.remove(&(change.table, change.key.into()));
        }
        // If the switch has stopped, its next start takes them.
        drop(late.send(self.doubt(values)));
    }

    /// Shows readers what is on disk, and lets go of the batch if that is part of it.
    fn publish(&mut self) {
        let Ok(disk) = &mut self.disk else { return };
        // A write that reported an error may have reached the disk all the same.
        let done = self.batch.take_if(|batch| batch.number <= disk.checkpoint.batches);
        let (shelf, displaced) =
            (disk.ledger.shelf.clone(), std::mem::take(&mut disk.ledger.displaced));
        let (checkpoint, state_files) = (disk.checkpoint.clone(), disk.state.files());
        let mut state = lock(&self.state);
        state.is_batch_journaled = self.batch.as_ref().is_none_or(Batch::is_journaled);
        let health = &mut state.health;
        health.records_displaced += displaced;
        (health.records, health.bytes) = (shelf.kept(), shelf.bytes);
        health.saved = disk.saved() as u64;
        health.waiting = self.batch.as_ref().map_or(0, |batch| batch.records as u64);
        health.written += done.as_ref().map_or(0, |batch| batch.records as u64);
        let runs = state.written.as_ref().map(|written| written.runs.clone());
        let runs = runs.filter(|runs| runs.current() == disk.runs.current());
        let runs = runs.unwrap_or_else(|| Arc::new(disk.runs.clone()));
        // Opening a store anew teaches it nothing.
        let known = state.written.as_ref().filter(|it| it.checkpoint.batches == checkpoint.batches);
        let (at_ms, behind_ms) = (known.map_or_else(now_ms, |it| it.at_ms), self.folder.behind_ms);
        state.written =
            Some(Arc::new(Written { shelf, runs, checkpoint, state_files, at_ms, behind_ms }));
        drop(state);
        if displaced > 0 {
            tracing::error!(
                displaced,
                "records.max_size has removed records that were never exported"
            );
        }
        let Some(done) = done else { return };
        if !self.doubted.0.is_empty() {
            let calls = done.changes().filter(|change| change.table == Table::Calls.code());
            calls.for_each(|call| _ = self.doubted.0.remove(call.key));
        }
        self.spare = done.bytes;
        self.spare.clear();
        self.spare.shrink_to(journal::HALF / 4);
    }

    fn fail(&mut self, alarm: String) {
        let mut state = lock(&self.state);
        state.health.write_errors += 1;
        let is_new = state.health.alarm.replace(alarm.clone()).is_none();
        drop(state);
        self.disk = Err(Instant::now());
        if is_new {
            tracing::error!("{alarm}; calls go on, and their records wait in memory");
        }
    }
}
