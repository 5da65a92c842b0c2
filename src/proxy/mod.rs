//! The stateful proxy of RFC 3261 16. Its user decides where a request goes; this carries it there.

pub mod auth;
mod branch;
pub mod contact;
mod failure;
pub mod guesses;
mod home;
mod keys;
mod lingering;
pub mod load;
pub mod location;
mod locks;
mod party;
pub mod reach;
pub mod registrar;
pub mod renumber;
mod resolver;
pub mod routes;
pub mod screen;
mod search;
mod splice;
mod upstream;
mod written;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

pub use crate::config::trust::{Sender, Trust};
pub use branch::Progress;
pub use failure::{Failure, Origin};
pub use home::{Home, Next, Routing};
pub use keys::Keys;
pub use party::Party;
pub use resolver::{Lookup, Resolved};
pub use search::{Search, Target};
use smallvec::SmallVec;
pub use splice::Edits;
pub use written::Written;

use crate::base::paged::{Map, Slots};
use crate::base::timer::{Armed, Timers, earliest};
use crate::config::Config;
use crate::config::locks::Locks;
use crate::outbox::Outbox;
use crate::sip::transaction::{State, Timing};
use crate::sip::{Flow, Method, OwnedMessage, Socket};

/// Names a response context. It is valid for as long as the request has no final response.
pub type Id = u32;

/// A response context (RFC 3261 16.2): one request, and the branches that it was sent on.
#[derive(Debug)]
struct Context<O> {
    owner: O,
    /// Sets this context apart from others that had its slot.
    nonce: u32,
    method: Method,
    /// The token in our Record-Route, if the request makes a dialog.
    token: Option<u64>,
    /// The highest CSeq that the request's sender has used in its early dialogs.
    cseq: u32,
    armed: Armed,
    /// `None` for a request of our own.
    upstream: Option<upstream::Upstream>,
    branches: SmallVec<[branch::Branch; 1]>,
    /// What is needed only until the final response.
    open: Option<Box<Open>>,
}

#[derive(Debug)]
struct Open {
    request: OwnedMessage,
    source: Option<Flow>,
    search: Option<search::Running>,
}

/// Where a server transaction is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Server {
    Context(Id),
    Lingering(lingering::Ticket),
}

/// A search has ended with no 2xx. The user passes the failure on, or starts another.
#[derive(Debug)]
pub struct Exhausted<O> {
    pub id: Id,
    pub owner: O,
    pub failure: Failure,
    nonce: u32,
}

/// `O` tells the user whose request a context holds.
#[derive(Debug)]
pub struct Proxy<O> {
    pub loads: Arc<load::Loads>,
    pub locks: Arc<Locks>,
    pub home: Home,
    pub keys: Keys,
    /// The user sets it before each event.
    pub now: Instant,
    config: Arc<Config>,
    shard: u8,
    contexts: Slots<Context<O>>,
    /// The server transactions, by the key of RFC 3261 17.2.3.
    servers: Map<Server>,
    lingering: lingering::Lingering,
    timers: Timers<Id>,
    resolver: resolver::Resolver,
    exhausted: VecDeque<Exhausted<O>>,
    /// The INVITEs of calls that have a branch which is not saved yet.
    forked: Vec<Id>,
    inherited: branch::Inherited,
}

impl<O: Copy> Proxy<O> {
    pub fn new(
        config: Arc<Config>,
        sockets: Vec<Socket>,
        keys: Keys,
        shard: u8,
        now: Instant,
    ) -> Self {
        Self {
            loads: Arc::default(),
            locks: Arc::default(),
            home: Home::new(sockets, &config),
            keys,
            now,
            config,
            shard,
            contexts: Slots::default(),
            servers: Map::default(),
            lingering: Default::default(),
            timers: Timers::new(now),
            resolver: resolver::Resolver::default(),
            exhausted: VecDeque::new(),
            forked: Vec::new(),
            inherited: Default::default(),
        }
    }

    pub fn reload(&mut self, config: Arc<Config>) {
        self.home.reload(&config);
        self.config = config;
    }

    pub fn timing(&self) -> Timing {
        let timers = &self.config.sip.timers;
        Timing { t1: timers.t1.0, t2: timers.t2.0, t4: timers.t4.0 }
    }

    /// The response contexts, with those that only absorb retransmissions.
    pub fn transactions(&self) -> usize {
        self.contexts.len() + self.lingering.len()
    }

