//! The orders that concern no one call: gaps, filters and watches.

use std::time::Duration;

use compact_str::CompactString;

use super::resource::Prompt;
use super::{Echo, Refusal};
use crate::numbering::Number;

#[derive(Debug)]
pub enum Management {
    /// Asks whether the dialogue lives.
    Test,
    Gap(GapOrder),
    Filter(FilterOrder),
    AskStatus(Watched, Echo),
    Watch(Watch),
    /// Ends the watches of one line or trunk, or all.
    Unwatch(Option<Watched>),
    /// One whose parameters the switch cannot use.
    Faulty(Refusal),
}

#[derive(Debug)]
pub struct GapOrder {
    pub criteria: Criteria,
    /// The least time between two calls that pass; with `None`, none does.
    pub interval: Option<Duration>,
    pub manual: bool,
    pub treatment: Treatment,
    /// With `None`, it lasts until it is removed.
    pub lifetime: Option<Duration>,
}

/// Times are milliseconds since 1970, UTC.
#[derive(Debug)]
pub struct FilterOrder {
    pub criteria: Criteria,
    pub passing: Passing,
    pub treatment: Treatment,
    pub start_ms: Option<u64>,
    pub end: FilterEnd,
    /// How many consecutive numbers are counted.
    pub counters: usize,
    /// For the record of each filtered call.
    pub billing: Vec<u8>,
    pub echo: Echo,
}

#[derive(Debug, Clone, Copy)]
pub enum FilterEnd {
    Now,
    /// From its start; with `None`, never.
    After(Option<Duration>),
    At(u64),
}

#[derive(Debug)]
pub struct Watch {
    pub watched: Watched,
    /// One report when it is busy, or when it is not; with `None`, one at each change.
    pub until_busy: Option<bool>,
    pub lifetime: Option<Duration>,
    pub echo: Echo,
}

/// What an SCP can ask the status of.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Watched {
    Line(Number),
    Trunk(CompactString),
}

/// Which queries a gap or a filter applies to.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Criteria {
    /// The SCP that set it; of several at one address, the first.
    pub scp: CompactString,
    /// A prefix; the empty one matches all.
    pub called: Number,
    pub calling: Number,
    pub service_key: Option<u32>,
}

/// Which filtered calls go to the SCP.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    Never,
    /// The first call after each such time.
    EveryMs(u64),
    EveryNth(u32),
}

/// What becomes of a call that is gapped or filtered.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Treatment {
    /// What the caller hears first.
    pub prompt: Option<Prompt>,
    /// The Q.850 cause of the release.
    pub cause: Option<u8>,
}
