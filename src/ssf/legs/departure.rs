//! What becomes of each leg: its events, and its end.

use ss7::cause;

use super::Progress;
use super::parts::is_final;
use crate::bcsm::{Dp, Leg, Stage};
use crate::service::Report;
use crate::ssf::control::Call;
use crate::ssf::relationship::Step;
use crate::ssf::state::{Event, State};
use crate::ssf::{Encounter, LegInstruction};

impl Call<'_, '_> {
    /// A leg of an anchored call has met that DP of the originating half.
    pub fn handle_leg(&mut self, met: &Encounter) {
        let is_paid_for =
            self.relationships.iter().any(|own| !own.handles_legs && own.charging.is_pending());
        self.each(|step| {
            if !step.own.handles_legs {
                return;
            }
            step.handle_leg(met);
            // Another service charges the caller for its callee, and is about to close that account.
            let callee = step.common.view.as_ref().and_then(|view| view.get(Leg::Called));
            if is_paid_for
                && met.leg == Leg::Calling
                && is_final(met.dp)
                && callee.is_some_and(|it| !it.is_made)
            {
                step.release_leg(Leg::Called, met.cause.unwrap_or(cause::NORMAL_CLEARING), false);
            }
        });
    }
}

impl Step<'_, '_> {
    fn handle_leg(&mut self, met: &Encounter) {
        let (leg, cause) = (met.leg, met.cause.unwrap_or(cause::NORMAL_CLEARING));
        let member = self.common.view.as_mut().and_then(|view| view.get_mut(leg));
        let segment = member.map(|member| {
            if met.dp.stage() == Stage::Answer {
                member.progress = Progress::Up;
            }
            member.segment
        });
        if is_final(met.dp) {
            self.end_waits_for(leg);
            self.bereave(leg, cause);
        }
        let report = |step: &mut Step| {
            // An SCP may name the events of a leg by either half's names.
            let twin =
                met.dp.terminating_twin().filter(|&twin| step.own.events.is_armed(twin, leg));
            let dp = twin.unwrap_or(met.dp);
            if step.report(&Encounter { dp, ..met.clone() }, false) {
                step.own.held =
                    Some(super::Held { leg, segment: segment.unwrap_or_default(), dp: Some(dp) });
            }
        };
        match leg {
            Leg::Other(_) if self.part_of(leg).is_none() => {}
            _ => self.on_account(leg, report),
        }
        self.each_with_parts(|step| step.restart_tssf());
        let (view, dialogue) = (self.common.view.as_deref(), &self.own.session.dialogue);
        let is_gone = |&segment: &u8| {
            view.is_some_and(|it| it.in_segment(segment).next().is_none() && !it.members.is_empty())
        };
        // TS 29.078 11.16: the end of a segment is told, unless a report has told it.
        if let Some(segment) =
            segment.filter(is_gone).filter(|_| dialogue.handles_legs() && !dialogue.has_queued())
        {
            self.tell(Report::Released { segment, cause });
        }
    }

    /// Nothing more is played to a leg that goes, and nothing more is awaited for it.
    pub(super) fn end_waits_for(&mut self, leg: Leg) {
        self.each_with_parts(|step| {
            if step.own.interaction.leg == Some(leg) {
                step.disconnect_resource();
            }
            // The caller's segment goes on waiting when its callee is taken away.
            let is_for_it = step.own.held.is_some_and(|held| held.leg == leg);
            if is_for_it && step.own.query.is_none() {
                step.own.enter(Event::Resume);
            }
        });
    }

    /// Ends a leg, with the reports that are owed for it. Returns its segment, if there was such a leg.
    pub fn release_leg(&mut self, leg: Leg, cause: u8, by_scp: bool) -> Option<u8> {
        let member = self.common.view.as_ref()?.get(leg)?;
        let is_known = !matches!(member.progress, Progress::Planned(_))
            && (leg == Leg::Calling || !matches!(member.progress, Progress::Proxied));
        if is_known {
            self.instruct(leg, LegInstruction::Release { cause, by_scp });
        }
        self.each_with_parts(|step| {
            if step.own.interaction.leg == Some(leg) {
                step.disconnect_resource();
            }
        });
        if !matches!(leg, Leg::Other(_)) || self.part_of(leg).is_some() {
            self.on_account(leg, |step| step.close_leg(leg, cause));
        }
        self.forget(leg, cause)
    }

    /// The time that was granted to a leg is used up, or it has not answered in time.
    pub fn handle_leg_timeouts(&mut self) {
        let now = self.cx.now;
        let (mut spent, mut unanswered) = (Vec::new(), Vec::new());
        let dialled = |leg| {
            let member = self.common.view.as_ref().and_then(|view| view.get(leg));
            member.filter(|it| matches!(it.progress, Progress::Dialled)).map(|it| it.leg)
        };
        let first = dialled(Leg::Called).or(dialled(Leg::Calling));
        self.each_with_parts(|step| {
            let own = &mut *step.own;
            spent.extend(own.leg.filter(|_| own.has_spent(now)));
            if let Some(leg) =
                own.leg.or(first).filter(|_| own.events.due.is_some_and(|due| due <= now))
            {
                own.events.due = None;
                unanswered.push(leg);
            }
        });
        for leg in spent {
            self.instruct(
                leg,
                LegInstruction::Release { cause: cause::NORMAL_UNSPECIFIED, by_scp: true },
            );
            self.end_waits_for(leg);
            self.on_account(leg, |step| step.close_leg(leg, cause::NORMAL_UNSPECIFIED));
            self.bereave(leg, cause::NORMAL_UNSPECIFIED);
        }
        for leg in unanswered {
            let cause = cause::NO_ANSWER;
            self.instruct(leg, LegInstruction::Release { cause, by_scp: false });
            self.handle_leg(&Encounter::of_leg(Dp::ONoAnswer, leg, Some(cause)));
        }
    }

    /// Releases each leg whose partner has gone, once the SCP has let that pass.
    pub(super) fn release_bereft(&mut self) {
        let Some(view) = self.common.view.as_deref() else { return };
        let waits = |segment| {
            self.own.with_parts().any(|own| own.waiting_segment(Some(view)) == Some(segment))
        };
        let (kept, due): (Vec<_>, Vec<_>) = view.bereft.iter().partition(|it| waits(it.0));
        self.common.view.iter_mut().for_each(|view| view.bereft.clone_from(&kept));
        for (segment, cause) in due {
            let Some(view) = self.common.view.as_deref() else { return };
            let legs: Vec<_> = view.in_segment(segment).map(|member| member.leg).collect();
            match legs[..] {
                // The call ends, and in the name of the party who has left.
                [_] if view.members.len() == 1 => {
                    self.report_usage(cause, true);
                    if self.own.state != State::Idle {
                        self.stop_following();
                    }
                }
                [leg] => _ = self.release_leg(leg, cause, false),
                _ => {}
            }
        }
    }
}
