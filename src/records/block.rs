//! The keys in sled, and the terms of its filters. A change here needs a new format number.

use std::hash::Hasher;

use siphasher::sip::SipHasher13;

use super::Record;
pub use crate::stored::pack;
pub use crate::stored::v1::{Filter, Header, Totals};

/// However small its cache is set, sled holds about 10,000 values before it evicts any, so
/// larger blocks would cost memory.
pub const BLOCK_BYTES: usize = 2048;

/// The first byte of a key; a big-endian number follows.
#[derive(Debug, Clone, Copy)]
pub enum Kind {
    /// The one [`Totals`].
    Totals = 0,
    /// A [`Filter`], by the cursor of its last record.
    Filter = 1,
    /// A [`Header`] and records, by the cursor of the last.
    Records = 2,
    /// Changes of saved state, in the order of their writing.
    Journal = 3,
    /// The one [`super::history::History`], which a store may lack.
    History = 4,
}

impl Kind {
    pub fn key(self, number: u64) -> [u8; 9] {
        let mut key = [self as u8; 9];
        key[1..].copy_from_slice(&number.to_be_bytes());
        key
    }

    /// The values of this kind from one number to another, both included.
    pub fn range(
        self,
        tree: &sled::Tree,
        from: u64,
        to: u64,
    ) -> impl DoubleEndedIterator<Item = Result<(u64, sled::IVec), Fault>> + use<> {
        tree.range(self.key(from)..=self.key(to)).map(|item| {
            let (key, value) = item?;
            let number = key[1..].try_into().map_err(|_| Fault::Unreadable)?;
            Ok((u64::from_be_bytes(number), value))
        })
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("{0}")]
    Sled(#[from] sled::Error),
    #[error("{0}")]
    Io(#[from] std::io::Error),
    #[error("a value cannot be decoded")]
    Unreadable,
}

impl From<postcard::Error> for Fault {
    fn from(_: postcard::Error) -> Self {
        Self::Unreadable
    }
}

/// The records of a block, each with its cursor.
pub fn unpack(block: &[u8]) -> Result<Vec<(u64, Record)>, Fault> {
    let (header, mut rest) = postcard::take_from_bytes::<Header>(block)?;
    let mut records = Vec::new();
    while !rest.is_empty() {
        let (stored, mut added);
        ((stored, rest), added) = (postcard::take_from_bytes(rest)?, None);
        // No record of format 1 starts with these: its id would have a needless byte.
        if let [0x80, 0, 2, more @ ..] = rest {
            (added, rest) = postcard::take_from_bytes(more).map(|(it, rest)| (Some(it), rest))?;
        }
        let record = Record::restored(stored, added).ok_or(Fault::Unreadable)?;
        records.push((header.first + records.len() as u64, record));
    }
    Ok(records)
}

/// The hash of something that a record can be found by.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term(u64);

impl Term {
    /// A number is found by its last digits, which are the same however it was dialled.
    const DIGITS: usize = 7;

    pub fn text(text: &[u8]) -> Self {
        let mut hasher = SipHasher13::new();
        hasher.write(text);
        Self(hasher.finish())
    }

    pub fn number(number: &str) -> Self {
        let digits = number.trim_start_matches('+').as_bytes();
        Self::text(&digits[digits.len().saturating_sub(Self::DIGITS)..])
    }

    pub fn all_of(record: &Record) -> impl Iterator<Item = Self> {
        let dialled = crate::numbering::Number::parse(&record.dialled);
        let terms =
            record.numbers().map(Self::number).chain(dialled.map(|it| Self::number(it.as_str())));
        terms.chain([Self::text(record.call_id.as_bytes())])
    }

    fn bits(self, bytes: usize) -> impl Iterator<Item = (usize, u8)> {
        let (start, step) = (self.0 as u32, (self.0 >> 32) as u32 | 1);
        (0..8).map(move |round| {
            let mixed = start.wrapping_add(step.wrapping_mul(round));
            let bit = ((u64::from(mixed) * bytes as u64 * 8) >> 32) as usize;
            (bit / 8, 1 << (bit % 8))
        })
    }
}

impl Filter<'_> {
    pub fn pack(first: u64, terms: &[Term]) -> Vec<u8> {
        let mut bits = vec![0; terms.len() * 2];
        for (byte, mask) in terms.iter().flat_map(|term| term.bits(terms.len() * 2)) {
            bits[byte] |= mask;
        }
        let mut value = Vec::with_capacity(bits.len() + 16);
        pack(&mut value, &Filter { first, bits: &bits });
        value
    }

    pub fn may_hold(&self, term: Term) -> bool {
        let is_set =
            |(byte, mask): (usize, u8)| self.bits.get(byte).is_some_and(|it| it & mask != 0);
        term.bits(self.bits.len()).all(is_set)
    }
}
