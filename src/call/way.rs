//! Which way a request takes, and how far its sender has a say in that.

use super::context::{Context, Request};
use crate::bcsm::{Dp, Half};
use crate::config::peer::Allowance;
use crate::config::route;
use crate::config::trigger::Parties;
use crate::numbering::{Number, hides_number, starts_like_number};
use crate::proxy::Sender;
use crate::proxy::contact::{leads_elsewhere, resembles_number};
use crate::proxy::location::Binding;
use crate::proxy::routes::Hop;
use crate::service::Facts;
use crate::sip::{Agent, Uri, unescape};

/// How far the sender's own word on the request's way is followed.
#[derive(Debug, Clone, Copy, Default)]
pub struct Scope {
    /// A trusted peer gave a further Route.
    onward: bool,
    /// A trusted peer named a host that is not ours.
    foreign: bool,
    /// That host counts before our routes.
    pub direct: bool,
    /// A next hop could find a number in what was dialled that the triggers have not seen.
    pub disguised: bool,
    /// The switch's own resource calls a number that an SCP has chosen.
    pub is_service: bool,
    /// Whether its trunk groups pass.
    pub may_charge: bool,
    /// Whether its Replaces and Join pass to anyone.
    pub may_replace: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Way {
    /// Along the rest of its Route.
    Onward,
    /// By the trunks and routes that an SCP has listed.
    Listed,
    Emergency(usize),
    Subscriber,
    Route(usize),
    /// To the host in its Request-URI.
    Host,
}

/// Who a call is from, as triggers know that.
fn caller(facts: &Facts) -> Parties<'_> {
    Parties { called: None, calling: facts.calling.as_ref(), source: Some(&facts.source) }
}

impl Context<'_> {
    pub(super) fn scope(&self, request: &Request, facts: &Facts) -> Scope {
        let (sender, routing) = (&request.sender, &request.routing);
        let (trust, uri) = (sender.trust, &routing.uri);
        let is_service = sender.flow.agent() == Some(Agent::Srf);
        let disguised = match &facts.called {
            Some(_) if is_service => false,
            // A trusted peer may relay what a customer has dialled.
            None if trust.trusted => match uri.telephone() {
                Some(to) => self.hides_a_trigger(&to.number.verbatim(), caller(facts)),
                None => starts_like_number(&unescape(uri.user)),
            },
            None => resembles_number(uri),
            Some(called) => !self.is_one_number(called, caller(facts)),
        };
        Scope {
            onward: trust.trusted && routing.next.is_some(),
            foreign: trust.trusted && !self.proxy.home.is_our_domain(uri),
            direct: sender.flow.agent().is_some(),
            disguised: disguised && !trust.allows(Allowance::OddNumbers),
            is_service,
            may_charge: trust.may(Allowance::ChargeInfo),
            may_replace: trust.may(Allowance::Transfers),
        }
    }

    /// Whether a next hop could find a number between the keys of these digits that `by` may not call unasked.
    fn hides_a_trigger(&self, digits: &Number, by: Parties) -> bool {
        let (plan, text) = (&self.config.plan, digits.as_str());
        let is_screened = |part: &str| {
            let number = Number::parse(part).map(|part| plan.normalise(&part));
            number.is_some_and(|it| self.meets_trigger(&it, by))
        };
        let is_odd = |part: &str| {
            Number::parse(part)
                .is_some_and(|it| hides_number(part) && !plan.is_sound(&plan.normalise(&it)))
        };
        text.split(['#', '*']).any(|part| is_odd(part) || is_screened(part))
            || is_screened(&text.replace(['#', '*'], ""))
    }

    /// Whether a call to `called` reaches nobody whose triggers `by` would pass by.
    pub(super) fn is_one_number(&self, called: &Number, by: Parties) -> bool {
        let (config, plan) = (&self.config, &self.config.plan);
        // A next hop would take a routing prefix off.
        let is_sound =
            |number: &Number| plan.is_sound(number) && plan.behind_prefix(number).is_none();
        // A route of its own makes `*98` a service, whose argument may be any number that is free.
        let is_service = || {
            let route = self.routes.find(plan, Some(called), by.source.unwrap_or_default(), None);
            route
                .and_then(|route| plan.after_code(called, &config.routes[route].prefix.0.0))
                .is_some_and(|rest| is_sound(&rest) && !self.meets_trigger(&rest, by))
        };
        is_sound(called) || config.subscribers.directory.contains(called) || is_service()
    }

    /// Whether an originating trigger would fire for such a call.
    pub(super) fn meets_trigger(&self, called: &Number, by: Parties) -> bool {
        let parties = Parties { called: Some(called), ..by };
        let mut dps = Dp::ALL.into_iter().filter(|dp| dp.half() == Half::Originating);
        dps.any(|dp| self.config.next_trigger(dp, 0, parties).is_some())
    }

    pub(super) fn calls_subscriber(&self, facts: &Facts) -> bool {
        facts.called_here().is_some_and(|called| self.config.subscribers.directory.contains(called))
    }

    pub(super) fn way(&self, facts: &Facts, scope: Scope) -> Option<Way> {
        // A number that an SCP has chosen is its own affair.
        if scope.disguised && facts.called == facts.dialled {
            return None;
        }
        if scope.onward {
            return Some(Way::Onward);
        }
        let urgent = facts.called.as_ref().filter(|_| facts.emergency);
        let route =
            |called| self.config.emergency_route(called, &facts.source, facts.calling.as_ref());
        if let Some(route) = urgent.and_then(route) {
            return Some(Way::Emergency(route));
        }
        if facts.route_list.iter().any(|name| !self.listed_hops(name, 0).is_empty()) {
            return Some(Way::Listed);
        }
        let host = (scope.foreign
            && (facts.called.is_none() || !scope.direct || facts.called == facts.dialled))
            .then_some(Way::Host);
        if scope.direct && host.is_some() {
            return host;
        }
        if self.calls_subscriber(facts) {
            return Some(Way::Subscriber);
        }
        let number = facts.routing_number.as_ref().or(facts.called.as_ref());
        self.routes
            .find(&self.config.plan, number, &facts.source, facts.carrier.as_deref())
            .map(Way::Route)
            .or(host)
    }

    /// The hops of the trunk or the route that an SCP names.
    pub(super) fn listed_hops(&self, name: &str, seed: u64) -> Vec<Hop> {
        if self.config.trunks.iter().any(|trunk| trunk.name == name) {
            return vec![Hop::new(
                &route::Target::Trunk(name.into()),
                self.config,
                &self.proxy.home,
            )];
        }
        let route = self.config.routes.iter().position(|route| route.name.as_deref() == Some(name));
        route.into_iter().flat_map(|route| self.routes.hops(route, seed)).cloned().collect()
    }

    pub(super) fn bindings(&self, facts: &Facts) -> Vec<Binding> {
        let Some(called) = &facts.called else { return Vec::new() };
        let mut bindings = self.shared.location.get(called, self.now_ms());
        // The store may hold a binding that the registrar would refuse under this configuration.
        bindings.retain(|binding| {
            let hop = Sender::classify(self.config, binding.flow, &[]);
            // A peer that only its certificate names is not known by its address.
            let trust = if hop.is_known() { hop.trust } else { binding.trust };
            let is_astray = |uri: Uri| leads_elsewhere(self.config, called, &uri, trust);
            !((binding.trust.trusted || hop.is_known())
                && Uri::parse(&binding.uri).is_some_and(is_astray))
        });
        bindings
    }
}
