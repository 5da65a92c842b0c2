//! A party holds the call, or the PSTN suspends it (RFC 3398 clause 9, Q.733).

use ss7::isup::{MessageType as Type, Parameter, event};
use ss7::mtp::Variant;

use super::{Leg, Stage, Timer};
use crate::gateway::{Gateway, Isup, body};
use crate::sip::Message;

#[derive(Debug, Default)]
pub struct Hold {
    /// Whether the PSTN has sent SUS, and no RES since.
    pub suspended: bool,
    /// Whether it has told of a hold, and of no retrieval since.
    pub notified: bool,
    /// Whether our latest offer held the call.
    pub offered: bool,
    /// The message that the next re-INVITE carries.
    pub message: Option<Box<Isup>>,
    /// Whether the exchange has been told that the SIP peer holds the call.
    pub told: bool,
}

/// Q.763 3.25's notifications.
const REMOTE_HOLD: u8 = 121;
const REMOTE_RETRIEVAL: u8 = 122;
const LAST_OCTET: u8 = 0x80;

fn notification_parameter(variant: Variant) -> Parameter {
    match variant {
        Variant::Itu => Parameter::GENERIC_NOTIFICATION_INDICATOR,
        Variant::Ansi => Parameter::NOTIFICATION_INDICATOR,
    }
}

impl Gateway {
    /// Tells the exchange that the peer's SDP holds or retrieves the call (RFC 3398 9.2), unless
    /// it came with ISUP that says why.
    pub(super) fn tell_of_hold(&mut self, leg: &mut Leg, message: &Message) {
        let held = !leg.session.is_heard();
        if held != leg.hold.told
            && leg.stage == Stage::Connected
            && body::isup(message, self.variant).is_empty()
        {
            leg.hold.told = held;
            let notification = LAST_OCTET | if held { REMOTE_HOLD } else { REMOTE_RETRIEVAL };
            let cpg = Isup::new(0, Type::CPG)
                .with(Parameter::EVENT_INFORMATION, &[event::PROGRESS])
                .with(notification_parameter(self.variant), &[notification]);
            self.tell_exchange(leg, cpg);
        }
    }

    /// A CPG after the answer.
    pub(super) fn receive_notification(&mut self, leg: &mut Leg, cpg: Isup) {
        let wanted = notification_parameter(self.variant);
        let octets = cpg.parameters().filter(|it| it.0 == wanted).flat_map(|it| it.1);
        let told = octets.map(|octet| octet & !LAST_OCTET);
        let last = told.filter(|&it| it == REMOTE_HOLD || it == REMOTE_RETRIEVAL).last();
        leg.hold.notified = last.map_or(leg.hold.notified, |it| it == REMOTE_HOLD);
        self.follow_hold(leg, cpg);
    }

    pub(super) fn suspend_or_resume(&mut self, leg: &mut Leg, message: Isup) {
        let suspended = message.kind == Type::SUS;
        if suspended == leg.hold.suspended {
            return warn_call!(leg, "{} came in the wrong state, and is discarded", message.kind);
        }
        let by_network =
            message.octet(Parameter::SUSPEND_RESUME_INDICATORS).is_some_and(|o| o & 1 == 1);
        leg.stop(Timer::T2);
        leg.stop(Timer::T6);
        match (suspended, by_network) {
            (true, true) => leg.start(Timer::T6, self.now + leg.trunk.timers.t6.0),
            (true, false) => leg.start(Timer::T2, self.now + leg.trunk.timers.t2.0),
            (false, _) => {}
        }
        leg.hold.suspended = suspended;
        self.follow_hold(leg, message);
    }

    /// A message that changes nothing for SIP still reaches a peer who reads ISUP.
    fn follow_hold(&mut self, leg: &mut Leg, message: Isup) {
        let held = leg.hold.suspended || leg.hold.notified;
        if held == leg.session.held {
            return self.pass_on(leg, message);
        }
        (leg.session.held, leg.hold.message) = (held, Some(Box::new(message)));
        self.update_media(leg);
        self.offer_hold(leg);
    }

    /// Holds or resumes with a re-INVITE, as soon as no other INVITE is in progress.
    pub(super) fn offer_hold(&mut self, leg: &mut Leg) {
        let busy = leg.agent.is_reinviting()
            || leg.agent.awaits_acknowledgement()
            || leg.is_running(Timer::Glare);
        if busy || leg.hold.offered == leg.session.held {
            return;
        }
        let Some(sdp) = self.describe(leg, false) else { return };
        let carried = leg.hold.message.as_deref().filter(|_| leg.bridged).map(std::slice::from_ref);
        self.output.sip.push((), |out| {
            let mut writer = leg.agent.reinvite(out);
            body::finish(&mut writer, Some(&sdp), carried.unwrap_or_default(), self.variant);
        });
        leg.hold.offered = leg.session.held;
    }
}
