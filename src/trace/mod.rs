//! What happened to chosen calls and to failed ones, step by step.

mod hep;
mod ladder;
mod packet;
mod pcap;
mod recorder;
mod selector;
mod shelf;
#[cfg(test)]
mod tests;
mod traces;

use std::sync::Arc;
use std::time::Instant;

use compact_str::CompactString;
pub use ladder::Ladder;
use recorder::{Recorder, Step, Summarise};
use selector::Selector;
pub use shelf::Trace;
pub use traces::{Traces, Usage};

use crate::bcsm::{Dp, Pic};
use crate::numbering::Number;
use crate::sip::Flow;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    In,
    Out,
}

#[derive(Debug, Clone)]
pub enum Event {
    /// A SIP message to or from the proxy.
    Sip {
        direction: Direction,
        flow: Flow,
        bytes: Box<[u8]>,
    },
    Pic(Pic),
    Dp(Dp),
    /// A TCAP message to or from the named SCP, and its operations in a few words.
    Tcap {
        direction: Direction,
        scp: CompactString,
        summary: String,
        bytes: Box<[u8]>,
    },
    /// An ISUP message, from its CIC on, and its name.
    Isup {
        direction: Direction,
        trunk: CompactString,
        summary: String,
        bytes: Box<[u8]>,
    },
    /// Something that no message shows, such as a timer's expiry.
    Note(String),
}

impl Event {
    fn heap_bytes(&self) -> usize {
        match self {
            Self::Sip { bytes, .. } => bytes.len(),
            Self::Tcap { summary, bytes, .. } | Self::Isup { summary, bytes, .. } => {
                summary.len() + bytes.len()
            }
            Self::Note(text) => text.len(),
            Self::Pic(_) | Self::Dp(_) => 0,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Entry {
    pub at: Instant,
    pub call_id: CompactString,
    pub event: Event,
}

/// What is known of a call when it starts.
#[derive(Debug, Clone, Copy)]
pub struct Subject<'a> {
    pub call_id: &'a str,
    pub called: Option<&'a Number>,
    pub calling: Option<&'a Number>,
    pub peer: Option<&'a str>,
}

/// A shard's collector.
#[derive(Debug, Default)]
pub struct Tracer {
    /// Whether every call is traced.
    pub everything: bool,
    selector: Option<Arc<Selector>>,
    pub entries: Vec<Entry>,
    recorder: Recorder,
    /// The gateway's steps of calls that no rule has chosen.
    aside: Vec<Entry>,
}

impl Tracer {
    /// Whether a step may be wanted; when not, tracing costs this one test.
    pub fn is_active(&self) -> bool {
        self.recorder.is_watching() || self.everything || self.has_rules()
    }

    /// Whether [`Self::consider`] may choose a call.
    pub fn has_rules(&self) -> bool {
        self.selector.as_ref().is_some_and(|selector| selector.is_on())
    }

    /// Decides whether a new call is traced.
    pub fn consider(&mut self, _now: Instant, subject: Subject<'_>) {
        if let Some(selector) = self.selector.as_ref().filter(|selector| selector.is_on()) {
            selector.consider(subject);
        }
    }

    /// Holds a call's steps until [`Self::forget`] or [`Self::fail`]. Returns false if it does already, or cannot.
    pub fn watch(&mut self, now: Instant, call_id: &str) -> bool {
        self.recorder.watch(now, call_id)
    }

    pub fn forget(&mut self, call_id: &str) {
        if self.recorder.is_watching() {
            self.recorder.forget(call_id);
        }
    }

    /// Keeps the steps that are held, and those that follow shortly.
    pub fn fail(&mut self, now: Instant, call_id: &str) {
        self.recorder.fail(now, call_id);
    }

    fn has_chosen(&self, call_id: &str) -> bool {
        let is_chosen = |selector: &Arc<Selector>| selector.is_on() && selector.has_chosen(call_id);
        self.everything || self.selector.as_ref().is_some_and(is_chosen)
    }

    pub fn record(&mut self, now: Instant, call_id: &str, event: impl FnOnce() -> Event) {
        self.record_step(call_id, || Step { at: now, event: event(), summarise: None });
    }

    /// For an [`Event::Tcap`], whose `summary` is written only if the step is kept.
    pub fn record_tcap(
        &mut self,
        now: Instant,
        call_id: &str,
        summarise: Summarise,
        event: impl FnOnce() -> Event,
    ) {
        self.record_step(call_id, || Step { at: now, event: event(), summarise: Some(summarise) });
    }

    fn record_step(&mut self, call_id: &str, step: impl FnOnce() -> Step) {
        let call_id = crate::sip::leg_id::root(call_id);
        if self.has_chosen(call_id) {
            self.entries.push(step().into_entry(call_id));
        } else if self.recorder.is_watching() {
            self.recorder.record(call_id, step);
        }
    }

    /// For the gateway: its call may be on another shard, which alone learns whether it fails.
    pub fn record_aside(&mut self, now: Instant, call_id: &str, event: impl FnOnce() -> Event) {
        let call_id = crate::sip::leg_id::root(call_id);
        let entry = || Entry { at: now, call_id: call_id.into(), event: event() };
        if self.has_chosen(call_id) {
            self.entries.push(entry());
        } else if self.recorder.room > 0 {
            self.aside.push(entry());
        }
    }
}
