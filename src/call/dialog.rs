//! The requests within a call's dialogs, which pass unchanged while the call takes note.

use super::clearing::other;
use super::model::{Signal, Step};
use super::release::TEMPORARY_FAILURE;
use super::request::Request;
use super::transfer::is_refer;
use super::{Call, Owner, Switch, session};
use crate::bcsm::{Event, Half, Leg};
use crate::proxy::{Edits, Failure, Party, Progress, Search, Sender};
use crate::records::ReleasedBy;
use crate::sip::identity::is_withheld;
use crate::sip::{Address, Agent, Flow, Lines, Message, Method, Name, multipart};

/// Mid-call events that may wait while the SCP deals with one.
const MAX_QUEUED_STEPS: usize = 32;
const WITHHELD: &str = "Privacy: id";

/// The callee's tag in a message of a request that `leg` sent.
fn callee_tag<'m>(message: &'m Message, leg: Leg) -> &'m str {
    if leg == Leg::Calling { message.to_tag() } else { message.from_tag() }
}

/// The party that sent a request, if it belongs to one of the call's dialogs.
fn sending_leg(call: &mut Call, message: &Message) -> Option<Leg> {
    let (from, to, caller) = (message.from_tag(), message.to_tag(), &call.caller);
    // With no tags at all, as RFC 2543 allows, the addresses must tell.
    let is_callers = || {
        message.address(Name::From).map(|from| from.uri)
            == Address::parse(&caller.address).map(|from| from.uri)
    };
    let leg =
        if from == caller.tag && (from != to || is_callers()) { Leg::Calling } else { Leg::Called };
    let fits = call.call_id == message.call_id() && (leg == Leg::Calling || to == caller.tag);
    (fits && call.party(Leg::Called, callee_tag(message, leg)).is_some()).then_some(leg)
}

/// Whether a message from the caller's side would show an untrusted callee the number that the call withholds.
///
/// That side may ask for privacy in its INVITE alone, and knows nothing of an SCP's wish for it.
fn forgets_privacy(call: &mut Call, callee_tag: &str, message: &Message) -> bool {
    call.facts.restricted
        && (message.has(Name::PAssertedIdentity) || message.has(Name::RemotePartyId))
        && !is_withheld(message)
        && call.party(Leg::Called, callee_tag).is_some_and(|callee| !callee.trust.trusted)
}

/// The key that an INFO tells of: a DTMF digit, or `!` for a hook flash.
fn pressed_key(info: &Message) -> Option<char> {
    if multipart::whole(info).is("application/hook-flash") {
        return Some('!');
    }
    let body = str::from_utf8(multipart::find(info, "application/dtmf-relay")?).ok()?;
    let mut fields = body.lines().filter_map(|line| line.split_once('='));
    match fields.find(|field| field.0.trim().eq_ignore_ascii_case("Signal"))?.1.trim().as_bytes() {
        b"10" => Some('*'),
        b"11" => Some('#'),
        b"16" | b"hf" | b"!" => Some('!'),
        [key @ (b'0'..=b'9' | b'*' | b'#' | b'A'..=b'D' | b'a'..=b'd')] => {
            Some(key.to_ascii_uppercase().into())
        }
        _ => None,
    }
}

