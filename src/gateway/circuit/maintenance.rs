//! Our own blocking and resets, which are repeated until the exchange confirms them (Q.764 2.9.4).
//!
//! Each circuit notes what is unconfirmed. Messages are made from those notes, neighbours sharing
//! one, so a later order simply replaces an earlier one.

use std::ops::Range;
use std::time::Instant;

use ss7::isup::{MessageType as Type, RangeAndStatus};
use ss7::mtp::Variant;

use super::layout::Fate;
use super::{Blocking, ByReason, Reason, State, circuit_group, is_valid_group};
use crate::base::timer::earliest;
use crate::gateway::{Gateway, Isup, Owner};

#[derive(Debug, Clone, Copy)]
pub struct Repeat {
    next: Instant,
    first_sent: Option<Instant>,
    /// The CIC and range of the group message that last named the circuit.
    group: Option<(u16, u8)>,
}

#[derive(Debug, Default)]
pub struct Unconfirmed {
    pub reset: Option<Repeat>,
    blocking: ByReason<Option<Repeat>>,
}

impl Unconfirmed {
    pub fn is_pending(&self) -> bool {
        self.reset.is_some() || self.blocking.0.iter().any(Option::is_some)
    }

    fn of(&mut self, procedure: Procedure) -> &mut Option<Repeat> {
        match procedure {
            Procedure::Reset => &mut self.reset,
            Procedure::Blocking(reason) => &mut self.blocking[reason],
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Procedure {
    Reset,
    Blocking(Reason),
}

const PROCEDURES: [Procedure; 3] = [
    Procedure::Reset,
    Procedure::Blocking(Reason::Maintenance),
    Procedure::Blocking(Reason::Hardware),
];

impl Gateway {
    /// Whether the exchange is meant to see the circuit as blocked by us.
    pub(in crate::gateway) fn is_blocked_here(&self, index: usize, reason: Reason) -> bool {
        // Only a reset would lift the drain's blocking, since it is not saved.
        let drained = self.draining && self.settings(index).reset_at_start;
        let circuit = &self.circuits[index];
        let is_closed = self.trunks[circuit.trunk].is_closed || circuit.fate == Fate::Leaves;
        circuit.blocking.local[reason] || (drained || is_closed) && reason == Reason::Maintenance
    }

    fn begin(&mut self, index: usize, procedure: Procedure) {
        let repeat = Repeat { next: self.now, first_sent: None, group: None };
        *self.circuits[index].unconfirmed.of(procedure) = Some(repeat);
    }

    pub(in crate::gateway) fn begin_reset(&mut self, index: usize) {
        self.evict(index);
        self.enter(index, State::Resetting);
        self.begin(index, Procedure::Reset);
    }

    pub(in crate::gateway) fn reset(&mut self, index: usize) {
        self.begin_reset(index);
        self.send_due(index..index + 1);
    }

    /// Resets the circuits of a GRS that the caller sends. It is repeated like one of our own.
    pub(in crate::gateway) fn reset_group(&mut self, circuits: Range<usize>, grs: &Isup) {
        let group = grs.range_and_status().map(|range| (grs.cic, range.range()));
        for index in circuits.clone() {
            self.begin_reset(index);
            let next = self.now + self.settings(index).timers.t22.0;
            self.circuits[index].unconfirmed.reset =
                Some(Repeat { next, first_sent: Some(self.now), group });
        }
        self.send_due(circuits);
    }

    /// Blocks or unblocks the circuit here, and leaves it to the caller to tell the exchange.
    pub(in crate::gateway) fn block_quietly(
        &mut self,
        index: usize,
        reason: Reason,
        blocked: bool,
    ) {
        let circuit = &mut self.circuits[index];
        (circuit.blocking.local[reason], circuit.unconfirmed.blocking[reason]) = (blocked, None);
        if blocked && reason == Reason::Hardware {
            self.clear(index);
        }
        self.update(index);
    }

    pub(in crate::gateway) fn block(&mut self, index: usize, reason: Reason, blocked: bool) {
        self.block_quietly(index, reason, blocked);
        self.begin(index, Procedure::Blocking(reason));
    }

    /// Tells the exchange whether we block the circuit for maintenance. After a reset, that follows its answer.
    pub(super) fn tell_blocking(&mut self, index: usize) {
        if !matches!(self.circuits[index].state, State::Resetting | State::Unequipped) {
            self.begin(index, Procedure::Blocking(Reason::Maintenance));
        }
    }

    /// Tells the exchange again of any blocking of ours, which it may have lost.
    pub(in crate::gateway) fn announce_blocking(&mut self, index: usize) {
        self.announce(index, Reason::Maintenance);
        self.announce(index, Reason::Hardware);
    }

    pub(super) fn announce(&mut self, index: usize, reason: Reason) {
        if self.is_blocked_here(index, reason) {
            self.begin(index, Procedure::Blocking(reason));
        }
    }

    /// Sends all that is unconfirmed, since the exchange can be reached again.
    pub(in crate::gateway) fn repeat_now(&mut self, circuits: Range<usize>) {
        for circuit in &mut self.circuits[circuits.clone()] {
            for procedure in PROCEDURES {
                if let Some(repeat) = circuit.unconfirmed.of(procedure) {
                    repeat.next = self.now;
                }
            }
        }
        self.send_due(circuits);
    }

    pub(in crate::gateway) fn maintenance_timeout(&mut self) {
        self.maintenance.0 = None;
        self.send_due(0..self.circuits.len());
    }

    /// Sends what is due for these circuits, and sets the timer for the rest.
    pub(in crate::gateway) fn send_due(&mut self, circuits: Range<usize>) {
        let widest = if self.variant == Variant::Ansi { 24 } else { 32 };
        for procedure in PROCEDURES {
            let mut start = circuits.start;
            while start < circuits.end {
                let due = self.due(start, procedure);
                let follows = |at: &usize| {
                    let (before, circuit) = (&self.circuits[at - 1], &self.circuits[*at]);
                    (circuit.trunk, circuit.cic) == (before.trunk, before.cic + 1)
                        && self.due(*at, procedure) == due
                };
                let mut end = start + 1;
                if let Some(blocked) = due {
                    end += (end..circuits.end).take(widest - 1).take_while(follows).count();
                    self.send_run(start..end, procedure, blocked);
                }
                start = end;
            }
        }
        for circuit in &mut self.circuits[circuits] {
            if self.trunks[circuit.trunk].reachable {
                let next = PROCEDURES.map(|each| circuit.unconfirmed.of(each).map(|r| r.next));
                self.maintenance.0 = earliest(next.into_iter().chain([self.maintenance.0]));
            }
        }
        self.timers.set(Owner::Maintenance, &mut self.maintenance.1, self.maintenance.0);
    }

    /// If a message is due, whether it is to block the circuit.
    fn due(&self, index: usize, procedure: Procedure) -> Option<bool> {
        let circuit = &self.circuits[index];
        let (repeat, blocked) = match procedure {
            Procedure::Reset => (circuit.unconfirmed.reset?, false),
            Procedure::Blocking(reason) => {
                (circuit.unconfirmed.blocking[reason]?, self.is_blocked_here(index, reason))
            }
        };
        (repeat.next <= self.now && self.trunks[circuit.trunk].reachable).then_some(blocked)
    }

    fn send_run(&mut self, run: Range<usize>, procedure: Procedure, blocked: bool) {
        let (t, count) = (self.settings(run.start).timers, run.len() as u16);
        let alone = count == 1 && procedure != Procedure::Blocking(Reason::Hardware);
        let (kind, short, long) = match (procedure, alone, blocked) {
            (Procedure::Reset, true, _) => (Type::RSC, t.t16, t.t17),
            (Procedure::Reset, false, _) => (Type::GRS, t.t22, t.t23),
            (_, true, true) => (Type::BLO, t.t12, t.t13),
            (_, true, false) => (Type::UBL, t.t14, t.t15),
            (_, false, true) => (Type::CGB, t.t18, t.t19),
            (_, false, false) => (Type::CGU, t.t20, t.t21),
        };
        // A group has at least two circuits; the status bits say which are meant.
        let (cic, range) = (self.circuits[run.start].cic, (count.max(2) - 1) as u8);
        let mut overdue = false;
        for circuit in &mut self.circuits[run.clone()] {
            if let Some(repeat) = circuit.unconfirmed.of(procedure) {
                let alarm = *repeat.first_sent.get_or_insert(self.now) + long.0;
                overdue |= alarm <= self.now;
                repeat.next = if alarm <= self.now {
                    self.now + long.0
                } else {
                    alarm.min(self.now + short.0)
                };
                repeat.group = (!alone).then_some((cic, range));
            }
        }
        if overdue {
            warn_circuit!(self, run.start, "the exchange has not answered {kind} for {long}");
        }
        let message = match procedure {
            _ if alone => Isup::new(cic, kind),
            Procedure::Reset => circuit_group(cic, kind, None, RangeAndStatus::range_only(range)),
            Procedure::Blocking(reason) => {
                circuit_group(cic, kind, Some(reason), RangeAndStatus::with_status(range, 0..count))
            }
        };
        self.send(run.start, message);
    }

    /// Takes the RLC of an RSC, or the GRA of that `group`.
    pub(super) fn confirm_reset(&mut self, index: usize, group: Option<(u16, u8)>) {
        let sent = self.circuits[index].unconfirmed.reset.filter(|sent| sent.first_sent.is_some());
        if sent.is_none_or(|sent| sent.group != group) {
            return;
        }
        self.enter(index, State::Idle);
        self.announce_blocking(index);
        if group.is_none() {
            self.send_due(index..index + 1);
        }
    }

    pub(super) fn receive_acknowledgement(&mut self, index: usize, message: &Isup) {
        let (kind, exchange) = (message.kind, self.circuits[index].exchange);
        if !is_valid_group(message) {
            return warn_circuit!(self, index, "{kind} is discarded: its range is not allowed");
        }
        self.answer_peer(index, message);
        let circuits = self.group_circuits(exchange, message);
        let marked = self.marked_circuits(exchange, message);
        match kind {
            Type::CQR => {}
            Type::GRA => {
                let group = message.range_and_status().map(|range| (message.cic, range.range()));
                for index in circuits.clone() {
                    let circuit = &mut self.circuits[index];
                    if circuit.unconfirmed.reset.is_some_and(|sent| sent.group == group) {
                        circuit.blocking.remote = ByReason([marked.contains(&index), false]);
                        self.confirm_reset(index, group);
                    }
                }
            }
            _ => {
                let (reason, blocked) =
                    (Reason::of(message), matches!(kind, Type::BLA | Type::CGBA));
                for index in marked {
                    if self.is_blocked_here(index, reason) == blocked {
                        self.circuits[index].unconfirmed.blocking[reason] = None;
                    } else if self.circuits[index].unconfirmed.blocking[reason].is_none() {
                        // Q.764 2.8.2.3: the exchange believes the opposite of what holds.
                        warn_circuit!(self, index, "{kind} was not asked for, and is undone");
                        self.begin(index, Procedure::Blocking(reason));
                    }
                }
            }
        }
        self.send_due(circuits);
    }
}

impl Gateway {
    /// The trunks that can take no call though the operator has not blocked them, and why.
    pub fn outages(&self) -> Vec<(String, &'static str)> {
        // For each trunk: whether a circuit serves, and else why one does not.
        let mut found = vec![(false, None); self.trunks.len()];
        for circuit in &self.circuits {
            let (Blocking { local, remote }, (serves, why)) =
                (circuit.blocking, &mut found[circuit.trunk]);
            match circuit.state {
                _ if local[Reason::Maintenance] || local[Reason::Hardware] => {}
                _ if remote[Reason::Maintenance] || remote[Reason::Hardware] => {
                    *why = Some("its exchange has blocked it");
                }
                State::Resetting | State::Unequipped => {
                    *why = why.or(Some("no circuit is in service"))
                }
                _ => *serves = true,
            }
        }
        let outages = self.trunks.iter().zip(found).filter_map(|(trunk, (serves, why))| {
            let why = if trunk.reachable {
                why.filter(|_| !serves)
            } else {
                Some("its exchange cannot be reached")
            };
            why.filter(|_| !trunk.is_removed && !trunk.is_closed)
                .map(|why| (trunk.settings.name.clone(), why))
        });
        outages.collect()
    }
}
