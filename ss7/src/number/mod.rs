//! The number formats of Q.763, which ISUP, INAP and CAP share.
//!
//! Each `decode` reads a parameter's contents, without its name and length; each `encode` appends
//! them. Nothing here allocates.

mod digits;
mod indicators;
#[cfg(test)]
mod tests;
mod wire_enum;

use serde::Serialize;

pub use digits::Digits;
pub(crate) use digits::{pack, unpack};
pub use indicators::*;
pub(crate) use wire_enum::wire_enum;

/// The signal that says that a number is complete.
const ST: u8 = 0x0f;

/// Why a number cannot be read or built.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The parameter ends inside its indicators.
    #[error("the number ends before its indicators do")]
    Truncated,
    /// More than [`Digits::MAX`] signals.
    #[error("the number has more than {} digits", Digits::MAX)]
    TooManyDigits,
    /// A character that is no address signal.
    #[error("{0:?} is not a digit: use 0 to 9, A to F, * or #")]
    NotADigit(char),
    /// Generic digits that are neither BCD nor IA5.
    #[error("the digits use encoding scheme {0}, which is neither BCD nor IA5")]
    UnknownScheme(u8),
}

/// Called party number (3.9); also the layout of the redirection number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct CalledNumber {
    /// The signals, without a final ST.
    pub digits: Digits,
    /// Whether ST follows the digits.
    pub st: bool,
    /// Nature of address.
    pub nature: Nature,
    /// Numbering plan.
    pub plan: Plan,
    /// Whether routing to an internal network number is forbidden.
    pub internal_barred: bool,
}

impl CalledNumber {
    /// An E.164 number without ST.
    pub fn new(nature: Nature, digits: Digits) -> Self {
        Self { digits, st: false, nature, plan: Plan::Isdn, internal_barred: false }
    }

    /// Reads the parameter's contents.
    pub fn decode(octets: &[u8]) -> Result<Self, Error> {
        let [first, second, signals @ ..] = octets else { return Err(Error::Truncated) };
        let (digits, st) = decode_dialled(signals, first & 0x80 != 0)?;
        let (nature, plan) = (Nature::from_code(first & 0x7f), plan_of(*second));
        Ok(Self { digits, st, nature, plan, internal_barred: second & 0x80 != 0 })
    }

    /// Appends the parameter's contents.
    pub fn encode(&self, out: &mut Vec<u8>) {
        out.push(odd_bit(self.digits.len() + usize::from(self.st)) | self.nature.code() & 0x7f);
        out.push(u8::from(self.internal_barred) << 7 | plan_bits(self.plan));
        pack(self.digits.signals().chain(self.st.then_some(ST)), 0, out);
    }
}

/// Subsequent number (3.51): more digits of the called number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct SubsequentNumber {
    /// The signals, without a final ST.
    pub digits: Digits,
    /// Whether ST follows the digits.
    pub st: bool,
}

impl SubsequentNumber {
    /// Reads the parameter's contents.
    pub fn decode(octets: &[u8]) -> Result<Self, Error> {
        let (first, signals) = octets.split_first().ok_or(Error::Truncated)?;
        let (digits, st) = decode_dialled(signals, first & 0x80 != 0)?;
        Ok(Self { digits, st })
    }

    /// Appends the parameter's contents.
    pub fn encode(&self, out: &mut Vec<u8>) {
        out.push(odd_bit(self.digits.len() + usize::from(self.st)));
        pack(self.digits.signals().chain(self.st.then_some(ST)), 0, out);
    }
}

/// Calling party number (3.10); also the layout of the location and connected numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct CallingNumber {
    /// The signals; none where the address is not available.
    pub digits: Digits,
    /// Nature of address.
    pub nature: Nature,
    /// Numbering plan.
    pub plan: Plan,
    /// Whether digits are missing. In a location number this bit bars internal network numbers.
    pub incomplete: bool,
    /// Whether the number may be shown.
    pub presentation: Presentation,
    /// Who vouches for the number.
    pub screening: Screening,
}

impl CallingNumber {
    /// A complete E.164 number that the network provides and that may be shown.
    pub fn new(nature: Nature, digits: Digits) -> Self {
        let (presentation, screening) = (Presentation::Allowed, Screening::Network);
        Self { digits, nature, plan: Plan::Isdn, incomplete: false, presentation, screening }
    }

