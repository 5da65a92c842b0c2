//! `[[route]]`.

use std::fmt;
use std::str::FromStr;

use compact_str::CompactString;
use foldhash::HashSet;
use schemars::JsonSchema;
use serde::Deserialize;

use super::numbering::Prefix;
use super::{Config, Problem, Span, Text, route_file, suggest};
use crate::numbering::Number;
use crate::sip::{Transport, Uri};

pub const MAX_TARGETS: usize = 16;

/// Where calls go: by the longest prefix of the routing number, else of the called number.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Route {
    /// "+" matches every number, and "" also names, such as sip:alice@example.net.
    pub prefix: Text<Prefix>,
    /// "sip:HOST[:PORT][;transport=tcp|tls]", "peer:NAME" or "trunk:NAME", tried in order.
    pub to: Vec<Text<Target>>,
    /// One weight for each target. Calls are then shared by weight, and fail over to the others.
    #[serde(default)]
    pub weights: Vec<u16>,
    /// How often each target is sent an OPTIONS; one that is silent is tried last. Default: never.
    pub probe_interval: Option<Span>,
    /// Whether numbers that are too short are passed on, for overlap dialling, and not refused.
    #[serde(default)]
    pub overlap: bool,
    /// The name by which an SCP's route list may choose this route.
    pub name: Option<String>,
    /// Only for calls from these peers, or from the `trunks`. Default: every source.
    pub(super) peers: Option<Vec<String>>,
    pub(super) trunks: Option<Vec<String>>,
    /// Only for calls with this carrier code (RFC 4694's `cic`), as "+10288".
    pub carrier: Option<Text<Number>>,

    /// What `peers` and `trunks` name; empty for every source.
    #[serde(skip)]
    pub sources: Vec<CompactString>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Target {
    /// A SIP URI that is known to parse.
    Sip(Box<str>),
    Peer(Box<str>),
    Trunk(Box<str>),
}

impl FromStr for Target {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some(name) = text.strip_prefix("trunk:") {
            return Ok(Self::Trunk(name.into()));
        }
        if let Some(name) = text.strip_prefix("peer:") {
            return Ok(Self::Peer(name.into()));
        }
        match Uri::parse(text) {
            Some(uri) if uri.is_sip() && !uri.user.is_empty() => Err(format!(
                "`{text}` has a user, whose place the called number takes; write the host alone"
            )),
            Some(uri) if uri.is_sip() && uri.headers.is_empty() && uri.transport().is_some() => {
                Ok(Self::Sip(text.into()))
            }
            _ => Err(format!(
                "`{text}` is not a target; write \"sip:HOST:PORT\", with \";transport=tcp\" or tls where needed, \"peer:NAME\" or \"trunk:NAME\""
            )),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sip(uri) => f.write_str(uri),
            Self::Peer(name) => write!(f, "peer:{name}"),
            Self::Trunk(name) => write!(f, "trunk:{name}"),
        }
    }
}

/// The source, the carrier code and the prefix of each route so far.
pub(super) type Taken = HashSet<[CompactString; 3]>;

impl Route {
    /// Fills in `sources`. The error is the key that is wrong, and its fault.
    pub(super) fn check(
        &mut self,
        config: &Config,
        taken: &mut Taken,
    ) -> Result<(), (String, String)> {
        let at = |key: &str, fault: String| Err((key.to_owned(), fault));
        let sources = config.sources(self.peers.as_deref(), self.trunks.as_deref());
        self.sources =
            sources.map_err(|(key, fault)| (key.into(), fault))?.into_iter().flatten().collect();
        self.sources.sort_unstable();
        if self.carrier.as_ref().is_some_and(|code| !code.is_e164()) {
            return at(
                "carrier",
                "a carrier code starts with its country's; write it as \"+10288\"".into(),
            );
        }
        let (prefix, carrier) =
            (self.prefix.0.0.as_str(), self.carrier.as_deref().map_or("", Number::as_str));
        for source in
            self.sources.iter().map(|it| it.as_str()).chain(self.sources.is_empty().then_some(""))
        {
            if !taken.insert([source, carrier, prefix].map(Into::into)) {
                return at(
                    "prefix",
                    format!(
                        "another route has the prefix `{prefix}`; list both targets in one `to`"
                    ),
                );
            }
        }
        check_targets(config, &self.to)?;
        if !self.weights.is_empty() && self.weights.len() != self.to.len() {
            return at(
                "weights",
                format!("there are {} targets; give each one weight", self.to.len()),
            );
        }
        Ok(())
    }
}

pub(super) fn check_targets(config: &Config, to: &[Text<Target>]) -> Result<(), (String, String)> {
    if !(1..=MAX_TARGETS).contains(&to.len()) {
        let fault =
            format!("a route has 1 to {MAX_TARGETS} targets; write to = [\"sip:HOST:PORT\"]");
        return Err(("to".into(), fault));
    }
    let fault = |(place, target): (usize, &Text<Target>)| {
        Some((format!("to.{place}"), unreachable(config, target)?))
    };
    to.iter().enumerate().find_map(fault).map_or(Ok(()), Err)
}

pub(super) fn prepare(config: &mut Config) -> Result<(), Problem> {
    let (mut routes, mut taken) = (std::mem::take(&mut config.routes), Taken::default());
    for (index, route) in routes.iter_mut().enumerate() {
        let at =
            |(key, fault): (String, String)| Problem::at(format!("route.{index}.{key}"), fault);
        route.check(config, &mut taken).map_err(at)?;
        if let Some(probe) = route.probe_interval {
            let path = format!("route.{index}.probe_interval");
            probe.within(&path, Span::millis(100), Span::seconds(3600))?;
        }
    }
    route_file::read(config, &mut taken, &mut routes)
        .map_err(|error| Problem::at("routing.file", error))?;
    config.routes = routes;
    Ok(())
}

fn unreachable(config: &Config, target: &Target) -> Option<String> {
    match target {
        Target::Trunk(name) => {
            let names = || config.trunks.iter().map(|trunk| trunk.name.as_str());
            names()
                .all(|known| known != &**name)
                .then(|| format!("no [[trunk]] is named `{name}`; {}", suggest(name, names())))
        }
        Target::Peer(name) => {
            match config.peer_named(name).map(|place| config.peers[place].uri()) {
                Some(Some(uri)) => unreachable(config, &Target::Sip(uri)),
                Some(None) => {
                    Some(format!("the peer `{name}` has no one address to call; give it a `uri`"))
                }
                None => {
                    let mend = suggest(name, config.peers.iter().map(|peer| &*peer.name));
                    Some(format!("no [[peer]] is named `{name}`; {mend}"))
                }
            }
        }
        Target::Sip(text) => {
            let uri = Uri::parse(text)?;
            let (wanted, ip) = (uri.transport()?, uri.host.ip());
            let serves = |transport: Transport| wanted.is_none_or(|wanted| wanted == transport);
            let reached = config.sip.listen.iter().any(|listen| {
                serves(listen.transport)
                    && ip.is_none_or(|ip| ip.is_ipv4() == listen.address.is_ipv4())
            });
            (!reached).then(|| {
                format!(
                    "no socket has the transport and IP version of `{text}`; add one to sip.listen"
                )
            })
        }
    }
}
