//! Prepaid calls: ApplyCharging and ApplyChargingReport (3GPP TS 29.078 11.2 and 11.3).

mod stored;

use std::time::{Duration, Instant};

use ss7::cause;

use super::forwarding::Served;
use super::legs::Progress;
use super::orders::Done;
use super::relationship::{Relationship, Step};
use super::{Instruction, LegInstruction, Outcome};
use crate::bcsm::{Half, Leg};
use crate::config::trigger::OnFailure;
use crate::service::{Grant, Refusal, Report, TimeUsed};

/// The charging of one connection: to the called party, or to a resource.
#[derive(Debug, Default)]
pub struct Charging {
    period: Option<Period>,
    tariff: Tariff,
    /// Since when the caller has been connected to this SCP's resource.
    resource: Option<Instant>,
    /// What a resource's time was charged to, until that report has left. An SCP that lets the call
    /// go on before it can know of the report means this grant for the called party too.
    spare: Option<Box<(Grant, Tariff)>>,
    /// Why an End would not show that the SCP lets the call go on for nothing.
    pub doubt: Option<Outcome>,
    /// Whether the release at the period's end is our decision, and not the SCP's.
    is_cut: bool,
}

#[derive(Debug, Clone, Copy)]
enum Period {
    /// `ends` is when Tcp runs out; `None` before the answer.
    Granted { grant: Grant, ends: Option<Instant> },
    /// The period that `ended` is reported, and the next grant must come by `limit` (Tccd).
    Awaited { party: Leg, leg: Leg, ended: Instant, limit: Instant },
}

#[derive(Debug, Clone, Copy, Default)]
struct Tariff {
    /// When it changes next (Tsw).
    next: Option<Instant>,
    /// When it changed last.
    last: Option<Instant>,
    /// The time to that change from the answer or the change before, until it is reported.
    interval: Option<Duration>,
}

impl Tariff {
    /// Notes a change that has come to pass.
    fn pass(&mut self, now: Instant, answered: Option<Instant>) {
        let Some(at) = self.next.take_if(|at| *at <= now) else { return };
        self.interval = self.since(answered).filter(|&since| since < at).map(|since| at - since);
        self.last = Some(at);
    }

    /// The answer or the last change, whichever is later.
    fn since(&self, answered: Option<Instant>) -> Option<Instant> {
        answered.and(answered.max(self.last))
    }

    fn report(&mut self, now: Instant, answered: Option<Instant>) -> TimeUsed {
        self.pass(now, answered);
        let since = self.since(answered).map_or(Duration::ZERO, |since| now - since);
        match self.last {
            Some(_) => TimeUsed::Split { since, interval: self.interval.take() },
            None => TimeUsed::Whole(since),
        }
    }
}

impl Charging {
    pub fn is_pending(&self) -> bool {
        self.period.is_some()
    }

    pub fn is_awaited(&self) -> bool {
        matches!(self.period, Some(Period::Awaited { .. }))
    }

    /// Whether it is that leg's time.
    pub fn counts(&self, leg: Leg) -> bool {
        matches!(self.period, Some(Period::Granted { grant: Grant { leg: own, .. }, .. } | Period::Awaited { leg: own, .. }) if own == leg)
    }

    fn releases(&self) -> bool {
        matches!(self.period, Some(Period::Granted { grant: Grant { release: true, .. }, .. }))
    }

    /// With no dialogue left to report in, only a grant that ends the call still means something.
    pub fn keep_only_a_release(&mut self) {
        let period = self.period.filter(|_| self.releases());
        *self = Self { period, is_cut: self.is_cut, ..Self::default() };
    }

    /// Starts Tcp, unless it runs.
    pub fn start(&mut self, now: Instant) {
        if let Some(Period::Granted { grant, ends }) = &mut self.period {
            ends.get_or_insert(now + grant.period);
        }
    }

    pub fn handle_resource_connected(&mut self, now: Instant) {
        self.take_up_spare();
        self.resource = Some(now);
        self.start(now);
    }

