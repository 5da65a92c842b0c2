//! What the SSF asks of a specialized resource, and what it hears back.

use std::time::Duration;

use compact_str::CompactString;

use crate::numbering::Number;
use crate::sip::Parameters;

#[derive(Debug, Clone, PartialEq)]
pub enum Command {
    /// ConnectToResource: the built-in player, or the media server where one is configured.
    Connect,
    /// EstablishTemporaryConnection to an Intelligent Peripheral.
    ConnectTemporarily {
        address: Number,
        correlation_id: Option<CompactString>,
        scf_id: Option<CompactString>,
        /// The same two, for an IAM.
        parameters: Parameters,
    },
    /// Plays after whatever is queued. `id` comes back in the report.
    Play {
        id: i32,
        prompt: Prompt,
    },
    Collect {
        id: i32,
        prompt: Option<Prompt>,
        digits: Collect,
    },
    /// Drops one queued or running command, or all, with no report.
    Cancel {
        id: Option<i32>,
    },
    /// DisconnectForwardConnection. No report follows.
    Disconnect,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Prompt {
    pub content: Content,
    /// How often it is played; `None` is once, or for as long as `duration` says.
    pub repetitions: Option<u8>,
    /// The longest time in all. Zero is without end.
    pub duration: Option<Duration>,
    /// The pause between repetitions.
    pub interval: Duration,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Content {
    /// Elementary messages, one after the other.
    Messages(Vec<u32>),
    /// An elementary message, then digits spoken one by one.
    Variable {
        message: u32,
        parts: Vec<CompactString>,
    },
    Text(String),
    Tone(u32),
}

/// The parameters of CollectedDigits.
#[derive(Debug, Clone, PartialEq)]
pub struct Collect {
    pub min: u8,
    pub max: u8,
    /// One or two keys each, or empty.
    pub end: CompactString,
    pub cancel: CompactString,
    pub start: CompactString,
    pub first_digit_timeout: Option<Duration>,
    pub inter_digit_timeout: Option<Duration>,
    /// Whether a wrong entry gets the prompt once more.
    pub repeat_on_error: bool,
    /// Whether a key stops the prompt.
    pub interruptible: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Report {
    /// The caller hears the resource.
    Connected,
    /// The resource could not be connected, and is gone.
    ConnectFailed,
    /// The resource hung up, or timed out.
    Disconnected,
    Played {
        id: i32,
    },
    Collected {
        id: i32,
        digits: CompactString,
    },
    Failed {
        id: i32,
        failure: Failure,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    /// No such message or tone.
    UnavailableResource,
    /// Too few digits in time.
    ImproperCallerResponse,
}
