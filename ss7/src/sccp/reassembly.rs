//! Joins the segments of a message (Q.714 4.1.1.2).

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::{Address, Message, Segmentation};
use crate::mtp::Transfer;

/// The most octets of user data in one message, segmented or not.
pub const MAX_DATA: usize = 3952;

/// The most messages that can await segments. One more displaces the oldest.
pub const MAX_REASSEMBLIES: usize = 256;

/// A message that awaits segments.
#[derive(Debug)]
pub(super) struct Partial {
    /// T(reass): when it is given up.
    deadline: Instant,
    /// The first segment's routing label.
    pub label: Transfer<()>,
    /// The first segment, without its data.
    pub first: Message<'static>,
    first_length: usize,
    reference: u32,
    remaining: u8,
    pub data: Vec<u8>,
}

impl Partial {
    /// The first segment, which is what is returned when reassembly fails.
    pub fn first_segment(&self) -> Message<'_> {
        Message { data: &self.data[..self.first_length], ..self.first }
    }

    fn is(&self, label: &Transfer<()>, calling: &Address, reference: u32) -> bool {
        self.reference == reference && self.label.opc == label.opc && self.first.calling == *calling
    }
}

/// What one segment leads to.
#[derive(Debug)]
pub(super) enum Outcome {
    Waiting,
    Complete(Partial),
    /// This message is given up, for this reason.
    Failed(Partial, &'static str),
    /// The segment belongs to no message.
    Stray,
}

/// The messages that await segments, oldest first.
#[derive(Debug)]
pub(super) struct Reassembly {
    pub timeout: Duration,
    partials: VecDeque<Partial>,
}

impl Reassembly {
    pub fn new(timeout: Duration) -> Self {
        Self { timeout, partials: VecDeque::new() }
    }

    pub fn len(&self) -> usize {
        self.partials.len()
    }

    /// Takes a segment of a message that has more than one.
    pub fn add(
        &mut self,
        now: Instant,
        label: Transfer<()>,
        message: &Message<'_>,
        Segmentation { first, remaining, reference, .. }: Segmentation,
    ) -> Outcome {
        let known = self.partials.iter().rposition(|p| p.is(&label, &message.calling, reference));
        if first {
            let displaced = match known {
                Some(at) => self.fail(at, "its first segment came again"),
                None if self.len() == MAX_REASSEMBLIES => self.fail(0, "too many are unfinished"),
                None => Outcome::Waiting,
            };
            self.partials.push_back(Partial {
                deadline: now + self.timeout,
                label,
                first: Message { data: &[], ..*message },
                first_length: message.data.len(),
                reference,
                remaining,
                data: message.data.to_vec(),
            });
            return displaced;
        }
        let Some(at) = known else { return Outcome::Stray };
        let partial = &mut self.partials[at];
        if remaining + 1 != partial.remaining {
            return self.fail(at, "a segment is out of sequence");
        }
        if partial.data.len() + message.data.len() > MAX_DATA {
            return self.fail(at, "it is too long");
        }
        partial.remaining = remaining;
        partial.data.extend_from_slice(message.data);
        match remaining {
            0 => self.partials.remove(at).map_or(Outcome::Stray, Outcome::Complete),
            _ => Outcome::Waiting,
        }
    }

    fn fail(&mut self, at: usize, why: &'static str) -> Outcome {
        self.partials.remove(at).map_or(Outcome::Stray, |partial| Outcome::Failed(partial, why))
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.partials.front().map(|partial| partial.deadline)
    }

    pub fn pop_expired(&mut self, now: Instant) -> Option<Partial> {
        self.partials.pop_front_if(|partial| partial.deadline <= now)
    }
}
