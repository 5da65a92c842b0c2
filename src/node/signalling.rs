//! The SS7 side: the M3UA links, SCCP, and the gateway with its MGCP sockets. It lives on the first shard.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;
use std::task::Context;
use std::time::Instant;

use ss7::link::{Endpoint, Event, Inbox};
use ss7::mtp::{Indication, Network, ServiceIndicator};
use ss7::sccp::Sccp;

use super::mmsg::{Receiver, Sender};
use super::udp::Udp;
use super::{Counters, Error, bind};
use crate::base::timer::earliest;
use crate::config::Config;
use crate::config::trunk::Media;
use crate::gateway::Gateway;
use crate::outbox::Outbox;
use crate::ssf::Input;

pub struct Signalling {
    pub gateway: Gateway,
    pub sccp: Sccp,
    pub link: Endpoint,
    inbox: Inbox,
    /// For IPv4 and for IPv6, where a media gateway has such an address.
    mgcp: [Option<Udp>; 2],
    /// What the SSF was last told of each trunk.
    idle_trunks: Vec<bool>,
}

impl Signalling {
    /// Must be called in the first shard's runtime.
    pub(super) fn open(config: &Config, gateway: Gateway) -> Result<Self, Error> {
        let link = Endpoint::open(config.ss7.link_settings().clone())
            .map_err(|error| Error::Link(error.to_string()))?;
        let sccp = Sccp::new(config.ss7.sccp_settings().clone());
        let mgcp = [mgcp_socket(config, false)?, mgcp_socket(config, true)?];
        Ok(Self {
            gateway,
            sccp,
            link,
            inbox: Inbox::default(),
            mgcp,
            idle_trunks: vec![false; config.trunks.len()],
        })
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
        let mut more = false;
        // The second poll usually finds nothing, costs no system call, and leaves the waker.
        for is_last in [false, true] {
            if self.link.poll_receive(cx, &mut self.inbox).is_pending() {
                break;
            }
            self.deliver(now, out, inputs);
            more = is_last;
        }
        for socket in self.mgcp.iter().flatten() {
            more |= socket.receive(cx, receiver, |from, bytes| {
                self.gateway.handle_mgcp(now, from, bytes, out)
            });
        }
        more
    }

    fn deliver(&mut self, now: Instant, out: &mut Outbox, inputs: &mut Vec<Input>) {
        for event in self.inbox.iter() {
            match event {
                Event::Transfer(transfer) if transfer.si == ServiceIndicator::SCCP => {
                    inputs.extend(
                        self.sccp.handle_transfer(now, transfer, &mut self.link).map(Input::from),
                    );
                }
                Event::Transfer(transfer) if transfer.si == ServiceIndicator::ISUP => {
                    self.gateway.handle_isup(now, transfer, out)
                }
                Event::Transfer(transfer) => {
                    tracing::warn!(opc = %transfer.opc, si = transfer.si.0, "a message for a user part that we lack was dropped");
                }
                Event::Indication(indication) => {
                    if let Indication::Resume(point_code) = indication {
                        tracing::info!(%point_code, "point code is reachable");
                    }
                    self.sccp.handle_indication(now, indication);
                    self.gateway.handle_mtp(now, indication, out);
                }
            }
            inputs.extend(std::iter::from_fn(|| self.sccp.poll_event()).map(Input::State));
        }
    }

    pub(super) fn poll_timeout(&self) -> Option<Instant> {
        earliest([self.gateway.poll_timeout(), self.sccp.poll_timeout()])
    }

    pub(super) fn handle_timeout(
        &mut self,
        now: Instant,
        out: &mut Outbox,
        inputs: &mut Vec<Input>,
    ) {
        if self.poll_timeout().is_some_and(|deadline| deadline <= now) {
            self.gateway.handle_timeout(now, out);
            self.sccp.handle_timeout(now, &mut self.link);
            inputs.extend(std::iter::from_fn(|| self.sccp.poll_event()).map(Input::State));
        }
    }

    /// Sends the gateway's ISUP and MGCP. Its own timers cover what is lost.
    pub(super) fn flush_gateway(&mut self, sender: &mut Sender, counters: &Counters) {
        let output = &mut self.gateway.output;
        for transfer in output.isup.drain(..) {
            if let Err(error) = self.link.send(transfer.borrowed()) {
                tracing::warn!(%error, "an ISUP message could not be sent");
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
        if let Err(error) = self.link.reconfigure(config.ss7.link_settings().clone()) {
            tracing::error!(%error, "the links keep their old settings");
        }
        self.gateway.reload(config);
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
    use ss7::mtp::PointCode;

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
