//! What concerns no one call: dialogues that an SCP opens, gaps, filters and watches.

use std::time::{Duration, Instant};

use ss7::inap::{
    self, ActivateServiceFiltering, CallGap, ControlType, Dialect, FilteringCharacteristics,
    FilteringTimeout, GapInterval, Lifetime, Operation, OperationError, ResourceStatus,
    ServiceFilteringResponse,
};
use ss7::sccp::Unitdata;
use ss7::tcap::{
    Context, Dialogue, Incoming, Indication, Message, PAbortCause, Transaction, TransactionId,
};

use super::interaction::prompt;
use super::numbers::{Numbers, unix_ms};
use super::operations::{CONGESTED, Done, OUT_OF_PLACE};
use super::session::{Owner, Refused, Sending, Session};
use super::shared::{Criteria, Passing, Treatment};
use super::watch::Request;
use super::{Filter, Gap, Input, Ssf};
use crate::base::timer::earliest;
use crate::config::scp::Scp;

/// The dialogues on one shard that only watch lines and trunks.
const MAX_SESSIONS: usize = 1024;
/// cs1-ssp-to-scp-service-management, 0.4.0.1.1.1.6.0.
const SERVICE_MANAGEMENT: Context = Context::new(&[4, 0, 1, 1, 1, 6, 0]).unwrap();

#[derive(Debug, Default)]
pub struct Management {
    sessions: Vec<Session>,
    next_look: Option<Instant>,
    /// When the next filter ends, of those that this shard knows of.
    filter_ends: Option<Instant>,
}

impl Management {
    pub fn has_room(&self) -> bool {
        self.sessions.len() < MAX_SESSIONS
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        earliest([self.next_look, self.filter_ends])
    }
}

impl Ssf {
    /// Takes a message that is for no open dialogue.
    pub(super) fn handle_unowned(&mut self, now: Instant, unitdata: &Unitdata) {
        let back = unitdata.reply(());
        let message = match Message::parse(&unitdata.data) {
            Ok(message) => message,
            Err(error) => {
                self.wire.malformed += 1;
                tracing::warn!(from = %unitdata.calling, "a message is dropped: {error}");
                self.wire.transmit(&back, |out| error.write_abort(out));
                return;
            }
        };
        let abort = |ssf: &mut Self, cause| {
            ssf.wire.stray += 1;
            ssf.wire.transmit(&back, |out| message.write_abort(cause, out));
        };
        if !matches!(message.transaction, Transaction::Begin { .. }) {
            return abort(self, PAbortCause::UnrecognizedTransactionId);
        }
        let room = self.management.has_room();
        let Some(id) = room.then(|| self.wire.allocate(Owner::Management)).flatten() else {
            return abort(self, PAbortCause::ResourceLimitation);
        };
        let refusal = match Dialogue::accept(id, &message) {
            Ok((mut tcap, incoming)) => {
                let mut refusal = Vec::new();
                match self.sender(unitdata, tcap.context()) {
                    Ok(position) => {
                        let session = Session::new(tcap, back, self.settings.clone(), position);
                        return self.serve(now, session, incoming);
                    }
                    Err(Some(supported)) => tcap.refuse(supported, &mut refusal),
                    Err(None) => tcap.abort(&mut refusal),
                };
                refusal
            }
            Err(refusal) => refusal,
        };
        tracing::warn!(from = %unitdata.calling, "a Begin is refused: no [[scp]] has its address and context");
        self.wire.stray += 1;
        self.wire.assign(id, None);
        self.wire.transmit(&back, |out| {
            *out = refusal;
            !out.is_empty()
        });
    }

    /// The SCP that opens a dialogue. If only its context is wrong, the error has the right one.
    fn sender(
        &self,
        unitdata: &Unitdata,
        context: Option<Context>,
    ) -> Result<usize, Option<Context>> {
        let from = &unitdata.calling;
        // A title names an SCP better than a point code, which may be an STP's.
        let likeness = |scp: &Scp| {
            let route = scp.route();
            let titles = route.called.global_title.zip(from.global_title);
            let same_title = titles.is_some_and(|(ours, theirs)| ours.digits() == theirs.digits());
            let same_point = route.point == from.point_code.unwrap_or(unitdata.point);
            (same_title || same_point).then_some((same_title, route.called.ssn == from.ssn))
        };
        let speaks = |scp: &Scp| {
            context.is_none_or(|context| {
                Some(context) == scp.context() || Dialect::of_context(context) == Some(scp.protocol)
            })
        };
        let scps = self.settings.config.scps.iter().enumerate().rev();
        let known =
            scps.filter_map(|(position, scp)| Some(((speaks(scp), likeness(scp)?), position, scp)));
        match known.max_by_key(|(rank, ..)| *rank) {
            Some(((true, _), position, _)) => Ok(position),
            other => Err(other.map(|(.., scp)| scp.context().unwrap_or(scp.protocol.context()))),
        }
    }

