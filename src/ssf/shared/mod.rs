//! What the SSFs of all shards have in common: gaps, filters, and the status of lines and trunks.
//!
//! A call takes a lock here only while a gap or a filter is in force, if it uses a
//! subscriber's line, or if it meets a trigger that caches names.

mod detour;
mod filter;
mod gap;
mod names;
mod saved;
mod status;

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub use filter::Filter;
pub(super) use filter::Filtered;
pub use gap::Gap;
pub(super) use gap::Gapping;
pub use saved::TRAFFIC;

use crate::service::{Criteria, Treatment};

#[derive(Debug, Default)]
pub struct Shared {
    gaps: Mutex<gap::Table>,
    /// When the last gap ends, in milliseconds since 1970.
    gaps_until: AtomicU64,
    gap_revision: AtomicU64,
    filters: Mutex<Vec<Filter>>,
    filtering: AtomicBool,
    filter_revision: AtomicU64,
    /// The sum of both revisions, as last saved.
    saved_revision: AtomicU64,
    names: Mutex<names::Table>,
    status: Mutex<status::Table>,
    detours: Mutex<foldhash::HashMap<u32, u8>>,
    has_detours: AtomicBool,
    ignores_strays: AtomicBool,
}

impl Shared {
    /// While calls are set aside, a message that fits no dialogue may be for one of theirs, and gets no Abort.
    pub fn ignore_strays(&self, is_ignored: bool) {
        self.ignores_strays.store(is_ignored, Ordering::Relaxed);
    }

    pub(super) fn aborts_strays(&self) -> bool {
        !self.ignores_strays.load(Ordering::Relaxed)
    }
}

/// Every change is whole before it can panic, so a poisoned table is still good.
fn lock<T>(table: &Mutex<T>) -> MutexGuard<'_, T> {
    table.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A query that is about to be sent.
pub(super) struct Attempt<'a> {
    /// Whether the query may go to the SCP of that name.
    pub reaches: &'a dyn Fn(&str) -> bool,
    pub called: &'a str,
    pub calling: &'a str,
    pub service_key: u32,
    pub unix_ms: u64,
}

impl Attempt<'_> {
    fn meets_all_but_called(&self, criteria: &Criteria) -> bool {
        self.calling.starts_with(criteria.calling.as_str())
            && criteria.service_key.is_none_or(|key| key == self.service_key)
            && (self.reaches)(&criteria.scp)
    }
}
