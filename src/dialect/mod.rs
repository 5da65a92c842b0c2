//! The protocols in which SCPs are asked. Each turns bytes into orders, and reports into bytes.

mod ansi;
pub mod inap;

use std::fmt::Debug;
use std::sync::Arc;
use std::time::Instant;

use ss7::ansi::tcap::{Package, is_package};
use ss7::sccp::Unitdata;

use crate::config::Config;
use crate::config::scp::Protocol;
use crate::config::trigger::Portability;
use crate::numbering::Number;
use crate::service::{Answer, Echo, Order, OrderId, Refusal, Report};
use crate::stored::v2;

/// A dialogue with the SCP at that position in the configuration, under our transaction ID.
pub fn initiate(config: Arc<Config>, scp: usize, id: u32) -> Box<dyn Dialogue> {
    match config.scps[scp].protocol {
        Protocol::Inap(_) => inap::initiate(config, scp, id),
        Protocol::Ain | Protocol::In1 | Protocol::Cnam => ansi::initiate(config, scp, id),
    }
}

/// Takes a message for which no dialogue is open. `allocate` gives our transaction ID, if there is room.
pub fn accept(
    config: &Arc<Config>,
    unitdata: &Unitdata,
    allocate: impl FnOnce() -> Option<u32>,
) -> Opening {
    match is_package(&unitdata.data) {
        true => ansi::accept(config, unitdata, allocate),
        false => inap::accept(config, unitdata, allocate),
    }
}

/// The sender's transaction and the receiver's, where they could be ours.
pub fn transaction_ids(bytes: &[u8]) -> [Option<u32>; 2] {
    if is_package(bytes) { Package::peek_ids(bytes) } else { inap::transaction_ids(bytes) }
}

/// A message in a few words, for traces and the log.
pub fn summary(bytes: &[u8]) -> String {
    if is_package(bytes) { ansi::summary(bytes) } else { inap::summary(bytes) }
}

/// One dialogue, in one dialect. It owns its transaction, its components and its codes.
pub trait Dialogue: Debug + Send {
    fn state(&self) -> State;

    /// Reads one message of the SCP. After a fault the dialogue is closed.
    fn handle_message(&mut self, bytes: &[u8], view: View<'_>) -> Result<Vec<Heard>, Fault>;

    /// Queues a report. The error says why the dialect cannot write it.
    fn report(&mut self, now: Instant, report: Report<'_>) -> Result<(), String>;

    /// Queues the end of an order, if the dialect has words for that.
    fn answer(&mut self, id: OrderId, result: Result<Answer<'_>, Refusal>);

    /// A refusal as the SCP's engineers know it, for the log.
    fn explain(&self, id: OrderId, refusal: Refusal) -> String;

    fn has_queued(&self) -> bool;

    /// Whether the dialect has call party handling, so that a call may outlast its caller.
    fn handles_legs(&self) -> bool {
        false
    }

    /// Appends the next message, and returns whether there is one.
    fn poll_transmit(&mut self, sending: Sending, out: &mut Vec<u8>) -> bool;

    /// An active dialogue as plain data. One that has no such form ends with a restart.
    fn save(&self) -> Option<v2::Dialogue> {
        None
    }

    /// Makes a new dialogue the one that was saved. Returns whether it could.
    fn resume(&mut self, _stored: &v2::Dialogue) -> bool {
        false
    }

    /// Leaves out the invoke IDs that another process may have used since it saved the dialogue.
    fn skip_invoke_ids(&mut self) {}

    /// The echo of an [`Order::AskUsage`] or of a filter as plain data, for [`Self::read_echo`].
    fn save_echo(&self, _echo: &Echo) -> Option<Vec<u8>> {
        None
    }

    fn read_echo(&self, _bytes: &[u8]) -> Option<Echo> {
        None
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    /// We have sent nothing yet.
    Unsent,
    /// The SCP has not answered our first message, so nothing more can reach it.
    AwaitsAnswer,
    Active,
    Closed,
}

/// What [`Dialogue::poll_transmit`] does with the dialogue.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sending {
    /// Sends what is queued, and keeps it open.
    Queued,
    /// Sends what is queued, and closes it as the SCP is set to expect.
    Last,
    Abort,
}

/// What a dialect must know of the call to read an SCP's numbers.
#[derive(Debug, Clone, Copy, Default)]
pub struct View<'a> {
    pub called: Option<&'a Number>,
    /// If the SCP is asked where that number is ported to, the form of its answer.
    pub portability: Option<Portability>,
}

/// One part of an SCP's message. Each text is for the log.
#[derive(Debug)]
pub enum Heard {
    Order(OrderId, Order),
    Unreadable {
        id: OrderId,
        refusal: Refusal,
        why: String,
        is_release: bool,
    },
    /// It has refused our first query. `elsewhere` says whether another SCP might do better.
    QueryFailed {
        elsewhere: bool,
        why: String,
    },
    ReportFailed(String),
    /// It could not read something of ours.
    Rejected(String),
    /// We could not read something of its, and have said so.
    Garbled(String),
}

#[derive(Debug)]
pub enum Fault {
    /// `reply` goes back, unless it is empty.
    Malformed { why: String, reply: Vec<u8> },
    /// `by_service` is false where only the SCP's transaction layer may have spoken.
    Aborted { why: String, by_service: bool },
}

/// What a message comes to that belongs to no open dialogue. Each reply goes back, unless it is empty.
pub enum Opening {
    Begun {
        scp: usize,
        dialogue: Box<dyn Dialogue>,
        heard: Vec<Heard>,
    },
    Malformed {
        why: String,
        reply: Vec<u8>,
    },
    /// It names a dialogue that we lack, or we have no room for one.
    Stray(Vec<u8>),
    /// No SCP has its sender's address and context.
    Stranger(Vec<u8>),
}
