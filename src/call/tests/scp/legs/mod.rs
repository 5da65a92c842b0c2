//! Anchored calls, as their phones and their SCP see them.

mod bench;
mod follow_on;
mod handling;
mod phones;
mod placing;
mod playing;
mod requests;
mod restart;

use phones::*;
use ss7::inap::LegOrSegment;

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

/// A second service, with key 4, that every call meets first.
fn prepaid_trigger() -> String {
    trigger("prepaid", "dp = 'collected-info'\ncalled = ['+']").replace("= 7", "= 4")
}

/// Asks to be waited for when the callee hangs up, and to be told when the caller does.
pub fn keep_caller() -> Operation {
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

/// A last grant, with the warning tone.
pub fn warned(period: u64) -> Operation {
    let grant =
        inap::Grant { period: seconds(period), release: true, tone: true, tariff_switch: None };
    Operation::ApplyCharging(inap::ApplyCharging { grant: inap::Layout::Cap(grant), party: None })
}

pub fn leg(number: u8) -> Leg {
    Leg::from_code(number)
}

/// Makes that leg, in a segment of the same number.
pub fn attempt(number: u8, to: &str) -> Operation {
    let mut attempt = inap::InitiateCallAttempt::new(called(to));
    (attempt.leg, attempt.segment) = (Some(leg(number)), Some(number));
    Operation::InitiateCallAttempt(attempt.into())
}

pub fn arm_each(mode: MonitorMode, events: &[EventType], number: u8) -> Operation {
    arm_events(events.iter().map(|&event| inap::BcsmEvent::new(event, mode, Some(leg(number)))))
}

pub fn go_on(party: LegOrSegment) -> Operation {
    Operation::ContinueWithArgument(inap::ContinueWithArgument::of(party).into())
}

pub fn move_leg(number: u8) -> Operation {
    Operation::MoveLeg(inap::MoveLeg::new(leg(number), None))
}

pub fn disconnect(number: u8) -> Operation {
    Operation::DisconnectLeg(inap::DisconnectLeg::new(leg(number), None))
}
