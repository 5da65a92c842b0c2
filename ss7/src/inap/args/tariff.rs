//! Charging in units: advice of charge, INAP's charging events, and the grants of CS1+.

use std::time::Duration;

use super::legs::argument;
use super::{DateTime, Leg, MonitorMode};
use crate::number::wire_enum;

/// A charging event to arm, or one that has happened.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChargingEvent {
    /// Which event; the operator defines it.
    pub kind: Vec<u8>,
    /// In a report, [`MonitorMode::Interrupted`] says that the switch has not passed the event on.
    pub mode: MonitorMode,
    /// The leg that it comes from.
    pub leg: Option<Leg>,
    /// In a report, what happened; the operator defines it.
    pub information: Option<Vec<u8>>,
}

impl ChargingEvent {
    /// An event without information.
    pub fn new(kind: Vec<u8>, mode: MonitorMode, leg: Option<Leg>) -> Self {
        Self { kind, mode, leg, information: None }
    }
}

/// What CAP's SendChargingInformation holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChargeAdvice {
    /// The tariff from the answer on. Advice that comes after the answer has none.
    pub initial: Option<Tariff>,
    /// The tariff that follows.
    pub subsequent: Option<Tariff>,
    /// When it follows, from now, in whole seconds; absent means at once.
    pub tariff_switch: Option<Duration>,
}

/// The charge advice information of TS 22.024 that is about time. Each is at most 8191.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tariff {
    /// e1: tenths of a unit for each interval.
    pub units: Option<u16>,
    /// e2: the interval, in tenths of a second.
    pub interval: Option<u16>,
    /// e3: hundredths, by which all units are multiplied.
    pub scale: Option<u16>,
    /// e4: tenths of a unit, charged at once.
    pub initial_units: Option<u16>,
    /// e7: the first interval, in tenths of a second.
    pub initial_interval: Option<u16>,
}

wire_enum! {
    /// When CS1+ has the charge reported.
    ChargeCondition: u8 {
        EndOfConnection = 1, "endOfConnection";
        ChargeLimit = 2, "chargeLimit";
        Immediately = 3, "immediately";
    }
}

argument! {
    /// The octets of ApplyCharging in CS1+.
    ChargeRequest {
        /// When the report is due.
        condition: ChargeCondition,
        /// With [`ChargeCondition::ChargeLimit`], after how many units, up to 32,767.
        limit: u16,
    }
}

argument! {
    /// The octets of ApplyChargingReport in CS1+.
    ChargeReport {
        /// Why it is sent.
        condition: ChargeCondition,
        /// When.
        time: DateTime,
        /// Who pays.
        party: Leg,
        /// The units so far.
        units: u16,
    }
}
