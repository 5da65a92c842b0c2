//! An answered call, and the requests that any dialog may carry (RFC 3398 clauses 9 and 10).

use ss7::cause::{self, Cause, Location};
use ss7::isup::{MessageType as Type, Parameter};

use super::agent::unsupported;
use super::causes::{cause_of, reason};
use super::{Event, Leg, Notice, Stage, Timer, keys};
use crate::gateway::circuit::rel;
use crate::gateway::{Gateway, Isup, body};
use crate::sip::{Message, Method};
use crate::ua::{Agent, Dialog};

/// Whether a message has no SIP counterpart, and so travels in INFO (RFC 3372 4.3).
fn is_mid_call(kind: Type) -> bool {
    use Type as T;
    const KINDS: [Type; 17] = [
        T::INR,
        T::INF,
        T::FOT,
        T::FAR,
        T::FAA,
        T::FRJ,
        T::PAM,
        T::USR,
        T::CRG,
        T::NRM,
        T::FAC,
        T::IDR,
        T::IRS,
        T::SGM,
        T::LOP,
        T::APM,
        T::PRI,
    ];
    KINDS.contains(&kind) || kind.acronym().is_none()
}

impl Gateway {
    pub(super) fn run_connected(&mut self, leg: &mut Leg, event: Event) {
        match event {
            Event::Request(request) => match request.method {
                Method::Ack => self.receive_ack(leg, request),
                Method::Bye => {
                    self.refuse(request, 200);
                    let rel = self.rel_for(request);
                    self.release_circuit(leg, &rel);
                    leg.stage = Stage::Ended;
                }
                _ if leg.circuit.is_none() => self.refuse(request, 481),
                _ => self.receive_in_dialog(leg, request),
            },
            Event::Response(response) => self.receive_late_response(leg, response),
            Event::Notice(Notice::Released { rel, .. }) => self.hang_up(leg, *rel),
            Event::Notice(Notice::MediaFailed) => self.hang_up(leg, rel(cause::TEMPORARY_FAILURE)),
            Event::Notice(Notice::Isup(message)) => match message.kind {
                Type::SUS | Type::RES => self.suspend_or_resume(leg, *message),
                Type::CPG => self.receive_notification(leg, *message),
                _ => self.receive_mid_call(leg, *message),
            },
            Event::Notice(Notice::Key(key)) => self.send_key(leg, key),
            Event::Notice(_) => {}
            Event::Expired(Timer::Repeat) => {
                if !self.repeat_response(leg) {
                    warn_call!(leg, "the 2xx has had no ACK; the call is released");
                    let farewell = leg.farewell.take();
                    self.hang_up(
                        leg,
                        farewell.map_or(rel(cause::RECOVERY_ON_TIMER_EXPIRY), |rel| *rel),
                    );
                }
            }
            Event::Expired(Timer::Glare) => self.offer_hold(leg),
            Event::Expired(Timer::T2 | Timer::T6) => {
                self.hang_up(leg, rel(cause::RECOVERY_ON_TIMER_EXPIRY));
            }
            Event::Expired(_) => {}
        }
    }

    pub(super) fn hang_up(&mut self, leg: &mut Leg, rel: Isup) {
        self.release_circuit(leg, &rel);
        if leg.agent.awaits_acknowledgement() {
            // RFC 3261 15: a BYE must not overtake the 2xx.
            leg.farewell.get_or_insert(Box::new(rel));
        } else {
            let ending = leg.blame.map(|_| leg.ending(None));
            self.send_bye(&mut leg.agent.dialog, &rel, leg.bridged, ending);
            leg.stage = Stage::Ended;
        }
    }

    pub(super) fn send_bye(
        &mut self,
        dialog: &mut Dialog,
        rel: &Isup,
        bridged: bool,
        ending: Option<String>,
    ) {
        let carried = if bridged { std::slice::from_ref(rel) } else { &[] };
        self.output.sip.push((), |out| {
            let mut writer = dialog.request(out, Method::Bye);
            if let Some(ending) = ending {
                writer.header("P-Circuit", ending);
            }
            body::finish(
                writer.header("Reason", reason(&cause_of(rel))),
                None,
                carried,
                self.variant,
            );
        });
    }

