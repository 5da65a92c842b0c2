//! The switch and its gateway, behind links that delay, double and lose messages.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use ss7::isup::Message as Isup;
use ss7::mtp::Variant::Itu;
use ss7::mtp::{Indication, NetworkIndicator, PointCode, ServiceIndicator, Transfer};
use ss7::sccp::Unitdata;

use super::BOB;
use crate::base::timer::earliest;
use crate::call::Counts;
use crate::call::tests::phones::{config, log_in, register};
use crate::call::tests::{Sent, World};
use crate::dialect::summary;
use crate::gateway::Gateway;
use crate::records::Record;
use crate::sip::{Agent, Flow};
use crate::ssf::Input;

const EXCHANGE: PointCode = PointCode(303);
/// The messages of one call that are lost or very late. With more, no bound on time would hold.
const FAULTS: u8 = 2;

const TABLES: &str = "
[[route]]
prefix = ''
to = ['sip:127.0.0.1:5070']
[[route]]
prefix = '+1312'
to = ['trunk:pstn']
[ss7]
point_code = 101
[[ss7.link]]
name = 'stp'
connect = 'tcp:127.0.0.1:2905'
[[trunk]]
name = 'pstn'
point_code = 303
circuits = '1-8'
media = 'static:127.0.0.1:20000'
hunt = 'ascending'
reset_at_start = false
[[scp]]
name = 'main'
point_code = 202
timeout = '2s'";

/// What reaches a peer: a message, or the time to act.
pub enum Arrival {
    Sip(Sent),
    Tcap(Unitdata),
    Isup(Isup),
    Caller,
    Callee(Flow, usize),
    Exchange(u16),
    /// By its dialogue.
    Scp(usize),
}

enum Travel {
    ToPeer(Arrival),
    Sip(Sent),
    Tcap(Input),
    Isup(Isup),
}

pub struct Network {
    pub dice: Rng,
    /// The call's messages, for the report of a failure.
    pub log: Vec<String>,
    world: World,
    gateway: Gateway,
    /// By the time of arrival, and then of departure.
    travelling: BTreeMap<(u64, u64), Travel>,
    departures: u64,
    faults: u8,
    /// SS7 keeps the order: the last arrival on each of its four ways.
    latest: [u64; 4],
}

impl Network {
    /// `service` is the rest of the `[[scp]]`, and its triggers.
    pub fn new(seed: u64, service: &str) -> Self {
        let tables = format!("{TABLES}{service}");
        let config = || config("6305550116,alice,wonder\n6305550117,bob,builder\n", &tables);
        let mut world = World::with_config(config());
        world.scp = None;
        let mut gateway =
            Gateway::new(Arc::new(config()), world.switch.agent_host(), world.now, seed);
        gateway.handle_mtp(world.now, Indication::Resume(EXCHANGE), &mut world.switch.out);
        let (log, travelling, departures, faults, latest) = Default::default();
        let dice = Rng::with_seed(seed);
        let mut net = Self { dice, log, world, gateway, travelling, departures, faults, latest };
        net.finish();
        net
    }

    /// Unix time.
    pub fn ms(&self) -> u64 {
        self.world.epoch.to_unix_ms(self.world.now)
    }

    pub fn one_in(&mut self, times: u32) -> bool {
        self.dice.u32(..times) == 0
    }

