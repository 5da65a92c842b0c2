//! `sip-ssp restore`.

use std::fs::File;
use std::io::BufReader;
use std::path::PathBuf;
use std::process::ExitCode;

use super::{Outcome, print};
use crate::config::Config;
use crate::records::backup::{self, Restored};
use crate::records::export::time;

#[derive(clap::Args)]
pub struct Args {
    /// What `sip-ssp ctl backup` wrote
    file: PathBuf,
    /// The configuration file, whose `data_dir` gets the store
    #[arg(short, long, value_name = "FILE")]
    config: PathBuf,
    /// Move a store that is there into a folder beside the new one's files
    #[arg(long)]
    force: bool,
}

pub fn run(args: Args) -> Outcome {
    let (config, name) = (Config::load(&args.config)?, args.file.display());
    let file = File::open(&args.file).map_err(|error| format!("{name} cannot be read: {error}"))?;
    let Restored { made_ms, records, next, replaced } =
        backup::restore(&config, BufReader::new(file), args.force)
            .map_err(|error| format!("{name} cannot be restored: {error}"))?;
    let (data, made) = (config.data_dir.display(), time(made_ms));
    print(format_args!(
        "{data} has the store of {made}; records: {records}; next cursor: {next}\n"
    ))?;
    if let Some(folder) = replaced {
        print(format_args!("the store that was there is now in {}\n", folder.display()))?;
    }
    Ok(ExitCode::SUCCESS)
}
