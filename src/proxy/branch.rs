//! The branches of a request: their responses, their CANCELs and their timers.

mod saved;

use std::time::Instant;

use compact_str::CompactString;
pub(super) use saved::Inherited;

use super::keys::BranchId;
use super::load::Place;
use super::{Failure, Id, Origin, Party, Proxy, Sender, Target, Trust};
use crate::base::timer::earliest;
use crate::outbox::Outbox;
use crate::sip::transaction::{Client, Expiry, Received, State};
use crate::sip::{Agent, Flow, Message, Method, Name, Writer};

/// RFC 3326: tells a phone that it has not missed the call.
const ANSWERED_ELSEWHERE: &str = "SIP;cause=200;text=\"Call completed elsewhere\"";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Searching,
    /// Its provisional responses go to the caller, but it decides nothing.
    Aside,
    /// Given up. Nothing of it goes to the caller, and an answer is hung up on.
    Withdrawn,
}

#[derive(Debug)]
enum Cancel {
    /// A CANCEL must wait for a provisional response (RFC 3261 9.1). Holds its Reason.
    Wanted(String),
    Sent(Client),
}

#[derive(Debug)]
pub(super) struct Branch {
    tx: Client,
    pub(super) flow: Flow,
    pub(super) trust: Trust,
    part: Part,
    name: CompactString,
    cancel: Option<Box<Cancel>>,
    /// When silence or ringing has lasted too long.
    deadline: Option<Instant>,
    /// The target with the ways that are not yet tried.
    rest: Option<Box<Target>>,
    /// The hash of the To tag that was last hung up on.
    hung_up: u32,
    /// Among the calls towards its peer. An answered call takes one of its own.
    pub(super) place: Option<Place>,
}

/// A provisional response or a 2xx, for the user to pass on with [`Proxy::relay`]; or any response to our own request.
#[derive(Debug, Clone, Copy)]
pub struct Progress<O> {
    pub id: Id,
    pub owner: O,
    /// Where the request was sent.
    pub flow: Flow,
    pub trust: Trust,
    pub aside: bool,
    index: u8,
}

impl Branch {
    pub fn free_place(&mut self) {
        self.place.take_if(|_| !self.tx.is_open());
    }

    pub fn is_awaited(&self) -> bool {
        self.part == Part::Searching && self.tx.is_open()
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        let cancel = match self.cancel.as_deref() {
            Some(Cancel::Sent(tx)) => tx.poll_timeout(),
            _ => None,
        };
        earliest([self.tx.poll_timeout(), self.deadline, cancel])
    }
}

/// Writes the ACK or the CANCEL that goes hop by hop with an INVITE.
fn write_companion(
    buffer: &mut Vec<u8>,
    invite: &[u8],
    method: Method,
    to: Option<&str>,
    reason: &str,
) {
    let invite = Message::read(invite).0;
    let mut writer = Writer::request(buffer, method.as_str(), invite.target());
    writer
        .line(&["Via: ", invite.list(Name::Via).next().unwrap_or_default()])
        .copy_all(&invite, Name::Route);
    writer
        .line(&["Max-Forwards: 70"])
        .copy_all(&invite, Name::From)
        .copy_all(&invite, Name::CallId);
    writer.line(&["To: ", to.or(invite.get(Name::To)).unwrap_or_default()]);
    writer.header("CSeq", format_args!("{} {}", invite.cseq, method.as_str()));
    if !reason.is_empty() {
        writer.line(&["Reason: ", reason]);
    }
    writer.end();
}

impl<O: Copy> Proxy<O> {
    #[expect(clippy::too_many_arguments, reason = "they are the branch's fields")]
    pub(super) fn add_branch(
        &mut self,
        id: Id,
        flow: Flow,
        trust: Trust,
        part: Part,
        name: CompactString,
        rest: Option<Box<Target>>,
        has_others: bool,
        sent: &[u8],
    ) {
        let timing = self.timing();
        let context = &mut self.contexts[id as usize];
        let mut tx = Client::new(
            self.now,
            timing,
            context.method == Method::Invite,
            flow.transport.is_reliable(),
            sent,
        );
        let mut deadline = (has_others && flow.agent().is_none())
            .then(|| self.now + self.config.sip.timers.failover.0);
        if flow.agent().is_some() && context.method == Method::Invite {
            // The hop to an agent loses nothing, so it needs no 100 to be cancelled.
            tx.handle_response(self.now, timing, 100, |_| Box::default());
            deadline = (part == Part::Searching).then(|| self.now + self.config.sip.timers.c.0);
        }
        if context.method == Method::Invite && context.token.is_some() {
            self.forked.push(id);
        }
        context.branches.push(Branch {
            tx,
            flow,
            trust,
            part,
            name,
            cancel: None,
            deadline,
            rest,
            hung_up: 0,
            place: None,
        });
    }

