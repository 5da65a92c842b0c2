//! `sip-ssp explain`.

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use serde::Serialize;

use super::{Failure, Outcome, print};
use crate::bcsm::Half;
use crate::config::trigger::{Mode, OnFailure, Trigger};
use crate::config::{Config, suggest};
use crate::numbering::{Completeness, Dialled, Number, NumberFormat};
use crate::proxy::routes::Routes;

#[derive(clap::Args)]
pub struct Args {
    /// The configuration file. Without one, that of `sip-ssp init`
    #[arg(short, long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The calling number
    #[arg(long, value_name = "NUMBER")]
    from: Option<String>,
    /// The called number, as it is dialled
    #[arg(long, value_name = "NUMBER")]
    to: String,
    /// The peer that the call comes from
    #[arg(long, value_name = "NAME")]
    peer: Option<String>,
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
}

#[derive(Serialize)]
struct Met {
    name: String,
    dp: &'static str,
    scp: String,
    service_key: u32,
    /// `release` or `continue`; none where the SCP is only notified.
    on_failure: Option<&'static str>,
    when_controlled: &'static str,
}

#[derive(Serialize)]
struct Way {
    prefix: String,
    to: Vec<String>,
    weights: Vec<u16>,
}

pub fn run(args: Args) -> Outcome {
    let config = match &args.config {
        Some(file) => Config::load(file)?,
        None => Config::parse(super::init::SAMPLE, "the sample configuration", Path::new("."))?,
    };
    let explanation = explain(&config, &args)?;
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

fn explain(config: &Config, args: &Args) -> Result<Explanation, Failure> {
    let read = |text: &String, format| {
        let number = Dialled::parse(text).map(|it| config.plan.read(&it.without_stop(), format));
        number.ok_or_else(|| {
            format!("`{}` is not a number; write it as +16305550116", text.escape_debug())
        })
    };
    let find_peer = |name: &String| {
        let mend = || suggest(name, config.peers.iter().map(|peer| &*peer.name));
        let peer = config.peers.iter().find(|peer| peer.name == *name);
        peer.ok_or_else(|| format!("no peer is named `{name}`; {}", mend()))
    };
    let peer = args.peer.as_ref().map(find_peer).transpose()?;
    let calling =
        args.from.as_ref().map(|from| read(from, NumberFormat::International)).transpose()?;
    let called = read(&args.to, peer.map(|peer| peer.number_format).unwrap_or_default())?;
    let role = peer.and_then(|peer| peer.role).unwrap_or(config.sip.role);
    let halves: Vec<_> = [Half::Originating, Half::Terminating]
        .into_iter()
        .filter(|&half| role.runs(half))
        .collect();
    let met = |trigger: &Trigger| Met {
        name: trigger.name.clone(),
        dp: trigger.dp().name(),
        scp: trigger.scp.clone(),
        service_key: trigger.service_key,
        on_failure: match (trigger.mode, trigger.on_failure()) {
            (Mode::Notify, _) => None,
            (_, OnFailure::Release) => Some("release"),
            (_, OnFailure::Continue) => Some("continue"),
        },
        when_controlled: if trigger.fires_when_controlled() { "query" } else { "skip" },
    };
    let subscriber = config.subscribers.directory.contains(&called);
    let routes = Routes::without_sockets(config);
    let route = routes
        .find(&config.plan, Some(&called))
        .filter(|_| !subscriber)
        .map(|index| &config.routes[index]);
    let is_passed_on = subscriber || route.is_some_and(|route| route.overlap);
    Ok(Explanation {
        emergency: config.plan.is_emergency(&called),
        too_short: config.plan.completeness(&called) == Completeness::TooShort && !is_passed_on,
        triggers: crate::ssf::explain(config, &halves, calling.as_ref(), &called)
            .into_iter()
            .map(met)
            .collect(),
        route: route.map(|route| Way {
            prefix: route.prefix.0.0.to_string(),
            to: route.to.iter().map(|target| target.0.to_string()).collect(),
            weights: route.weights.clone(),
        }),
        subscriber,
        calling,
        called,
    })
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "from     {}",
            self.calling.as_ref().map_or("an unknown number", Number::as_str)
        )?;
        writeln!(f, "to       {}", self.called)?;
        for Met { name, dp, scp, service_key, on_failure, .. } in &self.triggers {
            write!(f, "trigger  {name} at {dp}: ")?;
            match on_failure {
                Some(then) => {
                    writeln!(f, "asks {scp} with service key {service_key}; on failure, {then}")
                }
                None => writeln!(f, "notifies {scp} with service key {service_key}"),
            }?;
        }
        if self.triggers.is_empty() {
            writeln!(
                f,
                "trigger  none{}",
                if self.emergency { ": this is an emergency number" } else { "" }
            )?;
        }
        match &self.route {
            _ if self.too_short => {
                writeln!(f, "route    none: the number is too short, and gets 484")
            }
            _ if self.subscriber => writeln!(f, "route    the subscriber's registered phones"),
            None => writeln!(f, "route    none: no prefix matches, and the call gets 404"),
            Some(Way { prefix, to, weights }) if weights.is_empty() => {
                writeln!(f, "route    \"{prefix}\" to {}", to.join(", then "))
            }
            Some(Way { prefix, to, weights }) => {
                writeln!(
                    f,
                    "route    \"{prefix}\" to {}, by the weights {weights:?}",
                    to.join(", ")
                )
            }
        }?;
        let mut asking = self.triggers.iter().filter(|trigger| trigger.on_failure.is_some());
        if asking.next().is_some() {
            writeln!(
                f,
                "\nAn SCP may release the call or give it another number; what follows then goes by that number."
            )?;
        }
        for Met { name, .. } in asking.filter(|trigger| trigger.when_controlled == "skip") {
            writeln!(
                f,
                "{name} is skipped while an earlier SCP controls its half of the call; see `when_controlled`."
            )?;
        }
        Ok(())
    }
}
