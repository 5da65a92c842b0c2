//! The sockets and timers around the M3UA layer.

mod update;

use std::future::poll_fn;
use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::os::fd::BorrowedFd;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use socket2::Socket;
use tokio::io::unix::AsyncFd;
use tokio::time::Sleep;

use super::connection::Connection;
use super::{
    AssociationStatus, Carrier, Fault, Inbox, Link, LinkStatus, PathStatus, RouteStatus, Service,
    Settings, State, Status, Transport, socket,
};
use crate::m3ua::Layer;
use crate::mtp::{Indication, Network, PointCode, Transfer, Unroutable};

/// The most associations on one listening link.
pub const MAX_CLIENTS: usize = 256;

/// The first pause after a failure. It doubles, up to the link's `reconnect`.
const FIRST_PAUSE: Duration = Duration::from_millis(50);

/// How long [`Endpoint::close`] waits for the peers.
const CLOSE_TIMEOUT: Duration = Duration::from_millis(500);

/// A queue of this many octets is written without waiting for a flush.
const EAGER_WRITE: usize = 32 * 1024;

/// Why an endpoint cannot be opened or changed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The kernel lacks SCTP.
    #[error(
        "link {0} needs SCTP, and this kernel has none; run `modprobe sctp` as root (in a \
         container, on its host), or write tcp: in the link's address if the peer takes M3UA over TCP"
    )]
    NoSctp(String),
    /// A port cannot be opened.
    #[error("link {link} cannot listen on {address}: {cause}; {}", socket::mend(cause))]
    Listen {
        /// The link's name.
        link: String,
        /// Its address.
        address: String,
        /// What the system said.
        cause: io::Error,
    },
    /// A route names a link that does not exist.
    #[error("a route names the link {0}, and there is none; add it, or correct the route")]
    UnknownLink(String),
    /// Something other than routes and destinations has changed.
    #[error("the SS7 links, variant or point code have changed; restart to apply that")]
    NeedsRestart,
}

type Attempt = Pin<Box<dyn Future<Output = Result<AsyncFd<Socket>, Fault>> + Send + Sync>>;

/// How a link comes by its associations.
enum Source {
    /// After an error, it rests until the given time.
    Listener(AsyncFd<Socket>, Option<Instant>),
    /// The next attempt begins at this time.
    Resting(Instant),
    Connecting(Attempt),
    Connected,
    Closed,
}

impl Source {
    fn open(link: &Link, now: Instant) -> Result<Self, Error> {
        if link.address.transport == Transport::Sctp && !socket::has_sctp() {
            return Err(Error::NoSctp(link.name.clone()));
        }
        if !link.listening {
            return Ok(Self::Resting(now));
        }
        let listener = socket::listen(link).map_err(|cause| Error::Listen {
            link: link.name.clone(),
            address: link.address.to_string(),
            cause,
        })?;
        Ok(Self::Listener(listener, None))
    }
}

struct Port {
    source: Source,
    /// The failures since the link was last active.
    failures: u32,
}

/// One signalling point's links. It does nothing unless [`Self::receive`] is awaited.
pub struct Endpoint {
    settings: Settings,
    layer: Layer,
    ports: Vec<Port>,
    /// By the layer's slots.
    connections: Vec<Option<Connection>>,
    /// The slot that is read first next time, so that none starves.
    turn: usize,
    timer: Pin<Box<Sleep>>,
    armed: Option<Instant>,
    /// Whoever last polled, and must poll again when a write has left work.
    waker: Waker,
}

impl Endpoint {
    /// Opens the listening ports. It must be called inside a tokio runtime with I/O and time.
    pub fn open(settings: Settings) -> Result<Self, Error> {
        let now = Instant::now();
        let mut own = vec![settings.point_code];
        for alias in &settings.aliases {
            own.extend((!own.contains(alias)).then_some(alias));
        }
        let (mut layer, mut ports) = (Layer::new(settings.variant, own), Vec::new());
        for link in &settings.links {
            ports.push(Port { source: Source::open(link, now)?, failures: 0 });
            layer.add_link(link.name.clone(), link.m3ua.clone(), link.listening);
        }
        layer.set_routes(now, settings.resolve_routes()?, settings.destinations.clone());
        let timer = Box::pin(tokio::time::sleep_until(now.into()));
        let (connections, waker) = (Vec::new(), Waker::noop().clone());
        Ok(Self { settings, layer, ports, connections, turn: 0, timer, armed: None, waker })
    }

