//! Telephone numbers: what is dialled, what it means, and how each peer writes it.
//!
//! Text enters as [`Dialled`], and [`Plan::read`] makes it a [`Number`] by the sender's rules.
//! [`Plan::write`] makes text of it again by the receiver's.

mod dialled;
mod number;
mod plan;
mod prefix;
#[cfg(test)]
mod tests;

pub use dialled::{Dialled, hides_number, starts_like_number};
pub use number::Number;
pub use plan::{Completeness, NumberFormat, Plan};
pub use prefix::PrefixMap;
