//! Our numbers and times, as one SCP writes them.

use compact_str::{CompactString, format_compact};
use jiff::Timestamp;
use ss7::inap::{DateTime, ZonedTime};
use ss7::number::{CalledNumber, CallingNumber, Digits, Nature};

use crate::config::Config;
use crate::config::scp::Scp;
use crate::numbering::{Dialled, Number, NumberFormat, Plan};

#[derive(Clone, Copy)]
pub struct Numbers<'a> {
    pub plan: &'a Plan,
    pub scp: &'a Scp,
}

impl<'a> Numbers<'a> {
    pub fn new(config: &'a Config, scp: usize) -> Self {
        Self { plan: &config.plan, scp: &config.scps[scp] }
    }

    /// `None` for a number that is too long for SS7.
    pub fn write(self, number: &Number) -> Option<(Nature, Digits)> {
        let (nature, digits) = match self.plan.national(number) {
            Some(national) if self.scp.number_format == NumberFormat::National => {
                (Nature::National, national)
            }
            _ if number.is_e164() => (Nature::International, number.digits()),
            _ => (Nature::Unknown, number.digits()),
        };
        Some((nature, digits.parse().ok()?))
    }

    pub fn called(self, number: &Number) -> Option<CalledNumber> {
        let (nature, digits) = self.write(number)?;
        let nature = self.scp.called_nature.as_ref().map_or(nature, |name| name.0.0);
        Some(CalledNumber { st: self.scp.send_st, ..CalledNumber::new(nature, digits) })
    }

    pub fn calling(self, number: &Number) -> Option<CallingNumber> {
        let (nature, digits) = self.write(number)?;
        let nature = self.scp.calling_nature.as_ref().map_or(nature, |name| name.0.0);
        Some(CallingNumber::new(nature, digits))
    }

    /// Reads a number, or the start of one. `None` if it has no digits.
    pub fn read(self, nature: Nature, digits: &Digits) -> Option<Number> {
        if nature == Nature::Unknown && digits.starts_with(['B', 'C']) {
            return Number::parse(&digits.keys().collect::<CompactString>());
        }
        self.read_hex(nature, digits, NumberFormat::International)
    }

    /// Where to route to. Digits of no known nature are as dialled, so a long number has a prefix, and is not foreign.
    pub fn read_destination(self, nature: Nature, digits: &Digits, is_hex: bool) -> Option<Number> {
        if !is_hex && nature == Nature::Unknown && digits.starts_with(['B', 'C']) {
            return self.read(nature, digits);
        }
        self.read_hex(nature, digits, NumberFormat::National)
    }

    /// As [`Self::read`], but B and C are hexadecimal digits, and never `*` and `#`.
    fn read_hex(self, nature: Nature, digits: &Digits, format: NumberFormat) -> Option<Number> {
        let bare = Number::parse(digits)?;
        // An SCP that is sent another nature than the format's answers in the same way.
        let renamed = self.scp.called_nature.as_ref().is_some_and(|name| name.0.0 == nature)
            && self.scp.number_format == NumberFormat::International;
        let number = match nature {
            _ if self.plan.short_codes.contains(&bare) || self.plan.emergency.contains(&bare) => {
                bare
            }
            Nature::National | Nature::NationalRouting | Nature::RoutingWithDirectory => {
                self.plan.from_national(digits)
            }
            _ if nature == Nature::International || renamed => {
                Number::parse(&format_compact!("+{digits}"))?
            }
            _ => bare,
        };
        Some(self.plan.read(&Dialled::parse(number.as_str())?, format))
    }

    /// The start of a number in a gap's or a filter's criteria; without one, all numbers.
    pub fn prefix(self, number: Option<CallingNumber>) -> Number {
        number.and_then(|number| self.read(number.nature, &number.digits)).unwrap_or_default()
    }
}

pub fn local_time(scp: &Scp, unix_ms: u64) -> ZonedTime {
    let instant = Timestamp::from_millisecond(unix_ms as i64).unwrap_or_default();
    let offset = scp.time_zone().to_offset(instant);
    let time = offset.to_datetime(instant);
    let local = DateTime {
        year: time.year() as u16,
        month: time.month() as u8,
        day: time.day() as u8,
        hour: time.hour() as u8,
        minute: time.minute() as u8,
        second: time.second() as u8,
    };
    ZonedTime { local, offset_quarters: (offset.seconds() / 900) as i8 }
}

/// `None` for a date that does not exist.
pub fn unix_ms(scp: &Scp, time: DateTime) -> Option<u64> {
    let [month, day, hour, minute, second] =
        [time.month, time.day, time.hour, time.minute, time.second].map(|part| part as i8);
    let time =
        jiff::civil::DateTime::new(time.year as i16, month, day, hour, minute, second, 0).ok()?;
    scp.time_zone().to_timestamp(time).ok()?.as_millisecond().try_into().ok()
}
