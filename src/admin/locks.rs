//! Taking an SCP, a link, a peer or a trunk out of service, and back.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::reply::{Answer, Done, Fault, Json, done};
use super::routes::{Call, Nothing};
use crate::config::Config;
use crate::config::locks::Kind;
use crate::config::trigger::{Mode, OnFailure, Trigger};
use crate::node::{Handle, Progress};
use crate::records::export::time;

/// The triggers that a message names.
const MAX_NAMED: usize = 10;

#[derive(Serialize, JsonSchema)]
pub struct Lock {
    kind: Kind,
    name: String,
    since: String,
    /// The calls that still use it.
    calls: usize,
    /// Whether the last has left, and it is out of service.
    drained: bool,
}

#[derive(Serialize, JsonSchema)]
pub struct Locks {
    locks: Vec<Lock>,
}

pub fn of(progress: &Progress) -> Vec<Lock> {
    let locks = progress.locks.iter().map(|it| Lock {
        kind: it.kind,
        name: it.name.clone(),
        since: time(it.since_ms),
        calls: it.calls,
        drained: it.is_drained,
    });
    locks.collect()
}

pub fn list(Call { node, .. }: Call<Nothing>) -> Answer<Locks> {
    Ok(Json(Locks { locks: of(&node.fresh_progress()) }))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Lockable {
    kind: Kind,
    /// Its name in the configuration.
    name: String,
}

pub fn lock(Call { node, input: Lockable { kind, name }, .. }: Call<Lockable>) -> Answer<Done> {
    let is_new = node.set_lock(kind, &name, true).map_err(Fault::missing)?;
    let state = if is_new { "is locked" } else { "was locked already" };
    done(format!("the {kind} {name} {state}{}", consequences(&node, kind, &name)))
}

pub fn unlock(Call { node, input: Lockable { kind, name }, .. }: Call<Lockable>) -> Answer<Done> {
    let is_new = node.set_lock(kind, &name, false).map_err(Fault::missing)?;
    done(format!("the {kind} {name} {}", if is_new { "is unlocked" } else { "was not locked" }))
}

/// What the lock leaves with nothing to stand in for it.
fn consequences(node: &Handle, kind: Kind, name: &str) -> String {
    let (config, progress) = (node.config(), node.progress());
    let is_locked =
        |other: &str| progress.locks.iter().any(|it| it.kind == kind && it.name == other);
    match kind {
        Kind::Scp => bare_triggers(&config, name, is_locked),
        Kind::Link => {
            let routes = super::network::link_status(node).map(|it| it.routes).unwrap_or_default();
            let is_cut = |route: &&ss7::link::RouteStatus| {
                let mut usable =
                    route.links.iter().filter(|it| it.state < ss7::link::PathState::Unavailable);
                route.links.iter().any(|it| it.link == name) && usable.all(|it| is_locked(&it.link))
            };
            let cut: Vec<_> =
                routes.iter().filter(is_cut).map(|it| it.point_code.to_string()).collect();
            clause("no other link leads to point code", &cut)
        }
        Kind::Peer | Kind::Trunk => String::new(),
    }
}

fn bare_triggers(config: &Config, scp: &str, is_locked: impl Fn(&str) -> bool) -> String {
    let is_bare = |trigger: &&Trigger| {
        let mut members = trigger.pool.members.iter().map(|&(at, _)| &*config.scps[at].name);
        members.clone().any(|name| name == scp) && members.all(&is_locked)
    };
    let (mut refusing, mut passing) = (Vec::new(), Vec::new());
    for trigger in config.triggers.iter().filter(is_bare) {
        let refuses = trigger.mode == Mode::Request && trigger.on_failure() == OnFailure::Release;
        if refuses { &mut refusing } else { &mut passing }.push(trigger.name.clone());
    }
    clause("with no SCP left, calls are refused by", &refusing)
        + &clause("with no SCP left, calls pass unasked through", &passing)
}

fn clause(words: &str, names: &[String]) -> String {
    match names.len() {
        0 => String::new(),
        1..=MAX_NAMED => format!("; {words} {}", names.join(", ")),
        count => {
            format!("; {words} {} and {} more", names[..MAX_NAMED].join(", "), count - MAX_NAMED)
        }
    }
}
