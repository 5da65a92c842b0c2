//! Plays a script's steps.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ss7::inap::{CallGap, ControlType, Criteria, Lifetime, Operation, OperationError};
use ss7::tcap::{Class, InvokeProblem, Message, Problem, State, Transaction};

use super::prepaid::Meter;
use super::session::{ACTIVITY_TEST, Heard, Session};
use super::{Output, Shared};
use crate::script::{Action, Condition, Signal};

/// The most steps that run without a pause. A script that takes more is in a loop.
const MAX_STEPS: usize = 256;
/// The invoke timer of an operation that we know only by its code.
const RAW_TIMER: Duration = Duration::from_secs(30 * 60);

const DAY: Duration = Duration::from_secs(86_400);

/// What follows a step.
enum Flow {
    Next,
    Jump(usize),
    Pause,
    Done,
}

impl Session {
    /// Runs until the script pauses, and says whether the dialogue goes on.
    pub(super) fn play(&mut self, now: Instant, shared: &mut Shared, out: &mut Output) -> bool {
        let steps = Arc::clone(&self.steps);
        self.begins = None;
        for _ in 0..MAX_STEPS {
            let flow = match steps.get(self.at) {
                None => self.act(now, &Action::End, shared, out),
                Some(step) => {
                    let any = step.conditions.iter().any(|&it| self.holds(it, self.heard));
                    if step.conditions.is_empty() || any != step.negated {
                        self.act(now, &step.action, shared, out)
                    } else {
                        Flow::Next
                    }
                }
            };
            match flow {
                Flow::Next => self.at += 1,
                Flow::Jump(step) => self.at = step,
                Flow::Pause => return self.pause(now, out),
                Flow::Done => return false,
            }
        }
        tracing::warn!("a script ran {MAX_STEPS} steps without a pause; its dialogue is aborted");
        out.message(|bytes| self.line.dialogue.abort(bytes));
        false
    }

    /// Sends what is queued, and makes sure that a silent switch is still there.
    fn pause(&mut self, now: Instant, out: &mut Output) -> bool {
        if self.idle_at <= now {
            if self.probe.is_some() {
                out.message(|bytes| self.line.dialogue.abort(bytes));
                return false;
            }
            self.probe = self.line.invoke(now, &Operation::ActivityTest);
            self.idle_at = now + ACTIVITY_TEST;
        }
        if self.line.dialogue.has_queued() {
            out.message(|bytes| self.line.dialogue.send(bytes));
        }
        self.line.dialogue.state() != State::Closed
    }

    fn act(
        &mut self,
        now: Instant,
        action: &Action,
        shared: &mut Shared,
        out: &mut Output,
    ) -> Flow {
        let plan = &shared.services.plan;
        match action {
            Action::Invoke(operation) => return self.invoke(now, operation),
            Action::Connect(route) => return self.invoke(now, &self.connect(route, plan)),
            Action::Call { to, calling, leg, segment } => {
                return self.invoke(now, &self.call(*to, *calling, (*leg, *segment), plan));
            }
            Action::Place { name, to, after } => {
                let keyed = || Duration::from_secs(self.digits.parse().unwrap_or(0)).min(DAY);
                let query = self.query.placing(self.key_of(*to, plan));
                let begins = now + after.unwrap_or_else(keyed);
                shared.placings.push((begins, self.line.dialect, name.clone(), query));
            }
            Action::Arm(mode, events) => return self.invoke(now, &self.arm(*mode, events)),
            Action::InvokeRaw(code, parameter) => {
                let class = self.line.dialect.operation(*code).map_or(Class::Both, |it| it.class);
                self.line.dialogue.invoke(*code, parameter, class, now, RAW_TIMER);
            }
            Action::Gap { called, interval, duration, cause } => {
                let called = self.query.write_calling(called.unwrap_or(self.query.called), plan);
                let gap = CallGap {
                    criteria: Criteria { called: Some(called), ..Criteria::default() },
                    duration: Lifetime::For(*duration),
                    interval: *interval,
                    control: Some(ControlType::ManuallyInitiated),
                    information: None,
                    cause: cause.clone(),
                };
                return self.invoke(now, &Operation::CallGap(Box::new(gap)));
            }
            Action::Lookup(kind) => {
                let kind = kind.or(self.query.table()).ok_or(OperationError::MissingCustomerRecord);
                match kind.and_then(|kind| shared.look_up(now, kind, &self.query)) {
                    Ok(operation) => return self.invoke(now, &operation),
                    Err(error) => self.line.return_error(self.question, error),
                }
            }
            Action::Prepaid { credit, grant, tone } => {
                let (accounts, caller) = (&mut shared.accounts, self.query.served);
                let meter = self
                    .meter
                    .get_or_insert_with(|| Meter::open(accounts, caller, *credit, *grant, *tone));
                match meter.grant(accounts) {
                    Some(operation) => return self.invoke(now, &operation),
                    None => self.heard = Some(Heard::Signal(Signal::NoCredit)),
                }
            }
            Action::Error(error) => self.line.return_error(self.question, *error),
            Action::Reject => {
                let problem = Problem::Invoke(InvokeProblem::UnrecognizedOperation);
                self.line.dialogue.reject(self.question, problem);
            }
            Action::Send => out.message(|bytes| self.line.dialogue.send(bytes)),
            Action::Sleep(time) => return self.time_out(now, *time),
            Action::Wait { conditions, timeout } => return self.wait(now, conditions, *timeout),
            Action::Goto { step, times } => return self.jump(*step, *times),
            Action::End | Action::Abort | Action::Drop | Action::Rubbish(_) => {
                out.message(|bytes| self.close(action, bytes));
                return Flow::Done;
            }
        }
        Flow::Next
    }

