//! What the record tells of each leg of an anchored call.

use super::end::Serial;
use crate::records::{LegRecord, Record, ReleasedBy};

#[derive(Debug)]
pub struct Account {
    pub end: Serial,
    /// Whether an order has made the leg.
    pub is_made: bool,
    /// The id of the call that carries a leg of our making, until that is over.
    pub call: Option<u64>,
    /// `ended_ms` is 0 while the leg lasts.
    pub leg: LegRecord,
}

#[derive(Debug, Default)]
pub struct Accounts {
    pub all: Vec<Account>,
    /// The end of the party that left last, unless the call has gone on since.
    pub last_left: Option<Serial>,
}

impl Accounts {
    pub fn of(&mut self, end: Serial) -> Option<&mut Account> {
        self.all.iter_mut().find(|account| account.end == end)
    }

    pub fn note_answer(&mut self, end: Serial, at_ms: u64) {
        if let Some(Account { leg, .. }) = self.of(end) {
            (leg.answered_ms, leg.status) = (Some(at_ms), 200);
        }
    }

    /// The first ending is the one that counts.
    pub fn note_end(&mut self, end: Serial, at_ms: u64, cause: u8, by: ReleasedBy) {
        if let Some(Account { leg, .. }) = self.of(end).filter(|it| it.leg.ended_ms == 0) {
            (leg.ended_ms, leg.cause, leg.released_by) = (at_ms, cause, by);
        }
    }

    /// Takes the record of a leg's own call, which knows best how and when it ended.
    pub fn settle(&mut self, record: &Record) {
        let Some(account) = self.all.iter_mut().find(|it| it.call == Some(record.id)) else {
            return;
        };
        // To that call, we are the caller.
        let is_ours = record.released_by == ReleasedBy::Caller;
        let released_by = if is_ours { account.leg.released_by } else { record.released_by };
        account.call = None;
        account.leg = LegRecord { released_by, ..LegRecord::called(account.leg.leg, record) };
    }

    pub fn awaits(&self, call: u64) -> bool {
        self.all.iter().any(|account| account.call == Some(call))
    }

    /// The party whose leaving ends the call, if that is what ends it.
    pub fn leaver(&self) -> Option<&LegRecord> {
        self.all.iter().find(|it| Some(it.end) == self.last_left).map(|it| &it.leg)
    }
}
