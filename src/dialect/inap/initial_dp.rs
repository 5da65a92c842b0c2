//! The argument of InitialDP.

use ss7::inap::{Bearer, Dialect, EventType, InitialDp, LocationInformation};
use ss7::isup::Parameter;
use ss7::number::{
    BcdNumber, CallingNumber, GenericNumber, Nature, NumberType, Qualifier, Screening,
};

use super::codes::event_type;
use super::numbers::{Numbers, local_time};
use crate::bcsm::{Dp, Half, Stage};
use crate::config::Config;
use crate::config::scp::{Field, Scp};
use crate::numbering::Number;
use crate::service::Facts;
use crate::sip::parameters::{is_additional_calling, presentation};

/// Q.931's bearer capabilities: circuit mode at 64 kbit/s, and for speech the G.711 law.
const SPEECH_MU_LAW: &[u8] = &[0x80, 0x90, 0xa2];
const SPEECH_A_LAW: &[u8] = &[0x80, 0x90, 0xa3];
const UNRESTRICTED_DIGITAL: &[u8] = &[0x88, 0x90];
/// Q.931's high layer compatibility for telephony.
const TELEPHONY: [u8; 2] = [0x91, 0x81];
/// MAP's teleservice code for telephony.
const TELESERVICE_TELEPHONY: u8 = 0x11;
/// Q.763 3.23 as RFC 3398 7.2.1.1 fills it: no interworking, ISUP all the way, access not ISDN.
const FORWARD_CALL_INDICATORS: [u8; 2] = [0x20, 0x00];
/// 3.1 kHz audio, as Q.763's medium and as the first octet of a capability.
const MEDIUM_AUDIO: u8 = 3;
const CAPABILITY_AUDIO: u8 = 0x90;
/// CAP's bounds on a bearer capability, and on a location number or an additional one.
const BEARER_OCTETS: std::ops::RangeInclusive<usize> = 2..=11;
const MAX_DIGITS: usize = 16;

/// The query that a call sends to that SCP at that DP.
pub(super) fn initial_dp(
    config: &Config,
    scp: &Scp,
    service_key: u32,
    dp: Dp,
    facts: &Facts,
    unix_ms: u64,
) -> InitialDp {
    let (numbers, cap) = (Numbers { plan: &config.plan, scp }, scp.dialect().is_cap());
    let sent = |field| scp.sends(field).then_some(());
    let mut query = InitialDp::new(service_key);

    // CAP's originating half has the dialled digits in a field of its own.
    let called = facts.called.as_ref().and_then(|number| numbers.called(number));
    // TS 29.078 11.20.1.1: later phases have the routed number at a trigger for its failure.
    let is_dialled = scp.dialect().cap_phase() < 3 || dp.stage() != Stage::Failure;
    if cap && dp.half() == Half::Originating && is_dialled && scp.sends(Field::CalledBcd) {
        query.called_bcd =
            called.map(|number| BcdNumber::new(number_type(number.nature), number.digits));
    } else {
        query.called = sent(Field::Called).and(called);
    }
    query.calling = sent(Field::Calling).and_then(|()| {
        let caller = facts.caller_in(dp.half())?;
        let verified = facts.verified || facts.calling.as_ref() != Some(caller);
        Some(CallingNumber {
            presentation: presentation(facts.is_restricted_in(dp.half())),
            screening: if verified { Screening::Network } else { Screening::UserNotVerified },
            ..numbers.calling(caller)?
        })
    });
    query.category = sent(Field::Category).map(|()| facts.category.unwrap_or(scp.category.0.0));
    // Before v3, CAP has one trigger in each half.
    query.event = sent(Field::Event).map(|()| match dp.half() {
        _ if !cap || dp.stage() != Stage::Routing => event_type(dp),
        _ if dp == Dp::AnalysedInformation && scp.dialect().cap_phase() >= 3 => event_type(dp),
        Half::Originating => EventType::CollectedInfo,
        Half::Terminating => EventType::TermAttemptAuthorized,
    });
    query.bearer = sent(Field::Bearer).map(|()| Bearer::Capability(bearer(config, facts)));
    if scp.sends(Field::Redirection) {
        let found = facts.parameters.redirections(&facts.diversions, |it| numbers.write(it));
        (query.original_called, query.redirecting, query.redirection) =
            (found.original_called, found.redirecting, found.information);
    }
    let stated = |code| facts.parameters.get(code).and_then(<[u8]>::first_chunk::<2>).copied();
    query.forward_call_indicators = sent(Field::ForwardCallIndicators)
        .map(|()| stated(Parameter::FORWARD_CALL_INDICATORS).unwrap_or(FORWARD_CALL_INDICATORS));
    query.high_layer_compatibility = sent(Field::HighLayerCompatibility)
        .map(|()| stated(Parameter::USER_TELESERVICE_INFORMATION).unwrap_or(TELEPHONY).into());
    // We have a resource, with none of CAP's optional abilities.
    query.ip_ssp_capabilities = sent(Field::Resource).map(|()| vec![0]);
    query.ip_available = sent(Field::Resource).map(|()| vec![1]);
    query.teleservice = sent(Field::Teleservice).map(|()| TELESERVICE_TELEPHONY);
    query.time = sent(Field::Time).map(|()| local_time(scp, unix_ms));
    query.offered = (scp.dialect() == Dialect::CapV4).then(super::legs::offered);
    query.extensions = scp.extensions();

    if let Some(number) = &scp.switch_number {
        let address = number
            .digits()
            .parse()
            .ok()
            .map(|digits| BcdNumber::new(NumberType::International, digits));
        if scp.sends(Field::Location) {
            query.location_number = numbers.calling(number);
            query.location = Some(LocationInformation {
                age: Some(0),
                vlr_number: address,
                location_number: None,
            });
        }
        if scp.sends(Field::CallReference) {
            // The transaction ID follows, and makes it unique.
            query.call_reference = Some(((unix_ms / 1000) as u32).to_be_bytes().into());
            query.msc_address = address;
        }
    }
    stated_numbers(numbers, dp.half(), facts, &mut query);
    query
}

