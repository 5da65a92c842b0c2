//! One end of a dialog, as the proxy between the two ends knows it.

use compact_str::CompactString;

use super::{Home, Next, Proxy, Target, Trust, Written};
use crate::outbox::{Outbox, USUAL_BYTES};
use crate::sip::cause::Reason;
use crate::sip::{Address, Flow, Lines, Message, Method, Name, Uri, Writer, split_list};
use crate::stored::v1;

#[derive(Debug, Clone)]
pub struct Party {
    /// The flow that its messages have used.
    pub flow: Flow,
    pub trust: Trust,
    pub tag: CompactString,
    /// Its From or To, with the tag.
    pub address: Box<str>,
    /// Its Contact's URI.
    pub target: Box<str>,
    /// The proxies between us and it, nearest first.
    routes: Box<str>,
    /// The number of its latest request.
    pub cseq: u32,
}

fn contact<'m>(message: &'m Message) -> Option<&'m str> {
    message.address(Name::Contact).map(|contact| contact.uri.without_headers())
}

impl Home {
    /// The ways to one who used `flow`, and whose route or Contact says `next`.
    ///
    /// Only a trusted peer's word is followed to another address, or we would relay for anyone.
    pub fn target(&self, uri: &str, next: Option<&Uri>, flow: Flow, trust: Trust) -> Target {
        let mut target = Target { uri: uri.into(), trust: Some(trust), ..Target::default() };
        let stated = next
            .filter(|_| trust.trusted && flow.agent().is_none())
            .and_then(|next| self.next(next));
        match stated {
            None => target.ways.push(Next::Flow(flow)),
            Some(Next::Flow(to) | Next::DefaultUdp(to))
                if to.agent().is_some() || is_behind_nat(to, flow) =>
            {
                target.ways.push(Next::Flow(flow));
            }
            // A connection is used again while it stands.
            Some(stated) if flow.transport.is_reliable() => {
                target.ways.push(Next::Flow(flow));
                target.ways.extend(Some(stated).filter(|stated| *stated != Next::Flow(flow)));
            }
            Some(Next::Flow(to) | Next::DefaultUdp(to))
                if to.remote() == flow.remote() && !to.transport.is_reliable() =>
            {
                target.ways.push(Next::Flow(flow));
            }
            Some(stated) => {
                target.ways.push(stated);
                target.trust = None;
            }
        }
        target
    }
}

fn is_behind_nat(stated: Flow, seen: Flow) -> bool {
    let is_private = |flow: Flow| matches!(flow.ip, std::net::IpAddr::V4(ip) if ip.is_private());
    is_private(stated) && !is_private(seen) && !seen.ip.is_loopback()
}

impl Party {
    /// Added to a CSeq number where later requests may have passed unseen.
    pub const CSEQ_MARGIN: u32 = 1000;

    pub fn stored(&self) -> v1::Party<'_> {
        v1::Party {
            flow: v1::Flow::of(self.flow),
            trust: v1::Trust::of(self.trust),
            tag: &self.tag,
            address: &self.address,
            target: &self.target,
            routes: &self.routes,
            cseq: self.cseq,
        }
    }

    pub fn restored(stored: v1::Party) -> Option<Self> {
        Some(Self {
            flow: stored.flow.read()?,
            trust: stored.trust.read()?,
            tag: stored.tag.into(),
            address: stored.address.into(),
            target: stored.target.into(),
            routes: stored.routes.into(),
            cseq: stored.cseq,
        })
    }

    /// Holds the place of a party that a call lacks.
    pub fn nobody() -> Self {
        let (trust, tag, address, target, routes, cseq) = Default::default();
        Self {
            flow: Flow::local(crate::sip::Agent::Anchor),
            trust,
            tag,
            address,
            target,
            routes,
            cseq,
        }
    }

    /// The sender of an INVITE.
    pub fn calling(invite: &Message, flow: Flow, trust: Trust) -> Self {
        // An RFC 2543 caller may give no Contact.
        let target =
            contact(invite).or_else(|| Some(invite.address(Name::From)?.uri.without_headers()));
        Self {
            flow,
            trust,
            tag: invite.from_tag().into(),
            address: invite.get(Name::From).unwrap_or_default().into(),
            target: target.unwrap_or_default().into(),
            routes: invite.list(Name::RecordRoute).collect::<Vec<_>>().join(", ").into(),
            cseq: invite.cseq,
        }
    }

    /// The sender of a response to an INVITE that we sent on `flow`, with `token` in our Record-Route.
    pub fn answering(
        home: &Home,
        response: &Message,
        flow: Flow,
        trust: Trust,
        token: Option<u64>,
    ) -> Self {
        let target =
            contact(response).or_else(|| Some(response.address(Name::To)?.uri.without_headers()));
        Self {
            flow,
            trust,
            tag: response.to_tag().into(),
            address: response.get(Name::To).unwrap_or_default().into(),
            target: target.unwrap_or_default().into(),
            routes: home.routes_beyond(response, token).into(),
            cseq: 0,
        }
    }

    /// Returns whether the saved number is now out of date. It may lag, by less than [`Self::CSEQ_MARGIN`].
    pub fn note_cseq(&mut self, cseq: u32) -> bool {
        let before = self.cseq;
        self.cseq = before.max(cseq);
        cseq / 256 > before / 256
    }

    /// Takes the Contact of a re-INVITE or an UPDATE, or of its 2xx. Returns whether it is new.
    pub fn refresh_target(&mut self, message: &Message) -> bool {
        contact(message)
            .filter(|&target| target != &*self.target)
            .map(|target| self.target = target.into())
            .is_some()
    }

    /// The whole way to it, for a request that brings none.
    pub fn way(&self, home: &Home) -> Target {
        let next = split_list(&self.routes).next().and_then(Address::parse).map(|route| route.uri);
        let next = next.or_else(|| Uri::parse(&self.target));
        Target {
            routes: self.routes.clone(),
            ..home.target(&self.target, next.as_ref(), self.flow, self.trust)
        }
    }
}

impl<O: Copy> Proxy<O> {
    /// Sends an ACK or a BYE to one party, in the name of the other.
    #[expect(clippy::too_many_arguments, reason = "they are the request's headers")]
    pub fn send_to(
        &mut self,
        owner: O,
        to: &Party,
        from: &str,
        call_id: &str,
        cseq: (Method, u32),
        cause: Option<u8>,
        out: &mut Outbox,
    ) {
        let ((method, cseq), mut bytes) = (cseq, Vec::with_capacity(USUAL_BYTES));
        let mut writer = Writer::request(&mut bytes, method.as_str(), &to.target);
        writer
            .line(&["Via: SIP/2.0/UDP proxy.invalid"])
            .line(&["Max-Forwards: 70"])
            .line(&["From: ", from])
            .line(&["To: ", &to.address])
            .line(&["Call-ID: ", call_id])
            .line(&["CSeq: ", itoa::Buffer::new().format(cseq), " ", method.as_str()]);
        if let Some(cause) = cause {
            writer.header("Reason", Reason(cause));
        }
        writer.end();
        let request = Written { method, cseq, bytes, is_anchors: false };
        self.pass_written(owner, request, call_id, to, Lines::default(), out);
    }
}
