//! What later dialects add to the operations of CS-1 and CAP v2.

use std::time::Duration;

use super::{Burst, Leg};
use crate::inap::Operation;
use crate::number::Digits;

/// The elements that an operation's own argument has no field for. Each names those that take it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Additions {
    /// Connect: the leg to make or to route. ApplyCharging and its report: the leg that is timed.
    /// In CS-2, also who hears PlayAnnouncement or EstablishTemporaryConnection.
    pub leg: Option<Leg>,
    /// The call segment, 1 to 127, of ResetTimer, Cancel and the operations that talk to a party.
    /// In CS-2, also of Connect and ReleaseCall. In ApplyCharging, that whose resource is timed.
    pub segment: Option<u8>,
    /// RequestReportBCSMEvent: one for each event, or none at all.
    pub events: Vec<EventAdditions>,
    /// EventReportBCSM: the keys of a mid-call event.
    pub keys: Option<Digits>,
    /// Whether those are fewer than were asked for, since the party stopped. CAP only.
    pub keys_timed_out: bool,
    /// CAP v4's ApplyCharging: how long before the period's end the warning comes, in whole seconds
    /// up to 1200, and its tones.
    pub warning: Option<(Duration, Burst)>,
    /// ApplyChargingReport from CAP v3: the switch has released the leg, since the period ended.
    pub released_at_expiry: bool,
    /// CAP v4's announcements and prompts: a SpecializedResourceReport is wanted at their start.
    /// In that report: it is such a one.
    pub started: bool,
}

/// More about one event that is armed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct EventAdditions {
    /// Whether it stays armed after it is reported. CAP v4 only.
    pub rearm: bool,
    /// Which keys make a mid-call event, in CAP.
    pub keys: Option<KeyRules>,
    /// Which do in INAP: each is one code, or the first and the last of a range.
    pub codes: Vec<(Digits, Option<Digits>)>,
}

/// CAP's MidCallControlInfo. In the keys, `*` is `B` and `#` is `C`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct KeyRules {
    /// The fewest keys that are reported, 1 to 30.
    pub minimum: u8,
    /// The most, 1 to 30.
    pub maximum: u8,
    /// One or two keys that end the entry.
    pub end_of_reply: Option<Digits>,
    /// One or two keys that start it again.
    pub cancel: Option<Digits>,
    /// One or two keys that must come first.
    pub start: Option<Digits>,
    /// The wait for each later key, 1 to 127 s.
    pub inter_digit_timeout: Duration,
}

/// The standard's defaults.
impl Default for KeyRules {
    fn default() -> Self {
        Self {
            minimum: 1,
            maximum: 30,
            end_of_reply: None,
            cancel: None,
            start: None,
            inter_digit_timeout: Duration::from_secs(10),
        }
    }
}

/// An operation and its additions. [`Operation::into_parts`] opens it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Extended {
    /// Never itself extended.
    pub(crate) operation: Operation,
    pub(crate) additions: Additions,
}

impl Operation {
    /// This operation, with whatever `change` adds.
    ///
    /// ```
    /// # use ss7::inap::{Operation, ConnectToResource};
    /// let attach = Operation::ConnectToResource(ConnectToResource::default());
    /// let in_second = attach.with(|additions| additions.segment = Some(2));
    /// assert_eq!(in_second.into_parts().1.segment, Some(2));
    /// ```
    #[must_use]
    pub fn with(self, change: impl FnOnce(&mut Additions)) -> Self {
        let (operation, mut additions) = self.into_parts();
        change(&mut additions);
        if additions.events.iter().all(|event| *event == EventAdditions::default()) {
            additions.events.clear();
        }
        if additions == Additions::default() {
            return operation;
        }
        Self::Extended(Box::new(Extended { operation, additions }))
    }

    /// The operation, which is not [`Operation::Extended`], and its additions.
    pub fn into_parts(self) -> (Self, Additions) {
        match self {
            Self::Extended(extended) => (extended.operation, extended.additions),
            plain => (plain, Additions::default()),
        }
    }
}
