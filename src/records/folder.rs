//! The data folder: its lock, the format and the count of batches.

use std::fs::{self, File, TryLockError};
use std::io;
use std::os::unix::fs::{DirBuilderExt, FileExt};
use std::path::{Path, PathBuf};

use super::frame::Fault;
use super::{migration, shelf, state};

/// The layout of the folder, and of every file.
pub const FORMAT: u32 = 2;
pub const MARKER: &str = "store.toml";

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

/// Every release reads this first, so that none opens a newer store.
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
    pub format: u32,
    /// The batches that the store must hold, at least.
    pub commits: u64,
    /// From this time on, in Unix milliseconds, calls may have ended with no word in the store.
    pub behind_ms: Option<u64>,
    /// Whether this process has tried to convert it.
    pub is_tried: bool,
    marker: File,
    _lock: File,
}

/// Makes the folder if need be, and locks it until the file is dropped.
pub fn lock_only(path: &Path) -> Result<File, Error> {
    let io = |error| Error::Io(path.into(), error);
    fs::DirBuilder::new().recursive(true).mode(0o750).create(path).map_err(io)?;
    let lock = File::open(path).map_err(io)?;
    lock.try_lock().map_err(|error| match error {
        TryLockError::WouldBlock => Error::Locked(path.into()),
        TryLockError::Error(error) => io(error),
    })?;
    Ok(lock)
}

impl Folder {
    pub fn lock(path: &Path) -> Result<Self, Error> {
        let io = |error| Error::Io(path.into(), error);
        let damaged = |how| Error::Damaged(path.into(), format!("{MARKER} is {how}"));
        let lock = lock_only(path)?;
        let text = match fs::read(path.join(MARKER)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
            text => text.map_err(io)?,
        };
        let has_files =
            [migration::SLED, state::FOLDER, shelf::FOLDER].map(|it| path.join(it).exists());
        let (format, id, commits, behind_ms) = match toml::from_slice(&text) {
            Ok(Marker { format: format @ 1..=FORMAT, id: Some(id), commits, behind }) => {
                (format, id, commits, behind)
            }
            Ok(Marker { format, .. }) if format > FORMAT => {
                return Err(Error::Newer(path.into(), format));
            }
            _ if !text.is_empty() => return Err(damaged("unreadable")),
            _ if has_files.contains(&true) => return Err(damaged("missing")),
            _ => (FORMAT, format!("{:016x}", fastrand::u64(..)), 0, None),
        };
        let marker =
            File::options().write(true).create(true).truncate(false).open(path.join(MARKER));
        let marker = marker.map_err(io)?;
        let mut folder = Self {
            path: path.into(),
            id,
            format,
            commits,
            behind_ms,
            is_tried: false,
            marker,
            _lock: lock,
        };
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
        let head = format!("{first}\nformat = {}\nid = \"{}\"", self.format, self.id);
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

    /// Makes the files of the present format count, which hold that many checkpoints.
    pub fn set_format(&mut self, commits: u64) -> io::Result<()> {
        self.format = FORMAT;
        self.set_commits(commits)?;
        self.marker.sync_data()
    }

    /// Damage at the end of a file looks like a write that did not finish. The count tells them apart.
    pub fn check_commits(&self, found: u64) -> Result<(), Error> {
        let how = || format!("{found} of its {} batches can be read", self.commits);
        if found < self.commits { Err(Error::Damaged(self.path.clone(), how())) } else { Ok(()) }
    }

    pub fn error(&self, fault: Fault) -> Error {
        match fault {
            Fault::Io(error) => Error::Io(self.path.clone(), error),
            Fault::Damage(how) => Error::Damaged(self.path.clone(), how),
        }
    }
}
