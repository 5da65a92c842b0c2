//! InitialDP, Connect, ReleaseCall and Cancel.
//!
//! Every query is an InitialDP, and most answers are a bare Connect or a ReleaseCall. Those are
//! written straight into the caller's buffer, and the two answers are read in place.

use rasn::types::{Any, ObjectIdentifier};

use super::calendar::{get_zoned, put_zoned};
use super::legs::{function_bits, phase_bits, support};
use super::wire::*;
use crate::ber::{self, Element, Tag};
use crate::cause::{self, Cause, Location};
use crate::inap::schema::asn;
use crate::inap::*;
use crate::number::{self, CalledNumber};

/// Appends the members of a SEQUENCE that are present, by their context tags.
struct Members<'a>(&'a mut Vec<u8>);

impl Members<'_> {
    fn with<T>(&mut self, tag: u32, value: Option<T>, encode: fn(T, &mut Vec<u8>)) {
        if let Some(value) = value {
            ber::write_element(self.0, Tag::context(tag), false, |out| encode(value, out));
        }
    }

    fn octets(&mut self, tag: u32, value: Option<impl AsRef<[u8]>>) {
        self.with(tag, value, |value, out| out.extend(value.as_ref()));
    }

    fn integer(&mut self, tag: u32, value: Option<i32>) {
        if let Some(value) = value {
            ber::write_integer(self.0, Tag::context(tag), value.into());
        }
    }

    fn nested(&mut self, tag: u32, members: impl FnOnce(&mut Members<'_>)) {
        ber::write_constructed(self.0, Tag::context(tag), |out| members(&mut Members(out)));
    }
}

pub(super) fn write_initial_dp(idp: &InitialDp, dialect: Dialect, out: &mut Vec<u8>) -> Put<()> {
    let inap = dialect.is_inap();
    let phase = dialect.cap_phase();
    let service_key = narrow("the service key", idp.service_key)?;
    let time = idp.time.as_ref().filter(|_| phase >= 2).map(put_zoned).transpose()?;
    let mut extensions = Vec::new();
    for extension in &idp.extensions {
        emit(&asn::ExtensionField::put(extension, dialect)?, dialect, &mut extensions)?;
    }
    ber::write_constructed(out, Tag::SEQUENCE, |out| {
        let mut arg = Members(out);
        arg.integer(0, Some(service_key));
        arg.with(2, idp.called.as_ref(), CalledNumber::encode);
        arg.with(3, idp.calling.as_ref(), number::CallingNumber::encode);
        arg.octets(5, idp.category.map(|category| [category]));
        arg.integer(
            7,
            idp.gap_encountered.filter(|_| inap || phase >= 3).map(GapEncountered::code),
        );
        arg.octets(8, idp.ip_ssp_capabilities.as_ref().filter(|_| phase != 1));
        arg.octets(9, idp.ip_available.as_ref().filter(|_| inap));
        arg.with(10, idp.location_number.as_ref(), number::CallingNumber::encode);
        arg.with(12, idp.original_called.as_ref(), number::RedirectingNumber::encode);
        if !extensions.is_empty() {
            arg.nested(15, |list| list.0.extend(extensions));
        }
        arg.octets(23, idp.high_layer_compatibility.as_ref());
        arg.octets(24, idp.service_interaction.as_ref().filter(|_| inap));
        arg.with(25, idp.additional_calling.as_ref(), number::GenericNumber::encode);
        arg.octets(26, idp.forward_call_indicators.filter(|_| inap));
        match &idp.bearer {
            Some(Bearer::Capability(octets)) => arg.nested(27, |one| one.octets(0, Some(octets))),
            Some(Bearer::Medium(tmr)) if inap => arg.nested(27, |one| one.octets(1, Some([*tmr]))),
            _ => {}
        }
        arg.integer(28, idp.event.map(EventType::code));
        arg.with(29, idp.redirecting.as_ref(), number::RedirectingNumber::encode);
        arg.with(30, idp.redirection.as_ref(), number::RedirectionInformation::encode);
        arg.with(17, idp.cause.as_ref().filter(|_| !dialect.lacks("failureCause")), Cause::encode);
        if !inap {
            write_mobile_members(idp, phase, time, &mut arg);
        }
    });
    Ok(())
}

