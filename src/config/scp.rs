//! `[[scp]]` and `[[scp_group]]`.

mod ansi;
pub(super) mod imsi;
mod inap;
mod protocol;

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

pub use ansi::ZeroGap;
use compact_str::CompactString;
use imsi::Imsis;
pub use inap::GrantLayout;
use jiff::tz::TimeZone;
pub use protocol::Protocol;
use schemars::JsonSchema;
use serde::Deserialize;
use sheet::CodePage;
use ss7::ber::Element;
use ss7::inap::{Dialect, ExtensionId};
use ss7::number::{Digits, Nature};
use ss7::sccp::{Address, Class, Routing, Unitdata};
use ss7::tcap::Context;

use super::ss7::{Point, Title};
use super::{Config, Problem, Span, Text, suggest, unique_names};
use crate::numbering::{Number, NumberFormat};
use crate::sip::identity::CATEGORIES;

/// The SCPs in a group. The SSF keeps those that it has tried in the bits of a `u16`.
const MAX_MEMBERS: usize = 16;
const MAX_EXTENSIONS: usize = 10;
const MAX_EXTENSION_BYTES: usize = 128;

/// A service control point.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Scp {
    /// The name that triggers and groups use.
    pub name: String,
    /// What the SCP speaks. In North America, "ain", "in1" or "cnam". Default: "inap-cs1".
    #[serde(default)]
    #[schemars(with = "String", extend("enum" = Protocol::NAMES))]
    pub protocol: Protocol,
    /// The SCP's point code; with a global title, that of the STP that translates it.
    point_code: Option<Point>,
    /// The SCP's subsystem number. Default: 241 for INAP, 146 for CAP, 248 for AIN, 254 for IN/1, 232 for CNAM.
    ssn: Option<u8>,
    /// The SCP's global title.
    global_title: Option<Title>,
    /// For AIN, IN/1 and CNAM: routes each query on a title of this translation type and the number that it is about.
    pub translation_type: Option<u8>,
    /// What finds the SCP. Default: the global title if there is one.
    route_on: Option<RouteOn>,
    /// Our subsystem number towards this SCP. Default: ss7.ssn.
    pub local_ssn: Option<u8>,
    /// The SCCP protocol class, 0 or 1. Default: 1.
    sccp_class: Option<u8>,
    /// The application context, as "0.4.0.1.1.1.0.0", or "none" to send none. Default: the protocol's.
    context: Option<Text<ContextName>>,
    /// How we close a dialogue that has nothing left to do. Default: "basic".
    #[serde(default)]
    pub end: End,
    /// Whether a call that it forwards meets triggers anew. Default: true; for CAP, as oCSIApplicable says.
    pub serve_forwarder: Option<bool>,
    /// Whether a follow-on Connect that names no redirecting party names the last destination. Default: false.
    #[serde(default)]
    pub follow_on_diversion: bool,
    /// How many calls a second it may place by InitiateCallAttempt; 0 for none. Default: 50.
    #[serde(default = "default_call_rate")]
    pub call_rate: u32,

    /// Tssf: how long a call waits for instructions. Default: 2s.
    #[serde(default = "seconds::<2>")]
    pub timeout: Span,
    /// Tssf while the caller is connected to a resource. Default: 5m.
    #[serde(default = "seconds::<300>")]
    pub interaction_timeout: Span,
    /// The longest that the SCP may hold a call at one detection point. Default: 1h.
    #[serde(default = "seconds::<3600>")]
    pub max_hold_time: Span,
    /// After this many unanswered queries in a row, a group skips the SCP. Default: 3.
    #[serde(default = "default_max_failures")]
    pub max_failures: u32,
    /// How often an SCP that is skipped gets one query, to see whether it is back. Default: 5s.
    #[serde(default = "seconds::<5>")]
    pub probe_interval: Span,
    /// How long a gap, a filter or a watch lasts whose duration is left to the network. Default: 1h.
    #[serde(default = "seconds::<3600>")]
    pub network_duration: Span,

    /// How home numbers are sent. Default: "international".
    #[serde(default)]
    pub number_format: NumberFormat,
    /// The called number's nature of address, by name or code. Default: as its format says.
    pub called_nature: Option<Text<NatureName>>,
    /// The calling number's nature of address, by name or code. Default: as its format says.
    pub calling_nature: Option<Text<NatureName>>,
    /// Whether the called number ends with the ST digit. Default: false.
    #[serde(default)]
    pub send_st: bool,
    /// The calling party's category where the call brings none, by name or code. Default: "ordinary".
    #[serde(default)]
    pub category: Text<Category>,
    /// Optional fields of InitialDP to send beside the protocol's usual ones.
    #[serde(default)]
    send: Vec<Field>,
    /// Optional fields of InitialDP to leave out.
    #[serde(default)]
    omit: Vec<Field>,
    /// Constant extensions for every InitialDP.
    #[serde(default)]
    extensions: Vec<Extension>,
    /// This switch's own number, for the fields "location" and "call-reference".
    pub switch_number: Option<Text<Number>>,
    /// The IMSI of a party that has none of its own, for a CAP SCP that wants one.
    imsi: Option<Text<Digits>>,
    /// A CSV file with the columns `imsi`, and `number` or `customer`.
    imsi_file: Option<PathBuf>,
    /// That file's code page, such as "windows-1252", where it is not Unicode.
    imsi_encoding: Option<Text<CodePage>>,
    /// A home number that no file lists gets these digits and then its national ones as its IMSI.
    imsi_prefix: Option<Text<Digits>>,
    /// What the octets of INAP's ApplyCharging hold. Default: "cap".
    #[serde(default)]
    pub grant_layout: GrantLayout,
    /// The time that one unit of such a grant buys.
    pub grant_unit: Option<Span>,
    /// Whether the octets of INAP's SendChargingInformation go to a calling exchange, in a CRG. Default: false.
    #[serde(default)]
    pub send_crg: bool,
    /// Whether triggers and events are reported in Q.1218's operation for each detection point. Default: false.
    #[serde(default)]
    pub dp_specific: bool,
    /// The zone of the times that are exchanged, as "Europe/Berlin". Default: UTC.
    time_zone: Option<Text<Zone>>,
    /// Rarely needed settings of AIN, IN/1 and CNAM.
    ansi: Option<ansi::Ansi>,

    #[serde(skip)]
    prepared: Option<Prepared>,
}

