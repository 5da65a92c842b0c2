//! AIN, IN/1 and CNAM. Each query gets one Response, so no transaction stays open.

mod answers;
mod question;

use std::time::{Duration, Instant};

use question::{Question, Service};
use ss7::ansi::tcap::{
    AbortCause, Component, MAX_COMPONENTS, Package, PackageType, State, Transaction,
};

use super::{MAX_DIALOGUES, Scp, Shared};
use crate::script::{Action, Step};

/// No script's `key=` is this, as these protocols have no service key.
const NO_KEY: u32 = u32::MAX;

/// An answer, and how long it is held back.
type Reply = (Vec<u8>, Duration);

impl<P: Clone> Scp<P> {
    pub(super) fn handle_package(&mut self, now: Instant, from: P, bytes: &[u8]) {
        let (reply, delay) = self.reply(now, bytes);
        if delay.is_zero() {
            self.emit(&from, &reply);
        } else if self.delayed.len() < MAX_DIALOGUES {
            self.delayed.insert((now + delay, self.queries), (from, reply));
        }
    }

    pub(super) fn send_delayed(&mut self, now: Instant) {
        while let Some(first) = self.delayed.first_entry().filter(|first| first.key().0 <= now) {
            let (to, reply) = first.remove();
            self.emit(&to, &reply);
        }
    }

    fn emit(&mut self, to: &P, message: &[u8]) {
        self.output.message(|out| {
            out.extend(message);
            !message.is_empty()
        });
        self.address(to);
    }

    fn reply(&mut self, now: Instant, bytes: &[u8]) -> Reply {
        let mut out = Vec::new();
        let package = match Package::parse(bytes) {
            Ok(package) => package,
            Err(error) => {
                tracing::debug!(%error, "a package cannot be read");
                error.write_abort(&mut out);
                return (out, Duration::ZERO);
            }
        };
        let mut transaction = Transaction::accept(self.last_id, &package);
        if transaction.state() == State::Closed {
            package.write_abort(AbortCause::UnassignedTransactionId, &mut out);
            return (out, Duration::ZERO);
        }
        for component in package.components().take(MAX_COMPONENTS) {
            let Ok(Component::Invoke(invoke)) = transaction.check(component) else { continue };
            match Question::of(&invoke, &self.shared.services.plan) {
                Ok(question) => {
                    tracing::debug!(?question, "a query has come");
                    self.queries += 1;
                    return play(now, &mut self.shared, &question, transaction);
                }
                Err(problem) => transaction.reject(invoke.id, problem),
            }
        }
        transaction.close(&mut out);
        (out, Duration::ZERO)
    }
}

/// Plays the pauses, gaps and failures with which the number's script begins, and then answers.
fn play(
    now: Instant,
    shared: &mut Shared,
    question: &Question,
    mut transaction: Transaction,
) -> Reply {
    let subject =
        if question.service == Service::Name { question.calling } else { question.called };
    let steps = shared.services.script.find(NO_KEY, subject, question.calling).cloned();
    let (mut out, mut delay) = (Vec::new(), Duration::ZERO);
    let (mut gaps, mut last) = (Vec::new(), None);
    let is_plain = |step: &&Step| step.conditions.is_empty();
    for step in steps.as_deref().unwrap_or_default().iter().take_while(is_plain) {
        match &step.action {
            Action::Sleep(time) => delay += *time,
            Action::Gap { called, interval, duration, .. } => {
                gaps.push((called.unwrap_or(subject), *interval, *duration));
            }
            other => {
                last = Some(other);
                break;
            }
        }
    }
    match last {
        Some(Action::Drop) => return (out, delay),
        Some(Action::Rubbish(Some(bytes))) => return (bytes.clone(), delay),
        Some(Action::Rubbish(None)) => {
            // It finds its transaction, and holds an Invoke that is longer than the package.
            let (to, component) = (transaction.remote_id(), [0xe9, 0x7f, 0xde, 0xad, 0xbe, 0xef]);
            Package::new(PackageType::Response, None, to, &component).write(&mut out);
            return (out, delay);
        }
        Some(Action::Abort) => {
            transaction.abort(&mut out);
            return (out, delay);
        }
        Some(Action::Reject) => question.reject(&mut transaction),
        Some(Action::Error(_)) => question.fail(&mut transaction),
        other => question.answer(now, shared, other, &mut transaction),
    }
    for (prefix, interval, duration) in gaps {
        question.gap(&shared.services.plan, prefix, interval, duration, &mut transaction);
    }
    transaction.close(&mut out);
    (out, delay)
}
