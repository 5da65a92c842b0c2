//! Sending TCAP: round a translator in doubt, and with no new dialogue over a link that drains.

use ss7::mtp::{PointCode, Unroutable};
use ss7::sccp::{Routing, SendError, Unitdata};

use super::Links;
use crate::dialect::transaction_ids;

impl Links {
    pub(super) fn send_tcap(&mut self, unitdata: &Unitdata) -> Result<(), SendError> {
        let mut request = unitdata.with_data(&unitdata.data);
        if request.called.routing == Routing::GlobalTitle {
            request.point = self.sure_way_to(request.point).unwrap_or(request.point);
        }
        if !self.takes_new_calls(request.point) && transaction_ids(&unitdata.data)[1].is_none() {
            return Err(Unroutable::LinksDown(request.point).into());
        }
        self.sccp.send(&request, &mut self.endpoint)
    }

    /// The point itself if a good link leads to it, or else a translator that can stand in for it.
    fn sure_way_to(&self, point: PointCode) -> Option<PointCode> {
        let translators = &self.sccp_settings.translators;
        let mates = translators.iter().copied().filter(|_| translators.contains(&point));
        [point].into_iter().chain(mates).find(|&point| self.endpoint.is_sure_of(point))
    }
}
