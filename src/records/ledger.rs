//! Appending records to the newest segment, and removing old ones.

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::sync::Arc;

use super::frame::{self, Fault, Tail, numbered};
use super::index::{self, Builder};
use super::shelf::{FOLDER, INDEX, LOG, Reader, Segment, Shelf, block_at};
use crate::config::admin::Records;
use crate::stored::pack;
use crate::stored::v2::files::{Block, Gap, Totals};

const BLOCK_BYTES: usize = 4096;
/// Only whole segments give their room back, so each is about this part of the store's size and age.
const PARTS: u64 = 16;
const SMALL_SEGMENT: u64 = 256 << 10;
const LARGEST_SEGMENT: u64 = 64 << 20;

/// The segment that is being filled.
struct Open {
    log: Tail,
    index: Tail,
    builder: Builder,
    begun_ms: u64,
}

impl Open {
    fn index(&mut self, frames: &[u8], is_end: bool) -> Result<(), Fault> {
        let mut bytes = Vec::new();
        self.builder.add(frames, |run, frames| index::append(&mut bytes, run, &frames))?;
        if let Some((run, frames)) = is_end.then(|| self.builder.finish()).flatten() {
            index::append(&mut bytes, run, &frames);
        }
        Ok(if bytes.is_empty() { Ok(()) } else { self.index.append(&bytes) }?)
    }
}

pub struct Ledger {
    pub shelf: Shelf,
    open: Option<Open>,
    /// What the open segment's log has and its index lacks.
    unindexed: Vec<u8>,
    /// When the oldest block was written, if that is known.
    oldest_ms: Option<u64>,
    /// The records that `max_size` has removed before an export reached them, until this is read.
    pub displaced: u64,
}

impl Ledger {
    /// Reads what the checkpoint vouches for, and changes no file.
    pub fn load(data: &Path, mut totals: Totals) -> Result<Self, Fault> {
        let folder = data.join(FOLDER);
        let mut names = frame::numbers_in(&folder, LOG)?;
        names.retain(|&first| (1..=totals.last).contains(&first));
        if names.last().copied().unwrap_or(0) != totals.last {
            return Err(Fault::in_file(&numbered(&folder, totals.last, LOG)));
        }
        let gone = names.iter().skip(1).take_while(|&&next| next - 1 <= totals.expired).count();
        let mut segments = Vec::new();
        for &first in &names[gone..] {
            let bytes = fs::metadata(numbered(&folder, first, LOG))?.len();
            segments.push(Segment { first, bytes, ..Segment::default() });
        }
        // On a full disk, segments go before a checkpoint can say so.
        if let Some(oldest) = segments.first().filter(|it| it.first - 1 > totals.expired) {
            (totals.expired, totals.expired_bytes) = (oldest.first - 1, 0);
        }
        let mut shelf =
            Shelf { folder: folder.into(), segments: segments.into(), totals, bytes: 0 };
        let bytes: u64 = (0..shelf.segments.len()).map(|place| shelf.length(place)).sum();
        shelf.bytes = bytes.saturating_sub(shelf.totals.expired_bytes);
        let mut this =
            Self { shelf, open: None, unindexed: Vec::new(), oldest_ms: None, displaced: 0 };
        if let Some(last) = this.shelf.segments.len().checked_sub(1) {
            this.shelf.open(last)?;
            let totals = &this.shelf.totals;
            if totals.gaps.last().is_none_or(|gap| gap.last < totals.newest) {
                (this.open, this.unindexed) = this.reopen(last).map(|it| (Some(it.0), it.1))?;
            }
        }
        Ok(this)
    }

    /// Also returns the end of the log that is not in the index.
    fn reopen(&self, place: usize) -> Result<(Open, Vec<u8>), Fault> {
        let (path, length) = (self.shelf.path(place, LOG), self.shelf.length(place));
        let (reader, builder) = Reader::indexed(&self.shelf, place)?;
        let begun_ms = block_at(&File::open(&path)?, 0).map_or(0, |(block, _)| block.written_ms);
        let index = Tail::new(self.shelf.path(place, INDEX), reader.index_bytes);
        let open = Open { log: Tail::new(path, length), index, builder, begun_ms };
        Ok((open, reader.unindexed(length)?))
    }

