//! The switch reaches scp-sim through OsmoSTP, over the kernel's SCTP.

use std::process::Command;
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use crate::common::*;

const SECOND: SignedDuration = SignedDuration::from_secs(1);

/// Runs the tests below where there is SCTP. One guest kernel serves all.
#[test]
fn under_with_sctp() {
    let output = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/interop/with-sctp"))
        .arg(std::env::current_exe().unwrap())
        .args(["--ignored", "--nocapture", "--test-threads=1", "osmo_stp::"])
        .env("SCP_SIM", scp_sim().get_program())
        .output()
        .unwrap();
    let text = [output.stdout, output.stderr].map(|out| String::from_utf8_lossy(&out).into_owned());
    println!("{}", text.concat());
    assert!(output.status.success() && text[0].contains(" 3 passed"));
}

/// An OsmoSTP at a loopback address of its own, since its console has a fixed port.
struct OsmoStp {
    process: Process,
    address: String,
}

impl OsmoStp {
    fn start() -> Self {
        let host = format!("127.{}.{}.1", fastrand::u8(1..), fastrand::u8(..));
        let config = format!(
            "line vty\n bind {host}\ncs7 instance 0\n xua rkm routing-key-allocation \
             dynamic-permitted\n listen m3ua 2905\n  accept-asp-connections dynamic-permitted\n  \
             local-ip {host}\n"
        );
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, config).unwrap();
        let mut process =
            Process::start("osmo-stp", Command::new("osmo-stp").arg("-c").arg(file.path()));
        process.wait_for("Available via telnet");
        Self { process, address: format!("sctp:{host}:2905") }
    }
}

fn scp(point_code: &str, stps: &[OsmoStp]) -> Process {
    let mut command = scp_sim();
    command.args(["serve", "--register", "--point-code", point_code]);
    command.args(stps.iter().flat_map(|stp| ["--connect", &stp.address]));
    Process::start("scp-sim", &mut command)
}

/// A switch with a link to each STP, once all of them lead to every SCP.
fn switch(stps: &[OsmoStp], rest: &str) -> Ssp {
    let mut config = "[ss7]\npoint_code = 101\n".to_owned();
    for (index, OsmoStp { address, .. }) in stps.iter().enumerate() {
        config +=
            &format!("[[ss7.link]]\nname = 'stp{index}'\nconnect = '{address}'\nregister = true\n");
    }
    let ssp = Ssp::start(&(config + rest));
    // A destination counts as available until the first audit is answered, so ask for a while.
    let mut in_a_row = 0;
    wait_until("every link leads to every SCP", || {
        let status = ssp.api("links");
        let whole = list(&status["routes"]).iter().all(|route| route["usable"] == route["links"]);
        in_a_row = if whole { in_a_row + 1 } else { 0 };
        in_a_row == 10
    });
    ssp
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is no list"))
}

fn trigger(name: &str, called: &str, scp: &str, rest: &str) -> String {
    format!(
        "[[trigger]]\nname = '{name}'\ndp = 'analysed-information'\ncalled = ['{called}']\n\
         scp = '{scp}'\n{rest}\n"
    )
}

#[test]
#[ignore = "run by under_with_sctp"]
fn a_freephone_call_is_routed_through_an_stp() {
    let (stps, mut caller, mut callee) = ([OsmoStp::start()], Phone::udp(), Phone::udp());
    let _scp = scp("202", &stps);
    let main = "[[scp]]\nname = 'main'\npoint_code = 202\ntimeout = '10s'\n".to_owned();
    let freephone = trigger("freephone", "+1800", "main", "service_key = 1");
    let ssp = switch(&stps, &(main + &freephone + &route_to(callee.address)));
    caller.invite(ssp.address, "+18005550112");
    let invite = callee.expect("INVITE");
    assert!(invite.uri().starts_with("sip:+16305550116@"), "{}", invite.uri());
    let link = &ssp.api("links")["links"][0];

    assert_eq!(["sent", "errors_sent", "errors_received"].map(|key| link[key].clone()), [1, 0, 0]);
}

