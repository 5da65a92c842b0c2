//! Keys in INFO.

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
