//! The tutorial's commands run, and the manual's links and file names lead somewhere.

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::common::*;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn command(line: &str, folder: &Path) -> Command {
    let (program, arguments) = line.split_once(' ').unwrap();
    let mut command = if program == "scp-sim" { scp_sim() } else { sip_ssp() };
    command.current_dir(folder).args(arguments.split(' '));
    command
}

#[test]
fn the_tutorial_works() {
    let mut page = include_str!("../../docs/start/tutorial.md").to_owned();
    for port in [2905, 2906, 5060, 5070, 8080] {
        page = page.replace(&format!(".1:{port}"), &format!(".1:{}", free_port()));
    }
    let (folder, mut running) = (tempfile::tempdir().unwrap(), HashMap::new());
    let (folder, mut checked) = (folder.path(), 0);
    for (kind, text) in page.split("```").skip(1).step_by(2).filter_map(|it| it.split_once('\n')) {
        let files =
            [("csv", "numbers.csv"), ("script", "prepaid.script"), ("toml", "sip-ssp.toml")];
        if let Some((_, name)) = files.iter().find(|file| file.0 == kind) {
            let file = std::fs::File::options().create(true).append(true).open(folder.join(name));
            writeln!(file.unwrap(), "{text}").unwrap();
            continue;
        }
        for (line, expected) in text.split("$ ").filter_map(|step| step.split_once('\n')) {
            if let Some(line) = line.strip_suffix(" &") {
                running.remove(line);
                running.insert(line, Process::start(line, &mut command(line, folder)));
                continue;
            }
            // A person is slower than a program's start, and than a record's way to the disk.
            wait_until(&format!("`{line}` prints {expected:?}"), || {
                let output = command(line, folder).output().unwrap();
                let printed = String::from_utf8_lossy(&output.stdout);
                let is_right = expected.lines().all(|part| printed.contains(part))
                    && (output.status.success() || !expected.is_empty());
                if !is_right {
                    println!("$ {line}\n{printed}{}", String::from_utf8_lossy(&output.stderr));
                    std::thread::sleep(std::time::Duration::from_millis(500));
                }
                is_right
            });
            checked += 1;
        }
    }
    assert_eq!((checked, running.len()), (10, 4));
}

fn pages(folder: PathBuf) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.flat_map(|path| if path.is_dir() { pages(path) } else { vec![path] });
    paths.filter(|path| path.extension().is_some_and(|it| it == "md")).collect()
}

#[test]
fn every_link_leads_to_a_page_and_a_heading() {
    let tops = ["README.md", "CHANGELOG.md"].map(|name| Path::new(ROOT).join(name));
    for page in pages(Path::new(ROOT).join("docs")).into_iter().chain(tops) {
        let text = std::fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.contains(':')) {
            let (path, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if path.is_empty() { page.clone() } else { page.with_file_name(path) };
            assert!(target.exists(), "{}: {link}", page.display());
            let has_anchor = |line: &str| {
                let words = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
                line.starts_with('#')
                    && words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
                        == anchor
            };
            let is_found = anchor.is_empty()
                || std::fs::read_to_string(target).unwrap().lines().any(has_anchor);
            assert!(is_found, "{}: {link}", page.display());
        }
    }
}

#[test]
fn the_architecture_names_files_that_exist() {
    let spans = include_str!("../../docs/architecture.md").split('`').skip(1).step_by(2);
    let files: Vec<_> = spans.filter(|span| span.ends_with(".rs")).collect();
    assert!(files.len() > 30);
    for file in files {
        let exists = |under| Path::new(ROOT).join(under).join(file).exists();
        assert!(exists("src") || exists(""), "{file}");
    }
}
