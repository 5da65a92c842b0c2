//! A copy of a running store as one stream, and the way back from it.

use std::fs::{self, File};
use std::io::{self, Read, Take, Write};
use std::os::unix::fs::{MetadataExt, chown};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::disk::{Disk, now_ms};
use super::folder::{self, Error, FORMAT, Folder, MARKER};
use super::frame::{self, Fault, numbered};
use super::shelf::{INDEX, LOG};
use super::store::Written;
use super::{Store, journal, migration, shelf, state};
use crate::config::Config;
use crate::stored::pack;
use crate::stored::v2::files::{BACKUP, Piece};

const CHUNK: usize = 256 << 10;
/// The ending of the logs that others keep in the data folder, such as the audit trail.
const LINES: &str = ".jsonl";
const DRAFT: &str = "restoring";
/// More records than a switch can write in a millisecond.
const MOST_PER_MS: u64 = 100;

/// Yields a backup's bytes. Its files are open already, so retention cannot take them away.
pub struct Backup {
    /// What goes before the next file's bytes.
    head: Vec<u8>,
    /// Last first.
    files: Vec<(String, Take<File>)>,
    current: Option<Take<File>>,
    is_done: bool,
}

impl Store {
    /// All that has been accepted so far; or, while the disk fails, all that it has.
    pub fn backup(&self) -> Result<Backup, String> {
        let begun_ms = now_ms();
        let is_whole = self.wait_until_written(Duration::from_secs(30));
        self.read(|written| {
            let made_ms = if is_whole { begun_ms } else { written.at_ms };
            let made_ms = written.behind_ms.map_or(made_ms, |behind_ms| behind_ms.min(made_ms));
            let (mut head, commits) = (BACKUP.to_vec(), written.checkpoint.commits);
            add(&mut head, &Piece::Start { format: FORMAT, id: &self.id, commits, made_ms });
            Ok(Backup { head, files: open_files(written)?, current: None, is_done: false })
        })
    }
}

fn add(bytes: &mut Vec<u8>, piece: &Piece<'_>) {
    frame::append(bytes, |bytes| pack(bytes, piece));
}

/// Files only grow, so each one's length at a checkpoint is all that a copy needs.
fn open_files(written: &Written) -> io::Result<Vec<(String, Take<File>)>> {
    let shelf = &written.shelf;
    let data = shelf.folder.parent().unwrap_or(&shelf.folder);
    let state_file = |&(number, length)| (numbered(&data.join(state::FOLDER), number, ""), length);
    let mut paths: Vec<_> = written.state_files.iter().map(state_file).collect();
    paths.extend((0..shelf.segments.len()).map(|at| (shelf.path(at, LOG), shelf.length(at))));
    let indexes = (0..shelf.segments.len()).map(|at| shelf.path(at, INDEX));
    let logs = fs::read_dir(data)?.flatten().map(|entry| entry.path());
    let others = indexes.chain(logs.filter(|path| path.to_string_lossy().ends_with(LINES)));
    paths.extend(
        others
            .filter_map(|path| Some((fs::metadata(&path).ok()?.len(), path)))
            .map(|(length, path)| (path, length)),
    );
    let open = |(path, length): (PathBuf, u64)| {
        let name = path.strip_prefix(data).unwrap_or(&path).to_string_lossy().into_owned();
        Ok((name, File::open(&path)?.take(length)))
    };
    paths.into_iter().filter(|&(_, length)| length > 0).rev().map(open).collect()
}

impl Iterator for Backup {
    type Item = io::Result<Vec<u8>>;

    fn next(&mut self) -> Option<Self::Item> {
        let (mut out, mut bytes) = (std::mem::take(&mut self.head), Vec::with_capacity(CHUNK));
        while !self.is_done && bytes.is_empty() {
            if let Some(file) = &mut self.current
                && let Err(error) = file.take(CHUNK as u64).read_to_end(&mut bytes)
            {
                self.is_done = true;
                return Some(Err(error));
            }
            if !bytes.is_empty() {
                add(&mut out, &Piece::Bytes(&bytes));
            } else if let Some((name, file)) = self.files.pop() {
                add(&mut out, &Piece::File(&name));
                self.current = Some(file);
            } else {
                add(&mut out, &Piece::End);
                self.is_done = true;
            }
        }
        (!out.is_empty()).then_some(Ok(out))
    }
}

