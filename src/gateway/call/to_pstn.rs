//! From an INVITE to the answer (RFC 3398 7.2, RFC 3578 clause 3.4 on).

use std::collections::VecDeque;

use compact_str::CompactString;
use smallvec::SmallVec;
use ss7::cause;
use ss7::isup::{Bearer, MessageType as Type, Parameter, event};
use ss7::number::SubsequentNumber;

use super::agent::{tag_of, trunk_name, unsupported};
use super::fall_back::fall_back;
use super::{Call, Event, Leg, Notice, Setup, Stage, Timer};
use crate::gateway::circuit::{cot, rel};
use crate::gateway::media::{Mode, Session, Signal, bearer_of};
use crate::gateway::{Gateway, Isup, body};
use crate::sip::{Message, Method, identity};
use crate::trace::Subject;
use crate::ua::Dialog;

/// The most circuits that one call tries.
const MAX_ATTEMPTS: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    /// The media gateway is making the connection; the IAM has not left.
    AwaitingMedia,
    /// The draft's Trying.
    AwaitingAcm,
    /// The draft's Not alerting and Alerting, which differ in nothing that we do.
    AwaitingAnswer,
    /// The 200 waits for a PRACK.
    Answered,
}

#[derive(Debug)]
pub struct ToPstn {
    pub origin: u64,
    pub state: State,
    trunk: usize,
    pub invite: Vec<u8>,
    branch: CompactString,
    /// With all the digits so far.
    iam: Isup,
    pub tried: SmallVec<[usize; MAX_ATTEMPTS]>,
    /// The release that an announcement is explaining.
    failure: Option<Isup>,
    /// The backward message that awaits its SGM.
    segmented: Option<Box<Isup>>,
    pub has_offer: bool,
    /// The responses that wait for a PRACK, and the message behind each.
    pub queue: VecDeque<(u16, Isup)>,
}

fn branch<'m>(request: &'m Message) -> &'m str {
    request.via().and_then(|via| via.params.get("branch")).unwrap_or_default()
}

impl ToPstn {
    pub fn is_cancelled_by(&self, cancel: &Message) -> bool {
        self.branch == branch(cancel)
    }
}

impl Gateway {
    pub(super) fn receive_invite(&mut self, invite: &Message) {
        let Some(number) = self.trunk_named(trunk_name(invite)) else {
            tracing::warn!(
                call_id = invite.call_id(),
                "the call is refused: its trunk has been removed"
            );
            return self.refuse(invite, 503);
        };
        if let Err((status, fault)) = Dialog::check(invite) {
            tracing::warn!(call_id = invite.call_id(), "the call is refused: {fault}");
            return self.refuse(invite, status);
        } else if !unsupported(invite).is_empty() {
            return self.refuse(invite, 420);
        } else if !body::is_understood(invite) {
            return self.refuse(invite, 415);
        }
        let (trunk, key) = (self.trunks[number].settings.clone(), self.rng.u64(..));
        let dialog = Dialog::accept(invite, &tag_of(key), &self.trunks[number].contact);
        let mut carried =
            body::isup(invite, self.variant).into_iter().find(|isup| isup.kind == Type::IAM);
        let offer = body::audio(invite);
        let is_data = |offer| bearer_of(offer, &trunk) == Some(Bearer::Unrestricted);
        if !offer.iter().flatten().any(is_data) {
            carried.as_mut().and_then(fall_back);
        }
        let bearer = match &offer {
            Some(offer) => offer.as_ref().and_then(|offer| bearer_of(offer, &trunk)),
            None => Some(carried.as_ref().map_or(Bearer::Audio, Isup::bearer)),
        };
        let session = Session::new(key, bearer.unwrap_or(Bearer::Audio), &trunk);
        let mut leg = Leg::new(key, trunk.clone(), dialog, session, Mode::SendOnly);
        leg.bridged = carried.is_some();
        let has_offer = offer.flatten().is_some_and(|offer| leg.session.accept(offer, &trunk));
        let iam = match bearer.filter(|&bearer| bearer != Bearer::Other) {
            Some(bearer) => self.numbers(&trunk).initial_address(invite, carried, bearer),
            None => Err((cause::BEARER_NOT_IMPLEMENTED, "the offer has no codec of the trunk's")),
        };
        let iam = match iam {
            Ok(iam) => iam,
            Err((cause, fault)) => {
                warn_call!(leg, "the call is refused: {fault}");
                return self.reject(&mut leg, invite, None, &rel(cause), None);
            }
        };
        leg.agent.handle_invite(invite, || self.rng.u32(..1 << 30));
        let setup = Box::new(ToPstn {
            origin: self.origin(invite),
            state: State::AwaitingMedia,
            trunk: number,
            invite: invite.bytes().to_vec(),
            branch: branch(invite).into(),
            iam,
            tried: SmallVec::new(),
            failure: None,
            segmented: None,
            has_offer,
            queue: VecDeque::new(),
        });
        self.start_outgoing(leg, setup, invite);
    }

