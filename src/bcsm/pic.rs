//! The 19 points in call.

use super::Half;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pic {
    ONull,
    AuthOrigAttempt,
    CollectInfo,
    AnalyzeInfo,
    SelectRoute,
    AuthCallSetup,
    CallSent,
    OAlerting,
    OActive,
    ODisconnect,
    OException,

    TNull,
    AuthTermAttempt,
    SelectFacility,
    PresentCall,
    TAlerting,
    TActive,
    TDisconnect,
    TException,
}

impl Pic {
    pub fn half(self) -> Half {
        if self < Self::TNull { Half::Originating } else { Half::Terminating }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::ONull => "O_NULL",
            Self::AuthOrigAttempt => "AUTH_ORIG_ATTEMPT",
            Self::CollectInfo => "COLLECT_INFO",
            Self::AnalyzeInfo => "ANALYZE_INFO",
            Self::SelectRoute => "SELECT_ROUTE",
            Self::AuthCallSetup => "AUTH_CALL_SETUP",
            Self::CallSent => "CALL_SENT",
            Self::OAlerting => "O_ALERTING",
            Self::OActive => "O_ACTIVE",
            Self::ODisconnect => "O_DISCONNECT",
            Self::OException => "O_EXCEPTION",
            Self::TNull => "T_NULL",
            Self::AuthTermAttempt => "AUTH_TERM_ATT",
            Self::SelectFacility => "SELECT_FACILITY",
            Self::PresentCall => "PRESENT_CALL",
            Self::TAlerting => "T_ALERTING",
            Self::TActive => "T_ACTIVE",
            Self::TDisconnect => "T_DISCONNECT",
            Self::TException => "T_EXCEPTION",
        }
    }
}
