//! The generic name, which CNAM, AIN and ANSI ISUP share.

use serde::Serialize;

use crate::number::wire_enum;

const CALLING: u8 = 1;
const UNAVAILABLE: u8 = 0x10;

wire_enum! {
    /// Whether a name may be shown.
    NamePresentation: u8 {
        Allowed = 0, "allowed";
        Restricted = 1, "restricted";
        Toggled = 2, "blocking-toggle";
        NoIndication = 3, "no-indication";
    }
}

/// A party's name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct GenericName {
    /// Whose it is; 1 is the caller's.
    pub kind: u8,
    /// False if the name is known to be missing.
    pub available: bool,
    /// Whether it may be shown.
    pub presentation: NamePresentation,
    /// The characters, which are printable ASCII.
    pub text: String,
}

impl GenericName {
    /// The most characters that are written.
    pub const MAX: usize = 15;

    /// The caller's name, cut to [`Self::MAX`]. A character that ASCII lacks becomes `?`.
    pub fn calling(text: &str, presentation: NamePresentation) -> Self {
        let text = printable(text.chars().take(Self::MAX));
        Self { kind: CALLING, available: true, presentation, text }
    }

    /// Reads the parameter's contents, unless they are empty.
    pub fn decode(octets: &[u8]) -> Option<Self> {
        let (first, text) = octets.split_first()?;
        Some(Self {
            kind: first >> 5,
            available: first & UNAVAILABLE == 0,
            presentation: NamePresentation::from_code(first & 3),
            text: read_text(text),
        })
    }

    /// Appends the parameter's contents.
    pub fn encode(&self, out: &mut Vec<u8>) {
        let unavailable = if self.available { 0 } else { UNAVAILABLE };
        out.push(self.kind << 5 | unavailable | self.presentation.code() & 3);
        out.extend(printable(self.text.chars().take(Self::MAX)).bytes());
    }

    /// Whether it is the caller's, and must not be shown. A toggle may be meant to block it.
    pub fn is_withheld(&self) -> bool {
        use NamePresentation::{Restricted, Toggled};
        self.kind == CALLING && matches!(self.presentation, Restricted | Toggled)
    }

    /// The caller's name without its padding, if there is one that may be shown.
    pub fn shown(&self) -> Option<&str> {
        let may = self.kind == CALLING && self.available && !self.is_withheld();
        Some(self.text.trim()).filter(|text| may && !text.is_empty())
    }
}

/// Databases pad a name with blanks or zeros.
pub(super) fn read_text(octets: &[u8]) -> String {
    printable(octets.iter().map(|&octet| char::from(octet)))
}

fn printable(text: impl Iterator<Item = char>) -> String {
    text.map(|symbol| match symbol {
        _ if symbol.is_ascii_control() => ' ',
        _ if symbol.is_ascii() => symbol,
        _ => '?',
    })
    .collect()
}
