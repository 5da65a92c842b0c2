//! Routing numbers: the prefix or the `rn` that says which network a ported number is in.

use super::{Number, Plan};

/// Whether `digits` start in that form, in which `x` is any digit.
fn has_form(digits: &str, form: &str) -> bool {
    let fits = |(wanted, got): (u8, u8)| wanted == got || wanted == b'x' && got.is_ascii_hexdigit();
    digits.len() >= form.len() && form.bytes().zip(digits.bytes()).all(fits)
}

impl Plan {
    /// The number behind a routing prefix, ours or another network's.
    pub fn behind_prefix(&self, number: &Number) -> Option<Number> {
        let national = self.national(number)?;
        let forms = self.own_routing_prefixes.iter().chain(&self.routing_prefixes);
        let mut rests =
            forms.filter(|form| has_form(national, form)).map(|form| &national[form.len()..]);
        rests
            .find(|rest| rest.len() >= *self.national_digits.start())
            .map(|rest| self.from_national(rest))
    }

    /// Whether a routing number, or a number with its prefix, leads to this network.
    pub fn is_own_routing(&self, number: &Number) -> bool {
        let is_own =
            |national| self.own_routing_prefixes.iter().any(|form| has_form(national, form));
        self.national(number).is_some_and(is_own)
    }

    /// RFC 4694's `rn` in its global form. One with no plus is national, unless it has the country code.
    pub fn read_routing(&self, written: &Number) -> Number {
        let after_code = written.as_str().strip_prefix(self.country_code.as_str());
        match after_code
            .filter(|rest| self.has_known_length && self.national_digits.contains(&rest.len()))
        {
            _ if written.is_e164() => written.clone(),
            Some(national) => self.from_national(national),
            None => self.from_national(written.as_str()),
        }
    }
}
