//! The player's RTP stream to one caller (RFC 3550), and the keys that come back (RFC 4733).

use std::net::{IpAddr, SocketAddr};
use std::time::{Duration, Instant};

use crate::base::audio::KEYS;
use crate::base::audio::g711::Law;
use crate::sip::sdp::{Audio, Direction, Format};

pub const FRAME: Duration = Duration::from_millis(20);
pub const FRAME_SAMPLES: usize = 160;
/// A stream that is further behind than this pauses, and sends no burst.
const MOST_LATE: Duration = Duration::from_millis(200);
const EVENTS: &str = "telephone-event";

/// What the caller's SDP agrees to.
#[derive(Debug, Clone)]
pub struct Terms {
    to: SocketAddr,
    /// Whether the caller's first packet is to give the port, because a NAT hides it.
    latching: bool,
    listening: bool,
    law: Law,
    audio: u8,
    events: Option<u8>,
}

impl Terms {
    /// Where `source` is given, nothing is sent to any other address, whatever the SDP says.
    pub fn of(remote: &Audio, source: Option<IpAddr>) -> Option<Self> {
        let format = remote.find(&[Law::Mu.encoding(), Law::A.encoding()])?;
        let named = remote.address.ip().to_canonical();
        let to = SocketAddr::new(source.unwrap_or(named), remote.address.port());
        let terms = Self {
            to,
            latching: to.ip() != named,
            listening: matches!(remote.direction, Direction::SendRecv | Direction::RecvOnly)
                && !named.is_unspecified(),
            law: if format.encoding.eq_ignore_ascii_case(Law::A.encoding()) {
                Law::A
            } else {
                Law::Mu
            },
            audio: format.payload_type,
            events: remote.find(&[EVENTS]).map(|format| format.payload_type),
        };
        (!to.ip().is_multicast()).then_some(terms)
    }

    pub fn address(&self) -> IpAddr {
        self.to.ip()
    }

    pub fn formats(&self) -> impl Iterator<Item = Format> {
        let events = self.events.map(|payload_type| Format::new(payload_type, EVENTS));
        [Format::new(self.audio, self.law.encoding())].into_iter().chain(events)
    }
}

pub fn our_offer(address: SocketAddr) -> Audio {
    Audio::new(
        address,
        [
            Format::new(0, Law::Mu.encoding()),
            Format::new(8, Law::A.encoding()),
            Format::new(101, EVENTS),
        ],
    )
}

#[derive(Debug)]
pub struct Stream {
    terms: Terms,
    pub due: Instant,
    sequence: u16,
    timestamp: u32,
    ssrc: u32,
    /// Whether the next packet follows a gap.
    marker: bool,
    /// The SSRC and the timestamp of the latest key.
    last_key: Option<(u32, u32)>,
}

impl Stream {
    pub fn new(now: Instant, terms: Terms, rng: &mut fastrand::Rng) -> Self {
        let (sequence, timestamp, ssrc) = (rng.u16(..0x8000), rng.u32(..), rng.u32(..));
        Self { terms, due: now + FRAME, sequence, timestamp, ssrc, marker: true, last_key: None }
    }

    pub fn renegotiate(&mut self, terms: Terms) {
        self.terms = terms;
    }

    pub fn law(&self) -> Law {
        self.terms.law
    }

    /// Moves on by one frame. Returns where it goes and its header, unless the caller does not listen.
    pub fn next_packet(&mut self, now: Instant) -> Option<(SocketAddr, [u8; 12])> {
        if now - self.due > MOST_LATE {
            let missed = ((now - self.due).as_millis() / FRAME.as_millis()) as u32;
            self.timestamp = self.timestamp.wrapping_add(missed.wrapping_mul(FRAME_SAMPLES as u32));
            (self.due, self.marker) = (self.due + FRAME * missed, true);
        }
        self.due += FRAME;
        self.timestamp = self.timestamp.wrapping_add(FRAME_SAMPLES as u32);
        let marker = std::mem::replace(&mut self.marker, !self.terms.listening);
        if !self.terms.listening {
            return None;
        }
        self.sequence = self.sequence.wrapping_add(1);
        let mut header = [0; 12];
        header[..2].copy_from_slice(&[0x80, u8::from(marker) << 7 | self.terms.audio]);
        header[2..4].copy_from_slice(&self.sequence.to_be_bytes());
        header[4..8].copy_from_slice(&self.timestamp.to_be_bytes());
        header[8..].copy_from_slice(&self.ssrc.to_be_bytes());
        Some((self.terms.to, header))
    }

    /// Returns the key, if this is the first that is heard of it.
    pub fn handle_packet(&mut self, from: SocketAddr, packet: &[u8]) -> Option<char> {
        let word = |at: usize| Some(u32::from_be_bytes(*packet.get(at..)?.first_chunk()?));
        let (timestamp, ssrc, payload_type) = (word(4)?, word(8)?, packet[1] & 0x7f);
        let is_event = Some(payload_type) == self.terms.events;
        if packet[0] >> 6 != 2 || from.ip().to_canonical() != self.terms.to.ip() {
            return None;
        }
        if (is_event || payload_type == self.terms.audio)
            && std::mem::take(&mut self.terms.latching)
        {
            self.terms.to.set_port(from.port());
        }
        let mut payload = 12 + 4 * usize::from(packet[0] & 0x0f);
        if packet[0] & 0x10 != 0 {
            payload += 4 + 4 * (word(payload)? & 0xffff) as usize;
        }
        let key = KEYS.chars().nth((word(payload).filter(|_| is_event)? >> 24) as usize)?;
        // All packets of one key bear the timestamp of its start.
        let is_new = self
            .last_key
            .is_none_or(|last| last.0 != ssrc || timestamp.wrapping_sub(last.1) as i32 > 0);
        is_new.then(|| {
            self.last_key = Some((ssrc, timestamp));
            key
        })
    }
}
