//! Call party handling.

use std::time::Duration;

use super::wire::*;
use crate::inap::schema::asn;
use crate::inap::*;

impl Wire<InitiateCallAttempt> for asn::InitiateCallAttemptArg {
    fn put(call: &InitiateCallAttempt, dialect: Dialect) -> Put<Self> {
        Ok(Self {
            destination_routing_address: vec![put(&call.destination, dialect)?],
            alerting_pattern: record!(@put call.alerting_pattern, dialect, is_inap),
            extensions: put(&call.extensions, dialect)?,
            leg_to_be_created: put(&call.leg, dialect)?,
            new_call_segment: put(&call.segment, dialect)?,
            calling_party_number: put(&call.calling, dialect)?,
            call_reference_number: put(&call.call_reference, dialect)?,
            gsm_scfaddress: put(&call.scf_address, dialect)?,
            suppress_tcsi: put(&call.suppress_terminating_services, dialect)?,
        })
    }

    fn get(self) -> Got<InitiateCallAttempt> {
        let first = self.destination_routing_address.into_iter().next();
        Ok(InitiateCallAttempt {
            destination: first.ok_or(DecodeError::MissingParameter("a number"))?.get()?,
            alerting_pattern: self.alerting_pattern.get()?,
            extensions: self.extensions.get()?,
            leg: self.leg_to_be_created.get()?,
            segment: self.new_call_segment.get()?,
            calling: self.calling_party_number.get()?,
            call_reference: self.call_reference_number.get()?,
            scf_address: self.gsm_scfaddress.get()?,
            suppress_terminating_services: self.suppress_tcsi.is_some(),
        })
    }
}

/// The content of a BIT STRING of that length, in which those bits are set.
fn bit_string(length: usize, set: impl Iterator<Item = usize>) -> Vec<u8> {
    let mut octets = vec![0; 1 + length.div_ceil(8)];
    octets[0] = (length.next_multiple_of(8) - length) as u8;
    set.filter(|&bit| bit < length).for_each(|bit| octets[1 + bit / 8] |= 0x80 >> (bit % 8));
    octets
}

/// The bits that are set in the content of a BIT STRING, of the first 64.
pub(crate) fn set_bits(content: &[u8]) -> impl Iterator<Item = u8> {
    let is_set = |bit: u8| Some(content.get(1 + usize::from(bit / 8))? & 0x80 >> (bit % 8) != 0);
    (0..64).filter(move |&bit| is_set(bit) == Some(true))
}

pub(super) fn phase_bits(support: &CamelSupport) -> Vec<u8> {
    bit_string(4, 0..support.phase.into())
}

pub(super) fn function_bits(support: &CamelSupport) -> Vec<u8> {
    bit_string(20, support.functions.iter().map(|function| function.code().into()))
}

pub(super) fn support(
    phases: Option<asn::CamelPhases>,
    functions: Option<asn::CamelFunctions>,
) -> CamelSupport {
    let phase = phases.and_then(|bits| set_bits(&bits.0).last()).map_or(1, |bit| bit + 1);
    let functions = functions.map(|bits| set_bits(&bits.0).map(CamelFunction::from_code).collect());
    CamelSupport::new(phase, functions.unwrap_or_default())
}

plain! {
    asn::InitiateCallAttemptRes = CamelSupport:
        |offered| Self::new(
            Some(asn::CamelPhases(phase_bits(offered).into())),
            Some(asn::CamelFunctions(function_bits(offered).into())),
        ),
        |result| support(result.supported_camel_phases, result.offered_camel4_functionalities);
    asn::Burst = Burst:
        |burst| Self::new(
            burst.bursts,
            narrow("burstInterval", burst.burst_interval.as_millis() / 100)?,
            burst.tones,
            narrow("toneDuration", burst.tone_duration.as_millis() / 100)?,
            narrow("toneInterval", burst.tone_interval.as_millis() / 100)?,
        ),
        |burst| Burst {
            bursts: burst.number_of_bursts,
            burst_interval: tenths(burst.burst_interval),
            tones: burst.number_of_tones_in_burst,
            tone_duration: tenths(burst.tone_duration.into()),
            tone_interval: tenths(burst.tone_interval.into()),
        };
}

fn tenths(count: u16) -> Duration {
    Duration::from_millis(u64::from(count) * 100)
}

impl Wire<LegOrSegment> for asn::LegOrCallSegment {
    fn put(party: &LegOrSegment, dialect: Dialect) -> Put<Self> {
        match party {
            LegOrSegment::Leg(leg) => put(leg, dialect).map(Self::legID),
            LegOrSegment::Segment(id) => put(id, dialect).map(Self::callSegmentID),
        }
    }

