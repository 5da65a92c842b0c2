//! The operations and their results, with one table of what the standards say of each.

use std::time::Duration;

use super::Dialect;
use super::args::*;
use crate::cause::Cause;
use crate::number::GenericDigits;
use crate::tcap::Class;

/// The longest that each class of invoke timer may run.
const SHORT: Duration = Duration::from_secs(10);
const MEDIUM: Duration = Duration::from_secs(60);
const LONG: Duration = Duration::from_secs(30 * 60);

/// Sets of dialects, a bit for each.
pub(super) const fn only(dialect: Dialect) -> u8 {
    1 << dialect as u8
}
const ALL: u8 = u8::MAX;
const FROM_V2: u8 = !only(Dialect::CapV1);
const CS1_PLUS: u8 = only(Dialect::InapCs1Plus);
const CS2: u8 = only(Dialect::InapCs2);
const ITU: u8 = only(Dialect::InapCs1) | CS2;
const INAP: u8 = ITU | CS1_PLUS;
const V4: u8 = only(Dialect::CapV4);
const LEGS: u8 = CS2 | V4;
const FROM_V3: u8 = LEGS | only(Dialect::CapV3);

/// The functional entity that invokes an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Invoker {
    /// The switch, or its resource.
    Ssf,
    /// The SCP.
    Scf,
}

/// What the standards say of one operation.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OperationInfo {
    /// The local operation code.
    pub code: i32,
    /// The name, such as `InitialDP`.
    pub name: &'static str,
    /// Who sends it.
    pub invoker: Invoker,
    /// Which outcomes are reported.
    pub class: Class,
    /// How long an outcome is awaited.
    pub timer: Duration,
    pub(super) dialects: u8,
}

impl OperationInfo {
    /// The operation that has this code.
    pub fn of(code: i32) -> Option<&'static Self> {
        OPERATIONS.iter().find(|info| info.code == code)
    }
}

