//! A call whose parties speak to its anchor, and no longer to each other.

use super::Call;
use super::legs::{Hangup, Legs};
use super::model::Step;
use super::outcome::event_of_status;
use super::phase::{Phase, Transition};
use crate::bcsm::{Dp, Event, Half, Leg, Pic};
use crate::call::anchor::{self, Anchor, News, Way};
use crate::call::causes::{NORMAL_CLEARING, TEMPORARY_FAILURE, reason};
use crate::call::context::{Context, Owner, Request, to_agent};
use crate::call::facts::released_by;
use crate::proxy::{Party, Written};
use crate::records::ReleasedBy;
use crate::service::resource::{Command, Report};
use crate::sip::cause::Reason;
use crate::sip::{Agent, Flow, Lines, Message, Method};
use crate::ssf::{Encounter, LegInstruction};
use crate::trace;

/// Whether we can speak in a party's name: its tag goes into our branches, and its CSeq must have room.
fn can_stand_for(party: &Party) -> bool {
    let is_token = |byte: u8| byte.is_ascii_alphanumeric() || b"-.!%*_+`'~".contains(&byte);
    party.tag.len() <= 256 && party.tag.bytes().all(is_token) && anchor::has_room(party.cseq, 4)
}

fn can_step_between(legs: &Legs) -> bool {
    let is_fit = |callee: &Party| {
        callee.tag != legs.caller.tag && can_stand_for(callee) && can_stand_for(&legs.caller)
    };
    legs.hangups == [Hangup::Up; 2] && legs.callee.as_ref().is_some_and(is_fit)
}

impl Call {
    pub(super) fn anchor(&self) -> Option<&Anchor> {
        if self.is_over() { None } else { self.phase.legs().anchor.as_deref() }
    }

    pub(super) fn anchor_mut(&mut self) -> Option<&mut Anchor> {
        if self.is_over() { None } else { self.phase.legs_mut().anchor.as_deref_mut() }
    }

    /// Lends the call to its anchor, if it has one, and sends what that has for the call's own parties.
    pub(super) fn with_anchor<T>(
        &mut self,
        cx: &mut Context,
        work: impl FnOnce(&mut Anchor, &mut anchor::Context, &mut Legs) -> T,
    ) -> Option<T> {
        self.anchor()?;
        let legs = self.phase.legs_mut();
        let mut anchor = legs.anchor.take()?;
        let mut lent = anchor::Context {
            now: cx.proxy.now,
            now_ms: cx.epoch.to_unix_ms(cx.proxy.now),
            config: cx.config,
            timing: cx.proxy.timing(),
            host: &cx.proxy.home.host,
            slot: self.slot,
            call_id: &self.attempt.call_id,
            facts: &self.facts,
            is_unacknowledged: legs.unacknowledged.is_some(),
            post: cx.post,
            srf: cx.srf,
        };
        let result = work(&mut anchor, &mut lent, legs);
        self.saved.is_stale |= std::mem::take(&mut anchor.is_stale) || !cx.post.sip.is_empty();
        legs.anchor = Some(anchor);
        if !cx.post.direct.is_empty() {
            let mut direct = std::mem::take(&mut cx.post.direct);
            direct.drain(..).for_each(|(way, request)| {
                self.send_for_anchor(cx, way, request, Lines::default())
            });
            cx.post.direct = direct;
        }
        Some(result)
    }

    pub(super) fn send_for_anchor(
        &mut self,
        cx: &mut Context,
        way: Way,
        request: Written,
        added: Lines,
    ) {
        let call_id = self.attempt.call_id.as_str();
        match (way, self.phase.legs_mut()) {
            (Way::Party(leg), Legs { caller, callee: Some(callee), .. }) => {
                let (to, from) =
                    if leg == Leg::Calling { (caller, callee) } else { (callee, caller) };
                (from.cseq, self.saved.is_stale) = (from.cseq.max(request.cseq), true);
                cx.proxy.pass_written(Owner::Nobody, request, call_id, to, added, cx.out);
            }
            (Way::Player, _) => {
                let write = |out: &mut Vec<u8>| out.extend_from_slice(&request.bytes);
                cx.out.send_sip_of(cx.proxy.now, Flow::local(Agent::Srf), Some(call_id), write);
            }
            _ => {}
        }
    }

    /// Anchors the call, unless it is. Returns false if that cannot be done.
    pub(super) fn take_anchor(&mut self, cx: &mut Context) -> bool {
        if self.phase.is_ending() {
            return false;
        }
        if self.anchor().is_none() {
            if matches!(&self.phase, Phase::Up(legs) if !can_step_between(legs)) {
                return false;
            }
            self.phase.legs_mut().anchor = Some(Anchor::new(cx.proxy.keys.random()).into());
            self.step_between(cx);
        }
        true
    }

