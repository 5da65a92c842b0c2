//! The rules of CollectedDigits.

use std::time::{Duration, Instant};

use compact_str::CompactString;

use super::Collect;
use crate::config::media::Announcements;

#[derive(Debug, PartialEq, Eq)]
pub enum Entry {
    /// With its start and end digits.
    Complete(CompactString),
    /// The caller pressed the cancel digits, or erred and has another try: prompt again.
    Again,
    Improper,
}

#[derive(Debug)]
pub struct Collector {
    rules: Collect,
    first_digit_timeout: Duration,
    inter_digit_timeout: Duration,
    /// Before the start digits have come, the latest keys.
    digits: CompactString,
    started: bool,
    deadline: Option<Instant>,
}

impl Collector {
    pub fn new(rules: Collect, config: &Announcements) -> Self {
        Self {
            first_digit_timeout: rules.first_digit_timeout.unwrap_or(config.first_digit_timeout.0),
            inter_digit_timeout: rules.inter_digit_timeout.unwrap_or(config.inter_digit_timeout.0),
            digits: CompactString::default(),
            started: rules.start.is_empty(),
            deadline: None,
            rules,
        }
    }

    pub fn interrupts(&self) -> bool {
        self.rules.interruptible
    }

    /// Call it while no prompt plays: the first call starts the first-digit timer.
    pub fn wait(&mut self, now: Instant) -> Option<Entry> {
        let deadline = *self.deadline.get_or_insert(now + self.first_digit_timeout);
        (deadline <= now).then(|| self.judge())
    }

    pub fn handle_key(&mut self, now: Instant, key: char) -> Option<Entry> {
        self.digits.push(key);
        let typed = |keys: &str| !keys.is_empty() && self.digits.ends_with(keys);
        if !self.started {
            self.started = typed(&self.rules.start);
            if !self.started {
                self.digits = [key].into_iter().collect();
                return None;
            }
            self.digits = self.rules.start.clone();
        } else if typed(&self.rules.cancel) {
            return Some(self.again());
        } else if typed(&self.rules.end) {
            return Some(self.judge());
        }
        self.deadline = Some(now + self.inter_digit_timeout);
        (self.digits.len() >= self.rules.max.into()).then(|| self.judge())
    }

    fn judge(&mut self) -> Entry {
        if self.started && self.digits.len() >= self.rules.min.max(1).into() {
            Entry::Complete(std::mem::take(&mut self.digits))
        } else if std::mem::take(&mut self.rules.repeat_on_error) {
            self.again()
        } else {
            Entry::Improper
        }
    }

    fn again(&mut self) -> Entry {
        (self.digits, self.started, self.deadline) =
            (CompactString::default(), self.rules.start.is_empty(), None);
        Entry::Again
    }
}
