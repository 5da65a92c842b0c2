//! What a message says of its call. Here text becomes numbers, by its sender's rules.

pub mod origin;

use compact_str::{CompactString, ToCompactString};
use ss7::isup::{Message as Isup, MessageType};

use super::context::Request;
use crate::config::Config;
use crate::config::customer::{Profile, trunk_source};
use crate::config::sip::Role;
use crate::numbering::{Field, Number, Origin, Plan, Rules, Style};
use crate::proxy::Sender;
use crate::records::ReleasedBy;
use crate::service::Facts;
use crate::sip::identity::{self, CATEGORIES, Diversion};
use crate::sip::{Agent, Message, Name, Parameters, Params, Telephone, Uri, multipart, unescape};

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
    facts.source = source_name(config, message, sender, subscriber);
    let profile = profile(config, message, sender).filter(|_| subscriber.is_none());
    let own = Rules {
        style: subscriber.map_or(Style::International, |_| Style::National),
        ..Rules::default()
    };
    let rules = profile.map_or(&own, |profile| &profile.rules);
    // Hex digits are a portability prefix, which only the trust domain may set.
    let telephone = uri.telephone().filter(|to| trusted || !to.number.has_hex());
    let number = match &telephone {
        Some(to) => {
            let dialled = to.number.clone().without_stop();
            let number = rules.read(plan, Field::Called, &dialled);
            // A carrier's prefix that no rule takes off, as in `4471#` and a number, makes it a name.
            let is_name = trusted
                && number.is_e164()
                && number.as_str().contains('#')
                && !dialled.verbatim().is_e164();
            (!is_name).then_some(number)
        }
        None if uri.is_sos() => plan.emergency.first().cloned(),
        None => plan.read_emergency(&unescape(Params::split(uri.user).0)),
    };
    facts.emergency = number.as_ref().is_some_and(|number| plan.is_emergency(number));
    let named =
        config.subscribers.directory.by_username(&unescape(uri.user)).filter(|_| !facts.emergency);
    facts.called = named.cloned().or(number);
    if let Some(to) = telephone.filter(|_| trusted && sender.flow.agent() != Some(Agent::Srf)) {
        take_portability(plan, &mut facts, &to);
    }
    facts.dialled.clone_from(&facts.called);
    let served = || {
        message
            .address(Name::PServedUser)
            .filter(|user| is_case(user.params, "orig"))?
            .uri
            .telephone()
    };
    let asserted = identity::asserted(message).or_else(served);
    facts.verified = subscriber.is_some() || asserted.is_some();
    let rules = if asserted.is_some() { &own } else { rules };
    let claimed = asserted.or_else(|| message.address(Name::From)?.uri.telephone());
    let category = claimed.as_ref().filter(|_| trusted).and_then(|from| from.param("cpc"));
    facts.category = category
        .and_then(|name| CATEGORIES.iter().find(|row| row.0.eq_ignore_ascii_case(name)))
        .map(|row| row.1);
    facts.calling = subscriber
        .cloned()
        .or_else(|| claimed.map(|from| rules.read(plan, Field::Calling, &from.number)));
    facts.restricted = identity::is_withheld(message);
    facts.withheld = facts.restricted;
    facts.diversions = Diversion::read(message, plan);
    // An SCP charges a diverted call to the one who diverted it.
    facts.diversions.retain(|diversion| subscriber.is_none_or(|own| diversion.from == *own));
    facts.parameters = parameters(config, message, sender, !facts.diversions.is_empty());
    facts.category = facts.category.or(facts.parameters.category());
    if trusted && config.has_assist_trigger() {
        facts.parameters.take_correlation(message);
    }
    let customer = profile.filter(|profile| profile.default_number.is_some());
    let defaults = match subscriber {
        Some(_) => &config.subscribers.origin,
        None => profile.map_or(Origin::NONE, |profile| &profile.origin),
    };
    let is_believed = trusted && customer.is_none() && subscriber.is_none();
    if let Some(customer) = customer {
        (facts.calling, facts.verified) = (customer.identity(plan, facts.calling.as_ref()), true);
        facts.diversions.retain(|diversion| customer.owns(plan, &diversion.from));
    }
    origin::read(config, message, defaults, is_believed, &mut facts);
    if customer.is_some() {
        facts.parameters.distrust();
    }
    facts.clear_mode = memchr::memmem::find(message.body, b"CLEARMODE/8000").is_some();
    facts
}

