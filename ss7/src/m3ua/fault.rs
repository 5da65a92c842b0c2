//! What went wrong on a link, and the likely mend.

use std::fmt;

use serde::Serialize;
use tracing::{debug, warn};

use super::{ErrorCode, Options, RegistrationStatus, Service};

/// A fault, in words for the operator.
#[derive(Clone, Debug, Eq, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fault {
    /// What happened.
    pub what: String,
    /// What is likely to mend it.
    pub mend: &'static str,
}

impl Fault {
    pub(crate) fn new(what: impl Into<String>, mend: &'static str) -> Self {
        Self { what: what.into(), mend }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}; {}", self.what, self.mend)
    }
}

/// What has happened on a link since the start.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Counters {
    /// DATA messages queued.
    pub sent: u64,
    /// DATA messages delivered.
    pub received: u64,
    /// Messages not sent: the queue was full, or its association ended.
    pub dropped: u64,
    /// DATA messages that came at the wrong time, or for another point code.
    pub discarded: u64,
    /// ERR messages sent.
    pub errors_sent: u64,
    /// ERR messages received.
    pub errors_received: u64,
    /// Associations established.
    pub established: u64,
    /// Associations that failed, and attempts that came to nothing.
    pub failures: u64,
}

/// The part of a link that outlives its associations.
#[derive(Debug)]
pub(crate) struct Link {
    pub name: String,
    pub options: Options,
    pub listening: bool,
    /// Whether it is a standby for other links of ours.
    pub behind_others: bool,
    pub service: Service,
    pub counters: Counters,
    pub last_error: Option<Fault>,
    /// The mends that have been logged since the link was last active.
    logged: Vec<&'static str>,
}

impl Link {
    pub fn new(name: String, options: Options, listening: bool) -> Self {
        let (behind_others, service, counters, last_error, logged) = Default::default();
        Self { name, options, listening, behind_others, service, counters, last_error, logged }
    }

    /// Keeps the fault for the status. A peer cannot fill the log by repeating it.
    pub fn report(&mut self, fault: Fault) {
        if self.logged.contains(&fault.mend) {
            debug!(link = self.name, "{fault}");
        } else {
            warn!(link = self.name, "{fault}");
            self.logged.push(fault.mend);
        }
        self.last_error = Some(fault);
    }

    pub fn recovered(&mut self) {
        self.logged.clear();
        self.last_error = None;
    }
}

pub(super) const MEND_ROLE: &str = "check that one side of the link has role = \"asp\" and the \
    other \"sgp\", or that both have \"ipsp\"";
pub(super) const MEND_POINT_CODE: &str =
    "check that both sides agree on our point_code, and on the variant";
const MEND_CONTEXT: &str =
    "set routing_context to the value that the peer has for us, or set register = true";
const MEND_APPEARANCE: &str = "set network_appearance to the peer's value, or leave it out";
const MEND_MODE: &str = "set traffic_mode to the peer's mode, or leave it out";
const MEND_PROTOCOL: &str = "check that the peer speaks M3UA as in RFC 4666 on this port";

impl ErrorCode {
    /// The mend, whichever side found the error.
    pub(super) fn mend(self) -> &'static str {
        match self {
            Self::INVALID_ROUTING_CONTEXT => MEND_CONTEXT,
            Self::NO_CONFIGURED_AS => {
                "set routing_context to the value that the peer has for us, and `local` to the \
                 address and port that it knows us by"
            }
            Self::MISSING_PARAMETER => "the peer may need a routing_context or network_appearance",
            Self::INVALID_NETWORK_APPEARANCE => MEND_APPEARANCE,
            Self::UNSUPPORTED_TRAFFIC_MODE => MEND_MODE,
            Self::ASP_IDENTIFIER_REQUIRED | Self::INVALID_ASP_IDENTIFIER => {
                "set asp_identifier to the value that the peer has for this link"
            }
            Self::MANAGEMENT_BLOCKING => "ask the peer's operator to unblock this ASP",
            Self::UNEXPECTED_MESSAGE => MEND_ROLE,
            Self::DESTINATION_STATUS_UNKNOWN => {
                "check the destination's point code, or set audit_interval = \"0s\""
            }
            Self::INVALID_STREAM_IDENTIFIER => "allow at least two SCTP streams on both sides",
            _ => MEND_PROTOCOL,
        }
    }
}

pub(super) const MEND_REGISTER: &str =
    "ask the peer's operator to allow registration, or replace register with a routing_context";

impl RegistrationStatus {
    pub(super) fn mend(self) -> &'static str {
        match self {
            Self::INVALID_DPC | Self::NOT_UNIQUE => MEND_POINT_CODE,
            Self::INVALID_NETWORK_APPEARANCE => MEND_APPEARANCE,
            Self::UNSUPPORTED_TRAFFIC_MODE => MEND_MODE,
            _ => MEND_REGISTER,
        }
    }
}
