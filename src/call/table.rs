//! A shard's calls, by slot and by Call-ID.

use std::time::Instant;

use smallvec::SmallVec;

use super::traffic::{Counted, Traffic};
use super::{Call, Input, Switch};
use crate::base::paged::{Map, Slots};
use crate::base::timer::{Armed, Timers};
use crate::proxy::Home;
use crate::proxy::load::Place;
use crate::ssf::{Kept, Ssf};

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
    interval: u32,
    /// Whether the caller wants advice of charge, which that form lacks too.
    takes_advice: bool,
    /// Of a packed call that an SCP follows.
    pub kept: Option<Kept>,
    is_answered: bool,
    is_leg: bool,
    /// Among the calls towards the callee's peer.
    place: Option<Place>,
    counted: Counted,
    /// The hash of the Call-ID, and the next call that has it.
    key: u64,
    next: Option<u32>,
    armed: Armed,
}

#[derive(Debug)]
pub struct Table {
    pub slots: Slots<Slot>,
    pub timers: Timers<u32>,
    /// It leaves out the calls that are `legs` of others.
    pub answered: usize,
    pub legs: usize,
    pub traffic: Traffic,
    first: Map<u32>,
}

impl Table {
    pub fn new(now: Instant) -> Self {
        Self {
            slots: Slots::default(),
            timers: Timers::new(now),
            answered: 0,
            legs: 0,
            traffic: Traffic::default(),
            first: Map::default(),
        }
    }

    /// The slots of the calls whose Call-ID has that hash, newest first.
    pub fn chain(&self, key: u64) -> SmallVec<[u32; 4]> {
        std::iter::successors(self.first.get(key).copied(), |&slot| self.slots[slot as usize].next)
            .collect()
    }

    /// The slot of the call that has that Call-ID's hash and that id.
    pub fn find(&self, key: u64, id: u64) -> Option<u32> {
        self.chain(key).into_iter().find(|&slot| self.slots[slot as usize].id == id)
    }

    /// Returns the call's slot.
    pub fn insert(&mut self, key: u64, call: Call) -> u32 {
        let is_leg = call.is_leg();
        self.legs += usize::from(is_leg);
        self.slots.insert_with(|slot| {
            let (id, next) = (call.attempt().id, self.first.insert(key, slot as u32));
            let (form, armed) = (Form::Open(call.into()), Armed::default());
            Slot {
                id,
                form,
                interval: 0,
                takes_advice: false,
                kept: None,
                is_answered: false,
                is_leg,
                place: None,
                counted: Counted::default(),
                key,
                next,
                armed,
            }
        }) as u32
    }

    /// The call, unless it is at rest.
    pub fn peek(&self, slot: u32) -> Option<&Call> {
        match &self.slots[slot as usize].form {
            Form::Open(call) => Some(call),
            _ => None,
        }
    }

    fn get_mut(&mut self, call: CallRef) -> Option<&mut Slot> {
        self.slots.get_mut(call.slot as usize).filter(|slot| slot.id as u32 == call.check)
    }

    fn lend(&mut self, slot: u32, home: &Home, ssf: &Ssf) -> Option<Box<Call>> {
        let Slot { form, kept, .. } = self.slots.get_mut(slot as usize)?;
        let mut call = match std::mem::replace(form, Form::Lent) {
            Form::Open(call) => call,
            Form::Packed(bytes) => Box::new(Call::unpack(&bytes, home, ssf, kept.take().as_ref())?),
            Form::Lent => return None,
        };
        let Slot { interval, takes_advice, .. } = self.slots[slot as usize];
        call.place(slot, interval, takes_advice);
        Some(call)
    }

    fn remove(&mut self, slot: u32) {
        let mut removed = self.slots.remove(slot as usize);
        self.traffic.forget(removed.counted);
        self.answered -= usize::from(removed.is_answered && !removed.is_leg);
        self.legs -= usize::from(removed.is_leg);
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
    /// Gives a call an input. Returns whether there is such a call.
    pub(super) fn deliver(&mut self, slot: u32, input: Input) -> bool {
        self.deliver_if(slot, |_| Some(input))
    }

    pub(super) fn deliver_to(&mut self, call: CallRef, input: Input) -> bool {
        self.calls.get_mut(call).is_some() && self.deliver(call.slot, input)
    }

    /// As [`Self::deliver`], if `choose` has an input for that call.
    pub(super) fn deliver_if<'a>(
        &mut self,
        slot: u32,
        choose: impl FnOnce(&mut Call) -> Option<Input<'a>>,
    ) -> bool {
        let Some(mut call) = self.calls.lend(slot, &self.proxy.home, &self.ssf) else {
            return false;
        };
        let is_taken = choose(&mut call).map(|input| call.handle(&mut self.cx(), input)).is_some();
        self.put_back(slot, call);
        is_taken
    }

    /// Saves a call that has put that off until the event's end.
    pub(super) fn save_deferred(&mut self, call: CallRef) {
        if let Some(Slot { form: Form::Open(call), .. }) = self.calls.get_mut(call) {
            call.write_saved(&self.proxy, self.epoch, &self.config, &mut self.out);
        }
    }

    /// After a reload, lets the packed calls in these slots give up the old configuration.
    /// Returns whether there are further slots.
    pub fn renew_calls(&mut self, slots: std::ops::Range<usize>) -> bool {
        for slot in slots.clone() {
            if let Some(Slot { form: Form::Packed(bytes), kept: Some(kept), .. }) =
                self.calls.slots.get_mut(slot)
            {
                self.ssf.renew(kept, bytes);
            }
        }
        slots.end < self.calls.slots.span()
    }

    fn put_back(&mut self, slot: u32, call: Box<Call>) {
        self.calls.traffic.follow(&mut self.calls.slots[slot as usize].counted, call.attempt());
        if call.is_over() {
            self.admission.uncount(call.attempt());
            return self.calls.remove(slot);
        }
        let deadline = call.poll_timeout(&self.cx());
        let entry = &mut self.calls.slots[slot as usize];
        self.calls.timers.set(slot, &mut entry.armed, deadline);
        if call.attempt().answered_ms.is_some() && !std::mem::replace(&mut entry.is_answered, true)
        {
            entry.place =
                call.callee_peer(&self.config).and_then(|peer| self.proxy.loads.count(peer));
            self.calls.answered += usize::from(!entry.is_leg);
        }
        (entry.interval, entry.takes_advice) = (call.session_interval(), call.takes_advice());
        entry.form = if call.is_at_rest() {
            let bytes = call.pack(&self.proxy, self.epoch);
            entry.kept = call.kept_settings();
            entry.kept.iter_mut().for_each(|kept| self.ssf.renew(kept, &bytes));
            Form::Packed(bytes[..].into())
        } else {
            Form::Open(call)
        };
    }
}
