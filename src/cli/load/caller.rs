//! The calling side. A call keeps little: a request is written anew when it must be repeated.

use std::io::Write;
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use foldhash::HashMap;
use smallvec::SmallVec;

use super::plan::Kind;
use super::report::{CallerTally, Failure};
use super::{Args, Backoff, Clock, Deadlines, HEADER, LONGEST_GAP, PATIENCE};
use crate::base::timer::earliest;
use crate::outbox::Packets;
use crate::sip::{Address, Message, Method, Name, Writer, sdp};

/// New calls, and expired timers, that are served before the sockets are read again.
const BURST: usize = 32;
/// A schedule that is further behind than this slips, so that a stall is not followed by a flood.
const MOST_LATE: Duration = Duration::from_millis(100);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Awaits {
    Response,
    Ringing,
    /// The end of `--ring`, to cancel.
    Impatience,
    Final,
    CancelResponse,
    /// The end of `--hold`.
    HangUp,
    ByeResponse,
}

#[derive(Debug)]
struct Call {
    awaits: Awaits,
    due: Instant,
    backoff: Backoff,
    sent_us: u64,
    alerted: bool,
    /// The first thing that went wrong.
    failure: Option<Failure>,
    dialog: Option<Dialog>,
}

/// What a 2xx tells: the Request-URI, a blank, and then the Route and To lines of a request.
#[derive(Debug)]
struct Dialog {
    text: Box<str>,
    next_hop: SocketAddr,
}

impl Dialog {
    /// RFC 3261 12.1.2 and 12.2.1.1. A next hop that is a name is taken to be `otherwise`.
    fn of(response: &Message, otherwise: SocketAddr) -> Option<Self> {
        let contact = response.address(Name::Contact)?.uri;
        let routes: SmallVec<[&str; 4]> = response.list(Name::RecordRoute).collect();
        let first = routes.last().and_then(|route| Address::parse(route)).map(|route| route.uri);
        let strict = first.filter(|uri| !uri.params.has("lr"));
        let mut text = String::with_capacity(384);
        text.extend([strict.unwrap_or(contact).without_headers(), " "]);
        for route in routes.iter().rev().skip(strict.iter().len()) {
            text.extend(["Route: ", route, "\r\n"]);
        }
        if strict.is_some() {
            text.extend(["Route: <", contact.without_headers(), ">\r\n"]);
        }
        text.extend(["To: ", response.get(Name::To)?, "\r\n"]);
        let host = first.unwrap_or(contact).host;
        let next_hop =
            host.ip().map_or(otherwise, |ip| SocketAddr::new(ip, host.port.unwrap_or(5060)));
        Some(Self { text: text.as_str().into(), next_hop })
    }
}

/// Writes requests.
#[derive(Debug)]
struct Pen {
    args: Args,
    /// Sets this run's calls apart from any other's.
    run: String,
    local: String,
    target: String,
    sdp: String,
}

impl Pen {
    fn common(&self, out: &mut Vec<u8>, index: u32, method: &str, branch: &str, cseq: u8) {
        let (Self { run, local, .. }, calling) = (self, self.args.calling.get(index));
        let _ = write!(
            out,
            "Via: SIP/2.0/UDP {local};branch=z9hG4bK{run}-{index}{branch};rport\r\nMax-Forwards: 70\r\n\
             From: <sip:{calling}@{local};user=phone>;tag={run}\r\nCall-ID: {index}-{run}\r\nCSeq: {cseq} {method}\r\n"
        );
    }

    /// A request of the INVITE's transaction, up to its To.
    fn start(&self, out: &mut Vec<u8>, index: u32, method: &str, to: Option<&str>) {
        let (target, called) = (&self.target, self.args.called.get(index));
        let _ = write!(out, "{method} sip:{called}@{target};user=phone SIP/2.0\r\n");
        self.common(out, index, method, "", 1);
        let _ = match to {
            Some(to) => write!(out, "To: {to}\r\n"),
            None => write!(out, "To: <sip:{called}@{target};user=phone>\r\n"),
        };
    }

