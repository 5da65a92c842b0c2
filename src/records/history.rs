//! Where each opening of the store began.
//!
//! A store that comes back from a copy of its folder uses cursors again. So a cursor is handed out with the
//! current run, and holds only up to where the next run began.

use super::frame::Fault;
use crate::stored::pack;

const MAX_RUNS: usize = 1000;

#[derive(Debug, Clone, Copy)]
struct Run {
    /// When it began, in Unix milliseconds; above that of the run before.
    id: u64,
    /// The newest cursor at that time.
    after: u64,
}

/// The runs, oldest first. The last is the current one.
#[derive(Debug, Clone, Default)]
pub struct Runs(Vec<Run>);

impl Runs {
    /// From each run's id and cursor.
    pub(super) fn of(stored: Vec<(u64, u64)>) -> Self {
        Self(stored.into_iter().map(|(id, after)| Run { id, after }).collect())
    }

    pub(super) fn unpack(bytes: &[u8]) -> Result<Self, Fault> {
        Ok(Self::of(postcard::from_bytes(bytes)?))
    }

    pub(super) fn pack(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        pack(&mut bytes, &self.0.iter().map(|run| (run.id, run.after)).collect::<Vec<_>>());
        bytes
    }

    pub(super) fn begin(&mut self, newest: u64, now_ms: u64) {
        let id = now_ms.max(self.current() + 1);
        self.0.drain(..self.0.len().saturating_sub(MAX_RUNS - 1));
        self.0.push(Run { id, after: newest });
    }

    /// Has the current run begin after that cursor.
    pub(super) fn skip_to(&mut self, newest: u64) {
        self.0.last_mut().into_iter().for_each(|run| run.after = newest);
    }

    pub fn current(&self) -> u64 {
        self.0.last().map_or(0, |run| run.id)
    }

    /// The last cursor that names the same record as it did in `run`, unless that is the current one.
    pub fn shared_with(&self, run: u64) -> Option<u64> {
        let next = self.0.iter().find(|next| next.id > run).or(self.0.last());
        next.filter(|_| run != self.current()).map(|next| next.after)
    }
}
