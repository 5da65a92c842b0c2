//! The parameter codes.

use std::fmt;

use crate::mtp::Variant;

/// A parameter's code. Codes without a constant are kept as they came.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Parameter(pub u8);

/// The variants that have a code.
#[derive(Clone, Copy)]
pub(super) enum Defined {
    Itu,
    Ansi,
    Both,
}

impl Defined {
    pub fn includes(self, variant: Variant) -> bool {
        matches!(
            (self, variant),
            (Self::Both, _) | (Self::Itu, Variant::Itu) | (Self::Ansi, Variant::Ansi)
        )
    }
}

macro_rules! parameters {
    ($($constant:ident = $code:literal, $name:literal, $defined:ident, $length:literal;)*) => {
        impl Parameter {
            $(#[doc = $name] pub const $constant: Self = Self($code);)*

            fn row(self) -> Option<(&'static str, Defined, usize)> {
                match self.0 {
                    $($code => Some(($name, Defined::$defined, $length)),)*
                    _ => None,
                }
            }
        }
    };
}

// Constant, code, name, variants, least length (the whole length in a mandatory fixed part).
parameters! {
    CALL_REFERENCE = 1, "Call reference", Both, 5;
    TRANSMISSION_MEDIUM_REQUIREMENT = 2, "Transmission medium requirement", Both, 1;
    ACCESS_TRANSPORT = 3, "Access transport", Both, 0;
    CALLED_PARTY_NUMBER = 4, "Called party number", Both, 1;
    SUBSEQUENT_NUMBER = 5, "Subsequent number", Both, 1;
    NATURE_OF_CONNECTION_INDICATORS = 6, "Nature of connection indicators", Both, 1;
    FORWARD_CALL_INDICATORS = 7, "Forward call indicators", Both, 2;
    OPTIONAL_FORWARD_CALL_INDICATORS = 8, "Optional forward call indicators", Both, 1;
    CALLING_PARTYS_CATEGORY = 9, "Calling party's category", Both, 1;
    CALLING_PARTY_NUMBER = 10, "Calling party number", Both, 2;
    REDIRECTING_NUMBER = 11, "Redirecting number", Both, 2;
    REDIRECTION_NUMBER = 12, "Redirection number", Both, 2;
    CONNECTION_REQUEST = 13, "Connection request", Both, 5;
    INFORMATION_REQUEST_INDICATORS = 14, "Information request indicators", Both, 2;
    INFORMATION_INDICATORS = 15, "Information indicators", Both, 2;
    CONTINUITY_INDICATORS = 16, "Continuity indicators", Both, 1;
    BACKWARD_CALL_INDICATORS = 17, "Backward call indicators", Both, 2;
    CAUSE_INDICATORS = 18, "Cause indicators", Both, 2;
    REDIRECTION_INFORMATION = 19, "Redirection information", Both, 1;
    SUPERVISION_TYPE = 21, "Supervision type", Both, 1;
    RANGE_AND_STATUS = 22, "Range and status", Both, 1;
    FACILITY_INDICATOR = 24, "Facility indicator", Both, 1;
    CLOSED_USER_GROUP_INTERLOCK_CODE = 26, "Closed user group interlock code", Both, 4;
    USER_SERVICE_INFORMATION = 29, "User service information", Both, 2;
    SIGNALLING_POINT_CODE = 30, "Signalling point code", Both, 2;
    USER_TO_USER_INFORMATION = 32, "User-to-user information", Both, 1;
    CONNECTED_NUMBER = 33, "Connected number", Both, 2;
    SUSPEND_RESUME_INDICATORS = 34, "Suspend/resume indicators", Both, 1;
    TRANSIT_NETWORK_SELECTION = 35, "Transit network selection", Both, 1;
    EVENT_INFORMATION = 36, "Event information", Both, 1;
    CIRCUIT_ASSIGNMENT_MAP = 37, "Circuit assignment map", Both, 1;
    CIRCUIT_STATE_INDICATOR = 38, "Circuit state indicator", Both, 1;
    AUTOMATIC_CONGESTION_LEVEL = 39, "Automatic congestion level", Both, 1;
    ORIGINAL_CALLED_NUMBER = 40, "Original called number", Both, 2;
    OPTIONAL_BACKWARD_CALL_INDICATORS = 41, "Optional backward call indicators", Both, 1;
    USER_TO_USER_INDICATORS = 42, "User-to-user indicators", Both, 1;
    ORIGINATION_ISC_POINT_CODE = 43, "Origination ISC point code", Both, 2;
    GENERIC_NOTIFICATION_INDICATOR = 44, "Generic notification indicator", Both, 1;
    CALL_HISTORY_INFORMATION = 45, "Call history information", Both, 2;
    ACCESS_DELIVERY_INFORMATION = 46, "Access delivery information", Both, 1;
    NETWORK_SPECIFIC_FACILITY = 47, "Network specific facility", Both, 1;
    USER_SERVICE_INFORMATION_PRIME = 48, "User service information prime", Both, 2;
    PROPAGATION_DELAY_COUNTER = 49, "Propagation delay counter", Both, 2;
    REMOTE_OPERATIONS = 50, "Remote operations", Both, 1;
    SERVICE_ACTIVATION = 51, "Service activation", Both, 1;
    USER_TELESERVICE_INFORMATION = 52, "User teleservice information", Both, 2;
    TRANSMISSION_MEDIUM_USED = 53, "Transmission medium used", Both, 1;
    CALL_DIVERSION_INFORMATION = 54, "Call diversion information", Both, 1;
    ECHO_CONTROL_INFORMATION = 55, "Echo control information", Both, 1;
    MESSAGE_COMPATIBILITY_INFORMATION = 56, "Message compatibility information", Both, 1;
    PARAMETER_COMPATIBILITY_INFORMATION = 57, "Parameter compatibility information", Both, 2;
    MLPP_PRECEDENCE = 58, "MLPP precedence", Both, 1;
    MCID_REQUEST_INDICATORS = 59, "MCID request indicators", Both, 1;
    MCID_RESPONSE_INDICATORS = 60, "MCID response indicators", Both, 1;
    HOP_COUNTER = 61, "Hop counter", Both, 1;
    TRANSMISSION_MEDIUM_REQUIREMENT_PRIME = 62, "Transmission medium requirement prime", Both, 1;
    LOCATION_NUMBER = 63, "Location number", Both, 2;
    REDIRECTION_NUMBER_RESTRICTION = 64, "Redirection number restriction", Both, 1;
    CALL_TRANSFER_REFERENCE = 67, "Call transfer reference", Both, 1;
    LOOP_PREVENTION_INDICATORS = 68, "Loop prevention indicators", Both, 1;
    CALL_TRANSFER_NUMBER = 69, "Call transfer number", Both, 2;
    CCSS = 75, "CCSS", Both, 1;
    FORWARD_GVNS = 76, "Forward GVNS", Both, 1;
    BACKWARD_GVNS = 77, "Backward GVNS", Both, 1;
    NETWORK_MANAGEMENT_CONTROLS = 91, "Network management controls", Both, 1;
    CORRELATION_ID = 101, "Correlation id", Both, 1;
    SCF_ID = 102, "SCF id", Both, 1;
    CALL_DIVERSION_TREATMENT_INDICATORS = 110, "Call diversion treatment indicators", Both, 1;
    CALLED_IN_NUMBER = 111, "Called IN number", Both, 2;
    CALL_OFFERING_TREATMENT_INDICATORS = 112, "Call offering treatment indicators", Both, 1;
    CHARGED_PARTY_IDENTIFICATION = 113, "Charged party identification", Both, 1;
    CONFERENCE_TREATMENT_INDICATORS = 114, "Conference treatment indicators", Both, 1;
    DISPLAY_INFORMATION = 115, "Display information", Both, 1;
    UID_ACTION_INDICATORS = 116, "UID action indicators", Both, 1;
    UID_CAPABILITY_INDICATORS = 117, "UID capability indicators", Both, 1;
    APPLICATION_TRANSPORT = 120, "Application transport", Both, 1;
    COLLECT_CALL_REQUEST = 121, "Collect call request", Both, 1;
    CALLED_DIRECTORY_NUMBER = 125, "Called directory number", Itu, 2;
    CALLING_GEODETIC_LOCATION = 129, "Calling geodetic location", Both, 1;
    NETWORK_ROUTING_NUMBER = 132, "Network routing number", Itu, 1;
    NUMBER_PORTABILITY_FORWARD_INFORMATION = 141, "Number portability forward information", Itu, 1;
    GENERIC_NUMBER = 192, "Generic number", Both, 3;
    GENERIC_DIGITS = 193, "Generic digits", Both, 1;
    OPERATOR_SERVICES_INFORMATION = 194, "Operator services information", Ansi, 1;
    EGRESS_SERVICE = 195, "Egress service", Ansi, 1;
    JURISDICTION_INFORMATION = 196, "Jurisdiction information", Ansi, 1;
    CARRIER_IDENTIFICATION = 197, "Carrier identification", Ansi, 1;
    BUSINESS_GROUP = 198, "Business group", Ansi, 1;
    GENERIC_NAME = 199, "Generic name", Ansi, 1;
    NOTIFICATION_INDICATOR = 225, "Notification indicator", Ansi, 1;
    CIRCUIT_GROUP_CHARACTERISTICS = 229, "Circuit group characteristics", Ansi, 1;
    CIRCUIT_VALIDATION_RESPONSE = 230, "Circuit validation response", Ansi, 1;
    OUTGOING_TRUNK_GROUP_NUMBER = 231, "Outgoing trunk group number", Ansi, 1;
    CIRCUIT_IDENTIFICATION_NAME = 232, "Circuit identification name", Ansi, 1;
    CLLI_CODE = 233, "CLLI code", Ansi, 1;
    ORIGINATING_LINE_INFORMATION = 234, "Originating line information", Ansi, 1;
    CHARGE_NUMBER = 235, "Charge number", Ansi, 1;
    SERVICE_CODE = 236, "Service code", Ansi, 1;
    SPECIAL_PROCESSING_REQUEST = 237, "Special processing request", Ansi, 1;
    CARRIER_SELECTION_INFORMATION = 238, "Carrier selection information", Ansi, 1;
    NETWORK_TRANSPORT = 239, "Network transport", Ansi, 1;
}

impl Parameter {
    /// ANSI's name for [`Self::GENERIC_NUMBER`].
    pub const GENERIC_ADDRESS: Self = Self::GENERIC_NUMBER;

    /// The standard's name, if this variant has the parameter.
    pub fn name(self, variant: Variant) -> Option<&'static str> {
        if (self, variant) == (Self::GENERIC_ADDRESS, Variant::Ansi) {
            return Some("Generic address");
        }
        self.row().filter(|(_, defined, _)| defined.includes(variant)).map(|(name, ..)| name)
    }

    /// The fewest octets that the value can have.
    pub fn least_length(self) -> usize {
        self.row().map_or(0, |(.., length)| length)
    }
}

impl fmt::Display for Parameter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.row() {
            Some((name, ..)) => f.write_str(name),
            None => write!(f, "parameter {}", self.0),
        }
    }
}
