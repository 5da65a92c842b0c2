//! INAP's codes for our DPs, legs and refusals.

use ss7::inap::{
    self, CancelFailure, CancelProblem, Dialect, EventType, FailedResource, InfoProblem,
    OperationError,
};
use ss7::tcap::InvokeProblem;

use crate::bcsm::{Dp, Leg};
use crate::config::scp::Scp;
use crate::service::Refusal;

/// EventTypeBCSM. From 19 on, the values are CS-2's.
const EVENTS: [(Dp, u8); 22] = [
    (Dp::OrigAttemptAuthorized, 1),
    (Dp::CollectedInfo, 2),
    (Dp::AnalysedInformation, 3),
    (Dp::RouteSelectFailure, 4),
    (Dp::OCalledPartyBusy, 5),
    (Dp::ONoAnswer, 6),
    (Dp::OAnswer, 7),
    (Dp::OMidCall, 8),
    (Dp::ODisconnect, 9),
    (Dp::OAbandon, 10),
    (Dp::TermAttemptAuthorized, 12),
    (Dp::TBusy, 13),
    (Dp::TNoAnswer, 14),
    (Dp::TAnswer, 15),
    (Dp::TMidCall, 16),
    (Dp::TDisconnect, 17),
    (Dp::TAbandon, 18),
    (Dp::OTermSeized, 19),
    (Dp::OrigAttempt, 22),
    (Dp::TermAttempt, 23),
    (Dp::FacilitySelectedAndAvailable, 26),
    (Dp::CallAccepted, 27),
];

pub fn event_code(dp: Dp) -> Option<u8> {
    EVENTS.iter().find(|row| row.0 == dp).map(|row| row.1)
}

pub fn event_type(dp: Dp) -> EventType {
    EventType::from_code(event_code(dp).unwrap_or_default().into())
}

pub fn dp(event: EventType) -> Option<Dp> {
    EVENTS.iter().find(|row| i32::from(row.1) == event.code()).map(|row| row.0)
}

pub fn read_leg(scp: &Scp, leg: inap::Leg) -> Result<Leg, Refusal> {
    match leg.code() {
        number @ (1 | 2) => Ok(Leg::of(number)),
        number @ 3.. if scp.dialect().has_segments() => Ok(Leg::of(number)),
        _ => Err(Refusal::UnknownLeg),
    }
}

pub fn write_leg(leg: Leg) -> inap::Leg {
    inap::Leg::from_code(leg.number())
}

/// The error that tells of a refusal, or else the problem of a Reject.
pub fn failure(dialect: Dialect, refusal: Refusal) -> Result<OperationError, InvokeProblem> {
    use OperationError as Error;
    Ok(match refusal {
        Refusal::Unknown => return Err(InvokeProblem::UnrecognizedOperation),
        Refusal::Malformed => return Err(InvokeProblem::MistypedParameter),
        Refusal::Duplicate => return Err(InvokeProblem::DuplicateInvokeId),
        Refusal::MissingParameter => Error::MissingParameter,
        Refusal::UnexpectedParameter => Error::UnexpectedParameter,
        Refusal::UnknownSegment if dialect == Dialect::CapV4 => Error::UnknownCallSegment,
        Refusal::UnexpectedValue | Refusal::UnknownSegment => Error::UnexpectedDataValue,
        Refusal::OutOfRange => Error::ParameterOutOfRange,
        Refusal::UnknownLeg => Error::UnknownLegId,
        Refusal::UnknownResource => Error::UnknownResource,
        Refusal::UnknownUsage => Error::RequestedInfoError(InfoProblem::Unknown),
        Refusal::OutOfPlace => Error::UnexpectedComponentSequence,
        Refusal::Refused => Error::TaskRefused(inap::Refusal::Generic),
        Refusal::Unobtainable => Error::TaskRefused(inap::Refusal::Unobtainable),
        Refusal::Congested => Error::TaskRefused(inap::Refusal::Congestion),
        Refusal::UnavailableResource => Error::UnavailableResource,
        Refusal::ResourceFailed => Error::SystemFailure(FailedResource::UnavailableResources),
        Refusal::TemporaryConnectionFailed => Error::EtcFailed,
        Refusal::ImproperCallerResponse => Error::ImproperCallerResponse,
        Refusal::Cancelled => Error::Cancelled,
        Refusal::NothingToCancel(None) => Error::CancelFailed(CancelFailure::default()),
        Refusal::NothingToCancel(Some(operation)) => Error::CancelFailed(CancelFailure {
            problem: CancelProblem::UnknownOperation,
            operation,
        }),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_armable_dps_are_those_with_a_code() {
        assert!(Dp::ALL.into_iter().all(|dp| dp.is_armable() == event_code(dp).is_some()));
    }
}
