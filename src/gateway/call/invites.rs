//! Our INVITEs for a call from the PSTN: the first, successive ones, and those after a redirection.

use std::fmt::Write;

use compact_str::CompactString;
use ss7::cause;

use super::agent::ALLOW;
use super::causes::{cause_of, reason};
use super::from_pstn::FromPstn;
use super::{Leg, Stage, Timer, interaction};
use crate::config::sip::DiversionHeader;
use crate::gateway::circuit::rel;
use crate::gateway::numbers::{Destination, escaped};
use crate::gateway::{Gateway, Isup, body};
use crate::sip::identity::Diversion;
use crate::sip::parameters::{LISTENS, is_marked};
use crate::sip::sdp::Audio;
use crate::sip::{Address, Message, Method, Name, Parameters, Uri};
use crate::ua::Dialog;

/// The most addresses from redirections that one call tries.
const MAX_REDIRECTIONS: usize = 5;
/// The most early dialogs that one call remembers.
const MAX_FORKS: usize = 32;

#[derive(Debug, Default)]
pub struct Invites {
    /// Those that have no final response yet. The newest is numbered `latest`.
    pending: Vec<Dialog>,
    latest: u32,
    destination: Option<Destination>,
    /// The latest's Request-URI, and where a redirection sent us with the number unchanged.
    target: String,
    moved_to: Option<String>,
    /// The addresses of a redirection that are left to try, the best last.
    alternatives: Vec<String>,
    redirections: usize,
    /// The release for the latest's failure.
    refusal: Option<Isup>,
    forks: Vec<Fork>,
    /// The INVITE whose early media is heard.
    heard: u32,
    /// Whether a response has shown how far ISUP bodies get.
    probed: bool,
}

#[derive(Debug)]
struct Fork {
    tag: CompactString,
    cseq: u32,
    rseq: u32,
    answer: Option<Audio>,
}

impl Invites {
    pub fn has_sent(&self, destination: &Destination) -> bool {
        self.destination.as_ref() == Some(destination)
    }

    fn fork(&mut self, response: &Message) -> &mut Fork {
        let (tag, cseq) = (response.to_tag(), response.cseq);
        let at = self.forks.iter().position(|fork| fork.tag == tag && fork.cseq == cseq);
        let at = at.unwrap_or_else(|| {
            self.forks.drain(..self.forks.len().saturating_sub(MAX_FORKS - 1));
            self.forks.push(Fork { tag: tag.into(), cseq, rseq: 0, answer: None });
            self.forks.len() - 1
        });
        &mut self.forks[at]
    }
}

impl Gateway {
    pub(super) fn invite(&mut self, leg: &mut Leg, setup: &mut FromPstn, destination: Destination) {
        let invites = &mut setup.invites;
        let target = match &invites.moved_to {
            Some(rest) => format!("sip:{}@{rest}", destination.user()),
            None => format!("sip:{}@{};user=phone", destination.user(), self.host),
        };
        invites.alternatives.clear();
        invites.destination = Some(destination);
        self.send_invite(leg, setup, target);
    }

    fn send_invite(&mut self, leg: &mut Leg, setup: &mut FromPstn, target: String) {
        let (Some(index), Some(destination)) = (leg.circuit, &setup.invites.destination) else {
            return;
        };
        let (numbers, iam, host) = (self.numbers(&leg.trunk), &setup.address[0], &self.host);
        let (caller, diversions) = (numbers.caller(iam), numbers.diversions(iam));
        let from = match &caller.shown {
            Some(number) => format!("<sip:{}@{host};user=phone>", escaped(number)),
            None if caller.withheld => "\"Anonymous\" <sip:anonymous@anonymous.invalid>".into(),
            None => "\"Unavailable\" <sip:unavailable@unknown.invalid>".into(),
        };
        let parameters = Parameters::of_iam(iam, !diversions.is_empty());
        let dialled = numbers.original_called(iam);
        let dialled = escaped(dialled.as_ref().unwrap_or(&destination.number));
        let to = format!("<sip:{dialled}@{host};user=phone>");
        let contact = &self.trunks[self.circuits[index].trunk].contact;
        let mut dialog = Dialog::offer(
            &leg.agent.dialog.call_id,
            &from,
            &leg.agent.dialog.local_tag,
            &to,
            &target,
            contact,
        );
        dialog.cseq = leg.agent.dialog.cseq;
        let sdp = self.describe(leg, false);
        let carried = if leg.bridged { &setup.address[..] } else { &[] };
        self.output.sip.push((), |out| {
            let mut writer = dialog.request(out, Method::Invite);
            writer.header(
                "P-Circuit",
                format_args!("{};cic={}{parameters}", leg.trunk.name, self.circuits[index].cic),
            );
            if let Some(number) = &caller.asserted {
                let mut user = escaped(number);
                if let Some(category) = caller.category {
                    let _ = write!(user, ";cpc={category}");
                }
                writer.line(&["P-Asserted-Identity: <sip:", &user, "@", host, ";user=phone>"]);
            }
            if caller.withheld {
                writer.line(&["Privacy: id"]);
            }
            if self.config.sip.diversion != DiversionHeader::HistoryInfo {
                Diversion::write(&mut writer, &diversions, host);
            }
            if self.config.sip.diversion != DiversionHeader::Diversion {
                Diversion::write_history(&mut writer, &diversions, &destination.number, host, None);
            }
            writer.line(&["Supported: 100rel"]).line(&[ALLOW]).line(&[body::ACCEPT]);
            body::finish(&mut writer, sdp.as_deref(), carried, self.variant);
        });
        let invites = &mut setup.invites;
        (invites.latest, invites.target, invites.refusal) = (dialog.cseq, target, None);
        leg.agent.dialog = dialog.clone();
        invites.pending.push(dialog);
    }

