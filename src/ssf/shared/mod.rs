//! What the SSFs of all shards have in common: gaps, filters, and the status of lines and trunks.
//!
//! A call takes a lock here only while a gap or a filter is in force, or if it uses a
//! subscriber's line.

mod filter;
mod gap;
mod status;

use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Mutex, MutexGuard, PoisonError};

use compact_str::CompactString;
pub use filter::Filter;
pub(super) use filter::{Filtered, Passing};
pub use gap::Gap;
pub(super) use gap::Gapping;
pub(super) use status::Watched;

use crate::numbering::Number;
use crate::service::resource::Prompt;

#[derive(Debug, Default)]
pub struct Shared {
    gaps: Mutex<gap::Table>,
    /// When the last gap ends, in milliseconds since 1970.
    gaps_until: AtomicU64,
    gap_revision: AtomicU64,
    filters: Mutex<Vec<Filter>>,
    filtering: AtomicBool,
    status: Mutex<status::Table>,
}

/// Every change is whole before it can panic, so a poisoned table is still good.
fn lock<T>(table: &Mutex<T>) -> MutexGuard<'_, T> {
    table.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Which queries a gap or a filter applies to.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Criteria {
    /// The SCP that set it; of several at one address, the first.
    pub scp: CompactString,
    /// A prefix; the empty one matches all.
    pub called: Number,
    pub calling: Number,
    pub service_key: Option<u32>,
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

impl Criteria {
    fn match_all_but_called(&self, attempt: &Attempt<'_>) -> bool {
        attempt.calling.starts_with(self.calling.as_str())
            && self.service_key.is_none_or(|key| key == attempt.service_key)
            && (attempt.reaches)(&self.scp)
    }
}

/// What becomes of a call that is gapped or filtered.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Treatment {
    /// What the caller hears first.
    pub prompt: Option<Prompt>,
    /// The Q.850 cause of the release.
    pub cause: Option<u8>,
}
