//! Advice of charge, charging events, and the grants of CS1+.

use super::calendar::{get_date_time, put_date_time};
use super::wire::*;
use crate::ber::{self, Element, Reader, Tag};
use crate::inap::schema::asn;
use crate::inap::*;

impl Wire<Vec<ChargingEvent>> for asn::RequestNotificationChargingEventArg {
    fn put(events: &Vec<ChargingEvent>, dialect: Dialect) -> Put<Self> {
        put(events, dialect).map(Self)
    }

    fn get(self) -> Got<Vec<ChargingEvent>> {
        self.0.get()
    }
}

impl Wire<ChargingEvent> for asn::ChargingEvent {
    fn put(event: &ChargingEvent, dialect: Dialect) -> Put<Self> {
        let (kind, mode) = (put(&event.kind, dialect)?, put(&event.mode, dialect)?);
        Ok(Self::new(kind, mode, put(&event.leg, dialect)?))
    }

    fn get(self) -> Got<ChargingEvent> {
        let (kind, mode) = (self.event_type_charging.get()?, self.monitor_mode.get()?);
        Ok(ChargingEvent::new(kind, mode, self.leg_id.get()?))
    }
}

impl Wire<ChargingEvent> for asn::EventNotificationChargingArg {
    fn put(event: &ChargingEvent, dialect: Dialect) -> Put<Self> {
        let mode = Some(event.mode).filter(|&mode| mode != MonitorMode::NotifyAndContinue);
        Ok(Self {
            event_type_charging: put(&event.kind, dialect)?,
            event_specific_information_charging: put(&event.information, dialect)?,
            leg_id: put(&event.leg, dialect)?,
            extensions: None,
            monitor_mode: put(&mode, dialect)?,
        })
    }

    fn get(self) -> Got<ChargingEvent> {
        Ok(ChargingEvent {
            kind: self.event_type_charging.get()?,
            mode: self.monitor_mode.map_or(Ok(MonitorMode::NotifyAndContinue), Wire::get)?,
            leg: self.leg_id.get()?,
            information: self.event_specific_information_charging.get()?,
        })
    }
}

record!(
    asn::ChargeAdviceInformation =
        Tariff { e1: units, e2: interval, e3: scale, e4: initial_units, e7: initial_interval }
);

impl ChargeAdvice {
    /// Reads [`SendChargingInformation::characteristics`].
    pub fn decode(octets: &[u8]) -> Result<Self, DecodeError> {
        let (initial, later) = match parse(octets, Dialect::CapV2)? {
            asn::ChargeAdvice::aOCBeforeAnswer(both) => {
                (Some(both.a_ocinitial), both.a_ocsubsequent)
            }
            asn::ChargeAdvice::aOCAfterAnswer(later) => (None, Some(later)),
        };
        let (subsequent, after) = later.map(|it| (it.cai, it.tariff_switch_interval)).unzip();
        Ok(Self {
            initial: initial.get()?,
            subsequent: subsequent.get()?,
            tariff_switch: after.flatten().get()?,
        })
    }

    /// Appends them.
    pub fn encode(&self, out: &mut Vec<u8>) -> Result<(), EncodeError> {
        let dialect = Dialect::CapV2;
        let after = put(&self.tariff_switch, dialect)?;
        let later: Option<_> = put(&self.subsequent, dialect)?;
        let later = later.map(|tariff| asn::AOCSubsequent::new(tariff, after));
        let advice = match (put(&self.initial, dialect)?, later) {
            (Some(initial), later) => {
                asn::ChargeAdvice::aOCBeforeAnswer(asn::AOCBeforeAnswer::new(initial, later))
            }
            (None, Some(later)) => asn::ChargeAdvice::aOCAfterAnswer(later),
            (None, None) => return Err(invalid("the advice of charge", "it has no tariff")),
        };
        emit(&advice, dialect, out)
    }
}

/// CS1+ writes a SEQUENCE's members without the SEQUENCE.
fn member<'a>(octets: &'a [u8], tag: u32, name: &'static str) -> Got<Element<'a>> {
    let mut members = Reader::new(octets).map_while(Result::ok);
    members.find(|it| it.tag == Tag::context(tag)).ok_or(DecodeError::MissingParameter(name))
}

fn number<T: TryFrom<i64>>(element: Element<'_>, name: &str) -> Got<T> {
    let value = element.integer().map_err(|error| unexpected(name, error))?;
    value.try_into().map_err(|_| DecodeError::OutOfRange(format!("{name} is {value}")))
}

impl ChargeRequest {
    /// Reads the octets of a [`Layout::Operator`].
    pub fn decode(octets: &[u8]) -> Result<Self, DecodeError> {
        let chosen = member(octets, 0, "reportCondition")?.content;
        if Reader::new(chosen).take(2).count() != 1 {
            return Err(unexpected("reportCondition", "it is not one alternative"));
        }
        let has = |tag| member(chosen, tag, "reportCondition's alternative");
        if let Ok(limit) = has(2) {
            return Ok(Self::new(ChargeCondition::ChargeLimit, number(limit, "the charge limit")?));
        }
        let other = has(1).or_else(|_| has(3))?;
        Ok(Self::new(ChargeCondition::from_code(other.tag.number as u8), 0))
    }

    /// Appends them. The report is to hold the accumulated charge.
    pub fn encode(&self, out: &mut Vec<u8>) {
        let tag = Tag::context(self.condition.code().into());
        ber::write_constructed(out, Tag::context(0), |out| match self.condition {
            ChargeCondition::ChargeLimit => ber::write_integer(out, tag, self.limit.into()),
            _ => ber::write(out, tag, &[]),
        });
        ber::write_constructed(out, Tag::context(1), |out| ber::write(out, Tag::context(0), &[]));
    }
}

impl ChargeReport {
    /// Reads the octets of a [`Layout::Operator`].
    pub fn decode(octets: &[u8]) -> Result<Self, DecodeError> {
        let party = member(member(octets, 2, "partyToCharge")?.content, 1, "receivingSideID")?;
        let condition = number(member(octets, 0, "reportCondition")?, "reportCondition")?;
        Ok(Self {
            condition: ChargeCondition::from_code(condition),
            time: get_date_time(member(octets, 1, "timeStamp")?.content)?,
            party: Leg::from_code(number(party, "partyToCharge")?),
            units: number(member(octets, 3, "accumulatedCharge")?, "accumulatedCharge")?,
        })
    }

    /// Appends them.
    pub fn encode(&self, out: &mut Vec<u8>) -> Result<(), EncodeError> {
        let time = put_date_time(&self.time, Dialect::InapCs1Plus)?;
        ber::write_integer(out, Tag::context(0), self.condition.code().into());
        ber::write(out, Tag::context(1), &time);
        ber::write_constructed(out, Tag::context(2), |out| {
            ber::write(out, Tag::context(1), &[self.party.code()]);
        });
        ber::write_integer(out, Tag::context(3), self.units.into());
        Ok(())
    }
}
