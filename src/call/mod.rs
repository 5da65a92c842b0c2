//! One shard's switch, with no I/O. It finds the call that each event belongs to; `machine` is the call.

mod admission;
mod anchor;
mod causes;
mod cluster;
mod context;
mod delivery;
mod facts;
mod hold;
mod invite;
mod leaving;
mod legs;
mod machine;
mod outside;
mod report;
mod request;
mod response;
mod restore;
mod stop;
mod table;
#[cfg(test)]
pub mod tests;
mod traffic;
mod upkeep;
mod way;

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use compact_str::CompactString;
use context::{Context, Owner};
pub use leaving::Part;
use machine::{Call, Input};
pub use report::{Counters, Counts};
pub use restore::{is_answered, is_answered_by, shard_of_saved};
use table::Table;
pub use traffic::{Load, peer_of_hop};

use crate::base::timer::{Epoch, earliest};
use crate::config::Config;
use crate::outbox::{Outbox, Packets};
use crate::proxy::auth::Authenticator;
use crate::proxy::guesses::Guesses;
use crate::proxy::load::Loads;
use crate::proxy::location::Location;
use crate::proxy::routes::Routes;
use crate::proxy::{Keys, Proxy};
pub use crate::proxy::{Lookup, Resolved};
use crate::sip::{Agent, Flow, Message, Socket};
use crate::srf::Srf;
use crate::ssf::{self, Instruction, Ssf};

/// What all shards have in common.
#[derive(Default)]
pub struct Shared {
    pub ssf: Arc<ssf::Shared>,
    pub location: Location,
    pub guesses: Arc<Guesses>,
    loads: Arc<Loads>,
    sources: Arc<Mutex<admission::Sources>>,
    secret: [u8; 16],
}

impl Shared {
    /// `secret` keys the hashes in branches, tags and nonces.
    pub fn new(secret: [u8; 16]) -> Self {
        Self { secret, ..Self::default() }
    }
}

pub struct Setup {
    pub config: Arc<Config>,
    /// The entries of `sip.listen`, in order.
    pub sockets: Vec<Socket>,
    pub shared: Arc<Shared>,
    pub shard: u8,
    pub shards: u8,
    pub epoch: Epoch,
    pub seed: u64,
}

/// The same on every node and in every release, unlike the keyed hashes.
fn shard_of_call_id(call_id: &str, shards: u8) -> u8 {
    let call_id = crate::sip::leg_id::root(call_id);
    (siphasher::sip::SipHasher13::new().hash(call_id.as_bytes()) % u64::from(shards.max(1))) as u8
}

/// The shard that a message belongs to, by its Call-ID.
pub fn shard_of(message: &[u8], shards: u8) -> u8 {
    if shards > 1 {
        crate::sip::call_id(message).map_or(0, |id| shard_of_call_id(id, shards))
    } else {
        0
    }
}

fn srf_contact(home: &crate::proxy::Home) -> String {
    format!("sip:srf@{};agent={}", home.host, Agent::Srf.name())
}

pub struct Switch {
    /// SIP for [`Agent::Gateway`] comes out here too; the SRF's never does.
    pub out: Outbox,
    pub ssf: Ssf,
    pub srf: Srf,
    pub counters: Counters,
    config: Arc<Config>,
    shared: Arc<Shared>,
    shard: u8,
    shards: u8,
    epoch: Epoch,
    proxy: Proxy<Owner>,
    routes: Routes,
    auth: Authenticator,
    admission: admission::Admission,
    held: Option<hold::Held>,
    calls: Table,
    /// What the SSF has just told the call in hand.
    instructions: VecDeque<Instruction>,
    post: anchor::Post,
    /// When expired registrations are next forgotten.
    sweep: Option<Instant>,
}

impl Switch {
    pub fn new(setup: Setup) -> Self {
        let Setup { config, sockets, shared, shard, shards, epoch, seed } = setup;
        let now = epoch.instant;
        let mut proxy = Proxy::new(
            config.clone(),
            sockets,
            Keys::new(&shared.secret, seed ^ u64::from(shard)),
            shard,
            now,
        );
        proxy.loads = shared.loads.clone();
        let contact = srf_contact(&proxy.home);
        Self {
            out: Outbox::default(),
            ssf: Ssf::new(config.clone(), shared.ssf.clone(), shard, epoch, seed),
            srf: Srf::new(config.clone(), contact, shard, now, seed),
            counters: Counters::default(),
            routes: Routes::new(&config, &proxy.home, now),
            auth: Authenticator::new(shared.guesses.clone(), proxy.keys.random(), now),
            admission: admission::Admission::new(shards, shared.sources.clone()),
            calls: Table::new(now),
            instructions: VecDeque::new(),
            post: anchor::Post::new(proxy.keys.random()),
            sweep: None,
            held: None,
            config,
            shared,
            shard,
            shards,
            epoch,
            proxy,
        }
    }

    /// The `host:port` in the Contact of an agent in this process.
    pub fn agent_host(&self) -> String {
        self.proxy.home.host.clone()
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    fn now(&self) -> Instant {
        self.proxy.now
    }

    fn now_ms(&self) -> u64 {
        self.epoch.to_unix_ms(self.now())
    }

    fn cx(&mut self) -> Context<'_> {
        Context {
            config: &self.config,
            shared: &self.shared,
            epoch: self.epoch,
            routes: &self.routes,
            calls: &self.calls,
            proxy: &mut self.proxy,
            ssf: &mut self.ssf,
            srf: &mut self.srf,
            instructions: &mut self.instructions,
            post: &mut self.post,
            counters: &mut self.counters,
            out: &mut self.out,
        }
    }

