//! The parts of the configuration that an operator has taken out of service.

use std::collections::BTreeMap;
use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Config;

#[derive(
    Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema, clap::ValueEnum,
)]
#[serde(rename_all = "kebab-case")]
#[schemars(inline)]
pub enum Kind {
    Scp,
    Link,
    Peer,
    Trunk,
}

impl Kind {
    pub const ALL: [Self; 4] = [Self::Scp, Self::Link, Self::Peer, Self::Trunk];

    /// The names that the configuration has of this kind.
    pub fn names(self, config: &Config) -> Vec<&str> {
        match self {
            Self::Scp => config.scps.iter().map(|it| &*it.name).collect(),
            Self::Link => config.ss7.link_settings().links.iter().map(|it| &*it.name).collect(),
            Self::Peer => config.peers.iter().map(|it| &*it.name).collect(),
            Self::Trunk => config.trunks.iter().map(|it| &*it.name).collect(),
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["scp", "link", "peer", "trunk"][*self as usize])
    }
}

/// For each kind, the names that are locked, and since when, in milliseconds since 1970.
#[derive(Debug, Clone, Default)]
pub struct Locks([BTreeMap<String, u64>; 4]);

impl Locks {
    pub fn has(&self, kind: Kind, name: &str) -> bool {
        self.0[kind as usize].contains_key(name)
    }

    /// Locks from that time on, or with `None` unlocks.
    pub fn set(&mut self, kind: Kind, name: &str, since_ms: Option<u64>) {
        let names = &mut self.0[kind as usize];
        match since_ms {
            Some(since_ms) => names.insert(name.into(), since_ms),
            None => names.remove(name),
        };
    }

    pub fn iter(&self) -> impl Iterator<Item = (Kind, &str, u64)> {
        let kinds = Kind::ALL.into_iter().zip(&self.0);
        kinds.flat_map(|(kind, names)| names.iter().map(move |(name, &ms)| (kind, &**name, ms)))
    }
}
