//! One call. Everything reaches it as an [`Input`], and nothing outside this folder sees its fields.

mod advice;
mod anchored;
mod attempt;
mod clearing;
mod dialog;
mod instruction;
mod leg_call;
mod legs;
mod model;
mod offer;
mod outcome;
mod phase;
mod redirection;
mod release;
mod restored;
mod saved;
mod session;
mod start;
mod timers;
mod transfer;

use std::collections::VecDeque;

pub use attempt::Attempt;
use model::Step;
pub use phase::Ending;
use phase::Phase;
pub use session::too_brief;
pub use transfer::is_refer;

use super::anchor::Anchor;
use super::context::{Context, Owner, Request};
use super::table::CallRef;
use crate::bcsm::{Bcsm, Dp, Half, Leg, Pic};
use crate::config::Config;
use crate::config::peer::Peer;
use crate::numbering::Number;
use crate::proxy::{Failure, Progress, Sender, Written};
use crate::records::{Record, ReleasedBy};
use crate::service::{Facts, resource};
use crate::sip::{Message, Method};
use crate::ssf::{self, Control, Ssf};

#[derive(Debug)]
pub struct Call {
    /// Its place in the shard's table, by which the SSF and the player know it too.
    slot: u32,
    attempt: Attempt,
    /// Whether its caller wants advice of charge after the answer.
    takes_advice: bool,
    facts: Facts,
    phase: Phase,
    /// O_BCSM and T_BCSM, where they run.
    halves: [Option<Bcsm>; 2],
    agenda: VecDeque<Step>,
    /// The DP at which the SSF holds the call, and the PIC behind it.
    waiting: Option<(Dp, Pic)>,
    control: Control,

    session: session::Session,
    saved: saved::Saved,
}

