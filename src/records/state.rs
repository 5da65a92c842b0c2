//! Saved state, as a log of changes. Memory holds only where each live value lies.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};
use std::{fs, io};

use foldhash::{HashMap, HashSet};

use super::Table;
use super::frame::{self, Fault, Tail, numbered};
use crate::stored::pack;
use crate::stored::v2::files::{Checkpoint, Entry};

pub const FOLDER: &str = "state";

/// A value that was kept when the process last ran.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Saved {
    pub table: Table,
    pub key: Vec<u8>,
    pub value: Vec<u8>,
    /// For a call that may have ended with no word in the store: when it was last known to be up.
    pub last_known_ms: Option<u64>,
}

/// Values by their table's code and their key.
#[derive(Default)]
pub struct Values(pub HashMap<(u8, Vec<u8>), Vec<u8>>);

impl Values {
    pub fn apply(&mut self, entry: &Entry<'_>) {
        let name = (entry.table, entry.key.to_vec());
        if entry.forgotten {
            self.0.remove(&name)
        } else {
            self.0.insert(name, entry.value.into())
        };
    }

    pub fn into_saved(self) -> Vec<Saved> {
        let saved = |((code, key), value): ((u8, _), _)| {
            let table = *Table::ALL.get(usize::from(code))?;
            Some(Saved { table, key, value, last_known_ms: None })
        };
        self.0.into_iter().filter_map(saved).collect()
    }
}

#[derive(Clone, Copy)]
struct Place {
    /// The low bits of the file's number.
    file: u32,
    bytes: u32,
}

#[derive(Default)]
struct Usage {
    bytes: u64,
    live: u32,
}

pub struct State {
    /// The length at which the next file is begun, and the dead bytes that are borne beyond as many as are live.
    pub file_bytes: u64,
    folder: PathBuf,
    hasher: foldhash::quality::RandomState,
    /// By a 64-bit hash of table and key, which halves the memory of a saved call's entry.
    places: HashMap<u64, Place>,
    /// The files from `first` on; there is always one, which `tail` writes to.
    files: VecDeque<Usage>,
    first: u64,
    tail: Tail,
    /// The entries of the next frame.
    open: Vec<u8>,
    live_bytes: u64,
}

/// A checkpoint, and its packed entries.
type Frame<'a> = (Checkpoint, &'a [u8]);

/// A file's whole frames, and their length.
fn frames(file: &[u8]) -> Result<(Vec<Frame<'_>>, usize), Fault> {
    let mut rest = file;
    let frames = std::iter::from_fn(|| frame::take(&mut rest)).map(postcard::take_from_bytes);
    Ok((frames.collect::<Result<_, _>>()?, file.len() - rest.len()))
}

