//! The end of each leg of an answered call. A party's BYE only starts it: the other party must accept one.

use std::time::Instant;

use super::model::Step;
use super::release::NORMAL_CLEARING;
use super::state::released_by;
use super::{Call, Owner, Switch};
use crate::bcsm::Leg;
use crate::proxy::Party;
use crate::records::ReleasedBy;
use crate::sip::cause::Reason;
use crate::sip::transaction::Timing;
use crate::sip::{Message, Method};

/// The BYEs of ours that a party may refuse before we give it up.
const MAX_BYES: u8 = 3;
pub const LEGS: [Leg; 2] = [Leg::Called, Leg::Calling];

pub fn other(leg: Leg) -> Leg {
    if leg == Leg::Calling { Leg::Called } else { Leg::Calling }
}

/// How far one leg is from its end, and since when.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Hangup {
    #[default]
    Up,
    /// Our BYE must not overtake the answer (RFC 3261 15), which was passed on then.
    AwaitsAck(Instant),
    /// The other party's BYE is on its way to it.
    AwaitsAcceptance(Instant),
    /// It has challenged that BYE, which may come again.
    AwaitsCredentials(Instant),
    /// That many BYEs of ours have gone to it.
    AwaitsResponse(Instant, u8),
    AwaitsRetry(Instant, u8),
    Ended,
}

impl Hangup {
    pub fn deadline(self, timing: Timing) -> Option<Instant> {
        match self {
            Self::Up | Self::Ended => None,
            Self::AwaitsAcceptance(since) | Self::AwaitsRetry(since, _) => {
                Some(since + 2 * timing.t1)
            }
            Self::AwaitsAck(since) | Self::AwaitsResponse(since, _) => Some(since + timing.t2),
            Self::AwaitsCredentials(since) => Some(since + timing.timeout()),
        }
    }

    pub fn is_pending(self) -> bool {
        !matches!(self, Self::Up | Self::Ended)
    }
}

/// A party's word that it has hung up.
#[derive(Debug, Clone, Copy)]
pub struct Leaving {
    leg: Leg,
    cause: u8,
    by: ReleasedBy,
}

impl Call {
    fn hangup(&mut self, leg: Leg) -> &mut Hangup {
        &mut self.live.hangups[usize::from(leg == Leg::Called)]
    }

    fn is_trusted(&self, leg: Leg) -> bool {
        let party = if leg == Leg::Calling { Some(&self.caller) } else { self.callee.as_ref() };
        party.is_some_and(|party| party.trust.trusted)
    }
}

impl Switch {
    /// A BYE in the name of `leg` has been passed on in the answered dialog.
    pub(super) fn handle_bye(&mut self, call: &mut Call, leg: Leg, bye: &Message, genuine: bool) {
        let party = if leg == Leg::Calling { ReleasedBy::Caller } else { ReleasedBy::Callee };
        let (cause, by) = (Reason::of(bye).unwrap_or(NORMAL_CLEARING), released_by(bye, party));
        if call.answered_ms.is_none() {
            // A party has tired of waiting for an answer that the SCP holds back.
            if call.live.ending.is_none() {
                self.clear(call, cause, Some(480), by);
                Self::depart(call, leg, cause);
                call.live.agenda.push_back(Step::End);
            }
            return;
        }
        call.live.leaving.get_or_insert(Leaving { leg, cause, by });
        if matches!(call.hangup(other(leg)), Hangup::Up | Hangup::AwaitsAck(_)) {
            *call.hangup(other(leg)) = Hangup::AwaitsAcceptance(self.now());
        }
        if !genuine {
            return self.send_bye(call, leg);
        }
        *call.hangup(leg) = Hangup::Ended;
        // Anyone else could say so and talk on, so its time runs until the other leg ends too.
        if call.is_trusted(leg) || !call.hangup(other(leg)).is_pending() {
            self.disconnect(call);
        }
    }

    /// Tells the call model of the party that has left, unless the call has another ending.
    fn disconnect(&mut self, call: &mut Call) {
        let leaving = call.live.leaving.take().filter(|_| call.live.ending.is_none());
        if let Some(Leaving { leg, cause, by }) = leaving {
            self.note_ending(call, 200, cause, by);
            self.hang_up_forks(call);
            Self::depart(call, leg, cause);
            call.live.agenda.push_back(Step::End);
        }
    }

    /// The final status of the other party's BYE to `leg`.
    pub(super) fn handle_relayed_bye_status(&mut self, call: &mut Call, leg: Leg, status: u16) {
        match (*call.hangup(leg), status) {
            (Hangup::Up | Hangup::Ended, _) => {}
            (Hangup::AwaitsAcceptance(since), ..300) => self.end_leg(call, leg, Some(since)),
            (_, ..300) => self.end_leg(call, leg, Some(self.now())),
            (Hangup::AwaitsAcceptance(since), 401 | 407) => {
                *call.hangup(leg) = Hangup::AwaitsCredentials(since)
            }
            (_, 401 | 407) => {}
            // Even a 481 may only mean that the sender has spoilt its BYE.
            _ => self.send_bye(call, leg),
        }
    }

