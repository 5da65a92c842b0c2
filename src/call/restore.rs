//! Taking up what was saved.

use std::time::Instant;

use super::{Call, Input, Switch, shard_of_call_id};
use crate::records::Table;
use crate::stored::v1;

/// The shard that a saved call belongs to.
pub fn shard_of_saved(value: &[u8], shards: u8) -> u8 {
    v1::decode(value).map_or(0, |call_id| shard_of_call_id(call_id, shards))
}

impl Switch {
    /// Takes up a saved call on its shard, or a registration on any one. Returns whether it could be read.
    pub fn restore(&mut self, now: Instant, table: Table, key: &[u8], value: &[u8]) -> bool {
        self.event(now, |this| match table {
            Table::Calls => {
                Call::unpack(value, &this.proxy.home).map(|call| this.take_up(call, None)).is_some()
            }
            Table::Registrations => {
                this.plan_sweep(now);
                this.shared.location.restore(key, value)
            }
            _ => false,
        })
    }

    /// As [`Self::restore`], for a call that may have ended at any time after `last_known_ms`.
    pub fn restore_doubted(&mut self, now: Instant, value: &[u8], last_known_ms: u64) -> bool {
        let call = Call::unpack(value, &self.proxy.home);
        self.event(now, |this| call.map(|call| this.take_up(call, Some(last_known_ms))).is_some())
    }

    fn take_up(&mut self, call: Call, last_known_ms: Option<u64>) {
        let key = self.proxy.keys.hash(call.attempt().call_id.as_str());
        if self.calls.find(key, call.attempt().id).is_none() {
            self.admission.count(call.attempt());
            let slot = self.calls.insert(key, call);
            self.deliver(slot, Input::Restored(last_known_ms));
        }
    }
}
