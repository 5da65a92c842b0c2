//! How the INVITE fares: ringing, answer and failure, on their way through the call model to the caller.

use super::model::{Signal, Step, failure_steps};
use super::release::{NO_ANSWER_FROM_USER, SUBSCRIBER_ABSENT, reason};
use super::state::{MAX_FORKS, circuit, released_by};
use super::{Call, Owner, Switch, session};
use crate::bcsm::{Event, Half, Leg};
use crate::config::trunk::Preset;
use crate::proxy::{Exhausted, Failure, Origin, Party, Progress, Sender};
use crate::records::ReleasedBy;
use crate::sip::cause::Reason;
use crate::sip::{Lines, Message, Method};

/// The event that a failure is to the call model (3GPP TS 23.278), if it is one.
fn event_of(failure: &Failure) -> Option<Event> {
    match (failure.status, &failure.origin) {
        (_, Origin::Silence) => Some(Event::Failed),
        (486 | 600, _) => Some(Event::Busy),
        (408 | 480 | 603, _) => Some(Event::NoAnswer),
        (..=399 | 401 | 407, _) => None,
        _ => Some(Event::Failed),
    }
}

impl Switch {
    pub(super) fn handle_response(&mut self, response: &Message, sender: &Sender) {
        let progress = match self.proxy.handle_response(response, sender, &mut self.out) {
            Ok(Some(progress)) => progress,
            Ok(None) => return,
            Err(()) => return self.counters.dropped += 1,
        };
        let handled = match progress.owner {
            // Our BYE to a branch that was given up has the INVITE's owner, and is nothing to the call.
            Owner::Invite(_) if response.method != Method::Invite => return,
            Owner::Invite(call) => {
                let handled = self
                    .with_call(call, |this, call| this.handle_progress(call, &progress, response));
                // The call has gone, so nobody would pay for this answer.
                if handled.is_none() && response.status >= 200 {
                    self.proxy.hang_up(response, &mut self.out);
                }
                return;
            }
            Owner::Bye(call, leg) => self.with_call(call, |this, call| {
                this.handle_own_bye_status(call, leg, response.status)
            }),
            Owner::Within(call, leg, session) => self.with_call(call, |this, call| {
                this.handle_response_within(call, leg, session, &progress, response)
            }),
            Owner::Probe(_) if response.status == 503 => return,
            Owner::Probe(probe) => return self.routes.handle_probe_answer(probe),
            Owner::Nobody => None,
        };
        if handled.is_none() {
            self.proxy.relay(progress.id, response, &Lines::default(), &mut self.out);
        }
    }

    pub(super) fn note_destination(&mut self, call: &mut Call, progress: Option<&Progress<Owner>>) {
        if let Some((name, _)) = call.invite().and_then(|id| self.proxy.destination(id, progress)) {
            call.destination.clone_from(name);
        }
    }

    fn both_halves(call: &mut Call, event: Event) {
        let signal = Signal::new(event, Leg::Called, None);
        call.live
            .agenda
            .extend([Half::Terminating, Half::Originating].map(|half| Step::Signal(half, signal)));
    }

    fn handle_progress(&mut self, call: &mut Call, progress: &Progress<Owner>, response: &Message) {
        let party = |this: &Self, call: &Call| {
            Party::answering(
                &this.proxy.home,
                response,
                progress.flow,
                progress.trust,
                Some(call.id),
            )
        };
        let known = call.party(Leg::Called, response.to_tag()).is_some();
        if call.invite() != Some(progress.id) {
            if response.status < 200 {
                return;
            }
            // The answer again, or that of another fork, which the caller should hang up on itself.
            let first = call.is_callee(response.to_tag());
            let unwanted = call.live.ending.is_some() || call.live.forks.len() == MAX_FORKS;
            if !first && unwanted {
                return self.proxy.hang_up(response, &mut self.out);
            }
            if !known {
                call.add_fork(party(self, call));
                call.live
                    .surplus
                    .get_or_insert((self.now() + self.proxy.timing().t2, response.cseq));
            }
            let lines = session::complete(response, call.live.session.filter(|_| first)).0;
            return self.proxy.relay(progress.id, response, &lines, &mut self.out);
        }
        call.circuit_out = circuit(response).or(call.circuit_out.take());
        if response.status < 200 {
            if !known && !response.to_tag().is_empty() {
                call.add_fork(party(self, call));
            }
            self.proxy.relay(progress.id, response, &Lines::default(), &mut self.out);
            if !progress.aside {
                self.note_destination(call, Some(progress));
            }
            let queued = call.live.agenda.iter().any(
                |step| matches!(step, Step::Signal(_, signal) if signal.event == Event::Alerting),
            );
            if response.status == 180 && !progress.aside && !queued && call.live.ending.is_none() {
                Self::both_halves(call, Event::Alerting);
            }
            return;
        }
        if call.callee.is_some() {
            // An answer is held back already, and its callee repeats it until it is dealt with.
            if !call.is_callee(response.to_tag()) {
                self.proxy.hang_up(response, &mut self.out);
            }
            return;
        }
        self.note_destination(call, Some(progress));
        call.callee = Some(party(self, call));
        let Some(setup) = call.setup() else { return };
        (setup.sent, setup.answer) = ([None; 2], Some(response.bytes().into()));
        // The answer has won against a CANCEL that crossed it.
        if std::mem::take(&mut setup.cancelled) {
            call.live.ending = None;
        }
        Self::both_halves(call, Event::Answer);
        self.run(call);
        if call.live.waiting.is_some() {
            call.live.agenda.push_back(Step::PassAnswer);
        } else if call.setup().is_some_and(|setup| setup.answer.is_some()) {
            self.pass_answer(call, response);
        }
    }

