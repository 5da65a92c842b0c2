//! The phases of a call, and every move between them.

use std::time::{Duration, Instant};

use super::legs::Legs;
use crate::call::way::Scope;
use crate::config::sip::Mode;
use crate::proxy::{Failure, Id};
use crate::records::ReleasedBy;

#[derive(Debug)]
pub enum Phase {
    /// The caller awaits its final response.
    Setup(Box<Setup>, Legs),
    /// The answer has been passed on, and the time runs.
    Up(Legs),
    /// The call is ending. The call model and its SCPs have yet to have their say.
    Releasing(Ending, Legs),
    /// They are done, and a leg has yet to end.
    Clearing(Ending, Legs),
    /// The record is written, here or by another node.
    Over,
}

#[derive(Debug, Clone, Copy)]
pub enum Transition {
    Answered,
    Ended(Ending),
    ModelDone,
    LegsEnded,
    Taken,
}

impl Phase {
    pub fn go(&mut self, transition: Transition) {
        use {Phase::*, Transition::*};
        *self = match (std::mem::replace(self, Over), transition) {
            // The caller has its 2xx.
            (Setup(_, legs), Answered) => Up(legs),

            // The caller has its failure, or an answered call's time stops.
            (Setup(_, legs) | Up(legs), Ended(ending)) => Releasing(ending, legs),
            // The first ending is the one that the record tells.
            (ending @ (Releasing(..) | Clearing(..)), Ended(_)) => ending,

            // Every dialogue has had its last report.
            (Releasing(ending, legs) | Clearing(ending, legs), ModelDone) => Clearing(ending, legs),

            // A call is over only when every leg has ended, unless another node sees to that.
            (Clearing(..), LegsEnded) | (_, Taken) => Over,

            (phase, _) => {
                debug_assert!(false, "{transition:?} in {phase:?}");
                phase
            }
        };
    }

    /// A call that is over leaves its table before anything else can reach it.
    pub fn legs(&self) -> &Legs {
        match self {
            Self::Setup(_, legs)
            | Self::Up(legs)
            | Self::Releasing(_, legs)
            | Self::Clearing(_, legs) => legs,
            Self::Over => unreachable!("a call that is over has no legs"),
        }
    }

    pub fn legs_mut(&mut self) -> &mut Legs {
        match self {
            Self::Setup(_, legs)
            | Self::Up(legs)
            | Self::Releasing(_, legs)
            | Self::Clearing(_, legs) => legs,
            Self::Over => unreachable!("a call that is over has no legs"),
        }
    }

    pub fn setup(&self) -> Option<&Setup> {
        if let Self::Setup(setup, _) = self { Some(setup) } else { None }
    }

    pub fn setup_mut(&mut self) -> Option<&mut Setup> {
        if let Self::Setup(setup, _) = self { Some(setup) } else { None }
    }

    /// The caller's INVITE, while it lacks a final response.
    pub fn invite(&self) -> Option<Id> {
        self.setup()?.invite
    }

    /// How the call ends; or in `Setup`, how it will unless an answer crosses the CANCEL.
    pub fn ending(&self) -> Option<Ending> {
        match self {
            Self::Setup(setup, _) => setup.cancelled,
            Self::Releasing(ending, _) | Self::Clearing(ending, _) => Some(*ending),
            Self::Up(_) | Self::Over => None,
        }
    }

    pub fn is_ending(&self) -> bool {
        self.ending().is_some()
    }

    /// Moves the time of an ending.
    pub fn amend_end(&mut self, at_ms: impl FnOnce(u64) -> u64) {
        if let Self::Releasing(ending, _) | Self::Clearing(ending, _) = self {
            ending.at_ms = at_ms(ending.at_ms);
        }
    }

    /// Whether the call model and the SSF are done with the call.
    pub fn is_closed(&self) -> bool {
        matches!(self, Self::Clearing(..) | Self::Over)
    }
}

/// What is needed only until the caller has a final response.
#[derive(Debug)]
pub struct Setup {
    /// `None` while the next INVITE, with more digits, is waited for.
    pub invite: Option<Id>,
    pub scope: Scope,
    pub mode: Mode,
    pub terminating: bool,
    /// Whether the switch vouches for the caller's number, and writes the identity anew.
    pub authenticated: bool,
    /// How many of the diversions pass in the INVITE's own lines.
    pub diversions: usize,
    /// Whether an SCP or a redirection has chosen the destination.
    pub retargeted: bool,
    pub redirections: u8,
    /// For each half, when the call was sent and how long it may go unanswered.
    pub sent: [Option<Instant>; 2],
    pub no_answer: [Option<Duration>; 2],
    /// The digits that an SCP wants, and until when they may come.
    pub wanted_digits: Option<(usize, Instant)>,
    /// Whether the SRF has a branch of the INVITE.
    pub resource: bool,
    /// The ending that the caller's CANCEL asks for, while the callee's response is awaited.
    pub cancelled: Option<Ending>,
    /// A 2xx or a failure that waits for the SCP's word.
    pub answer: Option<Box<[u8]>>,
    pub failure: Option<Failure>,
}

impl Setup {
    pub fn new(
        scope: Scope,
        mode: Mode,
        terminating: bool,
        authenticated: bool,
        diversions: usize,
    ) -> Self {
        Self {
            invite: None,
            scope,
            mode,
            terminating,
            authenticated,
            diversions,
            retargeted: false,
            redirections: 0,
            sent: [None; 2],
            no_answer: [None; 2],
            wanted_digits: None,
            resource: false,
            cancelled: None,
            answer: None,
            failure: None,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Ending {
    pub at_ms: u64,
    pub status: u16,
    pub cause: u8,
    pub by: ReleasedBy,
}