    pub(super) fn await_acknowledgement(&mut self, leg: &mut Leg, bytes: Vec<u8>, cseq: u32) {
        let due = leg.agent.await_acknowledgement(
            self.now,
            self.config.sip.timers.t1.0,
            bytes.into(),
            cseq,
        );
        leg.start(Timer::Repeat, due);
    }

    /// Sends the unacknowledged response again, unless its time is up.
    pub(super) fn repeat_response(&mut self, leg: &mut Leg) -> bool {
        let due = leg.agent.repeat(self.now, self.config.sip.timers.t2.0, &mut self.output.sip);
        due.map(|due| leg.start(Timer::Repeat, due)).is_some()
    }

    /// Takes the SDP that a message must have. Returns whether it is of use.
    pub(super) fn take_sdp(&mut self, leg: &mut Leg, message: &Message) -> bool {
        let taken = body::audio(message)
            .flatten()
            .is_some_and(|audio| leg.session.accept(audio, &leg.trunk));
        if taken {
            self.update_media(leg);
        } else {
            warn_call!(leg, "the peer's SDP has no audio that suits the call");
        }
        taken
    }

    fn receive_ack(&mut self, leg: &mut Leg, ack: &Message) {
        if !leg.agent.handle_ack(ack) {
            return;
        }
        leg.stop(Timer::Repeat);
        if let Some(rel) = leg.farewell.take() {
            self.hang_up(leg, *rel);
        } else if !std::mem::take(&mut leg.awaits_answer) {
            self.offer_hold(leg);
        } else if self.take_sdp(leg, ack) {
            self.tell_of_hold(leg, ack);
            self.offer_hold(leg);
        } else {
            self.hang_up(leg, rel(cause::INCOMPATIBLE_DESTINATION));
        }
    }

    /// A request that means the same before and after the answer.
    pub(super) fn receive_in_dialog(&mut self, leg: &mut Leg, request: &Message) {
        if leg.stage == Stage::Connected && !leg.agent.handle_cseq(request) {
            return self.refuse(request, 500);
        }
        match request.method {
            Method::Ack => {}
            _ if !unsupported(request).is_empty() => self.refuse(request, 420),
            Method::Info if keys::is_key(leg, request) => self.receive_key(leg, request),
            Method::Invite | Method::Update | Method::Info if !body::is_understood(request) => {
                self.refuse(request, 415);
            }
            Method::Invite | Method::Update => self.receive_offer(leg, request),
            Method::Info => {
                self.refuse(request, 200);
                if !self.send_charge_message(leg, request) {
                    self.send_carried(leg, request);
                }
            }
            Method::Options => self.refuse(request, 200),
            Method::Prack | Method::Bye => self.refuse(request, 481),
            _ => self.refuse(request, 405),
        }
    }

    /// Sends on the ISUP of an INFO or a re-INVITE, if it is of a kind that leaves the call as it is.
    fn send_carried(&mut self, leg: &Leg, request: &Message) {
        for message in body::isup(request, self.variant) {
            let answered_only = matches!(message.kind, Type::SUS | Type::RES | Type::CPG);
            if is_mid_call(message.kind) || answered_only && leg.stage == Stage::Connected {
                self.tell_exchange(leg, message);
            } else {
                warn_call!(leg, "{} cannot travel in {}", message.kind, request.method_name());
            }
        }
    }

