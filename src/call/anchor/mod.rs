//! The user agent that stands between the parties of an anchored call.
//!
//! It has one dialog, an [`End`], with each party and with each resource. A party that the call had
//! as a proxy is reached through that call. A new leg is a call of its own, with the anchor as its
//! caller, so it meets triggers, routes and limits as any other does.

mod accounts;
mod end;
mod joining;
mod resources;
mod saved;
mod signalling;

use std::collections::VecDeque;
use std::net::IpAddr;
use std::time::{Duration, Instant};

use accounts::{Account, Accounts};
use end::{End, Exchange, Hears, Purpose, Role, Serial, Stage};
pub use resources::slot_of_session;
pub use signalling::{dismiss, refuse};
use ss7::cause;

use super::table::CallRef;
use crate::base::timer::earliest;
use crate::bcsm::{Half, Leg};
use crate::config::Config;
use crate::outbox::Packets;
use crate::proxy::{Party, Written};
use crate::records::{LegRecord, Record, ReleasedBy};
use crate::service::resource::{Command, Report};
use crate::service::{Facts, PRIMARY_SEGMENT};
use crate::sip::transaction::Timing;
use crate::sip::{self, Message, Method, leg_id};
use crate::srf::Srf;
use crate::ssf::NewLeg;
use crate::ua::relayed::Told;
use crate::ua::{Agent, Dialog, random_tag};

/// How an end's requests travel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Way {
    /// As any agent's do.
    Proxy,
    /// To that party of the call, in the other's name.
    Party(Leg),
    Player,
}

/// A new leg's INVITE, and the call that it is to start.
#[derive(Debug)]
pub struct Birth {
    pub id: u64,
    pub leg: Box<NewLeg>,
    pub invite: Vec<u8>,
}

/// Marks an INVITE, an ACK or a BYE in the answered dialog of a leg of our making.
#[derive(Debug, Clone, Copy)]
pub struct ForLeg {
    /// The id of the leg's own call.
    pub call: u64,
    pub method: Method,
    pub cseq: u32,
    /// That of a BYE.
    pub cause: Option<u8>,
}

/// What a shard's anchors yield, and what they are yet to be told.
#[derive(Debug)]
pub struct Post {
    /// Responses, and the requests of [`Way::Proxy`].
    pub sip: Packets<Option<ForLeg>>,
    /// The requests of the other ways, until the call in hand sends them.
    pub direct: Vec<(Way, Written)>,
    pub births: Vec<Birth>,
    /// The records of new legs' calls.
    pub ended: Vec<Record>,
    /// The slots of calls whose leg or anchored call has left this node.
    pub parted: Vec<u32>,
    /// The calls that are saved when the event is over.
    pub unsaved: Vec<CallRef>,
    rng: fastrand::Rng,
}

impl Post {
    pub fn new(seed: u64) -> Self {
        let (sip, direct, births, ended, parted, unsaved) = Default::default();
        Self { sip, direct, births, ended, parted, unsaved, rng: fastrand::Rng::with_seed(seed) }
    }
}

pub fn contact(host: &str) -> String {
    ["sip:anchor@", host, ";agent=", sip::Agent::Anchor.name()].concat()
}

/// What an anchor has of its call and its shard while it handles one event.
pub struct Context<'a> {
    pub now: Instant,
    pub now_ms: u64,
    pub config: &'a Config,
    pub timing: Timing,
    pub host: &'a str,
    pub slot: u32,
    pub call_id: &'a str,
    pub facts: &'a Facts,
    /// Whether the caller has yet to acknowledge the call's answer.
    pub is_unacknowledged: bool,
    pub post: &'a mut Post,
    pub srf: &'a mut Srf,
}

impl Context<'_> {
    fn contact(&self) -> String {
        contact(self.host)
    }

    fn caller_address(&self, facts: &Facts) -> String {
        match facts.caller_in(Half::Terminating).filter(|_| !facts.restricted) {
            Some(number) => ["<sip:", &number.escaped(), "@", self.host, ";user=phone>"].concat(),
            None => "\"Anonymous\" <sip:anonymous@anonymous.invalid>".into(),
        }
    }
}

/// What has become of a leg, for the call model and the SSF.
#[derive(Debug)]
pub enum News {
    Rings(Leg),
    Answered(Leg),
    Failed {
        leg: Leg,
        status: u16,
        cause: u8,
    },
    /// It has hung up, or cannot be kept. `way` says whether the call has yet to clear it.
    Left {
        leg: Leg,
        cause: u8,
        way: Way,
    },
    Key(Leg, char),
    Resource(Leg, Report),
}

