//! Numbers, identity, redirection and portability between an INVITE and an IAM (RFC 3398 clause 12).

use std::fmt::Write;

use ss7::cause::{self, Cause};
use ss7::isup::{Bearer, Parameter};
use ss7::mtp::Variant;
use ss7::number::{
    CalledNumber, CallingNumber, Digits, GenericNumber, Nature, Presentation, Qualifier,
    Redirecting, RedirectingNumber, RedirectionInformation, RedirectionReason, Screening,
};

use super::Isup;
use crate::config::trunk::Trunk;
use crate::numbering::{Completeness, Dialled, Number, NumberFormat, Plan};
use crate::sip::identity::{self, CATEGORIES, Diversion};
use crate::sip::{Message, Name, Telephone};

const E164_DIGITS: usize = 15;
/// T1.113: the generic address that holds the dialled number of a ported call.
const PORTED_NUMBER: Qualifier = Qualifier::from_code(0xc0);
/// T1.113: bit M of the forward call indicators, in their second octet.
const NUMBER_TRANSLATED: u8 = 0x10;
const ORDINARY_SUBSCRIBER: u8 = 10;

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

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Destination {
    pub number: Number,
    routing_number: Option<Number>,
    npdi: bool,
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
        user
    }
}

#[derive(Debug, Default)]
pub struct Caller {
    /// For From.
    pub shown: Option<Number>,
    /// For P-Asserted-Identity: a number that a network vouches for.
    pub asserted: Option<Number>,
    pub withheld: bool,
    /// The `cpc` of a caller who is not an ordinary subscriber.
    pub category: Option<&'static str>,
}

pub fn escaped(number: &Number) -> String {
    number.escaped().into()
}

