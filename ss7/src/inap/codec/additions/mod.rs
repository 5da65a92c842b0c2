//! [`Additions`], in a second pass over an argument, which plain operations thus do not pay for.

mod keys;

use std::time::Duration;

use super::charging::wrap;
use super::wire::*;
use crate::inap::schema::{Shaped, asn};
use crate::inap::*;

/// An argument that has room for additions.
trait Extensible: Shaped + rasn::Encode + rasn::Decode {
    fn add(&mut self, more: &Additions, dialect: Dialect) -> Put<()>;
    fn take(self, more: &mut Additions, dialect: Dialect) -> Got<()>;
}

macro_rules! extensible {
    ($($variant:ident = $wire:ident),+) => {
        pub(super) fn write(extended: &Extended, dialect: Dialect, out: &mut Vec<u8>) -> Put<()> {
            let Extended { operation, additions } = extended;
            let mut plain = Vec::new();
            super::encode(operation, dialect, &mut plain)?;
            match operation {
                Operation::SpecializedResourceReport if dialect != Dialect::CapV4 => {}
                Operation::ApplyCharging(_) if dialect != Dialect::CapV4 => {}
                $(Operation::$variant { .. } => {
                    let mut argument: asn::$wire = reread(&plain, dialect)?;
                    argument.add(additions, dialect)?;
                    return emit(&argument, dialect, out);
                })+
                _ => {}
            }
            out.extend(plain);
            Ok(())
        }

        pub(crate) fn read(operation: Operation, parameter: &[u8], dialect: Dialect) -> Got<Operation> {
            let mut more = Additions::default();
            match &operation {
                plain if !may_have_any(plain, parameter, dialect) => return Ok(operation),
                $(Operation::$variant { .. } => {
                    parse::<asn::$wire>(parameter, dialect)?.take(&mut more, dialect)?;
                })+
                _ => {}
            }
            Ok(operation.with(|additions| *additions = more))
        }
    };
}

extensible!(
    Connect = ConnectArg,
    ReleaseCall = ReleaseCallArg,
    ResetTimer = ResetTimerArg,
    Cancel = CancelArg,
    RequestReportBcsmEvent = RequestReportBCSMEventArg,
    EventReportBcsm = EventReportBCSMArg,
    ApplyCharging = ApplyChargingArg,
    ApplyChargingReport = ApplyChargingReportArg,
    ConnectToResource = ConnectToResourceArg,
    PlayAnnouncement = PlayAnnouncementArg,
    PromptAndCollectUserInformation = PromptAndCollectArg,
    EstablishTemporaryConnection = EstablishTemporaryConnectionArg,
    SpecializedResourceReport = SpecializedResourceReportArg
);

fn may_have_any(operation: &Operation, parameter: &[u8], dialect: Dialect) -> bool {
    let mid_call = |event| matches!(event, EventType::OMidCall | EventType::TMidCall);
    match operation {
        Operation::RequestReportBcsmEvent(request) => {
            dialect == Dialect::CapV4 || request.events.iter().any(|armed| mid_call(armed.event))
        }
        Operation::EventReportBcsm(report) => mid_call(report.event),
        Operation::ApplyChargingReport(_) => dialect.cap_phase() >= 3,
        Operation::SpecializedResourceReport => {
            dialect == Dialect::CapV4 && parameter.starts_with(&[0x9f, 51])
        }
        _ => dialect.has_segments(),
    }
}

/// Reads what we have just written.
fn reread<W: Shaped + rasn::Decode>(octets: &[u8], dialect: Dialect) -> Put<W> {
    parse(octets, dialect).map_err(|error| invalid(W::SHAPE.name, error))
}

/// Arguments in which each addition is one member.
macro_rules! members {
    ($($wire:ident { $($member:ident: $field:ident),+ })+) => {
        $(impl Extensible for asn::$wire {
            fn add(&mut self, more: &Additions, dialect: Dialect) -> Put<()> {
                $(self.$member = put(&more.$field, dialect)?;)+
                Ok(())
            }

            fn take(self, more: &mut Additions, _: Dialect) -> Got<()> {
                $(more.$field = self.$member.get()?;)+
                Ok(())
            }
        })+
    };
}

members! {
    ResetTimerArg { call_segment_id: segment }
    PromptAndCollectArg { call_segment_id: segment, request_announcement_started: started }
    EstablishTemporaryConnectionArg { connected_leg: leg, call_segment_id: segment }
    PlayAnnouncementArg {
        connected_leg: leg, call_segment_id: segment, request_announcement_started: started
    }
}

impl Extensible for asn::ConnectArg {
    fn add(&mut self, more: &Additions, dialect: Dialect) -> Put<()> {
        self.call_segment_id = record!(@put more.segment, dialect, is_inap);
        self.leg_to_be_connected = put(&more.leg, dialect)?;
        Ok(())
    }

    fn take(self, more: &mut Additions, _: Dialect) -> Got<()> {
        (more.segment, more.leg) = (self.call_segment_id.get()?, self.leg_to_be_connected.get()?);
        Ok(())
    }
}

impl Extensible for asn::ReleaseCallArg {
    fn add(&mut self, more: &Additions, dialect: Dialect) -> Put<()> {
        if let (Self::cause(cause), Some(id)) = (&*self, put(&more.segment, dialect)?) {
            if dialect != Dialect::InapCs2 {
                return Err(EncodeError::NotInDialect("release of one segment"));
            }
            let one = asn::AssociatedCallSegment::new(id, Some(cause.clone()));
            *self = Self::associatedCallSegment(one);
        }
        Ok(())
    }

