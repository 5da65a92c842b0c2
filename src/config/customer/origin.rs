//! The keys that say where a source's calls come from, and who pays for them.

use std::str::FromStr;

use compact_str::CompactString;

use crate::config::{Problem, Text};
use crate::numbering::{Completeness, Number, Origin, Plan};

/// So many digits, which may have a hyphen among them.
#[derive(Debug, Clone)]
pub struct Code<const DIGITS: usize>(CompactString);

pub type Lata = Option<Text<Code<3>>>;
pub type Jurisdiction = Option<Text<Code<6>>>;

impl<const DIGITS: usize> FromStr for Code<DIGITS> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let digits: CompactString = text.chars().filter(|symbol| !"- ".contains(*symbol)).collect();
        let fits = digits.len() == DIGITS && digits.bytes().all(|byte| byte.is_ascii_digit());
        let example = if DIGITS == 3 { "358" } else { "312555" };
        fits.then_some(Self(digits))
            .ok_or_else(|| format!("`{text}` is not {DIGITS} digits; write it as \"{example}\""))
    }
}

/// What a call has unless it brings its own. `path` names the table in errors.
pub fn defaults(
    plan: &Plan,
    path: &str,
    (lata, jurisdiction): (&Lata, &Jurisdiction),
    charge_number: Option<&Number>,
) -> Result<Origin, Problem> {
    let is_whole =
        |it| plan.national(it).is_some() && plan.completeness(it) == Completeness::Complete;
    if let Some(number) = charge_number.filter(|number| !is_whole(number) || !plan.is_sound(number))
    {
        let fault = format!("`{number}` is no whole home number; write it as \"+13125550100\"");
        return Err(Problem::at(format!("{path}.charge_number"), fault));
    }
    Ok(Origin {
        lata: lata.as_ref().map(|code| code.0.0.clone()),
        jurisdiction: jurisdiction.as_ref().map(|code| code.0.0.clone()),
        charge_number: charge_number.cloned(),
        ..Origin::default()
    })
}
