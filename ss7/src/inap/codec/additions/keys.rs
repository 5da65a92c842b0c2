//! The keys of a mid-call event, where it is armed and where it is reported.
//!
//! CS-1 and CAP before v4 have no place for them, so they take CS-2's and CAP v4's.

use super::Extensible;
use crate::inap::codec::wire::*;
use crate::inap::schema::asn::{self, MidCallControlPart as Part};
use crate::inap::*;
use crate::number::{Digits, GenericDigits};

fn put_keys(keys: Option<Digits>, dialect: Dialect) -> Put<Option<asn::GenericDigits>> {
    put(&keys.map(GenericDigits::new), dialect)
}

fn get_keys(keys: Option<asn::GenericDigits>) -> Got<Option<Digits>> {
    Ok(keys.get()?.map(|keys| keys.digits))
}

fn put_rules(rules: &KeyRules, dialect: Dialect) -> Put<Vec<Part>> {
    let keys = |keys| put::<Option<asn::Keys>, _>(keys, dialect);
    let parts = [
        Some(Part::minimumNumberOfDigits(asn::KeyCount(rules.minimum))),
        Some(Part::maximumNumberOfDigits(asn::KeyCount(rules.maximum))),
        keys(&rules.end_of_reply)?.map(Part::endOfReplyDigit),
        keys(&rules.cancel)?.map(Part::cancelDigit),
        keys(&rules.start)?.map(Part::startDigit),
        Some(Part::interDigitTimeout(put(&rules.inter_digit_timeout, dialect)?)),
    ];
    Ok(parts.into_iter().flatten().collect())
}

fn put_codes(codes: &[(Digits, Option<Digits>)], dialect: Dialect) -> Put<Vec<Part>> {
    let part = |&(low, high): &(Digits, _)| {
        let low = put(&GenericDigits::new(low), dialect)?;
        let range = asn::MidCallInfoType::new(low, put_keys(high, dialect)?);
        Ok(Part::controlCode(asn::MidCallControlCode::new(range)))
    };
    codes.iter().map(part).collect()
}

fn get_event(event: asn::BCSMEvent, dialect: Dialect) -> Got<EventAdditions> {
    let mut more = EventAdditions { rearm: event.automatic_rearm.is_some(), ..Default::default() };
    let Some(asn::DpSpecificCriteria::midCallControlInfo(parts)) = event.dp_specific_criteria
    else {
        return Ok(more);
    };
    let mut rules = KeyRules::default();
    for part in parts.0 {
        match part {
            Part::minimumNumberOfDigits(count) => rules.minimum = count.0,
            Part::maximumNumberOfDigits(count) => rules.maximum = count.0,
            Part::endOfReplyDigit(keys) => rules.end_of_reply = Some(keys.get()?),
            Part::cancelDigit(keys) => rules.cancel = Some(keys.get()?),
            Part::startDigit(keys) => rules.start = Some(keys.get()?),
            Part::interDigitTimeout(time) => rules.inter_digit_timeout = time.get()?,
            Part::controlCode(code) => {
                let range = code.mid_call_info_type;
                let low = range.i_nservice_control_code_low.get()?.digits;
                more.codes.push((low, get_keys(range.i_nservice_control_code_high)?));
            }
        }
    }
    more.keys = dialect.is_cap().then_some(rules);
    Ok(more)
}

impl Extensible for asn::RequestReportBCSMEventArg {
    fn add(&mut self, more: &Additions, dialect: Dialect) -> Put<()> {
        for (event, more) in self.bcsm_events.iter_mut().zip(&more.events) {
            event.automatic_rearm = more.rearm.then_some(());
            let parts = match &more.keys {
                _ if dialect.is_inap() => put_codes(&more.codes, dialect)?,
                Some(rules) => put_rules(rules, dialect)?,
                None => Vec::new(),
            };
            if !parts.is_empty() {
                let parts = asn::MidCallControlInfo(parts);
                event.dp_specific_criteria =
                    Some(asn::DpSpecificCriteria::midCallControlInfo(parts));
            }
        }
        Ok(())
    }

    fn take(self, more: &mut Additions, dialect: Dialect) -> Got<()> {
        let events = self.bcsm_events.into_iter().map(|event| get_event(event, dialect));
        more.events = events.collect::<Got<_>>()?;
        Ok(())
    }
}

impl Extensible for asn::EventReportBCSMArg {
    fn add(&mut self, more: &Additions, dialect: Dialect) -> Put<()> {
        use asn::EventSpecificInformation::{oMidCallSpecificInfo, tMidCallSpecificInfo};
        let keys = match put_keys(more.keys, dialect)? {
            None => return Ok(()),
            keys if dialect.is_inap() => asn::MidCallKeys::new(keys, None, None),
            keys if more.keys_timed_out => asn::MidCallKeys::new(None, None, keys),
            keys => asn::MidCallKeys::new(None, keys, None),
        };
        let detail = asn::MidCallDetail::new(Some(keys));
        self.event_specific_information_bcsm = match self.event_type_bcsm.clone().get() {
            Ok(EventType::OMidCall) => Some(oMidCallSpecificInfo(detail)),
            Ok(EventType::TMidCall) => Some(tMidCallSpecificInfo(detail)),
            _ => return Err(invalid("the keys", "only a mid-call event has any")),
        };
        Ok(())
    }

    fn take(self, more: &mut Additions, _: Dialect) -> Got<()> {
        use asn::EventSpecificInformation::{oMidCallSpecificInfo, tMidCallSpecificInfo};
        if let Some(oMidCallSpecificInfo(detail) | tMidCallSpecificInfo(detail)) =
            self.event_specific_information_bcsm
            && let Some(keys) = detail.mid_call_events
        {
            more.keys_timed_out = keys.d_tmfdigits_time_out.is_some();
            let any = keys.i_nservice_control_code.or(keys.d_tmfdigits_completed);
            more.keys = get_keys(any.or(keys.d_tmfdigits_time_out))?;
        }
        Ok(())
    }
}
