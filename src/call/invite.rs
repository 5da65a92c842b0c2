//! The INVITE that starts a call.

use compact_str::{CompactString, ToCompactString, format_compact};

use super::model::Step;
use super::release::{INVALID_NUMBER_FORMAT, SWITCHING_EQUIPMENT_CONGESTION, reason};
use super::request::Request;
use super::state::{Call, Live, Setup, circuit};
use super::table::MAX_PER_CALL_ID;
use super::{Owner, Switch, session};
use crate::bcsm::{Bcsm, Half};
use crate::config::Config;
use crate::config::sip::Role;
use crate::numbering::{Number, NumberFormat};
use crate::proxy::{Party, Sender};
use crate::records::ReleasedBy;
use crate::service::Facts;
use crate::sip::identity::{self, CATEGORIES, Diversion};
use crate::sip::{Message, Name, Params, Uri, unescape};

/// Of a Request-URI's user, a record keeps this many characters.
const MAX_DIALLED: usize = 128;

/// What the request says of its parties, as far as its sender is believed.
pub fn read_facts(
    config: &Config,
    message: &Message,
    uri: &Uri,
    sender: &Sender,
    subscriber: Option<&Number>,
) -> Facts {
    let (plan, trusted, mut facts) = (&config.plan, sender.trust.trusted, Facts::default());
    // Hex digits are a portability prefix, which only the trust domain may set.
    let telephone = uri.telephone().filter(|to| trusted || !to.number.has_hex());
    let format = subscriber.map_or(sender.trust.number_format, |_| NumberFormat::National);
    let number = match &telephone {
        Some(to) => Some(plan.read(&to.number.clone().without_stop(), format)),
        None => plan.read_emergency(&unescape(Params::split(uri.user).0)),
    };
    facts.emergency = number.as_ref().is_some_and(|number| plan.is_emergency(number));
    let named =
        config.subscribers.directory.by_username(&unescape(uri.user)).filter(|_| !facts.emergency);
    facts.called = named.cloned().or(number);
    facts.dialled.clone_from(&facts.called);
    if let Some(to) = telephone.filter(|_| trusted) {
        facts.set_portability(to.npdi(), to.routing_number());
        facts.carrier = to.carrier().map(|carrier| carrier.as_str().into());
    }
    let served = || {
        message
            .address(Name::PServedUser)
            .filter(|user| is_case(user.params, "orig"))?
            .uri
            .telephone()
    };
    let asserted = identity::asserted(message).or_else(served);
    facts.verified = subscriber.is_some() || asserted.is_some();
    let claimed = asserted.or_else(|| message.address(Name::From)?.uri.telephone());
    let category = claimed.as_ref().filter(|_| trusted).and_then(|from| from.param("cpc"));
    facts.category = category
        .and_then(|name| CATEGORIES.iter().find(|row| row.0.eq_ignore_ascii_case(name)))
        .map(|row| row.1);
    facts.calling =
        subscriber.cloned().or_else(|| claimed.map(|from| plan.read_party(&from.number)));
    facts.restricted = identity::is_withheld(message);
    facts.withheld = facts.restricted;
    facts.diversions = Diversion::read(message, plan);
    // An SCP charges a diverted call to the one who diverted it.
    facts.diversions.retain(|diversion| subscriber.is_none_or(|own| diversion.from == *own));
    facts.clear_mode = memchr::memmem::find(message.body, b"CLEARMODE/8000").is_some();
    facts
}

fn is_case(params: Params, case: &str) -> bool {
    params.get("sescase").is_some_and(|value| value.eq_ignore_ascii_case(case))
}

/// The subscriber, peer, trunk or address that a call comes from.
pub fn source_name(
    config: &Config,
    message: &Message,
    sender: &Sender,
    subscriber: Option<&Number>,
) -> CompactString {
    match (subscriber, sender.peer, circuit(message)) {
        (Some(subscriber), ..) => subscriber.as_str().into(),
        (_, Some(peer), _) => config.peers[peer].name.as_str().into(),
        (.., Some((trunk, _))) => format_compact!("trunk:{trunk}"),
        _ => sender.flow.ip.to_compact_string(),
    }
}

