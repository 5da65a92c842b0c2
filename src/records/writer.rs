//! The thread that empties the queue, and keeps track of what a failing disk has missed.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use foldhash::HashSet;
use tokio::sync::oneshot;

use super::block::Fault;
use super::disk::{Batch, Disk, now_ms};
use super::folder::{Error, Folder};
use super::store::{Shared, lock};
use super::{Saved, Table};

/// With the time that a batch takes, this keeps a record's way to the disk under a second.
const PERIOD: Duration = Duration::from_millis(250);
const RETRY: Duration = Duration::from_secs(2);
/// While anything is saved, the folder tells to within this time when the switch last ran.
const HEARTBEAT: Duration = Duration::from_secs(10);
/// A call that is in doubt for so long is one that the switch could not read.
const LONGEST_DOUBT: Duration = Duration::from_secs(60);

pub struct Writer {
    state: Shared,
    folder: Folder,
    /// Or when it last failed.
    disk: Result<Disk, Instant>,
    /// Kept until it is known to be on disk.
    batch: Batch,
    /// The batches before that one.
    commits: u64,
    marked: Instant,
    /// Takes the saved state, if that could not be read at the start.
    late: Option<oneshot::Sender<Vec<Saved>>>,
    /// The keys of the saved calls that may have ended, and since when the switch has them.
    doubted: (HashSet<Vec<u8>>, Instant),
}

impl Writer {
    /// Also returns the saved state. If the disk is full, that goes to `late` once there is room.
    pub fn open(
        state: Shared,
        folder: Folder,
        late: oneshot::Sender<Vec<Saved>>,
    ) -> Result<(Self, Vec<Saved>), Error> {
        let (opened, now) = (Disk::open(&folder), Instant::now());
        let mut this = Self {
            state,
            folder,
            disk: Err(now),
            batch: Batch::default(),
            commits: 0,
            marked: now,
            late: None,
            doubted: (HashSet::default(), now),
        };
        let mut saved = Vec::new();
        match opened {
            Ok((disk, found)) => {
                (this.disk, saved) = (Ok(disk), found);
                this.doubt(&mut saved);
                this.publish();
            }
            // Calls matter more than what was saved.
            Err(error) if error.is_lack_of_space() => {
                this.late = Some(late);
                this.fall_behind(this.folder.written_ms());
                this.fail(error.to_string());
            }
            Err(error) => return Err(error),
        }
        Ok((this, saved))
    }

    pub fn run(mut self, stopped: &mpsc::Receiver<()>, to_remove: Option<PathBuf>) {
        // A shard that shares our core then interrupts a batch, and no INVITE waits for its end.
        let _ = rustix::process::nice(5);
        let (mut due, mut lost) = (Instant::now(), 0);
        while stopped.recv_timeout(due.saturating_duration_since(Instant::now()))
            == Err(RecvTimeoutError::Timeout)
        {
            due = Instant::now() + PERIOD;
            if self.disk.as_ref().is_err_and(|failed| failed.elapsed() >= RETRY) {
                self.recover();
            }
            self.write();
            self.note_missed_ends();
            let now_lost = lock(&self.state).health.records_lost;
            if std::mem::replace(&mut lost, now_lost) < now_lost {
                tracing::error!(lost, "records are being lost: the disk does not keep up");
            }
        }
        if self.disk.is_err() {
            self.recover();
            self.write();
        }
        self.write();
        self.note_missed_ends();
        let mut state = lock(&self.state);
        state.readable = None;
        let unwritten = self.batch.records.len() + state.queue.records.len();
        if unwritten > 0 {
            tracing::error!(lost = lost + unwritten as u64, "records could not be written");
        }
        drop((state, self.disk));
        if let Some(Err(error)) = to_remove.map(std::fs::remove_dir_all) {
            tracing::warn!(%error, "the temporary store could not be removed");
        }
    }

    fn write(&mut self) {
        let Ok(disk) = &mut self.disk else { return };
        // The queue has more that is as old as a batch that failed.
        let is_retry = !self.batch.is_empty();
        let limits = {
            let mut state = lock(&self.state);
            if !is_retry {
                std::mem::swap(&mut self.batch, &mut state.queue);
                state.health.waiting = self.batch.records.len() as u64;
            }
            state.limits
        };
        let written = disk.commit(&self.batch, limits, now_ms()).and_then(|()| {
            let commits = disk.totals().commits;
            if commits > self.commits || disk.saved() > 0 && self.marked.elapsed() >= HEARTBEAT {
                self.marked = Instant::now();
                self.folder.set_commits(commits).map_err(Fault::Io)?;
            }
            Ok(())
        });
        match written {
            Ok(()) => {
                self.publish();
                if !is_retry {
                    self.catch_up();
                }
            }
            Err(fault) => {
                let path = self.folder.path.display();
                self.fail(format!("the store in {path} cannot be written: {fault}"));
            }
        }
    }

