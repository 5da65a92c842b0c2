//! One end of one dialog: the order of its requests, what it repeats, and its re-INVITE.
//!
//! Its owner keeps the timers, and is told when each is next due.

use std::time::{Duration, Instant};

use super::Dialog;
use crate::outbox::Packets;
use crate::sip::{Message, Method, Name, Writer};
use crate::stored::v2;

#[derive(Debug)]
pub struct Agent {
    pub dialog: Dialog,
    /// The number of the peer's latest request.
    remote_cseq: u32,
    /// The RSeq of our latest provisional response, if those are sent reliably (RFC 3262).
    rseq: Option<u32>,
    unacknowledged: Option<Box<Repeat>>,
    /// The number of our re-INVITE that has no final response yet.
    reinvite: Option<u32>,
}

/// A response that is repeated until its ACK or PRACK.
#[derive(Debug)]
struct Repeat {
    bytes: Box<[u8]>,
    cseq: u32,
    gap: Duration,
    deadline: Instant,
}

impl Agent {
    pub fn new(dialog: Dialog) -> Self {
        Self { dialog, remote_cseq: 0, rseq: None, unacknowledged: None, reinvite: None }
    }

    /// Of a dialog that is answered. A re-INVITE of ours is left out, as its transaction will be lost.
    pub fn stored(&self) -> v2::Agent<'_> {
        let unacknowledged = self.unacknowledged.as_ref().map(|sent| (&*sent.bytes, sent.cseq));
        v2::Agent { dialog: self.dialog.stored(), remote_cseq: self.remote_cseq, unacknowledged }
    }

    /// If it [awaits an acknowledgement](Self::awaits_acknowledgement), [`Self::repeat`] is due.
    pub fn restored(stored: v2::Agent, now: Instant, t1: Duration) -> Self {
        let dialog = Dialog::restored(stored.dialog);
        let mut agent = Self { remote_cseq: stored.remote_cseq, ..Self::new(dialog) };
        if let Some((bytes, cseq)) = stored.unacknowledged {
            agent.await_acknowledgement(now, t1, bytes.into(), cseq);
        }
        agent
    }

    /// Takes the INVITE that made the dialog. `random` starts the RSeq, if the caller knows PRACK.
    pub fn handle_invite(&mut self, invite: &Message, random: impl FnOnce() -> u32) {
        (self.remote_cseq, self.rseq) = (invite.cseq, invite.supports("100rel").then(random));
    }

    /// Goes on in the dialog that a response makes of `offer`, with the numbers that are used.
    pub fn follow(&mut self, offer: &Dialog, response: &Message) {
        let cseq = self.dialog.cseq;
        self.dialog = offer.answered(response);
        self.dialog.cseq = cseq;
    }

    /// Whether a request is in order (RFC 3261 12.2.2). If not, it deserves 500.
    pub fn handle_cseq(&mut self, request: &Message) -> bool {
        self.remote_cseq = self.remote_cseq.max(request.cseq);
        self.remote_cseq == request.cseq
    }

    pub fn is_reliable(&self) -> bool {
        self.rseq.is_some()
    }

    /// The RSeq for one more provisional response.
    pub fn next_rseq(&mut self) -> Option<u32> {
        self.rseq = self.rseq.map(|rseq| rseq + 1);
        self.rseq
    }

    pub fn awaits_acknowledgement(&self) -> bool {
        self.unacknowledged.is_some()
    }

    /// Keeps a response to the INVITE with that CSeq. Returns when [`Self::repeat`] is due.
    pub fn await_acknowledgement(
        &mut self,
        now: Instant,
        t1: Duration,
        bytes: Box<[u8]>,
        cseq: u32,
    ) -> Instant {
        self.unacknowledged =
            Some(Box::new(Repeat { bytes, cseq, gap: t1, deadline: now + 64 * t1 }));
        now + t1
    }

    /// Sends that response again, and returns when to do so next; `None` once its time is up.
    pub fn repeat<To: Default>(
        &mut self,
        now: Instant,
        longest_gap: Duration,
        sip: &mut Packets<To>,
    ) -> Option<Instant> {
        self.unacknowledged.take_if(|sent| sent.deadline <= now);
        let sent = self.unacknowledged.as_mut()?;
        sip.push(To::default(), |out| out.extend_from_slice(&sent.bytes));
        sent.gap = longest_gap.min(2 * sent.gap);
        Some(sent.deadline.min(now + sent.gap))
    }

    pub fn awaits_ack(&self, cseq: u32) -> bool {
        self.unacknowledged.as_ref().is_some_and(|sent| sent.cseq == cseq)
    }

    /// Whether it is the ACK that was awaited.
    pub fn handle_ack(&mut self, ack: &Message) -> bool {
        self.unacknowledged.take_if(|sent| sent.cseq == ack.cseq).is_some()
    }

    /// Whether it is the PRACK that was awaited.
    pub fn handle_prack(&mut self, prack: &Message) -> bool {
        let (named, rseq) = (rack(prack), self.rseq);
        self.unacknowledged.take_if(|sent| named == (rseq, Some(sent.cseq))).is_some()
    }

    /// As [`Self::handle_prack`], for a caller who may name a wrong CSeq.
    pub fn handle_rseq(&mut self, prack: &Message) -> bool {
        rack(prack).0 == self.rseq && self.unacknowledged.take().is_some()
    }

    /// Whether a PRACK names a response that was sent, however long ago.
    pub fn has_sent(&self, prack: &Message) -> bool {
        rack(prack).0.zip(self.rseq).is_some_and(|(named, latest)| named <= latest)
    }

    /// While this holds, the peer's offer is glare, and deserves 491.
    pub fn is_reinviting(&self) -> bool {
        self.reinvite.is_some()
    }

    /// Whether we have sent a request with that number, and await no response to it.
    pub fn has_finished(&self, cseq: u32) -> bool {
        cseq <= self.dialog.cseq && self.reinvite != Some(cseq)
    }

    pub fn reinvite<'w>(&mut self, out: &'w mut Vec<u8>) -> Writer<'w> {
        self.reinvite = Some(self.dialog.cseq + 1);
        self.dialog.request(out, Method::Invite)
    }

    /// Whether it is the final response to our re-INVITE.
    pub fn handle_response(&mut self, response: &Message) -> bool {
        self.reinvite.take_if(|cseq| *cseq == response.cseq && response.status >= 200).is_some()
    }

    /// How long to wait after a 491 (RFC 3261 14.1).
    pub fn glare_pause(rng: &mut fastrand::Rng) -> Duration {
        Duration::from_millis(rng.u64(100..4000))
    }
}

/// The RSeq and the CSeq that a PRACK names.
fn rack(prack: &Message) -> (Option<u32>, Option<u32>) {
    let mut words = prack.get(Name::RAck).unwrap_or_default().split_ascii_whitespace();
    let mut number = || words.next().and_then(|word| word.parse().ok());
    (number(), number())
}
