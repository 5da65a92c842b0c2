//! What peers and trunks have in common: their numbers, and their rules for numbers.

pub mod origin;

use compact_str::{CompactString, format_compact};
use foldhash::HashSet;
use schemars::JsonSchema;
use serde::Deserialize;

use super::numbering::{Lengths, Prefix};
use super::{Config, Problem, Text, suggest};
use crate::numbering::{self, Completeness, Field, Number, Origin, Plan, PrefixMap, Rules};

const MAX_REWRITES: usize = 64;

/// Changes the start of a number. Of each direction, the first that fits applies.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Rewrite {
    direction: Direction,
    /// Default: the called number.
    fields: Option<Vec<Field>>,
    /// Of the number as it came, or on the way out of its +E.164 form. It may be empty.
    prefix: Text<Prefix>,
    /// How many digits the number must have, as "4" or "6-8". Default: any.
    digits: Option<Text<Lengths>>,
    /// What takes the prefix's place.
    replace: Text<Prefix>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Direction {
    In,
    Out,
}

#[derive(Debug, Clone, Default)]
pub struct Profile {
    pub rules: Rules,
    numbers: PrefixMap<()>,
    /// Set for a customer, whose calls have a number of its own whatever it writes.
    pub default_number: Option<Number>,
    /// What its calls have unless they bring their own.
    pub origin: Origin,
}

impl Profile {
    /// `path` names the table in errors.
    pub(super) fn new(
        plan: &Plan,
        path: &str,
        mut rules: Rules,
        rewrites: &[Rewrite],
        numbers: &[Text<Prefix>],
        default_number: Option<&Number>,
    ) -> Result<Self, Problem> {
        let at = |key: &str, fault: String| Err(Problem::at(format!("{path}.{key}"), fault));
        if rewrites.len() > MAX_REWRITES {
            return at(
                "rewrite",
                format!("there are too many rewrites; write at most {MAX_REWRITES}"),
            );
        }
        for (place, written) in rewrites.iter().enumerate() {
            let (prefix, replace) = (written.prefix.0.0.clone(), written.replace.0.0.clone());
            let fields = written.fields.clone().unwrap_or(vec![Field::Called]);
            let is_out = written.direction == Direction::Out;
            if fields.is_empty() {
                return at(
                    &format!("rewrite.{place}.fields"),
                    "no field is named; remove `fields` for the called number".into(),
                );
            } else if is_out && prefix.lacks_plus(plan.emergency.iter().chain(&plan.short_codes)) {
                let fault = format!(
                    "no number leaves that starts with `{prefix}`; write it with + and the country code"
                );
                return at(&format!("rewrite.{place}.prefix"), fault);
            }
            let digits = written.digits.as_ref().map_or(0..=usize::MAX, |it| it.0.0.clone());
            let list = if is_out { &mut rules.outgoing } else { &mut rules.incoming };
            list.push(numbering::Rewrite { fields, prefix, digits, replace });
        }
        let mut owned = PrefixMap::default();
        for Text(Prefix(prefix)) in numbers {
            if !prefix.is_e164() {
                return at(
                    "numbers",
                    format!("`{prefix}` lacks its +; write it with the country code"),
                );
            }
            owned.entry(prefix.as_str());
        }
        match default_number {
            None if !numbers.is_empty() => at(
                "numbers",
                "a call with another number would have no identity; add `default_number`".into(),
            ),
            Some(number) if !number.is_e164() || !is_whole(plan, number) => at(
                "default_number",
                format!("`{number}` is no whole number; write it with + and the country code"),
            ),
            _ => Ok(Self {
                rules,
                numbers: owned,
                default_number: default_number.cloned(),
                ..Self::default()
            }),
        }
    }

    pub fn owns(&self, plan: &Plan, number: &Number) -> bool {
        self.default_number.as_ref() == Some(number)
            || self.numbers.matches(number.as_str()).next().is_some() && is_whole(plan, number)
    }

