//! Sending TCAP: round a translator in doubt, and with a note of which association took each Begin.

use std::collections::VecDeque;

use ss7::link::{Carrier, Endpoint};
use ss7::mtp::{Network, PointCode, Transfer, Unroutable};
use ss7::sccp::{Routing, SendError, Unitdata};

use super::{Event, Links};
use crate::dialect::transaction_ids;
use crate::ssf::Input;

/// The latest Begins that are remembered: more than are sent while a silence is being noticed.
const MAX_BEGINS: usize = 16_384;

#[derive(Default)]
pub struct Begins {
    /// Our transaction, its destination, and what took it there.
    latest: VecDeque<(u32, PointCode, Carrier)>,
    /// The endpoint's losses that have been dealt with.
    losses: u64,
}

struct Noting<'a> {
    endpoint: &'a mut Endpoint,
    carrier: Option<Carrier>,
}

impl Network for Noting<'_> {
    fn send(&mut self, transfer: Transfer<&[u8]>) -> Result<(), Unroutable> {
        self.endpoint.carry(transfer).map(|carrier| self.carrier = Some(carrier))
    }
}

impl Links {
    pub(super) fn send_tcap(&mut self, unitdata: &Unitdata) -> Result<(), SendError> {
        let mut request = unitdata.with_data(&unitdata.data);
        // With one link that takes everything there is nothing to choose, or to remember.
        if self.plan.entries.len() == 1 && self.closed.is_empty() {
            return self.sccp.send(&request, &mut self.endpoint);
        }
        if request.called.routing == Routing::GlobalTitle {
            request.point = self.sure_way_to(request.point).unwrap_or(request.point);
        }
        let [Some(transaction), None] = transaction_ids(&unitdata.data) else {
            return self.sccp.send(&request, &mut self.endpoint);
        };
        if !self.takes_new_calls(request.point) {
            return Err(Unroutable::LinksDown(request.point).into());
        }
        let mut network = Noting { endpoint: &mut self.endpoint, carrier: None };
        self.sccp.send(&request, &mut network)?;
        let latest = &mut self.begins.latest;
        if latest.len() == MAX_BEGINS {
            latest.pop_front();
        }
        latest.extend(network.carrier.map(|carrier| (transaction, request.point, carrier)));
        Ok(())
    }

    /// The point itself if a good link leads to it, or else a translator that can stand in for it.
    fn sure_way_to(&self, point: PointCode) -> Option<PointCode> {
        let translators = &self.sccp_settings.translators;
        let mates = translators.iter().copied().filter(|_| translators.contains(&point));
        [point].into_iter().chain(mates).find(|&point| self.endpoint.is_sure_of(point))
    }

    /// Tells of the Begins whose association has failed or gone silent, where another way is left.
    pub(super) fn report_losses(&mut self, emit: &mut impl FnMut(Event<'_>)) {
        let losses = self.endpoint.losses();
        if std::mem::replace(&mut self.begins.losses, losses) == losses {
            return;
        }
        let mut latest = std::mem::take(&mut self.begins.latest);
        latest.retain(|&(transaction, point, carrier)| {
            let is_lost = self.endpoint.has_lost(carrier);
            if is_lost && self.sure_way_to(point).is_some() {
                emit(Event::Tcap(Input::Lost { transaction }));
            }
            !is_lost
        });
        self.begins.latest = latest;
    }
}
