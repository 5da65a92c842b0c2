//! The lease of a node that has no mate, and so which of its calls it may act on.
//!
//! A node that has lost Redis has another node renew the lease, and hears what it has lost. If none
//! can, it sets aside the calls that one of them may have taken. Redis alone decides whose a call is.

mod aside;
mod asking;
mod neighbours;
mod plea;

use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Instant;

use aside::Aside;
use asking::{Plight, Verdict};
use neighbours::Neighbours;
pub use neighbours::{Heard, own_address};
pub use plea::{Answer, Plea, START};

use super::calls::{call_id, change};
use super::gate::Gate;
use super::{LOOK, now_ms};
use crate::call::is_answered_by;
use crate::config::Config;
use crate::config::cluster::WhenIsolated;
use crate::node::{Handle, epoch, lock};
use crate::records::{Saved, Store, Table};

/// A node that has not heard from Redis for so long has lost it.
const QUIET_MS: u64 = 250;

pub struct Lease {
    pub neighbours: Neighbours,
    pub aside: Aside,
    /// When we last asked Redis for a renewal that it then gave.
    heard_ms: AtomicU64,
    /// Redis knows of no call that was answered after this.
    told_ms: AtomicU64,
    /// When we last took a dead node's calls.
    took_ms: AtomicU64,
    is_refused: AtomicBool,
    /// Whether Redis is dead, and no node has a call of ours.
    is_unopposed: AtomicBool,
    /// It is held while calls move between the shards and [`Self::aside`], so no shard takes it.
    standing: Mutex<Standing>,
}

#[derive(Default)]
struct Standing {
    /// When the lease in Redis ends.
    ends_ms: u64,
    /// Until when no node can take a call that we act on.
    safe_until: Option<Instant>,
    /// The calls that were answered up to this time are aside.
    aside_ms: u64,
    is_vouched_for: bool,
}

fn plea(config: &Config, store: &Store, sent_ms: u64) -> Plea {
    let (from, lease_ms) = (config.cluster.node.clone(), config.cluster.dead_after.0.as_millis());
    let (to, store) = (String::new(), store.id.to_string());
    Plea { from, to, store, lease_ms: lease_ms as u64, sent_ms, cursor: 0 }
}

impl Lease {
    pub fn new(folder: Option<&Path>, key: [u8; 16]) -> Self {
        let (aside, heard_ms, told_ms, took_ms, is_refused, is_unopposed, standing) =
            Default::default();
        let neighbours = Neighbours::new(folder, key);
        Self { neighbours, aside, heard_ms, told_ms, took_ms, is_refused, is_unopposed, standing }
    }

    pub fn has_redis(&self, now_ms: u64) -> bool {
        now_ms < self.heard_ms.load(Ordering::Relaxed) + QUIET_MS
    }

    /// Our answer to a plea, when we cannot pass it on.
    pub fn unable(&self) -> Answer {
        Answer::Unable { took_ms: self.took_ms.load(Ordering::Relaxed) }
    }

    pub fn note_told(&self, now_ms: u64) {
        self.told_ms.store(now_ms, Ordering::Relaxed);
    }

    pub fn note_takeover(&self, now_ms: u64) {
        self.took_ms.store(now_ms, Ordering::Relaxed);
    }

    pub fn note_failure(&self, error: &redis::RedisError) {
        self.is_refused.store(error.is_connection_refusal(), Ordering::Relaxed);
    }

    /// Redis may give another node the calls that were answered up to this time.
    pub fn known_ms(&self) -> u64 {
        let is_unopposed = self.is_unopposed.load(Ordering::Relaxed);
        if is_unopposed { 0 } else { self.told_ms.load(Ordering::Relaxed) }
    }

    /// Redis has renewed the lease, as we asked at `began`. Unless `is_settled`, it has more lost calls to name.
    pub fn renewed(&self, node: &Handle, gate: &Gate, began: Instant, is_settled: bool) {
        self.heard_ms.store(node.epoch().to_unix_ms(began), Ordering::Relaxed);
        if node.mate().is_some() {
            return;
        }
        let standing = &mut *lock(&self.standing);
        self.is_refused.store(false, Ordering::Relaxed);
        self.is_unopposed.store(false, Ordering::Relaxed);
        let until = began + node.config().cluster.dead_after.0;
        (standing.ends_ms, standing.is_vouched_for) = (node.epoch().to_unix_ms(until), false);
        if is_settled || gate.is_open(Instant::now(), 0) {
            let aside_ms = if is_settled { 0 } else { standing.aside_ms };
            self.go_on(node, gate, standing, aside_ms, until);
        }
    }

