//! The two ends that a call began with, and how far each is from its end.

use std::time::Instant;

use crate::bcsm::Leg;
use crate::call::anchor::Anchor;
use crate::proxy::Party;
use crate::records::ReleasedBy;
use crate::sip::transaction::Timing;
use crate::ua::relayed::Told;

/// Early dialogs, and answers beyond the first, that one call keeps track of.
pub const MAX_FORKS: usize = 32;

#[derive(Debug)]
pub struct Legs {
    pub caller: Party,
    /// The one who has answered.
    pub callee: Option<Party>,
    /// The callee's side of early dialogs, and of answers beyond the first.
    pub forks: Vec<Party>,
    /// When answers beyond the first are hung up on, and their INVITE's CSeq.
    pub surplus: Option<(Instant, u32)>,
    /// The CSeq of an answer that the caller has not acknowledged.
    pub unacknowledged: Option<u32>,
    /// When the ACK must have come, and the call is packed away.
    pub rest_at: Option<Instant>,
    /// The caller's leg and the callee's.
    pub hangups: [Hangup; 2],
    /// A BYE that the call model has not yet been told of.
    pub leaving: Option<Leaving>,
    /// The transaction of the latest BYE that was passed on.
    pub relayed_bye: Option<u64>,
    /// The cause in our BYE to a party that leaves a call which goes on.
    pub parting_cause: Option<u8>,
    /// What the caller and the callee were last told of each other, while an SCP may anchor the call.
    pub told: Option<Box<[Told; 2]>>,
    /// Of an anchored call: what stands between these two, and has every further leg.
    pub anchor: Option<Box<Anchor>>,
}

impl Legs {
    pub fn new(caller: Party, callee: Option<Party>) -> Self {
        let (forks, surplus, unacknowledged, rest_at, hangups, leaving, relayed_bye) =
            Default::default();
        Self {
            caller,
            callee,
            forks,
            surplus,
            unacknowledged,
            rest_at,
            hangups,
            leaving,
            relayed_bye,
            parting_cause: None,
            told: None,
            anchor: None,
        }
    }

    /// Of a call whose only parties are those that its anchor makes.
    pub fn of_anchor(anchor: Option<Box<Anchor>>) -> Self {
        Self {
            anchor,
            hangups: [Hangup::Ended; 2],
            ..Self::new(Party::nobody(), Some(Party::nobody()))
        }
    }

    /// Notes the description that this party has sent, if the message has one.
    pub fn note_description(&mut self, from: Leg, body: &[u8]) {
        if let Some(told) = self.told.as_mut().filter(|_| !body.is_empty()) {
            let outline = Some(Told::outline(body)).filter(|it| !it.as_str().is_empty());
            outline.into_iter().for_each(|it| told[usize::from(from == Leg::Calling)] = it);
        }
    }

    /// The party at one end. The callee's tag tells its dialogs apart.
    pub fn party(&mut self, leg: Leg, callee_tag: &str) -> Option<&mut Party> {
        match leg {
            Leg::Calling => Some(&mut self.caller),
            _ => {
                self.callee.iter_mut().chain(&mut self.forks).find(|party| party.tag == callee_tag)
            }
        }
    }

    /// Whether the callee's tag is that of the answered dialog.
    pub fn is_callee(&self, tag: &str) -> bool {
        self.callee.as_ref().is_some_and(|callee| callee.tag == tag)
    }

    pub fn add_fork(&mut self, party: Party) {
        self.forks.retain(|fork| fork.tag != party.tag);
        if self.forks.len() == MAX_FORKS {
            self.forks.remove(0);
        }
        self.forks.push(party);
    }

    pub fn hangup(&mut self, leg: Leg) -> &mut Hangup {
        &mut self.hangups[usize::from(leg == Leg::Called)]
    }

    pub fn is_trusted(&self, leg: Leg) -> bool {
        let party = if leg == Leg::Calling { Some(&self.caller) } else { self.callee.as_ref() };
        party.is_some_and(|party| party.trust.trusted)
    }

    pub fn have_ended(&self) -> bool {
        !self.hangups.iter().any(|hangup| hangup.is_pending())
    }
}

pub const LEGS: [Leg; 2] = [Leg::Called, Leg::Calling];

pub fn other(leg: Leg) -> Leg {
    if leg == Leg::Calling { Leg::Called } else { Leg::Calling }
}

/// How far one leg is from its end, and since when.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Hangup {
    #[default]
    Up,
    /// Our BYE must not overtake the answer (RFC 3261 15), which was passed on then.
    AwaitsAck(Instant),
    /// The other party's BYE is on its way to it.
    AwaitsAcceptance(Instant),
    /// It has challenged that BYE, which may come again.
    AwaitsCredentials(Instant),
    /// That many BYEs of ours have gone to it.
    AwaitsResponse(Instant, u8),
    AwaitsRetry(Instant, u8),
    Ended,
}

impl Hangup {
    pub fn deadline(self, timing: Timing) -> Option<Instant> {
        match self {
            Self::Up | Self::Ended => None,
            Self::AwaitsAcceptance(since) | Self::AwaitsRetry(since, _) => {
                Some(since + 2 * timing.t1)
            }
            Self::AwaitsAck(since) | Self::AwaitsResponse(since, _) => Some(since + timing.t2),
            Self::AwaitsCredentials(since) => Some(since + timing.timeout()),
        }
    }

    pub fn since(self) -> Option<Instant> {
        match self {
            Self::Up | Self::Ended => None,
            Self::AwaitsAck(since)
            | Self::AwaitsAcceptance(since)
            | Self::AwaitsCredentials(since)
            | Self::AwaitsResponse(since, _)
            | Self::AwaitsRetry(since, _) => Some(since),
        }
    }

    pub fn is_pending(self) -> bool {
        !matches!(self, Self::Up | Self::Ended)
    }
}

/// A party's word that it has hung up.
#[derive(Debug, Clone, Copy)]
pub struct Leaving {
    pub leg: Leg,
    pub cause: u8,
    pub by: ReleasedBy,
}
