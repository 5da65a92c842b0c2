//! The data that the shards hand to the store.

use compact_str::CompactString;

use crate::numbering::{Number, Origin};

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
    /// The subscriber or customer whose call it is. Like the next two, it is empty for none.
    pub customer: CompactString,
    /// The peer that the call came from, and the one that it went to.
    pub peer_in: CompactString,
    pub peer_out: CompactString,
    pub calling: Option<Number>,
    /// The number that an SCP had the callee see.
    pub presented: Option<Number>,
    pub verified: bool,
    pub withheld: bool,
    /// The number that the call was last diverted from.
    pub diverted_from: Option<Number>,
    /// The Request-URI's number or user, as it came.
    pub dialled: CompactString,
    /// The number that `dialled` meant, by its sender's rules.
    pub dialled_number: Option<Number>,
    /// The called number after all triggers.
    pub called: Option<Number>,
    pub routing_number: Option<Number>,
    /// Whether portability has been looked up for `called`.
    pub npdi: bool,
    /// RFC 4694's `cic`.
    pub carrier: Option<CompactString>,
    /// Its charge number is that of the last leg.
    pub origin: Option<Box<Origin>>,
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
    /// The place in `queries` of the one whose SCP, or whose failure, ended the call.
    pub released_in: Option<u8>,
    /// Why the switch ended the call, in plain words, where the cause does not say it all.
    pub detail: CompactString,
    /// Trunk and CIC, for a call from the PSTN.
    pub circuit_in: Option<(CompactString, u16)>,
    /// Trunk and CIC, for a call to the PSTN.
    pub circuit_out: Option<(CompactString, u16)>,
    /// Of an anchored call, every leg in the order of their making.
    pub legs: Vec<super::LegRecord>,
}

impl Record {
    /// Takes those out of `saved` that an earlier process held in [`Table::Ended`].
    pub fn take_held(saved: &mut Vec<super::Saved>) -> Vec<Self> {
        let held = saved.extract_if(.., |saved| saved.table == Table::Ended);
        held.filter_map(|held| Self::unpack(&held.value)).collect()
    }

    /// The numbers that the record can be found by.
    pub fn numbers(&self) -> impl Iterator<Item = &str> {
        let numbers = [&self.calling, &self.presented, &self.called, &self.routing_number];
        let numbers = numbers.into_iter().chain([&self.dialled_number]);
        let numbers = numbers.chain(self.legs.iter().map(|leg| &leg.number));
        numbers.flatten().map(Number::as_str).chain([&*self.dialled])
    }

    /// In and out; empty for none.
    pub fn peers(&self) -> [&str; 2] {
        [&self.peer_in, &self.peer_out]
    }

    pub fn trunks(&self) -> [&str; 2] {
        [&self.circuit_in, &self.circuit_out].map(|it| it.as_ref().map_or("", |it| &it.0))
    }

    /// From answer to end; 0 with no answer.
    pub fn duration_ms(&self) -> u64 {
        self.answered_ms.map_or(0, |at| self.ended_ms.saturating_sub(at))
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
    /// The gateway's half of a call.
    Gateway,
    /// What was set while the switch ran.
    Settings,
    /// A dialogue's last message, until it has left.
    Reports,
    /// A record that is held until the cluster has said whose it is.
    Ended,
}

impl Table {
    /// In the order of their stored codes, so a new one goes at the end.
    pub const ALL: &[Self] = &[
        Self::Calls,
        Self::Registrations,
        Self::Circuits,
        Self::Gateway,
        Self::Settings,
        Self::Reports,
        Self::Ended,
    ];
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
