//! One shard's loop: read what has come, let the switch work, send what it yields.

mod standby;

use std::future::poll_fn;
use std::net::SocketAddr;
use std::task::{Context, Poll};
use std::time::Instant;

use smallvec::SmallVec;
use ss7::sccp::Unitdata;

use super::alarm::{Alarm, SLACK};
use super::backlog::Backlog;
use super::mailbox::{Batch, Label};
use super::media::Media;
use super::mmsg::{BATCH, Receiver, Sender};
use super::pace::Pace;
use super::signalling::Signalling;
use super::udp::Udp;
use super::{Handle, TraceHook, farewell, trains};
use crate::base::timer::earliest;
use crate::call::{Switch, shard_of};
use crate::links::{Event, Request};
use crate::outbox::{Packets, Thread};
use crate::sip::{Agent, Flow, Transport};
use crate::ssf::Input;

const GATEWAY: Flow = Flow::local(Agent::Gateway);

/// What a shard is made of, before it moves to its thread.
pub struct Parts {
    pub index: u8,
    pub switch: Switch,
    /// Only the last has it.
    pub signalling: Option<Signalling>,
    pub trace_hook: Option<TraceHook>,
}

pub struct Shard {
    pub switch: Switch,
    pub signalling: Option<Signalling>,
    pub is_stopping: bool,
    node: Handle,
    post: Post,
    /// By their places; `None` for a stream socket, or one that is closed.
    sockets: Vec<Option<Udp>>,
    media: Media,
    trace_hook: Option<TraceHook>,
    receiver: Receiver,
    sender: Sender,
    alarm: Alarm,
    pace: Pace,
    backlog: Backlog,
    /// In a cluster: what Redis must have before our messages leave, and since when they wait.
    ticket: u64,
    waiting_since: Option<Instant>,
    // Buffers that are swapped with the ones being filled, and so kept.
    mail: Batch,
    sending: Packets<Flow>,
    inputs: Vec<Input>,
}

/// What waits to go to the other shards.
struct Post {
    own: u8,
    shards: u8,
    batches: Vec<Batch>,
}

impl Post {
    /// The batch for the shard that owns this message, unless that is this one.
    fn owner(&mut self, message: &[u8]) -> Option<(usize, &mut Batch)> {
        let owner = shard_of(message, self.shards);
        (owner != self.own).then(|| (owner.into(), &mut self.batches[usize::from(owner)]))
    }

    fn signalling(&mut self) -> &mut Batch {
        self.batches.last_mut().expect("there is a shard")
    }
}

impl Shard {
    /// Must be called in the shard's runtime.
    pub fn new(node: Handle, parts: Parts) -> Self {
        let Parts { index, mut switch, signalling, trace_hook } = parts;
        switch.out.trace.everything = trace_hook.is_some();
        let batches = node.all_mailboxes().iter().map(|_| Batch::default()).collect();
        let shards = node.mailboxes().len() as u8;
        Self {
            switch,
            signalling,
            is_stopping: false,
            node,
            post: Post { own: index, shards, batches },
            sockets: Vec::new(),
            media: Media::default(),
            trace_hook,
            receiver: Receiver::new(),
            sender: Sender::new(),
            alarm: Alarm::new(),
            pace: Pace::new(Instant::now()),
            backlog: Backlog::default(),
            ticket: 0,
            waiting_since: None,
            mail: Batch::default(),
            sending: Packets::default(),
            inputs: Vec::new(),
        }
    }

    /// If not, it serves only the links and the gateway, and its switch is never run.
    pub fn carries_calls(&self) -> bool {
        self.post.own < self.post.shards
    }

    fn switch_timeout(&self) -> Option<Instant> {
        self.switch.poll_timeout().filter(|_| self.carries_calls())
    }

    pub fn set_socket(&mut self, place: u8, socket: Option<Udp>) {
        self.sockets.resize_with(self.sockets.len().max(usize::from(place) + 1), || None);
        self.sockets[usize::from(place)] = socket;
    }

