//! The numbering plan, which turns dialled digits into numbers and back.

use std::ops::RangeInclusive;

use compact_str::{CompactString, format_compact};
use serde::{Deserialize, Serialize};

use super::dialled::PAUSES;
use super::{Dialled, Number, hides_number};

/// The shortest number abroad, its country code included.
const MIN_INTERNATIONAL_DIGITS: usize = 7;
const MAX_E164_DIGITS: usize = 15;

/// How a peer or an SCP wants numbers written.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
pub enum NumberFormat {
    /// With the country code: `+16305550116`.
    #[default]
    International,
    /// Home numbers without it: `6305550116`.
    National,
}

/// The home country's numbering plan.
#[derive(Debug, Clone)]
pub struct Plan {
    pub country_code: String,
    pub national_prefix: String,
    pub international_prefix: String,
    pub national_digits: RangeInclusive<usize>,
    /// Whether `national_digits` is known, and no guess that a longer number may exceed.
    pub has_known_length: bool,
    pub emergency: Vec<Number>,
    pub short_codes: Vec<Number>,
    /// What stands before a ported number in this network, and in any. `x` is any digit.
    pub own_routing_prefixes: super::Forms,
    pub routing_prefixes: super::Forms,
}

/// Whether a number has enough digits to be routed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Completeness {
    TooShort,
    /// It may be whole, or more digits may follow.
    Possible,
    Complete,
}

impl Plan {
    /// Turns dialled digits into +E.164. Short codes and service codes (`*21`) stay as they are.
    pub fn normalise(&self, dialled: &Number) -> Number {
        self.normalise_from(dialled, NumberFormat::International)
    }

    /// The number that a sender with that format means.
    pub fn read(&self, dialled: &Dialled, format: NumberFormat) -> Number {
        // No context makes 911 an ordinary number.
        let local = &dialled.symbols.as_str()[dialled.context.into()..];
        let emergency = self.emergency.iter().find(|code| code.as_str() == local);
        emergency.cloned().unwrap_or_else(|| self.normalise_from(&dialled.symbols, format))
    }

    /// The number of one who calls or diverts. An extension is no national number, and stays as it is.
    pub fn read_party(&self, written: &Dialled) -> Number {
        Some(self.normalise(&written.symbols))
            .filter(|whole| self.completeness(whole) != Completeness::TooShort)
            .unwrap_or_else(|| written.symbols.clone())
    }

    /// The emergency number in text that is no number, since a pause or a separator stands beside it.
    pub fn read_emergency(&self, text: &str) -> Option<Number> {
        let dialled = Dialled::parse(text.split(PAUSES).find(|part| !part.is_empty())?)?;
        self.emergency_number(&dialled.without_stop().symbols).cloned()
    }

    /// Whether every peer would read these digits as that number, even one that knows no context.
    pub fn is_plainly(&self, dialled: &Dialled, number: &Number) -> bool {
        let formats = [NumberFormat::International, NumberFormat::National];
        let local = Number(dialled.symbols.as_str()[dialled.context.into()..].into());
        formats.into_iter().all(|format| self.normalise_from(&local, format) == *number)
    }

    /// From one who dials in national format, a number abroad needs its prefix or `+`.
    fn normalise_from(&self, dialled: &Number, format: NumberFormat) -> Number {
        if let Some(emergency) = self.emergency_number(dialled) {
            return emergency.clone();
        }
        if dialled.is_e164() || self.is_short_code(dialled) {
            return dialled.clone();
        }
        let digits = dialled.digits();
        let after = |prefix: &str| digits.strip_prefix(prefix).filter(|_| !prefix.is_empty());
        let fits = |national: &str| self.national_digits.contains(&national.len());
        if let Some(international) = after(&self.international_prefix) {
            return Number(format_compact!("+{international}"));
        }
        match (after(&self.national_prefix), after(&self.country_code)) {
            (Some(national), _) => self.from_national(national),
            _ if digits.len() <= *self.national_digits.end() => self.from_national(digits),
            (_, Some(national)) if fits(national) => self.from_national(national),
            _ if format == NumberFormat::National => self.from_national(digits),
            // Too long to be national: E.164 without its plus, as many trunks send it.
            _ => Number(format_compact!("+{digits}")),
        }
    }

    /// The +E.164 form of a national significant number.
    #[expect(clippy::wrong_self_convention, reason = "the plan converts; it is not converted")]
    pub fn from_national(&self, digits: &str) -> Number {
        Number(format_compact!("+{}{digits}", self.country_code))
    }

