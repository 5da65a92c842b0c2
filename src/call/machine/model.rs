//! Drives the two halves of the call model: the work of each PIC, and the stop at each DP.

use super::Call;
use crate::bcsm::{Bcsm, Dp, Event, Half, Leg, Pic};
use crate::call::causes::{
    INVALID_NUMBER_FORMAT, NO_ROUTE_TO_DESTINATION, SUBSCRIBER_ABSENT, reason,
};
use crate::call::context::Context;
use crate::call::way::Way;
use crate::config::sip::Mode;
use crate::numbering::Completeness;
use crate::records::ReleasedBy;
use crate::ssf::Encounter;
use crate::trace;

/// What happens to a half, with all that an SCP is told of it.
#[derive(Debug, Clone, Copy)]
pub struct Signal {
    pub event: Event,
    pub leg: Leg,
    pub cause: Option<u8>,
    pub key: Option<char>,
}

impl Signal {
    pub fn new(event: Event, leg: Leg, cause: Option<u8>) -> Self {
        Self { event, leg, cause, key: None }
    }
}

/// One thing that a call has yet to do. The call stops between two steps while the SSF holds it.
#[derive(Debug, Clone, Copy)]
pub enum Step {
    /// Does the work of the PIC that the half is in.
    Work(Half),
    Signal(Half, Signal),
    /// A party has gone: abandon or disconnect, whichever fits the half's PIC.
    Leave(Half, Leg, u8),
    /// Gives the caller the 2xx or the failure that was held back.
    PassAnswer,
    PassFailure,
    /// Refuses the call for that cause.
    Refuse(u8),
    End,
}

/// The steps of a failure on the called side, which both halves see, the nearer first.
pub fn failure_steps(event: Event, cause: u8, not_reachable: bool) -> impl Iterator<Item = Step> {
    let signal = |event| Signal::new(event, Leg::Called, Some(cause));
    let terminating = if not_reachable { Event::Busy } else { event };
    // A failed route sends O_BCSM back to SELECT_ROUTE, where none is left.
    let again =
        (event == Event::Failed).then_some(Step::Signal(Half::Originating, signal(Event::Failed)));
    [
        Step::Signal(Half::Terminating, signal(terminating)),
        Step::Signal(Half::Originating, signal(event)),
    ]
    .into_iter()
    .chain(again)
}

impl Call {
    /// Runs the call until it must wait for SIP or for the SSF.
    pub(super) fn run(&mut self, cx: &mut Context) {
        loop {
            if let Some(instruction) = cx.instructions.pop_front() {
                self.obey(cx, instruction);
            } else if let Some(news) = self.anchor_mut().and_then(|anchor| anchor.poll_news()) {
                self.handle_news(cx, news);
            } else if self.waiting.is_some() || self.agenda.is_empty() {
                if self.anchor().is_none() || !self.tend_legs(cx) {
                    return;
                }
            } else {
                match self.agenda.pop_front() {
                    Some(Step::Work(half)) => self.work(cx, half),
                    Some(Step::Signal(half, signal)) => self.signal(cx, half, signal),
                    Some(Step::Leave(half, leg, cause)) => self.leave(cx, half, leg, cause),
                    Some(Step::PassAnswer) => self.pass_held_answer(cx),
                    Some(Step::PassFailure) => self.pass_failure(cx),
                    Some(Step::Refuse(cause)) => self.refuse_call(cx, cause),
                    Some(Step::End) => self.finish(cx),
                    None => {}
                }
            }
        }
    }

    pub(super) fn start_half(&mut self, cx: &mut Context, half: Half) {
        if half == Half::Originating && !self.is_leg() {
            self.serve_forwarder(cx);
        }
        let bcsm = Bcsm::new(half);
        self.halves[half as usize] = Some(bcsm);
        self.enter(cx, bcsm.pic());
        self.agenda.push_back(Step::Work(half));
    }

    /// The party who diverted a call before it came here has chosen its number.
    fn serve_forwarder(&mut self, cx: &mut Context) {
        let Some(forwarder) = self.facts.diversions.last().map(|last| last.from.clone()) else {
            return;
        };
        let peer = cx.config.peer_named(&self.attempt.source).map(|place| &cx.config.peers[place]);
        if peer.and_then(|peer| peer.serve_forwarder).unwrap_or(true) {
            self.with_ssf(cx, |ssf, lent| ssf.serve_forwarder(lent, forwarder));
        }
    }

    pub(super) fn enter(&mut self, cx: &mut Context, pic: Pic) {
        if let Some(bcsm) = &mut self.halves[pic.half() as usize] {
            bcsm.enter(pic);
            cx.out.trace.record(cx.proxy.now, &self.attempt.call_id, || trace::Event::Pic(pic));
        }
    }

