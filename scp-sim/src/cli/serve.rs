//! `scp-sim serve`.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use jiff::tz::TimeZone;
use serde::de::{DeserializeOwned, IntoDeserializer, value};
use sheet::NumberPlan;
use ss7::inap::Dialect;
use ss7::link::{self, Link};
use ss7::mtp::{NetworkIndicator, PointCode, Variant};
use ss7::sccp::GlobalTitle;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::watch;
use tracing::Level;

use super::Failure;
use crate::Services;
use crate::script::Script;
use crate::server::{Point, Settings};
use crate::store::{Store, control};
use crate::tables::Kind;

const DEFAULT_LISTEN: &str = "tcp:127.0.0.1:2905";
const MAX_SCRIPT_BYTES: u64 = 1 << 20;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// Where to accept M3UA, as tcp:HOST:PORT or sctp:HOST:PORT; port 0 takes a free one
    /// [default, unless --connect is given: tcp:127.0.0.1:2905]
    #[arg(long, value_name = "ADDRESS")]
    listen: Vec<link::Address>,
    /// An STP to connect to; give it twice for a mated pair
    #[arg(long, value_name = "ADDRESS")]
    connect: Vec<link::Address>,
    /// The M3UA routing context of every link
    #[arg(long, value_name = "NUMBER")]
    routing_context: Option<u32>,
    /// Register our point code as a routing key with each STP that we connect to
    #[arg(long, requires = "connect")]
    register: bool,
    /// Our point code, as a number or with dashes
    #[arg(long, value_name = "CODE", default_value = "202")]
    point_code: String,
    /// itu or ansi
    #[arg(long, default_value = "itu", value_parser = named::<Variant>)]
    variant: Variant,
    /// international, international-spare, national or national-spare
    #[arg(long, value_name = "NAME", default_value = "national")]
    #[arg(value_parser = named::<NetworkIndicator>)]
    network_indicator: NetworkIndicator,
    /// A subsystem number to answer on [default: all]
    #[arg(long, value_parser = clap::value_parser!(u8).range(2..))]
    ssn: Vec<u8>,
    /// The E.164 global title to answer from [default: the address that was called]
    #[arg(long, value_name = "NUMBER")]
    global_title: Option<String>,
    /// inap-cs1, inap-cs2, inap-cs1-plus or cap-v1 to cap-v4: for --place, and for a dialogue whose
    /// application context names none
    #[arg(long, value_name = "NAME", default_value = "inap-cs1", value_parser = named::<Dialect>)]
    protocol: Dialect,
    /// The store's folder, which is made if need be [default: the sample numbers]
    #[arg(long, value_name = "DIR")]
    db: Option<PathBuf>,
    /// A script of dialogues, which are tried before the tables and the sample services
    #[arg(long, value_name = "FILE")]
    script: Vec<PathBuf>,
    /// Fail for called numbers that begin so: PREFIX=drop, abort, rubbish, reject, error or delay:3s
    #[arg(long, value_name = "PREFIX=HOW", value_parser = fault)]
    fault: Vec<Script>,
    /// Place a call once the switch can be reached, with the dialogue `when placed=NAME`
    #[arg(long, value_name = "NAME=NUMBER", value_parser = placing)]
    place: Vec<(String, String)>,
    /// The point code of the switch that --place asks
    #[arg(long, value_name = "CODE", default_value = "101")]
    switch: String,
    /// Its subsystem number
    #[arg(long, value_name = "SSN", default_value_t = 241)]
    #[arg(value_parser = clap::value_parser!(u8).range(2..))]
    switch_ssn: u8,
    /// The country of national numbers
    #[arg(long, value_name = "CODE", default_value = "1", value_parser = NumberPlan::for_country)]
    country_code: NumberPlan,
    /// The zone of the freephone table's days and hours, such as America/Chicago [default: the
    /// machine's]
    #[arg(long, value_name = "NAME", value_parser = TimeZone::get)]
    time_zone: Option<TimeZone>,
    /// Log every operation
    #[arg(long, short)]
    verbose: bool,
}

/// Reads the name that a configuration file would hold.
pub(super) fn named<T: DeserializeOwned>(name: &str) -> Result<T, value::Error> {
    T::deserialize(name.into_deserializer())
}

fn placing(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.split_once('=').map(|(name, number)| (name.into(), number.into()));
    parts.ok_or("write a dialogue's name, = and a number, like wake-up=+16305550116")
}

