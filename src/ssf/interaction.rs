//! Talking to a party, through our own resource or an Intelligent Peripheral.

use super::legs::Held;
use super::orders::Done;
use super::relationship::Step;
use super::state::{Event, State};
use super::{Instruction, LegInstruction};
use crate::bcsm::{Leg, Stage};
use crate::service::PRIMARY_SEGMENT;
use crate::service::resource::{Command, Failure, Report};
use crate::service::{self, Answer, Order, OrderId, Refusal};

/// Announcements and collections that may be queued at once.
const MAX_QUEUED: usize = 16;

#[derive(Debug, Default)]
pub struct Interaction {
    /// The order that last asked for a resource.
    connect_id: Option<OrderId>,
    /// The answered leg that hears the resource; `None` for the caller, in an early dialog.
    pub leg: Option<Leg>,
    /// Whether it has broken into a call that waited for nothing, which goes on when it ends.
    pub is_aside: bool,
    queued: Vec<Queued>,
    /// Orders that came behind an announcement in its message, and wait for its end.
    deferred: Vec<(OrderId, Order)>,
}

#[derive(Debug, Clone, Copy)]
struct Queued {
    id: OrderId,
    /// Whether the SCP wants to know of its end.
    report: bool,
    /// Whether the resource leaves afterwards.
    disconnect: bool,
}

impl Interaction {
    pub fn is_playing(&self) -> bool {
        !self.queued.is_empty()
    }

    pub fn has(&self, id: OrderId) -> bool {
        self.queued.iter().any(|queued| queued.id.number == id.number)
    }

    /// The first of a message's deferred orders replaces those of an earlier message.
    pub fn defer(&mut self, id: OrderId, order: Order, first: bool) {
        if first {
            self.deferred.clear();
        }
        self.deferred.push((id, order));
    }

    fn take(&mut self, id: i32) -> Option<Queued> {
        let position = self.queued.iter().position(|queued| i32::from(queued.id.number) == id)?;
        Some(self.queued.remove(position))
    }
}

impl Step<'_, '_> {
    fn command(&mut self, command: Command) {
        self.cx.instructions.push_back(match self.own.interaction.leg {
            Some(leg) => Instruction::Leg(leg, LegInstruction::Resource(command)),
            None => Instruction::Resource(command),
        });
    }

    /// The call has left its DP, which disconnects only a resource in an early dialog.
    pub fn void_interaction(&mut self) {
        if self.own.interaction.leg.is_some() && self.own.state.has_resource() {
            self.command(Command::Disconnect);
        }
        self.own.interaction = Interaction::default();
    }

    pub fn attach(
        &mut self,
        id: OrderId,
        event: Event,
        leg: Option<Leg>,
        command: Command,
    ) -> Done {
        let may_break_in = self.own.may_control && self.own.session.is_open();
        if let Some(leg) = leg.filter(|_| self.own.state == State::Monitoring && may_break_in) {
            self.wait(Event::EdpRequest);
            self.own.held = Some(Held { leg, segment: PRIMARY_SEGMENT, dp: None });
            self.own.interaction.is_aside = true;
        }
        self.own.state.after(event).ok_or(Refusal::OutOfPlace)?;
        match (self.stop_dp(), leg) {
            // An early dialog needs an INVITE that is still open.
            (Some(dp), None) if dp.after_connect().is_none() => return Err(Refusal::Unobtainable),
            // A re-INVITE needs one that is answered.
            (Some(dp), Some(_)) if dp.stage() == Stage::Answer => self.let_model_go(),
            _ => {}
        }
        self.own.enter(event);
        (self.own.interaction.connect_id, self.own.interaction.leg) = (Some(id), leg);
        self.reset_tssf();
        self.command(command);
        Ok(())
    }

    pub fn enqueue(
        &mut self,
        id: OrderId,
        report: bool,
        disconnect: bool,
        command: Command,
    ) -> Done {
        self.own.state.after(Event::Play).ok_or(Refusal::OutOfPlace)?;
        if self.own.interaction.queued.len() == MAX_QUEUED {
            return Err(Refusal::Congested);
        }
        self.own.interaction.queued.push(Queued { id, report, disconnect });
        self.command(command);
        Ok(())
    }

