//! A new leg is a call of its own. This is how it begins, and what it and its anchored call know of each other.

use super::legs::{Leaving, Legs};
use super::phase::{Phase, Setup};
use super::{Attempt, Call};
use crate::bcsm::{Half, Leg};
use crate::call::anchor::Anchor;
use crate::call::causes::TEMPORARY_FAILURE;
use crate::call::context::{Context, Owner, Request};
use crate::call::way::Scope;
use crate::config::sip::Mode;
use crate::proxy::Written;
use crate::records::{LegRecord, MAX_CHARGING_BYTES, Record, ReleasedBy};
use crate::service::Facts;
use crate::sip::{Lines, Method, leg_id};
use crate::ssf::{MAX_QUERIES, NewLeg};

impl Attempt {
    /// If it is a leg of our making, the Call-ID of its anchored call. No sender knows an id beforehand.
    pub fn anchored_call(&self) -> Option<&str> {
        leg_id::parse(&self.call_id).filter(|it| it.1 == self.id).map(|it| it.2)
    }
}

impl Call {
    /// A call that an SCP places. It has no party but those that its anchor makes.
    pub fn placed(cx: &mut Context, attempt: Attempt, facts: Facts) -> Self {
        let setup = Setup::new(Scope::default(), cx.config.sip.mode, false, true, 0);
        let legs = Legs::of_anchor(Some(Anchor::new(cx.proxy.keys.random()).into()));
        Self::in_phase(attempt, facts, Phase::Setup(setup.into(), legs))
    }

    pub(super) fn start_leg(&mut self, cx: &mut Context, request: &Request, leg: NewLeg) {
        self.adopt(cx, request);
        // An anchor has nobody to redirect.
        self.phase.setup_mut().into_iter().for_each(|setup| setup.mode = Mode::Proxy);
        self.with_ssf(cx, |ssf, lent| ssf.handle_new_leg(lent, leg));
        let originates = cx.config.sip.role.runs(Half::Originating);
        self.start_half(cx, if originates { Half::Originating } else { Half::Terminating });
    }

    /// Whether it only passes on what its anchor sends, with nothing in that to take note of.
    pub fn is_plain_leg(&self) -> bool {
        let legs = self.phase.legs();
        self.is_up()
            && !self.is_followed()
            && legs.anchor.is_none()
            && legs.told.is_none()
            && legs.forks.is_empty()
    }

    /// What [`Self::pass_within`] does for such a leg.
    pub(super) fn pass_written(&mut self, cx: &mut Context, request: Written, cause: Option<u8>) {
        let (method, caller) = (request.method, &mut self.phase.legs_mut().caller);
        self.saved.is_stale |= caller.note_cseq(request.cseq);
        let mut added = Lines::default();
        if let Some(seconds) = self.interval_to_ask(cx).filter(|_| method == Method::Invite) {
            added.writer().header("Session-Expires", seconds);
        }
        let Some(callee) = &self.phase.legs().callee else { return };
        let (owner, call_id) =
            (Owner::Within(self.reference(), Leg::Calling, None), &self.attempt.call_id);
        cx.proxy.pass_written(owner, request, call_id, callee, added, cx.out);
        if method == Method::Ack {
            return self.handle_acknowledged(cx);
        }
        self.keep_awake(cx);
        if let Some(cause) = cause {
            self.handle_leaving(
                cx,
                Leaving { leg: Leg::Calling, cause, by: ReleasedBy::Caller },
                true,
            );
        }
    }

    pub(super) fn slot_of_leg(&self, cx: &Context, leg: u8, id: u64) -> Option<u32> {
        let call_id = leg_id::write(leg, id, &self.attempt.call_id);
        cx.calls.find(cx.proxy.keys.hash(call_id.as_str()), id)
    }

    pub fn awaits_leg(&self, id: u64) -> bool {
        self.anchor().is_some_and(|anchor| anchor.awaits(id))
    }

    /// A leg's own call is over. What it has asked and noted goes into this call's one record.
    pub(super) fn handle_leg_record(&mut self, cx: &mut Context, record: &Record) {
        let Facts { queries, charging, .. } = &mut self.facts;
        queries
            .extend(record.queries.iter().take(MAX_QUERIES.saturating_sub(queries.len())).cloned());
        for note in &record.charging {
            if charging.iter().map(Vec::len).sum::<usize>() + note.len() <= MAX_CHARGING_BYTES {
                charging.push(note.clone());
            }
        }
        self.with_anchor(cx, |anchor, cx, _| anchor.handle_record(cx, record));
    }

    /// Adds the legs. A call that never had a callee of its own is told by the leg that talked longest.
    pub(super) fn add_legs(&self, record: &mut Record) {
        let Some(anchor) = self.anchor() else { return };
        let made = || anchor.records().filter(|it| it.1).map(|it| it.0);
        if record.ended_ms > 0 {
            record.ended_ms = made().map(|leg| leg.ended_ms).fold(record.ended_ms, u64::max);
        }
        if let Some(leg) =
            made().max_by_key(|leg| leg.duration_ms()).filter(|_| record.destination.is_empty())
        {
            let LegRecord { number, destination, peer, circuit, .. } = leg.clone();
            (record.called, record.destination) = (number, destination);
            (record.peer_out, record.circuit_out) = (peer, circuit);
        }
        // The leg's own call knows whether its party has hung up, or an SCP or a timer has ended it.
        if let Some(left) = anchor.leaver().filter(|_| record.released_by == ReleasedBy::Callee) {
            record.released_by = left.released_by;
        }
        let within = |(leg, _): (&LegRecord, bool)| match record.ended_ms {
            0 => leg.clone(),
            ended_ms => LegRecord { ended_ms: leg.ended_ms.min(ended_ms), ..leg.clone() },
        };
        record.legs = anchor.records().map(within).collect();
    }

    /// A restart or a takeover may part a leg from its call, so each looks for the other after a while.
    pub(super) fn plan_audit(&mut self, cx: &Context) {
        if self.is_bound() {
            self.saved.audit_at.get_or_insert(cx.now() + cx.proxy.timing().t2);
        }
    }

    /// It leaves this node, so its legs or its anchored call must look for it.
    pub(super) fn warn_kin(&self, cx: &mut Context) {
        let legs = self.anchor().into_iter().flat_map(Anchor::awaited);
        let mut kin: Vec<_> = legs.filter_map(|(leg, id)| self.slot_of_leg(cx, leg, id)).collect();
        if let Some(call_id) = self.attempt.anchored_call() {
            kin.extend(cx.calls.chain(cx.proxy.keys.hash(call_id)));
        }
        cx.post.parted.extend(kin);
    }

    pub(super) fn audit(&mut self, cx: &mut Context) {
        self.saved.audit_at = None;
        let is_gone = |call_id: &str| cx.calls.chain(cx.proxy.keys.hash(call_id)).is_empty();
        if self.attempt.anchored_call().is_some_and(is_gone) {
            return self.end_call(cx, TEMPORARY_FAILURE, ReleasedBy::Switch);
        }
        let awaited = self.anchor().into_iter().flat_map(|anchor| anchor.awaited());
        let is_lost = |&(leg, id): &(u8, u64)| {
            self.slot_of_leg(cx, leg, id).is_none() && cx.post.ended.iter().all(|it| it.id != id)
        };
        let lost: Vec<_> = awaited.filter(is_lost).collect();
        for (_, id) in lost {
            self.with_anchor(cx, |anchor, cx, _| anchor.handle_loss(cx, id));
        }
    }
}
