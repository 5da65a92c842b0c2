//! The errors that an operation returns, and the faults of reading and writing one.

use crate::number::wire_enum;

macro_rules! errors {
    ($($(#[$doc:meta])* $variant:ident $(($parameter:ty))? = $code:literal $name:literal;)+) => {
        /// An operation's failure, as a ReturnError component carries it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum OperationError {
            $($(#[$doc])* $variant $(($parameter))?,)+
        }

        impl OperationError {
            /// The local error code.
            pub fn code(&self) -> i32 {
                match self {
                    $(Self::$variant { .. } => $code,)+
                }
            }

            /// The standard's name, such as `missingCustomerRecord`.
            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$variant { .. } => $name,)+
                }
            }

            /// The error with this code, and with its parameter, if it has one, at the default.
            pub fn from_code(code: i32) -> Option<Self> {
                match code {
                    $($code => Some(Self::$variant $((<$parameter>::default()))?),)+
                    _ => None,
                }
            }
        }
    };
}

errors! {
    /// The operation was withdrawn by a Cancel.
    Cancelled = 0 "cancelled";
    /// The operation could not be withdrawn.
    CancelFailed(CancelFailure) = 1 "cancelFailed";
    /// The temporary connection could not be made.
    EtcFailed = 3 "eTCFailed";
    /// The caller's answer broke the rules of the collection.
    ImproperCallerResponse = 4 "improperCallerResponse";
    /// The SCP has no service logic for the call.
    MissingCustomerRecord = 6 "missingCustomerRecord";
    /// A parameter that is needed is absent.
    MissingParameter = 7 "missingParameter";
    /// A parameter is outside its range.
    ParameterOutOfRange = 8 "parameterOutOfRange";
    /// The facts that were asked for cannot be given.
    RequestedInfoError(InfoProblem) = 10 "requestedInfoError";
    /// Something in the receiver failed.
    SystemFailure(FailedResource) = 11 "systemFailure";
    /// The receiver will not do this now.
    TaskRefused(Refusal) = 12 "taskRefused";
    /// The resource lacks what was asked for.
    UnavailableResource = 13 "unavailableResource";
    /// The operation is not allowed in this state.
    UnexpectedComponentSequence = 14 "unexpectedComponentSequence";
    /// A parameter has a value that the receiver cannot use.
    UnexpectedDataValue = 15 "unexpectedDataValue";
    /// A parameter does not belong here.
    UnexpectedParameter = 16 "unexpectedParameter";
    /// The call has no such leg.
    UnknownLegId = 17 "unknownLegID";
    /// The switch has no such line or trunk.
    UnknownResource = 18 "unknownResource";
    /// The call has no such segment. CAP v4 only.
    UnknownCallSegment = 51 "unknownCSID";
}

impl std::fmt::Display for OperationError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())?;
        match self {
            Self::CancelFailed(failure) => write!(f, " ({})", failure.problem),
            Self::RequestedInfoError(problem) => write!(f, " ({problem})"),
            Self::SystemFailure(resource) => write!(f, " ({resource})"),
            Self::TaskRefused(refusal) => write!(f, " ({refusal})"),
            _ => Ok(()),
        }
    }
}

/// Which operation could not be withdrawn, and why.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CancelFailure {
    /// Why.
    pub problem: CancelProblem,
    /// The invoke ID that the Cancel named.
    pub operation: i32,
}

wire_enum! {
    /// Why an operation could not be withdrawn.
    CancelProblem: i32 {
        UnknownOperation = 0, "unknownOperation";
        TooLate = 1, "tooLate";
        NotCancellable = 2, "operationNotCancellable";
    }
}

wire_enum! {
    /// Why facts about a call cannot be given.
    InfoProblem: i32 {
        Unknown = 1, "unknownRequestedInfo";
        NotAvailable = 2, "requestedInfoNotAvailable";
    }
}

wire_enum! {
    /// What failed.
    FailedResource: i32 {
        UnavailableResources = 0, "unavailableResources";
        ComponentFailure = 1, "componentFailure";
        BasicCallProcessingException = 2, "basicCallProcessingException";
        ResourceStatusFailure = 3, "resourceStatusFailure";
        EndUserFailure = 4, "endUserFailure";
    }
}

wire_enum! {
    /// Why a task is refused.
    Refusal: i32 {
        Generic = 0, "generic";
        Unobtainable = 1, "unobtainable";
        Congestion = 2, "congestion";
    }
}

macro_rules! defaults {
    ($($name:ident::$variant:ident),+) => {
        $(impl Default for $name {
            fn default() -> Self {
                Self::$variant
            }
        })+
    };
}

defaults!(
    CancelProblem::UnknownOperation,
    InfoProblem::Unknown,
    FailedResource::UnavailableResources,
    Refusal::Generic
);

/// Why a component's parameter cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// The dialect has no such operation. The answer is a Reject, `unrecognizedOperation`.
    #[error("operation {0} is unknown")]
    UnknownOperation(i32),
    /// The dialect has no such error. The answer is a Reject, `unrecognizedError`.
    #[error("error {0} is unknown")]
    UnknownError(i32),
    /// The parameter is not of its type. The answer is a Reject, `mistypedParameter`.
    #[error("mistyped parameter: {0}")]
    Mistyped(String),
    /// A mandatory element, named here, is absent.
    #[error("{0} is missing")]
    MissingParameter(&'static str),
    /// A number, or a list's length, is outside its range.
    #[error("out of range: {0}")]
    OutOfRange(String),
    /// An element is well formed, but its contents make no sense.
    #[error("unexpected value: {0}")]
    UnexpectedValue(String),
}

impl DecodeError {
    /// The error that answers this fault, or `None` where the answer is a Reject.
    ///
    /// An operation whose [`Class`](crate::tcap::Class) reports no failure gets a Reject in any case.
    pub fn operation_error(&self) -> Option<OperationError> {
        match self {
            Self::UnknownOperation(_) | Self::UnknownError(_) | Self::Mistyped(_) => None,
            Self::MissingParameter(_) => Some(OperationError::MissingParameter),
            Self::OutOfRange(_) => Some(OperationError::ParameterOutOfRange),
            Self::UnexpectedValue(_) => Some(OperationError::UnexpectedDataValue),
        }
    }
}

/// Why an operation or result cannot be written.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EncodeError {
    /// The dialect has no such operation or alternative.
    #[error("the dialect has no {0}")]
    NotInDialect(&'static str),
    /// A value is outside what the standard allows.
    #[error("cannot be encoded: {0}")]
    Invalid(String),
}
