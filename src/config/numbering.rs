//! `[numbering]`.

use std::ops::RangeInclusive;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Config, Problem, Text};
use crate::numbering::{Number, Plan};

/// Turns dialled digits into +E.164.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Numbering {
    /// The home country's code. Default: 1.
    country_code: Option<Text<String>>,
    /// Dialled before a national number. Default: 1 in country 1, else 0.
    national_prefix: Option<Text<String>>,
    /// Dialled before a country code. Default: 011 in country 1, else 00.
    international_prefix: Option<Text<String>>,
    /// The digits of a national number, or a range; fewer or more get 484. Default: 10 in country 1, else 6-11, and more may pass.
    national_digits: Option<Text<Lengths>>,
    /// Never triggered, gapped or shed. Default: 911 in country 1, else 112.
    emergency: Option<Vec<Text<Number>>>,
    /// Service numbers, such as 411, that are whole as they are dialled.
    #[serde(default)]
    short_codes: Vec<Text<Number>>,
    /// The routing prefixes or routing numbers that lead to this network, without the country code, as "D150".
    #[serde(default)]
    own_routing_prefixes: Vec<Text<String>>,
    /// The form of every network's routing prefix, with x for any digit, as "Dxxx".
    #[serde(default)]
    routing_prefixes: Vec<Text<String>>,
}

#[derive(Debug, Clone)]
pub struct Lengths(pub RangeInclusive<usize>);

impl FromStr for Lengths {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (min, max) = text.split_once('-').unwrap_or((text, text));
        match (min.trim().parse(), max.trim().parse()) {
            (Ok(min @ 1..), Ok(max @ ..=15)) if min <= max => Ok(Self(min..=max)),
            _ => Err(format!(
                "`{text}` is no count of digits; write \"10\" or a range such as \"7-11\", from 1 to 15"
            )),
        }
    }
}

impl FromStr for Number {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::parse(text).ok_or_else(|| {
            format!("`{text}` is not a number; write its digits, as \"+16305550116\"")
        })
    }
}

/// The start of a number. `+` matches every E.164 number, and the empty prefix everything.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Prefix(pub Number);

impl FromStr for Prefix {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mend = || {
            format!(
                "`{text}` is not a prefix; write the first digits with no wildcard, as \"+1800\""
            )
        };
        // Only a service code holds these keys.
        let is_plain = |prefix: &Number| !prefix.is_e164() || !prefix.as_str().contains(['*', '#']);
        Number::prefix(text).filter(is_plain).map(Self).ok_or_else(mend)
    }
}

impl Numbering {
    pub fn lists_emergency(&self) -> bool {
        self.emergency.is_some()
    }

    fn plan(&self) -> Plan {
        let or = |text: &Option<Text<String>>, default: &str| {
            text.as_deref().map_or(default, String::as_str).to_owned()
        };
        let country_code = or(&self.country_code, "1").trim_start_matches('+').to_owned();
        let (national, international, digits, emergency) = if country_code == "1" {
            ("1", "011", 10..=10, "911")
        } else {
            ("0", "00", 6..=11, "112")
        };
        let digits_are_fixed = digits.start() == digits.end();
        let numbers =
            |list: &Vec<Text<Number>>| list.iter().map(|number| number.0.clone()).collect();
        let forms = |list: &[Text<String>]| {
            crate::numbering::Forms::new(
                list.iter().map(|it| it.to_ascii_uppercase().replace('X', "x")),
            )
        };
        Plan {
            country_code,
            national_prefix: or(&self.national_prefix, national),
            international_prefix: or(&self.international_prefix, international),
            national_digits: self
                .national_digits
                .as_ref()
                .map_or(digits, |lengths| lengths.0.0.clone()),
            has_known_length: self.national_digits.is_some() || digits_are_fixed,
            emergency: self
                .emergency
                .as_ref()
                .map_or_else(|| Number::parse(emergency).into_iter().collect(), numbers),
            short_codes: numbers(&self.short_codes),
            own_routing_prefixes: forms(&self.own_routing_prefixes),
            routing_prefixes: forms(&self.routing_prefixes),
        }
    }
}

pub(super) fn default_plan() -> Plan {
    Numbering::default().plan()
}

pub(super) fn prepare(config: &mut Config) -> Result<(), Problem> {
    let plan = config.numbering.plan();
    for (key, digits, lengths) in [
        ("country_code", &plan.country_code, 1..=3),
        ("national_prefix", &plan.national_prefix, 0..=4),
        ("international_prefix", &plan.international_prefix, 0..=5),
    ] {
        if !lengths.contains(&digits.len()) || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            let (min, max) = lengths.into_inner();
            let fault = format!("`{digits}` is no {key}; write {min} to {max} digits");
            return Err(Problem::at(format!("numbering.{key}"), fault));
        }
    }
    for (key, forms) in [
        ("own_routing_prefixes", &plan.own_routing_prefixes),
        ("routing_prefixes", &plan.routing_prefixes),
    ] {
        let is_form = |form: &&String| {
            (1..=15).contains(&form.len())
                && !form.starts_with('x')
                && form.chars().all(|c| c == 'x' || c.is_digit(15))
        };
        if let Some(form) = forms.all.iter().find(|form| !is_form(form)) {
            let fault = format!(
                "`{form}` is no routing prefix; write 1 to 15 of 0 to 9 and A to E, with x for any digit but the first"
            );
            return Err(Problem::at(format!("numbering.{key}"), fault));
        }
    }
    config.plan = plan;
    Ok(())
}
