//! Circuits: their states, and the procedures of Q.764 that need no call.

mod continuity;
mod hunt;
mod layout;
mod maintenance;
mod receive;
mod release;
mod supervision;
mod user_part;

use std::ops::{Index, IndexMut, Range};
use std::time::Instant;

use compact_str::CompactString;
pub use continuity::{Test, cot, has_passed};
pub use hunt::Trunk;
pub use release::rel;
use ss7::isup::MessageType;
use ss7::mtp::{PointCode, ServiceIndicator, Transfer, Variant};
pub use supervision::{circuit_group, is_valid_group};

use super::call::CallKey;
use super::media::Connection;
use super::{Gateway, Isup, Owner};
use crate::base::timer::Armed;
use crate::config::trunk;
use crate::trace::{Direction, Event};

#[derive(Debug)]
pub struct Circuit {
    pub trunk: usize,
    pub exchange: PointCode,
    pub cic: u16,
    pub state: State,
    pub blocking: Blocking,
    /// The blocking as it was last saved.
    pub saved: u8,
    /// The hash of its use, as that was last saved.
    pub saved_use: Option<u64>,
    pub connection: Connection,
    /// Of the call that has the circuit or is leaving it; for logs and traces.
    pub call_id: CompactString,
    unconfirmed: maintenance::Unconfirmed,
    /// Its place among the trunk's free circuits.
    rank: Option<i64>,
    fate: layout::Fate,
    /// Since when it has had no call, if it is to move or leave.
    vacant_since: Option<Instant>,
    armed: Armed,
}

#[derive(Debug)]
pub enum State {
    Idle,
    /// `confirmed` once a backward message has passed.
    Busy {
        call: CallKey,
        seizure: Seizure,
        confirmed: bool,
    },
    /// The media gateway is letting go. Then `next`, a REL or an RLC, is sent.
    AwaitingMedia {
        next: Box<Isup>,
        until: Instant,
    },
    AwaitingRlc {
        rel: Box<Isup>,
        t1: Instant,
        t5: Instant,
    },
    /// Awaiting the answer to RSC or GRS.
    Resetting,
    Testing(Test, Instant),
    /// The exchange has said that it has no such circuit.
    Unequipped,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Seizure {
    /// Chosen for a call whose IAM has not left yet.
    Reserved,
    Outgoing,
    Incoming,
}

/// Why a circuit is blocked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    Maintenance,
    Hardware,
}

