//! Session timers, as RFC 4028 8 has a proxy take part in them.

use std::time::{Duration, Instant};

use super::Call;
use crate::call::context::Context;
use crate::config::Config;
use crate::proxy::Edits;
use crate::sip::{Lines, Message, Name, Params};

#[derive(Debug, Default)]
pub struct Session {
    /// The interval to put in the answer, if the callee gives none.
    pub asked: Option<u32>,
    /// In seconds; 0 if unknown, since the saved form lacks it.
    pub interval: u32,
    /// When the timer runs out.
    pub ends_ms: Option<u64>,
}

fn min_se(config: &Config) -> u32 {
    config.sip.min_se.0.as_secs() as u32
}

/// The headers of a 422, if the INVITE asks for too short an interval and its sender can try again.
pub fn too_brief(config: &Config, invite: &Message) -> Option<Lines> {
    invite
        .number(Name::SessionExpires)
        .filter(|&seconds| seconds < min_se(config) && invite.supports("timer"))?;
    let mut lines = Lines::default();
    lines.writer().header("Min-SE", min_se(config));
    Some(lines)
}

/// The interval that the request's sender would refresh at, if it can.
pub fn asked(request: &Message) -> Option<u32> {
    request.number(Name::SessionExpires).filter(|_| request.supports("timer"))
}

/// Asks for a timer in an INVITE that lacks a fit one. Returns what [`asked`] would of the INVITE as it goes out.
pub fn ask(config: &Config, invite: &Message, edits: &mut Edits) -> Option<u32> {
    ask_for(config, config.sip.session_expires.0.as_secs() as u32, invite, edits)
}

fn ask_for(config: &Config, ours: u32, invite: &Message, edits: &mut Edits) -> Option<u32> {
    let least = min_se(config).max(invite.number(Name::MinSe).unwrap_or(0));
    let mut lines = edits.added.writer();
    let seconds = match (invite.number(Name::SessionExpires), ours) {
        (Some(seconds), _) if seconds >= min_se(config) => return asked(invite),
        (None, 0) => return None,
        (None, ours) => ours.max(least),
        (Some(_), _) => {
            edits.dropped |= Name::MinSe.bit();
            lines.header("Min-SE", least);
            least
        }
    };
    edits.dropped |= Name::SessionExpires.bit();
    let params = Params::split(invite.get(Name::SessionExpires).unwrap_or_default()).1;
    lines.line(&["Session-Expires: ", itoa::Buffer::new().format(seconds), params.0]);
    Some(seconds).filter(|_| invite.supports("timer"))
}

/// The headers that a 2xx needs when only the request's sender knows of timers, and the interval that then holds.
pub fn complete(answer: &Message, asked: Option<u32>) -> (Lines, Option<u32>) {
    let mut lines = Lines::default();
    if let (false, Some(seconds)) = (answer.has(Name::SessionExpires), asked) {
        lines
            .writer()
            .header("Session-Expires", format_args!("{seconds};refresher=uac"))
            .line(&["Require: timer"]);
    }
    (lines, answer.number(Name::SessionExpires).or(asked).filter(|&seconds| seconds > 0))
}

impl Call {
    /// The interval of the call's session timer, if one runs.
    fn running_interval(&self, cx: &Context) -> Option<u32> {
        let left = self.session.ends_ms?.saturating_sub(cx.now_ms()).div_ceil(1000);
        Some(match self.session.interval {
            0 => left.max(cx.config.sip.session_expires.0.as_secs()).try_into().ok()?,
            known => known,
        })
    }

    /// What [`Self::ask_again`] puts in a request that says nothing of timers.
    pub(super) fn interval_to_ask(&self, cx: &Context) -> Option<u32> {
        let running = self.running_interval(cx).filter(|&seconds| seconds > 0);
        running.map(|seconds| seconds.max(min_se(cx.config)))
    }

    /// As [`ask`], for a re-INVITE or an UPDATE: a timer that runs is asked for again.
    pub(super) fn ask_again(
        &self,
        cx: &Context,
        request: &Message,
        edits: &mut Edits,
    ) -> Option<u32> {
        match self.running_interval(cx).filter(|_| !request.has(Name::SessionExpires)) {
            Some(interval) => ask_for(cx.config, interval, request, edits),
            None => asked(request),
        }
    }

    /// Stops the timer, whose refresher may be gone. Returns when the anchor must refresh, and how often.
    pub(super) fn hand_over_session(&mut self, cx: &Context) -> Option<(Instant, Duration)> {
        let ours = Some(cx.config.sip.session_expires.0).filter(|it| !it.is_zero());
        let running = self.running_interval(cx).map(|seconds| Duration::from_secs(seconds.into()));
        let half = running.or(ours)? / 2;
        let ends = std::mem::take(&mut self.session).ends_ms.map(|ms| cx.epoch.to_instant(ms));
        Some((ends.and_then(|ends| ends.checked_sub(half)).unwrap_or(cx.now() + half), half))
    }

    /// With no `interval`, a timer that runs starts again with the one that it had.
    pub(super) fn start_session(&mut self, cx: &mut Context, interval: Option<u32>) {
        let interval = interval.or_else(|| self.running_interval(cx));
        self.session.interval = interval.unwrap_or(0);
        let ends = interval.map(|seconds| cx.now_ms() + u64::from(seconds) * 1000);
        self.saved.is_stale |= std::mem::replace(&mut self.session.ends_ms, ends) != ends;
    }
}
