//! The tables: their rows as CSV and as packed words, and the question that each answers.

pub(crate) mod carriers;
pub(crate) mod freephone;
mod key;
pub(crate) mod names;
pub(crate) mod portability;
mod schedule;
pub(crate) mod screening;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

pub(crate) use key::Key;
use sheet::{BadNumber, Column, NumberPlan, Row, Sheet};

/// A row, of which a table uses the first [`Kind::words`]. The first word is what it is found by.
pub(crate) type Packed = [u64; 4];

/// One of the tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Kind {
    /// number,destination, and optionally calling_prefix, days, hours and weight
    Freephone,
    /// direction,subscriber,prefix,action
    Screening,
    /// number,routing_number
    Portability,
    /// number,carrier; for AIN and IN/1
    Carriers,
    /// number,name, and optionally presentation; for CNAM and AIN
    Names,
}

/// All that import, export and the store need to know of a table.
pub(crate) struct Layout {
    pub(crate) name: &'static str,
    pub(crate) columns: &'static [Column],
    pub(crate) words: usize,
    /// The bits of the last word that give a row's answer. The others say when it applies.
    /// With all of them, every word but the first is the answer.
    pub(crate) answer_bits: u64,
    /// The column that holds that answer.
    pub(crate) answer: Column,
    pub(crate) read: fn(&Row, &NumberPlan) -> Result<Packed, sheet::Error>,
    pub(crate) write: fn(&[u64]) -> Vec<String>,
    sample: &'static str,
}

impl Kind {
    pub(crate) const ALL: [Self; 5] =
        [Self::Freephone, Self::Screening, Self::Portability, Self::Carriers, Self::Names];
    /// Those that answer a query by themselves, in the order of their service keys.
    pub(crate) const SERVICES: [Self; 3] = [Self::Freephone, Self::Screening, Self::Portability];

    pub(crate) fn layout(self) -> &'static Layout {
        match self {
            Self::Freephone => &freephone::LAYOUT,
            Self::Screening => &screening::LAYOUT,
            Self::Portability => &portability::LAYOUT,
            Self::Carriers => &carriers::LAYOUT,
            Self::Names => &names::LAYOUT,
        }
    }

    pub(crate) fn words(self) -> usize {
        self.layout().words
    }

    /// Appends a row as the store and the control socket carry it.
    pub(crate) fn encode(self, row: &Packed, out: &mut Vec<u8>) {
        row[..self.words()].iter().for_each(|word| out.extend(word.to_be_bytes()));
    }

    pub(crate) fn decode(self, bytes: &[u8]) -> impl Iterator<Item = Packed> {
        bytes.chunks_exact(8 * self.words()).map(|row| {
            let words = row.as_chunks().0;
            std::array::from_fn(|at| words.get(at).copied().map_or(0, u64::from_be_bytes))
        })
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.layout().name)
    }
}

/// One table in memory: sorted rows of one width, end to end.
#[derive(Debug)]
pub(crate) struct Table {
    width: usize,
    words: Vec<u64>,
    /// Bit n is set if a key has n digits, so that a search skips the other lengths.
    lengths: u16,
}

impl Table {
    pub(crate) fn with_capacity(kind: Kind, rows: usize) -> Self {
        Self { width: kind.words(), words: Vec::with_capacity(rows * kind.words()), lengths: 0 }
    }

    /// Rows must come in order.
    pub(crate) fn push(&mut self, row: &Packed) {
        self.lengths |= 1 << Key::unpack(row[0]).0.len();
        self.words.extend(&row[..self.width]);
    }

    pub(crate) fn len(&self) -> usize {
        self.words.len() / self.width
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = Packed> {
        let rows = self.words.chunks_exact(self.width);
        rows.map(|row| std::array::from_fn(|at| row.get(at).copied().unwrap_or(0)))
    }

    /// The rows whose first word is `first`.
    fn find<const WIDTH: usize>(&self, first: u64) -> &[[u64; WIDTH]] {
        debug_assert_eq!(WIDTH, self.width);
        let rows = self.words.as_chunks::<WIDTH>().0;
        let rest = &rows[rows.partition_point(|row| row[0] < first)..];
        &rest[..rest.iter().take_while(|row| row[0] == first).count()]
    }

    /// The starts of `number` that could be keys here, the longest first.
    fn prefixes(&self, number: Key) -> impl Iterator<Item = Key> {
        let lengths = (0..=number.len()).rev().filter(|len| self.lengths & 1 << len != 0);
        lengths.map(move |len| number.truncated(len))
    }

    /// Reads a small table that is part of the program.
    fn built_in(kind: Kind, csv: &str) -> Result<Self, sheet::Error> {
        let layout = kind.layout();
        let mut sheet = Sheet::read(layout.name, csv.as_bytes(), layout.columns, None)?;
        let mut rows = Vec::new();
        while let Some(row) = sheet.next_row()? {
            rows.push((layout.read)(&row, &NumberPlan::default())?);
        }
        rows.sort_unstable();
        let mut table = Self::with_capacity(kind, rows.len());
        rows.iter().for_each(|row| table.push(row));
        Ok(table)
    }
}

/// The numbers that an SCP serves. A clone shares them.
#[derive(Clone, Debug)]
pub(crate) struct Tables([Arc<Table>; Kind::ALL.len()]);

impl Tables {
    pub(crate) fn empty() -> Self {
        Self(Kind::ALL.map(|kind| Arc::new(Table::with_capacity(kind, 0))))
    }

    pub(crate) fn sample() -> Self {
        let read = |kind: Kind| Table::built_in(kind, kind.layout().sample);
        Self(Kind::ALL.map(|kind| Arc::new(read(kind).expect("the samples are valid"))))
    }

    pub(crate) fn get(&self, kind: Kind) -> &Table {
        &self.0[kind as usize]
    }

    pub(crate) fn set(&mut self, kind: Kind, table: Table) {
        self.0[kind as usize] = Arc::new(table);
    }
}

/// Gives a number that was read its key, and a national one that was not the way to mend it.
pub(crate) fn key_of(number: Result<String, BadNumber>) -> Result<Key, String> {
    match number {
        Ok(number) => Key::parse(&number).ok_or_else(|| BadNumber::TooLong.to_string()),
        Err(why @ BadNumber::NotNational(_)) => Err(format!("{why}, or set --country-code")),
        Err(why) => Err(why.to_string()),
    }
}
