//! What the shards have handed over and the disk does not have yet.

use std::io;
use std::path::Path;
use std::sync::Arc;

use super::journal::{self, Journal, Position};
use super::{Change, Record, Table};
use crate::stored::v2::files::{Entry, RECORD};
use crate::stored::{code, pack};

/// Of records, and again of changes.
pub const MAX_WAITING: usize = 100_000;
/// Of the values to forget, which are small, and would come back if they were dropped.
const MAX_FORGOTTEN: usize = 2_000_000;

impl Table {
    pub(super) fn code(self) -> u8 {
        code(Self::ALL, self)
    }
}

impl<'a> Entry<'a> {
    pub fn new(table: u8, key: &'a [u8], value: Option<&'a [u8]>) -> Self {
        Self { table, key, forgotten: value.is_none(), value: value.unwrap_or_default() }
    }

    /// Those of bytes that we have packed, or whose checksum is right.
    pub fn all_in(mut bytes: &'a [u8]) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let entry;
            (entry, bytes) = postcard::take_from_bytes(bytes).ok()?;
            Some(entry)
        })
    }
}

/// What is written in one step, or not at all.
#[derive(Debug, Default)]
pub struct Batch {
    pub number: u64,
    /// [`Entry`]s, oldest first.
    pub bytes: Vec<u8>,
    pub records: usize,
    changes: usize,
    forgotten: usize,
    /// How many of the bytes the journal has.
    journaled: usize,
    /// When the first answered call ended that the journal knows nothing of.
    pub missed_ms: Option<u64>,
}

impl Batch {
    fn replayed(number: u64, bytes: Vec<u8>) -> Self {
        let records = Entry::all_in(&bytes).filter(|entry| entry.table == RECORD).count();
        Self { number, records, journaled: bytes.len(), bytes, ..Self::default() }
    }

    pub fn is_journaled(&self) -> bool {
        self.journaled == self.bytes.len()
    }

    pub fn records(&self) -> impl Iterator<Item = &[u8]> {
        Entry::all_in(&self.bytes).filter(|entry| entry.table == RECORD).map(|entry| entry.value)
    }

    /// What becomes of saved state, oldest first. A record forgets its call.
    pub fn changes(&self) -> impl Iterator<Item = Entry<'_>> {
        let tables = [Table::Calls.code(), Table::Ended.code()];
        Entry::all_in(&self.bytes)
            .flat_map(move |entry| match entry.table {
                RECORD => tables.map(|table| Some(Entry::new(table, entry.key, None))),
                _ => [Some(entry), None],
            })
            .flatten()
    }

    /// Returns whether there was room.
    fn add(&mut self, table: u8, key: &[u8], value: Option<&[u8]>) -> bool {
        let (count, most) = match (table, value) {
            (RECORD, _) => (&mut self.records, MAX_WAITING),
            (_, Some(_)) => (&mut self.changes, MAX_WAITING),
            (_, None) => (&mut self.forgotten, MAX_FORGOTTEN),
        };
        let has_room = *count < most;
        if has_room {
            *count += 1;
            pack(&mut self.bytes, &Entry::new(table, key, value));
        }
        has_room
    }
}

pub struct Queue {
    pub batch: Batch,
    pub records_lost: u64,
    pub changes_lost: u64,
    store: Arc<str>,
    journal: Option<Journal>,
    position: Position,
    packed: Vec<u8>,
}

impl Queue {
    /// An empty queue with no journal, for a store whose disk has that many batches.
    pub fn new(store: Arc<str>, batches: u64) -> Self {
        Self {
            batch: Batch { number: batches + 1, ..Batch::default() },
            records_lost: 0,
            changes_lost: 0,
            position: Position::start(&store, batches + 1),
            store,
            journal: None,
            packed: Vec::new(),
        }
    }

    /// Takes up what an earlier process has left in the journal. Returns the batch that was on its
    /// way to the disk, if a later one had been begun.
    pub fn replay(&mut self, path: &Path) -> io::Result<Option<Batch>> {
        let number = self.batch.number;
        self.batch = Batch::replayed(number, journal::replay(path, &mut self.position)?);
        let mut position = Position::start(&self.store, number + 1);
        let later = Batch::replayed(number + 1, journal::replay(path, &mut position)?);
        if later.bytes.is_empty() {
            return Ok(None);
        }
        self.position = position;
        Ok(Some(std::mem::replace(&mut self.batch, later)))
    }

    /// Goes on in the file that was replayed.
    pub fn resume(&mut self, journal: Journal) {
        self.journal = Some(journal);
    }

    /// Goes on in an empty file, which gets all that waits.
    pub fn renew(&mut self, journal: Journal) {
        self.journal = Some(journal);
        (self.position, self.batch.journaled) =
            (Position::start(&self.store, self.batch.number), 0);
        self.write_ahead();
    }

    pub fn has_journal(&self) -> bool {
        self.journal.as_ref().is_some_and(|journal| !journal.has_failed())
    }

    pub fn close(&mut self) {
        self.journal = None;
    }

    /// Adds one turn's work, with its records under [`Table::Ended`] if they are to be `held`.
    pub fn push(&mut self, records: &[Record], changes: &[Change], held: bool) {
        let batch = &mut self.batch;
        for Change { table, key, value } in changes {
            self.changes_lost += u64::from(!batch.add(table.code(), key, value.as_deref()));
        }
        for record in records {
            self.packed.clear();
            record.pack(&mut self.packed);
            let (key, value) = (record.id.to_be_bytes(), Some(&self.packed[..]));
            if held {
                self.changes_lost += u64::from(!batch.add(Table::Ended.code(), &key, value));
            } else if batch.add(RECORD, &key, value) {
                continue;
            } else {
                self.records_lost += 1;
                batch.add(Table::Ended.code(), &key, None);
            }
            batch.add(Table::Calls.code(), &key, None);
        }
        if !self.write_ahead() {
            let ends = records.iter().filter(|it| it.answered_ms.is_some()).map(|it| it.ended_ms);
            self.batch.missed_ms = ends.chain(self.batch.missed_ms).min();
        }
    }

    /// Returns whether the journal has all that waits.
    fn write_ahead(&mut self) -> bool {
        let batch = &mut self.batch;
        if let Some(journal) = self.journal.as_mut().filter(|_| !batch.is_journaled())
            && journal.write(&mut self.position, &batch.bytes[batch.journaled..])
        {
            (batch.journaled, batch.missed_ms) = (batch.bytes.len(), None);
        }
        batch.is_journaled()
    }

    /// Takes what waits, if anything does, and goes on in `spare`. The batch before must be on
    /// disk, since its half of the journal is now written over.
    pub fn take(&mut self, spare: &mut Vec<u8>) -> Option<Batch> {
        if self.batch.bytes.is_empty() {
            return None;
        }
        let (number, bytes) = (self.batch.number + 1, std::mem::take(spare));
        self.position = Position::start(&self.store, number);
        Some(std::mem::replace(&mut self.batch, Batch { number, bytes, ..Batch::default() }))
    }
}
