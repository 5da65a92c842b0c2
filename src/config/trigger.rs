//! `[[trigger]]`, and the index that finds the triggers of a call.

mod ansi;

use std::path::{Path, PathBuf};
use std::str::FromStr;

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};
use schemars::JsonSchema;
use serde::Deserialize;
use sheet::{CodePage, Column, NumberPlan, Sheet};
use ss7::inap::Purpose;

use super::numbering::Prefix;
use super::scp::{Pool, Protocol};
use super::{Config, Problem, Span, Text, suggest, unique_names};
use crate::bcsm::{Dp, Half, Stage};
use crate::numbering::{Completeness, Number, PrefixMap};

const NUMBER: Column = Column::required("number");

/// When to ask an SCP. Triggers at one detection point fire in the file's order.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Trigger {
    /// The name in records, metrics and logs.
    pub name: String,
    /// The detection point, by its INAP name. Default: "term-attempt-authorized" for CNAM, else "analysed-information".
    dp: Option<Text<TriggerDp>>,
    /// Prefixes of the called number. Default: every number.
    called: Option<Vec<Text<Prefix>>>,
    /// Prefixes of the calling number; in a forwarded leg's originating half, of the party who forwards. Default: all.
    calling: Option<Vec<Text<Prefix>>>,
    /// Whole numbers: those who call or forward at an originating detection point, called parties at a terminating one.
    subscribers: Option<Vec<Text<Number>>>,
    /// A CSV file with more subscribers, in the column `number`.
    subscribers_file: Option<PathBuf>,
    /// That file's code page, such as "windows-1252", where it is not Unicode.
    encoding: Option<Text<CodePage>>,
    /// Only for the calls of these peers, or of the `trunks`, and for the legs that they forward. Default: every source.
    peers: Option<Vec<String>>,
    trunks: Option<Vec<String>>,
    /// At a mid-call detection point, the keys that fire it, as "*#"; "!" is a hook flash. Default: all.
    pub keys: Option<String>,
    /// The `[[scp]]` or `[[scp_group]]` to ask.
    pub scp: String,
    /// The service that the SCP runs, 0 to 2147483647. AIN, IN/1 and CNAM need none.
    #[serde(rename = "service_key")]
    written_key: Option<u32>,
    /// AIN's TriggerCriteriaType. Default: 37 for portability, else by `dp` and the digits of `called`.
    trigger_criteria: Option<u8>,
    /// How many of CNAM's answers are kept, at most 1000000. Default: 0.
    cache_size: Option<u32>,
    /// How long each is kept. Default: 1h.
    cache_time: Option<Span>,
    /// What happens when the SCP gives no usable answer. Default: "continue" for portability and CNAM, else "release".
    on_failure: Option<OnFailure>,
    /// Makes this a portability query, and says how the routing number is passed on.
    pub portability: Option<Portability>,
    /// Asks with AssistRequestInstructions, for calls that another switch sends here to be served. Default: false.
    #[serde(default)]
    pub assist: bool,
    /// Whether the call waits for the SCP. Default: "request".
    #[serde(default)]
    pub mode: Mode,
    /// What happens while another dialogue controls the call. Default: "query" for portability and CNAM, else "skip".
    when_controlled: Option<WhenControlled>,

    /// The SCPs that `scp` names.
    #[serde(skip)]
    pub pool: Pool,
    /// 0 where none is written.
    #[serde(skip)]
    pub service_key: u32,
    /// Whether one of its SCPs is sent that key.
    #[serde(skip)]
    pub is_keyed: bool,
    /// Whether its SCPs speak CNAM.
    #[serde(skip)]
    pub asks_name: bool,
    #[serde(skip)]
    criteria: Criteria,
}

#[derive(Debug, Clone, Copy)]
struct TriggerDp(Dp);

impl FromStr for TriggerDp {
    type Err = String;

