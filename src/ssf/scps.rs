//! What one shard knows of each SCP, and which one a query goes to.

use std::sync::Arc;
use std::time::{Duration, Instant};

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};
use ss7::sccp::{Event, PointStatus, Unitdata};

use super::{Outcome, ScpState, Ssf, Statistics, Tally};
use crate::base::congestion::Congestion;
use crate::config::Config;
use crate::config::locks::{Kind, Locks};
use crate::config::scp::{Pool, Scp};
use crate::config::trunk::Timers;

/// T29 and T30: queries are cut and raised at the pace of a trunk's calls.
fn pace() -> (Duration, Duration) {
    let Timers { t29, t30, .. } = Timers::default();
    (t29.0, t30.0)
}

/// A configuration, and where its SCPs and triggers stand in [`Scps`], which outlasts a reload.
#[derive(Debug)]
pub struct Settings {
    pub config: Arc<Config>,
    pub scp_slots: Vec<usize>,
    pub trigger_slots: Vec<usize>,
}

#[derive(Debug, Default)]
pub struct Health {
    unreachable: bool,
    prohibited: bool,
    failed: bool,
    /// Queries in a row with no answer.
    silences: u32,
    /// When one query may try an SCP that is not available.
    probe_at: Option<Instant>,
}

impl Health {
    pub fn state(&self) -> ScpState {
        match self {
            Self { unreachable: true, .. } => ScpState::Unreachable,
            Self { prohibited: true, .. } => ScpState::Prohibited,
            Self { failed: true, .. } => ScpState::Failed,
            _ => ScpState::Available,
        }
    }

    /// Whether the network says that nothing gets through.
    pub fn is_cut_off(&self) -> bool {
        self.unreachable || self.prohibited
    }

    fn takes_queries(&self, now: Instant) -> bool {
        self.state() == ScpState::Available || self.probe_at.is_some_and(|at| at <= now)
    }

    pub fn heard(&mut self, scp: &Scp) {
        if self.state() != ScpState::Available {
            tracing::info!(scp = scp.name, "the SCP answers again");
        }
        *self = Self::default();
    }

    pub fn silent(&mut self, now: Instant, scp: &Scp) {
        self.silences = self.silences.saturating_add(1);
        if self.silences >= scp.max_failures {
            self.fail(now, scp);
        }
    }

    pub fn fail(&mut self, now: Instant, scp: &Scp) {
        if !std::mem::replace(&mut self.failed, true) {
            tracing::warn!(
                scp = scp.name,
                "the SCP has failed; `sip-ssp ctl links` shows whether a link leads to it"
            );
            self.probe_at = Some(now + scp.probe_interval.0);
        }
    }
}

#[derive(Debug, Default)]
pub struct Known {
    pub tally: Tally,
    pub health: Health,
    congestion: Congestion,
    route: Option<Unitdata<()>>,
    /// The SCP that had this route, and now has another.
    former_name: String,
}

/// An SCP that calls have dialogues with.
#[derive(Debug)]
pub struct ScpInUse {
    pub name: String,
    pub route: Unitdata<()>,
    pub dialogues: usize,
    /// Whether a reload has removed it, or given it another address.
    pub is_removed: bool,
}

impl Ssf {
    /// A locked SCP gets no new query, as if it could not be reached. Its triggers still fire.
    pub fn set_locks(&mut self, locks: Arc<Locks>) {
        self.scps.locks = locks;
    }

    pub fn scps_in_use(&self) -> Vec<ScpInUse> {
        let counts = self.wire.count_by_slot(self.scps.known.len());
        let in_use = |(slot, known): (usize, &Known)| {
            let dialogues = counts[slot];
            let (name, route) =
                (format!("{}{}", known.tally.name, known.former_name), known.route?);
            let is_removed = !self.settings.scp_slots.contains(&slot);
            (dialogues > 0).then_some(ScpInUse { name, route, dialogues, is_removed })
        };
        self.scps.known.iter().enumerate().filter_map(in_use).collect()
    }
}

#[derive(Debug)]
pub struct Scps {
    pub known: Vec<Known>,
    pub triggers: Vec<Tally>,
    /// Those of today's configuration.
    pub trigger_names: HashSet<CompactString>,
    pub locks: Arc<Locks>,
    dice: fastrand::Rng,
}

/// Finds or makes the slot of each name.
fn slots<'n, T: Default>(
    table: &mut Vec<T>,
    tally: impl Fn(&mut T) -> &mut Tally,
    names: impl Iterator<Item = &'n str>,
) -> Vec<usize> {
    let named = table.iter_mut().enumerate().map(|(slot, row)| (tally(row).name.clone(), slot));
    let old: HashMap<_, _> = named.collect();
    let slot = |name: &str| {
        old.get(name).copied().unwrap_or_else(|| {
            let mut row = T::default();
            tally(&mut row).name = name.into();
            table.push(row);
            table.len() - 1
        })
    };
    names.map(slot).collect()
}

impl Scps {
    pub fn new(dice: fastrand::Rng) -> Self {
        let (known, triggers, trigger_names, locks) = Default::default();
        Self { known, triggers, trigger_names, locks, dice }
    }

