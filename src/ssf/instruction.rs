//! What the SSF tells call control to do.

use std::time::Duration;

use super::{Forwarding, NewLeg};
use crate::bcsm::{Half, Leg};
use crate::service::{Beeps, resource};

#[derive(Debug, Clone)]
pub enum Instruction {
    /// Leaves the DP as if nothing had been armed there.
    Continue,
    /// Leaves the DP for the destination that now stands in the facts.
    ///
    /// Only where [`crate::bcsm::Dp::after_connect`] allows it.
    Connect,
    /// As `Connect`, but the call model begins anew for the forwarded leg.
    Forward(Box<Forwarding>),
    /// Ends the call in any phase. Before the answer the status is the cause's, unless one is given.
    Release { cause: u8, status: Option<u16>, by_scp: bool },
    /// Goes back to COLLECT_INFO until the number has that many digits, or else one more.
    CollectInformation { digits: Option<u8> },
    /// Tells a caller who still waits for the answer what the call costs.
    Advise(Box<crate::service::Advice>),
    /// Sets or clears the time from sending the call to that half's no-answer DP.
    NoAnswerTimer { half: Half, after: Option<Duration> },
    /// A command to the announcement player or an outside resource, while the call waits at a DP.
    ///
    /// Leaving the DP disconnects the resource too.
    Resource(resource::Command),
    /// The first callee has gone. The call model stays where it is, and that half's SCP has the call.
    Stay(Half),
    /// Anchors the call, if it is not.
    Leg(Leg, LegInstruction),
}

#[derive(Debug, Clone)]
pub enum LegInstruction {
    /// Makes the leg, in that segment.
    Dial(u8, Box<NewLeg>),
    /// Puts it into that segment.
    Place(u8),
    Release {
        cause: u8,
        by_scp: bool,
    },
    /// As [`Instruction::Resource`], for a leg that has answered. Only `Disconnect` disconnects it.
    Resource(resource::Command),
    Tone(Beeps),
}
