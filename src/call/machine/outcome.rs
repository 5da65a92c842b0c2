//! How the INVITE fares: ringing, answer and failure, on their way through the call model to the caller.

use ss7::cause::{NO_USER_RESPONDING, USER_BUSY};

use super::legs::MAX_FORKS;
use super::model::{Signal, Step, failure_steps};
use super::phase::Transition;
use super::{Call, advice, session};
use crate::bcsm::{Event, Half, Leg};
use crate::call::causes::{NO_ANSWER_FROM_USER, SUBSCRIBER_ABSENT, reason};
use crate::call::context::{Context, Owner};
use crate::call::facts::{circuit, released_by};
use crate::config::Config;
use crate::config::trunk::Preset;
use crate::proxy::{Failure, Origin, Party, Progress};
use crate::records::ReleasedBy;
use crate::sip::cause::Reason;
use crate::sip::parameters::{LISTENS, is_marked};
use crate::sip::{Lines, Message, OwnedMessage};
use crate::ua::relayed::Told;

/// The event that a failure is to the call model (3GPP TS 23.278), if it is one.
fn event_of(failure: &Failure) -> Option<Event> {
    let cause = failure.message().and_then(|response| Reason::of(&response));
    let from_agent = matches!(failure.origin, Origin::Response { from_agent: true, .. });
    match failure.origin {
        Origin::Silence => Some(Event::Failed),
        _ => event_of_status(failure.status, cause, from_agent),
    }
}

pub fn event_of_status(status: u16, cause: Option<u8>, from_agent: bool) -> Option<Event> {
    Some(match (status, cause) {
        (..=399 | 401 | 407, _) => return None,
        // A cause says more than 480, which stands for several (TS 29.078 11.18.1.1).
        (486 | 600, _) | (_, Some(USER_BUSY | SUBSCRIBER_ABSENT)) => Event::Busy,
        (_, Some(NO_USER_RESPONDING | NO_ANSWER_FROM_USER)) => Event::NoAnswer,
        (480, _) if from_agent => Event::Failed,
        (408 | 480 | 603, _) => Event::NoAnswer,
        _ => Event::Failed,
    })
}

/// The Q.850 cause of a failure: the one that it carries, or else its status's.
fn cause_of(config: &Config, failure: &Failure) -> u8 {
    match failure.origin {
        Origin::NoAnswer => NO_ANSWER_FROM_USER,
        _ => failure
            .message()
            .and_then(|response| Reason::of(&response))
            .unwrap_or_else(|| config.causes.cause_for(failure.status)),
    }
}

impl Call {
    pub(super) fn note_destination(
        &mut self,
        cx: &mut Context,
        progress: Option<&Progress<Owner>>,
    ) {
        if let Some((name, _)) =
            self.phase.invite().and_then(|id| cx.proxy.destination(id, progress))
        {
            self.attempt.destination.clone_from(name);
        }
    }

    fn both_halves(&mut self, event: Event) {
        let signal = Signal::new(event, Leg::Called, None);
        self.agenda
            .extend([Half::Terminating, Half::Originating].map(|half| Step::Signal(half, signal)));
    }

    pub(super) fn handle_progress(
        &mut self,
        cx: &mut Context,
        progress: &Progress<Owner>,
        response: &Message,
    ) {
        let (Progress { flow, trust, .. }, token) = (*progress, Some(self.attempt.id));
        let party = |cx: &Context| Party::answering(&cx.proxy.home, response, flow, trust, token);
        let known = self.phase.legs_mut().party(Leg::Called, response.to_tag()).is_some();
        if self.phase.invite() != Some(progress.id) {
            if response.status < 200 {
                return;
            }
            // The answer again, or that of another fork, which the caller should hang up on itself.
            let first = self.phase.legs().is_callee(response.to_tag());
            let unwanted = self.phase.is_ending() || self.phase.legs().forks.len() == MAX_FORKS;
            if !first && unwanted {
                return cx.proxy.hang_up(response, cx.out);
            }
            if !known {
                self.phase.legs_mut().add_fork(party(cx));
                self.phase
                    .legs_mut()
                    .surplus
                    .get_or_insert((cx.now() + cx.proxy.timing().t2, response.cseq));
            }
            let lines = session::complete(response, self.session.asked.filter(|_| first)).0;
            return cx.proxy.relay(progress.id, response, &lines, cx.out);
        }
        self.attempt.circuit_out = circuit(response).or(self.attempt.circuit_out.take());
        if response.status < 200 {
            if !known && !response.to_tag().is_empty() {
                self.phase.legs_mut().add_fork(party(cx));
            }
            let mut lines = Lines::default();
            let is_gateway = self.phase.legs().caller.flow.agent().is_some();
            if progress.aside && is_gateway && is_marked(response, LISTENS) {
                lines.writer().line(&["P-Circuit: srf;", LISTENS]);
            }
            cx.proxy.relay(progress.id, response, &lines, cx.out);
            if !progress.aside {
                self.note_destination(cx, Some(progress));
            }
            let queued = self.agenda.iter().any(
                |step| matches!(step, Step::Signal(_, signal) if signal.event == Event::Alerting),
            );
            if response.status == 180 && !progress.aside && !queued && !self.phase.is_ending() {
                self.both_halves(Event::Alerting);
            }
            return;
        }
        if self.phase.legs().callee.is_some() {
            // An answer is held back already, and its callee repeats it until it is dealt with.
            if !self.phase.legs().is_callee(response.to_tag()) {
                cx.proxy.hang_up(response, cx.out);
            }
            return;
        }
        self.note_destination(cx, Some(progress));
        self.phase.legs_mut().callee = Some(party(cx));
        let Some(setup) = self.phase.setup_mut() else { return };
        (setup.sent, setup.answer) = ([None; 2], Some(response.bytes().into()));
        // The answer has won against a CANCEL that crossed it.
        setup.cancelled = None;
        self.both_halves(Event::Answer);
        self.run(cx);
        if self.waiting.is_some() {
            self.agenda.push_back(Step::PassAnswer);
        } else if self.phase.setup().is_some_and(|setup| setup.answer.is_some()) {
            self.pass_answer(cx, response);
        }
    }

