//! The basic call state model of Q.1204: O_BCSM and T_BCSM.
//!
//! A half rests in a point in call (PIC). An [`Event`] takes it through a detection point (DP),
//! where the call may stop for instructions, to the next PIC. It knows neither SIP nor SS7.

mod dp;
mod originating;
mod pic;
mod terminating;
#[cfg(test)]
mod tests;

pub use dp::{Dp, Stage};
pub use pic::Pic;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Half {
    Originating,
    Terminating,
}

/// A party to the call.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Leg {
    Calling,
    Called,
    /// One of 3 or more, which an SCP has made.
    Other(u8),
}

impl Leg {
    pub fn of(number: u8) -> Self {
        match number {
            1 => Self::Calling,
            2 => Self::Called,
            other => Self::Other(other),
        }
    }

    pub fn number(self) -> u8 {
        match self {
            Self::Calling => 1,
            Self::Called => 2,
            Self::Other(number) => number,
        }
    }
}

/// What call control tells a half.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Event {
    /// The work of the present PIC is done.
    Done,
    /// The work of the present PIC cannot be done.
    Failed,
    Alerting,
    Busy,
    NoAnswer,
    Answer,
    MidCall,
    Disconnect,
    /// The caller gave up before the answer.
    Abandon,
}

/// One half of one call.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Bcsm {
    pic: Pic,
}

impl Bcsm {
    pub fn new(half: Half) -> Self {
        Self {
            pic: match half {
                Half::Originating => Pic::ONull,
                Half::Terminating => Pic::TNull,
            },
        }
    }

    pub fn at(pic: Pic) -> Self {
        Self { pic }
    }

    pub fn pic(self) -> Pic {
        self.pic
    }

    /// The DP that the event leads to, and the PIC behind it; `None` where it means nothing now.
    ///
    /// The half stays where it is until [`Self::enter`], since an SCP may send it elsewhere.
    pub fn detect(self, event: Event) -> Option<(Dp, Pic)> {
        match self.pic.half() {
            Half::Originating => originating::transition(self.pic, event),
            Half::Terminating => terminating::transition(self.pic, event),
        }
    }

    pub fn enter(&mut self, pic: Pic) {
        debug_assert_eq!(pic.half(), self.pic.half());
        self.pic = pic;
    }
}
