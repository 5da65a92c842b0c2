//! The other nodes, as Redis last showed them, and our answers to their pleas.

use std::io::{self, Write};
use std::net::{SocketAddr, ToSocketAddrs};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use redis::RedisResult;

use super::plea::{Answer, Plea};
use crate::node::cluster::board::Board;
use crate::node::cluster::now_ms;
use crate::node::{Handle, lock};
use crate::sip::{Flow, Message, Transport};
use crate::stored::v2;

/// An older plea may be a replay.
const FRESH_MS: u64 = 10_000;

pub struct Neighbours {
    known: Mutex<v2::Neighbours>,
    /// It keeps them for a start without Redis.
    file: Option<PathBuf>,
}

/// A plea that a neighbour has signed.
pub struct Heard {
    pub plea: Plea,
    key: [u8; 16],
    flow: Flow,
    request: Box<[u8]>,
}

impl Heard {
    pub fn answer(self, node: &Handle, answer: Answer) {
        node.mailboxes()[0].run(move |shard, now| {
            let write = |out: &mut _| answer.write(&self.key, &Message::read(&self.request).0, out);
            shard.switch.out.send_sip(now, self.flow, write);
        });
    }
}

/// Where the other nodes find us. A name is looked up, which blocks.
pub fn own_address(node: &Handle) -> Option<SocketAddr> {
    let sockets = node.sockets().into_iter().filter(|socket| socket.transport == Transport::Udp);
    let socket = sockets.min_by_key(|socket| socket.local.ip().is_loopback())?;
    match socket.local.ip().is_unspecified() {
        true => format!("{}:{}", socket.host, socket.port).to_socket_addrs().ok()?.next(),
        false => Some(socket.local),
    }
}

fn save(file: &Path, bytes: &[u8]) -> io::Result<()> {
    let (new, mut options) = (file.with_extension("new"), std::fs::File::options());
    options.write(true).create(true).truncate(true).mode(0o600).open(&new)?.write_all(bytes)?;
    std::fs::rename(new, file)
}

impl Neighbours {
    /// `key` is ours unless one was saved in that folder.
    pub fn new(folder: Option<&Path>, key: [u8; 16]) -> Self {
        let file = folder.map(|folder| folder.join("neighbours"));
        let saved = file.as_ref().and_then(|file| v2::decode(&std::fs::read(file).ok()?));
        Self { known: saved.unwrap_or(v2::Neighbours { key, all: Vec::new() }).into(), file }
    }

    pub fn get(&self) -> v2::Neighbours {
        lock(&self.known).clone()
    }

    /// Leaves our card in Redis, and reads the others'.
    pub fn meet(
        &self,
        node: &Handle,
        board: &mut Board,
        address: Option<SocketAddr>,
    ) -> RedisResult<()> {
        let key = lock(&self.known).key;
        let card = v2::Card { key, address, takes_calls: node.mate().is_none() };
        let neighbour = |(name, is_alive, card): (String, bool, Vec<u8>)| v2::Neighbour {
            name,
            is_alive,
            card: v2::decode(&card),
        };
        let mut all: Vec<_> = board.meet(&v2::encode(&card))?.into_iter().map(neighbour).collect();
        all.sort_by(|one, other| one.name.cmp(&other.name));
        let is_new = std::mem::replace(&mut lock(&self.known).all, all.clone()) != all;
        if let Some(file) = self.file.as_ref().filter(|_| is_new)
            && let Err(error) = save(file, &v2::encode(&v2::Neighbours { key, all }))
        {
            tracing::warn!(%error, "{} cannot be written", file.display());
        }
        Ok(())
    }

    pub fn hear(&self, node: &Handle, flow: Flow, bytes: &[u8]) -> Option<Heard> {
        let key_of = |name: &str| {
            Some(lock(&self.known).all.iter().find(|it| it.name == name)?.card.as_ref()?.key)
        };
        let (plea, key) = Plea::read(&Message::parse(bytes).ok()?, key_of)?;
        let is_ours = plea.to == node.config().cluster.node;
        let is_fresh = plea.sent_ms.abs_diff(now_ms(node)) <= FRESH_MS;
        (is_ours && is_fresh).then(|| Heard { plea, key, flow, request: bytes.into() })
    }
}
