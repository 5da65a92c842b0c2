//! Advice of charge, in a 183 or an INFO of our own: for the gateway in P-Circuit, and for a phone as TS 24.647's AOC-S.

use super::Call;
use crate::bcsm::Leg;
use crate::call::anchor::Way;
use crate::call::context::{Context, Owner};
use crate::proxy::Progress;
use crate::service::{Advice, Tariff};
use crate::sip::parameters::{CHARGE, CHARGE_MESSAGE, charge_indicator, is_charged};
use crate::sip::{Agent, Lines, Message};

const CONTENT_TYPE: &str = "application/vnd.etsi.aoc+xml";

impl Call {
    pub(super) fn note_charge_indicator(
        &mut self,
        cx: &mut Context,
        progress: &Progress<Owner>,
        response: &Message,
    ) {
        if !self.is_followed() || progress.aside || self.phase.invite() != Some(progress.id) {
            return;
        }
        let said = progress.flow.agent().and_then(|_| is_charged(response));
        let is_answer = response.status >= 200;
        if said.is_some() || is_answer {
            self.with_ssf(cx, |ssf, lent| ssf.handle_charge_indicator(lent, said, is_answer));
        }
    }

    pub(super) fn advise(&mut self, cx: &mut Context, advice: &Advice) {
        let (invite, mut lines) = (self.phase.invite(), Lines::default());
        let is_gateway = self.phase.legs().caller.flow.agent() == Some(Agent::Gateway);
        let asks = match invite.and_then(|id| cx.proxy.request(id)) {
            Some(invite) => takes_advice(&invite.message()),
            None => self.takes_advice,
        };
        let body = match advice {
            _ if self.phase.is_ending() => return,
            Advice::National(octets) if is_gateway => {
                lines.writer().line(&[
                    "P-Circuit: scp;",
                    CHARGE_MESSAGE,
                    "=",
                    &hex::encode(octets),
                ]);
                String::new()
            }
            // No message after the answer has a charge indicator that counts.
            _ if is_gateway && invite.is_some() => {
                let indicator = charge_indicator(advice.is_charged() == Some(true)).to_string();
                lines.writer().line(&["P-Circuit: scp;", CHARGE, "=", &indicator]);
                String::new()
            }
            _ => {
                let Some(body) = document(advice).filter(|_| asks) else { return };
                lines.writer().line(&["Content-Type: ", CONTENT_TYPE]);
                lines.writer().line(&["Content-Disposition: render;handling=optional"]);
                body
            }
        };
        match invite {
            Some(id) => cx.proxy.inform(id, &lines, body.as_bytes(), cx.out),
            None => self.inform_caller(cx, lines, body.as_bytes()),
        }
    }

    /// An INFO takes a CSeq of the callee's, so the call must be anchored.
    fn inform_caller(&mut self, cx: &mut Context, lines: Lines, body: &[u8]) {
        if self.attempt.answered_ms.is_some()
            && self.take_anchor(cx)
            && let Some(info) = self.anchor_mut().and_then(|anchor| anchor.inform_caller(body))
        {
            self.send_for_anchor(cx, Way::Party(Leg::Calling), info, lines);
        }
    }
}

pub fn takes_advice(invite: &Message) -> bool {
    invite.get_other("Accept").is_some_and(|it| it.contains(CONTENT_TYPE))
}

/// `None` for advice that names no price.
fn document(advice: &Advice) -> Option<String> {
    let amount = |thousandths: u32| {
        let (whole, part) = (thousandths / 1000, thousandths % 1000);
        format!(
            "<currency-id>UNIT</currency-id><currency-amount>{whole}.{part:03}</currency-amount>"
        )
    };
    let items = match advice {
        _ if advice.is_charged() == Some(false) => "<basic><free-charge/></basic>".into(),
        &Advice::Tariff(Tariff { setup, periodic, interval }) => {
            let mut items = String::new();
            if periodic > 0 {
                items += &format!(
                    "<basic><price-time>{}<length-time-unit><time-unit>{}</time-unit>\
                     <scale>one-tenth-second</scale></length-time-unit>\
                     <charging-type>step-function</charging-type></price-time></basic>",
                    amount(periodic),
                    interval.as_millis() / 100
                );
            }
            if setup > 0 {
                items += &format!(
                    "<communication-setup><flat-rate>{}</flat-rate></communication-setup>",
                    amount(setup)
                );
            }
            items
        }
        _ => return None,
    };
    Some(format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n\
         <aoc xmlns=\"http://uri.etsi.org/ngn/params/xml/simservs/aoc\">\
         <aoc-s><charged-items>{items}</charged-items></aoc-s></aoc>\r\n"
    ))
}
