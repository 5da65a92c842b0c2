//! Shows a message, and the layers inside it, as a tree of named fields.
//!
//! ```
//! use ss7::decode::{Layer, decode};
//! use ss7::mtp::Variant;
//!
//! let decoded = decode(Layer::IsupItu, Variant::Itu, &[1, 0, 0x0c, 2, 0, 2, 0x80, 0x90]);
//! assert!(decoded.to_string().contains("message_type: 12 (REL)"));
//! assert_eq!(serde_json::to_value(&decoded)?["isup"]["cause"], 16);
//! # Ok::<_, serde_json::Error>(())
//! ```

mod ansi;
mod argument;
mod isup;
mod m3ua;
mod sccp;
mod tcap;
#[cfg(test)]
mod tests;
mod tree;

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use crate::ansi::tcap::is_package;
use crate::mtp::Variant;
use tree::Tree;

/// The outermost layer of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layer {
    /// From the common header.
    M3ua,
    /// From the message type.
    Sccp,
    /// From the message's tag, which says whether it is ITU's or ANSI's.
    Tcap,
    /// Q.763, from the circuit code.
    IsupItu,
    /// T1.113, from the circuit code.
    IsupAnsi,
}

/// Text that names no [`Layer`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the layers are m3ua, sccp, tcap, isup-itu and isup-ansi")]
#[non_exhaustive]
pub struct UnknownLayer;

impl FromStr for Layer {
    type Err = UnknownLayer;

    fn from_str(name: &str) -> Result<Self, UnknownLayer> {
        match name.to_ascii_lowercase().as_str() {
            "m3ua" => Ok(Self::M3ua),
            "sccp" => Ok(Self::Sccp),
            "tcap" | "ansi-tcap" => Ok(Self::Tcap),
            "isup-itu" => Ok(Self::IsupItu),
            "isup-ansi" => Ok(Self::IsupAnsi),
            _ => Err(UnknownLayer),
        }
    }
}

/// What was read. It displays as indented text, and serializes as an object with a key for each
/// layer, outermost first.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Decoded {
    #[serde(flatten)]
    layers: Tree,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    #[serde(skip)]
    unfinished: Option<sccp::Unfinished>,
}

impl Decoded {
    /// The first fault in the message. What came before it has been read.
    ///
    /// A lone segment, or an application that we do not speak, is no fault.
    pub fn error(&self) -> Option<&str> {
        self.error.as_deref()
    }

    fn fail(&mut self, error: impl fmt::Display) {
        self.error.get_or_insert_with(|| error.to_string());
    }
}

/// The fields, without the [`error`](Decoded::error).
impl fmt::Display for Decoded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.layers.fmt(f)
    }
}

/// Reads `bytes` from `layer` inwards. `variant` selects the SCCP addresses, and ISUP inside M3UA.
pub fn decode(layer: Layer, variant: Variant, bytes: &[u8]) -> Decoded {
    decode_after(Decoded::default(), layer, variant, bytes)
}

/// [`decode`] for the SCCP segment that follows `before`. The last one gives the whole message.
pub fn decode_after(before: Decoded, layer: Layer, variant: Variant, bytes: &[u8]) -> Decoded {
    let mut decoded = Decoded { unfinished: before.unfinished, ..Decoded::default() };
    match layer {
        Layer::M3ua => m3ua::read(bytes, variant, &mut decoded),
        Layer::Sccp => sccp::read(bytes, variant, &mut decoded),
        Layer::Tcap if is_package(bytes) => ansi::read(bytes, &mut decoded),
        Layer::Tcap => tcap::read(bytes, [None; 2], &mut decoded),
        Layer::IsupItu => isup::read(bytes, Variant::Itu, &mut decoded),
        Layer::IsupAnsi => isup::read(bytes, Variant::Ansi, &mut decoded),
    }
    decoded
}
