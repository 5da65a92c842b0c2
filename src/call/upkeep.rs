//! What time brings: the probes of next hops, and the expiry of registrations.

use std::time::{Duration, Instant};

use super::{Owner, Switch, shard_of_call_id};
use crate::proxy::{Edits, Search, Target};
use crate::sip::{Message, Writer};

const SWEEP_INTERVAL: Duration = Duration::from_secs(30);

impl Switch {
    pub(super) fn probe(&mut self) {
        for (probe, hop) in self.routes.due_probes(self.now()) {
            // The response must find its way back to this shard.
            let mut call_ids =
                std::iter::repeat_with(|| format!("{:016x}", self.proxy.keys.random()));
            let call_id = call_ids
                .find(|id| shard_of_call_id(id, self.shards) == self.shard)
                .unwrap_or_default();
            let (uri, mut bytes) =
                (format!("{}:{}", if hop.secure { "sips" } else { "sip" }, hop.host), Vec::new());
            let mut writer = Writer::request(&mut bytes, "OPTIONS", &uri);
            writer.line(&["Via: SIP/2.0/UDP proxy.invalid"]).line(&[
                "From: <sip:",
                &self.proxy.home.host,
                ">;tag=",
                &call_id,
            ]);
            writer
                .line(&["To: <", &uri, ">"])
                .line(&["Call-ID: ", &call_id])
                .line(&["CSeq: 1 OPTIONS"])
                .end();
            let target = Target { uri, ways: hop.next.into_iter().collect(), ..Target::default() };
            let search = Search::one(target, Edits::default());
            self.proxy.send(
                Owner::Probe(probe),
                &Message::read(&bytes).0,
                None,
                search,
                &mut self.out,
            );
        }
    }

    /// Sees to it that registrations are forgotten when they have expired.
    pub fn plan_sweep(&mut self, now: Instant) {
        self.sweep.get_or_insert(now + SWEEP_INTERVAL);
    }

    pub(super) fn sweep_registrations(&mut self) {
        self.shared.location.sweep(self.now_ms(), &mut self.out.changes);
        self.sweep = (!self.shared.location.is_empty()).then(|| self.now() + SWEEP_INTERVAL);
    }
}
