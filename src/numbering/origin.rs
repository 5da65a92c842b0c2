//! What North America knows of a call's origin and its bill, beyond the caller's number.

use compact_str::CompactString;

use super::Number;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Origin {
    /// The local access and transport area: three digits.
    pub lata: Option<CompactString>,
    /// The area code and the exchange of the caller's switch: six digits.
    pub jurisdiction: Option<CompactString>,
    /// The originating line information, or ANI II digits.
    pub line_information: Option<u8>,
    pub charge_number: Option<Number>,
    /// How many diversions the call had when `charge_number` was named.
    pub diversions: u8,
    /// What an SCP has given for the bill.
    pub billing_id: Option<CompactString>,
    pub name: Option<CallerName>,
}

/// What a database or a trunk has said of the caller's name.
#[derive(Debug, Clone, PartialEq)]
pub enum CallerName {
    Shown(CompactString),
    /// Its characters are not kept.
    Withheld,
}

impl CallerName {
    /// The display name that stands for one that is withheld.
    pub const ANONYMOUS: &str = "Anonymous";

    pub fn of(name: &ss7::ansi::GenericName) -> Option<Self> {
        let shown = name.shown().map(|text| Self::Shown(text.into()));
        shown.or(name.is_withheld().then_some(Self::Withheld))
    }

    pub fn displayed(text: &str) -> Self {
        match text.eq_ignore_ascii_case(Self::ANONYMOUS) {
            true => Self::Withheld,
            false => Self::Shown(text.into()),
        }
    }

    pub fn as_str(&self) -> &str {
        match self {
            Self::Shown(text) => text,
            Self::Withheld => Self::ANONYMOUS,
        }
    }

    pub fn generic(&self) -> ss7::ansi::GenericName {
        use ss7::ansi::{GenericName, NamePresentation};
        match self {
            Self::Shown(text) => GenericName::calling(text, NamePresentation::Allowed),
            Self::Withheld => GenericName::calling("", NamePresentation::Restricted),
        }
    }
}

impl Origin {
    pub const NONE: &Self = &Self {
        lata: None,
        jurisdiction: None,
        line_information: None,
        charge_number: None,
        diversions: 0,
        billing_id: None,
        name: None,
    };

    /// Most calls have none, and then pay for no more than a pointer.
    pub fn boxed(self) -> Option<Box<Self>> {
        (self != *Self::NONE).then(|| Box::new(self))
    }
}
