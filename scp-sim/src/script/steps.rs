//! Each step's words.

use std::time::Duration;

use ss7::cause::{Cause, Location};
use ss7::inap::{
    CallInformationRequest, Cancel, CollectedDigits, Dialect, EstablishTemporaryConnection,
    FurnishChargingInformation, GapInterval, Inband, InformationToSend, InformationType, Leg,
    MonitorMode, Operation, OperationError, PlayAnnouncement, PromptAndCollect, Tone,
};
use ss7::number::{CallingNumber, GenericNumber, Nature, Qualifier, RedirectionReason};

use super::legs::{self, additions, leg, placed_at, segment};
use super::words::{Words, keys, number, octets, one_of, seconds, time, within};
use super::{Action, Armed, Condition, Event, Route, Routing, Signal, Target, charging};
use crate::tables::Kind;

const MAX_ID: u32 = i32::MAX as u32;

type Reader = fn(&mut Words) -> Result<Action, String>;

const STEPS: &[(&str, Reader)] = &[
    ("connect", |words| connect(Routing::Connect, words)),
    ("continue", legs::resume),
    ("release", |words| {
        let segment = words.option("segment", segment)?;
        let release = Operation::ReleaseCall(cause(&words.required("the cause")?)?);
        invoke(release.with(|more| more.segment = segment))
    }),
    ("analyse", |words| connect(Routing::AnalyseInformation, words)),
    ("select-route", |words| connect(Routing::SelectRoute, words)),
    ("select-facility", |words| connect(Routing::SelectFacility, words)),
    ("hold", |_| invoke(Operation::HoldCallInNetwork)),
    ("call", legs::call),
    ("place", legs::place),
    ("split", legs::split),
    ("move", legs::shift),
    ("merge", legs::merge),
    ("disconnect", legs::disconnect),
    ("beep", legs::beep),
    ("lookup", |words| {
        let tables = Kind::SERVICES.map(|kind| (kind.layout().name, kind));
        Ok(Action::Lookup(words.next().map(|name| one_of(&name, &tables)).transpose()?))
    }),
    ("arm", |words| arm(MonitorMode::Interrupted, words)),
    ("watch", |words| arm(MonitorMode::NotifyAndContinue, words)),
    ("disarm", |words| arm(MonitorMode::Transparent, words)),
    ("attach", legs::attach),
    ("play", |words| {
        let information = information(words)?.ok_or("message= or tone= is missing")?;
        placed_at(words, Operation::PlayAnnouncement(PlayAnnouncement::new(information)))
    }),
    ("collect", collect),
    ("detach", legs::detach),
    ("assist", assist),
    ("more-digits", |_| invoke(Operation::CollectInformation)),
    ("gap", gap),
    ("grant", charging::grant),
    ("prepaid", charging::prepaid),
    ("advise", charging::advise),
    ("watch-charging", charging::watch),
    ("furnish", |words| {
        let data = octets(&words.required("the data")?)?;
        let information = FurnishChargingInformation { data, party: None };
        invoke(Operation::FurnishChargingInformation(information))
    }),
    ("call-information", |words| {
        use InformationType::{AttemptElapsedTime, ConnectedElapsedTime, ReleaseCause, StopTime};
        let types = vec![AttemptElapsedTime, StopTime, ConnectedElapsedTime, ReleaseCause];
        let request =
            CallInformationRequest { types, leg: words.option("leg", leg)?, correlation_id: None };
        invoke(Operation::CallInformationRequest(request))
    }),
    ("reset-timer", |words| {
        let segment = words.option("segment", segment)?;
        let reset = Operation::ResetTimer(seconds(0..=86_400)(&words.required("the time")?)?);
        invoke(reset.with(|more| more.segment = segment))
    }),
    ("activity-test", |_| invoke(Operation::ActivityTest)),
    ("cancel", |_| invoke(Operation::Cancel(Cancel::AllRequests))),
    ("invoke", |words| {
        let code = within(i32::MIN..=i32::MAX)(&words.required("the operation code")?)?;
        Ok(Action::InvokeRaw(code, octets(&words.rest().concat())?))
    }),
    ("error", |words| {
        let errors: Vec<_> =
            (0..=32).filter_map(OperationError::from_code).map(|it| (it.name(), it)).collect();
        one_of(&words.required("the error's name")?, &errors).map(Action::Error)
    }),
    ("reject", |_| Ok(Action::Reject)),
    ("send", |_| Ok(Action::Send)),
    ("sleep", |words| time(&words.required("the time")?).map(Action::Sleep)),
    ("wait", |words| {
        let timeout = words.option("timeout", time)?;
        let conditions: Result<_, _> = words.rest().iter().map(|word| condition(word)).collect();
        Ok(Action::Wait { conditions: conditions?, timeout })
    }),
    ("end", |_| Ok(Action::End)),
    ("abort", |_| Ok(Action::Abort)),
    ("drop", |_| Ok(Action::Drop)),
    ("rubbish", |words| {
        let bytes = octets(&words.rest().concat())?;
        Ok(Action::Rubbish(Some(bytes).filter(|bytes| !bytes.is_empty())))
    }),
];

