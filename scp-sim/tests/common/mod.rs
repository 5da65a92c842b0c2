//! The switch's end of one dialogue, and an SCP on a virtual clock to hold it with.

use std::time::{Duration, Instant};

use scp_sim::{Scp, Services};
use ss7::inap::{Dialect, EventReport, EventType, InitialDp, Leg, Operation, Outcome};
use ss7::number::{CalledNumber, CallingNumber, GenericDigits, Nature};
use ss7::tcap::{Code, Dialogue, Incoming, Indication, Message, State};

pub const CALLER: &str = "16305550118";

pub fn question(key: u32, calling: &str, called: &str) -> InitialDp {
    let mut question = InitialDp::new(key);
    question.called = Some(CalledNumber::new(Nature::International, called.parse().unwrap()));
    question.calling = Some(CallingNumber::new(Nature::International, calling.parse().unwrap()));
    question.event = Some(EventType::AnalysedInformation);
    question
}

pub struct Ssf {
    pub dialogue: Dialogue,
    dialect: Dialect,
    /// Each operation that has come, and its invoke ID.
    pub operations: Vec<(i8, Operation)>,
}

impl Ssf {
    pub fn new(id: u32, dialect: Dialect, question: InitialDp) -> Self {
        let dialogue = Dialogue::initiate(id.into(), Some(dialect.context()));
        let mut ssf = Self { dialogue, dialect, operations: Vec::new() };
        ssf.invoke(&Operation::InitialDp(Box::new(question)));
        ssf
    }

    /// Takes the SCP's Begin, and says what it holds.
    #[allow(dead_code, reason = "only some of the test programs use it")]
    pub fn called_by(begin: &[u8], dialect: Dialect) -> (Self, String) {
        let message = Message::parse(begin).unwrap();
        let (dialogue, incoming) = Dialogue::accept(77.into(), &message).unwrap();
        let mut ssf = Self { dialogue, dialect, operations: Vec::new() };
        let words = ssf.words(incoming);
        (ssf, words)
    }

    pub fn invoke(&mut self, operation: &Operation) {
        let (mut parameter, info) = (Vec::new(), operation.info());
        self.dialect.encode(operation, &mut parameter).unwrap();
        self.dialogue.invoke(info.code, &parameter, info.class, Instant::now(), info.timer);
    }

    pub fn message(&mut self) -> Vec<u8> {
        let mut bytes = Vec::new();
        assert!(self.dialogue.send(&mut bytes));
        bytes
    }

    /// What a message holds, in a few words, and `End` if it closes the dialogue.
    pub fn hear(&mut self, bytes: &[u8]) -> String {
        match self.dialogue.handle_message(&Message::parse(bytes).unwrap()) {
            Ok(incoming) => self.words(incoming),
            Err(aborted) => format!("Abort {aborted:?}"),
        }
    }

    fn words(&mut self, mut incoming: Incoming<'_>) -> String {
        let mut words = Vec::new();
        while let Some(indication) = self.dialogue.poll_indication(&mut incoming) {
            words.push(match indication {
                Indication::Invoke(invoke) => {
                    let Code::Local(code) = invoke.opcode else { panic!("{invoke:?}") };
                    let operation = self.dialect.decode(code, invoke.parameter).unwrap();
                    self.operations.push((invoke.id, operation.clone()));
                    describe(&operation)
                }
                Indication::Error { code: Code::Local(code), parameter, .. } => {
                    self.dialect.decode_error(code, parameter).unwrap().name().into()
                }
                Indication::Rejected { problem, .. } => format!("Reject {problem}"),
                Indication::LocalReject { .. } => "unreadable".into(),
                other => panic!("{other:?}"),
            });
        }
        words.extend((self.dialogue.state() == State::Closed).then(|| "End".into()));
        words.join(", ")
    }
}

fn describe(operation: &Operation) -> String {
    match operation {
        Operation::Connect(connect) => {
            let plus = if connect.destination.nature == Nature::International { "+" } else { "" };
            format!("Connect {plus}{}", connect.destination.digits)
        }
        Operation::ReleaseCall(cause) => format!("ReleaseCall {}", cause.value),
        Operation::InitiateCallAttempt(call) => format!("Call +{}", call.destination.digits),
        Operation::MoveLeg(moved) => format!("MoveLeg {}", moved.leg.code()),
        Operation::DisconnectLeg(ended) => format!("DisconnectLeg {}", ended.leg.code()),
        other => other.info().name.into(),
    }
}

pub struct Bench {
    pub scp: Scp,
    pub now: Instant,
    pub dialect: Dialect,
    /// Every message, and whether the SCP sent it.
    pub wire: Vec<(bool, Vec<u8>)>,
}

impl Bench {
    pub fn new(dialect: Dialect, script: &str) -> Self {
        let services = Services::sample().with_script("test", script).unwrap();
        let now = Instant::now();
        Self { scp: Scp::new(services, now, 1), now, dialect, wire: Vec::new() }
    }

    /// Opens a dialogue, and gives the SCP's answer.
    pub fn ask(&mut self, question: InitialDp) -> (Ssf, String) {
        let mut ssf = Ssf::new(self.wire.len() as u32 + 1, self.dialect, question);
        let answer = self.exchange(&mut ssf);
        (ssf, answer)
    }

    /// Sends what the switch has queued, and gives the SCP's answer.
    pub fn exchange(&mut self, ssf: &mut Ssf) -> String {
        self.deliver(&ssf.message());
        self.answer(ssf)
    }

    pub fn deliver(&mut self, bytes: &[u8]) {
        self.wire.push((false, bytes.into()));
        self.scp.handle_message(self.now, (), bytes);
    }

    pub fn answer(&mut self, ssf: &mut Ssf) -> String {
        let mut messages = Vec::new();
        while let Some(((), bytes)) = self.scp.poll_transmit() {
            self.wire.push((true, bytes.into()));
            messages.push(ssf.hear(bytes));
        }
        messages.join("; ")
    }

    pub fn after(&mut self, time: Duration, ssf: &mut Ssf) -> String {
        self.now += time;
        self.scp.handle_timeout(self.now);
        self.answer(ssf)
    }

    pub fn report(&mut self, ssf: &mut Ssf, event: EventType) -> String {
        ssf.invoke(&Operation::EventReportBcsm(EventReport::new(event, Some(Leg::Called), true)));
        self.exchange(ssf)
    }

    /// Answers the last operation with digits.
    pub fn key_in(&mut self, ssf: &mut Ssf, keys: &str) -> String {
        let (id, operation) = ssf.operations.last().unwrap().clone();
        let (digits, mut result) = (GenericDigits::new(keys.parse().unwrap()), Vec::new());
        self.dialect.encode_result(&Outcome::Digits(digits), &mut result).unwrap();
        ssf.dialogue.return_result(id, Some((operation.code(), &result)));
        self.exchange(ssf)
    }
}