    pub async fn run(mut self) {
        let waker = poll_fn(|cx| Poll::Ready(cx.waker().clone())).await;
        self.node.all_mailboxes()[usize::from(self.post.own)].open(waker);
        if self.node.mate().is_some() {
            self.stand_by(Instant::now());
        }
        self.store();
        while !self.is_stopping {
            poll_fn(|cx| {
                if self.turn(cx) || self.is_stopping { Poll::Ready(()) } else { Poll::Pending }
            })
            .await;
            // A socket that is never empty must not starve the others, or the connections' tasks.
            tokio::task::yield_now().await;
        }
        if let Some(signalling) = &mut self.signalling {
            signalling.links.close().await;
        }
    }

    /// Takes one batch from each source. Returns whether more is waiting; if not, more wakes `cx`.
    fn turn(&mut self, cx: &mut Context<'_>) -> bool {
        let now = Instant::now();
        if let Some(more) = self.wait_for_cluster(cx, now) {
            return more;
        }
        // Answers go first: they finish calls that have been paid for already.
        let mut more = self.read_signalling(cx, now);
        let mut is_paused = self.pace.is_paused(now);
        if !is_paused {
            let is_left = self.read_mail(now) | self.read_datagrams(cx, now);
            let is_behind = is_left || self.node.signalling_mailbox().is_behind();
            self.switch.note_backlog(self.backlog.after_turn(now, is_behind));
            more |= is_left;
        }
        self.expire(now);
        self.flush(now);
        if self.waiting_since.is_some() {
            return true;
        }
        // After the flush, so that every shard has heard which SCPs can be reached.
        if self.signalling.as_mut().is_some_and(|signalling| signalling.has_started(now)) {
            let release = |shard: &mut Shard, now| shard.switch.release_invites(now);
            self.node.mailboxes().iter().for_each(|mailbox| mailbox.run(release));
        }
        let deadlines =
            [self.switch_timeout(), self.signalling.as_ref().and_then(Signalling::poll_timeout)];
        // Sound gets no slack.
        let latest = [earliest(deadlines).map(|at| at + SLACK), self.switch.srf.poll_timeout()];
        more |= self.alarm.cover(cx, earliest(latest));
        let gather_time = self.switch.config().node.gather_time.0;
        if !is_paused && self.pace.should_pause(now, self.switch.counters.messages) && !more {
            self.pace.pause(gather_time);
            is_paused = !gather_time.is_zero();
        }
        if is_paused && !more {
            let links = self.signalling.iter().flat_map(|it| it.links.descriptors());
            self.pace.wait(self.switch.srf.poll_timeout(), links);
        }
        more || is_paused
    }

    fn expire(&mut self, now: Instant) {
        if self.switch_timeout().is_some_and(|deadline| deadline <= now) {
            self.switch.handle_timeout(now);
        }
        if let Some(signalling) = &mut self.signalling {
            signalling.handle_timeout(now, &mut self.switch.out, &mut self.inputs);
        }
        self.dispatch_inputs(now);
    }

    fn read_signalling(&mut self, cx: &mut Context<'_>, now: Instant) -> bool {
        let Some(signalling) = &mut self.signalling else { return false };
        let more =
            signalling.receive(cx, now, &mut self.receiver, &mut self.switch.out, &mut self.inputs);
        self.dispatch_inputs(now);
        more
    }

    fn dispatch_inputs(&mut self, now: Instant) {
        let Post { own, shards, .. } = self.post;
        for input in self.inputs.drain(..) {
            match if shards == 1 {
                Some(own)
            } else {
                input.destination(shards, &self.node.shared().ssf)
            } {
                Some(owner) if owner == own => self.switch.handle_ss7(now, &input),
                Some(owner) => self.post.batches[usize::from(owner)].inputs.push(input),
                None => {
                    let batches = self.post.batches[..shards.into()].iter_mut();
                    batches.for_each(|batch| batch.inputs.push(input.clone()));
                }
            }
        }
    }

    /// Returns whether there was so much that more has probably come meanwhile.
    fn read_mail(&mut self, now: Instant) -> bool {
        if !self.node.all_mailboxes()[usize::from(self.post.own)].take(&mut self.mail) {
            return false;
        }
        let is_much = self.mail.len() >= BATCH;
        let mut mail = std::mem::take(&mut self.mail);
        mail.inputs.iter().for_each(|input| self.switch.handle_ss7(now, input));
        for request in mail.requests.drain(..) {
            self.send_sccp(now, request);
        }
        for (label, bytes) in mail.sip.iter() {
            match label {
                Label::Received(flow, proven) => {
                    if *flow == GATEWAY {
                        self.switch.out.changes.extend(farewell::change(bytes, None));
                    }
                    self.switch.handle_sip(now, *flow, proven.as_deref().unwrap_or_default(), bytes)
                }
                Label::Undelivered => self.switch.handle_undelivered(now, bytes),
                Label::ForGateway => self.send_to_gateway(now, bytes),
            }
        }
        mail.jobs.drain(..).for_each(|job| job(self, now));
        mail.clear();
        self.mail = mail;
        is_much
    }

