//! The built-in player's side of a session: a port, its SDP and its stream.

use std::net::{IpAddr, SocketAddr};

use super::job::Job;
use super::rtp::{self, FRAME_SAMPLES, Stream, Terms};
use super::{Context, MediaRequest, Port, Report};
use crate::sip::sdp::Audio;
use crate::ua::Origin;

/// Frames of silence before the first sound, while a phone opens its side.
const LEAD_IN: u8 = 5;

#[derive(Debug)]
pub struct Player {
    pub port: Port,
    /// Our address in SDP, once the port is open.
    local: Option<SocketAddr>,
    origin: Origin,
    /// The caller's latest offer or answer.
    terms: Option<Terms>,
    /// It runs once the caller is known to have our SDP.
    pub stream: Option<Stream>,
    lead_in: u8,
}

impl Player {
    /// `caller` is where the sound will go, as far as that is known.
    pub fn open(caller: Option<IpAddr>, cx: &mut Context) -> Self {
        let port = Port { call: cx.call, serial: cx.rng.u32(..) };
        cx.media.push((port, MediaRequest::Open { caller }), |_| {});
        Self {
            port,
            local: None,
            origin: Origin::new(u64::from(port.serial) << 2),
            terms: None,
            stream: None,
            lead_in: LEAD_IN,
        }
    }

    pub fn close(self, cx: &mut Context) {
        cx.media.push((self.port, MediaRequest::Close), |_| {});
    }

    /// Returns our first SDP: the answer to `offer`, or else an offer.
    pub fn opened(
        &mut self,
        local: SocketAddr,
        offer: Option<&[u8]>,
        source: Option<IpAddr>,
    ) -> Option<String> {
        self.local = Some(local);
        match offer {
            Some(offer) => self.answer(offer, source),
            None => Some(self.write(&rtp::our_offer(local))),
        }
    }

    pub fn is_open(&self) -> bool {
        self.local.is_some()
    }

    pub fn awaits_answer(&self) -> bool {
        self.terms.is_none()
    }

    /// Takes the caller's SDP, if it can be used.
    pub fn accept(&mut self, sdp: &[u8], source: Option<IpAddr>) -> Option<Audio> {
        let remote = Audio::parse(sdp)?;
        let family = self.local?.is_ipv4();
        let terms =
            Terms::of(&remote, source).filter(|terms| terms.address().is_ipv4() == family)?;
        if let Some(stream) = &mut self.stream {
            stream.renegotiate(terms.clone());
        }
        self.terms = Some(terms);
        Some(remote)
    }

    pub fn answer(&mut self, offer: &[u8], source: Option<IpAddr>) -> Option<String> {
        let answer =
            self.accept(offer, source)?.answer(self.local?, self.terms.as_ref()?.formats());
        Some(self.write(&answer))
    }

    fn write(&mut self, audio: &Audio) -> String {
        self.origin.revise(audio).into()
    }

    pub fn start(&mut self, cx: &mut Context) {
        if self.stream.is_none() {
            self.stream = self.terms.clone().map(|terms| Stream::new(cx.now, terms, cx.rng));
        }
    }

    /// Sends the frame that is due, if one is. Silence is sent too, to keep NATs and gateways open.
    pub fn tick(&mut self, job: Option<&mut Job>, cx: &mut Context) -> Option<Report> {
        let stream = self.stream.as_mut().filter(|stream| stream.due <= cx.now)?;
        let mut frame = [stream.law().encode(0); FRAME_SAMPLES];
        let report = job
            .filter(|_| self.lead_in == 0)
            .and_then(|job| job.tick(cx.now, stream.law(), &mut frame));
        self.lead_in = self.lead_in.saturating_sub(1);
        if let Some((to, header)) = stream.next_packet(cx.now) {
            cx.media.push((self.port, MediaRequest::Send { to }), |out| {
                out.extend_from_slice(&header);
                out.extend_from_slice(&frame);
            });
        }
        cx.media.push((self.port, MediaRequest::Receive), |_| {});
        report
    }
}
