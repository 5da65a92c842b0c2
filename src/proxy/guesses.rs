//! The wrong passwords of late, on all shards, and the lockouts that they cause.

use std::net::IpAddr;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use foldhash::HashMap;

use crate::config::Config;
use crate::numbering::Number;

/// One address may guess at this many users' worth of passwords.
pub(super) const USERS_PER_ADDRESS: u32 = 20;

#[derive(Debug, Clone)]
pub struct Guessed {
    pub source: IpAddr,
    /// `None` also for a user who is no subscriber.
    pub subscriber: Option<Number>,
    /// Whether it counts the guesses at every user.
    pub(super) is_of_all: bool,
    pub count: u32,
    pub end: Instant,
}

pub enum Whom {
    All,
    Subscriber(Number),
    Address(IpAddr),
}

impl Whom {
    fn includes(&self, guessed: &Guessed) -> bool {
        match self {
            Self::All => true,
            Self::Subscriber(number) => guessed.subscriber.as_ref() == Some(number),
            Self::Address(address) => guessed.source == *address,
        }
    }
}

/// By a hash of the address and the user, or of the address alone.
#[derive(Debug, Default)]
pub struct Guesses(Mutex<HashMap<u64, Guessed>>);

impl Guesses {
    pub(super) fn lock(&self) -> MutexGuard<'_, HashMap<u64, Guessed>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Those of subscribers and of whole addresses, newest first.
    pub fn lockouts(&self, now: Instant, config: &Config, whom: &Whom) -> Vec<Guessed> {
        let most = config.subscribers.max_guesses;
        let is_locked = |it: &&Guessed| match it.is_of_all {
            true => it.count >= most.saturating_mul(USERS_PER_ADDRESS),
            false => it.count >= most && it.subscriber.is_some(),
        };
        let is_wanted = |it: &&Guessed| now < it.end && whom.includes(it);
        let mut found: Vec<_> =
            self.lock().values().filter(is_wanted).filter(is_locked).cloned().collect();
        found.sort_by_key(|it| std::cmp::Reverse(it.end));
        found
    }

    /// A subscriber's guesses stay in their address's count, so that clearing cannot help a guesser at many.
    pub fn clear(&self, whom: &Whom) {
        self.lock().retain(|_, guessed| !whom.includes(guessed));
    }
}
