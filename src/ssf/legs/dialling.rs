//! New legs: InitiateCallAttempt, a Connect after the answer, and the Continue that dials them.

use compact_str::CompactString;

use super::parts::is_final;
use super::view::MAX_LEGS;
use super::{Progress, View};
use crate::bcsm::{Half, Leg, Stage};
use crate::service::{Destination, Facts, PRIMARY_SEGMENT, Place, Refusal};
use crate::ssf::connect::{carry, divert, reason, redirect};
use crate::ssf::forwarding::{MAX_DESTINATIONS, Served};
use crate::ssf::orders::Done;
use crate::ssf::relationship::{Relationship, Step};
use crate::ssf::state::{Event, State};
use crate::ssf::{Context, LegInstruction, Outcome, Ssf};

/// What a new leg's own call begins with.
#[derive(Debug, Clone)]
pub struct NewLeg {
    pub facts: Facts,
    /// Whose originating triggers it meets.
    served: Served,
    /// Whether a called party has chosen it, so that it is not its source's call.
    is_forwarded: bool,
    /// The SCP and service key that have made it, and are not asked about it.
    spared: Option<(CompactString, u32)>,
}

impl Relationship {
    fn service(&self) -> Option<(CompactString, u32)> {
        self.trigger().map(|trigger| (trigger.scp.as_str().into(), trigger.service_key))
    }
}

impl Ssf {
    /// The call is that leg of another. Its facts are the caller's to set.
    pub fn handle_new_leg(&mut self, cx: &mut Context<'_>, leg: NewLeg) {
        self.with_call(cx, |call| {
            call.common.spared.extend(leg.spared);
            if leg.served != Served::Caller {
                call.ssf.hops(call.common).serve(leg.served, leg.is_forwarded, call.cx.facts);
            }
        });
    }
}

impl Step<'_, '_> {
    fn new_leg(&mut self, to: Destination, diversion: u8) -> Result<Box<NewLeg>, Refusal> {
        let is_full = self.common.view.as_ref().is_some_and(|it| it.members.len() >= MAX_LEGS);
        if is_full || self.cx.facts.destinations >= MAX_DESTINATIONS {
            return Err(Refusal::Congested);
        }
        self.cx.facts.destinations += 1;
        let (side, number) = (self.own.side, to.number.clone());
        let (plan, scp) = (&self.ssf.settings.config.plan, self.own.session.scp());
        let mut facts = self.common.facts_at(self.cx.facts, side.hop).into_owned();
        (facts.queries, facts.charging) = Default::default();
        let forwarder = self.own.subscriber.clone().filter(|own| *own != number);
        let served = match (side.half, &forwarder) {
            (Half::Originating, _) => self.common.served(side.hop).clone(),
            (_, Some(own)) if scp.serve_forwarder.unwrap_or(to.serves_forwarder) => {
                Served::Forwarder(own.clone())
            }
            _ => Served::Nobody,
        };
        facts.called = self.own.subscriber.clone().or(facts.called);
        divert(&mut facts, &to, forwarder.is_some(), diversion);
        facts.called = None;
        redirect(plan, &mut facts, Some(number));
        carry(&mut facts, to);
        facts.settle_portability(plan);

        Ok(Box::new(NewLeg {
            facts,
            served,
            is_forwarded: side.half == Half::Terminating || side.hop > 0,
            spared: self.own.service(),
        }))
    }

    pub(super) fn view(&mut self) -> Result<&mut View, Refusal> {
        self.common.view.as_deref_mut().ok_or(Refusal::OutOfPlace)
    }

    pub(super) fn create(
        &mut self,
        leg: Option<Leg>,
        segment: Option<u8>,
        to: Destination,
    ) -> Done {
        let view = self.view()?;
        let is_first = view.members.is_empty();
        let is_free = |leg: &Leg| view.get(*leg).is_none();
        let lowest = (if is_first { 1 } else { 3 }..).map(Leg::of).find(is_free);
        let leg = leg.or(lowest).filter(is_free).ok_or(Refusal::UnexpectedValue)?;
        let segment = view.free_segment(segment, if is_first { PRIMARY_SEGMENT } else { 2 })?;
        let new = self.new_leg(to, UNCONDITIONAL)?;
        self.view()?.add(leg, segment, Progress::Planned(new));
        self.on_state(leg, |own| own.hold(leg, segment, None));
        Ok(())
    }