impl Switch {
    /// Whether `sender` is the party that it writes as. Both know the token and the tags.
    fn is_genuine(&self, sender: &Sender, named: &Party, other: Flow) -> bool {
        let is_same_peer = || {
            sender.peer.is_some()
                && sender.peer == Sender::classify(&self.config, named.flow, &[]).peer
        };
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

    /// Returns whether the request belongs to a call of ours.
    pub(super) fn handle_within(&mut self, request: &Request) -> bool {
        let mut chain = self.calls.chain(self.proxy.keys.hash(request.message.call_id()));
        if let Some(token) = request.routing.token {
            chain.retain(|slot| self.calls.slots[*slot as usize].id == token);
        }
        chain.into_iter().any(|slot| {
            self.with_slot(slot, |this, call| this.pass_within(call, request)).flatten().is_some()
        })
    }

    fn pass_within(&mut self, call: &mut Call, request: &Request) -> Option<()> {
        let (message, sender, routing) = (request.message, &request.sender, &request.routing);
        let leg = sending_leg(call, message)?;
        let tag = callee_tag(message, leg);
        let others = call.party(other(leg), tag)?.flow;
        let (is_answered_dialog, invite) = (call.is_callee(tag), call.invite());
        let from = call.party(leg, tag)?;
        // Tags can be read off the wire of the other leg; without our token, the address must fit too.
        if !(routing.token.is_some() || sender.trust.trusted || sender.flow.ip == from.flow.ip) {
            return None;
        }
        let is_genuine = self.is_genuine(sender, from, others);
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
            self.counters.refused += 1;
            self.refuse(request, 403);
            return Some(());
        }
        // The saved CSeq numbers may lag, but by less than the margin that our own BYE adds.
        let has_leapt = message.cseq / 256 > from.cseq / 256;
        from.cseq = from.cseq.max(message.cseq);
        let refreshes = matches!(message.method, Method::Invite | Method::Update);
        // A caller who could move the callee would choose where its requests go, and escape our BYE.
        if refreshes && (is_genuine || leg == Leg::Calling && !from.trust.trusted) {
            // A phone behind NAT may have a new port or connection.
            let moved = !from.trust.trusted
                && sender.flow.agent().is_none()
                && std::mem::replace(&mut from.flow, sender.flow) != sender.flow;
            call.live.changed |= from.refresh_target(message) | moved;
        }
        let (home, to) = (&self.proxy.home, call.party(other(leg), tag)?);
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
        if is_refer(message) && !self.allows_transfer(call, leg, request, &mut search.edits) {
            self.refuse_transfer(request);
            return Some(());
        }
        if leg == Leg::Calling && forgets_privacy(call, tag, message) {
            search.edits.dropped |= Name::Privacy.bit();
            search.edits.added.writer().line(&[WITHHELD]);
        }
        let interval = refreshes.then(|| self.ask_again(call, message, &mut search.edits));
        self.forward(request, Owner::Within(call.reference(), leg, interval.flatten()), search);

        if let Some(invite) = invite.filter(|_| leg == Leg::Calling) {
            self.proxy.note_cseq(invite, message.cseq);
        }
        if message.method != Method::Ack && call.answered_ms.is_some() {
            call.live.changed |= has_leapt && message.method != Method::Bye;
            self.keep_awake(call);
        }
        match message.method {
            Method::Ack if is_answered_dialog && leg == Leg::Calling => {
                self.handle_acknowledged(call)
            }
            Method::Bye if is_answered_dialog => {
                call.live.relayed_bye = Some(request.key);
                self.handle_bye(call, leg, message, is_genuine)
            }
            Method::Bye
                if leg == Leg::Calling
                    && call.invite().is_some()
                    && (to_srf || call.live.forks.len() == 1) =>
            {
                self.abandon(call, message);
            }
            Method::Info
                if is_answered_dialog
                    && call.live.ending.is_none()
                    && call.live.agenda.len() < MAX_QUEUED_STEPS =>
            {
                let signal = pressed_key(message)
                    .map(|key| Signal { key: Some(key), ..Signal::new(Event::MidCall, leg, None) });
                call.live.agenda.extend(
                    signal
                        .into_iter()
                        .flat_map(|signal| halves_from(leg).map(|half| Step::Signal(half, signal))),
                );
            }
            _ => {}
        }
        Some(())
    }

    pub(super) fn handle_response_within(
        &mut self,
        call: &mut Call,
        leg: Leg,
        asked: Option<u32>,
        progress: &Progress<Owner>,
        response: &Message,
    ) {
        let (mut lines, tag) = (Lines::default(), callee_tag(response, leg));
        match response.method {
            _ if response.status < 200 => {}
            Method::Invite | Method::Update => {
                call.live.changed |=
                    call.party(other(leg), tag).is_some_and(|party| party.refresh_target(response));
                if call.answered_ms.is_some() {
                    let interval;
                    (lines, interval) = session::complete(response, asked);
                    self.start_session(call, interval);
                }
            }
            Method::Bye if call.is_callee(tag) => {
                self.handle_relayed_bye_status(call, other(leg), response.status)
            }
            Method::Bye => call.live.forks.retain(|fork| fork.tag != tag),
            _ => {}
        }
        if leg == Leg::Called && forgets_privacy(call, tag, response) {
            lines.writer().line(&[WITHHELD]);
        }
        self.proxy.relay(progress.id, response, &lines, &mut self.out);
    }

    pub(super) fn handle_failure_within(
        &mut self,
        call: &mut Call,
        leg: Leg,
        method: Method,
        failure: &Failure,
    ) {
        let is_of_the_answer = |response: Message| call.is_callee(callee_tag(&response, leg));
        match (method, failure.status) {
            (Method::Bye, status) if failure.message().is_none_or(is_of_the_answer) => {
                self.handle_relayed_bye_status(call, other(leg), status)
            }
            // The party has forgotten the dialog (RFC 3261 12.2.1.2), and the other may send no BYE.
            (Method::Invite | Method::Update, 481)
                if call.answered_ms.is_some()
                    && failure.message().is_some_and(is_of_the_answer) =>
            {
                self.end_call(call, TEMPORARY_FAILURE, ReleasedBy::Switch);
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
