//! A request to a party that we have only just written, and so pass on without reading it.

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
/// An anchor repeats and cancels none of these requests, so nothing looks for their transactions.
const NO_KEY: u64 = 0;

/// A request within a dialog, whose start line, Via and Route stand before its Max-Forwards.
#[derive(Debug)]
pub struct Written {
    pub method: Method,
    pub cseq: u32,
    pub bytes: Vec<u8>,
    /// An anchor is told of responses and failures by [`Proxy::relay`]. Otherwise it is as [`Proxy::send`].
    pub is_anchors: bool,
}

/// All from Max-Forwards on, which no hop changes.
fn rest(request: &[u8]) -> &[u8] {
    let mut lines = memchr::memchr_iter(b'\n', request).map(|at| &request[at + 1..]);
    lines.find(|line| line.starts_with(b"Max-Forwards:")).unwrap_or_default()
}

impl<O: Copy> Proxy<O> {
    /// Sends the request to that party, with `added` lines.
    pub fn pass_written(
        &mut self,
        owner: O,
        request: Written,
        call_id: &str,
        to: &Party,
        added: Lines,
        out: &mut Outbox,
    ) {
        let (Written { method, cseq, bytes, is_anchors }, target) = (request, to.way(&self.home));
        let flow = match target.ways[..] {
            // An INFO's body may need screening, and a request with no To tag renumbering.
            [Next::Flow(flow)] if method != Method::Info && !to.tag.is_empty() => Some(flow),
            _ => None,
        };
        let is_small = bytes.len() + target.uri.len() + target.routes.len() <= SMALL_BYTES;
        let flow = flow.and_then(|flow| self.home.usable(flow)).filter(|_| is_small);
        let Some((flow, trust)) = flow.zip(target.trust) else {
            let mut request = Message::read(&bytes).0;
            // It starts here, so this is no hop.
            request.max_forwards = None;
            let id = self.open_written(owner, method, (&request).into(), is_anchors);
            let search = Search::one(target, Edits { added, ..Edits::default() });
            return self.search(id, search, &request, out);
        };
        // A repeated ACK has no context to find, and gets the same branch from this.
        let hash = self.keys.hash((call_id, &*to.tag, cseq));
        let (nonce, course) = ((hash >> 32) as u32, hash as u32);
        let mut branch = BranchId { shard: self.shard, context: Id::MAX, index: 0, nonce, course };
        let write = |home: &Home, branch, request: &[u8], buffer: &mut Vec<u8>| {
            let head = Head { home, flow, branch, method: method.as_str(), uri: &target.uri };
            head.write(buffer, split_list(&target.routes), |_| {}, |_| {}).append(&added);
            buffer.extend_from_slice(rest(request));
        };
        if method == Method::Ack {
            let write = |buffer: &mut _| write(&self.home, branch, &bytes, buffer);
            out.send_sip_of(self.now, flow, Some(call_id), write);
            return;
        }
        let id = self.open_written(owner, method, OwnedMessage::unread(bytes), is_anchors);
        let context = &self.contexts[id as usize];
        (branch.context, branch.nonce) = (id, context.nonce);
        let kept = context.open.as_ref().map_or(&[][..], |open| open.request.bytes());
        let write = |buffer: &mut _| write(&self.home, branch, kept, buffer);
        let sent = out.send_sip_of(self.now, flow, Some(call_id), write);
        self.begin_search(id, Search::default());
        self.add_branch(id, flow, trust, Part::Searching, Default::default(), None, false, sent);
        self.rearm(id);
    }

    fn open_written(
        &mut self,
        owner: O,
        method: Method,
        request: OwnedMessage,
        is_anchors: bool,
    ) -> Id {
        let upstream = (is_anchors && method != Method::Ack).then(|| Upstream {
            tx: Server::new(method == Method::Invite, true),
            key: NO_KEY,
            flow: ANCHOR,
            trust: Sender::classify(&self.config, ANCHOR, &[]).trust,
        });
        let source = is_anchors.then_some(ANCHOR);
        self.insert(owner, method, upstream, Open { request, source, search: None })
    }

    /// An anchor knows a response by its dialog, needs none of our edits, and heeds only an INVITE's.
    pub(super) fn relay_to_anchor(&mut self, id: Id, response: &Message, out: &mut Outbox) {
        if response.method == Method::Invite {
            out.for_anchor.push_back(response.into());
        }
        self.sent_upstream(id, response.status, &[]);
        let context = &mut self.contexts[id as usize];
        let is_written = context.upstream.as_ref().is_some_and(|it| it.key == NO_KEY);
        // It also knows a 2xx that comes again, so Timer M need not run.
        if is_written && (200..300).contains(&response.status) && context.branches.len() == 1 {
            (context.upstream, context.branches) = Default::default();
        }
        self.rearm(id);
    }
}
