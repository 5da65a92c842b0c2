//! Counting the records of a period, in groups.

use compact_str::CompactString;
use foldhash::HashMap;
use smallvec::SmallVec;

use super::{Query, Record};

pub const HOUR_MS: u64 = 3_600_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum By {
    Trigger,
    Peer,
    Trunk,
    Scp,
    Cause,
    Hour,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Group {
    Name(CompactString),
    Cause(u8),
    /// Its start, in Unix milliseconds.
    Hour(u64),
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Tally {
    pub attempts: u64,
    pub answered: u64,
    /// Of all the answered calls together.
    pub duration_ms: u64,
    /// The queries that were sent. By trigger or by SCP, only that one's.
    pub queries: u64,
    /// Of all those queries together.
    pub delay_us: u64,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Summary {
    /// In order. A call counts once in each group that it has a part in, which may be none.
    pub groups: Vec<(Group, Tally)>,
    /// Each call once.
    pub total: Tally,
}

impl Tally {
    fn add<'a>(&mut self, record: &Record, queries: impl Iterator<Item = &'a Query>) {
        self.attempts += 1;
        self.answered += u64::from(record.answered_ms.is_some());
        self.duration_ms += record.duration_ms();
        for query in queries.filter(|query| query.delay_us > 0) {
            self.queries += 1;
            self.delay_us += u64::from(query.delay_us);
        }
    }
}

#[derive(Default)]
pub(super) struct Counter {
    groups: HashMap<Group, Tally>,
    total: Tally,
}

impl Counter {
    pub fn add(&mut self, by: By, record: &Record) {
        self.total.add(record, record.queries.iter());
        let name_in = |query: &'_ Query| match by {
            By::Trigger => Some(query.trigger.clone()),
            By::Scp => Some(query.scp.clone()),
            _ => None,
        };
        let named = |name: &str| Group::Name(name.into());
        let mut groups: SmallVec<[Group; 2]> = match by {
            By::Cause => [Group::Cause(record.cause)].into_iter().collect(),
            By::Hour => [Group::Hour(record.started_ms / HOUR_MS * HOUR_MS)].into_iter().collect(),
            By::Peer => record.peers().map(named).into(),
            By::Trunk => record.trunks().map(named).into(),
            _ => record.queries.iter().filter_map(name_in).map(Group::Name).collect(),
        };
        groups.sort();
        groups.dedup();
        for group in groups.into_iter().filter(|group| *group != named("")) {
            let is_own = |query: &&Query| name_in(query).is_none_or(|it| Group::Name(it) == group);
            self.groups
                .entry(group.clone())
                .or_default()
                .add(record, record.queries.iter().filter(is_own));
        }
    }

    pub fn finish(self) -> Summary {
        let mut groups: Vec<_> = self.groups.into_iter().collect();
        groups.sort_by(|a, b| a.0.cmp(&b.0));
        Summary { groups, total: self.total }
    }
}
