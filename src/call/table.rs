//! A shard's calls, by slot and by Call-ID.

use std::time::Instant;

use smallvec::SmallVec;

use super::{Call, Switch};
use crate::base::paged::{Map, Slots};
use crate::base::timer::{Armed, Timers};

/// Calls that share a Call-ID, as the passes of a spiral and overlap INVITEs do.
pub const MAX_PER_CALL_ID: usize = 32;

/// Names a call even after its slot is used again.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CallRef {
    slot: u32,
    check: u32,
}

impl CallRef {
    pub fn new(slot: u32, id: u64) -> Self {
        Self { slot, check: id as u32 }
    }
}

#[derive(Debug)]
pub enum Form {
    Open(Box<Call>),
    /// An answered call at rest, in its saved form, which is a third of the size.
    Packed(Box<[u8]>),
    /// It is being worked on.
    Lent,
}

#[derive(Debug)]
pub struct Slot {
    pub id: u64,
    pub form: Form,
    /// The session interval in seconds, which the saved form lacks; 0 if unknown.
    pub interval: u32,
    /// The hash of the Call-ID, and the next call that has it.
    key: u64,
    next: Option<u32>,
    armed: Armed,
}

#[derive(Debug)]
pub struct Table {
    pub slots: Slots<Slot>,
    pub timers: Timers<u32>,
    pub answered: usize,
    first: Map<u32>,
}

impl Table {
    pub fn new(now: Instant) -> Self {
        Self {
            slots: Slots::default(),
            timers: Timers::new(now),
            answered: 0,
            first: Map::default(),
        }
    }

    /// The slots of the calls whose Call-ID has that hash, newest first.
    pub fn chain(&self, key: u64) -> SmallVec<[u32; 4]> {
        std::iter::successors(self.first.get(key).copied(), |&slot| self.slots[slot as usize].next)
            .collect()
    }

    /// Gives the call a slot, from which it is lent.
    pub fn insert(&mut self, key: u64, call: &mut Call) {
        call.live.slot = self.slots.insert_with(|slot| {
            let next = self.first.insert(key, slot as u32);
            Slot { id: call.id, form: Form::Lent, interval: 0, key, next, armed: Armed::default() }
        }) as u32;
    }

    /// The call, unless it is at rest.
    pub fn peek(&self, slot: u32) -> Option<&Call> {
        match &self.slots[slot as usize].form {
            Form::Open(call) => Some(call),
            _ => None,
        }
    }

    fn lend(&mut self, slot: u32) -> Option<Box<Call>> {
        let mut call =
            match std::mem::replace(&mut self.slots.get_mut(slot as usize)?.form, Form::Lent) {
                Form::Open(call) => call,
                Form::Packed(bytes) => Box::new(Call::unpack(&bytes)?),
                Form::Lent => return None,
            };
        call.live.slot = slot;
        Some(call)
    }

    fn remove(&mut self, slot: u32) {
        let mut removed = self.slots.remove(slot as usize);
        self.timers.set(slot, &mut removed.armed, None);
        let before = self.first.get(removed.key).copied().filter(|&first| first != slot);
        let mut chain = std::iter::successors(before, |&other| self.slots[other as usize].next);
        match (chain.find(|&other| self.slots[other as usize].next == Some(slot)), removed.next) {
            (Some(before), next) => self.slots[before as usize].next = next,
            (None, Some(next)) => _ = self.first.insert(removed.key, next),
            (None, None) => _ = self.first.remove(removed.key),
        }
    }
}

impl Switch {
    /// Works on a call, and lets it run as far as it then can. `None` if there is no such call.
    pub(super) fn with_slot<T>(
        &mut self,
        slot: u32,
        work: impl FnOnce(&mut Self, &mut Call) -> T,
    ) -> Option<T> {
        let mut call = self.calls.lend(slot)?;
        let result = work(self, &mut call);
        self.put_back(call);
        Some(result)
    }

    pub(super) fn with_call<T>(
        &mut self,
        call: CallRef,
        work: impl FnOnce(&mut Self, &mut Call) -> T,
    ) -> Option<T> {
        self.calls.slots.get(call.slot as usize).filter(|slot| slot.id as u32 == call.check)?;
        self.with_slot(call.slot, work)
    }

    pub(super) fn put_back(&mut self, mut call: Box<Call>) {
        self.run(&mut call);
        self.conclude(&mut call);
        self.save(&mut call);
        let (slot, live) = (call.live.slot, &call.live);
        if live.over {
            return self.calls.remove(slot);
        }
        let deadline = self.deadline(&call);
        let entry = &mut self.calls.slots[slot as usize];
        self.calls.timers.set(slot, &mut entry.armed, deadline);
        let idle = !live.control.is_followed()
            && live.control.poll_timeout().is_none()
            && live.waiting.is_none();
        let resting = idle
            && live.setup.is_none()
            && live.rest_at.is_none()
            && live.ending.is_none()
            && live.leaving.is_none()
            && live.forks.is_empty();
        entry.form = if resting { Form::Packed(call.pack().into()) } else { Form::Open(call) };
    }
}
