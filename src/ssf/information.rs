//! CallInformationRequest and CallInformationReport.

use std::time::{Duration, Instant};

use ss7::cause::{Cause, Location};
use ss7::inap::{
    CallInformation, CallInformationReport, CallInformationRequest, InfoProblem, InformationType,
    Operation, OperationError,
};
use ss7::number::{GenericNumber, Qualifier};

use super::events;
use super::numbers::{Numbers, local_time};
use super::operations::{Done, REFUSED};
use super::relationship::Step;
use crate::bcsm::Leg;

#[derive(Debug, Default)]
pub struct Information {
    /// At most one for each leg.
    requests: Vec<(Leg, CallInformationRequest)>,
    /// When the SCP last sent the call on.
    pub sent: Option<Instant>,
}

impl Information {
    pub fn is_pending(&self) -> bool {
        !self.requests.is_empty()
    }

    pub fn request(&mut self, request: CallInformationRequest) -> Done {
        let leg = request.leg.map_or(Ok(Leg::Called), events::leg)?;
        if request.types.iter().any(|kind| matches!(kind, InformationType::Other(_))) {
            return Err(OperationError::RequestedInfoError(InfoProblem::Unknown));
        }
        if self.requests.iter().any(|(pending, _)| *pending == leg) {
            return Err(REFUSED);
        }
        self.requests.push((leg, request));
        Ok(())
    }
}

impl Step<'_, '_> {
    /// Sends the reports that are owed when the called leg ends, or the whole call.
    pub fn report_usage(&mut self, cause: u8, whole_call: bool) {
        self.report_last_charge();
        self.report_information(cause, whole_call);
    }

    pub fn report_information(&mut self, cause: u8, whole_call: bool) {
        for (leg, request) in std::mem::take(&mut self.own.information.requests) {
            if leg == Leg::Calling && !whole_call {
                self.own.information.requests.push((leg, request));
                continue;
            }
            let items =
                request.types.iter().filter_map(|&kind| self.item(kind, leg, cause)).collect();
            let CallInformationRequest { correlation_id, leg, .. } = request;
            self.invoke(&Operation::CallInformationReport(CallInformationReport {
                items,
                correlation_id,
                leg,
            }));
        }
    }

    fn item(&self, kind: InformationType, leg: Leg, cause: u8) -> Option<CallInformation> {
        let (own, now) = (&*self.own, self.own.ended.unwrap_or(self.cx.now));
        let since = |start: Option<Instant>, end: Instant| {
            start.map_or(Duration::ZERO, |start| end.saturating_duration_since(start))
        };
        Some(match kind {
            InformationType::AttemptElapsedTime => {
                let sent = own.information.sent.filter(|_| leg == Leg::Called);
                CallInformation::AttemptElapsedTime(since(sent, own.answered.unwrap_or(now)))
            }
            InformationType::StopTime => CallInformation::StopTime(
                local_time(own.session.scp(), self.ssf.epoch.to_unix_ms(now)).local,
            ),
            InformationType::ConnectedElapsedTime => {
                // TS 29.078 11.7.1.1: the calling party's counts from InitialDP.
                let start = if leg == Leg::Calling { Some(own.opened) } else { own.answered };
                CallInformation::ConnectedElapsedTime(since(start, now))
            }
            InformationType::CalledAddress => {
                let numbers = Numbers::new(&own.session.settings.config, own.session.position);
                let number = numbers.calling(self.cx.facts.dialled.as_ref()?)?;
                CallInformation::CalledAddress(GenericNumber {
                    qualifier: Qualifier::Dialled,
                    number,
                })
            }
            _ => CallInformation::ReleaseCause(Cause::new(Location::BeyondInterworking, cause)),
        })
    }
}
