//! One of the anchor's dialogs, and its side of an offer and an answer (RFC 3264).

use std::net::IpAddr;
use std::time::Instant;

use super::{Birth, Context, ForLeg, Way};
use crate::bcsm::Leg;
use crate::outbox::USUAL_BYTES;
use crate::proxy::Written;
use crate::sip::cause::Reason;
use crate::sip::{Message, Method, OwnedMessage, Writer, leg_id, sdp};
use crate::ssf::NewLeg;
use crate::ua::Agent;
use crate::ua::relayed::{self, Told};

/// A party whose audio has no RFC 4733 events can still give the player its keys.
const ACCEPT: &str = "Accept: application/sdp, application/dtmf-relay";
pub const ALLOW: &str = "INVITE, ACK, CANCEL, BYE, UPDATE, INFO, OPTIONS";
/// The CSeq of a first INVITE with no offer, and with one. A stray 2xx thus says what its ACK needs.
pub const FIRST_CSEQ: [u32; 2] = [1, 2];

/// Names an end for as long as its call lasts.
pub type Serial = u16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A leg, and its segment.
    Party(Leg, u8),
    /// What that party hears in place of its segment.
    Player(Serial, Purpose),
    /// That party's connection to the conference of that segment.
    Conference(Serial, u8),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// An SCP's resource.
    Service,
    Tone,
    /// The ringing of another party of the segment.
    Ringing,
}

#[derive(Debug)]
pub enum Stage {
    /// Our INVITE waits for an offer to carry. A leg's starts the call with that id.
    Planned(Option<(u64, Box<NewLeg>)>),
    Calling(Ringing),
    /// The caller's first INVITE waits for our answer.
    Called,
    Up,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ringing {
    NotYet,
    Unheard,
    /// The other party of its segment has been given the ringing tone.
    Heard,
}

/// Whose description an end was last given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Hears {
    Unknown,
    Nobody,
    /// That end's, when it had that place.
    End(Serial, u64),
}

#[derive(Debug)]
pub enum Exchange {
    Idle,
    /// Our INVITE has no offer, so its 2xx will.
    Asking,
    /// Our INVITE or our 2xx has an offer. The answer is passed on if the offer's author awaits one.
    Offering {
        of: Hears,
        is_awaited: bool,
    },
    /// Its offer awaits an answer, which is asked of the end that it was `passed` to.
    Offered {
        sdp: Box<str>,
        /// That of `sdp`.
        place: u64,
        reply: Reply,
        passed: Option<Serial>,
    },
    /// This INVITE of its has no offer.
    Wanting(Box<OwnedMessage>),
}

impl Exchange {
    pub fn offered(sdp: Box<str>, reply: Reply) -> Self {
        Self::Offered { place: relayed::place(&sdp), sdp, reply, passed: None }
    }
}

/// What carries the answer to an end's offer.
#[derive(Debug)]
pub enum Reply {
    Ack(u32),
    /// A response to this INVITE or UPDATE.
    Response(Box<OwnedMessage>),
}

/// An end's answer, for the end whose offer it had.
#[derive(Debug)]
pub struct Answer {
    pub sdp: Box<str>,
    pub is_passed: bool,
}

#[derive(Debug)]
pub struct End {
    pub serial: Serial,
    pub role: Role,
    pub way: Way,
    pub agent: Agent,
    pub stage: Stage,
    pub exchange: Exchange,
    /// When the exchange began, or the end that it heard went.
    pub since: Instant,
    pub hears: Hears,
    /// Where it takes media, by [`relayed::place`].
    pub place: u64,
    pub answer: Option<Answer>,
    pub told: Told,
    /// The CSeq of our latest ACK that had an answer.
    pub answered_in_ack: u32,
    /// When our 2xx is repeated.
    pub repeat_at: Option<Instant>,
    /// How often in a row it has asked us to try later, and until when we wait.
    pub glare: Option<(u8, Instant)>,
    /// The only address that may get media for an untrusted party.
    pub source: Option<IpAddr>,
    /// Whether a party has left its segment.
    pub is_bereft: bool,
}

fn finish(writer: &mut Writer, sdp: Option<&str>) {
    match sdp {
        Some(sdp) => writer.body(sdp::CONTENT_TYPE, sdp.as_bytes()),
        None => writer.end(),
    }
}

