//! A limit on a rate.

use std::time::{Duration, Instant};

/// A rate limit that lets one second's calls come at once. Holds when all that passed will be paid for.
#[derive(Debug, Clone, Copy, Default)]
pub struct Bucket(Option<Instant>);

impl Bucket {
    /// The bucket after one more call, if there is room for it.
    pub fn with_one_more(self, now: Instant, rate: Option<u32>, shards: u32) -> Option<Self> {
        let Some(rate) = rate else { return Some(self) };
        let paid = self.0.map_or(now, |paid| paid.max(now));
        let cost = Duration::from_secs(shards.into()).checked_div(rate)?;
        (paid < now + Duration::from_secs(1)).then_some(Self(Some(paid + cost)))
    }
}
