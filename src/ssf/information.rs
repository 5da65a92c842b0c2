//! The reports of how a leg has fared, as CallInformationRequest asks for them.

use std::time::{Duration, Instant};

use super::orders::Done;
use super::relationship::Step;
use crate::base::timer::Epoch;
use crate::bcsm::Leg;
use crate::dialect::Dialogue;
use crate::service::{Echo, Refusal, Report, Usage};
use crate::stored::{leg, leg_code, v2};

#[derive(Debug, Default)]
pub struct Information {
    /// At most one for each leg.
    requests: Vec<(Leg, Echo)>,
    /// When the SCP last sent the call on.
    pub sent: Option<Instant>,
    /// Whether it wants to know if the callee's exchange charges for the call. Only until the answer.
    watches_charge: bool,
}

impl Information {
    pub fn stored(&self, epoch: Epoch, dialogue: &dyn Dialogue) -> v2::Information {
        let code = |(leg, echo): &(Leg, Echo)| Some((leg_code(*leg), dialogue.save_echo(echo)?));
        let requests = self.requests.iter().filter_map(code).collect();
        v2::Information { requests, sent_ms: self.sent.map(|at| epoch.to_unix_ms(at)) }
    }

    pub fn restored(stored: v2::Information, epoch: Epoch, dialogue: &dyn Dialogue) -> Self {
        let read = |(code, bytes): &(u8, Vec<u8>)| Some((leg(*code), dialogue.read_echo(bytes)?));
        let requests = stored.requests.iter().filter_map(read).collect();
        Self {
            requests,
            sent: stored.sent_ms.map(|ms| epoch.to_instant(ms)),
            watches_charge: false,
        }
    }

    pub fn is_pending(&self) -> bool {
        !self.requests.is_empty() || self.watches_charge
    }

    pub fn request(&mut self, leg: Leg, echo: Echo) -> Done {
        if self.requests.iter().any(|(pending, _)| *pending == leg) {
            return Err(Refusal::Refused);
        }
        self.requests.push((leg, echo));
        Ok(())
    }
}

impl Step<'_, '_> {
    pub fn watch_charge(&mut self, wanted: bool) {
        self.own.information.watches_charge = wanted && self.own.answered.is_none();
    }

    pub fn report_charge_indicator(&mut self, is_charged: Option<bool>, is_answer: bool) {
        if let Some(is_charged) = is_charged.filter(|_| self.own.information.watches_charge) {
            self.tell(Report::Charged(is_charged));
        }
        self.own.information.watches_charge &= !is_answer;
    }

    /// Sends the reports that are owed when the called leg ends, or the whole call.
    pub fn report_usage(&mut self, cause: u8, whole_call: bool) {
        self.report_last_charge();
        self.report_information(cause, (!whole_call).then_some(Leg::Called));
        if whole_call {
            self.each_part(|part| part.report_usage(cause, true));
        }
    }

    /// For that leg, or for all.
    pub fn report_information(&mut self, cause: u8, of: Option<Leg>) {
        let own = &mut *self.own;
        let now = own.ended.unwrap_or(self.cx.now);
        let since = |start: Option<Instant>, end: Instant| {
            start.map_or(Duration::ZERO, |start| end.saturating_duration_since(start))
        };
        let sent = own.information.sent;
        own.information.watches_charge &= of == Some(Leg::Calling);
        for (leg, echo) in
            own.information.requests.extract_if(.., |it| of.is_none_or(|leg| it.0 == leg))
        {
            let usage = Usage {
                attempt: since(
                    sent.filter(|_| leg != Leg::Calling || own.trigger.is_none()),
                    own.answered.unwrap_or(now),
                ),
                // TS 29.078 11.7.1.1: the calling party's counts from InitialDP.
                connected: since(
                    if leg == Leg::Calling && own.trigger.is_some() {
                        Some(own.opened)
                    } else {
                        own.answered
                    },
                    now,
                ),
                stopped_ms: self.ssf.epoch.to_unix_ms(now),
                dialled: self.cx.facts.dialled.as_ref(),
                cause,
            };
            own.session.report(self.cx.now, Some(self.cx.call_id), Report::Usage(usage, &echo));
        }
    }
}
