//! Packages in words, for traces and the log.

use ss7::ansi::tcap::{Code, Component, Package};
use ss7::ansi::{ain, error_name, operation_name};

pub fn name(operation: Code) -> String {
    operation_name(operation).unwrap_or_else(|| format!("operation {operation}"))
}

/// An error, with the cause that AIN gives it.
pub fn error(code: Code, parameters: &[u8]) -> String {
    let name = error_name(code).unwrap_or_else(|| code.to_string());
    let all = ain::Error::of(code).and_then(|_| ain::Parameters::decode(parameters).ok());
    match all.map(|all| (all.error_cause, all.failure_cause)) {
        Some((Some(cause), _)) => format!("{name} ({cause})"),
        Some((_, Some(cause))) => format!("{name} (cause {cause})"),
        _ => name,
    }
}

/// A package in a few words, such as `Response: AnalyzeRoute, ACG`.
pub fn summary(bytes: &[u8]) -> String {
    let package = match Package::parse(bytes) {
        Ok(package) => package,
        Err(error) => return error.to_string(),
    };
    let components = package.components().map(|component| match component {
        Ok(Component::Invoke(invoke)) => name(invoke.operation),
        Ok(Component::Error { code, parameters, .. }) => {
            format!("error {}", error(code, parameters))
        }
        Ok(Component::Reject { problem, .. }) => format!("Reject ({problem})"),
        Ok(_) => "result".into(),
        Err(bad) => bad.problem.to_string(),
    });
    let parts: Vec<_> =
        package.cause.map(|it| it.to_string()).into_iter().chain(components).collect();
    format!("{}{}{}", package.kind, if parts.is_empty() { "" } else { ": " }, parts.join(", "))
}
