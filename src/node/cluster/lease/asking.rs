//! Pleading with the other nodes, and what their answers come to.

use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::time::{Duration, Instant};

use super::plea::{Answer, Plea};
use crate::sip::Message;
use crate::stored::v2::{Neighbour, Neighbours};

/// How long an answer is waited for.
const PATIENCE: Duration = Duration::from_millis(200);

/// What became of a plea.
#[derive(Debug, Clone, PartialEq)]
enum Word {
    Answer(Answer),
    /// Its machine says that it does not run.
    Absent,
    Silence,
}

#[derive(Debug, PartialEq)]
pub enum Verdict {
    /// We have our lease, and all our calls but these.
    Renewed { lost: Vec<u64> },
    /// Calls that were answered up to that time may be another node's. With 0, none is.
    Doubt(u64),
}

/// What a node knows of itself when it has lost Redis.
#[derive(Clone, Copy)]
pub struct Plight {
    /// When its lease in Redis ends.
    pub lease_ends_ms: u64,
    /// Whether Redis's machine refuses connections, as it does when Redis is dead.
    pub is_refused: bool,
}

/// `words` are those of each neighbour, none of which has renewed our lease.
fn doubt<'a>(words: impl Iterator<Item = (&'a Neighbour, Word)>, plight: Plight) -> u64 {
    let doubts = words.map(|(neighbour, word)| match word {
        Word::Answer(Answer::Unable { took_ms }) if took_ms >= plight.lease_ends_ms => took_ms,
        Word::Silence if neighbour.is_alive && !plight.is_refused => u64::MAX,
        _ => 0,
    });
    doubts.max().unwrap_or(0)
}

struct Asked {
    socket: UdpSocket,
    call_id: String,
}

impl Asked {
    fn new(far: SocketAddr, key: &[u8; 16], plea: &Plea) -> io::Result<Self> {
        let socket = match far {
            SocketAddr::V4(_) => UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0)),
            SocketAddr::V6(_) => UdpSocket::bind((Ipv6Addr::UNSPECIFIED, 0)),
        }?;
        socket.connect(far)?;
        let call_id = format!("{:032x}", fastrand::u128(..));
        socket.send(&plea.write(key, &call_id, [socket.local_addr()?, far]))?;
        Ok(Self { socket, call_id })
    }

    fn wait(self, key: &[u8; 16], until: Instant) -> Word {
        let left = until.saturating_duration_since(Instant::now()).max(Duration::from_millis(1));
        let mut bytes = [0; 16_384];
        match self.socket.set_read_timeout(Some(left)).and_then(|()| self.socket.recv(&mut bytes)) {
            Ok(length) => Answer::read(&Message::read(&bytes[..length]).0, key, &self.call_id)
                .map_or(Word::Silence, Word::Answer),
            Err(error) if error.kind() == ErrorKind::ConnectionRefused => Word::Absent,
            Err(_) => Word::Silence,
        }
    }
}

/// Asks every neighbour at once. `heard_of` counts the lost calls that earlier verdicts have named.
pub fn ask(neighbours: &Neighbours, plea: &Plea, plight: Plight, heard_of: &mut u64) -> Verdict {
    let send = |neighbour: &Neighbour, cursor| {
        let plea = Plea { to: neighbour.name.clone(), cursor, ..plea.clone() };
        Asked::new(neighbour.card.as_ref()?.address?, &neighbours.key, &plea).ok()
    };
    let wait = |asked: Option<Asked>, until| {
        asked.map_or(Word::Silence, |asked| asked.wait(&neighbours.key, until))
    };
    let takers =
        neighbours.all.iter().filter(|it| it.card.as_ref().is_none_or(|it| it.takes_calls));
    let asked: Vec<_> = takers.map(|neighbour| (neighbour, send(neighbour, 0))).collect();
    let (until, mut words) = (Instant::now() + PATIENCE, Vec::new());
    for (neighbour, asked) in asked {
        let (mut word, mut all, mut first_count) = (wait(asked, until), Vec::new(), None);
        while let Word::Answer(Answer::Renewed { count, cursor, lost }) = word {
            all.extend(lost);
            let count = *first_count.get_or_insert(count);
            if count == *heard_of {
                return Verdict::Renewed { lost: Vec::new() };
            } else if cursor == 0 {
                *heard_of = count;
                return Verdict::Renewed { lost: all };
            }
            word = wait(send(neighbour, cursor), Instant::now() + PATIENCE);
        }
        if first_count.is_some() {
            // Some calls are lost, and we have not heard which.
            return Verdict::Doubt(u64::MAX);
        }
        words.push((neighbour, word));
    }
    Verdict::Doubt(doubt(words.into_iter(), plight))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn calls_are_in_doubt_unless_no_node_can_have_taken_them() {
        let unable = |took_ms| Word::Answer(Answer::Unable { took_ms });
        for (words, is_alive, is_refused, expected) in [
            (vec![], true, false, 0),
            (vec![unable(0), Word::Absent], true, false, 0),
            (vec![unable(999)], true, false, 0),
            (vec![unable(1000), unable(0)], true, true, 1000),
            (vec![unable(0), Word::Silence], true, false, u64::MAX),
            (vec![Word::Silence], false, false, 0),
            (vec![Word::Silence], true, true, 0),
        ] {
            let neighbour = Neighbour { name: "b".into(), is_alive, card: None };
            let heard = words.iter().map(|word| (&neighbour, word.clone()));
            let plight = Plight { lease_ends_ms: 1000, is_refused };
            assert_eq!(doubt(heard, plight), expected, "{words:?} {is_alive} {is_refused}");
        }
    }
}