pub(super) fn action(verb: &str, words: &mut Words) -> Result<Action, String> {
    one_of(verb, STEPS).map_err(|names| names + ", goto, if")?(words)
}

pub(super) fn condition(word: &str) -> Result<Condition, String> {
    match word.split_once('=') {
        Some(("digits", value)) => return Ok(Condition::Digits(Some(keys(value)?))),
        Some(("keys", value)) => return keys(value).map(Condition::Keys),
        Some(("called", value)) => return number(value).map(Condition::Called),
        Some(("calling", value)) => return number(value).map(Condition::Calling),
        _ => {}
    }
    let (name, leg) = with_leg(word)?;
    let signals = [
        ("played", Signal::Played),
        ("result", Signal::Result),
        ("error", Signal::Error),
        ("timeout", Signal::Timeout),
        ("charging", Signal::Charging),
        ("call-information", Signal::CallInformation),
        ("status", Signal::Status),
        ("no-credit", Signal::NoCredit),
        ("released", Signal::Released),
        ("charging-event", Signal::ChargingEvent),
    ];
    let mut table = Vec::from(Event::ALL.map(|event| (event.name, Condition::Event(event, leg))));
    if leg.is_none() {
        table.push(("digits", Condition::Digits(None)));
        table.extend(signals.map(|(name, signal)| (name, Condition::Signal(signal))));
    }
    one_of(name, &table)
}

/// A value that cannot be encoded is found now, and not during a call.
pub(super) fn invoke(operation: Operation) -> Result<Action, String> {
    let having = Dialect::ALL.iter().filter(|it| it.operation(operation.code()).is_some());
    let tried = having.rev().map(|dialect| dialect.encode(&operation, &mut Vec::new()));
    tried.reduce(Result::or).transpose().map_err(|error| error.to_string())?;
    Ok(Action::Invoke(operation))
}

pub(super) fn cause(text: &str) -> Result<Cause, String> {
    Ok(Cause::new(Location::LocalPublic, within(1..=127)(text)?))
}

pub(super) fn target(text: &str) -> Result<Target, String> {
    Ok(match text {
        "called" => Target::Called,
        "calling" => Target::Calling,
        "digits" => Target::Digits,
        text if text.starts_with('+') => Target::Number(number(text)?),
        text => Target::National(keys(text)?),
    })
}

fn connect(how: Routing, words: &mut Words) -> Result<Action, String> {
    let reasons = [
        ("busy", RedirectionReason::Busy),
        ("no-reply", RedirectionReason::NoReply),
        ("unconditional", RedirectionReason::Unconditional),
        ("not-reachable", RedirectionReason::NotReachable),
    ];
    let name = |text: &str| match text.is_ascii() && (1..=80).contains(&text.len()) {
        true => Ok(text.to_owned()),
        false => Err(format!("{text:?} is not 1 to 80 ASCII characters")),
    };
    Ok(Action::Connect(Route {
        how,
        calling: words.option("calling", number)?,
        name: words.option("name", name)?,
        diverted: words.option("diverted", |text| one_of(text, &reasons))?,
        cut: words.option("cut", within(0..=22))?,
        correlation_id: words.option("correlation", octets)?,
        scf_id: words.option("scf", octets)?,
        additions: additions(words)?.into(),
        to: target(&words.required("the number")?)?,
    }))
}

