//! A response arrives, or a search for one ends: whose request it was decides who is told.

use super::{Input, Owner, Switch};
use crate::proxy::{Exhausted, Sender};
use crate::sip::{Lines, Message, Method};

impl Switch {
    pub(super) fn handle_response(&mut self, response: &Message, sender: &Sender) {
        let progress = match self.proxy.handle_response(response, sender, &mut self.out) {
            Ok(Some(progress)) => progress,
            Ok(None) => return,
            Err(()) => return self.handle_stray(response, sender),
        };
        let is_handled = match progress.owner {
            // Our BYE to a branch that was given up has the INVITE's owner, and is nothing to the call.
            Owner::Invite(_) if response.method != Method::Invite => true,
            Owner::Invite(call) => {
                // If the call has gone, nobody would pay for this answer.
                if !self.deliver_to(call, Input::Progress(&progress, response))
                    && response.status >= 200
                {
                    self.proxy.hang_up(response, &mut self.out);
                }
                true
            }
            Owner::Bye(call, leg) => self.deliver_to(call, Input::ByeStatus(leg, response.status)),
            Owner::Within(call, leg, session) => {
                self.deliver_to(call, Input::Response(leg, session, &progress, response))
            }
            Owner::Probe(_) if response.status == 503 => true,
            Owner::Probe(probe) => return self.routes.handle_probe_answer(probe),
            Owner::Nobody => false,
        };
        if !is_handled {
            self.proxy.relay(progress.id, response, &Lines::default(), &mut self.out);
        }
    }

    fn handle_stray(&mut self, response: &Message, sender: &Sender) {
        let is_answer = response.method == Method::Invite && (200..300).contains(&response.status);
        if is_answer && self.hand_repeated_answer(response) {
            return;
        }
        if !(is_answer && self.proxy.has_inherited()) {
            return self.counters.dropped += 1;
        }
        for slot in self.calls.chain(self.proxy.keys.hash(response.call_id())) {
            self.deliver(slot, Input::InheritedAnswer(sender, response));
        }
    }

    pub(super) fn handle_exhausted(&mut self, exhausted: Exhausted<Owner>) {
        let Exhausted { id, owner, failure, .. } = exhausted;
        if let Owner::Invite(call) = owner {
            self.deliver_to(call, Input::Failed(failure));
            return;
        }
        let method = self.proxy.method(id);
        self.proxy.relay_failure(id, &failure, &Lines::default(), &mut self.out);
        if let Owner::Within(call, leg, _) = owner {
            self.deliver_to(call, Input::RequestFailed(leg, method, &failure));
        }
    }
}
