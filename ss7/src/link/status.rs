//! A snapshot of the links and routes.

use std::net::SocketAddr;

use serde::Serialize;

use super::{Counters, Fault, PathState, Role, Service, State};
use crate::mtp::PointCode;

/// The links and routes at one moment.
#[derive(Clone, Debug, Default, Eq, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Status {
    /// In the order of the settings.
    pub links: Vec<LinkStatus>,
    /// By point code.
    pub routes: Vec<RouteStatus>,
}

/// One link.
#[derive(Clone, Debug, Eq, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LinkStatus {
    /// Its name.
    pub name: String,
    /// The peer's address, or the one that we listen on.
    pub address: String,
    /// Our role.
    pub role: Role,
    /// The state of its best association.
    pub state: State,
    /// How far it is meant to carry traffic.
    pub service: Service,
    /// At most one, unless we listen.
    pub associations: Vec<AssociationStatus>,
    /// The last fault since the link became active.
    pub last_error: Option<Fault>,
    /// The counters.
    pub counters: Counters,
}

/// One association.
#[derive(Clone, Debug, Eq, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AssociationStatus {
    /// The peer's primary address.
    pub peer: SocketAddr,
    /// The ASP's state.
    pub state: State,
    /// The routing contexts in use.
    pub routing_contexts: Vec<u32>,
    /// The point codes that a client has registered or sent from.
    pub point_codes: Vec<PointCode>,
    /// The outbound streams that were negotiated; 1 on TCP.
    pub streams: u16,
    /// The octets that wait to be written.
    pub queued: usize,
}

/// One destination.
#[derive(Clone, Debug, Eq, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RouteStatus {
    /// Its point code.
    pub point_code: PointCode,
    /// Whether a message can go to it now.
    pub reachable: bool,
    /// The links that are meant to lead to it, by priority.
    pub links: Vec<PathStatus>,
}

/// One link of a route.
#[derive(Clone, Debug, Eq, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PathStatus {
    /// The link's name.
    pub link: String,
    /// The lowest that works is used.
    pub priority: u8,
    /// Whether it works.
    pub state: PathState,
}