    /// The name and the flow of the target that made progress, or else of the one that was tried last.
    pub fn destination(
        &self,
        id: Id,
        progress: Option<&Progress<O>>,
    ) -> Option<(&CompactString, Flow)> {
        let branches = &self.contexts.get(id as usize)?.branches;
        let last = || branches.iter().rfind(|branch| !branch.name.is_empty());
        let branch =
            progress.map_or_else(last, |progress| branches.get(usize::from(progress.index)))?;
        Some((&branch.name, branch.flow))
    }

    /// The context and the branch that a message with our Via on top belongs to.
    fn find(&self, message: &Message) -> Option<(Id, usize)> {
        self.find_own(message).or_else(|| self.find_inherited(message))
    }

    fn find_own(&self, message: &Message) -> Option<(Id, usize)> {
        let branch =
            BranchId::parse(message.via()?.branch).filter(|branch| branch.shard == self.shard)?;
        let context = self
            .contexts
            .get(branch.context as usize)
            .filter(|context| context.nonce == branch.nonce)?;
        let fits = message.method == context.method || message.method == Method::Cancel;
        (fits && usize::from(branch.index) < context.branches.len())
            .then_some((branch.context, branch.index.into()))
    }

    /// `Err` for a stray response, which RFC 6026 forbids us to pass on.
    pub fn handle_response(
        &mut self,
        response: &Message,
        sender: &Sender,
        out: &mut Outbox,
    ) -> Result<Option<Progress<O>>, ()> {
        let (id, index) = self.find(response).ok_or(())?;
        let (now, timing, status) = (self.now, self.timing(), response.status);
        let context = &mut self.contexts[id as usize];
        let (owner, invite) = (context.owner, context.method == Method::Invite);
        let ring_time = context
            .open
            .as_ref()
            .and_then(|open| open.search.as_ref())
            .map(|running| &running.search);
        let ring_time =
            ring_time.and_then(|search| search.ring_time.filter(|_| !search.targets.is_empty()));
        let branch = &mut context.branches[index];
        // One who has seen a branch can guess the request's others, and must not borrow their trust.
        branch.trust.trusted &= sender.trust.trusted || sender.flow == branch.flow;
        if response.method == Method::Cancel {
            if let (Some(Cancel::Sent(tx)), 200..) = (branch.cancel.as_deref_mut(), status) {
                tx.terminate();
            }
            self.rearm(id);
            return Ok(None);
        }
        let (flow, first, was_open) =
            (branch.flow, branch.tx.state() == State::Trying, branch.tx.is_open());
        self.loads.reach.note_heard(&branch.name);
        let to = response.get(Name::To);
        let ack = |invite: &[u8]| {
            out.send_sip(now, flow, |buffer| write_companion(buffer, invite, Method::Ack, to, ""))
                .into()
        };
        match branch.tx.handle_response(now, timing, status, ack) {
            Received::New => {}
            Received::Acknowledge(ack) => {
                out.send_sip(now, flow, |buffer| buffer.extend_from_slice(ack));
                return Ok(None);
            }
            Received::Absorbed => return Ok(None),
        }
        let part = branch.part;
        let progress = Progress {
            id,
            owner,
            flow,
            trust: branch.trust,
            aside: part == Part::Aside,
            index: index as u8,
        };
        if status < 200 {
            if !invite || part != Part::Searching || branch.cancel.is_some() {
                branch.deadline = None;
            } else if first || status > 100 && ring_time.is_none() {
                branch.deadline = Some(now + ring_time.unwrap_or(self.config.sip.timers.c.0));
            }
            if let Some(Cancel::Wanted(reason)) = branch.cancel.as_deref() {
                let reason = reason.clone();
                self.cancel_branch(id, index, &reason, out);
            }
            self.rearm(id);
            // RFC 6228: the caller is told that the SRF's early dialog is over.
            if status == 199 && flow.agent() == Some(Agent::Srf) {
                return Ok(Some(Progress { aside: true, ..progress }));
            }
            return Ok((status > 100 && part != Part::Withdrawn).then_some(progress));
        }
        branch.deadline = None;
        if !invite {
            // Timer K would only absorb what is dropped as a stray without it.
            branch.tx.terminate();
        }
        if status >= 300 {
            let ours = context.upstream.is_none();
            let failure = Failure::response(response, flow.agent().is_some(), progress.trust);
            self.fail(id, index, failure, out);
            self.advance(id, out);
            return Ok(ours.then_some(progress));
        }
        if invite && part != Part::Searching {
            self.hang_up(response, out);
            return Ok(None);
        }
        if was_open {
            self.stop(id, ANSWERED_ELSEWHERE, false, out);
        }
        let context = &mut self.contexts[id as usize];
        if context.upstream.is_none() {
            context.open = None;
        }
        // An open context is rearmed when the user answers its request.
        if context.open.is_none() || !was_open {
            self.rearm(id);
        }
        Ok(Some(progress))
    }

