//! A running node, as other threads see it.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Instant;

use tokio::runtime;
use tokio::sync::{Notify, Semaphore, watch};

use super::cluster::Cluster;
use super::dns::{Dns, FAILURE_TTL, MAX_LOOKUPS};
use super::draining::{Changing, Progress};
use super::mailbox::Mailbox;
use super::shard::Shard;
use super::sockets::Sockets;
use super::streams::Streams;
use super::{Counters, Signalling, lock};
use crate::base::timer::Epoch;
use crate::call::{Lookup, Shared, Switch};
use crate::config::Config;
use crate::config::locks::Locks;
use crate::outbox::Outbox;
use crate::records::Store;
use crate::sip::Socket;
use crate::trace::Traces;

/// What a node has before its threads start.
pub(super) struct Common {
    pub file: Option<PathBuf>,
    pub shared: Arc<Shared>,
    pub epoch: Epoch,
    pub store: Store,
    pub cluster: Option<Cluster>,
    pub traces: Traces,
    pub shard_runtimes: Vec<runtime::Handle>,
    /// For what must not run on a shard: DNS, accepting, connecting and handshakes.
    pub service_runtime: runtime::Handle,
}

pub(super) struct Inner {
    pub common: Common,
    pub config: watch::Sender<Arc<Config>>,
    pub dns: Mutex<Arc<Dns>>,
    /// Held during a reload, so that two cannot cross.
    pub changing: Mutex<Changing>,
    pub progress: Mutex<Progress>,
    pub locks: Mutex<Arc<Locks>>,
    pub sockets: Mutex<Sockets>,
    lookups: Arc<Semaphore>,
    mailboxes: Vec<Mailbox>,
    streams: Streams,
    counters: Counters,
    next_runtime: AtomicUsize,
    is_draining: AtomicBool,
    shard_ended: Notify,
}

#[derive(Clone)]
pub struct Handle(pub(super) Arc<Inner>);

impl Handle {
    pub(super) fn new(common: Common, config: Arc<Config>, sockets: Sockets) -> Self {
        let shards = config.node.shards;
        Self(Arc::new(Inner {
            dns: Mutex::new(Arc::new(Dns::new(config.clone(), sockets.listed()))),
            config: watch::Sender::new(config),
            changing: Mutex::default(),
            progress: Mutex::default(),
            locks: Mutex::default(),
            sockets: Mutex::new(sockets),
            lookups: Arc::new(Semaphore::new(MAX_LOOKUPS)),
            mailboxes: (0..=signalling_place(shards)).map(|_| Mailbox::default()).collect(),
            streams: Streams::default(),
            counters: Counters::default(),
            next_runtime: AtomicUsize::new(0),
            is_draining: AtomicBool::new(false),
            shard_ended: Notify::new(),
            common,
        }))
    }

    /// The entries of `sip.listen`, as they were bound.
    pub fn sockets(&self) -> Vec<Socket> {
        lock(&self.0.sockets).listed()
    }

    /// The one that a flow names.
    pub(super) fn socket(&self, place: u8) -> Option<Socket> {
        lock(&self.0.sockets).get(place)
    }

    pub fn config(&self) -> Arc<Config> {
        self.0.config.borrow().clone()
    }

    pub fn shared(&self) -> &Arc<Shared> {
        &self.0.common.shared
    }

    pub fn epoch(&self) -> Epoch {
        self.0.common.epoch
    }

    pub fn store(&self) -> &Store {
        &self.0.common.store
    }

    /// `None` for a node that is alone.
    pub fn cluster(&self) -> Option<&Cluster> {
        self.0.common.cluster.as_ref()
    }

    pub fn traces(&self) -> &Traces {
        &self.0.common.traces
    }

    pub fn counters(&self) -> &Counters {
        &self.0.counters
    }

    /// The TCP and TLS connections that are open, or being opened.
    pub fn connections(&self) -> usize {
        self.0.streams.len()
    }

