//! The index of a run of records: a short row of fixed size for each, so that a search or a summary
//! decodes only the records that it shows. It can always be made again from the records.

use compact_str::CompactString;
use foldhash::HashMap;

use super::Record;
use super::bloom::{self, Term};
use super::frame::{self, Fault};
use crate::stored::pack;
use crate::stored::v2::files::{Block, Run, Table};

/// A run ends with the block that takes it to so many records, or to so many names.
const RUN: u64 = 1024;
const MOST_NAMES: usize = 30_000;
const ROW: usize = 26;
const QUERY: usize = 8;
const LEG: usize = 4;

/// The head of a block, and its packed records.
pub fn records_in(block: &[u8]) -> Result<(Block, impl Iterator<Item = &[u8]>), Fault> {
    let (head, mut rest) = postcard::take_from_bytes::<Block>(block)?;
    let records = std::iter::from_fn(move || {
        let record;
        (record, rest) = postcard::take_from_bytes(rest).ok()?;
        Some(record)
    });
    Ok((head, records))
}

pub fn unpack(record: &[u8]) -> Result<Record, Fault> {
    Record::unpack(record).ok_or_else(|| Fault::Damage("a record cannot be decoded".into()))
}

#[derive(Default)]
pub struct Builder {
    run: Run,
    terms: Vec<Term>,
    numbers: HashMap<CompactString, u16>,
    names: Vec<u8>,
    rows: Vec<u8>,
    queries: Vec<u8>,
    legs: Vec<u8>,
}

impl Builder {
    /// For the run that starts with that cursor, at that place in its log.
    pub fn new(first: u64, from: u64) -> Self {
        let run = Run { first, from, to: from, earliest_ms: u64::MAX, ..Run::default() };
        Self { run, ..Self::default() }
    }

    /// The cursor after the last that it has seen.
    pub fn next(&self) -> u64 {
        self.run.first + self.run.count
    }

    /// Takes the log's next frames, and hands over each run that they fill, with its two frames.
    pub fn add(&mut self, mut log: &[u8], mut full: impl FnMut(Run, Vec<u8>)) -> Result<(), Fault> {
        while !log.is_empty() {
            let cursor = self.next();
            let damage = || Fault::Damage(format!("the records from {cursor} on cannot be read"));
            let block = frame::take(&mut log).ok_or_else(damage)?;
            let (head, records) = records_in(block)?;
            for record in records {
                self.add_record(&unpack(record)?);
            }
            if (head.first, self.next()) != (cursor, cursor + head.count) {
                return Err(damage());
            }
            self.run.to += (frame::HEAD + block.len()) as u64;
            if self.run.count >= RUN || self.numbers.len() >= MOST_NAMES {
                self.finish().into_iter().for_each(|(run, frames)| full(run, frames));
            }
        }
        Ok(())
    }

    fn add_record(&mut self, record: &Record) {
        let (run, started_ms) = (&mut self.run, record.started_ms.min((1 << 48) - 1));
        run.count += 1;
        run.earliest_ms = run.earliest_ms.min(started_ms);
        run.latest_ms = run.latest_ms.max(started_ms);
        Term::add_all(&mut self.terms, record);
        let queries = &record.queries[..record.queries.len().min(u8::MAX.into())];
        self.rows.extend((started_ms | u64::from(record.status) << 48).to_le_bytes());
        self.rows.extend(&record.duration_ms().min((1 << 40) - 1).to_le_bytes()[..5]);
        let legs = &record.legs[..record.legs.len().min(127)];
        let both = 2 * legs.len() as u8 + u8::from(record.answered_ms.is_some());
        self.rows.extend([record.cause, both, queries.len() as u8]);
        for name in [&*record.customer].into_iter().chain(record.peers()).chain(record.trunks()) {
            let number = self.number(name);
            self.rows.extend(number);
        }
        for leg in legs {
            let trunk = leg.circuit.as_ref().map_or("", |(trunk, _)| trunk);
            let names = [self.number(&leg.peer), self.number(trunk)];
            self.legs.extend(names.as_flattened());
        }
        for query in queries {
            let names = [self.number(&query.trigger), self.number(&query.scp)];
            self.queries.extend(names.as_flattened());
            self.queries.extend(query.delay_us.to_le_bytes());
        }
    }

    fn number(&mut self, name: &str) -> [u8; 2] {
        if name.is_empty() {
            return [0; 2];
        }
        let number = self.numbers.get(name).copied().unwrap_or_else(|| {
            let number = self.numbers.len() as u16 + 1;
            self.numbers.insert(name.into(), number);
            pack(&mut self.names, &name);
            number
        });
        number.to_le_bytes()
    }

