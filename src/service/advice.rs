//! What a caller is told of the call's price.

use std::time::Duration;

#[derive(Debug, Clone, PartialEq)]
pub enum Advice {
    /// Only whether there is a charge.
    Charged(bool),
    Tariff(Tariff),
    /// The octets of ISUP's charge information message, which each country defines.
    National(Vec<u8>),
}

/// Amounts are in thousandths of a unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tariff {
    /// At the answer.
    pub setup: u32,
    /// For each `interval`.
    pub periodic: u32,
    pub interval: Duration,
}

impl Advice {
    pub fn is_charged(&self) -> Option<bool> {
        match self {
            Self::Charged(is_charged) => Some(*is_charged),
            Self::Tariff(tariff) => Some(tariff.setup > 0 || tariff.periodic > 0),
            Self::National(_) => None,
        }
    }
}