    /// Whether a Connect needs a leg of our making, as the caller's INVITE can no longer be sent on.
    pub(super) fn connects_a_leg(&self) -> bool {
        let callee = self.common.view.as_ref().and_then(|view| view.get(Leg::Called));
        match self.stop_dp().map(|dp| dp.stage()) {
            Some(stage) => matches!(stage, Stage::Conversation | Stage::Disconnect),
            None => {
                self.own.handles_legs
                    && !callee.is_some_and(|it| matches!(it.progress, Progress::Proxied))
            }
        }
    }

    pub(super) fn connect_leg(&mut self, place: Option<Place>, to: Destination) -> Done {
        if self.stop_dp().is_some() && self.own.state != State::WaitingForInstructions {
            return Err(Refusal::OutOfPlace);
        }
        self.take_legs()?;
        let view = self.common.view.as_deref();
        let is_meant = |own: &&Relationship| {
            own.state == State::WaitingForInstructions
                && !matches!(place, Some(Place::Segment(it)) if own.waiting_segment(view) != Some(it))
        };
        let waiting = self.own.with_parts().find(is_meant).ok_or(Refusal::OutOfPlace)?;
        let segment = waiting.waiting_segment(view).unwrap_or(PRIMARY_SEGMENT);
        let (met, cause) =
            (waiting.held.and_then(|it| Some((it.leg, it.dp?))), waiting.events.last_cause);
        // The new leg takes the number of the one that has gone, or else the called party's place.
        let leg = match place {
            Some(Place::Leg(leg)) => leg,
            _ => met.filter(|it| is_final(it.1)).map_or(Leg::Called, |it| it.0),
        };
        let replaces =
            self.view()?.get(leg).map(|member| leg == Leg::Called && member.segment == segment);
        match replaces {
            Some(true) => {}
            Some(false) => return Err(Refusal::UnexpectedValue),
            None => self.check_room(segment, 1)?,
        }
        let new = self.new_leg(to, met.map_or(UNCONDITIONAL, |it| reason(it.1, cause)))?;
        self.release_leg(leg, ss7::cause::NORMAL_CLEARING, true);
        self.view()?.add(leg, segment, Progress::Planned(new));
        self.resume_segment(segment, Outcome::Connect);
        self.dial(leg);
        Ok(())
    }

    /// A Continue for nothing that waits is no fault: an SCP owes one for each order and each report.
    pub(super) fn continue_legs(&mut self, place: Option<Place>) -> Done {
        let view = self.common.view.as_deref();
        let waits =
            || self.own.with_parts().filter_map(|own| Some((own.held, own.waiting_segment(view)?)));
        let segment = match place {
            Some(Place::Segment(segment)) => Some(segment),
            Some(Place::Leg(leg)) => {
                let held =
                    waits().find(|it| it.0.is_some_and(|held| held.leg == leg)).map(|it| it.1);
                held.or_else(|| Some(view?.get(leg)?.segment))
            }
            // With no word of where, the wait that an order or an event has begun comes first.
            None => waits().min_by_key(|it| (it.0.is_none(), it.1)).map(|it| it.1),
        };
        let Some(segment) = segment else { return Ok(()) };
        if self.waiting_segment() == Some(segment) && self.own.held.is_none() {
            self.continue_call()?;
        }
        self.resume_segment(segment, Outcome::Continue);
        let members = self.common.view.iter().flat_map(|view| view.in_segment(segment));
        members
            .map(|member| member.leg)
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|leg| self.dial(leg));
        Ok(())
    }

    fn resume_segment(&mut self, segment: u8, outcome: Outcome) {
        self.each_with_parts(|step| {
            let is_held = step.own.held.is_some() && step.waiting_segment() == Some(segment);
            if is_held && step.own.enter(Event::Resume) {
                step.conclude(outcome);
                step.own.charging.take_up_spare();
            }
        });
    }

    /// Does nothing unless that leg is planned.
    fn dial(&mut self, leg: Leg) {
        let member = self.common.view.as_mut().and_then(|view| view.get_mut(leg));
        let Some(member) = member.filter(|it| matches!(it.progress, Progress::Planned(_))) else {
            return;
        };
        let Progress::Planned(new) = std::mem::replace(&mut member.progress, Progress::Dialled)
        else {
            return;
        };
        let (segment, now) = (member.segment, self.cx.now);
        self.instruct(leg, LegInstruction::Dial(segment, new));
        self.on_account(leg, |step| {
            step.own.information.sent = Some(now);
            step.own.events.due = None;
            step.own.events.take_over_timer(now);
        });
    }
}

/// Q.763's redirecting reason.
const UNCONDITIONAL: u8 = 3;
