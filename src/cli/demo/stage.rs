//! The switch and its peers, on free ports of the loopback interface.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use scp_sim::exchange::{self, Dial, Exchange};
use ss7::mtp::{PointCode, Variant};

use super::scenes::{Caller, Scene};
use crate::cli::Failure;
use crate::cli::ladder::Ladder;
use crate::cli::phone::{Answering, Call};
use crate::config::Config;
use crate::node::{Node, Options};
use crate::trace::{self, Entry, Trace};

/// How long anything may take on a loaded machine.
const PATIENCE: Duration = Duration::from_secs(20);
/// How long an answered call lasts.
const TALK: Duration = Duration::from_millis(50);
const SCP: PointCode = PointCode(202);
const EXCHANGE: PointCode = PointCode(303);

pub struct Stage {
    /// First, so that it stops before its peers do.
    node: Node,
    scp: scp_sim::Server,
    exchange: Exchange,
    phone: Answering,
    entries: Arc<Mutex<Vec<Entry>>>,
}

impl Stage {
    pub fn set() -> Result<Self, Failure> {
        let scp = scp_sim::Server::start(scp_sim::Settings::default())?;
        let exchange = Exchange::start(exchange::Settings::new(EXCHANGE))?;
        let phone = Answering::start()?;
        let text = include_str!("switch.toml")
            .replace("{scp}", &scp.address().ok_or("the SCP does not listen")?.to_string())
            .replace("{exchange}", &exchange.address().to_string())
            .replace("{phone}", &phone.address().to_string());
        let config = Config::parse(&text, "the demo's configuration", Path::new("."))?;

        let entries = Arc::new(Mutex::new(Vec::new()));
        let kept = Arc::clone(&entries);
        let keep = move |entry: &Entry| {
            kept.lock().unwrap_or_else(PoisonError::into_inner).push(entry.clone());
        };
        let node = Node::start(config, Options { trace: Some(Arc::new(keep)), file: None })?;
        let is_ready = || {
            node.on_signalling(|signalling, _, _| {
                let trunks = signalling.gateway.snapshot();
                let mut circuits = trunks.iter().flat_map(|trunk| &trunk.circuits);
                [SCP, EXCHANGE].into_iter().all(|point| signalling.links.reaches(point))
                    && circuits.all(|circuit| circuit.state == "idle")
            })
        };
        if !eventually(|| is_ready() == Some(true)) {
            return Err("the switch's SS7 links did not come up on the loopback interface".into());
        }
        Ok(Self { node, scp, exchange, phone, entries })
    }

    /// Places a call. Gives its ladder, and what went otherwise than it should.
    pub fn play(&self, scene: &Scene) -> (Ladder, Result<(), String>) {
        let earlier = self.entries();
        let ladder = || {
            let mut trace = Trace::default();
            let is_new = |entry: &Entry| earlier.iter().all(|old| old.call_id != entry.call_id);
            trace.entries.extend(self.entries().into_iter().filter(is_new));
            trace.entries.sort_by_key(|entry| entry.at);
            Ladder::of(&trace::Ladder::new(&trace, Variant::Itu))
        };
        let verdict = self.dial(scene).and_then(|()| {
            eventually(|| ladder().first_missing(scene.steps).is_none());
            let missing = ladder().first_missing(scene.steps);
            missing.map_or(Ok(()), |step| Err(format!("the trace lacks `{step}`")))
        });
        (ladder(), verdict)
    }

    fn dial(&self, scene: &Scene) -> Result<(), String> {
        let (entries, follow_on, status) = match scene.caller {
            Caller::Phone { entries, status } => (entries, None, status),
            Caller::CardHolder { entries, follow_on } => (entries, Some(follow_on), 200),
            Caller::Exchange => {
                self.exchange.dial(Dial::new(scene.to).from(scene.from).hold(TALK));
                return Ok(());
            }
        };
        // A follow-on call comes after the warning tone and one more prompt.
        let prompts = entries.len() + 2 * usize::from(follow_on.is_some());
        let call = Call {
            entries: entries.iter().map(|&entry| entry.into()).collect(),
            follow_on: follow_on.map(Into::into),
            ring: PATIENCE,
            hold: TALK,
            ..Call::new(self.node.sockets()[0].local, scene.from, scene.to)
        };
        let dialled =
            call.place().map_err(|error| format!("the caller's phone failed: {error}"))?;
        match dialled.response.and_then(|response| response.status) {
            None => Err("the caller got no final response".into()),
            Some(got) if got != status => Err(format!("the caller got {got}, not {status}")),
            Some(200) if !dialled.hung_up => Err("the caller's BYE got no 200".into()),
            _ if dialled.prompts_heard < prompts => Err("the caller missed a prompt".into()),
            _ => Ok(()),
        }
    }

    fn entries(&self) -> Vec<Entry> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

fn eventually(holds: impl Fn() -> bool) -> bool {
    let start = Instant::now();
    while !holds() {
        if start.elapsed() > PATIENCE {
            return false;
        }
        thread::sleep(Duration::from_millis(10));
    }
    true
}

/// Who listens where.
impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parties = [
            ("the switch", "SIP over UDP", Some(self.node.sockets()[0].local)),
            ("an SCP", "INAP CS-1 over M3UA", self.scp.address()),
            ("a PSTN exchange", "ISUP over M3UA", Some(self.exchange.address())),
            ("a phone", "SIP over UDP", Some(self.phone.address())),
        ];
        parties.into_iter().try_for_each(|(who, protocol, address)| {
            address.map_or(Ok(()), |address| writeln!(f, "   {who:17}{protocol:21}{address}"))
        })
    }
}