    pub(super) fn receive_response(
        &mut self,
        leg: &mut Leg,
        setup: &mut FromPstn,
        response: &Message,
    ) {
        let pending = &mut setup.invites.pending;
        let at = pending.iter().position(|offer| offer.cseq == response.cseq);
        let Some(at) = at.filter(|_| response.method == Method::Invite) else {
            return self.dismiss(response, None);
        };
        if Dialog::is_made_by(response) {
            leg.agent.follow(&pending[at], response);
        }
        if response.status >= 200 {
            pending.remove(at);
        }
        match (response.status, &setup.cancelled) {
            (100, _) => {}
            (..200, _) => self.receive_provisional(leg, setup, response),
            // RFC 3398 8.2.7: the answer crossed our CANCEL.
            (..300, Some(rel)) => self.dismiss(response, Some((rel, leg.bridged))),
            (..300, None) => self.receive_success(leg, setup, response),
            (_, None) if response.cseq == setup.invites.latest => {
                self.receive_failure(leg, setup, response)
            }
            (_, _) => self.fail_if_all_refused(leg, setup),
        }
        if setup.cancelled.is_some() && setup.invites.pending.is_empty() {
            leg.stage = Stage::Ended;
        }
    }

    fn receive_provisional(&mut self, leg: &mut Leg, setup: &mut FromPstn, response: &Message) {
        if setup.cancelled.is_none() && self.take_advice(leg, setup, response) {
            return;
        }
        let fork = setup.invites.fork(response);
        let reliable =
            response.list(Name::Require).any(|option| option.eq_ignore_ascii_case("100rel"));
        if let Some(rseq) =
            response.number(Name::RSeq).filter(|_| reliable && !response.to_tag().is_empty())
        {
            // RFC 3262 4: a repeat, or one that came early, is dropped.
            if fork.rseq != 0 && fork.rseq.checked_add(1) != Some(rseq) {
                return;
            }
            fork.rseq = rseq;
            self.output.sip.push((), |out| {
                let mut prack = leg.agent.dialog.request(out, Method::Prack);
                prack.header("RAck", format_args!("{rseq} {} INVITE", response.cseq)).end();
            });
        }
        if setup.cancelled.is_some() {
            return;
        }
        let listens = is_marked(response, LISTENS);
        interaction::set_path(leg, listens);
        if response.status == 199 {
            return self.update_media(leg);
        }
        // Another fork may have been heard since the resource gave its answer.
        if let Some(audio) =
            body::audio(response).flatten().or(fork.answer.clone().filter(|_| listens))
        {
            fork.answer = Some(audio.clone());
            // RFC 3578 3.4: the INVITE with the most digits has the first claim to be heard.
            if response.cseq >= setup.invites.heard && leg.session.accept(audio, &leg.trunk) {
                setup.invites.heard = response.cseq;
                self.update_media(leg);
            }
        }
        if listens {
            if self.probe(leg, setup, response) {
                self.through_connect(leg, setup);
            }
            return;
        }
        let early_media = setup.invites.fork(response).answer.is_some();
        // An earlier INVITE's 183 may only announce that its number was too short.
        if (response.cseq == setup.invites.latest || response.status == 180)
            && self.probe(leg, setup, response)
        {
            self.send_progress(leg, setup, response, early_media);
        }
    }

    /// Unknown parameters were kept to be passed on. If no ISUP comes back they were not, and the
    /// sender's instruction for that case applies. Returns whether the call goes on.
    fn probe(&mut self, leg: &mut Leg, setup: &mut FromPstn, response: &Message) -> bool {
        let first = leg.bridged && !std::mem::replace(&mut setup.invites.probed, true);
        let Some(index) =
            leg.circuit.filter(|_| first && body::isup(response, self.variant).is_empty())
        else {
            return true;
        };
        let mut iam = setup.address[0].clone();
        if self.is_compatible(index, &mut iam, false) {
            return true;
        }
        if self.circuits[index].call().is_some() {
            // It is too late to discard the message.
            self.release(index, rel(cause::UNRECOGNIZED_PARAMETER_DISCARDED));
        }
        leg.circuit = None;
        self.abandon(leg, setup, rel(cause::PARAMETER_NOT_IMPLEMENTED));
        false
    }

