//! From an IAM to the answer (RFC 3398 8.2, RFC 3578 clauses 2 and 3).

use ss7::cause;
use ss7::isup::{
    BackwardCallIndicators, Bearer, ContinuityCheck, MessageType as Type, Parameter, event,
};
use ss7::mtp::Variant;
use ss7::number::CalledNumber;

use super::agent::tag_of;
use super::fall_back::fall_back;
use super::interaction::{self, Upstream};
use super::invites::Invites;
use super::{Call, Event, Leg, Notice, Setup, Stage, Timer, keys};
use crate::config::trunk::{Media, Signalling};
use crate::gateway::circuit::{self, Seizure, has_passed, rel};
use crate::gateway::media::{Mode, Session, Signal};
use crate::gateway::numbers::Destination;
use crate::gateway::{Gateway, Isup, body};
use crate::numbering::Completeness;
use crate::sip::Message;
use crate::trace::{Direction, Subject};
use crate::ua::{Dialog, random_tag};

/// The most SAMs that an INVITE carries, which leaves room for its other parts.
const MAX_CARRIED_SAMS: usize = 14;

#[derive(Debug)]
pub struct FromPstn {
    /// The IAM, and the SAMs after it.
    pub address: Vec<Isup>,
    /// All the digits so far.
    called: CalledNumber,
    /// The number that is yet to be sent in an INVITE.
    unsent: Option<Destination>,
    /// Whether no more digits are taken.
    is_whole: bool,
    pub acm_sent: bool,
    pub upstream: Upstream,
    /// What the call has fallen back to, until the exchange is told.
    medium_used: Option<u8>,
    /// Whether the call is charged, if an SCP has said.
    pub is_charged: Option<bool>,
    pub invites: Invites,
    /// The release that ended the call, while cancelled INVITEs await their responses.
    pub cancelled: Option<Isup>,
}

impl FromPstn {
    fn with_medium_used(&mut self, mut message: Isup) -> Isup {
        self.indicate_charge(&mut message);
        match self.medium_used.take() {
            Some(medium) => message.with(Parameter::TRANSMISSION_MEDIUM_USED, &[medium]),
            None => message,
        }
    }

    /// Whether an INVITE with more digits may still be sent.
    pub fn may_invite_again(&self) -> bool {
        !self.is_whole && !self.acm_sent || self.unsent.is_some()
    }
}

pub fn backward(kind: Type, subscriber_free: bool) -> Isup {
    let indicators = BackwardCallIndicators::ordinary(subscriber_free);
    Isup::new(0, kind).with(Parameter::BACKWARD_CALL_INDICATORS, &indicators.0)
}

pub fn cpg(event: u8) -> Isup {
    Isup::new(0, Type::CPG).with(Parameter::EVENT_INFORMATION, &[event])
}

