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
    /// The place of its `[[peer]]`, in the configuration that it was judged by.
    pub peer: Option<u32>,
}

impl Trust {
    pub fn of_peer(config: &Config, place: usize) -> Self {
        let peer = &config.peers[place];
        Self {
            trusted: peer.trusted,
            isup: peer.isup,
            number_format: peer.number_format.format(),
            allowed: peer.allow.iter().fold(0, |bits, &what| bits | 1 << what as u8),
            peer: Some(place as u32),
        }
    }

    pub fn peer(self, config: &Config) -> Option<&Peer> {
        config.peers.get(self.peer? as usize)
    }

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
        let peer = config.peer_at(flow.remote(), certificate);
        let trust = match peer {
            Some(place) => Trust::of_peer(config, place),
            None => {
                let trusted =
                    config.sip.trusted.iter().any(|network| network.contains(flow.remote()));
                Trust { trusted, ..Trust::default() }
            }
        };
        Self { flow, trust, peer }
    }

    /// Whether it may call with no password.
    pub fn is_known(&self) -> bool {
        self.trust.trusted || self.peer.is_some()
    }
}
