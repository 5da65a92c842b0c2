//! The copy of the queue that outlives the process: a mapped file, so a write is no system call.
//!
//! Batches take turns in its two halves: one is being filled while the one before is on its way to
//! the disk. So the same few pages serve again and again. The file itself is never synced.

use std::fs::File;
use std::io::{self, BufReader, Seek, SeekFrom};
use std::path::Path;

use super::frame::{self, HEAD};
use super::mapping::{self, Mapping};

pub const FILE: &str = "journal";
pub const HALF: usize = mapping::BYTES / 2;

/// Where a batch's next frame goes.
#[derive(Debug, Clone, Copy)]
pub struct Position {
    at: usize,
    end: usize,
    /// The checksums of a batch are a chain that starts from its number. So no frame of another
    /// batch is taken for one of this, nor any that lies behind a page which a power cut has lost.
    chain: u32,
}

impl Position {
    pub fn start(store: &str, batch: u64) -> Self {
        let at = (batch % 2) as usize * HALF;
        let chain = frame::checksum(frame::checksum(0, store.as_bytes()), &batch.to_le_bytes());
        Self { at, end: at + HALF, chain }
    }

    fn advance(&mut self, payload: &[u8], checksum: u32) {
        (self.at, self.chain) = (self.at + HEAD + payload.len(), checksum);
    }
}

pub struct Journal(Mapping);

impl Journal {
    pub fn open(path: &Path) -> io::Result<Self> {
        let file =
            File::options().read(true).write(true).create(true).truncate(false).open(path)?;
        let length = file.metadata()?.len();
        // A part of the room is of no use to us, and may be the last that the disk has.
        Mapping::new(&file).map(Self).inspect_err(|_| drop(file.set_len(length)))
    }

    /// Adds entries that are replayed all or not at all. Returns whether they are in the file.
    pub fn write(&mut self, position: &mut Position, entries: &[u8]) -> bool {
        if position.at + HEAD + entries.len() > position.end || self.has_failed() {
            return false;
        }
        let checksum = frame::checksum(position.chain, entries);
        self.0.write(position.at + HEAD, entries);
        self.0.write(position.at, &frame::head(entries.len(), checksum));
        position.advance(entries, checksum);
        !self.has_failed()
    }

    pub fn has_failed(&self) -> bool {
        self.0.has_failed()
    }
}

/// The entries that an earlier process has left from `position` on, which moves to their end.
pub fn replay(path: &Path, position: &mut Position) -> io::Result<Vec<u8>> {
    let (mut entries, mut payload) = (Vec::new(), Vec::new());
    let mut file = match File::open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(entries),
        file => BufReader::new(file?),
    };
    file.seek(SeekFrom::Start(position.at as u64))?;
    loop {
        let most = (position.end - position.at).saturating_sub(HEAD);
        let Some(checksum) = frame::read(&mut file, position.chain, most, &mut payload)? else {
            return Ok(entries);
        };
        entries.extend_from_slice(&payload);
        position.advance(&payload, checksum);
    }
}