impl Reason {
    pub fn of(message: &Isup) -> Self {
        if message.is_hardware_oriented() { Self::Hardware } else { Self::Maintenance }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct ByReason<T>([T; 2]);

impl<T> Index<Reason> for ByReason<T> {
    type Output = T;

    fn index(&self, reason: Reason) -> &T {
        &self.0[reason as usize]
    }
}

impl<T> IndexMut<Reason> for ByReason<T> {
    fn index_mut(&mut self, reason: Reason) -> &mut T {
        &mut self.0[reason as usize]
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Blocking {
    pub local: ByReason<bool>,
    pub remote: ByReason<bool>,
}

impl Blocking {
    pub fn bits(self) -> u8 {
        let ([a, b], [c, d]) = (self.local.0.map(u8::from), self.remote.0.map(u8::from));
        a | b << 1 | c << 2 | d << 3
    }

    pub fn from_bits(bits: u8) -> Self {
        let pair = |at: u8| ByReason([bits >> at & 1 != 0, bits >> at & 2 != 0]);
        Self { local: pair(0), remote: pair(2) }
    }
}

impl Circuit {
    pub fn new(trunk: usize, exchange: PointCode, cic: u16) -> Self {
        Self {
            trunk,
            exchange,
            cic,
            state: State::Idle,
            blocking: Blocking::default(),
            saved: 0,
            saved_use: None,
            connection: Connection::default(),
            call_id: CompactString::default(),
            unconfirmed: Default::default(),
            rank: None,
            fate: Default::default(),
            vacant_since: None,
            armed: Armed::default(),
        }
    }

    /// Whether the exchange has yet to confirm a blocking, an unblocking or a reset.
    pub fn is_unconfirmed(&self) -> bool {
        self.unconfirmed.is_pending()
    }

    pub fn call(&self) -> Option<CallKey> {
        if let State::Busy { call, .. } = self.state { Some(call) } else { None }
    }
}

impl Gateway {
    pub(super) fn settings(&self, index: usize) -> &trunk::Trunk {
        &self.trunks[self.circuits[index].trunk].settings
    }

    pub(super) fn trunk_named(&self, name: &str) -> Option<usize> {
        let is_it = |trunk: &Trunk| trunk.settings.name == name && !trunk.is_gone;
        let current = self.trunks.iter().position(|trunk| is_it(trunk) && !trunk.is_removed);
        current.or_else(|| self.trunks.iter().position(is_it))
    }

    pub(super) fn find_circuit(&self, exchange: PointCode, cic: u16) -> Option<usize> {
        self.circuits.binary_search_by_key(&(exchange, cic), |c| (c.exchange, c.cic)).ok()
    }

    /// The circuits to an exchange whose codes are from `first` to `last`.
    pub(super) fn circuits_of(&self, exchange: PointCode, first: u16, last: u16) -> Range<usize> {
        self.circuits.partition_point(|c| (c.exchange, c.cic) < (exchange, first))
            ..self.circuits.partition_point(|c| (c.exchange, c.cic) <= (exchange, last))
    }

    pub(super) fn enter(&mut self, index: usize, state: State) {
        let circuit = &mut self.circuits[index];
        let deadline = match state {
            State::AwaitingMedia { until, .. } | State::Testing(_, until) => Some(until),
            State::AwaitingRlc { t1, t5, .. } => Some(t1.min(t5)),
            _ => None,
        };
        if matches!(state, State::Idle | State::Unequipped) {
            circuit.call_id.clear();
        }
        if !matches!(state, State::Resetting) {
            circuit.unconfirmed.reset = None;
        }
        circuit.state = state;
        self.timers.set(Owner::Circuit(index), &mut circuit.armed, deadline);
        self.update(index);
    }

    /// Follows up a change of state or blocking.
    pub(super) fn update(&mut self, index: usize) {
        self.list(index);
        self.save_blocking(index);
        self.unsaved.push(index);
    }

    pub(super) fn circuit_timeout(&mut self, index: usize) {
        match self.circuits[index].state {
            State::AwaitingMedia { .. } => self.media_released(index),
            State::AwaitingRlc { .. } => self.rlc_timeout(index),
            State::Testing(test, _) => self.test_timeout(index, test),
            _ => {}
        }
    }

    /// Sends a message that has no parameters.
    pub(super) fn send_bare(&mut self, index: usize, kind: MessageType) {
        self.send(index, Isup::new(0, kind));
    }

    pub(super) fn send(&mut self, index: usize, mut message: Isup) {
        let circuit = &mut self.circuits[index];
        message.cic = circuit.cic;
        match (&mut circuit.state, message.kind) {
            (State::Busy { seizure, .. }, MessageType::IAM) => *seizure = Seizure::Outgoing,
            (State::Busy { confirmed, .. }, kind) => *confirmed |= is_backward(kind),
            _ => {}
        }
        match message.encode(self.variant) {
            Ok(bytes) => {
                self.trace_isup(index, Direction::Out, message.kind, &bytes);
                self.transfer(self.circuits[index].exchange, &message, bytes);
            }
            Err(error) => match message.segments(self.variant) {
                Some(parts) => parts.into_iter().for_each(|part| self.send(index, part)),
                None => warn_circuit!(self, index, "cannot send a message: {error}"),
            },
        }
    }

    /// Sends a message whose CIC need not be one of ours.
    pub(super) fn send_to(&mut self, exchange: PointCode, message: &Isup) {
        match message.encode(self.variant) {
            Ok(bytes) => self.transfer(exchange, message, bytes),
            Err(error) => tracing::warn!(%exchange, "cannot send a message: {error}"),
        }
    }

    fn transfer(&mut self, dpc: PointCode, message: &Isup, data: Vec<u8>) {
        let transfer = Transfer {
            opc: self.config.ss7.point_code(),
            dpc,
            si: ServiceIndicator::ISUP,
            ni: self.config.ss7.network_indicator(),
            mp: 0,
            sls: message.cic as u8 & self.variant.sls_mask(),
            data,
        };
        // T1.113: an exchange acts only on the second of two, so that no stray one blocks a group.
        if (self.variant, message.kind) == (Variant::Ansi, MessageType::CGB) {
            self.output.isup.push(transfer.clone());
        }
        self.output.isup.push(transfer);
    }

    pub(super) fn trace_isup(
        &mut self,
        index: usize,
        direction: Direction,
        kind: MessageType,
        bytes: &[u8],
    ) {
        let circuit = &self.circuits[index];
        if !circuit.call_id.is_empty() {
            self.tracer.record_aside(self.now, &circuit.call_id, || Event::Isup {
                direction,
                trunk: self.trunks[circuit.trunk].settings.name.as_str().into(),
                summary: kind.to_string(),
                bytes: bytes.into(),
            });
        }
    }
}

/// Whether the message shows that the IAM was taken.
fn is_backward(kind: MessageType) -> bool {
    matches!(kind, MessageType::ACM | MessageType::CON | MessageType::ANM | MessageType::CPG)
}
