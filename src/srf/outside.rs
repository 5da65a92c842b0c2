//! Our own call to a media server or an Intelligent Peripheral.

use std::net::{IpAddr, Ipv4Addr};
use std::time::{Duration, Instant};

use super::Context;
use crate::outbox::Packets;
use crate::sip::sdp::{self, Audio};
use crate::sip::{Message, Method, Name, multipart};
use crate::ua::{Agent, CSEQ_MARGIN, Dialog};

/// How long a resource may take to give its SDP.
const PATIENCE: Duration = Duration::from_secs(20);
const INVITE_CSEQ: u32 = 1;

#[derive(Debug)]
pub struct Leg {
    offer: Dialog,
    /// In the dialog of its latest response.
    agent: Option<Agent>,
    state: State,
    /// Whether our INVITE had the caller's offer. If not, the resource offers in its 2xx.
    offered: bool,
    /// When it is given up, until it has given its SDP.
    pub deadline: Option<Instant>,
}

#[derive(Debug)]
enum State {
    Inviting,
    /// The 2xx had this offer, and the ACK waits for the caller's answer.
    AwaitsAnswer(Box<[u8]>),
    /// Keeps the ACK's body, for a 2xx that comes again.
    Confirmed(Box<[u8]>),
    Ended,
}

pub enum News<'m> {
    Sdp(&'m [u8]),
    Failed,
}

/// The caller's SDP, with `source` in place of any address that would draw media elsewhere.
pub fn confine(sdp: &[u8], source: Option<IpAddr>) -> Vec<u8> {
    let Some(source) = source else { return sdp.into() };
    let connection = format!("c=IN {} {source}", if source.is_ipv4() { "IP4" } else { "IP6" });
    let text = String::from_utf8_lossy(sdp);
    let names_address = |line: &str| {
        ["a=rtcp:", "a=candidate:", "a=ice-", "a=altc:"].iter().any(|it| line.starts_with(it))
    };
    let lines = text
        .split(['\r', '\n'])
        .map(str::trim)
        .filter(|line| !line.is_empty() && !names_address(line));
    let lines = lines.map(|line| if line.starts_with(['c', 'C']) { &connection } else { line });
    lines.flat_map(|line| [line, "\r\n"]).collect::<String>().into()
}

fn from_without_tag(message: &Message) -> String {
    let from = message.address(Name::From);
    from.map(|from| format!("{} <{}>", from.display_name, from.uri.text).trim().into())
        .unwrap_or_default()
}

fn ack(dialog: &Dialog, answer: &[u8], sip: &mut Packets<()>) {
    sip.push((), |out| {
        let mut writer = dialog.ack(out, INVITE_CSEQ);
        if answer.is_empty() { writer.end() } else { writer.body(sdp::CONTENT_TYPE, answer) }
    });
}

/// RFC 3261 13.2.2.4: an offer in a 2xx is answered even when the call is not wanted.
fn refusal(offer: &[u8]) -> Vec<u8> {
    let refuse = |offer: Audio| {
        offer.answer((Ipv4Addr::UNSPECIFIED, 0).into(), offer.formats.first().cloned())
    };
    Audio::parse(offer).map(|offer| refuse(offer).write(0, 1).into()).unwrap_or_default()
}

/// Ends the call of a 2xx that nobody waits for, as when it crossed our CANCEL.
pub fn dismiss(response: &Message, contact: &str, sip: &mut Packets<()>) {
    let Some(mut dialog) = Dialog::forgotten(response, contact) else { return };
    let tag = response.from_tag();
    let offer = multipart::find(response, sdp::CONTENT_TYPE).filter(|_| tag.ends_with(NO_OFFER));
    ack(&dialog, &refusal(offer.unwrap_or_default()), sip);
    sip.push((), |out| dialog.request(out, Method::Bye).end());
}

/// Ends the tag of an INVITE without an offer, so that [`dismiss`] needs no state.
const NO_OFFER: &str = "-n";

impl Leg {
    /// Calls `uri` in the name of the caller of `invite`.
    pub fn call(
        uri: &str,
        headers: &[(&str, &str)],
        invite: &Message,
        source: Option<IpAddr>,
        cx: &mut Context,
    ) -> Self {
        let sdp = multipart::find(invite, sdp::CONTENT_TYPE).map(|sdp| confine(sdp, source));
        let tag = cx.tag() + if sdp.is_some() { "" } else { NO_OFFER };
        let mut offer = Dialog::offer(
            invite.call_id(),
            &from_without_tag(invite),
            &tag,
            &format!("<{uri}>"),
            uri,
            cx.contact,
        );
        cx.sip.push((), |out| {
            let mut writer = offer.request(out, Method::Invite);
            writer.copy_all(invite, Name::PAssertedIdentity).copy_all(invite, Name::Privacy);
            for (name, value) in headers {
                writer.header(name, value);
            }
            match &sdp {
                Some(sdp) => writer.body(sdp::CONTENT_TYPE, sdp),
                None => writer.end(),
            }
        });
        Self {
            offer,
            agent: None,
            state: State::Inviting,
            offered: sdp.is_some(),
            deadline: Some(cx.now + PATIENCE),
        }
    }

