//! A shard's part in moving calls between the nodes of a cluster.

use std::time::Instant;

use foldhash::{HashMap, HashSet};

use super::causes::TEMPORARY_FAILURE;
use super::context::Request;
use super::table::Form;
use super::{Input, Switch, is_answered_by};
use crate::outbox::Wanted;
use crate::records::ReleasedBy;
use crate::sip::Message;

impl Switch {
    /// Hands over a request whose Route names a call that we lack. Returns whether there is a cluster to ask.
    pub(super) fn want(&mut self, request: &Request) -> bool {
        let id = request.routing.token.filter(|&id| id != 0 && self.config.cluster.redis.is_some());
        // An untrusted party could otherwise shake off an SCP by writing to another node.
        let (insist, sender) = (request.sender.trust.trusted, request.sender);
        self.out.wanted.extend(id.map(|id| Wanted {
            id,
            insist,
            sender,
            request: request.message.bytes().into(),
        }));
        id.is_some()
    }

    /// The search for the request's call has ended, and the call is restored if it was found.
    pub fn handle_wanted(&mut self, now: Instant, wanted: &Wanted) {
        self.event(now, |this| {
            this.dispatch(&Message::read(&wanted.request).0, wanted.sender, false)
        });
    }

    /// Ends a call that was taken from its SCP for a BYE, even if that BYE did not fit it.
    pub fn end_taken(&mut self, now: Instant, saved: &[u8]) {
        let Some(call) = self.unpack(saved) else { return };
        let key = self.proxy.keys.hash(call.attempt().call_id.as_str());
        if let Some(slot) = self.calls.find(key, call.attempt().id) {
            let release = Input::Release(TEMPORARY_FAILURE, ReleasedBy::Switch);
            self.event(now, |this| this.deliver(slot, release));
        }
    }

    /// The id and the saved form of every answered call, and whether an SCP follows it.
    pub fn saved_calls(&self) -> Vec<(u64, (Vec<u8>, bool))> {
        let saved = self.calls.slots.iter().filter_map(|(_, slot)| match &slot.form {
            Form::Packed(bytes) => Some((slot.id, (bytes.to_vec(), slot.kept.is_some()))),
            Form::Open(call) if call.attempt().answered_ms.is_some() => {
                Some((slot.id, (call.pack(&self.proxy, self.epoch), call.is_followed())))
            }
            _ => None,
        });
        saved.collect()
    }

    /// Forgets all, and until [`Self::serve`] sends every request to this node's mate by a 503.
    pub fn stand_by(&mut self, now: Instant) {
        self.drop_calls(now, |_| true, || Input::Dropped);
        self.proxy.forget_transactions();
        self.ssf.forget_messages();
        self.out.sip.clear();
        self.admission.stands_by = true;
        self.release_invites(now);
    }

    pub fn serve(&mut self, holds_invites: bool) {
        self.admission.stands_by = false;
        if holds_invites {
            self.hold_invites();
        }
    }

    /// Lets go of calls that another node has taken, with no record. Only their circuits are cleared.
    ///
    /// Returns how many of them were here.
    pub fn forget(&mut self, now: Instant, ids: &HashSet<u64>) -> usize {
        self.drop_calls(now, |id| ids.contains(&id), || Input::Taken)
    }

    /// The same, for a call that was set aside.
    pub fn forget_saved(&mut self, now: Instant, saved: &[u8]) {
        let Some(call) = self.unpack(saved) else { return };
        self.event(now, |this| this.enter_saved(call, Input::Taken));
    }

    /// Gives up the calls that were answered up to that time, with no word to anyone. Returns their saved forms.
    pub fn set_aside(&mut self, now: Instant, until_ms: u64) -> HashMap<u64, Vec<u8>> {
        let calls = self.saved_calls().into_iter().map(|(id, (call, _))| (id, call));
        let calls: HashMap<_, _> = calls.filter(|it| is_answered_by(&it.1, until_ms)).collect();
        self.drop_calls(now, |id| calls.contains_key(&id), || Input::Dropped);
        calls
    }

    fn drop_calls(
        &mut self,
        now: Instant,
        is_meant: impl Fn(u64) -> bool,
        input: fn() -> Input<'static>,
    ) -> usize {
        let slots = self.calls.slots.iter().filter(|(_, slot)| is_meant(slot.id));
        let slots: Vec<_> = slots.map(|(slot, _)| slot as u32).collect();
        self.event(now, |this| {
            slots.into_iter().filter(|&slot| this.deliver(slot, input())).count()
        })
    }
}
