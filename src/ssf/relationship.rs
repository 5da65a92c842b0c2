//! One dialogue's part in one call.

use std::time::{Duration, Instant};

use super::charging::Charging;
use super::control::Common;
use super::events::Events;
use super::forwarding::Side;
use super::information::Information;
use super::interaction::Interaction;
use super::legs::Held;
use super::query::Query;
use super::session::Session;
use super::state::{Event, State};
use super::{Context, Outcome, Ssf};
use crate::base::timer::earliest;
use crate::bcsm::{Half, Leg, Stage};
use crate::config::trigger::{OnFailure, Portability, Trigger};
use crate::dialect::{self, Sending, summary};
use crate::numbering::Number;
use crate::service::Report;
use crate::trace::{self, Direction};

#[derive(Debug)]
pub struct Relationship {
    pub session: Session,
    /// The trigger's position in the session's configuration; `None` if the SCP has placed the call.
    pub trigger: Option<usize>,
    pub side: Side,
    /// In a terminating half, the party that is served.
    pub subscriber: Option<Number>,
    pub state: State,
    pub query: Option<Query>,
    /// False once another dialogue has been seen to control the call.
    pub may_control: bool,
    /// The value that Tssf restarts with.
    pub tssf: Duration,
    /// ResetTimer's value at this DP, or zero.
    pub asked_tssf: Duration,
    /// When Tssf runs out.
    pub deadline: Option<Instant>,
    pub waiting_since: Instant,
    /// The state in which we waited when a party hung up. The SCP's word may still be on its way.
    pub void_wait: Option<State>,
    /// When the SCP was asked, when the call was answered, and when a party hung up.
    pub opened: Instant,
    pub answered: Option<Instant>,
    pub ended: Option<Instant>,
    /// Whether the SCP has ever granted time.
    pub has_granted: bool,
    pub events: Events,
    pub information: Information,
    pub charging: Charging,
    pub interaction: Interaction,
    /// Whether the SCP has the call's legs, and learns of each by itself.
    pub handles_legs: bool,
    pub held: Option<Held>,
    /// Those that follow single legs, in this one's dialogue.
    pub parts: Vec<Relationship>,
    /// Of a part: its leg, and why it has given up the dialogue.
    pub leg: Option<Leg>,
    pub failure: Option<Box<(Outcome, String)>>,
}

impl Relationship {
    pub fn new(
        session: Session,
        trigger: Option<usize>,
        side: Side,
        query: Option<Query>,
        may_control: bool,
        now: Instant,
    ) -> Self {
        let stage = trigger.map(|trigger| session.settings.config.triggers[trigger].dp().stage());
        Self {
            tssf: session.scp().timeout.0,
            session,
            trigger,
            side,
            subscriber: None,
            opened: now,
            ended: None,
            state: State::Idle,
            query,
            may_control,
            asked_tssf: Duration::ZERO,
            deadline: None,
            waiting_since: now,
            void_wait: None,
            has_granted: false,
            answered: matches!(stage, Some(Stage::Answer | Stage::Conversation)).then_some(now),
            events: Events::default(),
            information: Information::default(),
            charging: Charging::default(),
            interaction: Interaction::default(),
            handles_legs: false,
            held: None,
            parts: Vec::new(),
            leg: None,
            failure: None,
        }
    }

    pub fn trigger(&self) -> Option<&Trigger> {
        Some(&self.session.settings.config.triggers[self.trigger?])
    }

    /// A call that an SCP has placed is nothing without it.
    pub fn on_failure(&self) -> OnFailure {
        self.trigger().map_or(OnFailure::Release, Trigger::on_failure)
    }

    /// The form of the answer, while the SCP is asked where a number is ported to.
    pub fn portability(&self) -> Option<Portability> {
        self.query.and(self.trigger()?.portability)
    }

    pub fn half(&self) -> Half {
        self.side.half
    }

    /// Whether the SCP can still stop the call for instructions.
    pub fn controls(&self) -> bool {
        self.handles_legs || self.state.is_waiting() || self.events.interrupts()
    }

    /// A granted time outlasts its dialogue.
    pub fn is_over(&self) -> bool {
        self.state == State::Idle && !self.charging.is_pending() && self.parts.is_empty()
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        let own = [
            self.deadline,
            self.charging_timeout(),
            self.warning_timeout(),
            self.session.watches.poll_timeout(),
        ];
        let parts = self.parts.iter().flat_map(|part| [part.poll_timeout(), part.events.due]);
        earliest(own.into_iter().chain(parts))
    }

    /// Returns whether the state allows the event.
    pub fn enter(&mut self, event: Event) -> bool {
        let Some(state) = self.state.after(event) else { return false };
        self.state = state;
        if !state.is_waiting() {
            (self.deadline, self.held) = (None, None);
        }
        true
    }
}

/// One relationship, while the SSF handles one event of its call.
pub struct Step<'a, 'c> {
    pub ssf: &'a mut Ssf,
    pub cx: &'a mut Context<'c>,
    pub common: &'a mut Common,
    pub own: &'a mut Relationship,
}

impl Step<'_, '_> {
    pub fn tell(&mut self, report: Report<'_>) {
        self.own.session.report(self.cx.now, Some(self.cx.call_id), report);
    }

    pub fn send(&mut self, sending: Sending) {
        if let Some(bytes) = self.own.session.send(&mut self.ssf.wire, sending) {
            trace(self.cx, &self.own.session, Direction::Out, bytes);
        }
    }