    /// Ends the run, unless it is empty, and begins the next.
    pub fn finish(&mut self) -> Option<(Run, Vec<u8>)> {
        let mut run = Some(self.run).filter(|run| run.count > 0)?;
        let mut frames = Vec::with_capacity(2 * self.rows.len());
        frame::append(&mut frames, |bytes| bloom::append(bytes, &self.terms));
        run.bloom_bytes = frames.len() as u64;
        let table = Table {
            names: &self.names,
            rows: &self.rows,
            queries: &self.queries,
            legs: &self.legs,
        };
        frame::append(&mut frames, |bytes| pack(bytes, &table));
        run.table_bytes = frames.len() as u64 - run.bloom_bytes;
        self.run = Self::new(self.next(), run.to).run;
        self.terms.clear();
        self.numbers.clear();
        [&mut self.names, &mut self.rows, &mut self.queries, &mut self.legs]
            .into_iter()
            .for_each(Vec::clear);
        Some((run, frames))
    }
}

/// Appends a run as the index file has it.
pub fn append(bytes: &mut Vec<u8>, run: Run, frames: &[u8]) {
    frame::append(bytes, |bytes| pack(bytes, &run));
    bytes.extend_from_slice(frames);
}

impl<'a> Table<'a> {
    /// In the order of their numbers, from 0.
    pub fn names(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let mut rest = self.names;
        [&[][..]].into_iter().chain(std::iter::from_fn(move || {
            let name;
            (name, rest) = postcard::take_from_bytes(rest).ok()?;
            Some(name)
        }))
    }

    /// `first` is the run's first cursor.
    pub fn rows(&self, first: u64) -> impl Iterator<Item = Row<'a>> + use<'a> {
        let (mut rest, mut other_legs) = (self.queries.as_chunks().0, self.legs.as_chunks().0);
        (first..).zip(self.rows.as_chunks::<ROW>().0).map(move |(cursor, bytes)| {
            let (queries, legs);
            (legs, other_legs) = other_legs.split_at(other_legs.len().min((bytes[14] / 2).into()));
            (queries, rest) = rest.split_at(rest.len().min(bytes[15].into()));
            Row { cursor, bytes, queries, legs }
        })
    }
}

/// One record's row. Names are numbers, which hold within its run.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub cursor: u64,
    bytes: &'a [u8; ROW],
    queries: &'a [[u8; QUERY]],
    legs: &'a [[u8; LEG]],
}

#[derive(Clone, Copy)]
pub struct Asked {
    pub trigger: u16,
    pub scp: u16,
    pub delay_us: u32,
}

impl Row<'_> {
    fn word(&self, at: usize) -> u16 {
        u16::from_le_bytes([self.bytes[at], self.bytes[at + 1]])
    }

    fn long(&self, at: usize) -> u64 {
        self.bytes[at..].first_chunk().map_or(0, |bytes| u64::from_le_bytes(*bytes))
    }

    pub fn started_ms(&self) -> u64 {
        self.long(0) & ((1 << 48) - 1)
    }

    pub fn status(&self) -> u16 {
        self.word(6)
    }

    pub fn duration_ms(&self) -> u64 {
        self.long(8) & ((1 << 40) - 1)
    }

    pub fn cause(&self) -> u8 {
        self.bytes[13]
    }

    pub fn is_answered(&self) -> bool {
        self.bytes[14] % 2 == 1
    }

    pub fn customer(&self) -> u16 {
        self.word(16)
    }

    pub fn peers(&self) -> impl Iterator<Item = u16> + Clone {
        self.names(18, 0)
    }

    pub fn trunks(&self) -> impl Iterator<Item = u16> + Clone {
        self.names(22, 2)
    }

    /// In, out, and that of each leg.
    fn names(&self, at: usize, in_leg: usize) -> impl Iterator<Item = u16> + Clone {
        let of_legs =
            self.legs.iter().map(move |it| u16::from_le_bytes([it[in_leg], it[in_leg + 1]]));
        [self.word(at), self.word(at + 2)].into_iter().chain(of_legs)
    }

    pub fn queries(&self) -> impl Iterator<Item = Asked> + Clone {
        self.queries.iter().map(|&bytes| {
            let all = u64::from_le_bytes(bytes);
            Asked { trigger: all as u16, scp: (all >> 16) as u16, delay_us: (all >> 32) as u32 }
        })
    }
}
