//! Calls that the operator ends, or the switch when it stops.

use std::time::Instant;

use super::causes::{NORMAL_UNSPECIFIED, TEMPORARY_FAILURE};
use super::{Call, Input, Switch};
use crate::records::ReleasedBy;

impl Switch {
    /// Ends a call for the operator. Returns whether this shard had it.
    pub fn release(&mut self, now: Instant, id: u64) -> bool {
        let slot =
            self.calls.slots.iter().find(|(_, slot)| slot.id == id).map(|(slot, _)| slot as u32);
        let release = Input::Release(NORMAL_UNSPECIFIED, ReleasedBy::Operator);
        self.event(now, |this| slot.is_some_and(|slot| this.deliver(slot, release)))
    }

    /// Refuses the calls that are not yet answered. Counts them, with those that were ending anyway.
    pub fn release_unanswered(&mut self, now: Instant) -> usize {
        self.each_call_not_up(now, || Input::Release(TEMPORARY_FAILURE, ReleasedBy::Switch))
    }

    /// As [`Self::release_unanswered`], but waits for no SCP's or party's last word.
    pub fn finish_released(&mut self, now: Instant) {
        self.release_unanswered(now);
        self.each_call_not_up(now, || Input::Stop);
    }

    fn each_call_not_up(&mut self, now: Instant, input: fn() -> Input<'static>) -> usize {
        let slots = self.calls.slots.iter().map(|(slot, _)| slot as u32);
        let slots: Vec<_> =
            slots.filter(|&slot| self.calls.peek(slot).is_some_and(|it| !it.is_up())).collect();
        let stop = |call: &mut Call| {
            call.explain("the switch is stopping");
            Some(input())
        };
        self.event(now, |this| slots.iter().filter(|&&slot| this.deliver_if(slot, stop)).count())
    }
}
