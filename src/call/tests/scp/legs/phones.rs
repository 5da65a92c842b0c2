//! Phones that keep to RFC 3261 and RFC 3264, and know where they send their audio.

use std::ops::{Deref, DerefMut};
use std::time::Instant;

use super::*;

/// Where the tests' player takes audio.
pub const PLAYER: u16 = 10_000;
/// Where the conference server does.
pub const MIXER: u16 = 12_000;
pub const CALLING: &str = "+16305550118";

pub struct Phone {
    pub number: String,
    /// The INVITE that it got, or the caller's 200.
    first: Sent,
    is_caller: bool,
    pub is_up: bool,
    pub is_over: bool,
    /// Where it sends audio; `None` on hold.
    pub sends_to: Option<u16>,
    /// The statuses that its next re-INVITEs get in place of 200; 0 for no answer at all.
    pub refuses: Vec<u16>,
    /// Every request that it has had, and every final status.
    pub seen: Vec<String>,
    pub last: Sent,
    origin: Option<(String, u64)>,
    cseq: [u32; 2],
}

/// A phone's port is the end of its number.
pub fn port(number: &str) -> u16 {
    if number.starts_with("conf=") {
        MIXER
    } else {
        20_000 + number[number.len() - 4..].parse::<u16>().unwrap()
    }
}

pub fn sdp(port: u16) -> String {
    format!(
        "v=0\r\no=p{port} {port} 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n\
        m=audio {port} RTP/AVP 0 101\r\na=rtpmap:101 telephone-event/8000\r\n"
    )
}

impl Phone {
    fn new(number: &str, first: Sent, is_caller: bool) -> Self {
        let (number, last, cseq) = (number.into(), first.clone(), [first.cseq(); 2]);
        let (is_up, is_over, sends_to, refuses, seen, origin) = Default::default();
        let cseq = if is_caller { [cseq[0], 0] } else { cseq };
        Self {
            number,
            first,
            is_caller,
            is_up,
            is_over,
            sends_to,
            refuses,
            seen,
            last,
            origin,
            cseq,
        }
    }

    fn describe(&self, message: Sent) -> Sent {
        message.with_body("application/sdp", sdp(port(&self.number)))
    }

    /// Takes a description, which must follow the last of its dialog.
    fn hear(&mut self, message: &Sent) {
        let text = String::from_utf8_lossy(&message.body);
        let words = |name| {
            text.lines()
                .find_map(|line| line.strip_prefix(name))
                .map(|it| it.split(' ').collect::<Vec<_>>())
        };
        let Some(origin) = words("o=") else { return };
        let (session, version) = (origin[..2].join(" "), origin[2].parse().unwrap());
        let is_held = text.contains("a=inactive");
        let to = words("m=audio ").filter(|_| !is_held).map(|it| it[0].parse().unwrap());
        if let Some(last) = self.origin.replace((session.clone(), version)).filter(|_| self.is_up) {
            assert_eq!(last.0, session, "{} is given another session", self.number);
            assert!(
                version == last.1 + 1 || version == last.1 && to == self.sends_to,
                "{message:?}"
            );
        }
        self.sends_to = to;
    }

    pub fn request(&mut self, method: &str) -> Sent {
        self.cseq[0] += 1;
        let request = if self.is_caller {
            self.first.caller_sends(method)
        } else {
            self.first.callee_sends(method)
        };
        request.set("CSeq", &format!("{} {method}", self.cseq[0]))
    }

    fn receive(&mut self, message: Sent) -> Option<Sent> {
        self.last = message.clone();
        if let Ok(status) = message.kind().parse::<u16>() {
            return self.receive_response(status, message);
        }
        self.seen.push(message.kind().into());
        if !matches!(message.kind(), "ACK" | "CANCEL") {
            assert!(self.is_over || message.cseq() >= self.cseq[1], "{message:?}");
            self.cseq[1] = message.cseq();
        }
        match message.kind() {
            "ACK" => {
                self.hear(&message);
                None
            }
            "INVITE" if !self.refuses.is_empty() => {
                Some(message.reply(self.refuses.remove(0).max(100)))
            }
            "INVITE" => {
                self.hear(&message);
                Some(self.describe(message.reply(200)))
            }
            kind => {
                self.is_over |= matches!(kind, "BYE" | "CANCEL");
                Some(message.reply(200))
            }
        }
    }

    fn receive_response(&mut self, status: u16, response: Sent) -> Option<Sent> {
        if status >= 200 {
            self.seen.push(status.to_string());
        }
        if !response.header("CSeq").unwrap().ends_with("INVITE") {
            return None;
        }
        self.hear(&response);
        match status {
            200 if self.is_caller && !self.is_up => {
                (self.first, self.is_up) = (response.clone(), true)
            }
            200 => {}
            300.. if !self.is_up => {
                self.is_over = true;
                return Some(self.first.ack_failure(&response));
            }
            _ => return None,
        }
        let ack = if self.is_caller {
            self.first.caller_sends("ACK")
        } else {
            self.first.callee_sends("ACK")
        };
        Some(ack.set("CSeq", &format!("{} ACK", response.cseq())))
    }
}

/// A rig whose phones answer every request by themselves, but for a call's first.
pub struct Exchange {
    rig: Rig,
    pub phones: Vec<Phone>,
    /// The time that the switch has taken over the phones' messages.
    pub spent: Duration,
}

impl Deref for Exchange {
    type Target = Rig;

