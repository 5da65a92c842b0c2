//! What the switch tells an SCP.

use std::time::Duration;

use super::{Echo, Facts, OrderId};
use crate::bcsm::{Dp, Leg};
use crate::config::trigger::Trigger;
use crate::numbering::Number;

#[derive(Debug)]
pub enum Report<'a> {
    /// A trigger has fired. This opens a dialogue.
    Trigger(Query<'a>),
    /// As `Trigger`, for a call that another switch has sent here to be served.
    Assist {
        correlation: &'a str,
    },
    Event {
        dp: Dp,
        leg: Leg,
        cause: Option<u8>,
        /// Whether the call waits for an order.
        waits: bool,
        called: Option<&'a Number>,
        correlation: Option<&'a [u8]>,
        /// Of a mid-call event: a DTMF digit, or `!` for a hook flash.
        key: Option<char>,
    },
    /// The account of a grant.
    Used {
        party: Leg,
        /// The leg whose time it is.
        leg: Leg,
        time: TimeUsed,
        call_active: bool,
        /// Whether the leg is released because the grant has run out.
        expired: bool,
        unix_ms: u64,
    },
    Usage(Usage<'a>, &'a Echo),
    /// The callee's exchange has said whether the call is charged.
    Charged(bool),
    /// A segment has ended, and no other report says so.
    Released {
        segment: u8,
        cause: u8,
    },
    /// That `Play` has ended.
    Played(OrderId),
    Status {
        is_busy: bool,
        end: Option<WatchEnd>,
        echo: &'a Echo,
    },
    /// A filter's counters, in a dialogue of their own.
    Counted {
        counters: &'a [u32],
        last: bool,
        echo: &'a Echo,
    },
}

#[derive(Debug, Clone, Copy)]
pub struct Query<'a> {
    /// A probe may have none.
    pub trigger: Option<&'a Trigger>,
    pub service_key: u32,
    pub dp: Dp,
    pub facts: &'a Facts,
    pub unix_ms: u64,
    /// Whether the called number is a forwarded leg's, which nobody has dialled.
    pub is_forwarded: bool,
    /// Whose service it is: the caller, the party who forwards, or the callee.
    pub served: Option<&'a Number>,
    /// Why the call has failed, at a DP for that.
    pub cause: Option<u8>,
    /// The gap that has let it pass.
    pub gap: Option<Gapped>,
}

#[derive(Debug, Clone, Copy)]
pub enum Gapped {
    Manually,
    ByOverload,
}

#[derive(Debug, Clone, Copy)]
pub enum TimeUsed {
    /// Since the answer.
    Whole(Duration),
    /// Since the last change of tariff, and from the answer or the change before to that one.
    Split { since: Duration, interval: Option<Duration> },
}

/// How one leg has fared.
#[derive(Debug, Clone, Copy)]
pub struct Usage<'a> {
    pub attempt: Duration,
    pub connected: Duration,
    pub stopped_ms: u64,
    pub dialled: Option<&'a Number>,
    pub cause: u8,
}

#[derive(Debug, Clone, Copy)]
pub enum WatchEnd {
    Expired,
    Cancelled,
}

/// The result of an order that has one.
#[derive(Debug)]
pub enum Answer<'a> {
    Done,
    Keys(&'a str),
    Status { is_busy: bool, echo: &'a Echo },
}
