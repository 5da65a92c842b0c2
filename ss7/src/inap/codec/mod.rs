//! Which type of the schema carries each operation, result and error.

pub(super) mod additions;
pub(crate) mod calendar;
mod call;
mod charging;
mod dp_specific;
mod events;
mod interaction;
pub(crate) mod legs;
mod status;
mod tariff;
mod traffic;
mod wire;

use wire::*;

use super::schema::{Shape, Shaped, asn};
use super::*;
use crate::ber::{self, Tag};

/// The operations that are one type of the schema, converted by [`Wire`].
macro_rules! arguments {
    ($($code:ident: $variant:ident($ours:ty) = $wire:ident,)+) => {
        fn encode_listed(operation: &Operation, dialect: Dialect, out: &mut Vec<u8>) -> Put<()> {
            match operation {
                $(Operation::$variant(value) => {
                    emit(&<asn::$wire as Wire<$ours>>::put(value, dialect)?, dialect, out)
                })+
                _ => Ok(()),
            }
        }

        fn decode_listed(code: i32, parameter: &[u8], dialect: Dialect) -> Got<Operation> {
            match code {
                $(opcode::$code => {
                    let value: $ours = parse::<asn::$wire>(parameter, dialect)?.get()?;
                    Ok(Operation::$variant(value.into()))
                })+
                _ => Ok(Operation::DpSpecific(dp_specific::read(code, parameter, dialect)?.into())),
            }
        }

        fn listed_shape(code: i32) -> Option<&'static Shape> {
            match code {
                $(opcode::$code => Some(asn::$wire::SHAPE),)+
                _ => dp_specific::shape(code),
            }
        }
    };
}

arguments! {
    REQUEST_REPORT_BCSM_EVENT: RequestReportBcsmEvent(RequestReport) = RequestReportBCSMEventArg,
    EVENT_REPORT_BCSM: EventReportBcsm(EventReport) = EventReportBCSMArg,
    RESET_TIMER: ResetTimer(std::time::Duration) = ResetTimerArg,
    CALL_INFORMATION_REQUEST: CallInformationRequest(CallInformationRequest) =
        CallInformationRequestArg,
    CALL_INFORMATION_REPORT: CallInformationReport(CallInformationReport) =
        CallInformationReportArg,
    SEND_CHARGING_INFORMATION: SendChargingInformation(SendChargingInformation) =
        SendChargingInformationArg,
    CANCEL: Cancel(Cancel) = CancelArg,
    CALL_GAP: CallGap(CallGap) = CallGapArg,
    ACTIVATE_SERVICE_FILTERING: ActivateServiceFiltering(ActivateServiceFiltering) =
        ActivateServiceFilteringArg,
    SERVICE_FILTERING_RESPONSE: ServiceFilteringResponse(ServiceFilteringResponse) =
        ServiceFilteringResponseArg,
    REQUEST_CURRENT_STATUS_REPORT: RequestCurrentStatusReport(Resource) = ResourceID,
    REQUEST_EVERY_STATUS_CHANGE_REPORT: RequestEveryStatusChangeReport(RequestEveryStatusChange) =
        RequestEveryStatusChangeArg,
    REQUEST_FIRST_STATUS_MATCH_REPORT: RequestFirstStatusMatchReport(RequestFirstStatusMatch) =
        RequestFirstStatusMatchArg,
    STATUS_REPORT: StatusReport(StatusReport) = StatusReportArg,
    CANCEL_STATUS_REPORT_REQUEST: CancelStatusReportRequest(Option<Resource>) =
        CancelStatusReportRequestArg,
    CONNECT_TO_RESOURCE: ConnectToResource(ConnectToResource) = ConnectToResourceArg,
    PLAY_ANNOUNCEMENT: PlayAnnouncement(PlayAnnouncement) = PlayAnnouncementArg,
    PROMPT_AND_COLLECT_USER_INFORMATION: PromptAndCollectUserInformation(PromptAndCollect) =
        PromptAndCollectArg,
    ESTABLISH_TEMPORARY_CONNECTION: EstablishTemporaryConnection(EstablishTemporaryConnection) =
        EstablishTemporaryConnectionArg,
    ASSIST_REQUEST_INSTRUCTIONS: AssistRequestInstructions(AssistRequestInstructions) =
        AssistRequestInstructionsArg,
    INITIATE_CALL_ATTEMPT: InitiateCallAttempt(InitiateCallAttempt) = InitiateCallAttemptArg,
    CONTINUE_WITH_ARGUMENT: ContinueWithArgument(ContinueWithArgument) = ContinueWithArgumentArg,
    SPLIT_LEG: SplitLeg(SplitLeg) = SplitLegArg,
    MOVE_LEG: MoveLeg(MoveLeg) = MoveLegArg,
    MERGE_CALL_SEGMENTS: MergeCallSegments(MergeCallSegments) = MergeCallSegmentsArg,
    DISCONNECT_LEG: DisconnectLeg(DisconnectLeg) = DisconnectLegArg,
    RELEASE_CALL_PARTY_CONNECTION: ReleaseCallPartyConnection(DisconnectLeg) =
        ReleaseCallPartyConnectionArg,
    ENTITY_RELEASED: EntityReleased(EntityReleased) = EntityReleasedArg,
    PLAY_TONE: PlayTone(PlayTone) = PlayToneArg,
    DISCONNECT_FORWARD_CONNECTION_WITH_ARGUMENT:
        DisconnectForwardConnectionWithArgument(Option<LegOrSegment>) =
        DisconnectForwardConnectionWithArgumentArg,
    REQUEST_NOTIFICATION_CHARGING_EVENT: RequestNotificationChargingEvent(Vec<ChargingEvent>) =
        RequestNotificationChargingEventArg,
    EVENT_NOTIFICATION_CHARGING: EventNotificationCharging(ChargingEvent) =
        EventNotificationChargingArg,
    ANALYSE_INFORMATION: AnalyseInformation(Connect) = AnalyseInformationArg,
    SELECT_ROUTE: SelectRoute(Connect) = SelectRouteArg,
    SELECT_FACILITY: SelectFacility(SelectFacility) = SelectFacilityArg,
}

