//! The ends of calls that a failing disk has missed, and the saved calls that this puts in doubt.

use std::time::{Duration, Instant};

use foldhash::HashSet;

use super::Writer;
use crate::records::state::Values;
use crate::records::store::lock;
use crate::records::{Saved, Table};

/// A call that is in doubt for so long is one that the switch could not read.
const LONGEST_DOUBT: Duration = Duration::from_secs(60);

impl Writer {
    /// Marks the saved calls, if the store has missed the ends of calls.
    pub(super) fn doubt(&mut self, values: Values) -> Vec<Saved> {
        let mut saved = values.into_saved();
        if let Some(since_ms) = self.folder.behind_ms {
            self.doubted.1 = Instant::now();
            for call in saved.iter_mut().filter(|saved| saved.table == Table::Calls) {
                call.last_known_ms = Some(since_ms);
                self.doubted.0.insert(call.key.clone());
            }
        }
        saved
    }

    /// A kill would lose what the journal lacks, and the next start must not take those calls for live ones.
    pub(super) fn note_missed_ends(&mut self) {
        if self.disk.is_err() {
            let queued = lock(&self.state).queue.batch.missed_ms;
            let first = self.batch.as_ref().and_then(|batch| batch.missed_ms).or(queued);
            first.into_iter().for_each(|since_ms| self.fall_behind(since_ms));
        }
    }

    pub(super) fn fall_behind(&mut self, since_ms: u64) {
        if self.folder.behind_ms.is_none()
            && let Err(error) = self.folder.set_behind(Some(since_ms))
        {
            tracing::error!(%error, "a restart now would take up calls that have ended");
        }
    }

    pub(super) fn catch_up(&mut self) {
        let is_settled = self.doubted.0.is_empty() || self.doubted.1.elapsed() >= LONGEST_DOUBT;
        if self.folder.behind_ms.is_some() && is_settled {
            self.doubted.0 = HashSet::default();
            if let Err(error) = self.folder.set_behind(None) {
                tracing::warn!(%error, "the store has caught up, but could not note that");
            }
            self.publish();
        }
    }
}
