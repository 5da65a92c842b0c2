//! Every dialect of INAP and CAP, over ITU TCAP.

mod advice;
mod charging;
mod codes;
mod events;
mod initial_dp;
mod interaction;
mod legs;
mod management;
mod numbers;
mod opening;
mod orders;
mod reports;
mod route;
mod saved;
mod summary;

use std::sync::Arc;
use std::time::Instant;

pub use charging::period;
#[cfg(test)]
pub use codes::event_code;
pub use opening::{accept, transaction_ids};
pub use reports::first;
use ss7::inap::{Dialect, OperationError, Outcome, Purpose, opcode};
use ss7::tcap::{self, Aborted, Class, Code, Incoming, Indication, Message, Problem};
use summary::error_name;
pub use summary::summary;

use super::{Dialogue, Fault, Heard, Sending, State, View};
use crate::config::Config;
use crate::config::scp::{End, Scp};
use crate::service::{Answer, Echo, OrderId, Refusal, Report};
use crate::stored::v2;

#[derive(Debug)]
struct Inap {
    tcap: tcap::Dialogue,
    config: Arc<Config>,
    /// The SCP's position in the configuration.
    position: usize,
    /// The code of the operation that we opened it with.
    query: i32,
    addresses: charging::Addresses,
    /// Whether the last grant had no limit.
    is_unlimited: bool,
}

pub fn initiate(config: Arc<Config>, position: usize, id: u32) -> Box<dyn Dialogue> {
    let tcap = tcap::Dialogue::initiate(id.into(), config.scps[position].context());
    Box::new(Inap::new(tcap, config, position))
}

fn malformed(error: &tcap::Error) -> (String, Vec<u8>) {
    let mut reply = Vec::new();
    error.write_abort(&mut reply);
    (error.to_string(), reply)
}

impl Inap {
    fn new(tcap: tcap::Dialogue, config: Arc<Config>, position: usize) -> Self {
        let (query, addresses) = (opcode::INITIAL_DP, charging::Addresses::default());
        Self { tcap, config, position, query, addresses, is_unlimited: false }
    }

    fn class(&self, id: OrderId) -> Class {
        self.scp().dialect().operation(id.kind).map_or(Class::Neither, |info| info.class)
    }

    /// Has a dialogue that is not yet sent serve that purpose.
    fn open_for(&mut self, purpose: Purpose) {
        self.tcap = tcap::Dialogue::initiate(self.tcap.local_id(), self.scp().context_for(purpose));
    }

    fn scp(&self) -> &Scp {
        &self.config.scps[self.position]
    }

    fn hear(&mut self, mut incoming: Incoming<'_>, view: View<'_>) -> Vec<Heard> {
        let mut heard = Vec::new();
        while let Some(indication) = self.tcap.poll_indication(&mut incoming) {
            let part = match indication {
                Indication::Invoke(invoke) => {
                    self.read(invoke, view, &mut heard);
                    continue;
                }
                Indication::Error { opcode, code, .. } if opcode == self.query => {
                    Heard::QueryFailed {
                        elsewhere: code
                            != Code::Local(OperationError::MissingCustomerRecord.code()),
                        why: error_name(code),
                    }
                }
                Indication::Error { code, .. } => Heard::ReportFailed(error_name(code)),
                Indication::Rejected { problem, .. } => Heard::Rejected(problem.to_string()),
                Indication::LocalReject { problem, .. } => Heard::Garbled(problem.to_string()),
                _ => continue,
            };
            heard.push(part);
        }
        heard
    }

    fn refuse(&mut self, id: OrderId, refusal: Refusal) {
        let has_errors = matches!(self.class(id), Class::Both | Class::FailureOnly);
        match codes::failure(self.scp().dialect(), refusal) {
            Err(problem) => self.tcap.reject(id.number, Problem::Invoke(problem)),
            Ok(error) if has_errors => {
                let mut parameter = Vec::new();
                self.scp().dialect().encode_error(&error, &mut parameter);
                self.tcap.return_error(id.number, error.code(), &parameter);
            }
            Ok(_) => {}
        }
    }
}

impl Dialogue for Inap {
    fn state(&self) -> State {
        match self.tcap.state() {
            tcap::State::InitiationSent => State::AwaitsAnswer,
            tcap::State::Active => State::Active,
            tcap::State::Closed => State::Closed,
            _ => State::Unsent,
        }
    }

