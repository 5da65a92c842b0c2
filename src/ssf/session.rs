//! A TCAP dialogue with an SCP, in that SCP's dialect.

use std::collections::VecDeque;
use std::fmt::Write;
use std::sync::Arc;
use std::time::Instant;

use ss7::inap::{self, Dialect, Invoker, Operation, OperationError, OperationInfo};
use ss7::sccp::Unitdata;
use ss7::tcap::{
    self, Class, Code, Component, Dialogue, Invoke, InvokeProblem, Message, Problem, Transaction,
    TransactionId,
};

use super::input::SHARD_SHIFT;
use super::scps::Settings;
use super::watch::Watches;
use crate::base::paged::Map;
use crate::config::scp::{End, Scp};

/// A quarter of a shard's transaction IDs, so that a free one is always near.
const MAX_DIALOGUES: usize = 1 << (SHARD_SHIFT - 2);

#[derive(Debug, Clone, Copy)]
pub enum Owner {
    /// `slot` is the SCP's.
    Call {
        call: u32,
        slot: u32,
    },
    Management,
}

/// A shard's transactions, and the messages that it has yet to send.
#[derive(Debug, Default)]
pub struct Wire {
    shard: u8,
    counter: u32,
    owners: Map<Owner>,
    outgoing: VecDeque<Unitdata>,
    scratch: Vec<u8>,
    pub malformed: u64,
    pub stray: u64,
    pub refused: u64,
}

impl Wire {
    /// A random `counter` keeps late answers from before a restart away from new dialogues.
    pub fn new(shard: u8, counter: u32) -> Self {
        Self { shard, counter, ..Self::default() }
    }

    pub fn allocate(&mut self, owner: Owner) -> Option<TransactionId> {
        while self.owners.len() < MAX_DIALOGUES {
            self.counter = self.counter.wrapping_add(1) % (1 << SHARD_SHIFT);
            let id = u32::from(self.shard) << SHARD_SHIFT | self.counter;
            if self.owners.get(id.into()).is_none() {
                self.owners.insert(id.into(), owner);
                return Some(id.into());
            }
        }
        None
    }

    pub fn owner(&self, id: TransactionId) -> Option<Owner> {
        self.owners.get(id.to_u32()?.into()).copied()
    }

    /// Gives a transaction to another owner, or frees it.
    pub fn assign(&mut self, id: TransactionId, owner: Option<Owner>) {
        let Some(id) = id.to_u32() else { return };
        match owner {
            Some(owner) => self.owners.insert(id.into(), owner),
            None => self.owners.remove(id.into()),
        };
    }

    /// The calls that have a dialogue with the SCP in one of those slots.
    pub fn calls_at(&self, slots: &[usize]) -> impl Iterator<Item = u32> {
        let owners = self.owners.values().take(if slots.is_empty() { 0 } else { usize::MAX });
        owners.filter_map(|owner| match *owner {
            Owner::Call { call, slot } if slots.contains(&(slot as usize)) => Some(call),
            _ => None,
        })
    }

    pub fn dialogues(&self) -> usize {
        self.owners.len()
    }

    /// Sends what `write` appends, if anything, and returns it.
    pub fn transmit(
        &mut self,
        route: &Unitdata<()>,
        write: impl FnOnce(&mut Vec<u8>) -> bool,
    ) -> Option<&[u8]> {
        let mut data = Vec::new();
        if !write(&mut data) {
            return None;
        }
        self.outgoing.push_back(route.with_data(data));
        self.outgoing.back().map(|unitdata| &*unitdata.data)
    }

    pub fn poll_transmit(&mut self) -> Option<Unitdata> {
        self.outgoing.pop_front()
    }
}

/// What [`Session::send`] does with the dialogue.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sending {
    /// Sends what is queued, and keeps it open.
    Queued,
    /// Sends what is queued, and closes it as the SCP is set to expect.
    Last,
    Abort,
}

/// Why an Invoke is not carried out. It has had its answer.
pub struct Refused {
    /// Whether it is no operation of ours at all, as a vendor's own would be.
    pub unknown: bool,
    pub why: String,
}

#[derive(Debug)]
pub struct Session {
    pub tcap: Dialogue,
    pub route: Unitdata<()>,
    pub settings: Arc<Settings>,
    /// The SCP's position in the configuration.
    pub position: usize,
    pub watches: Watches,
    /// Whether the transaction ID is still ours.
    holds_id: bool,
}

impl Session {
    /// A dialogue that we begin.
    pub fn initiate(id: TransactionId, settings: Arc<Settings>, position: usize) -> Self {
        let scp = &settings.config.scps[position];
        let sls = id.as_bytes().last().copied().unwrap_or(0);
        let (tcap, route) =
            (Dialogue::initiate(id, scp.context()), Unitdata { sls, ..scp.route() });
        Self::new(tcap, route, settings, position)
    }

    pub fn new(
        tcap: Dialogue,
        route: Unitdata<()>,
        settings: Arc<Settings>,
        position: usize,
    ) -> Self {
        Self { tcap, route, settings, position, watches: Watches::default(), holds_id: true }
    }

    pub fn scp(&self) -> &Scp {
        &self.settings.config.scps[self.position]
    }

    pub fn slot(&self) -> usize {
        self.settings.scp_slots[self.position]
    }

    fn dialect(&self) -> Dialect {
        self.scp().protocol
    }

    pub fn is_open(&self) -> bool {
        self.holds_id && self.tcap.state() != tcap::State::Closed
    }

