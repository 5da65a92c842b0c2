//! The edge of the trust domain: what is not believed on the way in, and not shown on the way out.

use ss7::mtp::Variant;

use super::Trust;
use crate::config::peer::Allowance;
use crate::sip::identity::{
    hides_history, is_private_entry, is_withheld, is_withheld_the_old_way, withholds_a_number,
};
use crate::sip::multipart::{self, Part};
use crate::sip::{
    Address, Flow, Header, Lines, Message, Name, Params, Writer, without_trunk_group,
};

const CLAIMS: [Name; 4] =
    [Name::PAssertedIdentity, Name::PPreferredIdentity, Name::RemotePartyId, Name::PServedUser];
/// These tell a carrier whom to charge, and how.
const CHARGING: [Name; 7] = [
    Name::PChargeInfo,
    Name::PChargingVector,
    Name::PChargingAddresses,
    Name::PDcsBillingInfo,
    Name::PDcsOsps,
    Name::PDcsRedirect,
    Name::PAssertedService,
];
const REVEALING: [Name; 7] = [
    Name::PChargeInfo,
    Name::Privacy,
    Name::Diversion,
    Name::HistoryInfo,
    Name::RemotePartyId,
    Name::PServedUser,
    Name::PPreferredIdentity,
];

fn is_isup(part: &Part) -> bool {
    // Blanks may stand around the slash (RFC 3261 25.1), and a nested multipart could hide one.
    Params::split(part.content_type).0.split_once('/').is_some_and(|(kind, subtype)| {
        subtype.trim_ascii().eq_ignore_ascii_case("isup")
            || kind.trim_ascii().eq_ignore_ascii_case("multipart")
    })
}

fn may_have_isup(message: &Message) -> bool {
    !message.body.is_empty()
        && message
            .all(Name::ContentType)
            .any(|header| is_isup(&Part { content_type: header.value, content: &[], raw: &[] }))
}

/// Whether the body's ISUP holds a withheld number, or cannot be shown to hold none.
fn has_secret_isup(message: &Message) -> bool {
    let is_secret = |part: &Part| {
        let version = part.content_type.to_ascii_lowercase();
        let is_ansi = version.contains("ansi") || version.contains("gr317");
        let variant = if is_ansi { Variant::Ansi } else { Variant::Itu };
        let isup = ss7::isup::Message::decode_without_cic(part.content, variant);
        part.is_multipart() || isup.ok().is_none_or(|isup| withholds_a_number(&isup))
    };
    let body = multipart::whole(message);
    let parts = if body.is_multipart() { multipart::split(body) } else { Some(vec![body]) };
    parts.is_none_or(|parts| parts.iter().filter(|part| is_isup(part)).any(is_secret))
}

/// The message less what its sender may not say; `None` if it can stay as it is.
pub fn inbound(message: &Message, flow: Flow, trust: Trust) -> Option<Vec<u8>> {
    let claims = !trust.trusted && CLAIMS.iter().any(|&name| message.has(name));
    let circuit = flow.agent().is_none() && message.has(Name::Circuit);
    let names_group = |header: Header| without_trunk_group(header.value).is_some();
    let charging = !trust.may(Allowance::ChargeInfo)
        && (CHARGING.iter().any(|&name| message.has(name))
            || message.all(Name::Contact).any(names_group));
    // It is refused whole, rather than passed on without its offer.
    let is_broken = || multipart::has_broken_offer(message);
    let isup = !trust.isup && may_have_isup(message) && !is_broken();
    // From here on Privacy alone says what is withheld, since Remote-Party-ID may be removed.
    let withholds = is_withheld_the_old_way(message);
    if !(claims || circuit || charging || isup || withholds) {
        return None;
    }
    let (trust, mut is_told) = (Trust { isup: !isup, ..trust }, false);
    let mut cleaned = Vec::with_capacity(message.bytes().len());
    rewrite(&mut cleaned, message, trust, |writer, header| match header.name {
        Name::Privacy if withholds && header.value.eq_ignore_ascii_case("none") => {}
        Name::RemotePartyId if withholds && !std::mem::replace(&mut is_told, true) => {
            writer.line(&["Privacy: id"]);
            if !claims {
                writer.copy(header);
            }
        }
        name if claims && CLAIMS.contains(&name) || charging && CHARGING.contains(&name) => {}
        Name::Circuit if circuit => {}
        Name::Contact if charging => {
            let plain = without_trunk_group(header.value);
            writer.line(&["Contact: ", plain.as_deref().unwrap_or(header.value)]);
        }
        _ => _ = writer.copy(header),
    });
    Some(cleaned)
}

