//! What an SCP tells the switch to do.

use std::any::Any;
use std::sync::Arc;
use std::time::Duration;

use compact_str::CompactString;

use super::resource::{Collect, Prompt};
use super::{Advice, Destination, LegOrder, Management, Place, Warning};
use crate::bcsm::{Dp, Leg};
use crate::numbering::{CallerName, Number, Origin};
use crate::sip::Parameters;

/// Names an order in its answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct OrderId {
    /// Unique among a dialogue's open orders.
    pub number: i8,
    /// The dialect's own note of what was asked.
    pub kind: i32,
}

/// What a dialect wants back in a later report. Nobody else reads it.
pub type Echo = Arc<dyn Any + Send + Sync>;

#[derive(Debug)]
pub enum Order {
    /// One that cannot be used still takes the place of an earlier order that waits.
    Route(Result<Box<Destination>, Refusal>),
    Continue,
    /// As `Continue`, with all that the destination changes but its number.
    Amend(Box<Destination>),
    /// Asks the caller for more digits. The SCP's count leaves out `unseen` of ours.
    CollectDigits {
        unseen: u8,
    },
    /// With a Q.850 cause.
    Release(u8),
    /// Gives the SCP that long for its next order.
    Wait(Duration),
    /// All of these or none. `correlation` goes into each report.
    Arm {
        events: Vec<Arming>,
        correlation: Option<Vec<u8>>,
    },
    Grant(Grant),
    /// Asks for [`super::Report::Usage`] when that leg ends.
    AskUsage(Leg, Echo),
    /// Withdraws the armed events, and every report that is owed.
    Withdraw,
    /// Octets for the call's record.
    Note(Vec<u8>),
    /// The billing ID, the charge number and the line information, where each is set.
    Bill(Box<Origin>),
    /// The caller's name, or that there is none.
    Name(Option<CallerName>),
    /// The SCP has looked its own destination's portability up, and found this routing number.
    Ported(Option<Number>),
    /// Advice of charge for the caller; `None` for any that cannot be passed on. No service depends on it.
    Advise(Option<Advice>),
    /// Asks for [`super::Report::Charged`], or no longer does. With `None`, nothing changes.
    WatchCharge(Option<bool>),

    ConnectResource(Leg),
    ConnectTemporarily {
        address: Number,
        correlation_id: Option<CompactString>,
        scf_id: Option<CompactString>,
        parameters: Parameters,
    },
    /// `disconnect` has the resource leave afterwards.
    Play {
        prompt: Prompt,
        report: bool,
        disconnect: bool,
    },
    Collect {
        prompt: Option<Prompt>,
        digits: Box<Collect>,
        disconnect: bool,
    },
    /// Stops the `Play` or `Collect` with that number.
    Cancel(i32),
    DisconnectResource,

    Leg(LegOrder),
    /// An order that names its leg or its segment. For `Route`, the leg is the one to be made.
    At(Place, Box<Order>),

    Manage(Box<Management>),
    /// One whose parameters the switch cannot use.
    Faulty(Refusal),
}

#[derive(Debug, Clone, Copy)]
pub struct Arming {
    pub dp: Dp,
    /// With `None`, both.
    pub leg: Option<Leg>,
    pub monitor: Monitor,
    /// For collected-info: how many digits are wanted.
    pub digits: Option<u8>,
    /// For no-answer: after how long.
    pub timer: Option<Duration>,
    pub keys: Keys,
}

/// Which keys make a mid-call event, a bit for each; with none named, all do.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Keys(pub u16);

impl Keys {
    const ALL: &str = "0123456789*#AD";
    const REARM: u16 = 1 << 15;

    /// With `rearm`, the event stays armed when it is met.
    pub fn new(keys: impl Iterator<Item = char>, rearm: bool) -> Self {
        Self(keys.map(Self::bit).fold(if rearm { Self::REARM } else { 0 }, |all, bit| all | bit))
    }

    fn bit(key: char) -> u16 {
        Self::ALL.find(key).map_or(0, |position| 1 << position)
    }

    pub fn admit(self, key: Option<char>) -> bool {
        self.0 & !Self::REARM == 0 || key.is_some_and(|key| self.0 & Self::bit(key) != 0)
    }

    pub fn rearm(self) -> bool {
        self.0 & Self::REARM != 0
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Monitor {
    Interrupt,
    Notify,
    Off,
}

/// Time to talk.
#[derive(Debug, Clone, Copy)]
pub struct Grant {
    pub period: Duration,
    /// Whether the call ends with it.
    pub release: bool,
    /// Who pays.
    pub party: Leg,
    /// The leg whose time is counted.
    pub leg: Leg,
    pub warning: Option<Warning>,
    /// When the tariff changes, from now.
    pub tariff_switch: Option<Duration>,
}

/// Why an order is not carried out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    /// It is no order that we know, as a vendor's own would be.
    Unknown,
    Malformed,
    /// An open order has its number.
    Duplicate,
    MissingParameter,
    UnexpectedParameter,
    UnexpectedValue,
    OutOfRange,
    UnknownLeg,
    UnknownSegment,
    UnknownResource,
    UnknownUsage,

    /// The call's state does not allow it.
    OutOfPlace,
    Refused,
    /// The switch cannot do it for this call.
    Unobtainable,
    Congested,

    UnavailableResource,
    ResourceFailed,
    TemporaryConnectionFailed,
    ImproperCallerResponse,
    Cancelled,
    /// With the number that was named, if one was.
    NothingToCancel(Option<i32>),
}