    /// Also takes the ASN.1 spelling, such as `oCalledPartyBusy`.
    fn from_str(text: &str) -> Result<Self, String> {
        let letters =
            |name: &str| name.to_ascii_lowercase().replace(['-', '_', ' '], "").replace('z', "s");
        let known = || Dp::ALL.into_iter().filter(|dp| dp.is_armable());
        known().find(|dp| letters(dp.name()) == letters(text)).map(Self).ok_or_else(|| {
            // A near miss in the other half would be a harmful hint.
            let is_other = |name: &&str| {
                matches!((text.get(..2), &name[..2]), (Some("o-"), "t-") | (Some("t-"), "o-"))
            };
            let mend = suggest(text, known().map(Dp::name).filter(|name| !is_other(name)));
            format!("`{text}` is no detection point of INAP; {mend}")
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum OnFailure {
    /// The call gets 503.
    Release,
    /// The call goes on as if the trigger were not there.
    Continue,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Portability {
    /// The called number stays, and gets `;npdi;rn=` (RFC 4694).
    Rn,
    /// The routing number stands before the national number, as in Europe.
    Prefix,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Mode {
    /// The call waits for instructions (TDP-R).
    #[default]
    Request,
    /// The SCP is only told (TDP-N).
    Notify,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum WhenControlled {
    /// The trigger does not fire, as Q.1214 says.
    Skip,
    /// It fires, but its SCP may not arm an event to interrupt the call.
    Query,
}

/// Each part that is present must match.
#[derive(Debug, Default)]
struct Criteria {
    called: Option<PrefixMap<()>>,
    calling: Option<PrefixMap<()>>,
    subscribers: Option<HashSet<Number>>,
    sources: Option<HashSet<CompactString>>,
}

/// The numbers that triggers match on.
#[derive(Debug, Clone, Copy)]
pub struct Parties<'a> {
    pub called: Option<&'a Number>,
    pub calling: Option<&'a Number>,
    /// The peer or `trunk:NAME` whose call it is. With `None`, the customer who owns `calling`.
    pub source: Option<&'a str>,
}

impl<'a> Parties<'a> {
    fn subscriber(self, dp: Dp) -> Option<&'a Number> {
        if dp.half() == Half::Originating { self.calling } else { self.called }
    }
}

fn text(number: Option<&Number>) -> &str {
    number.map_or("", Number::as_str)
}

impl Trigger {
    pub fn dp(&self) -> Dp {
        self.dp.map_or(Dp::AnalysedInformation, |dp| dp.0.0)
    }

    /// Whether it only asks a database, without which the call can do.
    fn is_look_up(&self) -> bool {
        self.portability.is_some() || self.asks_name
    }

    pub fn on_failure(&self) -> OnFailure {
        let default = if self.is_look_up() { OnFailure::Continue } else { OnFailure::Release };
        self.on_failure.unwrap_or(default)
    }

    /// The digits behind the longest of its prefixes, where an assist's correlation ID may stand.
    pub fn digits_behind<'a>(&self, called: &'a Number) -> &'a str {
        let prefixes = self.called.iter().flatten();
        let rests = prefixes.filter_map(|prefix| called.as_str().strip_prefix(prefix.0.0.as_str()));
        rests.min_by_key(|rest| rest.len()).unwrap_or_default()
    }

    fn why_not_assist(&self, config: &Config) -> Option<&'static str> {
        let can_assist = |&(scp, _): &(usize, _)| matches!(config.scps[scp].protocol, Protocol::Inap(it) if it.context_for(Purpose::Assist).is_some());
        Some(match () {
            () if !self.assist => return None,
            () if self.dp().stage() != Stage::Routing
                || self.mode == Mode::Notify
                || self.portability.is_some() =>
            {
                "the call must wait before it is routed; remove `dp`, `mode` and `portability`"
            }
            // A correlation ID is easily guessed, and gives its bearer another call's service.
            () if self.peers.is_none() && self.trunks.is_none() => {
                "any caller could then pose as a switch; name those that may in `peers` or `trunks`"
            }
            () if !self.pool.members.iter().all(can_assist) => {
                "this SCP's protocol has no AssistRequestInstructions; use INAP, or CAP from v2"
            }
            () => return None,
        })
    }

    pub fn fires_when_controlled(&self) -> bool {
        self.when_controlled.map_or(self.is_look_up(), |when| when == WhenControlled::Query)
    }

    /// The key that keeps this trigger from a call, if one does.
    fn unmet(&self, parties: Parties<'_>, source: &str) -> Option<&'static str> {
        let starts = |prefixes: &Option<PrefixMap<()>>, number| {
            prefixes.as_ref().is_none_or(|map| map.matches(text(number)).next().is_some())
        };
        let listed = |all: &HashSet<Number>| {
            parties.subscriber(self.dp()).is_some_and(|number| all.contains(number))
        };
        let Criteria { called, calling, subscribers, sources } = &self.criteria;
        Some(match () {
            () if !starts(called, parties.called) => "called",
            () if !starts(calling, parties.calling) => "calling",
            () if !subscribers.as_ref().is_none_or(listed) => "subscribers",
            () if !sources.as_ref().is_none_or(|all| all.contains(source)) => {
                if self.peers.is_some() { "peers" } else { "trunks" }
            }
            () => return None,
        })
    }
}

/// The triggers at each DP. Each is filed under its most selective criterion.
#[derive(Debug, Default)]
pub struct Index {
    /// By the DP's number.
    at: Vec<Option<Box<Filed>>>,
    assists: bool,
}

#[derive(Debug, Default)]
struct Filed {
    called: PrefixMap<Vec<u32>>,
    calling: PrefixMap<Vec<u32>>,
    subscribers: HashMap<Number, Vec<u32>>,
    sources: HashMap<CompactString, Vec<u32>>,
}

impl Index {
    fn file(&mut self, position: u32, trigger: &Trigger) {
        let dp = trigger.dp() as usize;
        self.assists |= trigger.assist;
        self.at.resize_with(self.at.len().max(dp + 1), || None);
        let filed = self.at[dp].get_or_insert_default();
        if let Some(subscribers) = &trigger.criteria.subscribers {
            for number in subscribers {
                filed.subscribers.entry(number.clone()).or_default().push(position);
            }
            return;
        }
        if let Some(sources) = &trigger.criteria.sources {
            return sources
                .iter()
                .for_each(|it| filed.sources.entry(it.clone()).or_default().push(position));
        }
        let shortest = |prefixes: &Option<Vec<Text<Prefix>>>| {
            prefixes.iter().flatten().map(|prefix| prefix.0.0.as_str().len()).min()
        };
        let (map, prefixes) = if shortest(&trigger.calling) > shortest(&trigger.called) {
            (&mut filed.calling, &trigger.calling)
        } else {
            (&mut filed.called, &trigger.called)
        };
        match prefixes {
            Some(all) => {
                all.iter().for_each(|prefix| map.entry(prefix.0.0.as_str()).push(position))
            }
            None => map.entry("").push(position),
        }
    }
}

impl Config {
    pub fn has_trigger_at(&self, dp: Dp) -> bool {
        self.trigger_index.at.get(dp as usize).is_some_and(Option::is_some)
    }

    pub fn has_assist_trigger(&self) -> bool {
        self.trigger_index.assists
    }

    fn source_of<'a>(&'a self, parties: Parties<'a>) -> &'a str {
        parties.source.or_else(|| self.owner_of(parties.calling?)).unwrap_or_default()
    }

    /// The key that keeps that trigger from a call, if one does.
    pub fn unmet_key(&self, trigger: &Trigger, parties: Parties<'_>) -> Option<&'static str> {
        trigger.unmet(parties, self.source_of(parties))
    }

    /// The position of the first trigger from `from` on that is armed at `dp` and matches.
    pub fn next_trigger(&self, dp: Dp, from: u32, parties: Parties<'_>) -> Option<u32> {
        let filed = self.trigger_index.at.get(dp as usize)?.as_ref()?;
        let listed = parties.subscriber(dp).and_then(|number| filed.subscribers.get(number));
        let source = self.source_of(parties);
        let lists = filed.called.matches(text(parties.called));
        let first = |positions: &Vec<u32>| {
            let later = &positions[positions.partition_point(|&position| position < from)..];
            later
                .iter()
                .copied()
                .find(|&at| self.triggers[at as usize].unmet(parties, source).is_none())
        };
        lists
            .chain(filed.calling.matches(text(parties.calling)))
            .chain(listed)
            .chain(filed.sources.get(source))
            .filter_map(first)
            .min()
    }
}

fn read_subscribers(
    path: &Path,
    encoding: Option<CodePage>,
    plan: &NumberPlan,
    into: &mut HashSet<Number>,
) -> Result<(), sheet::Error> {
    let mut sheet = Sheet::open(path, &[NUMBER], encoding)?;
    while let Some(row) = sheet.next_row()? {
        let number = row.parse(NUMBER, |text| plan.number(text))?;
        into.insert(number.parse().map_err(|fault: String| row.error(&fault))?);
    }
    Ok(())
}

fn criteria(config: &Config, path: &str, trigger: &Trigger) -> Result<Criteria, Problem> {
    let prefixes = |key: &str, written: &Option<Vec<Text<Prefix>>>| {
        let Some(written) = written else { return Ok(None) };
        let at = |fault: String| Err(Problem::at(format!("{path}.{key}"), fault));
        if written.is_empty() {
            return at(format!("`{key}` is empty and matches no call; remove it to match all"));
        }
        let mut map = PrefixMap::default();
        for Text(Prefix(prefix)) in written {
            if config.plan.emergency.contains(prefix) {
                return at(format!("an emergency call meets no trigger; remove `{prefix}`"));
            }
            // Numbers are matched in E.164, where such a prefix would silently match nothing.
            if prefix.lacks_plus(&config.plan.short_codes) {
                let e164 = config.plan.normalise(prefix);
                return at(format!(
                    "no {key} number starts with `{prefix}`; write it with + and the country code, as \"{e164}\", or list the code in numbering.short_codes"
                ));
            }
            map.entry(prefix.as_str());
        }
        Ok(Some(map))
    };
    if let Some(listed) = &trigger.subscribers {
        let at = |fault: String| Err(Problem::at(format!("{path}.subscribers"), fault));
        let is_cut = |number: &&Text<Number>| {
            number.is_e164() && config.plan.completeness(number) == Completeness::TooShort
        };
        if let Some(Text(number)) = listed.iter().find(is_cut) {
            return at(format!(
                "`{number}` is no whole number; put a prefix in `calling` or `called`"
            ));
        } else if listed.is_empty() && trigger.subscribers_file.is_none() {
            return at("`subscribers` is empty and matches no call; remove it to match all".into());
        }
    }
    let mut subscribers: Option<HashSet<_>> = (trigger.subscribers.as_ref())
        .map(|listed| listed.iter().map(|number| config.plan.normalise(number)).collect());
    if let Some(file) = &trigger.subscribers_file {
        let (encoding, all) =
            (trigger.encoding.map(|page| page.0), subscribers.get_or_insert_default());
        read_subscribers(&config.folder.join(file), encoding, &config.sheet_plan(), all)
            .map_err(|error| Problem::at(format!("{path}.subscribers_file"), error))?;
    }
    let called = prefixes("called", &trigger.called)?;
    let sources = config.sources(trigger.peers.as_deref(), trigger.trunks.as_deref());
    let sources = sources.map_err(|(key, fault)| Problem::at(format!("{path}.{key}"), fault))?;
    Ok(Criteria { called, calling: prefixes("calling", &trigger.calling)?, subscribers, sources })
}

pub(super) fn prepare(config: &mut Config) -> Result<(), Problem> {
    unique_names("trigger", config.triggers.iter().map(|trigger| trigger.name.as_str()))?;
    for position in 0..config.triggers.len() {
        let path = format!("trigger.{position}");
        let at = |key: &str, fault: String| Problem::at(format!("{path}.{key}"), fault);
        let pool = Pool::named(config, &config.triggers[position].scp);
        let pool = pool.map_err(|fault| at("scp", fault))?;
        ansi::prepare(config, position, &pool)?;
        let trigger = &config.triggers[position];
        if i32::try_from(trigger.service_key).is_err() {
            return Err(at(
                "service_key",
                format!("the key is too large; write 0 to {}", i32::MAX),
            ));
        }
        if trigger.portability.is_some()
            && (trigger.dp().after_connect().is_none() || trigger.mode == Mode::Notify)
        {
            let fault = "this trigger cannot route the call; write dp = \"analysed-information\" and mode = \"request\"";
            return Err(at("portability", fault.into()));
        }
        if let Some(keys) = &trigger.keys {
            let fault = if !matches!(trigger.dp(), Dp::OMidCall | Dp::TMidCall) {
                Some("no key is pressed at this detection point; write dp = \"o-mid-call\"")
            } else if keys.is_empty() || !keys.chars().all(|key| "0123456789*#ABCD!".contains(key))
            {
                Some("these are no keys; write some of 0 to 9, *, #, A to D and !, as \"*#\"")
            } else {
                None
            };
            fault.map_or(Ok(()), |fault| Err(at("keys", fault.into())))?;
        }
        let criteria = criteria(config, &path, trigger)?;
        let trigger = &mut config.triggers[position];
        (trigger.pool, trigger.criteria) = (pool, criteria);
        config.trigger_index.file(position as u32, trigger);
        if let Some(fault) = config.triggers[position].why_not_assist(config) {
            return Err(at("assist", fault.into()));
        }
    }
    Ok(())
}
