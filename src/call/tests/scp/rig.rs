//! A world in which the test speaks for the SCP.

use std::ops::{Deref, DerefMut};

use ss7::sccp::Unitdata;
use ss7::tcap::{Code, Component, Dialogue, Invoke, Message};

use super::*;
use crate::dialect::summary;
use crate::ssf::{Input, Outcome};

pub const NETWORK: &str = "[ss7]\npoint_code = 101\n[[scp]]\nname = 'main'\npoint_code = 202\n";
pub const CAP: &str = "protocol = 'cap-v2'\n";

/// A trigger with service key 7, at the SCP `main`.
pub fn trigger(name: &str, keys: &str) -> String {
    format!("[[trigger]]\nname = '{name}'\nscp = 'main'\nservice_key = 7\n{keys}\n")
}

pub struct Rig {
    world: World,
    pub dialect: Dialect,
    /// Every message that a test has taken.
    pub taken: Vec<Unitdata>,
}

impl Deref for Rig {
    type Target = World;

    fn deref(&self) -> &World {
        &self.world
    }
}

impl DerefMut for Rig {
    fn deref_mut(&mut self) -> &mut World {
        &mut self.world
    }
}

/// The SCP's end of one dialogue.
pub struct Peer {
    pub tcap: Dialogue,
    pub route: Unitdata<()>,
    /// The ID of the last Invoke. They start at -128, as some SCPs' do.
    pub last_id: i8,
}

impl Peer {
    pub fn accept(begin: &Unitdata, id: u32) -> Self {
        let (tcap, _) = Dialogue::accept(id.into(), &Message::parse(&begin.data).unwrap()).unwrap();
        Self { tcap, route: begin.reply(()), last_id: i8::MAX }
    }

    pub fn queue(&mut self, code: i32, parameter: &[u8]) {
        self.last_id = self.last_id.wrapping_add(1);
        let invoke =
            Invoke { id: self.last_id, linked_id: None, opcode: Code::Local(code), parameter };
        self.tcap.queue(Component::Invoke(invoke));
    }

    /// The message that `write` makes, as the switch gets it.
    pub fn message(&mut self, write: fn(&mut Dialogue, &mut Vec<u8>) -> bool) -> Input {
        let mut data = Vec::new();
        assert!(write(&mut self.tcap, &mut data), "the dialogue is over");
        Input::Unitdata(self.route.with_data(data))
    }
}

pub fn encode(dialect: Dialect, operation: &Operation) -> Vec<u8> {
    let mut parameter = Vec::new();
    dialect.encode(operation, &mut parameter).unwrap();
    parameter
}

impl Rig {
    /// `scp` holds more keys of the SCP `main`, and `keys` those of a trigger for +1800.
    pub fn new(scp: &str, keys: &str) -> Self {
        Self::with(&format!(
            "{NETWORK}{scp}\n{}",
            trigger("service", &format!("called = ['+1800']\n{keys}"))
        ))
    }

    pub fn plain() -> Self {
        Self::new("", "")
    }

    /// As [`Self::new`], in that dialect, with more tables.
    pub fn speaking(dialect: Dialect, tables: &str, keys: &str) -> Self {
        Self { dialect, ..Self::new(&format!("protocol = '{dialect}'\n{tables}"), keys) }
    }

    /// `tables` may start with keys of `[sip]`.
    pub fn with(tables: &str) -> Self {
        let mut world = World::new(&format!("{tables}\n{ROUTE}"));
        world.scp = None;
        let dialect = if tables.contains(CAP) { Dialect::CapV2 } else { Dialect::InapCs1 };
        Self { world, dialect, taken: Vec::new() }
    }

    /// Takes the switch's next message.
    #[track_caller]
    pub fn next(&mut self) -> Unitdata {
        let unitdata = self.tcap.pop_front().expect("the switch has sent no TCAP");
        self.taken.push(unitdata.clone());
        unitdata
    }

    /// Takes the switch's next message, checks it in a few words, and returns its operations.
    #[track_caller]
    pub fn hear(&mut self, expected: &str) -> Vec<Operation> {
        let data = self.next().data;
        assert_eq!(summary(&data), expected);
        let operation = |component| match component {
            Ok(Component::Invoke(Invoke { opcode: Code::Local(code), parameter, .. })) => {
                Some(self.dialect.decode(code, parameter).unwrap())
            }
            _ => None,
        };
        Message::parse(&data).unwrap().components().filter_map(operation).collect()
    }

    /// As [`Self::hear`], for the switch's first message in a dialogue that the SCP has opened.
    #[track_caller]
    pub fn hear_first(&mut self, peer: &mut Peer, expected: &str) -> Vec<Operation> {
        let operations = self.hear(expected);
        peer.tcap
            .handle_message(&Message::parse(&self.taken.last().unwrap().data).unwrap())
            .unwrap();
        operations
    }

