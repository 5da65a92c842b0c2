//! One association: what both roles share. Our requests are in `requesting`, and our answers to
//! the peer's in `answering`.

use std::fmt;
use std::time::Instant;

use serde::Serialize;

use super::destinations::{Destinations, Range};
use super::doubt::Doubt;
use super::fault::{Link, MEND_POINT_CODE, MEND_REGISTER};
use super::inbox::Inbox;
use super::layer::Points;
use super::message::Writer;
use super::{
    Error, ErrorCode, Fault, Kind, MAX_MESSAGE, Message, Options, PathState, Queue, Role, Tag,
    TrafficMode,
};
use crate::mtp::{Indication, PointCode, ServiceIndicator, Status, Transfer};

/// How far a link or an association has come. Later states compare greater.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum State {
    /// No association, until the next attempt.
    Down,
    /// No peer has connected.
    Listening,
    /// An attempt to connect is under way.
    Connecting,
    /// Connected, before ASP Up has been acknowledged.
    AspDown,
    /// Up, but carrying no traffic.
    AspInactive,
    /// Carrying traffic.
    AspActive,
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Down => "down",
            Self::Listening => "listening",
            Self::Connecting => "connecting",
            Self::AspDown => "asp-down",
            Self::AspInactive => "asp-inactive",
            Self::AspActive => "asp-active",
        })
    }
}

/// Our own ASP (4.3.1).
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Local {
    Down,
    AwaitingUpAck { tries: u32 },
    AwaitingRegistration,
    Inactive,
    AwaitingActiveAck,
    Active,
    AwaitingDownAck,
}

/// How many periods of T(ack) an association may stay in ASP-DOWN.
pub(super) const UP_TRIES: u32 = 5;

/// The most point codes that one peer of a listening link is remembered to have.
pub(super) const MAX_PEER_POINTS: usize = 64;

/// The most point codes or routing contexts that we put in one parameter.
pub(super) const MAX_LIST: usize = 256;

/// How much of a refused message an ERR repeats.
const DIAGNOSTIC: usize = 40;

/// What an association may use during one event.
pub(super) struct Context<'a> {
    pub now: Instant,
    pub link: &'a mut Link,
    pub points: &'a Points,
    pub inbox: &'a mut Inbox,
}

#[derive(Debug)]
pub(crate) struct Association {
    /// The index of its link.
    pub link: usize,
    pub queue: Queue,
    /// The outbound streams; 1 on TCP.
    pub streams: u16,
    /// Set when the transport must be closed.
    pub failure: Option<Fault>,
    /// The routing contexts in use.
    pub contexts: Vec<u32>,
    /// Those of `contexts` that the peer has not granted, or has given to another ASP.
    pub(super) unserved: Vec<u32>,
    /// In a double exchange, the contexts that the peer has activated for its own direction.
    pub(super) peer_contexts: Vec<u32>,
    /// Whether we have just sent ASP Inactive, so that DATA may still be on its way.
    pub(super) draining: bool,
    /// The peer's point codes on a listening link, each with the SLS values last heard here.
    pub heard: Vec<(PointCode, u32)>,
    pub(super) role: Role,
    pub(super) local: Local,
    /// The peer's ASP.
    pub(super) remote: State,
    pub(super) remote_identifier: Option<u32>,
    pub(super) remote_mode: Option<TrafficMode>,
    /// The point codes that are registered, each with its routing context.
    pub(super) keys: Vec<(PointCode, u32)>,
    /// Whether our other links have failed, so that a standby must serve.
    pub(super) needed: bool,
    /// Whether the peer's last word was that no ASP is active.
    pub(super) server_idle: bool,
    /// Whether the peer has said why it does not grant our request.
    pub(super) refused: bool,
    pub(super) destinations: Destinations,
    /// T(ack): when a request is repeated, or the wait for the peer's ends.
    pub(super) ack_due: Option<Instant>,
    /// When the unavailable destinations are next audited.
    audit_due: Option<Instant>,
    /// T(beat): the start of this period of silence.
    silent_since: Instant,
    beat_sent: bool,
    pub(super) doubt: Doubt,
    /// Tells this stretch of sound service from all others.
    pub(super) term: u64,
}

