//! The files of the data folder, and a backup. Times are milliseconds since 1970, UTC.
//!
//! Every file is a row of frames: a payload's length and its CRC-32, four bytes each with the low
//! byte first, and then the payload.
//!
//! | file | its frames |
//! |---|---|
//! | `journal` | in each half, the [`Entry`]s of one batch; each CRC goes on from the one before |
//! | `state/N` | a [`Checkpoint`], and then [`Entry`]s |
//! | `records/CURSOR.log` | a [`Block`], and then its records, each after its length |
//! | `records/CURSOR.idx` | for each run of blocks: a [`Run`], a Bloom filter and a [`Table`] |

use serde::{Deserialize, Serialize};

pub use crate::stored::v1::Entry;

/// In place of a table's code: a record, under its id.
pub const RECORD: u8 = 255;
/// Likewise, the one list of the store's openings.
pub const RUNS: u8 = 254;

/// What the store holds once the frame that starts with this is on disk.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Checkpoint {
    /// The checkpoints that were ever written.
    pub commits: u64,
    /// The number of the last batch that came through the journal.
    pub batches: u64,
    /// The oldest file of `state` that is still needed.
    pub first_state: u64,
    /// The highest cursor that an export has reached.
    pub exported: u64,
    pub totals: Totals,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Totals {
    /// The highest cursor that is used up; the first record has 1.
    pub newest: u64,
    /// Records up to this cursor have been removed.
    pub expired: u64,
    /// How much of the oldest segment they fill.
    pub expired_bytes: u64,
    /// The first cursor of the newest segment, or 0 for none; and that segment's length.
    pub last: u64,
    pub last_bytes: u64,
    pub gaps: Vec<Gap>,
}

/// The cursors above `after`, up to `last`, which a restored store has left out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Gap {
    pub after: u64,
    pub last: u64,
    /// When the backup was made.
    pub backup_ms: u64,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Block {
    pub first: u64,
    pub count: u64,
    pub written_ms: u64,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Run {
    pub first: u64,
    pub count: u64,
    /// Where its blocks lie in the log.
    pub from: u64,
    pub to: u64,
    /// Of the starts of its calls.
    pub earliest_ms: u64,
    pub latest_ms: u64,
    /// The lengths of the two frames that follow.
    pub bloom_bytes: u64,
    pub table_bytes: u64,
}

/// What a run's records are searched and counted by. Numbers have their low byte first.
#[derive(Debug, Serialize, Deserialize)]
pub struct Table<'a> {
    /// Each after its length. They are numbered from 1, and 0 stands for none.
    #[serde(serialize_with = "whole")]
    pub names: &'a [u8],
    /// For each record: start (6 bytes), status (2), duration (5), cause, twice its count of legs plus 1
    /// if it was answered, and its count of queries; then the names of its customer, two peers and two trunks (2 each).
    #[serde(serialize_with = "whole")]
    pub rows: &'a [u8],
    /// For each query: the names of its trigger and SCP (2 each), and its delay in µs (4).
    #[serde(serialize_with = "whole")]
    pub queries: &'a [u8],
    /// For each leg of an anchored call: the names of its peer and its trunk (2 each).
    #[serde(serialize_with = "whole")]
    pub legs: &'a [u8],
}

/// A backup is [`BACKUP`], and then one of these in each frame.
#[derive(Debug, Serialize, Deserialize)]
pub enum Piece<'a> {
    Start {
        format: u32,
        id: &'a str,
        commits: u64,
        /// Up to when the store had heard of every call's end.
        made_ms: u64,
    },
    /// Begins a file, by its path in the data folder.
    File(&'a str),
    Bytes(#[serde(serialize_with = "whole")] &'a [u8]),
    End,
}

pub const BACKUP: &[u8; 15] = b"sip-ssp backup\n";

/// serde would otherwise write a slice byte by byte.
fn whole<S: serde::Serializer>(bytes: &&[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bytes(bytes)
}