#[derive(Debug)]
struct Prepared {
    route: Unitdata<()>,
    site: CompactString,
    /// One bit for each [`Field`].
    fields: u32,
    imsis: Imsis,
}

fn seconds<const SECONDS: u64>() -> Span {
    Span::seconds(SECONDS)
}

fn default_call_rate() -> u32 {
    50
}

fn default_max_failures() -> u32 {
    3
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum RouteOn {
    GlobalTitle,
    Ssn,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum End {
    /// With a TCAP End.
    #[default]
    Basic,
    /// Silently, as both ends can tell that it is over.
    Prearranged,
}

/// An optional field of InitialDP.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Field {
    Called,
    CalledBcd,
    Calling,
    Category,
    Event,
    Bearer,
    Redirection,
    GapEncountered,
    ForwardCallIndicators,
    HighLayerCompatibility,
    Resource,
    Location,
    Teleservice,
    CallReference,
    Time,
    LocationNumber,
    AdditionalCalling,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Extension {
    /// A number, or an object identifier such as "1.2.3.4".
    #[serde(rename = "type")]
    id: Text<ExtensionName>,
    /// One whole BER element in hexadecimal, such as "04 02 12 34".
    value: Text<Ber>,
    /// Whether an SCP that does not know it must abort. Default: false.
    #[serde(default)]
    critical: bool,
}

/// Declares a value that is read from text.
macro_rules! read_as {
    ($vis:vis $name:ident($inner:ty), |$text:ident| $read:expr, $fault:literal) => {
        #[derive(Debug, Clone)]
        $vis struct $name(pub $inner);

        impl FromStr for $name {
            type Err = String;

            fn from_str($text: &str) -> Result<Self, String> {
                $read.map(Self).ok_or_else(|| format!(concat!("`{}` ", $fault), $text))
            }
        }
    };
}

read_as!(
    ContextName(Option<Context>),
    |text| if text == "none" { Some(None) } else { text.parse().ok().map(Some) },
    "is no application context; write an object identifier, as \"0.4.0.1.1.1.0.0\", or \"none\""
);
read_as!(
    pub NatureName(Nature),
    |text| Nature::from_name(text).or(text.parse().ok().filter(|&code| code < 128).map(Nature::from_code)),
    "is no nature of address; write \"international\", \"national\", \"subscriber\", \"unknown\" or 0 to 127"
);
read_as!(
    pub Category(u8),
    |text| CATEGORIES.iter().find(|row| row.0 == text).map(|row| row.1).or(text.parse().ok()),
    "is no category; write \"ordinary\", \"payphone\", \"operator\", \"priority\", \"test\" or 0 to 255"
);
read_as!(
    Zone(TimeZone),
    |text| TimeZone::get(text).ok(),
    "is no time zone that this machine knows; write its IANA name, as \"Europe/Berlin\""
);
read_as!(
    ExtensionName(ExtensionId),
    |text| text.parse().ok().map(ExtensionId::Local).or_else(|| {
        text.parse::<Context>().ok()?;
        text.split('.').map(|arc| arc.parse().ok()).collect::<Option<_>>().map(ExtensionId::Global)
    }),
    "is no extension type; write a number, or an object identifier such as \"1.2.3.4\""
);
read_as!(
    Ber(Vec<u8>),
    |text| hex::decode(text.replace([' ', ':'], "")).ok().filter(|bytes| {
        let whole = Element::read(bytes).is_ok_and(|(_, rest)| rest.is_empty());
        whole && bytes.len() <= MAX_EXTENSION_BYTES
    }),
    "is not one BER element of at most 128 bytes; write its tag, length and content, as \"04 02 12 34\""
);

impl Default for Category {
    fn default() -> Self {
        Self(10)
    }
}

impl Scp {
    fn prepared(&self) -> &Prepared {
        self.prepared.as_ref().expect("a configuration is prepared when it is read")
    }

    /// For an SCP that speaks INAP or CAP, which of them.
    pub fn dialect(&self) -> Dialect {
        if let Protocol::Inap(dialect) = self.protocol { dialect } else { Dialect::default() }
    }

    /// The addresses and options of a Begin.
    pub fn route(&self) -> Unitdata<()> {
        self.prepared().route
    }

    /// The name of the first `[[scp]]` with this address. Gaps and filters are kept under it.
    pub fn site(&self) -> &str {
        &self.prepared().site
    }

    pub fn context(&self) -> Option<Context> {
        self.context.as_ref().map_or(Some(self.usual_context()), |name| name.0.0)
    }

    pub fn sends(&self, field: Field) -> bool {
        self.prepared().fields & 1 << field as u32 != 0
    }

    pub fn extensions(&self) -> Vec<ss7::inap::Extension> {
        let copy = |Extension { id, value, critical }: &Extension| ss7::inap::Extension {
            id: id.0.0.clone(),
            critical: *critical,
            value: value.0.0.clone(),
        };
        self.extensions.iter().map(copy).collect()
    }

    pub fn time_zone(&self) -> TimeZone {
        self.time_zone.as_ref().map_or(TimeZone::UTC, |zone| zone.0.0.clone())
    }

    fn fields(&self) -> u32 {
        use Field::*;
        let usual: &[_] = match self.dialect() {
            Dialect::CapV1 => &[CalledBcd, Location, Teleservice, CallReference],
            Dialect::CapV2 => &[CalledBcd, Resource, Location, Teleservice, CallReference, Time],
            Dialect::CapV3 | Dialect::CapV4 => {
                &[CalledBcd, Resource, Location, Teleservice, CallReference, Time, GapEncountered]
            }
            _ => &[GapEncountered],
        };
        let bits =
            |fields: &[Field]| fields.iter().fold(0, |bits, &field| bits | 1 << field as u32);
        let mut common = bits(&[Called, Calling, Category, Event, Bearer, Redirection]);
        for (field, with) in [(LocationNumber, Location), (AdditionalCalling, Calling)] {
            common |= if self.omit.contains(&with) { 0 } else { bits(&[field]) };
        }
        (common | bits(usual) | bits(&self.send)) & !bits(&self.omit)
    }

    fn why_unsent(&self, field: Field) -> Option<&'static str> {
        use Field::*;
        match (field, self.dialect().is_cap()) {
            (Resource | Time, true) if self.dialect() == Dialect::CapV1 => {
                Some("CAP has this field from v2 on; remove it")
            }
            (GapEncountered, true)
                if self.dialect().cap_phase() >= 3 && !self.omit.contains(&field) =>
            {
                None
            }
            (CalledBcd | Teleservice | CallReference | Time, false) => {
                Some("only CAP has this field; remove it")
            }
            (GapEncountered | ForwardCallIndicators, true) => {
                Some("only INAP has this field; remove it")
            }
            (Location | CallReference, _) if self.switch_number.is_none() => {
                Some("this field holds our own number; add `switch_number`")
            }
            _ => self.omit.contains(&field).then_some("this field is in `omit` too; remove one"),
        }
    }

    fn check(&self, path: &str) -> Result<(), Problem> {
        let at = |key: &str, fault: &str| Err(Problem::at(format!("{path}.{key}"), fault));
        let (shortest, day) = (Span::millis(10), Span::seconds(86_400));
        for (key, span, longest) in [
            ("timeout", self.timeout, Span::seconds(120)),
            ("interaction_timeout", self.interaction_timeout, Span::seconds(3600)),
            ("max_hold_time", self.max_hold_time, day),
            ("probe_interval", self.probe_interval, Span::seconds(3600)),
            ("network_duration", self.network_duration, day),
        ] {
            span.within(&format!("{path}.{key}"), shortest, longest)?;
        }
        for (key, ssn) in [("ssn", self.ssn), ("local_ssn", self.local_ssn)] {
            if ssn.is_some_and(|ssn| ssn < 2) {
                return at(key, "0 and 1 are SCCP's own subsystem numbers; write 2 to 255");
            }
        }
        for (position, field) in self.send.iter().enumerate() {
            if let Some(fault) = self.why_unsent(*field) {
                return at(&format!("send.{position}"), fault);
            }
        }
        self.check_inap(path)?;
        let is_e164 = |number: &Number| number.is_e164() && number.digits().len() <= 15;
        if self.sccp_class.is_some_and(|class| class > 1) {
            at("sccp_class", "TCAP needs a connectionless class; write 0 or 1")
        } else if self.max_failures == 0 {
            at("max_failures", "0 would always skip the SCP; write 1 or more")
        } else if self.extensions.len() > MAX_EXTENSIONS {
            at("extensions", &format!("there are too many; keep at most {MAX_EXTENSIONS}"))
        } else if self.imsi.is_some_and(|imsi| imsi::parse(&imsi).is_err()) {
            at("imsi", "this is no IMSI; write 6 to 15 digits, in quotes")
        } else if self.imsi.is_some() && !self.dialect().is_cap() {
            at("imsi", "only CAP has an IMSI; remove it, or write protocol = \"cap-v2\"")
        } else if self.switch_number.as_ref().is_some_and(|number| !is_e164(number)) {
            at("switch_number", "this is no E.164 number; write it as \"+16305550100\"")
        } else {
            Ok(())
        }
    }

    fn address(&self, path: &str, ss7: &mut super::ss7::Ss7) -> Result<Unitdata<()>, Problem> {
        let key = |key: &str| format!("{path}.{key}");
        let point =
            self.point_code.as_ref().map(|point| ss7.destination(&key("point_code"), point));
        let title = self.global_title.as_ref().map(|title| ss7.title(&key("global_title"), title));
        let (point, title) = (point.transpose()?, title.transpose()?);
        let title = title.or(self.translation_type.map(|kind| ansi::title(kind, None)));
        let ssn = self.ssn.unwrap_or(match self.protocol {
            Protocol::Ain => 248,
            Protocol::In1 => 254,
            Protocol::Cnam => 232,
            Protocol::Inap(_) if self.dialect().is_cap() => 146,
            Protocol::Inap(_) => 241,
        });
        let fault = |name: &str, fault: &str| Problem::at(key(name), fault);
        let (point, called) = match (point, title, self.route_on) {
            (_, None, Some(RouteOn::GlobalTitle)) => {
                return Err(fault("route_on", "there is no title to route on; add `global_title`"));
            }
            (_, Some(title), None | Some(RouteOn::GlobalTitle)) => {
                let nowhere = "no point translates this title; add `point_code` with the STP's, or ss7.translators";
                let point = point.or(ss7.translators().first().copied());
                (
                    point.ok_or_else(|| fault("global_title", nowhere))?,
                    Address::with_title(title, ssn),
                )
            }
            (Some(point), title, _) => {
                let mut address = Address::with_ssn(point, ssn);
                address.global_title = title;
                (point, address)
            }
            (None, ..) => {
                return Err(fault(
                    "name",
                    "this SCP has no address; add `point_code` or `global_title`",
                ));
            }
        };
        let mut route = Unitdata::new(point, called, ss7.calling_address(self.local_ssn), 0, ());
        route.class = if self.sccp_class == Some(0) { Class::Basic } else { Class::Sequenced };
        Ok(route)
    }

    /// Whether the network's word on the route's point code is about this SCP, and not an STP.
    pub fn routes_on_ssn(&self) -> bool {
        self.prepared().route.called.routing == Routing::Ssn
    }
}

/// SCPs that stand in for each other.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Group {
    /// The name that triggers use.
    pub name: String,
    /// The SCPs: the primary, then its standbys in order.
    pub members: Vec<String>,
    /// One weight for each member. Queries are then shared by weight; 0 marks a standby.
    #[serde(default)]
    weights: Vec<u16>,
    /// How long a call waits for a first answer from any member. Default: the first member's `timeout`.
    timeout: Option<Span>,
    /// How long a silent member is given before the next is tried. Default: an equal share of `timeout`.
    failover_after: Option<Span>,
}

