//! `[sip]`.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::str::FromStr;

use ipnet::IpNet;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{Config, Problem, Span, Text};
use crate::bcsm::Half;
use crate::sip::{HostPort, Transport};

pub const MAX_LISTENERS: usize = 64;

/// The SIP side.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Sip {
    /// Sockets, as "udp:127.0.0.1:5060"; also tcp and tls. " as HOST:PORT" after one advertises it so.
    pub listen: Vec<Text<Listen>>,
    /// The host, or host and port, that peers reach us by, where that is not the socket's own.
    pub advertise: Option<Text<Advertised>>,
    /// Further host names that mean this switch.
    pub domains: Vec<String>,
    /// Who may call without a password. Default: loopback.
    pub trusted: Vec<Text<Network>>,
    /// The call model's halves to run.
    pub role: Role,
    /// Whether calls are passed on, or answered with a 302 that holds the translated number.
    pub mode: Mode,
    /// Whether a 3xx from a next hop is followed here, and not passed to the caller.
    pub follow_redirects: bool,
    /// The header that tells a next hop of a diversion.
    pub diversion: DiversionHeader,
    /// The URI parameter that tells a next hop of the originating line information. Default: "oli".
    pub oli_parameter: OliParameter,
    /// The session timer (RFC 4028) that we ask for when the caller does not; "0s" asks for none. Default: 30m.
    pub session_expires: Span,
    /// A shorter session timer gets 422. Default: 90s.
    pub min_se: Span,
    /// An answered call is ended after this time. Default: 12h.
    pub max_call_time: Span,
    pub timers: Timers,
}

impl Default for Sip {
    fn default() -> Self {
        let address = SocketAddr::new(Ipv4Addr::LOCALHOST.into(), 5060);
        let listen = |transport| Text(Listen { transport, address, advertise: None });
        let loopback =
            [IpNet::new_assert(address.ip(), 8), IpNet::from(IpAddr::from(Ipv6Addr::LOCALHOST))];
        Self {
            listen: vec![listen(Transport::Udp), listen(Transport::Tcp)],
            advertise: None,
            domains: Vec::new(),
            trusted: loopback.map(|net| Text(Network { net, port: None })).into(),
            role: Role::Both,
            mode: Mode::Proxy,
            follow_redirects: false,
            diversion: DiversionHeader::Diversion,
            oli_parameter: OliParameter::Oli,
            session_expires: Span::seconds(1800),
            min_se: Span::seconds(90),
            max_call_time: Span::seconds(12 * 3600),
            timers: Timers::default(),
        }
    }
}

/// The timers of RFC 3261, and ours beside them.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Timers {
    /// The round-trip estimate; a transaction times out after 64 of them. Default: 500ms.
    pub t1: Span,
    /// The longest gap between retransmissions. Default: 4s.
    pub t2: Span,
    /// How long a message may stay in the network. Default: 5s.
    pub t4: Span,
    /// Timer C: how long a call may ring with no news. Default: 181s.
    pub c: Span,
    /// How long a silent next hop is waited for when there is another to try. Default: 4s.
    pub failover: Span,
    /// How long more digits are waited for when an SCP asks for them. Default: 15s.
    pub digits: Span,
}

