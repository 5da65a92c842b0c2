//! The operations that let a waiting call go on: Connect, Continue and CollectInformation.

use compact_str::{CompactString, ToCompactString, format_compact};
use ss7::cause;
use ss7::inap::{Connect, Dialect, ForwardingCondition, OperationError};
use ss7::number::{CalledNumber, Presentation, Qualifier, Redirecting, RedirectingNumber};

use super::control::Call;
use super::events::{Phase, phase};
use super::forwarding::{Forwarding, MAX_DESTINATIONS, Served, Side};
use super::numbers::Numbers;
use super::operations::{Done, OUT_OF_PLACE, REFUSED, UNOBTAINABLE};
use super::query::release_looping;
use super::relationship::Step;
use super::state::{Event, State};
use super::{Facts, Instruction, Outcome};
use crate::bcsm::{Dp, Half};
use crate::config::trigger::{Portability, Trigger};
use crate::numbering::{Number, Plan};
use crate::sip::identity::{Diversion, MAX_DIVERSIONS};

/// The further numbers of a Connect.
#[derive(Debug)]
pub struct Alternatives {
    pub side: Side,
    /// The next is the last.
    numbers: Vec<Number>,
    condition: ForwardingCondition,
    /// Whom each is a forwarded leg of, if the first was one.
    served: Option<Served>,
}

