//! Drives the two halves of the call model: the work of each PIC, and the stop at each DP.

use super::release::{INVALID_NUMBER_FORMAT, NO_ROUTE_TO_DESTINATION, SUBSCRIBER_ABSENT, reason};
use super::way::Way;
use super::{Call, Switch};
use crate::bcsm::{Bcsm, Dp, Event, Half, Leg, Pic};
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

impl Switch {
    /// Runs the call until it must wait for SIP or for the SSF.
    pub(super) fn run(&mut self, call: &mut Call) {
        loop {
            if let Some(instruction) = self.instructions.pop_front() {
                self.obey(call, instruction);
            } else if call.live.waiting.is_some() {
                return;
            } else {
                match call.live.agenda.pop_front() {
                    Some(Step::Work(half)) => self.work(call, half),
                    Some(Step::Signal(half, signal)) => self.signal(call, half, signal),
                    Some(Step::Leave(half, leg, cause)) => self.leave(call, half, leg, cause),
                    Some(Step::PassAnswer) => self.pass_held_answer(call),
                    Some(Step::PassFailure) => self.pass_failure(call),
                    Some(Step::Refuse(cause)) => self.refuse_call(call, cause),
                    Some(Step::End) => self.finish(call),
                    None => return,
                }
            }
        }
    }

    pub(super) fn start_half(&mut self, call: &mut Call, half: Half) {
        if half == Half::Originating {
            self.serve_forwarder(call);
        }
        let bcsm = Bcsm::new(half);
        call.halves[half as usize] = Some(bcsm);
        self.enter(call, bcsm.pic());
        call.live.agenda.push_back(Step::Work(half));
    }

    /// The party who diverted a call before it came here has chosen its number.
    fn serve_forwarder(&mut self, call: &mut Call) {
        let Some(forwarder) = call.facts.diversions.last().map(|last| last.from.clone()) else {
            return;
        };
        let peer = self.config.peers.iter().find(|peer| peer.name == call.source);
        if peer.and_then(|peer| peer.serve_forwarder).unwrap_or(true) {
            self.with_ssf(call, |ssf, cx| ssf.serve_forwarder(cx, forwarder));
        }
    }

    pub(super) fn enter(&mut self, call: &mut Call, pic: Pic) {
        if let Some(bcsm) = &mut call.halves[pic.half() as usize] {
            bcsm.enter(pic);
            self.out.trace.record(self.proxy.now, &call.call_id, || trace::Event::Pic(pic));
        }
    }

    fn signal(&mut self, call: &mut Call, half: Half, signal: Signal) {
        let Some((dp, next)) = call.half(half).and_then(|bcsm| bcsm.detect(signal.event)) else {
            return;
        };
        self.out.trace.record(self.proxy.now, &call.call_id, || trace::Event::Dp(dp));
        // INAP has no event for this DP, and a terminating service must be able to divert.
        let dp = if dp == Dp::PresentationFailure { Dp::TBusy } else { dp };
        let by_party = |by| matches!(by, ReleasedBy::Caller | ReleasedBy::Callee);
        let is_forced = call.live.ending.is_some_and(|ending| !by_party(ending.by));
        let encounter = || Encounter {
            is_forced,
            dp,
            leg: signal.leg,
            cause: signal.cause,
            digits: signal.key.into_iter().collect(),
        };
        if dp.is_armable() && self.with_ssf(call, |ssf, cx| ssf.handle_dp(cx, encounter())) {
            call.live.waiting = Some((dp, next));
        } else {
            self.enter(call, next);
        }
    }

    fn leave(&mut self, call: &mut Call, half: Half, leg: Leg, cause: u8) {
        let active =
            call.half(half).is_some_and(|bcsm| matches!(bcsm.pic(), Pic::OActive | Pic::TActive));
        if active {
            call.live.agenda.push_front(Step::Signal(half, Signal::new(Event::Done, leg, None)));
            self.signal(call, half, Signal::new(Event::Disconnect, leg, Some(cause)));
        } else {
            self.signal(call, half, Signal::new(Event::Abandon, Leg::Calling, Some(cause)));
        }
    }

