//! The test bench. Tests read as scripts: send this, expect that.

use std::cell::RefCell;
use std::net::SocketAddr;
use std::sync::{Arc, LazyLock, Mutex};
use std::time::{Duration, Instant};

use ss7::cause::{Cause, Location};
use ss7::isup::{BackwardCallIndicators, Bearer, RangeAndStatus};
use ss7::mtp::{Indication, NetworkIndicator, PointCode, ServiceIndicator, Transfer, Variant};
use ss7::number::{CalledNumber, Nature, SubsequentNumber};

use super::{Isup, Order, P, T};
use crate::base::transcript;
use crate::config::Config;
use crate::gateway::{Counts, Gateway, body};
use crate::outbox::Outbox;
use crate::sip::{Message, Name, Writer, multipart};

pub const NUMBER: &str = "+16305550116";
pub const EXCHANGE: PointCode = PointCode(303);
pub const MEDIA_GATEWAY: &str = "127.0.0.1:2427";
pub const MGCP: &str = "media = 'mgcp:127.0.0.1:2427'";
pub const OFFER: &str = "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\n\
    m=audio 4000 RTP/AVP 0 96\r\na=rtpmap:96 telephone-event/8000\r\n";

/// All that this thread's gateways have sent, for the outside judge.
#[derive(Default)]
pub struct Wire {
    pub isup: Vec<(Variant, Transfer)>,
    pub mgcp: Vec<Vec<u8>>,
    pub sip: Vec<Vec<u8>>,
}

thread_local!(pub static WIRE: RefCell<Wire> = RefCell::default());

#[derive(Debug, Clone)]
pub struct Sip(pub Vec<u8>);

impl Sip {
    pub fn message(&self) -> Message<'_> {
        Message::parse(&self.0).unwrap()
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.0).into()
    }

    /// Empty where there is none.
    pub fn header(&self, name: &str) -> String {
        let message = self.message();
        let value = match Name::parse(name) {
            Name::Other => message.get_other(name),
            known => message.get(known),
        };
        value.unwrap_or_default().into()
    }

    pub fn target(&self) -> String {
        self.message().target().into()
    }

    pub fn sdp(&self) -> String {
        let message = self.message();
        String::from_utf8_lossy(multipart::find(&message, "application/sdp").unwrap_or_default())
            .into()
    }

    pub fn isup(&self) -> Vec<Isup> {
        body::isup(&self.message(), Variant::Itu)
    }
}

/// Header lines, each ending in `\n` or not, and a body.
#[derive(Clone, Copy, Default)]
pub struct Extra<'a>(pub &'a str, pub Option<&'a str>, pub &'a [Isup]);

pub const BARE: Extra = Extra("", None, &[]);
pub const SDP: Extra = Extra("", Some(OFFER), &[]);

#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<u8>>>);

impl std::io::Write for Log {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

pub struct Rig {
    pub gateway: Gateway,
    pub out: Outbox,
    pub now: Instant,
    pub variant: Variant,
    /// What was sent since the last `expect`, in a few words each.
    news: Vec<String>,
    pub sip: Vec<Sip>,
    pub isup: Vec<Isup>,
    pub mgcp: Vec<String>,
    /// The Call-ID of the next INVITE, and the number of the latest request.
    pub call_id: String,
    cseq: u32,
    /// Text that is replaced in the next SIP message to the gateway.
    edit: Option<(String, Vec<u8>)>,
    log: Log,
    _logging: tracing::subscriber::DefaultGuard,
}

/// The keys of `trunk` replace the usual ones; it may end with other tables.
pub fn config_text(variant: Variant, trunk: &str) -> String {
    let usual = [
        "circuits = '1-4'",
        "media = 'static:127.0.0.1:20000'",
        "hunt = 'ascending'",
        "reset_at_start = false",
    ];
    let is_given =
        |line: &&str| trunk.lines().any(|given| given.split(' ').next() == line.split(' ').next());
    let usual: Vec<_> = usual.into_iter().filter(|line| !is_given(line)).collect();
    format!(
        "[sip]\n[ss7]\nvariant = '{variant}'\npoint_code = 101\n\
         [[ss7.link]]\nname = 'a'\nconnect = 'tcp:127.0.0.1:2905'\n\
         [[trunk]]\nname = 'pstn'\npoint_code = 303\n{}\n{trunk}",
        usual.join("\n")
    )
}

impl Rig {
    pub fn new(trunk: &str) -> Self {
        Self::with(Variant::Itu, trunk)
    }