    /// Ends the dialog of a 2xx that the caller will never see.
    pub fn hang_up(&mut self, response: &Message, out: &mut Outbox) {
        let Some((id, index)) = self.find(response) else { return };
        let tag = self.keys.hash(response.to_tag()) as u32 | 1;
        let context = &mut self.contexts[id as usize];
        let latest = context.cseq;
        let (owner, token, branch) = (context.owner, context.token, &mut context.branches[index]);
        let first = std::mem::replace(&mut branch.hung_up, tag) != tag;
        let party = Party::answering(&self.home, response, branch.flow, branch.trust, token);
        self.rearm(id);
        let from = response.get(Name::From).unwrap_or_default();
        self.send_to(
            owner,
            &party,
            from,
            response.call_id(),
            (Method::Ack, response.cseq),
            None,
            out,
        );
        if first && token.is_some() {
            let cseq = response.cseq.max(latest).saturating_add(Party::CSEQ_MARGIN);
            self.send_to(owner, &party, from, response.call_id(), (Method::Bye, cseq), None, out);
        }
    }

    /// The node could not send this request.
    pub(super) fn request_undelivered(&mut self, request: &Message, out: &mut Outbox) {
        let Some((id, index)) = self.find(request).filter(|_| request.method != Method::Cancel)
        else {
            return;
        };
        let branch = &mut self.contexts[id as usize].branches[index];
        if branch.tx.state() == State::Trying {
            branch.tx.terminate();
            branch.deadline = None;
            self.fail(id, index, Failure::local(Origin::Unreachable), out);
            self.advance(id, out);
        }
    }

    fn fail(&mut self, id: Id, index: usize, mut failure: Failure, out: &mut Outbox) {
        let branch = &mut self.contexts[id as usize].branches[index];
        branch.free_place();
        if matches!(failure.origin, Origin::Silence | Origin::Unreachable) {
            self.loads.reach.note_missed(self.now, &branch.name);
        }
        if matches!(failure.origin, Origin::Response { .. }) {
            let listed = branch.trust.peer(&self.config).and_then(|peer| peer.try_next.as_ref());
            failure.is_listed = listed.map(|statuses| statuses.contains(&failure.status));
        }
        let (rest, searching) = (branch.rest.take(), branch.part == Part::Searching);
        let Some(running) = self.running(id).filter(|_| searching) else { return };
        let rest = rest.filter(|_| failure.is_of_the_hop() && !running.closed);
        let global = failure.status >= 600;
        running.note(failure);
        if let Some(rest) = rest {
            self.with_request(id, |this, request| this.start(id, *rest, request, out));
        } else if global {
            (0..self.contexts[id as usize].branches.len())
                .for_each(|other| self.cancel_branch(id, other, "", out));
        }
    }

