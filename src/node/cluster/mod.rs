//! This node's place in a cluster: a thread between the shards and the store that keeps Redis in step.

mod board;
mod calls;
mod rejoin;
mod roster;
mod sharing;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use board::Board;
use redis::RedisResult;
pub use rejoin::rejoin;

use super::counters::Counter;
use super::{Handle, lock};
use crate::outbox::{Outbox, Wanted};
use crate::records::{Change, Record};

/// The least time between two writes to Redis, and so about what a node's death can leave untold.
const GATHER: Duration = Duration::from_millis(5);
/// How often the news is read and the other nodes' leases are looked at.
const LOOK: Duration = Duration::from_millis(100);
const RECONNECT: Duration = Duration::from_secs(1);
/// How often Redis is asked whether it has evicted keys.
const AUDIT: Duration = Duration::from_secs(1);
/// The least time between two refills of a Redis that loses keys.
const REFILL: Duration = Duration::from_secs(10);
/// Of records and changes together. Beyond this they go straight to the store, and Redis catches up later.
const MAX_WAITING: usize = 100_000;
/// Requests that wait for their call. Beyond this they are dropped, and their senders repeat them.
const MAX_WANTED: usize = 1000;

#[derive(Default)]
struct Queue {
    records: Vec<Record>,
    changes: Vec<Change>,
    wanted: Vec<Wanted>,
    followed: Vec<u64>,
    /// Whether something went to the store unseen by Redis.
    overflowed: bool,
    closing: bool,
}

impl Queue {
    fn is_empty(&self) -> bool {
        self.records.is_empty() && self.changes.is_empty() && self.wanted.is_empty()
    }
}

/// What the shards and the operator see of the thread.
#[derive(Default)]
pub struct Cluster {
    queue: Mutex<Queue>,
    wake: Condvar,
    connected: AtomicBool,
    /// Calls that came from other nodes.
    pub taken: Counter,
    /// The times that Redis was found to have lost keys.
    pub losses: Counter,
    pub roster: roster::Roster,
}

impl Cluster {
    pub fn is_connected(&self) -> bool {
        self.connected.load(Ordering::Relaxed)
    }

    /// Takes what a shard has yielded. This never waits for Redis.
    pub(super) fn accept(&self, out: &mut Outbox, node: &Handle) {
        if out.records.is_empty() && out.changes.is_empty() && out.wanted.is_empty() {
            return;
        }
        out.records.iter_mut().for_each(Record::bound);
        let queue = &mut *lock(&self.queue);
        if queue.is_empty() {
            self.wake.notify_one();
        }
        out.wanted.truncate(MAX_WANTED - queue.wanted.len());
        queue.wanted.append(&mut out.wanted);
        queue.records.append(&mut out.records);
        queue.changes.append(&mut out.changes);
        queue.followed.append(&mut out.followed);
        if queue.records.len() + queue.changes.len() > MAX_WAITING {
            queue.overflowed = true;
            queue.followed.clear();
            node.store().accept(&mut queue.records, &mut queue.changes);
        }
    }

    /// Ends the thread, once it has passed on what waits.
    pub(super) fn close(&self) {
        lock(&self.queue).closing = true;
        self.wake.notify_one();
    }

    pub(super) fn run(&self, node: &Handle) {
        let (mut link, mut retry, mut complained) = (None::<Link>, Instant::now(), None);
        let mut lost = calls::Lost::default();
        loop {
            let idle = |queue: &mut Queue| queue.is_empty() && !queue.closing;
            let waited = self.wake.wait_timeout_while(lock(&self.queue), LOOK, idle);
            let mut batch = std::mem::take(&mut *waited.unwrap_or_else(PoisonError::into_inner).0);
            let mut outcome = Ok(());
            if batch.overflowed || link.is_none() && retry <= Instant::now() {
                (link, retry) = (None, Instant::now() + RECONNECT);
                outcome = Link::open(node).map(|opened| link = Some(opened));
            }
            if let Some(link) = &mut link {
                outcome = link.serve(node, &mut batch, &mut lost);
            }
            lost.withhold(&mut batch);
            node.store().accept(&mut batch.records, &mut batch.changes);
            batch.wanted.into_iter().for_each(|wanted| calls::replay(node, wanted));
            if let Err(error) = outcome {
                link = None;
                // An outage may end with a twin holding our name, which is news.
                let kind = board::is_name_taken(&error);
                if complained.replace(kind) != Some(kind) {
                    tracing::error!(%error, "Redis cannot be used; calls go on, but no other node could take them over");
                }
            }
            if !self.connected.swap(link.is_some(), Ordering::Relaxed) && link.is_some() {
                complained = None;
                tracing::info!("this node is in the cluster");
            }
            if batch.closing {
                return;
            }
            std::thread::sleep(GATHER);
        }
    }
}

/// One connection to Redis. Each new one starts by catching up, so nothing is queued while there is none.
struct Link {
    board: Board,
    opened: Instant,
    looked: Instant,
    backlog: calls::Backlog,
    gap_revision: Option<u64>,
    next_audit: Instant,
    evicted_keys: Option<u64>,
    has_lost_keys: bool,
}

impl Link {
    fn open(node: &Handle) -> RedisResult<Self> {
        let mut board = Board::connect(&node.config().cluster, &node.store().id)?;
        let evicted_keys = board.evicted_keys()?;
        let backlog = calls::Backlog::new(node, &mut board)?;
        let mut this = Self {
            board,
            opened: Instant::now(),
            looked: Instant::now(),
            backlog,
            gap_revision: None,
            next_audit: Instant::now() + AUDIT,
            evicted_keys,
            has_lost_keys: false,
        };
        this.reconcile(node)?;
        Ok(this)
    }

    fn serve(
        &mut self,
        node: &Handle,
        batch: &mut Queue,
        lost: &mut calls::Lost,
    ) -> RedisResult<()> {
        self.publish_calls(node, batch, lost)?;
        self.announce(node, &batch.changes)?;
        if batch.closing {
            return Ok(());
        }
        while let Some(wanted) = batch.wanted.pop() {
            self.claim(node, wanted, lost)?;
        }
        if self.looked.elapsed() >= LOOK {
            self.looked = Instant::now();
            self.read_news(node)?;
            self.audit(node)?;
            // After an outage of Redis no node has a lease, and each needs time to come back.
            if self.opened.elapsed() >= node.config().cluster.dead_after.0 + 2 * RECONNECT
                && !node.is_draining()
            {
                self.take_over(node, lost)?;
            }
        }
        Ok(())
    }

    /// Sends Redis all our calls, registrations and gaps again if it has lost any key, whosever that was.
    fn audit(&mut self, node: &Handle) -> RedisResult<()> {
        if Instant::now() < self.next_audit {
            return Ok(());
        }
        self.next_audit = Instant::now() + AUDIT;
        let evicted = self.board.evicted_keys()?;
        let has_evicted = std::mem::replace(&mut self.evicted_keys, evicted) < evicted;
        if std::mem::take(&mut self.has_lost_keys) || has_evicted {
            tracing::error!(
                "Redis has lost keys, and is filled again; set its maxmemory-policy to noeviction"
            );
            node.cluster().into_iter().for_each(|cluster| cluster.losses.add(1));
            (self.backlog, self.gap_revision) = (calls::Backlog::new(node, &mut self.board)?, None);
            self.reconcile(node)?;
            self.next_audit = Instant::now() + REFILL;
        }
        Ok(())
    }
}

fn now_ms(node: &Handle) -> u64 {
    node.epoch().to_unix_ms(Instant::now())
}
