//! AIN's triggers and events.

use ss7::ansi::ain::{Carrier, Operation, Parameters, User, criteria};
use ss7::cause::{Cause, Location};
use ss7::number::{CallingNumber, Nature, RedirectingNumber, Screening};

use super::Ansi;
use super::numbers::{Numbers, charged};
use crate::bcsm::{Dp, Half};
use crate::numbering::Number;
use crate::service::Query;
use crate::sip::parameters::presentation;

/// BearerCapability.
const SPEECH: u8 = 0;
const UNRESTRICTED_64: u8 = 4;

/// The message that tells of a DP, as a trigger or as an event.
fn operation(dp: Dp) -> Result<Operation, String> {
    Ok(match dp {
        Dp::OrigAttempt | Dp::OrigAttemptAuthorized => Operation::OriginationAttempt,
        Dp::CollectedInfo => Operation::InfoCollected,
        Dp::AnalysedInformation => Operation::InfoAnalyzed,
        Dp::RouteSelectFailure => Operation::NetworkBusy,
        Dp::OTermSeized => Operation::OTermSeized,
        Dp::ONoAnswer => Operation::ONoAnswer,
        Dp::OAnswer => Operation::OAnswer,
        Dp::ODisconnect => Operation::ODisconnect,
        Dp::OAbandon => Operation::OAbandon,
        Dp::TermAttempt | Dp::TermAttemptAuthorized => Operation::TerminationAttempt,
        Dp::FacilitySelectedAndAvailable => Operation::TermResourceAvailable,
        Dp::TBusy => Operation::TBusy,
        Dp::TNoAnswer => Operation::TNoAnswer,
        Dp::TAnswer => Operation::TAnswer,
        Dp::TDisconnect => Operation::TDisconnect,
        _ => return Err(format!("a report is not sent: AIN has none for {}", dp.name())),
    })
}

fn far_cause(value: u8) -> Cause {
    Cause::new(Location::BeyondInterworking, value)
}

impl Ansi {
    pub(super) fn invoke(
        &mut self,
        operation: Operation,
        correlation: Option<u8>,
        all: &Parameters,
    ) {
        self.tcap.invoke(operation.into(), correlation, &all.encode(operation));
    }

    pub(super) fn ask_ain(&mut self, query: Query<'_>) -> Result<(), String> {
        let (operation, numbers, facts) = (operation(query.dp)?, self.numbers(), query.facts);
        let (mut all, called) = (Parameters::default(), facts.called.as_ref());
        let line = query.served.and_then(|number| numbers.write(number));
        all.user = Some(match line {
            Some((Nature::National, digits)) if digits.len() == 10 => User::Number(digits),
            _ => User::TrunkGroup(numbers.scp.ansi().trunk_group),
        });
        let bearer = if facts.clear_mode { UNRESTRICTED_64 } else { SPEECH };
        all.bearer = Some(bearer);
        all.busy_cause = query.cause.map(far_cause);
        all.trigger_criteria = query.trigger.map(|it| it.criteria_type(numbers.plan, called));
        *(if query.dp == Dp::CollectedInfo {
            &mut all.collected_address
        } else {
            &mut all.called
        }) = called.and_then(|number| numbers.called(number));
        // Where a number is ported to does not depend on who calls it.
        if all.trigger_criteria != Some(criteria::NUMBER_PORTABILITY) {
            describe_caller(numbers, &query, &mut all);
        }
        self.invoke(operation, None, &all);
        self.calling = all.calling.map(|it| (it.digits, facts.is_restricted_in(query.dp.half())));
        (self.user, self.bearer, self.line_information) = (all.user, bearer, all.station_type);
        self.awaits = true;
        Ok(())
    }

    pub(super) fn tell_event(
        &mut self,
        dp: Dp,
        cause: Option<u8>,
        waits: bool,
        called: Option<&Number>,
    ) -> Result<(), String> {
        let mut all = Parameters::default();
        (all.user, all.bearer, all.notification) = (self.user, Some(self.bearer), Some(!waits));
        all.called = called.and_then(|number| self.numbers().called(number));
        all.busy_cause = cause.map(far_cause);
        self.invoke(operation(dp)?, None, &all);
        (self.awaits, self.has_event) = (waits, true);
        Ok(())
    }
}

fn describe_caller(numbers: Numbers<'_>, query: &Query<'_>, all: &mut Parameters) {
    let (facts, half, origin) = (query.facts, query.dp.half(), query.facts.origin());
    all.calling = facts.caller_in(half).and_then(|caller| {
        let plain = numbers.plain(caller)?;
        let verified = facts.verified || facts.calling.as_ref() != Some(caller);
        Some(CallingNumber {
            nature: numbers.scp.calling_nature.as_ref().map_or(plain.nature, |name| name.0.0),
            presentation: presentation(facts.is_restricted_in(half)),
            screening: if verified { Screening::Network } else { Screening::UserNotVerified },
            ..plain
        })
    });
    all.charge_number = charged(query).and_then(|number| numbers.plain(number));
    all.station_type = origin.line_information.or((half == Half::Originating).then_some(0));
    all.lata = origin.lata.as_deref().and_then(Numbers::code);
    all.jurisdiction = origin.jurisdiction.as_ref().and_then(|digits| digits.parse().ok());
    let carrier = facts.carrier.as_ref().and_then(|code| Number::parse(code));
    let code = carrier.as_ref().and_then(|code| numbers.plan.national(code)?.parse().ok());
    all.carrier = code.map(Carrier::new).filter(|carrier| carrier.code.len() == 4);

    let found = facts.parameters.redirections(&facts.diversions, |number| numbers.write(number));
    let party = |party: RedirectingNumber| CallingNumber {
        presentation: party.presentation,
        screening: Screening::UserNotVerified,
        ..CallingNumber::new(party.nature, party.digits)
    };
    (all.original_called, all.redirecting) =
        (found.original_called.map(party), found.redirecting.map(party));
    all.redirection = found.information;
}
