//! The ISUP gateway, a SIP user agent behind the proxy.
//!
//! `circuit` owns each circuit's state, `media` its connection in the media gateway, and `call` the
//! interworking. A call drives its circuit directly. What a circuit has to tell its call is queued
//! as a [`Notice`], so that no handler runs inside another.

/// Logs a fault on a circuit, with the Call-ID of the call that last had it.
macro_rules! warn_circuit {
    ($gateway:expr, $index:expr, $($text:tt)+) => {{
        let circuit = &$gateway.circuits[$index];
        let trunk = $gateway.trunks[circuit.trunk].settings.name.as_str();
        tracing::warn!(call_id = circuit.call_id.as_str(), trunk, cic = circuit.cic, $($text)+)
    }};
}

macro_rules! warn_call {
    ($leg:expr, $($text:tt)+) => {
        tracing::warn!(call_id = $leg.agent.dialog.call_id.as_str(), trunk = $leg.trunk.name.as_str(), $($text)+)
    };
}

mod annex;
mod body;
mod call;
mod circuit;
mod media;
mod numbers;
mod saved;
mod status;
#[cfg(test)]
mod tests;

use std::collections::{BTreeSet, VecDeque};
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Instant;

use foldhash::HashMap;
use ss7::isup::Message as Isup;
use ss7::mtp::{Indication, PointCode, ServiceIndicator, Status, Transfer, Variant};
#[cfg(any(test, fuzzing))]
pub use {annex::text as annex_text, media::mgcp};

#[cfg(test)]
pub use status::Counts;
pub use status::{CircuitStatus, CommandError, Order, TrunkStatus};

use self::call::{Call, CallKey, Notice};
use self::circuit::{Circuit, Trunk};
use crate::base::timer::{Armed, Timers};
use crate::config::Config;
use crate::outbox::{Outbox, Packets};
use crate::records::Change;
use crate::trace::Tracer;

/// What the gateway yields; the node empties it.
#[derive(Debug, Default)]
pub struct Output {
    /// SIP messages for the proxy.
    pub sip: Packets<()>,
    pub isup: Vec<Transfer>,
    /// MGCP datagrams.
    pub mgcp: Packets<SocketAddr>,
}

/// Whose timer it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Owner {
    Call(CallKey),
    Circuit(usize),
    Connection(usize),
    Maintenance,
    UserPart(PointCode),
    Annex,
}

/// All trunks. They live on one thread, whose [`Outbox`] takes their traces and saved state.
#[derive(Debug)]
pub struct Gateway {
    pub output: Output,
    config: Arc<Config>,
    variant: Variant,
    host: String,
    rng: fastrand::Rng,
    /// The time of the input that is being handled.
    now: Instant,
    timers: Timers<Owner>,
    trunks: Vec<Trunk>,
    /// In order of point code and CIC. A circuit is known by its index here.
    circuits: Vec<Circuit>,
    /// When the next unanswered blocking or reset is repeated.
    maintenance: (Option<Instant>, Armed),
    /// The exchanges whose ISUP is unavailable, and the timer of each one's next test.
    stopped: HashMap<PointCode, Armed>,
    draining: bool,
    calls: HashMap<CallKey, Box<Call>>,
    /// The unanswered calls from SIP, by a hash of their Call-ID and From tag.
    invited: BTreeSet<(u64, CallKey)>,
    notices: VecDeque<(CallKey, Notice)>,
    commands: media::Commands,
    annex: annex::Transactions,
    /// The shard's, while an input is being handled.
    tracer: Tracer,
    changes: Vec<Change>,
    /// The circuits whose use may have changed in this turn.
    unsaved: Vec<usize>,
    /// Whether [`Self::idle_trunks`] may have changed since the node cleared this.
    pub has_stirred: bool,
}

