//! The caller's INVITE, and the early dialogs that answer it (RFC 3262, RFC 6228).

use std::time::{Duration, Instant};

use compact_str::{CompactString, format_compact};

use super::Context;
use crate::sip::{Message, Name, Writer, sdp};
use crate::ua::Dialog;

/// RFC 3261 13.3.1.1: news each minute keeps proxies from cancelling the call.
const REFRESH: Duration = Duration::from_secs(60);

#[derive(Debug)]
pub struct Early {
    invite: Box<[u8]>,
    /// Starts the To tag of each dialog.
    tag: CompactString,
    dialogs: u32,
    pub reliable: bool,
    rseq: u32,
    /// The present dialog's description; empty while there is no dialog.
    sdp: Box<[u8]>,
    unacknowledged: Option<Repeat>,
    due: Option<Instant>,
}

#[derive(Debug)]
struct Repeat {
    response: Box<[u8]>,
    gap: Duration,
    end: Instant,
}

impl Early {
    pub fn new(invite: &Message, cx: &mut Context) -> Self {
        Self {
            invite: invite.bytes().into(),
            tag: cx.tag(),
            dialogs: 0,
            reliable: invite.supports("100rel"),
            rseq: cx.rng.u32(..1 << 30),
            sdp: Box::default(),
            unacknowledged: None,
            due: None,
        }
    }

    pub fn invite(&self) -> Message<'_> {
        Message::read(&self.invite).0
    }

    /// Whether a request is of the present dialog or an earlier one.
    pub fn owns(&self, request: &Message) -> bool {
        request.to_tag().starts_with(self.tag.as_str())
    }

    pub fn is_present(&self, request: &Message) -> bool {
        !self.sdp.is_empty() && request.to_tag() == self.present_tag()
    }

    fn present_tag(&self) -> CompactString {
        format_compact!("{}-{}", self.tag, self.dialogs)
    }

    fn respond<'w>(&self, out: &'w mut Vec<u8>, status: u16, contact: &str) -> Writer<'w> {
        let invite = self.invite();
        Dialog::accept(&invite, &self.present_tag(), contact).response(out, &invite, status)
    }

    pub fn describes(&self, sdp: &[u8]) -> bool {
        *self.sdp == *sdp
    }

    /// An answer cannot change within a dialog, so each source of sound gets its own.
    pub fn open(&mut self, sdp: &[u8], cx: &mut Context) {
        self.close(cx);
        (self.dialogs, self.sdp) = (self.dialogs + 1, sdp.into());
        self.progress(true, cx);
    }

    fn progress(&mut self, with_sdp: bool, cx: &mut Context) {
        self.rseq += 1;
        let response = cx.sip.push((), |out| {
            let mut writer = self.respond(out, 183, cx.contact);
            writer.line(&["Allow: ", super::ALLOW]).line(&["P-Early-Media: sendrecv"]);
            if self.reliable {
                writer.line(&["Require: 100rel"]).header("RSeq", self.rseq);
            }
            if with_sdp { writer.body(sdp::CONTENT_TYPE, &self.sdp) } else { writer.end() }
        });
        let gap = cx.config.sip.timers.t1.0;
        self.unacknowledged = self.reliable.then(|| Repeat {
            response: response.into(),
            gap,
            end: cx.now + 64 * gap,
        });
        self.due = Some(cx.now + if self.reliable { gap } else { REFRESH });
    }

    fn close(&mut self, cx: &mut Context) {
        if !std::mem::take(&mut self.sdp).is_empty() && self.invite().supports("199") {
            cx.sip.push((), |out| {
                self.respond(out, 199, cx.contact).line(&["Reason: SIP;cause=487"]).end()
            });
        }
    }

    /// Ends the INVITE with a failure, which only the proxy sees.
    pub fn finish(&mut self, status: u16, cx: &mut Context) {
        self.close(cx);
        cx.sip.push((), |out| self.respond(out, status, cx.contact).end());
    }

    /// Returns whether the PRACK is the one that was awaited.
    pub fn acknowledge(&mut self, now: Instant, prack: &Message) -> bool {
        let rseq = prack.number(Name::RAck);
        let awaited = self.is_present(prack)
            && rseq == Some(self.rseq)
            && self.unacknowledged.take().is_some();
        if awaited {
            self.due = Some(now + REFRESH);
        }
        awaited
    }

    /// Whether a PRACK names a response that was sent.
    pub fn has_sent(&self, prack: &Message) -> bool {
        self.reliable && prack.number(Name::RAck).is_some_and(|rseq| rseq <= self.rseq)
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.due
    }

    /// Returns whether the caller is still there.
    pub fn handle_timeout(&mut self, cx: &mut Context) -> bool {
        match &mut self.unacknowledged {
            _ if self.due.is_none_or(|due| due > cx.now) => {}
            Some(repeat) if repeat.end <= cx.now => return false,
            Some(repeat) => {
                cx.sip.push((), |out| out.extend_from_slice(&repeat.response));
                repeat.gap *= 2;
                self.due = Some(repeat.end.min(cx.now + repeat.gap));
            }
            // An unreliable 183 may have been lost, so it keeps its SDP.
            None => self.progress(!self.reliable, cx),
        }
        true
    }
}