    pub fn with(variant: Variant, trunk: &str) -> Self {
        let mut rig = Self::unlinked(variant, trunk);
        rig.mtp(Indication::Resume(EXCHANGE));
        rig
    }

    pub fn unlinked(variant: Variant, trunk: &str) -> Self {
        // With only one subscriber alive, tracing lets a thread that has none silence a call site.
        static SECOND: LazyLock<tracing::Dispatch> =
            LazyLock::new(|| tracing::Dispatch::new(tracing_subscriber::registry()));
        LazyLock::force(&SECOND);
        let (log, now) = (Log::default(), Instant::now());
        let writer = log.clone();
        let subscriber =
            tracing_subscriber::fmt().with_ansi(false).with_writer(move || writer.clone());
        let config = Arc::new(Config::for_test(&config_text(variant, trunk)));
        Self {
            gateway: Gateway::new(config, "ssp.test".into(), now, 1),
            out: Outbox::default(),
            now,
            variant,
            news: Vec::new(),
            sip: Vec::new(),
            isup: Vec::new(),
            mgcp: Vec::new(),
            call_id: "call".into(),
            cseq: 0,
            edit: None,
            log,
            _logging: tracing::subscriber::set_default(subscriber.finish()),
        }
    }

    fn collect(&mut self) -> &mut Self {
        let output = std::mem::take(&mut self.gateway.output);
        if transcript::is_wanted() {
            output.mgcp.iter().for_each(|(_, bytes)| transcript::note("MGCP", bytes));
            output.isup.iter().for_each(|transfer| transcript::note("ISUP", &transfer.data));
            output.sip.iter().for_each(|(_, bytes)| transcript::note("SIP", bytes));
        }
        for (to, bytes) in output.mgcp.iter() {
            assert_eq!(to.to_string(), MEDIA_GATEWAY);
            let text = String::from_utf8(bytes.into()).unwrap();
            let mode =
                text.lines().find_map(|line| line.strip_prefix("M:").or(line.strip_prefix("S:")));
            self.news.push(format!(
                "{}{}",
                text.split(' ').next().unwrap(),
                mode.unwrap_or_default()
            ));
            self.mgcp.push(text);
            WIRE.with_borrow_mut(|wire| wire.mgcp.push(bytes.into()));
        }
        for transfer in output.isup {
            assert_eq!((transfer.opc, transfer.dpc), (PointCode(101), EXCHANGE));
            let message = Isup::decode(&transfer.data, self.variant).unwrap();
            let mut words = message.kind.to_string();
            words.extend((message.cic != 1).then(|| format!("@{}", message.cic)));
            words.extend(
                message.cause().map(|c| c.value).or(message.event()).map(|n| format!(" {n}")),
            );
            self.news.push(words);
            self.isup.push(message);
            WIRE.with_borrow_mut(|wire| wire.isup.push((self.variant, transfer)));
        }
        for ((), bytes) in output.sip.iter() {
            self.news.push(kind(&Message::parse(bytes).unwrap()));
            self.sip.push(Sip(bytes.into()));
            WIRE.with_borrow_mut(|wire| wire.sip.push(bytes.into()));
        }
        self
    }

