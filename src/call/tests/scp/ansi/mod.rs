//! Whole calls, with each test as an SCP that speaks AIN, IN/1 or CNAM.

mod events;
mod faults;
mod gaps;
mod judged;
mod names;
mod origin;
mod routing;

use ss7::ansi::ain::{self, Operation::*};
use ss7::ansi::national::{self, DigitsType};
use ss7::ansi::tcap::{Component, Package, Transaction};
use ss7::number::{CallingNumber, Nature};
use ss7::sccp::Unitdata;

use super::rig::Rig;
use super::{CALLEE, CALLER, DIALLED, FIRST, SECOND, Sent, invite, key, user};
use crate::dialect::summary;
use crate::ssf::Input;

const PORTED: &str = "+13125550123";
const TOLL_FREE: &str =
    "[[trigger]]\nname = 'toll-free'\nscp = 'main'\ncalled = ['+1800', '+1888']\n";
const PORTABILITY: &str =
    "[[trigger]]\nname = 'lnp'\nscp = 'main'\ncalled = ['+1312']\nportability = 'rn'\n";
const NAMES: &str = "[[trigger]]\nname = 'names'\nscp = 'main'\n";

/// `more` may start with keys of the SCP `main`.
pub fn rig(protocol: &str, more: &str) -> Rig {
    Rig::with(&format!(
        "[ss7]\nvariant = 'ansi'\npoint_code = '1-1-1'\n\
         [[scp]]\nname = 'main'\nprotocol = '{protocol}'\npoint_code = '1-2-3'\n{more}"
    ))
}

/// As [`rig`], where the simulator answers.
fn simulated(protocol: &str, more: &str) -> Rig {
    let mut rig = rig(protocol, more);
    rig.scp = Some(scp_sim::Scp::new(scp_sim::Services::sample(), rig.now, 1));
    rig
}

/// The SCP's end of one transaction.
pub struct Far {
    tcap: Transaction,
    route: Unitdata<()>,
    /// Our ID of the switch's last Invoke.
    asked: Option<u8>,
}

impl Far {
    pub fn accept(query: &Unitdata) -> Self {
        let tcap = Transaction::accept(0x0a0b_0c0d, &Package::parse(&query.data).unwrap());
        Self { tcap, route: query.reply(()), asked: Some(1) }
    }

    pub fn ain(
        &mut self,
        operation: ain::Operation,
        fill: impl FnOnce(&mut ain::Parameters),
    ) -> &mut Self {
        let mut all = ain::Parameters::default();
        fill(&mut all);
        self.tcap.invoke(operation.into(), self.asked.take(), &all.encode(operation));
        self
    }

    pub fn route(&mut self, e164: &str) -> &mut Self {
        self.ain(AnalyzeRoute, |all| all.called = number(e164))
    }

    fn national(
        &mut self,
        operation: national::Operation,
        fill: impl FnOnce(&mut national::Parameters),
    ) -> &mut Self {
        let mut all = national::Parameters::default();
        fill(&mut all);
        self.tcap.invoke(operation.into(), self.asked.take(), &all.encode());
        self
    }

    fn connect(&mut self, e164: &str, carrier: &str) -> &mut Self {
        let digits =
            vec![digits(DigitsType::Carrier, carrier), digits(DigitsType::Routing, &e164[2..])];
        self.national(national::Operation::Connect, |all| all.digits = digits)
    }

    /// A result with these octets as its generic name.
    fn name(&mut self, octets: &[u8]) -> &mut Self {
        let length = octets.len() as u8;
        let parameters = &[&[0xf2, length + 2, 0x97, length], octets].concat();
        self.tcap.queue(Component::Result { correlation: Some(1), last: true, parameters });
        self
    }

    fn message(&mut self, write: fn(&mut Transaction, &mut Vec<u8>) -> bool) -> Input {
        let mut data = Vec::new();
        assert!(write(&mut self.tcap, &mut data), "the transaction is over");
        Input::Unitdata(self.route.with_data(data))
    }

    pub fn response(&mut self) -> Input {
        self.message(Transaction::close)
    }

    fn conversation(&mut self) -> Input {
        self.message(Transaction::send)
    }
}

fn number(e164: &str) -> Option<CallingNumber> {
    Some(CallingNumber::new(Nature::National, e164[2..].parse().unwrap()))
}

fn digits(kind: DigitsType, text: &str) -> national::Number {
    national::Number::new(kind, text.parse().unwrap())
}

fn text(number: Option<CallingNumber>) -> String {
    number.map(|number| number.digits.to_string()).unwrap_or_default()
}

/// Takes the switch's next message, checks it in a few words, and returns its first parameters.
#[track_caller]
fn hear(rig: &mut Rig, expected: &str) -> Vec<u8> {
    let data = rig.next().data;
    assert_eq!(summary(&data), expected);
    match Package::parse(&data).unwrap().components().next() {
        Some(Ok(Component::Invoke(invoke))) => invoke.parameters.into(),
        _ => Vec::new(),
    }
}

#[track_caller]
fn hear_ain(rig: &mut Rig, expected: &str) -> ain::Parameters {
    ain::Parameters::decode(&hear(rig, expected)).unwrap()
}

/// Sends the INVITE, and takes the query that it causes.
#[track_caller]
fn ask(rig: &mut Rig, request: Sent) -> (Sent, Far) {
    (rig.send(request), Far::accept(&rig.next()))
}

#[track_caller]
fn dial(rig: &mut Rig, number: &str) -> (Sent, Far) {
    ask(rig, invite(CALLER, number))
}

/// The parameters of the last message that a test took.
fn asked(rig: &Rig) -> Vec<u8> {
    match Package::parse(&rig.taken.last().unwrap().data).unwrap().components().next() {
        Some(Ok(Component::Invoke(invoke))) => invoke.parameters.into(),
        other => panic!("{other:?}"),
    }
}

/// Takes the callee's INVITE, and has it refused.
#[track_caller]
fn declined(rig: &mut Rig, sent: &Sent) -> Sent {
    let offered = rig.expect(CALLEE, "INVITE");
    rig.send(offered.reply(486));
    rig.refused(sent, "486");
    rig.sent.clear();
    offered
}

/// Makes a call that the simulator or nobody is asked about, and returns the callee's INVITE.
#[track_caller]
fn attempt(rig: &mut Rig, request: Sent) -> Sent {
    let sent = rig.send(request);
    declined(rig, &sent)
}
