//! An SCP's operation, as an order.

use std::sync::Arc;

use ss7::inap::{
    Additions, CallInformationRequest, Cancel, Connect, InformationType, Invoker, Operation,
    OperationError, SelectFacility, opcode,
};
use ss7::tcap::{Class, Code, Invoke};

use super::codes::read_leg;
use super::legs::{self, at, named};
use super::numbers::Numbers;
use super::summary::name;
use super::{Inap, advice, charging, events, interaction, management, route};
use crate::bcsm::Leg;
use crate::config::Config;
use crate::config::scp::Scp;
use crate::dialect::{Heard, View};
use crate::numbering::Number;
use crate::service::{LegOrder, Management, Order, OrderId, PRIMARY_SEGMENT, Refusal};

impl Inap {
    /// Adds an Invoke to what is `heard` in its message.
    pub(super) fn read(&mut self, invoke: Invoke<'_>, view: View<'_>, heard: &mut Vec<Heard>) {
        let scp = &self.config.scps[self.position];
        let (id, operation) = match decode(scp, invoke) {
            Ok(read) => read,
            Err(unreadable) => return heard.push(*unreadable),
        };
        let is_only_for_the_end = charging::asks_only_for_the_end(scp, &operation);
        let (operation, more) = operation.into_parts();
        let order = if let Operation::ApplyCharging(request) = operation {
            let asked = match charging::period(scp, &request.grant) {
                Ok(asked) => asked,
                Err(why) => {
                    let (refusal, why) =
                        (Refusal::UnexpectedValue, format!("ApplyCharging: {why}"));
                    return heard.push(Heard::Unreadable { id, refusal, why, is_release: false });
                }
            };
            // CS1+ asks apart for the report at the end, before or after its limit.
            let is_grant = |it: &Heard| matches!(it, Heard::Order(_, Order::Grant(_)));
            match heard.iter().position(is_grant) {
                Some(_) if is_only_for_the_end => return,
                Some(earlier) if self.is_unlimited => drop(heard.remove(earlier)),
                _ => {}
            }
            self.is_unlimited = is_only_for_the_end;
            let grant = charging::grant(scp, asked, request.party, &more);
            grant.inspect(|grant| self.addresses.note(grant.leg, &more)).map(Order::Grant)
        } else {
            order(&self.config, self.position, operation, &more, view)
        };
        heard.push(Heard::Order(id, order.unwrap_or_else(Order::Faulty)));
    }
}

fn decode(scp: &Scp, invoke: Invoke<'_>) -> Result<(OrderId, Operation), Box<Heard>> {
    let protocol = scp.dialect();
    let info = match invoke.opcode {
        Code::Local(code) => protocol.operation(code).filter(|info| info.invoker == Invoker::Scf),
        Code::Global(_) => None,
    };
    let id = OrderId { number: invoke.id, kind: info.map_or(-1, |info| info.code) };
    let Some(info) = info else {
        let why = format!("{} is unknown in {protocol}", name(invoke.opcode));
        return Err(
            Heard::Unreadable { id, refusal: Refusal::Unknown, why, is_release: false }.into()
        );
    };
    let operation = protocol.decode_whole(info.code, invoke.parameter).map_err(|fault| {
        let has_errors = matches!(info.class, Class::Both | Class::FailureOnly);
        let refusal = match fault.operation_error().filter(|_| has_errors) {
            Some(OperationError::MissingParameter) => Refusal::MissingParameter,
            Some(OperationError::ParameterOutOfRange) => Refusal::OutOfRange,
            Some(_) => Refusal::UnexpectedValue,
            None => Refusal::Malformed,
        };
        let why = format!("{}: {fault}", info.name);
        Heard::Unreadable { id, refusal, why, is_release: info.code == opcode::RELEASE_CALL }
    })?;
    Ok((id, operation))
}

