//! Scripts: which queries get a dialogue of the user's making, and its steps.

mod charging;
mod legs;
mod parse;
mod steps;
#[cfg(test)]
mod tests;
mod words;

use std::sync::Arc;
use std::time::Duration;

pub use parse::ScriptError;
use ss7::cause::Cause;
use ss7::inap::{Additions, EventType, GapInterval, Leg, MonitorMode, Operation, OperationError};
use ss7::number::{Digits, RedirectionReason};

use crate::tables::{Key, Kind};

/// Dialogues, of which the first that matches a query is played.
#[derive(Clone, Debug, Default)]
pub(crate) struct Script(Vec<(Selector, Arc<[Step]>)>);

impl Script {
    pub(crate) fn sample() -> Self {
        Self::parse("services.script", include_str!("../../samples/services.script"))
            .expect("the sample is valid")
    }

    pub(crate) fn without_numbers(mut self) -> Self {
        self.0.retain(|(selector, _)| !matches!(selector, Selector::Query { called: Some(_), .. }));
        self
    }

    /// Puts `first`'s dialogues before these.
    pub(crate) fn prepend(&mut self, first: Self) {
        self.0.splice(..0, first.0);
    }

    pub(crate) fn find(&self, key: u32, called: Key, calling: Key) -> Option<&Arc<[Step]>> {
        self.first(|selector| match selector {
            Selector::Query { key: wanted, called: to, calling: from } => {
                wanted.is_none_or(|wanted| wanted == key)
                    && to.is_none_or(|prefix| called.starts_with(prefix))
                    && from.is_none_or(|prefix| calling.starts_with(prefix))
            }
            _ => false,
        })
    }

    /// The dialogue for an AssistRequestInstructions with that correlation ID.
    pub(crate) fn assisting(&self, correlation: &str) -> Option<&Arc<[Step]>> {
        self.first(|it| matches!(it, Selector::Assist(start) if correlation.starts_with(&**start)))
    }

    pub(crate) fn placed(&self, name: &str) -> Option<&Arc<[Step]>> {
        self.first(|it| matches!(it, Selector::Placed(own) if own == name))
    }

    fn first(&self, fits: impl Fn(&Selector) -> bool) -> Option<&Arc<[Step]>> {
        self.0.iter().find(|(selector, _)| fits(selector)).map(|(_, steps)| steps)
    }
}

/// A `when` line.
#[derive(Clone, Debug)]
enum Selector {
    /// What it leaves out matches all.
    Query { key: Option<u32>, called: Option<Key>, calling: Option<Key> },
    /// With the start of the correlation ID.
    Assist(Digits),
    /// The SCP opens the dialogue of this name itself.
    Placed(String),
}

/// An action, and the conditions of which one must hold, or with `negated` none.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Step {
    pub(crate) conditions: Vec<Condition>,
    pub(crate) negated: bool,
    pub(crate) action: Action,
}

impl From<Action> for Step {
    fn from(action: Action) -> Self {
        Self { conditions: Vec::new(), negated: false, action }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Action {
    /// An operation that is the same for every call.
    Invoke(Operation),
    /// Any operation code, with its argument in BER.
    InvokeRaw(i32, Vec<u8>),
    Connect(Route),
    /// InitiateCallAttempt.
    Call {
        to: Target,
        calling: Option<Target>,
        leg: Option<Leg>,
        segment: Option<u8>,
    },
    /// Has another dialogue begin, with the same switch, for a call to that number.
    Place {
        name: String,
        to: Target,
        /// `None` is as many seconds as were last keyed in.
        after: Option<Duration>,
    },
    Arm(MonitorMode, Vec<Armed>),
    Gap {
        called: Option<Key>,
        interval: GapInterval,
        duration: Duration,
        cause: Option<Cause>,
    },
    /// Answers from a table; without one, from that of the service key.
    Lookup(Option<Kind>),
    Prepaid {
        credit: Duration,
        grant: Duration,
        tone: bool,
    },
    Error(OperationError),
    Reject,
    Send,
    Sleep(Duration),
    Wait {
        conditions: Vec<Condition>,
        timeout: Option<Duration>,
    },
    Goto {
        step: usize,
        times: Option<u16>,
    },
    End,
    Abort,
    Drop,
    Rubbish(Option<Vec<u8>>),
}

/// The operations that name a destination.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Routing {
    Connect,
    AnalyseInformation,
    SelectRoute,
    SelectFacility,
}

/// Their parameters.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Route {
    pub(crate) how: Routing,
    pub(crate) to: Target,
    pub(crate) calling: Option<Key>,
    pub(crate) name: Option<String>,
    pub(crate) diverted: Option<RedirectionReason>,
    pub(crate) cut: Option<u8>,
    /// For a hand-off.
    pub(crate) correlation_id: Option<Vec<u8>>,
    pub(crate) scf_id: Option<Vec<u8>>,
    pub(crate) additions: Box<Additions>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Target {
    /// Written with a `+`.
    Number(Key),
    /// Sent as written, as a national number.
    National(Digits),
    Called,
    Calling,
    /// What the caller last keyed in.
    Digits,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Armed {
    pub(crate) event: Event,
    pub(crate) leg: Option<Leg>,
    /// The no-answer time in seconds, or the count of digits to collect.
    pub(crate) criterion: Option<u16>,
    /// The one key that makes a mid-call event.
    pub(crate) key: Option<Digits>,
}

/// A detection point, named alike in both halves of the call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Event {
    name: &'static str,
    originating: EventType,
    terminating: Option<EventType>,
}

impl Event {
    const ALL: [Self; 10] = {
        use EventType::*;
        [
            Self::new("collected", CollectedInfo, None),
            Self::new("analysed", AnalysedInformation, None),
            Self::new("route-failure", RouteSelectFailure, None),
            Self::new("busy", OCalledPartyBusy, Some(TBusy)),
            Self::new("no-answer", ONoAnswer, Some(TNoAnswer)),
            Self::new("ringing", Other(19), Some(Other(27))),
            Self::new("answer", OAnswer, Some(TAnswer)),
            Self::new("mid-call", OMidCall, Some(TMidCall)),
            Self::new("disconnect", ODisconnect, Some(TDisconnect)),
            Self::new("abandon", OAbandon, Some(TAbandon)),
        ]
    };

    const fn new(name: &'static str, originating: EventType, other: Option<EventType>) -> Self {
        Self { name, originating, terminating: other }
    }

    /// `None` where that half has no such point.
    pub(crate) fn in_half(self, terminating: bool) -> Option<EventType> {
        if terminating { self.terminating } else { Some(self.originating) }
    }

    pub(crate) fn is(self, event: EventType) -> bool {
        self.originating == event || self.terminating == Some(event)
    }
}

/// What `if` tests and `wait` waits for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Condition {
    Event(Event, Option<Leg>),
    Digits(Option<Digits>),
    /// A mid-call event with these keys.
    Keys(Digits),
    Signal(Signal),
    Called(Key),
    Calling(Key),
}

/// What a dialogue can hear, besides events and digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Signal {
    Played,
    Result,
    Error,
    Timeout,
    Charging,
    CallInformation,
    Status,
    NoCredit,
    Released,
    ChargingEvent,
}
