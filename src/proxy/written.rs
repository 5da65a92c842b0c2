//! An anchor's request to a party. We have only just written it, so it is passed on without being read.

use super::branch::Part;
use super::keys::BranchId;
use super::splice::Head;
use super::upstream::Upstream;
use super::{Edits, Home, Id, Next, Open, Party, Proxy, Search, Sender};
use crate::outbox::Outbox;
use crate::sip::transaction::Server;
use crate::sip::{Agent, Flow, Lines, Message, Method, OwnedMessage, split_list};

const ANCHOR: Flow = Flow::local(Agent::Anchor);
/// With our own lines, a request of this size still fits any transport.
const SMALL_BYTES: usize = 32_768;

/// A request as [`crate::ua::Dialog`] writes it.
#[derive(Debug)]
pub struct Written {
    pub method: Method,
    pub cseq: u32,
    pub bytes: Vec<u8>,
}

/// All from Max-Forwards on, which no hop changes.
fn rest(request: &[u8]) -> &[u8] {
    let mut lines = memchr::memchr_iter(b'\n', request).map(|at| &request[at + 1..]);
    lines.find(|line| line.starts_with(b"Max-Forwards:")).unwrap_or_default()
}

impl<O: Copy> Proxy<O> {
    /// Sends the request to that party, with `added` lines. Its responses go to the anchor by [`Self::relay`].
    pub fn pass_written(
        &mut self,
        owner: O,
        request: Written,
        call_id: &str,
        to: &Party,
        added: Lines,
        out: &mut Outbox,
    ) {
        let (method, target) = (request.method, to.way(&self.home));
        let flow = match target.ways[..] {
            // An INFO's body may need screening, and a request with no To tag renumbering.
            [Next::Flow(flow)] if method != Method::Info && !to.tag.is_empty() => Some(flow),
            _ => None,
        };
        let is_small = request.bytes.len() + target.uri.len() + target.routes.len() <= SMALL_BYTES;
        let flow = flow.and_then(|flow| self.home.usable(flow)).filter(|_| is_small);
        let Some((flow, trust)) = flow.zip(target.trust) else {
            let search = Search::one(target, Edits { added, ..Edits::default() });
            return self.pass_read(owner, &Message::read(&request.bytes).0, search, out);
        };
        // A repeated ACK has no context to find, and gets the same branch from this.
        let hash = self.keys.hash((call_id, &*to.tag, request.cseq));
        let (nonce, course) = ((hash >> 32) as u32, hash as u32);
        let mut branch = BranchId { shard: self.shard, context: Id::MAX, index: 0, nonce, course };
        let write = |home: &Home, branch, request: &[u8], buffer: &mut Vec<u8>| {
            let head = Head { home, flow, branch, method: method.as_str(), uri: &target.uri };
            head.write(buffer, split_list(&target.routes), |_| {}, |_| {}).append(&added);
            buffer.extend_from_slice(rest(request));
        };
        if method == Method::Ack {
            let write = |buffer: &mut _| write(&self.home, branch, &request.bytes, buffer);
            out.send_sip_of(self.now, flow, Some(call_id), write);
            return;
        }
        let id = self.open_for_anchor(owner, method, OwnedMessage::unread(request.bytes));
        let context = &self.contexts[id as usize];
        (branch.context, branch.nonce) = (id, context.nonce);
        let kept = context.open.as_ref().map_or(&[][..], |open| open.request.bytes());
        let write = |buffer: &mut _| write(&self.home, branch, kept, buffer);
        let sent = out.send_sip_of(self.now, flow, Some(call_id), write);
        self.begin_search(id, Search::default());
        self.add_branch(id, flow, trust, Part::Searching, Default::default(), None, false, sent);
        self.rearm(id);
    }

    fn pass_read(&mut self, owner: O, request: &Message, search: Search, out: &mut Outbox) {
        if request.method == Method::Ack {
            return self.send(owner, request, Some(ANCHOR), search, out);
        }
        let id = self.open_for_anchor(owner, request.method, request.into());
        self.search(id, search, request, out);
    }

    /// An anchor repeats and cancels none of these, so no key need find the transaction.
    fn open_for_anchor(&mut self, owner: O, method: Method, request: OwnedMessage) -> Id {
        let (tx, trust) = (
            Server::new(method == Method::Invite, true),
            Sender::classify(&self.config, ANCHOR, &[]).trust,
        );
        let open = Open { request, source: Some(ANCHOR), search: None };
        self.insert(owner, method, Some(Upstream { tx, key: 0, flow: ANCHOR, trust }), open)
    }
}
