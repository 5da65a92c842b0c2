//! A shard's timers, and the wall clock that goes with them.

use std::collections::BTreeSet;
use std::num::NonZeroU64;
use std::time::{Duration, Instant};

/// Ordered deadlines. A timer that is stopped leaves nothing behind.
#[derive(Debug)]
pub struct Timers<K> {
    origin: Instant,
    queue: BTreeSet<(NonZeroU64, K)>,
}

/// Where an owner's one timer stands in [`Timers`]; the owner keeps it.
#[derive(Debug, Default, Clone, Copy)]
pub struct Armed(Option<NonZeroU64>);

impl<K: Ord + Copy> Timers<K> {
    pub fn new(origin: Instant) -> Self {
        Self { origin, queue: BTreeSet::new() }
    }

    /// Starts, moves or (with `None`) stops the timer of `key`.
    pub fn set(&mut self, key: K, armed: &mut Armed, deadline: Option<Instant>) {
        let tick = deadline.map(|at| self.tick(at));
        if tick == armed.0 && tick.is_none_or(|tick| self.queue.contains(&(tick, key))) {
            return;
        }
        if let Some(old) = std::mem::replace(&mut armed.0, tick) {
            self.queue.remove(&(old, key));
        }
        if let Some(tick) = tick {
            self.queue.insert((tick, key));
        }
    }

    /// Gives each timer another key, or with `None` drops it.
    pub fn rename(&mut self, rename: impl Fn(K) -> Option<K>) {
        self.queue =
            self.queue.iter().filter_map(|&(tick, key)| Some((tick, rename(key)?))).collect();
    }

    pub fn next(&self) -> Option<Instant> {
        self.queue.first().map(|(tick, _)| self.origin + Duration::from_nanos(tick.get() - 1))
    }

    /// Removes and returns a timer that is due.
    pub fn pop(&mut self, now: Instant) -> Option<K> {
        if self.queue.first()?.0 > self.tick(now) {
            return None;
        }
        self.queue.pop_first().map(|(_, key)| key)
    }

    pub fn len(&self) -> usize {
        self.queue.len()
    }

    fn tick(&self, at: Instant) -> NonZeroU64 {
        let nanos = at.saturating_duration_since(self.origin).as_nanos();
        NonZeroU64::MIN.saturating_add(u64::try_from(nanos).unwrap_or(u64::MAX))
    }
}

/// The earliest of some deadlines.
#[inline]
pub fn earliest(deadlines: impl IntoIterator<Item = Option<Instant>>) -> Option<Instant> {
    deadlines.into_iter().fold(None, |first, next| match (first, next) {
        (Some(first), Some(next)) => Some(first.min(next)),
        _ => first.or(next),
    })
}

/// One moment on both clocks, so that protocol logic can tell the date without asking for it.
#[derive(Debug, Clone, Copy)]
pub struct Epoch {
    pub instant: Instant,
    pub unix_ms: u64,
}

impl Epoch {
    pub fn to_unix_ms(self, at: Instant) -> u64 {
        match at.checked_duration_since(self.instant) {
            Some(after) => self.unix_ms + after.as_millis() as u64,
            None => self.unix_ms.saturating_sub((self.instant - at).as_millis() as u64),
        }
    }

    pub fn to_instant(self, unix_ms: u64) -> Instant {
        let gap = Duration::from_millis(unix_ms.abs_diff(self.unix_ms));
        let at = if unix_ms >= self.unix_ms {
            self.instant.checked_add(gap)
        } else {
            self.instant.checked_sub(gap)
        };
        at.unwrap_or(self.instant)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_moved_timer_fires_once_at_its_new_time() {
        let start = Instant::now();
        let at = |seconds| start + Duration::from_secs(seconds);
        let (mut timers, mut armed) = (Timers::new(start), Armed::default());
        timers.set('a', &mut armed, Some(at(1)));
        timers.set('a', &mut armed, Some(at(2)));
        assert_eq!((timers.next(), timers.pop(at(1))), (Some(at(2)), None));
        assert_eq!((timers.pop(at(2)), timers.pop(at(2))), (Some('a'), None));
        timers.set('a', &mut armed, Some(at(2)));
        assert_eq!(timers.len(), 1);
        timers.set('a', &mut armed, None);
        assert_eq!(timers.next(), None);
    }
}
