//! Asking an SCP: the first query, its failover, and what follows when it fails.

use std::fmt::Display;
use std::time::{Duration, Instant};

use ss7::cause;

use super::control::{Call, Common};
use super::forwarding::{Served, Side};
use super::relationship::{Relationship, Step};
use super::scps::Settings;
use super::session::Session;
use super::state::Event;
use super::wire::Owner;
use super::{Context, Outcome, Ssf};
use crate::bcsm::{Dp, Half};
use crate::config::trigger::{Mode, OnFailure, Trigger};
use crate::dialect::Sending;
use crate::records::Query as Recorded;
use crate::service::{self, Gapped, Report};
use crate::trace;

/// How many queries one call may cause.
pub const MAX_QUERIES: usize = 32;

/// A trigger's query, until the SCP has said what becomes of the call.
#[derive(Debug, Clone, Copy)]
pub struct Query {
    fired: Instant,
    /// When the present SCP was asked.
    asked: Instant,
    /// When its first message came.
    answered: Option<Instant>,
    /// Whether it has sent an operation. No other SCP is tried after that.
    pub engaged: bool,
    /// One bit for each member of the pool.
    tried: u16,
    is_repeated: bool,
    gap: Option<Gapped>,
    hop: u8,
}

fn record(cx: &mut Context<'_>, trigger: &Trigger, scp: &str, outcome: Outcome, delay: Duration) {
    // One beyond the limit, so that the record shows why the call was stopped.
    if cx.facts.queries.len() <= MAX_QUERIES {
        cx.facts.queries.reserve_exact(1);
        cx.facts.queries.push(Recorded {
            trigger: trigger.name.as_str().into(),
            scp: scp.into(),
            answer: outcome.name().into(),
            delay_us: delay.as_micros().try_into().unwrap_or(u32::MAX),
        });
    }
}

/// Counts a trigger that fired and sent nothing.
pub fn conclude_unsent(
    ssf: &mut Ssf,
    cx: &mut Context<'_>,
    settings: &Settings,
    position: usize,
    outcome: Outcome,
) {
    let trigger = &settings.config.triggers[position];
    ssf.scps.triggers[settings.trigger_slots[position]].count(outcome);
    record(cx, trigger, &trigger.scp, outcome, Duration::ZERO);
    let note = || trace::Event::Note(format!("trigger {}: {}", trigger.name, outcome.name()));
    cx.trace.record(cx.now, cx.call_id, note);
}

pub fn release_looping(common: &mut Common, cx: &mut Context<'_>) {
    tracing::warn!(call_id = cx.call_id, "the call is released: its services loop");
    common.release(cx, cause::EXCHANGE_ROUTING_ERROR, Some(482), false);
}

/// Whether `on_failure` ends the call that waits. One that is in conversation or is ending is left alone.
fn is_lost(common: &Common, on_failure: OnFailure) -> bool {
    let at_stake = |dp: Dp| dp.after_connect().is_some() || matches!(dp, Dp::OAnswer | Dp::TAnswer);
    on_failure == OnFailure::Release && common.stop.as_ref().is_some_and(|stop| at_stake(stop.dp))
}

fn give_up(common: &mut Common, cx: &mut Context<'_>, on_failure: OnFailure) {
    if is_lost(common, on_failure) {
        common.release(cx, cause::TEMPORARY_FAILURE, Some(503), false);
    }
}

