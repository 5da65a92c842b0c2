//! The service switching function: it meets triggers, talks to SCPs and instructs the call.
//!
//! A call has one [`relationship::Relationship`] for each dialogue that follows it, and each of
//! those runs the state machine of [`state`]. A call that no SCP follows has none.

mod charging;
mod connect;
mod control;
mod detection;
mod events;
mod explain;
mod forwarding;
mod information;
mod input;
mod instruction;
mod interaction;
mod legs;
mod lines;
mod management;
mod orders;
mod origin;
mod outage;
mod query;
mod relationship;
mod saved;
mod scps;
mod session;
mod shared;
mod state;
mod statistics;
#[cfg(test)]
mod tests;
mod watch;
mod wire;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use crate::service::{Facts, resource};
use compact_str::CompactString;
pub use control::Control;
pub use explain::explain;
pub use forwarding::{Forwarding, Model};
pub use input::Input;
pub use instruction::{Instruction, LegInstruction};
pub use legs::{NewLeg, Placing};
pub use query::MAX_QUERIES;
pub use saved::Kept;
pub use shared::{Filter, Gap, Shared, TRAFFIC};
use ss7::sccp::Unitdata;
pub use statistics::{DELAY_BOUNDS_MS, Outcome, ScpState, Statistics, Tally};

use self::relationship::Relationship;
use self::wire::{Owner, Wire};
use crate::base::timer::{Epoch, earliest};
use crate::bcsm::{Dp, Leg};
use crate::config::Config;
use crate::trace::Tracer;

/// A DP that the call has reached.
#[derive(Debug, Clone)]
pub struct Encounter {
    /// Whether the call is ending by the will of neither party.
    pub is_forced: bool,
    pub dp: Dp,
    pub leg: Leg,
    /// The Q.850 cause of a failure or a release; 20 for a subscriber who is not reachable.
    pub cause: Option<u8>,
    /// The key of a mid-call event: a DTMF digit, or `!` for a hook flash.
    pub digits: CompactString,
    /// Whether the call's other legs stay when this one goes.
    pub others_stay: bool,
}

impl Encounter {
    /// For [`Ssf::handle_leg`].
    pub fn of_leg(dp: Dp, leg: Leg, cause: Option<u8>) -> Self {
        Self {
            is_forced: false,
            dp,
            leg,
            cause,
            digits: CompactString::default(),
            others_stay: true,
        }
    }
}

/// One call, as the SSF may use it during one event.
pub struct Context<'a> {
    pub now: Instant,
    /// Names the call on this shard until [`Ssf::handle_end`].
    pub call: u32,
    pub call_id: &'a str,
    pub control: &'a mut Control,
    pub facts: &'a mut Facts,
    /// Carried out in order, after the SSF returns.
    pub instructions: &'a mut VecDeque<Instruction>,
    pub trace: &'a mut Tracer,
}

/// One shard's SSF.
#[derive(Debug)]
pub struct Ssf {
    settings: Arc<scps::Settings>,
    shared: Arc<Shared>,
    epoch: Epoch,
    scps: scps::Scps,
    wire: Wire,
    management: management::Management,
    lines: lines::Lines,
    woken: Vec<u32>,
    placings: Vec<Placing>,
}

impl Ssf {
    pub fn new(
        config: Arc<Config>,
        shared: Arc<Shared>,
        shard: u8,
        epoch: Epoch,
        seed: u64,
    ) -> Self {
        let mut dice = fastrand::Rng::with_seed(seed);
        let wire = Wire::new(shard, dice.u64(..), shared.clone());
        let mut scps = scps::Scps::new(dice);
        let settings = scps.adopt(config);
        let (management, lines, woken, placings) = Default::default();
        Self { settings, shared, epoch, scps, wire, management, lines, woken, placings }
    }

    /// Open dialogues keep the settings that they began with.
    pub fn reload(&mut self, config: Arc<Config>) {
        self.settings = self.scps.adopt(config);
    }

    /// Called at every DP that can be armed. Returns whether the call must wait there.
    ///
    /// A waiting call needs one `Continue`, `Connect`, `Forward`, `CollectInformation` or `Release`,
    /// which may be given at once. While it waits, the only other DPs that can come are abandon and
    /// disconnect, and they end that wait.
    pub fn handle_dp(&mut self, cx: &mut Context<'_>, encounter: Encounter) -> bool {
        self.lines.handle_dp(&self.settings.config, &self.shared, cx, encounter.dp);
        let plain = &control::Common::default();
        if cx.control.is_idle() && self.next_trigger(plain, cx.facts, 0, encounter.dp, 0).is_none()
        {
            return false;
        }
        self.with_call(cx, |call| call.detect(encounter))
    }

