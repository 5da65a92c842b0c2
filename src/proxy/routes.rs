//! The route table: longest prefix, weights, and what the probes have found.

use std::time::{Duration, Instant};

use compact_str::{CompactString, ToCompactString};
use foldhash::HashMap;
use smallvec::SmallVec;

use super::{Home, Next, Trust};
use crate::config::Config;
use crate::config::route::Target;
use crate::numbering::{Number, Plan, PrefixMap};
use crate::sip::{Agent, Flow, Uri};

/// A target of one or more routes.
#[derive(Debug, Clone)]
pub struct Hop {
    /// As the configuration writes it.
    pub name: CompactString,
    /// What follows the `@` in a Request-URI for it.
    pub host: CompactString,
    pub secure: bool,
    pub next: Option<Next>,
    /// That of the peer that it names.
    pub trust: Option<Trust>,
    /// Whether its latest probe went unanswered.
    down: bool,
}

impl Hop {
    pub fn new(target: &Target, config: &Config, home: &Home) -> Self {
        let (host, secure, next) = match target {
            Target::Peer(name) => {
                let place = config.peer_named(name);
                let uri = place.and_then(|place| config.peers[place].uri()).unwrap_or_default();
                let (name, trust) =
                    (target.to_compact_string(), place.map(|it| Trust::of_peer(config, it)));
                return Self { name, trust, ..Self::new(&Target::Sip(uri), config, home) };
            }
            Target::Trunk(_) => {
                (home.host.as_str().into(), false, Some(Next::Flow(Flow::local(Agent::Gateway))))
            }
            Target::Sip(text) => {
                let uri = Uri::parse(text).unwrap_or_default();
                let mut host = uri.host.to_string();
                uri.params.write_except(&mut host, &["lr", "user"]);
                (host.into(), uri.is_secure(), home.next(&uri))
            }
        };
        Self { name: target.to_compact_string(), host, secure, next, trust: None, down: false }
    }
}

#[derive(Debug)]
struct Probe {
    hop: usize,
    interval: Duration,
    due: Instant,
    unanswered: bool,
}

#[derive(Debug)]
pub struct Routes {
    /// Indexes of the configuration's routes, by source and by carrier code. The empty text is any.
    tables: HashMap<CompactString, HashMap<CompactString, PrefixMap<usize>>>,
    /// For each route, indexes of `hops`, and their weights.
    routes: Vec<SmallVec<[(usize, u16); 2]>>,
    hops: Vec<Hop>,
    probes: Vec<Probe>,
    next_probe: Option<Instant>,
}

/// Orders by weight, at random but alike for one `seed`. Those of weight 0 go last, as they stand.
pub(super) fn shuffle<T>(items: &mut [T], seed: u64, weight: impl Fn(&T) -> u16) {
    let mut rng = fastrand::Rng::with_seed(seed);
    for first in 0..items.len() {
        let rest = &mut items[first..];
        let total: u32 = rest.iter().map(|item| u32::from(weight(item))).sum();
        if total == 0 {
            return;
        }
        let mut left = i64::from(rng.u32(..total));
        let chosen = rest.iter().position(|item| {
            left -= i64::from(weight(item));
            left < 0
        });
        rest[..=chosen.unwrap_or(0)].rotate_right(1);
    }
}

impl Routes {
    /// For asking which route a number takes, with no switch running.
    pub fn without_sockets(config: &Config) -> Self {
        Self::new(config, &Home::new(Vec::new(), config), Instant::now())
    }

