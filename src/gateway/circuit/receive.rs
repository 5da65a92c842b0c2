//! Messages from an exchange: who gets each, and what is done with strange ones (Q.764 2.9.5).

use ss7::cause::{self, Cause, Location};
use ss7::isup::{self, Instruction, MessageType as Type, Parameter};
use ss7::mtp::{PointCode, Variant};

use super::{Reason, Seizure, State, Test, is_backward};
use crate::gateway::call::Notice;
use crate::gateway::{Gateway, Isup};
use crate::trace::Direction;

/// The calling party's category of a test call.
const TEST_CALL: u8 = 13;
/// The most unknown parameters that a diagnostic names.
const MAX_DIAGNOSTICS: usize = 16;

/// What the compatibility rules make of a message.
struct Verdict {
    instruction: Instruction,
    /// Of the release, or of the CFN if one is wanted.
    cause: Option<Cause>,
}

fn diagnosed(value: u8, diagnostics: Vec<u8>) -> Cause {
    let mut cause = Cause::new(Location::LocalPublic, value);
    cause.diagnostics = diagnostics;
    cause
}

/// Applies the sender's instructions, and removes the parameters that are to be discarded.
fn judge(message: &mut Isup, variant: Variant, can_pass_on: bool) -> Verdict {
    if !message.kind.is_defined(variant) {
        let found = message.if_unrecognized(can_pass_on);
        let tells = found.notify || found.instruction == Instruction::ReleaseCall;
        let cause = || diagnosed(cause::MESSAGE_TYPE_NOT_IMPLEMENTED, vec![message.kind.0]);
        return Verdict { instruction: found.instruction, cause: tells.then(cause) };
    }
    let unknown: Vec<_> = message.unrecognized_parameters(variant, can_pass_on).collect();
    let strongest = unknown.iter().map(|(_, found)| found.instruction).max();
    let instruction = strongest.unwrap_or(Instruction::PassOn);
    let named = unknown.iter().filter(|(_, found)| {
        found.instruction == instruction
            && (found.notify || instruction == Instruction::ReleaseCall)
    });
    let codes: Vec<_> = named.map(|(code, _)| code.0).take(MAX_DIAGNOSTICS).collect();
    for (code, _) in unknown.iter().filter(|(_, found)| found.instruction != Instruction::PassOn) {
        message.remove(*code);
    }
    let value = match instruction {
        Instruction::DiscardMessage => cause::UNRECOGNIZED_PARAMETER_DISCARDED,
        _ => cause::PARAMETER_NOT_IMPLEMENTED,
    };
    Verdict { instruction, cause: (!codes.is_empty()).then(|| diagnosed(value, codes)) }
}

impl Gateway {
    pub(in crate::gateway) fn receive_isup(&mut self, exchange: PointCode, bytes: &[u8]) {
        if self.stop_testing(exchange) {
            tracing::info!(%exchange, "the exchange's ISUP is available again");
            self.set_reachable(exchange, true);
        }
        let cic =
            bytes.first_chunk().map(|&cic| u16::from_le_bytes(cic) & isup::max_cic(self.variant));
        let index = cic.and_then(|cic| self.find_circuit(exchange, cic));
        match (Isup::decode(bytes, self.variant), index) {
            (Ok(message), Some(index)) => self.receive(index, message, bytes),
            (Ok(message), None) => self.receive_for_unknown_circuit(exchange, &message),
            (Err(error), Some(index)) => warn_circuit!(self, index, "discarded: {error}"),
            (Err(error), None) => tracing::warn!(%exchange, "discarded: {error}"),
        }
    }

    fn receive_for_unknown_circuit(&mut self, exchange: PointCode, message: &Isup) {
        let (kind, cic) = (message.kind, message.cic);
        if self.circuits_of(exchange, 0, u16::MAX).is_empty() {
            return tracing::warn!(%exchange, "{kind} is discarded: no trunk has this point code");
        }
        // A group may start at a code that carries no speech, such as an E1's 0.
        match (kind, self.group_circuits(exchange, message).next()) {
            (Type::CQM, _) | (Type::GRS | Type::CGB | Type::CGU, Some(_)) => {
                return self.receive_supervision(exchange, message);
            }
            (Type::CQR | Type::GRA | Type::CGBA | Type::CGUA, Some(first)) => {
                return self.receive_acknowledgement(first, message);
            }
            _ => {}
        }
        tracing::warn!(%exchange, cic, "{kind} came for an unknown CIC, which no trunk has");
        if !matches!(kind, Type::UCIC | Type::CFN) {
            self.send_to(exchange, &Isup::new(cic, Type::UCIC));
        }
    }

