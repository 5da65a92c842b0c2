//! What the nodes of a cluster know of each other.

use std::net::SocketAddr;

use serde::{Deserialize, Serialize};

/// In Redis, for each node.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Card {
    /// Signs its pleas, and the answers to them.
    pub key: [u8; 16],
    /// Its SIP socket for UDP.
    pub address: Option<SocketAddr>,
    /// A mate takes no call of another node.
    pub takes_calls: bool,
}

/// In the file `neighbours`, for a start without Redis.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Neighbours {
    /// That of our own card.
    pub key: [u8; 16],
    pub all: Vec<Neighbour>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Neighbour {
    pub name: String,
    /// Whether it had a lease when Redis last said.
    pub is_alive: bool,
    /// A node of 0.1.0 has none.
    pub card: Option<Card>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stored::v2::decode;

    #[test]
    fn the_bytes_stay_as_they_are() {
        let (key, address) = ([7; 16], Some(([127, 0, 0, 1], 5060).into()));
        let card = Some(Card { key, address, takes_calls: true });
        let all = vec![Neighbour { name: "b".into(), is_alive: true, card }];
        let bytes = [&[2][..], &key, b"\x01\x01b\x01\x01", &key, b"\x01\0\x7f\0\0\x01\xc4\x27\x01"];
        assert_eq!(decode(&bytes.concat()), Some(Neighbours { key, all }));
    }
}
