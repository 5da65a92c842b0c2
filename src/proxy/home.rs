//! Our own sockets and names: which URIs mean us, and which socket reaches a URI.

use std::net::{IpAddr, SocketAddr};

use super::Lookup;
use crate::config::Config;
use crate::sip::{
    Address, Agent, Flow, HostPort, MAGIC_COOKIE, Message, Name, Socket, Standing, Transport, Uri,
    Writer, hex_digits,
};

/// The parameter of our Record-Route that names the call.
const TOKEN: &str = "call";
/// The former names that are remembered.
const MAX_FORMER: usize = 256;

#[derive(Debug)]
struct Face {
    socket: Socket,
    standing: Standing,
    /// Our Via, up to the branch's own part.
    via: String,
    /// Our Record-Route's URI, between the scheme and the token.
    route: String,
}

#[derive(Debug)]
pub struct Home {
    faces: Vec<Face>,
    /// The place of the first socket in `sip.listen`.
    first: u8,
    /// The sockets as they were named before a reload, which calls may still have in their routes.
    former: Vec<Socket>,
    domains: Vec<String>,
    /// Whether a Route that names a call may be that of another node, whose place we take.
    clustered: bool,
    /// The first socket's `host:port`, for the URIs that we make up.
    pub host: String,
}

/// A way to reach a target.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Next {
    Flow(Flow),
    /// UDP that nobody asked for by name, so a large request may try TCP first (RFC 3261 18.1.1).
    DefaultUdp(Flow),
    Name(Lookup),
}

/// A request's route, less the part that brought it here (RFC 3261 16.4).
#[derive(Debug, Clone, Copy)]
pub struct Routing<'m> {
    /// The Request-URI, put back if a strict router moved it.
    pub uri: Uri<'m>,
    /// The Route values that are left are `first..end`.
    pub first: usize,
    pub end: usize,
    pub next: Option<Uri<'m>>,
    /// The URI of ours that it was routed by.
    pub ours: Option<Uri<'m>>,
    /// The call that this URI names.
    pub token: Option<u64>,
}

fn token(uri: &Uri) -> Option<u64> {
    u64::from_str_radix(uri.params.get(TOKEN)?, 16).ok()
}

impl Home {
    pub fn new(sockets: Vec<Socket>, config: &Config) -> Self {
        let (faces, first, former, domains, host) = Default::default();
        let clustered = config.cluster.redis.is_some();
        let mut this = Self { faces, first, former, domains, clustered, host };
        let listed: Vec<_> = sockets.into_iter().zip((0..).map(Standing::Listed)).collect();
        this.set_sockets(&listed, config);
        this.reload(config);
        this
    }

    pub fn set_sockets(&mut self, sockets: &[(Socket, Standing)], config: &Config) {
        let face = |(socket, standing): (Socket, Standing)| {
            let Socket { transport, host, port, .. } = &socket;
            let via = format!("Via: {} {host}:{port};branch={MAGIC_COOKIE}", transport.via());
            let named = if transport.is_reliable() {
                format!(";transport={}", transport.param())
            } else {
                String::new()
            };
            let at = match config.cluster.address.as_deref() {
                Some(name) => HostPort { host: &name.host, port: name.port },
                None => HostPort { host, port: Some(*port) },
            };
            Face { via, route: format!("{at}{named};lr"), socket, standing }
        };
        let faces = sockets.iter().cloned().map(face).collect();
        for old in std::mem::replace(&mut self.faces, faces) {
            let stands = self.open().any(|socket| *socket == old.socket);
            if !stands && !self.former.contains(&old.socket) {
                self.former.insert(0, old.socket);
            }
        }
        self.former.truncate(MAX_FORMER);
        if let Some(first) = sockets.iter().position(|it| it.1 == Standing::Listed(0)) {
            let Socket { host, port, .. } = &sockets[first].0;
            (self.first, self.host) = (first as u8, format!("{host}:{port}"));
        }
    }

    fn open(&self) -> impl Iterator<Item = &Socket> {
        self.faces.iter().filter(|face| face.standing != Standing::Closed).map(|face| &face.socket)
    }

    pub fn is_draining(&self, flow: Flow) -> bool {
        let face = self.faces.get(usize::from(flow.socket)).filter(|_| flow.agent().is_none());
        face.is_some_and(|face| !face.standing.is_listed())
    }

