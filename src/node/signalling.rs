//! The SS7 side: the links, and the gateway with its MGCP sockets.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;
use std::task::Context;
use std::time::Instant;

use ss7::mtp::{Indication, PointCode};

use super::draining::Progress;
use super::mmsg::{Receiver, Sender};
use super::start::Start;
use super::udp::Udp;
use super::{Counters, Error, bind};
use crate::base::timer::earliest;
use crate::config::Config;
use crate::config::locks::{Kind, Locks};
use crate::config::trunk::{Media, Trunk};
use crate::gateway::Gateway;
use crate::links::{Event, Links, Request, Usage};
use crate::outbox::Outbox;
use crate::ssf::Input;

pub struct Signalling {
    pub gateway: Gateway,
    pub links: Links,
    /// Whether the trunks are this node's mate's, so that the gateway must be silent.
    pub(super) stands_by: bool,
    /// One for each kind of address that a media gateway has, or has had.
    mgcp: [Option<Udp>; 4],
    /// What the SSF was last told of each trunk.
    idle_trunks: Vec<(String, bool)>,
    /// While new calls wait for the links.
    start: Option<Start>,
}

impl Signalling {
    /// Must be called in the runtime that will poll it.
    pub(super) fn open(config: &Config, gateway: Gateway) -> Result<Self, Error> {
        let mut links = Links::open(&config.ss7).map_err(Error::Link)?;
        // Until every thread runs, and can serve what the links bring.
        links.hold(true);
        let mut this = Self {
            gateway,
            links,
            mgcp: Default::default(),
            idle_trunks: Vec::new(),
            start: None,
            stands_by: false,
        };
        this.await_links(config);
        this.open_mgcp(config).map(|()| this)
    }

    /// Whether new calls wait for the links after a start.
    pub(super) fn is_awaited(config: &Config) -> bool {
        let ss7 = config.ss7.link_settings();
        !(config.node.hold_time.0.is_zero() || ss7.links.is_empty() || ss7.destinations.is_empty())
    }

    /// Begins that wait, if there is one.
    pub(super) fn await_links(&mut self, config: &Config) -> bool {
        let until = Instant::now() + config.node.hold_time.0;
        self.start = Self::is_awaited(config).then(|| Start::until(until));
        self.start.is_some()
    }

    /// Leaves the point code and the trunks to this node's mate.
    pub(super) fn stand_by(&mut self) {
        (self.start, self.stands_by) = (None, true);
        self.links.hold(true);
    }

    pub(super) fn is_ready_for(&self, points: &[PointCode]) -> bool {
        points
            .iter()
            .all(|&point| self.links.has_way_to(point) && !self.gateway.is_resetting(point))
    }

    /// True once, when that wait is over.
    pub(super) fn has_started(&mut self, now: Instant) -> bool {
        let is_up = self.start.is_some() && self.is_ready_for(self.links.destinations());
        self.start.take_if(|start| start.is_over(now, is_up)).is_some()
    }

    fn open_mgcp(&mut self, config: &Config) -> Result<(), Error> {
        for trunk in &config.trunks {
            let Media::Mgcp(gateway) = *trunk.media else { continue };
            let (place, ip) = mgcp_socket(gateway);
            if self.mgcp[place].is_none() {
                let socket = bind::udp(SocketAddr::new(ip, 0), false).and_then(Udp::new);
                let fault =
                    |error| bind::bind_error(format!("udp:{ip} for MGCP"), "trunk.media", error);
                self.mgcp[place] = Some(socket.map_err(fault)?);
            }
        }
        Ok(())
    }

    /// Takes one batch from the links and from the media gateways. Returns whether more may be waiting.
    pub(super) fn receive(
        &mut self,
        cx: &mut Context<'_>,
        now: Instant,
        receiver: &mut Receiver,
        out: &mut Outbox,
        inputs: &mut Vec<Input>,
    ) -> bool {
        let mut more = self.links.poll_receive(cx, now, |event| {
            // It came before the links were overridden, and a call that it began would be a second one.
            if !(self.stands_by && matches!(event, Event::Isup(_))) {
                deliver(now, event, &mut self.gateway, out, inputs);
            }
        });
        for socket in self.mgcp.iter().flatten() {
            more |= socket.receive(cx, receiver, |from, bytes| {
                self.gateway.handle_mgcp(now, from, bytes, out)
            });
        }
        more
    }

    pub(super) fn poll_timeout(&self) -> Option<Instant> {
        earliest([
            self.gateway.poll_timeout().filter(|_| !self.stands_by),
            self.links.poll_timeout(),
            self.start.as_ref().map(Start::poll_timeout),
        ])
    }

    pub(super) fn handle_timeout(
        &mut self,
        now: Instant,
        out: &mut Outbox,
        inputs: &mut Vec<Input>,
    ) {
        if self.poll_timeout().is_some_and(|deadline| deadline <= now) {
            if !self.stands_by {
                self.gateway.handle_timeout(now, out);
            }
            self.links
                .handle_timeout(now, |event| deliver(now, event, &mut self.gateway, out, inputs));
        }
    }

    /// Sends the gateway's ISUP and MGCP. Its own timers cover what is lost.
    pub(super) fn flush_gateway(&mut self, sender: &mut Sender, counters: &Counters) {
        let output = &mut self.gateway.output;
        if self.stands_by {
            *output = Default::default();
        }
        for transfer in output.isup.drain(..) {
            if self.links.handle_request(Request::Isup(transfer.borrowed())).is_some() {
                counters.undelivered.add(1);
            }
        }
        for (&to, bytes) in output.mgcp.iter() {
            if let Some(socket) = &self.mgcp[mgcp_socket(to).0] {
                counters
                    .dropped
                    .add(socket.send(sender, &[(to, bytes)], |_| counters.undelivered.add(1)));
            }
        }
        output.mgcp.clear();
    }