    /// Queues an operation, linked to one of the SCP's or not. Returns whether it could be encoded.
    pub fn invoke(
        &mut self,
        wire: &mut Wire,
        now: Instant,
        call_id: Option<&str>,
        operation: &Operation,
        linked: Option<i8>,
    ) -> bool {
        let info = operation.info();
        wire.scratch.clear();
        if let Err(error) = self.dialect().encode(operation, &mut wire.scratch) {
            tracing::warn!(call_id, scp = self.scp().name, "{} is not sent: {error}", info.name);
            return false;
        }
        // An error may come for as long as the call may wait.
        let timer = info.timer.max(self.scp().timeout.0);
        self.tcap.invoke_linked(linked, info.code, &wire.scratch, info.class, now, timer);
        true
    }

    pub fn return_result(&mut self, wire: &mut Wire, id: i8, code: i32, outcome: &inap::Outcome) {
        wire.scratch.clear();
        if self.dialect().encode_result(outcome, &mut wire.scratch).is_err() {
            return self.return_error(wire, id, OperationError::UnexpectedDataValue);
        }
        let parameter = &wire.scratch[..];
        self.tcap.return_result(id, (!parameter.is_empty()).then_some((code, parameter)));
    }

    pub fn return_error(&mut self, wire: &mut Wire, id: i8, error: OperationError) {
        wire.scratch.clear();
        self.dialect().encode_error(&error, &mut wire.scratch);
        self.tcap.return_error(id, error.code(), &wire.scratch);
    }

    /// Answers an operation that cannot be carried out, if its class has an answer for that.
    pub fn refuse(&mut self, wire: &mut Wire, id: i8, info: &OperationInfo, error: OperationError) {
        wire.refused += 1;
        if reports_failure(info) {
            self.return_error(wire, id, error);
        }
    }

    /// Reads an Invoke, or answers it with the Reject or the error that it deserves.
    pub fn read(&mut self, wire: &mut Wire, invoke: Invoke<'_>) -> Result<Operation, Refused> {
        let info = match invoke.opcode {
            Code::Local(code) => self.dialect().operation(code),
            Code::Global(_) => None,
        };
        let Some(info) = info.filter(|info| info.invoker == Invoker::Scf) else {
            wire.refused += 1;
            self.tcap.reject(invoke.id, Problem::Invoke(InvokeProblem::UnrecognizedOperation));
            return Err(Refused {
                unknown: true,
                why: format!("{} is unknown", name(invoke.opcode)),
            });
        };
        self.dialect().decode(info.code, invoke.parameter).map_err(|fault| {
            wire.refused += 1;
            match fault.operation_error().filter(|_| reports_failure(info)) {
                Some(error) => self.return_error(wire, invoke.id, error),
                None => {
                    self.tcap.reject(invoke.id, Problem::Invoke(InvokeProblem::MistypedParameter))
                }
            }
            Refused { unknown: false, why: format!("{}: {fault}", info.name) }
        })
    }

    /// Returns the message, if one was sent. A dialogue that is over gives up its ID.
    pub fn send<'w>(&mut self, wire: &'w mut Wire, sending: Sending) -> Option<&'w [u8]> {
        let open = self.is_open();
        if self.holds_id && (!open || sending != Sending::Queued) {
            wire.assign(self.tcap.local_id(), None);
            self.holds_id = false;
        }
        let silently = self.scp().end == End::Prearranged || self.tcap.state() == tcap::State::Idle;
        let tcap = &mut self.tcap;
        wire.transmit(&self.route, |out| match sending {
            _ if !open => false,
            Sending::Abort => tcap.abort(out),
            Sending::Last if !silently => tcap.end(out),
            Sending::Last | Sending::Queued => tcap.has_queued() && tcap.send(out),
        })
    }

    /// Moves the dialogue out, and leaves a closed one.
    pub fn detach(&mut self) -> Self {
        let mut closed = Self::initiate(self.tcap.local_id(), self.settings.clone(), self.position);
        closed.holds_id = false;
        std::mem::replace(self, closed)
    }
}

fn reports_failure(info: &OperationInfo) -> bool {
    matches!(info.class, Class::Both | Class::FailureOnly)
}

fn name(opcode: Code<'_>) -> String {
    match opcode {
        Code::Local(code) => OperationInfo::of(code)
            .map_or_else(|| format!("operation {code}"), |info| info.name.into()),
        Code::Global(_) => "a global operation".into(),
    }
}

pub fn error_name(code: Code<'_>) -> String {
    match code {
        Code::Local(code) => OperationError::from_code(code)
            .map_or_else(|| code.to_string(), |error| error.name().into()),
        Code::Global(_) => "global".into(),
    }
}

/// A message in a few words, such as `Continue: RequestReportBCSMEvent, Connect`.
pub fn summary(bytes: &[u8]) -> String {
    let message = match Message::parse(bytes) {
        Ok(message) => message,
        Err(error) => return error.to_string(),
    };
    let mut text = String::from(match message.transaction {
        Transaction::Unidirectional => "Unidirectional",
        Transaction::Begin { .. } => "Begin",
        Transaction::Continue { .. } => "Continue",
        Transaction::End { .. } => "End",
        Transaction::Abort { .. } => "Abort",
    });
    for (position, component) in message.components().enumerate() {
        text.push_str(if position == 0 { ": " } else { ", " });
        let _ = match component {
            Ok(Component::Invoke(invoke)) => text.write_str(&name(invoke.opcode)),
            Ok(Component::ReturnResult { result: Some((opcode, _)), .. }) => {
                write!(text, "{} result", name(opcode))
            }
            Ok(Component::ReturnResult { .. }) => text.write_str("result"),
            Ok(Component::ReturnError { code, .. }) => write!(text, "error {}", error_name(code)),
            Ok(Component::Reject { problem, .. }) => write!(text, "Reject ({problem})"),
            Err(bad) => write!(text, "{}", bad.problem),
        };
    }
    text
}
