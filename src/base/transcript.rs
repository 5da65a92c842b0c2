//! What each test's machines have yielded, so that two commits can be compared byte for byte.

use std::fs::OpenOptions;
use std::io::Write;
use std::path::PathBuf;
use std::sync::LazyLock;

static FOLDER: LazyLock<Option<PathBuf>> =
    LazyLock::new(|| std::env::var_os("SIP_SSP_TRANSCRIPTS").map(PathBuf::from));

pub fn is_wanted() -> bool {
    FOLDER.is_some()
}

/// Appends to the file of the test that runs on this thread.
pub fn note(what: impl std::fmt::Display, bytes: &[u8]) {
    let thread = std::thread::current();
    let Some((folder, test)) = FOLDER.as_ref().zip(thread.name()) else { return };
    let path = folder.join(test.rsplit("::").next().unwrap_or(test));
    let mut file = OpenOptions::new().create(true).append(true).open(path).unwrap();
    file.write_all(format!("{what} {}\n", bytes.escape_ascii()).as_bytes()).unwrap();
}
