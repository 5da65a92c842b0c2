//! North America's facts of a call's origin: from headers and an IAM, and back to them.

use compact_str::{CompactString, format_compact};
use ss7::ansi::GenericName;
use ss7::isup::Parameter;
use ss7::mtp::Variant;
use ss7::number::{CallingNumber, Nature, Screening, SubsequentNumber};

use crate::config::Config;
use crate::config::sip::OliParameter;
use crate::numbering::{CallerName, Origin, Plan};
use crate::proxy::Edits;
use crate::service::Facts;
use crate::sip::identity;
use crate::sip::{
    Address, Message, Name, Parameters, Params, Quoted, Telephone, unescape, unquote,
};

const OLI: [&str; 2] = ["oli", "isup-oli"];

fn line_information(caller: &Telephone) -> Option<u8> {
    OLI.iter().find_map(|name| caller.param(name)?.parse().ok()).filter(|&code| code < 100)
}

/// The first six digits of a national number, with or without its country code.
fn six_digits(text: &str) -> Option<CompactString> {
    let digits = unescape(text).replace(['-', '.', '"'], "");
    let national = digits.trim_start_matches('+').trim_start_matches('1');
    national.get(..6).filter(|six| six.bytes().all(|byte| byte.is_ascii_digit())).map(Into::into)
}

fn jurisdiction(caller: &Telephone) -> Option<CompactString> {
    ["jip", "rn"].iter().find_map(|name| six_digits(caller.param(name)?))
}

/// Fills in the origin. `is_believed` is false for a sender that is not trusted, and for a customer.
pub fn read(
    config: &Config,
    message: &Message,
    defaults: &Origin,
    is_believed: bool,
    facts: &mut Facts,
) {
    let (plan, is_ansi) = (&config.plan, config.ss7.variant() == Variant::Ansi);
    if !is_ansi && defaults == Origin::NONE && !config.scps.iter().any(|it| it.protocol.is_ansi()) {
        return;
    }
    let addresses = [Name::PAssertedIdentity, Name::From].map(|name| message.address(name));
    let callers = addresses.map(|it| it.filter(|_| is_believed).and_then(|it| it.uri.telephone()));
    let callers = || callers.iter().flatten();
    let stated = |code| facts.parameters.get(code).filter(|_| is_ansi && is_believed);

    // The edge has removed these two headers, unless their sender may send them.
    let billed = || six_digits(Params::split(message.get(Name::PDcsBillingInfo)?).1.get("jip")?);
    let charged = message.address(Name::PChargeInfo).and_then(|it| it.uri.telephone());
    let charge_number = charged.map(|it| plan.read_party(&it.number)).or_else(|| {
        let number = CallingNumber::decode(stated(Parameter::CHARGE_NUMBER)?).ok()?;
        (number.digits.len() == 10).then(|| plan.from_national(&number.digits))
    });
    let signalled = || {
        let octets = [&[0], stated(Parameter::JURISDICTION_INFORMATION)?].concat();
        six_digits(&SubsequentNumber::decode(&octets).ok()?.digits)
    };
    let jurisdiction = callers().find_map(jurisdiction).or_else(billed).or_else(signalled);
    let octet = || stated(Parameter::ORIGINATING_LINE_INFORMATION)?.first().copied();

    // Anyone may withhold a name, and only the network may give one.
    let generic = facts.parameters.get(Parameter::GENERIC_NAME).filter(|_| is_ansi);
    let name = generic.and_then(GenericName::decode).as_ref().and_then(CallerName::of);
    let is_anonymous =
        |it: &Address| CallerName::displayed(&unquote(it.display_name)) == CallerName::Withheld;
    let withheld = addresses.iter().flatten().any(is_anonymous).then_some(CallerName::Withheld);

    facts.origin = Origin {
        lata: defaults.lata.clone(),
        jurisdiction: jurisdiction.or_else(|| defaults.jurisdiction.clone()),
        line_information: callers().find_map(line_information).or_else(octet),
        diversions: if charge_number.is_some() || defaults.charge_number.is_some() {
            facts.diversions.len() as u8
        } else {
            0
        },
        charge_number: charge_number.or_else(|| defaults.charge_number.clone()),
        billing_id: None,
        name: withheld.or(name.filter(|name| is_believed || *name == CallerName::Withheld)),
    }
    .boxed();
}

