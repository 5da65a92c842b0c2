//! The SCP's messages in a call's dialogue, and the orders in them.

use ss7::cause;
use ss7::sccp::{Routing, Unitdata};

use super::information::Information;
use super::relationship::{Relationship, Step, trace};
use super::state::{Event, State};
use super::{Input, Outcome};
use crate::bcsm::Leg;
use crate::dialect::{self, Fault, Heard, View};
use crate::service::resource::Command;
use crate::service::{Management, Order, OrderId, Refusal};
use crate::trace::{self, Direction};

/// How many notes one call's record holds.
const MAX_CHARGING_NOTES: usize = 32;

pub type Done = Result<(), Refusal>;

/// How the rest of a message's orders are taken.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rest {
    AtOnce,
    /// The message has started an announcement, which what ends it must wait for.
    AtOnceWhilePlaying,
    AfterPlaying,
    /// One has failed, and the others may rely on it: a Continue without its grant is a free call.
    /// Only a release relies on nothing.
    Discarded,
}

impl Step<'_, '_> {
    pub fn handle_input(&mut self, input: &Input) {
        match input {
            Input::Unitdata(unitdata) => self.handle_message(unitdata),
            Input::Returned { reason, unreachable, .. } => {
                let session = &mut self.own.session;
                if *unreachable {
                    self.ssf.scps.known[session.slot()].health.fail(self.cx.now, session.scp());
                }
                self.fail(Outcome::Unreachable, true, reason);
            }
            Input::Lost { .. } => self.ask_again(),
            Input::State(_) => {}
        }
    }

    fn handle_message(&mut self, unitdata: &Unitdata) {
        trace(self.cx, &self.own.session, Direction::In, &unitdata.data);
        let session = &mut self.own.session;
        // Q.774 3.2.1.2: the first answer names the node that has the dialogue.
        if session.dialogue.state() == dialect::State::AwaitsAnswer {
            // A title still goes to its translator. The answer's point may be one STP, which can fail.
            let translators = &session.settings.config.ss7.sccp_settings().translators;
            let is_translated = translators.contains(&session.route.point)
                || session.route.called == unitdata.calling;
            if !(is_translated && unitdata.calling.routing == Routing::GlobalTitle) {
                session.route.point = unitdata.point;
            }
            session.route.called = unitdata.calling;
        }
        let portability = self.own.portability();
        let view =
            View { called: self.common.called(self.cx.facts, self.own.side.hop), portability };
        let session = &mut self.own.session;
        match session.dialogue.handle_message(&unitdata.data, view) {
            Ok(heard) => {
                self.heard();
                self.handle_parts(heard);
            }
            Err(Fault::Malformed { why, reply }) => {
                self.ssf.wire.malformed += 1;
                if let Some(abort) = self.ssf.wire.transmit(&unitdata.reply(()), reply) {
                    trace(self.cx, session, Direction::Out, abort);
                }
                self.fail(Outcome::Unusable, true, why);
            }
            Err(Fault::Aborted { why, by_service }) => {
                // Its transaction layer alone may answer for an SCP whose application is down.
                if by_service {
                    self.heard();
                } else if self.own.query.is_some() {
                    self.ssf.scps.known[session.slot()].health.silent(self.cx.now, session.scp());
                }
                self.fail(Outcome::Abort, true, why);
            }
        }
    }