/// Asks seldom, since reading the metrics costs an emulated guest more than a call does.
#[track_caller]
fn wait_gently(what: &str, mut condition: impl FnMut() -> bool) {
    wait_until(what, || {
        std::thread::sleep(Duration::from_millis(500));
        condition()
    });
}

/// The queries that the metrics count as failed, for these triggers or SCPs.
fn failures(ssp: &Ssp, label: &str, names: &[&str]) -> u64 {
    let count = |name, result| {
        ssp.metric(&format!("{label}_queries_total{{{label}=\"{name}\",result=\"{result}\"}}"))
    };
    names.iter().map(|name| count(name, "timeout") + count(name, "unreachable")).sum()
}

#[test]
#[ignore = "run by under_with_sctp"]
fn calls_go_on_when_an_stp_is_killed_and_then_an_scp() {
    let mut stps = [OsmoStp::start(), OsmoStp::start()];
    let (mut east, _west) = (scp("202", &stps), scp("203", &stps));
    let answer = loopback(free_port());
    let config = [
        "[[scp]]\nname = 'east'\npoint_code = 202\ntimeout = '5s'\n\
         [[scp]]\nname = 'west'\npoint_code = 203\ntimeout = '5s'\n\
         [[scp_group]]\nname = 'pair'\nmembers = ['east', 'west']\ntimeout = '10s'\n",
        &trigger("freephone", "+1800", "pair", "service_key = 1"),
        // Its dialogue lasts as long as the call.
        &trigger("prepaid", "+1888", "pair", "service_key = 8"),
        // With no standby, its queries fail for good when `east` is gone.
        &trigger("portability", "+1312", "east", "service_key = 3\nportability = 'rn'"),
        &route_to(answer),
    ];
    let ssp = switch(&stps, &config.concat());
    // Many callers, so that none runs out of credit. The load is one that an emulated guest bears.
    let flags = "--rate 3 --max-open 30 --calls 100000 --hold 5s \
        --to +18005550112,+18885550165,+13125550123 \
        --from +16305550100..+16305550199,+17085550100..+17085550199";
    let mut load = Load::start(ssp.address, answer, flags);
    let answer_more = || {
        let goal = ssp.metric("calls_answered_total") + 18;
        wait_gently("more calls were answered", || ssp.metric("calls_answered_total") >= goal);
    };
    // The victim is first stopped, so that it surely takes some queries with it.
    let kill = |victim: &mut Process, quiet: Duration| {
        let waiting = || ssp.metric("calls").saturating_sub(ssp.metric("connected_calls"));
        let (stopped, before) = (Timestamp::now(), waiting());
        victim.signal("STOP");
        wait_gently("queries were lost", || waiting() >= before + 4);
        load.process.signal("STOP");
        std::thread::sleep(quiet);
        victim.kill();
        let killed = Timestamp::now();
        std::thread::sleep(quiet);
        load.process.signal("CONT");
        (stopped, killed)
    };
    answer_more();
    let first = kill(&mut stps[0].process, Duration::ZERO);
    answer_more();
    // OsmoSTP misses an ABORT that crosses a write of its own, and then never sends DUNA.
    let outages = [first, kill(&mut east, Duration::from_millis(300))];
    answer_more();
    load.process.signal("INT");
    let (_, report) = load.finish();
    assert_eq!(report["completed"], report["answered"], "{report}");
    wait_gently("the transactions ended", || ssp.metric("sip_transactions") == 0);
    ssp.wait_until_idle();
    wait_gently("each call had its record", || report["placed"] == ssp.records().len());

    let calls: Vec<_> = ssp.records().iter().map(Call::from).collect();
    // Only a call that began before a kill, or within a second of it, may have suffered.
    for call in calls.iter().filter(|call| call.delayed || call.answered.is_none()) {
        let during = |(from, to): &(Timestamp, Timestamp)| {
            (*from - SECOND..*to + SECOND).contains(&call.started)
        };
        assert!(outages.iter().any(during), "{call:?} is outside {outages:?}");
    }
    for (victim, (stopped, killed)) in ["STP", "SCP"].into_iter().zip(outages) {
        let count = |test: &dyn Fn(&Call) -> bool| calls.iter().filter(|call| test(call)).count();
        let held =
            count(&|call| call.answered.is_some_and(|at| at < killed && killed < call.ended));
        let hit = count(&|call| call.failures > 0 && (stopped..killed).contains(&call.started));
        let new = calls.iter().filter(|call| call.started > killed && call.served);
        let back = new.filter_map(|call| call.answered).min().unwrap().duration_since(killed);
        println!("{victim} killed: {held} calls held, {hit} hit, a new one answered in {back:#}");
        assert!(held > 0 && hit > 0);
    }

    let unserved = calls.iter().filter(|call| !call.served).count() as u64;
    assert_eq!(failures(&ssp, "trigger", &["freephone", "prepaid", "portability"]), unserved);
    assert_eq!(report["failed"], failures(&ssp, "trigger", &["freephone", "prepaid"]));
    let failed: u64 = calls.iter().map(|call| call.failures).sum();
    // An SCP's count also has the prepaid dialogues that failed after their first answer.
    let prepaid = ssp.metric("trigger_queries_total{trigger=\"prepaid\",result=\"connect\"}");
    assert!((failed..=failed + prepaid).contains(&failures(&ssp, "scp", &["east", "west"])));
    assert!(ssp.metric("link_failures_total{link=\"stp0\"}") > 0);
    let routes = &ssp.api("links")["routes"];
    assert_eq!([&routes[0]["usable"], &routes[1]["usable"]], [&json!([]), &json!(["stp1"])]);
}