impl End {
    pub fn new(serial: Serial, role: Role, way: Way, agent: Agent, now: Instant) -> Self {
        Self {
            serial,
            role,
            way,
            agent,
            stage: Stage::Up,
            exchange: Exchange::Idle,
            since: now,
            hears: Hears::Unknown,
            place: 0,
            answer: None,
            told: Told::default(),
            answered_in_ack: 0,
            repeat_at: None,
            glare: None,
            source: None,
            is_bereft: false,
        }
    }

    pub fn leg(&self) -> Option<Leg> {
        if let Role::Party(leg, _) = self.role { Some(leg) } else { None }
    }

    pub fn segment(&self) -> Option<u8> {
        if let Role::Party(_, segment) = self.role { Some(segment) } else { None }
    }

    /// The party that it plays to or mixes for.
    pub fn serves(&self) -> Option<Serial> {
        match self.role {
            Role::Player(party, _) | Role::Conference(party, _) => Some(party),
            Role::Party(..) => None,
        }
    }

    pub fn is_up(&self) -> bool {
        matches!(self.stage, Stage::Up)
    }

    /// Whether somebody is there to hear.
    pub fn is_present(&self) -> bool {
        matches!(self.stage, Stage::Up | Stage::Called)
    }

    /// What one who has its description hears.
    pub fn voice(&self) -> Hears {
        Hears::End(self.serial, self.place)
    }

    pub fn begin(&mut self, exchange: Exchange, now: Instant) {
        (self.exchange, self.since) = (exchange, now);
    }

    /// Sends the request of its dialog that has that method and CSeq.
    pub fn send(
        &mut self,
        cx: &mut Context,
        (method, cseq): (Method, u32),
        write: impl FnOnce(&mut Self, &mut Vec<u8>),
    ) {
        if self.way == Way::Proxy {
            let mark = self.mark((method, cseq), None);
            cx.post.sip.push(mark, |out| write(self, out));
        } else {
            let mut bytes = Vec::with_capacity(USUAL_BYTES);
            write(self, &mut bytes);
            cx.post.direct.push((self.way, Written { method, cseq, bytes, is_anchors: true }));
        }
    }

    /// Only a BYE needs its `cause`.
    fn mark(&self, (method, cseq): (Method, u32), cause: Option<u8>) -> Option<ForLeg> {
        let is_plain = matches!(method, Method::Invite | Method::Ack) || cause.is_some();
        self.leg().filter(|_| is_plain && self.is_up())?;
        Some(ForLeg { call: leg_id::parse(&self.agent.dialog.call_id)?.1, method, cseq, cause })
    }

    /// That method, with the CSeq of our next request.
    pub fn next(&self, method: Method) -> (Method, u32) {
        (method, self.agent.dialog.cseq + 1)
    }

    /// Sends the first INVITE or a later one, with another end's offer or with none.
    pub fn invite(&mut self, cx: &mut Context, offer: Option<(&str, Hears, bool)>) {
        let write = |end: &mut Self, out: &mut Vec<u8>| {
            let sdp = offer.map(|(sdp, ..)| end.told.succeed(sdp, None));
            finish(end.agent.reinvite(out).line(&["Allow: ", ALLOW]).line(&[ACCEPT]), sdp);
        };
        let mut birth = None;
        if let Stage::Planned(plan) = &mut self.stage {
            birth = plan.take();
            self.stage = Stage::Calling(Ringing::NotYet);
            self.agent.dialog.cseq = FIRST_CSEQ[usize::from(offer.is_some())] - 1;
        }
        if let Some((id, leg)) = birth {
            let mut invite = Vec::with_capacity(USUAL_BYTES);
            write(self, &mut invite);
            cx.post.births.push(Birth { id, leg, invite });
        } else {
            self.send(cx, self.next(Method::Invite), write);
        }
        let offering = |(_, of, is_awaited)| Exchange::Offering { of, is_awaited };
        self.answer = None;
        self.begin(offer.map_or(Exchange::Asking, offering), cx.now);
    }

