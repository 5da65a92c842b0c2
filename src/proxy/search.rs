//! Trying a request's targets, side by side and one after another (RFC 3261 16.6).

use std::collections::VecDeque;
use std::time::Duration;

use compact_str::CompactString;
use smallvec::SmallVec;

use super::branch::Part;
use super::keys::BranchId;
use super::splice::Splice;
use super::{Edits, Exhausted, Failure, Id, Lookup, Next, Open, Origin, Proxy, Sender, Trust};
use crate::config::locks::Kind;
use crate::outbox::Outbox;
use crate::sip::{Flow, Message, Method, Name, Transport};

/// Branches for one request, over all its searches.
const MAX_BRANCHES: usize = 128;
/// RFC 5393's default and upper limit for Max-Breadth.
const MAX_BREADTH: u32 = 60;
/// A request beyond 1300 bytes should leave UDP; our Via and Record-Route take about 170.
const LARGEST_FOR_UDP: usize = 1130;

#[derive(Debug, Clone, Default)]
pub struct Target {
    /// The Request-URI.
    pub uri: String,
    /// Route values to put first, joined by commas.
    pub routes: Box<str>,
    /// The ways to it, best first.
    pub ways: SmallVec<[Next; 1]>,
    /// Where this is known from earlier messages; else the address decides.
    pub trust: Option<Trust>,
    /// Whether it is tried at the same time as the target before it.
    pub parallel: bool,
    /// Whether its number is written as the next hop likes it.
    pub reformat: bool,
    /// For the call's record; a trunk's is `trunk:NAME`.
    pub name: CompactString,
}

#[derive(Debug, Default)]
pub struct Search {
    pub targets: VecDeque<Target>,
    pub edits: Edits,
    /// Set for a subscriber's contacts: the next are tried after this time, and after any failure but a 6xx.
    pub ring_time: Option<Duration>,
    /// An emergency call: every target is tried after any failure, and no peer's limit holds.
    pub is_urgent: bool,
}

impl Search {
    pub fn one(target: Target, edits: Edits) -> Self {
        Self { targets: [target].into(), edits, ..Self::default() }
    }
}

#[derive(Debug)]
pub(super) struct Running {
    pub search: Search,
    /// Targets that wait for a name's addresses.
    resolving: Vec<Target>,
    best: Option<Failure>,
    /// The Max-Breadth of each branch of the present group.
    breadth: u32,
    /// Set by a CANCEL or a 6xx: no further branch is started.
    pub closed: bool,
    pub cancelled: bool,
}

impl Running {
    pub fn close(&mut self) {
        self.closed = true;
        self.search.targets.clear();
        self.resolving.clear();
    }

    pub fn note(&mut self, failure: Failure) {
        let rings_on = self.search.ring_time.is_some() && failure.status < 600;
        if !(rings_on || self.search.is_urgent || failure.is_of_the_route()) {
            self.close();
        }
        self.best = Some(match self.best.take() {
            Some(best) => best.better(failure),
            None => failure,
        });
    }
}

impl<O: Copy> Proxy<O> {
    /// Starts to try the targets. `request` is the context's own, which the caller has at hand.
    pub fn search(&mut self, id: Id, mut search: Search, request: &Message, out: &mut Outbox) {
        self.put_locked_last(&mut search);
        if self.begin_search(id, search) {
            self.start_group(id, request, out);
            self.advance(id, out);
        }
    }

    /// Returns false if the request has its final response.
    pub(super) fn begin_search(&mut self, id: Id, search: Search) -> bool {
        let Some(open) = &mut self.contexts[id as usize].open else { return false };
        open.search = Some(Running {
            search,
            resolving: Vec::new(),
            best: None,
            breadth: 0,
            closed: false,
            cancelled: false,
        });
        true
    }

    /// Sends a request with no server transaction: one of our own, or from `source` the ACK of a 2xx.
    ///
    /// A request of our own has a Via only so that it can be read.
    pub fn send(
        &mut self,
        owner: O,
        request: &Message,
        source: Option<Flow>,
        search: Search,
        out: &mut Outbox,
    ) {
        let id = self.insert(
            owner,
            request.method,
            None,
            Open { request: request.into(), source, search: None },
        );
        self.search(id, search, request, out);
    }

    /// Whether a request has been here before, on its way to the same place.
    pub fn has_looped(&self, request: &Message) -> bool {
        let ours = |value: &str| BranchId::parse(crate::sip::Via::parse(value)?.branch);
        let top = request.via().and_then(|via| BranchId::parse(via.branch));
        let mut passes =
            top.into_iter().chain(request.list(Name::Via).skip(1).filter_map(ours)).peekable();
        passes.peek().is_some() && {
            let course = self.keys.course(request);
            passes.any(|pass| pass.course == course)
        }
    }

