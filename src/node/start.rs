//! Waiting for links to come up: after a start, or after a reload that has added a destination.

use std::time::{Duration, Instant};

/// A link that has just become active claims every destination, until the peer answers its audit.
const AUDIT_TIME: Duration = Duration::from_millis(50);

#[derive(Debug)]
pub struct Start {
    deadline: Instant,
    up_since: Option<Instant>,
}

impl Start {
    pub fn until(deadline: Instant) -> Self {
        Self { deadline, up_since: None }
    }

    pub fn poll_timeout(&self) -> Instant {
        self.up_since.map_or(self.deadline, |since| self.deadline.min(since + AUDIT_TIME))
    }

    pub fn is_over(&mut self, now: Instant, is_up: bool) -> bool {
        self.up_since = is_up.then(|| self.up_since.unwrap_or(now));
        let is_over = self.poll_timeout() <= now;
        if is_over && !is_up {
            tracing::warn!("node.hold_time is over, and not every SCP and trunk can be used yet");
        }
        is_over
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_ends_when_the_links_have_stayed_up_or_at_the_deadline() {
        let origin = Instant::now();
        let at = |ms| origin + Duration::from_millis(ms);
        let mut start = Start::until(at(3000));
        let steps = [(0, false), (10, true), (20, false), (60, true), (109, true), (110, true)];
        let over = steps.map(|(ms, is_up)| start.is_over(at(ms), is_up));
        assert_eq!(over, [false, false, false, false, false, true]);
        assert!(!start.is_over(at(2999), false) && start.is_over(at(3000), false));
    }
}
