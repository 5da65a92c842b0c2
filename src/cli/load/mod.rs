//! `sip-ssp load`: places and answers many calls over UDP, with signalling only.

mod answerer;
mod caller;
mod plan;
mod report;
#[cfg(test)]
mod tests;
mod wire;

use std::collections::BinaryHeap;
use std::io::IsTerminal;
use std::net::SocketAddr;
use std::process::ExitCode;
use std::task::{Context, Poll};
use std::time::{Duration, Instant, SystemTime};

use answerer::Answerer;
use caller::Caller;
use plan::{Mix, Numbers};
use report::Report;
use tokio::signal::unix::{SignalKind, signal};
use wire::Wire;

use crate::base::timer::earliest;
use crate::node::source_toward;

/// Carries a call's plan and the time of its sending to the answering side.
const HEADER: &str = "X-Load";
/// RFC 3261's T2, in T1s.
const LONGEST_GAP: u32 = 8;
/// Timers B, F and H, in T1s.
const PATIENCE: u32 = 64;

#[derive(Debug, Clone, clap::Args)]
pub struct Args {
    /// Where calls are sent, over UDP
    #[arg(long, value_name = "IP:PORT", default_value = "127.0.0.1:5060")]
    target: SocketAddr,
    /// Where the answering side listens; route the called numbers here
    #[arg(long, value_name = "IP:PORT", default_value = "127.0.0.1:5070")]
    answer: SocketAddr,
    /// Where calls are sent from [default: a free port]
    #[arg(long, value_name = "IP:PORT")]
    local: Option<SocketAddr>,
    /// The sides that this process plays
    #[arg(long, value_enum, default_value = "both")]
    side: Side,
    /// New calls a second
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    rate: u32,
    /// Calls in all
    #[arg(long, default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..=1_000_000_000))]
    calls: u32,
    /// New calls wait while this many are open
    #[arg(long, default_value_t = 1_000_000, value_parser = clap::value_parser!(u32).range(1..=4_000_000))]
    max_open: u32,
    /// How long an answered call lasts
    #[arg(long, value_name = "TIME", default_value = "0s", value_parser = time)]
    hold: Duration,
    /// How long a call rings before it is answered, cancelled or given up
    #[arg(long, value_name = "TIME", default_value = "0s", value_parser = time)]
    ring: Duration,
    /// Called numbers, taken in turn: NUMBER or FIRST..LAST, with commas between
    #[arg(long = "to", value_name = "NUMBERS", default_value = "+18005550112")]
    called: Numbers,
    /// Calling numbers, written as --to is
    #[arg(long = "from", value_name = "NUMBERS", default_value = "+16305550118")]
    calling: Numbers,
    /// Shares of the kinds of call, as answered=85,busy=5,cancelled=5,unanswered=5
    #[arg(long, value_name = "SHARES", default_value = "answered=1")]
    mix: Mix,
    /// SIP's timer T1; a request fails after 64 of them
    #[arg(long, value_name = "TIME", default_value = "500ms", value_parser = t1)]
    t1: Duration,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Side {
    Both,
    Caller,
    Answerer,
}

fn time(text: &str) -> Result<Duration, String> {
    let time = humantime::parse_duration(text).ok().filter(|time| time.as_secs() <= 86_400);
    time.ok_or_else(|| "write a time of up to 24h with its unit, as 500ms, 2s or 30m".into())
}

fn t1(text: &str) -> Result<Duration, String> {
    let t1 = time(text).ok().filter(|t1| (10..=10_000).contains(&t1.as_millis()));
    t1.ok_or_else(|| "write a time from 10ms to 10s".into())
}

/// Microseconds of Unix time that never step, so that two processes can compare them.
#[derive(Debug, Clone, Copy)]
struct Clock {
    origin: Instant,
    unix_us: u64,
}

impl Clock {
    fn start() -> Self {
        let unix = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Self { origin: Instant::now(), unix_us: unix.as_micros() as u64 }
    }

    fn micros(self, at: Instant) -> u64 {
        self.unix_us + (at - self.origin).as_micros() as u64
    }
}

/// Deadlines that are never stopped: the owner ignores one that is no longer its own.
#[derive(Debug, Default)]
struct Deadlines(BinaryHeap<std::cmp::Reverse<(Instant, u64)>>);

impl Deadlines {
    fn add(&mut self, at: Instant, key: u64) {
        self.0.push(std::cmp::Reverse((at, key)));
    }

