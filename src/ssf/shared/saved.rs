//! Gaps and filters over a restart. They are saved together, by whichever shard sees a change first.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::{Filter, Shared};
use crate::dialect::{self, Dialogue};
use crate::records::{Change, Table};
use crate::service::Passing;
use crate::ssf::Ssf;
use crate::stored::v2;

pub const TRAFFIC: &[u8] = b"traffic";
/// An overloaded SCP renews its gap in every answer, and a filter counts every call.
const SAVE_EVERY: Duration = Duration::from_millis(100);

impl Shared {
    fn revision(&self) -> u64 {
        self.gap_revision() + self.filter_revision.load(Relaxed)
    }
}

impl Ssf {
    /// The dialect that codes a filter's echo.
    fn dialect_of(&self, scp: &str) -> Option<Box<dyn Dialogue>> {
        let config = &self.settings.config;
        let position = config.scps.iter().position(|known| known.name == scp)?;
        Some(dialect::initiate(config.clone(), position, 0))
    }

    fn stored_filter(&self, filter: Filter) -> Option<v2::Filter> {
        let (every_ms, every_nth) = match filter.passing {
            Passing::Never => (None, None),
            Passing::EveryMs(interval) => (Some(interval), None),
            Passing::EveryNth(nth) => (None, Some(nth)),
        };
        Some(v2::Filter {
            echo: self.dialect_of(&filter.reports_to)?.save_echo(&filter.echo)?,
            criteria: filter.criteria.into(),
            every_ms,
            every_nth,
            treatment: filter.treatment.into(),
            start_ms: filter.start_ms,
            until_ms: filter.until_ms,
            counters: filter.counters,
            reported_ms: filter.reported_ms,
            reports_to: filter.reports_to.into(),
            billing: filter.billing,
        })
    }

    fn restored_filter(&self, stored: v2::Filter) -> Option<Filter> {
        let passing =
            stored.every_ms.map(Passing::EveryMs).or(stored.every_nth.map(Passing::EveryNth));
        Some(Filter {
            echo: self.dialect_of(&stored.reports_to)?.read_echo(&stored.echo)?,
            criteria: stored.criteria.into(),
            passing: passing.unwrap_or(Passing::Never),
            treatment: stored.treatment.into(),
            start_ms: stored.start_ms,
            until_ms: stored.until_ms,
            counters: Some(stored.counters).filter(|counters| !counters.is_empty())?,
            reported_ms: stored.reported_ms,
            reports_to: stored.reports_to.into(),
            billing: stored.billing,
        })
    }

    pub(in crate::ssf) fn save_traffic(&mut self, now: Instant, changes: &mut Vec<Change>) {
        let revision = self.shared.revision();
        if self.shared.saved_revision.load(Relaxed) == revision
            || self.management.next_save.is_some()
            || self.shared.saved_revision.swap(revision, Relaxed) == revision
        {
            return;
        }
        self.management.next_save = Some(now + SAVE_EVERY);
        let gaps = self.shared.gaps(self.epoch.to_unix_ms(now)).into_iter().map(Into::into);
        let filters = self.shared.filters().into_iter().filter_map(|it| self.stored_filter(it));
        let traffic = v2::Traffic { gaps: gaps.collect(), filters: filters.collect() };
        let is_empty = traffic.gaps.is_empty() && traffic.filters.is_empty();
        let value = (!is_empty).then(|| v2::encode(&traffic));
        changes.push(Change { table: Table::Settings, key: TRAFFIC.into(), value });
    }

    /// A filter that has ended meanwhile sends its last report, once the links are up.
    pub fn restore_traffic(&mut self, now: Instant, value: &[u8]) -> Option<()> {
        let v2::Traffic { gaps, filters } = v2::decode(value)?;
        self.shared.import_gaps(self.epoch.to_unix_ms(now), gaps.into_iter().map(Into::into));
        for stored in filters {
            let scps = &self.settings.config.scps;
            if let Some(scp) = scps.iter().find(|scp| scp.name == stored.reports_to) {
                self.wire.outage.await_point(now, scp.route().point);
            }
            self.restored_filter(stored).map(|filter| self.shared.set_filter(filter));
        }
        self.end_filters(now);
        Some(())
    }
}
