//! `[[peer]]`.

use std::net::{IpAddr, SocketAddr};

use compact_str::CompactString;
use foldhash::HashMap;
use ipnet::IpNet;
use schemars::JsonSchema;
use serde::Deserialize;

use super::customer::{Profile, Rewrite, origin};
use super::numbering::Prefix;
use super::route::Target;
use super::sip::{Mode, Network, Role};
use super::{Config, Problem, Text, unique_names};
use crate::numbering::{Number, Rules, Style};

/// A trunk, SBC or proxy that may call without a password.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Peer {
    pub name: String,
    /// Its addresses or networks; an address may have a port. The most specific match counts.
    #[serde(default)]
    pub addresses: Vec<Text<Network>>,
    /// A name in its TLS certificate. With `addresses`, a sender must match both.
    pub certificate: Option<String>,
    /// Whether it is in our trust domain (RFC 3325): its identity and portability data are believed,
    /// and it may see withheld numbers.
    #[serde(default)]
    pub trusted: bool,
    /// Whether ISUP bodies (SIP-T) go to it and are believed from it.
    #[serde(default)]
    pub isup: bool,
    /// The halves to run for its calls. Default: `sip.role`.
    pub role: Option<Role>,
    /// Whether its diverted calls meet the originating triggers in the name of the party who forwards. Default: true.
    pub serve_forwarder: Option<bool>,
    /// How its calls are served. Default: `sip.mode`.
    pub mode: Option<Mode>,
    /// How it writes numbers, and wants them written.
    #[serde(default)]
    pub number_format: Style,
    /// With the format "dialled": what stands before a local number.
    area_code: Option<Text<String>>,
    /// A technical prefix that is taken from the numbers that it calls.
    strip_prefix: Option<Text<String>>,
    /// A technical prefix for the called numbers that it gets.
    add_prefix: Option<Text<String>>,
    /// The prefixes of the numbers that it may present and divert from.
    #[serde(default)]
    pub numbers: Vec<Text<Prefix>>,
    /// Makes it a customer: the identity of its calls that present another number, or none.
    pub default_number: Option<Text<Number>>,
    /// The LATA of its calls: three digits.
    pub lata: origin::Lata,
    /// The jurisdiction of its calls that bring none: an area code and an exchange, as "312555".
    pub jurisdiction: origin::Jurisdiction,
    /// The charge number of its calls that bring none.
    pub charge_number: Option<Text<Number>>,
    /// For the numbers that its format does not cover.
    #[serde(default, rename = "rewrite")]
    pub rewrites: Vec<Rewrite>,
    /// Where "peer:NAME" leads, as "sip:HOST[:PORT][;transport=tcp|tls]". Default: its first address.
    uri: Option<Text<Target>>,
    /// Its failures after which the next target is tried. Default: 500, 502, 503 and 504.
    pub try_next: Option<Vec<u16>>,
    /// New calls a second towards it.
    pub call_rate_to: Option<u32>,
    /// Calls at once towards it.
    pub calls_to: Option<u32>,
    /// New calls a second from it.
    pub call_rate: Option<u32>,
    /// Calls at once from it.
    pub calls: Option<u32>,
    /// What it may do although no trigger sees it.
    #[serde(default)]
    pub allow: Vec<Allowance>,

    #[serde(skip)]
    pub profile: Profile,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Allowance {
    /// Its charging headers and trunk groups pass.
    ChargeInfo,
    /// A Contact that is registered through it may name another number.
    Contacts,
    /// It may call digits that the plan cannot read as one number.
    OddNumbers,
    /// Its 3xx is followed or passed on as it is.
    Redirects,
    /// Its REFER, Replaces and Join pass as they are.
    Transfers,
}

impl Peer {
    /// The SIP URI that its calls are sent to, if it has one.
    pub fn uri(&self) -> Option<Box<str>> {
        if let Some(Target::Sip(uri)) = self.uri.as_deref() {
            return Some(uri.clone());
        }
        let Network { net, port } =
            &self.addresses.first().filter(|it| it.net.prefix_len() == it.net.max_prefix_len())?.0;
        let host =
            if net.addr().is_ipv4() { net.addr().to_string() } else { format!("[{}]", net.addr()) };
        let port = port.map(|port| format!(":{port}")).unwrap_or_default();
        let transport = if self.certificate.is_some() { ";transport=tls" } else { "" };
        Some(format!("sip:{host}{port}{transport}").into())
    }

