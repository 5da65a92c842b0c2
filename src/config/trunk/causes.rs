//! `[causes]`.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::config::Problem;

const CAUSES: (&str, RangeInclusive<u16>) = ("Q.850 cause", 1..=127);
const STATUSES: (&str, RangeInclusive<u16>) = ("failure status", 300..=699);

/// How Q.850 causes and SIP statuses map to each other.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Causes {
    /// The tables to start from.
    pub preset: Preset,
    /// Rows to change, from cause to status: { 21 = 603 }.
    to_sip: BTreeMap<String, u16>,
    /// Rows to change, from status to cause: { 480 = 20 }.
    to_isup: BTreeMap<String, u16>,
    /// Both kinds of row, since no number is a cause and a status.
    #[serde(skip)]
    rows: BTreeMap<u16, u16>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Preset {
    #[default]
    Rfc3398,
    /// The tables of the Internet-Draft that came before it.
    Bcp,
}

impl Causes {
    pub fn status_override(&self, cause: u8) -> Option<u16> {
        self.rows.get(&cause.into()).copied()
    }

    pub fn cause_override(&self, status: u16) -> Option<u8> {
        self.rows.get(&status).and_then(|&cause| cause.try_into().ok())
    }

    /// The status that ends an unanswered call for that cause.
    pub fn status_for(&self, cause: u8) -> u16 {
        self.status_override(cause).unwrap_or(match self.preset {
            Preset::Rfc3398 => crate::sip::cause::rfc3398_status(cause),
            Preset::Bcp => crate::sip::cause::bcp_status(cause),
        })
    }

    /// The cause for a failure's status.
    pub fn cause_for(&self, status: u16) -> u8 {
        self.cause_override(status).unwrap_or(match self.preset {
            Preset::Rfc3398 => crate::sip::cause::rfc3398_cause(status),
            Preset::Bcp => crate::sip::cause::bcp_cause(status),
        })
    }

    pub(super) fn prepare(&mut self) -> Result<(), Problem> {
        for (table, rows, from, to) in [
            ("to_sip", &self.to_sip, CAUSES, STATUSES),
            ("to_isup", &self.to_isup, STATUSES, CAUSES),
        ] {
            for (key, value) in rows {
                let check = |text: &str, (kind, range): &(&str, RangeInclusive<u16>)| {
                    text.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
                        let (min, max) = (range.start(), range.end());
                        let fault = format!("`{text}` is not a {kind}; write {min} to {max}");
                        Problem::at(format!("causes.{table}.{key}"), fault)
                    })
                };
                self.rows.insert(check(key, &from)?, check(&value.to_string(), &to)?);
            }
        }
        Ok(())
    }
}
