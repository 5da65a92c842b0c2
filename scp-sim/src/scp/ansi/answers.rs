//! The components that answer a query.

use std::time::{Duration, Instant};

use sheet::NumberPlan;
use ss7::ansi::acg::{self, Gap, Interval};
use ss7::ansi::national::{self, Announcement, DigitsType};
use ss7::ansi::tcap::{Component, Problem, Transaction};
use ss7::ansi::{GenericName, ain};
use ss7::inap::GapInterval;
use ss7::number::{CallingNumber, Digits, Nature};

use super::question::{Question, Service};
use crate::scp::Shared;
use crate::script::{Action, Route, Target};
use crate::tables::freephone::{self, Miss};
use crate::tables::portability::{self, Routing};
use crate::tables::screening::{self, Direction};
use crate::tables::{Key, carriers, names};

/// The code that says that the local network delivers the call.
const NO_CARRIER: u64 = 110;
/// IN/1's call type for a toll-free call that a carrier takes, and no feature.
const BILLING: [&str; 2] = ["141", "000"];
/// The cause of a gap that a person has set: IN/1's code, and AIN's bit.
const MANAGEMENT: (u8, u8) = (5, 0x80);

enum Verdict {
    Route(Key),
    Refuse(Announcement),
    Pass,
}

/// The digits, and whether they are international.
fn written(number: Key, plan: &NumberPlan) -> (Digits, bool) {
    let digits = number.address_signals();
    let national = digits.strip_prefix(plan.country_code()).and_then(|rest| rest.parse().ok());
    (national.unwrap_or(digits), national.is_none())
}

impl Question {
    /// `scripted` is the step that takes the tables' place, if it is a `connect` to a number.
    pub(super) fn answer(
        &self,
        now: Instant,
        shared: &mut Shared,
        scripted: Option<&Action>,
        out: &mut Transaction,
    ) {
        let verdict = match scripted {
            Some(Action::Connect(Route { to: Target::Number(to), .. })) => Verdict::Route(*to),
            _ => self.look_up(now, shared),
        };
        let (tables, plan) = (&shared.services.tables, &shared.services.plan);
        let carrier = carriers::carrier(tables, self.called).unwrap_or(NO_CARRIER);
        let carrier = format!("{carrier:04}").parse().expect("a code is four digits");
        let name = names::name(tables, self.calling);
        match self.service {
            Service::Name => self.answer_cnam(name, out),
            _ if self.is_ain => self.answer_ain(plan, verdict, carrier, name, out),
            _ => self.answer_in1(plan, verdict, carrier, out),
        }
    }

    fn look_up(&self, now: Instant, shared: &mut Shared) -> Verdict {
        let (services, (then, wall)) = (&shared.services, shared.clock);
        let (tables, called) = (&services.tables, self.called);
        let screen =
            |direction, calling| match screening::denies(tables, direction, calling, called) {
                true => Verdict::Refuse(Announcement::Reorder),
                false => Verdict::Pass,
            };
        match self.service {
            Service::TollFree => {
                let time = services.zone.to_datetime(wall.checked_add(now - then).unwrap_or(wall));
                match freephone::destination(tables, called, self.calling, time, &mut shared.dice) {
                    Ok(destination) => Verdict::Route(destination),
                    Err(Miss::UnknownNumber) => Verdict::Refuse(Announcement::VacantCode),
                    Err(Miss::Closed) => Verdict::Refuse(Announcement::OutOfBand),
                }
            }
            Service::Portability => match portability::ported(tables, called) {
                Some(Routing::Number(routing)) => Verdict::Route(routing),
                Some(Routing::Prefix(_)) | None => Verdict::Route(called),
            },
            Service::OriginatingScreening => screen(Direction::Originating, self.served),
            Service::TerminatingScreening => screen(Direction::Terminating, self.calling),
            Service::Name | Service::None => Verdict::Pass,
        }
    }

