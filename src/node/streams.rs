//! The table of TCP and TLS connections, and their limits.

use std::net::IpAddr;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use foldhash::HashMap;
use tokio::sync::Notify;

use super::{Handle, connect, lock};
use crate::config::Config;
use crate::outbox::Packets;
use crate::sip::{Flow, Message};

/// Each has its own limit, so that strangers can crowd out neither peers nor our own connections.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// From this address, or from this IPv6 network.
    Stranger(IpAddr),
    /// From a trusted address, or a peer's.
    Known,
    /// Opened by us, for a request.
    Ours,
}

impl Origin {
    pub fn of(config: &Config, flow: Flow) -> Self {
        let is_trusted = |ip| config.sip.trusted.iter().any(|network| network.net.contains(&ip));
        match flow.ip {
            // A connection comes from any port, whichever one its peer listens on.
            ip if is_trusted(ip) || config.has_peer_at(ip) => Self::Known,
            IpAddr::V4(_) => Self::Stranger(flow.ip),
            // One host commands a whole /64.
            IpAddr::V6(ip) => Self::Stranger(IpAddr::V6((ip.to_bits() >> 64 << 64).into())),
        }
    }

    fn pool(self) -> usize {
        match self {
            Self::Stranger(_) => 0,
            Self::Known => 1,
            Self::Ours => 2,
        }
    }

    /// How many bytes may wait to be written.
    fn queue_limit(self) -> usize {
        if matches!(self, Self::Stranger(_)) { 256 << 10 } else { 4 << 20 }
    }
}

/// The part of a connection that the shards write to.
#[derive(Debug)]
pub struct Connection {
    pub flow: Flow,
    pub origin: Origin,
    /// Whether we are the client.
    pub is_dialled: bool,
    pub queue: Mutex<Queue>,
    pub has_output: Notify,
}

#[derive(Debug)]
pub struct Queue {
    pub messages: Packets<()>,
    /// A keep-alive waits for its answer.
    pub owes_pong: bool,
    pub last_sent: Instant,
    /// Its socket is gone, so it ends when the messages are written.
    pub is_retired: bool,
}

#[derive(Debug, Default)]
pub struct Streams(Mutex<Table>);

#[derive(Debug, Default)]
struct Table {
    by_flow: HashMap<Flow, Arc<Connection>>,
    by_stranger: HashMap<IpAddr, u32>,
    pools: [u32; 3],
}

impl Streams {
    /// The connections that are open, or being opened.
    pub fn len(&self) -> usize {
        lock(&self.0).pools.iter().sum::<u32>() as usize
    }

    /// Queues a message, on a new connection if need be. Returns whether it was taken.
    pub fn send(
        &self,
        node: &Handle,
        mut flow: Flow,
        server_name: Option<&str>,
        bytes: &[u8],
    ) -> bool {
        let (mut table, mut origin) = (lock(&self.0), Origin::Ours);
        // RFC 3261 18.2.2: when its request's connection is gone, a response goes to the port in Via.
        if !table.by_flow.contains_key(&flow)
            && let Ok(message) = Message::parse(bytes)
            && let Some(via) = message.via().filter(|_| !message.is_request())
        {
            flow.port = via.sent_by.port.unwrap_or(flow.transport.default_port());
            // Its sender caused this connection, so it counts against the sender's limits.
            origin = Origin::of(&node.config(), flow);
        }
        if !table.by_flow.contains_key(&flow) {
            let Some(connection) = table.add(node, flow, origin, true) else { return false };
            node.spawn(connect::dial(node.clone(), connection, server_name.map(Into::into)));
        }
        let connection = table.by_flow[&flow].clone();
        // Locked before the table is let go, so that `remove` finds this message.
        let mut queue = lock(&connection.queue);
        drop(table);
        if queue.messages.bytes().len() + bytes.len() > connection.origin.queue_limit() {
            tracing::warn!(remote = %flow, "a connection's send queue is full");
            return false;
        }
        queue.messages.push((), |buffer| buffer.extend_from_slice(bytes));
        drop(queue);
        connection.has_output.notify_one();
        true
    }

    /// Enters a connection that came in, if the limits allow it.
    pub fn admit(&self, node: &Handle, flow: Flow) -> Option<Arc<Connection>> {
        let origin = Origin::of(&node.config(), flow);
        lock(&self.0).add(node, flow, origin, false)
    }

    /// Ends the connections of a socket that has been closed.
    pub fn retire(&self, socket: u8) {
        for (_, connection) in lock(&self.0).by_flow.extract_if(|flow, _| flow.socket == socket) {
            lock(&connection.queue).is_retired = true;
            connection.has_output.notify_one();
        }
    }

    /// Must be called once for each connection. Returns the messages that it had not begun to send.
    pub fn remove(&self, connection: &Arc<Connection>) -> Packets<()> {
        let mut table = lock(&self.0);
        if table.by_flow.get(&connection.flow).is_some_and(|entry| Arc::ptr_eq(entry, connection)) {
            table.by_flow.remove(&connection.flow);
        }
        table.pools[connection.origin.pool()] -= 1;
        if let Origin::Stranger(address) = connection.origin
            && let Some(count) = table.by_stranger.remove(&address).filter(|&count| count > 1)
        {
            table.by_stranger.insert(address, count - 1);
        }
        std::mem::take(&mut lock(&connection.queue).messages)
    }
}

impl Table {
    fn add(
        &mut self,
        node: &Handle,
        flow: Flow,
        origin: Origin,
        is_dialled: bool,
    ) -> Option<Arc<Connection>> {
        let limits = &node.config().node;
        let stranger = if let Origin::Stranger(address) = origin { Some(address) } else { None };
        let from_there =
            stranger.and_then(|address| self.by_stranger.get(&address)).copied().unwrap_or(0);
        let limit = if self.pools[origin.pool()] >= limits.max_connections {
            Some("node.max_connections")
        } else {
            (from_there >= limits.max_connections_per_address)
                .then_some("node.max_connections_per_address")
        };
        if let Some(limit) = limit {
            tracing::warn!(remote = %flow, limit, "there are too many connections");
            node.counters().connections_refused.add(1);
            return None;
        }
        self.pools[origin.pool()] += 1;
        self.by_stranger.extend(stranger.map(|address| (address, from_there + 1)));
        let queue = Mutex::new(Queue {
            messages: Packets::default(),
            owes_pong: false,
            is_retired: false,
            last_sent: Instant::now(),
        });
        let connection =
            Arc::new(Connection { flow, origin, is_dialled, queue, has_output: Notify::new() });
        self.by_flow.insert(flow, connection.clone());
        Some(connection)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sip::Transport;

    #[test]
    fn strangers_are_counted_by_address_or_by_ipv6_network() {
        let config = Config::for_test(
            "[sip]\ntrusted = ['192.0.2.0/28']\n[[peer]]\nname = 'a'\naddresses = ['192.0.2.99:5060']",
        );
        let origin =
            |from: &str| Origin::of(&config, Flow::new(Transport::Tcp, 0, from.parse().unwrap()));
        assert_eq!([origin("192.0.2.1:40000"), origin("192.0.2.99:40000")], [Origin::Known; 2]);
        assert_eq!(origin("192.0.2.98:5060"), Origin::Stranger("192.0.2.98".parse().unwrap()));
        assert_eq!(
            origin("[2001:db8:0:1:2:3:4:5]:5060"),
            Origin::Stranger("2001:db8:0:1::".parse().unwrap())
        );
    }
}
