//! Call party handling: one SCP has the call's legs, in segments, and follows each by itself.
//!
//! The call model still runs the two parties that the call began with, for every other SCP.

mod departure;
mod dialling;
mod moving;
mod parts;
mod placing;
mod view;

pub use dialling::NewLeg;
pub use placing::Placing;
pub use view::{Progress, View};

use super::control::Call;
use super::forwarding::Side;
use super::orders::Done;
use super::relationship::Step;
use super::state::{Event, State};
use super::{Instruction, LegInstruction};
use crate::bcsm::{Dp, Leg, Stage};
use crate::service::{PRIMARY_SEGMENT, Refusal};

/// Why a relationship waits, where the call model does not.
#[derive(Debug, Clone, Copy)]
pub struct Held {
    pub leg: Leg,
    /// The leg's segment, or the one that it has left.
    pub segment: u8,
    /// `None` after an order.
    pub dp: Option<Dp>,
}

/// The first called party has gone, and the call goes on without it.
#[derive(Debug, Clone, Copy)]
pub struct Cut {
    /// That of the SCP that keeps the call. The other services from there on were for that party,
    /// and are asked anew about each leg in its place.
    side: Side,
    cause: u8,
}

impl Step<'_, '_> {
    fn instruct(&mut self, leg: Leg, instruction: LegInstruction) {
        self.cx.instructions.push_back(Instruction::Leg(leg, instruction));
    }

    /// The DP at which the call model waits for this SCP.
    pub fn stop_dp(&self) -> Option<Dp> {
        self.common.stop.as_ref().filter(|_| self.own.stops_model()).map(|stop| stop.dp)
    }

    /// Whether the caller and the callee have talked.
    pub fn is_answered(&self) -> bool {
        let is_late = |dp: Dp| matches!(dp.stage(), Stage::Conversation | Stage::Disconnect);
        self.own.answered.is_some() || self.stop_dp().is_some_and(is_late)
    }

    /// Goes on waiting, while the call model leaves its DP.
    pub fn let_model_go(&mut self) {
        let Some((dp, stop)) = self.stop_dp().zip(self.common.stop.as_ref()) else { return };
        self.own.held = Some(Held { leg: stop.met.leg, segment: PRIMARY_SEGMENT, dp: Some(dp) });
    }

    /// Gives this SCP the call's legs, unless it has them.
    fn take_legs(&mut self) -> Done {
        if self.own.handles_legs {
            return self.common.view.as_ref().map(drop).ok_or(Refusal::OutOfPlace);
        }
        // What is left of a lost SCP would take the events of a new view for its own.
        let are_taken = self.common.legs_are_taken || self.common.view.is_some();
        if !self.own.may_control || are_taken || self.cx.facts.emergency {
            return Err(Refusal::Refused);
        }
        let stop = self.stop_dp().and(self.common.stop.as_ref()).map(|stop| stop.met.clone());
        let left = stop.filter(|met| matches!(met.dp.stage(), Stage::Abandon | Stage::Disconnect));
        if self.common.released
            || self.own.ended.is_some()
            || left.as_ref().is_some_and(|met| !met.others_stay)
        {
            return Err(Refusal::Unobtainable);
        }
        let (is_answered, mut view) = (self.is_answered(), View::default());
        for leg in [Leg::Calling, Leg::Called] {
            view.add(
                leg,
                PRIMARY_SEGMENT,
                if is_answered { Progress::Up } else { Progress::Proxied },
            );
        }
        if is_answered {
            self.let_model_go();
            self.instruct(Leg::Calling, LegInstruction::Place(PRIMARY_SEGMENT));
        }
        (self.common.view, self.own.handles_legs) = (Some(view.into()), true);
        if let Some(met) = left {
            self.bereave(met.leg, met.cause.unwrap_or(ss7::cause::NORMAL_CLEARING));
        }
        Ok(())
    }

    /// Takes a leg out of the view. Returns its segment.
    fn forget(&mut self, leg: Leg, cause: u8) -> Option<u8> {
        let member = self.common.view.as_mut()?.remove(leg)?;
        if leg == Leg::Called && !member.is_made {
            let was_answered = !matches!(member.progress, Progress::Proxied);
            if !was_answered {
                self.disconnect_resource();
            }
            self.let_model_go();
            let (side, plan) = (self.own.side, &self.ssf.settings.config.plan);
            if !was_answered {
                self.common.return_to(side, plan, self.cx.facts);
            }
            (self.common.stop, self.common.cut) = (None, Some(Cut { side, cause }));
            self.common.alternatives.clear();
            self.cx.instructions.push_back(Instruction::Stay(side.half));
        }
        Some(member.segment)
    }

    /// As [`Self::forget`], for a leg that has gone by itself. Its last partner follows unless the SCP acts.
    fn bereave(&mut self, leg: Leg, cause: u8) -> Option<u8> {
        let segment = self.forget(leg, cause)?;
        self.common.view.as_mut()?.bereft.push((segment, cause));
        Some(segment)
    }

    /// Waits for the SCP's word on that leg.
    fn hold(&mut self, leg: Leg, segment: u8, dp: Option<Dp>) {
        if self.stop_dp().is_some() {
            return;
        }
        if !self.own.state.is_waiting() {
            self.wait(Event::EdpRequest);
        }
        self.own.held = Some(Held { leg, segment, dp });
    }

    /// After a restart, an SCP that has the legs still owes its word.
    pub fn hold_again(&mut self) {
        let Some(view) = self.common.view.as_deref().filter(|_| self.own.handles_legs) else {
            return;
        };
        let member = self.own.leg.map_or(view.members.first(), |leg| view.get(leg));
        let place = member.map(|member| (member.leg, member.segment));
        if let Some((leg, segment)) = self.own.void_wait.take().and(place) {
            self.hold(leg, segment, None);
        }
    }

    /// The segment that this relationship waits in.
    fn waiting_segment(&self) -> Option<u8> {
        self.own.waiting_segment(self.common.view.as_deref())
    }

    /// Drops the parts that are over, and the legs that nobody keeps.
    pub fn flush_legs(&mut self) {
        self.release_bereft();
        self.each_part(|part| part.flush_part());
        self.own.parts.retain(|part| !part.is_over());
        let is_empty = self.common.view.as_ref().is_some_and(|view| view.members.is_empty());
        if is_empty && !self.own.with_parts().any(|own| own.state.is_waiting()) {
            self.common.view = None;
        }
    }
}

impl Call<'_, '_> {
    /// What one SCP's handling of the legs means to the others.
    pub fn tend_legs(&mut self) {
        if let Some(Cut { side, cause }) = self.common.cut.take() {
            self.each(|step| match step.own.side {
                _ if step.own.handles_legs => {}
                own if own >= side => step.end(cause),
                // To these, the call goes on.
                _ => step.own.ended = None,
            });
        }
    }

    /// The call keeps no leg for an SCP that has gone.
    pub fn drop_view(&mut self) {
        if !self.relationships.iter().any(|own| own.handles_legs && own.state != State::Idle) {
            self.common.view = None;
        }
    }
}
