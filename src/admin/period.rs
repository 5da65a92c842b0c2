//! `since` and `until`, as people write them.

use std::ops::Range;

use jiff::civil::DateTime;
use jiff::tz::TimeZone;

use super::reply::Fault;
use crate::base::text::printable;

/// In milliseconds since 1970. A time with no offset is in UTC.
fn moment(text: &str, now_ms: u64) -> Option<u64> {
    let text = text.trim();
    if text == "now" {
        return Some(now_ms);
    }
    if let Ok(age) = humantime::parse_duration(text.trim_end_matches("ago").trim_end()) {
        return Some(now_ms.saturating_sub(age.as_millis().try_into().unwrap_or(u64::MAX)));
    }
    // A query string turns an offset's unescaped `+` into a blank.
    let mended = text.rsplit_once(' ').map(|(time, offset)| format!("{time}+{offset}"));
    let exact = [Some(text), mended.as_deref()].into_iter().flatten();
    let at =
        exact.filter_map(|text| text.parse::<jiff::Timestamp>().ok()).next().or_else(|| {
            let civil = text.parse::<DateTime>().ok()?;
            TimeZone::UTC.to_timestamp(civil).ok()
        })?;
    Some(at.as_millisecond().max(0) as u64)
}

/// From `since` up to, and not including, `until`. An empty text is no bound.
pub fn period(since: Option<&str>, until: Option<&str>, now_ms: u64) -> Result<Range<u64>, Fault> {
    let read = |field: &str, text: Option<&str>, default| {
        let Some(text) = text.filter(|text| !text.trim().is_empty()) else { return Ok(default) };
        moment(text, now_ms).ok_or_else(|| {
            let mend = "write an age such as 90m, a date such as 2025-03-31, or a time such as 2025-03-31T22:30Z";
            Fault::bad(format!("`{field}` is `{}`, which is no time; {mend}", printable(text)))
        })
    };
    let period = read("since", since, 0)?..read("until", until, u64::MAX)?;
    if period.start > period.end {
        let mend = "`since` is the earlier one, as in since 1h, until 10m";
        return Err(Fault::bad(format!("`since` is after `until`; {mend}")));
    }
    Ok(period)
}

/// Of a time that `records::export::time` wrote.
pub fn unix_ms(time: &str) -> u64 {
    time.parse::<jiff::Timestamp>().map_or(0, |at| at.as_millisecond().max(0) as u64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::records::export::time;

    #[test]
    fn ages_dates_and_times_are_read() {
        let now = unix_ms("2025-04-01T12:00:00Z");
        for (text, expected) in [
            ("now", "2025-04-01T12:00"),
            ("1h", "2025-04-01T11:00"),
            ("1h 30m ago", "2025-04-01T10:30"),
            ("2d", "2025-03-30T12:00"),
            ("9999y", "1970-01-01T00:00"),
            ("2025-03-31", "2025-03-31T00:00"),
            ("2025-03-31 22:30", "2025-03-31T22:30"),
            ("2025-03-31T22:30", "2025-03-31T22:30"),
            ("2025-03-31T22:30Z", "2025-03-31T22:30"),
            ("2025-03-31T22:30:00.000Z", "2025-03-31T22:30"),
            ("2025-03-31T22:30-05:00", "2025-04-01T03:30"),
            ("2025-03-31T22:30+02:00", "2025-03-31T20:30"),
            ("2025-03-31T22:30 02:00", "2025-03-31T20:30"),
        ] {
            assert_eq!(moment(text, now).map(time), Some(format!("{expected}:00.000Z")), "{text}");
        }
        for text in ["yesterday", "10", "-1h", "2025-02-30", "31/03/2025", "22:30"] {
            assert_eq!(moment(text, now), None, "{text}");
        }
        assert_eq!(period(Some(""), None, now).unwrap(), 0..u64::MAX);
        assert!(period(Some("10m"), Some("1h"), now).is_err());
    }
}
