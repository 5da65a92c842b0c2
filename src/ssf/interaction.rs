//! Talking to the caller, through our own resource or an Intelligent Peripheral.

use compact_str::{CompactString, ToCompactString, format_compact};
use ss7::inap::{
    self, CancelFailure, CancelProblem, ConnectToResource, ErrorTreatment,
    EstablishTemporaryConnection, FailedResource, InformationToSend, MessageId, Operation,
    OperationError, PlayAnnouncement, PromptAndCollect, VariablePart, opcode,
};
use ss7::number::{Digits, GenericDigits};

use super::numbers::Numbers;
use super::operations::{CONGESTED, Done, OUT_OF_PLACE, UNOBTAINABLE};
use super::relationship::Step;
use super::state::{Event, State};
use super::{Instruction, events};
use crate::bcsm::Leg;
use crate::service::resource::{Collect, Command, Content, Failure, Prompt, Report};

/// Announcements and collections that may be queued at once.
const MAX_QUEUED: usize = 16;

#[derive(Debug, Default)]
pub struct Interaction {
    /// The invoke ID that last asked for a resource.
    connect_id: Option<i8>,
    queued: Vec<Queued>,
    /// Operations that came behind an announcement in its message, and wait for its end.
    deferred: Vec<(i8, Operation)>,
}

#[derive(Debug, Clone, Copy)]
struct Queued {
    id: i8,
    /// Whether the SCP wants a SpecializedResourceReport.
    report: bool,
    /// Whether the resource leaves afterwards.
    disconnect: bool,
}

impl Interaction {
    pub fn is_playing(&self) -> bool {
        !self.queued.is_empty()
    }

    pub fn has(&self, id: i8) -> bool {
        self.queued.iter().any(|queued| queued.id == id)
    }

    /// The first of a message's deferred operations replaces those of an earlier message.
    pub fn defer(&mut self, id: i8, operation: Operation, first: bool) {
        if first {
            self.deferred.clear();
        }
        self.deferred.push((id, operation));
    }

    fn take(&mut self, id: i32) -> Option<Queued> {
        let position = self.queued.iter().position(|queued| i32::from(queued.id) == id)?;
        Some(self.queued.remove(position))
    }
}

impl Step<'_, '_> {
    fn command(&mut self, command: Command) {
        self.cx.instructions.push_back(Instruction::Resource(command));
    }

    fn attach(&mut self, id: i8, event: Event, command: Command) -> Done {
        let stop =
            self.own.state.after(event).and(self.common.stop.as_ref()).ok_or(OUT_OF_PLACE)?;
        // The resource is heard in an early dialog, which needs an INVITE that is still open.
        stop.dp.after_connect().ok_or(UNOBTAINABLE)?;
        self.own.enter(event);
        self.own.interaction.connect_id = Some(id);
        self.reset_tssf();
        self.command(command);
        Ok(())
    }

    pub fn connect_to_resource(&mut self, id: i8, request: ConnectToResource) -> Done {
        if request.leg.map(events::leg).transpose()? == Some(Leg::Called) {
            return Err(UNOBTAINABLE);
        }
        self.attach(id, Event::ConnectToResource, Command::Connect)
    }

    pub fn connect_temporarily(&mut self, id: i8, request: &EstablishTemporaryConnection) -> Done {
        let numbers = Numbers::new(&self.own.session.settings.config, self.own.session.position);
        let number = request.address.number;
        let address = numbers
            .read(number.nature, &number.digits)
            .ok_or(OperationError::UnexpectedDataValue)?;
        let as_hex = |octets: &Vec<u8>| CompactString::from(hex::encode(octets));
        let correlation_id = request.correlation_id.as_ref().map(|octets| {
            GenericDigits::decode(octets)
                .map_or_else(|_| as_hex(octets), |id| id.digits.as_str().into())
        });
        let command = Command::ConnectTemporarily {
            address,
            correlation_id,
            scf_id: request.scf_id.as_ref().map(as_hex),
        };
        self.attach(id, Event::EstablishTemporaryConnection, command)
    }

    fn enqueue(&mut self, queued: Queued, command: Command) -> Done {
        self.own.state.after(Event::Play).ok_or(OUT_OF_PLACE)?;
        if self.own.interaction.queued.len() == MAX_QUEUED {
            return Err(CONGESTED);
        }
        self.own.interaction.queued.push(queued);
        self.command(command);
        Ok(())
    }

    pub fn play(&mut self, id: i8, request: &PlayAnnouncement) -> Done {
        let prompt = prompt(&request.information).ok_or(OperationError::UnavailableResource)?;
        let queued = Queued {
            id,
            report: request.report_complete,
            disconnect: !request.disconnect_forbidden,
        };
        self.enqueue(queued, Command::Play { id: id.into(), prompt })
    }

    pub fn prompt_and_collect(&mut self, id: i8, request: &PromptAndCollect) -> Done {
        let rules = &request.collect;
        if rules.minimum > rules.maximum {
            return Err(OperationError::UnexpectedDataValue);
        }
        if rules.voice_information {
            return Err(OperationError::UnavailableResource);
        }
        let first = request
            .prompt
            .as_ref()
            .map(|first| prompt(first).ok_or(OperationError::UnavailableResource));
        let keys = |digits: Option<Digits>| digits.iter().flat_map(Digits::keys).collect();
        let digits = Collect {
            min: rules.minimum,
            max: rules.maximum,
            end: keys(rules.end_of_reply),
            cancel: keys(rules.cancel),
            start: keys(rules.start),
            first_digit_timeout: rules.first_digit_timeout,
            inter_digit_timeout: rules.inter_digit_timeout,
            repeat_on_error: rules.error_treatment != ErrorTreatment::ReportError,
            interruptible: rules.interruptible,
        };
        let queued = Queued { id, report: false, disconnect: !request.disconnect_forbidden };
        self.enqueue(queued, Command::Collect { id: id.into(), prompt: first.transpose()?, digits })
    }

