//! The 35 detection points.

use super::{Half, Pic};

macro_rules! detection_points {
    ($($number:literal $variant:ident $name:literal $event_type:expr,)*) => {
        /// Numbered as in RFC 3976's figures.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Dp {
            $($variant = $number,)*
        }

        impl Dp {
            pub const ALL: [Self; 35] = [$(Self::$variant,)*];

            /// The name in the configuration and in traces: INAP's, where it has one.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// The value of EventTypeBCSM (from 19 on, CS-2's). An SCP sees no other DP.
            pub fn event_type(self) -> Option<u8> {
                match self {
                    $(Self::$variant => $event_type,)*
                }
            }
        }
    };
}

detection_points! {
     1 OrigAttempt                  "orig-attempt"                    Some(22),
     2 OriginationDenied            "origination-denied"              None,
     3 OrigAttemptAuthorized        "orig-attempt-authorized"         Some(1),
     4 CollectTimeout               "collect-timeout"                 None,
     5 CollectedInfo                "collected-info"                  Some(2),
     6 InvalidInfo                  "invalid-info"                    None,
     7 AnalysedInformation          "analysed-information"            Some(3),
     8 RouteSelectFailure           "route-select-failure"            Some(4),
     9 RouteSelected                "route-selected"                  None,
    10 AuthorizationFailure         "authorization-failure"           None,
    11 OriginationAuthorized        "origination-authorized"          None,
    12 RouteFailure                 "route-failure"                   None,
    13 OCalledPartyBusy             "o-called-party-busy"             Some(5),
    14 OTermSeized                  "o-term-seized"                   Some(19),
    15 ONoAnswer                    "o-no-answer"                     Some(6),
    16 OAnswer                      "o-answer"                        Some(7),
    17 OConnectionFailure           "o-connection-failure"            None,
    18 OMidCall                     "o-mid-call"                      Some(8),
    19 ODisconnect                  "o-disconnect"                    Some(9),
    20 ODisconnectComplete          "o-disconnect-complete"           None,
    21 OAbandon                     "o-abandon"                       Some(10),
    22 TermAttempt                  "term-attempt"                    Some(23),
    23 TerminationDenied            "termination-denied"              None,
    24 TermAttemptAuthorized        "term-attempt-authorized"         Some(12),
    25 TBusy                        "t-busy"                          Some(13),
    26 FacilitySelectedAndAvailable "facility-selected-and-available" Some(26),
    27 PresentationFailure          "presentation-failure"            None,
    28 CallAccepted                 "call-accepted"                   Some(27),
    29 TNoAnswer                    "t-no-answer"                     Some(14),
    30 TAnswer                      "t-answer"                        Some(15),
    31 TConnectionFailure           "t-connection-failure"            None,
    32 TMidCall                     "t-mid-call"                      Some(16),
    33 TDisconnect                  "t-disconnect"                    Some(17),
    34 TDisconnectComplete          "t-disconnect-complete"           None,
    35 TAbandon                     "t-abandon"                       Some(18),
}

impl Dp {
    pub fn half(self) -> Half {
        if self < Self::TermAttempt { Half::Originating } else { Half::Terminating }
    }

    /// The PIC in which the call goes on when it is given a new destination here.
    ///
    /// `None` where a proxy cannot do that: it has one caller's INVITE to give, and only once.
    pub fn after_connect(self) -> Option<Pic> {
        match self {
            Self::OrigAttempt => Some(Pic::AuthOrigAttempt),
            Self::OrigAttemptAuthorized | Self::CollectedInfo => Some(Pic::AnalyzeInfo),
            Self::AnalysedInformation => Some(Pic::SelectRoute),
            Self::RouteSelectFailure
            | Self::OCalledPartyBusy
            | Self::ONoAnswer
            | Self::OTermSeized => Some(Pic::AnalyzeInfo),
            Self::TermAttempt => Some(Pic::AuthTermAttempt),
            Self::TermAttemptAuthorized
            | Self::FacilitySelectedAndAvailable
            | Self::CallAccepted
            | Self::TBusy
            | Self::TNoAnswer => Some(Pic::SelectFacility),
            _ => None,
        }
    }
}
