//! Links, trunks and sockets that come and go while calls run.

use std::process::Command;

use scp_sim::exchange;
use serde_json::{Value, json};
use ss7::mtp::PointCode;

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
fn a_dry_run_lists_the_changes_and_makes_none() {
    let mut ssp = Ssp::start(&[service(202, 1), link("a", free_port())].concat());
    let text = std::fs::read_to_string(ssp.config_file()).unwrap();
    std::fs::write(ssp.config_file(), text.replace("'a'", "'b'").replace("202", "203")).unwrap();
    let listed = ssp.ctl("reload --dry-run");
    let rows: Vec<Vec<_>> = listed.lines().map(|line| line.split_whitespace().collect()).collect();
    let expected = [
        ["ACTION", "TABLE", "NAME", "KEYS"],
        ["change", "scp", "main", "point_code"],
        ["remove", "ss7.link", "a", "-"],
        ["add", "ss7.link", "b", "-"],
    ];
    assert_eq!(rows, expected);
    assert_eq!(of_links(&ssp, "up"), json!({ "a": false }));
    assert!(ssp.ctl("reload").contains("remove ss7.link a; add ss7.link b"));
    assert_eq!(ssp.ctl("reload --dry-run"), "no changes\n");

    let taken = std::net::TcpListener::bind(loopback(0)).unwrap();
    let listening =
        format!("[[ss7.link]]\nname = 'c'\nlisten = 'tcp:{}'\n", taken.local_addr().unwrap());
    assert!(!ssp.reload(&[service(204, 1), listening].concat()));
    assert!(ssp.process.log().contains("link c cannot listen"));
    wait_for_links(&ssp, json!({ "b": false }));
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

#[test]
fn under_load_a_trunk_and_a_link_are_added_and_removed_and_no_call_fails() {
    let scp = Scp::start();
    let exchanges = [303, 304].map(|code| {
        (code, exchange::Exchange::start(exchange::Settings::new(PointCode(code))).unwrap())
    });
    let file = |wanted: &[usize]| {
        let mut text = [&service(202, 1), &link("sim", scp.port), "point_code = 202\n"].concat();
        for (code, exchange) in wanted.iter().map(|&at| &exchanges[at]) {
            text += &format!(
                "{}point_code = {code}\n[[trunk]]\nname = 't{code}'\npoint_code = {code}\n\
                 circuits = '1-15,17-31'\nmedia = 'static:127.0.0.1:{code}00'\n",
                link(&format!("l{code}"), exchange.address().port())
            );
        }
        let first = exchanges[wanted[0]].0;
        text + &format!(
            "[[route]]\nprefix = '+'\nto = ['trunk:t{first}']\n[node]\nshards = 2\nhold_time = '30s'\n"
        )
    };
    let mut ssp = Ssp::start(&file(&[0]));
    let flags = "--side caller --rate 30 --calls 1000000 --max-open 10 --hold 300ms";
    let mut load = Load::start(ssp.address, loopback(free_port()), flags);
    for (wanted, links) in [
        (&[1, 0][..], json!({ "sim": true, "l303": true, "l304": true })),
        (&[1], json!({ "sim": true, "l304": true })),
        // Both at once, while the old trunk is busy.
        (&[0], json!({ "sim": true, "l303": true })),
    ] {
        let flow = |ssp: &Ssp| {
            let answered = ssp.metric("calls_answered_total");
            wait_until("calls flow", || ssp.metric("calls_answered_total") > answered + 5);
        };
        flow(&ssp);
        assert!(ssp.reload(&file(wanted)));
        wait_for_links(&ssp, links);
        wait_until("all has drained", || ssp.api("status")["draining_parts"] == json!([]));
        assert_eq!(ssp.api("circuits")["trunks"].as_array().unwrap().len(), wanted.len());
        flow(&ssp);
    }
    load.process.signal("INT");
    assert_eq!(load.finish().1["failed"], 0);
    assert_eq!(ssp.api("status")["totals"]["failed"], 0);
    let mut trunks: Vec<_> = ssp.records().iter().map(|it| it["destination"].to_string()).collect();
    trunks.sort();
    trunks.dedup();
    assert_eq!(trunks, ["\"trunk:t303\"", "\"trunk:t304\""]);
}

#[test]
fn a_new_socket_serves_at_once_and_a_removed_one_closes_after_its_last_call() {
    let (mut callee, new) = (Phone::udp(), loopback(free_port()));
    let rest = format!("[node]\nshards = 2\n{}", route_to(callee.address));
    let at = |port: u16| {
        format!("[sip]\nlisten = ['udp:127.0.0.1:{port}', 'tcp:127.0.0.1:{port}']\n{rest}")
    };
    let mut ssp = Ssp::start(&rest);
    let (old, mut first, mut second) = (ssp.address, Phone::tcp(ssp.address), Phone::udp());
    let (_, held) = first.connect(old, FREEPHONE, &mut callee);

    let taken = std::net::TcpListener::bind(new).unwrap();
    assert!(!ssp.reload(&at(new.port())));
    drop(taken);
    assert!(ssp.reload(&at(new.port())));
    let (offered, answer) = second.connect(new, FREEPHONE, &mut callee);
    assert!(offered.header("Record-Route").contains(&new.to_string()));
    let refused = second.invite(old, FREEPHONE);
    second.expect_failure(&refused, "503");
    Phone::tcp(new).connect(new, FREEPHONE, &mut callee);
    assert_eq!(
        ssp.api("status")["draining_parts"][1],
        json!({ "kind": "socket", "name": format!("tcp:{old}"), "calls": 1 })
    );

    first.hang_up(&held, &mut callee);
    wait_until("the connection is closed", || first.is_cut_off());
    wait_until("the old ports are free", || {
        std::net::UdpSocket::bind(old).is_ok() && std::net::TcpStream::connect(old).is_err()
    });
    ssp.restart();
    second.hang_up(&answer, &mut callee);
}

#[test]
fn a_call_that_comes_before_the_link_is_up_waits_for_it() {
    let (mut stp, mut caller) = (Stp::listen(), Phone::udp());
    let hold = "[node]\nshards = 2\nhold_time = '30s'\n";
    let ssp = Ssp::start(&[&service(202, 1), &link("a", stp.port()), hold].concat());
    caller.invite(ssp.address, FREEPHONE);
    caller.begin("OPTIONS", ssp.address, FREEPHONE, "");
    assert!(caller.receive(PATIENCE).unwrap().header("CSeq").ends_with("OPTIONS"));
    stp.activate();
    assert_eq!(stp.receive()[0], 0x62, "a TCAP Begin");
}

#[test]
fn the_queries_that_a_silent_link_swallows_are_asked_again_on_the_other() {
    let (mut stp, scp, answerer) = (Stp::listen(), Scp::start(), loopback(free_port()));
    let links = [
        &link("silent", stp.port()),
        "heartbeat = '1h'\n",
        &link("good", scp.port),
        "suspect_after = '0s'\n",
    ];
    let ssp = Ssp::start(&[service(202, 1), links.concat(), route_to(answerer)].concat());
    stp.activate();
    wait_for_links(&ssp, json!({ "silent": true, "good": true }));
    Load::start(ssp.address, answerer, "--calls 20").expect_success();
    assert!(of_links(&ssp, "sent")["silent"].as_u64() > Some(0));
    assert!(of_links(&ssp, "last_error")["silent"].as_str().unwrap().contains("gone silent"));
}