impl Association {
    pub(super) fn new(cx: &mut Context<'_>, link: usize, streams: u16) -> Self {
        let mut association = Self {
            link,
            queue: Queue::default(),
            streams,
            failure: None,
            contexts: cx.link.options.contexts(),
            unserved: Vec::new(),
            peer_contexts: Vec::new(),
            draining: false,
            heard: Vec::new(),
            role: cx.link.options.role,
            local: Local::Down,
            remote: State::AspDown,
            remote_identifier: None,
            remote_mode: None,
            keys: Vec::new(),
            needed: false,
            server_idle: false,
            refused: false,
            destinations: Destinations::default(),
            ack_due: None,
            audit_due: None,
            silent_since: cx.now,
            beat_sent: false,
            doubt: Doubt::None,
            term: 0,
        };
        match association.role {
            Role::Sgp => association.await_peer(cx),
            Role::Ipsp if cx.link.listening => association.await_peer(cx),
            _ => association.request_up(cx, 1),
        }
        association
    }

    pub fn state(&self) -> State {
        let local = match self.local {
            Local::Down | Local::AwaitingUpAck { .. } => State::AspDown,
            Local::AwaitingDownAck => return State::AspDown,
            Local::Active => State::AspActive,
            _ => State::AspInactive,
        };
        match self.role {
            _ if self.failure.is_some() => State::AspDown,
            Role::Asp => local,
            Role::Sgp => self.remote,
            Role::Ipsp => local.max(self.remote),
            Role::IpspDouble => local.min(self.remote),
        }
    }

    /// Whether we have sent ASP Down, and it has not been acknowledged.
    pub fn is_closing(&self) -> bool {
        self.local == Local::AwaitingDownAck
    }

