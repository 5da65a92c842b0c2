//! Prepaid: each caller's credit, granted a period at a time.

use std::collections::HashMap;
use std::time::Duration;

use ss7::inap::{ApplyCharging, Grant, Layout, Operation, TimeUsed};

use crate::tables::Key;

/// The most callers whose credit is remembered. Any other has none.
const MAX_ACCOUNTS: usize = 1 << 20;
/// The unit of CAP's times.
const TENTH: Duration = Duration::from_millis(100);

/// What each caller has left. Granted time is taken out, so two calls cannot both spend it.
#[derive(Debug, Default)]
pub(super) struct Accounts(HashMap<Key, Duration>);

/// One call's use of an account.
#[derive(Debug)]
pub(super) struct Meter {
    caller: Key,
    period: Duration,
    /// Whether a tone warns of the credit's end.
    tone: bool,
    granted: Duration,
    used: Duration,
    /// The time up to the last tariff switch, which a report tells only once.
    before_switch: Duration,
}

impl Meter {
    /// A caller that is new gets `credit`. One without a number gets nothing.
    pub(super) fn open(
        accounts: &mut Accounts,
        caller: Key,
        credit: Duration,
        period: Duration,
        tone: bool,
    ) -> Self {
        if caller != Key::default() && accounts.0.len() < MAX_ACCOUNTS {
            accounts.0.entry(caller).or_insert(credit);
        }
        Self {
            caller,
            period,
            tone,
            granted: Duration::ZERO,
            used: Duration::ZERO,
            before_switch: Duration::ZERO,
        }
    }

    /// The next ApplyCharging, while credit is left. The last one has the call released.
    pub(super) fn grant(&mut self, accounts: &mut Accounts) -> Option<Operation> {
        let left = accounts.0.get_mut(&self.caller).filter(|left| **left >= TENTH)?;
        let period = self.period.min(*left);
        *left -= period;
        self.granted += period;
        let last = *left < TENTH;
        let grant = Grant { period, release: last, tone: last && self.tone, tariff_switch: None };
        Some(Operation::ApplyCharging(ApplyCharging { grant: Layout::Cap(grant), party: None }))
    }

    /// A report counts from the answer, and not from the report before.
    pub(super) fn record(&mut self, time: TimeUsed) {
        self.used = match time {
            TimeUsed::NoTariffSwitch(time) => time,
            TimeUsed::TariffSwitch { since, interval } => {
                self.before_switch += interval.unwrap_or_default();
                self.before_switch + since
            }
        };
    }

    /// Gives back what was granted and not used.
    pub(super) fn close(self, accounts: &mut Accounts) {
        if let Some(left) = accounts.0.get_mut(&self.caller) {
            *left = (*left + self.granted).saturating_sub(self.used);
        }
    }
}
