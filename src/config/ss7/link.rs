//! `[[ss7.link]]`.

use std::net::IpAddr;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;
use ss7::link::{self, Address, Local, Transport};
use ss7::m3ua::{self, TrafficMode};

use super::{Point, within};
use crate::config::{Problem, Span, Text};

/// A quarter of the usual Tssf, which leaves the time to ask again.
const SUSPECT_AFTER: Duration = Duration::from_millis(500);

/// M3UA to an STP, or straight to the peer.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Ss7Link")]
pub(super) struct Link {
    /// The name that routes, logs and metrics use.
    pub name: String,
    /// The peer, as "sctp:HOST:2905", "sctp:HOST,HOST:2905" or "tcp:HOST:2905".
    connect: Option<Text<Address>>,
    /// Our address, written the same way, if the peer connects to us.
    listen: Option<Text<Address>>,
    /// With `connect`: our end, as "IP", "IP:PORT" or "IP,IP:PORT". Default: any.
    local: Option<Text<Local>>,
    /// With `listen`: the IP addresses that may connect. Needed unless we listen on loopback.
    #[serde(default)]
    accept_from: Vec<IpAddr>,
    /// The peer's own point code. Its traffic takes this link before any route.
    pub point_code: Option<Point>,
    /// Who sends ASP Up and ASP Active. Default: "asp" with `connect`, "sgp" with `listen`.
    role: Option<Role>,
    /// The routing context that the peer has for us.
    routing_context: Option<u32>,
    /// A second routing context, if the peer has another for ISUP.
    isup_routing_context: Option<u32>,
    /// Register our point code as a routing key, and use the routing context that we are given.
    #[serde(default)]
    register: bool,
    /// The network appearance, if the peer needs one.
    network_appearance: Option<u32>,
    /// The traffic mode that we ask for, or as "sgp" insist on. Default: the peer's.
    traffic_mode: Option<Mode>,
    /// The ASP identifier, if the peer needs one.
    asp_identifier: Option<u32>,
    /// Stay inactive until the other links fail, or the peer asks for an ASP.
    #[serde(default)]
    standby: bool,
    /// T(beat): the silence after which we send BEAT; "0s" for never. Default: "5s".
    heartbeat: Option<Span>,
    /// How long traffic may draw no answer, even to BEAT, before other links take it; "0s" for never. Default: "500ms".
    suspect_after: Option<Span>,
    /// T(ack): how long a request waits before it is repeated. Default: "2s".
    ack_timeout: Option<Span>,
    /// How often we ask about unavailable destinations; "0s" for no DAUD at all. Default: "5s".
    audit_interval: Option<Span>,
    /// The longest pause between attempts to connect. Default: "1s".
    reconnect: Option<Span>,
    /// The most octets that wait for a slow peer. Default: 1048576.
    send_queue: Option<usize>,
    /// How long the peer may read nothing before the association is ended. Default: "10s".
    stall_timeout: Option<Span>,
    sctp: Option<Sctp>,
}

#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(inline)]
enum Role {
    /// We do, as towards an STP.
    Asp,
    /// The peer does.
    Sgp,
    /// Either does, and one exchange serves both.
    Ipsp,
    /// Both do.
    IpspDouble,
}

#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(inline)]
enum Mode {
    #[serde(alias = "load-share")]
    Loadshare,
    Override,
}

/// SCTP's parameters.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Sctp {
    /// The outbound streams that we ask for, 2 to 256. Default: 17.
    streams: Option<u16>,
    /// RTO.Initial. Default: "500ms", or the nearest that `rto_min` and `rto_max` allow.
    rto_initial: Option<Span>,
    /// RTO.Min. Default: "300ms".
    rto_min: Option<Span>,
    /// RTO.Max. Default: "1s".
    rto_max: Option<Span>,
    /// HB.interval; "0s" for no heartbeats. Default: "1s".
    heartbeat: Option<Span>,
    /// Path.Max.Retrans. Default: 2.
    path_retransmissions: Option<u16>,
    /// Association.Max.Retrans. Default: 5.
    retransmissions: Option<u16>,
}

