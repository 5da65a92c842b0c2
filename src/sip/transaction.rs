//! The four transaction machines of RFC 3261 17, with the Accepted state of RFC 6026.
//!
//! They keep the time and what must be sent again; their user does the sending.

use std::time::{Duration, Instant};

use crate::base::timer::earliest;

#[derive(Debug, Clone, Copy)]
pub struct Timing {
    pub t1: Duration,
    pub t2: Duration,
    pub t4: Duration,
}

impl Timing {
    /// Timers B, F, H, J, L and M.
    pub fn timeout(self) -> Duration {
        64 * self.t1
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    /// Nothing is answered yet. An INVITE client transaction calls this Calling.
    Trying,
    Proceeding,
    /// An INVITE has had a 2xx.
    Accepted,
    Completed,
    /// An INVITE's failure is acknowledged.
    Confirmed,
    Terminated,
}

/// What a timer asks for.
#[derive(Debug, PartialEq, Eq)]
pub enum Expiry<'a> {
    Resend(&'a [u8]),
    /// Timer B or F: no final response came.
    TimedOut,
}

/// What both sides have.
#[derive(Debug)]
struct Core {
    state: State,
    invite: bool,
    reliable: bool,
    /// The message to send again.
    kept: Box<[u8]>,
    /// Timer A, E or G, and its present interval in milliseconds.
    resend: Option<Instant>,
    interval_ms: u32,
    /// The timer that ends the state.
    end: Option<Instant>,
}

impl Core {
    fn new(invite: bool, reliable: bool) -> Self {
        Self {
            state: State::Trying,
            invite,
            reliable,
            kept: Box::default(),
            resend: None,
            interval_ms: 0,
            end: None,
        }
    }

    fn enter(&mut self, state: State, kept: &[u8], end: Option<Instant>) {
        (self.state, self.kept, self.resend, self.end) = (state, kept.into(), None, end);
    }

    /// Enters a state that only absorbs retransmissions, which a reliable transport does not make.
    fn linger(&mut self, state: State, kept: &[u8], end: Instant) {
        if self.reliable {
            self.enter(State::Terminated, &[], None)
        } else {
            self.enter(state, kept, Some(end))
        }
    }

    fn resend_after(&mut self, now: Instant, interval: Duration) {
        self.resend = (!self.reliable).then(|| now + interval);
        self.interval_ms = interval.as_millis() as u32;
    }

    /// `longest` caps the doubling interval.
    fn handle_timeout(&mut self, now: Instant, longest: Duration) -> Option<Expiry<'_>> {
        if self.end.is_some_and(|end| end <= now) {
            let unanswered = matches!(self.state, State::Trying | State::Proceeding);
            self.enter(State::Terminated, &[], None);
            return unanswered.then_some(Expiry::TimedOut);
        }
        self.resend.filter(|&resend| resend <= now)?;
        self.resend_after(now, longest.min(2 * Duration::from_millis(self.interval_ms.into())));
        Some(Expiry::Resend(&self.kept))
    }
}

#[derive(Debug)]
pub struct Server(Core);

impl Server {
    pub fn new(invite: bool, reliable: bool) -> Self {
        Self(Core::new(invite, reliable))
    }

    pub fn state(&self) -> State {
        self.0.state
    }

    pub fn is_open(&self) -> bool {
        matches!(self.0.state, State::Trying | State::Proceeding)
    }

    /// The user has sent this response. It counts only while the transaction is open.
    pub fn handle_response(&mut self, now: Instant, timing: Timing, status: u16, bytes: &[u8]) {
        let end = now + timing.timeout();
        match (self.0.invite, status) {
            _ if !self.is_open() => {}
            (_, ..200) => self.0.enter(State::Proceeding, bytes, None),
            // Timer L. The UAS repeats a 2xx, not we.
            (true, 200..300) => self.0.enter(State::Accepted, &[], Some(end)),
            // Timers G and H: a failure is repeated until its ACK.
            (true, _) => {
                self.0.enter(State::Completed, bytes, Some(end));
                self.0.resend_after(now, timing.t1);
            }
            // Timer J.
            (false, _) => self.0.linger(State::Completed, bytes, end),
        }
    }

    /// Ends without an answer, as RFC 4320 asks where a non-INVITE request timed out further on.
    pub fn give_up(&mut self, now: Instant, timing: Timing) {
        self.0.linger(State::Completed, &[], now + timing.t4);
    }

