//! Talking to the caller, through our own resource or an Intelligent Peripheral.

use super::Instruction;
use super::orders::Done;
use super::relationship::Step;
use super::state::{Event, State};
use crate::bcsm::Leg;
use crate::service::resource::{Command, Failure, Report};
use crate::service::{self, Answer, Order, OrderId, Refusal};

/// Announcements and collections that may be queued at once.
const MAX_QUEUED: usize = 16;

#[derive(Debug, Default)]
pub struct Interaction {
    /// The order that last asked for a resource.
    connect_id: Option<OrderId>,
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
        self.cx.instructions.push_back(Instruction::Resource(command));
    }

    pub fn attach(&mut self, id: OrderId, event: Event, command: Command) -> Done {
        let stop = self
            .own
            .state
            .after(event)
            .and(self.common.stop.as_ref())
            .ok_or(Refusal::OutOfPlace)?;
        // The resource is heard in an early dialog, which needs an INVITE that is still open.
        stop.dp.after_connect().ok_or(Refusal::Unobtainable)?;
        self.own.enter(event);
        self.own.interaction.connect_id = Some(id);
        self.reset_tssf();
        self.command(command);
        Ok(())
    }

    pub fn connect_to_resource(&mut self, id: OrderId, leg: Leg) -> Done {
        if leg == Leg::Called {
            return Err(Refusal::Unobtainable);
        }
        self.attach(id, Event::ConnectToResource, Command::Connect)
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
        let crossed = self.own.state == State::WaitingForInstructions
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
        }
    }

    fn return_error(&mut self, id: OrderId, refusal: Refusal) {
        self.own.session.dialogue.answer(id, Err(refusal));
    }

    pub fn handle_resource(&mut self, report: &Report) {
        if !self.own.state.has_resource() {
            return;
        }
        let leaves = match *report {
            Report::Connected => return self.own.charging.handle_resource_connected(self.cx.now),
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
                let Some(queued) = self.own.interaction.take(id) else { return };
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
        if !self.own.interaction.is_playing() {
            let deferred = std::mem::take(&mut self.own.interaction.deferred);
            if leaves || !deferred.is_empty() {
                self.disconnect_resource();
            }
            let mut may_follow = true;
            for (id, order) in deferred {
                if may_follow || matches!(order, Order::Release(_)) {
                    may_follow &= self.perform(id, order);
                }
            }
        }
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
