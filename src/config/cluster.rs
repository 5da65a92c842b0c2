//! `[cluster]`.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use redis::{ConnectionAddr, IntoConnectionInfo};
use rustls::RootCertStore;
use schemars::JsonSchema;
use serde::Deserialize;
use ss7::m3ua::{Role, TrafficMode};

use super::sip::Advertised;
use super::{Config, Problem, Span, Text, pem};
use crate::config::tls::Credentials;

/// Several nodes that share answered calls, registrations and call gaps.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Cluster {
    /// The Redis server, as "redis://HOST:PORT/" or "redis://USER:PASSWORD@HOST/DB", and "rediss://" for TLS. Without it, this node is alone.
    pub redis: Option<Text<Url>>,
    /// This node's name. It must be its own, and stay the same over a restart.
    pub node: String,
    /// The `node` of this node's mate. The two have one point code and the same trunks; one serves, and the other takes over.
    pub mate: Option<String>,
    /// Starts every key in Redis, so that clusters can share a server. Default: "sip-ssp".
    pub name: String,
    /// The host in our Record-Route: an SRV name that lists this node first and the others after it.
    pub address: Option<Text<Advertised>>,
    /// A node that is silent for this long has its calls taken over. Default: 5s.
    pub dead_after: Span,
    /// What becomes of the answered calls that Redis knows, when neither it nor another node answers. Default: "wait".
    pub when_isolated: WhenIsolated,
    /// With "rediss://": the PEM file of the authorities that vouch for the server. Default: the system's.
    pub ca: Option<PathBuf>,
    /// With "rediss://": the PEM file of our certificate and its chain, for a server that asks for one.
    pub certificate: Option<PathBuf>,
    /// Its key, with no passphrase. Default: the certificate's file.
    pub private_key: Option<PathBuf>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum WhenIsolated {
    /// Nothing is done for them, since the other nodes may have taken them.
    Wait,
    /// They go on here. It suits a Redis that shares a machine with a node.
    Serve,
}

impl Default for Cluster {
    fn default() -> Self {
        Self {
            redis: None,
            node: String::new(),
            mate: None,
            name: "sip-ssp".into(),
            address: None,
            dead_after: Span::seconds(5),
            when_isolated: WhenIsolated::Wait,
            ca: None,
            certificate: None,
            private_key: None,
        }
    }
}

/// It may hold a password, so it is never shown.
#[derive(Clone, PartialEq)]
pub struct Url {
    pub text: String,
    pub is_tls: bool,
}

impl fmt::Debug for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("…")
    }
}

impl FromStr for Url {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let info = text.into_connection_info().map_err(|_| {
            "this is not a Redis URL; write \"redis://HOST:6379/\", \"rediss://HOST:6379/\" or \"unix:///PATH\""
        })?;
        match info.addr() {
            ConnectionAddr::TcpTls { insecure: true, .. } => Err(
                "the server's certificate is always checked; drop #insecure, and name its authority's file as `ca`",
            ),
            address => Ok(Self {
                text: text.into(),
                is_tls: matches!(address, ConnectionAddr::TcpTls { .. }),
            }),
        }
    }
}

pub(super) fn prepare(config: &mut Config) -> Result<(), Problem> {
    let cluster = &config.cluster;
    if cluster.redis.is_none() {
        let unused = *cluster != Cluster::default();
        return if unused {
            Err(Problem::at("cluster", "this table lacks the key `redis`; add it"))
        } else {
            Ok(())
        };
    }
    let mate = cluster.mate.as_ref().map(|mate| ("mate", mate));
    for (key, name) in [("node", &cluster.node), ("name", &cluster.name)].into_iter().chain(mate) {
        if !(1..=64).contains(&name.len())
            || !name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
        {
            return Err(Problem::at(
                format!("cluster.{key}"),
                format!("`{key}` must be given, as 1 to 64 letters, digits, `-`, `_` or `.`"),
            ));
        }
    }
    cluster.dead_after.within("cluster.dead_after", Span::seconds(1), Span::seconds(600))?;
    check_mate(config)?;
    prepare_tls(&mut config.cluster, &config.folder)
}

/// A takeover moves the point code by overriding the mate's links.
fn check_mate(config: &Config) -> Result<(), Problem> {
    let Some(mate) = &config.cluster.mate else { return Ok(()) };
    let links = &config.ss7.link_settings().links;
    let overrides = |link: &&ss7::link::Link| {
        link.m3ua.role == Role::Asp && link.m3ua.traffic_mode == Some(TrafficMode::OVERRIDE)
    };
    let fault = match links.iter().find(|link| !overrides(link)) {
        _ if *mate == config.cluster.node => "a node cannot be its own mate; name the other".into(),
        _ if links.is_empty() => {
            "mates share a point code; add an [[ss7.link]] to their STP".into()
        }
        Some(link) => format!(
            "the link `{}` cannot move to a mate; give it role = \"asp\" and traffic_mode = \"override\"",
            link.name
        ),
        None => return Ok(()),
    };
    Err(Problem::at("cluster.mate", fault))
}

/// The files are only checked here. Each connection reads them anew, so a renewal needs no restart.
fn prepare_tls(cluster: &mut Cluster, folder: &Path) -> Result<(), Problem> {
    let is_tls = cluster.redis.as_ref().is_some_and(|url| url.0.is_tls);
    for (key, file) in [
        ("ca", &mut cluster.ca),
        ("certificate", &mut cluster.certificate),
        ("private_key", &mut cluster.private_key),
    ] {
        let Some(file) = file else { continue };
        if !is_tls {
            let fault = format!("`{key}` is used only with TLS; start the URL with rediss://");
            return Err(Problem::at(format!("cluster.{key}"), fault));
        }
        *file = folder.join(&file);
    }
    if let Some(ca) = &cluster.ca {
        pem::authorities("cluster.ca", ca)?;
    }
    if let Some(certificate) = &cluster.certificate {
        let private_key = cluster.private_key.get_or_insert_with(|| certificate.clone());
        let (chain, key) = pem::identity("cluster", certificate, private_key)?;
        Credentials::new(chain, key, RootCertStore::empty(), Vec::new(), false)
            .map_err(|error| pem::unusable("cluster", error))?;
    } else if cluster.private_key.is_some() {
        return Err(Problem::at("cluster.private_key", "this key has no `certificate`; add it"));
    }
    Ok(())
}