/// An IMS core says which half it calls us for (3GPP TS 24.229, RFC 5502).
fn asked_role(request: &Request) -> Option<Role> {
    let served = request.message.address(Name::PServedUser).map(|user| user.params);
    let orig = request.routing.ours.is_some_and(|route| route.params.has("orig"))
        && request.sender.trust.trusted;
    if orig || served.is_some_and(|params| is_case(params, "orig")) {
        return Some(Role::Originating);
    }
    served.filter(|&params| is_case(params, "term")).map(|_| Role::Terminating)
}

impl Switch {
    pub(super) fn handle_invite(&mut self, request: &Request, subscriber: Option<Number>) {
        let (config, message, sender) = (self.config.clone(), request.message, &request.sender);
        if self.admission.shed.contains(request.key) {
            return self.refuse_with(request, 503, &reason(SWITCHING_EQUIPMENT_CONGESTION));
        }
        if let Some(lines) = session::too_brief(&config, message) {
            return self.refuse_with(request, 422, &lines);
        }
        let facts = read_facts(&config, message, &request.routing.uri, sender, subscriber.as_ref());
        let key = self.proxy.keys.hash(message.call_id());
        let chain = self.calls.chain(key);
        let collecting = |&slot: &u32| {
            let call = self.calls.peek(slot).filter(|call| {
                call.caller.tag == message.from_tag()
                    && call.caller.flow.ip == sender.flow.ip
                    && call.live.ending.is_none()
            });
            call.and_then(|call| call.live.setup.as_ref())
                .is_some_and(|setup| setup.invite.is_none() && setup.wanted_digits.is_some())
        };
        if let Some(slot) = chain.iter().copied().find(collecting) {
            self.with_slot(slot, |this, call| this.take_more_digits(call, request, facts.called));
            return;
        }
        let peer = sender.peer.map(|peer| &config.peers[peer]);
        let most = if subscriber.is_some() {
            Some(config.limits.calls_per_subscriber)
        } else {
            peer.and_then(|peer| peer.calls)
        };
        let mut call = self.new_call(request, facts, subscriber.as_ref());
        call.counted = most.is_some();
        if chain.len() >= MAX_PER_CALL_ID {
            self.record_refusal(request, &mut call, 482, config.causes.cause_for(482));
            return self.refuse(request, 482);
        }
        let admitted = match self.is_congested() {
            _ if call.facts.emergency && !self.is_full() => Ok(()),
            true => Err("limits.transactions is reached"),
            false => self.admission.admit(
                self.now(),
                &config,
                &call.source,
                peer,
                most,
                self.calls.slots.len(),
            ),
        };
        if let Err(why) = admitted {
            tracing::warn!(call_id = message.call_id(), "a call is shed: {why}");
            self.counters.shed += 1;
            self.record_refusal(request, &mut call, 503, SWITCHING_EQUIPMENT_CONGESTION);
            return self.refuse_with(request, 503, &reason(SWITCHING_EQUIPMENT_CONGESTION));
        }
        self.counters.attempts += 1;
        self.calls.insert(key, &mut call);
        if call.facts.emergency {
            self.admission.count(&call);
        }
        let role =
            asked_role(request).or(peer.and_then(|peer| peer.role)).unwrap_or(config.sip.role);
        call.live.setup = Some(Box::new(Setup {
            invite: None,
            scope: self.scope(request, &call.facts),
            mode: peer.and_then(|peer| peer.mode).unwrap_or(config.sip.mode),
            terminating: role.runs(Half::Terminating),
            authenticated: subscriber.is_some(),
            diversions: if subscriber.is_some() { 0 } else { call.facts.diversions.len() },
            retargeted: false,
            redirections: 0,
            sent: [None; 2],
            no_answer: [None; 2],
            wanted_digits: None,
            resource: false,
            cancelled: false,
            answer: None,
            failure: None,
        }));
        self.adopt(&mut call, request);
        let first =
            if role.runs(Half::Originating) { Half::Originating } else { Half::Terminating };
        self.start_half(&mut call, first);
        self.put_back(call);
    }

