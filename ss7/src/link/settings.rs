//! What an endpoint is made from.

use std::net::IpAddr;
use std::time::Duration;

use super::{Address, Error, Local};
use crate::m3ua::{Options, Path, Role, Routes};
use crate::mtp::{PointCode, Variant};

/// One signalling point's links and routes.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The size of point codes.
    pub variant: Variant,
    /// Our point code.
    pub point_code: PointCode,
    /// More point codes that are ours.
    pub aliases: Vec<PointCode>,
    /// The links.
    pub links: Vec<Link>,
    /// The routes. Without one for every other destination, all links share that traffic.
    pub routes: Vec<Route>,
    /// The points to audit, and to report as paused and resumed, beside those that routes name.
    pub destinations: Vec<PointCode>,
}

impl Settings {
    /// A point with no links.
    pub fn new(variant: Variant, point_code: PointCode) -> Self {
        let (aliases, links, routes, destinations) = Default::default();
        Self { variant, point_code, aliases, links, routes, destinations }
    }

    pub(super) fn resolve_routes(&self) -> Result<Routes, Error> {
        let mut routes = Routes::default();
        for route in &self.routes {
            for name in &route.links {
                let link = self.links.iter().position(|link| link.name == *name);
                let link = link.ok_or_else(|| Error::UnknownLink(name.clone()))?;
                let paths = match route.point_code {
                    Some(point) => routes.specific.entry(point).or_default(),
                    None => &mut routes.default,
                };
                paths.push(Path { link, priority: route.priority });
                paths.sort_by_key(|path| path.priority);
            }
        }
        if routes.default.is_empty() {
            routes.default.extend((0..self.links.len()).map(|link| Path { link, priority: 1 }));
        }
        Ok(routes)
    }
}

/// Links that lead to a destination.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// The destination; none for every one that no route names.
    pub point_code: Option<PointCode>,
    /// The names of the links, which share the traffic by SLS.
    pub links: Vec<String>,
    /// Of a destination's routes, the lowest that works is used.
    pub priority: u8,
}

impl Route {
    /// A route.
    pub fn new(point_code: Option<PointCode>, links: Vec<String>, priority: u8) -> Self {
        Self { point_code, links, priority }
    }
}

/// An association that we keep up, or a port on which we accept them.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// Its name in routes, logs and the status.
    pub name: String,
    /// The peer's address, or ours if we listen.
    pub address: Address,
    /// Whether the peers connect to us.
    pub listening: bool,
    /// Our end, when we connect.
    pub local: Option<Local>,
    /// Who may connect, when we listen. With none listed, anyone may.
    pub accept_from: Vec<IpAddr>,
    /// The longest pause between attempts to connect.
    pub reconnect: Duration,
    /// How M3UA behaves.
    pub m3ua: Options,
    /// How SCTP behaves.
    pub sctp: Sctp,
}

impl Link {
    /// A link on which we connect, as an ASP.
    pub fn connect(name: impl Into<String>, address: Address) -> Self {
        Self {
            name: name.into(),
            address,
            listening: false,
            local: None,
            accept_from: Vec::new(),
            reconnect: Duration::from_secs(1),
            m3ua: Options::new(Role::Asp),
            sctp: Sctp::default(),
        }
    }

    /// A link on which we listen, and answer as an SGP.
    pub fn listen(name: impl Into<String>, address: Address) -> Self {
        Self { listening: true, m3ua: Options::new(Role::Sgp), ..Self::connect(name, address) }
    }

    /// Whether its associations can go on under the other's settings: the peer would see no difference.
    pub fn can_become(&self, other: &Self) -> bool {
        let ours = &self.m3ua;
        let m3ua = Options {
            peer: ours.peer,
            heartbeat: ours.heartbeat,
            suspect_after: ours.suspect_after,
            ack_timeout: ours.ack_timeout,
            audit_interval: ours.audit_interval,
            send_queue: ours.send_queue,
            stall_timeout: ours.stall_timeout,
            ..other.m3ua.clone()
        };
        (&self.address, self.listening, &self.local, self.sctp, ours)
            == (&other.address, other.listening, &other.local, other.sctp, &m3ua)
    }

    /// Whether the two need the same port of ours, so that only one can be up at a time.
    pub fn shares_port_with(&self, other: &Self) -> bool {
        let port = |link: &Self| link.local.as_ref().map(|it| it.port).filter(|&port| port != 0);
        match (self.listening, other.listening) {
            (true, true) => self.address == other.address && self.address.port != 0,
            (false, false) => port(self).is_some() && port(self) == port(other),
            _ => false,
        }
    }
}

/// SCTP's parameters (RFC 9260 16). The defaults find a dead path in seconds, not minutes.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Sctp {
    /// The outbound streams that we ask for, counting stream 0.
    pub streams: u16,
    /// RTO.Initial.
    pub rto_initial: Duration,
    /// RTO.Min.
    pub rto_min: Duration,
    /// RTO.Max.
    pub rto_max: Duration,
    /// HB.interval; none for no heartbeats.
    pub heartbeat: Option<Duration>,
    /// Path.Max.Retrans.
    pub path_retransmissions: u16,
    /// Association.Max.Retrans.
    pub retransmissions: u16,
}

impl Default for Sctp {
    fn default() -> Self {
        Self {
            streams: 17,
            rto_initial: Duration::from_millis(500),
            rto_min: Duration::from_millis(300),
            rto_max: Duration::from_secs(1),
            heartbeat: Some(Duration::from_secs(1)),
            path_retransmissions: 2,
            retransmissions: 5,
        }
    }
}