    pub(super) fn handle_management_input(
        &mut self,
        now: Instant,
        id: TransactionId,
        input: &Input,
    ) {
        let sessions = &mut self.management.sessions;
        let Some(position) = sessions.iter().position(|session| session.tcap.local_id() == id)
        else {
            return;
        };
        let mut session = sessions.swap_remove(position);
        if let Input::Unitdata(unitdata) = input {
            match Message::parse(&unitdata.data)
                .map(|message| session.tcap.handle_message(&message))
            {
                Ok(Ok(incoming)) => return self.serve(now, session, incoming),
                Ok(Err(_aborted)) => {}
                Err(error) => {
                    self.wire.malformed += 1;
                    self.wire.transmit(&session.route, |out| error.write_abort(out));
                }
            }
        }
        self.wire.assign(id, None);
    }

    fn serve(&mut self, now: Instant, mut session: Session, mut incoming: Incoming<'_>) {
        while let Some(indication) = session.tcap.poll_indication(&mut incoming) {
            let Indication::Invoke(invoke) = indication else { continue };
            let fault = match session.read(&mut self.wire, invoke) {
                Ok(operation) => {
                    let info = operation.info();
                    let Err(error) = self.manage(now, &mut session, invoke.id, operation) else {
                        continue;
                    };
                    session.refuse(&mut self.wire, invoke.id, info, error);
                    format!("{} is refused: {error}", info.name)
                }
                Err(Refused { why, .. }) => why,
            };
            tracing::warn!(scp = session.scp().name, "{fault}");
        }
        self.adopt_session(session);
    }

    /// Sends what a dialogue without a call has queued, and keeps it while it watches something.
    pub(super) fn adopt_session(&mut self, mut session: Session) {
        if session.is_open() && !session.watches.is_empty() {
            self.wire.assign(session.tcap.local_id(), Some(Owner::Management));
            session.send(&mut self.wire, Sending::Queued);
            self.management.next_look =
                earliest([self.management.next_look, session.watches.poll_timeout()]);
            self.management.sessions.push(session);
        } else {
            session.send(&mut self.wire, Sending::Last);
        }
    }

    pub(super) fn handle_management_timeout(&mut self, now: Instant) {
        if self.management.next_look.take_if(|due| *due <= now).is_some() {
            for mut session in std::mem::take(&mut self.management.sessions) {
                session.look(&self.shared, &mut self.wire, now);
                self.adopt_session(session);
            }
        }
        if self.management.filter_ends.is_some_and(|due| due <= now) {
            self.end_filters(now);
        }
    }

    /// Carries out an operation that needs no call. It may come in a call's dialogue too.
    pub(super) fn manage(
        &mut self,
        now: Instant,
        session: &mut Session,
        id: i8,
        operation: Operation,
    ) -> Done {
        let (code, mut outcome) = (operation.code(), inap::Outcome::Empty);
        match operation {
            Operation::ActivityTest => {}
            Operation::CallGap(gap) => {
                self.set_gap(now, session, &gap);
                return Ok(());
            }
            Operation::ActivateServiceFiltering(filter) => {
                self.set_filter(now, session, *filter)?
            }
            Operation::RequestCurrentStatusReport(resource) => {
                outcome = inap::Outcome::Status(
                    session.status_of(&self.shared, &resource)?,
                    Some(resource),
                );
            }
            Operation::RequestEveryStatusChangeReport(request) => {
                let inap::RequestEveryStatusChange { resource, correlation_id, duration } = request;
                session.watch(
                    &self.shared,
                    now,
                    Request { resource, first_match: None, correlation_id, duration },
                )?;
            }
            Operation::RequestFirstStatusMatchReport(request) => {
                let inap::RequestFirstStatusMatch { resource, status, correlation_id, duration } =
                    request;
                let resource = resource.ok_or(OperationError::MissingParameter)?;
                let first_match = status.or(Some(ResourceStatus::Idle));
                session.watch(
                    &self.shared,
                    now,
                    Request { resource, first_match, correlation_id, duration },
                )?;
            }
            Operation::CancelStatusReportRequest(resource) => {
                return session.unwatch(&self.shared, &mut self.wire, now, resource);
            }
            _ => return Err(OUT_OF_PLACE),
        }
        session.return_result(&mut self.wire, id, code, &outcome);
        session.look(&self.shared, &mut self.wire, now);
        Ok(())
    }

