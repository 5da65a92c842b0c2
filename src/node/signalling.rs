//! The SS7 side: the links, and the gateway with its MGCP sockets. It lives on the first shard.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;
use std::task::Context;
use std::time::Instant;

use super::mmsg::{Receiver, Sender};
use super::udp::Udp;
use super::{Counters, Error, bind};
use crate::base::timer::earliest;
use crate::config::Config;
use crate::config::trunk::Media;
use crate::gateway::Gateway;
use crate::links::{Event, Leaving, Links, Request, Usage};
use crate::outbox::Outbox;
use crate::ssf::Input;

pub struct Signalling {
    pub gateway: Gateway,
    pub links: Links,
    /// One for each kind of address that a media gateway has, or has had.
    mgcp: [Option<Udp>; 4],
    /// What the SSF was last told of each trunk.
    idle_trunks: Vec<bool>,
}

impl Signalling {
    /// Must be called in the first shard's runtime.
    pub(super) fn open(config: &Config, gateway: Gateway) -> Result<Self, Error> {
        let mut links = Links::open(&config.ss7).map_err(Error::Link)?;
        // Until every thread runs, and can serve what the links bring.
        links.hold(true);
        let idle_trunks = vec![false; config.trunks.len()];
        let mut this = Self { gateway, links, mgcp: Default::default(), idle_trunks };
        this.open_mgcp(config).map(|()| this)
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
        let mut more = self
            .links
            .poll_receive(cx, now, |event| deliver(now, event, &mut self.gateway, out, inputs));
        for socket in self.mgcp.iter().flatten() {
            more |= socket.receive(cx, receiver, |from, bytes| {
                self.gateway.handle_mgcp(now, from, bytes, out)
            });
        }
        more
    }

    pub(super) fn poll_timeout(&self) -> Option<Instant> {
        earliest([self.gateway.poll_timeout(), self.links.poll_timeout()])
    }

    pub(super) fn handle_timeout(
        &mut self,
        now: Instant,
        out: &mut Outbox,
        inputs: &mut Vec<Input>,
    ) {
        if self.poll_timeout().is_some_and(|deadline| deadline <= now) {
            self.gateway.handle_timeout(now, out);
            self.links
                .handle_timeout(now, |event| deliver(now, event, &mut self.gateway, out, inputs));
        }
    }

    /// Sends the gateway's ISUP and MGCP. Its own timers cover what is lost.
    pub(super) fn flush_gateway(&mut self, sender: &mut Sender, counters: &Counters) {
        let output = &mut self.gateway.output;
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
        for ((name, is_idle), told) in self.gateway.idle_trunks().zip(&mut self.idle_trunks) {
            if std::mem::replace(told, is_idle) != is_idle {
                report(name, is_idle);
            }
        }
    }

    /// After an error, the links and trunks are as they were.
    pub(super) fn reload(&mut self, now: Instant, config: Arc<Config>) -> Result<(), Error> {
        self.open_mgcp(&config)?;
        if self.links.is_at(&config.ss7) {
            let (links, sccp) = (config.ss7.link_settings(), config.ss7.sccp_settings());
            self.links.reconfigure(now, links.clone(), sccp.clone()).map_err(Error::Link)?;
        } else {
            self.links = Links::open(&config.ss7).map_err(Error::Link)?;
        }
        self.gateway.reload(config);
        Ok(())
    }

    /// Lets go of what has drained. `usage` has the dialogues. Also returns whether that was all.
    pub(super) fn tend(&mut self, now: Instant, mut usage: Usage) -> (Vec<Leaving>, bool) {
        for trunk in self.gateway.snapshot() {
            if let calls @ 1.. = trunk.circuits.iter().filter(|it| it.call_id.is_some()).count() {
                *usage.points.entry(trunk.point_code).or_default() += calls;
            }
        }
        (self.links.tend(now, &usage, |_| false), self.links.is_settled())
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
    use ss7::mtp::{Indication, PointCode};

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