    /// Gives an answered call's parties to its anchor.
    pub(super) fn step_between(&mut self, cx: &mut Context) {
        let (Phase::Up(legs), Some(_)) = (&self.phase, self.anchor()) else { return };
        let is_own = legs.callee.as_ref().is_none_or(|it| it.flow.agent() == Some(Agent::Anchor));
        if !is_own && !can_step_between(legs) {
            return self.end_call(cx, ss7::cause::INCOMPATIBLE_DESTINATION, ReleasedBy::Switch);
        }
        self.note(cx, || "the call is anchored".into());
        let (record, refresh) = (self.record(), self.hand_over_session(cx));
        self.with_anchor(cx, |anchor, cx, legs| {
            anchor.refresh = refresh;
            match &legs.callee {
                Some(callee) if !is_own => {
                    let told = legs.told.take().map(|told| *told).unwrap_or_default();
                    anchor.adopt_both(cx, [&legs.caller, callee], told, &record);
                }
                _ => {
                    *legs.hangup(Leg::Called) = Hangup::Ended;
                    anchor.note_answer(Leg::Calling, cx.now_ms);
                }
            }
        });
    }

    fn note(&self, cx: &mut Context, text: impl FnOnce() -> String) {
        cx.out.trace.record(cx.proxy.now, &self.attempt.call_id, || trace::Event::Note(text()));
    }

    /// Whether a request in the answered dialog is the anchor's to take.
    pub(super) fn is_for_anchor(&mut self, cx: &mut Context, leg: Leg, request: &Message) -> bool {
        let is_awaited = |anchor: &Anchor| anchor.awaits_ack(leg, request.cseq);
        match (request.method, self.anchor()) {
            _ if self.attempt.answered_ms.is_none() => false,
            (Method::Ack, anchor) => {
                self.phase.legs().unacknowledged.is_none() && anchor.is_some_and(is_awaited)
            }
            (_, Some(_)) => true,
            // The other party must stay while the SCP decides.
            (Method::Bye, None) => self.control.may_keep_other(leg) && self.take_anchor(cx),
            _ => false,
        }
    }

    pub(super) fn pass_to_anchor(
        &mut self,
        cx: &mut Context,
        leg: Leg,
        request: &Request,
        is_genuine: bool,
    ) {
        let message = request.message;
        self.keep_awake(cx);
        if message.method != Method::Bye {
            return cx.forward(request, Owner::Nobody, to_agent(Agent::Anchor, message.target()));
        }
        cx.answer(request, 200, &Lines::default());
        if is_genuine {
            *self.phase.legs_mut().hangup(leg) = Hangup::Ended;
        }
        let party = if leg == Leg::Calling { ReleasedBy::Caller } else { ReleasedBy::Callee };
        let (cause, by) =
            (Reason::of(message).unwrap_or(NORMAL_CLEARING), released_by(message, party));
        self.with_anchor(cx, |anchor, cx, _| {
            if anchor.way(leg) == Some(Way::Party(leg)) {
                anchor.handle_departure(cx, leg, cause, by);
            }
        });
    }

    pub fn anchor_owns(&self, message: &Message) -> bool {
        self.anchor().is_some_and(|anchor| anchor.owns(message, &self.attempt.call_id))
    }

    pub(super) fn handle_anchor_sip(&mut self, cx: &mut Context, message: &Message) {
        if self.attempt.answered_ms.is_some() {
            self.keep_awake(cx);
        }
        let is_first =
            message.method == Method::Invite && message.is_request() && message.to_tag().is_empty();
        let record = is_first.then(|| self.record());
        self.with_anchor(cx, |anchor, cx, legs| {
            if let Some(record) = record {
                return anchor.adopt_caller(cx, message, &legs.caller, &record);
            }
            if (200..300).contains(&message.status) && message.call_id() == cx.call_id {
                let parties = legs.callee.iter_mut().chain([&mut legs.caller]);
                for party in parties.filter(|party| party.tag == message.to_tag()) {
                    anchor.is_stale |= party.refresh_target(message);
                }
            }
            anchor.handle_sip(cx, message);
        });
    }

    /// The call model stays where it is, and the SCP of that half has the call.
    pub(super) fn stay(&mut self, cx: &mut Context, half: Half) {
        self.waiting = None;
        self.agenda.clear();
        if half == Half::Originating {
            self.halves[Half::Terminating as usize] = None;
        }
        let Some(id) = self.phase.invite().filter(|_| self.take_anchor(cx)) else { return };
        self.withdraw(cx, NORMAL_CLEARING);
        (self.attempt.destination, self.attempt.circuit_out) = Default::default();
        if let Some(setup) = self.phase.setup_mut() {
            (setup.sent, setup.failure) = ([None; 2], None);
        }
        self.enter(cx, Pic::CallSent);
        self.enter(cx, Pic::PresentCall);
        self.anchor_mut().into_iter().for_each(|anchor| anchor.expects_caller = true);
        let Some(invite) = cx.proxy.request(id).cloned() else { return };
        let search = to_agent(Agent::Anchor, &anchor::contact(&cx.proxy.home.host));
        cx.proxy.search(id, search, &invite.message(), cx.out);
    }

