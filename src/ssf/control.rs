//! The SSF's state in one call.

use std::time::{Duration, Instant};

use compact_str::CompactString;
use smallvec::SmallVec;

use super::connect::{Alternatives, FollowOn};
use super::forwarding::{Hops, Side};
use super::legs::{Cut, View};
use super::relationship::{Relationship, Step};
use super::{Context, Encounter, Instruction, Ssf};
use crate::base::timer::earliest;
use crate::bcsm::{Dp, Leg};

/// One pointer, which is null while no SCP has a part in the call.
#[derive(Debug, Default)]
pub struct Control(Option<Box<Active>>);

#[derive(Debug, Default)]
struct Active {
    common: Common,
    relationships: SmallVec<[Relationship; 1]>,
}

/// What belongs to the call, and to none of its dialogues.
#[derive(Debug, Default)]
pub struct Common {
    pub stop: Option<Stop>,
    /// At most one for each side.
    pub alternatives: Vec<Alternatives>,
    pub follow_on: Option<Box<FollowOn>>,
    /// `None` until the call is forwarded.
    pub hops: Option<Box<Hops>>,
    /// Whether we have told the call to end. It waits for no SCP after that.
    pub released: bool,
    /// `None` unless an SCP has the call's legs.
    pub view: Option<Box<View>>,
    /// Whether an SCP has the legs, or had them and its grant still runs. Set at each event.
    pub legs_are_taken: bool,
    pub cut: Option<Cut>,
    /// The SCPs and service keys that this call's triggers leave out.
    pub spared: Vec<(CompactString, u32)>,
}

/// The call stands at a DP.
#[derive(Debug)]
pub struct Stop {
    /// What the call model has met.
    pub met: Encounter,
    /// The hop whose turn it is, and the DP that this is there.
    pub hop: u8,
    pub dp: Dp,
    /// The position from which triggers have yet to be tried; `None` if no more may fire.
    pub next_trigger: Option<u32>,
    /// The trigger whose dialogue had this DP as an event. It does not fire here as well.
    pub asked: Option<u32>,
    /// How the call leaves, unless a later trigger changes that.
    pub leaving: Instruction,
    /// A gapped or filtered caller hears something until this time at most, then gets that cause.
    pub treatment: Option<(Instant, Option<u8>)>,
}

impl Stop {
    pub fn side(&self) -> Side {
        Side { hop: self.hop, half: self.dp.half() }
    }
}

impl Control {
    pub(super) fn of(common: Common, relationships: impl Iterator<Item = Relationship>) -> Self {
        Self(Some(Box::new(Active { common, relationships: relationships.collect() })))
    }

    pub(super) fn common(&self) -> Option<&Common> {
        self.0.as_ref().map(|active| &active.common)
    }

    pub(super) fn is_idle(&self) -> bool {
        self.0.is_none()
    }

    pub(super) fn relationships(&self) -> impl Iterator<Item = &Relationship> {
        self.0.iter().flat_map(|active| &active.relationships)
    }

    /// When [`Ssf::handle_call_timeout`] is due.
    pub fn poll_timeout(&self) -> Option<Instant> {
        let stop = self.0.as_ref()?.common.stop.as_ref();
        let treatment = stop.and_then(|stop| stop.treatment).map(|(until, _)| until);
        let no_answer = self.relationships().filter(|_| stop.is_none()).map(|own| own.events.due);
        let others = no_answer.chain([treatment]);
        earliest(self.relationships().map(Relationship::poll_timeout).chain(others))
    }

    /// Whether an SCP follows the call, or may yet be asked about one of its forwarded legs.
    pub fn is_followed(&self) -> bool {
        let hops = self.0.as_ref().and_then(|active| active.common.hops.as_ref());
        self.relationships().next().is_some() || hops.is_some_and(|hops| hops.are_needed)
    }

    /// Whether an SCP decides when each leg ends.
    pub fn handles_legs(&self) -> bool {
        self.common().is_some_and(|common| common.view.is_some())
    }

