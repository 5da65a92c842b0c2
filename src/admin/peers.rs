//! Peers and next hops with their state and load, and the subscribers who are locked out.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Instant;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::reply::{Answer, Done, Fault, Json, MAX_LIMIT, done, limit};
use super::routes::Call;
use crate::base::text::printable;
use crate::call::{Load, peer_of_hop};
use crate::node::Handle;
use crate::proxy::guesses::Whom;
use crate::proxy::reach::is_next_hop;
use crate::records::export::time;

/// From worst to best.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum HopState {
    /// It does not answer OPTIONS.
    Down,
    /// The last call that tried it got no response.
    Failing,
    /// It answers OPTIONS.
    Up,
    /// It gets no OPTIONS, and no call has found it dead of late.
    Unprobed,
}

/// Those that are probed, and those that calls have found dead.
pub fn hop_states(node: &Handle) -> BTreeMap<String, HopState> {
    let probed = node.on_shards(|switch, _| switch.next_hops()).concat().into_iter();
    let probed =
        probed.map(|(name, is_up)| (name, if is_up { HopState::Up } else { HopState::Down }));
    let missed = node.shared().missed_hops(Instant::now()).into_iter();
    let mut states = BTreeMap::new();
    for (name, state) in probed.chain(missed.map(|name| (name, HopState::Failing))) {
        states.entry(name).and_modify(|worst| *worst = state.min(*worst)).or_insert(state);
    }
    states
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PeerQuery {
    /// A part of a name or of an address.
    #[serde(default)]
    search: String,
    /// Of each list. Default: 1,000.
    #[schemars(range(min = 1, max = MAX_LIMIT))]
    limit: Option<usize>,
}

/// Those in trouble come first, then the busiest.
#[derive(Serialize, JsonSchema)]
pub struct Peers {
    peers: Vec<Peer>,
    next_hops: Vec<NextHop>,
}

#[derive(Serialize, JsonSchema)]
struct Peer {
    name: String,
    addresses: Vec<String>,
    trusted: bool,
    /// The worst of its next hops. With none, no route leads to it.
    state: Option<HopState>,
    /// The calls from it that are in progress.
    calls_in: u64,
    /// Its `calls`.
    limit_in: Option<u32>,
    /// The calls from it that were admitted since the start.
    attempts_in: u64,
    calls_out: u64,
    /// Its `calls_to`.
    limit_out: Option<u32>,
    attempts_out: u64,
}

#[derive(Serialize, JsonSchema)]
struct NextHop {
    /// As a route writes it.
    name: String,
    peer: Option<String>,
    state: HopState,
    /// The calls that ring there or were answered there.
    calls: u64,
    /// Since the start, the calls that rang there, or for which it was the last to be tried.
    attempts: u64,
}

pub fn list(Call { node, input, .. }: Call<PeerQuery>) -> Answer<Peers> {
    let (config, states, limit) = (node.config(), hop_states(&node), limit(input.limit, 1000)?);
    let mut loads = BTreeMap::<String, Load>::new();
    for (name, load) in node.on_shards(|switch, _| switch.traffic()).concat() {
        *loads.entry(name).or_default() += load;
    }
    states.keys().for_each(|name| _ = loads.entry(name.clone()).or_default());
    let mut outward = BTreeMap::<&str, (Load, HopState)>::new();
    let mut next_hops = Vec::new();
    for (name, &load) in loads.iter().filter(|(name, _)| is_next_hop(name)) {
        let state = states.get(name).copied().unwrap_or(HopState::Unprobed);
        let peer = peer_of_hop(&config, name).map(|peer| &*peer.name);
        if let Some((sum, worst)) =
            peer.map(|it| outward.entry(it).or_insert((Load::default(), state)))
        {
            *sum += load;
            *worst = state.min(*worst);
        }
        if peer.into_iter().chain([&**name]).any(|it| it.contains(&input.search)) {
            let Load { calls, attempts } = load;
            next_hops.push(NextHop {
                name: name.clone(),
                peer: peer.map(Into::into),
                state,
                calls,
                attempts,
            });
        }
    }
    let peers = config.peers.iter().map(|peer| {
        let inward = loads.get(&peer.name).copied().unwrap_or_default();
        let (out, state) = outward.get(&*peer.name).copied().unzip();
        let addresses = peer.addresses.iter().map(|it| match it.port {
            Some(port) => std::net::SocketAddr::new(it.net.addr(), port).to_string(),
            None if it.net.prefix_len() == it.net.max_prefix_len() => it.net.addr().to_string(),
            None => it.net.to_string(),
        });
        Peer {
            name: peer.name.clone(),
            addresses: addresses.collect(),
            trusted: peer.trusted,
            state,
            calls_in: inward.calls,
            limit_in: peer.calls,
            attempts_in: inward.attempts,
            calls_out: out.unwrap_or_default().calls,
            limit_out: peer.calls_to,
            attempts_out: out.unwrap_or_default().attempts,
        }
    });
    let is_wanted =
        |it: &Peer| it.addresses.iter().chain([&it.name]).any(|it| it.contains(&input.search));
    let mut peers: Vec<_> = peers.filter(is_wanted).collect();
    let rank = |state: HopState, calls| (state.min(HopState::Up), std::cmp::Reverse(calls));
    peers.sort_by_key(|it| rank(it.state.unwrap_or(HopState::Up), it.calls_in + it.calls_out));
    next_hops.sort_by_key(|it| rank(it.state, it.calls));
    peers.truncate(limit);
    next_hops.truncate(limit);
    Ok(Json(Peers { peers, next_hops }))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Who {
    /// A subscriber's number or username, or an IP address. Default: all.
    who: Option<String>,
}

impl Who {
    fn read(&self, node: &Handle) -> Result<Whom, Fault> {
        let Some(text) = &self.who else { return Ok(Whom::All) };
        let subscriber = || super::calls::subscriber(&node.config(), text).map(Whom::Subscriber);
        text.parse().ok().map(Whom::Address).or_else(subscriber).ok_or_else(|| {
            let text = printable(text);
            Fault::bad(format!("`who` is `{text}`; write a number, a username or an IP address"))
        })
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Lockouts {
    /// Up to 10,000.
    lockouts: Vec<Lockout>,
}

#[derive(Serialize, JsonSchema)]
struct Lockout {
    /// With none, every subscriber at the address is locked out.
    subscriber: Option<String>,
    address: IpAddr,
    wrong_passwords: u32,
    until: String,
}

pub fn lockouts(Call { node, input, .. }: Call<Who>) -> Answer<Lockouts> {
    let found = node.shared().guesses.lockouts(Instant::now(), &node.config(), &input.read(&node)?);
    let lockouts = found.into_iter().take(MAX_LIMIT).map(|it| Lockout {
        subscriber: it.subscriber.map(|number| number.to_string()),
        address: it.source,
        wrong_passwords: it.count,
        until: time(node.epoch().to_unix_ms(it.end)),
    });
    Ok(Json(Lockouts { lockouts: lockouts.collect() }))
}

pub fn clear_lockouts(Call { node, input, .. }: Call<Who>) -> Answer<Done> {
    let (guesses, config, whom) = (&node.shared().guesses, node.config(), input.read(&node)?);
    let count = || guesses.lockouts(Instant::now(), &config, &whom).len();
    let before = count();
    guesses.clear(&whom);
    let cleared = before.saturating_sub(count());
    done(format!(
        "{cleared} {} cleared",
        if cleared == 1 { "lockout was" } else { "lockouts were" }
    ))
}
