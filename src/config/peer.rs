//! `[[peer]]`.

use schemars::JsonSchema;
use serde::Deserialize;

use super::sip::{Mode, Network, Role};
use super::{Config, Problem, Text, unique_names};
use crate::numbering::NumberFormat;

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
    /// How numbers are written in the Request-URIs that it gets.
    #[serde(default)]
    pub number_format: NumberFormat,
    /// New calls a second from it.
    pub call_rate: Option<u32>,
    /// Calls at once from it.
    pub calls: Option<u32>,
    /// What it may do although no trigger sees it.
    #[serde(default)]
    pub allow: Vec<Allowance>,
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

pub(super) fn prepare(config: &mut Config) -> Result<(), Problem> {
    unique_names("peer", config.peers.iter().map(|peer| peer.name.as_str()))?;
    for (index, peer) in config.peers.iter().enumerate() {
        if peer.addresses.is_empty() && peer.certificate.is_none() {
            let fault = format!(
                "nothing identifies the peer `{}`; add `addresses` or `certificate`",
                peer.name
            );
            return Err(Problem::at(format!("peer.{index}"), fault));
        }
        let same = |other: &&Peer| {
            other.certificate == peer.certificate
                && (other.addresses == peer.addresses
                    || other.addresses.iter().any(|net| peer.addresses.contains(net)))
        };
        if let Some(other) = config.peers[..index].iter().find(same) {
            let fault = format!(
                "`{}` cannot be told from `{}`; give each its own addresses",
                peer.name, other.name
            );
            return Err(Problem::at(format!("peer.{index}.addresses"), fault));
        }
    }
    Ok(())
}