    /// sled refuses all work after one error, until it is opened again.
    fn recover(&mut self) {
        match Disk::reopen(&self.folder) {
            Ok((disk, saved)) => {
                if let Some(late) = self.late.take() {
                    // Nothing has been written, so the batches on disk are all of earlier runs.
                    self.commits = disk.totals().commits;
                    self.hand_over(late, saved);
                }
                self.disk = Ok(disk);
                self.publish();
            }
            Err(error) => self.fail(error.to_string()),
        }
    }

    fn hand_over(&mut self, late: oneshot::Sender<Vec<Saved>>, mut saved: Vec<Saved>) {
        let newer: HashSet<_> = lock(&self.state).queue.touched().collect();
        saved.retain(|saved| !newer.contains(&(saved.table, saved.key[..].into())));
        self.doubt(&mut saved);
        // If the switch has stopped, its next start takes them.
        drop(late.send(saved));
    }

    /// Marks the saved calls, if the store has missed the ends of calls.
    fn doubt(&mut self, saved: &mut [Saved]) {
        let Some(since_ms) = self.folder.behind_ms else { return };
        self.doubted.1 = Instant::now();
        for call in saved.iter_mut().filter(|saved| saved.table == Table::Calls) {
            call.last_known_ms = Some(since_ms);
            self.doubted.0.insert(call.key.clone());
        }
    }

    /// A kill would lose the records that wait, and the next start must not take their calls for live ones.
    fn note_missed_ends(&mut self) {
        if self.disk.is_ok() || self.folder.behind_ms.is_some() {
            return;
        }
        let state = lock(&self.state);
        let waiting = self.batch.records.iter().chain(&state.queue.records);
        let first = waiting.filter(|it| it.answered_ms.is_some()).map(|it| it.ended_ms).min();
        let first = first.or_else(|| (!state.queue.dropped.is_empty()).then(now_ms));
        drop(state);
        first.into_iter().for_each(|since_ms| self.fall_behind(since_ms));
    }

    fn fall_behind(&mut self, since_ms: u64) {
        if self.folder.behind_ms.is_none()
            && let Err(error) = self.folder.set_behind(Some(since_ms))
        {
            tracing::error!(%error, "a restart now would take up calls that have ended");
        }
    }

    fn catch_up(&mut self) {
        let is_settled = self.doubted.0.is_empty() || self.doubted.1.elapsed() >= LONGEST_DOUBT;
        if self.folder.behind_ms.is_some() && is_settled {
            self.doubted.0 = HashSet::default();
            if let Err(error) = self.folder.set_behind(None) {
                tracing::warn!(%error, "the store has caught up, but could not note that");
            }
        }
    }

    fn publish(&mut self) {
        let Ok(disk) = &mut self.disk else { return };
        let totals = disk.totals();
        // A write that reported an error may have reached the disk all the same.
        let is_written = std::mem::replace(&mut self.commits, totals.commits) < totals.commits;
        let written = if is_written { self.batch.records.len() as u64 } else { 0 };
        if is_written {
            if !self.doubted.0.is_empty() {
                let calls = self.batch.touched().filter(|(table, _)| *table == Table::Calls);
                calls.for_each(|(_, key)| _ = self.doubted.0.remove(&key[..]));
            }
            self.batch.clear();
        }
        let mut state = lock(&self.state);
        state.readable = Some((disk.db.clone(), totals));
        if state.runs.as_ref().is_none_or(|runs| runs.current() != disk.runs().current()) {
            state.runs = Some(Arc::new(disk.runs().clone()));
        }
        let health = &mut state.health;
        let displaced = disk.take_displaced();
        health.records_displaced += displaced;
        (health.records, health.bytes) = (totals.newest - totals.expired, totals.bytes);
        (health.saved, health.waiting) = (disk.saved() as u64, self.batch.records.len() as u64);
        health.written += written;
        let is_mended = self.batch.is_empty() && health.alarm.take().is_some();
        drop(state);
        if is_mended {
            tracing::info!("the store can be written again");
        }
        if displaced > 0 {
            tracing::error!(
                displaced,
                "records.max_size has removed records that were never exported"
            );
        }
    }

    fn fail(&mut self, alarm: String) {
        let mut state = lock(&self.state);
        state.health.write_errors += 1;
        let is_new = state.health.alarm.replace(alarm.clone()).is_none();
        state.readable = None;
        drop(state);
        self.disk = Err(Instant::now());
        if is_new {
            tracing::error!("{alarm}; calls go on, and their records wait in memory");
        }
    }
}
