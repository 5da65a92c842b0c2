//! The small grammar that all headers share: lists, parameters, quotes and escapes.

use std::borrow::Cow;
use std::fmt::{self, Write};

use super::scan;

/// A set of bytes. One look in it costs less than the comparisons that it stands for.
pub struct Class([bool; 256]);

impl Class {
    /// The letters, the digits and `others`.
    pub const fn alphanumeric_and(others: &[u8]) -> Self {
        let (mut set, mut at) = ([false; 256], 0);
        while at < set.len() {
            set[at] |= (at as u8).is_ascii_alphanumeric();
            if at < others.len() {
                set[others[at] as usize] = true;
            }
            at += 1;
        }
        Self(set)
    }

    /// Also all that is not ASCII.
    pub const fn and_unicode(mut self) -> Self {
        let mut at = 0x80;
        while at < self.0.len() {
            self.0[at] = true;
            at += 1;
        }
        self
    }

    /// Whether the text is one or more bytes of the set.
    #[inline]
    pub fn spans(&self, text: &str) -> bool {
        text.bytes().fold(!text.is_empty(), |all, byte| all & self.0[usize::from(byte)])
    }
}

pub fn is_token(text: &str) -> bool {
    static TOKEN: Class = Class::alphanumeric_and(b"-.!%*_+`'~");
    TOKEN.spans(text)
}

/// Where an ASCII character first stands, or else the end.
#[inline]
pub fn end_at(text: &str, ascii: u8) -> usize {
    scan::find(text.as_bytes(), ascii).unwrap_or(text.len())
}

/// As `str::split_once`, by [`end_at`].
#[inline]
pub fn cut(text: &str, ascii: u8) -> Option<(&str, &str)> {
    let at = end_at(text, ascii);
    Some((&text[..at], text.get(at + 1..)?))
}

/// As [`cut`], at a space or a tab.
#[inline]
pub fn cut_at_blank(text: &str) -> Option<(&str, &str)> {
    let at = text.bytes().position(|byte| matches!(byte, b' ' | b'\t'))?;
    Some((&text[..at], &text[at + 1..]))
}

/// A number with no sign.
pub fn number<T: std::str::FromStr>(text: &str) -> Option<T> {
    text.as_bytes().first()?.is_ascii_digit().then(|| text.parse().ok())?
}

/// A number as `{:016x}` writes it, without the formatting machinery.
pub fn hex_digits(number: u64, digits: &mut [u8; 16]) -> &str {
    let written = hex::encode_to_slice(number.to_be_bytes(), digits).ok();
    written.and_then(|()| str::from_utf8(digits).ok()).unwrap_or_default()
}

/// Finds `wanted` outside quotes and angle brackets.
#[inline]
pub fn find_bare(text: &str, wanted: u8) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut at = 0;
    loop {
        at += scan::find_any(bytes.get(at..)?, [wanted, b'"', b'<'])?;
        match bytes[at] {
            found if found == wanted => return Some(at),
            b'<' => at += scan::find(&bytes[at..], b'>')? + 1,
            _ => at += quoted_len(&bytes[at..])?,
        }
    }
}

/// The length of the quoted string that starts here, with its quotes.
pub fn quoted_len(bytes: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        at += memchr::memchr2(b'"', b'\\', bytes.get(at..)?)?;
        if bytes[at] == b'"' {
            return Some(at + 1);
        }
        at += 2;
    }
}

fn split_bare(mut rest: Option<&str>, separator: u8) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let text = rest?;
        let at = find_bare(text, separator);
        rest = at.map(|at| &text[at + 1..]);
        Some(text[..at.unwrap_or(text.len())].trim_ascii())
    })
}

/// The values of a comma-joined header.
pub fn split_list(text: &str) -> impl Iterator<Item = &str> {
    split_bare(Some(text), b',').filter(|value| !value.is_empty())
}

/// `;name=value;name`, or nothing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Params<'a>(pub &'a str);

impl<'a> Params<'a> {
    /// Splits a value from the parameters that follow it.
    pub fn split(text: &'a str) -> (&'a str, Self) {
        let (value, params) = text.split_at(find_bare(text, b';').unwrap_or(text.len()));
        (value.trim_ascii(), Self(params))
    }

    /// Each name, its value (empty if it has none), and both as they were written.
    pub fn iter(self) -> impl Iterator<Item = (&'a str, &'a str, &'a str)> {
        self.wholes().map(|whole| match whole.bytes().position(|byte| byte == b'=') {
            Some(at) => (whole[..at].trim_ascii(), whole[at + 1..].trim_ascii(), whole),
            None => (whole, "", whole),
        })
    }

    pub(super) fn wholes(self) -> impl Iterator<Item = &'a str> {
        let later = || Some(&self.0[find_bare(self.0, b';')? + 1..]);
        split_bare(self.0.strip_prefix(';').or_else(later), b';')
    }

    /// The value of each that has this name.
    #[inline]
    pub fn values(self, name: &str) -> impl Iterator<Item = &'a str> {
        self.wholes().filter_map(move |whole| value_if(whole, name))
    }

    #[inline]
    pub fn get(self, name: &str) -> Option<&'a str> {
        if self.0.len() <= name.len() {
            return None;
        }
        self.values(name).next()
    }

    pub fn has(self, name: &str) -> bool {
        self.get(name).is_some()
    }

    /// Appends all but the named ones.
    pub fn write_except(self, out: &mut String, left_out: &[&str]) {
        for (name, _, whole) in self.iter() {
            if !name.is_empty() && !left_out.iter().any(|other| other.eq_ignore_ascii_case(name)) {
                out.push(';');
                out.push_str(whole);
            }
        }
    }
}

/// A parameter's value, if it has that name.
#[inline]
pub fn value_if<'a>(param: &'a str, name: &str) -> Option<&'a str> {
    let (written, rest) = param.split_at_checked(name.len())?;
    if written != name && !written.eq_ignore_ascii_case(name) {
        return None;
    }
    match rest.trim_ascii_start() {
        "" => Some(""),
        rest => rest.strip_prefix('=').map(str::trim_ascii),
    }
}

/// The text of a quoted string; a token stays as it is.
pub fn unquote(text: &str) -> Cow<'_, str> {
    let Some(inner) = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) else {
        return text.into();
    };
    if !inner.contains('\\') {
        return inner.into();
    }
    let mut chars = inner.chars();
    std::iter::from_fn(|| chars.next().and_then(|c| if c == '\\' { chars.next() } else { Some(c) }))
        .collect()
}

/// Decodes `%23` and its like. A broken escape stays as it is.
pub fn unescape(text: &str) -> Cow<'_, str> {
    if !text.contains('%') {
        return text.into();
    }
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let [first, tail @ ..] = rest {
        let mut decoded = [0];
        let escaped = *first == b'%'
            && tail.get(..2).is_some_and(|two| hex::decode_to_slice(two, &mut decoded).is_ok());
        bytes.push(if escaped { decoded[0] } else { *first });
        rest = &tail[if escaped { 2 } else { 0 }..];
    }
    String::from_utf8_lossy(&bytes).into_owned().into()
}

/// Shows any text as one quoted string.
pub struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for c in self.0.chars() {
            if matches!(c, '"' | '\\') {
                f.write_char('\\')?;
            }
            f.write_char(if c.is_control() { ' ' } else { c })?;
        }
        f.write_char('"')
    }
}
