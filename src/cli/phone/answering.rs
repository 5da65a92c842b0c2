//! A phone that answers every number but two, and hangs up on one.

use std::collections::HashMap;
use std::io;
use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::{MAX_DATAGRAM, Sip, T1, T2, receive, sdp, with_body};

/// The number that is busy.
pub(super) const BUSY: &str = "+16305550186";
/// The number that rings until the caller gives up.
pub(super) const UNANSWERED: &str = "+16305550187";

/// The number that answers, and hangs up after [`BRIEF_TALK`].
const BRIEF: &str = "+16305550185";
const BRIEF_TALK: Duration = Duration::from_secs(6);

/// The most INVITEs that ring or await their ACK. Any more get 503.
const MAX_PENDING: usize = 10_000;
/// Longer than a proxy's Timer C.
const RINGING: Duration = Duration::from_secs(300);
const TICK: Duration = Duration::from_millis(100);

/// It listens on a free UDP port of the loopback interface, until it is dropped.
pub struct Answering {
    address: SocketAddr,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Answering {
    pub fn start() -> io::Result<Self> {
        let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?;
        socket.set_read_timeout(Some(TICK))?;
        let (address, stop) = (socket.local_addr()?, Arc::new(AtomicBool::new(false)));
        let media = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?;
        let mut phone = Phone {
            socket,
            address,
            media: media.local_addr()?,
            tag: format!("{:08x}", fastrand::u32(..)),
            pending: HashMap::new(),
            brief: Vec::new(),
        };
        let stopped = Arc::clone(&stop);
        let thread = thread::Builder::new().name("phone".into()).spawn(move || {
            // Never read: it only keeps the callers' audio from reaching anything else.
            let _media = media;
            if let Err(error) = phone.serve(&stopped) {
                tracing::error!(%error, "the answering phone has stopped");
            }
        })?;
        Ok(Self { address, stop, thread: Some(thread) })
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }
}

impl Drop for Answering {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        if let Some(thread) = self.thread.take() {
            // A panic on that thread has been printed.
            let _ = thread.join();
        }
    }
}

/// An INVITE that rings, or whose final response awaits its ACK.
struct Pending {
    invite: Sip,
    from: SocketAddr,
    response: String,
    /// When a final response is sent again, and the pause before that.
    again: Option<(Instant, Duration)>,
    expires: Instant,
}

struct Phone {
    socket: UdpSocket,
    address: SocketAddr,
    media: SocketAddr,
    tag: String,
    /// By Call-ID and sequence number, which an ACK and a CANCEL share with their INVITE.
    pending: HashMap<(String, u32), Pending>,
    /// Each BYE that is yet to be sent: when, and where to.
    brief: Vec<(Instant, SocketAddr, String)>,
}

impl Phone {
    fn serve(&mut self, stop: &AtomicBool) -> io::Result<()> {
        let (mut buffer, mut swept) = (vec![0; MAX_DATAGRAM], Instant::now());
        while !stop.load(Ordering::Relaxed) {
            if let Some((bytes, from)) = receive(&self.socket, &mut buffer)?
                && let Some(request) = Sip::parse(bytes).filter(|it| it.status.is_none())
            {
                self.handle(request, from);
            }
            if swept.elapsed() >= TICK {
                swept = Instant::now();
                self.retransmit(swept);
            }
        }
        Ok(())
    }

    fn handle(&mut self, request: Sip, from: SocketAddr) {
        let key = (request.header("Call-ID").to_owned(), request.sequence());
        // A diverted call comes again with the same key, and another Via.
        let known =
            self.pending.get(&key).filter(|it| it.invite.header("Via") == request.header("Via"));
        match (request.method.as_str(), known) {
            // That of a 200 has a Via of its own.
            ("ACK", _) => {
                let answered = |it: &Pending| it.response.starts_with("SIP/2.0 200");
                if known.is_some() || self.pending.get(&key).is_some_and(answered) {
                    self.pending.remove(&key);
                }
            }
            ("INVITE", Some(pending)) => self.send(&pending.response, from),
            ("INVITE", None) => self.invite(key, request, from),
            ("CANCEL", Some(pending)) => {
                self.respond(&request, "200 OK", from);
                if pending.again.is_none() {
                    let invite = pending.invite.clone();
                    let response = self.respond(&invite, "487 Request Terminated", from);
                    self.hold(key, invite, from, response);
                }
            }
            ("CANCEL", None) => drop(self.respond(&request, "481 No Such Call", from)),
            _ => drop(self.respond(&request, "200 OK", from)),
        }
    }

