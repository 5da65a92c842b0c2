//! `[admin]`, `[records]`, `[trace]`, `[log]` and `[cluster]`.

mod access;

use std::fmt;
use std::net::SocketAddr;
use std::str::FromStr;

pub use access::{Admin, Role};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Config, Problem, Span, Text, suggest};
use crate::numbering::Number;

#[derive(Clone, Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct Token(pub String);

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(..)")
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Address(pub SocketAddr);

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.replacen("localhost:", "127.0.0.1:", 1).parse().map(Self).map_err(|_| {
            format!("`{text}` is not an IP address and port; write it as \"127.0.0.1:PORT\"")
        })
    }
}

/// A number of bytes, written as `"500MB"` or `"2GiB"`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Size(pub u64);

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (amount, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let unit: Option<u64> = match unit.to_ascii_lowercase().as_str() {
            "mb" => Some(1_000_000),
            "gb" => Some(1_000_000_000),
            "tb" => Some(1_000_000_000_000),
            "mib" => Some(1 << 20),
            "gib" => Some(1 << 30),
            "tib" => Some(1 << 40),
            _ => None,
        };
        let amount = amount.trim().parse::<f64>().ok();
        let bytes = amount.zip(unit).map(|(amount, unit)| amount * unit as f64);
        bytes
            .filter(|bytes| (1e6..=1e15).contains(bytes))
            .map(|bytes| Self(bytes as u64))
            .ok_or_else(|| {
                format!(
                    "`{text}` is not a size from 1MB to 1000TB; write it as \"500MB\" or \"2GiB\""
                )
            })
    }
}

/// How long call records are kept. The oldest go first.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Records {
    /// The greatest age. Default: `90d`.
    pub max_age: Span,
    /// The greatest size of all records, packed. Default: `1GB`.
    pub max_size: Text<Size>,
}

impl Default for Records {
    fn default() -> Self {
        Self { max_age: Span::seconds(90 * 86_400), max_size: Text(Size(1_000_000_000)) }
    }
}

/// Which calls are traced, and where the traces go. By default, only those that fail.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Trace {
    /// Prefixes of calling or called numbers, such as `+1630`.
    numbers: Vec<String>,
    /// Names of peers or trunks that calls come from.
    peers: Vec<String>,
    /// The share of all calls, from 0 to 1.
    sample: f64,
    /// The memory that traces may fill; then the oldest go. Default: `32MB`.
    pub memory: Text<Size>,
    /// Whether the traces of failed calls are kept, whatever the rules say. Default: true.
    pub failed: bool,
    /// The memory for those, and again for the steps of calls that are not answered yet. Default: `16MB`.
    pub failed_memory: Text<Size>,
    /// The UDP address of a HEP v3 collector, such as Homer.
    pub hep: Option<Text<Address>>,
    /// The capture agent's ID in HEP packets. Default: 2001.
    pub hep_id: u32,
    /// The collector's authentication key.
    pub hep_password: Option<Token>,
    #[serde(skip)]
    pub rules: Rules,
}

impl Default for Trace {
    fn default() -> Self {
        Self {
            numbers: Vec::new(),
            peers: Vec::new(),
            sample: 0.0,
            memory: Text(Size(32_000_000)),
            failed: true,
            failed_memory: Text(Size(16_000_000)),
            hep: None,
            hep_id: 2001,
            hep_password: None,
            rules: Rules::default(),
        }
    }
}

/// A call is traced if it meets any of these.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Rules {
    /// Prefixes of calling or called numbers.
    pub numbers: Vec<String>,
    /// Names of peers or trunks.
    pub peers: Vec<String>,
    /// The share of all calls, from 0 to 1.
    pub sample: f64,
}

impl Rules {
    const MAX_NUMBERS: usize = 1000;

