//! Forwarding by splicing: the few lines that change are written, and all others copied.

use std::borrow::Cow;
use std::net::IpAddr;
use std::ops::Range;

use super::keys::BranchId;
use super::renumber::renumber;
use super::{Home, Routing, Target, Trust, auth, screen};
use crate::config::Config;
use crate::numbering::{Field, Number, Rules, Style};
use crate::sip::{
    Address, Agent, Flow, Lines, Message, Name, Uri, Via, Writer, split_list, unescape,
};

/// What changes in a request, whichever target it goes to.
#[derive(Debug, Clone, Default)]
pub struct Edits {
    /// The Route values that stay.
    pub routes: Range<usize>,
    /// The set of names that are left out.
    pub dropped: u64,
    pub added: Lines,
    /// The parameters of P-Circuit, for a target that is a trunk.
    pub circuit: Box<str>,
}

impl Edits {
    /// Keeps the rest of the route, and changes nothing else.
    pub fn following(routing: &Routing) -> Self {
        Self { routes: routing.first..routing.end, ..Self::default() }
    }
}

/// The lines that take a request to its next hop.
pub(super) struct Head<'a> {
    pub home: &'a Home,
    pub flow: Flow,
    pub branch: BranchId,
    pub method: &'a str,
    pub uri: &'a str,
}

impl Head<'_> {
    /// `above` and `below` write what stands around our Via.
    pub fn write<'r, 'w>(
        self,
        buffer: &'w mut Vec<u8>,
        routes: impl Iterator<Item = &'r str>,
        above: impl FnOnce(&mut Writer),
        below: impl FnOnce(&mut Writer),
    ) -> Writer<'w> {
        let mut routes = routes.peekable();
        // A strict router takes its own URI as the Request-URI, and the real one as the last Route.
        let strict = routes
            .peek()
            .and_then(|route| Address::parse(route))
            .filter(|route| !route.uri.params.has("lr"));
        let strict = strict.filter(|_| self.flow.agent().is_none()).inspect(|_| _ = routes.next());
        let first = strict.map_or(self.uri, |route| route.uri.without_headers());
        let mut writer = Writer::request(buffer, self.method, first);
        above(&mut writer);
        writer.line(&[self.home.via(self.flow), self.branch.write(&mut Default::default())]);
        below(&mut writer);
        routes.for_each(|route| _ = writer.line(&["Route: ", route]));
        if strict.is_some() {
            writer.line(&["Route: <", self.uri, ">"]);
        }
        writer
    }
}

/// One copy of a request (RFC 3261 16.6).
pub(super) struct Splice<'a> {
    pub home: &'a Home,
    pub config: &'a Config,
    /// `None` for a request of our own.
    pub source: Option<Flow>,
    pub flow: Flow,
    pub trust: Trust,
    pub branch: BranchId,
    pub token: Option<u64>,
    pub breadth: Option<u32>,
    pub target: &'a Target,
    pub edits: &'a Edits,
}

