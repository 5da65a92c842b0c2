//! Arming and reporting events, and the facts of a call.

use std::time::Duration;

use super::wire::*;
use crate::inap::schema::asn;
use crate::inap::*;

const REQUEST: asn::MessageType = asn::MessageType(0);
const NOTIFICATION: asn::MessageType = asn::MessageType(1);

record!(asn::RequestReportBCSMEventArg = RequestReport {
    bcsm_events: events,
    bcsm_event_correlation_id: correlation_id if is_inap;
    extensions
});

impl Wire<BcsmEvent> for asn::BCSMEvent {
    fn put(event: &BcsmEvent, dialect: Dialect) -> Put<Self> {
        use asn::DpSpecificCriteria::*;
        let criteria = match event.criteria {
            None => None,
            Some(EventCriteria::ApplicationTimer(time)) => {
                Some(applicationTimer(put(&time, dialect)?))
            }
            Some(EventCriteria::NumberOfDigits(count)) if dialect == Dialect::CapV4 => {
                Some(dpSpecificCriteriaAlt(asn::DpSpecificCriteriaAlt::new(Some(count))))
            }
            Some(EventCriteria::NumberOfDigits(count)) => {
                inap_only(dialect, "numberOfDigits")?;
                Some(numberOfDigits(count))
            }
        };
        let (kind, mode) = (put(&event.event, dialect)?, put(&event.mode, dialect)?);
        Ok(Self::new(kind, mode, put(&event.leg, dialect)?, criteria, None))
    }

    fn get(self) -> Got<BcsmEvent> {
        use asn::DpSpecificCriteria::*;
        Ok(BcsmEvent {
            event: self.event_type_bcsm.get()?,
            mode: self.monitor_mode.get()?,
            leg: self.leg_id.get()?,
            criteria: match self.dp_specific_criteria {
                Some(numberOfDigits(count)) => Some(EventCriteria::NumberOfDigits(count)),
                Some(applicationTimer(time)) => Some(EventCriteria::ApplicationTimer(time.get()?)),
                Some(dpSpecificCriteriaAlt(other)) => {
                    other.number_of_digits.map(EventCriteria::NumberOfDigits)
                }
                Some(midCallControlInfo(_)) | None => None,
            },
        })
    }
}

plain! {
    asn::MiscCallInfo = bool:
        |request| Self::new(if *request { REQUEST } else { NOTIFICATION }),
        |info| info.message_type == REQUEST;
}

impl Wire<EventReport> for asn::EventReportBCSMArg {
    fn put(report: &EventReport, dialect: Dialect) -> Put<Self> {
        use asn::EventSpecificInformation as Specific;
        let inap = dialect.is_inap();
        let cause: Option<_> = put(&report.cause, dialect)?;
        let cause = cause.map(|cause| asn::CauseDetail::new(Some(cause)));
        let called: Option<_> = put(&report.called, dialect)?;
        let called = called.map(|number| asn::NumberDetail::new(Some(number)));
        Ok(Self {
            event_type_bcsm: put(&report.event, dialect)?,
            bcsm_event_correlation_id: record!(@put report.correlation_id, dialect, is_inap),
            event_specific_information_bcsm: match report.event {
                EventType::CollectedInfo if dialect == Dialect::CapV4 => called.map(|number| {
                    let none = || Some(asn::ServiceChange::new(None));
                    Specific::dpSpecificInfoAlt(asn::DpSpecificInfoAlt::new(
                        none(),
                        none(),
                        Some(number),
                    ))
                }),
                EventType::CollectedInfo if inap => called.map(Specific::collectedInfoSpecificInfo),
                EventType::AnalysedInformation if inap => {
                    called.map(Specific::analysedInfoSpecificInfo)
                }
                EventType::RouteSelectFailure => {
                    cause.map(Specific::routeSelectFailureSpecificInfo)
                }
                EventType::OCalledPartyBusy => cause.map(Specific::oCalledPartyBusySpecificInfo),
                EventType::ODisconnect => cause.map(Specific::oDisconnectSpecificInfo),
                EventType::TBusy => cause.map(Specific::tBusySpecificInfo),
                EventType::TDisconnect => cause.map(Specific::tDisconnectSpecificInfo),
                _ => None,
            },
            leg_id: put(&report.leg, dialect)?,
            misc_call_info: Some(put(&report.request, dialect)?),
            extensions: None,
        })
    }

