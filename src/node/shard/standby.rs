//! A shard of a node that may have lost its calls: it waits for Redis, or stands by for its mate.

use std::task::Context;
use std::time::{Duration, Instant};

use super::Shard;
use crate::gateway::Gateway;
use crate::node::Signalling;

/// A shard that has waited this long reads its mail, and hears whether its links are overridden.
const OVERDUE: Duration = Duration::from_millis(200);

impl Shard {
    /// Whether what has been yielded may leave. If not, the shard waits from now on.
    pub(super) fn may_send(&mut self) -> bool {
        let Some(cluster) = self.node.cluster() else { return true };
        let now = Instant::now();
        let is_open = cluster.gate.is_open(now, self.ticket);
        self.waiting_since = (!is_open).then(|| self.waiting_since.unwrap_or(now));
        is_open
    }

    /// Takes the place of a turn while the shard waits, and then returns whether more is waiting.
    pub(super) fn wait_for_cluster(&mut self, cx: &mut Context<'_>, now: Instant) -> Option<bool> {
        if self.node.cluster()?.gate.poll_open(cx.waker(), now, self.ticket) {
            self.waiting_since.take()?;
            self.flush(now);
            return Some(true);
        }
        // Input would bring more changes to wait for, so that nothing might ever leave.
        let overdue = *self.waiting_since.get_or_insert(now) + OVERDUE;
        if now < overdue {
            return Some(self.alarm.cover(cx, Some(overdue)));
        }
        let more =
            self.read_mail(now) | (self.node.mate().is_some() && self.read_signalling(cx, now));
        self.write_ahead();
        Some(more)
    }

    /// Makes the gateway as a start does.
    pub fn renew_gateway(&mut self, now: Instant) {
        if let Some(signalling) = &mut self.signalling {
            let (config, host) = (self.node.config(), signalling.gateway.host().into());
            signalling.gateway = Gateway::new(config, host, now, fastrand::u64(..));
            signalling.stands_by = false;
        }
    }

    /// Forgets every call and all that was held back, with no word to any peer.
    pub fn stand_by(&mut self, now: Instant) {
        self.switch.stand_by(now);
        self.renew_gateway(now);
        self.signalling.iter_mut().for_each(Signalling::stand_by);
        self.post.batches.iter_mut().for_each(|batch| batch.clear());
        self.write_ahead();
    }
}
