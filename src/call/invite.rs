//! An attempt arrives: it becomes a call, or is shed.

use super::causes::{SWITCHING_EQUIPMENT_CONGESTION, reason};
use super::context::Request;
use super::facts::{circuit, dialled, is_vouched_for, read_facts};
use super::machine::{Attempt, Ending, too_brief};
use super::table::MAX_PER_CALL_ID;
use super::{Call, Input, Switch};
use crate::numbering::Number;
use crate::records::ReleasedBy;
use crate::service::Facts;

impl Switch {
    pub(super) fn handle_invite(&mut self, request: &Request, subscriber: Option<Number>) {
        let Request { message, sender, routing, .. } = request;
        if self.admission.shed.contains(request.key) {
            return self.cx().refuse_with(request, 503, &reason(SWITCHING_EQUIPMENT_CONGESTION));
        }
        if let Some(lines) = too_brief(&self.config, message) {
            return self.cx().refuse_with(request, 422, &lines);
        }
        let mut facts =
            read_facts(&self.config, message, &routing.uri, sender, subscriber.as_ref());
        let key = self.proxy.keys.hash(message.call_id());
        let chain = self.calls.chain(key);
        let collecting =
            |&slot: &u32| self.calls.peek(slot).is_some_and(|it| it.awaits_digits(request));
        if let Some(slot) = chain.iter().copied().find(collecting) {
            self.deliver(slot, Input::MoreDigits(request, facts.called));
            return;
        }
        let mut attempt = self.new_attempt(request, &facts, subscriber.as_ref());
        if chain.len() >= MAX_PER_CALL_ID {
            facts.detail = "too many calls have its Call-ID";
            self.record_refusal(request, &attempt, &facts, 482, self.config.causes.cause_for(482));
            return self.cx().refuse(request, 482);
        }
        if let Err(why) = self.admit(request, &mut attempt, facts.emergency, subscriber.is_some()) {
            tracing::warn!(call_id = message.call_id(), "a call is shed: {why}");
            self.counters.shed += 1;
            facts.detail = why;
            self.record_refusal(request, &attempt, &facts, 503, SWITCHING_EQUIPMENT_CONGESTION);
            return self.cx().refuse_with(request, 503, &reason(SWITCHING_EQUIPMENT_CONGESTION));
        }
        self.counters.attempts += 1;
        let is_vouched_for = is_vouched_for(&self.config, request, subscriber.as_ref());
        let call = Call::new(&self.cx(), request, attempt, facts, is_vouched_for);
        let slot = self.calls.insert(key, call);
        self.deliver(slot, Input::Start(request));
    }

    /// Counts the attempt against its limits. The error names the one that is reached.
    fn admit(
        &mut self,
        request: &Request,
        attempt: &mut Attempt,
        is_emergency: bool,
        is_subscriber: bool,
    ) -> Result<(), &'static str> {
        let (config, now) = (&self.config, self.now());
        let peer = request.sender.peer.map(|peer| &config.peers[peer]);
        let most = if is_subscriber {
            Some(config.limits.calls_per_subscriber)
        } else {
            peer.and_then(|peer| peer.calls)
        };
        attempt.counted = most.is_some();
        if is_emergency && !self.is_full() {
            self.admission.count(attempt);
            Ok(())
        } else if let Some(why) = self.why_closed(request) {
            Err(why)
        } else if self.is_congested() {
            Err("limits.transactions is reached")
        } else {
            let rate = peer.and_then(|peer| peer.call_rate);
            self.admission.admit(now, config, &attempt.source, rate, most, self.calls.slots.len())
        }
    }

    /// Records the attempt of a known sender whose INVITE no proxy may pass on (RFC 3261 16.3).
    pub(super) fn record_invalid(&mut self, request: &Request, status: u16) {
        if !self.admission.shed.contains(request.key) {
            let Request { message, sender, routing, .. } = request;
            let mut facts = read_facts(&self.config, message, &routing.uri, sender, None);
            facts.detail = match status {
                482 => "the call loops",
                483 => "it has passed too many proxies",
                513 => "its INVITE is too large",
                _ => "its INVITE cannot be passed on",
            };
            let attempt = self.new_attempt(request, &facts, None);
            self.record_refusal(
                request,
                &attempt,
                &facts,
                status,
                self.config.causes.cause_for(status),
            );
        }
    }

    /// Records an attempt that gets no transaction.
    fn record_refusal(
        &mut self,
        request: &Request,
        attempt: &Attempt,
        facts: &Facts,
        status: u16,
        cause: u8,
    ) {
        self.counters.attempts += 1;
        self.counters.failed += u64::from(status != 503);
        self.admission.shed.insert(request.key);
        self.keep_refusal(attempt, facts, status, cause);
    }

    /// Writes a refused attempt's record, unless they come too fast.
    pub(super) fn keep_refusal(
        &mut self,
        attempt: &Attempt,
        facts: &Facts,
        status: u16,
        cause: u8,
    ) {
        if self.admission.may_record_refusal(self.now()) {
            let ending = Ending { at_ms: self.now_ms(), status, cause, by: ReleasedBy::Switch };
            self.out.records.push(attempt.record(facts, Some(ending), false));
            self.out.trace.fail(self.now(), &attempt.call_id);
        } else {
            self.out.trace.forget(&attempt.call_id);
            self.counters.unrecorded += 1;
        }
    }

    pub(super) fn new_attempt(
        &mut self,
        request: &Request,
        facts: &Facts,
        subscriber: Option<&Number>,
    ) -> Attempt {
        let (Request { message, routing, sender, .. }, config) = (request, &self.config);
        let customer = if is_vouched_for(config, request, subscriber) {
            Some(facts.source.as_str())
        } else {
            facts.calling.as_ref().filter(|_| facts.verified).and_then(|it| config.owner_of(it))
        };
        Attempt {
            call_id: message.call_id().into(),
            id: self.proxy.keys.random().max(1),
            source: facts.source.clone(),
            customer: customer.unwrap_or_default().into(),
            peer_in: sender.peer.map_or("", |peer| &config.peers[peer].name).into(),
            dialled: dialled(&routing.uri),
            started_ms: self.now_ms(),
            circuit_in: circuit(message),
            ..Attempt::default()
        }
    }
}
