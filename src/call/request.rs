//! A message arrives: it is checked (RFC 3261 16.3), its sender is admitted, and it is handed on.

use compact_str::CompactString;

use super::causes::cancel_reason;
use super::context::Request;
use super::{Call, Input, Owner, Switch, facts};
use crate::proxy::renumber::{has_parties, renumber};
use crate::proxy::{Party, Routing, Sender, screen};
use crate::sip::{Agent, Fault, Flow, Lines, Message, Method, Name, multipart};
use crate::trace::{Direction, Event, Subject};

/// A CSeq must be below 2^31 (RFC 3261 8.1.1.5), and our own BYE's must still be when it follows this one.
const HIGHEST_CSEQ: u32 = i32::MAX as u32 - Party::CSEQ_MARGIN;

/// What a dialog keeps of one party's request may be this long, so that our own BYE can always be sent.
const MAX_DIALOG_BYTES: usize = 16_384;
/// The options that a 420 names may be this long.
const MAX_UNSUPPORTED_BYTES: usize = 1024;

fn overfills_dialog(request: &Message) -> bool {
    let kept = [Name::From, Name::To, Name::CallId, Name::Contact, Name::RecordRoute];
    let length = |name| request.all(name).map(|header| header.value.len()).sum::<usize>();
    request.bytes().len() > MAX_DIALOG_BYTES
        && matches!(request.method, Method::Invite | Method::Update)
        && request.target().len() + kept.map(length).iter().sum::<usize>() > MAX_DIALOG_BYTES
}

/// A trusted peer may use all 32 bits, but must leave room at the end of either range.
fn lacks_room_after(cseq: u32, trusted: bool) -> bool {
    (if trusted { cseq & i32::MAX as u32 } else { cseq }) > HIGHEST_CSEQ
}

/// Whether a lenient next hop would take the method for INVITE or REFER.
fn resembles_a_call(request: &Message) -> bool {
    let name = request.method_name();
    let starts = |with: &str| name.get(..3).is_some_and(|it| it.eq_ignore_ascii_case(with));
    request.method == Method::Other && (starts("INV") || starts("REF") && name != "REFER")
}

impl Switch {
    pub(super) fn receive(&mut self, flow: Flow, certificate: &[CompactString], bytes: &[u8]) {
        if bytes.iter().all(|&byte| byte == 0 || byte.is_ascii_whitespace()) {
            return;
        }
        self.counters.messages += 1;
        let (message, fault) = Message::read(bytes);
        if let Some(fault) = fault {
            return self.refuse_malformed(flow, &message, fault);
        }
        let sender = Sender::classify(&self.config, flow, certificate);
        let is_first_invite =
            message.is_request() && message.method == Method::Invite && message.to_tag().is_empty();
        // What a leg's agent sends, its call has traced as it left.
        let is_traced = flow.agent() != Some(Agent::Anchor);
        let is_watched =
            is_first_invite && is_traced && self.out.trace.watch(self.now(), message.call_id());
        let attempts = self.counters.attempts;
        if self.out.trace.is_active() && is_traced {
            self.trace_arrival(&message, &sender, is_first_invite);
        }
        match screen::inbound(&message, flow, sender.trust).as_deref().map(Message::parse) {
            None => self.dispatch_renumbered(&message, sender),
            Some(Ok(screened)) => self.dispatch_renumbered(&screened, sender),
            Some(Err(fault)) => self.refuse_malformed(flow, &message, fault),
        }
        // A repeat, a challenge or a stranger's INVITE has no end that would free its steps.
        if is_watched && self.counters.attempts == attempts {
            self.out.trace.forget(message.call_id());
        }
    }

    /// Puts a first request's calling and diverting numbers into the plan's form, where its sender has rules for them.
    fn dispatch_renumbered(&mut self, message: &Message, sender: Sender) {
        let is_first = message.is_request() && message.to_tag().is_empty();
        let profile = is_first.then(|| facts::profile(&self.config, message, &sender)).flatten();
        let Some(profile) =
            profile.filter(|it| it.rules.renumbers_parties() && has_parties(message))
        else {
            return self.dispatch(message, sender, true);
        };
        let (plan, mut bytes) = (&self.config.plan, Vec::new());
        renumber(&mut bytes, message, |field, it| {
            profile.rules.read(plan, field, it).as_str().into()
        });
        match Message::parse(&bytes) {
            Ok(renumbered) => self.dispatch(&renumbered, sender, true),
            Err(fault) => self.refuse_malformed(sender.flow, message, fault),
        }
    }

    fn refuse_malformed(&mut self, flow: Flow, message: &Message, fault: Fault) {
        tracing::warn!(from = %flow, %fault, "a SIP message is malformed");
        self.counters.malformed += 1;
        let (status, lines) = ((fault.status(), &*fault.to_string()), Lines::default());
        let answered = self.proxy.refuse(flow, message, status, &lines, &mut self.out);
        self.counters.dropped += u64::from(!answered);
    }