pub enum Input<'a> {
    /// The INVITE that the call was made of.
    Start(&'a Request<'a>),
    /// The same, of a leg that another call's anchor makes.
    StartLeg(&'a Request<'a>, Box<ssf::NewLeg>),
    /// The order that the call was made of.
    Placed(Box<ssf::Placing>),
    /// The caller's next INVITE, with a longer number.
    MoreDigits(&'a Request<'a>, Option<Number>),
    /// A next hop's 1xx or 2xx to the INVITE.
    Progress(&'a Progress<Owner>, &'a Message<'a>),
    /// Every next hop has failed.
    Failed(Failure),
    Cancel(&'a Message<'a>),
    /// A timer or a lookup has sent the INVITE to a further target, which must be saved.
    Forked,
    /// A 2xx to an INVITE that an earlier process has passed on.
    InheritedAnswer(&'a Sender, &'a Message<'a>),

    /// That party's request in a dialog; its 1xx or 2xx, with the session interval that it asked for; its failure.
    Request(Leg, &'a Request<'a>),
    Response(Leg, Option<u32>, &'a Progress<Owner>, &'a Message<'a>),
    RequestFailed(Leg, Method, &'a Failure),
    /// The status of our own BYE to that party.
    ByeStatus(Leg, u16),

    Ss7(&'a ssf::Input),
    /// The SSF has news for the call, as when its SCP is cut off.
    Woken,
    /// Of the early dialog's resource, or of that session of the anchor's.
    Resource(Option<u32>, resource::Report),
    /// SIP for the call's anchor.
    Anchor(&'a Message<'a>),
    /// A 2xx in a dialog of its anchor, with no transaction to vouch for it.
    RepeatedAnswer(&'a Message<'a>),
    /// To a leg's call: its anchor's request, which needs no reading, and the cause if it is a BYE.
    FromAnchor(Written, Option<u8>),
    /// The call of one of its legs is over.
    LegOver(&'a Record),
    Timeout,

    /// The switch or the operator ends the call, with that cause.
    Release(u8, ReleasedBy),
    /// The switch stops, and waits for no last word of a call that is released.
    Stop,
    /// It has been read from the store. With a time, it may have ended at any moment since.
    Restored(Option<u64>),
    /// Another node has taken it.
    Taken,
    /// This node gives it up, but its saved form lives on.
    Dropped,
    /// One of its legs, or its anchored call, has been taken or dropped.
    Parted,
}

impl Call {
    /// Takes the input, and runs as far as it then can.
    pub fn handle(&mut self, cx: &mut Context, input: Input) {
        match input {
            Input::Start(request) => self.start(cx, request),
            Input::StartLeg(request, leg) => self.start_leg(cx, request, *leg),
            Input::Placed(placing) => self.with_ssf(cx, |ssf, lent| ssf.place(lent, *placing)),
            Input::MoreDigits(request, called) => self.take_more_digits(cx, request, called),
            Input::Progress(progress, response) => {
                self.note_charge_indicator(cx, progress, response);
                self.handle_progress(cx, progress, response);
            }
            Input::Failed(failure) => self.handle_failure(cx, failure),
            Input::Cancel(cancel) => self.abandon(cx, cancel),
            Input::Forked => self.saved.is_stale = true,
            Input::InheritedAnswer(sender, answer) => {
                self.pass_inherited_answer(cx, sender, answer)
            }
            Input::Request(leg, request) => self.pass_within(cx, leg, request),
            Input::Response(leg, asked, progress, response) => {
                self.handle_response_within(cx, leg, asked, progress, response)
            }
            Input::RequestFailed(leg, method, failure) => {
                self.handle_failure_within(cx, leg, method, failure)
            }
            Input::ByeStatus(leg, status) => self.handle_own_bye_status(cx, leg, status),
            Input::Ss7(input) => self.with_ssf(cx, |ssf, lent| ssf.handle_call_input(lent, input)),
            Input::Woken => self.with_ssf(cx, Ssf::handle_call_timeout),
            Input::Resource(None, report) => self.handle_resource_report(cx, report),
            Input::Resource(Some(session), report) => {
                self.with_anchor(cx, |anchor, cx, _| anchor.handle_resource(cx, session, report));
            }
            Input::Anchor(message) => self.handle_anchor_sip(cx, message),
            Input::RepeatedAnswer(answer) => {
                let was_stale = self.saved.is_stale;
                self.with_anchor(cx, |anchor, cx, _| anchor.handle_repeated_answer(cx, answer));
                self.saved.is_stale = was_stale;
            }
            Input::FromAnchor(request, cause) => self.pass_written(cx, request, cause),
            Input::LegOver(record) => self.handle_leg_record(cx, record),
            Input::Timeout => self.handle_timeout(cx),
            Input::Release(cause, by) => self.end_call(cx, cause, by),
            Input::Stop => self.stop(cx),
            Input::Restored(last_known_ms) => self.take_up(cx, last_known_ms),
            Input::Taken => {
                self.clear_circuits(cx);
                self.let_go(cx);
            }
            Input::Parted => self.plan_audit(cx),
            Input::Dropped => self.let_go(cx),
        }
        self.run(cx);
        self.conclude(cx);
        self.save(cx);
    }

    /// Lends the call to the SSF. Its instructions are carried out when the call next runs.
    fn with_ssf<T>(
        &mut self,
        cx: &mut Context,
        work: impl FnOnce(&mut Ssf, &mut ssf::Context) -> T,
    ) -> T {
        let was_followed = self.is_followed();
        let mut lent = ssf::Context {
            now: cx.proxy.now,
            call: self.slot,
            call_id: &self.attempt.call_id,
            control: &mut self.control,
            facts: &mut self.facts,
            instructions: cx.instructions,
            trace: &mut cx.out.trace,
        };
        let result = work(cx.ssf, &mut lent);
        self.saved.is_stale |= was_followed || self.is_followed();
        result
    }

    fn reference(&self) -> CallRef {
        CallRef::new(self.slot, self.attempt.id)
    }

    fn half(&self, half: Half) -> Option<Bcsm> {
        self.halves[half as usize]
    }

    /// Gives the call its slot, and what that has kept that the saved form lacks.
    pub fn place(&mut self, slot: u32, session_interval: u32, takes_advice: bool) {
        (self.slot, self.session.interval, self.takes_advice) =
            (slot, session_interval, takes_advice);
    }

    pub fn takes_advice(&self) -> bool {
        self.takes_advice
    }

    pub fn session_interval(&self) -> u32 {
        self.session.interval
    }

    /// Whether it is a leg of an anchored call.
    pub fn is_leg(&self) -> bool {
        self.attempt.anchored_call().is_some()
    }

    pub fn attempt(&self) -> &Attempt {
        &self.attempt
    }

    /// The record so far, of a call that is not over.
    pub fn record(&self) -> Record {
        let mut record = self.attempt.record(
            &self.facts,
            self.phase.ending(),
            self.phase.legs().unacknowledged.is_none(),
        );
        self.add_legs(&mut record);
        record
    }

    pub fn pic(&self) -> Option<Pic> {
        let placed = if self.attempt.answered_ms.is_some() { Pic::OActive } else { Pic::CallSent };
        let half = self.half(Half::Originating).or(self.half(Half::Terminating));
        half.map(Bcsm::pic).or(self.anchor().map(|_| placed))
    }

    /// The peer that has answered. A restored call knows it by its route's target, or by its address.
    pub fn callee_peer<'c>(&self, config: &'c Config) -> Option<&'c Peer> {
        let callee = self.phase.legs().callee.as_ref()?;
        let named = || config.peer_named(self.attempt.destination.strip_prefix("peer:")?);
        let found = || named().or_else(|| config.peer_at(callee.flow.remote(), &[]));
        callee.trust.peer(config).or_else(|| Some(&config.peers[found()?]))
    }

    pub fn is_followed(&self) -> bool {
        self.control.is_followed()
    }

    /// Whether it is answered, and nobody has begun to end it.
    pub fn is_up(&self) -> bool {
        matches!(&self.phase, Phase::Up(legs) if legs.leaving.is_none())
    }

    /// Whether its saved form holds all that there is to it.
    pub fn is_at_rest(&self) -> bool {
        self.waiting.is_none()
            && self.is_up()
            && self.phase.legs().rest_at.is_none()
            && self.phase.legs().forks.is_empty()
            && self.control.is_quiet()
            && self.phase.legs().have_ended()
            && self.saved.audit_at.is_none()
            && self.anchor().is_none_or(Anchor::is_quiet)
    }

    pub fn kept_settings(&self) -> Option<ssf::Kept> {
        self.control.kept()
    }

    pub fn is_over(&self) -> bool {
        matches!(self.phase, Phase::Over)
    }
}
