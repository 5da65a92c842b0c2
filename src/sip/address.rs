//! The value of From, To, Contact, Route and their like.

use super::Uri;
use super::syntax::{Params, cut, quoted_len};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Address<'a> {
    /// As written, with its quotes.
    pub display_name: &'a str,
    pub uri: Uri<'a>,
    pub params: Params<'a>,
}

impl<'a> Address<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let text = text.trim_ascii();
        let quoted = if text.starts_with('"') { quoted_len(text.as_bytes())? } else { 0 };
        let Some((before, rest)) = cut(&text[quoted..], b'<') else {
            // RFC 3261 20.10: with no brackets the parameters are the header's, and `?` cannot stand.
            let (uri, params) = Params::split(text);
            let uri = Uri::parse(uri).filter(|uri| uri.headers.is_empty())?;
            return Some(Self { display_name: "", uri, params });
        };
        let (uri, params) = cut(rest, b'>')?;
        let params = params.trim_ascii_start();
        if before.contains([',', '"']) || !(params.is_empty() || params.starts_with(';')) {
            return None;
        }
        let display_name = text[..quoted + before.len()].trim_ascii();
        Some(Self { display_name, uri: Uri::parse(uri)?, params: Params(params) })
    }

    /// As [`Self::parse`], but the URI's headers may hold blanks and quotes, as History-Info's often do.
    pub fn parse_leniently(text: &'a str) -> Option<Self> {
        Self::parse(text).or_else(|| {
            let (inside, params) = text.rsplit_once('>')?;
            let (display_name, whole) = inside.rsplit_once('<')?;
            let (plain, headers) = whole.split_at(whole.find('?')?);
            let uri = Uri { text: whole, headers, ..Uri::parse(plain)? };
            Some(Self { display_name, uri, params: Params(params.trim_ascii()) })
        })
    }
}
