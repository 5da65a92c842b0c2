//! The traces that are kept in memory.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use compact_str::CompactString;
use foldhash::HashMap;
use schemars::JsonSchema;
use serde::Serialize;

use super::hep::Collector;
use super::packet::Network;
use super::{Entry, Event, Ladder, Selector, Tracer, pcap};
use crate::base::timer::Epoch;
use crate::config::Config;
use crate::config::admin::{self, Rules};
use crate::sip::Socket;

/// The entries of one call beyond these are counted and dropped.
pub(super) const MAX_ENTRIES: usize = 1000;

/// What happened to one call.
#[derive(Debug, Clone, Default)]
pub struct Trace {
    pub entries: Vec<Entry>,
    /// The entries that there was no room for.
    pub dropped: u64,
    bytes: usize,
}

#[derive(Clone)]
pub struct Traces {
    selector: Arc<Selector>,
    kept: Arc<Mutex<Kept>>,
    sockets: Arc<[Socket]>,
    epoch: Epoch,
}

/// What tracing holds and has sent.
#[derive(Debug, Clone, Copy, Default, Serialize, JsonSchema)]
pub struct Usage {
    /// The traced calls in memory.
    pub calls: usize,
    pub bytes: usize,
    /// The HEP packets that were sent.
    pub hep_sent: u64,
    /// Those that could not be.
    pub hep_dropped: u64,
}

#[derive(Default)]
struct Kept {
    settings: admin::Trace,
    calls: HashMap<CompactString, Trace>,
    order: VecDeque<CompactString>,
    usage: Usage,
    network: Arc<Network>,
    collector: Option<Collector>,
}

impl Traces {
    pub fn new(config: &Config, sockets: Vec<Socket>, epoch: Epoch) -> Self {
        let (selector, kept) = Default::default();
        let traces = Self { selector, kept, sockets: sockets.into(), epoch };
        traces.reload(config);
        traces
    }

    /// Rules that were set at run time stay, unless the file's rules have changed.
    pub fn reload(&self, config: &Config) {
        let mut kept = self.lock();
        if kept.settings.rules != config.trace.rules {
            self.set_rules(config.trace.rules.clone());
        }
        kept.settings = config.trace.clone();
        kept.network = Arc::new(Network::new(config, self.sockets.to_vec()));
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
        if tracer.entries.is_empty() {
            return;
        }
        let mut kept = self.lock();
        for entry in tracer.entries.drain(..) {
            kept.export(self.since_1970(entry.at), &entry);
            kept.add(entry);
        }
        kept.trim();
    }

    pub fn get(&self, call_id: &str) -> Option<Trace> {
        let mut trace = self.lock().calls.get(call_id)?.clone();
        // Two shards may have handed theirs over in either order.
        trace.entries.sort_by_key(|entry| entry.at);
        Some(trace)
    }

    pub fn has(&self, call_id: &str) -> bool {
        self.lock().calls.contains_key(call_id)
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
        let kept = self.lock();
        Usage { calls: kept.calls.len(), ..kept.usage }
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

    fn add(&mut self, entry: Entry) {
        let trace = self.calls.entry(entry.call_id.clone()).or_insert_with(|| {
            self.order.push_back(entry.call_id.clone());
            Trace::default()
        });
        let held = match &entry.event {
            Event::Sip { bytes, .. } => bytes.len(),
            Event::Tcap { summary, bytes, .. } | Event::Isup { summary, bytes, .. } => {
                summary.len() + bytes.len()
            }
            Event::Note(text) => text.len(),
            Event::Pic(_) | Event::Dp(_) => 0,
        };
        // A growing list holds up to twice its length.
        let bytes = 2 * size_of::<Entry>() + entry.call_id.len() + held;
        // One call must not push all the others out.
        let share = self.settings.memory.0.0 as usize / 4;
        if trace.entries.len() == MAX_ENTRIES || trace.bytes + bytes > share {
            trace.dropped += 1;
            return;
        }
        trace.bytes += bytes;
        self.usage.bytes += bytes;
        trace.entries.push(entry);
    }

    fn trim(&mut self) {
        while self.usage.bytes as u64 > self.settings.memory.0.0
            && let Some(oldest) = self.order.pop_front()
        {
            self.usage.bytes -= self.calls.remove(&oldest).map_or(0, |trace| trace.bytes);
        }
    }
}
