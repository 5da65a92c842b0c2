//! The operations that concern no one call.

use std::sync::Arc;
use std::time::Duration;

use ss7::inap::{
    self, ActivateServiceFiltering, CallGap, ControlType, FilteringCharacteristics,
    FilteringTimeout, GapInterval, Lifetime, Operation, Resource, ResourceStatus,
};
use ss7::number::Nature;

use super::interaction::prompt;
use super::numbers::{Numbers, unix_ms};
use crate::config::Config;
use crate::config::scp::Scp;
use crate::service::{
    Criteria, FilterEnd, FilterOrder, GapOrder, Management, Passing, Refusal, Treatment, Watch,
    Watched,
};

/// What each StatusReport repeats of its request.
pub struct Asked {
    pub resource: Resource,
    pub correlation_id: Option<Vec<u8>>,
}

pub fn read(
    config: &Config,
    numbers: Numbers<'_>,
    operation: Operation,
) -> Result<Management, Refusal> {
    let find =
        |resource: &Resource| watched(config, numbers, resource).ok_or(Refusal::UnknownResource);
    let watch =
        |asked: Asked, until_busy: Option<Result<bool, Refusal>>, duration: Option<Lifetime>| {
            Ok(Management::Watch(Watch {
                watched: find(&asked.resource)?,
                until_busy: until_busy.transpose()?,
                lifetime: lifetime(numbers.scp, duration.unwrap_or(Lifetime::NetworkSpecific)),
                echo: Arc::new(asked),
            }))
        };
    Ok(match operation {
        Operation::ActivityTest => Management::Test,
        Operation::CallGap(request) => Management::Gap(gap(numbers, &request)),
        Operation::ActivateServiceFiltering(request) => {
            Management::Filter(filter(numbers, *request)?)
        }
        Operation::RequestCurrentStatusReport(resource) => {
            Management::AskStatus(find(&resource)?, Arc::new(resource))
        }
        Operation::RequestEveryStatusChangeReport(request) => {
            let inap::RequestEveryStatusChange { resource, correlation_id, duration } = request;
            watch(Asked { resource, correlation_id }, None, duration)?
        }
        Operation::RequestFirstStatusMatchReport(request) => {
            let inap::RequestFirstStatusMatch { resource, status, correlation_id, duration } =
                request;
            let resource = resource.ok_or(Refusal::MissingParameter)?;
            let until_busy = match status {
                Some(ResourceStatus::Busy) => Ok(true),
                Some(ResourceStatus::Idle) | None => Ok(false),
                _ => Err(Refusal::UnexpectedValue),
            };
            watch(Asked { resource, correlation_id }, Some(until_busy), duration)?
        }
        Operation::CancelStatusReportRequest(resource) => {
            Management::Unwatch(resource.as_ref().map(find).transpose()?)
        }
        _ => return Err(Refusal::OutOfPlace),
    })
}

fn watched(config: &Config, numbers: Numbers<'_>, resource: &Resource) -> Option<Watched> {
    match resource {
        Resource::Line(line) => {
            let read = |nature| numbers.read(nature, &line.digits);
            let mut forms = [Nature::International, Nature::Unknown].into_iter().filter_map(read);
            forms.find(|number| config.subscribers.directory.contains(number)).map(Watched::Line)
        }
        Resource::TrunkGroup(id) => {
            let named = config.trunks.iter().find(|trunk| trunk.name.parse() == Ok(*id));
            let placed = || config.trunks.get(usize::try_from(*id).ok()?.checked_sub(1)?);
            named.or_else(placed).map(|trunk| Watched::Trunk(trunk.name.as_str().into()))
        }
        _ => None,
    }
}

fn gap(numbers: Numbers<'_>, gap: &CallGap) -> GapOrder {
    GapOrder {
        criteria: criteria(numbers, &gap.criteria),
        interval: match gap.interval {
            GapInterval::RejectAll => None,
            GapInterval::Every(interval) => Some(interval),
        },
        manual: gap.control == Some(ControlType::ManuallyInitiated),
        treatment: Treatment {
            prompt: gap.information.as_ref().and_then(prompt),
            cause: gap.cause.as_ref().map(|cause| cause.value),
        },
        lifetime: lifetime(numbers.scp, gap.duration),
    }
}

fn filter(numbers: Numbers<'_>, request: ActivateServiceFiltering) -> Result<FilterOrder, Refusal> {
    // We know no caller's location, so such a filter would silently count nothing.
    if request.criteria.location_number.is_some() {
        return Err(Refusal::UnexpectedParameter);
    }
    let time = |time| unix_ms(numbers.scp, time).ok_or(Refusal::OutOfRange);
    Ok(FilterOrder {
        criteria: criteria(numbers, &request.criteria),
        passing: match request.characteristics {
            FilteringCharacteristics::Interval(Some(interval)) => {
                Passing::EveryMs(interval.as_millis() as u64)
            }
            FilteringCharacteristics::NumberOfCalls(nth @ 1..) => Passing::EveryNth(nth),
            _ => Passing::Never,
        },
        treatment: Treatment {
            prompt: request.information.as_ref().and_then(prompt),
            cause: request.cause.map(|cause| cause.value),
        },
        start_ms: request.start.map(time).transpose()?,
        end: match request.timeout {
            FilteringTimeout::Duration(Lifetime::For(Duration::ZERO)) => FilterEnd::Now,
            FilteringTimeout::Duration(duration) => {
                FilterEnd::After(lifetime(numbers.scp, duration))
            }
            FilteringTimeout::StopTime(stop) => FilterEnd::At(time(stop)?),
        },
        counters: request.counters.unwrap_or(1).max(1).into(),
        billing: request.billing,
        echo: Arc::new(request.criteria),
    })
}

fn criteria(numbers: Numbers<'_>, named: &inap::Criteria) -> Criteria {
    Criteria {
        scp: numbers.scp.site().into(),
        called: numbers.prefix(named.called),
        calling: numbers.prefix(named.calling),
        service_key: named.service_key,
    }
}

fn lifetime(scp: &Scp, lifetime: Lifetime) -> Option<Duration> {
    match lifetime {
        Lifetime::Unlimited => None,
        Lifetime::NetworkSpecific => Some(scp.network_duration.0),
        Lifetime::For(duration) => Some(duration),
    }
}
