//! Third-party call control (RFC 3725): each end is brought to hear the end that it should.
//!
//! No move is remembered. Each step is read off the two ends' states, so a party may leave, refuse
//! or cross our INVITE at any point.

use std::time::Instant;

use super::end::{End, Exchange, Hears, Purpose, Reply, Ringing, Role, Stage};
use super::{Anchor, Context, Way};
use crate::ua::relayed;

/// No step undoes another, so far fewer rounds are needed.
const MAX_ROUNDS: usize = 16;

/// The time, and the next at which a step that waits can be taken.
struct Clock {
    now: Instant,
    wake: Option<Instant>,
}

impl Clock {
    fn is_past(&mut self, at: Instant) -> bool {
        if at > self.now {
            self.wake = Some(self.wake.map_or(at, |wake| wake.min(at)));
        }
        at <= self.now
    }
}

impl Anchor {
    /// Takes every step that can be taken now.
    pub(super) fn join(&mut self, cx: &mut Context) {
        self.provide_conferences(cx);
        self.provide_ringing(cx);
        let mut clock = Clock { now: cx.now, wake: None };
        for _ in 0..MAX_ROUNDS {
            clock.wake = None;
            let mut has_moved = false;
            for at in 0..self.ends.len() {
                has_moved |= self.step(cx, &mut clock, at);
            }
            if !has_moved {
                break;
            }
        }
        self.wake = clock.wake;
    }

    /// The other party of a party's segment, unless it has none or they need a conference.
    pub(super) fn mate(&self, at: usize) -> Option<usize> {
        let segment = self.ends[at].segment()?;
        let all = (0..self.ends.len()).filter(|&it| self.ends[it].segment() == Some(segment));
        let mut present = all.clone().filter(|&it| self.ends[it].is_present());
        let first = present.next()?;
        let second = present.next().or_else(|| all.clone().find(|&it| it != first))?;
        let pair = present.next().is_none().then_some([(first, second), (second, first)])?;
        pair.into_iter().find(|it| it.0 == at).map(|it| it.1)
    }

    /// The end that this one would hear, were that free to hear it.
    fn wish(&self, at: usize) -> Option<usize> {
        let end = &self.ends[at];
        if let Some(party) = end.serves() {
            return self.position(party);
        }
        let serving =
            || (0..self.ends.len()).filter(|&it| self.ends[it].serves() == Some(end.serial));
        let player = serving().find(|&it| self.ends[it].way == Way::Player);
        player.or_else(|| serving().next()).or_else(|| self.mate(at))
    }

    pub(super) fn partner(&self, at: usize) -> Option<usize> {
        self.wish(at).filter(|&other| self.wish(other) == Some(at))
    }

    /// Returns whether anything was done.
    fn step(&mut self, cx: &mut Context, clock: &mut Clock, at: usize) -> bool {
        let held_from = self.held_from(cx, at);
        let Some(partner) = self.partner(at) else {
            return alone(cx, clock, &mut self.ends[at], held_from);
        };
        let Ok([end, other]) = self.ends.get_disjoint_mut([at, partner]) else { return false };
        match &end.exchange {
            Exchange::Offered { .. } => pass_offer(cx, clock, end, other),
            Exchange::Wanting(_) => find_offer(cx, clock, end, other),
            Exchange::Idle if is_free(cx, clock, end) => {
                meet(cx, clock, end, other) || !other.is_up() && hold(cx, clock, end, held_from)
            }
            _ => false,
        }
    }

    /// From when an end that has nobody to hear is put on hold, if it must be.
    fn held_from(&self, cx: &Context, at: usize) -> Option<Instant> {
        let end = &self.ends[at];
        let heard = match end.hears {
            Hears::Nobody => return None,
            Hears::Unknown => return Some(cx.now),
            Hears::End(serial, _) => self.position(serial),
        };
        // The one whom it heard has gone. A BYE or a new party usually follows at once.
        let Some(heard) = heard else { return Some(end.since + cx.timing.t2) };
        let other = &self.ends[heard];
        let is_mutual = matches!(other.hears, Hears::End(serial, _) if serial == end.serial)
            || !matches!(other.exchange, Exchange::Idle);
        let is_near = [self.mate(at), self.wish(at)].contains(&Some(heard))
            || self.wish(heard) == Some(at)
            || other.serves() == Some(end.serial);
        // The other may yet refuse to be moved, and they then go on as they were.
        (!(is_near && is_mutual)).then_some(cx.now)
    }

    /// Gives a party the ringing tone while the other of its segment rings in silence.
    fn provide_ringing(&mut self, cx: &mut Context) {
        let is_concerned = |end: &End| {
            matches!(end.stage, Stage::Calling(_)) || matches!(end.role, Role::Player(..))
        };
        if !self.ends.iter().any(is_concerned) {
            return;
        }
        let parties: Vec<_> =
            self.ends.iter().filter(|end| end.leg().is_some()).map(|end| end.serial).collect();
        for serial in parties {
            let Some(at) = self.position(serial) else { continue };
            let player = self.player(serial);
            let mate = self.mate(at).filter(|&mate| self.ends[mate].answer.is_none());
            let is_up = self.ends[at].is_up();
            match (mate.map(|mate| &mut self.ends[mate].stage), player) {
                (Some(Stage::Calling(ringing @ Ringing::Unheard)), None) if is_up => {
                    *ringing = Ringing::Heard;
                    self.play_ringing(cx, at);
                }
                (Some(Stage::Calling(_)), _) => {}
                (_, Some((player, Purpose::Ringing))) => self.remove(cx, player, 0),
                _ => {}
            }
        }
    }
}

