//! `examples/europe`, with SIPp as its peers, scp-sim and the simulated exchange.

use std::net::SocketAddr;
use std::path::Path;

use serde_json::{Value, json};

use crate::common::*;
use crate::gateway::{ask, socket, start_mgw, tap, value};
use crate::sipp::{CALLER, callee};

const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/europe");

struct Carrier {
    ssp: Ssp,
    exchange: Exchange,
    scp: Process,
}

fn start(wholesale: SocketAddr, pbx: SocketAddr) -> Carrier {
    start_with(wholesale, pbx, &[], "static:127.0.0.1:20000")
}

/// The exchange places `calls`, and `media` is the first trunk's.
fn start_with(wholesale: SocketAddr, pbx: SocketAddr, calls: &[&str], media: &str) -> Carrier {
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
    let mut serve = sim(&format!("serve --verbose --listen tcp:127.0.0.1:{port}"));
    serve.arg("--script").arg(example.join("services.script"));
    let mut scp = Process::start("scp-sim", &mut serve);
    scp.wait_for("listening on");
    let orders = calls.iter().flat_map(|call| ["--do", call]);
    let exchange =
        Exchange::start(&["--digits", "7"].into_iter().chain(orders).collect::<Vec<_>>());
    // It calls as soon as it is reached, which must be after the SCP is.
    exchange.process.signal("STOP");
    let config = std::fs::read_to_string(example.join("sip-ssp.toml"))
        .unwrap()
        .replace("[admin]\nlisten = \"127.0.0.1:8080\"\n", "")
        .replacen("static:127.0.0.1:20000", media, 1)
        .replace(":5060\"", ":{port}\"")
        .replace("127.0.0.1:5070\"", &format!("{wholesale}\""))
        .replace("127.0.0.1:5072\"", &format!("{pbx}\""))
        .replace(":2905\"", &format!(":{port}\""))
        .replace(":2906\"", &format!(":{}\"", exchange.port));
    let ssp = Ssp::start_in(folder, &config);
    wait_until("the SCP is reached", || ssp.metric("scp_up{scp=\"main\"}") == 1);
    exchange.process.signal("CONT");
    if calls.is_empty() {
        wait_until("the circuits are reset", || {
            !ssp.api("circuits").to_string().contains("resetting")
        });
    }
    Carrier { ssp, exchange, scp }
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

#[test]
fn another_network_gets_the_routing_number_and_the_dialled_one_apart() {
    let pbx = caller("201", "0405550124");
    let mut carrier = start(loopback(free_port()), pbx.address);
    pbx.call(carrier.ssp.address, 1).expect_success(1);
    carrier.exchange.process.wait_for("to D212 for 405550124 from 305550201");
    let expected = json!(["pbx", "+49305550201", "+49405550124", ["portability"], 200]);
    assert_eq!(summary(&carrier.ssp), expected);
}

#[test]
fn a_payphone_calls_a_number_that_is_ported_to_us() {
    let pbx = callee(r"^INVITE sip:0305550150;npdi@.*Privacy: id");
    let (address, mut pbx) = (pbx.address, pbx.args("-m 1").listen());
    let call = "call 305550150 via D150 from 405550111 withheld category 226 hold 200ms";
    let mut carrier = start_with(loopback(free_port()), address, &[call], "static:127.0.0.1:20000");
    pbx.expect_success(1);
    carrier.scp.wait_for("category: Some(226)");
    let expected = json!(["trunk:pstn", "+49405550111", "+49305550150", ["incoming"], 200]);
    assert_eq!(summary(&carrier.ssp), expected);
}

#[test]
fn a_peripheral_behind_the_trunk_serves_the_wholesalers_caller() {
    let (pbx, wholesale) =
        (callee(r"^INVITE sip:0305550170@"), caller("4989555011", "498005550101"));
    let mut carrier = start(wholesale.address, pbx.address);
    let mut pbx = pbx.args("-m 1").listen();
    let _wholesale = wholesale.call(carrier.ssp.address, 1);
    carrier.exchange.process.wait_for("to 895550180");
    carrier.exchange.process.wait_for("got REL");
    pbx.expect_success(1);
}

/// The test is the circuit's end of the media gateway, and keys the PIN there as RFC 4733 events.
#[test]
fn a_pin_from_the_pstn_passes_through_osmo_mgw() {
    for (words, told) in [("uid", "with UID action indicators"), ("", "got ANM")] {
        let folder = tempfile::tempdir().unwrap();
        let ((_mgw, mgw), circuit, mut pbx) = (start_mgw(folder.path()), socket(), Phone::udp());
        let (tap, copies) = tap(mgw);
        let call = format!("call 8005550100 from 405550111 hold 5m {words}");
        let media = format!("mgcp:{tap}");
        let mut carrier = start_with(loopback(free_port()), pbx.address, &[&call], &media);
        carrier.exchange.process.wait_for(told);
        let last =
            |start: &str| copies.lock().unwrap().iter().rfind(|it| it.starts_with(start)).cloned();
        let is_open = || last("MDCX").is_some_and(|command| command.contains("M: sendrecv"));
        wait_until("the connection is open both ways", is_open);
        assert!(last("RQNT").unwrap().contains("R: D/[0-9"));

        let (crcx, port) = (last("CRCX").unwrap(), circuit.local_addr().unwrap().port());
        let (endpoint, call) = (crcx.split(' ').nth(2).unwrap(), value(&crcx, "C: "));
        let created = ask(
            mgw,
            &format!(
                "CRCX 7 {endpoint} MGCP 1.0\r\nC: {call}\r\nL: p:20, a:PCMA\r\nM: sendrecv\r\n\r\nv=0\r\n\
             c=IN IP4 127.0.0.1\r\nm=audio {port} RTP/AVP 8 101\r\na=rtpmap:101 telephone-event/8000\r\n"
            ),
        );
        let rtp = loopback(value(&created, "m=audio ").parse().unwrap());
        let mut heard = [0; 2048];
        wait_until("the caller hears the prompt", || {
            circuit.recv(&mut heard).is_ok_and(|it| it > 160)
        });
        // The answer to the switch's last command shows that the path is through.
        let id = last("MDCX").unwrap().split(' ').nth(1).unwrap().to_owned();
        wait_until("the media gateway has obeyed", || last(&format!("200 {id}")).is_some());
        for (at, key) in (1u8..).zip([4, 7, 1, 1, 11]) {
            let packet = [0x80, 101, 0, at, 0, 0, at * 8, 0, 7, 7, 7, 7, key, 0x8a, 3, 0x20];
            circuit.send_to(&packet, rtp).unwrap();
        }

        let invite = pbx.expect("INVITE");
        assert!(invite.uri().starts_with("sip:0305550160@"), "{}", invite.uri());
        pbx.reply(&invite, 180);
        wait_until("the connection is one-way again", || !is_open());
        pbx.reply(&invite, 200);
        pbx.expect("ACK");
        wait_until("the call is through", is_open);
        carrier.exchange.process.wait_for("got ANM");
        assert_eq!(carrier.exchange.process.log().matches("got ANM").count(), 1);
    }
}
