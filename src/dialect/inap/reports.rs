//! A report, as an operation; and an answer, as a result.

use ss7::cause::{Cause, Location};
use ss7::inap::{
    self, CallInformation, CallInformationReport, CallInformationRequest, ChargingResult,
    EventReport, GapEncountered, InformationType, Layout, Operation, Outcome, ReportCondition,
    Resource, ResourceStatus, ServiceFilteringResponse, StatusReport,
};
use ss7::isup::Parameter;
use ss7::number::{GenericDigits, GenericNumber, Qualifier};
use ss7::tcap::TransactionId;

use super::codes::{event_type, write_leg};
use super::initial_dp;
use super::management::Asked;
use super::numbers::{Numbers, local_time};
use crate::bcsm::Dp;
use crate::config::Config;
use crate::config::scp::Field;
use crate::service::{Answer, Gapped, Query, Refusal, Report, TimeUsed, Usage, WatchEnd};

/// `is_etsi` says that the dialogue has ETSI's context. `None` for another dialect's echo.
pub fn write(
    config: &Config,
    scp: usize,
    id: TransactionId,
    is_etsi: bool,
    report: Report<'_>,
) -> Option<Operation> {
    let numbers = Numbers::new(config, scp);
    Some(match report {
        Report::Trigger(query) => Operation::InitialDp(first(config, numbers, id, query).into()),
        Report::Event { dp, leg, cause, waits, called, correlation, .. } => {
            let mut report = EventReport::new(event_type(dp), Some(write_leg(leg)), waits);
            report.cause = cause.map(far_cause);
            report.correlation_id = correlation.map(Into::into);
            if matches!(dp, Dp::CollectedInfo | Dp::AnalysedInformation) {
                report.called = called.and_then(|number| numbers.called(number));
            }
            Operation::EventReportBcsm(report)
        }
        Report::Used { party, time, call_active, .. } => {
            let time = match time {
                TimeUsed::Whole(time) => inap::TimeUsed::NoTariffSwitch(time),
                TimeUsed::Split { since, interval } => {
                    inap::TimeUsed::TariffSwitch { since, interval }
                }
            };
            let result = ChargingResult { party: write_leg(party), time, call_active };
            Operation::ApplyChargingReport(Layout::Cap(result))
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
        Report::Assist { .. } | Report::Released { .. } => return None,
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

fn first(
    config: &Config,
    numbers: Numbers<'_>,
    id: TransactionId,
    query: Query<'_>,
) -> inap::InitialDp {
    let (Query { service_key, dp, facts, unix_ms, .. }, scp) = (query, numbers.scp);
    let mut argument = initial_dp(config, scp, service_key, dp, facts, unix_ms);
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
    argument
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
