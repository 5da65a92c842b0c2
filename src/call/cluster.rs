//! A shard's part in moving calls between the nodes of a cluster.

use std::time::Instant;

use foldhash::HashSet;

use super::release::TEMPORARY_FAILURE;
use super::request::Request;
use super::table::Form;
use super::{Call, Switch};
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
        let Some(Call { call_id, id, .. }) = Call::unpack(saved) else { return };
        let slots = self.calls.chain(self.proxy.keys.hash(call_id.as_str()));
        let slot = slots.into_iter().find(|&slot| self.calls.slots[slot as usize].id == id);
        let end = |this: &mut Self, call: &mut Call| {
            this.end_call(call, TEMPORARY_FAILURE, ReleasedBy::Switch)
        };
        self.event(now, |this| slot.and_then(|slot| this.with_slot(slot, end)));
    }

    /// The id and the saved form of every answered call, and whether an SCP follows it.
    pub fn saved_calls(&self) -> Vec<(u64, (Vec<u8>, bool))> {
        let saved = self.calls.slots.iter().filter_map(|(_, slot)| match &slot.form {
            Form::Packed(bytes) => Some((slot.id, (bytes.to_vec(), false))),
            Form::Open(call) if call.answered_ms.is_some() && !call.live.over => {
                Some((slot.id, (call.pack(), call.live.control.is_followed())))
            }
            _ => None,
        });
        saved.collect()
    }

    /// Lets go of calls that another node has taken, with no BYE and no record.
    pub fn forget(&mut self, now: Instant, ids: &HashSet<u64>) {
        let slots = self.calls.slots.iter().filter(|(_, slot)| ids.contains(&slot.id));
        let slots: Vec<_> = slots.map(|(slot, _)| slot as u32).collect();
        let forget = |this: &mut Self, call: &mut Call| {
            this.close(call, TEMPORARY_FAILURE);
            this.uncount(call);
        };
        self.event(now, |this| slots.into_iter().for_each(|slot| _ = this.with_slot(slot, forget)));
    }
}
