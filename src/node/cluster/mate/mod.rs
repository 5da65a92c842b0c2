//! Two nodes with one point code. One serves, and the other takes over when its lease runs out.
//!
//! The one that serves sends nothing before Redis has what that changes. So its mate knows all that
//! any peer does, and a node that is paused or cut off has done nothing that its mate lacks.

mod pair;
mod role;
mod shards;

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use super::gate::Gate;
use crate::node::{Handle, lock};
use crate::records::{Change, Record, Saved, Table};
use crate::ssf::TRAFFIC;

/// Whether a saved value moves with the point code.
pub fn is_paired(table: Table, key: &[u8]) -> bool {
    match table {
        Table::Calls | Table::Circuits | Table::Gateway | Table::Reports | Table::Ended => true,
        _ => table == Table::Settings && key == TRAFFIC,
    }
}

#[derive(Default)]
struct Queue {
    records: Vec<Record>,
    changes: Vec<Change>,
    /// That of the latest of these.
    ticket: u64,
    closing: bool,
}

/// What the shards and the operator see of the mate's thread.
#[derive(Default)]
pub struct Mate {
    queue: Mutex<Queue>,
    wake: Condvar,
    /// What the store had at the start. It counts only if no mate has served since.
    saved: Mutex<Vec<Saved>>,
    /// Odd while this node serves. A job for a shard is void once it has moved on.
    term: AtomicU64,
    is_mate_ready: AtomicBool,
    /// Whether a link was active at the last look.
    has_link: AtomicBool,
}

impl Mate {
    /// Takes what moves with the point code out of `saved`.
    pub fn new(saved: &mut Vec<Saved>) -> Self {
        let paired = saved.extract_if(.., |saved| is_paired(saved.table, &saved.key)).collect();
        Self { saved: Mutex::new(paired), ..Self::default() }
    }

    fn term(&self) -> u64 {
        self.term.load(Ordering::Acquire)
    }

    pub fn serves(&self) -> bool {
        self.term() % 2 == 1
    }

    /// Whether this node serves, and its mate could take over.
    pub fn is_backed(&self) -> bool {
        self.serves() && self.is_mate_ready.load(Ordering::Relaxed)
    }

    /// Takes the records and what is paired. Returns the ticket that their messages must wait for.
    pub(super) fn accept(
        &self,
        records: &mut Vec<Record>,
        changes: &mut Vec<Change>,
    ) -> Option<u64> {
        let queue = &mut *lock(&self.queue);
        let before = queue.records.len() + queue.changes.len();
        queue.records.append(records);
        queue.changes.extend(changes.extract_if(.., |it| is_paired(it.table, &it.key)));
        (queue.records.len() + queue.changes.len() > before).then(|| {
            self.wake.notify_one();
            queue.ticket += 1;
            queue.ticket
        })
    }

    fn take(&self, patience: Duration) -> Queue {
        let is_idle =
            |it: &mut Queue| it.records.is_empty() && it.changes.is_empty() && !it.closing;
        let waited = self.wake.wait_timeout_while(lock(&self.queue), patience, is_idle);
        let queue = &mut *waited.unwrap_or_else(PoisonError::into_inner).0;
        let (ticket, closing) = (queue.ticket, queue.closing);
        std::mem::replace(queue, Queue { ticket, closing, ..Queue::default() })
    }

    pub(super) fn close(&self) {
        lock(&self.queue).closing = true;
        self.wake.notify_one();
    }

    pub(super) fn run(&self, node: &Handle, gate: &Gate) {
        role::Role::new(self, node, gate).run();
    }
}
