//! What happens at a DP: armed events are reported, then triggers fire one after the other.

use std::time::Duration;

use ss7::cause;

use super::control::{Call, Common, Stop};
use super::forwarding::Side;
use super::query::{self, MAX_QUERIES};
use super::relationship::Relationship;
use super::shared::{Attempt, Filtered, Gapping};
use super::{Encounter, Facts, Instruction, Outcome, Ssf};
use crate::bcsm::{Dp, Leg, Stage};
use crate::config::trigger::{Mode, OnFailure, Trigger};
use crate::numbering::Number;
use crate::service::resource::{Command, Report};
use crate::service::{Gapped, Treatment};

/// The dialogues that may follow one call at once.
const MAX_RELATIONSHIPS: usize = 8;
/// The longest that a gapped or filtered caller hears an announcement.
const MAX_TREATMENT: Duration = Duration::from_secs(60);

impl Ssf {
    pub(super) fn next_trigger(
        &self,
        common: &Common,
        facts: &Facts,
        hop: u8,
        dp: Dp,
        from: u32,
    ) -> Option<u32> {
        let parties = common.parties(facts, hop, dp).filter(|_| !facts.emergency)?;
        self.settings.config.next_trigger(dp, from, parties)
    }
}

impl Call<'_, '_> {
    /// Returns whether the call must wait.
    pub fn detect(&mut self, met: Encounter) -> bool {
        let (dp, now) = (met.dp, self.cx.now);
        let is_ending = matches!(dp.stage(), Stage::Abandon | Stage::Disconnect);
        if self.common.stop.take().is_some() || is_ending {
            self.each(|step| {
                if !step.own.follows_legs_at(dp) {
                    step.void_wait();
                }
            });
        }
        if let Some(view) = self.common.view.as_mut().filter(|_| dp.stage() == Stage::Answer) {
            view.note_answer();
        }
        if dp.stage() != Stage::Routing {
            self.common.follow_on = None;
        }
        // No SCP is charged the time for which another holds the release.
        if dp.stage() == Stage::Disconnect {
            for own in self.relationships.iter_mut().filter(|own| !own.handles_legs) {
                own.ended.get_or_insert(now);
            }
        }
        self.visit(&met, Some((Side { hop: self.common.hop(), half: dp.half() }, dp)))
    }

    /// Takes a DP from that side towards the caller's. Returns whether one of them stops the call.
    fn visit(&mut self, met: &Encounter, mut next: Option<(Side, Dp)>) -> bool {
        while let Some((side, dp)) = next {
            if self.meet(met, side, dp) {
                return true;
            }
            next = self.common.next_side(side, met.dp);
        }
        false
    }

    fn meet(&mut self, met: &Encounter, side: Side, dp: Dp) -> bool {
        let hop = side.hop;
        let stop = |next_trigger, leaving| {
            let met = met.clone();
            Some(Stop { met, hop, dp, next_trigger, leaving, asked: None, treatment: None })
        };
        if let Some(leaving) = self.try_alternative(side, dp) {
            self.common.stop = stop(None, leaving);
            return true;
        }
        let triggered = !self.common.released
            && self.ssf.next_trigger(self.common, self.cx.facts, hop, dp, 0).is_some();
        let may_go_on = triggered || self.is_controlled(side);
        let encounter = Encounter { dp, ..met.clone() };
        self.each(|step| match dp {
            _ if step.own.side != side || step.own.follows_legs_at(dp) => {}
            // A new terminating half, for another destination, ends the services of the last.
            Dp::TermAttempt => step.end(cause::NORMAL_UNSPECIFIED),
            _ => _ = step.report(&encounter, may_go_on),
        });
        if triggered || self.is_waiting() {
            self.common.stop = stop(Some(0), Instruction::Continue);
        }
        let Some(stop) = &mut self.common.stop else { return false };
        let waiting = self.relationships.iter().find(|own| own.stops_model());
        stop.asked = waiting.and_then(|own| Some(own.trigger? as u32));
        true
    }

    fn is_controlled(&self, side: Side) -> bool {
        self.relationships.iter().any(|own| own.side == side && own.controls())
    }

    fn is_waiting(&self) -> bool {
        self.relationships.iter().any(Relationship::stops_model)
    }

    /// Fires the DP's next triggers until one makes the call wait, or lets the call leave.
    pub fn advance(&mut self) {
        while !self.is_waiting() {
            let Some(stop) = self.common.stop.as_ref().filter(|stop| stop.treatment.is_none())
            else {
                return;
            };
            let next =
                |from| self.ssf.next_trigger(self.common, self.cx.facts, stop.hop, stop.dp, from);
            let Some(position) = stop.next_trigger.and_then(next) else {
                self.leave();
                continue;
            };
            let keys = self.ssf.settings.config.triggers[position as usize].keys.as_ref();
            let key = stop.met.digits.chars().next();
            let pressed = keys.is_none_or(|keys| key.is_some_and(|key| keys.contains(key)));
            let (fires, side) = (pressed && stop.asked != Some(position), stop.side());
            self.common.stop.iter_mut().for_each(|stop| stop.next_trigger = Some(position + 1));
            if fires {
                self.fire(position as usize, side);
                self.flush();
            }
        }
    }