    fn set_gap(&mut self, now: Instant, session: &Session, gap: &CallGap) {
        let set_ms = self.epoch.to_unix_ms(now);
        let gap = Gap {
            criteria: criteria(session, &gap.criteria),
            interval_ms: match gap.interval {
                GapInterval::RejectAll => None,
                GapInterval::Every(interval) => Some(interval.as_millis() as u32),
            },
            manual: gap.control == Some(ControlType::ManuallyInitiated),
            treatment: Treatment {
                prompt: gap.information.as_ref().and_then(prompt),
                cause: gap.cause.as_ref().map(|cause| cause.value),
            },
            set_ms,
            until_ms: ends(session.scp(), set_ms, gap.duration),
        };
        self.shared.import_gaps(set_ms, [gap]);
    }

    fn set_filter(
        &mut self,
        now: Instant,
        session: &Session,
        request: ActivateServiceFiltering,
    ) -> Done {
        let (scp, now_ms) = (session.scp(), self.epoch.to_unix_ms(now));
        // We know no caller's location, so such a filter would silently count nothing.
        if request.criteria.location_number.is_some() {
            return Err(OperationError::UnexpectedParameter);
        }
        let time = |time| unix_ms(scp, time).ok_or(OperationError::ParameterOutOfRange);
        let start_ms = request.start.map_or(Ok(now_ms), time)?.max(now_ms);
        let filter = Filter {
            criteria: criteria(session, &request.criteria),
            passing: match request.characteristics {
                FilteringCharacteristics::Interval(Some(interval)) => {
                    Passing::EveryMs(interval.as_millis() as u64)
                }
                FilteringCharacteristics::NumberOfCalls(nth @ 1..) => Passing::EveryNth(nth),
                _ => Passing::Never,
            },
            treatment: Treatment {
                prompt: request.information.as_ref().and_then(prompt),
                cause: request.cause.map(|cause| cause.value),
            },
            start_ms,
            until_ms: match request.timeout {
                FilteringTimeout::Duration(Lifetime::For(Duration::ZERO)) => Some(now_ms),
                FilteringTimeout::Duration(lifetime) => ends(scp, start_ms, lifetime),
                FilteringTimeout::StopTime(stop) => Some(time(stop)?),
            },
            counters: vec![0; request.counters.unwrap_or(1).max(1).into()],
            reported_ms: start_ms,
            reports_to: scp.name.as_str().into(),
            named: request.criteria,
            billing: request.billing,
        };
        if !self.shared.set_filter(filter) {
            return Err(CONGESTED);
        }
        self.end_filters(now);
        Ok(())
    }

    fn end_filters(&mut self, now: Instant) {
        let (ended, next_ms) = self.shared.end_filters(self.epoch.to_unix_ms(now));
        self.management.filter_ends = next_ms.map(|unix_ms| self.epoch.to_instant(unix_ms));
        for filter in ended {
            self.report_filter(now, &filter, true);
        }
    }

    /// Sends ServiceFilteringResponse, in a dialogue of one message.
    pub(super) fn report_filter(&mut self, now: Instant, filter: &Filter, last: bool) {
        let scps = &self.settings.config.scps;
        let Some(position) = scps.iter().position(|scp| scp.name == filter.reports_to) else {
            return;
        };
        let Some(id) = self.wire.allocate(Owner::Management) else { return };
        let mut session = Session::initiate(id, self.settings.clone(), position);
        let etsi = session.tcap.context() == Some(Dialect::InapCs1.context());
        if etsi {
            session.tcap = Dialogue::initiate(id, Some(SERVICE_MANAGEMENT));
        }
        let counters = (0..).zip(filter.counters.iter().copied()).collect();
        let response = ServiceFilteringResponse {
            counters,
            criteria: filter.named,
            last: (!etsi).then_some(last),
        };
        let response = Operation::ServiceFilteringResponse(response);
        session.invoke(&mut self.wire, now, None, &response, None);
        session.send(&mut self.wire, Sending::Last);
    }
}

fn criteria(session: &Session, named: &inap::Criteria) -> Criteria {
    let numbers = Numbers::new(&session.settings.config, session.position);
    Criteria {
        scp: session.scp().site().into(),
        called: numbers.prefix(named.called),
        calling: numbers.prefix(named.calling),
        service_key: named.service_key,
    }
}

fn ends(scp: &Scp, start_ms: u64, lifetime: Lifetime) -> Option<u64> {
    let duration = match lifetime {
        Lifetime::Unlimited => return None,
        Lifetime::NetworkSpecific => scp.network_duration.0,
        Lifetime::For(duration) => duration,
    };
    Some(start_ms + duration.as_millis() as u64)
}