/// Whether an INVITE may be sent to it now.
fn is_free(cx: &Context, clock: &mut Clock, end: &End) -> bool {
    end.is_up()
        && matches!(end.exchange, Exchange::Idle)
        && !end.agent.awaits_acknowledgement()
        && !(cx.is_unacknowledged && matches!(end.way, Way::Party(_)))
        && end.glare.is_none_or(|(_, until)| clock.is_past(until))
}

fn can_invite(cx: &Context, clock: &mut Clock, end: &End) -> bool {
    matches!(end.stage, Stage::Planned(_)) || is_free(cx, clock, end)
}

/// Asks for an offer, which will get silence.
fn hold(cx: &mut Context, clock: &mut Clock, end: &mut End, from: Option<Instant>) -> bool {
    let is_due = from.is_some_and(|from| clock.is_past(from));
    if is_due {
        end.invite(cx, None);
    }
    is_due
}

fn alone(cx: &mut Context, clock: &mut Clock, end: &mut End, held_from: Option<Instant>) -> bool {
    match (&end.stage, &end.exchange) {
        (Stage::Planned(_), _) if matches!(end.role, Role::Party(..)) => end.invite(cx, None),
        (Stage::Up, Exchange::Offered { .. }) => {
            // An SCP that is told of an answer says at once whom that party is to hear.
            let is_first = end.told.as_str().is_empty();
            if is_first && !clock.is_past(end.since + cx.timing.t1 / 2) {
                return false;
            }
            end.answer_with_silence(cx);
        }
        (Stage::Up, Exchange::Wanting(_)) => {
            end.give_offer(cx, &end.told.silence(), Hears::Nobody, false)
        }
        _ => return is_free(cx, clock, end) && hold(cx, clock, end, held_from),
    }
    true
}

/// `end` has made an offer.
fn pass_offer(cx: &mut Context, clock: &mut Clock, end: &mut End, other: &mut End) -> bool {
    let is_first = matches!(end.stage, Stage::Called);
    let (voice, is_answered) = (other.voice(), other.is_up());
    let Exchange::Offered { sdp, place, reply, passed } = &mut end.exchange else { return false };
    let (is_request, place) = (matches!(reply, Reply::Response(_)), *place);
    let (of, was_passed) = (Hears::End(end.serial, place), *passed == Some(other.serial));
    if let Some(answer) = other.answer.as_mut().filter(|it| was_passed && !it.is_passed) {
        answer.is_passed = true;
        end.give_answer(cx, &answer.sdp, voice, is_first && !is_answered);
        return true;
    }
    if !was_passed
        && (can_invite(cx, clock, other) || matches!(other.exchange, Exchange::Wanting(_)))
    {
        *passed = Some(other.serial);
        let sdp = other.fit(sdp, end.source);
        match other.exchange {
            Exchange::Wanting(_) => other.give_offer(cx, &sdp, of, true),
            _ => other.invite(cx, Some((&sdp, of, true))),
        }
        return true;
    }
    let clashes = matches!(other.exchange, Exchange::Offered { .. });
    let is_early = matches!(other.stage, Stage::Calling(_));
    match end.told.whole() {
        _ if is_first || is_request && was_passed => return false,
        // One that only refreshes its session needs no word from an end that cannot be asked.
        Some(told) if is_request && is_early && place == end.place => {
            let (told, hears) = (told.to_owned(), end.hears);
            end.give_answer(cx, &told, hears, false)
        }
        // Its 2xx is being repeated, or its request is crossed. A late answer is offered to it anew.
        _ if clashes || clock.is_past(end.since + 3 * cx.timing.t1) => end.refuse(cx, 491),
        _ => return false,
    }
    true
}

/// `end` has asked for an offer.
fn find_offer(cx: &mut Context, clock: &mut Clock, end: &mut End, other: &mut End) -> bool {
    let cannot_give = !other.is_up() || matches!(other.exchange, Exchange::Wanting(_));
    if can_invite(cx, clock, other) {
        other.invite(cx, None);
    } else if end.is_up() && (cannot_give || clock.is_past(end.since + cx.timing.t2)) {
        match end.told.whole().map(str::to_owned) {
            Some(told) => end.give_offer(cx, &told, end.hears, false),
            None => end.give_offer(cx, &end.told.silence(), Hears::Nobody, false),
        }
    } else {
        return false;
    }
    true
}

/// `end` is idle. Starts an exchange if the two do not hear each other.
fn meet(cx: &mut Context, clock: &mut Clock, end: &mut End, other: &mut End) -> bool {
    let (voice, knows_end) = (other.voice(), other.hears == end.voice());
    if let Some(answer) = other.answer.as_mut().filter(|it| !it.is_passed && knows_end) {
        answer.is_passed = true;
        if end.hears != voice
            || end.told.whole().is_none_or(|it| !relayed::is_same(it, &answer.sdp))
        {
            let sdp = end.fit(&answer.sdp, other.source);
            end.invite(cx, Some((&sdp, voice, false)));
        }
        return true;
    }
    let is_joined = knows_end && end.hears == voice;
    let asks = !is_joined && can_invite(cx, clock, other);
    if asks {
        end.invite(cx, None);
    }
    asks
}

impl End {
    /// A party's description as this end may have it: no server is made to send media elsewhere.
    fn fit(&self, sdp: &str, source: Option<std::net::IpAddr>) -> String {
        let source = source.filter(|_| matches!(self.role, Role::Conference(..)));
        relayed::text(&crate::srf::confine(sdp.as_bytes(), source)).into()
    }
}