    /// Lets the shards act until then, on all calls but those that were answered up to `aside_ms`.
    fn go_on(&self, node: &Handle, gate: &Gate, it: &mut Standing, aside_ms: u64, until: Instant) {
        if std::mem::replace(&mut it.aside_ms, aside_ms) != aside_ms {
            self.aside.hold(node, aside_ms);
        }
        it.safe_until = it.safe_until.max(Some(until));
        gate.open(it.safe_until, 0);
    }

    /// Does `work` while no call is set aside or taken up again.
    pub fn still<T>(&self, work: impl FnOnce() -> T) -> T {
        let _standing = lock(&self.standing);
        work()
    }

    fn aside_ms(&self, config: &Config, doubt_ms: u64) -> u64 {
        match config.cluster.when_isolated {
            WhenIsolated::Wait => doubt_ms.min(self.told_ms.load(Ordering::Relaxed)),
            WhenIsolated::Serve => 0,
        }
    }

    /// Pleads whenever Redis is lost, until the node stops.
    pub fn run(&self, node: &Handle, gate: &Gate, is_closing: &AtomicBool) {
        let mut heard_of = 0;
        while !is_closing.load(Ordering::Relaxed) {
            std::thread::sleep(LOOK);
            if self.has_redis(now_ms(node)) {
                heard_of = 0;
            } else {
                self.plead(node, gate, &mut heard_of);
            }
        }
    }

    fn plead(&self, node: &Handle, gate: &Gate, heard_of: &mut u64) {
        let (began, config) = (Instant::now(), node.config());
        let (until, lease_ends_ms) =
            (began + config.cluster.dead_after.0, lock(&self.standing).ends_ms);
        let plight = Plight { lease_ends_ms, is_refused: self.is_refused.load(Ordering::Relaxed) };
        let plea = plea(&config, node.store(), now_ms(node));
        let verdict = asking::ask(&self.neighbours.get(), &plea, plight, heard_of);
        let standing = &mut *lock(&self.standing);
        if self.heard_ms.load(Ordering::Relaxed) + QUIET_MS > plea.sent_ms {
            return *heard_of = 0;
        }
        let is_unopposed = plight.is_refused && verdict == Verdict::Doubt(0);
        self.is_unopposed.store(is_unopposed, Ordering::Relaxed);
        match verdict {
            Verdict::Renewed { lost } => {
                if !std::mem::replace(&mut standing.is_vouched_for, true) {
                    tracing::warn!("this node is cut off from Redis, and another renews its lease");
                }
                self.aside.let_go(node, lost);
                standing.ends_ms = node.epoch().to_unix_ms(until);
                self.go_on(node, gate, standing, 0, until);
            }
            Verdict::Doubt(doubt_ms) => {
                let aside_ms = self.aside_ms(&config, doubt_ms);
                // Nobody can take a call yet, and the next plea may be heard.
                let is_safe = standing.safe_until > Some(Instant::now() + LOOK);
                if !(is_safe && aside_ms > standing.aside_ms) {
                    self.go_on(node, gate, standing, aside_ms, until);
                }
            }
        }
    }

    /// For a start at which Redis has given us the lease.
    pub fn rejoined(&self, config: &Config) {
        let (now, lease) = (epoch(), config.cluster.dead_after.0);
        self.note_told(now.unix_ms);
        let standing = &mut *lock(&self.standing);
        standing.safe_until = Some(now.instant + lease);
        standing.ends_ms = now.to_unix_ms(now.instant + lease);
    }

    /// For a start without Redis: takes the calls that other nodes have out of `saved`.
    pub fn start(&self, config: &Config, store: &Store, saved: &mut Vec<Saved>, is_refused: bool) {
        let now_ms = epoch().unix_ms;
        let (neighbours, plight) = (self.neighbours.get(), Plight { lease_ends_ms: 0, is_refused });
        self.note_told(if neighbours.all.is_empty() { 0 } else { now_ms });
        self.is_refused.store(is_refused, Ordering::Relaxed);
        match asking::ask(&neighbours, &plea(config, store, now_ms), plight, &mut 0) {
            Verdict::Doubt(ms) => lock(&self.standing).aside_ms = self.aside_ms(config, ms),
            Verdict::Renewed { lost } => {
                let mut changes: Vec<_> = lost.into_iter().map(|id| change(id, None)).collect();
                let keys: foldhash::HashSet<_> = changes.iter().map(|it| &it.key[..]).collect();
                saved.retain(|it| it.table != Table::Calls || !keys.contains(&it.key[..]));
                store.accept(&mut Vec::new(), &mut changes);
            }
        }
    }

    /// Whether a saved call is set aside, in place of being taken up at the start.
    pub fn keeps_back(&self, saved: &Saved) -> bool {
        let is_doubted = |_: &u64| is_answered_by(&saved.value, lock(&self.standing).aside_ms);
        let id = call_id(saved.table, &saved.key).filter(is_doubted);
        id.map(|id| self.aside.insert(id, saved.value.clone())).is_some()
    }
}
