//! Which calls are traced. All shards share the choice, as a call and its circuit may be on two.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use foldhash::HashSet;

use super::Subject;
use crate::config::admin::Rules;

/// A call is no longer traced once so many later ones have been chosen.
const MAX_CHOSEN: usize = 100_000;

#[derive(Debug, Default)]
pub struct Selector {
    is_on: AtomicBool,
    /// Each shard's memory for the steps of calls that may yet fail.
    pub room: AtomicUsize,
    hasher: foldhash::quality::RandomState,
    state: RwLock<State>,
}

#[derive(Debug, Default)]
struct State {
    rules: Rules,
    /// Hashes of Call-IDs.
    chosen: HashSet<u64>,
    order: VecDeque<u64>,
}

impl Selector {
    pub fn is_on(&self) -> bool {
        self.is_on.load(Ordering::Relaxed)
    }

    pub fn rules(&self) -> Rules {
        self.read().rules.clone()
    }

    /// Calls that were chosen stay so, unless no rule is left.
    pub fn set_rules(&self, rules: Rules) {
        let mut state = self.write();
        let is_on = rules != Rules::default();
        if is_on {
            state.rules = rules;
        } else {
            *state = State::default();
        }
        self.is_on.store(is_on, Ordering::Relaxed);
    }

    pub fn consider(&self, subject: Subject<'_>) {
        let hash = self.hasher.hash_one(subject.call_id);
        if !meets(&self.read().rules, subject, hash) {
            return;
        }
        let state = &mut *self.write();
        if state.chosen.insert(hash) {
            if state.order.len() == MAX_CHOSEN
                && let Some(oldest) = state.order.pop_front()
            {
                state.chosen.remove(&oldest);
            }
            state.order.push_back(hash);
        }
    }

    pub fn has_chosen(&self, call_id: &str) -> bool {
        self.read().chosen.contains(&self.hasher.hash_one(call_id))
    }

    fn read(&self) -> RwLockReadGuard<'_, State> {
        self.state.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, State> {
        self.state.write().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The sample goes by the hash, so that a call that is considered twice has one chance.
fn meets(rules: &Rules, subject: Subject<'_>, hash: u64) -> bool {
    let mut numbers = [subject.called, subject.calling].into_iter().flatten();
    f64::from(hash as u32) < rules.sample * 2f64.powi(32)
        || rules.peers.iter().any(|peer| Some(&**peer) == subject.peer)
        || numbers.any(|number| rules.numbers.iter().any(|it| number.as_str().starts_with(it)))
}
