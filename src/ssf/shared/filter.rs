//! Service filtering: the switch counts and treats calls itself, as for a vote.

use std::sync::atomic::Ordering::Relaxed;

use compact_str::CompactString;

use super::{Attempt, Criteria, Shared, Treatment, lock};
use crate::service::{Echo, Passing};

const MAX_FILTERS: usize = 64;

/// Times are milliseconds since 1970, UTC.
#[derive(Debug, Clone)]
pub struct Filter {
    pub criteria: Criteria,
    pub passing: Passing,
    pub treatment: Treatment,
    pub start_ms: u64,
    pub until_ms: Option<u64>,
    /// The calls since the last report, for consecutive called numbers from the criteria's on.
    pub counters: Vec<u32>,
    /// When the counters were last reported.
    pub reported_ms: u64,
    /// The `[[scp]]` that gets the reports.
    pub(in crate::ssf) reports_to: CompactString,
    pub(in crate::ssf) echo: Echo,
    /// For the record of each filtered call.
    pub(in crate::ssf) billing: Vec<u8>,
}

/// What a filter does to one call.
pub enum Filtered {
    /// The call goes to the SCP, and so do the counters as they stood.
    Passed(Box<Filter>),
    Stopped {
        treatment: Treatment,
        billing: Vec<u8>,
    },
}

impl Filter {
    /// The counter of a call that this filter applies to.
    fn counter(&self, attempt: &Attempt<'_>) -> Option<usize> {
        let active = (self.start_ms..self.until_ms.unwrap_or(u64::MAX)).contains(&attempt.unix_ms);
        if !active || !attempt.meets_all_but_called(&self.criteria) {
            return None;
        }
        let first = self.criteria.called.as_str();
        let called = attempt.called.get(..first.len())?;
        if called == first {
            return Some(0);
        }
        let offset = called.parse::<u128>().ok()?.checked_sub(first.parse().ok()?)?;
        usize::try_from(offset).ok().filter(|&offset| offset < self.counters.len())
    }
}

impl Shared {
    /// The filters that are in force or will be.
    pub fn filters(&self) -> Vec<Filter> {
        lock(&self.filters).clone()
    }

    /// Returns whether there was room. One that is replaced keeps its counts.
    pub(in crate::ssf) fn set_filter(&self, mut filter: Filter) -> bool {
        let mut filters = lock(&self.filters);
        if let Some(at) = filters.iter().position(|old| old.criteria == filter.criteria) {
            let mut counters = filters.remove(at).counters;
            counters.resize(counters.len().max(filter.counters.len()), 0);
            filter.counters = counters;
        } else if filters.len() == MAX_FILTERS {
            return false;
        }
        filters.push(filter);
        self.filter_revision.fetch_add(1, Relaxed);
        self.filtering.store(true, Relaxed);
        true
    }

    /// Removes the filters that have ended. Also returns when the next one ends.
    pub(in crate::ssf) fn end_filters(&self, unix_ms: u64) -> (Vec<Filter>, Option<u64>) {
        let mut filters = lock(&self.filters);
        let ended = |filter: &mut Filter| filter.until_ms.is_some_and(|until| until <= unix_ms);
        let ended: Vec<_> = filters.extract_if(.., ended).collect();
        self.filter_revision.fetch_add(ended.len() as u64, Relaxed);
        self.filtering.store(!filters.is_empty(), Relaxed);
        (ended, filters.iter().filter_map(|filter| filter.until_ms).min())
    }

    pub(in crate::ssf) fn apply_filter(&self, attempt: &Attempt<'_>) -> Option<Filtered> {
        if !self.filtering.load(Relaxed) {
            return None;
        }
        let mut filters = lock(&self.filters);
        let (counter, filter) = filters
            .iter_mut()
            .filter_map(|filter| Some((filter.counter(attempt)?, filter)))
            .max_by_key(|(_, filter)| filter.criteria.called.as_str().len())?;
        filter.counters[counter] = filter.counters[counter].saturating_add(1).min(i32::MAX as u32);
        self.filter_revision.fetch_add(1, Relaxed);
        let passes = match filter.passing {
            Passing::Never => false,
            Passing::EveryMs(interval) => attempt.unix_ms >= filter.reported_ms + interval,
            Passing::EveryNth(nth) => {
                filter.counters.iter().map(|&count| u64::from(count)).sum::<u64>() >= nth.into()
            }
        };
        if !passes {
            let (treatment, billing) = (filter.treatment.clone(), filter.billing.clone());
            return Some(Filtered::Stopped { treatment, billing });
        }
        let report = Box::new(filter.clone());
        filter.counters.fill(0);
        filter.reported_ms = attempt.unix_ms;
        Some(Filtered::Passed(report))
    }
}