    fn signal(&mut self, cx: &mut Context, half: Half, signal: Signal) {
        let Some((dp, next)) = self.half(half).and_then(|bcsm| bcsm.detect(signal.event)) else {
            return;
        };
        cx.out.trace.record(cx.proxy.now, &self.attempt.call_id, || trace::Event::Dp(dp));
        // INAP has no event for this DP, and a terminating service must be able to divert.
        let dp = if dp == Dp::PresentationFailure { Dp::TBusy } else { dp };
        let by_party = |by| matches!(by, ReleasedBy::Caller | ReleasedBy::Callee);
        let is_forced = self.phase.ending().is_some_and(|ending| !by_party(ending.by));
        let others_stay =
            self.anchor().is_some() && signal.event == Event::Disconnect && !self.phase.is_ending();
        let encounter = || Encounter {
            is_forced,
            dp,
            leg: signal.leg,
            cause: signal.cause,
            digits: signal.key.into_iter().collect(),
            others_stay,
        };
        if dp.is_armable() && self.with_ssf(cx, |ssf, lent| ssf.handle_dp(lent, encounter())) {
            self.waiting = Some((dp, next));
        } else {
            self.enter(cx, next);
        }
    }

    fn leave(&mut self, cx: &mut Context, half: Half, leg: Leg, cause: u8) {
        let active =
            self.half(half).is_some_and(|bcsm| matches!(bcsm.pic(), Pic::OActive | Pic::TActive));
        if active {
            self.agenda.push_front(Step::Signal(half, Signal::new(Event::Done, leg, None)));
            self.signal(cx, half, Signal::new(Event::Disconnect, leg, Some(cause)));
        } else {
            self.signal(cx, half, Signal::new(Event::Abandon, Leg::Calling, Some(cause)));
        }
    }

    fn work(&mut self, cx: &mut Context, half: Half) {
        let Some(pic) = self.half(half).map(Bcsm::pic) else { return };
        if pic == Pic::CollectInfo && !self.has_wanted_digits(cx) {
            return;
        }
        let Some(setup) = self.phase.setup() else { return };
        let (redirects, terminating) = (setup.mode == Mode::Redirect, setup.terminating);
        let is_short = || !setup.retargeted && self.is_too_short(cx);
        let way = || cx.way(&self.facts, setup.scope);
        let failure = match pic {
            Pic::AnalyzeInfo if is_short() => Some(INVALID_NUMBER_FORMAT),
            Pic::AuthTermAttempt if self.half(Half::Originating).is_none() && is_short() => {
                Some(INVALID_NUMBER_FORMAT)
            }
            Pic::SelectRoute if !redirects && way().is_none() => Some(NO_ROUTE_TO_DESTINATION),
            Pic::SelectFacility if !redirects => {
                let (event, cause) = match way() {
                    None => (Event::Failed, NO_ROUTE_TO_DESTINATION),
                    Some(Way::Subscriber) if cx.bindings(&self.facts).is_empty() => {
                        (Event::Busy, SUBSCRIBER_ABSENT)
                    }
                    Some(_) => return self.proceed(cx, half),
                };
                return self
                    .agenda
                    .extend(failure_steps(event, cause, true).chain([Step::Refuse(cause)]));
            }
            Pic::CallSent | Pic::PresentCall => {
                let now = cx.now();
                self.phase
                    .setup_mut()
                    .into_iter()
                    .for_each(|setup| setup.sent[half as usize] = Some(now));
                return if half == Half::Originating && terminating {
                    self.start_half(cx, Half::Terminating)
                } else {
                    self.send(cx)
                };
            }
            _ => None,
        };
        match failure {
            None => self.proceed(cx, half),
            Some(cause) => {
                let failed = Signal::new(Event::Failed, Leg::Called, Some(cause));
                self.agenda.extend([Step::Signal(half, failed), Step::Refuse(cause)]);
            }
        }
    }

    fn proceed(&mut self, cx: &mut Context, half: Half) {
        self.agenda.push_front(Step::Work(half));
        self.signal(cx, half, Signal::new(Event::Done, Leg::Calling, None));
    }

    fn is_too_short(&self, cx: &Context) -> bool {
        let Some(called) = &self.facts.called else { return false };
        let passes = |way| match way {
            Way::Route(route) => cx.config.routes[route].overlap,
            Way::Host => false,
            Way::Emergency(_) | Way::Subscriber | Way::Onward | Way::Listed => true,
        };
        cx.config.plan.completeness(called) == Completeness::TooShort
            && !self
                .phase
                .setup()
                .and_then(|setup| cx.way(&self.facts, setup.scope))
                .is_some_and(passes)
    }

    /// If not, the caller gets 484, and the call waits in COLLECT_INFO for the next INVITE (RFC 3578).
    fn has_wanted_digits(&mut self, cx: &mut Context) -> bool {
        let digits = self.facts.called.as_ref().map_or(0, |number| number.digits().len());
        let (until, emergency) = (cx.now() + cx.config.sip.timers.digits.0, self.facts.emergency);
        let Some(setup) = self.phase.setup_mut() else { return true };
        setup.wanted_digits = setup
            .wanted_digits
            .filter(|&(wanted, _)| digits < wanted && !emergency)
            .map(|(wanted, _)| (wanted, until));
        if let Some(id) = setup.invite.take_if(|_| setup.wanted_digits.is_some()) {
            cx.proxy.respond(id, 484, &reason(INVALID_NUMBER_FORMAT), cx.out);
        }
        setup.wanted_digits.is_none()
    }
}