    fn get(self) -> Got<EventReport> {
        use asn::EventSpecificInformation::*;
        let (called, cause) = match self.event_specific_information_bcsm {
            Some(collectedInfoSpecificInfo(detail) | analysedInfoSpecificInfo(detail)) => {
                (detail.called_party_number, None)
            }
            Some(
                routeSelectFailureSpecificInfo(detail)
                | oCalledPartyBusySpecificInfo(detail)
                | oDisconnectSpecificInfo(detail)
                | tBusySpecificInfo(detail)
                | tDisconnectSpecificInfo(detail),
            ) => (None, detail.cause),
            Some(dpSpecificInfoAlt(other)) => {
                (other.collected_info_specific_info.and_then(|it| it.called_party_number), None)
            }
            Some(oMidCallSpecificInfo(_) | tMidCallSpecificInfo(_)) | None => (None, None),
        };
        Ok(EventReport {
            event: self.event_type_bcsm.get()?,
            leg: self.leg_id.get()?,
            request: self.misc_call_info.is_none_or(|info| info.message_type == REQUEST),
            cause: cause.get()?,
            called: called.get()?,
            correlation_id: self.bcsm_event_correlation_id.get()?,
        })
    }
}

record!(asn::CallInformationRequestArg = CallInformationRequest {
    requested_information_type_list: types,
    correlation_id: correlation_id if is_inap,
    leg_id: leg if informs_by_leg;
    extensions
});

record!(asn::CallInformationReportArg = CallInformationReport {
    requested_information_list: items,
    correlation_id: correlation_id if is_inap,
    leg_id: leg if informs_by_leg;
    extensions
});

impl Wire<CallInformation> for asn::RequestedInformation {
    fn put(item: &CallInformation, dialect: Dialect) -> Put<Self> {
        use asn::RequestedInformationValue::*;
        let (kind, value) = match item {
            CallInformation::AttemptElapsedTime(time) => (
                InformationType::AttemptElapsedTime,
                callAttemptElapsedTimeValue(time.as_secs().try_into().unwrap_or(u8::MAX)),
            ),
            CallInformation::StopTime(time) => {
                (InformationType::StopTime, callStopTimeValue(put(time, dialect)?))
            }
            CallInformation::ConnectedElapsedTime(time) => (
                InformationType::ConnectedElapsedTime,
                callConnectedElapsedTimeValue(put(time, dialect)?),
            ),
            CallInformation::CalledAddress(number) => {
                inap_only(dialect, "calledAddress")?;
                (InformationType::CalledAddress, calledAddressValue(put(number, dialect)?))
            }
            CallInformation::ReleaseCause(cause) => {
                (InformationType::ReleaseCause, releaseCauseValue(put(cause, dialect)?))
            }
        };
        Ok(Self::new(put(&kind, dialect)?, value))
    }

    fn get(self) -> Got<CallInformation> {
        use asn::RequestedInformationValue::*;
        Ok(match self.requested_information_value {
            callAttemptElapsedTimeValue(seconds) => {
                CallInformation::AttemptElapsedTime(Duration::from_secs(seconds.into()))
            }
            callStopTimeValue(time) => CallInformation::StopTime(time.get()?),
            callConnectedElapsedTimeValue(time) => {
                CallInformation::ConnectedElapsedTime(time.get()?)
            }
            calledAddressValue(number) => CallInformation::CalledAddress(number.get()?),
            releaseCauseValue(cause) => CallInformation::ReleaseCause(cause.get()?),
        })
    }
}

impl Wire<Duration> for asn::ResetTimerArg {
    fn put(time: &Duration, dialect: Dialect) -> Put<Self> {
        Ok(Self::new(None, put(time, dialect)?, None, None))
    }

    fn get(self) -> Got<Duration> {
        self.timervalue.get()
    }
}
