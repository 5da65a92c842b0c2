//! A trunk's free circuits, and the choice among them (Q.764 2.9.1.3).

use std::collections::BTreeSet;
use std::sync::Arc;

use super::layout::Fate;
use super::{Seizure, State};
use crate::base::congestion::Congestion;
use crate::config::trunk::{self, Hunt};
use crate::gateway::Gateway;
use crate::gateway::call::CallKey;

#[derive(Debug)]
pub struct Trunk {
    pub settings: Arc<trunk::Trunk>,
    /// The URI in our Contact.
    pub contact: String,
    pub reachable: bool,
    /// Whether it is kept only for its calls, as the configuration no longer has it.
    pub is_removed: bool,
    /// Whether it has lost its last circuit since, and only holds a place.
    pub is_gone: bool,
    /// Whether it takes only emergency calls, and the exchange is told to send none.
    pub is_closed: bool,
    /// Whether it has been, since the start.
    pub was_reached: bool,
    pub congestion: Congestion,
    /// How many calls it has been given.
    pub seizures: u32,
    /// The rank and index of each circuit that a call may take, best first.
    free: BTreeSet<(i64, usize)>,
    /// Counts the circuits that came free.
    clock: i64,
    /// The rank of the circuit that was taken last.
    latest: i64,
}

fn contact(settings: &trunk::Trunk, host: &str) -> String {
    format!("sip:{}@{host};agent=gateway", settings.name)
}

impl Trunk {
    pub fn new(settings: &trunk::Trunk, host: &str) -> Self {
        Self {
            settings: Arc::new(settings.clone()),
            contact: contact(settings, host),
            reachable: false,
            is_removed: false,
            is_gone: false,
            is_closed: false,
            was_reached: false,
            congestion: Congestion::default(),
            seizures: 0,
            free: BTreeSet::new(),
            clock: 0,
            latest: -1,
        }
    }

    pub(super) fn move_to(&mut self, host: &str) {
        self.contact = contact(&self.settings, host);
    }

    /// `places` has each circuit's new index.
    pub(super) fn renumber(&mut self, places: &[Option<usize>]) {
        self.free = self.free.iter().filter_map(|&(rank, at)| Some((rank, places[at]?))).collect();
    }

    fn rank(&mut self, cic: u16) -> i64 {
        self.clock += 1;
        match self.settings.hunt {
            Hunt::Ascending | Hunt::RoundRobin => cic.into(),
            Hunt::Descending => -i64::from(cic),
            Hunt::ControlledFirst if !self.settings.controls(cic) => i64::MAX - self.clock,
            Hunt::ControlledFirst | Hunt::LongestIdle => self.clock,
        }
    }
}

impl Gateway {
    /// Each trunk's name, and whether it has a circuit that can take a call.
    pub fn idle_trunks(&self) -> impl Iterator<Item = (&str, bool)> {
        let is_idle = |it: &Trunk| it.reachable && !it.is_closed && !it.free.is_empty();
        let current = self.trunks.iter().filter(|trunk| !trunk.is_removed);
        current.map(move |trunk| (&*trunk.settings.name, is_idle(trunk)))
    }

    /// Keeps the circuit on its trunk's list exactly while a call may take it.
    pub(super) fn list(&mut self, index: usize) {
        self.has_stirred = true;
        self.move_if_vacant(index);
        let circuit = &mut self.circuits[index];
        let trunk = &mut self.trunks[circuit.trunk];
        let free = matches!(circuit.state, State::Idle) && circuit.blocking.bits() == 0;
        // Only a call that was routed before the reload can still ask for a removed trunk.
        let free = free && (circuit.fate == Fate::Stays || trunk.is_removed);
        if free && circuit.rank.is_none() {
            let rank = *circuit.rank.insert(trunk.rank(circuit.cic));
            trunk.free.insert((rank, index));
        } else if let Some(rank) = circuit.rank.take_if(|_| !free) {
            trunk.free.remove(&(rank, index));
        }
    }

    /// Ranks the circuit anew, since the hunting order may have changed.
    pub(in crate::gateway) fn relist(&mut self, index: usize) {
        self.unlist(index);
        self.list(index);
    }

    pub(super) fn unlist(&mut self, index: usize) {
        let circuit = &mut self.circuits[index];
        if let Some(rank) = circuit.rank.take() {
            self.trunks[circuit.trunk].free.remove(&(rank, index));
        }
    }

    /// Reserves the best free circuit that the call has not tried.
    pub(in crate::gateway) fn hunt(
        &mut self,
        trunk: usize,
        call: CallKey,
        tried: &[usize],
    ) -> Option<usize> {
        let trunk = &mut self.trunks[trunk];
        let start = match trunk.settings.hunt {
            Hunt::RoundRobin => trunk.latest.saturating_add(1),
            _ => i64::MIN,
        };
        let mut candidates = trunk.free.range((start, 0)..).chain(&trunk.free);
        let &(rank, index) = candidates.find(|(_, index)| !tried.contains(index))?;
        (trunk.latest, trunk.seizures) = (rank, trunk.seizures.wrapping_add(1));
        self.enter(index, State::Busy { call, seizure: Seizure::Reserved, confirmed: false });
        Some(index)
    }

    /// Gives a busy circuit to the call that takes the place of its own.
    pub(in crate::gateway) fn hand_over(&mut self, index: usize, heir: CallKey) {
        if let State::Busy { call, .. } = &mut self.circuits[index].state {
            *call = heir;
        }
    }
}