fn fault(text: &str) -> Result<Script, &'static str> {
    let mend = "write a number or its start with a +, then = and one of drop, abort, rubbish, \
                reject, error and delay:TIME, like +18005550112=delay:3s";
    let (prefix, how) = text.split_once('=').filter(|_| !text.contains([' ', '\n'])).ok_or(mend)?;
    let steps = match how.split_once(':') {
        Some(("delay", time)) => format!("sleep {time}\nlookup"),
        None if how == "error" => "error systemFailure".into(),
        None if ["drop", "abort", "rubbish", "reject"].contains(&how) => how.into(),
        _ => return Err(mend),
    };
    Script::parse("", &format!("when called={prefix}\n{steps}")).map_err(|_| mend)
}

pub(super) fn run(args: &Args) -> Result<(), Failure> {
    let level = if args.verbose { Level::DEBUG } else { Level::INFO };
    let log = tracing_subscriber::fmt().with_max_level(level).with_target(false);
    log.with_ansi(io::stderr().is_terminal()).with_writer(io::stderr).init();

    let global_title = args.global_title.as_deref().map(|number| {
        GlobalTitle::e164(args.variant, number.strip_prefix('+').unwrap_or(number))
            .map_err(|error| format!("--global-title {number}: {error}"))
    });
    let switch = PointCode::parse(&args.switch, args.variant)
        .map_err(|error| format!("--switch: {error}"))?;
    let mut settings = Settings {
        services: services(args)?,
        network: network(args)?,
        network_indicator: args.network_indicator,
        subsystems: args.ssn.clone(),
        global_title: global_title.transpose()?,
        calls: args.place.clone(),
        switch: (switch, args.switch_ssn),
    };
    let store = args.db.as_deref().map(|dir| Store::open(dir, true)).transpose()?;
    if let Some(store) = &store {
        settings.services.tables = store.load_all()?;
    }
    let tables = settings.services.tables.clone();
    let rows = Kind::ALL.map(|kind| format!("{} {kind}", tables.get(kind).len())).join(", ");
    let (imported, tables) = watch::channel(tables);
    let _control = store.map(|store| control::serve(store, imported)).transpose()?;

    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.block_on(async {
        let (mut interrupt, mut terminate) =
            (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
        let links = settings.network.links.clone();
        let point = Point::open(settings)?;
        let mut report = String::new();
        for Link { name, .. } in &links {
            report += &match (point.local_address(name), name.split_once(':')) {
                (Some(bound), Some((transport, _))) => {
                    format!("listening on {transport}:{bound}\n")
                }
                _ => format!("connecting to {name}\n"),
            };
        }
        let source = args.db.as_deref().map_or("the samples".into(), Path::to_string_lossy);
        report += &format!("point code {}; rows from {source}: {rows}\n", args.point_code);
        // Whoever started us may have stopped reading.
        let _ = io::stdout().write_all(report.as_bytes());
        let stop = async {
            tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
        };
        point.serve(tables, stop).await;
        Ok(())
    })
}

fn services(args: &Args) -> Result<Services, Failure> {
    let mut services = Services::sample();
    if args.db.is_some() {
        services.script = services.script.without_numbers();
    }
    for path in args.script.iter().rev() {
        let name = path.display().to_string();
        let text = read_script(path).map_err(|error| format!("cannot read {name}: {error}"))?;
        services = services.with_script(&name, &text)?;
    }
    for fault in args.fault.iter().rev() {
        services.script.prepend(fault.clone());
    }
    services.plan = args.country_code.clone();
    services.zone = args.time_zone.clone().unwrap_or_else(TimeZone::system);
    services.dialect = args.protocol;
    Ok(services)
}

fn read_script(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_SCRIPT_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_SCRIPT_BYTES {
        return Err(io::Error::other(format!("a script has at most {MAX_SCRIPT_BYTES} bytes")));
    }
    if bytes.contains(&0) {
        return Err(io::Error::other("it is not plain text; save it as UTF-8"));
    }
    // Steps are ASCII, so the code page of a comment does not matter.
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// Each link is named by its address.
fn network(args: &Args) -> Result<link::Settings, Failure> {
    let point_code = PointCode::parse(&args.point_code, args.variant)
        .map_err(|error| format!("--point-code: {error}"))?;
    let mut network = link::Settings::new(args.variant, point_code);
    let mut listen = args.listen.clone();
    if listen.is_empty() && args.connect.is_empty() {
        listen.push(DEFAULT_LISTEN.parse()?);
    }
    let listening = listen.into_iter().map(|address| Link::listen(address.to_string(), address));
    let connecting = args.connect.iter().map(|to| Link::connect(to.to_string(), to.clone()));
    network.links.extend(listening.chain(connecting));
    for link in &mut network.links {
        link.m3ua.routing_context = args.routing_context;
        link.m3ua.register = args.register && !link.listening;
    }
    Ok(network)
}
