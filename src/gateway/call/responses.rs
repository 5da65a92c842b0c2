//! Our responses to an INVITE, and their reliability (RFC 3262).

use ss7::cause;

use super::agent::ALLOW;
use super::causes::{cause_of, reason};
use super::to_pstn::ToPstn;
use super::{Leg, Stage, Timer, keys};
use crate::config::trunk::Preset;
use crate::gateway::circuit::rel;
use crate::gateway::media::Mode;
use crate::gateway::numbers::escaped;
use crate::gateway::{Gateway, Isup, body};
use crate::sip::identity::withholds_a_number;
use crate::sip::{Message, Writer};

/// The most provisional responses that wait for a PRACK.
const MAX_QUEUED: usize = 8;

impl Gateway {
    /// Sends the 18x or the 200 for a backward message, once all before it are acknowledged.
    pub(super) fn respond(
        &mut self,
        leg: &mut Leg,
        setup: &mut ToPstn,
        status: u16,
        backward: Isup,
    ) {
        if leg.agent.awaits_acknowledgement() {
            if status == 200 || setup.queue.len() < MAX_QUEUED {
                setup.queue.push_back((status, backward));
            }
            return;
        }
        let invite = Message::read(&setup.invite).0;
        let rseq = (status < 200).then(|| leg.agent.next_rseq()).flatten();
        let reliable = status == 200 || rseq.is_some();
        // With no offer from the caller, ours goes in the first reliable response, and only there.
        leg.awaits_answer = reliable && !leg.session.has_remote();
        let sdp = match setup.has_offer || leg.awaits_answer {
            true => self.describe(leg, setup.has_offer),
            false => None,
        };
        let cic = leg.circuit.map_or(0, |index| self.circuits[index].cic);
        let carried = if leg.bridged { std::slice::from_ref(&backward) } else { &[] };
        let bytes = self.output.sip.push((), |out| {
            let mut writer = leg.agent.dialog.response(out, &invite, status);
            let charge =
                backward.backward_call_indicators().map(|it| format!(";charge={}", it.0[0] & 3));
            let charge = charge.unwrap_or_default();
            writer.header("P-Circuit", format_args!("{};cic={cic}{charge}", leg.trunk.name));
            if let Some(rseq) = rseq {
                writer.line(&["Require: 100rel"]).header("RSeq", rseq);
            }
            if let Some(cause) = backward.cause().filter(|_| status < 200) {
                writer.header("Reason", reason(&cause));
            }
            if carried.iter().any(withholds_a_number) {
                writer.line(&["Privacy: id"]);
            }
            if status == 200 {
                writer.line(&[ALLOW]);
            } else if sdp.is_some() && invite.get_other("P-Early-Media").is_some() {
                writer.line(&["P-Early-Media: sendonly"]);
            }
            body::finish(&mut writer, sdp.as_deref(), carried, self.variant);
        });
        if reliable {
            let bytes = bytes.to_vec();
            self.await_acknowledgement(leg, bytes, invite.cseq);
        }
        if status == 200 {
            // Not at the ANM: a caller who withheld a PRACK would talk in a call that is not answered.
            leg.path = (Mode::SendRecv, keys::signal_after_answer(leg, &invite));
            self.update_media(leg);
            leg.stage = Stage::Connected;
        }
    }

    pub(super) fn receive_prack(&mut self, leg: &mut Leg, setup: &mut ToPstn, prack: &Message) {
        if !leg.agent.handle_prack(prack) {
            return self.refuse(prack, 481);
        }
        leg.stop(Timer::Repeat);
        let answers = std::mem::take(&mut leg.awaits_answer);
        let offers = !answers && body::audio(prack).is_some();
        let usable = !(answers || offers) || self.take_sdp(leg, prack);
        let sdp = if offers { self.describe(leg, true) } else { None };
        // RFC 3262 5: once a second offer is answered, later responses carry no description.
        setup.has_offer &= !offers;
        self.output.sip.push((), |out| {
            body::finish(
                &mut leg.agent.dialog.response(out, prack, 200),
                sdp.as_deref(),
                &[],
                self.variant,
            );
        });
        if !usable {
            self.fail(leg, setup, Some(488), &rel(cause::INCOMPATIBLE_DESTINATION));
        } else if let Some((status, backward)) = setup.queue.pop_front() {
            self.respond(leg, setup, status, backward);
        }
    }

    /// Ends an unanswered call on both sides. The status, unless it is given, is the cause's.
    pub(super) fn fail(&mut self, leg: &mut Leg, setup: &ToPstn, status: Option<u16>, rel: &Isup) {
        self.release_circuit(leg, rel);
        let invite = Message::read(&setup.invite).0;
        let cic = setup.tried.last().map(|&index| self.circuits[index].cic);
        self.reject(leg, &invite, status, rel, cic);
    }

    pub(super) fn reject(
        &mut self,
        leg: &mut Leg,
        invite: &Message,
        status: Option<u16>,
        rel: &Isup,
        cic: Option<u16>,
    ) {
        let cause = cause_of(rel);
        let moved = self.numbers(&leg.trunk).new_number(&cause);
        let status = status.unwrap_or_else(|| self.mapped_status(cause.value, moved.is_some()));
        let carried = if leg.bridged && status != 487 { std::slice::from_ref(rel) } else { &[] };
        self.output.sip.push((), |out| {
            let mut writer = Writer::response(out, invite, status, &leg.agent.dialog.local_tag);
            writer.header("P-Circuit", leg.ending(cic));
            if status != 487 {
                writer.header("Reason", reason(&cause));
            }
            if let Some(number) = moved.filter(|_| status < 400) {
                writer.line(&[
                    "Contact: <sip:",
                    &escaped(&number),
                    "@",
                    &self.host,
                    ";user=phone>",
                ]);
            }
            // The draft asks for it. RFC 3398 does not, since a caller would shun the whole switch.
            if status == 503
                && self.config.causes.preset == Preset::Bcp
                && (34..=47).contains(&cause.value)
            {
                writer.line(&["Retry-After: 5"]);
            }
            body::finish(&mut writer, None, carried, self.variant);
        });
        leg.stage = Stage::Ended;
    }
}
