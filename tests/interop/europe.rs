//! `examples/europe`, with SIPp as its peers, scp-sim and the simulated exchange.

use std::net::SocketAddr;
use std::path::Path;

use serde_json::{Value, json};

use crate::common::*;
use crate::sipp::{CALLER, callee};

const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/europe");

struct Carrier {
    ssp: Ssp,
    exchange: Exchange,
    _scp: Process,
}

fn start(wholesale: SocketAddr, pbx: SocketAddr) -> Carrier {
    let (example, folder, port) = (Path::new(EXAMPLE), tempfile::tempdir().unwrap(), free_port());
    std::fs::copy(example.join("routes.csv"), folder.path().join("routes.csv")).unwrap();
    let sim = |arguments: &str| {
        let mut command = scp_sim();
        command.current_dir(&folder).args(arguments.split(' '));
        command.args(["--db", "db", "--country-code", "49"]);
        command
    };
    for kind in ["screening", "portability"] {
        let file = example.join(format!("{kind}.csv"));
        assert!(sim(&format!("import {kind}")).arg(file).status().unwrap().success());
    }
    let mut scp =
        Process::start("scp-sim", &mut sim(&format!("serve --listen tcp:127.0.0.1:{port}")));
    scp.wait_for("listening on");
    let exchange = Exchange::start(&["--digits", "7"]);
    let config = std::fs::read_to_string(example.join("sip-ssp.toml"))
        .unwrap()
        .replace("[admin]\nlisten = \"127.0.0.1:8080\"\n", "")
        .replace(":5060\"", ":{port}\"")
        .replace("127.0.0.1:5070\"", &format!("{wholesale}\""))
        .replace("127.0.0.1:5072\"", &format!("{pbx}\""))
        .replace(":2905\"", &format!(":{port}\""))
        .replace(":2906\"", &format!(":{}\"", exchange.port));
    let ssp = Ssp::start_in(folder, &config);
    wait_until("the SCP is reached", || ssp.metric("scp_up{scp=\"main\"}") == 1);
    ssp.wait_for_idle_circuits();
    Carrier { ssp, exchange, _scp: scp }
}

fn caller(from: &str, to: &str) -> Sipp {
    Sipp::new(CALLER).args(&format!("-s {to} -key from {from}"))
}

/// The one call's source, numbers, triggers and status.
fn summary(ssp: &Ssp) -> Value {
    wait_until("the call has its record", || ssp.records().len() == 1);
    let record = &ssp.records()[0];
    let triggers: Vec<_> =
        record["queries"].as_array().unwrap().iter().map(|it| &it["trigger"]).collect();
    json!([record["source"], record["calling"], record["called"], triggers, record["status"]])
}

#[test]
fn the_pbx_calls_a_local_number_through_the_wholesaler() {
    let wholesale =
        callee(r"^INVITE sip:9990249306660100@.*P-Asserted-Identity: .sip:49305550201@");
    let pbx = caller("201", "6660100");
    let carrier = start(wholesale.address, pbx.address);
    let mut wholesale = wholesale.args("-m 1").listen();
    pbx.call(carrier.ssp.address, 1).expect_success(1);
    wholesale.expect_success(1);
    assert_eq!(summary(&carrier.ssp), json!(["pbx", "+49305550201", "+49306660100", [], 200]));
}

#[test]
fn a_number_that_is_ported_to_us_reaches_the_pbx() {
    let (pbx, wholesale) =
        (callee(r"^INVITE sip:0305550150;npdi@"), caller("4989555011", "9990149D150305550150"));
    let carrier = start(wholesale.address, pbx.address);
    let mut pbx = pbx.args("-m 1").listen();
    wholesale.call(carrier.ssp.address, 1).expect_success(1);
    pbx.expect_success(1);
    let expected = json!(["wholesale", "+4989555011", "+49305550150", ["incoming"], 200]);
    assert_eq!(summary(&carrier.ssp), expected);
}

#[test]
fn a_number_that_is_ported_away_leaves_on_the_trunk_with_its_prefix() {
    let pbx = caller("anonymous", "0405550123");
    let mut carrier = start(loopback(free_port()), pbx.address);
    pbx.call(carrier.ssp.address, 1).expect_success(1);
    carrier.exchange.process.wait_for("D123405550123");
    let expected = json!(["pbx", "+49305550100", "+49405550123", ["portability"], 200]);
    assert_eq!(summary(&carrier.ssp), expected);
}

#[test]
fn the_pbx_is_barred_under_anothers_number() {
    let mut pbx = Phone::udp();
    let carrier = start(loopback(free_port()), pbx.address);
    let invite = pbx.invite(carrier.ssp.address, "09005550144");
    pbx.expect_failure(&invite, "403");
    assert_eq!(
        summary(&carrier.ssp),
        json!(["pbx", "+49305550100", "+499005550144", ["barring"], 403])
    );
}

#[test]
fn an_emergency_call_that_the_wholesaler_refuses_takes_the_trunk() {
    let (mut wholesale, pbx) = (Phone::udp(), caller("201", "112"));
    let mut carrier = start(wholesale.address, pbx.address);
    let mut pbx = pbx.call(carrier.ssp.address, 1);
    let invite = wholesale.expect("INVITE");
    wholesale.reply(&invite, 486);
    pbx.expect_success(1);
    carrier.exchange.process.wait_for("1982030");
    assert_eq!(summary(&carrier.ssp), json!(["pbx", "+49305550201", "112", [], 200]));
}
