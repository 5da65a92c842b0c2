//! The commands, flags, arguments and variables that the binaries' help lists.

use std::process::Command;

use super::{Names, output};
use crate::common::*;

/// Words are split at blanks outside single quotes.
fn command(line: &str) -> Command {
    let mut words = line.split('\'').enumerate().flat_map(|(index, part)| match index % 2 {
        0 => part.split_whitespace().collect(),
        _ => vec![part],
    });
    let mut command = if words.next() == Some("scp-sim") { scp_sim() } else { sip_ssp() };
    command.args(words);
    command
}

/// Nothing is run: the values before `--help` are read, and a bad one fails the command.
pub fn is_read(line: &str) -> bool {
    command(line).arg("--help").output().unwrap().status.success()
}

pub fn names() -> Names {
    let mut names = Names::new();
    walk("sip-ssp", &mut names);
    walk("scp-sim", &mut names);
    names
}

fn walk(path: &str, names: &mut Names) {
    names.insert(format!("command {path}"));
    let help = output(command(path).arg("-h"));
    // Where the names are long, each description has a line of its own.
    let help = help.replace("\n          ", "  ");
    let (mut section, mut arguments) = ("", 0);
    for line in help.lines() {
        let Some(entry) = line.strip_prefix("  ").map(str::trim) else {
            section = if line.is_empty() { section } else { line };
            continue;
        };
        let (head, description) = entry.split_once("  ").unwrap_or((entry, ""));
        let subjects = match section {
            "Commands:" if head != "help" => {
                walk(&format!("{path} {head}"), names);
                continue;
            }
            "Arguments:" => {
                arguments += 1;
                vec![format!("argument {path} {arguments}")]
            }
            _ if head.starts_with('-') => {
                let value = if head.contains('<') { " VALUE" } else { "" };
                let flags = head.split([' ', ',']).filter(|word| word.starts_with('-'));
                flags.map(|flag| format!("flag {path} {flag}{value}")).collect()
            }
            _ => continue,
        };
        for subject in subjects {
            for word in bracketed(description, "[possible values: ") {
                names.insert(format!("{subject} = {word}"));
            }
            for variable in bracketed(description, "[env: ") {
                names.insert(format!("{subject} from ${}", variable.split('=').next().unwrap()));
            }
            names.insert(subject);
        }
    }
}

fn bracketed<'a>(description: &'a str, opening: &str) -> impl Iterator<Item = &'a str> {
    let list = description.split_once(opening).and_then(|(_, rest)| rest.split_once(']'));
    list.into_iter().flat_map(|(list, _)| list.split(", "))
}