    fn rules(&self, path: &str) -> Result<Rules, Problem> {
        let at = |key: &str, fault: &str| Problem::at(format!("{path}.{key}"), fault);
        let digits = |key: &str, text: &Option<Text<String>>, more: &str| {
            let fits = |text: &str| {
                (1..=16).contains(&text.len())
                    && text.chars().all(|c| c.is_ascii_digit() || more.contains(c))
            };
            match text.as_deref() {
                Some(text) if !fits(text) => {
                    Err(at(key, "this cannot stand before a number; write 1 to 16 digits"))
                }
                text => Ok(text.map(CompactString::from).unwrap_or_default()),
            }
        };
        if self.area_code.is_some() && self.number_format != Style::Dialled {
            return Err(at(
                "area_code",
                "only local numbers take it; write number_format = \"dialled\"",
            ));
        } else if self.uri.as_deref().is_some_and(|uri| !matches!(uri, Target::Sip(_))) {
            return Err(at("uri", "this is no SIP URI; write \"sip:HOST:PORT\""));
        } else if self
            .try_next
            .iter()
            .flatten()
            .any(|status| !(400..700).contains(status) || *status == 487)
        {
            return Err(at(
                "try_next",
                "this is no failure of a next hop; write statuses from 400 to 699, but not 487",
            ));
        }
        Ok(Rules {
            style: self.number_format,
            area_code: digits("area_code", &self.area_code, "")?,
            strip_prefix: digits("strip_prefix", &self.strip_prefix, "*#")?,
            add_prefix: digits("add_prefix", &self.add_prefix, "*#")?,
            ..Rules::default()
        })
    }
}

/// A network and a port; `None` for a peer that only its certificate names.
type Address = Option<(IpNet, Option<u16>)>;

/// Finds peers at a cost that does not grow with their number.
#[derive(Debug, Default)]
pub struct Index {
    by_name: HashMap<CompactString, usize>,
    /// By the certificate's name in lower case, or the empty one; then by network and port.
    by_sender: HashMap<CompactString, HashMap<Address, usize>>,
    /// The prefix lengths in use, longest first.
    lengths: Vec<u8>,
    networks: foldhash::HashSet<IpNet>,
    /// Whether any takes ISUP bodies.
    pub has_isup: bool,
}

impl Index {
    fn networks_of(&self, ip: IpAddr) -> impl Iterator<Item = IpNet> + use<'_> {
        self.lengths.iter().filter_map(move |&length| Some(IpNet::new(ip, length).ok()?.trunc()))
    }
}

impl Config {
    pub fn peer_named(&self, name: &str) -> Option<usize> {
        self.peer_index.by_name.get(name).copied()
    }

    /// The most specific peer: one with a certificate that is proved, then by the longest network, then with a port.
    pub fn peer_at(&self, address: SocketAddr, proved: &[CompactString]) -> Option<usize> {
        let index = &self.peer_index;
        let among = |name: &str| {
            let peers = index.by_sender.get(name)?;
            let keys = index
                .networks_of(address.ip())
                .flat_map(|net| [Some((net, Some(address.port()))), Some((net, None))]);
            keys.chain([None]).find_map(|key| {
                Some((key.map(|(net, port)| (net.prefix_len(), port.is_some())), *peers.get(&key)?))
            })
        };
        let certified = proved.iter().filter_map(|name| among(&name.to_ascii_lowercase())).max();
        certified.or_else(|| among("")).map(|(_, place)| place)
    }

    /// Whether a peer has that address, on any port.
    pub fn has_peer_at(&self, ip: IpAddr) -> bool {
        self.peer_index.networks_of(ip).any(|net| self.peer_index.networks.contains(&net))
    }
}

pub fn prepare(config: &mut Config) -> Result<(), Problem> {
    unique_names("peer", config.peers.iter().map(|peer| peer.name.as_str()))?;
    let mut index = Index::default();
    for place in 0..config.peers.len() {
        let (peer, path) = (&config.peers[place], format!("peer.{place}"));
        if peer.addresses.is_empty() && peer.certificate.is_none() {
            let fault = format!(
                "nothing identifies the peer `{}`; add `addresses` or `certificate`",
                peer.name
            );
            return Err(Problem::at(path, fault));
        }
        let name = peer.certificate.as_deref().unwrap_or_default().to_ascii_lowercase();
        let senders = index.by_sender.entry(name.into()).or_default();
        let keys = peer.addresses.iter().map(|it| Some((it.net.trunc(), it.port)));
        for key in keys.chain(peer.addresses.is_empty().then_some(None)) {
            // Of two that are only written differently, the later counts.
            let other = senders
                .insert(key, place)
                .filter(|&other| other != place)
                .map(|other| &config.peers[other]);
            let is_same = |other: &&Peer| {
                other.certificate == peer.certificate
                    && (key.is_none()
                        || other.addresses.iter().any(|net| peer.addresses.contains(net)))
            };
            if let Some(other) = other.filter(is_same) {
                let fault = format!(
                    "`{}` cannot be told from `{}`; give each its own addresses",
                    peer.name, other.name
                );
                return Err(Problem::at(format!("{path}.addresses"), fault));
            }
            index.networks.extend(key.map(|(net, _)| net));
        }
        index.by_name.insert(peer.name.as_str().into(), place);
        index.has_isup |= peer.isup;
        let (rules, own) = (peer.rules(&path)?, peer.default_number.as_deref());
        config.peers[place].profile =
            Profile::new(&config.plan, &path, rules, &peer.rewrites, &peer.numbers, own)?;
    }
    index.lengths = index.networks.iter().map(IpNet::prefix_len).collect();
    index.lengths.sort_unstable_by(|a, b| b.cmp(a));
    index.lengths.dedup();
    config.peer_index = index;
    Ok(())
}