pub(super) fn encode(operation: &Operation, dialect: Dialect, out: &mut Vec<u8>) -> Put<()> {
    let start = out.len();
    encode_as_listed(operation, dialect, out)?;
    // Here CS-2 has its members in another order than CAP, and so than the schema.
    let order: &[u32] = match (dialect, operation.code()) {
        (Dialect::InapCs2, opcode::INITIATE_CALL_ATTEMPT) => &[0, 1, 4, 30, 5, 6],
        (Dialect::InapCs2, opcode::ESTABLISH_TEMPORARY_CONNECTION) => &[0, 1, 2, 7, 3, 4],
        _ => return Ok(()),
    };
    let written = out.split_off(start);
    let (sequence, _) = ber::Element::read(&written).map_err(|error| invalid("its BER", error))?;
    let mut members: Vec<_> = sequence.children().flatten().collect();
    members.sort_by_key(|member| order.iter().position(|&tag| tag == member.tag.number));
    ber::write_constructed(out, Tag::SEQUENCE, |out| {
        members.iter().for_each(|it| out.extend(it.raw))
    });
    Ok(())
}

fn encode_as_listed(operation: &Operation, dialect: Dialect, out: &mut Vec<u8>) -> Put<()> {
    match operation {
        Operation::InitialDp(idp) => call::write_initial_dp(idp, dialect, out)?,
        Operation::Connect(connect) => call::write_connect(connect, dialect, out)?,
        Operation::ReleaseCall(cause) => call::write_release(cause, out),
        Operation::ApplyCharging(apply) => charging::write_apply(apply, dialect, out)?,
        Operation::ApplyChargingReport(result) => charging::write_report(result, dialect, out)?,
        Operation::FurnishChargingInformation(note) => charging::write_furnish(note, dialect, out)?,
        Operation::CollectInformation => ber::write_constructed(out, Tag::SEQUENCE, |_| {}),
        Operation::SpecializedResourceReport if dialect == Dialect::CapV4 => {
            emit(&asn::SpecializedResourceReportArg::allAnnouncementsComplete(()), dialect, out)?;
        }
        Operation::SpecializedResourceReport => ber::write(out, Tag::NULL, &[]),
        Operation::HoldCallInNetwork => emit(&asn::HoldCallInNetworkArg::empty(()), dialect, out)?,
        Operation::DpSpecific(report) => dp_specific::write(report, dialect, out)?,
        Operation::Extended(extended) => additions::write(extended, dialect, out)?,
        Operation::SplitLeg(SplitLeg { segment: None, .. })
        | Operation::DisconnectForwardConnectionWithArgument(None)
            if dialect.is_inap() =>
        {
            return Err(invalid(operation.info().name, "CS-2 requires the segment"));
        }
        Operation::AssistRequestInstructions(AssistRequestInstructions {
            ip_ssp_capabilities: None,
            ..
        }) if dialect.is_cap() => {
            return Err(invalid("AssistRequestInstructions", "CAP requires iPSSPCapabilities"));
        }
        _ => encode_listed(operation, dialect, out)?,
    }
    Ok(())
}

