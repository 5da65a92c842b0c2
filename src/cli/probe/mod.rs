//! `sip-ssp probe`: one query with no SIP call, and how far it got.

mod ansi;
mod answer;
mod network;
mod report;

use std::io::ErrorKind;
use std::net::{TcpListener, UdpSocket};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use ss7::inap::Operation;
use ss7::link::Endpoint;
use ss7::sccp::Unitdata;
use ss7::tcap::Dialogue;

use super::{Failure, Outcome, print};
use crate::bcsm::{Dp, Half};
use crate::config::scp::{Protocol, Scp};
use crate::config::trigger::Trigger;
use crate::config::{Config, suggest};
use crate::dialect::inap;
use crate::numbering::Number;
use crate::service::{Facts, Query};
use crate::ssf;
use network::{Heard, Network};
use report::{Layer, Report, Stop};

const MAX_WAIT: Duration = Duration::from_secs(3600);

#[derive(clap::Args)]
pub struct Args {
    /// The called number; the trigger that it meets gives the SCP and the service key
    #[arg(default_value = "+18005550112", value_parser = number)]
    number: Number,
    /// The configuration file
    #[arg(short, long, value_name = "FILE")]
    config: PathBuf,
    /// The [[scp]] to ask, or an [[scp_group]] to ask each member
    #[arg(long, value_name = "NAME")]
    scp: Option<String>,
    /// The calling number
    #[arg(long, value_name = "NUMBER", default_value = "+13125550100", value_parser = number)]
    from: Number,
    /// The service key, in place of the trigger's
    #[arg(long, value_name = "KEY", value_parser = clap::value_parser!(u32).range(..1 << 31))]
    service_key: Option<u32>,
    /// How long to wait for the links, and again for the answer
    #[arg(long, value_name = "TIME", default_value = "5s", value_parser = wait)]
    timeout: Duration,
    /// Also show each SCCP message that is sent and received
    #[arg(short, long)]
    verbose: bool,
    /// Print one JSON object for each SCP
    #[arg(long)]
    json: bool,
}

enum Question<'a> {
    /// An InitialDP, and its argument.
    Inap(Operation, Vec<u8>),
    Ansi(ansi::Question<'a>),
}

fn number(text: &str) -> Result<Number, &'static str> {
    Number::parse(text).ok_or("write a telephone number, as +18005550112")
}

fn wait(text: &str) -> Result<Duration, &'static str> {
    let time =
        humantime::parse_duration(text).ok().filter(|time| !time.is_zero() && *time <= MAX_WAIT);
    time.ok_or("write a time of at most an hour, as 5s")
}

