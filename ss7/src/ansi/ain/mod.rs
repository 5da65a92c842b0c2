//! The Advanced Intelligent Network (Telcordia GR-1299): operations, errors and parameters.

mod parameters;
mod read;
mod write;

pub use parameters::{Announcement, Announcements, Carrier, Parameters, User};

use super::tcap::Code;
use crate::number::wire_enum;

wire_enum! {
    /// An operation, by its private code.
    Operation: u16 {
        InfoCollected = 0x6402, "InfoCollected";
        InfoAnalyzed = 0x6403, "InfoAnalyzed";
        TerminationAttempt = 0x6405, "TerminationAttempt";
        TBusy = 0x6406, "TBusy";
        TNoAnswer = 0x6408, "TNoAnswer";
        ONoAnswer = 0x6409, "ONoAnswer";
        TAnswer = 0x640a, "TAnswer";
        OAnswer = 0x640b, "OAnswer";
        OTermSeized = 0x640c, "OTermSeized";
        TermResourceAvailable = 0x640d, "TermResourceAvailable";
        OAbandon = 0x640e, "OAbandon";
        TDisconnect = 0x6412, "TDisconnect";
        NetworkBusy = 0x6417, "NetworkBusy";
        OriginationAttempt = 0x6418, "OriginationAttempt";
        ODisconnect = 0x641a, "ODisconnect";
        AnalyzeRoute = 0x6501, "AnalyzeRoute";
        AuthorizeTermination = 0x6502, "AuthorizeTermination";
        Disconnect = 0x6503, "Disconnect";
        Continue = 0x650d, "Continue";
        SendToResource = 0x6601, "SendToResource";
        ResourceClear = 0x6602, "ResourceClear";
        Acg = 0x6901, "ACG";
        ForwardCall = 0x6a01, "ForwardCall";
        RequestReportBcmEvent = 0x6d01, "RequestReportBCMEvent";
        Close = 0x6e01, "Close";
    }
}

impl Operation {
    /// The operation with that code, if it is one that is named here.
    pub fn of(code: Code) -> Option<Self> {
        let Code::Private(code) = code else { return None };
        Some(Self::from_code(code)).filter(|known| !matches!(known, Self::Other(_)))
    }

    /// The tags of its parameters, in the order of its sequence.
    fn tags(self) -> &'static [u32] {
        match self {
            Self::OriginationAttempt => &[53, 13, 19, 35, 52, 18, 20, 41, 111],
            Self::InfoCollected => &[53, 13, 19, 35, 41, 52, 18, 20, 22, 23, 36, 43, 44, 107],
            Self::InfoAnalyzed => {
                &[53, 13, 15, 35, 52, 19, 18, 20, 41, 22, 23, 36, 43, 44, 107, 147]
            }
            Self::TerminationAttempt => &[53, 13, 15, 35, 52, 19, 18, 20, 36, 43, 44, 33, 107],
            Self::NetworkBusy => &[53, 13, 19, 35, 52, 18, 20, 15, 36, 41, 43, 44, 111],
            Self::ONoAnswer => &[53, 13, 15, 35, 52, 19, 18, 20, 41, 36, 43, 44, 111],
            Self::TBusy => &[53, 13, 15, 35, 52, 19, 18, 20, 36, 43, 44, 14, 33, 111],
            Self::TNoAnswer => &[53, 13, 15, 35, 52, 19, 18, 20, 36, 43, 44, 33, 111],
            Self::OTermSeized
            | Self::OAnswer
            | Self::OAbandon
            | Self::ODisconnect
            | Self::TermResourceAvailable
            | Self::TAnswer
            | Self::TDisconnect => &[53, 13, 111],
            Self::ResourceClear => &[21, 23, 22, 41, 32],
            Self::Close => &[53, 13, 72],
            Self::AnalyzeRoute => &[19, 18, 20, 15, 41, 43, 10, 44, 107, 113, 26, 33],
            Self::AuthorizeTermination => &[18, 26, 10, 33],
            Self::Disconnect | Self::Continue => &[10],
            Self::ForwardCall => &[18, 19, 20, 15, 41, 10, 43, 44, 26, 33],
            Self::SendToResource => &[45, 50, 25, 10],
            Self::RequestReportBcmEvent => &[92, 93, 91, 99],
            Self::Acg => &[59, 62, 63, 70, 69],
            Self::Other(_) => &[],
        }
    }
}

