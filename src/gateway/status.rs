//! What an operator sees and does, and what outlasts a restart.

use std::time::Instant;

use compact_str::CompactString;
use serde::{Deserialize, Serialize};
use ss7::mtp::PointCode;

use super::Gateway;
use super::circuit::{Blocking, Reason, Seizure, State};
use crate::config::trunk::Circuits;
use crate::outbox::Outbox;
use crate::records::{Change, ReleasedBy, Table};
use crate::stored::v1;

#[derive(Debug, Clone, Serialize, schemars::JsonSchema)]
pub struct TrunkStatus {
    pub name: String,
    #[schemars(with = "u32")]
    pub point_code: PointCode,
    /// Whether a link leads to the exchange.
    pub reachable: bool,
    pub circuits: Vec<CircuitStatus>,
}

#[derive(Debug, Clone, Serialize, schemars::JsonSchema)]
pub struct CircuitStatus {
    pub cic: u16,
    /// idle, incoming, outgoing, releasing, resetting, testing or unequipped.
    pub state: &'static str,
    pub locally_blocked: bool,
    pub remotely_blocked: bool,
    pub locally_hardware_blocked: bool,
    pub remotely_hardware_blocked: bool,
    #[schemars(with = "Option<String>")]
    pub call_id: Option<CompactString>,
}

impl CircuitStatus {
    pub fn is_blocked(&self) -> bool {
        self.locally_blocked
            || self.remotely_blocked
            || self.locally_hardware_blocked
            || self.remotely_hardware_blocked
    }
}

/// All but `circuits` and `blocked` return to zero when traffic stops.
#[cfg(test)]
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counts {
    pub calls: usize,
    pub circuits: usize,
    /// The circuits that are not idle.
    pub busy: usize,
    pub blocked: usize,
    /// The connections that the media gateways have, or may have.
    pub connections: usize,
    /// Open MGCP commands, annex transactions and INVITEs.
    pub transactions: usize,
    pub timers: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Order {
    /// For maintenance: calls go on.
    Block,
    Unblock,
    /// For a hardware failure: calls are cleared.
    HardwareBlock,
    HardwareUnblock,
    Reset,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum CommandError {
    #[error("no trunk is named `{0}`")]
    NoTrunk(String),
    #[error("the trunk `{0}` has no CIC {1}")]
    NoCircuit(String, u16),
}

impl Gateway {
    pub fn snapshot(&self) -> Vec<TrunkStatus> {
        let status = |(index, trunk): (usize, &super::Trunk)| TrunkStatus {
            name: self.shown_name(index),
            point_code: trunk.settings.exchange,
            reachable: trunk.reachable,
            circuits: Vec::new(),
        };
        let mut trunks: Vec<_> = self.trunks.iter().enumerate().map(status).collect();
        for (index, circuit) in self.circuits.iter().enumerate() {
            let Blocking { local, remote } = circuit.blocking;
            trunks[circuit.trunk].circuits.push(CircuitStatus {
                cic: circuit.cic,
                state: match circuit.state {
                    State::Idle => "idle",
                    State::Busy { seizure: Seizure::Incoming, .. } => "incoming",
                    State::Busy { .. } => "outgoing",
                    State::AwaitingMedia { .. } | State::AwaitingRlc { .. } => "releasing",
                    State::Resetting => "resetting",
                    State::Testing(..) => "testing",
                    State::Unequipped => "unequipped",
                },
                locally_blocked: self.is_blocked_here(index, Reason::Maintenance),
                remotely_blocked: remote[Reason::Maintenance],
                locally_hardware_blocked: local[Reason::Hardware],
                remotely_hardware_blocked: remote[Reason::Hardware],
                call_id: circuit.call().map(|_| circuit.call_id.clone()),
            });
        }
        trunks.retain(|trunk| !trunk.circuits.is_empty());
        trunks
    }

    #[cfg(test)]
    pub fn counts(&self) -> Counts {
        let count = |test: fn(&&super::Circuit) -> bool| self.circuits.iter().filter(test).count();
        Counts {
            calls: self.calls.len(),
            circuits: self.circuits.len(),
            busy: count(|circuit| !matches!(circuit.state, State::Idle)),
            blocked: count(|circuit| circuit.blocking.bits() != 0),
            connections: count(|circuit| circuit.connection.exists()),
            transactions: self.commands.len() + self.annex.len() + self.invited.len(),
            timers: self.timers.len(),
        }
    }

    /// Carries out an order on some of a trunk's circuits, or all, and returns how many they are.
    pub fn command(
        &mut self,
        now: Instant,
        trunk: &str,
        circuits: Option<&Circuits>,
        order: Order,
        out: &mut Outbox,
    ) -> Result<usize, CommandError> {
        let number = self.trunk_named(trunk).ok_or_else(|| CommandError::NoTrunk(trunk.into()))?;
        let settings = self.trunks[number].settings.clone();
        let find = |cic| {
            self.find_circuit(settings.exchange, cic)
                .filter(|&index| self.circuits[index].trunk == number)
                .ok_or_else(|| CommandError::NoCircuit(trunk.into(), cic))
        };
        let chosen: Vec<_> = match circuits {
            Some(circuits) => circuits.iter().map(find).collect::<Result<_, _>>()?,
            None => {
                (0..self.circuits.len()).filter(|&at| self.circuits[at].trunk == number).collect()
            }
        };
        tracing::info!(trunk, circuits = chosen.len(), "the operator's order: {order:?}");
        self.turn(now, out, |gateway| {
            for &index in &chosen {
                if matches!(order, Order::HardwareBlock | Order::Reset) {
                    gateway.take_from_call(index, ReleasedBy::Operator);
                }
                match order {
                    Order::Block => gateway.block(index, Reason::Maintenance, true),
                    Order::Unblock => gateway.block(index, Reason::Maintenance, false),
                    Order::HardwareBlock => gateway.block(index, Reason::Hardware, true),
                    Order::HardwareUnblock => gateway.block(index, Reason::Hardware, false),
                    Order::Reset => gateway.begin_reset(index),
                }
            }
            gateway.send_due(0..gateway.circuits.len());
        });
        Ok(chosen.len())
    }

    /// Asks the exchanges to send their calls elsewhere. The next start undoes it.
    pub fn drain(&mut self, now: Instant, out: &mut Outbox) {
        self.turn(now, out, |gateway| {
            gateway.draining = true;
            for index in 0..gateway.circuits.len() {
                gateway.announce_blocking(index);
                gateway.unsaved.push(index);
            }
            gateway.send_due(0..gateway.circuits.len());
        });
    }

    /// Takes up one value that was saved in [`Table::Circuits`].
    pub fn restore(&mut self, key: &[u8], value: &[u8]) {
        let Some(v1::Circuit { exchange, cic, blocking: bits }) = v1::Circuit::decode(key, value)
        else {
            return tracing::warn!("a saved circuit has an unknown format, and is left as it is");
        };
        if let Some(index) = self.find_circuit(PointCode(exchange), cic) {
            let circuit = &mut self.circuits[index];
            (circuit.blocking, circuit.saved) = (Blocking::from_bits(bits), bits);
            self.announce_blocking(index);
            self.update(index);
        }
    }

    pub(super) fn save_blocking(&mut self, index: usize) {
        let circuit = &mut self.circuits[index];
        let bits = circuit.blocking.bits();
        if std::mem::replace(&mut circuit.saved, bits) != bits {
            let (key, value) =
                v1::Circuit { exchange: circuit.exchange.0, cic: circuit.cic, blocking: bits }
                    .encode();
            self.changes.push(Change { table: Table::Circuits, key: key.collect(), value });
        }
    }
}