    fn receive(&mut self, index: usize, mut message: Isup, bytes: &[u8]) {
        let kind = message.kind;
        if kind != Type::IAM {
            self.trace_isup(index, Direction::In, kind, bytes);
        }
        match kind {
            Type::BLO | Type::UBL | Type::CGB | Type::CGU | Type::RSC | Type::GRS | Type::CQM => {
                return self.receive_supervision(self.circuits[index].exchange, &message);
            }
            Type::BLA | Type::UBA | Type::CGBA | Type::CGUA | Type::GRA | Type::CQR => {
                return self.receive_acknowledgement(index, &message);
            }
            Type::UCIC => return self.receive_ucic(index, &message),
            Type::CFN => {
                let cause = message.cause().map(|cause| cause.to_string()).unwrap_or_default();
                return warn_circuit!(self, index, "the exchange is confused: cause {cause}");
            }
            _ if !kind.is_defined(self.variant) => {}
            Type::UPT => return self.send_bare(index, Type::UPA),
            Type::CVT => {
                // Success, on a digital circuit without an alarm carrier or a continuity check.
                let control = if self.settings(index).controls(1) { 1 } else { 2 };
                let cvr = Isup::new(0, Type::CVR)
                    .with(Parameter::CIRCUIT_VALIDATION_RESPONSE, &[0])
                    .with(Parameter::CIRCUIT_GROUP_CHARACTERISTICS, &[0x42 | control << 2]);
                return self.send(index, cvr);
            }
            Type::UPA | Type::CVR | Type::LPA | Type::EXM => return,
            // The exchange knows nothing of our choice, so it must find the circuit idle.
            _ if matches!(
                self.circuits[index].state,
                State::Busy { seizure: Seizure::Reserved, .. }
            ) =>
            {
                self.evict(index);
            }
            _ => {}
        }
        match kind {
            Type::IAM => self.receive_iam(index, message, bytes),
            Type::RLC => self.receive_rlc(index),
            Type::REL => {
                let (mut rlc, passes) = (Isup::new(0, Type::RLC), self.can_pass_on(index));
                let verdict = judge(&mut message, self.variant, passes);
                if let Some(mut cause) = verdict.cause.filter(|_| self.variant == Variant::Itu) {
                    cause.value = cause::PARAMETER_NOT_IMPLEMENTED;
                    rlc = Isup::with_cause(0, Type::RLC, &cause);
                }
                self.receive_rel(index, message, rlc);
            }
            _ if self.is_compatible(index, &mut message, self.can_pass_on(index)) => {
                self.receive_in_state(index, message);
            }
            _ => {}
        }
    }

    fn can_pass_on(&self, index: usize) -> bool {
        let call = self.circuits[index].call().and_then(|key| self.calls.get(&key));
        call.is_some_and(|call| call.is_bridged())
    }

    /// Follows the rules for unknown messages and parameters. Returns whether the message lives on.
    pub(in crate::gateway) fn is_compatible(
        &mut self,
        index: usize,
        message: &mut Isup,
        can_pass_on: bool,
    ) -> bool {
        let Verdict { instruction, cause } = judge(message, self.variant, can_pass_on);
        if let Some(cause) = cause {
            let (kind, unknown) = (message.kind, &cause.diagnostics);
            warn_circuit!(self, index, "{kind} is not understood: cause {cause} for {unknown:?}");
            let in_use = self.circuits[index].call().is_some() || kind == Type::IAM;
            if instruction == Instruction::ReleaseCall && in_use {
                self.abort(index, &cause);
            } else {
                self.send(index, Isup::with_cause(0, Type::CFN, &cause));
            }
        }
        instruction <= Instruction::DiscardParameter
    }

    fn receive_in_state(&mut self, index: usize, message: Isup) {
        match (&mut self.circuits[index].state, message.kind) {
            (State::Busy { call, seizure, confirmed }, kind) => {
                *confirmed |= *seizure == Seizure::Outgoing && is_backward(kind);
                self.notices.push_back((*call, Notice::Isup(Box::new(message))));
            }
            (State::Idle | State::Testing(..), Type::CCR | Type::CRM)
            | (State::Testing(..), Type::COT) => self.receive_test(index, &message),
            (State::Idle | State::Testing(..), _) => self.unexpected(index, message.kind),
            // It crossed our release or reset.
            _ => {}
        }
    }

    /// Q.764 2.9.5.1: until a call is confirmed, the two ends no longer agree on the circuit's state.
    pub(in crate::gateway) fn unexpected(&mut self, index: usize, kind: Type) {
        if matches!(self.circuits[index].state, State::Busy { confirmed: true, .. }) {
            warn_circuit!(self, index, "{kind} came in the wrong state, and is discarded");
        } else {
            warn_circuit!(self, index, "{kind} came in the wrong state; the circuit is reset");
            self.reset(index);
        }
    }

    fn receive_iam(&mut self, index: usize, mut iam: Isup, bytes: &[u8]) {
        match self.circuits[index].state {
            State::Busy { seizure: Seizure::Outgoing, confirmed: false, .. } => {
                if self.settings(index).controls(iam.cic) {
                    return warn_circuit!(self, index, "dual seizure: our call goes on");
                }
                warn_circuit!(self, index, "dual seizure: our call moves to another circuit");
                self.evict(index);
            }
            State::Busy { .. } => return self.unexpected(index, Type::IAM),
            State::Idle
            | State::Unequipped
            | State::Testing(Test::AwaitingCcr | Test::Looped | Test::Reserved, _) => {}
            _ => {
                return warn_circuit!(self, index, "IAM is discarded: the circuit is not free yet");
            }
        }
        self.close_connection(index);
        self.enter(index, State::Idle);
        // Q.764 2.8.2.3: only a test call may use a circuit that is blocked for maintenance.
        let is_test = iam.octet(Parameter::CALLING_PARTYS_CATEGORY) == Some(TEST_CALL);
        if self.is_blocked_here(index, Reason::Hardware)
            || !is_test && self.is_blocked_here(index, Reason::Maintenance)
        {
            warn_circuit!(self, index, "IAM is discarded: the circuit is blocked");
            self.announce_blocking(index);
            return self.send_due(index..index + 1);
        }
        if !is_test {
            self.circuits[index].blocking.remote = Default::default();
            self.update(index);
        }
        if self.is_compatible(index, &mut iam, self.settings(index).isup_bodies) {
            self.start_incoming(index, iam, bytes);
        }
    }

    fn receive_ucic(&mut self, index: usize, ucic: &Isup) {
        warn_circuit!(self, index, "the exchange has no such circuit (UCIC); reset it once it has");
        self.evict(index);
        self.circuits[index].unconfirmed = Default::default();
        self.enter(index, State::Unequipped);
        self.report_to_peer(index, ucic);
    }
}
