//! The called number, and the routing number of one that is ported (Q.769.1, T1.113).

use std::fmt::Write;

use ss7::cause;
use ss7::isup::Parameter;
use ss7::mtp::Variant;
use ss7::number::{
    CalledNumber, CallingNumber, GenericNumber, Nature, Qualifier, Screening, SubsequentNumber,
};

use super::{
    E164_DIGITS, MAY_DISCARD, MUST_RELEASE, Numbers, Refusal, TOO_LONG, escaped,
    set_with_instructions,
};
use crate::config::trunk::PortabilityMethod;
use crate::gateway::Isup;
use crate::numbering::{Completeness, Number, NumberFormat};
use crate::sip::Telephone;

/// T1.113: the generic address that holds the dialled number of a ported call.
const PORTED_NUMBER: Qualifier = Qualifier::from_code(0xc0);
/// T1.113: bit M of the forward call indicators, in their second octet.
const NUMBER_TRANSLATED: u8 = 0x10;
/// Q.763 3.90: a network routing number of E.164's plan, in national format.
const NATIONAL_ROUTING_NUMBER: u8 = 0x11;
/// Q.763 3.101: portability has been looked up, and the number is not ported, or is.
const NOT_PORTED: u8 = 2;
const PORTED: u8 = 3;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Destination {
    pub number: Number,
    routing_number: Option<Number>,
    npdi: bool,
    carrier: Option<Number>,
    /// Whether the two numbers were split by counting from the end, which holds only once all digits are in.
    pub split_from_end: bool,
}

impl Destination {
    /// The user part of a Request-URI (RFC 4694).
    pub fn user(&self) -> String {
        let mut user = escaped(&self.number);
        if self.npdi {
            user.push_str(";npdi");
        }
        if let Some(routing_number) = &self.routing_number {
            let _ = write!(user, ";rn={}", escaped(routing_number));
        }
        if let Some(carrier) = &self.carrier {
            let _ = write!(user, ";cic={carrier}");
        }
        user
    }
}

/// How an IAM names its destination.
pub struct Address {
    pub called: CalledNumber,
    /// Of a ported call's two numbers, the one that `called` lacks.
    other: Option<CalledNumber>,
    npdi: bool,
}

