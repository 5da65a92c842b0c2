//! A phone that places one call.

use std::collections::VecDeque;
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::time::{Duration, Instant};

use super::{MAX_DATAGRAM, Sip, T1, T2, receive, sdp, with_body};
use crate::sip::digest::Credentials;

const TICK: Duration = Duration::from_millis(10);
/// How long an entry waits for a prompt that can be heard.
const PROMPT_WAIT: Duration = Duration::from_secs(3);
/// How long a request may go without any response. RFC 3261's 32 s is too long to watch.
const PATIENCE: Duration = Duration::from_secs(8);
/// The most messages of one call that are kept.
const MAX_MESSAGES: usize = 1000;
const RTP_HEADER: usize = 12;

/// A call to place.
#[derive(Debug, Clone)]
pub struct Call {
    pub id: String,
    pub switch: SocketAddr,
    /// Where it is sent from, if not a free port.
    pub local: Option<SocketAddr>,
    pub from: String,
    pub to: String,
    /// What is keyed in at each prompt.
    pub entries: Vec<String>,
    /// What is keyed in for a second call, once the first has had its warning tone and has ended.
    pub follow_on: Option<String>,
    /// How long to wait for an answer.
    pub ring: Duration,
    /// How long to stay on the line.
    pub hold: Duration,
    /// A user name and its password.
    pub account: Option<(String, String)>,
}

/// What became of a call.
#[derive(Debug, Default)]
pub struct Dialled {
    /// The INVITE's final response.
    pub response: Option<Sip>,
    /// Whether a BYE, from either side, got its 200.
    pub hung_up: bool,
    /// How many entries were keyed in after a prompt was heard.
    pub prompts_heard: usize,
    /// Each message, when it passed, and whether we sent it.
    pub messages: Vec<(Instant, bool, Sip)>,
}

impl Call {
    pub fn new(switch: SocketAddr, from: &str, to: &str) -> Self {
        Self {
            id: format!("{:016x}@test-call", fastrand::u64(..)),
            switch,
            local: None,
            from: from.into(),
            to: to.into(),
            entries: Vec::new(),
            follow_on: None,
            ring: Duration::from_secs(30),
            hold: Duration::ZERO,
            account: None,
        }
    }

    /// Returns when the call is over.
    pub fn place(&self) -> io::Result<Dialled> {
        let any: IpAddr = match self.switch.ip() {
            ip if ip.is_loopback() => ip,
            IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
            IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
        };
        let socket = UdpSocket::bind(self.local.unwrap_or((any, 0).into()))?;
        socket.connect(self.switch)?;
        socket.set_read_timeout(Some(TICK))?;
        let address = socket.local_addr()?;
        let media = UdpSocket::bind((address.ip(), 0))?;
        media.set_nonblocking(true)?;
        let mut phone = Phone {
            call: self,
            socket,
            address,
            media,
            sequence: 0,
            buffer: vec![0; MAX_DATAGRAM],
            invite: None,
            pending: Vec::new(),
            early: None,
            dialled: Dialled::default(),
        };
        phone.run()?;
        Ok(phone.dialled)
    }
}

/// A request that awaits its response.
struct Pending {
    text: String,
    request: Sip,
    sent: Instant,
    again: Instant,
    pause: Duration,
}

struct Phone<'a> {
    call: &'a Call,
    socket: UdpSocket,
    address: SocketAddr,
    media: UdpSocket,
    buffer: Vec<u8>,
    sequence: u32,
    invite: Option<Sip>,
    pending: Vec<Pending>,
    /// The last provisional response that offered early media.
    early: Option<Sip>,
    dialled: Dialled,
}