    /// Records the attempt of a known sender whose INVITE no proxy may pass on (RFC 3261 16.3).
    pub(super) fn record_invalid(&mut self, request: &Request, status: u16) {
        if !self.admission.shed.contains(request.key) {
            let Request { message, sender, routing, .. } = request;
            let facts = read_facts(&self.config, message, &routing.uri, sender, None);
            let mut call = self.new_call(request, facts, None);
            self.record_refusal(request, &mut call, status, self.config.causes.cause_for(status));
        }
    }

    /// Records an attempt that gets no transaction.
    fn record_refusal(&mut self, request: &Request, call: &mut Call, status: u16, cause: u8) {
        self.counters.attempts += 1;
        self.counters.failed += u64::from(status != 503);
        self.admission.shed.insert(request.key);
        if self.admission.may_record_refusal(self.now()) {
            self.note_ending(call, status, cause, ReleasedBy::Switch);
            self.out.records.push(call.record());
        } else {
            self.counters.unrecorded += 1;
        }
    }

    fn new_call(
        &mut self,
        request: &Request,
        facts: Facts,
        subscriber: Option<&Number>,
    ) -> Box<Call> {
        let (message, sender) = (request.message, &request.sender);
        Box::new(Call {
            call_id: message.call_id().into(),
            id: self.proxy.keys.random().max(1),
            source: source_name(&self.config, message, sender, subscriber),
            counted: false,
            destination: CompactString::default(),
            dialled: dialled(&request.routing.uri),
            started_ms: self.now_ms(),
            answered_ms: None,
            circuit_in: circuit(message),
            circuit_out: None,
            facts,
            halves: [None::<Bcsm>; 2],
            caller: Party::calling(message, sender.flow, sender.trust),
            callee: None,
            session_ends_ms: None,
            granted_ms: None,
            live: Live::default(),
        })
    }

    /// Makes this INVITE the one that the call answers.
    fn adopt(&mut self, call: &mut Call, request: &Request) {
        let owner = Owner::Invite(call.reference());
        let id = self.open(request, owner);
        self.proxy.set_owner(id, owner, Some(call.id));
        if let Some(setup) = call.setup() {
            setup.invite = Some(id);
        }
    }

    /// RFC 3578: the caller answers our 484 with a longer number.
    fn take_more_digits(&mut self, call: &mut Call, request: &Request, called: Option<Number>) {
        let digits =
            |number: &Option<Number>| number.as_ref().map_or(0, |number| number.digits().len());
        if digits(&called) <= digits(&call.facts.called) {
            return self.refuse_with(request, 484, &reason(INVALID_NUMBER_FORMAT));
        }
        call.facts.emergency =
            called.as_ref().is_some_and(|number| self.config.plan.is_emergency(number));
        (call.facts.dialled, call.facts.called) = (called.clone(), called);
        call.facts.set_portability(false, None);
        call.dialled = dialled(&request.routing.uri);
        call.caller = Party::calling(request.message, request.sender.flow, request.sender.trust);
        let scope = self.scope(request, &call.facts);
        call.setup().into_iter().for_each(|setup| setup.scope = scope);
        self.adopt(call, request);
        call.live.agenda.push_back(Step::Work(Half::Originating));
    }
}

fn dialled(uri: &Uri) -> CompactString {
    unescape(uri.user.split(';').next().unwrap_or_default()).chars().take(MAX_DIALLED).collect()
}