    fn invite(&self, out: &mut Packets<SocketAddr>, index: u32, sent_us: u64) {
        let (Self { local, sdp, args, .. }, kind) = (self, self.args.mix.kind(index).name());
        out.push(args.target, |out| {
            self.start(out, index, "INVITE", None);
            let _ = write!(
                out,
                "Contact: <sip:caller@{local}>\r\nP-Asserted-Identity: <tel:{}>\r\n{HEADER}: {kind};sent={sent_us}\r\n\
                 Content-Type: application/sdp\r\nContent-Length: {}\r\n\r\n{sdp}",
                args.calling.get(index),
                sdp.len(),
            );
        });
    }

    /// A CANCEL, or the ACK of a failure.
    fn hop_by_hop(
        &self,
        out: &mut Packets<SocketAddr>,
        index: u32,
        method: &str,
        to: Option<&str>,
    ) {
        out.push(self.args.target, |out| {
            self.start(out, index, method, to);
            out.extend_from_slice(b"Content-Length: 0\r\n\r\n");
        });
    }

    fn in_dialog(
        &self,
        out: &mut Packets<SocketAddr>,
        index: u32,
        dialog: &Dialog,
        method: &str,
        branch: &str,
    ) {
        let (uri, lines) = dialog.text.split_once(' ').unwrap_or_default();
        out.push(dialog.next_hop, |out| {
            let _ = write!(out, "{method} {uri} SIP/2.0\r\n");
            self.common(out, index, method, branch, if method == "ACK" { 1 } else { 2 });
            let _ = write!(out, "{lines}Content-Length: 0\r\n\r\n");
        });
    }
}

#[derive(Debug)]
pub struct Caller {
    pub out: Packets<SocketAddr>,
    pub tally: CallerTally,
    pen: Pen,
    clock: Clock,
    calls: HashMap<u32, Call>,
    deadlines: Deadlines,
    next_call: Instant,
    winding_down: bool,
}

impl Caller {
    pub fn new(args: &Args, local: SocketAddr, clock: Clock, run: u64) -> Self {
        let (target, sdp) = (args.target.to_string(), super::answerer::sdp(local));
        Self {
            out: Packets::default(),
            tally: CallerTally::default(),
            pen: Pen {
                args: args.clone(),
                run: format!("{run:x}"),
                local: local.to_string(),
                target,
                sdp,
            },
            clock,
            calls: HashMap::default(),
            deadlines: Deadlines::default(),
            next_call: clock.origin,
            winding_down: false,
        }
    }

    fn has_calls_to_place(&self) -> bool {
        !self.winding_down && self.tally.placed < self.pen.args.calls
    }

    fn next_call(&self) -> Option<Instant> {
        (self.has_calls_to_place() && self.open() < self.pen.args.max_open as usize)
            .then_some(self.next_call)
    }

    pub fn open(&self) -> usize {
        self.calls.len()
    }

    pub fn is_done(&self) -> bool {
        !self.has_calls_to_place() && self.calls.is_empty()
    }

    pub fn progress(&self) -> String {
        format!(
            "{} placed, {} open, {} failed   ",
            self.tally.placed,
            self.open(),
            self.tally.failed()
        )
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        earliest([self.next_call(), self.deadlines.next()])
    }

    pub fn place_calls(&mut self, now: Instant) {
        for _ in 0..BURST {
            let Some(due) = self.next_call().filter(|&due| due <= now) else { return };
            let gap = Duration::from_secs(1) / self.pen.args.rate;
            self.next_call = if now - due > MOST_LATE { now + gap } else { due + gap };
            let (index, sent_us, due) =
                (self.tally.placed, self.clock.micros(now), now + self.pen.args.t1);
            self.pen.invite(&mut self.out, index, sent_us);
            let (awaits, backoff) = (Awaits::Response, Backoff::START);
            self.calls.insert(
                index,
                Call { awaits, due, backoff, sent_us, alerted: false, failure: None, dialog: None },
            );
            self.deadlines.add(due, index.into());
            self.tally.placed += 1;
            self.tally.placing = now - self.clock.origin + gap;
            self.tally.most_open = self.tally.most_open.max(self.calls.len());
        }
    }

