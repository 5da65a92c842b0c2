//! `sip-ssp check`.

use std::path::PathBuf;
use std::process::ExitCode;

use compact_str::CompactString;

use super::{Outcome, print};
use crate::config::Config;
use crate::config::customer::trunk_source;
use crate::proxy::routes::Routes;

/// The sources that one warning names.
const MAX_NAMED: usize = 10;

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
    let peers = config.peers.iter().map(|peer| (peer.name.as_str().into(), &peer.profile));
    let trunks = config.trunks.iter().map(|trunk| (trunk_source(&trunk.name), &trunk.profile));
    let sources: Vec<(CompactString, _)> = peers.chain(trunks).collect();
    for number in plan.emergency.iter().filter(|_| delivers || !config.emergency_routes.is_empty())
    {
        let has_way = |source: &str, calling| {
            config
                .emergency_route(number, source, calling)
                .or_else(|| routes.find(plan, Some(number), source, None))
                .is_some()
        };
        if has_way("", None) {
            continue;
        }
        let cut_off =
            sources.iter().filter(|(source, it)| !has_way(source, it.default_number.as_ref()));
        let mut cut_off: Vec<_> = cut_off.map(|(source, _)| source.to_string()).collect();
        let unserved =
            config.subscribers.directory.numbers().filter(|own| !has_way("", Some(own))).count();
        if cut_off.len() == sources.len() && config.emergency_routes.is_empty() {
            doubts.push(format!(
                "the emergency number {number} has no route; add one with prefix = \"{number}\""
            ));
            continue;
        }
        if cut_off.len() > MAX_NAMED {
            let more = format!("{} more", cut_off.len() - MAX_NAMED);
            cut_off.splice(MAX_NAMED.., [more]);
        }
        cut_off.extend((unserved > 0).then(|| format!("{unserved} of the subscribers")));
        cut_off.push("the addresses of sip.trusted".into());
        doubts.push(format!(
            "the emergency number {number} has no way out for {}; add an [[emergency_route]] that names no source",
            cut_off.join(", ")
        ));
    }
    for prefix in config.routes.iter().map(|route| &route.prefix.0.0) {
        if prefix.lacks_plus(plan.emergency.iter().chain(&plan.short_codes)) {
            doubts.push(format!("no called number starts with the route's prefix `{prefix}`; write it with + and the country code"));
        }
    }
    doubts
}
