//! A call's way through the configuration.

use std::str::FromStr;

use compact_str::CompactString;

use super::{Args, Explanation, Met, Rewritten, Unmet, Way};
use crate::bcsm::{Dp, Stage};
use crate::cli::Failure;
use crate::config::customer::{Profile, trunk_source};
use crate::config::route::{Route, Target};
use crate::config::trigger::{Mode, OnFailure, Parties, Portability, Trigger};
use crate::config::{Config, Text, suggest};
use crate::numbering::{Completeness, Dialled, Field, Number, NumberFormat};
use crate::proxy::routes::Routes;
use crate::service::Facts;
use crate::sip::{Params, Uri};

#[derive(Clone)]
pub enum Answer {
    Continue,
    Release,
    Connect(Number),
}

impl FromStr for Answer {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "continue" => Ok(Self::Continue),
            "release" => Ok(Self::Release),
            _ => {
                Number::parse(text).map(Self::Connect).ok_or("write continue, release, or a number")
            }
        }
    }
}

fn source(config: &Config, args: &Args) -> Result<CompactString, Failure> {
    let (table, name, source, known): (_, _, _, Vec<_>) = match (&args.peer, &args.trunk) {
        (Some(name), _) => {
            ("peer", name, name.into(), config.peers.iter().map(|it| &*it.name).collect())
        }
        (_, Some(name)) => {
            ("trunk", name, trunk_source(name), config.trunks.iter().map(|it| &*it.name).collect())
        }
        _ => return Ok(CompactString::default()),
    };
    let unknown =
        || format!("no {table} is named `{name}`; {}", suggest(name, known.iter().copied()));
    Ok(known.contains(&&**name).then_some(source).ok_or_else(unknown)?)
}

/// The facts of the call as it arrives, and the steps to them.
fn arrival(config: &Config, args: &Args) -> Result<(Facts, Vec<Rewritten>), Failure> {
    let (plan, source, plain) = (&config.plan, source(config, args)?, Profile::default());
    let profile = config.profile(&source).unwrap_or(&plain);
    let mut steps = Vec::new();
    let mut note = |field, rule: &str, result: &Number| {
        let field = if field == Field::Called { "called" } else { "calling" };
        steps.push(Rewritten { field, rule: rule.into(), result: result.to_string() })
    };
    let mut read = |text: &str, field| {
        let fault =
            || format!("`{}` is not a number; write it as +16305550116", text.escape_debug());
        let dialled = Dialled::parse(text).ok_or_else(fault)?.without_stop();
        let mut last = dialled.clone().verbatim();
        let number = profile.rules.read_aloud(plan, field, &dialled, |rule, result| {
            note(field, rule, result);
            last = result.clone();
        });
        if number != last {
            note(field, "number_format", &number);
        }
        Ok::<_, String>(number)
    };
    let (digits, params) = Params::split(&args.to);
    let called = match Uri::parse(&args.to).filter(Uri::is_sos) {
        Some(_) => Some(plan.emergency.first().ok_or("`numbering.emergency` is empty")?.clone()),
        None => Some(read(digits, Field::Called)?),
    };
    // A customer may write anything in From.
    let presented = args.from.as_ref().map(|from| read(from, Field::Calling)).transpose();
    let presented =
        if profile.default_number.is_some() { presented.unwrap_or(None) } else { presented? };
    let calling = profile.identity(plan, presented.as_ref()).or(presented.clone());
    calling
        .iter()
        .filter(|_| calling != presented)
        .for_each(|own| note(Field::Calling, "default_number", own));
    let carrier = args.carrier.as_ref().map(|code| code.as_str().into());
    let emergency = called.as_ref().is_some_and(|called| plan.is_emergency(called));
    let mut facts =
        Facts { called: called.clone(), calling, carrier, emergency, source, ..Facts::default() };
    if config.peer_named(&facts.source).is_none_or(|peer| config.peers[peer].trusted) {
        let uri = format!("tel:0{}", params.0);
        let fault = || {
            format!(
                "`{}` are no parameters; write them as ;npdi;rn=+17085550100",
                params.0.escape_debug()
            )
        };
        let to = Uri::parse(&uri).and_then(|uri| uri.telephone()).ok_or_else(fault)?;
        facts.set_portability(to.npdi(), to.routing_number().map(|it| plan.read_routing(&it)));
        facts.settle_portability(plan);
    }
    facts
        .called
        .iter()
        .filter(|_| facts.called != called)
        .for_each(|bare| note(Field::Called, "its routing prefix", bare));
    facts.dialled.clone_from(&facts.called);
    Ok((facts, steps))
}

