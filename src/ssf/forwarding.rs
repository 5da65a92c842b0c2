//! A forwarded call as a chain of hops, each with an originating and a terminating half.
//!
//! The call model runs the last hop. The earlier ones are here, and learn from it how the call fares.

use std::borrow::Cow;
use std::time::Instant;

use super::connect::redirect;
use super::control::Common;
use super::{Context, Facts, Ssf};
use crate::bcsm::{Dp, Half, Stage};
use crate::config::trigger::Parties;
use crate::numbering::{Number, Plan};
use crate::sip::identity::{Diversion, MAX_DIVERSIONS};
use crate::stored::v2;

/// How often one call may be sent on: by Connect, by CollectInformation or by forwarding.
pub const MAX_DESTINATIONS: u8 = 16;

/// One half of one hop. The caller's is the least.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Side {
    pub hop: u8,
    pub half: Half,
}

/// Whose originating triggers a hop meets.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Served {
    #[default]
    Caller,
    Forwarder(Number),
    Nobody,
}

/// A hop that begins, and what the facts held before it.
#[derive(Debug, Clone, PartialEq)]
pub struct Forwarding {
    pub(super) served: Served,
    pub(super) called: Option<Number>,
    pub(super) diversions: usize,
}

impl Forwarding {
    /// Changes the facts for a party who forwards the call. `None` past [`MAX_DESTINATIONS`].
    pub fn by(plan: &Plan, facts: &mut Facts, by: Diversion, to: Number) -> Option<Self> {
        facts.destinations = Some(facts.destinations + 1).filter(|&n| n <= MAX_DESTINATIONS)?;
        facts.diversions.truncate(MAX_DIVERSIONS - 1);
        let forwarding = Self {
            served: Served::Forwarder(by.from.clone()),
            called: facts.called.clone(),
            diversions: facts.diversions.len(),
        };
        facts.diversions.push(by);
        redirect(plan, facts, Some(to));
        Some(forwarding)
    }
}

/// What the call model did in the hop that a forwarding ends.
#[derive(Debug, Clone, Copy)]
pub struct Model {
    /// Whether each half runs.
    pub halves: [bool; 2],
    /// When the originating half sent the call.
    pub sent: Option<Instant>,
}

#[derive(Debug, Default)]
pub struct Hops {
    /// Of each earlier hop: whom it served, and the facts at its end.
    earlier: Vec<Forwarding>,
    served: Served,
    /// Whether hops have a terminating half.
    terminate: bool,
    /// Whether a trigger can fire after the answer, so that the call must not forget its hops.
    pub are_needed: bool,
}

impl Served {
    fn stored(&self) -> v2::Served<'_> {
        match self {
            Self::Caller => v2::Served::Caller,
            Self::Forwarder(number) => v2::Served::Forwarder(number.as_str()),
            Self::Nobody => v2::Served::Nobody,
        }
    }

    fn restored(stored: v2::Served) -> Self {
        match stored {
            v2::Served::Caller => Self::Caller,
            v2::Served::Forwarder(number) => Self::Forwarder(Number::restored(number)),
            v2::Served::Nobody => Self::Nobody,
        }
    }
}

impl Hops {
    /// For a leg that an SCP has made. One that is forwarded is a second hop, whose first is elsewhere.
    pub fn serve(&mut self, served: Served, is_forwarded: bool, facts: &Facts) {
        let (called, diversions) = (facts.called.clone(), facts.diversions.len());
        self.earlier.extend(is_forwarded.then_some(Forwarding {
            served: Served::Nobody,
            called,
            diversions,
        }));
        self.served = served;
    }

    pub fn stored(&self) -> v2::Hops<'_> {
        let earlier = self.earlier.iter().map(|Forwarding { served, called, diversions }| {
            (served.stored(), called.as_ref().map(Number::as_str), *diversions as u8)
        });
        let Self { terminate, are_needed, .. } = *self;
        v2::Hops { earlier: earlier.collect(), served: self.served.stored(), terminate, are_needed }
    }

    pub fn restored(v2::Hops { earlier, served, terminate, are_needed }: v2::Hops) -> Self {
        let earlier = earlier.into_iter().map(|(served, called, diversions)| Forwarding {
            served: Served::restored(served),
            called: called.map(Number::restored),
            diversions: diversions.into(),
        });
        Self { earlier: earlier.collect(), served: Served::restored(served), terminate, are_needed }
    }
}

impl Common {
    /// The last hop's number.
    pub fn hop(&self) -> u8 {
        self.hops.as_ref().map_or(0, |hops| hops.earlier.len() as u8)
    }

