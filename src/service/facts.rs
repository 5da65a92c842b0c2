//! What the call tells the SSF of itself, and what an SCP may change.

use compact_str::CompactString;

use crate::bcsm::Half;
use crate::numbering::{Number, Origin, Plan};
use crate::records::Query;
use crate::sip::Parameters;
use crate::sip::identity::Diversion;

#[derive(Debug, Clone, Default)]
pub struct Facts {
    /// The number as first dialled, normalised. `None` for a call to a name, such as `sip:alice@…`.
    pub dialled: Option<Number>,
    /// The present destination.
    pub called: Option<Number>,
    /// RFC 4694's `rn`.
    pub routing_number: Option<Number>,
    /// Whether `routing_number` holds the called number too, and is sent in its place.
    pub prefixed: bool,
    /// RFC 4694's `npdi`: portability has been looked up for `called`.
    pub npdi: bool,
    /// RFC 4694's `cic`, the carrier.
    pub carrier: Option<CompactString>,
    /// Who calls. No SCP changes it, since the call is charged to this number.
    pub calling: Option<Number>,
    /// The number that an SCP wants the callee to see in its place.
    pub presented: Option<Number>,
    /// Whether `calling` was authenticated or asserted by a trusted peer.
    pub verified: bool,
    /// Whether `calling` is withheld, whatever is presented in its place.
    pub withheld: bool,
    /// Whether the callee must not see the number that is passed on.
    pub restricted: bool,
    /// The calling party's category as Q.763 codes it, from an IAM or the `cpc` parameter.
    pub category: Option<u8>,
    /// A name to show for the caller; only an SCP sets it.
    pub display_name: Option<CompactString>,
    /// Whether an SCP set `presented`, `restricted`, `category` or `display_name`.
    pub identity_changed: bool,
    /// Oldest first. Those that the INVITE did not bring go out as Diversion or History-Info.
    pub diversions: Vec<Diversion>,
    /// What an IAM or an SCP has said that no header can hold, such as the location number.
    pub parameters: Parameters,
    /// What North America adds; see [`Self::origin`].
    pub origin: Option<Box<Origin>>,
    /// Trunks or routes that an SCP asked for, in order; those that are not configured are skipped.
    pub route_list: Vec<CompactString>,
    /// Alert-Info for the called phone.
    pub alerting_pattern: Option<u8>,
    /// Whether this is a 64 kbit/s data call.
    pub clear_mode: bool,
    /// An emergency call meets no trigger and no gap.
    pub emergency: bool,
    /// How often SCPs have sent the call on; a limit on this stops a loop.
    pub destinations: u8,
    /// For the call's record.
    pub queries: Vec<Query>,
    /// For the call's record: the arguments of FurnishChargingInformation.
    pub charging: Vec<Vec<u8>>,
    /// For the call's record: the place in `queries` of the one whose SCP ends the call.
    pub released_in: Option<u8>,
    /// For the call's record: why the call is ended, where its cause does not say it all.
    pub detail: &'static str,
    /// The subscriber, peer, `trunk:NAME` or address that the call comes from.
    pub source: CompactString,
    /// Each number that a peer has diverted from by a 3xx, and that peer.
    pub deflections: Vec<(Number, CompactString)>,
}

impl Facts {
    /// The first explanation of the call's end stands.
    pub fn explain(&mut self, released_in: Option<u8>, detail: &'static str) {
        if self.released_in.is_none() && self.detail.is_empty() {
            (self.released_in, self.detail) = (released_in, detail);
        }
    }

    /// The caller as that half knows it. The terminating one might be another switch.
    pub fn caller_in(&self, half: Half) -> Option<&Number> {
        self.presented.as_ref().filter(|_| half == Half::Terminating).or(self.calling.as_ref())
    }

    pub fn is_restricted_in(&self, half: Half) -> bool {
        if half == Half::Originating { self.withheld } else { self.restricted }
    }

    pub fn origin(&self) -> &Origin {
        self.origin.as_deref().unwrap_or(Origin::NONE)
    }

    /// Who pays, if that was named. A party who has forwarded the call since pays for that leg.
    pub fn charge_number(&self) -> Option<&Number> {
        let origin = self.origin();
        let since = self.diversions.get(origin.diversions.into()..).and_then(<[_]>::last);
        origin.charge_number.as_ref().map(|named| since.map_or(named, |last| &last.from))
    }

    /// The called number, unless a prefix says that it has left this network.
    pub fn called_here(&self) -> Option<&Number> {
        self.called.as_ref().filter(|_| !self.prefixed)
    }

    /// Takes a routing prefix off the called number, and forgets a routing number that leads here.
    pub fn settle_portability(&mut self, plan: &Plan) {
        if let Some(bare) = self.called.as_ref().and_then(|called| plan.behind_prefix(called)) {
            (self.routing_number, self.prefixed, self.npdi) =
                (self.called.replace(bare), true, true);
        }
        if self.routing_number.as_ref().is_some_and(|number| plan.is_own_routing(number)) {
            self.set_portability(true, None);
        }
    }

    /// Notes what is known of the called number's portability.
    pub fn set_portability(&mut self, npdi: bool, routing_number: Option<Number>) {
        (self.npdi, self.routing_number, self.prefixed) = (npdi, routing_number, false);
    }
}
