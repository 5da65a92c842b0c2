//! An open sled database, and the one step that writes to it.

use std::fs::File;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use smallvec::SmallVec;

use super::block::{Fault, Kind, Totals, pack};
use super::folder::{Error, Folder};
use super::history::{History, Runs};
use super::journal::{Journal, Saved};
use super::ledger::Ledger;
use super::{Change, Record, Table};
use crate::config::admin::Records;

const CACHE_BYTES: u64 = 1 << 20;

/// What is written in one step, or not at all.
#[derive(Debug, Default)]
pub struct Batch {
    pub records: Vec<Record>,
    pub changes: Vec<Change>,
    /// The calls whose records were dropped, and which must be forgotten all the same.
    pub dropped: Vec<u64>,
    /// The highest cursor that an export has reached since the last batch.
    pub exported: Option<u64>,
}

impl Batch {
    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
            && self.changes.is_empty()
            && self.dropped.is_empty()
            && self.exported.is_none()
    }

    /// The ids of the calls that have ended.
    pub fn ended(&self) -> impl Iterator<Item = u64> {
        self.records.iter().map(|record| record.id).chain(self.dropped.iter().copied())
    }

    /// Every saved value that this replaces or forgets.
    pub fn touched(&self) -> impl Iterator<Item = (Table, SmallVec<[u8; 16]>)> {
        let ended = self.ended().map(|id| (Table::Calls, id.to_be_bytes()[..].into()));
        ended.chain(self.changes.iter().map(|change| (change.table, change.key.clone())))
    }

    pub fn clear(&mut self) {
        self.records.clear();
        self.changes.clear();
        self.records.shrink_to(4096);
        self.changes.shrink_to(4096);
        (self.dropped, self.exported) = (Vec::new(), None);
    }
}

pub struct Disk {
    pub db: sled::Db,
    /// sled's log. Its own flush leaves out the file's length, which a power cut could then lose.
    log: File,
    ledger: Ledger,
    journal: Journal,
    history: History,
}

impl Disk {
    /// Opens a store that may be damaged; if it is, its files stay as they were.
    pub fn open(folder: &Folder) -> Result<(Self, Vec<Saved>), Error> {
        // A full disk must not keep the switch from starting.
        let spare = folder.spare().inspect_err(|error| {
            tracing::warn!(%error, "the store is opened with no spare copy");
        });
        match (Self::reopen(folder), spare) {
            (Err(error @ Error::Damaged(..)), Ok(spare)) => {
                spare.put_back().map_err(|error| Error::Io(folder.path.clone(), error))?;
                Err(error)
            }
            // The copy may have taken the last of the space.
            (Err(error), Ok(spare)) if error.is_lack_of_space() => {
                drop(spare);
                Self::reopen(folder)
            }
            (opened, _) => opened,
        }
    }

    pub fn reopen(folder: &Folder) -> Result<(Self, Vec<Saved>), Error> {
        let path = || folder.path.clone();
        let (disk, saved) = match caught(|| Self::load(folder)) {
            Ok(loaded) => loaded,
            Err(Fault::Io(error) | Fault::Sled(sled::Error::Io(error)))
                if is_of_the_system(&error) =>
            {
                return Err(Error::Io(path(), error));
            }
            Err(fault) => return Err(Error::Damaged(path(), fault.to_string())),
        };
        let (found, written) = (disk.totals().commits, folder.commits);
        if found < written {
            let how = format!("{found} of its {written} batches can be read");
            return Err(Error::Damaged(path(), how));
        }
        Ok((disk, saved))
    }

    fn load(folder: &Folder) -> Result<(Self, Vec<Saved>), Fault> {
        let config = sled::Config::new().path(folder.sled()).cache_capacity(CACHE_BYTES);
        let (config, log) = (config.flush_every_ms(None), folder.sled().join("db"));
        // The threads of a database that this process has just closed hold its lock a little longer.
        if let Ok(file) = File::open(&log) {
            for _ in (0..500).take_while(|_| file.try_lock().is_err()) {
                std::thread::sleep(std::time::Duration::from_millis(10));
            }
        }
        let db = config.open()?;
        let (ledger, (journal, saved)) = (Ledger::load(&db)?, Journal::load(&db)?);
        let log = File::open(log)?;
        let history = History::load(&db, ledger.totals.newest, now_ms())?;
        Ok((Self { db, log, ledger, journal, history }, saved))
    }

    pub fn totals(&self) -> Totals {
        self.ledger.totals
    }

    pub fn runs(&self) -> &Runs {
        &self.history.runs
    }

    /// The records that `max_size` has removed unexported since this was last asked.
    pub fn take_displaced(&mut self) -> u64 {
        std::mem::take(&mut self.ledger.displaced)
    }

    pub fn saved(&self) -> usize {
        self.journal.len()
    }

    /// After an error, this value is out of step with the files and must be dropped.
    pub fn commit(&mut self, batch: &Batch, limits: Records, now_ms: u64) -> Result<(), Fault> {
        caught(|| self.write(batch, limits, now_ms))
    }

    fn write(&mut self, batch: &Batch, limits: Records, now_ms: u64) -> Result<(), Fault> {
        let mut writes = sled::Batch::default();
        self.ledger.append(&mut writes, &batch.records, now_ms);
        self.history.note_exported(batch.exported.unwrap_or(0));
        let (added, exported) = (batch.records.len(), self.history.exported);
        if !self.ledger.expire(&self.db, &mut writes, limits, added, exported, now_ms)?
            && batch.is_empty()
        {
            return Ok(());
        }
        self.journal.apply(&self.db, &mut writes, &batch.changes, batch.ended())?;
        self.history.store(&mut writes);
        self.ledger.totals.commits += 1;
        let mut totals = Vec::new();
        pack(&mut totals, &self.ledger.totals);
        writes.insert(&Kind::Totals.key(0), totals);
        self.db.apply_batch(writes)?;
        self.db.flush()?;
        Ok(self.log.sync_data()?)
    }
}

pub fn now_ms() -> u64 {
    jiff::Timestamp::now().as_millisecond().unsigned_abs()
}

/// sled asserts on some damaged files.
pub fn caught<T>(work: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(Fault::Unreadable))
}

/// Whether the fault lies with the disk or a permission, and not with what the files hold.
fn is_of_the_system(error: &io::Error) -> bool {
    // sled passes some errors on as text only.
    ["(os error ", "acquire lock"].iter().any(|words| error.to_string().contains(words))
}
