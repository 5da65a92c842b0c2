//! Who is at the far end of a flow.

use compact_str::CompactString;

use crate::config::Config;
use crate::config::peer::{Allowance, Peer};
use crate::numbering::NumberFormat;
use crate::sip::Flow;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Trust {
    /// Whether it is in our trust domain (RFC 3325), and so may choose where its requests go.
    pub trusted: bool,
    pub isup: bool,
    pub number_format: NumberFormat,
    /// A bit for each [`Allowance`].
    pub allowed: u8,
}

impl Trust {
    pub fn allows(self, what: Allowance) -> bool {
        self.allowed & 1 << what as u8 != 0
    }

    /// For what the trust domain may do with no allowance.
    pub fn may(self, what: Allowance) -> bool {
        self.trusted || self.allows(what)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Sender {
    pub flow: Flow,
    pub trust: Trust,
    /// The index of the named peer.
    pub peer: Option<usize>,
}

impl Sender {
    /// `certificate` holds the names that the far end has proved.
    pub fn classify(config: &Config, flow: Flow, certificate: &[CompactString]) -> Self {
        if flow.agent().is_some() {
            return Self {
                flow,
                trust: Trust { trusted: true, isup: true, ..Trust::default() },
                peer: None,
            };
        }
        let fit = |peer: &Peer| {
            let proved =
                |name: &String| certificate.iter().any(|other| other.eq_ignore_ascii_case(name));
            let networks = peer.addresses.iter().filter(|network| network.contains(flow.remote()));
            let network =
                networks.map(|network| (network.net.prefix_len(), network.port.is_some())).max();
            let fits = peer.certificate.as_ref().is_none_or(proved)
                && (network.is_some() || peer.addresses.is_empty());
            fits.then_some((peer.certificate.is_some(), network))
        };
        let best = config
            .peers
            .iter()
            .enumerate()
            .filter_map(|(index, peer)| Some((fit(peer)?, index)))
            .max();
        let trust = match best.map(|(_, index)| &config.peers[index]) {
            Some(peer) => Trust {
                trusted: peer.trusted,
                isup: peer.isup,
                number_format: peer.number_format,
                allowed: peer.allow.iter().fold(0, |bits, &what| bits | 1 << what as u8),
            },
            None => {
                let trusted =
                    config.sip.trusted.iter().any(|network| network.contains(flow.remote()));
                Trust { trusted, ..Trust::default() }
            }
        };
        Self { flow, trust, peer: best.map(|(_, index)| index) }
    }

    /// Whether it may call with no password.
    pub fn is_known(&self) -> bool {
        self.trust.trusted || self.peer.is_some()
    }
}
