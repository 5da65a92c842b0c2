//! Trunks and circuits that come, go and move while calls run.
//!
//! A reload only adds. [`Gateway::tend`] then blocks the circuits that are to go, and lets each go
//! once it has no call. A circuit whose trunk or media changes keeps the old ones for its call.

use std::sync::Arc;
use std::time::{Duration, Instant};

use foldhash::HashMap;
use ss7::mtp::PointCode;

use super::{Circuit, Reason, State, Trunk};
use crate::config::{Config, trunk};
use crate::gateway::{Gateway, Owner};
use crate::outbox::Outbox;

/// How long a circuit with no call waits for a silent exchange or media gateway, before it goes anyway.
const PATIENCE: Duration = Duration::from_secs(10);

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Fate {
    #[default]
    Stays,
    /// To the trunk at this index.
    Moves(usize),
    Leaves,
}

#[derive(Debug, PartialEq, Eq)]
pub struct TrunkUse {
    pub name: String,
    pub exchange: PointCode,
    /// The circuits that a call has, or is leaving.
    pub calls: usize,
    /// If circuits are to leave it, those of them that a call has.
    pub calls_leaving: Option<usize>,
}

impl Circuit {
    fn is_vacant(&self) -> bool {
        matches!(self.state, State::Idle | State::Unequipped | State::Resetting)
    }
}

impl Gateway {
    /// Takes the new settings, and adds the new circuits. Returns the exchanges that have gained any.
    pub fn reload(
        &mut self,
        now: Instant,
        config: Arc<Config>,
        out: &mut Outbox,
    ) -> Vec<PointCode> {
        self.turn(now, out, |gateway| {
            (gateway.variant, gateway.config) = (config.ss7.variant(), config.clone());
            let mut added = Vec::new();
            for settings in &config.trunks {
                let (trunk, exchange) = (gateway.place_trunk(settings), settings.exchange);
                let is_new = |&cic: &u16| gateway.find_circuit(exchange, cic).is_none();
                let new = settings.circuits.iter().filter(is_new);
                added.extend(new.map(|cic| Circuit::new(trunk, exchange, cic)));
            }
            let keys: Vec<_> = added.iter().map(|it| (it.exchange, it.cic)).collect();
            gateway.rearrange(added, |_| true);
            (0..gateway.circuits.len()).for_each(|index| gateway.relist(index));
            for &(exchange, cic) in &keys {
                gateway.find_circuit(exchange, cic).into_iter().for_each(|it| gateway.equip(it));
            }
            gateway.send_due(0..gateway.circuits.len());
            let mut exchanges: Vec<_> = keys.into_iter().map(|key| key.0).collect();
            exchanges.dedup();
            exchanges
        })
    }

    /// The index of the trunk that has this name, exchange and media, or of a new one.
    fn place_trunk(&mut self, settings: &trunk::Trunk) -> usize {
        if let Some(at) = self.trunks.iter().position(|it| it.settings.has_layout_of(settings)) {
            self.trunks[at].settings = Arc::new(settings.clone());
            return at;
        }
        let mut trunk = Trunk::new(settings, &self.host);
        // Calls go to the one that it replaces, until `tend`.
        trunk.is_removed = self.trunk_named(&settings.name).is_some();
        let mut others = self.trunks.iter().filter(|it| it.settings.exchange == settings.exchange);
        trunk.reachable = others.any(|other| other.reachable);
        let is_unused = |it: &Trunk| {
            it.is_gone && !self.config.trunks.iter().any(|new| new.has_layout_of(&it.settings))
        };
        match self.trunks.iter().position(is_unused) {
            Some(at) => {
                self.trunks[at] = trunk;
                at
            }
            None => {
                self.trunks.push(trunk);
                self.trunks.len() - 1
            }
        }
    }

    /// Brings a circuit into service that the exchange may remember as blocked, or as busy.
    fn equip(&mut self, index: usize) {
        let circuit = &mut self.circuits[index];
        // Whatever an earlier run saved of it no longer holds.
        (circuit.saved, self.trunks[circuit.trunk].is_gone) = (u8::MAX, false);
        self.delete_stale_connection(index);
        if self.settings(index).reset_at_start {
            self.begin_reset(index);
        } else {
            self.tell_blocking(index);
        }
        self.update(index);
    }

    /// Moves on towards the configuration. A trunk that `is_closed` takes only emergency calls.
    pub fn tend(
        &mut self,
        now: Instant,
        is_closed: impl Fn(&trunk::Trunk) -> bool,
        out: &mut Outbox,
    ) {
        self.turn(now, out, |gateway| {
            let all = 0..gateway.circuits.len();
            let was_blocked: Vec<_> = all
                .clone()
                .map(|index| gateway.is_blocked_here(index, Reason::Maintenance))
                .collect();
            let mut wanted = HashMap::default();
            for (at, trunk) in gateway.trunks.iter_mut().enumerate() {
                let settings =
                    gateway.config.trunks.iter().find(|it| it.has_layout_of(&trunk.settings));
                (trunk.is_removed, trunk.is_closed) =
                    (settings.is_none(), is_closed(&trunk.settings));
                let cics = settings.into_iter().flat_map(|it| it.circuits.iter());
                wanted.extend(cics.map(|cic| ((trunk.settings.exchange, cic), at)));
            }
            for index in all.clone() {
                let circuit = &mut gateway.circuits[index];
                circuit.fate = match wanted.get(&(circuit.exchange, circuit.cic)) {
                    Some(&trunk) if trunk == circuit.trunk => Fate::Stays,
                    Some(&trunk) => Fate::Moves(trunk),
                    None => Fate::Leaves,
                };
                let waits = circuit.fate != Fate::Stays && circuit.is_vacant();
                circuit.vacant_since = waits.then(|| circuit.vacant_since.unwrap_or(now));
                if gateway.is_blocked_here(index, Reason::Maintenance) != was_blocked[index] {
                    gateway.tell_blocking(index);
                }
                gateway.list(index);
            }
            gateway.send_due(all);
            gateway.let_go();
        });
    }

