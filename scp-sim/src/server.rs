//! The SCP on the network: M3UA and SCCP beneath the service logic.

use std::io;
use std::net::SocketAddr;
use std::sync::mpsc;
use std::thread::{self, JoinHandle};
use std::time::{Instant, SystemTime};

use ss7::inap::Dialect;
use ss7::link::{self, Endpoint, Event, Inbox, Link};
use ss7::mtp::{NetworkIndicator, PointCode, ServiceIndicator, Variant};
use ss7::sccp::{self, Address, Delivery, GlobalTitle, Sccp, Unitdata};
use tokio::sync::{oneshot, watch};

use crate::tables::Tables;
use crate::{Scp, Services};

/// What a [`Server`] answers with, and where.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The numbers and scripts.
    pub services: Services,
    /// The variant, our point code and the M3UA links.
    pub network: link::Settings,
    /// The network indicator in what we send.
    pub network_indicator: NetworkIndicator,
    /// Our subsystems. With none listed, every subsystem number is ours.
    pub subsystems: Vec<u8>,
    /// The calling address of our answers. Without one, it is the address that was called.
    pub global_title: Option<GlobalTitle>,
    /// Calls to place as soon as `switch` can be reached: each a dialogue's name, and a number.
    pub calls: Vec<(String, String)>,
    /// The point code and subsystem of the switch that places them.
    pub switch: (PointCode, u8),
}

/// The samples, at ITU point code 202, on a free TCP port of the loopback interface.
impl Default for Settings {
    fn default() -> Self {
        let mut network = link::Settings::new(Variant::Itu, PointCode(202));
        let address = "tcp:127.0.0.1:0".parse().expect("the address is valid");
        network.links.push(Link::listen("scp", address));
        Self {
            services: Services::sample(),
            network,
            network_indicator: NetworkIndicator::National,
            subsystems: Vec::new(),
            global_title: None,
            calls: Vec::new(),
            switch: (PointCode(101), 241),
        }
    }
}

/// An SCP on a thread of its own. Dropping it stops it.
#[derive(Debug)]
pub struct Server {
    address: Option<SocketAddr>,
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

impl Server {
    /// Returns once its links listen, or have begun to connect.
    pub fn start(settings: Settings) -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let (stop, stopped) = oneshot::channel();
        let (opened, opening) = mpsc::channel();
        let first = settings.network.links.first().map(|link| link.name.clone());
        let serve = async move {
            let (_unchanging, tables) = watch::channel(settings.services.tables.clone());
            match Point::open(settings) {
                Ok(point) => {
                    let _ = opened.send(Ok(first.and_then(|name| point.local_address(&name))));
                    point.serve(tables, async { drop(stopped.await) }).await;
                }
                Err(error) => drop(opened.send(Err(error))),
            }
        };
        let thread = thread::Builder::new().name("scp".into());
        let thread = thread.spawn(move || runtime.block_on(serve))?;
        let address = opening.recv().map_err(io::Error::other)??;
        Ok(Self { address, running: Some((stop, thread)) })
    }

    /// Where its first link listens. `None` if that link connects.
    pub fn address(&self) -> Option<SocketAddr> {
        self.address
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            // A panic on that thread has been printed.
            let _ = thread.join();
        }
    }
}

/// A signalling point whose one application is the SCP.
pub(crate) struct Point {
    endpoint: Endpoint,
    sccp: Sccp,
    scp: Scp<Unitdata<()>>,
    global_title: Option<GlobalTitle>,
    unsent: u64,
    /// The calls that wait for the way to their switch.
    calls: Vec<(String, String)>,
    to_switch: Unitdata<()>,
    dialect: Dialect,
}

