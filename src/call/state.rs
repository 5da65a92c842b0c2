//! What is known of one call.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use compact_str::CompactString;

use super::clearing::{Hangup, Leaving};
use super::model::Step;
use super::table::CallRef;
use super::way::Scope;
use crate::bcsm::{Bcsm, Dp, Half, Leg, Pic};
use crate::config::sip::Mode;
use crate::proxy::{Failure, Id, Party};
use crate::records::{Record, ReleasedBy};
use crate::service::Facts;
use crate::sip::{Message, Name, Params};
use crate::ssf::Control;

/// Early dialogs, and answers beyond the first, that one call keeps track of.
pub const MAX_FORKS: usize = 32;

/// All but `live` is the saved form of an answered call: a change here needs a new format in `saved`.
#[derive(Debug)]
pub struct Call {
    pub call_id: CompactString,
    /// The token in our Record-Route, and the id of the record.
    pub id: u64,
    pub source: CompactString,
    /// Whether it counts against a limit of its source.
    pub counted: bool,
    pub destination: CompactString,
    pub dialled: CompactString,
    pub started_ms: u64,
    pub answered_ms: Option<u64>,
    pub circuit_in: Option<(CompactString, u16)>,
    pub circuit_out: Option<(CompactString, u16)>,
    pub facts: Facts,
    /// O_BCSM and T_BCSM, where they run.
    pub halves: [Option<Bcsm>; 2],
    pub caller: Party,
    pub callee: Option<Party>,
    /// When the session timer runs out.
    pub session_ends_ms: Option<u64>,
    /// When the time that an SCP has granted runs out.
    pub granted_ms: Option<u64>,
    pub live: Live,
}

/// What a call has only while something is going on. The default is an answered call at rest.
#[derive(Debug, Default)]
pub struct Live {
    pub slot: u32,
    pub control: Control,
    /// The grant that `control` last told of. While there is one, the SSF enforces it.
    pub granted: Option<Instant>,
    pub agenda: VecDeque<Step>,
    /// The DP at which the SSF holds the call, and the PIC behind it.
    pub waiting: Option<(Dp, Pic)>,
    pub setup: Option<Box<Setup>>,
    /// The callee's side of early dialogs, and of answers beyond the first.
    pub forks: Vec<Party>,
    /// When answers beyond the first are hung up on, and their INVITE's CSeq.
    pub surplus: Option<(Instant, u32)>,
    /// The session interval to put in the answer, if the callee gives none.
    pub session: Option<u32>,
    /// The CSeq of an answer that the caller has not acknowledged.
    pub unacknowledged: Option<u32>,
    /// When the ACK must have come, and the call is packed away.
    pub rest_at: Option<Instant>,
    /// The caller's leg and the callee's.
    pub hangups: [Hangup; 2],
    /// A BYE that the call model has not yet been told of.
    pub leaving: Option<Leaving>,
    /// The transaction of the latest BYE that was passed on.
    pub relayed_bye: Option<u64>,
    pub ending: Option<Ending>,
    /// Whether the call model and the SSF are done with the call.
    pub closed: bool,
    /// Whether the record is written.
    pub over: bool,
    /// Whether the saved form is out of date.
    pub changed: bool,
}

/// What is needed only until the caller has a final response.
#[derive(Debug)]
pub struct Setup {
    /// `None` while the next INVITE, with more digits, is waited for.
    pub invite: Option<Id>,
    pub scope: Scope,
    pub mode: Mode,
    pub terminating: bool,
    /// Whether the caller gave a password.
    pub authenticated: bool,
    /// How many of the diversions pass in the INVITE's own lines.
    pub diversions: usize,
    /// Whether an SCP or a redirection has chosen the destination.
    pub retargeted: bool,
    pub redirections: u8,
    /// For each half, when the call was sent and how long it may go unanswered.
    pub sent: [Option<Instant>; 2],
    pub no_answer: [Option<Duration>; 2],
    /// The digits that an SCP wants, and until when they may come.
    pub wanted_digits: Option<(usize, Instant)>,
    /// Whether the SRF has a branch of the INVITE.
    pub resource: bool,
    pub cancelled: bool,
    /// A 2xx or a failure that waits for the SCP's word.
    pub answer: Option<Box<[u8]>>,
    pub failure: Option<Failure>,
}

