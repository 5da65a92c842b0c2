//! The answering side. A call's key is a hash of its INVITE's transaction, and is also our To tag.

use std::hash::BuildHasher;
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use compact_str::format_compact;
use foldhash::HashMap;

use super::plan::Kind;
use super::report::AnswererTally;
use super::{Args, Backoff, Clock, Deadlines, HEADER, LONGEST_GAP, PATIENCE};
use crate::base::timer::earliest;
use crate::outbox::Packets;
use crate::sip::sdp::{self, Audio, Format};
use crate::sip::{Message, Method, Name, Params, Writer};

/// More calls than this, open or lately ended, get 503.
const MAX_CALLS: usize = 8_000_000;
/// A call whose CANCEL never comes is given up after this, beyond `--ring`.
const LONGEST_RING: Duration = Duration::from_secs(200);

/// Names the discard port: no audio is sent or read.
pub fn sdp(local: SocketAddr) -> String {
    let formats =
        [Format::new(0, "PCMU"), Format::new(8, "PCMA"), Format::new(101, "telephone-event")];
    Audio::new(SocketAddr::new(local.ip(), 9), formats).write(4, 1)
}

#[derive(Debug)]
enum Call {
    /// Keeps the INVITE, and gives it this status when the time is up.
    Ringing(Box<Pending>, u16),
    /// Repeats a response of this status until its ACK.
    Responded(Box<Pending>, u16),
    Held,
    /// Absorbs retransmissions until then.
    Ended(Instant),
}

#[derive(Debug)]
struct Pending {
    bytes: Box<[u8]>,
    peer: SocketAddr,
    due: Instant,
    backoff: Backoff,
}

#[derive(Debug)]
pub struct Answerer {
    pub out: Packets<SocketAddr>,
    pub tally: AnswererTally,
    args: Args,
    clock: Clock,
    contact: String,
    sdp: String,
    calls: HashMap<u64, Call>,
    deadlines: Deadlines,
    /// When a run of this side alone is over.
    done: Option<Instant>,
}

impl Answerer {
    pub fn new(args: &Args, local: SocketAddr, clock: Clock) -> Self {
        Self {
            out: Packets::default(),
            tally: AnswererTally::default(),
            args: args.clone(),
            clock,
            contact: format!("Contact: <sip:callee@{local}>"),
            sdp: sdp(local),
            calls: HashMap::default(),
            deadlines: Deadlines::default(),
            done: None,
        }
    }

    pub fn is_done(&self, now: Instant) -> bool {
        self.done.is_some_and(|done| done <= now)
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        earliest([self.deadlines.next(), self.done])
    }

    fn respond(&mut self, peer: SocketAddr, request: &Message, status: u16, key: u64) -> &[u8] {
        self.out.push(peer, |out| {
            let mut writer = Writer::response(out, request, status, &format_compact!("{key:016x}"));
            if request.method == Method::Invite && status < 300 {
                writer.copy_all(request, Name::RecordRoute).line(&[&self.contact]);
            }
            match (request.method, status) {
                (Method::Invite, 200) => writer.body(sdp::CONTENT_TYPE, self.sdp.as_bytes()),
                _ => writer.end(),
            }
        })
    }

    fn pending(
        &mut self,
        key: u64,
        bytes: Box<[u8]>,
        peer: SocketAddr,
        due: Instant,
    ) -> Box<Pending> {
        self.deadlines.add(due, key);
        Box::new(Pending { bytes, peer, due, backoff: Backoff::START })
    }

    fn conclude(
        &mut self,
        now: Instant,
        key: u64,
        peer: SocketAddr,
        invite: &Message,
        status: u16,
    ) {
        let bytes = self.respond(peer, invite, status, key).into();
        let pending = self.pending(key, bytes, peer, now + self.args.t1);
        self.calls.insert(key, Call::Responded(pending, status));
    }

    fn stop_ringing(&mut self, now: Instant, key: u64, status: u16) {
        if let Some(Call::Ringing(pending, _)) = self.calls.remove(&key) {
            self.conclude(now, key, pending.peer, &Message::read(&pending.bytes).0, status);
        }
    }

    fn end(&mut self, now: Instant, key: u64) {
        let until = now + self.args.t1 * PATIENCE;
        self.calls.insert(key, Call::Ended(until));
        self.deadlines.add(until, key);
        self.tally.ended += 1;
        if self.args.side == super::Side::Answerer
            && self.tally.ended >= self.tally.received.max(self.args.calls.into())
        {
            // Stay for a BYE whose 200 was lost.
            self.done = Some(now + 4 * self.args.t1);
        }
    }

