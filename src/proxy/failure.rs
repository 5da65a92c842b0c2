//! The best response of a search that found no 2xx (RFC 3261 16.7, steps 6 and 7).

use super::Trust;
use crate::sip::{Lines, Message, Name};

/// The challenges of all forks together may be this long.
const MAX_CHALLENGE_BYTES: usize = 8192;

#[derive(Debug)]
pub enum Origin {
    Response {
        bytes: Box<[u8]>,
        from_agent: bool,
        trust: Trust,
    },
    /// It rang until Timer C, or until the next contacts' turn.
    NoAnswer,
    /// Nothing came back.
    Silence,
    /// The request could not be sent.
    Unreachable,
    /// With our own lines, the request is larger than its transport allows.
    TooLarge,
    /// The caller's CANCEL came before any next hop had answered.
    Cancelled,
}

#[derive(Debug)]
pub struct Failure {
    pub status: u16,
    pub origin: Origin,
    /// The challenges of the other forks.
    pub(super) challenges: Lines,
    /// Whether its status is in its peer's `try_next`, if that has one.
    pub(super) is_listed: Option<bool>,
}

impl Failure {
    pub(super) fn response(response: &Message, from_agent: bool, trust: Trust) -> Self {
        let origin = Origin::Response { bytes: response.bytes().into(), from_agent, trust };
        Self { status: response.status, origin, challenges: Lines::default(), is_listed: None }
    }

    pub(super) fn local(origin: Origin) -> Self {
        let status = match origin {
            Origin::Unreachable => 503,
            Origin::TooLarge => 513,
            Origin::Cancelled => 487,
            _ => 408,
        };
        Self { status, origin, challenges: Lines::default(), is_listed: None }
    }

    pub fn message(&self) -> Option<Message<'_>> {
        match &self.origin {
            Origin::Response { bytes, .. } => Message::parse(bytes).ok(),
            _ => None,
        }
    }

    /// A next hop's 503 would tell the caller that we are the one out of service.
    pub fn status_upstream(&self) -> u16 {
        let ours = matches!(self.origin, Origin::Response { from_agent: true, .. });
        if self.status == 503 && !ours { 500 } else { self.status }
    }

    /// Whether the server failed, so that another address of the same name is worth a try (RFC 3263 4.3).
    pub(super) fn is_of_the_hop(&self) -> bool {
        self.status == 503 || matches!(self.origin, Origin::Silence)
    }

    /// Whether the route failed and not the called party, so that the next target is worth a try.
    pub(super) fn is_of_the_route(&self) -> bool {
        self.is_listed.unwrap_or(self.is_of_the_hop() || matches!(self.status, 500 | 502 | 504))
    }

    /// The lower, the more it tells the caller.
    fn rank(&self) -> u8 {
        match (self.status, &self.origin) {
            (_, Origin::Silence | Origin::Unreachable | Origin::Cancelled) => 9,
            _ if self.is_listed == Some(true) => 7,
            (600.., _) => 0,
            (..400, _) => 1,
            (401 | 407 | 415 | 420 | 484, _) => 2,
            (486, _) => 3,
            (487, _) => 8,
            (..500, _) => 4,
            (503, _) => 6,
            _ => 5,
        }
    }

    pub(super) fn better(self, other: Self) -> Self {
        let (mut best, worse) =
            if other.rank() < self.rank() { (other, self) } else { (self, other) };
        let challenging = |failure: &Self| matches!(failure.status, 401 | 407);
        if challenging(&best)
            && challenging(&worse)
            && best.challenges.as_bytes().len() < MAX_CHALLENGE_BYTES
            && let Some(response) = worse.message()
        {
            let mut lines = best.challenges.writer();
            lines
                .copy_all(&response, Name::WwwAuthenticate)
                .copy_all(&response, Name::ProxyAuthenticate);
        }
        best
    }
}