    /// The request came again; returns the response to repeat.
    pub fn handle_retransmission(&self) -> Option<&[u8]> {
        Some(&*self.0.kept).filter(|kept| !kept.is_empty())
    }

    /// Returns whether the ACK is absorbed. That of a 2xx goes on to the UAS.
    pub fn handle_ack(&mut self, now: Instant, timing: Timing) -> bool {
        // Timer I.
        if self.0.state == State::Completed {
            self.0.linger(State::Confirmed, &[], now + timing.t4);
        }
        !matches!(self.0.state, State::Accepted | State::Trying | State::Proceeding)
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        earliest([self.0.resend, self.0.end])
    }

    pub fn handle_timeout(&mut self, now: Instant, timing: Timing) -> Option<Expiry<'_>> {
        self.0.handle_timeout(now, timing.t2)
    }
}

/// What a response means to a client transaction.
#[derive(Debug, PartialEq, Eq)]
pub enum Received<'a> {
    /// It goes to the user.
    New,
    /// It is an INVITE's failure again: repeat this ACK.
    Acknowledge(&'a [u8]),
    Absorbed,
}

#[derive(Debug)]
pub struct Client(Core);

impl Client {
    /// The user has sent `request`. Starts Timers A and B, or E and F.
    pub fn new(now: Instant, timing: Timing, invite: bool, reliable: bool, request: &[u8]) -> Self {
        let mut core = Core::new(invite, reliable);
        core.enter(State::Trying, request, Some(now + timing.timeout()));
        core.resend_after(now, timing.t1);
        Self(core)
    }

    pub fn state(&self) -> State {
        self.0.state
    }

    pub fn is_open(&self) -> bool {
        matches!(self.0.state, State::Trying | State::Proceeding)
    }

    /// The request, while the transaction is open.
    pub fn request(&self) -> &[u8] {
        &self.0.kept
    }

    /// `ack` makes the ACK of an INVITE's failure from the request, sends it and returns it.
    pub fn handle_response(
        &mut self,
        now: Instant,
        timing: Timing,
        status: u16,
        ack: impl FnOnce(&[u8]) -> Box<[u8]>,
    ) -> Received<'_> {
        let core = &mut self.0;
        match (core.state, core.invite, status) {
            // An INVITE that is being dealt with is not repeated, and waits for as long as it rings.
            (State::Trying, true, ..200) => {
                (core.state, core.resend, core.end) = (State::Proceeding, None, None)
            }
            (State::Trying, false, ..200) => {
                core.state = State::Proceeding;
                core.interval_ms = timing.t2.as_millis() as u32;
            }
            (State::Proceeding, _, ..200) => {}
            // Timer M: each 2xx, repeated or of another fork, goes to the user.
            (State::Trying | State::Proceeding, true, 200..300) => {
                core.enter(State::Accepted, &[], Some(now + timing.timeout()));
            }
            (State::Accepted, _, 200..300) => {}
            // Timer D.
            (State::Trying | State::Proceeding, true, _) => {
                let ack = ack(&core.kept);
                core.linger(
                    State::Completed,
                    &ack,
                    now + timing.timeout().max(Duration::from_secs(32)),
                );
            }
            (State::Completed, true, 300..) => return Received::Acknowledge(&core.kept),
            // Timer K.
            (State::Trying | State::Proceeding, false, _) => {
                core.linger(State::Completed, &[], now + timing.t4)
            }
            _ => return Received::Absorbed,
        }
        Received::New
    }

    /// A CANCEL is sent: the final response is now waited for no longer than RFC 3261 9.1 says.
    pub fn handle_cancel_sent(&mut self, now: Instant, timing: Timing) {
        self.0.end = Some(now + timing.timeout());
    }

    /// Stops repeating the request, but still takes its responses.
    pub fn fall_silent(&mut self) {
        self.0.resend = None;
    }

    pub fn terminate(&mut self) {
        self.0.enter(State::Terminated, &[], None);
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        earliest([self.0.resend, self.0.end])
    }

    pub fn handle_timeout(&mut self, now: Instant, timing: Timing) -> Option<Expiry<'_>> {
        let longest = if self.0.invite { Duration::MAX } else { timing.t2 };
        self.0.handle_timeout(now, longest)
    }
}
