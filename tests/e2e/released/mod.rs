//! Whatever a release offered is still there. Each release has a folder in `tests/fixtures`.

mod commands;
mod config;
mod running;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::common::*;

/// One line for each promise, such as `flag sip-ssp ctl export --after VALUE`.
type Names = BTreeSet<String>;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");

fn entries(folder: impl AsRef<Path>) -> impl Iterator<Item = PathBuf> {
    std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

/// The files of all releases whose names end so.
fn released_files(ending: &str) -> Vec<PathBuf> {
    let name = |path: &Path| path.file_name().unwrap().to_string_lossy().into_owned();
    let releases = entries(FIXTURES).filter(|path| name(path).starts_with("release-"));
    let files: Vec<_> =
        releases.flat_map(entries).filter(|it| name(it).ends_with(ending)).collect();
    assert!(!files.is_empty(), "no release has a file that ends in {ending}");
    files
}

/// Fails with each line of a release's `file` that is not kept.
#[track_caller]
fn assert_kept(file: &str, is_kept: impl Fn(&str) -> bool) {
    for path in released_files(file) {
        let text = std::fs::read_to_string(&path).unwrap();
        assert!(!text.is_empty(), "{} is empty", path.display());
        let gone: Vec<_> = text.lines().filter(|line| !is_kept(line)).collect();
        assert!(gone.is_empty(), "gone since {}:\n{}", path.display(), gone.join("\n"));
    }
}

/// The standard output of a command that must succeed.
#[track_caller]
fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Calls `found` with the path of each value that a JSON Schema describes, and each form of it.
fn walk_schema(root: &Value, schema: &Value, path: &str, found: &mut impl FnMut(&str, &Value)) {
    if let Some(target) = schema["$ref"].as_str() {
        return walk_schema(root, root.pointer(&target[1..]).unwrap(), path, found);
    }
    found(path, schema);
    for form in items(&schema["anyOf"]).chain(items(&schema["oneOf"])) {
        walk_schema(root, form, path, found);
    }
    for (name, inner) in members(&schema["properties"]) {
        walk_schema(root, inner, &format!("{path}.{name}"), found);
    }
    if let Some(item) = schema.get("items") {
        walk_schema(root, item, &format!("{path}[]"), found);
    }
}

/// The words that a schema allows, if it lists them.
fn choices(schema: &Value) -> impl Iterator<Item = &str> {
    items(&schema["enum"]).chain([&schema["const"]]).filter_map(Value::as_str)
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn members(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

#[test]
fn commands_and_flags_are_kept() {
    let names = commands::names();
    assert_kept("commands.txt", |line| names.contains(line));
}

#[test]
fn command_lines_are_still_read() {
    assert!(!commands::is_read("scp-sim serve --variant neither"));
    assert_kept("lines.txt", commands::is_read);
}

#[test]
fn configuration_keys_and_their_words_are_kept() {
    assert_kept("keys.txt", config::is_known);
}

#[test]
fn configurations_are_still_valid() {
    for file in released_files(".toml") {
        output(sip_ssp().args(["check", "--config"]).arg(file));
    }
}

#[test]
fn routes_fields_columns_and_metrics_are_kept() {
    let names = running::names();
    assert_kept("output.txt", |line| names.contains(line));
}

#[test]
fn scripts_are_still_read() {
    for file in released_files(".script") {
        let mut command = scp_sim();
        command.args(["serve", "--listen", "tcp:127.0.0.1:0", "--script"]).arg(file);
        Process::start("scp-sim", &mut command).wait_for("listening on");
    }
}

#[test]
#[ignore = "makes a fixture"]
fn make_release_fixture() {
    let version = output(sip_ssp().arg("--version"));
    let version = version.split_whitespace().nth(1).unwrap();
    let text = |names: Names| names.into_iter().map(|line| line + "\n").collect();
    let files = [
        ("commands.txt", text(commands::names())),
        ("keys.txt", text(config::names())),
        ("output.txt", text(running::names())),
        ("init.toml", output(sip_ssp().arg("init"))),
    ];
    let folder = Path::new(FIXTURES).join(format!("release-{version}"));
    std::fs::create_dir_all(&folder).unwrap();
    for (name, text) in files {
        assert!(!folder.join(name).exists(), "{version} has its {name}, which is never remade");
        std::fs::write(folder.join(name), text).unwrap();
    }
}