    /// A re-INVITE or an UPDATE (RFC 3261 14.2, RFC 3311 5.2).
    fn receive_offer(&mut self, leg: &mut Leg, request: &Message) {
        let (is_invite, has_offer) =
            (request.method == Method::Invite, body::audio(request).is_some());
        let busy = is_invite && (leg.stage == Stage::Setup || leg.agent.awaits_acknowledgement());
        if (is_invite || has_offer) && (leg.agent.is_reinviting() || leg.awaits_answer) {
            return self.refuse(request, 491);
        } else if busy || has_offer && leg.circuit.and_then(|at| self.local_audio(at)).is_none() {
            return self.refuse(request, 500);
        } else if has_offer && !self.take_sdp(leg, request) {
            return self.refuse(request, 488);
        }
        leg.agent.dialog.refresh_target(request);
        self.send_carried(leg, request);
        if has_offer {
            self.tell_of_hold(leg, request);
        }
        // The party may now be joined to one who takes its keys in another way.
        if leg.stage == Stage::Connected && request.get_other("Accept").is_some() {
            leg.path.1 = keys::signal_after_answer(leg, request);
            self.update_media(leg);
        }
        let sdp = self.describe(leg, has_offer).filter(|_| is_invite || has_offer);
        let bytes = self.output.sip.push((), |out| {
            body::finish(
                &mut leg.agent.dialog.response(out, request, 200),
                sdp.as_deref(),
                &[],
                self.variant,
            );
        });
        if is_invite {
            let bytes = bytes.to_vec();
            leg.awaits_answer = !has_offer;
            self.await_acknowledgement(leg, bytes, request.cseq);
        }
    }

    /// An ISUP message that changes no call's state.
    pub(super) fn receive_mid_call(&mut self, leg: &mut Leg, message: Isup) {
        let Some(index) = leg.circuit else { return };
        let reaches_peer = leg.bridged && !leg.agent.dialog.remote_tag.is_empty();
        match message.kind {
            kind if !is_mid_call(kind) && kind.is_defined(self.variant) => {
                self.unexpected(index, kind)
            }
            _ if reaches_peer => self.pass_on(leg, message),
            Type::INR => {
                // Whatever we know was in the IAM: "calling party address not available".
                let inf = Isup::new(0, Type::INF).with(Parameter::INFORMATION_INDICATORS, &[1, 0]);
                self.send(index, inf);
            }
            Type::IDR => {
                self.send(
                    index,
                    Isup::new(0, Type::IRS).with(Parameter::MCID_RESPONSE_INDICATORS, &[0]),
                );
            }
            Type::FAR => {
                let facility = message.get(Parameter::FACILITY_INDICATOR).unwrap_or_default();
                let cause = Cause::new(Location::LocalPublic, cause::FACILITY_REJECTED);
                self.send(
                    index,
                    Isup::with_cause(0, Type::FRJ, &cause)
                        .with(Parameter::FACILITY_INDICATOR, facility),
                );
            }
            _ => {}
        }
    }

    pub(super) fn pass_on(&mut self, leg: &mut Leg, message: Isup) {
        if leg.bridged {
            self.output.sip.push((), |out| {
                body::finish(
                    &mut leg.agent.dialog.request(out, Method::Info),
                    None,
                    &[message],
                    self.variant,
                );
            });
        }
    }

    fn receive_late_response(&mut self, leg: &mut Leg, response: &Message) {
        let (status, is_invite) = (response.status, response.method == Method::Invite);
        if response.to_tag() != leg.agent.dialog.remote_tag {
            return self.dismiss(response, None);
        }
        let ours = leg.agent.handle_response(response);
        match status {
            200..300 if is_invite => {
                if ours {
                    leg.agent.dialog.refresh_target(response);
                    self.take_sdp(leg, response);
                }
                self.output.sip.push((), |out| leg.agent.dialog.ack(out, response.cseq).end());
            }
            // RFC 3261 12.2.1.2: the dialog is gone.
            408 | 481 if ours || status == 481 && !is_invite => {
                return self.hang_up(leg, self.rel_for(response));
            }
            491 if ours => {
                leg.hold.offered = !leg.hold.offered;
                leg.start(Timer::Glare, self.now + Agent::glare_pause(&mut self.rng));
            }
            // Any other refusal, such as 405 or 501 to an INFO, leaves the call as it is.
            _ => {}
        }
        self.offer_hold(leg);
    }
}
