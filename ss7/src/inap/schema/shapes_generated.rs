// Generated from schemas/*.asn by generator.rs. Do not edit.
use super::{Field, Kind, Shape, Shaped, asn};
impl Shaped for asn::AOCBeforeAnswer {
    const SHAPE: &'static Shape = &Shape {
        name: "AOCBeforeAnswer",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "aOCInitial",
                tag: Some(0),
                required: true,
                shape: asn::ChargeAdviceInformation::SHAPE,
            },
            Field {
                name: "aOCSubsequent",
                tag: Some(1),
                required: false,
                shape: asn::AOCSubsequent::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::AOCSubsequent {
    const SHAPE: &'static Shape = &Shape {
        name: "AOCSubsequent",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "cai",
                tag: Some(0),
                required: true,
                shape: asn::ChargeAdviceInformation::SHAPE,
            },
            Field {
                name: "tariffSwitchInterval",
                tag: Some(1),
                required: false,
                shape: asn::TimeToTariffSwitch::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::AudibleGrant {
    const SHAPE: &'static Shape = &Shape {
        name: "AudibleGrant",
        universal: None,
        kind: Kind::Choice(&[Field {
            name: "timeDurationCharging",
            tag: Some(0),
            required: true,
            shape: asn::AudibleTimeDurationCharging::SHAPE,
        }]),
    };
}
impl Shaped for asn::AudibleIndicator {
    const SHAPE: &'static Shape = &Shape {
        name: "AudibleIndicator",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "tone",
                tag: None,
                required: true,
                shape: &Shape { name: "", universal: None, kind: Kind::Boolean },
            },
            Field { name: "burstList", tag: Some(1), required: true, shape: asn::BurstList::SHAPE },
        ]),
    };
}
impl Shaped for asn::AudibleTimeDurationCharging {
    const SHAPE: &'static Shape = &Shape {
        name: "AudibleTimeDurationCharging",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "maxCallPeriodDuration",
                tag: Some(0),
                required: true,
                shape: asn::CallPeriod::SHAPE,
            },
            Field {
                name: "releaseIfdurationExceeded",
                tag: Some(1),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Boolean },
            },
            Field {
                name: "tariffSwitchInterval",
                tag: Some(2),
                required: false,
                shape: asn::TimeToTariffSwitch::SHAPE,
            },
            Field {
                name: "audibleIndicator",
                tag: Some(3),
                required: false,
                shape: asn::AudibleIndicator::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::BillingNote {
    const SHAPE: &'static Shape = &Shape {
        name: "BillingNote",
        universal: None,
        kind: Kind::Choice(&[Field {
            name: "fCIBCCCAMELsequence1",
            tag: Some(0),
            required: true,
            shape: asn::FreeFormat::SHAPE,
        }]),
    };
}
impl Shaped for asn::BurstList {
    const SHAPE: &'static Shape = &Shape {
        name: "BurstList",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "warningPeriod",
                tag: Some(0),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((1, 1200), &[]) },
            },
            Field { name: "bursts", tag: Some(1), required: true, shape: asn::Burst::SHAPE },
        ]),
    };
}
impl Shaped for asn::CallPeriod {
    const SHAPE: &'static Shape =
        &Shape { name: "CallPeriod", universal: None, kind: Kind::Integer((1, 864000), &[]) };
}
impl Shaped for asn::CallResult {
    const SHAPE: &'static Shape = &Shape {
        name: "CallResult",
        universal: None,
        kind: Kind::Choice(&[Field {
            name: "timeDurationChargingResult",
            tag: Some(0),
            required: true,
            shape: asn::TimeDurationChargingResult::SHAPE,
        }]),
    };
}
impl Shaped for asn::ChargeAdvice {
    const SHAPE: &'static Shape = &Shape {
        name: "ChargeAdvice",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "aOCBeforeAnswer",
                tag: Some(0),
                required: true,
                shape: asn::AOCBeforeAnswer::SHAPE,
            },
            Field {
                name: "aOCAfterAnswer",
                tag: Some(1),
                required: true,
                shape: asn::AOCSubsequent::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::ChargeAdviceInformation {
    const SHAPE: &'static Shape = &Shape {
        name: "ChargeAdviceInformation",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "e1",
                tag: Some(0),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((0, 8191), &[]) },
            },
            Field {
                name: "e2",
                tag: Some(1),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((0, 8191), &[]) },
            },
            Field {
                name: "e3",
                tag: Some(2),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((0, 8191), &[]) },
            },
            Field {
                name: "e4",
                tag: Some(3),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((0, 8191), &[]) },
            },
            Field {
                name: "e7",
                tag: Some(6),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((0, 8191), &[]) },
            },
        ]),
    };
}
impl Shaped for asn::FreeFormat {
    const SHAPE: &'static Shape = &Shape {
        name: "FreeFormat",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "freeFormatData",
                tag: Some(0),
                required: true,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "partyToCharge",
                tag: Some(1),
                required: false,
                shape: asn::LegID::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::Grant {
    const SHAPE: &'static Shape = &Shape {
        name: "Grant",
        universal: None,
        kind: Kind::Choice(&[Field {
            name: "timeDurationCharging",
            tag: Some(0),
            required: true,
            shape: asn::TimeDurationCharging::SHAPE,
        }]),
    };
}
impl Shaped for asn::LaterGrant {
    const SHAPE: &'static Shape = &Shape {
        name: "LaterGrant",
        universal: None,
        kind: Kind::Choice(&[Field {
            name: "timeDurationCharging",
            tag: Some(0),
            required: true,
            shape: asn::LaterTimeDurationCharging::SHAPE,
        }]),
    };
}
impl Shaped for asn::LaterTimeDurationCharging {
    const SHAPE: &'static Shape = &Shape {
        name: "LaterTimeDurationCharging",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "maxCallPeriodDuration",
                tag: Some(0),
                required: true,
                shape: asn::CallPeriod::SHAPE,
            },
            Field {
                name: "releaseIfdurationExceeded",
                tag: Some(1),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Boolean },
            },
            Field {
                name: "tariffSwitchInterval",
                tag: Some(2),
                required: false,
                shape: asn::TimeToTariffSwitch::SHAPE,
            },
            Field {
                name: "tone",
                tag: Some(3),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Boolean },
            },
        ]),
    };
}
impl Shaped for asn::ReleaseWarning {
    const SHAPE: &'static Shape = &Shape {
        name: "ReleaseWarning",
        universal: None,
        kind: Kind::Sequence(&[Field {
            name: "tone",
            tag: None,
            required: false,
            shape: &Shape { name: "", universal: None, kind: Kind::Boolean },
        }]),
    };
}
impl Shaped for asn::TimeDurationCharging {
    const SHAPE: &'static Shape = &Shape {
        name: "TimeDurationCharging",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "maxCallPeriodDuration",
                tag: Some(0),
                required: true,
                shape: asn::CallPeriod::SHAPE,
            },
            Field {
                name: "releaseIfdurationExceeded",
                tag: Some(1),
                required: false,
                shape: asn::ReleaseWarning::SHAPE,
            },
            Field {
                name: "tariffSwitchInterval",
                tag: Some(2),
                required: false,
                shape: asn::TimeToTariffSwitch::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::TimeDurationChargingResult {
    const SHAPE: &'static Shape = &Shape {
        name: "TimeDurationChargingResult",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "partyToCharge",
                tag: Some(0),
                required: true,
                shape: asn::ReportedLegID::SHAPE,
            },
            Field {
                name: "timeInformation",
                tag: Some(1),
                required: true,
                shape: asn::TimeInformation::SHAPE,
            },
            Field {
                name: "callActive",
                tag: Some(2),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Boolean },
            },
            Field {
                name: "releasedAtTcpExpiry",
                tag: Some(3),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Null },
            },
            Field {
                name: "aChChargingAddress",
                tag: Some(5),
                required: false,
                shape: asn::AChChargingAddress::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::TimeIfTariffSwitch {
    const SHAPE: &'static Shape = &Shape {
        name: "TimeIfTariffSwitch",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "timeSinceTariffSwitch",
                tag: Some(0),
                required: true,
                shape: asn::TimeUsed::SHAPE,
            },
            Field {
                name: "tariffSwitchInterval",
                tag: Some(1),
                required: false,
                shape: asn::CallPeriod::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::TimeInformation {
    const SHAPE: &'static Shape = &Shape {
        name: "TimeInformation",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "timeIfNoTariffSwitch",
                tag: Some(0),
                required: true,
                shape: asn::TimeUsed::SHAPE,
            },
            Field {
                name: "timeIfTariffSwitch",
                tag: Some(1),
                required: true,
                shape: asn::TimeIfTariffSwitch::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::TimeToTariffSwitch {
    const SHAPE: &'static Shape = &Shape {
        name: "TimeToTariffSwitch",
        universal: None,
        kind: Kind::Integer((1, 86400), &[]),
    };
}
impl Shaped for asn::TimeUsed {
    const SHAPE: &'static Shape =
        &Shape { name: "TimeUsed", universal: None, kind: Kind::Integer((0, 864000), &[]) };
}

impl Shaped for asn::AnalyseInformationArg {
    const SHAPE: &'static Shape = &Shape {
        name: "AnalyseInformationArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "destinationRoutingAddress",
                tag: Some(0),
                required: true,
                shape: &Shape {
                    name: "",
                    universal: None,
                    kind: Kind::List((1, 3), asn::CalledPartyNumber::SHAPE),
                },
            },
            Field {
                name: "alertingPattern",
                tag: Some(1),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "originalCalledPartyID",
                tag: Some(3),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(4),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
            Field {
                name: "callingPartyNumber",
                tag: Some(5),
                required: false,
                shape: asn::CallingPartyNumber::SHAPE,
            },
            Field {
                name: "callingPartysCategory",
                tag: Some(6),
                required: false,
                shape: asn::OneOctet::SHAPE,
            },
            Field {
                name: "chargeNumber",
                tag: Some(8),
                required: false,
                shape: asn::CallingPartyNumber::SHAPE,
            },
            Field { name: "carrier", tag: Some(10), required: false, shape: asn::Opaque::SHAPE },
        ]),
    };
}
impl Shaped for asn::CollectedInformationArg {
    const SHAPE: &'static Shape = &Shape {
        name: "CollectedInformationArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "dpSpecificCommonParameters",
                tag: Some(0),
                required: true,
                shape: asn::DpSpecificCommonParameters::SHAPE,
            },
            Field {
                name: "dialledDigits",
                tag: Some(1),
                required: false,
                shape: asn::CalledPartyNumber::SHAPE,
            },
            Field {
                name: "originalCalledPartyID",
                tag: Some(6),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "redirectingPartyID",
                tag: Some(8),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "redirectionInformation",
                tag: Some(9),
                required: false,
                shape: asn::RedirectionInformation::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::DisconnectArg {
    const SHAPE: &'static Shape = &Shape {
        name: "DisconnectArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "dpSpecificCommonParameters",
                tag: Some(0),
                required: true,
                shape: asn::DpSpecificCommonParameters::SHAPE,
            },
            Field { name: "cause", tag: Some(5), required: false, shape: asn::Cause::SHAPE },
        ]),
    };
}
impl Shaped for asn::DpSpecificCommonParameters {
    const SHAPE: &'static Shape = &Shape {
        name: "DpSpecificCommonParameters",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "serviceAddressInformation",
                tag: Some(0),
                required: true,
                shape: asn::ServiceAddressInformation::SHAPE,
            },
            Field {
                name: "bearerCapability",
                tag: Some(1),
                required: false,
                shape: asn::BearerCapability::SHAPE,
            },
            Field {
                name: "calledPartyNumber",
                tag: Some(2),
                required: false,
                shape: asn::CalledPartyNumber::SHAPE,
            },
            Field {
                name: "callingPartyNumber",
                tag: Some(3),
                required: false,
                shape: asn::CallingPartyNumber::SHAPE,
            },
            Field {
                name: "callingPartysCategory",
                tag: Some(4),
                required: false,
                shape: asn::OneOctet::SHAPE,
            },
            Field {
                name: "iPSSPCapabilities",
                tag: Some(5),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field { name: "iPAvailable", tag: Some(6), required: false, shape: asn::Opaque::SHAPE },
            Field {
                name: "cGEncountered",
                tag: Some(8),
                required: false,
                shape: asn::CGEncountered::SHAPE,
            },
            Field {
                name: "locationNumber",
                tag: Some(9),
                required: false,
                shape: asn::CallingPartyNumber::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(12),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::HoldCallInNetworkArg {
    const SHAPE: &'static Shape = &Shape {
        name: "HoldCallInNetworkArg",
        universal: None,
        kind: Kind::Choice(&[
            Field { name: "holdcause", tag: Some(0), required: true, shape: asn::Opaque::SHAPE },
            Field {
                name: "empty",
                tag: Some(1),
                required: true,
                shape: &Shape { name: "", universal: None, kind: Kind::Null },
            },
        ]),
    };
}
impl Shaped for asn::MidCallArg {
    const SHAPE: &'static Shape = &Shape {
        name: "MidCallArg",
        universal: None,
        kind: Kind::Sequence(&[Field {
            name: "dpSpecificCommonParameters",
            tag: Some(0),
            required: true,
            shape: asn::DpSpecificCommonParameters::SHAPE,
        }]),
    };
}
impl Shaped for asn::OAnswerArg {
    const SHAPE: &'static Shape = &Shape {
        name: "OAnswerArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "dpSpecificCommonParameters",
                tag: Some(0),
                required: true,
                shape: asn::DpSpecificCommonParameters::SHAPE,
            },
            Field {
                name: "originalCalledPartyID",
                tag: Some(5),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "redirectingPartyID",
                tag: Some(6),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "redirectionInformation",
                tag: Some(7),
                required: false,
                shape: asn::RedirectionInformation::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::OCalledPartyBusyArg {
    const SHAPE: &'static Shape = &Shape {
        name: "OCalledPartyBusyArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "dpSpecificCommonParameters",
                tag: Some(0),
                required: true,
                shape: asn::DpSpecificCommonParameters::SHAPE,
            },
            Field { name: "cause", tag: Some(1), required: false, shape: asn::Cause::SHAPE },
            Field {
                name: "originalCalledPartyID",
                tag: Some(6),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "redirectingPartyID",
                tag: Some(8),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "redirectionInformation",
                tag: Some(9),
                required: false,
                shape: asn::RedirectionInformation::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::ONoAnswerArg {
    const SHAPE: &'static Shape = &Shape {
        name: "ONoAnswerArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "dpSpecificCommonParameters",
                tag: Some(0),
                required: true,
                shape: asn::DpSpecificCommonParameters::SHAPE,
            },
            Field {
                name: "originalCalledPartyID",
                tag: Some(5),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "redirectingPartyID",
                tag: Some(7),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "redirectionInformation",
                tag: Some(8),
                required: false,
                shape: asn::RedirectionInformation::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::OriginationAttemptAuthorizedArg {
    const SHAPE: &'static Shape = &Shape {
        name: "OriginationAttemptAuthorizedArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "dpSpecificCommonParameters",
                tag: Some(0),
                required: true,
                shape: asn::DpSpecificCommonParameters::SHAPE,
            },
            Field {
                name: "dialledDigits",
                tag: Some(1),
                required: false,
                shape: asn::CalledPartyNumber::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::RouteSelectFailureArg {
    const SHAPE: &'static Shape = &Shape {
        name: "RouteSelectFailureArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "dpSpecificCommonParameters",
                tag: Some(0),
                required: true,
                shape: asn::DpSpecificCommonParameters::SHAPE,
            },
            Field {
                name: "dialledDigits",
                tag: Some(1),
                required: false,
                shape: asn::CalledPartyNumber::SHAPE,
            },
            Field { name: "cause", tag: Some(6), required: false, shape: asn::Cause::SHAPE },
            Field {
                name: "originalCalledPartyID",
                tag: Some(7),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "redirectingPartyID",
                tag: Some(9),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "redirectionInformation",
                tag: Some(10),
                required: false,
                shape: asn::RedirectionInformation::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::SelectFacilityArg {
    const SHAPE: &'static Shape = &Shape {
        name: "SelectFacilityArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "alertingPattern",
                tag: Some(0),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "destinationNumberRoutingAddress",
                tag: Some(1),
                required: false,
                shape: asn::CalledPartyNumber::SHAPE,
            },
            Field {
                name: "originalCalledPartyID",
                tag: Some(5),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(6),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::SelectRouteArg {
    const SHAPE: &'static Shape = &Shape {
        name: "SelectRouteArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "destinationRoutingAddress",
                tag: Some(0),
                required: true,
                shape: &Shape {
                    name: "",
                    universal: None,
                    kind: Kind::List((1, 3), asn::CalledPartyNumber::SHAPE),
                },
            },
            Field {
                name: "alertingPattern",
                tag: Some(1),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "correlationID",
                tag: Some(2),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "originalCalledPartyID",
                tag: Some(4),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "routeList",
                tag: Some(5),
                required: false,
                shape: &Shape {
                    name: "",
                    universal: None,
                    kind: Kind::List((1, 3), asn::Opaque::SHAPE),
                },
            },
            Field { name: "scfID", tag: Some(6), required: false, shape: asn::Opaque::SHAPE },
            Field {
                name: "extensions",
                tag: Some(8),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
            Field { name: "carrier", tag: Some(9), required: false, shape: asn::Opaque::SHAPE },
        ]),
    };
}
impl Shaped for asn::ServiceAddressInformation {
    const SHAPE: &'static Shape = &Shape {
        name: "ServiceAddressInformation",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "serviceKey",
                tag: Some(0),
                required: false,
                shape: asn::Integer4::SHAPE,
            },
            Field {
                name: "miscCallInfo",
                tag: Some(1),
                required: true,
                shape: asn::MiscCallInfo::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::TBusyArg {
    const SHAPE: &'static Shape = &Shape {
        name: "TBusyArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "dpSpecificCommonParameters",
                tag: Some(0),
                required: true,
                shape: asn::DpSpecificCommonParameters::SHAPE,
            },
            Field { name: "cause", tag: Some(1), required: false, shape: asn::Cause::SHAPE },
            Field {
                name: "originalCalledPartyID",
                tag: Some(4),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "redirectingPartyID",
                tag: Some(5),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "redirectionInformation",
                tag: Some(6),
                required: false,
                shape: asn::RedirectionInformation::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::TermAttemptAuthorizedArg {
    const SHAPE: &'static Shape = &Shape {
        name: "TermAttemptAuthorizedArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "dpSpecificCommonParameters",
                tag: Some(0),
                required: true,
                shape: asn::DpSpecificCommonParameters::SHAPE,
            },
            Field {
                name: "originalCalledPartyID",
                tag: Some(4),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "redirectingPartyID",
                tag: Some(5),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "redirectionInformation",
                tag: Some(6),
                required: false,
                shape: asn::RedirectionInformation::SHAPE,
            },
        ]),
    };
}

impl Shaped for asn::ContinueExtension {
    const SHAPE: &'static Shape = &Shape {
        name: "ContinueExtension",
        universal: None,
        kind: Kind::Sequence(&[Field {
            name: "legOrCallSegment",
            tag: Some(3),
            required: false,
            shape: asn::LegOrCallSegment::SHAPE,
        }]),
    };
}
impl Shaped for asn::ContinueWithArgumentArg {
    const SHAPE: &'static Shape = &Shape {
        name: "ContinueWithArgumentArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field { name: "legID", tag: Some(0), required: false, shape: asn::LegID::SHAPE },
            Field { name: "csID", tag: Some(9), required: false, shape: asn::CallSegmentID::SHAPE },
            Field {
                name: "alertingPattern",
                tag: Some(1),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(6),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
            Field {
                name: "callingPartysCategory",
                tag: Some(12),
                required: false,
                shape: asn::OneOctet::SHAPE,
            },
            Field {
                name: "genericNumbers",
                tag: Some(16),
                required: false,
                shape: &Shape {
                    name: "",
                    universal: None,
                    kind: Kind::List((0, 65535), asn::GenericNumber::SHAPE),
                },
            },
            Field { name: "carrier", tag: Some(52), required: false, shape: asn::Opaque::SHAPE },
            Field {
                name: "continueWithArgumentArgExtension",
                tag: Some(59),
                required: false,
                shape: asn::ContinueExtension::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::DisconnectForwardConnectionWithArgumentArg {
    const SHAPE: &'static Shape = &Shape {
        name: "DisconnectForwardConnectionWithArgumentArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field { name: "legID", tag: Some(0), required: false, shape: asn::LegID::SHAPE },
            Field {
                name: "callSegmentID",
                tag: Some(1),
                required: false,
                shape: asn::CallSegmentID::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(2),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::DisconnectLegArg {
    const SHAPE: &'static Shape = &Shape {
        name: "DisconnectLegArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "legToBeReleased",
                tag: Some(0),
                required: true,
                shape: asn::LegID::SHAPE,
            },
            Field { name: "releaseCause", tag: Some(1), required: false, shape: asn::Cause::SHAPE },
            Field {
                name: "extensions",
                tag: Some(2),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::EntityReleasedArg {
    const SHAPE: &'static Shape = &Shape {
        name: "EntityReleasedArg",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "callSegmentFailure",
                tag: Some(0),
                required: true,
                shape: asn::SegmentFailure::SHAPE,
            },
            Field {
                name: "bCSMFailure",
                tag: Some(1),
                required: true,
                shape: asn::LegFailure::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::InitiateCallAttemptArg {
    const SHAPE: &'static Shape = &Shape {
        name: "InitiateCallAttemptArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "destinationRoutingAddress",
                tag: Some(0),
                required: true,
                shape: &Shape {
                    name: "",
                    universal: None,
                    kind: Kind::List((1, 3), asn::CalledPartyNumber::SHAPE),
                },
            },
            Field {
                name: "alertingPattern",
                tag: Some(1),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(4),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
            Field {
                name: "legToBeCreated",
                tag: Some(5),
                required: false,
                shape: asn::LegID::SHAPE,
            },
            Field {
                name: "newCallSegment",
                tag: Some(6),
                required: false,
                shape: asn::CallSegmentID::SHAPE,
            },
            Field {
                name: "callingPartyNumber",
                tag: Some(30),
                required: false,
                shape: asn::CallingPartyNumber::SHAPE,
            },
            Field {
                name: "callReferenceNumber",
                tag: Some(51),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "gsmSCFAddress",
                tag: Some(52),
                required: false,
                shape: asn::AddressString::SHAPE,
            },
            Field {
                name: "suppressTCSI",
                tag: Some(53),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Null },
            },
        ]),
    };
}
impl Shaped for asn::InitiateCallAttemptRes {
    const SHAPE: &'static Shape = &Shape {
        name: "InitiateCallAttemptRes",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "supportedCamelPhases",
                tag: Some(0),
                required: false,
                shape: asn::CamelPhases::SHAPE,
            },
            Field {
                name: "offeredCamel4Functionalities",
                tag: Some(1),
                required: false,
                shape: asn::CamelFunctions::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::LegFailure {
    const SHAPE: &'static Shape = &Shape {
        name: "LegFailure",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "legID",
                tag: Some(0),
                required: false,
                shape: asn::ReportedLegID::SHAPE,
            },
            Field { name: "cause", tag: Some(2), required: false, shape: asn::Cause::SHAPE },
        ]),
    };
}
impl Shaped for asn::MergeCallSegmentsArg {
    const SHAPE: &'static Shape = &Shape {
        name: "MergeCallSegmentsArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "sourceCallSegment",
                tag: Some(0),
                required: true,
                shape: asn::CallSegmentID::SHAPE,
            },
            Field {
                name: "targetCallSegment",
                tag: Some(1),
                required: false,
                shape: asn::CallSegmentID::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(2),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::MoveLegArg {
    const SHAPE: &'static Shape = &Shape {
        name: "MoveLegArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field { name: "legIDToMove", tag: Some(0), required: true, shape: asn::LegID::SHAPE },
            Field {
                name: "targetCallSegment",
                tag: Some(1),
                required: false,
                shape: asn::CallSegmentID::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(2),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::PlayToneArg {
    const SHAPE: &'static Shape = &Shape {
        name: "PlayToneArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "legOrCallSegment",
                tag: Some(0),
                required: true,
                shape: asn::LegOrCallSegment::SHAPE,
            },
            Field { name: "bursts", tag: Some(1), required: true, shape: asn::Burst::SHAPE },
            Field {
                name: "extensions",
                tag: Some(2),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::ReleaseCallPartyConnectionArg {
    const SHAPE: &'static Shape = &Shape {
        name: "ReleaseCallPartyConnectionArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "legToBeReleased",
                tag: Some(0),
                required: true,
                shape: asn::LegID::SHAPE,
            },
            Field { name: "releaseCause", tag: Some(2), required: false, shape: asn::Cause::SHAPE },
        ]),
    };
}
impl Shaped for asn::SegmentFailure {
    const SHAPE: &'static Shape = &Shape {
        name: "SegmentFailure",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "callSegmentID",
                tag: Some(0),
                required: false,
                shape: asn::CallSegmentID::SHAPE,
            },
            Field { name: "cause", tag: Some(2), required: false, shape: asn::Cause::SHAPE },
        ]),
    };
}
impl Shaped for asn::SplitLegArg {
    const SHAPE: &'static Shape = &Shape {
        name: "SplitLegArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field { name: "legToBeSplit", tag: Some(0), required: true, shape: asn::LegID::SHAPE },
            Field {
                name: "newCallSegment",
                tag: Some(1),
                required: false,
                shape: asn::CallSegmentID::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(2),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
        ]),
    };
}

