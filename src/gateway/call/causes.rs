//! Why a call ends, from SIP to ISUP and back.

use std::fmt;

use ss7::cause::{self, Cause, Location};
use ss7::isup::{MessageType, Parameter};

use crate::gateway::{Gateway, Isup, body};
use crate::sip::cause::Reason;
use crate::sip::{Message, Name, Params};

pub fn cause_of(rel: &Isup) -> Cause {
    rel.cause().unwrap_or(Cause::new(Location::LocalPublic, cause::NORMAL_UNSPECIFIED))
}

/// The value of a Reason header, with RFC 8606's location.
pub fn reason(cause: &Cause) -> impl fmt::Display {
    fmt::from_fn(|f| match cause.location {
        Location::Other(_) => write!(f, "{}", Reason(cause.value)),
        location => write!(f, "{};location={location}", Reason(cause.value)),
    })
}

impl Gateway {
    /// The REL for a BYE, a CANCEL or a failure: the one it carries, or its Reason's, or the table's.
    pub(super) fn rel_for(&self, message: &Message) -> Isup {
        let status = message.status;
        let carried = body::isup(message, self.variant)
            .into_iter()
            .find(|isup| isup.kind == MessageType::REL);
        let mut cause = carried.as_ref().and_then(Isup::cause).unwrap_or_else(|| {
            let value = Reason::of(message).unwrap_or_else(|| self.mapped_cause(message));
            let named = message
                .list(Name::Reason)
                .find_map(|reason| Params::split(reason).1.get("location"));
            let usual = if matches!(status, 0 | 600..) {
                Location::User
            } else {
                Location::BeyondInterworking
            };
            Cause::new(named.and_then(Location::from_name).unwrap_or(usual), value)
        });
        cause.value = match cause.value {
            // Some equipment gives every release this cause; the caller must still hear busy.
            cause::NORMAL_CLEARING if matches!(status, 486 | 600) => {
                self.config.causes.cause_for(status)
            }
            // It spoke of another exchange's circuit, and would have this one try again in vain.
            cause::REQUESTED_CIRCUIT_UNAVAILABLE
                if status != 0 && self.mapped_cause(message) != 44 =>
            {
                cause::NO_CIRCUIT_AVAILABLE
            }
            value => value,
        };
        let mut rel = carried.unwrap_or_else(|| Isup::new(0, MessageType::REL));
        rel.set_with(Parameter::CAUSE_INDICATORS, |out| cause.encode(out));
        rel
    }

    fn mapped_cause(&self, message: &Message) -> u8 {
        if message.is_request() {
            return cause::NORMAL_CLEARING;
        }
        let about_bearer =
            |warning: &str| ["304", "305", "370"].iter().any(|code| warning.starts_with(code));
        match (message.status, self.config.causes.cause_for(message.status)) {
            (488 | 606, cause::NORMAL_UNSPECIFIED)
                if message.get_other("Warning").is_some_and(about_bearer) =>
            {
                cause::BEARER_NOT_IMPLEMENTED
            }
            (_, value) => value,
        }
    }

    /// `moved` says that the cause names a new number.
    pub(super) fn mapped_status(&self, cause: u8, moved: bool) -> u16 {
        let overridden = self.config.causes.status_override(cause).is_some();
        if moved && !overridden { 301 } else { self.config.causes.status_for(cause) }
    }
}
