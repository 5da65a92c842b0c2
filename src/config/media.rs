//! `[announcements]`, and the WAV files that it names.

use std::collections::BTreeMap;
use std::hash::Hash;
use std::io::Read;
use std::net::IpAddr;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use foldhash::HashMap;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{Config, Problem, Span, Text};
use crate::base::audio::KEYS;
use crate::base::audio::tone::Tone;
use crate::base::audio::{Clip, wav};
use crate::sip::Uri;

const MAX_FILE_BYTES: u64 = 128 << 20;

/// The announcement player, and the media server if there is one.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Announcements {
    /// WAV files by the SCP's message number, as `1 = "welcome.wav"`.
    messages: BTreeMap<String, PathBuf>,
    /// WAV files that speak the keys 0 to 9, `*`, `#` and A to D, for a variable message's parts.
    digits: BTreeMap<String, PathBuf>,
    /// WAV files by the exact text that the SCP asks for.
    texts: BTreeMap<String, PathBuf>,
    /// Tones by number, beside or in place of the built-in ones, as `3 = "425/500, 0/500"` (Hz/ms).
    tones: BTreeMap<String, Text<Tone>>,
    /// The address that RTP is sent from. Default: that of a socket in `sip.listen`.
    pub address: Option<IpAddr>,
    /// The address in our SDP. Default: the one that `sip.listen` or `sip.advertise` gives, if it is no name.
    pub advertise: Option<IpAddr>,
    /// The range of RTP ports; each caller takes an even one. Default: "24000-31999".
    pub ports: Text<Ports>,
    /// The wait for the first key after a prompt, where the SCP names none. Default: 10s.
    pub first_digit_timeout: Span,
    /// The wait for each further key, where the SCP names none. Default: 5s.
    pub inter_digit_timeout: Span,
    /// A caller is disconnected from a resource after this time. Default: 30m.
    pub max_time: Span,
    pub media_server: Option<MediaServer>,
    pub conference_server: Option<ConferenceServer>,
    #[serde(skip)]
    pub library: Library,
}

impl Default for Announcements {
    fn default() -> Self {
        Self {
            messages: BTreeMap::new(),
            digits: BTreeMap::new(),
            texts: BTreeMap::new(),
            tones: BTreeMap::new(),
            address: None,
            advertise: None,
            ports: Text(Ports(12_000..=15_999)),
            first_digit_timeout: Span::seconds(10),
            inter_digit_timeout: Span::seconds(5),
            max_time: Span::seconds(1800),
            media_server: None,
            conference_server: None,
            library: Library::default(),
        }
    }
}

/// A media server (RFC 4240), which plays the messages that have no file here.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MediaServer {
    /// Its announcement service, as "sip:annc@media.example.net".
    pub uri: String,
    /// A message's URL, with `{id}` for its number, as "file:///prompts/{id}.wav".
    pub play: String,
}

/// A conference server (RFC 4240), which mixes each segment of three or more parties.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ConferenceServer {
    /// Its address, with no user, as "sip:media.example.net".
    uri: String,
}

impl ConferenceServer {
    pub fn uri_of(&self, conference: &str) -> String {
        self.uri.replacen(':', &format!(":conf={conference}@"), 1)
    }

    fn check(&self) -> Result<(), Problem> {
        let is_host = |uri: Uri| uri.is_sip() && uri.user.is_empty() && uri.headers.is_empty();
        let fault = format!(
            "`{}` is no server's URI; write it with no user, as \"sip:media.example.net\"",
            self.uri
        );
        let is_fit = Uri::parse(&self.uri).is_some_and(is_host);
        is_fit.then_some(()).ok_or(Problem::at("announcements.conference_server.uri", fault))
    }
}

#[derive(Debug, Default)]
pub struct Library {
    pub messages: HashMap<u32, Clip>,
    pub digits: HashMap<char, Clip>,
    pub texts: HashMap<String, Clip>,
    pub tones: HashMap<u32, Clip>,
}

/// Even ports, each kept as its half.
#[derive(Debug, Clone)]
pub struct Ports(RangeInclusive<u16>);

impl Ports {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Goes round the range.
    pub fn nth(&self, turn: usize) -> u16 {
        2 * (self.0.start() + (turn % self.count()) as u16)
    }
}

