//! Format 2. In postcard, a field's place and type are its name.
//!
//! A call or a record of this format is its bytes in format 1, the byte 2, and what is new. Release
//! 0.1.0 reads no further than its own part, so both releases can share one Redis.

mod agent;
mod anchor;
mod call;
mod circuit;
mod cluster;
mod dialogue;
pub mod files;
mod record;
mod settings;
mod unfinished;

pub use agent::{Agent, Dialog, Origin};
pub use anchor::{Anchor, End, Hears, LegAccount, LegRecord, Member, Role};
pub use call::{Call, Facts};
pub use circuit::{Circuit, Farewell, GatewayCall, Hold, Session, Use};
pub use cluster::{Card, Neighbour, Neighbours};
pub use dialogue::{
    Account, Charging, Control, Dialogue, Events, Hops, Information, Period, Relationship, Route,
    Served,
};
pub use record::{CallOrigin, Record};
use serde::{Deserialize, Serialize};
pub use settings::{Filter, TraceRules, Tracing, Traffic};
pub use unfinished::{Branch, Ending, Invite, Text};

use super::v1;

const VERSION: u8 = 2;

/// Writes bytes in one piece, where serde would take them one by one. Postcard's form is the same.
fn whole<S: serde::Serializer>(bytes: impl AsRef<[u8]>, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_bytes(bytes.as_ref())
}

/// Appends this format's part to the bytes of format 1.
pub fn append(bytes: &mut Vec<u8>, added: &impl Serialize) {
    bytes.push(VERSION);
    super::pack(bytes, added);
}

/// Reads both parts. A value of format 1 has no second one.
pub fn split<'a, A: Deserialize<'a>, B: Deserialize<'a>>(
    bytes: &'a [u8],
) -> Option<(A, Option<B>)> {
    match postcard::take_from_bytes(bytes).ok()? {
        (first, []) => Some((first, None)),
        (first, [VERSION, added @ ..]) => Some((first, Some(postcard::from_bytes(added).ok()?))),
        _ => None,
    }
}

pub fn encode_call(first: &v1::Call, added: &Call) -> Vec<u8> {
    // Room for a call that is being set up, so that the bytes are not moved as they grow.
    let mut bytes = Vec::with_capacity(1536);
    bytes.push(1);
    super::pack(&mut bytes, first);
    append(&mut bytes, added);
    bytes
}

/// What a call of format 1 lacks has its default.
pub fn decode_call(bytes: &[u8]) -> Option<(v1::Call<'_>, Call<'_>)> {
    let (first, added) = split(bytes.strip_prefix(&[1])?)?;
    Some((first, added.unwrap_or_default()))
}

/// A value of a table that format 1 lacks.
pub fn encode(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(128);
    append(&mut bytes, value);
    bytes
}

pub fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Option<T> {
    postcard::from_bytes(bytes.strip_prefix(&[VERSION])?).ok()
}
