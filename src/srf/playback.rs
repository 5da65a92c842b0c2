//! Turning a prompt into sound: frames of our own, or requests to a media server.

use std::fmt::Write;
use std::time::Duration;

use super::{Content, Prompt};
use crate::base::audio::g711::Law;
use crate::base::audio::{Clip, RATE, tone};
use crate::config::media::Announcements;

/// Messages, or spoken digits, in one prompt.
pub const MAX_PARTS: usize = 256;

#[derive(Debug, Clone)]
pub enum Sound {
    Local(Playback),
    Remote(Playlist),
}

impl Sound {
    /// `None` where neither the configuration nor a media server has it.
    pub fn of(prompt: &Prompt, config: &Announcements) -> Option<Self> {
        let limit = prompt.duration.filter(|duration| !duration.is_zero());
        // Q.1218: repetitions or duration, whichever ends first; with a duration alone, repeat until then.
        let rounds = prompt
            .repetitions
            .map_or(if prompt.duration.is_some() { u32::MAX } else { 1 }, u32::from)
            .max(1);
        if let Some(clips) = clips(&prompt.content, config) {
            let (pause, left) = (samples(prompt.interval), limit.map_or(usize::MAX, samples));
            let usable = (1..=MAX_PARTS).contains(&clips.len());
            return usable.then_some(Self::Local(Playback {
                clips,
                pause,
                rounds,
                left,
                part: 0,
                offset: 0,
            }));
        }
        let mut uris =
            uris(&prompt.content, config).filter(|uris| (1..=MAX_PARTS).contains(&uris.len()))?;
        let [uri] = &mut uris[..] else {
            return Some(Self::Remote(Playlist { uris, rounds, next: 0, limit }));
        };
        // RFC 4240 3: the server repeats a single announcement itself.
        if rounds > 1 {
            let repeat = if rounds == u32::MAX { "forever".into() } else { rounds.to_string() };
            let _ = write!(uri, ";delay={};repeat={repeat}", prompt.interval.as_millis());
        }
        if let Some(limit) = limit {
            let _ = write!(uri, ";duration={}", limit.as_millis());
        }
        Some(Self::Remote(Playlist { uris, rounds: 1, next: 0, limit }))
    }
}

fn samples(time: Duration) -> usize {
    usize::try_from(time.as_millis()).unwrap_or(usize::MAX).saturating_mul(RATE / 1000)
}

fn clips(content: &Content, config: &Announcements) -> Option<Vec<Clip>> {
    let library = &config.library;
    let message = |id| library.messages.get(id).cloned();
    match content {
        Content::Messages(ids) => ids.iter().map(message).collect(),
        Content::Variable { message: id, parts } => {
            let keys =
                parts.iter().flat_map(|part| part.chars()).filter(|key| !"+-:/. ".contains(*key));
            [message(id)]
                .into_iter()
                .chain(keys.map(|key| library.digits.get(&key).cloned()))
                .collect()
        }
        Content::Text(text) => Some(vec![library.texts.get(text)?.clone()]),
        Content::Tone(id) => {
            Some(vec![library.tones.get(id).or_else(|| tone::built_in(*id))?.clone()])
        }
    }
}

fn uris(content: &Content, config: &Announcements) -> Option<Vec<String>> {
    let server = config.media_server.as_ref()?;
    let uri = |id: &u32| {
        format!("{};play={}", server.uri, escape(&server.play.replace("{id}", &id.to_string())))
    };
    match content {
        Content::Messages(ids) => Some(ids.iter().map(uri).collect()),
        Content::Variable { message, parts } if parts.len() <= 9 => {
            let params =
                (1..).zip(parts).map(|(number, part)| format!(";param{number}={}", escape(part)));
            Some(vec![[uri(message)].into_iter().chain(params).collect()])
        }
        _ => None,
    }
}

/// Makes text fit for the value of a URI's parameter (RFC 3261 25.1).
fn escape(text: &str) -> String {
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.!~*'()[]/:&+$".contains(&byte);
    text.bytes()
        .map(|byte| if plain(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") })
        .collect()
}

#[derive(Debug, Clone)]
pub struct Playback {
    clips: Vec<Clip>,
    /// Samples between rounds.
    pause: usize,
    rounds: u32,
    /// Samples until the prompt's duration is up.
    left: usize,
    /// The clip that is playing; one past the last is the pause.
    part: usize,
    offset: usize,
}

impl Playback {
    /// Overwrites a frame of silence. Returns whether there is more to come.
    pub fn fill(&mut self, law: Law, mut frame: &mut [u8]) -> bool {
        while !frame.is_empty() && self.left > 0 {
            let clip = self.clips.get(self.part).map(|clip| clip.bytes(law));
            let length = clip.map_or(self.pause, <[u8]>::len);
            let count = frame.len().min(length - self.offset).min(self.left);
            if let Some(clip) = clip {
                frame[..count].copy_from_slice(&clip[self.offset..][..count]);
            }
            (frame, self.offset, self.left) =
                (&mut frame[count..], self.offset + count, self.left - count);
            if self.offset == length {
                (self.part, self.offset) = ((self.part + 1) % (self.clips.len() + 1), 0);
                self.rounds -= u32::from(self.part == self.clips.len());
                self.left = if self.rounds == 0 { 0 } else { self.left };
            }
        }
        self.left > 0
    }
}

/// Announcements on a media server, one INVITE each.
#[derive(Debug, Clone)]
pub struct Playlist {
    uris: Vec<String>,
    rounds: u32,
    next: usize,
    pub limit: Option<Duration>,
}

impl Playlist {
    pub fn next_uri(&mut self) -> Option<&str> {
        // A server that ends each at once must not be asked without end.
        let turns = (self.uris.len() * self.rounds as usize).min(4 * MAX_PARTS);
        let turn = Some(self.next).filter(|&turn| turn < turns)?;
        self.next += 1;
        Some(&self.uris[turn % self.uris.len()])
    }
}
