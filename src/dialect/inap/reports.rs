//! A report, as an operation; and an answer, as a result.

use ss7::cause::{Cause, Location};
use ss7::inap::{
    AssistRequestInstructions, CallInformation, CallInformationReport, CallInformationRequest,
    DpReport, EntityReleased, EventReport, GapEncountered, InformationType, LegOrSegment,
    Operation, Outcome, ReportCondition, Resource, ResourceStatus, ServiceFilteringResponse,
    StatusReport,
};
use ss7::isup::Parameter;
use ss7::number::{CallingNumber, GenericDigits, GenericNumber, Nature, Qualifier};
use ss7::tcap::TransactionId;

use super::codes::{event_type, write_leg};
use super::initial_dp::initial_dp;
use super::management::Asked;
use super::numbers::{Numbers, local_time};
use super::{Inap, advice, charging, events};
use crate::bcsm::{Dp, Stage};
use crate::config::Config;
use crate::config::scp::{Field, Scp};
use crate::service::{Answer, Gapped, Query, Refusal, Report, Usage, WatchEnd};

/// `is_etsi` says that the dialogue has ETSI's context. `None` for another dialect's echo.
pub(super) fn write(dialogue: &Inap, is_etsi: bool, report: Report<'_>) -> Option<Operation> {
    let numbers = Numbers::new(&dialogue.config, dialogue.position);
    Some(match report {
        Report::Trigger(query) => {
            first(&dialogue.config, numbers.scp, dialogue.tcap.local_id(), query)
        }
        Report::Assist { correlation } => assist(numbers.scp, correlation)?,
        Report::Released { segment, cause } => {
            let entity = LegOrSegment::Segment(segment);
            Operation::EntityReleased(EntityReleased::new(entity, Some(far_cause(cause))))
        }
        Report::Event { dp, leg, cause, waits, called, correlation, key } => {
            let mut report = EventReport::new(event_type(dp), Some(write_leg(leg)), waits);
            report.cause = cause.map(far_cause);
            report.correlation_id = correlation.map(Into::into);
            if matches!(dp, Dp::CollectedInfo | Dp::AnalysedInformation) {
                report.called = called.and_then(|number| numbers.called(number));
            }
            events::write(numbers.scp, report, key)
        }
        Report::Used { party, leg, time, call_active, expired, unix_ms } => {
            charging::report(numbers.scp, party, time, call_active, unix_ms)?.with(|more| {
                more.released_at_expiry = expired;
                dialogue.addresses.repeat(leg, more);
            })
        }
        Report::Usage(usage, echo) => {
            let request: &CallInformationRequest = echo.downcast_ref()?;
            Operation::CallInformationReport(CallInformationReport {
                items: request
                    .types
                    .iter()
                    .filter_map(|&kind| item(numbers, kind, usage))
                    .collect(),
                correlation_id: request.correlation_id.clone(),
                leg: request.leg,
            })
        }
        Report::Charged(is_charged) => advice::report(is_charged),
        Report::Played(_) => Operation::SpecializedResourceReport,
        Report::Status { is_busy, end, echo } => {
            let asked: &Asked = echo.downcast_ref()?;
            Operation::StatusReport(StatusReport {
                status: Some(status(is_busy)),
                correlation_id: asked.correlation_id.clone(),
                resource: Some(asked.resource.clone()),
                condition: Some(match end {
                    None => ReportCondition::StatusReport,
                    Some(WatchEnd::Expired) => ReportCondition::TimerExpired,
                    Some(WatchEnd::Cancelled) => ReportCondition::Cancelled,
                }),
            })
        }
        Report::Counted { counters, last, echo } => {
            Operation::ServiceFilteringResponse(ServiceFilteringResponse {
                counters: (0..).zip(counters.iter().copied()).collect(),
                criteria: *echo.downcast_ref()?,
                last: (!is_etsi).then_some(last),
            })
        }
    })
}

