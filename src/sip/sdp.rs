//! As much of SDP (RFC 4566) as one audio stream needs.

use std::fmt::Write;
use std::net::{IpAddr, SocketAddr};

use compact_str::CompactString;
use smallvec::SmallVec;

use super::syntax::number;

pub const CONTENT_TYPE: &str = "application/sdp";
pub const MAX_STREAMS: usize = 16;
pub const MAX_FORMATS: usize = 64;
/// Of the `m=` lines that an answer must repeat, on each side of the audio's.
const MAX_REFUSED_BYTES: usize = 4096;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Direction {
    #[default]
    SendRecv,
    SendOnly,
    RecvOnly,
    Inactive,
}

impl Direction {
    fn name(self) -> &'static str {
        match self {
            Self::SendRecv => "sendrecv",
            Self::SendOnly => "sendonly",
            Self::RecvOnly => "recvonly",
            Self::Inactive => "inactive",
        }
    }

    fn parse(name: &str) -> Option<Self> {
        [Self::SendRecv, Self::SendOnly, Self::RecvOnly, Self::Inactive]
            .into_iter()
            .find(|known| known.name() == name)
    }

    /// The direction that answers this one (RFC 3264 6.1).
    pub fn reversed(self) -> Self {
        match self {
            Self::SendOnly => Self::RecvOnly,
            Self::RecvOnly => Self::SendOnly,
            other => other,
        }
    }
}

/// An RTP payload type at 8,000 samples a second.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Format {
    pub payload_type: u8,
    /// Such as `PCMU`, `CLEARMODE` or `telephone-event`. Empty if it is unknown or has another rate.
    pub encoding: CompactString,
}

impl Format {
    pub fn new(payload_type: u8, encoding: &str) -> Self {
        Self { payload_type, encoding: encoding.into() }
    }
}

/// A description with one audio stream that we can use.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Audio {
    pub address: SocketAddr,
    pub formats: SmallVec<[Format; 4]>,
    pub direction: Direction,
    /// The other `m=` lines, with port 0, which an answer must keep in their places.
    refused_before: String,
    refused_after: String,
}

impl Audio {
    pub fn new(address: SocketAddr, formats: impl IntoIterator<Item = Format>) -> Self {
        let (refused_before, refused_after) = Default::default();
        Self {
            address,
            formats: formats.into_iter().collect(),
            direction: Direction::SendRecv,
            refused_before,
            refused_after,
        }
    }

    /// Reads the first RTP/AVP audio stream that is not refused. Its address must be an IP address.
    pub fn parse(sdp: &[u8]) -> Option<Self> {
        let text = String::from_utf8_lossy(sdp);
        let mut sections = text.split("\nm=");
        let session = sections.next()?;
        let (mut found, mut refused) = (None::<Self>, String::new());
        for (index, section) in sections.enumerate() {
            let words: SmallVec<[&str; 8]> =
                section.lines().next()?.split_ascii_whitespace().collect();
            let ([media, port, protocol, formats @ ..], ..MAX_STREAMS) = (&words[..], index) else {
                return None;
            };
            let port: u16 = number(port.split('/').next()?)?;
            if found.is_none() && port != 0 && (*media, *protocol) == ("audio", "RTP/AVP") {
                let audio = Self::stream(session, section, port, formats)?;
                found = Some(Self { refused_before: std::mem::take(&mut refused), ..audio });
            } else {
                let _ = write!(refused, "m={media} 0 {protocol} {}\r\n", formats.first()?);
            }
            if refused.len() > MAX_REFUSED_BYTES {
                return None;
            }
        }
        found.map(|audio| Self { refused_after: refused, ..audio })
    }

    fn stream(session: &str, section: &str, port: u16, formats: &[&str]) -> Option<Self> {
        let values = |prefix| {
            section
                .lines()
                .chain(session.lines())
                .filter_map(move |line| line.trim_ascii().strip_prefix(prefix))
        };
        let ip: IpAddr = values("c=")
            .next()?
            .split_ascii_whitespace()
            .nth(2)?
            .split('/')
            .next()?
            .parse()
            .ok()?;
        let format = |text: &&str| {
            let payload_type = number(text).filter(|&number: &u8| number < 128)?;
            let mapped =
                values("a=rtpmap:").find_map(|map| map.strip_prefix(*text)?.strip_prefix(' '));
            let encoding = match (mapped, payload_type) {
                (Some(map), _) => map
                    .trim_ascii()
                    .trim_end_matches("/1")
                    .strip_suffix("/8000")
                    .unwrap_or_default(),
                (None, 0) => "PCMU",
                (None, 3) => "GSM",
                (None, 4) => "G723",
                (None, 8) => "PCMA",
                (None, 9) => "G722",
                (None, 18) => "G729",
                (None, _) => "",
            };
            Some(Format::new(payload_type, encoding))
        };
        let audio = Self::new(
            SocketAddr::new(ip, port),
            formats.iter().take(MAX_FORMATS).filter_map(format),
        );
        Some(Self {
            direction: values("a=").find_map(Direction::parse).unwrap_or_default(),
            ..audio
        })
    }

    /// The first format that has one of these encodings.
    pub fn find(&self, encodings: &[&str]) -> Option<&Format> {
        self.formats
            .iter()
            .find(|format| encodings.iter().any(|name| format.encoding.eq_ignore_ascii_case(name)))
    }

    /// Answers this offer.
    pub fn answer(&self, address: SocketAddr, formats: impl IntoIterator<Item = Format>) -> Self {
        Self {
            address,
            formats: formats.into_iter().collect(),
            direction: self.direction.reversed(),
            ..self.clone()
        }
    }

    /// `version` grows whenever the description changes.
    pub fn write(&self, session: u64, version: u32) -> String {
        let (ip, family) = (self.address.ip(), if self.address.is_ipv4() { "IP4" } else { "IP6" });
        let mut sdp = String::with_capacity(256);
        let _ = write!(
            sdp,
            "v=0\r\no=- {} {version} IN {family} {ip}\r\ns=-\r\nc=IN {family} {ip}\r\n",
            session >> 2
        );
        let _ =
            write!(sdp, "t=0 0\r\n{}m=audio {} RTP/AVP", self.refused_before, self.address.port());
        for format in &self.formats {
            let _ = write!(sdp, " {}", format.payload_type);
        }
        sdp.push_str("\r\n");
        for Format { payload_type, encoding } in
            self.formats.iter().filter(|format| !format.encoding.is_empty())
        {
            let _ = write!(sdp, "a=rtpmap:{payload_type} {encoding}/8000\r\n");
        }
        let _ = write!(sdp, "a=ptime:20\r\na={}\r\n{}", self.direction.name(), self.refused_after);
        sdp
    }
}
