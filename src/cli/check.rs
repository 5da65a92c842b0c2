//! `sip-ssp check`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::{Outcome, print};
use crate::config::Config;
use crate::proxy::routes::Routes;

#[derive(clap::Args)]
pub struct Args {
    /// The configuration file
    #[arg(short, long, value_name = "FILE")]
    config: PathBuf,
}

pub fn run(args: Args) -> Outcome {
    let config = Config::load(&args.config)?;
    let counts = [
        (config.sip.listen.len(), "socket"),
        (config.peers.len(), "peer"),
        (config.subscribers.directory.len(), "subscriber"),
        (config.scps.len(), "SCP"),
        (config.triggers.len(), "trigger"),
        (config.routes.len(), "route"),
        (config.trunks.len(), "trunk"),
    ];
    let counts = counts.into_iter().filter(|&(count, _)| count > 0);
    let counts: Vec<_> = counts
        .map(|(count, name)| format!("{count} {name}{}", if count == 1 { "" } else { "s" }))
        .collect();
    print(format_args!("{} is valid: {}\n", args.config.display(), counts.join(", ")))?;
    for doubt in doubts(&config) {
        print(format_args!("warning: {doubt}\n"))?;
    }
    Ok(ExitCode::SUCCESS)
}

/// What is allowed, but seldom meant.
fn doubts(config: &Config) -> Vec<String> {
    let (plan, mut doubts) = (&config.plan, Vec::new());
    if plan.country_code != "1" && !config.numbering.lists_emergency() {
        doubts.push(
            "only 112 is an emergency number; list your country's in numbering.emergency".into(),
        );
    }
    let routes = Routes::without_sockets(config);
    let delivers = !config.routes.is_empty() || !config.subscribers.directory.is_empty();
    for number in plan.emergency.iter().filter(|_| delivers) {
        if routes.find(plan, Some(number)).is_none() {
            doubts.push(format!(
                "the emergency number {number} has no route; add one with prefix = \"{number}\""
            ));
        }
    }
    for prefix in config.routes.iter().map(|route| &route.prefix.0.0) {
        if prefix.lacks_plus(plan.emergency.iter().chain(&plan.short_codes)) {
            doubts.push(format!("no called number starts with the route's prefix `{prefix}`; write it with + and the country code"));
        }
    }
    doubts
}
