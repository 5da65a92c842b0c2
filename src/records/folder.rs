//! What stands beside sled in the data folder: the lock, the format and the count of batches.

use std::fs::{self, File, TryLockError};
use std::io;
use std::os::unix::fs::{DirBuilderExt, FileExt};
use std::path::{Path, PathBuf};

/// The layout of the folder, and of every key and value.
const FORMAT: u32 = 1;
const MARKER: &str = "store.toml";
const SLED: &str = "sled";
const SPARE: &str = "sled.spare";

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("the store in {0} is in use by another process; stop that, or set another `data_dir`")]
    Locked(PathBuf),
    #[error(
        "the store in {0} has format {1}, and this release reads format {FORMAT}; \
         run a newer sip-ssp, or set another `data_dir`"
    )]
    Newer(PathBuf, u32),
    #[error(
        "the store in {0} is damaged ({1}) and was left as it is; \
         restore it from a backup, or move it away to start with an empty one"
    )]
    Damaged(PathBuf, String),
    #[error("the store in {0} cannot be used: {1}")]
    Io(PathBuf, io::Error),
}

impl Error {
    pub(super) fn is_lack_of_space(&self) -> bool {
        use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        matches!(self, Self::Io(_, error) if matches!(error.kind(), FileTooLarge | QuotaExceeded | StorageFull))
    }
}

/// This lies outside sled, so that a newer store is never opened, and so that it shows when sled
/// takes damage for an unfinished write and drops all that came after.
#[derive(serde::Deserialize)]
struct Marker {
    format: u32,
    id: Option<String>,
    #[serde(default)]
    commits: u64,
    behind: Option<u64>,
}

/// The data folder, locked for as long as this lives.
pub struct Folder {
    pub path: PathBuf,
    /// Random, so that a cursor or a node's name can be tied to this store.
    pub id: String,
    /// The batches that sled must hold, at least.
    pub commits: u64,
    /// From this time on, in Unix milliseconds, calls may have ended with no word in sled.
    pub behind_ms: Option<u64>,
    marker: File,
    _lock: File,
}

impl Folder {
    pub fn lock(path: &Path) -> Result<Self, Error> {
        let io = |error| Error::Io(path.into(), error);
        let damaged = |how| Error::Damaged(path.into(), format!("{MARKER} is {how}"));
        fs::DirBuilder::new().recursive(true).mode(0o750).create(path).map_err(io)?;
        let lock = File::open(path).map_err(io)?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => Error::Locked(path.into()),
            TryLockError::Error(error) => io(error),
        })?;
        let text = match fs::read(path.join(MARKER)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
            text => text.map_err(io)?,
        };
        let (id, commits, behind_ms) = match toml::from_slice(&text) {
            Ok(Marker { format: FORMAT, id: Some(id), commits, behind }) => (id, commits, behind),
            Ok(Marker { format, .. }) if format > FORMAT => {
                return Err(Error::Newer(path.into(), format));
            }
            _ if !text.is_empty() => return Err(damaged("unreadable")),
            _ if path.join(SLED).exists() => return Err(damaged("missing")),
            _ => (format!("{:016x}", fastrand::u64(..)), 0, None),
        };
        let marker =
            File::options().write(true).create(true).truncate(false).open(path.join(MARKER));
        let marker = marker.map_err(io)?;
        let mut folder = Self { path: path.into(), id, commits, behind_ms, marker, _lock: lock };
        if text.is_empty() {
            folder.set_commits(commits).and_then(|()| folder.marker.sync_all()).map_err(io)?;
        }
        Ok(folder)
    }

    /// One small write in place, which needs no free space and may safely lag after a power cut.
    pub fn set_commits(&mut self, commits: u64) -> io::Result<()> {
        self.commits = commits;
        // Both are of one length, so the file never grows.
        let first = self
            .behind_ms
            .map_or("# The store of sip-ssp.".into(), |ms| format!("behind = {ms:<14}"));
        let head = format!("{first}\nformat = {FORMAT}\nid = \"{}\"", self.id);
        let text = format!("{head}\ncommits = {commits:<20}\n");
        self.marker.write_all_at(text.as_bytes(), 0)
    }

    /// After an error, the next [`Self::set_commits`] writes it.
    pub fn set_behind(&mut self, since_ms: Option<u64>) -> io::Result<()> {
        self.behind_ms = since_ms;
        self.set_commits(self.commits)?;
        self.marker.sync_data()
    }

    /// When the store was last known to be up to date, in Unix milliseconds.
    pub fn written_ms(&self) -> u64 {
        let written = self.marker.metadata().and_then(|file| file.modified()).ok();
        let since_1970 = written.and_then(|at| at.duration_since(std::time::UNIX_EPOCH).ok());
        since_1970.map_or(0, |time| time.as_millis() as u64)
    }

    pub fn sled(&self) -> PathBuf {
        self.path.join(SLED)
    }

    /// sled repairs as it opens, and has no read-only mode. This copy can undo that.
    pub fn spare(&self) -> io::Result<Spare> {
        let spare = || Spare { copy: self.path.join(SPARE), original: self.sled() };
        // One may be left from a process that was killed.
        drop(spare());
        let spare = spare();
        if spare.original.exists() {
            copy_folder(&spare.original, &spare.copy)?;
        }
        Ok(spare)
    }
}

/// A copy of sled's files, which is removed when this is dropped.
pub struct Spare {
    copy: PathBuf,
    original: PathBuf,
}

impl Spare {
    pub fn put_back(self) -> io::Result<()> {
        fs::remove_dir_all(&self.original)?;
        if self.copy.exists() { fs::rename(&self.copy, &self.original) } else { Ok(()) }
    }
}

impl Drop for Spare {
    fn drop(&mut self) {
        // If it stays, the next copy cannot make its folder and says why.
        let _ = fs::remove_dir_all(&self.copy);
    }
}

pub(super) fn copy_folder(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir(to)?;
    fs::read_dir(from)?.try_for_each(|entry| {
        let (from, to) = entry.map(|entry| (entry.path(), to.join(entry.file_name())))?;
        if from.is_dir() { copy_folder(&from, &to) } else { fs::copy(from, to).map(drop) }
    })
}
