//! The next hops that calls have found dead. All shards share this, as each may see few calls.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use compact_str::CompactString;
use foldhash::HashMap;

const MAX_HOPS: usize = 1000;
/// A hop that no call has tried for so long is given the benefit of the doubt.
const MEMORY: Duration = Duration::from_secs(600);

/// Whether a target's name is a route's, and not a phone's address.
pub fn is_next_hop(name: &str) -> bool {
    name.split_once(':').is_some_and(|(kind, _)| matches!(kind, "sip" | "sips" | "peer"))
}

#[derive(Debug, Default)]
pub struct Reach {
    /// Spares a response the lock while all is well.
    has_any: AtomicBool,
    missed: Mutex<HashMap<CompactString, Instant>>,
}

impl Reach {
    /// A call's INVITE got no response from it, or could not be sent.
    pub fn note_missed(&self, now: Instant, hop: &str) {
        if is_next_hop(hop) {
            let mut missed = self.lock();
            if missed.len() < MAX_HOPS || missed.contains_key(hop) {
                missed.insert(hop.into(), now);
                self.has_any.store(true, Relaxed);
            }
        }
    }

    pub fn note_heard(&self, hop: &str) {
        if self.has_any.load(Relaxed) {
            self.lock().remove(hop);
        }
    }

    /// In order.
    pub fn missed(&self, now: Instant) -> Vec<String> {
        let mut missed = self.lock();
        missed.retain(|_, at| now < *at + MEMORY);
        self.has_any.store(!missed.is_empty(), Relaxed);
        let mut names: Vec<_> = missed.keys().map(ToString::to_string).collect();
        names.sort();
        names
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<CompactString, Instant>> {
        self.missed.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
