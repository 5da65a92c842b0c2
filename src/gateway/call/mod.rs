//! A call through the gateway (RFC 3398).
//!
//! It starts in one of two state machines, `to_pstn` or `from_pstn`. Once it is answered the
//! direction no longer matters, and `connected` has it.

mod agent;
mod causes;
mod charging;
mod connected;
mod fall_back;
mod from_pstn;
mod hold;
mod interaction;
mod invites;
mod keys;
mod responses;
mod saved;
mod to_pstn;

use std::sync::Arc;
use std::time::Instant;

use smallvec::SmallVec;

use self::from_pstn::FromPstn;
use self::to_pstn::ToPstn;
use super::media::{Mode, Session, Signal};
use super::numbers::Numbers;
use super::{Gateway, Isup, Owner};
use crate::base::timer::Armed;
use crate::config::trunk::{Media, Trunk};
use crate::records::ReleasedBy;
use crate::sip::Message;
use crate::trace;
use crate::ua::{Agent, Dialog};

/// Random. In hex it is our tag, so a message in a dialog names its call.
pub type CallKey = u64;

/// Who ends a call, unless it is the exchange with a REL.
pub type Blame = Option<ReleasedBy>;

/// What a circuit tells its call.
#[derive(Debug)]
pub enum Notice {
    Isup(Box<Isup>),
    /// The circuit is no longer the call's. With `repeat` another may be tried (Q.764 2.8.1).
    Released {
        rel: Box<Isup>,
        repeat: bool,
        by: Blame,
    },
    MediaReady,
    MediaFailed,
    ToneReturned,
    /// The PSTN party pressed it.
    Key(char),
}