/// Appends what `write` makes of `original` and `added`, less what the receiver may not see.
pub(super) fn outbound(
    buffer: &mut Vec<u8>,
    original: &Message,
    added: &Lines,
    flow: Flow,
    trust: Trust,
    write: impl FnOnce(&mut Vec<u8>),
) {
    let revealing =
        || REVEALING.iter().any(|&name| original.has(name)) || !added.as_bytes().is_empty();
    let screened = || {
        !trust.trusted && revealing() || !(trust.trusted && trust.isup) && may_have_isup(original)
    };
    if flow.agent().is_some() || !screened() {
        return write(buffer);
    }
    let mut whole = Vec::with_capacity(original.bytes().len() + 512);
    write(&mut whole);
    // It will not be sent, and must not be cut to a size that would.
    if whole.len() > crate::sip::MAX_MESSAGE_BYTES {
        return buffer.append(&mut whole);
    }
    let message = Message::read(&whole).0;
    let (withheld, no_history) = (is_withheld(&message), hides_history(&message));
    // An ISUP body holds the numbers that the headers withhold, and others that they lack.
    let diverted = message.list(Name::Diversion).chain(message.list(Name::HistoryInfo));
    let secret = withheld
        || no_history
        || diverted.filter_map(Address::parse_leniently).any(|by| is_private_entry(&by));
    let isup = trust.isup && (trust.trusted || !(secret || has_secret_isup(&message)));
    let trust = Trust { isup, ..trust };
    rewrite(buffer, &message, trust, |writer, header| match header.name {
        _ if trust.trusted => _ = writer.copy(header),
        Name::PServedUser | Name::PPreferredIdentity => {}
        Name::PAssertedIdentity | Name::RemotePartyId if withheld => {}
        Name::PChargeInfo if withheld || !trust.may(Allowance::ChargeInfo) => {}
        Name::HistoryInfo if no_history => {}
        Name::Diversion | Name::HistoryInfo | Name::RemotePartyId => {
            let is_public = |value: &&str| {
                Address::parse_leniently(value).is_some_and(|entry| !is_private_entry(&entry))
            };
            for value in crate::sip::split_list(header.value).filter(is_public) {
                writer.line(&[header.name.as_str(), ": ", value]);
            }
        }
        _ => _ = writer.copy(header),
    });
}

/// Copies a message through `pass`, which sees each header but those of a body that loses its ISUP.
fn rewrite(
    buffer: &mut Vec<u8>,
    message: &Message,
    trust: Trust,
    mut pass: impl FnMut(&mut Writer, Header),
) {
    let body = multipart::whole(message);
    let parts = (!trust.isup && may_have_isup(message))
        .then(|| multipart::split(body).filter(|_| body.is_multipart()));
    // A body that cannot be split cannot be shown to be free of ISUP.
    let changed =
        parts.filter(|parts| parts.as_ref().is_none_or(|parts| parts.iter().any(is_isup)));
    let mut writer = Writer::like(buffer, message);
    for header in message.headers() {
        let of_body = matches!(header.name, Name::ContentType | Name::ContentDisposition)
            && changed.is_some();
        if !of_body && header.name != Name::ContentLength {
            pass(&mut writer, header);
        }
    }
    let Some(parts) = changed else { return writer.end_with(message.body) };
    let kept: Vec<_> = parts.into_iter().flatten().filter(|part| !is_isup(part)).collect();
    match &kept[..] {
        [] => writer.end(),
        [only] => writer.body(only.content_type, only.content),
        _ => {
            let (content_type, body) =
                multipart::join(&kept.iter().map(|part| part.raw).collect::<Vec<_>>());
            writer.body(&content_type, &body);
        }
    }
}