    pub fn handle_parts(&mut self, parts: Vec<Heard>) {
        let (mut rest, mut refused_report) = (Rest::AtOnce, None);
        for heard in parts {
            let is_release = matches!(
                heard,
                Heard::Order(_, Order::Release(_)) | Heard::Unreadable { is_release: true, .. }
            );
            match heard {
                Heard::Order(..) | Heard::Unreadable { .. }
                    if rest == Rest::Discarded && !is_release => {}
                Heard::Order(id, _) | Heard::Unreadable { id, .. }
                    if self.own.interaction.has(id) =>
                {
                    self.own.session.refuse(&mut self.ssf.wire, id, Refusal::Duplicate);
                    rest = Rest::Discarded;
                }
                Heard::Order(id, order) => rest = self.handle_order(id, order, rest),
                Heard::Unreadable { id, refusal, why, .. } => {
                    self.own.session.refuse(&mut self.ssf.wire, id, refusal);
                    self.complain(&why);
                    if !self.own.session.is_open() {
                        self.own.charging.doubt = Some(Outcome::Unusable);
                    }
                    // Nothing relies on a vendor's own operation.
                    rest = if refusal == Refusal::Unknown { rest } else { Rest::Discarded };
                }
                Heard::QueryFailed { elsewhere, why } => {
                    let why = format_args!("the SCP returned the error {why}");
                    return self.fail(Outcome::Error, elsewhere, why);
                }
                Heard::ReportFailed(why) => {
                    self.own.charging.doubt = Some(Outcome::Error);
                    let why = format!("the SCP answered a report with the error {why}");
                    self.complain(&why);
                    refused_report = Some(why);
                }
                Heard::Rejected(why) if self.own.state == State::WaitingForInstructions => {
                    let why = format_args!("the SCP rejected our request: {why}");
                    return self.fail(Outcome::Reject, true, why);
                }
                Heard::Rejected(why) => {
                    self.own.charging.doubt = Some(Outcome::Reject);
                    self.complain(&format!("the SCP rejected a component: {why}"));
                }
                Heard::Garbled(why) => {
                    self.ssf.wire.refused += 1;
                    self.own.charging.doubt = Some(Outcome::Unusable);
                    self.complain(&format!("a component is rejected: {why}"));
                }
            }
        }
        if rest == Rest::Discarded {
            self.own.charging.doubt = Some(Outcome::Unusable);
        }
        // TS 29.078 10.1.6.3: the relationship ends, so no grant will come. An End is seen to later.
        if let Some(why) = refused_report
            && self.own.session.is_open()
            && self.own.charging.is_awaited()
        {
            self.fail(Outcome::Error, false, why);
        }
    }

    fn handle_order(&mut self, id: OrderId, order: Order, rest: Rest) -> Rest {
        // A gap says nothing of this call.
        let is_gap =
            matches!(&order, Order::Manage(order) if matches!(**order, Management::Gap(_)));
        if let Some(query) = self.own.query.as_mut().filter(|_| !is_gap) {
            query.engaged = true;
        }
        let (place, bare) = match &order {
            Order::At(place, order) => (Some(*place), &**order),
            order => (None, order),
        };
        let ends_playing = self.is_playing_at(place)
            && matches!(
                bare,
                Order::DisconnectResource
                    | Order::Route(_)
                    | Order::Continue
                    | Order::Amend(_)
                    | Order::Release(_)
            );
        if rest == Rest::AfterPlaying || rest == Rest::AtOnceWhilePlaying && ends_playing {
            let is_first = rest != Rest::AfterPlaying;
            self.on_player(|own| own.own.interaction.defer(id, order, is_first));
            return Rest::AfterPlaying;
        }
        let next = match bare {
            Order::Play { .. } | Order::Collect { .. } => Rest::AtOnceWhilePlaying,
            Order::Cancel(_) | Order::Withdraw => Rest::AtOnce,
            _ => rest,
        };
        if self.perform(id, order) { next } else { Rest::Discarded }
    }

    /// Carries an order out, or refuses it. Returns whether the next may follow.
    pub fn perform(&mut self, id: OrderId, order: Order) -> bool {
        // Neither of these shows that the service logic is at work.
        let is_aside = matches!(&order, Order::Manage(order) if matches!(**order, Management::Test | Management::Gap(_)));
        let is_note = matches!(order, Order::Note(_));
        let Err(refusal) = self.direct(id, None, order) else {
            if !is_aside {
                self.each_with_parts(|step| step.restart_tssf());
            }
            return true;
        };
        self.own.session.refuse(&mut self.ssf.wire, id, refusal);
        self.complain(&self.own.session.dialogue.explain(id, refusal));
        // An announcement that has just ended is a race, and no fault. Nothing relies on a note.
        matches!(refusal, Refusal::NothingToCancel(_)) || is_note
    }