    pub fn take_up_spare(&mut self) {
        if let Some(spare) = self.spare.take().filter(|_| self.period.is_none()) {
            self.period = Some(Period::Granted { grant: spare.0, ends: None });
            self.tariff = spare.1;
        }
    }

    /// The SCP now learns that its grant is spent.
    pub fn drop_spare(&mut self) {
        self.spare = None;
    }

    /// Cancel withdraws the reports, and leaves the resource connected.
    pub fn cancel(&mut self) {
        *self = Self { resource: self.resource, ..Self::default() };
    }
}

impl Relationship {
    /// When Tcp or Tccd runs out.
    pub fn charging_timeout(&self) -> Option<Instant> {
        match self.charging.period.filter(|_| self.ended.is_none())? {
            Period::Granted { ends, .. } => ends,
            Period::Awaited { limit, .. } => Some(limit),
        }
    }

    /// When the call must end if the SCP is never heard again.
    pub fn granted_until(&self) -> Option<Instant> {
        self.charging_timeout()
            .filter(|_| self.charging.releases() || self.on_failure() == OnFailure::Release)
    }

    /// Whether a grant that ends its leg is used up.
    pub fn has_spent(&self, now: Instant) -> bool {
        self.charging.releases() && self.charging_timeout().is_some_and(|due| due <= now)
    }

    /// When Tw runs out (TS 23.078). A period that is no longer than that has no warning.
    pub fn warning_timeout(&self) -> Option<Instant> {
        let Period::Granted { grant, .. } = self.charging.period? else { return None };
        self.charging_timeout()?.checked_sub(grant.warning?.before)
    }

    /// When the connection that is charged was answered.
    fn connected(&self) -> Option<Instant> {
        self.answered.or(self.charging.resource)
    }
}

impl Step<'_, '_> {
    pub fn apply_charging(&mut self, mut grant: Grant) -> Done {
        // It has crossed the final report, which settles it too.
        if self.own.ended.is_some() {
            return Ok(());
        }
        grant.warning.take_if(|warning| grant.period <= warning.before);
        let member = self.common.view.as_ref().and_then(|view| view.get(grant.leg));
        if self.own.handles_legs && member.is_some_and(|it| matches!(it.progress, Progress::Up)) {
            self.own.answered.get_or_insert(self.cx.now);
        }
        let (connected, now) = (self.own.connected(), self.cx.now);
        let charging = &mut self.own.charging;
        let start = match charging.period {
            Some(Period::Granted { .. }) => return Err(Refusal::Refused),
            // The time that the SCP took to answer counts against the new period.
            Some(Period::Awaited { ended, .. }) => ended,
            None => now,
        };
        let ends = connected.map(|_| start + grant.period);
        charging.period = Some(Period::Granted { grant, ends });
        charging.tariff.pass(now, connected);
        charging.tariff.next =
            grant.tariff_switch.map(|after| now + after).or(charging.tariff.next);
        // In an End, it is a grant that no other can follow.
        let is_last = !self.own.session.is_open() && !grant.release;
        charging.doubt = is_last.then_some(Outcome::Unusable);
        self.own.has_granted = true;
        Ok(())
    }

    /// The party who pays hears the tone. One who has forwarded the call is not there to hear it.
    pub fn handle_warning_timeout(&mut self) {
        let (own, now) = (&mut *self.own, self.cx.now);
        let is_due = own.warning_timeout().is_some_and(|due| due <= now);
        let Some(Period::Granted { grant, .. }) = own.charging.period.as_mut().filter(|_| is_due)
        else {
            return;
        };
        let hop = own.side.hop;
        let leg = match (grant.leg, own.side.half) {
            (Leg::Other(_), _) if grant.party == Leg::Called => Some(grant.leg),
            (Leg::Other(_), _) => Some(grant.party),
            (_, Half::Originating) => {
                (*self.common.served(hop) == Served::Caller).then_some(grant.party)
            }
            (_, Half::Terminating) => (hop == self.common.hop()).then_some(Leg::Called),
        };
        let is_heard = own.answered.is_some() && !self.cx.facts.emergency;
        if let Some((leg, warning)) = leg.zip(grant.warning.take()).filter(|_| is_heard) {
            self.cx
                .instructions
                .push_back(Instruction::Leg(leg, LegInstruction::Tone(warning.beeps)));
        }
    }

