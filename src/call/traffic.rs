//! A shard's calls by the peer that they come from, and by the next hop that they go to.

use std::net::SocketAddr;

use compact_str::CompactString;
use foldhash::HashMap;

use super::machine::Attempt;
use crate::config::Config;
use crate::config::peer::Peer;
use crate::proxy::reach::is_next_hop;
use crate::sip::{Transport, Uri};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Load {
    pub calls: u64,
    /// Since the start.
    pub attempts: u64,
}

impl std::ops::AddAssign for Load {
    fn add_assign(&mut self, more: Self) {
        (self.calls, self.attempts) = (self.calls + more.calls, self.attempts + more.attempts);
    }
}

/// Where a call is counted, on each side: a place in [`Traffic::loads`] plus one, or 0.
#[derive(Debug, Clone, Copy, Default)]
pub struct Counted([u16; 2]);

/// A peer's name has no colon and a next hop's has one, so they share a table.
#[derive(Debug, Default)]
pub struct Traffic {
    places: HashMap<CompactString, u16>,
    loads: Vec<(CompactString, Load)>,
}

impl Traffic {
    /// Counts the call where it is now.
    pub fn follow(&mut self, counted: &mut Counted, call: &Attempt) {
        let [from, to] = &mut counted.0;
        if *from == 0 && !call.peer_in.is_empty() {
            *from = self.enter(&call.peer_in);
        }
        let hop = &call.destination;
        if self.entry(*to).is_none_or(|(name, _)| name != hop) {
            self.leave(*to);
            *to = if is_next_hop(hop) { self.enter(hop) } else { 0 };
        }
    }

    pub fn forget(&mut self, counted: Counted) {
        counted.0.into_iter().for_each(|place| self.leave(place));
    }

    fn entry(&mut self, place: u16) -> Option<&mut (CompactString, Load)> {
        self.loads.get_mut(usize::from(place).checked_sub(1)?)
    }

    fn enter(&mut self, name: &CompactString) -> u16 {
        let place = self.places.get(name).copied().unwrap_or_else(|| {
            let Ok(place) = u16::try_from(self.loads.len() + 1) else { return 0 };
            self.loads.push((name.clone(), Load::default()));
            self.places.insert(name.clone(), place);
            place
        });
        if let Some((_, load)) = self.entry(place) {
            *load += Load { calls: 1, attempts: 1 };
        }
        place
    }

    fn leave(&mut self, place: u16) {
        if let Some((_, load)) = self.entry(place) {
            load.calls -= 1;
        }
    }

    pub fn loads(&self) -> &[(CompactString, Load)] {
        &self.loads
    }
}

/// The peer that a route's target names, or at whose address it is.
pub fn peer_of_hop<'c>(config: &'c Config, hop: &str) -> Option<&'c Peer> {
    let at_address = || {
        let uri = Uri::parse(hop)?;
        let (host, is_tls) = (uri.host.to_string(), uri.transport() == Some(Some(Transport::Tls)));
        let with_port = || format!("{host}:{}", if is_tls { 5061 } else { 5060 }).parse();
        config.peer_at(host.parse::<SocketAddr>().or_else(|_| with_port()).ok()?, &[])
    };
    let place = hop.strip_prefix("peer:").map_or_else(at_address, |name| config.peer_named(name));
    config.peers.get(place?)
}
