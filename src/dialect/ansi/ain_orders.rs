//! An AIN operation of the SCP, as orders.

use std::time::Duration;

use ss7::ansi::ain::{Event, Operation, Parameters};
use ss7::ansi::tcap::{Invoke, Problem};
use ss7::cause;
use ss7::number::{CallingNumber, Presentation};

use super::reading::{BAD_PARAMETER, BAD_VALUE, Bad, Said};
use super::{Ansi, gaps};
use crate::bcsm::{Dp, Leg};
use crate::dialect::View;
use crate::numbering::{CallerName, Origin};
use crate::service::{Arming, Keys, Monitor, Order, Party, Redirection};

/// Bit M, in the second octet of the forward call indicators: portability has been looked up.
const NUMBER_TRANSLATED: u8 = 0x10;

impl Ansi {
    pub(super) fn read_ain(&mut self, invoke: &Invoke<'_>, view: View<'_>) -> Result<Said, Bad> {
        use Operation::*;
        let unknown = Bad::Reject(Problem::UnrecognizedOperation);
        let Some(operation) = Operation::of(invoke.operation) else { return Err(unknown) };
        let all = Parameters::decode(invoke.parameters).or(Err(BAD_PARAMETER))?;
        let mut orders = Vec::with_capacity(3);
        let mut billing =
            Origin { billing_id: all.billing_id.map(|id| id.as_str().into()), ..Origin::default() };
        match operation {
            Acg => return gaps::of_ain(self.numbers(), &all).map(Said::Gaps).ok_or(BAD_PARAMETER),
            RequestReportBcmEvent => return Ok(Said::Events(arm(&all))),
            Close => {
                return Ok(Said::Events(Vec::from_iter(
                    self.is_active().then_some(Order::Withdraw),
                )));
            }
            AnalyzeRoute | ForwardCall => {
                self.route(&all, view, &mut billing, &mut orders)?;
                // After the route, as the charge number is for the leg that it makes.
                orders.extend(std::mem::take(&mut billing).boxed().map(Order::Bill));
            }
            Continue | AuthorizeTermination => orders.push(Order::Continue),
            Disconnect => orders.push(Order::Release(cause::NORMAL_UNSPECIFIED)),
            SendToResource => self.send_to_resource(invoke.id, &all, &mut orders)?,
            _ => return Err(unknown),
        }
        if matches!(operation, AnalyzeRoute | ForwardCall | AuthorizeTermination) {
            orders.extend(name(&all).map(|name| Order::Name(Some(name))));
        }
        let before = self.leave_resource().into_iter().chain(billing.boxed().map(Order::Bill));
        orders.splice(..0, before);
        Ok(Said::Instruction(orders))
    }

    fn route(
        &self,
        all: &Parameters,
        view: View<'_>,
        billing: &mut Origin,
        orders: &mut Vec<Order>,
    ) -> Result<(), Bad> {
        let numbers = self.numbers();
        let read = |number: &Option<CallingNumber>| {
            let stated = number.as_ref().filter(|number| !number.digits.is_empty());
            stated.map(|number| numbers.read_ain(number).ok_or(BAD_VALUE)).transpose()
        };
        let called = read(&all.called)?.or_else(|| view.called.cloned()).ok_or(BAD_VALUE)?;
        // An SCP that has looked up portability too names the routing number as the called party.
        let (number, routing) = match read(&all.ported)?.filter(|_| view.portability.is_none()) {
            Some(ported) => (ported, Some(called)),
            None => (called, None),
        };
        let carrier = all.carrier.as_ref().map(|carrier| &carrier.code);
        let mut to = numbers.destination(view, number, carrier).ok_or(BAD_VALUE)?;
        if view.portability.is_some() {
            orders.push(Order::Route(Ok(to.into())));
            return Ok(());
        }
        let is_hidden = |number: &CallingNumber| number.presentation != Presentation::Allowed;
        // An SCP may repeat what it was sent.
        if let Some(new) = all.calling.filter(|it| Some((it.digits, is_hidden(it))) != self.calling)
        {
            to.calling = Some((read(&all.calling)?, is_hidden(&new)));
        }
        to.redirecting = all.redirecting.and_then(|party| {
            Some(Party { number: numbers.read_ain(&party)?, restricted: is_hidden(&party) })
        });
        to.redirection = all.redirection.and_then(Redirection::stated);
        billing.charge_number = read(&all.charge_number)?;
        let stated = all.station_type.filter(|&code| Some(code) != self.line_information);
        billing.line_information =
            stated.or_else(|| numbers.translated(view, &to.number, self.line_information));
        let is_looked_up = routing.is_some()
            || all.forward_call_indicators.is_some_and(|bits| bits[1] & NUMBER_TRANSLATED != 0);
        orders.push(Order::Route(Ok(to.into())));
        orders.extend(is_looked_up.then_some(Order::Ported(routing)));
        Ok(())
    }
}

fn name(all: &Parameters) -> Option<CallerName> {
    let displayed = all.display_name.as_deref().map(str::trim).filter(|text| !text.is_empty());
    let generic = all.generic_name.as_ref().and_then(CallerName::of);
    generic.or(displayed.map(CallerName::displayed))
}

/// The list takes the place of the one before it.
fn arm(all: &Parameters) -> Vec<Order> {
    let seconds = |timer: Option<u8>| timer.map(|timer| Duration::from_secs(timer.max(1).into()));
    let arming = |event: &Event, monitor| {
        let (dp, leg, timer) = match event {
            Event::ONoAnswer => (Dp::ONoAnswer, None, all.o_no_answer_timer),
            Event::OTermSeized => (Dp::OTermSeized, None, None),
            Event::OAnswer => (Dp::OAnswer, None, None),
            Event::TBusy => (Dp::TBusy, None, None),
            Event::TNoAnswer => (Dp::TNoAnswer, None, all.t_no_answer_timer),
            Event::TermResourceAvailable => (Dp::FacilitySelectedAndAvailable, None, None),
            Event::TAnswer => (Dp::TAnswer, None, None),
            Event::NetworkBusy => (Dp::RouteSelectFailure, None, None),
            Event::ODisconnectCalled => (Dp::ODisconnect, Some(Leg::Called), None),
            Event::ODisconnect => (Dp::ODisconnect, None, None),
            Event::OAbandon => (Dp::OAbandon, None, None),
            Event::TDisconnect => (Dp::TDisconnect, None, None),
            // We could not report it, and the rest of the service needs the others.
            _ => return None,
        };
        Some(Arming {
            dp,
            leg,
            monitor,
            digits: None,
            timer: seconds(timer),
            keys: Keys::default(),
        })
    };
    let notified = all.notifications.iter().filter_map(|event| arming(event, Monitor::Notify));
    let requested = all.requests.iter().filter_map(|event| arming(event, Monitor::Interrupt));
    vec![
        Order::Withdraw,
        Order::Arm { events: notified.chain(requested).collect(), correlation: None },
    ]
}
