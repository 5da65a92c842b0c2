//! Who calls, and what is withheld: RFC 3323 and RFC 3325.

use ss7::isup::{Message as Isup, MessageType, Parameter};

pub use super::diversion::{Diversion, MAX_DIVERSIONS, is_private_entry};
use super::{Address, Message, Name, Telephone, unquote};

/// The number in P-Asserted-Identity, or else in a Remote-Party-ID that has been screened.
pub fn asserted<'m>(message: &'m Message) -> Option<Telephone<'m>> {
    let is_screened =
        |it: &Address| it.params.get("screen").is_some_and(|it| it.eq_ignore_ascii_case("yes"));
    let values = message.list(Name::PAssertedIdentity).filter_map(Address::parse);
    values.chain(remote_parties(message).filter(is_screened)).find_map(|it| it.uri.telephone())
}

/// The values of Remote-Party-ID that name the message's sender.
fn remote_parties<'m>(message: &'m Message) -> impl Iterator<Item = Address<'m>> {
    let is_first = message.is_request() && message.to_tag().is_empty();
    let is_called = |it: &str| it.eq_ignore_ascii_case("called");
    let values = message.list(Name::RemotePartyId).filter_map(Address::parse);
    values.filter(move |it| !(is_first && it.params.get("party").is_some_and(is_called)))
}

/// Whether Remote-Party-ID withholds the sender's number, and Privacy does not say so.
pub fn is_withheld_the_old_way(message: &Message) -> bool {
    let hides = |party: Address| {
        let wishes = unquote(party.params.get("privacy").unwrap_or_default()).to_ascii_lowercase();
        wishes.contains("full") || wishes.contains("uri")
    };
    message.has(Name::RemotePartyId) && remote_parties(message).any(hides) && !is_withheld(message)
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
        (P::GENERIC_NAME, [indicators, _, ..]) => matches!(indicators & 3, 1 | 2),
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
