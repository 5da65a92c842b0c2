//! A call as a ladder: who said what to whom, and the points in call between.

mod draw;
mod labels;
#[cfg(test)]
mod tests;

use std::time::Duration;

pub use draw::{Ink, Palette};
use ss7::inap::Dialect;

use super::phone::Sip;
use crate::trace::{self, Direction};

/// The lifelines, from left to right.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Party {
    Caller,
    Switch,
    Scp,
    Callee,
}

#[derive(Debug)]
enum Row {
    /// A message between the switch and a party.
    Arrow {
        party: Party,
        direction: Direction,
        ink: Ink,
        text: String,
    },
    Pics(Vec<String>),
    Note(String),
}

/// One call, as the switch saw it.
#[derive(Debug, Default)]
pub struct Ladder {
    rows: Vec<(Duration, Row)>,
    /// The peer of the first message.
    caller: Option<String>,
    /// Each party's heading, once it has taken part.
    headings: [Option<&'static str>; 4],
    /// The sequence number of the last INFO that carried a key.
    last_key: Option<u32>,
}

impl Ladder {
    /// The gateway and the announcement player are drawn as parts of the switch.
    pub fn of(trace: &trace::Ladder) -> Self {
        let (mut ladder, mut dialect) = (Self::default(), Dialect::default());
        let outside = |index: usize| {
            let lane = trace.lanes.get(index)?;
            ["sip", "scp", "exchange"].contains(&&*lane.kind).then_some(&lane.name)
        };
        for step in &trace.steps {
            let at = Duration::from_micros(step.at_us);
            let incoming = outside(step.from).map(|peer| (Direction::In, peer));
            let passing = incoming.or(outside(step.to).map(|peer| (Direction::Out, peer)));
            let octets = step.hex.as_ref().and_then(|it| hex::decode(it).ok()).unwrap_or_default();
            match (&*step.kind, passing) {
                ("sip", Some((direction, peer))) => {
                    // The first line names the transport.
                    let text = step.decoded.split_once('\n').map_or("", |(_, message)| message);
                    if let Some(message) = Sip::parse(text.as_bytes()) {
                        ladder.sip(at, direction, peer, &message);
                    }
                }
                ("inap", Some((direction, _))) => {
                    let lines = labels::tcap(&octets, &mut dialect);
                    ladder.tcap(at, direction, &lines.unwrap_or_else(|| vec![step.label.clone()]));
                }
                ("isup", Some((direction, trunk))) => {
                    let text =
                        format!("{} {}", step.label, labels::isup(&octets).unwrap_or_default());
                    ladder.isup(at, direction, trunk, &text);
                }
                ("pic", _) => ladder.pic(at, &step.label),
                ("note", _) => ladder.rows.push((at, Row::Note(printable(&step.label)))),
                _ => {}
            }
        }
        ladder
    }

    pub fn sip(&mut self, at: Duration, direction: Direction, peer: &str, message: &Sip) {
        let party = self.party(peer, ["caller", "callee"]);
        let key = message.body.strip_prefix("Signal=").and_then(|rest| rest.chars().next());
        let (ink, text) = match (message.status, message.method.as_str(), key) {
            (None, "INFO", Some(key)) => return self.key(at, party, direction, message, key),
            (Some(200), "INFO", _) if self.last_key == Some(message.sequence()) => return,
            (None, "INVITE", _) => (Ink::Sip, format!("INVITE {}", message.user())),
            (None, method, _) => (Ink::Sip, method.to_owned()),
            (Some(status), ..) => {
                let ink = if status < 300 { Ink::Sip } else { Ink::Bad };
                let cause = message.header("Reason").split(';').find(|it| it.starts_with("cause="));
                let cause = cause.map(|it| format!(" ({})", it.replace('=', " ")));
                (ink, format!("{status} {}{}", message.subject, cause.unwrap_or_default()))
            }
        };
        self.arrow(at, party, direction, ink, &text);
    }

    fn tcap(&mut self, at: Duration, direction: Direction, components: &[String]) {
        self.headings[Party::Scp as usize] = Some("SCP");
        let text = components.iter().map(|it| printable(it)).collect::<Vec<_>>().join("\n");
        self.rows.push((at, Row::Arrow { party: Party::Scp, direction, ink: Ink::Inap, text }));
    }

    fn isup(&mut self, at: Duration, direction: Direction, trunk: &str, summary: &str) {
        let party = self.party(trunk, ["PSTN"; 2]);
        self.arrow(at, party, direction, Ink::Isup, summary);
    }

    fn pic(&mut self, at: Duration, name: &str) {
        match self.rows.last_mut() {
            Some((_, Row::Pics(names))) => names.push(printable(name)),
            _ => self.rows.push((at, Row::Pics(vec![printable(name)]))),
        }
    }

    /// The first of `wanted` that does not follow the ones before it.
    ///
    /// Each is a PIC's name, or a party, `>` towards it or `<` from it, and words of the message.
    pub fn first_missing<'a>(&self, wanted: &[&'a str]) -> Option<&'a str> {
        let mut seen = self.rows.iter().flat_map(|(_, row)| match row {
            Row::Arrow { party, direction, text, .. } => {
                let sign = if *direction == Direction::Out { '>' } else { '<' };
                let heading = self.headings[*party as usize].unwrap_or_default();
                vec![format!("{heading}{sign} {text}")]
            }
            Row::Pics(names) => names.clone(),
            Row::Note(_) => Vec::new(),
        });
        let missing = |wanted: &&str| !seen.any(|row| wanted.split(' ').all(|it| row.contains(it)));
        wanted.iter().copied().find(missing)
    }

    fn party(&mut self, peer: &str, headings: [&'static str; 2]) -> Party {
        let (party, heading) = match self.caller.get_or_insert_with(|| peer.into()) == peer {
            true => (Party::Caller, headings[0]),
            false => (Party::Callee, headings[1]),
        };
        self.headings[party as usize].get_or_insert(heading);
        party
    }

    /// Keys that follow each other share an arrow.
    fn key(&mut self, at: Duration, party: Party, direction: Direction, info: &Sip, key: char) {
        const KEYS: &str = "INFO, keys ";
        if direction == Direction::In
            && self.last_key.replace(info.sequence()) == Some(info.sequence())
        {
            return;
        }
        match self.rows.last_mut() {
            Some((_, Row::Arrow { party: last, text, .. }))
                if *last == party && text.starts_with(KEYS) && key.is_ascii_graphic() =>
            {
                text.push(key);
            }
            _ => self.arrow(at, party, direction, Ink::Sip, &format!("{KEYS}{key}")),
        }
    }

    fn arrow(&mut self, at: Duration, party: Party, direction: Direction, ink: Ink, text: &str) {
        self.rows.push((at, Row::Arrow { party, direction, ink, text: printable(text) }));
    }
}

/// What a peer wrote must not steer the terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if crate::base::text::is_active(c) { ' ' } else { c }).collect()
}
