//! Messages in words, for traces and the log.

use std::fmt::Write;

use ss7::inap::{OperationError, OperationInfo};
use ss7::tcap::{Code, Component, Message, Transaction};

pub fn name(opcode: Code<'_>) -> String {
    match opcode {
        Code::Local(code) => OperationInfo::of(code)
            .map_or_else(|| format!("operation {code}"), |info| info.name.into()),
        Code::Global(_) => "a global operation".into(),
    }
}

pub fn error_name(code: Code<'_>) -> String {
    match code {
        Code::Local(code) => OperationError::from_code(code)
            .map_or_else(|| code.to_string(), |error| error.name().into()),
        Code::Global(_) => "global".into(),
    }
}

/// A message in a few words, such as `Continue: RequestReportBCSMEvent, Connect`.
pub fn summary(bytes: &[u8]) -> String {
    let message = match Message::parse(bytes) {
        Ok(message) => message,
        Err(error) => return error.to_string(),
    };
    let mut text = String::from(match message.transaction {
        Transaction::Unidirectional => "Unidirectional",
        Transaction::Begin { .. } => "Begin",
        Transaction::Continue { .. } => "Continue",
        Transaction::End { .. } => "End",
        Transaction::Abort { .. } => "Abort",
    });
    for (position, component) in message.components().enumerate() {
        text.push_str(if position == 0 { ": " } else { ", " });
        let _ = match component {
            Ok(Component::Invoke(invoke)) => text.write_str(&name(invoke.opcode)),
            Ok(Component::ReturnResult { result: Some((opcode, _)), .. }) => {
                write!(text, "{} result", name(opcode))
            }
            Ok(Component::ReturnResult { .. }) => text.write_str("result"),
            Ok(Component::ReturnError { code, .. }) => write!(text, "error {}", error_name(code)),
            Ok(Component::Reject { problem, .. }) => write!(text, "Reject ({problem})"),
            Err(bad) => write!(text, "{}", bad.problem),
        };
    }
    text
}
