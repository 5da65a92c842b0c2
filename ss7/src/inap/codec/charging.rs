//! The charging operations, whose octet strings hold a second encoding.

use std::time::Duration;

use rasn::types::OctetString;

use super::wire::*;
use crate::ber::{self, Tag};
use crate::inap::schema::{Shaped, asn};
use crate::inap::*;

/// The longest time that a report can carry.
const DAY: Duration = Duration::from_secs(86_400);
const TENTH: Duration = Duration::from_millis(100);

pub(super) fn wrap<W: Shaped + rasn::Encode>(inner: &W, dialect: Dialect) -> Put<OctetString> {
    let mut octets = Vec::new();
    emit(inner, dialect, &mut octets)?;
    Ok(octets.into())
}

fn put_layout<W, T>(layout: &Layout<T>, dialect: Dialect) -> Put<OctetString>
where
    W: Wire<T> + Shaped + rasn::Encode,
{
    match layout {
        Layout::Cap(value) => wrap(&W::put(value, dialect)?, dialect),
        Layout::Operator(octets) => {
            inap_only(dialect, "operator-defined charging").map(|()| octets.clone().into())
        }
    }
}

/// Octets that are not in CAP's layout are a fault in CAP, and the operator's own in INAP.
fn get_layout<T>(read: Got<T>, octets: &[u8], dialect: Dialect) -> Got<Layout<T>> {
    match read {
        Err(_) if dialect.is_inap() => Ok(Layout::Operator(octets.to_vec())),
        read => read.map(Layout::Cap),
    }
}

pub(super) fn write_apply(apply: &ApplyCharging, dialect: Dialect, out: &mut Vec<u8>) -> Put<()> {
    let grant = match dialect {
        Dialect::CapV4 => put_layout::<asn::AudibleGrant, _>(&apply.grant, dialect)?,
        Dialect::CapV3 => put_layout::<asn::LaterGrant, _>(&apply.grant, dialect)?,
        _ => put_layout::<asn::Grant, _>(&apply.grant, dialect)?,
    };
    let is_own = dialect == Dialect::InapCs1Plus && matches!(apply.grant, Layout::Operator(_));
    if is_own && ChargeRequest::decode(&grant).is_ok() {
        // CS1+ has the request's members where others have octets.
        ber::write_constructed(out, Tag::SEQUENCE, |out| {
            ber::write_constructed(out, Tag::context(0), |out| out.extend(&grant[..]));
            ber::write(out, Tag::context(1), &[0xff]);
            if let Some(party) = apply.party {
                let leg = |out: &mut Vec<u8>| ber::write(out, Tag::context(0), &[party.code()]);
                ber::write_constructed(out, Tag::context(2), leg);
            }
        });
        return Ok(());
    }
    let (grant, party) =
        (asn::AChBillingChargingCharacteristics(grant), put(&apply.party, dialect)?);
    emit(&asn::ApplyChargingArg::new(grant, None, party, None, None), dialect, out)
}

pub(super) fn read_apply(parameter: &[u8], dialect: Dialect) -> Got<ApplyCharging> {
    fn read<W: Wire<Grant> + Shaped + rasn::Decode>(octets: &[u8], dialect: Dialect) -> Got<Grant> {
        parse::<W>(octets, dialect)?.get()
    }
    let arg: asn::ApplyChargingArg = parse(parameter, dialect)?;
    let octets = &arg.a_ch_billing_charging_characteristics.0;
    // An SCP that speaks several phases may send another's layout.
    let mut layouts = [read::<asn::Grant>, read::<asn::LaterGrant>, read::<asn::AudibleGrant>];
    layouts.swap(0, dialect.cap_phase().saturating_sub(2).into());
    let grant = layouts[0](octets, dialect).or_else(|error| {
        layouts[1..].iter().find_map(|read| read(octets, dialect).ok()).ok_or(error)
    });
    Ok(ApplyCharging {
        grant: get_layout(grant, octets, dialect)?,
        party: arg.party_to_charge.get()?,
    })
}

record!(
    asn::LaterTimeDurationCharging = Grant {
        max_call_period_duration: period,
        release_ifduration_exceeded: release,
        tariff_switch_interval: tariff_switch,
        tone: tone
    }
);

record!(
    asn::AudibleTimeDurationCharging = Grant {
        max_call_period_duration: period,
        release_ifduration_exceeded: release,
        tariff_switch_interval: tariff_switch,
        audible_indicator: tone
    }
);

plain! {
    Option<asn::AudibleIndicator> = bool:
        |tone| tone.then_some(asn::AudibleIndicator::tone(true)),
        |indicator| indicator.is_some_and(|it| it != asn::AudibleIndicator::tone(false));
}

