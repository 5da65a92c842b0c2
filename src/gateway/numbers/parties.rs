//! Who calls, and who has redirected the call.

use ss7::isup::Parameter;
use ss7::mtp::Variant;
use ss7::number::{
    CallingNumber, GenericNumber, Nature, Presentation, Qualifier, Redirecting, RedirectingNumber,
    RedirectionReason, Screening,
};

use super::{MAY_DISCARD, Numbers, set_with_instructions};
use crate::gateway::Isup;
use crate::numbering::{Dialled, Field, Number};
use crate::sip::identity::{self, CATEGORIES, Diversion};
use crate::sip::parameters::is_additional_calling;
use crate::sip::{Message, Name, Parameters};

const ORDINARY_SUBSCRIBER: u8 = 10;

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

pub fn set_category(iam: &mut Isup, invite: &Message) {
    let name = identity::asserted(invite).and_then(|telephone| telephone.param("cpc"));
    let is_named = |row: &&(&str, u8)| name.is_some_and(|name| row.0.eq_ignore_ascii_case(name));
    if let Some((_, code)) = CATEGORIES.iter().find(is_named) {
        iam.set(Parameter::CALLING_PARTYS_CATEGORY, &[*code]);
    }
}

impl Numbers<'_> {
    /// A calling number that has passed in no header, in the form that the trunk's rules give it.
    fn in_own_form(self, number: CallingNumber) -> CallingNumber {
        let whole = Number::parse(&format!("+{}", number.digits));
        let own = whole.filter(|_| number.nature == Nature::International).and_then(|whole| {
            let written = self.trunk.profile.rules.write(self.plan, Field::Calling, &whole);
            self.whole(&Dialled::parse(&written)?)
        });
        own.map_or(number, |(nature, digits)| CallingNumber { nature, digits, ..number })
    }

    /// Sets what the proxy has from another IAM or from an SCP.
    pub(super) fn set_stated(self, iam: &mut Isup, stated: &Parameters) {
        for (code, value) in stated.onward() {
            let mut own = Vec::new();
            match (code, CallingNumber::decode(value), GenericNumber::decode(value)) {
                (Parameter::CALLING_PARTY_NUMBER, Ok(number), _) => {
                    iam.set_with(code, |out| self.in_own_form(number).encode(out));
                }
                (Parameter::GENERIC_NUMBER, _, Ok(mut generic)) => {
                    if generic.qualifier == Qualifier::AdditionalCalling {
                        generic.number = self.in_own_form(generic.number);
                    }
                    generic.encode(&mut own);
                    iam.retain(|found, other| found != code || other.first() != value.first());
                    iam.push(code, &own);
                }
                (Parameter::CORRELATION_ID | Parameter::SCF_ID, ..) => {
                    set_with_instructions(iam, code, value, MAY_DISCARD);
                }
                _ => iam.set(code, value),
            }
        }
    }

    /// A carried IAM's calling numbers hold unless the headers assert another.
    pub(super) fn drop_replaced_identity(self, iam: &mut Isup, invite: &Message) {
        let Some(carried) = iam.calling() else { return };
        let vouched =
            identity::asserted(invite).and_then(|telephone| self.whole(&telephone.number));
        let carried = self.decode(carried.nature, &carried.digits);
        if vouched.is_some_and(|(nature, digits)| self.decode(nature, &digits) != carried) {
            iam.retain(|code, value| {
                code != Parameter::CALLING_PARTY_NUMBER && !is_additional_calling(code, value)
            });
        }
    }

    pub(super) fn set_calling(self, iam: &mut Isup, invite: &Message) {
        let (asserted, withheld) = (identity::asserted(invite), identity::is_withheld(invite));
        let vouched = asserted.as_ref().and_then(|telephone| self.whole(&telephone.number));
        let from = || self.whole(&invite.address(Name::From)?.uri.telephone()?.number);
        let calling = iam.calling().or_else(|| {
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
            iam.retain(|code, value| !is_additional_calling(code, value));
            let number = CallingNumber { presentation: Presentation::Restricted, ..number };
            let mut value = Vec::new();
            GenericNumber { qualifier, number }.encode(&mut value);
            iam.push(Parameter::GENERIC_NUMBER, &value);
        }
    }

    pub(super) fn set_redirection(self, iam: &mut Isup, invite: &Message, stated: &Parameters) {
        let diversions = Diversion::read(invite, self.plan);
        let found = stated.redirections(&diversions, |number| self.encode_whole(number));
        let mut numbers = vec![(Parameter::ORIGINAL_CALLED_NUMBER, found.original_called)];
        // The body's own data is richer, and holds unless SIP has diverted the call since.
        if diversions.is_empty() || self.diversions(iam) == diversions {
            numbers.retain(|(code, _)| stated.get(*code).is_some());
        } else if let Some(information) = found.information {
            numbers.push((Parameter::REDIRECTING_NUMBER, found.redirecting));
            iam.set_with(Parameter::REDIRECTION_INFORMATION, |out| information.encode(out));
        }
        for (code, number) in numbers {
            match number {
                Some(number) => iam.set_with(code, |out| number.encode(out)),
                None => iam.remove(code),
            }
        }
    }

    /// For To (RFC 3398 8.2.1.1): the number that was dialled, where no diversion tells of it.
    pub fn original_called(self, iam: &Isup) -> Option<Number> {
        let number = iam.original_called().filter(|it| it.presentation == Presentation::Allowed)?;
        let is_alone = iam.redirection_information().is_none() && iam.redirecting().is_none();
        self.decode(number.nature, &number.digits).filter(|_| is_alone)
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
        // Alone, the original called number only says what was dialled.
        let is_redirected = information.is_some() || last.is_some();
        let mut first = diversion(iam.original_called().filter(|_| is_redirected), reason);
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
}
