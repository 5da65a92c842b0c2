//! A circuit that is in use, under its exchange's point code and its CIC.

use serde::{Deserialize, Serialize};

use super::{Agent, Origin};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Circuit<'a> {
    /// Whether the exchange may hold it for blocked when we do not, as after a drain.
    pub is_drained: bool,
    #[serde(borrow)]
    pub state: Use<'a>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub enum Use<'a> {
    /// Its call is not answered yet.
    Seized,
    Connected(#[serde(borrow)] Box<GatewayCall<'a>>),
    /// With the REL, as on the wire.
    Releasing(Vec<u8>),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct GatewayCall<'a> {
    pub key: u64,
    pub is_incoming: bool,
    #[serde(borrow)]
    pub agent: Agent<'a>,
    pub session: Session<'a>,
    /// MGCP's CallId and ConnectionId, and the media gateway's SDP.
    pub connection: Option<(&'a str, &'a str, String)>,
    pub reports_keys: bool,
    pub bridged: bool,
    pub awaits_answer: bool,
    /// Our ANM or CON as on the wire, until it has surely left.
    pub answer: Option<Vec<u8>>,
    pub hold: Hold,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Session<'a> {
    #[serde(borrow)]
    pub origin: Origin<'a>,
    pub is_voice: bool,
    /// Each payload type and its encoding.
    pub formats: Vec<(u8, &'a str)>,
    /// The SIP peer's SDP.
    pub remote: Option<String>,
    /// Whether the PSTN has suspended the call, or holds it.
    pub held: bool,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Hold {
    /// Whether the PSTN has sent SUS, and whether it has told of a hold.
    pub suspended: bool,
    pub notified: bool,
    /// Whether the SIP peer is known to have been put on hold.
    pub offered: bool,
    /// The latest SUS or RES, as on the wire.
    pub message: Option<Vec<u8>>,
    /// Whether the exchange has been told that the SIP peer holds the call.
    pub told: bool,
    /// Whether T6 runs while the call is suspended, and not T2.
    pub by_network: bool,
}

/// The gateway's BYE, under `bye:` and its tag, until the proxy has it.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Farewell {
    /// Milliseconds since 1970, UTC.
    pub at_ms: u64,
    pub cause: u8,
    /// As in a record; `None` for the PSTN's party.
    pub released_by: Option<u8>,
}
