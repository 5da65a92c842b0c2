//! The argument of InitialDP.

use ss7::inap::{Bearer, Dialect, EventType, InitialDp, LocationInformation};
use ss7::number::{
    BcdNumber, CallingNumber, Nature, NumberType, Presentation, Redirecting, RedirectingNumber,
    RedirectionInformation, RedirectionReason, Screening,
};

use super::codes::event_type;
use super::numbers::{Numbers, local_time};
use crate::bcsm::{Dp, Half, Stage};
use crate::config::Config;
use crate::config::scp::{Field, Scp};
use crate::service::Facts;
use crate::sip::identity::Diversion;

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
/// Q.763 3.45 counts no further.
const MAX_REDIRECTIONS: usize = 5;

/// The query that a call sends to that SCP at that DP.
pub fn initial_dp(
    config: &Config,
    scp: &Scp,
    service_key: u32,
    dp: Dp,
    facts: &Facts,
    unix_ms: u64,
) -> InitialDp {
    let (numbers, cap) = (Numbers { plan: &config.plan, scp }, scp.dialect() == Dialect::CapV2);
    let sent = |field| scp.sends(field).then_some(());
    let mut query = InitialDp::new(service_key);

    // CAP's originating half has the dialled digits in a field of its own.
    let called = facts.called.as_ref().and_then(|number| numbers.called(number));
    if cap && dp.half() == Half::Originating && scp.sends(Field::CalledBcd) {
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
    // CAP v2 has one trigger in each half.
    query.event = sent(Field::Event).map(|()| match dp.half() {
        _ if !cap || dp.stage() != Stage::Routing => event_type(dp),
        Half::Originating => EventType::CollectedInfo,
        Half::Terminating => EventType::TermAttemptAuthorized,
    });
    query.bearer = sent(Field::Bearer).map(|()| {
        Bearer::Capability(Vec::from(match config.plan.country_code.as_str() {
            _ if facts.clear_mode => UNRESTRICTED_DIGITAL,
            "1" | "81" => SPEECH_MU_LAW,
            _ => SPEECH_A_LAW,
        }))
    });
    if scp.sends(Field::Redirection) {
        redirection(numbers, &facts.diversions, &mut query);
    }
    query.forward_call_indicators =
        sent(Field::ForwardCallIndicators).map(|()| FORWARD_CALL_INDICATORS);
    query.high_layer_compatibility = sent(Field::HighLayerCompatibility).map(|()| TELEPHONY.into());
    // We have a resource, with none of CAP's optional abilities.
    query.ip_ssp_capabilities = sent(Field::Resource).map(|()| vec![0]);
    query.ip_available = sent(Field::Resource).map(|()| vec![1]);
    query.teleservice = sent(Field::Teleservice).map(|()| TELESERVICE_TELEPHONY);
    query.time = sent(Field::Time).map(|()| local_time(scp, unix_ms));
    query.imsi = scp.imsi.map(|imsi| imsi.0);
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
    query
}

fn number_type(nature: Nature) -> NumberType {
    match nature {
        Nature::International => NumberType::International,
        Nature::National => NumberType::National,
        _ => NumberType::Unknown,
    }
}

fn presentation(restricted: bool) -> Presentation {
    if restricted { Presentation::Restricted } else { Presentation::Allowed }
}

fn redirection(numbers: Numbers<'_>, diversions: &[Diversion], query: &mut InitialDp) {
    let (Some(first), Some(last)) = (diversions.first(), diversions.last()) else { return };
    let number = |diversion: &Diversion| {
        let (nature, digits) = numbers.write(&diversion.from)?;
        let presentation = presentation(diversion.restricted);
        Some(RedirectingNumber { presentation, ..RedirectingNumber::new(nature, digits) })
    };
    (query.original_called, query.redirecting) = (number(first), number(last));
    let count = Diversion::count(diversions);
    query.redirection = Some(RedirectionInformation {
        indicator: if last.restricted {
            Redirecting::DivertedAllRestricted
        } else {
            Redirecting::Diverted
        },
        // The original reason has only the codes up to "unconditional".
        original_reason: RedirectionReason::from_code(if first.reason <= 3 {
            first.reason
        } else {
            0
        }),
        counter: count.min(MAX_REDIRECTIONS) as u8,
        reason: RedirectionReason::from_code(last.reason),
    });
}
