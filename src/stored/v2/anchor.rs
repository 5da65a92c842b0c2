//! The legs of an anchored call. Legs and segments have their SCP's numbers, and times are milliseconds since 1970, UTC.

use std::net::IpAddr;

use serde::{Deserialize, Serialize};

use super::Agent;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Anchor<'a> {
    #[serde(borrow)]
    pub ends: Vec<End<'a>>,
    pub accounts: Vec<LegAccount<'a>>,
    /// The serial of the party that left last.
    pub last_left: Option<u16>,
    /// The last that was given out.
    pub serial: u16,
    pub secret: u64,
    /// When the sessions are next refreshed, and how often.
    pub refresh: Option<(u64, u64)>,
}

/// One of the anchor's dialogs.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct End<'a> {
    pub serial: u16,
    pub role: Role,
    #[serde(borrow)]
    pub agent: Agent<'a>,
    pub hears: Hears,
    /// A hash of where it takes media.
    pub place: u64,
    /// The last description that it was given, or that one's origin and streams.
    pub told: &'a str,
    pub answered_in_ack: u32,
    pub source: Option<IpAddr>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub enum Role {
    /// The call's own caller or callee, and its segment.
    Party(u8, u8),
    /// A leg that has a call of its own, and its segment.
    Made(u8, u8),
    /// The serial of its party, and the segment.
    Conference(u16, u8),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub enum Hears {
    Unknown,
    Nobody,
    /// That end's serial, and its place.
    End(u16, u64),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct LegAccount<'a> {
    pub end: u16,
    pub is_made: bool,
    /// The id of its own call, until that is over.
    pub call: Option<u64>,
    #[serde(borrow)]
    pub leg: LegRecord<'a>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct LegRecord<'a> {
    pub leg: u8,
    pub number: Option<&'a str>,
    pub destination: &'a str,
    pub peer: &'a str,
    pub circuit: Option<(&'a str, u16)>,
    pub started_ms: u64,
    pub answered_ms: Option<u64>,
    /// 0 while it lasts.
    pub ended_ms: u64,
    pub status: u16,
    pub cause: u8,
    /// As in format 1's record.
    pub released_by: u8,
}

/// A leg as its SCP knows it.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Member {
    pub leg: u8,
    pub segment: u8,
    pub is_up: bool,
    pub is_made: bool,
}