    /// Checks the rules, and writes their numbers as calls have them. An error has the key first.
    pub fn checked(mut self, config: &Config) -> Result<Self, (&'static str, String)> {
        if !(0.0..=1.0).contains(&self.sample) {
            let fault = format!("`sample` is {}; write a share from 0 to 1, as 0.01", self.sample);
            return Err(("sample", fault));
        }
        if self.numbers.len() > Self::MAX_NUMBERS {
            let fault = format!("more than {} numbers; use shorter prefixes", Self::MAX_NUMBERS);
            return Err(("numbers", fault));
        }
        for text in &mut self.numbers {
            let Some(prefix) = Number::prefix(text).filter(|it| !it.as_str().is_empty()) else {
                let text = text.escape_debug();
                return Err((
                    "numbers",
                    format!("`{text}` is not a number; write it as \"+1630\""),
                ));
            };
            *text = config.plan.normalise(&prefix).to_string();
        }
        let peers = config.peers.iter().map(|peer| &*peer.name);
        let known = peers.chain(config.trunks.iter().map(|trunk| &*trunk.name));
        if let Some(name) = self.peers.iter().find(|name| !known.clone().any(|it| it == *name)) {
            let mend = suggest(name, known);
            return Err(("peers", format!("no peer or trunk is named `{name}`; {mend}")));
        }
        Ok(self)
    }
}

/// The log, which goes to standard error.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Log {
    /// The least severe lines that are written. Default: `info`.
    pub level: Level,
    /// Default: `text`.
    pub format: Format,
    /// Whether telephone numbers are hidden but for their first four digits.
    pub mask_numbers: bool,
    /// How many lines of one kind are written in 10 seconds; 0 is no limit. Default: 20.
    pub repeats: u32,
}

impl Default for Log {
    fn default() -> Self {
        Self { level: Level::Info, format: Format::Text, mask_numbers: false, repeats: 20 }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Level {
    Error,
    Warn,
    Info,
    Debug,
    Trace,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Format {
    Text,
    Json,
}

pub(super) fn prepare(config: &mut Config) -> Result<(), Problem> {
    access::prepare(config)?;
    let longest = Span::seconds(100 * 31_557_600);
    config.records.max_age.within("records.max_age", Span::seconds(1), longest)?;
    let Trace { numbers, peers, sample, .. } = config.trace.clone();
    config.trace.rules = Rules { numbers, peers, sample }
        .checked(config)
        .map_err(|(key, fault)| Problem::at(format!("trace.{key}"), fault))?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    #[test]
    fn each_fault_names_its_line_and_mend() {
        for (table, words) in [
            ("[admin]\nlisten = '0.0.0.0:8080'", "add a `token`"),
            ("[admin]\nlisten = '8080'", "not an IP address and port"),
            ("[admin]\ntoken = 'short'", "16 or more"),
            ("[admin]\ntoken_file = 'absent'", "cannot be read"),
            ("[records]\nmax_size = 500", "as \"500MB\""),
            ("[records]\nmax_age = '0s'", "write a time from 1s"),
            ("[trace]\nsample = 10", "from 0 to 1"),
            ("[trace]\nsample = nan", "from 0 to 1"),
            ("[trace]\nnumbers = ['alice']", "not a number"),
            ("[trace]\npeers = ['sbc']", "no peer or trunk is named `sbc`"),
            ("[log]\nlevel = 'warm'", "did you mean `warn`?"),
        ] {
            let error = Config::parse(&format!("[sip]\n{table}"), "f", Path::new(".")).unwrap_err();
            let error = error.to_string();
            assert!(error.starts_with("f:3: ") && error.contains(words), "{error}");
        }
    }

    #[test]
    fn sizes_and_numbers_are_read_as_people_write_them() {
        let text =
            "[sip]\n[records]\nmax_size = '1.5 GiB'\n[trace]\nnumbers = ['(630) 555', '911', '+']";
        let config = Config::for_test(text);
        assert_eq!(config.records.max_size.0, Size(3 << 29));
        assert_eq!(config.trace.rules.numbers, ["+1630555", "911", "+"]);
    }
}
