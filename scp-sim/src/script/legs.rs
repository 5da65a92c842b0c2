//! The steps that make, move and end legs, and the words that name a leg or a segment.

use ss7::inap::{
    Additions, Burst, ConnectToResource, ContinueWithArgument, DisconnectLeg, Leg, LegOrSegment,
    MergeCallSegments, MoveLeg, Operation, PlayTone, SplitLeg,
};

use super::Action;
use super::steps::{cause, invoke, target};
use super::words::{Words, time, within};

type Read = Result<Action, String>;

pub(super) fn leg(text: &str) -> Result<Leg, String> {
    within(0..=u8::MAX)(text).map(Leg::from_code)
}

pub(super) fn segment(text: &str) -> Result<u8, String> {
    within(1..=127)(text)
}

/// Takes `leg=` and `segment=`.
pub(super) fn additions(words: &mut Words) -> Result<Additions, String> {
    let mut additions = Additions::default();
    (additions.leg, additions.segment) =
        (words.option("leg", leg)?, words.option("segment", segment)?);
    Ok(additions)
}

/// The operation, for the leg or segment that the line names.
pub(super) fn placed_at(words: &mut Words, operation: Operation) -> Read {
    let additions = additions(words)?;
    invoke(operation.with(|more| *more = additions))
}

fn party(words: &mut Words) -> Result<Option<LegOrSegment>, String> {
    let Additions { leg, segment, .. } = additions(words)?;
    if leg.is_some() && segment.is_some() {
        return Err("write leg= or segment=, and not both".into());
    }
    Ok(leg.map(LegOrSegment::Leg).or(segment.map(LegOrSegment::Segment)))
}

pub(super) fn resume(words: &mut Words) -> Read {
    let mut argument = ContinueWithArgument::default();
    let alert = words.option("alert", within(0..=u8::MAX))?;
    (argument.party, argument.alerting_pattern) = (party(words)?, alert.map(|it| vec![0, 0, it]));
    if argument == ContinueWithArgument::default() {
        return invoke(Operation::Continue);
    }
    invoke(Operation::ContinueWithArgument(argument.into()))
}

pub(super) fn attach(words: &mut Words) -> Read {
    let Additions { leg, segment, .. } = additions(words)?;
    let attach = Operation::ConnectToResource(ConnectToResource { address: None, leg });
    invoke(attach.with(|more| more.segment = segment))
}

pub(super) fn detach(words: &mut Words) -> Read {
    invoke(match party(words)? {
        None => Operation::DisconnectForwardConnection,
        party => Operation::DisconnectForwardConnectionWithArgument(party),
    })
}

pub(super) fn call(words: &mut Words) -> Read {
    let Additions { leg, segment, .. } = additions(words)?;
    let calling = words.option("calling", target)?;
    Ok(Action::Call { to: target(&words.required("the number")?)?, calling, leg, segment })
}

pub(super) fn place(words: &mut Words) -> Read {
    let delay = |text: &str| if text == "digits" { Ok(None) } else { time(text).map(Some) };
    Ok(Action::Place {
        after: words.option("after", delay)?.unwrap_or(Some(Default::default())),
        name: words.required("the dialogue's name")?,
        to: target(&words.required("the number")?)?,
    })
}

pub(super) fn split(words: &mut Words) -> Read {
    let segment = words.option("segment", segment)?;
    invoke(Operation::SplitLeg(SplitLeg::new(leg(&words.required("the leg")?)?, segment)))
}

pub(super) fn shift(words: &mut Words) -> Read {
    let segment = words.option("segment", segment)?;
    invoke(Operation::MoveLeg(MoveLeg::new(leg(&words.required("the leg")?)?, segment)))
}

pub(super) fn merge(words: &mut Words) -> Read {
    let into = words.option("into", segment)?;
    let source = segment(&words.required("the segment")?)?;
    invoke(Operation::MergeCallSegments(MergeCallSegments::new(source, into)))
}

pub(super) fn disconnect(words: &mut Words) -> Read {
    let cause = words.option("cause", cause)?;
    invoke(Operation::DisconnectLeg(DisconnectLeg::new(leg(&words.required("the leg")?)?, cause)))
}

/// Takes `bursts=` and `tones=`.
pub(super) fn burst(words: &mut Words) -> Result<Burst, String> {
    let mut burst = Burst::default();
    let (bursts, tones) =
        (words.option("bursts", within(1..=3))?, words.option("tones", within(1..=3))?);
    (burst.bursts, burst.tones) = (bursts.unwrap_or(burst.bursts), tones.unwrap_or(burst.tones));
    Ok(burst)
}

pub(super) fn beep(words: &mut Words) -> Read {
    let party = party(words)?.ok_or("leg= or segment= is missing")?;
    invoke(Operation::PlayTone(PlayTone::new(party, burst(words)?)))
}
