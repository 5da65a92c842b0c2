//! Where a request goes, and what is changed in it on the way.

use std::collections::VecDeque;
use std::fmt::Write;

use super::context::Context;
use super::facts::origin::{self, Adornment};
use super::way::{Scope, Way};
use crate::bcsm::Half;
use crate::numbering::Plan;
use crate::proxy::location::Binding;
use crate::proxy::routes::Hop;
use crate::proxy::{Edits, Home, Routing, Search, Target};
use crate::service::Facts;
use crate::sip::identity::CATEGORIES;
use crate::sip::parameters::CHOSEN;
use crate::sip::{
    Address, Message, Name, Params, Quoted, Telephone, Uri, split_list, unescape,
    without_trunk_group,
};

/// The parameters of a number that we write from the facts, or that hold only for the number as it came.
const NUMBER_PARAMS: [&str; 6] =
    ["npdi", "rn", "rn-context", "cic", "cic-context", "phone-context"];
/// The parameters of a Request-URI that served to bring it here.
const HOP_PARAMS: [&str; 7] = ["user", "transport", "maddr", "lr", "ttl", "agent", "ob"];

/// Appends all but [`NUMBER_PARAMS`] and the `others`, whose names may be escaped (RFC 3261 19.1.4).
fn write_params(uri: &mut String, params: Params, others: &[&str]) {
    for (name, _, whole) in params.iter().filter(|param| !param.0.is_empty()) {
        let name = unescape(name);
        if !others.iter().chain(&NUMBER_PARAMS).any(|other| other.eq_ignore_ascii_case(&name)) {
            uri.extend([";", whole]);
        }
    }
}

/// The user of a Request-URI: the called number with the parameters of RFC 4694.
fn write_number(uri: &mut String, facts: &Facts, original: &Uri) {
    let Some(called) = &facts.called else { return uri.push_str(original.user) };
    let push_digits = |uri: &mut String, digits: &str| {
        digits.chars().for_each(|c| if c == '#' { uri.push_str("%23") } else { uri.push(c) })
    };
    let (prefixed, rn) = match facts.routing_number.as_ref().map(|number| number.as_str()) {
        number if facts.prefixed => (number, None),
        number => (None, number),
    };
    push_digits(uri, prefixed.unwrap_or(called.as_str()));
    if facts.called == facts.dialled {
        write_params(uri, Params::split(original.user).1, &[]);
    }
    if facts.npdi {
        uri.push_str(";npdi");
    }
    let carrier = facts
        .carrier
        .as_deref()
        .filter(|code| code.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b'+'));
    for (name, value) in [(";rn=", rn), (";cic=", carrier)] {
        if let Some(value) = value {
            uri.push_str(name);
            push_digits(uri, value);
        }
    }
}

/// The Request-URI for `host`, which may have parameters of its own.
fn uri_at(host: &str, secure: bool, facts: &Facts, original: &Uri) -> String {
    let mut uri = String::with_capacity(96);
    uri.push_str(if secure || original.is_secure() { "sips:" } else { "sip:" });
    let start = uri.len();
    write_number(&mut uri, facts, original);
    if uri.len() > start {
        uri.push('@');
    }
    uri.push_str(host);
    write_params(&mut uri, original.params, &HOP_PARAMS);
    if facts.called.is_some() {
        uri.push_str(";user=phone");
    }
    uri
}

/// The Request-URI in the form that it came in, with the number that the call now has.
pub fn uri_in_place(plan: &Plan, facts: &Facts, original: &Uri) -> String {
    let is_plain = |(to, called): (Telephone, _)| plan.is_plainly(&to.number, called);
    let unchanged = facts.called == facts.dialled
        && original.telephone().zip(facts.called.as_ref()).is_none_or(is_plain)
        && !facts.npdi
        && facts.routing_number.is_none()
        && facts.carrier.is_none();
    if unchanged || original.is_sos() {
        return original.text.into();
    }
    if original.is_tel() {
        let mut uri = String::from("tel:");
        write_number(&mut uri, facts, original);
        return uri;
    }
    let mut host = original.host.to_string();
    original
        .params
        .get("transport")
        .into_iter()
        .for_each(|transport| _ = write!(host, ";transport={transport}"));
    uri_at(&host, false, facts, original)
}

pub fn hop_target(hop: &Hop, facts: &Facts, original: &Uri, home: &Home) -> Target {
    // For another domain's user the hop is only the next proxy.
    let keeps = facts.called.is_none() && !home.is_our_domain(original);
    let uri =
        if keeps { original.text.into() } else { uri_at(&hop.host, hop.secure, facts, original) };
    Target {
        uri,
        ways: hop.next.iter().cloned().collect(),
        trust: hop.trust,
        reformat: true,
        name: hop.name.clone(),
        ..Target::default()
    }
}

/// Puts the identity that we vouch for in place of what came (RFC 3325).
pub fn assert_identity(
    edits: &mut Edits,
    home: &Home,
    facts: &Facts,
    authenticated: bool,
    request: &Message,
) {
    assert_adorned(edits, home, facts, authenticated, request, &Adornment::default());
}

