//! The command line. Each subcommand is a module with `Args` and `run`.

mod call;
mod check;
mod completions;
mod ctl;
mod decode;
mod demo;
mod explain;
mod init;
mod ladder;
mod load;
mod phone;
mod probe;
mod restore;
mod run;
mod sandbox;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Any failure of a command; its text is shown to the user.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

pub type Outcome = Result<ExitCode, Failure>;

/// A SIP proxy that looks like a telephone switch to an SS7 service control point.
#[derive(Parser)]
#[command(name = "sip-ssp", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Place sample calls through an embedded switch, SCP and exchange, and draw each
    Demo(demo::Args),
    /// Serve calls
    Run(run::Args),
    /// Print a commented configuration
    Init(init::Args),
    /// Check a configuration, and the files that it names
    Check(check::Args),
    /// Place one test call through a running switch, and draw it
    Call(call::Args),
    /// Send one query to an SCP, and report how far it gets
    Probe(probe::Args),
    /// Show an SS7 message, given in hex, field by field
    Decode(decode::Args),
    /// Tell which triggers and route a call would meet, without placing it
    Explain(explain::Args),
    /// Watch and control a running switch
    Ctl(ctl::Args),
    /// Make a backup the store of a switch that is stopped
    Restore(restore::Args),
    /// Place and answer many calls, and report how they ended
    Load(load::Args),
    /// Print a shell's completions
    Completions(completions::Args),
}

/// Runs the command that the arguments name.
pub fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Demo(args) => demo::run(args),
        Command::Run(args) => run::run(args),
        Command::Init(args) => init::run(args),
        Command::Check(args) => check::run(args),
        Command::Call(args) => call::run(args),
        Command::Probe(args) => probe::run(args),
        Command::Decode(args) => decode::run(args),
        Command::Explain(args) => explain::run(args),
        Command::Ctl(args) => ctl::run(args),
        Command::Completions(args) => completions::run(args),
        Command::Restore(args) => restore::run(args),
        Command::Load(args) => load::run(args),
    };
    outcome.unwrap_or_else(|error| {
        // Where stderr is closed too, the exit code still tells.
        let _ = writeln!(io::stderr(), "error: {}", crate::base::text::escaped(error.to_string()));
        ExitCode::FAILURE
    })
}

/// Writes to standard output. A reader that has left, as `head` does, is no error.
pub fn print(text: impl std::fmt::Display) -> io::Result<()> {
    let mut out = io::stdout().lock();
    match write!(out, "{}", crate::base::text::escaped(text.to_string())).and_then(|()| out.flush())
    {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}
