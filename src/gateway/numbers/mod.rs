//! Numbers, identity, redirection and portability between an INVITE and an IAM (RFC 3398 clause 12).

mod called;
mod origin;
mod parties;

pub use called::Destination;
use ss7::cause::{self, Cause};
use ss7::isup::{Bearer, Parameter};
use ss7::mtp::Variant;
use ss7::number::{CalledNumber, Digits, Nature};

use super::Isup;
use crate::config::trunk::Trunk;
use crate::numbering::{Completeness, Dialled, Number, NumberFormat, Plan};
use crate::sip::parameters::{CHOSEN, is_marked};
use crate::sip::{Message, Parameters};

const E164_DIGITS: usize = 15;
/// Q.763 3.41, for an exchange that knows a parameter not and cannot pass it on: discard it, or release the call.
pub const MAY_DISCARD: u8 = 0xc0;
const MUST_RELEASE: u8 = 0x80;

/// One trunk's way with numbers.
#[derive(Clone, Copy)]
pub struct Numbers<'a> {
    pub plan: &'a Plan,
    pub trunk: &'a Trunk,
    pub variant: Variant,
}

/// Why an INVITE gives no IAM: the cause, and the fault in words.
pub type Refusal = (u8, &'static str);

const TOO_LONG: Refusal = (cause::INVALID_NUMBER_FORMAT, "the number is too long for an IAM");

pub fn escaped(number: &Number) -> String {
    number.escaped().into()
}

/// Sets a parameter that is newer than ISUP'92, with the instructions for an exchange that lacks it.
pub fn set_with_instructions(message: &mut Isup, code: Parameter, value: &[u8], instructions: u8) {
    let mut all =
        Vec::from(message.get(Parameter::PARAMETER_COMPATIBILITY_INFORMATION).unwrap_or_default());
    if message.get(code).is_none() {
        all.extend([code.0, instructions]);
        message.set(Parameter::PARAMETER_COMPATIBILITY_INFORMATION, &all);
    }
    message.set(code, value);
}

impl Numbers<'_> {
    fn encode(self, number: &Number) -> Option<(Nature, Digits)> {
        // The start of a number must not look like a short code.
        let reads_back = |digits: &&str| {
            digits.len() >= *self.plan.national_digits.start()
                || self.decode(Nature::National, digits).as_ref() == Some(number)
        };
        let national = self.plan.national(number).filter(reads_back);
        let (nature, digits) = match national {
            Some(digits) if self.trunk.number_format == NumberFormat::National => {
                (Nature::National, digits)
            }
            _ if number.is_e164() => (Nature::International, number.digits()),
            _ => (Nature::Unknown, number.digits()),
        };
        // F is the signal ST, which would end the number.
        digits.parse().ok().filter(|_| !digits.contains('F')).map(|digits| (nature, digits))
    }

    fn decode(self, nature: Nature, digits: &str) -> Option<Number> {
        // In a routing prefix, B and C are no keys.
        let is_national = matches!(nature, Nature::National | Nature::NationalRouting);
        let hex = self.plan.from_national(digits);
        if is_national
            && (digits.contains(['A', 'D', 'E']) || self.plan.behind_prefix(&hex).is_some())
        {
            return Some(hex);
        }
        let keys = Number::parse(&digits.replace('B', "*").replace('C', "#"))?;
        let is_code = || {
            self.plan.is_emergency(&keys)
                || self.plan.short_codes.contains(&keys)
                || digits.starts_with(['B', 'C'])
        };
        match (nature, self.trunk.area_code()) {
            (Nature::International, _) => Number::parse(&format!("+{keys}")),
            _ if is_code() => Some(self.plan.normalise(&keys)),
            _ if is_national => Some(self.plan.from_national(keys.as_str())),
            (Nature::Subscriber, Some(area)) => {
                Some(self.plan.from_national(&format!("{area}{keys}")))
            }
            _ => Some(self.plan.normalise(&keys)),
        }
    }

    /// A number as it was written in a header, if it is a whole one.
    fn whole(self, written: &Dialled) -> Option<(Nature, Digits)> {
        self.encode_whole(&self.plan.read_party(written))
    }

    fn encode_whole(self, number: &Number) -> Option<(Nature, Digits)> {
        let number = self.plan.normalise(number);
        let fits = number.digits().len() <= E164_DIGITS;
        self.encode(&number)
            .filter(|_| fits && self.plan.completeness(&number) != Completeness::TooShort)
    }

    /// The IAM for an INVITE. `carried` is the one in its body, which the headers overrule.
    pub fn initial_address(
        self,
        invite: &Message,
        carried: Option<Isup>,
        bearer: Bearer,
    ) -> Result<Isup, Refusal> {
        let uri = invite.uri();
        let Some(telephone) = uri.telephone() else {
            let digits =
                uri.user.bytes().take_while(|&byte| byte != b';').filter(u8::is_ascii_digit);
            let no_number = (cause::UNALLOCATED_NUMBER, "the Request-URI holds no number");
            return Err(if digits.count() > Digits::MAX { TOO_LONG } else { no_number });
        };
        let address = self.address(&telephone, is_marked(invite, CHOSEN))?;
        let is_data = |bearer| bearer == Bearer::Unrestricted;
        let carried = carried.filter(|iam| is_data(iam.bearer()) == is_data(bearer));
        let fresh = || Isup::initial_address(0, &address.called, bearer, self.variant);
        let bridged = carried.is_some();
        let mut iam = carried.unwrap_or_else(fresh);
        // We would not open the media for a later exchange's UID action indicators, so it must answer.
        iam.remove(Parameter::UID_CAPABILITY_INDICATORS);
        if let Some(hops) = iam.octet(Parameter::HOP_COUNTER) {
            let left = (hops & 0x1f).checked_sub(1).filter(|&left| left > 0);
            let left =
                left.ok_or((cause::EXCHANGE_ROUTING_ERROR, "the hop counter has run out"))?;
            iam.set(Parameter::HOP_COUNTER, &[left]);
        }
        self.set_called(&mut iam, &address);
        let stated = Parameters::of_message(invite);
        self.drop_replaced_identity(&mut iam, invite);
        self.set_stated(&mut iam, &stated);
        if stated.get(Parameter::CALLING_PARTY_NUMBER).is_none() {
            self.set_calling(&mut iam, invite);
        }
        if !bridged && stated.category().is_none() {
            parties::set_category(&mut iam, invite);
        }
        self.set_redirection(&mut iam, invite, &stated);
        if self.variant == Variant::Ansi {
            self.set_carrier(&mut iam, &telephone);
            origin::set_origin(&mut iam, invite, &stated);
        }
        match iam.encode(self.variant) {
            Ok(_) => Ok(iam),
            Err(_) if self.variant == Variant::Itu && iam.segments(self.variant).is_some() => {
                Ok(iam)
            }
            Err(_) if bridged => self.initial_address(invite, None, bearer),
            Err(_) => Err(TOO_LONG),
        }
    }

    /// The number in the diagnostics of cause 22, with or without its parameter's name and length.
    pub fn new_number(self, cause: &Cause) -> Option<Number> {
        let value = match &cause.diagnostics[..] {
            _ if cause.value != cause::NUMBER_CHANGED => return None,
            [4, length, value @ ..] if usize::from(*length) == value.len() => value,
            value => value,
        };
        let called = CalledNumber::decode(value).ok()?;
        self.decode(called.nature, &called.digits)
    }
}
