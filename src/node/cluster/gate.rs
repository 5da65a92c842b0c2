//! Whether the shards may act. A node that may have lost its calls must first hear from Redis.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::task::Waker;
use std::time::Instant;

use crate::node::lock;

pub struct Gate {
    origin: Instant,
    /// Microseconds from `origin` to the end of the lease.
    until_us: AtomicU64,
    /// The last ticket whose changes Redis has.
    stored: AtomicU64,
    waiting: Mutex<Vec<Waker>>,
}

impl Default for Gate {
    fn default() -> Self {
        let (stored, waiting) = Default::default();
        Self { origin: Instant::now(), until_us: u64::MAX.into(), stored, waiting }
    }
}

impl Gate {
    fn micros(&self, at: Instant) -> u64 {
        at.saturating_duration_since(self.origin).as_micros() as u64
    }

    /// For a shard whose latest changes have that ticket.
    pub fn is_open(&self, now: Instant, ticket: u64) -> bool {
        self.micros(now) < self.until_us.load(Ordering::Acquire)
            && self.stored.load(Ordering::Acquire) >= ticket
    }

    /// As [`Self::is_open`]. If not, a change wakes that task.
    pub fn poll_open(&self, waker: &Waker, now: Instant, ticket: u64) -> bool {
        if self.is_open(now, ticket) {
            return true;
        }
        let mut waiting = lock(&self.waiting);
        if !waiting.iter().any(|other| other.will_wake(waker)) {
            waiting.push(waker.clone());
        }
        self.is_open(now, ticket)
    }

    /// Opens it up to that ticket, until the lease ends; with `None`, for good.
    pub fn open(&self, until: Option<Instant>, ticket: u64) {
        self.until_us.store(until.map_or(u64::MAX, |at| self.micros(at)), Ordering::Release);
        self.stored.fetch_max(ticket, Ordering::Release);
        lock(&self.waiting).drain(..).for_each(Waker::wake);
    }

    pub fn close(&self) {
        self.until_us.store(0, Ordering::Release);
    }
}