impl Numbers<'_> {
    /// `is_chosen` says that the number is whole, and may hold a service's own digits.
    pub(super) fn address(
        self,
        telephone: &Telephone,
        is_chosen: bool,
    ) -> Result<Address, Refusal> {
        let mut number = self.plan.read(&telephone.number, NumberFormat::International);
        let has_prefix =
            number.has_hex() || self.plan.national(&number).is_some() && telephone.npdi();
        if number.is_e164() && number.digits().len() > E164_DIGITS && !(is_chosen || has_prefix) {
            return Err(TOO_LONG);
        }
        let method = self.trunk.portability_method;
        let mut routing = telephone.routing_number().map(|it| self.plan.read_routing(&it));
        if method != PortabilityMethod::Concatenated
            && let Some(bare) = self.plan.behind_prefix(&number)
        {
            let prefix =
                number.as_str().strip_suffix(self.plan.national(&bare).unwrap_or_default());
            (routing, number) = (prefix.and_then(Number::parse), bare);
        }
        let unsendable = (cause::INVALID_NUMBER_FORMAT, "the number has a digit that ISUP lacks");
        let (nature, digits) = self.encode(&number).ok_or(unsendable)?;
        let dialled = CalledNumber::new(nature, digits);
        let (mut called, mut other) = (dialled, None);
        if let Some(routing) = routing.filter(|routing| *routing != number) {
            let national = |number| self.plan.national(number).unwrap_or(Number::digits(number));
            let (routing, own) = (national(&routing), national(&number));
            let of = |nature, parts: &[&str]| match parts.concat() {
                text if text.contains('F') => Err(unsendable),
                text => Ok(CalledNumber::new(nature, text.parse().map_err(|_| TOO_LONG)?)),
            };
            (called, other) = match (self.variant, method, self.trunk.routing_prefix()) {
                (Variant::Ansi, ..) => {
                    (of(Nature::National, &[routing])?, Some(of(Nature::National, &[own])?))
                }
                (_, PortabilityMethod::SeparateDirectoryNumber, _) => {
                    (of(Nature::NationalRouting, &[routing])?, Some(dialled))
                }
                (_, PortabilityMethod::SeparateRoutingNumber, _) => {
                    (dialled, Some(of(Nature::NationalRouting, &[routing])?))
                }
                (.., Some(prefix)) => (of(Nature::National, &[prefix, routing, own])?, None),
                (.., None) => (of(Nature::RoutingWithDirectory, &[routing, own])?, None),
            };
        }
        let is_whole = is_chosen
            || other.is_some()
            || self.plan.completeness(&number) == Completeness::Complete;
        if !is_whole && called.digits.len() < self.trunk.min_digits {
            return Err((cause::INVALID_NUMBER_FORMAT, "the number has fewer than `min_digits`"));
        }
        called.st = self.trunk.send_st && (is_whole || !self.trunk.takes_sam());
        Ok(Address { called, other, npdi: telephone.npdi() || other.is_some() })
    }

    /// Replaces all that a carried IAM said of its destination.
    pub(super) fn set_called(self, iam: &mut Isup, address: &Address) {
        iam.set_with(Parameter::CALLED_PARTY_NUMBER, |out| address.called.encode(out));
        if self.variant == Variant::Ansi {
            return set_generic_address(iam, address);
        }
        iam.remove(Parameter::CALLED_DIRECTORY_NUMBER);
        iam.remove(Parameter::NETWORK_ROUTING_NUMBER);
        iam.remove(Parameter::NUMBER_PORTABILITY_FORWARD_INFORMATION);
        let (method, mut value) = (self.trunk.portability_method, Vec::new());
        match address.other {
            Some(dialled) if method == PortabilityMethod::SeparateDirectoryNumber => {
                dialled.encode(&mut value);
                set_with_instructions(
                    iam,
                    Parameter::CALLED_DIRECTORY_NUMBER,
                    &value,
                    MUST_RELEASE,
                );
            }
            Some(CalledNumber { digits, .. }) => {
                SubsequentNumber { digits, st: false }.encode(&mut value);
                value[0] |= NATIONAL_ROUTING_NUMBER;
                set_with_instructions(iam, Parameter::NETWORK_ROUTING_NUMBER, &value, MAY_DISCARD);
            }
            None => {}
        }
        if address.npdi && method != PortabilityMethod::Concatenated {
            let status = [0x80 | if address.other.is_some() { PORTED } else { NOT_PORTED }];
            let code = Parameter::NUMBER_PORTABILITY_FORWARD_INFORMATION;
            set_with_instructions(iam, code, &status, MAY_DISCARD);
        }
    }

    /// The number that was dialled, to which later digits belong.
    pub fn dialled(self, iam: &Isup) -> Option<CalledNumber> {
        let called = iam.called()?;
        let directory =
            iam.get(Parameter::CALLED_DIRECTORY_NUMBER).filter(|_| self.variant == Variant::Itu);
        let Some(directory) = directory else { return Some(called) };
        let directory = CalledNumber::decode(directory).ok()?;
        Some(CalledNumber { st: directory.st || called.st, ..directory })
    }

    /// Where a call from the PSTN goes, given the digits of [`Self::dialled`] so far.
    pub fn destination(self, iam: &Isup, called: &CalledNumber) -> Option<Destination> {
        let carrier = || self.carrier(iam).filter(|_| self.variant == Variant::Ansi);
        let plain = |npdi| {
            let number = self.decode(called.nature, &called.digits)?;
            Some(Destination {
                number,
                routing_number: None,
                npdi,
                carrier: carrier(),
                split_from_end: false,
            })
        };
        let routed = |routing: &str, number, split_from_end| {
            let routing_number = (!routing.is_empty()).then(|| self.plan.from_national(routing));
            Some(Destination {
                number,
                routing_number,
                npdi: true,
                carrier: carrier(),
                split_from_end,
            })
        };
        if self.variant == Variant::Ansi {
            if let Some(ported) = iam.generic_number(PORTED_NUMBER) {
                return routed(&called.digits, self.decode(ported.nature, &ported.digits)?, false);
            }
            return plain(
                iam.get(Parameter::FORWARD_CALL_INDICATORS)?.get(1)? & NUMBER_TRANSLATED != 0,
            );
        }
        if iam.get(Parameter::CALLED_DIRECTORY_NUMBER).is_some() {
            return routed(&iam.called()?.digits, plain(true)?.number, false);
        }
        // Past its first octet, a network routing number is laid out as a subsequent one.
        if let Some(Ok(routing)) =
            iam.get(Parameter::NETWORK_ROUTING_NUMBER).map(SubsequentNumber::decode)
        {
            return routed(&routing.digits, plain(true)?.number, false);
        }
        let prefixed =
            self.trunk.routing_prefix().and_then(|prefix| called.digits.strip_prefix(prefix));
        let marked =
            (called.nature == Nature::RoutingWithDirectory).then_some(called.digits.as_str());
        let Some(both) = prefixed.or(marked) else {
            let status = iam.octet(Parameter::NUMBER_PORTABILITY_FORWARD_INFORMATION);
            return plain(status.is_some_and(|status| status & 0x0f == NOT_PORTED));
        };
        // The plan's forms say where a prefix ends, though national numbers differ in length.
        let bare = self.plan.behind_prefix(&self.plan.from_national(both));
        let by_form = bare.and_then(|bare| Some(both.len() - self.plan.national(&bare)?.len()));
        let known = self.trunk.routing_digits.or(by_form);
        let length = known.or(both.len().checked_sub(*self.plan.national_digits.end()));
        let (routing, number) = both.split_at_checked(length.filter(|&length| length > 0)?)?;
        routed(routing, self.decode(Nature::National, number)?, known.is_none())
    }
}

fn set_generic_address(iam: &mut Isup, address: &Address) {
    iam.retain(|code, value| {
        code != Parameter::GENERIC_ADDRESS || value.first() != Some(&PORTED_NUMBER.code())
    });
    if let Some(CalledNumber { nature, digits, .. }) = address.other {
        // A generic address has no screening indicator; its bits are spare.
        let screening = Screening::UserNotVerified;
        let number = CallingNumber { screening, ..CallingNumber::new(nature, digits) };
        let mut value = Vec::new();
        GenericNumber { qualifier: PORTED_NUMBER, number }.encode(&mut value);
        iam.push(Parameter::GENERIC_ADDRESS, &value);
    }
    if let Some(&[first, second]) = iam.get(Parameter::FORWARD_CALL_INDICATORS) {
        let translated = if address.npdi { NUMBER_TRANSLATED } else { 0 };
        iam.set(
            Parameter::FORWARD_CALL_INDICATORS,
            &[first, second & !NUMBER_TRANSLATED | translated],
        );
    }
}