    pub fn handle_charging_timeout(&mut self) {
        let now = self.cx.now;
        let Some(ended) = self.own.charging_timeout().filter(|&due| due <= now) else { return };
        match self.own.charging.period {
            Some(Period::Granted { grant, .. }) if grant.release && !self.cx.facts.emergency => {
                let by_scp = !self.own.charging.is_cut;
                self.report_usage(cause::NORMAL_UNSPECIFIED, true);
                self.stop_following();
                self.explain(if by_scp {
                    "the granted time is used up"
                } else {
                    "failed, and its last grant is used up"
                });
                self.common.release(self.cx, cause::NORMAL_UNSPECIFIED, None, by_scp);
            }
            Some(Period::Granted { grant: Grant { party, leg, .. }, .. }) => {
                self.report_charge(true);
                let held = self.ssf.wire.outage.awaits(self.own.session.route.point);
                let limit = held.unwrap_or(now) + self.own.session.scp().timeout.0;
                let awaited = Period::Awaited { party, leg, ended, limit };
                self.own.charging.period = self.own.session.is_open().then_some(awaited);
                self.own.charging.doubt = None;
            }
            _ => self.fail(Outcome::Timeout, false, "no further time was granted (Tccd)"),
        }
    }

    /// The connection has ended. The report is owed also while a further grant is awaited.
    pub fn report_last_charge(&mut self) {
        self.report_charge(false);
        self.own.charging = Charging::default();
    }

    /// The resource has left, and its time is charged by itself.
    pub fn report_resource_charge(&mut self) {
        let Charging { resource: Some(_), period, tariff, .. } = self.own.charging else { return };
        self.report_last_charge();
        if let Some(Period::Granted { grant, .. }) = period {
            self.own.charging.spare = Some(Box::new((grant, Tariff { interval: None, ..tariff })));
        }
    }

    pub fn report_charge(&mut self, call_active: bool) {
        let (party, leg) = match self.own.charging.period {
            Some(Period::Granted { grant, .. }) => (grant.party, grant.leg),
            Some(Period::Awaited { party, leg, .. }) => (party, leg),
            None => return,
        };
        let (until, connected) = (self.own.ended.unwrap_or(self.cx.now), self.own.connected());
        let time = self.own.charging.tariff.report(until, connected);
        let is_over = |ends: Option<Instant>| ends.is_some_and(|ends| ends <= until);
        let expired = self.own.charging.releases()
            && matches!(self.own.charging.period, Some(Period::Granted { ends, .. }) if is_over(ends));
        let unix_ms = self.ssf.epoch.to_unix_ms(until);
        self.tell(Report::Used { party, leg, time, call_active, expired, unix_ms });
    }

    /// Whether `on_failure` ends a call that gets no further time.
    pub fn needs_grants(&self) -> bool {
        self.own.on_failure() == OnFailure::Release && !self.cx.facts.emergency
    }

    /// The dialogue is lost. The call has what was granted; then `on_failure` applies.
    pub fn lose_grantor(&mut self) {
        let release = self.needs_grants();
        self.own.charging.take_up_spare();
        match &mut self.own.charging.period {
            Some(Period::Granted { grant, .. }) if release && !grant.release => {
                (grant.release, self.own.charging.is_cut) = (true, true);
            }
            Some(Period::Awaited { .. }) if release => {
                self.common.release(self.cx, cause::TEMPORARY_FAILURE, None, false);
            }
            _ => {}
        }
        self.own.charging.keep_only_a_release();
    }
}