/// The SCPs that a trigger may ask.
#[derive(Debug, Default)]
pub struct Pool {
    /// Each one's position in [`Config::scps`], and its weight.
    pub members: Vec<(usize, u16)>,
    pub timeout: Duration,
    pub failover_after: Duration,
}

impl Pool {
    /// The SCP or group of that name.
    pub(super) fn named(config: &Config, name: &str) -> Result<Self, String> {
        let scps = || config.scps.iter().map(|scp| scp.name.as_str());
        let position = |name: &str| scps().position(|known| known == name);
        if let Some(scp) = position(name) {
            let timeout = config.scps[scp].timeout.0;
            return Ok(Self { members: vec![(scp, 0)], timeout, failover_after: timeout });
        }
        let Some(group) = config.scp_groups.iter().find(|group| group.name == name) else {
            let known = scps().chain(config.scp_groups.iter().map(|group| group.name.as_str()));
            return Err(format!(
                "no [[scp]] or [[scp_group]] is named `{name}`; {}",
                suggest(name, known)
            ));
        };
        let weights = group.weights.iter().copied().chain(std::iter::repeat(0));
        let members: Vec<_> =
            group.members.iter().filter_map(|name| position(name)).zip(weights).collect();
        let timeout = group.timeout.unwrap_or(config.scps[members[0].0].timeout).0;
        let share = timeout / members.len() as u32;
        Ok(Self {
            members,
            timeout,
            failover_after: group.failover_after.map_or(share, |span| span.0),
        })
    }
}

