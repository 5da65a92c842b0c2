//! New traffic towards a congested signalling point is cut in steps (Q.764 2.10.2).

use std::time::{Duration, Instant};

/// A step cuts one part in so many. The last part always passes, so that no service stops.
const PARTS: u8 = 4;

#[derive(Debug, Default)]
pub struct Congestion {
    steps: u8,
    /// Until then, further indications are about traffic that was sent before the last step.
    t29_ends: Option<Instant>,
    t30_ends: Option<Instant>,
    /// The parts that are still to be cut.
    owed: u8,
}

impl Congestion {
    /// Returns whether the congestion begins with this indication.
    pub fn indicate(&mut self, now: Instant, t29: Duration, t30: Duration) -> bool {
        self.abate(now, t30);
        if self.t29_ends.is_some_and(|end| now < end) {
            return false;
        }
        let begins = self.steps == 0;
        self.steps = (self.steps + 1).min(PARTS - 1);
        (self.t29_ends, self.t30_ends) = (Some(now + t29), Some(now + t30));
        begins
    }

    /// Whether one more call or query may be sent.
    pub fn admits(&mut self, now: Instant, t30: Duration) -> bool {
        self.abate(now, t30);
        self.owed += self.steps;
        self.owed.checked_sub(PARTS).map(|rest| self.owed = rest).is_none()
    }

    /// T30 needs no timer, as its expiries matter only when there is traffic.
    fn abate(&mut self, now: Instant, t30: Duration) {
        while let Some(end) = self.t30_ends.filter(|&end| end <= now) {
            self.steps -= 1;
            self.t30_ends = (self.steps > 0).then_some(end + t30);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_indication_after_t29_cuts_a_quarter_and_each_t30_gives_one_back() {
        let (start, mut congestion) = (Instant::now(), Congestion::default());
        let (t29, t30) = (Duration::from_millis(500), Duration::from_secs(5));
        for (ms, indication, passed) in [
            (0, None, 8),
            (0, Some(true), 6),
            (499, Some(false), 6),
            (500, Some(false), 4),
            (1000, Some(false), 2),
            (1500, Some(false), 2),
            (6499, None, 2),
            (6500, None, 4),
            (11_500, Some(false), 4),
            (21_499, None, 6),
            (21_500, None, 8),
            (60_000, Some(true), 6),
        ] {
            let now = start + Duration::from_millis(ms);
            assert_eq!(indication.map(|_| congestion.indicate(now, t29, t30)), indication, "{ms}");
            assert_eq!((0..8).filter(|_| congestion.admits(now, t30)).count(), passed, "{ms}");
        }
    }
}
