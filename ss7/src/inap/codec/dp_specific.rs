//! The operations of each detection point, and of each point in call.

use super::wire::*;
use crate::inap::schema::{Shape, Shaped, asn};
use crate::inap::*;

fn put_common(report: &DpReport, dialect: Dialect) -> Put<asn::DpSpecificCommonParameters> {
    let call = &report.call;
    let key = report.names_service.then_some(asn::Integer4(call.service_key));
    let service = asn::ServiceAddressInformation::new(key, put(&report.request, dialect)?);
    Ok(asn::DpSpecificCommonParameters {
        service_address_information: service,
        bearer_capability: put(&call.bearer, dialect)?,
        called_party_number: put(&call.called, dialect)?,
        calling_party_number: put(&call.calling, dialect)?,
        calling_partys_category: put(&call.category, dialect)?,
        i_psspcapabilities: put(&call.ip_ssp_capabilities, dialect)?,
        i_pavailable: put(&call.ip_available, dialect)?,
        c_gencountered: put(&call.gap_encountered, dialect)?,
        location_number: put(&call.location_number, dialect)?,
        extensions: put(&call.extensions, dialect)?,
    })
}

fn get_common(code: i32, common: asn::DpSpecificCommonParameters) -> Got<DpReport> {
    let asn::ServiceAddressInformation { service_key, misc_call_info } =
        common.service_address_information;
    let names_service = service_key.is_some();
    let call = InitialDp {
        event: DpReport::event_of(code),
        bearer: common.bearer_capability.get()?,
        called: common.called_party_number.get()?,
        calling: common.calling_party_number.get()?,
        category: common.calling_partys_category.get()?,
        ip_ssp_capabilities: common.i_psspcapabilities.get()?,
        ip_available: common.i_pavailable.get()?,
        gap_encountered: common.c_gencountered.get()?,
        location_number: common.location_number.get()?,
        extensions: common.extensions.get()?,
        ..InitialDp::new(service_key.map_or(0, |key| key.0))
    };
    Ok(DpReport { code, request: misc_call_info.get()?, names_service, call })
}

/// For each type: its operations, and its own members with their fields of [`InitialDp`].
macro_rules! reports {
    ($($wire:ident: $($code:ident)|+ { $($member:ident: $field:ident),* })+) => {
        pub(super) fn write(report: &DpReport, dialect: Dialect, out: &mut Vec<u8>) -> Put<()> {
            let dp_specific_common_parameters = put_common(report, dialect)?;
            match report.code {
                $($(opcode::$code)|+ => {
                    let argument = asn::$wire {
                        dp_specific_common_parameters,
                        $($member: put(&report.call.$field, dialect)?,)*
                    };
                    emit(&argument, dialect, out)
                })+
                _ => Err(EncodeError::NotInDialect("such detection point")),
            }
        }

        pub(super) fn read(code: i32, parameter: &[u8], dialect: Dialect) -> Got<DpReport> {
            let mut report;
            match code {
                $($(opcode::$code)|+ => {
                    let argument: asn::$wire = parse(parameter, dialect)?;
                    report = get_common(code, argument.dp_specific_common_parameters)?;
                    $(report.call.$field = report.call.$field.or(argument.$member.get()?);)*
                })+
                _ => return Err(DecodeError::UnknownOperation(code)),
            }
            Ok(report)
        }

        pub(super) fn shape(code: i32) -> Option<&'static Shape> {
            match code {
                $($(opcode::$code)|+ => Some(asn::$wire::SHAPE),)+
                _ => None,
            }
        }
    };
}

reports! {
    OriginationAttemptAuthorizedArg: ORIGINATION_ATTEMPT_AUTHORIZED { dialled_digits: called }
    CollectedInformationArg: COLLECTED_INFORMATION | ANALYSED_INFORMATION {
        dialled_digits: called, original_called_party_id: original_called,
        redirecting_party_id: redirecting, redirection_information: redirection
    }
    RouteSelectFailureArg: ROUTE_SELECT_FAILURE {
        dialled_digits: called, cause: cause, original_called_party_id: original_called,
        redirecting_party_id: redirecting, redirection_information: redirection
    }
    OCalledPartyBusyArg: O_CALLED_PARTY_BUSY {
        cause: cause, original_called_party_id: original_called,
        redirecting_party_id: redirecting, redirection_information: redirection
    }
    ONoAnswerArg: O_NO_ANSWER {
        original_called_party_id: original_called,
        redirecting_party_id: redirecting, redirection_information: redirection
    }
    OAnswerArg: O_ANSWER | T_NO_ANSWER {
        original_called_party_id: original_called,
        redirecting_party_id: redirecting, redirection_information: redirection
    }
    DisconnectArg: O_DISCONNECT | T_DISCONNECT { cause: cause }
    TermAttemptAuthorizedArg: TERM_ATTEMPT_AUTHORIZED {
        original_called_party_id: original_called,
        redirecting_party_id: redirecting, redirection_information: redirection
    }
    TBusyArg: T_BUSY {
        cause: cause, original_called_party_id: original_called,
        redirecting_party_id: redirecting, redirection_information: redirection
    }
    MidCallArg: O_MID_CALL | T_MID_CALL | T_ANSWER {}
}

/// An argument that is a list of numbers and some of Connect's fields.
macro_rules! routing {
    ($($wire:ident { $($member:ident: $field:ident),+ })+) => {
        $(impl Wire<Connect> for asn::$wire {
            fn put(value: &Connect, dialect: Dialect) -> Put<Self> {
                let numbers = [&[value.destination], &value.alternatives[..]].concat();
                Ok(Self {
                    destination_routing_address: put(&numbers, dialect)?,
                    $($member: put(&value.$field, dialect)?,)+
                })
            }

            fn get(self) -> Got<Connect> {
                let mut numbers = self.destination_routing_address.get()?.into_iter();
                let first = numbers.next().ok_or(DecodeError::MissingParameter("a number"))?;
                Ok(Connect {
                    alternatives: numbers.collect(),
                    $($field: self.$member.get()?,)+
                    ..Connect::new(first)
                })
            }
        })+
    };
}

routing! {
    AnalyseInformationArg {
        alerting_pattern: alerting_pattern, original_called_party_id: original_called,
        extensions: extensions, calling_party_number: calling, calling_partys_category: category,
        charge_number: charge_number, carrier: carrier
    }
    SelectRouteArg {
        alerting_pattern: alerting_pattern, correlation_id: correlation_id,
        original_called_party_id: original_called, route_list: route_list, scf_id: scf_id,
        extensions: extensions, carrier: carrier
    }
}

record!(
    asn::SelectFacilityArg = SelectFacility {
        alerting_pattern: alerting_pattern,
        destination_number_routing_address: destination,
        original_called_party_id: original_called,
        extensions: extensions
    }
);
