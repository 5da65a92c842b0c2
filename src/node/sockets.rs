//! The SIP sockets. Each keeps its place, which flows name, from when it is bound until it has drained.

use std::net::SocketAddr;

use tokio::task::AbortHandle;

use super::bind::{self, Bound};
use super::udp::Udp;
use super::{Error, Handle, connect, lock};
use crate::config::sip::{Listen, Sip};
use crate::sip::{Socket, Standing};

/// A flow names its socket in one byte.
const MAX_PLACES: usize = 256;

#[derive(Debug, Clone)]
struct Place {
    /// As `sip.listen` has it, where the port may be 0.
    address: SocketAddr,
    socket: Socket,
    standing: Standing,
    /// The task that accepts its connections.
    listener: Option<AbortHandle>,
}

#[derive(Debug, Clone, Default)]
pub struct Sockets(Vec<Place>);

/// The sockets as they are to be, and those of them that are newly bound.
pub struct Rebound {
    pub sockets: Sockets,
    bound: Vec<(u8, Bound)>,
}

impl Sockets {
    pub fn all(&self) -> Vec<(Socket, Standing)> {
        self.0.iter().map(|place| (place.socket.clone(), place.standing)).collect()
    }

    pub fn by_place(&self) -> Vec<Socket> {
        self.0.iter().map(|place| place.socket.clone()).collect()
    }

    pub fn get(&self, place: u8) -> Option<Socket> {
        self.0.get(usize::from(place)).map(|place| place.socket.clone())
    }

    /// In the order of `sip.listen`.
    pub fn listed(&self) -> Vec<Socket> {
        let mut all = self.all();
        all.retain(|(_, standing)| standing.is_listed());
        all.sort_by_key(|&(_, standing)| standing);
        all.into_iter().map(|(socket, _)| socket).collect()
    }

    pub fn draining(&self) -> Vec<(u8, Socket)> {
        let places = (0..=u8::MAX).zip(&self.0).filter(|(_, it)| it.standing == Standing::Draining);
        places.map(|(at, place)| (at, place.socket.clone())).collect()
    }

    /// Binds what is new in `sip.listen`. Until [`Handle::adopt_sockets`] nothing else has changed.
    pub fn rebind(&self, sip: &Sip, shards: u8) -> Result<Rebound, Error> {
        let (mut places, mut bound) = (self.0.clone(), Vec::new());
        for place in places.iter_mut().filter(|place| place.standing.is_listed()) {
            place.standing = Standing::Draining;
        }
        for (rank, Listen { transport, address, advertise }) in
            (0..).zip(sip.listen.iter().map(|it| &it.0))
        {
            let (standing, advertised) =
                (Standing::Listed(rank), advertise.as_ref().or(sip.advertise.as_deref()));
            let is_it = |it: &&mut Place| {
                (it.standing, it.socket.transport, it.address)
                    == (Standing::Draining, *transport, *address)
            };
            if let Some(place) = places.iter_mut().find(is_it) {
                (place.socket, place.standing) =
                    (bind::advertise(*transport, place.socket.local, advertised), standing);
                continue;
            }
            let fault = |error| {
                bind::bind_error(format!("{}:{address}", transport.param()), "sip.listen", error)
            };
            let (local, socket) = bind::bind(*transport, *address, shards).map_err(fault)?;
            let place = Place {
                address: *address,
                socket: bind::advertise(*transport, local, advertised),
                standing,
                listener: None,
            };
            let at = places
                .iter()
                .position(|it| it.standing == Standing::Closed)
                .unwrap_or(places.len());
            if at == MAX_PLACES {
                return Err(fault(std::io::Error::other(
                    "too many removed sockets are still draining",
                )));
            }
            places.splice(at..places.len().min(at + 1), [place]);
            bound.push((at as u8, socket));
        }
        Ok(Rebound { sockets: Self(places), bound })
    }
}

/// Sockets that have joined the runtimes that will read them.
pub struct Attached {
    sockets: Sockets,
    /// For each shard.
    datagrams: Vec<Vec<(u8, Udp)>>,
    listeners: Vec<(u8, tokio::net::TcpListener)>,
}

impl Handle {
    pub(super) fn attach(&self, Rebound { sockets, bound }: Rebound) -> std::io::Result<Attached> {
        let common = &self.0.common;
        let datagrams = common.shard_runtimes.iter().map(|_| Vec::new()).collect();
        let mut attached = Attached { sockets, datagrams, listeners: Vec::new() };
        for (place, bound) in bound {
            match bound {
                Bound::Datagrams(sockets) => {
                    let shards = attached.datagrams.iter_mut().zip(&common.shard_runtimes);
                    for (socket, (shard, runtime)) in sockets.into_iter().zip(shards) {
                        let _there = runtime.enter();
                        shard.push((place, Udp::new(socket)?));
                    }
                }
                Bound::Listener(listener) => {
                    let _there = common.service_runtime.enter();
                    attached.listeners.push((place, tokio::net::TcpListener::from_std(listener)?));
                }
            }
        }
        Ok(attached)
    }

    /// Each shard hears of the sockets before any shard reads from a new one.
    pub(super) fn adopt_sockets(&self, attached: Attached) {
        lock(&self.0.sockets).clone_from(&attached.sockets);
        let host = self.publish_sockets();
        self.on_signalling(|signalling, _, _| host.map(|host| signalling.gateway.move_to(host)));
        self.install(attached);
    }

    pub(super) fn install(&self, Attached { datagrams, listeners, .. }: Attached) {
        for (mailbox, sockets) in self.mailboxes().iter().zip(datagrams) {
            mailbox.run(|shard, _| {
                sockets.into_iter().for_each(|(at, it)| shard.set_socket(at, Some(it)))
            });
        }
        for (place, listener) in listeners {
            let task =
                self.0.common.service_runtime.spawn(connect::listen(self.clone(), place, listener));
            lock(&self.0.sockets).0[usize::from(place)].listener = Some(task.abort_handle());
        }
    }

    pub(super) fn close_socket(&self, place: u8) {
        let mut sockets = lock(&self.0.sockets);
        let closed = &mut sockets.0[usize::from(place)];
        tracing::info!("{}:{} has drained", closed.socket.transport.param(), closed.socket.local);
        closed.standing = Standing::Closed;
        closed.listener.take().into_iter().for_each(|task| task.abort());
        drop(sockets);
        self.publish_sockets();
        self.streams().retire(place);
        self.mailboxes()
            .iter()
            .for_each(|it| it.run(move |shard, _| shard.set_socket(place, None)));
    }

    /// Returns the host in our agents' Contacts.
    fn publish_sockets(&self) -> Option<String> {
        let all = lock(&self.0.sockets).all();
        self.on_shards(move |switch, now| {
            switch.set_sockets(now, &all);
            switch.agent_host()
        })
        .pop()
    }
}
