//! Which records a search or a summary is about.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Record;
use super::bounds::shortened;
use crate::numbering::Number;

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
    /// On either side of the call.
    pub peer: Option<String>,
    pub trunk: Option<String>,
    /// With both, one query must have the two.
    pub trigger: Option<String>,
    pub scp: Option<String>,
}

impl Filter {
    pub(super) fn has_time(&self, started_ms: u64) -> bool {
        self.since_ms.is_none_or(|ms| ms <= started_ms)
            && self.until_ms.is_none_or(|ms| started_ms < ms)
    }

    pub(super) fn has_ending(&self, status: u16, cause: u8) -> bool {
        self.result.is_none_or(|it| it == CallResult::of(status))
            && self.status.is_none_or(|it| it == status)
            && self.cause.is_none_or(|it| it == cause)
    }

    /// Whether a record meets all but [`Self::text`].
    pub(super) fn admits(&self, record: &Record) -> bool {
        let is = |wanted: &Option<String>, name: &str| wanted.as_ref().is_none_or(|it| it == name);
        let is_asked =
            |query: &super::Query| is(&self.trigger, &query.trigger) && is(&self.scp, &query.scp);
        self.has_time(record.started_ms)
            && self.has_ending(record.status, record.cause)
            && is(&self.customer, &record.customer)
            && record.peers().iter().any(|name| is(&self.peer, name))
            && record.trunks().iter().any(|name| is(&self.trunk, name))
            && (self.trigger.is_none() && self.scp.is_none() || record.queries.iter().any(is_asked))
    }
}

/// [`Filter::text`], made ready to be compared.
pub(super) struct Text<'a> {
    pub whole: &'a str,
    /// What a record keeps of a text that is too long. Format 1 may have it whole.
    pub short: Option<compact_str::CompactString>,
    pub number: Option<Number>,
}

impl<'a> Text<'a> {
    pub fn new(whole: &'a str) -> Self {
        Self { whole, short: shortened(whole), number: Number::parse(whole) }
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
    // Zeros in front are a national or an international prefix.
    let bare = |number: &'_ Number| number.digits().trim_start_matches('0').to_owned();
    let ends_with = |long: &str, short: &str| short.len() >= FEWEST && long.ends_with(short);
    let (digits, dialled) = (bare(wanted), Number::parse(&record.dialled));
    let is_local_form = |dialled: &Number| {
        record.dialled_number.is_none() && !dialled.is_e164() && ends_with(&digits, &bare(dialled))
    };
    dialled.as_ref().is_some_and(|it| ends_with(it.digits(), &digits) || is_local_form(it))
        || !wanted.is_e164() && record.numbers().any(|number| ends_with(number, &digits))
}
