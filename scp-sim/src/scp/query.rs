//! An InitialDP's numbers, and the answers that the tables give to it.

use jiff::civil::DateTime;
use sheet::NumberPlan;
use ss7::cause::{self, Cause, Location};
use ss7::inap::{Connect, EventType, InitialDp, Operation, OperationError};
use ss7::number::{CalledNumber, CallingNumber, Digits, Nature, NumberType};

use crate::tables::freephone::{self, Miss};
use crate::tables::portability::{self, Routing};
use crate::tables::screening::{self, Direction};
use crate::tables::{Key, Kind, Tables};

/// What the services need of an InitialDP. An absent number is the empty key.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Query {
    pub(super) key: u32,
    pub(super) called: Key,
    pub(super) calling: Key,
    /// Who has chosen the called number, and pays: the party who forwards, or else the caller.
    pub(super) served: Key,
    pub(super) terminating: bool,
    /// Whether the switch writes its own country's numbers without the code. So do we, then.
    national: bool,
}

impl Query {
    pub(super) fn of(question: &InitialDp, plan: &NumberPlan) -> Self {
        let dialled = question.called_bcd.map(|number| match number.number_type {
            NumberType::International => (Nature::International, number.digits),
            NumberType::National => (Nature::National, number.digits),
            _ => (Nature::Unknown, number.digits),
        });
        let called = question.called.map(|number| (number.nature, number.digits)).or(dialled);
        let calling = question.calling.map(|number| (number.nature, number.digits));
        let key = |(nature, digits): (Nature, Digits)| international(nature, &digits, plan);
        // CS-2's later points alternate between the halves.
        let terminating =
            matches!(question.event.map(EventType::code), Some(12..=18 | 23 | 26 | 27));
        let forwarder = question.redirecting.map(|number| (number.nature, number.digits));
        Self {
            key: question.service_key,
            called: called.map(key).unwrap_or_default(),
            calling: calling.map(key).unwrap_or_default(),
            served: forwarder.filter(|_| !terminating).or(calling).map(key).unwrap_or_default(),
            terminating,
            national: called.is_some_and(|(nature, _)| nature == Nature::National),
        }
    }

    /// Stands for the query in a dialogue that places a call to that number.
    pub(super) fn placing(self, called: Key) -> Self {
        Self { called, served: called, terminating: false, ..self }
    }

    /// The table that the service key names.
    pub(super) fn table(&self) -> Option<Kind> {
        Kind::SERVICES.get((self.key as usize).checked_sub(1)?).copied()
    }

    /// A number in the form that the switch used.
    pub(super) fn write(&self, number: Key, plan: &NumberPlan) -> CalledNumber {
        let digits = number.address_signals();
        let at_home = self.national.then(|| digits.strip_prefix(plan.country_code())).flatten();
        match at_home.and_then(|rest| rest.parse().ok()) {
            Some(digits) => CalledNumber::new(Nature::National, digits),
            None => CalledNumber::new(Nature::International, digits),
        }
    }

    /// As [`Self::write`], in the layout of a calling party.
    pub(super) fn write_calling(&self, number: Key, plan: &NumberPlan) -> CallingNumber {
        let number = self.write(number, plan);
        CallingNumber::new(number.nature, number.digits)
    }

    /// `time` gives the local time, which only freephone needs.
    pub(super) fn look_up(
        &self,
        kind: Kind,
        tables: &Tables,
        plan: &NumberPlan,
        time: impl FnOnce() -> DateTime,
        dice: &mut fastrand::Rng,
    ) -> Result<Operation, OperationError> {
        if self.called == Key::default() {
            return Err(OperationError::MissingParameter);
        }
        let connect = |number| Operation::Connect(Box::new(Connect::new(number)));
        let release = |value| Operation::ReleaseCall(Cause::new(Location::LocalPublic, value));
        Ok(match kind {
            Kind::Freephone => {
                match freephone::destination(tables, self.called, self.calling, time(), dice) {
                    Ok(destination) => connect(self.write(destination, plan)),
                    Err(Miss::UnknownNumber) => release(cause::UNALLOCATED_NUMBER),
                    Err(Miss::Closed) => release(cause::CALL_REJECTED),
                }
            }
            Kind::Screening => {
                let half =
                    if self.terminating { Direction::Terminating } else { Direction::Originating };
                match screening::denies(tables, half, self.served, self.called) {
                    true => release(cause::CALL_REJECTED),
                    false => Operation::Continue,
                }
            }
            Kind::Portability => match portability::ported(tables, self.called) {
                Some(Routing::Number(number)) => connect(self.write(number, plan)),
                Some(Routing::Prefix(prefix)) => connect(prefixed(prefix, self.called)),
                None => Operation::Continue,
            },
            Kind::Carriers | Kind::Names => return Err(OperationError::MissingCustomerRecord),
        })
    }
}

/// The number with its country code. Digits of no known nature are read as they were dialled.
pub(super) fn international(nature: Nature, digits: &str, plan: &NumberPlan) -> Key {
    match nature {
        _ if digits.is_empty() => Key::default(),
        Nature::International => Key::start_of(digits.chars()),
        Nature::National => Key::start_of(plan.country_code().chars().chain(digits.chars())),
        _ => match plan.number(digits) {
            Ok(number) => Key::start_of(number.chars().skip(1)),
            Err(_) => Key::start_of(digits.chars()),
        },
    }
}

/// The routing prefix, then the national significant number.
fn prefixed(prefix: Key, number: Key) -> CalledNumber {
    let mut digits = prefix.address_signals();
    let number = number.address_signals();
    let national = number.get(country_code_len(&number)..).unwrap_or_default();
    digits.push_str(national).expect("two keys fit in one number");
    CalledNumber::new(Nature::National, digits)
}

/// By E.164's list of assigned codes.
fn country_code_len(number: &str) -> usize {
    match number.get(..2).and_then(|start| start.parse::<u8>().ok()) {
        Some(10..=19 | 70..=79) => 1,
        Some(20 | 27 | 30..=34 | 36 | 39..=41 | 43..=49 | 51..=58 | 60..=66) => 2,
        Some(81 | 82 | 84 | 86 | 90..=95 | 98) => 2,
        _ => 3,
    }
}
