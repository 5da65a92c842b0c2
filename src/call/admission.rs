//! Overload: which new calls are shed. Each shard keeps its share of the overall limits.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use compact_str::CompactString;
use foldhash::HashMap;

use super::machine::Attempt;
use crate::base::bucket::Bucket;
use crate::config::Config;

/// The refused attempts that a shard records in a second. Beyond that they are only counted.
const REFUSALS_RECORDED: u32 = 5000;

/// The transactions of the latest INVITEs that were refused at once; a newer one may take an older one's place.
///
/// A 503 leaves no transaction. Judged afresh, a retransmission that crossed it could ring a phone
/// for a caller who has gone, and take a live call's place.
#[derive(Debug, Default)]
pub struct Shed(Vec<u64>);

impl Shed {
    const PLACES: usize = 1 << 16;

    pub fn insert(&mut self, key: u64) {
        self.0.resize(Self::PLACES, 0);
        self.0[key as usize % Self::PLACES] = key;
    }

    pub fn contains(&self, key: u64) -> bool {
        self.0.get(key as usize % Self::PLACES) == Some(&key)
    }
}

/// The use of each source that has limits. They are too small to be split among shards.
#[derive(Debug, Default)]
pub struct Sources {
    rates: HashMap<CompactString, Bucket>,
    calls: HashMap<CompactString, u32>,
}

impl Sources {
    fn count(&mut self, source: &str) {
        *self.calls.entry(source.into()).or_default() += 1;
    }

    /// Checks and counts in one step, so that two shards cannot both take the last place.
    fn admit(
        &mut self,
        now: Instant,
        source: &str,
        most: Option<u32>,
        rate: Option<u32>,
    ) -> Result<(), &'static str> {
        if most.is_some_and(|most| *self.calls.get(source).unwrap_or(&0) >= most) {
            return Err("the caller's limit on calls is reached");
        }
        if rate.is_some() {
            let bucket = self.rates.entry(source.into()).or_default();
            *bucket = bucket.with_one_more(now, rate, 1).ok_or("its call_rate is reached")?;
        }
        if most.is_some() {
            self.count(source);
        }
        Ok(())
    }
}

#[derive(Debug)]
pub struct Admission {
    pub draining: bool,
    /// Whether this node's mate has the calls.
    pub stands_by: bool,
    pub backlog: Duration,
    pub shed: Shed,
    shards: u32,
    overall: Bucket,
    recorded: Bucket,
    sources: Arc<Mutex<Sources>>,
}

impl Admission {
    pub fn new(shards: u8, sources: Arc<Mutex<Sources>>) -> Self {
        let (draining, backlog, shed, overall, recorded) = Default::default();
        Self {
            draining,
            stands_by: false,
            backlog,
            shed,
            shards: shards.max(1).into(),
            overall,
            recorded,
            sources,
        }
    }

    /// Whether one more refused attempt gets a record. A flood must not push paid calls out of the store.
    pub fn may_record_refusal(&mut self, now: Instant) -> bool {
        let more = self.recorded.with_one_more(now, Some(REFUSALS_RECORDED), 1);
        more.map(|more| self.recorded = more).is_some()
    }

    fn sources(&self) -> MutexGuard<'_, Sources> {
        self.sources.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn share(&self, limit: u32) -> usize {
        limit.div_ceil(self.shards) as usize
    }

    /// `rate` and `most` are the source's own limits on calls. The error names the limit that is reached.
    pub fn admit(
        &mut self,
        now: Instant,
        config: &Config,
        source: &str,
        rate: Option<u32>,
        most: Option<u32>,
        calls: usize,
    ) -> Result<(), &'static str> {
        if self.draining {
            return Err("the switch is stopping");
        }
        let longest = config.limits.max_backlog_time.0;
        if !longest.is_zero() && self.backlog >= longest {
            return Err("the shard does not keep up; add shards or nodes, or set limits.call_rate");
        }
        if calls >= self.share(config.limits.calls) {
            return Err("limits.calls is reached");
        }
        let overall = self
            .overall
            .with_one_more(now, config.limits.call_rate, self.shards)
            .ok_or("limits.call_rate is reached")?;

        if most.is_some() || rate.is_some() {
            self.sources().admit(now, source, most, rate)?;
        }
        self.overall = overall;
        Ok(())
    }

    /// For a call that has not come by [`Self::admit`].
    pub fn count(&mut self, call: &Attempt) {
        if call.counted {
            self.sources().count(&call.source);
        }
    }

    pub fn uncount(&mut self, call: &Attempt) {
        if !call.counted {
            return;
        }
        let calls = &mut self.sources().calls;
        match calls.get_mut(&call.source) {
            Some(1) => _ = calls.remove(&call.source),
            Some(calls) => *calls -= 1,
            None => {}
        }
    }
}