    fn read_datagrams(&mut self, cx: &mut Context<'_>, now: Instant) -> bool {
        let mut more = false;
        for (index, socket) in (0..=u8::MAX).zip(&self.sockets) {
            let Some(socket) = socket else { continue };
            more |= socket.receive(cx, &mut self.receiver, |from, bytes| {
                let flow = Flow::new(Transport::Udp, index, from);
                if self.node.cluster().is_some_and(|it| it.hears_plea(&self.node, flow, bytes)) {
                    return;
                }
                match self.post.owner(bytes) {
                    None => self.switch.handle_sip(now, flow, &[], bytes),
                    Some((owner, _)) if self.node.mailboxes()[owner].is_behind() => {
                        self.node.counters().dropped.add(1)
                    }
                    Some((_, batch)) => batch.push_sip(Label::Received(flow, None), bytes),
                }
            });
        }
        more
    }

    /// Sends all that the machines have yielded, and what they yield in answer to that.
    fn flush(&mut self, now: Instant) {
        loop {
            while self.media.serve(now, &mut self.switch.srf) {
                self.switch.settle(now);
            }
            let mut acted = self.meet_gateway(now);
            self.write_ahead();
            if !self.may_send() {
                return;
            }
            while let Some(request) = self.switch.ssf.poll_transmit() {
                acted |= self.send_sccp(now, request);
            }
            while let Some(lookup) = self.switch.poll_lookup() {
                self.node.look_up(self.post.own, lookup);
            }
            self.write_ahead();
            if let Some(signalling) = &mut self.signalling {
                signalling.flush_gateway(&mut self.sender, self.node.counters());
            }
            if !self.switch.out.sip.is_empty() {
                acted |= self.send_sip(now);
            }
            if !acted {
                break;
            }
        }
        self.write_ahead();
        if let Some(signalling) = &mut self.signalling {
            signalling.links.flush();
            signalling.report_trunks(|name, is_idle| {
                self.node.shared().ssf.set_trunk_idle(name, is_idle)
            });
        }
        for (batch, mailbox) in self.post.batches.iter_mut().zip(self.node.all_mailboxes()) {
            if !batch.is_empty() {
                self.node.counters().dropped.add(mailbox.post(batch) as u64);
            }
        }
        self.store();
    }

    /// Hands over records, saved state and traces. None of this waits.
    fn store(&mut self) {
        let out = &mut self.switch.out;
        if let Some(hook) = &self.trace_hook {
            out.trace.entries.iter().for_each(|entry| hook(entry));
        }
        self.node.traces().collect(&mut out.trace);
        self.write_ahead();
    }

    /// Puts in the journal what a peer is about to learn of. It comes before every kind of send.
    fn write_ahead(&mut self) {
        let out = &mut self.switch.out;
        match self.node.cluster() {
            Some(cluster) => self.ticket = cluster.accept(out, &self.node).unwrap_or(self.ticket),
            None => self.node.store().accept(&mut out.records, &mut out.changes),
        }
    }

    /// Returns whether SCCP refused it, which fails its query at once.
    fn send_sccp(&mut self, now: Instant, request: Unitdata) -> bool {
        // A link with much to send does not wait for the flush.
        self.write_ahead();
        let Some(Signalling { links, .. }) = &mut self.signalling else {
            self.post.signalling().requests.push(request);
            return false;
        };
        let Some(Event::Tcap(unsent)) = links.handle_request(Request::Tcap(&request)) else {
            return false;
        };
        self.inputs.push(unsent);
        self.dispatch_inputs(now);
        true
    }

    fn send_to_gateway(&mut self, now: Instant, bytes: &[u8]) {
        match &mut self.signalling {
            Some(signalling) => signalling.gateway.handle_sip(now, bytes, &mut self.switch.out),
            None => self.post.signalling().push_sip(Label::ForGateway, bytes),
        }
    }