/// A CAP service has chosen a follow-on destination, and is not asked about it again.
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
    fn waiting_at(&self) -> Result<Dp, OperationError> {
        let stop = self.own.state.after(Event::Resume).and(self.common.stop.as_ref());
        stop.map(|stop| stop.dp).ok_or(OUT_OF_PLACE)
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
        if leaving.is_some() || phase(stop.dp) == Phase::Routing {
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
        let dp = self.waiting_at()?;
        self.cx.facts.npdi |= self.own.query.is_some() && self.own.trigger().portability.is_some();
        // The SCP that is paid has closed its account, so no trigger may send the call on.
        let settled = self.own.has_granted && phase(dp) == Phase::Failure;
        self.resume(Outcome::Continue, None, !settled);
        Ok(())
    }

    pub fn collect_information(&mut self) -> Done {
        let dp = self.waiting_at()?;
        if dp.half() == Half::Terminating
            || dp.after_connect().is_none()
            || phase(dp) == Phase::Alerting
        {
            return Err(UNOBTAINABLE);
        }
        self.count_destination()?;
        self.common.return_to(self.own.side, &self.ssf.settings.config.plan, self.cx.facts);
        // The SCP counts the digits that it is sent, which may lack the country code.
        let numbers = Numbers::new(&self.own.session.settings.config, self.own.session.position);
        let unseen = |called: &Number| Some(called.digits().len() - numbers.write(called)?.1.len());
        let unseen = self.cx.facts.called.as_ref().and_then(unseen).unwrap_or(0) as u8;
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
            return Err(REFUSED);
        }
        self.cx.facts.destinations += 1;
        Ok(())
    }

    pub fn connect(&mut self, connect: &Connect) -> Done {
        let dp = self.waiting_at()?;
        dp.after_connect().ok_or(UNOBTAINABLE)?;
        if connect.extensions.iter().any(|extension| extension.critical) {
            return Err(OperationError::UnexpectedParameter);
        }
        let settings = self.own.session.settings.clone();
        let numbers = Numbers::new(&settings.config, self.own.session.position);
        let portability = self.own.trigger().portability.filter(|_| self.own.query.is_some());
        let (side, called) = (self.own.side, self.common.called(self.cx.facts, self.own.side.hop));
        let read =
            |number| destination(numbers, called, number, connect.cut_and_paste, portability);
        let number = read(&connect.destination)?;
        let others = connect.alternatives.iter().rev().map(read).collect::<Result<Vec<_>, _>>()?;
        self.count_destination()?;

        let is_earlier = side.hop < self.common.hop();
        let facts = &mut *self.cx.facts;
        self.common.return_to(side, numbers.plan, facts);
        let (moved, is_cap) =
            (facts.called.as_ref() != Some(&number), numbers.scp.protocol == Dialect::CapV2);
        let mut leaving = Instruction::Connect;
        if let Some(form) = portability {
            facts.set_portability(true, moved.then_some(number));
            facts.prefixed = moved && form == Portability::Prefix;
        } else {
            let forwards = side.half == Half::Terminating;
            let follows_on = !forwards && phase(dp) != Phase::Routing;
            let asked = !is_cap || connect.originating_services_apply;
            let served = match self.own.subscriber.clone() {
                _ if !forwards => None,
                Some(own) if own != number && numbers.scp.serve_forwarder.unwrap_or(asked) => {
                    Some(Served::Forwarder(own))
                }
                // The call model is in a later hop's originating half, and can only begin anew.
                _ => is_earlier.then_some(Served::Nobody),
            };
            leaving = leave(facts, served.clone());
            let implied = moved && (forwards || follows_on && numbers.scp.follow_on_diversion);
            divert(numbers, facts, connect, implied, reason(dp, self.own.events.last_cause));
            if follows_on && is_cap {
                let trigger = self.own.trigger();
                let (scp, service_key) = (trigger.scp.as_str().into(), trigger.service_key);
                let number = number.clone();
                self.common.follow_on = Some(Box::new(FollowOn { side, scp, service_key, number }));
            }
            redirect(numbers.plan, facts, Some(number));
            self.common.alternatives.retain(|alternatives| alternatives.side != side);
            if !others.is_empty() {
                let condition = connect.forwarding_condition.unwrap_or(ForwardingCondition::Any);
                let alternatives = Alternatives { side, numbers: others, condition, served };
                self.common.alternatives.push(alternatives);
            }
        }
        carry(numbers, facts, connect);
        // A later trigger at a DP such as busy would ask about a call that is no longer there.
        let more_triggers = phase(dp) == Phase::Routing && leaving == Instruction::Connect;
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
        let wanted = match (phase(dp), next.condition) {
            (Phase::Routing | Phase::Alerting, _) => return None,
            (Phase::Failure, ForwardingCondition::Busy) => {
                matches!(dp, Dp::OCalledPartyBusy | Dp::TBusy)
            }
            (Phase::Failure, ForwardingCondition::NoAnswer) => {
                matches!(dp, Dp::ONoAnswer | Dp::TNoAnswer)
            }
            (phase, _) => phase == Phase::Failure,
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

fn destination(
    numbers: Numbers<'_>,
    called: Option<&Number>,
    number: &CalledNumber,
    cut: Option<u8>,
    portability: Option<Portability>,
) -> Result<Number, OperationError> {
    const UNUSABLE: OperationError = OperationError::UnexpectedDataValue;
    let mut digits = number.digits;
    if let Some(cut) = cut {
        let (_, dialled) = called.and_then(|called| numbers.write(called)).ok_or(UNUSABLE)?;
        digits.push_str(dialled.get(cut.into()..).ok_or(UNUSABLE)?).map_err(|_| UNUSABLE)?;
    } else if let Some(national) = called.and_then(|called| numbers.plan.national(called))
        && portability == Some(Portability::Prefix)
        && !digits.is_empty()
        && !digits.ends_with(national)
    {
        // The SCP sent the prefix alone.
        let prefixed = Number::parse(&format_compact!("{digits}{national}")).ok_or(UNUSABLE)?;
        return Ok(numbers.plan.from_national(prefixed.digits()));
    }
    let read = if portability.is_some() { Numbers::read_hex } else { Numbers::read };
    read(numbers, number.nature, &digits).ok_or(UNUSABLE)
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
fn reason(dp: Dp, cause: Option<u8>) -> u8 {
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

/// Notes the diversion that the Connect states, or that its DP implies.
fn divert(numbers: Numbers<'_>, facts: &mut Facts, connect: &Connect, implied: bool, reason: u8) {
    let stated = connect.redirection.filter(|information| information.indicator != Redirecting::No);
    let hidden = stated.is_some_and(|information| {
        matches!(
            information.indicator,
            Redirecting::DivertedAllRestricted | Redirecting::ReroutedAllRestricted
        )
    });
    let reason = stated.map_or(reason, |information| information.reason.code());
    let read = |number: RedirectingNumber, reason| {
        let restricted = hidden || number.presentation != Presentation::Allowed;
        Some(Diversion::new(numbers.read(number.nature, &number.digits)?, reason, restricted))
    };
    let first_reason = stated.map_or(reason, |information| information.original_reason.code());
    let first = connect.original_called.filter(|_| facts.diversions.is_empty());
    let first = first.and_then(|number| read(number, first_reason));
    let last = connect.redirecting.and_then(|number| read(number, reason)).or_else(|| {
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

/// Takes the other parameters that SIP can carry.
fn carry(numbers: Numbers<'_>, facts: &mut Facts, connect: &Connect) {
    let shown = connect
        .generic_numbers
        .iter()
        .find(|generic| generic.qualifier == Qualifier::AdditionalCalling);
    if let Some(calling) = shown.map(|generic| generic.number).or(connect.calling) {
        let restricted = calling.presentation != Presentation::Allowed;
        let number = numbers.read(calling.nature, &calling.digits);
        // An SCP that repeats the caller's number does not undo what another has presented.
        if let Some(other) = number.filter(|number| facts.calling.as_ref() != Some(number)) {
            (facts.presented, facts.restricted) = (Some(other), restricted);
        } else if facts.presented.is_none() {
            (facts.withheld, facts.restricted) = (restricted, restricted);
        }
        facts.identity_changed = true;
    }
    if let Some(category) = connect.category {
        (facts.category, facts.identity_changed) = (Some(category), true);
    }
    if let Some(name) = &connect.display {
        facts.display_name = Some(name.chars().filter(|symbol| !symbol.is_control()).collect());
        facts.identity_changed = true;
    }
    if let Some(pattern) = connect.alerting_pattern.as_ref().and_then(|octets| octets.last()) {
        facts.alerting_pattern = Some(*pattern);
    }
    if let Some([_selection, code @ ..]) = connect.carrier.as_deref() {
        let signals = code.iter().flat_map(|octet| [octet & 0x0f, octet >> 4]);
        let code: CompactString =
            signals.filter_map(|signal| char::from_digit(signal.into(), 10)).collect();
        facts.carrier =
            (!code.is_empty()).then(|| format_compact!("+{}{code}", numbers.plan.country_code));
    }
    if !connect.route_list.is_empty() {
        facts.route_list = connect.route_list.iter().map(|route| route_name(route)).collect();
    }
}

/// A route's octets as text, or else as a number in decimal.
fn route_name(octets: &[u8]) -> CompactString {
    if octets.iter().all(|octet| octet.is_ascii_alphanumeric() || b"-_.".contains(octet)) {
        return CompactString::from_utf8_lossy(octets);
    }
    octets.iter().fold(0u64, |value, &octet| value << 8 | u64::from(octet)).to_compact_string()
}
