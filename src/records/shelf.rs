//! The segments that hold the records, and how one is read.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::frame::{self, Fault, HEAD, numbered};
use super::index::{self, Builder};
use crate::stored::v2::files::{Block, Gap, Run, Totals};

pub const FOLDER: &str = "records";
pub const LOG: &str = ".log";
pub const INDEX: &str = ".idx";
/// More than the frame of a [`Run`], or the start of a block's, can take.
const HEAD_BYTES: usize = 128;

#[derive(Debug, Clone, Default)]
pub struct Segment {
    /// Its first cursor, which is its name.
    pub first: u64,
    /// For all but the newest, which [`Totals`] has.
    pub bytes: u64,
    /// Its calls' earliest and latest start, once a search has read them.
    pub span: Arc<OnceLock<(u64, u64)>>,
}

/// The records at one moment. Files only grow, so a copy of this can be read with no lock.
#[derive(Debug, Clone)]
pub struct Shelf {
    pub folder: Arc<Path>,
    /// Oldest first.
    pub segments: Arc<Vec<Segment>>,
    pub totals: Totals,
    /// The size of the records that are kept.
    pub bytes: u64,
}

impl Shelf {
    pub fn path(&self, place: usize, ending: &str) -> PathBuf {
        numbered(&self.folder, self.segments[place].first, ending)
    }

    pub fn is_last(&self, place: usize) -> bool {
        place + 1 == self.segments.len()
    }

    pub fn length(&self, place: usize) -> u64 {
        if self.is_last(place) { self.totals.last_bytes } else { self.segments[place].bytes }
    }

    /// The highest cursor that is not a later segment's.
    pub fn end(&self, place: usize) -> u64 {
        self.segments.get(place + 1).map_or(self.totals.newest, |next| next.first - 1)
    }

    /// How many records have had the cursors above `after`, up to `last`.
    pub fn count(&self, after: u64, last: u64) -> u64 {
        let within = |gap: &Gap| gap.last.min(last).saturating_sub(gap.after.max(after));
        last.saturating_sub(after) - self.totals.gaps.iter().map(within).sum::<u64>()
    }

    pub fn kept(&self) -> u64 {
        self.count(self.totals.expired, self.totals.newest)
    }

    pub fn open(&self, place: usize) -> Result<Reader, Fault> {
        let (mut reader, mut builder) = Reader::indexed(self, place)?;
        let mut rest = Vec::new();
        builder
            .add(&reader.unindexed(self.length(place))?, |run, frames| rest.push((run, frames)))?;
        if self.count(builder.next() - 1, self.end(place)) > 0 {
            return Err(Fault::in_file(&reader.path));
        }
        rest.extend(builder.finish());
        reader.runs.extend(rest.into_iter().map(|(run, frames)| (run, Source::Made(frames))));
        Ok(reader)
    }
}

/// The head of the block at that place in a log, and the length of its frame.
pub fn block_at(log: &File, at: u64) -> Option<(Block, u64)> {
    let mut bytes = [0; HEAD_BYTES];
    log.read_at(&mut bytes, at).ok()?;
    let (head, payload) = bytes.split_first_chunk()?;
    Some((postcard::from_bytes(payload).ok()?, (HEAD + frame::read_head(*head)?.0) as u64))
}

/// Where a run's filter and table are.
pub enum Source {
    File(u64),
    Made(Vec<u8>),
}

pub struct Reader {
    path: PathBuf,
    log: File,
    index: Option<File>,
    pub runs: Vec<(Run, Source)>,
    /// How much of the index file is in `runs`.
    pub index_bytes: u64,
}

