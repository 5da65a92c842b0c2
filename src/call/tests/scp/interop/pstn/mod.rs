//! The switch with its gateway, and the test as the SCP, the exchange and the media gateway.

mod charging;
mod facts;
mod numbers;
mod procedures;

use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::Arc;

use ss7::isup::{Bearer, Message as Isup, MessageType as T, Parameter as P};
use ss7::mtp::Variant::Itu;
use ss7::mtp::{Indication, NetworkIndicator, PointCode, ServiceIndicator, Transfer};
use ss7::sccp::{Sccp, Settings};

use super::*;
use crate::config::Config;
use crate::gateway::Gateway;
use crate::sip::{Agent, Flow};

const EXCHANGE: PointCode = PointCode(303);
const STATIC: &str = "media = 'static:127.0.0.1:20000'";
const TO_TRUNK: &str = "[[route]]\nprefix = '+1312'\nto = ['trunk:pstn']\n";

// What this thread's tests have claimed of the messages that they saw, as tshark's `name=value`.
thread_local!(static CLAIMS: RefCell<Vec<(Transfer, String)>> = RefCell::default());

struct Pstn {
    rig: Rig,
    gateway: Gateway,
    isup: VecDeque<Transfer>,
    /// Each command, all of which were obeyed.
    mgcp: Vec<String>,
}

fn number(nature: Nature, digits: &str) -> CalledNumber {
    CalledNumber::new(nature, digits.parse().unwrap())
}

fn iam(national: &str) -> Isup {
    Isup::initial_address(1, &number(Nature::National, national), Bearer::Speech, Itu)
}

fn octets(encode: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut value = Vec::new();
    encode(&mut value);
    value
}

fn national(digits: &str) -> CallingNumber {
    CallingNumber::new(Nature::National, digits.parse().unwrap())
}

impl Pstn {
    /// `scp` and `trunk` hold more keys of those tables, and may end with other tables.
    fn new(scp: &str, trunk: &str) -> Self {
        let media = if trunk.contains("media =") { "" } else { STATIC };
        let tables = format!(
            "{NETWORK}{scp}\n[[ss7.link]]\nname = 'stp'\nconnect = 'tcp:127.0.0.1:2905'\n\
             [[trunk]]\nname = 'pstn'\npoint_code = 303\ncircuits = '1-8'\nhunt = 'ascending'\n\
             reset_at_start = false\n{media}\n{trunk}"
        );
        let mut rig = Rig::with(&tables);
        let config = Arc::new(Config::for_test(&format!("[sip]\n{tables}\n{ROUTE}")));
        let mut gateway = Gateway::new(config, rig.switch.agent_host(), rig.now, 1);
        gateway.handle_mtp(rig.now, Indication::Resume(EXCHANGE), &mut rig.switch.out);
        let mut pstn = Self { rig, gateway, isup: VecDeque::new(), mgcp: Vec::new() };
        pstn.pass(1);
        pstn.mgcp.clear();
        pstn
    }

    /// With a trigger for +1800, and the trunk for +1312.
    fn serving(scp: &str, trunk: &str) -> Self {
        Self::new(scp, &format!("{trunk}\n{TO_TRUNK}{}", trigger("service", "called = ['+1800']")))
    }

    /// Passes messages between the proxy and the gateway until both are quiet.
    fn settle(&mut self) {
        let (now, local) = (self.rig.now, Flow::local(Agent::Gateway));
        loop {
            let output = std::mem::take(&mut self.gateway.output);
            let is_quiet = output.sip.is_empty() && output.mgcp.is_empty();
            self.isup.extend(output.isup);
            for (&to, command) in output.mgcp.iter().filter(|it| it.1[0].is_ascii_alphabetic()) {
                let command = String::from_utf8_lossy(command).into_owned();
                let mut answer = format!("200 {} OK\r\n", command.split(' ').nth(1).unwrap());
                if command.starts_with("CRCX") {
                    answer +=
                        "I: A\r\n\r\nv=0\r\nc=IN IP4 127.0.0.1\r\nm=audio 9000 RTP/AVP 8 0\r\n";
                }
                self.gateway.handle_mgcp(now, to, answer.as_bytes(), &mut self.rig.switch.out);
                self.mgcp.push(command);
            }
            output.sip.iter().for_each(|((), bytes)| self.rig.send_bytes(local, bytes));
            match self.rig.sent.iter().position(|sent| sent.flow == local) {
                Some(at) => {
                    let bytes = self.rig.sent.remove(at).unwrap().bytes();
                    self.gateway.handle_sip(now, &bytes, &mut self.rig.switch.out);
                }
                None if is_quiet => return,
                None => {}
            }
        }
    }