    fn trace_arrival(&mut self, message: &Message, sender: &Sender, is_first_invite: bool) {
        let (now, call_id) = (self.now(), message.call_id());
        if is_first_invite && self.out.trace.has_rules() {
            let facts = facts::read_facts(&self.config, message, &message.uri(), sender, None);
            let peer = facts::source_name(&self.config, message, sender, None);
            let (called, calling) = (facts.called.as_ref(), facts.calling.as_ref());
            self.out.trace.consider(now, Subject { call_id, called, calling, peer: Some(&peer) });
        }
        let event = || Event::Sip {
            direction: Direction::In,
            flow: sender.flow,
            bytes: message.bytes().into(),
        };
        self.out.trace.record(now, call_id, event);
    }

    /// `may_wait` allows a request for an unknown call to wait while the cluster is asked.
    pub(super) fn dispatch(&mut self, message: &Message, sender: Sender, may_wait: bool) {
        if !message.is_request() {
            return self.handle_response(message, &sender);
        }
        let Some(via) = message.via() else { return };
        let Some(key) = self.proxy.absorb(message, &via, &mut self.out) else { return };
        let Some(routing) = self.proxy.home.routing(message) else {
            self.counters.malformed += 1;
            self.proxy.refuse(
                sender.flow,
                message,
                (400, "Malformed Route"),
                &Lines::default(),
                &mut self.out,
            );
            return;
        };
        let request = Request { message, sender, routing, via, key };
        if self.admission.stands_by && sender.flow.agent().is_none() {
            return self.cx().refuse(&request, 503);
        }
        if message.method == Method::Cancel {
            return self.handle_cancel(&request);
        }
        let within = match message.method {
            Method::Register => false,
            Method::Ack | Method::Bye => true,
            // An RFC 2543 dialog may have no tags.
            _ => !message.to_tag().is_empty() || routing.token.is_some(),
        };
        let is_attempt = message.method == Method::Invite && !within;
        if let Err((status, lines)) = self.validate(&request, is_attempt) {
            if is_attempt && sender.is_known() {
                self.record_invalid(&request, status);
            }
            return self.cx().refuse_with(&request, status, &lines);
        }
        if resembles_a_call(message) {
            self.counters.refused += 1;
            return self.cx().refuse(&request, 501);
        }
        if !(within && (self.handle_within(&request) || may_wait && self.want(&request))) {
            self.handle_outside(&request, within);
        }
    }

    fn validate(&self, request: &Request, is_attempt: bool) -> Result<(), (u16, Lines)> {
        let (message, uri, mut lines) = (request.message, &request.routing.uri, Lines::default());
        for option in message
            .list(Name::ProxyRequire)
            .filter(|option| !option.eq_ignore_ascii_case("privacy"))
        {
            lines.writer().line(&["Unsupported: ", option]);
        }
        let status = if !(uri.is_sip() || uri.is_tel() || is_attempt && uri.is_sos()) {
            416
        } else if overfills_dialog(message) || lines.as_bytes().len() > MAX_UNSUPPORTED_BYTES {
            513
        } else if lacks_room_after(message.cseq, request.sender.trust.trusted)
            && message.method != Method::Register
            || multipart::has_broken_offer(message)
        {
            400
        } else if message.max_forwards == Some(0) && !self.is_for_us(request) {
            483
        } else if self.proxy.has_looped(message) {
            482
        } else if message.number(Name::MaxBreadth) == Some(0) {
            440
        } else if !lines.as_bytes().is_empty() && message.method != Method::Ack {
            return Err((420, lines));
        } else if self.is_full() && message.method != Method::Ack && !is_attempt {
            // An attempt is shed later, when it is known whose record it is.
            503
        } else {
            return Ok(());
        };
        Err((status, Lines::default()))
    }

    /// Whether the request is for this switch itself, and no user or later hop.
    pub(super) fn is_for_us(&self, request: &Request) -> bool {
        let Routing { uri, next, .. } = &request.routing;
        next.is_none() && uri.is_sip() && uri.user.is_empty() && self.proxy.home.is_our_domain(uri)
    }

    /// Returns whether the request belongs to a call of ours.
    fn handle_within(&mut self, request: &Request) -> bool {
        let mut chain = self.calls.chain(self.proxy.keys.hash(request.message.call_id()));
        if let Some(token) = request.routing.token {
            chain.retain(|slot| self.calls.slots[*slot as usize].id == token);
        }
        let input = |call: &mut Call| Some(Input::Request(call.sending_leg(request)?, request));
        chain.into_iter().any(|slot| self.deliver_if(slot, input))
    }

    fn handle_cancel(&mut self, request: &Request) {
        let Some((id, owner, open)) =
            self.proxy.cancelled(&request.sender, request.message, &request.via)
        else {
            return self.cx().refuse(request, 481);
        };
        self.cx().answer(request, 200, &Lines::default());
        match owner {
            _ if !open => {}
            Owner::Invite(call) => _ = self.deliver_to(call, Input::Cancel(request.message)),
            _ => _ = self.proxy.cancel(id, &cancel_reason(request.message), &mut self.out),
        }
    }

    /// Emergency calls and the requests of calls in progress may use as much again.
    pub(super) fn is_full(&self) -> bool {
        let room = self.admission.share(self.config.limits.transactions).saturating_mul(2);
        self.proxy.transactions() >= room
    }

    pub(super) fn is_congested(&self) -> bool {
        self.proxy.transactions() >= self.admission.share(self.config.limits.transactions)
    }
}
