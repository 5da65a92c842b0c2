//! The operations that talk to the caller.

use compact_str::{CompactString, ToCompactString, format_compact};
use ss7::inap::{
    ErrorTreatment, EstablishTemporaryConnection, InformationToSend, MessageId, PlayAnnouncement,
    PromptAndCollect, VariablePart,
};
use ss7::isup::Parameter;
use ss7::number::{Digits, GenericDigits};

use super::numbers::Numbers;
use crate::service::resource::{Collect, Content, Prompt};
use crate::service::{Order, Refusal};
use crate::sip::Parameters;

pub fn connect_temporarily(
    numbers: Numbers<'_>,
    request: &EstablishTemporaryConnection,
) -> Result<Order, Refusal> {
    let number = request.address.number;
    // A generic number has no ST, but SCPs write the address as a called party number.
    let digits = number.digits.strip_suffix('F').map_or(Ok(number.digits), str::parse);
    let address = digits.ok().and_then(|it| numbers.read_destination(number.nature, &it, false));
    let address = address.ok_or(Refusal::UnexpectedValue)?;
    let as_hex = |octets: &Vec<u8>| CompactString::from(hex::encode(octets));
    let correlation_id = request.correlation_id.as_ref().map(|octets| {
        GenericDigits::decode(octets)
            .map_or_else(|_| as_hex(octets), |id| id.digits.as_str().into())
    });
    Ok(Order::ConnectTemporarily {
        address,
        correlation_id,
        scf_id: request.scf_id.as_ref().map(as_hex),
        parameters: assist_ids(&request.correlation_id, &request.scf_id)?,
    })
}

/// What an assisting switch or a peripheral needs to find the SCP and the call, as an IAM has it.
pub fn assist_ids(
    correlation_id: &Option<Vec<u8>>,
    scf_id: &Option<Vec<u8>>,
) -> Result<Parameters, Refusal> {
    let mut parameters = Parameters::default();
    for (code, id) in [(Parameter::CORRELATION_ID, correlation_id), (Parameter::SCF_ID, scf_id)] {
        if id.as_ref().is_some_and(|id| !id.is_empty() && !parameters.push(code, id)) {
            return Err(Refusal::OutOfRange);
        }
    }
    Ok(parameters)
}

pub fn play(request: &PlayAnnouncement) -> Result<Order, Refusal> {
    Ok(Order::Play {
        prompt: prompt(&request.information).ok_or(Refusal::UnavailableResource)?,
        report: request.report_complete,
        disconnect: !request.disconnect_forbidden,
    })
}

pub fn collect(request: &PromptAndCollect) -> Result<Order, Refusal> {
    let rules = &request.collect;
    if rules.minimum > rules.maximum {
        return Err(Refusal::UnexpectedValue);
    }
    if rules.voice_information {
        return Err(Refusal::UnavailableResource);
    }
    let first =
        request.prompt.as_ref().map(|first| prompt(first).ok_or(Refusal::UnavailableResource));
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
    Ok(Order::Collect {
        prompt: first.transpose()?,
        digits: digits.into(),
        disconnect: !request.disconnect_forbidden,
    })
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