fn with_leg(word: &str) -> Result<(&str, Option<Leg>), String> {
    let Some((name, leg)) = word.split_once(':') else { return Ok((word, None)) };
    Ok((name, Some(Leg::from_code(within(0..=u8::MAX)(leg)?))))
}

fn arm(mode: MonitorMode, words: &mut Words) -> Result<Action, String> {
    let read = |word: &String| {
        let (name, value) = word.split_once('=').map_or((&**word, None), |(a, b)| (a, Some(b)));
        let (name, leg) = with_leg(name)?;
        let event = one_of(name, &Event::ALL.map(|event| (event.name, event)))?;
        let key = value.filter(|_| name == "mid-call").map(keys).transpose()?;
        let criterion = match (name, value) {
            (_, None) | ("mid-call", _) => None,
            ("no-answer", Some(value)) => Some(seconds(1..=2047)(value)?.as_secs() as u16),
            ("collected", Some(value)) => Some(within(1..=255)(value)?),
            _ => {
                return Err(format!(
                    "{name} takes no value; only no-answer, collected and mid-call do"
                ));
            }
        };
        Ok(Armed { event, leg, criterion, key })
    };
    let events: Vec<_> = words.rest().iter().map(read).collect::<Result<_, String>>()?;
    if events.is_empty() {
        Err("the events are missing".into())
    } else {
        Ok(Action::Arm(mode, events))
    }
}

fn information(words: &mut Words) -> Result<Option<InformationToSend>, String> {
    if let Some(id) = words.option("message", within(0..=MAX_ID))? {
        return Ok(Some(InformationToSend::Inband(Inband {
            repetitions: words.option("repeat", within(1..=127))?,
            duration: words.option("duration", seconds(0..=32_767))?,
            ..Inband::elementary(id)
        })));
    }
    let Some(id) = words.option("tone", within(0..=MAX_ID))? else { return Ok(None) };
    let duration = words.option("duration", seconds(0..=32_767))?;
    Ok(Some(InformationToSend::Tone(Tone { id, duration })))
}

fn collect(words: &mut Words) -> Result<Action, String> {
    let maximum = words.needed("max", within(1..=127))?;
    let minimum = words.option("min", within(1..=maximum))?.unwrap_or(1);
    let collect = CollectedDigits {
        end_of_reply: words.option("end", keys)?,
        cancel: words.option("cancel", keys)?,
        first_digit_timeout: words.option("first", seconds(1..=127))?,
        inter_digit_timeout: words.option("between", seconds(1..=127))?,
        interruptible: !words.flag("no-barge-in"),
        ..CollectedDigits::new(minimum, maximum)
    };
    let prompt = information(words)?;
    let argument = PromptAndCollect { collect, disconnect_forbidden: true, prompt };
    placed_at(words, Operation::PromptAndCollectUserInformation(Box::new(argument)))
}

fn assist(words: &mut Words) -> Result<Action, String> {
    let correlation_id = words.option("correlation", octets)?;
    let scf_id = words.option("scf", octets)?;
    let additions = additions(words)?;
    let digits = number(&words.required("the number")?)?.address_signals();
    let number = CallingNumber::new(Nature::International, digits);
    let address = GenericNumber { qualifier: Qualifier::from_code(0), number };
    let argument = EstablishTemporaryConnection { address, correlation_id, scf_id };
    invoke(Operation::EstablishTemporaryConnection(argument).with(|more| *more = additions))
}

fn gap(words: &mut Words) -> Result<Action, String> {
    let interval = |text: &str| match time(text) {
        _ if text == "all" => Ok(GapInterval::RejectAll),
        Ok(time) if time <= Duration::from_secs(60) => Ok(GapInterval::Every(time)),
        _ => Err(format!("{text:?} is neither a time of up to 60s nor `all`")),
    };
    Ok(Action::Gap {
        called: words.option("called", number)?,
        interval: words.needed("interval", interval)?,
        duration: words.needed("duration", seconds(0..=86_400))?,
        cause: words.option("cause", cause)?,
    })
}
