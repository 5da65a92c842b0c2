//! An exchange whose ISUP has stopped, though MTP still reaches it (Q.764 2.13).

use ss7::isup::{MessageType as Type, Parameter};
use ss7::mtp::{PointCode, Variant};

use super::{Seizure, State};
use crate::base::timer::Armed;
use crate::gateway::{Gateway, Isup, Owner};

impl Gateway {
    /// `unequipped` says that the exchange has no ISUP at all, so that a test would not help.
    pub(in crate::gateway) fn lose_user_part(&mut self, exchange: PointCode, unequipped: bool) {
        let is_open = |trunk: &super::Trunk| trunk.settings.exchange == exchange && trunk.reachable;
        if !self.trunks.iter().any(is_open) {
            return;
        }
        tracing::warn!(%exchange, "the exchange's ISUP is unavailable; it gets no calls");
        self.set_reachable(exchange, false);
        self.stopped.insert(exchange, Armed::default());
        for index in self.circuits_of(exchange, 0, u16::MAX) {
            // Its IAM was lost. The call need not wait for T7 to take its next target.
            if let State::Busy { seizure: Seizure::Outgoing, confirmed: false, .. } =
                self.circuits[index].state
            {
                self.begin_reset(index);
            }
        }
        if !unequipped {
            self.test_user_part(exchange);
        }
    }

    /// Asks until the exchange sends anything. ANSI has no UPT, and validates a circuit instead.
    pub(in crate::gateway) fn test_user_part(&mut self, exchange: PointCode) {
        let Some(index) = self.circuits_of(exchange, 0, u16::MAX).next() else { return };
        let again = self.now + self.settings(index).timers.t4.0;
        let Some(armed) = self.stopped.get_mut(&exchange) else { return };
        self.timers.set(Owner::UserPart(exchange), armed, Some(again));
        let kind = if self.variant == Variant::Ansi { Type::CVT } else { Type::UPT };
        let mut test = Isup::new(self.circuits[index].cic, kind);
        if kind == Type::UPT {
            // An exchange that knows no UPT answers with CFN, which serves as well.
            test.push(Parameter::MESSAGE_COMPATIBILITY_INFORMATION, &[0x9c]);
        }
        self.send_to(exchange, &test);
    }

    /// Returns whether its ISUP was held to be unavailable.
    pub(in crate::gateway) fn stop_testing(&mut self, exchange: PointCode) -> bool {
        let Some(mut armed) = self.stopped.remove(&exchange) else { return false };
        self.timers.set(Owner::UserPart(exchange), &mut armed, None);
        true
    }
}