pub(super) fn decode(code: i32, parameter: &[u8], dialect: Dialect) -> Got<Operation> {
    Ok(match code {
        opcode::INITIAL_DP => {
            Operation::InitialDp(call::read_initial_dp(parameter, dialect)?.into())
        }
        opcode::CONNECT => Operation::Connect(call::read_connect(parameter, dialect)?.into()),
        opcode::RELEASE_CALL => Operation::ReleaseCall(call::read_release(parameter, dialect)?),
        opcode::APPLY_CHARGING => {
            Operation::ApplyCharging(charging::read_apply(parameter, dialect)?)
        }
        opcode::APPLY_CHARGING_REPORT => {
            Operation::ApplyChargingReport(charging::read_report(parameter, dialect)?)
        }
        opcode::FURNISH_CHARGING_INFORMATION => {
            Operation::FurnishChargingInformation(charging::read_furnish(parameter, dialect)?)
        }
        // Vendors and later phases give these an argument, and nothing in it concerns us.
        opcode::CONTINUE => Operation::Continue,
        opcode::ACTIVITY_TEST => Operation::ActivityTest,
        opcode::HOLD_CALL_IN_NETWORK => Operation::HoldCallInNetwork,
        opcode::COLLECT_INFORMATION => Operation::CollectInformation,
        opcode::DISCONNECT_FORWARD_CONNECTION => Operation::DisconnectForwardConnection,
        opcode::SPECIALIZED_RESOURCE_REPORT => Operation::SpecializedResourceReport,
        opcode::CANCEL_STATUS_REPORT_REQUEST if parameter.is_empty() => {
            Operation::CancelStatusReportRequest(None)
        }
        _ => decode_listed(code, parameter, dialect)?,
    })
}

/// The type of an operation's argument.
pub(crate) fn argument_shape(code: i32) -> Option<&'static Shape> {
    Some(match code {
        opcode::INITIAL_DP => asn::InitialDPArg::SHAPE,
        opcode::CONNECT => asn::ConnectArg::SHAPE,
        opcode::RELEASE_CALL => asn::ReleaseCallArg::SHAPE,
        opcode::APPLY_CHARGING => asn::ApplyChargingArg::SHAPE,
        opcode::APPLY_CHARGING_REPORT => asn::ApplyChargingReportArg::SHAPE,
        opcode::FURNISH_CHARGING_INFORMATION => asn::FurnishChargingInformationArg::SHAPE,
        opcode::COLLECT_INFORMATION => asn::CollectInformationArg::SHAPE,
        opcode::HOLD_CALL_IN_NETWORK => asn::HoldCallInNetworkArg::SHAPE,
        opcode::SPECIALIZED_RESOURCE_REPORT => asn::SpecializedResourceReportArg::SHAPE,
        _ => listed_shape(code)?,
    })
}