fn met(trigger: &Trigger, answer: Option<&Answer>) -> Met {
    Met {
        name: trigger.name.clone(),
        dp: trigger.dp().name(),
        scp: trigger.scp.clone(),
        service_key: trigger.is_keyed.then_some(trigger.service_key),
        on_failure: match (trigger.mode, trigger.on_failure()) {
            (Mode::Notify, _) => None,
            (_, OnFailure::Release) => Some("release"),
            (_, OnFailure::Continue) => Some("continue"),
        },
        when_controlled: if trigger.fires_when_controlled() { "query" } else { "skip" },
        answer: answer.map(|answer| match answer {
            Answer::Continue => "continue".into(),
            Answer::Release => "release".into(),
            Answer::Connect(number) => format!("connect {number}"),
        }),
    }
}

/// Changes the facts as an SCP's Connect would.
fn connect(config: &Config, facts: &mut Facts, trigger: &Trigger, to: &Number) {
    let plan = &config.plan;
    match trigger.portability {
        None => {
            (facts.called, facts.npdi, facts.routing_number) = (
                Dialled::parse(to.as_str()).map(|to| plan.read(&to, NumberFormat::National)),
                false,
                None,
            )
        }
        Some(Portability::Rn) => facts.set_portability(true, Some(plan.read_routing(to))),
        Some(Portability::Prefix) => {
            let (routing, national) =
                (plan.read_routing(to), facts.called.as_ref().and_then(|it| plan.national(it)));
            let rest = national.filter(|it| !routing.as_str().ends_with(it)).unwrap_or_default();
            facts.set_portability(true, Number::parse(&format!("{routing}{rest}")));
            facts.prefixed = true;
        }
    }
    facts.settle_portability(plan);
}

pub fn explain(config: &Config, args: &Args) -> Result<Explanation, Failure> {
    let ((mut facts, rewrites), plan) = (arrival(config, args)?, &config.plan);
    let peer = config.peer_named(&facts.source).map(|place| &config.peers[place]);
    let role = peer.and_then(|peer| peer.role).unwrap_or(config.sip.role);
    let (mut triggers, mut unmet_triggers, mut released) = (Vec::new(), Vec::new(), false);
    let mut answers = args.answers.iter();
    for trigger in
        Dp::ALL.iter().flat_map(|&dp| config.triggers.iter().filter(move |it| it.dp() == dp))
    {
        let (called, calling) = (facts.called.as_ref(), facts.calling.as_ref());
        let why = match config
            .unmet_key(trigger, Parties { called, calling, source: Some(&facts.source) })
        {
            _ if facts.emergency => "an emergency call meets no trigger".into(),
            _ if released => "the call has been released".into(),
            _ if !role.runs(trigger.dp().half()) => {
                "the role leaves out its half of the call".into()
            }
            Some(key) => format!("`{key}` does not match"),
            None if trigger.portability.is_some() && facts.npdi => {
                "portability has been looked up".into()
            }
            None => {
                let asks = trigger.mode == Mode::Request && trigger.dp().stage() == Stage::Routing;
                let answer = asks.then(|| answers.next()).flatten();
                match answer {
                    Some(Answer::Connect(to)) => connect(config, &mut facts, trigger, to),
                    Some(Answer::Release) => released = true,
                    Some(Answer::Continue) => facts.npdi |= trigger.portability.is_some(),
                    None => {}
                }
                triggers.push(met(trigger, answer));
                continue;
            }
        };
        unmet_triggers.push(Unmet { name: trigger.name.clone(), why });
    }
    if let left @ 1.. = answers.count() {
        return Err(
            format!("{left} of the answers found no trigger that asks; leave them out").into()
        );
    }
    let destination = facts.called.clone().unwrap_or_default();
    let subscriber =
        facts.called_here().is_some_and(|it| config.subscribers.directory.contains(it));
    let (route, unused_routes, overlap) = route(config, &facts, &destination);
    let is_sound = plan.is_sound(&destination) && plan.behind_prefix(&destination).is_none();
    let may_be_odd =
        peer.is_some_and(|peer| peer.allow.contains(&crate::config::peer::Allowance::OddNumbers));
    Ok(Explanation {
        emergency: facts.emergency,
        too_short: plan.completeness(&destination) == Completeness::TooShort
            && !subscriber
            && !overlap,
        odd: !(is_sound || subscriber || may_be_odd || destination.is_service_code())
            && facts.called == facts.dialled,
        route: route.filter(|_| !subscriber && !released),
        customer: (!facts.source.is_empty()).then(|| facts.source.to_string()),
        calling: facts.calling,
        called: facts.dialled.unwrap_or_default(),
        routing_number: facts.routing_number,
        triggers,
        unmet_triggers,
        unused_routes,
        rewrites,
        subscriber,
        destination,
        released,
    })
}

