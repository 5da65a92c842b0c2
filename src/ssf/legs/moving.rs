//! The orders that move legs between segments, end them, or play a tone to them.

use ss7::cause;

use super::Progress;
use crate::bcsm::Leg;
use crate::service::{Beeps, LegOrder, PRIMARY_SEGMENT, Place, Refusal};
use crate::ssf::orders::Done;
use crate::ssf::relationship::Step;
use crate::ssf::{LegInstruction, Outcome};

impl Step<'_, '_> {
    pub(super) fn handle_leg_order(&mut self, order: LegOrder) -> Done {
        if !matches!(order, LegOrder::Tone(..)) {
            self.take_legs()?;
        }
        match order {
            LegOrder::Create { leg, segment, to } => self.create(leg, segment, *to),
            LegOrder::Split { leg, segment } => {
                let view = self.view()?;
                let member = view.get(leg).ok_or(Refusal::UnknownLeg)?;
                let (from, is_up) = (member.segment, matches!(member.progress, Progress::Up));
                let to = view.free_segment(segment, 2)?;
                is_up.then_some(()).ok_or(Refusal::OutOfPlace)?;
                self.move_leg(leg, to);
                self.hold_segment(from);
                self.hold_segment(to);
                Ok(())
            }
            LegOrder::Move { leg, segment } => {
                let from = self.view()?.segment_of(Place::Leg(leg))?;
                self.join(&[leg], segment.unwrap_or(PRIMARY_SEGMENT))?;
                self.hold_segment(from);
                Ok(())
            }
            LegOrder::Merge { from, to } => {
                let view = self.view()?;
                view.segment_of(Place::Segment(from)).and(view.segment_of(Place::Segment(to)))?;
                let legs: Vec<_> = view.in_segment(from).map(|member| member.leg).collect();
                self.join(&legs, to)
            }
            LegOrder::Disconnect { leg, cause } => {
                // The leg may have gone just now, at an event that this order answers.
                let held =
                    self.own.with_parts().filter_map(|own| own.held).find(|it| it.leg == leg);
                let cause = cause.filter(|&cause| cause != 0).unwrap_or(cause::NORMAL_CLEARING);
                let segment = self.release_leg(leg, cause, true).or(held.map(|held| held.segment));
                let segment = segment.ok_or(Refusal::UnknownLeg)?;
                // The SCP has ended it, and means to keep the others.
                self.view()?.bereft.retain(|bereft| bereft.0 != segment);
                self.end_waits_for(leg);
                self.hold_segment(segment);
                Ok(())
            }
            LegOrder::Release { segment, cause } => {
                let view = self.view()?;
                view.segment_of(Place::Segment(segment))?;
                let legs: Vec<_> = view.in_segment(segment).map(|member| member.leg).collect();
                let end =
                    |leg| self.handle_leg_order(LegOrder::Disconnect { leg, cause: Some(cause) });
                legs.into_iter().try_for_each(end)
            }
            LegOrder::Tone(place, beeps) => self.play_tone(place, beeps),
        }
    }

    /// Refuses to add that many legs to a segment that would then need a conference server that we lack.
    pub(super) fn check_room(&mut self, segment: u8, more: usize) -> Done {
        // A callee that has not answered gives way to the newcomer.
        let stays =
            |leg, progress: &Progress| leg != Leg::Called || !matches!(progress, Progress::Proxied);
        let count =
            self.view()?.in_segment(segment).filter(|it| stays(it.leg, &it.progress)).count();
        if count + more > 2 && self.ssf.settings.config.announcements.conference_server.is_none() {
            self.complain("a segment of three parties needs announcements.conference_server");
            return Err(Refusal::Unobtainable);
        }
        Ok(())
    }

    fn join(&mut self, legs: &[Leg], to: u8) -> Done {
        let view = self.view()?;
        let is_fit = |leg: &Leg| {
            let member = view.get(*leg).filter(|member| member.segment != to);
            member.is_some_and(|it| matches!(it.progress, Progress::Dialled | Progress::Up))
        };
        legs.iter().all(is_fit).then_some(()).ok_or(Refusal::OutOfPlace)?;
        let callee = view.get(Leg::Called).filter(|it| matches!(it.progress, Progress::Proxied));
        let gives_way = callee.is_some_and(|callee| callee.segment == to);
        self.check_room(to, legs.len())?;
        if gives_way {
            self.release_leg(Leg::Called, cause::NORMAL_CLEARING, true);
        }
        if self.own.query.is_some() {
            self.conclude(Outcome::Connect);
        }
        self.each_with_parts(|step| {
            if step.waiting_segment() == Some(to) {
                step.disconnect_resource();
            }
        });
        legs.iter().for_each(|&leg| self.move_leg(leg, to));
        self.hold_segment(to);
        Ok(())
    }

    fn move_leg(&mut self, leg: Leg, segment: u8) {
        self.each_with_parts(|step| {
            if step.own.interaction.leg == Some(leg) {
                step.disconnect_resource();
            }
        });
        if let Some(member) = self.common.view.as_mut().and_then(|view| view.get_mut(leg)) {
            member.segment = segment;
        }
        self.instruct(leg, LegInstruction::Place(segment));
    }

    /// A segment that an order has changed waits for the next, unless it does already or is empty.
    fn hold_segment(&mut self, segment: u8) {
        let view = self.common.view.as_deref();
        let waits = self.own.with_parts().any(|own| own.waiting_segment(view) == Some(segment));
        let first = view.and_then(|view| view.in_segment(segment).next()).map(|member| member.leg);
        match first.filter(|_| !waits) {
            // The relationship itself may be waiting for a leg elsewhere.
            Some(leg) if self.own.state.is_waiting() => {
                self.on_own_part(leg, |own| own.hold(leg, segment, None))
            }
            Some(leg) => self.on_state(leg, |own| own.hold(leg, segment, None)),
            None => {}
        }
    }

    fn play_tone(&mut self, place: Place, beeps: Beeps) -> Done {
        let legs: Vec<_> =
            match (self.common.view.as_deref().filter(|_| self.own.handles_legs), place) {
                (Some(view), Place::Leg(leg)) => view.segment_of(place).map(|_| vec![leg])?,
                (Some(view), _) => {
                    view.in_segment(view.segment_of(place)?).map(|it| it.leg).collect()
                }
                (None, Place::Leg(Leg::Other(_))) => return Err(Refusal::UnknownLeg),
                _ if !self.is_answered() => return Err(Refusal::OutOfPlace),
                (None, Place::Leg(leg)) => vec![leg],
                (None, Place::Segment(PRIMARY_SEGMENT)) => vec![Leg::Calling, Leg::Called],
                (None, _) => return Err(Refusal::UnknownSegment),
            };
        legs.into_iter().for_each(|leg| self.instruct(leg, LegInstruction::Tone(beeps)));
        Ok(())
    }
}