#[derive(Debug, thiserror::Error)]
pub enum BackupError {
    #[error("it is not a backup of sip-ssp; `sip-ssp ctl backup` makes one")]
    Foreign,
    #[error("the backup is damaged or cut short")]
    Broken,
    #[error(
        "the backup has format {0}, and this release reads format {FORMAT}; run a newer sip-ssp"
    )]
    Newer(u32),
    #[error("{0} holds a store already; add --force to move that aside")]
    Occupied(PathBuf),
    #[error(transparent)]
    Store(#[from] Error),
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Shows `each` the pieces of a backup. Fails unless all are there and sound.
pub fn read(
    mut input: impl Read,
    mut each: impl FnMut(Piece<'_>) -> Result<(), BackupError>,
) -> Result<(), BackupError> {
    let mut payload = Vec::new();
    input.by_ref().take(BACKUP.len() as u64).read_to_end(&mut payload)?;
    if payload != BACKUP {
        return Err(BackupError::Foreign);
    }
    loop {
        frame::read(&mut input, 0, 2 * CHUNK, &mut payload)?.ok_or(BackupError::Broken)?;
        match postcard::from_bytes(&payload).map_err(|_| BackupError::Broken)? {
            Piece::Start { format, .. } if format != FORMAT => {
                return Err(BackupError::Newer(format));
            }
            Piece::End => return Ok(()),
            piece => each(piece)?,
        }
    }
}

pub struct Restored {
    pub made_ms: u64,
    pub records: u64,
    /// The cursor of the next record.
    pub next: u64,
    /// Where the store that was there has gone.
    pub replaced: Option<PathBuf>,
}

/// Makes a backup the store in `data_dir`. Until all of it is checked, what is there stays.
pub fn restore(config: &Config, input: impl Read, force: bool) -> Result<Restored, BackupError> {
    let (data, draft) = (&config.data_dir, config.data_dir.join(DRAFT));
    let _lock = folder::lock_only(data)?;
    let own = [MARKER, state::FOLDER, shelf::FOLDER, journal::FILE, migration::SLED];
    let old: Vec<_> = own.into_iter().filter(|name| data.join(name).exists()).collect();
    if !old.is_empty() && !force {
        return Err(BackupError::Occupied(data.clone()));
    }
    frame::remove(&draft)?;
    let mut restored =
        unpack(config, &draft, input).inspect_err(|_| drop(frame::remove(&draft)))?;
    // The switch may run as another user than the one who restores.
    hand_over(&draft, &fs::metadata(data)?)?;
    if !old.is_empty() {
        let aside = data.join(format!("replaced-{}", now_ms()));
        fs::create_dir(&aside)?;
        // With no marker, neither store is opened while they are half moved.
        old.iter().try_for_each(|name| fs::rename(data.join(name), aside.join(name)))?;
        restored.replaced = Some(aside);
    }
    let mut names =
        fs::read_dir(&draft)?.map(|it| Ok(it?.file_name())).collect::<io::Result<Vec<_>>>()?;
    names.sort_by_key(|name| name == MARKER);
    // A log that is there has all that the backup's has, and more.
    for name in names.into_iter().filter(|name| !data.join(name).exists()) {
        fs::rename(draft.join(&name), data.join(&name))?;
    }
    frame::remove(&draft)?;
    File::open(data)?.sync_all()?;
    Ok(restored)
}

fn unpack(config: &Config, draft: &Path, input: impl Read) -> Result<Restored, BackupError> {
    let (mut folder, mut file, mut made) = (Folder::lock(draft)?, None::<File>, None);
    [state::FOLDER, shelf::FOLDER].into_iter().try_for_each(|it| fs::create_dir(draft.join(it)))?;
    read(input, |piece| {
        match (piece, &mut file) {
            (Piece::Start { id, commits, made_ms, .. }, _) if is_id(id) => {
                (folder.id, folder.commits, made) = (id.into(), commits, Some(made_ms));
            }
            (Piece::File(name), _) if is_ours(name) => file = Some(File::create(draft.join(name))?),
            (Piece::Bytes(bytes), Some(file)) => file.write_all(bytes)?,
            _ => return Err(BackupError::Broken),
        }
        Ok(())
    })?;
    let made_ms = made.ok_or(BackupError::Broken)?;
    let (mut disk, _) = Disk::open(&mut folder, config.records)?;
    // Exports have seen cursors that the backup lacks. If any came again, its record would be skipped.
    let skipped = (now_ms().saturating_sub(made_ms) + 60_000) * MOST_PER_MS;
    let mut skip = || -> Result<(), Fault> {
        disk.ledger.skip(skipped, made_ms)?;
        disk.runs.skip_to(disk.ledger.shelf.totals.newest);
        disk.write(Vec::new())
    };
    skip().map_err(|fault| folder.error(fault))?;
    // The saved calls may have ended at any time since.
    folder.set_behind(Some(made_ms))?;
    let shelf = &disk.ledger.shelf;
    Ok(Restored { made_ms, records: shelf.kept(), next: shelf.totals.newest + 1, replaced: None })
}

fn is_id(id: &str) -> bool {
    id.len() == 16 && id.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// Whether a store has files of that name, so that a backup writes nowhere else.
fn is_ours(name: &str) -> bool {
    match name.split_once('/') {
        Some((state::FOLDER | shelf::FOLDER, file)) => {
            file.starts_with(|first: char| first.is_ascii_digit()) && !file.contains('/')
        }
        Some(_) => false,
        None => name.ends_with(LINES),
    }
}

/// Syncs all that is under `path`, and gives it the owner of `like`.
fn hand_over(path: &Path, like: &fs::Metadata) -> io::Result<()> {
    if path.is_dir() {
        fs::read_dir(path)?.try_for_each(|entry| hand_over(&entry?.path(), like))?;
    }
    if fs::metadata(path)?.uid() != like.uid() {
        // Only root may, and for anyone else the files stay their own.
        let _ = chown(path, Some(like.uid()), Some(like.gid()));
    }
    File::open(path)?.sync_all()
}