    /// Reads the parameter's contents.
    pub fn decode(octets: &[u8]) -> Result<Self, Error> {
        let [first, second, signals @ ..] = octets else { return Err(Error::Truncated) };
        Ok(Self {
            digits: Digits::from_signals(unpack(signals, first & 0x80 != 0))?,
            nature: Nature::from_code(first & 0x7f),
            plan: plan_of(*second),
            incomplete: second & 0x80 != 0,
            presentation: Presentation::from_code(second >> 2 & 3),
            screening: Screening::from_code(second & 3),
        })
    }

    /// Appends the parameter's contents.
    pub fn encode(&self, out: &mut Vec<u8>) {
        let trust = (self.presentation.code() & 3) << 2 | self.screening.code() & 3;
        out.push(odd_bit(self.digits.len()) | self.nature.code() & 0x7f);
        out.push(u8::from(self.incomplete) << 7 | plan_bits(self.plan) | trust);
        pack(self.digits.signals(), 0, out);
    }
}

/// Redirecting number (3.44) and original called number (3.39).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct RedirectingNumber {
    /// The signals.
    pub digits: Digits,
    /// Nature of address.
    pub nature: Nature,
    /// Numbering plan.
    pub plan: Plan,
    /// Whether the number may be shown.
    pub presentation: Presentation,
}

impl RedirectingNumber {
    /// An E.164 number that may be shown.
    pub fn new(nature: Nature, digits: Digits) -> Self {
        Self { digits, nature, plan: Plan::Isdn, presentation: Presentation::Allowed }
    }

    /// Reads the parameter's contents.
    pub fn decode(octets: &[u8]) -> Result<Self, Error> {
        let CallingNumber { digits, nature, plan, presentation, .. } =
            CallingNumber::decode(octets)?;
        Ok(Self { digits, nature, plan, presentation })
    }

    /// Appends the parameter's contents.
    pub fn encode(&self, out: &mut Vec<u8>) {
        // A calling number's layout, with the bits that it adds spare.
        let Self { digits, nature, plan, presentation } = *self;
        let screening = Screening::UserNotVerified;
        CallingNumber { digits, nature, plan, incomplete: false, presentation, screening }
            .encode(out);
    }
}

/// Generic number (3.26).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct GenericNumber {
    /// What the number is.
    pub qualifier: Qualifier,
    /// The number, laid out as a calling party's.
    #[serde(flatten)]
    pub number: CallingNumber,
}

impl GenericNumber {
    /// Reads the parameter's contents.
    pub fn decode(octets: &[u8]) -> Result<Self, Error> {
        let (&qualifier, number) = octets.split_first().ok_or(Error::Truncated)?;
        let number = CallingNumber::decode(number)?;
        Ok(Self { qualifier: Qualifier::from_code(qualifier), number })
    }

    /// Appends the parameter's contents.
    pub fn encode(&self, out: &mut Vec<u8>) {
        out.push(self.qualifier.code());
        self.number.encode(out);
    }
}

/// Generic digits (3.24): collected digits, a correlation ID, a number to be spoken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct GenericDigits {
    /// The signals.
    pub digits: Digits,
    /// Type of digits, 0 to 31; IN leaves it 0.
    pub kind: u8,
    /// Whether each digit is an IA5 character, in place of BCD.
    pub ia5: bool,
}

impl GenericDigits {
    /// Digits in BCD.
    pub fn new(digits: Digits) -> Self {
        Self { digits, ..Self::default() }
    }

    /// Reads the parameter's contents.
    pub fn decode(octets: &[u8]) -> Result<Self, Error> {
        let (first, rest) = octets.split_first().ok_or(Error::Truncated)?;
        let scheme = first >> 5;
        let digits = match scheme {
            0 | 1 => Digits::from_signals(unpack(rest, scheme == 1))?,
            2 => str::from_utf8(rest)
                .map_err(|_| Error::NotADigit(char::REPLACEMENT_CHARACTER))?
                .parse()?,
            _ => return Err(Error::UnknownScheme(scheme)),
        };
        Ok(Self { digits, kind: first & 0x1f, ia5: scheme == 2 })
    }

