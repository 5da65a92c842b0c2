//! Circuit maintenance by a SIP element (draft-miller-sip-isup-annex-00 clause 4).
//!
//! A request from either side changes the circuits at once, and is handed to the other side, whose
//! answer is handed back. A transaction that gets none just ends; its sender will ask again.

pub mod text;

use std::time::Instant;

use compact_str::{CompactString, format_compact};
use ss7::cause;
use ss7::isup::{MessageType as Type, Parameter, RangeAndStatus};

use super::circuit::{Reason, State, Test, has_passed, rel};
use super::{Gateway, Isup, Owner};
use crate::base::timer::Armed;
use crate::sip::{Message, Method, Name, Params, Quoted, Writer, multipart};
use crate::ua::{Dialog, random_tag};

const CONTENT_TYPE: &str = "application/x-isup-annex";
/// The most open transactions. Beyond it the gateway answers the exchange itself.
const MAX_TRANSACTIONS: usize = 4096;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Side {
    Exchange,
    Peer,
}

/// The draft's state Responding.
#[derive(Debug)]
struct Transaction {
    id: CompactString,
    trunk: usize,
    cic: u16,
    started_by: Side,
    /// The type that ends it.
    awaits: Type,
    deadline: Instant,
}

#[derive(Debug, Default)]
pub struct Transactions {
    open: Vec<Transaction>,
    latest_id: u32,
    armed: Armed,
}

impl Transactions {
    pub fn len(&self) -> usize {
        self.open.len()
    }
}

fn answer_to(request: Type) -> Option<Type> {
    Some(match request {
        Type::BLO => Type::BLA,
        Type::UBL => Type::UBA,
        Type::CGB => Type::CGBA,
        Type::CGU => Type::CGUA,
        Type::GRS => Type::GRA,
        Type::CQM => Type::CQR,
        Type::CCR => Type::COT,
        _ => return None,
    })
}

/// A status, and the fault in words.
type Refusal = (u16, String);

impl Gateway {
    fn open_transaction(&mut self, id: &str, trunk: usize, request: &Isup, started_by: Side) {
        let Some(awaits) = answer_to(request.kind) else { return };
        let deadline = self.now + self.trunks[trunk].settings.timers.annex.0;
        self.annex.open.push(Transaction {
            id: id.into(),
            trunk,
            cic: request.cic,
            started_by,
            awaits,
            deadline,
        });
        self.annex_timeout();
    }

    fn close_transaction(&mut self, test: impl Fn(&Transaction) -> bool) -> Option<CompactString> {
        let at = self.annex.open.iter().position(test)?;
        let transaction = self.annex.open.remove(at);
        self.annex_timeout();
        Some(transaction.id)
    }

    pub(super) fn annex_timeout(&mut self) {
        for Transaction { id, trunk, cic, awaits, .. } in
            self.annex.open.extract_if(.., |t| t.deadline <= self.now)
        {
            let trunk = self.trunks[trunk].settings.name.as_str();
            tracing::warn!(trunk, cic, "the annex transaction {id} has had no {awaits}");
        }
        let next = self.annex.open.iter().map(|transaction| transaction.deadline).min();
        self.timers.set(Owner::Annex, &mut self.annex.armed, next);
    }

    /// Returns whether the trunk has a peer, and the message a text.
    fn send_to_peer(&mut self, trunk: usize, id: &str, message: &Isup) -> bool {
        let settings = &self.trunks[trunk].settings;
        let Some(peer) = &settings.maintenance_peer else { return false };
        let Some(body) = text::write(id, message) else { return false };
        let (call_id, tag) = (random_tag(&mut self.rng) + "-annex", random_tag(&mut self.rng));
        let (from, target) =
            (format!("<sip:{}@{}>", settings.name, self.host), peer.target(&settings.name));
        let mut dialog = Dialog::offer(&call_id, &from, &tag, &format!("<{target}>"), &target, "");
        self.output
            .sip
            .push((), |out| dialog.request(out, Method::Info).body(CONTENT_TYPE, body.as_bytes()));
        true
    }

    /// Hands the exchange's message to the peer in a new transaction. Returns whether it was.
    pub(super) fn ask_peer(&mut self, index: usize, message: &Isup) -> bool {
        let (trunk, number) = (self.circuits[index].trunk, self.annex.latest_id.wrapping_add(1));
        let id = format_compact!("{number}");
        let sent = self.annex.len() < MAX_TRANSACTIONS && self.send_to_peer(trunk, &id, message);
        if sent {
            self.annex.latest_id = number;
            self.open_transaction(&id, trunk, message, Side::Exchange);
        }
        sent
    }

    /// Hands the exchange's answer to the peer, if the peer asked. Returns whether it did.
    pub(super) fn answer_peer(&mut self, index: usize, answer: &Isup) -> bool {
        let trunk = self.circuits[index].trunk;
        // COT ends a check from the side that began it.
        let asker = if answer.kind == Type::COT { Side::Exchange } else { Side::Peer };
        let id = self.close_transaction(|open| {
            (open.trunk, open.cic, open.started_by) == (trunk, answer.cic, asker)
                && (open.awaits == answer.kind || answer.kind == Type::UCIC)
        });
        id.is_some_and(|id| self.send_to_peer(trunk, &id, answer))
    }