    /// Takes new routes and destinations. After an error nothing has changed.
    pub fn reconfigure(&mut self, settings: Settings) -> Result<(), Error> {
        let (routes, destinations) = (settings.routes.clone(), settings.destinations.clone());
        if settings != (Settings { routes, destinations, ..self.settings.clone() }) {
            return Err(Error::NeedsRestart);
        }
        self.update(settings)
    }

    /// The address that a listening link is bound to.
    pub fn local_address(&self, link: &str) -> Option<SocketAddr> {
        let at = self.settings.links.iter().position(|other| other.name == link)?;
        match &self.ports[at].source {
            Source::Listener(listener, _) => socket::local_address(listener.get_ref()).ok(),
            _ => None,
        }
    }

    /// Runs the links until there is news, and puts it in `inbox` in place of the last batch.
    ///
    /// The batch may be empty, when only the status has changed. Cancelling loses nothing.
    pub async fn receive(&mut self, inbox: &mut Inbox) {
        poll_fn(|cx| self.poll_receive(cx, inbox)).await;
    }

    /// [`Self::receive`], for a hand-written future.
    pub fn poll_receive(&mut self, cx: &mut Context<'_>, inbox: &mut Inbox) -> Poll<()> {
        // A busy peer must not keep the runtime from its other sockets.
        let budget = std::task::ready!(tokio::task::coop::poll_proceed(cx));
        self.waker.clone_from(cx.waker());
        let mut busy = self.poll_read(cx);
        busy |= self.poll_ports(cx);
        busy |= self.poll_write(cx);
        busy |= self.poll_timer(cx);
        if self.layer.poll_events(inbox) {
            budget.made_progress();
            return Poll::Ready(());
        }
        if busy {
            cx.waker().wake_by_ref();
        }
        Poll::Pending
    }

    /// The associations' sockets, for a caller that waits outside the runtime until one is readable.
    pub fn descriptors(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.connections.iter().flatten().map(Connection::descriptor)
    }

    /// Writes what is queued, without blocking. [`Self::receive`] writes any rest.
    pub fn flush(&mut self) {
        (0..self.connections.len()).for_each(|slot| self.write(slot, 1));
    }

    /// Whether a message could go to the point now, and if not, why.
    pub fn check(&self, point: PointCode) -> Result<(), Unroutable> {
        self.layer.check(point)
    }

    /// [`Network::send`], which also says what took the message.
    pub fn carry(&mut self, transfer: Transfer<&[u8]>) -> Result<Carrier, Unroutable> {
        let slot = self.layer.send(transfer)?;
        if self.layer.await_sign(slot).is_some_and(|due| self.armed.is_none_or(|at| due < at)) {
            self.waker.wake_by_ref();
        }
        self.write(slot, EAGER_WRITE);
        Ok(self.layer.carrier(slot))
    }

    /// How often an association has stopped being active, or has fallen under suspicion.
    pub fn losses(&self) -> u64 {
        self.layer.losses
    }

    /// Whether that has happened to this one, so that what it took may be lost.
    pub fn has_lost(&self, carrier: Carrier) -> bool {
        self.layer.carrier(carrier.slot) != carrier
    }

    /// Whether a link leads to the point that is [`Service::In`], and under no suspicion.
    pub fn is_sure_of(&self, point: PointCode) -> bool {
        let links = &self.layer.links;
        self.layer.leads_to(point, |it| it.is_sound() && links[it.link].service == Service::In)
    }

    /// Whether any link carries traffic.
    pub fn is_active(&self) -> bool {
        self.layer.associations().any(|(_, association)| association.state() == State::AspActive)
    }

    /// Sends DUNA, DAVA, SCON or DUPU to the ASPs for which we are the SGP.
    ///
    /// A point code of ours that is paused takes no DATA until it is resumed.
    pub fn announce(&mut self, indication: Indication) {
        self.layer.announce(Instant::now(), indication);
        self.flush();
    }

    /// Writes what is queued, leaves service in good order, and closes every socket.
    pub async fn close(&mut self) {
        self.ports.iter_mut().for_each(|port| port.source = Source::Closed);
        self.layer.shut_down(Instant::now());
        let mut inbox = Inbox::default();
        let done = poll_fn(|cx| {
            loop {
                let news = self.poll_receive(cx, &mut inbox);
                let mut all = self.layer.associations();
                if all.all(|(_, a)| !a.is_closing() && a.queue.bytes().is_empty()) {
                    return Poll::Ready(());
                }
                std::task::ready!(news);
            }
        });
        // A peer that does not answer learns of it from the transport.
        tokio::time::timeout(CLOSE_TIMEOUT, done).await.ok();
        (0..self.connections.len()).for_each(|slot| self.remove(slot, None));
    }

