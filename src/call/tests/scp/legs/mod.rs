//! Anchored calls, as their phones and their SCP see them.

mod follow_on;
mod phones;
mod playing;

use phones::*;

use super::*;
use crate::records::{Record, ReleasedBy};

const THIRD: &str = "+16305550119";

/// Each leg's number, party, status, seconds of talk and who ended it.
fn legs(record: &Record) -> Vec<String> {
    let text = |leg: &crate::records::LegRecord| {
        let (number, by) = (leg.number.clone().unwrap_or_default(), leg.released_by.name());
        format!("{} {number} {} {}s {by}", leg.leg, leg.status, leg.duration_ms() / 1000)
    };
    record.legs.iter().map(text).collect()
}

/// Asks to be waited for when the callee hangs up, and to be told when the caller does.
fn keep_caller() -> Operation {
    arm_events([
        inap::BcsmEvent::new(ODisconnect, Interrupted, Some(Leg::Called)),
        inap::BcsmEvent::new(ODisconnect, NotifyAndContinue, Some(Leg::Calling)),
    ])
}

/// The seconds that an ApplyChargingReport tells, and whether the call goes on.
#[track_caller]
fn used(operation: &Operation) -> (u64, bool) {
    match operation.clone().into_parts().0 {
        Operation::ApplyChargingReport(inap::Layout::Cap(inap::ChargingResult {
            time: inap::TimeUsed::NoTariffSwitch(time),
            call_active,
            ..
        })) => (time.as_secs(), call_active),
        other => panic!("{other:?}"),
    }
}
