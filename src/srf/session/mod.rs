//! One caller's connection to a resource.

mod signalling;

use std::collections::VecDeque;
use std::net::{IpAddr, SocketAddr};
use std::time::Instant;

use compact_str::CompactString;

use super::collect::Collector;
use super::early::Early;
use super::job::Job;
use super::outside::Leg;
use super::playback::Sound;
use super::player::Player;
use super::rtp::Terms;
use super::{Collect, Context, Failure, Port, Prompt, Report};
use crate::base::timer::{Armed, earliest};
use crate::numbering::Number;
use crate::sip::sdp::{self, Audio};
use crate::sip::{Parameters, Uri, multipart};

/// Operations that may wait in one session, the running one included.
pub const MAX_JOBS: usize = 16;

#[derive(Debug)]
pub struct Peripheral {
    pub address: Number,
    pub correlation_id: Option<CompactString>,
    pub scf_id: Option<CompactString>,
    pub parameters: Parameters,
}

/// Where the caller's sound comes from.
#[derive(Debug, Default)]
enum Voice {
    #[default]
    None,
    Player(Player),
    Outside(Box<Leg>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Keypad {
    Rtp,
    Info,
}

#[derive(Debug)]
pub struct Session {
    pub armed: Armed,
    pub ended: bool,
    source: Option<IpAddr>,
    /// Of a temporary connection. The SCP speaks to it directly, so there are no jobs.
    peripheral: Option<Peripheral>,
    early: Option<Early>,
    connected: bool,
    voice: Voice,
    jobs: VecDeque<Job>,
    /// How the first key came. Some phones send each key both ways.
    keypad: Option<Keypad>,
    deadline: Instant,
}

impl Session {
    pub fn new(deadline: Instant, source: Option<IpAddr>, peripheral: Option<Peripheral>) -> Self {
        Self {
            armed: Armed::default(),
            ended: false,
            source: source.map(|ip| ip.to_canonical()),
            peripheral,
            early: None,
            connected: false,
            voice: Voice::None,
            jobs: VecDeque::new(),
            keypad: None,
            deadline,
        }
    }

    pub fn queue(
        &mut self,
        id: i32,
        prompt: Option<Prompt>,
        digits: Option<Collect>,
        cx: &mut Context,
    ) {
        let config = &cx.config.announcements;
        let sound = prompt.map(|prompt| Sound::of(&prompt, config));
        if matches!(sound, Some(None)) || self.peripheral.is_some() || self.jobs.len() == MAX_JOBS {
            return cx.report(Report::Failed { id, failure: Failure::UnavailableResource });
        }
        self.jobs.push_back(Job::new(
            id,
            sound.flatten(),
            digits.map(|digits| Collector::new(digits, config)),
        ));
        self.advance(cx);
    }

    pub fn cancel(&mut self, id: Option<i32>, cx: &mut Context) {
        let cancelled = |job: &Job| id.is_none_or(|id| id == job.id);
        if self.jobs.front().is_some_and(|job| cancelled(job) && job.is_remote()) {
            self.silence(cx);
        }
        self.jobs.retain(|job| !cancelled(job));
        self.advance(cx);
    }

    /// `status` ends the caller's INVITE on this branch.
    pub fn end(&mut self, status: u16, cx: &mut Context) {
        self.silence(cx);
        if let Some(mut early) = self.early.take() {
            early.finish(status, cx);
        }
        self.ended = true;
    }

    /// For the log. It is unknown until the caller's INVITE has come.
    fn call_id(&self) -> Option<String> {
        self.early.as_ref().map(|early| early.invite().call_id().into())
    }

    pub fn fail(&mut self, status: u16, reason: &str, cx: &mut Context) {
        tracing::debug!(call_id = self.call_id(), "the resource is disconnected: {reason}");
        cx.report(if self.connected { Report::Disconnected } else { Report::ConnectFailed });
        self.end(status, cx);
    }

    fn silence(&mut self, cx: &mut Context) {
        match std::mem::take(&mut self.voice) {
            Voice::None => {}
            Voice::Player(player) => player.close(cx),
            Voice::Outside(leg) => leg.hang_up(cx),
        }
    }

    fn connect(&mut self, cx: &mut Context) {
        if !std::mem::replace(&mut self.connected, true) {
            cx.report(Report::Connected);
        }
    }

    /// The caller has our SDP, and we have the caller's.
    fn established(&mut self, cx: &mut Context) {
        if let Voice::Player(player) = &mut self.voice {
            player.start(cx);
        }
        self.connect(cx);
    }

    fn describe(&mut self, sdp: &[u8], cx: &mut Context) {
        if let Some(early) = &mut self.early {
            early.open(sdp, cx);
            if !early.is_reliable() {
                self.established(cx);
            }
        }
    }

    fn finish_job(&mut self, report: Option<Report>, cx: &mut Context) {
        if let Some(report) = report {
            self.jobs.pop_front();
            cx.report(report);
        }
        self.advance(cx);
    }

    /// Gets the voice that the first job needs.
    fn advance(&mut self, cx: &mut Context) {
        let (Some(early), Some(job)) = (&mut self.early, self.jobs.front_mut()) else { return };
        if job.collects() {
            early.listen(cx.now);
        }
        match (&mut job.sound, &self.voice) {
            (Some(Sound::Remote(_)), Voice::Outside(_)) => {}
            (Some(Sound::Remote(_)), Voice::Player(_)) => {
                self.silence(cx);
                self.advance(cx);
            }
            (Some(Sound::Remote(playlist)), Voice::None) => {
                job.sound_ends = job.sound_ends.or(playlist.limit.map(|limit| cx.now + limit));
                if let Some(uri) = playlist.next_uri() {
                    self.voice = Voice::Outside(
                        Leg::call(uri, &[], &early.invite(), self.source, cx).into(),
                    );
                } else {
                    let report = job.end_remote();
                    self.finish_job(report, cx);
                }
            }
            (_, Voice::Player(_)) => {}
            (_, _) => self.open_player(cx),
        }
    }

    fn open_player(&mut self, cx: &mut Context) {
        self.silence(cx);
        let terms = self.early.as_ref().and_then(|early| {
            let invite = early.invite();
            let offer = multipart::find(&invite, sdp::CONTENT_TYPE)?;
            Some(Audio::parse(offer).and_then(|offer| Terms::of(&offer, self.source)))
        });
        match terms {
            Some(None) => self.fail(488, "the caller offers no G.711 over RTP/AVP", cx),
            _ => {
                self.voice = Voice::Player(Player::open(
                    terms.flatten().map(|it| it.address()).or(self.source),
                    cx,
                ))
            }
        }
    }

    /// The caller's INVITE has come.
    fn begin(&mut self, cx: &mut Context) {
        let Some(early) = &mut self.early else { return };
        if let Some(Peripheral { address, correlation_id, scf_id, parameters }) = &self.peripheral {
            early.listen(cx.now);
            let host = Uri::parse(cx.contact).unwrap_or_default().host;
            let uri = format!("sip:{}@{host};user=phone", address.as_str().replace('#', "%23"));
            let ids = [("X-Correlation-ID", correlation_id), ("X-SCF-ID", scf_id)];
            let (ids, circuit) = (ids.iter(), format!("srf{parameters}"));
            let headers = ids.filter_map(|(name, id)| Some((*name, id.as_deref()?)));
            let headers: Vec<_> = headers.chain([("P-Circuit", &*circuit)]).collect();
            self.voice =
                Voice::Outside(Leg::call(&uri, &headers, &early.invite(), self.source, cx).into());
        } else if cx.config.announcements.media_server.is_some() {
            // Some phones keep to their first early dialog, so none is opened before it is known whose it is.
            self.connect(cx);
            self.advance(cx);
        } else {
            self.open_player(cx);
            self.advance(cx);
        }
    }

    fn outside_ended(&mut self, failure: Option<&str>, cx: &mut Context) {
        self.silence(cx);
        match (self.jobs.front(), failure) {
            (None, _) => self.fail(480, failure.unwrap_or("it hung up"), cx),
            (Some(&Job { id, .. }), Some(reason)) => {
                tracing::debug!(
                    call_id = self.call_id(),
                    "the media server plays nothing: {reason}"
                );
                self.finish_job(
                    Some(Report::Failed { id, failure: Failure::UnavailableResource }),
                    cx,
                );
            }
            (Some(_), None) => self.advance(cx),
        }
    }

    pub fn handle_opened(&mut self, port: Port, local: Option<SocketAddr>, cx: &mut Context) {
        let (Voice::Player(player), Some(early)) = (&mut self.voice, &self.early) else { return };
        if player.port != port {
            return;
        }
        let Some(local) = local else { return self.fail(503, "no RTP port could be opened", cx) };
        let sdp =
            player.opened(local, multipart::find(&early.invite(), sdp::CONTENT_TYPE), self.source);
        match sdp {
            Some(sdp) => self.describe(sdp.as_bytes(), cx),
            None => self.fail(488, "the caller's address is of another family than ours", cx),
        }
    }

    pub fn handle_rtp(&mut self, from: SocketAddr, packet: &[u8], cx: &mut Context) {
        if let Voice::Player(Player { stream: Some(stream), .. }) = &mut self.voice
            && let Some(key) = stream.handle_packet(from, packet)
        {
            self.handle_key(key, Keypad::Rtp, cx);
        }
    }

    fn handle_key(&mut self, key: char, keypad: Keypad, cx: &mut Context) {
        if *self.keypad.get_or_insert(keypad) != keypad {
            return;
        }
        match (self.jobs.front_mut(), &mut self.voice) {
            (Some(job), _) => {
                let was_remote = job.is_remote();
                let report = job.handle_key(cx.now, key);
                if was_remote && !job.is_remote() {
                    self.silence(cx);
                }
                self.finish_job(report, cx);
            }
            (None, Voice::Outside(leg)) => leg.send_key(key, cx),
            (None, _) => {}
        }
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        let voice = match &self.voice {
            Voice::None => None,
            Voice::Player(player) => player.stream.as_ref().map(|stream| stream.due),
            Voice::Outside(leg) => leg.deadline,
        };
        let sound = self.jobs.front().and_then(|job| job.sound_ends);
        earliest([
            Some(self.deadline),
            self.early.as_ref().and_then(Early::poll_timeout),
            voice,
            sound,
        ])
    }

    pub fn handle_timeout(&mut self, cx: &mut Context) {
        let now = cx.now;
        if self.deadline <= now {
            return self.fail(408, "`announcements.max_time` is up", cx);
        }
        if self.early.as_mut().is_some_and(|early| !early.handle_timeout(cx)) {
            return self.fail(504, "the caller sent no PRACK", cx);
        }
        match (&mut self.voice, self.jobs.front_mut()) {
            (_, Some(job)) if job.sound_ends.is_some_and(|end| end <= now) => {
                let report = job.end_remote();
                self.silence(cx);
                self.finish_job(report, cx);
            }
            (Voice::Player(player), job) => {
                let report = player.tick(job, cx);
                self.finish_job(report, cx);
            }
            (Voice::Outside(leg), _) if leg.deadline.is_some_and(|end| end <= now) => {
                self.outside_ended(Some("it did not answer"), cx);
            }
            _ => {}
        }
    }
}
