//! Advice of charge, in a 183 of our own: for the gateway in P-Circuit, and for a phone as TS 24.647's AOC-S.

use super::Call;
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
        let Some(id) = self.phase.invite().filter(|_| !self.phase.is_ending()) else { return };
        let mut lines = Lines::default();
        if self.phase.legs().caller.flow.agent() == Some(Agent::Gateway) {
            let said = match (advice, advice.is_charged()) {
                (Advice::National(octets), _) => {
                    format!("{CHARGE_MESSAGE}={}", hex::encode(octets))
                }
                (_, is_charged) => {
                    format!("{CHARGE}={}", charge_indicator(is_charged == Some(true)))
                }
            };
            lines.writer().line(&["P-Circuit: scp;", &said]);
            return cx.proxy.respond(id, 183, &lines, cx.out);
        }
        let asks = |invite: &crate::sip::OwnedMessage| {
            invite.message().get_other("Accept").is_some_and(|it| it.contains(CONTENT_TYPE))
        };
        if let Some(body) = document(advice).filter(|_| cx.proxy.request(id).is_some_and(asks)) {
            lines.writer().line(&["Content-Type: ", CONTENT_TYPE]);
            lines.writer().line(&["Content-Disposition: render;handling=optional"]);
            cx.proxy.inform(id, &lines, body.as_bytes(), cx.out);
        }
    }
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
