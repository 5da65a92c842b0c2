//! An answered call as plain data, which outlasts a restart.

use std::time::Instant;

use super::release::TEMPORARY_FAILURE;
use super::{Call, Switch, shard_of_call_id};
use crate::bcsm::Bcsm;
use crate::proxy::Party;
use crate::records::{Change, ReleasedBy, Table};
use crate::service::Facts;
use crate::stored::{self, v1};

impl Call {
    pub(super) fn pack(&self) -> Vec<u8> {
        v1::encode(&self.stored())
    }

    pub(super) fn unpack(bytes: &[u8]) -> Option<Self> {
        Self::restored(v1::decode(bytes)?).filter(|call| call.answered_ms.is_some())
    }

    pub fn stored(&self) -> v1::Call<'_> {
        v1::Call {
            call_id: &self.call_id,
            id: self.id,
            source: &self.source,
            counted: self.counted,
            destination: &self.destination,
            dialled: &self.dialled,
            started_ms: self.started_ms,
            answered_ms: self.answered_ms,
            circuit_in: self.circuit_in.as_ref().map(|(trunk, cic)| (trunk.as_str(), *cic)),
            circuit_out: self.circuit_out.as_ref().map(|(trunk, cic)| (trunk.as_str(), *cic)),
            caller: self.caller.stored(),
            session_ends_ms: self.session_ends_ms,
            granted_ms: self.granted_ms,
            facts: self.facts.stored(),
            halves: self.halves.map(|half| Some(stored::pic_code(half?.pic()))),
            callee: self.callee.as_ref().map(Party::stored),
        }
    }

    pub fn restored(stored: v1::Call) -> Option<Self> {
        Some(Self {
            call_id: stored.call_id.into(),
            id: stored.id,
            source: stored.source.into(),
            counted: stored.counted,
            destination: stored.destination.into(),
            dialled: stored.dialled.into(),
            started_ms: stored.started_ms,
            answered_ms: stored.answered_ms,
            circuit_in: stored.circuit_in.map(|(trunk, cic)| (trunk.into(), cic)),
            circuit_out: stored.circuit_out.map(|(trunk, cic)| (trunk.into(), cic)),
            caller: Party::restored(stored.caller)?,
            session_ends_ms: stored.session_ends_ms,
            granted_ms: stored.granted_ms,
            facts: Facts::restored(stored.facts),
            halves: stored.halves.map(|code| stored::pic(code?).map(Bcsm::at)),
            callee: Some(Party::restored(stored.callee?)?),
            live: Default::default(),
        })
    }
}

/// The shard that a saved call belongs to.
pub fn shard_of_saved(value: &[u8], shards: u8) -> u8 {
    v1::decode(value).map_or(0, |call_id| shard_of_call_id(call_id, shards))
}

impl Switch {
    /// Saves an answered call if it has changed.
    pub(super) fn save(&mut self, call: &mut Call) {
        if call.answered_ms.is_none() || call.live.over {
            return;
        }
        let granted = call.live.control.granted_until();
        if std::mem::replace(&mut call.live.granted, granted) != granted {
            (call.granted_ms, call.live.changed) =
                (granted.map(|until| self.epoch.to_unix_ms(until)), true);
        }
        if std::mem::take(&mut call.live.changed) {
            let key = call.id.to_be_bytes()[..].into();
            self.out.changes.push(Change { table: Table::Calls, key, value: Some(call.pack()) });
            if self.config.cluster.redis.is_some() && call.live.control.is_followed() {
                self.out.followed.push(call.id);
            }
        }
    }

    /// Takes up a saved call on its shard, or a registration on any one. Returns whether it could be read.
    pub fn restore(&mut self, now: Instant, table: Table, key: &[u8], value: &[u8]) -> bool {
        self.event(now, |this| match table {
            Table::Calls => {
                Call::unpack(value).map(|call| this.take_up(Box::new(call), None)).is_some()
            }
            Table::Registrations => {
                this.plan_sweep(now);
                this.shared.location.restore(key, value)
            }
            Table::Circuits => false,
        })
    }

    /// As [`Self::restore`], for a call that may have ended at any time after `last_known_ms`.
    pub fn restore_doubted(&mut self, now: Instant, value: &[u8], last_known_ms: u64) -> bool {
        let call = Call::unpack(value).map(Box::new);
        self.event(now, |this| call.map(|call| this.take_up(call, Some(last_known_ms))).is_some())
    }

    fn take_up(&mut self, mut call: Box<Call>, last_known_ms: Option<u64>) {
        let key = self.proxy.keys.hash(call.call_id.as_str());
        if self.calls.chain(key).iter().any(|&slot| self.calls.slots[slot as usize].id == call.id) {
            return;
        }
        self.calls.insert(key, &mut call);
        self.calls.answered += 1;
        self.admission.count(&call);
        // The gateway has forgotten the call, and resets its circuit.
        if call.callee.iter().chain([&call.caller]).any(|party| party.flow.agent().is_some()) {
            self.end_call(&mut call, TEMPORARY_FAILURE, ReleasedBy::Switch);
        }
        if let Some(last_known_ms) = last_known_ms {
            self.settle_doubt(&mut call, last_known_ms);
        }
        self.put_back(call);
    }

    /// Nobody may talk on unrecorded, and nobody pays for time that is not known.
    fn settle_doubt(&mut self, call: &mut Call, last_known_ms: u64) {
        if call.facts.emergency {
            call.live.changed = true;
            return;
        }
        self.end_call(call, TEMPORARY_FAILURE, ReleasedBy::Switch);
        // Some peers accept any BYE, so their answers would prove nothing.
        self.give_up_legs(call);
        if let Some(ending) = &mut call.live.ending {
            ending.at_ms = ending.at_ms.min(last_known_ms).max(call.answered_ms.unwrap_or(0));
        }
    }
}
