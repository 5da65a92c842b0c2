//! Counting the records of a period, in groups.

use std::ops::ControlFlow;

use compact_str::CompactString;
use foldhash::HashMap;

use super::frame::Fault;
use super::index::{Asked, Row};
use super::search::{Filter, Start, scan};
use super::shelf::Shelf;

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
    fn add(&mut self, row: &Row<'_>, queries: impl Iterator<Item = Asked>) {
        self.attempts += 1;
        self.answered += u64::from(row.is_answered());
        self.duration_ms += row.duration_ms();
        for query in queries {
            self.queries += u64::from(query.delay_us > 0);
            self.delay_us += u64::from(query.delay_us);
        }
    }

    fn merge(&mut self, other: &Self) {
        self.attempts += other.attempts;
        self.answered += other.answered;
        self.duration_ms += other.duration_ms;
        self.queries += other.queries;
        self.delay_us += other.delay_us;
    }
}

pub(super) fn count(shelf: &Shelf, filter: &Filter, by: By) -> Result<Summary, Fault> {
    let (mut groups, mut total) = (HashMap::<Group, Tally>::default(), Tally::default());
    // A name's number holds for one run, so each is counted by itself first.
    let mut numbered = HashMap::<u64, Tally>::default();
    scan(shelf, filter, Start::After(0), |found| {
        for row in found.rows {
            total.add(row, row.queries());
            add(&mut numbered, by, row);
        }
        let is_named = !matches!(by, By::Cause | By::Hour);
        let names: Vec<_> = if is_named { found.table.names().collect() } else { Vec::new() };
        for (number, tally) in numbered.drain() {
            let name = || names.get(number as usize).copied().unwrap_or_default();
            let group = match by {
                By::Cause => Group::Cause(number as u8),
                By::Hour => Group::Hour(number * HOUR_MS),
                _ => Group::Name(CompactString::from_utf8_lossy(name())),
            };
            groups.entry(group).or_default().merge(&tally);
        }
        Ok(ControlFlow::Continue(()))
    })?;
    let mut groups: Vec<_> = groups.into_iter().collect();
    groups.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(Summary { groups, total })
}

/// Counts a call in each of its groups.
fn add(tallies: &mut HashMap<u64, Tally>, by: By, row: &Row<'_>) {
    let mut add_whole = |number: u64| tallies.entry(number).or_default().add(row, row.queries());
    match by {
        By::Cause => add_whole(row.cause().into()),
        By::Hour => add_whole(row.started_ms() / HOUR_MS),
        By::Peer => distinct(row.peers()).for_each(|name| add_whole(name.into())),
        By::Trunk => distinct(row.trunks()).for_each(|name| add_whole(name.into())),
        By::Trigger | By::Scp => {
            let name = |query: Asked| if by == By::Trigger { query.trigger } else { query.scp };
            for own in distinct(row.queries().map(name)) {
                let queries = row.queries().filter(|&query| name(query) == own);
                tallies.entry(own.into()).or_default().add(row, queries);
            }
        }
    }
}

/// Each name once, and not the 0 that stands for none.
fn distinct(names: impl Iterator<Item = u16> + Clone) -> impl Iterator<Item = u16> {
    let all = names.clone();
    let is_new = move |&(place, name): &(usize, u16)| {
        name > 0 && !all.clone().take(place).any(|it| it == name)
    };
    names.enumerate().filter(is_new).map(|(_, name)| name)
}