fn presentation(withheld: bool) -> Presentation {
    if withheld { Presentation::Restricted } else { Presentation::Allowed }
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
        let keys = Number::parse(&digits.replace('B', "*").replace('C', "#"))?;
        let is_code = || {
            self.plan.is_emergency(&keys)
                || self.plan.short_codes.contains(&keys)
                || digits.starts_with(['B', 'C'])
        };
        match (nature, self.trunk.area_code()) {
            (Nature::International, _) => Number::parse(&format!("+{keys}")),
            _ if is_code() => Some(self.plan.normalise(&keys)),
            (Nature::National, _) => Some(self.plan.from_national(keys.as_str())),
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
        let (called, ported) = self.called(&telephone)?;
        let is_data = |bearer| bearer == Bearer::Unrestricted;
        let carried = carried.filter(|iam| is_data(iam.bearer()) == is_data(bearer));
        let fresh = || Isup::initial_address(0, &called, bearer, self.variant);
        let bridged = carried.is_some();
        let mut iam = carried.unwrap_or_else(fresh);
        if let Some(hops) = iam.octet(Parameter::HOP_COUNTER) {
            let left = (hops & 0x1f).checked_sub(1).filter(|&left| left > 0);
            let left =
                left.ok_or((cause::EXCHANGE_ROUTING_ERROR, "the hop counter has run out"))?;
            iam.set(Parameter::HOP_COUNTER, &[left]);
        }
        iam.set_with(Parameter::CALLED_PARTY_NUMBER, |out| called.encode(out));
        if self.variant == Variant::Ansi {
            set_portability(&mut iam, ported, telephone.npdi());
        }
        self.set_calling(&mut iam, invite, bridged);
        self.set_redirection(&mut iam, invite);
        match iam.encode(self.variant) {
            Ok(_) => Ok(iam),
            Err(_) if bridged => self.initial_address(invite, None, bearer),
            Err(_) => Err(TOO_LONG),
        }
    }

    /// The called party number, and the dialled number where a routing number took its place.
    fn called(
        self,
        telephone: &Telephone,
    ) -> Result<(CalledNumber, Option<CallingNumber>), Refusal> {
        let number = &self.plan.read(&telephone.number, NumberFormat::International);
        if number.is_e164() && number.digits().len() > E164_DIGITS {
            return Err(TOO_LONG);
        }
        let unsendable = (cause::INVALID_NUMBER_FORMAT, "the number has a digit that ISUP lacks");
        let (nature, digits) = self.encode(number).ok_or(unsendable)?;
        let (mut called, mut ported) = (CalledNumber::new(nature, digits), None);
        if let Some(routing) = telephone.routing_number().filter(|routing| routing != number) {
            let national = |number| self.plan.national(number).unwrap_or(Number::digits(number));
            let prefix = self.trunk.routing_prefix();
            let (nature, text) = match (self.variant, prefix) {
                (Variant::Ansi, _) => {
                    let dialled = national(number).parse().map_err(|_| TOO_LONG)?;
                    ported = Some(CallingNumber::new(Nature::National, dialled));
                    (Nature::National, national(&routing).to_owned())
                }
                (_, Some(prefix)) => {
                    (Nature::National, [prefix, national(&routing), national(number)].concat())
                }
                (_, None) => {
                    (Nature::RoutingWithDirectory, [national(&routing), national(number)].concat())
                }
            };
            if text.contains('F') {
                return Err(unsendable);
            }
            called = CalledNumber::new(nature, text.parse().map_err(|_| TOO_LONG)?);
        }
        let completeness = self.plan.completeness(number);
        if completeness != Completeness::Complete && called.digits.len() < self.trunk.min_digits {
            return Err((cause::INVALID_NUMBER_FORMAT, "the number has fewer than `min_digits`"));
        }
        called.st = self.trunk.send_st
            && (completeness == Completeness::Complete || !self.trunk.takes_sam());
        Ok((called, ported))
    }

    fn set_calling(self, iam: &mut Isup, invite: &Message, bridged: bool) {
        let (asserted, withheld) = (identity::asserted(invite), identity::is_withheld(invite));
        let carried = iam.calling();
        let vouched = asserted.as_ref().and_then(|telephone| self.whole(&telephone.number));
        let from = || self.whole(&invite.address(Name::From)?.uri.telephone()?.number);
        let same = |calling: &CallingNumber| {
            vouched.is_none_or(|(nature, digits)| {
                self.decode(nature, &digits) == self.decode(calling.nature, &calling.digits)
            })
        };
        let calling = carried.filter(same).or_else(|| {
            let (nature, digits) = vouched.or_else(from)?;
            let screening =
                if vouched.is_some() { Screening::Network } else { Screening::UserNotVerified };
            Some(CallingNumber { screening, ..CallingNumber::new(nature, digits) })
        });
        if let Some(mut calling) = calling {
            if withheld && calling.presentation == Presentation::Allowed {
                calling.presentation = Presentation::Restricted;
            }
            iam.set_with(Parameter::CALLING_PARTY_NUMBER, |out| calling.encode(out));
        }
        // The far exchange would show a carried additional number in the calling number's place.
        let additional = iam.generic_number(Qualifier::AdditionalCalling);
        if let Some(number) = additional.filter(|_| withheld && self.variant == Variant::Itu) {
            let qualifier = Qualifier::AdditionalCalling;
            iam.retain(|code, value| {
                code != Parameter::GENERIC_NUMBER || value.first() != Some(&qualifier.code())
            });
            let number = CallingNumber { presentation: Presentation::Restricted, ..number };
            let mut value = Vec::new();
            GenericNumber { qualifier, number }.encode(&mut value);
            iam.push(Parameter::GENERIC_NUMBER, &value);
        }
        let name =
            asserted.as_ref().and_then(|telephone| telephone.param("cpc")).filter(|_| !bridged);
        if let Some((_, code)) = name.and_then(|name| CATEGORIES.iter().find(|row| row.0 == name)) {
            iam.set(Parameter::CALLING_PARTYS_CATEGORY, &[*code]);
        }
    }

    fn set_redirection(self, iam: &mut Isup, invite: &Message) {
        let diversions = Diversion::read(invite, self.plan);
        let (Some(first), Some(last)) = (diversions.first(), diversions.last()) else { return };
        // The body's own data is richer, and holds unless SIP has diverted the call since.
        if self.diversions(iam) == diversions {
            return;
        }
        for (code, diversion) in
            [(Parameter::ORIGINAL_CALLED_NUMBER, first), (Parameter::REDIRECTING_NUMBER, last)]
        {
            iam.remove(code);
            if let Some((nature, digits)) = self.encode_whole(&diversion.from) {
                let presentation = presentation(diversion.restricted);
                let number =
                    RedirectingNumber { presentation, ..RedirectingNumber::new(nature, digits) };
                iam.set_with(code, |out| number.encode(out));
            }
        }
        let information = RedirectionInformation {
            indicator: match last.restricted {
                true => Redirecting::DivertedAllRestricted,
                false => Redirecting::Diverted,
            },
            // The original reason has no codes above 3.
            original_reason: RedirectionReason::from_code(if first.reason > 3 {
                0
            } else {
                first.reason
            }),
            counter: Diversion::count(&diversions).min(5) as u8,
            reason: RedirectionReason::from_code(last.reason),
        };
        iam.set_with(Parameter::REDIRECTION_INFORMATION, |out| information.encode(out));
    }

    /// Where a call from the PSTN goes, given its digits so far.
    pub fn destination(self, iam: &Isup, called: &CalledNumber) -> Option<Destination> {
        let plain = |nature, digits: &str| {
            Some(Destination {
                number: self.decode(nature, digits)?,
                routing_number: None,
                npdi: false,
                split_from_end: false,
            })
        };
        let routed = |routing: &str, number| {
            let routing_number = Some(self.plan.from_national(routing));
            let split_from_end =
                self.variant == Variant::Itu && self.trunk.routing_digits.is_none();
            Some(Destination { number, routing_number, npdi: true, split_from_end })
        };
        if self.variant == Variant::Ansi {
            if let Some(ported) = iam.generic_number(PORTED_NUMBER) {
                return routed(&called.digits, self.decode(ported.nature, &ported.digits)?);
            }
            let indicators = iam.get(Parameter::FORWARD_CALL_INDICATORS)?;
            let npdi = indicators.get(1)? & NUMBER_TRANSLATED != 0;
            return Some(Destination { npdi, ..plain(called.nature, &called.digits)? });
        }
        let prefixed =
            self.trunk.routing_prefix().and_then(|prefix| called.digits.strip_prefix(prefix));
        let marked =
            (called.nature == Nature::RoutingWithDirectory).then_some(called.digits.as_str());
        let Some(both) = prefixed.or(marked) else { return plain(called.nature, &called.digits) };
        let length =
            self.trunk.routing_digits.or(both.len().checked_sub(*self.plan.national_digits.end()));
        let (routing, number) = both.split_at_checked(length.filter(|&length| length > 0)?)?;
        routed(routing, self.decode(Nature::National, number)?)
    }

    pub fn caller(self, iam: &Isup) -> Caller {
        let code = iam
            .octet(Parameter::CALLING_PARTYS_CATEGORY)
            .filter(|&code| code != ORDINARY_SUBSCRIBER);
        let category = CATEGORIES.iter().find(|row| Some(row.1) == code).map(|row| row.0);
        let Some(calling) =
            iam.calling().filter(|calling| calling.presentation != Presentation::NotAvailable)
        else {
            return Caller::default();
        };
        let number = |calling: CallingNumber| self.decode(calling.nature, &calling.digits);
        let withheld = calling.presentation != Presentation::Allowed;
        let vouched = matches!(calling.screening, Screening::Network | Screening::UserPassed);
        let additional = iam.generic_number(Qualifier::AdditionalCalling).filter(|additional| {
            self.variant == Variant::Itu && additional.presentation == Presentation::Allowed
        });
        Caller {
            shown: number(additional.unwrap_or(calling)).filter(|_| !withheld),
            asserted: number(calling).filter(|_| vouched && !calling.incomplete),
            withheld,
            category,
        }
    }

    /// Oldest first.
    pub fn diversions(self, iam: &Isup) -> Vec<Diversion> {
        let information = iam.redirection_information();
        let hidden = information.is_some_and(|information| {
            matches!(
                information.indicator,
                Redirecting::DivertedAllRestricted | Redirecting::ReroutedAllRestricted
            )
        });
        let diversion = |number: Option<RedirectingNumber>, reason: Option<RedirectionReason>| {
            let number = number?;
            Some(Diversion {
                from: self.decode(number.nature, &number.digits)?,
                reason: reason.map_or(0, RedirectionReason::code),
                restricted: hidden || number.presentation != Presentation::Allowed,
                counter: 1,
            })
        };
        let mut last = diversion(iam.redirecting(), information.map(|found| found.reason));
        let once = last.is_none() && information.is_some_and(|found| found.counter <= 1);
        let reason =
            information.map(|found| if once { found.reason } else { found.original_reason });
        let mut first = diversion(iam.original_called(), reason);
        if let Some(last) = &mut last
            && let Some(same) = first.take_if(|first| first.from == last.from)
        {
            last.restricted |= same.restricted;
        }
        let mut diversions: Vec<_> = first.into_iter().chain(last).collect();
        // RFC 5806 9.2.3: the newest stands for all that ISUP does not name.
        let others = diversions.len().saturating_sub(1) as u8;
        if let Some((newest, information)) = diversions.last_mut().zip(information) {
            newest.counter = information.counter.saturating_sub(others).max(1);
        }
        diversions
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

fn set_portability(iam: &mut Isup, ported: Option<CallingNumber>, npdi: bool) {
    iam.retain(|code, value| {
        code != Parameter::GENERIC_ADDRESS || value.first() != Some(&PORTED_NUMBER.code())
    });
    if let Some(number) = ported {
        // A generic address has no screening indicator; its bits are spare.
        let number = CallingNumber { screening: Screening::UserNotVerified, ..number };
        let mut value = Vec::new();
        GenericNumber { qualifier: PORTED_NUMBER, number }.encode(&mut value);
        iam.push(Parameter::GENERIC_ADDRESS, &value);
    }
    if let Some(&[first, second]) = iam.get(Parameter::FORWARD_CALL_INDICATORS) {
        let translated = if npdi || ported.is_some() { NUMBER_TRANSLATED } else { 0 };
        iam.set(
            Parameter::FORWARD_CALL_INDICATORS,
            &[first, second & !NUMBER_TRANSLATED | translated],
        );
    }
}
