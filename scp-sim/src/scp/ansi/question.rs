//! What a query asks.

use sheet::NumberPlan;
use ss7::ansi::national::{self, DigitsType};
use ss7::ansi::tcap::{Invoke, Problem};
use ss7::ansi::{ain, is_toll_free};
use ss7::number::{CallingNumber, Nature};

use crate::scp::query::international;
use crate::tables::Key;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Service {
    TollFree,
    Portability,
    OriginatingScreening,
    TerminatingScreening,
    Name,
    /// A trigger for which there is no table.
    None,
}

/// An absent number is the empty key.
#[derive(Debug)]
pub(super) struct Question {
    pub(super) id: Option<u8>,
    pub(super) is_ain: bool,
    pub(super) service: Service,
    pub(super) called: Key,
    pub(super) calling: Key,
    /// The party who forwards, or else the caller.
    pub(super) served: Key,
}

fn toll_free(number: Key) -> bool {
    number.digits().strip_prefix('1').is_some_and(is_toll_free)
}

impl Question {
    pub(super) fn of(invoke: &Invoke<'_>, plan: &NumberPlan) -> Result<Self, Problem> {
        match (ain::Operation::of(invoke.operation), national::Operation::of(invoke.operation)) {
            (Some(operation), _) => Self::of_ain(invoke, operation, plan),
            (_, Some(operation)) => Self::of_national(invoke, operation, plan),
            _ => Err(Problem::UnrecognizedOperation),
        }
    }

    fn of_ain(
        invoke: &Invoke<'_>,
        operation: ain::Operation,
        plan: &NumberPlan,
    ) -> Result<Self, Problem> {
        use ain::Operation::*;
        let all =
            ain::Parameters::decode(invoke.parameters).or(Err(Problem::IncorrectParameter))?;
        let key = |number: Option<CallingNumber>| {
            number.map(|it| international(it.nature, &it.digits, plan)).unwrap_or_default()
        };
        let called = key(all.called.or(all.collected_address));
        let service = match operation {
            InfoAnalyzed if all.trigger_criteria == Some(ain::criteria::NUMBER_PORTABILITY) => {
                Service::Portability
            }
            InfoAnalyzed | InfoCollected if toll_free(called) => Service::TollFree,
            InfoAnalyzed | InfoCollected => Service::OriginatingScreening,
            TerminationAttempt => Service::TerminatingScreening,
            OriginationAttempt | NetworkBusy | ONoAnswer | TBusy | TNoAnswer => Service::None,
            _ => return Err(Problem::UnrecognizedOperation),
        };
        all.bearer.ok_or(Problem::IncorrectParameter)?;
        let (calling, served) = (key(all.calling), key(all.redirecting.or(all.calling)));
        Ok(Self { id: invoke.id, is_ain: true, service, called, calling, served })
    }

    fn of_national(
        invoke: &Invoke<'_>,
        operation: national::Operation,
        plan: &NumberPlan,
    ) -> Result<Self, Problem> {
        let all =
            national::Parameters::decode(invoke.parameters).or(Err(Problem::IncorrectParameter))?;
        let key = |number: Option<&national::Number>| {
            let read = |it: &national::Number| {
                let nature =
                    if it.international { Nature::International } else { Nature::National };
                international(nature, &it.digits, plan)
            };
            number.map(read).unwrap_or_default()
        };
        let subject = key(Some(all.service_key.as_ref().ok_or(Problem::IncorrectParameter)?));
        let (service, called, calling) = match operation {
            national::Operation::ProvideValue => (Service::Name, Key::default(), subject),
            national::Operation::ProvideInstructions => {
                let service =
                    if toll_free(subject) { Service::TollFree } else { Service::Portability };
                (service, subject, key(all.find(DigitsType::Caller)))
            }
            _ => return Err(Problem::UnrecognizedOperation),
        };
        Ok(Self { id: invoke.id, is_ain: false, service, called, calling, served: calling })
    }
}
