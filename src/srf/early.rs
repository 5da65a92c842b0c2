//! The caller's INVITE, and the early dialogs that answer it (RFC 3262, RFC 6228).

use std::time::{Duration, Instant};

use compact_str::CompactString;

use super::Context;
use crate::sip::parameters::LISTENS;
use crate::sip::{Message, Name, OwnedMessage, Writer, sdp};
use crate::ua::{Agent, Dialog};

/// RFC 3261 13.3.1.1: news each minute keeps proxies from cancelling the call.
const REFRESH: Duration = Duration::from_secs(60);

/// Whether the gateway knows that we listen. It keeps a circuit one-way until it does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Listening {
    No,
    Untold,
    Told,
}

#[derive(Debug)]
pub struct Early {
    invite: OwnedMessage,
    /// Starts the To tag of each dialog.
    tag: CompactString,
    dialogs: u32,
    agent: Agent,
    /// The present dialog's description; empty while there is no dialog.
    sdp: Box<[u8]>,
    due: Option<Instant>,
    listening: Listening,
}

impl Early {
    pub fn new(invite: &Message, cx: &mut Context) -> Self {
        let (tag, rseq) = (cx.tag(), cx.rng.u32(..1 << 30));
        let mut agent = Agent::new(Dialog::accept(invite, &format!("{tag}-0"), cx.contact));
        agent.handle_invite(invite, || rseq);
        Self {
            invite: invite.into(),
            tag,
            dialogs: 0,
            agent,
            sdp: Box::default(),
            due: None,
            listening: Listening::No,
        }
    }

    /// From now on the caller must be heard.
    pub fn listen(&mut self, now: Instant) {
        let is_gateway = |invite: Message| {
            let contact = invite.address(Name::Contact);
            contact.is_some_and(|it| it.uri.params.get("agent") == Some("gateway"))
        };
        if self.listening == Listening::No && is_gateway(self.invite()) {
            self.listening = Listening::Untold;
            if !self.sdp.is_empty() && !self.agent.awaits_acknowledgement() {
                self.due = Some(now);
            }
        }
    }

    pub fn is_reliable(&self) -> bool {
        self.agent.is_reliable()
    }

    pub fn invite(&self) -> Message<'_> {
        self.invite.message()
    }

    /// Whether a request is of the present dialog or an earlier one.
    pub fn owns(&self, request: &Message) -> bool {
        request.to_tag().starts_with(self.tag.as_str())
    }

    pub fn is_present(&self, request: &Message) -> bool {
        !self.sdp.is_empty() && request.to_tag() == self.agent.dialog.local_tag
    }

    fn respond<'w>(&self, out: &'w mut Vec<u8>, status: u16) -> Writer<'w> {
        self.agent.dialog.response(out, &self.invite(), status)
    }

    pub fn describes(&self, sdp: &[u8]) -> bool {
        *self.sdp == *sdp
    }

    /// An answer cannot change within a dialog, so each source of sound gets its own.
    pub fn open(&mut self, sdp: &[u8], cx: &mut Context) {
        self.close(cx);
        (self.dialogs, self.sdp) = (self.dialogs + 1, sdp.into());
        let tag = format!("{}-{}", self.tag, self.dialogs);
        self.agent.dialog = Dialog::accept(&self.invite(), &tag, cx.contact);
        self.progress(true, cx);
    }

    fn progress(&mut self, with_sdp: bool, cx: &mut Context) {
        let rseq = self.agent.next_rseq();
        if self.listening == Listening::Untold {
            self.listening = Listening::Told;
        }
        let response = cx.sip.push((), |out| {
            let mut writer = self.respond(out, 183);
            writer.line(&["Allow: ", super::ALLOW]).line(&["P-Early-Media: sendrecv"]);
            if self.listening == Listening::Told {
                writer.line(&["P-Circuit: srf;", LISTENS]);
            }
            if let Some(rseq) = rseq {
                writer.line(&["Require: 100rel"]).header("RSeq", rseq);
            }
            if with_sdp { writer.body(sdp::CONTENT_TYPE, &self.sdp) } else { writer.end() }
        });
        self.due = Some(match rseq {
            Some(_) => {
                let (t1, cseq) = (cx.config.sip.timers.t1.0, self.invite().cseq);
                self.agent.await_acknowledgement(cx.now, t1, response.into(), cseq)
            }
            None => cx.now + REFRESH,
        });
    }

    fn close(&mut self, cx: &mut Context) {
        if !std::mem::take(&mut self.sdp).is_empty() && self.invite().supports("199") {
            cx.sip.push((), |out| self.respond(out, 199).line(&["Reason: SIP;cause=487"]).end());
        }
    }

    /// Ends the INVITE with a failure, which only the proxy sees.
    pub fn finish(&mut self, status: u16, cx: &mut Context) {
        self.close(cx);
        cx.sip.push((), |out| self.respond(out, status).end());
    }

    /// Returns whether the PRACK is the one that was awaited.
    pub fn acknowledge(&mut self, now: Instant, prack: &Message) -> bool {
        let awaited = self.is_present(prack) && self.agent.handle_rseq(prack);
        if awaited {
            self.due = Some(if self.listening == Listening::Untold { now } else { now + REFRESH });
        }
        awaited
    }

    /// Whether a PRACK names a response that was sent.
    pub fn has_sent(&self, prack: &Message) -> bool {
        self.agent.has_sent(prack)
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.due
    }

    /// Returns whether the caller is still there.
    pub fn handle_timeout(&mut self, cx: &mut Context) -> bool {
        if self.due.is_none_or(|due| due > cx.now) {
            return true;
        }
        if self.agent.awaits_acknowledgement() {
            self.due = self.agent.repeat(cx.now, Duration::MAX, cx.sip);
        } else {
            // An unreliable 183 may have been lost, so it keeps its SDP.
            self.progress(!self.is_reliable(), cx);
        }
        self.due.is_some()
    }
}
