//! Why calls end, and how SIP says so.

use crate::sip::cause::Reason;
use crate::sip::{Lines, Message, Name};

// The Q.850 causes that the switch gives of itself.
pub const NO_ROUTE_TO_DESTINATION: u8 = 3;
pub const NORMAL_CLEARING: u8 = 16;
pub const NO_ANSWER_FROM_USER: u8 = 19;
pub const SUBSCRIBER_ABSENT: u8 = 20;
pub const REDIRECTED: u8 = 23;
pub const INVALID_NUMBER_FORMAT: u8 = 28;
pub const NORMAL_UNSPECIFIED: u8 = 31;
pub const TEMPORARY_FAILURE: u8 = 41;
pub const SWITCHING_EQUIPMENT_CONGESTION: u8 = 42;
pub const RECOVERY_ON_TIMER_EXPIRY: u8 = 102;

/// Of a CANCEL's Reason, this many bytes are passed on, so that the CANCEL can always be sent.
const MAX_REASON_BYTES: usize = 512;

/// The values of a CANCEL's Reason that are passed on.
pub fn cancel_reason(cancel: &Message) -> String {
    let mut text = String::new();
    for value in cancel.list(Name::Reason) {
        let separator = if text.is_empty() { "" } else { ", " };
        if text.len() + separator.len() + value.len() <= MAX_REASON_BYTES {
            text.extend([separator, value]);
        }
    }
    text
}

pub fn reason_text(cause: u8) -> String {
    Reason(cause).to_string()
}

pub fn reason(cause: u8) -> Lines {
    let mut lines = Lines::default();
    lines.writer().header("Reason", Reason(cause));
    lines
}