impl Gateway {
    pub(in crate::gateway) fn start_incoming(&mut self, index: usize, mut iam: Isup, bytes: &[u8]) {
        let trunk = self.trunks[self.circuits[index].trunk].settings.clone();
        let key = self.rng.u64(..);
        let call_id = random_tag(&mut self.rng) + "-isup";
        let dialog = Dialog::offer(&call_id, "", &tag_of(key), "", "", "");
        self.circuits[index].call_id = call_id;
        self.enter(
            index,
            circuit::State::Busy { call: key, seizure: Seizure::Incoming, confirmed: false },
        );

        let (numbers, medium_used) = (self.numbers(&trunk), fall_back(&mut iam));
        let (called, bearer) = (numbers.dialled(&iam), iam.bearer());
        let destination = called.and_then(|called| numbers.destination(&iam, &called));
        let caller = numbers.caller(&iam);
        let subject = Subject {
            call_id: &dialog.call_id,
            called: destination.as_ref().map(|destination| &destination.number),
            calling: caller.asserted.as_ref().or(caller.shown.as_ref()),
            peer: Some(&trunk.name),
        };
        self.tracer.consider(self.now, subject);
        self.trace_isup(index, Direction::In, Type::IAM, bytes);
        let Some(called) = called else {
            warn_circuit!(self, index, "the called number is cut short, or longer than 32 digits");
            return self.release(index, rel(cause::INVALID_NUMBER_FORMAT));
        };
        if bearer == Bearer::Other {
            warn_circuit!(self, index, "the IAM asks for a bearer that the gateway lacks");
            return self.release(index, rel(cause::BEARER_NOT_IMPLEMENTED));
        }

        let session = Session::new(key, bearer, &trunk);
        let mut leg = Leg::new(key, trunk.clone(), dialog, session, Mode::RecvOnly);
        // A customer's IAM would carry the numbers that it may not present past the proxy.
        (leg.circuit, leg.bridged) =
            (Some(index), trunk.isup_bodies && trunk.default_number.is_none());
        let check = iam.continuity_check();
        if check != ContinuityCheck::NotRequired {
            leg.start(Timer::T8, self.now + trunk.timers.t8.0);
        }
        if check == ContinuityCheck::OnThisCircuit {
            leg.path.0 = Mode::Loopback;
        }
        if iam.awaits_segment() {
            leg.start(Timer::T34, self.now + trunk.timers.t34.0);
        }
        let mut setup = Box::new(FromPstn {
            address: vec![iam],
            called,
            unsent: None,
            is_whole: false,
            acm_sent: false,
            upstream: Upstream::OneWay,
            medium_used,
            is_charged: None,
            invites: Invites::default(),
            cancelled: None,
        });
        self.update_media(&leg);
        self.analyse(&mut leg, &mut setup, false);
        self.keep(Call::new(leg, Setup::FromPstn(setup)));
    }

    /// Decides whether the digits so far are sent on, or more are awaited.
    fn analyse(&mut self, leg: &mut Leg, setup: &mut FromPstn, timed_out: bool) {
        let (trunk, mut called) = (leg.trunk.clone(), setup.called);
        // The stop digit is #, but in a service code, such as *21#, it is part of the number.
        let stopped = called.digits.strip_suffix('C').filter(|rest| !rest.starts_with(['B', 'C']));
        let ended = timed_out || called.st || stopped.is_some() || self.variant == Variant::Ansi;
        called.digits = stopped.and_then(|rest| rest.parse().ok()).unwrap_or(called.digits);
        let destination = self.numbers(&trunk).destination(&setup.address[0], &called);
        let completeness =
            destination.as_ref().map(|found| self.config.plan.completeness(&found.number));
        let is_sure = destination.as_ref().is_some_and(|found| !found.split_from_end);
        let overlap = is_sure && trunk.sip_signalling == Signalling::Overlap;
        setup.is_whole = ended || is_sure && completeness == Some(Completeness::Complete);
        let routable = destination.is_some()
            && called.digits.len() >= trunk.min_digits
            && (overlap || completeness != Some(Completeness::TooShort));
        leg.stop(Timer::T10);
        leg.stop(Timer::T35);
        match (setup.is_whole, routable) {
            (true, _) if destination.is_none() => {
                warn_call!(leg, "the called number has no digits that can be routed");
                return self.abandon(leg, setup, rel(cause::INVALID_NUMBER_FORMAT));
            }
            (true, _) => {}
            (false, true) => leg.start(Timer::T10, self.now + trunk.timers.t10.0),
            (false, false) => leg.start(Timer::T35, self.now + trunk.timers.t35.0),
        }
        if setup.is_whole || routable && overlap {
            setup.unsent = destination.filter(|found| !setup.invites.has_sent(found));
        }
        if !timed_out && (setup.is_whole || routable) {
            leg.start(Timer::T11, self.now + trunk.timers.t11.0);
        }
        self.invite_when_ready(leg, setup);
    }

    /// An INVITE needs its number, the whole IAM, an RTP address, and a circuit that has passed its check.
    fn invite_when_ready(&mut self, leg: &mut Leg, setup: &mut FromPstn) {
        let connected = leg.circuit.and_then(|index| self.local_audio(index)).is_some();
        let waits = leg.is_running(Timer::T8) || leg.is_running(Timer::T34);
        if let Some(destination) = setup.unsent.take_if(|_| connected && !waits) {
            self.invite(leg, setup, destination);
        }
        self.fail_if_all_refused(leg, setup);
    }

