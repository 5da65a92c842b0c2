//! The names that CNAM has lately given.

use std::collections::VecDeque;
use std::time::Instant;

use compact_str::CompactString;
use foldhash::HashMap;

use super::{Shared, lock};
use crate::config::trigger::Trigger;
use crate::numbering::{CallerName, Number};

/// Each trigger's cache, by its name and its SCP's.
pub type Table = HashMap<[CompactString; 2], Cache>;

#[derive(Debug, Default)]
pub struct Cache {
    /// When each answer came, and what it was. That a caller has no name is an answer too.
    answers: HashMap<Number, (Instant, Option<CallerName>)>,
    /// Oldest first.
    order: VecDeque<Number>,
    /// When the newest is too old.
    until: Option<Instant>,
}

fn key(trigger: &Trigger) -> [CompactString; 2] {
    [&trigger.name, &trigger.scp].map(|name| name.into())
}

impl Shared {
    pub(in crate::ssf) fn cached_name(
        &self,
        now: Instant,
        trigger: &Trigger,
        caller: &Number,
    ) -> Option<Option<CallerName>> {
        let (_, time) = trigger.name_cache()?;
        let table = lock(&self.names);
        let (came, name) = table.get(&key(trigger))?.answers.get(caller)?;
        (now < *came + time).then(|| name.clone())
    }

    pub(in crate::ssf) fn cache_name(
        &self,
        now: Instant,
        trigger: &Trigger,
        caller: &Number,
        name: Option<CallerName>,
    ) {
        let Some((size, time)) = trigger.name_cache() else { return };
        let mut table = lock(&self.names);
        // A reload may have removed a trigger.
        table.retain(|_, cache| cache.until > Some(now));
        let Cache { answers, order, until } = table.entry(key(trigger)).or_default();
        *until = Some(now + time);
        if answers.insert(caller.clone(), (now, name)).is_none() {
            order.push_back(caller.clone());
        }
        for oldest in order.drain(..order.len().saturating_sub(size)) {
            answers.remove(&oldest);
        }
    }
}
