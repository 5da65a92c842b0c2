//! ANSI TCAP's packages and components, with the parameters of AIN, IN/1 and CNAM.

use serde::Serialize;
use serde_json::Value;

use super::tree::Tree;
use super::{Decoded, argument};
use crate::ansi::tcap::{Code, Component, Package, PackageType};
use crate::ansi::{ParameterError, ain, error_name, national, operation_name};
use crate::ber::{Reader, Tag};

pub(super) fn read(bytes: &[u8], decoded: &mut Decoded) {
    let package = match Package::parse(bytes) {
        Ok(package) => package,
        Err(error) => return decoded.fail(error),
    };
    let kind = match package.kind {
        PackageType::Unidirectional => "unidirectional",
        PackageType::Query => "queryWithPerm",
        PackageType::QueryWithoutPermission => "queryWithoutPerm",
        PackageType::Response => "response",
        PackageType::Conversation => "conversationWithPerm",
        PackageType::ConversationWithoutPermission => "conversationWithoutPerm",
        _ => "abort",
    };
    let (mut fields, id) = (Tree::default(), |id: Option<u32>| id.map(|id| format!("{id:08x}")));
    fields.put("type", kind).put("originating_id", id(package.originating));
    fields.put("responding_id", id(package.responding));
    if let Some(cause) = package.cause {
        fields.code("p_abort_cause", cause.code(), Some(cause));
    }
    for part in Reader::new(package.dialogue).flatten() {
        match part.raw[0] {
            0xda => fields.hex("version", part.content),
            0xdb => fields.put("ac", part.integer().ok()),
            0xdc => fields.put("ac", argument::oid(part.content)),
            _ => fields.push("dialogue", argument::untyped(part.raw)),
        };
    }
    for component in package.components() {
        match component {
            Ok(component) => _ = fields.push("components", describe(component, decoded)),
            Err(error) => decoded.fail(error),
        }
    }
    decoded.layers.put("ansi_tcap", fields);
}

fn describe(component: Component<'_>, decoded: &mut Decoded) -> Tree {
    let mut fields = Tree::default();
    let (name, parameters, read) = match component {
        Component::Invoke(invoke) => {
            fields.put("type", if invoke.last { "invokeLast" } else { "invokeNotLast" });
            fields.put("invoke_id", invoke.id).put("correlation_id", invoke.correlation);
            let name = operation_name(invoke.operation);
            put_code(&mut fields, "opcode", invoke.operation, name.as_ref());
            let read = name.as_ref().map(|_| typed(invoke.operation, invoke.parameters));
            (name, invoke.parameters, read)
        }
        Component::Result { correlation, last, parameters } => {
            fields.put("type", if last { "returnResultLast" } else { "returnResultNotLast" });
            fields.put("correlation_id", correlation);
            // A result does not say whose it is. CNAM's is a name and nothing else.
            let read = national::Parameters::decode(parameters).ok();
            let named = read.filter(|all| all.name.is_some() && all.skipped.is_empty());
            (None, parameters, named.map(|all| Ok(present(all))))
        }
        Component::Error { correlation, code, parameters } => {
            fields.put("type", "returnError").put("correlation_id", correlation);
            // Every application has private errors with these codes, but IS-41's are in a set.
            let is_ain = crate::ber::Element::read(parameters)
                .is_ok_and(|(all, _)| all.tag == Tag::SEQUENCE && ain::Error::of(code).is_some());
            let name = error_name(code).filter(|_| is_ain || matches!(code, Code::National(_)));
            put_code(&mut fields, "error_code", code, name.as_ref());
            (name, parameters, is_ain.then(|| typed(code, parameters)))
        }
        Component::Reject { correlation, problem } => {
            fields.put("type", "reject").put("correlation_id", correlation);
            fields.code("problem", problem.code(), Some(problem));
            return fields;
        }
    };
    match read {
        Some(Ok(all)) => _ = fields.put("parameters", all),
        other => {
            fields.put("parameters", argument::untyped(parameters));
            if let (Some(Err(fault)), Some(name)) = (other, name) {
                decoded.fail(format_args!("{name}: {fault}"));
            }
        }
    }
    fields
}

fn put_code(fields: &mut Tree, key: &str, code: Code, name: Option<&String>) {
    let (scope, value) = match code {
        Code::National(value) => ("national", value),
        Code::Private(value) => ("private", value),
    };
    fields.put("scope", scope).code(key, value, name);
}

fn typed(code: Code, parameters: &[u8]) -> Result<Option<Value>, ParameterError> {
    match code {
        Code::National(_) => national::Parameters::decode(parameters).map(present),
        Code::Private(_) => ain::Parameters::decode(parameters).map(present),
    }
}

/// The parameters that the message had, if any.
fn present(all: impl Serialize) -> Option<Value> {
    let Ok(Value::Object(mut fields)) = serde_json::to_value(all) else { return None };
    fields.retain(|key, value| match value {
        Value::Null => false,
        Value::Bool(set) => *set || key == "notification",
        Value::Array(items) => !items.is_empty(),
        _ => true,
    });
    (!fields.is_empty()).then_some(fields.into())
}
