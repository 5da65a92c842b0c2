//! The circuits that are in use, over a restart. An answered call goes on, any other is released,
//! and only the rest are reset.

use std::hash::BuildHasher;
use std::time::Instant;

use compact_str::CompactString;
use ss7::cause;
use ss7::isup::MessageType;
use ss7::mtp::PointCode;

use super::circuit::{Reason, Seizure, State, rel};
use super::{Gateway, Isup};
use crate::outbox::Outbox;
use crate::records::{Change, Table};
use crate::stored::{v1, v2};

impl Gateway {
    fn stored_use(&self, index: usize) -> Option<v2::Use<'_>> {
        Some(match &self.circuits[index].state {
            State::Busy { seizure: Seizure::Reserved, .. } => return None,
            State::Busy { call, seizure, .. } => {
                let call = self.stored_call(*call, index, *seizure == Seizure::Incoming);
                call.map_or(v2::Use::Seized, |call| v2::Use::Connected(call.into()))
            }
            State::AwaitingMedia { next: rel, .. } | State::AwaitingRlc { rel, .. }
                if rel.kind == MessageType::REL =>
            {
                v2::Use::Releasing(rel.encode(self.variant).ok()?)
            }
            _ => return None,
        })
    }

    fn stored_circuit(&self, index: usize) -> Change {
        let circuit = &self.circuits[index];
        let is_drained = self.draining || circuit.is_unconfirmed();
        let value =
            self.stored_use(index).map(|state| v2::encode(&v2::Circuit { is_drained, state }));
        let name = v1::Circuit { exchange: circuit.exchange.0, cic: circuit.cic, blocking: 0 };
        Change { table: Table::Gateway, key: name.encode().0.collect(), value }
    }

    /// Saves each circuit that this turn has changed.
    pub(super) fn save_circuits(&mut self) {
        self.unsaved.dedup();
        while let Some(index) = self.unsaved.pop() {
            let change = self.stored_circuit(index);
            let hash = change.value.as_ref().map(|value| self.calls.hasher().hash_one(value));
            if std::mem::replace(&mut self.circuits[index].saved_use, hash) != hash {
                self.changes.push(change);
            }
        }
    }

    /// Takes up one value of [`Table::Gateway`], and returns the tag of its call if that goes on.
    ///
    /// `is_proxied` says whether the proxy has the other half of the call with that tag.
    pub fn restore_use(
        &mut self,
        now: Instant,
        key: &[u8],
        value: &[u8],
        is_proxied: impl Fn(&str) -> bool,
        out: &mut Outbox,
    ) -> Option<CompactString> {
        let index = key.split_first_chunk().and_then(|(&exchange, cic)| {
            let cic = u16::from_be_bytes(cic.try_into().ok()?);
            self.find_circuit(PointCode(u32::from_be_bytes(exchange)), cic)
        });
        let Some((index, stored)) = index.zip(v2::decode::<v2::Circuit>(value)) else {
            tracing::warn!("a saved circuit is dropped: no trunk has it, or its format is unknown");
            out.changes.push(Change { table: Table::Gateway, key: key.into(), value: None });
            return None;
        };
        self.turn(now, out, |gateway| {
            let circuit = &mut gateway.circuits[index];
            circuit.saved_use = Some(0);
            gateway.unsaved.push(index);
            // Once the exchange has been spoken to, what was saved is out of date.
            if gateway.trunks[circuit.trunk].was_reached {
                return None;
            }
            if stored.is_drained {
                let is_blocked = circuit.blocking.local[Reason::Maintenance];
                gateway.block(index, Reason::Maintenance, is_blocked);
            }
            let release = match stored.state {
                v2::Use::Connected(call) if is_proxied(call.agent.dialog.local_tag) => {
                    let tag = call.agent.dialog.local_tag.into();
                    if gateway.restore_call(index, *call).is_some() {
                        return Some(tag);
                    }
                    None
                }
                v2::Use::Releasing(bytes) => Isup::decode(&bytes, gateway.variant).ok(),
                _ => None,
            };
            let timers = gateway.settings(index).timers;
            let rel = Box::new(release.unwrap_or_else(|| rel(cause::TEMPORARY_FAILURE)));
            let (t1, t5) = (now + timers.t1.0, now + timers.t5.0);
            gateway.enter(index, State::AwaitingRlc { rel, t1, t5 });
            None
        })
    }

    /// Sends the answers and releases that could not leave, now that the exchange can be reached.
    pub(super) fn catch_up(&mut self, exchange: PointCode) {
        for index in self.circuits_of(exchange, 0, u16::MAX) {
            match &self.circuits[index].state {
                State::AwaitingRlc { rel, .. } => self.send(index, Isup::clone(rel)),
                State::Busy { call, .. } => self.repeat_answer(*call),
                _ => {}
            }
        }
    }
}
