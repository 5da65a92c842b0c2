//! Armed events: their arming, their reports, and implicit disarming.

use std::time::{Duration, Instant};

use ss7::cause;

use super::legs::{Progress, View};
use super::orders::Done;
use super::relationship::Step;
use super::state::Event;
use super::{Encounter, Instruction};
use crate::bcsm::{Dp, Leg, Stage};
use crate::service::{Arming, Keys, Monitor, Refusal, Report};
use crate::stored::v2;

/// The bits of an event: two for each DP, one for each leg. Without a leg, both.
fn bits(dp: Dp, leg: Option<Leg>) -> u128 {
    let legs = match leg.filter(|_| matches!(dp.stage(), Stage::Conversation | Stage::Disconnect)) {
        Some(Leg::Calling) => 0b01,
        Some(Leg::Called | Leg::Other(_)) => 0b10,
        None => 0b11,
    };
    legs << (2 * dp as u8)
}

/// The events that can no longer happen once this one has (3GPP TS 23.078, implicit disarming).
fn made_void(dp: Dp) -> u128 {
    let void = |other: Dp| match (dp.stage(), other.stage()) {
        (Stage::Abandon | Stage::Disconnect, _) => bits(other, None),
        (Stage::Failure, Stage::Alerting | Stage::Failure | Stage::Answer) => bits(other, None),
        (Stage::Failure, Stage::Conversation | Stage::Disconnect) => bits(other, Some(Leg::Called)),
        (Stage::Answer, Stage::Conversation | Stage::Disconnect) => 0,
        (Stage::Answer, _) => bits(other, None),
        _ => 0,
    };
    Dp::ALL.into_iter().fold(0, |all, other| all | void(other))
}

/// The events that can no longer happen once that leg has gone, while others stay.
fn of_leg(leg: Leg) -> u128 {
    let own = |dp: Dp| match dp.stage() {
        Stage::Conversation | Stage::Disconnect => bits(dp, Some(leg)),
        Stage::Abandon if leg == Leg::Calling => bits(dp, None),
        Stage::Alerting | Stage::Failure | Stage::Answer if leg != Leg::Calling => bits(dp, None),
        _ => 0,
    };
    Dp::ALL.into_iter().fold(0, |all, dp| all | own(dp))
}

#[derive(Debug, Default)]
pub struct Events {
    armed: u128,
    /// Those of `armed` that stop the call.
    interrupting: u128,
    /// Of the calling leg's mid-call event, and of the other's.
    keys: [Keys; 2],
    correlation_id: Option<Vec<u8>>,
    /// The no-answer time that this SCP has set.
    timer: Option<Duration>,
    /// When that is over, if we keep it: the call model keeps only the last hop's.
    pub due: Option<Instant>,
    /// How many digits the SCP wants from CollectInformation.
    pub digits: Option<u8>,
    /// The cause of the last DP.
    pub last_cause: Option<u8>,
}

impl Events {
    pub fn stored(&self) -> v2::Events {
        let correlation_id = self.correlation_id.clone();
        let keys = self.keys.map(|keys| keys.0);
        v2::Events { armed: self.armed, interrupting: self.interrupting, keys, correlation_id }
    }

    pub fn restored(v2::Events { armed, interrupting, keys, correlation_id }: v2::Events) -> Self {
        Self { armed, interrupting, keys: keys.map(Keys), correlation_id, ..Self::default() }
    }

    pub fn is_any_armed(&self) -> bool {
        self.armed != 0
    }

    pub fn interrupts(&self) -> bool {
        self.interrupting != 0
    }

    pub fn is_armed(&self, dp: Dp, leg: Leg) -> bool {
        self.armed & bits(dp, Some(leg)) != 0
    }

    pub fn interrupts_at(&self, dp: Dp, leg: Leg) -> bool {
        self.interrupting & bits(dp, Some(leg)) != 0
    }

    pub fn take_over_timer(&mut self, sent: Instant) {
        self.due = self.due.or(self.timer.map(|timer| sent + timer));
    }

    pub fn restart_timer(&mut self, now: Instant) {
        self.due = self.due.and(self.timer).map(|timer| now + timer);
    }
}

impl Step<'_, '_> {
    /// Arms all of the request or none.
    pub fn arm(&mut self, wanted: &[Arming], correlation: Option<Vec<u8>>) -> Done {
        let half = self.own.half();
        for event in wanted {
            match event.monitor {
                _ if event.dp.half() != half && !self.own.handles_legs => {
                    return Err(Refusal::UnexpectedValue);
                }
                Monitor::Interrupt if !self.own.may_control => return Err(Refusal::Refused),
                _ => {}
            }
        }
        for &Arming { dp, leg, monitor, digits, timer, keys } in wanted {
            let bits = bits(dp, leg);
            self.disarm(bits);
            let events = &mut self.own.events;
            match monitor {
                Monitor::Off => continue,
                Monitor::Interrupt => events.interrupting |= bits,
                Monitor::Notify => {}
            }
            events.armed |= bits;
            match (dp, digits, timer) {
                (Dp::OMidCall | Dp::TMidCall, ..) => match leg {
                    Some(leg) => events.keys[usize::from(leg != Leg::Calling)] = keys,
                    None => events.keys = [keys; 2],
                },
                (Dp::CollectedInfo, Some(digits), _) => events.digits = Some(digits),
                (Dp::ONoAnswer | Dp::TNoAnswer, _, Some(after)) => {
                    events.timer = Some(after);
                    let view = self.common.view.as_ref().filter(|_| self.own.handles_legs);
                    let member =
                        view.and_then(|view| view.get(self.own.leg.or(leg).unwrap_or(Leg::Called)));
                    if self.own.side.hop < self.common.hop()
                        || member.is_some_and(|it| matches!(it.progress, Progress::Dialled))
                    {
                        events.take_over_timer(self.cx.now);
                    } else if self.own.leg.is_none() {
                        let timer = Instruction::NoAnswerTimer { half, after: Some(after) };
                        self.cx.instructions.push_back(timer);
                    }
                }
                _ => {}
            }
        }
        self.own.events.correlation_id = correlation;
        Ok(())
    }

