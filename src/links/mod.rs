//! One point code's SS7 network: the M3UA links, and SCCP above them.
//!
//! The rest of the switch meets it in two types: [`Event`] and [`Request`].

mod change;
mod plan;
mod sending;

use std::collections::BTreeSet;
use std::os::fd::BorrowedFd;
use std::task::Context;
use std::time::Instant;

use ss7::link::{self, Endpoint, Inbox, Status};
use ss7::mtp::{Indication, Network, PointCode, ServiceIndicator, Transfer};
use ss7::sccp::{self, Sccp, Unitdata};

pub use self::change::Usage;
use self::plan::Plan;
use crate::config::ss7::Ss7;
use crate::ssf::Input;

pub enum Event<'a> {
    /// For an SSF. [`Input::shard`] says whose, by the transaction ID.
    Tcap(Input),
    Isup(Transfer<&'a [u8]>),
    /// A signalling point's status. The SSFs get their own word of it.
    Point(Indication),
    /// An ISUP message could not be sent. The gateway's timers cover that.
    IsupUnsent,
}

pub enum Request<'a> {
    Tcap(&'a Unitdata),
    Isup(Transfer<&'a [u8]>),
}

pub struct Links {
    endpoint: Endpoint,
    sccp: Sccp,
    inbox: Inbox,
    plan: Plan,
    sccp_settings: sccp::Settings,
    /// Subsystems that a reload has taken from us, while they have dialogues.
    former_subsystems: BTreeSet<u8>,
    /// The points that only draining links lead to.
    closed: Vec<PointCode>,
    is_held: bool,
    begins: sending::Begins,
}

impl Links {
    /// Must be called in the runtime that will poll it.
    pub fn open(config: &Ss7) -> Result<Self, String> {
        Self::open_with(config.link_settings().clone(), config.sccp_settings().clone())
    }

    pub fn open_with(links: link::Settings, sccp: sccp::Settings) -> Result<Self, String> {
        Ok(Self {
            endpoint: Endpoint::open(links.clone()).map_err(|error| error.to_string())?,
            sccp: Sccp::new(sccp.clone()),
            inbox: Inbox::default(),
            plan: Plan::new(links),
            sccp_settings: sccp,
            former_subsystems: BTreeSet::new(),
            closed: Vec::new(),
            is_held: false,
            begins: Default::default(),
        })
    }

    /// Takes one batch from the links. Returns whether more may be waiting; if not, more wakes `cx`.
    pub fn poll_receive(
        &mut self,
        cx: &mut Context<'_>,
        now: Instant,
        mut emit: impl FnMut(Event<'_>),
    ) -> bool {
        // The second poll usually finds nothing, costs no system call, and leaves the waker.
        for _ in 0..2 {
            if self.endpoint.poll_receive(cx, &mut self.inbox).is_pending() {
                return false;
            }
            self.deliver(now, &mut emit);
            self.report_losses(&mut emit);
        }
        true
    }

    fn deliver(&mut self, now: Instant, emit: &mut impl FnMut(Event<'_>)) {
        for event in self.inbox.iter() {
            match event {
                link::Event::Transfer(transfer) if transfer.si == ServiceIndicator::SCCP => {
                    if let Some(delivery) =
                        self.sccp.handle_transfer(now, transfer, &mut self.endpoint)
                    {
                        emit(Event::Tcap(delivery.into()));
                    }
                }
                link::Event::Transfer(transfer) if transfer.si == ServiceIndicator::ISUP => {
                    emit(Event::Isup(transfer))
                }
                link::Event::Transfer(transfer) => {
                    tracing::warn!(opc = %transfer.opc, si = transfer.si.0, "a message for a user part that we lack was dropped");
                }
                link::Event::Indication(indication) => {
                    if let Indication::Resume(point_code) = indication {
                        tracing::info!(%point_code, "point code is reachable");
                    }
                    self.sccp.handle_indication(now, indication);
                    emit(Event::Point(indication));
                }
            }
            emit_states(&mut self.sccp, emit);
        }
    }

    /// Queues a message until [`Self::flush`]. Returns what tells its sender of a failure.
    pub fn handle_request(&mut self, request: Request<'_>) -> Option<Event<'static>> {
        match request {
            Request::Tcap(unitdata) => {
                let error = self.send_tcap(unitdata).err()?;
                Some(Event::Tcap(Input::unsent(&unitdata.data, error)))
            }
            Request::Isup(transfer) => {
                let error = self.endpoint.send(transfer).err()?;
                tracing::warn!(%error, "an ISUP message could not be sent");
                Some(Event::IsupUnsent)
            }
        }
    }

    pub fn flush(&mut self) {
        self.endpoint.flush();
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.sccp.poll_timeout()
    }

    pub fn handle_timeout(&mut self, now: Instant, mut emit: impl FnMut(Event<'_>)) {
        self.sccp.handle_timeout(now, &mut self.endpoint);
        emit_states(&mut self.sccp, &mut emit);
    }

    /// Whether it has the place in the network that the configuration names.
    pub fn is_at(&self, config: &Ss7) -> bool {
        let ours = &self.plan.configured;
        (ours.variant, ours.point_code) == (config.variant(), config.point_code())
    }

    pub fn status(&self) -> Status {
        self.endpoint.status()
    }

    pub fn reaches(&self, point: PointCode) -> bool {
        self.endpoint.check(point).is_ok()
    }

    /// Whether a message for that point can leave: a translator may stand in for another.
    pub fn has_way_to(&self, point: PointCode) -> bool {
        let translators = &self.sccp_settings.translators;
        self.reaches(point)
            || translators.contains(&point) && translators.iter().any(|&mate| self.reaches(mate))
    }

    /// The points that the configuration sends to.
    pub fn destinations(&self) -> &[PointCode] {
        &self.plan.configured.destinations
    }

    /// The sockets on which an answer may come.
    pub fn descriptors(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.endpoint.descriptors()
    }

    pub async fn close(&mut self) {
        self.endpoint.close().await;
    }
}

fn emit_states(sccp: &mut Sccp, emit: &mut impl FnMut(Event<'_>)) {
    while let Some(state) = sccp.poll_event() {
        emit(Event::Tcap(Input::State(state)));
    }
}