    pub(super) fn obey_for_leg(&mut self, cx: &mut Context, leg: Leg, instruction: LegInstruction) {
        // A party that is to hear something else must first be answered.
        self.pass_held_answer(cx);
        let needs_none = matches!(instruction, LegInstruction::Resource(Command::Disconnect));
        if needs_none && self.anchor().is_none() {
            return;
        }
        if !self.take_anchor(cx) {
            return match instruction {
                LegInstruction::Tone(_) => {}
                LegInstruction::Resource(_) => self.with_ssf(cx, |ssf, lent| {
                    ssf.handle_resource(lent, Some(leg), Report::ConnectFailed)
                }),
                _ => self.end_call(cx, ss7::cause::INCOMPATIBLE_DESTINATION, ReleasedBy::Switch),
            };
        }
        let number = leg.number();
        match instruction {
            LegInstruction::Dial(segment, new) => {
                let (id, called) = (cx.proxy.keys.random().max(1), new.facts.called.clone());
                self.note(cx, || {
                    format!("leg {number} is dialled: {}", called.unwrap_or_default())
                });
                self.with_anchor(cx, |anchor, cx, _| anchor.dial(cx, leg, segment, id, new));
            }
            LegInstruction::Place(segment) => {
                if self.anchor_mut().is_some_and(|anchor| anchor.place(leg, segment)) {
                    self.note(cx, || format!("leg {number} moves to segment {segment}"));
                }
            }
            LegInstruction::Release { cause, by_scp } => self.release_leg(
                cx,
                leg,
                cause,
                if by_scp { ReleasedBy::Scp } else { ReleasedBy::Switch },
            ),
            LegInstruction::Resource(command) => {
                self.with_anchor(cx, |anchor, cx, _| anchor.command_resource(cx, leg, command));
            }
            LegInstruction::Tone(beeps) => {
                self.note(cx, || format!("leg {number} hears a tone"));
                self.with_anchor(cx, |anchor, cx, _| anchor.play_tone(cx, leg, beeps));
            }
        }
    }

    /// Ends one leg of a call that may go on.
    fn release_leg(&mut self, cx: &mut Context, leg: Leg, cause: u8, by: ReleasedBy) {
        self.note(cx, || format!("leg {} is released, cause {cause}", leg.number()));
        let way =
            self.with_anchor(cx, |anchor, cx, _| anchor.release(cx, leg, cause, by)).flatten();
        match (self.phase.invite().filter(|_| leg == Leg::Calling), way) {
            // The call goes on as if its SCP had placed it.
            (Some(id), _) => {
                self.withdraw(cx, cause);
                let status = cx.config.causes.status_for(cause);
                let status = if (400..700).contains(&status) { status } else { 480 };
                cx.proxy.respond(id, status, &reason(cause), cx.out);
                self.phase.setup_mut().into_iter().for_each(|setup| setup.invite = None);
                self.anchor_mut().into_iter().for_each(|anchor| anchor.expects_caller = false);
                (self.halves, self.waiting) = Default::default();
                let legs = self.phase.legs_mut();
                *legs = Legs::of_anchor(legs.anchor.take());
                self.agenda.clear();
            }
            (_, Some(Way::Party(leg))) => self.hang_up_party(cx, leg, cause),
            _ => {}
        }
    }

    pub(super) fn handle_news(&mut self, cx: &mut Context, news: News) {
        let met = match news {
            _ if self.phase.is_ending() => return,
            News::Resource(leg, report) => {
                return self.with_ssf(cx, |ssf, lent| ssf.handle_resource(lent, Some(leg), report));
            }
            News::Rings(leg) => {
                let is_silent = self.phase.setup().is_some_and(|setup| !setup.resource);
                if let Some(id) = self.phase.invite().filter(|_| is_silent) {
                    let mut lines = Lines::default();
                    lines.writer().line(&[
                        "Contact: <",
                        &anchor::contact(&cx.proxy.home.host),
                        ">",
                    ]);
                    cx.proxy.respond(id, 180, &lines, cx.out);
                }
                Encounter::of_leg(Dp::OTermSeized, leg, None)
            }
            News::Answered(leg) => {
                self.handle_leg_answer(cx, leg);
                Encounter::of_leg(Dp::OAnswer, leg, None)
            }
            News::Failed { leg, status, cause } => {
                let dp = match event_of_status(status, Some(cause), false) {
                    Some(Event::Busy) => Dp::OCalledPartyBusy,
                    Some(Event::NoAnswer) => Dp::ONoAnswer,
                    _ => Dp::RouteSelectFailure,
                };
                Encounter::of_leg(dp, leg, Some(cause))
            }
            News::Key(leg, key) => {
                if self.anchor().is_some_and(|it| it.way(leg) == Some(Way::Party(leg))) {
                    self.queue_key(leg, key);
                }
                Encounter {
                    digits: [key].into_iter().collect(),
                    ..Encounter::of_leg(Dp::OMidCall, leg, None)
                }
            }
            News::Left { leg, cause, way } => {
                if way == Way::Party(leg) {
                    self.handle_party_left(cx, leg, cause);
                }
                Encounter::of_leg(Dp::ODisconnect, leg, Some(cause))
            }
        };
        self.note(cx, || format!("leg {}: {}", met.leg.number(), met.dp.name()));
        self.with_ssf(cx, |ssf, lent| ssf.handle_leg(lent, &met));
    }