/// The checked value of a timer's key, or its default.
fn timer(
    path: &str,
    key: &str,
    span: Option<Span>,
    default: Duration,
) -> Result<Duration, Problem> {
    let span = span.unwrap_or(Span(default));
    span.within(&format!("{path}.{key}"), Span::millis(10), Span::seconds(3600)).map(|()| span.0)
}

/// The same for a timer that "0s" turns off.
fn optional_timer(
    path: &str,
    key: &str,
    span: Option<Span>,
    default: Option<Duration>,
) -> Result<Option<Duration>, Problem> {
    let time = span.map_or(default, |span| Some(span.0).filter(|time| !time.is_zero()));
    time.map(|time| timer(path, key, None, time)).transpose()
}

impl Link {
    pub fn resolve(&self, path: &str, earlier: &[link::Link]) -> Result<link::Link, Problem> {
        let mut link = match (&self.connect, &self.listen) {
            (Some(address), None) => link::Link::connect(&self.name, address.0.clone()),
            (None, Some(address)) => link::Link::listen(&self.name, address.0.clone()),
            (None, None) => {
                let fault = "this link has no address; add `connect` or `listen`";
                return Err(Problem::at(path, fault));
            }
            (Some(_), Some(_)) => {
                let fault = "a link connects or listens, not both; for our end of a link that \
                    connects, write `local`";
                return Err(Problem::at(format!("{path}.listen"), fault));
            }
        };
        link.local = self.local.clone().map(|local| local.0);
        link.accept_from = self.accept_from.iter().map(IpAddr::to_canonical).collect();
        link.reconnect = timer(path, "reconnect", self.reconnect, link.reconnect)?;
        self.resolve_m3ua(path, &mut link.m3ua)?;
        if let Some(sctp) = &self.sctp {
            sctp.resolve(&format!("{path}.sctp"), &mut link.sctp)?;
        }
        match self.conflict(&link, earlier) {
            Some((key, fault)) => Err(Problem::at(format!("{path}.{key}"), fault)),
            None => Ok(link),
        }
    }

    fn resolve_m3ua(&self, path: &str, m3ua: &mut m3ua::Options) -> Result<(), Problem> {
        m3ua.role = match self.role {
            None => m3ua.role,
            Some(Role::Asp) => m3ua::Role::Asp,
            Some(Role::Sgp) => m3ua::Role::Sgp,
            Some(Role::Ipsp) => m3ua::Role::Ipsp,
            Some(Role::IpspDouble) => m3ua::Role::IpspDouble,
        };
        m3ua.traffic_mode = self.traffic_mode.map(|mode| match mode {
            Mode::Loadshare => TrafficMode::LOADSHARE,
            Mode::Override => TrafficMode::OVERRIDE,
        });
        m3ua.routing_context = self.routing_context;
        m3ua.isup_routing_context = self.isup_routing_context;
        m3ua.network_appearance = self.network_appearance;
        m3ua.asp_identifier = self.asp_identifier;
        (m3ua.register, m3ua.standby) = (self.register, self.standby);
        m3ua.heartbeat = optional_timer(path, "heartbeat", self.heartbeat, m3ua.heartbeat)?;
        let usual = Some(SUSPECT_AFTER);
        m3ua.suspect_after = optional_timer(path, "suspect_after", self.suspect_after, usual)?;
        m3ua.audit_interval =
            optional_timer(path, "audit_interval", self.audit_interval, m3ua.audit_interval)?;
        m3ua.ack_timeout = timer(path, "ack_timeout", self.ack_timeout, m3ua.ack_timeout)?;
        m3ua.stall_timeout = timer(path, "stall_timeout", self.stall_timeout, m3ua.stall_timeout)?;
        m3ua.send_queue = self.send_queue.unwrap_or(m3ua.send_queue);
        within(&format!("{path}.send_queue"), m3ua.send_queue, 65_536, 1 << 28)
    }

