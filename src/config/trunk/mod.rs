//! `[[trunk]]` and `[causes]`.

mod causes;
mod timers;
mod values;

use std::net::SocketAddr;

pub use causes::{Causes, Preset};
use foldhash::HashMap;
use schemars::JsonSchema;
use serde::Deserialize;
use ss7::mtp::{PointCode, Variant};
pub use timers::Timers;
pub use values::{CarrierParameter, Circuits, EndpointName, MaintenancePeer, Media};

use super::customer::{Profile, Rewrite, origin};
use super::numbering::Prefix;
use super::ss7::Point;
use super::{Config, Problem, Text, unique_names};
use crate::numbering::{Number, NumberFormat};

/// In all trunks. A few lines could otherwise ask for more memory than there is.
const MAX_CIRCUITS: usize = 1 << 18;

/// ISUP circuits to one exchange.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Trunk {
    /// A route reaches it as "trunk:NAME".
    pub name: String,
    /// The exchange's point code.
    point_code: Point,
    /// The circuit identification codes, such as "1-15,17-31".
    pub circuits: Text<Circuits>,
    /// "static:IP:PORT" (RTP at that port + 2 x CIC) or "mgcp:HOST:PORT".
    pub media: Text<Media>,
    /// A circuit's MGCP endpoint, with {cic}, {cic:x}, {span} or {slot}. Default: "rtpbridge/{cic:x}@mgw".
    #[serde(default)]
    pub endpoint: Text<EndpointName>,
    /// The voice codecs that the media gateway has, best first; with "telephone-event", keys are offered even if it does not name them. Default: PCMA and PCMU; in ANSI, PCMU first.
    #[serde(default)]
    pub codecs: Vec<String>,
    /// The order in which idle circuits are taken.
    #[serde(default)]
    pub hunt: Hunt,
    /// The circuits on which our call wins a dual seizure. Default: even if our point code is the higher, else odd.
    controls: Option<Controls>,
    /// Whether the exchange takes digits in SAMs. Default: overlap in ITU; ANSI is always en-bloc.
    signalling: Option<Signalling>,
    /// What SIP gets of a number that arrives in parts: one INVITE (en-bloc), or one for each part (overlap).
    #[serde(default)]
    pub sip_signalling: Signalling,
    /// The fewest digits with which a number that is not whole is passed on. Default: 3.
    #[serde(default = "three")]
    pub min_digits: usize,
    /// Whether a number that is known to be whole ends in ST. Never in ANSI. Default: true.
    #[serde(default = "yes")]
    pub send_st: bool,
    /// The nature of address of home numbers. Default: national.
    #[serde(default = "national")]
    pub number_format: NumberFormat,
    /// Put before a number whose nature of address is "subscriber".
    area_code: Option<Text<String>>,
    /// ITU: where an IAM that we send has a ported call's two numbers (Q.769.1). All three are read. Default: concatenated.
    #[serde(default)]
    pub portability_method: PortabilityMethod,
    /// ITU: the signals, such as "D", that mark a called number that starts with a routing number.
    routing_prefix: Option<Text<String>>,
    /// ITU: the length of a routing number. Default: all but the digits of the longest national number.
    pub routing_digits: Option<usize>,
    /// Whether a redirection may send CPG before ACM. Default: in ANSI; in ITU an ACM goes first.
    pub cpg_before_acm: Option<bool>,
    /// Whether calls from the exchange carry their ISUP messages in SIP bodies (SIP-T). Default: true.
    #[serde(default = "yes")]
    pub isup_bodies: bool,
    /// Whether the circuits are reset at start-up. Default: true.
    #[serde(default = "yes")]
    pub reset_at_start: bool,
    /// Checks the circuit's continuity on one outgoing call in so many; needs MGCP. Default: 0, never.
    #[serde(default)]
    pub continuity_check: u32,
    /// The prefixes of the numbers that it may present and divert from.
    #[serde(default)]
    pub numbers: Vec<Text<Prefix>>,
    /// Makes it a customer: the identity of its calls that present another number, or none.
    pub default_number: Option<Text<Number>>,
    /// The LATA of its calls: three digits.
    pub lata: origin::Lata,
    /// The jurisdiction of its calls that bring none: an area code and an exchange, as "312555".
    pub jurisdiction: origin::Jurisdiction,
    /// The charge number of its calls that bring none.
    pub charge_number: Option<Text<Number>>,
    /// The ANSI parameter that names a call's carrier. Default: "by-number".
    #[serde(default)]
    pub carrier_parameter: CarrierParameter,
    /// For the numbers that its format does not cover.
    #[serde(default, rename = "rewrite")]
    pub rewrites: Vec<Rewrite>,
    /// The SIP element that gets and gives circuit maintenance as text in INFO.
    pub maintenance_peer: Option<Text<MaintenancePeer>>,
    #[serde(default)]
    pub timers: Timers,

    /// `point_code`, checked.
    #[serde(skip)]
    pub exchange: PointCode,
    /// Whether `codecs` named telephone-event.
    #[serde(skip)]
    pub passes_events: bool,
    #[serde(skip)]
    pub profile: Profile,
}