    fn next(&self) -> Option<Instant> {
        self.0.peek().map(|first| first.0.0)
    }

    fn pop(&mut self, now: Instant) -> Option<(Instant, u64)> {
        self.next().filter(|&at| at <= now)?;
        self.0.pop().map(|first| first.0)
    }
}

/// The doubling gaps between retransmissions, in T1s.
#[derive(Debug, Clone, Copy)]
struct Backoff {
    gap: u32,
    waited: u32,
}

impl Backoff {
    const START: Self = Self { gap: 1, waited: 0 };

    /// When a gap has passed: the next one, or `None` once the transaction has timed out.
    fn next(self, longest: u32) -> Option<Self> {
        let waited = self.waited + self.gap;
        (waited < PATIENCE)
            .then(|| Self { gap: (2 * self.gap).min(longest).min(PATIENCE - waited), waited })
    }
}

pub fn run(args: Args) -> super::Outcome {
    let report = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?
        .block_on(drive(&args))?;
    let text = if args.json { serde_json::to_string_pretty(&report)? } else { report.to_string() };
    super::print(text + "\n")?;
    Ok(if report.passed() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

async fn drive(args: &Args) -> Result<Report, super::Failure> {
    let mut stops = [signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?];
    let clock = Clock::start();
    let (mut calling, mut answering) = (None, None);
    if args.side != Side::Caller {
        let wire = Wire::bind(args.answer, "--answer")?;
        answering = Some((Answerer::new(args, wire.address, clock), wire));
    }
    if args.side != Side::Answerer {
        let local = args.local.or_else(|| Some((source_toward(args.target.ip())?, 0).into()));
        let wire = Wire::bind(
            local.ok_or_else(|| format!("there is no route to {}", args.target))?,
            "--local",
        )?;
        calling = Some((Caller::new(args, wire.address, clock, fastrand::u64(..)), wire));
    }
    let (mut signals, mut progress) = (0, std::io::stderr().is_terminal().then_some(clock.origin));
    let mut sleep = std::pin::pin!(tokio::time::sleep(Duration::ZERO));
    let turn = |cx: &mut Context<'_>| {
        while stops.iter_mut().any(|stop| stop.poll_recv(cx).is_ready()) {
            signals += 1;
            calling.iter_mut().for_each(|(caller, _)| caller.wind_down(Instant::now()));
        }
        // The answering side reads first and often, so that little of the delay it measures is ours.
        let mut busy = false;
        if let Some((answerer, wire)) = &mut answering {
            busy |= wire.receive(cx, |from, bytes| answerer.handle(Instant::now(), from, bytes));
            answerer.handle_timeout(Instant::now());
            wire.send(&mut answerer.out);
        }
        if let Some((caller, wire)) = &mut calling {
            busy |= wire.receive(cx, |from, bytes| caller.handle(Instant::now(), from, bytes));
            caller.handle_timeout(Instant::now());
            wire.send(&mut caller.out);
            caller.place_calls(Instant::now());
            wire.send(&mut caller.out);
        }
        let now = Instant::now();
        let (caller, answerer) =
            (calling.as_ref().map(|side| &side.0), answering.as_ref().map(|side| &side.0));
        let done = caller.map_or_else(
            || signals > 0 || answerer.is_some_and(|it| it.is_done(now)),
            Caller::is_done,
        );
        if done || signals > 1 {
            return Poll::Ready(Report::new(now - clock.origin, signals > 0, caller, answerer));
        }
        if let Some(caller) = caller.filter(|_| progress.is_some_and(|due| due <= now)) {
            eprint!("{}\r", caller.progress());
            progress = Some(now + Duration::from_secs(1));
        }
        let deadlines =
            [caller.and_then(Caller::poll_timeout), answerer.and_then(Answerer::poll_timeout)];
        let deadline = earliest(deadlines).unwrap_or(now + Duration::from_secs(1));
        if deadline > now && sleep.deadline() != deadline.into() {
            sleep.as_mut().reset(deadline.into());
        }
        if busy || deadline <= now || sleep.as_mut().poll(cx).is_ready() {
            cx.waker().wake_by_ref();
        }
        Poll::Pending
    };
    Ok(std::future::poll_fn(turn).await)
}