impl Group {
    fn check(&self, path: &str, scps: &[Scp]) -> Result<(), Problem> {
        let at = |key: &str, fault: String| Err(Problem::at(format!("{path}.{key}"), fault));
        let names = || scps.iter().map(|scp| scp.name.as_str());
        if names().any(|name| name == self.name) {
            return at("name", format!("an [[scp]] is named `{}` too; rename one", self.name));
        }
        if !(1..=MAX_MEMBERS).contains(&self.members.len()) {
            return at(
                "members",
                format!("a group has 1 to {MAX_MEMBERS} members; list their names"),
            );
        }
        for (position, member) in self.members.iter().enumerate() {
            let fault = if names().all(|name| name != member) {
                format!("no [[scp]] is named `{member}`; {}", suggest(member, names()))
            } else if self.members[..position].contains(member) {
                format!("`{member}` is listed twice; remove one")
            } else {
                continue;
            };
            return at(&format!("members.{position}"), fault);
        }
        if !self.weights.is_empty() && self.weights.len() != self.members.len() {
            let count = self.members.len();
            return at("weights", format!("there are {count} members; give each one weight"));
        }
        for (key, span) in [("timeout", self.timeout), ("failover_after", self.failover_after)] {
            if let Some(span) = span {
                span.within(&format!("{path}.{key}"), Span::millis(10), Span::seconds(120))?;
            }
        }
        let first = scps.iter().find(|scp| scp.name == self.members[0]);
        match (self.failover_after, self.timeout.or(first.map(|scp| scp.timeout))) {
            (Some(after), Some(timeout)) if after.0 > timeout.0 => at(
                "failover_after",
                format!("a call waits only {timeout}; write less, or raise `timeout`"),
            ),
            _ => Ok(()),
        }
    }
}

