//! An SCP's advice of charge, on its way to the calling exchange.

use ss7::isup::{MessageType as Type, Parameter, event};
use ss7::mtp::Variant;

use super::Leg;
use super::from_pstn::{FromPstn, backward};
use super::interaction::Upstream;
use crate::gateway::{Gateway, Isup};
use crate::sip::parameters::{CHARGE_MESSAGE, charge_indicator, is_charged};
use crate::sip::{Message, Name, Params};

impl Gateway {
    /// Returns whether the response is such advice, which is no sign of the callee.
    pub(super) fn take_advice(
        &mut self,
        leg: &mut Leg,
        setup: &mut FromPstn,
        response: &Message,
    ) -> bool {
        if !self.send_charge_message(leg, response) {
            return false;
        }
        if let Some(is_charged) = is_charged(response) {
            setup.is_charged = Some(is_charged);
            // An ACM would stop digits that are still coming, so the indicator waits for the usual one.
            if setup.acm_sent && setup.upstream != Upstream::Answered {
                let mut progress = backward(Type::CPG, false)
                    .with(Parameter::EVENT_INFORMATION, &[event::PROGRESS]);
                setup.indicate_charge(&mut progress);
                self.tell_exchange(leg, progress);
            }
        }
        true
    }

    /// Returns whether the response or INFO is advice, whose CRG is sent if it has one.
    pub(super) fn send_charge_message(&mut self, leg: &mut Leg, advice: &Message) -> bool {
        let Some(("scp", params)) = advice.get(Name::Circuit).map(Params::split) else {
            return false;
        };
        let octets = params.get(CHARGE_MESSAGE).and_then(|text| hex::decode(text).ok());
        let message = octets.filter(|_| self.variant == Variant::Itu).and_then(|octets| {
            Isup::decode_without_cic(&[&[Type::CRG.0], &octets[..]].concat(), self.variant).ok()
        });
        message.into_iter().for_each(|message| self.tell_exchange(leg, message));
        true
    }
}

impl FromPstn {
    /// Puts the SCP's word in place of that of the message's backward call indicators.
    pub(super) fn indicate_charge(&self, message: &mut Isup) {
        if let Some((is_charged, mut indicators)) =
            self.is_charged.zip(message.backward_call_indicators())
        {
            indicators.0[0] = indicators.0[0] & !3 | charge_indicator(is_charged);
            message.set(Parameter::BACKWARD_CALL_INDICATORS, &indicators.0);
        }
    }
}
