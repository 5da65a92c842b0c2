//! The traces that are kept in memory.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use schemars::JsonSchema;
use serde::Serialize;

use super::hep::Collector;
use super::packet::Network;
use super::shelf::Shelf;
use super::{Direction, Entry, Event, Ladder, Selector, Trace, Tracer, pcap};
use crate::base::timer::Epoch;
use crate::config::Config;
use crate::config::admin::{self, Rules};
use crate::sip::Socket;

#[derive(Clone)]
pub struct Traces {
    selector: Arc<Selector>,
    kept: Arc<Mutex<Kept>>,
    epoch: Epoch,
}

/// What tracing holds and has sent.
#[derive(Debug, Clone, Copy, Default, Serialize, JsonSchema)]
pub struct Usage {
    /// The traced calls in memory.
    pub calls: usize,
    pub bytes: usize,
    /// The failed calls in memory that no rule had chosen.
    pub failed_calls: usize,
    pub failed_bytes: usize,
    /// The HEP packets that were sent.
    pub hep_sent: u64,
    /// Those that could not be.
    pub hep_dropped: u64,
}

#[derive(Default)]
struct Kept {
    settings: admin::Trace,
    chosen: Shelf,
    failed: Shelf,
    /// The gateway's steps of calls that have not failed, or not yet.
    aside: Shelf,
    usage: Usage,
    network: Arc<Network>,
    collector: Option<Collector>,
}

impl Traces {
    pub fn new(config: &Config, sockets: Vec<Socket>, epoch: Epoch) -> Self {
        let (selector, kept) = Default::default();
        let traces = Self { selector, kept, epoch };
        traces.reload(config, sockets);
        traces
    }

    /// Rules that were set at run time stay, unless the file's rules have changed.
    pub fn reload(&self, config: &Config, sockets: Vec<Socket>) {
        let mut kept = self.lock();
        if kept.settings.rules != config.trace.rules {
            self.set_rules(config.trace.rules.clone());
        }
        kept.settings = config.trace.clone();
        let failed = if config.trace.failed { config.trace.failed_memory.0.0 as usize } else { 0 };
        kept.chosen.room = config.trace.memory.0.0 as usize;
        (kept.failed.room, kept.aside.room) = (failed, failed / 4);
        self.selector.room.store(failed / 4 * 3 / usize::from(config.node.shards), Relaxed);
        kept.network = Arc::new(Network::new(config, sockets));
        kept.collector = config.trace.hep.and_then(|address| {
            let opened = Collector::open(address.0.0, &config.trace);
            opened.inspect_err(|error| tracing::error!(%error, "no socket for HEP")).ok()
        });
        kept.trim();
    }

    pub fn rules(&self) -> Rules {
        self.selector.rules()
    }

    pub fn set_rules(&self, rules: Rules) {
        self.selector.set_rules(rules);
    }

    /// Takes a shard's entries. The first call makes the tracer follow the rules.
    pub fn collect(&self, tracer: &mut Tracer) {
        tracer.selector.get_or_insert_with(|| self.selector.clone());
        tracer.recorder.room = self.selector.room.load(Relaxed);
        if [&tracer.entries, &tracer.recorder.failed, &tracer.aside].iter().all(|it| it.is_empty())
        {
            return;
        }
        let mut kept = self.lock();
        for entry in tracer.entries.drain(..) {
            kept.export(self.since_1970(entry.at), &entry);
            kept.chosen.add(entry);
        }
        let Kept { failed, aside, .. } = &mut *kept;
        for entry in tracer.recorder.failed.drain(..) {
            aside.take(&entry.call_id).into_iter().for_each(|earlier| failed.add(earlier));
            failed.add(entry);
        }
        for entry in tracer.aside.drain(..) {
            if failed.calls.contains_key(&entry.call_id) {
                failed.add(entry)
            } else {
                aside.add(entry)
            }
        }
        kept.trim();
    }

    pub fn get(&self, call_id: &str) -> Option<Trace> {
        let kept = self.lock();
        // Rules may have changed during the call.
        let mut parts =
            [&kept.chosen, &kept.failed].into_iter().filter_map(|it| it.calls.get(call_id));
        let mut trace = parts.next()?.clone();
        trace.entries.extend(parts.flat_map(|part| part.entries.clone()));
        let is_merged = !kept.chosen.calls.contains_key(call_id);
        drop(kept);
        // Two shards may have handed theirs over in either order.
        // Within one instant, an ISUP message that came is the cause of all else.
        trace.entries.sort_by_key(|entry| match entry.event {
            Event::Isup { direction: Direction::In, .. } if is_merged => (entry.at, 0),
            _ => (entry.at, 1),
        });
        Some(trace)
    }

    pub fn has(&self, call_id: &str) -> bool {
        let kept = self.lock();
        kept.chosen.calls.contains_key(call_id) || kept.failed.calls.contains_key(call_id)
    }

    pub fn ladder(&self, call_id: &str) -> Option<Ladder> {
        let variant = self.lock().network.variant;
        Some(Ladder::new(&self.get(call_id)?, variant))
    }

    pub fn pcap(&self, call_id: &str) -> Option<Vec<u8>> {
        let (trace, network) = (self.get(call_id)?, self.lock().network.clone());
        let packet = |entry| {
            let &Entry { at, ref event, .. } = entry;
            Some((self.since_1970(at), network.packet(event)?))
        };
        Some(pcap::write(trace.entries.iter().filter_map(packet)))
    }

    pub fn usage(&self) -> Usage {
        let Kept { chosen, failed, usage, .. } = &*self.lock();
        let (failed_calls, failed_bytes) = (failed.calls.len(), failed.bytes);
        Usage {
            calls: chosen.calls.len(),
            bytes: chosen.bytes,
            failed_calls,
            failed_bytes,
            ..*usage
        }
    }

    fn since_1970(&self, at: Instant) -> Duration {
        Duration::from_millis(self.epoch.unix_ms) + at.saturating_duration_since(self.epoch.instant)
    }

    fn lock(&self) -> MutexGuard<'_, Kept> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Kept {
    fn export(&mut self, at: Duration, entry: &Entry) {
        if let Some(collector) = &self.collector
            && let Some(packet) = self.network.packet(&entry.event)
        {
            match collector.send(at, &entry.call_id, &packet) {
                Ok(()) => self.usage.hep_sent += 1,
                Err(_) => self.usage.hep_dropped += 1,
            }
        }
    }

    fn trim(&mut self) {
        [&mut self.chosen, &mut self.failed, &mut self.aside].into_iter().for_each(Shelf::trim);
    }
}
