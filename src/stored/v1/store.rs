//! The values in sled. Times are milliseconds since 1970, UTC.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::{Query, VERSION};

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Totals {
    /// The batches that were ever written.
    pub commits: u64,
    /// The cursor of the newest record; the first record has 1.
    pub newest: u64,
    /// Records up to this cursor have been removed.
    pub expired: u64,
    /// Records up to this cursor are in a filter.
    pub filtered: u64,
    /// The size of all blocks of records.
    pub bytes: u64,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Header {
    pub first: u64,
    pub written_ms: u64,
}

/// Records follow a [`Header`] to the end of their block. Redis holds them one by one.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Record<'a> {
    pub id: u64,
    pub call_id: &'a str,
    pub source: &'a str,
    pub destination: &'a str,
    pub calling: Option<&'a str>,
    pub presented: Option<&'a str>,
    pub verified: bool,
    pub withheld: bool,
    pub diverted_from: Option<&'a str>,
    pub dialled: &'a str,
    pub called: Option<&'a str>,
    pub routing_number: Option<&'a str>,
    pub queries: Vec<Query<'a>>,
    pub charging: Cow<'a, [Vec<u8>]>,
    pub started_ms: u64,
    pub answered_ms: Option<u64>,
    pub acknowledged: bool,
    pub ended_ms: u64,
    pub status: u16,
    pub cause: u8,
    /// 0 the caller, 1 the callee, 2 an SCP, 3 the operator, 4 the switch.
    pub released_by: u8,
    pub circuit_in: Option<(&'a str, u16)>,
    pub circuit_out: Option<(&'a str, u16)>,
}

/// A Bloom filter of the terms in a run of records. With 16 bits a term, it errs once in 1,700.
#[derive(Debug, Serialize, Deserialize)]
pub struct Filter<'a> {
    pub first: u64,
    pub bits: &'a [u8],
}

/// One change of saved state, in the journal.
#[derive(Serialize, Deserialize)]
pub struct Entry<'a> {
    /// 0 calls, 1 registrations, 2 circuits.
    pub table: u8,
    #[serde(serialize_with = "whole")]
    pub key: &'a [u8],
    pub forgotten: bool,
    #[serde(serialize_with = "whole")]
    pub value: &'a [u8],
}

/// serde would otherwise write a slice byte by byte.
fn whole<S: serde::Serializer>(bytes: &&[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bytes(bytes)
}

/// The blocking of a circuit.
#[derive(Debug, PartialEq)]
pub struct Circuit {
    pub exchange: u32,
    pub cic: u16,
    pub blocking: u8,
}

impl Circuit {
    /// The key, and a value unless nothing is blocked.
    pub fn encode(&self) -> (impl Iterator<Item = u8> + use<>, Option<Vec<u8>>) {
        let key = self.exchange.to_be_bytes().into_iter().chain(self.cic.to_be_bytes());
        (key, (self.blocking != 0).then(|| vec![VERSION, self.blocking]))
    }

    pub fn decode(key: &[u8], value: &[u8]) -> Option<Self> {
        let (&[a, b, c, d, high, low], &[VERSION, blocking]) = (key, value) else { return None };
        let (exchange, cic) = (u32::from_be_bytes([a, b, c, d]), u16::from_be_bytes([high, low]));
        Some(Self { exchange, cic, blocking })
    }
}
