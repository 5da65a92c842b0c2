//! IN/1 and CNAM: one query, and one answer.

use compact_str::format_compact;
use ss7::ansi::national::{self, Announcement, DigitsType, Operation, Parameters};
use ss7::ansi::tcap::{Invoke, Problem};
use ss7::cause;
use ss7::number::{Digits, Nature};

use super::numbers::charged;
use super::reading::{BAD_PARAMETER, BAD_VALUE, Bad, Said};
use super::resource::prompt;
use super::{Ansi, gaps};
use crate::bcsm::{Half, Leg};
use crate::config::scp::Protocol;
use crate::dialect::View;
use crate::numbering::{CallerName, Number, Origin};
use crate::service::resource::Content;
use crate::service::{Order, Query};

/// The Q.850 cause that says what an announcement says.
fn cause_of(announcement: Announcement) -> u8 {
    match announcement {
        Announcement::OutOfBand => cause::CALL_REJECTED,
        Announcement::VacantCode | Announcement::Disconnected => cause::UNALLOCATED_NUMBER,
        Announcement::Busy => cause::USER_BUSY,
        Announcement::NoCircuit => cause::NO_CIRCUIT_AVAILABLE,
        Announcement::Reorder | Announcement::ReorderTone => cause::TEMPORARY_FAILURE,
        _ => cause::NORMAL_UNSPECIFIED,
    }
}

impl Ansi {
    fn digits(&self, kind: DigitsType, number: Option<&Number>) -> Option<national::Number> {
        let (nature, digits) = self.numbers().write(number?)?;
        let mut number = national::Number::new(kind, digits);
        number.international = nature == Nature::International;
        Some(number)
    }

    fn ask(&mut self, operation: Operation, all: &Parameters) -> Result<(), String> {
        all.service_key
            .ok_or_else(|| format!("{operation} is not sent: the call has no such number"))?;
        self.tcap.invoke(operation.into(), None, &all.encode());
        self.awaits = true;
        Ok(())
    }

    pub(super) fn ask_in1(&mut self, query: Query<'_>) -> Result<(), String> {
        let (facts, origin, mut all) = (query.facts, query.facts.origin(), Parameters::default());
        all.service_key = self.digits(DigitsType::Dialled, facts.called.as_ref());
        // Each of these must be there. One that is unknown has no digits.
        let caller = self.digits(DigitsType::Caller, charged(&query));
        let mut caller =
            caller.unwrap_or(national::Number::new(DigitsType::Caller, Digits::default()));
        caller.restricted = facts.withheld;
        let lata = origin.lata.as_ref().and_then(|lata| lata.parse().ok()).unwrap_or_default();
        all.digits = vec![caller, national::Number::new(DigitsType::Lata, lata)];
        all.station_type = origin.line_information.or(Some(0));
        self.line_information = all.station_type;
        self.ask(Operation::ProvideInstructions, &all)
    }

    pub(super) fn ask_cnam(&mut self, query: Query<'_>) -> Result<(), String> {
        let mut all = Parameters::default();
        let kind = DigitsType::from_code(self.scp().ansi().name_digits_type);
        all.service_key = self.digits(kind, query.facts.caller_in(Half::Terminating));
        all.asks_name = true;
        self.ask(Operation::ProvideValue, &all)
    }

    /// Only CNAM answers with a result.
    pub(super) fn read_result(&self, parameters: &[u8]) -> Result<Said, Problem> {
        if self.scp().protocol != Protocol::Cnam {
            return Err(Problem::UnexpectedResult);
        }
        let all = Parameters::decode(parameters).or(Err(Problem::ResultIncorrectParameter))?;
        let name = all.name.as_ref().and_then(CallerName::of);
        Ok(Said::Instruction(vec![Order::Name(name), Order::Continue]))
    }

    pub(super) fn read_national(&self, invoke: &Invoke<'_>, view: View<'_>) -> Result<Said, Bad> {
        let all = || Parameters::decode(invoke.parameters).or(Err(BAD_PARAMETER));
        let is_in1 = self.scp().protocol == Protocol::In1;
        match Operation::of(invoke.operation) {
            Some(Operation::Acg) => {
                gaps::of_national(self.numbers(), &all()?).map(Said::Gaps).ok_or(BAD_PARAMETER)
            }
            Some(Operation::Connect) if is_in1 => {
                self.connect(&all()?, view).map(Said::Instruction)
            }
            Some(Operation::PlayAnnouncement) if is_in1 => {
                let announcement = all()?.announcement.ok_or(BAD_PARAMETER)?;
                let prompt =
                    prompt(Content::Messages(vec![self.message(announcement.code().into())]));
                Ok(Said::Instruction(vec![
                    Order::ConnectResource(Leg::Calling),
                    Order::Play { prompt, report: false, disconnect: true },
                    Order::Release(cause_of(announcement)),
                ]))
            }
            _ => Err(Bad::Reject(Problem::UnrecognizedOperation)),
        }
    }

    fn connect(&self, all: &Parameters, view: View<'_>) -> Result<Vec<Order>, Bad> {
        let numbers = self.numbers();
        let read = |number: &national::Number| numbers.read(number.international, &number.digits);
        let routing = all.find(DigitsType::Routing).or(all.find(DigitsType::Destination));
        let number = routing.and_then(read).ok_or(BAD_VALUE)?;
        let carrier = all.find(DigitsType::Carrier).map(|carrier| &carrier.digits);
        let to = numbers.destination(view, number, carrier).ok_or(BAD_VALUE)?;
        let billing = Origin {
            billing_id: all.billing.map(|[kind, feature]| format_compact!("{kind}{feature}")),
            charge_number: all.find(DigitsType::Billing).and_then(read),
            line_information: numbers.translated(view, &to.number, self.line_information),
            ..Origin::default()
        };
        Ok([Order::Route(Ok(to.into()))]
            .into_iter()
            .chain(billing.boxed().map(Order::Bill))
            .collect())
    }
}
