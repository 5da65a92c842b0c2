//! A switch between the sample SCP, an exchange and a media gateway that the test can hear through.

use std::net::{SocketAddr, UdpSocket};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use scp_sim::exchange::Dial;

use crate::common::*;

/// Where RTP ends.
pub struct Ear(UdpSocket);

impl Ear {
    pub fn new() -> Self {
        let socket = UdpSocket::bind(loopback(0)).unwrap();
        socket.set_nonblocking(true).unwrap();
        Self(socket)
    }

    pub fn port(&self) -> u16 {
        self.0.local_addr().unwrap().port()
    }

    /// Whether a beep has come since it was last asked: 1 kHz, which repeats every eighth sample.
    pub fn has_heard_a_beep(&self) -> bool {
        let (mut packet, mut heard) = ([0; 512], false);
        while let Ok(length) = self.0.recv(&mut packet) {
            let samples = &packet[12..length];
            heard |=
                samples.len() == 160 && samples[..152] == samples[8..] && samples[2] != samples[6];
        }
        heard
    }

    pub fn phone(&self, number: &str) -> Phone {
        let mut phone = Phone::udp();
        phone.sdp = phone.sdp.replace("40000", &self.port().to_string());
        phone.number = number.into();
        phone
    }
}

/// It accepts every command, and has each circuit's audio end at one ear.
pub struct MediaGateway {
    socket: UdpSocket,
    pub ear: Ear,
    commands: Arc<Mutex<Vec<(SocketAddr, String)>>>,
}

impl MediaGateway {
    fn start() -> Self {
        let (socket, ear) = (UdpSocket::bind(loopback(0)).unwrap(), Ear::new());
        socket.set_read_timeout(Some(Duration::from_millis(100))).unwrap();
        let commands = Arc::new(Mutex::new(Vec::new()));
        let (own, held, port) =
            (socket.try_clone().unwrap(), Arc::downgrade(&commands), ear.port());
        std::thread::spawn(move || {
            let mut buffer = [0; 2048];
            while let Some(commands) = held.upgrade() {
                let Ok((length, from)) = own.recv_from(&mut buffer) else { continue };
                let text = String::from_utf8_lossy(&buffer[..length]).into_owned();
                let [verb, id, ..] = text.split(' ').collect::<Vec<_>>()[..] else { continue };
                let reply = match verb {
                    "CRCX" | "MDCX" => format!(
                        "200 {id} OK\r\nI: 1\r\n\r\nv=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\n\
                         c=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio {port} RTP/AVP 0\r\n"
                    ),
                    "200" => continue,
                    _ => format!("200 {id} OK\r\n"),
                };
                own.send_to(reply.as_bytes(), from).unwrap();
                commands.lock().unwrap().push((from, text));
            }
        });
        Self { socket, ear, commands }
    }

    fn last(&self, part: &str) -> Option<(SocketAddr, String)> {
        self.commands.lock().unwrap().iter().rfind(|it| it.1.contains(part)).cloned()
    }

    /// Waits until the far end that it was last given has that RTP port.
    #[track_caller]
    pub fn wait_to_be_joined(&self, port: u16) {
        let is_there = |(_, text): (_, String)| text.contains(&format!("m=audio {port} "));
        wait_until("the circuit was joined", || self.last("m=audio").is_some_and(is_there));
    }

    /// The party on the circuit hears a beep, and keys these in.
    #[track_caller]
    pub fn key_in(&self, keys: &str) {
        wait_until("the circuit heard a beep", || self.ear.has_heard_a_beep());
        wait_until("the switch asked for keys", || self.last("D/[").is_some());
        let (switch, request) = self.last("D/[").unwrap();
        let endpoint = request.split(' ').nth(2).unwrap();
        let events: Vec<_> = keys.chars().map(|key| format!("D/{key}")).collect();
        // The rest of this beep is not the next one.
        std::thread::sleep(Duration::from_secs(1));
        self.ear.has_heard_a_beep();
        let id = fastrand::u32(1..999_999);
        let notify =
            format!("NTFY {id} {endpoint} MGCP 1.0\r\nX: 1\r\nO: {}\r\n", events.join(", "));
        self.socket.send_to(notify.as_bytes(), switch).unwrap();
    }
}