    pub fn cancel_playing(&mut self, target: i32) -> Done {
        let unknown = CancelFailure { problem: CancelProblem::UnknownOperation, operation: target };
        let queued =
            self.own.interaction.take(target).ok_or(OperationError::CancelFailed(unknown))?;
        self.own.interaction.deferred.clear();
        self.command(Command::Cancel { id: Some(target) });
        self.return_error(queued.id, OperationError::Cancelled);
        Ok(())
    }

    pub fn disconnect_forward_connection(&mut self) -> Done {
        // The resource may have left by itself while this was on its way.
        let crossed = self.own.state == State::WaitingForInstructions
            && self.own.interaction.connect_id.is_some();
        if !self.own.state.has_resource() && !crossed {
            return Err(OUT_OF_PLACE);
        }
        self.disconnect_resource();
        self.own.interaction.connect_id = None;
        Ok(())
    }

    /// Drops the resource, if there is one, and all that it had yet to do.
    pub fn disconnect_resource(&mut self) {
        if self.own.enter(Event::ResourceDisconnected) {
            self.own.interaction.queued.clear();
            self.own.interaction.deferred.clear();
            self.report_resource_charge();
            self.command(Command::Disconnect);
            self.reset_tssf();
        }
    }

    fn return_error(&mut self, id: i8, error: OperationError) {
        self.own.session.return_error(&mut self.ssf.wire, id, error);
    }

    pub fn handle_resource(&mut self, report: &Report) {
        if !self.own.state.has_resource() {
            return;
        }
        let leaves = match *report {
            Report::Connected => return self.own.charging.handle_resource_connected(self.cx.now),
            Report::ConnectFailed => {
                let error = match self.own.state {
                    State::WaitingForEndOfTemporaryConnection => OperationError::EtcFailed,
                    _ => OperationError::SystemFailure(FailedResource::UnavailableResources),
                };
                if let Some(id) = self.own.interaction.connect_id {
                    self.return_error(id, error);
                }
                true
            }
            Report::Disconnected => true,
            Report::Played { id } | Report::Collected { id, .. } | Report::Failed { id, .. } => {
                let Some(queued) = self.own.interaction.take(id) else { return };
                self.answer(queued, report);
                // After an error the SCP decides whether the resource stays.
                queued.disconnect && !matches!(report, Report::Failed { .. })
            }
        };
        if leaves {
            for queued in std::mem::take(&mut self.own.interaction.queued) {
                self.return_error(queued.id, OperationError::UnavailableResource);
            }
        }
        self.restart_tssf();
        if !self.own.interaction.is_playing() {
            let deferred = std::mem::take(&mut self.own.interaction.deferred);
            if leaves || !deferred.is_empty() {
                self.disconnect_resource();
            }
            let mut may_follow = true;
            for (id, operation) in deferred {
                if may_follow || operation.code() == opcode::RELEASE_CALL {
                    may_follow &= self.perform(id, operation);
                }
            }
        }
    }

    fn answer(&mut self, Queued { id, report: wanted, .. }: Queued, report: &Report) {
        let (session, wire) = (&mut self.own.session, &mut self.ssf.wire);
        match report {
            Report::Collected { digits, .. } => match digits.parse() {
                Ok(digits) => {
                    let outcome = inap::Outcome::Digits(GenericDigits::new(digits));
                    session.return_result(
                        wire,
                        id,
                        opcode::PROMPT_AND_COLLECT_USER_INFORMATION,
                        &outcome,
                    );
                }
                Err(_) => session.return_error(wire, id, OperationError::ImproperCallerResponse),
            },
            Report::Failed { failure: Failure::ImproperCallerResponse, .. } => {
                session.return_error(wire, id, OperationError::ImproperCallerResponse);
            }
            Report::Failed { .. } => {
                session.return_error(wire, id, OperationError::UnavailableResource)
            }
            _ if wanted => {
                let report = Operation::SpecializedResourceReport;
                session.invoke(wire, self.cx.now, Some(self.cx.call_id), &report, Some(id));
            }
            _ => {}
        }
    }
}

/// `None` for what cannot be heard.
pub fn prompt(information: &InformationToSend) -> Option<Prompt> {
    let (content, repetitions, duration, interval) = match information {
        InformationToSend::Tone(tone) => (Content::Tone(tone.id), None, tone.duration, None),
        InformationToSend::Inband(inband) => {
            let content = match &inband.message {
                MessageId::Elementary(id) => Content::Messages(vec![*id]),
                MessageId::Sequence(ids) => Content::Messages(ids.clone()),
                MessageId::Text(text) => Content::Text(text.clone()),
                MessageId::Variable(message, parts) => Content::Variable {
                    message: *message,
                    parts: parts.iter().map(spoken).collect(),
                },
            };
            (content, inband.repetitions, inband.duration, inband.interval)
        }
        InformationToSend::Display(_) => return None,
    };
    Some(Prompt { content, repetitions, duration, interval: interval.unwrap_or_default() })
}

/// The digits that stand for a value.
fn spoken(part: &VariablePart) -> CompactString {
    match *part {
        VariablePart::Integer(value) => value.to_compact_string(),
        VariablePart::Number(number) => number.digits.keys().collect(),
        VariablePart::Time(hour, minute) => format_compact!("{hour:02}{minute:02}"),
        VariablePart::Date(year, month, day) => format_compact!("{year:04}{month:02}{day:02}"),
        VariablePart::Price(hundredths) => format_compact!("{hundredths:03}"),
    }
}
