//! Noticing, long before T(beat) does, that an association has stopped answering its traffic.

use std::time::Instant;

use super::association::{Association, Context};
use super::{Fault, Kind, Options, State};

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Doubt {
    None,
    /// DATA went at this time, and nothing has come since.
    Unanswered(Instant),
    /// So BEAT went, at this time.
    Probed(Instant),
    /// That had no answer either.
    Suspect,
}

/// The association that took a message. It is the same until that one fails or falls under suspicion.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Carrier {
    pub(crate) slot: usize,
    pub(crate) term: u64,
}

impl Association {
    /// Notes that DATA was queued. Returns when its silence must be looked into, if that is news.
    pub fn await_sign(&mut self, options: &Options, now: impl Fn() -> Instant) -> Option<Instant> {
        options.suspect_after.and(options.heartbeat).filter(|_| self.doubt == Doubt::None)?;
        self.doubt = Doubt::Unanswered(now());
        self.doubt_due(options)
    }

    pub fn is_sound(&self) -> bool {
        self.doubt != Doubt::Suspect && self.state() == State::AspActive
    }

    pub(super) fn doubt_due(&self, options: &Options) -> Option<Instant> {
        match self.doubt {
            Doubt::Unanswered(since) | Doubt::Probed(since) => {
                Some(since + options.suspect_after? / 2)
            }
            Doubt::None | Doubt::Suspect => None,
        }
    }

    pub(super) fn handle_doubt_timeout(&mut self, cx: &mut Context<'_>) {
        let options = &cx.link.options;
        let Some(due) = self.doubt_due(options).filter(|due| *due <= cx.now) else { return };
        let is_late = options.suspect_after.is_some_and(|limit| cx.now - due > limit / 4);
        match self.doubt {
            Doubt::Unanswered(_) => {
                self.doubt = Doubt::Probed(cx.now);
                self.send(cx, Kind::BEAT, |_| {});
            }
            // We were stalled ourselves, and the answer may be waiting to be read.
            _ if is_late => self.doubt = Doubt::Probed(cx.now),
            _ => {
                self.doubt = Doubt::Suspect;
                let mend = "other links take its traffic until it answers; if the peer is only \
                    slow or far away, raise suspect_after";
                cx.link.report(Fault::new("the peer has gone silent", mend));
            }
        }
    }

    /// The peer has sent something.
    pub(super) fn clear_doubt(&mut self, cx: &mut Context<'_>) {
        if std::mem::replace(&mut self.doubt, Doubt::None) == Doubt::Suspect {
            tracing::info!(link = cx.link.name, "the peer answers again");
            cx.link.recovered();
        }
    }
}