    fn work(&mut self, call: &mut Call, half: Half) {
        let Some(pic) = call.half(half).map(Bcsm::pic) else { return };
        if pic == Pic::CollectInfo && !self.has_wanted_digits(call) {
            return;
        }
        let Some(setup) = call.live.setup.as_deref() else { return };
        let (redirects, terminating) = (setup.mode == Mode::Redirect, setup.terminating);
        let is_short = || !setup.retargeted && self.is_too_short(call);
        let way = || self.way(&call.facts, setup.scope);
        let failure = match pic {
            Pic::AnalyzeInfo if is_short() => Some(INVALID_NUMBER_FORMAT),
            Pic::AuthTermAttempt if call.half(Half::Originating).is_none() && is_short() => {
                Some(INVALID_NUMBER_FORMAT)
            }
            Pic::SelectRoute if !redirects && way().is_none() => Some(NO_ROUTE_TO_DESTINATION),
            Pic::SelectFacility if !redirects => {
                let (event, cause) = match way() {
                    None => (Event::Failed, NO_ROUTE_TO_DESTINATION),
                    Some(Way::Subscriber) if self.bindings(&call.facts).is_empty() => {
                        (Event::Busy, SUBSCRIBER_ABSENT)
                    }
                    Some(_) => return self.proceed(call, half),
                };
                return call
                    .live
                    .agenda
                    .extend(failure_steps(event, cause, true).chain([Step::Refuse(cause)]));
            }
            Pic::CallSent | Pic::PresentCall => {
                let now = self.now();
                call.setup().into_iter().for_each(|setup| setup.sent[half as usize] = Some(now));
                return if half == Half::Originating && terminating {
                    self.start_half(call, Half::Terminating)
                } else {
                    self.send(call)
                };
            }
            _ => None,
        };
        match failure {
            None => self.proceed(call, half),
            Some(cause) => {
                let failed = Signal::new(Event::Failed, Leg::Called, Some(cause));
                call.live.agenda.extend([Step::Signal(half, failed), Step::Refuse(cause)]);
            }
        }
    }

    fn proceed(&mut self, call: &mut Call, half: Half) {
        call.live.agenda.push_front(Step::Work(half));
        self.signal(call, half, Signal::new(Event::Done, Leg::Calling, None));
    }

    fn is_too_short(&self, call: &Call) -> bool {
        let Some(called) = &call.facts.called else { return false };
        let passes = |way| match way {
            Way::Route(route) => self.config.routes[route].overlap,
            Way::Host => false,
            Way::Subscriber | Way::Onward | Way::Listed => true,
        };
        self.config.plan.completeness(called) == Completeness::TooShort
            && !call
                .live
                .setup
                .as_ref()
                .and_then(|setup| self.way(&call.facts, setup.scope))
                .is_some_and(passes)
    }

    /// If not, the caller gets 484, and the call waits in COLLECT_INFO for the next INVITE (RFC 3578).
    fn has_wanted_digits(&mut self, call: &mut Call) -> bool {
        let digits = call.facts.called.as_ref().map_or(0, |number| number.digits().len());
        let (until, emergency) =
            (self.now() + self.config.sip.timers.digits.0, call.facts.emergency);
        let Some(setup) = call.setup() else { return true };
        setup.wanted_digits = setup
            .wanted_digits
            .filter(|&(wanted, _)| digits < wanted && !emergency)
            .map(|(wanted, _)| (wanted, until));
        if let Some(id) = setup.invite.take_if(|_| setup.wanted_digits.is_some()) {
            self.proxy.respond(id, 484, &reason(INVALID_NUMBER_FORMAT), &mut self.out);
        }
        setup.wanted_digits.is_none()
    }
}
