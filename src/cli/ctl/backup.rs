//! `sip-ssp ctl backup`.

use std::fs::{self, File};
use std::io::{BufReader, Seek};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use serde_json::{Value, json};

use super::client::Client;
use crate::cli::Failure;
use crate::records::backup;

/// An earlier backup of that name stays until the new one is whole, checked and on disk.
pub fn run(client: &Client, file: &Path) -> Result<Value, Failure> {
    let (name, draft) = (file.display().to_string(), file.with_added_extension("new"));
    let unwritten = |error: Failure| format!("{name} cannot be written: {error}");
    if fs::metadata(file).is_ok_and(|found| !found.is_file()) {
        return Err(unwritten("it is not a plain file".into()).into());
    }
    let mut source = client.download("backup")?;
    let mut keep = || -> Result<u64, Failure> {
        // It has every customer's calls.
        let mut out = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(true)
            .mode(0o600)
            .open(&draft)?;
        let bytes = std::io::copy(&mut source, &mut out)?;
        out.sync_all()?;
        out.rewind()?;
        backup::read(BufReader::new(out), |_| Ok(()))?;
        fs::rename(&draft, file)?;
        Ok(bytes)
    };
    let bytes = keep().inspect_err(|_| drop(fs::remove_file(&draft))).map_err(unwritten)?;
    Ok(json!({ "file": name, "bytes": bytes }))
}