/// What the record of a call says.
#[derive(Debug)]
struct Call {
    started: Timestamp,
    answered: Option<Timestamp>,
    ended: Timestamp,
    /// Its queries that got no answer.
    failures: u64,
    /// One of those kept it waiting for a second or more.
    delayed: bool,
    /// An SCP answered in the end.
    served: bool,
}

impl From<&Value> for Call {
    fn from(record: &Value) -> Self {
        assert!(record["status"] == 503 || record["released_by"] == "caller", "{record}");
        let time = |key: &str| record[key].as_str().unwrap().parse().unwrap();
        let queries = list(&record["queries"]);
        let failed = || queries.iter().filter(|query| query["result"] != "connect");
        Self {
            started: time("started"),
            answered: (record["status"] == 200).then(|| time("answered")),
            ended: time("ended"),
            failures: failed().count() as u64,
            delayed: failed().any(|query| query["delay_us"].as_u64() >= Some(1_000_000)),
            served: failed().count() < queries.len(),
        }
    }
}

#[test]
#[ignore = "run by under_with_sctp"]
fn an_stp_sends_by_the_other_link_while_one_is_locked_and_by_both_afterwards() {
    let (stps, mut caller, mut callee) =
        ([OsmoStp::start(), OsmoStp::start()], Phone::udp(), Phone::udp());
    let _scp = scp("202", &stps);
    let main = "[[scp]]\nname = 'main'\npoint_code = 202\ntimeout = '10s'\n".to_owned();
    let freephone = trigger("freephone", "+1800", "main", "service_key = 1");
    let ssp = switch(&stps, &(main + &freephone + &route_to(callee.address)));
    let mut answers_by_the_first = || {
        let received = || ssp.api("links")["links"][0]["received"].as_u64().unwrap();
        let before = received();
        // Two SLS values in a row.
        (0..2).for_each(|_| drop(caller.connect(ssp.address, "+18005550112", &mut callee)));
        received() - before
    };
    ssp.ctl("lock link stp0 --wait");
    assert_eq!(
        (answers_by_the_first(), &ssp.api("links")["links"][0]["state"]),
        (0, &json!("asp-inactive"))
    );
    ssp.ctl("unlock link stp0");
    wait_until("the link carries answers again", || answers_by_the_first() > 0);
    let link = &ssp.api("links")["links"][0];
    assert_eq!(
        ["failures", "errors_sent", "errors_received"].map(|key| link[key].clone()),
        [0, 0, 0]
    );
}