    pub fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.dice.usize(..all.len())]
    }

    fn has_fault(&mut self) -> bool {
        let has = self.faults > 0 && self.one_in(25);
        self.faults -= u8::from(has);
        has
    }

    fn delay(&mut self) -> u64 {
        let longest = if self.has_fault() { 1500 } else { 20 };
        self.dice.u64(1..longest)
    }

    fn plan(&mut self, at: u64, travel: Travel) {
        self.departures += 1;
        self.travelling.insert((at, self.departures), travel);
    }

    fn plan_in_order(&mut self, way: usize, travel: Travel) {
        self.latest[way] = self.latest[way].max(self.ms() + self.delay());
        self.plan(self.latest[way], travel);
    }

    /// A phone's response to a re-INVITE. Only one that is not honest refuses for good, or gives no SDP.
    pub fn answer_again(&mut self, invite: &Sent, is_honest: bool) -> Sent {
        match self.dice.u8(..20) {
            0 => invite.reply(491),
            1 if !is_honest => invite.reply(self.pick(&[100, 200, 481, 488, 500])),
            _ => invite.reply(200).with_body("application/sdp", crate::call::tests::sent::SDP),
        }
    }

    /// Has a peer act within that many milliseconds.
    pub fn wake(&mut self, within: std::ops::Range<u64>, peer: Arrival) {
        let at = self.ms() + self.dice.u64(within);
        self.plan(at, Travel::ToPeer(peer));
    }

    /// A peer repeats what is lost, so its message is at worst late or doubled.
    pub fn send(&mut self, sent: Sent) {
        for _ in 0..1 + u8::from(self.one_in(20)) {
            let at = self.ms() + self.delay();
            self.plan(at, Travel::Sip(sent.clone()));
        }
    }

    /// For a response that is sent again only if its request is.
    pub fn send_once(&mut self, sent: Sent) {
        if !self.has_fault() {
            self.send(sent);
        }
    }

    pub fn send_tcap(&mut self, input: Input) {
        self.plan_in_order(0, Travel::Tcap(input));
    }

    pub fn send_isup(&mut self, message: Isup) {
        self.plan_in_order(1, Travel::Isup(message));
    }

    fn note(&mut self, what: String) {
        self.log.push(format!("{:>9} {what}", self.ms() % 1_000_000_000));
    }

    fn note_sip(&mut self, way: &str, sent: &Sent) {
        let (cseq, to) = (sent.header("CSeq").unwrap(), sent.header("To").unwrap());
        self.note(format!("{way} {} {:.60} ({cseq}) {to:.90}", sent.flow, sent.lines[0]));
    }

    /// Puts what the switch and the gateway have yielded on its way.
    fn collect(&mut self) {
        loop {
            let output = std::mem::take(&mut self.gateway.output);
            for transfer in output.isup {
                let message = Isup::decode(&transfer.data, Itu).unwrap();
                self.note(format!("to exchange {}@{}", message.kind, message.cic));
                self.plan_in_order(2, Travel::ToPeer(Arrival::Isup(message)));
            }
            for ((), bytes) in output.sip.iter() {
                self.world.send_bytes(Flow::local(Agent::Gateway), bytes);
            }
            self.world.collect();
            while let Some(unitdata) = self.world.tcap.pop_front() {
                self.note(format!("to SCP {}", summary(&unitdata.data)));
                self.plan_in_order(3, Travel::ToPeer(Arrival::Tcap(unitdata)));
            }
            if self.world.sent.is_empty() {
                return;
            }
            while let Some(sent) = self.world.sent.pop_front() {
                let is_lost =
                    sent.flow.agent().is_none() && sent.kind() != "407" && self.has_fault();
                self.note_sip(if is_lost { "lost for" } else { "to" }, &sent);
                if sent.flow.agent().is_some() {
                    self.gateway.handle_sip(
                        self.world.now,
                        &sent.bytes(),
                        &mut self.world.switch.out,
                    );
                } else if !is_lost {
                    let at = self.ms() + self.delay();
                    self.plan(at, Travel::ToPeer(Arrival::Sip(sent)));
                }
            }
        }
    }

    /// Lets time pass until something reaches a peer.
    pub fn next(&mut self, until: u64) -> Option<Arrival> {
        loop {
            self.collect();
            let at = self.travelling.first_key_value().map_or(until, |((at, _), _)| until.min(*at));
            let due = self.world.now + Duration::from_millis(at.saturating_sub(self.ms()));
            let timer = earliest([self.world.switch.poll_timeout(), self.gateway.poll_timeout()]);
            if let Some(timer) = timer.filter(|&timer| timer <= due) {
                self.world.now = self.world.now.max(timer);
                self.world.switch.handle_timeout(self.world.now);
                self.gateway.handle_timeout(self.world.now, &mut self.world.switch.out);
                continue;
            }
            self.world.now = due;
            match self.travelling.pop_first().filter(|_| at < until)?.1 {
                Travel::ToPeer(arrival) => return Some(arrival),
                Travel::Sip(sent) => {
                    self.note_sip("from", &sent);
                    self.world.send(sent);
                }
                Travel::Tcap(input) => {
                    if let Input::Unitdata(unitdata) = &input {
                        self.note(format!("from SCP {}", summary(&unitdata.data)));
                    }
                    self.world.send_ss7(input);
                }
                Travel::Isup(message) => self.deliver_isup(&message),
            }
        }
    }

    fn deliver_isup(&mut self, message: &Isup) {
        self.note(format!("from exchange {}@{}", message.kind, message.cic));
        let data = message.encode(Itu).unwrap();
        let transfer = Transfer {
            opc: EXCHANGE,
            dpc: PointCode(101),
            si: ServiceIndicator::ISUP,
            ni: NetworkIndicator::National,
            mp: 0,
            sls: 0,
            data: &data[..],
        };
        self.gateway.handle_isup(self.world.now, transfer, &mut self.world.switch.out);
    }

    /// Takes the call's records, and makes ready for the next call.
    pub fn finish(&mut self) -> Vec<Record> {
        assert_eq!(self.world.switch.counts(), Counts::default());
        let contact = format!("<sip:bob@{}>", BOB.1.remote());
        log_in(&mut self.world, register(BOB.1, "bob").set("Contact", &contact), "bob", "builder");
        self.world.expect(BOB.1, "200");
        self.travelling.clear();
        self.faults = FAULTS;
        self.world.switch.out.changes.clear();
        std::mem::take(&mut self.world.switch.out.records)
    }
}
