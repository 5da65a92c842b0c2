//! The caller's name, and what an SCP says of the bill.

use super::control::Call;
use super::query::conclude_unsent;
use super::relationship::Step;
use super::scps::Settings;
use super::{Facts, Outcome};
use crate::bcsm::Half;
use crate::numbering::{CallerName, Origin};

/// A name that is withheld stays so, whatever another SCP says.
fn set_name(facts: &mut Facts, name: Option<CallerName>) {
    if name.is_some() && facts.origin().name != Some(CallerName::Withheld) {
        facts.origin.get_or_insert_default().name = name;
    }
}

impl Call<'_, '_> {
    /// Whether a trigger that asks for the caller's name has no need to: the name is known, could
    /// not be shown, or is in no database of this country.
    pub fn settles_name(&mut self, settings: &Settings, position: usize) -> bool {
        let (trigger, facts) = (&settings.config.triggers[position], &mut *self.cx.facts);
        let is_wanted =
            !facts.restricted && facts.display_name.is_none() && facts.origin().name.is_none();
        let caller = facts.caller_in(Half::Terminating);
        let Some(caller) =
            caller.filter(|it| is_wanted && settings.config.plan.national(it).is_some())
        else {
            return true;
        };
        let Some(name) = self.ssf.shared.cached_name(self.cx.now, trigger, caller) else {
            return false;
        };
        set_name(facts, name);
        conclude_unsent(self.ssf, self.cx, settings, position, Outcome::Cached);
        true
    }
}

impl Step<'_, '_> {
    pub fn take_name(&mut self, name: Option<CallerName>) {
        let caller = self.cx.facts.caller_in(Half::Terminating);
        if let Some((trigger, caller)) = self.own.trigger().zip(caller) {
            self.ssf.shared.cache_name(self.cx.now, trigger, caller, name.clone());
        }
        set_name(self.cx.facts, name);
    }

    /// The first billing ID stays, as a later query only finds the way for that service.
    pub fn take_billing(&mut self, stated: Origin) {
        let diversions = self.cx.facts.diversions.len() as u8;
        let origin = self.cx.facts.origin.get_or_insert_default();
        origin.billing_id = origin.billing_id.take().or(stated.billing_id);
        origin.line_information = stated.line_information.or(origin.line_information);
        if stated.charge_number.is_some() {
            (origin.charge_number, origin.diversions) = (stated.charge_number, diversions);
        }
    }
}