fn write_mobile_members(idp: &InitialDp, phase: u8, time: Option<[u8; 8]>, arg: &mut Members<'_>) {
    arg.with(50, idp.imsi.as_ref(), number::encode_tbcd);
    if let Some(location) = &idp.location {
        arg.nested(52, |members| {
            if let Some(age) = location.age {
                // MAP's greatest age stands for any that is older.
                ber::write_integer(members.0, Tag::INTEGER, age.min(32767).into());
            }
            members.with(1, location.vlr_number.as_ref(), number::BcdNumber::encode);
            members.with(2, location.location_number.as_ref(), number::CallingNumber::encode);
        });
    }
    if let Some(code) = idp.teleservice {
        arg.nested(53, |one| one.octets(3, Some([code])));
    }
    arg.octets(54, idp.call_reference.as_ref());
    arg.with(55, idp.msc_address.as_ref(), number::BcdNumber::encode);
    arg.with(56, idp.called_bcd.as_ref(), number::BcdNumber::encode);
    arg.octets(57, time);
    arg.octets(58, (idp.forwarding_pending && phase >= 2).then_some([]));
    if let Some(offered) = idp.offered.as_ref().filter(|_| phase >= 4) {
        arg.nested(59, |members| {
            members.octets(4, Some(phase_bits(offered)));
            members.octets(5, Some(function_bits(offered)));
            let collects = offered.functions.contains(&CamelFunction::CollectInformation);
            members.octets(13, collects.then_some([]));
        });
    }
}

pub(super) fn read_initial_dp(parameter: &[u8], dialect: Dialect) -> Got<InitialDp> {
    let arg: asn::InitialDPArg = parse(parameter, dialect)?;
    Ok(InitialDp {
        service_key: arg.service_key.0,
        called: arg.called_party_number.or(arg.dialled_digits).get()?,
        calling: arg.calling_party_number.get()?,
        category: arg.calling_partys_category.get()?,
        gap_encountered: arg.c_gencountered.get()?,
        ip_ssp_capabilities: arg.i_psspcapabilities.get()?,
        ip_available: arg.i_pavailable.get()?,
        location_number: arg.location_number.get()?,
        original_called: arg.original_called_party_id.get()?,
        extensions: arg.extensions.get()?,
        high_layer_compatibility: arg.high_layer_compatibility.get()?,
        service_interaction: arg.service_interaction_indicators.get()?,
        additional_calling: arg.additional_calling_party_number.get()?,
        forward_call_indicators: arg.forward_call_indicators.get()?,
        bearer: arg.bearer_capability.get()?,
        event: arg.event_type_bcsm.get()?,
        redirecting: arg.redirecting_party_id.get()?,
        redirection: arg.redirection_information.get()?,
        imsi: arg.i_msi.get()?,
        location: arg.location_information.get()?,
        teleservice: match arg.ext_basic_service_code {
            Some(asn::BasicServiceCode::ext_Teleservice(code)) => code.0.first().copied(),
            _ => None,
        },
        call_reference: arg.call_reference_number.get()?,
        msc_address: arg.msc_address.get()?,
        called_bcd: arg.called_party_bcdnumber.get()?,
        // A switch's broken clock is no reason to fail its call.
        time: arg.time_and_timezone.and_then(|time| get_zoned(*time.0).ok()),
        forwarding_pending: arg.gsm_forwarding_pending.is_some(),
        cause: arg.failure_cause.get()?,
        offered: arg.initial_dparg_extension.and_then(|more| {
            Some(support(Some(more.supported_camel_phases?), more.offered_camel4_functionalities))
        }),
    })
}

record!(
    asn::LocationInformation = LocationInformation {
        age_of_location_information: age,
        vlr_number: vlr_number,
        location_number: location_number
    }
);

pub(super) fn write_connect(connect: &Connect, dialect: Dialect, out: &mut Vec<u8>) -> Put<()> {
    if *connect != Connect::new(connect.destination) {
        return emit(&asn::ConnectArg::put(connect, dialect)?, dialect, out);
    }
    ber::write_constructed(out, Tag::SEQUENCE, |out| {
        ber::write_constructed(out, Tag::context(0), |out| {
            ber::write_element(out, Tag::OCTET_STRING, false, |out| {
                connect.destination.encode(out)
            });
        });
    });
    Ok(())
}

pub(super) fn read_connect(parameter: &[u8], dialect: Dialect) -> Got<Connect> {
    // Three short lengths that each reach the end: one destination, and nothing else.
    if let [0x30, outer, 0xa0, list, 0x04, length, number @ ..] = parameter
        && number.len() < 100
        && [*outer, *list, *length] == [4, 2, 0].map(|headers| headers + number.len() as u8)
        && let Ok(destination) = CalledNumber::decode(number)
    {
        return Ok(Connect::new(destination));
    }
    parse::<asn::ConnectArg>(parameter, dialect)?.get()
}

/// [`record`] for Connect, whose one list of numbers is a destination and its alternatives.
macro_rules! connect {
    ($($member:ident: $field:ident $(if $only:ident)?),+) => {
        impl Wire<Connect> for asn::ConnectArg {
            fn put(value: &Connect, dialect: Dialect) -> Put<Self> {
                let mut numbers = vec![value.destination];
                numbers.extend(value.alternatives.iter().filter(|_| dialect.is_inap()));
                Ok(Self {
                    destination_routing_address: put(&numbers, dialect)?,
                    $($member: record!(@put value.$field, dialect $(, $only)?),)+
                    call_segment_id: None,
                    leg_to_be_connected: None,
                })
            }

            fn get(self) -> Got<Connect> {
                let mut numbers = self.destination_routing_address.get()?.into_iter();
                Ok(Connect {
                    destination: numbers.next().ok_or(DecodeError::MissingParameter("a number"))?,
                    alternatives: numbers.collect(),
                    $($field: self.$member.get()?,)+
                })
            }
        }
    };
}