/// What the gateway is told for an IAM.
pub fn parameters(plan: &Plan, facts: &Facts) -> Parameters {
    let (mut all, origin) = (facts.parameters.clone(), facts.origin());
    all.retain(|code, _| !Parameters::OF_ORIGIN.contains(&code));
    if let Some(digits) = origin.jurisdiction.as_ref().and_then(|digits| digits.parse().ok()) {
        let mut octets = Vec::new();
        SubsequentNumber { digits, st: false }.encode(&mut octets);
        all.push(Parameter::JURISDICTION_INFORMATION, &octets[1..]);
    }
    let charged = facts.charge_number().and_then(|number| plan.national(number)?.parse().ok());
    if let Some(digits) = charged {
        let screening = Screening::UserNotVerified;
        let number = CallingNumber { screening, ..CallingNumber::new(Nature::National, digits) };
        all.push_with(Parameter::CHARGE_NUMBER, |out| number.encode(out));
    }
    // A charge number does not travel without it.
    if let Some(code) = origin.line_information.or(charged.map(|_| 0)) {
        all.push(Parameter::ORIGINATING_LINE_INFORMATION, &[code]);
    }
    if let Some(name) = origin.name.as_ref().filter(|_| facts.display_name.is_none()) {
        let name = if facts.restricted { &CallerName::Withheld } else { name };
        all.push_with(Parameter::GENERIC_NAME, |out| name.generic().encode(out));
    }
    all
}

/// What is added to the caller's address, which otherwise stays as it is.
#[derive(Default)]
pub struct Adornment<'a> {
    name: Option<&'a str>,
    line_information: Option<(&'static str, u8)>,
    jurisdiction: Option<&'a str>,
    /// The verdict on the number's signature, for an identity that is written anew.
    verstat: Option<&'a str>,
}

impl<'a> Adornment<'a> {
    /// A phone is told only the name. `is_ours` says that we vouch for the caller, and not its sender.
    pub fn of(
        config: &Config,
        facts: &'a Facts,
        request: &'a Message,
        is_ours: bool,
        is_for_phone: bool,
    ) -> Self {
        let (origin, is_named) =
            (facts.origin(), !facts.restricted && facts.display_name.is_none());
        let onward = if is_for_phone { Origin::NONE } else { origin };
        let oli = OLI[usize::from(config.sip.oli_parameter == OliParameter::IsupOli)];
        let keeps_number = facts.identity_changed && facts.presented.is_none() && !is_ours;
        Self {
            name: origin.name.as_ref().filter(|_| is_named).map(CallerName::as_str),
            line_information: onward.line_information.map(|code| (oli, code)),
            jurisdiction: onward.jurisdiction.as_deref(),
            verstat: keeps_number.then(|| identity::asserted(request)?.param("verstat")).flatten(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.name.is_none() && self.line_information.is_none() && self.jurisdiction.is_none()
    }

    /// A value of P-Asserted-Identity or From. `None` if it has all of this already.
    pub fn apply(&self, value: &str) -> Option<String> {
        if self.is_empty() && self.verstat.is_none() {
            return None;
        }
        let Address { display_name, uri, params } = Address::parse(value)?;
        let (mut added, mut stale) = (CompactString::default(), Vec::new());
        if let Some(caller) = uri.telephone() {
            if let Some((name, code)) =
                self.line_information.filter(|it| Some(it.1) != line_information(&caller))
            {
                added += &format_compact!(";{name}={code:02}");
                stale.extend(OLI);
            }
            if let Some(six) =
                self.jurisdiction.filter(|&it| Some(it) != jurisdiction(&caller).as_deref())
            {
                added.extend([";jip=", six]);
                stale.push("jip");
            }
            if let Some(verdict) = self.verstat.filter(|_| caller.param("verstat").is_none()) {
                added.extend([";verstat=", verdict]);
            }
        }
        let name = self.name.filter(|&name| name != unquote(display_name));
        let mut text = match name {
            Some(name) => format!("{} <", Quoted(name)),
            None if added.is_empty() => return None,
            None => format!("{display_name} <").trim_start().into(),
        };
        if added.is_empty() {
            text.push_str(uri.text);
        } else {
            let (digits, own) = Params::split(uri.user);
            text.extend([uri.scheme, ":", digits]);
            own.write_except(&mut text, &stale);
            text.push_str(&added);
            if uri.is_sip() {
                text.push_str(&format!("@{}", uri.host));
                uri.params.write_except(&mut text, &stale);
            }
        }
        text.push('>');
        params.write_except(&mut text, &[]);
        Some(text)
    }

    /// Puts the name in From, which is all that a phone shows. Dialogs and transactions ignore it.
    pub fn name_in_from(&self, edits: &mut Edits, request: &Message) {
        let named = Self { name: self.name, ..Self::default() };
        let from = self.name.and_then(|_| request.get(Name::From));
        if let Some(from) = from.and_then(|from| named.apply(from)) {
            edits.dropped |= Name::From.bit();
            edits.added.writer().line(&["From: ", &from]);
        }
    }
}

/// Names the party who pays (RFC 8496). The edge keeps it among those who may know.
pub fn charge(edits: &mut Edits, config: &Config, host: &str, facts: &Facts, request: &Message) {
    let Some(number) = facts.charge_number() else { return };
    let stated = request.address(Name::PChargeInfo).and_then(|it| it.uri.telephone());
    if stated.is_none_or(|stated| config.plan.read_party(&stated.number) != *number) {
        edits.dropped |= Name::PChargeInfo.bit();
        let line = ["P-Charge-Info: <sip:", &number.escaped(), "@", host, ";user=phone>"];
        edits.added.writer().line(&line);
    }
}
