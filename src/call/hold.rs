//! New calls wait while the SS7 links come up after a start, so that none fails or skips its query.

use std::time::Instant;

use compact_str::CompactString;

use super::{Switch, facts};
use crate::outbox::Packets;
use crate::proxy::Sender;
use crate::sip::{Flow, Message, Method};

/// What one shard holds. Further calls are served at once, as well as they can be.
const MAX_HELD_BYTES: usize = 16 << 20;

/// The requests that wait, each with its flow and the names that its sender has proved.
pub type Held = Packets<(Flow, Box<[CompactString]>)>;

impl Switch {
    /// Until [`Self::release_invites`], new calls get no answer.
    pub fn hold_invites(&mut self) {
        self.held.get_or_insert_default();
    }

    pub fn release_invites(&mut self, now: Instant) {
        for ((flow, certificate), bytes) in self.held.take().unwrap_or_default().iter() {
            self.handle_sip(now, *flow, certificate, bytes);
        }
    }

    /// Returns whether the message is held. Repeats and a CANCEL wait behind their INVITE.
    pub(super) fn hold(&mut self, flow: Flow, certificate: &[CompactString], bytes: &[u8]) -> bool {
        let waits = self.held.as_ref().is_some_and(|held| held.bytes().len() < MAX_HELD_BYTES)
            && Message::parse(bytes).is_ok_and(|it| self.may_need_links(&it, flow, certificate));
        if let Some(held) = self.held.as_mut().filter(|_| waits) {
            held.push((flow, certificate.into()), |to| to.extend_from_slice(bytes));
        }
        waits
    }

    fn may_need_links(&self, message: &Message, flow: Flow, proved: &[CompactString]) -> bool {
        match message.method {
            _ if !message.is_request() || !message.to_tag().is_empty() => false,
            // An emergency call asks no SCP, so only a trunk could make it need a link.
            Method::Invite if self.config.trunks.is_empty() => {
                let sender = Sender::classify(&self.config, flow, proved);
                !facts::read_facts(&self.config, message, &message.uri(), &sender, None).emergency
            }
            Method::Invite => true,
            Method::Cancel => self.calls.chain(self.proxy.keys.hash(message.call_id())).is_empty(),
            _ => false,
        }
    }
}