    fn start_outgoing(&mut self, mut leg: Leg, mut setup: Box<ToPstn>, invite: &Message) {
        let [called, calling] = [invite.uri().telephone(), identity::asserted(invite)]
            .map(|telephone| Some(self.config.plan.read_party(&telephone?.number)));
        let subject = Subject {
            call_id: invite.call_id(),
            called: called.as_ref(),
            calling: calling.as_ref(),
            peer: Some(&leg.trunk.name),
        };
        self.tracer.consider(self.now, subject);
        let earlier = self.invited_by(invite).into_iter().find(|key| {
            matches!(&self.calls[key].setup, Setup::ToPstn(earlier) if earlier.trunk == setup.trunk)
        });
        if let Some(mut earlier) = earlier.and_then(|key| self.calls.remove(&key)) {
            if let Setup::ToPstn(earlier_setup) = &mut earlier.setup {
                self.supersede(&mut earlier.leg, earlier_setup, &mut leg, &mut setup, invite);
            }
            self.keep(earlier);
        }
        if leg.stage == Stage::Setup {
            self.output.sip.push((), |out| leg.agent.dialog.response(out, invite, 100).end());
            let is_urgent = called.is_some_and(|number| self.config.plan.is_emergency(&number));
            let t30 = leg.trunk.timers.t30.0;
            match leg.circuit {
                Some(_) => {}
                None if self.trunks[setup.trunk].is_closed && !is_urgent => {
                    self.fail(&mut leg, &setup, None, &rel(cause::NO_CIRCUIT_AVAILABLE));
                }
                None if is_urgent || self.trunks[setup.trunk].congestion.admits(self.now, t30) => {
                    self.attempt(&mut leg, &mut setup, &rel(cause::NO_CIRCUIT_AVAILABLE));
                }
                None => {
                    warn_call!(leg, "the call is refused: the way to the exchange is congested");
                    self.fail(&mut leg, &setup, None, &rel(cause::SWITCHING_CONGESTION));
                }
            }
            self.invited.insert((setup.origin, leg.key));
            self.keep(Call::new(leg, Setup::ToPstn(setup)));
        }
    }

    /// A successive INVITE: its digits go in a SAM if they can, and else in a new call.
    fn supersede(
        &mut self,
        old: &mut Leg,
        was: &mut ToPstn,
        new: &mut Leg,
        setup: &mut ToPstn,
        invite: &Message,
    ) {
        let (Some(before), Some(after)) = (was.iam.called(), setup.iam.called()) else { return };
        let incomplete = rel(cause::INVALID_NUMBER_FORMAT);
        let extends =
            |long: &str, short: &str| before.nature == after.nature && long.starts_with(short);
        let continues =
            old.trunk.takes_sam() && !before.st && extends(&after.digits, &before.digits);
        if before.digits == after.digits {
            return self.reject(new, invite, Some(482), &rel(cause::EXCHANGE_ROUTING_ERROR), None);
        }
        // It was overtaken on its way, or the exchange has said that the number is whole.
        if extends(&before.digits, &after.digits)
            || was.state == State::Answered
            || continues && was.state == State::AwaitingAnswer
        {
            return self.reject(new, invite, Some(484), &incomplete, None);
        }
        let movable = continues && was.state == State::AwaitingAcm && !old.is_running(Timer::T24);
        if let Some(index) = old.circuit.take_if(|_| movable) {
            self.hand_over(index, new.key);
            (new.circuit, setup.state, setup.tried) =
                (Some(index), State::AwaitingAcm, was.tried.clone());
            let digits = after.digits[before.digits.len()..].parse().unwrap_or_default();
            let mut sam = Isup::new(0, Type::SAM);
            sam.set_with(Parameter::SUBSEQUENT_NUMBER, |out| {
                SubsequentNumber { digits, st: after.st }.encode(out)
            });
            self.send(index, sam);
            self.update_media(new);
            new.start(Timer::T7, self.now + new.trunk.timers.t7.0);
        }
        self.release_circuit(old, &rel(cause::NORMAL_CLEARING));
        self.fail(old, was, Some(484), &incomplete);
    }