    pub(super) fn running(&mut self, id: Id) -> Option<&mut Running> {
        self.contexts.get_mut(id as usize)?.open.as_mut()?.search.as_mut()
    }

    /// Calls `work` with a copy of the request.
    pub(super) fn with_request(&mut self, id: Id, work: impl FnOnce(&mut Self, &Message)) {
        let Some(request) = self.request(id).cloned() else { return };
        work(self, &request.message());
    }

    /// Goes on to the next targets once the present ones have failed, and sets the timer.
    pub(super) fn advance(&mut self, id: Id, out: &mut Outbox) {
        while !self.contexts[id as usize].branches.iter().any(|branch| branch.is_awaited())
            && let Some(running) = self.running(id).filter(|running| running.resolving.is_empty())
        {
            if !running.search.targets.is_empty() {
                self.with_request(id, |this, request| this.start_group(id, request, out));
                continue;
            }
            let failure = match running.best.take() {
                Some(best) if !(running.cancelled && best.is_of_the_route()) => best,
                _ if running.cancelled => Failure::local(Origin::Cancelled),
                _ => Failure::local(Origin::Unreachable),
            };
            let context = &mut self.contexts[id as usize];
            match &mut context.open {
                Some(open) if context.upstream.is_some() => {
                    open.search = None;
                    self.exhausted.push_back(Exhausted {
                        id,
                        owner: context.owner,
                        failure,
                        nonce: context.nonce,
                    });
                }
                open => *open = None,
            }
        }
        self.rearm(id);
    }

    fn start_group(&mut self, id: Id, request: &Message, out: &mut Outbox) {
        let Some(running) = self.running(id) else { return };
        let breadth = request.number(Name::MaxBreadth).unwrap_or(MAX_BREADTH).clamp(1, MAX_BREADTH);
        // Targets beyond the breadth wait for their turn (RFC 5393 5.3.3).
        let beside =
            running.search.targets.iter().skip(1).take_while(|target| target.parallel).count();
        let count = breadth.min(1 + beside as u32);
        running.breadth = breadth / count;
        for _ in 0..count {
            if let Some(target) =
                self.running(id).and_then(|running| running.search.targets.pop_front())
            {
                self.start(id, target, request, out);
            }
        }
    }

    /// Sends the request on the first of the target's ways that can be used.
    pub(super) fn start(
        &mut self,
        id: Id,
        mut target: Target,
        request: &Message,
        out: &mut Outbox,
    ) {
        while !target.ways.is_empty() && self.contexts[id as usize].branches.len() < MAX_BRANCHES {
            let flow = match target.ways.remove(0) {
                Next::Flow(flow) => self.home.usable(flow),
                Next::DefaultUdp(flow) => {
                    let large =
                        request.bytes().len() > LARGEST_FOR_UDP && request.method != Method::Ack;
                    let tcp =
                        large.then(|| self.home.flow(Transport::Tcp, flow.remote())).flatten();
                    target.ways.insert_many(0, tcp.map(|_| Next::Flow(flow)));
                    tcp.or(Some(flow))
                }
                Next::Name(lookup) => {
                    let (seed, waiter) =
                        (self.keys.hash(request.call_id()), (id, self.contexts[id as usize].nonce));
                    let Some(found) = self.resolver.resolve(self.now, &lookup, seed, waiter) else {
                        target.ways.insert(0, Next::Name(lookup));
                        return self
                            .running(id)
                            .into_iter()
                            .for_each(|running| running.resolving.push(target.clone()));
                    };
                    if found.is_empty() {
                        self.loads.reach.note_missed(self.now, &target.name);
                    }
                    let way = |flow: Flow| match (lookup.transport, flow.transport) {
                        (None, Transport::Udp) => Next::DefaultUdp(flow),
                        _ => Next::Flow(flow),
                    };
                    let flows = found
                        .iter()
                        .filter_map(|found| self.home.flow(found.transport, found.address));
                    target.ways.insert_many(0, flows.map(way));
                    None
                }
            };
            // RFC 5630: a sips request stays on TLS.
            let secure = request
                .target()
                .get(..5)
                .is_some_and(|scheme| scheme.eq_ignore_ascii_case("sips:"));
            let allowed = |flow: &Flow| {
                !secure
                    || !request.to_tag().is_empty()
                    || matches!(flow.transport, Transport::Tls | Transport::Local)
            };
            if let Some(flow) = flow.filter(allowed) {
                return self.fork(id, flow, target, None, request, out);
            }
        }
        if let Some(running) = self.running(id) {
            running.note(Failure::local(Origin::Unreachable));
        }
    }

