//! The switch's threads and sockets.
//!
//! Each shard is a thread with one loop ([`shard`]), which also carries some of the connections. A lone
//! shard has the SS7 side too; beside several, that has a loop of its own, which carries no calls. One
//! more thread looks up names and opens connections.

mod alarm;
mod backlog;
mod bind;
mod cluster;
mod connect;
mod connection;
mod counters;
mod descriptors;
mod dns;
mod draining;
mod farewell;
mod handle;
mod locks;
pub mod log;
mod mailbox;
mod media;
mod memory;
pub mod mmsg;
mod pace;
mod reload;
mod restore;
mod shard;
mod signalling;
mod sockets;
mod start;
mod streams;
mod trace_rules;
mod trains;
mod udp;

use std::io;
use std::ops::Deref;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Instant, SystemTime};

pub use bind::udp as bind_udp;
use cluster::Cluster;
pub use counters::Counters;
pub use draining::{Draining, Progress};
pub use handle::Handle;
use handle::{Common, signalling_place};
pub use media::source_toward;
use shard::{Parts, Shard};
pub use signalling::Signalling;
use sockets::Sockets;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::oneshot;
pub use udp::Udp;

use crate::base::timer::Epoch;
use crate::call::{Setup, Shared, Switch};
use crate::config::Config;
use crate::gateway::Gateway;
use crate::records::{self, Store};
use crate::trace::{self, Traces};

/// Called on a shard's thread, for each step of each call.
pub type TraceHook = Arc<dyn Fn(&trace::Entry) + Send + Sync>;

