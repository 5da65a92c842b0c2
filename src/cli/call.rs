//! `sip-ssp call`: one test call through a running switch, drawn.

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use super::ctl::client::{Client, Target};
use super::ladder::{Ink, Ladder, Palette, printable};
use super::phone::{Call, Dialled};
use super::{Failure, Outcome, print};
use crate::config::Config;
use crate::sip::Transport;
use crate::trace::{self, Direction};

/// Where `sip-ssp run` listens when it has no file.
const SWITCH: SocketAddr = SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST), 5060);
/// How long the trace is given to show the call's last messages.
const SETTLING: Duration = Duration::from_millis(100);
const MAX_TIME: Duration = Duration::from_secs(24 * 60 * 60);

#[derive(clap::Args)]
pub struct Args {
    /// The number to call, such as +18005550112
    #[arg(value_parser = number)]
    number: String,
    /// The caller's number
    #[arg(long, value_name = "NUMBER", default_value = "+16305550116", value_parser = number)]
    from: String,
    /// The switch's configuration, which gives its addresses and its admin token
    #[arg(short, long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The switch's SIP address, on UDP [default: the file's, or 127.0.0.1:5060]
    #[arg(long, value_name = "HOST:PORT", value_parser = address)]
    switch: Option<SocketAddr>,
    /// Where the call is sent from, such as a peer's address [default: a free port]
    #[arg(long, value_name = "IP:PORT", value_parser = address)]
    local: Option<SocketAddr>,
    /// The admin API, for the points in call and the SS7 messages [default: the file's; with neither
    /// a file nor --switch, 127.0.0.1:8080]
    #[arg(long, value_name = "HOST:PORT", value_parser = address)]
    admin: Option<SocketAddr>,
    /// The admin API's token
    #[arg(long, env = "SIP_SSP_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// What to key in at each prompt, such as 1234#,6305550116#
    #[arg(long, value_name = "KEYS,...", value_delimiter = ',', value_parser = keys)]
    keys: Vec<String>,
    /// How long to wait for an answer
    #[arg(long, value_name = "TIME", default_value = "30s", value_parser = time)]
    ring: Duration,
    /// How long to stay on the line
    #[arg(long, value_name = "TIME", default_value = "500ms", value_parser = time)]
    hold: Duration,
    /// The password for a challenge
    #[arg(long, env = "SIP_SSP_PASSWORD", hide_env_values = true)]
    password: Option<String>,
    /// The user name that goes with it [default: the caller's number]
    #[arg(long, value_name = "NAME")]
    user: Option<String>,
}

fn number(text: &str) -> Result<String, &'static str> {
    let number = text.replace([' ', '-', '.', '(', ')'], "");
    let digits = number.strip_prefix('+').unwrap_or(&number);
    keys(digits).map(|_| number.clone()).map_err(|_| "write a number like +18005550112")
}

fn keys(text: &str) -> Result<String, &'static str> {
    let valid = (1..=32).contains(&text.len()) && text.chars().all(|c| "0123456789*#".contains(c));
    valid.then(|| text.into()).ok_or("write 1 to 32 of the keys 0 to 9, * and #")
}

fn time(text: &str) -> Result<Duration, &'static str> {
    let time = humantime::parse_duration(text).ok().filter(|&time| time <= MAX_TIME);
    time.ok_or("write a time of up to a day, like 500ms or 30s")
}

fn address(text: &str) -> Result<SocketAddr, String> {
    let bare = ["udp:", "http://"].iter().find_map(|scheme| text.strip_prefix(scheme));
    let found = bare.unwrap_or(text).trim_end_matches('/').to_socket_addrs();
    let found = found.map_err(|error| format!("{error}; write it like 127.0.0.1:5060"))?;
    found.min_by_key(SocketAddr::is_ipv6).ok_or("the host has no address".into())
}

/// A listener on every address is reached on the loopback one.
fn reachable(mut address: SocketAddr) -> SocketAddr {
    match address {
        _ if !address.ip().is_unspecified() => {}
        SocketAddr::V4(_) => address.set_ip(Ipv4Addr::LOCALHOST.into()),
        SocketAddr::V6(_) => address.set_ip(Ipv6Addr::LOCALHOST.into()),
    }
    address
}