    /// The open requests that involve a far end which `is_there`, but for the INVITEs that it has sent.
    pub fn count_awaited(&self, is_there: impl Fn(Flow, Trust) -> bool) -> usize {
        let counts = |context: &Context<O>| match &context.upstream {
            Some(upstream) if is_there(upstream.flow, upstream.trust) => {
                context.method != Method::Invite
            }
            _ => context.branches.iter().any(|it| it.is_awaited() && is_there(it.flow, it.trust)),
        };
        // A probe of our own is no call.
        let is_open = |it: &Context<O>| it.open.is_some() && it.method != Method::Options;
        self.contexts.iter().filter(|(_, context)| is_open(context) && counts(context)).count()
    }

    pub fn timers(&self) -> usize {
        self.timers.len() + self.lingering.len()
    }

    /// The request, until it has its final response.
    pub fn request(&self, id: Id) -> Option<&OwnedMessage> {
        Some(&self.contexts.get(id as usize)?.open.as_ref()?.request)
    }

    /// The context of the server transaction with that key, if it has one.
    fn context_of(&self, key: u64) -> Option<Id> {
        match *self.servers.get(key)? {
            Server::Context(id) => Some(id),
            Server::Lingering(_) => None,
        }
    }

    pub fn method(&self, id: Id) -> Method {
        self.contexts[id as usize].method
    }

    pub fn set_owner(&mut self, id: Id, owner: O, token: Option<u64>) {
        let context = &mut self.contexts[id as usize];
        (context.owner, context.token) = (owner, token);
    }

    /// The sender of that INVITE has used `cseq` since, so a BYE in its name needs a higher one.
    pub fn note_cseq(&mut self, id: Id, cseq: u32) {
        let context = &mut self.contexts[id as usize];
        context.cseq = context.cseq.max(cseq);
    }

    pub fn poll_exhausted(&mut self) -> Option<Exhausted<O>> {
        loop {
            let next = self.exhausted.pop_front()?;
            // The user may have answered the request, or sent it elsewhere, in the meantime.
            let context =
                self.contexts.get(next.id as usize).filter(|context| context.nonce == next.nonce);
            if context
                .and_then(|context| context.open.as_ref())
                .is_some_and(|open| open.search.is_none())
            {
                return Some(next);
            }
        }
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        earliest([self.timers.next(), self.lingering.poll_timeout()])
    }

    /// Serves one context whose time has come. Returns whether there was one.
    pub fn handle_timeout(&mut self, out: &mut Outbox) -> bool {
        while let Some((key, ticket)) = self.lingering.pop(self.now) {
            self.servers.remove_if(key, &Server::Lingering(ticket));
        }
        let Some(id) = self.timers.pop(self.now) else { return false };
        self.inherited.expire(self.now);
        self.upstream_timeout(id, out);
        for index in 0..self.contexts[id as usize].branches.len() {
            self.branch_timeout(id, index, out);
        }
        self.advance(id, out);
        true
    }

    fn insert(
        &mut self,
        owner: O,
        method: Method,
        upstream: Option<upstream::Upstream>,
        open: Open,
    ) -> Id {
        let (nonce, armed, open) =
            (self.keys.random() as u32, Armed::default(), Some(Box::new(open)));
        let context = Context {
            owner,
            nonce,
            method,
            token: None,
            cseq: 0,
            armed,
            upstream,
            branches: SmallVec::new(),
            open,
        };
        self.contexts.insert(context) as Id
    }

    /// Sets the context's timer, or removes the context if nothing more can come of it.
    fn rearm(&mut self, id: Id) {
        let Some(context) = self.contexts.get_mut(id as usize) else { return };
        context.branches.iter_mut().for_each(branch::Branch::free_place);
        let upstream = context.upstream.as_ref();
        let branches = context.branches.iter().map(branch::Branch::poll_timeout);
        let (below, above) = (earliest(branches), upstream.and_then(|it| it.tx.poll_timeout()));
        let is_done = below.is_none() && context.open.is_none();
        let mut deadline = earliest([below, above]);
        if let Some((upstream, until)) = upstream.zip(above)
            && is_done
            && context.method != Method::Invite
            && let Some(server) = self.servers.get_mut(upstream.key)
            && *server == Server::Context(id)
            && let response = upstream.tx.handle_retransmission().unwrap_or_default()
            && let Some(ticket) = self.lingering.push(upstream.key, until, upstream.flow, response)
        {
            (*server, deadline) = (Server::Lingering(ticket), None);
        } else if let Some(upstream) = upstream.filter(|_| is_done && above.is_none()) {
            debug_assert_eq!(upstream.tx.state(), State::Terminated);
            self.servers.remove_if(upstream.key, &Server::Context(id));
        }
        self.timers.set(id, &mut context.armed, deadline);
        if is_done && deadline.is_none() {
            self.contexts.remove(id as usize);
        }
    }
}
