//! `sip-ssp init`.

use std::process::ExitCode;

use super::{Outcome, print};

pub const SAMPLE: &str = include_str!("init.toml");
const NORTH_AMERICA: &str = include_str!("init-north-america.toml");

#[derive(clap::Args)]
pub struct Args {
    /// One for ANSI SS7, with toll-free, portability and name queries
    #[arg(long)]
    north_america: bool,
}

pub fn run(args: Args) -> Outcome {
    print(if args.north_america { NORTH_AMERICA } else { SAMPLE })?;
    Ok(ExitCode::SUCCESS)
}
