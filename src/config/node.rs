//! `[node]`, `[tls]` and `[dns]`.

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use rustls::RootCertStore;
use rustls::pki_types::ServerName;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{Config, Problem, Span, Text, pem};
use crate::config::tls::Credentials;
use crate::sip::Transport;

pub const MAX_SHARDS: u8 = 64;

/// Threads and connections.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Node {
    /// The threads that carry calls, 1 to 64. Default: 1.
    pub shards: u8,
    /// How long a busy shard lets messages gather before it reads them, up to 10ms. Default: 3ms.
    pub gather_time: Span,
    /// Whether a busy shard hands the kernel datagrams of one length and address as one. Default: true.
    pub segmentation_offload: bool,
    /// After a start, how long new calls may wait for the SS7 links; "0s" for not at all. Default: 3s.
    pub hold_time: Span,
    /// After SIGTERM, how long calls in progress are waited for. Default: 30s.
    pub drain_time: Span,
    /// TCP and TLS connections at once. Those of strangers, those of known addresses and our own
    /// each have this limit. Default: 10,000.
    pub max_connections: u32,
    /// Connections at once from one address that is neither trusted nor a peer's. Default: 256.
    pub max_connections_per_address: u32,
    /// How long opening a connection may take, with its TLS handshake. Default: 5s.
    pub connect_timeout: Span,
    /// How long a message may take to arrive or to leave, and a new connection may stay silent. Default: 30s.
    pub message_timeout: Span,
    /// A connection is closed after this time with no message and no keep-alive from the far end. Default: 65m.
    pub idle_timeout: Span,
    /// The gap between keep-alives on the connections that we opened; "0s" sends none. Default: 2m.
    pub keep_alive: Span,
}

impl Default for Node {
    fn default() -> Self {
        Self {
            shards: 1,
            gather_time: Span(Duration::from_millis(3)),
            segmentation_offload: true,
            hold_time: Span::seconds(3),
            drain_time: Span::seconds(30),
            max_connections: 10_000,
            max_connections_per_address: 256,
            connect_timeout: Span::seconds(5),
            message_timeout: Span::seconds(30),
            // Longer than the longest registration, so that a silent phone keeps its connection.
            idle_timeout: Span::seconds(65 * 60),
            keep_alive: Span::seconds(120),
        }
    }
}

/// The certificates of the `tls` sockets. All files are PEM.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Tls {
    /// Our certificate, followed by its chain. It is also shown to a next hop that asks for one.
    certificate: Option<PathBuf>,
    /// Its key, with no passphrase. Default: the certificate's file.
    private_key: Option<PathBuf>,
    /// The authorities that vouch for peers and next hops. Default: the system's, for next hops only.
    ca: Option<PathBuf>,
    /// Whether a connection is refused unless it shows a certificate that `ca` vouches for.
    require_client_certificate: bool,
    /// Present where there is a `tls` socket.
    #[serde(skip)]
    pub credentials: Option<Credentials>,
}

/// How the host names of next hops are looked up.
#[derive(Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Dns {
    /// Name servers, as "192.0.2.53" or "192.0.2.53:5353". Default: those of /etc/resolv.conf.
    pub servers: Vec<Text<NameServer>>,
    /// How long one answer is waited for. Default: 2s.
    pub timeout: Span,
}

impl Default for Dns {
    fn default() -> Self {
        Self { servers: Vec::new(), timeout: Span::seconds(2) }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct NameServer(pub SocketAddr);

impl FromStr for NameServer {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let address =
            text.parse().or_else(|_| text.parse::<IpAddr>().map(|ip| SocketAddr::new(ip, 53)));
        address.map(Self).map_err(|_| {
            format!("`{text}` is not a name server; write its address, as \"192.0.2.53\"")
        })
    }
}

pub(super) fn prepare(config: &mut Config) -> Result<(), Problem> {
    let (node, ms, s) = (&config.node, Span::millis, Span::seconds);
    for (key, value, max) in [
        ("shards", node.shards.into(), MAX_SHARDS.into()),
        ("max_connections", node.max_connections, 1_000_000),
        ("max_connections_per_address", node.max_connections_per_address, 1_000_000),
    ] {
        if !(1..=max).contains(&value) {
            return Err(Problem::at(
                format!("node.{key}"),
                format!("`{key}` is {value}; write a number from 1 to {max}"),
            ));
        }
    }
    for (path, value, min, max) in [
        ("node.gather_time", node.gather_time, s(0), ms(10)),
        ("node.hold_time", node.hold_time, s(0), s(30)),
        ("node.drain_time", node.drain_time, s(0), s(86_400)),
        ("node.connect_timeout", node.connect_timeout, ms(100), s(60)),
        ("node.message_timeout", node.message_timeout, ms(100), s(600)),
        ("node.idle_timeout", node.idle_timeout, ms(100), s(7 * 86_400)),
        ("dns.timeout", config.dns.timeout, ms(50), s(10)),
    ] {
        value.within(path, min, max)?;
    }
    if !node.keep_alive.0.is_zero() {
        node.keep_alive.within("node.keep_alive", ms(100), s(3600))?;
    }
    config.tls.credentials = credentials(config)?;
    Ok(())
}

fn credentials(config: &Config) -> Result<Option<Credentials>, Problem> {
    let (tls, folder) = (&config.tls, &config.folder);
    let socket = config.sip.listen.iter().position(|listen| listen.transport == Transport::Tls);
    let mut peer_names = Vec::new();
    for (index, peer) in config.peers.iter().enumerate() {
        let Some(name) = &peer.certificate else { continue };
        let at = |fault: &str| Problem::at(format!("peer.{index}.certificate"), fault);
        let parsed = ServerName::try_from(name.clone()).map_err(|_| {
            at("this is not a name in a certificate; write a host name, as \"sbc.example.net\"")
        })?;
        if socket.is_none() {
            return Err(at("a certificate is shown only over TLS; add a tls socket to sip.listen"));
        }
        if tls.ca.is_none() {
            return Err(at(
                "nothing vouches for this peer's certificate; name its authority's file as `ca` in [tls]",
            ));
        }
        peer_names.push((name.into(), parsed));
    }
    let Some(socket) = socket else { return Ok(None) };
    let Some(certificate) = &tls.certificate else {
        let fault =
            "a tls socket needs a certificate; add [tls] with `certificate` and `private_key`";
        return Err(Problem::at(format!("sip.listen.{socket}"), fault));
    };
    if tls.require_client_certificate && tls.ca.is_none() {
        let fault =
            "nothing vouches for clients' certificates; name their authority's file as `ca`";
        return Err(Problem::at("tls.require_client_certificate", fault));
    }
    let private_key = tls.private_key.as_ref().unwrap_or(certificate);
    let (chain, key) = pem::identity("tls", &folder.join(certificate), &folder.join(private_key))?;
    let roots = match &tls.ca {
        Some(ca) => pem::authorities("tls.ca", &folder.join(ca))?,
        None => {
            let mut roots = RootCertStore::empty();
            roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
            roots
        }
    };
    Credentials::new(chain, key, roots, peer_names, tls.require_client_certificate)
        .map(Some)
        .map_err(|error| pem::unusable("tls", error))
}