pub(super) fn prepare(config: &mut Config) -> Result<(), Problem> {
    unique_names("scp", config.scps.iter().map(|scp| scp.name.as_str()))?;
    unique_names("scp_group", config.scp_groups.iter().map(|group| group.name.as_str()))?;
    for position in 0..config.scps.len() {
        let (scp, path) = (&config.scps[position], format!("scp.{position}"));
        scp.check_ansi(&path)?;
        scp.check(&path)?;
        let read = |file: &PathBuf| Imsis::read(config, file, scp.imsi_encoding.map(|it| it.0));
        let imsis = scp.imsi_file.as_ref().map(read).transpose();
        let imsis = imsis.map_err(|error| Problem::at(format!("{path}.imsi_file"), error))?;
        let route = scp.address(&path, &mut config.ss7)?;
        let twin =
            config.scps[..position].iter().find(|other| other.route().called == route.called);
        let (site, fields) = (twin.unwrap_or(scp).name.as_str().into(), scp.fields());
        config.scps[position].prepared =
            Some(Prepared { route, site, fields, imsis: imsis.unwrap_or_default() });
    }
    let check = |(position, group): (usize, &Group)| {
        group.check(&format!("scp_group.{position}"), &config.scps)
    };
    config.scp_groups.iter().enumerate().try_for_each(check)
}
