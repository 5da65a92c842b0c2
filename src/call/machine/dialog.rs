//! The requests within a call's dialogs, which pass unchanged while the call takes note.

use super::legs::{Legs, other};
use super::model::{Signal, Step};
use super::transfer::is_refer;
use super::{Call, session};
use crate::bcsm::{Event, Half, Leg};
use crate::call::causes::TEMPORARY_FAILURE;
use crate::call::context::{Context, Owner, Request};
use crate::config::Config;
use crate::proxy::{Edits, Failure, Party, Progress, Search, Sender};
use crate::records::ReleasedBy;
use crate::sip::dtmf::pressed_key;
use crate::sip::identity::is_withheld;
use crate::sip::{Address, Agent, Flow, Lines, Message, Method, Name};

/// Mid-call events that may wait while the SCP deals with one.
const MAX_QUEUED_STEPS: usize = 32;
pub const WITHHELD: &str = "Privacy: id";

/// The callee's tag in a message of a request that `leg` sent.
fn callee_tag<'m>(message: &'m Message, leg: Leg) -> &'m str {
    if leg == Leg::Calling { message.to_tag() } else { message.from_tag() }
}

/// Whether `sender` is the party that it writes as. Both know the token and the tags.
fn is_genuine(config: &Config, sender: &Sender, named: &Party, other: Flow) -> bool {
    let is_same_peer =
        || sender.peer.is_some() && sender.peer == Sender::classify(config, named.flow, &[]).peer;
    // A host with both legs may use either of its connections for either.
    let shares_host = sender.flow.ip == named.flow.ip && sender.flow.transport.is_reliable();
    match sender.flow {
        flow if flow == named.flow => true,
        _ if named.flow.agent().is_some() => false,
        flow if flow == other => shares_host && (sender.trust.trusted || is_same_peer()),
        _ if sender.trust.trusted => true,
        flow => !named.trust.trusted && (flow.ip == named.flow.ip || is_same_peer()),
    }
}

impl Call {
    /// The party that a request names as its sender, if it belongs to one of the call's dialogs.
    pub fn sending_leg(&mut self, request: &Request) -> Option<Leg> {
        let (Request { message, sender, routing, .. }, legs) = (request, self.phase.legs_mut());
        let (from, to, Legs { caller, .. }) = (message.from_tag(), message.to_tag(), &*legs);
        // With no tags at all, as RFC 2543 allows, the addresses must tell.
        let is_callers = || {
            message.address(Name::From).map(|from| from.uri)
                == Address::parse(&caller.address).map(|from| from.uri)
        };
        let leg = if from == caller.tag && (from != to || is_callers()) {
            Leg::Calling
        } else {
            Leg::Called
        };
        let fits =
            self.attempt.call_id == message.call_id() && (leg == Leg::Calling || to == caller.tag);
        let tag = callee_tag(message, leg);
        legs.party(Leg::Called, tag).filter(|_| fits)?;
        // Tags can be read off the wire of the other leg; without our token, the address must fit too.
        let ip = legs.party(leg, tag)?.flow.ip;
        (routing.token.is_some() || sender.trust.trusted || sender.flow.ip == ip).then_some(leg)
    }

    /// Whether a message from the caller's side would show an untrusted callee the number that the call withholds.
    ///
    /// That side may ask for privacy in its INVITE alone, and knows nothing of an SCP's wish for it.
    pub(super) fn forgets_privacy(&mut self, callee_tag: &str, message: &Message) -> bool {
        self.facts.restricted
            && (message.has(Name::PAssertedIdentity) || message.has(Name::RemotePartyId))
            && !is_withheld(message)
            && self
                .phase
                .legs_mut()
                .party(Leg::Called, callee_tag)
                .is_some_and(|callee| !callee.trust.trusted)
    }

