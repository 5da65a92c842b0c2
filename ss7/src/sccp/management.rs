//! Subsystem management: its messages (Q.713 5), and the state of remote subsystems (Q.714 5).

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use super::address::{put_point_code, take_point_code};
use super::{Error, Event, PointStatus, SendError, take};
use crate::mtp::{Indication, PointCode, ServiceIndicator, Status, Variant, codes};

/// Management's own subsystem number, which also stands for a point's whole SCCP.
pub(super) const SCMG: u8 = 1;

/// The most remote subsystems that are remembered as prohibited, and the most unread events.
pub const MAX_PROHIBITED: usize = 1024;

codes! {
    /// The format identifier of a management message.
    ManagementKind(u8) {
        SSA = 1 "SSA",
        SSP = 2 "SSP",
        SST = 3 "SST",
        SOR = 4 "SOR",
        SOG = 5 "SOG",
        SSC = 6 "SSC",
    }
}

/// A management message: the data of a message to subsystem 1.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Management {
    /// What it says.
    pub kind: ManagementKind,
    /// The affected subsystem.
    pub ssn: u8,
    /// The affected point.
    pub point_code: PointCode,
    /// The congestion level of an SSC.
    pub congestion: Option<u8>,
}

impl Management {
    /// A message about one subsystem.
    pub fn new(kind: ManagementKind, point_code: PointCode, ssn: u8) -> Self {
        Self { kind, ssn, point_code, congestion: None }
    }

    /// Reads the message.
    pub fn parse(mut bytes: &[u8], variant: Variant) -> Result<Self, Error> {
        const PART: &str = "management message";
        let [kind, ssn] = take(&mut bytes, PART)?;
        let kind = ManagementKind(kind);
        let point_code = take_point_code(&mut bytes, variant, PART)?;
        let congestion = bytes.get(1).filter(|_| kind == ManagementKind::SSC).map(|o| o & 0x0f);
        Ok(Self { kind, ssn, point_code, congestion })
    }

    /// Appends the message.
    pub fn encode(&self, variant: Variant, out: &mut Vec<u8>) {
        out.extend([self.kind.0, self.ssn]);
        put_point_code(self.point_code, variant, out);
        // The subsystem multiplicity indicator: unknown.
        out.push(0);
        out.extend(self.congestion);
    }
}

/// A subsystem status test in progress.
#[derive(Debug)]
struct Test {
    /// T(stat.info): when the next SST goes.
    due: Instant,
    /// Whether an SST has gone since the last bad news.
    sent: bool,
}

/// The remote subsystems that are prohibited. All others are allowed.
#[derive(Debug)]
pub(super) struct Remotes {
    pub interval: Duration,
    prohibited: BTreeMap<(PointCode, u8), Test>,
    events: VecDeque<Event>,
}

impl Remotes {
    pub fn new(interval: Duration) -> Self {
        Self { interval, prohibited: BTreeMap::new(), events: VecDeque::new() }
    }

    pub fn check(&self, point: PointCode, ssn: Option<u8>) -> Result<(), SendError> {
        if self.prohibited.contains_key(&(point, SCMG)) {
            return Err(SendError::SccpUnavailable(point));
        }
        match ssn.filter(|ssn| self.prohibited.contains_key(&(point, *ssn))) {
            Some(ssn) => Err(SendError::Prohibited(point, ssn)),
            None => Ok(()),
        }
    }

    pub fn prohibit(&mut self, now: Instant, point: PointCode, ssn: u8) {
        if let Some(test) = self.prohibited.get_mut(&(point, ssn)) {
            test.sent = false;
        } else if self.prohibited.len() < MAX_PROHIBITED {
            self.prohibited.insert((point, ssn), Test { due: now + self.interval, sent: false });
            self.report_subsystem(point, ssn, false);
        }
    }

    pub fn allow(&mut self, point: PointCode, ssn: u8) {
        if self.prohibited.remove(&(point, ssn)).is_some() {
            self.report_subsystem(point, ssn, true);
        }
    }

    pub fn handle_indication(&mut self, now: Instant, indication: Indication) {
        match indication {
            Indication::Pause(point) => self.report_point(point, PointStatus::Inaccessible),
            // Q.714 5.2.3: a point that comes back has all its subsystems allowed.
            Indication::Resume(point) => {
                self.prohibited.remove(&(point, SCMG));
                self.report_point(point, PointStatus::Accessible);
                (0..=u8::MAX).for_each(|ssn| self.allow(point, ssn));
            }
            Indication::Status(point, Status::Congested(level)) => {
                self.report_point(point, PointStatus::Congested(level));
            }
            Indication::Status(point, Status::UserPartUnavailable { user, .. }) => {
                if user == ServiceIndicator::SCCP {
                    self.prohibit(now, point, SCMG);
                }
            }
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.prohibited.values().map(|test| test.due).min()
    }

    /// The subsystems that are due an SST.
    pub fn handle_timeout(&mut self, now: Instant) -> Vec<(PointCode, u8)> {
        let (mut tests, mut recovered) = (Vec::new(), Vec::new());
        for (&(point, ssn), test) in self.prohibited.iter_mut().filter(|(_, t)| t.due <= now) {
            // Q.714 5.3.4.2: a whole SCCP is back when a test draws no new complaint from MTP.
            if ssn == SCMG && test.sent {
                recovered.push(point);
            } else {
                *test = Test { due: now + self.interval, sent: true };
                tests.push((point, ssn));
            }
        }
        recovered.into_iter().for_each(|point| self.allow(point, SCMG));
        tests
    }

    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    pub fn report_point(&mut self, point: PointCode, status: PointStatus) {
        self.report(Event::PcState { point, status });
    }

    fn report_subsystem(&mut self, point: PointCode, ssn: u8, in_service: bool) {
        match (ssn, in_service) {
            (SCMG, true) => self.report_point(point, PointStatus::Accessible),
            (SCMG, false) => self.report_point(point, PointStatus::SccpUnavailable),
            _ => self.report(Event::State { point, ssn, in_service }),
        }
    }

    fn report(&mut self, event: Event) {
        if self.events.len() == MAX_PROHIBITED {
            self.events.pop_front();
        }
        self.events.push_back(event);
    }
}
