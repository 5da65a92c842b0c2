//! A string of address signals, stored inline.

use std::fmt;
use std::str::FromStr;

use super::Error;

/// Up to [`Digits::MAX`] address signals, each `0` to `9` or `A` to `F`.
///
/// The keys `*` and `#` are the signals `B` and `C`: parsing takes both spellings, and
/// [`Digits::keys`] gives the keypad's.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Digits {
    /// Zero beyond `len`, so that the derived comparisons are those of the text.
    text: [u8; Self::MAX],
    len: u8,
}

impl Digits {
    /// The most signals in one number.
    pub const MAX: usize = 32;

    /// The signals, in upper case.
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.text[..usize::from(self.len)]).expect("only ASCII is stored")
    }

    /// Appends the signal in the low four bits of `signal`.
    pub fn push_signal(&mut self, signal: u8) -> Result<(), Error> {
        let slot = self.text.get_mut(usize::from(self.len)).ok_or(Error::TooManyDigits)?;
        *slot = b"0123456789ABCDEF"[usize::from(signal & 0x0f)];
        self.len += 1;
        Ok(())
    }

    /// Appends all of `text`, or nothing.
    pub fn push_str(&mut self, text: &str) -> Result<(), Error> {
        let mut longer = *self;
        for key in text.chars() {
            longer.push_signal(match key {
                '*' => 0xb,
                '#' => 0xc,
                _ => key.to_digit(16).ok_or(Error::NotADigit(key))? as u8,
            })?;
        }
        *self = longer;
        Ok(())
    }

    /// Each signal's value, 0 to 15.
    pub fn signals(&self) -> impl ExactSizeIterator<Item = u8> + '_ {
        let text = self.text[..usize::from(self.len)].iter();
        text.map(|&digit| if digit <= b'9' { digit - b'0' } else { digit - b'A' + 10 })
    }

    /// The signals as a keypad labels them, with `*` and `#`.
    pub fn keys(&self) -> impl Iterator<Item = char> + '_ {
        self.chars().map(|digit| match digit {
            'B' => '*',
            'C' => '#',
            digit => digit,
        })
    }

    pub(crate) fn from_signals(signals: impl IntoIterator<Item = u8>) -> Result<Self, Error> {
        let mut digits = Self::default();
        signals.into_iter().try_for_each(|signal| digits.push_signal(signal))?;
        Ok(digits)
    }
}

/// The signals of `octets`, low half first, without the filler of an `odd` count.
pub(crate) fn unpack(octets: &[u8], odd: bool) -> impl Iterator<Item = u8> {
    let count = (2 * octets.len()).saturating_sub(odd.into());
    octets.iter().flat_map(|octet| [octet & 0x0f, octet >> 4]).take(count)
}

/// Writes two signals an octet, low half first.
pub(crate) fn pack(mut signals: impl Iterator<Item = u8>, filler: u8, out: &mut Vec<u8>) {
    while let Some(low) = signals.next() {
        out.push(low | signals.next().unwrap_or(filler) << 4);
    }
}

impl std::ops::Deref for Digits {
    type Target = str;

    fn deref(&self) -> &str {
        self.as_str()
    }
}

impl FromStr for Digits {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut digits = Self::default();
        digits.push_str(text)?;
        Ok(digits)
    }
}

impl fmt::Display for Digits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self)
    }
}

impl fmt::Debug for Digits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

impl serde::Serialize for Digits {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self)
    }
}
