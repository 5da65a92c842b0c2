//! An answered call, and a registration. Times are milliseconds since 1970, UTC.

use std::borrow::Cow;
use std::net::IpAddr;

use serde::{Deserialize, Serialize};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Call<'a> {
    /// First, so that the call's shard is found without the rest.
    pub call_id: &'a str,
    pub id: u64,
    pub source: &'a str,
    pub counted: bool,
    pub destination: &'a str,
    pub dialled: &'a str,
    pub started_ms: u64,
    pub answered_ms: Option<u64>,
    pub circuit_in: Option<(&'a str, u16)>,
    pub circuit_out: Option<(&'a str, u16)>,
    pub facts: Facts<'a>,
    /// The PIC of each half: 0 to 10 from O_NULL on, and 11 to 18 from T_NULL on.
    pub halves: [Option<u8>; 2],
    pub caller: Party<'a>,
    pub callee: Option<Party<'a>>,
    pub session_ends_ms: Option<u64>,
    pub granted_ms: Option<u64>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Facts<'a> {
    pub dialled: Option<&'a str>,
    pub called: Option<&'a str>,
    pub routing_number: Option<&'a str>,
    pub prefixed: bool,
    pub npdi: bool,
    pub carrier: Option<&'a str>,
    pub calling: Option<&'a str>,
    pub presented: Option<&'a str>,
    pub verified: bool,
    pub withheld: bool,
    pub restricted: bool,
    pub category: Option<u8>,
    pub display_name: Option<&'a str>,
    pub identity_changed: bool,
    pub diversions: Vec<Diversion<'a>>,
    pub route_list: Vec<&'a str>,
    pub alerting_pattern: Option<u8>,
    pub clear_mode: bool,
    pub emergency: bool,
    pub destinations: u8,
    pub queries: Vec<Query<'a>>,
    pub charging: Cow<'a, [Vec<u8>]>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Diversion<'a> {
    pub from: &'a str,
    pub reason: u8,
    pub restricted: bool,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Query<'a> {
    pub trigger: &'a str,
    pub scp: &'a str,
    pub answer: &'a str,
    pub delay_us: u32,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Party<'a> {
    pub flow: Flow,
    pub trust: Trust,
    pub tag: &'a str,
    pub address: &'a str,
    pub target: &'a str,
    pub routes: &'a str,
    pub cseq: u32,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Flow {
    /// 0 UDP, 1 TCP, 2 TLS, 3 an agent in the process.
    pub transport: u8,
    /// The place in `sip.listen`.
    pub socket: u8,
    pub ip: IpAddr,
    /// Of an agent: 0 the gateway, 1 the player.
    pub port: u16,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Trust {
    pub trusted: bool,
    pub isup: bool,
    /// 0 international, 1 national.
    pub number_format: u8,
}

/// A subscriber's value is a list of these, under its number.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Binding<'a> {
    pub uri: &'a str,
    pub params: &'a str,
    pub q: u16,
    pub path: &'a str,
    pub call_id: &'a str,
    pub cseq: u32,
    pub flow: Flow,
    pub trust: Trust,
    pub expires_ms: u64,
}
