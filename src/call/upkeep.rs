//! What time brings: a call's timers, the probes of next hops, and the expiry of registrations.

use std::time::{Duration, Instant};

use super::model::{Signal, Step};
use super::release::{
    INVALID_NUMBER_FORMAT, NO_ANSWER_FROM_USER, NORMAL_UNSPECIFIED, RECOVERY_ON_TIMER_EXPIRY,
};
use super::{Call, Owner, Switch, shard_of_call_id};
use crate::base::timer::earliest;
use crate::bcsm::{Event, Half, Leg};
use crate::proxy::{Edits, Search, Target};
use crate::records::ReleasedBy;
use crate::sip::{Message, Writer};
use crate::trace;

/// However often a callee says that it still rings, and however long an SCP plays announcements.
const LONGEST_SETUP_MS: u64 = 3_600_000;
const SWEEP_INTERVAL: Duration = Duration::from_secs(30);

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
    /// The time that an SCP granted before a restart is used up.
    Grant,
}

impl Switch {
    fn timers(&self, call: &Call) -> impl Iterator<Item = (Timer, Instant)> + use<> {
        let (live, setup) = (&call.live, call.live.setup.as_deref());
        let running = live.ending.is_none();
        let at = |ms: Option<u64>| ms.filter(|_| running).map(|ms| self.epoch.to_instant(ms));
        let no_answer = |half: Half| {
            let setup = setup.filter(|_| running && live.waiting.is_none())?;
            Some(setup.sent[half as usize]? + setup.no_answer[half as usize]?)
        };
        let digits = setup
            .filter(|setup| running && setup.invite.is_none())
            .and_then(|setup| setup.wanted_digits);
        let longest = self.config.sip.max_call_time.0.as_millis() as u64;
        let timing = self.proxy.timing();
        let all = [
            (Timer::NoAnswer(Half::Terminating), no_answer(Half::Terminating)),
            (Timer::NoAnswer(Half::Originating), no_answer(Half::Originating)),
            (Timer::Digits, digits.map(|(_, until)| until)),
            (Timer::Rest, live.rest_at),
            (Timer::Hangup(Leg::Called), live.hangups[1].deadline(timing)),
            (Timer::Hangup(Leg::Calling), live.hangups[0].deadline(timing)),
            (Timer::Surplus, live.surplus.map(|(until, _)| until)),
            (Timer::Session, at(call.session_ends_ms)),
            (
                Timer::LongestCall,
                at(Some(
                    call.answered_ms.map_or(call.started_ms + LONGEST_SETUP_MS, |ms| ms + longest),
                )),
            ),
            (Timer::Grant, at(call.granted_ms.filter(|_| live.granted.is_none()))),
        ];
        all.into_iter().filter_map(|(timer, at)| Some((timer, at?)))
    }

    pub(super) fn deadline(&self, call: &Call) -> Option<Instant> {
        let ssf = call.live.control.poll_timeout().filter(|_| !call.live.closed);
        earliest([self.timers(call).map(|(_, at)| at).min(), ssf])
    }

    /// Keeps an answered call unpacked for a while, since more is likely to happen.
    pub(super) fn keep_awake(&mut self, call: &mut Call) {
        if call.live.rest_at.is_none() {
            call.live.rest_at = Some(self.now() + self.proxy.timing().timeout());
        }
    }

    pub(super) fn handle_call_timeout(&mut self, call: &mut Call) {
        let now = self.now();
        if !call.live.closed && call.live.control.poll_timeout().is_some_and(|at| at <= now) {
            return self.with_ssf(call, |ssf, cx| ssf.handle_call_timeout(cx));
        }
        let Some((timer, _)) = self.timers(call).find(|&(_, at)| at <= now) else { return };
        let (why, cause, by) = match timer {
            Timer::NoAnswer(half) => return self.handle_no_answer(call, half),
            Timer::Digits => {
                let failed = Signal::new(Event::Failed, Leg::Calling, Some(INVALID_NUMBER_FORMAT));
                self.note_ending(call, 484, INVALID_NUMBER_FORMAT, ReleasedBy::Switch);
                return call
                    .live
                    .agenda
                    .extend([Step::Signal(Half::Originating, failed), Step::End]);
            }
            Timer::Hangup(leg) => return self.handle_hangup_timeout(call, leg),
            Timer::Surplus => return self.hang_up_forks(call),
            Timer::Rest => {
                call.live.rest_at = None;
                if call.live.unacknowledged.is_none() || call.live.ending.is_some() {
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
            Timer::Grant => ("the granted time is used up", NORMAL_UNSPECIFIED, ReleasedBy::Scp),
        };
        tracing::info!(call_id = %call.call_id, "{why}");
        self.out.trace.record(now, &call.call_id, || trace::Event::Note(why.into()));
        self.end_call(call, cause, by);
    }

    fn handle_no_answer(&mut self, call: &mut Call, half: Half) {
        self.withdraw(call, NO_ANSWER_FROM_USER);
        call.setup().into_iter().for_each(|setup| setup.sent[half as usize..].fill(None));
        let signal = Signal::new(Event::NoAnswer, Leg::Called, Some(NO_ANSWER_FROM_USER));
        // To the terminating half, a caller's side that stops waiting has abandoned the call.
        let terminating = match half {
            Half::Terminating => Step::Signal(half, signal),
            Half::Originating => Step::Leave(Half::Terminating, Leg::Calling, NO_ANSWER_FROM_USER),
        };
        call.live.agenda.extend([
            terminating,
            Step::Signal(Half::Originating, signal),
            Step::Refuse(NO_ANSWER_FROM_USER),
        ]);
    }

    pub(super) fn probe(&mut self) {
        for (probe, hop) in self.routes.due_probes(self.now()) {
            // The response must find its way back to this shard.
            let mut call_ids =
                std::iter::repeat_with(|| format!("{:016x}", self.proxy.keys.random()));
            let call_id = call_ids
                .find(|id| shard_of_call_id(id, self.shards) == self.shard)
                .unwrap_or_default();
            let (uri, mut bytes) =
                (format!("{}:{}", if hop.secure { "sips" } else { "sip" }, hop.host), Vec::new());
            let mut writer = Writer::request(&mut bytes, "OPTIONS", &uri);
            writer.line(&["Via: SIP/2.0/UDP proxy.invalid"]).line(&[
                "From: <sip:",
                &self.proxy.home.host,
                ">;tag=",
                &call_id,
            ]);
            writer
                .line(&["To: <", &uri, ">"])
                .line(&["Call-ID: ", &call_id])
                .line(&["CSeq: 1 OPTIONS"])
                .end();
            let target = Target { uri, ways: hop.next.into_iter().collect(), ..Target::default() };
            let search = Search::one(target, Edits::default());
            self.proxy.send(
                Owner::Probe(probe),
                &Message::read(&bytes).0,
                None,
                search,
                &mut self.out,
            );
        }
    }

    /// Sees to it that registrations are forgotten when they have expired.
    pub fn plan_sweep(&mut self, now: Instant) {
        self.sweep.get_or_insert(now + SWEEP_INTERVAL);
    }

    pub(super) fn sweep_registrations(&mut self) {
        self.shared.location.sweep(self.now_ms(), &mut self.out.changes);
        self.sweep = (!self.shared.location.is_empty()).then(|| self.now() + SWEEP_INTERVAL);
    }
}
