//! Taking a link out of service by its own operator's will, and bringing it back (RFC 4666 4.3.4.4).

use std::time::Instant;

use serde::Serialize;

use super::association::{Association, Context, Local};
use super::{Kind, Layer, Notification, Role, State, Tag};

/// How far a link is meant to carry traffic.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Service {
    /// As its routes say.
    #[default]
    In,
    /// It stays active, but we send on it only what no other link can carry.
    LastResort,
    /// Its associations stay up, and none becomes active, whatever the peer asks.
    Out,
}

impl Layer {
    pub fn set_service(&mut self, now: Instant, link: usize, service: Service) {
        let was = std::mem::replace(&mut self.links[link].service, service);
        if was == service {
            return;
        }
        self.each(now, |association, cx| match (was, service) {
            _ if association.link != link => {}
            (_, Service::Out) => association.withdraw(cx),
            (Service::Out, _) => association.come_back(cx),
            _ => {}
        });
        self.update_standbys(now);
    }
}

impl Association {
    fn withdraw(&mut self, cx: &mut Context<'_>) {
        let is_told = self.role == Role::Ipsp && self.local == Local::Active;
        self.request_inactive(cx);
        if self.remote != State::AspActive {
            return;
        }
        (self.remote, self.draining) = (State::AspInactive, true);
        // An acknowledgement that was not asked for makes the peer's ASP inactive.
        if !is_told {
            let contexts = self.contexts.clone();
            self.send(cx, Kind::ASPIA_ACK, |writer| {
                writer.numbers(Tag::ROUTING_CONTEXT, contexts);
            });
        }
    }

    fn come_back(&mut self, cx: &mut Context<'_>) {
        self.draining = false;
        if self.local == Local::Inactive {
            self.become_ready(cx);
        } else if self.role == Role::Sgp && self.remote == State::AspInactive {
            self.notify(cx, Notification::AS_INACTIVE, None);
        }
    }
}
