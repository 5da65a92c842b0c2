//! Automatic code gapping: the tables of durations and intervals.

use std::time::Duration;

use serde::Serialize;

const NATIONAL_MS: [u64; 14] =
    [0, 100, 250, 500, 1000, 2000, 5000, 10_000, 15_000, 30_000, 60_000, 120_000, 300_000, 600_000];
const PRIVATE_SECONDS: [u64; 16] = [0, 3, 4, 6, 8, 11, 16, 22, 30, 42, 58, 81, 112, 156, 217, 300];

/// A code from one of the two tables of intervals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Interval {
    /// T1.114's table.
    National(u8),
    /// Telcordia's table.
    Private(u8),
}

/// What an interval does to queries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Gap {
    /// The gap ends.
    Remove,
    /// One passes in each such time.
    Every(Duration),
    /// None passes.
    StopAll,
}

impl Interval {
    /// `None` for a code that its table lacks.
    pub fn gap(self) -> Option<Gap> {
        let national = |index: u8| Gap::Every(Duration::from_millis(NATIONAL_MS[index as usize]));
        Some(match self {
            Self::National(0) | Self::Private(16) => Gap::Remove,
            Self::National(code @ 1..=14) => national(code - 1),
            Self::National(15) => Gap::StopAll,
            Self::Private(code @ 0..=15) => {
                Gap::Every(Duration::from_secs(PRIVATE_SECONDS[code as usize]))
            }
            Self::Private(code @ 17..=21) => national(code - 16),
            _ => return None,
        })
    }
}

/// How long a gap with this code lasts: `Some(None)` is for ever, and `None` an unknown code.
pub fn duration(code: u8) -> Option<Option<Duration>> {
    match code {
        1..=12 => Some(Some(Duration::from_secs(1 << (code - 1)))),
        13 => Some(None),
        _ => None,
    }
}
