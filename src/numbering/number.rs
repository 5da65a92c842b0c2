//! A telephone number, in the one form that triggers, routes and records know.

use std::borrow::Cow;
use std::fmt;

use compact_str::CompactString;
use serde::Serialize;

/// E.164's 15 digits, and room for a portability prefix and a carrier's access digits.
const MAX_DIGITS: usize = 32;

/// `+` and E.164 digits, or the bare digits of a short code. A digit may be `*`, `#` or A to F.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(transparent)]
pub struct Number(pub(super) CompactString);

impl Number {
    /// Reads a number that is in this form already, but for blanks and RFC 3966's visual separators.
    pub fn parse(text: &str) -> Option<Self> {
        Self::prefix(text).filter(|number| !number.digits().is_empty())
    }

    /// As [`Self::parse`], but `+` alone and nothing at all are prefixes too.
    pub fn prefix(text: &str) -> Option<Self> {
        let digits = text.strip_prefix('+').unwrap_or(text);
        if digits.len() <= MAX_DIGITS && digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Some(Self(text.into()));
        }
        let mut number = CompactString::default();
        for symbol in text.chars() {
            match symbol {
                '+' if number.is_empty() => number.push('+'),
                '0'..='9' | '*' | '#' => number.push(symbol),
                'a'..='f' | 'A'..='F' => number.push(symbol.to_ascii_uppercase()),
                '-' | '.' | '(' | ')' | ' ' => {}
                _ => return None,
            }
        }
        Some(Self(number)).filter(|number| number.digits().len() <= MAX_DIGITS)
    }

    /// Takes back what [`Self::as_str`] gave, as from the store.
    pub fn restored(text: &str) -> Self {
        Self(text.into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn is_e164(&self) -> bool {
        self.0.starts_with('+')
    }

    /// Whether it has a digit from A to F, as a portability prefix may.
    pub fn has_hex(&self) -> bool {
        self.0.contains(|c: char| c.is_ascii_alphabetic())
    }

    /// Whether it starts with `*` or `#`, as `*21#` does.
    pub fn is_service_code(&self) -> bool {
        self.0.starts_with(['*', '#'])
    }

    /// Whether, as a prefix, it is bare digits that start none of `codes`, and so matches no number.
    pub fn lacks_plus<'a>(&self, codes: impl IntoIterator<Item = &'a Self>) -> bool {
        self.0.starts_with(|first: char| first.is_ascii_digit())
            && !codes.into_iter().any(|code| code.0.starts_with(self.as_str()))
    }

    /// As the user of a URI.
    pub fn escaped(&self) -> Cow<'_, str> {
        if self.0.contains('#') { self.0.replace('#', "%23").into() } else { self.as_str().into() }
    }

    /// The number without its `+`.
    pub fn digits(&self) -> &str {
        self.0.strip_prefix('+').unwrap_or(&self.0)
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}
