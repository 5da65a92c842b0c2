//! The ends of a call: by the caller's CANCEL, by a party's BYE, or by our own decision.

use std::time::Instant;

use super::dialog::halves_from;
use super::model::Step;
use super::state::{Ending, released_by};
use super::{Call, Switch};
use crate::bcsm::{Leg, Pic};
use crate::records::ReleasedBy;
use crate::sip::cause::Reason;
use crate::sip::{Lines, Message, Name};

// The Q.850 causes that the switch gives of itself.
pub const NO_ROUTE_TO_DESTINATION: u8 = 3;
pub const NORMAL_CLEARING: u8 = 16;
pub const NO_ANSWER_FROM_USER: u8 = 19;
pub const SUBSCRIBER_ABSENT: u8 = 20;
pub const REDIRECTED: u8 = 23;
pub const INVALID_NUMBER_FORMAT: u8 = 28;
pub const NORMAL_UNSPECIFIED: u8 = 31;
pub const TEMPORARY_FAILURE: u8 = 41;
pub const SWITCHING_EQUIPMENT_CONGESTION: u8 = 42;
pub const RECOVERY_ON_TIMER_EXPIRY: u8 = 102;

/// Of a CANCEL's Reason, this many bytes are passed on, so that the CANCEL can always be sent.
const MAX_REASON_BYTES: usize = 512;

/// The values of a CANCEL's Reason that are passed on.
pub fn cancel_reason(cancel: &Message) -> String {
    let mut text = String::new();
    for value in cancel.list(Name::Reason) {
        let separator = if text.is_empty() { "" } else { ", " };
        if text.len() + separator.len() + value.len() <= MAX_REASON_BYTES {
            text.extend([separator, value]);
        }
    }
    text
}

pub fn reason_text(cause: u8) -> String {
    Reason(cause).to_string()
}

pub fn reason(cause: u8) -> Lines {
    let mut lines = Lines::default();
    lines.writer().header("Reason", Reason(cause));
    lines
}

impl Switch {
    /// Ends a call for the operator. Returns whether this shard had it.
    pub fn release(&mut self, now: Instant, id: u64) -> bool {
        let slot =
            self.calls.slots.iter().find(|(_, slot)| slot.id == id).map(|(slot, _)| slot as u32);
        let end = |this: &mut Self, call: &mut Call| {
            this.end_call(call, NORMAL_UNSPECIFIED, ReleasedBy::Operator)
        };
        self.event(now, |this| slot.and_then(|slot| this.with_slot(slot, end)).is_some())
    }

    /// The first ending is the one that the record tells.
    pub(super) fn note_ending(&self, call: &mut Call, status: u16, cause: u8, by: ReleasedBy) {
        call.live.ending.get_or_insert(Ending { at_ms: self.now_ms(), status, cause, by });
    }

    /// Drops whatever the call was doing, and has both halves learn that a party has gone.
    pub(super) fn depart(call: &mut Call, leg: Leg, cause: u8) {
        call.live.waiting = None;
        call.live.agenda.clear();
        call.live.agenda.extend(halves_from(leg).map(|half| Step::Leave(half, leg, cause)));
    }

    /// The caller gives up before the answer, by CANCEL or by BYE.
    pub(super) fn abandon(&mut self, call: &mut Call, request: &Message) {
        let Some(id) = call.invite().filter(|_| call.live.ending.is_none()) else { return };
        let cause = Reason::of(request).unwrap_or(NORMAL_CLEARING);
        self.note_ending(call, 487, cause, released_by(request, ReleasedBy::Caller));
        self.disconnect_resource(call);
        let watched = call.live.control.is_followed() || call.live.waiting.is_some();
        if let Some(setup) = call.setup() {
            (setup.cancelled, setup.sent) = (true, [None; 2]);
        }
        // Unless an SCP watches, the callee's own final response decides, as RFC 3261 16.10 has it.
        // The call model waits for that too, since an answer must still meet its triggers.
        if !self.proxy.cancel(id, &cancel_reason(request), &mut self.out) || watched {
            Self::depart(call, Leg::Calling, cause);
            self.clear_unanswered(call);
            call.live.agenda.push_back(Step::End);
        }
    }

