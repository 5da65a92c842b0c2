//! The words of `protocol`.

use std::fmt;

use serde::de::{Deserialize, Deserializer, Error, IntoDeserializer, value};
use ss7::inap::Dialect;

/// What an SCP speaks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Protocol {
    /// INAP or CAP, over ITU TCAP.
    Inap(Dialect),
    Ain,
    In1,
    Cnam,
}

impl Protocol {
    pub const NAMES: &[&str] = &[
        "inap-cs1",
        "inap-cs2",
        "inap-cs1-plus",
        "cap-v1",
        "cap-v2",
        "cap-v3",
        "cap-v4",
        "ain",
        "in1",
        "cnam",
    ];

    /// Whether it runs over ANSI TCAP.
    pub fn is_ansi(self) -> bool {
        !matches!(self, Self::Inap(_))
    }
}

impl Default for Protocol {
    fn default() -> Self {
        Self::Inap(Dialect::default())
    }
}

impl<'de> Deserialize<'de> for Protocol {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        let ansi = [Self::Ain, Self::In1, Self::Cnam];
        if let Some(protocol) = ansi.into_iter().find(|protocol| protocol.to_string() == name) {
            return Ok(protocol);
        }
        let dialect: Result<_, value::Error> =
            Dialect::deserialize(name.as_str().into_deserializer());
        let known = dialect.ok().filter(|_| Self::NAMES.contains(&name.as_str()));
        known.map(Self::Inap).ok_or_else(|| D::Error::unknown_variant(&name, Self::NAMES))
    }
}

impl fmt::Display for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Inap(dialect) => dialect.fmt(f),
            Self::Ain => f.write_str("ain"),
            Self::In1 => f.write_str("in1"),
            Self::Cnam => f.write_str("cnam"),
        }
    }
}
