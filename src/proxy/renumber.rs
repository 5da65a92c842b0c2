//! The calling and diverting numbers in a request's headers, at the edge to a peer with rules of its own.

use compact_str::CompactString;

use crate::numbering::{Dialled, Field};
use crate::sip::{Address, Message, Name, Params, Writer, split_list};

fn field(name: Name) -> Option<Field> {
    match name {
        Name::PAssertedIdentity | Name::RemotePartyId => Some(Field::Calling),
        Name::Diversion | Name::HistoryInfo => Some(Field::Diverting),
        _ => None,
    }
}

pub fn has_parties(message: &Message) -> bool {
    message.headers().any(|header| field(header.name).is_some())
}

/// Appends the message, with each such number as `write` gives it.
pub fn renumber(
    buffer: &mut Vec<u8>,
    message: &Message,
    write: impl Fn(Field, &Dialled) -> CompactString,
) {
    let changed = |field, value: &str| {
        let uri = Address::parse_leniently(value)?.uri;
        let number = write(field, &uri.telephone()?.number).replace('#', "%23");
        let (digits, mut user) = (Params::split(uri.user).0, number);
        // The number is whole now, and a context would be put before it again.
        Params::split(uri.user).1.write_except(&mut user, &["phone-context"]);
        let renamed = uri.text.replacen(uri.user, &user, 1);
        // A display name may hold the URI's text too, and stands first.
        let at = value.rfind(uri.text).filter(|_| !digits.is_empty())?;
        Some([&value[..at], &renamed, &value[at + uri.text.len()..]].concat())
    };
    let mut writer = Writer::like(buffer, message);
    for header in message.headers().filter(|header| header.name != Name::ContentLength) {
        let Some(field) = field(header.name) else {
            writer.copy(header);
            continue;
        };
        for value in split_list(header.value) {
            writer.line(&[
                header.name.as_str(),
                ": ",
                changed(field, value).as_deref().unwrap_or(value),
            ]);
        }
    }
    writer.end_with(message.body);
}
