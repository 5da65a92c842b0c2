//! What a shard's machines yield. The node empties it after each batch of input.

use std::ops::Range;
use std::time::Instant;

use crate::config::trust::Sender;
use crate::records::{Change, Record};
use crate::sip::{Agent, Flow, MAX_MESSAGE_BYTES, Transport};
use crate::trace::{Direction, Event, Tracer};

/// What UDP over IPv4 carries.
const MAX_DATAGRAM_BYTES: usize = 65_507;

/// Messages packed in one buffer, so that sending allocates nothing.
#[derive(Debug)]
pub struct Packets<To> {
    bytes: Vec<u8>,
    items: Vec<(To, Range<usize>)>,
}

impl<To> Default for Packets<To> {
    fn default() -> Self {
        Self { bytes: Vec::new(), items: Vec::new() }
    }
}

impl<To> Packets<To> {
    /// Adds the message that `write` appends to the buffer, and returns it.
    pub fn push(&mut self, to: To, write: impl FnOnce(&mut Vec<u8>)) -> &[u8] {
        let start = self.bytes.len();
        write(&mut self.bytes);
        self.items.push((to, start..self.bytes.len()));
        &self.bytes[start..]
    }

    /// As [`Self::push`], but a message that is empty or longer than `most` is dropped.
    fn push_within(&mut self, most: usize, to: To, write: impl FnOnce(&mut Vec<u8>)) -> &[u8] {
        let start = self.bytes.len();
        if !(1..=most).contains(&self.push(to, write).len()) {
            self.items.pop();
            self.bytes.truncate(start);
        }
        &self.bytes[start..]
    }

    pub fn iter(&self) -> impl Iterator<Item = (&To, &[u8])> {
        self.items.iter().map(|(to, range)| (to, &self.bytes[range.clone()]))
    }

    /// All the messages, end to end.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Moves all of `other`'s messages to the end.
    pub fn append(&mut self, other: &mut Self) {
        let shift = self.bytes.len();
        self.bytes.append(&mut other.bytes);
        self.items
            .extend(other.items.drain(..).map(|(to, at)| (to, at.start + shift..at.end + shift)));
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.items.clear();
    }
}

/// A request that waits while its call is looked for in the cluster.
#[derive(Debug)]
pub struct Wanted {
    pub id: u64,
    /// Whether the sender may have the call taken from a node that lives.
    pub insist: bool,
    pub sender: Sender,
    pub request: Box<[u8]>,
}

#[derive(Debug, Default)]
pub struct Outbox {
    /// SIP messages. Fill it through [`Self::send_sip`].
    pub sip: Packets<Flow>,
    /// SIP messages for this shard's SRF, which the switch hands over itself.
    pub for_srf: Packets<Flow>,
    /// The same, for the anchors of this shard's calls.
    pub for_anchor: Packets<Flow>,
    /// The records of the attempts that have ended.
    pub records: Vec<Record>,
    /// What must outlast a restart.
    pub changes: Vec<Change>,
    /// Requests for calls that another node of the cluster may have.
    pub wanted: Vec<Wanted>,
    /// In a cluster, the calls among `changes` that an SCP follows.
    pub followed: Vec<u64>,
    pub trace: Tracer,
}

impl Outbox {
    /// Sends the message that `write` appends to the buffer, and returns it; nothing, if it is too large.
    pub fn send_sip(
        &mut self,
        now: Instant,
        flow: Flow,
        write: impl FnOnce(&mut Vec<u8>),
    ) -> &[u8] {
        let packets = match flow.agent() {
            Some(Agent::Srf) => &mut self.for_srf,
            Some(Agent::Anchor) => &mut self.for_anchor,
            _ => &mut self.sip,
        };
        let most =
            if flow.transport == Transport::Udp { MAX_DATAGRAM_BYTES } else { MAX_MESSAGE_BYTES };
        let bytes = packets.push_within(most, flow, write);
        if self.trace.is_active()
            && flow.agent() != Some(Agent::Anchor)
            && let Some(call_id) = crate::sip::call_id(bytes)
        {
            let event = || Event::Sip { direction: Direction::Out, flow, bytes: bytes.into() };
            self.trace.record(now, call_id, event);
        }
        bytes
    }
}
