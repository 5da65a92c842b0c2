//! The SRF alone, with the test in the proxy's place.

mod collecting;
mod config;
mod dialog;
mod outside;
mod playing;

use std::time::Duration;

use super::*;
use crate::sip::Name;
use crate::sip::dtmf::DTMF_RELAY;

const CALL: u32 = 42;
pub const CONTACT: &str = "sip:srf@192.0.2.1:5060;agent=srf";

pub fn sdp(address: &str, formats: &str) -> String {
    let (ip, port) = address.rsplit_once(':').unwrap();
    format!(
        "v=0\r\no=- 1 1 IN IP4 {ip}\r\ns=-\r\nc=IN IP4 {ip}\r\nt=0 0\r\nm=audio {port} RTP/AVP {formats}\r\na=rtpmap:96 telephone-event/8000\r\n"
    )
}

fn offer() -> String {
    sdp("192.0.2.7:4000", "0 96")
}

fn with_body(head: &str, content_type: &str, body: &str) -> String {
    let content_type =
        if body.is_empty() { String::new() } else { format!("Content-Type: {content_type}\r\n") };
    format!("{head}{content_type}Content-Length: {}\r\n\r\n{body}", body.len())
}

fn head(call: u32, method: &str, to: &str) -> String {
    format!(
        "{method} sip:{call}@192.0.2.1 SIP/2.0\r\nVia: SIP/2.0/TCP 192.0.2.1;branch=z9hG4bK{call}\r\n\
         Record-Route: <sip:192.0.2.1;lr>\r\nFrom: <sip:+16305550118@example.net>;tag=caller\r\nTo: {to}\r\n\
         Call-ID: call-{call}\r\nCSeq: 1 {method}\r\nContact: <sip:192.0.2.7>\r\n"
    )
}

/// The caller's INVITE as the proxy forks it.
pub fn invite(call: u32, headers: &str, sdp: &str) -> String {
    with_body(
        &(head(call, "INVITE", "<sip:+18005550112@example.net>") + headers),
        "application/sdp",
        sdp,
    )
}

pub fn prompt(content: Content) -> Prompt {
    Prompt { content, repetitions: None, duration: None, interval: Duration::ZERO }
}

pub fn digits(min: u8, max: u8) -> Collect {
    let (end, cancel, start) = Default::default();
    let (first_digit_timeout, inter_digit_timeout) = (None, None);
    Collect {
        min,
        max,
        end,
        cancel,
        start,
        first_digit_timeout,
        inter_digit_timeout,
        repeat_on_error: false,
        interruptible: true,
    }
}

/// An RFC 4733 packet of payload type 96.
pub fn key_packet(event: u8, timestamp: u32, end: bool) -> Vec<u8> {
    [
        &[0x80, 96, 0, 1][..],
        &timestamp.to_be_bytes(),
        &[0, 0, 0, 9, event, u8::from(end) << 7 | 10, 0, 160],
    ]
    .concat()
}

/// Writes a µ-law file that holds `length` times that byte.
fn write_wav(path: &std::path::Path, byte: u8, length: u32) {
    let header =
        b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0\x07\0\x01\0\x40\x1f\0\0\x40\x1f\0\0\x01\0\x08\0data";
    std::fs::write(
        path,
        [&header[..], &length.to_le_bytes(), &vec![byte; length as usize]].concat(),
    )
    .unwrap();
}

fn header(message: &str, name: Name) -> String {
    Message::parse(message.as_bytes()).unwrap().get(name).unwrap_or_default().into()
}

struct Rig {
    srf: Srf,
    start: Instant,
    now: Instant,
    source: Option<IpAddr>,
    sip: VecDeque<String>,
    rtp: Vec<(SocketAddr, Vec<u8>)>,
    /// With their times in milliseconds.
    reports: Vec<(u128, Report)>,
    /// The latest 183.
    progress: String,
}