    pub fn cancel_playing(&mut self, target: i32) -> Done {
        let queued =
            self.own.interaction.take(target).ok_or(Refusal::NothingToCancel(Some(target)))?;
        self.own.interaction.deferred.clear();
        self.command(Command::Cancel { id: Some(target) });
        self.return_error(queued.id, Refusal::Cancelled);
        Ok(())
    }

    pub fn disconnect_forward_connection(&mut self) -> Done {
        // The resource may have left by itself while this was on its way.
        let crossed = (self.own.state == State::WaitingForInstructions
            || self.own.interaction.is_aside)
            && self.own.interaction.connect_id.is_some();
        if !self.own.state.has_resource() && !crossed {
            return Err(Refusal::OutOfPlace);
        }
        self.disconnect_resource();
        self.own.interaction.connect_id = None;
        Ok(())
    }

    /// Drops the resource, if there is one, and all that it had yet to do.
    pub fn disconnect_resource(&mut self) {
        if self.own.enter(Event::ResourceDisconnected) {
            self.own.interaction.queued.clear();
            self.own.interaction.deferred.clear();
            self.report_resource_charge();
            self.command(Command::Disconnect);
            self.reset_tssf();
            if self.own.interaction.is_aside {
                self.own.enter(Event::Resume);
            }
        }
    }

    fn return_error(&mut self, id: OrderId, refusal: Refusal) {
        self.own.session.dialogue.answer(id, Err(refusal));
    }

    pub fn handle_resource(&mut self, leg: Option<Leg>, report: &Report) {
        let mut deferred = Vec::new();
        self.each_with_parts(|step| {
            if step.own.state.has_resource() && step.own.interaction.leg == leg {
                deferred = step.take_report(report).unwrap_or_default();
            }
        });
        let mut may_follow = true;
        for (id, order) in deferred {
            if may_follow || matches!(order, Order::Release(_)) {
                may_follow &= self.perform(id, order);
            }
        }
        if self.own.handles_legs {
            self.each_with_parts(|step| step.restart_tssf());
        }
    }

    /// Returns the orders that have waited for it.
    fn take_report(&mut self, report: &Report) -> Option<Vec<(OrderId, Order)>> {
        let leaves = match *report {
            // A call that is charged already stays so while a party hears the resource.
            Report::Connected if self.own.answered.is_some() => return None,
            Report::Connected => {
                self.own.charging.handle_resource_connected(self.cx.now);
                return None;
            }
            Report::ConnectFailed => {
                let error = match self.own.state {
                    State::WaitingForEndOfTemporaryConnection => Refusal::TemporaryConnectionFailed,
                    _ => Refusal::ResourceFailed,
                };
                if let Some(id) = self.own.interaction.connect_id {
                    self.return_error(id, error);
                }
                true
            }
            Report::Disconnected => true,
            Report::Played { id } | Report::Collected { id, .. } | Report::Failed { id, .. } => {
                let queued = self.own.interaction.take(id)?;
                self.answer(queued, report);
                // After an error the SCP decides whether the resource stays.
                queued.disconnect && !matches!(report, Report::Failed { .. })
            }
        };
        if leaves {
            for queued in std::mem::take(&mut self.own.interaction.queued) {
                self.return_error(queued.id, Refusal::UnavailableResource);
            }
        }
        self.restart_tssf();
        if self.own.interaction.is_playing() {
            return None;
        }
        let deferred = std::mem::take(&mut self.own.interaction.deferred);
        if leaves || !deferred.is_empty() {
            self.disconnect_resource();
        }
        Some(deferred)
    }

    fn answer(&mut self, Queued { id, report: wanted, .. }: Queued, report: &Report) {
        let result = match report {
            Report::Collected { digits, .. } => Ok(Answer::Keys(digits)),
            Report::Failed { failure: Failure::ImproperCallerResponse, .. } => {
                Err(Refusal::ImproperCallerResponse)
            }
            Report::Failed { .. } => Err(Refusal::UnavailableResource),
            _ if wanted => return self.tell(service::Report::Played(id)),
            _ => return,
        };
        self.own.session.dialogue.answer(id, result);
    }
}
