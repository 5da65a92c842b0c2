//! A dialog as a user agent in this process keeps it (RFC 3261 12).
//!
//! The hop to the proxy loses nothing, and the proxy runs the transactions with the far end. So an
//! agent repeats only what goes end to end: a 2xx until its ACK, and a reliable 1xx until its PRACK.

use compact_str::CompactString;

use crate::sip::{
    Address, Header, MAGIC_COOKIE, Message, Method, Name, Params, Uri, Writer, framing, hex_digits,
    split_list,
};
use crate::stored::v2;

/// The most that a peer can have us repeat in each message, in bytes and in lines. The rest of a
/// message's room is for what we add, so that the proxy can read all that we write.
const MAX_BYTES: usize = 16_384;
const MAX_LINES: usize = 200;
/// The most requests that an early dialog of ours may carry, and so how far a BYE without state skips.
pub const CSEQ_MARGIN: u32 = 1000;

/// The Via of our requests, up to its branch.
const VIA: &str = "SIP/2.0/TCP agent.invalid;branch=";

#[derive(Debug, Clone)]
pub struct Dialog {
    pub call_id: CompactString,
    pub local_tag: CompactString,
    /// Empty until a response brings it.
    pub remote_tag: CompactString,
    /// The From and To lines of our requests. The peer's bytes are kept, UTF-8 or not.
    local: Box<[u8]>,
    remote: Box<[u8]>,
    /// Our Contact's URI.
    contact: Box<str>,
    target: Box<str>,
    routes: Box<str>,
    /// The number of our latest request.
    pub cseq: u32,
}

/// A random tag, or the unique part of a Call-ID.
pub fn random_tag(rng: &mut fastrand::Rng) -> CompactString {
    hex_digits(rng.u64(..), &mut [0; 16]).into()
}

/// Whether an agent's message is its response to a request that came straight from another.
pub fn answers_an_agent(message: &[u8]) -> bool {
    let top = framing::lines(message).nth(1).and_then(|line| line.strip_prefix(b"Via: "));
    message.starts_with(b"SIP/") && top.is_some_and(|via| via.starts_with(VIA.as_bytes()))
}

pub fn is_agents(via: &str) -> bool {
    via.starts_with(VIA)
}

/// The URI as a Request-URI, if the proxy takes it as one.
fn as_target(uri: Uri<'_>) -> Option<&str> {
    ((uri.is_sip() || uri.is_tel()) && uri.text.len() <= MAX_BYTES).then(|| uri.without_headers())
}

fn remote_target<'m>(message: &'m Message) -> Option<&'m str> {
    as_target(message.address(Name::Contact)?.uri)
}

/// A header's value as it came, which its text is not if it has bytes that are not UTF-8.
fn raw_value<'m>(message: &'m Message, name: Name) -> &'m [u8] {
    let line = message.all(name).next().map_or(&[][..], |header| header.raw);
    line.splitn(2, |&byte| byte == b':').nth(1).unwrap_or_default().trim_ascii()
}

/// One unfolded line, from its parts.
fn line(parts: &[&[u8]]) -> Box<[u8]> {
    let mut line = parts.concat();
    line.iter_mut().filter(|byte| matches!(byte, b'\r' | b'\n')).for_each(|byte| *byte = b' ');
    line.into()
}

fn can_follow(routes: &str) -> bool {
    routes.len() <= MAX_BYTES && split_list(routes).all(|route| Address::parse(route).is_some())
}

impl Dialog {
    /// Whether an INVITE can make a dialog that both sides are able to end. If not, a status and the fault.
    pub fn check(invite: &Message) -> Result<(), (u16, &'static str)> {
        use Name::{CallId, Contact, From, RecordRoute, To, Via};
        let repeated = invite.headers().filter(|header| {
            matches!(header.name, Via | RecordRoute | From | To | CallId | Contact)
        });
        let (bytes, lines) =
            repeated.fold((0, 0), |(bytes, lines), header| (bytes + header.raw.len(), lines + 1));
        // An empty tag, or a quote or bracket that is left open, would hide the tag that we add.
        let params = Params::split(invite.get(To).unwrap_or_default()).1;
        let hides_tag = || Params(&format!("{};tag=ours", params.0)).get("tag") != Some("ours");
        if bytes > MAX_BYTES || lines > MAX_LINES {
            Err((513, "the headers that make its dialog are too large"))
        } else if !params.0.is_empty() && hides_tag() {
            Err((400, "its To cannot take a tag"))
        } else {
            Ok(())
        }
    }