impl FromStr for Ports {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let port = |text: &str| text.trim().parse::<u16>().ok().filter(|&port| port >= 1024);
        let halves = text
            .split_once('-')
            .and_then(|(first, last)| Some(port(first)?.div_ceil(2)..=port(last)? / 2));
        halves.filter(|halves| !halves.is_empty()).map(Self).ok_or_else(|| {
            format!("`{text}` is no range with an even port from 1024 to 65534; write one as \"24000-31999\"")
        })
    }
}

fn read_wav(path: &Path) -> Result<Clip, String> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
    let clip = match read {
        Ok(size) if size as u64 > MAX_FILE_BYTES => {
            Err("is larger than 128 MiB; save it in mono at 8,000 Hz".into())
        }
        Ok(_) => wav::read(&bytes),
        Err(error) => Err(format!(
            "cannot be read: {error}; mend the path, which starts at this file's folder"
        )),
    };
    clip.map_err(|fault| format!("{} {fault}", path.display()))
}

/// Reads one table. `key` reads a key, and `expected` says what one is.
fn table<K: Eq + Hash, V>(
    name: &str,
    entries: &BTreeMap<String, V>,
    (key, expected): (fn(&str) -> Option<K>, &str),
    clip: impl Fn(&V) -> Result<Clip, String>,
) -> Result<HashMap<K, Clip>, Problem> {
    let mut clips = HashMap::default();
    for (text, value) in entries {
        let at = |fault: String| Problem::at(format!("announcements.{name}.{text}"), fault);
        let key = key(text)
            .ok_or_else(|| at(format!("`{text}` cannot be a key here; write {expected}")))?;
        if clips.insert(key, clip(value).map_err(at)?).is_some() {
            return Err(at(format!("`{text}` is in this table twice; remove one")));
        }
    }
    Ok(clips)
}

fn check_server(server: &MediaServer) -> Result<(), Problem> {
    if !Uri::parse(&server.uri)
        .is_some_and(|uri| uri.is_sip() && !uri.user.is_empty() && uri.headers.is_empty())
    {
        let fault = format!(
            "`{}` is no service's URI; write it as \"sip:annc@media.example.net\"",
            server.uri
        );
        return Err(Problem::at("announcements.media_server.uri", fault));
    }
    if !server.play.contains("{id}") {
        let fault = "`play` lacks {id}; put it where the message's number goes, as in \"file:///prompts/{id}.wav\"";
        return Err(Problem::at("announcements.media_server.play", fault));
    }
    Ok(())
}

pub(super) fn prepare(config: &mut Config) -> Result<(), Problem> {
    let it = &config.announcements;
    let (ms, s) = (Span::millis, Span::seconds);
    it.first_digit_timeout.within("announcements.first_digit_timeout", ms(100), s(127))?;
    it.inter_digit_timeout.within("announcements.inter_digit_timeout", ms(100), s(127))?;
    it.max_time.within("announcements.max_time", s(1), s(86_400))?;
    if it.advertise.is_some_and(|ip| ip.is_unspecified() || ip.is_multicast()) {
        return Err(Problem::at(
            "announcements.advertise",
            "no caller can send to this; write one host's address",
        ));
    }
    it.media_server.iter().try_for_each(check_server)?;
    it.conference_server.iter().try_for_each(ConferenceServer::check)?;
    let file = |path: &PathBuf| read_wav(&config.folder.join(path));
    let number: (fn(&str) -> _, _) =
        (|text| text.parse().ok(), "the number that the SCP sends, as 1");
    let key = |text: &str| {
        text.to_ascii_uppercase().parse().ok().filter(|&key: &char| KEYS.contains(key))
    };
    config.announcements.library = Library {
        messages: table("messages", &it.messages, number, file)?,
        digits: table("digits", &it.digits, (key, "one of 0 to 9, \"*\", \"#\" and A to D"), file)?,
        texts: table("texts", &it.texts, (|text| Some(text.into()), "a text"), file)?,
        tones: table("tones", &it.tones, number, |tone| Ok(tone.0.0.clone()))?,
    };
    Ok(())
}
