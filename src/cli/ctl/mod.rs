//! `sip-ssp ctl`: the admin API from a shell.

mod backup;
pub(super) mod client;
mod export;
mod locks;
mod records;
mod show;
mod tls;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Subcommand;
use client::{Client, segment};
use serde_json::{Value, json};
use show::table;

use super::{Failure, Outcome, print};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    target: client::Target,
    /// Print the API's JSON in place of a table
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Show alarms, totals, SCPs and triggers
    Status,
    /// List calls in progress
    Calls(Search),
    /// End a call
    Release {
        /// Its ID in `ctl calls`
        id: String,
    },
    /// List call records, newest first
    Records(records::Records),
    /// Count attempts, answers, durations and query delays, in groups
    Summary(records::Summary),
    /// Write call records to standard output, oldest first
    Export(export::Args),
    /// Save the store for `sip-ssp restore`, while calls go on
    Backup {
        /// The file to write
        file: PathBuf,
    },
    /// Show SS7 links and routes
    Links,
    /// Show circuits
    Circuits {
        /// Only this trunk's
        trunk: Option<String>,
    },
    /// Keep new calls off circuits
    Block(Blocking),
    /// Let calls onto circuits again
    Unblock(Blocking),
    /// Reset circuits, which ends their calls
    Reset(Circuits),
    /// Show call gaps and service filters
    Gaps {
        /// End all gaps; an SCP may set them again
        #[arg(long)]
        lift: bool,
    },
    /// List registered phones
    Registrations {
        /// Only this subscriber's
        number: Option<String>,
        /// The most to list [default: 1000]
        #[arg(long)]
        limit: Option<usize>,
    },
    /// List alarms that stand and that have ended, newest first
    Alarms {
        /// A part of the text
        search: Option<String>,
        /// Only those of this kind
        #[arg(long, value_parser = ["link", "scp", "trunk", "next-hop", "redis", "node", "store"])]
        kind: Option<String>,
        #[command(flatten)]
        history: History,
    },
    /// Show peers and next hops, with their state and load
    Peers {
        /// A part of a name or of an address
        search: Option<String>,
        /// The most of each to list [default: 1000]
        #[arg(long)]
        limit: Option<usize>,
    },
    /// Show the cluster's nodes
    Nodes,
    /// List who is locked out for wrong passwords
    Lockouts {
        /// Only this subscriber, or this IP address
        who: Option<String>,
        /// Forget their wrong passwords
        #[arg(long)]
        clear: bool,
    },
    /// List who changed what, newest first
    Audit {
        /// A part of the action, the input or the message
        search: Option<String>,
        /// Only this user's changes
        #[arg(long, id = "user", value_name = "NAME")]
        user: Option<String>,
        #[command(flatten)]
        history: History,
    },
    /// Show the token's user and role
    Whoami,
    /// Read the configuration file again
    Reload {
        /// Check the file and list what would change, but change nothing
        #[arg(long)]
        dry_run: bool,
    },
    /// Take an SCP, a link, a peer or a trunk out of service; its calls go on
    Lock(locks::Args),
    /// Put it back in service
    Unlock(locks::Lockable),
    /// List what is locked
    Locks,
    /// Show or choose the calls that are traced, or fetch a trace
    Trace {
        #[command(subcommand)]
        command: Option<Trace>,
    },
}

#[derive(clap::Args)]
struct Search {
    /// A number or a Call-ID
    search: Option<String>,
    /// The most to list
    #[arg(long, default_value_t = 50)]
    limit: usize,
}

#[derive(clap::Args)]
struct Period {
    /// From this time on: an age such as 90m, a date, or a date and time; in UTC unless it has an offset
    #[arg(long, value_name = "TIME")]
    since: Option<String>,
    /// Before this time
    #[arg(long, value_name = "TIME")]
    until: Option<String>,
}

#[derive(clap::Args)]
struct History {
    #[command(flatten)]
    period: Period,
    /// Only entries below this ID
    #[arg(long, value_name = "ID")]
    before: Option<u64>,
    /// The most to list
    #[arg(long, default_value_t = 50)]
    limit: usize,
}

impl History {
    fn query(self) -> Vec<(&'static str, Option<String>)> {
        vec![
            ("since", self.period.since),
            ("until", self.period.until),
            ("before", self.before.map(|id| id.to_string())),
            ("limit", Some(self.limit.to_string())),
        ]
    }
}

#[derive(clap::Args)]
struct Circuits {
    /// The trunk's name
    trunk: String,
    /// CICs, as 1-15,17 [default: the whole trunk]
    circuits: Option<String>,
}

#[derive(clap::Args)]
struct Blocking {
    #[command(flatten)]
    circuits: Circuits,
    /// For a hardware failure; such a block ends calls
    #[arg(long)]
    hardware: bool,
}

#[derive(Subcommand)]
enum Trace {
    /// Trace new calls that meet any of these, in place of the present rules
    #[command(arg_required_else_help = true)]
    Set {
        /// A prefix of the calling or called number; may be repeated
        #[arg(long, value_name = "PREFIX")]
        number: Vec<String>,
        /// A peer or trunk that calls come from; may be repeated
        #[arg(long, value_name = "NAME")]
        peer: Vec<String>,
        /// The share of all calls, from 0 to 1
        #[arg(long, value_name = "SHARE")]
        sample: Option<f64>,
    },
    /// Trace no call
    Off,
    /// List the steps of a traced call
    Show {
        /// The call's SIP Call-ID
        call_id: String,
    },
    /// Save a traced call for Wireshark
    Pcap {
        /// The call's SIP Call-ID
        call_id: String,
        /// The capture file to write
        file: PathBuf,
    },
}

