//! The Call-ID of a leg that we make: `leg3.ID~` before that of the call that it belongs to.

use super::syntax::cut;

pub fn write(leg: u8, id: u64, call_id: &str) -> String {
    format!("leg{leg}.{id:016x}~{call_id}")
}

/// The leg's number, the id of its own call, and the Call-ID of the call that it belongs to.
pub fn parse(call_id: &str) -> Option<(u8, u64, &str)> {
    let (head, rest) = cut(call_id.strip_prefix("leg")?, b'~')?;
    let (leg, id) = cut(head, b'.')?;
    Some((leg.parse().ok()?, u64::from_str_radix(id, 16).ok()?, rest))
}

/// The Call-ID by which a call and all its legs share a shard and a trace.
pub fn root(mut call_id: &str) -> &str {
    while let Some((.., rest)) = parse(call_id) {
        call_id = rest;
    }
    call_id
}