fn yes() -> bool {
    true
}

fn three() -> usize {
    3
}

fn national() -> NumberFormat {
    NumberFormat::National
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Hunt {
    /// The longest idle of those that we control, then the latest freed of the others (Q.764 2.9.1.3).
    #[default]
    ControlledFirst,
    Ascending,
    Descending,
    LongestIdle,
    /// Upwards from the one that was taken last.
    RoundRobin,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Controls {
    Even,
    Odd,
    All,
    None,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Signalling {
    #[default]
    EnBloc,
    Overlap,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum PortabilityMethod {
    /// Both in the called party number.
    #[default]
    Concatenated,
    /// The routing number there, and the dialled one in the called directory number.
    SeparateDirectoryNumber,
    /// The dialled number there, and the other in the network routing number.
    SeparateRoutingNumber,
}

impl Trunk {
    pub fn is_maintenance_peer(&self, address: SocketAddr) -> bool {
        self.maintenance_peer.as_ref().is_some_and(|peer| peer.sends_from(address))
    }

    /// Whether our call wins a dual seizure of this circuit (Q.764 2.9.1.4).
    pub fn controls(&self, cic: u16) -> bool {
        match self.controls {
            Some(Controls::Even) => cic.is_multiple_of(2),
            Some(Controls::Odd) => !cic.is_multiple_of(2),
            other => other == Some(Controls::All),
        }
    }

    /// Whether a circuit can pass from one to the other in the middle of a call.
    pub fn has_layout_of(&self, other: &Self) -> bool {
        (&self.name, self.exchange, self.media, &self.endpoint)
            == (&other.name, other.exchange, other.media, &other.endpoint)
    }

    pub fn takes_sam(&self) -> bool {
        self.signalling == Some(Signalling::Overlap)
    }

    pub fn area_code(&self) -> Option<&str> {
        self.area_code.as_deref().map(String::as_str)
    }

    pub fn routing_prefix(&self) -> Option<&str> {
        self.routing_prefix.as_deref().map(String::as_str)
    }

    fn fill_in(&mut self, variant: Variant, own: PointCode) {
        let ansi = variant == Variant::Ansi;
        self.controls.get_or_insert(if own > self.exchange {
            Controls::Even
        } else {
            Controls::Odd
        });
        self.signalling.get_or_insert(if ansi { Signalling::EnBloc } else { Signalling::Overlap });
        self.send_st &= !ansi;
        self.cpg_before_acm = self.cpg_before_acm.or(ansi.then_some(true));
        let is_events = |codec: &mut String| codec.eq_ignore_ascii_case("telephone-event");
        self.passes_events = self.codecs.extract_if(.., is_events).count() > 0;
        if self.codecs.is_empty() {
            let codecs = if ansi { ["PCMU", "PCMA"] } else { ["PCMA", "PCMU"] };
            self.codecs = codecs.map(String::from).into();
        }
        self.codecs.iter_mut().for_each(|codec| codec.make_ascii_uppercase());
        if let Some(prefix) = &mut self.routing_prefix {
            prefix.0.make_ascii_uppercase();
        }
    }

    /// The first key that is wrong, and `fault; mend`.
    fn fault(&self, variant: Variant) -> Option<(&'static str, String)> {
        let (ansi, max) = (variant == Variant::Ansi, ss7::isup::max_cic(variant));
        let last = self.circuits.iter().last().unwrap_or_default();
        let is_made_of = |text: Option<&str>, radix| {
            text.is_none_or(|text| {
                (1..=8).contains(&text.len()) && text.chars().all(|c| c.is_digit(radix))
            })
        };
        let unknown_codec = self.codecs.iter().find(|name| static_payload_type(name).is_none());
        Some(if last > max {
            ("circuits", format!("CIC {last} is too large for {variant}; the highest is {max}"))
        } else if let Media::Static(base) = self.media.0
            && u32::from(base.port()) + 2 * u32::from(last) > 65_534
        {
            ("media", format!("the RTP port of CIC {last} would pass 65534; lower the port"))
        } else if matches!(self.media.0, Media::Static(base) if base.ip().is_unspecified()) {
            ("media", "callers cannot send audio there; write the media gateway's address".into())
        } else if let Some(name) = unknown_codec {
            let known = CODECS.map(|(name, _)| name);
            ("codecs", format!("unknown codec `{name}`; {}", super::suggest(name, known)))
        } else if ansi && self.takes_sam() {
            ("signalling", "ANSI ISUP has no SAM; write \"en-bloc\"".into())
        } else if self.portability_method != PortabilityMethod::Concatenated
            && (ansi || self.routing_prefix.is_some())
        {
            (
                "portability_method",
                "this is only for ITU, with no `routing_prefix`; remove one".into(),
            )
        } else if !(1..=15).contains(&self.min_digits) {
            ("min_digits", format!("`min_digits` is {}; write 1 to 15", self.min_digits))
        } else if !is_made_of(self.area_code(), 10) {
            ("area_code", "this is no area code; write 1 to 8 digits".into())
        } else if !is_made_of(self.routing_prefix(), 15) {
            ("routing_prefix", "this is no prefix; write 1 to 8 of 0 to 9 and A to E".into())
        } else if self.routing_digits.is_some_and(|digits| !(1..=15).contains(&digits)) {
            ("routing_digits", "this is no length of a routing number; write 1 to 15".into())
        } else if self.continuity_check > 0 && matches!(self.media.0, Media::Static(_)) {
            ("continuity_check", "the static map cannot send a check tone; use MGCP, or 0".into())
        } else {
            return None;
        })
    }
}

/// The voice codecs, and their payload types (RFC 3551).
const CODECS: [(&str, u8); 6] =
    [("PCMU", 0), ("GSM", 3), ("G723", 4), ("PCMA", 8), ("G722", 9), ("G729", 18)];

pub fn static_payload_type(codec: &str) -> Option<u8> {
    CODECS.iter().find(|(name, _)| *name == codec).map(|&(_, payload_type)| payload_type)
}

pub(super) fn prepare(config: &mut Config) -> Result<(), Problem> {
    unique_names("trunk", config.trunks.iter().map(|trunk| trunk.name.as_str()))?;
    let (variant, own) = (config.ss7.variant(), config.ss7.point_code());
    let (mut circuits, mut channels) = (HashMap::default(), HashMap::default());
    for (index, trunk) in config.trunks.iter_mut().enumerate() {
        let path = |key: &str| format!("trunk.{index}.{key}");
        trunk.exchange = config.ss7.destination(&path("point_code"), &trunk.point_code)?;
        trunk.fill_in(variant, own);
        if let Some((key, fault)) = trunk.fault(variant) {
            return Err(Problem::at(path(key), fault));
        }
        trunk.timers.check(&path("timers"))?;
        if circuits.len() + trunk.circuits.iter().count() > MAX_CIRCUITS {
            let fault = format!(
                "the trunks have over {MAX_CIRCUITS} circuits; give some to another switch"
            );
            return Err(Problem::at(path("circuits"), fault));
        }
        for cic in trunk.circuits.iter() {
            let name = trunk.name.clone();
            if let Some(other) = circuits.insert((trunk.exchange, cic), name.clone()) {
                let fault = format!("CIC {cic} is also in the trunk `{other}`; list it once");
                return Err(Problem::at(path("circuits"), fault));
            }
            let (key, gateway, channel) = match trunk.media.0 {
                Media::Mgcp(at) => {
                    ("endpoint", at, format!("endpoint `{}`", trunk.endpoint.of(cic, variant)))
                }
                Media::Static(at) => {
                    ("media", (at.ip(), 0).into(), format!("RTP port {}", at.port() + 2 * cic))
                }
            };
            if let Some(other) = channels.insert((gateway, channel.clone()), (name, cic)) {
                let fault = format!(
                    "CIC {cic} would share the {channel} with CIC {} of `{}`; set them apart in `{key}`",
                    other.1, other.0
                );
                return Err(Problem::at(path(key), fault));
            }
        }
    }
    config.causes.prepare()
}
