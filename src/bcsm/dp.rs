//! The 35 detection points.

use super::{Half, Pic};

macro_rules! detection_points {
    ($($number:literal $variant:ident $name:literal $armable:literal,)*) => {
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

            /// Whether it can be a trigger or an event. An SCP sees no other DP.
            pub fn is_armable(self) -> bool {
                match self {
                    $(Self::$variant => $armable,)*
                }
            }
        }
    };
}

detection_points! {
     1 OrigAttempt                  "orig-attempt"                    true,
     2 OriginationDenied            "origination-denied"              false,
     3 OrigAttemptAuthorized        "orig-attempt-authorized"         true,
     4 CollectTimeout               "collect-timeout"                 false,
     5 CollectedInfo                "collected-info"                  true,
     6 InvalidInfo                  "invalid-info"                    false,
     7 AnalysedInformation          "analysed-information"            true,
     8 RouteSelectFailure           "route-select-failure"            true,
     9 RouteSelected                "route-selected"                  false,
    10 AuthorizationFailure         "authorization-failure"           false,
    11 OriginationAuthorized        "origination-authorized"          false,
    12 RouteFailure                 "route-failure"                   false,
    13 OCalledPartyBusy             "o-called-party-busy"             true,
    14 OTermSeized                  "o-term-seized"                   true,
    15 ONoAnswer                    "o-no-answer"                     true,
    16 OAnswer                      "o-answer"                        true,
    17 OConnectionFailure           "o-connection-failure"            false,
    18 OMidCall                     "o-mid-call"                      true,
    19 ODisconnect                  "o-disconnect"                    true,
    20 ODisconnectComplete          "o-disconnect-complete"           false,
    21 OAbandon                     "o-abandon"                       true,
    22 TermAttempt                  "term-attempt"                    true,
    23 TerminationDenied            "termination-denied"              false,
    24 TermAttemptAuthorized        "term-attempt-authorized"         true,
    25 TBusy                        "t-busy"                          true,
    26 FacilitySelectedAndAvailable "facility-selected-and-available" true,
    27 PresentationFailure          "presentation-failure"            false,
    28 CallAccepted                 "call-accepted"                   true,
    29 TNoAnswer                    "t-no-answer"                     true,
    30 TAnswer                      "t-answer"                        true,
    31 TConnectionFailure           "t-connection-failure"            false,
    32 TMidCall                     "t-mid-call"                      true,
    33 TDisconnect                  "t-disconnect"                    true,
    34 TDisconnectComplete          "t-disconnect-complete"           false,
    35 TAbandon                     "t-abandon"                       true,
}

/// The part of a call that a DP belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Routing,
    Alerting,
    /// The called leg has failed, and the caller is still there.
    Failure,
    Answer,
    Conversation,
    Abandon,
    Disconnect,
}

impl Dp {
    pub fn stage(self) -> Stage {
        match self {
            Self::OTermSeized | Self::CallAccepted => Stage::Alerting,
            Self::RouteSelectFailure
            | Self::OCalledPartyBusy
            | Self::ONoAnswer
            | Self::TBusy
            | Self::TNoAnswer => Stage::Failure,
            Self::OAnswer | Self::TAnswer => Stage::Answer,
            Self::OMidCall | Self::TMidCall => Stage::Conversation,
            Self::OAbandon | Self::TAbandon => Stage::Abandon,
            Self::ODisconnect | Self::TDisconnect => Stage::Disconnect,
            _ => Stage::Routing,
        }
    }

    /// The DP by which a terminating half learns what this one tells an originating half.
    pub fn terminating_twin(self) -> Option<Self> {
        Some(match self {
            Self::OTermSeized => Self::CallAccepted,
            Self::RouteSelectFailure | Self::OCalledPartyBusy => Self::TBusy,
            Self::ONoAnswer => Self::TNoAnswer,
            Self::OAnswer => Self::TAnswer,
            Self::OMidCall => Self::TMidCall,
            Self::ODisconnect => Self::TDisconnect,
            Self::OAbandon => Self::TAbandon,
            _ => return None,
        })
    }

    pub fn half(self) -> Half {
        if self < Self::TermAttempt { Half::Originating } else { Half::Terminating }
    }

    /// The PIC in which the call goes on when it is given a new destination here.
    ///
    /// `None` where the caller's INVITE can no longer be sent on.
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