    /// Checks what was sent. For each input MGCP comes first, then ISUP, then SIP. ISUP shows its
    /// CIC unless that is 1, and its cause or event: `REL@2 16`.
    #[track_caller]
    pub fn expect(&mut self, sent: &str) -> &mut Self {
        assert_eq!(std::mem::take(&mut self.news).join(", "), sent);
        self
    }

    pub fn skip(&mut self) -> &mut Self {
        self.news.clear();
        self
    }

    /// Checks that nothing is left, and that nothing more is sent.
    #[track_caller]
    pub fn expect_idle(&mut self) {
        let Counts { circuits, blocked, .. } = self.gateway.counts();
        self.expect("").wait(3600.0).expect("");
        assert_eq!(self.gateway.counts(), Counts { circuits, blocked, ..Counts::default() });
    }

    #[track_caller]
    pub fn expect_log(&mut self, text: &str) -> &mut Self {
        let log = String::from_utf8(self.log.0.lock().unwrap().clone()).unwrap();
        assert!(log.contains(text), "no `{text}` in:\n{log}");
        self
    }

    #[track_caller]
    pub fn last(&self, wanted: &str) -> Sip {
        self.sip.iter().rfind(|sip| kind(&sip.message()) == wanted).expect("it was sent").clone()
    }

    #[track_caller]
    pub fn last_isup(&self, kind: T) -> Isup {
        self.isup.iter().rfind(|message| message.kind == kind).expect("it was sent").clone()
    }

    pub fn states(&self) -> Vec<&'static str> {
        self.gateway.snapshot()[0].circuits.iter().map(|circuit| circuit.state).collect()
    }

    pub fn wait(&mut self, seconds: f64) -> &mut Self {
        let end = self.now + Duration::from_secs_f64(seconds);
        while let Some(at) = self.gateway.poll_timeout().filter(|&at| at <= end) {
            self.now = self.now.max(at);
            self.gateway.handle_timeout(self.now, &mut self.out);
            self.collect();
        }
        self.now = end;
        self
    }

    pub fn mtp(&mut self, indication: Indication) -> &mut Self {
        self.gateway.handle_mtp(self.now, indication, &mut self.out);
        self.collect()
    }

    pub fn order(&mut self, order: Order, circuits: &str) -> &mut Self {
        let circuits = circuits.parse().unwrap();
        self.gateway.command(self.now, "pstn", Some(&circuits), order, &mut self.out).unwrap();
        self.collect()
    }

    /// Takes that file, as the node does.
    pub fn reload(&mut self, text: &str) -> &mut Self {
        self.gateway.reload(self.now, Config::for_test(text).into(), &mut self.out);
        self.tend(false)
    }

    pub fn tend(&mut self, is_closed: bool) -> &mut Self {
        self.gateway.tend(self.now, |_| is_closed, &mut self.out);
        self.collect()
    }

    pub fn drain(&mut self) -> &mut Self {
        self.gateway.drain(self.now, &mut self.out);
        self.collect()
    }

    pub fn pstn(&mut self, message: Isup) -> &mut Self {
        self.pstn_bytes(EXCHANGE, &message.encode(self.variant).unwrap())
    }

    pub fn pstn_bytes(&mut self, opc: PointCode, data: &[u8]) -> &mut Self {
        let (si, ni) = (ServiceIndicator::ISUP, NetworkIndicator::National);
        let transfer = Transfer { opc, dpc: PointCode(101), si, ni, mp: 0, sls: 0, data };
        self.gateway.handle_isup(self.now, transfer, &mut self.out);
        self.collect()
    }

    pub fn media(&mut self, from: &str, text: &str) -> &mut Self {
        let from: SocketAddr = from.parse().unwrap();
        self.gateway.handle_mgcp(self.now, from, text.as_bytes(), &mut self.out);
        self.collect()
    }

    /// Answers the latest MGCP command.
    pub fn media_answers(&mut self, code: u16) -> &mut Self {
        let response = mgcp_response(self.mgcp.last().unwrap(), code);
        self.media(MEDIA_GATEWAY, &response)
    }

