//! The parts of a relationship, and which of them an order is for.
//!
//! A leg beyond the second has a part: a relationship with its own events, grant and state, which
//! borrows the dialogue. So has a first or second leg that is split off, for its state alone.

use super::{Progress, View};
use crate::bcsm::{Dp, Half, Leg, Stage};
use crate::service::{Arming, Order, OrderId, PRIMARY_SEGMENT, Place, Refusal};
use crate::ssf::forwarding::Side;
use crate::ssf::orders::Done;
use crate::ssf::relationship::{Relationship, Step};
use crate::ssf::state::State;

impl Relationship {
    /// Whether the call model waits for it.
    pub fn stops_model(&self) -> bool {
        self.state.is_waiting() && self.held.is_none()
    }

    /// Whether it learns of that DP from the anchor, and not from the call model.
    pub fn follows_legs_at(&self, dp: Dp) -> bool {
        self.handles_legs && matches!(dp.stage(), Stage::Conversation | Stage::Disconnect)
    }

    pub fn with_parts(&self) -> impl Iterator<Item = &Self> {
        [self].into_iter().chain(&self.parts)
    }

    pub(super) fn waiting_segment(&self, view: Option<&View>) -> Option<u8> {
        let leg = self.interaction.leg.filter(|_| self.state.has_resource());
        let of_leg = leg.or(self.held.map(|held| held.leg)).and_then(|leg| view?.get(leg));
        let segment = self.held.filter(|held| leg.is_none() && held.dp.is_some_and(is_final));
        let segment = segment.map(|held| held.segment).or(of_leg.map(|member| member.segment));
        let segment = segment.or(self.held.map(|held| held.segment));
        self.state.is_waiting().then_some(segment.unwrap_or(PRIMARY_SEGMENT))
    }
}

/// Whether a leg that meets this DP has gone.
pub(super) fn is_final(dp: Dp) -> bool {
    matches!(dp.stage(), Stage::Failure | Stage::Disconnect | Stage::Abandon)
}

impl Step<'_, '_> {
    fn on_part<T>(&mut self, at: usize, act: impl FnOnce(&mut Step<'_, '_>) -> T) -> T {
        let Relationship { session, parts, .. } = &mut *self.own;
        let own = &mut parts[at];
        std::mem::swap(session, &mut own.session);
        let result = act(&mut Step { ssf: self.ssf, cx: self.cx, common: self.common, own });
        std::mem::swap(session, &mut own.session);
        if let Some((outcome, why)) = own.failure.take().map(|failure| *failure) {
            self.fail(outcome, false, why);
        }
        result
    }

    pub fn each_part(&mut self, mut act: impl FnMut(&mut Step<'_, '_>)) {
        (0..self.own.parts.len()).for_each(|at| self.on_part(at, &mut act));
    }

    /// The relationship itself, and then each of its parts.
    pub fn each_with_parts(&mut self, mut act: impl FnMut(&mut Step<'_, '_>)) {
        act(self);
        self.each_part(act);
    }

    pub(super) fn part_of(&self, leg: Leg) -> Option<usize> {
        self.own.parts.iter().position(|part| part.leg == Some(leg))
    }

    /// Acts on that leg's part, which is made if need be.
    pub(super) fn on_own_part<T>(
        &mut self,
        leg: Leg,
        act: impl FnOnce(&mut Step<'_, '_>) -> T,
    ) -> T {
        let at = self.part_of(leg).unwrap_or_else(|| {
            let (own, now) = (&*self.own, self.cx.now);
            let side = Side { half: Half::Originating, ..own.side };
            let mut part =
                Relationship::new(own.session.stand_in(), own.trigger, side, None, true, now);
            let member = self.common.view.as_ref().and_then(|view| view.get(leg));
            part.answered = member.filter(|it| matches!(it.progress, Progress::Up)).map(|_| now);
            (part.leg, part.handles_legs) = (Some(leg), true);
            self.own.parts.reserve_exact(1);
            self.own.parts.push(part);
            self.own.parts.len() - 1
        });
        let part = &mut self.own.parts[at];
        if part.state == State::Idle {
            part.state = State::Monitoring;
        }
        self.on_part(at, act)
    }

