//! Each circuit's connection in the media gateway.
//!
//! A call states a [`Wish`]. One command at a time brings the media gateway to the latest one, so
//! commands never overtake each other, and a connection that may exist is deleted until it is gone.

pub mod mgcp;
mod receive;
mod saved;
mod session;

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use compact_str::{CompactString, format_compact};
use foldhash::HashMap;
pub use session::{Session, bearer_of};

use super::call::Notice;
use super::{Gateway, Owner};
use crate::base::timer::Armed;
use crate::config::trunk::Media;
use crate::sip::sdp::Audio;

/// RFC 3435 3.5.3: the first and the longest gap between repeats of a command.
const GAPS: (Duration, Duration) = (Duration::from_millis(200), Duration::from_secs(4));
/// The pause before a connection that could not be deleted is tried again.
const DELETE_AGAIN: Duration = Duration::from_secs(30);
/// Spaces the deletions at start-up, so that they do not flood the media gateway.
const SWEEP_GAP: Duration = Duration::from_millis(2);
/// The most keys that wait to be played.
const MAX_KEYS: usize = 32;

/// As the IP side sees it: `SendOnly` carries the circuit's audio to the SIP peer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    RecvOnly,
    SendOnly,
    SendRecv,
    Loopback,
}

/// What is played into the circuit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Signal {
    #[default]
    None,
    Ringback,
    CheckTone,
    /// Nothing is played, and the keys that are heard are reported.
    Listening,
}

