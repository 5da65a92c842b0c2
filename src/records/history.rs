//! How far the records have been exported, and where each opening of the store began.
//!
//! A store that comes back from a backup uses cursors again. So a cursor is handed out with the
//! current run, and holds only up to where the next run began.

use super::block::{Fault, Kind};
use crate::stored::{exports, pack};

const MAX_RUNS: usize = 1000;

#[derive(Debug, Clone, Copy)]
struct Run {
    /// When it began, in Unix milliseconds; above that of the run before.
    id: u64,
    /// The newest cursor at that time.
    after: u64,
}

/// The runs, oldest first. The last is the current one.
#[derive(Debug, Clone)]
pub struct Runs(Vec<Run>);

impl Runs {
    pub fn current(&self) -> u64 {
        self.0.last().map_or(0, |run| run.id)
    }

    /// The last cursor that names the same record as it did in `run`, unless that is the current one.
    pub fn shared_with(&self, run: u64) -> Option<u64> {
        let next = self.0.iter().find(|next| next.id > run).or(self.0.last());
        next.filter(|_| run != self.current()).map(|next| next.after)
    }
}

#[derive(Debug)]
pub struct History {
    /// The highest cursor that an export has reached.
    pub exported: u64,
    pub runs: Runs,
    is_stored: bool,
}

impl History {
    /// Begins a run, which is stored with its first batch.
    pub fn load(tree: &sled::Tree, newest: u64, now_ms: u64) -> Result<Self, Fault> {
        let stored = tree.get(Kind::History.key(0))?;
        let exports::History { exported, runs } =
            stored.map_or(Ok(Default::default()), |it| postcard::from_bytes(&it))?;
        let mut runs = Runs(runs.into_iter().map(|(id, after)| Run { id, after }).collect());
        let id = now_ms.max(runs.current() + 1);
        runs.0.drain(..runs.0.len().saturating_sub(MAX_RUNS - 1));
        runs.0.push(Run { id, after: newest });
        Ok(Self { exported, runs, is_stored: false })
    }

    pub fn note_exported(&mut self, cursor: u64) {
        if cursor > self.exported {
            (self.exported, self.is_stored) = (cursor, false);
        }
    }

    pub fn store(&mut self, batch: &mut sled::Batch) {
        if !std::mem::replace(&mut self.is_stored, true) {
            let mut value = Vec::new();
            let runs = self.runs.0.iter().map(|run| (run.id, run.after)).collect();
            pack(&mut value, &exports::History { exported: self.exported, runs });
            batch.insert(&Kind::History.key(0), value);
        }
    }
}
