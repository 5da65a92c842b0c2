//! The data that the shards hand to the store.

use compact_str::CompactString;

use crate::numbering::Number;

/// One call attempt. Times are milliseconds since 1970, UTC.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Record {
    /// Random, and the same after a restart; also the key of the call in [`Table::Calls`].
    pub id: u64,
    pub call_id: CompactString,
    /// The named peer, subscriber or address that the call came from.
    pub source: CompactString,
    /// The next hop that was tried last.
    pub destination: CompactString,
    pub calling: Option<Number>,
    /// The number that an SCP had the callee see.
    pub presented: Option<Number>,
    pub verified: bool,
    pub withheld: bool,
    /// The number that the call was last diverted from.
    pub diverted_from: Option<Number>,
    /// The Request-URI's number or user, as it came.
    pub dialled: CompactString,
    /// The called number after all triggers.
    pub called: Option<Number>,
    pub routing_number: Option<Number>,
    pub queries: Vec<Query>,
    /// The arguments of FurnishChargingInformation, in order.
    pub charging: Vec<Vec<u8>>,
    pub started_ms: u64,
    pub answered_ms: Option<u64>,
    /// Whether the answer has had its ACK.
    pub acknowledged: bool,
    pub ended_ms: u64,
    /// The final SIP status that the caller got.
    pub status: u16,
    /// The Q.850 cause.
    pub cause: u8,
    pub released_by: ReleasedBy,
    /// Trunk and CIC, for a call from the PSTN.
    pub circuit_in: Option<(CompactString, u16)>,
    /// Trunk and CIC, for a call to the PSTN.
    pub circuit_out: Option<(CompactString, u16)>,
}

impl Record {
    /// The numbers that the record can be found by.
    pub fn numbers(&self) -> impl Iterator<Item = &str> {
        let numbers = [&self.calling, &self.presented, &self.called, &self.routing_number];
        numbers.into_iter().flatten().map(Number::as_str).chain([&*self.dialled])
    }

    /// Whether its Call-ID has `text` in it, or one of its numbers `digits`.
    pub fn matches(&self, text: &str, digits: &str) -> bool {
        self.call_id.contains(text) || self.numbers().any(|number| number.contains(digits))
    }
}

/// One trigger that fired.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Query {
    pub trigger: CompactString,
    pub scp: CompactString,
    /// `connect`, `continue`, `release`, or how it failed: `timeout`, `abort` and so on.
    pub answer: CompactString,
    pub delay_us: u32,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum ReleasedBy {
    Caller,
    Callee,
    Scp,
    Operator,
    /// A timer, a limit or a rule of ours.
    #[default]
    Switch,
}

impl ReleasedBy {
    pub fn name(self) -> &'static str {
        match self {
            Self::Caller => "caller",
            Self::Callee => "callee",
            Self::Scp => "scp",
            Self::Operator => "operator",
            Self::Switch => "switch",
        }
    }
}

/// The kinds of state that outlast a restart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Table {
    Calls,
    Registrations,
    Circuits,
}

/// A value to keep, or with `None` to forget. Its owner encodes it, and reads it back at start-up.
///
/// A saved call is forgotten when the [`Record`] with its id is written, in one step.
#[derive(Debug, Clone)]
pub struct Change {
    pub table: Table,
    /// For a call, its id in big-endian order.
    pub key: smallvec::SmallVec<[u8; 16]>,
    pub value: Option<Vec<u8>>,
}