    pub(super) fn run_from_pstn(&mut self, leg: &mut Leg, setup: &mut FromPstn, event: Event) {
        match event {
            Event::Response(response) => self.receive_response(leg, setup, response),
            Event::Request(request) if setup.cancelled.is_some() => self.refuse(request, 481),
            Event::Request(request) => {
                if body::audio(request).is_some() {
                    interaction::set_path(leg, false);
                }
                self.receive_in_dialog(leg, request);
            }
            Event::Expired(Timer::Cancel) => leg.stage = Stage::Ended,
            _ if setup.cancelled.is_some() => {}
            Event::Notice(Notice::Isup(message)) => self.receive_forward(leg, setup, *message),
            Event::Notice(Notice::Released { rel, .. }) => self.abandon(leg, setup, *rel),
            Event::Notice(Notice::MediaReady) => self.invite_when_ready(leg, setup),
            Event::Notice(Notice::MediaFailed) => {
                self.abandon(leg, setup, rel(cause::RESOURCE_UNAVAILABLE))
            }
            Event::Expired(Timer::T8) => {
                warn_call!(leg, "T8 expired: the exchange's continuity check has had no COT");
                self.abandon(leg, setup, rel(cause::TEMPORARY_FAILURE));
            }
            Event::Expired(Timer::T34) => self.reassemble_iam(leg, setup, None),
            Event::Expired(Timer::T10) => self.analyse(leg, setup, true),
            // Q.764 2.1.8: no ACM may go before the check has passed.
            Event::Expired(Timer::T11) if leg.is_running(Timer::T8) => {
                leg.start(Timer::T11, self.now + leg.trunk.timers.t11.0);
            }
            Event::Expired(Timer::T11) => self.send_acm(leg, setup, backward(Type::ACM, false)),
            Event::Expired(Timer::T35) => {
                warn_call!(leg, "T35 expired: the called number is too short");
                self.abandon(leg, setup, rel(cause::INVALID_NUMBER_FORMAT));
            }
            Event::Notice(Notice::Key(key)) if leg.path.0 == Mode::SendRecv => {
                self.send_key(leg, key)
            }
            Event::Notice(Notice::ToneReturned | Notice::Key(_)) | Event::Expired(_) => {}
        }
    }

    fn reassemble_iam(&mut self, leg: &mut Leg, setup: &mut FromPstn, segment: Option<&Isup>) {
        leg.stop(Timer::T34);
        setup.address[0].reassemble(segment);
        self.invite_when_ready(leg, setup);
    }

    fn receive_forward(&mut self, leg: &mut Leg, setup: &mut FromPstn, message: Isup) {
        // Q.764 2.1.12: any message but COT shows that no segment will come.
        match message.kind {
            _ if !leg.is_running(Timer::T34) => {}
            Type::SGM => return self.reassemble_iam(leg, setup, Some(&message)),
            Type::COT => {}
            _ => self.reassemble_iam(leg, setup, None),
        }
        match message.kind {
            Type::SAM | Type::SDN if setup.is_whole || setup.acm_sent => {}
            Type::SAM | Type::SDN => {
                let more = message.subsequent();
                let Some(more) =
                    more.filter(|more| setup.called.digits.push_str(&more.digits).is_ok())
                else {
                    warn_call!(leg, "the called number is longer than 32 digits");
                    return self.abandon(leg, setup, rel(cause::INVALID_NUMBER_FORMAT));
                };
                setup.called.st = more.st;
                if setup.address.len() <= MAX_CARRIED_SAMS {
                    setup.address.push(message);
                }
                self.analyse(leg, setup, false);
            }
            Type::COT if leg.is_running(Timer::T8) && has_passed(&message) => {
                leg.stop(Timer::T8);
                leg.path.0 = Mode::RecvOnly;
                self.update_media(leg);
                self.invite_when_ready(leg, setup);
            }
            Type::COT if leg.is_running(Timer::T8) => {
                if let Some(index) = leg.circuit.take() {
                    self.exchanges_check_failed(index, &message);
                }
                leg.stage = Stage::Ended;
            }
            _ => self.receive_mid_call(leg, message),
        }
    }

    pub(super) fn send_acm(&mut self, leg: &mut Leg, setup: &mut FromPstn, acm: Isup) {
        if !std::mem::replace(&mut setup.acm_sent, true) {
            leg.stop(Timer::T11);
            self.tell_exchange(leg, setup.with_medium_used(acm));
        }
    }

