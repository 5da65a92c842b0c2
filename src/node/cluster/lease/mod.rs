//! The lease of a node that has no mate, and so which of its calls it may act on.
//!
//! A node that has lost Redis has another node renew the lease, and hears what it has lost. If none
//! can, it sets aside the calls that one of them may have taken. Redis alone decides whose a call is.

mod aside;
mod asking;
mod neighbours;
mod plea;
mod takings;

use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Instant;

use aside::Aside;
use asking::{Asking, Verdict};
use foldhash::HashSet;
use neighbours::Neighbours;
pub use neighbours::{Heard, own_address};
pub use plea::{Answer, Plea, START};
use takings::Takings;

use super::calls::{call_id, change};
use super::gate::Gate;
use super::{LOOK, now_ms};
use crate::call::is_answered_by;
use crate::config::Config;
use crate::config::cluster::WhenIsolated;
use crate::node::{Handle, epoch, lock};
use crate::records::{Saved, Store};

/// A node that has not heard from Redis for so long has lost it.
const QUIET_MS: u64 = 250;
/// A failure to connect that is older may have come before a pause.
const FRESH_MS: u64 = 1000;
/// How far the clocks of two nodes may differ.
const SKEW_MS: u64 = 1000;

pub struct Lease {
    pub neighbours: Neighbours,
    pub aside: Aside,
    pub takings: Mutex<Takings>,
    /// The calls that other nodes have named as theirs since we lost Redis.
    named: Mutex<HashSet<u64>>,
    marks: Marks,
    /// It is held while calls move between the shards and [`Self::aside`], so no shard may take it.
    standing: Mutex<Standing>,
}

/// What any thread may read without waiting.
#[derive(Default)]
struct Marks {
    /// When we last asked Redis for a renewal that it then gave.
    heard_ms: AtomicU64,
    /// The same, of one after which we knew all that we had lost.
    settled_ms: AtomicU64,
    /// When an attempt to connect last failed.
    missed_ms: AtomicU64,
    /// Redis knows of no call that was answered after this.
    told_ms: AtomicU64,
    /// The calls that were answered up to this time are aside.
    aside_ms: AtomicU64,
    is_refused: AtomicBool,
    /// Whether Redis is dead, and so gives no call to anyone.
    is_dead: AtomicBool,
}

#[derive(Default)]
struct Standing {
    /// Until when no node takes over a call that we act on.
    safe_until: Option<Instant>,
    is_vouched_for: bool,
}

impl Lease {
    pub fn new(folder: Option<&Path>, key: [u8; 16]) -> Self {
        let (aside, takings, named, marks, standing) = Default::default();
        Self { neighbours: Neighbours::new(folder, key), aside, takings, named, marks, standing }
    }

    pub fn has_redis(&self, now_ms: u64) -> bool {
        now_ms < self.marks.heard_ms.load(Relaxed) + QUIET_MS
    }

    /// Answers a plea that we cannot pass on to Redis.
    pub fn decline(&self, node: &Handle, heard: Heard) {
        let answer = lock(&self.takings).answer(now_ms(node), &heard.plea);
        heard.answer(node, answer);
    }

    pub fn note_told(&self, now_ms: u64) {
        self.marks.told_ms.store(now_ms, Relaxed);
    }

    pub fn note_missed(&self, now_ms: u64) {
        self.marks.missed_ms.store(now_ms, Relaxed);
    }

    /// Whether a fresh attempt has shown that Redis is lost. After a pause, it may only not have been asked yet.
    fn has_missed_redis(&self, now_ms: u64) -> bool {
        let missed_ms = self.marks.missed_ms.load(Relaxed);
        missed_ms > self.marks.heard_ms.load(Relaxed) && now_ms < missed_ms + FRESH_MS
    }

    pub fn note_failure(&self, error: &redis::RedisError) {
        self.marks.is_refused.store(error.is_connection_refusal(), Relaxed);
    }

    /// Redis may give another node the calls that were answered up to this time.
    pub fn known_ms(&self) -> u64 {
        if self.marks.is_dead.load(Relaxed) { 0 } else { self.marks.told_ms.load(Relaxed) }
    }

    /// Whether another node has said that this call is its own.
    pub fn is_named(&self, id: u64) -> bool {
        lock(&self.named).contains(&id)
    }

    /// Redis has renewed the lease, as we asked at `began`. Unless `is_settled`, it has more lost calls to name.
    pub fn renewed(&self, node: &Handle, gate: &Gate, began: Instant, is_settled: bool) {
        let (marks, began_ms) = (&self.marks, node.epoch().to_unix_ms(began));
        marks.heard_ms.store(began_ms, Relaxed);
        if node.mate().is_some() {
            return;
        }
        let standing = &mut *lock(&self.standing);
        marks.is_refused.store(false, Relaxed);
        marks.is_dead.store(false, Relaxed);
        standing.is_vouched_for = false;
        let until = began + node.config().cluster.dead_after.0;
        if is_settled {
            marks.settled_ms.store(began_ms, Relaxed);
            *lock(&self.named) = HashSet::default();
            self.go_on(node, gate, standing, 0, until);
        } else if gate.is_open(Instant::now(), 0) {
            self.go_on(node, gate, standing, marks.aside_ms.load(Relaxed), until);
        }
    }

