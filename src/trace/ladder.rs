//! A trace as lanes and decoded steps, ready to draw.

use std::collections::HashSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use ss7::decode::{Layer, decode};
use ss7::mtp::Variant;

use super::{Direction, Event, Trace};
use crate::bcsm::Half;
use crate::sip::{Agent, Flow, Message};

/// What happened to one call.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Ladder {
    /// The parties, from left to right.
    pub lanes: Vec<Lane>,
    pub steps: Vec<Step>,
    /// The steps that there was no room for.
    pub dropped: u64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Lane {
    /// `sip`, `switch`, `scp`, `gateway`, `srf` or `exchange`.
    pub kind: String,
    pub name: String,
}

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Step {
    /// Microseconds since the first step.
    pub at_us: u64,
    /// `sip`, `inap`, `isup`, `pic`, `dp` or `note`.
    pub kind: String,
    /// An index into `lanes`.
    pub from: usize,
    /// The same as `from`, but for a message.
    pub to: usize,
    pub label: String,
    pub remark: String,
    /// `provisional`, `failure`, `repeat` or `terminating`.
    pub tone: Option<String>,
    /// The whole message as text.
    pub decoded: String,
    /// The octets of a TCAP or ISUP message.
    pub hex: Option<String>,
}

fn lane(kind: &str, name: impl ToString) -> Lane {
    Lane { kind: kind.into(), name: name.to_string() }
}

/// Our end of an event, and for a message its direction and far end.
fn ends(event: &Event) -> (Lane, Option<(Direction, Lane)>) {
    let (switch, gateway) = (lane("switch", "sip-ssp"), lane("gateway", "Gateway"));
    match event {
        Event::Sip { direction, flow, .. } => {
            let far = match flow.agent() {
                Some(Agent::Gateway) => gateway,
                Some(Agent::Srf) => lane("srf", "Announcements"),
                Some(Agent::Anchor) => switch.clone(),
                None => lane("sip", flow.remote()),
            };
            (switch, Some((*direction, far)))
        }
        Event::Tcap { direction, scp, .. } => (switch, Some((*direction, lane("scp", scp)))),
        Event::Isup { direction, trunk, .. } => {
            (gateway, Some((*direction, lane("exchange", trunk))))
        }
        Event::Pic(_) | Event::Dp(_) | Event::Note(_) => (switch, None),
    }
}

impl Ladder {
    pub fn new(trace: &Trace, variant: Variant) -> Self {
        // The caller's side is on the left, in the order that the call came; then whom we ask.
        let mut ranked = vec![(1, lane("switch", "sip-ssp"))];
        let mut is_arriving = true;
        for (direction, far) in trace.entries.iter().filter_map(|entry| ends(&entry.event).1) {
            let rank = match &*far.kind {
                "scp" => 2,
                "srf" => 3,
                _ if is_arriving && direction == Direction::In => 0,
                _ => 4,
            };
            is_arriving &= far.kind == "exchange";
            if ranked.iter().all(|(_, known)| *known != far) {
                ranked.push((rank, far));
            }
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        let mut lanes: Vec<_> = ranked.into_iter().map(|(_, lane)| lane).collect();
        let mut index = |lane: Lane| {
            lanes.iter().position(|known| *known == lane).unwrap_or_else(|| {
                lanes.push(lane);
                lanes.len() - 1
            })
        };
        let mut seen = HashSet::new();
        let steps = trace.entries.iter().map(|entry| {
            let (ours, far) = ends(&entry.event);
            let ours = index(ours);
            let (from, to) = far.map_or((ours, ours), |(way, far)| way.order(ours, index(far)));
            let mut step = describe(&entry.event, variant);
            if matches!(&entry.event, Event::Sip { bytes, .. } if !seen.insert((from, to, bytes))) {
                (step.remark, step.tone) = ("again".into(), Some("repeat".into()));
            }
            Step { at_us: (entry.at - trace.entries[0].at).as_micros() as u64, from, to, ..step }
        });
        Self { steps: steps.collect(), lanes, dropped: trace.dropped }
    }
}

fn describe(event: &Event, variant: Variant) -> Step {
    let step = |kind: &str, label: &str, decoded| Step {
        kind: kind.into(),
        label: label.into(),
        decoded,
        ..Step::default()
    };
    let ss7 = |kind, summary: &str, layer, bytes: &[u8]| Step {
        hex: Some(hex::encode(bytes)),
        ..step(kind, summary, decode(layer, variant, bytes).to_string())
    };
    let model = |kind, label, half, text: String| match half {
        Half::Originating => step(kind, label, format!("Half: originating (O_BCSM)\n{text}")),
        Half::Terminating => Step {
            tone: Some("terminating".into()),
            ..step(kind, label, format!("Half: terminating (T_BCSM)\n{text}"))
        },
    };
    match event {
        Event::Sip { flow, bytes, .. } => sip(*flow, bytes),
        Event::Tcap { summary, bytes, .. } => ss7("inap", summary, Layer::Tcap, bytes),
        Event::Isup { summary, bytes, .. } => {
            let layer = if variant == Variant::Itu { Layer::IsupItu } else { Layer::IsupAnsi };
            ss7("isup", summary, layer, bytes)
        }
        Event::Pic(pic) => {
            model("pic", pic.name(), pic.half(), format!("Point in call: {}", pic.name()))
        }
        Event::Dp(dp) => {
            let seen = if dp.is_armable() { "An SCP may arm it" } else { "No SCP sees it" };
            let text =
                format!("Detection point: {} (DP {} in RFC 3976)\n{seen}", dp.name(), *dp as u8);
            model("dp", dp.name(), dp.half(), text)
        }
        Event::Note(text) => step("note", text, text.clone()),
    }
}

fn sip(flow: Flow, bytes: &[u8]) -> Step {
    let (message, _) = Message::read(bytes);
    let (label, remark) = if message.is_request() {
        let uri = message.target().split_once(':').map_or("", |(_, rest)| rest);
        let user = uri.split('@').next().filter(|_| message.to_tag().is_empty());
        (message.method_name().into(), user.unwrap_or_default())
    } else {
        let line = String::from_utf8_lossy(message.start_line());
        let status = line.split_once(' ').map_or("", |(_, status)| status.trim()).to_owned();
        (status, Some(message.method_name()).filter(|&it| it != "INVITE").unwrap_or_default())
    };
    let tone = match message.status {
        100..200 => Some("provisional".into()),
        400.. => Some("failure".into()),
        _ => None,
    };
    let mut decoded = String::from_utf8_lossy(bytes).into_owned();
    if flow.agent().is_none() {
        decoded.insert_str(0, &format!("(over {})\n", flow.transport.param().to_uppercase()));
    }
    let remark = match crate::sip::leg_id::parse(message.call_id()) {
        Some((0, ..)) => format!("conference {remark}"),
        Some((leg, ..)) => format!("leg {leg} {remark}"),
        None => remark.into(),
    };
    Step {
        kind: "sip".into(),
        label,
        remark: remark.trim_end().into(),
        tone,
        decoded,
        ..Step::default()
    }
}
