//! A package's components, as orders in the sequence in which they must be carried out.

use ss7::ansi::ain::{self, ErrorCause};
use ss7::ansi::national;
use ss7::ansi::tcap::{Code, Component, Invoke, MAX_COMPONENTS, Package, Problem};

use super::{Ansi, summary};
use crate::config::scp::Protocol;
use crate::dialect::{Heard, View};
use crate::service::{Order, OrderId, Refusal};

/// What one component says.
pub enum Said {
    /// What becomes of the call.
    Instruction(Vec<Order>),
    /// Events to arm. They follow their instruction, and must be armed before it.
    Events(Vec<Order>),
    Gaps(Vec<Order>),
}

/// Why a component is not used.
pub enum Bad {
    Reject(Problem),
    /// AIN has an error for it. IN/1 and CNAM reject its parameters.
    Error(ErrorCause),
}

pub const BAD_PARAMETER: Bad = Bad::Reject(Problem::IncorrectParameter);
pub const BAD_VALUE: Bad = Bad::Error(ErrorCause::ErroneousDataValue);

/// An order's note holds its operation, and above that its invoke ID plus one.
fn note(invoke: &Invoke<'_>) -> i32 {
    let (Code::National(code) | Code::Private(code)) = invoke.operation else { return 0 };
    invoke.id.map_or(0, |id| i32::from(id) + 1) << 16 | i32::from(code)
}

/// The operation and the invoke ID that an order came from.
pub fn asked(protocol: Protocol, id: OrderId) -> (Code, Option<u8>) {
    let scope = if protocol == Protocol::Ain { Code::Private } else { Code::National };
    (scope(id.kind as u16), u8::try_from((id.kind >> 16) - 1).ok())
}

pub fn error_cause(refusal: Refusal) -> ErrorCause {
    match refusal {
        Refusal::OutOfPlace | Refusal::Duplicate => ErrorCause::UnexpectedMessageSequence,
        Refusal::Unobtainable | Refusal::Refused => ErrorCause::UnexpectedMessage,
        _ => ErrorCause::ErroneousDataValue,
    }
}

/// What a package comes to so far.
#[derive(Default)]
struct Reading {
    gaps: Vec<Heard>,
    events: Vec<Heard>,
    instruction: Vec<Heard>,
    others: Vec<Heard>,
    /// The first fault, and whether an instruction might rely on what it hides.
    fault: Option<(String, bool)>,
    /// How many orders it has; each has a number of its own.
    count: i8,
}

impl Reading {
    fn take(&mut self, kind: i32, said: Said) {
        let (list, orders) = match said {
            Said::Instruction(orders) => (&mut self.instruction, orders),
            Said::Events(orders) => (&mut self.events, orders),
            Said::Gaps(orders) => (&mut self.gaps, orders),
        };
        for order in orders {
            self.count = self.count.wrapping_add(1);
            list.push(Heard::Order(OrderId { number: self.count, kind }, order));
        }
    }

    fn fail(&mut self, why: String, is_grave: bool) {
        self.fault.get_or_insert_with(|| (why.clone(), false)).1 |= is_grave;
        self.others.push(Heard::Garbled(why));
    }
}

impl Ansi {
    /// The error is a fault that leaves a waiting call with no instruction that it can rely on.
    pub(super) fn hear(
        &mut self,
        package: &Package<'_>,
        view: View<'_>,
    ) -> Result<Vec<Heard>, String> {
        let mut reading = Reading::default();
        for component in package.components().take(MAX_COMPONENTS) {
            match self.tcap.check(component) {
                Ok(Component::Invoke(invoke)) => self.hear_invoke(&invoke, view, &mut reading),
                Ok(Component::Result { correlation, parameters, .. }) => {
                    match self.read_result(parameters) {
                        Ok(said) => reading.take(0, said),
                        Err(problem) => {
                            self.tcap.reject(correlation, problem);
                            reading.fail(problem.to_string(), false);
                        }
                    }
                }
                Ok(Component::Error { code, parameters, .. }) => {
                    self.hear_error(code, parameters, &mut reading);
                }
                Ok(Component::Reject { problem, .. }) => {
                    reading.others.push(Heard::Rejected(problem.to_string()));
                }
                Ok(_) => {}
                Err(bad) => reading.fail(bad.problem.to_string(), true),
            }
        }
        let Reading { mut gaps, events, instruction, others, fault, .. } = reading;
        match fault {
            Some((why, is_grave)) if self.awaits && (is_grave || instruction.is_empty()) => {
                Err(why)
            }
            _ => {
                self.awaits &= instruction.is_empty();
                if gaps.is_empty() && events.is_empty() && others.is_empty() {
                    return Ok(instruction);
                }
                gaps.extend(events.into_iter().chain(instruction).chain(others));
                Ok(gaps)
            }
        }
    }

    fn hear_invoke(&mut self, invoke: &Invoke<'_>, view: View<'_>, reading: &mut Reading) {
        let said = match self.scp().protocol {
            Protocol::Ain => self.read_ain(invoke, view),
            _ => self.read_national(invoke, view),
        };
        match said {
            Ok(said) => reading.take(note(invoke), said),
            Err(bad) => {
                // No instruction relies on a gap, or on an operation that we have no use for.
                let is_aside = matches!(bad, Bad::Reject(Problem::UnrecognizedOperation))
                    || ain::Operation::of(invoke.operation) == Some(ain::Operation::Acg)
                    || national::Operation::of(invoke.operation) == Some(national::Operation::Acg);
                let why = self.complain(invoke.id, bad);
                reading.fail(format!("{}: {why}", summary::name(invoke.operation)), !is_aside);
            }
        }
    }

    fn hear_error(&mut self, code: Code, parameters: &[u8], reading: &mut Reading) {
        use national::Error::{DataUnavailable, MissingCustomerRecord};
        let is_unknown =
            matches!(national::Error::of(code), Some(MissingCustomerRecord | DataUnavailable));
        if is_unknown && self.scp().protocol == Protocol::Cnam {
            return reading.take(0, Said::Instruction(vec![Order::Name(None), Order::Continue]));
        }
        let why = summary::error(code, parameters);
        reading.others.push(match self.awaits {
            true => Heard::QueryFailed { elsewhere: !is_unknown, why },
            false => Heard::ReportFailed(why),
        });
    }

    /// Queues the Reject or the error, and says what it is.
    fn complain(&mut self, correlation: Option<u8>, bad: Bad) -> String {
        let problem = match bad {
            Bad::Reject(problem) => problem,
            Bad::Error(cause) if self.scp().protocol == Protocol::Ain => {
                let (mut all, error) = (ain::Parameters::default(), ain::Error::Application);
                all.error_cause = Some(cause);
                let parameters = &all.encode_error(error);
                self.tcap.queue(Component::Error { correlation, code: error.into(), parameters });
                return cause.to_string();
            }
            Bad::Error(_) => Problem::IncorrectParameter,
        };
        self.tcap.reject(correlation, problem);
        problem.to_string()
    }

    pub(super) fn refuse(&mut self, id: OrderId, refusal: Refusal) {
        let (operation, invoke_id) = asked(self.scp().protocol, id);
        let plays = ain::Operation::of(operation) == Some(ain::Operation::SendToResource)
            || national::Operation::of(operation) == Some(national::Operation::PlayAnnouncement);
        if plays {
            self.clear_resource(Err(refusal));
        } else if id.kind != 0 {
            self.complain(invoke_id, Bad::Error(error_cause(refusal)));
        }
    }
}
