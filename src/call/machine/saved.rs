//! A call as plain data: in the store, in Redis, and in memory while it is quiet.

use std::time::Instant;

use super::legs::{Hangup, LEGS, Legs};
use super::phase::Phase;
use super::restored::Unfinished;
use super::{Attempt, Call};
use crate::base::timer::Epoch;
use crate::bcsm::Bcsm;
use crate::call::anchor::{Anchor, Way};
use crate::call::context::{Context, Owner};
use crate::config::Config;
use crate::outbox::Outbox;
use crate::proxy::{Home, Party, Proxy};
use crate::records::{Change, Table};
use crate::service::Facts;
use crate::ssf::{Kept, Ssf};
use crate::stored::{self, v1, v2};
use crate::ua::relayed::Told;

#[derive(Debug, Default)]
pub struct Saved {
    /// Whether the saved form is out of date.
    pub is_stale: bool,
    /// When the time that an SCP has granted runs out.
    granted_ms: Option<u64>,
    /// The same, while the SSF enforces it.
    enforced: Option<Instant>,
    /// Whether a party was leaving, and whether the call was ending, when it was last saved.
    stage: Option<(bool, bool)>,
    pub unfinished: Option<Box<Unfinished>>,
    pub audit_at: Option<Instant>,
}

impl Saved {
    /// The end of a grant whose dialogue a restart has lost.
    pub fn unenforced_grant_ms(&self) -> Option<u64> {
        self.granted_ms.filter(|_| self.enforced.is_none())
    }
}

impl Call {
    pub fn pack(&self, proxy: &Proxy<Owner>, epoch: Epoch) -> Vec<u8> {
        let (attempt, legs, home) = (&self.attempt, self.phase.legs(), &proxy.home);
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
            control: self.control.stored(epoch),
            invite: self.phase.invite().and_then(|id| proxy.stored_invite(id)),
            ending: self.stored_ending(epoch),
            anchor: self.anchor().map(|anchor| anchor.stored(epoch)),
            told: legs.told.as_ref().map(|told| told.each_ref().map(Told::as_str)),
        };
        v2::encode_call(&stored, &added)
    }

    /// A call that is not yet answered, or is ending, is fit only for [`super::Input::Restored`].
    pub fn unpack(bytes: &[u8], home: &Home, ssf: &Ssf, kept: Option<&Kept>) -> Option<Self> {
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
            answered_ms: stored.answered_ms,
            circuit_in: stored.circuit_in.map(|(trunk, cic)| (trunk.into(), cic)),
            circuit_out: stored.circuit_out.map(|(trunk, cic)| (trunk.into(), cic)),
        };
        let party = |stored, local| {
            let mut party = Party::restored(stored)?;
            party.flow = home.relocated(party.flow, local);
            Some(party)
        };
        let [near, far] = added.sockets;
        let callee = stored.callee.and_then(|callee| party(callee, far));
        if stored.answered_ms.is_some() && callee.is_none() {
            return None;
        }
        let legs = Legs::new(party(stored.caller, near)?, callee);
        let facts =
            Facts { source: stored.source.into(), ..Facts::restored(stored.facts, added.facts) };
        let mut call = Self::in_phase(attempt, facts, Phase::Up(legs));
        call.halves = stored.halves.map(|code| stored::pic(code?).map(Bcsm::at));
        (call.session.ends_ms, call.saved.granted_ms) = (stored.session_ends_ms, stored.granted_ms);
        call.saved.stage = Some((false, false));
        call.phase.legs_mut().told = added.told.map(|told| told.map(Told::restored).into());
        if let Some(stored) = added.anchor {
            let anchor = Anchor::restored(stored, ssf.epoch());
            let is_gone = |leg| anchor.way(leg) != Some(Way::Party(leg));
            for leg in
                LEGS.into_iter().filter(|&leg| is_gone(leg) && call.attempt.answered_ms.is_some())
            {
                *call.phase.legs_mut().hangup(leg) = Hangup::Ended;
            }
            call.phase.legs_mut().anchor = Some(anchor.into());
        }
        if let Some(control) = added.control {
            let is_whole;
            (call.control, is_whole) = ssf.unpack(control, kept);
            if is_whole {
                call.saved.enforced = call.control.granted_until();
            } else {
                tracing::warn!(
                    call_id = stored.call_id,
                    "a dialogue is lost: its SCP or its trigger has changed"
                );
            }
        }
        if stored.answered_ms.is_none() || added.ending.is_some() {
            let unfinished = Unfinished { invite: added.invite, ending: added.ending };
            call.saved.unfinished = Some(unfinished.into());
        }
        Some(call)
    }

    /// Saves the call if it has changed. Its messages leave only after that.
    pub(super) fn save(&mut self, cx: &mut Context) {
        if self.is_over() {
            return;
        }
        let (granted, saved) = (self.control.granted_until(), &mut self.saved);
        if std::mem::replace(&mut saved.enforced, granted) != granted {
            (saved.granted_ms, saved.is_stale) =
                (granted.map(|until| cx.epoch.to_unix_ms(until)), true);
        }
        let stage = Some((self.phase.legs().leaving.is_some(), self.phase.is_ending()));
        saved.is_stale |= std::mem::replace(&mut saved.stage, stage) != stage;
        saved.is_stale |= self.phase.invite().is_some_and(|id| cx.proxy.take_forked(id));
        // An anchored call and its legs speak to each other several times in one event.
        if self.saved.is_stale && self.is_bound() && !self.is_at_rest() {
            return cx.post.unsaved.push(self.reference());
        }
        self.write_saved(cx.proxy, cx.epoch, cx.config, cx.out);
    }

    /// Whether it is an anchored call, or a leg of one.
    pub(super) fn is_bound(&self) -> bool {
        self.anchor().is_some() || self.is_leg()
    }

    pub fn write_saved(
        &mut self,
        proxy: &Proxy<Owner>,
        epoch: Epoch,
        config: &Config,
        out: &mut Outbox,
    ) {
        if std::mem::take(&mut self.saved.is_stale) {
            out.changes.push(self.change(Some(self.pack(proxy, epoch))));
            let is_shared = config.cluster.redis.is_some() && self.attempt.answered_ms.is_some();
            if is_shared && (self.is_followed() || self.is_bound()) {
                out.followed.push(self.attempt.id);
            }
        }
    }

    /// The store forgets an answered call by its record.
    pub(super) fn forget_unanswered(&self, cx: &mut Context) {
        if self.attempt.answered_ms.is_none() && self.saved.stage.is_some() {
            cx.out.changes.push(self.change(None));
        }
    }

    pub(super) fn change(&self, value: Option<Vec<u8>>) -> Change {
        Change { table: Table::Calls, key: self.attempt.id.to_be_bytes()[..].into(), value }
    }
}