macro_rules! operations {
    (
        [$($dp_constant:ident $dp_code:literal $dp_name:literal $event:ident,)+]
        $($(#[$doc:meta])*
        $variant:ident $(($argument:ty))? = $constant:ident $code:literal $name:literal,
            $invoker:ident, $class:ident, $timer:ident, $dialects:ident;
    )+) => {
        /// An operation with its argument.
        #[derive(Clone, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Operation {
            $($(#[$doc])* $variant $(($argument))?,)+
            /// One of Q.1218's fifteen operations that each stand for a detection point.
            DpSpecific(Box<DpReport>),
            /// An operation with what later dialects add to it. [`Operation::with`] makes one.
            Extended(Box<Extended>),
        }

        /// The local operation codes.
        pub mod opcode {
            $(#[doc = $name] pub const $constant: i32 = $code;)+
            $(#[doc = $dp_name] pub const $dp_constant: i32 = $dp_code;)+
        }

        /// The DP-specific operations' codes.
        pub(super) const DP_SPECIFIC: &[(i32, EventType)] = &[$(($dp_code, EventType::$event),)+];

        /// Every operation that we know.
        pub static OPERATIONS: &[OperationInfo] = &[$(OperationInfo {
            code: $code,
            name: $name,
            invoker: Invoker::$invoker,
            class: Class::$class,
            timer: $timer,
            dialects: $dialects,
        },)+ $(OperationInfo {
            code: $dp_code,
            name: $dp_name,
            invoker: Invoker::Ssf,
            class: Class::FailureOnly,
            timer: SHORT,
            dialects: ITU,
        },)+];

        impl Operation {
            /// The local operation code.
            pub fn code(&self) -> i32 {
                match self {
                    $(Self::$variant { .. } => $code,)+
                    Self::DpSpecific(report) => report.code,
                    Self::Extended(extended) => extended.operation.code(),
                }
            }
        }
    };
}

// CallGap, CollectInformation and InitiateCallAttempt came to CAP after phase 2, with INAP's codes
// and layouts. SCPs that also speak those phases send them, so phase 2 takes them.
operations! {
    [
        ORIGINATION_ATTEMPT_AUTHORIZED 1 "OriginationAttemptAuthorized" OrigAttemptAuthorized,
        COLLECTED_INFORMATION 2 "CollectedInformation" CollectedInfo,
        ANALYSED_INFORMATION 3 "AnalysedInformation" AnalysedInformation,
        ROUTE_SELECT_FAILURE 4 "RouteSelectFailure" RouteSelectFailure,
        O_CALLED_PARTY_BUSY 5 "OCalledPartyBusy" OCalledPartyBusy,
        O_NO_ANSWER 6 "ONoAnswer" ONoAnswer,
        O_ANSWER 7 "OAnswer" OAnswer,
        O_DISCONNECT 8 "ODisconnect" ODisconnect,
        TERM_ATTEMPT_AUTHORIZED 9 "TermAttemptAuthorized" TermAttemptAuthorized,
        T_BUSY 10 "TBusy" TBusy,
        T_NO_ANSWER 11 "TNoAnswer" TNoAnswer,
        T_ANSWER 12 "TAnswer" TAnswer,
        T_DISCONNECT 13 "TDisconnect" TDisconnect,
        O_MID_CALL 14 "OMidCall" OMidCall,
        T_MID_CALL 15 "TMidCall" TMidCall,
    ]
    /// Opens a dialogue at a trigger.
    InitialDp(Box<InitialDp>) = INITIAL_DP 0 "InitialDP",
        Ssf, FailureOnly, SHORT, ALL;
    /// Routes the call to a new number.
    Connect(Box<Connect>) = CONNECT 20 "Connect",
        Scf, FailureOnly, SHORT, ALL;
    /// Lets the call go on unchanged.
    Continue = CONTINUE 31 "Continue",
        Scf, Neither, SHORT, ALL;
    /// Ends the call.
    ReleaseCall(Cause) = RELEASE_CALL 22 "ReleaseCall",
        Scf, Neither, SHORT, ALL;
    /// Arms and disarms events.
    RequestReportBcsmEvent(RequestReport) = REQUEST_REPORT_BCSM_EVENT 23 "RequestReportBCSMEvent",
        Scf, FailureOnly, SHORT, ALL;
    /// Says that an armed event happened.
    EventReportBcsm(EventReport) = EVENT_REPORT_BCSM 24 "EventReportBCSM",
        Ssf, Neither, SHORT, ALL;
    /// Restarts Tssf with this many whole seconds.
    ResetTimer(Duration) = RESET_TIMER 33 "ResetTimer",
        Scf, FailureOnly, SHORT, FROM_V2;
    /// Asks for more dialled digits.
    CollectInformation = COLLECT_INFORMATION 27 "CollectInformation",
        Scf, FailureOnly, MEDIUM, FROM_V2;
    /// Asks for facts about the call when it ends.
    CallInformationRequest(CallInformationRequest) =
        CALL_INFORMATION_REQUEST 45 "CallInformationRequest",
        Scf, FailureOnly, SHORT, FROM_V2;
    /// Gives those facts.
    CallInformationReport(CallInformationReport) =
        CALL_INFORMATION_REPORT 44 "CallInformationReport",
        Ssf, Neither, SHORT, FROM_V2;
    /// Adds to the call's record.
    FurnishChargingInformation(FurnishChargingInformation) =
        FURNISH_CHARGING_INFORMATION 34 "FurnishChargingInformation",
        Scf, FailureOnly, SHORT, FROM_V2;
    /// Advises a party of the charge.
    SendChargingInformation(SendChargingInformation) =
        SEND_CHARGING_INFORMATION 46 "SendChargingInformation",
        Scf, FailureOnly, SHORT, FROM_V2;
    /// Grants a period of conversation.
    ApplyCharging(ApplyCharging) = APPLY_CHARGING 35 "ApplyCharging",
        Scf, FailureOnly, SHORT, FROM_V2;
    /// Reports the time that was used.
    ApplyChargingReport(Layout<ChargingResult>) = APPLY_CHARGING_REPORT 36 "ApplyChargingReport",
        Ssf, FailureOnly, SHORT, FROM_V2;
    /// Asks whether the dialogue is alive.
    ActivityTest = ACTIVITY_TEST 55 "ActivityTest",
        Scf, SuccessOnly, SHORT, ALL;
    /// Withdraws one operation, or all requests.
    Cancel(Cancel) = CANCEL 53 "Cancel",
        Scf, FailureOnly, SHORT, FROM_V2;
    /// Limits the rate of queries.
    CallGap(Box<CallGap>) = CALL_GAP 41 "CallGap",
        Scf, Neither, SHORT, FROM_V2;
    /// Has the switch count and treat calls itself.
    ActivateServiceFiltering(Box<ActivateServiceFiltering>) =
        ACTIVATE_SERVICE_FILTERING 42 "ActivateServiceFiltering",
        Scf, Both, MEDIUM, INAP;
    /// Reports a filter's counters.
    ServiceFilteringResponse(ServiceFilteringResponse) =
        SERVICE_FILTERING_RESPONSE 43 "ServiceFilteringResponse",
        Ssf, Neither, SHORT, INAP;
    /// Asks for a resource's status, which comes as the result.
    RequestCurrentStatusReport(Resource) =
        REQUEST_CURRENT_STATUS_REPORT 37 "RequestCurrentStatusReport",
        Scf, Both, SHORT, INAP;
    /// Asks for a report at each change of status.
    RequestEveryStatusChangeReport(RequestEveryStatusChange) =
        REQUEST_EVERY_STATUS_CHANGE_REPORT 38 "RequestEveryStatusChangeReport",
        Scf, Both, SHORT, INAP;
    /// Asks for one report, at a given status.
    RequestFirstStatusMatchReport(RequestFirstStatusMatch) =
        REQUEST_FIRST_STATUS_MATCH_REPORT 39 "RequestFirstStatusMatchReport",
        Scf, Both, SHORT, INAP;
    /// Reports on a watched resource.
    StatusReport(StatusReport) = STATUS_REPORT 40 "StatusReport",
        Ssf, Neither, SHORT, INAP;
    /// Stops watching a resource.
    CancelStatusReportRequest(Option<Resource>) =
        CANCEL_STATUS_REPORT_REQUEST 54 "CancelStatusReportRequest",
        Scf, FailureOnly, SHORT, INAP;
    /// Connects the caller to a resource of the switch.
    ConnectToResource(ConnectToResource) = CONNECT_TO_RESOURCE 19 "ConnectToResource",
        Scf, FailureOnly, SHORT, FROM_V2;
    /// Plays something to the caller.
    PlayAnnouncement(PlayAnnouncement) = PLAY_ANNOUNCEMENT 47 "PlayAnnouncement",
        Scf, FailureOnly, LONG, FROM_V2;
    /// Prompts the caller and collects digits, which come as the result.
    PromptAndCollectUserInformation(Box<PromptAndCollect>) =
        PROMPT_AND_COLLECT_USER_INFORMATION 48 "PromptAndCollectUserInformation",
        Scf, Both, LONG, FROM_V2;
    /// Says that an announcement has ended. It is linked to the PlayAnnouncement.
    SpecializedResourceReport = SPECIALIZED_RESOURCE_REPORT 49 "SpecializedResourceReport",
        Ssf, Neither, SHORT, FROM_V2;
    /// Frees the resource or the temporary connection.
    DisconnectForwardConnection = DISCONNECT_FORWARD_CONNECTION 18 "DisconnectForwardConnection",
        Scf, FailureOnly, SHORT, FROM_V2;
    /// Connects the caller to an Intelligent Peripheral.
    EstablishTemporaryConnection(EstablishTemporaryConnection) =
        ESTABLISH_TEMPORARY_CONNECTION 17 "EstablishTemporaryConnection",
        Scf, FailureOnly, MEDIUM, FROM_V2;
    /// Opens the dialogue of an assisting switch or peripheral.
    AssistRequestInstructions(AssistRequestInstructions) =
        ASSIST_REQUEST_INSTRUCTIONS 16 "AssistRequestInstructions",
        Ssf, FailureOnly, SHORT, FROM_V2;
    /// Places a call, or adds a leg to one. Only CAP v4 has a result.
    InitiateCallAttempt(Box<InitiateCallAttempt>) = INITIATE_CALL_ATTEMPT 32 "InitiateCallAttempt",
        Scf, FailureOnly, SHORT, FROM_V2;
    /// Lets a call, a leg or a segment go on, with changes.
    ContinueWithArgument(Box<ContinueWithArgument>) =
        CONTINUE_WITH_ARGUMENT 88 "ContinueWithArgument",
        Scf, FailureOnly, SHORT, FROM_V3;
    /// Takes a leg out of its segment, into a new one.
    SplitLeg(SplitLeg) = SPLIT_LEG 95 "SplitLeg",
        Scf, Both, SHORT, LEGS;
    /// Moves a leg into another segment.
    MoveLeg(MoveLeg) = MOVE_LEG 93 "MoveLeg",
        Scf, Both, SHORT, LEGS;
    /// Moves all of a segment's legs into another.
    MergeCallSegments(MergeCallSegments) = MERGE_CALL_SEGMENTS 91 "MergeCallSegments",
        Scf, Both, SHORT, CS2;
    /// Ends one leg.
    DisconnectLeg(DisconnectLeg) = DISCONNECT_LEG 90 "DisconnectLeg",
        Scf, Both, SHORT, LEGS;
    /// Ends one leg, in CS1+.
    ReleaseCallPartyConnection(DisconnectLeg) =
        RELEASE_CALL_PARTY_CONNECTION -6 "ReleaseCallPartyConnection",
        Scf, Both, SHORT, CS1_PLUS;
    /// Says that a leg or a segment has ended in a way that no armed event tells.
    EntityReleased(EntityReleased) = ENTITY_RELEASED 96 "EntityReleased",
        Ssf, Neither, SHORT, LEGS;
    /// Plays bursts of tone to a leg or a segment.
    PlayTone(PlayTone) = PLAY_TONE 97 "PlayTone",
        Scf, FailureOnly, SHORT, V4;
    /// Frees the resource or the temporary connection of one leg or segment.
    DisconnectForwardConnectionWithArgument(Option<LegOrSegment>) =
        DISCONNECT_FORWARD_CONNECTION_WITH_ARGUMENT 86 "DisconnectForwardConnectionWithArgument",
        Scf, FailureOnly, SHORT, LEGS;
    /// Arms and disarms charging events.
    RequestNotificationChargingEvent(Vec<ChargingEvent>) =
        REQUEST_NOTIFICATION_CHARGING_EVENT 25 "RequestNotificationChargingEvent",
        Scf, FailureOnly, SHORT, INAP;
    /// Says that one happened.
    EventNotificationCharging(ChargingEvent) =
        EVENT_NOTIFICATION_CHARGING 26 "EventNotificationCharging",
        Ssf, Neither, SHORT, INAP;
    /// Has the call analyse a new number. It carries those fields of a Connect that it has.
    AnalyseInformation(Box<Connect>) = ANALYSE_INFORMATION 28 "AnalyseInformation",
        Scf, FailureOnly, SHORT, ITU;
    /// Has the call find a route to a new number. It carries those fields of a Connect that it has.
    SelectRoute(Box<Connect>) = SELECT_ROUTE 29 "SelectRoute",
        Scf, FailureOnly, SHORT, ITU;
    /// Has the terminating half offer the call.
    SelectFacility(Box<SelectFacility>) = SELECT_FACILITY 30 "SelectFacility",
        Scf, FailureOnly, SHORT, ITU;
    /// Queues the call until the SCP says more.
    HoldCallInNetwork = HOLD_CALL_IN_NETWORK 21 "HoldCallInNetwork",
        Scf, FailureOnly, SHORT, ITU;
}

/// InitiateCallAttempt as CAP v4 has it.
pub(super) static ANSWERED_CALL_ATTEMPT: OperationInfo = OperationInfo {
    code: opcode::INITIATE_CALL_ATTEMPT,
    name: "InitiateCallAttempt",
    invoker: Invoker::Scf,
    class: Class::Both,
    timer: SHORT,
    dialects: V4,
};

impl Operation {
    /// The operation's name, class and invoke timer.
    pub fn info(&self) -> &'static OperationInfo {
        OperationInfo::of(self.code()).expect("one table yields the variants and the rows")
    }
}

/// What a successful operation returns.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// A result without a parameter, as for ActivityTest.
    Empty,
    /// The digits that PromptAndCollectUserInformation collected.
    Digits(GenericDigits),
    /// The ASCII text that it collected. Not in CAP.
    Text(String),
    /// The answer to RequestCurrentStatusReport.
    Status(ResourceStatus, Option<Resource>),
    /// CAP v4's answer to InitiateCallAttempt.
    Offered(CamelSupport),
}
