//! The keys of an SCP that speaks AIN, IN/1 or CNAM.

use schemars::JsonSchema;
use serde::Deserialize;
use ss7::mtp::Variant;
use ss7::sccp::{Digits, GlobalTitle, Unitdata};

use super::{Protocol, Scp};
use crate::config::Problem;
use crate::numbering::{Number, Plan};

/// The title that is a translation type and digits.
const TITLE_TYPE: u8 = 2;

/// What differs between North American SCPs, or is not confirmed by a public source.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
#[schemars(rename = "ScpAnsi")]
pub struct Ansi {
    /// Whose number is the global title, with `translation_type`. Default: "calling" for CNAM, else "called".
    title_digits: Option<Party>,
    /// AIN's UserID where the user has no number of ten digits, 0 to 9999. Default: 0.
    pub trunk_group: u16,
    /// Added to each announcement's number, to give that of our message. Default: 0.
    pub announcement_offset: u16,
    /// The type of the digits that CNAM asks about. Default: 11.
    pub name_digits_type: u8,
    /// What IN/1's gap interval 0 does. Default: "stop".
    pub zero_gap: ZeroGap,
    /// Whether a fault in a Response is told in a Unidirectional package. Default: true.
    pub late_errors: bool,
    /// The codes of AIN's ClearCause.
    pub clear_causes: ClearCauses,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(inline)]
enum Party {
    Called,
    Calling,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(inline)]
pub enum ZeroGap {
    /// No query passes.
    Stop,
    /// The gap ends.
    Remove,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
#[schemars(inline)]
pub struct ClearCauses {
    /// All was played and collected. Default: 0.
    pub normal: u8,
    /// Too few digits came in time. Default: 2.
    pub timeout: u8,
    /// The caller hung up. Default: 6.
    pub abandoned: u8,
    /// The resource or an announcement is missing. Default: 8.
    pub failure: u8,
}

impl ClearCauses {
    const USUAL: Self = Self { normal: 0, timeout: 2, abandoned: 6, failure: 8 };
}

impl Default for ClearCauses {
    fn default() -> Self {
        Self::USUAL
    }
}

impl Ansi {
    const USUAL: Self = Self {
        title_digits: None,
        trunk_group: 0,
        announcement_offset: 0,
        name_digits_type: 11,
        zero_gap: ZeroGap::Stop,
        late_errors: true,
        clear_causes: ClearCauses::USUAL,
    };
}

impl Default for Ansi {
    fn default() -> Self {
        Self::USUAL
    }
}

/// A query about no number has the digit 0.
pub(super) fn title(translation_type: u8, digits: Option<Digits>) -> GlobalTitle {
    let digits = digits.unwrap_or_else(|| "0".parse().expect("it is a digit"));
    GlobalTitle::new(Variant::Ansi, TITLE_TYPE, translation_type, 0, 0, digits)
        .expect("both variants have this type")
}

impl Scp {
    pub fn ansi(&self) -> &Ansi {
        self.ansi.as_ref().unwrap_or(&Ansi::USUAL)
    }

    /// As [`Self::route`]. With a translation type, the title is one of the call's numbers.
    pub fn route_for(
        &self,
        plan: &Plan,
        called: Option<&Number>,
        calling: Option<&Number>,
    ) -> Unitdata<()> {
        let mut route = self.route();
        if let Some(translation_type) = self.translation_type {
            let usual =
                if self.protocol == Protocol::Cnam { Party::Calling } else { Party::Called };
            let is_called = self.ansi().title_digits.unwrap_or(usual) == Party::Called;
            let number = if is_called { called } else { calling };
            let digits =
                number.and_then(|it| plan.national(it).unwrap_or(it.digits()).parse().ok());
            route.called.global_title = Some(title(translation_type, digits));
        }
        route
    }

    /// Refuses the keys that this SCP's protocol would not use.
    pub(super) fn check_ansi(&self, path: &str) -> Result<(), Problem> {
        let (protocol, is_ain) = (self.protocol, self.protocol == Protocol::Ain);
        let at = |key: &str, fault: String| Err(Problem::at(format!("{path}.{key}"), fault));
        let foreign: &[_] = match protocol.is_ansi() {
            false => &[
                ("translation_type", self.translation_type.is_some()),
                ("ansi", self.ansi.is_some()),
            ],
            true => &[
                ("context", self.context.is_some()),
                ("send", !self.send.is_empty()),
                ("omit", !self.omit.is_empty()),
                ("extensions", !self.extensions.is_empty()),
                ("send_st", self.send_st),
                ("switch_number", self.switch_number.is_some()),
                ("time_zone", self.time_zone.is_some()),
                ("called_nature", self.called_nature.is_some() && !is_ain),
                ("calling_nature", self.calling_nature.is_some() && !is_ain),
            ],
        };
        if let Some((key, _)) = foreign.iter().find(|(_, is_set)| *is_set) {
            at(key, format!("{protocol} has no use for `{key}`; remove it, or change `protocol`"))
        } else if self.translation_type.is_some() && self.global_title.is_some() {
            let fault = "this makes the title of each query's number; remove it, or `global_title`";
            at("translation_type", fault.into())
        } else if self.ansi().title_digits.is_some() && self.translation_type.is_none() {
            at("ansi.title_digits", "there is no such title; add `translation_type`".into())
        } else if self.ansi().trunk_group > 9999 {
            at("ansi.trunk_group", "a trunk group has four digits; write 0 to 9999".into())
        } else {
            Ok(())
        }
    }
}
