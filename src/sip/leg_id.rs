//! The Call-ID of a leg that we make: `leg3.ID~` before that of the call that it belongs to.

use super::syntax::{Class, cut, hex_digits};

static LETTERS_AND_DIGITS: Class = Class::alphanumeric_and(b"");

pub fn write(leg: u8, id: u64, call_id: &str) -> String {
    ["leg", itoa::Buffer::new().format(leg), ".", hex_digits(id, &mut [0; 16]), "~", call_id]
        .concat()
}

fn split(call_id: &str) -> Option<(&str, &str, &str)> {
    let (leg, rest) = cut(call_id.strip_prefix("leg")?, b'.')?;
    let (id, rest) = rest.split_at_checked(16)?;
    LETTERS_AND_DIGITS.spans(id).then_some((leg, id, rest.strip_prefix('~')?))
}

/// The leg's number, the id of its own call, and the Call-ID of the call that it belongs to.
pub fn parse(call_id: &str) -> Option<(u8, u64, &str)> {
    let (leg, id, rest) = split(call_id)?;
    Some((leg.parse().ok()?, u64::from_str_radix(id, 16).ok()?, rest))
}

/// The Call-ID by which a call and all its legs share a shard and a trace.
#[inline]
pub fn root(mut call_id: &str) -> &str {
    while let Some((.., rest)) = split(call_id) {
        call_id = rest;
    }
    call_id
}
