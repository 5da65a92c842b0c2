//! What carries a dialogue's messages over a restart. They wait for the links to come up, and one
//! that closes an account is saved until it has left.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use ss7::mtp::{PointCode, Variant};
use ss7::sccp::{Event, PointStatus, Unitdata};

use super::Ssf;
use super::saved::{restored_route, stored_route};
use crate::base::timer::earliest;
use crate::records::{Change, Table};
use crate::stored::v2;

/// How long a restored dialogue waits for its SCP to become reachable.
const LINKS_COME_UP: Duration = Duration::from_secs(15);
/// By then a message has passed from its shard to a link's socket.
const HAS_LEFT: Duration = Duration::from_millis(100);

#[derive(Debug, Default)]
pub struct Outage {
    accessible: Vec<PointCode>,
    /// The points of restored dialogues that cannot be reached yet, and until when they may come.
    awaited: Vec<(PointCode, Instant)>,
    /// Each with its key, if it is saved.
    held: Vec<(Unitdata, Option<u64>)>,
    last_key: u64,
    unsaved: Vec<Change>,
    /// The keys of accounts that have just been sent, and of those sent earlier.
    leaving: Vec<u64>,
    left: VecDeque<(Instant, u64)>,
}

fn change(key: u64, value: Option<Vec<u8>>) -> Change {
    Change { table: Table::Reports, key: key.to_be_bytes()[..].into(), value }
}

impl Outage {
    /// Keys count up from `seed`.
    pub fn new(seed: u64) -> Self {
        Self { last_key: seed, ..Self::default() }
    }

    pub fn await_point(&mut self, now: Instant, point: PointCode) {
        if !self.accessible.contains(&point) && self.awaits(point).is_none() {
            self.awaited.push((point, now + LINKS_COME_UP));
        }
    }

    /// Until when messages for that point may be held.
    pub fn awaits(&self, point: PointCode) -> Option<Instant> {
        self.awaited.iter().find(|(awaited, _)| *awaited == point).map(|&(_, until)| until)
    }

    /// Saves a message that closes an account, and returns its key.
    pub fn save(&mut self, message: &Unitdata, variant: Variant) -> u64 {
        let route = stored_route(&message.with_data(()), variant);
        let value = v2::encode(&v2::Account { route, data: message.data.clone() });
        self.last_key = self.last_key.wrapping_add(1);
        self.unsaved.push(change(self.last_key, Some(value)));
        self.last_key
    }

    /// Puts a message of an open dialogue in `outgoing`, now or later. Returns its bytes.
    pub fn pass<'a>(
        &'a mut self,
        message: Unitdata,
        key: Option<u64>,
        outgoing: &'a mut VecDeque<Unitdata>,
    ) -> Option<&'a [u8]> {
        if self.awaits(message.point).is_some() {
            self.held.push((message, key));
            return self.held.last().map(|(message, _)| &*message.data);
        }
        self.leaving.extend(key);
        outgoing.push_back(message);
        outgoing.back().map(|message| &*message.data)
    }

    /// Any of the `translators` can stand in for another.
    pub fn handle_event(
        &mut self,
        event: Event,
        translators: &[PointCode],
        outgoing: &mut VecDeque<Unitdata>,
    ) {
        match event {
            Event::PcState { point, status: PointStatus::Accessible } => {
                self.accessible.retain(|other| *other != point);
                self.accessible.push(point);
                let is_mate = |other| translators.contains(&point) && translators.contains(&other);
                self.awaited.retain(|&(other, _)| other != point && !is_mate(other));
                self.release(outgoing);
            }
            Event::PcState { point, status: PointStatus::Inaccessible } => {
                self.accessible.retain(|other| *other != point);
            }
            _ => {}
        }
    }

    fn release(&mut self, outgoing: &mut VecDeque<Unitdata>) {
        for (message, key) in std::mem::take(&mut self.held) {
            self.pass(message, key, outgoing);
        }
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        let awaited = self.awaited.iter().map(|&(_, until)| until).min();
        earliest([awaited, self.left.front().map(|&(at, _)| at)])
    }

    pub fn handle_timeout(&mut self, now: Instant, outgoing: &mut VecDeque<Unitdata>) {
        if self.awaited.extract_if(.., |(_, until)| *until <= now).count() > 0 {
            self.release(outgoing);
        }
        while let Some((_, key)) = self.left.pop_front_if(|(at, _)| *at <= now) {
            self.unsaved.push(change(key, None));
        }
    }
}

impl Ssf {
    /// Adds what must outlast a restart, and belongs to no call. Called after each event.
    pub fn save(&mut self, now: Instant, changes: &mut Vec<Change>) {
        self.save_traffic(now, changes);
        let outage = &mut self.wire.outage;
        if !(outage.unsaved.is_empty() && outage.leaving.is_empty()) {
            changes.append(&mut outage.unsaved);
            outage.left.extend(outage.leaving.drain(..).map(|key| (now + HAS_LEFT, key)));
        }
    }

    /// Drops all that has not left, as a kill would.
    pub fn forget_messages(&mut self) {
        self.wire.outgoing.clear();
        self.wire.outage = Outage::new(self.wire.outage.last_key);
    }

    /// Sends an account again that may not have left. Its times count from the answer, so they add nothing.
    pub fn restore_account(&mut self, now: Instant, key: &[u8], value: &[u8]) -> Option<()> {
        let (key, account): (_, v2::Account) = (key.try_into().ok()?, v2::decode(value)?);
        let route = restored_route(&account.route, self.settings.config.ss7.variant())?;
        self.wire.outage.await_point(now, route.point);
        self.wire.continue_with(route.with_data(account.data), Some(u64::from_be_bytes(key)));
        Some(())
    }
}