    /// Does some work at `now`, and then all that follows from it.
    fn event<T>(&mut self, now: Instant, work: impl FnOnce(&mut Self) -> T) -> T {
        self.proxy.now = now;
        let result = work(self);
        self.settle(now);
        result
    }

    /// `certificate` holds the names of the configured peers' `certificate` keys that the sender proved.
    pub fn handle_sip(
        &mut self,
        now: Instant,
        flow: Flow,
        certificate: &[CompactString],
        bytes: &[u8],
    ) {
        if !self.hold(flow, certificate, bytes) {
            self.event(now, |this| this.receive(flow, certificate, bytes));
        }
    }

    /// The node could not send this message, as when a connection is refused.
    pub fn handle_undelivered(&mut self, now: Instant, bytes: &[u8]) {
        if let Ok(message) = Message::parse(bytes) {
            self.event(now, |this| this.proxy.handle_undelivered(&message, &mut this.out));
        }
    }

    /// The name that the certificate at the far end of a new TLS connection must have, if not its address.
    pub fn server_name(&self, flow: Flow) -> Option<&str> {
        self.proxy.server_name(flow)
    }

    pub fn handle_ss7(&mut self, now: Instant, input: &ssf::Input) {
        self.event(now, |this| {
            if let Some(slot) = this.ssf.handle_input(now, input) {
                this.deliver(slot, Input::Ss7(input));
            }
        });
    }

    /// Carries out what [`Self::srf`] or [`Self::ssf`] yielded when the node called it directly.
    pub fn settle(&mut self, now: Instant) {
        self.proxy.now = now;
        loop {
            if let Some(exhausted) = self.proxy.poll_exhausted() {
                self.handle_exhausted(exhausted);
            } else if !self.out.for_srf.is_empty() {
                self.out.for_srf.iter().for_each(|(_, bytes)| self.srf.handle_sip(now, bytes));
                self.out.for_srf.clear();
            } else if !self.srf.sip.is_empty() {
                Packets::drain(self, |it| &mut it.srf.sip, |it, _, sip| it.receive_from_srf(sip));
            } else if self.serve_anchors() {
            } else if let Some((session, report)) = self.srf.poll_report() {
                let (slot, is_anchors) = anchor::slot_of_session(session);
                self.deliver(slot, Input::Resource(is_anchors.then_some(session), report));
            } else if let Some(slot) = self.ssf.poll_woken() {
                // A call that is packed waits for no SCP.
                if self.calls.peek(slot).is_some() {
                    self.deliver(slot, Input::Woken);
                }
            } else if let Some(owner) = self.proxy.poll_forked() {
                if let Owner::Invite(call) = owner {
                    self.deliver_to(call, Input::Forked);
                }
            } else if let Some(call) = self.post.unsaved.pop() {
                self.save_deferred(call);
            } else {
                return self.ssf.save(now, &mut self.out.changes);
            }
        }
    }

    pub fn poll_lookup(&mut self) -> Option<Lookup> {
        self.proxy.poll_lookup()
    }

    /// Every lookup needs its answer; an empty one is a failure.
    pub fn handle_lookup(
        &mut self,
        now: Instant,
        lookup: Lookup,
        found: Vec<Resolved>,
        ttl: Duration,
    ) {
        self.event(now, |this| this.proxy.handle_lookup(lookup, found, ttl, &mut this.out));
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        let parts = [
            self.proxy.poll_timeout(),
            self.ssf.poll_timeout(),
            self.srf.poll_timeout(),
            self.routes.poll_timeout(),
        ];
        earliest(parts.into_iter().chain([self.calls.timers.next(), self.sweep]))
    }

    pub fn handle_timeout(&mut self, now: Instant) {
        let is_due = |deadline: Option<Instant>| deadline.is_some_and(|deadline| deadline <= now);
        self.event(now, |this| {
            while this.proxy.handle_timeout(&mut this.out) {}
            while let Some(slot) = this.calls.timers.pop(now) {
                this.deliver(slot, Input::Timeout);
            }
            if is_due(this.ssf.poll_timeout()) {
                this.ssf.handle_timeout(now);
            }
            if is_due(this.srf.poll_timeout()) {
                this.srf.handle_timeout(now);
            }
            if is_due(this.routes.poll_timeout()) {
                this.probe();
            }
            if is_due(this.sweep) {
                this.sweep_registrations();
            }
        });
    }

    pub fn reload(&mut self, now: Instant, config: Arc<Config>) {
        self.event(now, |this| {
            this.proxy.reload(config.clone());
            this.ssf.reload(config.clone());
            this.srf.reload(config.clone());
            this.routes = Routes::new(&config, &this.proxy.home, now);
            this.config = config;
        });
    }

    /// From now on, new calls get 503.
    pub fn drain(&mut self) {
        self.admission.draining = true;
    }

    /// For this long, messages have come faster than they were read.
    pub fn note_backlog(&mut self, age: Duration) {
        self.admission.backlog = age;
    }
}
