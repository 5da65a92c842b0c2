//! The calls that this node has taken from others. It can name them to their old nodes when Redis cannot.

use std::collections::VecDeque;

use foldhash::HashSet;

use super::plea::{Answer, Plea};

const MAX_KEPT: usize = 1_000_000;
const KEPT_MS: u64 = 86_400_000;
/// So many ids leave an answer within one packet.
const PAGE: usize = 40;

#[derive(Default)]
pub struct Takings {
    /// When each was taken, and its id unless it has been taken from us in turn.
    calls: VecDeque<(u64, Option<u64>)>,
    /// How many came before these.
    forgotten: u64,
    /// We have told a node that we lack Redis, and so it counts on keeping its calls until then.
    abstains_until_ms: u64,
}

impl Takings {
    pub fn note(&mut self, now_ms: u64, ids: impl Iterator<Item = u64>) {
        self.calls.extend(ids.map(|id| (now_ms, Some(id))));
        while self.calls.len() > MAX_KEPT
            || self.calls.front().is_some_and(|it| it.0 + KEPT_MS < now_ms)
        {
            self.calls.pop_front();
            self.forgotten += 1;
        }
    }

    pub fn disown(&mut self, ids: &HashSet<u64>) {
        self.calls.iter_mut().for_each(|(_, id)| _ = id.take_if(|id| ids.contains(id)));
    }

    pub fn may_take_over(&self, now_ms: u64) -> bool {
        self.abstains_until_ms <= now_ms
    }

    /// Our answer to a plea that we cannot pass on to Redis.
    pub fn answer(&mut self, now_ms: u64, plea: &Plea) -> Answer {
        self.abstains_until_ms = self.abstains_until_ms.max(now_ms.saturating_add(plea.lease_ms));
        let (first, all) =
            (self.calls.partition_point(|it| it.0 < plea.since_ms), self.calls.len());
        let start = (plea.cursor.saturating_sub(self.forgotten) as usize).clamp(first, all);
        let end = all.min(start + PAGE);
        Answer {
            has_renewed: false,
            count: self.forgotten + all as u64,
            cursor: if end < all { self.forgotten + end as u64 } else { 0 },
            lost: self.calls.range(start..end).filter_map(|it| it.1).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pages_name_what_was_taken_since_and_is_still_ours_and_no_takeover_follows() {
        let (mut takings, mut named) = (Takings::default(), Vec::new());
        takings.note(0, 0..10);
        takings.note(KEPT_MS, 10..20);
        takings.note(KEPT_MS + 1, 20..120);
        takings.disown(&[50].into_iter().collect());
        let mut plea = Plea { lease_ms: 5000, since_ms: KEPT_MS + 1, ..Plea::default() };
        assert!(takings.may_take_over(KEPT_MS + 2));
        for cursor in [60, 100, 0] {
            let answer = takings.answer(KEPT_MS + 2, &plea);
            assert_eq!((answer.count, answer.cursor), (120, cursor));
            plea.cursor = cursor;
            named.extend(answer.lost);
        }
        assert_eq!(named, Vec::from_iter((20..50).chain(51..120)));
        assert_eq!([5001, 5002].map(|ms| takings.may_take_over(KEPT_MS + ms)), [false, true]);
    }
}