    /// Whether an SCP would be asked what becomes of the other party if that one hung up.
    pub fn may_keep_other(&self, leg: Leg) -> bool {
        self.relationships().any(|own| {
            let dp = if own.half() == crate::bcsm::Half::Originating {
                Dp::ODisconnect
            } else {
                Dp::TDisconnect
            };
            own.events.interrupts_at(dp, leg)
                && (leg == Leg::Called || own.session.dialogue.handles_legs())
        })
    }

    /// When the time that an SCP has granted runs out. It holds even if a restart loses the dialogue.
    pub fn granted_until(&self) -> Option<Instant> {
        earliest(self.relationships().map(Relationship::granted_until))
    }
}

/// One call, while the SSF handles one event of it.
pub struct Call<'a, 'c> {
    pub ssf: &'a mut Ssf,
    pub cx: &'a mut Context<'c>,
    pub common: &'a mut Common,
    pub relationships: &'a mut SmallVec<[Relationship; 1]>,
}

impl Ssf {
    /// Runs `handle`, sends what it queued, and lets the call go on if it waits for nobody.
    pub(super) fn with_call<T>(
        &mut self,
        cx: &mut Context<'_>,
        handle: impl FnOnce(&mut Call<'_, '_>) -> T,
    ) -> T {
        let mut active = cx.control.0.take().unwrap_or_default();
        let Active { common, relationships } = &mut *active;
        common.legs_are_taken = relationships.iter().any(|own| own.handles_legs);
        let mut call = Call { ssf: self, cx, common, relationships };
        let result = handle(&mut call);
        call.flush();
        call.advance();
        if !(common.is_empty() && relationships.is_empty()) {
            cx.control.0 = Some(active);
        }
        result
    }
}

impl Call<'_, '_> {
    pub fn each(&mut self, mut act: impl FnMut(&mut Step<'_, '_>)) {
        for own in self.relationships.iter_mut() {
            act(&mut Step { ssf: self.ssf, cx: self.cx, common: self.common, own });
        }
    }

    pub fn flush(&mut self) {
        if self.common.view.is_some() {
            self.tend_legs();
        }
        self.each(|step| {
            if step.own.side.hop > step.common.hop() {
                step.end(ss7::cause::NORMAL_UNSPECIFIED);
            }
            step.flush();
        });
        self.drop_view();
        self.relationships.retain(|own| !own.is_over());
    }

    pub fn handle_timeout(&mut self) {
        let treatment = self.common.stop.as_ref().and_then(|stop| stop.treatment);
        if treatment.is_some_and(|(until, _)| until <= self.cx.now) {
            self.end_treatment();
        }
        self.each(|step| step.handle_timeout());
        self.handle_no_answer();
    }

    /// An earlier hop's no-answer time is over: that hop is the last again, and meets its DP.
    fn handle_no_answer(&mut self) {
        let (now, runs) = (self.cx.now, self.common.stop.is_none());
        let is_due = |own: &&mut Relationship| runs && own.events.due.is_some_and(|due| due <= now);
        let Some(own) = self.relationships.iter_mut().find(is_due) else { return };
        let side = own.side;
        own.events.due = None;
        self.common.return_to(side, &self.ssf.settings.config.plan, self.cx.facts);
        self.flush();
        let after = Some(Duration::ZERO);
        self.cx.instructions.push_back(Instruction::NoAnswerTimer { half: side.half, after });
    }

    pub fn end(&mut self, cause: u8) {
        *self.common = Common { released: true, ..Common::default() };
        self.each(|step| step.end(cause));
    }
}

impl Common {
    fn is_empty(&self) -> bool {
        self.stop.is_none()
            && self.alternatives.is_empty()
            && self.follow_on.is_none()
            && self.hops.is_none()
            && self.view.is_none()
            && self.spared.is_empty()
    }

    pub fn release(&mut self, cx: &mut Context<'_>, cause: u8, status: Option<u16>, by_scp: bool) {
        if !self.released {
            cx.instructions.push_back(Instruction::Release { cause, status, by_scp });
        }
        *self = Self { released: true, hops: self.hops.take(), ..Self::default() };
    }
}
