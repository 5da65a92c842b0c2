//! An exchange that keeps its own meter, and at times repeats itself or leaves out a step.

use std::collections::BTreeMap;

use ss7::cause::{Cause, Location};
use ss7::isup::{BackwardCallIndicators, Bearer, Message as Isup, MessageType as Type, Parameter};
use ss7::mtp::Variant::Itu;
use ss7::number::{CalledNumber, Nature};

use super::audit::Ledger;
use super::network::{Arrival, Network};
use super::{AT_CARRIER, BARRED, BOB};

/// The circuit of its own calls, which the gateway's hunt does not reach.
const OWN_CIC: u16 = 8;

#[derive(Clone, Copy)]
enum Circuit {
    Calling,
    /// The index of its session.
    Called(usize),
    AwaitsRlc,
}

#[derive(Default)]
pub struct Exchange(BTreeMap<u16, Circuit>);

fn backward(cic: u16, kind: Type) -> Isup {
    let indicators = BackwardCallIndicators::ordinary(true);
    Isup::new(cic, kind).with(Parameter::BACKWARD_CALL_INDICATORS, &indicators.0)
}

impl Exchange {
    pub fn is_idle(&self) -> bool {
        self.0.is_empty()
    }

    pub fn dial(&mut self, net: &mut Network) {
        let number = net.pick(&[BOB.0, BOB.0, AT_CARRIER, BARRED]);
        let called = CalledNumber::new(Nature::National, number[2..].parse().unwrap());
        net.send_isup(Isup::initial_address(OWN_CIC, &called, Bearer::Speech, Itu));
        self.0.insert(OWN_CIC, Circuit::Calling);
        let longest = net.pick(&[200, 5000, 200_000]);
        net.wake(1..longest, Arrival::Exchange(OWN_CIC));
    }

    pub fn receive(&mut self, net: &mut Network, ledger: &mut Ledger, message: &Isup) {
        let cic = message.cic;
        match message.kind {
            Type::IAM => {
                let called =
                    CalledNumber::decode(message.get(Parameter::CALLED_PARTY_NUMBER).unwrap());
                let CalledNumber { nature, digits, .. } = called.unwrap();
                let country = if nature == Nature::National { "1" } else { "" };
                self.0.insert(
                    cic,
                    Circuit::Called(ledger.offer(&format!("+{country}{digits}"), true)),
                );
                net.send_isup(backward(cic, Type::ACM));
                net.wake(1..6000, Arrival::Exchange(cic));
            }
            Type::REL | Type::RSC => {
                if let Some(Circuit::Called(session)) = self.0.remove(&cic) {
                    ledger.sessions[session].ended = Some(net.ms());
                }
                // The gateway must then ask again.
                if !net.one_in(10) {
                    net.send_isup(Isup::new(cic, Type::RLC));
                }
            }
            Type::RLC => _ = self.0.remove(&cic),
            _ => {}
        }
    }

    pub fn act(&mut self, net: &mut Network, ledger: &mut Ledger, cic: u16) {
        let cause = match self.0.get(&cic) {
            None | Some(Circuit::AwaitsRlc) => return,
            Some(Circuit::Calling) => {
                ledger.hung_up = Some(net.ms());
                16
            }
            Some(&Circuit::Called(session)) => {
                let session = &mut ledger.sessions[session];
                if session.answered.is_none() && !net.one_in(8) {
                    session.answered = Some(net.ms());
                    (0..1 + u8::from(net.one_in(10)))
                        .for_each(|_| net.send_isup(Isup::new(cic, Type::ANM)));
                    return net.wake(1000..300_000, Arrival::Exchange(cic));
                }
                session.ended = Some(net.ms());
                if session.answered.is_some() { 16 } else { 17 }
            }
        };
        self.0.insert(cic, Circuit::AwaitsRlc);
        let rel = Isup::with_cause(cic, Type::REL, &Cause::new(Location::RemotePublic, cause));
        let message = if net.one_in(10) { Isup::new(cic, Type::RSC) } else { rel };
        net.send_isup(message);
    }
}
