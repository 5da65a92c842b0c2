//! A caller in the PSTN talks to the switch's resource before the answer (Q.1600, TS 29.078 A.5).

use ss7::isup::{MessageType as Type, Parameter, event};
use ss7::mtp::Variant;

use super::from_pstn::{FromPstn, backward, cpg};
use super::{Leg, keys};
use crate::gateway::media::{Mode, Signal};
use crate::gateway::numbers::{MAY_DISCARD, set_with_instructions};
use crate::gateway::{Gateway, Isup};

/// Q.763 3.78 and 3.79: the same bits say what is possible and what is asked for.
const THROUGH_CONNECT: u8 = 0x01;
const STOP_T9: u8 = 0x02;
const LAST_OCTET: u8 = 0x80;

/// Whether the exchanges before us let the caller be heard.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Upstream {
    #[default]
    OneWay,
    /// By UID action indicators.
    ThroughConnected,
    /// By an answer of our own, after which the callee's has nothing to tell.
    Answered,
}

/// Only the resource hears the caller before the answer, so that nobody talks unpaid.
pub fn set_path(leg: &mut Leg, resource_listens: bool) {
    if resource_listens {
        let signal = if keys::handles_keys(leg) { Signal::Listening } else { Signal::None };
        leg.path = (Mode::SendRecv, signal);
    } else if leg.path.0 == Mode::SendRecv {
        leg.path = (Mode::RecvOnly, Signal::None);
    }
}

impl Gateway {
    /// Has the exchanges connect the circuit both ways. One that cannot be told so needs an answer.
    pub(super) fn through_connect(&mut self, leg: &mut Leg, setup: &mut FromPstn) {
        self.update_media(leg);
        if setup.upstream != Upstream::OneWay {
            return;
        }
        let able = setup.address[0].octet(Parameter::UID_CAPABILITY_INDICATORS);
        let able = able.filter(|bits| bits & THROUGH_CONNECT != 0 && self.variant == Variant::Itu);
        let mut message = match setup.acm_sent {
            true => cpg(event::IN_BAND_INFORMATION),
            false => {
                backward(Type::ACM, false).with(Parameter::OPTIONAL_BACKWARD_CALL_INDICATORS, &[1])
            }
        };
        let Some(able) = able else {
            self.send_acm(leg, setup, message);
            setup.upstream = Upstream::Answered;
            return self.tell_exchange(leg, Isup::new(0, Type::ANM));
        };
        let action = [LAST_OCTET | able & (THROUGH_CONNECT | STOP_T9)];
        set_with_instructions(&mut message, Parameter::UID_ACTION_INDICATORS, &action, MAY_DISCARD);
        setup.upstream = Upstream::ThroughConnected;
        match setup.acm_sent {
            true => self.tell_exchange(leg, message),
            false => self.send_acm(leg, setup, message),
        }
    }
}
