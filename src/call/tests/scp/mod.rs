//! Whole calls, with each test as the SCP.

mod ansi;
mod bench;
mod clearing;
mod dialects;
mod errors;
mod events;
mod forwarding;
mod groups;
mod interaction;
mod interop;
mod legs;
mod prepaid;
mod queries;
mod random;
mod reports;
mod restart;
mod rig;
mod simulation;
mod together;
mod traffic;

use std::time::Duration;

use rig::*;
use ss7::cause::{Cause, Location};
use ss7::inap::EventType::*;
use ss7::inap::MonitorMode::{Interrupted, NotifyAndContinue, Transparent};
use ss7::inap::Operation::{ActivityTest, Continue, DisconnectForwardConnection};
use ss7::inap::{self, Dialect, EventType, Leg, MonitorMode, Operation};
use ss7::number::{CalledNumber, CallingNumber, Nature};

use super::{CALLEE, CALLER, ROUTE, Sent, World, invite};

const DIALLED: &str = "+18005550112";
const FIRST: &str = "+16305550116";
const SECOND: &str = "+16305550117";

fn seconds(seconds: u64) -> Duration {
    Duration::from_secs(seconds)
}

fn called(e164: &str) -> CalledNumber {
    CalledNumber::new(Nature::International, e164[1..].parse().unwrap())
}

fn calling(e164: &str) -> CallingNumber {
    CallingNumber::new(Nature::International, e164[1..].parse().unwrap())
}

fn connect(e164: &str) -> Operation {
    connect_with(e164, |_| {})
}

fn connect_with(e164: &str, change: impl FnOnce(&mut inap::Connect)) -> Operation {
    let mut connect = inap::Connect::new(called(e164));
    change(&mut connect);
    Operation::Connect(Box::new(connect))
}

fn cause(value: u8) -> Cause {
    Cause::new(Location::LocalPublic, value)
}

fn release(value: u8) -> Operation {
    Operation::ReleaseCall(cause(value))
}

fn arm_events(events: impl IntoIterator<Item = inap::BcsmEvent>) -> Operation {
    let events = events.into_iter().collect();
    Operation::RequestReportBcsmEvent(inap::RequestReport { events, correlation_id: None })
}

fn arm(mode: MonitorMode, events: &[EventType]) -> Operation {
    arm_events(events.iter().map(|&event| inap::BcsmEvent::new(event, mode, None)))
}

fn arm_leg(mode: MonitorMode, event: EventType, leg: Leg) -> Operation {
    arm_events([inap::BcsmEvent::new(event, mode, Some(leg))])
}

fn arm_no_answer(event: EventType, after: u64) -> Operation {
    let criteria = Some(inap::EventCriteria::ApplicationTimer(seconds(after)));
    arm_events([inap::BcsmEvent { criteria, ..inap::BcsmEvent::new(event, Interrupted, None) }])
}

fn grant(period: u64, release: bool, tariff_switch: Option<u64>) -> Operation {
    let tariff_switch = tariff_switch.map(seconds);
    let grant = inap::Grant { period: seconds(period), release, tone: false, tariff_switch };
    Operation::ApplyCharging(inap::ApplyCharging { grant: inap::Layout::Cap(grant), party: None })
}

fn ask_information(types: &[inap::InformationType]) -> Operation {
    Operation::CallInformationRequest(inap::CallInformationRequest {
        types: types.into(),
        ..Default::default()
    })
}

fn connect_to_resource() -> Operation {
    Operation::ConnectToResource(inap::ConnectToResource::default())
}

/// The busy tone.
fn tone(length: u64) -> inap::InformationToSend {
    inap::InformationToSend::Tone(inap::Tone { id: 3, duration: Some(seconds(length)) })
}

fn play(information: inap::InformationToSend) -> Operation {
    Operation::PlayAnnouncement(inap::PlayAnnouncement::new(information))
}

/// Up to six digits, or fewer and `#`.
fn collect() -> Operation {
    let collect = inap::CollectedDigits {
        end_of_reply: "#".parse().ok(),
        ..inap::CollectedDigits::new(2, 6)
    };
    let request = inap::PromptAndCollect { collect, disconnect_forbidden: true, prompt: None };
    Operation::PromptAndCollectUserInformation(Box::new(request))
}

fn gap(called: &str, duration: u64, interval: inap::GapInterval) -> inap::CallGap {
    inap::CallGap {
        criteria: inap::Criteria { called: Some(calling(called)), ..Default::default() },
        duration: inap::Lifetime::For(seconds(duration)),
        interval,
        control: None,
        information: None,
        cause: None,
    }
}

/// Two counters from [`DIALLED`] on, for a minute.
fn filter(characteristics: inap::FilteringCharacteristics) -> Operation {
    Operation::ActivateServiceFiltering(Box::new(inap::ActivateServiceFiltering {
        criteria: inap::Criteria {
            called: Some(calling(DIALLED)),
            service_key: Some(7),
            ..Default::default()
        },
        characteristics,
        start: None,
        timeout: inap::FilteringTimeout::Duration(inap::Lifetime::For(seconds(60))),
        billing: vec![0xb1],
        information: None,
        counters: Some(2),
        cause: Some(cause(21)),
    }))
}

fn key(request: Sent, key: char) -> Sent {
    request.with_body("application/dtmf-relay", format!("Signal={key}\r\nDuration=100\r\n"))
}

fn user(request: &Sent) -> &str {
    request.uri().strip_prefix("sip:").unwrap().split('@').next().unwrap()
}