    fn finish(&mut self, start: impl FnOnce(&mut Vec<u8>) -> Writer, extra: Extra) -> Sip {
        let mut bytes = Vec::new();
        let mut writer = start(&mut bytes);
        for line in extra.0.lines() {
            writer.line(&[line]);
        }
        body::finish(&mut writer, extra.1, extra.2, self.variant);
        if let Some((old, new)) = self.edit.take() {
            let at = memchr::memmem::find(&bytes, old.as_bytes()).expect("the text is there");
            bytes.splice(at..at + old.len(), new);
        }
        self.deliver(&bytes);
        Sip(bytes)
    }

    pub fn editing(&mut self, old: &str, new: &(impl AsRef<[u8]> + ?Sized)) -> &mut Self {
        self.edit = Some((old.into(), new.as_ref().into()));
        self
    }

    pub fn deliver(&mut self, bytes: &[u8]) -> &mut Self {
        self.gateway.handle_sip(self.now, bytes, &mut self.out);
        self.collect()
    }

    fn send(&mut self, method: &str, uri: &str, head: &str, cseq: u32, extra: Extra) -> Sip {
        let head = format!(
            "Via: SIP/2.0/TCP ssp.test;branch=z9hG4bK{cseq}\n{head}\nCSeq: {cseq} {method}\n\
             Contact: <sip:phone@192.0.2.1>\n{}",
            extra.0
        );
        self.finish(|out| Writer::request(out, method, uri), Extra(&head, extra.1, extra.2))
    }

    /// A request outside a dialog.
    pub fn begin(&mut self, method: &str, user: &str, cseq: Option<u32>, extra: Extra) -> Sip {
        self.cseq += 1;
        let head = format!(
            "From: <sip:caller@192.0.2.1>;tag=caller\nTo: <sip:{user}@ssp.test>\nCall-ID: {}\n\
             Record-Route: <sip:ssp.test;lr>\nP-Circuit: pstn",
            self.call_id
        );
        self.send(
            method,
            &format!("sip:{user}@ssp.test;user=phone"),
            &head,
            cseq.unwrap_or(self.cseq),
            extra,
        )
    }

    pub fn invite(&mut self, user: &str, extra: Extra) -> &mut Self {
        self.begin("INVITE", user, None, extra);
        self
    }

    /// Cancels the INVITE that was last said to be trying.
    pub fn cancel(&mut self, extra: Extra) -> &mut Self {
        let cseq = self.last("100").message().cseq;
        self.begin("CANCEL", NUMBER, Some(cseq), extra);
        self
    }

    /// A request in the dialog of the gateway's latest message of that kind.
    pub fn request(&mut self, method: &str, after: &str, extra: Extra) -> &mut Self {
        let earlier = self.last(after);
        let (mut from, mut to) = (earlier.header("From"), earlier.header("To"));
        if earlier.message().is_request() {
            (from, to) = (to, from);
        }
        self.cseq += 1;
        let cseq = if method == "ACK" { earlier.message().cseq } else { self.cseq };
        let mut head = format!("From: {from}\nTo: {to}\nCall-ID: {}", earlier.header("Call-ID"));
        if method == "PRACK" {
            head += &format!("\nRAck: {} {}", earlier.header("RSeq"), earlier.header("CSeq"));
        }
        self.send(method, "sip:pstn@ssp.test;agent=gateway", &head, cseq, extra);
        self
    }

    /// Answers the gateway's latest INVITE.
    pub fn reply(&mut self, status: u16, extra: Extra) -> &mut Self {
        self.reply_to(&self.last("INVITE"), status, "callee", extra)
    }