/// Those that one of our agents gives, or else those of the IAM that a trusted peer carries.
fn parameters(
    config: &Config,
    message: &Message,
    sender: &Sender,
    is_diverted: bool,
) -> Parameters {
    if sender.flow.agent().is_some() || !(sender.trust.trusted && sender.trust.isup) {
        return Parameters::of_message(message);
    }
    multipart::find(message, "application/isup")
        .and_then(|body| Isup::decode_without_cic(body, config.ss7.variant()).ok())
        .filter(|carried| carried.kind == MessageType::IAM)
        .map_or_else(Parameters::default, |iam| Parameters::of_iam(&iam, is_diverted))
}

/// Takes RFC 4694's parameters, and a routing prefix, from a party that is believed.
pub fn take_portability(plan: &Plan, facts: &mut Facts, to: &Telephone) {
    facts.set_portability(to.npdi(), to.routing_number().map(|it| plan.read_routing(&it)));
    let global = |code: Number| match code.as_str().strip_prefix('1') {
        _ if code.is_e164() => code,
        // A North American code has four digits, so a fifth is the country's.
        Some(rest) if plan.country_code == "1" && rest.len() == 4 => plan.from_national(rest),
        _ => plan.from_national(code.as_str()),
    };
    facts.carrier = to.carrier().map(|code| global(code).as_str().into()).or(facts.carrier.take());
    facts.settle_portability(plan);
}

/// That of the peer or the trunk that a request comes from.
pub fn profile<'c>(config: &'c Config, message: &Message, sender: &Sender) -> Option<&'c Profile> {
    match sender.peer {
        Some(peer) => Some(&config.peers[peer].profile),
        None => config.profile(&trunk_source(&circuit(message)?.0)),
    }
}

/// Whether the switch, and not the sender, says who calls: for a subscriber, and for a customer.
pub fn is_vouched_for(config: &Config, request: &Request, subscriber: Option<&Number>) -> bool {
    let is_customer = |profile: &Profile| profile.default_number.is_some();
    subscriber.is_some()
        || profile(config, request.message, &request.sender).is_some_and(is_customer)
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
        (.., Some((trunk, _))) => trunk_source(&trunk),
        _ => sender.flow.ip.to_compact_string(),
    }
}

/// An IMS core says which half it calls us for (3GPP TS 24.229, RFC 5502).
pub fn asked_role(request: &Request) -> Option<Role> {
    let served = request.message.address(Name::PServedUser).map(|user| user.params);
    let orig = request.routing.ours.is_some_and(|route| route.params.has("orig"))
        && request.sender.trust.trusted;
    if orig || served.is_some_and(|params| is_case(params, "orig")) {
        return Some(Role::Originating);
    }
    served.filter(|&params| is_case(params, "term")).map(|_| Role::Terminating)
}

pub fn dialled(uri: &Uri) -> CompactString {
    unescape(uri.user.split(';').next().unwrap_or_default()).chars().take(MAX_DIALLED).collect()
}

/// The trunk and the CIC that the gateway names in a message.
pub fn circuit(message: &Message) -> Option<(CompactString, u16)> {
    let (trunk, params) = Params::split(message.get(Name::Circuit)?);
    Some((trunk.into(), params.get("cic")?.parse().ok()?))
}

/// Who is behind a BYE, a CANCEL or a failure: its `sender`, unless the gateway names another.
pub fn released_by(message: &Message, sender: ReleasedBy) -> ReleasedBy {
    let named = message.get(Name::Circuit).and_then(|value| Params::split(value).1.get("by"));
    let is_named = |by: &ReleasedBy| named == Some(by.name());
    [ReleasedBy::Switch, ReleasedBy::Operator].into_iter().find(is_named).unwrap_or(sender)
}
