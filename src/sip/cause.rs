//! Q.850 causes and SIP statuses (RFC 3398), and the Reason header that carries a cause (RFC 3326).

use std::fmt;

use super::syntax::number;
use super::{Message, Name, Params};

/// RFC 3398 7.2.4.1. It gives no status for 16 and 44; they get those of 31 and 34.
pub fn rfc3398_status(cause: u8) -> u16 {
    match cause {
        1..=3 | 26 => 404,
        17 => 486,
        18 => 408,
        16 | 19 | 20 | 31 => 480,
        21 | 55 | 57 | 87 => 403,
        22 | 23 => 410,
        27 => 502,
        28 => 484,
        29 | 79 => 501,
        34 | 38 | 41 | 42 | 44 | 47 | 58 | 88 => 503,
        65 | 70 => 488,
        102 => 504,
        _ => 500,
    }
}

/// RFC 3398 8.2.6.1.
pub fn rfc3398_cause(status: u16) -> u8 {
    match status {
        400 | 481 | 500 | 503 => 41,
        401..=403 | 407 | 603 => 21,
        404 | 485 | 604 => 1,
        405 => 63,
        406 | 415 | 501 => 79,
        408 | 504 => 102,
        410 => 22,
        413 | 414 | 416 | 420 | 421 | 423 | 505 | 513 => 127,
        480 => 18,
        482 | 483 => 25,
        484 => 28,
        486 | 600 => 17,
        502 => 38,
        _ => 31,
    }
}

/// The draft's 6.2.4.
pub fn bcp_status(cause: u8) -> u16 {
    match cause {
        1 => 410,
        2 | 3 | 27 | 31 => 404,
        17 => 486,
        16 | 18 | 19 => 480,
        21 | 55 => 603,
        22 => 301,
        28 => 484,
        29 | 65 | 79 => 501,
        34 | 38 | 41 | 42 | 44 | 47 | 57 | 58 | 63 | 87 | 88 | 95 => 503,
        102 => 408,
        _ => 500,
    }
}

/// The draft's 7.2.6.
pub fn bcp_cause(status: u16) -> u8 {
    match status {
        400 | 411 | 413 | 414 | 420 | 481..=483 | 505 => 127,
        401 | 402 | 407 | 603 => 21,
        403 | 404 | 410 | 485 | 604 => 1,
        405 | 501 | 502 | 606 => 38,
        406 => 58,
        408 | 504 => 102,
        409 | 500 | 503 => 41,
        415 => 79,
        480 => 18,
        484 => 28,
        486 | 600 => 17,
        _ => 31,
    }
}

/// The value of a Reason header.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Reason(pub u8);

impl Reason {
    /// The Q.850 cause that the message carries.
    pub fn of(message: &Message) -> Option<u8> {
        let mut reasons = message.list(Name::Reason).map(Params::split);
        let (_, params) = reasons.find(|(protocol, _)| protocol.eq_ignore_ascii_case("Q.850"))?;
        number(params.get("cause")?).filter(|cause| (1..=127).contains(cause))
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Q.850;cause={}", self.0)
    }
}