    /// The identity of a customer that presents that number. `None` for one that is no customer.
    pub fn identity(&self, plan: &Plan, presented: Option<&Number>) -> Option<Number> {
        presented.filter(|number| self.owns(plan, number)).or(self.default_number.as_ref()).cloned()
    }
}

fn is_whole(plan: &Plan, number: &Number) -> bool {
    plan.is_sound(number) && plan.completeness(number) != Completeness::TooShort
}

pub fn trunk_source(name: &str) -> CompactString {
    format_compact!("trunk:{name}")
}

impl Config {
    /// `source` is a peer's name, or `trunk:NAME`.
    pub fn profile(&self, source: &str) -> Option<&Profile> {
        match source.strip_prefix("trunk:") {
            Some(name) => self.trunks.iter().find(|it| it.name == name).map(|it| &it.profile),
            None => self.peer_named(source).map(|place| &self.peers[place].profile),
        }
    }

    /// The customer whose `numbers` hold this one; of several, the one with the longest prefix.
    pub fn owner_of(&self, number: &Number) -> Option<&str> {
        self.owners.matches(number.as_str()).next().map(CompactString::as_str)
    }

    /// What the keys `peers` and `trunks` name, or the key that is wrong and its fault. `None` is every source.
    pub(super) fn sources(
        &self,
        peers: Option<&[String]>,
        trunks: Option<&[String]>,
    ) -> Result<Option<HashSet<CompactString>>, (&'static str, String)> {
        let mut all = HashSet::default();
        for (key, names) in [("peers", peers), ("trunks", trunks)] {
            if names.is_some_and(<[_]>::is_empty) {
                return Err((
                    key,
                    format!("`{key}` is empty and matches no call; remove it to match all"),
                ));
            }
            for name in names.into_iter().flatten() {
                let source = if key == "peers" { name.into() } else { trunk_source(name) };
                if name.contains(':') || self.profile(&source).is_none() {
                    let (table, mend) = match key {
                        "peers" => ("peer", suggest(name, self.peers.iter().map(|it| &*it.name))),
                        _ => ("trunk", suggest(name, self.trunks.iter().map(|it| &*it.name))),
                    };
                    return Err((key, format!("no [[{table}]] is named `{name}`; {mend}")));
                }
                all.insert(source);
            }
        }
        Ok((!all.is_empty()).then_some(all))
    }
}

/// Gives each trunk its profile, and each customer's number its owner.
pub(super) fn prepare(config: &mut Config) -> Result<(), Problem> {
    for (place, trunk) in config.trunks.iter_mut().enumerate() {
        let (path, own) = (format!("trunk.{place}"), trunk.default_number.as_deref());
        trunk.profile = Profile::new(
            &config.plan,
            &path,
            Rules::default(),
            &trunk.rewrites,
            &trunk.numbers,
            own,
        )?;
        let (codes, charged) = ((&trunk.lata, &trunk.jurisdiction), trunk.charge_number.as_deref());
        trunk.profile.origin = origin::defaults(&config.plan, &path, codes, charged)?;
    }
    for (place, peer) in config.peers.iter_mut().enumerate() {
        let (codes, charged) = ((&peer.lata, &peer.jurisdiction), peer.charge_number.as_deref());
        peer.profile.origin =
            origin::defaults(&config.plan, &format!("peer.{place}"), codes, charged)?;
    }
    let codes = (&config.subscribers.lata, &config.subscribers.jurisdiction);
    config.subscribers.origin = origin::defaults(&config.plan, "subscribers", codes, None)?;
    let peers =
        config.peers.iter().map(|it| (it.name.as_str().into(), &it.numbers, &it.default_number));
    let trunks =
        config.trunks.iter().map(|it| (trunk_source(&it.name), &it.numbers, &it.default_number));
    for (source, numbers, own) in peers.chain(trunks) {
        for prefix in numbers.iter().map(|it| &it.0.0).chain(own.as_deref()) {
            config.owners.entry(prefix.as_str()).clone_from(&source);
        }
    }
    Ok(())
}