    /// Takes a circuit, or fails the call with `otherwise`.
    fn attempt(&mut self, leg: &mut Leg, setup: &mut ToPstn, otherwise: &Isup) {
        leg.timers.clear();
        setup.segmented = None;
        if !self.trunks[setup.trunk].reachable {
            warn_call!(
                leg,
                "the call is refused: no link leads to the exchange, or its ISUP is down"
            );
            return self.fail(leg, setup, None, &rel(cause::NETWORK_OUT_OF_ORDER));
        }
        let may_try = setup.tried.len() < MAX_ATTEMPTS;
        leg.circuit = may_try.then(|| self.hunt(setup.trunk, leg.key, &setup.tried)).flatten();
        let Some(index) = leg.circuit else {
            let why =
                if may_try { "no circuit is free" } else { "it has failed on too many circuits" };
            warn_call!(leg, "the call is refused: {why}");
            return self.fail(leg, setup, None, otherwise);
        };
        self.circuits[index].call_id.clone_from(&leg.agent.dialog.call_id);
        setup.tried.push(index);
        (setup.state, leg.path.1) = (State::AwaitingMedia, Signal::None);
        self.update_media(leg);
        self.send_iam(leg, setup);
    }

    /// Sends the IAM once the backward path is through.
    fn send_iam(&mut self, leg: &mut Leg, setup: &mut ToPstn) {
        let connected = leg.circuit.and_then(|index| self.local_audio(index)).is_some();
        if !connected || setup.state != State::AwaitingMedia {
            return;
        }
        let every = leg.trunk.continuity_check;
        let checked = every > 0 && self.trunks[setup.trunk].seizures.is_multiple_of(every);
        // A carried IAM's indicator spoke of another circuit.
        let nature =
            setup.iam.octet(Parameter::NATURE_OF_CONNECTION_INDICATORS).unwrap_or(0) & !0x0c;
        setup
            .iam
            .set(Parameter::NATURE_OF_CONNECTION_INDICATORS, &[nature | u8::from(checked) << 2]);
        self.tell_exchange(leg, setup.iam.clone());
        setup.state = State::AwaitingAcm;
        leg.start(Timer::T7, self.now + leg.trunk.timers.t7.0);
        if checked {
            leg.path.1 = Signal::CheckTone;
            leg.start(Timer::T24, self.now + leg.trunk.timers.t24.0);
            self.update_media(leg);
        }
    }

    pub(super) fn run_to_pstn(&mut self, leg: &mut Leg, setup: &mut ToPstn, event: Event) {
        let timer_expired = rel(cause::RECOVERY_ON_TIMER_EXPIRY);
        match event {
            Event::Request(request) => match request.method {
                Method::Cancel | Method::Bye => {
                    self.output
                        .sip
                        .push((), |out| leg.agent.dialog.response(out, request, 200).end());
                    let rel = self.rel_for(request);
                    self.fail(leg, setup, Some(487), &rel);
                }
                Method::Prack => self.receive_prack(leg, setup, request),
                _ => self.receive_in_dialog(leg, request),
            },
            Event::Notice(Notice::Isup(message)) => self.receive_part(leg, setup, Some(*message)),
            Event::Expired(Timer::T34) => self.receive_part(leg, setup, None),
            Event::Notice(Notice::Released { rel, repeat: true, .. }) => {
                self.attempt(leg, setup, &rel)
            }
            Event::Notice(Notice::Released { rel, .. }) => self.fail(leg, setup, None, &rel),
            Event::Notice(Notice::MediaReady) => self.send_iam(leg, setup),
            Event::Notice(Notice::MediaFailed) => {
                self.fail(leg, setup, None, &rel(cause::RESOURCE_UNAVAILABLE))
            }
            Event::Notice(Notice::ToneReturned) if leg.is_running(Timer::T24) => {
                leg.stop(Timer::T24);
                leg.path.1 = Signal::None;
                self.update_media(leg);
                self.tell_exchange(leg, cot(true));
            }
            Event::Expired(Timer::T24) => {
                if let Some(index) = leg.circuit.take() {
                    self.our_check_failed(index, true);
                }
                self.attempt(leg, setup, &rel(cause::TEMPORARY_FAILURE));
            }
            Event::Expired(Timer::T7) => {
                warn_call!(leg, "T7 expired: the exchange has not answered the IAM");
                self.fail(leg, setup, Some(504), &timer_expired);
            }
            Event::Expired(Timer::T9) => self.fail(leg, setup, Some(480), &rel(cause::NO_ANSWER)),
            Event::Expired(Timer::Interwork) => {
                self.release_circuit(leg, &rel(cause::NORMAL_CLEARING));
                let failure = setup.failure.take().unwrap_or(timer_expired);
                self.fail(leg, setup, None, &failure);
            }
            Event::Expired(Timer::Repeat) => {
                if !self.repeat_response(leg) {
                    warn_call!(leg, "a reliable provisional response has had no PRACK");
                    self.fail(leg, setup, Some(504), &timer_expired);
                }
            }
            Event::Notice(Notice::ToneReturned | Notice::Key(_))
            | Event::Response(_)
            | Event::Expired(_) => {}
        }
    }

