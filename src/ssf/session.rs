//! A dialogue with an SCP: its route, its settings and its transaction ID.

use std::sync::Arc;
use std::time::Instant;

use ss7::sccp::Unitdata;

use super::scps::Settings;
use super::watch::Watches;
use super::wire::Wire;
use crate::config::scp::Scp;
use crate::dialect::{self, Dialogue, Sending, State};
use crate::service::{OrderId, Refusal, Report};

#[derive(Debug)]
pub struct Session {
    pub id: u32,
    pub dialogue: Box<dyn Dialogue>,
    pub route: Unitdata<()>,
    pub settings: Arc<Settings>,
    /// The SCP's position in the configuration.
    pub position: usize,
    pub watches: Watches,
    /// Whether the transaction ID is still ours.
    holds_id: bool,
    /// Whether what is queued closes an account.
    has_account: bool,
}

impl Session {
    /// A dialogue that we begin.
    pub fn initiate(id: u32, settings: Arc<Settings>, position: usize) -> Self {
        let route = Unitdata { sls: id as u8, ..settings.config.scps[position].route() };
        let dialogue = dialect::initiate(settings.config.clone(), position, id);
        Self::new(id, dialogue, route, settings, position)
    }

    pub fn new(
        id: u32,
        dialogue: Box<dyn Dialogue>,
        route: Unitdata<()>,
        settings: Arc<Settings>,
        position: usize,
    ) -> Self {
        Self {
            id,
            dialogue,
            route,
            settings,
            position,
            watches: Watches::default(),
            holds_id: true,
            has_account: false,
        }
    }

    pub fn scp(&self) -> &Scp {
        &self.settings.config.scps[self.position]
    }

    pub fn slot(&self) -> usize {
        self.settings.scp_slots[self.position]
    }

    pub fn is_open(&self) -> bool {
        self.holds_id && self.dialogue.state() != State::Closed
    }

    /// Queues a report. Returns whether the dialect could write it.
    pub fn report(&mut self, now: Instant, call_id: Option<&str>, report: Report<'_>) -> bool {
        self.has_account |=
            matches!(report, Report::Used { call_active: false, .. } | Report::Usage(..));
        let written = self.dialogue.report(now, report);
        written.map_err(|why| tracing::warn!(call_id, scp = self.scp().name, "{why}")).is_ok()
    }

    /// Answers an order that is not carried out.
    pub fn refuse(&mut self, wire: &mut Wire, id: OrderId, refusal: Refusal) {
        wire.refused += 1;
        self.dialogue.answer(id, Err(refusal));
    }

    /// Returns the message, if one was sent. A dialogue that is over gives up its ID.
    pub fn send<'w>(&mut self, wire: &'w mut Wire, sending: Sending) -> Option<&'w [u8]> {
        let (open, mut data) = (self.is_open(), Vec::new());
        // A dialect may have a last word on the message that has closed it.
        let may_speak = self.holds_id;
        if self.holds_id && (!open || sending != Sending::Queued) {
            wire.assign(self.id, None);
            self.holds_id = false;
        }
        // A query must fail at once if it cannot leave.
        let is_query = self.dialogue.state() == State::Unsent && sending == Sending::Queued;
        if !(may_speak && self.dialogue.poll_transmit(sending, &mut data)) {
            return None;
        }
        if is_query {
            return wire.transmit(&self.route, data);
        }
        let (message, variant) = (self.route.with_data(data), self.settings.config.ss7.variant());
        let key =
            std::mem::take(&mut self.has_account).then(|| wire.outage.save(&message, variant));
        wire.continue_with(message, key)
    }

    /// Closes it with no word, where the transaction ID is not ours to free.
    pub fn disown(&mut self) {
        self.holds_id = false;
    }

    /// A closed one with the same SCP.
    pub fn stand_in(&self) -> Self {
        let mut closed = Self::initiate(self.id, self.settings.clone(), self.position);
        closed.disown();
        closed
    }

    /// Moves the dialogue out, and leaves a closed one.
    pub fn detach(&mut self) -> Self {
        std::mem::replace(self, self.stand_in())
    }
}