    /// The links and routes as they are now.
    pub fn status(&self) -> Status {
        let routes = self.layer.reachable.iter().map(|(&point_code, &reachable)| {
            let links = self.layer.routes.paths(point_code).iter().map(|path| PathStatus {
                link: self.settings.links[path.link].name.clone(),
                priority: path.priority,
                state: self.layer.path_state(path.link, point_code),
            });
            RouteStatus { point_code, reachable, links: links.collect() }
        });
        let links = (0..self.ports.len()).map(|at| self.link_status(at)).collect();
        Status { links, routes: routes.collect() }
    }

    fn link_status(&self, at: usize) -> LinkStatus {
        let ours = self.layer.associations().filter(|(_, association)| association.link == at);
        let associations: Vec<_> = ours
            .filter_map(|(slot, association)| {
                Some(AssociationStatus {
                    peer: self.connections[slot].as_ref()?.peer,
                    state: association.state(),
                    routing_contexts: association.contexts.clone(),
                    point_codes: association.heard.iter().map(|heard| heard.0).collect(),
                    streams: association.streams,
                    queued: association.queue.bytes().len(),
                })
            })
            .collect();
        let idle = match self.ports[at].source {
            Source::Listener(..) => State::Listening,
            Source::Connecting(_) => State::Connecting,
            _ => State::Down,
        };
        let (link, mut address) = (&self.layer.links[at], self.settings.links[at].address.clone());
        address.port = self.local_address(&link.name).map_or(address.port, |bound| bound.port());
        LinkStatus {
            name: link.name.clone(),
            address: address.to_string(),
            role: link.options.role,
            state: associations.iter().map(|association| association.state).max().unwrap_or(idle),
            service: link.service,
            associations,
            last_error: link.last_error.clone(),
            counters: link.counters,
        }
    }

    /// Reads from one association only, so that its answers are sent before another's questions
    /// can claim the same point code and SLS.
    fn poll_read(&mut self, cx: &mut Context<'_>) -> bool {
        let count = self.connections.len();
        for slot in (0..count).map(|step| (self.turn + step) % count) {
            let Some(connection) = &mut self.connections[slot] else { continue };
            if let Poll::Ready(result) = connection.poll_read(cx, &mut self.layer, slot) {
                connection.broken = connection.broken.take().or(result.err());
                self.turn = slot + 1;
                return true;
            }
        }
        false
    }

    /// Writes, and closes the associations that have failed.
    fn poll_write(&mut self, cx: &mut Context<'_>) -> bool {
        let mut closed = false;
        for slot in 0..self.connections.len() {
            let (Some(connection), Some(association)) =
                (&mut self.connections[slot], self.layer.association(slot))
            else {
                continue;
            };
            connection.poll_write(cx, &mut association.queue);
            let state = association.state();
            connection.served |= state == State::AspActive;
            let (link, peer) = (association.link, connection.peer);
            let fault = match (association.failure.clone(), &connection.broken) {
                (Some(fault), _) => Some(fault),
                (None, None) => continue,
                // A client that sent ASP Down, or nothing at all, has only left.
                (None, Some(_))
                    if state == State::AspDown && self.settings.links[link].listening =>
                {
                    None
                }
                (None, Some(error)) if error.kind() == ErrorKind::UnexpectedEof => {
                    Some(Fault::new(format!("{peer} closed the association"), socket::mend(error)))
                }
                (None, Some(error)) => {
                    let what = format!("the association with {peer} failed: {error}");
                    Some(Fault::new(what, socket::mend(error)))
                }
            };
            if connection.served {
                self.ports[link].failures = 0;
            }
            self.remove(slot, fault);
            if let Source::Connected = self.ports[link].source {
                self.rest(link);
            }
            closed = true;
        }
        closed
    }