    /// One side is done with the DP. Unless it has sent the call elsewhere, the next has its turn.
    fn leave(&mut self) {
        let Some(stop) = self.common.stop.take() else { return };
        let next = self.common.next_side(stop.side(), stop.met.dp);
        let goes_on = next.is_some() && matches!(stop.leaving, Instruction::Continue);
        let stopped = goes_on && self.visit(&stop.met, next);
        if goes_on {
            self.flush();
        }
        if !stopped {
            self.cx.instructions.push_back(stop.leaving);
        }
    }

    fn fire(&mut self, position: usize, side: Side) {
        let settings = self.ssf.settings.clone();
        let (trigger, facts) = (&settings.config.triggers[position], &*self.cx.facts);
        let portable = !facts.npdi && facts.called.as_ref().is_some_and(Number::is_e164);
        let is_open = |own: &Relationship| {
            own.side == side && own.trigger().is_some_and(|it| it.name == trigger.name)
        };
        if self.relationships.iter().any(is_open)
            || self
                .common
                .spared
                .iter()
                .any(|it| it.0 == trigger.scp && it.1 == trigger.service_key)
            || self.common.follow_on.as_ref().is_some_and(|it| it.spares(trigger, side, facts))
            || trigger.portability.is_some() && !portable
        {
            return;
        }
        if trigger.asks_name && self.settles_name(&settings, position) {
            return;
        }
        let (controlled, facts) = (self.is_controlled(side), &*self.cx.facts);
        let yields = trigger.mode == Mode::Request && !trigger.fires_when_controlled();
        let routable = trigger.dp().after_connect().is_some();
        let unsent = |call: &mut Self, outcome| {
            query::conclude_unsent(call.ssf, call.cx, &settings, position, outcome);
        };
        if controlled && yields {
            tracing::warn!(
                call_id = self.cx.call_id,
                trigger = trigger.name,
                "a trigger is skipped, as another SCP controls the call; see `when_controlled`"
            );
            return unsent(self, Outcome::Skipped);
        }
        if facts.queries.len() >= MAX_QUERIES || self.relationships.len() >= MAX_RELATIONSHIPS {
            unsent(self, Outcome::Looped);
            if routable {
                query::release_looping(self.common, self.cx);
            }
            return;
        }
        match self.admit(trigger, side) {
            Ok(gap) => self.query(position, side, gap, !controlled),
            Err((outcome, treatment)) => {
                unsent(self, outcome);
                // A gap spares the SCP; it is no reason to end a call that is past routing.
                // TS 29.078 11.5.2.1: with no treatment, the trigger's default handling applies.
                let goes_on = outcome == Outcome::Gapped
                    && treatment == Treatment::default()
                    && trigger.on_failure() == OnFailure::Continue;
                if routable && trigger.mode == Mode::Request && !goes_on {
                    self.treat(treatment);
                }
            }
        }
    }

    /// Passes a query through the gaps and filters of its SCPs.
    fn admit(
        &mut self,
        trigger: &Trigger,
        side: Side,
    ) -> Result<Option<Gapped>, (Outcome, Treatment)> {
        let (config, facts) = (&self.ssf.settings.config, &*self.cx.facts);
        let members = &trigger.pool.members;
        // TS 29.078 11.5.1.1: a forwarded leg is gapped by the number of the party who forwards.
        let parties = self.common.parties(facts, side.hop, trigger.dp());
        let attempt = Attempt {
            reaches: &|site| members.iter().any(|&(scp, _)| config.scps[scp].site() == site),
            called: parties.and_then(|it| it.called).map_or("", Number::as_str),
            calling: parties.and_then(|it| it.calling).map_or("", Number::as_str),
            service_key: trigger.service_key,
            unix_ms: self.ssf.epoch.to_unix_ms(self.cx.now),
        };
        let gap = match self.ssf.shared.apply_gap(&attempt) {
            Some(Gapping::Stopped(treatment)) => return Err((Outcome::Gapped, treatment)),
            Some(Gapping::Passed { manual: true }) => Some(Gapped::Manually),
            Some(Gapping::Passed { manual: false }) => Some(Gapped::ByOverload),
            None => None,
        };
        match self.ssf.shared.apply_filter(&attempt) {
            Some(Filtered::Stopped { treatment, billing }) => {
                self.cx.facts.charging.extend((!billing.is_empty()).then_some(billing));
                return Err((Outcome::Filtered, treatment));
            }
            Some(Filtered::Passed(filter)) => self.ssf.report_filter(self.cx.now, &filter, false),
            None => {}
        }
        Ok(gap)
    }

    fn treat(&mut self, Treatment { prompt, cause }: Treatment) {
        let Some(stop) = &mut self.common.stop else { return };
        stop.treatment = Some((self.cx.now + MAX_TREATMENT, cause));
        match prompt {
            Some(prompt) => {
                let commands = [Command::Connect, Command::Play { id: 0, prompt }];
                self.cx.instructions.extend(commands.map(Instruction::Resource));
            }
            None => self.end_treatment(),
        }
    }

    pub fn end_treatment(&mut self) {
        match self.common.stop.as_ref().and_then(|stop| stop.treatment) {
            Some((_, Some(cause @ 1..))) => self.common.release(self.cx, cause, None, true),
            Some(_) => self.common.release(self.cx, cause::SWITCHING_CONGESTION, Some(503), true),
            None => {}
        }
    }

    pub fn handle_resource(&mut self, leg: Option<Leg>, report: &Report) {
        if *report != Report::Connected {
            self.end_treatment();
        }
        self.each(|step| step.handle_resource(leg, report));
    }
}