    fn pass(&mut self, seconds: u64) {
        for _ in 0..seconds * 10 {
            self.settle();
            self.rig.pass_ms(100);
            self.gateway.handle_timeout(self.rig.now, &mut self.rig.switch.out);
        }
        self.settle();
    }

    fn send(&mut self, message: Sent) -> Sent {
        let sent = self.rig.send(message);
        self.settle();
        sent
    }

    fn send_isup(&mut self, message: Isup) {
        let (data, ni) = (message.encode(Itu).unwrap(), NetworkIndicator::National);
        let (dpc, si) = (PointCode(101), ServiceIndicator::ISUP);
        let transfer = Transfer { opc: EXCHANGE, dpc, si, ni, mp: 0, sls: 0, data: &data[..] };
        self.gateway.handle_isup(self.rig.now, transfer, &mut self.rig.switch.out);
        self.settle();
    }

    /// Takes the next ISUP message, in which tshark is to find `claims`.
    #[track_caller]
    fn hear(&mut self, kind: T, claims: &str) -> Isup {
        self.settle();
        let transfer =
            self.isup.pop_front().unwrap_or_else(|| panic!("no {kind}: {:?}", self.rig.sent));
        let message = Isup::decode(&transfer.data, Itu).unwrap();
        assert_eq!(message.kind, kind, "{message:?}");
        CLAIMS.with_borrow_mut(|all| all.push((transfer, claims.into())));
        message
    }

    /// Has tshark look for `claims` in the TCAP message that was taken last.
    fn claim(&self, claims: &str) {
        let (unitdata, mut transfers) = (self.rig.taken.last().unwrap(), Vec::<Transfer>::new());
        let mut sccp = Sccp::new(Settings::new(Itu, PointCode(101)));
        sccp.send(&unitdata.with_data(&unitdata.data[..]), &mut transfers).unwrap();
        CLAIMS.with_borrow_mut(|all| all.push((transfers.remove(0), claims.into())));
    }

    /// Ends the dialogue of the next query with these operations.
    #[track_caller]
    fn instruct(&mut self, operations: &[Operation]) {
        let mut peer = self.rig.hear_query().0;
        self.rig.end(&mut peer, operations);
        self.settle();
    }
}

#[test]
#[ignore = "needs tshark"]
fn tshark_confirms_each_value_that_crosses_a_protocol() {
    let tests = [&charging::ALL[..], &facts::ALL, &numbers::ALL, &procedures::ALL];
    tests.concat().into_iter().for_each(|test| test());
    let claims = CLAIMS.take();
    let frame = |(transfer, _): &(Transfer, _)| {
        octets(|out| ss7::m3ua::encode_data(transfer.borrowed(), None, out))
    };
    let packets = crate::tshark::read(&claims.iter().map(frame).collect::<Vec<_>>(), &[]);
    let mut wrong = Vec::new();
    for (packet, (_, claims)) in packets.iter().zip(&claims) {
        for (name, value) in claims.split_whitespace().map(|field| field.split_once('=').unwrap()) {
            // A list may hold more than is claimed.
            let found = packet.get(name);
            if !format!(",{found},").contains(&format!(",{value},")) {
                wrong.push(format!("{name} is `{found}`, not `{value}`"));
            }
        }
    }
    assert!(claims.len() > 40 && wrong.is_empty(), "{wrong:#?}");
}