/// A CHOICE of one.
macro_rules! sole_alternative {
    ($($wire:ident::$variant:ident = $ours:ty),+) => {
        $(impl Wire<$ours> for asn::$wire {
            fn put(value: &$ours, dialect: Dialect) -> Put<Self> {
                put(value, dialect).map(Self::$variant)
            }

            fn get(self) -> Got<$ours> {
                let Self::$variant(value) = self;
                value.get()
            }
        })+
    };
}

sole_alternative!(
    LaterGrant::timeDurationCharging = Grant,
    AudibleGrant::timeDurationCharging = Grant,
    CallResult::timeDurationChargingResult = ChargingResult
);

impl Wire<Grant> for asn::Grant {
    fn put(grant: &Grant, dialect: Dialect) -> Put<Self> {
        Ok(Self::timeDurationCharging(asn::TimeDurationCharging::new(
            put(&grant.period, dialect)?,
            grant.release.then_some(asn::ReleaseWarning { tone: grant.tone }),
            put(&grant.tariff_switch, dialect)?,
        )))
    }

    fn get(self) -> Got<Grant> {
        let Self::timeDurationCharging(grant) = self;
        Ok(Grant {
            period: grant.max_call_period_duration.get()?,
            release: grant.release_ifduration_exceeded.is_some(),
            tone: grant.release_ifduration_exceeded.is_some_and(|warning| warning.tone),
            tariff_switch: grant.tariff_switch_interval.get()?,
        })
    }
}

pub(super) fn write_report(
    result: &Layout<ChargingResult>,
    dialect: Dialect,
    out: &mut Vec<u8>,
) -> Put<()> {
    let octets = put_layout::<asn::CallResult, _>(result, dialect)?;
    emit(&asn::ApplyChargingReportArg(octets), dialect, out)
}

pub(super) fn read_report(parameter: &[u8], dialect: Dialect) -> Got<Layout<ChargingResult>> {
    let asn::ApplyChargingReportArg(octets) = parse(parameter, dialect)?;
    let result = parse::<asn::CallResult>(&octets, dialect).and_then(Wire::get);
    get_layout(result, &octets, dialect)
}

record!(asn::TimeDurationChargingResult = ChargingResult {
    party_to_charge: party,
    time_information: time,
    call_active: call_active;
    released_at_tcp_expiry, a_ch_charging_address
});

impl Wire<TimeUsed> for asn::TimeInformation {
    fn put(time: &TimeUsed, dialect: Dialect) -> Put<Self> {
        Ok(match *time {
            TimeUsed::NoTariffSwitch(time) => {
                Self::timeIfNoTariffSwitch(put(&time.min(DAY), dialect)?)
            }
            TimeUsed::TariffSwitch { since, interval } => {
                // A report is money, so one that is a little off beats one that cannot be sent.
                let interval = interval.map(|interval| interval.clamp(TENTH, DAY));
                let (since, interval) = (put(&since.min(DAY), dialect)?, put(&interval, dialect)?);
                Self::timeIfTariffSwitch(asn::TimeIfTariffSwitch::new(since, interval))
            }
        })
    }

    fn get(self) -> Got<TimeUsed> {
        Ok(match self {
            Self::timeIfNoTariffSwitch(time) => TimeUsed::NoTariffSwitch(time.get()?),
            Self::timeIfTariffSwitch(times) => TimeUsed::TariffSwitch {
                since: times.time_since_tariff_switch.get()?,
                interval: times.tariff_switch_interval.get()?,
            },
        })
    }
}

record!(
    asn::FreeFormat = FurnishChargingInformation { free_format_data: data, party_to_charge: party }
);

pub(super) fn write_furnish(
    note: &FurnishChargingInformation,
    dialect: Dialect,
    out: &mut Vec<u8>,
) -> Put<()> {
    let octets = if dialect.is_cap() {
        wrap(&asn::BillingNote::fCIBCCCAMELsequence1(put(note, dialect)?), dialect)?
    } else {
        note.data.clone().into()
    };
    emit(&asn::FurnishChargingInformationArg(octets), dialect, out)
}

pub(super) fn read_furnish(parameter: &[u8], dialect: Dialect) -> Got<FurnishChargingInformation> {
    let asn::FurnishChargingInformationArg(octets) = parse(parameter, dialect)?;
    if dialect.is_inap() {
        return Ok(FurnishChargingInformation { data: octets.to_vec(), party: None });
    }
    let asn::BillingNote::fCIBCCCAMELsequence1(note) = parse(&octets, dialect)?;
    note.get()
}

record!(asn::SendChargingInformationArg = SendChargingInformation {
    s_cibilling_charging_characteristics: characteristics,
    party_to_charge: leg;
    extensions
});
