//! Appending records, and removing old ones.

use super::Record;
use super::block::{BLOCK_BYTES, Fault, Filter, Header, Kind, Term, Totals, pack, unpack};
use crate::config::admin::Records;

/// The records that share a filter.
const RUN: u64 = 256;
/// The blocks that one batch may remove beyond those that it adds, so that it is never late.
const MAX_REMOVED: usize = 1024;

pub struct Ledger {
    pub totals: Totals,
    /// The terms of the records that are in no filter yet.
    terms: Vec<Term>,
    /// When the oldest block was written, if that is known.
    oldest_ms: Option<u64>,
    /// The records that `max_size` has removed before an export reached them, until this is read.
    pub displaced: u64,
}

impl Ledger {
    pub fn load(tree: &sled::Tree) -> Result<Self, Fault> {
        let totals = tree.get(Kind::Totals.key(0))?;
        let totals: Totals =
            totals.map_or(Ok(Totals::default()), |it| postcard::from_bytes(&it))?;
        let mut terms = Vec::new();
        for block in Kind::Records.range(tree, totals.filtered + 1, u64::MAX) {
            terms.extend(unpack(&block?.1)?.iter().flat_map(|(_, record)| Term::all_of(record)));
        }
        Ok(Self { totals, terms, oldest_ms: None, displaced: 0 })
    }

    pub fn append(&mut self, batch: &mut sled::Batch, records: &[Record], now_ms: u64) {
        let totals = &mut self.totals;
        let mut block = Vec::with_capacity(BLOCK_BYTES + 512);
        for (index, record) in records.iter().enumerate() {
            totals.newest += 1;
            if block.is_empty() {
                pack(&mut block, &Header { first: totals.newest, written_ms: now_ms });
            }
            record.pack_in_block(&mut block);
            for term in Term::all_of(record) {
                // A record's numbers often agree, as do those of calls in a row.
                if !self.terms.iter().rev().take(6).any(|&seen| seen == term) {
                    self.terms.push(term);
                }
            }
            if block.len() < BLOCK_BYTES && index + 1 < records.len() {
                continue;
            }
            batch.insert(&Kind::Records.key(totals.newest), &block[..]);
            totals.bytes += block.len() as u64;
            block.clear();
            if totals.newest - totals.filtered >= RUN {
                let filter = Filter::pack(totals.filtered + 1, &self.terms);
                batch.insert(&Kind::Filter.key(totals.newest), filter);
                totals.filtered = totals.newest;
                self.terms.clear();
            }
        }
    }

    /// Removes what is too old or too much. Returns whether there was any.
    pub fn expire(
        &mut self,
        tree: &sled::Tree,
        batch: &mut sled::Batch,
        limits: Records,
        added: usize,
        exported: u64,
        now_ms: u64,
    ) -> Result<bool, Fault> {
        let totals = &mut self.totals;
        let cutoff_ms = now_ms.saturating_sub(limits.max_age.0.as_millis() as u64);
        let is_kept = |ms: u64, bytes: u64| ms >= cutoff_ms && bytes <= limits.max_size.0.0;
        let before = totals.expired;
        if before == totals.newest || self.oldest_ms.is_some_and(|ms| is_kept(ms, totals.bytes)) {
            return Ok(false);
        }
        for block in Kind::Records.range(tree, before + 1, u64::MAX).take(MAX_REMOVED + added) {
            let (last, block) = block?;
            let written_ms = postcard::from_bytes::<Header>(&block)?.written_ms;
            self.oldest_ms = Some(written_ms);
            if is_kept(written_ms, totals.bytes) {
                break;
            }
            batch.remove(&Kind::Records.key(last));
            totals.bytes = totals.bytes.saturating_sub(block.len() as u64);
            if written_ms >= cutoff_ms {
                self.displaced += last.saturating_sub(totals.expired.max(exported));
            }
            totals.expired = last;
        }
        for filter in Kind::Filter.range(tree, before, totals.expired) {
            batch.remove(&Kind::Filter.key(filter?.0));
        }
        Ok(totals.expired > before)
    }
}
