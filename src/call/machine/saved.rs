//! An answered call as plain data: in the store, in Redis, and in memory while it is quiet.

use std::time::Instant;

use super::legs::Legs;
use super::phase::Phase;
use super::{Attempt, Call};
use crate::bcsm::Bcsm;
use crate::call::causes::TEMPORARY_FAILURE;
use crate::call::context::Context;
use crate::proxy::{Home, Party};
use crate::records::{Change, ReleasedBy, Table};
use crate::service::Facts;
use crate::stored::{self, v1, v2};

#[derive(Debug, Default)]
pub struct Saved {
    /// Whether the saved form is out of date.
    pub is_stale: bool,
    /// When the time that an SCP has granted runs out.
    granted_ms: Option<u64>,
    /// The same, while the SSF enforces it.
    enforced: Option<Instant>,
}

impl Saved {
    /// The end of a grant whose dialogue a restart has lost.
    pub fn unenforced_grant_ms(&self) -> Option<u64> {
        self.granted_ms.filter(|_| self.enforced.is_none())
    }
}

impl Call {
    pub fn pack(&self, home: &Home) -> Vec<u8> {
        let (attempt, legs) = (&self.attempt, self.phase.legs());
        let stored = v1::Call {
            call_id: &attempt.call_id,
            id: attempt.id,
            source: &attempt.source,
            counted: attempt.counted,
            destination: &attempt.destination,
            dialled: &attempt.dialled,
            started_ms: attempt.started_ms,
            answered_ms: attempt.answered_ms,
            circuit_in: attempt.circuit_in.as_ref().map(|(trunk, cic)| (trunk.as_str(), *cic)),
            circuit_out: attempt.circuit_out.as_ref().map(|(trunk, cic)| (trunk.as_str(), *cic)),
            facts: self.facts.stored(),
            halves: self.halves.map(|half| Some(stored::pic_code(half?.pic()))),
            caller: legs.caller.stored(),
            callee: legs.callee.as_ref().map(Party::stored),
            session_ends_ms: self.session.ends_ms,
            granted_ms: self.saved.granted_ms,
        };
        let added = v2::Call {
            sockets: [Some(&legs.caller), legs.callee.as_ref()]
                .map(|party| home.local(party?.flow)),
            customer: &attempt.customer,
            peer_in: &attempt.peer_in,
            facts: self.facts.added(),
        };
        v2::encode_call(&stored, &added)
    }

    pub fn unpack(bytes: &[u8], home: &Home) -> Option<Self> {
        let (stored, added) = v2::decode_call(bytes)?;
        let attempt = Attempt {
            call_id: stored.call_id.into(),
            id: stored.id,
            source: stored.source.into(),
            customer: added.customer.into(),
            peer_in: added.peer_in.into(),
            counted: stored.counted,
            destination: stored.destination.into(),
            dialled: stored.dialled.into(),
            started_ms: stored.started_ms,
            answered_ms: Some(stored.answered_ms?),
            circuit_in: stored.circuit_in.map(|(trunk, cic)| (trunk.into(), cic)),
            circuit_out: stored.circuit_out.map(|(trunk, cic)| (trunk.into(), cic)),
        };
        let party = |stored, local| {
            let mut party = Party::restored(stored)?;
            party.flow = home.relocated(party.flow, local);
            Some(party)
        };
        let [near, far] = added.sockets;
        let legs = Legs::new(party(stored.caller, near)?, Some(party(stored.callee?, far)?));
        let facts =
            Facts { source: stored.source.into(), ..Facts::restored(stored.facts, added.facts) };
        let mut call = Self::in_phase(attempt, facts, Phase::Up(legs));
        call.halves = stored.halves.map(|code| stored::pic(code?).map(Bcsm::at));
        (call.session.ends_ms, call.saved.granted_ms) = (stored.session_ends_ms, stored.granted_ms);
        Some(call)
    }

    /// Saves an answered call if it has changed.
    pub(super) fn save(&mut self, cx: &mut Context) {
        if self.attempt.answered_ms.is_none() || self.is_over() {
            return;
        }
        let (granted, saved) = (self.control.granted_until(), &mut self.saved);
        if std::mem::replace(&mut saved.enforced, granted) != granted {
            (saved.granted_ms, saved.is_stale) =
                (granted.map(|until| cx.epoch.to_unix_ms(until)), true);
        }
        if std::mem::take(&mut saved.is_stale) {
            let key = self.attempt.id.to_be_bytes()[..].into();
            cx.out.changes.push(Change {
                table: Table::Calls,
                key,
                value: Some(self.pack(&cx.proxy.home)),
            });
            if cx.config.cluster.redis.is_some() && self.is_followed() {
                cx.out.followed.push(self.attempt.id);
            }
        }
    }

    pub(super) fn take_up(&mut self, cx: &mut Context, last_known_ms: Option<u64>) {
        let legs = self.phase.legs();
        // The gateway has forgotten the call, and resets its circuit.
        if legs.callee.iter().chain([&legs.caller]).any(|party| party.flow.agent().is_some()) {
            self.end_call(cx, TEMPORARY_FAILURE, ReleasedBy::Switch);
        }
        if let Some(last_known_ms) = last_known_ms {
            self.settle_doubt(cx, last_known_ms);
        }
    }

    /// Nobody may talk on unrecorded, and nobody pays for time that is not known.
    fn settle_doubt(&mut self, cx: &mut Context, last_known_ms: u64) {
        if self.facts.emergency {
            self.saved.is_stale = true;
            return;
        }
        self.end_call(cx, TEMPORARY_FAILURE, ReleasedBy::Switch);
        // Some peers accept any BYE, so their answers would prove nothing.
        self.give_up_legs(cx);
        let answered_ms = self.attempt.answered_ms.unwrap_or(0);
        self.phase.amend_end(|at_ms| at_ms.min(last_known_ms).max(answered_ms));
    }
}
