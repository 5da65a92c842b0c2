//! `sip-ssp run`.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use sd_notify::NotifyState;
use tokio::signal::unix::{Signal, SignalKind, signal};

use super::sandbox::{self, Sandbox};
use super::{Failure, Outcome, print};
use crate::admin::Running;
use crate::config::Config;
use crate::node::{Handle, Node, Options};

/// How often a draining switch counts its calls.
const DRAIN_STEP: Duration = Duration::from_millis(100);

#[derive(clap::Args)]
pub struct Args {
    /// The configuration file. Without one, the switch runs on loopback with a sample SCP and a phone that answers
    #[arg(short, long, value_name = "FILE")]
    config: Option<PathBuf>,
}

pub fn run(args: Args) -> Outcome {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    // Caught from the first, so that an early SIGHUP does not kill the process.
    let signals = runtime.block_on(async { Signals::catch() })?;
    let (sandbox, config) = match &args.config {
        Some(file) => (None, Config::load(file)?),
        None => Sandbox::start().map(|(sandbox, config)| (Some(sandbox), config))?,
    };
    crate::node::log::init(&config.log);
    let admin = crate::admin::Server::bind(&config)?;
    let folder = args.config.is_some().then(|| config.data_dir.clone());
    let scheme = if config.admin.tls.is_some() { "https" } else { "http" };
    let node = Node::start(config, Options { file: args.config, ..Options::default() })?;
    for socket in node.sockets() {
        tracing::info!("listening on {}:{}", socket.transport.param(), socket.local);
    }
    let console = admin.address();
    let admin = admin.start(Handle::clone(&node), folder.as_deref())?;
    tracing::info!("the console is at {scheme}://{console}/");
    if sandbox.is_some() {
        print(sandbox::advice(node.sockets()[0].local, console))?;
    }
    notify(NotifyState::Ready);
    runtime.block_on(serve(&node, &admin, signals))?;
    let store = node.store().clone();
    drop((admin, node));
    if let unwritten @ 1.. = store.health().waiting {
        let fate = if store.is_journaled() {
            "wait in the journal for the next start"
        } else {
            "are lost"
        };
        return Err(
            format!("the last records ({unwritten}) could not be written, and {fate}").into()
        );
    }
    tracing::info!("stopped");
    Ok(ExitCode::SUCCESS)
}

struct Signals {
    hang_up: Signal,
    terminate: Signal,
    interrupt: Signal,
}

impl Signals {
    fn catch() -> std::io::Result<Self> {
        Ok(Self {
            hang_up: signal(SignalKind::hangup())?,
            terminate: signal(SignalKind::terminate())?,
            interrupt: signal(SignalKind::interrupt())?,
        })
    }

    /// Reloads on each SIGHUP, until SIGTERM or SIGINT.
    async fn until_stop(&mut self, admin: &Running) {
        loop {
            tokio::select! {
                _ = self.hang_up.recv() => admin.reload(),
                _ = self.terminate.recv() => return,
                _ = self.interrupt.recv() => return,
            }
        }
    }
}

async fn serve(node: &Handle, admin: &Running, mut signals: Signals) -> Result<(), Failure> {
    let life = async {
        signals.until_stop(admin).await;
        notify(NotifyState::Stopping);
        tokio::select! {
            () = drain(node) => {}
            () = signals.until_stop(admin) => {}
        }
        let refused = node.on_shards(|switch, now| switch.release_unanswered(now));
        if let calls @ 1.. = refused.into_iter().sum::<usize>() {
            tracing::warn!(calls, "calls that are not up are cleared");
            // So that SCPs can have their say, and the callees' 487s get their ACK.
            tokio::time::sleep(DRAIN_STEP).await;
            node.on_shards(|switch, now| switch.finish_released(now));
        }
    };
    tokio::select! {
        () = life => Ok(()),
        () = node.shard_ended() => Err("a shard has failed, so the switch stops; answered calls go on after a restart".into()),
    }
}

async fn drain(node: &Handle) {
    let calls = || node.on_shards(|switch, _| switch.counts().calls).into_iter().sum::<usize>();
    let limit = node.config().node.drain_time;
    let deadline = Instant::now() + limit.0;
    if node.mate().is_some_and(|mate| mate.is_backed()) {
        return tracing::info!("the mate takes the calls over, so they need not drain");
    }
    node.drain();
    let mut left = calls();
    if left == 0 {
        return;
    }
    tracing::info!(calls = left, %limit, "draining; a second signal stops at once");
    while left > 0 && Instant::now() < deadline {
        left = calls();
        // Also after the last call has ended, so that the answer to its BYE can pass.
        tokio::time::sleep(DRAIN_STEP).await;
    }
    if left > 0 {
        tracing::warn!("node.drain_time is over; answered calls go on after a restart");
    }
}

/// Tells systemd, if it started us.
fn notify(state: NotifyState<'_>) {
    if let Err(error) = sd_notify::notify(&[state]) {
        tracing::warn!(%error, "the service manager could not be notified");
    }
}