impl State {
    /// Reads up to the last checkpoint, and changes no file.
    pub fn load(data: &Path) -> Result<(Self, Checkpoint, Values), Fault> {
        let folder = data.join(FOLDER);
        let (mut last, mut checkpoint) = (0, Checkpoint::default());
        for number in frame::numbers_in(&folder, "")?.into_iter().rev() {
            if let Some((found, _)) = frames(&fs::read(numbered(&folder, number, ""))?)?.0.pop() {
                (last, checkpoint) = (number, found);
                break;
            }
        }
        let (hasher, places, files, open) = Default::default();
        let (first, tail) = (checkpoint.first_state, Tail::new(numbered(&folder, last, ""), 0));
        let mut this = Self {
            file_bytes: 4 << 20,
            folder,
            hasher,
            places,
            files,
            first,
            tail,
            open,
            live_bytes: 0,
        };
        let mut values = Values::default();
        for number in first..=last {
            let path = numbered(&this.folder, number, "");
            let file = match fs::read(&path) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error.into()),
                file => file.unwrap_or_default(),
            };
            let (frames, length) = frames(&file)?;
            if number < last && (length < file.len() || length == 0) {
                return Err(Fault::in_file(&path));
            }
            this.files.push_back(Usage { bytes: length as u64, live: 0 });
            this.tail = Tail::new(path, length as u64);
            for entry in frames.iter().flat_map(|(_, entries)| Entry::all_in(entries)) {
                this.place(this.name(&entry), &entry);
                values.apply(&entry);
            }
        }
        Ok((this, checkpoint, values))
    }

    /// The values that are kept.
    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// The number and the length of each file.
    pub fn files(&self) -> Vec<(u64, u64)> {
        (self.first..).zip(self.files.iter().map(|usage| usage.bytes)).collect()
    }

    /// Writes the last change of each key and the checkpoint, as one frame, and syncs it.
    pub fn commit(
        &mut self,
        checkpoint: &mut Checkpoint,
        changes: &[Entry<'_>],
    ) -> Result<(), Fault> {
        if self.tail.length >= self.file_bytes {
            self.tail = Tail::new(numbered(&self.folder, self.end(), ""), 0);
            self.files.push_back(Usage::default());
        }
        let mut seen = HashSet::with_capacity_and_hasher(changes.len(), <_>::default());
        for entry in changes.iter().rev() {
            let name = self.name(entry);
            if seen.insert(name) && (!entry.forgotten || self.places.contains_key(&name)) {
                self.append(name, entry);
            }
        }
        let before = self.first;
        self.compact()?;
        checkpoint.first_state = self.first;
        let mut bytes = Vec::with_capacity(self.open.len() + 256);
        frame::append(&mut bytes, |bytes| {
            pack(bytes, checkpoint);
            bytes.append(&mut self.open);
        });
        self.tail.append(&bytes)?;
        self.tail.sync()?;
        self.files.back_mut().into_iter().for_each(|usage| usage.bytes = self.tail.length);
        self.open.shrink_to(1 << 20);
        if self.places.capacity() > 4 * self.places.len().max(4096) {
            self.places.shrink_to(2 * self.places.len());
        }
        Ok(if before < self.first { self.sweep() } else { Ok(()) }?)
    }

    /// Removes the files that the last checkpoint does not need.
    pub fn sweep(&self) -> io::Result<()> {
        let numbers = frame::numbers_in(&self.folder, "")?.into_iter();
        (numbers.filter(|number| !(self.first..self.end()).contains(number)))
            .try_for_each(|number| frame::remove(&numbered(&self.folder, number, "")))
    }

    /// Lets go of files, oldest first, so that no forgotten value can come back.
    fn compact(&mut self) -> Result<(), Fault> {
        // Enough to keep up with the changes, and little enough that no batch is late.
        let budget = self.file_bytes as usize + 3 * self.open.len();
        while self.files.len() > 1 && self.open.len() < budget {
            if self.files[0].live > 0 {
                let bytes: u64 = self.files.iter().map(|usage| usage.bytes).sum();
                if bytes <= 2 * self.live_bytes + self.file_bytes {
                    break;
                }
                self.copy_oldest()?;
            }
            self.files.pop_front();
            self.first += 1;
        }
        Ok(())
    }

    fn copy_oldest(&mut self) -> Result<(), Fault> {
        let path = numbered(&self.folder, self.first, "");
        let file = fs::read(&path)?;
        // Newest first: once that is copied, the older values of its key are seen to be dead.
        for entry in frames(&file)?.0.iter().rev().flat_map(|(_, entries)| Entry::all_in(entries)) {
            let name = self.name(&entry);
            if self.places.get(&name).is_some_and(|place| place.file == self.first as u32) {
                self.append(name, &entry);
            }
        }
        if self.files[0].live > 0 { Err(Fault::in_file(&path)) } else { Ok(()) }
    }

    fn append(&mut self, name: u64, entry: &Entry<'_>) {
        pack(&mut self.open, entry);
        self.place(name, entry);
    }

    /// Notes that the last file holds the newest entry of this name.
    fn place(&mut self, name: u64, entry: &Entry<'_>) {
        let last = self.files.len() - 1;
        let old = if entry.forgotten {
            self.places.remove(&name)
        } else {
            let bytes = (entry.key.len() + entry.value.len() + 4) as u32;
            self.files[last].live += 1;
            self.live_bytes += u64::from(bytes);
            self.places.insert(name, Place { file: (self.end() - 1) as u32, bytes })
        };
        if let Some(old) = old {
            self.files[old.file.wrapping_sub(self.first as u32) as usize].live -= 1;
            self.live_bytes -= u64::from(old.bytes);
        }
    }

    fn name(&self, entry: &Entry<'_>) -> u64 {
        self.hasher.hash_one((entry.table, entry.key))
    }

    fn end(&self) -> u64 {
        self.first + self.files.len() as u64
    }
}
