//! Freeing a circuit (Q.764 2.3, 2.9.6). The media gateway lets go before the exchange is told.

use std::time::Duration;

use ss7::cause::{self, Cause, Location};
use ss7::isup::{MessageType, Parameter};

use super::{Seizure, State};
use crate::gateway::call::Notice;
use crate::gateway::{Gateway, Isup};
use crate::records::ReleasedBy;

/// How long REL and RLC wait for a media gateway, which may be dead.
const MEDIA_WAIT: Duration = Duration::from_secs(1);

/// A REL for a cause that arose here.
pub fn rel(value: u8) -> Isup {
    Isup::with_cause(0, MessageType::REL, &Cause::new(Location::LocalPublic, value))
}

impl Gateway {
    /// Releases a circuit whose call has let go of it.
    pub(in crate::gateway) fn release(&mut self, index: usize, rel: Isup) {
        if matches!(self.circuits[index].state, State::Busy { seizure: Seizure::Reserved, .. }) {
            self.close_connection(index);
            self.enter(index, State::Idle);
        } else {
            self.send_after_media(index, rel);
        }
    }

    /// Takes the circuit from its call, if it has one, and frees its media.
    pub(in crate::gateway) fn evict(&mut self, index: usize) {
        self.take_from_call(index, ReleasedBy::Switch);
        self.close_connection(index);
    }

    /// A call that the exchange had not confirmed yet tries another circuit.
    pub(in crate::gateway) fn take_from_call(&mut self, index: usize, by: ReleasedBy) {
        if let State::Busy { call, confirmed, .. } = self.circuits[index].state {
            let rel = Box::new(rel(cause::TEMPORARY_FAILURE));
            let by = Some(by);
            self.notices.push_back((call, Notice::Released { rel, repeat: !confirmed, by }));
            self.enter(index, State::Idle);
        }
    }

    /// Ends the circuit's call on both sides.
    pub(super) fn abort(&mut self, index: usize, cause: &Cause) {
        let rel = Isup::with_cause(0, MessageType::REL, cause);
        if let Some(call) = self.circuits[index].call() {
            let by = Some(ReleasedBy::Switch);
            let notice = Notice::Released { rel: Box::new(rel.clone()), repeat: false, by };
            self.notices.push_back((call, notice));
        }
        self.send_after_media(index, rel);
    }

    pub(super) fn receive_rel(&mut self, index: usize, mut rel: Isup, rlc: Isup) {
        // It speaks of the neighbour alone, so SIP-T must not carry it on (Q.764 2.11).
        if rel.get(Parameter::AUTOMATIC_CONGESTION_LEVEL).is_some() {
            rel.remove(Parameter::AUTOMATIC_CONGESTION_LEVEL);
            self.note_congestion(self.circuits[index].exchange);
        }
        match self.circuits[index].state {
            // In a collision of releases, ours still needs its RLC (Q.764 2.3.1 e).
            State::Idle | State::AwaitingRlc { .. } | State::Resetting | State::Unequipped => {
                return self.send(index, rlc);
            }
            State::Busy { call, confirmed, .. } => {
                let cause = rel.cause().map(|cause| cause.value);
                let repeat = !confirmed && cause == Some(cause::REQUESTED_CIRCUIT_UNAVAILABLE);
                self.notices
                    .push_back((call, Notice::Released { rel: Box::new(rel), repeat, by: None }));
            }
            State::AwaitingMedia { .. } | State::Testing(..) => {}
        }
        self.send_after_media(index, rlc);
    }

    pub(super) fn receive_rlc(&mut self, index: usize) {
        match self.circuits[index].state {
            State::AwaitingRlc { .. } => self.enter(index, State::Idle),
            State::Resetting => self.confirm_reset(index, None),
            // Q.764 2.9.5.1 c.
            State::Busy { .. } => {
                warn_circuit!(self, index, "RLC came with no REL sent; the call is released");
                self.abort(index, &Cause::new(Location::LocalPublic, cause::PROTOCOL_ERROR));
            }
            _ => {}
        }
    }

    pub(super) fn send_after_media(&mut self, index: usize, next: Isup) {
        self.close_connection(index);
        if self.circuits[index].connection.exists() {
            let until = self.now + MEDIA_WAIT;
            self.enter(index, State::AwaitingMedia { next: Box::new(next), until });
        } else {
            self.send_release(index, next);
        }
    }

    pub(in crate::gateway) fn media_released(&mut self, index: usize) {
        if let State::AwaitingMedia { next, .. } = &self.circuits[index].state {
            self.send_release(index, Isup::clone(next));
        }
    }

    fn send_release(&mut self, index: usize, message: Isup) {
        let timers = &self.settings(index).timers;
        let state = match message.kind {
            MessageType::REL => State::AwaitingRlc {
                rel: Box::new(message.clone()),
                t1: self.now + timers.t1.0,
                t5: self.now + timers.t5.0,
            },
            _ => State::Idle,
        };
        self.send(index, message);
        self.enter(index, state);
    }

    pub(super) fn rlc_timeout(&mut self, index: usize) {
        let State::AwaitingRlc { ref rel, t5, .. } = self.circuits[index].state else { return };
        if t5 <= self.now {
            warn_circuit!(self, index, "T5 expired with no RLC; the circuit is reset");
            return self.reset(index);
        }
        let (rel, t1) = (rel.clone(), self.now + self.settings(index).timers.t1.0);
        self.send(index, Isup::clone(&rel));
        self.enter(index, State::AwaitingRlc { rel, t1, t5 });
    }
}