    /// Accepts, and goes on with attempts to connect.
    fn poll_ports(&mut self, cx: &mut Context<'_>) -> bool {
        let mut busy = false;
        for at in 0..self.ports.len() {
            match &mut self.ports[at].source {
                Source::Listener(listener, rest @ None) => {
                    let Poll::Ready(guard) = listener.poll_read_ready(cx) else { continue };
                    let accept = |listener: &AsyncFd<Socket>| {
                        listener.get_ref().accept4(libc::SOCK_NONBLOCK | libc::SOCK_CLOEXEC)
                    };
                    match guard.map(|mut guard| guard.try_io(accept)) {
                        Ok(Err(_would_block)) => {}
                        Ok(Ok(Ok((socket, _)))) => self.accept(at, socket),
                        Ok(Ok(Err(error))) | Err(error) => {
                            *rest = Some(Instant::now() + FIRST_PAUSE);
                            let what = format!("cannot accept an association: {error}");
                            self.layer.fail(at, Fault::new(what, socket::mend(&error)));
                        }
                    }
                }
                Source::Connecting(attempt) => {
                    let Poll::Ready(result) = attempt.as_mut().poll(cx) else { continue };
                    let transport = self.settings.links[at].address.transport;
                    let lost = |error: io::Error| {
                        let what = format!("the association ended as it began: {error}");
                        Fault::new(what, socket::mend(&ErrorKind::ConnectionReset.into()))
                    };
                    match result.and_then(|socket| Connection::new(socket, transport).map_err(lost))
                    {
                        Ok(connection) => {
                            self.ports[at].source = Source::Connected;
                            self.add(at, connection);
                        }
                        Err(fault) => {
                            self.layer.fail(at, fault);
                            self.rest(at);
                        }
                    }
                }
                _ => continue,
            }
            busy = true;
        }
        busy
    }

    fn accept(&mut self, at: usize, socket: Socket) {
        let link = &self.settings.links[at];
        let connection =
            socket::register(socket).and_then(|s| Connection::new(s, link.address.transport));
        // The client has already gone.
        let Ok(connection) = connection else { return };
        let peer = connection.peer;
        let clients = self.layer.associations().filter(|(_, other)| other.link == at).count();
        let mend = if !link.accept_from.is_empty() && !link.accept_from.contains(&peer.ip()) {
            "if it is a peer, add its address to accept_from"
        } else if clients >= MAX_CLIENTS {
            "a link takes 256 associations; add another link for the rest"
        } else {
            return self.add(at, connection);
        };
        self.layer.fail(at, Fault::new(format!("refused an association from {peer}"), mend));
    }

    fn poll_timer(&mut self, cx: &mut Context<'_>) -> bool {
        let rests = self.ports.iter().filter_map(|port| match port.source {
            Source::Resting(until) | Source::Listener(_, Some(until)) => Some(until),
            _ => None,
        });
        // Traffic keeps putting the heartbeat off. The timer is left to fire early for that.
        if let Some(due) = rests.chain(self.layer.poll_timeout()).min()
            && self.armed.is_none_or(|armed| due < armed)
        {
            self.timer.as_mut().reset(due.into());
            self.armed = Some(due);
        }
        if self.armed.is_none() || self.timer.as_mut().poll(cx).is_pending() {
            return false;
        }
        self.armed = None;
        let now = Instant::now();
        self.layer.handle_timeout(now);
        for (port, link) in self.ports.iter_mut().zip(&self.settings.links) {
            match &mut port.source {
                Source::Resting(until) if *until <= now => {
                    let attempt = socket::connect(link.clone(), port.failures as usize);
                    port.source = Source::Connecting(Box::pin(attempt));
                }
                Source::Listener(_, rest) => *rest = rest.filter(|until| *until > now),
                _ => {}
            }
        }
        true
    }

    fn add(&mut self, link: usize, connection: Connection) {
        let slot = self.layer.open(Instant::now(), link, connection.streams);
        self.connections.resize_with(self.connections.len().max(slot + 1), || None);
        self.connections[slot] = Some(connection);
    }

    fn remove(&mut self, slot: usize, fault: Option<Fault>) {
        if self.connections[slot].take().is_some() {
            self.layer.close(Instant::now(), slot, fault);
        }
    }

    fn rest(&mut self, link: usize) {
        let port = &mut self.ports[link];
        let pause = FIRST_PAUSE * (1 << port.failures.min(16));
        port.failures = port.failures.saturating_add(1);
        port.source =
            Source::Resting(Instant::now() + pause.min(self.settings.links[link].reconnect));
    }

    /// Writes a queue that holds at least so many octets, unless its socket is known to be full.
    fn write(&mut self, slot: usize, least: usize) {
        if let Some(connection) = &mut self.connections[slot]
            && let Some(association) = self.layer.association(slot)
            && association.queue.blocked_since.is_none()
            && association.queue.bytes().len() >= least
        {
            connection.write(&mut association.queue);
            if !association.queue.bytes().is_empty() {
                self.waker.wake_by_ref();
            }
        }
    }
}

impl Network for Endpoint {
    fn send(&mut self, transfer: Transfer<&[u8]>) -> Result<(), Unroutable> {
        self.carry(transfer).map(drop)
    }
}

impl std::fmt::Debug for Endpoint {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.status().fmt(f)
    }
}
