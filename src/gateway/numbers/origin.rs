//! What only T1.113 has: the carrier, the call's origin and the caller's name.

use ss7::isup::Parameter;
use ss7::number::{Digits, Nature, SubsequentNumber};

use super::Numbers;
use crate::config::trunk::CarrierParameter;
use crate::gateway::Isup;
use crate::numbering::{CallerName, Number};
use crate::sip::{Message, Name, Parameters, Telephone, identity, unquote};

/// A national network's code of four digits, or of three.
const FOUR_DIGITS: u8 = 0x22;
const THREE_DIGITS: u8 = 0x21;
/// It leaves the call to the local network.
const NO_CARRIER: &str = "0110";

impl Numbers<'_> {
    /// RFC 4694's `cic`, from the transit network selection or the carrier identification.
    pub(super) fn carrier(self, iam: &Isup) -> Option<Number> {
        let codes = [Parameter::TRANSIT_NETWORK_SELECTION, Parameter::CARRIER_IDENTIFICATION];
        let &[plan, first, second] = codes.iter().find_map(|&code| iam.get(code))?.first_chunk()?;
        let digits = SubsequentNumber::decode(&[0, first, second]).ok()?.digits;
        let code = match plan {
            FOUR_DIGITS => digits.get(..4)?.into(),
            THREE_DIGITS => format!("0{}", digits.get(..3)?),
            _ => return None,
        };
        let is_code = code != NO_CARRIER && code.bytes().all(|byte| byte.is_ascii_digit());
        is_code.then(|| self.plan.from_national(&code))
    }

    /// The Request-URI alone names the carrier, whatever a carried IAM said.
    pub(super) fn set_carrier(self, iam: &mut Isup, to: &Telephone) {
        iam.remove(Parameter::CARRIER_IDENTIFICATION);
        iam.remove(Parameter::TRANSIT_NETWORK_SELECTION);
        let carrier = to.carrier();
        let code = carrier.as_ref().map(|code| self.plan.national(code).unwrap_or(code.as_str()));
        let code = code.filter(|code| code.len() == 4 && *code != NO_CARRIER);
        let Some(digits) = code.and_then(|code| code.parse::<Digits>().ok()) else { return };
        let mut value = Vec::new();
        SubsequentNumber { digits, st: false }.encode(&mut value);
        value[0] = FOUR_DIGITS;
        let is_abroad = iam.called().is_some_and(|called| {
            called.nature == Nature::International
                && !called.digits.starts_with(&self.plan.country_code)
        });
        let (identifies, selects) = match self.trunk.carrier_parameter {
            CarrierParameter::ByNumber => (!is_abroad, is_abroad),
            CarrierParameter::Cip => (true, false),
            CarrierParameter::Tns => (false, true),
            CarrierParameter::Both => (true, true),
        };
        if identifies {
            iam.set(Parameter::CARRIER_IDENTIFICATION, &value);
        }
        if selects {
            // The circuit code, which is unspecified.
            value.push(0);
            iam.set(Parameter::TRANSIT_NETWORK_SELECTION, &value);
        }
    }
}

/// Sets what the proxy has stated. Without a name from there, one that is asserted is the caller's.
pub fn set_origin(iam: &mut Isup, invite: &Message, stated: &Parameters) {
    for (code, value) in stated.iter().filter(|(code, _)| Parameters::OF_ORIGIN.contains(code)) {
        iam.set(code, value);
    }
    let displayed = invite.address(Name::PAssertedIdentity).map(|it| unquote(it.display_name));
    // A number or a stopgap in its place would keep the far exchange from looking the name up.
    let is_name = |text: &str| {
        text.contains(char::is_alphabetic) && !text.eq_ignore_ascii_case("unavailable")
    };
    let asserted = displayed.filter(|text| is_name(text)).map(|text| CallerName::displayed(&text));
    let has_name = asserted.is_some() || iam.get(Parameter::GENERIC_NAME).is_some();
    let name = match has_name && identity::is_withheld(invite) {
        true => Some(CallerName::Withheld),
        false => asserted.filter(|_| stated.get(Parameter::GENERIC_NAME).is_none()),
    };
    if let Some(name) = name {
        iam.set_with(Parameter::GENERIC_NAME, |out| name.generic().encode(out));
    }
}
