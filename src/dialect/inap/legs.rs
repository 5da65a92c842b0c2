//! Call party handling, as orders.

use ss7::inap::{
    Additions, Burst, CamelFunction, CamelSupport, Connect, ContinueWithArgument, DisconnectLeg,
    InitiateCallAttempt, LegOrSegment,
};
use ss7::number::{CalledNumber, Nature};

use super::codes::read_leg;
use super::numbers::Numbers;
use super::route;
use crate::bcsm::Leg;
use crate::config::scp::Scp;
use crate::dialect::View;
use crate::service::{Beeps, LegOrder, Order, PRIMARY_SEGMENT, Place, Refusal};

/// What we tell a CAP v4 SCP that we can do.
pub fn offered() -> CamelSupport {
    use CamelFunction::*;
    let legs = [InitiateCallAttempt, SplitLeg, MoveLeg, DisconnectLeg, EntityReleased];
    let others = [DfcWithArgument, PlayTone, DtmfMidCall, AlertingDp, WarningToneEnhancements];
    CamelSupport::new(4, [&legs[..], &others, &[CollectInformation]].concat())
}

pub fn place(scp: &Scp, party: LegOrSegment) -> Result<Place, Refusal> {
    match party {
        LegOrSegment::Leg(leg) => read_leg(scp, leg).map(Place::Leg),
        LegOrSegment::Segment(segment) => Ok(Place::Segment(segment)),
        _ => Err(Refusal::UnexpectedValue),
    }
}

/// The order, for that party if one is named.
pub fn at(scp: &Scp, party: Option<LegOrSegment>, order: Order) -> Result<Order, Refusal> {
    let Some(party) = party else { return Ok(order) };
    Ok(Order::At(place(scp, party)?, order.into()))
}

pub fn named(more: &Additions) -> Option<LegOrSegment> {
    more.leg.map(LegOrSegment::Leg).or(more.segment.map(LegOrSegment::Segment))
}

/// Our beep has one length, and one pause.
pub fn beeps(burst: Burst) -> Beeps {
    let pause = if burst.tones == 1 { burst.burst_interval } else { burst.tone_interval };
    Beeps { count: burst.bursts * burst.tones, pause }
}

pub fn create(numbers: Numbers<'_>, call: InitiateCallAttempt) -> Result<LegOrder, Refusal> {
    let mut connect = Connect::new(call.destination);
    (connect.calling, connect.alerting_pattern) = (call.calling, call.alerting_pattern);
    connect.extensions = call.extensions;
    Ok(LegOrder::Create {
        leg: call.leg.map(|leg| read_leg(numbers.scp, leg)).transpose()?,
        segment: call.segment,
        to: route::read(numbers, &connect, View::default())?.into(),
    })
}

pub fn disconnect(scp: &Scp, request: &DisconnectLeg) -> Result<LegOrder, Refusal> {
    let cause = request.cause.as_ref().map(|cause| cause.value);
    Ok(LegOrder::Disconnect { leg: read_leg(scp, request.leg)?, cause })
}

pub fn resume(numbers: Numbers<'_>, request: ContinueWithArgument) -> Result<Order, Refusal> {
    // Only the changes are taken from it, so any number will do.
    let unchanged =
        Connect::new(CalledNumber::new(Nature::Unknown, "0".parse().unwrap_or_default()));
    let mut changes = unchanged.clone();
    (changes.alerting_pattern, changes.category) = (request.alerting_pattern, request.category);
    (changes.generic_numbers, changes.carrier) = (request.generic_numbers, request.carrier);
    changes.extensions = request.extensions;
    // A leg that the SCP has made got all of this with its InitiateCallAttempt.
    let is_the_call = match request.party.map(|party| place(numbers.scp, party)).transpose()? {
        Some(Place::Leg(leg)) => !matches!(leg, Leg::Other(_)),
        Some(Place::Segment(segment)) => segment == PRIMARY_SEGMENT,
        None => true,
    };
    let order = if is_the_call && changes != unchanged {
        Order::Amend(route::read(numbers, &changes, View::default())?.into())
    } else {
        Order::Continue
    };
    at(numbers.scp, request.party, order)
}
