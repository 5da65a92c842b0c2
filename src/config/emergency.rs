//! `[[emergency_route]]`.

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};
use schemars::JsonSchema;
use serde::Deserialize;

use super::numbering::Prefix;
use super::route::{Target, check_targets};
use super::{Config, Problem, Text};
use crate::numbering::{Number, PrefixMap};

/// Where emergency calls go, by where they come from. The first that fits applies, before any `[[route]]`.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct EmergencyRoute {
    /// Default: every number of `numbering.emergency`.
    dialled: Option<Vec<Text<Number>>>,
    /// Only for calls from these peers, or from the `trunks`.
    peers: Option<Vec<String>>,
    trunks: Option<Vec<String>>,
    /// Only for calling numbers with these prefixes.
    calling: Option<Vec<Text<Prefix>>>,
    /// What is sent in place of the dialled number.
    pub number: Option<Text<Number>>,
    /// As a route's. Each is tried in turn, whatever the failure of the last.
    pub to: Vec<Text<Target>>,

    #[serde(skip)]
    sources: Option<HashSet<CompactString>>,
}

/// The places of the routes, each under the narrowest condition that it has.
#[derive(Debug, Default)]
pub struct Index {
    by_calling: PrefixMap<Vec<usize>>,
    by_source: HashMap<CompactString, Vec<usize>>,
    others: Vec<usize>,
}

impl Config {
    /// The place of the emergency route for such a call.
    pub fn emergency_route(
        &self,
        called: &Number,
        source: &str,
        calling: Option<&Number>,
    ) -> Option<usize> {
        let fits = |&place: &usize| {
            let route = &self.emergency_routes[place];
            route.dialled.as_ref().is_none_or(|all| all.iter().any(|it| it.0 == *called))
                && route.sources.as_ref().is_none_or(|all| all.contains(source))
        };
        let Index { by_calling, by_source, others } = &self.emergency_index;
        let lists = by_calling.matches(calling.map_or("", Number::as_str));
        let lists = lists.chain(by_source.get(source)).chain([others]);
        lists.filter_map(|places| places.iter().copied().find(fits)).min()
    }
}

pub(super) fn prepare(config: &mut Config) -> Result<(), Problem> {
    for place in 0..config.emergency_routes.len() {
        let route = &config.emergency_routes[place];
        let at =
            |key: &str, fault: String| Problem::at(format!("emergency_route.{place}.{key}"), fault);
        let is_ordinary = |number: &&Text<Number>| !config.plan.emergency.contains(number);
        if let Some(Text(number)) = route.dialled.iter().flatten().find(is_ordinary) {
            return Err(at(
                "dialled",
                format!("`{number}` is no emergency number; list it in numbering.emergency"),
            ));
        }
        if let Some(Text(Prefix(prefix))) =
            route.calling.iter().flatten().find(|it| !it.0.0.is_e164())
        {
            return Err(at(
                "calling",
                format!("`{prefix}` lacks its +; write it with the country code"),
            ));
        }
        for (key, count) in [
            ("dialled", route.dialled.as_ref().map(Vec::len)),
            ("calling", route.calling.as_ref().map(Vec::len)),
        ] {
            if count == Some(0) {
                return Err(at(
                    key,
                    format!("`{key}` is empty and matches no call; remove it to match all"),
                ));
            }
        }
        check_targets(config, &route.to).map_err(|(key, fault)| at(&key, fault))?;
        let sources = config.sources(route.peers.as_deref(), route.trunks.as_deref());
        let (route, index) = (&mut config.emergency_routes[place], &mut config.emergency_index);
        route.sources = sources.map_err(|(key, fault)| at(key, fault))?;
        match (&route.calling, &route.sources) {
            (Some(all), _) => {
                all.iter().for_each(|it| index.by_calling.entry(it.0.0.as_str()).push(place))
            }
            (_, Some(all)) => {
                all.iter().for_each(|it| index.by_source.entry(it.clone()).or_default().push(place))
            }
            _ => index.others.push(place),
        }
    }
    Ok(())
}
