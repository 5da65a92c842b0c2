//! TCAP's portions and components, and which application's they are.

use super::tree::Tree;
use super::{Decoded, argument};
use crate::ber::{self, Reader, Tag};
use crate::inap::schema::Shape;
use crate::inap::{DecodeError, Dialect, DpReport, OperationError, OperationInfo, codec};
use crate::tcap::{Code, Component, Context, DialoguePdu, Message, Source, Transaction};

/// The called and the calling subsystem.
type Subsystems = [Option<u8>; 2];

#[derive(Clone, Copy, PartialEq)]
enum Application {
    /// The context names the dialect.
    Known(Dialect),
    /// Nothing tells; what fits INAP or CAP is shown as theirs.
    Unknown,
    Map,
}

impl Application {
    fn of(context: Option<Context>, subsystems: Subsystems) -> Self {
        let of_map = |ssn| matches!(ssn, Some(5..=10 | 145 | 147..=150));
        match context.map(|context| (Dialect::named_by(context), context)) {
            Some((Some(dialect), _)) => Self::Known(dialect),
            Some((None, context)) if context.as_bytes().starts_with(&[4, 0, 0, 1]) => Self::Map,
            // A switch speaks CAP from the MSC's subsystem too, so both ends must be MAP's.
            None if subsystems.into_iter().all(of_map) => Self::Map,
            _ => Self::Unknown,
        }
    }
}

pub(super) fn is_tcap(data: &[u8]) -> bool {
    matches!(data, [0x61 | 0x62 | 0x64 | 0x65 | 0x67, _, ..])
}

/// Reads the portions that are whole in the start of a message.
pub(super) fn read_start(data: &[u8], subsystems: Subsystems, decoded: &mut Decoded) {
    let [kind, length, rest @ ..] = data else { return };
    let body = rest.get(usize::from(length.saturating_sub(0x80))..).unwrap_or_default();
    let mut whole = Vec::new();
    ber::write_constructed(&mut whole, Tag::application((kind & 0x1f).into()), |out| {
        let portions = Reader::new(body).map_while(Result::ok);
        let portions = portions.take_while(|portion| portion.tag.class == ber::Class::Application);
        portions.for_each(|portion| out.extend(portion.raw));
    });
    read(&whole, subsystems, decoded);
    decoded.error = None;
}

pub(super) fn read(bytes: &[u8], subsystems: Subsystems, decoded: &mut Decoded) {
    let message = match Message::parse(bytes) {
        Ok(message) => message,
        Err(error) => return decoded.fail(error),
    };
    let (kind, otid, dtid) = match message.transaction {
        Transaction::Unidirectional => ("unidirectional", None, None),
        Transaction::Begin { otid } => ("begin", Some(otid), None),
        Transaction::Continue { otid, dtid } => ("continue", Some(otid), Some(dtid)),
        Transaction::End { dtid } => ("end", None, Some(dtid)),
        Transaction::Abort { dtid, .. } => ("abort", None, Some(dtid)),
    };
    let mut fields = Tree::default();
    fields.put("type", kind).text("otid", otid).text("dtid", dtid);
    if let Transaction::Abort { cause: Some(cause), .. } = message.transaction {
        fields.code("p_abort_cause", u8::from(cause), Some(cause));
    }
    let context = message.dialogue.and_then(|pdu| pdu.context());
    let application = Application::of(context, subsystems);
    if let Some(context) = context {
        let name = match application {
            Application::Known(dialect) if dialect.is_cap() => Some("CAP"),
            Application::Known(_) => Some("INAP"),
            Application::Map => Some("MAP"),
            Application::Unknown => None,
        };
        fields.code("ac", context.to_string(), name).text("dialect", Dialect::named_by(context));
    }
    if let Some(pdu) = message.dialogue {
        put_dialogue(&mut fields, pdu);
    }
    for component in message.components() {
        match component {
            Ok(component) => {
                fields.push("components", describe(component, application, decoded));
            }
            Err(error) => decoded.fail(error),
        }
    }
    decoded.layers.put("tcap", fields);
}

fn put_dialogue(fields: &mut Tree, pdu: DialoguePdu<'_>) {
    let name = |source| if source == Source::User { "user" } else { "provider" };
    let user_information = match pdu {
        DialoguePdu::Request { user_information, .. } | DialoguePdu::Other(user_information) => {
            user_information
        }
        DialoguePdu::Response { accepted, source, diagnostic, user_information, .. } => {
            let result = if accepted { "accepted" } else { "reject-permanent" };
            let meaning = match (diagnostic, source) {
                (0, _) => Some("none"),
                (1, _) => Some("no reason given"),
                (2, Source::User) => Some("application context not supported"),
                (2, Source::Provider) => Some("no common dialogue portion"),
                _ => None,
            };
            fields.code("dialogue_result", u8::from(!accepted), Some(result));
            fields.put("diagnostic_source", name(source)).code("diagnostic", diagnostic, meaning);
            user_information
        }
        DialoguePdu::Abort { source, user_information } => {
            fields.code("abort_source", u8::from(source == Source::Provider), Some(name(source)));
            user_information
        }
    };
    fields.hex("user_information", user_information);
}