    /// Runs `job` on each shard's thread, and blocks until all have. A shard that has stopped gives nothing.
    pub fn on_shards<T: Send + 'static>(
        &self,
        job: impl Fn(&mut Switch, Instant) -> T + Send + Sync + 'static,
    ) -> Vec<T> {
        let job = Arc::new(job);
        let start = |mailbox| {
            let job = job.clone();
            ask(mailbox, move |shard, now| job(&mut shard.switch, now))
        };
        let answers: Vec<_> = self.mailboxes().iter().map(start).collect();
        answers.iter().filter_map(|answer| answer.recv().ok()).collect()
    }

    /// Runs `job` beside the gateway and the links, and blocks until it has. `None` once they have stopped.
    pub fn on_signalling<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Signalling, &mut Outbox, Instant) -> T + Send + 'static,
    ) -> Option<T> {
        let answer = ask(self.signalling_mailbox(), |shard, now| {
            Some(job(shard.signalling.as_mut()?, &mut shard.switch.out, now))
        });
        answer.recv().ok().flatten()
    }

    /// From now on new calls get 503, and the exchanges are asked to send none. This blocks.
    pub fn drain(&self) {
        if !self.0.is_draining.swap(true, Ordering::Relaxed) {
            self.on_shards(|switch, _| switch.drain());
            self.on_signalling(|signalling, out, now| signalling.gateway.drain(now, out));
        }
    }

    pub fn is_draining(&self) -> bool {
        self.0.is_draining.load(Ordering::Relaxed)
    }

    /// Ends when a shard does. Unless the node is being stopped, that is a fault.
    pub async fn shard_ended(&self) {
        self.0.shard_ended.notified().await;
    }

    pub(super) fn note_shard_ended(&self) {
        self.0.shard_ended.notify_one();
    }

    pub(super) fn watch_config(&self) -> watch::Receiver<Arc<Config>> {
        self.0.config.subscribe()
    }

    /// Those of the shards, which carry the calls.
    pub(super) fn mailboxes(&self) -> &[Mailbox] {
        &self.0.mailboxes[..self.0.common.shard_runtimes.len()]
    }

    /// The same, and last that of the links and the gateway, if they have a thread of their own.
    pub(super) fn all_mailboxes(&self) -> &[Mailbox] {
        &self.0.mailboxes
    }

    pub(super) fn signalling_mailbox(&self) -> &Mailbox {
        self.0.mailboxes.last().expect("there is a shard")
    }

    pub(super) fn streams(&self) -> &Streams {
        &self.0.streams
    }

    pub(super) fn spawn(&self, service: impl Future<Output = ()> + Send + 'static) {
        self.0.common.service_runtime.spawn(service);
    }

    /// Each shard's runtime in turn.
    pub(super) fn next_runtime(&self) -> &runtime::Handle {
        let runtimes = &self.0.common.shard_runtimes;
        &runtimes[self.0.next_runtime.fetch_add(1, Ordering::Relaxed) % runtimes.len()]
    }

    /// The answer comes to the shard by mail.
    pub(super) fn look_up(&self, shard: u8, lookup: Lookup) {
        let (node, dns) = (self.clone(), lock(&self.0.dns).clone());
        let permit = self.0.lookups.clone().try_acquire_owned();
        self.spawn(async move {
            let (found, ttl) = if permit.is_ok() { dns.resolve(&lookup).await } else { (Vec::new(), FAILURE_TTL) };
            if permit.is_err() {
                tracing::warn!(host = %lookup.host, "{MAX_LOOKUPS} DNS lookups are in progress, so this one fails");
            }
            node.counters().dns_failures.add(found.is_empty().into());
            node.mailboxes()[usize::from(shard)].run(move |shard, now| {
                shard.switch.handle_lookup(now, lookup, found, ttl);
                drop(permit);
            });
        });
    }
}

/// One shard has the links and the gateway itself. Beside several, they get a thread of their own.
pub(super) fn signalling_place(shards: u8) -> u8 {
    if shards == 1 { 0 } else { shards }
}

fn ask<T: Send + 'static>(
    mailbox: &Mailbox,
    job: impl FnOnce(&mut Shard, Instant) -> T + Send + 'static,
) -> mpsc::Receiver<T> {
    let (reply, answer) = mpsc::sync_channel(1);
    mailbox.run(move |shard, now| drop(reply.send(job(shard, now))));
    answer
}