impl Point {
    /// Needs a tokio runtime.
    pub(crate) fn open(settings: Settings) -> io::Result<Self> {
        let Settings {
            services,
            network,
            network_indicator,
            subsystems,
            global_title,
            calls,
            switch: (switch, ssn),
        } = settings;
        for (name, number) in &calls {
            services.placeable(name, number).map_err(io::Error::other)?;
        }
        let dialect = services.dialect;
        let own = subsystems.first().copied().unwrap_or(if dialect.is_cap() { 146 } else { 241 });
        let us = Address::with_ssn(network.point_code, own);
        let us = global_title.map_or(us, |title| Address::with_title(title, own));
        let mut to_switch = Unitdata::new(switch, Address::with_ssn(switch, ssn), us, 0, ());
        to_switch.class = sccp::Class::Sequenced;
        let mut sccp = sccp::Settings::new(network.variant, network.point_code);
        (sccp.subsystems, sccp.network_indicator) = (subsystems, network_indicator);
        Ok(Self {
            endpoint: Endpoint::open(network).map_err(io::Error::other)?,
            sccp: Sccp::new(sccp),
            scp: Scp::new(services, Instant::now(), fastrand::u64(..)),
            global_title,
            unsent: 0,
            calls,
            to_switch,
            dialect,
        })
    }

    pub(crate) fn local_address(&self, link: &str) -> Option<SocketAddr> {
        self.endpoint.local_address(link)
    }

    /// Answers until `stop`, with the latest of `tables`.
    pub(crate) async fn serve(
        mut self,
        mut tables: watch::Receiver<Tables>,
        stop: impl Future<Output = ()>,
    ) {
        let mut inbox = Inbox::default();
        let mut stop = std::pin::pin!(stop);
        loop {
            let deadline =
                self.scp.poll_timeout().into_iter().chain(self.sccp.poll_timeout()).min();
            let wake = async {
                tokio::time::sleep_until(deadline?.into()).await;
                Some(())
            };
            let received = tokio::select! {
                () = self.endpoint.receive(&mut inbox) => true,
                Some(()) = wake => false,
                () = &mut stop => break,
            };
            // Before the queries, so that one sent after an import finds its rows.
            if tables.has_changed().unwrap_or(false) {
                self.scp.set_tables(tables.borrow_and_update().clone());
            }
            let now = Instant::now();
            self.scp.set_clock(now, SystemTime::now());
            if received {
                inbox.iter().for_each(|event| self.handle(now, event));
            }
            if deadline.is_some_and(|deadline| deadline <= now) {
                self.scp.handle_timeout(now);
                self.sccp.handle_timeout(now, &mut self.endpoint);
                self.transmit();
            }
            if !self.calls.is_empty() && self.endpoint.check(self.to_switch.point).is_ok() {
                self.place_calls(now);
            }
            while let Some(event) = self.sccp.poll_event() {
                tracing::debug!(?event, "SCCP management");
            }
            self.endpoint.flush();
        }
        self.endpoint.close().await;
        let (queries, open, unsent) = (self.scp.queries(), self.scp.dialogues(), self.unsent);
        tracing::debug!(queries, open, unsent, "the SCP has stopped");
    }

    fn handle(&mut self, now: Instant, event: Event<'_>) {
        let transfer = match event {
            Event::Transfer(transfer) if transfer.si == ServiceIndicator::SCCP => transfer,
            Event::Transfer(_) => return,
            Event::Indication(indication) => return self.sccp.handle_indication(now, indication),
        };
        match self.sccp.handle_transfer(now, transfer, &mut self.endpoint) {
            Some(Delivery::Unitdata(message)) => {
                let mut back = message.reply(());
                if let Some(title) = self.global_title {
                    back.calling = Address::with_title(title, back.calling.ssn.unwrap_or(0));
                }
                self.scp.handle_message(now, back, &message.data);
                self.transmit();
            }
            Some(Delivery::Notice(notice)) => self.scp.handle_undelivered(notice.data),
            None => {}
        }
    }

    fn place_calls(&mut self, now: Instant) {
        for (name, number) in std::mem::take(&mut self.calls) {
            let placed = self.scp.place(now, self.to_switch, self.dialect, &name, &number);
            placed.expect("each was checked when the point was opened");
        }
        self.transmit();
    }

    fn transmit(&mut self) {
        while let Some((to, message)) = self.scp.poll_transmit() {
            if let Err(error) = self.sccp.send(&to.with_data(message), &mut self.endpoint) {
                self.unsent += 1;
                // Ever more seldom, so that a lost link under load cannot flood the log.
                if self.unsent.is_power_of_two() {
                    tracing::warn!(%error, so_far = self.unsent, "an answer was not sent");
                }
            }
        }
    }
}
