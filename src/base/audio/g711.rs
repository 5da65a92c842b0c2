//! G.711: a sign, three bits of segment and four of step.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Law {
    Mu,
    A,
}

/// Shifts the µ-law's segments so that each starts at a power of two.
const BIAS: u16 = 132;

impl Law {
    /// Its name in SDP.
    pub const fn encoding(self) -> &'static str {
        match self {
            Self::Mu => "PCMU",
            Self::A => "PCMA",
        }
    }

    pub fn encode(self, sample: i16) -> u8 {
        let (sign, size) = if sample < 0 { (0, !sample as u16) } else { (0x80, sample as u16) };
        let size = if self == Self::Mu { (size + BIAS).min(0x7fff) } else { size };
        let segment = (size | 0x80).ilog2() - 7;
        let shift = if self == Self::Mu { segment + 3 } else { segment.max(1) + 3 };
        let code = (segment << 4) as u8 | (size >> shift) as u8 & 0x0f;
        (sign | code) ^ self.inverted()
    }

    pub fn decode(self, byte: u8) -> i16 {
        let code = byte ^ self.inverted();
        let (segment, step) = (code >> 4 & 7, u16::from(code & 0x0f));
        let size = match (self, segment) {
            (Self::Mu, _) => (((step << 3) + BIAS) << segment) - BIAS,
            (Self::A, 0) => (step << 4) + 8,
            (Self::A, _) => ((step << 4) + 0x108) << (segment - 1),
        };
        if code & 0x80 == 0 { -(size as i16) } else { size as i16 }
    }

    fn inverted(self) -> u8 {
        match self {
            Self::Mu => 0x7f,
            Self::A => 0x55,
        }
    }
}
