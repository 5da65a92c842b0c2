//! Arming events, and reporting them.

use ss7::inap::{
    Additions, DpReport, EventAdditions, EventCriteria, EventReport, InitialDp, MonitorMode,
    Operation, RequestReport,
};
use ss7::number::Digits;

use super::codes::{dp, read_leg};
use crate::config::scp::Scp;
use crate::service::{Arming, Keys, Monitor, Order, Refusal};

pub fn arm(scp: &Scp, request: RequestReport, more: &Additions) -> Result<Order, Refusal> {
    let mut events = Vec::with_capacity(request.events.len());
    for (position, event) in request.events.iter().enumerate() {
        let leg = event.leg.map(|leg| read_leg(scp, leg)).transpose()?;
        // A vendor's own event never happens here, and the rest of the service needs the others.
        let Some(dp) = dp(event.event) else { continue };
        let monitor = match event.mode {
            MonitorMode::Interrupted => Monitor::Interrupt,
            MonitorMode::NotifyAndContinue => Monitor::Notify,
            MonitorMode::Transparent => Monitor::Off,
            _ => return Err(Refusal::UnexpectedValue),
        };
        let (digits, timer) = match event.criteria {
            Some(EventCriteria::NumberOfDigits(digits)) => (Some(digits), None),
            Some(EventCriteria::ApplicationTimer(after)) => (None, Some(after)),
            _ => (None, None),
        };
        let keys = more.events.get(position).map(keys).unwrap_or_default();
        events.push(Arming { dp, leg, monitor, digits, timer, keys });
    }
    Ok(Order::Arm { events, correlation: request.correlation_id })
}

/// The keys with which an entry or a code can begin.
fn keys(wanted: &EventAdditions) -> Keys {
    let first = |digits: &Digits| digits.signals().next().unwrap_or(0);
    let start = wanted.keys.and_then(|rules| rules.start).map(|start| (start, None));
    let ranges = wanted.codes.iter().chain(&start);
    let signals = ranges.flat_map(|(low, high)| first(low)..=first(high.as_ref().unwrap_or(low)));
    let keys = signals.filter_map(|signal| "0123456789A*#D".chars().nth(signal.into()));
    Keys::new(keys, wanted.rearm)
}

/// The report in the style that the SCP wants.
pub fn write(scp: &Scp, report: EventReport, key: Option<char>) -> Operation {
    if scp.dp_specific {
        let mut call = InitialDp::default();
        (call.event, call.cause, call.called) =
            (Some(report.event), report.cause.clone(), report.called);
        if let Some(mut own) = DpReport::new(call) {
            (own.request, own.names_service) = (report.request, false);
            return Operation::DpSpecific(own.into());
        }
    }
    // BCD has no hook flash, and writes `*` and `#` as B and C.
    let key = key.filter(|key| !matches!(key, 'B' | 'C' | 'b' | 'c'));
    let keys = key.and_then(|key| key.encode_utf8(&mut [0; 4]).parse().ok());
    Operation::EventReportBcsm(report).with(|more| more.keys = keys)
}
