//! Reading what the proxy hands over, which its own lines may have taken past a limit.

use crate::sip::{Fault, Message, Method, Name, framing};

/// Of the Via lines of an oversized message, those within so many bytes and lines are kept.
const VIA_ROOM: (usize, usize) = (32_768, 200);

pub enum Unread<'b> {
    /// Enough of a request to answer it with 513.
    TooLarge(Box<Message<'b>>),
    Malformed(Fault),
}

/// Reads a message. One that ends a call or a transaction counts even if it is too large: `spare`
/// then holds the lines that identify it.
pub fn read<'b>(bytes: &'b [u8], spare: &'b mut Vec<u8>) -> Result<Message<'b>, Unread<'b>> {
    match Message::parse(bytes) {
        Err(Fault::TooLarge | Fault::TooManyHeaders) => keep_identity(bytes, spare),
        whole => return whole.map_err(Unread::Malformed),
    }
    let message = Message::parse(spare).map_err(Unread::Malformed)?;
    let ends = matches!(message.method, Method::Bye | Method::Cancel | Method::Ack);
    if ends || !message.is_request() { Ok(message) } else { Err(Unread::TooLarge(message.into())) }
}

fn keep_identity(bytes: &[u8], out: &mut Vec<u8>) {
    let mut rest = &bytes[..framing::head_len(bytes).unwrap_or(bytes.len())];
    let (mut via_bytes, mut via_lines) = (0, 0);
    while !rest.is_empty() {
        let is_end = |at: &usize| !matches!(rest.get(at + 1), Some(b' ' | b'\t'));
        let end = memchr::memchr_iter(b'\n', rest).find(is_end).map_or(rest.len(), |at| at + 1);
        let line;
        (line, rest) = rest.split_at(end);
        let name = line.split(|&byte| byte == b':').next().unwrap_or_default().trim_ascii();
        let is_kept = match str::from_utf8(name).map(Name::parse) {
            Ok(Name::From | Name::To | Name::CallId | Name::CSeq) => true,
            Ok(Name::Via) => {
                (via_bytes, via_lines) = (via_bytes + line.len(), via_lines + 1);
                via_bytes <= VIA_ROOM.0 && via_lines <= VIA_ROOM.1
            }
            _ => out.is_empty(),
        };
        if is_kept {
            out.extend_from_slice(line);
        }
    }
    out.extend_from_slice(b"\r\n");
}