pub fn run(mut args: Args) -> Outcome {
    let switch = locate(&mut args)?;
    let user = args.user.unwrap_or_else(|| args.from.clone());
    let call = Call {
        local: args.local,
        entries: args.keys,
        ring: args.ring,
        hold: args.hold,
        account: args.password.map(|password| (user, password)),
        ..Call::new(switch, &args.from, &args.number)
    };
    let palette = Palette::of_stdout();
    let title = format!("{} calls {} through {switch}", call.from, call.to);
    print(format_args!("{}\n\n", palette.paint(Ink::Heading, &title)))?;
    let dialled = call.place().map_err(|error| match error.kind() {
        io::ErrorKind::ConnectionRefused | io::ErrorKind::TimedOut => format!(
            "no switch answers on udp:{switch} ({error}); start one with `sip-ssp run`, or name \
             yours with --config or --switch"
        ),
        io::ErrorKind::AddrInUse | io::ErrorKind::AddrNotAvailable if args.local.is_some() => {
            format!("--local cannot be used: {error}")
        }
        _ => format!("the call through udp:{switch} failed: {error}"),
    })?;

    let traced = match args.admin {
        Some(admin) => fetch(admin, args.token, args.config, &call),
        None => Err("name the switch's admin API with --admin or --config".into()),
    };
    let (ladder, remark) = match traced {
        Ok(trace) => (Ladder::of(&trace), String::new()),
        Err(why) => {
            let why = printable(&why.to_string());
            (as_heard(&dialled), format!("   Only the caller's side is drawn: {why}.\n"))
        }
    };
    let (answered, verdict) = verdict(&dialled);
    let verdict = palette.paint(if answered { Ink::Good } else { Ink::Bad }, &verdict);
    print(format_args!("{}\n   {verdict}\n{remark}", ladder.draw(palette)))?;
    Ok(if answered { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Gives the switch's address, and fills in what the arguments leave out about its admin API.
fn locate(args: &mut Args) -> Result<SocketAddr, Failure> {
    let Some(file) = &args.config else {
        if args.switch.is_none() {
            args.admin.get_or_insert(crate::config::admin::Admin::default().listen.0.0);
        }
        return Ok(args.switch.unwrap_or(SWITCH));
    };
    let config = Config::load(file)?;
    args.admin.get_or_insert(reachable(config.admin.listen.0.0));
    let udp = config.sip.listen.iter().map(|it| &it.0).find(|it| it.transport == Transport::Udp);
    args.switch.or(udp.map(|listen| reachable(listen.address))).ok_or_else(|| {
        format!("{}: sip.listen has no udp: address, and the test call needs one", file.display())
            .into()
    })
}

/// The switch's own view of the call, or why there is none.
fn fetch(
    admin: SocketAddr,
    token: Option<String>,
    config: Option<PathBuf>,
    call: &Call,
) -> Result<trace::Ladder, Failure> {
    std::thread::sleep(SETTLING);
    let client =
        Client::new(Target { admin: Some(admin.to_string()), token, config, ..Target::default() })?;
    let json = client.get("trace/ladder", &[("call_id", Some(call.id.clone()))])?;
    Ok(serde_json::from_value(json)?)
}

fn as_heard(dialled: &Dialled) -> Ladder {
    let mut ladder = Ladder::default();
    for (at, sent, message) in &dialled.messages {
        let direction = if *sent { Direction::In } else { Direction::Out };
        ladder.sip(*at - dialled.messages[0].0, direction, "", message);
    }
    ladder
}

fn verdict(dialled: &Dialled) -> (bool, String) {
    let Some((status, response)) = dialled.response.as_ref().and_then(|it| Some((it.status?, it)))
    else {
        return (false, "✗ no final response, even to our CANCEL".into());
    };
    let was_cleared = dialled
        .messages
        .iter()
        .any(|(_, sent, it)| !sent && it.status.is_none() && it.method == "BYE");
    match status {
        ..300 if was_cleared => (true, "✓ answered and hung up by the other side".into()),
        ..300 if dialled.hung_up => (true, "✓ answered and hung up".into()),
        ..300 => (false, "✗ answered, but our BYE got no 200".into()),
        // A refusal by a service gives its cause.
        403 if response.header("Reason").is_empty() => {
            (false, "✗ 403: if the switch knows only its peers, call as one with --local".into())
        }
        407 => (false, "✗ 407: the switch wants a password; give it with --password".into()),
        487 => (false, "✗ 487: not answered within the time of --ring".into()),
        _ => (false, printable(&format!("✗ {status} {}", response.subject))),
    }
}
