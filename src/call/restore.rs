//! Taking up what was saved.

use std::time::Instant;

use super::{Call, Input, Switch, shard_of_call_id};
use crate::records::Table;
use crate::ssf::TRAFFIC;
use crate::stored::v1;

/// The shard that a saved call belongs to.
pub fn shard_of_saved(value: &[u8], shards: u8) -> u8 {
    v1::decode(value).map_or(0, |call_id| shard_of_call_id(call_id, shards))
}

/// Whether a saved call was answered.
pub fn is_answered(value: &[u8]) -> bool {
    v1::decode(value).is_some_and(|call: v1::Call| call.answered_ms.is_some())
}

/// Whether it was answered at that time or before. An emergency call never counts, as it must not wait.
pub fn is_answered_by(value: &[u8], until_ms: u64) -> bool {
    let call = v1::decode(value).filter(|call: &v1::Call| !call.facts.emergency);
    call.and_then(|call| call.answered_ms).is_some_and(|at_ms| at_ms <= until_ms)
}

impl Switch {
    /// Takes up a saved call on its shard, or anything else on any one. Returns whether it could be read.
    pub fn restore(&mut self, now: Instant, table: Table, key: &[u8], value: &[u8]) -> bool {
        self.event(now, |this| match table {
            Table::Calls => this.unpack(value).map(|call| this.take_up(call, None)).is_some(),
            Table::Registrations => {
                this.plan_sweep(now);
                this.shared.location.restore(key, value)
            }
            Table::Reports => this.ssf.restore_account(now, key, value).is_some(),
            Table::Settings if key == TRAFFIC => this.ssf.restore_traffic(now, value).is_some(),
            _ => false,
        })
    }

    /// As [`Self::restore`], for a call that may have ended at any time after `last_known_ms`.
    pub fn restore_doubted(&mut self, now: Instant, value: &[u8], last_known_ms: u64) -> bool {
        let call = self.unpack(value);
        self.event(now, |this| call.map(|call| this.take_up(call, Some(last_known_ms))).is_some())
    }

    pub(super) fn unpack(&self, saved: &[u8]) -> Option<Call> {
        Call::unpack(saved, &self.proxy.home, &self.ssf, None)
    }

    fn take_up(&mut self, call: Call, last_known_ms: Option<u64>) {
        self.enter_saved(call, Input::Restored(last_known_ms));
    }

    /// Gives the call a slot and that input, unless it has a slot.
    pub(super) fn enter_saved(&mut self, call: Call, input: Input) {
        let key = self.proxy.keys.hash(call.attempt().call_id.as_str());
        if self.calls.find(key, call.attempt().id).is_none() {
            self.admission.count(call.attempt());
            let slot = self.calls.insert(key, call);
            self.deliver(slot, input);
        }
    }
}