impl Dialect {
    fn has_alerting_pattern(self) -> bool {
        self != Self::CapV1
    }

    fn has_carrier(self) -> bool {
        !matches!(self, Self::CapV1 | Self::CapV2)
    }
}

connect! {
    alerting_pattern: alerting_pattern if has_alerting_pattern,
    correlation_id: correlation_id if is_inap,
    cut_and_paste: cut_and_paste if is_inap,
    forwarding_condition: forwarding_condition if is_inap,
    original_called_party_id: original_called,
    route_list: route_list if is_inap,
    scf_id: scf_id if is_inap,
    extensions: extensions,
    carrier: carrier if has_carrier,
    service_interaction_indicators: service_interaction if is_inap,
    calling_party_number: calling if is_inap,
    calling_partys_category: category,
    redirecting_party_id: redirecting,
    redirection_information: redirection,
    display_information: display if is_inap,
    forward_call_indicators: forward_call_indicators if is_inap,
    generic_numbers: generic_numbers,
    charge_number: charge_number if is_inap,
    suppression_of_announcement: suppress_announcements if is_cap,
    o_csiapplicable: originating_services_apply if is_cap
}

pub(super) fn write_release(cause: &Cause, out: &mut Vec<u8>) {
    ber::write_element(out, Tag::OCTET_STRING, false, |out| cause.encode(out));
}

pub(super) fn read_release(parameter: &[u8], dialect: Dialect) -> Got<Cause> {
    if let [0x04, length @ ..0x80, octets @ ..] = parameter
        && usize::from(*length) == octets.len()
        && let Ok(cause) = Cause::decode(octets)
    {
        return Ok(cause);
    }
    let cause = match parse(parameter, dialect)? {
        asn::ReleaseCallArg::cause(cause) => Some(cause),
        asn::ReleaseCallArg::associatedCallSegment(one) => one.release_cause,
        asn::ReleaseCallArg::allCallSegments(all) => all.cause,
    };
    cause.map_or(Ok(Cause::new(Location::User, cause::NORMAL_UNSPECIFIED)), Wire::get)
}

plain! {
    asn::CancelArg = Cancel:
        |cancel| match *cancel {
            Cancel::Invoke(id) => Self::invokeID(asn::Identity(id)),
            Cancel::AllRequests => Self::allRequests(()),
        },
        |arg| match arg {
            Self::invokeID(id) => Cancel::Invoke(id.0),
            Self::allRequests(()) => Cancel::AllRequests,
            Self::callSegmentToCancel(it) => {
                it.invoke_id.map_or(Cancel::AllRequests, |id| Cancel::Invoke(id.0))
            }
        };
    asn::BearerCapability = Bearer:
        |bearer| match bearer {
            Bearer::Capability(octets) => Self::bearerCap(asn::Opaque(octets.clone().into())),
            Bearer::Medium(medium) => Self::tmr(asn::OneOctet([*medium].into())),
        },
        |bearer| match bearer {
            Self::bearerCap(octets) => Bearer::Capability(octets.0.to_vec()),
            Self::tmr(medium) => Bearer::Medium(medium.0[0]),
        };
    asn::ExtensionType = ExtensionId:
        |id| match id {
            ExtensionId::Local(number) => Self::local(asn::Identity(*number)),
            ExtensionId::Global(arcs) => Self::global(
                ObjectIdentifier::new(arcs.clone())
                    .filter(|_| matches!(arcs[..], [0..=1, 0..40, ..] | [2, ..=0xffff, ..]))
                    .ok_or_else(|| invalid("an extension's ID", "it is no object identifier"))?,
            ),
        },
        |id| match id {
            Self::local(number) => ExtensionId::Local(number.0),
            Self::global(oid) => ExtensionId::Global(oid.to_vec()),
        };
}

impl Wire<Extension> for asn::ExtensionField {
    fn put(extension: &Extension, dialect: Dialect) -> Put<Self> {
        if !matches!(Element::read(&extension.value), Ok((_, []))) {
            return Err(invalid("an extension's value", "it is not one whole BER element"));
        }
        Ok(Self {
            r_type: put(&extension.id, dialect)?,
            criticality: extension.critical.then_some(asn::Criticality(1)),
            value: Any::new(extension.value.clone()),
        })
    }

    fn get(self) -> Got<Extension> {
        let critical = self.criticality == Some(asn::Criticality(1));
        Ok(Extension { id: self.r_type.get()?, critical, value: self.value.into_bytes() })
    }
}

impl Wire<Vec<Extension>> for asn::Extensions {
    fn put(extensions: &Vec<Extension>, dialect: Dialect) -> Put<Self> {
        put(extensions, dialect).map(Self)
    }

    fn get(self) -> Got<Vec<Extension>> {
        self.0.get()
    }
}