    /// `listener` is the answered leg that a resource is for.
    pub fn carry_out(&mut self, id: OrderId, listener: Option<Leg>, order: Order) -> Done {
        match order {
            Order::Manage(order) => self.ssf.manage(self.cx.now, &mut self.own.session, id, *order),
            // An SCP may send this on either side of its release.
            Order::Note(note) => {
                let notes = &mut self.cx.facts.charging;
                let bytes = notes.iter().map(Vec::len).sum::<usize>() + note.len();
                let fits = bytes <= crate::records::MAX_CHARGING_BYTES;
                (fits && notes.len() < MAX_CHARGING_NOTES)
                    .then(|| notes.push(note))
                    .ok_or(Refusal::Congested)
            }
            Order::Bill(billing) => {
                self.take_billing(*billing);
                Ok(())
            }
            _ if self.own.state == State::Idle => Err(Refusal::OutOfPlace),

            Order::Faulty(refusal) => Err(refusal),
            Order::Amend(_) | Order::Leg(_) | Order::At(..) => Err(Refusal::OutOfPlace),
            Order::Route(destination) => self.connect(destination),
            Order::Continue => self.continue_call(),
            Order::CollectDigits { unseen } => self.collect_information(unseen),
            Order::Release(cause) => {
                self.release_call(cause);
                Ok(())
            }
            Order::Wait(value) => {
                let set = |own: &mut Relationship| (own.tssf, own.asked_tssf) = (value, value);
                self.own.enter(Event::ResetTimer).then(|| set(self.own)).ok_or(Refusal::OutOfPlace)
            }
            Order::Arm { events, correlation } => self.arm(&events, correlation),
            Order::AskUsage(leg, echo) => self.own.information.request(leg, echo),
            Order::Grant(grant) => self.apply_charging(grant),
            Order::Advise(advice) => {
                self.cx
                    .instructions
                    .extend(advice.map(|advice| super::Instruction::Advise(advice.into())));
                Ok(())
            }
            Order::WatchCharge(wanted) => {
                wanted.into_iter().for_each(|wanted| self.watch_charge(wanted));
                Ok(())
            }
            Order::Name(name) => {
                self.take_name(name);
                Ok(())
            }
            Order::Ported(routing_number) => {
                self.cx.facts.set_portability(true, routing_number);
                self.cx.facts.settle_portability(&self.ssf.settings.config.plan);
                Ok(())
            }
            Order::Withdraw => {
                self.disarm_all();
                self.own.information = Information::default();
                self.own.charging.cancel();
                Ok(())
            }
            Order::Cancel(target) => self.cancel_playing(target),
            Order::ConnectResource(_) => {
                self.attach(id, Event::ConnectToResource, listener, Command::Connect)
            }
            Order::ConnectTemporarily { address, correlation_id, scf_id, parameters } => {
                let command =
                    Command::ConnectTemporarily { address, correlation_id, scf_id, parameters };
                self.attach(id, Event::EstablishTemporaryConnection, listener, command)
            }
            Order::Play { prompt, report, disconnect } => {
                self.enqueue(id, report, disconnect, Command::Play { id: id.number.into(), prompt })
            }
            Order::Collect { prompt, digits, disconnect } => {
                let command = Command::Collect { id: id.number.into(), prompt, digits: *digits };
                self.enqueue(id, false, disconnect, command)
            }
            Order::DisconnectResource => self.disconnect_forward_connection(),
        }
    }

    fn release_call(&mut self, cause: u8) {
        let cause = if cause == 0 { cause::NORMAL_UNSPECIFIED } else { cause };
        if self.own.state.is_waiting() {
            self.conclude(Outcome::Release);
        }
        self.own.void_wait = None;
        self.report_usage(cause, true);
        self.stop_following();
        self.explain("");
        self.common.release(self.cx, cause, None, true);
    }

    pub fn complain(&mut self, what: &str) {
        let scp = &self.own.session.scp().name;
        tracing::warn!(call_id = self.cx.call_id, scp, "{what}");
        self.cx.trace.record(self.cx.now, self.cx.call_id, || trace::Event::Note(what.into()));
    }
}