    /// The status of our own BYE to `leg`.
    pub(super) fn handle_own_bye_status(&mut self, call: &mut Call, leg: Leg, status: u16) {
        let Hangup::AwaitsResponse(since, sent) = *call.hangup(leg) else { return };
        // Ours has overtaken a party's BYE, which the other may now never answer.
        if let Some(key) = call.live.relayed_bye.filter(|_| (200..300).contains(&status)) {
            self.proxy.respond_if_open(key, 200, &mut self.out);
        }
        match status {
            ..200 => {}
            200..300 => self.end_leg(call, leg, Some(since)),
            408 | 481 => self.end_leg(call, leg, None),
            _ if sent < MAX_BYES => *call.hangup(leg) = Hangup::AwaitsRetry(self.now(), sent),
            _ => {
                tracing::warn!(call_id = %call.call_id, status, ?leg, "a party refuses every BYE, and may still be connected");
                self.end_leg(call, leg, Some(since));
            }
        }
    }

    pub(super) fn handle_hangup_timeout(&mut self, call: &mut Call, leg: Leg) {
        match *call.hangup(leg) {
            // It has gone. The transaction goes on repeating the BYE all the same.
            Hangup::AwaitsResponse(..) => self.end_leg(call, leg, None),
            _ => self.send_bye(call, leg),
        }
    }

    /// `alive` is the last time at which the leg is known to have been up.
    fn end_leg(&mut self, call: &mut Call, leg: Leg, alive: Option<Instant>) {
        *call.hangup(leg) = Hangup::Ended;
        self.disconnect(call);
        // Or a callee could run up a bill by stalling, when the caller is known to have gone.
        let counts = call.is_trusted(leg) || !call.is_trusted(other(leg));
        if let Some((ending, alive)) = call.live.ending.as_mut().zip(alive).filter(|_| counts) {
            ending.at_ms = ending.at_ms.max(self.epoch.to_unix_ms(alive));
        }
    }

    /// Ends an answered call by a BYE to each party, in the other's name.
    pub(super) fn send_byes(&mut self, call: &mut Call) {
        self.hang_up_forks(call);
        let answered = call.live.unacknowledged.and(call.answered_ms);
        let waiting = answered.map(|ms| Hangup::AwaitsAck(self.epoch.to_instant(ms)));
        let waiting = waiting.filter(|it| it.deadline(self.proxy.timing()) > Some(self.now()));
        for leg in LEGS {
            match waiting.filter(|_| *call.hangup(leg) == Hangup::Up) {
                Some(waiting) => *call.hangup(leg) = waiting,
                None => self.send_bye(call, leg),
            }
        }
    }

    pub(super) fn handle_acknowledged(&mut self, call: &mut Call) {
        call.live.unacknowledged = None;
        for leg in LEGS {
            if matches!(call.hangup(leg), Hangup::AwaitsAck(_)) {
                self.send_bye(call, leg);
            }
        }
    }

    fn send_bye(&mut self, call: &mut Call, leg: Leg) {
        let sent = match *call.hangup(leg) {
            Hangup::Ended | Hangup::AwaitsResponse(..) => return,
            Hangup::AwaitsRetry(_, sent) => sent,
            _ => 0,
        };
        *call.hangup(leg) = Hangup::AwaitsResponse(self.now(), sent + 1);
        self.disconnect(call);
        let Some(callee) = &call.callee else { return };
        let unacknowledged = call.live.unacknowledged.filter(|_| leg == Leg::Called && sent == 0);
        if let Some(cseq) = unacknowledged {
            self.send_within(call, Owner::Nobody, callee, leg, (Method::Ack, cseq));
        }
        let from = if leg == Leg::Called { &call.caller } else { callee };
        // A refusal may mean that a restart has lost the latest CSeq, so a retry has one of the highest.
        let least = if sent == 0 { 0 } else { i32::MAX as u32 - u32::from(MAX_BYES - sent) };
        let cseq = from.cseq.saturating_add(Party::CSEQ_MARGIN).max(least);
        self.send_within(call, Owner::Bye(call.reference(), leg), callee, leg, (Method::Bye, cseq));
    }

    /// Ends the dialogs of answers beyond the first, for which nobody pays.
    pub(super) fn hang_up_forks(&mut self, call: &mut Call) {
        let Some((_, invite)) = call.live.surplus.take() else { return };
        for fork in std::mem::take(&mut call.live.forks) {
            let bye = |from: &Party| (Method::Bye, from.cseq.saturating_add(Party::CSEQ_MARGIN));
            for (leg, cseq) in [
                (Leg::Called, (Method::Ack, invite)),
                (Leg::Called, bye(&call.caller)),
                (Leg::Calling, bye(&fork)),
            ] {
                self.send_within(call, Owner::Nobody, &fork, leg, cseq);
            }
        }
    }

    /// Sends a request of our own to `leg`, in the dialog between the caller and `callee`.
    fn send_within(
        &mut self,
        call: &Call,
        owner: Owner,
        callee: &Party,
        leg: Leg,
        cseq: (Method, u32),
    ) {
        let (to, from) =
            if leg == Leg::Called { (callee, &call.caller) } else { (&call.caller, callee) };
        let cause = call.live.ending.map(|ending| ending.cause).filter(|_| cseq.0 == Method::Bye);
        self.proxy.send_to(owner, to, &from.address, &call.call_id, cseq, cause, &mut self.out);
    }

    /// Waits no longer for any leg, as when the switch stops.
    pub(super) fn give_up_legs(&mut self, call: &mut Call) {
        for leg in LEGS {
            if call.hangup(leg).is_pending() {
                self.send_bye(call, leg);
                self.end_leg(call, leg, None);
            }
        }
    }
}
