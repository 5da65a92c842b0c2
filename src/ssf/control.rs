//! The SSF's state in one call.

use std::time::Instant;

use smallvec::SmallVec;

use super::connect::Alternatives;
use super::relationship::{Relationship, Step};
use super::{Context, Instruction, Ssf};
use crate::base::timer::earliest;
use crate::bcsm::Dp;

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
    pub alternatives: Option<Box<Alternatives>>,
    /// Whether we have told the call to end. It waits for no SCP after that.
    pub released: bool,
}

/// The call stands at a DP.
#[derive(Debug)]
pub struct Stop {
    pub dp: Dp,
    /// The key of a mid-call event.
    pub key: Option<char>,
    /// The position from which triggers have yet to be tried; `None` if no more may fire.
    pub next_trigger: Option<u32>,
    /// The trigger whose dialogue had this DP as an event. It does not fire here as well.
    pub asked: Option<u32>,
    /// How the call leaves, unless a later trigger changes that.
    pub leaving: Instruction,
    /// A gapped or filtered caller hears something until this time at most, then gets that cause.
    pub treatment: Option<(Instant, Option<u8>)>,
}

impl Control {
    pub(super) fn is_idle(&self) -> bool {
        self.0.is_none()
    }

    fn relationships(&self) -> impl Iterator<Item = &Relationship> {
        self.0.iter().flat_map(|active| &active.relationships)
    }

    /// When [`Ssf::handle_call_timeout`] is due.
    pub fn poll_timeout(&self) -> Option<Instant> {
        let stop = self.0.as_ref()?.common.stop.as_ref();
        let treatment = stop.and_then(|stop| stop.treatment).map(|(until, _)| until);
        earliest(self.relationships().map(Relationship::poll_timeout).chain([treatment]))
    }

    /// Whether an SCP follows the call.
    pub fn is_followed(&self) -> bool {
        self.relationships().next().is_some()
    }

    /// When the time that an SCP has granted runs out. A restart keeps this, and no dialogue.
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
        let mut call = Call { ssf: self, cx, common, relationships };
        let result = handle(&mut call);
        call.flush();
        call.advance();
        if common.stop.is_some() || common.alternatives.is_some() || !relationships.is_empty() {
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
        self.each(|step| step.flush());
        self.relationships.retain(|own| !own.is_over());
    }

    pub fn handle_timeout(&mut self) {
        let treatment = self.common.stop.as_ref().and_then(|stop| stop.treatment);
        if treatment.is_some_and(|(until, _)| until <= self.cx.now) {
            self.end_treatment();
        }
        self.each(|step| step.handle_timeout());
    }

    pub fn end(&mut self, cause: u8) {
        *self.common = Common { released: true, ..Common::default() };
        self.each(|step| step.end(cause));
    }
}

impl Common {
    pub fn release(&mut self, cx: &mut Context<'_>, cause: u8, status: Option<u16>, by_scp: bool) {
        if !self.released {
            cx.instructions.push_back(Instruction::Release { cause, status, by_scp });
        }
        *self = Self { released: true, ..Self::default() };
    }
}