    /// Takes up the targets that waited for that name.
    pub(super) fn resume(&mut self, id: Id, lookup: &Lookup, out: &mut Outbox) {
        let Some(running) = self.running(id) else { return };
        let waited = |target: &mut Target| matches!(target.ways.first(), Some(Next::Name(name)) if name == lookup);
        let targets: Vec<_> = running.resolving.extract_if(.., waited).collect();
        self.with_request(id, |this, request| {
            targets.into_iter().for_each(|target| this.start(id, target, request, out))
        });
        self.advance(id, out);
    }

    /// Forks the request to an agent whose provisional responses are passed on, and whose failure is not.
    pub fn attach(&mut self, id: Id, flow: Flow, uri: String, out: &mut Outbox) {
        if self.contexts[id as usize].branches.len() < MAX_BRANCHES {
            let (target, edits) = (Target { uri, ..Target::default() }, Edits::default());
            self.with_request(id, |this, request| {
                this.fork(id, flow, target, Some(&edits), request, out)
            });
            self.rearm(id);
        }
    }

    /// `aside` holds the edits of a branch that is no part of the search.
    fn fork(
        &mut self,
        id: Id,
        flow: Flow,
        mut target: Target,
        aside: Option<&Edits>,
        request: &Message,
        out: &mut Outbox,
    ) {
        let trust = target.trust.unwrap_or_else(|| {
            let proved = self.resolver.name(flow).map(std::slice::from_ref);
            Sender::classify(&self.config, flow, proved.unwrap_or_default()).trust
        });
        let is_call = request.method == Method::Invite && request.to_tag().is_empty();
        let is_urgent = self.running(id).is_some_and(|running| running.search.is_urgent);
        let place = match trust.peer(&self.config).filter(|_| is_call) {
            None => None,
            Some(peer) if is_urgent => self.loads.count(peer),
            Some(peer) if self.locks.has(Kind::Peer, &peer.name) => {
                let refuse =
                    |running: &mut Running| running.note(Failure::local(Origin::Unreachable));
                return self.running(id).into_iter().for_each(refuse);
            }
            Some(peer) => match self.loads.admit(self.now, peer) {
                Ok(place) => place,
                Err(limit) => {
                    tracing::warn!(
                        call_id = request.call_id(),
                        peer = peer.name,
                        "a peer is passed over: its {limit} is reached"
                    );
                    let refuse =
                        |running: &mut Running| running.note(Failure::local(Origin::Unreachable));
                    return self.running(id).into_iter().for_each(refuse);
                }
            },
        };
        let context = &self.contexts[id as usize];
        let Some(open) = &context.open else { return };
        let running = open.search.as_ref().filter(|_| aside.is_none());
        let Some(edits) = aside.or(running.map(|running| &running.search.edits)) else { return };
        let (index, course) = (context.branches.len() as u8, self.keys.course(request));
        // A repeated ACK has no context to find, so its branch comes from the one that it had.
        let (slot, nonce) = match (request.method, request.get(Name::Via)) {
            (Method::Ack, Some(via)) => (Id::MAX, self.keys.hash((via, request.to_tag())) as u32),
            _ => (id, context.nonce),
        };
        let splice = Splice {
            home: &self.home,
            config: &self.config,
            source: open.source,
            flow,
            trust,
            branch: BranchId { shard: self.shard, context: slot, index, nonce, course },
            token: context.token,
            breadth: running.map(|running| running.breadth).filter(|_| request.to_tag().is_empty()),
            target: &target,
            edits,
        };
        let has_others = !target.ways.is_empty()
            || running.is_some_and(|running| !running.search.targets.is_empty());
        let write = |buffer: &mut Vec<u8>| splice.write(buffer, request);
        let sent = out.send_sip_of(self.now, flow, Some(request.call_id()), write);
        if sent.is_empty() {
            let refuse = |running: &mut Running| running.note(Failure::local(Origin::TooLarge));
            return self.running(id).filter(|_| aside.is_none()).into_iter().for_each(refuse);
        }
        if request.method == Method::Ack {
            return self.running(id).into_iter().for_each(Running::close);
        }
        let part = if aside.is_some() { Part::Aside } else { Part::Searching };
        let name = if target.ways.is_empty() {
            std::mem::take(&mut target.name)
        } else {
            target.name.clone()
        };
        let rest = (!target.ways.is_empty()).then(|| Box::new(target));
        self.add_branch(id, flow, trust, part, name, rest, has_others, sent);
        if let Some(branch) = self.contexts[id as usize].branches.last_mut() {
            branch.place = place;
        }
    }
}
