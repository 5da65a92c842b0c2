//! A traced message as a packet, for pcap and HEP.
//!
//! SIP keeps its addresses. A trace holds only TCAP and ISUP of SS7, so the layers below them are
//! made up here, in the form that Wireshark reads with its default settings, or with
//! its MTP3 standard set to ANSI.

use std::borrow::Cow;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use ss7::mtp::{PointCode, ServiceIndicator, Transfer, Variant};
use ss7::sccp::{Address, Kind, Message};

use super::{Direction, Event};
use crate::config::Config;
use crate::sip::{Socket, Transport};

const M3UA_PORT: u16 = 2905;
/// The subsystems on which Wireshark looks for INAP and for CAP.
const INAP_SSN: u8 = 241;
const CAP_SSN: u8 = 146;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Protocol {
    SipOverUdp,
    SipOverTcp,
    M3ua,
}

#[derive(Debug)]
pub struct Packet<'a> {
    pub protocol: Protocol,
    /// Of one family.
    pub source: SocketAddr,
    pub destination: SocketAddr,
    pub payload: Cow<'a, [u8]>,
}

/// What a packet needs beyond its event.
#[derive(Debug, Default)]
pub struct Network {
    sockets: Vec<Socket>,
    pub variant: Variant,
    ours: Option<Transfer<()>>,
    scps: Vec<(String, PointCode, u8)>,
    trunks: Vec<(String, PointCode)>,
}

impl Network {
    pub fn new(config: &Config, sockets: Vec<Socket>) -> Self {
        let (opc, ni) = (config.ss7.point_code(), config.ss7.network_indicator());
        let si = ServiceIndicator::SCCP;
        let scps = config.scps.iter().map(|scp| {
            let ssn = if scp.dialect().is_cap() { CAP_SSN } else { INAP_SSN };
            (scp.name.to_string(), scp.route().point, ssn)
        });
        Self {
            sockets,
            variant: config.ss7.variant(),
            ours: Some(Transfer { opc, dpc: opc, si, ni, mp: 0, sls: 0, data: () }),
            scps: scps.collect(),
            trunks: config.trunks.iter().map(|it| (it.name.to_string(), it.exchange)).collect(),
        }
    }

    pub fn packet<'a>(&self, event: &'a Event) -> Option<Packet<'a>> {
        match event {
            Event::Sip { direction, flow, bytes } => {
                let socket = self.sockets.get(usize::from(flow.socket));
                let mut local = socket.map_or((Ipv4Addr::LOCALHOST, 5060).into(), |it| it.local);
                // An agent in this process has no address: it gets one on loopback, by its kind.
                let remote = flow.agent().map_or(flow.remote(), |agent| {
                    (Ipv4Addr::new(127, 0, 1, 1 + agent as u8), 5060).into()
                });
                if local.is_ipv4() != remote.is_ipv4() {
                    let any: IpAddr = match remote {
                        SocketAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
                        SocketAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
                    };
                    local.set_ip(any);
                }
                let is_udp = flow.transport == Transport::Udp;
                let protocol = if is_udp { Protocol::SipOverUdp } else { Protocol::SipOverTcp };
                let (source, destination) = direction.order(local, remote);
                Some(Packet { protocol, source, destination, payload: Cow::Borrowed(bytes) })
            }
            Event::Tcap { direction, scp, bytes, .. } => {
                let known = self.scps.iter().find(|(name, ..)| name == scp);
                let (point, ssn) = known.map_or((PointCode(0), INAP_SSN), |it| (it.1, it.2));
                let mut address = Address::with_ssn(point, ssn);
                address.point_code = None;
                let mut sccp = Vec::new();
                [Kind::UDT, Kind::LUDT].into_iter().find(|&kind| {
                    sccp.clear();
                    Message::new(kind, address, address, bytes)
                        .encode(self.variant, &mut sccp)
                        .is_ok()
                })?;
                self.m3ua(*direction, point, ServiceIndicator::SCCP, &sccp)
            }
            Event::Isup { direction, trunk, bytes, .. } => {
                let known = self.trunks.iter().find(|(name, _)| name == trunk);
                let point = known.map_or(PointCode(0), |it| it.1);
                self.m3ua(*direction, point, ServiceIndicator::ISUP, bytes)
            }
            Event::Pic(_) | Event::Dp(_) | Event::Note(_) => None,
        }
    }

    fn m3ua(
        &self,
        direction: Direction,
        far: PointCode,
        si: ServiceIndicator,
        data: &[u8],
    ) -> Option<Packet<'static>> {
        let ours = self.ours?;
        let (opc, dpc) = direction.order(ours.opc, far);
        let mut payload = Vec::new();
        ss7::m3ua::encode_data(
            Transfer { opc, dpc, si, ..ours.with_data(data) },
            None,
            &mut payload,
        );
        let [source, destination] = [opc, dpc]
            .map(|point| SocketAddr::from((Ipv4Addr::from(127 << 24 | point.0), M3UA_PORT)));
        Some(Packet { protocol: Protocol::M3ua, source, destination, payload: payload.into() })
    }
}

impl Direction {
    /// The sender, then the receiver.
    pub(super) fn order<T>(self, ours: T, theirs: T) -> (T, T) {
        match self {
            Self::Out => (ours, theirs),
            Self::In => (theirs, ours),
        }
    }
}

pub fn octets(ip: IpAddr) -> Vec<u8> {
    match ip {
        IpAddr::V4(ip) => ip.octets().into(),
        IpAddr::V6(ip) => ip.octets().into(),
    }
}
