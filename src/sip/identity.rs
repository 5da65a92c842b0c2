//! Who calls, and what is withheld: RFC 3323 and RFC 3325.

use ss7::isup::{Message as Isup, MessageType, Parameter};

pub use super::diversion::{Diversion, MAX_DIVERSIONS, is_private_entry};
use super::{Address, Message, Name, Telephone};

/// The number in P-Asserted-Identity.
pub fn asserted<'m>(message: &'m Message) -> Option<Telephone<'m>> {
    message.list(Name::PAssertedIdentity).find_map(|value| Address::parse(value)?.uri.telephone())
}

pub(super) fn asks_privacy(message: &Message, wishes: &[&str]) -> bool {
    let mut values = message.all(Name::Privacy).flat_map(|header| header.value.split([';', ',']));
    values.any(|value| wishes.iter().any(|wish| value.trim_ascii().eq_ignore_ascii_case(wish)))
}

/// Whether Privacy asks that the asserted identity be withheld.
pub fn is_withheld(message: &Message) -> bool {
    asks_privacy(message, &["id", "header", "user"])
}

/// Whether Privacy asks that every entry of History-Info be withheld (RFC 7044 10.1).
pub fn hides_history(message: &Message) -> bool {
    asks_privacy(message, &["history", "header"])
}

/// Whether an ISUP message holds a number whose presentation is not allowed.
pub fn withholds_a_number(message: &Isup) -> bool {
    use Parameter as P;
    let is_withheld = |(code, value): (P, &[u8])| match (code, value) {
        (
            P::CALLING_PARTY_NUMBER
            | P::CONNECTED_NUMBER
            | P::REDIRECTING_NUMBER
            | P::ORIGINAL_CALLED_NUMBER
            | P::LOCATION_NUMBER
            | P::CALL_TRANSFER_NUMBER
            | P::CALLED_IN_NUMBER,
            [_, indicators, _, ..],
        )
        | (P::GENERIC_NUMBER, [_, _, indicators, _, ..]) => indicators & 0x0c != 0,
        (P::REDIRECTION_NUMBER_RESTRICTION, [indicator, ..]) => indicator & 3 != 0,
        (P::REDIRECTION_INFORMATION, [indicator, ..]) => matches!(indicator & 7, 2 | 4..=6),
        _ => false,
    };
    // A PAM holds another message, which is not read.
    message.kind == MessageType::PAM || message.parameters().any(is_withheld)
}

/// The `cpc` parameter's values (3GPP TS 24.229) and Q.763's codes for the calling party's category.
pub const CATEGORIES: [(&str, u8); 6] = [
    ("unknown", 0),
    ("operator", 9),
    ("ordinary", 10),
    ("priority", 11),
    ("test", 13),
    ("payphone", 15),
];