    /// Appends the parameter's contents.
    pub fn encode(&self, out: &mut Vec<u8>) {
        let scheme = if self.ia5 { 2 } else { self.digits.len() as u8 & 1 };
        out.push(scheme << 5 | self.kind & 0x1f);
        if self.ia5 {
            out.extend(self.digits.keys().map(|key| key as u8));
        } else {
            pack(self.digits.signals(), 0, out);
        }
    }
}

/// Redirection information (3.45).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct RedirectionInformation {
    /// What was done to the call.
    pub indicator: Redirecting,
    /// Why it was first redirected.
    pub original_reason: RedirectionReason,
    /// How often it was redirected, 1 to 5.
    pub counter: u8,
    /// Why it was last redirected.
    pub reason: RedirectionReason,
}

impl RedirectionInformation {
    /// Reads the parameter's contents. The 1988 form has no second octet, and means once.
    pub fn decode(octets: &[u8]) -> Result<Self, Error> {
        let first = octets.first().ok_or(Error::Truncated)?;
        let second = octets.get(1).copied().unwrap_or(first & 0xf0 | 1);
        Ok(Self {
            indicator: Redirecting::from_code(first & 7),
            original_reason: RedirectionReason::from_code(first >> 4),
            counter: second & 7,
            reason: RedirectionReason::from_code(second >> 4),
        })
    }

    /// Appends the parameter's contents.
    pub fn encode(&self, out: &mut Vec<u8>) {
        out.push(self.original_reason.code() << 4 | self.indicator.code() & 7);
        out.push(self.reason.code() << 4 | self.counter.min(7));
    }
}

/// CAP's called party BCD number (TS 24.008 10.5.4.7); also the layout of MAP's address string.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct BcdNumber {
    /// The signals, with `*` and `#` as `B` and `C` like every other number's.
    pub digits: Digits,
    /// Type of number.
    pub number_type: NumberType,
    /// Numbering plan.
    pub plan: Plan,
}

impl BcdNumber {
    /// An E.164 number.
    pub fn new(number_type: NumberType, digits: Digits) -> Self {
        Self { digits, number_type, plan: Plan::Isdn }
    }

    /// Reads the parameter's contents.
    pub fn decode(octets: &[u8]) -> Result<Self, Error> {
        let (first, signals) = octets.split_first().ok_or(Error::Truncated)?;
        Ok(Self {
            digits: decode_tbcd(signals)?,
            number_type: NumberType::from_code(first >> 4 & 7),
            plan: Plan::from_code(first & 0x0f),
        })
    }

    /// Appends the parameter's contents.
    pub fn encode(&self, out: &mut Vec<u8>) {
        out.push(0x80 | self.number_type.code() << 4 | self.plan.code() & 0x0f);
        encode_tbcd(&self.digits, out);
    }
}

/// Reads the mobile networks' BCD, which ends at a filler of 15 and has `*` and `#` at 10 and 11.
pub(crate) fn decode_tbcd(octets: &[u8]) -> Result<Digits, Error> {
    let signals = unpack(octets, false).take_while(|&signal| signal != 0x0f);
    Digits::from_signals(signals.map(|signal| match signal {
        0xa | 0xb => signal + 1,
        0xc => 0xa,
        _ => signal,
    }))
}

pub(crate) fn encode_tbcd(digits: &Digits, out: &mut Vec<u8>) {
    let signals = digits.signals().map(|signal| match signal {
        0xb | 0xc => signal - 1,
        0xa => 0xc,
        _ => signal,
    });
    pack(signals, 0x0f, out);
}

/// Splits the digits from the ST that may end them.
fn decode_dialled(octets: &[u8], odd: bool) -> Result<(Digits, bool), Error> {
    let count = (2 * octets.len()).saturating_sub(odd.into());
    let st = octets.last().is_some_and(|last| (if odd { last & 0x0f } else { last >> 4 }) == ST);
    Ok((Digits::from_signals(unpack(octets, odd).take(count - usize::from(st)))?, st))
}

fn odd_bit(count: usize) -> u8 {
    (count as u8 & 1) << 7
}

fn plan_of(octet: u8) -> Plan {
    Plan::from_code(octet >> 4 & 7)
}

fn plan_bits(plan: Plan) -> u8 {
    (plan.code() & 7) << 4
}