#[derive(Default)]
pub struct Options {
    /// The configuration's file. Without one there is no reload, and the store is a temporary one.
    pub file: Option<PathBuf>,
    pub trace: Option<TraceHook>,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot listen on {socket}: {error}; {mend}")]
    Bind { socket: String, error: io::Error, mend: String },
    #[error("{0}")]
    Link(String),
    #[error("another running node is named `{0}`; give each its own cluster.node")]
    NameTaken(String),
    #[error(transparent)]
    Store(#[from] records::Error),
    #[error("the switch cannot start: {0}")]
    System(#[from] io::Error),
}

/// A running switch. Dropping it stops its threads, and waits until its store is on disk.
pub struct Node {
    handle: Handle,
    threads: Vec<JoinHandle<()>>,
    /// It outlasts the shards, to pass on their last records.
    cluster: Option<JoinHandle<()>>,
    /// Dropped to end the service thread.
    services: Option<oneshot::Sender<()>>,
}

impl Node {
    pub fn start(config: Config, options: Options) -> Result<Self, Error> {
        if let Err(error) = descriptors::make_room() {
            tracing::warn!(%error, "the limit on open files could not be raised");
        }
        let (config, epoch) = (Arc::new(config), epoch());
        let bound = Sockets::default().rebind(&config.sip, config.node.shards)?;
        let (secret, key) = (secret()?, secret()?);
        let (shards, last) = (config.node.shards.into(), signalling_place(config.node.shards));
        let runtimes = (0..=last).map(|_| runtime()).collect::<io::Result<Vec<_>>>()?;
        let services = runtime()?;
        let (store, mut saved) = match options.file {
            Some(_) => Store::open(&config)?,
            None => (Store::temporary(&config)?, Vec::new()),
        };
        let folder = options.file.as_ref().map(|_| &*config.data_dir);
        let cluster =
            config.cluster.redis.as_ref().map(|_| Cluster::new(&config, folder, &mut saved, key));
        if let Some(cluster) = &cluster {
            cluster::rejoin(cluster, &config, &store, &mut saved)?;
        }
        store.accept_held(&mut saved);
        let common = Common {
            cluster,
            file: options.file,
            traces: Traces::new(&config, bound.sockets.by_place(), epoch),
            shared: Arc::new(Shared::new(secret)),
            epoch,
            store,
            shard_runtimes: runtimes[..shards].iter().map(|it| it.handle().clone()).collect(),
            service_runtime: services.handle().clone(),
        };
        let mut node = Self {
            handle: Handle::new(common, config, bound.sockets.clone()),
            threads: Vec::new(),
            cluster: None,
            services: None,
        };
        node.restore_locks(&mut saved);
        let mut parts = node.parts(options.trace)?;
        let entered = runtimes[usize::from(last)].enter();
        let host = parts[0].switch.agent_host();
        let mut gateway = Gateway::new(node.config(), host, epoch.instant, seed()?);
        restore::at_start(&node, saved, &mut parts, &mut gateway);
        parts[usize::from(last)].signalling = Some(Signalling::open(&node.config(), gateway)?);
        drop(entered);
        node.install(node.attach(bound)?);
        node.spawn(restore::late(node.handle.clone()));
        node.spawn_threads(parts, runtimes, services)?;
        node.follow_locks();
        if node.mate().is_none() {
            node.on_signalling(|signalling, _, _| signalling.links.hold(false));
        }
        Ok(node)
    }

    fn parts(&self, trace_hook: Option<TraceHook>) -> io::Result<Vec<Parts>> {
        let (config, epoch) = (self.config(), self.epoch());
        let shards = config.node.shards;
        let part = |index| {
            let (sockets, shared) = (self.sockets(), self.shared().clone());
            let mut switch = Switch::new(Setup {
                config: config.clone(),
                sockets,
                shared,
                shard: index % shards,
                shards,
                epoch,
                seed: seed()?,
            });
            switch.set_locks(self.locks());
            if Signalling::is_awaited(&config) {
                switch.hold_invites();
            }
            Ok(Parts { index, switch, signalling: None, trace_hook: trace_hook.clone() })
        };
        (0..=signalling_place(shards)).map(part).collect()
    }

    fn spawn_threads(
        &mut self,
        parts: Vec<Parts>,
        runtimes: Vec<Runtime>,
        services: Runtime,
    ) -> io::Result<()> {
        let named = |name| std::thread::Builder::new().name(name);
        for (part, runtime) in parts.into_iter().zip(runtimes) {
            let (handle, is_shard) = (self.handle.clone(), part.index < self.config().node.shards);
            let name = if is_shard { format!("shard-{}", part.index) } else { "ss7".into() };
            self.threads.push(
                named(name).spawn(move || {
                    runtime.block_on(async { Shard::new(handle, part).run().await })
                })?,
            );
        }
        if self.handle.cluster().is_some() {
            let node = self.handle.clone();
            let run = move || node.cluster().into_iter().for_each(|cluster| cluster.run(&node));
            self.cluster = Some(named("cluster".into()).spawn(run)?);
        }
        let (stop, stopped) = oneshot::channel();
        self.services = Some(stop);
        self.threads
            .push(named("services".into()).spawn(move || drop(services.block_on(stopped)))?);
        Ok(())
    }
}

impl Deref for Node {
    type Target = Handle;

    fn deref(&self) -> &Handle {
        &self.handle
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.services = None;
        for mailbox in self.all_mailboxes() {
            mailbox.run(|shard, _| shard.is_stopping = true);
        }
        // A thread that panicked has said so already.
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
        self.handle.cluster().into_iter().for_each(Cluster::close);
        self.cluster.take().into_iter().for_each(|thread| drop(thread.join()));
        self.store().close();
    }
}

fn runtime() -> io::Result<Runtime> {
    Builder::new_current_thread().enable_all().build()
}

fn secret() -> io::Result<[u8; 16]> {
    let mut secret = [0; 16];
    getrandom::fill(&mut secret).map_err(|error| io::Error::other(error.to_string()))?;
    Ok(secret)
}

fn seed() -> io::Result<u64> {
    getrandom::u64().map_err(|error| io::Error::other(error.to_string()))
}

fn epoch() -> Epoch {
    let since_1970 = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    Epoch { instant: Instant::now(), unix_ms: since_1970.as_millis() as u64 }
}

/// No lock here guards data that a panic could leave half changed.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
