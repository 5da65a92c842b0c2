//! Q.1218's status reports: an SCP watches a subscriber's line or a trunk.

use std::time::{Duration, Instant};

use super::Shared;
use super::orders::Done;
use super::session::Session;
use crate::service::{Refusal, Report, Watch, WatchEnd, Watched};

const MAX_WATCHES: usize = 16;
/// The calls on a line may be on any shard, so a watch looks this often and is not told.
const LOOK_EVERY: Duration = Duration::from_millis(100);
/// Ends a watch whose SCP has forgotten it.
const LONGEST_WATCH: Duration = Duration::from_secs(86_400);

#[derive(Debug, Default)]
pub struct Watches {
    all: Vec<Running>,
    next_look: Option<Instant>,
}

#[derive(Debug)]
struct Running {
    order: Watch,
    /// The status that is worth a report.
    awaits_busy: bool,
    until: Instant,
}

impl Watches {
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.next_look.filter(|_| !self.is_empty())
    }
}

impl Session {
    pub fn watch(&mut self, shared: &Shared, now: Instant, order: Watch) -> Done {
        if self.watches.all.len() == MAX_WATCHES {
            return Err(Refusal::Congested);
        }
        let until = now + order.lifetime.unwrap_or(LONGEST_WATCH);
        let awaits_busy = order.until_busy.unwrap_or_else(|| !shared.is_busy(&order.watched));
        self.watches.all.push(Running { order, awaits_busy, until });
        self.watches.next_look = Some(now);
        Ok(())
    }

    /// Ends the watches of one line or trunk, or all.
    pub fn unwatch(&mut self, shared: &Shared, now: Instant, target: Option<Watched>) -> Done {
        let named =
            |it: &mut Running| target.as_ref().is_none_or(|target| *target == it.order.watched);
        let ended: Vec<_> = self.watches.all.extract_if(.., named).collect();
        for Running { order: Watch { watched, echo, .. }, .. } in &ended {
            let (is_busy, end) = (shared.is_busy(watched), Some(WatchEnd::Cancelled));
            self.report(now, None, Report::Status { is_busy, end, echo });
        }
        if ended.is_empty() { Err(Refusal::NothingToCancel(None)) } else { Ok(()) }
    }

    /// Queues the reports that are due.
    pub fn look(&mut self, shared: &Shared, now: Instant) {
        if self.watches.poll_timeout().is_none_or(|due| due > now) {
            return;
        }
        let mut all = std::mem::take(&mut self.watches.all);
        all.retain_mut(|Running { order, awaits_busy, until }| {
            let is_busy = shared.is_busy(&order.watched);
            let has_changed = is_busy == *awaits_busy;
            if !has_changed && *until > now {
                return true;
            }
            let end = (!has_changed).then_some(WatchEnd::Expired);
            self.report(now, None, Report::Status { is_busy, end, echo: &order.echo });
            *awaits_busy = !is_busy;
            has_changed && order.until_busy.is_none()
        });
        self.watches = Watches { all, next_look: Some(now + LOOK_EVERY) };
    }
}
