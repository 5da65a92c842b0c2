//! What happened to chosen calls, step by step.

mod hep;
mod ladder;
mod packet;
mod pcap;
mod selector;
#[cfg(test)]
mod tests;
mod traces;

use std::sync::Arc;
use std::time::Instant;

use compact_str::CompactString;
pub use ladder::Ladder;
use selector::Selector;
pub use traces::{Trace, Traces, Usage};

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
}

impl Tracer {
    /// Whether any call may be traced; when not, tracing costs this one test.
    pub fn is_active(&self) -> bool {
        self.everything || self.selector.as_ref().is_some_and(|selector| selector.is_on())
    }

    /// Decides whether a new call is traced.
    pub fn consider(&mut self, _now: Instant, subject: Subject<'_>) {
        if let Some(selector) = self.selector.as_ref().filter(|selector| selector.is_on()) {
            selector.consider(subject);
        }
    }

    pub fn record(&mut self, now: Instant, call_id: &str, event: impl FnOnce() -> Event) {
        let call_id = crate::sip::leg_id::root(call_id);
        let is_chosen = |selector: &Arc<Selector>| selector.is_on() && selector.has_chosen(call_id);
        if self.everything || self.selector.as_ref().is_some_and(is_chosen) {
            self.entries.push(Entry { at: now, call_id: call_id.into(), event: event() });
        }
    }
}