    /// Starts to wait for instructions.
    pub fn wait(&mut self, event: Event) {
        self.own.interaction.is_aside = false;
        self.own.enter(event);
        (self.own.waiting_since, self.own.asked_tssf) = (self.cx.now, Duration::ZERO);
        self.reset_tssf();
    }

    /// Starts Tssf with the value of the present state, or the longer one that the SCP asked for.
    pub fn reset_tssf(&mut self) {
        let scp = self.own.session.scp();
        let usual =
            if self.own.state.has_resource() { scp.interaction_timeout.0 } else { scp.timeout.0 };
        self.own.tssf = usual.max(self.own.asked_tssf);
        self.restart_tssf();
    }

    pub fn restart_tssf(&mut self) {
        let own = &mut *self.own;
        let longest = own.waiting_since + own.session.scp().max_hold_time.0;
        own.deadline = own.state.is_waiting().then(|| longest.min(self.cx.now + own.tssf));
    }

    /// The call has left the DP at which it waited, as a party hung up.
    pub fn void_wait(&mut self) {
        if !self.own.state.is_waiting() {
            return;
        }
        self.conclude(Outcome::Abandoned);
        self.void_interaction();
        self.own.void_wait = Some(self.own.state);
        self.own.enter(Event::PartyGone);
        if self.own.session.dialogue.state() != dialect::State::Active {
            self.send(Sending::Abort);
        }
    }

    /// The SCP has closed the dialogue.
    fn follow_end(&mut self) {
        let doubt = self.own.charging.doubt.filter(|_| self.own.charging.is_pending());
        match self.own.state {
            State::Idle => {}
            // What came in the End is still being played.
            _ if self.own.with_parts().any(|own| own.interaction.is_playing()) => {}
            State::Monitoring if doubt.is_some() => {
                let outcome = doubt.unwrap_or(Outcome::Unusable);
                self.fail(outcome, false, "it ended without releasing the call from its charge");
            }
            State::Monitoring => {
                self.stop_following();
                self.own.charging.keep_only_a_release();
            }

            _ => {
                self.fail(Outcome::Unusable, true, "it ended with no usable instruction");
                self.send(Sending::Queued);
            }
        }
    }

    fn settle(&mut self) {
        let own = &mut *self.own;
        own.charging.drop_spare();
        let pending =
            own.events.is_any_armed() || own.information.is_pending() || own.charging.is_pending();
        if !pending && own.parts.is_empty() {
            own.enter(Event::NothingPending);
        }
    }

    /// As [`Self::flush`], for a part, which leaves the dialogue alone.
    pub fn flush_part(&mut self) {
        if self.own.session.is_open() { self.settle() } else { self.follow_end() }
    }

    /// Sends what is queued, and closes a dialogue that has nothing left to do.
    pub fn flush(&mut self) {
        if self.own.handles_legs {
            self.flush_legs();
        }
        if !self.own.session.is_open() {
            self.send(Sending::Queued);
            self.follow_end();
            return self.own.parts.retain(|part| !part.is_over());
        }
        self.settle();
        let own = &mut *self.own;
        if own.state != State::Idle {
            self.send(Sending::Queued);
        } else if !own.session.watches.is_empty() && self.ssf.management.has_room() {
            self.send(Sending::Queued);
            self.ssf.adopt_session(self.own.session.detach());
        } else if own.void_wait.is_some() && !own.session.dialogue.has_queued() {
            // Q.1218 3.1.1.5: the SCP is at work, and no report will tell it to stop.
            self.send(Sending::Abort);
        } else {
            self.send(Sending::Last);
        }
        self.own.parts.retain(|part| !part.is_over());
    }

    /// Forgets all that the SCP asked for, but a granted time.
    pub fn stop_following(&mut self) {
        self.each_part(|part| part.stop_following());
        self.disconnect_resource();
        self.disarm_all();
        self.own.information = Information::default();
        if !self.own.session.is_open() {
            self.own.session.watches = Default::default();
        }
        self.own.enter(Event::Over);
    }

    /// The call, or this half of it, is over.
    pub fn end(&mut self, cause: u8) {
        self.void_wait();
        self.report_usage(cause, true);
        self.each_with_parts(|step| step.report_forced_end(cause));
        self.stop_following();
    }

    pub fn handle_timeout(&mut self) {
        if self.own.handles_legs && self.own.leg.is_none() {
            self.extend_waits();
            self.handle_leg_timeouts();
            self.each_part(|part| part.handle_timeout());
        }
        let (now, session) = (self.cx.now, &mut self.own.session);
        session.look(&self.ssf.shared, now);
        self.handle_warning_timeout();
        self.handle_charging_timeout();
        let session = &self.own.session;
        let health = &mut self.ssf.scps.known[session.slot()].health;
        if self.own.deadline.is_some_and(|deadline| deadline <= now) {
            if session.dialogue.state() == dialect::State::AwaitsAnswer {
                health.silent(now, session.scp());
            }
            self.fail(Outcome::Timeout, true, "no instruction came in time (Tssf)");
        } else if self.own.state == State::WaitingForInstructions && health.is_cut_off() {
            self.fail(Outcome::Unreachable, true, "the SCP can no longer be reached");
        }
    }
}

pub fn trace(cx: &mut Context<'_>, session: &Session, direction: Direction, bytes: &[u8]) {
    cx.trace.record_tcap(cx.now, cx.call_id, summary, || trace::Event::Tcap {
        direction,
        scp: session.scp().name.as_str().into(),
        summary: String::new(),
        bytes: bytes.into(),
    });
}
