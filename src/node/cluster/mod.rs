//! This node's place in a cluster: a thread between the shards and the store that keeps Redis in step.

mod board;
mod calls;
mod gate;
mod lease;
mod mate;
mod rejoin;
mod roster;
mod sharing;

use std::net::SocketAddr;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use board::Board;
use gate::Gate;
use lease::{Heard, Lease};
pub use mate::{Mate, is_paired};
use redis::RedisResult;
pub use rejoin::rejoin;

use super::counters::Counter;
use super::{Handle, lock};
use crate::config::Config;
use crate::outbox::{Outbox, Wanted};
use crate::records::{Change, Record, Saved};
use crate::sip::{Flow, Socket};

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
    pleas: Vec<Heard>,
    /// Whether something went to the store unseen by Redis.
    overflowed: bool,
    closing: bool,
}

impl Queue {
    fn is_empty(&self) -> bool {
        self.records.is_empty()
            && self.changes.is_empty()
            && self.wanted.is_empty()
            && self.pleas.is_empty()
    }
}

/// What the shards and the operator see of the thread.
pub struct Cluster {
    queue: Mutex<Queue>,
    wake: Condvar,
    connected: AtomicBool,
    /// Calls that came from other nodes.
    pub taken: Counter,
    /// The times that Redis was found to have lost keys.
    pub losses: Counter,
    pub roster: roster::Roster,
    pub(super) gate: Gate,
    lease: Lease,
    mate: Option<Mate>,
}

impl Cluster {
    /// For a mate, this takes what moves with the point code out of `saved`. `key` is random.
    pub(super) fn new(
        config: &Config,
        folder: Option<&Path>,
        saved: &mut Vec<Saved>,
        key: [u8; 16],
    ) -> Self {
        let (queue, wake, connected, taken, losses, roster, gate) = Default::default();
        let mate = config.cluster.mate.as_ref().map(|_| Mate::new(saved));
        let lease = Lease::new(folder, key);
        Self { queue, wake, connected, taken, losses, roster, gate, lease, mate }
    }

    /// The calls that wait until this node hears whether another has taken them.
    pub fn calls_aside(&self) -> usize {
        self.lease.aside.count()
    }

    /// Whether a saved call is set aside, in place of being taken up.
    pub(super) fn keeps_back(&self, node: &Handle, saved: &Saved) -> bool {
        self.mate.is_none() && self.lease.keeps_back(node, saved)
    }

    /// Takes the datagram if it is another node's plea for its lease.
    pub(super) fn hears_plea(&self, node: &Handle, flow: Flow, bytes: &[u8]) -> bool {
        let heard =
            bytes.starts_with(lease::START).then(|| self.lease.neighbours.hear(node, flow, bytes));
        let Some(heard) = heard.flatten() else { return false };
        if !self.lease.has_redis(now_ms(node)) {
            self.lease.decline(node, heard);
        } else if let pleas = &mut lock(&self.queue).pleas
            && pleas.len() < MAX_WANTED
        {
            pleas.push(heard);
            self.wake.notify_one();
        }
        true
    }

    pub fn is_connected(&self) -> bool {
        self.connected.load(Ordering::Relaxed)
    }

    /// Takes what a shard has yielded. This never waits, but its messages may have to: for that ticket.
    pub(super) fn accept(&self, out: &mut Outbox, node: &Handle) -> Option<u64> {
        if out.records.is_empty() && out.changes.is_empty() && out.wanted.is_empty() {
            return None;
        }
        self.lease.aside.absorb(node, out);
        node.store().hold(&mut out.records, &out.changes);
        let ticket = self.mate.as_ref().and_then(|mate| {
            out.followed.clear();
            mate.accept(&mut out.records, &mut out.changes)
        });
        let queue = &mut *lock(&self.queue);
        let was_empty = queue.is_empty();
        out.wanted.truncate(MAX_WANTED - queue.wanted.len());
        queue.wanted.append(&mut out.wanted);
        queue.records.append(&mut out.records);
        queue.changes.append(&mut out.changes);
        queue.followed.append(&mut out.followed);
        if was_empty && !queue.is_empty() {
            self.wake.notify_one();
        }
        if queue.records.len() + queue.changes.len() > MAX_WAITING {
            queue.overflowed = true;
            queue.followed.clear();
            queue.changes.clear();
            node.store().accept(&mut queue.records, &mut Vec::new());
        }
        ticket
    }

    /// Ends the threads, once they have passed on what waits.
    pub(super) fn close(&self) {
        lock(&self.queue).closing = true;
        self.wake.notify_one();
        self.mate.iter().for_each(Mate::close);
    }