    /// Lets the shards act until then, on all calls but those that were answered up to `aside_ms`.
    fn go_on(&self, node: &Handle, gate: &Gate, it: &mut Standing, aside_ms: u64, until: Instant) {
        if self.marks.aside_ms.swap(aside_ms, Relaxed) != aside_ms {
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

    /// Up to when the calls were answered that we set aside if we are not sure of them.
    fn doubted_ms(&self, config: &Config) -> u64 {
        match config.cluster.when_isolated {
            WhenIsolated::Wait => self.marks.told_ms.load(Relaxed),
            WhenIsolated::Serve => 0,
        }
    }

    fn ask(&self, asking: &mut Asking, config: &Config, store: &Store, sent_ms: u64) -> Verdict {
        let plea = Plea {
            from: config.cluster.node.clone(),
            store: store.id.to_string(),
            lease_ms: config.cluster.dead_after.0.as_millis() as u64,
            sent_ms,
            since_ms: self.marks.settled_ms.load(Relaxed).saturating_sub(SKEW_MS),
            ..Plea::default()
        };
        asking.ask(&self.neighbours.get(), &plea, self.marks.is_refused.load(Relaxed))
    }

    /// Pleads whenever Redis is lost, until the node stops.
    pub fn run(&self, node: &Handle, gate: &Gate, is_closing: &AtomicBool) {
        let mut asking = Asking::default();
        while !is_closing.load(Relaxed) {
            std::thread::sleep(LOOK);
            if self.has_redis(now_ms(node)) || !self.plead(node, gate, &mut asking) {
                asking = Asking::default();
            }
        }
    }

    /// Returns false if Redis has answered meanwhile.
    fn plead(&self, node: &Handle, gate: &Gate, asking: &mut Asking) -> bool {
        let (began, config, sent_ms) = (Instant::now(), node.config(), now_ms(node));
        let is_refused = self.marks.is_refused.load(Relaxed);
        let Verdict { has_renewed, is_sure, lost } =
            self.ask(asking, &config, node.store(), sent_ms);
        let standing = &mut *lock(&self.standing);
        if self.has_redis(sent_ms) {
            return false;
        }
        if has_renewed && !std::mem::replace(&mut standing.is_vouched_for, true) {
            tracing::warn!("this node is cut off from Redis, and another renews its lease");
        }
        lock(&self.named).extend(&lost);
        self.aside.let_go(node, lost);
        self.marks.is_dead.store(is_refused && is_sure && !has_renewed, Relaxed);
        let aside_ms = match standing.safe_until > Some(Instant::now() + LOOK) {
            false if !has_renewed && !self.has_missed_redis(now_ms(node)) => return true,
            _ if is_sure => 0,
            false => self.doubted_ms(&config),
            true if has_renewed => self.marks.aside_ms.load(Relaxed),
            // Nobody can take over yet, and the next plea may be heard.
            true => return true,
        };
        self.go_on(node, gate, standing, aside_ms, began + config.cluster.dead_after.0);
        true
    }

    /// For a start at which Redis has given us the lease.
    pub fn rejoined(&self, config: &Config) {
        let now = epoch();
        self.note_told(now.unix_ms);
        self.marks.settled_ms.store(now.unix_ms, Relaxed);
        lock(&self.standing).safe_until = Some(now.instant + config.cluster.dead_after.0);
    }

    /// For a start without Redis: takes the calls that other nodes have out of `saved`.
    pub fn start(&self, config: &Config, store: &Store, saved: &mut Vec<Saved>, is_refused: bool) {
        let now_ms = epoch().unix_ms;
        self.note_told(if self.neighbours.get().all.is_empty() { 0 } else { now_ms });
        self.marks.is_refused.store(is_refused, Relaxed);
        let verdict = self.ask(&mut Asking::default(), config, store, now_ms);
        if !verdict.is_sure {
            self.marks.aside_ms.store(self.doubted_ms(config), Relaxed);
        }
        lock(&self.named).extend(verdict.lost);
        let lost = |it: &Saved| call_id(it.table, &it.key).filter(|&id| self.is_named(id));
        let mut changes = saved.iter().filter_map(lost).map(|id| change(id, None)).collect();
        saved.retain(|it| lost(it).is_none());
        store.accept(&mut Vec::new(), &mut changes);
    }

    /// Whether a saved call is set aside, in place of being taken up at the start.
    pub fn keeps_back(&self, node: &Handle, saved: &Saved) -> bool {
        let is_doubted = |_: &u64| is_answered_by(&saved.value, self.marks.aside_ms.load(Relaxed));
        let id = call_id(saved.table, &saved.key).filter(is_doubted);
        id.map(|id| self.aside.insert(node, id, saved.value.clone())).is_some()
    }
}
