//! SIP messages from the proxy: finding the call that each belongs to.

use std::hash::BuildHasher;

use compact_str::{CompactString, format_compact};
use smallvec::SmallVec;

use super::{CallKey, Event, Setup, Stage};
use crate::gateway::{Gateway, body};
use crate::sip::{Message, Method, Name, Params, Writer};
use crate::ua::{self, Dialog, Unread, random_tag};

pub const ALLOW: &str = "Allow: INVITE, ACK, BYE, CANCEL, OPTIONS, PRACK, UPDATE, INFO";

pub fn tag_of(key: CallKey) -> CompactString {
    format_compact!("{key:016x}")
}

/// The trunk that the proxy names in a request.
pub fn trunk_name<'m>(request: &'m Message) -> &'m str {
    Params::split(request.get(Name::Circuit).unwrap_or_default()).0
}

impl Gateway {
    pub(in crate::gateway) fn receive_sip(&mut self, bytes: &[u8]) {
        let mut spare = Vec::new();
        let message = match ua::read(bytes, &mut spare) {
            Ok(message) => message,
            Err(Unread::TooLarge(request)) => {
                tracing::warn!(
                    call_id = request.call_id(),
                    "a request is too large for the gateway"
                );
                return self.refuse(&request, 513);
            }
            Err(Unread::Malformed(fault)) => {
                return tracing::warn!("the gateway cannot read a SIP message: {fault}");
            }
        };
        if !message.is_request() {
            return match self.owner(&message, message.from_tag()) {
                Some(key) => self.deliver(key, Event::Response(&message)),
                None => self.dismiss(&message, None),
            };
        }
        if message.method == Method::Info && self.receive_annex(&message) {
            return;
        }
        let owner = match message.method {
            Method::Cancel => self.invited_by(&message).into_iter().find(|key| {
                matches!(&self.calls[key].setup, Setup::ToPstn(setup) if setup.is_cancelled_by(&message))
            }),
            _ => self.owner(&message, message.to_tag()),
        };
        match (owner, message.method) {
            (Some(key), _) => self.deliver(key, Event::Request(&message)),
            (None, Method::Ack) => {}
            (None, _) if !message.to_tag().is_empty() => self.refuse(&message, 481),
            (None, Method::Invite) => self.receive_invite(&message),
            (None, Method::Options) => self.refuse(&message, 200),
            (
                None,
                Method::Bye | Method::Cancel | Method::Prack | Method::Update | Method::Info,
            ) => {
                self.refuse(&message, 481);
            }
            (None, _) => self.refuse(&message, 405),
        }
    }

    /// The call that has `tag` as its own in the message's dialog.
    fn owner(&self, message: &Message, tag: &str) -> Option<CallKey> {
        let key = CallKey::from_str_radix(tag, 16).ok()?;
        let call = self.calls.get(&key)?;
        // Until our INVITE is answered, any of its forks may speak.
        let forked = call.leg.stage == Stage::Setup && matches!(call.setup, Setup::FromPstn(_));
        let dialog = &call.leg.agent.dialog;
        // A request that the proxy did not see as this call's must not end it here alone.
        let is_peer = !message.is_request()
            || dialog.local_tag == tag && (forked || dialog.remote_tag == message.from_tag());
        (dialog.call_id == message.call_id() && is_peer).then_some(key)
    }

    /// What successive INVITEs and their CANCELs have in common.
    pub(super) fn origin(&self, request: &Message) -> u64 {
        self.calls.hasher().hash_one((request.call_id(), request.from_tag()))
    }

    /// The unanswered calls that have the request's Call-ID and From tag.
    pub(super) fn invited_by(&self, request: &Message) -> SmallVec<[CallKey; 2]> {
        let origin = self.origin(request);
        let keys = self.invited.range((origin, 0)..=(origin, CallKey::MAX)).map(|entry| entry.1);
        keys.filter(|key| self.calls[key].leg.agent.dialog.call_id == request.call_id()).collect()
    }

    /// Answers a request with no more than its status needs.
    pub(in crate::gateway) fn refuse(&mut self, request: &Message, status: u16) {
        let tag = random_tag(&mut self.rng);
        let pause = self.rng.u8(1..10);
        self.output.sip.push((), |out| {
            let mut writer = Writer::response(out, request, status, &tag);
            match (status, request.method) {
                (200, Method::Options) => writer.line(&[ALLOW]).line(&[body::ACCEPT]),
                (405, _) => writer.line(&[ALLOW]),
                (415, _) => writer.line(&[body::ACCEPT]),
                (500, _) => writer.header("Retry-After", pause),
                (420, _) => writer.header("Unsupported", unsupported(request).join(", ")),
                _ => &mut writer,
            }
            .end();
        });
    }

    /// Ends the dialog of a 2xx that no call wants (RFC 3261 13.2.2.4), with the release if it is known.
    pub(super) fn dismiss(&mut self, response: &Message, rel: Option<(&super::Isup, bool)>) {
        let is_answer = matches!((response.method, response.status), (Method::Invite, 200..300));
        let dialog = is_answer.then(|| Dialog::forgotten(response, &format!("sip:{}", self.host)));
        let Some(mut dialog) = dialog.flatten() else { return };
        self.output.sip.push((), |out| dialog.ack(out, response.cseq).end());
        match rel {
            Some((rel, bridged)) => self.send_bye(&mut dialog, rel, bridged, None),
            None => drop(self.output.sip.push((), |out| dialog.request(out, Method::Bye).end())),
        }
    }
}

/// The extensions that a request requires and we lack.
pub fn unsupported<'m>(request: &'m Message) -> Vec<&'m str> {
    request.list(Name::Require).filter(|option| !option.eq_ignore_ascii_case("100rel")).collect()
}
