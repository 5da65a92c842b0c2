//! Q.763's parameters that no SIP header can hold, on their way between a trunk, an SCP and a trunk.
//!
//! The proxy and its own agents exchange them in P-Circuit, which no peer can send or see.

use std::fmt;

use ss7::isup::{Message as Isup, Parameter};
use ss7::number::{
    Digits, GenericDigits, Nature, Presentation, Qualifier, Redirecting, RedirectingNumber,
    RedirectionInformation, RedirectionReason,
};

use super::identity::Diversion;
use super::{Lines, Message, Name, Params};
use crate::numbering::Number;

/// What an IAM says of the connection. An SCP is told; the next IAM has its own.
const OF_CONNECTION: [Parameter; 5] = [
    Parameter::FORWARD_CALL_INDICATORS,
    Parameter::TRANSMISSION_MEDIUM_REQUIREMENT,
    Parameter::USER_SERVICE_INFORMATION,
    Parameter::USER_SERVICE_INFORMATION_PRIME,
    Parameter::USER_TELESERVICE_INFORMATION,
];
/// What it says of the caller, which holds for the next IAM too.
const OF_CALLER: [Parameter; 2] = [Parameter::CALLING_PARTYS_CATEGORY, Parameter::LOCATION_NUMBER];
/// What leads an assisting switch to the SCP and its call, and passes any switch on the way.
const OF_ASSIST: [Parameter; 2] = [Parameter::CORRELATION_ID, Parameter::SCF_ID];
/// What is left of a redirection that names no party.
const OF_REDIRECTION: [Parameter; 2] =
    [Parameter::ORIGINAL_CALLED_NUMBER, Parameter::REDIRECTION_INFORMATION];

const CORRELATION_HEADER: &str = "X-Correlation-ID";
const ORDINARY_SUBSCRIBER: u8 = 10;
/// Q.763 3.45 counts no further.
const MAX_REDIRECTIONS: usize = 5;

/// Each parameter's code, length and value.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Parameters(Vec<u8>);

/// The three parameters that tell of a call's redirections.
#[derive(Debug, Default)]
pub struct Redirections {
    pub original_called: Option<RedirectingNumber>,
    pub redirecting: Option<RedirectingNumber>,
    pub information: Option<RedirectionInformation>,
}

pub fn presentation(restricted: bool) -> Presentation {
    if restricted { Presentation::Restricted } else { Presentation::Allowed }
}

pub fn is_additional_calling(code: Parameter, value: &[u8]) -> bool {
    code == Parameter::GENERIC_NUMBER && value.first() == Some(&Qualifier::AdditionalCalling.code())
}

/// A number in a form that needs no plan to be read.
pub fn address(number: &Number) -> Option<(Nature, Digits)> {
    let nature = if number.is_e164() { Nature::International } else { Nature::Unknown };
    Some((nature, number.digits().parse().ok()?))
}

impl Parameters {
    /// What T1.113 says of the call's origin. The proxy reads these, and states them anew.
    pub const OF_ORIGIN: [Parameter; 4] = [
        Parameter::JURISDICTION_INFORMATION,
        Parameter::ORIGINATING_LINE_INFORMATION,
        Parameter::CHARGE_NUMBER,
        Parameter::GENERIC_NAME,
    ];

    /// `is_diverted` says that headers tell of the IAM's redirections.
    pub fn of_iam(iam: &Isup, is_diverted: bool) -> Self {
        let mut found = Self::default();
        for (code, value) in iam.parameters() {
            let is_kept = OF_CONNECTION.contains(&code)
                || OF_CALLER.contains(&code) && value != [ORDINARY_SUBSCRIBER]
                || OF_ASSIST.contains(&code)
                || OF_REDIRECTION.contains(&code) && !is_diverted
                || Self::OF_ORIGIN.contains(&code)
                || is_additional_calling(code, value);
            if is_kept && found.get(code).is_none() {
                found.push(code, value);
            }
        }
        found
    }

    pub fn of_message(message: &Message) -> Self {
        let text = message.get(Name::Circuit).and_then(|value| Params::split(value).1.get("isup"));
        Self(text.and_then(|text| hex::decode(text).ok()).unwrap_or_default())
    }

