//! Which triggers a call would meet.

use crate::bcsm::{Dp, Half};
use crate::config::Config;
use crate::config::trigger::{Parties, Trigger};
use crate::numbering::Number;

/// The triggers of those halves that match these normalised numbers, in the order of their DPs.
///
/// An SCP's answer may change the called number for the later ones.
pub fn explain<'c>(
    config: &'c Config,
    halves: &[Half],
    calling: Option<&Number>,
    called: &Number,
) -> Vec<&'c Trigger> {
    if config.plan.is_emergency(called) {
        return Vec::new();
    }
    let parties = Parties { called: Some(called), calling, source: None };
    let at = |dp| {
        let next = move |from| config.next_trigger(dp, from, parties);
        std::iter::successors(next(0), move |position| next(position + 1))
    };
    let dps = Dp::ALL.into_iter().filter(|dp| halves.contains(&dp.half()));
    dps.flat_map(at).map(|position| &config.triggers[position as usize]).collect()
}
