//! Links, trunks and sockets that come and go while calls run.

use std::process::Command;

use serde_json::{Value, json};

use crate::common::*;

const FREEPHONE: &str = "+18005550112";

fn link(name: &str, port: u16) -> String {
    format!("[[ss7.link]]\nname = '{name}'\nconnect = 'tcp:127.0.0.1:{port}'\nack_timeout = '1s'\n")
}

/// An SCP at that point code, which every call to +1800 must ask with this service key.
fn service(point_code: u16, key: u8) -> String {
    format!(
        "[ss7]\npoint_code = 101\n[[scp]]\nname = 'main'\npoint_code = {point_code}\ntimeout = '30s'\n\
         [[trigger]]\nname = 'service'\ncalled = ['+1800']\nscp = 'main'\nservice_key = {key}\n\
         on_failure = 'release'\n"
    )
}

/// Each link's value of that field.
fn of_links(ssp: &Ssp, field: &str) -> Value {
    let links = ssp.api("links");
    let pair = |it: &Value| (it["name"].as_str().unwrap().to_owned(), it[field].clone());
    links["links"].as_array().unwrap().iter().map(pair).collect()
}

#[track_caller]
fn wait_for_links(ssp: &Ssp, up: Value) {
    wait_until(&format!("the links are {up}"), || of_links(ssp, "up") == up);
}

#[test]
fn a_switch_gets_its_first_link_and_another_takes_its_place_under_load() {
    let (scp, answerer) = (Scp::start(), loopback(free_port()));
    let mut ssp = Ssp::start(&route_to(answerer));
    let with = |links: &[&str]| {
        let links: String = links.iter().map(|name| link(name, scp.port)).collect();
        [service(202, 1), links, route_to(answerer)].concat()
    };
    assert!(ssp.reload(&with(&["a"])));
    wait_for_links(&ssp, json!({ "a": true }));
    let flags = format!("--rate 50 --calls 1000000 --hold 300ms --to {FREEPHONE}");
    let mut load = Load::start(ssp.address, answerer, &flags);
    for (links, up) in [(["b"], json!({ "b": true })), (["c"], json!({ "c": true }))] {
        let answered = ssp.metric("calls_answered_total");
        wait_until("calls flow", || ssp.metric("calls_answered_total") > answered + 10);
        assert!(ssp.reload(&with(&links)));
        wait_for_links(&ssp, up);
    }
    wait_until("the last link carries queries", || {
        of_links(&ssp, "received")["c"].as_u64() > Some(10)
    });
    load.process.signal("INT");
    assert_eq!(load.finish().1["failed"], 0);
    assert_eq!(ssp.api("status")["totals"]["failed"], 0);
}

#[test]
fn the_link_to_an_scp_that_has_moved_stays_until_its_last_dialogue_has_ended() {
    let (old, port) = (Scp::start(), free_port());
    let listen = format!("tcp:{}", loopback(port));
    let _new = Process::start(
        "scp-sim",
        scp_sim().args(["serve", "--point-code", "203", "--listen", &listen]),
    );
    let (mut caller, mut callee) = (Phone::udp(), Phone::udp());
    // Key 4 follows a call while it rings, and diverts it when it is busy.
    let mut ssp =
        Ssp::start(&[service(202, 4), link("sim", old.port), route_to(callee.address)].concat());
    ssp.wait_for_link();
    caller.invite(ssp.address, FREEPHONE);
    let ringing = callee.expect("INVITE");
    callee.reply(&ringing, 180);

    assert!(ssp.reload(&[service(203, 1), link("sim", port), route_to(callee.address)].concat()));
    let draining = json!([
        { "kind": "scp", "name": "main", "calls": 1 },
        { "kind": "link", "name": "sim-old-0", "calls": 1 },
    ]);
    assert_eq!(ssp.api("status")["draining_parts"], draining);
    callee.reply(&ringing, 486);
    callee.expect("ACK");
    let (diverted, _) = caller.answered_by(&mut callee);
    assert!(diverted.uri().contains("+16305550119"));
    wait_for_links(&ssp, json!({ "sim": true }));
    wait_until("all has drained", || ssp.api("status")["draining_parts"] == json!([]));
    assert!(caller.connect(ssp.address, FREEPHONE, &mut callee).0.uri().contains("+16305550116"));
}

#[test]
fn a_file_that_is_too_large_for_a_reload_or_for_the_memory_left_is_refused() {
    let (mut caller, mut callee) = (Phone::udp(), Phone::udp());
    let mut ssp = Ssp::start(&route_to(callee.address));
    assert!(!ssp.reload(&"# A comment.\n".repeat(700_000)));
    assert!(ssp.process.log().contains("a reload reads at most 8 MiB"));

    let status = std::fs::read_to_string(format!("/proc/{}/status", ssp.process.id())).unwrap();
    let size = status.split("VmSize:").nth(1).and_then(|rest| rest.split_whitespace().next());
    let limit = (size.unwrap().parse::<u64>().unwrap() << 10) + (256 << 20);
    let arguments = [format!("--pid={}", ssp.process.id()), format!("--as={limit}")];
    assert!(Command::new("prlimit").args(arguments).status().unwrap().success());
    let greedy = ["{a=1},", "1,", "[[]],", "{a.a.a.a.a.a=1},", "= "];
    for (item, bytes) in greedy.into_iter().flat_map(|it| [(it, 7 << 20), (it, 1 << 18)]) {
        assert!(!ssp.reload(&format!("x = [{}]\n", item.repeat(bytes / item.len()))));
    }
    assert!(ssp.process.log().matches("there is not that much memory").count() >= greedy.len());
    caller.connect(ssp.address, FREEPHONE, &mut callee);
}
