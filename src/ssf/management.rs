//! What concerns no one call: dialogues that an SCP opens, gaps, filters and watches.

use std::time::{Duration, Instant};

use ss7::sccp::Unitdata;

use super::orders::Done;
use super::session::Session;
use super::wire::Owner;
use super::{Filter, Gap, Input, Ssf};
use crate::base::timer::earliest;
use crate::dialect::{self, Fault, Heard, Opening, Sending, View};
use crate::service::{
    self, Answer, FilterEnd, FilterOrder, GapOrder, Order, OrderId, Refusal, Report,
};

/// The dialogues on one shard that only watch lines and trunks.
const MAX_SESSIONS: usize = 1024;

#[derive(Debug, Default)]
pub struct Management {
    sessions: Vec<Session>,
    next_look: Option<Instant>,
    /// When the next filter ends, of those that this shard knows of.
    filter_ends: Option<Instant>,
    /// Until when this shard leaves the gaps and filters unsaved.
    pub next_save: Option<Instant>,
}

impl Management {
    pub fn has_room(&self) -> bool {
        self.sessions.len() < MAX_SESSIONS
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        earliest([self.next_look, self.filter_ends, self.next_save])
    }
}

impl Ssf {
    /// Takes a message that is for no open dialogue.
    pub(super) fn handle_unowned(&mut self, now: Instant, unitdata: &Unitdata) {
        let (back, mut id) = (unitdata.reply(()), None);
        let allocate = || {
            id = self.management.has_room().then(|| self.wire.allocate(Owner::Management))?;
            id
        };
        let reply = match dialect::accept(&self.settings.config, unitdata, allocate) {
            Opening::Begun { scp, dialogue, heard } => {
                let session = Session::new(
                    id.unwrap_or_default(),
                    dialogue,
                    back,
                    self.settings.clone(),
                    scp,
                );
                return self.begin(now, session, heard, unitdata);
            }
            Opening::Malformed { why, reply } => {
                self.wire.malformed += 1;
                tracing::warn!(from = %unitdata.calling, "a message is dropped: {why}");
                reply
            }
            Opening::Stray(reply) => {
                self.wire.stray += 1;
                if self.shared.aborts_strays() { reply } else { Default::default() }
            }
            Opening::Stranger(reply) => {
                tracing::warn!(from = %unitdata.calling, "a Begin is refused: no [[scp]] has its address and context");
                self.wire.stray += 1;
                reply
            }
        };
        id.into_iter().for_each(|id| self.wire.assign(id, None));
        self.wire.transmit(&back, reply);
    }

    pub(super) fn handle_management_input(&mut self, now: Instant, id: u32, input: &Input) {
        let sessions = &mut self.management.sessions;
        let Some(position) = sessions.iter().position(|session| session.id == id) else { return };
        let mut session = sessions.swap_remove(position);
        if let Input::Unitdata(unitdata) = input {
            match session.dialogue.handle_message(&unitdata.data, View::default()) {
                Ok(heard) => return self.serve(now, session, heard),
                Err(Fault::Aborted { .. }) => {}
                Err(Fault::Malformed { reply, .. }) => {
                    self.wire.malformed += 1;
                    self.wire.transmit(&session.route, reply);
                }
            }
        }
        self.wire.assign(id, None);
    }

    pub(super) fn serve(&mut self, now: Instant, mut session: Session, parts: Vec<Heard>) {
        for heard in parts {
            let (id, refusal, why) = match heard {
                Heard::Order(id, order) => {
                    let done = match order {
                        Order::Manage(order) => self.manage(now, &mut session, id, *order),
                        _ => Err(Refusal::OutOfPlace),
                    };
                    let Err(refusal) = done else { continue };
                    (id, refusal, session.dialogue.explain(id, refusal))
                }
                Heard::Unreadable { id, refusal, why, .. } => (id, refusal, why),
                _ => continue,
            };
            session.refuse(&mut self.wire, id, refusal);
            tracing::warn!(scp = session.scp().name, "{why}");
        }
        self.adopt_session(session);
    }

    /// Sends what a dialogue without a call has queued, and keeps it while it watches something.
    pub(super) fn adopt_session(&mut self, mut session: Session) {
        if session.is_open() && !session.watches.is_empty() {
            self.wire.assign(session.id, Some(Owner::Management));
            session.send(&mut self.wire, Sending::Queued);
            self.management.next_look =
                earliest([self.management.next_look, session.watches.poll_timeout()]);
            self.management.sessions.push(session);
        } else {
            session.send(&mut self.wire, Sending::Last);
        }
    }

