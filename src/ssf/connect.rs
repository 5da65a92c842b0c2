//! The orders that let a waiting call go on: to a new destination, as it is, or for more digits.

use compact_str::CompactString;
use ss7::cause;
use ss7::isup::Parameter;
use ss7::number::{CallingNumber, RedirectingNumber, Screening};

use super::control::Call;
use super::forwarding::{Forwarding, MAX_DESTINATIONS, Served, Side};
use super::orders::Done;
use super::query::release_looping;
use super::relationship::Step;
use super::state::{Event, State};
use super::{Facts, Instruction, Outcome};
use crate::bcsm::{Dp, Half, Stage};
use crate::config::trigger::{Portability, Trigger};
use crate::numbering::{Number, Plan};
use crate::service::{Condition, Destination, Party, Refusal};
use crate::sip::identity::{Diversion, MAX_DIVERSIONS};
use crate::sip::parameters::{address, is_additional_calling, presentation};

/// The further numbers of a Connect.
#[derive(Debug)]
pub struct Alternatives {
    pub side: Side,
    /// The next is the last.
    numbers: Vec<Number>,
    condition: Condition,
    /// Whom each is a forwarded leg of, if the first was one.
    served: Option<Served>,
}

/// A service has chosen a follow-on destination, and is not asked about it again.
#[derive(Debug)]
pub struct FollowOn {
    side: Side,
    scp: CompactString,
    service_key: u32,
    number: Number,
}

impl FollowOn {
    pub fn spares(&self, trigger: &Trigger, side: Side, facts: &Facts) -> bool {
        (self.side, self.service_key) == (side, trigger.service_key)
            && self.scp == trigger.scp
            && facts.called.as_ref() == Some(&self.number)
    }
}

impl Step<'_, '_> {
    /// The DP at which the call waits for this SCP's word.
    fn waiting_at(&self) -> Result<Dp, Refusal> {
        self.own.state.after(Event::Resume).and(self.stop_dp()).ok_or(Refusal::OutOfPlace)
    }

    fn resume(&mut self, outcome: Outcome, leaving: Option<Instruction>, more_triggers: bool) {
        self.conclude(outcome);
        self.own.enter(Event::Resume);
        self.own.void_wait = None;
        self.own.charging.take_up_spare();
        if leaving.is_some() {
            self.own.events.restart_timer(self.cx.now);
        }
        let Some(stop) = &mut self.common.stop else { return };
        if leaving.is_some() || stop.dp.stage() == Stage::Routing {
            self.own.information.sent = Some(self.cx.now);
        }
        stop.next_trigger = stop.next_trigger.filter(|_| more_triggers);
        if let Some(leaving) = leaving {
            stop.leaving = leaving;
        }
    }

    pub fn continue_call(&mut self) -> Done {
        // It answers the request before the last, and crossed that one on the way.
        if self.own.void_wait.take() == Some(State::WaitingForInstructions) {
            return Ok(());
        }
        if self.own.held.is_some() && self.own.enter(Event::Resume) {
            self.conclude(Outcome::Continue);
            return Ok(());
        } else if self.own.state == State::Monitoring && self.own.interaction.is_aside {
            return Ok(());
        }
        let dp = self.waiting_at()?;
        self.cx.facts.npdi |= self.own.portability().is_some();
        // The SCP lets the other party go too.
        if dp.stage() == Stage::Disconnect {
            self.report_usage(self.own.events.last_cause.unwrap_or(cause::NORMAL_CLEARING), true);
            self.disarm_all();
        }
        // The SCP that is paid has closed its account, so no trigger may send the call on.
        let settled = self.own.has_granted && dp.stage() == Stage::Failure;
        self.resume(Outcome::Continue, None, !settled);
        Ok(())
    }

    /// Takes the changes of a call that is yet to be routed.
    pub fn amend(&mut self, changes: Destination) {
        if self.waiting_at().is_ok_and(|dp| dp.stage() == Stage::Routing) {
            carry(self.cx.facts, changes);
        }
    }

