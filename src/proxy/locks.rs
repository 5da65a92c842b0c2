//! Targets that an operator has locked.

use super::{Next, Proxy, Search, Sender, Target};
use crate::config::locks::Kind;

impl<O: Copy> Proxy<O> {
    /// An emergency call may go to what is locked, but only when all else has failed.
    pub(super) fn put_locked_last(&self, search: &mut Search) {
        if search.is_urgent && search.ring_time.is_none() {
            search.targets.make_contiguous().sort_by_key(|target| self.is_locked(target));
        }
    }

    fn is_locked(&self, target: &Target) -> bool {
        if let Some(trunk) = target.name.strip_prefix("trunk:") {
            return self.locks.has(Kind::Trunk, trunk);
        }
        let trust = target.trust.or_else(|| match target.ways.first()? {
            Next::Flow(flow) | Next::DefaultUdp(flow) => {
                Some(Sender::classify(&self.config, *flow, &[]).trust)
            }
            Next::Name(_) => None,
        });
        let peer = trust.and_then(|trust| trust.peer(&self.config));
        peer.is_some_and(|peer| self.locks.has(Kind::Peer, &peer.name))
    }
}
