//! SIP as the tests' phones read and write it: plain text, with none of the product's parser.

use std::cell::Cell;

use crate::sip::Flow;

pub const SDP: &str = "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n\
    m=audio 40000 RTP/AVP 0 101\r\na=rtpmap:101 telephone-event/8000\r\n";

fn unique() -> u64 {
    thread_local!(static LAST: Cell<u64> = const { Cell::new(0) });
    LAST.set(LAST.get() + 1);
    LAST.get()
}

/// A message, and the flow that it was sent on.
#[derive(Clone, PartialEq)]
pub struct Sent {
    pub flow: Flow,
    /// The start line and the headers.
    pub lines: Vec<String>,
    pub body: Vec<u8>,
}

impl std::fmt::Debug for Sent {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "\n--- {}\n{}", self.flow, self.text())
    }
}

/// A request outside any dialog from +16305550118, with a Call-ID of its own.
pub fn request(flow: Flow, method: &str, uri: &str) -> Sent {
    let (id, address) = (unique(), flow.remote());
    let lines = vec![
        format!("{method} {uri} SIP/2.0"),
        format!("Via: {} {address};branch=z9hG4bK{id}", flow.transport.via()),
        "Max-Forwards: 70".into(),
        format!("From: <sip:+16305550118@example.net>;tag=a{id}"),
        format!("To: <{uri}>"),
        format!("Call-ID: call-{id}"),
        format!("CSeq: 1 {method}"),
        format!("Contact: <sip:caller@{address}>"),
    ];
    Sent { flow, lines, body: Vec::new() }
}

/// An INVITE with an offer, to a user at the switch.
pub fn invite(flow: Flow, user: &str) -> Sent {
    request(flow, "INVITE", &format!("sip:{user}@127.0.0.1:5060")).with_body("application/sdp", SDP)
}

impl Sent {
    pub fn read(flow: Flow, bytes: &[u8]) -> Self {
        let end = memchr::memmem::find(bytes, b"\r\n\r\n").expect("a message has an empty line");
        let lines =
            String::from_utf8_lossy(&bytes[..end]).split("\r\n").map(String::from).collect();
        Self { flow, lines, body: bytes[end + 4..].to_vec() }
    }

