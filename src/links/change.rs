//! Links that come and go while calls run.
//!
//! A link that is removed or locked becomes a last resort. Once no call has needed it for T(ack),
//! in which the last answers come in, it is made inactive, and a removed one is then closed.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use ss7::link::{self, PathState, Service, State, Status};
use ss7::mtp::PointCode;
use ss7::sccp;

use super::Links;
use super::plan::{Entry, Phase, Plan};

/// How long removed links stand in for added ones that are not yet active.
const GRACE: Duration = Duration::from_secs(10);
/// For the peer's answer to an audit or to ASP Inactive, and for what was on its way before it.
const ROUND_TRIP: Duration = Duration::from_millis(200);

/// What the calls in progress need.
#[derive(Debug, Default)]
pub struct Usage {
    /// The dialogues and busy circuits towards each point.
    pub points: BTreeMap<PointCode, usize>,
    /// Our subsystems that have dialogues.
    pub subsystems: BTreeSet<u8>,
}

/// A link that is removed or locked, and not yet out of service.
#[derive(Debug, PartialEq, Eq)]
pub struct Leaving {
    pub name: String,
    pub is_removed: bool,
    /// The calls that no other link could serve.
    pub calls: usize,
}

impl Links {
    /// [`Self::tend`] must follow. After an error nothing has changed.
    pub fn reconfigure(
        &mut self,
        now: Instant,
        links: link::Settings,
        sccp: sccp::Settings,
    ) -> Result<(), String> {
        self.adopt(self.plan.after(now, links))?;
        let old = std::mem::replace(&mut self.sccp_settings, sccp);
        self.former_subsystems.extend(old.subsystems);
        self.configure_sccp();
        Ok(())
    }

    /// Keeps every link up but inactive, whatever the peers ask, or ends that.
    pub fn hold(&mut self, is_held: bool) {
        self.is_held = is_held;
        self.set_services();
    }

    /// Whether a call may begin that needs this point. A link that drains carries only the old ones.
    pub fn takes_new_calls(&self, point: PointCode) -> bool {
        !self.closed.contains(&point)
    }

    /// Whether [`Self::tend`] has nothing left to do.
    pub fn is_settled(&self) -> bool {
        let is_at_rest = |entry: &Entry| matches!(entry.phase, Phase::In | Phase::Out(_));
        self.plan.is_plain()
            && self.former_subsystems.is_empty()
            && self.plan.entries.iter().all(is_at_rest)
    }

    /// Moves each link on towards what the configuration and the locks ask of it.
    pub fn tend(
        &mut self,
        now: Instant,
        usage: &Usage,
        is_locked: impl Fn(&str) -> bool,
    ) -> Vec<Leaving> {
        let is_wanted = |entry: &Entry| !entry.is_removed && !is_locked(&entry.link.name);
        let status = self.endpoint.status();
        for at in 0..self.plan.entries.len() {
            let entry = &self.plan.entries[at];
            let is_active = is_active(&status, &self.plan.name(entry));
            self.plan.entries[at].phase = step(entry.phase, now, is_wanted(entry), is_active);
        }
        self.set_services();

        let (mut plan, mut leaving) = (self.plan.clone(), Vec::new());
        let has_grace = plan.entries.iter().any(|it| matches!(it.phase, Phase::Joining { .. }));
        for (entry, next) in self.plan.entries.iter().zip(&mut plan.entries) {
            let Phase::Draining(needed_at) = entry.phase else { continue };
            let name = self.plan.name(entry);
            let alone: Vec<_> = self.points_left_to(&status, &name).collect();
            let calls = alone.iter().filter_map(|point| usage.points.get(point)).sum();
            let stands_in = entry.is_removed && has_grace && !alone.is_empty();
            if (calls > 0 || stands_in) && !self.plan.is_in_the_way(entry) {
                next.phase = Phase::Draining(now);
            } else if !is_active(&status, &name) || now >= needed_at + entry.link.m3ua.ack_timeout {
                tracing::info!(link = name, "the link has drained");
                next.phase = Phase::Out(now);
            }
            if entry.is_removed || !matches!(next.phase, Phase::Out(_)) {
                leaving.push(Leaving { name, is_removed: entry.is_removed, calls });
            }
        }
        plan.entries.retain(|entry| match entry.phase {
            Phase::Out(since) if entry.is_removed => now < since + ROUND_TRIP,
            _ => true,
        });
        plan.forget_routes(|point| usage.points.contains_key(&point));
        if let Err(error) = self.adopt(plan) {
            tracing::error!(%error, "a link cannot be replaced");
        }
        let is_closed = |&point: &PointCode| self.reaches(point) && !self.endpoint.is_served(point);
        let points = status.routes.iter().map(|route| route.point_code);
        self.closed = points.filter(is_closed).filter(|_| !has_grace).collect();
        let ours = &self.sccp_settings.subsystems;
        self.former_subsystems.retain(|ssn| usage.subsystems.contains(ssn) && !ours.contains(ssn));
        self.configure_sccp();
        leaving
    }

    /// The points that this link may lead to, and no link that stays does.
    fn points_left_to(&self, status: &Status, link: &str) -> impl Iterator<Item = PointCode> {
        let translators = &self.sccp_settings.translators;
        let is_served = |point: &PointCode| self.endpoint.is_served(*point);
        let has_mate =
            move |point| translators.contains(&point) && translators.iter().any(is_served);
        let leads = move |path: &link::PathStatus| {
            path.link == link && path.state != PathState::Unavailable
        };
        let routes = status.routes.iter().filter(move |route| route.links.iter().any(leads));
        routes.map(|route| route.point_code).filter(move |&it| !is_served(&it) && !has_mate(it))
    }

    fn adopt(&mut self, plan: Plan) -> Result<(), String> {
        let settings = plan.settings();
        if settings != self.plan.settings() {
            self.endpoint.update(settings).map_err(|error| error.to_string())?;
        }
        self.plan = plan;
        self.set_services();
        Ok(())
    }

    fn set_services(&mut self) {
        for entry in &self.plan.entries {
            let service = match entry.phase {
                _ if self.is_held => Service::Out,
                Phase::In => Service::In,
                Phase::Joining { .. } | Phase::Draining(_) => Service::LastResort,
                Phase::Out(_) => Service::Out,
            };
            // One that waits for its port is not there yet.
            self.endpoint.set_service(&self.plan.name(entry), service).ok();
        }
    }

    fn configure_sccp(&mut self) {
        let mut settings = self.sccp_settings.clone();
        settings.subsystems.extend(&self.former_subsystems);
        self.sccp.reconfigure(settings);
    }
}

fn is_active(status: &Status, link: &str) -> bool {
    status.links.iter().any(|it| it.name == link && it.state == State::AspActive)
}

/// The moves that do not depend on the calls.
fn step(phase: Phase, now: Instant, is_wanted: bool, is_active: bool) -> Phase {
    match phase {
        Phase::In | Phase::Joining { .. } if !is_wanted => Phase::Draining(now),
        Phase::Draining(_) if is_wanted => Phase::In,
        Phase::Out(_) if is_wanted => Phase::Joining { since: now, active_since: None },
        Phase::Joining { since, active_since } => {
            let active_since = is_active.then(|| active_since.unwrap_or(now));
            let is_audited = active_since.is_some_and(|at| now >= at + ROUND_TRIP);
            if is_audited || now >= since + GRACE {
                Phase::In
            } else {
                Phase::Joining { since, active_since }
            }
        }
        phase => phase,
    }
}
