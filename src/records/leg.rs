//! One leg of an anchored call, in that call's record.

use compact_str::CompactString;
use schemars::JsonSchema;
use serde::Serialize;

use super::export::time;
use super::{Record, ReleasedBy};
use crate::numbering::Number;
use crate::stored::v2;

/// Times are milliseconds since 1970, UTC.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct LegRecord {
    /// As its SCP numbers it. A follow-on leg has the number of the one before it.
    pub leg: u8,
    pub number: Option<Number>,
    /// The next hop that was tried last; empty for the caller.
    pub destination: CompactString,
    pub peer: CompactString,
    pub circuit: Option<(CompactString, u16)>,
    pub started_ms: u64,
    pub answered_ms: Option<u64>,
    /// 0 while it lasts.
    pub ended_ms: u64,
    pub status: u16,
    pub cause: u8,
    pub released_by: ReleasedBy,
}

/// A leg of an anchored call.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct CallLeg {
    /// As its SCP numbers it: 1 is the caller. A follow-on leg has the number of the one before it.
    pub leg: u8,
    /// The party's number.
    pub number: Option<String>,
    /// The next hop that was tried last; empty for the caller.
    pub destination: String,
    pub trunk: Option<String>,
    pub cic: Option<u16>,
    pub started: String,
    pub answered: Option<String>,
    /// Null while the leg lasts.
    pub ended: Option<String>,
    /// From answer to end; 0 if there was no answer.
    pub duration_ms: u64,
    /// The final SIP status of its INVITE.
    pub status: u16,
    /// The Q.850 cause.
    pub cause: u8,
    /// `caller`, `callee`, `scp`, `operator` or `switch`.
    #[schemars(with = "String")]
    pub released_by: ReleasedBy,
}

impl LegRecord {
    /// The called side of a call, under that number.
    pub fn called(leg: u8, record: &Record) -> Self {
        Self {
            leg,
            number: record.called.clone(),
            destination: record.destination.clone(),
            peer: record.peer_out.clone(),
            circuit: record.circuit_out.clone(),
            started_ms: record.started_ms,
            answered_ms: record.answered_ms,
            ended_ms: record.ended_ms,
            status: record.status,
            cause: record.cause,
            released_by: record.released_by,
        }
    }

    pub fn calling(record: &Record) -> Self {
        Self {
            number: record.calling.clone(),
            destination: CompactString::default(),
            peer: record.peer_in.clone(),
            circuit: record.circuit_in.clone(),
            ..Self::called(1, record)
        }
    }

    pub fn duration_ms(&self) -> u64 {
        self.answered_ms.map_or(0, |at| self.ended_ms.saturating_sub(at))
    }

    pub fn stored(&self) -> v2::LegRecord<'_> {
        v2::LegRecord {
            leg: self.leg,
            number: self.number.as_ref().map(Number::as_str),
            destination: &self.destination,
            peer: &self.peer,
            circuit: self.circuit.as_ref().map(|(trunk, cic)| (trunk.as_str(), *cic)),
            started_ms: self.started_ms,
            answered_ms: self.answered_ms,
            ended_ms: self.ended_ms,
            status: self.status,
            cause: self.cause,
            released_by: self.released_by.code(),
        }
    }

    pub fn restored(stored: v2::LegRecord) -> Self {
        Self {
            leg: stored.leg,
            number: stored.number.map(Number::restored),
            destination: stored.destination.into(),
            peer: stored.peer.into(),
            circuit: stored.circuit.map(|(trunk, cic)| (trunk.into(), cic)),
            started_ms: stored.started_ms,
            answered_ms: stored.answered_ms,
            ended_ms: stored.ended_ms,
            status: stored.status,
            cause: stored.cause,
            released_by: ReleasedBy::of_code(stored.released_by).unwrap_or_default(),
        }
    }
}

impl From<&LegRecord> for CallLeg {
    fn from(leg: &LegRecord) -> Self {
        let (trunk, cic) =
            leg.circuit.as_ref().map(|(trunk, cic)| (trunk.to_string(), *cic)).unzip();
        Self {
            leg: leg.leg,
            number: leg.number.as_ref().map(Number::to_string),
            destination: leg.destination.to_string(),
            trunk,
            cic,
            started: time(leg.started_ms),
            answered: leg.answered_ms.map(time),
            ended: (leg.ended_ms > 0).then(|| time(leg.ended_ms)),
            duration_ms: leg.duration_ms(),
            status: leg.status,
            cause: leg.cause,
            released_by: leg.released_by,
        }
    }
}

impl CallLeg {
    /// For a CSV cell, in which blanks part the legs.
    pub fn cell(&self) -> String {
        let Self { leg, duration_ms, status, cause, started, .. } = self;
        let [number, answered, ended] =
            [&self.number, &self.answered, &self.ended].map(|it| it.as_deref().unwrap_or_default());
        format!("{leg}|{number}|{started}|{answered}|{ended}|{duration_ms}|{status}|{cause}")
    }
}
