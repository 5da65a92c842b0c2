//! What a call may use of its shard, and how a request is answered or passed on.

use std::collections::VecDeque;
use std::time::Instant;

use super::anchor::Post;
use super::table::{CallRef, Table};
use super::{Counters, Shared};
use crate::base::timer::Epoch;
use crate::bcsm::Leg;
use crate::config::Config;
use crate::config::trunk::Trunk;
use crate::outbox::Outbox;
use crate::proxy::routes::Routes;
use crate::proxy::{Edits, Id, Next, Proxy, Routing, Search, Sender, Target};
use crate::sip::{Agent, Flow, Lines, Message, Method, Name, Via, reason_phrase};
use crate::srf::Srf;
use crate::ssf::{Instruction, Ssf};

pub struct Context<'a> {
    pub config: &'a Config,
    pub shared: &'a Shared,
    pub epoch: Epoch,
    pub routes: &'a Routes,
    /// The shard's other calls.
    pub calls: &'a Table,
    pub proxy: &'a mut Proxy<Owner>,
    pub ssf: &'a mut Ssf,
    pub srf: &'a mut Srf,
    /// What the SSF has just told the call in hand.
    pub instructions: &'a mut VecDeque<Instruction>,
    pub post: &'a mut Post,
    pub counters: &'a mut Counters,
    pub out: &'a mut Outbox,
}

/// Whose request a response context holds.
#[derive(Debug, Clone, Copy)]
pub enum Owner {
    Nobody,
    /// The INVITE that starts a call.
    Invite(CallRef),
    /// A later request of one party, and the session interval that it asks for.
    Within(CallRef, Leg, Option<u32>),
    /// Our own BYE to that party.
    Bye(CallRef, Leg),
    Probe(u32),
}

/// A request that no transaction knows yet.
pub struct Request<'a> {
    pub message: &'a Message<'a>,
    pub sender: Sender,
    pub routing: Routing<'a>,
    pub via: Via<'a>,
    pub key: u64,
}

pub fn to_agent(agent: Agent, uri: &str) -> Search {
    let ways = [Next::Flow(Flow::local(agent))].into();
    Search::one(Target { uri: uri.into(), ways, ..Target::default() }, Edits::default())
}

impl Context<'_> {
    pub fn now(&self) -> Instant {
        self.proxy.now
    }

    pub fn now_ms(&self) -> u64 {
        self.epoch.to_unix_ms(self.now())
    }

    pub fn refuse(&mut self, request: &Request, status: u16) {
        self.refuse_with(request, status, &Lines::default());
    }

    /// Answers with no transaction.
    pub fn refuse_with(&mut self, request: &Request, status: u16, lines: &Lines) {
        let (flow, status) = (request.sender.flow, (status, reason_phrase(status)));
        self.counters.dropped +=
            u64::from(!self.proxy.refuse(flow, request.message, status, lines, self.out));
    }

    /// Starts the request's server transaction.
    pub fn open(&mut self, request: &Request, owner: Owner) -> Id {
        let id =
            self.proxy.open(owner, request.key, &request.sender, request.message, &request.via);
        if request.message.method == Method::Invite
            && request.sender.flow.agent() != Some(Agent::Anchor)
        {
            self.proxy.respond_to(id, request.message, 100, &Lines::default(), self.out);
        }
        id
    }

    pub fn answer(&mut self, request: &Request, status: u16, lines: &Lines) {
        let id = self.open(request, Owner::Nobody);
        self.proxy.respond_to(id, request.message, status, lines, self.out);
    }

    /// Passes on any request but the INVITE that starts a call.
    pub fn forward(&mut self, request: &Request, owner: Owner, mut search: Search) {
        let (message, flow) = (request.message, request.sender.flow);
        let goes_to = |agent| {
            search.targets.iter().all(|target| target.ways[..] == [Next::Flow(Flow::local(agent))])
        };
        if message.method == Method::Ack && goes_to(Agent::Anchor) {
            return self.out.for_anchor.push_back(message.into());
        } else if message.method == Method::Ack {
            return self.proxy.send(Owner::Nobody, message, Some(flow), search, self.out);
        }
        if let Some(trunk) = self.maintained_trunk(request)
            && goes_to(Agent::Gateway)
        {
            search.edits.added.writer().line(&[
                Name::Circuit.as_str(),
                ": ",
                trunk,
                ";maintenance",
            ]);
        }
        let id = self.open(request, owner);
        if message.method == Method::Invite
            && message.to_tag().is_empty()
            && matches!(owner, Owner::Nobody)
        {
            self.proxy.set_owner(id, owner, Some(0));
        }
        self.proxy.search(id, search, message, self.out);
    }

    /// The trunk that an INFO from the network is addressed to.
    pub fn addressed_trunk(&self, request: &Request) -> Option<&Trunk> {
        let is_info =
            request.message.method == Method::Info && request.sender.flow.agent().is_none();
        let trunks = if is_info { &self.config.trunks[..] } else { &[] };
        trunks.iter().find(|trunk| trunk.name == request.routing.uri.user)
    }

    /// That trunk's name, if the INFO comes from its maintenance peer.
    pub fn maintained_trunk(&self, request: &Request) -> Option<&str> {
        let trunk = self.addressed_trunk(request)?;
        trunk.is_maintenance_peer(request.sender.flow.remote()).then_some(trunk.name.as_str())
    }

    pub fn refuse_transfer(&mut self, request: &Request) {
        let (call_id, from) = (request.message.call_id(), request.sender.flow);
        tracing::warn!(call_id, %from, "a REFER would pass the triggers by; a [[peer]] may allow `transfers`");
        self.counters.refused += 1;
        self.refuse(request, 403);
    }
}
