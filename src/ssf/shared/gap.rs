//! Call gaps.

use std::sync::atomic::Ordering::Relaxed;

use super::{Attempt, Criteria, Shared, Treatment, lock};
use crate::numbering::{Number, PrefixMap};
use crate::stored::v1;

const MAX_GAPS: usize = 1024;
/// How long a gap that has ended is still exported, so that other nodes learn of its removal.
const REMEMBERED_MS: u64 = 3_600_000;

/// Times are milliseconds since 1970, UTC.
#[derive(Debug, Clone, PartialEq)]
pub struct Gap {
    pub criteria: Criteria,
    /// The least time between two calls that pass; with `None`, none does.
    pub interval_ms: Option<u32>,
    /// Whether a person set it, and not the SCP's overload control.
    pub manual: bool,
    pub treatment: Treatment,
    /// Of two gaps with the same criteria, the later one counts.
    pub set_ms: u64,
    /// With `None`, it lasts until it is removed.
    pub until_ms: Option<u64>,
}

impl Gap {
    fn ends_ms(&self) -> u64 {
        self.until_ms.unwrap_or(u64::MAX)
    }

    fn is_same_as(&self, other: &Self) -> bool {
        self.criteria == other.criteria && self.manual == other.manual
    }
}

impl From<Criteria> for v1::Criteria {
    fn from(Criteria { scp, called, calling, service_key }: Criteria) -> Self {
        let (called, calling) = (called.to_string(), calling.to_string());
        Self { scp: scp.into(), called, calling, service_key }
    }
}

impl From<v1::Criteria> for Criteria {
    fn from(v1::Criteria { scp, called, calling, service_key }: v1::Criteria) -> Self {
        let (called, calling) = (Number::restored(&called), Number::restored(&calling));
        Self { scp: scp.into(), called, calling, service_key }
    }
}

impl From<Treatment> for v1::Treatment {
    fn from(Treatment { prompt, cause }: Treatment) -> Self {
        Self { prompt: prompt.map(Into::into), cause }
    }
}

impl From<v1::Treatment> for Treatment {
    fn from(v1::Treatment { prompt, cause }: v1::Treatment) -> Self {
        Self { prompt: prompt.map(Into::into), cause }
    }
}

impl From<Gap> for v1::Gap {
    fn from(Gap { criteria, interval_ms, manual, treatment, set_ms, until_ms }: Gap) -> Self {
        let (criteria, treatment) = (criteria.into(), treatment.into());
        Self { criteria, interval_ms, manual, treatment, set_ms, until_ms }
    }
}

impl From<v1::Gap> for Gap {
    fn from(gap: v1::Gap) -> Self {
        let v1::Gap { criteria, interval_ms, manual, treatment, set_ms, until_ms } = gap;
        let (criteria, treatment) = (criteria.into(), treatment.into());
        Self { criteria, interval_ms, manual, treatment, set_ms, until_ms }
    }
}

/// What a gap does to one call.
pub enum Gapping {
    Passed { manual: bool },
    Stopped(Treatment),
}

#[derive(Debug, Default)]
pub struct Table {
    /// Each gap, and when its next call may pass.
    gaps: Vec<(Gap, u64)>,
    by_called: PrefixMap<Vec<usize>>,
}

impl Table {
    /// Returns whether the gap was taken.
    fn set(&mut self, gap: Gap, unix_ms: u64) -> bool {
        // An overloaded SCP repeats its gap in every answer; that must not restart the interval.
        if let Some((old, next_ms)) = self.gaps.iter_mut().find(|(old, _)| old.is_same_as(&gap)) {
            let newer = gap.set_ms >= old.set_ms && gap != *old;
            if newer {
                *next_ms = (*next_ms).min(unix_ms + u64::from(gap.interval_ms.unwrap_or(0)));
                *old = gap;
            }
            return newer;
        }
        let kept_ms = if self.gaps.len() < MAX_GAPS { REMEMBERED_MS } else { 0 };
        self.gaps.retain(|(gap, _)| gap.ends_ms().saturating_add(kept_ms) > unix_ms);
        let room = self.gaps.len() < MAX_GAPS;
        if room {
            let next_ms = gap.set_ms + u64::from(gap.interval_ms.unwrap_or(0));
            self.gaps.push((gap, next_ms));
        } else {
            tracing::warn!("a CallGap is ignored: {MAX_GAPS} gaps are in force");
        }
        self.by_called = PrefixMap::default();
        for (index, (gap, _)) in self.gaps.iter().enumerate() {
            self.by_called.entry(gap.criteria.called.as_str()).push(index);
        }
        room
    }
}

impl Shared {
    /// The gaps in force.
    pub fn gaps(&self, unix_ms: u64) -> Vec<Gap> {
        let mut gaps = self.export_gaps();
        gaps.retain(|gap| gap.ends_ms() > unix_ms);
        gaps
    }

    /// Ends the gaps in force, also on other nodes, and counts them.
    pub fn lift_gaps(&self, unix_ms: u64) -> usize {
        let gaps = self.gaps(unix_ms);
        let count = gaps.len();
        let ended =
            |gap: Gap| Gap { set_ms: unix_ms.max(gap.set_ms + 1), until_ms: Some(unix_ms), ..gap };
        self.import_gaps(unix_ms, gaps.into_iter().map(ended));
        count
    }

    /// The gaps for other nodes, with those that have lately ended or been removed.
    pub fn export_gaps(&self) -> Vec<Gap> {
        lock(&self.gaps).gaps.iter().map(|(gap, _)| gap.clone()).collect()
    }

    /// Takes each gap that is later than ours with the same criteria.
    pub fn import_gaps(&self, unix_ms: u64, gaps: impl IntoIterator<Item = Gap>) {
        let mut table = lock(&self.gaps);
        for gap in gaps {
            if table.set(gap, unix_ms) {
                self.gap_revision.fetch_add(1, Relaxed);
            }
        }
        let until = table.gaps.iter().map(|(gap, _)| gap.ends_ms()).max();
        self.gaps_until.store(until.unwrap_or(0), Relaxed);
    }

    /// Grows whenever [`Self::export_gaps`] changes.
    pub fn gap_revision(&self) -> u64 {
        self.gap_revision.load(Relaxed)
    }

    /// Applies the one gap that counts: a manual one first, then the most specific.
    pub(in crate::ssf) fn apply_gap(&self, attempt: &Attempt<'_>) -> Option<Gapping> {
        if attempt.unix_ms >= self.gaps_until.load(Relaxed) {
            return None;
        }
        let Table { gaps, by_called } = &mut *lock(&self.gaps);
        let applies = |&&index: &&usize| {
            let gap = &gaps[index].0;
            gap.ends_ms() > attempt.unix_ms && attempt.meets_all_but_called(&gap.criteria)
        };
        let rank = |&&index: &&usize| {
            let Gap { manual, criteria: Criteria { called, calling, service_key, .. }, .. } =
                &gaps[index].0;
            (*manual, called.as_str().len(), calling.as_str().len(), service_key.is_some())
        };
        let index =
            *by_called.matches(attempt.called).flatten().filter(applies).max_by_key(rank)?;
        let (gap, next_ms) = &mut gaps[index];
        Some(match gap.interval_ms {
            Some(interval) if attempt.unix_ms >= *next_ms || interval == 0 => {
                *next_ms = attempt.unix_ms + u64::from(interval);
                Gapping::Passed { manual: gap.manual }
            }
            _ => Gapping::Stopped(gap.treatment.clone()),
        })
    }
}
