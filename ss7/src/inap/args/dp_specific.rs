//! Q.1218's other style, with an operation for each detection point and for each point in call.

use super::{EventType, Extension, InitialDp};
use crate::inap::operation::DP_SPECIFIC;
use crate::number::{CalledNumber, RedirectingNumber};

/// A trigger or an event, in the operation of its detection point.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DpReport {
    pub(crate) code: i32,
    /// True when the call waits for instructions; false for a notification.
    pub request: bool,
    /// Whether `call` has a service key, as it does at a trigger.
    pub names_service: bool,
    /// The call. Each operation carries some of these fields; its code stands for `event`.
    pub call: InitialDp,
}

impl DpReport {
    /// A request that names its service. `None` if `call.event` has no operation, as abandon has not.
    pub fn new(call: InitialDp) -> Option<Self> {
        let (code, _) = *DP_SPECIFIC.iter().find(|(_, event)| Some(*event) == call.event)?;
        Some(Self { code, request: true, names_service: true, call })
    }

    /// The detection point of the operation with that code.
    pub fn event_of(code: i32) -> Option<EventType> {
        DP_SPECIFIC.iter().find(|row| row.0 == code).map(|row| row.1)
    }
}

/// Has the terminating half offer the call.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SelectFacility {
    /// How to ring.
    pub alerting_pattern: Option<Vec<u8>>,
    /// Another line than the one that was called.
    pub destination: Option<CalledNumber>,
    /// The number first called.
    pub original_called: Option<RedirectingNumber>,
    /// The operator's own fields.
    pub extensions: Vec<Extension>,
}
