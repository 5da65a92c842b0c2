//! The switch as a whole: health, readiness and totals.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::alarms::Alarm;
use super::logbook::Numbered;
use super::reply::{Answer, Fault, Json};
use super::routes::{Call, Nothing};
use crate::call::{Counters, Counts};
use crate::node::{Draining, Handle};
use crate::records::Health;
use crate::ssf::{Outcome, ScpState, Statistics, Tally};
use crate::trace::Usage;

/// What the shards say of themselves.
#[derive(Default)]
pub struct Shards {
    counts: Vec<(Counts, Counters)>,
    pub statistics: Statistics,
    /// Those that are probed, and whether they answer every shard.
    pub next_hops: BTreeMap<String, bool>,
}

impl Shards {
    pub fn ask(node: &Handle) -> Self {
        let mut shards = Self::default();
        for (counts, statistics, next_hops) in node
            .on_shards(|it, _| ((it.counts(), it.counters), it.ssf.statistics(), it.next_hops()))
        {
            shards.counts.push(counts);
            shards.statistics.merge(&statistics);
            for (name, is_up) in next_hops {
                *shards.next_hops.entry(name).or_insert(true) &= is_up;
            }
        }
        shards
    }

    pub fn now(&self, pick: fn(&Counts) -> usize) -> u64 {
        self.counts.iter().map(|(counts, _)| pick(counts) as u64).sum()
    }

    pub fn total(&self, pick: fn(&Counters) -> u64) -> u64 {
        self.counts.iter().map(|(_, counters)| pick(counters)).sum()
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Status {
    version: &'static str,
    uptime_ms: u64,
    /// Whether it is about to stop, and refuses new calls.
    draining: bool,
    /// What a reload has removed, and calls still use.
    draining_parts: Vec<Draining>,
    /// What an operator has taken out of service.
    locks: Vec<super::locks::Lock>,
    /// What needs the operator now.
    alarms: Vec<String>,
    /// The same, each with its start and its effect.
    active_alarms: Vec<Numbered<Alarm>>,
    /// The calls in progress.
    calls: u64,
    /// Those of them that are answered.
    connected_calls: u64,
    totals: Totals,
    triggers: Vec<Queries>,
    /// How many are configured.
    trigger_count: usize,
    scps: Vec<Scp>,
    store: Health,
    traces: Usage,
}

/// Calls since the start.
#[derive(Serialize, JsonSchema)]
struct Totals {
    attempted: u64,
    answered: u64,
    failed: u64,
    redirected: u64,
    /// Refused because of a limit or of overload.
    shed: u64,
}

#[derive(Serialize, JsonSchema)]
struct Queries {
    name: String,
    /// How many queries ended in each way.
    results: BTreeMap<&'static str, u64>,
    mean_delay_us: Option<u64>,
}

#[derive(Serialize, JsonSchema)]
struct Scp {
    #[serde(flatten)]
    queries: Queries,
    /// `available`, `failed`, `prohibited` or `unreachable`.
    #[schemars(with = "String")]
    state: ScpState,
}

impl From<&Tally> for Queries {
    fn from(tally: &Tally) -> Self {
        let results = Outcome::ALL.iter().map(|outcome| outcome.name()).zip(tally.results);
        Self {
            name: tally.name.to_string(),
            results: results.filter(|&(_, count)| count > 0).collect(),
            mean_delay_us: (tally.delay_sum.as_micros() as u64)
                .checked_div(tally.delays.iter().sum()),
        }
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StatusQuery {
    /// Of more triggers than this, only so many of the busiest. Default: all.
    triggers: Option<usize>,
}

pub fn status(Call { node, desk, input, .. }: Call<StatusQuery>) -> Answer<Status> {
    let (mut shards, store) = (Shards::ask(&node), node.store().health());
    let trigger_count = shards.statistics.triggers.len();
    if let Some(most) = input.triggers.filter(|&most| most < trigger_count) {
        shards.statistics.triggers.sort_by_cached_key(|it| std::cmp::Reverse(it.total()));
        shards.statistics.triggers.truncate(most);
    }
    let Statistics { triggers, scps, .. } = &shards.statistics;
    desk.alarms.look(&node, &desk);
    let active_alarms = desk.alarms.active();
    let progress = node.progress();
    Ok(Json(Status {
        version: env!("CARGO_PKG_VERSION"),
        uptime_ms: node.epoch().instant.elapsed().as_millis() as u64,
        draining: node.is_draining(),
        locks: super::locks::of(&progress),
        draining_parts: progress.draining,
        alarms: active_alarms.iter().map(|it| it.entry.text.clone()).collect(),
        active_alarms,
        trigger_count,
        calls: shards.now(|it| it.calls),
        connected_calls: shards.now(|it| it.answered),
        totals: Totals {
            attempted: shards.total(|it| it.attempts),
            answered: shards.total(|it| it.answered),
            failed: shards.total(|it| it.failed),
            redirected: shards.total(|it| it.redirected),
            shed: shards.total(|it| it.shed),
        },
        triggers: triggers.iter().map(Queries::from).collect(),
        scps: scps
            .iter()
            .map(|(tally, state)| Scp { queries: tally.into(), state: *state })
            .collect(),
        store,
        traces: node.traces().usage(),
    }))
}

pub fn health(Call { node, .. }: Call<Nothing>) -> Result<String, Fault> {
    let is_whole = node.on_shards(|_, _| ()).len() == usize::from(node.config().node.shards);
    is_whole.then(|| "ok\n".into()).ok_or_else(Fault::stopping)
}

/// A failing disk does not count: calls go on.
pub fn readiness(Call { node, .. }: Call<Nothing>) -> Result<String, Fault> {
    let links = super::network::link_status(&node)?.links;
    if node.is_draining() {
        Err(Fault::unavailable("the switch is draining"))
    } else if !links.is_empty() && links.iter().all(|it| it.state != ss7::link::State::AspActive) {
        Err(Fault::unavailable("no SS7 link is active"))
    } else {
        Ok("ready\n".into())
    }
}