    pub fn adopt(&mut self, config: Arc<Config>) -> Arc<Settings> {
        let names = config.scps.iter().map(|scp| scp.name.as_str());
        let mut scp_slots = slots(&mut self.known, |known| &mut known.tally, names);
        let names = config.triggers.iter().map(|trigger| trigger.name.as_str());
        self.trigger_names = names.clone().map(Into::into).collect();
        let trigger_slots = slots(&mut self.triggers, |tally| tally, names);
        for (scp, slot) in config.scps.iter().zip(&mut scp_slots) {
            if *self.known[*slot].route.get_or_insert(scp.route()) != scp.route() {
                *slot = self.relocate(*slot, scp);
            }
        }
        Arc::new(Settings { config, scp_slots, trigger_slots })
    }

    /// Gives an SCP with a new address another slot. The old one is left to its open dialogues.
    fn relocate(&mut self, from: usize, scp: &Scp) -> usize {
        let (tally, route) = (std::mem::take(&mut self.known[from].tally), Some(scp.route()));
        self.known[from].former_name = tally.name.to_string();
        let was_there = |known: &Known| known.former_name == scp.name && known.route == route;
        let to = self.known.iter().position(was_there).unwrap_or_else(|| {
            self.known.push(Known::default());
            self.known.len() - 1
        });
        self.known[to] = Known { tally, route, ..Known::default() };
        to
    }

    pub fn statistics(&self, settings: &Settings) -> Statistics {
        let scp = |&slot: &usize| (self.known[slot].tally.clone(), self.known[slot].health.state());
        Statistics {
            triggers: settings
                .trigger_slots
                .iter()
                .map(|&slot| self.triggers[slot].clone())
                .collect(),
            scps: settings.scp_slots.iter().map(scp).collect(),
            ..Statistics::default()
        }
    }

    /// Returns the slots of the SCPs that this has cut off.
    pub fn handle_event(&mut self, now: Instant, settings: &Settings, event: Event) -> Vec<usize> {
        let mut lost = Vec::new();
        let translators = settings.config.ss7.translators();
        for (scp, &slot) in settings.config.scps.iter().zip(&settings.scp_slots) {
            let (route, Known { health, congestion, .. }) = (scp.route(), &mut self.known[slot]);
            let has_mate = translators.len() > 1 && translators.contains(&route.point);
            let was_cut_off = health.is_cut_off();
            match event {
                Event::PcState { point, status } if point == route.point => match status {
                    PointStatus::Accessible => *health = Health::default(),
                    PointStatus::Congested(_) => {
                        if congestion.indicate(now, pace().0, pace().1) {
                            let scp = scp.name.as_str();
                            tracing::warn!(scp, "congestion is told; the SCP gets fewer queries");
                        }
                    }
                    _ => health.unreachable = scp.routes_on_ssn() || !has_mate,
                },
                Event::State { point, ssn, in_service }
                    if scp.routes_on_ssn()
                        && (point, Some(ssn)) == (route.point, route.called.ssn) =>
                {
                    *health = Health { prohibited: !in_service, ..Health::default() };
                }
                _ => {}
            }
            if health.is_cut_off() && !was_cut_off {
                health.probe_at = Some(now + scp.probe_interval.0);
                lost.push(slot);
            }
        }
        lost
    }

    /// Chooses a member whose bit in `tried` is clear, and sets that bit.
    ///
    /// Returns the SCP's position in the configuration, and whether a good one is left after it.
    pub fn choose(
        &mut self,
        now: Instant,
        settings: &Settings,
        pool: &Pool,
        tried: &mut u16,
    ) -> Result<(usize, bool), Outcome> {
        for (member, &(scp, _)) in pool.members.iter().enumerate() {
            *tried |=
                u16::from(self.locks.has(Kind::Scp, &settings.config.scps[scp].name)) << member;
        }
        let mut refusal = Outcome::Unreachable;
        loop {
            let (scp, more) = self.next_best(now, settings, pool, tried).ok_or(refusal)?;
            if self.known[settings.scp_slots[scp]].congestion.admits(now, pace().1) {
                return Ok((scp, more));
            }
            refusal = Outcome::Congested;
            // The query must really go elsewhere, and not to where it would only wait.
            let point = |scp: usize| settings.config.scps[scp].route().point;
            for (member, &(other, _)) in pool.members.iter().enumerate() {
                let health = &self.known[settings.scp_slots[other]].health;
                *tried |=
                    u16::from(point(other) == point(scp) || !health.takes_queries(now)) << member;
            }
        }
    }

    fn next_best(
        &mut self,
        now: Instant,
        settings: &Settings,
        pool: &Pool,
        tried: &mut u16,
    ) -> Option<(usize, bool)> {
        let health = |member: usize| &self.known[settings.scp_slots[pool.members[member].0]].health;
        let untried = (0..pool.members.len()).filter(|member| *tried & 1 << member == 0);
        let good = untried.clone().filter(|&member| health(member).takes_queries(now));
        let weight = |member: usize| u32::from(pool.members[member].1);
        let chosen = match good.clone().map(weight).sum() {
            // One that has failed is still better than none.
            0 => good.clone().chain(untried.filter(|&member| !health(member).is_cut_off())).next(),
            total => {
                let mut left = self.dice.u32(..total);
                good.clone().find(|&member| {
                    left.checked_sub(weight(member)).map(|rest| left = rest).is_none()
                })
            }
        }?;
        let more = good.count() > 1;
        *tried |= 1 << chosen;
        let scp = pool.members[chosen].0;
        if let Some(probe_at) = &mut self.known[settings.scp_slots[scp]].health.probe_at {
            *probe_at = now + settings.config.scps[scp].probe_interval.0;
        }
        Some((scp, more))
    }
}
