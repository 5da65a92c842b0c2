//! Saved state, as a log of changes. Memory holds only where each live value lies.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use foldhash::{HashMap, HashSet};

use super::block::{BLOCK_BYTES, Fault, Kind, pack};
use super::{Change, Table};
use crate::stored::v1::Entry;

/// The dead bytes that are borne beyond as many as are live.
const SLACK_BYTES: u64 = if cfg!(test) { 16 << 10 } else { 4 << 20 };
/// The blocks that one batch may compact beyond twice those that it adds.
const MAX_COMPACTED: u64 = 64;
const TABLES: &[Table] = Table::ALL;

/// A value that was kept when the process last ran.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Saved {
    pub table: Table,
    pub key: Vec<u8>,
    pub value: Vec<u8>,
    /// For a call that may have ended with no word in the store: when it was last known to be up.
    pub last_known_ms: Option<u64>,
}

impl<'a> Entry<'a> {
    fn new(table: Table, key: &'a [u8], value: Option<&'a [u8]>) -> Self {
        let table = TABLES.iter().take_while(|&&known| known != table).count() as u8;
        Self { table, key, forgotten: value.is_none(), value: value.unwrap_or_default() }
    }

    fn all_in(mut block: &'a [u8]) -> Result<Vec<Self>, Fault> {
        let mut entries = Vec::new();
        while !block.is_empty() {
            let entry;
            (entry, block) = postcard::take_from_bytes(block)?;
            entries.push(entry);
        }
        Ok(entries)
    }
}

#[derive(Clone, Copy)]
struct Place {
    /// The low bits of the block's number.
    block: u32,
    bytes: u32,
}

#[derive(Default)]
struct Usage {
    bytes: u32,
    live: u32,
}

#[derive(Default)]
pub struct Journal {
    hasher: foldhash::quality::RandomState,
    /// By a 64-bit hash of table and key, which halves the memory of a saved call's entry.
    places: HashMap<u64, Place>,
    /// The blocks from `first` on; while a batch is made, the last is `open`.
    blocks: VecDeque<Usage>,
    first: u64,
    open: Vec<u8>,
    bytes: u64,
    live_bytes: u64,
}

impl Journal {
    pub fn load(tree: &sled::Tree) -> Result<(Self, Vec<Saved>), Fault> {
        let mut journal = Self::default();
        let mut saved = HashMap::default();
        for block in Kind::Journal.range(tree, 0, u64::MAX) {
            let (number, block) = block?;
            if journal.blocks.is_empty() {
                journal.first = number;
            } else if number != journal.end() {
                return Err(Fault::Unreadable);
            }
            journal.blocks.push_back(Usage { bytes: block.len() as u32, live: 0 });
            journal.bytes += block.len() as u64;
            for entry in Entry::all_in(&block)? {
                let name = journal.name(&entry);
                journal.place(name, &entry);
                let &table = TABLES.get(usize::from(entry.table)).ok_or(Fault::Unreadable)?;
                if entry.forgotten {
                    saved.remove(&name);
                } else {
                    let (key, value) = (entry.key.into(), entry.value.into());
                    saved.insert(name, Saved { table, key, value, last_known_ms: None });
                }
            }
        }
        Ok((journal, saved.into_values().collect()))
    }

    /// The values that are kept.
    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// Writes the last change of each key, and forgets the calls that `ended`.
    pub fn apply(
        &mut self,
        tree: &sled::Tree,
        batch: &mut sled::Batch,
        changes: &[Change],
        ended: impl Iterator<Item = u64>,
    ) -> Result<(), Fault> {
        let on_disk = self.end();
        let mut seen =
            HashSet::with_capacity_and_hasher(changes.len() + ended.size_hint().0, <_>::default());
        let mut write = |entry: Entry<'_>| {
            let name = self.name(&entry);
            if seen.insert(name) && (!entry.forgotten || self.places.contains_key(&name)) {
                self.append(batch, name, &entry);
            }
        };
        for id in ended {
            write(Entry::new(Table::Calls, &id.to_be_bytes(), None));
        }
        for change in changes.iter().rev() {
            write(Entry::new(change.table, &change.key, change.value.as_deref()));
        }
        let budget = MAX_COMPACTED + 2 * (self.end() - on_disk);
        self.compact(tree, batch, on_disk.min(self.first + budget))?;
        self.seal(batch);
        if self.places.capacity() > 4 * self.places.len().max(4096) {
            self.places.shrink_to(2 * self.places.len());
        }
        Ok(())
    }

    /// Removes blocks before `end`, oldest first, so that no forgotten value can come back.
    fn compact(
        &mut self,
        tree: &sled::Tree,
        batch: &mut sled::Batch,
        end: u64,
    ) -> Result<(), Fault> {
        while self.first < end {
            let key = Kind::Journal.key(self.first);
            if self.blocks[0].live > 0 {
                if self.bytes <= 2 * self.live_bytes + SLACK_BYTES {
                    break;
                }
                for entry in Entry::all_in(&tree.get(key)?.ok_or(Fault::Unreadable)?)? {
                    let name = self.name(&entry);
                    if self.places.get(&name).is_some_and(|it| it.block == self.first as u32) {
                        self.append(batch, name, &entry);
                    }
                }
            }
            batch.remove(&key);
            self.bytes -= self.blocks.pop_front().map_or(0, |usage| u64::from(usage.bytes));
            self.first += 1;
        }
        Ok(())
    }

    fn append(&mut self, batch: &mut sled::Batch, name: u64, entry: &Entry<'_>) {
        if self.open.is_empty() {
            self.blocks.push_back(Usage::default());
        }
        pack(&mut self.open, entry);
        self.place(name, entry);
        if self.open.len() >= BLOCK_BYTES {
            self.seal(batch);
        }
    }

    fn seal(&mut self, batch: &mut sled::Batch) {
        let end = self.end();
        if let Some(usage) = self.blocks.back_mut().filter(|_| !self.open.is_empty()) {
            usage.bytes = self.open.len() as u32;
            self.bytes += self.open.len() as u64;
            batch.insert(&Kind::Journal.key(end - 1), &self.open[..]);
            self.open.clear();
        }
    }

    /// Notes that the last block holds the newest entry of this name.
    fn place(&mut self, name: u64, entry: &Entry<'_>) {
        let last = self.blocks.len() - 1;
        let old = if entry.forgotten {
            self.places.remove(&name)
        } else {
            let bytes = (entry.key.len() + entry.value.len() + 4) as u32;
            self.blocks[last].live += 1;
            self.live_bytes += u64::from(bytes);
            self.places.insert(name, Place { block: (self.end() - 1) as u32, bytes })
        };
        if let Some(old) = old {
            self.blocks[old.block.wrapping_sub(self.first as u32) as usize].live -= 1;
            self.live_bytes -= u64::from(old.bytes);
        }
    }

    fn name(&self, entry: &Entry<'_>) -> u64 {
        self.hasher.hash_one((entry.table, entry.key))
    }

    fn end(&self) -> u64 {
        self.first + self.blocks.len() as u64
    }
}
