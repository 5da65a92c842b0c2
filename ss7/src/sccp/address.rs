//! Called and calling party addresses (Q.713 3.4, T1.112.3 3.4).

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Error, GlobalTitle, take};
use crate::mtp::{PointCode, Variant};

const ROUTE_ON_SSN: u8 = 0x40;
const NATIONAL: u8 = 0x80;

/// The routing indicator: which part of an address finds the destination.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Hash, PartialEq, Serialize)]
pub enum Routing {
    /// The global title, which needs translation.
    GlobalTitle,
    /// The point code and the subsystem number.
    Ssn,
}

/// An SCCP address. It prints as `pc 202 ssn 241 gt 16305550100`.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Hash, PartialEq, Serialize)]
pub struct Address {
    /// Which part to route on.
    pub routing: Routing,
    /// The signalling point.
    pub point_code: Option<PointCode>,
    /// The subsystem number; 0 means that it is not known.
    pub ssn: Option<u8>,
    /// The global title.
    pub global_title: Option<GlobalTitle>,
    /// The national bit differs from the variant's custom, which is 1 in ANSI and 0 in ITU.
    unusual_coding: bool,
}

impl Address {
    /// An address that routes on point code and subsystem number.
    pub const fn with_ssn(point_code: PointCode, ssn: u8) -> Self {
        Self {
            routing: Routing::Ssn,
            point_code: Some(point_code),
            ssn: Some(ssn),
            global_title: None,
            unusual_coding: false,
        }
    }

    /// An address that routes on a global title, and has no point code.
    pub const fn with_title(title: GlobalTitle, ssn: u8) -> Self {
        Self {
            routing: Routing::GlobalTitle,
            point_code: None,
            ssn: Some(ssn),
            global_title: Some(title),
            unusual_coding: false,
        }
    }

    /// The global title indicator as it is on the wire; 0 with no title.
    pub fn title_indicator(&self, variant: Variant) -> u8 {
        self.global_title.and_then(|title| title.indicator(self.layout(variant))).unwrap_or(0)
    }

    /// The address as it is on the wire, without its length octet.
    pub fn to_bytes(&self, variant: Variant) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.encode(variant, &mut bytes);
        bytes
    }

    /// Reads what [`Self::to_bytes`] has written.
    pub fn from_bytes(bytes: &[u8], variant: Variant) -> Result<Self, Error> {
        Self::parse(bytes, variant, "address")
    }

    /// An ANSI network carries international addresses in ITU's layout, and ITU's titles too.
    fn layout(&self, variant: Variant) -> Variant {
        let foreign = self.global_title.is_some_and(|title| title.nature().is_some());
        if self.unusual_coding || foreign { Variant::Itu } else { variant }
    }

    /// Reads an address, without its length octet.
    pub(super) fn parse(
        mut bytes: &[u8],
        variant: Variant,
        part: &'static str,
    ) -> Result<Self, Error> {
        let [indicator] = take(&mut bytes, part)?;
        let national = indicator & NATIONAL != 0;
        let layout = if national { variant } else { Variant::Itu };
        let (mut point_code, mut ssn) = (None, None);
        for bit in [1, 2].into_iter().filter(|bit| indicator & bit != 0) {
            match (layout, bit) {
                (Variant::Itu, 1) | (Variant::Ansi, 2) => {
                    point_code = Some(take_point_code(&mut bytes, layout, part)?);
                }
                _ => ssn = Some(take::<1>(&mut bytes, part)?[0]),
            }
        }
        let global_title = match indicator >> 2 & 0x0f {
            0 => None,
            kind => Some(GlobalTitle::parse(bytes, kind, layout)?),
        };
        let routing =
            if indicator & ROUTE_ON_SSN == 0 { Routing::GlobalTitle } else { Routing::Ssn };
        let unusual_coding = national != (variant == Variant::Ansi);
        Ok(Self { routing, point_code, ssn, global_title, unusual_coding })
    }

    /// Appends the address, without its length octet.
    pub(super) fn encode(&self, variant: Variant, out: &mut Vec<u8>) {
        let layout = self.layout(variant);
        let national = match variant {
            Variant::Itu => self.unusual_coding,
            Variant::Ansi => layout == Variant::Ansi,
        };
        // A code that the layout cannot hold is left to the routing label.
        let point_code = self.point_code.filter(|code| *code <= layout.max_point_code());
        let (has_code, has_ssn) = (u8::from(point_code.is_some()), u8::from(self.ssn.is_some()));
        let flags = (u8::from(national) * NATIONAL)
            | (u8::from(self.routing == Routing::Ssn) * ROUTE_ON_SSN)
            | (self.title_indicator(variant) << 2);
        match layout {
            Variant::Itu => {
                out.push(flags | has_ssn << 1 | has_code);
                point_code.inspect(|code| put_point_code(*code, layout, out));
                out.extend(self.ssn);
            }
            Variant::Ansi => {
                out.push(flags | has_code << 1 | has_ssn);
                out.extend(self.ssn);
                point_code.inspect(|code| put_point_code(*code, layout, out));
            }
        }
        if let Some(title) = &self.global_title {
            title.encode(out);
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [
            self.point_code.map(|code| format!("pc {code}")),
            self.ssn.map(|ssn| format!("ssn {ssn}")),
            self.global_title.map(|title| format!("gt {}", title.digits())),
        ];
        f.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join(" "))
    }
}

pub(super) fn take_point_code(
    bytes: &mut &[u8],
    layout: Variant,
    part: &'static str,
) -> Result<PointCode, Error> {
    let octets = match layout {
        Variant::Itu => take(bytes, part).map(|[low, high]| [low, high & 0x3f, 0, 0]),
        Variant::Ansi => take(bytes, part).map(|[member, cluster, net]| [member, cluster, net, 0]),
    };
    Ok(PointCode(u32::from_le_bytes(octets?)))
}

pub(super) fn put_point_code(code: PointCode, layout: Variant, out: &mut Vec<u8>) {
    let octets = if layout == Variant::Itu { 2 } else { 3 };
    out.extend_from_slice(&code.0.to_le_bytes()[..octets]);
}
