//! The transactions that a restart has cut: an open INVITE is failed on both sides, and an answer
//! that was on its way still reaches the caller.

use std::time::Instant;

use foldhash::HashMap;

use super::Part;
use crate::base::timer::Timers;
use crate::outbox::Outbox;
use crate::proxy::splice::copy_rest;
use crate::proxy::upstream::reply_flow;
use crate::proxy::{Id, Party, Proxy, Sender, screen};
use crate::sip::{Lines, Message, Method, Name, Via, Writer, framing, split_list};
use crate::stored::{v1, v2};

/// What is left of the transactions of an earlier process, while their responses may still come.
#[derive(Debug, Default)]
pub struct Inherited {
    /// By the hash of a branch parameter: the context, its nonce, and the branch's index.
    branches: HashMap<u64, (Id, u32, usize)>,
    until: Option<Instant>,
}

impl Inherited {
    pub fn expire(&mut self, now: Instant) {
        if self.until.is_some_and(|until| until <= now) {
            *self = Self::default();
        }
    }
}

/// The headers of an INVITE that its responses, its CANCEL and its ACK repeat.
const REPEATED: [Name; 6] =
    [Name::Via, Name::Route, Name::From, Name::To, Name::CallId, Name::CSeq];

fn identity<'a>(lines: impl Iterator<Item = &'a [u8]>) -> v2::Text {
    let mut bytes = Vec::with_capacity(512);
    for line in lines {
        bytes.extend_from_slice(line.strip_suffix(b"\r").unwrap_or(line));
        bytes.extend_from_slice(b"\r\n");
    }
    bytes.extend_from_slice(b"Content-Length: 0\r\n\r\n");
    v2::Text(bytes)
}

fn identity_of_received(invite: &Message) -> v2::Text {
    let headers = invite.headers().filter(|header| REPEATED.contains(&header.name));
    identity([invite.start_line()].into_iter().chain(headers.map(|header| header.raw)))
}

/// What we have sent has no index, and this needs none.
fn identity_of_sent(invite: &[u8]) -> v2::Text {
    let mut lines = framing::lines(invite);
    let is_repeated = |line: &&[u8]| framing::value_if(line, &REPEATED).is_some();
    identity(lines.next().into_iter().chain(lines.filter(is_repeated)))
}

impl<O: Copy> Proxy<O> {
    /// Whether that INVITE has gone to a further target since this was last asked.
    pub fn take_forked(&mut self, id: Id) -> bool {
        self.forked.extract_if(.., |forked| *forked == id).count() > 0
    }

    /// The owner of an INVITE that a timer or a lookup has sent to a further target.
    pub fn poll_forked(&mut self) -> Option<O> {
        std::iter::from_fn(|| self.forked.pop())
            .find_map(|id| Some(self.contexts.get(id as usize)?.owner))
    }

    /// `None` once it has its final response.
    pub fn stored_invite(&self, id: Id) -> Option<v2::Invite> {
        let request = identity_of_received(&self.request(id)?.message());
        let branches = self.contexts[id as usize].branches.iter();
        // An agent in this process forgets its half too.
        let open = branches.filter(|branch| branch.tx.is_open() && branch.flow.agent().is_none());
        let branches = open.map(|branch| v2::Branch {
            flow: v1::Flow::of(branch.flow),
            socket: self.home.local(branch.flow),
            trust: v1::Trust::of(branch.trust),
            request: identity_of_sent(branch.tx.request()),
        });
        Some(v2::Invite { request, branches: branches.collect() })
    }

    /// From now on, and for as long as they may be repeated, responses to an earlier process are taken.
    pub fn inherit(&mut self) {
        self.inherited.until = Some(self.now + 2 * self.timing().timeout());
    }

    /// Drops every transaction with no word, as a kill would.
    pub fn forget_transactions(&mut self) {
        (self.contexts, self.servers, self.lingering, self.exhausted) = Default::default();
        (self.timers, self.inherited) = (Timers::new(self.now), Inherited::default());
    }

    pub fn has_inherited(&self) -> bool {
        self.inherited.until.is_some_and(|until| self.now < until)
    }

    /// Opens a saved INVITE's transactions again, for the user to withdraw and to answer.
    pub fn restore_invite(
        &mut self,
        owner: O,
        token: u64,
        caller: &Party,
        stored: v2::Invite,
    ) -> Option<Id> {
        let (now, timing, request) = (self.now, self.timing(), Message::read(&stored.request.0).0);
        let (via, sender) =
            (request.via()?, Sender { flow: caller.flow, trust: caller.trust, peer: None });
        let key = self.keys.transaction(&request, &via, Method::Invite.as_str());
        let id = self.open(owner, key, &sender, &request, &via);
        self.set_owner(id, owner, Some(token));
        self.note_cseq(id, caller.cseq);
        for v2::Branch { flow, socket, trust, request: v2::Text(sent) } in stored.branches {
            let message = Message::read(&sent).0;
            let (Some(flow), Some(trust), Some(via)) = (flow.read(), trust.read(), message.via())
            else {
                continue;
            };
            let (flow, name) = (self.home.relocated(flow, socket), Default::default());
            self.add_branch(id, flow, trust, Part::Withdrawn, name, None, false, &sent);
            let context = &mut self.contexts[id as usize];
            let index = context.branches.len() - 1;
            // Its provisional response may have come before the restart, and will not come again.
            context.branches[index].tx.handle_response(now, timing, 100, |_| Box::default());
            self.inherited.branches.insert(self.keys.hash(via.branch), (id, context.nonce, index));
        }
        self.take_forked(id);
        Some(id)
    }

    pub(super) fn find_inherited(&self, message: &Message) -> Option<(Id, usize)> {
        let branches = Some(&self.inherited.branches).filter(|branches| !branches.is_empty())?;
        let &(id, nonce, index) = branches.get(&self.keys.hash(message.via()?.branch))?;
        let fits = matches!(message.method, Method::Invite | Method::Cancel);
        (fits && self.contexts.get(id as usize)?.nonce == nonce).then_some((id, index))
    }

    /// Passes on the 2xx of an INVITE that `to` sent through an earlier process.
    pub fn relay_inherited(&self, response: &Message, lines: &Lines, to: &Party, out: &mut Outbox) {
        let vias = || response.all(Name::Via).flat_map(|header| split_list(header.value)).skip(1);
        let Some(via) = vias().next().and_then(Via::parse) else { return };
        let flow = if to.flow.agent().is_some() { to.flow } else { reply_flow(to.flow, &via) };
        let write = |buffer: &mut Vec<u8>| {
            let mut writer = Writer::like(buffer, response);
            vias().for_each(|value| _ = writer.line(&["Via: ", value]));
            copy_rest(&mut writer, response, Name::Via.bit(), lines);
        };
        out.send_sip(self.now, flow, |buffer| {
            screen::outbound(buffer, response, lines, flow, to.trust, write)
        });
    }
}
