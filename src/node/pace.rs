//! When a shard rests between batches.
//!
//! Waking costs more than a message does, and each wake-up finds the caches cold. So a busy shard
//! pauses after each batch, and finds the next one larger. A quiet shard answers at once.
//! The SS7 links are served during a pause, so that an SCP's answer does not cost its call a second one.

use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use smallvec::SmallVec;

const WINDOW: Duration = Duration::from_millis(100);
/// The messages in a window that make a shard busy: those of about 1,700 calls a second.
const BUSY: u64 = 1000;

pub struct Pace {
    window_end: Instant,
    /// The count of all messages at the window's start, and after the last batch.
    before: u64,
    seen: u64,
    is_busy: bool,
    pause_end: Instant,
}

impl Pace {
    pub fn new(now: Instant) -> Self {
        Self { window_end: now + WINDOW, before: 0, seen: 0, is_busy: false, pause_end: now }
    }

    pub fn is_busy(&self) -> bool {
        self.is_busy
    }

    pub fn is_paused(&self, now: Instant) -> bool {
        now < self.pause_end
    }

    pub fn pause(&mut self, length: Duration) {
        self.pause_end = Instant::now() + length;
    }

    /// Blocks until the pause is over, `sound` is due, or one of the links can be read.
    pub fn wait<'a>(&self, sound: Option<Instant>, links: impl Iterator<Item = BorrowedFd<'a>>) {
        let until = sound.map_or(self.pause_end, |due| due.min(self.pause_end));
        let left = until.saturating_duration_since(Instant::now());
        let watch = |link| PollFd::from_borrowed_fd(link, PollFlags::IN);
        let mut links: SmallVec<[_; 8]> = links.map(watch).collect();
        if let Ok(left) = Timespec::try_from(left) {
            // A failure only ends the wait early.
            let _ = poll(&mut links, Some(&left));
        }
    }

    /// Whether to pause, given how many messages have been read in all.
    pub fn should_pause(&mut self, now: Instant, messages: u64) -> bool {
        if now >= self.window_end {
            self.is_busy = messages - self.before >= BUSY && now < self.window_end + WINDOW;
            (self.window_end, self.before) = (now + WINDOW, messages);
        }
        std::mem::replace(&mut self.seen, messages) < messages && self.is_busy
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_busy_shard_that_has_just_read_something_pauses() {
        let start = Instant::now();
        let mut pace = Pace::new(start);
        let steps = [(50, 400), (100, 999), (200, 1999), (210, 1999), (220, 3100), (900, 3101)];
        let pauses = steps
            .map(|(ms, messages)| pace.should_pause(start + Duration::from_millis(ms), messages));
        assert_eq!(pauses, [false, false, true, false, true, false]);
    }

    #[test]
    fn a_link_or_a_sound_ends_the_wait_but_not_the_pause() {
        use std::os::fd::AsFd;
        let (link, peer) = std::os::unix::net::UnixDatagram::pair().unwrap();
        let mut pace = Pace::new(Instant::now());
        for (ms, is_readable) in [(5, false), (60_000, true)] {
            if is_readable {
                peer.send(b"answer").unwrap();
            }
            pace.pause(Duration::from_millis(ms));
            pace.wait(None, [link.as_fd()].into_iter());
            assert_eq!(pace.is_paused(Instant::now()), is_readable);
        }
        pace.wait(Some(Instant::now()), [].into_iter());
        assert!(pace.is_paused(Instant::now()));
    }
}