    fn take(self, more: &mut Additions, _: Dialect) -> Got<()> {
        if let Self::associatedCallSegment(one) = self {
            more.segment = Some(one.call_segment.0);
        }
        Ok(())
    }
}

impl Extensible for asn::CancelArg {
    fn add(&mut self, more: &Additions, dialect: Dialect) -> Put<()> {
        if more.segment.is_some() && dialect.has_segments() {
            let invoke = if let Self::invokeID(id) = self { Some(id.clone()) } else { None };
            let which = asn::CallSegmentToCancel::new(invoke, put(&more.segment, dialect)?);
            *self = Self::callSegmentToCancel(which);
        }
        Ok(())
    }

    fn take(self, more: &mut Additions, _: Dialect) -> Got<()> {
        if let Self::callSegmentToCancel(which) = self {
            more.segment = which.call_segment_id.get()?.or(Some(1));
        }
        Ok(())
    }
}

impl Extensible for asn::ConnectToResourceArg {
    fn add(&mut self, more: &Additions, dialect: Dialect) -> Put<()> {
        use asn::ResourceAddress::*;
        self.call_segment_id = put(&more.segment, dialect)?;
        if let (Some(id), Dialect::InapCs2) = (self.call_segment_id.clone(), dialect) {
            self.resource_address = match self.resource_address.clone() {
                ipRoutingAddress(at) => {
                    ipAddressAndCallSegment(asn::AddressAndSegment::new(at, id))
                }
                none(()) => callSegment(id),
                of_a_leg => of_a_leg,
            };
        }
        Ok(())
    }

    fn take(self, more: &mut Additions, _: Dialect) -> Got<()> {
        more.segment = match self.resource_address {
            asn::ResourceAddress::callSegment(id) => Some(id.0),
            asn::ResourceAddress::ipAddressAndCallSegment(both) => Some(both.call_segment.0),
            _ => self.call_segment_id.get()?,
        };
        Ok(())
    }
}

impl Extensible for asn::SpecializedResourceReportArg {
    fn add(&mut self, more: &Additions, _: Dialect) -> Put<()> {
        if more.started {
            *self = Self::firstAnnouncementStarted(());
        }
        Ok(())
    }

    fn take(self, more: &mut Additions, _: Dialect) -> Got<()> {
        more.started = self == Self::firstAnnouncementStarted(());
        Ok(())
    }
}

/// `side` says whether the SCP or the switch names the leg.
fn put_address(
    more: &Additions,
    side: fn(asn::OneOctet) -> asn::LegID,
) -> Option<asn::AChChargingAddress> {
    let leg = more.leg.map(|leg| side(asn::OneOctet([leg.code()].into())));
    let segment = more.segment.map(asn::CallSegmentID);
    leg.map(asn::AChChargingAddress::legID).or(segment.map(asn::AChChargingAddress::srfConnection))
}

fn take_address(address: Option<asn::AChChargingAddress>, more: &mut Additions) -> Got<()> {
    match address {
        Some(asn::AChChargingAddress::legID(leg)) => more.leg = Some(leg.get()?),
        Some(asn::AChChargingAddress::srfConnection(id)) => more.segment = Some(id.0),
        None => {}
    }
    Ok(())
}

impl Extensible for asn::ApplyChargingArg {
    fn add(&mut self, more: &Additions, dialect: Dialect) -> Put<()> {
        self.a_ch_charging_address = put_address(more, asn::LegID::sendingSideID);
        if let Some((before, burst)) = &more.warning {
            let octets = &mut self.a_ch_billing_charging_characteristics.0;
            let asn::AudibleGrant::timeDurationCharging(mut grant) = reread(octets, dialect)?;
            let before = narrow("warningPeriod", before.as_secs())?;
            let list = asn::BurstList::new(before, put(burst, dialect)?);
            grant.audible_indicator = Some(asn::AudibleIndicator::burstList(list));
            *octets = wrap(&asn::AudibleGrant::timeDurationCharging(grant), dialect)?;
        }
        Ok(())
    }

    fn take(self, more: &mut Additions, dialect: Dialect) -> Got<()> {
        if let Ok(asn::AudibleGrant::timeDurationCharging(grant)) =
            parse(&self.a_ch_billing_charging_characteristics.0, dialect)
            && let Some(asn::AudibleIndicator::burstList(list)) = grant.audible_indicator
        {
            more.warning =
                Some((Duration::from_secs(list.warning_period.into()), list.bursts.get()?));
        }
        take_address(self.a_ch_charging_address, more)
    }
}

impl Extensible for asn::ApplyChargingReportArg {
    fn add(&mut self, more: &Additions, dialect: Dialect) -> Put<()> {
        if dialect.is_cap() {
            let asn::CallResult::timeDurationChargingResult(mut result) = reread(&self.0, dialect)?;
            result.released_at_tcp_expiry = more.released_at_expiry.then_some(());
            result.a_ch_charging_address = put_address(more, asn::LegID::receivingSideID);
            self.0 = wrap(&asn::CallResult::timeDurationChargingResult(result), dialect)?;
        }
        Ok(())
    }

    fn take(self, more: &mut Additions, dialect: Dialect) -> Got<()> {
        let asn::CallResult::timeDurationChargingResult(result) = parse(&self.0, dialect)?;
        more.released_at_expiry = result.released_at_tcp_expiry.is_some();
        take_address(result.a_ch_charging_address, more)
    }
}