    fn invoke(&mut self, now: Instant, operation: &Operation) -> Flow {
        self.line.invoke(now, operation);
        Flow::Next
    }

    fn close(&mut self, how: &Action, out: &mut Vec<u8>) -> bool {
        let dialogue = &mut self.line.dialogue;
        match (how, dialogue.remote_id()) {
            // A call that is placed and not followed.
            (Action::End, None) if dialogue.has_queued() => return dialogue.send(out),
            (Action::End, _) => return dialogue.end(out),
            (Action::Abort, _) => return dialogue.abort(out),
            (Action::Rubbish(Some(bytes)), _) => out.extend(bytes),
            // It finds its dialogue, and holds an Invoke that is longer than the message.
            (Action::Rubbish(None), Some(dtid)) => {
                let (transaction, component_portion) =
                    (Transaction::End { dtid }, &[0xa1, 0x7f, 0xde, 0xad, 0xbe, 0xef]);
                Message { transaction, dialogue: None, component_portion }.write(out);
            }
            _ => return false,
        }
        true
    }

    /// Pauses until `time` has passed since the step was reached.
    fn time_out(&mut self, now: Instant, time: Duration) -> Flow {
        match self.until {
            Some(until) if until <= now => {
                self.until = None;
                Flow::Next
            }
            until => {
                self.until = until.or(Some(now + time));
                Flow::Pause
            }
        }
    }

    /// An error ends every wait, since what is waited for may then never come.
    fn wait(&mut self, now: Instant, wanted: &[Condition], timeout: Option<Duration>) -> Flow {
        while let Some(heard) = self.unheard.pop_front() {
            let any = wanted.iter().any(|&condition| self.holds(condition, Some(heard)));
            if any || wanted.is_empty() || heard == Heard::Signal(Signal::Error) {
                if let Heard::Digits(digits) = heard {
                    self.digits = digits;
                }
                (self.heard, self.until) = (Some(heard), None);
                return Flow::Next;
            }
        }
        let flow = timeout.map_or(Flow::Pause, |time| self.time_out(now, time));
        if matches!(flow, Flow::Next) {
            self.heard = Some(Heard::Signal(Signal::Timeout));
        }
        flow
    }

    fn jump(&mut self, step: usize, times: Option<u16>) -> Flow {
        let Some(times) = times else { return Flow::Jump(step) };
        match self.jumps.iter_mut().find(|(at, _)| *at == self.at) {
            Some((_, taken)) if *taken == times => return Flow::Next,
            Some((_, taken)) => *taken += 1,
            None => self.jumps.push((self.at, 1)),
        }
        Flow::Jump(step)
    }
}
