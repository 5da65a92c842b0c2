//! A request that belongs to no call: who sent it, and who takes it.

use super::context::{Request, to_agent};
use super::machine::is_refer;
use super::{Owner, Switch, delivery, facts};
use crate::config::peer::Allowance;
use crate::numbering::Number;
use crate::proxy::auth::Verdict;
use crate::proxy::{Edits, Search, Target, registrar};
use crate::sip::{Agent, Lines, Method, leg_id};

impl Switch {
    /// A request that belongs to no call of ours. `within` says that it claims to be in a dialog.
    pub(super) fn handle_outside(&mut self, request: &Request, within: bool) {
        let (message, sender, uri) = (request.message, &request.sender, &request.routing.uri);
        let to_agent = |agent| to_agent(agent, uri.text);
        if self.cx().maintained_trunk(request).is_some() {
            return self.cx().forward(request, Owner::Nobody, to_agent(Agent::Gateway));
        }
        if self.cx().addressed_trunk(request).is_some() && self.proxy.home.is_our_domain(uri) {
            tracing::warn!(from = %sender.flow, trunk = uri.user, "an INFO for a trunk is not from its maintenance_peer");
            self.counters.refused += 1;
            return self.cx().refuse(request, 403);
        }
        if within {
            // A media server speaks to the SRF under the Call-ID of the call that it serves.
            let is_served =
                || !self.calls.chain(self.proxy.keys.hash(message.call_id())).is_empty();
            return match self.proxy.home.agent(uri) {
                Some(Agent::Srf) if is_served() => {
                    self.cx().forward(request, Owner::Nobody, to_agent(Agent::Srf))
                }
                // So does a conference server to an anchor, under a Call-ID that no party knows.
                Some(Agent::Anchor)
                    if matches!(leg_id::parse(message.call_id()), Some((0, ..))) =>
                {
                    self.cx().forward(request, Owner::Nobody, to_agent(Agent::Anchor))
                }
                _ => self.handle_unknown_dialog(request),
            };
        }
        if message.method == Method::Options && self.is_for_us(request) {
            let mut lines = Lines::default();
            lines.writer().line(&["Supported: timer, path"]);
            let status = if self.admission.draining || self.why_closed(request).is_some() {
                503
            } else {
                200
            };
            return self.cx().refuse_with(request, status, &lines);
        }
        let has_subscribers = !self.config.subscribers.directory.is_empty();
        let elsewhere = request.routing.next.is_some() || !self.proxy.home.is_our_domain(uri);
        let registers = message.method == Method::Register
            && has_subscribers
            && !(sender.trust.trusted && request.routing.next.is_some());
        let subscriber = if sender.is_known() && !registers {
            None
        } else if let Some(subscriber) = self.authenticate(request) {
            Some(subscriber)
        } else {
            return;
        };
        match (message.method, &subscriber) {
            (Method::Invite, _)
                if !matches!(sender.flow.agent(), Some(Agent::Srf | Agent::Anchor)) =>
            {
                self.handle_invite(request, subscriber)
            }
            _ if self.is_congested() || self.proxy.home.is_draining(sender.flow) => {
                self.cx().refuse(request, 503)
            }
            (Method::Register, Some(subscriber)) => {
                let (location, now_ms) = (&self.shared.location, self.now_ms());
                let (status, lines) = registrar::register(
                    &self.config,
                    location,
                    now_ms,
                    subscriber,
                    (sender, self.proxy.home.local(sender.flow)),
                    message,
                    &mut self.out,
                );
                self.plan_sweep(self.now());
                self.cx().answer(request, status, &lines);
            }
            (method, _)
                if self.is_for_us(request)
                    || method == Method::Register && !(elsewhere && sender.trust.trusted) =>
            {
                let mut lines = Lines::default();
                lines
                    .writer()
                    .line(&["Allow: OPTIONS", if has_subscribers { ", REGISTER" } else { "" }]);
                self.cx().refuse_with(
                    request,
                    if method == Method::Other { 501 } else { 405 },
                    &lines,
                );
            }
            _ if is_refer(message) && !sender.trust.may(Allowance::Transfers) => {
                self.cx().refuse_transfer(request)
            }
            _ => self.route_without_call(request, subscriber.as_ref()),
        }
    }