fn order(
    config: &Config,
    position: usize,
    operation: Operation,
    more: &Additions,
    view: View<'_>,
) -> Result<Order, Refusal> {
    let numbers = Numbers::new(config, position);
    let scp = numbers.scp;
    let to = |connect: &Connect| Order::Route(route::read(numbers, connect, view).map(Box::new));
    let order = match operation {
        Operation::Connect(connect)
        | Operation::AnalyseInformation(connect)
        | Operation::SelectRoute(connect) => to(&connect),
        Operation::SelectFacility(line) => {
            select_facility(*line).map_or(Order::Continue, |it| to(&it))
        }
        Operation::HoldCallInNetwork => Order::Wait(scp.interaction_timeout.0),
        Operation::Continue => Order::Continue,
        Operation::ContinueWithArgument(request) => legs::resume(numbers, *request)?,
        Operation::CollectInformation => {
            // The SCP counts the digits that it is sent, which may lack the country code.
            let unseen =
                |called: &Number| Some(called.digits().len() - numbers.write(called)?.1.len());
            Order::CollectDigits { unseen: view.called.and_then(unseen).unwrap_or(0) as u8 }
        }
        Operation::ReleaseCall(cause) => match more.segment {
            Some(segment) => {
                return Ok(Order::Leg(LegOrder::Release { segment, cause: cause.value }));
            }
            None => Order::Release(cause.value),
        },
        Operation::ResetTimer(value) => Order::Wait(value),
        Operation::RequestReportBcsmEvent(request) => events::arm(scp, request, more)?,
        Operation::CallInformationRequest(request) => ask_usage(scp, request)?,
        Operation::FurnishChargingInformation(note) => Order::Note(note.data),
        Operation::SendChargingInformation(request) => advice::advise(scp, request)?,
        Operation::RequestNotificationChargingEvent(events) => advice::watch(&events),
        // For a segment, it must say which announcement.
        Operation::Cancel(Cancel::AllRequests) if more.segment.is_some() => {
            return Err(Refusal::NothingToCancel(None));
        }
        Operation::Cancel(Cancel::AllRequests) => Order::Withdraw,
        Operation::Cancel(Cancel::Invoke(target)) => Order::Cancel(target),
        Operation::ConnectToResource(request) => {
            let leg = request.leg.map_or(Ok(Leg::Calling), |leg| read_leg(scp, leg))?;
            Order::ConnectResource(leg)
        }
        Operation::EstablishTemporaryConnection(request) => {
            interaction::connect_temporarily(numbers, &request)?
        }
        Operation::PlayAnnouncement(request) => interaction::play(&request)?,
        Operation::PromptAndCollectUserInformation(request) => interaction::collect(&request)?,
        Operation::DisconnectForwardConnection => Order::DisconnectResource,
        Operation::DisconnectForwardConnectionWithArgument(party) => {
            at(scp, party, Order::DisconnectResource)?
        }
        Operation::InitiateCallAttempt(call) => Order::Leg(legs::create(numbers, *call)?),
        Operation::SplitLeg(split) => {
            Order::Leg(LegOrder::Split { leg: read_leg(scp, split.leg)?, segment: split.segment })
        }
        Operation::MoveLeg(moved) => {
            Order::Leg(LegOrder::Move { leg: read_leg(scp, moved.leg)?, segment: moved.target })
        }
        Operation::MergeCallSegments(merge) => Order::Leg(LegOrder::Merge {
            from: merge.source,
            to: merge.target.unwrap_or(PRIMARY_SEGMENT),
        }),
        Operation::DisconnectLeg(request) | Operation::ReleaseCallPartyConnection(request) => {
            Order::Leg(legs::disconnect(scp, &request)?)
        }
        Operation::PlayTone(tone) => {
            Order::Leg(LegOrder::Tone(legs::place(scp, tone.party)?, legs::beeps(tone.burst)))
        }
        other => Order::Manage(
            management::read(config, numbers, other).unwrap_or_else(Management::Faulty).into(),
        ),
    };
    at(scp, named(more), order)
}

/// `None` if it names no other line.
fn select_facility(line: SelectFacility) -> Option<Connect> {
    let mut connect = Connect::new(line.destination?);
    (connect.alerting_pattern, connect.original_called) =
        (line.alerting_pattern, line.original_called);
    connect.extensions = line.extensions;
    Some(connect)
}

fn ask_usage(scp: &Scp, request: CallInformationRequest) -> Result<Order, Refusal> {
    let leg = request.leg.map_or(Ok(Leg::Called), |leg| read_leg(scp, leg))?;
    if request.types.iter().any(|kind| matches!(kind, InformationType::Other(_))) {
        return Err(Refusal::UnknownUsage);
    }
    Ok(Order::AskUsage(leg, Arc::new(request)))
}