    fn is_out_of_patience(&self, circuit: &Circuit) -> bool {
        circuit.vacant_since.is_some_and(|since| self.now >= since + PATIENCE)
    }

    /// Hands a circuit to its new trunk, if it is waiting for that and has nothing left of the old.
    pub(super) fn move_if_vacant(&mut self, index: usize) {
        let circuit = &self.circuits[index];
        let Fate::Moves(heir) = circuit.fate else { return };
        if !circuit.is_vacant() || circuit.connection.exists() && !self.is_out_of_patience(circuit)
        {
            return;
        }
        let was_blocked = self.is_blocked_here(index, Reason::Maintenance);
        self.unlist(index);
        self.forget_connection(index);
        let circuit = &mut self.circuits[index];
        (circuit.trunk, circuit.fate, circuit.vacant_since) = (heir, Fate::Stays, None);
        self.trunks[heir].is_gone = false;
        self.delete_stale_connection(index);
        if self.is_blocked_here(index, Reason::Maintenance) != was_blocked {
            self.tell_blocking(index);
            self.send_due(index..index + 1);
        }
    }

    /// Drops the circuits that are to go, have no call, and are known by the exchange to be blocked.
    fn let_go(&mut self) {
        let is_done = |circuit: &Circuit| {
            let is_told =
                !circuit.unconfirmed.is_pending() || !self.trunks[circuit.trunk].reachable;
            (circuit.fate == Fate::Leaves && circuit.is_vacant())
                && (is_told && !circuit.connection.exists() || self.is_out_of_patience(circuit))
        };
        let done: Vec<_> = self.circuits.iter().map(is_done).collect();
        for index in (0..done.len()).filter(|&index| done[index]) {
            self.circuits[index].blocking = Default::default();
            self.save_blocking(index);
        }
        if done.contains(&true) {
            self.rearrange(Vec::new(), |index| !done[index]);
        }
        self.trunks.iter_mut().for_each(|trunk| trunk.is_gone = trunk.is_removed);
        self.circuits.iter().for_each(|circuit| self.trunks[circuit.trunk].is_gone = false);
    }

    /// Adds circuits and drops others, and mends every index that names one.
    fn rearrange(&mut self, added: Vec<Circuit>, stays: impl Fn(usize) -> bool) {
        self.save_circuits();
        let mut places = vec![None; self.circuits.len()];
        let old = self.circuits.drain(..).enumerate().filter(|(index, _)| stays(*index));
        let mut all: Vec<_> = old.map(|(index, circuit)| (Some(index), circuit)).collect();
        all.extend(added.into_iter().map(|circuit| (None, circuit)));
        all.sort_by_key(|(_, circuit)| (circuit.exchange, circuit.cic));
        for (was, circuit) in all {
            was.into_iter().for_each(|was| places[was] = Some(self.circuits.len()));
            self.circuits.push(circuit);
        }
        self.timers.rename(|owner| match owner {
            Owner::Circuit(index) => places[index].map(Owner::Circuit),
            Owner::Connection(index) => places[index].map(Owner::Connection),
            other => Some(other),
        });
        self.trunks.iter_mut().for_each(|trunk| trunk.renumber(&places));
        self.commands.renumber(&places);
        self.calls.values_mut().for_each(|call| call.renumber(&places));
    }

    /// The name that an operator sees. One that is being replaced stands beside its successor.
    pub(in crate::gateway) fn shown_name(&self, trunk: usize) -> String {
        let name = &self.trunks[trunk].settings.name;
        if self.trunk_named(name) == Some(trunk) {
            name.clone()
        } else {
            format!("{name}-old-{trunk}")
        }
    }

    pub fn trunks_in_use(&self) -> Vec<TrunkUse> {
        let mut counts = vec![(0_usize, None::<usize>); self.trunks.len()];
        for circuit in &self.circuits {
            let ((calls, leaving), has_call) = (&mut counts[circuit.trunk], !circuit.is_vacant());
            *calls += usize::from(has_call);
            if circuit.fate != Fate::Stays {
                *leaving.get_or_insert(0) += usize::from(has_call);
            }
        }
        let present = self.trunks.iter().zip(counts).filter(|(trunk, _)| !trunk.is_gone);
        let describe = |(Trunk { settings, .. }, (calls, calls_leaving)): (&Trunk, _)| TrunkUse {
            name: settings.name.clone(),
            exchange: settings.exchange,
            calls,
            calls_leaving,
        };
        present.map(describe).collect()
    }

    /// Whether circuits to that exchange await the answer to their reset.
    pub fn is_resetting(&self, exchange: PointCode) -> bool {
        let circuits = &self.circuits[self.circuits_of(exchange, 0, u16::MAX)];
        circuits.iter().any(|circuit| matches!(circuit.state, State::Resetting))
    }

    /// `host` is the proxy's, for the Contact of new calls.
    pub fn move_to(&mut self, host: String) {
        self.trunks.iter_mut().for_each(|trunk| trunk.move_to(&host));
        self.host = host;
    }
}