/// How one kind of component names its code and finds the type of its parameter.
struct Part {
    code_key: &'static str,
    key: &'static str,
    name: fn(i32) -> Option<&'static str>,
    shape: fn(i32) -> Option<&'static Shape>,
    check: fn(Dialect, i32, &[u8]) -> Option<DecodeError>,
}

const ARGUMENT: Part = Part {
    code_key: "opcode",
    key: "argument",
    name: |code| OperationInfo::of(code).map(|info| info.name),
    shape: codec::argument_shape,
    check: |dialect, code, parameter| dialect.decode_whole(code, parameter).err(),
};

const RESULT: Part = Part {
    key: "result",
    shape: codec::result_shape,
    check: |dialect, code, parameter| match codec::result_shape(code) {
        None if !parameter.is_empty() => Some(DecodeError::Mistyped("it has no result".into())),
        _ => dialect.decode_result(code, parameter).err(),
    },
    ..ARGUMENT
};

const ERROR: Part = Part {
    code_key: "error_code",
    key: "parameter",
    name: |code| OperationError::from_code(code).map(|error| error.name()),
    shape: codec::error_shape,
    check: |dialect, code, parameter| dialect.decode_error(code, parameter).err(),
};

/// Where no context tells: the oldest dialect that has the operation.
fn likely_dialect(code: i32) -> Dialect {
    let candidates = [Dialect::InapCs1, Dialect::InapCs2, Dialect::InapCs1Plus, Dialect::CapV4];
    candidates.into_iter().find(|dialect| dialect.operation(code).is_some()).unwrap_or_default()
}

fn describe(component: Component<'_>, application: Application, decoded: &mut Decoded) -> Tree {
    let mut fields = Tree::default();
    let (part, code, parameter) = match component {
        Component::Invoke(invoke) => {
            fields.put("type", "invoke").put("invoke_id", invoke.id);
            fields.put("linked_id", invoke.linked_id);
            (ARGUMENT, invoke.opcode, invoke.parameter)
        }
        Component::ReturnResult { id, last, result } => {
            fields.put("type", if last { "returnResult" } else { "returnResultNotLast" });
            fields.put("invoke_id", id);
            let Some((code, parameter)) = result else { return fields };
            (RESULT, code, parameter)
        }
        Component::ReturnError { id, code, parameter } => {
            fields.put("type", "returnError").put("invoke_id", id);
            (ERROR, code, parameter)
        }
        Component::Reject { id, problem } => {
            fields.put("type", "reject").put("invoke_id", id).put("problem", problem.to_string());
            return fields;
        }
    };
    let code = match code {
        Code::Local(code) => code,
        Code::Global(oid) => {
            fields.put(part.code_key, argument::oid(oid));
            fields.put(part.key, argument::untyped(parameter));
            return fields;
        }
    };
    let fault = match application {
        Application::Known(dialect) => (part.check)(dialect, code, parameter),
        Application::Unknown => (part.check)(likely_dialect(code), code, parameter),
        Application::Map => Some(DecodeError::UnknownOperation(code)),
    };
    let is_dp_specific = part.code_key == ARGUMENT.code_key && DpReport::event_of(code).is_some();
    let (ours, sure) = (part.name)(code).map_or((None, false), |name| match &fault {
        Some(DecodeError::UnknownOperation(_)) => (None, false),
        Some(DecodeError::Mistyped(_)) if application == Application::Unknown => (None, false),
        // MAP has these codes too.
        Some(_) if application == Application::Unknown && is_dp_specific => (None, false),
        _ => (Some(name), application != Application::Unknown),
    });
    fields.code(part.code_key, code, ours);
    match ours.and((part.shape)(code)) {
        Some(shape) => argument::put_typed(&mut fields, part.key, shape, parameter),
        None => _ = fields.put(part.key, argument::untyped(parameter)),
    }
    if let (Some(name), Some(fault)) = ((part.name)(code), fault)
        && !matches!(fault, DecodeError::UnknownOperation(_))
    {
        fields.put("note", format!("not a valid {name}: {fault}"));
        if sure {
            decoded.fail(format_args!("{name}: {fault}"));
        }
    }
    fields
}