    /// Lets the proxy and the gateway speak until both are silent, so that a call's two halves are
    /// saved in one step. Returns whether either was given anything.
    fn meet_gateway(&mut self, now: Instant) -> bool {
        let mut acted = false;
        while self.pass_to_gateway(now) | self.pass_from_gateway(now) {
            acted = true;
        }
        acted
    }

    fn pass_to_gateway(&mut self, now: Instant) -> bool {
        if !self.switch.out.sip.iter().any(|(flow, _)| *flow == GATEWAY) {
            return false;
        }
        let mut messages = std::mem::take(&mut self.switch.out.sip);
        messages.extract(|flow| *flow == GATEWAY, |_, bytes| self.send_to_gateway(now, bytes));
        if messages.is_empty() {
            messages.clear();
        }
        // The gateway has an output of its own.
        self.switch.out.sip = messages;
        true
    }

    fn pass_from_gateway(&mut self, now: Instant) -> bool {
        let Some(signalling) = &mut self.signalling else { return false };
        let messages = &mut signalling.gateway.output.sip;
        let any = !messages.is_empty();
        for ((), bytes) in messages.iter() {
            match self.post.owner(bytes) {
                None => self.switch.handle_sip(now, GATEWAY, &[], bytes),
                Some((_, batch)) => {
                    let sent_ms = Some(self.node.epoch().to_unix_ms(now));
                    self.switch.out.changes.extend(farewell::change(bytes, sent_ms));
                    batch.push_sip(Label::Received(GATEWAY, None), bytes);
                }
            }
        }
        messages.clear();
        any
    }

    /// Returns whether a machine of this shard was given anything.
    fn send_sip(&mut self, now: Instant) -> bool {
        let messages =
            std::mem::replace(&mut self.switch.out.sip, std::mem::take(&mut self.sending));
        let mut acted = false;
        let (mut socket, mut datagrams) = (0, SmallVec::<[_; 2 * BATCH]>::new());
        let mut threads = SmallVec::<[_; 2 * BATCH]>::new();
        self.sender.forms_trains =
            self.pace.is_busy() && self.switch.config().node.segmentation_offload;
        for (&flow, thread, bytes) in messages.threaded() {
            match flow.transport {
                Transport::Udp => {
                    if flow.socket != socket || datagrams.len() == datagrams.inline_size() {
                        acted |= self.send_datagrams(now, socket, &mut datagrams, &threads);
                        datagrams.clear();
                        threads.clear();
                        socket = flow.socket;
                    }
                    datagrams.push((flow.remote(), bytes));
                    threads.push(thread);
                }
                Transport::Tcp | Transport::Tls => {
                    if !self.node.streams().send(
                        &self.node,
                        flow,
                        self.switch.server_name(flow),
                        bytes,
                    ) {
                        self.node.counters().undelivered.add(1);
                        self.switch.handle_undelivered(now, bytes);
                        acted = true;
                    }
                }
                Transport::Local => {
                    self.send_to_gateway(now, bytes);
                    acted = true;
                }
            }
        }
        acted |= self.send_datagrams(now, socket, &mut datagrams, &threads);
        drop(datagrams);
        self.sending = messages;
        self.sending.clear();
        acted
    }

    /// Returns whether any was refused.
    fn send_datagrams(
        &mut self,
        now: Instant,
        socket: u8,
        datagrams: &mut [(SocketAddr, &[u8])],
        threads: &[Thread],
    ) -> bool {
        if self.sender.forms_trains && datagrams.len() > 2 {
            trains::form(datagrams, threads);
        }
        let mut refused = 0;
        let mut refuse = |bytes: &[u8]| {
            refused += 1;
            self.switch.handle_undelivered(now, bytes);
        };
        match self.sockets.get(usize::from(socket)) {
            Some(Some(udp)) => {
                self.node.counters().dropped.add(udp.send(&mut self.sender, datagrams, refuse))
            }
            // A call that was saved under another list of sockets.
            _ => datagrams.iter().for_each(|(_, bytes)| refuse(bytes)),
        }
        self.node.counters().undelivered.add(refused);
        refused > 0
    }
}

impl Drop for Shard {
    fn drop(&mut self) {
        self.node.all_mailboxes()[usize::from(self.post.own)].close();
        self.node.note_shard_ended();
    }
}