/// Opens a dialogue with the next SCP of the trigger's pool. Also returns when it must have answered.
fn open(
    ssf: &mut Ssf,
    cx: &Context<'_>,
    common: &Common,
    settings: &std::sync::Arc<Settings>,
    trigger: &Trigger,
    query: &mut Query,
) -> Result<(Session, Instant), Outcome> {
    let (position, more) = ssf.scps.choose(cx.now, settings, &trigger.pool, &mut query.tried)?;
    let slot = settings.scp_slots[position] as u32;
    let id = ssf.wire.allocate(Owner::Call { call: cx.call, slot }).ok_or(Outcome::Unreachable)?;
    let mut session = Session::initiate(id, settings.clone(), position);
    let facts = common.facts_at(cx.facts, query.hop);
    let served = match (trigger.dp().half(), common.served(query.hop)) {
        (Half::Terminating, _) => facts.called.as_ref(),
        (_, Served::Forwarder(forwarder)) => Some(forwarder),
        _ => facts.calling.as_ref(),
    };
    let (called, calling) = (facts.called.as_ref(), facts.caller_in(trigger.dp().half()));
    session.route.called = session.scp().route_for(&settings.config.plan, called, calling).called;
    let asked = service::Query {
        trigger: Some(trigger),
        service_key: trigger.service_key,
        dp: trigger.dp(),
        facts: &facts,
        unix_ms: ssf.epoch.to_unix_ms(cx.now),
        is_forwarded: *common.served(query.hop) != Served::Caller,
        served,
        cause: common.stop.as_ref().and_then(|stop| stop.met.cause),
        gap: query.gap,
    };
    let stated = trigger.assist.then(|| facts.parameters.correlation()).flatten();
    let embedded = || facts.called.as_ref().map_or("", |called| trigger.digits_behind(called));
    let report = match trigger.assist {
        true => Report::Assist { correlation: stated.as_deref().unwrap_or_else(embedded) },
        false => Report::Trigger(asked),
    };
    if !session.report(cx.now, Some(cx.call_id), report) {
        ssf.wire.assign(id, None);
        return Err(Outcome::Unreachable);
    }
    (query.asked, query.answered) = (cx.now, None);
    let limit = query.fired + trigger.pool.timeout;
    Ok((session, if more { limit.min(cx.now + trigger.pool.failover_after) } else { limit }))
}

impl Call<'_, '_> {
    /// Sends the query of a trigger.
    pub fn query(&mut self, position: usize, side: Side, gap: Option<Gapped>, may_control: bool) {
        let (settings, now) = (self.ssf.settings.clone(), self.cx.now);
        let trigger = &settings.config.triggers[position];
        let mut query = Query {
            fired: now,
            asked: now,
            answered: None,
            engaged: false,
            tried: 0,
            is_repeated: false,
            gap,
            hop: side.hop,
        };
        let (session, deadline) =
            match open(self.ssf, self.cx, self.common, &settings, trigger, &mut query) {
                Ok(opened) => opened,
                Err(outcome) => return self.fail_unsent(&settings, position, outcome),
            };
        let mut own =
            Relationship::new(session, Some(position), side, Some(query), may_control, now);
        if side.half == Half::Terminating {
            own.subscriber = self.common.called(self.cx.facts, side.hop).cloned();
        }
        let mut step = Step { ssf: self.ssf, cx: self.cx, common: self.common, own: &mut own };
        if trigger.mode == Mode::Notify {
            step.conclude(Outcome::Notified);
            return step.send(Sending::Last);
        }
        step.wait(Event::TdpRequest);
        own.deadline = Some(deadline);
        self.relationships.push(own);
    }

    fn fail_unsent(&mut self, settings: &Settings, position: usize, outcome: Outcome) {
        let (call_id, trigger) = (self.cx.call_id, &settings.config.triggers[position]);
        let why = if outcome == Outcome::Congested { "is congested" } else { "cannot be reached" };
        let scp = &trigger.scp;
        tracing::warn!(call_id, trigger = trigger.name, scp, "the query failed: the SCP {why}");
        conclude_unsent(self.ssf, self.cx, settings, position, outcome);
        if let [(only, _)] = trigger.pool.members[..] {
            self.ssf.scps.known[settings.scp_slots[only]].tally.count(outcome);
        }
        if trigger.mode == Mode::Request {
            give_up(self.common, self.cx, trigger.on_failure());
        }
    }
}

impl Step<'_, '_> {
    /// Notes that the SCP has sent something.
    pub fn heard(&mut self) {
        let (session, now) = (&self.own.session, self.cx.now);
        let known = &mut self.ssf.scps.known[session.slot()];
        known.health.heard(session.scp());
        if let Some(query) = self.own.query.as_mut().filter(|query| query.answered.is_none()) {
            query.answered = Some(now);
            known.tally.time(now - query.asked);
            if let Some(trigger) = self.own.trigger {
                self.ssf.scps.triggers[session.settings.trigger_slots[trigger]]
                    .time(now - query.fired);
            }
        }
    }

    /// Has the record name this dialogue as the one that ends the call.
    pub fn explain(&mut self, detail: &'static str) {
        let (facts, name) = (&mut *self.cx.facts, self.own.trigger().map(|it| &*it.name));
        let place = facts.queries.iter().rposition(|query| Some(&*query.trigger) == name);
        facts.explain(place.map(|place| place as u8), detail);
    }

    /// Counts how a request ended: for the SCP, and for the trigger if it was the first.
    pub fn conclude(&mut self, outcome: Outcome) {
        self.conclude_attempt(outcome);
        if let Some(trigger) = self.own.query.take().and(self.own.trigger) {
            let slot = self.own.session.settings.trigger_slots[trigger];
            self.ssf.scps.triggers[slot].count(outcome);
        }
    }

