//! Call party handling (Q.1228, TS 23.078): the orders that make, move and end legs.

use std::time::Duration;

use super::Destination;
use super::resource::{Content, Prompt};
use crate::bcsm::Leg;

/// The segment that a call starts with.
pub const PRIMARY_SEGMENT: u8 = 1;
/// The built-in beep.
const WARNING_TONE: u32 = 6;
const MAX_BEEPS: u8 = 9;

/// What an order is for. The legs of one segment hear each other.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Leg(Leg),
    Segment(u8),
}

/// Each is answered with [`super::Answer::Done`], or refused.
#[derive(Debug)]
pub enum LegOrder {
    /// InitiateCallAttempt: a leg in a new segment, which is dialled at the next `Continue` for it.
    /// Each number that is left out is the lowest that is free.
    Create {
        leg: Option<Leg>,
        segment: Option<u8>,
        to: Box<Destination>,
    },
    /// Into a new segment.
    Split {
        leg: Leg,
        segment: Option<u8>,
    },
    /// Into the primary segment, unless another is named.
    Move {
        leg: Leg,
        segment: Option<u8>,
    },
    Merge {
        from: u8,
        to: u8,
    },
    Disconnect {
        leg: Leg,
        cause: Option<u8>,
    },
    /// Ends all the legs of one segment.
    Release {
        segment: u8,
        cause: u8,
    },
    /// PlayTone.
    Tone(Place, Beeps),
}

/// A tone that breaks into a conversation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Beeps {
    pub count: u8,
    pub pause: Duration,
}

impl Default for Beeps {
    fn default() -> Self {
        Self { count: 3, pause: Duration::from_millis(200) }
    }
}

impl Beeps {
    pub fn prompt(self) -> Prompt {
        Prompt {
            content: Content::Tone(WARNING_TONE),
            repetitions: Some(self.count.clamp(1, MAX_BEEPS)),
            duration: None,
            interval: self.pause,
        }
    }
}

/// The tone before a grant's end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Warning {
    pub before: Duration,
    pub beeps: Beeps,
}

impl Default for Warning {
    fn default() -> Self {
        Self { before: Duration::from_secs(30), beeps: Beeps::default() }
    }
}