    /// Ends the call by our own decision, and lets an SCP that follows it know.
    pub(super) fn end_call(&mut self, call: &mut Call, cause: u8, by: ReleasedBy) {
        if call.live.ending.is_none() {
            self.clear(call, cause, None, by);
            Self::depart(call, Leg::Calling, cause);
            call.live.agenda.push_back(Step::End);
        }
    }

    pub(super) fn refuse_call(&mut self, call: &mut Call, cause: u8) {
        self.force_release(call, cause, None, ReleasedBy::Switch);
    }

    /// Ends the call past every DP: each half that still has it goes to its exception PIC.
    pub(super) fn force_release(
        &mut self,
        call: &mut Call,
        cause: u8,
        status: Option<u16>,
        by: ReleasedBy,
    ) {
        let held = call.live.waiting.map(|(dp, _)| dp.half());
        for (null, exception) in [(Pic::TNull, Pic::TException), (Pic::ONull, Pic::OException)] {
            // A half that is held at its first DP has not yet left its null PIC.
            let has_call = call.half(null.half()).is_some_and(|bcsm| {
                bcsm.pic() != exception && (bcsm.pic() != null || held == Some(null.half()))
            });
            if has_call && call.live.ending.is_none() {
                self.enter(call, exception);
            }
        }
        self.clear(call, cause, status, by);
        call.live.agenda.push_back(Step::End);
    }

    /// Ends the call's SIP in whatever phase it is, and empties its agenda.
    pub(super) fn clear(
        &mut self,
        call: &mut Call,
        cause: u8,
        status: Option<u16>,
        by: ReleasedBy,
    ) {
        let was_up = call.answered_ms.is_some() && call.live.ending.is_none();
        let status = status.unwrap_or_else(|| self.config.causes.status_for(cause));
        self.note_ending(call, if (400..700).contains(&status) { status } else { 500 }, cause, by);
        call.live.waiting = None;
        call.live.agenda.clear();
        self.clear_unanswered(call);
        if was_up {
            self.send_byes(call);
        }
    }

    /// Gives an INVITE that is still open the final response of the call's ending.
    pub(super) fn clear_unanswered(&mut self, call: &mut Call) {
        let Some(Ending { status, cause, .. }) =
            call.live.ending.filter(|_| call.invite().is_some())
        else {
            return;
        };
        self.withdraw(call, cause);
        if let Some(id) = call.setup().and_then(|setup| setup.invite.take()) {
            self.proxy.respond(
                id,
                status,
                &if status == 487 { Lines::default() } else { reason(cause) },
                &mut self.out,
            );
        }
    }

    /// The call model is done: the call's dialogues are closed.
    pub(super) fn finish(&mut self, call: &mut Call) {
        debug_assert!(call.invite().is_none() && call.live.ending.is_some());
        self.close(call, call.live.ending.map_or(NORMAL_UNSPECIFIED, |ending| ending.cause));
    }

    /// The call is over once it is closed and every leg has ended. Only then is its record written.
    pub(super) fn conclude(&mut self, call: &mut Call) {
        let has_ended = !call.live.hangups.iter().any(|hangup| hangup.is_pending());
        if call.live.closed && has_ended && self.uncount(call) {
            let record = call.record();
            tracing::debug!(call_id = %call.call_id, dialled = %record.dialled, status = record.status, cause = record.cause, released_by = record.released_by.name(), "a call has ended");
            self.out.records.push(record);
        }
    }

    pub(super) fn close(&mut self, call: &mut Call, cause: u8) {
        if !std::mem::replace(&mut call.live.closed, true) {
            self.with_ssf(call, |ssf, cx| ssf.handle_end(cx, cause));
            call.live.setup = None;
            call.live.agenda.clear();
        }
    }

    /// Stops counting the call. Returns whether it still was.
    pub(super) fn uncount(&mut self, call: &mut Call) -> bool {
        if std::mem::replace(&mut call.live.over, true) {
            return false;
        }
        self.admission.uncount(call);
        if call.answered_ms.is_some() {
            self.calls.answered -= 1;
        } else if call.live.ending.is_some_and(|ending| ending.status == 302) {
            self.counters.redirected += 1;
        } else {
            self.counters.failed += 1;
        }
        true
    }
}