    fn conclude_attempt(&mut self, outcome: Outcome) {
        let own = &*self.own;
        self.ssf.scps.known[own.session.slot()].tally.count(outcome);
        if let Some((query, trigger)) = own.query.zip(own.trigger()) {
            let delay = query.answered.unwrap_or(self.cx.now) - query.asked;
            record(self.cx, trigger, &own.session.scp().name, outcome, delay);
        }
    }

    /// Gives the dialogue up, and asks the next SCP or applies `on_failure`.
    ///
    /// `elsewhere` says whether another SCP might do better.
    pub fn fail(&mut self, outcome: Outcome, elsewhere: bool, why: impl Display) {
        if self.own.leg.is_some() {
            self.own.failure = Some((outcome, why.to_string()).into());
            return;
        }
        let (trigger, scp) = (self.own.trigger().map(|it| &it.name), &self.own.session.scp().name);
        tracing::warn!(call_id = self.cx.call_id, trigger, scp, "the dialogue failed: {why}");
        self.cx.trace.record(self.cx.now, self.cx.call_id, || {
            trace::Event::Note(format!("SCP {scp}: {why}"))
        });
        let (waited, on_failure) =
            (self.own.with_parts().any(|own| own.state.is_waiting()), self.own.on_failure());
        let loses_legs = waited && self.own.handles_legs && on_failure == OnFailure::Release;
        let ends_call = loses_legs
            || waited && is_lost(self.common, on_failure)
            || self.own.with_parts().any(|own| own.charging.is_awaited()) && self.needs_grants();
        // An SCP that is only slow, or has refused one report, can still close its account.
        if matches!(outcome, Outcome::Timeout | Outcome::Error)
            && ends_call
            && self.own.with_parts().any(|own| own.charging.is_pending())
        {
            self.each_with_parts(|step| step.report_charge(false));
            self.send(Sending::Queued);
        }
        self.send(Sending::Abort);
        if elsewhere && self.fail_over(outcome) {
            return;
        }
        let detail = match outcome {
            // The query's own result tells.
            _ if self.own.query.is_some() => "",
            Outcome::Timeout => "did not answer in time during the call",
            _ => "failed during the call",
        };
        self.conclude(outcome);
        if ends_call {
            self.explain(detail);
        }
        self.stop_following();
        self.each_with_parts(|step| step.lose_grantor());
        if loses_legs {
            self.common.release(self.cx, cause::TEMPORARY_FAILURE, Some(503), false);
        } else if waited {
            give_up(self.common, self.cx, on_failure);
        }
    }

    /// Repeats, once, a query that the SCP may never have got.
    ///
    /// The new one is another transaction, so that a late answer to the first finds none and is aborted.
    pub fn ask_again(&mut self) {
        let is_unheard = |query: &Query| query.answered.is_none() && !query.is_repeated;
        let Some(first) = self.own.query.filter(is_unheard) else { return };
        let Some(trigger) = self.own.trigger() else { return };
        let members = &trigger.pool.members;
        let member = members.iter().position(|&(scp, _)| scp == self.own.session.position);
        let tried = first.tried & !member.map_or(0, |member| 1 << member);
        let (id, call_id) = (self.own.session.id, self.cx.call_id);
        self.own.query = Some(Query { tried, is_repeated: true, ..first });
        if self.fail_over(Outcome::Unreachable) {
            self.ssf.wire.assign(id, None);
            let note =
                || trace::Event::Note("its link was lost, so the query is sent again".into());
            self.cx.trace.record(self.cx.now, call_id, note);
        } else {
            self.own.query = Some(first);
        }
    }

    fn fail_over(&mut self, outcome: Outcome) -> bool {
        let settings = self.own.session.settings.clone();
        let Some(trigger) = self.own.trigger.map(|it| &settings.config.triggers[it]) else {
            return false;
        };
        let in_time =
            |query: &Query| !query.engaged && self.cx.now < query.fired + trigger.pool.timeout;
        let Some(mut query) = self.own.query.filter(in_time) else { return false };
        let Ok((session, deadline)) =
            open(self.ssf, self.cx, self.common, &settings, trigger, &mut query)
        else {
            return false;
        };
        self.conclude_attempt(outcome);
        (self.own.tssf, self.own.opened) = (session.scp().timeout.0, self.cx.now);
        (self.own.session, self.own.query, self.own.deadline) =
            (session, Some(query), Some(deadline));
        true
    }
}