/// As [`assert_identity`], with the name and the origin that a call has.
pub fn assert_adorned(
    edits: &mut Edits,
    home: &Home,
    facts: &Facts,
    authenticated: bool,
    request: &Message,
    adornment: &Adornment,
) {
    let mut lines = edits.added.writer();
    if authenticated {
        edits.dropped |=
            Name::PPreferredIdentity.bit() | Name::Diversion.bit() | Name::HistoryInfo.bit();
    }
    if !(authenticated || facts.identity_changed) {
        let values = || request.list(Name::PAssertedIdentity);
        if !adornment.is_empty() && values().any(|value| adornment.apply(value).is_some()) {
            edits.dropped |= Name::PAssertedIdentity.bit();
            for value in values() {
                let adorned = adornment.apply(value);
                lines.line(&["P-Asserted-Identity: ", adorned.as_deref().unwrap_or(value)]);
            }
        }
        return;
    }
    edits.dropped |= Name::PAssertedIdentity.bit() | Name::RemotePartyId.bit();
    if let Some(calling) = facts.caller_in(Half::Terminating) {
        let name = facts
            .display_name
            .as_deref()
            .map(|name| format!("{} ", Quoted(name)))
            .unwrap_or_default();
        let category = CATEGORIES
            .iter()
            .find(|row| Some(row.1) == facts.category)
            .map(|row| format!(";cpc={}", row.0));
        let (number, category) =
            (calling.as_str().replace('#', "%23"), category.unwrap_or_default());
        let value = [&name, "<sip:", &number, &category, "@", &home.host, ";user=phone>"].concat();
        lines.line(&["P-Asserted-Identity: ", &adornment.apply(&value).unwrap_or(value)]);
    }
    if facts.restricted != crate::sip::identity::is_withheld(request) {
        edits.dropped |= Name::Privacy.bit();
        lines.line(&["Privacy: ", if facts.restricted { "id" } else { "none" }]);
    }
}

impl Context<'_> {
    pub(super) fn targets(
        &self,
        way: Way,
        scope: Scope,
        facts: &Facts,
        request: &Message,
        routing: &Routing,
    ) -> Search {
        let plain = without_trunk_group(routing.uri.text).filter(|_| !scope.may_charge);
        let original = &plain.as_deref().and_then(Uri::parse).unwrap_or(routing.uri);
        let (home, mut search) = (&self.proxy.home, Search::default());
        let (seed, target) = (self.proxy.keys.hash(request.call_id()), |hop: &Hop| {
            hop_target(hop, facts, original, home)
        });
        match way {
            Way::Route(route) => search.targets.extend(self.routes.hops(route, seed).map(target)),
            Way::Emergency(route) => {
                let route = &self.config.emergency_routes[route];
                let called = route.number.as_deref().or(facts.called.as_ref()).cloned();
                let sent = Facts { called, ..facts.clone() };
                let hops = route.to.iter().map(|to| Hop::new(to, self.config, home));
                search.targets.extend(hops.map(|hop| hop_target(&hop, &sent, original, home)));
            }
            Way::Listed => {
                let hops: Vec<_> =
                    facts.route_list.iter().flat_map(|name| self.listed_hops(name, seed)).collect();
                search.targets.extend(hops.iter().map(target));
            }
            Way::Onward | Way::Host => {
                let next = routing.next.filter(|_| way == Way::Onward).unwrap_or(*original);
                let (ways, name) = (
                    home.next(&next).into_iter().collect(),
                    compact_str::format_compact!("sip:{}", next.host),
                );
                search.targets.push_back(Target {
                    uri: uri_in_place(&self.config.plan, facts, original),
                    ways,
                    name,
                    ..Target::default()
                });
                search.edits = Edits::following(routing);
            }
            Way::Subscriber => {
                search.targets = contact_targets(home, self.bindings(facts));
                search.ring_time = Some(self.config.subscribers.ring_time.0);
            }
        }
        search.is_urgent = facts.emergency;
        if search.targets.iter().any(|target| target.name.starts_with("trunk:")) {
            let is_chosen = scope.is_service || facts.called != facts.dialled;
            let (separator, mark) = if is_chosen { (";", CHOSEN) } else { ("", "") };
            let parameters = origin::parameters(&self.config.plan, facts);
            search.edits.circuit = format!("{parameters}{separator}{mark}").into();
        }
        // Anyone but a phone may hold a paid call, which the header would hand over to this one.
        let is_phone = |target: &Target| {
            way == Way::Subscriber && target.trust.is_some_and(|trust| !trust.trusted)
        };
        if !scope.may_replace && (facts.emergency || !search.targets.iter().all(is_phone)) {
            search.edits.dropped |= Name::Replaces.bit() | Name::Join.bit();
        }
        search
    }
}

/// Contacts of one q value ring together, and the highest first.
fn contact_targets(home: &Home, mut bindings: Vec<Binding>) -> VecDeque<Target> {
    bindings.sort_by_key(|binding| std::cmp::Reverse(binding.q));
    let target = |(index, binding): (usize, &Binding)| {
        let contact = Uri::parse(&binding.uri)?;
        let next = split_list(&binding.path)
            .next()
            .and_then(Address::parse)
            .map_or(contact, |route| route.uri);
        let flow = home.relocated(binding.flow, binding.local);
        Some(Target {
            routes: binding.path.clone(),
            parallel: index > 0 && bindings[index - 1].q == binding.q,
            name: compact_str::format_compact!("{}", binding.flow),
            ..home.target(contact.without_headers(), Some(&next), flow, binding.trust)
        })
    };
    bindings.iter().enumerate().filter_map(target).collect()
}