    pub fn restored(octets: &[u8]) -> Self {
        Self(octets.into())
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    pub fn iter(&self) -> impl Iterator<Item = (Parameter, &[u8])> {
        let mut rest = &self.0[..];
        std::iter::from_fn(move || {
            let (&[code, length], tail) = rest.split_first_chunk()?;
            let value;
            (value, rest) = tail.split_at_checked(length.into())?;
            Some((Parameter(code), value))
        })
    }

    /// Those that go into the next IAM.
    pub fn onward(&self) -> impl Iterator<Item = (Parameter, &[u8])> {
        self.iter()
            .filter(|(code, _)| !OF_CONNECTION.contains(code) && !Self::OF_ORIGIN.contains(code))
    }

    pub fn get(&self, code: Parameter) -> Option<&[u8]> {
        self.iter().find(|found| found.0 == code).map(|found| found.1)
    }

    pub fn category(&self) -> Option<u8> {
        self.get(Parameter::CALLING_PARTYS_CATEGORY)?.first().copied()
    }

    /// The correlation ID's digits, or else its octets in hexadecimal.
    pub fn correlation(&self) -> Option<String> {
        let octets = self.get(Parameter::CORRELATION_ID)?;
        Some(
            GenericDigits::decode(octets)
                .map_or_else(|_| hex::encode(octets), |id| id.digits.to_string()),
        )
    }

    /// Takes the ID that an assisted or handed-off INVITE carries, unless an IAM has given one.
    pub fn take_correlation(&mut self, invite: &Message) {
        let digits = invite.get_other(CORRELATION_HEADER).and_then(|text| text.trim().parse().ok());
        if let Some(digits) = digits.filter(|_| self.get(Parameter::CORRELATION_ID).is_none()) {
            self.push_with(Parameter::CORRELATION_ID, |out| GenericDigits::new(digits).encode(out));
        }
    }

    /// Writes those IDs for a SIP peer, where the INVITE does not have them already.
    pub fn write_assist_ids(&self, invite: &Message, lines: &mut Lines) {
        let scf_id = self.get(Parameter::SCF_ID).map(hex::encode);
        for (name, id) in [(CORRELATION_HEADER, self.correlation()), ("X-SCF-ID", scf_id)] {
            if let Some(id) = id.filter(|id| invite.get_other(name) != Some(id)) {
                lines.writer().header(name, id);
            }
        }
    }

    /// Returns whether it is short enough for a parameter.
    pub fn push(&mut self, code: Parameter, value: &[u8]) -> bool {
        let Ok(length) = u8::try_from(value.len()) else { return false };
        self.0.extend([code.0, length].iter().chain(value));
        true
    }

    pub fn push_with(&mut self, code: Parameter, encode: impl FnOnce(&mut Vec<u8>)) {
        let mut value = Vec::new();
        encode(&mut value);
        self.push(code, &value);
    }

    pub fn retain(&mut self, keep: impl Fn(Parameter, &[u8]) -> bool) {
        let all = std::mem::take(self);
        all.iter().filter(|it| keep(it.0, it.1)).for_each(|it| _ = self.push(it.0, it.1));
    }

    /// Each of `newer` takes the place of those with its code.
    pub fn update(&mut self, newer: &Self) {
        self.retain(|code, _| newer.get(code).is_none());
        self.0.extend(&newer.0);
    }

    /// A customer's word on who calls, from where and in whose name is not believed.
    pub fn distrust(&mut self) {
        self.retain(|code, _| {
            OF_CONNECTION.contains(&code) || code == Parameter::CALLING_PARTYS_CATEGORY
        });
    }

    /// Those of a call that has these `diversions` too. `write` gives a number the receiver's form.
    pub fn redirections(
        &self,
        diversions: &[Diversion],
        write: impl Fn(&Number) -> Option<(Nature, Digits)>,
    ) -> Redirections {
        let original = self.get(Parameter::ORIGINAL_CALLED_NUMBER);
        let original_called =
            original.and_then(|it| RedirectingNumber::decode(it).ok()).map(|it| {
                let whole = Number::parse(&format!("+{}", it.digits));
                let written =
                    whole.filter(|_| it.nature == Nature::International).and_then(|it| write(&it));
                written.map_or(it, |(nature, digits)| RedirectingNumber { nature, digits, ..it })
            });
        let earlier = self.get(Parameter::REDIRECTION_INFORMATION);
        let earlier = earlier.and_then(|it| RedirectionInformation::decode(it).ok());
        let (Some(first), Some(last)) = (diversions.first(), diversions.last()) else {
            return Redirections { original_called, redirecting: None, information: earlier };
        };
        let number = |diversion: &Diversion| {
            let (nature, digits) = write(&diversion.from)?;
            let presentation = presentation(diversion.restricted);
            Some(RedirectingNumber { presentation, ..RedirectingNumber::new(nature, digits) })
        };
        let count = Diversion::count(diversions) + earlier.map_or(0, |it| it.counter.into());
        // The original reason has only the codes up to "unconditional".
        let first_reason =
            RedirectionReason::from_code(if first.reason > 3 { 0 } else { first.reason });
        let information = RedirectionInformation {
            indicator: match last.restricted {
                true => Redirecting::DivertedAllRestricted,
                false => Redirecting::Diverted,
            },
            original_reason: earlier.map_or(first_reason, |it| it.original_reason),
            counter: count.min(MAX_REDIRECTIONS) as u8,
            reason: RedirectionReason::from_code(last.reason),
        };
        Redirections {
            original_called: original_called.or_else(|| number(first)),
            redirecting: number(last),
            information: Some(information),
        }
    }
}

/// As a parameter of P-Circuit; nothing if there are none.
impl fmt::Display for Parameters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() { Ok(()) } else { write!(f, ";isup={}", hex::encode(&self.0)) }
    }
}

/// P-Circuit's mark of a called number that is final, since a service or a redirection has chosen it.
pub const CHOSEN: &str = "chosen";
/// P-Circuit's mark of an early dialog in which the switch's resource listens to the caller.
pub const LISTENS: &str = "listens";

/// P-Circuit's parameters for charging: Q.763's charge indicator, and a CRG's octets in hexadecimal.
pub const CHARGE: &str = "charge";
pub const CHARGE_MESSAGE: &str = "crg";

/// The two bits of the backward call indicators.
pub fn charge_indicator(is_charged: bool) -> u8 {
    1 + u8::from(is_charged)
}

/// Whether the call is charged, if a response's P-Circuit says.
pub fn is_charged(response: &Message) -> Option<bool> {
    let indicator: u8 = Params::split(response.get(Name::Circuit)?).1.get(CHARGE)?.parse().ok()?;
    [false, true].into_iter().find(|&it| charge_indicator(it) == indicator)
}

pub fn is_marked(message: &Message, mark: &str) -> bool {
    message.get(Name::Circuit).is_some_and(|value| Params::split(value).1.has(mark))
}
