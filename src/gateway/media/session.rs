//! A call's offers and answers (RFC 3264).

use compact_str::CompactString;
use smallvec::SmallVec;
use ss7::isup::Bearer;

use super::{Mode, Signal, Wish};
use crate::config::trunk::{Trunk, static_payload_type};
use crate::sip::sdp::{Audio, Direction, Format};
use crate::stored::v2;
use crate::ua::Origin;

/// RFC 4040: 64 kbit/s, untouched.
const CLEARMODE: &str = "CLEARMODE";
/// RFC 4733: keys.
const EVENTS: &str = "telephone-event";

#[derive(Debug)]
pub struct Session {
    origin: Origin,
    bearer: Bearer,
    /// What we offer, or else what was agreed.
    formats: SmallVec<[Format; 4]>,
    remote: Option<Audio>,
    /// Whether the PSTN has suspended the call, or holds it.
    pub held: bool,
}

fn is(format: &Format, encoding: &str) -> bool {
    format.encoding.eq_ignore_ascii_case(encoding)
}

/// The bearer that an offer asks for with the first of its formats that the trunk can carry.
pub fn bearer_of(offer: &Audio, trunk: &Trunk) -> Option<Bearer> {
    offer.formats.iter().find_map(|format| match format {
        _ if is(format, CLEARMODE) => Some(Bearer::Unrestricted),
        _ => trunk.codecs.iter().any(|codec| is(format, codec)).then_some(Bearer::Audio),
    })
}

impl Session {
    pub fn new(id: u64, bearer: Bearer, trunk: &Trunk) -> Self {
        let voice = |name: &String| Some(Format::new(static_payload_type(name)?, name));
        let formats = match bearer {
            Bearer::Unrestricted => [Format::new(97, CLEARMODE)].into_iter().collect(),
            _ => trunk.codecs.iter().filter_map(voice).chain([Format::new(101, EVENTS)]).collect(),
        };
        Self { origin: Origin::new(id), bearer, formats, remote: None, held: false }
    }

    pub fn stored(&self) -> v2::Session<'_> {
        v2::Session {
            origin: self.origin.stored(),
            is_voice: self.is_voice(),
            formats: self.formats.iter().map(|it| (it.payload_type, &*it.encoding)).collect(),
            remote: self.remote.as_ref().map(|remote| remote.write(0, 0)),
            held: self.held,
        }
    }

    pub fn restored(stored: v2::Session) -> Self {
        Self {
            origin: Origin::restored(stored.origin),
            bearer: if stored.is_voice { Bearer::Audio } else { Bearer::Unrestricted },
            formats: stored.formats.iter().map(|&(kind, name)| Format::new(kind, name)).collect(),
            remote: stored.remote.and_then(|sdp| Audio::parse(sdp.as_bytes())),
            held: stored.held,
        }
    }

    /// Forgets an early answer, so that the next offer has all the trunk's codecs again.
    pub fn reopen(&mut self, trunk: &Trunk) {
        (self.formats, self.remote) = (Self::new(0, self.bearer, trunk).formats, None);
    }

    pub fn has_remote(&self) -> bool {
        self.remote.is_some()
    }

    /// Whether the peer takes our audio.
    pub fn is_heard(&self) -> bool {
        self.remote.as_ref().is_some_and(|remote| {
            !remote.address.ip().is_unspecified()
                && matches!(remote.direction, Direction::SendRecv | Direction::RecvOnly)
        })
    }

    pub fn has_events(&self) -> bool {
        self.formats.iter().any(|format| is(format, EVENTS))
    }

    pub fn is_voice(&self) -> bool {
        self.bearer != Bearer::Unrestricted
    }

    /// Takes the peer's offer or answer, unless none of its formats suits the bearer.
    pub fn accept(&mut self, remote: Audio, trunk: &Trunk) -> bool {
        let suits = |format: &&Format| match self.is_voice() {
            true => trunk.codecs.iter().any(|codec| is(format, codec)),
            false => is(format, CLEARMODE),
        };
        let Some(codec) = remote.formats.iter().find(suits) else { return false };
        let events = remote.find(&[EVENTS]).filter(|_| self.is_voice());
        self.formats = [codec].into_iter().chain(events).cloned().collect();
        self.remote = Some(remote);
        true
    }

    /// Our description, as an answer or as an offer. `local` is what the media gateway gave.
    pub fn describe(&mut self, local: &Audio, answering: bool, trunk: &Trunk) -> &str {
        let mut formats = self.formats.clone();
        let is_named = |format: &Format| local.find(&[&format.encoding]).is_some();
        if formats.iter().any(|format| !is(format, EVENTS) && is_named(format)) {
            formats.retain(|format| is_named(format) || trunk.passes_events && is(format, EVENTS));
        }
        let mut audio = match &self.remote {
            Some(remote) => remote.answer(local.address, formats),
            None => Audio::new(local.address, formats),
        };
        audio.direction = match (answering, audio.direction, self.held) {
            (false, _, false) => Direction::SendRecv,
            (false, _, true) | (_, Direction::SendRecv, true) => Direction::SendOnly,
            (_, Direction::RecvOnly, true) => Direction::Inactive,
            (_, direction, _) => direction,
        };
        self.origin.describe(&audio)
    }

    /// The connection that carries as much of `mode` as the peer wants.
    pub fn wish(&self, mode: Mode, signal: Signal) -> Wish {
        let remote = self.remote.as_ref().filter(|remote| !remote.address.ip().is_unspecified());
        let mode = match mode {
            Mode::SendOnly | Mode::SendRecv if !self.is_heard() => Mode::RecvOnly,
            Mode::SendRecv if self.held => Mode::SendOnly,
            mode => mode,
        };
        let mut options = CompactString::from("p:20, a:");
        for (at, format) in self.formats.iter().filter(|format| !is(format, EVENTS)).enumerate() {
            options.extend([if at == 0 { "" } else { ";" }, &format.encoding]);
        }
        if !self.is_voice() {
            // Echo cancelling and silence suppression would damage data.
            options.push_str(", e:off, s:off");
        }
        let remote = remote.map(|remote| Audio::new(remote.address, self.formats.iter().cloned()));
        Wish { mode, options, remote, signal }
    }
}
