//! The end of each leg of an answered call. A party's BYE only starts it: the other party must accept one.

use std::time::Instant;

use super::Call;
use super::legs::{Hangup, LEGS, Leaving, Legs, other};
use super::model::Step;
use crate::bcsm::Leg;
use crate::call::causes::{NORMAL_CLEARING, TEMPORARY_FAILURE};
use crate::call::context::{Context, Owner};
use crate::call::facts::released_by;
use crate::proxy::Party;
use crate::records::ReleasedBy;
use crate::sip::cause::Reason;
use crate::sip::{Agent, Message, Method};

/// The BYEs of ours that a party may refuse before we give it up.
const MAX_BYES: u8 = 3;

impl Call {
    /// A BYE in the name of `leg` has been passed on in the answered dialog.
    pub(super) fn handle_bye(&mut self, cx: &mut Context, leg: Leg, bye: &Message, genuine: bool) {
        let party = if leg == Leg::Calling { ReleasedBy::Caller } else { ReleasedBy::Callee };
        let (cause, by) = (Reason::of(bye).unwrap_or(NORMAL_CLEARING), released_by(bye, party));
        if self.attempt.answered_ms.is_none() {
            // A party has tired of waiting for an answer that the SCP holds back.
            if !self.phase.is_ending() {
                self.clear(cx, cause, Some(480), by);
                self.depart(leg, cause);
                self.agenda.push_back(Step::End);
            }
            return;
        }
        self.handle_leaving(cx, Leaving { leg, cause, by }, genuine);
    }

    /// The same, of a call that is answered.
    pub(super) fn handle_leaving(&mut self, cx: &mut Context, leaving: Leaving, genuine: bool) {
        let leg = leaving.leg;
        self.phase.legs_mut().leaving.get_or_insert(leaving);
        if matches!(self.phase.legs_mut().hangup(other(leg)), Hangup::Up | Hangup::AwaitsAck(_)) {
            *self.phase.legs_mut().hangup(other(leg)) = Hangup::AwaitsAcceptance(cx.now());
        }
        if !genuine {
            return self.send_bye(cx, leg);
        }
        *self.phase.legs_mut().hangup(leg) = Hangup::Ended;
        // Anyone else could say so and talk on, so its time runs until the other leg ends too.
        if self.phase.legs().is_trusted(leg)
            || !self.phase.legs_mut().hangup(other(leg)).is_pending()
        {
            self.disconnect(cx);
        }
    }

    /// Tells the call model of the party that has left, unless the call has another ending.
    fn disconnect(&mut self, cx: &mut Context) {
        let leaving = self.phase.legs_mut().leaving.take().filter(|_| !self.phase.is_ending());
        if let Some(Leaving { leg, cause, by }) = leaving {
            self.note_ending(cx, 200, cause, by);
            self.hang_up_forks(cx);
            self.depart(leg, cause);
            self.agenda.push_back(Step::End);
        }
    }

    /// The final status of the other party's BYE to `leg`.
    pub(super) fn handle_relayed_bye_status(&mut self, cx: &mut Context, leg: Leg, status: u16) {
        match (*self.phase.legs_mut().hangup(leg), status) {
            (Hangup::Up | Hangup::Ended, _) => {}
            (Hangup::AwaitsAcceptance(since), ..300) => self.end_leg(cx, leg, Some(since)),
            (_, ..300) => self.end_leg(cx, leg, Some(cx.now())),
            (Hangup::AwaitsAcceptance(since), 401 | 407) => {
                *self.phase.legs_mut().hangup(leg) = Hangup::AwaitsCredentials(since)
            }
            (_, 401 | 407) => {}
            // Even a 481 may only mean that the sender has spoilt its BYE.
            _ => self.send_bye(cx, leg),
        }
    }

    /// The status of our own BYE to `leg`.
    pub(super) fn handle_own_bye_status(&mut self, cx: &mut Context, leg: Leg, status: u16) {
        let Hangup::AwaitsResponse(since, sent) = *self.phase.legs_mut().hangup(leg) else {
            return;
        };
        // Ours has overtaken a party's BYE, which the other may now never answer.
        if let Some(key) = self.phase.legs().relayed_bye.filter(|_| (200..300).contains(&status)) {
            cx.proxy.respond_if_open(key, 200, cx.out);
        }
        match status {
            ..200 => {}
            200..300 => self.end_leg(cx, leg, Some(since)),
            408 | 481 => self.end_leg(cx, leg, None),
            _ if sent < MAX_BYES => {
                *self.phase.legs_mut().hangup(leg) = Hangup::AwaitsRetry(cx.now(), sent)
            }
            _ => {
                tracing::warn!(call_id = %self.attempt.call_id, status, ?leg, "a party refuses every BYE, and may still be connected");
                self.end_leg(cx, leg, Some(since));
            }
        }
    }

    pub(super) fn handle_hangup_timeout(&mut self, cx: &mut Context, leg: Leg) {
        match *self.phase.legs_mut().hangup(leg) {
            // It has gone. The transaction goes on repeating the BYE all the same.
            Hangup::AwaitsResponse(..) => self.end_leg(cx, leg, None),
            _ => self.send_bye(cx, leg),
        }
    }

    /// `alive` is the last time at which the leg is known to have been up.
    fn end_leg(&mut self, cx: &mut Context, leg: Leg, alive: Option<Instant>) {
        *self.phase.legs_mut().hangup(leg) = Hangup::Ended;
        self.disconnect(cx);
        // Or a callee could run up a bill by stalling, when the caller is known to have gone.
        let counts = self.phase.legs().is_trusted(leg) || !self.phase.legs().is_trusted(other(leg));
        if let Some(alive) = alive.filter(|_| counts && self.anchor().is_none()) {
            self.phase.amend_end(|at_ms| at_ms.max(cx.epoch.to_unix_ms(alive)));
        }
    }