    pub(super) fn run(&self, node: &Handle) {
        let is_closing = AtomicBool::new(false);
        std::thread::scope(|scope| {
            scope.spawn(|| match &self.mate {
                Some(mate) => mate.run(node, &self.gate),
                None => self.lease.run(node, &self.gate, &is_closing),
            });
            self.share(node);
            is_closing.store(true, Ordering::Relaxed);
        });
    }

    fn share(&self, node: &Handle) {
        let (mut link, mut retry, mut complained) = (None::<Link>, Instant::now(), None);
        let (mut lost, mut doubt) = (calls::Lost::default(), Doubt::default());
        loop {
            let idle = |queue: &mut Queue| queue.is_empty() && !queue.closing;
            let waited = self.wake.wait_timeout_while(lock(&self.queue), LOOK, idle);
            let mut batch = std::mem::take(&mut *waited.unwrap_or_else(PoisonError::into_inner).0);
            let (mut outcome, began) = (Ok(()), Instant::now());
            if batch.overflowed || link.is_none() && retry <= began {
                (link, retry) = (None, began + RECONNECT);
                outcome = Link::open(node).map(|opened| link = Some(opened));
                if link.is_none() {
                    self.lease.note_missed(now_ms(node));
                }
            }
            if let Some(link) = &mut link {
                batch.records.append(&mut doubt.0);
                outcome = link.serve(node, &mut batch, &mut lost);
                if outcome.is_ok() {
                    self.lease.renewed(node, &self.gate, began, !lost.is_unsettled());
                }
            }
            lost.withhold(node, &mut batch);
            if link.is_none() || outcome.is_err() {
                doubt.keep(node, &mut batch.records);
            }
            node.store().accept(&mut batch.records, &mut Vec::new());
            batch.wanted.into_iter().for_each(|wanted| calls::replay(node, wanted));
            batch.pleas.into_iter().for_each(|heard| self.lease.decline(node, heard));
            if let Err(error) = outcome {
                link = None;
                self.lease.note_failure(&error);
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

/// The records of calls that another node may have taken, while Redis cannot say.
#[derive(Default)]
struct Doubt(Vec<Record>);

impl Doubt {
    /// Takes those out of `records`. Once Redis is dead, it gives back all that no other node has named as its own.
    fn keep(&mut self, node: &Handle, records: &mut Vec<Record>) {
        let known_ms = lease(node).known_ms();
        if known_ms == 0 || self.0.len() > MAX_WAITING {
            records.append(&mut self.0);
            let doubles = records.extract_if(.., |record| lease(node).is_named(record.id));
            let mut changes = doubles.map(|record| calls::forget_held(&record)).collect();
            return node.store().accept(&mut Vec::new(), &mut changes);
        }
        let is_known = |record: &mut Record| record.answered_ms.is_some_and(|at| at <= known_ms);
        self.0.extend(records.extract_if(.., is_known));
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
    /// Where the other nodes send their pleas, and the sockets that it was read off.
    address: Option<(Vec<Socket>, Option<SocketAddr>)>,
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
            address: None,
        };
        this.meet(node)?;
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
        while let Some(heard) = batch.pleas.pop() {
            if let Some(answer) = self.board.vouch(&heard.plea)? {
                heard.answer(node, answer);
            }
        }
        while let Some(wanted) = batch.wanted.pop() {
            self.claim(node, wanted, lost)?;
        }
        if self.looked.elapsed() >= LOOK {
            self.looked = Instant::now();
            self.read_news(node)?;
            self.meet(node)?;
            self.audit(node)?;
            // After an outage of Redis no node has a lease, and each needs time to come back.
            if self.opened.elapsed() >= node.config().cluster.dead_after.0 + 2 * RECONNECT
                && !node.is_draining()
                && node.mate().is_none()
                && lock(&lease(node).takings).may_take_over(now_ms(node))
            {
                self.take_over(node, lost)?;
            }
        }
        Ok(())
    }

    fn meet(&mut self, node: &Handle) -> RedisResult<()> {
        let sockets = node.sockets();
        self.address.take_if(|known| known.0 != sockets);
        let (_, address) = *self.address.get_or_insert_with(|| {
            let address = lease::own_address(node);
            if address.is_none() && node.mate().is_none() {
                tracing::warn!(
                    "no node that loses Redis can ask this one; add a UDP socket to sip.listen"
                );
            }
            (sockets, address)
        });
        lease(node).neighbours.meet(node, &mut self.board, address)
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

fn lease(node: &Handle) -> &Lease {
    &node.cluster().expect("this thread runs only in a cluster").lease
}

fn now_ms(node: &Handle) -> u64 {
    node.epoch().to_unix_ms(Instant::now())
}

impl Handle {
    /// `None` unless this node is one of two mates.
    pub fn mate(&self) -> Option<&Mate> {
        self.cluster()?.mate.as_ref()
    }
}