    pub(super) fn handle_management_timeout(&mut self, now: Instant) {
        if self.management.next_look.take_if(|due| *due <= now).is_some() {
            for mut session in std::mem::take(&mut self.management.sessions) {
                session.look(&self.shared, now);
                self.adopt_session(session);
            }
        }
        self.management.next_save.take_if(|due| *due <= now);
        if self.management.filter_ends.is_some_and(|due| due <= now) {
            self.end_filters(now);
        }
    }

    /// Carries out an order that needs no call. It may come in a call's dialogue too.
    pub(super) fn manage(
        &mut self,
        now: Instant,
        session: &mut Session,
        id: OrderId,
        order: service::Management,
    ) -> Done {
        use service::Management::*;
        let mut asked = None;
        match order {
            Test => {}
            Faulty(refusal) => return Err(refusal),
            Gap(gap) => {
                self.set_gap(now, gap);
                return Ok(());
            }
            Filter(filter) => self.set_filter(now, session, filter)?,
            AskStatus(watched, echo) => asked = Some((self.shared.is_busy(&watched), echo)),
            Watch(watch) => session.watch(&self.shared, now, watch)?,
            Unwatch(target) => return session.unwatch(&self.shared, now, target),
        }
        let status =
            asked.as_ref().map(|(is_busy, echo)| Answer::Status { is_busy: *is_busy, echo });
        session.dialogue.answer(id, Ok(status.unwrap_or(Answer::Done)));
        session.look(&self.shared, now);
        Ok(())
    }

    fn set_gap(&mut self, now: Instant, order: GapOrder) {
        let GapOrder { criteria, interval, manual, treatment, lifetime } = order;
        let set_ms = self.epoch.to_unix_ms(now);
        let interval_ms = interval.map(|interval| interval.as_millis() as u32);
        let gap = Gap {
            criteria,
            interval_ms,
            manual,
            treatment,
            set_ms,
            until_ms: ends(set_ms, lifetime),
        };
        self.shared.import_gaps(set_ms, [gap]);
    }

    fn set_filter(&mut self, now: Instant, session: &Session, order: FilterOrder) -> Done {
        let FilterOrder { criteria, passing, treatment, start_ms, end, counters, billing, echo } =
            order;
        let now_ms = self.epoch.to_unix_ms(now);
        let start_ms = start_ms.unwrap_or(0).max(now_ms);
        let until_ms = match end {
            FilterEnd::Now => Some(now_ms),
            FilterEnd::After(lifetime) => ends(start_ms, lifetime),
            FilterEnd::At(stop_ms) => Some(stop_ms),
        };
        let filter = Filter {
            criteria,
            passing,
            treatment,
            start_ms,
            until_ms,
            counters: vec![0; counters],
            reported_ms: start_ms,
            reports_to: session.scp().name.as_str().into(),
            echo,
            billing,
        };
        if !self.shared.set_filter(filter) {
            return Err(Refusal::Congested);
        }
        self.end_filters(now);
        Ok(())
    }

    pub(super) fn end_filters(&mut self, now: Instant) {
        let (ended, next_ms) = self.shared.end_filters(self.epoch.to_unix_ms(now));
        self.management.filter_ends = next_ms.map(|unix_ms| self.epoch.to_instant(unix_ms));
        for filter in ended {
            self.report_filter(now, &filter, true);
        }
    }

    /// Sends a filter's counters, in a dialogue of one message.
    pub(super) fn report_filter(&mut self, now: Instant, filter: &Filter, last: bool) {
        let scps = &self.settings.config.scps;
        let Some(position) = scps.iter().position(|scp| scp.name == filter.reports_to) else {
            return;
        };
        let Some(id) = self.wire.allocate(Owner::Management) else { return };
        let mut session = Session::initiate(id, self.settings.clone(), position);
        let Filter { counters, echo, .. } = filter;
        session.report(now, None, Report::Counted { counters, last, echo });
        session.send(&mut self.wire, Sending::Last);
    }
}

fn ends(start_ms: u64, lifetime: Option<Duration>) -> Option<u64> {
    Some(start_ms + lifetime?.as_millis() as u64)
}
