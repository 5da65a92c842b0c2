//! An open store, and the one step that writes to it: records first, then a checkpoint.

use std::io;
use std::path::Path;

use super::folder::{Error, FORMAT, Folder};
use super::frame::Fault;
use super::history::Runs;
use super::ledger::Ledger;
use super::migration;
use super::queue::Batch;
use super::state::{State, Values};
use crate::config::admin::Records;
use crate::stored::v2::files::{Checkpoint, Entry, RUNS};

pub struct Disk {
    /// As it was last written.
    pub checkpoint: Checkpoint,
    pub ledger: Ledger,
    pub state: State,
    pub runs: Runs,
    /// Whether the last of the runs is on disk.
    is_run_stored: bool,
}

impl Disk {
    /// Opens a store that may be damaged. Unless it has an earlier format, no file is changed.
    pub fn open(folder: &mut Folder, limits: Records) -> Result<(Self, Values), Error> {
        if folder.format < FORMAT {
            migration::run(folder, limits)?;
        }
        let (disk, values) = Self::load(&folder.path).map_err(|fault| folder.error(fault))?;
        folder.check_commits(disk.checkpoint.commits)?;
        Ok((disk, values))
    }

    pub fn load(data: &Path) -> Result<(Self, Values), Fault> {
        let (state, checkpoint, mut values) = State::load(data)?;
        let ledger = Ledger::load(data, checkpoint.totals.clone())?;
        let stored = values.0.remove(&(RUNS, Vec::new()));
        let mut runs = stored.map_or(Ok(Runs::default()), |bytes| Runs::unpack(&bytes))?;
        runs.begin(checkpoint.totals.newest, now_ms());
        Ok((Self { checkpoint, ledger, state, runs, is_run_stored: false }, values))
    }

    /// The values that are saved for the switch.
    pub fn saved(&self) -> usize {
        self.state.len().saturating_sub(usize::from(self.checkpoint.commits > 0))
    }

    /// Frees what can be freed with no write, which a full disk would refuse. Comes before any commit.
    pub fn make_room(&mut self, limits: Records, exported: u64, now_ms: u64) -> io::Result<()> {
        self.ledger.expire_segments(limits, exported.max(self.checkpoint.exported), now_ms);
        self.ledger.sweep()?;
        self.state.sweep()
    }

    /// After an error, this value is out of step with the files and must be dropped.
    pub fn commit(
        &mut self,
        batch: Option<&Batch>,
        limits: Records,
        exported: u64,
        now_ms: u64,
    ) -> Result<(), Fault> {
        let mut changes = Vec::new();
        if let Some(batch) = batch {
            self.ledger.append(batch.records(), limits, now_ms)?;
            changes.extend(batch.changes());
        }
        let exported = exported.max(self.checkpoint.exported);
        let oldest = |ledger: &Ledger| ledger.shelf.segments.first().map(|segment| segment.first);
        let before = oldest(&self.ledger);
        self.ledger.expire(limits, exported, now_ms);
        let checkpoint = &mut self.checkpoint;
        let is_same = checkpoint.exported == exported
            && checkpoint.totals.expired == self.ledger.shelf.totals.expired;
        if batch.is_none() && is_same && self.is_run_stored {
            return Ok(());
        }
        checkpoint.batches = batch.map_or(checkpoint.batches, |batch| batch.number);
        checkpoint.exported = exported;
        self.write(changes)?;
        Ok(if before != oldest(&self.ledger) { self.ledger.sweep() } else { Ok(()) }?)
    }

    /// Makes the ledger as it stands, and these changes, part of the store.
    pub fn write(&mut self, changes: Vec<Entry<'_>>) -> Result<(), Fault> {
        self.ledger.sync()?;
        let runs = (!std::mem::replace(&mut self.is_run_stored, true)).then(|| self.runs.pack());
        let mut changes = changes;
        changes.extend(runs.as_deref().map(|runs| Entry::new(RUNS, &[], Some(runs))));
        self.checkpoint.commits += 1;
        self.checkpoint.totals = self.ledger.shelf.totals.clone();
        self.state.commit(&mut self.checkpoint, &changes)
    }
}

pub fn now_ms() -> u64 {
    jiff::Timestamp::now().as_millisecond().unsigned_abs()
}
