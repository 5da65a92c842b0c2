//! A shard's transaction IDs, and its messages on their way to SCCP.

use std::collections::VecDeque;

use ss7::sccp::Unitdata;

use super::input::SHARD_SHIFT;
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
    outgoing: VecDeque<Unitdata>,
    pub malformed: u64,
    pub stray: u64,
    pub refused: u64,
}

impl Wire {
    /// A random `counter` keeps late answers from before a restart away from new dialogues.
    pub fn new(shard: u8, counter: u32) -> Self {
        Self { shard, counter, ..Self::default() }
    }

    pub fn allocate(&mut self, owner: Owner) -> Option<u32> {
        while self.owners.len() < MAX_DIALOGUES {
            self.counter = self.counter.wrapping_add(1) % (1 << SHARD_SHIFT);
            let id = u32::from(self.shard) << SHARD_SHIFT | self.counter;
            if self.owners.get(id.into()).is_none() {
                self.owners.insert(id.into(), owner);
                return Some(id);
            }
        }
        None
    }

    pub fn owner(&self, id: u32) -> Option<Owner> {
        self.owners.get(id.into()).copied()
    }

    /// Gives a transaction to another owner, or frees it.
    pub fn assign(&mut self, id: u32, owner: Option<Owner>) {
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

    /// Sends the message, unless it is empty, and returns it.
    pub fn transmit(&mut self, route: &Unitdata<()>, data: Vec<u8>) -> Option<&[u8]> {
        if data.is_empty() {
            return None;
        }
        self.outgoing.push_back(route.with_data(data));
        self.outgoing.back().map(|unitdata| &*unitdata.data)
    }

    pub fn poll_transmit(&mut self) -> Option<Unitdata> {
        self.outgoing.pop_front()
    }
}
