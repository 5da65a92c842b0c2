//! Traces in bounded memory. The oldest make room.

use std::collections::VecDeque;

use compact_str::CompactString;
use foldhash::HashMap;

use super::Entry;

/// The entries of one call beyond these are counted and dropped.
pub(super) const MAX_ENTRIES: usize = 1000;

/// What happened to one call.
#[derive(Debug, Clone, Default)]
pub struct Trace {
    pub entries: Vec<Entry>,
    /// The entries that there was no room for.
    pub dropped: u64,
    bytes: usize,
}

#[derive(Default)]
pub(super) struct Shelf {
    pub room: usize,
    pub bytes: usize,
    pub calls: HashMap<CompactString, Trace>,
    order: VecDeque<CompactString>,
}

impl Shelf {
    pub fn add(&mut self, entry: Entry) {
        let trace = self.calls.entry(entry.call_id.clone()).or_insert_with(|| {
            self.order.push_back(entry.call_id.clone());
            Trace::default()
        });
        // A growing list holds up to twice its length.
        let bytes = 2 * size_of::<Entry>() + entry.call_id.len() + entry.event.heap_bytes();
        // One call must not push all the others out.
        if trace.entries.len() == MAX_ENTRIES || trace.bytes + bytes > self.room / 4 {
            trace.dropped += 1;
            return;
        }
        trace.bytes += bytes;
        self.bytes += bytes;
        trace.entries.push(entry);
    }

    /// Empties a call's trace. It keeps its place, and its cost, until its turn comes.
    pub fn take(&mut self, call_id: &str) -> Vec<Entry> {
        self.calls.get_mut(call_id).map(|it| std::mem::take(&mut it.entries)).unwrap_or_default()
    }

    pub fn trim(&mut self) {
        while self.bytes > self.room
            && let Some(oldest) = self.order.pop_front()
        {
            self.bytes -= self.calls.remove(&oldest).map_or(0, |trace| trace.bytes);
        }
    }
}