    /// The components of the message that was taken last.
    pub fn components(&self) -> Vec<Component<'_>> {
        let message = Message::parse(&self.taken.last().unwrap().data).unwrap();
        message.components().map(Result::unwrap).collect()
    }

    /// Takes a message that ends with an event report.
    #[track_caller]
    pub fn hear_event(&mut self, expected: &str) -> inap::EventReport {
        match self.hear(expected).pop() {
            Some(Operation::EventReportBcsm(report)) => report,
            other => panic!("{other:?}"),
        }
    }

    #[track_caller]
    pub fn hear_query(&mut self) -> (Peer, inap::InitialDp) {
        let Some(Operation::InitialDp(query)) = self.hear("Begin: InitialDP").pop() else {
            panic!()
        };
        (Peer::accept(self.taken.last().unwrap(), self.taken.len() as u32), *query)
    }

    #[track_caller]
    pub fn hear_nothing(&self) {
        let heard: Vec<_> = self.tcap.iter().map(|unitdata| summary(&unitdata.data)).collect();
        assert_eq!(heard, [""; 0]);
    }

    /// Calls [`DIALLED`]. Returns the caller's INVITE, and the dialogue that it opened.
    #[track_caller]
    pub fn dial(&mut self) -> (Sent, Peer) {
        (self.send(invite(CALLER, DIALLED)), self.hear_query().0)
    }

    fn speak(
        &mut self,
        peer: &mut Peer,
        operations: &[Operation],
        write: fn(&mut Dialogue, &mut Vec<u8>) -> bool,
    ) {
        operations
            .iter()
            .for_each(|operation| peer.queue(operation.code(), &encode(self.dialect, operation)));
        self.send_ss7(peer.message(write));
    }

    /// Sends the operations, after what is queued, in a Continue.
    pub fn say(&mut self, peer: &mut Peer, operations: &[Operation]) {
        self.speak(peer, operations, Dialogue::send);
    }

    /// As [`Self::say`], in an End.
    pub fn end(&mut self, peer: &mut Peer, operations: &[Operation]) {
        self.speak(peer, operations, Dialogue::end);
    }

    /// The SCP `main` opens a dialogue.
    pub fn begin(&mut self, operations: &[Operation]) -> Peer {
        let mut peer = self.peer();
        self.say(&mut peer, operations);
        peer
    }

    /// A dialogue that the SCP `main` has yet to open.
    pub fn peer(&self) -> Peer {
        let route = crate::config::Config::for_test(&format!("[sip]\n{NETWORK}")).scps[0].route();
        Peer {
            tcap: Dialogue::initiate(9.into(), Some(self.dialect.context())),
            route: route.reply(()),
            last_id: 0,
        }
    }

    /// Calls, and has the SCP send the operations and then a Connect to [`FIRST`]. Also returns the callee's INVITE.
    #[track_caller]
    pub fn follow(&mut self, operations: &[Operation]) -> (Sent, Peer, Sent) {
        let (sent, mut peer) = self.dial();
        self.say(&mut peer, &[operations, &[connect(FIRST)]].concat());
        (sent, peer, self.offered(FIRST))
    }

    /// Takes the callee's INVITE, which rings.
    #[track_caller]
    pub fn offered(&mut self, number: &str) -> Sent {
        let offered = self.expect(CALLEE, "INVITE");
        assert_eq!(user(&offered), number);
        self.send(offered.reply(100));
        offered
    }

    /// The callee answers, and the caller acknowledges. Returns the caller's 200.
    #[track_caller]
    pub fn answer(&mut self, offered: &Sent) -> Sent {
        self.send(offered.reply(200));
        let answer = self.expect(CALLER, "200");
        self.send(answer.caller_sends("ACK"));
        self.expect(CALLEE, "ACK");
        answer
    }

    /// Takes the caller's final failure, and returns its Reason.
    #[track_caller]
    pub fn refused(&mut self, sent: &Sent, status: &str) -> String {
        let failure = self.expect(CALLER, status);
        self.send(sent.ack_failure(&failure));
        failure.header("Reason").unwrap_or_default().into()
    }

    /// Takes our BYE to each party, which answers it.
    #[track_caller]
    pub fn expect_byes(&mut self, cause: u8) {
        for flow in [CALLER, CALLEE] {
            let bye = self.expect(flow, "BYE");
            assert_eq!(bye.header("Reason"), Some(&*format!("Q.850;cause={cause}")));
            self.send(bye.reply(200));
        }
    }

    #[track_caller]
    pub fn expect_no_sip(&mut self) {
        assert_eq!([self.kinds(CALLER), self.kinds(CALLEE)].concat(), [""; 0]);
    }

    /// Each query of the last record, as `trigger scp answer`.
    pub fn queries(&self) -> Vec<String> {
        let queries = self.record().queries.iter();
        queries.map(|query| format!("{} {} {}", query.trigger, query.scp, query.answer)).collect()
    }

    /// How often the trigger at that position had that result.
    pub fn count(&self, trigger: usize, outcome: Outcome) -> u64 {
        self.switch.ssf.statistics().triggers[trigger].results[outcome as usize]
    }

    /// Checks that the switch has no more to say, and keeps nothing.
    #[track_caller]
    pub fn finish(&mut self) {
        self.hear_nothing();
        self.assert_idle();
        self.hear_nothing();
    }
}