impl Splice<'_> {
    pub fn write(&self, buffer: &mut Vec<u8>, request: &Message) {
        let screened = |buffer: &mut Vec<u8>| {
            let write = |buffer: &mut Vec<u8>| self.write_all(buffer, request);
            screen::outbound(buffer, request, &self.edits.added, self.flow, self.trust, write)
        };
        let is_first = request.to_tag().is_empty();
        let Some(rules) = self.rules().filter(|rules| is_first && rules.renumbers_parties()) else {
            return screened(buffer);
        };
        let (plan, mut whole) = (&self.config.plan, Vec::new());
        screened(&mut whole);
        match Message::parse(&whole) {
            Ok(message) => renumber(buffer, &message, |field, it| {
                rules.write(plan, field, &plan.read_party(it))
            }),
            Err(_) => buffer.extend(&whole),
        }
    }

    /// Those of the peer or the trunk that this copy is for.
    fn rules(&self) -> Option<&Rules> {
        match self.flow.agent() {
            Some(_) => self.config.profile(&self.target.name).map(|profile| &profile.rules),
            None => self.trust.peer(self.config).map(|peer| &peer.profile.rules),
        }
    }

    fn write_all(&self, buffer: &mut Vec<u8>, request: &Message) {
        let uri = self.request_uri();
        let kept =
            request.list(Name::Route).take(self.edits.routes.end).skip(self.edits.routes.start);
        let (home, flow, branch) = (self.home, self.flow, self.branch);
        let record_route = |writer: &mut Writer| {
            if let (Some(token), Some(source)) = (self.token, self.source) {
                home.record_route(
                    writer,
                    source,
                    flow,
                    token,
                    request.target().starts_with("sips:"),
                );
            }
        };
        let vias = |writer: &mut Writer| {
            self.source.into_iter().for_each(|source| write_vias(writer, request, source))
        };
        let head = Head { home, flow, branch, method: request.method_name(), uri: &uri };
        let routes = split_list(&self.target.routes).chain(kept);
        let mut writer = head.write(buffer, routes, record_route, vias);
        let hops = request.max_forwards.map_or(70, |hops| hops.saturating_sub(1));
        writer.line(&["Max-Forwards: ", itoa::Buffer::new().format(hops)]);
        let mut dropped =
            self.edits.dropped | Name::Via.bit() | Name::Route.bit() | Name::MaxForwards.bit();
        if let Some(breadth) = self.breadth {
            writer.line(&["Max-Breadth: ", itoa::Buffer::new().format(breadth)]);
            dropped |= Name::MaxBreadth.bit();
        }
        if let (Some(Agent::Gateway), Some(trunk)) =
            (self.flow.agent(), self.target.name.strip_prefix("trunk:"))
        {
            writer.line(&[Name::Circuit.as_str(), ": ", trunk, &self.edits.circuit]);
        }
        // Phones repeat their credentials in ACK and BYE, and a callee could guess the password from them.
        dropped |= Name::ProxyAuthorization.bit();
        for header in request.all(Name::ProxyAuthorization) {
            if auth::ours(self.config, header.value).is_none() {
                writer.copy(header);
            }
        }
        copy_rest(&mut writer, request, dropped, &self.edits.added);
    }

    fn request_uri(&self) -> Cow<'_, str> {
        let text = &self.target.uri;
        let reformatted = |rules: &Rules| {
            let (uri, plan) = (Uri::parse(text)?, &self.config.plan);
            let digits = uri.user.split(';').next()?;
            let number = Number::parse(&unescape(digits)).filter(|_| uri.params.has("user"))?;
            let written = rules.write(plan, Field::Called, &number).replace('#', "%23");
            Some(text.replacen(digits, &written, 1))
        };
        let changes = |rules: &&Rules| {
            rules.style != Style::International
                || !rules.add_prefix.is_empty()
                || !rules.outgoing.is_empty()
        };
        let rules = self.rules().filter(|_| self.target.reformat).filter(changes);
        rules.and_then(reformatted).map_or(text.into(), Cow::Owned)
    }
}

/// Copies all headers but the `dropped` ones, adds `lines`, and ends with the body.
pub(super) fn copy_rest(writer: &mut Writer, message: &Message, dropped: u64, lines: &Lines) {
    // What the gateway says of its circuits is for the proxy alone.
    let dropped = dropped | Name::Circuit.bit();
    writer.append(lines);
    for header in message.headers().filter(|header| dropped & header.name.bit() == 0) {
        writer.copy(header);
    }
    if message.has(Name::ContentLength) {
        writer.end_as_it_was(message.body)
    } else {
        writer.end_with(message.body)
    }
}

/// Copies the Vias, and notes in the top one where the request really came from (RFC 3261 18.2.1, RFC 3581).
pub(super) fn write_vias(writer: &mut Writer, request: &Message, source: Flow) {
    let mut lines = request.all(Name::Via);
    let Some(top) = lines.next() else { return };
    let differs =
        |via: &Via| via.rport || via.sent_by.ip() != Some(source.ip) || via.params.has("received");
    match request.via().filter(|via| source.agent().is_none() && differs(via)) {
        Some(via) => {
            let mut params = String::with_capacity(128);
            via.params.write_except(&mut params, &["received", "rport"]);
            params.push_str(";received=");
            push_address(&mut params, source.ip);
            if via.rport {
                params.extend([";rport=", itoa::Buffer::new().format(source.port)]);
            }
            writer.line(&["Via: ", via.head, &params]);
            split_list(top.value).skip(1).for_each(|value| _ = writer.line(&["Via: ", value]));
        }
        None => _ = writer.copy(top),
    }
    lines.for_each(|line| _ = writer.copy(line));
}

/// As `Display` writes it, without its formatting machinery.
fn push_address(text: &mut String, address: IpAddr) {
    let IpAddr::V4(address) = address else { return text.push_str(&address.to_string()) };
    for (separator, octet) in ["", ".", ".", "."].into_iter().zip(address.octets()) {
        text.extend([separator, itoa::Buffer::new().format(octet)]);
    }
}
