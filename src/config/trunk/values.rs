//! A trunk's values that are written as text.

use std::fmt::Write;
use std::net::{SocketAddr, ToSocketAddrs};
use std::str::FromStr;

use ss7::mtp::Variant;

use crate::sip::{HostPort, Transport, Uri};

/// Circuit identification codes, in order.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Circuits(Vec<u16>);

impl Circuits {
    pub fn iter(&self) -> impl Iterator<Item = u16> {
        self.0.iter().copied()
    }
}

impl FromStr for Circuits {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut codes = std::collections::BTreeSet::new();
        for part in text.split(',').map(str::trim) {
            let (first, last) = part.split_once('-').unwrap_or((part, part));
            let range = match (first.trim().parse(), last.trim().parse()) {
                (Ok(first), Ok(last @ ..=0x3fff)) if first <= last => first..=last,
                _ => {
                    return Err(format!(
                        "`{part}` is not a CIC or a range of them; write them as \"1-15,17-31\", from 0 to 16383"
                    ));
                }
            };
            if let Some(twice) = range.into_iter().find(|&cic| !codes.insert(cic)) {
                return Err(format!("CIC {twice} is listed twice; list it once"));
            }
        }
        Ok(Self(codes.into_iter().collect()))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Media {
    /// RTP is at this port + 2 x CIC.
    Static(SocketAddr),
    Mgcp(SocketAddr),
}

fn resolve(host: HostPort, default_port: u16) -> Result<Vec<SocketAddr>, String> {
    let port = host.port.unwrap_or(default_port);
    if let Some(ip) = host.ip() {
        return Ok(vec![SocketAddr::new(ip, port)]);
    }
    let mut found: Vec<_> = (host.host, port).to_socket_addrs().into_iter().flatten().collect();
    found.sort_by_key(SocketAddr::is_ipv6);
    if found.is_empty() {
        return Err(format!("`{}` has no address; correct the name, or write its IP", host.host));
    }
    Ok(found)
}

impl FromStr for Media {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (kind, host) = text.split_once(':').unwrap_or_default();
        match (kind, HostPort::parse(host)) {
            ("static", Some(host)) if host.port.is_some() => Ok(Self::Static(resolve(host, 0)?[0])),
            ("mgcp", Some(host)) => Ok(Self::Mgcp(resolve(host, 2427)?[0])),
            _ => Err(format!(
                "`{text}` names no media; write \"static:IP:PORT\" or \"mgcp:HOST:2427\""
            )),
        }
    }
}

/// The pattern of a circuit's MGCP endpoint.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct EndpointName(String);

impl Default for EndpointName {
    fn default() -> Self {
        Self("rtpbridge/{cic:x}@mgw".into())
    }
}

impl EndpointName {
    pub fn of(&self, cic: u16, variant: Variant) -> String {
        // An E1's CIC holds its time slot in the low five bits; a T1's channels count from 1.
        let (span, slot) = match variant {
            Variant::Itu => (cic / 32, cic % 32),
            Variant::Ansi => (cic.saturating_sub(1) / 24, (cic + 23) % 24 + 1),
        };
        let mut name = String::new();
        for piece in self.0.split_inclusive('}') {
            let (text, field) = piece.split_at(piece.find('{').unwrap_or(piece.len()));
            let _ = match field {
                "{cic}" => write!(name, "{text}{cic}"),
                "{cic:x}" => write!(name, "{text}{cic:x}"),
                "{span}" => write!(name, "{text}{span}"),
                "{span+1}" => write!(name, "{text}{}", span + 1),
                "{slot}" => write!(name, "{text}{slot}"),
                _ => write!(name, "{piece}"),
            };
        }
        name
    }
}

impl FromStr for EndpointName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let pattern = Self(text.into());
        let name = pattern.of(1, Variant::Itu);
        let plain = |byte: u8| byte.is_ascii_graphic() && !b"{}*$".contains(&byte);
        let has_domain = name.split_once('@').is_some_and(|(a, b)| !a.is_empty() && !b.is_empty());
        if has_domain && name.len() <= 255 && name.bytes().all(plain) {
            return Ok(pattern);
        }
        Err(format!(
            "`{text}` is no endpoint's name; write it as \"ds/e1-{{span}}/{{slot}}@mgw\", \
             with any of {{cic}}, {{cic:x}}, {{span}}, {{span+1}} and {{slot}}"
        ))
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct MaintenancePeer {
    uri: String,
    addresses: Vec<SocketAddr>,
    /// A connection's source port says nothing of its owner.
    any_port: bool,
}

impl MaintenancePeer {
    /// The Request-URI of an INFO about that trunk.
    pub fn target(&self, trunk: &str) -> String {
        match self.uri.split_once(':') {
            Some((scheme, host)) if !host.contains('@') => format!("{scheme}:{trunk}@{host}"),
            _ => self.uri.clone(),
        }
    }

    pub(super) fn sends_from(&self, source: SocketAddr) -> bool {
        self.addresses.iter().any(|address| {
            address.ip() == source.ip().to_canonical()
                && (self.any_port || address.port() == source.port())
        })
    }
}

impl FromStr for MaintenancePeer {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let uri = Uri::parse(text).filter(|uri| uri.is_sip() && uri.headers.is_empty());
        let Some((uri, transport)) = uri.and_then(|uri| Some((uri, uri.transport()?))) else {
            return Err(format!("`{text}` is not a SIP address; write \"sip:HOST:PORT\""));
        };
        let any_port = transport.is_some_and(|transport| transport != Transport::Udp);
        Ok(Self { uri: text.into(), addresses: resolve(uri.host, 5060)?, any_port })
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum CarrierParameter {
    /// The transit network selection for a number abroad, and else the carrier identification.
    #[default]
    ByNumber,
    /// The carrier identification parameter.
    Cip,
    /// The transit network selection.
    Tns,
    Both,
}
