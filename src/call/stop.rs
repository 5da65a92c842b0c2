//! The switch stops: each call that is not up gets its end and its record.

use std::time::Instant;

use super::release::TEMPORARY_FAILURE;
use super::{Call, Switch};
use crate::records::ReleasedBy;

impl Switch {
    /// Refuses the calls that are not yet answered. Counts them, with those that were ending anyway.
    pub fn release_unanswered(&mut self, now: Instant) -> usize {
        self.each_call_not_up(now, |this, call| {
            this.end_call(call, TEMPORARY_FAILURE, ReleasedBy::Switch)
        })
    }

    /// As [`Self::release_unanswered`], but waits for no SCP's or party's last word.
    pub fn finish_released(&mut self, now: Instant) {
        self.release_unanswered(now);
        self.each_call_not_up(now, |this, call| {
            this.give_up_legs(call);
            this.clear_unanswered(call);
            call.live.waiting = None;
            this.finish(call);
        });
    }

    fn each_call_not_up(&mut self, now: Instant, work: fn(&mut Self, &mut Call)) -> usize {
        let is_not_up = |call: &Call| {
            call.answered_ms.is_none() || call.live.ending.is_some() || call.live.leaving.is_some()
        };
        let slots = self.calls.slots.iter().map(|(slot, _)| slot as u32);
        let slots: Vec<_> =
            slots.filter(|&slot| self.calls.peek(slot).is_some_and(is_not_up)).collect();
        self.event(now, |this| slots.iter().filter_map(|&slot| this.with_slot(slot, work)).count())
    }
}
