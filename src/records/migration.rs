//! From format 1, which is a sled database, to the present one.
//!
//! The new files are written beside sled's, and count only once `store.toml` names their format. So
//! a kill before that one write leaves a store of format 1, and a kill after it one of format 2.

use std::fs::{self, File};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use super::Record;
use super::disk::{Disk, now_ms};
use super::folder::{Error, FORMAT, Folder};
use super::frame::{self, Fault};
use super::history::Runs;
use super::state::Values;
use super::{journal, shelf, state};
use crate::config::admin::Records;
use crate::stored::{exports, v1};

pub const SLED: &str = "sled";
const SPARE: &str = "sled.spare";

/// The first byte of a key; a big-endian number follows. 1 is for filters, which are made anew.
const TOTALS: u8 = 0;
/// A header and records, by the cursor of the last.
const RECORDS: u8 = 2;
/// Changes of saved state, in the order of their writing.
const CHANGES: u8 = 3;
const HISTORY: u8 = 4;

pub fn run(folder: &mut Folder, limits: Records) -> Result<(), Error> {
    let is_first = !std::mem::replace(&mut folder.is_tried, true);
    if is_first {
        tracing::info!("the store is being converted to format {FORMAT}");
    }
    let (original, spare) = (folder.path.join(SLED), folder.path.join(SPARE));
    // sled repairs as it opens, and has no read-only mode. So a copy is read, if there is room for one.
    let is_copied =
        is_first && frame::remove(&spare).and_then(|()| copy_folder(&original, &spare)).is_ok();
    let mut outcome = is_copied.then(|| convert(folder, &spare, limits));
    frame::remove(&spare).map_err(|error| folder.error(error.into()))?;
    outcome.take_if(|outcome| outcome.as_ref().is_err_and(Error::is_lack_of_space));
    let commits = outcome.unwrap_or_else(|| convert(folder, &original, limits))?;
    folder
        .set_format(commits)
        .and_then(|()| sweep(&folder.path))
        .map_err(|it| folder.error(it.into()))
}

/// Removes what is left of format 1, from a store that has the present one.
pub fn sweep(data: &Path) -> io::Result<()> {
    [SPARE, SLED].into_iter().try_for_each(|name| frame::remove(&data.join(name)))
}

/// Returns the count of checkpoints. After a fault, none of the new files is left.
fn convert(folder: &Folder, sled: &Path, limits: Records) -> Result<u64, Error> {
    let clear = || {
        let names = [state::FOLDER, shelf::FOLDER, journal::FILE];
        names.into_iter().try_for_each(|name| frame::remove(&folder.path.join(name)))
    };
    clear().map_err(|error| folder.error(error.into()))?;
    let work = || {
        let (db, totals) = open(sled).map_err(|fault| folder.error(fault))?;
        folder.check_commits(totals.commits)?;
        copy(&db, totals, &folder.path, limits).map_err(|fault| folder.error(fault))
    };
    // sled asserts on some damaged files.
    let outcome = catch_unwind(AssertUnwindSafe(work));
    let outcome = outcome.unwrap_or_else(|_| Err(folder.error(unreadable())));
    outcome.inspect_err(|_| drop(clear()))
}

fn open(path: &Path) -> Result<(sled::Db, v1::Totals), Fault> {
    // The threads of a database that this process has just closed hold its lock a little longer.
    if let Ok(file) = File::open(path.join("db")) {
        for _ in (0..500).take_while(|_| file.try_lock().is_err()) {
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
    }
    let db = sled::Config::new().path(path).cache_capacity(1 << 20).flush_every_ms(None).open()?;
    let totals = only(&db, TOTALS)?;
    Ok((db, totals))
}

fn only<T: Default + serde::de::DeserializeOwned>(db: &sled::Db, kind: u8) -> Result<T, Fault> {
    let found = db.scan_prefix([kind]).values().next().transpose()?;
    Ok(found.map_or(Ok(T::default()), |bytes| postcard::from_bytes(&bytes))?)
}

fn copy(db: &sled::Db, totals: v1::Totals, data: &Path, limits: Records) -> Result<u64, Fault> {
    let (mut disk, now_ms) = (Disk::load(data)?.0, now_ms());
    let history: exports::History = only(db, HISTORY)?;
    disk.runs = Runs::of(history.runs);
    disk.checkpoint.exported = history.exported;
    let ours = &mut disk.ledger.shelf.totals;
    (ours.expired, ours.newest) = (totals.expired, totals.expired);
    for (count, block) in db.scan_prefix([RECORDS]).values().enumerate() {
        let block = block?;
        let (header, mut rest) = postcard::take_from_bytes::<v1::Header>(&block)?;
        if header.first != disk.ledger.shelf.totals.newest + 1 {
            return Err(unreadable());
        }
        let mut records = Vec::new();
        while !rest.is_empty() {
            let (stored, mut packed);
            ((stored, rest), packed) = (postcard::take_from_bytes(rest)?, Vec::new());
            Record::restored(stored, None).ok_or_else(unreadable)?.pack(&mut packed);
            records.push(packed);
        }
        disk.ledger.append(records.iter().map(Vec::as_slice), limits, header.written_ms)?;
        // So that a lower `max_size` needs less room.
        if count % 256 == 255 && disk.ledger.shelf.bytes > limits.max_size.0.0 {
            disk.make_room(limits, 0, now_ms)?;
        }
    }
    if disk.ledger.shelf.totals.newest != totals.newest {
        return Err(unreadable());
    }
    let mut values = Values::default();
    for block in db.scan_prefix([CHANGES]).values() {
        let block = block?;
        let mut rest = &block[..];
        while !rest.is_empty() {
            let entry;
            (entry, rest) = postcard::take_from_bytes(rest)?;
            values.apply(&entry);
        }
    }
    let entries = values.0.iter().map(|((table, key), it)| v1::Entry::new(*table, key, Some(it)));
    disk.write(entries.collect())?;
    if let displaced @ 1.. = disk.ledger.displaced {
        tracing::error!(displaced, "records.max_size has removed records that were never exported");
    }
    Ok(disk.checkpoint.commits)
}

fn unreadable() -> Fault {
    Fault::Damage("sled's files cannot be read".into())
}

impl From<sled::Error> for Fault {
    fn from(error: sled::Error) -> Self {
        // sled passes some errors of the system on as text only.
        let is_of_the_system =
            |text: &str| text.contains("(os error ") || text.contains("acquire lock");
        match error {
            sled::Error::Io(error) if is_of_the_system(&error.to_string()) => Self::Io(error),
            error => Self::Damage(error.to_string()),
        }
    }
}

pub fn copy_folder(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir(to)?;
    fs::read_dir(from)?.try_for_each(|entry| {
        let (from, to) = entry.map(|entry| (entry.path(), to.join(entry.file_name())))?;
        if from.is_dir() { copy_folder(&from, &to) } else { fs::copy(from, to).map(drop) }
    })
}
