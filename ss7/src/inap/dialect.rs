//! The dialects, and the way into their codec.

use serde::{Deserialize, Serialize};

use super::operation::{ANSWERED_CALL_ATTEMPT, only};
use super::{
    DecodeError, EncodeError, Operation, OperationError, OperationInfo, Outcome, codec, opcode,
};

/// A way to encode [`Operation`]s.
///
/// A parameter is a whole BER element, as a TCAP component carries it, and is empty where there is
/// none. Each `encode` appends to `out`, and appends nothing when it fails.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Dialect {
    /// ETSI Core INAP CS-1, with the parts of Q.1218 and CS-2 that [`Operation`] names.
    #[default]
    #[serde(rename = "inap-cs1")]
    InapCs1,
    /// The CAMEL Application Part, phase 2.
    #[serde(rename = "cap-v2")]
    CapV2,
    /// CAP, phase 1.
    #[serde(rename = "cap-v1")]
    CapV1,
    /// CAP, phase 3.
    #[serde(rename = "cap-v3")]
    CapV3,
    /// CAP, phase 4.
    #[serde(rename = "cap-v4")]
    CapV4,
    /// ETSI Core INAP CS-2, with the parts of Q.1228 that [`Operation`] names.
    #[serde(rename = "inap-cs2")]
    InapCs2,
    /// Ericsson's CS1+, as far as public messages show it.
    #[serde(rename = "inap-cs1-plus")]
    InapCs1Plus,
}

impl Dialect {
    /// Every dialect.
    pub const ALL: &[Self] = &[
        Self::InapCs1,
        Self::InapCs2,
        Self::InapCs1Plus,
        Self::CapV1,
        Self::CapV2,
        Self::CapV3,
        Self::CapV4,
    ];

    /// The phase of CAP, 1 to 4; 0 for INAP.
    pub const fn cap_phase(self) -> u8 {
        match self {
            Self::InapCs1 | Self::InapCs2 | Self::InapCs1Plus => 0,
            Self::CapV1 => 1,
            Self::CapV2 => 2,
            Self::CapV3 => 3,
            Self::CapV4 => 4,
        }
    }

    /// Whether it is a phase of CAP.
    pub const fn is_cap(self) -> bool {
        self.cap_phase() != 0
    }

    pub(crate) const fn is_inap(self) -> bool {
        !self.is_cap()
    }

    /// Whether a call may have more legs than two, in call segments.
    pub const fn has_segments(self) -> bool {
        matches!(self, Self::CapV4 | Self::InapCs2)
    }

    /// Whether a request for call information says which leg it is about.
    pub(crate) const fn informs_by_leg(self) -> bool {
        self.is_cap() || self.has_segments()
    }

    /// Whether it lacks the schema's element of that name, whose tag a vendor may then be using.
    pub(crate) fn lacks(self, element: &str) -> bool {
        match element {
            "callSegmentID"
            | "callSegmentToCancel"
            | "legToBeConnected"
            | "legToBeCreated"
            | "newCallSegment" => !self.has_segments(),
            "callSegment"
            | "ipAddressAndCallSegment"
            | "associatedCallSegment"
            | "connectedLeg"
            | "csID"
            | "targetCallSegment" => self != Self::InapCs2,
            "automaticRearm"
            | "aChChargingAddress"
            | "dpSpecificCriteriaAlt"
            | "dpSpecificInfoAlt"
            | "initialDPArgExtension"
            | "requestAnnouncementStarted"
            | "continueWithArgumentArgExtension" => self != Self::CapV4,
            "failureCause" => self.cap_phase() < 3 && self != Self::InapCs2,
            "releasedAtTcpExpiry" => self.cap_phase() < 3,
            "sendCalculationToSCPIndication" => self != Self::InapCs1Plus,
            _ => false,
        }
    }

    /// The operation that has this code in this dialect.
    pub fn operation(self, code: i32) -> Option<&'static OperationInfo> {
        if (self, code) == (Self::CapV4, opcode::INITIATE_CALL_ATTEMPT) {
            return Some(&ANSWERED_CALL_ATTEMPT);
        }
        OperationInfo::of(code).filter(|info| info.dialects & only(self) != 0)
    }

    /// Appends an operation's argument.
    pub fn encode(self, operation: &Operation, out: &mut Vec<u8>) -> Result<(), EncodeError> {
        if self.operation(operation.code()).is_none() {
            return Err(EncodeError::NotInDialect(operation.info().name));
        }
        let start = out.len();
        codec::encode(operation, self, out).inspect_err(|_| out.truncate(start))
    }

    /// Reads an Invoke's operation code and argument, less any [`Additions`](super::Additions).
    pub fn decode(self, code: i32, parameter: &[u8]) -> Result<Operation, DecodeError> {
        self.operation(code).ok_or(DecodeError::UnknownOperation(code))?;
        codec::decode(code, parameter, self)
    }

    /// As [`Self::decode`], but an argument that has additions yields [`Operation::Extended`].
    pub fn decode_whole(self, code: i32, parameter: &[u8]) -> Result<Operation, DecodeError> {
        codec::additions::read(self.decode(code, parameter)?, parameter, self)
    }

    /// Appends a result's parameter; nothing for [`Outcome::Empty`].
    pub fn encode_result(self, outcome: &Outcome, out: &mut Vec<u8>) -> Result<(), EncodeError> {
        codec::encode_result(outcome, self, out)
    }

    /// Reads the result of the operation that has this code.
    pub fn decode_result(self, code: i32, parameter: &[u8]) -> Result<Outcome, DecodeError> {
        self.operation(code).ok_or(DecodeError::UnknownOperation(code))?;
        codec::decode_result(code, parameter, self)
    }

    /// Appends an error's parameter, if it has one.
    pub fn encode_error(self, error: &OperationError, out: &mut Vec<u8>) {
        codec::encode_error(error, out);
    }

    /// Reads a ReturnError's code and parameter. A parameter that is absent gets its default.
    pub fn decode_error(self, code: i32, parameter: &[u8]) -> Result<OperationError, DecodeError> {
        codec::decode_error(code, parameter, self)
    }
}

impl std::fmt::Display for Dialect {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::InapCs1 => "inap-cs1",
            Self::InapCs2 => "inap-cs2",
            Self::InapCs1Plus => "inap-cs1-plus",
            Self::CapV1 => "cap-v1",
            Self::CapV2 => "cap-v2",
            Self::CapV3 => "cap-v3",
            Self::CapV4 => "cap-v4",
        })
    }
}
