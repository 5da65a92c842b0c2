//! Digits as a sender wrote them. Only the plan can say which number they mean.

use std::fmt;

use compact_str::format_compact;

use super::Number;

/// The fewest digits that a next hop could take for a whole number.
pub(super) const FEWEST_OF_A_NUMBER: usize = 7;
/// Phones and gateways wait at these, and dial what follows as tones.
pub(super) const PAUSES: [char; 5] = ['p', 'P', 'w', 'W', ','];

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Dialled {
    pub(super) symbols: Number,
    /// How many of them its context has put in front.
    pub(super) context: u8,
}

impl Dialled {
    /// Reads digits with or without a `+`, and drops the visual separators of RFC 3966 and blanks.
    pub fn parse(text: &str) -> Option<Self> {
        Number::parse(text).map(|symbols| Self { symbols, context: 0 })
    }

    /// RFC 3966 5.1.5: a global prefix as the context completes a local number.
    pub fn in_context(self, context: &str) -> Self {
        let prefix = Number::prefix(context).filter(|it| it.is_e164() && !self.symbols.is_e164());
        let whole = |prefix: Number| {
            let symbols = Number::parse(&format_compact!("{prefix}{self}"))?;
            Some(Self { symbols, context: prefix.as_str().len() as u8 })
        };
        prefix.and_then(whole).unwrap_or(self)
    }

    /// Whether it has a digit from A to F, as a portability prefix may.
    pub fn has_hex(&self) -> bool {
        self.symbols.has_hex()
    }

    /// Less a final `#`, which says that dialling is over. In a service code it is part of the code.
    pub fn without_stop(self) -> Self {
        let rest = self.symbols.as_str().strip_suffix('#');
        let symbols = rest.filter(|_| !self.symbols.is_service_code()).and_then(Number::parse);
        Self { symbols: symbols.unwrap_or(self.symbols), ..self }
    }

    /// For digits that no plan completes, such as a routing number or an extension.
    pub fn verbatim(self) -> Number {
        self.symbols
    }
}

impl fmt::Display for Dialled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.symbols.fmt(f)
    }
}

/// Whether a next hop that reads a name up to its first letter would find a number there.
pub fn starts_like_number(name: &str) -> bool {
    let is_letter = |symbol: char| symbol.is_alphabetic() && !PAUSES.contains(&symbol);
    hides_number(name.split(is_letter).next().unwrap_or_default())
}

/// Whether a next hop that keeps only a name's digits would find a number there.
pub fn hides_number(name: &str) -> bool {
    name.starts_with('+') || name.matches(char::is_numeric).count() >= FEWEST_OF_A_NUMBER
}
