//! One dialogue: what it hears from the switch, and where it is in its script.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ss7::cause::{self, Cause, Location};
use ss7::inap::{
    ChargingResult, Dialect, EventType, Invoker, Layout, Leg, Operation, OperationError, Outcome,
    opcode,
};
use ss7::number::Digits;
use ss7::tcap::{Class, Code, Dialogue, Incoming, Indication, Invoke, InvokeProblem, Problem};

use super::Shared;
use super::prepaid::Meter;
use super::query::Query;
use crate::script::{Condition, Signal, Step};

/// The most reports that wait for the script's next `wait`. One more displaces the oldest.
const MAX_UNHEARD: usize = 32;
/// A dialogue that is silent for this long gets an ActivityTest.
pub(super) const IDLE: Duration = Duration::from_secs(300);
/// How long the answer to that may take.
pub(super) const ACTIVITY_TEST: Duration = Duration::from_secs(10);

/// Something that a `wait` can end on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Heard {
    /// With the keys of a mid-call event.
    Event(EventType, Option<Leg>, Option<Digits>),
    Digits(Digits),
    Signal(Signal),
}

/// The dialogue, and the dialect in which it is held.
#[derive(Debug)]
pub(super) struct Line {
    pub(super) dialogue: Dialogue,
    pub(super) dialect: Dialect,
}

impl Line {
    /// Queues an operation and gives its invoke ID. One that the dialect lacks is left out.
    pub(super) fn invoke(&mut self, now: Instant, operation: &Operation) -> Option<i8> {
        let substitute = self.substitute(operation);
        let operation = substitute.as_ref().unwrap_or(operation);
        let info = self.dialect.operation(operation.code()).unwrap_or(operation.info());
        let mut parameter = Vec::with_capacity(64);
        if let Err(error) = self.dialect.encode(operation, &mut parameter) {
            tracing::warn!(operation = info.name, dialect = %self.dialect, %error, "not sent");
            return None;
        }
        tracing::debug!(dialogue = %self.dialogue.local_id(), ?operation, "sent");
        Some(self.dialogue.invoke(info.code, &parameter, info.class, now, info.timer))
    }

    /// What does an operation's work in a dialect that lacks it, so that one script serves many.
    fn substitute(&self, operation: &Operation) -> Option<Operation> {
        Some(match operation {
            _ if self.dialect.operation(operation.code()).is_some() => return None,
            Operation::ContinueWithArgument(_) => Operation::Continue,
            Operation::DisconnectForwardConnectionWithArgument(_) => {
                Operation::DisconnectForwardConnection
            }
            Operation::DisconnectLeg(leg) if self.dialect == Dialect::InapCs1Plus => {
                Operation::ReleaseCallPartyConnection(leg.clone())
            }
            _ => return None,
        })
    }

    pub(super) fn return_error(&mut self, id: i8, error: OperationError) {
        let mut parameter = Vec::new();
        self.dialect.encode_error(&error, &mut parameter);
        self.dialogue.return_error(id, error.code(), &parameter);
    }

    /// The operation of a switch's Invoke. If it is none, the standard's answer is queued.
    pub(super) fn read(&mut self, invoke: &Invoke<'_>) -> Option<Operation> {
        let info = match invoke.opcode {
            Code::Local(code) => self.dialect.operation(code),
            Code::Global(_) => None,
        };
        let Some(info) = info.filter(|info| info.invoker == Invoker::Ssf) else {
            self.dialogue.reject(invoke.id, Problem::Invoke(InvokeProblem::UnrecognizedOperation));
            return None;
        };
        let fault = match self.dialect.decode_whole(info.code, invoke.parameter) {
            Ok(operation) => {
                tracing::debug!(dialogue = %self.dialogue.local_id(), ?operation, "received");
                return Some(operation);
            }
            Err(fault) => fault,
        };
        tracing::debug!(operation = info.name, %fault, "refused");
        match fault.operation_error().filter(|_| info.class != Class::Neither) {
            Some(error) => self.return_error(invoke.id, error),
            None => {
                self.dialogue.reject(invoke.id, Problem::Invoke(InvokeProblem::MistypedParameter));
            }
        }
        None
    }
}

#[derive(Debug)]
pub(super) struct Session {
    pub(super) line: Line,
    pub(super) query: Query,
    /// The InitialDP's invoke ID.
    pub(super) question: i8,
    pub(super) steps: Arc<[Step]>,
    pub(super) at: usize,
    /// When the current `sleep` or `wait` ends by itself.
    pub(super) until: Option<Instant>,
    /// How often each counted `goto` was taken.
    pub(super) jumps: Vec<(usize, u16)>,
    pub(super) unheard: VecDeque<Heard>,
    /// What the last `wait` ended on.
    pub(super) heard: Option<Heard>,
    /// What the caller last keyed in.
    pub(super) digits: Digits,
    pub(super) meter: Option<Meter>,
    /// When the switch has been silent for too long.
    pub(super) idle_at: Instant,
    /// The invoke ID of the ActivityTest that this silence caused.
    pub(super) probe: Option<i8>,
    /// When a dialogue that the SCP opens is to begin.
    pub(super) begins: Option<Instant>,
}