    /// Places no more calls, and hangs up the answered ones at the rate at which they were placed.
    pub fn wind_down(&mut self, now: Instant) {
        self.winding_down = true;
        let held = self.calls.iter_mut().filter(|(_, call)| call.awaits == Awaits::HangUp);
        for (turn, (&index, call)) in (0..).zip(held) {
            call.due = call.due.min(now + Duration::from_secs(turn) / self.pen.args.rate);
            self.deadlines.add(call.due, index.into());
        }
    }

    fn wait(&mut self, index: u32, awaits: Awaits, due: Instant, backoff: Backoff) {
        if let Some(call) = self.calls.get_mut(&index) {
            (call.awaits, call.due, call.backoff) = (awaits, due, backoff);
            self.deadlines.add(due, index.into());
        }
    }

    /// Sends, or sends again, the request whose response is awaited.
    fn send(&mut self, now: Instant, index: u32, awaits: Awaits, backoff: Backoff) {
        let Some(call) = self.calls.get(&index) else { return };
        match (awaits, &call.dialog) {
            (Awaits::Response, _) => self.pen.invite(&mut self.out, index, call.sent_us),
            (_, Some(dialog)) => self.pen.in_dialog(&mut self.out, index, dialog, "BYE", "b"),
            (_, None) => self.pen.hop_by_hop(&mut self.out, index, "CANCEL", None),
        }
        self.wait(index, awaits, now + self.pen.args.t1 * backoff.gap, backoff);
    }

    fn end(&mut self, index: u32, failure: Option<Failure>) {
        match self.calls.remove(&index).map(|call| call.failure.or(failure)) {
            Some(Some(failure)) => *self.tally.failures.entry(failure).or_default() += 1,
            Some(None) => self.tally.completed[self.pen.args.mix.kind(index) as usize] += 1,
            None => {}
        }
    }

    pub fn handle_timeout(&mut self, now: Instant) {
        let mut served = 0;
        while served < BURST
            && let Some((due, key)) = self.deadlines.pop(now)
        {
            let index = key as u32;
            let Some(call) = self.calls.get_mut(&index).filter(|call| call.due == due) else {
                continue;
            };
            served += 1;
            match call.awaits {
                Awaits::HangUp => self.send(now, index, Awaits::ByeResponse, Backoff::START),
                Awaits::Impatience => self.send(now, index, Awaits::CancelResponse, Backoff::START),
                Awaits::Ringing => {
                    call.failure = Some(Failure::Timeout);
                    self.send(now, index, Awaits::CancelResponse, Backoff::START);
                }
                Awaits::Final => self.end(index, Some(Failure::Timeout)),
                awaits => match call.backoff.next(if awaits == Awaits::Response {
                    PATIENCE
                } else {
                    LONGEST_GAP
                }) {
                    Some(backoff) => {
                        self.tally.retransmissions += 1;
                        self.send(now, index, awaits, backoff);
                    }
                    None if awaits == Awaits::ByeResponse => {
                        self.end(index, Some(Failure::ByeTimeout))
                    }
                    None => self.end(index, Some(Failure::Timeout)),
                },
            }
        }
    }