impl Phone<'_> {
    fn run(&mut self) -> io::Result<()> {
        let mut entries: VecDeque<_> = self.call.entries.iter().collect();
        self.invite("")?;
        self.await_answer(&mut entries)?;
        if let Some(authorization) = self.authorization() {
            self.dialled.response = None;
            self.invite(&authorization)?;
            self.await_answer(&mut entries)?;
        }
        let answer = self.dialled.response.clone().filter(|it| it.status < Some(300));
        let Some(answer) = answer else { return Ok(()) };
        if let Some(entry) = &self.call.follow_on {
            self.follow_on(entry, &answer)?;
        }
        self.hold(entries, &answer)?;
        if !self.dialled.hung_up {
            self.in_dialog("BYE", &answer, &with_body("", ""))?;
            self.until(PATIENCE, |phone| phone.pending.is_empty())?;
        }
        Ok(())
    }

    fn await_answer(&mut self, entries: &mut VecDeque<&String>) -> io::Result<()> {
        let end = Instant::now() + self.call.ring;
        let left = || end.saturating_duration_since(Instant::now());
        let is_over = |phone: &Self| phone.dialled.response.is_some();
        while let Some(&entry) = entries.front() {
            self.until(left(), |phone| is_over(phone) || phone.early.is_some())?;
            let heard =
                self.until(PROMPT_WAIT.min(left()), |it| is_over(it) || it.hears_audio())?;
            let Some(early) = self.early.clone().filter(|_| !is_over(self)) else { break };
            self.dialled.prompts_heard += usize::from(heard);
            entries.pop_front();
            self.key_in(entry, &early, is_over)?;
        }
        if !self.until(left(), is_over)?
            && let Some(invite) = self.invite.clone()
        {
            self.request(same_transaction("CANCEL", &invite, invite.header("To")))?;
            self.until(PATIENCE, is_over)?;
        }
        Ok(())
    }

    /// A prompt keeps us away from the callee, and a warning tone brings us back.
    fn hold(&mut self, mut entries: VecDeque<&String>, answer: &Sip) -> io::Result<()> {
        let end = Instant::now() + self.call.hold;
        let left = || end.saturating_duration_since(Instant::now());
        let is_over = |phone: &Self| phone.dialled.hung_up;
        while let Some(&entry) = entries.front() {
            self.hears_audio();
            self.until(left(), |it| is_over(it) || (it.hears_audio() && !it.is_joined(answer)))?;
            let is_back = self.until(PROMPT_WAIT.min(left()), |it| it.is_joined(answer))?;
            if is_over(self) || left().is_zero() {
                break;
            } else if !is_back {
                entries.pop_front();
                self.key_in(entry, answer, is_over)?;
            }
        }
        self.until(left(), is_over).map(drop)
    }

    /// Whether our audio goes to the port that answered the call, or the call is over.
    fn is_joined(&self, answer: &Sip) -> bool {
        let port =
            |sip: &Sip| Some(sip.body.split_once("m=audio ")?.1.split(' ').next()?.to_owned());
        let mut received = self.dialled.messages.iter().rev().filter(|it| !it.1);
        self.dialled.hung_up || received.find_map(|it| port(&it.2)) == port(answer)
    }

    fn key_in(
        &mut self,
        entry: &str,
        dialog: &Sip,
        is_over: impl Fn(&Self) -> bool,
    ) -> io::Result<()> {
        for key in entry.chars() {
            // So that only what plays after the entry counts as the next prompt.
            self.hears_audio();
            let body = format!("Signal={key}\r\nDuration=100\r\n");
            self.in_dialog("INFO", dialog, &with_body("application/dtmf-relay", &body))?;
            self.until(PATIENCE, |phone| phone.pending.is_empty())?;
            if is_over(self) {
                break;
            }
        }
        Ok(())
    }

    /// Both calls go to one phone, so its audio port shows when we are joined to it.
    fn follow_on(&mut self, entry: &str, answer: &Sip) -> io::Result<()> {
        let is_joined = |phone: &Self| phone.is_joined(answer);
        for is_prompt in [false, true] {
            self.hears_audio();
            let heard = self.until(self.call.ring, |it| !is_joined(it) && it.hears_audio())?;
            self.dialled.prompts_heard += usize::from(heard);
            if is_prompt {
                self.key_in(entry, answer, |phone| phone.dialled.hung_up)?;
            }
            self.until(self.call.ring, is_joined)?;
        }
        Ok(())
    }

    /// Reads the RTP that has come, and says whether any was more than silence.
    fn hears_audio(&self) -> bool {
        let (mut packet, mut heard) = ([0; 512], false);
        for _ in 0..MAX_MESSAGES {
            let Ok(length) = self.media.recv(&mut packet) else { break };
            let samples = packet.get(RTP_HEADER..length).unwrap_or_default();
            heard |= samples.windows(2).any(|pair| pair[0] != pair[1]);
        }
        heard
    }

    /// Serves the socket until `done`, and says whether that came within `limit`.
    fn until(&mut self, limit: Duration, done: impl Fn(&Self) -> bool) -> io::Result<bool> {
        let start = Instant::now();
        while !done(self) {
            if start.elapsed() >= limit {
                return Ok(false);
            }
            match receive(&self.socket, &mut self.buffer)? {
                Some((bytes, _)) => Sip::parse(bytes).map_or(Ok(()), |it| self.handle(it))?,
                None => self.retransmit()?,
            }
        }
        Ok(true)
    }

    fn retransmit(&mut self) -> io::Result<()> {
        let now = Instant::now();
        for pending in self.pending.iter_mut().filter(|pending| pending.again <= now) {
            if now - pending.sent >= PATIENCE - T1 {
                let problem = format!("no response to our {}", pending.request.method);
                return Err(io::Error::new(io::ErrorKind::TimedOut, problem));
            }
            pending.pause = T2.min(2 * pending.pause);
            pending.again = now + pending.pause;
            self.socket.send(pending.text.as_bytes())?;
        }
        Ok(())
    }

    fn handle(&mut self, message: Sip) -> io::Result<()> {
        if message.header("Call-ID") != self.call.id {
            return Ok(());
        }
        self.note(false, &message);
        let Some(status) = message.status else {
            self.dialled.hung_up |= message.method == "BYE";
            return match message.method.as_str() {
                "ACK" => Ok(()),
                "INVITE" => self.send(&(message.response("200 OK", "") + &self.offer()?)),
                _ => self.send(&(message.response("200 OK", "") + &with_body("", ""))),
            };
        };
        let settles = status >= 200 || message.method == "INVITE";
        let answers = |it: &Sip| it.method == message.method && it.sequence() == message.sequence();
        self.pending.retain(|pending| !(settles && answers(&pending.request)));
        self.dialled.hung_up |= message.method == "BYE" && status == 200;
        let Some(invite) = self.invite.clone().filter(answers) else { return Ok(()) };
        match status {
            ..200 if message.body.is_empty() => {}
            ..200 => self.early = Some(message),
            _ => {
                let ack = match status {
                    ..300 => {
                        self.addressed("ACK", &message, invite.sequence()) + &with_body("", "")
                    }
                    _ => same_transaction("ACK", &invite, message.header("To")),
                };
                self.send(&ack)?;
                self.dialled.response.get_or_insert(message);
            }
        }
        Ok(())
    }

    fn invite(&mut self, authorization: &str) -> io::Result<()> {
        self.sequence += 1;
        let uri = self.uri(&self.call.to);
        let head = self.head("INVITE", &uri, &format!("<{uri}>"), self.sequence);
        let text = head + authorization + &self.offer()?;
        self.invite = Sip::parse(text.as_bytes());
        self.request(text)
    }

    /// The header that answers a challenge, if one came and we have a password.
    fn authorization(&self) -> Option<String> {
        let (user, password) = self.call.account.as_ref()?;
        let challenges = self.dialled.response.as_ref()?.headers("Proxy-Authenticate");
        let (challenge, algorithm) =
            challenges.filter_map(Credentials::parse).find_map(|it| Some((it, it.algorithm()?)))?;
        let fields = format!(
            "Digest username=\"{user}\", realm=\"{}\", nonce=\"{}\", uri=\"{}\", algorithm={}, \
             qop=auth, nc=00000001, cnonce=\"{:016x}\"",
            challenge.get("realm"),
            challenge.get("nonce"),
            self.uri(&self.call.to),
            algorithm.name(),
            fastrand::u64(..),
        );
        let response = Credentials::parse(&fields)?.expected(algorithm, "INVITE", password);
        Some(format!("Proxy-Authorization: {fields}, response=\"{response}\"\r\n"))
    }

    fn uri(&self, number: &str) -> String {
        format!("sip:{}@{};user=phone", number.replace('#', "%23"), self.call.switch)
    }

    fn offer(&self) -> io::Result<String> {
        let body = with_body("application/sdp", &sdp(self.media.local_addr()?, "0 8"));
        Ok(format!("Contact: <sip:caller@{}>\r\n{body}", self.address))
    }

    fn head(&self, method: &str, uri: &str, to: &str, sequence: u32) -> String {
        let (address, id, from) = (self.address, &self.call.id, self.uri(&self.call.from));
        let (branch, tag) = (fastrand::u64(..), address.port());
        format!(
            "{method} {uri} SIP/2.0\r\nVia: SIP/2.0/UDP {address};branch=z9hG4bK{branch:x};rport\r\n\
             Max-Forwards: 70\r\nFrom: <{from}>;tag={tag}\r\nTo: {to}\r\nCall-ID: {id}\r\n\
             CSeq: {sequence} {method}\r\n"
        )
    }

    /// The head of a request in the dialog that `response` made (RFC 3261 12.2.1.1).
    fn addressed(&self, method: &str, response: &Sip, sequence: u32) -> String {
        let target = response.uris("Contact").next().map_or(self.uri(&self.call.to), str::to_owned);
        let routes: Vec<_> = response.uris("Record-Route").collect();
        let head = self.head(method, &target, response.header("To"), sequence);
        routes.iter().rev().fold(head, |head, route| head + "Route: <" + route + ">\r\n")
    }

    fn in_dialog(&mut self, method: &str, response: &Sip, body: &str) -> io::Result<()> {
        self.sequence += 1;
        self.request(self.addressed(method, response, self.sequence) + body)
    }

    fn request(&mut self, text: String) -> io::Result<()> {
        let unreadable = || io::Error::other("the switch's headers make no request");
        let (request, sent) = (Sip::parse(text.as_bytes()).ok_or_else(unreadable)?, Instant::now());
        self.send(&text)?;
        self.pending.push(Pending { text, request, sent, again: sent + T1, pause: T1 });
        Ok(())
    }

    fn send(&mut self, text: &str) -> io::Result<()> {
        if let Some(message) = Sip::parse(text.as_bytes()) {
            self.note(true, &message);
        }
        self.socket.send(text.as_bytes()).map(drop)
    }

    fn note(&mut self, sent: bool, message: &Sip) {
        if self.dialled.messages.len() < MAX_MESSAGES {
            self.dialled.messages.push((Instant::now(), sent, message.clone()));
        }
    }
}

/// A CANCEL, or the ACK of a failure (RFC 3261 9.1 and 17.1.1.3).
fn same_transaction(method: &str, invite: &Sip, to: &str) -> String {
    let [via, from, id] = ["Via", "From", "Call-ID"].map(|name| invite.header(name));
    format!(
        "{method} {} SIP/2.0\r\nVia: {via}\r\nMax-Forwards: 70\r\nFrom: {from}\r\nTo: {to}\r\n\
         Call-ID: {id}\r\nCSeq: {} {method}\r\n{}",
        invite.subject,
        invite.sequence(),
        with_body("", ""),
    )
}
