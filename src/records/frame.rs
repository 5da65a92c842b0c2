//! Frames with a checksum, and the files that they are appended to.

use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

pub const HEAD: usize = 8;

#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("{0}")]
    Damage(String),
}

impl From<postcard::Error> for Fault {
    fn from(_: postcard::Error) -> Self {
        Self::Damage("a value cannot be decoded".into())
    }
}

impl Fault {
    pub fn in_file(path: &Path) -> Self {
        let mut steps = path.iter().rev().map(|step| step.display());
        match (steps.next(), steps.next()) {
            (Some(name), Some(folder)) => Self::Damage(format!("{folder}/{name} cannot be read")),
            _ => Self::Damage(format!("{} cannot be read", path.display())),
        }
    }
}

/// The checksum goes on from `seed`.
pub fn checksum(seed: u32, payload: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(seed);
    hasher.update(payload);
    hasher.finalize()
}

pub fn head(length: usize, checksum: u32) -> [u8; HEAD] {
    (length as u64 | u64::from(checksum) << 32).to_le_bytes()
}

/// The length and the checksum of the payload. None is empty, so zeros are no frame.
pub fn read_head(head: [u8; HEAD]) -> Option<(usize, u32)> {
    let both = u64::from_le_bytes(head);
    Some((both as u32 as usize, (both >> 32) as u32)).filter(|&(length, _)| length > 0)
}

/// Adds a frame with the payload that `write` appends.
pub fn append(bytes: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
    let start = bytes.len();
    bytes.extend([0; HEAD]);
    write(bytes);
    let (room, payload) = bytes[start..].split_at_mut(HEAD);
    room.copy_from_slice(&head(payload.len(), checksum(0, payload)));
}

/// Takes the first frame's payload, if that is whole.
pub fn take<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (head, rest) = bytes.split_first_chunk()?;
    let (length, sum) = read_head(*head)?;
    let (payload, rest) = rest.split_at_checked(length).filter(|it| checksum(0, it.0) == sum)?;
    *bytes = rest;
    Some(payload)
}

/// Reads a frame of at most `most` bytes. Returns its checksum, if it is whole.
pub fn read(
    input: &mut impl Read,
    seed: u32,
    most: usize,
    payload: &mut Vec<u8>,
) -> io::Result<Option<u32>> {
    let mut fill = |bytes: &mut [u8]| match input.read_exact(bytes) {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(false),
        result => result.map(|()| true),
    };
    let mut head = [0; HEAD];
    let is_there = fill(&mut head)?;
    let Some((length, sum)) = read_head(head).filter(|it| is_there && it.0 <= most) else {
        return Ok(None);
    };
    payload.resize(length, 0);
    Ok((fill(payload)? && checksum(seed, payload) == sum).then_some(sum))
}

/// The numbers of the files that [`numbered`] has named with that ending, in order.
pub fn numbers_in(folder: &Path, ending: &str) -> io::Result<Vec<u64>> {
    let entries = match fs::read_dir(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries?,
    };
    let mut numbers = Vec::new();
    for entry in entries {
        let name = entry?.file_name();
        let digits = name.to_str().and_then(|it| it.strip_suffix(ending));
        numbers.extend(digits.filter(|it| it.len() == 20).and_then(|it| it.parse::<u64>().ok()));
    }
    numbers.sort_unstable();
    Ok(numbers)
}

pub fn numbered(folder: &Path, number: u64, ending: &str) -> PathBuf {
    folder.join(format!("{number:020}{ending}"))
}

/// Removes a file or a folder, if it is there.
pub fn remove(path: &Path) -> io::Result<()> {
    match if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) } {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result,
    }
}

/// The end of a file that only grows. Until the first write, the file stays as it was found.
pub struct Tail {
    path: PathBuf,
    file: Option<File>,
    /// What lies beyond is left from a write that did not finish.
    pub length: u64,
    synced: u64,
}

impl Tail {
    pub fn new(path: PathBuf, length: u64) -> Self {
        Self { path, file: None, length, synced: length }
    }

    pub fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        let file = match self.file.take() {
            Some(file) => file,
            None => self.open()?,
        };
        let written = self.file.insert(file).write_all_at(bytes, self.length);
        self.length += bytes.len() as u64;
        written.inspect_err(|_| self.take_back())
    }

    pub fn sync(&mut self) -> io::Result<()> {
        if let Some(file) = self.file.as_ref().filter(|_| self.synced < self.length) {
            file.sync_data().inspect_err(|_| self.take_back())?;
            self.synced = self.length;
        }
        Ok(())
    }

    /// The kernel may go on showing what it has failed to write.
    fn take_back(&mut self) {
        // If this fails too, the checksums tell.
        let _ = self.file.as_ref().map(|file| file.set_len(self.synced));
        self.length = self.synced;
    }

    fn open(&self) -> io::Result<File> {
        let folder = self.path.parent().unwrap_or(&self.path);
        fs::create_dir_all(folder)?;
        let file = File::options().write(true).create(true).truncate(false).open(&self.path)?;
        if file.metadata()?.len() > self.length {
            file.set_len(self.length)?;
            file.sync_data()?;
        }
        if self.length == 0 {
            // A new name outlasts a power cut only once its folder is synced.
            folder.ancestors().take(2).try_for_each(|it| File::open(it)?.sync_all())?;
        }
        Ok(file)
    }
}