    /// Takes what concerns no call, or else returns a call for [`Self::handle_call_input`].
    pub fn handle_input(&mut self, now: Instant, input: &Input) -> Option<u32> {
        if let Input::State(event) = input {
            let Wire { outage, outgoing, .. } = &mut self.wire;
            outage.handle_event(*event, self.settings.config.ss7.translators(), outgoing);
            let lost = self.scps.handle_event(now, &self.settings, *event);
            self.woken.extend(self.wire.calls_at(&lost));
            return None;
        }
        let id = input.transaction();
        match (id.and_then(|id| self.wire.owner(id)), id, input) {
            (Some(Owner::Call { call, .. }), ..) => return Some(call),
            (Some(Owner::Management), Some(id), _) => self.handle_management_input(now, id, input),
            (.., Input::Unitdata(unitdata)) => self.handle_unowned(now, unitdata),
            _ => {}
        }
        None
    }

    pub fn handle_call_input(&mut self, cx: &mut Context<'_>, input: &Input) {
        let id = input.transaction();
        let is_meant = |own: &Relationship| Some(own.session.id) == id;
        self.with_call(cx, |call| {
            let side = call.relationships.iter().find(|own| is_meant(own)).map(|own| own.side);
            let taken = call.relationships.iter().any(|other| {
                !is_meant(other) && Some(other.side) == side && other.events.interrupts()
            });
            call.each(|step| {
                if is_meant(step.own) {
                    step.own.may_control &= !taken;
                    step.handle_input(input);
                }
            });
        });
    }

    pub fn handle_call_timeout(&mut self, cx: &mut Context<'_>) {
        if !cx.control.is_idle() {
            self.with_call(cx, |call| call.handle_timeout());
        }
    }

    /// Called for each event of each leg of an anchored call. The call model does not wait.
    pub fn handle_leg(&mut self, cx: &mut Context<'_>, met: &Encounter) {
        if met.leg == Leg::Called && met.dp == Dp::ODisconnect {
            self.lines.handle_dp(&self.settings.config, &self.shared, cx, Dp::TBusy);
        }
        if !cx.control.is_idle() {
            self.with_call(cx, |call| call.handle_leg(met));
        }
    }

    /// The callee's exchange may have said whether the call is charged. It can until it answers.
    pub fn handle_charge_indicator(
        &mut self,
        cx: &mut Context<'_>,
        is_charged: Option<bool>,
        is_answer: bool,
    ) {
        if !cx.control.is_idle() {
            self.with_call(cx, |call| {
                call.each(|step| step.report_charge_indicator(is_charged, is_answer))
            });
        }
    }

    /// With no `leg`, the resource is in the caller's early dialog.
    pub fn handle_resource(
        &mut self,
        cx: &mut Context<'_>,
        leg: Option<Leg>,
        report: resource::Report,
    ) {
        if !cx.control.is_idle() {
            self.with_call(cx, |call| call.handle_resource(leg, &report));
        }
    }

    /// The call is over, however that came: close its dialogues. Called once for every call.
    pub fn handle_end(&mut self, cx: &mut Context<'_>, cause: u8) {
        self.lines.handle_end(&self.shared, cx.call);
        if !cx.control.is_idle() {
            self.with_call(cx, |call| call.end(cause));
            self.woken.retain(|&call| call != cx.call);
        }
    }

    /// A call that needs [`Self::handle_call_timeout`] now, as when its SCP has become unreachable.
    pub fn poll_woken(&mut self) -> Option<u32> {
        self.woken.pop()
    }

    /// When [`Self::handle_timeout`] is due, for what belongs to no call.
    pub fn poll_timeout(&self) -> Option<Instant> {
        earliest([self.management.poll_timeout(), self.wire.outage.poll_timeout()])
    }

    pub fn handle_timeout(&mut self, now: Instant) {
        self.handle_management_timeout(now);
        self.wire.outage.handle_timeout(now, &mut self.wire.outgoing);
    }

    /// The next N-UNITDATA request.
    pub fn poll_transmit(&mut self) -> Option<Unitdata> {
        self.wire.poll_transmit()
    }

    pub fn statistics(&self) -> Statistics {
        let Wire { malformed, stray, refused, .. } = self.wire;
        Statistics { malformed, stray, refused, ..self.scps.statistics(&self.settings) }
    }

    pub fn epoch(&self) -> Epoch {
        self.epoch
    }

    /// The open TCAP dialogues.
    pub fn dialogues(&self) -> usize {
        self.wire.dialogues()
    }
}
