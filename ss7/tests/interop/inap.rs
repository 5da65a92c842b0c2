//! tshark reads every operation, result and error in every dialect, and pycrate reads those of CAP.

#[path = "../../src/inap/tests/samples/mod.rs"]
mod samples;

use std::process::Command;

use ss7::ber::{self, Tag};
use ss7::inap::{Dialect, opcode};
use ss7::tcap::{Code, Component, Dialogue, Invoke};

use crate::tshark;

/// One component, encoded, and what tshark must find in it.
struct Case {
    component: Vec<u8>,
    code: i32,
    expected: &'static str,
}

impl Case {
    fn new(component: Component<'_>, code: i32, expected: &'static str) -> Self {
        let mut encoded = Vec::new();
        component.write(&mut encoded);
        Self { component: encoded, code, expected }
    }

    /// A Begin in the dialect's context.
    fn tcap(&self, dialect: Dialect, id: u32) -> Vec<u8> {
        let (mut empty, mut tcap) = (Vec::new(), Vec::new());
        Dialogue::initiate(id.into(), Some(dialect.context())).send(&mut empty);
        ber::write_constructed(&mut tcap, Tag::application(2), |out| {
            out.extend(&empty[2..]);
            ber::write_constructed(out, Tag::application(12), |out| out.extend(&self.component));
        });
        tcap
    }
}

fn operations_and_results(dialect: Dialect) -> Vec<Case> {
    let operations = samples::operations(dialect).into_iter().map(|(operation, expected)| {
        let (code, mut parameter) = (operation.code(), Vec::new());
        dialect.encode(&operation, &mut parameter).unwrap();
        let invoke =
            Invoke { id: 1, linked_id: None, opcode: Code::Local(code), parameter: &parameter };
        Case::new(Component::Invoke(invoke), code, expected)
    });
    let results = samples::results(dialect).into_iter().map(|((code, outcome), expected)| {
        let mut parameter = Vec::new();
        dialect.encode_result(&outcome, &mut parameter).unwrap();
        let result = Some((Code::Local(code), &parameter[..])).filter(|_| !parameter.is_empty());
        Case::new(Component::ReturnResult { id: 1, last: true, result }, code, expected)
    });
    operations.chain(results).collect()
}

/// Those without a parameter, and those with one.
fn errors(dialect: Dialect) -> [Vec<Case>; 2] {
    let mut cases = [Vec::new(), Vec::new()];
    for (error, expected) in samples::errors() {
        let (code, mut parameter) = (error.code(), Vec::new());
        dialect.encode_error(&error, &mut parameter);
        let error =
            Component::ReturnError { id: 1, code: Code::Local(code), parameter: &parameter };
        cases[usize::from(!parameter.is_empty())].push(Case::new(error, code, expected));
    }
    cases
}

fn judge(dialect: Dialect, cases: &[Case], code_field: &str) {
    let cap = dialect.is_cap();
    let (protocol, ssn) = if cap { ("camel", 146) } else { ("inap", 241) };
    let own = |text: &'static str| text.split('|').nth(cap.into()).unwrap_or(text);
    let carried = |(id, case): (u32, &Case)| crate::tcap::carried(ssn, &case.tcap(dialect, id));
    let messages: Vec<_> = (0..).zip(cases).map(carried).collect();
    let mut wrong = Vec::new();
    for (fields, case) in tshark::read(&messages, &[]).iter().zip(cases) {
        let code = fields.get(&format!("{protocol}.{code_field}"));
        let bare_result = case.component == [0xa2, 3, 2, 1, 1];
        assert!(
            bare_result || code.split(',').next() == Some(&case.code.to_string()),
            "{fields:?}"
        );
        // A NULL has no value, so only the list of names shows it.
        let listed = format!("{fields:?}");
        for pair in case.expected.split_whitespace() {
            let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
            let name = [format!("{protocol}.{}", own(name)), name.into()];
            let found = name.iter().find(|name| listed.contains(&format!("{name:?}")));
            let found = found.map(|name| fields.get(name));
            if found != Some(own(value).replace('_', " ")) {
                wrong.push(format!("{pair} is {found:?} in {}", hex::encode(&case.component)));
            }
        }
    }
    assert!(wrong.is_empty(), "{dialect}:\n{}", wrong.join("\n"));
}

#[test]
fn tshark_reads_all_of_inap() {
    for dialect in [Dialect::InapCs1, Dialect::InapCs2, Dialect::InapCs1Plus] {
        let mut cases = operations_and_results(dialect);
        // tshark lacks this one, so the public messages judge it.
        cases.retain(|case| case.code != opcode::RELEASE_CALL_PARTY_CONNECTION);
        cases.extend(errors(dialect).into_iter().flatten());
        judge(dialect, &cases, "code.local");
    }
}

/// tshark 4.0 marks any parameter of a CAP error as lying beyond the component, so only pycrate
/// judges those. Their bytes are INAP's, which tshark has read.
#[test]
fn tshark_reads_all_of_cap() {
    for dialect in [Dialect::CapV1, Dialect::CapV2, Dialect::CapV3, Dialect::CapV4] {
        judge(dialect, &operations_and_results(dialect), "local");
    }
    judge(Dialect::CapV2, &errors(Dialect::CapV2)[0], "error_code_local");
}

#[test]
fn pycrate_reads_all_of_cap() {
    let mut cases = operations_and_results(Dialect::CapV4);
    for dialect in [Dialect::CapV1, Dialect::CapV2, Dialect::CapV3] {
        // pycrate has phase 4, with another argument for this one.
        let earlier = operations_and_results(dialect).into_iter();
        cases.extend(earlier.filter(|case| case.code != opcode::SPECIALIZED_RESOURCE_REPORT));
    }
    cases.extend(errors(Dialect::CapV2).into_iter().flatten());
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/interop/cap_reader.py");
    let messages = cases.iter().map(|case| hex::encode(case.tcap(Dialect::CapV2, 1)));
    let output = Command::new("python3").arg(script).args(messages).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8(output.stdout).unwrap();
    assert_eq!(text.lines().count(), cases.len());
    for (line, case) in text.lines().zip(&cases) {
        // An argument that does not fit its type is left out, and an unknown part is marked.
        let complete = case.expected.is_empty()
            || ["'argument'", "'result'", "'parameter'"].iter().any(|key| line.contains(key));
        let extended = line.contains("'extensions'");
        assert!(
            complete && !line.contains("_ext_") && (extended || !line.contains("_unk_")),
            "{line}"
        );
    }
    for value in [
        "{'problem': 'tooLate', 'operation': 5}",
        "'requestedInfoNotAvailable'",
        r"'callingPartysCategory': b'\x0f'",
        "'endUserFailure'",
        "'congestion'",
    ] {
        assert!(text.contains(value), "{value} in {text}");
    }
}
