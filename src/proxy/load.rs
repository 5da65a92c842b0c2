//! The limits on calls towards a peer, which hold for all shards together.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use compact_str::CompactString;
use foldhash::HashMap;

use super::reach::Reach;
use crate::base::bucket::Bucket;
use crate::config::peer::Peer;

/// By the peer's name, so that they outlast a reload.
#[derive(Debug, Default)]
pub struct Loads {
    peers: Mutex<HashMap<CompactString, Arc<Load>>>,
    pub reach: Reach,
}

#[derive(Debug, Default)]
struct Load {
    calls: AtomicU32,
    rate: Mutex<Bucket>,
}

/// One call towards a peer, until this is dropped.
#[derive(Debug)]
pub struct Place(Arc<Load>);

impl Drop for Place {
    fn drop(&mut self) {
        self.0.calls.fetch_sub(1, Relaxed);
    }
}

impl Loads {
    /// Counts a call whatever the limits say. `None` for a peer that has none.
    pub fn count(&self, peer: &Peer) -> Option<Place> {
        peer.calls_to.or(peer.call_rate_to)?;
        let mut all = self.peers.lock().unwrap_or_else(PoisonError::into_inner);
        let load = all.entry(peer.name.as_str().into()).or_default();
        load.calls.fetch_add(1, Relaxed);
        Some(Place(load.clone()))
    }

    /// The error names the limit that is reached.
    pub fn admit(&self, now: Instant, peer: &Peer) -> Result<Option<Place>, &'static str> {
        let Some(place) = self.count(peer) else { return Ok(None) };
        if peer.calls_to.is_some_and(|most| place.0.calls.load(Relaxed) > most) {
            return Err("calls_to");
        }
        let mut rate = place.0.rate.lock().unwrap_or_else(PoisonError::into_inner);
        *rate = rate.with_one_more(now, peer.call_rate_to, 1).ok_or("call_rate_to")?;
        drop(rate);
        Ok(Some(place))
    }
}
