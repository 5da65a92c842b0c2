//! What the SCP's messages say of the dialogue, and whether they instruct the call.

use std::time::{Duration, Instant};

use ss7::inap::{Operation, OperationError};
use ss7::tcap::{Aborted, Code, Dialogue, Indication, Message, PAbortCause, State, Transaction};

use super::report::{Layer, Report, Stop};
use crate::config::scp::Scp;

pub const MEND_PROTOCOL: &str = "check the [[scp]]'s `protocol`; --verbose shows the messages";
pub const MEND_SERVICE: &str = "ask the SCP's operator what its service logic made of the query";
/// An SCP that never instructs cannot fill the report.
const MAX_LISTED: usize = 32;

pub struct Listener<'a> {
    scp: &'a Scp,
    sent: Instant,
    operations: Vec<String>,
}

impl<'a> Listener<'a> {
    pub fn new(scp: &'a Scp, sent: Instant) -> Self {
        Self { scp, sent, operations: Vec::new() }
    }

    /// Gives the answer in words once it holds an instruction for the call.
    pub fn take(
        &mut self,
        dialogue: &mut Dialogue,
        bytes: &[u8],
        report: &mut Report,
    ) -> Result<Option<String>, Stop> {
        let message = Message::parse(bytes).map_err(|error| {
            let mend = "check that the SCP speaks ITU TCAP; --verbose shows the message";
            Stop::new(Layer::Dialogue, format!("the answer cannot be read: {error}"), mend)
        })?;
        let first = dialogue.remote_id().is_none();
        let mut incoming = dialogue.handle_message(&message).map_err(aborted)?;
        if first {
            let ended = matches!(message.transaction, Transaction::End { .. });
            let context = message.dialogue.and_then(|pdu| pdu.context());
            let context = context.map_or("no context".into(), |name| format!("context {name}"));
            let kind = if ended { "End" } else { "Continue" };
            report.pass(Layer::Dialogue, format!("{kind}, with {context}"));
        }
        let mut instructed = false;
        while let Some(indication) = dialogue.poll_indication(&mut incoming) {
            instructed |= self.take_component(indication)?;
        }
        if !instructed {
            return if dialogue.state() == State::Closed {
                Err(self.no_instruction())
            } else {
                Ok(None)
            };
        }
        let delay = self.sent.elapsed();
        warn_if_late(delay, self.scp.timeout.0, report);
        Ok(Some(format!("{}, after {} ms", self.operations.join(", "), delay.as_millis())))
    }

    /// Whether the component tells the call what to do.
    fn take_component(&mut self, indication: Indication<'_>) -> Result<bool, Stop> {
        let stop = |what: String, mend| Stop::new(Layer::Answer, what, mend);
        let dialect = self.scp.dialect();
        let operation = match indication {
            Indication::Invoke(invoke) if let Code::Local(code) = invoke.opcode => {
                dialect.decode(code, invoke.parameter).map_err(|error| {
                    stop(format!("an operation cannot be read: {error}"), MEND_PROTOCOL)
                })?
            }
            Indication::Error { code: Code::Local(code), parameter, .. } => {
                return Err(match dialect.decode_error(code, parameter) {
                    Ok(error) => stop(format!("the SCP returned the error {error}"), mend(error)),
                    Err(fault) => {
                        stop(format!("the SCP's error cannot be read: {fault}"), MEND_PROTOCOL)
                    }
                });
            }
            Indication::Rejected { problem, .. } => {
                let mend = "check the [[scp]]'s `protocol` and `context`, and try without its `extensions`";
                return Err(stop(format!("the SCP rejected InitialDP: {problem}"), mend));
            }
            Indication::LocalReject { problem, .. } => {
                return Err(stop(format!("a component cannot be used: {problem}"), MEND_PROTOCOL));
            }
            _ => return Err(stop("a component is not of INAP or CAP".into(), MEND_PROTOCOL)),
        };
        let name = operation.info().name;
        if let Operation::ApplyCharging(request) = &operation
            && let Err(why) = crate::dialect::inap::period(self.scp, &request.grant)
        {
            let (what, mend) = why.split_once("; ").unwrap_or((&why, MEND_PROTOCOL));
            return Err(Stop::new(Layer::Answer, format!("{name}: {what}"), mend));
        }
        if self.operations.len() < MAX_LISTED {
            self.operations.push(match &operation {
                Operation::Connect(connect) => {
                    format!(
                        "{name} to {} ({})",
                        connect.destination.digits, connect.destination.nature
                    )
                }
                Operation::ReleaseCall(cause) => format!("{name} with cause {cause}"),
                _ => name.into(),
            });
        }
        Ok(matches!(
            operation,
            Operation::Connect(_)
                | Operation::Continue
                | Operation::ContinueWithArgument(_)
                | Operation::InitiateCallAttempt(_)
                | Operation::AnalyseInformation(_)
                | Operation::SelectRoute(_)
                | Operation::SelectFacility(_)
                | Operation::ReleaseCall(_)
                | Operation::CollectInformation
                | Operation::ConnectToResource(_)
                | Operation::EstablishTemporaryConnection(_)
        ))
    }

    pub fn no_instruction(&self) -> Stop {
        let sent =
            if self.operations.is_empty() { "nothing".into() } else { self.operations.join(", ") };
        let what = format!("the SCP gave the call no instruction; it sent {sent}");
        Stop::new(Layer::Answer, what, MEND_SERVICE)
    }
}

pub fn warn_if_late(delay: Duration, limit: Duration, report: &mut Report) {
    if delay > limit {
        let limit = humantime::format_duration(limit);
        let warning =
            format!("a call would have given up after {limit}; raise the [[scp]]'s `timeout`");
        report.warn(Layer::Answer, warning);
    }
}

fn aborted(how: Aborted) -> Stop {
    let mend = match how {
        Aborted::ContextRefused(context) => {
            format!("write context = \"{context}\" in the [[scp]], and check its `protocol`")
        }
        Aborted::Provider(PAbortCause::ResourceLimitation) => "try again later".into(),
        Aborted::Provider(_) | Aborted::DialoguePortion => {
            "if the SCP's TCAP is of 1988 and has no dialogue portion, write context = \"none\""
                .into()
        }
        _ => format!("check the [[scp]]'s `context` and the service key, or {MEND_SERVICE}"),
    };
    Stop::new(Layer::Dialogue, how, mend)
}

fn mend(error: OperationError) -> &'static str {
    match error {
        OperationError::MissingCustomerRecord => {
            "check the service key, that the SCP knows this number, and the `number_format` that it expects"
        }
        OperationError::MissingParameter => {
            "ask which fields the SCP needs, and add them to `send`"
        }
        OperationError::UnexpectedParameter => {
            "ask which fields the SCP refuses, and add them to `omit`"
        }
        OperationError::UnexpectedDataValue | OperationError::ParameterOutOfRange => {
            "check `number_format`, the natures of address, `send_st`, `category` and the trigger's `dp`"
        }
        _ => MEND_SERVICE,
    }
}