    fn dialog(&self) -> Option<&Dialog> {
        self.agent.as_ref().map(|agent| &agent.dialog)
    }

    /// Whether a message is of this call.
    pub fn owns(&self, message: &Message) -> bool {
        match (message.is_request(), self.dialog()) {
            (true, Some(dialog)) => {
                dialog.local_tag == message.to_tag() && dialog.remote_tag == message.from_tag()
            }
            (true, None) => false,
            (false, _) => self.offer.local_tag == message.from_tag(),
        }
    }

    /// Whether a response is of the present dialog, and not of another fork's.
    pub fn is_with(&self, response: &Message) -> bool {
        self.dialog().is_some_and(|dialog| dialog.remote_tag == response.to_tag())
    }

    /// Takes a response to the INVITE.
    pub fn handle_response<'m>(
        &mut self,
        response: &'m Message,
        cx: &mut Context,
    ) -> Option<News<'m>> {
        let sdp = multipart::find(response, sdp::CONTENT_TYPE);
        let known = self.dialog().filter(|dialog| dialog.remote_tag == response.to_tag());
        match (&self.state, response.status, known) {
            (State::Inviting, 300.., _) => {
                self.state = State::Ended;
                return Some(News::Failed);
            }
            (State::Inviting, ..) => {}
            (State::Confirmed(answer), 200..300, Some(dialog)) => ack(dialog, answer, cx.sip),
            (_, 200..300, None) => dismiss(response, cx.contact, cx.sip),
            _ => {}
        }
        if !matches!(self.state, State::Inviting) || !Dialog::is_made_by(response) {
            return None;
        } else if !Dialog::can_name(response) {
            return Some(News::Failed);
        }
        let agent = self.agent.get_or_insert_with(|| Agent::new(self.offer.clone()));
        agent.follow(&self.offer, response);
        let dialog = &agent.dialog;
        match (response.status, sdp.filter(|_| !self.offered)) {
            (..200, _) if !self.offered => return None,
            (..200, _) => {}
            (_, Some(offer)) => self.state = State::AwaitsAnswer(offer.into()),
            (_, None) => {
                ack(dialog, &[], cx.sip);
                self.state = State::Confirmed(Box::default());
                if sdp.is_none() && self.deadline.is_some() {
                    return Some(News::Failed);
                }
            }
        }
        self.deadline = self.deadline.filter(|_| sdp.is_none());
        sdp.map(News::Sdp)
    }

    pub fn awaits_answer(&self) -> bool {
        matches!(self.state, State::AwaitsAnswer(_))
    }

    pub fn answer(&mut self, answer: &[u8], source: Option<IpAddr>, cx: &mut Context) {
        if let Some(dialog) = self.dialog() {
            let answer = confine(answer, source);
            ack(dialog, &answer, cx.sip);
            self.state = State::Confirmed(answer.into());
        }
    }

    pub fn send_key(&mut self, key: char, cx: &mut Context) {
        let is_early = matches!(self.state, State::Inviting);
        let dialog = self.agent.as_mut().map(|agent| &mut agent.dialog);
        if let Some(dialog) = dialog.filter(|it| !is_early || it.cseq < CSEQ_MARGIN) {
            let body = format!("Signal={key}\r\nDuration=160\r\n");
            cx.sip.push((), |out| {
                dialog
                    .request(out, Method::Info)
                    .body(crate::sip::dtmf::DTMF_RELAY, body.as_bytes())
            });
        }
    }

    pub fn handle_bye(&mut self) {
        // The end of an early dialog leaves the INVITE to be cancelled.
        if !matches!(self.state, State::Inviting) {
            self.state = State::Ended;
        }
    }

    pub fn hang_up(self, cx: &mut Context) {
        match (self.state, self.agent) {
            (State::Inviting, _) => {
                cx.sip.push((), |out| self.offer.cancel(out, INVITE_CSEQ).end());
            }
            (State::Ended, _) | (_, None) => {}
            (state, Some(Agent { mut dialog, .. })) => {
                if let State::AwaitsAnswer(offer) = state {
                    ack(&dialog, &refusal(&offer), cx.sip);
                }
                cx.sip.push((), |out| dialog.request(out, Method::Bye).end());
            }
        }
    }
}
