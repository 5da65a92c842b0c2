//! The admin API and the web console.

mod alarms;
mod audit;
mod calls;
mod console;
mod download;
mod filter;
mod guard;
mod listener;
mod locks;
mod logbook;
mod metrics;
mod network;
mod nodes;
mod openapi;
mod peers;
mod period;
mod records;
mod reload;
mod reply;
mod routes;
mod status;

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread::JoinHandle;
use std::time::Duration;

use tokio::sync::oneshot;

use crate::config::Config;
use crate::node::Handle;

/// How often alarms are looked for, and how often a node tells its cluster of itself.
const LOOK: Duration = Duration::from_millis(250);
const TELL: Duration = Duration::from_secs(1);
/// The requests that are worked on at once.
const WORKERS: usize = 16;

#[derive(Debug, thiserror::Error)]
#[error("the admin API cannot listen on {0}: {1}; set another `listen` under [admin]")]
pub struct Error(SocketAddr, io::Error);

/// The bound socket.
pub struct Server {
    listener: TcpListener,
    address: SocketAddr,
}

/// What the routes keep of their own.
pub struct Desk {
    trail: audit::Trail,
    alarms: alarms::Alarms,
    nodes: nodes::Nodes,
    labelled: Mutex<metrics::Labelled>,
}

/// The server's thread, which stops when this is dropped.
pub struct Running {
    node: Handle,
    desk: Arc<Desk>,
    thread: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
    chores: Vec<Chore>,
}

/// A thread that ends when the sender is dropped.
type Chore = (mpsc::Sender<()>, JoinHandle<()>);

/// Does `work` once in each `period`, and once more at the end, when it is given `true`.
fn repeat(
    period: Duration,
    (node, desk): (Handle, Arc<Desk>),
    work: fn(&Handle, &Desk, bool),
) -> io::Result<Chore> {
    let (stop, stopped) = mpsc::channel();
    let thread = std::thread::Builder::new().name("admin-watch".into()).spawn(move || {
        while stopped.recv_timeout(period) == Err(mpsc::RecvTimeoutError::Timeout) {
            work(&node, &desk, false);
        }
        work(&node, &desk, true);
    })?;
    Ok((stop, thread))
}

impl Server {
    pub fn bind(config: &Config) -> Result<Self, Error> {
        let wanted = config.admin.listen.0.0;
        let bind = || {
            let listener = TcpListener::bind(wanted)?;
            listener.set_nonblocking(true)?;
            Ok(Self { address: listener.local_addr()?, listener })
        };
        bind().map_err(|error| Error(wanted, error))
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// With no `folder`, nothing is saved.
    pub fn start(self, node: Handle, folder: Option<&Path>) -> io::Result<Running> {
        let desk = Arc::new(Desk {
            trail: audit::Trail::open(folder)?,
            alarms: alarms::Alarms::open(folder)?,
            nodes: nodes::Nodes::default(),
            labelled: Mutex::default(),
        });
        let both = || (node.clone(), desk.clone());
        let mut chores = vec![repeat(LOOK, both(), |node, desk, _| {
            desk.alarms.look(node, desk);
            desk.alarms.save(desk);
        })?];
        if node.cluster().is_some() {
            chores.push(repeat(TELL, both(), |node, desk, is_last| {
                desk.nodes.exchange(node, desk, is_last)
            })?);
        }
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime =
            runtime.enable_all().max_blocking_threads(WORKERS).thread_name("admin").build()?;
        let listener =
            runtime.block_on(async { tokio::net::TcpListener::from_std(self.listener) })?;
        let router = routes::router(&node, &desk, self.address);
        runtime.spawn(listener::serve(listener, router, node.clone()));
        let (stop, stopped) = oneshot::channel();
        let thread = std::thread::Builder::new().name("admin".into());
        let thread = thread.spawn(move || drop(runtime.block_on(stopped)))?;
        Ok(Running { node, desk, thread: Some((stop, thread)), chores })
    }
}

impl Running {
    /// Reads the configuration again for SIGHUP. The verdict is in the log and in the audit trail.
    pub fn reload(&self) {
        let attempt =
            audit::Attempt { user: "(signal)", address: None, action: "SIGHUP", input: "" };
        let reload = || self.node.reload_file().map(|changes| ((), reload::done(&changes)));
        drop(self.desk.trail.keep(&self.node, attempt, reload));
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.thread.take() {
            drop(stop);
            // A thread that panicked has said so already.
            drop(thread.join());
        }
        for (stop, thread) in self.chores.drain(..) {
            drop(stop);
            drop(thread.join());
        }
    }
}
