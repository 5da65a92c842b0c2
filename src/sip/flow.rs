//! Where a message comes from or goes.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Transport {
    Udp,
    Tcp,
    Tls,
    /// The lossless hop to an [`Agent`] in this process.
    Local,
}

impl Transport {
    /// Reads a network transport's name, in any letter case.
    pub fn parse(name: &str) -> Option<Self> {
        [Self::Udp, Self::Tcp, Self::Tls]
            .into_iter()
            .find(|known| name.eq_ignore_ascii_case(known.param()))
    }

    pub fn is_reliable(self) -> bool {
        self != Self::Udp
    }

    /// The name in a `transport` parameter.
    pub fn param(self) -> &'static str {
        match self {
            Self::Udp => "udp",
            Self::Tcp => "tcp",
            Self::Tls => "tls",
            Self::Local => "local",
        }
    }

    /// The protocol of a Via.
    pub fn via(self) -> &'static str {
        match self {
            Self::Udp => "SIP/2.0/UDP",
            Self::Tcp | Self::Local => "SIP/2.0/TCP",
            Self::Tls => "SIP/2.0/TLS",
        }
    }

    pub fn default_port(self) -> u16 {
        if self == Self::Tls { 5061 } else { 5060 }
    }
}

/// A user agent in this process.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Agent {
    Gateway,
    Srf,
    /// It stands between the parties of an anchored call.
    Anchor,
}

impl Agent {
    pub const ALL: [Self; 3] = [Self::Gateway, Self::Srf, Self::Anchor];

    /// The value of the `agent` parameter in its Contact.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gateway => "gateway",
            Self::Srf => "srf",
            Self::Anchor => "anchor",
        }
    }
}

/// One of our sockets and a far address. On a stream transport, the connection between them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Flow {
    pub transport: Transport,
    /// The index of the [`Socket`].
    pub socket: u8,
    pub ip: IpAddr,
    pub port: u16,
}

impl Flow {
    pub fn new(transport: Transport, socket: u8, remote: SocketAddr) -> Self {
        Self { transport, socket, ip: remote.ip().to_canonical(), port: remote.port() }
    }

    pub const fn local(agent: Agent) -> Self {
        Self {
            transport: Transport::Local,
            socket: 0,
            ip: IpAddr::V4(Ipv4Addr::UNSPECIFIED),
            port: agent as u16,
        }
    }

    pub fn agent(self) -> Option<Agent> {
        Agent::ALL.into_iter().find(|&agent| self == Self::local(agent))
    }

    pub fn remote(self) -> SocketAddr {
        SocketAddr::new(self.ip, self.port)
    }
}

impl fmt::Display for Flow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.agent() {
            Some(agent) => f.write_str(agent.name()),
            None => write!(f, "{}:{}", self.transport.param(), self.remote()),
        }
    }
}

/// An entry of `sip.listen`, once it is bound.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Socket {
    pub transport: Transport,
    pub local: SocketAddr,
    /// The host in our Via and Record-Route; an IPv6 address is in brackets.
    pub host: String,
    /// The port that goes with `host`.
    pub port: u16,
}

/// Whether a [`Socket`] is still wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    /// At this position in `sip.listen`.
    Listed(u8),
    /// A reload has removed it, and calls still use it.
    Draining,
    Closed,
}

impl Standing {
    pub fn is_listed(self) -> bool {
        matches!(self, Self::Listed(_))
    }
}
