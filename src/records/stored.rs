//! A record to its stored form, and back.

use std::net::IpAddr;

use super::{LegRecord, Query, Record, ReleasedBy};
use crate::numbering::{CallerName, Number, Origin};
use crate::stored::{self, v1, v2};

/// In the order of their codes.
const RELEASERS: [ReleasedBy; 5] = [
    ReleasedBy::Caller,
    ReleasedBy::Callee,
    ReleasedBy::Scp,
    ReleasedBy::Operator,
    ReleasedBy::Switch,
];

impl ReleasedBy {
    pub fn code(self) -> u8 {
        stored::code(&RELEASERS, self)
    }

    pub fn of_code(code: u8) -> Option<Self> {
        RELEASERS.get(usize::from(code)).copied()
    }
}

impl Record {
    /// Appends the stored bytes.
    pub fn pack(&self, bytes: &mut Vec<u8>) {
        stored::pack(bytes, &self.stored());
        v2::append(bytes, &self.added());
    }

    /// Reads one whole record, of any format.
    pub fn unpack(bytes: &[u8]) -> Option<Self> {
        let (stored, added) = v2::split(bytes)?;
        Self::restored(stored, added)
    }

    fn added(&self) -> v2::Record<'_> {
        v2::Record {
            customer: &self.customer,
            peer_in: &self.peer_in,
            peer_out: &self.peer_out,
            dialled_number: self.dialled_number.as_ref().map(Number::as_str),
            released_in: self.released_in,
            detail: &self.detail,
            npdi: self.npdi,
            carrier: self.carrier.as_deref(),
            origin: self.origin.as_deref().map(Into::into),
            legs: self.legs.iter().map(LegRecord::stored).collect(),
        }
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

    pub(super) fn restored(stored: v1::Record, added: Option<v2::Record>) -> Option<Self> {
        let added = added.unwrap_or_else(|| implied(&stored));
        Some(Self {
            customer: added.customer.into(),
            peer_in: added.peer_in.into(),
            peer_out: added.peer_out.into(),
            dialled_number: added.dialled_number.map(Number::restored),
            released_in: added.released_in,
            detail: added.detail.into(),
            npdi: added.npdi,
            carrier: added.carrier.map(Into::into),
            origin: added.origin.map(Into::into),
            legs: added.legs.into_iter().map(LegRecord::restored).collect(),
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

/// What a record of format 1 tells of the fields that it lacks.
fn implied<'a>(stored: &v1::Record<'a>) -> v2::Record<'a> {
    let source = stored.source;
    let is_subscriber = stored.verified && stored.calling == Some(source);
    let is_peer =
        !is_subscriber && !source.starts_with("trunk:") && source.parse::<IpAddr>().is_err();
    v2::Record {
        customer: if is_subscriber { source } else { "" },
        peer_in: if is_peer { source } else { "" },
        peer_out: stored.destination.strip_prefix("peer:").unwrap_or_default(),
        npdi: stored.routing_number.is_some(),
        ..v2::Record::default()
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

impl<'a> From<&'a Origin> for v2::CallOrigin<'a> {
    fn from(origin: &'a Origin) -> Self {
        Self {
            lata: origin.lata.as_deref(),
            jurisdiction: origin.jurisdiction.as_deref(),
            line_information: origin.line_information,
            charge_number: origin.charge_number.as_ref().map(Number::as_str),
            diversions: origin.diversions,
            billing_id: origin.billing_id.as_deref(),
            name: origin.name.as_ref().map(|name| match name {
                CallerName::Shown(text) => text.as_str(),
                CallerName::Withheld => "",
            }),
        }
    }
}

impl From<v2::CallOrigin<'_>> for Box<Origin> {
    fn from(stored: v2::CallOrigin<'_>) -> Self {
        Self::new(Origin {
            lata: stored.lata.map(Into::into),
            jurisdiction: stored.jurisdiction.map(Into::into),
            line_information: stored.line_information,
            charge_number: stored.charge_number.map(Number::restored),
            diversions: stored.diversions,
            billing_id: stored.billing_id.map(Into::into),
            name: stored.name.map(|name| match name {
                "" => CallerName::Withheld,
                text => CallerName::Shown(text.into()),
            }),
        })
    }
}