    fn receive_success(&mut self, leg: &mut Leg, setup: &mut FromPstn, response: &Message) {
        let answer =
            body::audio(response).unwrap_or_else(|| setup.invites.fork(response).answer.take());
        if !Dialog::can_name(response) {
            warn_call!(leg, "the answer's To tag is too long for a BYE");
            self.abandon(leg, setup, rel(cause::PROTOCOL_ERROR));
        } else if !answer.is_some_and(|answer| leg.session.accept(answer, &leg.trunk)) {
            warn_call!(leg, "the answer's SDP has no audio that suits the call");
            self.abandon(leg, setup, rel(cause::INCOMPATIBLE_DESTINATION));
        } else if self.probe(leg, setup, response) {
            // With no peer marked for ISUP, only an answer that has some shows that it gets through.
            leg.bridged &=
                self.config.peer_index.has_isup || !body::isup(response, self.variant).is_empty();
            self.send_answer(leg, setup, response);
            self.output.sip.push((), |out| leg.agent.dialog.ack(out, response.cseq).end());
            return self.cancel_pending(setup, None);
        }
        self.dismiss(response, setup.cancelled.as_ref().map(|rel| (rel, leg.bridged)));
    }

    fn receive_failure(&mut self, leg: &mut Leg, setup: &mut FromPstn, response: &Message) {
        let rel = self.rel_for(response);
        if response.status == 415 && std::mem::take(&mut leg.bridged) {
            let target = setup.invites.target.clone();
            return self.send_invite(leg, setup, target);
        }
        if response.status < 400 {
            let found = self.redirections(leg, response, &rel);
            setup.invites.alternatives.extend(found);
        }
        let invites = &mut setup.invites;
        let may_redirect = response.status < 600 && invites.redirections < MAX_REDIRECTIONS;
        if let Some(target) = invites.alternatives.pop().filter(|_| may_redirect) {
            invites.redirections += 1;
            leg.session.reopen(&leg.trunk);
            let number = invites.destination.as_ref().map(|destination| &destination.number);
            let same = Uri::parse(&target)
                .and_then(|uri| uri.telephone())
                .is_some_and(|t| Some(&t.number.verbatim()) == number);
            invites.moved_to = target.split_once('@').filter(|_| same).map(|(_, rest)| rest.into());
            if response.status < 400 {
                self.send_forwarding(leg, setup);
            }
            return self.send_invite(leg, setup, target);
        }
        invites.refusal = Some(rel);
        self.fail_if_all_refused(leg, setup);
    }

    /// A 3xx's addresses, the best last; with none, the new number in the REL that it carries.
    fn redirections(&self, leg: &Leg, response: &Message, rel: &Isup) -> Vec<String> {
        let ours = |user: &str| format!("sip:{user}@{};user=phone", self.host);
        let contacts =
            response.list(Name::Contact).filter_map(Address::parse).take(MAX_REDIRECTIONS);
        let mut ranked: Vec<(f32, String)> = contacts
            .filter(|contact| contact.uri.is_sip() || contact.uri.is_tel())
            .map(|Address { uri, params, .. }| {
                let target =
                    if uri.is_tel() { ours(uri.user) } else { uri.without_headers().into() };
                (params.get("q").and_then(|q| q.parse().ok()).unwrap_or(1.0), target)
            })
            .collect();
        ranked.reverse();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let moved =
            self.numbers(&leg.trunk).new_number(&cause_of(rel)).filter(|_| ranked.is_empty());
        ranked
            .into_iter()
            .map(|(_, target)| target)
            .chain(moved.map(|new| ours(&escaped(&new))))
            .collect()
    }

    /// RFC 3578 3.2: a failure counts once no digit can come, and no INVITE is pending.
    pub(super) fn fail_if_all_refused(&mut self, leg: &mut Leg, setup: &mut FromPstn) {
        let over = setup.invites.pending.is_empty() && !setup.may_invite_again();
        if let Some(rel) = setup.invites.refusal.take_if(|_| over && setup.cancelled.is_none()) {
            self.abandon(leg, setup, rel);
        }
    }

    /// Ends an unanswered call on both sides.
    pub(super) fn abandon(&mut self, leg: &mut Leg, setup: &mut FromPstn, rel: Isup) {
        self.release_circuit(leg, &rel);
        self.cancel_pending(setup, Some((leg, &rel)));
        setup.cancelled = Some(rel);
        leg.timers.clear();
        leg.start(Timer::Cancel, self.now + 64 * self.config.sip.timers.t1.0);
        if setup.invites.pending.is_empty() {
            leg.stage = Stage::Ended;
        }
    }

    fn cancel_pending(&mut self, setup: &FromPstn, ended: Option<(&Leg, &Isup)>) {
        for offer in &setup.invites.pending {
            self.output.sip.push((), |out| {
                let mut writer = offer.cancel(out, offer.cseq);
                if let Some((leg, rel)) = ended {
                    writer.header("P-Circuit", leg.ending(None));
                    writer.header("Reason", reason(&cause_of(rel)));
                }
                writer.end();
            });
        }
    }
}
