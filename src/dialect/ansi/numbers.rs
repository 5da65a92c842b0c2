//! Our numbers as North America writes them, and an answer's as a destination.

use compact_str::{CompactString, format_compact};
use ss7::ansi::is_toll_free;
use ss7::number::{CallingNumber, Digits, Nature, Plan as NumberingPlan, Screening};

use crate::bcsm::Half;
use crate::config::scp::Scp;
use crate::dialect::View;
use crate::numbering::{Completeness, Number, Plan};
use crate::service::{Destination, Query};

/// The carrier code that leaves the call to the local network, and one that names nobody.
const NO_CARRIER: [&str; 2] = ["0110", "0000"];
/// The originating line information of a toll-free call that has an ordinary number now.
const TRANSLATED_TOLL_FREE: u8 = 24;

#[derive(Clone, Copy)]
pub struct Numbers<'a> {
    pub plan: &'a Plan,
    pub scp: &'a Scp,
}

/// Who pays for the leg that the query is about.
pub fn charged<'a>(query: &Query<'a>) -> Option<&'a Number> {
    let served = query.served.filter(|_| query.dp.half() == Half::Originating);
    query.facts.charge_number().or(served)
}

impl Numbers<'_> {
    /// A home number is always national. `None` for one that is too long for SS7.
    pub fn write(self, number: &Number) -> Option<(Nature, Digits)> {
        let (nature, digits) = match self.plan.national(number) {
            Some(national) => (Nature::National, national),
            None if number.is_e164() => (Nature::International, number.digits()),
            None => (Nature::Unknown, number.digits()),
        };
        Some((nature, digits.parse().ok()?))
    }

    /// AINDigits, with no word on presentation or screening.
    pub fn plain(self, number: &Number) -> Option<CallingNumber> {
        let (nature, digits) = self.write(number)?;
        let screening = Screening::UserNotVerified;
        Some(CallingNumber { screening, ..CallingNumber::new(nature, digits) })
    }

    pub fn called(self, number: &Number) -> Option<CallingNumber> {
        let plain = self.plain(number)?;
        let nature = self.scp.called_nature.as_ref().map_or(plain.nature, |name| name.0.0);
        Some(CallingNumber { nature, ..plain })
    }

    /// AINDigits that are no telephone number.
    pub fn code(digits: &str) -> Option<CallingNumber> {
        let bare = CallingNumber::new(Nature::from_code(0), digits.parse().ok()?);
        let (plan, screening) = (NumberingPlan::Unknown, Screening::UserNotVerified);
        Some(CallingNumber { plan, screening, ..bare })
    }

    /// Digits that are not international are read as they would be dialled.
    pub fn read(self, is_international: bool, digits: &Digits) -> Option<Number> {
        let keys: CompactString = digits.keys().collect();
        let plus = if is_international { "+" } else { "" };
        let number = Number::parse(&format_compact!("{plus}{keys}")).filter(|it| !it.has_hex())?;
        Some(self.plan.normalise(&number))
    }

    pub fn read_ain(self, number: &CallingNumber) -> Option<Number> {
        self.read(number.nature == Nature::International, &number.digits)
    }

    /// Where an answer sends the call. `None` for a routing number that is not whole.
    pub fn destination(
        self,
        view: View<'_>,
        number: Number,
        carrier: Option<&Digits>,
    ) -> Option<Destination> {
        let mut to = Destination::new(number);
        if view.portability.is_some() {
            // Its carrier is filler, and must not take a toll-free answer's away.
            let is_whole = self.plan.completeness(&to.number) != Completeness::TooShort;
            return (is_whole && to.number.is_e164()).then_some(to);
        }
        to.carrier = carrier.map(|code| {
            let code = format_compact!("{code:0>4}");
            (!NO_CARRIER.contains(&&*code)).then(|| self.plan.from_national(&code).as_str().into())
        });
        Some(to)
    }

    /// The line information that a call has on its way to `to`. A special line keeps its own.
    pub fn translated(self, view: View<'_>, to: &Number, own: Option<u8>) -> Option<u8> {
        let is_free = |number: &Number| self.plan.national(number).is_some_and(is_toll_free);
        let is_translated =
            view.portability.is_none() && view.called.is_some_and(is_free) && !is_free(to);
        (is_translated && own.unwrap_or(0) == 0).then_some(TRANSLATED_TOLL_FREE)
    }
}