    /// The national significant number, if this is a home number.
    pub fn national<'a>(&self, number: &'a Number) -> Option<&'a str> {
        number.as_str().strip_prefix('+')?.strip_prefix(&self.country_code)
    }

    /// The number as a SIP peer with that format expects it, and as [`Self::read`] reads it back.
    pub fn write(&self, number: &Number, format: NumberFormat) -> CompactString {
        if format == NumberFormat::International || !number.is_e164() {
            return number.0.clone();
        }
        // The national digits alone may start like a prefix, or be a short code.
        let (prefixes, digits) = match self.national(number) {
            Some(national) => (["", &self.national_prefix], national),
            None => ([&*self.international_prefix; 2], number.digits()),
        };
        let mut forms = prefixes.into_iter().map(|it| Number(format_compact!("{it}{digits}")));
        let form = forms.find(|form| self.normalise_from(form, format) == *number);
        form.unwrap_or_else(|| number.clone()).0
    }

    pub fn is_emergency(&self, number: &Number) -> bool {
        self.emergency_number(number).is_some()
    }

    /// Phones and trunks also write 911 as `+1911`, `1911` or `+911`.
    fn emergency_number(&self, number: &Number) -> Option<&Number> {
        let digits = number.digits();
        let forms = [
            Some(digits),
            digits.strip_prefix(&self.country_code).filter(|_| number.is_e164()),
            digits.strip_prefix(&self.national_prefix).filter(|_| !number.is_e164()),
        ];
        self.emergency.iter().find(|code| forms.contains(&Some(code.digits())))
    }

    pub(super) fn is_short_code(&self, number: &Number) -> bool {
        number.is_service_code() || self.short_codes.contains(number)
    }

    /// Whether no next hop could find another number in it, by dropping a prefix, a key or its last digits.
    ///
    /// It may still be too short.
    pub fn is_sound(&self, number: &Number) -> bool {
        let digits = number.digits();
        if !number.is_e164() {
            return !hides_number(digits) || self.short_codes.contains(number);
        }
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return self.is_prefixed(number);
        }
        let Some(national) = self.national(number) else {
            return !digits.starts_with('0') && digits.len() <= MAX_E164_DIGITS;
        };
        let fits = match self.has_known_length {
            true => national.len() <= *self.national_digits.end(),
            false => digits.len() <= MAX_E164_DIGITS,
        };
        fits && !self.starts_with_prefix(national)
    }

    /// A prefix such as Russia's 8 starts real numbers too, and so does the 0 of Italy.
    fn starts_with_prefix(&self, national: &str) -> bool {
        let trunk = match &*self.country_code {
            "1" => return national.starts_with(['0', '1']),
            "39" => "",
            _ => &self.national_prefix,
        };
        let is_prefix = |prefix: &str| prefix.starts_with('0') && national.starts_with(prefix);
        is_prefix(trunk) || is_prefix(&self.international_prefix)
    }

    /// Whether it is a portability prefix with hex digits, and then a whole national number.
    fn is_prefixed(&self, number: &Number) -> bool {
        let national = self.national(number).filter(|digits| !digits.contains(['*', '#']));
        let rest = national.and_then(|digits| digits.rsplit(char::is_alphabetic).next());
        rest.is_some_and(|rest| rest.len() >= *self.national_digits.start())
    }

    /// The number that follows the start of a service code, as in `*98` and a mailbox.
    pub fn after_code(&self, number: &Number, code: &Number) -> Option<Number> {
        let is_code = code.is_service_code() && code.as_str().contains(char::is_numeric);
        let rest = number.as_str().strip_prefix(code.as_str()).filter(|_| is_code)?;
        Some(self.normalise(&Number::parse(rest.trim_matches(['*', '#']))?))
    }

    /// Judges a normalised number.
    pub fn completeness(&self, number: &Number) -> Completeness {
        if !number.is_e164() {
            let whole = self.is_emergency(number) || self.is_short_code(number);
            return if whole { Completeness::Complete } else { Completeness::Possible };
        }
        match self.national(number).map(str::len) {
            Some(digits) if digits < *self.national_digits.start() => Completeness::TooShort,
            Some(digits) if digits >= *self.national_digits.end() => Completeness::Complete,
            // No country code starts with 0, so no further digit could make it whole.
            None if number.digits().starts_with('0') => Completeness::TooShort,
            None if number.digits().len() < MIN_INTERNATIONAL_DIGITS => Completeness::TooShort,
            _ => Completeness::Possible,
        }
    }
}
