//! The specialized resource function: announcements and digit collection in an early dialog.

mod collect;
mod early;
mod job;
mod outside;
mod playback;
mod player;
mod rtp;
mod session;
#[cfg(test)]
pub mod tests;

use std::collections::VecDeque;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Instant;

use crate::service::resource::{Collect, Command, Content, Failure, Prompt, Report};
use compact_str::{CompactString, format_compact};
use foldhash::HashMap;
pub use outside::confine;
use session::{Peripheral, Session};

use crate::base::timer::Timers;
use crate::config::Config;
use crate::outbox::Packets;
use crate::sip::{Message, Method, Writer};
use crate::ua::{self, Unread, random_tag};

const ALLOW: &str = "INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, INFO, OPTIONS";

/// Names an RTP socket.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Port {
    pub call: u32,
    /// Tells it from the call's earlier sockets.
    serial: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MediaRequest {
    /// Bind a socket that reaches `caller`, and answer with [`Srf::handle_opened`].
    Open {
        caller: Option<IpAddr>,
    },
    Send {
        to: SocketAddr,
    },
    /// Give what the socket has received to [`Srf::handle_rtp`].
    Receive,
    Close,
}

/// What a session has of its shard while it handles one event.
struct Context<'a> {
    now: Instant,
    call: u32,
    config: &'a Config,
    contact: &'a str,
    rng: &'a mut fastrand::Rng,
    sip: &'a mut Packets<()>,
    media: &'a mut Packets<(Port, MediaRequest)>,
    reports: &'a mut VecDeque<(u32, Report)>,
}

impl Context<'_> {
    fn report(&mut self, report: Report) {
        self.reports.push_back((self.call, report));
    }

    /// A new tag. It starts with the call, by which a message finds its session.
    fn tag(&mut self) -> CompactString {
        format_compact!("{}-{}", self.call, random_tag(self.rng))
    }
}

/// The call whose session a message is for.
fn call_of(message: &Message) -> Option<u32> {
    let name = match (message.is_request(), message.to_tag()) {
        (true, "") => message.uri().user,
        (true, tag) => tag,
        (false, _) => message.from_tag(),
    };
    name.split('-').next()?.parse().ok()
}

/// One shard's SRF, a SIP user agent behind the proxy.
#[derive(Debug)]
pub struct Srf {
    /// SIP messages for the proxy.
    pub sip: Packets<()>,
    /// What the RTP sockets are to do, in order.
    pub media: Packets<(Port, MediaRequest)>,
    config: Arc<Config>,
    pub contact: String,
    rng: fastrand::Rng,
    sessions: HashMap<u32, Box<Session>>,
    timers: Timers<u32>,
    reports: VecDeque<(u32, Report)>,
}

impl Srf {
    /// `contact` is the URI by which peers reach this agent.
    pub fn new(config: Arc<Config>, contact: String, shard: u8, now: Instant, seed: u64) -> Self {
        Self {
            sip: Packets::default(),
            media: Packets::default(),
            config,
            contact,
            rng: fastrand::Rng::with_seed(seed.rotate_left(32) ^ u64::from(shard)),
            sessions: HashMap::default(),
            timers: Timers::new(now),
            reports: VecDeque::new(),
        }
    }