    fn earlier(&self, hop: u8) -> Option<&Forwarding> {
        self.hops.as_ref()?.earlier.get(usize::from(hop))
    }

    pub fn served(&self, hop: u8) -> &Served {
        let last = self.hops.as_ref().map_or(&Served::Caller, |hops| &hops.served);
        self.earlier(hop).map_or(last, |earlier| &earlier.served)
    }

    /// The half that learns of the call model's DP after `side` has, and its own DP for that.
    pub fn next_side(&self, side: Side, met: Dp) -> Option<(Side, Dp)> {
        let twin = met.terminating_twin()?;
        let hop =
            if side.half == Half::Terminating { side.hop } else { side.hop.checked_sub(1)? };
        Some(if side.half == Half::Originating && self.hops.as_ref()?.terminate {
            (Side { hop, half: Half::Terminating }, twin)
        } else {
            (Side { hop, half: Half::Originating }, met)
        })
    }

    pub fn called<'a>(&'a self, facts: &'a Facts, hop: u8) -> Option<&'a Number> {
        self.earlier(hop).map_or(&facts.called, |earlier| &earlier.called).as_ref()
    }

    /// The numbers that triggers match on at that hop's DP; `None` where no trigger fires.
    pub fn parties<'a>(&'a self, facts: &'a Facts, hop: u8, dp: Dp) -> Option<Parties<'a>> {
        let calling = match (dp.half(), self.served(hop)) {
            // One who forwards on busy would forward again when the new destination is busy.
            (Half::Terminating, _)
                if hop < self.hop() && matches!(dp.stage(), Stage::Alerting | Stage::Failure) =>
            {
                return None;
            }
            (Half::Originating, Served::Nobody) => return None,
            (Half::Originating, Served::Forwarder(forwarder)) => Some(forwarder),
            (half, _) => facts.caller_in(half),
        };
        let source = match (dp.half(), self.served(hop)) {
            (Half::Originating, Served::Forwarder(forwarder)) if hop > 0 => {
                facts.deflections.iter().rfind(|it| it.0 == *forwarder).map(|it| it.1.as_str())
            }
            _ => Some(facts.source.as_str()),
        };
        Some(Parties { called: self.called(facts, hop), calling, source })
    }

    /// The call as that hop knows it.
    pub fn facts_at<'a>(&self, facts: &'a Facts, hop: u8) -> Cow<'a, Facts> {
        let mut facts = Cow::Borrowed(facts);
        if let Some(earlier) = self.earlier(hop) {
            facts.to_mut().called.clone_from(&earlier.called);
            facts.to_mut().diversions.truncate(earlier.diversions);
        }
        facts
    }

    /// Gives up all that lies beyond that half. The later hops' dialogues end at the next flush.
    pub fn return_to(&mut self, side: Side, plan: &Plan, facts: &mut Facts) {
        self.alternatives.retain(|alternatives| alternatives.side <= side);
        let Some(hops) = &mut self.hops else { return };
        if let Some(hop) = hops.earlier.drain(usize::from(side.hop)..).next() {
            hops.served = hop.served;
            facts.diversions.truncate(hop.diversions);
            redirect(plan, facts, hop.called);
        }
    }
}

impl Ssf {
    pub(super) fn hops<'a>(&self, common: &'a mut Common) -> &'a mut Hops {
        let late = [Dp::OMidCall, Dp::TMidCall, Dp::ODisconnect, Dp::TDisconnect];
        let are_needed = late.into_iter().any(|dp| self.settings.config.has_trigger_at(dp));
        common.hops.get_or_insert_with(|| Box::new(Hops { are_needed, ..Hops::default() }))
    }

    /// The call comes forwarded, and meets the originating triggers in that party's name.
    pub fn serve_forwarder(&mut self, cx: &mut Context<'_>, forwarder: Number) {
        if !self.settings.config.triggers.is_empty() {
            self.with_call(cx, |call| {
                call.ssf.hops(call.common).served = Served::Forwarder(forwarder);
            });
        }
    }

    /// The call model begins anew for a forwarded leg.
    pub fn handle_forwarding(&mut self, cx: &mut Context<'_>, next: Forwarding, model: Model) {
        self.with_call(cx, |call| {
            let hops = call.ssf.hops(call.common);
            let served = std::mem::replace(&mut hops.served, next.served);
            let served = if model.halves[0] { served } else { Served::Nobody };
            hops.earlier.push(Forwarding { served, ..next });
            hops.terminate = model.halves[1];
            for own in call.relationships.iter_mut() {
                let sent = model.sent.filter(|_| own.side.half == Half::Originating);
                own.events.take_over_timer(sent.unwrap_or(call.cx.now));
            }
        });
    }
}
