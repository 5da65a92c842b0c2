//! Where a message ends, in a stream of them.

use super::syntax::number;
use super::{Fault, MAX_MESSAGE_BYTES, Name, scan};

/// The length of the start line, the headers and the empty line after them.
pub fn head_len(bytes: &[u8]) -> Option<usize> {
    memchr::memchr_iter(b'\n', bytes).find_map(|at| match bytes[at + 1..] {
        [b'\r', b'\n', ..] => Some(at + 3),
        [b'\n', ..] => Some(at + 2),
        _ => None,
    })
}

/// The start line and then each header line, with its folds and less its line feed.
pub fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let is_end = |at: &usize| !matches!(bytes.get(at + 1), Some(b' ' | b'\t'));
    let mut start = 0;
    scan::line_feeds(bytes).filter(is_end).chain([bytes.len()]).map_while(move |end| {
        let start = std::mem::replace(&mut start, end + 1);
        bytes.get(start..end).filter(|line| start == 0 || !line.trim_ascii().is_empty())
    })
}

/// What follows a header line's colon, if it has one of these names.
#[inline]
pub fn value_if<'a>(line: &'a [u8], names: &[Name]) -> Option<&'a [u8]> {
    let colon = scan::find(line, b':')?;
    let written = line[..colon].trim_ascii_end();
    let is_named = match written {
        [letter] => names.contains(&Name::parse(char::from(*letter).encode_utf8(&mut [0; 2]))),
        _ => names.iter().any(|name| written.eq_ignore_ascii_case(name.as_str().as_bytes())),
    };
    is_named.then(|| &line[colon + 1..])
}

/// The trimmed value of the first line of that name.
pub(super) fn header(bytes: &[u8], name: Name) -> Option<&[u8]> {
    lines(bytes).skip(1).find_map(|line| value_if(line, &[name])).map(<[u8]>::trim_ascii)
}

/// The length of the message that `stream` starts with, once all of it is there.
///
/// The caller skips the blanks between messages. After an error the stream cannot be framed again.
pub fn message_len(stream: &[u8]) -> Result<Option<usize>, Fault> {
    let Some(head) = head_len(stream) else {
        return if stream.len() > MAX_MESSAGE_BYTES { Err(Fault::TooLarge) } else { Ok(None) };
    };
    // Content-Length is needed on a stream, but senders leave it out where there is no body.
    let body = header(&stream[..head], Name::ContentLength)
        .map_or(Some(0), |text| number(str::from_utf8(text).ok()?));
    let length = head.saturating_add(body.ok_or(Fault::Malformed(Name::ContentLength))?);
    if length > MAX_MESSAGE_BYTES {
        Err(Fault::TooLarge)
    } else {
        Ok((length <= stream.len()).then_some(length))
    }
}
