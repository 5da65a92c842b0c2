//! How M3UA behaves on one link.

use std::time::Duration;

use serde::Serialize;

use super::TrafficMode;
use crate::mtp::PointCode;

/// Our part in the exchange that brings an association into service.
#[derive(Clone, Copy, Debug, Eq, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Role {
    /// We send ASP Up and ASP Active, as towards an STP.
    Asp,
    /// The peer sends them, and we answer as a signalling gateway does.
    Sgp,
    /// Either side sends them, and one exchange serves both.
    Ipsp,
    /// Both sides send them.
    IpspDouble,
}

/// The M3UA settings of a link, shared by its associations.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Our role.
    pub role: Role,
    /// The peer's own point code, which is audited only after a DUNA.
    pub peer: Option<PointCode>,
    /// The routing context. With none, we accept any, and repeat the one that the peer activates.
    pub routing_context: Option<u32>,
    /// A second routing context, for ISUP.
    pub isup_routing_context: Option<u32>,
    /// The network appearance. With none, we send none and accept any.
    pub network_appearance: Option<u32>,
    /// The traffic mode that we ask for, or insist on. With none, the peer decides.
    pub traffic_mode: Option<TrafficMode>,
    /// Sent in ASP Up.
    pub asp_identifier: Option<u32>,
    /// Register our point codes as routing keys, and use the routing contexts that we are given.
    pub register: bool,
    /// Stay inactive until the peer asks, or until our other links fail.
    pub standby: bool,
    /// T(beat): the silence after which we send BEAT. Twice this ends the association.
    pub heartbeat: Option<Duration>,
    /// How long DATA may draw no message at all before other links are preferred. BEAT goes at
    /// half this time. It needs `heartbeat`.
    pub suspect_after: Option<Duration>,
    /// T(ack): how long a request waits before it is sent again.
    pub ack_timeout: Duration,
    /// How often we ask about unavailable destinations. With none, we never send DAUD.
    pub audit_interval: Option<Duration>,
    /// The most octets that wait to be written on one association.
    pub send_queue: usize,
    /// How long the peer may read nothing before the association is ended.
    pub stall_timeout: Duration,
}

impl Options {
    /// The defaults for a role.
    pub fn new(role: Role) -> Self {
        Self {
            role,
            peer: None,
            routing_context: None,
            isup_routing_context: None,
            network_appearance: None,
            traffic_mode: None,
            asp_identifier: None,
            register: false,
            standby: false,
            heartbeat: Some(Duration::from_secs(5)),
            suspect_after: None,
            ack_timeout: Duration::from_secs(2),
            audit_interval: Some(Duration::from_secs(5)),
            send_queue: 1 << 20,
            stall_timeout: Duration::from_secs(10),
        }
    }

    pub(super) fn contexts(&self) -> Vec<u32> {
        let isup = self.isup_routing_context.filter(|isup| Some(*isup) != self.routing_context);
        self.routing_context.into_iter().chain(isup).collect()
    }
}
