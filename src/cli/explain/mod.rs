//! `sip-ssp explain`.

mod text;
mod walk;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use serde::Serialize;

use super::{Outcome, print};
use crate::config::Config;
use crate::numbering::Number;

#[derive(clap::Args)]
pub struct Args {
    /// The configuration file. Without one, that of `sip-ssp init`
    #[arg(short, long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The calling number
    #[arg(long, value_name = "NUMBER")]
    from: Option<String>,
    /// The called number, as it is dialled, with any `;npdi;rn=`; or urn:service:sos
    #[arg(long, value_name = "NUMBER")]
    to: String,
    /// The peer that the call comes from
    #[arg(long, value_name = "NAME")]
    peer: Option<String>,
    /// The trunk that the call comes from
    #[arg(long, value_name = "NAME", conflicts_with = "peer")]
    trunk: Option<String>,
    /// The call's carrier code, as +10288
    #[arg(long, value_name = "CODE")]
    carrier: Option<Number>,
    /// An SCP's answer: continue, release, or the number of a Connect. Give one for each trigger that asks, in order
    #[arg(long = "answer", value_name = "ANSWER")]
    answers: Vec<walk::Answer>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Explanation {
    calling: Option<Number>,
    called: Number,
    emergency: bool,
    /// Whether the call would get 484, unless an SCP completes the number.
    too_short: bool,
    triggers: Vec<Met>,
    subscriber: bool,
    route: Option<Way>,
    /// The peer or `trunk:NAME` whose call it is.
    customer: Option<String>,
    rewrites: Vec<Rewritten>,
    unmet_triggers: Vec<Unmet>,
    /// The other routes whose prefix fits.
    unused_routes: Vec<Unmet>,
    /// The called number and the routing number after the answers.
    destination: Number,
    routing_number: Option<Number>,
    released: bool,
    /// Whether the call would get 404, as a next hop could read another number in it.
    odd: bool,
}

/// One step in the reading of a number.
#[derive(Serialize)]
struct Rewritten {
    field: &'static str,
    rule: String,
    result: String,
}

#[derive(Serialize)]
struct Unmet {
    name: String,
    why: String,
}

#[derive(Serialize)]
struct Met {
    name: String,
    dp: &'static str,
    scp: String,
    /// None for AIN, IN/1 and CNAM.
    service_key: Option<u32>,
    /// `release` or `continue`; none where the SCP is only notified.
    on_failure: Option<&'static str>,
    when_controlled: &'static str,
    answer: Option<String>,
}

#[derive(Serialize)]
struct Way {
    prefix: String,
    to: Vec<String>,
    weights: Vec<u16>,
    /// Why it is this route.
    why: String,
    /// The called number as each target gets it.
    sent_as: Vec<String>,
}

pub fn run(args: Args) -> Outcome {
    let config = match &args.config {
        Some(file) => Config::load(file)?,
        None => Config::parse(super::init::SAMPLE, "the sample configuration", Path::new("."))?,
    };
    let explanation = walk::explain(&config, &args)?;
    if args.json {
        print(format_args!("{:#}\n", serde_json::to_value(&explanation)?))?;
    } else {
        let source = if args.config.is_none() {
            "By the configuration of `sip-ssp init`; --config names yours.\n\n"
        } else {
            ""
        };
        print(format_args!("{source}{explanation}"))?;
    }
    Ok(ExitCode::SUCCESS)
}
