//! Grants and their reports, in each SCP's layout.

use std::time::Duration;

use ss7::inap::{
    self, Additions, ApplyCharging, ChargeCondition, ChargeReport, ChargeRequest, ChargingResult,
    Layout, Operation,
};

use super::codes::{read_leg, write_leg};
use super::legs::beeps;
use super::numbers::local_time;
use crate::bcsm::Leg;
use crate::config::scp::{GrantLayout, Scp};
use crate::service::{Grant, Refusal, TimeUsed, Warning};

/// The longest period that CAP's layout has, and so that any grant has.
const DAY: Duration = Duration::from_secs(86_400);
/// How many of a grant's octets the log shows.
const MAX_SHOWN: usize = 32;

fn unit(scp: &Scp) -> Duration {
    scp.grant_unit.map_or(Duration::from_secs(1), |unit| unit.0)
}

/// The period that the octets grant. The error names the setting that would mend it.
pub fn period(scp: &Scp, grant: &Layout<inap::Grant>) -> Result<inap::Grant, String> {
    let octets = match (grant, scp.grant_layout) {
        (Layout::Cap(grant), GrantLayout::Cap | GrantLayout::Opaque) => return Ok(*grant),
        (Layout::Cap(_), _) => None,
        (Layout::Operator(octets), _) => Some(&octets[..]),
    };
    let units = octets.and_then(|octets| match scp.grant_layout {
        GrantLayout::Cap => None,
        GrantLayout::Opaque => Some(1),
        GrantLayout::Count => (octets.len() <= 4)
            .then(|| octets.iter().fold(0, |count, &octet| count << 8 | u32::from(octet))),
        GrantLayout::Cs1Plus => match ChargeRequest::decode(octets).ok()? {
            ChargeRequest { condition: ChargeCondition::ChargeLimit, limit, .. } => {
                Some(limit.into())
            }
            ChargeRequest { condition: ChargeCondition::EndOfConnection, .. } => Some(u32::MAX),
            _ => None,
        },
    });
    if let Some(units) = units.filter(|&units| units > 0) {
        return Ok(inap::Grant {
            period: unit(scp).saturating_mul(units).min(DAY),
            ..Default::default()
        });
    }
    let shown =
        octets.map_or("in CAP's layout".into(), |it| hex::encode(&it[..it.len().min(MAX_SHOWN)]));
    Err(format!(
        "the grant {shown} gives no time in the layout \"{}\"; set the [[scp]]'s `grant_layout`",
        scp.grant_layout.name()
    ))
}

/// Whether it is CS1+'s request for a report at the end, which every grant gets anyway.
pub fn asks_only_for_the_end(scp: &Scp, operation: &Operation) -> bool {
    let Operation::ApplyCharging(ApplyCharging { grant: Layout::Operator(octets), .. }) = operation
    else {
        return false;
    };
    scp.grant_layout == GrantLayout::Cs1Plus
        && ChargeRequest::decode(octets)
            .is_ok_and(|it| it.condition == ChargeCondition::EndOfConnection)
}

pub fn grant(
    scp: &Scp,
    asked: inap::Grant,
    party: Option<inap::Leg>,
    more: &Additions,
) -> Result<Grant, Refusal> {
    let leg = |leg: Option<_>, usual| leg.map_or(Ok(usual), |leg| read_leg(scp, leg));
    let described = more.warning.map(|(before, burst)| Warning { before, beeps: beeps(burst) });
    Ok(Grant {
        period: asked.period,
        release: asked.release,
        party: leg(party, Leg::Calling)?,
        leg: leg(more.leg, Leg::Called)?,
        warning: described.or(asked.tone.then(Warning::default)),
        tariff_switch: asked.tariff_switch,
    })
}

pub fn report(
    scp: &Scp,
    party: Leg,
    time: TimeUsed,
    call_active: bool,
    unix_ms: u64,
) -> Option<Operation> {
    let (TimeUsed::Whole(used) | TimeUsed::Split { since: used, .. }) = time;
    // A unit is due as soon as it has begun.
    let units = used.as_millis().div_ceil(unit(scp).as_millis());
    let party = write_leg(party);
    Some(Operation::ApplyChargingReport(match scp.grant_layout {
        GrantLayout::Cap | GrantLayout::Opaque => {
            let time = match time {
                TimeUsed::Whole(time) => inap::TimeUsed::NoTariffSwitch(time),
                TimeUsed::Split { since, interval } => {
                    inap::TimeUsed::TariffSwitch { since, interval }
                }
            };
            Layout::Cap(ChargingResult { party, time, call_active })
        }
        GrantLayout::Count => {
            Layout::Operator(u32::try_from(units).unwrap_or(u32::MAX).to_be_bytes().into())
        }
        GrantLayout::Cs1Plus => {
            use ChargeCondition::{ChargeLimit, EndOfConnection};
            let why = if call_active { ChargeLimit } else { EndOfConnection };
            let (time, units) =
                (local_time(scp, unix_ms).local, units.try_into().unwrap_or(u16::MAX));
            let mut octets = Vec::new();
            ChargeReport::new(why, time, party, units).encode(&mut octets).ok()?;
            Layout::Operator(octets)
        }
    }))
}

/// The aChChargingAddress of each grant that has named one, which its reports must repeat.
#[derive(Debug, Default)]
pub struct Addresses(Vec<[u8; 3]>);

impl Addresses {
    pub fn note(&mut self, timed: Leg, more: &Additions) {
        let address = [more.leg.map_or(0, inap::Leg::code), more.segment.unwrap_or(0)];
        self.0.retain(|row| row[0] != timed.number());
        if address != [0, 0] {
            self.0.push([timed.number(), address[0], address[1]]);
        }
    }

    pub fn repeat(&self, timed: Leg, more: &mut Additions) {
        if let Some(&[_, leg, segment]) = self.0.iter().find(|row| row[0] == timed.number()) {
            more.leg = (leg != 0).then(|| inap::Leg::from_code(leg));
            more.segment = (segment != 0).then_some(segment);
        }
    }

    pub fn stored(&self) -> Vec<u8> {
        self.0.concat()
    }

    pub fn restored(bytes: &[u8]) -> Self {
        Self(bytes.as_chunks().0.into())
    }
}