    /// Leaves the next `cursors` out, in a store that is restored from a backup of that time.
    pub fn skip(&mut self, cursors: u64, backup_ms: u64) -> Result<(), Fault> {
        self.seal()?;
        let totals = &mut self.shelf.totals;
        totals.gaps.push(Gap { after: totals.newest, last: totals.newest + cursors, backup_ms });
        totals.newest += cursors;
        Ok(())
    }

    /// Adds packed records. They are on disk after [`Self::sync`].
    pub fn append<'a>(
        &mut self,
        records: impl Iterator<Item = &'a [u8]>,
        limits: Records,
        written_ms: u64,
    ) -> Result<(), Fault> {
        let (mut records, mut frames, mut body) = (records.peekable(), Vec::new(), Vec::new());
        let longest_ms = (limits.max_age.0.as_millis() as u64 / PARTS).max(1000);
        while records.peek().is_some() {
            let most = (self.shelf.bytes / PARTS).clamp(SMALL_SEGMENT, LARGEST_SEGMENT);
            let most = most.min(limits.max_size.0.0 / PARTS);
            let is_done =
                |it: &Open| it.log.length >= most || it.begun_ms + longest_ms < written_ms;
            if self.open.as_ref().is_some_and(is_done) {
                self.seal()?;
            }
            let shelf = &mut self.shelf;
            let open = self.open.get_or_insert_with(|| begin(shelf, written_ms));
            frames.clear();
            while frames.is_empty() || open.log.length + (frames.len() as u64) < most {
                let mut block = Block { first: shelf.totals.newest + 1, count: 0, written_ms };
                while let Some(record) = records.next_if(|_| body.len() < BLOCK_BYTES) {
                    pack(&mut body, &record.len());
                    body.extend_from_slice(record);
                    block.count += 1;
                }
                if block.count == 0 {
                    break;
                }
                shelf.totals.newest += block.count;
                frame::append(&mut frames, |bytes| {
                    pack(bytes, &block);
                    bytes.append(&mut body);
                });
            }
            // The index may tell of records that no checkpoint kept, and these take their place.
            open.index.append(&[])?;
            open.log.append(&frames)?;
            shelf.totals.last_bytes = open.log.length;
            shelf.bytes += frames.len() as u64;
            open.index(&std::mem::take(&mut self.unindexed), false)?;
            open.index(&frames, false)?;
        }
        Ok(())
    }

    pub fn sync(&mut self) -> io::Result<()> {
        self.open.as_mut().map_or(Ok(()), |open| open.log.sync())
    }

    fn seal(&mut self) -> Result<(), Fault> {
        if let Some(mut open) = self.open.take() {
            open.index(&std::mem::take(&mut self.unindexed), true)?;
            // An earlier process may have left more than its last checkpoint knew of.
            open.log.append(&[])?;
            open.index.append(&[])?;
            open.log.sync()?;
            open.index.sync()?;
        }
        Ok(())
    }

    /// Lets go of the segments that are wholly too old or too much, but never of the newest.
    pub fn expire_segments(&mut self, limits: Records, exported: u64, now_ms: u64) {
        while self.shelf.segments.len() > 1 && !self.is_within(limits, now_ms) {
            let next = File::open(self.shelf.path(1, LOG)).ok().and_then(|log| block_at(&log, 0));
            let is_old = next.is_some_and(|(block, _)| is_old(block.written_ms, limits, now_ms));
            let bytes = self.shelf.length(0).saturating_sub(self.shelf.totals.expired_bytes);
            if !is_old && self.shelf.bytes.saturating_sub(bytes) < limits.max_size.0.0 {
                return;
            }
            self.remove(self.shelf.end(0), bytes, (!is_old).then_some(exported));
        }
    }

    /// Lets go of all that is too old or too much. Its files stay until [`Self::sweep`].
    pub fn expire(&mut self, limits: Records, exported: u64, now_ms: u64) {
        self.expire_segments(limits, exported, now_ms);
        while !self.shelf.segments.is_empty() && !self.is_within(limits, now_ms) {
            let (name, log) = (self.shelf.segments[0].first, File::open(self.shelf.path(0, LOG)));
            while self.shelf.segments.first().is_some_and(|oldest| oldest.first == name) {
                let Totals { expired, expired_bytes, .. } = self.shelf.totals;
                let block = log.as_ref().ok().and_then(|log| block_at(log, expired_bytes));
                // A damaged block stays until its whole segment goes.
                let is_next = |(block, _): &(Block, _)| block.first == name.max(expired + 1);
                let Some((block, bytes)) = block.filter(is_next) else { return };
                self.oldest_ms = Some(block.written_ms);
                if self.is_within(limits, now_ms) {
                    return;
                }
                let last = (block.first - 1).saturating_add(block.count).min(self.shelf.end(0));
                let by_size = !is_old(block.written_ms, limits, now_ms);
                self.remove(last, bytes, by_size.then_some(exported));
            }
        }
    }

    fn is_within(&self, limits: Records, now_ms: u64) -> bool {
        self.oldest_ms.is_some_and(|ms| !is_old(ms, limits, now_ms))
            && self.shelf.bytes <= limits.max_size.0.0
    }

    /// Lets go of the oldest segment's records up to `last`. Those above `exported` are displaced.
    fn remove(&mut self, last: u64, bytes: u64, exported: Option<u64>) {
        let shelf = &mut self.shelf;
        self.displaced += exported.map_or(0, |it| shelf.count(it.max(shelf.totals.expired), last));
        (shelf.totals.expired, self.oldest_ms) = (last, None);
        shelf.totals.expired_bytes += bytes;
        shelf.bytes = shelf.bytes.saturating_sub(bytes);
        if shelf.totals.expired_bytes >= shelf.length(0) {
            (shelf.totals.expired, shelf.totals.expired_bytes) = (shelf.end(0), 0);
            Arc::make_mut(&mut shelf.segments).remove(0);
            if shelf.segments.is_empty() {
                (shelf.totals.last, shelf.totals.last_bytes) = (0, 0);
                (self.open, self.unindexed) = (None, Vec::new());
            }
        }
    }

    /// Removes the files of segments that have expired, or that no checkpoint has vouched for.
    pub fn sweep(&self) -> io::Result<()> {
        let Shelf { folder, segments, totals, .. } = &self.shelf;
        let kept = segments.first().map_or(u64::MAX, |oldest| oldest.first)..=totals.last;
        for ending in [INDEX, LOG] {
            for first in frame::numbers_in(folder, ending)? {
                if !kept.contains(&first) {
                    frame::remove(&numbered(folder, first, ending))?;
                }
            }
        }
        Ok(())
    }
}

fn is_old(written_ms: u64, limits: Records, now_ms: u64) -> bool {
    written_ms < now_ms.saturating_sub(limits.max_age.0.as_millis() as u64)
}

fn begin(shelf: &mut Shelf, begun_ms: u64) -> Open {
    let (first, segments) = (shelf.totals.newest + 1, Arc::make_mut(&mut shelf.segments));
    segments.last_mut().into_iter().for_each(|last| last.bytes = shelf.totals.last_bytes);
    segments.push(Segment { first, ..Segment::default() });
    (shelf.totals.last, shelf.totals.last_bytes) = (first, 0);
    let [log, index] = [LOG, INDEX].map(|it| Tail::new(numbered(&shelf.folder, first, it), 0));
    Open { log, index, builder: Builder::new(first, 0), begun_ms }
}