impl Session {
    pub(super) fn new(now: Instant, line: Line, query: Query, id: i8, steps: Arc<[Step]>) -> Self {
        Self {
            line,
            query,
            question: id,
            steps,
            at: 0,
            until: None,
            jumps: Vec::new(),
            unheard: VecDeque::new(),
            heard: None,
            digits: Digits::default(),
            meter: None,
            idle_at: now + IDLE,
            probe: None,
            begins: None,
        }
    }

    pub(super) fn deadline(&self) -> Instant {
        self.begins.or(self.until).map_or(self.idle_at, |until| until.min(self.idle_at))
    }

    /// Takes a message's components.
    pub(super) fn listen(&mut self, now: Instant, mut incoming: Incoming<'_>, shared: &mut Shared) {
        self.idle_at = now + IDLE;
        let probe = self.probe.take();
        while let Some(indication) = self.line.dialogue.poll_indication(&mut incoming) {
            let heard = match indication {
                Indication::Invoke(invoke) => self.report(now, &invoke, shared),
                Indication::Result { id, opcode: opcode::ACTIVITY_TEST, .. }
                    if probe == Some(id) =>
                {
                    None
                }
                Indication::Result { opcode, parameter, .. } => {
                    Some(match self.line.dialect.decode_result(opcode, parameter) {
                        Ok(Outcome::Digits(number)) => Heard::Digits(without_end(number.digits)),
                        Ok(_) => Heard::Signal(Signal::Result),
                        Err(_) => Heard::Signal(Signal::Error),
                    })
                }
                Indication::Error { .. } | Indication::Rejected { .. } => {
                    tracing::debug!(dialogue = %self.line.dialogue.local_id(), ?indication);
                    Some(Heard::Signal(Signal::Error))
                }
                _ => None,
            };
            if heard.is_some() && self.unheard.len() == MAX_UNHEARD {
                self.unheard.pop_front();
            }
            self.unheard.extend(heard);
        }
    }

    fn report(&mut self, now: Instant, invoke: &Invoke<'_>, shared: &mut Shared) -> Option<Heard> {
        let (operation, additions) = self.line.read(invoke)?.into_parts();
        let signal = match operation {
            Operation::EventReportBcsm(report) => {
                if let Some(called) = report.called {
                    self.digits = called.digits;
                }
                return Some(Heard::Event(report.event, report.leg, additions.keys));
            }
            Operation::DpSpecific(report) => {
                return Some(Heard::Event(report.call.event?, None, None));
            }
            Operation::EntityReleased(_) => Signal::Released,
            Operation::EventNotificationCharging(_) => Signal::ChargingEvent,
            Operation::ApplyChargingReport(report) => {
                if let Layout::Cap(result) = report {
                    self.charge(now, result, shared);
                }
                Signal::Charging
            }
            Operation::SpecializedResourceReport => Signal::Played,
            Operation::CallInformationReport(_) => Signal::CallInformation,
            Operation::StatusReport(_) | Operation::ServiceFilteringResponse(_) => Signal::Status,
            _ => {
                self.line.return_error(invoke.id, OperationError::UnexpectedComponentSequence);
                return None;
            }
        };
        Some(Heard::Signal(signal))
    }

    fn charge(&mut self, now: Instant, result: ChargingResult, shared: &mut Shared) {
        let Some(meter) = &mut self.meter else { return };
        meter.record(result.time);
        if result.call_active {
            let spent = Cause::new(Location::LocalPublic, cause::NORMAL_UNSPECIFIED);
            let next = meter.grant(&mut shared.accounts).unwrap_or(Operation::ReleaseCall(spent));
            self.line.invoke(now, &next);
        } else if let Some(meter) = self.meter.take() {
            // A follow-on call counts from its own answer.
            meter.close(&mut shared.accounts);
        }
    }

    pub(super) fn holds(&self, condition: Condition, heard: Option<Heard>) -> bool {
        match (condition, heard) {
            (Condition::Called(prefix), _) => self.query.called.starts_with(prefix),
            (Condition::Calling(prefix), _) => self.query.calling.starts_with(prefix),
            (Condition::Event(event, wanted), Some(Heard::Event(reported, leg, _))) => {
                // A DP-specific report names no leg.
                event.is(reported) && wanted.zip(leg).is_none_or(|(wanted, leg)| wanted == leg)
            }
            (Condition::Keys(wanted), Some(Heard::Event(_, _, keys))) => Some(wanted) == keys,
            (Condition::Digits(wanted), Some(Heard::Digits(digits))) => {
                wanted.is_none_or(|wanted| wanted == digits)
            }
            (Condition::Signal(wanted), Some(Heard::Signal(signal))) => wanted == signal,
            _ => false,
        }
    }
}

/// Q.1218 has the switch report the `#` that ended an entry too.
fn without_end(digits: Digits) -> Digits {
    digits.strip_suffix('C').and_then(|rest| rest.parse().ok()).unwrap_or(digits)
}