    /// Ends an answered call by a BYE to each party, in the other's name.
    pub(super) fn send_byes(&mut self, cx: &mut Context) {
        self.hang_up_forks(cx);
        let answered = self.phase.legs().unacknowledged.and(self.attempt.answered_ms);
        let waiting = answered.map(|ms| Hangup::AwaitsAck(cx.epoch.to_instant(ms)));
        let waiting = waiting.filter(|it| it.deadline(cx.proxy.timing()) > Some(cx.now()));
        for leg in LEGS {
            match waiting.filter(|_| *self.phase.legs_mut().hangup(leg) == Hangup::Up) {
                Some(waiting) => *self.phase.legs_mut().hangup(leg) = waiting,
                None => self.send_bye(cx, leg),
            }
        }
    }

    pub(super) fn handle_acknowledged(&mut self, cx: &mut Context) {
        self.phase.legs_mut().unacknowledged = None;
        for leg in LEGS {
            if matches!(self.phase.legs_mut().hangup(leg), Hangup::AwaitsAck(_)) {
                self.send_bye(cx, leg);
            }
        }
    }

    /// Ends one party's leg of an anchored call that may go on.
    pub(super) fn hang_up_party(&mut self, cx: &mut Context, leg: Leg, cause: u8) {
        self.phase.legs_mut().parting_cause = Some(cause);
        self.send_bye(cx, leg);
    }

    fn send_bye(&mut self, cx: &mut Context, leg: Leg) {
        let sent = match *self.phase.legs_mut().hangup(leg) {
            Hangup::Ended | Hangup::AwaitsResponse(..) => return,
            Hangup::AwaitsRetry(_, sent) => sent,
            _ => 0,
        };
        *self.phase.legs_mut().hangup(leg) = Hangup::AwaitsResponse(cx.now(), sent + 1);
        self.disconnect(cx);
        let Some(callee) = &self.phase.legs().callee else { return };
        let unacknowledged =
            self.phase.legs().unacknowledged.filter(|_| leg == Leg::Called && sent == 0);
        if let Some(cseq) = unacknowledged {
            self.send_within(cx, Owner::Nobody, callee, leg, (Method::Ack, cseq));
        }
        let from = if leg == Leg::Called { &self.phase.legs().caller } else { callee };
        // A refusal may mean that a restart has lost the latest CSeq, so a retry has one of the highest.
        let least = if sent == 0 { 0 } else { i32::MAX as u32 - u32::from(MAX_BYES - sent) };
        let cseq = from.cseq.saturating_add(Party::CSEQ_MARGIN).max(least);
        self.send_within(cx, Owner::Bye(self.reference(), leg), callee, leg, (Method::Bye, cseq));
    }

    /// Hangs up on the gateway, whose circuits no other node can reach.
    pub(super) fn clear_circuits(&mut self, cx: &mut Context) {
        self.phase.legs_mut().parting_cause = Some(TEMPORARY_FAILURE);
        let Legs { caller, callee: Some(callee), .. } = self.phase.legs() else { return };
        for (leg, to, from) in [(Leg::Calling, caller, callee), (Leg::Called, callee, caller)] {
            if to.flow.agent() == Some(Agent::Gateway) {
                let bye = (Method::Bye, from.cseq.saturating_add(Party::CSEQ_MARGIN));
                self.send_within(cx, Owner::Nobody, callee, leg, bye);
            }
        }
    }

    /// Ends the dialogs of answers beyond the first, for which nobody pays.
    pub(super) fn hang_up_forks(&mut self, cx: &mut Context) {
        let Some((_, invite)) = self.phase.legs_mut().surplus.take() else { return };
        for fork in std::mem::take(&mut self.phase.legs_mut().forks) {
            let bye = |from: &Party| (Method::Bye, from.cseq.saturating_add(Party::CSEQ_MARGIN));
            for (leg, cseq) in [
                (Leg::Called, (Method::Ack, invite)),
                (Leg::Called, bye(&self.phase.legs().caller)),
                (Leg::Calling, bye(&fork)),
            ] {
                self.send_within(cx, Owner::Nobody, &fork, leg, cseq);
            }
        }
    }

    /// Sends a request of our own to `leg`, in the dialog between the caller and `callee`.
    fn send_within(
        &self,
        cx: &mut Context,
        owner: Owner,
        callee: &Party,
        leg: Leg,
        cseq: (Method, u32),
    ) {
        let (to, from) = if leg == Leg::Called {
            (callee, &self.phase.legs().caller)
        } else {
            (&self.phase.legs().caller, callee)
        };
        let cause = self
            .phase
            .ending()
            .map(|ending| ending.cause)
            .or(self.phase.legs().parting_cause)
            .filter(|_| cseq.0 == Method::Bye);
        cx.proxy.send_to(owner, to, &from.address, &self.attempt.call_id, cseq, cause, cx.out);
    }

    /// Waits no longer for any leg, as when the switch stops.
    pub(super) fn give_up_legs(&mut self, cx: &mut Context) {
        for leg in LEGS {
            if self.phase.legs_mut().hangup(leg).is_pending() {
                self.send_bye(cx, leg);
                self.end_leg(cx, leg, None);
            }
        }
    }
}