#[derive(Debug, Clone, Copy)]
pub struct Ending {
    pub at_ms: u64,
    pub status: u16,
    pub cause: u8,
    pub by: ReleasedBy,
}

impl Call {
    pub fn reference(&self) -> CallRef {
        CallRef::new(self.live.slot, self.id)
    }

    pub fn half(&self, half: Half) -> Option<Bcsm> {
        self.halves[half as usize]
    }

    pub fn setup(&mut self) -> Option<&mut Setup> {
        self.live.setup.as_deref_mut()
    }

    /// The caller's INVITE, while it lacks a final response.
    pub fn invite(&self) -> Option<Id> {
        self.live.setup.as_ref()?.invite
    }

    /// The party at one end. The callee's tag tells its dialogs apart.
    pub fn party(&mut self, leg: Leg, callee_tag: &str) -> Option<&mut Party> {
        match leg {
            Leg::Calling => Some(&mut self.caller),
            Leg::Called => self
                .callee
                .iter_mut()
                .chain(&mut self.live.forks)
                .find(|party| party.tag == callee_tag),
        }
    }

    /// Whether the callee's tag is that of the answered dialog.
    pub fn is_callee(&self, tag: &str) -> bool {
        self.callee.as_ref().is_some_and(|callee| callee.tag == tag)
    }

    pub fn add_fork(&mut self, party: Party) {
        self.live.forks.retain(|fork| fork.tag != party.tag);
        if self.live.forks.len() == MAX_FORKS {
            self.live.forks.remove(0);
        }
        self.live.forks.push(party);
    }

    pub fn record(&self) -> Record {
        let ending = self.live.ending;
        Record {
            id: self.id,
            call_id: self.call_id.clone(),
            source: self.source.clone(),
            destination: self.destination.clone(),
            calling: self.facts.calling.clone(),
            presented: self.facts.presented.clone(),
            verified: self.facts.verified,
            withheld: self.facts.withheld,
            diverted_from: self.facts.diversions.last().map(|last| last.from.clone()),
            dialled: self.dialled.clone(),
            called: self.facts.called.clone(),
            routing_number: self.facts.routing_number.clone(),
            queries: self.facts.queries.clone(),
            charging: self.facts.charging.clone(),
            started_ms: self.started_ms,
            answered_ms: self.answered_ms,
            acknowledged: self.answered_ms.is_some() && self.live.unacknowledged.is_none(),
            ended_ms: ending.map_or(0, |ending| ending.at_ms),
            status: if self.answered_ms.is_some() {
                200
            } else {
                ending.map_or(0, |ending| ending.status)
            },
            cause: ending.map_or(0, |ending| ending.cause),
            released_by: ending.map(|ending| ending.by).unwrap_or_default(),
            circuit_in: self.circuit_in.clone(),
            circuit_out: self.circuit_out.clone(),
        }
    }
}

/// The trunk and the CIC that the gateway names in a message.
pub fn circuit(message: &Message) -> Option<(CompactString, u16)> {
    let (trunk, params) = Params::split(message.get(Name::Circuit)?);
    Some((trunk.into(), params.get("cic")?.parse().ok()?))
}

/// Who is behind a BYE, a CANCEL or a failure: its `sender`, unless the gateway names another.
pub fn released_by(message: &Message, sender: ReleasedBy) -> ReleasedBy {
    let named = message.get(Name::Circuit).and_then(|value| Params::split(value).1.get("by"));
    let is_named = |by: &ReleasedBy| named == Some(by.name());
    [ReleasedBy::Switch, ReleasedBy::Operator].into_iter().find(is_named).unwrap_or(sender)
}