pub fn run(args: Args) -> Outcome {
    let config = Arc::new(Config::load(&args.config)?);
    let (called, calling) =
        (config.plan.normalise(&args.number), config.plan.normalise(&args.from));
    let met =
        ssf::explain(&config, &[Half::Originating, Half::Terminating], Some(&calling), &called);
    let facts = Facts {
        dialled: Some(called.clone()),
        called: Some(called.clone()),
        calling: Some(calling.clone()),
        verified: true,
        ..Facts::default()
    };
    let targets = targets(&config, args.scp.as_deref(), met.first().copied())?;
    if switch_is_running(&config) {
        eprintln!(
            "warning: a switch seems to be running with this file. The probe joins the network \
             under the same point code, so an STP may hand it that switch's traffic."
        );
    }

    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let mut all_answered = true;
    for position in targets {
        let scp = &config.scps[position];
        let asks = |trigger: &&Trigger| trigger.pool.members.iter().any(|one| one.0 == position);
        let keyed =
            |trigger: &&Trigger| args.service_key.is_none_or(|key| key == trigger.service_key);
        let trigger = met.iter().copied().chain(&config.triggers).filter(asks).find(keyed);
        let key = args.service_key.or(trigger.map(|trigger| trigger.service_key)).unwrap_or(1);
        let usual = match scp.protocol {
            Protocol::Cnam => Dp::TermAttemptAuthorized,
            _ => Dp::AnalysedInformation,
        };
        let dp = trigger.map_or(usual, Trigger::dp);
        let unix_ms = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64;
        let parties = format!("at {}, from {calling} to {called}", dp.name());
        let served = Some(if dp.half() == Half::Originating { &calling } else { &called });
        let (facts, is_forwarded, cause, gap) = (&facts, false, None, None);
        let query = Query {
            trigger,
            service_key: key,
            dp,
            facts,
            unix_ms,
            is_forwarded,
            served,
            cause,
            gap,
        };
        let (mut question, mut report) = if scp.protocol.is_ansi() {
            let question = ansi::Question::new(&config, position, query)?;
            let named = trigger.map_or("no trigger".into(), |it| format!("trigger {}", it.name));
            let report = Report::new(scp, question.operation(), format!("{named} {parties}"));
            (Question::Ansi(question), report)
        } else {
            let query = inap::first(&config, scp, fastrand::u32(..).into(), query);
            let mut parameter = Vec::new();
            scp.dialect().encode(&query, &mut parameter)?;
            let report =
                Report::new(scp, "InitialDP".into(), format!("service key {key} {parties}"));
            (Question::Inap(query, parameter), report)
        };
        let route = scp.route_for(&config.plan, Some(&called), Some(&calling));
        runtime.block_on(probe(&config, (scp, route), &mut question, &args, &mut report));
        all_answered &= report.answered;
        if args.json {
            print(format_args!("{}\n", serde_json::to_string(&report)?))?;
        } else {
            print(&report)?;
        }
    }
    Ok(if all_answered { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// The positions of the SCPs to ask.
fn targets(
    config: &Config,
    name: Option<&str>,
    met: Option<&Trigger>,
) -> Result<Vec<usize>, Failure> {
    if config.scps.is_empty() {
        return Err("the file has no [[scp]]; add one, as `sip-ssp init` shows".into());
    }
    let Some(name) = name else {
        return Ok(vec![
            met.and_then(|trigger| trigger.pool.members.first()).map_or(0, |one| one.0),
        ]);
    };
    let position = |name: &str| config.scps.iter().position(|scp| scp.name == name);
    if let Some(group) = config.scp_groups.iter().find(|group| group.name == name) {
        return Ok(group.members.iter().filter_map(|member| position(member)).collect());
    }
    let scps = config.scps.iter().map(|scp| scp.name.as_str());
    let known = scps.chain(config.scp_groups.iter().map(|group| group.name.as_str()));
    let unknown =
        || format!("no [[scp]] or [[scp_group]] is named `{name}`; {}", suggest(name, known));
    Ok(vec![position(name).ok_or_else(unknown)?])
}

fn switch_is_running(config: &Config) -> bool {
    config.sip.listen.iter().any(|socket| {
        let refusals =
            [UdpSocket::bind(socket.address).err(), TcpListener::bind(socket.address).err()];
        refusals.into_iter().flatten().any(|error| error.kind() == ErrorKind::AddrInUse)
    })
}

async fn probe(
    config: &Config,
    (scp, route): (&Scp, Unitdata<()>),
    question: &mut Question<'_>,
    args: &Args,
    report: &mut Report,
) {
    let endpoint = match Endpoint::open(config.ss7.link_settings().clone()) {
        Ok(endpoint) => endpoint,
        Err(error) => {
            let text = error.to_string();
            let (what, mend) = text.split_once("; ").unwrap_or((&text, "correct the [[ss7.link]]"));
            return report.stop(Stop::new(Layer::Association, what, mend));
        }
    };
    let mut network = Network::new(endpoint, config, scp, route, args.verbose);
    let verdict = match (network.come_up(args.timeout, report).await, question) {
        (Err(stop), _) => Err(stop),
        (_, Question::Inap(query, parameter)) => {
            converse(&mut network, scp, (query, parameter), args.timeout, report).await
        }
        (_, Question::Ansi(question)) => {
            question.converse(&mut network, (args.timeout, scp.timeout.0), report).await
        }
    };
    if let Err(stop) = verdict {
        report.stop(stop);
    }
    report.messages = network.close().await;
}

async fn converse(
    network: &mut Network<'_>,
    scp: &Scp,
    (query, parameter): (&Operation, &[u8]),
    timeout: Duration,
    report: &mut Report,
) -> Result<(), Stop> {
    let id = fastrand::u32(..);
    let mut dialogue = Dialogue::initiate(id.into(), scp.context());
    let (sent, mut message) = (Instant::now(), Vec::new());
    dialogue.invoke(query.code(), parameter, query.info().class, sent, timeout);
    dialogue.send(&mut message);
    network.send(&message)?;

    let mut listener = answer::Listener::new(scp, sent);
    let verdict = loop {
        match network.hear(sent + timeout, id).await? {
            Heard::Message(bytes) => {
                report.pass(Layer::Sccp, format!("an answer came from {}", network.peer()));
                if let Some(verdict) = listener.take(&mut dialogue, &bytes, report).transpose() {
                    break verdict;
                }
            }
            Heard::Nothing if dialogue.remote_id().is_some() => {
                break Err(listener.no_instruction());
            }
            Heard::Nothing => return Err(network.explain_silence(timeout, report).await),
        }
    };
    // There is no call, so the SCP must not be left waiting for its events.
    message.clear();
    if dialogue.abort(&mut message) && network.send(&message).is_err() {
        report.warn(Layer::Dialogue, "our Abort could not be sent".into());
    }
    verdict.map(|answer| report.finish(answer))
}
