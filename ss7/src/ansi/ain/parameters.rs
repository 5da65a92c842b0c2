//! The parameters of all operations.

use serde::Serialize;

use super::{ClearCause, CloseCause, ErrorCause, Event};
use crate::ansi::GenericName;
use crate::ansi::acg::Interval;
use crate::cause::Cause;
use crate::number::{CallingNumber, Digits, RedirectionInformation};

/// A generic address of this type holds the dialled number of a ported call.
pub(super) const PORTED_NUMBER: u8 = 0xc0;

/// The parameters of an operation or an error, each with its tag.
///
/// A tag means the same in every operation. AINDigits are laid out as ISUP's calling party number.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Parameters {
    /// 53, UserID.
    pub user: Option<User>,
    /// 13, BearerCapability: 0 is speech, and 4 is 64 kbit/s.
    pub bearer: Option<u8>,
    /// 52, TriggerCriteriaType; see [`super::criteria`].
    pub trigger_criteria: Option<u8>,
    /// 15, CalledPartyID.
    pub called: Option<CallingNumber>,
    /// 18, CallingPartyID.
    pub calling: Option<CallingNumber>,
    /// 19, ChargeNumber.
    pub charge_number: Option<CallingNumber>,
    /// 20, ChargePartyStationType: the originating line information.
    pub station_type: Option<u8>,
    /// 35, Lata.
    pub lata: Option<CallingNumber>,
    /// 147, JurisdictionInformation.
    pub jurisdiction: Option<Digits>,
    /// 41, Carrier.
    pub carrier: Option<Carrier>,
    /// 22, CollectedAddressInfo.
    pub collected_address: Option<CallingNumber>,
    /// 23, CollectedDigits.
    pub collected_digits: Option<CallingNumber>,
    /// 36, OriginalCalledPartyID.
    pub original_called: Option<CallingNumber>,
    /// 43, RedirectingPartyID.
    pub redirecting: Option<CallingNumber>,
    /// 44, RedirectionInformation.
    pub redirection: Option<RedirectionInformation>,
    /// Of 107, GenericAddressList, the dialled number of a ported call.
    pub ported: Option<CallingNumber>,
    /// 113, ForwardCallIndicator, as in ISUP.
    pub forward_call_indicators: Option<[u8; 2]>,
    /// 10, AMAslpID: nine digits for the bill.
    pub billing_id: Option<Digits>,
    /// Of 26, DisplayText, the caller's name.
    pub display_name: Option<String>,
    /// 33, GenericName.
    pub generic_name: Option<GenericName>,
    /// 14, BusyCause.
    pub busy_cause: Option<Cause>,
    /// 111, NotificationIndicator: whether the call goes on without an answer.
    pub notification: Option<bool>,
    /// 45, ResourceType.
    pub resource_type: Option<u8>,
    /// 50, StrParameterBlock.
    pub announcements: Option<Announcements>,
    /// 25, DisconnectFlag: the call ends after the announcements.
    pub disconnect: bool,
    /// 21, ClearCause.
    pub clear_cause: Option<ClearCause>,
    /// 32, FailureCause.
    pub failure_cause: Option<u8>,
    /// 72, CloseCause.
    pub close_cause: Option<CloseCause>,
    /// Of 55, ApplicationErrorString, the cause.
    pub error_cause: Option<ErrorCause>,
    /// 92, EDPRequest.
    pub requests: Vec<Event>,
    /// 93, EDPNotification.
    pub notifications: Vec<Event>,
    /// 91, ONoAnswerTimer, in seconds.
    pub o_no_answer_timer: Option<u8>,
    /// 99, TNoAnswerTimer, in seconds.
    pub t_no_answer_timer: Option<u8>,
    /// 59, ControlCauseIndicator: 0x80 for management, 0x40 for overload, and a count of digits.
    pub control_cause: Option<u8>,
    /// 62, GapDuration; see [`crate::ansi::acg::duration`].
    pub gap_duration: Option<u8>,
    /// 63 or 64, GapInterval.
    pub gap_interval: Option<Interval>,
    /// 70, TranslationType.
    pub translation_type: Option<u8>,
    /// 69, GlobalTitleAddress. An odd count of digits is read with its filler.
    pub global_title: Option<Digits>,
    /// The tags of the parameters that were read past. They are not written.
    pub skipped: Vec<u32>,
}

/// Whose trigger it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum User {
    /// A line, by its ten digits.
    Number(Digits),
    /// A trunk group, 0 to 9999.
    TrunkGroup(u16),
}

/// A long-distance carrier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Carrier {
    /// How it was chosen: 0 is unknown, 1 presubscribed and 4 dialled.
    pub selection: u8,
    /// Its identification code.
    pub code: Digits,
}

impl Carrier {
    /// One of which it is unknown how it was chosen.
    pub fn new(code: Digits) -> Self {
        Self { selection: 0, code }
    }
}

/// What a resource plays and collects.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Announcements {
    /// How many digits it collects, if any: 0 to 32, 253 for a number, or 254 for any count.
    pub digits: Option<u8>,
    /// Played first, and to their end.
    pub uninterruptible: Vec<Announcement>,
    /// Played until a key is pressed.
    pub interruptible: Vec<Announcement>,
}

/// One announcement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Announcement {
    /// Which.
    pub id: u16,
    /// Spoken after it.
    pub digits: Digits,
}

impl Announcement {
    /// One with no digits to speak.
    pub fn new(id: u16) -> Self {
        Self { id, digits: Digits::default() }
    }
}
