//! The side of a context that faces the request's sender: the server transaction and its responses.

use super::splice::{copy_rest, write_vias};
use super::{Failure, Id, Open, Origin, Proxy, Sender, Trust, screen};
use crate::outbox::Outbox;
use crate::sip::transaction::{Expiry, Server, State};
use crate::sip::{
    Agent, Flow, Lines, Message, Method, Name, Transport, Via, Writer, reason_phrase, split_list,
};

#[derive(Debug)]
pub(super) struct Upstream {
    pub tx: Server,
    pub key: u64,
    /// Where the responses go.
    pub flow: Flow,
    pub trust: Trust,
}

/// RFC 3261 18.2.2 and RFC 3581. Never another host than the one that sent the request.
pub(super) fn reply_flow(source: Flow, via: &Via) -> Flow {
    let behind_nat = via.sent_by.ip().is_some_and(|ip| ip != source.ip);
    if source.transport.is_reliable() || via.rport || behind_nat {
        return source;
    }
    Flow { port: via.sent_by.port.unwrap_or(Transport::Udp.default_port()), ..source }
}

impl<O: Copy> Proxy<O> {
    /// Deals with a request that a server transaction knows: a retransmission, or the ACK of a failure.
    ///
    /// Of any other it returns the key, for [`Self::open`].
    pub fn absorb(&mut self, request: &Message, via: &Via, out: &mut Outbox) -> Option<u64> {
        let method = if request.method == Method::Ack {
            Method::Invite.as_str()
        } else {
            request.method_name()
        };
        let (key, now, timing) =
            (self.keys.transaction(request, via, method), self.now, self.timing());
        let id = match self.servers.get(key) {
            None => return Some(key),
            Some(&super::Server::Context(id)) => id,
            Some(&super::Server::Lingering(ticket)) => {
                let (flow, response) = self.lingering.response(ticket);
                out.send_sip(now, flow, |buffer| buffer.extend_from_slice(&response));
                return None;
            }
        };
        let upstream = self.contexts[id as usize].upstream.as_mut()?;
        if request.method == Method::Ack {
            let absorbed = upstream.tx.handle_ack(now, timing);
            self.rearm(id);
            return (!absorbed).then_some(key);
        }
        if upstream.tx.state() == State::Terminated {
            return Some(key);
        }
        if let Some(response) = upstream.tx.handle_retransmission() {
            out.send_sip(now, upstream.flow, |buffer| buffer.extend_from_slice(response));
        }
        None
    }

    /// Starts a server transaction. The user must then answer the request, or search for one who does.
    pub fn open(
        &mut self,
        owner: O,
        key: u64,
        sender: &Sender,
        request: &Message,
        via: &Via,
    ) -> Id {
        let tx = Server::new(request.method == Method::Invite, sender.flow.transport.is_reliable());
        let upstream =
            Upstream { tx, key, flow: reply_flow(sender.flow, via), trust: sender.trust };
        let open = Open { request: request.into(), source: Some(sender.flow), search: None };
        let id = self.insert(owner, request.method, Some(upstream), open);
        self.servers.insert(key, super::Server::Context(id));
        id
    }

    /// The INVITE that a CANCEL names, and whether it still lacks its final response.
    pub fn cancelled(&self, sender: &Sender, cancel: &Message, via: &Via) -> Option<(Id, O, bool)> {
        let id = self.context_of(self.keys.transaction(cancel, via, Method::Invite.as_str()))?;
        let context = &self.contexts[id as usize];
        let entitled = sender.trust.trusted || context.upstream.as_ref()?.flow.ip == sender.flow.ip;
        entitled.then_some((id, context.owner, context.open.is_some()))
    }

    fn write_response(
        &self,
        buffer: &mut Vec<u8>,
        source: Flow,
        request: &Message,
        status: (u16, &str),
        (lines, body): (&Lines, &[u8]),
    ) {
        let mut writer = Writer::status(buffer, status.0, status.1);
        write_vias(&mut writer, request, source);
        if status.0 == 100 {
            writer.identify(request, "").copy_all(request, Name::Timestamp);
        } else {
            writer.identify(request, &self.keys.tag(request));
        }
        writer.append(lines).end_with(body);
    }

    /// Answers with no transaction, so that a flood leaves nothing behind (RFC 3261 8.2.7).
    ///
    /// Returns whether the request is one that can be answered.
    pub fn refuse(
        &self,
        source: Flow,
        request: &Message,
        status: (u16, &str),
        lines: &Lines,
        out: &mut Outbox,
    ) -> bool {
        let answerable =
            request.is_request() && request.method != Method::Ack && request.has(Name::Via);
        if answerable {
            let flow = request.via().map_or(source, |via| reply_flow(source, &via));
            out.send_sip(self.now, flow, |buffer| {
                self.write_response(buffer, source, request, status, (lines, &[]))
            });
        }
        answerable
    }

    /// Answers the context's request, which the caller has at hand.
    pub fn respond_to(
        &mut self,
        id: Id,
        request: &Message,
        status: u16,
        lines: &Lines,
        out: &mut Outbox,
    ) {
        self.respond_with(id, request, status, (lines, &[]), out);
    }

    /// Sends a 183 of our own that has a body.
    pub fn inform(&mut self, id: Id, lines: &Lines, body: &[u8], out: &mut Outbox) {
        self.with_request(id, |this, request| {
            this.respond_with(id, request, 183, (lines, body), out)
        });
    }

