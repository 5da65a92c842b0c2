//! The configuration's keys. The schema lists them, and `sip-ssp check` says whether it knows each.

use serde_json::Value;

use super::{Names, choices, walk_schema};
use crate::common::*;

/// Lines such as `peer[].name` and `peer[].role = both`.
pub fn names() -> Names {
    let schema: Value = serde_json::from_str(include_str!("../../../schemas/config.json")).unwrap();
    let mut names = Names::new();
    walk_schema(&schema, &schema, "", &mut |path, form| {
        let Some(key) = path.strip_prefix('.') else { return };
        names.insert(key.trim_end_matches("[]").into());
        names.extend(choices(form).map(|word| format!("{key} = {word}")));
    });
    names
}

/// The file that is checked holds only this key, so other faults are expected.
pub fn is_known(line: &str) -> bool {
    let (key, word) = line.split_once(" = ").map_or((line, None), |(key, it)| (key, Some(it)));
    // A wrong name in the same place shows that the file is read that far.
    let (control, refusal) = match word {
        Some(_) => (check(key, "'no-such'"), "unknown value"),
        None => (check(&format!("{key}_no_such"), "0"), "unknown key"),
    };
    let said = check(key, &word.map_or("0".into(), |word| format!("'{word}'")));
    control.contains(refusal) && control.contains("such`") && !said.contains(refusal)
}

fn check(key: &str, value: &str) -> String {
    let text =
        key.rsplit('.').fold(value.to_owned(), |inner, step| match step.strip_suffix("[]") {
            Some(name) => format!("{{ {name} = [{inner}] }}"),
            None => format!("{{ {step} = {inner} }}"),
        });
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text[1..text.len() - 1].trim()).unwrap();
    let output = sip_ssp().args(["check", "--config"]).arg(file.path()).output().unwrap();
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_key_or_a_word_that_the_switch_lacks_is_noticed() {
    assert!(is_known("ss7.link[].sctp.streams") && is_known("scp[].send[] = called"));
    for line in ["ss7.link[].sctp.brooks", "ss7.lynx[].name", "scp[].send[] = cold", "log.x = y"] {
        assert!(!is_known(line), "{line}");
    }
}