    /// Adds Content-Length, unless it is there.
    pub fn bytes(&self) -> Vec<u8> {
        let mut head = self.lines.join("\r\n");
        if self.header("Content-Length").or(self.header("l")).is_none() {
            head += &format!("\r\nContent-Length: {}", self.body.len());
        }
        [head.as_bytes(), b"\r\n\r\n", &self.body].concat()
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes()).into()
    }

    /// The method, or the status.
    pub fn kind(&self) -> &str {
        self.lines[0].strip_prefix("SIP/2.0 ").unwrap_or(&self.lines[0]).split(' ').next().unwrap()
    }

    pub fn uri(&self) -> &str {
        self.lines[0].split(' ').nth(1).unwrap()
    }

    /// The value of each line of that name.
    pub fn headers(&self, name: &str) -> Vec<&str> {
        self.lines[1..]
            .iter()
            .filter_map(|line| Some(line.strip_prefix(name)?.strip_prefix(':')?.trim()))
            .collect()
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers(name).first().copied()
    }

    pub fn call_id(&self) -> &str {
        self.header("Call-ID").unwrap()
    }

    /// Adds a header line.
    pub fn with(mut self, line: &str) -> Self {
        self.lines.push(line.into());
        self
    }

    pub fn without(mut self, name: &str) -> Self {
        self.lines
            .retain(|line| !line.strip_prefix(name).is_some_and(|rest| rest.starts_with(':')));
        self
    }

    /// Replaces the lines of that name.
    pub fn set(self, name: &str, value: &str) -> Self {
        self.without(name).with(&format!("{name}: {value}"))
    }

    pub fn with_body(mut self, content_type: &str, body: impl AsRef<[u8]>) -> Self {
        self.body = body.as_ref().into();
        self.without("Content-Length").set("Content-Type", content_type)
    }

    /// Replaces the body by one that makes the message that many bytes long, which is at least 11,000.
    pub fn padded_to(self, size: usize) -> Self {
        let least = self.with_body("text/plain", [b'x'; 10_000]);
        let body = vec![b'x'; 10_000 + size - least.bytes().len()];
        least.with_body("text/plain", body)
    }

    pub fn with_uri(mut self, uri: &str) -> Self {
        self.lines[0] = format!("{} {uri} SIP/2.0", self.kind());
        self
    }

    /// The same message from somewhere else.
    pub fn on(self, flow: Flow) -> Self {
        Self { flow, ..self }
    }

    /// The request as a new transaction with the next CSeq, as after a challenge or a 484.
    pub fn again(&self) -> Self {
        let via = format!(
            "{} {};branch=z9hG4bK{}",
            self.flow.transport.via(),
            self.flow.remote(),
            unique()
        );
        self.clone().set("Via", &via).set("CSeq", &format!("{} {}", self.cseq() + 1, self.kind()))
    }

    pub fn cseq(&self) -> u32 {
        self.header("CSeq").unwrap().split(' ').next().unwrap().parse().unwrap()
    }

    /// The response of one who got this request. Each branch has a To tag of its own.
    pub fn reply(&self, status: u16) -> Self {
        let copied = ["Via:", "Record-Route:", "From:", "Call-ID:", "CSeq:"];
        let mut lines = vec![format!("SIP/2.0 {status} Test")];
        lines.extend(
            self.lines
                .iter()
                .filter(|line| copied.iter().any(|name| line.starts_with(name)))
                .cloned(),
        );
        let (to, branch) =
            (self.header("To").unwrap(), self.header("Via").unwrap().rsplit('=').next().unwrap());
        lines.push(if to.contains(";tag=") || status == 100 {
            format!("To: {to}")
        } else {
            format!("To: {to};tag=b{branch}")
        });
        let user =
            if self.header("From").unwrap().contains(";tag=b") { "caller" } else { "callee" };
        lines.push(format!("Contact: <sip:{user}@{}>", self.flow.remote()));
        Self { flow: self.flow, lines, body: Vec::new() }
    }

    /// The CANCEL of this INVITE.
    pub fn cancel(&self) -> Self {
        self.companion("CANCEL")
    }

    /// The ACK of a failure of this INVITE.
    pub fn ack_failure(&self, failure: &Self) -> Self {
        self.companion("ACK").set("To", failure.header("To").unwrap())
    }

    fn companion(&self, method: &str) -> Self {
        let mut lines = self.lines.clone();
        lines[0] = format!("{method} {} SIP/2.0", self.uri());
        let cseq = format!("{} {method}", self.cseq());
        Self { flow: self.flow, lines, body: Vec::new() }
            .without("Content-Type")
            .without("Content-Length")
            .set("CSeq", &cseq)
    }

    /// A request of the caller, who got this response.
    pub fn caller_sends(&self, method: &str) -> Self {
        let mut routes = self.headers("Record-Route");
        routes.reverse();
        self.within(method, self.header("From").unwrap(), self.header("To").unwrap(), &routes)
    }

    /// A request of the callee, who got this INVITE and answered with [`Self::reply`].
    pub fn callee_sends(&self, method: &str) -> Self {
        let from = self.reply(200);
        let request = self.within(
            method,
            from.header("To").unwrap(),
            self.header("From").unwrap(),
            &self.headers("Record-Route"),
        );
        request.set("Contact", from.header("Contact").unwrap())
    }

    fn within(&self, method: &str, from: &str, to: &str, routes: &[&str]) -> Self {
        let target = self.header("Contact").unwrap().split(['<', '>']).nth(1).unwrap();
        let cseq = if method == "ACK" {
            self.cseq().into()
        } else {
            u64::from(self.cseq()) + unique() % 100 + 1
        };
        let request = request(self.flow, method, target)
            .set("From", from)
            .set("To", to)
            .set("Call-ID", self.call_id());
        routes.iter().fold(request.set("CSeq", &format!("{cseq} {method}")), |request, route| {
            request.with(&format!("Route: {route}"))
        })
    }
}
