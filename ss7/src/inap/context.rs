//! Application contexts: which one a dialect has for each purpose, and whose a given one is.

use super::Dialect;
use crate::tcap::Context;

/// What a dialogue is opened for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// A switch asks about a call, with InitialDP.
    Call,
    /// A switch asks about a call, with the operation of the detection point.
    DpSpecific,
    /// A switch that assists another, or is handed a call, asks with AssistRequestInstructions.
    Assist,
    /// An SCP places a call, with InitiateCallAttempt.
    Placing,
    /// A switch reports a filter's counters.
    Counters,
}

impl Dialect {
    /// The application context of a dialogue that a switch opens.
    pub const fn context(self) -> Context {
        self.context_for(Purpose::Call).unwrap()
    }

    /// The application context for that purpose, if the dialect has one.
    pub const fn context_for(self, purpose: Purpose) -> Option<Context> {
        use Purpose::*;
        // Each family numbers its contexts alike under another root.
        let (cs1, later) = match purpose {
            Call => (0, 4),
            DpSpecific => (1, 5),
            Assist => (1, 6),
            Placing => (3, 8),
            Counters => (6, 7),
        };
        match (self, purpose) {
            // ETSI has no such style, so these are Q.1218's and Q.1228's.
            (Self::InapCs1, DpSpecific) => Context::new(&[0, 17, 0x89, 0x42, 1, cs1, 0]),
            (Self::InapCs2, DpSpecific) => Context::new(&[0, 17, 0x89, 0x4c, 2, 3, later]),
            (_, DpSpecific) => None,
            (Self::InapCs1, _) => Context::new(&[4, 0, 1, 1, 1, cs1, 0]),
            (Self::InapCs2, _) => Context::new(&[4, 0, 1, 1, 20, 3, later]),
            (Self::InapCs1Plus, _) => {
                Context::new(&[0x2a, 0x86, 0x3a, 0, 0x89, 0x61, 51, 1, 1, 1, cs1, 0])
            }
            (Self::CapV1, Call) => Context::new(&[4, 0, 0, 1, 0, 50, 0]),
            (Self::CapV2, Call | Assist) => Context::new(&[4, 0, 0, 1, 0, 50 + cs1, 1]),
            (Self::CapV3, Call | Assist) => Context::new(&[4, 0, 0, 1, 21, 3, later]),
            (Self::CapV4, Call | Assist | Placing) => Context::new(&[4, 0, 0, 1, 23, 3, later]),
            _ => None,
        }
    }

    /// The dialect that this context belongs to.
    pub fn named_by(context: Context) -> Option<Self> {
        Some(match context.as_bytes() {
            // ETSI's, and Q.1228's.
            [4, 0, 1, 1, 20, ..] | [0, 17, 0x89, 0x4c, ..] => Self::InapCs2,
            [4, 0, 1, 1, ..] | [0, 17, 0x89, 0x42, ..] => Self::InapCs1,
            // 1.2.826.0.1249.51.1.1
            [0x2a, 0x86, 0x3a, 0, 0x89, 0x61, 51, 1, 1, ..] => Self::InapCs1Plus,
            [4, 0, 0, 1, 0, 50, 0] => Self::CapV1,
            [4, 0, 0, 1, 0, 50..=52, _] => Self::CapV2,
            [4, 0, 0, 1, 20 | 21, 3, 4 | 6 | 8 | 14] => Self::CapV3,
            [4, 0, 0, 1, 22 | 23, 3, 4 | 6 | 8 | 14] => Self::CapV4,
            _ => return None,
        })
    }

    /// The family of a context: [`Self::CapV2`] for every phase of CAP, and [`Self::InapCs1`] for
    /// every INAP. [`Self::named_by`] tells them apart.
    pub fn of_context(context: Context) -> Option<Self> {
        Self::named_by(context).map(|it| if it.is_cap() { Self::CapV2 } else { Self::InapCs1 })
    }
}