    /// Takes one message, and yields what it carries for MTP's users.
    pub(super) fn handle_message<'a>(
        &mut self,
        cx: &mut Context<'_>,
        bytes: &'a [u8],
    ) -> Option<Transfer<&'a [u8]>> {
        let message = match Message::parse(bytes) {
            Ok(message) => message,
            Err(error) => {
                self.handle_malformed(cx, bytes, error);
                return None;
            }
        };
        // Only what can be read shows that the peer is alive and the stream in step.
        (self.silent_since, self.beat_sent) = (cx.now, false);
        self.clear_doubt(cx);
        match message.kind {
            Kind::DATA => return self.handle_data(cx, &message),
            Kind::ERR => self.handle_error(cx, &message),
            Kind::BEAT => self.send(cx, Kind::BEAT_ACK, |writer| {
                for parameter in message.parameters() {
                    writer.octets(parameter.tag, parameter.value);
                }
            }),
            Kind::BEAT_ACK => {}
            Kind::DUNA | Kind::DAVA | Kind::DRST | Kind::SCON | Kind::DUPU | Kind::DAUD => {
                self.handle_network(cx, &message);
            }
            Kind::ASPUP
            | Kind::ASPDN
            | Kind::ASPAC
            | Kind::ASPIA
            | Kind::REG_REQ
            | Kind::DEREG_REQ => self.handle_request(cx, &message),
            kind if kind.name().is_some() => self.handle_answer(cx, &message),
            kind => self.refuse(cx, &message, kind.unsupported()),
        }
        None
    }

    pub(super) fn handle_malformed(&mut self, cx: &mut Context<'_>, bytes: &[u8], error: Error) {
        let fault = Fault::new(format!("a message cannot be read: {error}"), error.code().mend());
        // 3.8.1: an ERR is never answered with one.
        if bytes.get(2..4) != Some(&[0, 0]) || matches!(error, Error::Framing(_)) {
            self.send_error(cx, error.code(), bytes, |_| {});
        }
        match error {
            Error::Framing(_) => self.failure = Some(fault),
            _ => cx.link.report(fault),
        }
    }

    fn handle_data<'a>(
        &mut self,
        cx: &mut Context<'_>,
        message: &Message<'a>,
    ) -> Option<Transfer<&'a [u8]>> {
        let transfer = message.transfer()?;
        // 4.3.4.3: on another stream, DATA can overtake the ASP Active Ack.
        let expected =
            matches!(self.local, Local::AwaitingActiveAck | Local::Active | Local::AwaitingDownAck)
                || self.draining
                || self.remote == State::AspActive;
        if !expected {
            // 3.8.1: an inactive ASP discards in silence.
            if self.local != Local::Inactive {
                self.refuse(cx, message, ErrorCode::UNEXPECTED_MESSAGE);
            }
        } else if self.is_ours(cx, message) {
            if cx.points.serves(transfer.dpc) {
                cx.link.counters.received += 1;
                return Some(transfer);
            }
            if !cx.points.own.contains(&transfer.dpc) {
                let Transfer { opc, dpc, .. } = transfer;
                let what = format!("point code {opc} sent DATA for {dpc}, which is not ours");
                cx.link.report(Fault::new(what, MEND_POINT_CODE));
            }
            self.announce(cx, Indication::Pause(transfer.dpc));
        }
        cx.link.counters.discarded += 1;
        None
    }

    /// Checks the network appearance and the routing contexts, and refuses a message with others.
    pub(super) fn is_ours(&mut self, cx: &mut Context<'_>, message: &Message<'_>) -> bool {
        let options = &cx.link.options;
        let appearance = options.network_appearance.zip(message.number(Tag::NETWORK_APPEARANCE));
        // 5.6.2: in a double exchange, each direction may have its own context.
        let names_its_own = self.role == Role::IpspDouble && message.kind == Kind::ASPAC;
        let fixed = (options.routing_context.is_some() || !self.keys.is_empty()) && !names_its_own;
        let known = |context| {
            [options.routing_context, options.isup_routing_context].contains(&Some(context))
                || self.keys.iter().any(|key| key.1 == context)
                || self.peer_contexts.contains(&context)
        };
        let code = if appearance.is_some_and(|(ours, theirs)| ours != theirs) {
            ErrorCode::INVALID_NETWORK_APPEARANCE
        } else if fixed && !message.numbers(Tag::ROUTING_CONTEXT).all(known) {
            ErrorCode::INVALID_ROUTING_CONTEXT
        } else {
            return true;
        };
        self.refuse(cx, message, code);
        false
    }

    /// The messages about destinations (4.5).
    fn handle_network(&mut self, cx: &mut Context<'_>, message: &Message<'_>) {
        // One that overtakes the ASP Up Ack is harmless, and the audit will tell again.
        if self.state() == State::AspDown || !self.is_ours(cx, message) {
            return;
        }
        let ranges = || message.numbers(Tag::AFFECTED_POINT_CODE).map(Range);
        let status = match message.kind {
            Kind::DAUD => return self.handle_audit(cx, message),
            Kind::SCON => match message.number(Tag::CONGESTION_INDICATIONS).map(|it| it as u8) {
                // "No congestion or undefined" (3.4.4) must cost no call.
                Some(0) => return,
                level => Status::Congested(level.unwrap_or(0).min(3)),
            },
            Kind::DUPU if ranges().any(|range| range.mask() != 0) => {
                return self.refuse(cx, message, ErrorCode::INVALID_PARAMETER_VALUE);
            }
            Kind::DUPU => {
                let value = message.number(Tag::USER_CAUSE).unwrap_or(0);
                let user = ServiceIndicator((value & 0xffff).min(255) as u8);
                Status::UserPartUnavailable { user, unequipped: value >> 16 == 1 }
            }
            kind => {
                let state = match kind {
                    Kind::DUNA => PathState::Unavailable,
                    Kind::DRST => PathState::Restricted,
                    _ => PathState::Available,
                };
                ranges().for_each(|range| self.destinations.set(range, state, &cx.points.wanted));
                return self.plan_audit(cx);
            }
        };
        let named = ranges().filter(|range| range.mask() == 0).map(Range::point).take(MAX_LIST);
        let covered = |point: &PointCode| ranges().any(|r| r.mask() > 0 && r.contains(*point));
        for point in named.chain(cx.points.wanted.iter().copied().filter(covered)) {
            cx.inbox.push_indication(Indication::Status(point, status));
        }
    }

    fn handle_error(&mut self, cx: &mut Context<'_>, message: &Message<'_>) {
        cx.link.counters.errors_received += 1;
        self.refused = true;
        let code = ErrorCode(message.number(Tag::ERROR_CODE).unwrap_or(0));
        let (request, mend) = match self.local {
            Local::AwaitingUpAck { .. } => (" to ASP Up", code.mend()),
            Local::AwaitingRegistration => (" to our registration", MEND_REGISTER),
            Local::AwaitingActiveAck => (" to ASP Active", code.mend()),
            _ => ("", code.mend()),
        };
        let what = format!("the peer answered ERR \"{code}\"{request}{}", details(message));
        cx.link.report(Fault::new(what, mend));
    }

    pub(super) fn refuse(&mut self, cx: &mut Context<'_>, message: &Message<'_>, code: ErrorCode) {
        self.send_error(cx, code, message.bytes(), |writer| {
            let contexts = message.numbers(Tag::ROUTING_CONTEXT).take(MAX_LIST);
            writer.numbers(Tag::ROUTING_CONTEXT, contexts);
            writer.numbers(Tag::NETWORK_APPEARANCE, message.number(Tag::NETWORK_APPEARANCE));
        });
        let what = format!("we refused the peer's {}: {code}{}", message.kind, details(message));
        cx.link.report(Fault::new(what, code.mend()));
    }

    pub(super) fn send_error(
        &mut self,
        cx: &mut Context<'_>,
        code: ErrorCode,
        offending: &[u8],
        more: impl FnOnce(&mut Writer<'_>),
    ) {
        cx.link.counters.errors_sent += 1;
        self.send(cx, Kind::ERR, |writer| {
            more(writer.number(Tag::ERROR_CODE, code.0));
            let start = &offending[..offending.len().min(DIAGNOSTIC)];
            writer.octets(Tag::DIAGNOSTIC_INFORMATION, start);
        });
    }

    /// Queues anything but DATA, on stream 0. These have some room beyond a full queue.
    pub(super) fn send(
        &mut self,
        cx: &mut Context<'_>,
        kind: Kind,
        body: impl FnOnce(&mut Writer<'_>),
    ) {
        if self.queue.bytes().len() < cx.link.options.send_queue + 2 * MAX_MESSAGE {
            self.queue.push(kind, 0, body);
        } else {
            cx.link.counters.dropped += 1;
        }
    }

    /// Queues a message about destinations.
    pub(super) fn send_network(
        &mut self,
        cx: &mut Context<'_>,
        kind: Kind,
        affected: &[u32],
        last: Option<(Tag, u32)>,
    ) {
        let (appearance, contexts) = (cx.link.options.network_appearance, self.contexts.clone());
        for affected in affected.chunks(MAX_LIST) {
            self.send(cx, kind, |writer| {
                writer.numbers(Tag::NETWORK_APPEARANCE, appearance);
                writer.numbers(Tag::ROUTING_CONTEXT, contexts.iter().copied());
                writer.numbers(Tag::AFFECTED_POINT_CODE, affected.iter().copied());
                if let Some((tag, value)) = last {
                    writer.number(tag, value);
                }
            });
        }
    }

    pub(super) fn is_full(&self, options: &Options) -> bool {
        self.queue.bytes().len() >= options.send_queue
    }

    fn context(&self, options: &Options, transfer: &Transfer<&[u8]>) -> Option<u32> {
        // A key names the ASP's point code, which is ours or the peer's by who registered.
        let key = self.keys.iter().find(|key| [transfer.opc, transfer.dpc].contains(&key.0));
        let ours = (options.isup_routing_context)
            .filter(|_| transfer.si == ServiceIndicator::ISUP)
            .or(key.map(|key| key.1))
            .or(self.contexts.first().copied());
        let shared = ours.filter(|context| self.peer_contexts.contains(context));
        shared.or(self.peer_contexts.first().copied()).or(ours)
    }

    /// Whether we are active in the application server that this message belongs to.
    pub(super) fn serves(&self, options: &Options, transfer: &Transfer<&[u8]>) -> bool {
        self.unserved.is_empty()
            || self.context(options, transfer).is_none_or(|it| !self.unserved.contains(&it))
    }

    pub(super) fn send_data(&mut self, options: &Options, transfer: Transfer<&[u8]>) {
        let context = self.context(options, &transfer);
        // 1.4.7: DATA keeps off stream 0, and one SLS keeps to one stream.
        let stream = match self.streams {
            0 | 1 => 0,
            streams => 1 + u16::from(transfer.sls) % (streams - 1),
        };
        self.queue.push(Kind::DATA, stream, |writer| {
            writer.numbers(Tag::NETWORK_APPEARANCE, options.network_appearance);
            writer.numbers(Tag::ROUTING_CONTEXT, context).transfer(transfer);
        });
    }

    /// Asks about destinations that are new to this association.
    ///
    /// An STP has no route to itself, and might call its own point code unavailable.
    pub(super) fn audit_new(&mut self, cx: &mut Context<'_>, points: &[PointCode]) {
        let peer = cx.link.options.peer;
        let others: Vec<_> = points.iter().copied().filter(|&point| Some(point) != peer).collect();
        self.audit(cx, &others);
    }

    /// 4.5.3: an ASP asks about these destinations.
    fn audit(&mut self, cx: &mut Context<'_>, points: &[PointCode]) {
        if self.role == Role::Asp
            && self.local == Local::Active
            && cx.link.options.audit_interval.is_some()
        {
            let affected: Vec<_> = points.iter().map(|point| point.0).collect();
            self.send_network(cx, Kind::DAUD, &affected, None);
        }
    }

    fn plan_audit(&mut self, cx: &Context<'_>) {
        let next = cx.link.options.audit_interval.map(|interval| cx.now + interval);
        self.audit_due = self.audit_due.or(next).filter(|_| !self.destinations.is_empty());
    }

    fn beat_due(&self, options: &Options) -> Option<Instant> {
        let up = self.remote > State::AspDown || self.state() > State::AspDown;
        let half_up = matches!(self.local, Local::AwaitingActiveAck | Local::Active);
        options.heartbeat.filter(|_| up || half_up).map(|period| self.silent_since + period)
    }

    fn stall_due(&self, options: &Options) -> Option<Instant> {
        self.queue.blocked_since.map(|since| since + options.stall_timeout)
    }

    pub(super) fn poll_timeout(&self, options: &Options) -> Option<Instant> {
        let timers =
            [self.ack_due, self.audit_due, self.beat_due(options), self.stall_due(options)];
        timers.into_iter().chain([self.doubt_due(options)]).flatten().min()
    }

    pub(super) fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        let now = cx.now;
        let is_due = |timer: Option<Instant>| timer.is_some_and(|due| due <= now);
        if is_due(self.stall_due(&cx.link.options)) {
            let mend = "look for overload or a hung process at the peer";
            self.failure = Some(Fault::new("the peer has stopped reading", mend));
        } else if is_due(self.beat_due(&cx.link.options)) {
            // 4.3.4.6: a peer that is silent for twice T(beat) is unavailable.
            if self.beat_sent {
                let mend = "check the peer and the network path; if the peer never answers \
                    BEAT, set heartbeat = \"0s\"";
                self.failure = Some(Fault::new("the peer does not answer heartbeats", mend));
            } else {
                (self.silent_since, self.beat_sent) = (now, true);
                self.send(cx, Kind::BEAT, |_| {});
            }
        }
        self.handle_doubt_timeout(cx);
        if self.ack_due.take_if(|due| *due <= now).is_some() {
            self.handle_ack_timeout(cx);
        }
        if self.audit_due.take_if(|due| *due <= now).is_some() {
            self.audit(cx, &self.destinations.doubtful(&cx.points.wanted));
            self.plan_audit(cx);
        }
    }
}

/// The parameters that an operator must compare with the peer's, in brackets.
fn details(message: &Message<'_>) -> String {
    let parts: Vec<_> = [Tag::ROUTING_CONTEXT, Tag::NETWORK_APPEARANCE]
        .into_iter()
        .filter_map(|tag| Some(format!("{tag} {}", message.number(tag)?)))
        .collect();
    if parts.is_empty() { String::new() } else { format!(" ({})", parts.join(", ")) }
}
