//! The SCP's messages in a call's dialogue, and the operations in them.

use ss7::cause;
use ss7::inap::{Cancel, Operation, OperationError, Refusal, opcode};
use ss7::sccp::{Routing, Unitdata};
use ss7::tcap::{
    self, Aborted, Code, Incoming, Indication, Invoke, InvokeProblem, Message, Problem,
};

use super::information::Information;
use super::relationship::{Relationship, Step, trace};
use super::session::{Refused, error_name};
use super::state::{Event, State};
use super::{Input, Outcome};
use crate::trace::{self, Direction};

/// How many FurnishChargingInformation one call's record holds.
const MAX_CHARGING_NOTES: usize = 32;

pub type Done = Result<(), OperationError>;

pub const OUT_OF_PLACE: OperationError = OperationError::UnexpectedComponentSequence;
pub const REFUSED: OperationError = OperationError::TaskRefused(Refusal::Generic);
/// For what a proxy cannot do.
pub const UNOBTAINABLE: OperationError = OperationError::TaskRefused(Refusal::Unobtainable);
pub const CONGESTED: OperationError = OperationError::TaskRefused(Refusal::Congestion);

/// How the rest of a message's operations are taken.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rest {
    AtOnce,
    /// The message has started an announcement, which what ends it must wait for.
    AtOnceWhilePlaying,
    AfterPlaying,
    /// One has failed, and the others may rely on it: a Continue without its grant is a free call.
    /// Only ReleaseCall relies on nothing.
    Discarded,
}

impl Step<'_, '_> {
    pub fn handle_input(&mut self, input: &Input) {
        match input {
            Input::Unitdata(unitdata) => self.handle_message(unitdata),
            Input::Returned { reason, unreachable, .. } => {
                let session = &mut self.own.session;
                if *unreachable {
                    self.ssf.scps.known[session.slot()].health.fail(self.cx.now, session.scp());
                }
                self.fail(Outcome::Unreachable, true, reason);
            }
            Input::State(_) => {}
        }
    }

    fn handle_message(&mut self, unitdata: &Unitdata) {
        trace(self.cx, &self.own.session, Direction::In, &unitdata.data);
        let session = &mut self.own.session;
        let message = match Message::parse(&unitdata.data) {
            Ok(message) => message,
            Err(error) => {
                self.ssf.wire.malformed += 1;
                session.tcap.abort(&mut Vec::new());
                if let Some(abort) =
                    self.ssf.wire.transmit(&unitdata.reply(()), |out| error.write_abort(out))
                {
                    trace(self.cx, session, Direction::Out, abort);
                }
                return self.fail(Outcome::Unusable, true, error);
            }
        };
        // Q.774 3.2.1.2: the first answer names the node that has the dialogue.
        if session.tcap.state() == tcap::State::InitiationSent {
            // A title still goes to its translator. The answer's point may be one STP, which can fail.
            let translators = &session.settings.config.ss7.sccp_settings().translators;
            let is_translated = translators.contains(&session.route.point)
                || session.route.called == unitdata.calling;
            if !(is_translated && unitdata.calling.routing == Routing::GlobalTitle) {
                session.route.point = unitdata.point;
            }
            session.route.called = unitdata.calling;
        }
        match session.tcap.handle_message(&message) {
            Ok(incoming) => {
                self.heard();
                self.handle_components(incoming);
            }
            Err(aborted) => {
                // Its TCAP alone may answer for an SCP whose application is down.
                if !matches!(aborted, Aborted::Provider(_)) {
                    self.heard();
                } else if self.own.query.is_some() {
                    self.ssf.scps.known[session.slot()].health.silent(self.cx.now, session.scp());
                }
                self.fail(Outcome::Abort, true, aborted);
            }
        }
    }