    /// What is playing or queued keeps its sound.
    pub fn reload(&mut self, config: Arc<Config>) {
        self.config = config;
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Lets a session handle an event, and then sets its timer or removes it.
    fn with<T>(
        &mut self,
        now: Instant,
        call: u32,
        handle: impl FnOnce(&mut Session, &mut Context) -> T,
    ) -> Option<T> {
        let Self { sip, media, config, contact, rng, sessions, timers, reports } = self;
        let session = sessions.get_mut(&call)?;
        let result =
            handle(session, &mut Context { now, call, config, contact, rng, sip, media, reports });
        let deadline = session.poll_timeout().filter(|_| !session.ended);
        timers.set(call, &mut session.armed, deadline);
        if session.ended {
            sessions.remove(&call);
        }
        Some(result)
    }

    /// After either connect command the proxy forks the caller's INVITE here, as
    /// `INVITE sip:CALL@…` with `call` in decimal. After `Disconnect` it cancels that INVITE.
    ///
    /// `source` is the address that the admitted caller's INVITE came from, if it is not trusted.
    pub fn handle_command(
        &mut self,
        now: Instant,
        call: u32,
        source: Option<IpAddr>,
        command: Command,
    ) {
        match command {
            Command::Connect => self.connect(now, call, source, None),
            Command::ConnectTemporarily { address, correlation_id, scf_id, parameters } => {
                self.connect(
                    now,
                    call,
                    source,
                    Some(Peripheral { address, correlation_id, scf_id, parameters }),
                );
            }
            Command::Play { id, prompt } => self.queue(now, call, id, Some(prompt), None),
            Command::Collect { id, prompt, digits } => {
                self.queue(now, call, id, prompt, Some(digits))
            }
            Command::Cancel { id } => {
                self.with(now, call, |session, cx| session.cancel(id, cx));
            }
            Command::Disconnect => self.disconnect(now, call),
        }
    }

    fn connect(
        &mut self,
        now: Instant,
        call: u32,
        source: Option<IpAddr>,
        peripheral: Option<Peripheral>,
    ) {
        self.disconnect(now, call);
        let deadline = now + self.config.announcements.max_time.0;
        self.sessions.insert(call, Session::new(deadline, source, peripheral).into());
        self.with(now, call, |_, _| {});
    }

    fn disconnect(&mut self, now: Instant, call: u32) {
        self.with(now, call, |session, cx| session.end(487, cx));
        self.reports.retain(|report| report.0 != call);
    }

    fn queue(
        &mut self,
        now: Instant,
        call: u32,
        id: i32,
        prompt: Option<Prompt>,
        digits: Option<Collect>,
    ) {
        if self.with(now, call, |session, cx| session.queue(id, prompt, digits, cx)).is_none() {
            self.reports
                .push_back((call, Report::Failed { id, failure: Failure::UnavailableResource }));
        }
    }

    pub fn handle_sip(&mut self, now: Instant, bytes: &[u8]) {
        let mut spare = Vec::new();
        let message = match ua::read(bytes, &mut spare) {
            Ok(message) if message.method != Method::Ack => message,
            Err(Unread::TooLarge(request)) => return self.refuse_oversized(now, &request),
            _ => return,
        };
        if call_of(&message)
            .and_then(|call| self.with(now, call, |session, cx| session.handle_sip(&message, cx)))
            == Some(true)
        {
            return;
        }
        let status = match (message.status, message.method) {
            (200..300, Method::Invite) => {
                return outside::dismiss(&message, &self.contact, &mut self.sip);
            }
            (1.., _) => return,
            (_, Method::Invite) if message.to_tag().is_empty() => 480,
            // These cross our own ending, and on a 481 some phones would give up the whole call.
            (_, Method::Cancel | Method::Bye | Method::Prack | Method::Info) => 200,
            _ => 481,
        };
        self.sip.push((), |out| Writer::response(out, &message, status, "srf").end());
    }

    fn refuse_oversized(&mut self, now: Instant, request: &Message) {
        let is_first = request.method == Method::Invite && request.to_tag().is_empty();
        if let Some(call) = call_of(request).filter(|_| is_first) {
            self.with(now, call, |session, cx| session.fail(513, "the INVITE is too large", cx));
        }
        self.sip.push((), |out| Writer::response(out, request, 513, "srf").end());
    }

    /// `local` is the socket's address as SDP is to give it; `None` if there is no socket.
    pub fn handle_opened(&mut self, now: Instant, port: Port, local: Option<SocketAddr>) {
        self.with(now, port.call, |session, cx| session.handle_opened(port, local, cx));
    }

    pub fn handle_rtp(&mut self, now: Instant, call: u32, from: SocketAddr, packet: &[u8]) {
        self.with(now, call, |session, cx| session.handle_rtp(from, packet, cx));
    }

    pub fn poll_report(&mut self) -> Option<(u32, Report)> {
        self.reports.pop_front()
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.timers.next()
    }

    pub fn handle_timeout(&mut self, now: Instant) {
        while let Some(call) = self.timers.pop(now) {
            self.with(now, call, Session::handle_timeout);
        }
    }

    pub fn sessions(&self) -> usize {
        self.sessions.len()
    }

    /// Stands in for the node's sockets; `sent` gets each RTP packet. Returns whether there was anything to do.
    #[cfg(test)]
    pub fn serve_without_sockets(
        &mut self,
        now: Instant,
        mut sent: impl FnMut(u32, SocketAddr, &[u8]),
    ) -> bool {
        let is_any = !self.media.is_empty();
        Packets::drain(
            self,
            |it| &mut it.media,
            |it, &(port, request), bytes| match request {
                MediaRequest::Open { .. } => {
                    it.handle_opened(now, port, Some(([127, 0, 0, 1], 10_000).into()))
                }
                MediaRequest::Send { to } => sent(port.call, to, bytes),
                MediaRequest::Receive | MediaRequest::Close => {}
            },
        );
        is_any
    }
}
