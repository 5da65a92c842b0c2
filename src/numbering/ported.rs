//! Routing numbers: the prefix or the `rn` that says which network a ported number is in.

use super::{Number, Plan, PrefixMap};

/// Whether `digits` start in that form, in which `x` is any digit.
fn has_form(digits: &str, form: &str) -> bool {
    let fits = |(wanted, got): (u8, u8)| wanted == got || wanted == b'x' && got.is_ascii_hexdigit();
    digits.len() >= form.len() && form.bytes().zip(digits.bytes()).all(fits)
}

/// Routing prefixes, which are found in the same time however many they are.
#[derive(Debug, Clone, Default)]
pub struct Forms {
    pub all: Vec<String>,
    /// Their places, by what stands before the first `x`.
    by_head: PrefixMap<Vec<usize>>,
}

impl Forms {
    pub fn new(forms: impl Iterator<Item = String>) -> Self {
        let mut this = Self { all: forms.collect(), ..Self::default() };
        for (place, form) in this.all.iter().enumerate() {
            this.by_head.entry(form.split('x').next().unwrap_or_default()).push(place);
        }
        this
    }

    /// The length of the first form that `digits` start in, with at least `rest` more.
    fn find(&self, digits: &str, rest: usize) -> Option<usize> {
        let fits = |form: &str| has_form(digits, form) && digits.len() - form.len() >= rest;
        let places = self.by_head.matches(digits).flatten();
        places.filter(|&&place| fits(&self.all[place])).min().map(|&place| self.all[place].len())
    }
}

impl Plan {
    /// The number behind a routing prefix, ours or another network's.
    pub fn behind_prefix(&self, number: &Number) -> Option<Number> {
        let (national, rest) = (self.national(number)?, *self.national_digits.start());
        let all = [&self.own_routing_prefixes, &self.routing_prefixes];
        let length = all.into_iter().find_map(|forms| forms.find(national, rest))?;
        Some(self.from_national(&national[length..]))
    }

    /// Whether a routing number, or a number with its prefix, leads to this network.
    pub fn is_own_routing(&self, number: &Number) -> bool {
        let is_own = |national| self.own_routing_prefixes.find(national, 0).is_some();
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_form_that_fits_and_leaves_enough_counts() {
        let forms =
            Forms::new(["D15x2", "Dxxx", "D1", "D150", "512"].map(String::from).into_iter());
        for (digits, rest, length) in [
            ("D1502555", 3, Some(5)),
            ("D1502555", 4, Some(4)),
            ("D1502555", 5, Some(2)),
            ("D9993555", 0, Some(4)),
            ("512", 0, Some(3)),
            ("51", 0, None),
        ] {
            assert_eq!(forms.find(digits, rest), length, "{digits} {rest}");
        }
    }
}
