//! What a shard's machines yield. The node empties it after each batch of input.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::ops::Range;
use std::time::Instant;

use crate::config::trust::Sender;
use crate::records::{Change, Record};
use crate::sip::{Agent, Flow, MAX_MESSAGE_BYTES, OwnedMessage, Transport};
use crate::trace::{Direction, Event, Tracer};

/// What UDP over IPv4 carries.
const MAX_DATAGRAM_BYTES: usize = 65_507;

/// Room for most messages, so that one is not moved as it is written.
pub const USUAL_BYTES: usize = 1000;

/// Messages of one thread must leave in their order. The default is a part of every thread.
#[derive(Debug, Clone, Copy, Default)]
pub struct Thread(u32);

impl Thread {
    pub fn of(call_id: &str) -> Self {
        Self(foldhash::fast::FixedState::default().hash_one(call_id) as u32 | 1)
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 == other.0 || self.0 == 0 || other.0 == 0
    }
}

/// Messages packed in one buffer, so that sending allocates nothing.
#[derive(Debug)]
pub struct Packets<To> {
    bytes: Vec<u8>,
    items: Vec<(To, Thread, Range<usize>)>,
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
        self.items.push((to, Thread::default(), start..self.bytes.len()));
        &self.bytes[start..]
    }

    /// As [`Self::push`], but a message that is empty or longer than `most` is dropped.
    fn push_within(
        &mut self,
        most: usize,
        to: To,
        write: impl FnOnce(&mut Vec<u8>),
    ) -> Option<(&mut Thread, &[u8])> {
        let start = self.bytes.len();
        if !(1..=most).contains(&self.push(to, write).len()) {
            self.items.pop();
            self.bytes.truncate(start);
            return None;
        }
        Some((&mut self.items.last_mut()?.1, &self.bytes[start..]))
    }

    /// Gives each message of the list that `list` finds to `take`, which may add more. The list keeps its room.
    pub fn drain<T>(
        owner: &mut T,
        list: impl Fn(&mut T) -> &mut Self,
        mut take: impl FnMut(&mut T, &To, &[u8]),
    ) {
        let mut taken = std::mem::take(list(owner));
        taken.iter().for_each(|(to, bytes)| take(owner, to, bytes));
        taken.clear();
        taken.append(list(owner));
        *list(owner) = taken;
    }

    /// Hands over the messages that `is_wanted`, and keeps the others.
    pub fn extract(&mut self, is_wanted: impl Fn(&To) -> bool, mut take: impl FnMut(To, &[u8])) {
        for (to, _, range) in self.items.extract_if(.., |item| is_wanted(&item.0)) {
            take(to, &self.bytes[range]);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&To, &[u8])> {
        self.threaded().map(|(to, _, bytes)| (to, bytes))
    }

    pub fn threaded(&self) -> impl Iterator<Item = (&To, Thread, &[u8])> {
        self.items.iter().map(|(to, thread, range)| (to, *thread, &self.bytes[range.clone()]))
    }

    /// All the messages, end to end.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Moves all of `other`'s messages to the end.
    pub fn append(&mut self, other: &mut Self) {
        let shift = self.bytes.len();
        self.bytes.append(&mut other.bytes);
        self.items.extend(
            other.items.drain(..).map(|(to, of, at)| (to, of, at.start + shift..at.end + shift)),
        );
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
    pub for_anchor: VecDeque<OwnedMessage>,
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
        self.send_sip_of(now, flow, None, write)
    }

    /// As [`Self::send_sip`]. With no `call_id`, that is looked for in the message.
    pub fn send_sip_of(
        &mut self,
        now: Instant,
        flow: Flow,
        call_id: Option<&str>,
        write: impl FnOnce(&mut Vec<u8>),
    ) -> &[u8] {
        let packets = match flow.agent() {
            Some(Agent::Srf) => &mut self.for_srf,
            Some(Agent::Anchor) => return self.send_to_anchor(write),
            _ => &mut self.sip,
        };
        let most =
            if flow.transport == Transport::Udp { MAX_DATAGRAM_BYTES } else { MAX_MESSAGE_BYTES };
        let Some((thread, bytes)) = packets.push_within(most, flow, write) else { return &[] };
        let Some(call_id) = call_id.or_else(|| crate::sip::call_id(bytes)) else { return bytes };
        *thread = Thread::of(call_id);
        if self.trace.is_active() {
            let event = || Event::Sip { direction: Direction::Out, flow, bytes: bytes.into() };
            self.trace.record(now, call_id, event);
        }
        bytes
    }

    fn send_to_anchor(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> &[u8] {
        let mut bytes = Vec::with_capacity(USUAL_BYTES);
        write(&mut bytes);
        if !(1..=MAX_MESSAGE_BYTES).contains(&bytes.len()) {
            return &[];
        }
        self.for_anchor.push_back(OwnedMessage::unread(bytes));
        self.for_anchor.back().map_or(&[], OwnedMessage::bytes)
    }
}