    fn handle_components(&mut self, mut incoming: Incoming<'_>) {
        let mut rest = Rest::AtOnce;
        while let Some(indication) = self.own.session.tcap.poll_indication(&mut incoming) {
            match indication {
                Indication::Invoke(Invoke { opcode, .. })
                    if rest == Rest::Discarded && opcode != Code::Local(opcode::RELEASE_CALL) => {}
                Indication::Invoke(invoke) => rest = self.handle_invoke(invoke, rest),
                Indication::Error { opcode: opcode::INITIAL_DP, code, .. } => {
                    let unknown_here =
                        code == Code::Local(OperationError::MissingCustomerRecord.code());
                    let why = format!("the SCP returned the error {}", error_name(code));
                    return self.fail(Outcome::Error, !unknown_here, why);
                }
                Indication::Error { code, .. } => {
                    self.own.charging.doubt = Some(Outcome::Error);
                    self.complain(&format!(
                        "the SCP answered a report with the error {}",
                        error_name(code)
                    ));
                }
                Indication::Rejected { problem, .. }
                    if self.own.state == State::WaitingForInstructions =>
                {
                    return self.fail(
                        Outcome::Reject,
                        true,
                        format_args!("the SCP rejected our request: {problem}"),
                    );
                }
                Indication::Rejected { problem, .. } => {
                    self.own.charging.doubt = Some(Outcome::Reject);
                    self.complain(&format!("the SCP rejected a component: {problem}"));
                }
                Indication::LocalReject { problem, .. } => {
                    self.ssf.wire.refused += 1;
                    self.own.charging.doubt = Some(Outcome::Unusable);
                    self.complain(&format!("a component is rejected: {problem}"));
                }
                _ => {}
            }
        }
        if rest == Rest::Discarded {
            self.own.charging.doubt = Some(Outcome::Unusable);
        }
    }

    fn handle_invoke(&mut self, invoke: Invoke<'_>, rest: Rest) -> Rest {
        if self.own.interaction.has(invoke.id) {
            self.ssf.wire.refused += 1;
            self.own
                .session
                .tcap
                .reject(invoke.id, Problem::Invoke(InvokeProblem::DuplicateInvokeId));
            return Rest::Discarded;
        }
        let operation = match self.own.session.read(&mut self.ssf.wire, invoke) {
            Ok(operation) => operation,
            Err(Refused { unknown, why }) => {
                self.complain(&why);
                if !self.own.session.is_open() {
                    self.own.charging.doubt = Some(Outcome::Unusable);
                }
                return if unknown { rest } else { Rest::Discarded };
            }
        };
        let code = operation.code();
        // A gap says nothing of this call.
        if let Some(query) = self.own.query.as_mut().filter(|_| code != opcode::CALL_GAP) {
            query.engaged = true;
        }
        let ends_playing = matches!(
            code,
            opcode::DISCONNECT_FORWARD_CONNECTION
                | opcode::CONNECT
                | opcode::CONTINUE
                | opcode::RELEASE_CALL
        );
        if rest == Rest::AfterPlaying || rest == Rest::AtOnceWhilePlaying && ends_playing {
            self.own.interaction.defer(invoke.id, operation, rest != Rest::AfterPlaying);
            return Rest::AfterPlaying;
        }
        match (self.perform(invoke.id, operation), code) {
            (false, _) => Rest::Discarded,
            (_, opcode::PLAY_ANNOUNCEMENT | opcode::PROMPT_AND_COLLECT_USER_INFORMATION) => {
                Rest::AtOnceWhilePlaying
            }
            (_, opcode::CANCEL) => Rest::AtOnce,
            _ => rest,
        }
    }

