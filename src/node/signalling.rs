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
use crate::links::{Event, Links, Request};
use crate::outbox::Outbox;
use crate::ssf::Input;

pub struct Signalling {
    pub gateway: Gateway,
    pub links: Links,
    /// For IPv4 and for IPv6, where a media gateway has such an address.
    mgcp: [Option<Udp>; 2],
    /// What the SSF was last told of each trunk.
    idle_trunks: Vec<bool>,
}

impl Signalling {
    /// Must be called in the first shard's runtime.
    pub(super) fn open(config: &Config, gateway: Gateway) -> Result<Self, Error> {
        let links = Links::open(&config.ss7).map_err(Error::Link)?;
        let mgcp = [mgcp_socket(config, false)?, mgcp_socket(config, true)?];
        Ok(Self { gateway, links, mgcp, idle_trunks: vec![false; config.trunks.len()] })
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
            if let Some(socket) = &self.mgcp[usize::from(to.is_ipv6())] {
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

    pub(super) fn reload(&mut self, config: Arc<Config>) {
        self.links.reload(&config.ss7);
        self.gateway.reload(config);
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

/// It listens on loopback alone where all the media gateways are there.
fn mgcp_socket(config: &Config, is_ipv6: bool) -> Result<Option<Udp>, Error> {
    let gateways = config.trunks.iter().filter_map(|trunk| match *trunk.media {
        Media::Mgcp(address) if address.is_ipv6() == is_ipv6 => Some(address.ip().is_loopback()),
        _ => None,
    });
    let Some(all_local) = gateways.reduce(|a, b| a && b) else { return Ok(None) };
    let ip: IpAddr = match (is_ipv6, all_local) {
        (false, true) => Ipv4Addr::LOCALHOST.into(),
        (false, false) => Ipv4Addr::UNSPECIFIED.into(),
        (true, true) => Ipv6Addr::LOCALHOST.into(),
        (true, false) => Ipv6Addr::UNSPECIFIED.into(),
    };
    let socket = bind::udp(SocketAddr::new(ip, 0), false).and_then(Udp::new);
    socket
        .map(Some)
        .map_err(|error| bind::bind_error(format!("udp:{ip} for MGCP"), "trunk.media", error))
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
