//! Telephone numbers: what is dialled, what it means, and how each peer writes it.
//!
//! Text enters as [`Dialled`], and the sender's [`Rules`] make it a [`Number`] of the [`Plan`].
//! The receiver's make text of it again.

mod dialled;
mod number;
mod origin;
mod plan;
mod ported;
mod prefix;
mod rules;
#[cfg(test)]
mod tests;

pub use dialled::{Dialled, hides_number, starts_like_number};
pub use number::Number;
pub use origin::{CallerName, Origin};
pub use plan::{Completeness, NumberFormat, Plan};
pub use ported::Forms;
pub use prefix::PrefixMap;
pub use rules::{Field, Rewrite, Rules, Style};