    pub fn new(config: &Config, home: &Home, now: Instant) -> Self {
        let mut this = Self {
            tables: HashMap::default(),
            routes: Vec::new(),
            hops: Vec::new(),
            probes: Vec::new(),
            next_probe: None,
        };
        let (mut known, mut probed) = (HashMap::default(), HashMap::<usize, Duration>::default());
        for (index, route) in config.routes.iter().enumerate() {
            let carrier = route.carrier.as_deref().map_or("", Number::as_str);
            for source in
                route.sources.iter().cloned().chain(route.sources.is_empty().then(Default::default))
            {
                let table =
                    this.tables.entry(source).or_default().entry(carrier.into()).or_default();
                *table.entry(route.prefix.0.0.as_str()) = index;
            }
            let mut hops = SmallVec::new();
            for (position, target) in route.to.iter().enumerate() {
                let hop = *known.entry(&target.0).or_insert_with(|| {
                    this.hops.push(Hop::new(target, config, home));
                    this.hops.len() - 1
                });
                hops.push((hop, route.weights.get(position).copied().unwrap_or(0)));
                if let (Some(probe), Target::Sip(_) | Target::Peer(_)) =
                    (route.probe_interval, &target.0)
                {
                    probed
                        .entry(hop)
                        .and_modify(|interval| *interval = probe.0.min(*interval))
                        .or_insert(probe.0);
                }
            }
            this.routes.push(hops);
        }
        this.probes.extend(probed.into_iter().map(|(hop, interval)| Probe {
            hop,
            interval,
            due: now,
            unanswered: false,
        }));
        this.probes.sort_by_key(|probe| probe.hop);
        this.next_probe = this.probes.first().map(|probe| probe.due);
        this
    }

    /// The route for a number, or with `None` for a name.
    ///
    /// Routes for the call's carrier code come before all others, and then those for its source.
    pub fn find(
        &self,
        plan: &Plan,
        number: Option<&Number>,
        source: &str,
        carrier: Option<&str>,
    ) -> Option<usize> {
        let within = |carrier| {
            let table = |source| self.tables.get(source)?.get(carrier);
            [source, ""].into_iter().find_map(|source| Self::longest(table(source)?, plan, number))
        };
        carrier.and_then(within).or_else(|| within(""))
    }

    fn longest(table: &PrefixMap<usize>, plan: &Plan, number: Option<&Number>) -> Option<usize> {
        let longest = |text: &str| table.matches(text).next().copied();
        let Some(number) = number else { return longest("") };
        // A short code with no route of its own goes where home numbers go.
        longest(number.as_str())
            .or_else(|| longest(plan.from_national("").as_str()).filter(|_| !number.is_e164()))
    }

    /// The route's hops in the order to try. One `seed` always gives one order.
    pub fn hops(&self, route: usize, seed: u64) -> impl Iterator<Item = &Hop> {
        let mut order = self.routes[route].clone();
        shuffle(&mut order, seed, |&(_, weight)| weight);
        order.sort_by_key(|&(hop, _)| self.hops[hop].down);
        order.into_iter().map(|(hop, _)| &self.hops[hop])
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.hops.iter().map(|hop| &*hop.name)
    }

    pub fn probed(&self) -> impl Iterator<Item = (&str, bool)> {
        self.probes.iter().map(|probe| &self.hops[probe.hop]).map(|hop| (&*hop.name, !hop.down))
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.next_probe
    }

    /// The hops that are due an OPTIONS, each with the number that [`Self::handle_probe_answer`] takes.
    pub fn due_probes(&mut self, now: Instant) -> Vec<(u32, Hop)> {
        let mut due = Vec::new();
        for (index, probe) in
            self.probes.iter_mut().enumerate().filter(|(_, probe)| probe.due <= now)
        {
            let hop = &mut self.hops[probe.hop];
            if std::mem::replace(&mut probe.unanswered, true)
                && !std::mem::replace(&mut hop.down, true)
            {
                tracing::warn!(hop = %hop.name, "a next hop does not answer OPTIONS, and is tried last");
            }
            probe.due = now + probe.interval;
            due.push((index as u32, hop.clone()));
        }
        self.next_probe = self.probes.iter().map(|probe| probe.due).min();
        due
    }

    pub fn handle_probe_answer(&mut self, probe: u32) {
        let Some(probe) = self.probes.get_mut(probe as usize) else { return };
        probe.unanswered = false;
        if std::mem::take(&mut self.hops[probe.hop].down) {
            tracing::info!(hop = %self.hops[probe.hop].name, "a next hop answers OPTIONS again");
        }
    }
}