    fn respond_with(
        &mut self,
        id: Id,
        request: &Message,
        status: u16,
        content: (&Lines, &[u8]),
        out: &mut Outbox,
    ) {
        let context = &self.contexts[id as usize];
        let (Some(upstream), Some(source)) =
            (&context.upstream, context.open.as_ref().and_then(|open| open.source))
        else {
            return;
        };
        let write = |buffer: &mut Vec<u8>| {
            self.write_response(buffer, source, request, (status, reason_phrase(status)), content)
        };
        let sent = out.send_sip_of(self.now, upstream.flow, Some(request.call_id()), write);
        self.sent_upstream(id, status, sent);
        if status >= 200 {
            self.stop(id, "", true, out);
            self.rearm(id);
        }
    }

    pub fn respond(&mut self, id: Id, status: u16, lines: &Lines, out: &mut Outbox) {
        self.with_request(id, |this, request| this.respond_to(id, request, status, lines, out));
    }

    /// Answers the request that has that key, unless it has its final response.
    pub fn respond_if_open(&mut self, key: u64, status: u16, out: &mut Outbox) {
        if let Some(id) = self.context_of(key) {
            self.respond(id, status, &Lines::default(), out);
        }
    }

    pub(super) fn sent_upstream(&mut self, id: Id, status: u16, bytes: &[u8]) {
        let (now, timing) = (self.now, self.timing());
        let context = &mut self.contexts[id as usize];
        let Some(upstream) = &mut context.upstream else { return };
        upstream.tx.handle_response(now, timing, status, bytes);
        if status >= 300 && upstream.flow.agent().is_some() {
            upstream.tx.handle_ack(now, timing);
        }
        if status >= 200 {
            context.open = None;
        }
    }

    /// Passes a response on, with `lines` added. Once the request is answered, only further 2xx of an INVITE pass.
    pub fn relay(&mut self, id: Id, response: &Message, lines: &Lines, out: &mut Outbox) {
        self.relay_as(id, response, response.status, lines, out);
    }

    fn relay_as(
        &mut self,
        id: Id,
        response: &Message,
        status: u16,
        lines: &Lines,
        out: &mut Outbox,
    ) {
        let Some(context) = self.contexts.get(id as usize) else { return };
        let Some(upstream) = &context.upstream else { return };
        if context.open.is_none()
            && !(context.method == Method::Invite && (200..300).contains(&status))
        {
            return;
        }
        if upstream.flow.agent() == Some(Agent::Anchor) && status == response.status {
            return self.relay_to_anchor(id, response, out);
        }
        let write = |buffer: &mut Vec<u8>| {
            let mut writer = if status == response.status {
                Writer::like(buffer, response)
            } else {
                Writer::status(buffer, status, reason_phrase(status))
            };
            let mut vias = response.all(Name::Via);
            let mut beside_ours =
                vias.next().into_iter().flat_map(|top| split_list(top.value).skip(1)).peekable();
            // Some phones answer a cancelled INVITE with the CANCEL's one Via.
            if beside_ours.peek().is_none()
                && response.all(Name::Via).nth(1).is_none()
                && let Some(Open { request, source: Some(source), .. }) = context.open.as_deref()
            {
                write_vias(&mut writer, &request.message(), *source);
            }
            beside_ours.for_each(|value| _ = writer.line(&["Via: ", value]));
            vias.for_each(|header| _ = writer.copy(header));
            copy_rest(&mut writer, response, Name::Via.bit(), lines);
        };
        let screened = |buffer: &mut Vec<u8>| {
            screen::outbound(buffer, response, lines, upstream.flow, upstream.trust, write)
        };
        let sent = out.send_sip_of(self.now, upstream.flow, Some(response.call_id()), screened);
        self.sent_upstream(id, status, sent);
        if status >= 200 {
            self.rearm(id);
        }
    }

    /// Passes on the end of a search. `lines` go in a response that we must make ourselves.
    pub fn relay_failure(&mut self, id: Id, failure: &Failure, lines: &Lines, out: &mut Outbox) {
        let (now, timing) = (self.now, self.timing());
        self.stop(id, "", true, out);
        let context = &mut self.contexts[id as usize];
        match (failure.message(), &mut context.upstream) {
            (Some(response), _) => {
                self.relay_as(id, &response, failure.status_upstream(), &failure.challenges, out)
            }
            // RFC 4320: the sender's own Timer F has run out too. An agent has none.
            (None, Some(upstream))
                if context.method != Method::Invite
                    && matches!(failure.origin, Origin::Silence)
                    && upstream.flow.agent().is_none() =>
            {
                upstream.tx.give_up(now, timing);
                context.open = None;
                self.rearm(id);
            }
            (None, _) => self.respond(id, failure.status_upstream(), lines, out),
        }
    }

    /// The node could not send this message.
    pub fn handle_undelivered(&mut self, message: &Message, out: &mut Outbox) {
        if message.is_request() {
            return self.request_undelivered(message, out);
        }
        // RFC 3261 18.2.2: the connection is gone, so open one to the port in the Via.
        let Some(via) = message.via() else { return };
        let id = self.context_of(self.keys.transaction(message, &via, message.method_name()));
        let Some(upstream) = id.and_then(|id| self.contexts[id as usize].upstream.as_mut()) else {
            return;
        };
        let port = via.sent_by.port.unwrap_or(upstream.flow.transport.default_port());
        if upstream.trust.trusted
            && upstream.flow.transport.is_reliable()
            && upstream.flow.port != port
        {
            upstream.flow.port = port;
            out.send_sip(self.now, upstream.flow, |buffer| {
                buffer.extend_from_slice(message.bytes())
            });
        }
    }

    pub(super) fn upstream_timeout(&mut self, id: Id, out: &mut Outbox) {
        let (now, timing) = (self.now, self.timing());
        if let Some(upstream) = &mut self.contexts[id as usize].upstream
            && let Some(Expiry::Resend(response)) = upstream.tx.handle_timeout(now, timing)
        {
            out.send_sip(now, upstream.flow, |buffer| buffer.extend_from_slice(response));
        }
    }
}