    /// The first key that does not go with the others, and why.
    fn conflict(&self, link: &link::Link, earlier: &[link::Link]) -> Option<(&str, &str)> {
        let (listening, tcp) = (link.listening, link.address.transport == Transport::Tcp);
        let role = link.m3ua.role;
        let loopback = |host: &String| {
            host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
        };
        let same_port = |other: &link::Link| other.listening && other.address == link.address;
        let rules = [
            (
                !listening && link.address.port == 0,
                "connect",
                "nothing listens on port 0; write the peer's port, usually 2905",
            ),
            (
                listening && link.address.port != 0 && earlier.iter().any(same_port),
                "listen",
                "another link listens here; choose another port, or let one link serve both peers",
            ),
            (
                listening
                    && link.accept_from.is_empty()
                    && !link.address.hosts.iter().all(loopback),
                "listen",
                "anyone could connect, and M3UA has no passwords; list the peers in `accept_from`",
            ),
            (listening && link.local.is_some(), "local", "`listen` is our address; remove `local`"),
            (
                !listening && !link.accept_from.is_empty(),
                "accept_from",
                "a link that connects accepts no one; remove `accept_from`",
            ),
            (
                tcp && link.local.as_ref().is_some_and(|local| local.addresses.len() > 1),
                "local",
                "TCP has one local address; keep one, or connect with sctp:",
            ),
            (
                tcp && self.sctp.is_some(),
                "sctp",
                "this link is on TCP; remove `sctp`, or write sctp:",
            ),
            (
                self.isup_routing_context.is_some()
                    && (self.routing_context.is_none() || self.register),
                "isup_routing_context",
                "this is the second of two fixed contexts; set `routing_context`, without `register`",
            ),
            (
                role == m3ua::Role::Sgp && self.register,
                "register",
                "as \"sgp\" we take registrations, and make none; remove `register`, or change `role`",
            ),
            (
                role == m3ua::Role::Sgp && self.asp_identifier.is_some(),
                "asp_identifier",
                "as \"sgp\" we send no ASP Up; remove `asp_identifier`, or change `role`",
            ),
            (
                role != m3ua::Role::Asp && self.standby,
                "standby",
                "only an ASP can stand by; set role = \"asp\", or give its route a higher `priority`",
            ),
        ];
        rules.into_iter().find(|rule| rule.0).map(|(_, key, fault)| (key, fault))
    }
}

impl Sctp {
    fn resolve(&self, path: &str, sctp: &mut link::Sctp) -> Result<(), Problem> {
        // A default yields to the bounds that are written.
        let ceiling = self.rto_max.or(self.rto_initial).map_or(Duration::MAX, |span| span.0);
        sctp.rto_min = timer(path, "rto_min", self.rto_min, sctp.rto_min.min(ceiling))?;
        let floor = sctp.rto_min.max(self.rto_initial.unwrap_or_default().0);
        sctp.rto_max = timer(path, "rto_max", self.rto_max, sctp.rto_max.max(floor))?;
        let (min, max) = (Span(sctp.rto_min), Span(sctp.rto_max));
        max.within(&format!("{path}.rto_max"), min, Span::seconds(3600))?;
        sctp.rto_initial = self.rto_initial.map_or(sctp.rto_initial.clamp(min.0, max.0), |s| s.0);
        Span(sctp.rto_initial).within(&format!("{path}.rto_initial"), min, max)?;
        sctp.heartbeat = optional_timer(path, "heartbeat", self.heartbeat, sctp.heartbeat)?;
        for (key, written, value, min, max) in [
            ("streams", self.streams, &mut sctp.streams, 2, 256),
            (
                "path_retransmissions",
                self.path_retransmissions,
                &mut sctp.path_retransmissions,
                1,
                100,
            ),
            ("retransmissions", self.retransmissions, &mut sctp.retransmissions, 1, 100),
        ] {
            *value = written.unwrap_or(*value);
            within(&format!("{path}.{key}"), *value, min, max)?;
        }
        Ok(())
    }
}