    fn invite(&mut self, key: (String, u32), invite: Sip, from: SocketAddr) {
        if self.pending.len() >= MAX_PENDING {
            return drop(self.respond(&invite, "503 Service Unavailable", from));
        }
        let statuses: &[&str] = match invite.user().split(';').next() {
            _ if invite.header("To").contains(";tag=") => &["200 OK"],
            Some(BUSY) => &["486 Busy Here"],
            Some(UNANSWERED) => &["180 Ringing"],
            _ => &["180 Ringing", "200 OK"],
        };
        let is_brief = invite.user().starts_with(BRIEF) && !invite.header("To").contains(";tag=");
        if is_brief && self.brief.len() < MAX_PENDING {
            self.brief.push((Instant::now() + BRIEF_TALK, from, self.bye(&invite)));
        }
        let mut last = String::new();
        for status in statuses {
            last = self.respond(&invite, status, from);
        }
        self.hold(key, invite, from, last);
    }

    fn bye(&self, invite: &Sip) -> String {
        let routes: String =
            invite.uris("Record-Route").map(|uri| format!("Route: <{uri}>\r\n")).collect();
        let [from, to, id] = ["From", "To", "Call-ID"].map(|name| invite.header(name));
        format!(
            "BYE {} SIP/2.0\r\nVia: SIP/2.0/UDP {};branch=z9hG4bK{:x}\r\nMax-Forwards: 70\r\n{routes}\
             From: {to};tag={}\r\nTo: {from}\r\nCall-ID: {id}\r\nCSeq: 1 BYE\r\n{}",
            invite.uris("Contact").next().unwrap_or_default(),
            self.address,
            fastrand::u64(..),
            self.tag,
            with_body("", ""),
        )
    }

    fn hold(&mut self, key: (String, u32), invite: Sip, from: SocketAddr, response: String) {
        let now = Instant::now();
        let (again, life) = match response.starts_with("SIP/2.0 1") {
            true => (None, RINGING),
            false => (Some((now + T1, T1)), 64 * T1),
        };
        self.pending.insert(key, Pending { invite, from, response, again, expires: now + life });
    }

    fn respond(&self, request: &Sip, status: &str, to: SocketAddr) -> String {
        let mut text = request.response(status, &self.tag);
        let mut body = String::new();
        if request.method == "INVITE" {
            text += &format!("Contact: <sip:phone@{}>\r\n", self.address);
            if status.starts_with('2') {
                let offer = request.body.lines().find(|line| line.starts_with("m=audio"));
                let format = offer.and_then(|line| line.split_whitespace().nth(3));
                let g711 = offer.and_then(|line| {
                    line.split_whitespace().skip(3).find(|it| ["0", "8"].contains(it))
                });
                body = sdp(self.media, g711.or(format).unwrap_or("0"));
            }
        }
        text += &with_body("application/sdp", &body);
        self.send(&text, to);
        text
    }

    fn send(&self, text: &str, to: SocketAddr) {
        // One that is lost is asked for again, as on any UDP path.
        let _ = self.socket.send_to(text.as_bytes(), to);
    }

    fn retransmit(&mut self, now: Instant) {
        for (_, to, bye) in self.brief.extract_if(.., |it| it.0 <= now) {
            let _ = self.socket.send_to(bye.as_bytes(), to);
        }
        self.pending.retain(|_, pending| {
            if let Some((_, pause)) = pending.again.filter(|&(at, _)| at <= now) {
                let pause = T2.min(2 * pause);
                pending.again = Some((now + pause, pause));
                let _ = self.socket.send_to(pending.response.as_bytes(), pending.from);
            }
            pending.expires > now
        });
    }
}
