//! How other threads and tasks reach a shard: in batches, with one lock and one wake-up for each.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::Waker;
use std::time::Instant;

use ss7::sccp::Unitdata;

use super::lock;
use super::shard::Shard;
use crate::config::tls::Proven;
use crate::outbox::Packets;
use crate::sip::Flow;
use crate::ssf;

/// With this much waiting, a shard is behind: datagrams for it are dropped, and streams are not read.
const BEHIND_BYTES: usize = 4 << 20;
/// With this much, it is stuck, and even what the switch itself produced is dropped.
const FULL_BYTES: usize = 64 << 20;
/// What a message counts for beside its SIP text.
const ITEM_BYTES: usize = 256;

pub type Job = Box<dyn FnOnce(&mut Shard, Instant) + Send>;

#[derive(Debug)]
pub enum Label {
    Received(Flow, Proven),
    Undelivered,
    ForGateway,
}

#[derive(Default)]
pub struct Batch {
    pub sip: Packets<Label>,
    /// From SCCP, for the SSF.
    pub inputs: Vec<ssf::Input>,
    /// From an SSF, for SCCP.
    pub requests: Vec<Unitdata>,
    /// Their number is bounded by their senders, each of which waits for its own or holds a permit.
    pub jobs: Vec<Job>,
    messages: usize,
}

impl Batch {
    pub fn push_sip(&mut self, label: Label, bytes: &[u8]) {
        self.sip.push(label, |buffer| buffer.extend_from_slice(bytes));
        self.messages += 1;
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0 && self.jobs.is_empty()
    }

    pub fn len(&self) -> usize {
        self.messages + self.inputs.len() + self.requests.len()
    }

    fn weight(&self) -> usize {
        self.sip.bytes().len() + self.len() * ITEM_BYTES
    }

    pub fn clear(&mut self) {
        self.sip.clear();
        self.inputs.clear();
        self.requests.clear();
        self.jobs.clear();
        self.messages = 0;
    }
}

#[derive(Default)]
pub struct Mailbox {
    state: Mutex<State>,
    has_mail: AtomicBool,
    is_behind: AtomicBool,
}

#[derive(Default)]
struct State {
    batch: Batch,
    waker: Option<Waker>,
    is_closed: bool,
}

impl Mailbox {
    /// Empties `batch` into the mailbox. Returns how many messages did not fit.
    pub fn post(&self, batch: &mut Batch) -> usize {
        let mut dropped = 0;
        self.fill(|waiting| {
            if waiting.weight() < FULL_BYTES {
                waiting.sip.append(&mut batch.sip);
                waiting.inputs.append(&mut batch.inputs);
                waiting.requests.append(&mut batch.requests);
                waiting.messages += batch.messages;
            } else {
                dropped = batch.len();
            }
        });
        batch.clear();
        dropped
    }

    /// Once the shard has stopped, the job is dropped.
    pub fn run(&self, job: impl FnOnce(&mut Shard, Instant) + Send + 'static) {
        self.fill(|waiting| waiting.jobs.push(Box::new(job)));
    }

    fn fill(&self, add: impl FnOnce(&mut Batch)) {
        let mut state = lock(&self.state);
        if state.is_closed {
            return;
        }
        add(&mut state.batch);
        self.is_behind.store(state.batch.weight() > BEHIND_BYTES, Ordering::Relaxed);
        let waker =
            if self.has_mail.swap(true, Ordering::AcqRel) { None } else { state.waker.clone() };
        drop(state);
        waker.into_iter().for_each(Waker::wake);
    }

    pub fn is_behind(&self) -> bool {
        self.is_behind.load(Ordering::Relaxed)
    }

    /// From now on, mail wakes this task.
    pub fn open(&self, waker: Waker) {
        lock(&self.state).waker = Some(waker);
    }

    /// Swaps what waits with the empty `batch`, so that neither side allocates. Returns whether there was any.
    pub fn take(&self, batch: &mut Batch) -> bool {
        if !self.has_mail.load(Ordering::Acquire) {
            return false;
        }
        let mut state = lock(&self.state);
        self.has_mail.store(false, Ordering::Release);
        self.is_behind.store(false, Ordering::Relaxed);
        std::mem::swap(&mut state.batch, batch);
        true
    }

    pub fn close(&self) {
        *lock(&self.state) = State { is_closed: true, ..State::default() };
        self.is_behind.store(false, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mailbox_that_nobody_empties_falls_behind_and_then_refuses() {
        let (mailbox, mut batch, message) =
            (Mailbox::default(), Batch::default(), vec![b'x'; (1 << 20) - ITEM_BYTES]);
        let mut post = || {
            batch.push_sip(Label::ForGateway, &message);
            (mailbox.post(&mut batch), mailbox.is_behind())
        };
        let outcomes: Vec<_> = (0..66).map(|_| post()).collect();
        assert_eq!(
            (outcomes[3], outcomes[4], outcomes[63], outcomes[64]),
            ((0, false), (0, true), (0, true), (1, true))
        );

        assert!(mailbox.take(&mut batch) && !mailbox.is_behind());
        assert_eq!(batch.sip.iter().filter(|(_, bytes)| *bytes == message).count(), 64);
        assert!(!mailbox.take(&mut Batch::default()));
    }
}
