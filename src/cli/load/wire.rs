//! A side's UDP socket.

use std::io;
use std::net::SocketAddr;
use std::task::Context;

use smallvec::SmallVec;

use crate::node::mmsg::{Receiver, Sender};
use crate::node::{Udp, bind_udp};
use crate::outbox::Packets;

/// Batches that are read before the other side gets its turn.
const BATCHES: usize = 4;
/// A capture on this machine shows a train as one datagram, so low rates make none.
const SHORTEST_TRAIN: usize = 8;

pub struct Wire {
    socket: Udp,
    receiver: Receiver,
    sender: Sender,
    pub address: SocketAddr,
}

impl Wire {
    /// `flag` names the address in errors.
    pub fn bind(address: SocketAddr, flag: &str) -> Result<Self, String> {
        if address.ip().is_unspecified() {
            return Err(format!(
                "{address} cannot stand in a Contact; give {flag} one address of this machine"
            ));
        }
        let bind = || -> io::Result<Self> {
            let socket = bind_udp(address, false)?;
            let (address, receiver, sender) =
                (socket.local_addr()?, Receiver::new(), Sender::new());
            Ok(Self { socket: Udp::new(socket)?, receiver, sender, address })
        };
        bind().map_err(|error| {
            format!("cannot listen on {address}: {error}; choose another with {flag}")
        })
    }

    /// Returns whether more may be waiting; if not, the next datagram wakes `cx`.
    pub fn receive(
        &mut self,
        cx: &mut Context<'_>,
        mut handle: impl FnMut(SocketAddr, &[u8]),
    ) -> bool {
        (0..BATCHES).all(|_| self.socket.receive(cx, &mut self.receiver, &mut handle))
    }

    /// What the kernel refuses is lost as on a network, and retransmitted.
    pub fn send(&mut self, out: &mut Packets<SocketAddr>) {
        let mut datagrams: SmallVec<[_; 64]> = out.iter().map(|(to, bytes)| (*to, bytes)).collect();
        // A call's messages keep their order: a 180 goes first, and a BYE is as long as its ACK.
        datagrams.sort_by_key(|(to, bytes)| (!bytes.starts_with(b"SIP/2.0 1"), *to, bytes.len()));
        let alike = datagrams.chunk_by(|a, b| (a.0, a.1.len()) == (b.0, b.1.len()));
        for train in alike {
            self.sender.forms_trains = train.len() >= SHORTEST_TRAIN;
            self.socket.send(&mut self.sender, train, |_| {});
        }
        drop(datagrams);
        out.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_train_arrives_as_its_datagrams_and_after_the_provisional_responses() {
        let peer = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
        peer.set_read_timeout(Some(std::time::Duration::from_secs(60))).unwrap();
        let to = peer.local_addr().unwrap();
        let mut wire = Wire::bind((to.ip(), 0).into(), "").unwrap();
        let texts =
            |start: &'static str| (10..45).map(move |call| format!("SIP/2.0 {start} {call}"));
        let mut out = Packets::default();
        for text in texts("180 Ringing").zip(texts("480")).flat_map(<[_; 2]>::from) {
            out.push(to, |out| out.extend(text.as_bytes()));
        }
        wire.send(&mut out);
        for expected in texts("180 Ringing").chain(texts("480")) {
            let mut buffer = [0; 2000];
            let length = peer.recv(&mut buffer).unwrap();
            assert_eq!(&buffer[..length], expected.as_bytes());
        }
    }
}
