//! Asking for instructions, and routing the call.

use super::{CamelSupport, DateTime, EventType};
use crate::cause::Cause;
use crate::number::{
    BcdNumber, CalledNumber, CallingNumber, Digits, GenericNumber, RedirectingNumber,
    RedirectionInformation, wire_enum,
};

/// The question that opens a dialogue.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct InitialDp {
    /// Which service is wanted, up to 2^31 - 1.
    pub service_key: u32,
    /// The called party.
    pub called: Option<CalledNumber>,
    /// The calling party.
    pub calling: Option<CallingNumber>,
    /// Calling party's category (Q.763 3.11); 10 is an ordinary subscriber.
    pub category: Option<u8>,
    /// The kind of gap that the call passed through. INAP, and CAP from v3.
    pub gap_encountered: Option<GapEncountered>,
    /// What the switch's own resource can do; the operator defines it for INAP.
    pub ip_ssp_capabilities: Option<Vec<u8>>,
    /// Whether a resource is attached; the operator defines it. INAP only.
    pub ip_available: Option<Vec<u8>>,
    /// Where the caller is.
    pub location_number: Option<CallingNumber>,
    /// The number first called, if the call was diverted.
    pub original_called: Option<RedirectingNumber>,
    /// The operator's own fields.
    pub extensions: Vec<Extension>,
    /// Q.931's high layer compatibility, two octets.
    pub high_layer_compatibility: Option<Vec<u8>>,
    /// Defined by the operator. INAP only.
    pub service_interaction: Option<Vec<u8>>,
    /// The number that the caller gave, beside the one that the network vouches for.
    pub additional_calling: Option<GenericNumber>,
    /// Q.763's forward call indicators. INAP only.
    pub forward_call_indicators: Option<[u8; 2]>,
    /// The kind of connection.
    pub bearer: Option<Bearer>,
    /// The detection point that fired.
    pub event: Option<EventType>,
    /// The number that last diverted the call.
    pub redirecting: Option<RedirectingNumber>,
    /// How and why the call was diverted.
    pub redirection: Option<RedirectionInformation>,
    /// The subscriber's identity. CAP only.
    pub imsi: Option<Digits>,
    /// Where the subscriber is. CAP only.
    pub location: Option<LocationInformation>,
    /// MAP's teleservice code; 0x11 is telephony. CAP only.
    pub teleservice: Option<u8>,
    /// One to eight octets that, with `msc_address`, name the call in records. CAP only.
    pub call_reference: Option<Vec<u8>>,
    /// The switch's own number. CAP only.
    pub msc_address: Option<BcdNumber>,
    /// The dialled digits, which an originating call carries in place of `called`. CAP only.
    pub called_bcd: Option<BcdNumber>,
    /// When the trigger fired. CAP only.
    pub time: Option<ZonedTime>,
    /// Whether the network is about to forward the call. CAP only.
    pub forwarding_pending: bool,
    /// Why the call failed, at a trigger for busy or for a route's failure. CS-2, and CAP from v3.
    pub cause: Option<Cause>,
    /// What the switch can do. CAP v4 only.
    pub offered: Option<CamelSupport>,
}

impl InitialDp {
    /// A question with nothing but its service key.
    pub fn new(service_key: u32) -> Self {
        Self { service_key, ..Self::default() }
    }

    /// The called digits, from whichever field has them.
    pub fn called_digits(&self) -> Option<Digits> {
        self.called.map(|number| number.digits).or(self.called_bcd.map(|number| number.digits))
    }
}

wire_enum! {
    /// Why a gap that the call passed was in place.
    GapEncountered: i32 {
        None = 0, "noCGencountered";
        Manual = 1, "manualCGencountered";
        ScpOverload = 2, "scpOverload";
    }
}

/// The kind of connection that a call needs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Bearer {
    /// Q.931's bearer capability; `80 90 A3` is speech in A-law.
    Capability(Vec<u8>),
    /// Q.763's transmission medium requirement. Q.1218 has it; CAP does not.
    Medium(u8),
}

/// MAP's location information, as far as a switch without radio can fill it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LocationInformation {
    /// Minutes since the subscriber was last seen.
    pub age: Option<u16>,
    /// The visited register's number.
    pub vlr_number: Option<BcdNumber>,
    /// The area's number.
    pub location_number: Option<CallingNumber>,
}

