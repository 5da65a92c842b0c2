//! The connection view (Q.1224): which legs a call has, and in which segments.

use super::NewLeg;
use crate::bcsm::Leg;
use crate::service::{Place, Refusal};
use crate::stored::v2;

/// The legs that a call may have at once. No segment is empty, so this bounds the segments too.
pub const MAX_LEGS: usize = 8;

#[derive(Debug, Default)]
pub struct View {
    pub members: Vec<Member>,
    /// The segments that a leg has left by itself, each with that leg's cause.
    pub bereft: Vec<(u8, u8)>,
}

#[derive(Debug)]
pub struct Member {
    pub leg: Leg,
    pub segment: u8,
    pub progress: Progress,
    /// Whether an order has made it.
    pub is_made: bool,
}

#[derive(Debug)]
pub enum Progress {
    /// The caller before its answer, or the callee that the call model looks for.
    Proxied,
    /// It is dialled when the SCP lets it go on.
    Planned(Box<NewLeg>),
    Dialled,
    Up,
}

impl View {
    pub fn get(&self, leg: Leg) -> Option<&Member> {
        self.members.iter().find(|member| member.leg == leg)
    }

    pub fn get_mut(&mut self, leg: Leg) -> Option<&mut Member> {
        self.members.iter_mut().find(|member| member.leg == leg)
    }

    pub fn in_segment(&self, segment: u8) -> impl Iterator<Item = &Member> {
        self.members.iter().filter(move |member| member.segment == segment)
    }

    pub fn segment_of(&self, place: Place) -> Result<u8, Refusal> {
        match place {
            Place::Leg(leg) => self.get(leg).map(|it| it.segment).ok_or(Refusal::UnknownLeg),
            Place::Segment(segment) => {
                self.in_segment(segment).next().map(|_| segment).ok_or(Refusal::UnknownSegment)
            }
        }
    }

    /// The segment for a new leg or a split: the one that is named, or the lowest that is free.
    pub fn free_segment(&self, named: Option<u8>, least: u8) -> Result<u8, Refusal> {
        let is_free = |&segment: &u8| self.in_segment(segment).next().is_none();
        named.or_else(|| (least..).find(is_free)).filter(is_free).ok_or(Refusal::UnexpectedValue)
    }

    pub fn add(&mut self, leg: Leg, segment: u8, progress: Progress) {
        let is_made = matches!(progress, Progress::Planned(_));
        self.members.push(Member { leg, segment, progress, is_made });
        self.members.sort_by_key(|member| member.leg.number());
    }

    pub fn remove(&mut self, leg: Leg) -> Option<Member> {
        self.members.extract_if(.., |member| member.leg == leg).next()
    }

    /// The call model has answered the caller.
    pub fn note_answer(&mut self) {
        for member in self.members.iter_mut().filter(|it| matches!(it.progress, Progress::Proxied))
        {
            member.progress = Progress::Up;
        }
    }

    pub fn is_quiet(&self) -> bool {
        self.bereft.is_empty() && self.members.iter().all(|it| matches!(it.progress, Progress::Up))
    }

    /// A leg that is not yet dialled is left out.
    pub fn stored(&self) -> Vec<v2::Member> {
        let kept = self.members.iter().filter(|it| !matches!(it.progress, Progress::Planned(_)));
        let stored = |&Member { leg, segment, ref progress, is_made }| v2::Member {
            leg: leg.number(),
            segment,
            is_up: matches!(progress, Progress::Up),
            is_made,
        };
        kept.map(stored).collect()
    }

    pub fn restored(stored: Vec<v2::Member>) -> Self {
        let member = |v2::Member { leg, segment, is_up, is_made }| {
            let progress = if is_up { Progress::Up } else { Progress::Dialled };
            Member { leg: Leg::of(leg), segment, progress, is_made }
        };
        Self { members: stored.into_iter().map(member).collect(), bereft: Vec::new() }
    }
}