    fn get(self) -> Got<LegOrSegment> {
        match self {
            Self::legID(leg) => leg.get().map(LegOrSegment::Leg),
            Self::callSegmentID(id) => Ok(LegOrSegment::Segment(id.0)),
        }
    }
}

/// A party as two optional members.
type Members = (Option<asn::LegID>, Option<asn::CallSegmentID>);

impl Wire<Option<LegOrSegment>> for Members {
    fn put(party: &Option<LegOrSegment>, dialect: Dialect) -> Put<Self> {
        Ok(match party {
            Some(LegOrSegment::Leg(leg)) => (Some(put(leg, dialect)?), None),
            Some(LegOrSegment::Segment(id)) => (None, Some(asn::CallSegmentID(*id))),
            None => (None, None),
        })
    }

    fn get(self) -> Got<Option<LegOrSegment>> {
        Ok(self.0.get()?.map(LegOrSegment::Leg).or(self.1.map(|id| LegOrSegment::Segment(id.0))))
    }
}

impl Wire<ContinueWithArgument> for asn::ContinueWithArgumentArg {
    fn put(value: &ContinueWithArgument, dialect: Dialect) -> Put<Self> {
        let (leg_id, cs_id): Members = put(&value.party.filter(|_| dialect.is_inap()), dialect)?;
        let party: Option<_> = put(&value.party, dialect)?;
        Ok(Self {
            leg_id,
            cs_id,
            alerting_pattern: put(&value.alerting_pattern, dialect)?,
            extensions: put(&value.extensions, dialect)?,
            calling_partys_category: record!(@put value.category, dialect, is_cap),
            generic_numbers: record!(@put value.generic_numbers, dialect, is_cap),
            carrier: put(&value.carrier, dialect)?,
            continue_with_argument_arg_extension: party
                .map(|party| asn::ContinueExtension::new(Some(party))),
        })
    }

    fn get(self) -> Got<ContinueWithArgument> {
        let in_cap =
            self.continue_with_argument_arg_extension.and_then(|it| it.leg_or_call_segment);
        Ok(ContinueWithArgument {
            party: in_cap.get()?.or((self.leg_id, self.cs_id).get()?),
            alerting_pattern: self.alerting_pattern.get()?,
            extensions: self.extensions.get()?,
            category: self.calling_partys_category.get()?,
            generic_numbers: self.generic_numbers.get()?,
            carrier: self.carrier.get()?,
        })
    }
}

impl Wire<Option<LegOrSegment>> for asn::DisconnectForwardConnectionWithArgumentArg {
    fn put(party: &Option<LegOrSegment>, dialect: Dialect) -> Put<Self> {
        let (leg, segment): Members = put(party, dialect)?;
        if leg.is_some() {
            inap_only(dialect, "leg in DisconnectForwardConnectionWithArgument")?;
        }
        Ok(Self::new(leg, segment, None))
    }

    fn get(self) -> Got<Option<LegOrSegment>> {
        (self.leg_id, self.call_segment_id).get()
    }
}

impl Wire<EntityReleased> for asn::EntityReleasedArg {
    fn put(released: &EntityReleased, dialect: Dialect) -> Put<Self> {
        let cause = put(&released.cause, dialect)?;
        Ok(match released.entity {
            LegOrSegment::Leg(leg) => {
                Self::bCSMFailure(asn::LegFailure::new(Some(put(&leg, dialect)?), cause))
            }
            LegOrSegment::Segment(id) => Self::callSegmentFailure(asn::SegmentFailure::new(
                Some(asn::CallSegmentID(id)),
                cause,
            )),
        })
    }

    fn get(self) -> Got<EntityReleased> {
        let (entity, cause) = match self {
            Self::bCSMFailure(it) => (it.leg_id.get()?.map(LegOrSegment::Leg), it.cause),
            Self::callSegmentFailure(it) => {
                (it.call_segment_id.get()?.map(LegOrSegment::Segment), it.cause)
            }
        };
        let entity = entity.ok_or(DecodeError::MissingParameter("the leg or segment"))?;
        Ok(EntityReleased::new(entity, cause.get()?))
    }
}

record!(asn::SplitLegArg = SplitLeg { leg_to_be_split: leg, new_call_segment: segment; extensions });
record!(asn::MoveLegArg = MoveLeg { leg_idto_move: leg, target_call_segment: target; extensions });
record!(asn::PlayToneArg = PlayTone { leg_or_call_segment: party, bursts: burst; extensions });

record!(asn::MergeCallSegmentsArg = MergeCallSegments {
    source_call_segment: source,
    target_call_segment: target;
    extensions
});

record!(asn::DisconnectLegArg = DisconnectLeg {
    leg_to_be_released: leg,
    release_cause: cause;
    extensions
});

record!(
    asn::ReleaseCallPartyConnectionArg =
        DisconnectLeg { leg_to_be_released: leg, release_cause: cause }
);