    /// Tells of each trunk that has lost its last free circuit, or gained its first.
    pub(super) fn report_trunks(&mut self, mut report: impl FnMut(&str, bool)) {
        if !std::mem::take(&mut self.gateway.has_stirred) {
            return;
        }
        let (told, now) = (&mut self.idle_trunks, || self.gateway.idle_trunks());
        if told.iter().map(|(name, is_idle)| (&**name, *is_idle)).eq(now()) {
            return;
        }
        let was_idle = |name: &str| told.iter().any(|it| it.0 == name && it.1);
        now()
            .filter(|&(name, is_idle)| was_idle(name) != is_idle)
            .for_each(|it| report(it.0, it.1));
        let gone = told.iter().filter(|it| it.1 && now().all(|(name, _)| name != it.0));
        gone.for_each(|(name, _)| report(name, false));
        *told = now().map(|(name, is_idle)| (name.into(), is_idle)).collect();
    }

    /// Adds what is new, and leaves it to [`Self::tend`] to remove the rest. After an error, the
    /// links and trunks are as they were. Returns the points that are new, or have new circuits.
    pub(super) fn reload(
        &mut self,
        now: Instant,
        config: Arc<Config>,
        out: &mut Outbox,
    ) -> Result<Vec<PointCode>, Error> {
        self.open_mgcp(&config)?;
        let (links, sccp) = (config.ss7.link_settings(), config.ss7.sccp_settings());
        let mut added = links.destinations.clone();
        added.retain(|point| !self.links.destinations().contains(point));
        if self.links.is_at(&config.ss7) {
            self.links.reconfigure(now, links.clone(), sccp.clone()).map_err(Error::Link)?;
        } else {
            self.links = Links::open(&config.ss7).map_err(Error::Link)?;
        }
        added.extend(self.gateway.reload(now, config.clone(), out));
        // The links have told of a point that an SCP has too, before it had a trunk.
        for &point in added.iter().filter(|&&point| self.links.reaches(point)) {
            self.gateway.handle_mtp(now, Indication::Resume(point), out);
        }
        added.retain(|_| !links.links.is_empty());
        Ok(added)
    }

    /// Moves links and trunks on towards the configuration and the locks. Returns whether the links are there.
    ///
    /// `usage` has the dialogues.
    pub(super) fn tend(
        &mut self,
        now: Instant,
        mut usage: Usage,
        locks: &Locks,
        progress: &mut Progress,
        out: &mut Outbox,
    ) -> bool {
        for trunk in self.gateway.trunks_in_use() {
            *usage.points.entry(trunk.exchange).or_default() += trunk.calls;
        }
        for link in self.links.tend(now, &usage, |name| locks.has(Kind::Link, name)) {
            progress.note_busy(Kind::Link, &link.name, link.calls);
            if link.is_removed {
                progress.note_removed("link", &link.name, link.calls);
            }
        }
        let is_closed = |trunk: &Trunk| {
            locks.has(Kind::Trunk, &trunk.name) || !self.links.takes_new_calls(trunk.exchange)
        };
        self.gateway.tend(now, is_closed, out);
        for trunk in self.gateway.trunks_in_use() {
            if trunk.calls > 0 {
                progress.note_busy(Kind::Trunk, &trunk.name, trunk.calls);
            }
            if let Some(calls) = trunk.calls_leaving {
                progress.note_removed("trunk", &trunk.name, calls);
            }
        }
        self.links.is_settled()
    }
}

fn deliver(
    now: Instant,
    event: Event<'_>,
    gateway: &mut Gateway,
    out: &mut Outbox,
    inputs: &mut Vec<Input>,
) {
    match event {
        Event::Tcap(input) => inputs.push(input),
        Event::Isup(transfer) => gateway.handle_isup(now, transfer, out),
        Event::Point(indication) => gateway.handle_mtp(now, indication, out),
        Event::IsupUnsent => {}
    }
}

/// The place of the socket that reaches a media gateway, and its address. One on loopback needs no more.
fn mgcp_socket(gateway: SocketAddr) -> (usize, IpAddr) {
    match (gateway.is_ipv6(), gateway.ip().is_loopback()) {
        (false, true) => (0, Ipv4Addr::LOCALHOST.into()),
        (false, false) => (1, Ipv4Addr::UNSPECIFIED.into()),
        (true, true) => (2, Ipv6Addr::LOCALHOST.into()),
        (true, false) => (3, Ipv6Addr::UNSPECIFIED.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_trunk_is_reported_when_it_can_take_a_call_and_when_it_no_longer_can() {
        let config = Arc::new(Config::for_test(
            "[sip]\n[ss7]\npoint_code = 101\n[[ss7.link]]\nname = 'a'\nconnect = 'tcp:127.0.0.1:2905'\n\
             [[trunk]]\nname = 'pstn'\npoint_code = 303\ncircuits = '1'\nmedia = 'static:127.0.0.1:20000'\n\
             reset_at_start = false",
        ));
        let (now, exchange, mut reports) = (Instant::now(), PointCode(303), Vec::new());
        let gateway = Gateway::new(config.clone(), "127.0.0.1:5060".into(), now, 0);
        let mut signalling = Signalling::open(&config, gateway).unwrap();
        for indication in
            [Indication::Pause, Indication::Resume, Indication::Resume, Indication::Pause]
        {
            signalling.gateway.handle_mtp(now, indication(exchange), &mut Outbox::default());
            signalling.report_trunks(|name, is_idle| reports.push(format!("{name} {is_idle}")));
        }
        assert_eq!(reports, ["pstn true", "pstn false"]);
    }
}