impl Shaped for asn::AChBillingChargingCharacteristics {
    const SHAPE: &'static Shape = &Shape {
        name: "AChBillingChargingCharacteristics",
        universal: None,
        kind: Kind::Octets((0, 65535)),
    };
}
impl Shaped for asn::ActivateServiceFilteringArg {
    const SHAPE: &'static Shape = &Shape {
        name: "ActivateServiceFilteringArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "filteredCallTreatment",
                tag: Some(0),
                required: true,
                shape: asn::FilteredCallTreatment::SHAPE,
            },
            Field {
                name: "filteringCharacteristics",
                tag: Some(1),
                required: true,
                shape: asn::FilteringCharacteristics::SHAPE,
            },
            Field {
                name: "filteringTimeOut",
                tag: Some(2),
                required: true,
                shape: asn::FilteringTimeOut::SHAPE,
            },
            Field {
                name: "filteringCriteria",
                tag: Some(3),
                required: true,
                shape: asn::FilteringCriteria::SHAPE,
            },
            Field {
                name: "startTime",
                tag: Some(4),
                required: false,
                shape: asn::DateAndTime::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(5),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::ApplyChargingArg {
    const SHAPE: &'static Shape = &Shape {
        name: "ApplyChargingArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "aChBillingChargingCharacteristics",
                tag: Some(0),
                required: true,
                shape: asn::AChBillingChargingCharacteristics::SHAPE,
            },
            Field {
                name: "sendCalculationToSCPIndication",
                tag: Some(1),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Boolean },
            },
            Field {
                name: "partyToCharge",
                tag: Some(2),
                required: false,
                shape: asn::LegID::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(3),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
            Field {
                name: "aChChargingAddress",
                tag: Some(50),
                required: false,
                shape: asn::AChChargingAddress::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::ApplyChargingReportArg {
    const SHAPE: &'static Shape =
        &Shape { name: "ApplyChargingReportArg", universal: None, kind: Kind::Octets((0, 65535)) };
}
impl Shaped for asn::AssistRequestInstructionsArg {
    const SHAPE: &'static Shape = &Shape {
        name: "AssistRequestInstructionsArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "correlationID",
                tag: Some(0),
                required: true,
                shape: asn::Opaque::SHAPE,
            },
            Field { name: "iPAvailable", tag: Some(1), required: false, shape: asn::Opaque::SHAPE },
            Field {
                name: "iPSSPCapabilities",
                tag: Some(2),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(3),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::CallGapArg {
    const SHAPE: &'static Shape = &Shape {
        name: "CallGapArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "gapCriteria",
                tag: Some(0),
                required: true,
                shape: asn::GapCriteria::SHAPE,
            },
            Field {
                name: "gapIndicators",
                tag: Some(1),
                required: true,
                shape: asn::GapIndicators::SHAPE,
            },
            Field {
                name: "controlType",
                tag: Some(2),
                required: false,
                shape: asn::ControlType::SHAPE,
            },
            Field {
                name: "gapTreatment",
                tag: Some(3),
                required: false,
                shape: asn::GapTreatment::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(4),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::CallInformationReportArg {
    const SHAPE: &'static Shape = &Shape {
        name: "CallInformationReportArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "requestedInformationList",
                tag: Some(0),
                required: true,
                shape: &Shape {
                    name: "",
                    universal: None,
                    kind: Kind::List((1, 5), asn::RequestedInformation::SHAPE),
                },
            },
            Field {
                name: "correlationID",
                tag: Some(1),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(2),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
            Field {
                name: "legID",
                tag: Some(3),
                required: false,
                shape: asn::ReportedLegID::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::CallInformationRequestArg {
    const SHAPE: &'static Shape = &Shape {
        name: "CallInformationRequestArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "requestedInformationTypeList",
                tag: Some(0),
                required: true,
                shape: &Shape {
                    name: "",
                    universal: None,
                    kind: Kind::List((1, 5), asn::RequestedInformationType::SHAPE),
                },
            },
            Field {
                name: "correlationID",
                tag: Some(1),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(2),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
            Field { name: "legID", tag: Some(3), required: false, shape: asn::LegID::SHAPE },
        ]),
    };
}
impl Shaped for asn::CancelArg {
    const SHAPE: &'static Shape = &Shape {
        name: "CancelArg",
        universal: None,
        kind: Kind::Choice(&[
            Field { name: "invokeID", tag: Some(0), required: true, shape: asn::Identity::SHAPE },
            Field {
                name: "allRequests",
                tag: Some(1),
                required: true,
                shape: &Shape { name: "", universal: None, kind: Kind::Null },
            },
            Field {
                name: "callSegmentToCancel",
                tag: Some(2),
                required: true,
                shape: asn::CallSegmentToCancel::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::CancelFailedParameter {
    const SHAPE: &'static Shape = &Shape {
        name: "CancelFailedParameter",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "problem",
                tag: Some(0),
                required: true,
                shape: asn::CancelProblem::SHAPE,
            },
            Field { name: "operation", tag: Some(1), required: true, shape: asn::Identity::SHAPE },
        ]),
    };
}
impl Shaped for asn::CancelStatusReportRequestArg {
    const SHAPE: &'static Shape = &Shape {
        name: "CancelStatusReportRequestArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "resourceID",
                tag: Some(0),
                required: false,
                shape: asn::ResourceID::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(1),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::ChargingEvent {
    const SHAPE: &'static Shape = &Shape {
        name: "ChargingEvent",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "eventTypeCharging",
                tag: Some(0),
                required: true,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "monitorMode",
                tag: Some(1),
                required: true,
                shape: asn::MonitorMode::SHAPE,
            },
            Field { name: "legID", tag: Some(2), required: false, shape: asn::LegID::SHAPE },
        ]),
    };
}
impl Shaped for asn::CollectInformationArg {
    const SHAPE: &'static Shape = &Shape {
        name: "CollectInformationArg",
        universal: None,
        kind: Kind::Sequence(&[Field {
            name: "extensions",
            tag: Some(4),
            required: false,
            shape: asn::Extensions::SHAPE,
        }]),
    };
}
impl Shaped for asn::ConnectArg {
    const SHAPE: &'static Shape = &Shape {
        name: "ConnectArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "destinationRoutingAddress",
                tag: Some(0),
                required: true,
                shape: &Shape {
                    name: "",
                    universal: None,
                    kind: Kind::List((1, 3), asn::CalledPartyNumber::SHAPE),
                },
            },
            Field {
                name: "alertingPattern",
                tag: Some(1),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "correlationID",
                tag: Some(2),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "cutAndPaste",
                tag: Some(3),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((0, 22), &[]) },
            },
            Field {
                name: "forwardingCondition",
                tag: Some(4),
                required: false,
                shape: asn::ForwardingCondition::SHAPE,
            },
            Field {
                name: "originalCalledPartyID",
                tag: Some(6),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "routeList",
                tag: Some(7),
                required: false,
                shape: &Shape {
                    name: "",
                    universal: None,
                    kind: Kind::List((1, 3), asn::Opaque::SHAPE),
                },
            },
            Field { name: "scfID", tag: Some(8), required: false, shape: asn::Opaque::SHAPE },
            Field {
                name: "extensions",
                tag: Some(10),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
            Field { name: "carrier", tag: Some(11), required: false, shape: asn::Opaque::SHAPE },
            Field {
                name: "serviceInteractionIndicators",
                tag: Some(26),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "callingPartyNumber",
                tag: Some(27),
                required: false,
                shape: asn::CallingPartyNumber::SHAPE,
            },
            Field {
                name: "callingPartysCategory",
                tag: Some(28),
                required: false,
                shape: asn::OneOctet::SHAPE,
            },
            Field {
                name: "redirectingPartyID",
                tag: Some(29),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "redirectionInformation",
                tag: Some(30),
                required: false,
                shape: asn::RedirectionInformation::SHAPE,
            },
            Field {
                name: "displayInformation",
                tag: Some(12),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Text },
            },
            Field {
                name: "forwardCallIndicators",
                tag: Some(13),
                required: false,
                shape: asn::TwoOctets::SHAPE,
            },
            Field {
                name: "genericNumbers",
                tag: Some(14),
                required: false,
                shape: &Shape {
                    name: "",
                    universal: None,
                    kind: Kind::List((0, 65535), asn::GenericNumber::SHAPE),
                },
            },
            Field {
                name: "chargeNumber",
                tag: Some(19),
                required: false,
                shape: asn::CallingPartyNumber::SHAPE,
            },
            Field {
                name: "callSegmentID",
                tag: Some(20),
                required: false,
                shape: asn::CallSegmentID::SHAPE,
            },
            Field {
                name: "legToBeConnected",
                tag: Some(21),
                required: false,
                shape: asn::LegID::SHAPE,
            },
            Field {
                name: "suppressionOfAnnouncement",
                tag: Some(55),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Null },
            },
            Field {
                name: "oCSIApplicable",
                tag: Some(56),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Null },
            },
        ]),
    };
}
impl Shaped for asn::ConnectToResourceArg {
    const SHAPE: &'static Shape = &Shape {
        name: "ConnectToResourceArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "resourceAddress",
                tag: None,
                required: true,
                shape: asn::ResourceAddress::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(4),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
            Field {
                name: "callSegmentID",
                tag: Some(50),
                required: false,
                shape: asn::CallSegmentID::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::CurrentStatusResult {
    const SHAPE: &'static Shape = &Shape {
        name: "CurrentStatusResult",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "resourceStatus",
                tag: Some(0),
                required: true,
                shape: asn::ResourceStatus::SHAPE,
            },
            Field {
                name: "resourceID",
                tag: Some(1),
                required: false,
                shape: asn::ResourceID::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(2),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::EstablishTemporaryConnectionArg {
    const SHAPE: &'static Shape = &Shape {
        name: "EstablishTemporaryConnectionArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "assistingSSPIPRoutingAddress",
                tag: Some(0),
                required: true,
                shape: asn::GenericNumber::SHAPE,
            },
            Field {
                name: "correlationID",
                tag: Some(1),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field { name: "connectedLeg", tag: Some(2), required: false, shape: asn::LegID::SHAPE },
            Field { name: "scfID", tag: Some(3), required: false, shape: asn::Opaque::SHAPE },
            Field {
                name: "extensions",
                tag: Some(4),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
            Field {
                name: "callSegmentID",
                tag: Some(7),
                required: false,
                shape: asn::CallSegmentID::SHAPE,
            },
            Field {
                name: "callingPartyNumber",
                tag: Some(53),
                required: false,
                shape: asn::CallingPartyNumber::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::EventNotificationChargingArg {
    const SHAPE: &'static Shape = &Shape {
        name: "EventNotificationChargingArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "eventTypeCharging",
                tag: Some(0),
                required: true,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "eventSpecificInformationCharging",
                tag: Some(1),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "legID",
                tag: Some(2),
                required: false,
                shape: asn::ReportedLegID::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(3),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
            Field {
                name: "monitorMode",
                tag: Some(30),
                required: false,
                shape: asn::MonitorMode::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::EventReportBCSMArg {
    const SHAPE: &'static Shape = &Shape {
        name: "EventReportBCSMArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "eventTypeBCSM",
                tag: Some(0),
                required: true,
                shape: asn::EventTypeBCSM::SHAPE,
            },
            Field {
                name: "bcsmEventCorrelationID",
                tag: Some(1),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "eventSpecificInformationBCSM",
                tag: Some(2),
                required: false,
                shape: asn::EventSpecificInformation::SHAPE,
            },
            Field {
                name: "legID",
                tag: Some(3),
                required: false,
                shape: asn::ReportedLegID::SHAPE,
            },
            Field {
                name: "miscCallInfo",
                tag: Some(4),
                required: false,
                shape: asn::MiscCallInfo::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(5),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::FurnishChargingInformationArg {
    const SHAPE: &'static Shape = &Shape {
        name: "FurnishChargingInformationArg",
        universal: None,
        kind: Kind::Octets((0, 65535)),
    };
}
impl Shaped for asn::InitialDPArg {
    const SHAPE: &'static Shape = &Shape {
        name: "InitialDPArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field { name: "serviceKey", tag: Some(0), required: true, shape: asn::Integer4::SHAPE },
            Field {
                name: "dialledDigits",
                tag: Some(1),
                required: false,
                shape: asn::CalledPartyNumber::SHAPE,
            },
            Field {
                name: "calledPartyNumber",
                tag: Some(2),
                required: false,
                shape: asn::CalledPartyNumber::SHAPE,
            },
            Field {
                name: "callingPartyNumber",
                tag: Some(3),
                required: false,
                shape: asn::CallingPartyNumber::SHAPE,
            },
            Field {
                name: "callingPartysCategory",
                tag: Some(5),
                required: false,
                shape: asn::OneOctet::SHAPE,
            },
            Field {
                name: "cGEncountered",
                tag: Some(7),
                required: false,
                shape: asn::CGEncountered::SHAPE,
            },
            Field {
                name: "iPSSPCapabilities",
                tag: Some(8),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field { name: "iPAvailable", tag: Some(9), required: false, shape: asn::Opaque::SHAPE },
            Field {
                name: "locationNumber",
                tag: Some(10),
                required: false,
                shape: asn::CallingPartyNumber::SHAPE,
            },
            Field {
                name: "originalCalledPartyID",
                tag: Some(12),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(15),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
            Field {
                name: "highLayerCompatibility",
                tag: Some(23),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "serviceInteractionIndicators",
                tag: Some(24),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "additionalCallingPartyNumber",
                tag: Some(25),
                required: false,
                shape: asn::GenericNumber::SHAPE,
            },
            Field {
                name: "forwardCallIndicators",
                tag: Some(26),
                required: false,
                shape: asn::TwoOctets::SHAPE,
            },
            Field {
                name: "bearerCapability",
                tag: Some(27),
                required: false,
                shape: asn::BearerCapability::SHAPE,
            },
            Field {
                name: "eventTypeBCSM",
                tag: Some(28),
                required: false,
                shape: asn::EventTypeBCSM::SHAPE,
            },
            Field {
                name: "redirectingPartyID",
                tag: Some(29),
                required: false,
                shape: asn::RedirectingNumber::SHAPE,
            },
            Field {
                name: "redirectionInformation",
                tag: Some(30),
                required: false,
                shape: asn::RedirectionInformation::SHAPE,
            },
            Field {
                name: "failureCause",
                tag: Some(17),
                required: false,
                shape: asn::Cause::SHAPE,
            },
            Field { name: "iMSI", tag: Some(50), required: false, shape: asn::Imsi::SHAPE },
            Field {
                name: "locationInformation",
                tag: Some(52),
                required: false,
                shape: asn::LocationInformation::SHAPE,
            },
            Field {
                name: "ext-basicServiceCode",
                tag: Some(53),
                required: false,
                shape: asn::BasicServiceCode::SHAPE,
            },
            Field {
                name: "callReferenceNumber",
                tag: Some(54),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "mscAddress",
                tag: Some(55),
                required: false,
                shape: asn::AddressString::SHAPE,
            },
            Field {
                name: "calledPartyBCDNumber",
                tag: Some(56),
                required: false,
                shape: asn::AddressString::SHAPE,
            },
            Field {
                name: "timeAndTimezone",
                tag: Some(57),
                required: false,
                shape: asn::TimeAndTimezone::SHAPE,
            },
            Field {
                name: "gsm-ForwardingPending",
                tag: Some(58),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Null },
            },
            Field {
                name: "initialDPArgExtension",
                tag: Some(59),
                required: false,
                shape: asn::InitialDPArgExtension::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::PlayAnnouncementArg {
    const SHAPE: &'static Shape = &Shape {
        name: "PlayAnnouncementArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "informationToSend",
                tag: Some(0),
                required: true,
                shape: asn::InformationToSend::SHAPE,
            },
            Field {
                name: "disconnectFromIPForbidden",
                tag: Some(1),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Boolean },
            },
            Field {
                name: "requestAnnouncementComplete",
                tag: Some(2),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Boolean },
            },
            Field {
                name: "extensions",
                tag: Some(3),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
            Field { name: "connectedLeg", tag: Some(4), required: false, shape: asn::LegID::SHAPE },
            Field {
                name: "callSegmentID",
                tag: Some(5),
                required: false,
                shape: asn::CallSegmentID::SHAPE,
            },
            Field {
                name: "requestAnnouncementStarted",
                tag: Some(51),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Boolean },
            },
        ]),
    };
}
impl Shaped for asn::PromptAndCollectArg {
    const SHAPE: &'static Shape = &Shape {
        name: "PromptAndCollectArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "collectedInfo",
                tag: Some(0),
                required: true,
                shape: asn::CollectedInfo::SHAPE,
            },
            Field {
                name: "disconnectFromIPForbidden",
                tag: Some(1),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Boolean },
            },
            Field {
                name: "informationToSend",
                tag: Some(2),
                required: false,
                shape: asn::InformationToSend::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(3),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
            Field {
                name: "callSegmentID",
                tag: Some(4),
                required: false,
                shape: asn::CallSegmentID::SHAPE,
            },
            Field {
                name: "requestAnnouncementStarted",
                tag: Some(51),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Boolean },
            },
        ]),
    };
}
impl Shaped for asn::ReceivedInformationArg {
    const SHAPE: &'static Shape = &Shape {
        name: "ReceivedInformationArg",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "digitsResponse",
                tag: Some(0),
                required: true,
                shape: asn::GenericDigits::SHAPE,
            },
            Field {
                name: "iA5Response",
                tag: Some(1),
                required: true,
                shape: &Shape { name: "", universal: None, kind: Kind::Text },
            },
        ]),
    };
}
impl Shaped for asn::ReleaseCallArg {
    const SHAPE: &'static Shape = &Shape {
        name: "ReleaseCallArg",
        universal: None,
        kind: Kind::Choice(&[
            Field { name: "cause", tag: None, required: true, shape: asn::Cause::SHAPE },
            Field {
                name: "associatedCallSegment",
                tag: Some(1),
                required: true,
                shape: asn::AssociatedCallSegment::SHAPE,
            },
            Field {
                name: "allCallSegments",
                tag: Some(2),
                required: true,
                shape: asn::CauseDetail::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::RequestEveryStatusChangeArg {
    const SHAPE: &'static Shape = &Shape {
        name: "RequestEveryStatusChangeArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "resourceID",
                tag: Some(0),
                required: true,
                shape: asn::ResourceID::SHAPE,
            },
            Field {
                name: "correlationID",
                tag: Some(1),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "monitorDuration",
                tag: Some(2),
                required: false,
                shape: asn::Lifetime::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(3),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::RequestFirstStatusMatchArg {
    const SHAPE: &'static Shape = &Shape {
        name: "RequestFirstStatusMatchArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "resourceID",
                tag: Some(0),
                required: false,
                shape: asn::ResourceID::SHAPE,
            },
            Field {
                name: "resourceStatus",
                tag: Some(1),
                required: false,
                shape: asn::ResourceStatus::SHAPE,
            },
            Field {
                name: "correlationID",
                tag: Some(2),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "monitorDuration",
                tag: Some(3),
                required: false,
                shape: asn::Lifetime::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(4),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::RequestNotificationChargingEventArg {
    const SHAPE: &'static Shape = &Shape {
        name: "RequestNotificationChargingEventArg",
        universal: None,
        kind: Kind::List((1, 16), asn::ChargingEvent::SHAPE),
    };
}
impl Shaped for asn::RequestReportBCSMEventArg {
    const SHAPE: &'static Shape = &Shape {
        name: "RequestReportBCSMEventArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "bcsmEvents",
                tag: Some(0),
                required: true,
                shape: &Shape {
                    name: "",
                    universal: None,
                    kind: Kind::List((1, 64), asn::BCSMEvent::SHAPE),
                },
            },
            Field {
                name: "bcsmEventCorrelationID",
                tag: Some(1),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(2),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::ResetTimerArg {
    const SHAPE: &'static Shape = &Shape {
        name: "ResetTimerArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "timerID",
                tag: Some(0),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((0, 0), &[]) },
            },
            Field { name: "timervalue", tag: Some(1), required: true, shape: asn::Seconds::SHAPE },
            Field {
                name: "extensions",
                tag: Some(2),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
            Field {
                name: "callSegmentID",
                tag: Some(3),
                required: false,
                shape: asn::CallSegmentID::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::SendChargingInformationArg {
    const SHAPE: &'static Shape = &Shape {
        name: "SendChargingInformationArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "sCIBillingChargingCharacteristics",
                tag: Some(0),
                required: true,
                shape: asn::Opaque::SHAPE,
            },
            Field { name: "partyToCharge", tag: Some(1), required: true, shape: asn::LegID::SHAPE },
            Field {
                name: "extensions",
                tag: Some(2),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::ServiceFilteringResponseArg {
    const SHAPE: &'static Shape = &Shape {
        name: "ServiceFilteringResponseArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "countersValue",
                tag: Some(0),
                required: true,
                shape: &Shape {
                    name: "",
                    universal: None,
                    kind: Kind::List((0, 100), asn::CounterAndValue::SHAPE),
                },
            },
            Field {
                name: "filteringCriteria",
                tag: Some(1),
                required: true,
                shape: asn::FilteringCriteria::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(2),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
            Field {
                name: "responseCondition",
                tag: Some(3),
                required: false,
                shape: asn::ResponseCondition::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::SpecializedResourceReportArg {
    const SHAPE: &'static Shape = &Shape {
        name: "SpecializedResourceReportArg",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "allAnnouncementsComplete",
                tag: Some(50),
                required: true,
                shape: &Shape { name: "", universal: None, kind: Kind::Null },
            },
            Field {
                name: "firstAnnouncementStarted",
                tag: Some(51),
                required: true,
                shape: &Shape { name: "", universal: None, kind: Kind::Null },
            },
        ]),
    };
}
impl Shaped for asn::StatusReportArg {
    const SHAPE: &'static Shape = &Shape {
        name: "StatusReportArg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "resourceStatus",
                tag: Some(0),
                required: false,
                shape: asn::ResourceStatus::SHAPE,
            },
            Field {
                name: "correlationID",
                tag: Some(1),
                required: false,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "resourceID",
                tag: Some(2),
                required: false,
                shape: asn::ResourceID::SHAPE,
            },
            Field {
                name: "extensions",
                tag: Some(3),
                required: false,
                shape: asn::Extensions::SHAPE,
            },
            Field {
                name: "reportCondition",
                tag: Some(4),
                required: false,
                shape: asn::ReportCondition::SHAPE,
            },
        ]),
    };
}

impl Shaped for asn::AChChargingAddress {
    const SHAPE: &'static Shape = &Shape {
        name: "AChChargingAddress",
        universal: None,
        kind: Kind::Choice(&[
            Field { name: "legID", tag: Some(2), required: true, shape: asn::LegID::SHAPE },
            Field {
                name: "srfConnection",
                tag: Some(50),
                required: true,
                shape: asn::CallSegmentID::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::AddressAndLeg {
    const SHAPE: &'static Shape = &Shape {
        name: "AddressAndLeg",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "ipRoutingAddress",
                tag: Some(0),
                required: true,
                shape: asn::CalledPartyNumber::SHAPE,
            },
            Field { name: "legID", tag: Some(1), required: true, shape: asn::LegID::SHAPE },
        ]),
    };
}
impl Shaped for asn::AddressAndSegment {
    const SHAPE: &'static Shape = &Shape {
        name: "AddressAndSegment",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "ipRoutingAddress",
                tag: Some(0),
                required: true,
                shape: asn::CalledPartyNumber::SHAPE,
            },
            Field {
                name: "callSegment",
                tag: Some(1),
                required: true,
                shape: asn::CallSegmentID::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::AddressAndService {
    const SHAPE: &'static Shape = &Shape {
        name: "AddressAndService",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "calledAddressValue",
                tag: Some(0),
                required: true,
                shape: asn::GenericNumber::SHAPE,
            },
            Field { name: "serviceKey", tag: Some(1), required: true, shape: asn::Integer4::SHAPE },
            Field {
                name: "callingAddressValue",
                tag: Some(2),
                required: false,
                shape: asn::GenericNumber::SHAPE,
            },
            Field {
                name: "locationNumber",
                tag: Some(3),
                required: false,
                shape: asn::CallingPartyNumber::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::AddressString {
    const SHAPE: &'static Shape =
        &Shape { name: "AddressString", universal: None, kind: Kind::Octets((0, 65535)) };
}
impl Shaped for asn::ApplicationTimer {
    const SHAPE: &'static Shape =
        &Shape { name: "ApplicationTimer", universal: None, kind: Kind::Integer((0, 2047), &[]) };
}
impl Shaped for asn::AssociatedCallSegment {
    const SHAPE: &'static Shape = &Shape {
        name: "AssociatedCallSegment",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "callSegment",
                tag: Some(0),
                required: true,
                shape: asn::CallSegmentID::SHAPE,
            },
            Field { name: "releaseCause", tag: Some(1), required: false, shape: asn::Cause::SHAPE },
        ]),
    };
}
impl Shaped for asn::BCSMEvent {
    const SHAPE: &'static Shape = &Shape {
        name: "BCSMEvent",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "eventTypeBCSM",
                tag: Some(0),
                required: true,
                shape: asn::EventTypeBCSM::SHAPE,
            },
            Field {
                name: "monitorMode",
                tag: Some(1),
                required: true,
                shape: asn::MonitorMode::SHAPE,
            },
            Field { name: "legID", tag: Some(2), required: false, shape: asn::LegID::SHAPE },
            Field {
                name: "dpSpecificCriteria",
                tag: Some(30),
                required: false,
                shape: asn::DpSpecificCriteria::SHAPE,
            },
            Field {
                name: "automaticRearm",
                tag: Some(50),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Null },
            },
        ]),
    };
}
impl Shaped for asn::BasicGapCriteria {
    const SHAPE: &'static Shape = &Shape {
        name: "BasicGapCriteria",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "calledAddressValue",
                tag: Some(0),
                required: true,
                shape: asn::GenericNumber::SHAPE,
            },
            Field {
                name: "gapOnService",
                tag: Some(2),
                required: true,
                shape: asn::GapOnService::SHAPE,
            },
            Field {
                name: "calledAddressAndService",
                tag: Some(29),
                required: true,
                shape: asn::CalledAndService::SHAPE,
            },
            Field {
                name: "callingAddressAndService",
                tag: Some(30),
                required: true,
                shape: asn::CallingAndService::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::BasicServiceCode {
    const SHAPE: &'static Shape = &Shape {
        name: "BasicServiceCode",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "ext-BearerService",
                tag: Some(2),
                required: true,
                shape: asn::ServiceCode::SHAPE,
            },
            Field {
                name: "ext-Teleservice",
                tag: Some(3),
                required: true,
                shape: asn::ServiceCode::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::BearerCapability {
    const SHAPE: &'static Shape = &Shape {
        name: "BearerCapability",
        universal: None,
        kind: Kind::Choice(&[
            Field { name: "bearerCap", tag: Some(0), required: true, shape: asn::Opaque::SHAPE },
            Field { name: "tmr", tag: Some(1), required: true, shape: asn::OneOctet::SHAPE },
        ]),
    };
}
impl Shaped for asn::Burst {
    const SHAPE: &'static Shape = &Shape {
        name: "Burst",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "numberOfBursts",
                tag: Some(0),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((1, 3), &[]) },
            },
            Field {
                name: "burstInterval",
                tag: Some(1),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((1, 1200), &[]) },
            },
            Field {
                name: "numberOfTonesInBurst",
                tag: Some(2),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((1, 3), &[]) },
            },
            Field {
                name: "toneDuration",
                tag: Some(3),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((1, 20), &[]) },
            },
            Field {
                name: "toneInterval",
                tag: Some(4),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((1, 20), &[]) },
            },
        ]),
    };
}
impl Shaped for asn::CGEncountered {
    const SHAPE: &'static Shape = &Shape {
        name: "CGEncountered",
        universal: None,
        kind: Kind::Integer(
            (-32768, 32767),
            &[(0, "noCGencountered"), (1, "manualCGencountered"), (2, "scpOverload")],
        ),
    };
}
impl Shaped for asn::CallSegmentID {
    const SHAPE: &'static Shape =
        &Shape { name: "CallSegmentID", universal: None, kind: Kind::Integer((1, 127), &[]) };
}
impl Shaped for asn::CallSegmentToCancel {
    const SHAPE: &'static Shape = &Shape {
        name: "CallSegmentToCancel",
        universal: None,
        kind: Kind::Sequence(&[
            Field { name: "invokeID", tag: Some(0), required: false, shape: asn::Identity::SHAPE },
            Field {
                name: "callSegmentID",
                tag: Some(1),
                required: false,
                shape: asn::CallSegmentID::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::CalledAndService {
    const SHAPE: &'static Shape = &Shape {
        name: "CalledAndService",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "calledAddressValue",
                tag: Some(0),
                required: true,
                shape: asn::GenericNumber::SHAPE,
            },
            Field { name: "serviceKey", tag: Some(1), required: true, shape: asn::Integer4::SHAPE },
        ]),
    };
}
impl Shaped for asn::CalledPartyNumber {
    const SHAPE: &'static Shape =
        &Shape { name: "CalledPartyNumber", universal: None, kind: Kind::Octets((0, 65535)) };
}
impl Shaped for asn::CallingAndService {
    const SHAPE: &'static Shape = &Shape {
        name: "CallingAndService",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "callingAddressValue",
                tag: Some(0),
                required: true,
                shape: asn::GenericNumber::SHAPE,
            },
            Field { name: "serviceKey", tag: Some(1), required: true, shape: asn::Integer4::SHAPE },
            Field {
                name: "locationNumber",
                tag: Some(2),
                required: false,
                shape: asn::CallingPartyNumber::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::CallingPartyNumber {
    const SHAPE: &'static Shape =
        &Shape { name: "CallingPartyNumber", universal: None, kind: Kind::Octets((0, 65535)) };
}
impl Shaped for asn::CamelFunctions {
    const SHAPE: &'static Shape =
        &Shape { name: "CamelFunctions", universal: None, kind: Kind::Octets((0, 65535)) };
}
impl Shaped for asn::CamelPhases {
    const SHAPE: &'static Shape =
        &Shape { name: "CamelPhases", universal: None, kind: Kind::Octets((0, 65535)) };
}
impl Shaped for asn::CancelProblem {
    const SHAPE: &'static Shape = &Shape {
        name: "CancelProblem",
        universal: None,
        kind: Kind::Integer(
            (-32768, 32767),
            &[(0, "unknownOperation"), (1, "tooLate"), (2, "operationNotCancellable")],
        ),
    };
}
impl Shaped for asn::Cause {
    const SHAPE: &'static Shape =
        &Shape { name: "Cause", universal: None, kind: Kind::Octets((0, 65535)) };
}
impl Shaped for asn::CauseDetail {
    const SHAPE: &'static Shape = &Shape {
        name: "CauseDetail",
        universal: None,
        kind: Kind::Sequence(&[Field {
            name: "cause",
            tag: Some(0),
            required: false,
            shape: asn::Cause::SHAPE,
        }]),
    };
}
impl Shaped for asn::CollectedDigits {
    const SHAPE: &'static Shape = &Shape {
        name: "CollectedDigits",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "minimumNbOfDigits",
                tag: Some(0),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((1, 127), &[]) },
            },
            Field {
                name: "maximumNbOfDigits",
                tag: Some(1),
                required: true,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((1, 127), &[]) },
            },
            Field {
                name: "endOfReplyDigit",
                tag: Some(2),
                required: false,
                shape: asn::Keys::SHAPE,
            },
            Field { name: "cancelDigit", tag: Some(3), required: false, shape: asn::Keys::SHAPE },
            Field { name: "startDigit", tag: Some(4), required: false, shape: asn::Keys::SHAPE },
            Field {
                name: "firstDigitTimeOut",
                tag: Some(5),
                required: false,
                shape: asn::DigitTimeOut::SHAPE,
            },
            Field {
                name: "interDigitTimeOut",
                tag: Some(6),
                required: false,
                shape: asn::DigitTimeOut::SHAPE,
            },
            Field {
                name: "errorTreatment",
                tag: Some(7),
                required: false,
                shape: asn::ErrorTreatment::SHAPE,
            },
            Field {
                name: "interruptableAnnInd",
                tag: Some(8),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Boolean },
            },
            Field {
                name: "voiceInformation",
                tag: Some(9),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Boolean },
            },
            Field {
                name: "voiceBack",
                tag: Some(10),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Boolean },
            },
        ]),
    };
}
impl Shaped for asn::CollectedInfo {
    const SHAPE: &'static Shape = &Shape {
        name: "CollectedInfo",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "collectedDigits",
                tag: Some(0),
                required: true,
                shape: asn::CollectedDigits::SHAPE,
            },
            Field {
                name: "iA5Information",
                tag: Some(1),
                required: true,
                shape: &Shape { name: "", universal: None, kind: Kind::Boolean },
            },
        ]),
    };
}
impl Shaped for asn::CompoundGapCriteria {
    const SHAPE: &'static Shape = &Shape {
        name: "CompoundGapCriteria",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "basicGapCriteria",
                tag: Some(0),
                required: true,
                shape: asn::BasicGapCriteria::SHAPE,
            },
            Field { name: "scfID", tag: Some(1), required: false, shape: asn::Opaque::SHAPE },
        ]),
    };
}
impl Shaped for asn::ControlType {
    const SHAPE: &'static Shape = &Shape {
        name: "ControlType",
        universal: None,
        kind: Kind::Integer(
            (-32768, 32767),
            &[(0, "sCPOverloaded"), (1, "manuallyInitiated"), (2, "destinationOverload")],
        ),
    };
}
impl Shaped for asn::CounterAndValue {
    const SHAPE: &'static Shape = &Shape {
        name: "CounterAndValue",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "counterID",
                tag: Some(0),
                required: true,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((0, 99), &[]) },
            },
            Field {
                name: "counterValue",
                tag: Some(1),
                required: true,
                shape: asn::Integer4::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::Criticality {
    const SHAPE: &'static Shape = &Shape {
        name: "Criticality",
        universal: Some(10),
        kind: Kind::Integer((-32768, 32767), &[(0, "ignore"), (1, "abort")]),
    };
}
impl Shaped for asn::DateAndTime {
    const SHAPE: &'static Shape =
        &Shape { name: "DateAndTime", universal: None, kind: Kind::Octets((6, 7)) };
}
impl Shaped for asn::DigitTimeOut {
    const SHAPE: &'static Shape =
        &Shape { name: "DigitTimeOut", universal: None, kind: Kind::Integer((1, 127), &[]) };
}
impl Shaped for asn::DpSpecificCriteria {
    const SHAPE: &'static Shape = &Shape {
        name: "DpSpecificCriteria",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "numberOfDigits",
                tag: Some(0),
                required: true,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((1, 255), &[]) },
            },
            Field {
                name: "applicationTimer",
                tag: Some(1),
                required: true,
                shape: asn::ApplicationTimer::SHAPE,
            },
            Field {
                name: "midCallControlInfo",
                tag: Some(2),
                required: true,
                shape: asn::MidCallControlInfo::SHAPE,
            },
            Field {
                name: "dpSpecificCriteriaAlt",
                tag: Some(3),
                required: true,
                shape: asn::DpSpecificCriteriaAlt::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::DpSpecificCriteriaAlt {
    const SHAPE: &'static Shape = &Shape {
        name: "DpSpecificCriteriaAlt",
        universal: None,
        kind: Kind::Sequence(&[Field {
            name: "numberOfDigits",
            tag: Some(1),
            required: false,
            shape: &Shape { name: "", universal: None, kind: Kind::Integer((1, 255), &[]) },
        }]),
    };
}
impl Shaped for asn::DpSpecificInfoAlt {
    const SHAPE: &'static Shape = &Shape {
        name: "DpSpecificInfoAlt",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "oServiceChangeSpecificInfo",
                tag: Some(0),
                required: false,
                shape: asn::ServiceChange::SHAPE,
            },
            Field {
                name: "tServiceChangeSpecificInfo",
                tag: Some(1),
                required: false,
                shape: asn::ServiceChange::SHAPE,
            },
            Field {
                name: "collectedInfoSpecificInfo",
                tag: Some(2),
                required: false,
                shape: asn::NumberDetail::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::ErrorTreatment {
    const SHAPE: &'static Shape = &Shape {
        name: "ErrorTreatment",
        universal: None,
        kind: Kind::Integer(
            (-32768, 32767),
            &[(0, "stdErrorAndInfo"), (1, "help"), (2, "repeatPrompt")],
        ),
    };
}
impl Shaped for asn::EventSpecificInformation {
    const SHAPE: &'static Shape = &Shape {
        name: "EventSpecificInformation",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "collectedInfoSpecificInfo",
                tag: Some(0),
                required: true,
                shape: asn::NumberDetail::SHAPE,
            },
            Field {
                name: "analysedInfoSpecificInfo",
                tag: Some(1),
                required: true,
                shape: asn::NumberDetail::SHAPE,
            },
            Field {
                name: "routeSelectFailureSpecificInfo",
                tag: Some(2),
                required: true,
                shape: asn::CauseDetail::SHAPE,
            },
            Field {
                name: "oCalledPartyBusySpecificInfo",
                tag: Some(3),
                required: true,
                shape: asn::CauseDetail::SHAPE,
            },
            Field {
                name: "oMidCallSpecificInfo",
                tag: Some(6),
                required: true,
                shape: asn::MidCallDetail::SHAPE,
            },
            Field {
                name: "oDisconnectSpecificInfo",
                tag: Some(7),
                required: true,
                shape: asn::CauseDetail::SHAPE,
            },
            Field {
                name: "tBusySpecificInfo",
                tag: Some(8),
                required: true,
                shape: asn::CauseDetail::SHAPE,
            },
            Field {
                name: "tMidCallSpecificInfo",
                tag: Some(11),
                required: true,
                shape: asn::MidCallDetail::SHAPE,
            },
            Field {
                name: "tDisconnectSpecificInfo",
                tag: Some(12),
                required: true,
                shape: asn::CauseDetail::SHAPE,
            },
            Field {
                name: "dpSpecificInfoAlt",
                tag: Some(52),
                required: true,
                shape: asn::DpSpecificInfoAlt::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::EventTypeBCSM {
    const SHAPE: &'static Shape = &Shape {
        name: "EventTypeBCSM",
        universal: None,
        kind: Kind::Integer(
            (-32768, 32767),
            &[
                (1, "origAttemptAuthorized"),
                (2, "collectedInfo"),
                (3, "analysedInformation"),
                (4, "routeSelectFailure"),
                (5, "oCalledPartyBusy"),
                (6, "oNoAnswer"),
                (7, "oAnswer"),
                (8, "oMidCall"),
                (9, "oDisconnect"),
                (10, "oAbandon"),
                (12, "termAttemptAuthorized"),
                (13, "tBusy"),
                (14, "tNoAnswer"),
                (15, "tAnswer"),
                (16, "tMidCall"),
                (17, "tDisconnect"),
                (18, "tAbandon"),
                (19, "oTermSeized"),
                (22, "origAttempt"),
                (23, "termAttempt"),
                (26, "facilitySelectedAndAvailable"),
                (27, "callAccepted"),
            ],
        ),
    };
}
impl Shaped for asn::ExtensionField {
    const SHAPE: &'static Shape = &Shape {
        name: "ExtensionField",
        universal: None,
        kind: Kind::Sequence(&[
            Field { name: "type", tag: None, required: true, shape: asn::ExtensionType::SHAPE },
            Field {
                name: "criticality",
                tag: None,
                required: false,
                shape: asn::Criticality::SHAPE,
            },
            Field {
                name: "value",
                tag: Some(1),
                required: true,
                shape: &Shape { name: "", universal: None, kind: Kind::Any },
            },
        ]),
    };
}
impl Shaped for asn::ExtensionType {
    const SHAPE: &'static Shape = &Shape {
        name: "ExtensionType",
        universal: None,
        kind: Kind::Choice(&[
            Field { name: "local", tag: None, required: true, shape: asn::Identity::SHAPE },
            Field {
                name: "global",
                tag: None,
                required: true,
                shape: &Shape { name: "", universal: None, kind: Kind::Oid },
            },
        ]),
    };
}
impl Shaped for asn::Extensions {
    const SHAPE: &'static Shape = &Shape {
        name: "Extensions",
        universal: None,
        kind: Kind::List((0, 65535), asn::ExtensionField::SHAPE),
    };
}
impl Shaped for asn::FacilityGroup {
    const SHAPE: &'static Shape = &Shape {
        name: "FacilityGroup",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "trunkGroupID",
                tag: Some(0),
                required: true,
                shape: asn::Identity::SHAPE,
            },
            Field {
                name: "privateFacilityID",
                tag: Some(1),
                required: true,
                shape: asn::Identity::SHAPE,
            },
            Field { name: "huntGroup", tag: Some(2), required: true, shape: asn::Opaque::SHAPE },
            Field { name: "routeIndex", tag: Some(3), required: true, shape: asn::Opaque::SHAPE },
        ]),
    };
}
impl Shaped for asn::FilteredCallTreatment {
    const SHAPE: &'static Shape = &Shape {
        name: "FilteredCallTreatment",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "sFBillingChargingCharacteristics",
                tag: Some(0),
                required: true,
                shape: asn::Opaque::SHAPE,
            },
            Field {
                name: "informationToSend",
                tag: Some(1),
                required: false,
                shape: asn::InformationToSend::SHAPE,
            },
            Field {
                name: "maximumNumberOfCounters",
                tag: Some(2),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((1, 100), &[]) },
            },
            Field { name: "releaseCause", tag: Some(3), required: false, shape: asn::Cause::SHAPE },
        ]),
    };
}
impl Shaped for asn::FilteringCharacteristics {
    const SHAPE: &'static Shape = &Shape {
        name: "FilteringCharacteristics",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "interval",
                tag: Some(0),
                required: true,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((-1, 32000), &[]) },
            },
            Field {
                name: "numberOfCalls",
                tag: Some(1),
                required: true,
                shape: asn::Integer4::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::FilteringCriteria {
    const SHAPE: &'static Shape = &Shape {
        name: "FilteringCriteria",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "dialledNumber",
                tag: Some(0),
                required: true,
                shape: asn::GenericDigits::SHAPE,
            },
            Field {
                name: "callingLineID",
                tag: Some(1),
                required: true,
                shape: asn::GenericDigits::SHAPE,
            },
            Field { name: "serviceKey", tag: Some(2), required: true, shape: asn::Integer4::SHAPE },
            Field {
                name: "addressAndService",
                tag: Some(30),
                required: true,
                shape: asn::AddressAndService::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::FilteringTimeOut {
    const SHAPE: &'static Shape = &Shape {
        name: "FilteringTimeOut",
        universal: None,
        kind: Kind::Choice(&[
            Field { name: "duration", tag: Some(0), required: true, shape: asn::Lifetime::SHAPE },
            Field {
                name: "stopTime",
                tag: Some(1),
                required: true,
                shape: asn::DateAndTime::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::ForwardingCondition {
    const SHAPE: &'static Shape = &Shape {
        name: "ForwardingCondition",
        universal: None,
        kind: Kind::Integer((-32768, 32767), &[(0, "busy"), (1, "noanswer"), (2, "any")]),
    };
}
impl Shaped for asn::GapCriteria {
    const SHAPE: &'static Shape = &Shape {
        name: "GapCriteria",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "basicGapCriteria",
                tag: None,
                required: true,
                shape: asn::BasicGapCriteria::SHAPE,
            },
            Field {
                name: "compoundGapCriteria",
                tag: None,
                required: true,
                shape: asn::CompoundGapCriteria::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::GapIndicators {
    const SHAPE: &'static Shape = &Shape {
        name: "GapIndicators",
        universal: None,
        kind: Kind::Sequence(&[
            Field { name: "duration", tag: Some(0), required: true, shape: asn::Lifetime::SHAPE },
            Field {
                name: "gapInterval",
                tag: Some(1),
                required: true,
                shape: asn::GapInterval::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::GapInterval {
    const SHAPE: &'static Shape = &Shape {
        name: "GapInterval",
        universal: None,
        kind: Kind::Integer((-1, 60000), &[(-1, "rejectAll")]),
    };
}
impl Shaped for asn::GapOnService {
    const SHAPE: &'static Shape = &Shape {
        name: "GapOnService",
        universal: None,
        kind: Kind::Sequence(&[Field {
            name: "serviceKey",
            tag: Some(0),
            required: true,
            shape: asn::Integer4::SHAPE,
        }]),
    };
}
impl Shaped for asn::GapTreatment {
    const SHAPE: &'static Shape = &Shape {
        name: "GapTreatment",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "informationToSend",
                tag: Some(0),
                required: true,
                shape: asn::InformationToSend::SHAPE,
            },
            Field { name: "releaseCause", tag: Some(1), required: true, shape: asn::Cause::SHAPE },
            Field {
                name: "both",
                tag: Some(2),
                required: true,
                shape: asn::InformationAndCause::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::GenericDigits {
    const SHAPE: &'static Shape =
        &Shape { name: "GenericDigits", universal: None, kind: Kind::Octets((0, 65535)) };
}
impl Shaped for asn::GenericNumber {
    const SHAPE: &'static Shape =
        &Shape { name: "GenericNumber", universal: None, kind: Kind::Octets((0, 65535)) };
}
impl Shaped for asn::Identity {
    const SHAPE: &'static Shape = &Shape {
        name: "Identity",
        universal: None,
        kind: Kind::Integer((-2147483648, 2147483647), &[]),
    };
}
impl Shaped for asn::Imsi {
    const SHAPE: &'static Shape =
        &Shape { name: "Imsi", universal: None, kind: Kind::Octets((0, 65535)) };
}
impl Shaped for asn::InbandInfo {
    const SHAPE: &'static Shape = &Shape {
        name: "InbandInfo",
        universal: None,
        kind: Kind::Sequence(&[
            Field { name: "messageID", tag: Some(0), required: true, shape: asn::MessageID::SHAPE },
            Field {
                name: "numberOfRepetitions",
                tag: Some(1),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((1, 127), &[]) },
            },
            Field { name: "duration", tag: Some(2), required: false, shape: asn::PlayTime::SHAPE },
            Field { name: "interval", tag: Some(3), required: false, shape: asn::PlayTime::SHAPE },
        ]),
    };
}
impl Shaped for asn::InformationAndCause {
    const SHAPE: &'static Shape = &Shape {
        name: "InformationAndCause",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "informationToSend",
                tag: Some(0),
                required: true,
                shape: asn::InformationToSend::SHAPE,
            },
            Field { name: "releaseCause", tag: Some(1), required: true, shape: asn::Cause::SHAPE },
        ]),
    };
}
impl Shaped for asn::InformationToSend {
    const SHAPE: &'static Shape = &Shape {
        name: "InformationToSend",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "inbandInfo",
                tag: Some(0),
                required: true,
                shape: asn::InbandInfo::SHAPE,
            },
            Field { name: "tone", tag: Some(1), required: true, shape: asn::Tone::SHAPE },
            Field {
                name: "displayInformation",
                tag: Some(2),
                required: true,
                shape: &Shape { name: "", universal: None, kind: Kind::Text },
            },
        ]),
    };
}
impl Shaped for asn::InitialDPArgExtension {
    const SHAPE: &'static Shape = &Shape {
        name: "InitialDPArgExtension",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "supportedCamelPhases",
                tag: Some(4),
                required: false,
                shape: asn::CamelPhases::SHAPE,
            },
            Field {
                name: "offeredCamel4Functionalities",
                tag: Some(5),
                required: false,
                shape: asn::CamelFunctions::SHAPE,
            },
            Field {
                name: "collectInformationAllowed",
                tag: Some(13),
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Null },
            },
        ]),
    };
}
impl Shaped for asn::Integer4 {
    const SHAPE: &'static Shape =
        &Shape { name: "Integer4", universal: None, kind: Kind::Integer((0, 2147483647), &[]) };
}
impl Shaped for asn::KeyCount {
    const SHAPE: &'static Shape =
        &Shape { name: "KeyCount", universal: None, kind: Kind::Integer((1, 30), &[]) };
}
impl Shaped for asn::Keys {
    const SHAPE: &'static Shape =
        &Shape { name: "Keys", universal: None, kind: Kind::Octets((1, 2)) };
}
impl Shaped for asn::LegID {
    const SHAPE: &'static Shape = &Shape {
        name: "LegID",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "sendingSideID",
                tag: Some(0),
                required: true,
                shape: asn::OneOctet::SHAPE,
            },
            Field {
                name: "receivingSideID",
                tag: Some(1),
                required: true,
                shape: asn::OneOctet::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::LegOrCallSegment {
    const SHAPE: &'static Shape = &Shape {
        name: "LegOrCallSegment",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "callSegmentID",
                tag: Some(0),
                required: true,
                shape: asn::CallSegmentID::SHAPE,
            },
            Field { name: "legID", tag: Some(1), required: true, shape: asn::LegID::SHAPE },
        ]),
    };
}
impl Shaped for asn::Lifetime {
    const SHAPE: &'static Shape = &Shape {
        name: "Lifetime",
        universal: None,
        kind: Kind::Integer((-2, 86400), &[(-2, "networkSpecific"), (-1, "infinite")]),
    };
}
impl Shaped for asn::LocationInformation {
    const SHAPE: &'static Shape = &Shape {
        name: "LocationInformation",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "ageOfLocationInformation",
                tag: None,
                required: false,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((0, 32767), &[]) },
            },
            Field {
                name: "vlr-number",
                tag: Some(1),
                required: false,
                shape: asn::AddressString::SHAPE,
            },
            Field {
                name: "locationNumber",
                tag: Some(2),
                required: false,
                shape: asn::CallingPartyNumber::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::MessageID {
    const SHAPE: &'static Shape = &Shape {
        name: "MessageID",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "elementaryMessageID",
                tag: Some(0),
                required: true,
                shape: asn::Integer4::SHAPE,
            },
            Field { name: "text", tag: Some(1), required: true, shape: asn::MessageText::SHAPE },
            Field {
                name: "elementaryMessageIDs",
                tag: Some(29),
                required: true,
                shape: asn::MessageIDs::SHAPE,
            },
            Field {
                name: "variableMessage",
                tag: Some(30),
                required: true,
                shape: asn::VariableMessage::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::MessageIDs {
    const SHAPE: &'static Shape = &Shape {
        name: "MessageIDs",
        universal: None,
        kind: Kind::List((1, 64), asn::Integer4::SHAPE),
    };
}
impl Shaped for asn::MessageText {
    const SHAPE: &'static Shape = &Shape {
        name: "MessageText",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "messageContent",
                tag: Some(0),
                required: true,
                shape: &Shape { name: "", universal: None, kind: Kind::Text },
            },
            Field { name: "attributes", tag: Some(1), required: false, shape: asn::Opaque::SHAPE },
        ]),
    };
}
impl Shaped for asn::MessageType {
    const SHAPE: &'static Shape = &Shape {
        name: "MessageType",
        universal: None,
        kind: Kind::Integer((-32768, 32767), &[(0, "request"), (1, "notification")]),
    };
}
impl Shaped for asn::MidCallControlCode {
    const SHAPE: &'static Shape = &Shape {
        name: "MidCallControlCode",
        universal: None,
        kind: Kind::Sequence(&[Field {
            name: "midCallInfoType",
            tag: Some(0),
            required: true,
            shape: asn::MidCallInfoType::SHAPE,
        }]),
    };
}
impl Shaped for asn::MidCallControlInfo {
    const SHAPE: &'static Shape = &Shape {
        name: "MidCallControlInfo",
        universal: None,
        kind: Kind::List((0, 32), asn::MidCallControlPart::SHAPE),
    };
}
impl Shaped for asn::MidCallControlPart {
    const SHAPE: &'static Shape = &Shape {
        name: "MidCallControlPart",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "minimumNumberOfDigits",
                tag: Some(0),
                required: true,
                shape: asn::KeyCount::SHAPE,
            },
            Field {
                name: "maximumNumberOfDigits",
                tag: Some(1),
                required: true,
                shape: asn::KeyCount::SHAPE,
            },
            Field {
                name: "endOfReplyDigit",
                tag: Some(2),
                required: true,
                shape: asn::Keys::SHAPE,
            },
            Field { name: "cancelDigit", tag: Some(3), required: true, shape: asn::Keys::SHAPE },
            Field { name: "startDigit", tag: Some(4), required: true, shape: asn::Keys::SHAPE },
            Field {
                name: "interDigitTimeout",
                tag: Some(6),
                required: true,
                shape: asn::DigitTimeOut::SHAPE,
            },
            Field {
                name: "controlCode",
                tag: None,
                required: true,
                shape: asn::MidCallControlCode::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::MidCallDetail {
    const SHAPE: &'static Shape = &Shape {
        name: "MidCallDetail",
        universal: None,
        kind: Kind::Sequence(&[Field {
            name: "midCallEvents",
            tag: Some(1),
            required: false,
            shape: asn::MidCallKeys::SHAPE,
        }]),
    };
}
impl Shaped for asn::MidCallInfoType {
    const SHAPE: &'static Shape = &Shape {
        name: "MidCallInfoType",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "iNServiceControlCodeLow",
                tag: Some(0),
                required: true,
                shape: asn::GenericDigits::SHAPE,
            },
            Field {
                name: "iNServiceControlCodeHigh",
                tag: Some(1),
                required: false,
                shape: asn::GenericDigits::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::MidCallKeys {
    const SHAPE: &'static Shape = &Shape {
        name: "MidCallKeys",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "iNServiceControlCode",
                tag: Some(0),
                required: false,
                shape: asn::GenericDigits::SHAPE,
            },
            Field {
                name: "dTMFDigitsCompleted",
                tag: Some(3),
                required: false,
                shape: asn::GenericDigits::SHAPE,
            },
            Field {
                name: "dTMFDigitsTimeOut",
                tag: Some(4),
                required: false,
                shape: asn::GenericDigits::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::MiscCallInfo {
    const SHAPE: &'static Shape = &Shape {
        name: "MiscCallInfo",
        universal: None,
        kind: Kind::Sequence(&[Field {
            name: "messageType",
            tag: Some(0),
            required: true,
            shape: asn::MessageType::SHAPE,
        }]),
    };
}
impl Shaped for asn::MonitorMode {
    const SHAPE: &'static Shape = &Shape {
        name: "MonitorMode",
        universal: None,
        kind: Kind::Integer(
            (-32768, 32767),
            &[(0, "interrupted"), (1, "notifyAndContinue"), (2, "transparent")],
        ),
    };
}
impl Shaped for asn::NumberDetail {
    const SHAPE: &'static Shape = &Shape {
        name: "NumberDetail",
        universal: None,
        kind: Kind::Sequence(&[Field {
            name: "calledPartyNumber",
            tag: Some(0),
            required: false,
            shape: asn::CalledPartyNumber::SHAPE,
        }]),
    };
}
impl Shaped for asn::OneOctet {
    const SHAPE: &'static Shape =
        &Shape { name: "OneOctet", universal: None, kind: Kind::Octets((1, 1)) };
}
impl Shaped for asn::Opaque {
    const SHAPE: &'static Shape =
        &Shape { name: "Opaque", universal: None, kind: Kind::Octets((0, 65535)) };
}
impl Shaped for asn::PlayTime {
    const SHAPE: &'static Shape =
        &Shape { name: "PlayTime", universal: None, kind: Kind::Integer((0, 32767), &[]) };
}
impl Shaped for asn::RedirectingNumber {
    const SHAPE: &'static Shape =
        &Shape { name: "RedirectingNumber", universal: None, kind: Kind::Octets((0, 65535)) };
}
impl Shaped for asn::RedirectionInformation {
    const SHAPE: &'static Shape =
        &Shape { name: "RedirectionInformation", universal: None, kind: Kind::Octets((0, 65535)) };
}
impl Shaped for asn::ReportCondition {
    const SHAPE: &'static Shape = &Shape {
        name: "ReportCondition",
        universal: None,
        kind: Kind::Integer(
            (-32768, 32767),
            &[(0, "statusReport"), (1, "timerExpired"), (2, "canceled")],
        ),
    };
}
impl Shaped for asn::ReportedLegID {
    const SHAPE: &'static Shape = &Shape {
        name: "ReportedLegID",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "sendingSideID",
                tag: Some(0),
                required: true,
                shape: asn::OneOctet::SHAPE,
            },
            Field {
                name: "receivingSideID",
                tag: Some(1),
                required: true,
                shape: asn::OneOctet::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::RequestedInfoProblem {
    const SHAPE: &'static Shape = &Shape {
        name: "RequestedInfoProblem",
        universal: Some(10),
        kind: Kind::Integer(
            (-32768, 32767),
            &[(1, "unknownRequestedInfo"), (2, "requestedInfoNotAvailable")],
        ),
    };
}
impl Shaped for asn::RequestedInformation {
    const SHAPE: &'static Shape = &Shape {
        name: "RequestedInformation",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "requestedInformationType",
                tag: Some(0),
                required: true,
                shape: asn::RequestedInformationType::SHAPE,
            },
            Field {
                name: "requestedInformationValue",
                tag: Some(1),
                required: true,
                shape: asn::RequestedInformationValue::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::RequestedInformationType {
    const SHAPE: &'static Shape = &Shape {
        name: "RequestedInformationType",
        universal: Some(10),
        kind: Kind::Integer(
            (-32768, 32767),
            &[
                (0, "callAttemptElapsedTime"),
                (1, "callStopTime"),
                (2, "callConnectedElapsedTime"),
                (3, "calledAddress"),
                (30, "releaseCause"),
            ],
        ),
    };
}
impl Shaped for asn::RequestedInformationValue {
    const SHAPE: &'static Shape = &Shape {
        name: "RequestedInformationValue",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "callAttemptElapsedTimeValue",
                tag: Some(0),
                required: true,
                shape: &Shape { name: "", universal: None, kind: Kind::Integer((0, 255), &[]) },
            },
            Field {
                name: "callStopTimeValue",
                tag: Some(1),
                required: true,
                shape: asn::DateAndTime::SHAPE,
            },
            Field {
                name: "callConnectedElapsedTimeValue",
                tag: Some(2),
                required: true,
                shape: asn::Tenths::SHAPE,
            },
            Field {
                name: "calledAddressValue",
                tag: Some(3),
                required: true,
                shape: asn::GenericNumber::SHAPE,
            },
            Field {
                name: "releaseCauseValue",
                tag: Some(30),
                required: true,
                shape: asn::Cause::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::ResourceAddress {
    const SHAPE: &'static Shape = &Shape {
        name: "ResourceAddress",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "ipRoutingAddress",
                tag: Some(0),
                required: true,
                shape: asn::CalledPartyNumber::SHAPE,
            },
            Field { name: "legID", tag: Some(1), required: true, shape: asn::LegID::SHAPE },
            Field { name: "both", tag: Some(2), required: true, shape: asn::AddressAndLeg::SHAPE },
            Field {
                name: "none",
                tag: Some(3),
                required: true,
                shape: &Shape { name: "", universal: None, kind: Kind::Null },
            },
            Field {
                name: "callSegment",
                tag: Some(5),
                required: true,
                shape: asn::CallSegmentID::SHAPE,
            },
            Field {
                name: "ipAddressAndCallSegment",
                tag: Some(6),
                required: true,
                shape: asn::AddressAndSegment::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::ResourceID {
    const SHAPE: &'static Shape = &Shape {
        name: "ResourceID",
        universal: None,
        kind: Kind::Choice(&[
            Field {
                name: "lineID",
                tag: Some(0),
                required: true,
                shape: asn::GenericDigits::SHAPE,
            },
            Field {
                name: "facilityGroupID",
                tag: Some(1),
                required: true,
                shape: asn::FacilityGroup::SHAPE,
            },
            Field {
                name: "facilityGroupMemberID",
                tag: Some(2),
                required: true,
                shape: asn::Identity::SHAPE,
            },
            Field {
                name: "trunkGroupID",
                tag: Some(3),
                required: true,
                shape: asn::Identity::SHAPE,
            },
        ]),
    };
}
impl Shaped for asn::ResourceStatus {
    const SHAPE: &'static Shape = &Shape {
        name: "ResourceStatus",
        universal: None,
        kind: Kind::Integer((-32768, 32767), &[(0, "busy"), (1, "idle")]),
    };
}
impl Shaped for asn::ResponseCondition {
    const SHAPE: &'static Shape = &Shape {
        name: "ResponseCondition",
        universal: None,
        kind: Kind::Integer((-32768, 32767), &[(0, "intermediateResponse"), (1, "lastResponse")]),
    };
}
impl Shaped for asn::Seconds {
    const SHAPE: &'static Shape =
        &Shape { name: "Seconds", universal: None, kind: Kind::Integer((0, 2147483647), &[]) };
}
impl Shaped for asn::ServiceChange {
    const SHAPE: &'static Shape = &Shape {
        name: "ServiceChange",
        universal: None,
        kind: Kind::Sequence(&[Field {
            name: "ext-basicServiceCode",
            tag: Some(0),
            required: false,
            shape: asn::BasicServiceCode::SHAPE,
        }]),
    };
}
impl Shaped for asn::ServiceCode {
    const SHAPE: &'static Shape =
        &Shape { name: "ServiceCode", universal: None, kind: Kind::Octets((1, 5)) };
}
impl Shaped for asn::SpokenDate {
    const SHAPE: &'static Shape =
        &Shape { name: "SpokenDate", universal: None, kind: Kind::Octets((3, 4)) };
}
impl Shaped for asn::SpokenPrice {
    const SHAPE: &'static Shape =
        &Shape { name: "SpokenPrice", universal: None, kind: Kind::Octets((4, 4)) };
}
impl Shaped for asn::SpokenTime {
    const SHAPE: &'static Shape =
        &Shape { name: "SpokenTime", universal: None, kind: Kind::Octets((2, 2)) };
}
impl Shaped for asn::TaskRefusal {
    const SHAPE: &'static Shape = &Shape {
        name: "TaskRefusal",
        universal: Some(10),
        kind: Kind::Integer(
            (-32768, 32767),
            &[(0, "generic"), (1, "unobtainable"), (2, "congestion")],
        ),
    };
}
impl Shaped for asn::Tenths {
    const SHAPE: &'static Shape =
        &Shape { name: "Tenths", universal: None, kind: Kind::Integer((0, 2147483647), &[]) };
}
impl Shaped for asn::TimeAndTimezone {
    const SHAPE: &'static Shape =
        &Shape { name: "TimeAndTimezone", universal: None, kind: Kind::Octets((8, 8)) };
}
impl Shaped for asn::Tone {
    const SHAPE: &'static Shape = &Shape {
        name: "Tone",
        universal: None,
        kind: Kind::Sequence(&[
            Field { name: "toneID", tag: Some(0), required: true, shape: asn::Integer4::SHAPE },
            Field { name: "duration", tag: Some(1), required: false, shape: asn::Seconds::SHAPE },
        ]),
    };
}
impl Shaped for asn::TwoOctets {
    const SHAPE: &'static Shape =
        &Shape { name: "TwoOctets", universal: None, kind: Kind::Octets((2, 2)) };
}
impl Shaped for asn::UnavailableNetworkResource {
    const SHAPE: &'static Shape = &Shape {
        name: "UnavailableNetworkResource",
        universal: Some(10),
        kind: Kind::Integer(
            (-32768, 32767),
            &[
                (0, "unavailableResources"),
                (1, "componentFailure"),
                (2, "basicCallProcessingException"),
                (3, "resourceStatusFailure"),
                (4, "endUserFailure"),
            ],
        ),
    };
}
impl Shaped for asn::VariableMessage {
    const SHAPE: &'static Shape = &Shape {
        name: "VariableMessage",
        universal: None,
        kind: Kind::Sequence(&[
            Field {
                name: "elementaryMessageID",
                tag: Some(0),
                required: true,
                shape: asn::Integer4::SHAPE,
            },
            Field {
                name: "variableParts",
                tag: Some(1),
                required: true,
                shape: &Shape {
                    name: "",
                    universal: None,
                    kind: Kind::List((1, 5), asn::VariablePart::SHAPE),
                },
            },
        ]),
    };
}
impl Shaped for asn::VariablePart {
    const SHAPE: &'static Shape = &Shape {
        name: "VariablePart",
        universal: None,
        kind: Kind::Choice(&[
            Field { name: "integer", tag: Some(0), required: true, shape: asn::Integer4::SHAPE },
            Field {
                name: "number",
                tag: Some(1),
                required: true,
                shape: asn::GenericDigits::SHAPE,
            },
            Field { name: "time", tag: Some(2), required: true, shape: asn::SpokenTime::SHAPE },
            Field { name: "date", tag: Some(3), required: true, shape: asn::SpokenDate::SHAPE },
            Field { name: "price", tag: Some(4), required: true, shape: asn::SpokenPrice::SHAPE },
        ]),
    };
}