    fn cancel_branch(&mut self, id: Id, index: usize, reason: &str, out: &mut Outbox) {
        let (now, timing) = (self.now, self.timing());
        let context = &mut self.contexts[id as usize];
        let branch = &mut context.branches[index];
        branch.deadline = None;
        if context.method != Method::Invite
            || matches!(branch.cancel.as_deref(), Some(Cancel::Sent(_)))
        {
            return;
        }
        match branch.tx.state() {
            State::Trying => branch.cancel = Some(Box::new(Cancel::Wanted(reason.into()))),
            State::Proceeding => {
                let write = |buffer: &mut Vec<u8>| {
                    write_companion(buffer, branch.tx.request(), Method::Cancel, None, reason)
                };
                let tx = Client::new(
                    now,
                    timing,
                    false,
                    branch.flow.transport.is_reliable(),
                    out.send_sip(now, branch.flow, write),
                );
                branch.cancel = Some(Box::new(Cancel::Sent(tx)));
                branch.tx.handle_cancel_sent(now, timing);
            }
            _ => {}
        }
    }

    /// Ends the search and cancels its branches. Unless they are withdrawn, their 2xx still count.
    pub(super) fn stop(&mut self, id: Id, reason: &str, withdraw: bool, out: &mut Outbox) {
        if let Some(open) = &mut self.contexts[id as usize].open {
            open.search = None;
        }
        for index in 0..self.contexts[id as usize].branches.len() {
            self.cancel_branch(id, index, reason, out);
            if withdraw {
                self.contexts[id as usize].branches[index].part = Part::Withdrawn;
            }
        }
    }

    /// Gives up every branch, so that the request can go elsewhere.
    pub fn withdraw(&mut self, id: Id, reason: &str, out: &mut Outbox) {
        self.stop(id, reason, true, out);
        self.exhausted.retain(|exhausted| exhausted.id != id);
        self.rearm(id);
    }

    /// Gives up the branches of [`Self::attach`].
    pub fn detach(&mut self, id: Id, out: &mut Outbox) {
        for index in 0..self.contexts[id as usize].branches.len() {
            if self.contexts[id as usize].branches[index].part == Part::Aside {
                self.contexts[id as usize].branches[index].part = Part::Withdrawn;
                self.cancel_branch(id, index, "", out);
            }
        }
        self.rearm(id);
    }

    /// Passes the caller's CANCEL on. Returns whether a search was running, whose end will now come.
    pub fn cancel(&mut self, id: Id, reason: &str, out: &mut Outbox) -> bool {
        let Some(running) = self.running(id) else { return false };
        running.close();
        running.cancelled = true;
        for index in 0..self.contexts[id as usize].branches.len() {
            self.cancel_branch(id, index, reason, out);
            // The caller need not wait for a next hop that has said nothing yet.
            let context = &mut self.contexts[id as usize];
            if context.token.is_some() && context.branches[index].tx.state() == State::Trying {
                context.branches[index].part = Part::Withdrawn;
            }
        }
        self.advance(id, out);
        true
    }

    pub(super) fn branch_timeout(&mut self, id: Id, index: usize, out: &mut Outbox) {
        let (now, timing) = (self.now, self.timing());
        let branch = &mut self.contexts[id as usize].branches[index];
        let flow = branch.flow;
        let mut expire = |tx: &mut Client| match tx.handle_timeout(now, timing) {
            Some(Expiry::Resend(bytes)) => {
                out.send_sip(now, flow, |buffer| buffer.extend_from_slice(bytes)).is_empty()
            }
            other => other == Some(Expiry::TimedOut),
        };
        if let Some(Cancel::Sent(tx)) = branch.cancel.as_deref_mut() {
            expire(tx);
        }
        let timed_out = expire(&mut branch.tx);
        if timed_out || branch.deadline.is_some_and(|deadline| deadline <= now) {
            let rang = branch.tx.state() == State::Proceeding;
            branch.tx.fall_silent();
            self.cancel_branch(id, index, "", out);
            self.fail(
                id,
                index,
                Failure::local(if rang { Origin::NoAnswer } else { Origin::Silence }),
                out,
            );
            self.contexts[id as usize].branches[index].part = Part::Withdrawn;
        }
    }
}
