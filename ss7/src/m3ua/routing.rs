//! Which association carries a message.

use std::collections::BTreeMap;

use serde::Serialize;
use smallvec::SmallVec;

use super::association::Association;
use super::{Layer, Role, Service, State};
use crate::mtp::{PointCode, Unroutable};

/// Whether a link leads to a destination now. Better states compare less.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PathState {
    /// It does.
    Available,
    /// It does, but the peer would rather that we used another (DRST).
    Restricted,
    /// The peer cannot reach the destination (DUNA).
    Unavailable,
    /// The link is not active.
    LinkDown,
}

/// One link of a route.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) struct Path {
    pub link: usize,
    /// The lowest that works is used.
    pub priority: u8,
}

#[derive(Debug, Default)]
pub(crate) struct Routes {
    pub specific: BTreeMap<PointCode, Vec<Path>>,
    /// For every other destination.
    pub default: Vec<Path>,
}

impl Routes {
    pub fn paths(&self, point: PointCode) -> &[Path] {
        self.specific.get(&point).unwrap_or(&self.default)
    }
}

/// How sure we are that a point lies behind an association. Surer compares less.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
enum Affinity {
    /// The point last used this SLS here, so an answer finds the process that asked.
    Asked,
    Heard,
    /// We chose this peer, or it is a gateway.
    Configured,
    /// A client that has not shown its point code.
    Anonymous,
    /// A client that has shown only other point codes.
    Other,
}

pub(super) fn sls_bit(sls: u8) -> u32 {
    1 << (sls % 32)
}

impl Layer {
    /// Of the best associations, the one for this SLS; with `room`, of those whose queue has some.
    pub(super) fn choose(
        &self,
        dpc: PointCode,
        sls: u8,
        room: bool,
        serves: impl Fn(&Association) -> bool,
    ) -> Result<usize, Unroutable> {
        let paths = self.routes.paths(dpc);
        let mut error =
            if paths.is_empty() { Unroutable::NoRoute(dpc) } else { Unroutable::LinksDown(dpc) };
        let (mut best, mut equals) = (None, SmallVec::<[usize; 8]>::new());
        for (slot, association) in self.associations() {
            let Some(path) = paths
                .iter()
                .find(|path| path.link == association.link)
                .filter(|_| serves(association))
            else {
                continue;
            };
            let (state, affinity) = self.reach(association, dpc, sls);
            match state {
                PathState::LinkDown => {}
                PathState::Unavailable if error == Unroutable::QueueFull(dpc) => {}
                PathState::Unavailable => error = Unroutable::Unavailable(dpc),
                _ if room && association.is_full(&self.links[association.link].options) => {
                    error = Unroutable::QueueFull(dpc);
                }
                _ => {
                    let is_spared = self.links[association.link].service != Service::In;
                    let rank = (!association.is_sound(), is_spared, path.priority, state, affinity);
                    if best.is_none_or(|best| rank < best) {
                        best = Some(rank);
                        equals.clear();
                    }
                    equals.extend((best == Some(rank)).then_some(slot));
                }
            }
        }
        usize::from(sls).checked_rem(equals.len()).map(|at| equals[at]).ok_or(error)
    }

    fn reach(&self, association: &Association, dpc: PointCode, sls: u8) -> (PathState, Affinity) {
        let client = self.links[association.link].listening && association.role != Role::Asp;
        let affinity = match association.heard.iter().find(|heard| heard.0 == dpc) {
            Some((_, used)) if used & sls_bit(sls) != 0 => Affinity::Asked,
            Some(_) => Affinity::Heard,
            None if !client => Affinity::Configured,
            None if association.heard.is_empty() => Affinity::Anonymous,
            None => Affinity::Other,
        };
        // What is meant for a client that has left must not go to another. One that has
        // registered no key may be an STP, which reaches more than it has shown.
        let may_relay =
            association.keys.is_empty() || self.links[association.link].options.register;
        let foreign =
            affinity == Affinity::Other && !(may_relay && self.points.wanted.contains(&dpc));
        if association.state() != State::AspActive || foreign {
            return (PathState::LinkDown, affinity);
        }
        (association.destinations.state(dpc), affinity)
    }

    /// The best state of the link's associations towards a destination.
    pub fn path_state(&self, link: usize, dpc: PointCode) -> PathState {
        let ours = self.associations().filter(|(_, association)| association.link == link);
        let states = ours.map(|(_, association)| self.reach(association, dpc, 0).0);
        states.min().unwrap_or(PathState::LinkDown)
    }

    /// Whether an association that passes the test leads to the point now.
    pub fn leads_to(&self, dpc: PointCode, test: impl Fn(&Association) -> bool) -> bool {
        self.choose(dpc, 0, false, test).is_ok()
    }

    /// Whether a route leads to the point now. A full queue does not count.
    pub fn check(&self, dpc: PointCode) -> Result<(), Unroutable> {
        self.choose(dpc, 0, false, |_| true).map(drop)
    }
}