    /// One of the two parties that the call model knows has gone.
    fn handle_party_left(&mut self, cx: &mut Context, leg: Leg, cause: u8) {
        self.hang_up_party(cx, leg, cause);
        let is_last = self.anchor().is_some_and(|anchor| anchor.legs().next().is_none());
        match self.control.handles_legs() {
            false if is_last => self.end_with_last_leg(cx),
            // An SCP that has the legs keeps the callee's leaving from the services before its own.
            true if leg == Leg::Called => {}
            _ => self.depart(leg, cause),
        }
    }

    fn handle_leg_answer(&mut self, cx: &mut Context, leg: Leg) {
        let id = self.anchor().and_then(|anchor| anchor.call_of(leg));
        let call = id.and_then(|id| cx.calls.peek(self.slot_of_leg(cx, leg.number(), id)?));
        let callee = call.and_then(|call| call.phase.legs().callee.as_ref());
        let source = callee.filter(|callee| !callee.trust.trusted).map(|callee| callee.flow.ip);
        self.anchor_mut().into_iter().for_each(|anchor| anchor.confine(leg, source));
        // A call with no caller is answered when any leg is.
        if matches!(&self.phase, Phase::Setup(setup, _) if setup.invite.is_none()) {
            self.phase.go(Transition::Answered);
            (self.attempt.answered_ms, self.saved.is_stale) = (Some(cx.now_ms()), true);
            cx.counters.answered += 1;
            let refresh = self.hand_over_session(cx);
            self.anchor_mut().into_iter().for_each(|anchor| anchor.refresh = refresh);
        }
    }

    /// Releases the legs that nobody keeps, and lets the anchor act. Returns whether that leaves more to do.
    pub(super) fn tend_legs(&mut self, cx: &mut Context) -> bool {
        if let Some(ending) = self.phase.ending() {
            self.with_anchor(cx, |anchor, cx, _| anchor.release_all(cx, ending.cause, ending.by));
            self.plan_audit(cx);
            return false;
        }
        let Some(anchor) = self.anchor().filter(|anchor| !anchor.expects_caller) else {
            return false;
        };
        if !self.control.handles_legs() && self.waiting.is_none() {
            let is_proxied = self.phase.invite().is_some() && anchor.way(Leg::Calling).is_none();
            match (anchor.lone_leg(), anchor.legs().count() + usize::from(is_proxied)) {
                (None, 0) | (Some(_), 1) => {
                    self.end_with_last_leg(cx);
                    return true;
                }
                (Some(leg), _) => {
                    self.release_leg(cx, leg, NORMAL_CLEARING, ReleasedBy::Switch);
                    return true;
                }
                _ => {}
            }
        }
        self.with_anchor(cx, |anchor, cx, _| {
            anchor.advance(cx);
            anchor.has_news()
        }) == Some(true)
    }

    /// The call ends in the name of the party that left last.
    fn end_with_last_leg(&mut self, cx: &mut Context) {
        let Some(anchor) = self.anchor() else { return };
        let Some(left) = anchor.leaver().cloned() else {
            let is_answered = self.attempt.answered_ms.is_some();
            let cause = if is_answered { NORMAL_CLEARING } else { TEMPORARY_FAILURE };
            return self.end_call(cx, cause, ReleasedBy::Switch);
        };
        let is_last = anchor.legs().next().is_none();
        self.clear(
            cx,
            left.cause,
            Some(left.status).filter(|&status| status >= 400),
            left.released_by,
        );
        // Nobody pays for the moment that the SCP has taken to let the call go.
        if is_last || cx.now_ms() <= left.ended_ms + cx.proxy.timing().t2.as_millis() as u64 {
            self.phase.amend_end(|_| left.ended_ms);
        }
        self.depart(if left.leg == 1 { Leg::Calling } else { Leg::Called }, left.cause);
        self.agenda.push_back(Step::End);
    }
}