    pub fn collect_information(&mut self, unseen: u8) -> Done {
        let dp = self.waiting_at()?;
        if dp.half() == Half::Terminating
            || dp.after_connect().is_none()
            || dp.stage() == Stage::Alerting
        {
            return Err(Refusal::Unobtainable);
        }
        self.count_destination()?;
        self.common.return_to(self.own.side, &self.ssf.settings.config.plan, self.cx.facts);
        let digits = self.own.events.digits.take().map(|digits| digits.saturating_add(unseen));
        self.resume(Outcome::Collect, Some(Instruction::CollectInformation { digits }), false);
        Ok(())
    }

    fn count_destination(&mut self) -> Done {
        if self.cx.facts.destinations >= MAX_DESTINATIONS {
            self.conclude(Outcome::Looped);
            self.report_usage(cause::EXCHANGE_ROUTING_ERROR, true);
            self.stop_following();
            release_looping(self.common, self.cx);
            return Err(Refusal::Refused);
        }
        self.cx.facts.destinations += 1;
        Ok(())
    }

    pub fn connect(&mut self, to: Result<Box<Destination>, Refusal>) -> Done {
        let dp = self.waiting_at()?;
        dp.after_connect().ok_or(Refusal::Unobtainable)?;
        let mut to = *to?;
        let settings = self.own.session.settings.clone();
        let (plan, scp) = (&settings.config.plan, &settings.config.scps[self.own.session.position]);
        let portability = self.own.portability();
        let (side, number) = (self.own.side, to.number.clone());
        self.count_destination()?;

        let is_earlier = side.hop < self.common.hop();
        let facts = &mut *self.cx.facts;
        self.common.return_to(side, plan, facts);
        let moved = facts.called.as_ref() != Some(&number);
        let mut leaving = Instruction::Connect;
        if let Some(form) = portability {
            facts.set_portability(true, moved.then_some(number));
            facts.prefixed = moved && form == Portability::Prefix;
        } else {
            let forwards = side.half == Half::Terminating;
            let follows_on = !forwards && dp.stage() != Stage::Routing;
            let served = match self.own.subscriber.clone() {
                _ if !forwards => None,
                Some(own)
                    if own != number && scp.serve_forwarder.unwrap_or(to.serves_forwarder) =>
                {
                    Some(Served::Forwarder(own))
                }
                // The call model is in a later hop's originating half, and can only begin anew.
                _ => is_earlier.then_some(Served::Nobody),
            };
            leaving = leave(facts, served.clone());
            let implied = moved && (forwards || follows_on && scp.follow_on_diversion);
            divert(facts, &to, implied, reason(dp, self.own.events.last_cause));
            if let Some(trigger) = self.own.trigger().filter(|_| follows_on && to.spares_service) {
                let (scp, service_key) = (trigger.scp.as_str().into(), trigger.service_key);
                let number = number.clone();
                self.common.follow_on = Some(Box::new(FollowOn { side, scp, service_key, number }));
            }
            redirect(plan, facts, Some(number));
            self.common.alternatives.retain(|alternatives| alternatives.side != side);
            if !to.alternatives.is_empty() {
                let numbers = to.alternatives.drain(..).rev().collect();
                let alternatives = Alternatives { side, numbers, condition: to.condition, served };
                self.common.alternatives.push(alternatives);
            }
        }
        carry(facts, to);
        // A later trigger at a DP such as busy would ask about a call that is no longer there.
        let more_triggers = dp.stage() == Stage::Routing && matches!(leaving, Instruction::Connect);
        self.resume(Outcome::Connect, Some(leaving), more_triggers);
        Ok(())
    }
}

/// How the call leaves for a destination that the facts do not yet hold.
fn leave(facts: &Facts, served: Option<Served>) -> Instruction {
    served.map_or(Instruction::Connect, |served| {
        let (called, diversions) = (facts.called.clone(), facts.diversions.len());
        Instruction::Forward(Box::new(Forwarding { served, called, diversions }))
    })
}

