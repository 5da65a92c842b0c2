//! The steps that grant time, and those that advise of a charge.

use std::time::Duration;

use ss7::inap::{
    ApplyCharging, ChargeAdvice, ChargeCondition, ChargeRequest, ChargingEvent, Grant, Layout, Leg,
    MonitorMode, Operation, SendChargingInformation, Tariff,
};

use super::Action;
use super::legs::{burst, leg};
use super::steps::invoke;
use super::words::{Words, octets, seconds, time, within};

const TENTH: Duration = Duration::from_millis(100);
/// The most that an element of TS 22.024 holds.
const MAX_ELEMENT: u16 = 8191;

fn period(text: &str) -> Result<Duration, String> {
    Some(time(text)?).filter(|&time| time >= TENTH).ok_or("the least is 100ms".into())
}

fn units(text: &str) -> Result<Vec<u8>, String> {
    let mut octets = Vec::new();
    ChargeRequest::new(ChargeCondition::ChargeLimit, within(0..=32_767)(text)?).encode(&mut octets);
    Ok(octets)
}

pub(super) fn grant(words: &mut Words) -> Result<Action, String> {
    if let Some(octets) = words.option("octets", octets)?.or(words.option("units", units)?) {
        let grant = Layout::Operator(octets);
        return invoke(Operation::ApplyCharging(ApplyCharging { grant, party: None }));
    }
    let warning = words.option("warning", seconds(1..=1200))?;
    let warning = warning.map(|before| burst(words).map(|burst| (before, burst))).transpose()?;
    let leg = words.option("leg", leg)?;
    let grant = Layout::Cap(Grant {
        release: words.flag("release"),
        tone: words.flag("tone") || warning.is_some(),
        tariff_switch: words.option("tariff-switch", seconds(1..=86_400))?,
        period: period(&words.required("the time")?)?,
    });
    let apply = Operation::ApplyCharging(ApplyCharging { grant, party: None });
    invoke(apply.with(|more| (more.leg, more.warning) = (leg, warning)))
}

pub(super) fn prepaid(words: &mut Words) -> Result<Action, String> {
    Ok(Action::Prepaid {
        credit: words.needed("credit", time)?,
        grant: words.needed("grant", period)?,
        tone: words.flag("tone"),
    })
}

pub(super) fn advise(words: &mut Words) -> Result<Action, String> {
    let leg = words.option("leg", leg)?.unwrap_or(Leg::Calling);
    let mut characteristics = Vec::new();
    if let Some(units) = words.option("units", within(0..=MAX_ELEMENT / 10))? {
        let interval = words.needed("interval", seconds(1..=u64::from(MAX_ELEMENT / 10)))?;
        let (mut tariff, mut advice) = (Tariff::default(), ChargeAdvice::default());
        (tariff.units, tariff.scale) = (Some(units * 10), Some(100));
        tariff.interval = Some(interval.as_secs() as u16 * 10);
        advice.initial = Some(tariff);
        advice.encode(&mut characteristics).map_err(|error| error.to_string())?;
    } else {
        characteristics = octets(&words.required("units= or the octets")?)?;
    }
    invoke(Operation::SendChargingInformation(SendChargingInformation { characteristics, leg }))
}

pub(super) fn watch(words: &mut Words) -> Result<Action, String> {
    let leg = words.option("leg", leg)?;
    let kind = octets(&words.required("the event's type")?)?;
    let event = ChargingEvent::new(kind, MonitorMode::NotifyAndContinue, leg);
    invoke(Operation::RequestNotificationChargingEvent(vec![event]))
}