impl From<Operation> for Code {
    fn from(operation: Operation) -> Self {
        Self::Private(operation.code())
    }
}

wire_enum! {
    /// An error, by its private code.
    Error: u16 {
        Application = 1, "ApplicationError";
        FailureReport = 2, "FailureReport";
    }
}

impl Error {
    /// The error with that code, if it is one that is named here.
    pub fn of(code: Code) -> Option<Self> {
        let Code::Private(code) = code else { return None };
        Some(Self::from_code(code)).filter(|known| !matches!(known, Self::Other(_)))
    }
}

impl From<Error> for Code {
    fn from(error: Error) -> Self {
        Self::Private(error.code())
    }
}

wire_enum! {
    /// An event that an SCP can arm, by its bit in EDPRequest and EDPNotification.
    Event: u8 {
        OCalledPartyBusy = 0, "OCalledPartyBusy";
        ONoAnswer = 1, "ONoAnswer";
        OTermSeized = 2, "OTermSeized";
        OAnswer = 3, "OAnswer";
        TBusy = 4, "TBusy";
        TNoAnswer = 5, "TNoAnswer";
        TermResourceAvailable = 6, "TermResourceAvailable";
        TAnswer = 7, "TAnswer";
        NetworkBusy = 8, "NetworkBusy";
        OSuspended = 9, "OSuspended";
        ODisconnectCalled = 10, "ODisconnectCalled";
        ODisconnect = 11, "ODisconnect";
        OAbandon = 12, "OAbandon";
        TDisconnect = 16, "TDisconnect";
    }
}

wire_enum! {
    /// What an ApplicationError complains of.
    ErrorCause: u8 {
        ErroneousDataValue = 0, "erroneous data value";
        MissingConditionalParameter = 1, "missing conditional parameter";
        ResponseTimerExpired = 2, "response message timer expired";
        UnexpectedCommunication = 3, "unexpected communication";
        UnexpectedMessage = 4, "unexpected message";
        UnexpectedMessageSequence = 5, "unexpected message sequence";
        UnexpectedParameterSequence = 6, "unexpected parameter sequence";
    }
}

wire_enum! {
    /// How the caller's time with a resource ended.
    ClearCause: u8 {
        Normal = 0, "normal";
        Timeout = 2, "timeout";
        UserAbandon = 6, "user abandon";
        Failure = 8, "failure";
    }
}

wire_enum! {
    /// Why a transaction is closed.
    CloseCause: u8 {
        CallTerminated = 0, "call terminated";
        EventsCompleted = 1, "events completed";
        UnexpectedCommunication = 2, "unexpected communication";
        CalledPartyAnswered = 3, "called party answered";
    }
}

/// Values of TriggerCriteriaType.
pub mod criteria {
    /// A code such as 411.
    pub const N11: u8 = 12;
    /// A call to the user.
    pub const TERMINATION_ATTEMPT: u8 = 15;
    /// The user goes off hook.
    pub const OFF_HOOK_IMMEDIATE: u8 = 16;
    /// The user has dialled.
    pub const OFF_HOOK_DELAY: u8 = 17;
    /// No route is free.
    pub const NETWORK_BUSY: u8 = 24;
    /// The user does not answer.
    pub const T_NO_ANSWER: u8 = 25;
    /// The user is busy.
    pub const T_BUSY: u8 = 26;
    /// The user's call is not answered.
    pub const O_NO_ANSWER: u8 = 29;
    /// The called number may be ported.
    pub const NUMBER_PORTABILITY: u8 = 37;
    /// The called number is abroad.
    pub const INTERNATIONAL: u8 = 40;

    /// That of a trigger on so many leading digits of the called number. They are 3 to 10.
    pub fn leading(digits: usize) -> u8 {
        [4, 19, 20, 5, 21, 22, 23, 8][digits.clamp(3, 10) - 3]
    }
}