    fn handle_message(&mut self, bytes: &[u8], view: View<'_>) -> Result<Vec<Heard>, Fault> {
        let message = Message::parse(bytes).map_err(|error| {
            self.tcap.abort(&mut Vec::new());
            let (why, reply) = malformed(&error);
            Fault::Malformed { why, reply }
        })?;
        let incoming = self.tcap.handle_message(&message).map_err(|aborted| Fault::Aborted {
            by_service: !matches!(aborted, Aborted::Provider(_)),
            why: aborted.to_string(),
        })?;
        Ok(self.hear(incoming, view))
    }

    fn report(&mut self, now: Instant, report: Report<'_>) -> Result<(), String> {
        let dialect = self.scp().dialect();
        // Q.1218's contexts, and CS-2, say whether a filter's report is its last.
        let is_etsi = dialect != Dialect::InapCs2 && self.tcap.context() == Some(dialect.context());
        let opens = matches!(report, Report::Trigger(_) | Report::Assist { .. });
        let why_unsent = match report {
            Report::Assist { .. } => {
                "AssistRequestInstructions is not sent: the call has no correlation ID"
            }
            _ => "a report is not sent: it was asked for in another dialect",
        };
        let linked = match report {
            Report::Played(id) => Some(id.number),
            Report::Counted { .. } => {
                self.open_for(Purpose::Counters);
                None
            }
            Report::Assist { .. } => {
                self.open_for(Purpose::Assist);
                None
            }
            Report::Released { .. } if !dialect.has_segments() => return Ok(()),
            _ => None,
        };
        let operation = reports::write(self, is_etsi, report).ok_or(why_unsent)?;
        let (info, mut parameter) = (operation.info(), Vec::with_capacity(128));
        (self.scp().dialect().encode(&operation, &mut parameter))
            .map_err(|error| format!("{} is not sent: {error}", info.name))?;
        if opens {
            self.query = info.code;
        }
        // An error may come for as long as the call may wait.
        let timer = info.timer.max(self.scp().timeout.0);
        self.tcap.invoke_linked(linked, info.code, &parameter, info.class, now, timer);
        Ok(())
    }

    fn answer(&mut self, id: OrderId, result: Result<Answer<'_>, Refusal>) {
        if result.is_ok() && !matches!(self.class(id), Class::Both | Class::SuccessOnly) {
            return;
        }
        let mut parameter = Vec::new();
        let written = result.and_then(reports::result).and_then(|outcome| {
            let is_attempt = id.kind == opcode::INITIATE_CALL_ATTEMPT;
            let outcome = if is_attempt { Outcome::Offered(legs::offered()) } else { outcome };
            let encoded = self.scp().dialect().encode_result(&outcome, &mut parameter);
            encoded.map_err(|_| Refusal::UnexpectedValue)
        });
        match written {
            Ok(()) => {
                let result = (!parameter.is_empty()).then_some((id.kind, &parameter[..]));
                self.tcap.return_result(id.number, result);
            }
            Err(refusal) => self.refuse(id, refusal),
        }
    }

    fn explain(&self, id: OrderId, refusal: Refusal) -> String {
        let name = summary::name(Code::Local(id.kind));
        match codes::failure(self.scp().dialect(), refusal) {
            Ok(error) => format!("{name} is refused: {error}"),
            Err(problem) => format!("{name} is rejected: {}", Problem::Invoke(problem)),
        }
    }

    fn save(&self) -> Option<v2::Dialogue> {
        self.stored()
    }

    fn resume(&mut self, stored: &v2::Dialogue) -> bool {
        self.restore(stored).is_some()
    }

    fn skip_invoke_ids(&mut self) {
        self.tcap.skip_invoke_ids(16);
    }

    fn save_echo(&self, echo: &Echo) -> Option<Vec<u8>> {
        self.stored_request(echo)
    }

    fn read_echo(&self, bytes: &[u8]) -> Option<Echo> {
        self.restored_request(bytes)
    }

    fn handles_legs(&self) -> bool {
        self.scp().dialect().has_segments() || self.scp().dialect() == Dialect::InapCs1Plus
    }

    fn has_queued(&self) -> bool {
        self.tcap.has_queued()
    }

    fn poll_transmit(&mut self, sending: Sending, out: &mut Vec<u8>) -> bool {
        // An error is never followed by a prearranged end (TS 29.078 14.1.1.2).
        let silently = self.scp().end == End::Prearranged && !self.tcap.has_queued_error()
            || self.tcap.state() == tcap::State::Idle;
        match sending {
            Sending::Abort => self.tcap.abort(out),
            Sending::Last if !silently => self.tcap.end(out),
            Sending::Last | Sending::Queued => self.tcap.has_queued() && self.tcap.send(out),
        }
    }
}
