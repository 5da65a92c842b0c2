//! How queries fared, for each trigger and each SCP.

use std::time::Duration;

use compact_str::CompactString;
use serde::Serialize;

/// The upper bounds of the delay histogram's buckets, in milliseconds. One more takes the rest.
pub const DELAY_BOUNDS_MS: [u32; 12] = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000];

macro_rules! outcomes {
    ($($(#[$doc:meta])* $variant:ident $name:literal,)*) => {
        /// How a query ended.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Outcome {
            $($(#[$doc])* $variant,)*
        }

        impl Outcome {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The name in records and metrics.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

outcomes! {
    Connect "connect",
    Continue "continue",
    Release "release",
    /// The SCP asked for more digits.
    Collect "collect",
    /// The trigger only notifies.
    Notified "notified",
    Timeout "timeout",
    Abort "abort",
    /// The SCP returned an error.
    Error "error",
    Reject "reject",
    Unreachable "unreachable",
    /// It was held back, as the network had told of congestion.
    Congested "congested",
    /// The dialogue ended with no instruction that we could use.
    Unusable "unusable",
    /// The caller left before the answer.
    Abandoned "abandoned",
    Gapped "gapped",
    Filtered "filtered",
    /// Another dialogue controlled the call.
    Skipped "skipped",
    /// The call reached its limit of queries or destinations.
    Looped "looped",
    /// An earlier answer of CNAM served.
    Cached "cached",
}

#[derive(Debug, Clone, Default)]
pub struct Tally {
    pub name: CompactString,
    /// In the order of [`Outcome::ALL`].
    pub results: [u64; Outcome::ALL.len()],
    /// The answers in each bucket of [`DELAY_BOUNDS_MS`]; not cumulative.
    pub delays: [u64; DELAY_BOUNDS_MS.len() + 1],
    pub delay_sum: Duration,
}

impl Tally {
    pub(super) fn count(&mut self, outcome: Outcome) {
        self.results[outcome as usize] += 1;
    }

    pub(super) fn time(&mut self, delay: Duration) {
        let longer = |&bound: &u32| delay > Duration::from_millis(bound.into());
        self.delays[DELAY_BOUNDS_MS.partition_point(longer)] += 1;
        self.delay_sum += delay;
    }

    pub fn total(&self) -> u64 {
        self.results.iter().sum()
    }

    pub fn add(&mut self, other: &Self) {
        let ours = self.results.iter_mut().chain(&mut self.delays);
        ours.zip(other.results.iter().chain(&other.delays)).for_each(|(sum, more)| *sum += more);
        self.delay_sum += other.delay_sum;
    }
}

/// Ordered from best to worst.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum ScpState {
    #[default]
    Available,
    /// It left several queries in a row unanswered, or a query came back.
    Failed,
    /// Its subsystem is out of service.
    Prohibited,
    /// No link or route leads to it.
    Unreachable,
}

/// One shard's totals since the start, in the configuration's order.
#[derive(Debug, Clone, Default)]
pub struct Statistics {
    pub triggers: Vec<Tally>,
    pub scps: Vec<(Tally, ScpState)>,
    /// TCAP messages that could not be read.
    pub malformed: u64,
    /// TCAP messages for no open dialogue, such as late answers, or from no configured SCP.
    pub stray: u64,
    /// Operations that we answered with an error or a Reject.
    pub refused: u64,
}

impl Statistics {
    /// Adds another shard's. An SCP's state is the worst that a shard knows.
    pub fn merge(&mut self, other: &Self) {
        for (index, tally) in other.triggers.iter().enumerate() {
            match self.triggers.get_mut(index) {
                Some(ours) if ours.name == tally.name => ours.add(tally),
                // That shard is a reload ahead or behind.
                Some(_) => {}
                None => self.triggers.push(tally.clone()),
            }
        }
        for (index, (tally, state)) in other.scps.iter().enumerate() {
            match self.scps.get_mut(index) {
                Some((ours, worst)) if ours.name == tally.name => {
                    ours.add(tally);
                    *worst = (*worst).max(*state);
                }
                Some(_) => {}
                None => self.scps.push((tally.clone(), *state)),
            }
        }
        self.malformed += other.malformed;
        self.stray += other.stray;
        self.refused += other.refused;
    }
}

impl super::Ssf {
    /// The SCPs that are not available. Unlike the statistics, this copies nothing of the triggers.
    pub fn scps_out(&self) -> Vec<(String, ScpState)> {
        let scps = self.settings.config.scps.iter().zip(&self.settings.scp_slots);
        let states = scps.map(|(scp, &slot)| (&scp.name, self.scps.known[slot].health.state()));
        let out = states.filter(|(_, state)| *state != ScpState::Available);
        out.map(|(name, state)| (name.to_string(), state)).collect()
    }
}
