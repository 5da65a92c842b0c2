//! Reading records: by cursor, and by number or Call-ID.

use super::Record;
use super::block::{self, Fault, Kind, Term, Totals, unpack};
use super::filter::Text;
#[allow(unused_imports, reason = "the API has no key for it yet")]
pub use super::filter::{CallResult, Filter};
use crate::numbering::Number;

/// So many records are read whatever their filters say, so that a fragment finds recent calls.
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
    /// The cursor of the last record that was written.
    pub newest: u64,
}

struct Reader<'a> {
    tree: &'a sled::Tree,
    search: &'a Search,
    text: Text<'a>,
    page: Page,
}

impl Reader<'_> {
    fn matches(&self, record: &Record) -> bool {
        self.search.filter.admits(record) && self.text.is_in(record)
    }

    /// Adds the matches from `low` to `high`, both included, until the page is full.
    fn read(&mut self, low: u64, high: u64) -> Result<(), Fault> {
        // The block that holds `high` is filed under its last record.
        let last = Kind::Records.range(self.tree, high, u64::MAX).next().transpose()?;
        let Some((last, _)) = last.filter(|_| low <= high) else { return Ok(()) };
        let start = self.search.start;
        for block in in_order(start, Kind::Records.range(self.tree, low, last)) {
            for (cursor, record) in in_order(start, unpack(&block?.1)?.into_iter()) {
                if (low..=high).contains(&cursor) && self.matches(&record) {
                    self.page.records.push((cursor, record));
                    self.page.is_full = self.page.records.len() >= self.search.limit;
                    if self.page.is_full {
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    }

    /// As [`Self::read`], but only where a filter may hold the text.
    fn read_filtered(&mut self, low: u64, high: u64) -> Result<(), Fault> {
        let Text { whole, short, number } = &self.text;
        let (short, number) = (short.as_deref(), number.as_ref().map_or(*whole, Number::as_str));
        let terms = [
            Term::text(whole.as_bytes()),
            Term::text(short.unwrap_or(whole).as_bytes()),
            Term::number(number),
        ];
        let last = Kind::Filter.range(self.tree, high, u64::MAX).next().transpose()?;
        let Some((last, _)) = last.filter(|_| low <= high) else { return Ok(()) };
        for filter in in_order(self.search.start, Kind::Filter.range(self.tree, low, last)) {
            let (last, filter) = filter?;
            let filter: block::Filter<'_> = postcard::from_bytes(&filter)?;
            if self.page.is_full {
                break;
            } else if terms.iter().any(|&term| filter.may_hold(term)) {
                self.read(filter.first.max(low), last.min(high))?;
            }
        }
        Ok(())
    }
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

pub(super) fn run(tree: &sled::Tree, totals: Totals, search: &Search) -> Result<Page, Fault> {
    let text = Text::new(&search.filter.text);
    let mut reader =
        Reader { tree, search, text, page: Page { newest: totals.newest, ..Page::default() } };
    let (mut low, mut high) = (totals.expired + 1, totals.newest);
    match search.start {
        Start::Before(cursor) => high = high.min(cursor.saturating_sub(1)),
        Start::After(cursor) => {
            low = low.max(cursor.saturating_add(1));
            reader.page.missed = totals.expired.saturating_sub(cursor);
        }
    }
    let old = totals.newest.saturating_sub(READ_IN_FULL).min(totals.filtered);
    let old = if search.filter.text.is_empty() { 0 } else { old };
    let parts = [(true, low, high.min(old)), (false, low.max(old + 1), high)];
    for (is_filtered, low, high) in in_order(search.start, parts.into_iter()) {
        match (reader.page.is_full, is_filtered) {
            (true, _) => break,
            (_, true) => reader.read_filtered(low, high)?,
            (_, false) => reader.read(low, high)?,
        }
    }
    Ok(reader.page)
}
