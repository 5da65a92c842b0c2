//! ISUP in SIP bodies (RFC 3204, RFC 3372).

use ss7::isup::MessageType;
use ss7::mtp::Variant;

use super::Isup;
use crate::sip::sdp::{self, Audio};
use crate::sip::{Message, Params, Writer, multipart};

const CONTENT_TYPE: &str = "application/ISUP";
/// A peer that cannot read the body may ignore it.
const DISPOSITION: &str = "Content-Disposition: signal; handling=optional";
pub const ACCEPT: &str = "Accept: application/sdp, application/ISUP, multipart/mixed";

fn content_type(variant: Variant) -> &'static str {
    match variant {
        Variant::Itu => "application/ISUP; version=itu-t92+; base=itu-t92+",
        Variant::Ansi => "application/ISUP; version=ansi00; base=ansi00",
    }
}

/// Ends a message with a body of whichever of these there are.
pub fn finish(writer: &mut Writer, sdp: Option<&str>, isup: &[Isup], variant: Variant) {
    let encode = |message: &Isup| message.encode_without_cic(variant).ok();
    let mut all = Vec::new();
    for message in isup {
        match encode(message) {
            Some(bytes) => all.push(bytes),
            None => all.extend(message.segments(variant).iter().flatten().filter_map(encode)),
        }
    }
    let mut encoded = all.into_iter();
    match (sdp, encoded.len()) {
        (None, 0) => writer.end(),
        (Some(sdp), 0) => writer.body(sdp::CONTENT_TYPE, sdp.as_bytes()),
        (None, 1) => match encoded.next() {
            Some(bytes) => writer.line(&[DISPOSITION]).body(content_type(variant), &bytes),
            None => writer.end(),
        },
        _ => {
            let head =
                ["Content-Type: ", content_type(variant), "\r\n", DISPOSITION, "\r\n\r\n"].concat();
            let sdp =
                sdp.map(|sdp| ["Content-Type: application/sdp\r\n\r\n", sdp].concat().into_bytes());
            let isup = encoded.map(|bytes| [head.as_bytes(), &bytes].concat());
            let parts: Vec<_> = sdp.into_iter().chain(isup).collect();
            let (kind, body) =
                multipart::join(&parts.iter().map(Vec::as_slice).collect::<Vec<_>>());
            writer.line(&["MIME-Version: 1.0"]).body(&kind, &body);
        }
    }
}

/// The ISUP messages in a body that could be sent on as they are. Others are logged and left out.
pub fn isup(message: &Message, variant: Variant) -> Vec<Isup> {
    let whole = multipart::whole(message);
    let parts = match whole.is_multipart() {
        true => multipart::split(whole).unwrap_or_default(),
        false if whole.is(CONTENT_TYPE) => vec![whole],
        false => return Vec::new(),
    };
    let read = |part: multipart::Part| {
        let params = Params::split(part.content_type).1;
        let version = params.get("base").or(params.get("version")).unwrap_or_default();
        let foreign: &[_] =
            if variant == Variant::Ansi { &["itu", "etsi"] } else { &["ansi", "gr317"] };
        let decoded = if foreign.iter().any(|name| version.to_ascii_lowercase().contains(name)) {
            Err(format!("it is not {variant} ISUP"))
        } else {
            Isup::decode_without_cic(part.content, variant)
                .and_then(|isup| isup.encode(variant).map(|_| isup))
                .map_err(|error| error.to_string())
        };
        let call_id = message.call_id();
        decoded.inspect_err(|why| tracing::warn!(call_id, "an ISUP body is ignored: {why}")).ok()
    };
    let mut whole = Vec::<Isup>::new();
    for isup in parts.into_iter().filter(|part| part.is(CONTENT_TYPE)).filter_map(read) {
        match whole
            .last_mut()
            .filter(|first| first.awaits_segment() && isup.kind == MessageType::SGM)
        {
            Some(first) => first.reassemble(Some(&isup)),
            None => whole.push(isup),
        }
    }
    whole
}

/// `None` with no SDP; `Some(None)` for SDP that has no audio stream of use.
pub fn audio(message: &Message) -> Option<Option<Audio>> {
    multipart::find(message, sdp::CONTENT_TYPE).map(Audio::parse)
}

/// Whether the body, if there is one, is of a type that calls carry.
pub fn is_understood(message: &Message) -> bool {
    let whole = multipart::whole(message);
    whole.content.is_empty()
        || whole.is(sdp::CONTENT_TYPE)
        || whole.is(CONTENT_TYPE)
        || whole.is_multipart()
}
