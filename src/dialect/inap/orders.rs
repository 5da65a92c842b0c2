//! An SCP's operation, as an order.

use std::sync::Arc;

use ss7::inap::{
    ApplyCharging, CallInformationRequest, Cancel, EventCriteria, InformationType, Invoker, Layout,
    MonitorMode, Operation, OperationError, RequestReport, opcode,
};
use ss7::tcap::{Class, Code, Invoke};

use super::codes::{dp, read_leg};
use super::numbers::Numbers;
use super::summary::name;
use super::{interaction, management, route};
use crate::bcsm::Leg;
use crate::config::Config;
use crate::dialect::{Heard, View};
use crate::numbering::Number;
use crate::service::{Arming, Grant, Management, Monitor, Order, OrderId, Refusal, Warning};

pub fn read(config: &Config, scp: usize, invoke: Invoke<'_>, view: View<'_>) -> Heard {
    let protocol = config.scps[scp].dialect();
    let info = match invoke.opcode {
        Code::Local(code) => protocol.operation(code).filter(|info| info.invoker == Invoker::Scf),
        Code::Global(_) => None,
    };
    let id = OrderId { number: invoke.id, kind: info.map_or(-1, |info| info.code) };
    let Some(info) = info else {
        let why = format!("{} is unknown", name(invoke.opcode));
        return Heard::Unreadable { id, refusal: Refusal::Unknown, why, is_release: false };
    };
    match protocol.decode(info.code, invoke.parameter) {
        Ok(operation) => {
            Heard::Order(id, order(config, scp, operation, view).unwrap_or_else(Order::Faulty))
        }
        Err(fault) => {
            let has_errors = matches!(info.class, Class::Both | Class::FailureOnly);
            let refusal = match fault.operation_error().filter(|_| has_errors) {
                Some(OperationError::MissingParameter) => Refusal::MissingParameter,
                Some(OperationError::ParameterOutOfRange) => Refusal::OutOfRange,
                Some(_) => Refusal::UnexpectedValue,
                None => Refusal::Malformed,
            };
            let why = format!("{}: {fault}", info.name);
            Heard::Unreadable { id, refusal, why, is_release: info.code == opcode::RELEASE_CALL }
        }
    }
}

fn order(
    config: &Config,
    scp: usize,
    operation: Operation,
    view: View<'_>,
) -> Result<Order, Refusal> {
    let numbers = Numbers::new(config, scp);
    Ok(match operation {
        Operation::Connect(connect) => {
            Order::Route(route::read(numbers, &connect, view).map(Box::new))
        }
        Operation::Continue => Order::Continue,
        Operation::CollectInformation => {
            // The SCP counts the digits that it is sent, which may lack the country code.
            let unseen =
                |called: &Number| Some(called.digits().len() - numbers.write(called)?.1.len());
            Order::CollectDigits { unseen: view.called.and_then(unseen).unwrap_or(0) as u8 }
        }
        Operation::ReleaseCall(cause) => Order::Release(cause.value),
        Operation::ResetTimer(value) => Order::Wait(value),
        Operation::RequestReportBcsmEvent(request) => arm(request)?,
        Operation::ApplyCharging(request) => grant(request)?,
        Operation::CallInformationRequest(request) => ask_usage(request)?,
        Operation::FurnishChargingInformation(note) => Order::Note(note.data),
        Operation::SendChargingInformation(advice) => {
            read_leg(advice.leg).map(|_| Order::Advise)?
        }
        Operation::Cancel(Cancel::AllRequests) => Order::Withdraw,
        Operation::Cancel(Cancel::Invoke(target)) => Order::Cancel(target),
        Operation::ConnectToResource(request) => {
            Order::ConnectResource(request.leg.map_or(Ok(Leg::Calling), read_leg)?)
        }
        Operation::EstablishTemporaryConnection(request) => {
            interaction::connect_temporarily(numbers, &request)?
        }
        Operation::PlayAnnouncement(request) => interaction::play(&request)?,
        Operation::PromptAndCollectUserInformation(request) => interaction::collect(&request)?,
        Operation::DisconnectForwardConnection => Order::DisconnectResource,
        other => Order::Manage(
            management::read(config, numbers, other).unwrap_or_else(Management::Faulty).into(),
        ),
    })
}

fn arm(request: RequestReport) -> Result<Order, Refusal> {
    let mut events = Vec::with_capacity(request.events.len());
    for event in &request.events {
        let leg = event.leg.map(read_leg).transpose()?;
        // A vendor's own event never happens here, and the rest of the service needs the others.
        let Some(dp) = dp(event.event) else { continue };
        let monitor = match event.mode {
            MonitorMode::Interrupted => Monitor::Interrupt,
            MonitorMode::NotifyAndContinue => Monitor::Notify,
            MonitorMode::Transparent => Monitor::Off,
            _ => return Err(Refusal::UnexpectedValue),
        };
        let (digits, timer) = match event.criteria {
            Some(EventCriteria::NumberOfDigits(digits)) => (Some(digits), None),
            Some(EventCriteria::ApplicationTimer(after)) => (None, Some(after)),
            _ => (None, None),
        };
        events.push(Arming { dp, leg, monitor, digits, timer });
    }
    Ok(Order::Arm { events, correlation: request.correlation_id })
}

fn grant(request: ApplyCharging) -> Result<Order, Refusal> {
    let Layout::Cap(asked) = request.grant else { return Err(Refusal::UnexpectedValue) };
    let party = request.party.map_or(Ok(Leg::Calling), read_leg)?;
    let (period, release, tariff_switch) = (asked.period, asked.release, asked.tariff_switch);
    let warning = asked.tone.then(Warning::default);
    Ok(Order::Grant(Grant { period, release, party, leg: Leg::Called, warning, tariff_switch }))
}

fn ask_usage(request: CallInformationRequest) -> Result<Order, Refusal> {
    let leg = request.leg.map_or(Ok(Leg::Called), read_leg)?;
    if request.types.iter().any(|kind| matches!(kind, InformationType::Other(_))) {
        return Err(Refusal::UnknownUsage);
    }
    Ok(Order::AskUsage(leg, Arc::new(request)))
}
