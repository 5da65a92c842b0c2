//! SendChargingInformation, and INAP's charging events. The octets that INAP leaves open are ISUP's here.

use std::time::Duration;

use ss7::inap::{
    self, ChargeAdvice, ChargingEvent, MonitorMode, Operation, SendChargingInformation,
};

use super::codes::read_leg;
use crate::bcsm::Leg;
use crate::config::scp::Scp;
use crate::service::{Advice, Order, Refusal, Tariff};
use crate::sip::parameters::charge_indicator;

/// The one type of event that we have: the charge indicator from the callee's exchange.
const CHARGE_INDICATOR: [u8; 1] = [1];
/// So that a CRG fits one ISUP message.
const MAX_NATIONAL: usize = 250;

pub fn advise(scp: &Scp, request: SendChargingInformation) -> Result<Order, Refusal> {
    let is_for_caller = read_leg(scp, request.leg)? == Leg::Calling;
    let octets = request.characteristics;
    let indicated = [false, true].into_iter().find(|&it| octets == [charge_indicator(it)]);
    let advice = match (ChargeAdvice::decode(&octets), indicated) {
        (Ok(advice), _) if scp.dialect() != inap::Dialect::InapCs1Plus => {
            advice.initial.map(|it| Advice::Tariff(tariff(it)))
        }
        _ if scp.dialect().is_cap() => None,
        (_, Some(is_charged)) => Some(Advice::Charged(is_charged)),
        _ => (scp.send_crg && (2..=MAX_NATIONAL).contains(&octets.len()))
            .then_some(Advice::National(octets)),
    };
    Ok(Order::Advise(advice.filter(|_| is_for_caller)))
}

/// TS 22.024 4: e3 × (e4 + e1 for each e2). An element that is absent is zero.
fn tariff(elements: inap::Tariff) -> Tariff {
    let of = |element: Option<u16>| u32::from(element.unwrap_or(0));
    let interval = Duration::from_millis(u64::from(of(elements.interval)) * 100);
    let periodic = if interval.is_zero() { 0 } else { of(elements.scale) * of(elements.units) };
    Tariff { setup: of(elements.scale) * of(elements.initial_units), periodic, interval }
}

/// An event of another type never happens here, and the rest of the service does not need it.
pub fn watch(events: &[ChargingEvent]) -> Order {
    let ours =
        events.iter().rfind(|it| it.kind == CHARGE_INDICATOR && it.leg != Some(inap::Leg::Calling));
    Order::WatchCharge(ours.map(|event| event.mode != MonitorMode::Transparent))
}

pub fn report(is_charged: bool) -> Operation {
    let (mode, leg) = (MonitorMode::NotifyAndContinue, Some(inap::Leg::Called));
    let mut event = ChargingEvent::new(CHARGE_INDICATOR.into(), mode, leg);
    event.information = Some(vec![charge_indicator(is_charged)]);
    Operation::EventNotificationCharging(event)
}