    /// Whether a response to an INVITE makes a dialog. The 2xx of an RFC 2543 callee has no tag.
    pub fn is_made_by(response: &Message) -> bool {
        (200..300).contains(&response.status)
            || (101..200).contains(&response.status) && !response.to_tag().is_empty()
    }

    /// Whether requests can name the dialog of this response.
    pub fn can_name(response: &Message) -> bool {
        response.to_tag().len() <= MAX_BYTES
    }

    /// The dialog that answering `invite` with `tag` makes.
    pub fn accept(invite: &Message, tag: &str, contact: &str) -> Self {
        // An RFC 2543 caller may give no Contact.
        let target = remote_target(invite).or_else(|| as_target(invite.address(Name::From)?.uri));
        let routes = invite.list(Name::RecordRoute).collect::<Vec<_>>().join(", ");
        // The proxy finds the way itself for a request that is addressed to us.
        let (target, routes) = match target.filter(|_| can_follow(&routes)) {
            Some(target) => (target, routes),
            None => (contact, String::new()),
        };
        Self {
            call_id: invite.call_id().into(),
            local_tag: tag.into(),
            remote_tag: invite.from_tag().into(),
            local: line(&[b"From: ", raw_value(invite, Name::To), b";tag=", tag.as_bytes()]),
            remote: line(&[b"To: ", raw_value(invite, Name::From)]),
            contact: contact.into(),
            target: target.into(),
            routes: routes.into(),
            cseq: 0,
        }
    }

    /// What a first request to `target` needs. `from` and `to` are addresses without tags.
    pub fn offer(
        call_id: &str,
        from: &str,
        tag: &str,
        to: &str,
        target: &str,
        contact: &str,
    ) -> Self {
        Self {
            call_id: call_id.into(),
            local_tag: tag.into(),
            remote_tag: CompactString::default(),
            local: line(&["From: ", from, ";tag=", tag].map(str::as_bytes)),
            remote: line(&[b"To: ", to.as_bytes()]),
            contact: contact.into(),
            target: target.into(),
            routes: Box::default(),
            cseq: 0,
        }
    }

    /// A dialog that two others have made, as one of them has it. Each side is an address and its tag.
    pub fn between(
        call_id: &str,
        local: (&str, &str),
        remote: (&str, &str),
        contact: &str,
    ) -> Self {
        Self {
            remote_tag: remote.1.into(),
            local: line(&[b"From: ", local.0.as_bytes()]),
            ..Self::offer(call_id, "", local.1, remote.0, contact, contact)
        }
    }

    /// The dialog that a response with a To tag makes of an offer. Keep the offer for CANCEL and for other forks.
    pub fn answered(&self, response: &Message) -> Self {
        let mut routes: Vec<_> = response.list(Name::RecordRoute).collect();
        routes.reverse();
        let routes = Some(routes.join(", ")).filter(|routes| can_follow(routes));
        let (to, tag) = (raw_value(response, Name::To), response.to_tag());
        let remote = match to.len() {
            ..=MAX_BYTES => line(&[b"To: ", to]),
            _ => line(&[&self.remote, b";tag=", tag.as_bytes()]),
        };
        Self {
            remote_tag: tag.into(),
            remote,
            target: routes.as_ref().and(remote_target(response)).unwrap_or(&self.target).into(),
            routes: routes.unwrap_or_default().into(),
            ..self.clone()
        }
    }

    /// Takes the Contact of a re-INVITE or an UPDATE, or of its 2xx.
    pub fn refresh_target(&mut self, message: &Message) {
        if let Some(target) = remote_target(message) {
            self.target = target.into();
        }
    }