#[derive(Debug, Default)]
pub struct Anchor {
    ends: Vec<End>,
    accounts: Accounts,
    news: VecDeque<News>,
    serial: Serial,
    /// Names the call's conferences.
    secret: u64,
    /// When a step that waits can be taken.
    wake: Option<Instant>,
    /// When each party must next show that it is there, and how often.
    pub refresh: Option<(Instant, Duration)>,
    /// Whether the caller's INVITE is on its way here.
    pub expects_caller: bool,
    /// Whether the saved form is out of date.
    pub is_stale: bool,
}

impl Anchor {
    pub fn new(secret: u64) -> Self {
        Self { secret, ..Self::default() }
    }

    fn next_serial(&mut self) -> Serial {
        // Two ends must not share a session of the player, nor a serial after it has wrapped.
        let session = |serial| resources::session(0, serial);
        loop {
            self.serial = self.serial.wrapping_add(1);
            let is_taken = self.ends.iter().any(|end| session(end.serial) == session(self.serial));
            if !is_taken && self.accounts.of(self.serial).is_none() {
                return self.serial;
            }
        }
    }

    fn position(&self, serial: Serial) -> Option<usize> {
        self.ends.iter().position(|end| end.serial == serial)
    }

    fn party(&self, leg: Leg) -> Option<usize> {
        self.ends.iter().position(|end| end.leg() == Some(leg))
    }

    fn push(&mut self, end: End) -> &mut End {
        (self.is_stale, self.accounts.last_left) = (true, None);
        self.ends.reserve_exact(1);
        self.ends.push(end);
        self.ends.last_mut().expect("one was just added")
    }

    fn plan(
        &mut self,
        cx: &Context,
        serial: Serial,
        role: Role,
        way: Way,
        dialog: Dialog,
        leg: Option<(u64, Box<NewLeg>)>,
    ) {
        self.push(End::new(serial, role, way, Agent::new(dialog), cx.now)).stage =
            Stage::Planned(leg);
    }

    fn adopt(
        &mut self,
        cx: &Context,
        leg: Leg,
        party: &Party,
        agent: Agent,
        account: LegRecord,
    ) -> &mut End {
        let (serial, role) = (self.next_serial(), Role::Party(leg, PRIMARY_SEGMENT));
        self.accounts.all.push(Account { end: serial, is_made: false, call: None, leg: account });
        let end = self.push(End::new(serial, role, Way::Party(leg), agent, cx.now));
        end.source = (!party.trust.trusted).then_some(party.flow.ip);
        end
    }

    /// Steps between the caller and the callee, who hear each other. `told` is what each was last told.
    pub fn adopt_both(
        &mut self,
        cx: &Context,
        parties: [&Party; 2],
        told: [Told; 2],
        record: &Record,
    ) {
        let mut voices = Vec::new();
        let accounts = [LegRecord::calling(record), LegRecord::called(2, record)];
        let sides = [(Leg::Calling, 0, 1), (Leg::Called, 1, 0)];
        for (((leg, own, other), told), account) in sides.into_iter().zip(told).zip(accounts) {
            let (party, other) = (parties[own], parties[other]);
            let (ours, theirs) = ((&*other.address, &*other.tag), (&*party.address, &*party.tag));
            let mut dialog = Dialog::between(cx.call_id, ours, theirs, &cx.contact());
            dialog.cseq = other.cseq.saturating_add(Party::CSEQ_MARGIN);
            let end = self.adopt(cx, leg, party, Agent::new(dialog), account);
            end.told = told;
            voices.push(end.voice());
        }
        for (end, voice) in self.ends.iter_mut().rev().zip(voices) {
            end.hears = voice;
        }
    }

    /// Takes the caller's INVITE, which is answered when a party of its segment has.
    pub fn adopt_caller(
        &mut self,
        cx: &mut Context,
        invite: &Message,
        caller: &Party,
        record: &Record,
    ) {
        self.expects_caller = false;
        if let Err((status, _)) = Dialog::check(invite) {
            return refuse(invite, status, cx.post);
        }
        let dialog = Dialog::accept(invite, &random_tag(&mut cx.post.rng), &cx.contact());
        let end =
            self.adopt(cx, Leg::Calling, caller, Agent::new(dialog), LegRecord::calling(record));
        (end.stage, end.exchange) = (Stage::Called, signalling::exchange_of(invite));
    }

    /// Makes a leg, as a call with that id.
    pub fn dial(&mut self, cx: &mut Context, leg: Leg, segment: u8, id: u64, new: Box<NewLeg>) {
        let number = new.facts.called.clone();
        let user = number.as_ref().map(|number| number.escaped()).unwrap_or_default();
        let uri = ["sip:", &user, "@", cx.host, ";user=phone"].concat();
        let (from, tag) = (cx.caller_address(&new.facts), random_tag(&mut cx.post.rng));
        let call_id = leg_id::write(leg.number(), id, cx.call_id);
        let dialog =
            Dialog::offer(&call_id, &from, &tag, &["<", &uri, ">"].concat(), &uri, &cx.contact());
        let (serial, started_ms) = (self.next_serial(), cx.now_ms);
        let account = LegRecord { leg: leg.number(), number, started_ms, ..LegRecord::default() };
        self.accounts.all.push(Account {
            end: serial,
            is_made: true,
            call: Some(id),
            leg: account,
        });
        self.plan(cx, serial, Role::Party(leg, segment), Way::Proxy, dialog, Some((id, new)));
    }

