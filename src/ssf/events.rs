//! Armed events: RequestReportBCSMEvent, EventReportBCSM, and implicit disarming.

use std::time::{Duration, Instant};

use ss7::cause::{self, Cause, Location};
use ss7::inap::{
    self, EventCriteria, EventReport, EventType, MonitorMode, Operation, OperationError,
    RequestReport,
};

use super::numbers::Numbers;
use super::operations::{Done, REFUSED};
use super::relationship::Step;
use super::state::Event;
use super::{Encounter, Instruction};
use crate::bcsm::{Dp, Half, Leg};

/// The part of a call that a DP belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Routing,
    Alerting,
    /// The called leg has failed, and the caller is still there.
    Failure,
    Answer,
    Conversation,
    Abandon,
    Disconnect,
}

pub fn phase(dp: Dp) -> Phase {
    match dp {
        Dp::OTermSeized | Dp::CallAccepted => Phase::Alerting,
        Dp::RouteSelectFailure
        | Dp::OCalledPartyBusy
        | Dp::ONoAnswer
        | Dp::TBusy
        | Dp::TNoAnswer => Phase::Failure,
        Dp::OAnswer | Dp::TAnswer => Phase::Answer,
        Dp::OMidCall | Dp::TMidCall => Phase::Conversation,
        Dp::OAbandon | Dp::TAbandon => Phase::Abandon,
        Dp::ODisconnect | Dp::TDisconnect => Phase::Disconnect,
        _ => Phase::Routing,
    }
}

pub fn event_type(dp: Dp) -> EventType {
    EventType::from_code(dp.event_type().unwrap_or_default().into())
}

pub fn leg(leg: inap::Leg) -> Result<Leg, OperationError> {
    match leg {
        inap::Leg::Calling => Ok(Leg::Calling),
        inap::Leg::Called => Ok(Leg::Called),
        _ => Err(OperationError::UnknownLegId),
    }
}

/// The bits of an event: two for each event type, one for each leg. Without a leg, both.
fn bits(dp: Dp, leg: Option<Leg>) -> u64 {
    let legs = match leg.filter(|_| matches!(phase(dp), Phase::Conversation | Phase::Disconnect)) {
        Some(Leg::Calling) => 0b01,
        Some(Leg::Called) => 0b10,
        None => 0b11,
    };
    dp.event_type().map_or(0, |code| legs << (2 * code))
}

/// The events that can no longer happen once this one has (3GPP TS 23.078, implicit disarming).
fn made_void(dp: Dp) -> u64 {
    let void = |other: Dp| match (phase(dp), phase(other)) {
        (Phase::Abandon | Phase::Disconnect, _) => bits(other, None),
        (Phase::Failure, Phase::Alerting | Phase::Failure | Phase::Answer) => bits(other, None),
        (Phase::Failure, Phase::Conversation | Phase::Disconnect) => bits(other, Some(Leg::Called)),
        (Phase::Answer, Phase::Conversation | Phase::Disconnect) => 0,
        (Phase::Answer, _) => bits(other, None),
        _ => 0,
    };
    Dp::ALL.into_iter().fold(0, |all, other| all | void(other))
}

#[derive(Debug, Default)]
pub struct Events {
    armed: u64,
    /// Those of `armed` that stop the call.
    interrupting: u64,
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
    pub fn is_any_armed(&self) -> bool {
        self.armed != 0
    }

