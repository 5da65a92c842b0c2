//! The folders of `src/`, and which may import which.

use std::path::{Path, PathBuf};

/// A folder imports only from the rows above its own.
const ROWS: [&str; 18] = [
    "base",
    "numbering",
    "bcsm sip",
    "config",
    "stored",
    "records trace",
    "outbox",
    "service",
    "dialect",
    "ssf",
    "ua proxy",
    "srf gateway",
    "call",
    "links",
    "node",
    "admin",
    "cli",
    "fuzz lib main",
];

fn row(folder: &str) -> usize {
    let found = ROWS.iter().position(|row| row.split(' ').any(|name| name == folder));
    found
        .unwrap_or_else(|| panic!("`{folder}` has no row; add it here and to docs/architecture.md"))
}

fn files(path: &Path, found: &mut Vec<PathBuf>) {
    if path.file_stem().is_some_and(|name| name == "tests") {
    } else if path.is_dir() {
        path.read_dir().unwrap().for_each(|entry| files(&entry.unwrap().path(), found));
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        found.push(path.into());
    }
}

/// Each file's folder, its path, and its code without its tests.
fn sources() -> Vec<(String, String, String)> {
    let (root, mut paths) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::new());
    files(&root, &mut paths);
    assert!(paths.len() > 200);
    let read = |path: PathBuf| {
        let name = path.strip_prefix(&root).unwrap().display().to_string();
        let text = std::fs::read_to_string(path).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().into();
        (name.split(['/', '.']).next().unwrap().into(), name, code)
    };
    paths.into_iter().map(read).collect()
}

#[test]
fn imports_go_one_way() {
    for (folder, path, code) in sources() {
        assert!(!code.contains("crate::{"), "{path}: import one folder on each line");
        assert!(
            !code.contains(&"super::".repeat(path.split('/').count())) || !path.contains('/'),
            "{path}"
        );
        for rest in code.split("crate::").skip(1) {
            let used = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap();
            assert!(used == folder || row(used) < row(&folder), "{path} imports `{used}`");
        }
    }
}

#[test]
fn only_a_dialect_knows_inap_cap_and_tcap() {
    for (folder, path, code) in sources() {
        if ["bcsm", "service", "ssf", "call", "links"].contains(&&*folder) {
            for word in ["inap::", "::inap", "tcap::", "::tcap"] {
                assert!(!code.contains(word), "{path} has `{word}`");
            }
        }
    }
}

#[test]
fn what_is_stored_is_no_live_type() {
    for (folder, path, code) in sources() {
        if ["bcsm", "service", "dialect", "ssf", "ua", "proxy", "srf", "call"].contains(&&*folder) {
            assert!(!code.contains("Deserialize") && !code.contains("postcard"), "{path}");
        }
    }
}