    pub(super) fn pass_held_answer(&mut self, call: &mut Call) {
        if let Some(answer) = call.setup().and_then(|setup| setup.answer.take()) {
            self.pass_answer(call, &Message::read(&answer).0);
        }
    }

    fn pass_answer(&mut self, call: &mut Call, answer: &Message) {
        self.disconnect_resource(call);
        let Some(id) = call.invite() else { return };
        call.live.setup = None;
        let (lines, interval) = session::complete(answer, call.live.session);
        self.proxy.relay(id, answer, &lines, &mut self.out);
        call.answered_ms = Some(self.now_ms());
        self.start_session(call, interval);
        (call.live.unacknowledged, call.live.changed) = (Some(answer.cseq), true);
        call.live.forks.clear();
        self.keep_awake(call);
        self.counters.answered += 1;
        self.calls.answered += 1;
    }

    pub(super) fn handle_exhausted(&mut self, exhausted: Exhausted<Owner>) {
        let Exhausted { id, owner, failure, .. } = exhausted;
        match owner {
            Owner::Invite(call) => {
                _ = self.with_call(call, |this, call| this.handle_failure(call, failure))
            }
            _ => {
                let method = self.proxy.method(id);
                self.proxy.relay_failure(id, &failure, &Lines::default(), &mut self.out);
                if let Owner::Within(call, leg, _) = owner {
                    self.with_call(call, |this, call| {
                        this.handle_failure_within(call, leg, method, &failure)
                    });
                }
            }
        }
    }

    /// The Q.850 cause of a failure: the one that it carries, or else its status's.
    fn cause_of(&self, failure: &Failure) -> u8 {
        match failure.origin {
            Origin::NoAnswer => NO_ANSWER_FROM_USER,
            _ => failure
                .message()
                .and_then(|response| Reason::of(&response))
                .unwrap_or_else(|| self.config.causes.cause_for(failure.status)),
        }
    }

    fn handle_failure(&mut self, call: &mut Call, failure: Failure) {
        self.note_destination(call, None);
        call.circuit_out =
            failure.message().and_then(|response| circuit(&response)).or(call.circuit_out.take());
        let cancelled = call.setup().is_some_and(|setup| setup.cancelled);
        if self.follow_redirection(call, &failure) {
            return;
        }
        let (event, cause) = (event_of(&failure).filter(|_| !cancelled), self.cause_of(&failure));
        let not_reachable = matches!(failure.origin, Origin::Silence | Origin::Unreachable);
        let Some(setup) = call.setup() else { return };
        // The originating half's no-answer time runs on if the terminating half diverts the call.
        (setup.sent[Half::Terminating as usize], setup.failure) = (None, Some(failure));
        if cancelled {
            Self::depart(call, Leg::Calling, call.live.ending.map_or(cause, |ending| ending.cause));
            return self.pass_failure(call);
        }
        for step in event.into_iter().flat_map(|event| failure_steps(event, cause, not_reachable)) {
            call.live.agenda.push_back(match step {
                Step::Signal(Half::Terminating, signal) if not_reachable => Step::Signal(
                    Half::Terminating,
                    Signal { cause: Some(SUBSCRIBER_ABSENT), ..signal },
                ),
                other => other,
            });
        }
        call.live.agenda.push_back(Step::PassFailure);
    }

    pub(super) fn pass_failure(&mut self, call: &mut Call) {
        self.disconnect_resource(call);
        let Some((id, failure)) =
            call.setup().and_then(|setup| setup.invite.take().zip(setup.failure.take()))
        else {
            return;
        };
        let from_pstn = call.circuit_in.is_some();
        let cause = match (&failure.origin, self.config.causes.preset) {
            // RFC 3398 8.1.3 and the draft give an INVITE that times out a cause of its own.
            (Origin::Silence, Preset::Bcp) if from_pstn => ss7::cause::NETWORK_OUT_OF_ORDER,
            (Origin::Silence, _) if from_pstn => ss7::cause::NO_USER_RESPONDING,
            _ => self.cause_of(&failure),
        };
        let response = failure.message();
        let by = response.map_or(ReleasedBy::Switch, |it| released_by(&it, ReleasedBy::Callee));
        self.note_ending(call, failure.status_upstream(), cause, by);
        let lines = if failure.status == 487 { Lines::default() } else { reason(cause) };
        self.proxy.relay_failure(id, &failure, &lines, &mut self.out);
        call.live.agenda.push_back(Step::End);
    }
}
