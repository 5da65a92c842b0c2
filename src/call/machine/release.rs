//! The ends of a call: by the caller's CANCEL, by a party's BYE, or by our own decision.

use super::Call;
use super::dialog::halves_from;
use super::model::Step;
use super::phase::{Ending, Phase, Transition};
use crate::bcsm::{Leg, Pic};
use crate::call::causes::{NORMAL_CLEARING, NORMAL_UNSPECIFIED, cancel_reason, reason};
use crate::call::context::Context;
use crate::call::facts::released_by;
use crate::call::peer_of_hop;
use crate::records::ReleasedBy;
use crate::sip::cause::Reason;
use crate::sip::{Lines, Message};
use crate::ssf::Ssf;

impl Call {
    /// The ending that the call has, or else this one.
    fn ending_or(&self, cx: &Context, status: u16, cause: u8, by: ReleasedBy) -> Ending {
        self.phase.ending().unwrap_or_else(|| Ending { at_ms: cx.now_ms(), status, cause, by })
    }

    /// The caller has had its final response, and the call ends.
    pub(super) fn note_ending(&mut self, cx: &Context, status: u16, cause: u8, by: ReleasedBy) {
        self.phase.go(Transition::Ended(self.ending_or(cx, status, cause, by)));
    }

    /// Drops whatever the call was doing, and has both halves learn that a party has gone.
    pub(super) fn depart(&mut self, leg: Leg, cause: u8) {
        self.waiting = None;
        self.agenda.clear();
        self.agenda.extend(halves_from(leg).map(|half| Step::Leave(half, leg, cause)));
    }

    /// The caller gives up before the answer, by CANCEL or by BYE.
    pub(super) fn abandon(&mut self, cx: &mut Context, request: &Message) {
        let Some(id) = self.phase.invite().filter(|_| !self.phase.is_ending()) else { return };
        let cause = Reason::of(request).unwrap_or(NORMAL_CLEARING);
        let ending = self.ending_or(cx, 487, cause, released_by(request, ReleasedBy::Caller));
        self.disconnect_resource(cx);
        let watched = self.control.is_followed() || self.waiting.is_some();
        if let Some(setup) = self.phase.setup_mut() {
            (setup.cancelled, setup.sent) = (Some(ending), [None; 2]);
        }
        // Unless an SCP watches, the callee's own final response decides, as RFC 3261 16.10 has it.
        // The call model waits for that too, since an answer must still meet its triggers.
        if !cx.proxy.cancel(id, &cancel_reason(request), cx.out) || watched {
            self.depart(Leg::Calling, cause);
            self.end_as(cx, ending);
            self.agenda.push_back(Step::End);
        }
    }

    /// Ends the call by our own decision, and lets an SCP that follows it know.
    pub(super) fn end_call(&mut self, cx: &mut Context, cause: u8, by: ReleasedBy) {
        if !self.phase.is_ending() {
            self.clear(cx, cause, None, by);
            self.depart(Leg::Calling, cause);
            self.agenda.push_back(Step::End);
        }
    }

    /// Says why the switch is about to end the call, unless that has begun.
    pub fn explain(&mut self, detail: &'static str) {
        if !self.phase.is_ending() {
            self.facts.explain(None, detail);
        }
    }

    pub(super) fn refuse_call(&mut self, cx: &mut Context, cause: u8) {
        let is_disguised = self.phase.setup().is_some_and(|setup| setup.scope.disguised);
        if is_disguised && self.facts.called == self.facts.dialled {
            self.facts.explain(None, "what was dialled is not one number");
        }
        self.force_release(cx, cause, None, ReleasedBy::Switch);
    }

    /// Ends the call past every DP: each half that still has it goes to its exception PIC.
    pub(super) fn force_release(
        &mut self,
        cx: &mut Context,
        cause: u8,
        status: Option<u16>,
        by: ReleasedBy,
    ) {
        let held = self.waiting.map(|(dp, _)| dp.half());
        for (null, exception) in [(Pic::TNull, Pic::TException), (Pic::ONull, Pic::OException)] {
            // A half that is held at its first DP has not yet left its null PIC.
            let has_call = self.half(null.half()).is_some_and(|bcsm| {
                bcsm.pic() != exception && (bcsm.pic() != null || held == Some(null.half()))
            });
            if has_call && !self.phase.is_ending() {
                self.enter(cx, exception);
            }
        }
        self.clear(cx, cause, status, by);
        self.agenda.push_back(Step::End);
    }

