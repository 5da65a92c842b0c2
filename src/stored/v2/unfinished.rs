//! What a saved call has while it is being set up, or is ending. Times are milliseconds since 1970, UTC.

use std::net::SocketAddr;

use serde::{Deserialize, Serialize};

use crate::stored::v1;

/// An INVITE that lacks its final response. Each request has only the lines that identify it.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Invite {
    pub request: Text,
    pub branches: Vec<Branch>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Branch {
    pub flow: v1::Flow,
    /// Our end of the flow.
    pub socket: Option<SocketAddr>,
    pub trust: v1::Trust,
    pub request: Text,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Text(#[serde(serialize_with = "super::whole")] pub Vec<u8>);

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Ending {
    pub at_ms: u64,
    pub status: u16,
    pub cause: u8,
    /// As in a record.
    pub released_by: u8,
    /// The leg that has left, 1 or 2, if the call model has yet to hear of it.
    pub untold: Option<u8>,
    /// Whether the caller's leg has ended, and the callee's.
    pub has_ended: [bool; 2],
    /// The CSeq of an answer that the caller has not acknowledged.
    pub unacknowledged: Option<u32>,
}
