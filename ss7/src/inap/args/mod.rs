//! The operations' arguments, as plain data that names no dialect.
//!
//! A field that a dialect lacks is left out when that dialect encodes it.

mod additions;
mod call;
mod charging;
mod dp_specific;
mod events;
mod interaction;
mod legs;
mod status;
mod tariff;
mod traffic;

pub use additions::*;
pub use call::*;
pub use charging::*;
pub use dp_specific::*;
pub use events::*;
pub use interaction::*;
pub use legs::*;
pub use status::*;
pub use tariff::*;
pub use traffic::*;

use crate::number::wire_enum;

wire_enum! {
    /// One party's side of a call. Those that an SCP adds are `Other(3)` and up.
    Leg: u8 {
        Calling = 1, "leg1";
        Called = 2, "leg2";
    }
}

/// A date and time of day on the switch's clock. INAP carries the years 1990 to 2089.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DateTime {
    /// With its century.
    pub year: u16,
    /// 1 to 12.
    pub month: u8,
    /// 1 to 31.
    pub day: u8,
    /// 0 to 23.
    pub hour: u8,
    /// 0 to 59.
    pub minute: u8,
    /// 0 to 59.
    pub second: u8,
}

impl std::fmt::Display for DateTime {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { year, month, day, hour, minute, second } = self;
        write!(f, "{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
    }
}

/// How long a gap, a filter or a watch lasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lifetime {
    /// As long as the switch's configuration says.
    NetworkSpecific,
    /// Until it is removed.
    Unlimited,
    /// Whole seconds, up to a day. Zero removes what is in place.
    For(std::time::Duration),
}