enum Event<'a> {
    Notice(Notice),
    Request(&'a Message<'a>),
    Response(&'a Message<'a>),
    Expired(Timer),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Timer {
    /// A user's SUS has had no RES.
    T2,
    /// The network's SUS has had no RES.
    T6,
    /// Our IAM has had no ACM.
    T7,
    /// The exchange's continuity check has had no COT.
    T8,
    /// The call has rung with no answer.
    T9,
    /// No digit has come, and the number may be whole.
    T10,
    /// SIP has not said that the call proceeds.
    T11,
    /// Our check tone has not come back.
    T24,
    /// A message has had no SGM, though it announced one.
    T34,
    /// No digit has come, and the number is too short.
    T35,
    /// The announcement of a failure has been heard for long enough.
    Interwork,
    /// A 2xx has had no ACK, or a reliable 1xx no PRACK.
    Repeat,
    /// Our re-INVITE crossed the peer's, and may be tried again.
    Glare,
    /// Our cancelled INVITEs have had no final response.
    Cancel,
    /// Our ANM or CON has left, and need not be saved any longer.
    Answered,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Stage {
    Setup,
    Connected,
    Ended,
}

/// What a call has in every stage.
#[derive(Debug)]
struct Leg {
    key: CallKey,
    stage: Stage,
    trunk: Arc<Trunk>,
    circuit: Option<usize>,
    agent: Agent,
    session: Session,
    /// How far the audio is cut through, and what is played.
    path: (Mode, Signal),
    /// Whether our messages carry ISUP (SIP-T).
    bridged: bool,
    /// Whether the ACK or PRACK must bring the answer to our offer.
    awaits_answer: bool,
    hold: hold::Hold,
    /// The release for which a BYE is owed once the ACK has come.
    farewell: Option<Box<Isup>>,
    /// Our ANM or CON, until it has left.
    answer: Option<Box<Isup>>,
    /// Whose doing it is if the call ends now.
    blame: Blame,
    timers: SmallVec<[(Timer, Instant); 2]>,
}

impl Leg {
    fn new(key: CallKey, trunk: Arc<Trunk>, dialog: Dialog, session: Session, mode: Mode) -> Self {
        Self {
            key,
            stage: Stage::Setup,
            trunk,
            circuit: None,
            agent: Agent::new(dialog),
            session,
            path: (mode, Signal::None),
            bridged: false,
            awaits_answer: false,
            hold: Default::default(),
            farewell: None,
            answer: None,
            blame: Some(ReleasedBy::Switch),
            timers: SmallVec::new(),
        }
    }

    /// The P-Circuit of a message that ends the call, from which the proxy makes its record.
    fn ending(&self, cic: Option<u16>) -> String {
        let cic = cic.map(|cic| format!(";cic={cic}")).unwrap_or_default();
        let by = self.blame.map(|by| format!(";by={}", by.name())).unwrap_or_default();
        format!("{}{cic}{by}", self.trunk.name)
    }

    fn start(&mut self, timer: Timer, deadline: Instant) {
        self.stop(timer);
        self.timers.push((timer, deadline));
    }

    fn stop(&mut self, timer: Timer) {
        self.timers.retain(|running| running.0 != timer);
    }

    fn is_running(&self, timer: Timer) -> bool {
        self.timers.iter().any(|running| running.0 == timer)
    }

    fn earliest(&self) -> Option<(Timer, Instant)> {
        self.timers.iter().copied().min_by_key(|running| running.1)
    }
}

#[derive(Debug)]
enum Setup {
    ToPstn(Box<ToPstn>),
    FromPstn(Box<FromPstn>),
    Done,
}

#[derive(Debug)]
pub struct Call {
    leg: Leg,
    setup: Setup,
    armed: Armed,
}

impl Call {
    fn new(leg: Leg, setup: Setup) -> Box<Self> {
        Box::new(Self { leg, setup, armed: Armed::default() })
    }

    /// `places` has each circuit's new index.
    pub fn renumber(&mut self, places: &[Option<usize>]) {
        self.leg.circuit = self.leg.circuit.and_then(|index| places[index]);
        if let Setup::ToPstn(setup) = &mut self.setup {
            setup.tried = setup.tried.iter().filter_map(|&index| places[index]).collect();
        }
    }

    pub fn is_bridged(&self) -> bool {
        self.leg.bridged
    }
}

impl Gateway {
    pub(super) fn deliver_notices(&mut self) {
        while let Some((key, notice)) = self.notices.pop_front() {
            self.deliver(key, Event::Notice(notice));
        }
    }

    pub(super) fn call_timeout(&mut self, key: CallKey) {
        let Some(Call { leg, .. }) = self.calls.get_mut(&key).map(Box::as_mut) else { return };
        if let Some((timer, _)) = leg.earliest() {
            leg.stop(timer);
            let note = || trace::Event::Note(format!("the gateway's timer {timer:?} expired"));
            if timer == Timer::Answered {
                leg.answer = None;
            } else {
                self.tracer.record_aside(self.now, &leg.agent.dialog.call_id, note);
            }
            self.deliver(key, Event::Expired(timer));
        }
    }

    fn deliver(&mut self, key: CallKey, event: Event) {
        let Some(mut call) = self.calls.remove(&key) else { return };
        let Call { leg, setup, .. } = &mut *call;
        let blame = match event {
            Event::Notice(Notice::Released { by, .. }) => {
                leg.circuit = None;
                by
            }
            Event::Expired(Timer::Interwork) => None,
            _ => Some(ReleasedBy::Switch),
        };
        if leg.farewell.is_none() {
            leg.blame = blame;
        }
        match setup {
            Setup::ToPstn(setup) => self.run_to_pstn(leg, setup, event),
            Setup::FromPstn(setup) => self.run_from_pstn(leg, setup, event),
            Setup::Done => self.run_connected(leg, event),
        }
        self.keep(call);
    }

    /// Puts a call back after an event, unless it has ended.
    fn keep(&mut self, mut call: Box<Call>) {
        let (key, stage) = (call.leg.key, call.leg.stage);
        if stage != Stage::Setup
            && let Setup::ToPstn(setup) = std::mem::replace(&mut call.setup, Setup::Done)
        {
            self.invited.remove(&(setup.origin, key));
        }
        self.unsaved.extend(call.leg.circuit);
        let deadline = call.leg.earliest().filter(|_| stage != Stage::Ended);
        self.timers.set(Owner::Call(key), &mut call.armed, deadline.map(|running| running.1));
        if stage != Stage::Ended {
            self.calls.insert(key, call);
        }
    }

    fn numbers<'a>(&'a self, trunk: &'a Trunk) -> Numbers<'a> {
        Numbers { plan: &self.config.plan, trunk, variant: self.variant }
    }

    /// Sends a message on the call's circuit, if it still has one.
    fn tell_exchange(&mut self, leg: &Leg, message: Isup) {
        if let Some(index) = leg.circuit {
            self.send(index, message);
        }
    }

    fn release_circuit(&mut self, leg: &mut Leg, rel: &Isup) {
        if let Some(index) = leg.circuit.take() {
            self.release(index, rel.clone());
        }
    }

    /// Brings the media gateway up to date with the session and the path.
    fn update_media(&mut self, leg: &Leg) {
        if let (Some(index), Media::Mgcp(_)) = (leg.circuit, leg.trunk.media.0) {
            self.connect(index, leg.session.wish(leg.path.0, leg.path.1));
        }
    }

    /// Our SDP; none until the circuit has an RTP address.
    fn describe(&self, leg: &mut Leg, answering: bool) -> Option<String> {
        let local = self.local_audio(leg.circuit?)?;
        Some(leg.session.describe(&local, answering, &leg.trunk).into())
    }
}