    pub fn interrupts(&self) -> bool {
        self.interrupting != 0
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
    pub fn arm(&mut self, request: RequestReport) -> Done {
        let half = self.own.half();
        let mut wanted = Vec::with_capacity(request.events.len());
        for event in &request.events {
            let leg = event.leg.map(leg).transpose()?;
            // A vendor's own event never happens here, and the rest of the service needs the others.
            let named = |dp: &Dp| dp.event_type().map(i32::from) == Some(event.event.code());
            let Some(dp) = Dp::ALL.into_iter().find(named) else { continue };
            match event.mode {
                _ if dp.half() != half => return Err(OperationError::UnexpectedDataValue),
                MonitorMode::Interrupted if !self.own.may_control => return Err(REFUSED),
                MonitorMode::Interrupted
                | MonitorMode::NotifyAndContinue
                | MonitorMode::Transparent => {}
                _ => return Err(OperationError::UnexpectedDataValue),
            }
            wanted.push((dp, leg, event));
        }
        for (dp, leg, event) in wanted {
            let bits = bits(dp, leg);
            self.disarm(bits);
            let events = &mut self.own.events;
            match event.mode {
                MonitorMode::Transparent => continue,
                MonitorMode::Interrupted => events.interrupting |= bits,
                _ => {}
            }
            events.armed |= bits;
            match (dp, event.criteria) {
                (Dp::CollectedInfo, Some(EventCriteria::NumberOfDigits(digits))) => {
                    events.digits = Some(digits)
                }
                (Dp::ONoAnswer | Dp::TNoAnswer, Some(EventCriteria::ApplicationTimer(after))) => {
                    events.timer = Some(after);
                    if self.own.side.hop < self.common.hop() {
                        events.take_over_timer(self.cx.now);
                    } else {
                        let timer = Instruction::NoAnswerTimer { half, after: Some(after) };
                        self.cx.instructions.push_back(timer);
                    }
                }
                _ => {}
            }
        }
        self.own.events.correlation_id = request.correlation_id;
        Ok(())
    }

    fn disarm(&mut self, void: u64) {
        let events = &mut self.own.events;
        events.armed &= !void;
        events.interrupting &= !void;
        let no_answer = bits(Dp::ONoAnswer, None) | bits(Dp::TNoAnswer, None);
        if events.armed & no_answer == 0
            && events.timer.take().is_some()
            && events.due.take().is_none()
        {
            self.cx
                .instructions
                .push_back(Instruction::NoAnswerTimer { half: self.own.half(), after: None });
        }
    }

    pub fn disarm_all(&mut self) {
        self.disarm(u64::MAX);
    }

    /// Tells the SCP what it asked to know of this DP, and waits if it asked for that.
    ///
    /// `may_go_on` says that some service may yet give a failed call a new destination.
    pub fn report(&mut self, encounter: &Encounter, may_go_on: bool) {
        let (dp, phase) = (encounter.dp, phase(encounter.dp));
        self.own.events.last_cause = encounter.cause;
        let cause = encounter.cause.unwrap_or(cause::NORMAL_CLEARING);
        match phase {
            Phase::Answer => {
                self.own.answered = Some(self.cx.now);
                self.own.charging.start(self.cx.now);
            }
            // An SCP that has no say here could not grant again, and the next leg would be free.
            Phase::Failure if may_go_on && self.own.events.interrupting & bits(dp, None) == 0 => {
                self.report_information(cause, false);
            }
            Phase::Failure => self.report_usage(cause, false),
            Phase::Abandon | Phase::Disconnect => self.report_usage(cause, true),
            _ => {}
        }
        let (met, events) = (bits(dp, Some(encounter.leg)), &self.own.events);
        if encounter.is_forced && phase == Phase::Disconnect {
            self.report_forced_end(cause);
        } else if events.armed & met != 0 {
            let ending = matches!(phase, Phase::Abandon | Phase::Disconnect);
            let may_wait = !self.common.released && (!self.cx.facts.emergency || ending);
            let request = events.interrupting & met != 0 && may_wait;
            self.report_event(dp, encounter.leg, encounter.cause, request);
            if request {
                self.wait(Event::EdpRequest);
            }
        }
        self.disarm(met | if phase == Phase::Routing { 0 } else { made_void(dp) });
    }

    /// An SCP that awaits the hanging up also learns of an end that neither party caused.
    pub fn report_forced_end(&mut self, cause: u8) {
        let dp =
            if self.own.half() == Half::Originating { Dp::ODisconnect } else { Dp::TDisconnect };
        let armed = |&leg: &Leg| self.own.events.armed & bits(dp, Some(leg)) != 0;
        if let Some(leg) =
            self.own.answered.and([Leg::Calling, Leg::Called].into_iter().find(armed))
        {
            self.report_event(dp, leg, Some(cause), false);
        }
    }

    fn report_event(&mut self, dp: Dp, leg: Leg, cause: Option<u8>, request: bool) {
        let leg = if leg == Leg::Calling { inap::Leg::Calling } else { inap::Leg::Called };
        let mut report = EventReport::new(event_type(dp), Some(leg), request);
        report.cause = cause.map(|value| Cause::new(Location::BeyondInterworking, value));
        report.correlation_id = self.own.events.correlation_id.clone();
        if matches!(dp, Dp::CollectedInfo | Dp::AnalysedInformation) {
            let numbers =
                Numbers::new(&self.own.session.settings.config, self.own.session.position);
            report.called = self.cx.facts.called.as_ref().and_then(|number| numbers.called(number));
        }
        self.invoke(&Operation::EventReportBcsm(report));
    }
}