    /// Q.764 2.1.12: a message waits for its SGM, until another message or T34 shows that none comes.
    fn receive_part(&mut self, leg: &mut Leg, setup: &mut ToPstn, mut message: Option<Isup>) {
        if let Some(mut first) = setup.segmented.take() {
            leg.stop(Timer::T34);
            first.reassemble(message.take_if(|it| it.kind == Type::SGM).as_ref());
            self.receive_backward(leg, setup, *first);
        }
        match (message, leg.stage) {
            (Some(first), Stage::Setup) if first.awaits_segment() => {
                setup.segmented = Some(first.into());
                leg.start(Timer::T34, self.now + leg.trunk.timers.t34.0);
            }
            (Some(whole), Stage::Setup) => self.receive_backward(leg, setup, whole),
            (Some(next), Stage::Connected) => {
                self.run_connected(leg, Event::Notice(Notice::Isup(next.into())))
            }
            _ => {}
        }
    }

    fn receive_backward(&mut self, leg: &mut Leg, setup: &mut ToPstn, message: Isup) {
        let timers = leg.trunk.timers;
        let status = match (setup.state, message.kind) {
            (State::AwaitingAcm, Type::ACM) => {
                setup.state = State::AwaitingAnswer;
                leg.stop(Timer::T7);
                leg.start(Timer::T9, self.now + timers.t9.0);
                let alerting =
                    message.backward_call_indicators().is_some_and(|b| b.subscriber_free());
                if alerting { 180 } else { 183 }
            }
            (State::AwaitingAcm | State::AwaitingAnswer, Type::CPG) => match message.event() {
                Some(event::ALERTING) => 180,
                Some(event::FORWARDED_ON_BUSY..=event::FORWARDED_UNCONDITIONALLY) => 181,
                _ => 183,
            },
            (State::AwaitingAcm | State::AwaitingAnswer, Type::ANM | Type::CON) => {
                setup.state = State::Answered;
                leg.timers.retain(|running| running.0 == Timer::Repeat);
                return self.respond(leg, setup, 200, message);
            }
            (State::AwaitingAcm, Type::OLM) => {
                // The exchange has freed the circuit (Q.764 2.12).
                return leg.circuit.into_iter().for_each(|index| self.evict(index));
            }
            (_, Type::INR) if !leg.bridged || setup.state == State::AwaitingAcm => {
                return self.tell_exchange(leg, information(&setup.iam));
            }
            _ => return self.receive_mid_call(leg, message),
        };
        let Some(cause) = message.cause() else {
            // The call rings or is forwarded after all, so the announcement was no failure's.
            if status != 183 && setup.failure.take().is_some() {
                leg.stop(Timer::Interwork);
            }
            return self.respond(leg, setup, status, message);
        };
        // The exchange explains the failure in band; the caller hears it out, or hangs up.
        if setup.failure.replace(Isup::with_cause(0, Type::REL, &cause)).is_none() {
            leg.start(Timer::Interwork, self.now + timers.interwork.0);
        }
        self.respond(leg, setup, 183, message);
    }
}

/// The INF that answers an INR, with the calling number and category.
fn information(iam: &Isup) -> Isup {
    let calling = iam.get(Parameter::CALLING_PARTY_NUMBER);
    let indicators = [0x20 | if calling.is_some() { 3 } else { 1 }, 0];
    let category = iam.get(Parameter::CALLING_PARTYS_CATEGORY).unwrap_or_default();
    let inf = Isup::new(0, Type::INF)
        .with(Parameter::INFORMATION_INDICATORS, &indicators)
        .with(Parameter::CALLING_PARTYS_CATEGORY, category);
    match calling {
        Some(number) => inf.with(Parameter::CALLING_PARTY_NUMBER, number),
        None => inf,
    }
}