impl Call<'_, '_> {
    /// Moves on to a Connect's next number, if this is the failure that it is meant for.
    pub fn try_alternative(&mut self, side: Side, dp: Dp) -> Option<Instruction> {
        let is_earlier = side.hop < self.common.hop();
        let next = self.common.alternatives.iter_mut().find(|next| next.side == side)?;
        let wanted = match (dp.stage(), next.condition) {
            (Stage::Routing | Stage::Alerting, _) => return None,
            (Stage::Failure, Condition::Busy) => {
                matches!(dp, Dp::OCalledPartyBusy | Dp::TBusy)
            }
            (Stage::Failure, Condition::NoAnswer) => {
                matches!(dp, Dp::ONoAnswer | Dp::TNoAnswer)
            }
            (stage, _) => stage == Stage::Failure,
        };
        let Some(number) = next.numbers.pop().filter(|_| wanted) else {
            self.common.alternatives.retain(|next| next.side != side);
            return None;
        };
        let anew = (is_earlier && side.half == Half::Terminating).then_some(Served::Nobody);
        let served = next.served.clone().or(anew);
        let (plan, facts) = (&self.ssf.settings.config.plan, &mut *self.cx.facts);
        let diversions = facts.diversions.clone();
        self.common.return_to(side, plan, facts);
        let leaving = leave(facts, served);
        if side.half == Half::Terminating {
            // The party who forwarded to the first number forwards to this one.
            facts.diversions.extend(diversions.get(facts.diversions.len()).cloned());
        }
        redirect(plan, facts, Some(number));
        Some(leaving)
    }
}

pub fn redirect(plan: &Plan, facts: &mut Facts, number: Option<Number>) {
    if facts.called != number {
        facts.set_portability(false, None);
        facts.route_list.clear();
        facts.emergency = number.as_ref().is_some_and(|number| plan.is_emergency(number));
        facts.called = number;
    }
}

/// Q.763's redirecting reason for a new destination at this DP.
pub fn reason(dp: Dp, cause: Option<u8>) -> u8 {
    match dp {
        Dp::OCalledPartyBusy | Dp::TBusy if cause == Some(cause::SUBSCRIBER_ABSENT) => 6,
        // The terminating half has this one event for most failures.
        Dp::TBusy if !matches!(cause, None | Some(cause::USER_BUSY | cause::NORMAL_CLEARING)) => 6,
        Dp::OCalledPartyBusy | Dp::TBusy => 1,
        Dp::ONoAnswer | Dp::TNoAnswer => 2,
        Dp::OTermSeized | Dp::CallAccepted => 4,
        Dp::RouteSelectFailure => 6,
        _ => 3,
    }
}

/// Notes the diversion that the SCP states, or that its DP implies.
pub fn divert(facts: &mut Facts, to: &Destination, implied: bool, reason: u8) {
    let stated = to.redirection;
    let hidden = stated.is_some_and(|stated| stated.restricted);
    let reason = stated.map_or(reason, |stated| stated.reason);
    let by = |party: &Party, reason| {
        Diversion::new(party.number.clone(), reason, hidden || party.restricted)
    };
    // Alone, the original called number only tells the callee what was dialled.
    let names_first = facts.diversions.is_empty() && (stated.is_some() || to.redirecting.is_some());
    if let Some(party) = to.original_called.as_ref().filter(|_| !names_first)
        && let Some((nature, digits)) = address(&party.number)
    {
        let presentation = presentation(hidden || party.restricted);
        let number = RedirectingNumber { presentation, ..RedirectingNumber::new(nature, digits) };
        facts.parameters.retain(|code, _| code != Parameter::ORIGINAL_CALLED_NUMBER);
        facts.parameters.push_with(Parameter::ORIGINAL_CALLED_NUMBER, |out| number.encode(out));
    }
    if stated.is_some() {
        facts.parameters.retain(|code, _| {
            code != Parameter::REDIRECTION_INFORMATION
                && !(names_first
                    && to.original_called.is_some()
                    && code == Parameter::ORIGINAL_CALLED_NUMBER)
        });
    }
    let first = to.original_called.as_ref().filter(|_| names_first);
    let first =
        first.map(|party| by(party, stated.map_or(reason, |stated| stated.original_reason)));
    let last = to.redirecting.as_ref().map(|party| by(party, reason)).or_else(|| {
        let from = facts.called.clone().filter(|_| implied || stated.is_some())?;
        Some(Diversion::new(from, reason, hidden))
    });
    for diversion in first.into_iter().chain(last) {
        let repeated = facts.diversions.last().is_some_and(|last| last.from == diversion.from);
        if !repeated && facts.diversions.len() < MAX_DIVERSIONS {
            facts.diversions.push(diversion);
        }
    }
    // The SCP may know of diversions that have no entry here.
    let known = facts.diversions.iter().fold(0u8, |sum, it| sum.saturating_add(it.counter));
    if let Some((last, stated)) = facts.diversions.last_mut().zip(stated) {
        last.counter += stated.counter.saturating_sub(known);
    }
}