    /// Carries an operation out, or answers it with an error. Returns whether the next may follow.
    pub fn perform(&mut self, id: i8, operation: Operation) -> bool {
        let info = operation.info();
        let Err(error) = self.dispatch(id, operation) else {
            // Neither of these shows that the service logic is at work.
            if !matches!(info.code, opcode::ACTIVITY_TEST | opcode::CALL_GAP) {
                self.restart_tssf();
            }
            return true;
        };
        self.own.session.refuse(&mut self.ssf.wire, id, info, error);
        self.complain(&format!("{} is refused: {error}", info.name));
        // An announcement that has just ended is a race, and no fault. Nothing relies on a note.
        matches!(error, OperationError::CancelFailed(_))
            || info.code == opcode::FURNISH_CHARGING_INFORMATION
    }

    fn dispatch(&mut self, id: i8, operation: Operation) -> Done {
        match operation {
            Operation::ActivityTest
            | Operation::CallGap(_)
            | Operation::ActivateServiceFiltering(_)
            | Operation::RequestCurrentStatusReport(_)
            | Operation::RequestEveryStatusChangeReport(_)
            | Operation::RequestFirstStatusMatchReport(_)
            | Operation::CancelStatusReportRequest(_) => {
                self.ssf.manage(self.cx.now, &mut self.own.session, id, operation)
            }
            // An SCP may send this on either side of its ReleaseCall.
            Operation::FurnishChargingInformation(note) => {
                let notes = &mut self.cx.facts.charging;
                let bytes = notes.iter().map(Vec::len).sum::<usize>() + note.data.len();
                let fits = bytes <= crate::records::MAX_CHARGING_BYTES;
                (fits && notes.len() < MAX_CHARGING_NOTES)
                    .then(|| notes.push(note.data))
                    .ok_or(CONGESTED)
            }
            _ if self.own.state == State::Idle => Err(OUT_OF_PLACE),

            Operation::Connect(connect) => self.connect(&connect),
            Operation::Continue => self.continue_call(),
            Operation::CollectInformation => self.collect_information(),
            Operation::ReleaseCall(cause) => {
                self.release_call(cause.value);
                Ok(())
            }
            Operation::ResetTimer(value) => {
                let set = |own: &mut Relationship| (own.tssf, own.asked_tssf) = (value, value);
                self.own.enter(Event::ResetTimer).then(|| set(self.own)).ok_or(OUT_OF_PLACE)
            }
            Operation::RequestReportBcsmEvent(request) => self.arm(request),
            Operation::CallInformationRequest(request) => self.own.information.request(request),
            Operation::ApplyCharging(request) => self.apply_charging(request),
            // SIP has no advice of charge that a proxy could give, and no service depends on it.
            Operation::SendChargingInformation(advice) => super::events::leg(advice.leg).map(drop),
            Operation::Cancel(Cancel::AllRequests) => {
                self.disarm_all();
                self.own.information = Information::default();
                self.own.charging.cancel();
                Ok(())
            }
            Operation::Cancel(Cancel::Invoke(target)) => self.cancel_playing(target),
            Operation::ConnectToResource(request) => self.connect_to_resource(id, request),
            Operation::EstablishTemporaryConnection(request) => {
                self.connect_temporarily(id, &request)
            }
            Operation::PlayAnnouncement(request) => self.play(id, &request),
            Operation::PromptAndCollectUserInformation(request) => {
                self.prompt_and_collect(id, &request)
            }
            Operation::DisconnectForwardConnection => self.disconnect_forward_connection(),
            _ => Err(OUT_OF_PLACE),
        }
    }

    fn release_call(&mut self, cause: u8) {
        let cause = if cause == 0 { cause::NORMAL_UNSPECIFIED } else { cause };
        if self.own.state.is_waiting() {
            self.conclude(Outcome::Release);
        }
        self.own.void_wait = None;
        self.report_usage(cause, true);
        self.stop_following();
        self.common.release(self.cx, cause, None, true);
    }

    fn complain(&mut self, what: &str) {
        let scp = &self.own.session.scp().name;
        tracing::warn!(call_id = self.cx.call_id, scp, "{what}");
        self.cx.trace.record(self.cx.now, self.cx.call_id, || trace::Event::Note(what.into()));
    }
}
