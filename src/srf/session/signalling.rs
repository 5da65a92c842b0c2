//! The SIP that reaches a session, from the caller and from an outside resource.

use super::{Keypad, Session, Voice};
use crate::sip::dtmf::{DTMF_RELAY, key_in_info};
use crate::sip::{Message, Method, Name, Writer, multipart, sdp};
use crate::srf::early::Early;
use crate::srf::outside::News;
use crate::srf::{ALLOW, Context};
use crate::ua::Dialog;

/// Option tags that an INVITE may require of an early dialog of ours.
const EXTENSIONS: [&str; 3] = ["100rel", "199", "timer"];

fn reply(request: &Message, status: u16, sdp: Option<&str>, cx: &mut Context) {
    cx.sip.push((), |out| {
        let mut writer = Writer::response(out, request, status, "srf");
        match (request.method, status) {
            (Method::Update, 200) => writer.line(&["Contact: <", cx.contact, ">"]),
            (Method::Options, _) | (_, 405) => writer.line(&["Allow: ", ALLOW]),
            (_, 415) => writer.line(&["Accept: ", DTMF_RELAY]),
            _ => &mut writer,
        };
        match sdp {
            Some(sdp) => writer.body(sdp::CONTENT_TYPE, sdp.as_bytes()),
            None => writer.end(),
        }
    });
}

impl Session {
    /// Returns whether the message is this session's.
    pub fn handle_sip(&mut self, message: &Message, cx: &mut Context) -> bool {
        let branch = |message: &Message| message.via().map(|via| via.branch.to_owned());
        match (&self.voice, &self.early, message.method) {
            (Voice::Outside(leg), ..) if leg.owns(message) => self.handle_resource(message, cx),
            _ if !message.is_request() => return false,
            (_, None, Method::Invite) if message.to_tag().is_empty() => {
                self.handle_invite(message, cx)
            }
            (_, Some(early), Method::Cancel) if branch(&early.invite()) == branch(message) => {
                reply(message, 200, None, cx);
                self.end(487, cx);
            }
            (_, Some(early), _) if early.owns(message) => self.handle_caller(message, cx),
            _ => return false,
        }
        true
    }

    fn handle_invite(&mut self, invite: &Message, cx: &mut Context) {
        let early = self.early.insert(Early::new(invite, cx));
        let is_known = |tag: &str| EXTENSIONS.iter().any(|known| tag.eq_ignore_ascii_case(known));
        if let Err((status, fault)) = Dialog::check(invite) {
            self.fail(status, fault, cx);
        } else if !early.is_reliable() && multipart::find(invite, sdp::CONTENT_TYPE).is_none() {
            // RFC 3261 13.2.1: an offer of ours could only go in a reliable response.
            self.fail(488, "the INVITE has no offer, and the caller lacks 100rel", cx);
        } else if !invite.list(Name::Require).all(is_known) {
            self.fail(420, "the INVITE requires an extension that we lack", cx);
        } else {
            reply(invite, 100, None, cx);
            self.begin(cx);
        }
    }

    fn handle_caller(&mut self, request: &Message, cx: &mut Context) {
        match request.method {
            Method::Prack => self.handle_prack(request, cx),
            Method::Update => self.handle_offer(request, cx),
            Method::Info => {
                let body = multipart::find(request, DTMF_RELAY)
                    .or_else(|| multipart::find(request, "application/dtmf"));
                let key = body.and_then(key_in_info);
                // A signal that is no key, such as a hook flash, is passed over.
                reply(
                    request,
                    if body.is_some() || request.body.is_empty() { 200 } else { 415 },
                    None,
                    cx,
                );
                if let Some(key) = key {
                    self.handle_key(key, Keypad::Info, cx);
                }
            }
            Method::Bye => {
                reply(request, 200, None, cx);
                if self.early.as_ref().is_some_and(|early| early.is_present(request)) {
                    self.fail(487, "the caller ended the early dialog", cx);
                }
            }
            Method::Options => reply(request, 200, None, cx),
            Method::Invite => reply(request, 491, None, cx),
            _ => reply(request, 405, None, cx),
        }
    }

    /// Answers an UPDATE or a PRACK, which may bring a new offer.
    fn handle_offer(&mut self, request: &Message, cx: &mut Context) {
        let Some(offer) = multipart::find(request, sdp::CONTENT_TYPE) else {
            return reply(request, 200, None, cx);
        };
        let is_present = self.early.as_ref().is_some_and(|early| early.is_present(request));
        match &mut self.voice {
            Voice::Player(player) if is_present && player.awaits_answer() => {
                reply(request, 491, None, cx)
            }
            Voice::Player(player) if is_present => {
                let answer = player.answer(offer, self.source);
                reply(request, if answer.is_some() { 200 } else { 488 }, answer.as_deref(), cx);
            }
            _ => reply(request, 488, None, cx),
        }
    }

    fn handle_prack(&mut self, prack: &Message, cx: &mut Context) {
        let Some(early) = &mut self.early else { return };
        // The dialog may be that of a voice which has gone since.
        let is_heard = match &self.voice {
            Voice::None => false,
            Voice::Player(player) => player.is_open(),
            Voice::Outside(leg) => leg.deadline.is_none(),
        };
        if !early.acknowledge(cx.now, prack) || !is_heard {
            return reply(prack, if early.has_sent(prack) { 200 } else { 481 }, None, cx);
        }
        let answer = multipart::find(prack, sdp::CONTENT_TYPE);
        let usable = match &mut self.voice {
            Voice::Player(player) if player.awaits_answer() => {
                answer.and_then(|it| player.accept(it, self.source)).is_some()
            }
            Voice::Outside(leg) if leg.awaits_answer() => {
                answer.map(|it| leg.answer(it, self.source, cx)).is_some()
            }
            _ => {
                self.handle_offer(prack, cx);
                return self.established(cx);
            }
        };
        reply(prack, 200, None, cx);
        if usable {
            self.established(cx)
        } else {
            self.fail(488, "the PRACK has no answer that we can use", cx)
        }
    }

    fn handle_resource(&mut self, message: &Message, cx: &mut Context) {
        let Voice::Outside(leg) = &mut self.voice else { return };
        match (message.is_request(), message.method) {
            (false, Method::Invite) => {
                let is_first = leg.deadline.is_some();
                match leg.handle_response(message, cx) {
                    Some(News::Sdp(sdp))
                        if is_first || self.early.as_ref().is_some_and(|it| !it.describes(sdp)) =>
                    {
                        self.describe(sdp, cx);
                    }
                    Some(News::Failed) => self
                        .outside_ended(Some(&format!("its response was {}", message.status)), cx),
                    _ => {}
                }
            }
            // RFC 3261 12.2.1.2: the dialog is gone.
            (false, _) if message.status == 481 && leg.is_with(message) => {
                self.outside_ended(None, cx)
            }
            (false, _) => {}
            (true, Method::Bye) => {
                leg.handle_bye();
                reply(message, 200, None, cx);
                self.outside_ended(None, cx);
            }
            // The caller's side of the media cannot be changed from here.
            (true, Method::Invite) => reply(message, 488, None, cx),
            (true, Method::Update) => {
                reply(message, if message.body.is_empty() { 200 } else { 488 }, None, cx)
            }
            (true, Method::Info | Method::Options) => reply(message, 200, None, cx),
            (true, _) => reply(message, 405, None, cx),
        }
    }
}