    fn deref(&self) -> &Rig {
        &self.rig
    }
}

impl DerefMut for Exchange {
    fn deref_mut(&mut self) -> &mut Rig {
        &mut self.rig
    }
}

impl Exchange {
    pub fn new(rig: Rig) -> Self {
        Self { rig, phones: Vec::new(), spent: Duration::ZERO }
    }

    /// Does something to the switch, and counts its time.
    pub fn time(&mut self, work: impl FnOnce(&mut crate::call::Switch, Instant)) {
        let (now, start) = (self.rig.now, Instant::now());
        work(&mut self.rig.switch, now);
        while self.rig.switch.srf.serve_without_sockets(now, |_, _, _| {}) {
            self.rig.switch.settle(now);
        }
        self.spent += start.elapsed();
        self.rig.collect();
    }

    fn send(&mut self, message: Sent) {
        let bytes = message.bytes();
        self.time(|switch, now| switch.handle_sip(now, message.flow, &[], &bytes));
    }

    /// The latest with that number.
    #[track_caller]
    pub fn phone(&mut self, number: &str) -> &mut Phone {
        self.run();
        self.phones
            .iter_mut()
            .rfind(|it| it.number == number)
            .unwrap_or_else(|| panic!("{number} was not called"))
    }

    /// Lets the phones answer what they have been sent.
    pub fn run(&mut self) {
        while let Some(message) = self.rig.sent.pop_front() {
            let is_its = |it: &&mut Phone| {
                (it.first.flow, it.first.call_id()) == (message.flow, message.call_id())
            };
            let is_new =
                message.kind() == "INVITE" && !message.header("To").unwrap().contains(";tag=");
            let replies = match self.phones.iter_mut().rfind(is_its) {
                _ if is_new => {
                    let mut phone = Phone::new(
                        user(&message).split(';').next().unwrap(),
                        message.clone(),
                        false,
                    );
                    phone.hear(&message);
                    // The conference server answers at once.
                    phone.is_up = port(&phone.number) == MIXER;
                    let reply = if phone.is_up {
                        phone.describe(message.reply(200))
                    } else {
                        message.reply(100)
                    };
                    self.phones.push(phone);
                    vec![reply]
                }
                Some(phone) => {
                    let cancelled = (message.kind() == "CANCEL" && !phone.is_up)
                        .then(|| phone.first.reply(487));
                    phone.receive(message).into_iter().chain(cancelled).collect()
                }
                None => panic!("{message:?}"),
            };
            replies.into_iter().for_each(|reply| self.send(reply));
        }
    }

    pub fn wait_ms(&mut self, ms: u64) {
        self.run();
        for step in (0..ms).step_by(100) {
            self.rig.pass_ms(100.min(ms - step));
            self.run();
        }
    }

    /// [`CALLING`] calls the service.
    pub fn call(&mut self) -> Peer {
        let invite = invite(CALLER, DIALLED).with_body("application/sdp", sdp(port(CALLING)));
        self.phones.push(Phone::new(CALLING, invite.clone(), true));
        self.send(invite);
        self.hear_query().0
    }

    /// Calls, and has [`FIRST`] answer after the SCP's operations and its Connect.
    pub fn talk(&mut self, operations: &[Operation]) -> Peer {
        let mut peer = self.call();
        self.say(&mut peer, &[operations, &[connect(FIRST)]].concat());
        self.reply(FIRST, 200);
        peer
    }

    /// That phone's response to the INVITE that calls it.
    pub fn reply(&mut self, number: &str, status: u16) {
        let phone = self.phone(number);
        (phone.is_up, phone.is_over) = (status == 200, status >= 300);
        let reply = phone.first.reply(status);
        let reply = if matches!(status, 183 | 200) { phone.describe(reply) } else { reply };
        self.send(reply);
        self.run();
    }

    pub fn request(&mut self, number: &str, method: &str, change: impl FnOnce(Sent) -> Sent) {
        let phone = self.phone(number);
        phone.is_over |= method == "BYE";
        let request = change(phone.request(method));
        self.send(request);
        self.run();
    }

    pub fn hang_up(&mut self, number: &str) {
        self.request(number, "BYE", |bye| bye);
    }

    pub fn cancel(&mut self) {
        let cancel = self.phone(CALLING).first.cancel();
        self.send(cancel);
        self.run();
    }

    pub fn press(&mut self, number: &str, pressed: char) {
        self.request(number, "INFO", |info| key(info, pressed));
    }

    #[track_caller]
    pub fn assert_joined(&mut self, one: &str, other: &str) {
        let targets = [self.phone(one).sends_to, self.phone(other).sends_to];
        assert_eq!(targets, [Some(port(other)), Some(port(one))]);
        assert!([one, other].iter().all(|it| self.phone(it).is_up && !self.phone(it).is_over));
    }

    /// Checks that every phone has been cleared, that nothing is left, and that the call has one record.
    #[track_caller]
    pub fn finish(&mut self) -> Record {
        self.run();
        let left: Vec<_> =
            self.phones.iter().filter(|it| !it.is_over).map(|it| &it.number).collect();
        assert!(left.is_empty(), "{left:?} have not been cleared");
        // A re-INVITE that has had only 100 lasts until Timer C.
        self.rig.pass(120);
        self.rig.finish();
        assert_eq!(self.switch.out.records.len(), 1, "{:?}", self.switch.out.records);
        self.record().clone()
    }
}
