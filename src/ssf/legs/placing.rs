//! A call that an SCP places, by InitiateCallAttempt in a dialogue of its own.

use std::time::Instant;

use compact_str::format_compact;
use ss7::sccp::Unitdata;

use super::View;
use crate::bcsm::Half;
use crate::config::locks::Kind;
use crate::dialect::{Heard, Sending, summary};
use crate::service::{Destination, Facts, LegOrder, Order, OrderId, Refusal};
use crate::ssf::forwarding::Side;
use crate::ssf::relationship::{Relationship, Step, trace};
use crate::ssf::session::Session;
use crate::ssf::state::State;
use crate::ssf::wire::Owner;
use crate::ssf::{Context, Ssf};
use crate::trace::Direction;

/// An SCP's wish for a call. It must be given to [`Ssf::place`] or to [`Ssf::refuse_placing`].
#[derive(Debug)]
pub struct Placing {
    pub facts: Facts,
    /// How many calls a second its SCP may place.
    pub rate: u32,
    id: OrderId,
    session: Session,
    heard: Vec<Heard>,
    message: Vec<u8>,
}

fn attempt(heard: &Heard) -> Option<(OrderId, &Destination)> {
    match heard {
        Heard::Order(id, Order::Leg(LegOrder::Create { to, .. })) => Some((*id, to)),
        _ => None,
    }
}

impl Ssf {
    /// Serves a dialogue that an SCP has opened, unless it needs a call.
    pub(in crate::ssf) fn begin(
        &mut self,
        now: Instant,
        session: Session,
        heard: Vec<Heard>,
        message: &Unitdata,
    ) {
        let Some((id, to)) = heard.iter().find_map(attempt) else {
            return self.serve(now, session, heard);
        };
        let (calling, withheld) = to.calling.clone().unwrap_or_default();
        let facts = Facts {
            called: Some(to.number.clone()),
            verified: calling.is_some(),
            calling,
            withheld,
            restricted: withheld,
            source: format_compact!("scp:{}", session.scp().name),
            ..Facts::default()
        };
        let is_locked = self.scps.locks.has(Kind::Scp, &session.scp().name);
        let rate = if is_locked { 0 } else { session.scp().call_rate };
        let message = message.data.to_vec();
        self.placings.push(Placing { facts, rate, id, session, heard, message });
    }

    pub fn poll_placing(&mut self) -> Option<Placing> {
        self.placings.pop()
    }

    pub fn refuse_placing(&mut self, Placing { id, mut session, message, .. }: Placing, why: &str) {
        tracing::warn!(scp = session.scp().name, "{} is refused: {why}", summary(&message));
        session.refuse(&mut self.wire, id, Refusal::Congested);
        // An SCP that expects a silent end must still learn of this.
        let sending = if session.dialogue.has_queued() { Sending::Last } else { Sending::Abort };
        session.send(&mut self.wire, sending);
    }

    /// The call has no leg yet, and the facts of the placing.
    pub fn place(
        &mut self,
        cx: &mut Context<'_>,
        Placing { session, heard, message, .. }: Placing,
    ) {
        trace(cx, &session, Direction::In, &message);
        let owner = Owner::Call { call: cx.call, slot: session.slot() as u32 };
        self.wire.assign(session.id, Some(owner));
        let side = Side { hop: 0, half: Half::Originating };
        let mut own = Relationship::new(session, None, side, None, true, cx.now);
        (own.state, own.handles_legs) = (State::Monitoring, true);
        self.with_call(cx, |call| {
            call.common.view = Some(View::default().into());
            Step { ssf: call.ssf, cx: call.cx, common: call.common, own: &mut own }
                .handle_parts(heard);
            call.relationships.push(own);
        });
    }
}