impl Reader {
    /// With the runs that the index file has, and a builder for the rest of the log.
    pub fn indexed(shelf: &Shelf, place: usize) -> io::Result<(Self, Builder)> {
        let (path, index) = (shelf.path(place, LOG), File::open(shelf.path(place, INDEX)).ok());
        let mut this =
            Self { log: File::open(&path)?, path, index, runs: Vec::new(), index_bytes: 0 };
        let size = this.index.as_ref().and_then(|it| it.metadata().ok()).map_or(0, |it| it.len());
        let mut next = (shelf.segments[place].first, 0);
        while let Some((run, at)) = this.next_run()
            && (run.first, run.from) == next
            && run.to <= shelf.length(place)
            && at + run.bloom_bytes + run.table_bytes <= size
        {
            next = (run.first + run.count, run.to);
            this.index_bytes = at + run.bloom_bytes + run.table_bytes;
            this.runs.push((run, Source::File(at)));
        }
        Ok((this, Builder::new(next.0, next.1)))
    }

    fn next_run(&self) -> Option<(Run, u64)> {
        let mut bytes = [0; HEAD_BYTES];
        self.index.as_ref()?.read_at(&mut bytes, self.index_bytes).ok()?;
        let head = frame::take(&mut &bytes[..])?;
        Some((postcard::from_bytes(head).ok()?, self.index_bytes + (HEAD + head.len()) as u64))
    }

    /// The log from the end of the last run to `length`.
    pub fn unindexed(&self, length: u64) -> Result<Vec<u8>, Fault> {
        let mut bytes = Vec::new();
        self.read_log(self.runs.last().map_or(0, |(run, _)| run.to), length, &mut bytes)?;
        Ok(bytes)
    }

    fn read_log(&self, from: u64, to: u64, bytes: &mut Vec<u8>) -> Result<(), Fault> {
        bytes.resize((to - from) as usize, 0);
        self.log.read_exact_at(bytes, from).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => Fault::in_file(&self.path),
            _ => error.into(),
        })
    }

    /// The packed records of a run.
    pub fn records<'a>(&self, run: &Run, bytes: &'a mut Vec<u8>) -> Result<Vec<&'a [u8]>, Fault> {
        self.read_log(run.from, run.to, bytes)?;
        let (mut rest, mut records) = (&bytes[..], Vec::with_capacity(run.count as usize));
        while let Some(block) = frame::take(&mut rest) {
            records.extend(index::records_in(block)?.1);
        }
        if records.len() as u64 == run.count {
            Ok(records)
        } else {
            Err(Fault::in_file(&self.path))
        }
    }

    pub fn bloom<'a>(&self, place: usize, bytes: &'a mut Vec<u8>) -> Result<&'a [u8], Fault> {
        self.part(place, 0, self.runs[place].0.bloom_bytes, bytes)
    }

    pub fn table<'a>(&self, place: usize, bytes: &'a mut Vec<u8>) -> Result<&'a [u8], Fault> {
        let run = &self.runs[place].0;
        self.part(place, run.bloom_bytes, run.table_bytes, bytes)
    }

    /// The payload of one of a run's frames. If the index is damaged there, it is made from the log.
    fn part<'a>(
        &self,
        place: usize,
        start: u64,
        length: u64,
        bytes: &'a mut Vec<u8>,
    ) -> Result<&'a [u8], Fault> {
        let ((run, source), range) = (&self.runs[place], start as usize..(start + length) as usize);
        bytes.resize(range.len(), 0);
        match source {
            Source::Made(frames) => bytes.copy_from_slice(&frames[range]),
            Source::File(at) => {
                let read = self.index.as_ref().map(|it| it.read_exact_at(bytes, at + start));
                if !matches!(read, Some(Ok(()))) || frame::take(&mut &bytes[..]).is_none() {
                    let (mut builder, mut made) = (Builder::new(run.first, run.from), None);
                    self.read_log(run.from, run.to, bytes)?;
                    builder.add(bytes, |run, frames| made = Some((run, frames)))?;
                    let frames = made.or_else(|| builder.finish()).unwrap_or_default().1;
                    *bytes = frames.get(range).ok_or_else(|| Fault::in_file(&self.path))?.into();
                }
            }
        }
        Ok(&bytes[HEAD..])
    }
}
