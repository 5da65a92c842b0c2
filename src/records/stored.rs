//! A record to its stored form, and back.

use super::{Query, Record, ReleasedBy};
use crate::numbering::Number;
use crate::stored::{self, v1};

/// In the order of their codes.
const RELEASERS: [ReleasedBy; 5] = [
    ReleasedBy::Caller,
    ReleasedBy::Callee,
    ReleasedBy::Scp,
    ReleasedBy::Operator,
    ReleasedBy::Switch,
];

impl Record {
    /// Appends the stored bytes.
    pub fn pack(&self, bytes: &mut Vec<u8>) {
        stored::pack(bytes, &self.stored());
    }

    /// Also returns the bytes that follow.
    pub fn unpack(bytes: &[u8]) -> Option<(Self, &[u8])> {
        let (stored, rest) = postcard::take_from_bytes(bytes).ok()?;
        Some((Self::restored(stored)?, rest))
    }

    fn stored(&self) -> v1::Record<'_> {
        v1::Record {
            id: self.id,
            call_id: &self.call_id,
            source: &self.source,
            destination: &self.destination,
            calling: self.calling.as_ref().map(Number::as_str),
            presented: self.presented.as_ref().map(Number::as_str),
            verified: self.verified,
            withheld: self.withheld,
            diverted_from: self.diverted_from.as_ref().map(Number::as_str),
            dialled: &self.dialled,
            called: self.called.as_ref().map(Number::as_str),
            routing_number: self.routing_number.as_ref().map(Number::as_str),
            queries: self.queries.iter().map(Query::stored).collect(),
            charging: self.charging.as_slice().into(),
            started_ms: self.started_ms,
            answered_ms: self.answered_ms,
            acknowledged: self.acknowledged,
            ended_ms: self.ended_ms,
            status: self.status,
            cause: self.cause,
            circuit_in: self.circuit_in.as_ref().map(|(trunk, cic)| (trunk.as_str(), *cic)),
            circuit_out: self.circuit_out.as_ref().map(|(trunk, cic)| (trunk.as_str(), *cic)),
            released_by: stored::code(&RELEASERS, self.released_by),
        }
    }

    fn restored(stored: v1::Record) -> Option<Self> {
        Some(Self {
            id: stored.id,
            call_id: stored.call_id.into(),
            source: stored.source.into(),
            destination: stored.destination.into(),
            calling: stored.calling.map(Number::restored),
            presented: stored.presented.map(Number::restored),
            verified: stored.verified,
            withheld: stored.withheld,
            diverted_from: stored.diverted_from.map(Number::restored),
            dialled: stored.dialled.into(),
            called: stored.called.map(Number::restored),
            routing_number: stored.routing_number.map(Number::restored),
            queries: stored.queries.into_iter().map(Query::restored).collect(),
            charging: stored.charging.into_owned(),
            started_ms: stored.started_ms,
            answered_ms: stored.answered_ms,
            acknowledged: stored.acknowledged,
            ended_ms: stored.ended_ms,
            status: stored.status,
            cause: stored.cause,
            circuit_in: stored.circuit_in.map(|(trunk, cic)| (trunk.into(), cic)),
            circuit_out: stored.circuit_out.map(|(trunk, cic)| (trunk.into(), cic)),
            released_by: *RELEASERS.get(usize::from(stored.released_by))?,
        })
    }
}

impl Query {
    pub fn stored(&self) -> v1::Query<'_> {
        v1::Query {
            trigger: &self.trigger,
            scp: &self.scp,
            answer: &self.answer,
            delay_us: self.delay_us,
        }
    }

    pub fn restored(stored: v1::Query) -> Self {
        Self {
            trigger: stored.trigger.into(),
            scp: stored.scp.into(),
            answer: stored.answer.into(),
            delay_us: stored.delay_us,
        }
    }
}
