//! Arming events, and reporting them and the facts of a call.

use std::time::Duration;

use super::{DateTime, Leg};
use crate::cause::Cause;
use crate::number::{CalledNumber, GenericNumber, wire_enum};

wire_enum! {
    /// A detection point of the basic call state model.
    EventType: i32 {
        OrigAttemptAuthorized = 1, "origAttemptAuthorized";
        CollectedInfo = 2, "collectedInfo";
        AnalysedInformation = 3, "analysedInformation";
        RouteSelectFailure = 4, "routeSelectFailure";
        OCalledPartyBusy = 5, "oCalledPartyBusy";
        ONoAnswer = 6, "oNoAnswer";
        OAnswer = 7, "oAnswer";
        OMidCall = 8, "oMidCall";
        ODisconnect = 9, "oDisconnect";
        OAbandon = 10, "oAbandon";
        TermAttemptAuthorized = 12, "termAttemptAuthorized";
        TBusy = 13, "tBusy";
        TNoAnswer = 14, "tNoAnswer";
        TAnswer = 15, "tAnswer";
        TMidCall = 16, "tMidCall";
        TDisconnect = 17, "tDisconnect";
        TAbandon = 18, "tAbandon";
    }
}

wire_enum! {
    /// What the switch does when an armed event happens.
    MonitorMode: i32 {
        Interrupted = 0, "interrupted";
        NotifyAndContinue = 1, "notifyAndContinue";
        Transparent = 2, "transparent";
    }
}

/// Arms and disarms events.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RequestReport {
    /// At least one.
    pub events: Vec<BcsmEvent>,
    /// To be given back in each report. INAP only.
    pub correlation_id: Option<Vec<u8>>,
}

/// One event to arm, or with [`MonitorMode::Transparent`] to disarm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BcsmEvent {
    /// The detection point.
    pub event: EventType,
    /// Whether the call waits for instructions there.
    pub mode: MonitorMode,
    /// Absent where the event implies it.
    pub leg: Option<Leg>,
    /// When the event counts as having happened.
    pub criteria: Option<EventCriteria>,
}

impl BcsmEvent {
    /// An event without criteria.
    pub fn new(event: EventType, mode: MonitorMode, leg: Option<Leg>) -> Self {
        Self { event, mode, leg, criteria: None }
    }
}

/// When an armed event counts as having happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EventCriteria {
    /// This many digits have been collected. In CAP, only v4 has it.
    NumberOfDigits(u8),
    /// The no-answer time, in whole seconds up to 2047.
    ApplicationTimer(Duration),
}

/// Says that an armed event happened.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EventReport {
    /// The detection point.
    pub event: EventType,
    /// The leg on which it happened.
    pub leg: Option<Leg>,
    /// True when the call waits for instructions; false for a notification.
    pub request: bool,
    /// Carried for route failure, busy and disconnect.
    pub cause: Option<Cause>,
    /// Carried for collected and analysed information. In CAP, only v4 has it, for the first.
    pub called: Option<CalledNumber>,
    /// As the request gave it. INAP only.
    pub correlation_id: Option<Vec<u8>>,
}

impl EventReport {
    /// A report without details.
    pub fn new(event: EventType, leg: Option<Leg>, request: bool) -> Self {
        Self { event, leg, request, cause: None, called: None, correlation_id: None }
    }
}

wire_enum! {
    /// A fact about a call that the SCP can ask for.
    InformationType: i32 {
        AttemptElapsedTime = 0, "callAttemptElapsedTime";
        StopTime = 1, "callStopTime";
        ConnectedElapsedTime = 2, "callConnectedElapsedTime";
        CalledAddress = 3, "calledAddress";
        ReleaseCause = 30, "releaseCause";
    }
}

/// Asks for facts about the call when it ends.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CallInformationRequest {
    /// One to five.
    pub types: Vec<InformationType>,
    /// To be given back in the report. INAP only.
    pub correlation_id: Option<Vec<u8>>,
    /// Absent means the called party's. CAP and CS-2.
    pub leg: Option<Leg>,
}

/// The facts that were asked for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CallInformationReport {
    /// One to five, in the order of the request.
    pub items: Vec<CallInformation>,
    /// As the request gave it. INAP only.
    pub correlation_id: Option<Vec<u8>>,
    /// Absent means the called party's. CAP and CS-2.
    pub leg: Option<Leg>,
}

/// One fact about a call.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CallInformation {
    /// From routing to answer or failure, in whole seconds; more than 255 is sent as 255.
    AttemptElapsedTime(Duration),
    /// When the call ended.
    StopTime(DateTime),
    /// From answer to release, in tenths of a second.
    ConnectedElapsedTime(Duration),
    /// The number that was dialled. Not in CAP.
    CalledAddress(GenericNumber),
    /// Why the call ended.
    ReleaseCause(Cause),
}