impl Rig {
    /// `a.wav` is 100 ms of the byte 1, and `b.wav` is 30 ms of the byte 2; they are messages 1 and 2.
    fn new(tables: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        write_wav(&folder.path().join("a.wav"), 1, 800);
        write_wav(&folder.path().join("b.wav"), 2, 240);
        let text = format!("[sip]\n{tables}\n[announcements.messages]\n1 = 'a.wav'\n2 = 'b.wav'");
        let (config, now) =
            (Config::parse(&text, "test.toml", folder.path()).unwrap(), Instant::now());
        let srf = Srf::new(config.into(), CONTACT.into(), 0, now, 1);
        let (sip, rtp, reports, progress) = Default::default();
        Self { srf, start: now, now, source: None, sip, rtp, reports, progress }
    }

    /// A caller without 100rel hears the player.
    fn connected(tables: &str) -> Self {
        let mut rig = Self::new(tables);
        rig.connect("", &offer());
        rig.expect("SIP/2.0 183");
        assert_eq!(rig.reports(), [(0, Report::Connected)]);
        rig
    }

    fn connect(&mut self, headers: &str, sdp: &str) {
        self.command(Command::Connect);
        self.send(&invite(CALL, headers, sdp));
    }

    fn settle(&mut self) {
        while self
            .srf
            .serve_without_sockets(self.now, |_, to, packet| self.rtp.push((to, packet.into())))
        {
        }
        for ((), bytes) in std::mem::take(&mut self.srf.sip).iter() {
            let text = String::from_utf8(bytes.into()).unwrap();
            match Message::parse(bytes).unwrap().status {
                100 => continue,
                183 => self.progress.clone_from(&text),
                _ => {}
            }
            self.sip.push_back(text);
        }
        while let Some((CALL, report)) = self.srf.poll_report() {
            self.reports.push(((self.now - self.start).as_millis(), report));
        }
    }

    fn command(&mut self, command: Command) {
        self.srf.handle_command(self.now, CALL, self.source, command);
        self.settle();
    }

    fn send(&mut self, message: &str) {
        self.srf.handle_sip(self.now, message.as_bytes());
        self.settle();
    }

    /// A request in the dialog of the latest 183.
    fn request(&mut self, method: &str, headers: &str, content_type: &str, body: &str) {
        self.send(&with_body(
            &(head(CALL, method, &header(&self.progress, Name::To)) + headers),
            content_type,
            body,
        ));
    }

    fn prack(&mut self, sdp: &str) {
        let rack = format!("RAck: {} 1 INVITE\r\n", header(&self.progress, Name::RSeq));
        self.request("PRACK", &rack, "application/sdp", sdp);
    }

    fn press(&mut self, keys: &str) {
        for key in keys.chars() {
            self.request("INFO", "", DTMF_RELAY, &format!("Signal={key}\r\nDuration=100\r\n"));
            self.expect("SIP/2.0 200");
        }
    }

    fn receive(&mut self, from: &str, packet: &[u8]) {
        self.srf.handle_rtp(self.now, CALL, from.parse().unwrap(), packet);
        self.settle();
    }

    fn wait(&mut self, millis: u64) {
        let end = self.now + Duration::from_millis(millis);
        while let Some(due) = self.srf.poll_timeout().filter(|&due| due <= end) {
            self.now = due;
            self.srf.handle_timeout(due);
            self.settle();
        }
        self.now = end;
    }

    #[track_caller]
    fn expect(&mut self, start: &str) -> String {
        let message = self.sip.pop_front().unwrap_or_default();
        assert!(message.starts_with(start), "expected {start}, got {message}");
        message
    }

    fn reports(&mut self) -> Vec<(u128, Report)> {
        std::mem::take(&mut self.reports)
    }

    /// What the caller has heard, as each run's byte and its milliseconds. Silence is 255.
    fn heard(&self) -> Vec<(u8, usize)> {
        let sound: Vec<u8> =
            self.rtp.iter().flat_map(|(_, packet)| &packet[12..]).copied().collect();
        sound.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() / 8)).collect()
    }

    #[track_caller]
    fn assert_gone(&self) {
        assert_eq!(
            (self.srf.sessions(), self.srf.poll_timeout(), self.sip.front()),
            (0, None, None)
        );
    }
}