/// Q.763's calling party number with no digits: "address not available".
const NO_CALLING_NUMBER: [u8; 2] = [0, 0x0b];

/// Has the callee see that number, or only changes whether the caller's own is withheld.
fn present(facts: &mut Facts, number: Option<Number>, restricted: bool) {
    // An SCP that repeats the caller's number does not undo what another has presented.
    if let Some(other) = number.filter(|number| facts.calling.as_ref() != Some(number)) {
        (facts.presented, facts.restricted) = (Some(other), restricted);
        facts.origin.iter_mut().for_each(|origin| origin.name = None);
        facts.parameters.retain(|code, value| {
            code != Parameter::CALLING_PARTY_NUMBER && !is_additional_calling(code, value)
        });
    } else if facts.presented.is_none() {
        (facts.withheld, facts.restricted) = (restricted, restricted);
    }
    facts.identity_changed = true;
}

/// SIP has room for one identity. An IAM has the additional number beside the caller's own.
fn present_beside(facts: &mut Facts, Party { number, restricted }: Party) {
    let kept = facts.parameters.get(Parameter::CALLING_PARTY_NUMBER);
    let own = match kept {
        Some(kept) => CallingNumber::decode(kept).ok().filter(|it| !it.digits.is_empty()),
        None => facts.caller_in(Half::Terminating).and_then(address).map(|(nature, digits)| {
            let is_vouched_for = facts.verified || facts.presented.is_some();
            CallingNumber {
                screening: if is_vouched_for {
                    Screening::Network
                } else {
                    Screening::UserNotVerified
                },
                presentation: presentation(facts.restricted),
                ..CallingNumber::new(nature, digits)
            }
        }),
    };
    let is_other = facts.calling.as_ref() != Some(&number);
    present(facts, Some(number), restricted);
    if is_other {
        facts.parameters.push_with(Parameter::CALLING_PARTY_NUMBER, |out| match own {
            // The far exchange would show it in place of one that is withheld.
            Some(own) if restricted => {
                CallingNumber { presentation: presentation(true), ..own }.encode(out)
            }
            Some(own) => own.encode(out),
            None => out.extend(NO_CALLING_NUMBER),
        });
    }
}

/// Takes the other parameters.
pub fn carry(facts: &mut Facts, to: Destination) {
    if let Some((number, restricted)) = to.calling {
        present(facts, number, restricted);
    }
    if let Some(additional) = to.additional_calling {
        present_beside(facts, additional);
    }
    facts.parameters.update(&to.parameters);
    facts.identity_changed |= to.category.is_some() || to.display_name.is_some();
    facts.category = to.category.or(facts.category);
    facts.display_name = to.display_name.or(facts.display_name.take());
    facts.alerting_pattern = to.alerting_pattern.or(facts.alerting_pattern);
    facts.carrier = to.carrier.unwrap_or_else(|| facts.carrier.take());
    if !to.route_list.is_empty() {
        facts.route_list = to.route_list;
    }
}
