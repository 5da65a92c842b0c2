//! An SCP that screens every number, and makes, moves and ends legs at random. Each leg gets a last grant.

use ss7::inap::{Layout, LegOrSegment, TimeUsed};
use ss7::sccp::Unitdata;
use ss7::tcap::{Dialogue, Message, Transaction};

use super::super::legs::{
    arm_each, attempt, disconnect, go_on, keep_caller, leg, move_leg, warned,
};
use super::super::*;
use super::audit::Ledger;
use super::network::{Arrival, Network};
use super::service::{dialled, operations};
use super::{BARRED, BOB};

pub const GRANT_S: u64 = 45;
const PATIENCE_MS: u64 = 400_000;
const SCREENING: u32 = 2;

#[derive(Default)]
pub struct Conductor {
    dialogues: Vec<Option<Peer>>,
    /// The legs that it has made.
    made: u8,
    /// When it ends the call, since it may keep a lone leg for as long as it likes.
    until_ms: u64,
    pub reported_ms: u64,
    /// Whether a dialogue has ended before its reports could come.
    pub is_excused: bool,
}

impl Conductor {
    fn number(&mut self, net: &mut Network) -> String {
        self.made += 1;
        let (carrier, trunk) =
            (format!("+177355501{:02}", self.made), format!("+131255501{:02}", self.made));
        net.pick(&[&*carrier, &carrier, &trunk, &trunk, BOB.0, BARRED]).into()
    }

    pub fn receive(&mut self, net: &mut Network, ledger: &mut Ledger, unitdata: &Unitdata) {
        let message = Message::parse(&unitdata.data).unwrap();
        let at = match message.transaction {
            Transaction::Begin { .. } => {
                self.dialogues.push(Some(Peer::accept(unitdata, self.dialogues.len() as u32)));
                self.dialogues.len() - 1
            }
            Transaction::Continue { dtid, .. } => dtid.to_u32().unwrap() as usize,
            Transaction::End { dtid } | Transaction::Abort { dtid, .. } => {
                let at = dtid.to_u32().unwrap() as usize;
                self.is_excused |= matches!(message.transaction, Transaction::Abort { .. });
                self.dialogues[at] = None;
                at
            }
            _ => panic!("{message:?}"),
        };
        for operation in operations(&message, Dialect::CapV4) {
            match operation.into_parts().0 {
                Operation::InitialDp(query) if query.service_key == SCREENING => {
                    let number = dialled(&query);
                    let verdict = if number == BARRED { release(21) } else { Continue };
                    ledger.cleared.extend((number != BARRED).then_some(number));
                    self.say(net, at, &[verdict], Dialogue::end);
                }
                Operation::InitialDp(_) => self.open(net, at),
                Operation::EventReportBcsm(event) if event.request => self.decide(net, at, &event),
                Operation::ApplyChargingReport(Layout::Cap(result)) => {
                    let TimeUsed::NoTariffSwitch(time) = result.time else { panic!("{result:?}") };
                    self.reported_ms += time.as_millis() as u64;
                }
                _ => {}
            }
        }
    }

    fn dial(&mut self, net: &mut Network) -> Vec<Operation> {
        let (to, id) = (self.number(net), self.made + 2);
        let mode = net.pick(&[Interrupted, Interrupted, NotifyAndContinue]);
        vec![
            attempt(id, &to),
            arm_each(mode, &[OAnswer, OCalledPartyBusy, ODisconnect], id),
            grant(GRANT_S, true, None).with(|it| it.leg = Some(leg(id))),
            go_on(LegOrSegment::Leg(leg(id))),
        ]
    }

    fn open(&mut self, net: &mut Network, at: usize) {
        let orders = match net.one_in(4) {
            // A hunt that fails may let the call go where it was dialled.
            true => [vec![grant(GRANT_S, true, None)], self.dial(net), self.dial(net)].concat(),
            false => vec![keep_caller(), warned(GRANT_S), Continue],
        };
        self.say(net, at, &orders, Dialogue::send);
        self.until_ms = net.ms() + PATIENCE_MS;
        net.wake(PATIENCE_MS..PATIENCE_MS + 1, Arrival::Scp(at));
        (0..net.dice.u8(..4)).for_each(|_| net.wake(1..20_000, Arrival::Scp(at)));
    }

    fn decide(&mut self, net: &mut Network, at: usize, event: &inap::EventReport) {
        let id = event.leg.map_or(2, |leg| leg.code());
        let (own, primary) = (go_on(LegOrSegment::Leg(leg(id))), go_on(LegOrSegment::Segment(1)));
        let orders = match (event.event, net.dice.u8(..10)) {
            (_, 0) => return,
            (_, 1) => vec![own],
            (OAnswer, 2..5) => vec![disconnect(2), move_leg(id), primary],
            (OAnswer, _) => vec![move_leg(id), primary],
            (ODisconnect, 2..8) if id == 2 && self.made < 6 => {
                let announced = [connect_to_resource(), play(tone(1)), DisconnectForwardConnection];
                let next = [keep_caller(), warned(GRANT_S), connect(&self.number(net))];
                [&announced[..if net.one_in(2) { 3 } else { 0 }], &next].concat()
            }
            _ => vec![own],
        };
        self.say(net, at, &orders, Dialogue::send);
    }

    /// It breaks into the call, whatever state that is in.
    pub fn act(&mut self, net: &mut Network, at: usize) {
        let (id, primary) = (net.dice.u8(1..=self.made + 2), go_on(LegOrSegment::Segment(1)));
        let orders = match net.dice.u8(..9) {
            _ if net.ms() >= self.until_ms => vec![release(16)],
            0 => {
                self.is_excused = true;
                return self.say(net, at, &[], Dialogue::abort);
            }
            1 | 2 => {
                net.wake(1..1500, Arrival::Scp(at));
                vec![
                    Operation::SplitLeg(inap::SplitLeg::new(leg(id), Some(id + 20))),
                    primary,
                    go_on(LegOrSegment::Leg(leg(id))),
                ]
            }
            3 => vec![move_leg(id), primary],
            4 => vec![disconnect(id.max(2)), primary],
            5 => vec![Operation::PlayTone(inap::PlayTone::new(
                LegOrSegment::Segment(1),
                Default::default(),
            ))],
            _ if self.made < 6 => self.dial(net),
            _ => return,
        };
        self.say(net, at, &orders, Dialogue::send);
    }

    fn say(
        &mut self,
        net: &mut Network,
        at: usize,
        operations: &[Operation],
        write: fn(&mut Dialogue, &mut Vec<u8>) -> bool,
    ) {
        let Some(peer) = &mut self.dialogues[at] else { return };
        operations.iter().for_each(|it| peer.queue(it.code(), &encode(Dialect::CapV4, it)));
        net.send_tcap(peer.message(write));
        self.dialogues[at].take_if(|peer| peer.tcap.state() == ss7::tcap::State::Closed);
    }
}