impl Default for Timers {
    fn default() -> Self {
        let s = Span::seconds;
        Self { t1: Span::millis(500), t2: s(4), t4: s(5), c: s(181), failover: s(4), digits: s(15) }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    Originating,
    Terminating,
    Both,
}

impl Role {
    pub fn runs(self, half: Half) -> bool {
        !matches!(
            (self, half),
            (Self::Originating, Half::Terminating) | (Self::Terminating, Half::Originating)
        )
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Mode {
    Proxy,
    Redirect,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum DiversionHeader {
    Diversion,
    HistoryInfo,
    Both,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum OliParameter {
    Oli,
    IsupOli,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Listen {
    pub transport: Transport,
    pub address: SocketAddr,
    pub advertise: Option<Advertised>,
}

impl FromStr for Listen {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mend = || {
            format!(
                "`{text}` is not a socket; write udp, tcp or tls, an IP address and a port, as \"udp:127.0.0.1:5060\" or \"tcp:[::1]:5060\""
            )
        };
        let (socket, advertise) =
            text.split_once(" as ").map_or((text, None), |(socket, name)| (socket, Some(name)));
        let (transport, address) = socket.trim().split_once(':').ok_or_else(mend)?;
        Ok(Self {
            transport: Transport::parse(transport).ok_or_else(mend)?,
            address: address.parse().map_err(|_| mend())?,
            advertise: advertise.map(|name| name.trim().parse()).transpose()?,
        })
    }
}

impl fmt::Display for Listen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.transport.param(), self.address)
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Advertised {
    /// An IPv6 address is in brackets.
    pub host: String,
    pub port: Option<u16>,
}

impl FromStr for Advertised {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mend = || {
            format!(
                "`{text}` is not a host; write a name or an address, as \"sip.example.net:5060\""
            )
        };
        HostPort::parse(text)
            .map(|at| Self { host: at.host.into(), port: at.port })
            .ok_or_else(mend)
    }
}

/// An address, an address and a port, or a network.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Network {
    pub net: IpNet,
    pub port: Option<u16>,
}

impl Network {
    pub fn contains(&self, address: SocketAddr) -> bool {
        self.net.contains(&address.ip()) && self.port.is_none_or(|port| port == address.port())
    }
}

impl FromStr for Network {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Ok(address) = text.parse::<SocketAddr>() {
            return Ok(Self { net: address.ip().into(), port: Some(address.port()) });
        }
        let net = text.parse().or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
        net.map(|net| Self { net, port: None }).map_err(|_| {
            format!("`{text}` is not an address; write one as \"192.0.2.1\", \"192.0.2.1:5060\" or \"192.0.2.0/24\"")
        })
    }
}

pub(super) fn prepare(config: &mut Config) -> Result<(), Problem> {
    let sip = &config.sip;
    if !(1..=MAX_LISTENERS).contains(&sip.listen.len()) {
        let fault = format!(
            "there must be 1 to {MAX_LISTENERS} sockets; write listen = [\"udp:127.0.0.1:5060\"]"
        );
        return Err(Problem::at("sip.listen", fault));
    }
    for (index, listen) in sip.listen.iter().enumerate() {
        let clashes = |other: &Text<Listen>| {
            let (a, b) = (other.address, listen.address);
            let covers =
                a.is_ipv4() == b.is_ipv4() && (a.ip().is_unspecified() || b.ip().is_unspecified());
            (a == b || covers && a.port() == b.port())
                && other.transport.is_reliable() == listen.transport.is_reliable()
        };
        if listen.address.port() != 0 && sip.listen[..index].iter().any(clashes) {
            let fault = format!("the port of {} is listed twice; remove one", listen.0);
            return Err(Problem::at(format!("sip.listen.{index}"), fault));
        }
    }
    let (ms, s, timers) = (Span::millis, Span::seconds, &sip.timers);
    for (key, value, min, max) in [
        ("timers.t1", timers.t1, ms(10), s(10)),
        ("timers.t2", timers.t2, timers.t1, s(60)),
        ("timers.t4", timers.t4, ms(10), s(60)),
        ("timers.c", timers.c, ms(100), s(3600)),
        ("timers.failover", timers.failover, ms(50), s(64)),
        ("timers.digits", timers.digits, ms(100), s(120)),
        ("min_se", sip.min_se, s(1), s(86_400)),
        ("max_call_time", sip.max_call_time, s(1), s(30 * 86_400)),
    ] {
        value.within(&format!("sip.{key}"), min, max)?;
    }
    if !sip.session_expires.0.is_zero() {
        sip.session_expires.within("sip.session_expires", sip.min_se, s(86_400))?;
    }
    Ok(())
}
