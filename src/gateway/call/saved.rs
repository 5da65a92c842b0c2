//! An answered call to its stored form, and back.

use std::time::Duration;

use super::hold::Hold;
use super::{Call, CallKey, Leg, Setup, Stage, Timer};
use crate::gateway::circuit::{Seizure, State};
use crate::gateway::media::{Mode, Session, Signal};
use crate::gateway::{Gateway, Isup};
use crate::stored::v2;
use crate::ua::Agent;

/// By then a message has passed to a link's socket.
const HAS_LEFT: Duration = Duration::from_millis(100);

impl Gateway {
    /// Sends the ANM or CON, and keeps it until it has left. An exchange discards a second one (Q.764 2.9.5.1).
    pub(super) fn send_kept_answer(&mut self, leg: &mut Leg, answer: Isup) {
        self.tell_exchange(leg, answer.clone());
        leg.answer = Some(answer.into());
        if leg.circuit.is_some_and(|index| self.trunks[self.circuits[index].trunk].reachable) {
            leg.start(Timer::Answered, self.now + HAS_LEFT);
        }
    }

    pub(in crate::gateway) fn repeat_answer(&mut self, key: CallKey) {
        let Some(mut call) = self.calls.remove(&key) else { return };
        if let Some(answer) = call.leg.answer.take() {
            self.send_kept_answer(&mut call.leg, *answer);
        }
        self.keep(call);
    }

    pub(in crate::gateway) fn stored_call(
        &self,
        key: CallKey,
        index: usize,
        is_incoming: bool,
    ) -> Option<v2::GatewayCall<'_>> {
        let leg = Some(&self.calls.get(&key)?.leg).filter(|leg| leg.stage == Stage::Connected)?;
        let bytes = |message: &Option<Box<Isup>>| message.as_ref()?.encode(self.variant).ok();
        Some(v2::GatewayCall {
            key,
            is_incoming,
            agent: leg.agent.stored(),
            session: leg.session.stored(),
            connection: self.circuits[index].connection.stored(),
            reports_keys: leg.path.1 == Signal::Listening,
            bridged: leg.bridged,
            awaits_answer: leg.awaits_answer,
            answer: bytes(&leg.answer),
            hold: v2::Hold {
                suspended: leg.hold.suspended,
                notified: leg.hold.notified,
                offered: leg.hold.offered != leg.agent.is_reinviting(),
                message: bytes(&leg.hold.message),
                told: leg.hold.told,
                by_network: leg.is_running(Timer::T6),
            },
        })
    }

    /// `None` if the trunk's media no longer suits the call.
    pub(in crate::gateway) fn restore_call(
        &mut self,
        index: usize,
        stored: v2::GatewayCall,
    ) -> Option<()> {
        let (now, key) = (self.now, stored.key);
        let trunk = self.trunks[self.circuits[index].trunk].settings.clone();
        let read = |bytes: Option<Vec<u8>>| Isup::decode(&bytes?, self.variant).ok().map(Box::new);
        let agent = Agent::restored(stored.agent, now, self.config.sip.timers.t1.0);
        let session = Session::restored(stored.session);
        let mut leg = Leg::new(key, trunk, agent.dialog.clone(), session, Mode::SendRecv);
        let v2::Hold { suspended, notified, offered, message, told, by_network } = stored.hold;
        (leg.stage, leg.circuit, leg.agent) = (Stage::Connected, Some(index), agent);
        (leg.bridged, leg.awaits_answer) = (stored.bridged, stored.awaits_answer);
        (leg.answer, leg.hold) = (
            read(stored.answer),
            Hold { suspended, notified, offered, message: read(message), told },
        );
        if stored.reports_keys {
            leg.path.1 = Signal::Listening;
        }
        let wish = leg.session.wish(leg.path.0, leg.path.1);
        self.restore_connection(index, stored.connection, wish, leg.answer.is_some())?;

        if leg.agent.awaits_acknowledgement() {
            leg.start(Timer::Repeat, now);
        }
        if offered != leg.session.held {
            leg.start(Timer::Glare, now + Agent::glare_pause(&mut self.rng));
        }
        match (suspended, by_network) {
            (true, true) => leg.start(Timer::T6, now + leg.trunk.timers.t6.0),
            (true, false) => leg.start(Timer::T2, now + leg.trunk.timers.t2.0),
            (false, _) => {}
        }
        let seizure = if stored.is_incoming { Seizure::Incoming } else { Seizure::Outgoing };
        self.circuits[index].call_id.clone_from(&leg.agent.dialog.call_id);
        self.enter(index, State::Busy { call: key, seizure, confirmed: true });
        self.keep(Call::new(leg, Setup::Done));
        Some(())
    }
}
