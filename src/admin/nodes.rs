//! A cluster's nodes, as each has last described itself.

use std::sync::Mutex;
use std::time::Instant;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::network::now_ms;
use super::reply::{Answer, Json};
use super::routes::{Call, Nothing};
use super::{Desk, lock};
use crate::node::Handle;
use crate::records::export::time;

/// A node is silent after `dead_after`, and no sooner than this: it writes once a second.
const SILENT_MS: u64 = 5000;
/// For so long a silent node is an alarm. Then it is taken to have been removed.
const MOURNING_MS: u64 = 3_600_000;
const MAX_ALARMS: usize = 20;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(inline)]
enum State {
    Up,
    Draining,
    /// It was stopped in good order.
    Stopped,
    /// It has died, or has lost Redis.
    Silent,
    /// The node that was asked has lost Redis.
    #[default]
    #[serde(other)]
    Unknown,
}

/// Nodes of other releases read this, so every field has a default.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Member {
    name: String,
    /// Whether it is the node that was asked.
    is_this: bool,
    state: State,
    last_heard: String,
    version: String,
    /// Its `admin.listen`, as a URL.
    admin: String,
    /// This and the figures after it are given only while the node is heard.
    uptime_ms: Option<u64>,
    calls: Option<u64>,
    connected_calls: Option<u64>,
    attempted: Option<u64>,
    /// Up to 20.
    alarms: Vec<String>,
}

type Heard = Vec<(Member, u64)>;

#[derive(Default)]
pub struct Nodes {
    /// Each other node with the age of its word, and since when every try to read them has succeeded.
    others: Mutex<(Heard, Option<Instant>)>,
}

fn own(node: &Handle, desk: &Desk) -> Member {
    let config = node.config();
    let shards = node.on_shards(|it, _| (it.counts(), it.counters.attempts));
    let scheme = if config.admin.tls.is_some() { "https" } else { "http" };
    Member {
        name: config.cluster.node.clone(),
        is_this: true,
        state: if node.is_draining() { State::Draining } else { State::Up },
        last_heard: time(now_ms(node)),
        version: env!("CARGO_PKG_VERSION").into(),
        admin: format!("{scheme}://{}/", config.admin.listen.0.0),
        uptime_ms: Some(node.epoch().instant.elapsed().as_millis() as u64),
        calls: Some(shards.iter().map(|it| it.0.calls as u64).sum()),
        connected_calls: Some(shards.iter().map(|it| it.0.answered as u64).sum()),
        attempted: Some(shards.iter().map(|it| it.1).sum()),
        alarms: desk.alarms.active().into_iter().take(MAX_ALARMS).map(|it| it.entry.text).collect(),
    }
}

impl Nodes {
    /// Tells the other nodes of this one, and reads what they have told. This waits for Redis.
    pub fn exchange(&self, node: &Handle, desk: &Desk, is_last: bool) {
        let config = node.config();
        // A node whose name another has taken is not connected, and must not speak for it.
        let cards = node.cluster().filter(|it| it.is_connected()).and_then(|cluster| {
            let mut own = own(node, desk);
            own.state = if is_last { State::Stopped } else { own.state };
            let text = serde_json::to_string(&own).expect("plain data is encodable");
            cluster.roster.exchange(&config.cluster, &text).ok()
        });
        let (others, since) = &mut *lock(&self.others);
        let Some(cards) = cards else { return *since = None };
        since.get_or_insert_with(Instant::now);
        others.clear();
        for card in cards.into_iter().filter(|card| card.node != config.cluster.node) {
            let member = serde_json::from_str(&card.text).unwrap_or_default();
            let last_heard = time(now_ms(node).saturating_sub(card.age_ms));
            others.push((
                Member { name: card.node, is_this: false, last_heard, ..member },
                card.age_ms,
            ));
        }
    }

    fn others(&self, node: &Handle) -> Vec<(Member, u64)> {
        let limit = SILENT_MS.max(node.config().cluster.dead_after.0.as_millis() as u64);
        let (mut others, since) = lock(&self.others).clone();
        // After an outage of Redis, each node needs time to come back.
        let is_settled = since.is_some_and(|at| at.elapsed().as_millis() as u64 > limit);
        for (member, age_ms) in &mut others {
            member.state = match member.state {
                _ if since.is_none() => State::Unknown,
                State::Stopped => State::Stopped,
                _ if *age_ms <= limit => continue,
                _ if is_settled => State::Silent,
                _ => State::Unknown,
            };
            (member.uptime_ms, member.calls, member.connected_calls, member.attempted) =
                Default::default();
            member.alarms.clear();
        }
        others
    }

    pub fn silent(&self, node: &Handle) -> Vec<String> {
        let others = self.others(node).into_iter();
        let silent =
            others.filter(|(it, age_ms)| it.state == State::Silent && *age_ms < MOURNING_MS);
        silent.map(|(member, _)| member.name).collect()
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Members {
    /// The cluster's name; with none, this node is alone.
    cluster: Option<String>,
    nodes: Vec<Member>,
}

pub fn list(Call { node, desk, .. }: Call<Nothing>) -> Answer<Members> {
    let others = desk.nodes.others(&node).into_iter().map(|(member, _)| member);
    let mut nodes: Vec<_> = others.chain([own(&node, &desk)]).collect();
    nodes.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(Json(Members { cluster: node.cluster().map(|_| node.config().cluster.name.clone()), nodes }))
}