pub(super) fn encode_result(outcome: &Outcome, dialect: Dialect, out: &mut Vec<u8>) -> Put<()> {
    use asn::ReceivedInformationArg::{digitsResponse, iA5Response};
    match outcome {
        Outcome::Empty => Ok(()),
        Outcome::Digits(digits) => emit(&digitsResponse(put(digits, dialect)?), dialect, out),
        Outcome::Text(text) => {
            inap_only(dialect, "iA5Response")?;
            emit(&iA5Response(put(text, dialect)?), dialect, out)
        }
        Outcome::Offered(offered) if dialect == Dialect::CapV4 => {
            emit(&asn::InitiateCallAttemptRes::put(offered, dialect)?, dialect, out)
        }
        Outcome::Offered(_) => Err(EncodeError::NotInDialect("result of InitiateCallAttempt")),
        Outcome::Status(status, resource) => {
            inap_only(dialect, "status reports")?;
            let (status, resource) = (put(status, dialect)?, put(resource, dialect)?);
            emit(&asn::CurrentStatusResult::new(status, resource, None), dialect, out)
        }
    }
}

pub(super) fn decode_result(code: i32, parameter: &[u8], dialect: Dialect) -> Got<Outcome> {
    Ok(match code {
        opcode::PROMPT_AND_COLLECT_USER_INFORMATION => match parse(parameter, dialect)? {
            asn::ReceivedInformationArg::digitsResponse(digits) => Outcome::Digits(digits.get()?),
            asn::ReceivedInformationArg::iA5Response(text) => Outcome::Text(text.get()?),
        },
        opcode::REQUEST_CURRENT_STATUS_REPORT => {
            let result: asn::CurrentStatusResult = parse(parameter, dialect)?;
            Outcome::Status(result.resource_status.get()?, result.resource_id.get()?)
        }
        opcode::INITIATE_CALL_ATTEMPT if !parameter.is_empty() => {
            Outcome::Offered(parse::<asn::InitiateCallAttemptRes>(parameter, dialect)?.get()?)
        }
        _ => Outcome::Empty,
    })
}

/// The type of an operation's result.
pub(crate) fn result_shape(code: i32) -> Option<&'static Shape> {
    match code {
        opcode::PROMPT_AND_COLLECT_USER_INFORMATION => Some(asn::ReceivedInformationArg::SHAPE),
        opcode::REQUEST_CURRENT_STATUS_REPORT => Some(asn::CurrentStatusResult::SHAPE),
        opcode::INITIATE_CALL_ATTEMPT => Some(asn::InitiateCallAttemptRes::SHAPE),
        _ => None,
    }
}

record!(asn::CancelFailedParameter = CancelFailure { problem: problem, operation: operation });

/// Written without rasn, because the answer to a fault must not itself be able to fail.
pub(super) fn encode_error(error: &OperationError, out: &mut Vec<u8>) {
    let code = match error {
        OperationError::CancelFailed(failure) => {
            return ber::write_constructed(out, Tag::SEQUENCE, |out| {
                ber::write_integer(out, Tag::context(0), failure.problem.code().into());
                ber::write_integer(out, Tag::context(1), failure.operation.into());
            });
        }
        OperationError::RequestedInfoError(problem) => problem.code(),
        OperationError::SystemFailure(resource) => resource.code(),
        OperationError::TaskRefused(refusal) => refusal.code(),
        _ => return,
    };
    ber::write_integer(out, Tag::ENUMERATED, code.into());
}

/// The errors that have a parameter.
macro_rules! error_parameters {
    ($($variant:ident = $wire:ident),+) => {
        pub(super) fn decode_error(
            code: i32,
            parameter: &[u8],
            dialect: Dialect,
        ) -> Got<OperationError> {
            Ok(match OperationError::from_code(code).ok_or(DecodeError::UnknownError(code))? {
                $(OperationError::$variant(_) if !parameter.is_empty() => {
                    OperationError::$variant(parse::<asn::$wire>(parameter, dialect)?.get()?)
                })+
                error => error,
            })
        }

        /// The type of an error's parameter.
        pub(crate) fn error_shape(code: i32) -> Option<&'static Shape> {
            match OperationError::from_code(code)? {
                $(OperationError::$variant(_) => Some(asn::$wire::SHAPE),)+
                _ => None,
            }
        }
    };
}

error_parameters!(
    CancelFailed = CancelFailedParameter,
    RequestedInfoError = RequestedInfoProblem,
    SystemFailure = UnavailableNetworkResource,
    TaskRefused = TaskRefusal
);