/// An answer, and how it looks as text.
type Shown = (Value, fn(&Value) -> String);

pub fn run(args: Args) -> Outcome {
    let client = Client::new(args.target)?;
    let message = |done: &Value| format!("{}\n", done["message"].as_str().unwrap_or_default());
    let order = |verb, Circuits { trunk, circuits }, hardware: bool| {
        let body = json!({ "circuits": circuits, "hardware": hardware });
        client.post(&format!("circuits/{}/{verb}", segment(&trunk)), &body)
    };
    let (answer, show): Shown = match args.command {
        Command::Export(export) => {
            return export::run(&client, &export, args.json).map(|()| ExitCode::SUCCESS);
        }
        Command::Status => (client.get("status", &[])?, show::status),
        Command::Calls(Search { search, limit }) => (
            client.get("calls", &[("search", search), ("limit", Some(limit.to_string()))])?,
            |it| table(it, "calls", "id started calling dialled called state call_id"),
        ),
        Command::Release { id } => {
            (client.post(&format!("calls/{}/release", segment(&id)), &json!({}))?, message)
        }
        Command::Records(records) => records.run(&client)?,
        Command::Summary(summary) => summary.run(&client)?,
        Command::Backup { file } => {
            (backup::run(&client, &file)?, |it| show::fields(it, "file bytes"))
        }
        Command::Links => (client.get("links", &[])?, |it| {
            let links = table(it, "links", "name address state sent received last_error");
            links + "\n" + &table(it, "routes", "point_code dashed reachable links usable")
        }),
        Command::Circuits { trunk } => {
            (client.get("circuits", &[("trunk", trunk)])?, show::circuits)
        }
        Command::Block(it) => (order("block", it.circuits, it.hardware)?, message),
        Command::Unblock(it) => (order("unblock", it.circuits, it.hardware)?, message),
        Command::Reset(circuits) => (order("reset", circuits, false)?, message),
        Command::Gaps { lift: false } => (client.get("gaps", &[])?, show::gaps),
        Command::Gaps { lift: true } => (client.post("gaps/lift", &json!({}))?, message),
        Command::Registrations { number, limit } => (
            client.get(
                "registrations",
                &[("number", number), ("limit", limit.map(|it| it.to_string()))],
            )?,
            |it| table(it, "registrations", "subscriber contact source expires"),
        ),
        Command::Audit { search, user, history } => {
            let query = [history.query(), vec![("search", search), ("user", user)]].concat();
            (client.get("audit", &query)?, |it| {
                table(it, "changes", "id time user address action outcome input message")
            })
        }
        Command::Alarms { search, kind, history } => {
            let query = [history.query(), vec![("search", search), ("kind", kind)]].concat();
            (client.get("alarms", &query)?, |it| {
                table(it, "alarms", "id started ended text effect")
            })
        }
        Command::Peers { search, limit } => {
            let query = [("search", search), ("limit", limit.map(|it| it.to_string()))];
            (client.get("peers", &query)?, show::peers)
        }
        Command::Nodes => (client.get("nodes", &[])?, |it| {
            table(
                it,
                "nodes",
                "name state last_heard version calls connected_calls attempted alarms",
            )
        }),
        Command::Lockouts { who, clear: false } => {
            (client.get("lockouts", &[("who", who)])?, |it| {
                table(it, "lockouts", "subscriber address wrong_passwords until")
            })
        }
        Command::Lockouts { who, clear: true } => {
            (client.post("lockouts/clear", &json!({ "who": who }))?, message)
        }
        Command::Whoami => (client.get("whoami", &[])?, |it| show::fields(it, "user role")),
        Command::Reload { dry_run: false } => (client.post("reload", &json!({}))?, message),
        Command::Reload { dry_run: true } => {
            (client.post("reload", &json!({ "dry_run": true }))?, |it| {
                table(it, "changes", "action table name keys")
            })
        }
        Command::Lock(args) => (locks::lock(&client, &args)?, message),
        Command::Unlock(part) => (locks::unlock(&client, &part)?, message),
        Command::Locks => (client.get("locks", &[])?, show::locks),
        Command::Trace { command } => trace(&client, command)?,
    };
    print(if args.json { format!("{answer:#}\n") } else { show(&answer) })?;
    Ok(ExitCode::SUCCESS)
}

fn trace(client: &Client, command: Option<Trace>) -> Result<Shown, Failure> {
    let rules = |it: &Value| show::fields(it, "numbers peers sample");
    Ok(match command {
        None => (client.get("trace", &[])?, rules),
        Some(Trace::Set { number, peer, sample }) => {
            let wanted =
                json!({ "numbers": number, "peers": peer, "sample": sample.unwrap_or(0.0) });
            (client.put("trace", &wanted)?, rules)
        }
        Some(Trace::Off) => (client.put("trace", &json!({}))?, rules),
        Some(Trace::Show { call_id }) => {
            (client.get("trace/ladder", &[("call_id", Some(call_id))])?, show::ladder)
        }
        Some(Trace::Pcap { call_id, file }) => {
            let pcap = client.fetch("trace/pcap", &[("call_id", Some(call_id))])?.into_body();
            let name = file.display().to_string();
            std::fs::write(&file, &pcap)
                .map_err(|error| format!("{name} cannot be written: {error}"))?;
            (json!({ "file": name, "bytes": pcap.len() }), |it| show::fields(it, "file bytes"))
        }
    })
}