/// A local time and its distance from UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ZonedTime {
    /// The local time.
    pub local: DateTime,
    /// Quarters of an hour east of UTC.
    pub offset_quarters: i8,
}

/// A field that an operator or vendor added.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Extension {
    /// Which one it is.
    pub id: ExtensionId,
    /// Whether its criticality is `abort`, in place of `ignore`.
    pub critical: bool,
    /// One whole BER element: tag, length and contents.
    pub value: Vec<u8>,
}

/// The name of an [`Extension`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ExtensionId {
    /// A number that the two ends agreed on.
    Local(i32),
    /// The arcs of an object identifier.
    Global(Vec<u32>),
}

/// Routes the call to a number of the SCP's choice.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Connect {
    /// Where to route.
    pub destination: CalledNumber,
    /// Up to two more numbers to try in turn. Q.1218 has them; CAP does not.
    pub alternatives: Vec<CalledNumber>,
    /// How to ring, three octets; in CAP the last is MAP's alerting pattern.
    pub alerting_pattern: Option<Vec<u8>>,
    /// For a hand-off: generic digits that the next switch gives back to the SCP. INAP only.
    pub correlation_id: Option<Vec<u8>>,
    /// Drop this many leading dialled digits and put the rest after `destination`. INAP only.
    pub cut_and_paste: Option<u8>,
    /// When to try the `alternatives`. INAP only.
    pub forwarding_condition: Option<ForwardingCondition>,
    /// The number first called.
    pub original_called: Option<RedirectingNumber>,
    /// Up to three routes to try, each defined by the operator. INAP only.
    pub route_list: Vec<Vec<u8>>,
    /// For a hand-off: the SCP that the next switch asks. INAP only.
    pub scf_id: Option<Vec<u8>>,
    /// The operator's own fields.
    pub extensions: Vec<Extension>,
    /// The carrier selection octet, then the carrier's code. INAP, and CAP from v3.
    pub carrier: Option<Vec<u8>>,
    /// Defined by the operator. INAP only.
    pub service_interaction: Option<Vec<u8>>,
    /// Replaces the calling party's number. INAP only.
    pub calling: Option<CallingNumber>,
    /// Replaces the calling party's category.
    pub category: Option<u8>,
    /// The number that diverts the call.
    pub redirecting: Option<RedirectingNumber>,
    /// How and why the call is diverted.
    pub redirection: Option<RedirectionInformation>,
    /// The caller's name, in ASCII. From CS-2; INAP only.
    pub display: Option<String>,
    /// Replaces Q.763's forward call indicators. From CS-2; INAP only.
    pub forward_call_indicators: Option<[u8; 2]>,
    /// More numbers, such as the one to show as the caller's.
    pub generic_numbers: Vec<GenericNumber>,
    /// The number that pays. From CS-2; INAP only.
    pub charge_number: Option<CallingNumber>,
    /// Play no announcement if the call fails. CAP only.
    pub suppress_announcements: bool,
    /// The forwarded leg gets the subscriber's originating services. CAP only.
    pub originating_services_apply: bool,
}

impl Connect {
    /// A Connect with nothing but its destination.
    pub fn new(destination: CalledNumber) -> Self {
        Self {
            destination,
            alternatives: Vec::new(),
            alerting_pattern: None,
            correlation_id: None,
            cut_and_paste: None,
            forwarding_condition: None,
            original_called: None,
            route_list: Vec::new(),
            scf_id: None,
            extensions: Vec::new(),
            carrier: None,
            service_interaction: None,
            calling: None,
            category: None,
            redirecting: None,
            redirection: None,
            display: None,
            forward_call_indicators: None,
            generic_numbers: Vec::new(),
            charge_number: None,
            suppress_announcements: false,
            originating_services_apply: false,
        }
    }
}

wire_enum! {
    /// What makes a Connect move on to its next number.
    ForwardingCondition: i32 {
        Busy = 0, "busy";
        NoAnswer = 1, "noanswer";
        Any = 2, "any";
    }
}

/// What a Cancel withdraws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cancel {
    /// The PlayAnnouncement or PromptAndCollectUserInformation with this invoke ID.
    Invoke(i32),
    /// Every armed event and every report that is owed.
    AllRequests,
}
