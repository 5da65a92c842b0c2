//! The parts of a body (RFC 2046), as SIP-T uses them.

use super::{Message, Method, Name, Params, framing, unquote};

pub const MAX_PARTS: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Part<'a> {
    /// The value of Content-Type, with its parameters.
    pub content_type: &'a str,
    pub content: &'a [u8],
    /// The part with its headers; empty for a body that is not multipart.
    pub raw: &'a [u8],
}

impl Part<'_> {
    /// Whether it has that media type, such as `application/sdp`.
    pub fn is(&self, media_type: &str) -> bool {
        Params::split(self.content_type).0.eq_ignore_ascii_case(media_type)
    }

    pub fn is_multipart(&self) -> bool {
        self.content_type.get(..10).is_some_and(|start| start.eq_ignore_ascii_case("multipart/"))
    }
}

/// The whole body as one part.
pub fn whole<'m>(message: &'m Message) -> Part<'m> {
    Part {
        content_type: message.get(Name::ContentType).unwrap_or_default(),
        content: message.body,
        raw: &[],
    }
}

/// The content of the first part of that media type.
pub fn find<'m>(message: &'m Message, media_type: &str) -> Option<&'m [u8]> {
    let body = whole(message);
    let part = if body.is_multipart() {
        split(body)?.into_iter().find(|part| part.is(media_type))?
    } else {
        body
    };
    (part.is(media_type) && !part.content.is_empty()).then_some(part.content)
}

/// Whether a request that may hold an offer has a multipart body in which none could be found.
pub fn has_broken_offer(message: &Message) -> bool {
    let is_broken = |body: Part| body.is_multipart() && split(body).is_none();
    matches!(message.method, Method::Invite | Method::Update)
        && message.is_request()
        && !message.body.is_empty()
        && is_broken(whole(message))
}

/// The parts of a multipart body, one level deep. `None` if it is broken or has too many.
///
/// With no closing boundary, the last part ends with the body.
pub fn split(body: Part<'_>) -> Option<Vec<Part<'_>>> {
    let delimiter = format!("--{}", unquote(Params::split(body.content_type).1.get("boundary")?));
    let bytes = body.content;
    let starts_line = |&at: &usize| at == 0 || bytes[at - 1] == b'\n';
    let ends_line = |&at: &usize| {
        matches!(
            bytes[at + delimiter.len()..],
            [] | [b'-', b'-', ..] | [b'\r' | b'\n' | b' ' | b'\t', ..]
        )
    };
    let mut marks =
        memchr::memmem::find_iter(bytes, &delimiter).filter(starts_line).filter(ends_line);
    let (mut parts, mut mark) = (Vec::new(), marks.next()?);
    while !bytes[mark + delimiter.len()..].starts_with(b"--") {
        let next = marks.next();
        if next.is_none() && bytes[mark + delimiter.len()..].trim_ascii().is_empty() {
            break;
        } else if parts.len() == MAX_PARTS {
            return None;
        }
        // From the delimiter's line on, a part looks like a message.
        let framed = next.map_or(&bytes[mark..], |next| &bytes[mark..next - 1]);
        let framed = framed.strip_suffix(b"\r").filter(|_| next.is_some()).unwrap_or(framed);
        let head = framing::head_len(framed).unwrap_or(framed.len());
        let content_type =
            framing::header(&framed[..head], Name::ContentType).unwrap_or(b"text/plain");
        let raw = &framed[memchr::memchr(b'\n', framed)? + 1..];
        parts.push(Part {
            content_type: str::from_utf8(content_type).ok()?,
            content: &framed[head..],
            raw,
        });
        let Some(next) = next else { break };
        mark = next;
    }
    Some(parts)
}

/// Joins parts that each have their headers. Returns the Content-Type and the body.
pub fn join(parts: &[&[u8]]) -> (String, Vec<u8>) {
    let is_free = |boundary: &String| {
        parts.iter().all(|part| memchr::memmem::find(part, boundary.as_bytes()).is_none())
    };
    // Hashing the parts keeps a sender from making us try many boundaries.
    let seed = parts
        .iter()
        .fold(0, |seed, part| siphasher::sip::SipHasher13::new_with_keys(seed, 0).hash(part));
    let boundary = (seed >> 1..).map(|n| format!("part-{n:x}")).find(is_free).unwrap_or_default();
    let mut body = Vec::new();
    for part in parts {
        body.extend([b"--", boundary.as_bytes(), b"\r\n", part, b"\r\n"].concat());
    }
    body.extend([b"--", boundary.as_bytes(), b"--\r\n"].concat());
    (format!("multipart/mixed;boundary={boundary}"), body)
}
