//! Holds each call's steps until its answer, so that one that fails has a ladder unasked.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::time::{Duration, Instant};

use foldhash::HashMap;

use super::{Entry, Event};
use crate::base::bucket::Bucket;

/// Of one call, until it fails.
pub(super) const MAX_STEPS: usize = 200;
const MAX_BYTES: usize = 256 << 10;
/// The ladders that a shard keeps in a second, so that a flood of refusals stays cheap.
const RATE: u32 = 1000;
/// How long a failed call's last messages may take to come.
const AFTERMATH: Duration = Duration::from_secs(32);
/// Room for a plain call's steps up to its answer.
const USUAL_STEPS: usize = 32;
const SPARE_LISTS: usize = 64;

/// Names the operations in a TCAP message. That costs a decoding, which an answered call is spared.
pub type Summarise = fn(&[u8]) -> String;

#[derive(Debug)]
pub(super) struct Step {
    pub at: Instant,
    pub event: Event,
    pub summarise: Option<Summarise>,
}

impl Step {
    pub fn into_entry(mut self, call_id: &str) -> Entry {
        if let (Event::Tcap { summary, bytes, .. }, Some(write)) = (&mut self.event, self.summarise)
        {
            *summary = write(bytes);
        }
        Entry { at: self.at, call_id: call_id.into(), event: self.event }
    }
}

#[derive(Debug)]
enum Watch {
    Open { steps: Vec<Step>, bytes: usize, dropped: usize },
    Failed,
}

#[derive(Debug, Default)]
pub(super) struct Recorder {
    /// The bytes that the open calls may fill; 0 turns it off.
    pub room: usize,
    /// The steps of failed calls, for [`super::Traces`] to take.
    pub failed: Vec<Entry>,
    pub bytes: usize,
    /// By the hash of the Call-ID.
    calls: HashMap<u64, Watch>,
    hasher: foldhash::quality::RandomState,
    aftermath: VecDeque<(Instant, u64)>,
    rate: Bucket,
    spare: Vec<Vec<Step>>,
}

impl Recorder {
    pub fn is_watching(&self) -> bool {
        !self.calls.is_empty()
    }

    /// Returns whether the call is new to it.
    pub fn watch(&mut self, now: Instant, call_id: &str) -> bool {
        while let Some((_, key)) = self.aftermath.pop_front_if(|(until, _)| *until <= now) {
            if matches!(self.calls.get(&key), Some(Watch::Failed)) {
                self.calls.remove(&key);
            }
        }
        let key = self.hasher.hash_one(call_id);
        // A quarter is left for the calls that have begun.
        let is_new = self.bytes < self.room / 4 * 3 && !self.calls.contains_key(&key);
        if is_new {
            let steps = self.spare.pop().unwrap_or_else(|| Vec::with_capacity(USUAL_STEPS));
            let bytes = USUAL_STEPS * size_of::<Step>();
            self.bytes += bytes;
            self.calls.insert(key, Watch::Open { steps, bytes, dropped: 0 });
        }
        is_new
    }

    pub fn record(&mut self, call_id: &str, step: impl FnOnce() -> Step) {
        match self.calls.get_mut(&self.hasher.hash_one(call_id)) {
            None => {}
            Some(Watch::Failed) => self.failed.push(step().into_entry(call_id)),
            Some(Watch::Open { steps, bytes, dropped }) => {
                if steps.len() == MAX_STEPS || *bytes >= MAX_BYTES || self.bytes >= self.room {
                    return *dropped += 1;
                }
                let step = step();
                // A list that grows holds up to twice its length.
                let place = if steps.len() < USUAL_STEPS { 0 } else { 2 * size_of::<Step>() };
                let more = place + step.event.heap_bytes();
                (*bytes, self.bytes) = (*bytes + more, self.bytes + more);
                steps.push(step);
            }
        }
    }

    pub fn forget(&mut self, call_id: &str) {
        let key = self.hasher.hash_one(call_id);
        if let Some(Watch::Open { mut steps, bytes, .. }) = self.calls.remove(&key) {
            self.bytes -= bytes;
            if self.spare.len() < SPARE_LISTS && steps.capacity() == USUAL_STEPS {
                steps.clear();
                self.spare.push(steps);
            }
        }
    }

    pub fn fail(&mut self, now: Instant, call_id: &str) {
        let key = self.hasher.hash_one(call_id);
        let Some(watch) = self.calls.get_mut(&key) else { return };
        let Watch::Open { steps, bytes, dropped } = watch else { return };
        let Some(rate) = self.rate.with_one_more(now, Some(RATE), 1) else {
            return self.forget(call_id);
        };
        (self.rate, self.bytes) = (rate, self.bytes - *bytes);
        if *dropped > 0 {
            let event = Event::Note(format!("{dropped} steps before this were not kept"));
            steps.push(Step { at: now, event, summarise: None });
        }
        self.failed.extend(steps.drain(..).map(|step| step.into_entry(call_id)));
        *watch = Watch::Failed;
        self.aftermath.push_back((now + AFTERMATH, key));
    }
}