    pub fn reply_to(&mut self, request: &Sip, status: u16, tag: &str, extra: Extra) -> &mut Self {
        let dialog = "Contact: <sip:phone@192.0.2.1>\nRecord-Route: <sip:ssp.test;lr>\n";
        let head = format!("{}{}", if status < 300 { dialog } else { "" }, extra.0);
        let request = request.message();
        self.finish(
            |out| Writer::response(out, &request, status, tag),
            Extra(&head, extra.1, extra.2),
        );
        self
    }

    /// An answered call from SIP, on CIC 1.
    pub fn connect_to_pstn(&mut self) -> &mut Self {
        self.invite(NUMBER, SDP)
            .expect("IAM, 100")
            .pstn(acm(true))
            .pstn(bare(T::ANM))
            .expect("180, 200");
        self.request("ACK", "200", BARE).expect("")
    }

    /// An answered call from the PSTN, on CIC 1.
    pub fn connect_from_pstn(&mut self) -> &mut Self {
        self.call("6305550116")
            .expect("INVITE")
            .reply(180, BARE)
            .reply(200, SDP)
            .expect("ACM, ANM, ACK")
    }

    /// An IAM for a national number, on CIC 1. A final F is ST.
    pub fn call(&mut self, digits: &str) -> &mut Self {
        self.pstn(iam(self.variant, digits))
    }
}

fn kind(message: &Message) -> String {
    if message.is_request() { message.method_name().into() } else { message.status.to_string() }
}

pub fn mgcp_response(command: &str, code: u16) -> String {
    let mut text = format!("{code} {} Test\r\n", command.split(' ').nth(1).unwrap());
    if code == 200 && command.starts_with("CRCX") {
        text += "I: AB12\r\n\r\nv=0\r\nc=IN IP4 192.0.2.9\r\nm=audio 9000 RTP/AVP 0 8\r\n";
    }
    text
}

pub fn bare(kind: T) -> Isup {
    Isup::new(1, kind)
}

pub fn on(cic: u16, mut message: Isup) -> Isup {
    message.cic = cic;
    message
}

pub fn iam(variant: Variant, digits: &str) -> Isup {
    let called = CalledNumber::new(Nature::National, digits.parse().unwrap());
    Isup::initial_address(1, &called, Bearer::Speech, variant)
}

pub fn sam(digits: &str) -> Isup {
    let mut sam = bare(T::SAM);
    let number = SubsequentNumber { digits: digits.parse().unwrap(), st: false };
    sam.set_with(P::SUBSEQUENT_NUMBER, |out| number.encode(out));
    sam
}

pub fn acm(subscriber_free: bool) -> Isup {
    bare(T::ACM)
        .with(P::BACKWARD_CALL_INDICATORS, &BackwardCallIndicators::ordinary(subscriber_free).0)
}

pub fn con() -> Isup {
    bare(T::CON).with(P::BACKWARD_CALL_INDICATORS, &BackwardCallIndicators::ordinary(true).0)
}

pub fn cpg(event: u8) -> Isup {
    bare(T::CPG).with(P::EVENT_INFORMATION, &[event])
}

pub fn rel(cause: u8) -> Isup {
    Isup::with_cause(1, T::REL, &Cause::new(Location::RemotePublic, cause))
}

pub fn cot(passed: bool) -> Isup {
    bare(T::COT).with(P::CONTINUITY_INDICATORS, &[passed.into()])
}

/// SUS or RES.
pub fn pause(kind: T, by_network: bool) -> Isup {
    bare(kind).with(P::SUSPEND_RESUME_INDICATORS, &[by_network.into()])
}

/// A group message from CIC 1 on. `value` is its range and status as on the wire.
pub fn group(kind: T, hardware: bool, value: &[u8]) -> Isup {
    let mut message = bare(kind);
    if matches!(kind, T::CGB | T::CGBA | T::CGU | T::CGUA) {
        message.push(P::SUPERVISION_TYPE, &[hardware.into()]);
    }
    assert!(RangeAndStatus::decode(value).is_some());
    message.with(P::RANGE_AND_STATUS, value)
}
