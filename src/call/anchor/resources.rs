//! What a party hears in place of another: the player, or a conference server (RFC 4240).

use std::time::Duration;

use ss7::cause;

use super::end::{Purpose, Role, Serial};
use super::{Anchor, Context, News, Way};
use crate::bcsm::Leg;
use crate::service::Beeps;
use crate::service::resource::{Command, Content, Prompt, Report};
use crate::sip::leg_id;
use crate::ua::{Dialog, random_tag};

/// The player knows a session by the call's slot, and above these bits by the end.
const SLOT_BITS: u32 = 26;
const RINGING_TONE: u32 = 2;

/// The slot of the call that a session of the player belongs to, and whether it is an anchor's.
pub fn slot_of_session(session: u32) -> (u32, bool) {
    (session % (1 << SLOT_BITS), session >> SLOT_BITS != 0)
}

pub(super) fn session(slot: u32, serial: Serial) -> u32 {
    slot | (u32::from(serial) % 63 + 1) << SLOT_BITS
}

impl Anchor {
    pub(super) fn player(&self, party: Serial) -> Option<(usize, Purpose)> {
        self.ends.iter().enumerate().find_map(|(at, end)| match end.role {
            Role::Player(of, purpose) if of == party => Some((at, purpose)),
            _ => None,
        })
    }

    pub(super) fn has_service(&self, party: Serial) -> bool {
        matches!(self.player(party), Some((_, Purpose::Service)))
    }

    /// Connects a party to the player, in place of any other session. Returns the session.
    fn attach(&mut self, cx: &mut Context, at: usize, purpose: Purpose, connect: Command) -> u32 {
        let (party, source) = (self.ends[at].serial, self.ends[at].source);
        if let Some((player, _)) = self.player(party) {
            self.remove(cx, player, 0);
        }
        let serial = self.next_serial();
        let session = session(cx.slot, serial);
        cx.srf.handle_command(cx.now, session, source, connect);
        let (uri, tag) = (format!("sip:{session}@{}", cx.host), random_tag(&mut cx.post.rng));
        let from = cx.caller_address(cx.facts);
        let dialog =
            Dialog::offer(cx.call_id, &from, &tag, &format!("<{uri}>"), &uri, &cx.contact());
        self.plan(cx, serial, Role::Player(party, purpose), Way::Player, dialog, None);
        session
    }

    fn play(&mut self, cx: &mut Context, at: usize, purpose: Purpose, prompt: Prompt) {
        let session = self.attach(cx, at, purpose, Command::Connect);
        cx.srf.handle_command(cx.now, session, None, Command::Play { id: 0, prompt });
    }

    pub(super) fn play_ringing(&mut self, cx: &mut Context, at: usize) {
        let (content, endless) = (Content::Tone(RINGING_TONE), Some(Duration::ZERO));
        let prompt =
            Prompt { content, repetitions: None, duration: endless, interval: Duration::ZERO };
        self.play(cx, at, Purpose::Ringing, prompt);
    }

    /// A party that has not answered, or that hears something else, gets no tone.
    pub fn play_tone(&mut self, cx: &mut Context, leg: Leg, beeps: Beeps) {
        let is_free =
            |&at: &usize| self.ends[at].is_up() && self.player(self.ends[at].serial).is_none();
        if let Some(at) = self.party(leg).filter(is_free) {
            self.play(cx, at, Purpose::Tone, beeps.prompt());
        }
    }

    /// An SCP's command to the resource of that leg.
    pub fn command_resource(&mut self, cx: &mut Context, leg: Leg, command: Command) {
        let party = self.party(leg).filter(|&at| self.ends[at].is_up());
        let player = party.and_then(|at| self.player(self.ends[at].serial));
        match (&command, party, player) {
            (Command::Connect | Command::ConnectTemporarily { .. }, Some(at), _) => {
                self.attach(cx, at, Purpose::Service, command);
            }
            (Command::Connect | Command::ConnectTemporarily { .. }, ..) => {
                self.news.push_back(News::Resource(leg, Report::ConnectFailed))
            }
            (Command::Disconnect, _, Some((at, Purpose::Service))) => self.remove(cx, at, 0),
            (_, _, Some((at, Purpose::Service))) => {
                cx.srf.handle_command(cx.now, session(cx.slot, self.ends[at].serial), None, command)
            }
            _ => {}
        }
    }

    pub fn handle_resource(&mut self, cx: &mut Context, of: u32, report: Report) {
        let is_meant =
            |end: &super::End| end.way == Way::Player && session(cx.slot, end.serial) == of;
        let Some(at) = self.ends.iter().position(is_meant) else { return };
        let Role::Player(party, purpose) = self.ends[at].role else { return };
        let is_over = match purpose {
            Purpose::Service => matches!(report, Report::ConnectFailed | Report::Disconnected),
            Purpose::Tone | Purpose::Ringing => report != Report::Connected,
        };
        let leg = self.position(party).and_then(|at| self.ends[at].leg());
        if let Some(leg) = leg.filter(|_| purpose == Purpose::Service) {
            self.news.push_back(News::Resource(leg, report));
        }
        if is_over {
            self.remove(cx, at, 0);
        }
    }

    /// Connects each party of a segment of three or more to the conference server, and no other.
    pub(super) fn provide_conferences(&mut self, cx: &mut Context) {
        let wanted = |this: &Self, party: Serial| {
            let party = &this.ends[this.position(party)?];
            let others =
                this.ends.iter().filter(|end| end.is_up() && end.segment() == party.segment());
            party.segment().filter(|_| party.is_up() && others.count() >= 3)
        };
        let is_stale = |this: &Self, role| matches!(role, Role::Conference(party, segment) if wanted(this, party) != Some(segment));
        while let Some(at) = self.ends.iter().position(|end| is_stale(self, end.role)) {
            self.remove(cx, at, cause::NORMAL_CLEARING);
        }
        let Some(server) = &cx.config.announcements.conference_server else { return };
        for at in 0..self.ends.len() {
            let party = self.ends[at].serial;
            let Some(segment) = wanted(self, party) else { continue };
            if self.ends.iter().any(|end| end.role == Role::Conference(party, segment)) {
                continue;
            }
            // A party knows the call's id, and must not be able to name its conference.
            let uri = server.uri_of(&format!("{:016x}-{segment}", self.secret));
            let call_id = leg_id::write(0, cx.post.rng.u64(..), cx.call_id);
            let (from, tag) = (format!("<{}>", cx.contact()), random_tag(&mut cx.post.rng));
            let dialog =
                Dialog::offer(&call_id, &from, &tag, &format!("<{uri}>"), &uri, &cx.contact());
            let serial = self.next_serial();
            self.plan(cx, serial, Role::Conference(party, segment), Way::Proxy, dialog, None);
        }
    }
}