    /// Acts on the relationship that has that leg's events, grant and requests.
    pub(super) fn on_account<T>(
        &mut self,
        leg: Leg,
        act: impl FnOnce(&mut Step<'_, '_>) -> T,
    ) -> T {
        if matches!(leg, Leg::Other(_)) { self.on_own_part(leg, act) } else { act(self) }
    }

    /// Acts on the relationship that has that leg's state.
    pub(super) fn on_state<T>(&mut self, leg: Leg, act: impl FnOnce(&mut Step<'_, '_>) -> T) -> T {
        let member = self.common.view.as_ref().and_then(|view| view.get(leg));
        let is_apart =
            member.is_some_and(|it| it.segment != PRIMARY_SEGMENT) || self.part_of(leg).is_some();
        if is_apart { self.on_own_part(leg, act) } else { self.on_account(leg, act) }
    }

    /// Acts on the relationship whose resource is at that place.
    fn on_listener<T>(
        &mut self,
        place: Option<Place>,
        act: impl FnOnce(&mut Step<'_, '_>) -> T,
    ) -> T {
        match self.own.parts.iter().position(|part| self.listens(part, place)) {
            Some(at) if !self.listens(self.own, place) => self.on_part(at, act),
            _ => act(self),
        }
    }

    /// Acts on the relationship that was last given something to play.
    pub fn on_player(&mut self, act: impl FnOnce(&mut Step<'_, '_>)) {
        match self.own.parts.iter().rposition(|part| part.interaction.is_playing()) {
            Some(at) => self.on_part(at, act),
            None => act(self),
        }
    }

    fn listens(&self, own: &Relationship, place: Option<Place>) -> bool {
        own.state.has_resource()
            && match place {
                Some(Place::Leg(leg)) => own.interaction.leg.unwrap_or(Leg::Calling) == leg,
                Some(Place::Segment(segment)) => {
                    own.waiting_segment(self.common.view.as_deref()) == Some(segment)
                }
                None => true,
            }
    }

    /// Whether something is played at that place.
    pub fn is_playing_at(&self, place: Option<Place>) -> bool {
        let is_playing =
            |own: &Relationship| own.interaction.is_playing() && self.listens(own, place);
        place.is_none() || self.own.with_parts().any(is_playing)
    }

    /// Whether an order may name that leg.
    fn know(&self, leg: Leg) -> Done {
        let is_member = self.common.view.as_ref().is_some_and(|view| view.get(leg).is_some());
        let is_ours = self.own.handles_legs && (is_member || self.part_of(leg).is_some());
        (is_ours || !matches!(leg, Leg::Other(_))).then_some(()).ok_or(Refusal::UnknownLeg)
    }

    /// Has the right part carry an order out.
    pub fn direct(&mut self, id: OrderId, place: Option<Place>, order: Order) -> Done {
        if !self.own.handles_legs {
            match place {
                Some(Place::Segment(segment)) if segment != PRIMARY_SEGMENT => {
                    return Err(Refusal::UnknownSegment);
                }
                Some(Place::Leg(leg)) if !matches!(order, Order::Route(_)) => self.know(leg)?,
                _ => {}
            }
        }
        let named = if let Some(Place::Leg(leg)) = place { Some(leg) } else { None };
        match order {
            Order::Manage(_) | Order::Note(_) => self.carry_out(id, None, order),
            _ if self.own.state == State::Idle => Err(Refusal::OutOfPlace),
            Order::At(place, order) => self.direct(id, Some(place), *order),
            Order::Amend(changes) => {
                self.amend(*changes);
                self.direct(id, place, Order::Continue)
            }
            Order::Leg(order) => {
                self.handle_leg_order(order)?;
                self.own.session.dialogue.answer(id, Ok(crate::service::Answer::Done));
                Ok(())
            }
            Order::Route(to) if self.connects_a_leg() => self.connect_leg(place, *to?),
            Order::Continue if self.own.handles_legs => self.continue_legs(place),
            Order::Arm { events, correlation } => self.arm_legs(events, correlation),
            Order::Grant(crate::service::Grant { leg, .. }) | Order::AskUsage(leg, _) => {
                self.know(leg)?;
                self.on_account(leg, |own| own.carry_out(id, None, order))
            }
            Order::Wait(_) | Order::Withdraw if self.own.handles_legs => {
                let wait = if let Order::Wait(value) = order { Some(value) } else { None };
                self.each_with_parts(|own| {
                    _ = own.carry_out(id, None, wait.map_or(Order::Withdraw, Order::Wait))
                });
                Ok(())
            }
            Order::ConnectResource(_) | Order::ConnectTemporarily { .. } => {
                let leg = match order {
                    Order::ConnectResource(leg) if leg != Leg::Calling => Some(leg),
                    _ => named,
                };
                let leg = self.listener(place, leg)?;
                self.on_state(leg.unwrap_or(Leg::Calling), |own| own.carry_out(id, leg, order))
            }
            Order::Play { .. }
            | Order::Collect { .. }
            | Order::Cancel(_)
            | Order::DisconnectResource => {
                self.on_listener(place, |own| own.carry_out(id, None, order))
            }
            _ => self.carry_out(id, None, order),
        }
    }

