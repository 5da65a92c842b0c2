//! What a trigger's protocol asks of it.

use std::time::Duration;

use ss7::ansi::ain::criteria;

use super::{Mode, Trigger, TriggerDp};
use crate::bcsm::Dp;
use crate::config::scp::{Pool, Protocol};
use crate::config::{Config, Problem, Span, Text};
use crate::numbering::{Number, Plan};

const MAX_CACHED: u32 = 1_000_000;

/// The DPs at which a protocol has a query; `None` if it has one at all of them.
fn dps(protocol: Protocol) -> Option<&'static [Dp]> {
    use Dp::*;
    match protocol {
        Protocol::Inap(_) => None,
        Protocol::Ain => Some(&[
            OrigAttempt,
            OrigAttemptAuthorized,
            CollectedInfo,
            AnalysedInformation,
            RouteSelectFailure,
            ONoAnswer,
            TermAttempt,
            TermAttemptAuthorized,
            TBusy,
            TNoAnswer,
        ]),
        Protocol::In1 => Some(&[CollectedInfo, AnalysedInformation]),
        Protocol::Cnam => Some(&[TermAttempt, TermAttemptAuthorized]),
    }
}

impl Trigger {
    /// How many names are kept, and for how long.
    pub fn name_cache(&self) -> Option<(usize, Duration)> {
        let time = self.cache_time.unwrap_or(Span::seconds(3600)).0;
        self.cache_size.filter(|&size| size > 0).map(|size| (size as usize, time))
    }

    /// AIN's TriggerCriteriaType for a call to that number.
    pub fn criteria_type(&self, plan: &Plan, called: Option<&Number>) -> u8 {
        let by_digits = |called: &Number| {
            let prefixes = self.called.iter().flatten().map(|prefix| &prefix.0.0);
            let met = prefixes.filter(|prefix| called.as_str().starts_with(prefix.as_str()));
            let digits = met.filter_map(|prefix| plan.national(prefix)).map(str::len).max();
            match (plan.national(called), called.as_str().as_bytes()) {
                (None, [b'+', ..]) => criteria::INTERNATIONAL,
                (None, [_, b'1', b'1']) => criteria::N11,
                _ => criteria::leading(digits.unwrap_or(0)),
            }
        };
        self.trigger_criteria.unwrap_or_else(|| match self.dp() {
            _ if self.portability.is_some() => criteria::NUMBER_PORTABILITY,
            Dp::OrigAttempt | Dp::OrigAttemptAuthorized => criteria::OFF_HOOK_IMMEDIATE,
            Dp::CollectedInfo => criteria::OFF_HOOK_DELAY,
            Dp::RouteSelectFailure => criteria::NETWORK_BUSY,
            Dp::ONoAnswer => criteria::O_NO_ANSWER,
            Dp::TermAttempt | Dp::TermAttemptAuthorized => criteria::TERMINATION_ATTEMPT,
            Dp::TBusy => criteria::T_BUSY,
            Dp::TNoAnswer => criteria::T_NO_ANSWER,
            _ => called.map_or(criteria::leading(0), by_digits),
        })
    }
}

/// Fills in what follows from the protocols of the trigger's SCPs, and checks that they can serve it.
pub(super) fn prepare(config: &mut Config, position: usize, pool: &Pool) -> Result<(), Problem> {
    let at = |key: &str, fault: &str| Err(Problem::at(format!("trigger.{position}.{key}"), fault));
    let protocols: Vec<_> =
        pool.members.iter().map(|member| config.scps[member.0].protocol).collect();
    let trigger = &mut config.triggers[position];
    trigger.asks_name = protocols.contains(&Protocol::Cnam);
    trigger.is_keyed = protocols.iter().any(|protocol| !protocol.is_ansi());
    trigger.service_key = trigger.written_key.unwrap_or(0);
    if trigger.asks_name {
        trigger.dp.get_or_insert(Text(TriggerDp(Dp::TermAttemptAuthorized)));
    }
    for (protocol, dps) in protocols.iter().filter_map(|&it| Some((it, dps(it)?))) {
        if !dps.contains(&trigger.dp()) {
            let names: Vec<_> = dps.iter().map(|dp| dp.name()).collect();
            let fault = format!("{protocol} has no query here; write one of {}", names.join(", "));
            return at("dp", &fault);
        } else if trigger.mode == Mode::Notify {
            return at("mode", &format!("{protocol} always answers a query; remove `mode`"));
        }
    }
    if let Some(time) = trigger.cache_time {
        let path = format!("trigger.{position}.cache_time");
        time.within(&path, Span::seconds(1), Span::seconds(7 * 86_400))?;
    }
    if trigger.is_keyed && trigger.written_key.is_none() {
        at("name", "missing field `service_key`; add the key of the SCP's service")
    } else if trigger.asks_name && protocols.iter().any(|&other| other != Protocol::Cnam) {
        at("scp", "only some of this group speak CNAM; give those a group of their own")
    } else if trigger.asks_name && trigger.portability.is_some() {
        at("portability", "CNAM knows only names; ask an SCP that speaks \"ain\" or \"in1\"")
    } else if trigger.trigger_criteria.is_some() && !protocols.contains(&Protocol::Ain) {
        at("trigger_criteria", "only AIN has these; remove the key")
    } else if trigger.cache_size.is_some() && !trigger.asks_name {
        at("cache_size", "only CNAM's names are cached; remove the key")
    } else if trigger.cache_size.is_some_and(|size| size > MAX_CACHED) {
        at("cache_size", &format!("the cache is too large; write 0 to {MAX_CACHED}"))
    } else if trigger.cache_time.is_some() && trigger.cache_size.is_none() {
        at("cache_time", "there is no cache; add `cache_size`")
    } else {
        Ok(())
    }
}