    /// Returns whether the leg was elsewhere.
    pub fn place(&mut self, leg: Leg, segment: u8) -> bool {
        let (role, Some(at)) = (Role::Party(leg, segment), self.party(leg)) else { return false };
        self.is_stale = true;
        std::mem::replace(&mut self.ends[at].role, role) != role
    }

    /// Ends an end's dialog, and those of its resources.
    fn remove(&mut self, cx: &mut Context, at: usize, cause: u8) {
        let mut end = self.ends.remove(at);
        self.is_stale = true;
        if end.way == Way::Player {
            let session = resources::session(cx.slot, end.serial);
            cx.srf.handle_command(cx.now, session, None, Command::Disconnect);
        }
        if let (Stage::Planned(Some(_)), Some(account)) = (&end.stage, self.accounts.of(end.serial))
        {
            (account.call, account.leg.status) = (None, 487);
        }
        end.hang_up(cx, cause);
        self.accounts.note_end(end.serial, cx.now_ms, cause, ReleasedBy::Switch);
        for other in &mut self.ends {
            other.is_bereft |= other.segment().is_some() && other.segment() == end.segment();
            if matches!((other.hears, &other.exchange), (Hears::End(heard, _), Exchange::Idle) if heard == end.serial)
            {
                other.since = cx.now;
            }
        }
        while let Some(at) = self.ends.iter().position(|other| other.serves() == Some(end.serial)) {
            self.remove(cx, at, cause);
        }
    }

    /// Ends a leg. Returns its way, which says whether the call has yet to clear it.
    pub fn release(
        &mut self,
        cx: &mut Context,
        leg: Leg,
        cause: u8,
        by: ReleasedBy,
    ) -> Option<Way> {
        let at = self.party(leg)?;
        let End { serial, way, .. } = self.ends[at];
        self.accounts.note_end(serial, cx.now_ms, cause, by);
        self.accounts.last_left = Some(serial);
        self.remove(cx, at, cause);
        Some(way)
    }

    /// The call ends. It clears its own two parties itself.
    pub fn release_all(&mut self, cx: &mut Context, cause: u8, by: ReleasedBy) {
        let last_left = self.accounts.last_left;
        while let Some(leg) = self.ends.iter().find_map(End::leg) {
            self.release(cx, leg, cause, by);
        }
        (self.accounts.last_left, self.wake, self.expects_caller) = (last_left, None, false);
    }

    pub fn handle_departure(&mut self, cx: &mut Context, leg: Leg, cause: u8, by: ReleasedBy) {
        let way = self.release(cx, leg, cause, by);
        self.news.extend(way.map(|way| News::Left { leg, cause, way }));
    }

    /// An end cannot be kept. A party goes with its conference, and stays without its player.
    fn lose(&mut self, cx: &mut Context, at: usize, cause: u8, why: &str) {
        let end = &self.ends[at];
        let party = end.serves().map_or(Some(at), |party| self.position(party));
        let Some(leg) = party.and_then(|at| self.ends[at].leg()) else { return };
        let Role::Player(_, purpose) = end.role else {
            tracing::warn!(call_id = cx.call_id, leg = leg.number(), "a leg is released: {why}");
            return self.handle_departure(cx, leg, cause, ReleasedBy::Switch);
        };
        tracing::warn!(call_id = cx.call_id, leg = leg.number(), "nothing is played: {why}");
        if purpose == Purpose::Service {
            self.news.push_back(News::Resource(leg, Report::ConnectFailed));
        }
        self.remove(cx, at, cause);
    }

    /// Runs the timers, and brings each end to hear whom it should.
    pub fn advance(&mut self, cx: &mut Context) {
        while let Some(at) =
            self.ends.iter().position(|end| deadline(end, cx.timing).is_some_and(|it| it <= cx.now))
        {
            let end = &mut self.ends[at];
            end.repeat_at = end
                .repeat_at
                .and_then(|_| end.agent.repeat(cx.now, cx.timing.t2, &mut cx.post.sip));
            if end.repeat_at.is_none() {
                self.lose(cx, at, cause::RECOVERY_ON_TIMER_EXPIRY, "it does not answer");
            }
        }
        if let Some(at) = self.ends.iter().position(|end| !has_room(end.agent.dialog.cseq, 2)) {
            self.lose(cx, at, cause::NORMAL_UNSPECIFIED, "its dialog has no CSeq left");
        }
        if let Some((due, interval)) = self.refresh.as_mut().filter(|it| it.0 <= cx.now) {
            *due = cx.now + *interval;
            let is_quiet = |end: &&mut End| end.is_up() && matches!(end.exchange, Exchange::Idle);
            self.ends.iter_mut().filter(is_quiet).for_each(|end| end.hears = Hears::Unknown);
        }
        if self.news.is_empty() {
            self.join(cx);
        }
    }

