//! Peers that are locked, and sockets and trunks that are removed: they get no new call, and their last is awaited.

use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use super::Switch;
use super::context::Request;
use super::facts::circuit;
use super::table::Form;
use crate::config::locks::{Kind, Locks};
use crate::sip::{Agent, Flow, Socket, Standing};
use crate::stored::v1;

/// What calls may be using.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Part {
    Peer(String),
    Socket(u8),
}

impl Switch {
    pub fn set_locks(&mut self, locks: Arc<Locks>) {
        self.ssf.set_locks(locks.clone());
        self.proxy.locks = locks;
    }

    /// Every socket by its place. [`Self::reload`] must follow if `sip.listen` has changed.
    pub fn set_sockets(&mut self, now: Instant, sockets: &[(Socket, Standing)]) {
        self.event(now, |this| this.proxy.home.set_sockets(sockets, &this.config));
        self.srf.contact = super::srf_contact(&self.proxy.home);
    }

    /// Why nothing new is taken from this sender, unless it is an emergency call.
    pub(super) fn why_closed(&self, request: &Request) -> Option<&'static str> {
        let (config, sender) = (&self.config, &request.sender);
        let is_locked = |peer: usize| self.proxy.locks.has(Kind::Peer, &config.peers[peer].name);
        // The rules and triggers for that trunk have gone with it.
        let is_from_no_trunk = || {
            circuit(request.message)
                .is_some_and(|(name, _)| config.trunks.iter().all(|it| it.name != name))
        };
        if sender.peer.is_some_and(is_locked) {
            Some("the peer is locked")
        } else if self.proxy.home.is_draining(sender.flow) {
            Some("the socket has been removed")
        } else if sender.flow.agent() == Some(Agent::Gateway) && is_from_no_trunk() {
            Some("the trunk has been removed")
        } else {
            None
        }
    }

    fn leads_to(&self, flow: Flow, part: &Part) -> bool {
        let config = &self.config;
        flow.agent().is_none()
            && match part {
                Part::Socket(place) => flow.socket == *place,
                Part::Peer(name) => config
                    .peer_at(flow.remote(), &[])
                    .is_some_and(|it| config.peers[it].name == *name),
            }
    }

    /// For each part, the calls in these slots that use it. `None` beyond the last slot.
    pub fn count_calls(&self, slots: Range<usize>, parts: &[Part]) -> Option<Vec<usize>> {
        let mut counts = (slots.start < self.calls.slots.span()).then(|| vec![0; parts.len()])?;
        for slot in slots.filter_map(|slot| self.calls.slots.get(slot)) {
            let packed;
            let bytes = match &slot.form {
                Form::Packed(bytes) => &bytes[..],
                Form::Open(call) => {
                    packed = call.pack(&self.proxy, self.epoch);
                    &packed
                }
                Form::Lent => continue,
            };
            let Some(call) = v1::decode::<v1::Call>(bytes) else { continue };
            let peers = [Some(call.source), call.destination.strip_prefix("peer:")];
            let flows = [Some(call.caller), call.callee].map(|party| party?.flow.read());
            for (count, part) in counts.iter_mut().zip(parts) {
                let is_named =
                    matches!(part, Part::Peer(name) if peers.contains(&Some(name.as_str())));
                let is_reached = flows.iter().flatten().any(|&flow| self.leads_to(flow, part));
                *count += usize::from(is_named || is_reached);
            }
        }
        Some(counts)
    }

    /// The requests that came from elsewhere, and await an answer from that part.
    pub fn count_awaited(&self, part: &Part) -> usize {
        self.proxy.count_awaited(|flow, trust| {
            let peer = trust.peer(&self.config);
            self.leads_to(flow, part)
                || matches!((part, peer), (Part::Peer(name), Some(peer)) if peer.name == *name)
        })
    }
}
