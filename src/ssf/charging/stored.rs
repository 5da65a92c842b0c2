//! Charging to its stored form, and back.

use std::time::{Duration, Instant};

use super::{Charging, Period, Tariff};
use crate::base::timer::Epoch;
use crate::service::{Beeps, Grant, Warning};
use crate::stored::{leg, leg_code, v2};

impl Charging {
    pub fn stored(&self, epoch: Epoch) -> v2::Charging {
        let ms = |at| epoch.to_unix_ms(at);
        let period = self.period.map(|period| match period {
            Period::Granted { grant, ends } => v2::Period {
                length_ms: grant.period.as_millis() as u64,
                release: grant.release,
                party: leg_code(grant.party),
                leg: leg_code(grant.leg),
                warning: grant.warning.map(|Warning { before, beeps }| {
                    (before.as_millis() as u64, beeps.count, beeps.pause.as_millis() as u64)
                }),
                ends_ms: ends.map(ms),
            },
            // A restart may lose the report or its answer, so the report is overdue again.
            Period::Awaited { party, leg, ended, .. } => v2::Period {
                length_ms: 0,
                release: false,
                party: leg_code(party),
                leg: leg_code(leg),
                warning: None,
                ends_ms: Some(ms(ended)),
            },
        });
        v2::Charging {
            period,
            is_cut: self.is_cut,
            next_tariff_ms: self.tariff.next.map(ms),
            last_tariff_ms: self.tariff.last.map(ms),
            tariff_interval_ms: self.tariff.interval.map(|interval| interval.as_millis() as u64),
            resource_ms: self.resource.map(ms),
        }
    }

    pub fn restored(stored: v2::Charging, epoch: Epoch) -> Self {
        let at = |ms| epoch.to_instant(ms);
        let period = stored.period.map(|stored| {
            let v2::Period { length_ms, release, party, ends_ms, .. } = stored;
            let (period, party) = (Duration::from_millis(length_ms), leg(party));
            let warning = stored.warning.map(|(before, count, pause)| Warning {
                before: Duration::from_millis(before),
                beeps: Beeps { count, pause: Duration::from_millis(pause) },
            });
            let grant = Grant {
                period,
                release,
                party,
                leg: leg(stored.leg),
                warning,
                tariff_switch: None,
            };
            Period::Granted { grant, ends: ends_ms.map(at) }
        });
        let tariff = Tariff {
            next: stored.next_tariff_ms.map(at),
            last: stored.last_tariff_ms.map(at),
            interval: stored.tariff_interval_ms.map(Duration::from_millis),
        };
        let resource = stored.resource_ms.map(at);
        Self { period, tariff, resource, is_cut: stored.is_cut, ..Self::default() }
    }

    /// Whether the stored form holds all that there is to it.
    pub fn is_quiet(&self) -> bool {
        !self.is_awaited() && self.spare.is_none() && self.doubt.is_none()
    }

    /// The SCP learns of the whole outage in one report, so its next grant counts from then.
    pub fn report_overdue_at(&mut self, now: Instant) {
        if let Some(Period::Granted { ends: Some(ends), .. }) = &mut self.period {
            *ends = now.max(*ends);
        }
    }
}