    pub fn poll_timeout(&self, timing: Timing) -> Option<Instant> {
        let refresh = self.refresh.map(|it| it.0).filter(|_| !self.ends.is_empty());
        earliest(self.ends.iter().map(|end| deadline(end, timing)).chain([self.wake, refresh]))
    }

    pub fn poll_news(&mut self) -> Option<News> {
        self.news.pop_front()
    }

    pub fn has_news(&self) -> bool {
        !self.news.is_empty()
    }

    pub fn legs(&self) -> impl Iterator<Item = Leg> {
        self.ends.iter().filter_map(End::leg)
    }

    pub fn way(&self, leg: Leg) -> Option<Way> {
        Some(self.ends[self.party(leg)?].way)
    }

    /// A party with no other in its segment. One that was dialled alone may ring until it answers.
    pub fn lone_leg(&self) -> Option<Leg> {
        let is_alone = |end: &&End| {
            (end.is_present() || end.is_bereft)
                && self.ends.iter().filter(|it| it.segment() == end.segment()).count() == 1
        };
        self.ends.iter().filter(is_alone).find_map(End::leg)
    }

    /// The id of the call that carries that leg.
    pub fn call_of(&self, leg: Leg) -> Option<u64> {
        let serial = self.ends[self.party(leg)?].serial;
        self.accounts.all.iter().find(|account| account.end == serial)?.call
    }

    pub fn confine(&mut self, leg: Leg, source: Option<IpAddr>) {
        if let Some(at) = self.party(leg) {
            self.ends[at].source = source;
        }
    }

    pub fn note_answer(&mut self, leg: Leg, at_ms: u64) {
        if let Some(at) = self.party(leg) {
            self.accounts.note_answer(self.ends[at].serial, at_ms);
        }
    }

    pub fn awaits(&self, call: u64) -> bool {
        self.accounts.awaits(call)
    }

    /// A leg's call is over.
    pub fn handle_record(&mut self, cx: &mut Context, record: &Record) {
        let leg = self.legs().find(|&leg| self.call_of(leg) == Some(record.id));
        // Its last word has come before its record, unless the call was lost.
        if let Some(leg) = leg {
            self.handle_departure(cx, leg, record.cause, record.released_by);
        }
        self.accounts.settle(record);
        self.is_stale = true;
    }

    /// Each leg whose own call is not over, and that call's id.
    pub fn awaited(&self) -> impl Iterator<Item = (u8, u64)> {
        self.accounts.all.iter().filter_map(|account| Some((account.leg.leg, account.call?)))
    }

    /// A leg's call has gone with no word.
    pub fn handle_loss(&mut self, cx: &mut Context, call: u64) {
        let leg = self.legs().find(|&leg| self.call_of(leg) == Some(call));
        if let Some(leg) = leg {
            self.handle_departure(cx, leg, cause::TEMPORARY_FAILURE, ReleasedBy::Switch);
        }
        self.accounts.all.iter_mut().for_each(|account| _ = account.call.take_if(|it| *it == call));
    }

    /// Whether that party's ACK is for a 2xx of ours.
    pub fn awaits_ack(&self, leg: Leg, cseq: u32) -> bool {
        self.party(leg).is_some_and(|at| self.ends[at].agent.awaits_ack(cseq))
    }

    pub fn leaver(&self) -> Option<&LegRecord> {
        self.accounts.leaver()
    }

    /// Every leg that there has been, and whether an order has made it.
    pub fn records(&self) -> impl Iterator<Item = (&LegRecord, bool)> {
        self.accounts.all.iter().map(|account| (&account.leg, account.is_made))
    }

    /// Whether every leg of its making is over.
    pub fn is_done(&self) -> bool {
        self.ends.is_empty() && self.accounts.all.iter().all(|account| account.call.is_none())
    }
}

/// Whether a CSeq is that many margins from the end of its range, so that a BYE can always follow.
pub fn has_room(cseq: u32, margins: u32) -> bool {
    cseq & i32::MAX as u32 <= i32::MAX as u32 - margins * Party::CSEQ_MARGIN
}

/// When an end's 2xx is repeated, or its answer to our re-INVITE is overdue.
fn deadline(end: &End, timing: Timing) -> Option<Instant> {
    let is_asked = end.is_up() && end.agent.is_reinviting();
    end.repeat_at.or(is_asked.then(|| end.since + timing.timeout()))
}
