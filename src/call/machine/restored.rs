//! What becomes of a call that another process has saved.

use std::time::Instant;

use super::Call;
use super::dialog::WITHHELD;
use super::legs::{Hangup, LEGS, other};
use super::model::Step;
use super::phase::{Ending, Phase};
use crate::base::timer::Epoch;
use crate::bcsm::Leg;
use crate::call::causes::{TEMPORARY_FAILURE, reason, reason_text};
use crate::call::context::{Context, Owner};
use crate::proxy::Sender;
use crate::records::ReleasedBy;
use crate::sip::{Lines, Message};
use crate::stored::{self, v2};

/// What is left to do for a call that was being set up, or was ending.
#[derive(Debug)]
pub struct Unfinished {
    pub invite: Option<v2::Invite>,
    /// `None` if the restart itself ends the call.
    pub ending: Option<v2::Ending>,
}

impl Call {
    /// How the call ends, once a party or the switch has begun to end it.
    pub(super) fn stored_ending(&self, epoch: Epoch) -> Option<v2::Ending> {
        let legs = self.phase.legs();
        let (Ending { at_ms, status, cause, by, .. }, untold) = match self.phase.ending() {
            Some(ending) => (ending, self.phase.setup().map(|_| Leg::Calling)),
            None => {
                let leaving = legs.leaving?;
                let at = legs.hangups[usize::from(leaving.leg == Leg::Calling)].since()?;
                let (at_ms, cause, by) = (epoch.to_unix_ms(at), leaving.cause, leaving.by);
                (Ending { at_ms, status: 200, cause, by }, Some(leaving.leg))
            }
        };
        Some(v2::Ending {
            at_ms,
            status,
            cause,
            released_by: by.code(),
            untold: untold.map(stored::leg_code),
            has_ended: legs.hangups.map(|hangup| hangup == Hangup::Ended),
            unacknowledged: legs.unacknowledged,
        })
    }

    /// With `last_known_ms`, the call may have ended at any moment since.
    pub(super) fn take_up(&mut self, cx: &mut Context, last_known_ms: Option<u64>) {
        cx.proxy.inherit();
        self.plan_audit(cx);
        self.with_anchor(cx, |anchor, cx, _| anchor.take_up(cx));
        if let Some(unfinished) = self.saved.unfinished.take() {
            return self.finish_restored(cx, *unfinished);
        }
        let answered_ms = self.attempt.answered_ms.unwrap_or(0);
        let doubt = last_known_ms.filter(|_| !self.facts.emergency).map(|ms| ms.max(answered_ms));
        self.resume_dialogues(cx, doubt.map(|ms| cx.epoch.to_instant(ms)));
        self.saved.is_stale = last_known_ms.is_some();
        // Nobody may talk on unrecorded, and nobody pays for time that is not known.
        if let Some(last_known_ms) = doubt {
            self.explain("it may have ended after it was last saved");
            self.end_call(cx, TEMPORARY_FAILURE, ReleasedBy::Switch);
            // Some peers accept any BYE, so their answers would prove nothing.
            self.give_up_legs(cx);
            self.phase.amend_end(|at_ms| at_ms.min(last_known_ms).max(answered_ms));
        }
    }

    fn resume_dialogues(&mut self, cx: &mut Context, ended: Option<Instant>) {
        self.with_ssf(cx, |ssf, lent| ssf.handle_restored(lent, ended));
    }

    /// Tells every peer that may not know, and waits for no party's answer: the time has stopped.
    fn finish_restored(&mut self, cx: &mut Context, Unfinished { invite, ending }: Unfinished) {
        let stored = ending.unwrap_or_else(|| v2::Ending {
            at_ms: cx.now_ms(),
            status: cx.config.causes.status_for(TEMPORARY_FAILURE),
            cause: TEMPORARY_FAILURE,
            released_by: ReleasedBy::Switch.code(),
            untold: Some(stored::leg_code(Leg::Calling)),
            has_ended: [false; 2],
            unacknowledged: None,
        });
        let v2::Ending { at_ms, status, cause, .. } = stored;
        let by = ReleasedBy::of_code(stored.released_by).unwrap_or_default();
        self.note_ending(cx, status, cause, by);
        self.phase.amend_end(|_| at_ms);
        let is_answered = self.attempt.answered_ms.is_some();
        self.resume_dialogues(cx, Some(cx.epoch.to_instant(at_ms)));

        // An answer that the SCP held back has no transaction left to cancel.
        let held = invite.as_ref().filter(|_| self.phase.legs().callee.is_some());
        let held = held.map(|invite| Message::read(&invite.request.0).0.cseq);
        let (token, caller) = (self.attempt.id, &self.phase.legs().caller);
        if let Some(id) =
            invite.and_then(|invite| cx.proxy.restore_invite(Owner::Nobody, token, caller, invite))
        {
            cx.proxy.withdraw(id, &reason_text(cause), cx.out);
            let lines = if status == 487 { Lines::default() } else { reason(cause) };
            cx.proxy.respond(id, status, &lines, cx.out);
        }
        self.phase.legs_mut().unacknowledged = stored.unacknowledged.or(held);
        for leg in LEGS {
            let is_up = is_answered || held.is_some() && leg == Leg::Called;
            if is_up && !stored.has_ended[usize::from(leg == Leg::Called)] {
                *self.phase.legs_mut().hangup(leg) = Hangup::AwaitsAcceptance(cx.now());
            }
        }
        self.give_up_legs(cx);
        stored.untold.into_iter().for_each(|code| self.depart(stored::leg(code), cause));
        self.agenda.push_back(Step::End);
    }

    /// A party repeats its 2xx to an INVITE whose transaction was lost with an earlier process.
    pub(super) fn pass_inherited_answer(
        &mut self,
        cx: &mut Context,
        sender: &Sender,
        answer: &Message,
    ) {
        let Phase::Up(legs) = &self.phase else { return };
        let is_callers = answer.from_tag() == legs.caller.tag;
        let asker = if is_callers { Leg::Calling } else { Leg::Called };
        let party =
            |leg| if leg == Leg::Calling { Some(&legs.caller) } else { legs.callee.as_ref() };
        let Some((to, from)) = party(asker).zip(party(other(asker))) else { return };
        let is_genuine = sender.flow.ip == from.flow.ip && sender.flow.agent() == from.flow.agent();
        let fits = (answer.call_id(), answer.from_tag(), answer.to_tag())
            == (&self.attempt.call_id, &to.tag, &from.tag);
        if is_genuine && fits {
            let (to, mut lines) = (to.clone(), Lines::default());
            if asker == Leg::Called && self.forgets_privacy(&to.tag, answer) {
                lines.writer().line(&[WITHHELD]);
            }
            cx.proxy.relay_inherited(answer, &lines, &to, cx.out);
        }
    }
}
