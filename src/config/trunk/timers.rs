//! A trunk's timers (Q.764 annex A).

use schemars::JsonSchema;
use serde::Deserialize;

use crate::config::{Problem, Span};

fn s(seconds: u64) -> Span {
    Span::seconds(seconds)
}

fn ms(millis: u64) -> Span {
    Span::millis(millis)
}

macro_rules! timers {
    ($($name:ident = $count:literal $unit:ident, $meaning:literal;)*) => {
        /// Each may be from 10ms to 1h.
        #[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
        #[serde(deny_unknown_fields, default)]
        pub struct Timers {
            $(#[doc = concat!($meaning, " Default: ", $count, stringify!($unit), ".")] pub $name: Span,)*
        }

        impl Default for Timers {
            fn default() -> Self {
                Self { $($name: $unit($count),)* }
            }
        }

        impl Timers {
            pub(super) fn check(&self, path: &str) -> Result<(), Problem> {
                let (min, max) = (ms(10), s(3600));
                $(self.$name.within(&format!("{path}.{}", stringify!($name)), min, max)?;)*
                Ok(())
            }
        }
    };
}

timers! {
    t1 = 15 s, "From REL to RLC; then REL is repeated.";
    t2 = 180 s, "From a user's SUS to RES; then the call is released.";
    t4 = 300 s, "Between tests of an exchange whose ISUP is unavailable.";
    t5 = 300 s, "From the first REL to RLC; then the circuit is reset.";
    t6 = 120 s, "From the network's SUS to RES; then the call is released.";
    t7 = 20 s, "From IAM or the last SAM to ACM or CON.";
    t8 = 10 s, "From an IAM that announces a continuity check to COT.";
    t9 = 90 s, "From ACM to ANM.";
    t10 = 4 s, "The wait for another digit of a number that may be whole.";
    t11 = 15 s, "From the last digit to SIP's first 18x; then an early ACM is sent.";
    t12 = 15 s, "From BLO to BLA; then BLO is repeated.";
    t13 = 300 s, "From the first BLO to BLA; then an alarm, and repeats at this pace.";
    t14 = 15 s, "As t12, for UBL.";
    t15 = 300 s, "As t13, for UBL.";
    t16 = 15 s, "As t12, for RSC.";
    t17 = 300 s, "As t13, for RSC.";
    t18 = 15 s, "As t12, for CGB.";
    t19 = 300 s, "As t13, for CGB.";
    t20 = 15 s, "As t12, for CGU.";
    t21 = 300 s, "As t13, for CGU.";
    t22 = 15 s, "As t12, for GRS.";
    t23 = 300 s, "As t13, for GRS.";
    t24 = 2 s, "From sending the check tone to hearing it.";
    t25 = 5 s, "From a failed continuity check to the first recheck.";
    t26 = 120 s, "Between later rechecks.";
    t27 = 240 s, "From the exchange's failed continuity check to its CCR.";
    t29 = 500 ms, "After new calls are cut by a step, how long further congestion is ignored.";
    t30 = 5 s, "How long no congestion must be told before new calls are raised by a step.";
    t34 = 2 s, "From a message that announces a segment to its SGM.";
    t35 = 15 s, "The wait for another digit of a number that is too short.";
    t36 = 15 s, "From CCR to COT or REL; in ANSI also from CRM to IAM.";
    interwork = 20 s, "How long the announcement after an ACM with a cause is heard.";
    annex = 15 s, "How long a transaction of the maintenance peer stays open.";
    mgcp = 5 s, "How long an MGCP command is repeated.";
}
