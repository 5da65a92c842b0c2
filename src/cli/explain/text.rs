//! An explanation for people.

use std::fmt;

use super::{Explanation, Met, Rewritten, Unmet, Way};
use crate::numbering::Number;

/// The triggers that do not match that are listed. JSON has them all.
const MAX_UNMET: usize = 20;

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(customer) = &self.customer {
            writeln!(f, "customer {customer}")?;
        }
        for Rewritten { field, rule, result } in &self.rewrites {
            writeln!(f, "rewrite  the {field} number is {result}, by {rule}")?;
        }
        writeln!(
            f,
            "from     {}",
            self.calling.as_ref().map_or("an unknown number", Number::as_str)
        )?;
        writeln!(f, "to       {}", self.called)?;
        for Met { name, dp, scp, service_key, on_failure, answer, .. } in &self.triggers {
            write!(f, "trigger  {name} at {dp}: ")?;
            let keyed =
                service_key.map(|key| format!(" with service key {key}")).unwrap_or_default();
            match on_failure {
                Some(then) => {
                    writeln!(f, "asks {scp}{keyed}; on failure, {then}")
                }
                None => writeln!(f, "notifies {scp}{keyed}"),
            }?;
            if let Some(answer) = answer {
                writeln!(f, "answer   {answer}")?;
            }
        }
        if self.triggers.is_empty() {
            writeln!(
                f,
                "trigger  none{}",
                if self.emergency { ": this is an emergency number" } else { "" }
            )?;
        }
        match &self.route {
            _ if self.released => writeln!(f, "route    none: the call is released"),
            _ if self.odd => writeln!(
                f,
                "route    none: a next hop could read another number in it, so it gets 404"
            ),
            _ if self.too_short => {
                writeln!(f, "route    none: the number is too short, and gets 484")
            }
            _ if self.subscriber => writeln!(f, "route    the subscriber's registered phones"),
            None => writeln!(f, "route    none: no prefix matches, and the call gets 404"),
            Some(Way { prefix, to, weights, .. }) if weights.is_empty() => {
                writeln!(f, "route    \"{prefix}\" to {}", to.join(", then "))
            }
            Some(Way { prefix, to, weights, .. }) => {
                writeln!(
                    f,
                    "route    \"{prefix}\" to {}, by the weights {weights:?}",
                    to.join(", ")
                )
            }
        }?;
        if let Some(Way { to, sent_as, why, .. }) =
            self.route.as_ref().filter(|_| !self.odd && !self.too_short)
        {
            writeln!(f, "         since {why}")?;
            to.iter()
                .zip(sent_as)
                .try_for_each(|(to, number)| writeln!(f, "         {to} gets {number}"))?;
        }
        for Unmet { name, why } in self.unmet_triggers.iter().take(MAX_UNMET) {
            writeln!(f, "not      the trigger {name}: {why}")?;
        }
        if let more @ 1.. = self.unmet_triggers.len().saturating_sub(MAX_UNMET) {
            writeln!(f, "not      {more} more triggers; --json lists them")?;
        }
        for Unmet { name, why } in self.unused_routes.iter().take(MAX_UNMET) {
            writeln!(f, "not      the route \"{name}\": {why}")?;
        }
        let mut asking = self.triggers.iter().filter(|trigger| trigger.on_failure.is_some());
        if asking.next().is_some_and(|first| first.answer.is_none()) {
            writeln!(
                f,
                "\nAn SCP may release the call or give it another number; what follows then goes by that number.\n--answer gives its answer, and goes on."
            )?;
        }
        for Met { name, .. } in asking.filter(|trigger| trigger.when_controlled == "skip") {
            writeln!(
                f,
                "{name} is skipped while an earlier SCP controls its half of the call; see `when_controlled`."
            )?;
        }
        Ok(())
    }
}
