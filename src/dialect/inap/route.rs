//! The argument of Connect.

use compact_str::{CompactString, ToCompactString, format_compact};
use ss7::inap::{Connect, ForwardingCondition};
use ss7::isup::Parameter;
use ss7::number::{CalledNumber, Presentation, Qualifier, RedirectingNumber};

use super::interaction::assist_ids;
use super::numbers::Numbers;
use crate::config::trigger::Portability;
use crate::dialect::View;
use crate::numbering::Number;
use crate::service::{Condition, Destination, Party, Redirection, Refusal};
use crate::sip::Parameters;
use crate::sip::parameters::address;

pub fn read(
    numbers: Numbers<'_>,
    connect: &Connect,
    view: View<'_>,
) -> Result<Destination, Refusal> {
    if connect.extensions.iter().any(|extension| extension.critical) {
        return Err(Refusal::UnexpectedParameter);
    }
    let read =
        |number| destination(numbers, view.called, number, connect.cut_and_paste, view.portability);
    let party = |number: RedirectingNumber| {
        let restricted = number.presentation != Presentation::Allowed;
        Some(Party { number: numbers.read(number.nature, &number.digits)?, restricted })
    };
    let shown =
        connect.generic_numbers.iter().find(|it| it.qualifier == Qualifier::AdditionalCalling);
    let shown = shown.map(|generic| generic.number);
    let is_cap = numbers.scp.dialect().is_cap();
    Ok(Destination {
        number: read(&connect.destination)?,
        alternatives: connect.alternatives.iter().map(read).collect::<Result<_, _>>()?,
        condition: match connect.forwarding_condition {
            Some(ForwardingCondition::Busy) => Condition::Busy,
            Some(ForwardingCondition::NoAnswer) => Condition::NoAnswer,
            _ => Condition::Any,
        },
        serves_forwarder: !is_cap || connect.originating_services_apply,
        spares_service: is_cap,
        redirection: connect.redirection.and_then(Redirection::stated),
        original_called: connect.original_called.and_then(party),
        redirecting: connect.redirecting.and_then(party),
        additional_calling: shown.and_then(|shown| {
            let restricted = shown.presentation != Presentation::Allowed;
            Some(Party { number: numbers.read(shown.nature, &shown.digits)?, restricted })
        }),
        // An additional number with no digits says only whether the caller's is withheld.
        calling: connect.calling.or(shown.filter(|it| it.digits.is_empty())).map(|calling| {
            let restricted = calling.presentation != Presentation::Allowed;
            (numbers.read(calling.nature, &calling.digits), restricted)
        }),
        category: connect.category,
        display_name: (connect.display.as_ref())
            .map(|name| name.chars().filter(|symbol| !symbol.is_control()).collect()),
        alerting_pattern: connect
            .alerting_pattern
            .as_ref()
            .and_then(|octets| octets.last())
            .copied(),
        carrier: connect
            .carrier
            .as_ref()
            .and_then(|octets| Some(carrier(numbers, octets.get(1..)?))),
        route_list: connect.route_list.iter().map(|route| route_name(route)).collect(),
        parameters: parameters(numbers, connect)?,
    })
}

/// TS 29.078 A.3 and Q.1600: what goes into an IAM as it is.
fn parameters(numbers: Numbers<'_>, connect: &Connect) -> Result<Parameters, Refusal> {
    let mut parameters = assist_ids(&connect.correlation_id, &connect.scf_id)?;
    if let Some(category) = connect.category {
        parameters.push(Parameter::CALLING_PARTYS_CATEGORY, &[category]);
    }
    for mut generic in connect.generic_numbers.iter().copied() {
        if generic.qualifier == Qualifier::AdditionalCalling {
            let number = &mut generic.number;
            let read = numbers.read(number.nature, &number.digits);
            let Some(plain) = read.as_ref().and_then(address) else { continue };
            (number.nature, number.digits) = plain;
        }
        parameters.push_with(Parameter::GENERIC_NUMBER, |out| generic.encode(out));
    }
    Ok(parameters)
}

fn destination(
    numbers: Numbers<'_>,
    called: Option<&Number>,
    number: &CalledNumber,
    cut: Option<u8>,
    portability: Option<Portability>,
) -> Result<Number, Refusal> {
    const UNUSABLE: Refusal = Refusal::UnexpectedValue;
    let mut digits = number.digits;
    if let Some(cut) = cut {
        let (_, dialled) = called.and_then(|called| numbers.write(called)).ok_or(UNUSABLE)?;
        digits.push_str(dialled.get(cut.into()..).ok_or(UNUSABLE)?).map_err(|_| UNUSABLE)?;
    } else if let Some(national) = called.and_then(|called| numbers.plan.national(called))
        && portability == Some(Portability::Prefix)
        && !digits.is_empty()
        && !digits.ends_with(national)
    {
        // The SCP sent the prefix alone.
        let prefixed = Number::parse(&format_compact!("{digits}{national}")).ok_or(UNUSABLE)?;
        return Ok(numbers.plan.from_national(prefixed.digits()));
    }
    numbers.read_destination(number.nature, &digits, portability.is_some()).ok_or(UNUSABLE)
}

/// `code` follows the carrier selection octet. Before its digits may stand their count, or the
/// first octet of T1.113's carrier identification or of Q.763's transit network selection.
fn carrier(numbers: Numbers<'_>, code: &[u8]) -> Option<CompactString> {
    let (count, digits) = match code {
        [] | [_] | [_, _] => (4, code),
        [count @ 3..=8, digits @ ..] => (usize::from(*count), digits),
        [0x21, digits @ ..] => (3, digits),
        [first, digits @ ..] => (2 * digits.len() - usize::from(first >> 7), digits),
    };
    let signals = digits.iter().flat_map(|octet| [octet & 0x0f, octet >> 4]).take(count);
    let code: CompactString =
        signals.filter_map(|signal| char::from_digit(signal.into(), 10)).collect();
    (!code.is_empty()).then(|| format_compact!("+{}{code}", numbers.plan.country_code))
}

/// A route's octets as text, or else as a number in decimal.
fn route_name(octets: &[u8]) -> CompactString {
    if octets.iter().all(|octet| octet.is_ascii_alphanumeric() || b"-_.".contains(octet)) {
        return CompactString::from_utf8_lossy(octets);
    }
    octets.iter().fold(0u64, |value, &octet| value << 8 | u64::from(octet)).to_compact_string()
}
