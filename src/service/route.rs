//! A new destination, and all else that an SCP changes with it.

use compact_str::CompactString;
use ss7::number::{Redirecting, RedirectionInformation};

use crate::numbering::Number;
use crate::sip::Parameters;

#[derive(Debug)]
pub struct Destination {
    pub number: Number,
    /// Tried in turn, on a failure that meets `condition`.
    pub alternatives: Vec<Number>,
    pub condition: Condition,
    /// Whether a forwarded leg is to meet the originating triggers, unless the configuration says.
    pub serves_forwarder: bool,
    /// Whether this service is not asked again about a follow-on call that it has chosen.
    pub spares_service: bool,

    pub redirection: Option<Redirection>,
    pub original_called: Option<Party>,
    pub redirecting: Option<Party>,

    /// The number for the callee to see, if it has one, and whether that is withheld.
    pub calling: Option<(Option<Number>, bool)>,
    /// A number for the callee to see, beside which the caller's own goes on.
    pub additional_calling: Option<Party>,
    pub category: Option<u8>,
    pub display_name: Option<CompactString>,
    pub alerting_pattern: Option<u8>,
    /// `Some(None)` takes the call's carrier away.
    pub carrier: Option<Option<CompactString>>,
    pub route_list: Vec<CompactString>,
    /// For an IAM.
    pub parameters: Parameters,
}

impl Destination {
    /// One that changes nothing else.
    pub fn new(number: Number) -> Self {
        Self {
            number,
            alternatives: Vec::new(),
            condition: Condition::Any,
            serves_forwarder: true,
            spares_service: false,
            redirection: None,
            original_called: None,
            redirecting: None,
            calling: None,
            additional_calling: None,
            category: None,
            display_name: None,
            alerting_pattern: None,
            carrier: None,
            route_list: Vec::new(),
            parameters: Parameters::default(),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    Busy,
    NoAnswer,
    Any,
}

#[derive(Debug, Clone)]
pub struct Party {
    pub number: Number,
    pub restricted: bool,
}

/// A diversion that the SCP states. Reasons are Q.763's.
#[derive(Debug, Clone, Copy)]
pub struct Redirection {
    pub reason: u8,
    pub original_reason: u8,
    pub counter: u8,
    pub restricted: bool,
}

impl Redirection {
    /// `None` if it says that there was none.
    pub fn stated(information: RedirectionInformation) -> Option<Self> {
        (information.indicator != Redirecting::No).then(|| Self {
            reason: information.reason.code(),
            original_reason: information.original_reason.code(),
            counter: information.counter,
            restricted: matches!(
                information.indicator,
                Redirecting::DivertedAllRestricted | Redirecting::ReroutedAllRestricted
            ),
        })
    }
}