pub fn result(answer: Answer<'_>) -> Result<Outcome, Refusal> {
    Ok(match answer {
        Answer::Done => Outcome::Empty,
        Answer::Keys(keys) => Outcome::Digits(GenericDigits::new(
            keys.parse().map_err(|_| Refusal::ImproperCallerResponse)?,
        )),
        Answer::Status { is_busy, echo } => {
            Outcome::Status(status(is_busy), echo.downcast_ref::<Resource>().cloned())
        }
    })
}

/// The operation that opens a trigger's dialogue.
pub fn first(config: &Config, scp: &Scp, id: TransactionId, query: Query<'_>) -> Operation {
    let Query { service_key, dp, facts, unix_ms, .. } = query;
    let numbers = Numbers { plan: &config.plan, scp };
    let mut argument = initial_dp(config, scp, service_key, dp, facts, unix_ms);
    argument.imsi = scp.imsi_of(config, query.served);
    argument.cause = query.cause.filter(|_| dp.stage() == Stage::Failure).map(far_cause);
    // TS 29.078 11.20.1.1: nobody has dialled a forwarded leg's number.
    let is_forwarded = query.is_forwarded
        || !facts.diversions.is_empty()
        || facts.parameters.get(Parameter::REDIRECTION_INFORMATION).is_some();
    if is_forwarded && scp.sends(Field::Called) && argument.called_bcd.take().is_some() {
        argument.called = facts.called.as_ref().and_then(|number| numbers.called(number));
    }
    argument.gap_encountered =
        query.gap.filter(|_| scp.sends(Field::GapEncountered)).map(|gap| match gap {
            Gapped::Manually => GapEncountered::Manual,
            Gapped::ByOverload => GapEncountered::ScpOverload,
        });
    if let Some(reference) = &mut argument.call_reference {
        reference.extend(id.as_bytes());
    }
    let own = scp.dp_specific.then(|| {
        let mut call = argument.clone();
        call.event = Some(event_type(dp));
        DpReport::new(call)
    });
    match own.flatten() {
        Some(report) => Operation::DpSpecific(report.into()),
        None => Operation::InitialDp(argument.into()),
    }
}

/// TS 29.078 11.4: the correlation ID goes back as a generic number.
fn assist(scp: &Scp, correlation: &str) -> Option<Operation> {
    let number = CallingNumber::new(
        Nature::Unknown,
        correlation.parse().ok().filter(|_| !correlation.is_empty())?,
    );
    let mut correlation_id = Vec::new();
    GenericNumber { qualifier: Qualifier::Dialled, number }.encode(&mut correlation_id);
    Some(Operation::AssistRequestInstructions(AssistRequestInstructions {
        correlation_id,
        ip_available: scp.sends(Field::Resource).then(|| vec![1]),
        ip_ssp_capabilities: (scp.dialect().is_cap() || scp.sends(Field::Resource))
            .then(|| vec![0]),
    }))
}

fn item(numbers: Numbers<'_>, kind: InformationType, usage: Usage<'_>) -> Option<CallInformation> {
    Some(match kind {
        InformationType::AttemptElapsedTime => CallInformation::AttemptElapsedTime(usage.attempt),
        InformationType::StopTime => {
            CallInformation::StopTime(local_time(numbers.scp, usage.stopped_ms).local)
        }
        InformationType::ConnectedElapsedTime => {
            CallInformation::ConnectedElapsedTime(usage.connected)
        }
        InformationType::CalledAddress => {
            let number = numbers.calling(usage.dialled?)?;
            CallInformation::CalledAddress(GenericNumber { qualifier: Qualifier::Dialled, number })
        }
        _ => CallInformation::ReleaseCause(far_cause(usage.cause)),
    })
}

fn far_cause(value: u8) -> Cause {
    Cause::new(Location::BeyondInterworking, value)
}

fn status(is_busy: bool) -> ResourceStatus {
    if is_busy { ResourceStatus::Busy } else { ResourceStatus::Idle }
}
