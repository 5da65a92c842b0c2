//! SendToResource, and the ResourceClear that answers it.

use std::time::Duration;

use ss7::ansi::ain::{Announcement, ClearCause, Operation, Parameters};
use ss7::ansi::tcap;
use ss7::cause;

use super::Ansi;
use super::numbers::Numbers;
use super::reading::{BAD_PARAMETER, BAD_VALUE, Bad};
use crate::bcsm::Leg;
use crate::service::resource::{Collect, Content, Prompt};
use crate::service::{Order, Refusal};

/// MaximumDigits beyond a fixed count: those of a number, or any that end with `#`.
const A_NUMBER: u8 = 253;
const ANY_COUNT: u8 = 254;
const MAX_DIGITS: u8 = 32;
/// FailureCause.
const UNAVAILABLE_RESOURCES: u8 = 2;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum State {
    #[default]
    None,
    /// The SendToResource with that invoke ID is to be answered.
    Asked(Option<u8>),
    /// It is answered, but the resource may still be there.
    Cleared,
}

pub fn prompt(content: Content) -> Prompt {
    Prompt { content, repetitions: None, duration: None, interval: Duration::ZERO }
}

impl Ansi {
    pub(super) fn is_active(&self) -> bool {
        self.tcap.state() == tcap::State::Active
    }

    /// Our message for one of the SCP's announcements.
    pub(super) fn message(&self, id: u16) -> u32 {
        u32::from(id) + u32::from(self.scp().ansi().announcement_offset)
    }

    /// An announcement with digits is a prompt of its own, and those between are one.
    fn prompts(&self, list: &[Announcement]) -> Vec<Prompt> {
        let runs = list.chunk_by(|one, next| one.digits.is_empty() && next.digits.is_empty());
        runs.map(|run| match run {
            [one] if !one.digits.is_empty() => {
                let parts = vec![one.digits.keys().collect()];
                Content::Variable { message: self.message(one.id), parts }
            }
            _ => Content::Messages(run.iter().map(|one| self.message(one.id)).collect()),
        })
        .map(prompt)
        .collect()
    }

    pub(super) fn send_to_resource(
        &mut self,
        id: Option<u8>,
        all: &Parameters,
        orders: &mut Vec<Order>,
    ) -> Result<(), Bad> {
        let block = all.announcements.as_ref().ok_or(BAD_PARAMETER)?;
        // With the transaction closed, nobody could say what follows the announcement.
        let ends_call = all.disconnect || !self.is_active();
        let count = match block.digits.filter(|&count| count > 0 && !ends_call) {
            None => None,
            Some(A_NUMBER | ANY_COUNT) => Some((1, MAX_DIGITS, "#")),
            Some(count @ ..=MAX_DIGITS) => Some((count, count, "")),
            Some(_) => return Err(BAD_VALUE),
        };
        let mut prompts = self.prompts(&block.uninterruptible);
        prompts.extend(self.prompts(&block.interruptible));
        let last = match (count, prompts.pop()) {
            (Some((min, max, end)), prompt) => {
                let digits = Collect {
                    min,
                    max,
                    end: end.into(),
                    cancel: "".into(),
                    start: "".into(),
                    first_digit_timeout: None,
                    inter_digit_timeout: None,
                    repeat_on_error: false,
                    interruptible: !block.interruptible.is_empty(),
                };
                Order::Collect { prompt, digits: digits.into(), disconnect: true }
            }
            (None, Some(prompt)) => Order::Play { prompt, report: !ends_call, disconnect: true },
            (None, None) => return Err(BAD_VALUE),
        };
        orders.extend(self.leave_resource());
        orders.push(Order::ConnectResource(Leg::Calling));
        let play = |prompt| Order::Play { prompt, report: false, disconnect: false };
        orders.extend(prompts.into_iter().map(play).chain([last]));
        if ends_call {
            orders.push(Order::Release(cause::NORMAL_UNSPECIFIED));
        } else {
            self.resource = State::Asked(id);
        }
        Ok(())
    }

    /// AIN's resource leaves with ResourceClear. Ours stays after an error, until it is told.
    pub(super) fn leave_resource(&mut self) -> Option<Order> {
        (self.resource == State::Cleared).then(|| {
            self.resource = State::None;
            Order::DisconnectResource
        })
    }

    /// Tells how the caller's time with the resource ended, and the keys that were pressed.
    pub(super) fn clear_resource(&mut self, end: Result<Option<&str>, Refusal>) {
        let (causes, mut all) = (&self.scp().ansi().clear_causes, Parameters::default());
        let cause = match end {
            Ok(_) => causes.normal,
            Err(Refusal::ImproperCallerResponse) => causes.timeout,
            Err(_) => {
                all.failure_cause = Some(UNAVAILABLE_RESOURCES);
                causes.failure
            }
        };
        all.collected_digits = end.ok().flatten().and_then(Numbers::code);
        let was_there = !matches!(end, Ok(_) | Err(Refusal::Unobtainable | Refusal::OutOfPlace));
        if self.tell_cleared(cause, all) {
            self.resource = if was_there { State::Cleared } else { State::None };
            self.awaits = true;
        }
    }

    /// The transaction ends while the caller is with the resource.
    pub(super) fn abandon_resource(&mut self) {
        self.tell_cleared(self.scp().ansi().clear_causes.abandoned, Parameters::default());
        self.resource = State::None;
    }

    /// Returns whether the SCP was waiting for that.
    fn tell_cleared(&mut self, cause: u8, mut all: Parameters) -> bool {
        let State::Asked(id) = self.resource else { return false };
        all.clear_cause = Some(ClearCause::from_code(cause));
        self.invoke(Operation::ResourceClear, id, &all);
        true
    }
}
