//! Automatic code gapping, as orders for the gap table.

use std::time::Duration;

use ss7::ansi::acg::{self, Gap, Interval};
use ss7::ansi::ain;
use ss7::ansi::national::{self, DigitsType};

use super::numbers::Numbers;
use crate::config::scp::{Protocol, ZeroGap};
use crate::service::{Criteria, GapOrder, Management, Order, Treatment};

/// AIN's ControlCauseIndicator: the bit of a gap that a person has set, and the count of digits.
const BY_MANAGEMENT: u8 = 0x80;
const DIGIT_COUNT: u8 = 0x3f;
/// The same cause in IN/1 and CNAM.
const MANAGEMENT: u8 = 5;

pub fn of_ain(numbers: Numbers<'_>, all: &ain::Parameters) -> Option<Vec<Order>> {
    let (cause, title) = (all.control_cause?, all.global_title?);
    let count = usize::from(cause & DIGIT_COUNT);
    let digits = title.get(..count).filter(|_| count > 0).unwrap_or(&title);
    orders(numbers, digits, all.gap_interval?.gap()?, all.gap_duration?, cause & BY_MANAGEMENT != 0)
}

pub fn of_national(numbers: Numbers<'_>, all: &national::Parameters) -> Option<Vec<Order>> {
    let acg = all.acg?;
    let gap = match (acg.interval, numbers.scp.ansi().zero_gap) {
        (Interval::Private(0), ZeroGap::Stop) => Gap::StopAll,
        (Interval::Private(0), ZeroGap::Remove) => Gap::Remove,
        (interval, _) => interval.gap()?,
    };
    let number =
        all.find(DigitsType::Dialled).or(all.service_key.as_ref()).or(all.digits.first())?;
    orders(numbers, &number.digits, gap, acg.duration, acg.cause == MANAGEMENT)
}

/// `digits` start a national number: the caller's for CNAM, and else the called one.
fn orders(
    numbers: Numbers<'_>,
    digits: &str,
    gap: Gap,
    duration: u8,
    manual: bool,
) -> Option<Vec<Order>> {
    let mut criteria = Criteria { scp: numbers.scp.site().into(), ..Criteria::default() };
    let is_cnam = numbers.scp.protocol == Protocol::Cnam;
    *(if is_cnam { &mut criteria.calling } else { &mut criteria.called }) =
        numbers.plan.from_national(digits);
    let order = |manual, interval, lifetime| {
        let (criteria, treatment) = (criteria.clone(), Treatment::default());
        let gap = GapOrder { criteria, interval, manual, treatment, lifetime };
        Order::Manage(Box::new(Management::Gap(gap)))
    };
    let none = Some(Duration::ZERO);
    Some(match gap {
        // Whatever its cause was.
        Gap::Remove => vec![order(true, none, none), order(false, none, none)],
        Gap::Every(interval) => vec![order(manual, Some(interval), acg::duration(duration)?)],
        _ => vec![order(manual, None, acg::duration(duration)?)],
    })
}