    fn answer_ain(
        &self,
        plan: &NumberPlan,
        verdict: Verdict,
        carrier: Digits,
        name: Option<GenericName>,
        out: &mut Transaction,
    ) {
        use ain::Operation::*;
        let (mut all, terminating) =
            (ain::Parameters::default(), self.service == Service::TerminatingScreening);
        let operation = match verdict {
            Verdict::Route(number) => {
                let (digits, international) = written(number, plan);
                let nature = if international { Nature::International } else { Nature::National };
                all.called = Some(CallingNumber::new(nature, digits));
                if self.service == Service::TollFree {
                    all.carrier = Some(ain::Carrier::new(carrier));
                    // The last nine digits of the toll-free number name its service.
                    let dialled = format!("{:0>9}", self.called.digits());
                    all.billing_id = dialled[dialled.len() - 9..].parse().ok();
                }
                if terminating { ForwardCall } else { AnalyzeRoute }
            }
            Verdict::Refuse(announcement) if self.service == Service::TollFree => {
                let mut block = ain::Announcements::default();
                block.uninterruptible.push(ain::Announcement::new(announcement.code().into()));
                (all.resource_type, all.announcements, all.disconnect) =
                    (Some(0), Some(block), true);
                SendToResource
            }
            Verdict::Refuse(_) => Disconnect,
            Verdict::Pass if terminating => {
                all.display_name = name.as_ref().and_then(GenericName::shown).map(Into::into);
                AuthorizeTermination
            }
            Verdict::Pass => Continue,
        };
        out.invoke(operation.into(), self.id, &all.encode(operation));
    }

    fn answer_in1(
        &self,
        plan: &NumberPlan,
        verdict: Verdict,
        carrier: Digits,
        out: &mut Transaction,
    ) {
        let mut all = national::Parameters::default();
        let mut connect = |number| {
            let (digits, international) = written(number, plan);
            let mut routing = national::Number::new(DigitsType::Routing, digits);
            routing.international = international;
            all.digits = vec![national::Number::new(DigitsType::Carrier, carrier), routing];
            all.billing = Some(BILLING.map(|code| code.parse().expect("these are digits")));
            national::Operation::Connect
        };
        let operation = match verdict {
            Verdict::Route(number) => connect(number),
            Verdict::Pass => connect(self.called),
            Verdict::Refuse(announcement) => {
                all.announcement = Some(announcement);
                national::Operation::PlayAnnouncement
            }
        };
        out.invoke(operation.into(), self.id, &all.encode());
    }

    fn answer_cnam(&self, name: Option<GenericName>, out: &mut Transaction) {
        let (mut all, correlation) = (national::Parameters::default(), self.id);
        all.name = name;
        let parameters = &all.encode();
        out.queue(match all.name {
            Some(_) => Component::Result { correlation, last: true, parameters },
            None => {
                let code = national::Error::MissingCustomerRecord.into();
                Component::Error { correlation, code, parameters }
            }
        });
    }

    pub(super) fn reject(&self, out: &mut Transaction) {
        out.reject(self.id, Problem::UnrecognizedOperation);
    }

    pub(super) fn fail(&self, out: &mut Transaction) {
        let (mut all, error) = (ain::Parameters::default(), ain::Error::FailureReport);
        // Unavailable resources.
        all.failure_cause = Some(2);
        let (code, parameters) = match self.is_ain {
            true => (error.into(), all.encode_error(error)),
            false => (national::Error::UnavailableResource.into(), Vec::new()),
        };
        out.queue(Component::Error { correlation: self.id, code, parameters: &parameters });
    }

    /// The gap has the least interval and duration of the tables that are no shorter than these.
    pub(super) fn gap(
        &self,
        plan: &NumberPlan,
        prefix: Key,
        interval: GapInterval,
        lifetime: Duration,
        out: &mut Transaction,
    ) {
        let is_private = !self.is_ain && self.service != Service::Name;
        let table = if is_private { Interval::Private } else { Interval::National };
        let fits = |code: &u8| match (table(*code).gap(), interval) {
            (Some(Gap::Every(time)), GapInterval::Every(least)) => time >= least,
            _ => false,
        };
        let stop = if is_private { 0 } else { 15 };
        let interval = table((1..=15).find(fits).unwrap_or(stop));
        let lasts = |code: &u8| acg::duration(*code).flatten().is_some_and(|time| time >= lifetime);
        let (duration, digits) = ((1..=12).find(lasts).unwrap_or(13), written(prefix, plan).0);
        if self.is_ain {
            let (mut all, operation) = (ain::Parameters::default(), ain::Operation::Acg);
            all.control_cause = Some(MANAGEMENT.1 | digits.len() as u8);
            (all.gap_duration, all.gap_interval) = (Some(duration), Some(interval));
            (all.translation_type, all.global_title) = (Some(0), Some(digits));
            out.invoke(operation.into(), None, &all.encode(operation));
        } else {
            let mut all = national::Parameters::default();
            let kind = if is_private { DigitsType::Dialled } else { DigitsType::CallingDirectory };
            all.digits.push(national::Number::new(kind, digits));
            all.acg = Some(national::Acg::new(MANAGEMENT.0, duration, interval));
            out.invoke(national::Operation::Acg.into(), None, &all.encode());
        }
    }
}