    /// The answered leg that is to hear a resource; `None` for the caller, in an early dialog.
    fn listener(&self, place: Option<Place>, named: Option<Leg>) -> Result<Option<Leg>, Refusal> {
        let Some(view) = self.common.view.as_deref().filter(|_| self.own.handles_legs) else {
            let left = self.stop_dp().filter(|&dp| is_final(dp)).and(self.common.stop.as_ref());
            return match (named, left.map(|stop| &stop.met)) {
                (Some(Leg::Other(_)), _) => Err(Refusal::UnknownLeg),
                (Some(Leg::Called), _) if !self.is_answered() => Err(Refusal::Unobtainable),
                _ if !self.is_answered() => Ok(None),
                (_, Some(met)) if !met.others_stay || named == Some(met.leg) => {
                    Err(Refusal::Unobtainable)
                }
                (None, Some(met)) if met.leg == Leg::Calling => Ok(Some(Leg::Called)),
                _ => Ok(Some(named.unwrap_or(Leg::Calling))),
            };
        };
        let member = match (named, place) {
            (Some(leg), _) => view.get(leg).ok_or(Refusal::UnknownLeg)?,
            (_, Some(place)) => {
                view.in_segment(view.segment_of(place)?).next().ok_or(Refusal::UnknownSegment)?
            }
            _ => view.members.first().ok_or(Refusal::Unobtainable)?,
        };
        match member.progress {
            Progress::Up => Ok(Some(member.leg)),
            Progress::Proxied if member.leg == Leg::Calling => Ok(None),
            _ => Err(Refusal::Unobtainable),
        }
    }

    /// Arms all or none, each event where its leg is followed.
    fn arm_legs(&mut self, mut events: Vec<Arming>, correlation: Option<Vec<u8>>) -> Done {
        let view = self.common.view.as_ref().filter(|_| self.own.handles_legs);
        let mut planned = view.iter().flat_map(|view| &view.members);
        let planned =
            planned.rfind(|it| matches!(it.progress, Progress::Planned(_))).map(|it| it.leg);
        for event in &mut events {
            // An event that names no leg is for the one that was just made.
            event.leg = event.leg.or(planned.filter(|leg| matches!(leg, Leg::Other(_))));
            event.leg.map_or(Ok(()), |leg| self.know(leg))?;
        }
        let apart: Vec<_> =
            events.extract_if(.., |it| matches!(it.leg, Some(Leg::Other(_)))).collect();
        for event in apart {
            let leg = event.leg.unwrap_or(Leg::Called);
            self.on_account(leg, |own| own.arm(&[event], correlation.clone()))?;
        }
        self.arm(&events, correlation)
    }

    /// Tssf does not run out while the SCP waits for something that it has started elsewhere in the call.
    pub fn extend_waits(&mut self) {
        let is_ringing =
            |view: &View| view.members.iter().any(|it| matches!(it.progress, Progress::Dialled));
        let is_busy = self.common.view.as_deref().is_some_and(is_ringing)
            || self.own.with_parts().any(|own| own.state.has_resource());
        let now = self.cx.now;
        self.each_with_parts(|step| {
            let is_due = step.own.deadline.is_some_and(|deadline| deadline <= now);
            if is_busy && is_due && step.own.state == State::WaitingForInstructions {
                step.restart_tssf();
            }
        });
    }
}