    /// Only a trusted peer is followed where we know no call, so that its BYE passes when state was lost.
    fn handle_unknown_dialog(&mut self, request: &Request) {
        let (message, sender, routing) = (request.message, &request.sender, &request.routing);
        if message.method == Method::Ack && message.to_tag() == self.proxy.keys.tag(message) {
            return;
        }
        if !sender.trust.trusted {
            let ours = sender.is_known() || routing.token.is_some();
            self.counters.refused += u64::from(!ours);
            return self.cx().refuse(request, if ours { 481 } else { 403 });
        }
        let next = self.proxy.home.next(&routing.next.unwrap_or(routing.uri));
        let here = routing.next.is_none()
            && self.proxy.home.is_us(&routing.uri)
            && self.proxy.home.agent(&routing.uri).is_none();
        match next.filter(|_| !here) {
            Some(next) => {
                let target = Target {
                    uri: routing.uri.text.into(),
                    ways: [next].into(),
                    ..Target::default()
                };
                self.cx().forward(
                    request,
                    Owner::Nobody,
                    Search::one(target, Edits::following(routing)),
                );
            }
            None => self.cx().refuse(request, 481),
        }
    }

    /// The subscriber who sent the request. Without one, the request has been answered.
    fn authenticate(&mut self, request: &Request) -> Option<Number> {
        let (config, message, flow) = (&self.config, request.message, request.sender.flow);
        if config.subscribers.directory.is_empty() {
            tracing::warn!(call_id = message.call_id(), from = %flow, "a stranger is refused; add it to sip.trusted or as a [[peer]]");
            self.counters.refused += 1;
            self.cx().refuse(request, 403);
            return None;
        }
        match self.auth.verify(
            self.proxy.now,
            config,
            &self.proxy.keys,
            &self.proxy.home,
            message,
            flow.ip,
        ) {
            Verdict::Subscriber(subscriber) => return Some(subscriber),
            Verdict::Challenge { stale } => {
                let (status, lines) =
                    self.auth.challenge(config, &self.proxy.keys, message, flow.ip, stale);
                self.cx().refuse_with(request, status, &lines);
            }
            ref verdict @ (Verdict::WrongPassword(ref user) | Verdict::LockedOut(ref user)) => {
                let why = match verdict {
                    Verdict::LockedOut(_) => "too many wrong passwords, see subscribers.lockout",
                    _ => "a wrong user or password",
                };
                // An unknown user is not named, since it may be a password typed in the wrong place.
                let subscriber = user.as_ref().map_or("unknown", Number::as_str);
                tracing::warn!(call_id = message.call_id(), from = %flow, subscriber, "authentication has failed: {why}");
                self.counters.wrong_passwords += 1;
                self.cx().refuse(request, 403);
            }
        }
        None
    }

    /// MESSAGE, OPTIONS and their like take the routes of a call, and meet no trigger.
    fn route_without_call(&mut self, request: &Request, subscriber: Option<&Number>) {
        let (message, routing) = (request.message, &request.routing);
        let mut facts =
            facts::read_facts(&self.config, message, &routing.uri, &request.sender, subscriber);
        let mut scope = self.cx().scope(request, &facts);
        if message.method == Method::Register {
            (facts.called, scope.direct) = (None, true);
        }
        let Some(way) = self.cx().way(&facts, scope) else { return self.cx().refuse(request, 404) };
        let mut search = self.cx().targets(way, scope, &facts, message, routing);
        if search.targets.is_empty() {
            return self.cx().refuse(request, 480);
        }
        delivery::assert_identity(
            &mut search.edits,
            &self.proxy.home,
            &facts,
            facts::is_vouched_for(&self.config, request, subscriber),
            message,
        );
        self.cx().forward(request, Owner::Nobody, search);
    }
}