fn number_type(nature: Nature) -> NumberType {
    match nature {
        Nature::International => NumberType::International,
        Nature::National => NumberType::National,
        _ => NumberType::Unknown,
    }
}

/// The IAM's bearer (TS 29.078 A.1), or else the one that the offer implies.
fn bearer(config: &Config, facts: &Facts) -> Vec<u8> {
    let stated = [Parameter::USER_SERVICE_INFORMATION_PRIME, Parameter::USER_SERVICE_INFORMATION];
    let stated = stated.into_iter().find_map(|code| facts.parameters.get(code));
    if let Some(stated) = stated.filter(|it| BEARER_OCTETS.contains(&it.len())) {
        return stated.into();
    }
    let mut bearer = Vec::from(match config.plan.country_code.as_str() {
        _ if facts.clear_mode => return UNRESTRICTED_DIGITAL.into(),
        "1" | "81" => SPEECH_MU_LAW,
        _ => SPEECH_A_LAW,
    });
    if facts.parameters.get(Parameter::TRANSMISSION_MEDIUM_REQUIREMENT) == Some(&[MEDIUM_AUDIO]) {
        bearer[0] = CAPABILITY_AUDIO;
    }
    bearer
}

/// The numbers that only an IAM or an earlier Connect can have given.
fn stated_numbers(numbers: Numbers<'_>, half: Half, facts: &Facts, query: &mut InitialDp) {
    let (scp, stated) = (numbers.scp, &facts.parameters);
    let read = |octets: &[u8]| {
        CallingNumber::decode(octets).ok().filter(|it| (1..=MAX_DIGITS).contains(&it.digits.len()))
    };
    let in_scps_form = |number: CallingNumber| {
        let whole = Number::parse(&format!("+{}", number.digits));
        let whole = whole.filter(|_| number.nature == Nature::International);
        let written = whole.and_then(|whole| numbers.calling(&whole)).unwrap_or(number);
        CallingNumber { nature: written.nature, digits: written.digits, ..number }
    };
    if scp.sends(Field::LocationNumber) {
        let location = stated.get(Parameter::LOCATION_NUMBER).and_then(read);
        query.location_number = location.or(query.location_number);
    }
    // Here the presented number is the additional one, and the caller's own stands beside it.
    if let Some(own) = stated.get(Parameter::CALLING_PARTY_NUMBER)
        && half == Half::Terminating
        && scp.sends(Field::Calling)
    {
        query.calling = read(own).map(in_scps_form);
    }
    let additional = stated.iter().find(|it| is_additional_calling(it.0, it.1));
    if let Some(number) = additional.and_then(|it| read(&it.1[1..]))
        && scp.sends(Field::AdditionalCalling)
    {
        let (qualifier, number) = (Qualifier::AdditionalCalling, in_scps_form(number));
        query.additional_calling = Some(GenericNumber { qualifier, number });
    }
}