    pub fn handle(&mut self, now: Instant, from: SocketAddr, bytes: &[u8]) {
        let Ok(message) = Message::parse(bytes) else { return };
        let ours = message.call_id().split_once('-').filter(|id| id.1 == self.pen.run);
        let index =
            ours.and_then(|id| id.0.parse().ok()).filter(|&index| index < self.tally.placed);
        if message.is_request() {
            return self.handle_request(from, &message, index);
        }
        let Some(index) = index else { return };
        let awaits = self.calls.get(&index).map(|call| call.awaits);
        match (message.method, message.status, awaits) {
            (Method::Invite, ..200, _) => self.handle_provisional(now, index, message.status),
            (Method::Invite, 200..300, _) => self.handle_answer(now, index, &message),
            (Method::Invite, status, _) => {
                self.pen.hop_by_hop(&mut self.out, index, "ACK", message.get(Name::To));
                if self.calls.get(&index).is_some_and(|call| call.dialog.is_none()) {
                    self.alert(now, index);
                    let expected = self.pen.args.mix.kind(index).expects(status);
                    self.end(index, (!expected).then_some(Failure::Status(status)));
                }
            }
            (Method::Cancel, 200.., Some(Awaits::CancelResponse)) => {
                self.wait(index, Awaits::Final, now + self.pen.args.t1 * PATIENCE, Backoff::START);
            }
            (Method::Bye, status @ 200.., Some(Awaits::ByeResponse))
                if message.via().is_some_and(|via| via.branch.ends_with('b')) =>
            {
                self.end(index, (status >= 300).then_some(Failure::ByeStatus(status)));
            }
            _ => {}
        }
    }

    fn handle_request(&mut self, from: SocketAddr, request: &Message, index: Option<u32>) {
        let status = match (request.method, index) {
            (Method::Ack, _) => return,
            (Method::Options, _) | (Method::Bye | Method::Info | Method::Update, Some(_)) => 200,
            (Method::Invite, Some(_)) => {
                self.out.push(from, |out| {
                    Writer::response(out, request, 200, "load")
                        .line(&["Contact: <sip:caller@", &self.pen.local, ">"])
                        .body(sdp::CONTENT_TYPE, self.pen.sdp.as_bytes())
                });
                return;
            }
            _ => 481,
        };
        self.out.push(from, |out| Writer::response(out, request, status, "load").end());
        if let (Method::Bye, Some(index)) = (request.method, index)
            && self.calls.get(&index).is_some_and(|call| call.awaits == Awaits::HangUp)
        {
            self.end(index, Some(Failure::Released));
        }
    }

    /// The caller hears something for the first time.
    fn alert(&mut self, now: Instant, index: u32) {
        if let Some(call) = self.calls.get_mut(&index).filter(|call| !call.alerted) {
            call.alerted = true;
            self.tally.post_dial.add(self.clock.micros(now) - call.sent_us);
        }
    }

    fn handle_provisional(&mut self, now: Instant, index: u32, status: u16) {
        let Some(awaits @ (Awaits::Response | Awaits::Ringing)) =
            self.calls.get(&index).map(|call| call.awaits)
        else {
            return;
        };
        let Args { ring, t1, .. } = self.pen.args;
        if status > 100 {
            self.alert(now, index);
        }
        if status > 100 && self.pen.args.mix.kind(index) == Kind::Cancelled {
            self.wait(index, Awaits::Impatience, now + ring, Backoff::START);
        } else if awaits == Awaits::Response {
            // Longer than a proxy waits for its next hop, so that its own verdict comes first.
            self.wait(
                index,
                Awaits::Ringing,
                now + ring + t1 * (PATIENCE + LONGEST_GAP),
                Backoff::START,
            );
        }
    }

    fn handle_answer(&mut self, now: Instant, index: u32, response: &Message) {
        let Some(dialog) = Dialog::of(response, self.pen.args.target) else {
            return self.end(index, Some(Failure::NoContact));
        };
        self.pen.in_dialog(&mut self.out, index, &dialog, "ACK", "a");
        self.alert(now, index);
        let Some(call) = self.calls.get_mut(&index) else { return };
        if let Some(first) = &call.dialog {
            // RFC 3261 13.2.2.4: another fork has answered too.
            if first.text != dialog.text {
                self.pen.in_dialog(&mut self.out, index, &dialog, "BYE", "f");
            }
            return;
        }
        call.dialog = Some(dialog);
        if !self.pen.args.mix.kind(index).expects(response.status) {
            call.failure.get_or_insert(Failure::Status(response.status));
        }
        self.tally.answered += 1;
        if call.failure.is_some() || self.winding_down || self.pen.args.hold.is_zero() {
            self.send(now, index, Awaits::ByeResponse, Backoff::START);
        } else {
            self.wait(index, Awaits::HangUp, now + self.pen.args.hold, Backoff::START);
        }
    }
}