pub struct Stage {
    pub ssp: Ssp,
    pub exchange: scp_sim::exchange::Exchange,
    pub media: MediaGateway,
    _scp: Scp,
}

impl Stage {
    /// Calls go to the trunk, unless one of `routes` has their prefix.
    pub fn start(protocol: &str, routes: &[(&str, SocketAddr)]) -> Self {
        let (scp, media) = (Scp::start(), MediaGateway::start());
        let settings = scp_sim::exchange::Settings::new(ss7::mtp::PointCode(303));
        let exchange = scp_sim::exchange::Exchange::start(settings).unwrap();
        let route =
            |(prefix, to): &(_, _)| format!("[[route]]\nprefix = '{prefix}'\nto = ['sip:{to}']\n");
        let ssp = Ssp::start(&format!(
            "{}protocol = '{protocol}'\n\
             [[trigger]]\nname = 'samples'\ncalled = ['+1888']\nscp = 'main'\nservice_key = 1\n\
             [[ss7.link]]\nname = 'pstn'\nconnect = 'tcp:{}'\n\
             [[ss7.route]]\npoint_code = 202\nlinks = ['sim']\n\
             [[ss7.route]]\npoint_code = 303\nlinks = ['pstn']\n\
             [[trunk]]\nname = 'pstn'\npoint_code = 303\ncircuits = '1-15,17-31'\nmedia = 'mgcp:{}'\n\
             [announcements]\nfirst_digit_timeout = '60s'\ninter_digit_timeout = '60s'\n\
             [[route]]\nprefix = '+'\nto = ['trunk:pstn']\n{}",
            scp.link(),
            exchange.address(),
            media.socket.local_addr().unwrap(),
            routes.iter().map(route).collect::<String>(),
        ));
        ssp.wait_for_idle_circuits();
        wait_until("the SCP can be asked", || ssp.metric("scp_up{scp=\"main\"}") == 1);
        Self { ssp, exchange, media, _scp: scp }
    }

    pub fn dial_from_the_trunk(&self, number: &str, seconds: u64) {
        self.exchange
            .dial(Dial::new(number).from("+16305550140").hold(Duration::from_secs(seconds)));
    }

    /// Waits until nothing of any call is left. Returns the records.
    #[track_caller]
    pub fn finish(&self, calls: usize) -> Vec<serde_json::Value> {
        wait_until("the calls were recorded", || self.ssp.records().len() >= calls);
        for table in ["calls", "tcap_dialogues"] {
            wait_until(&format!("no {table} were left"), || self.ssp.metric(table) == 0);
        }
        self.ssp.wait_for_idle_circuits();
        self.ssp.records()
    }
}

/// Accepts each re-INVITE until `done`.
#[track_caller]
pub fn oblige(phone: &mut Phone, what: &str, mut done: impl FnMut(&Phone) -> bool) {
    wait_until(what, || {
        let request = phone.receive(Duration::from_millis(20));
        if let Some(request) = request.filter(|it| it.kind() == "INVITE") {
            phone.reply(&request, 200);
        }
        done(phone)
    });
}

/// The phone hears a beep, and keys these in, in that dialog.
#[track_caller]
pub fn key_in(phone: &mut Phone, ear: &Ear, dialog: &Sip, keys: &str) {
    oblige(phone, "a beep was heard", |_| ear.has_heard_a_beep());
    for key in keys.chars() {
        // The first key has stopped this beep, and only the last brings the next.
        ear.has_heard_a_beep();
        let body = format!("Signal={key}\r\n");
        let info =
            phone.request_with("INFO", dialog, "Content-Type: application/dtmf-relay", &body);
        let answers = |it: &Sip| it.is_response() && it.header("CSeq") == info.header("CSeq");
        oblige(phone, "the key was taken", |phone| phone.received.iter().any(answers));
    }
}