    pub(super) fn pass_held_answer(&mut self, cx: &mut Context) {
        if let Some(answer) = self.phase.setup_mut().and_then(|setup| setup.answer.take()) {
            self.pass_answer(cx, &Message::read(&answer).0);
        }
    }

    fn pass_answer(&mut self, cx: &mut Context, answer: &Message) {
        self.disconnect_resource(cx);
        let Some(id) = self.phase.invite() else { return };
        self.phase.go(Transition::Answered);
        if self.control.is_followed() {
            let invite = cx.proxy.request(id).map(OwnedMessage::message);
            self.takes_advice = invite.as_ref().is_some_and(advice::takes_advice);
            let offer = invite.map_or(&[][..], |invite| invite.body);
            self.phase.legs_mut().told = Some([answer.body, offer].map(Told::outline).into());
        }
        let (lines, interval) = session::complete(answer, self.session.asked);
        cx.proxy.relay(id, answer, &lines, cx.out);
        self.attempt.answered_ms = Some(cx.now_ms());
        self.start_session(cx, interval);
        (self.phase.legs_mut().unacknowledged, self.saved.is_stale) = (Some(answer.cseq), true);
        self.phase.legs_mut().forks.clear();
        self.keep_awake(cx);
        cx.out.trace.forget(&self.attempt.call_id);
        cx.counters.answered += u64::from(!self.is_leg());
        self.step_between(cx);
    }

    pub(super) fn handle_failure(&mut self, cx: &mut Context, failure: Failure) {
        self.note_destination(cx, None);
        self.attempt.circuit_out = failure
            .message()
            .and_then(|response| circuit(&response))
            .or(self.attempt.circuit_out.take());
        let cancelled = self.phase.is_ending();
        if self.follow_redirection(cx, &failure) {
            return;
        }
        let (event, cause) =
            (event_of(&failure).filter(|_| !cancelled), cause_of(cx.config, &failure));
        let not_reachable = matches!(failure.origin, Origin::Silence | Origin::Unreachable);
        let Some(setup) = self.phase.setup_mut() else { return };
        // The originating half's no-answer time runs on if the terminating half diverts the call.
        (setup.sent[Half::Terminating as usize], setup.failure) = (None, Some(failure));
        if cancelled {
            self.depart(Leg::Calling, self.phase.ending().map_or(cause, |ending| ending.cause));
            return self.pass_failure(cx);
        }
        for step in event.into_iter().flat_map(|event| failure_steps(event, cause, not_reachable)) {
            self.agenda.push_back(match step {
                Step::Signal(Half::Terminating, signal) if not_reachable => Step::Signal(
                    Half::Terminating,
                    Signal { cause: Some(SUBSCRIBER_ABSENT), ..signal },
                ),
                other => other,
            });
        }
        self.agenda.push_back(Step::PassFailure);
    }

    pub(super) fn pass_failure(&mut self, cx: &mut Context) {
        self.disconnect_resource(cx);
        let Some((id, failure)) =
            self.phase.setup_mut().and_then(|setup| setup.invite.take().zip(setup.failure.take()))
        else {
            return;
        };
        let from_pstn = self.attempt.circuit_in.is_some();
        let cause = match (&failure.origin, cx.config.causes.preset) {
            // RFC 3398 8.1.3 and the draft give an INVITE that times out a cause of its own.
            (Origin::Silence, Preset::Bcp) if from_pstn => ss7::cause::NETWORK_OUT_OF_ORDER,
            (Origin::Silence, _) if from_pstn => NO_USER_RESPONDING,
            _ => cause_of(cx.config, &failure),
        };
        let detail = match failure.origin {
            Origin::Silence => "the next hop did not respond",
            Origin::Unreachable if self.attempt.destination.is_empty() => {
                "no target could be tried: each is locked, full or without an address"
            }
            Origin::Unreachable => "the next hop could not be reached",
            Origin::TooLarge => "its INVITE is too large to pass on",
            _ => "",
        };
        self.facts.explain(None, detail);
        let response = failure.message();
        let by = response.map_or(ReleasedBy::Switch, |it| released_by(&it, ReleasedBy::Callee));
        self.note_ending(cx, failure.status_upstream(), cause, by);
        let lines = if failure.status == 487 { Lines::default() } else { reason(cause) };
        cx.proxy.relay_failure(id, &failure, &lines, cx.out);
        self.agenda.push_back(Step::End);
    }
}
