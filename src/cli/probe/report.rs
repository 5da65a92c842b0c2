//! What the probe found at each layer.

use std::fmt;

use serde::Serialize;
use ss7::decode::Decoded;

use crate::base::text::printable;
use crate::config::scp::Scp;

/// In the order in which a query passes them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Layer {
    Association,
    AspState,
    Route,
    Sccp,
    Dialogue,
    Answer,
}

const LAYERS: [(Layer, &str); 6] = [
    (Layer::Association, "association"),
    (Layer::AspState, "ASP state"),
    (Layer::Route, "route"),
    (Layer::Sccp, "SCCP"),
    (Layer::Dialogue, "dialogue"),
    (Layer::Answer, "answer"),
];

/// Where the query stopped, and the likely mend.
#[derive(Debug)]
pub struct Stop {
    layer: Layer,
    what: String,
    mend: String,
}

impl Stop {
    pub fn new(layer: Layer, what: impl fmt::Display, mend: impl fmt::Display) -> Self {
        Self { layer, what: what.to_string(), mend: mend.to_string() }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Verdict {
    Ok,
    Failed,
    NotReached,
}

#[derive(Serialize)]
struct Step {
    layer: Layer,
    result: Verdict,
    #[serde(skip_serializing_if = "String::is_empty")]
    detail: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    mend: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

/// An SCCP message of the probe's.
#[derive(Serialize)]
pub struct Traced {
    pub direction: &'static str,
    pub hex: String,
    pub decoded: Decoded,
}

#[derive(Serialize)]
pub struct Report {
    scp: String,
    protocol: String,
    #[serde(skip)]
    operation: String,
    query: String,
    pub answered: bool,
    layers: [Step; 6],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub messages: Vec<Traced>,
}

impl Report {
    pub fn new(scp: &Scp, operation: String, query: String) -> Self {
        let layers = LAYERS.map(|(layer, _)| {
            let (detail, mend, warnings) = Default::default();
            Step { layer, result: Verdict::NotReached, detail, mend, warnings }
        });
        let (protocol, scp) = (scp.protocol.to_string(), scp.name.clone());
        Self { scp, protocol, operation, query, answered: false, layers, messages: Vec::new() }
    }

    pub fn pass(&mut self, layer: Layer, detail: String) {
        let step = &mut self.layers[layer as usize];
        (step.result, step.detail) = (Verdict::Ok, detail);
    }

    /// For what is wrong and does not stop this query, such as one link of two.
    pub fn warn(&mut self, layer: Layer, warning: String) {
        self.layers[layer as usize].warnings.push(warning);
    }

    /// A layer can fail after those above it seemed sound, as when the first DATA brings a DUNA.
    pub fn stop(&mut self, Stop { layer, what, mend }: Stop) {
        for above in &mut self.layers[layer as usize..] {
            (above.result, above.detail) = (Verdict::NotReached, String::new());
        }
        let step = &mut self.layers[layer as usize];
        (step.result, step.detail, step.mend) = (Verdict::Failed, what, mend);
    }

    pub fn finish(&mut self, answer: String) {
        self.pass(Layer::Answer, answer);
        self.answered = true;
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "SCP {} ({}): {} with {}",
            self.scp, self.protocol, self.operation, self.query
        )?;
        let mut line = |name: &str, result: &str, text: &str| {
            writeln!(f, "{}", format!("  {name:<12} {result:<8} {}", printable(text)).trim_end())
        };
        for (step, (_, name)) in self.layers.iter().zip(LAYERS) {
            let result = match step.result {
                Verdict::Ok => "ok",
                Verdict::Failed => "FAILED",
                Verdict::NotReached => "not reached",
            };
            line(name, result, &step.detail)?;
            if !step.mend.is_empty() {
                line("", "mend:", &step.mend)?;
            }
            step.warnings.iter().try_for_each(|warning| line("", "warning:", warning))?;
        }
        self.messages.iter().try_for_each(|Traced { direction, hex, decoded }| {
            write!(f, "\n{direction} {hex}\n{decoded}")?;
            decoded.error().map_or(Ok(()), |error| writeln!(f, "error: {error}"))
        })
    }
}
