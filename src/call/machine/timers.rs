//! A call's timers. Each is read off the state that needs it, so none is ever left running.

use std::time::Instant;

use super::Call;
use super::model::{Signal, Step};
use super::phase::Phase;
use crate::bcsm::{Event, Half, Leg};
use crate::call::causes::{
    INVALID_NUMBER_FORMAT, NO_ANSWER_FROM_USER, NORMAL_UNSPECIFIED, RECOVERY_ON_TIMER_EXPIRY,
};
use crate::call::context::Context;
use crate::records::ReleasedBy;
use crate::ssf::Ssf;
use crate::trace;

/// However often a callee says that it still rings, and however long an SCP plays announcements.
const LONGEST_SETUP_MS: u64 = 3_600_000;

/// A timer of a call, besides the SSF's.
#[derive(Debug, Clone, Copy)]
enum Timer {
    /// That half's no-answer time, as an SCP has set it, is over.
    NoAnswer(Half),
    /// The digits that an SCP wants have not come.
    Digits,
    /// The call has been quiet for a transaction's lifetime, within which its ACK must have come.
    Rest,
    /// That leg has not ended in the time that its state allows.
    Hangup(Leg),
    /// The caller has not hung up on an answer beyond the first.
    Surplus,
    /// The session was not refreshed.
    Session,
    LongestCall,
    /// The time is used up that was granted in a dialogue which a restart has lost.
    Grant,
    /// An anchored call and the calls of its legs look for each other.
    Audit,
    /// The anchor repeats a 2xx, refreshes its sessions, or has waited long enough for a step.
    Anchor,
}

/// Of several that are due, the first here expires first.
const TIMERS: [Timer; 12] = [
    Timer::NoAnswer(Half::Terminating),
    Timer::NoAnswer(Half::Originating),
    Timer::Digits,
    Timer::Rest,
    Timer::Hangup(Leg::Called),
    Timer::Hangup(Leg::Calling),
    Timer::Surplus,
    Timer::Session,
    Timer::LongestCall,
    Timer::Grant,
    Timer::Audit,
    Timer::Anchor,
];

impl Call {
    /// The table: in which phases each timer runs, and until when.
    #[inline]
    fn due(&self, cx: &Context, timer: Timer) -> Option<Instant> {
        let (legs, at) = (self.phase.legs(), |ms| cx.epoch.to_instant(ms));
        match (timer, &self.phase) {
            (Timer::Rest, _) => legs.rest_at,
            (Timer::Audit, _) => self.saved.audit_at,
            (Timer::Anchor, _) => legs.anchor.as_ref()?.poll_timeout(cx.proxy.timing()),
            (Timer::Hangup(leg), _) => {
                legs.hangups[usize::from(leg == Leg::Called)].deadline(cx.proxy.timing())
            }
            (Timer::Surplus, _) => legs.surplus.map(|(until, _)| until),

            (_, Phase::Setup(setup, _)) if setup.cancelled.is_some() => None,
            (Timer::NoAnswer(half), Phase::Setup(setup, _)) if self.waiting.is_none() => {
                Some(setup.sent[half as usize]? + setup.no_answer[half as usize]?)
            }
            (Timer::Digits, Phase::Setup(setup, _)) if setup.invite.is_none() => {
                setup.wanted_digits.map(|(_, until)| until)
            }
            (Timer::LongestCall, Phase::Setup(..)) => {
                Some(at(self.attempt.started_ms + LONGEST_SETUP_MS))
            }

            (Timer::Session, Phase::Up(_)) => self.session.ends_ms.map(at),
            (Timer::LongestCall, Phase::Up(_)) => Some(at(
                self.attempt.answered_ms? + cx.config.sip.max_call_time.0.as_millis() as u64
            )),
            (Timer::Grant, Phase::Up(_)) => self.saved.unenforced_grant_ms().map(at),
            _ => None,
        }
    }

    /// When [`super::Input::Timeout`] is due, for a call that is not over.
    pub fn poll_timeout(&self, cx: &Context) -> Option<Instant> {
        let ssf = self.control.poll_timeout().filter(|_| !self.phase.is_closed());

        TIMERS.into_iter().filter_map(|timer| self.due(cx, timer)).chain(ssf).min()
    }

    /// Keeps an answered call unpacked for a while, since more is likely to happen.
    pub(super) fn keep_awake(&mut self, cx: &mut Context) {
        if self.phase.legs().rest_at.is_none() {
            self.phase.legs_mut().rest_at = Some(cx.now() + cx.proxy.timing().timeout());
        }
    }

    pub(super) fn handle_timeout(&mut self, cx: &mut Context) {
        let now = cx.now();
        if !self.phase.is_closed() && self.control.poll_timeout().is_some_and(|at| at <= now) {
            return self.with_ssf(cx, Ssf::handle_call_timeout);
        }
        let is_due = |&timer: &Timer| self.due(cx, timer).is_some_and(|at| at <= now);
        let Some(timer) = TIMERS.into_iter().find(is_due) else { return };
        let (why, cause, by) = match timer {
            Timer::NoAnswer(half) => return self.handle_no_answer(cx, half),
            Timer::Digits => {
                let failed = Signal::new(Event::Failed, Leg::Calling, Some(INVALID_NUMBER_FORMAT));
                self.note_ending(cx, 484, INVALID_NUMBER_FORMAT, ReleasedBy::Switch);
                return self.agenda.extend([Step::Signal(Half::Originating, failed), Step::End]);
            }
            Timer::Hangup(leg) => return self.handle_hangup_timeout(cx, leg),
            Timer::Surplus => return self.hang_up_forks(cx),
            Timer::Audit => return self.audit(cx),
            // It acts whenever the call has run.
            Timer::Anchor => return,
            Timer::Rest => {
                self.phase.legs_mut().rest_at = None;
                if self.phase.legs().unacknowledged.is_none() || self.phase.is_ending() {
                    return;
                }
                ("the answer was never acknowledged", RECOVERY_ON_TIMER_EXPIRY, ReleasedBy::Switch)
            }
            Timer::Session => {
                ("the session was not refreshed", RECOVERY_ON_TIMER_EXPIRY, ReleasedBy::Switch)
            }
            Timer::LongestCall => (
                "the call has reached its longest time",
                RECOVERY_ON_TIMER_EXPIRY,
                ReleasedBy::Switch,
            ),
            Timer::Grant => ("the granted time is used up", NORMAL_UNSPECIFIED, ReleasedBy::Switch),
        };
        tracing::info!(call_id = %self.attempt.call_id, "{why}");
        cx.out.trace.record(now, &self.attempt.call_id, || trace::Event::Note(why.into()));
        self.explain(why);
        self.end_call(cx, cause, by);
    }

    fn handle_no_answer(&mut self, cx: &mut Context, half: Half) {
        self.withdraw(cx, NO_ANSWER_FROM_USER);
        self.phase.setup_mut().into_iter().for_each(|setup| setup.sent[half as usize..].fill(None));
        let signal = Signal::new(Event::NoAnswer, Leg::Called, Some(NO_ANSWER_FROM_USER));
        // To the terminating half, a caller's side that stops waiting has abandoned the call.
        let terminating = match half {
            Half::Terminating => Step::Signal(half, signal),
            Half::Originating => Step::Leave(Half::Terminating, Leg::Calling, NO_ANSWER_FROM_USER),
        };
        self.agenda.extend([
            terminating,
            Step::Signal(Half::Originating, signal),
            Step::Refuse(NO_ANSWER_FROM_USER),
        ]);
    }
}
