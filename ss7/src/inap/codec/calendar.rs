//! Dates, times and prices: pairs of decimal digits, the first in the low half of the octet.

use super::wire::*;
use crate::inap::schema::asn;
use crate::inap::{DateTime, Dialect, ZonedTime};

/// The sign of a time zone (TS 23.040 9.2.3.11), which takes the top bit of its first digit.
const WEST: u8 = 0x08;

/// Each number from 0 to 99 as an octet.
pub(super) fn pack<const N: usize>(pairs: [u8; N]) -> Put<[u8; N]> {
    match pairs.iter().find(|&&pair| pair > 99) {
        Some(pair) => Err(invalid("a date, time or price", format_args!("{pair} is above 99"))),
        None => Ok(pairs.map(|pair| ((pair % 10) << 4) | (pair / 10))),
    }
}

pub(super) fn unpack<const N: usize>(octets: [u8; N]) -> Got<[u8; N]> {
    if octets.iter().any(|octet| octet & 0x0f > 9 || octet >> 4 > 9) {
        return Err(unexpected(&hex::encode(octets), "a date, time or price is not decimal"));
    }
    Ok(octets.map(|octet| (octet & 0x0f) * 10 + (octet >> 4)))
}

/// A year and then `rest`. Only CAP writes the century.
pub(super) fn put_dated<const N: usize>(
    year: u16,
    rest: [u8; N],
    dialect: Dialect,
) -> Put<Vec<u8>> {
    let inap = dialect.is_inap();
    if inap && !(1990..2090).contains(&year) {
        return Err(invalid("the year", format_args!("INAP carries 1990 to 2089, not {year}")));
    }
    let year = pack([narrow("the century", year / 100)?, (year % 100) as u8])?;
    Ok([&year[usize::from(inap)..], &pack(rest)?].concat())
}

/// Reads either form; the length tells them apart.
pub(super) fn get_dated<const N: usize>(octets: &[u8]) -> Got<(u16, [u8; N])> {
    let (year, rest) = match octets.split_last_chunk() {
        Some((&[century, year], rest)) => (unpack([century, year])?, rest),
        Some((&[year], rest)) => {
            let [year] = unpack([year])?;
            ([if year < 90 { 20 } else { 19 }, year], rest)
        }
        _ => return Err(unexpected("a date", "it has the wrong length")),
    };
    Ok((u16::from(year[0]) * 100 + u16::from(year[1]), unpack(*rest)?))
}

pub(super) fn put_date_time(time: &DateTime, dialect: Dialect) -> Put<Vec<u8>> {
    put_dated(time.year, [time.month, time.day, time.hour, time.minute, time.second], dialect)
}

pub(crate) fn get_date_time(octets: &[u8]) -> Got<DateTime> {
    let (year, [month, day, hour, minute, second]) = get_dated(octets)?;
    Ok(DateTime { year, month, day, hour, minute, second })
}

impl Wire<DateTime> for asn::DateAndTime {
    fn put(time: &DateTime, dialect: Dialect) -> Put<Self> {
        Ok(Self(put_date_time(time, dialect)?.into()))
    }

    fn get(self) -> Got<DateTime> {
        get_date_time(&self.0)
    }
}

pub(super) fn put_zoned(time: &ZonedTime) -> Put<[u8; 8]> {
    let quarters = time.offset_quarters.unsigned_abs();
    if quarters > 79 {
        return Err(invalid("the time zone", "it is 20 hours or more from UTC"));
    }
    let mut octets = [pack([quarters])?[0] | if time.offset_quarters < 0 { WEST } else { 0 }; 8];
    octets[..7].copy_from_slice(&put_date_time(&time.local, Dialect::CapV2)?);
    Ok(octets)
}

pub(crate) fn get_zoned([local @ .., zone]: [u8; 8]) -> Got<ZonedTime> {
    let quarters = unpack([zone & !WEST])?[0] as i8;
    let offset_quarters = if zone & WEST == 0 { quarters } else { -quarters };
    Ok(ZonedTime { local: get_date_time(&local)?, offset_quarters })
}