    pub(super) fn pass_within(&mut self, cx: &mut Context, leg: Leg, request: &Request) {
        let (message, sender, routing) = (request.message, &request.sender, &request.routing);
        let (tag, invite, legs) =
            (callee_tag(message, leg), self.phase.invite(), self.phase.legs_mut());
        let is_answered_dialog = legs.is_callee(tag);
        let others = legs.party(other(leg), tag).map(|party| party.flow);
        let Some((from, others)) = legs.party(leg, tag).zip(others) else { return };
        let is_genuine = is_genuine(cx.config, sender, from, others);
        let is_allowed = match message.method {
            _ if is_genuine => true,
            Method::Ack => false,
            // This one ends both legs, whoever sent it.
            Method::Bye => is_answered_dialog && invite.is_none(),
            // An untrusted party may have moved.
            _ => sender.trust.trusted || !from.trust.trusted && sender.flow != others,
        };
        if !is_allowed {
            tracing::warn!(call_id = message.call_id(), from = %sender.flow, "a request is not from the party that it names");
            cx.counters.refused += 1;
            return cx.refuse(request, 403);
        }
        let has_leapt = from.note_cseq(message.cseq);
        let refreshes = matches!(message.method, Method::Invite | Method::Update);
        // A caller who could move the callee would choose where its requests go, and escape our BYE.
        if refreshes && (is_genuine || leg == Leg::Calling && !from.trust.trusted) {
            // A phone behind NAT may have a new port or connection.
            let moved = !from.trust.trusted
                && sender.flow.agent().is_none()
                && std::mem::replace(&mut from.flow, sender.flow) != sender.flow;
            self.saved.is_stale |= from.refresh_target(message) | moved;
        }
        if is_answered_dialog && self.is_for_anchor(cx, leg, message) {
            return self.pass_to_anchor(cx, leg, request, is_genuine);
        }
        let legs = self.phase.legs_mut();
        legs.note_description(leg, message.body);
        let (home, Some(to)) = (&cx.proxy.home, legs.party(other(leg), tag)) else { return };
        let to_srf = to.flow.agent() == Some(Agent::Srf);
        let lost_route =
            routing.next.is_none() && (!routing.uri.is_sip() || home.is_us(&routing.uri));
        // A BYE's 2xx ends the leg, so the BYE goes where we know the party to be.
        let mut search = if sender.trust.trusted && !lost_route && message.method != Method::Bye {
            let target = home.target(
                routing.uri.text,
                Some(&routing.next.unwrap_or(routing.uri)),
                to.flow,
                to.trust,
            );
            Search::one(target, Edits::following(routing))
        } else {
            Search::one(to.way(home), Edits::default())
        };
        if is_refer(message) && !self.allows_transfer(cx, leg, request, &mut search.edits) {
            return cx.refuse_transfer(request);
        }
        if leg == Leg::Calling && self.forgets_privacy(tag, message) {
            search.edits.dropped |= Name::Privacy.bit();
            search.edits.added.writer().line(&[WITHHELD]);
        }
        let interval = refreshes.then(|| self.ask_again(cx, message, &mut search.edits));
        cx.forward(request, Owner::Within(self.reference(), leg, interval.flatten()), search);

        if let Some(invite) = invite.filter(|_| leg == Leg::Calling) {
            cx.proxy.note_cseq(invite, message.cseq);
        }
        if message.method != Method::Ack && self.attempt.answered_ms.is_some() {
            self.saved.is_stale |= has_leapt && message.method != Method::Bye;
            self.keep_awake(cx);
        }
        match message.method {
            Method::Ack if is_answered_dialog && leg == Leg::Calling => {
                self.handle_acknowledged(cx)
            }
            Method::Bye if is_answered_dialog => {
                self.phase.legs_mut().relayed_bye = Some(request.key);
                self.handle_bye(cx, leg, message, is_genuine)
            }
            Method::Bye
                if leg == Leg::Calling
                    && self.phase.invite().is_some()
                    && (to_srf || self.phase.legs().forks.len() == 1) =>
            {
                self.abandon(cx, message);
            }
            Method::Info if is_answered_dialog => {
                pressed_key(message).into_iter().for_each(|key| self.queue_key(leg, key))
            }
            _ => {}
        }
    }

    pub(super) fn queue_key(&mut self, leg: Leg, key: char) {
        if !self.phase.is_ending() && self.agenda.len() < MAX_QUEUED_STEPS {
            let signal = Signal { key: Some(key), ..Signal::new(Event::MidCall, leg, None) };
            self.agenda.extend(halves_from(leg).map(|half| Step::Signal(half, signal)));
        }
    }

    pub(super) fn handle_response_within(
        &mut self,
        cx: &mut Context,
        leg: Leg,
        asked: Option<u32>,
        progress: &Progress<Owner>,
        response: &Message,
    ) {
        let (mut lines, tag) = (Lines::default(), callee_tag(response, leg));
        match response.method {
            _ if response.status < 200 => {}
            Method::Invite | Method::Update => {
                self.saved.is_stale |= self
                    .phase
                    .legs_mut()
                    .party(other(leg), tag)
                    .is_some_and(|party| party.refresh_target(response));
                self.phase.legs_mut().note_description(other(leg), response.body);
                if self.attempt.answered_ms.is_some() && self.anchor().is_none() {
                    let interval;
                    (lines, interval) = session::complete(response, asked);
                    self.start_session(cx, interval);
                }
            }
            Method::Bye if self.phase.legs().is_callee(tag) => {
                self.handle_relayed_bye_status(cx, other(leg), response.status)
            }
            Method::Bye => self.phase.legs_mut().forks.retain(|fork| fork.tag != tag),
            _ => {}
        }
        if leg == Leg::Called && self.forgets_privacy(tag, response) {
            lines.writer().line(&[WITHHELD]);
        }
        cx.proxy.relay(progress.id, response, &lines, cx.out);
    }

    pub(super) fn handle_failure_within(
        &mut self,
        cx: &mut Context,
        leg: Leg,
        method: Method,
        failure: &Failure,
    ) {
        let is_of_the_answer =
            |response: Message| self.phase.legs().is_callee(callee_tag(&response, leg));
        match (method, failure.status) {
            (Method::Bye, status) if failure.message().is_none_or(is_of_the_answer) => {
                self.handle_relayed_bye_status(cx, other(leg), status)
            }
            // The party has forgotten the dialog (RFC 3261 12.2.1.2), and the other may send no BYE.
            (Method::Invite | Method::Update, 481)
                if self.attempt.answered_ms.is_some()
                    && failure.message().is_some_and(is_of_the_answer) =>
            {
                self.explain("one party has forgotten the call");
                self.end_call(cx, TEMPORARY_FAILURE, ReleasedBy::Switch);
            }
            _ => {}
        }
    }
}

/// Both halves, that of `leg` first.
pub fn halves_from(leg: Leg) -> [Half; 2] {
    if leg == Leg::Calling {
        [Half::Originating, Half::Terminating]
    } else {
        [Half::Terminating, Half::Originating]
    }
}
