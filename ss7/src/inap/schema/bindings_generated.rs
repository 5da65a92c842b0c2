// Generated from schemas/*.asn by generator.rs. Do not edit.
#[allow(
    non_camel_case_types,
    non_snake_case,
    non_upper_case_globals,
    unused,
    clippy::too_many_arguments
)]
pub mod cap_charging {
    extern crate alloc;
    use super::in_types::{AChChargingAddress, Burst, LegID, Opaque, ReportedLegID};
    use core::borrow::Borrow;
    use rasn::prelude::*;
    use std::sync::LazyLock;
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct AOCBeforeAnswer {
        #[rasn(tag(context, 0), identifier = "aOCInitial")]
        pub a_ocinitial: ChargeAdviceInformation,
        #[rasn(tag(context, 1), identifier = "aOCSubsequent")]
        pub a_ocsubsequent: Option<AOCSubsequent>,
    }
    impl AOCBeforeAnswer {
        pub fn new(
            a_ocinitial: ChargeAdviceInformation,
            a_ocsubsequent: Option<AOCSubsequent>,
        ) -> Self {
            Self { a_ocinitial, a_ocsubsequent }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct AOCSubsequent {
        #[rasn(tag(context, 0))]
        pub cai: ChargeAdviceInformation,
        #[rasn(tag(context, 1), identifier = "tariffSwitchInterval")]
        pub tariff_switch_interval: Option<TimeToTariffSwitch>,
    }
    impl AOCSubsequent {
        pub fn new(
            cai: ChargeAdviceInformation,
            tariff_switch_interval: Option<TimeToTariffSwitch>,
        ) -> Self {
            Self { cai, tariff_switch_interval }
        }
    }
    #[doc = " Phase 4 can describe the tone."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum AudibleGrant {
        #[rasn(tag(context, 0))]
        timeDurationCharging(AudibleTimeDurationCharging),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum AudibleIndicator {
        tone(bool),
        #[rasn(tag(context, 1))]
        burstList(BurstList),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct AudibleTimeDurationCharging {
        #[rasn(tag(context, 0), identifier = "maxCallPeriodDuration")]
        pub max_call_period_duration: CallPeriod,
        #[rasn(
            tag(context, 1),
            default = "audible_time_duration_charging_release_ifduration_exceeded_default",
            identifier = "releaseIfdurationExceeded"
        )]
        pub release_ifduration_exceeded: bool,
        #[rasn(tag(context, 2), identifier = "tariffSwitchInterval")]
        pub tariff_switch_interval: Option<TimeToTariffSwitch>,
        #[rasn(tag(explicit(context, 3)), identifier = "audibleIndicator")]
        pub audible_indicator: Option<AudibleIndicator>,
    }
    impl AudibleTimeDurationCharging {
        pub fn new(
            max_call_period_duration: CallPeriod,
            release_ifduration_exceeded: bool,
            tariff_switch_interval: Option<TimeToTariffSwitch>,
            audible_indicator: Option<AudibleIndicator>,
        ) -> Self {
            Self {
                max_call_period_duration,
                release_ifduration_exceeded,
                tariff_switch_interval,
                audible_indicator,
            }
        }
    }
    fn audible_time_duration_charging_release_ifduration_exceeded_default() -> bool {
        false
    }
    #[doc = " In FurnishChargingInformation."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum BillingNote {
        #[rasn(tag(context, 0))]
        fCIBCCCAMELsequence1(FreeFormat),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct BurstList {
        #[rasn(
            value("1..=1200"),
            tag(context, 0),
            default = "burst_list_warning_period_default",
            identifier = "warningPeriod"
        )]
        pub warning_period: u16,
        #[rasn(tag(context, 1))]
        pub bursts: Burst,
    }
    impl BurstList {
        pub fn new(warning_period: u16, bursts: Burst) -> Self {
            Self { warning_period, bursts }
        }
    }
    fn burst_list_warning_period_default() -> u16 {
        30
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("1..=864000"))]
    pub struct CallPeriod(pub u32);
    #[doc = " In ApplyChargingReport."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum CallResult {
        #[rasn(tag(context, 0))]
        timeDurationChargingResult(TimeDurationChargingResult),
    }
    #[doc = " In SendChargingInformation: the elements e1 to e7 of TS 22.024."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum ChargeAdvice {
        #[rasn(tag(context, 0))]
        aOCBeforeAnswer(AOCBeforeAnswer),
        #[rasn(tag(context, 1))]
        aOCAfterAnswer(AOCSubsequent),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct ChargeAdviceInformation {
        #[rasn(value("0..=8191"), tag(context, 0))]
        pub e1: Option<u16>,
        #[rasn(value("0..=8191"), tag(context, 1))]
        pub e2: Option<u16>,
        #[rasn(value("0..=8191"), tag(context, 2))]
        pub e3: Option<u16>,
        #[rasn(value("0..=8191"), tag(context, 3))]
        pub e4: Option<u16>,
        #[rasn(value("0..=8191"), tag(context, 6))]
        pub e7: Option<u16>,
    }
    impl ChargeAdviceInformation {
        pub fn new(
            e1: Option<u16>,
            e2: Option<u16>,
            e3: Option<u16>,
            e4: Option<u16>,
            e7: Option<u16>,
        ) -> Self {
            Self { e1, e2, e3, e4, e7 }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct FreeFormat {
        #[rasn(tag(context, 0), identifier = "freeFormatData")]
        pub free_format_data: Opaque,
        #[rasn(tag(explicit(context, 1)), identifier = "partyToCharge")]
        pub party_to_charge: Option<LegID>,
    }
    impl FreeFormat {
        pub fn new(free_format_data: Opaque, party_to_charge: Option<LegID>) -> Self {
            Self { free_format_data, party_to_charge }
        }
    }
    #[doc = " seconds"]
    #[doc = " In ApplyCharging."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum Grant {
        #[rasn(tag(context, 0))]
        timeDurationCharging(TimeDurationCharging),
    }
    #[doc = " In phase 3 the release is a flag, with the tone beside it."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum LaterGrant {
        #[rasn(tag(context, 0))]
        timeDurationCharging(LaterTimeDurationCharging),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct LaterTimeDurationCharging {
        #[rasn(tag(context, 0), identifier = "maxCallPeriodDuration")]
        pub max_call_period_duration: CallPeriod,
        #[rasn(
            tag(context, 1),
            default = "later_time_duration_charging_release_ifduration_exceeded_default",
            identifier = "releaseIfdurationExceeded"
        )]
        pub release_ifduration_exceeded: bool,
        #[rasn(tag(context, 2), identifier = "tariffSwitchInterval")]
        pub tariff_switch_interval: Option<TimeToTariffSwitch>,
        #[rasn(tag(context, 3), default = "later_time_duration_charging_tone_default")]
        pub tone: bool,
    }
    impl LaterTimeDurationCharging {
        pub fn new(
            max_call_period_duration: CallPeriod,
            release_ifduration_exceeded: bool,
            tariff_switch_interval: Option<TimeToTariffSwitch>,
            tone: bool,
        ) -> Self {
            Self {
                max_call_period_duration,
                release_ifduration_exceeded,
                tariff_switch_interval,
                tone,
            }
        }
    }
    fn later_time_duration_charging_release_ifduration_exceeded_default() -> bool {
        false
    }
    fn later_time_duration_charging_tone_default() -> bool {
        false
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct ReleaseWarning {
        #[rasn(default = "release_warning_tone_default")]
        pub tone: bool,
    }
    impl ReleaseWarning {
        pub fn new(tone: bool) -> Self {
            Self { tone }
        }
    }
    impl std::default::Default for ReleaseWarning {
        fn default() -> Self {
            Self { tone: release_warning_tone_default() }
        }
    }
    fn release_warning_tone_default() -> bool {
        false
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct TimeDurationCharging {
        #[rasn(tag(context, 0), identifier = "maxCallPeriodDuration")]
        pub max_call_period_duration: CallPeriod,
        #[rasn(tag(context, 1), identifier = "releaseIfdurationExceeded")]
        pub release_ifduration_exceeded: Option<ReleaseWarning>,
        #[rasn(tag(context, 2), identifier = "tariffSwitchInterval")]
        pub tariff_switch_interval: Option<TimeToTariffSwitch>,
    }
    impl TimeDurationCharging {
        pub fn new(
            max_call_period_duration: CallPeriod,
            release_ifduration_exceeded: Option<ReleaseWarning>,
            tariff_switch_interval: Option<TimeToTariffSwitch>,
        ) -> Self {
            Self { max_call_period_duration, release_ifduration_exceeded, tariff_switch_interval }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct TimeDurationChargingResult {
        #[rasn(tag(explicit(context, 0)), identifier = "partyToCharge")]
        pub party_to_charge: ReportedLegID,
        #[rasn(tag(explicit(context, 1)), identifier = "timeInformation")]
        pub time_information: TimeInformation,
        #[rasn(
            tag(context, 2),
            default = "time_duration_charging_result_call_active_default",
            identifier = "callActive"
        )]
        pub call_active: bool,
        #[rasn(tag(context, 3), identifier = "releasedAtTcpExpiry")]
        pub released_at_tcp_expiry: Option<()>,
        #[rasn(tag(explicit(context, 5)), identifier = "aChChargingAddress")]
        pub a_ch_charging_address: Option<AChChargingAddress>,
    }
    impl TimeDurationChargingResult {
        pub fn new(
            party_to_charge: ReportedLegID,
            time_information: TimeInformation,
            call_active: bool,
            released_at_tcp_expiry: Option<()>,
            a_ch_charging_address: Option<AChChargingAddress>,
        ) -> Self {
            Self {
                party_to_charge,
                time_information,
                call_active,
                released_at_tcp_expiry,
                a_ch_charging_address,
            }
        }
    }
    fn time_duration_charging_result_call_active_default() -> bool {
        true
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct TimeIfTariffSwitch {
        #[rasn(tag(context, 0), identifier = "timeSinceTariffSwitch")]
        pub time_since_tariff_switch: TimeUsed,
        #[rasn(tag(context, 1), identifier = "tariffSwitchInterval")]
        pub tariff_switch_interval: Option<CallPeriod>,
    }
    impl TimeIfTariffSwitch {
        pub fn new(
            time_since_tariff_switch: TimeUsed,
            tariff_switch_interval: Option<CallPeriod>,
        ) -> Self {
            Self { time_since_tariff_switch, tariff_switch_interval }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum TimeInformation {
        #[rasn(tag(context, 0))]
        timeIfNoTariffSwitch(TimeUsed),
        #[rasn(tag(context, 1))]
        timeIfTariffSwitch(TimeIfTariffSwitch),
    }
    #[doc = " tenths of a second"]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("1..=86400"))]
    pub struct TimeToTariffSwitch(pub u32);
    #[doc = " tenths of a second"]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("0..=864000"))]
    pub struct TimeUsed(pub u32);
}
#[allow(
    non_camel_case_types,
    non_snake_case,
    non_upper_case_globals,
    unused,
    clippy::too_many_arguments
)]
pub mod in_dp_specific {
    extern crate alloc;
    use super::in_types::{
        BearerCapability, CGEncountered, CalledPartyNumber, CallingPartyNumber, Cause, Extensions,
        Integer4, MiscCallInfo, OneOctet, Opaque, RedirectingNumber, RedirectionInformation,
    };
    use core::borrow::Borrow;
    use rasn::prelude::*;
    use std::sync::LazyLock;
    #[doc = " From the SCP."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct AnalyseInformationArg {
        #[rasn(size("1..=3"), tag(context, 0), identifier = "destinationRoutingAddress")]
        pub destination_routing_address: SequenceOf<CalledPartyNumber>,
        #[rasn(tag(context, 1), identifier = "alertingPattern")]
        pub alerting_pattern: Option<Opaque>,
        #[rasn(tag(context, 3), identifier = "originalCalledPartyID")]
        pub original_called_party_id: Option<RedirectingNumber>,
        #[rasn(tag(context, 4))]
        pub extensions: Option<Extensions>,
        #[rasn(tag(context, 5), identifier = "callingPartyNumber")]
        pub calling_party_number: Option<CallingPartyNumber>,
        #[rasn(tag(context, 6), identifier = "callingPartysCategory")]
        pub calling_partys_category: Option<OneOctet>,
        #[rasn(tag(context, 8), identifier = "chargeNumber")]
        pub charge_number: Option<CallingPartyNumber>,
        #[rasn(tag(context, 10))]
        pub carrier: Option<Opaque>,
    }
    impl AnalyseInformationArg {
        pub fn new(
            destination_routing_address: SequenceOf<CalledPartyNumber>,
            alerting_pattern: Option<Opaque>,
            original_called_party_id: Option<RedirectingNumber>,
            extensions: Option<Extensions>,
            calling_party_number: Option<CallingPartyNumber>,
            calling_partys_category: Option<OneOctet>,
            charge_number: Option<CallingPartyNumber>,
            carrier: Option<Opaque>,
        ) -> Self {
            Self {
                destination_routing_address,
                alerting_pattern,
                original_called_party_id,
                extensions,
                calling_party_number,
                calling_partys_category,
                charge_number,
                carrier,
            }
        }
    }
    #[doc = " AnalysedInformation too."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct CollectedInformationArg {
        #[rasn(tag(context, 0), identifier = "dpSpecificCommonParameters")]
        pub dp_specific_common_parameters: DpSpecificCommonParameters,
        #[rasn(tag(context, 1), identifier = "dialledDigits")]
        pub dialled_digits: Option<CalledPartyNumber>,
        #[rasn(tag(context, 6), identifier = "originalCalledPartyID")]
        pub original_called_party_id: Option<RedirectingNumber>,
        #[rasn(tag(context, 8), identifier = "redirectingPartyID")]
        pub redirecting_party_id: Option<RedirectingNumber>,
        #[rasn(tag(context, 9), identifier = "redirectionInformation")]
        pub redirection_information: Option<RedirectionInformation>,
    }
    impl CollectedInformationArg {
        pub fn new(
            dp_specific_common_parameters: DpSpecificCommonParameters,
            dialled_digits: Option<CalledPartyNumber>,
            original_called_party_id: Option<RedirectingNumber>,
            redirecting_party_id: Option<RedirectingNumber>,
            redirection_information: Option<RedirectionInformation>,
        ) -> Self {
            Self {
                dp_specific_common_parameters,
                dialled_digits,
                original_called_party_id,
                redirecting_party_id,
                redirection_information,
            }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct DisconnectArg {
        #[rasn(tag(context, 0), identifier = "dpSpecificCommonParameters")]
        pub dp_specific_common_parameters: DpSpecificCommonParameters,
        #[rasn(tag(context, 5))]
        pub cause: Option<Cause>,
    }
    impl DisconnectArg {
        pub fn new(
            dp_specific_common_parameters: DpSpecificCommonParameters,
            cause: Option<Cause>,
        ) -> Self {
            Self { dp_specific_common_parameters, cause }
        }
    }
    #[doc = " From the switch. Operations whose members have the same tags share a type."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct DpSpecificCommonParameters {
        #[rasn(tag(context, 0), identifier = "serviceAddressInformation")]
        pub service_address_information: ServiceAddressInformation,
        #[rasn(tag(explicit(context, 1)), identifier = "bearerCapability")]
        pub bearer_capability: Option<BearerCapability>,
        #[rasn(tag(context, 2), identifier = "calledPartyNumber")]
        pub called_party_number: Option<CalledPartyNumber>,
        #[rasn(tag(context, 3), identifier = "callingPartyNumber")]
        pub calling_party_number: Option<CallingPartyNumber>,
        #[rasn(tag(context, 4), identifier = "callingPartysCategory")]
        pub calling_partys_category: Option<OneOctet>,
        #[rasn(tag(context, 5), identifier = "iPSSPCapabilities")]
        pub i_psspcapabilities: Option<Opaque>,
        #[rasn(tag(context, 6), identifier = "iPAvailable")]
        pub i_pavailable: Option<Opaque>,
        #[rasn(tag(context, 8), identifier = "cGEncountered")]
        pub c_gencountered: Option<CGEncountered>,
        #[rasn(tag(context, 9), identifier = "locationNumber")]
        pub location_number: Option<CallingPartyNumber>,
        #[rasn(tag(context, 12))]
        pub extensions: Option<Extensions>,
    }
    impl DpSpecificCommonParameters {
        pub fn new(
            service_address_information: ServiceAddressInformation,
            bearer_capability: Option<BearerCapability>,
            called_party_number: Option<CalledPartyNumber>,
            calling_party_number: Option<CallingPartyNumber>,
            calling_partys_category: Option<OneOctet>,
            i_psspcapabilities: Option<Opaque>,
            i_pavailable: Option<Opaque>,
            c_gencountered: Option<CGEncountered>,
            location_number: Option<CallingPartyNumber>,
            extensions: Option<Extensions>,
        ) -> Self {
            Self {
                service_address_information,
                bearer_capability,
                called_party_number,
                calling_party_number,
                calling_partys_category,
                i_psspcapabilities,
                i_pavailable,
                c_gencountered,
                location_number,
                extensions,
            }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum HoldCallInNetworkArg {
        #[rasn(tag(context, 0))]
        holdcause(Opaque),
        #[rasn(tag(context, 1))]
        empty(()),
    }
    #[doc = " TAnswer too."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct MidCallArg {
        #[rasn(tag(context, 0), identifier = "dpSpecificCommonParameters")]
        pub dp_specific_common_parameters: DpSpecificCommonParameters,
    }
    impl MidCallArg {
        pub fn new(dp_specific_common_parameters: DpSpecificCommonParameters) -> Self {
            Self { dp_specific_common_parameters }
        }
    }
    #[doc = " TNoAnswer too."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct OAnswerArg {
        #[rasn(tag(context, 0), identifier = "dpSpecificCommonParameters")]
        pub dp_specific_common_parameters: DpSpecificCommonParameters,
        #[rasn(tag(context, 5), identifier = "originalCalledPartyID")]
        pub original_called_party_id: Option<RedirectingNumber>,
        #[rasn(tag(context, 6), identifier = "redirectingPartyID")]
        pub redirecting_party_id: Option<RedirectingNumber>,
        #[rasn(tag(context, 7), identifier = "redirectionInformation")]
        pub redirection_information: Option<RedirectionInformation>,
    }
    impl OAnswerArg {
        pub fn new(
            dp_specific_common_parameters: DpSpecificCommonParameters,
            original_called_party_id: Option<RedirectingNumber>,
            redirecting_party_id: Option<RedirectingNumber>,
            redirection_information: Option<RedirectionInformation>,
        ) -> Self {
            Self {
                dp_specific_common_parameters,
                original_called_party_id,
                redirecting_party_id,
                redirection_information,
            }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct OCalledPartyBusyArg {
        #[rasn(tag(context, 0), identifier = "dpSpecificCommonParameters")]
        pub dp_specific_common_parameters: DpSpecificCommonParameters,
        #[rasn(tag(context, 1))]
        pub cause: Option<Cause>,
        #[rasn(tag(context, 6), identifier = "originalCalledPartyID")]
        pub original_called_party_id: Option<RedirectingNumber>,
        #[rasn(tag(context, 8), identifier = "redirectingPartyID")]
        pub redirecting_party_id: Option<RedirectingNumber>,
        #[rasn(tag(context, 9), identifier = "redirectionInformation")]
        pub redirection_information: Option<RedirectionInformation>,
    }
    impl OCalledPartyBusyArg {
        pub fn new(
            dp_specific_common_parameters: DpSpecificCommonParameters,
            cause: Option<Cause>,
            original_called_party_id: Option<RedirectingNumber>,
            redirecting_party_id: Option<RedirectingNumber>,
            redirection_information: Option<RedirectionInformation>,
        ) -> Self {
            Self {
                dp_specific_common_parameters,
                cause,
                original_called_party_id,
                redirecting_party_id,
                redirection_information,
            }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct ONoAnswerArg {
        #[rasn(tag(context, 0), identifier = "dpSpecificCommonParameters")]
        pub dp_specific_common_parameters: DpSpecificCommonParameters,
        #[rasn(tag(context, 5), identifier = "originalCalledPartyID")]
        pub original_called_party_id: Option<RedirectingNumber>,
        #[rasn(tag(context, 7), identifier = "redirectingPartyID")]
        pub redirecting_party_id: Option<RedirectingNumber>,
        #[rasn(tag(context, 8), identifier = "redirectionInformation")]
        pub redirection_information: Option<RedirectionInformation>,
    }
    impl ONoAnswerArg {
        pub fn new(
            dp_specific_common_parameters: DpSpecificCommonParameters,
            original_called_party_id: Option<RedirectingNumber>,
            redirecting_party_id: Option<RedirectingNumber>,
            redirection_information: Option<RedirectionInformation>,
        ) -> Self {
            Self {
                dp_specific_common_parameters,
                original_called_party_id,
                redirecting_party_id,
                redirection_information,
            }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct OriginationAttemptAuthorizedArg {
        #[rasn(tag(context, 0), identifier = "dpSpecificCommonParameters")]
        pub dp_specific_common_parameters: DpSpecificCommonParameters,
        #[rasn(tag(context, 1), identifier = "dialledDigits")]
        pub dialled_digits: Option<CalledPartyNumber>,
    }
    impl OriginationAttemptAuthorizedArg {
        pub fn new(
            dp_specific_common_parameters: DpSpecificCommonParameters,
            dialled_digits: Option<CalledPartyNumber>,
        ) -> Self {
            Self { dp_specific_common_parameters, dialled_digits }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct RouteSelectFailureArg {
        #[rasn(tag(context, 0), identifier = "dpSpecificCommonParameters")]
        pub dp_specific_common_parameters: DpSpecificCommonParameters,
        #[rasn(tag(context, 1), identifier = "dialledDigits")]
        pub dialled_digits: Option<CalledPartyNumber>,
        #[rasn(tag(context, 6))]
        pub cause: Option<Cause>,
        #[rasn(tag(context, 7), identifier = "originalCalledPartyID")]
        pub original_called_party_id: Option<RedirectingNumber>,
        #[rasn(tag(context, 9), identifier = "redirectingPartyID")]
        pub redirecting_party_id: Option<RedirectingNumber>,
        #[rasn(tag(context, 10), identifier = "redirectionInformation")]
        pub redirection_information: Option<RedirectionInformation>,
    }
    impl RouteSelectFailureArg {
        pub fn new(
            dp_specific_common_parameters: DpSpecificCommonParameters,
            dialled_digits: Option<CalledPartyNumber>,
            cause: Option<Cause>,
            original_called_party_id: Option<RedirectingNumber>,
            redirecting_party_id: Option<RedirectingNumber>,
            redirection_information: Option<RedirectionInformation>,
        ) -> Self {
            Self {
                dp_specific_common_parameters,
                dialled_digits,
                cause,
                original_called_party_id,
                redirecting_party_id,
                redirection_information,
            }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct SelectFacilityArg {
        #[rasn(tag(context, 0), identifier = "alertingPattern")]
        pub alerting_pattern: Option<Opaque>,
        #[rasn(tag(context, 1), identifier = "destinationNumberRoutingAddress")]
        pub destination_number_routing_address: Option<CalledPartyNumber>,
        #[rasn(tag(context, 5), identifier = "originalCalledPartyID")]
        pub original_called_party_id: Option<RedirectingNumber>,
        #[rasn(tag(context, 6))]
        pub extensions: Option<Extensions>,
    }
    impl SelectFacilityArg {
        pub fn new(
            alerting_pattern: Option<Opaque>,
            destination_number_routing_address: Option<CalledPartyNumber>,
            original_called_party_id: Option<RedirectingNumber>,
            extensions: Option<Extensions>,
        ) -> Self {
            Self {
                alerting_pattern,
                destination_number_routing_address,
                original_called_party_id,
                extensions,
            }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct SelectRouteArg {
        #[rasn(size("1..=3"), tag(context, 0), identifier = "destinationRoutingAddress")]
        pub destination_routing_address: SequenceOf<CalledPartyNumber>,
        #[rasn(tag(context, 1), identifier = "alertingPattern")]
        pub alerting_pattern: Option<Opaque>,
        #[rasn(tag(context, 2), identifier = "correlationID")]
        pub correlation_id: Option<Opaque>,
        #[rasn(tag(context, 4), identifier = "originalCalledPartyID")]
        pub original_called_party_id: Option<RedirectingNumber>,
        #[rasn(size("1..=3"), tag(context, 5), identifier = "routeList")]
        pub route_list: Option<SequenceOf<Opaque>>,
        #[rasn(tag(context, 6), identifier = "scfID")]
        pub scf_id: Option<Opaque>,
        #[rasn(tag(context, 8))]
        pub extensions: Option<Extensions>,
        #[rasn(tag(context, 9))]
        pub carrier: Option<Opaque>,
    }
    impl SelectRouteArg {
        pub fn new(
            destination_routing_address: SequenceOf<CalledPartyNumber>,
            alerting_pattern: Option<Opaque>,
            correlation_id: Option<Opaque>,
            original_called_party_id: Option<RedirectingNumber>,
            route_list: Option<SequenceOf<Opaque>>,
            scf_id: Option<Opaque>,
            extensions: Option<Extensions>,
            carrier: Option<Opaque>,
        ) -> Self {
            Self {
                destination_routing_address,
                alerting_pattern,
                correlation_id,
                original_called_party_id,
                route_list,
                scf_id,
                extensions,
                carrier,
            }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct ServiceAddressInformation {
        #[rasn(tag(context, 0), identifier = "serviceKey")]
        pub service_key: Option<Integer4>,
        #[rasn(tag(context, 1), identifier = "miscCallInfo")]
        pub misc_call_info: MiscCallInfo,
    }
    impl ServiceAddressInformation {
        pub fn new(service_key: Option<Integer4>, misc_call_info: MiscCallInfo) -> Self {
            Self { service_key, misc_call_info }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct TBusyArg {
        #[rasn(tag(context, 0), identifier = "dpSpecificCommonParameters")]
        pub dp_specific_common_parameters: DpSpecificCommonParameters,
        #[rasn(tag(context, 1))]
        pub cause: Option<Cause>,
        #[rasn(tag(context, 4), identifier = "originalCalledPartyID")]
        pub original_called_party_id: Option<RedirectingNumber>,
        #[rasn(tag(context, 5), identifier = "redirectingPartyID")]
        pub redirecting_party_id: Option<RedirectingNumber>,
        #[rasn(tag(context, 6), identifier = "redirectionInformation")]
        pub redirection_information: Option<RedirectionInformation>,
    }
    impl TBusyArg {
        pub fn new(
            dp_specific_common_parameters: DpSpecificCommonParameters,
            cause: Option<Cause>,
            original_called_party_id: Option<RedirectingNumber>,
            redirecting_party_id: Option<RedirectingNumber>,
            redirection_information: Option<RedirectionInformation>,
        ) -> Self {
            Self {
                dp_specific_common_parameters,
                cause,
                original_called_party_id,
                redirecting_party_id,
                redirection_information,
            }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct TermAttemptAuthorizedArg {
        #[rasn(tag(context, 0), identifier = "dpSpecificCommonParameters")]
        pub dp_specific_common_parameters: DpSpecificCommonParameters,
        #[rasn(tag(context, 4), identifier = "originalCalledPartyID")]
        pub original_called_party_id: Option<RedirectingNumber>,
        #[rasn(tag(context, 5), identifier = "redirectingPartyID")]
        pub redirecting_party_id: Option<RedirectingNumber>,
        #[rasn(tag(context, 6), identifier = "redirectionInformation")]
        pub redirection_information: Option<RedirectionInformation>,
    }
    impl TermAttemptAuthorizedArg {
        pub fn new(
            dp_specific_common_parameters: DpSpecificCommonParameters,
            original_called_party_id: Option<RedirectingNumber>,
            redirecting_party_id: Option<RedirectingNumber>,
            redirection_information: Option<RedirectionInformation>,
        ) -> Self {
            Self {
                dp_specific_common_parameters,
                original_called_party_id,
                redirecting_party_id,
                redirection_information,
            }
        }
    }
}
#[allow(
    non_camel_case_types,
    non_snake_case,
    non_upper_case_globals,
    unused,
    clippy::too_many_arguments
)]
pub mod in_legs {
    extern crate alloc;
    use super::in_types::{
        AddressString, Burst, CallSegmentID, CalledPartyNumber, CallingPartyNumber, CamelFunctions,
        CamelPhases, Cause, Extensions, GenericNumber, LegID, LegOrCallSegment, OneOctet, Opaque,
        ReportedLegID,
    };
    use core::borrow::Borrow;
    use rasn::prelude::*;
    use std::sync::LazyLock;
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct ContinueExtension {
        #[rasn(tag(explicit(context, 3)), identifier = "legOrCallSegment")]
        pub leg_or_call_segment: Option<LegOrCallSegment>,
    }
    impl ContinueExtension {
        pub fn new(leg_or_call_segment: Option<LegOrCallSegment>) -> Self {
            Self { leg_or_call_segment }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct ContinueWithArgumentArg {
        #[rasn(tag(explicit(context, 0)), identifier = "legID")]
        pub leg_id: Option<LegID>,
        #[rasn(tag(context, 9), identifier = "csID")]
        pub cs_id: Option<CallSegmentID>,
        #[rasn(tag(context, 1), identifier = "alertingPattern")]
        pub alerting_pattern: Option<Opaque>,
        #[rasn(tag(context, 6))]
        pub extensions: Option<Extensions>,
        #[rasn(tag(context, 12), identifier = "callingPartysCategory")]
        pub calling_partys_category: Option<OneOctet>,
        #[rasn(tag(context, 16), identifier = "genericNumbers")]
        pub generic_numbers: Option<SequenceOf<GenericNumber>>,
        #[rasn(tag(context, 52))]
        pub carrier: Option<Opaque>,
        #[rasn(tag(context, 59), identifier = "continueWithArgumentArgExtension")]
        pub continue_with_argument_arg_extension: Option<ContinueExtension>,
    }
    impl ContinueWithArgumentArg {
        pub fn new(
            leg_id: Option<LegID>,
            cs_id: Option<CallSegmentID>,
            alerting_pattern: Option<Opaque>,
            extensions: Option<Extensions>,
            calling_partys_category: Option<OneOctet>,
            generic_numbers: Option<SequenceOf<GenericNumber>>,
            carrier: Option<Opaque>,
            continue_with_argument_arg_extension: Option<ContinueExtension>,
        ) -> Self {
            Self {
                leg_id,
                cs_id,
                alerting_pattern,
                extensions,
                calling_partys_category,
                generic_numbers,
                carrier,
                continue_with_argument_arg_extension,
            }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct DisconnectForwardConnectionWithArgumentArg {
        #[rasn(tag(explicit(context, 0)), identifier = "legID")]
        pub leg_id: Option<LegID>,
        #[rasn(tag(context, 1), identifier = "callSegmentID")]
        pub call_segment_id: Option<CallSegmentID>,
        #[rasn(tag(context, 2))]
        pub extensions: Option<Extensions>,
    }
    impl DisconnectForwardConnectionWithArgumentArg {
        pub fn new(
            leg_id: Option<LegID>,
            call_segment_id: Option<CallSegmentID>,
            extensions: Option<Extensions>,
        ) -> Self {
            Self { leg_id, call_segment_id, extensions }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct DisconnectLegArg {
        #[rasn(tag(explicit(context, 0)), identifier = "legToBeReleased")]
        pub leg_to_be_released: LegID,
        #[rasn(tag(context, 1), identifier = "releaseCause")]
        pub release_cause: Option<Cause>,
        #[rasn(tag(context, 2))]
        pub extensions: Option<Extensions>,
    }
    impl DisconnectLegArg {
        pub fn new(
            leg_to_be_released: LegID,
            release_cause: Option<Cause>,
            extensions: Option<Extensions>,
        ) -> Self {
            Self { leg_to_be_released, release_cause, extensions }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum EntityReleasedArg {
        #[rasn(tag(context, 0))]
        callSegmentFailure(SegmentFailure),
        #[rasn(tag(context, 1))]
        bCSMFailure(LegFailure),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct InitiateCallAttemptArg {
        #[rasn(size("1..=3"), tag(context, 0), identifier = "destinationRoutingAddress")]
        pub destination_routing_address: SequenceOf<CalledPartyNumber>,
        #[rasn(tag(context, 1), identifier = "alertingPattern")]
        pub alerting_pattern: Option<Opaque>,
        #[rasn(tag(context, 4))]
        pub extensions: Option<Extensions>,
        #[rasn(tag(explicit(context, 5)), identifier = "legToBeCreated")]
        pub leg_to_be_created: Option<LegID>,
        #[rasn(tag(context, 6), identifier = "newCallSegment")]
        pub new_call_segment: Option<CallSegmentID>,
        #[rasn(tag(context, 30), identifier = "callingPartyNumber")]
        pub calling_party_number: Option<CallingPartyNumber>,
        #[rasn(tag(context, 51), identifier = "callReferenceNumber")]
        pub call_reference_number: Option<Opaque>,
        #[rasn(tag(context, 52), identifier = "gsmSCFAddress")]
        pub gsm_scfaddress: Option<AddressString>,
        #[rasn(tag(context, 53), identifier = "suppressTCSI")]
        pub suppress_tcsi: Option<()>,
    }
    impl InitiateCallAttemptArg {
        pub fn new(
            destination_routing_address: SequenceOf<CalledPartyNumber>,
            alerting_pattern: Option<Opaque>,
            extensions: Option<Extensions>,
            leg_to_be_created: Option<LegID>,
            new_call_segment: Option<CallSegmentID>,
            calling_party_number: Option<CallingPartyNumber>,
            call_reference_number: Option<Opaque>,
            gsm_scfaddress: Option<AddressString>,
            suppress_tcsi: Option<()>,
        ) -> Self {
            Self {
                destination_routing_address,
                alerting_pattern,
                extensions,
                leg_to_be_created,
                new_call_segment,
                calling_party_number,
                call_reference_number,
                gsm_scfaddress,
                suppress_tcsi,
            }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct InitiateCallAttemptRes {
        #[rasn(tag(context, 0), identifier = "supportedCamelPhases")]
        pub supported_camel_phases: Option<CamelPhases>,
        #[rasn(tag(context, 1), identifier = "offeredCamel4Functionalities")]
        pub offered_camel4_functionalities: Option<CamelFunctions>,
    }
    impl InitiateCallAttemptRes {
        pub fn new(
            supported_camel_phases: Option<CamelPhases>,
            offered_camel4_functionalities: Option<CamelFunctions>,
        ) -> Self {
            Self { supported_camel_phases, offered_camel4_functionalities }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct LegFailure {
        #[rasn(tag(explicit(context, 0)), identifier = "legID")]
        pub leg_id: Option<ReportedLegID>,
        #[rasn(tag(context, 2))]
        pub cause: Option<Cause>,
    }
    impl LegFailure {
        pub fn new(leg_id: Option<ReportedLegID>, cause: Option<Cause>) -> Self {
            Self { leg_id, cause }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct MergeCallSegmentsArg {
        #[rasn(tag(context, 0), identifier = "sourceCallSegment")]
        pub source_call_segment: CallSegmentID,
        #[rasn(tag(context, 1), identifier = "targetCallSegment")]
        pub target_call_segment: Option<CallSegmentID>,
        #[rasn(tag(context, 2))]
        pub extensions: Option<Extensions>,
    }
    impl MergeCallSegmentsArg {
        pub fn new(
            source_call_segment: CallSegmentID,
            target_call_segment: Option<CallSegmentID>,
            extensions: Option<Extensions>,
        ) -> Self {
            Self { source_call_segment, target_call_segment, extensions }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct MoveLegArg {
        #[rasn(tag(explicit(context, 0)), identifier = "legIDToMove")]
        pub leg_idto_move: LegID,
        #[rasn(tag(context, 1), identifier = "targetCallSegment")]
        pub target_call_segment: Option<CallSegmentID>,
        #[rasn(tag(context, 2))]
        pub extensions: Option<Extensions>,
    }
    impl MoveLegArg {
        pub fn new(
            leg_idto_move: LegID,
            target_call_segment: Option<CallSegmentID>,
            extensions: Option<Extensions>,
        ) -> Self {
            Self { leg_idto_move, target_call_segment, extensions }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct PlayToneArg {
        #[rasn(tag(explicit(context, 0)), identifier = "legOrCallSegment")]
        pub leg_or_call_segment: LegOrCallSegment,
        #[rasn(tag(context, 1))]
        pub bursts: Burst,
        #[rasn(tag(context, 2))]
        pub extensions: Option<Extensions>,
    }
    impl PlayToneArg {
        pub fn new(
            leg_or_call_segment: LegOrCallSegment,
            bursts: Burst,
            extensions: Option<Extensions>,
        ) -> Self {
            Self { leg_or_call_segment, bursts, extensions }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct ReleaseCallPartyConnectionArg {
        #[rasn(tag(explicit(context, 0)), identifier = "legToBeReleased")]
        pub leg_to_be_released: LegID,
        #[rasn(tag(context, 2), identifier = "releaseCause")]
        pub release_cause: Option<Cause>,
    }
    impl ReleaseCallPartyConnectionArg {
        pub fn new(leg_to_be_released: LegID, release_cause: Option<Cause>) -> Self {
            Self { leg_to_be_released, release_cause }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct SegmentFailure {
        #[rasn(tag(context, 0), identifier = "callSegmentID")]
        pub call_segment_id: Option<CallSegmentID>,
        #[rasn(tag(context, 2))]
        pub cause: Option<Cause>,
    }
    impl SegmentFailure {
        pub fn new(call_segment_id: Option<CallSegmentID>, cause: Option<Cause>) -> Self {
            Self { call_segment_id, cause }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct SplitLegArg {
        #[rasn(tag(explicit(context, 0)), identifier = "legToBeSplit")]
        pub leg_to_be_split: LegID,
        #[rasn(tag(context, 1), identifier = "newCallSegment")]
        pub new_call_segment: Option<CallSegmentID>,
        #[rasn(tag(context, 2))]
        pub extensions: Option<Extensions>,
    }
    impl SplitLegArg {
        pub fn new(
            leg_to_be_split: LegID,
            new_call_segment: Option<CallSegmentID>,
            extensions: Option<Extensions>,
        ) -> Self {
            Self { leg_to_be_split, new_call_segment, extensions }
        }
    }
}
#[allow(
    non_camel_case_types,
    non_snake_case,
    non_upper_case_globals,
    unused,
    clippy::too_many_arguments
)]
pub mod in_operations {
    extern crate alloc;
    use super::in_types::{
        AChChargingAddress, AddressString, AssociatedCallSegment, BCSMEvent, BasicServiceCode,
        BearerCapability, CGEncountered, CallSegmentID, CallSegmentToCancel, CalledPartyNumber,
        CallingPartyNumber, CancelProblem, Cause, CauseDetail, CollectedInfo, ControlType,
        CounterAndValue, DateAndTime, EventSpecificInformation, EventTypeBCSM, Extensions,
        FilteredCallTreatment, FilteringCharacteristics, FilteringCriteria, FilteringTimeOut,
        ForwardingCondition, GapCriteria, GapIndicators, GapTreatment, GenericDigits,
        GenericNumber, Identity, Imsi, InformationToSend, InitialDPArgExtension, Integer4, LegID,
        Lifetime, LocationInformation, MiscCallInfo, MonitorMode, OneOctet, Opaque,
        RedirectingNumber, RedirectionInformation, ReportCondition, ReportedLegID,
        RequestedInformation, RequestedInformationType, ResourceAddress, ResourceID,
        ResourceStatus, ResponseCondition, Seconds, TimeAndTimezone, TwoOctets,
    };
    use core::borrow::Borrow;
    use rasn::prelude::*;
    use std::sync::LazyLock;
    #[doc = " Charging. cap-charging.asn says what the first three hold."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct AChBillingChargingCharacteristics(pub OctetString);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct ActivateServiceFilteringArg {
        #[rasn(tag(context, 0), identifier = "filteredCallTreatment")]
        pub filtered_call_treatment: FilteredCallTreatment,
        #[rasn(tag(explicit(context, 1)), identifier = "filteringCharacteristics")]
        pub filtering_characteristics: FilteringCharacteristics,
        #[rasn(tag(explicit(context, 2)), identifier = "filteringTimeOut")]
        pub filtering_time_out: FilteringTimeOut,
        #[rasn(tag(explicit(context, 3)), identifier = "filteringCriteria")]
        pub filtering_criteria: FilteringCriteria,
        #[rasn(tag(context, 4), identifier = "startTime")]
        pub start_time: Option<DateAndTime>,
        #[rasn(tag(context, 5))]
        pub extensions: Option<Extensions>,
    }
    impl ActivateServiceFilteringArg {
        pub fn new(
            filtered_call_treatment: FilteredCallTreatment,
            filtering_characteristics: FilteringCharacteristics,
            filtering_time_out: FilteringTimeOut,
            filtering_criteria: FilteringCriteria,
            start_time: Option<DateAndTime>,
            extensions: Option<Extensions>,
        ) -> Self {
            Self {
                filtered_call_treatment,
                filtering_characteristics,
                filtering_time_out,
                filtering_criteria,
                start_time,
                extensions,
            }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct ApplyChargingArg {
        #[rasn(tag(context, 0), identifier = "aChBillingChargingCharacteristics")]
        pub a_ch_billing_charging_characteristics: AChBillingChargingCharacteristics,
        #[rasn(tag(context, 1), identifier = "sendCalculationToSCPIndication")]
        pub send_calculation_to_scpindication: Option<bool>,
        #[rasn(tag(explicit(context, 2)), identifier = "partyToCharge")]
        pub party_to_charge: Option<LegID>,
        #[rasn(tag(context, 3))]
        pub extensions: Option<Extensions>,
        #[rasn(tag(explicit(context, 50)), identifier = "aChChargingAddress")]
        pub a_ch_charging_address: Option<AChChargingAddress>,
    }
    impl ApplyChargingArg {
        pub fn new(
            a_ch_billing_charging_characteristics: AChBillingChargingCharacteristics,
            send_calculation_to_scpindication: Option<bool>,
            party_to_charge: Option<LegID>,
            extensions: Option<Extensions>,
            a_ch_charging_address: Option<AChChargingAddress>,
        ) -> Self {
            Self {
                a_ch_billing_charging_characteristics,
                send_calculation_to_scpindication,
                party_to_charge,
                extensions,
                a_ch_charging_address,
            }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct ApplyChargingReportArg(pub OctetString);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct AssistRequestInstructionsArg {
        #[rasn(tag(context, 0), identifier = "correlationID")]
        pub correlation_id: Opaque,
        #[rasn(tag(context, 1), identifier = "iPAvailable")]
        pub i_pavailable: Option<Opaque>,
        #[rasn(tag(context, 2), identifier = "iPSSPCapabilities")]
        pub i_psspcapabilities: Option<Opaque>,
        #[rasn(tag(context, 3))]
        pub extensions: Option<Extensions>,
    }
    impl AssistRequestInstructionsArg {
        pub fn new(
            correlation_id: Opaque,
            i_pavailable: Option<Opaque>,
            i_psspcapabilities: Option<Opaque>,
            extensions: Option<Extensions>,
        ) -> Self {
            Self { correlation_id, i_pavailable, i_psspcapabilities, extensions }
        }
    }
    #[doc = " Gapping, and INAP's filtering."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct CallGapArg {
        #[rasn(tag(explicit(context, 0)), identifier = "gapCriteria")]
        pub gap_criteria: GapCriteria,
        #[rasn(tag(context, 1), identifier = "gapIndicators")]
        pub gap_indicators: GapIndicators,
        #[rasn(tag(context, 2), identifier = "controlType")]
        pub control_type: Option<ControlType>,
        #[rasn(tag(explicit(context, 3)), identifier = "gapTreatment")]
        pub gap_treatment: Option<GapTreatment>,
        #[rasn(tag(context, 4))]
        pub extensions: Option<Extensions>,
    }
    impl CallGapArg {
        pub fn new(
            gap_criteria: GapCriteria,
            gap_indicators: GapIndicators,
            control_type: Option<ControlType>,
            gap_treatment: Option<GapTreatment>,
            extensions: Option<Extensions>,
        ) -> Self {
            Self { gap_criteria, gap_indicators, control_type, gap_treatment, extensions }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct CallInformationReportArg {
        #[rasn(size("1..=5"), tag(context, 0), identifier = "requestedInformationList")]
        pub requested_information_list: SequenceOf<RequestedInformation>,
        #[rasn(tag(context, 1), identifier = "correlationID")]
        pub correlation_id: Option<Opaque>,
        #[rasn(tag(context, 2))]
        pub extensions: Option<Extensions>,
        #[rasn(tag(explicit(context, 3)), identifier = "legID")]
        pub leg_id: Option<ReportedLegID>,
    }
    impl CallInformationReportArg {
        pub fn new(
            requested_information_list: SequenceOf<RequestedInformation>,
            correlation_id: Option<Opaque>,
            extensions: Option<Extensions>,
            leg_id: Option<ReportedLegID>,
        ) -> Self {
            Self { requested_information_list, correlation_id, extensions, leg_id }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct CallInformationRequestArg {
        #[rasn(size("1..=5"), tag(context, 0), identifier = "requestedInformationTypeList")]
        pub requested_information_type_list: SequenceOf<RequestedInformationType>,
        #[rasn(tag(context, 1), identifier = "correlationID")]
        pub correlation_id: Option<Opaque>,
        #[rasn(tag(context, 2))]
        pub extensions: Option<Extensions>,
        #[rasn(tag(explicit(context, 3)), identifier = "legID")]
        pub leg_id: Option<LegID>,
    }
    impl CallInformationRequestArg {
        pub fn new(
            requested_information_type_list: SequenceOf<RequestedInformationType>,
            correlation_id: Option<Opaque>,
            extensions: Option<Extensions>,
            leg_id: Option<LegID>,
        ) -> Self {
            Self { requested_information_type_list, correlation_id, extensions, leg_id }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum CancelArg {
        #[rasn(tag(context, 0))]
        invokeID(Identity),
        #[rasn(tag(context, 1))]
        allRequests(()),
        #[rasn(tag(context, 2))]
        callSegmentToCancel(CallSegmentToCancel),
    }
    #[doc = " Errors. The other parameters are enumerations in in-types.asn."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct CancelFailedParameter {
        #[rasn(tag(context, 0))]
        pub problem: CancelProblem,
        #[rasn(tag(context, 1))]
        pub operation: Identity,
    }
    impl CancelFailedParameter {
        pub fn new(problem: CancelProblem, operation: Identity) -> Self {
            Self { problem, operation }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct CancelStatusReportRequestArg {
        #[rasn(tag(explicit(context, 0)), identifier = "resourceID")]
        pub resource_id: Option<ResourceID>,
        #[rasn(tag(context, 1))]
        pub extensions: Option<Extensions>,
    }
    impl CancelStatusReportRequestArg {
        pub fn new(resource_id: Option<ResourceID>, extensions: Option<Extensions>) -> Self {
            Self { resource_id, extensions }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct ChargingEvent {
        #[rasn(tag(context, 0), identifier = "eventTypeCharging")]
        pub event_type_charging: Opaque,
        #[rasn(tag(context, 1), identifier = "monitorMode")]
        pub monitor_mode: MonitorMode,
        #[rasn(tag(explicit(context, 2)), identifier = "legID")]
        pub leg_id: Option<LegID>,
    }
    impl ChargingEvent {
        pub fn new(
            event_type_charging: Opaque,
            monitor_mode: MonitorMode,
            leg_id: Option<LegID>,
        ) -> Self {
            Self { event_type_charging, monitor_mode, leg_id }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct CollectInformationArg {
        #[rasn(tag(context, 4))]
        pub extensions: Option<Extensions>,
    }
    impl CollectInformationArg {
        pub fn new(extensions: Option<Extensions>) -> Self {
            Self { extensions }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct ConnectArg {
        #[rasn(size("1..=3"), tag(context, 0), identifier = "destinationRoutingAddress")]
        pub destination_routing_address: SequenceOf<CalledPartyNumber>,
        #[rasn(tag(context, 1), identifier = "alertingPattern")]
        pub alerting_pattern: Option<Opaque>,
        #[rasn(tag(context, 2), identifier = "correlationID")]
        pub correlation_id: Option<Opaque>,
        #[rasn(value("0..=22"), tag(context, 3), identifier = "cutAndPaste")]
        pub cut_and_paste: Option<u8>,
        #[rasn(tag(context, 4), identifier = "forwardingCondition")]
        pub forwarding_condition: Option<ForwardingCondition>,
        #[rasn(tag(context, 6), identifier = "originalCalledPartyID")]
        pub original_called_party_id: Option<RedirectingNumber>,
        #[rasn(size("1..=3"), tag(context, 7), identifier = "routeList")]
        pub route_list: Option<SequenceOf<Opaque>>,
        #[rasn(tag(context, 8), identifier = "scfID")]
        pub scf_id: Option<Opaque>,
        #[rasn(tag(context, 10))]
        pub extensions: Option<Extensions>,
        #[rasn(tag(context, 11))]
        pub carrier: Option<Opaque>,
        #[rasn(tag(context, 26), identifier = "serviceInteractionIndicators")]
        pub service_interaction_indicators: Option<Opaque>,
        #[rasn(tag(context, 27), identifier = "callingPartyNumber")]
        pub calling_party_number: Option<CallingPartyNumber>,
        #[rasn(tag(context, 28), identifier = "callingPartysCategory")]
        pub calling_partys_category: Option<OneOctet>,
        #[rasn(tag(context, 29), identifier = "redirectingPartyID")]
        pub redirecting_party_id: Option<RedirectingNumber>,
        #[rasn(tag(context, 30), identifier = "redirectionInformation")]
        pub redirection_information: Option<RedirectionInformation>,
        #[rasn(tag(context, 12), identifier = "displayInformation")]
        pub display_information: Option<Ia5String>,
        #[rasn(tag(context, 13), identifier = "forwardCallIndicators")]
        pub forward_call_indicators: Option<TwoOctets>,
        #[rasn(tag(context, 14), identifier = "genericNumbers")]
        pub generic_numbers: Option<SequenceOf<GenericNumber>>,
        #[rasn(tag(context, 19), identifier = "chargeNumber")]
        pub charge_number: Option<CallingPartyNumber>,
        #[rasn(tag(context, 20), identifier = "callSegmentID")]
        pub call_segment_id: Option<CallSegmentID>,
        #[rasn(tag(explicit(context, 21)), identifier = "legToBeConnected")]
        pub leg_to_be_connected: Option<LegID>,
        #[rasn(tag(context, 55), identifier = "suppressionOfAnnouncement")]
        pub suppression_of_announcement: Option<()>,
        #[rasn(tag(context, 56), identifier = "oCSIApplicable")]
        pub o_csiapplicable: Option<()>,
    }
    impl ConnectArg {
        pub fn new(
            destination_routing_address: SequenceOf<CalledPartyNumber>,
            alerting_pattern: Option<Opaque>,
            correlation_id: Option<Opaque>,
            cut_and_paste: Option<u8>,
            forwarding_condition: Option<ForwardingCondition>,
            original_called_party_id: Option<RedirectingNumber>,
            route_list: Option<SequenceOf<Opaque>>,
            scf_id: Option<Opaque>,
            extensions: Option<Extensions>,
            carrier: Option<Opaque>,
            service_interaction_indicators: Option<Opaque>,
            calling_party_number: Option<CallingPartyNumber>,
            calling_partys_category: Option<OneOctet>,
            redirecting_party_id: Option<RedirectingNumber>,
            redirection_information: Option<RedirectionInformation>,
            display_information: Option<Ia5String>,
            forward_call_indicators: Option<TwoOctets>,
            generic_numbers: Option<SequenceOf<GenericNumber>>,
            charge_number: Option<CallingPartyNumber>,
            call_segment_id: Option<CallSegmentID>,
            leg_to_be_connected: Option<LegID>,
            suppression_of_announcement: Option<()>,
            o_csiapplicable: Option<()>,
        ) -> Self {
            Self {
                destination_routing_address,
                alerting_pattern,
                correlation_id,
                cut_and_paste,
                forwarding_condition,
                original_called_party_id,
                route_list,
                scf_id,
                extensions,
                carrier,
                service_interaction_indicators,
                calling_party_number,
                calling_partys_category,
                redirecting_party_id,
                redirection_information,
                display_information,
                forward_call_indicators,
                generic_numbers,
                charge_number,
                call_segment_id,
                leg_to_be_connected,
                suppression_of_announcement,
                o_csiapplicable,
            }
        }
    }
    #[doc = " Talking to the caller."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct ConnectToResourceArg {
        #[rasn(identifier = "resourceAddress")]
        pub resource_address: ResourceAddress,
        #[rasn(tag(context, 4))]
        pub extensions: Option<Extensions>,
        #[rasn(tag(context, 50), identifier = "callSegmentID")]
        pub call_segment_id: Option<CallSegmentID>,
    }
    impl ConnectToResourceArg {
        pub fn new(
            resource_address: ResourceAddress,
            extensions: Option<Extensions>,
            call_segment_id: Option<CallSegmentID>,
        ) -> Self {
            Self { resource_address, extensions, call_segment_id }
        }
    }
    #[doc = " Q.1218's status reports. The argument of RequestCurrentStatusReport is a ResourceID."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct CurrentStatusResult {
        #[rasn(tag(context, 0), identifier = "resourceStatus")]
        pub resource_status: ResourceStatus,
        #[rasn(tag(explicit(context, 1)), identifier = "resourceID")]
        pub resource_id: Option<ResourceID>,
        #[rasn(tag(context, 2))]
        pub extensions: Option<Extensions>,
    }
    impl CurrentStatusResult {
        pub fn new(
            resource_status: ResourceStatus,
            resource_id: Option<ResourceID>,
            extensions: Option<Extensions>,
        ) -> Self {
            Self { resource_status, resource_id, extensions }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct EstablishTemporaryConnectionArg {
        #[rasn(tag(context, 0), identifier = "assistingSSPIPRoutingAddress")]
        pub assisting_sspiprouting_address: GenericNumber,
        #[rasn(tag(context, 1), identifier = "correlationID")]
        pub correlation_id: Option<Opaque>,
        #[rasn(tag(explicit(context, 2)), identifier = "connectedLeg")]
        pub connected_leg: Option<LegID>,
        #[rasn(tag(context, 3), identifier = "scfID")]
        pub scf_id: Option<Opaque>,
        #[rasn(tag(context, 4))]
        pub extensions: Option<Extensions>,
        #[rasn(tag(context, 7), identifier = "callSegmentID")]
        pub call_segment_id: Option<CallSegmentID>,
        #[rasn(tag(context, 53), identifier = "callingPartyNumber")]
        pub calling_party_number: Option<CallingPartyNumber>,
    }
    impl EstablishTemporaryConnectionArg {
        pub fn new(
            assisting_sspiprouting_address: GenericNumber,
            correlation_id: Option<Opaque>,
            connected_leg: Option<LegID>,
            scf_id: Option<Opaque>,
            extensions: Option<Extensions>,
            call_segment_id: Option<CallSegmentID>,
            calling_party_number: Option<CallingPartyNumber>,
        ) -> Self {
            Self {
                assisting_sspiprouting_address,
                correlation_id,
                connected_leg,
                scf_id,
                extensions,
                call_segment_id,
                calling_party_number,
            }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct EventNotificationChargingArg {
        #[rasn(tag(context, 0), identifier = "eventTypeCharging")]
        pub event_type_charging: Opaque,
        #[rasn(tag(context, 1), identifier = "eventSpecificInformationCharging")]
        pub event_specific_information_charging: Option<Opaque>,
        #[rasn(tag(explicit(context, 2)), identifier = "legID")]
        pub leg_id: Option<ReportedLegID>,
        #[rasn(tag(context, 3))]
        pub extensions: Option<Extensions>,
        #[rasn(tag(context, 30), identifier = "monitorMode")]
        pub monitor_mode: Option<MonitorMode>,
    }
    impl EventNotificationChargingArg {
        pub fn new(
            event_type_charging: Opaque,
            event_specific_information_charging: Option<Opaque>,
            leg_id: Option<ReportedLegID>,
            extensions: Option<Extensions>,
            monitor_mode: Option<MonitorMode>,
        ) -> Self {
            Self {
                event_type_charging,
                event_specific_information_charging,
                leg_id,
                extensions,
                monitor_mode,
            }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct EventReportBCSMArg {
        #[rasn(tag(context, 0), identifier = "eventTypeBCSM")]
        pub event_type_bcsm: EventTypeBCSM,
        #[rasn(tag(context, 1), identifier = "bcsmEventCorrelationID")]
        pub bcsm_event_correlation_id: Option<Opaque>,
        #[rasn(tag(explicit(context, 2)), identifier = "eventSpecificInformationBCSM")]
        pub event_specific_information_bcsm: Option<EventSpecificInformation>,
        #[rasn(tag(explicit(context, 3)), identifier = "legID")]
        pub leg_id: Option<ReportedLegID>,
        #[rasn(tag(context, 4), identifier = "miscCallInfo")]
        pub misc_call_info: Option<MiscCallInfo>,
        #[rasn(tag(context, 5))]
        pub extensions: Option<Extensions>,
    }
    impl EventReportBCSMArg {
        pub fn new(
            event_type_bcsm: EventTypeBCSM,
            bcsm_event_correlation_id: Option<Opaque>,
            event_specific_information_bcsm: Option<EventSpecificInformation>,
            leg_id: Option<ReportedLegID>,
            misc_call_info: Option<MiscCallInfo>,
            extensions: Option<Extensions>,
        ) -> Self {
            Self {
                event_type_bcsm,
                bcsm_event_correlation_id,
                event_specific_information_bcsm,
                leg_id,
                misc_call_info,
                extensions,
            }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct FurnishChargingInformationArg(pub OctetString);
    #[doc = " Asking and routing."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct InitialDPArg {
        #[rasn(tag(context, 0), identifier = "serviceKey")]
        pub service_key: Integer4,
        #[rasn(tag(context, 1), identifier = "dialledDigits")]
        pub dialled_digits: Option<CalledPartyNumber>,
        #[rasn(tag(context, 2), identifier = "calledPartyNumber")]
        pub called_party_number: Option<CalledPartyNumber>,
        #[rasn(tag(context, 3), identifier = "callingPartyNumber")]
        pub calling_party_number: Option<CallingPartyNumber>,
        #[rasn(tag(context, 5), identifier = "callingPartysCategory")]
        pub calling_partys_category: Option<OneOctet>,
        #[rasn(tag(context, 7), identifier = "cGEncountered")]
        pub c_gencountered: Option<CGEncountered>,
        #[rasn(tag(context, 8), identifier = "iPSSPCapabilities")]
        pub i_psspcapabilities: Option<Opaque>,
        #[rasn(tag(context, 9), identifier = "iPAvailable")]
        pub i_pavailable: Option<Opaque>,
        #[rasn(tag(context, 10), identifier = "locationNumber")]
        pub location_number: Option<CallingPartyNumber>,
        #[rasn(tag(context, 12), identifier = "originalCalledPartyID")]
        pub original_called_party_id: Option<RedirectingNumber>,
        #[rasn(tag(context, 15))]
        pub extensions: Option<Extensions>,
        #[rasn(tag(context, 23), identifier = "highLayerCompatibility")]
        pub high_layer_compatibility: Option<Opaque>,
        #[rasn(tag(context, 24), identifier = "serviceInteractionIndicators")]
        pub service_interaction_indicators: Option<Opaque>,
        #[rasn(tag(context, 25), identifier = "additionalCallingPartyNumber")]
        pub additional_calling_party_number: Option<GenericNumber>,
        #[rasn(tag(context, 26), identifier = "forwardCallIndicators")]
        pub forward_call_indicators: Option<TwoOctets>,
        #[rasn(tag(explicit(context, 27)), identifier = "bearerCapability")]
        pub bearer_capability: Option<BearerCapability>,
        #[rasn(tag(context, 28), identifier = "eventTypeBCSM")]
        pub event_type_bcsm: Option<EventTypeBCSM>,
        #[rasn(tag(context, 29), identifier = "redirectingPartyID")]
        pub redirecting_party_id: Option<RedirectingNumber>,
        #[rasn(tag(context, 30), identifier = "redirectionInformation")]
        pub redirection_information: Option<RedirectionInformation>,
        #[rasn(tag(context, 17), identifier = "failureCause")]
        pub failure_cause: Option<Cause>,
        #[rasn(tag(context, 50), identifier = "iMSI")]
        pub i_msi: Option<Imsi>,
        #[rasn(tag(context, 52), identifier = "locationInformation")]
        pub location_information: Option<LocationInformation>,
        #[rasn(tag(explicit(context, 53)), identifier = "ext-basicServiceCode")]
        pub ext_basic_service_code: Option<BasicServiceCode>,
        #[rasn(tag(context, 54), identifier = "callReferenceNumber")]
        pub call_reference_number: Option<Opaque>,
        #[rasn(tag(context, 55), identifier = "mscAddress")]
        pub msc_address: Option<AddressString>,
        #[rasn(tag(context, 56), identifier = "calledPartyBCDNumber")]
        pub called_party_bcdnumber: Option<AddressString>,
        #[rasn(tag(context, 57), identifier = "timeAndTimezone")]
        pub time_and_timezone: Option<TimeAndTimezone>,
        #[rasn(tag(context, 58), identifier = "gsm-ForwardingPending")]
        pub gsm_forwarding_pending: Option<()>,
        #[rasn(tag(context, 59), identifier = "initialDPArgExtension")]
        pub initial_dparg_extension: Option<InitialDPArgExtension>,
    }
    impl InitialDPArg {
        pub fn new(
            service_key: Integer4,
            dialled_digits: Option<CalledPartyNumber>,
            called_party_number: Option<CalledPartyNumber>,
            calling_party_number: Option<CallingPartyNumber>,
            calling_partys_category: Option<OneOctet>,
            c_gencountered: Option<CGEncountered>,
            i_psspcapabilities: Option<Opaque>,
            i_pavailable: Option<Opaque>,
            location_number: Option<CallingPartyNumber>,
            original_called_party_id: Option<RedirectingNumber>,
            extensions: Option<Extensions>,
            high_layer_compatibility: Option<Opaque>,
            service_interaction_indicators: Option<Opaque>,
            additional_calling_party_number: Option<GenericNumber>,
            forward_call_indicators: Option<TwoOctets>,
            bearer_capability: Option<BearerCapability>,
            event_type_bcsm: Option<EventTypeBCSM>,
            redirecting_party_id: Option<RedirectingNumber>,
            redirection_information: Option<RedirectionInformation>,
            failure_cause: Option<Cause>,
            i_msi: Option<Imsi>,
            location_information: Option<LocationInformation>,
            ext_basic_service_code: Option<BasicServiceCode>,
            call_reference_number: Option<Opaque>,
            msc_address: Option<AddressString>,
            called_party_bcdnumber: Option<AddressString>,
            time_and_timezone: Option<TimeAndTimezone>,
            gsm_forwarding_pending: Option<()>,
            initial_dparg_extension: Option<InitialDPArgExtension>,
        ) -> Self {
            Self {
                service_key,
                dialled_digits,
                called_party_number,
                calling_party_number,
                calling_partys_category,
                c_gencountered,
                i_psspcapabilities,
                i_pavailable,
                location_number,
                original_called_party_id,
                extensions,
                high_layer_compatibility,
                service_interaction_indicators,
                additional_calling_party_number,
                forward_call_indicators,
                bearer_capability,
                event_type_bcsm,
                redirecting_party_id,
                redirection_information,
                failure_cause,
                i_msi,
                location_information,
                ext_basic_service_code,
                call_reference_number,
                msc_address,
                called_party_bcdnumber,
                time_and_timezone,
                gsm_forwarding_pending,
                initial_dparg_extension,
            }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct PlayAnnouncementArg {
        #[rasn(tag(explicit(context, 0)), identifier = "informationToSend")]
        pub information_to_send: InformationToSend,
        #[rasn(
            tag(context, 1),
            default = "play_announcement_arg_disconnect_from_ipforbidden_default",
            identifier = "disconnectFromIPForbidden"
        )]
        pub disconnect_from_ipforbidden: bool,
        #[rasn(
            tag(context, 2),
            default = "play_announcement_arg_request_announcement_complete_default",
            identifier = "requestAnnouncementComplete"
        )]
        pub request_announcement_complete: bool,
        #[rasn(tag(context, 3))]
        pub extensions: Option<Extensions>,
        #[rasn(tag(explicit(context, 4)), identifier = "connectedLeg")]
        pub connected_leg: Option<LegID>,
        #[rasn(tag(context, 5), identifier = "callSegmentID")]
        pub call_segment_id: Option<CallSegmentID>,
        #[rasn(
            tag(context, 51),
            default = "play_announcement_arg_request_announcement_started_default",
            identifier = "requestAnnouncementStarted"
        )]
        pub request_announcement_started: bool,
    }
    impl PlayAnnouncementArg {
        pub fn new(
            information_to_send: InformationToSend,
            disconnect_from_ipforbidden: bool,
            request_announcement_complete: bool,
            extensions: Option<Extensions>,
            connected_leg: Option<LegID>,
            call_segment_id: Option<CallSegmentID>,
            request_announcement_started: bool,
        ) -> Self {
            Self {
                information_to_send,
                disconnect_from_ipforbidden,
                request_announcement_complete,
                extensions,
                connected_leg,
                call_segment_id,
                request_announcement_started,
            }
        }
    }
    fn play_announcement_arg_disconnect_from_ipforbidden_default() -> bool {
        true
    }
    fn play_announcement_arg_request_announcement_complete_default() -> bool {
        true
    }
    fn play_announcement_arg_request_announcement_started_default() -> bool {
        false
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct PromptAndCollectArg {
        #[rasn(tag(explicit(context, 0)), identifier = "collectedInfo")]
        pub collected_info: CollectedInfo,
        #[rasn(
            tag(context, 1),
            default = "prompt_and_collect_arg_disconnect_from_ipforbidden_default",
            identifier = "disconnectFromIPForbidden"
        )]
        pub disconnect_from_ipforbidden: bool,
        #[rasn(tag(explicit(context, 2)), identifier = "informationToSend")]
        pub information_to_send: Option<InformationToSend>,
        #[rasn(tag(context, 3))]
        pub extensions: Option<Extensions>,
        #[rasn(tag(context, 4), identifier = "callSegmentID")]
        pub call_segment_id: Option<CallSegmentID>,
        #[rasn(
            tag(context, 51),
            default = "prompt_and_collect_arg_request_announcement_started_default",
            identifier = "requestAnnouncementStarted"
        )]
        pub request_announcement_started: bool,
    }
    impl PromptAndCollectArg {
        pub fn new(
            collected_info: CollectedInfo,
            disconnect_from_ipforbidden: bool,
            information_to_send: Option<InformationToSend>,
            extensions: Option<Extensions>,
            call_segment_id: Option<CallSegmentID>,
            request_announcement_started: bool,
        ) -> Self {
            Self {
                collected_info,
                disconnect_from_ipforbidden,
                information_to_send,
                extensions,
                call_segment_id,
                request_announcement_started,
            }
        }
    }
    fn prompt_and_collect_arg_disconnect_from_ipforbidden_default() -> bool {
        true
    }
    fn prompt_and_collect_arg_request_announcement_started_default() -> bool {
        false
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum ReceivedInformationArg {
        #[rasn(tag(context, 0))]
        digitsResponse(GenericDigits),
        #[rasn(tag(context, 1))]
        iA5Response(Ia5String),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum ReleaseCallArg {
        cause(Cause),
        #[rasn(tag(context, 1))]
        associatedCallSegment(AssociatedCallSegment),
        #[rasn(tag(context, 2))]
        allCallSegments(CauseDetail),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct RequestEveryStatusChangeArg {
        #[rasn(tag(explicit(context, 0)), identifier = "resourceID")]
        pub resource_id: ResourceID,
        #[rasn(tag(context, 1), identifier = "correlationID")]
        pub correlation_id: Option<Opaque>,
        #[rasn(tag(context, 2), identifier = "monitorDuration")]
        pub monitor_duration: Option<Lifetime>,
        #[rasn(tag(context, 3))]
        pub extensions: Option<Extensions>,
    }
    impl RequestEveryStatusChangeArg {
        pub fn new(
            resource_id: ResourceID,
            correlation_id: Option<Opaque>,
            monitor_duration: Option<Lifetime>,
            extensions: Option<Extensions>,
        ) -> Self {
            Self { resource_id, correlation_id, monitor_duration, extensions }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct RequestFirstStatusMatchArg {
        #[rasn(tag(explicit(context, 0)), identifier = "resourceID")]
        pub resource_id: Option<ResourceID>,
        #[rasn(tag(context, 1), identifier = "resourceStatus")]
        pub resource_status: Option<ResourceStatus>,
        #[rasn(tag(context, 2), identifier = "correlationID")]
        pub correlation_id: Option<Opaque>,
        #[rasn(tag(context, 3), identifier = "monitorDuration")]
        pub monitor_duration: Option<Lifetime>,
        #[rasn(tag(context, 4))]
        pub extensions: Option<Extensions>,
    }
    impl RequestFirstStatusMatchArg {
        pub fn new(
            resource_id: Option<ResourceID>,
            resource_status: Option<ResourceStatus>,
            correlation_id: Option<Opaque>,
            monitor_duration: Option<Lifetime>,
            extensions: Option<Extensions>,
        ) -> Self {
            Self { resource_id, resource_status, correlation_id, monitor_duration, extensions }
        }
    }
    #[doc = " INAP's charging events. The operator defines their octets."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, size("1..=16"))]
    pub struct RequestNotificationChargingEventArg(pub SequenceOf<ChargingEvent>);
    #[doc = " Events and facts."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct RequestReportBCSMEventArg {
        #[rasn(size("1..=64"), tag(context, 0), identifier = "bcsmEvents")]
        pub bcsm_events: SequenceOf<BCSMEvent>,
        #[rasn(tag(context, 1), identifier = "bcsmEventCorrelationID")]
        pub bcsm_event_correlation_id: Option<Opaque>,
        #[rasn(tag(context, 2))]
        pub extensions: Option<Extensions>,
    }
    impl RequestReportBCSMEventArg {
        pub fn new(
            bcsm_events: SequenceOf<BCSMEvent>,
            bcsm_event_correlation_id: Option<Opaque>,
            extensions: Option<Extensions>,
        ) -> Self {
            Self { bcsm_events, bcsm_event_correlation_id, extensions }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct ResetTimerArg {
        #[rasn(value("0"), tag(context, 0), identifier = "timerID")]
        pub timer_id: Option<u8>,
        #[rasn(tag(context, 1))]
        pub timervalue: Seconds,
        #[rasn(tag(context, 2))]
        pub extensions: Option<Extensions>,
        #[rasn(tag(context, 3), identifier = "callSegmentID")]
        pub call_segment_id: Option<CallSegmentID>,
    }
    impl ResetTimerArg {
        pub fn new(
            timer_id: Option<u8>,
            timervalue: Seconds,
            extensions: Option<Extensions>,
            call_segment_id: Option<CallSegmentID>,
        ) -> Self {
            Self { timer_id, timervalue, extensions, call_segment_id }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct SendChargingInformationArg {
        #[rasn(tag(context, 0), identifier = "sCIBillingChargingCharacteristics")]
        pub s_cibilling_charging_characteristics: Opaque,
        #[rasn(tag(explicit(context, 1)), identifier = "partyToCharge")]
        pub party_to_charge: LegID,
        #[rasn(tag(context, 2))]
        pub extensions: Option<Extensions>,
    }
    impl SendChargingInformationArg {
        pub fn new(
            s_cibilling_charging_characteristics: Opaque,
            party_to_charge: LegID,
            extensions: Option<Extensions>,
        ) -> Self {
            Self { s_cibilling_charging_characteristics, party_to_charge, extensions }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct ServiceFilteringResponseArg {
        #[rasn(size("0..=100"), tag(context, 0), identifier = "countersValue")]
        pub counters_value: SequenceOf<CounterAndValue>,
        #[rasn(tag(explicit(context, 1)), identifier = "filteringCriteria")]
        pub filtering_criteria: FilteringCriteria,
        #[rasn(tag(context, 2))]
        pub extensions: Option<Extensions>,
        #[rasn(tag(context, 3), identifier = "responseCondition")]
        pub response_condition: Option<ResponseCondition>,
    }
    impl ServiceFilteringResponseArg {
        pub fn new(
            counters_value: SequenceOf<CounterAndValue>,
            filtering_criteria: FilteringCriteria,
            extensions: Option<Extensions>,
            response_condition: Option<ResponseCondition>,
        ) -> Self {
            Self { counters_value, filtering_criteria, extensions, response_condition }
        }
    }
    #[doc = " CAP v4's. Every other dialect sends a NULL."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum SpecializedResourceReportArg {
        #[rasn(tag(context, 50))]
        allAnnouncementsComplete(()),
        #[rasn(tag(context, 51))]
        firstAnnouncementStarted(()),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct StatusReportArg {
        #[rasn(tag(context, 0), identifier = "resourceStatus")]
        pub resource_status: Option<ResourceStatus>,
        #[rasn(tag(context, 1), identifier = "correlationID")]
        pub correlation_id: Option<Opaque>,
        #[rasn(tag(explicit(context, 2)), identifier = "resourceID")]
        pub resource_id: Option<ResourceID>,
        #[rasn(tag(context, 3))]
        pub extensions: Option<Extensions>,
        #[rasn(tag(context, 4), identifier = "reportCondition")]
        pub report_condition: Option<ReportCondition>,
    }
    impl StatusReportArg {
        pub fn new(
            resource_status: Option<ResourceStatus>,
            correlation_id: Option<Opaque>,
            resource_id: Option<ResourceID>,
            extensions: Option<Extensions>,
            report_condition: Option<ReportCondition>,
        ) -> Self {
            Self { resource_status, correlation_id, resource_id, extensions, report_condition }
        }
    }
}
#[allow(
    non_camel_case_types,
    non_snake_case,
    non_upper_case_globals,
    unused,
    clippy::too_many_arguments
)]
pub mod in_types {
    extern crate alloc;
    use core::borrow::Borrow;
    use rasn::prelude::*;
    use std::sync::LazyLock;
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum AChChargingAddress {
        #[rasn(tag(explicit(context, 2)))]
        legID(LegID),
        #[rasn(tag(context, 50))]
        srfConnection(CallSegmentID),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct AddressAndLeg {
        #[rasn(tag(context, 0), identifier = "ipRoutingAddress")]
        pub ip_routing_address: CalledPartyNumber,
        #[rasn(tag(explicit(context, 1)), identifier = "legID")]
        pub leg_id: LegID,
    }
    impl AddressAndLeg {
        pub fn new(ip_routing_address: CalledPartyNumber, leg_id: LegID) -> Self {
            Self { ip_routing_address, leg_id }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct AddressAndSegment {
        #[rasn(tag(context, 0), identifier = "ipRoutingAddress")]
        pub ip_routing_address: CalledPartyNumber,
        #[rasn(tag(context, 1), identifier = "callSegment")]
        pub call_segment: CallSegmentID,
    }
    impl AddressAndSegment {
        pub fn new(ip_routing_address: CalledPartyNumber, call_segment: CallSegmentID) -> Self {
            Self { ip_routing_address, call_segment }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct AddressAndService {
        #[rasn(tag(context, 0), identifier = "calledAddressValue")]
        pub called_address_value: GenericNumber,
        #[rasn(tag(context, 1), identifier = "serviceKey")]
        pub service_key: Integer4,
        #[rasn(tag(context, 2), identifier = "callingAddressValue")]
        pub calling_address_value: Option<GenericNumber>,
        #[rasn(tag(context, 3), identifier = "locationNumber")]
        pub location_number: Option<CallingPartyNumber>,
    }
    impl AddressAndService {
        pub fn new(
            called_address_value: GenericNumber,
            service_key: Integer4,
            calling_address_value: Option<GenericNumber>,
            location_number: Option<CallingPartyNumber>,
        ) -> Self {
            Self { called_address_value, service_key, calling_address_value, location_number }
        }
    }
    #[doc = " Q.850"]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct AddressString(pub OctetString);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("0..=2047"))]
    pub struct ApplicationTimer(pub u16);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct AssociatedCallSegment {
        #[rasn(tag(context, 0), identifier = "callSegment")]
        pub call_segment: CallSegmentID,
        #[rasn(tag(context, 1), identifier = "releaseCause")]
        pub release_cause: Option<Cause>,
    }
    impl AssociatedCallSegment {
        pub fn new(call_segment: CallSegmentID, release_cause: Option<Cause>) -> Self {
            Self { call_segment, release_cause }
        }
    }
    #[doc = " Events."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct BCSMEvent {
        #[rasn(tag(context, 0), identifier = "eventTypeBCSM")]
        pub event_type_bcsm: EventTypeBCSM,
        #[rasn(tag(context, 1), identifier = "monitorMode")]
        pub monitor_mode: MonitorMode,
        #[rasn(tag(explicit(context, 2)), identifier = "legID")]
        pub leg_id: Option<LegID>,
        #[rasn(tag(explicit(context, 30)), identifier = "dpSpecificCriteria")]
        pub dp_specific_criteria: Option<DpSpecificCriteria>,
        #[rasn(tag(context, 50), identifier = "automaticRearm")]
        pub automatic_rearm: Option<()>,
    }
    impl BCSMEvent {
        pub fn new(
            event_type_bcsm: EventTypeBCSM,
            monitor_mode: MonitorMode,
            leg_id: Option<LegID>,
            dp_specific_criteria: Option<DpSpecificCriteria>,
            automatic_rearm: Option<()>,
        ) -> Self {
            Self { event_type_bcsm, monitor_mode, leg_id, dp_specific_criteria, automatic_rearm }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum BasicGapCriteria {
        #[rasn(tag(context, 0))]
        calledAddressValue(GenericNumber),
        #[rasn(tag(context, 2))]
        gapOnService(GapOnService),
        #[rasn(tag(context, 29))]
        calledAddressAndService(CalledAndService),
        #[rasn(tag(context, 30))]
        callingAddressAndService(CallingAndService),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum BasicServiceCode {
        #[rasn(tag(context, 2), identifier = "ext-BearerService")]
        ext_BearerService(ServiceCode),
        #[rasn(tag(context, 3), identifier = "ext-Teleservice")]
        ext_Teleservice(ServiceCode),
    }
    #[doc = " The call."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum BearerCapability {
        #[rasn(tag(context, 0))]
        bearerCap(Opaque),
        #[rasn(tag(context, 1))]
        tmr(OneOctet),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct Burst {
        #[rasn(
            value("1..=3"),
            tag(context, 0),
            default = "burst_number_of_bursts_default",
            identifier = "numberOfBursts"
        )]
        pub number_of_bursts: u8,
        #[rasn(
            value("1..=1200"),
            tag(context, 1),
            default = "burst_burst_interval_default",
            identifier = "burstInterval"
        )]
        pub burst_interval: u16,
        #[rasn(
            value("1..=3"),
            tag(context, 2),
            default = "burst_number_of_tones_in_burst_default",
            identifier = "numberOfTonesInBurst"
        )]
        pub number_of_tones_in_burst: u8,
        #[rasn(
            value("1..=20"),
            tag(context, 3),
            default = "burst_tone_duration_default",
            identifier = "toneDuration"
        )]
        pub tone_duration: u8,
        #[rasn(
            value("1..=20"),
            tag(context, 4),
            default = "burst_tone_interval_default",
            identifier = "toneInterval"
        )]
        pub tone_interval: u8,
    }
    impl Burst {
        pub fn new(
            number_of_bursts: u8,
            burst_interval: u16,
            number_of_tones_in_burst: u8,
            tone_duration: u8,
            tone_interval: u8,
        ) -> Self {
            Self {
                number_of_bursts,
                burst_interval,
                number_of_tones_in_burst,
                tone_duration,
                tone_interval,
            }
        }
    }
    impl std::default::Default for Burst {
        fn default() -> Self {
            Self {
                number_of_bursts: burst_number_of_bursts_default(),
                burst_interval: burst_burst_interval_default(),
                number_of_tones_in_burst: burst_number_of_tones_in_burst_default(),
                tone_duration: burst_tone_duration_default(),
                tone_interval: burst_tone_interval_default(),
            }
        }
    }
    fn burst_number_of_bursts_default() -> u8 {
        1
    }
    fn burst_burst_interval_default() -> u16 {
        2
    }
    fn burst_number_of_tones_in_burst_default() -> u8 {
        3
    }
    fn burst_tone_duration_default() -> u8 {
        2
    }
    fn burst_tone_interval_default() -> u8 {
        2
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("-32768..=32767"))]
    pub struct CGEncountered(pub i16);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("1..=127"))]
    pub struct CallSegmentID(pub u8);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct CallSegmentToCancel {
        #[rasn(tag(context, 0), identifier = "invokeID")]
        pub invoke_id: Option<Identity>,
        #[rasn(tag(context, 1), identifier = "callSegmentID")]
        pub call_segment_id: Option<CallSegmentID>,
    }
    impl CallSegmentToCancel {
        pub fn new(invoke_id: Option<Identity>, call_segment_id: Option<CallSegmentID>) -> Self {
            Self { invoke_id, call_segment_id }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct CalledAndService {
        #[rasn(tag(context, 0), identifier = "calledAddressValue")]
        pub called_address_value: GenericNumber,
        #[rasn(tag(context, 1), identifier = "serviceKey")]
        pub service_key: Integer4,
    }
    impl CalledAndService {
        pub fn new(called_address_value: GenericNumber, service_key: Integer4) -> Self {
            Self { called_address_value, service_key }
        }
    }
    #[doc = " Octets whose layout another standard gives. The type's name selects that layout."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct CalledPartyNumber(pub OctetString);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct CallingAndService {
        #[rasn(tag(context, 0), identifier = "callingAddressValue")]
        pub calling_address_value: GenericNumber,
        #[rasn(tag(context, 1), identifier = "serviceKey")]
        pub service_key: Integer4,
        #[rasn(tag(context, 2), identifier = "locationNumber")]
        pub location_number: Option<CallingPartyNumber>,
    }
    impl CallingAndService {
        pub fn new(
            calling_address_value: GenericNumber,
            service_key: Integer4,
            location_number: Option<CallingPartyNumber>,
        ) -> Self {
            Self { calling_address_value, service_key, location_number }
        }
    }
    #[doc = " Q.763 3.9"]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct CallingPartyNumber(pub OctetString);
    #[doc = " a BIT STRING of TS 29.002"]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct CamelFunctions(pub OctetString);
    #[doc = " one key in each octet"]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct CamelPhases(pub OctetString);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("-32768..=32767"))]
    pub struct CancelProblem(pub i16);
    #[doc = " Q.763 3.26"]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct Cause(pub OctetString);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct CauseDetail {
        #[rasn(tag(context, 0))]
        pub cause: Option<Cause>,
    }
    impl CauseDetail {
        pub fn new(cause: Option<Cause>) -> Self {
            Self { cause }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct CollectedDigits {
        #[rasn(
            value("1..=127"),
            tag(context, 0),
            default = "collected_digits_minimum_nb_of_digits_default",
            identifier = "minimumNbOfDigits"
        )]
        pub minimum_nb_of_digits: u8,
        #[rasn(value("1..=127"), tag(context, 1), identifier = "maximumNbOfDigits")]
        pub maximum_nb_of_digits: u8,
        #[rasn(tag(context, 2), identifier = "endOfReplyDigit")]
        pub end_of_reply_digit: Option<Keys>,
        #[rasn(tag(context, 3), identifier = "cancelDigit")]
        pub cancel_digit: Option<Keys>,
        #[rasn(tag(context, 4), identifier = "startDigit")]
        pub start_digit: Option<Keys>,
        #[rasn(tag(context, 5), identifier = "firstDigitTimeOut")]
        pub first_digit_time_out: Option<DigitTimeOut>,
        #[rasn(tag(context, 6), identifier = "interDigitTimeOut")]
        pub inter_digit_time_out: Option<DigitTimeOut>,
        #[rasn(
            tag(context, 7),
            default = "collected_digits_error_treatment_default",
            identifier = "errorTreatment"
        )]
        pub error_treatment: ErrorTreatment,
        #[rasn(
            tag(context, 8),
            default = "collected_digits_interruptable_ann_ind_default",
            identifier = "interruptableAnnInd"
        )]
        pub interruptable_ann_ind: bool,
        #[rasn(
            tag(context, 9),
            default = "collected_digits_voice_information_default",
            identifier = "voiceInformation"
        )]
        pub voice_information: bool,
        #[rasn(
            tag(context, 10),
            default = "collected_digits_voice_back_default",
            identifier = "voiceBack"
        )]
        pub voice_back: bool,
    }
    impl CollectedDigits {
        pub fn new(
            minimum_nb_of_digits: u8,
            maximum_nb_of_digits: u8,
            end_of_reply_digit: Option<Keys>,
            cancel_digit: Option<Keys>,
            start_digit: Option<Keys>,
            first_digit_time_out: Option<DigitTimeOut>,
            inter_digit_time_out: Option<DigitTimeOut>,
            error_treatment: ErrorTreatment,
            interruptable_ann_ind: bool,
            voice_information: bool,
            voice_back: bool,
        ) -> Self {
            Self {
                minimum_nb_of_digits,
                maximum_nb_of_digits,
                end_of_reply_digit,
                cancel_digit,
                start_digit,
                first_digit_time_out,
                inter_digit_time_out,
                error_treatment,
                interruptable_ann_ind,
                voice_information,
                voice_back,
            }
        }
    }
    fn collected_digits_minimum_nb_of_digits_default() -> u8 {
        1
    }
    fn collected_digits_error_treatment_default() -> ErrorTreatment {
        ErrorTreatment(0)
    }
    fn collected_digits_interruptable_ann_ind_default() -> bool {
        true
    }
    fn collected_digits_voice_information_default() -> bool {
        false
    }
    fn collected_digits_voice_back_default() -> bool {
        false
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum CollectedInfo {
        #[rasn(tag(context, 0))]
        collectedDigits(CollectedDigits),
        #[rasn(tag(context, 1))]
        iA5Information(bool),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct CompoundGapCriteria {
        #[rasn(tag(explicit(context, 0)), identifier = "basicGapCriteria")]
        pub basic_gap_criteria: BasicGapCriteria,
        #[rasn(tag(context, 1), identifier = "scfID")]
        pub scf_id: Option<Opaque>,
    }
    impl CompoundGapCriteria {
        pub fn new(basic_gap_criteria: BasicGapCriteria, scf_id: Option<Opaque>) -> Self {
            Self { basic_gap_criteria, scf_id }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("-32768..=32767"))]
    pub struct ControlType(pub i16);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct CounterAndValue {
        #[rasn(value("0..=99"), tag(context, 0), identifier = "counterID")]
        pub counter_id: u8,
        #[rasn(tag(context, 1), identifier = "counterValue")]
        pub counter_value: Integer4,
    }
    impl CounterAndValue {
        pub fn new(counter_id: u8, counter_value: Integer4) -> Self {
            Self { counter_id, counter_value }
        }
    }
    #[doc = " These also occur without a tag of their own, and so need the tag of ENUMERATED."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, tag(universal, 10), value("-32768..=32767"))]
    pub struct Criticality(pub i16);
    #[doc = " carried, and never interpreted"]
    #[doc = " Pairs of decimal digits, the first in the low half of the octet. CAP writes the century."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, size("6..=7"))]
    pub struct DateAndTime(pub OctetString);
    #[doc = " seconds"]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("1..=127"))]
    pub struct DigitTimeOut(pub u8);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum DpSpecificCriteria {
        #[rasn(value("1..=255"), tag(context, 0))]
        numberOfDigits(u8),
        #[rasn(tag(context, 1))]
        applicationTimer(ApplicationTimer),
        #[rasn(tag(context, 2))]
        midCallControlInfo(MidCallControlInfo),
        #[rasn(tag(context, 3))]
        dpSpecificCriteriaAlt(DpSpecificCriteriaAlt),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct DpSpecificCriteriaAlt {
        #[rasn(value("1..=255"), tag(context, 1), identifier = "numberOfDigits")]
        pub number_of_digits: Option<u8>,
    }
    impl DpSpecificCriteriaAlt {
        pub fn new(number_of_digits: Option<u8>) -> Self {
            Self { number_of_digits }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct DpSpecificInfoAlt {
        #[rasn(tag(context, 0), identifier = "oServiceChangeSpecificInfo")]
        pub o_service_change_specific_info: Option<ServiceChange>,
        #[rasn(tag(context, 1), identifier = "tServiceChangeSpecificInfo")]
        pub t_service_change_specific_info: Option<ServiceChange>,
        #[rasn(tag(context, 2), identifier = "collectedInfoSpecificInfo")]
        pub collected_info_specific_info: Option<NumberDetail>,
    }
    impl DpSpecificInfoAlt {
        pub fn new(
            o_service_change_specific_info: Option<ServiceChange>,
            t_service_change_specific_info: Option<ServiceChange>,
            collected_info_specific_info: Option<NumberDetail>,
        ) -> Self {
            Self {
                o_service_change_specific_info,
                t_service_change_specific_info,
                collected_info_specific_info,
            }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("-32768..=32767"))]
    pub struct ErrorTreatment(pub i16);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum EventSpecificInformation {
        #[rasn(tag(context, 0))]
        collectedInfoSpecificInfo(NumberDetail),
        #[rasn(tag(context, 1))]
        analysedInfoSpecificInfo(NumberDetail),
        #[rasn(tag(context, 2))]
        routeSelectFailureSpecificInfo(CauseDetail),
        #[rasn(tag(context, 3))]
        oCalledPartyBusySpecificInfo(CauseDetail),
        #[rasn(tag(context, 6))]
        oMidCallSpecificInfo(MidCallDetail),
        #[rasn(tag(context, 7))]
        oDisconnectSpecificInfo(CauseDetail),
        #[rasn(tag(context, 8))]
        tBusySpecificInfo(CauseDetail),
        #[rasn(tag(context, 11))]
        tMidCallSpecificInfo(MidCallDetail),
        #[rasn(tag(context, 12))]
        tDisconnectSpecificInfo(CauseDetail),
        #[rasn(tag(context, 52))]
        dpSpecificInfoAlt(DpSpecificInfoAlt),
    }
    #[doc = " Enumerations. They are integers here, so that a vendor's own value is kept and fails nothing."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("-32768..=32767"))]
    pub struct EventTypeBCSM(pub i16);
    #[doc = " Extensions."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct ExtensionField {
        #[rasn(identifier = "type")]
        pub r_type: ExtensionType,
        pub criticality: Option<Criticality>,
        #[rasn(tag(context, 1))]
        pub value: Any,
    }
    impl ExtensionField {
        pub fn new(r_type: ExtensionType, criticality: Option<Criticality>, value: Any) -> Self {
            Self { r_type, criticality, value }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum ExtensionType {
        local(Identity),
        global(ObjectIdentifier),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct Extensions(pub SequenceOf<ExtensionField>);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum FacilityGroup {
        #[rasn(tag(context, 0))]
        trunkGroupID(Identity),
        #[rasn(tag(context, 1))]
        privateFacilityID(Identity),
        #[rasn(tag(context, 2))]
        huntGroup(Opaque),
        #[rasn(tag(context, 3))]
        routeIndex(Opaque),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct FilteredCallTreatment {
        #[rasn(tag(context, 0), identifier = "sFBillingChargingCharacteristics")]
        pub s_fbilling_charging_characteristics: Opaque,
        #[rasn(tag(explicit(context, 1)), identifier = "informationToSend")]
        pub information_to_send: Option<InformationToSend>,
        #[rasn(value("1..=100"), tag(context, 2), identifier = "maximumNumberOfCounters")]
        pub maximum_number_of_counters: Option<u8>,
        #[rasn(tag(context, 3), identifier = "releaseCause")]
        pub release_cause: Option<Cause>,
    }
    impl FilteredCallTreatment {
        pub fn new(
            s_fbilling_charging_characteristics: Opaque,
            information_to_send: Option<InformationToSend>,
            maximum_number_of_counters: Option<u8>,
            release_cause: Option<Cause>,
        ) -> Self {
            Self {
                s_fbilling_charging_characteristics,
                information_to_send,
                maximum_number_of_counters,
                release_cause,
            }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum FilteringCharacteristics {
        #[rasn(value("-1..=32000"), tag(context, 0))]
        interval(i16),
        #[rasn(tag(context, 1))]
        numberOfCalls(Integer4),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum FilteringCriteria {
        #[rasn(tag(context, 0))]
        dialledNumber(GenericDigits),
        #[rasn(tag(context, 1))]
        callingLineID(GenericDigits),
        #[rasn(tag(context, 2))]
        serviceKey(Integer4),
        #[rasn(tag(context, 30))]
        addressAndService(AddressAndService),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum FilteringTimeOut {
        #[rasn(tag(context, 0))]
        duration(Lifetime),
        #[rasn(tag(context, 1))]
        stopTime(DateAndTime),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("-32768..=32767"))]
    pub struct ForwardingCondition(pub i16);
    #[doc = " Gapping and filtering."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum GapCriteria {
        basicGapCriteria(BasicGapCriteria),
        compoundGapCriteria(CompoundGapCriteria),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct GapIndicators {
        #[rasn(tag(context, 0))]
        pub duration: Lifetime,
        #[rasn(tag(context, 1), identifier = "gapInterval")]
        pub gap_interval: GapInterval,
    }
    impl GapIndicators {
        pub fn new(duration: Lifetime, gap_interval: GapInterval) -> Self {
            Self { duration, gap_interval }
        }
    }
    #[doc = " seconds"]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("-1..=60000"))]
    pub struct GapInterval(pub i32);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct GapOnService {
        #[rasn(tag(context, 0), identifier = "serviceKey")]
        pub service_key: Integer4,
    }
    impl GapOnService {
        pub fn new(service_key: Integer4) -> Self {
            Self { service_key }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum GapTreatment {
        #[rasn(tag(explicit(context, 0)))]
        informationToSend(InformationToSend),
        #[rasn(tag(context, 1))]
        releaseCause(Cause),
        #[rasn(tag(context, 2))]
        both(InformationAndCause),
    }
    #[doc = " Q.763 3.45"]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct GenericDigits(pub OctetString);
    #[doc = " Q.763 3.24"]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct GenericNumber(pub OctetString);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("-2147483648..=2147483647"))]
    pub struct Identity(pub i32);
    #[doc = " TS 24.008 10.5.4.7"]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct Imsi(pub OctetString);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct InbandInfo {
        #[rasn(tag(explicit(context, 0)), identifier = "messageID")]
        pub message_id: MessageID,
        #[rasn(value("1..=127"), tag(context, 1), identifier = "numberOfRepetitions")]
        pub number_of_repetitions: Option<u8>,
        #[rasn(tag(context, 2))]
        pub duration: Option<PlayTime>,
        #[rasn(tag(context, 3))]
        pub interval: Option<PlayTime>,
    }
    impl InbandInfo {
        pub fn new(
            message_id: MessageID,
            number_of_repetitions: Option<u8>,
            duration: Option<PlayTime>,
            interval: Option<PlayTime>,
        ) -> Self {
            Self { message_id, number_of_repetitions, duration, interval }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct InformationAndCause {
        #[rasn(tag(explicit(context, 0)), identifier = "informationToSend")]
        pub information_to_send: InformationToSend,
        #[rasn(tag(context, 1), identifier = "releaseCause")]
        pub release_cause: Cause,
    }
    impl InformationAndCause {
        pub fn new(information_to_send: InformationToSend, release_cause: Cause) -> Self {
            Self { information_to_send, release_cause }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum InformationToSend {
        #[rasn(tag(context, 0))]
        inbandInfo(InbandInfo),
        #[rasn(tag(context, 1))]
        tone(Tone),
        #[rasn(tag(context, 2))]
        displayInformation(Ia5String),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct InitialDPArgExtension {
        #[rasn(tag(context, 4), identifier = "supportedCamelPhases")]
        pub supported_camel_phases: Option<CamelPhases>,
        #[rasn(tag(context, 5), identifier = "offeredCamel4Functionalities")]
        pub offered_camel4_functionalities: Option<CamelFunctions>,
        #[rasn(tag(context, 13), identifier = "collectInformationAllowed")]
        pub collect_information_allowed: Option<()>,
    }
    impl InitialDPArgExtension {
        pub fn new(
            supported_camel_phases: Option<CamelPhases>,
            offered_camel4_functionalities: Option<CamelFunctions>,
            collect_information_allowed: Option<()>,
        ) -> Self {
            Self {
                supported_camel_phases,
                offered_camel4_functionalities,
                collect_information_allowed,
            }
        }
    }
    #[doc = " Quantities."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("0..=2147483647"))]
    pub struct Integer4(pub u32);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("1..=30"))]
    pub struct KeyCount(pub u8);
    #[doc = " TS 29.002; only the first octet is used"]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, size("1..=2"))]
    pub struct Keys(pub OctetString);
    #[doc = " milliseconds"]
    #[doc = " Legs. The SCP names the sending side and the switch the receiving side; both are read."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum LegID {
        #[rasn(tag(context, 0))]
        sendingSideID(OneOctet),
        #[rasn(tag(context, 1))]
        receivingSideID(OneOctet),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum LegOrCallSegment {
        #[rasn(tag(context, 0))]
        callSegmentID(CallSegmentID),
        #[rasn(tag(explicit(context, 1)))]
        legID(LegID),
    }
    #[doc = " seconds"]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("-2..=86400"))]
    pub struct Lifetime(pub i32);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct LocationInformation {
        #[rasn(value("0..=32767"), identifier = "ageOfLocationInformation")]
        pub age_of_location_information: Option<u16>,
        #[rasn(tag(context, 1), identifier = "vlr-number")]
        pub vlr_number: Option<AddressString>,
        #[rasn(tag(context, 2), identifier = "locationNumber")]
        pub location_number: Option<CallingPartyNumber>,
    }
    impl LocationInformation {
        pub fn new(
            age_of_location_information: Option<u16>,
            vlr_number: Option<AddressString>,
            location_number: Option<CallingPartyNumber>,
        ) -> Self {
            Self { age_of_location_information, vlr_number, location_number }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum MessageID {
        #[rasn(tag(context, 0))]
        elementaryMessageID(Integer4),
        #[rasn(tag(context, 1))]
        text(MessageText),
        #[rasn(tag(context, 29))]
        elementaryMessageIDs(MessageIDs),
        #[rasn(tag(context, 30))]
        variableMessage(VariableMessage),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, size("1..=64"))]
    pub struct MessageIDs(pub SequenceOf<Integer4>);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct MessageText {
        #[rasn(tag(context, 0), identifier = "messageContent")]
        pub message_content: Ia5String,
        #[rasn(tag(context, 1))]
        pub attributes: Option<Opaque>,
    }
    impl MessageText {
        pub fn new(message_content: Ia5String, attributes: Option<Opaque>) -> Self {
            Self { message_content, attributes }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("-32768..=32767"))]
    pub struct MessageType(pub i16);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct MidCallControlCode {
        #[rasn(tag(context, 0), identifier = "midCallInfoType")]
        pub mid_call_info_type: MidCallInfoType,
    }
    impl MidCallControlCode {
        pub fn new(mid_call_info_type: MidCallInfoType) -> Self {
            Self { mid_call_info_type }
        }
    }
    #[doc = " CS-2 has a list of control codes here, and CAP v4 a SEQUENCE of the tagged parts. This reads both."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, size("0..=32"))]
    pub struct MidCallControlInfo(pub SequenceOf<MidCallControlPart>);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum MidCallControlPart {
        #[rasn(tag(context, 0))]
        minimumNumberOfDigits(KeyCount),
        #[rasn(tag(context, 1))]
        maximumNumberOfDigits(KeyCount),
        #[rasn(tag(context, 2))]
        endOfReplyDigit(Keys),
        #[rasn(tag(context, 3))]
        cancelDigit(Keys),
        #[rasn(tag(context, 4))]
        startDigit(Keys),
        #[rasn(tag(context, 6))]
        interDigitTimeout(DigitTimeOut),
        controlCode(MidCallControlCode),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct MidCallDetail {
        #[rasn(tag(context, 1), identifier = "midCallEvents")]
        pub mid_call_events: Option<MidCallKeys>,
    }
    impl MidCallDetail {
        pub fn new(mid_call_events: Option<MidCallKeys>) -> Self {
            Self { mid_call_events }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct MidCallInfoType {
        #[rasn(tag(context, 0), identifier = "iNServiceControlCodeLow")]
        pub i_nservice_control_code_low: GenericDigits,
        #[rasn(tag(context, 1), identifier = "iNServiceControlCodeHigh")]
        pub i_nservice_control_code_high: Option<GenericDigits>,
    }
    impl MidCallInfoType {
        pub fn new(
            i_nservice_control_code_low: GenericDigits,
            i_nservice_control_code_high: Option<GenericDigits>,
        ) -> Self {
            Self { i_nservice_control_code_low, i_nservice_control_code_high }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct MidCallKeys {
        #[rasn(tag(context, 0), identifier = "iNServiceControlCode")]
        pub i_nservice_control_code: Option<GenericDigits>,
        #[rasn(tag(context, 3), identifier = "dTMFDigitsCompleted")]
        pub d_tmfdigits_completed: Option<GenericDigits>,
        #[rasn(tag(context, 4), identifier = "dTMFDigitsTimeOut")]
        pub d_tmfdigits_time_out: Option<GenericDigits>,
    }
    impl MidCallKeys {
        pub fn new(
            i_nservice_control_code: Option<GenericDigits>,
            d_tmfdigits_completed: Option<GenericDigits>,
            d_tmfdigits_time_out: Option<GenericDigits>,
        ) -> Self {
            Self { i_nservice_control_code, d_tmfdigits_completed, d_tmfdigits_time_out }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct MiscCallInfo {
        #[rasn(tag(context, 0), identifier = "messageType")]
        pub message_type: MessageType,
    }
    impl MiscCallInfo {
        pub fn new(message_type: MessageType) -> Self {
            Self { message_type }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("-32768..=32767"))]
    pub struct MonitorMode(pub i16);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct NumberDetail {
        #[rasn(tag(context, 0), identifier = "calledPartyNumber")]
        pub called_party_number: Option<CalledPartyNumber>,
    }
    impl NumberDetail {
        pub fn new(called_party_number: Option<CalledPartyNumber>) -> Self {
            Self { called_party_number }
        }
    }
    #[doc = " TS 29.002"]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct OneOctet(pub FixedOctetString<1usize>);
    #[doc = " likewise"]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct Opaque(pub OctetString);
    #[doc = " seconds"]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("0..=32767"))]
    pub struct PlayTime(pub u16);
    #[doc = " Q.763 3.10, and 3.30 for a location"]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct RedirectingNumber(pub OctetString);
    #[doc = " Q.763 3.39 and 3.44"]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct RedirectionInformation(pub OctetString);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("-32768..=32767"))]
    pub struct ReportCondition(pub i16);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum ReportedLegID {
        #[rasn(tag(context, 0))]
        sendingSideID(OneOctet),
        #[rasn(tag(context, 1))]
        receivingSideID(OneOctet),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, tag(universal, 10), value("-32768..=32767"))]
    pub struct RequestedInfoProblem(pub i16);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct RequestedInformation {
        #[rasn(tag(context, 0), identifier = "requestedInformationType")]
        pub requested_information_type: RequestedInformationType,
        #[rasn(tag(explicit(context, 1)), identifier = "requestedInformationValue")]
        pub requested_information_value: RequestedInformationValue,
    }
    impl RequestedInformation {
        pub fn new(
            requested_information_type: RequestedInformationType,
            requested_information_value: RequestedInformationValue,
        ) -> Self {
            Self { requested_information_type, requested_information_value }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, tag(universal, 10), value("-32768..=32767"))]
    pub struct RequestedInformationType(pub i16);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum RequestedInformationValue {
        #[rasn(value("0..=255"), tag(context, 0))]
        callAttemptElapsedTimeValue(u8),
        #[rasn(tag(context, 1))]
        callStopTimeValue(DateAndTime),
        #[rasn(tag(context, 2))]
        callConnectedElapsedTimeValue(Tenths),
        #[rasn(tag(context, 3))]
        calledAddressValue(GenericNumber),
        #[rasn(tag(context, 30))]
        releaseCauseValue(Cause),
    }
    #[doc = " Talking to the caller."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum ResourceAddress {
        #[rasn(tag(context, 0))]
        ipRoutingAddress(CalledPartyNumber),
        #[rasn(tag(explicit(context, 1)))]
        legID(LegID),
        #[rasn(tag(context, 2))]
        both(AddressAndLeg),
        #[rasn(tag(context, 3))]
        none(()),
        #[rasn(tag(context, 5))]
        callSegment(CallSegmentID),
        #[rasn(tag(context, 6))]
        ipAddressAndCallSegment(AddressAndSegment),
    }
    #[doc = " Lines and trunks that can be watched."]
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum ResourceID {
        #[rasn(tag(context, 0))]
        lineID(GenericDigits),
        #[rasn(tag(explicit(context, 1)))]
        facilityGroupID(FacilityGroup),
        #[rasn(tag(context, 2))]
        facilityGroupMemberID(Identity),
        #[rasn(tag(context, 3))]
        trunkGroupID(Identity),
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("-32768..=32767"))]
    pub struct ResourceStatus(pub i16);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("-32768..=32767"))]
    pub struct ResponseCondition(pub i16);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("0..=2147483647"))]
    pub struct Seconds(pub u32);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct ServiceChange {
        #[rasn(tag(explicit(context, 0)), identifier = "ext-basicServiceCode")]
        pub ext_basic_service_code: Option<BasicServiceCode>,
    }
    impl ServiceChange {
        pub fn new(ext_basic_service_code: Option<BasicServiceCode>) -> Self {
            Self { ext_basic_service_code }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, size("1..=5"))]
    pub struct ServiceCode(pub OctetString);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, size("3..=4"))]
    pub struct SpokenDate(pub OctetString);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct SpokenPrice(pub FixedOctetString<4usize>);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct SpokenTime(pub FixedOctetString<2usize>);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, tag(universal, 10), value("-32768..=32767"))]
    pub struct TaskRefusal(pub i16);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, value("0..=2147483647"))]
    pub struct Tenths(pub u32);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct TimeAndTimezone(pub FixedOctetString<8usize>);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct Tone {
        #[rasn(tag(context, 0), identifier = "toneID")]
        pub tone_id: Integer4,
        #[rasn(tag(context, 1))]
        pub duration: Option<Seconds>,
    }
    impl Tone {
        pub fn new(tone_id: Integer4, duration: Option<Seconds>) -> Self {
            Self { tone_id, duration }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate)]
    pub struct TwoOctets(pub FixedOctetString<2usize>);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(delegate, tag(universal, 10), value("-32768..=32767"))]
    pub struct UnavailableNetworkResource(pub i16);
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    pub struct VariableMessage {
        #[rasn(tag(context, 0), identifier = "elementaryMessageID")]
        pub elementary_message_id: Integer4,
        #[rasn(size("1..=5"), tag(context, 1), identifier = "variableParts")]
        pub variable_parts: SequenceOf<VariablePart>,
    }
    impl VariableMessage {
        pub fn new(
            elementary_message_id: Integer4,
            variable_parts: SequenceOf<VariablePart>,
        ) -> Self {
            Self { elementary_message_id, variable_parts }
        }
    }
    #[derive(AsnType, Debug, Clone, Decode, Encode, PartialEq, Eq, Hash)]
    #[rasn(choice)]
    pub enum VariablePart {
        #[rasn(tag(context, 0))]
        integer(Integer4),
        #[rasn(tag(context, 1))]
        number(GenericDigits),
        #[rasn(tag(context, 2))]
        time(SpokenTime),
        #[rasn(tag(context, 3))]
        date(SpokenDate),
        #[rasn(tag(context, 4))]
        price(SpokenPrice),
    }
}
