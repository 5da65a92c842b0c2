//! SS7 over IP, from M3UA up to INAP, CAP, AIN and ISUP.
//!
//! Only [`link`] touches a socket or a clock. Every other machine takes an event and the time, and
//! yields messages and a deadline.

// Lets the unit tests share sample messages with `tests/interop`.
#[cfg(test)]
extern crate self as ss7;

pub mod ansi;
pub mod ber;
pub mod cause;
pub mod decode;
pub mod inap;
pub mod isup;
pub mod link;
pub mod m3ua;
pub mod mtp;
pub mod number;
pub mod sccp;
pub mod tcap;
