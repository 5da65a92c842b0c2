//! A prepaid SCP that bars one number, and at times is silent, repeats itself or gives up.

use ss7::inap::{ChargingResult, Layout, TimeUsed};
use ss7::sccp::Unitdata;
use ss7::tcap::{Code, Component, Dialogue, Invoke, Message, Transaction};

use super::super::*;
use super::audit::{Account, Ledger};
use super::network::Network;
use super::{AT_CARRIER, BARRED, BOB};

const PERIOD: u64 = 30;

/// The rest of the `[[scp]]`, and its trigger.
pub const PREPAID: &str = "
protocol = 'cap-v2'
[[trigger]]
name = 'prepaid'
dp = 'collected-info'
called = ['+']
scp = 'main'
service_key = 1
on_failure = 'release'
";

pub struct Service {
    /// The periods that each account can pay for.
    balance: u64,
    /// By the account's index, which is the SCP's transaction ID less one.
    dialogues: Vec<Option<Peer>>,
}

pub fn operations(message: &Message, dialect: Dialect) -> Vec<Operation> {
    let operation = |component| match component {
        Ok(Component::Invoke(Invoke { opcode: Code::Local(code), parameter, .. })) => {
            Some(dialect.decode(code, parameter).unwrap())
        }
        _ => None,
    };
    message.components().filter_map(operation).collect()
}

pub fn dialled(query: &inap::InitialDp) -> String {
    let (nature, digits) = match (&query.called, &query.called_bcd) {
        (Some(called), _) => (called.nature == Nature::International, called.digits.to_string()),
        (_, Some(bcd)) => {
            (bcd.number_type == ss7::number::NumberType::International, bcd.digits.to_string())
        }
        _ => panic!("{query:?}"),
    };
    format!("+{}{digits}", if nature { "" } else { "1" })
}

impl Service {
    pub fn new(net: &mut Network) -> Self {
        Self { balance: net.dice.u64(1..4), dialogues: Vec::new() }
    }

    pub fn receive(&mut self, net: &mut Network, ledger: &mut Ledger, unitdata: &Unitdata) {
        let message = Message::parse(&unitdata.data).unwrap();
        let (id, is_last) = match message.transaction {
            Transaction::Begin { .. } => {
                ledger.accounts.push(Account::default());
                self.dialogues.push(Some(Peer::accept(unitdata, ledger.accounts.len() as u32)));
                (ledger.accounts.len(), false)
            }
            Transaction::Continue { dtid, .. } => (dtid.to_u32().unwrap() as usize, false),
            Transaction::End { dtid } | Transaction::Abort { dtid, .. } => {
                (dtid.to_u32().unwrap() as usize, true)
            }
            _ => panic!("{message:?}"),
        };
        let at = id - 1;
        // The first grant has come when the switch no longer knew the dialogue.
        let is_unknown = matches!(message.transaction, Transaction::Abort { .. });
        ledger.accounts[at].is_excused |= is_unknown && ledger.sessions.len() <= at;
        if is_last {
            self.dialogues[at] = None;
        }
        for operation in operations(&message, Dialect::CapV2) {
            match operation {
                Operation::InitialDp(query) => {
                    // An attempt's first number is the caller's choice, and any later one is Bob's.
                    let forwarder = query.redirecting.map(|it| format!("+{}", it.digits));
                    assert_eq!(forwarder.as_deref(), (at > 0).then_some(BOB.0));
                    self.judge(net, ledger, at, dialled(&query))
                }
                Operation::ApplyChargingReport(Layout::Cap(result)) => {
                    self.charge(net, &mut ledger.accounts[at], at, result)
                }
                _ => {}
            }
        }
    }

    fn judge(&mut self, net: &mut Network, ledger: &mut Ledger, at: usize, number: String) {
        let account = &mut ledger.accounts[at];
        let (number, order) = match net.dice.u8(..30) {
            _ if number == BARRED => return self.say(net, at, &[release(21)], Dialogue::end),
            0 => return,
            1 => return self.say(net, at, &[], Dialogue::abort),
            2 => (AT_CARRIER.into(), connect(AT_CARRIER)),
            _ => (number, Continue),
        };
        ledger.cleared.push(number);
        let mode = net.pick(&[NotifyAndContinue, NotifyAndContinue, Transparent]);
        let events = arm(mode, &[OAnswer, OAbandon]);
        let orders = [events, self.grant(account), order];
        self.say(net, at, &orders, Dialogue::send);
    }

    fn grant(&self, account: &mut Account) -> Operation {
        account.granted_ms += PERIOD * 1000;
        grant(PERIOD, account.granted_ms >= self.balance * PERIOD * 1000, None)
    }

    fn charge(
        &mut self,
        net: &mut Network,
        account: &mut Account,
        at: usize,
        used: ChargingResult,
    ) {
        let TimeUsed::NoTariffSwitch(time) = used.time else { panic!("{used:?}") };
        assert!(!account.has_final_report, "a report follows the final one");
        (account.reported_ms, account.has_final_report) =
            (time.as_millis() as u64, !used.call_active);
        let Some(peer) = self.dialogues[at].as_mut().filter(|_| used.call_active) else { return };
        match net.dice.u8(..12) {
            0 => {}
            1 => {
                account.is_excused = true;
                self.say(net, at, &[], Dialogue::abort);
            }
            2 => {
                account.is_excused = true;
                peer.tcap.queue(Component::ReturnError {
                    id: 2,
                    code: Code::Local(11),
                    parameter: &[],
                });
                self.say(net, at, &[], Dialogue::end);
            }
            _ => {
                let more = self.grant(account);
                self.say(net, at, &[more], Dialogue::send);
            }
        }
    }

    fn say(
        &mut self,
        net: &mut Network,
        at: usize,
        operations: &[Operation],
        write: fn(&mut Dialogue, &mut Vec<u8>) -> bool,
    ) {
        let Some(peer) = &mut self.dialogues[at] else { return };
        operations.iter().for_each(|it| peer.queue(it.code(), &encode(Dialect::CapV2, it)));
        let input = peer.message(write);
        let is_closed = peer.tcap.state() == ss7::tcap::State::Closed;
        if is_closed && net.one_in(5) {
            net.send_tcap(input.clone());
        }
        net.send_tcap(input);
        self.dialogues[at].take_if(|_| is_closed);
    }
}