    /// Tells the peer of a CCR, COT or UCIC, in its transaction if it has one.
    pub(super) fn report_to_peer(&mut self, index: usize, message: &Isup) {
        if !self.answer_peer(index, message) {
            self.ask_peer(index, message);
        }
    }

    /// Takes an INFO if it is the annex's. Returns whether it was.
    pub(super) fn receive_annex(&mut self, info: &Message) -> bool {
        let (name, marks) = Params::split(info.get(Name::Circuit).unwrap_or_default());
        let trunk = self.trunk_named(name).filter(|_| marks.has("maintenance"));
        let body = multipart::whole(info);
        let readable = body.is(CONTENT_TYPE) || trunk.is_some() && body.is("text/plain");
        if !(readable || trunk.is_some() && info.to_tag().is_empty()) {
            return false;
        }
        let outcome = match trunk {
            None => Err((403, "only the trunk's maintenance peer may send this".into())),
            Some(_) if !readable => Err((415, format!("the body is not {CONTENT_TYPE}"))),
            Some(trunk) => match text::read(body.content, self.variant) {
                Ok((id, message)) => self.obey_peer(trunk, id, message),
                Err(error) => Err((400, error.to_string())),
            },
        };
        let tag = random_tag(&mut self.rng);
        self.output.sip.push((), |out| match &outcome {
            Ok(()) => Writer::response(out, info, 200, &tag).end(),
            Err((status, fault)) => {
                tracing::warn!(call_id = info.call_id(), "an annex INFO is refused: {fault}");
                let mut writer = Writer::response(out, info, *status, &tag);
                writer.header("Warning", format_args!("399 {} {}", self.host, Quoted(fault)));
                writer.line(&["Accept: ", CONTENT_TYPE]).end();
            }
        });
        true
    }

    fn obey_peer(&mut self, trunk: usize, id: &str, mut message: Isup) -> Result<(), Refusal> {
        let (exchange, kind) = (self.trunks[trunk].settings.exchange, message.kind);
        let is_ours = |index: &usize| self.circuits[*index].trunk == trunk;
        let circuits = self.group_circuits(exchange, &message);
        let mut marked = self.marked_circuits(exchange, &message);
        let foreign = if kind == Type::GRS {
            !circuits.clone().all(|at| is_ours(&at))
        } else {
            !marked.iter().all(is_ours)
        };
        let first = circuits.clone().find(is_ours).filter(|_| !foreign);
        let index = first.ok_or_else(|| {
            (404, format!("the trunk has no CIC {}, or not all of its range", message.cic))
        })?;
        if !self.trunks[trunk].reachable {
            return Err((503, "no link leads to the exchange".into()));
        }
        if answer_to(kind).is_some() {
            if self.annex.len() >= MAX_TRANSACTIONS {
                return Err((503, "too many transactions are open".into()));
            } else if kind == Type::CCR
                && !matches!(
                    self.circuits[index].state,
                    State::Idle | State::Testing(Test::AwaitingPeer, _)
                )
            {
                return Err((486, "the circuit is not idle".into()));
            }
            self.open_transaction(id, trunk, &message, Side::Peer);
        } else {
            let asker = if kind == Type::COT { Side::Peer } else { Side::Exchange };
            let closed = self.close_transaction(|open| {
                (open.id.as_str(), open.trunk, open.cic, open.started_by)
                    == (id, trunk, message.cic, asker)
                    && (open.awaits == kind || kind == Type::UCIC)
            });
            // These two need no request before them.
            if closed.is_none() && !matches!(kind, Type::COT | Type::UCIC) {
                return Err((481, format!("no open transaction {id} awaits this message")));
            }
        }
        match kind {
            Type::BLO | Type::UBL | Type::CGB | Type::CGU => {
                let (reason, blocked) =
                    (Reason::of(&message), matches!(kind, Type::BLO | Type::CGB));
                marked.into_iter().for_each(|index| self.block_quietly(index, reason, blocked));
            }
            Type::GRS => self.reset_group(circuits, &message),
            Type::GRA => {
                // The peer's marks block circuits; those that an operator blocked stay so.
                marked
                    .iter()
                    .for_each(|&index| self.block_quietly(index, Reason::Maintenance, true));
                marked = circuits
                    .filter(|&index| self.is_blocked_here(index, Reason::Maintenance))
                    .collect();
                let offsets = marked.iter().map(|&index| self.circuits[index].cic - message.cic);
                let range = message.range_and_status().map_or(0, |range| range.range());
                let status = RangeAndStatus::with_status(range, offsets).encode();
                message.set(Parameter::RANGE_AND_STATUS, &status);
            }
            Type::CCR => self.begin_test(index, Test::AwaitingPeer),
            _ => {}
        }
        self.send_to(exchange, &message);
        // A check that passed ends with a release (Q.764 2.1.8).
        if has_passed(&message)
            && matches!(self.circuits[index].state, State::Testing(Test::AwaitingPeer, _))
        {
            self.release(index, rel(cause::NORMAL_UNSPECIFIED));
        }
        Ok(())
    }
}