    pub fn handle(&mut self, now: Instant, from: SocketAddr, bytes: &[u8]) {
        let Some(request) = Message::parse(bytes).ok().filter(Message::is_request) else { return };
        let Some(via) = request.via() else { return };
        let peer = if via.rport {
            from
        } else {
            SocketAddr::new(from.ip(), via.sent_by.port.unwrap_or(5060))
        };
        let first = request.to_tag().is_empty();
        let key = match first {
            true => self.calls.hasher().hash_one((request.call_id(), via.branch, request.cseq)),
            false => u64::from_str_radix(request.to_tag(), 16).unwrap_or_default(),
        };
        let status = match (request.method, self.calls.get(&key)) {
            (Method::Invite, None) if first => return self.handle_invite(now, key, peer, &request),
            (Method::Invite, Some(Call::Ringing(..))) => 180,
            (Method::Invite, Some(Call::Responded(pending, _))) if first => {
                self.out.push(peer, |out| out.extend_from_slice(&pending.bytes));
                return;
            }
            (Method::Invite, _) if first => return,
            (Method::Ack, Some(Call::Responded(_, 200))) => {
                return drop(self.calls.insert(key, Call::Held));
            }
            (Method::Ack, Some(Call::Responded(..))) => return self.end(now, key),
            (Method::Ack, _) => return,
            (Method::Cancel | Method::Bye, Some(Call::Ringing(..))) => {
                self.respond(peer, &request, 200, key);
                return self.stop_ringing(now, key, 487);
            }
            (Method::Bye, Some(Call::Held | Call::Responded(_, 200))) => {
                self.end(now, key);
                200
            }
            (Method::Options, _) | (_, Some(_)) => 200,
            (_, None) => 481,
        };
        self.respond(peer, &request, status, key);
    }

    fn handle_invite(&mut self, now: Instant, key: u64, peer: SocketAddr, invite: &Message) {
        if self.calls.len() >= MAX_CALLS {
            self.respond(peer, invite, 503, key);
            return;
        }
        let (kind, params) = Params::split(invite.get_other(HEADER).unwrap_or_default());
        if let Some(sent) = params.get("sent").and_then(|sent| sent.parse().ok()) {
            self.tally.delay.add(self.clock.micros(now).saturating_sub(sent));
        }
        // Another program's calls follow our own mix.
        let kind =
            Kind::parse(kind).unwrap_or_else(|| self.args.mix.kind(self.tally.received as u32));
        self.tally.received += 1;
        self.done = None;
        let (ring, status) = match kind {
            Kind::Busy => return self.conclude(now, key, peer, invite, 486),
            Kind::Answered => (self.args.ring, 200),
            Kind::Unanswered => (self.args.ring, 480),
            Kind::Cancelled => (self.args.ring + LONGEST_RING, 480),
        };
        self.respond(peer, invite, 180, key);
        if ring.is_zero() {
            return self.conclude(now, key, peer, invite, status);
        }
        // The caller of a call that is to be cancelled waits for the 180, so that one is repeated.
        let first = if kind == Kind::Cancelled { self.args.t1 } else { ring };
        let mut pending = self.pending(key, invite.bytes().into(), peer, now + first);
        pending.backoff.waited = if kind == Kind::Cancelled { 0 } else { PATIENCE };
        self.calls.insert(key, Call::Ringing(pending, status));
    }

    pub fn handle_timeout(&mut self, now: Instant) {
        while let Some((due, key)) = self.deadlines.pop(now) {
            match self.calls.get_mut(&key) {
                Some(Call::Ringing(pending, status))
                    if pending.due == due && pending.backoff.waited == PATIENCE =>
                {
                    let status = *status;
                    self.stop_ringing(now, key, status);
                }
                Some(Call::Ringing(pending, _)) if pending.due == due => {
                    let next = pending.backoff.next(LONGEST_GAP);
                    pending.due = now
                        + next
                            .map_or(self.args.ring + LONGEST_RING, |next| self.args.t1 * next.gap);
                    pending.backoff = next.unwrap_or(Backoff { gap: 0, waited: PATIENCE });
                    self.deadlines.add(pending.due, key);
                    let (invite, peer) = (pending.bytes.clone(), pending.peer);
                    self.respond(peer, &Message::read(&invite).0, 180, key);
                }
                Some(Call::Responded(pending, _)) if pending.due == due => {
                    match pending.backoff.next(LONGEST_GAP) {
                        Some(backoff) => {
                            (pending.backoff, pending.due) =
                                (backoff, now + self.args.t1 * backoff.gap);
                            self.deadlines.add(pending.due, key);
                            self.out
                                .push(pending.peer, |out| out.extend_from_slice(&pending.bytes));
                            self.tally.retransmissions += 1;
                        }
                        None => {
                            self.tally.unacknowledged += 1;
                            self.end(now, key);
                        }
                    }
                }
                Some(Call::Ended(until)) if *until == due => drop(self.calls.remove(&key)),
                _ => {}
            }
        }
    }
}