    fn disarm(&mut self, void: u128) {
        let events = &mut self.own.events;
        events.armed &= !void;
        events.interrupting &= !void;
        let no_answer = bits(Dp::ONoAnswer, None) | bits(Dp::TNoAnswer, None);
        if events.armed & no_answer == 0
            && events.timer.take().is_some()
            && events.due.take().is_none()
            && self.own.leg.is_none()
        {
            self.cx
                .instructions
                .push_back(Instruction::NoAnswerTimer { half: self.own.half(), after: None });
        }
    }

    pub fn disarm_all(&mut self) {
        self.disarm(u128::MAX);
    }

    /// Tells the SCP what it asked to know of this DP. Returns whether it asked to be waited for.
    ///
    /// `may_go_on` says that some service may yet give a failed call a new destination.
    pub fn report(&mut self, encounter: &Encounter, may_go_on: bool) -> bool {
        let (dp, stage, leg) = (encounter.dp, encounter.dp.stage(), encounter.leg);
        let keys = self.own.events.keys[usize::from(leg != Leg::Calling)];
        if stage == Stage::Conversation && !keys.admit(encounter.digits.chars().next()) {
            return false;
        }
        self.own.events.last_cause = encounter.cause;
        let (cause, met) = (encounter.cause.unwrap_or(cause::NORMAL_CLEARING), bits(dp, Some(leg)));
        let is_forced = encounter.is_forced && stage == Stage::Disconnect;
        let is_ending = matches!(stage, Stage::Abandon | Stage::Disconnect);
        let may_wait =
            !self.common.released && !is_forced && (!self.cx.facts.emergency || is_ending);
        let request = self.own.events.interrupting & met != 0 && may_wait;
        let goes_alone = encounter.others_stay
            && (request || self.own.handles_legs)
            && matches!(stage, Stage::Failure | Stage::Disconnect);
        match stage {
            Stage::Answer => {
                self.own.answered.get_or_insert(self.cx.now);
                self.own.charging.start(self.cx.now);
            }
            _ if goes_alone => self.report_leg(leg, cause, request),
            // An SCP that has no say here could not grant again, and the next leg would be free.
            Stage::Failure if may_go_on && self.own.events.interrupting & bits(dp, None) == 0 => {
                self.report_information(cause, Some(Leg::Called));
            }
            Stage::Failure => self.report_usage(cause, false),
            Stage::Abandon | Stage::Disconnect => self.report_usage(cause, true),
            _ => {}
        }
        if is_forced {
            self.report_forced_end(cause);
        } else if self.own.events.armed & met != 0 {
            self.report_event(encounter, request);
            if request {
                self.wait(Event::EdpRequest);
            }
        }
        if stage == Stage::Conversation && keys.rearm() {
            return request;
        }
        self.disarm(
            met | match stage {
                Stage::Routing => 0,
                Stage::Disconnect if goes_alone => of_leg(leg),
                _ => made_void(dp),
            },
        );
        request
    }

    /// Sends the reports that are owed for one leg of a call that goes on.
    fn report_leg(&mut self, leg: Leg, cause: u8, waits: bool) {
        // The callee's time goes on without the caller only if the callee may stay.
        let may_stay = |view: &View| {
            view.get(Leg::Called).is_some_and(|callee| {
                let is_bereft = view.bereft.iter().any(|it| it.0 == callee.segment);
                waits || view.members.len() > 1 || !is_bereft
            })
        };
        let stays = self.own.session.dialogue.handles_legs()
            && self.common.view.as_deref().is_some_and(may_stay);
        if leg == Leg::Calling && !stays || self.own.charging.counts(leg) {
            self.report_last_charge();
        }
        self.report_information(cause, Some(leg));
        // The next grant is for the next leg, and counts from that one's answer.
        self.own.answered = self.own.answered.filter(|_| self.own.charging.is_pending());
        self.own.ended = None;
    }

    /// As [`Self::report`], for a leg that ends by an order.
    pub fn close_leg(&mut self, leg: Leg, cause: u8) {
        self.report_leg(leg, cause, true);
        self.disarm(of_leg(leg));
    }

    /// An SCP that awaits the hanging up also learns of an end that neither party caused.
    pub fn report_forced_end(&mut self, cause: u8) {
        let own = &*self.own;
        let legs = own.leg.map_or([Leg::Calling, Leg::Called], |leg| [leg; 2]);
        let events =
            legs.into_iter().flat_map(|leg| [(Dp::ODisconnect, leg), (Dp::TDisconnect, leg)]);
        let mut armed = events.filter(|&(dp, leg)| own.events.is_armed(dp, leg));
        if let Some((dp, leg)) = own.answered.and(armed.next()) {
            self.report_event(&Encounter::of_leg(dp, leg, Some(cause)), false);
        }
    }

    fn report_event(&mut self, met: &Encounter, waits: bool) {
        let (&Encounter { dp, leg, cause, .. }, key) = (met, met.digits.chars().next());
        let (called, correlation) =
            (self.cx.facts.called.as_ref(), self.own.events.correlation_id.as_deref());
        let report = Report::Event { dp, leg, cause, waits, called, correlation, key };
        self.own.session.report(self.cx.now, Some(self.cx.call_id), report);
    }
}
