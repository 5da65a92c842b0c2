//! Finding records: which runs are looked at, which rows match, and which records are then read.

use std::ops::ControlFlow::{self, Break, Continue};

use super::Record;
use super::bloom::Term;
use super::filter::Text;
pub use super::filter::{CallResult, Filter};
use super::frame::Fault;
use super::index::{Row, unpack};
use super::shelf::{Reader, Shelf};
use crate::stored::v2::files::{Run, Table};

/// So many records are read whatever their Bloom filters say, so that a fragment finds recent calls.
const READ_IN_FULL: u64 = 10_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Start {
    /// Newest first, from below this cursor.
    Before(u64),
    /// Oldest first, from above this cursor.
    After(u64),
}

#[derive(Debug, Clone)]
pub struct Search {
    pub filter: Filter,
    pub start: Start,
    pub limit: usize,
}

#[derive(Debug, Default)]
pub struct Page {
    /// Each with its cursor.
    pub records: Vec<(u64, Record)>,
    /// Whether the limit ended the search.
    pub is_full: bool,
    /// The records after [`Start::After`] that retention has removed.
    pub missed: u64,
    /// The highest cursor that is used up.
    pub newest: u64,
}

/// The matches in one run, oldest first.
pub(super) struct Found<'a> {
    pub table: &'a Table<'a>,
    pub rows: &'a [Row<'a>],
    reader: &'a Reader,
    run: &'a Run,
}

impl Found<'_> {
    /// All the run's records, packed.
    pub fn records<'a>(&self, bytes: &'a mut Vec<u8>) -> Result<Vec<&'a [u8]>, Fault> {
        self.reader.records(self.run, bytes)
    }
}

pub(super) fn page(shelf: &Shelf, search: &Search) -> Result<Page, Fault> {
    let mut page = Page { newest: shelf.totals.newest, ..Page::default() };
    if let Start::After(cursor) = search.start {
        page.missed = shelf.count(cursor, shelf.totals.expired);
    }
    let mut log = Vec::new();
    scan(shelf, &search.filter, search.start, |found| {
        let (records, Found { rows, run, .. }) = (found.records(&mut log)?, found);
        for row in in_order(search.start, rows.iter()).take(search.limit - page.records.len()) {
            page.records.push((row.cursor, unpack(records[(row.cursor - run.first) as usize])?));
        }
        page.is_full = page.records.len() >= search.limit;
        Ok(if page.is_full { Break(()) } else { Continue(()) })
    })?;
    Ok(page)
}

/// Shows `each` every run that has matches, in the order that `start` asks for.
pub(super) fn scan(
    shelf: &Shelf,
    filter: &Filter,
    start: Start,
    mut each: impl FnMut(Found<'_>) -> Result<ControlFlow<()>, Fault>,
) -> Result<(), Fault> {
    let (mut low, mut high) = (shelf.totals.expired + 1, shelf.totals.newest);
    match start {
        Start::Before(cursor) => high = high.min(cursor.saturating_sub(1)),
        Start::After(cursor) => low = low.max(cursor.saturating_add(1)),
    }
    let text = (!filter.text.is_empty()).then(|| Text::new(&filter.text));
    let terms = text.as_ref().map(Text::terms);
    let [mut bloom, mut index, mut log] = [const { Vec::new() }; 3];
    for (place, segment) in in_order(start, shelf.segments.iter().enumerate()) {
        let is_outside = segment.span.get().is_some_and(|&span| !filter.overlaps(span));
        if is_outside || segment.first > high || shelf.end(place) < low {
            continue;
        }
        let reader = &shelf.open(place)?;
        let span = |run: &Run| (run.earliest_ms, run.latest_ms);
        if !shelf.is_last(place) {
            let spans = reader.runs.iter().map(|(run, _)| span(run));
            segment
                .span
                .get_or_init(|| spans.fold((u64::MAX, 0), |a, b| (a.0.min(b.0), a.1.max(b.1))));
        }
        for (at, (run, _)) in in_order(start, reader.runs.iter().enumerate()) {
            let last = run.first + run.count - 1;
            if run.first > high || last < low || !filter.overlaps(span(run)) {
                continue;
            }
            let is_old = shelf.count(last, shelf.totals.newest) >= READ_IN_FULL;
            let terms = terms.filter(|_| is_old);
            if let Some(terms) = terms {
                let bloom = reader.bloom(at, &mut bloom)?;
                if !terms.iter().any(|term| term.may_be_in(bloom)) {
                    continue;
                }
            }
            let table: &Table<'_> = &postcard::from_bytes(reader.table(at, &mut index)?)?;
            let Some(names) = filter.names_in(table) else { continue };
            let is_wanted =
                |row: &Row<'_>| filter.admits(&names, row) && (low..=high).contains(&row.cursor);
            let mut rows: Vec<_> =
                table.rows(run.first).take(run.count as usize).filter(is_wanted).collect();
            if let Some(text) = text.as_ref().filter(|_| !rows.is_empty()) {
                let records = reader.records(run, &mut log)?;
                for row in std::mem::take(&mut rows) {
                    let record = unpack(records[(row.cursor - run.first) as usize])?;
                    // A fragment is not found just because its run has been read for another record.
                    let is_match =
                        text.is_in(&record) && terms.is_none_or(|it| Term::has_any(&record, &it));
                    rows.extend(is_match.then_some(row));
                }
            }
            if !rows.is_empty() && each(Found { table, rows: &rows, reader, run })?.is_break() {
                return Ok(());
            }
        }
    }
    Ok(())
}

fn in_order<T>(
    start: Start,
    mut items: impl DoubleEndedIterator<Item = T>,
) -> impl Iterator<Item = T> {
    std::iter::from_fn(move || match start {
        Start::Before(_) => items.next_back(),
        Start::After(_) => items.next(),
    })
}