impl Gateway {
    /// `host` is the proxy's own `host:port`: a trunk's Contact is `sip:TRUNK@host;agent=gateway`.
    pub fn new(config: Arc<Config>, host: String, now: Instant, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut circuits = Vec::new();
        for (index, trunk) in config.trunks.iter().enumerate() {
            circuits
                .extend(trunk.circuits.iter().map(|cic| Circuit::new(index, trunk.exchange, cic)));
        }
        circuits.sort_by_key(|circuit| (circuit.exchange, circuit.cic));
        let mut gateway = Self {
            output: Output::default(),
            variant: config.ss7.variant(),
            trunks: config.trunks.iter().map(|trunk| Trunk::new(trunk, &host)).collect(),
            commands: media::Commands::new(&mut rng),
            config,
            host,
            rng,
            now,
            timers: Timers::new(now),
            circuits,
            maintenance: Default::default(),
            stopped: HashMap::default(),
            draining: false,
            calls: HashMap::default(),
            invited: BTreeSet::new(),
            notices: VecDeque::new(),
            annex: annex::Transactions::default(),
            tracer: Tracer::default(),
            changes: Vec::new(),
            unsaved: Vec::new(),
            has_stirred: true,
        };
        for index in 0..gateway.circuits.len() {
            gateway.delete_stale_connection(index);
            if gateway.settings(index).reset_at_start {
                gateway.begin_reset(index);
            }
            gateway.update(index);
        }
        gateway
    }

    pub fn host(&self) -> &str {
        &self.host
    }

    pub fn handle_sip(&mut self, now: Instant, bytes: &[u8], out: &mut Outbox) {
        self.turn(now, out, |gateway| gateway.receive_sip(bytes));
    }

    pub fn handle_isup(&mut self, now: Instant, transfer: Transfer<&[u8]>, out: &mut Outbox) {
        self.turn(now, out, |gateway| gateway.receive_isup(transfer.opc, transfer.data));
    }

    pub fn handle_mtp(&mut self, now: Instant, indication: Indication, out: &mut Outbox) {
        self.turn(now, out, |gateway| match indication {
            Indication::Pause(point) => gateway.set_reachable(point, false),
            Indication::Resume(point) => gateway.set_reachable(point, true),
            Indication::Status(point, Status::Congested(_)) => gateway.note_congestion(point),
            Indication::Status(
                point,
                Status::UserPartUnavailable { user: ServiceIndicator::ISUP, unequipped },
            ) => {
                gateway.lose_user_part(point, unequipped);
            }
            Indication::Status(..) => {}
        });
    }

    pub fn handle_mgcp(&mut self, now: Instant, from: SocketAddr, bytes: &[u8], out: &mut Outbox) {
        self.turn(now, out, |gateway| gateway.receive_mgcp(from, bytes));
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.timers.next()
    }

    pub fn handle_timeout(&mut self, now: Instant, out: &mut Outbox) {
        self.turn(now, out, |gateway| {
            while let Some(owner) = gateway.timers.pop(now) {
                match owner {
                    Owner::Call(key) => gateway.call_timeout(key),
                    Owner::Circuit(index) => gateway.circuit_timeout(index),
                    Owner::Connection(index) => gateway.connection_timeout(index),
                    Owner::Maintenance => gateway.maintenance_timeout(),
                    Owner::UserPart(exchange) => gateway.test_user_part(exchange),
                    Owner::Annex => gateway.annex_timeout(),
                }
                gateway.deliver_notices();
            }
        });
    }

    /// Handles one input and all that follows from it.
    fn turn<T>(&mut self, now: Instant, out: &mut Outbox, input: impl FnOnce(&mut Self) -> T) -> T {
        (self.now, self.has_stirred) = (now, true);
        std::mem::swap(&mut self.tracer, &mut out.trace);
        let result = input(self);
        self.deliver_notices();
        std::mem::swap(&mut self.tracer, &mut out.trace);
        self.save_circuits();
        out.changes.append(&mut self.changes);
        result
    }

    fn note_congestion(&mut self, point: PointCode) {
        for trunk in self.trunks.iter_mut().filter(|trunk| trunk.settings.exchange == point) {
            let (name, timers) = (trunk.settings.name.as_str(), trunk.settings.timers);
            if trunk.congestion.indicate(self.now, timers.t29.0, timers.t30.0) {
                tracing::warn!(trunk = name, "congestion is told; the exchange gets fewer calls");
            }
        }
    }

    fn set_reachable(&mut self, point: PointCode, reachable: bool) {
        self.stop_testing(point);
        let mut is_back = false;
        for trunk in self.trunks.iter_mut().filter(|trunk| trunk.settings.exchange == point) {
            is_back |= reachable && !trunk.reachable;
            trunk.reachable = reachable;
            trunk.was_reached |= reachable;
        }
        if is_back {
            self.catch_up(point);
        }
        if reachable {
            self.repeat_now(self.circuits_of(point, 0, u16::MAX));
        }
    }
}
