//! The keys of `[[scp]]` that only some dialects of INAP and CAP have.

use schemars::JsonSchema;
use serde::Deserialize;
use ss7::inap::{Dialect, Purpose};
use ss7::tcap::Context;

use super::{Scp, imsi};
use crate::config::{Problem, Span};

/// What the octets of INAP's ApplyCharging and of its report hold.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum GrantLayout {
    /// CAP's, of any phase.
    #[default]
    Cap,
    /// A count of `grant_unit`, as an unsigned number of up to four octets.
    Count,
    /// Ericsson's charge limit, in units that each last `grant_unit`.
    Cs1Plus,
    /// Anything. Each grant is worth one `grant_unit`.
    Opaque,
}

impl GrantLayout {
    pub fn name(self) -> &'static str {
        match self {
            Self::Cap => "cap",
            Self::Count => "count",
            Self::Cs1Plus => "cs1-plus",
            Self::Opaque => "opaque",
        }
    }
}

impl Scp {
    /// The context of a dialogue that we open for that purpose. One that the file names serves all.
    pub fn context_for(&self, purpose: Purpose) -> Option<Context> {
        let dialect = self.dialect();
        match self.context() {
            Some(usual) if usual == dialect.context() => {
                dialect.context_for(purpose).or(Some(usual))
            }
            other => other,
        }
    }

    pub(super) fn usual_context(&self) -> Context {
        let special = self.dialect().context_for(Purpose::DpSpecific).filter(|_| self.dp_specific);
        special.unwrap_or(self.dialect().context())
    }

    pub(super) fn check_inap(&self, path: &str) -> Result<(), Problem> {
        let at = |key: &str, fault: &str| Err(Problem::at(format!("{path}.{key}"), fault));
        let is = |holds: fn(Dialect) -> bool| matches!(self.protocol, super::Protocol::Inap(it) if holds(it));
        let by_imsi =
            [("imsi_file", self.imsi_file.is_some()), ("imsi_prefix", self.imsi_prefix.is_some())];
        let is_prefix = |prefix: &str| {
            (5..imsi::MAX_DIGITS).contains(&prefix.len())
                && prefix.bytes().all(|it| it.is_ascii_digit())
        };
        if let Some((key, _)) = by_imsi.iter().find(|key| key.1 && !is(Dialect::is_cap)) {
            at(key, "only CAP has an IMSI; remove it, or write protocol = \"cap-v2\"")
        } else if self.imsi_prefix.is_some_and(|prefix| !is_prefix(&prefix)) {
            at("imsi_prefix", "write the 5 to 14 digits that each IMSI starts with, as \"00101\"")
        } else if self.imsi_encoding.is_some() && self.imsi_file.is_none() {
            at("imsi_encoding", "there is no file to read; add `imsi_file`")
        } else if self.dp_specific && !is(|it| it.context_for(Purpose::DpSpecific).is_some()) {
            at("dp_specific", "only \"inap-cs1\" and \"inap-cs2\" have these operations; remove it")
        } else if self.send_crg && !is(|it| !it.is_cap()) {
            at("send_crg", "only INAP leaves the advice's layout open; remove it")
        } else if self.grant_layout != GrantLayout::Cap && !is(|it| !it.is_cap()) {
            at("grant_layout", "only INAP leaves the layout open; remove it")
        } else {
            match (self.grant_layout, self.grant_unit) {
                (GrantLayout::Cap, None) => Ok(()),
                (GrantLayout::Cap, Some(_)) => at(
                    "grant_unit",
                    "CAP's layout has its own unit; add `grant_layout`, or remove it",
                ),
                (_, None) => {
                    at("grant_layout", "add `grant_unit`, the time that one unit buys, as \"1s\"")
                }
                (_, Some(unit)) => unit.within(
                    &format!("{path}.grant_unit"),
                    Span::millis(100),
                    Span::seconds(86_400),
                ),
            }
        }
    }
}