    pub fn reload(&mut self, config: &Config) {
        self.domains.clone_from(&config.sip.domains);
        self.domains.extend(config.cluster.address.as_ref().map(|name| name.host.clone()));
    }

    /// Whether a request sent to this URI would come here.
    pub fn is_us(&self, uri: &Uri) -> bool {
        let default = || uri.transport().flatten().unwrap_or(Transport::Udp).default_port();
        let port = uri.host.port.unwrap_or_else(default);
        // Another switch may have that name by now, so it counts only in a URI that we wrote.
        let was_ours = |socket: &Socket| {
            socket.host.eq_ignore_ascii_case(uri.host.host)
                && socket.port == port
                && (uri.params.has(TOKEN) || uri.params.has("agent"))
        };
        uri.is_sip() && (self.has(uri.host, Some(port)) || self.former.iter().any(was_ours))
    }

    /// Whether this URI's user is ours to look up. Phones leave our port out.
    pub fn is_our_domain(&self, uri: &Uri) -> bool {
        !uri.is_sip() || self.has(uri.host, uri.host.port)
    }

    fn has(&self, at: HostPort, port: Option<u16>) -> bool {
        let is_face = |socket: &Socket| {
            let local = socket.local.ip();
            let is_bound = |ip: IpAddr| ip == local || local.is_unspecified() && ip.is_loopback();
            socket.host.eq_ignore_ascii_case(at.host) && port.is_none_or(|port| port == socket.port)
                || port.is_none_or(|port| port == socket.local.port())
                    && at.ip().is_some_and(is_bound)
        };
        self.open().any(is_face)
            || self.domains.iter().any(|domain| domain.eq_ignore_ascii_case(at.host))
    }