    /// Tells the exchange of an 18x (RFC 3398 8.2.3). `early_media` says that its sender has given SDP.
    pub(super) fn send_progress(
        &mut self,
        leg: &mut Leg,
        setup: &mut FromPstn,
        response: &Message,
        early_media: bool,
    ) {
        let status = response.status;
        let plays = matches!(leg.trunk.media.0, Media::Mgcp(_)) && leg.session.is_voice();
        let ringback = plays && !early_media && (status == 180 || leg.path.1 == Signal::Ringback);
        leg.path.1 = if ringback { Signal::Ringback } else { Signal::None };
        self.update_media(leg);
        if setup.upstream == Upstream::Answered {
            return;
        }
        let in_band = |mut message: Isup| {
            if early_media || ringback {
                message.set(Parameter::OPTIONAL_BACKWARD_CALL_INDICATORS, &[1]);
            }
            message
        };
        let carried = body::isup(response, self.variant);
        let carried = carried.into_iter().find(|isup| matches!(isup.kind, Type::ACM | Type::CPG));
        let event = match status {
            180 => event::ALERTING,
            181 => event::FORWARDED_UNCONDITIONALLY,
            _ => event::PROGRESS,
        };
        match (setup.acm_sent, carried) {
            (false, Some(acm)) if acm.kind == Type::ACM => self.send_acm(leg, setup, acm),
            (false, Some(cpg)) if leg.trunk.cpg_before_acm == Some(true) => {
                self.tell_exchange(leg, cpg)
            }
            (false, carried) => {
                self.send_acm(leg, setup, in_band(backward(Type::ACM, status == 180)));
                if let Some(cpg) = carried.or((status == 181).then(|| cpg(event))) {
                    self.tell_exchange(leg, cpg);
                }
            }
            (true, Some(cpg)) if cpg.kind == Type::CPG => self.tell_exchange(leg, cpg),
            // A second ACM is not allowed, but a CPG can carry all that it says.
            (true, Some(mut acm)) => {
                acm.kind = Type::CPG;
                self.tell_exchange(leg, acm.with(Parameter::EVENT_INFORMATION, &[event]));
            }
            (true, None) => self.tell_exchange(leg, in_band(cpg(event))),
        }
    }

    /// Tells the exchange that the call is being redirected.
    pub(super) fn send_forwarding(&mut self, leg: &mut Leg, setup: &mut FromPstn) {
        // Q.764 2.1.5 has no CPG before the ACM, which would stop digits that are still coming.
        if leg.trunk.cpg_before_acm.is_none() && setup.is_whole {
            self.send_acm(leg, setup, backward(Type::ACM, false));
        }
        let may_tell = setup.acm_sent || leg.trunk.cpg_before_acm == Some(true);
        if may_tell && setup.upstream != Upstream::Answered {
            self.tell_exchange(leg, cpg(event::FORWARDED_UNCONDITIONALLY));
        }
    }

    /// Tells the exchange of the 2xx (RFC 3398 8.2.4).
    pub(super) fn send_answer(&mut self, leg: &mut Leg, setup: &mut FromPstn, response: &Message) {
        leg.path = (Mode::SendRecv, keys::signal_after_answer(leg, response));
        self.update_media(leg);
        let mut answer = Isup::new(0, Type::ANM);
        for carried in body::isup(response, self.variant) {
            match carried.kind {
                Type::ACM => self.send_acm(leg, setup, carried),
                Type::ANM | Type::CON => answer = carried,
                _ => {}
            }
        }
        answer.kind =
            if setup.acm_sent || self.variant == Variant::Ansi { Type::ANM } else { Type::CON };
        if !setup.acm_sent && answer.backward_call_indicators().is_none() {
            answer.set(
                Parameter::BACKWARD_CALL_INDICATORS,
                &BackwardCallIndicators::ordinary(true).0,
            );
        }
        leg.timers.clear();
        if setup.upstream != Upstream::Answered {
            self.send_kept_answer(leg, setup.with_medium_used(answer));
        }
        leg.stage = Stage::Connected;
    }
}
