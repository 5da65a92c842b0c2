//! An export: its extent is found first, and its records are then read a few at a time.

use std::ops::ControlFlow::{Break, Continue};

use super::search::{self, Filter, Search, Start, scan};
use super::shelf::Shelf;
use super::{Record, Store};
use crate::stored::v2::files::Gap;

const CHUNK: usize = 500;

/// Yields records, oldest first, as the store had them when this was made.
pub struct Stream {
    /// Where the next export starts.
    pub cursor: u64,
    /// Whether the limit was reached.
    pub is_full: bool,
    /// The records after the start that retention has removed.
    pub missed: u64,
    /// The highest cursor that is used up.
    pub newest: u64,
    /// If the export passes the cursors that a restore left out: when its backup was made.
    pub restored_ms: Option<u64>,
    shelf: Shelf,
    search: Search,
    left: usize,
}

impl Store {
    /// Up to `limit` records above the cursor `after`. Like [`Self::search`], this may block.
    pub fn stream(&self, filter: &Filter, after: u64, limit: usize) -> Result<Stream, String> {
        self.read(|written| {
            let (shelf, start) = (written.shelf.clone(), Start::After(after));
            let (mut count, mut last, mut log) = (0, after, Vec::new());
            scan(&shelf, filter, start, |found| {
                // Damage is told of before the export begins, while that can still be done in words.
                found.records(&mut log)?;
                for row in found.rows.iter().take(limit - count) {
                    (count, last) = (count + 1, row.cursor);
                }
                Ok(if count < limit { Continue(()) } else { Break(()) })
            })?;
            let (is_full, totals) = (count == limit, &shelf.totals);
            let cursor = if is_full { last } else { totals.newest.max(after) };
            let is_passed = |gap: &&Gap| after < gap.last && gap.last <= cursor;
            Ok(Stream {
                cursor,
                is_full,
                missed: shelf.count(after, totals.expired),
                newest: totals.newest,
                restored_ms: totals.gaps.iter().rfind(is_passed).map(|gap| gap.backup_ms),
                search: Search { filter: filter.clone(), start, limit },
                left: count,
                shelf,
            })
        })
    }
}

impl Iterator for Stream {
    type Item = Result<Vec<(u64, Record)>, String>;

    fn next(&mut self) -> Option<Self::Item> {
        self.search.limit = Some(self.left.min(CHUNK)).filter(|&limit| limit > 0)?;
        let page = search::page(&self.shelf, &self.search);
        self.left = if page.is_ok() { self.left - self.search.limit } else { 0 };
        if let Some(&(cursor, _)) = page.as_ref().ok().and_then(|page| page.records.last()) {
            self.search.start = Start::After(cursor);
        }
        Some(
            page.map(|page| page.records).map_err(|how| format!("the store cannot be read: {how}")),
        )
    }
}