fn way(config: &Config, prefix: String, to: &[Text<Target>], number: &Number, why: String) -> Way {
    let sent_as = |target: &Text<Target>| {
        let profile = match &target.0 {
            Target::Peer(name) => config.profile(name),
            Target::Trunk(name) => config.profile(&trunk_source(name)),
            Target::Sip(text) => {
                let host = crate::sip::Uri::parse(text).map(|uri| uri.host);
                let address = host.and_then(|host| Some((host.ip()?, host.port.unwrap_or(5060))));
                address
                    .and_then(|it| config.peer_at(it.into(), &[]))
                    .map(|it| &config.peers[it].profile)
            }
        };
        profile.map_or(number.to_string(), |it| {
            it.rules.write(&config.plan, Field::Called, number).into()
        })
    };
    let sent_as = to.iter().map(sent_as).collect();
    Way {
        prefix,
        to: to.iter().map(|it| it.0.to_string()).collect(),
        weights: Vec::new(),
        why,
        sent_as,
    }
}

/// The call's route, the others whose prefix fits, and whether it passes short numbers on.
fn route(config: &Config, facts: &Facts, called: &Number) -> (Option<Way>, Vec<Unmet>, bool) {
    let urgent = config.emergency_route(called, &facts.source, facts.calling.as_ref());
    if let Some(place) = urgent.filter(|_| facts.emergency) {
        let (route, why) = (
            &config.emergency_routes[place],
            format!("it is emergency route {}, the first that fits", place + 1),
        );
        return (
            Some(way(
                config,
                called.to_string(),
                &route.to,
                route.number.as_deref().unwrap_or(called),
                why,
            )),
            Vec::new(),
            false,
        );
    }
    let (number, carrier) =
        (facts.routing_number.as_ref().unwrap_or(called), facts.carrier.as_deref());
    let chosen =
        Routes::without_sockets(config).find(&config.plan, Some(number), &facts.source, carrier);
    let why = |route: &Route| match (&route.carrier, route.sources.is_empty()) {
        (Some(_), _) => "it is for the call's carrier code",
        (None, false) => "it is for the call's source",
        (None, true) => "its prefix is the longest",
    };
    let unused = |(place, route): (usize, &Route)| {
        let prefix = route.prefix.0.0.as_str();
        let why = match () {
            () if Some(place) == chosen || !number.as_str().starts_with(prefix) => return None,
            () if route.carrier.as_ref().is_some_and(|code| Some(code.as_str()) != carrier) => {
                "it is for another carrier code"
            }
            () if !route.sources.is_empty() && !route.sources.contains(&facts.source) => {
                "it is for other sources"
            }
            () => "another fits more closely",
        };
        Some(Unmet { name: prefix.into(), why: why.into() })
    };
    let (route, sent) =
        (chosen.map(|place| &config.routes[place]), if facts.prefixed { number } else { called });
    let found = route.map(|route| Way {
        weights: route.weights.clone(),
        ..way(config, route.prefix.0.0.to_string(), &route.to, sent, why(route).into())
    });
    (
        found,
        config.routes.iter().enumerate().filter_map(unused).collect(),
        route.is_some_and(|it| it.overlap),
    )
}