    /// `None` if a Route value that must be read is malformed.
    pub fn routing<'m>(&self, request: &'m Message) -> Option<Routing<'m>> {
        let mut routing =
            Routing { uri: request.uri(), first: 0, end: 0, next: None, ours: None, token: None };
        if !request.has(Name::Route) {
            return Some(routing);
        }
        routing.end = request.list(Name::Route).count();
        if routing.uri.user.is_empty() && routing.uri.params.has("lr") && self.is_us(&routing.uri) {
            (routing.ours, routing.token) = (Some(routing.uri), token(&routing.uri));
            routing.uri = Address::parse(request.list(Name::Route).last()?)?.uri;
            routing.end -= 1;
        }
        for value in request.list(Name::Route).take(routing.end) {
            let uri = Address::parse(value)?.uri;
            // Another token is another pass of a spiral, which must come here again.
            let named = token(&uri);
            let ours = self.is_us(&uri) || self.clustered && named.is_some();
            if !ours || routing.token.is_some_and(|ours| Some(ours) != named) {
                routing.next = Some(uri);
                break;
            }
            routing.ours = routing.ours.filter(|ours| ours.params.has("orig")).or(Some(uri));
            routing.token = named;
            routing.first += 1;
        }
        Some(routing)
    }

    /// The Record-Route values of a response that were added after ours, nearest first.
    pub fn routes_beyond(&self, response: &Message, ours: Option<u64>) -> String {
        // A call's token is unique, so an entry that ends as we wrote it needs no reading.
        let mut digits = [0; 16];
        let written = ours.filter(|&ours| ours != 0).map(|ours| hex_digits(ours, &mut digits));
        let is_ours = |value: &str| {
            value.strip_suffix('>').zip(written).is_some_and(|(uri, end)| uri.ends_with(end))
                || Address::parse(value)
                    .is_some_and(|route| token(&route.uri) == ours && self.is_us(&route.uri))
        };
        let mut routes: Vec<_> =
            response.list(Name::RecordRoute).take_while(|value| !is_ours(value)).collect();
        routes.reverse();
        routes.join(", ")
    }

    /// `None` where the URI asks for what we lack.
    pub fn next(&self, uri: &Uri) -> Option<Next> {
        let transport = uri.transport().filter(|_| uri.is_sip())?;
        if let Some(agent) = self.agent(uri) {
            return Some(Next::Flow(Flow::local(agent)));
        }
        let host = uri.params.get("maddr").and_then(HostPort::parse).unwrap_or(uri.host);
        let Some(ip) = host.ip() else {
            return Some(Next::Name(Lookup {
                host: host.host.to_ascii_lowercase().into(),
                port: uri.host.port,
                transport,
            }));
        };
        let reach = |transport: Transport| {
            self.flow(
                transport,
                SocketAddr::new(ip, uri.host.port.unwrap_or(transport.default_port())),
            )
        };
        match transport {
            Some(transport) => reach(transport).map(Next::Flow),
            None => reach(Transport::Udp)
                .map(Next::DefaultUdp)
                .or_else(|| reach(Transport::Tcp).or(reach(Transport::Tls)).map(Next::Flow)),
        }
    }

    /// The agent in this process whose Contact this is.
    pub fn agent(&self, uri: &Uri) -> Option<Agent> {
        let name = uri.params.get("agent")?;
        Agent::ALL.into_iter().find(|agent| agent.name() == name && self.is_us(uri))
    }

    /// Chooses the socket whose address is most like the far one.
    pub fn flow(&self, transport: Transport, remote: SocketAddr) -> Option<Flow> {
        let nearness = |local: IpAddr| match (local, remote.ip().to_canonical()) {
            (local, far) if local.is_ipv4() != far.is_ipv4() => None,
            (local, far) if local.is_loopback() && !far.is_loopback() => Some(0),
            // A wildcard socket lets the kernel choose, which only a socket on the same network beats.
            (local, _) if local.is_unspecified() => Some(8),
            (IpAddr::V4(local), IpAddr::V4(far)) => {
                Some(1 + (local.to_bits() ^ far.to_bits()).leading_zeros())
            }
            (IpAddr::V6(local), IpAddr::V6(far)) => {
                Some(1 + (local.to_bits() ^ far.to_bits()).leading_zeros())
            }
            _ => None,
        };
        let faces = self.faces.iter().enumerate();
        let faces =
            faces.filter(|(_, it)| it.socket.transport == transport && it.standing.is_listed());
        let scored = faces.filter_map(|(index, face)| {
            Some((nearness(face.socket.local.ip())?, std::cmp::Reverse(face.standing), index))
        });
        scored.max().map(|(.., index)| Flow::new(transport, index as u8, remote))
    }

    /// A flow that was saved may name a socket that is gone.
    pub fn usable(&self, flow: Flow) -> Option<Flow> {
        let stands = self.faces.get(usize::from(flow.socket)).is_some_and(
            |Face { socket, standing, .. }| {
                *standing != Standing::Closed
                    && (socket.transport, socket.local.is_ipv4())
                        == (flow.transport, flow.ip.is_ipv4())
            },
        );
        if stands || flow.agent().is_some() {
            Some(flow)
        } else {
            self.flow(flow.transport, flow.remote())
        }
    }

    /// The address of a flow's socket, which unlike its place means the same after a restart.
    pub fn local(&self, flow: Flow) -> Option<SocketAddr> {
        let face = self.faces.get(usize::from(flow.socket)).filter(|_| flow.agent().is_none());
        face.map(|face| face.socket.local)
    }

    /// A saved flow, on the socket that had the address `local`, if there still is one.
    pub fn relocated(&self, flow: Flow, local: Option<SocketAddr>) -> Flow {
        let is_same = |Face { socket, .. }: &Face| {
            socket.transport == flow.transport && Some(socket.local) == local
        };
        Flow {
            socket: self.faces.iter().position(is_same).map_or(flow.socket, |at| at as u8),
            ..flow
        }
    }

    pub(super) fn via(&self, flow: Flow) -> &str {
        &self.faces[usize::from(flow.socket)].via
    }

    /// Writes one Record-Route for each socket that the request crosses (RFC 5658).
    pub(super) fn record_route(
        &self,
        writer: &mut Writer,
        from: Flow,
        to: Flow,
        token: u64,
        secure: bool,
    ) {
        let socket = |flow: Flow| flow.agent().is_none().then_some(flow.socket);
        let near = socket(to).or(socket(from)).unwrap_or(self.first);
        let mut digits = [0; 16];
        let token = hex_digits(token, &mut digits);
        for socket in [Some(near), socket(from).filter(|&far| far != near)].into_iter().flatten() {
            let face = &self.faces[usize::from(socket)];
            let scheme =
                if secure && face.socket.transport == Transport::Tls { "sips:" } else { "sip:" };
            writer.line(&["Record-Route: <", scheme, &face.route, ";", TOKEN, "=", token, ">"]);
        }
    }
}