    pub fn acknowledge(&mut self, cx: &mut Context, cseq: u32) {
        self.send(cx, (Method::Ack, cseq), |end, out| {
            let answer = end.told.whole().filter(|_| cseq == end.answered_in_ack);
            finish(&mut end.agent.dialog.ack(out, cseq), answer)
        });
    }

    /// For a 2xx that comes again. One whose offer still awaits its answer gets no ACK yet.
    pub fn acknowledge_again(&mut self, cx: &mut Context, cseq: u32) {
        if !matches!(self.exchange, Exchange::Offered { reply: Reply::Ack(owed), .. } if owed == cseq)
        {
            self.acknowledge(cx, cseq);
        }
    }

    /// Answers a request of its, with the description that it was last told if `describes`.
    pub fn respond(&mut self, cx: &mut Context, request: &Message, status: u16, describes: bool) {
        let sent = cx.post.sip.push(None, |out| {
            let mut writer = self.agent.dialog.response(out, request, status);
            if status == 405 || request.method == Method::Invite && status == 200 {
                writer.line(&["Allow: ", ALLOW]);
            }
            finish(&mut writer, self.told.whole().filter(|_| describes));
        });
        if request.method == Method::Invite && status == 200 {
            let (t1, cseq) = (cx.timing.t1, request.cseq);
            self.repeat_at = Some(self.agent.await_acknowledgement(cx.now, t1, sent.into(), cseq));
            self.stage = Stage::Up;
        }
    }

    /// Answers its offer. An `early` answer to the caller's first INVITE leaves that open.
    pub fn give_answer(&mut self, cx: &mut Context, answer: &str, of: Hears, early: bool) {
        let exchange = std::mem::replace(&mut self.exchange, Exchange::Idle);
        let Exchange::Offered { sdp, place, reply, .. } = &exchange else { return };
        self.told.succeed(answer, Some(sdp));
        (self.hears, self.place) = (of, *place);
        match reply {
            Reply::Ack(cseq) => {
                self.answered_in_ack = *cseq;
                self.acknowledge(cx, *cseq);
            }
            Reply::Response(request) => {
                self.respond(cx, &request.message(), if early { 183 } else { 200 }, true)
            }
        }
        if early {
            self.exchange = exchange;
        }
    }

    pub fn answer_with_silence(&mut self, cx: &mut Context) {
        if let Exchange::Offered { sdp, .. } = &self.exchange {
            self.give_answer(cx, &relayed::black_hole(sdp), Hears::Nobody, false);
        }
    }

    /// Answers its INVITE that had no offer.
    pub fn give_offer(&mut self, cx: &mut Context, offer: &str, of: Hears, is_awaited: bool) {
        let offering = Exchange::Offering { of, is_awaited };
        if let Exchange::Wanting(request) = std::mem::replace(&mut self.exchange, offering) {
            self.told.succeed(offer, None);
            self.respond(cx, &request.message(), 200, true);
        }
    }

    /// Gives up what it has asked of us. An offer in a 2xx cannot be refused, and gets silence.
    pub fn refuse(&mut self, cx: &mut Context, status: u16) {
        match std::mem::replace(&mut self.exchange, Exchange::Idle) {
            Exchange::Offered { reply: Reply::Response(request), .. }
            | Exchange::Wanting(request) => self.respond(cx, &request.message(), status, false),
            exchange => {
                self.exchange = exchange;
                self.answer_with_silence(cx);
            }
        }
    }

    /// Ends its dialog, unless the call that it has come from sees to that.
    pub fn hang_up(&mut self, cx: &mut Context, cause: u8) {
        if !matches!(self.stage, Stage::Called) {
            self.refuse(cx, 487);
        }
        match (self.way, &self.stage) {
            (Way::Proxy, Stage::Calling(_)) => {
                self.send(cx, (Method::Cancel, self.agent.dialog.cseq), |end, out| {
                    let dialog = &end.agent.dialog;
                    dialog.cancel(out, dialog.cseq).header("Reason", Reason(cause)).end()
                })
            }
            (Way::Proxy, Stage::Up) => {
                cx.post.sip.push(self.mark(self.next(Method::Bye), Some(cause)), |out| {
                    self.agent
                        .dialog
                        .request(out, Method::Bye)
                        .header("Reason", Reason(cause))
                        .end()
                });
            }
            _ => {}
        }
    }
}
