//! Keys in INFO.

use super::{Message, multipart};
use crate::base::audio::KEYS;

pub const DTMF_RELAY: &str = "application/dtmf-relay";

/// The key in an `application/dtmf-relay` body, or in a bare `application/dtmf` one.
pub fn key_in_info(body: &[u8]) -> Option<char> {
    let text = str::from_utf8(body).ok()?;
    let mut fields = text.lines().filter_map(|line| line.split_once('='));
    let signal = fields
        .find(|field| field.0.trim().eq_ignore_ascii_case("signal"))
        .map_or(text, |field| field.1)
        .trim();
    // Some phones give the event's code, as 11 for #.
    let index = signal
        .parse()
        .ok()
        .or_else(|| KEYS.find(&signal.to_ascii_uppercase()).filter(|_| signal.len() == 1));
    KEYS.chars().nth(index?)
}

/// The key that an INFO tells of: a DTMF digit, or `!` for a hook flash.
pub fn pressed_key(info: &Message) -> Option<char> {
    if multipart::whole(info).is("application/hook-flash") {
        return Some('!');
    }
    let body = str::from_utf8(multipart::find(info, DTMF_RELAY)?).ok()?;
    let mut fields = body.lines().filter_map(|line| line.split_once('='));
    match fields.find(|field| field.0.trim().eq_ignore_ascii_case("Signal"))?.1.trim().as_bytes() {
        b"10" => Some('*'),
        b"11" => Some('#'),
        b"16" | b"hf" | b"!" => Some('!'),
        [key @ (b'0'..=b'9' | b'*' | b'#' | b'A'..=b'D' | b'a'..=b'd')] => {
            Some(key.to_ascii_uppercase().into())
        }
        _ => None,
    }
}