    /// Ends the call's SIP in whatever phase it is, and empties its agenda.
    pub(super) fn clear(
        &mut self,
        cx: &mut Context,
        cause: u8,
        status: Option<u16>,
        by: ReleasedBy,
    ) {
        let was_up = matches!(self.phase, Phase::Up(_));
        let status = status.unwrap_or_else(|| cx.config.causes.status_for(cause));
        let ending =
            self.ending_or(cx, if (400..700).contains(&status) { status } else { 500 }, cause, by);
        self.waiting = None;
        self.agenda.clear();
        self.end_as(cx, ending);
        if was_up {
            self.send_byes(cx);
        }
    }

    /// Ends the call. An INVITE that is still open gets that ending's final response.
    fn end_as(&mut self, cx: &mut Context, ending: Ending) {
        if let Some(id) = self.phase.invite() {
            let Ending { status, cause, .. } = ending;
            self.withdraw(cx, cause);
            let lines = if status == 487 { Lines::default() } else { reason(cause) };
            cx.proxy.respond(id, status, &lines, cx.out);
        }
        self.phase.go(Transition::Ended(ending));
    }

    /// The switch stops: a call that is ending waits for no SCP and no party.
    pub(super) fn stop(&mut self, cx: &mut Context) {
        let Some(ending) = self.phase.ending() else { return };
        self.give_up_legs(cx);
        self.end_as(cx, ending);
        self.waiting = None;
        self.finish(cx);
    }

    /// The call model is done.
    pub(super) fn finish(&mut self, cx: &mut Context) {
        self.close_dialogues(
            cx,
            self.phase.ending().map_or(NORMAL_UNSPECIFIED, |ending| ending.cause),
        );
        self.phase.go(Transition::ModelDone);
    }

    /// Leaves the call to another node, with no BYE, no report and no record.
    pub(super) fn let_go(&mut self, cx: &mut Context) {
        self.warn_kin(cx);
        self.with_ssf(cx, Ssf::handle_taken);
        self.agenda.clear();
        self.phase.go(Transition::Taken);
    }

    fn close_dialogues(&mut self, cx: &mut Context, cause: u8) {
        if !self.phase.is_closed() {
            self.with_ssf(cx, |ssf, lent| ssf.handle_end(lent, cause));
            self.agenda.clear();
        }
    }

    /// Writes the record, once the call model is done and every leg has ended.
    pub(super) fn conclude(&mut self, cx: &mut Context) {
        // A leg that was just restored waits until its anchored call has been too.
        let is_done =
            self.anchor().map_or(self.saved.audit_at.is_none(), |anchor| anchor.is_done());
        if !matches!(&self.phase, Phase::Clearing(_, legs) if legs.have_ended() && is_done) {
            return;
        }
        let mut record = self.record();
        if record.peer_out.is_empty() && !cx.config.peers.is_empty() {
            let tried = || peer_of_hop(cx.config, &record.destination);
            let peer = self.callee_peer(cx.config).or_else(tried);
            record.peer_out = peer.map_or("", |peer| &peer.name).into();
        }
        match record.status {
            200 | 302 => cx.out.trace.forget(&record.call_id),
            _ => cx.out.trace.fail(cx.proxy.now, &record.call_id),
        }
        self.phase.go(Transition::LegsEnded);
        if self.is_leg() {
            cx.out.changes.push(self.change(None));
            return cx.post.ended.push(record);
        }
        match record.status {
            200 => {}
            302 => cx.counters.redirected += 1,
            _ => cx.counters.failed += 1,
        }
        tracing::debug!(call_id = %record.call_id, dialled = %record.dialled, status = record.status, cause = record.cause, released_by = record.released_by.name(), "a call has ended");
        cx.out.records.push(record);
        self.forget_unanswered(cx);
    }
}
