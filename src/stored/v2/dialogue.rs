//! The SCPs' part in a saved call. Times are milliseconds since 1970, UTC.

use serde::{Deserialize, Serialize};

use super::whole;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Control<'a> {
    /// Whether the SSF has told the call to end.
    pub released: bool,
    #[serde(borrow)]
    pub hops: Option<Hops<'a>>,
    pub relationships: Vec<Relationship<'a>>,
    /// `None` unless an SCP has the call's legs.
    pub view: Option<Vec<super::Member>>,
}

/// The hops of a forwarded call.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Hops<'a> {
    /// Whom each served, whom it called, and how many diversions came before it.
    #[serde(borrow)]
    pub earlier: Vec<(Served<'a>, Option<&'a str>, u8)>,
    pub served: Served<'a>,
    pub terminate: bool,
    pub are_needed: bool,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub enum Served<'a> {
    Caller,
    Forwarder(&'a str),
    Nobody,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Relationship<'a> {
    pub scp: &'a str,
    /// Empty if the SCP has placed the call.
    pub trigger: &'a str,
    pub service_key: u32,
    /// Our transaction ID.
    pub id: u32,
    /// `None` where a granted time has outlasted its dialogue.
    pub dialogue: Option<(Route, Dialogue)>,
    pub hop: u8,
    pub is_terminating: bool,
    pub subscriber: Option<&'a str>,
    /// Whether the SCP owes an instruction.
    pub is_asked: bool,
    pub may_control: bool,
    pub has_granted: bool,
    pub opened_ms: u64,
    pub answered_ms: Option<u64>,
    pub ended_ms: Option<u64>,
    pub events: Events,
    pub information: Information,
    pub charging: Charging,
    pub handles_legs: bool,
    /// Those that follow single legs in this one's dialogue, and the leg of such a part.
    pub parts: Vec<Relationship<'a>>,
    pub leg: Option<u8>,
}

/// How SCCP reaches an SCP. The addresses are coded as on the wire.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Route {
    pub point: u32,
    #[serde(serialize_with = "whole")]
    pub called: Vec<u8>,
    #[serde(serialize_with = "whole")]
    pub calling: Vec<u8>,
    pub is_sequenced: bool,
    pub return_on_error: bool,
    pub sls: u8,
}

/// What a dialect needs to go on with a transaction that both ends know.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Dialogue {
    /// The SCP's transaction ID.
    #[serde(serialize_with = "whole")]
    pub remote: Vec<u8>,
    /// The application context, or empty.
    #[serde(serialize_with = "whole")]
    pub context: Vec<u8>,
    pub last_invoke_id: i8,
    /// Anything else, in the dialect's own coding.
    #[serde(serialize_with = "whole")]
    pub own: Vec<u8>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Events {
    /// Bit 2 × DP is the calling leg's and the next the called leg's, with RFC 3976's DP numbers.
    pub armed: u128,
    pub interrupting: u128,
    /// For each leg's mid-call event: a bit for each of `0123456789*#AD`, and bit 15 for rearming.
    pub keys: [u16; 2],
    pub correlation_id: Option<Vec<u8>>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Information {
    /// Each leg, and its request as the dialect codes it.
    pub requests: Vec<(u8, Vec<u8>)>,
    pub sent_ms: Option<u64>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Charging {
    pub period: Option<Period>,
    /// Whether a release at the period's end is our decision, and not the SCP's.
    pub is_cut: bool,
    pub next_tariff_ms: Option<u64>,
    pub last_tariff_ms: Option<u64>,
    pub tariff_interval_ms: Option<u64>,
    /// Since when the caller has been connected to a resource.
    pub resource_ms: Option<u64>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Period {
    /// 0 once it has been reported, and the next is awaited.
    pub length_ms: u64,
    pub release: bool,
    /// The leg that pays, and the one whose time it is.
    pub party: u8,
    pub leg: u8,
    /// A tone that is yet to come: how long before the end, its beeps, and their pause.
    pub warning: Option<(u64, u8, u64)>,
    pub ends_ms: Option<u64>,
}

/// A message that closes an account, until it has surely left.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Account {
    pub route: Route,
    #[serde(serialize_with = "whole")]
    pub data: Vec<u8>,
}
