//! Pleading with the other nodes, and what their answers come to.

use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::time::{Duration, Instant};

use foldhash::HashMap;

use super::plea::{Answer, Plea};
use crate::sip::Message;
use crate::stored::v2::{Neighbour, Neighbours};

/// How long an answer is waited for, and how long one round goes on asking for further pages.
const PATIENCE: Duration = Duration::from_millis(200);

/// What became of a plea.
enum Word {
    Answer(Answer),
    /// Its machine says that it does not run.
    Absent,
    Silence,
}

#[derive(Debug, Default)]
pub struct Verdict {
    pub has_renewed: bool,
    /// Whether every call that is not in `lost`, now or in an earlier round, is ours for another lease.
    pub is_sure: bool,
    pub lost: Vec<u64>,
}

/// How far we have read one neighbour's list.
#[derive(Default)]
struct Reading {
    has_renewed: bool,
    cursor: u64,
    /// Its count when this reading began, and when the last that we finished did.
    count: u64,
    finished: Option<u64>,
}

impl Reading {
    /// Returns whether we have had the whole list.
    fn take(&mut self, answer: &Answer) -> bool {
        let is_other =
            std::mem::replace(&mut self.has_renewed, answer.has_renewed) != answer.has_renewed;
        if is_other {
            self.finished = None;
            if std::mem::take(&mut self.cursor) != 0 {
                return false;
            }
        }
        if self.cursor == 0 {
            self.count = answer.count;
        }
        if self.finished != Some(self.count) {
            self.cursor = answer.cursor;
            self.finished = Some(self.count).filter(|_| self.cursor == 0);
        }
        self.finished.is_some()
    }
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

/// The pleas of one time without Redis.
#[derive(Default)]
pub struct Asking(HashMap<String, Reading>);

impl Asking {
    /// Asks every neighbour at once. `is_refused` says that Redis refuses connections, as it does when it is dead.
    pub fn ask(&mut self, neighbours: &Neighbours, plea: &Plea, is_refused: bool) -> Verdict {
        let send = |neighbour: &Neighbour, cursor| {
            let plea = Plea { to: neighbour.name.clone(), cursor, ..plea.clone() };
            Asked::new(neighbour.card.as_ref()?.address?, &neighbours.key, &plea).ok()
        };
        let wait = |asked: Option<Asked>, until| {
            asked.map_or(Word::Silence, |asked| asked.wait(&neighbours.key, until))
        };
        // One of 0.1.0 has no card. It cannot answer, and must not stop our calls when Redis dies.
        let takers =
            neighbours.all.iter().filter(|it| it.card.as_ref().is_some_and(|it| it.takes_calls));
        let cursor = |neighbour: &Neighbour| self.0.get(&neighbour.name).map_or(0, |it| it.cursor);
        let asked: Vec<_> = takers.map(|it| (it, send(it, cursor(it)))).collect();
        let until = Instant::now() + PATIENCE;
        let mut verdict = Verdict { is_sure: true, ..Verdict::default() };
        for (neighbour, asked) in asked {
            let reading = self.0.entry(neighbour.name.clone()).or_default();
            let mut word = wait(asked, until);
            let mut is_whole = match word {
                Word::Silence => !neighbour.is_alive || is_refused,
                _ => true,
            };
            let (mut has_renewed, last_page) = (false, Instant::now() + PATIENCE);
            while let Word::Answer(answer) = word {
                let was_read = reading.finished == Some(answer.count)
                    && reading.has_renewed == answer.has_renewed;
                (is_whole, has_renewed) = (reading.take(&answer), answer.has_renewed);
                verdict.lost.extend(answer.lost.into_iter().filter(|_| !was_read));
                if is_whole || last_page <= Instant::now() {
                    break;
                }
                word = wait(send(neighbour, reading.cursor), Instant::now() + PATIENCE);
            }
            if has_renewed {
                return Verdict { has_renewed, is_sure: is_whole, ..verdict };
            }
            verdict.is_sure &= is_whole;
        }
        verdict
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stored::v2::Card;

    #[test]
    fn a_list_is_read_once_and_again_when_it_grows_or_is_another() {
        let mut reading = Reading::default();
        // Each answer, whether the list is then whole, and the cursor to ask with.
        for (has_renewed, count, cursor, is_whole, next) in [
            (true, 90, 7, false, 7),
            (true, 91, 0, true, 0),
            (true, 91, 7, false, 7),
            (true, 91, 0, true, 0),
            (true, 91, 7, true, 0),
            (false, 91, 40, false, 40),
            (true, 91, 0, false, 0),
            (true, 91, 0, true, 0),
        ] {
            let answer = Answer { has_renewed, count, cursor, lost: Vec::new() };
            assert_eq!((reading.take(&answer), reading.cursor), (is_whole, next), "{answer:?}");
        }
    }

    #[test]
    fn only_the_silence_of_a_living_node_that_could_answer_is_feared() {
        let card = |takes_calls| Some(Card { key: [1; 16], address: None, takes_calls });
        for (is_alive, card, is_refused, is_sure) in [
            (true, card(true), false, false),
            (true, card(true), true, true),
            (false, card(true), false, true),
            (true, card(false), false, true),
            (true, None, false, true),
        ] {
            let all = vec![Neighbour { name: "b".into(), is_alive, card }];
            let neighbours = Neighbours { key: [0; 16], all };
            let verdict = Asking::default().ask(&neighbours, &Plea::default(), is_refused);
            assert_eq!(verdict.is_sure, is_sure, "{neighbours:?} {is_refused}");
        }
    }
}
