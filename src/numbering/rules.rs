//! One peer's or trunk's way of writing numbers.

use std::ops::RangeInclusive;

use compact_str::{CompactString, format_compact};
use serde::{Deserialize, Serialize};

use super::{Dialled, Number, NumberFormat, Plan};

/// How a peer writes numbers.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
pub enum Style {
    /// With the country code: `+16305550116`.
    #[default]
    International,
    /// Home numbers without it: `6305550116`.
    National,
    /// With the country code, and no plus: `16305550116`.
    E164NoPlus,
    /// As on a telephone: a local number, or one behind the national or the international prefix.
    Dialled,
}

impl Style {
    pub fn format(self) -> NumberFormat {
        match self {
            Self::International | Self::E164NoPlus => NumberFormat::International,
            Self::National | Self::Dialled => NumberFormat::National,
        }
    }
}

/// Whose number it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Field {
    Called,
    Calling,
    Diverting,
}

#[derive(Debug, Clone)]
pub struct Rewrite {
    pub fields: Vec<Field>,
    pub prefix: Number,
    /// Of the whole number, without a plus.
    pub digits: RangeInclusive<usize>,
    pub replace: Number,
}

#[derive(Debug, Clone, Default)]
pub struct Rules {
    pub style: Style,
    pub area_code: CompactString,
    /// Technical prefixes of the called number.
    pub strip_prefix: CompactString,
    pub add_prefix: CompactString,
    /// Of each list, the first that fits applies.
    pub incoming: Vec<Rewrite>,
    pub outgoing: Vec<Rewrite>,
}

/// The place of the first rewrite that fits, and what it makes of the number.
fn rewrite(all: &[Rewrite], field: Field, number: &Number) -> Option<(usize, Number)> {
    all.iter().enumerate().find_map(|(place, it)| {
        let fits = it.fields.contains(&field) && it.digits.contains(&number.digits().len());
        let rest = number.as_str().strip_prefix(it.prefix.as_str()).filter(|_| fits)?;
        Some((place, Number::parse(&format_compact!("{}{rest}", it.replace))?))
    })
}

impl Rules {
    /// Whether the plan alone would misread or miswrite a calling or diverting number.
    pub fn renumbers_parties(&self) -> bool {
        let mut fields = self.incoming.iter().chain(&self.outgoing).flat_map(|it| &it.fields);
        matches!(self.style, Style::E164NoPlus | Style::Dialled)
            || fields.any(|it| *it != Field::Called)
    }

    pub fn read(&self, plan: &Plan, field: Field, dialled: &Dialled) -> Number {
        self.read_aloud(plan, field, dialled, |_, _| {})
    }

    /// As [`Self::read`]. `tell` gets each step before the last, and its result.
    pub fn read_aloud(
        &self,
        plan: &Plan,
        field: Field,
        dialled: &Dialled,
        mut tell: impl FnMut(&str, &Number),
    ) -> Number {
        let mut dialled = dialled.clone();
        if field == Field::Called && !self.strip_prefix.is_empty() {
            let rest = dialled.symbols.digits().strip_prefix(self.strip_prefix.as_str());
            if let Some(rest) = rest.and_then(Dialled::parse) {
                dialled = rest;
                tell("strip_prefix", &dialled.symbols);
            }
        }
        // No rule takes a caller's way to help.
        let is_emergency = field == Field::Called
            && plan.is_emergency(&plan.read(&dialled, NumberFormat::National));
        if let Some((place, symbols)) =
            rewrite(&self.incoming, field, &dialled.symbols).filter(|_| !is_emergency)
        {
            dialled = Dialled { symbols, context: 0 };
            tell(&format_compact!("incoming rewrite {}", place + 1), &dialled.symbols);
        }
        match (self.complete(plan, &dialled.symbols), field) {
            (Some(whole), _) => whole,
            (None, Field::Called) => plan.read(&dialled, self.style.format()),
            (None, _) => plan.read_party(&dialled),
        }
    }

    /// The number that bare digits are in this style, where the plan would read them otherwise.
    fn complete(&self, plan: &Plan, symbols: &Number) -> Option<Number> {
        let digits = symbols.as_str();
        let starts = |prefix: &str| !prefix.is_empty() && digits.starts_with(prefix);
        let is_code =
            || symbols.is_e164() || plan.is_emergency(symbols) || plan.is_short_code(symbols);
        let whole = || plan.national_digits == (digits.len()..=digits.len());
        match self.style {
            Style::International | Style::National => None,
            _ if is_code() || starts(&plan.international_prefix) => None,
            Style::E164NoPlus => {
                Number::parse(&format_compact!("+{digits}")).filter(|_| !digits.starts_with('0'))
            }
            Style::Dialled if starts(&plan.national_prefix) || whole() => None,
            Style::Dialled => {
                Some(plan.from_national(&format_compact!("{}{digits}", self.area_code)))
            }
        }
    }

    pub fn write(&self, plan: &Plan, field: Field, number: &Number) -> CompactString {
        let text = match (rewrite(&self.outgoing, field, number), self.style) {
            (Some((_, rewritten)), _) => rewritten.0,
            (None, Style::E164NoPlus) => number.digits().into(),
            (None, Style::Dialled) => {
                let national = plan
                    .national(number)
                    .map(|it| Number(format_compact!("{}{it}", plan.national_prefix)));
                let reads_back = |form: &Number| {
                    plan.normalise(form) == *number && self.complete(plan, form).is_none()
                };
                match national {
                    Some(form) if reads_back(&form) => form.0,
                    Some(_) => number.0.clone(),
                    None => plan.write(number, NumberFormat::National),
                }
            }
            (None, Style::National) if field == Field::Called => {
                plan.write(number, NumberFormat::National)
            }
            (None, _) => number.0.clone(),
        };
        match field {
            Field::Called if !self.add_prefix.is_empty() => {
                format_compact!("{}{}", self.add_prefix, text.trim_start_matches('+'))
            }
            _ => text,
        }
    }
}
