//! What a record tells of a call besides its numbers.

use compact_str::CompactString;

use super::Ending;
use crate::numbering::Origin;
use crate::records::Record;
use crate::service::Facts;

/// Times are milliseconds since 1970, UTC.
#[derive(Debug, Default)]
pub struct Attempt {
    pub call_id: CompactString,
    /// The token in our Record-Route, and the id of the record.
    pub id: u64,
    pub source: CompactString,
    /// Empty for none, as in the record.
    pub customer: CompactString,
    pub peer_in: CompactString,
    /// Whether it counts against a limit of its source.
    pub counted: bool,
    pub destination: CompactString,
    pub dialled: CompactString,
    pub started_ms: u64,
    pub answered_ms: Option<u64>,
    pub circuit_in: Option<(CompactString, u16)>,
    pub circuit_out: Option<(CompactString, u16)>,
}

impl Attempt {
    pub fn record(&self, facts: &Facts, ending: Option<Ending>, acknowledged: bool) -> Record {
        Record {
            id: self.id,
            call_id: self.call_id.clone(),
            source: self.source.clone(),
            destination: self.destination.clone(),
            customer: self.customer.clone(),
            peer_in: self.peer_in.clone(),
            peer_out: self.destination.strip_prefix("peer:").unwrap_or_default().into(),
            calling: facts.calling.clone(),
            presented: facts.presented.clone(),
            verified: facts.verified,
            withheld: facts.withheld,
            diverted_from: facts.diversions.last().map(|last| last.from.clone()),
            dialled: self.dialled.clone(),
            dialled_number: facts.dialled.clone(),
            called: facts.called.clone(),
            routing_number: facts.routing_number.clone(),
            npdi: facts.npdi,
            carrier: facts.carrier.clone(),
            origin: facts.origin.as_deref().map(|origin| {
                Box::new(Origin { charge_number: facts.charge_number().cloned(), ..origin.clone() })
            }),
            queries: facts.queries.clone(),
            charging: facts.charging.clone(),
            started_ms: self.started_ms,
            answered_ms: self.answered_ms,
            acknowledged: self.answered_ms.is_some() && acknowledged,
            ended_ms: ending.map_or(0, |ending| ending.at_ms),
            status: if self.answered_ms.is_some() {
                200
            } else {
                ending.map_or(0, |ending| ending.status)
            },
            cause: ending.map_or(0, |ending| ending.cause),
            released_by: ending.map(|ending| ending.by).unwrap_or_default(),
            released_in: facts.released_in,
            detail: CompactString::const_new(facts.detail),
            circuit_in: self.circuit_in.clone(),
            circuit_out: self.circuit_out.clone(),
            legs: Vec::new(),
        }
    }
}