    /// The dialog of a 2xx whose INVITE we have forgotten. `contact` is ours.
    pub fn forgotten(response: &Message, contact: &str) -> Option<Self> {
        let from = response.address(Name::From).filter(|_| Self::can_name(response))?;
        let from = format!("{} <{}>", from.display_name, from.uri.text);
        let target = response.address(Name::To).and_then(|to| as_target(to.uri)).unwrap_or(contact);
        let (call_id, tag, to) = (response.call_id(), response.from_tag(), format!("<{target}>"));
        let offer = Self::offer(call_id, from.trim_start(), tag, &to, target, contact);
        // PRACKs, INFOs and later INVITEs may have used the numbers after the INVITE's.
        let cseq = response.cseq.saturating_add(CSEQ_MARGIN).min(i32::MAX as u32 - 1);
        Some(Self { cseq, ..offer.answered(response) })
    }

    pub fn stored(&self) -> v2::Dialog<'_> {
        v2::Dialog {
            call_id: &self.call_id,
            local_tag: &self.local_tag,
            remote_tag: &self.remote_tag,
            local: &self.local,
            remote: &self.remote,
            contact: &self.contact,
            target: &self.target,
            routes: &self.routes,
            cseq: self.cseq,
        }
    }

    pub fn restored(stored: v2::Dialog) -> Self {
        Self {
            call_id: stored.call_id.into(),
            local_tag: stored.local_tag.into(),
            remote_tag: stored.remote_tag.into(),
            local: stored.local.into(),
            remote: stored.remote.into(),
            contact: stored.contact.into(),
            target: stored.target.into(),
            routes: stored.routes.into(),
            cseq: stored.cseq,
        }
    }

    /// Starts the next request.
    pub fn request<'w>(&mut self, out: &'w mut Vec<u8>, method: Method) -> Writer<'w> {
        self.cseq += 1;
        self.write(out, method, self.cseq, "")
    }

    /// Starts the ACK of a 2xx. The ACK of a failure is not needed on this hop.
    pub fn ack<'w>(&self, out: &'w mut Vec<u8>, cseq: u32) -> Writer<'w> {
        self.write(out, Method::Ack, cseq, "a")
    }

    /// Starts the CANCEL of an INVITE that this very value wrote. It need not wait for a 1xx.
    pub fn cancel<'w>(&self, out: &'w mut Vec<u8>, cseq: u32) -> Writer<'w> {
        self.write(out, Method::Cancel, cseq, "")
    }

    fn write<'w>(
        &self,
        out: &'w mut Vec<u8>,
        method: Method,
        cseq: u32,
        suffix: &str,
    ) -> Writer<'w> {
        let mut number = itoa::Buffer::new();
        let number = number.format(cseq);
        // Forks of one offer share its tag and count, so the far tag sets their branches apart.
        let fork = self
            .remote_tag
            .bytes()
            .fold(0u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
        let mut writer = Writer::request(out, method.as_str(), &self.target);
        let mut digits = itoa::Buffer::new();
        let fork = digits.format(fork);
        writer.line(&["Via: ", VIA, MAGIC_COOKIE, &self.local_tag, ".", fork, ".", number, suffix]);
        if !self.routes.is_empty() {
            writer.line(&["Route: ", &self.routes]);
        }
        writer
            .line(&["Max-Forwards: 70"])
            .copy(Header { name: Name::From, value: "", raw: &self.local })
            .copy(Header { name: Name::To, value: "", raw: &self.remote });
        writer.line(&["Call-ID: ", &self.call_id]).line(&["CSeq: ", number, " ", method.as_str()]);
        if matches!(method, Method::Invite | Method::Update) {
            writer.line(&["Contact: <", &self.contact, ">"]);
        }
        writer
    }

    /// Starts a response to a request of this dialog, or to the INVITE that made it.
    pub fn response<'w>(&self, out: &'w mut Vec<u8>, request: &Message, status: u16) -> Writer<'w> {
        let mut writer = Writer::response(out, request, status, &self.local_tag);
        if matches!(request.method, Method::Invite | Method::Update) && (101..300).contains(&status)
        {
            writer.copy_all(request, Name::RecordRoute).line(&["Contact: <", &self.contact, ">"]);
        }
        writer
    }
}
