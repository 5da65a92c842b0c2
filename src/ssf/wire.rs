//! A shard's transaction IDs, and its messages on their way to SCCP.

use std::collections::VecDeque;
use std::sync::Arc;

use ss7::sccp::Unitdata;

use super::Shared;
use super::input::SHARD_SHIFT;
use super::outage::Outage;
use crate::base::paged::Map;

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
    shared: Arc<Shared>,
    pub outgoing: VecDeque<Unitdata>,
    pub outage: Outage,
    pub malformed: u64,
    pub stray: u64,
    pub refused: u64,
}

impl Wire {
    /// A random `seed` keeps late answers from before a restart away from new dialogues.
    pub fn new(shard: u8, seed: u64, shared: Arc<Shared>) -> Self {
        Self { shard, counter: seed as u32, shared, outage: Outage::new(seed), ..Self::default() }
    }

    pub fn allocate(&mut self, owner: Owner) -> Option<u32> {
        while self.owners.len() < MAX_DIALOGUES {
            self.counter = self.counter.wrapping_add(1) % (1 << SHARD_SHIFT);
            let id = u32::from(self.shard) << SHARD_SHIFT | self.counter;
            if self.is_free(id) {
                self.owners.insert(id.into(), owner);
                return Some(id);
            }
        }
        None
    }

    fn is_free(&self, id: u32) -> bool {
        self.owner(id).is_none() && self.shared.detour(id).is_none()
    }

    /// Takes the ID of a saved dialogue, which may name another shard. Returns whether it was free.
    pub fn inherit(&mut self, id: u32, owner: Owner) -> bool {
        let is_free = self.is_free(id);
        if is_free {
            self.owners.insert(id.into(), owner);
            self.set_detour(id, Some(self.shard));
        }
        is_free
    }

    fn set_detour(&self, id: u32, to: Option<u8>) {
        if id >> SHARD_SHIFT != u32::from(self.shard) {
            self.shared.set_detour(id, to);
        }
    }

    pub fn owner(&self, id: u32) -> Option<Owner> {
        self.owners.get(id.into()).copied()
    }

    /// Gives a transaction to another owner, or frees it.
    pub fn assign(&mut self, id: u32, owner: Option<Owner>) {
        match owner {
            Some(owner) => self.owners.insert(id.into(), owner),
            None => self.owners.remove(id.into()).inspect(|_| self.set_detour(id, None)),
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

    /// How many calls' dialogues the SCP in each slot has.
    pub fn count_by_slot(&self, slots: usize) -> Vec<usize> {
        let mut counts = vec![0; slots];
        for owner in self.owners.values() {
            if let Owner::Call { slot, .. } = *owner {
                counts[slot as usize] += 1;
            }
        }
        counts
    }

    pub fn dialogues(&self) -> usize {
        self.owners.len()
    }

    /// Sends the message, unless it is empty, and returns it.
    pub fn transmit(&mut self, route: &Unitdata<()>, data: Vec<u8>) -> Option<&[u8]> {
        if data.is_empty() {
            return None;
        }
        self.outgoing.push_back(route.with_data(data));
        self.outgoing.back().map(|unitdata| &*unitdata.data)
    }

    /// As [`Self::transmit`], in a dialogue that may have to wait for the links. `key` is a saved account's.
    pub fn continue_with(&mut self, message: Unitdata, key: Option<u64>) -> Option<&[u8]> {
        self.outage.pass(message, key, &mut self.outgoing)
    }

    pub fn poll_transmit(&mut self) -> Option<Unitdata> {
        self.outgoing.pop_front()
    }
}
