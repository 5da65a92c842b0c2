//! Which records a search or a summary is about.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Record;
use super::bloom::Term;
use super::bounds::shortened;
use super::index::{Asked, Row};
use crate::numbering::Number;
use crate::stored::v2::files::Table;

/// What became of an attempt.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum CallResult {
    Answered,
    Redirected,
    Failed,
}

impl CallResult {
    /// From the final status that the caller got.
    pub fn of(status: u16) -> Self {
        match status {
            200 => Self::Answered,
            302 => Self::Redirected,
            _ => Self::Failed,
        }
    }
}

/// A record must meet all that is set.
#[derive(Debug, Clone, Default)]
pub struct Filter {
    /// A number, however written, or a Call-ID, or a part of either; empty for all records.
    pub text: String,
    /// Of the call's start, in Unix milliseconds. `until_ms` itself is left out.
    pub since_ms: Option<u64>,
    pub until_ms: Option<u64>,
    pub result: Option<CallResult>,
    pub status: Option<u16>,
    pub cause: Option<u8>,
    pub customer: Option<String>,
    /// On any leg of the call.
    pub peer: Option<String>,
    pub trunk: Option<String>,
    /// With both, one query must have the two.
    pub trigger: Option<String>,
    pub scp: Option<String>,
}

/// The names that a filter asks for, by their numbers in one run.
pub(super) struct Names {
    customer: Option<u16>,
    peer: Option<u16>,
    trunk: Option<u16>,
    trigger: Option<u16>,
    scp: Option<u16>,
}

impl Filter {
    /// Whether a call may match that started from the one time to the other.
    pub(super) fn overlaps(&self, (earliest_ms, latest_ms): (u64, u64)) -> bool {
        self.since_ms.is_none_or(|ms| ms <= latest_ms)
            && self.until_ms.is_none_or(|ms| earliest_ms < ms)
    }

    /// `None` if the run lacks one of them.
    pub(super) fn names_in(&self, table: &Table<'_>) -> Option<Names> {
        let find = |wanted: &Option<String>| match wanted {
            Some(name) => {
                table.names().position(|it| it == name.as_bytes()).map(|at| Some(at as u16))
            }
            None => Some(None),
        };
        Some(Names {
            customer: find(&self.customer)?,
            peer: find(&self.peer)?,
            trunk: find(&self.trunk)?,
            trigger: find(&self.trigger)?,
            scp: find(&self.scp)?,
        })
    }

    /// Whether a record meets all but [`Self::text`].
    pub(super) fn admits(&self, names: &Names, row: &Row<'_>) -> bool {
        let is = |wanted: Option<u16>, name: u16| wanted.is_none_or(|it| it == name);
        let is_asked = |it: Asked| is(names.trigger, it.trigger) && is(names.scp, it.scp);
        is(self.status, row.status())
            && self.cause.is_none_or(|cause| cause == row.cause())
            && is(names.customer, row.customer())
            && names.peer.is_none_or(|peer| row.peers().any(|it| it == peer))
            && names.trunk.is_none_or(|trunk| row.trunks().any(|it| it == trunk))
            && self.result.is_none_or(|result| result == CallResult::of(row.status()))
            && self.overlaps((row.started_ms(), row.started_ms()))
            && (names.trigger.is_none() && names.scp.is_none() || row.queries().any(is_asked))
    }
}

/// [`Filter::text`], made ready to be compared.
pub(super) struct Text<'a> {
    whole: &'a str,
    /// What a record keeps of a text that is too long. Format 1 may have it whole.
    short: Option<compact_str::CompactString>,
    number: Option<Number>,
}

impl<'a> Text<'a> {
    pub fn new(whole: &'a str) -> Self {
        Self { whole, short: shortened(whole), number: Number::parse(whole) }
    }

    /// A record that has the whole text has one of these.
    pub fn terms(&self) -> [Term; 3] {
        let short = self.short.as_deref().unwrap_or(self.whole);
        let number = self.number.as_ref().map_or(self.whole, Number::as_str);
        [Term::text(self.whole.as_bytes()), Term::text(short.as_bytes()), Term::number(number)]
    }

    pub fn is_in(&self, record: &Record) -> bool {
        let digits = self.number.as_ref().map_or(self.whole, Number::as_str);
        record.matches(self.whole, digits)
            || self.short.as_ref().is_some_and(|short| record.matches(short, short))
            || self.number.as_ref().is_some_and(|number| is_dialled_otherwise(number, record))
    }
}

/// Whether the record has the number with another prefix, or with separators.
fn is_dialled_otherwise(wanted: &Number, record: &Record) -> bool {
    /// Fewer digits would be the end of too many numbers.
    const FEWEST: usize = 7;
    /// Zeros in front are a national or an international prefix.
    fn bare(number: &Number) -> &str {
        number.digits().trim_start_matches('0')
    }
    let ends_with = |long: &str, short: &str| short.len() >= FEWEST && long.ends_with(short);
    let (digits, dialled) = (bare(wanted), Number::parse(&record.dialled));
    let is_local_form = |dialled: &Number| {
        record.dialled_number.is_none() && !dialled.is_e164() && ends_with(digits, bare(dialled))
    };
    dialled.as_ref().is_some_and(|it| ends_with(it.digits(), digits) || is_local_form(it))
        || !wanted.is_e164() && record.numbers().any(|number| ends_with(number, digits))
}
