//! Which numbers and Call-IDs a run of records may hold. A change here needs a new format number.

use siphasher::sip::SipHasher13;

use super::Record;
use crate::numbering::Number;

/// The hash of something that a record can be found by.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Term(u64);

impl Term {
    /// A number is found by its last digits, which are the same however it was dialled.
    const DIGITS: usize = 7;

    pub fn text(text: &[u8]) -> Self {
        Self(SipHasher13::new().hash(text))
    }

    pub fn number(number: &str) -> Self {
        let digits = number.trim_start_matches('+').as_bytes();
        Self::text(&digits[digits.len().saturating_sub(Self::DIGITS)..])
    }

    pub fn add_all(terms: &mut Vec<Self>, record: &Record) {
        let without_separators = Number::parse(&record.dialled);
        for term in record.numbers().chain(without_separators.as_ref().map(Number::as_str)) {
            let term = Self::number(term);
            // A record's numbers often agree, as do those of calls in a row.
            if !terms.iter().rev().take(6).any(|&seen| seen == term) {
                terms.push(term);
            }
        }
        terms.push(Self::text(record.call_id.as_bytes()));
    }

    pub fn has_any(record: &Record, wanted: &[Self]) -> bool {
        let mut terms = Vec::new();
        Self::add_all(&mut terms, record);
        terms.iter().any(|term| wanted.contains(term))
    }

    fn bits(self, bytes: usize) -> impl Iterator<Item = (usize, u8)> {
        let (start, step) = (self.0 as u32, (self.0 >> 32) as u32 | 1);
        (0..8).map(move |round| {
            let mixed = start.wrapping_add(step.wrapping_mul(round));
            let bit = ((u64::from(mixed) * bytes as u64 * 8) >> 32) as usize;
            (bit / 8, 1 << (bit % 8))
        })
    }

    pub fn may_be_in(self, filter: &[u8]) -> bool {
        self.bits(filter.len())
            .all(|(byte, mask)| filter.get(byte).is_some_and(|it| it & mask != 0))
    }
}

/// Appends a Bloom filter. With 16 bits a term, it errs once in 1,700.
pub fn append(bytes: &mut Vec<u8>, terms: &[Term]) {
    let (start, length) = (bytes.len(), terms.len() * 2);
    bytes.resize(start + length, 0);
    for (byte, mask) in terms.iter().flat_map(|term| term.bits(length)) {
        bytes[start + byte] |= mask;
    }
}