impl Signal {
    /// Whether it goes on until it is stopped.
    fn lasts(self) -> bool {
        matches!(self, Self::Ringback | Self::Listening)
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Wish {
    mode: Mode,
    /// The local connection options.
    options: CompactString,
    remote: Option<Audio>,
    signal: Signal,
}

impl Wish {
    pub fn test(mode: Mode, signal: Signal) -> Self {
        Self { mode, options: "p:20".into(), remote: None, signal }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Verb {
    Create,
    Modify,
    Request,
    Delete,
}

impl Verb {
    fn code(self) -> &'static str {
        match self {
            Self::Create => "CRCX",
            Self::Modify => "MDCX",
            Self::Request => "RQNT",
            Self::Delete => "DLCX",
        }
    }
}

#[derive(Debug)]
struct Command {
    verb: Verb,
    transaction: u32,
    text: String,
    gap: Duration,
    deadline: Instant,
}

#[derive(Debug, Default)]
pub struct Connection {
    wish: Option<Box<Wish>>,
    /// Whether the media gateway has yet to hear of the wish's mode, options or far end.
    changed: bool,
    playing: Signal,
    /// The keys that are yet to be played.
    keys: CompactString,
    /// The transaction that last reported keys.
    notified: u32,
    /// MGCP's CallId and ConnectionId, where they are known.
    call: CompactString,
    id: CompactString,
    /// Where the media gateway takes RTP for the wish.
    local: Option<Box<Audio>>,
    /// Whether a connection that no one wants may exist.
    stale: bool,
    command: Option<Box<Command>>,
    armed: Armed,
}

impl Connection {
    pub fn exists(&self) -> bool {
        self.stale || self.wish.is_some()
    }
}

/// The circuit of each open command.
#[derive(Debug)]
pub struct Commands {
    open: HashMap<u32, usize>,
    latest: u32,
}

impl Commands {
    /// The count starts at random: a media gateway remembers its answers across our restart.
    pub fn new(rng: &mut fastrand::Rng) -> Self {
        Self { open: HashMap::default(), latest: rng.u32(..999_999_999) }
    }

    /// `places` has each circuit's new index.
    pub fn renumber(&mut self, places: &[Option<usize>]) {
        self.open.retain(|_, index| places[*index].map(|place| *index = place).is_some());
    }

    #[cfg(test)]
    pub fn len(&self) -> usize {
        self.open.len()
    }
}

impl Gateway {
    fn media_gateway(&self, index: usize) -> Option<SocketAddr> {
        if let Media::Mgcp(address) = self.settings(index).media.0 { Some(address) } else { None }
    }

    fn endpoint(&self, index: usize) -> String {
        self.settings(index).endpoint.of(self.circuits[index].cic, self.variant)
    }

    /// The circuit's RTP address, once it has one, and the formats that the media gateway named.
    pub(super) fn local_audio(&self, index: usize) -> Option<Audio> {
        let circuit = &self.circuits[index];
        match self.settings(index).media.0 {
            Media::Static(base) => {
                Some(Audio::new(SocketAddr::new(base.ip(), base.port() + 2 * circuit.cic), []))
            }
            Media::Mgcp(_) => circuit.connection.local.as_deref().cloned(),
        }
    }

    pub(super) fn connect(&mut self, index: usize, wish: Wish) {
        if self.media_gateway(index).is_some() {
            let connection = &mut self.circuits[index].connection;
            connection.changed |= connection.wish.as_ref().is_none_or(|old| {
                (old.mode, &old.options, &old.remote) != (wish.mode, &wish.options, &wish.remote)
            });
            connection.wish = Some(Box::new(wish));
            self.send_next_command(index);
        }
    }

    /// Plays a key into the circuit. Returns whether it was taken.
    pub(super) fn play_key(&mut self, index: usize, key: char) -> bool {
        let connection = &mut self.circuits[index].connection;
        let taken = connection.local.is_some() && connection.keys.len() < MAX_KEYS;
        if taken {
            connection.keys.push(key);
            self.send_next_command(index);
        }
        taken
    }

    pub(super) fn close_connection(&mut self, index: usize) {
        let connection = &mut self.circuits[index].connection;
        if connection.wish.take().is_none() {
            return;
        }
        let verb = connection.command.as_ref().map(|command| command.verb);
        connection.stale |= connection.local.take().is_some() || verb == Some(Verb::Create);
        if matches!(verb, Some(Verb::Modify | Verb::Request)) {
            self.end_command(index);
        }
        self.send_next_command(index);
    }

    /// Deletes whatever an earlier run left on the circuit's endpoint.
    pub(super) fn delete_stale_connection(&mut self, index: usize) {
        if self.media_gateway(index).is_some() {
            self.circuits[index].connection.stale = true;
            self.wake_connection(index, Some(self.now + SWEEP_GAP * index as u32));
        }
    }

    /// Gives up on whatever the circuit's media gateway may still hold, as it is getting another.
    pub(super) fn forget_connection(&mut self, index: usize) {
        self.end_command(index);
        self.wake_connection(index, None);
        self.circuits[index].connection = Connection::default();
    }

    fn wake_connection(&mut self, index: usize, at: Option<Instant>) {
        self.timers.set(Owner::Connection(index), &mut self.circuits[index].connection.armed, at);
    }

    fn send_next_command(&mut self, index: usize) {
        let connection = &mut self.circuits[index].connection;
        let verb = match &connection.wish {
            _ if connection.command.is_some() => return,
            _ if connection.stale => Verb::Delete,
            // Deleting a connection leaves its endpoint's tone on, for the next call to hear.
            _ if connection.local.is_none() && connection.playing.lasts() => Verb::Request,
            Some(_) if connection.local.is_none() => Verb::Create,
            // A tone stops before the path changes, so that it does not cut into speech.
            Some(wish) if wish.signal != connection.playing => Verb::Request,
            Some(_) if connection.changed => Verb::Modify,
            Some(_) if !connection.keys.is_empty() => Verb::Request,
            _ => return,
        };
        if verb == Verb::Create {
            connection.call = format_compact!("{:X}", self.rng.u64(1 << 60..));
            (connection.id, connection.playing, connection.keys) = Default::default();
        }
        self.commands.latest = self.commands.latest % 999_999_999 + 1;
        let transaction = self.commands.latest;
        self.commands.open.insert(transaction, index);
        let text = self.write_command(index, verb, transaction);
        let deadline = self.now + self.settings(index).timers.mgcp.0;
        let command = Command { verb, transaction, text, gap: GAPS.0, deadline };
        self.circuits[index].connection.command = Some(Box::new(command));
        self.transmit(index);
    }

    fn write_command(&mut self, index: usize, verb: Verb, transaction: u32) -> String {
        let endpoint = self.endpoint(index);
        let connection = &mut self.circuits[index].connection;
        let request = format_compact!("{transaction:X}");
        let mut parameters = vec![("C", connection.call.as_str()), ("I", connection.id.as_str())];
        parameters.retain(|(_, value)| !value.is_empty());
        let (mut sdp, signals) = (String::new(), &mut String::new());
        match (verb, connection.wish.as_deref()) {
            (Verb::Request, wish) => {
                let wished = wish.filter(|_| connection.local.is_some()).map(|wish| wish.signal);
                connection.playing = wished.unwrap_or_default();
                // The packages of RFC 3660: G is generic media, T is trunk, D is DTMF.
                let (signal, events) = match connection.playing {
                    Signal::None => ("", ""),
                    Signal::Ringback => ("G/rt", ""),
                    Signal::CheckTone => ("T/co1", "T/co1"),
                    Signal::Listening => ("", "D/[0-9#*A-D](N)"),
                };
                signals.push_str(signal);
                for key in connection.keys.drain(..).filter(|_| wished.is_some()) {
                    signals.push_str(if signals.is_empty() { "D/" } else { ", D/" });
                    signals.push(key);
                }
                parameters = vec![("X", &request), ("R", events), ("S", signals)];
                if connection.playing == Signal::Listening {
                    // Without it, the endpoint would report one key and then wait to be asked again.
                    parameters.push(("Q", "loop"));
                }
            }
            (Verb::Create | Verb::Modify, Some(wish)) => {
                let mode = match wish.mode {
                    Mode::RecvOnly => "recvonly",
                    Mode::SendOnly => "sendonly",
                    Mode::SendRecv => "sendrecv",
                    Mode::Loopback => "loopback",
                };
                parameters.extend([("L", wish.options.as_str()), ("M", mode)]);
                if let Some(remote) = &wish.remote {
                    sdp = remote.write(u64::from(transaction) << 2, 1);
                }
                connection.changed = false;
            }
            _ => {}
        }
        mgcp::command(verb.code(), transaction, &endpoint, &parameters, &sdp)
    }

    fn transmit(&mut self, index: usize) {
        let to = self.media_gateway(index);
        if let (Some(command), Some(to)) = (&mut self.circuits[index].connection.command, to) {
            self.output.mgcp.push(to, |out| out.extend_from_slice(command.text.as_bytes()));
            let next = command.deadline.min(self.now + command.gap);
            command.gap = GAPS.1.min(2 * command.gap);
            self.wake_connection(index, Some(next));
        }
    }

    fn end_command(&mut self, index: usize) -> Option<Verb> {
        let command = self.circuits[index].connection.command.take()?;
        self.commands.open.remove(&command.transaction);
        self.wake_connection(index, None);
        Some(command.verb)
    }

    pub(super) fn connection_timeout(&mut self, index: usize) {
        match &self.circuits[index].connection.command {
            None => self.send_next_command(index),
            Some(command) if self.now < command.deadline => self.transmit(index),
            Some(command) => {
                let (verb, limit) = (command.verb.code(), self.settings(index).timers.mgcp);
                warn_circuit!(self, index, "the media gateway has not answered {verb} for {limit}");
                self.circuits[index].connection.stale = true;
                self.give_up(index);
            }
        }
    }

    /// Drops the wish, tells its call, and sees to whatever the media gateway may still hold.
    fn give_up(&mut self, index: usize) {
        let deleting = self.end_command(index) == Some(Verb::Delete);
        let circuit = &mut self.circuits[index];
        circuit.connection.stale |= circuit.connection.local.take().is_some();
        if let (Some(_), Some(call)) = (circuit.connection.wish.take(), circuit.call()) {
            self.notices.push_back((call, Notice::MediaFailed));
        }
        if deleting {
            self.wake_connection(index, Some(self.now + DELETE_AGAIN));
        } else {
            self.send_next_command(index);
        }
    }
}
