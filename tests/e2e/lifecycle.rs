//! Starting, reloading and stopping.

use std::net::UdpSocket;

use crate::common::*;

const NUMBER: &str = "+16305550116";

#[test]
fn a_reload_takes_a_good_file_whole_and_any_other_not_at_all() {
    let [mut caller, mut old, mut new] = [(); 3].map(|()| Phone::udp());
    let shards = "[node]\nshards = 2\n";
    let mut ssp = Ssp::start(&[shards, &route_to(old.address)].concat());
    let (_, held) = caller.connect(ssp.address, NUMBER, &mut old);

    for (rest, verdict) in [
        ("[node]\nshard = 2\n", "sip-ssp.toml:5: unknown key `shard`; did you mean `shards`?"),
        (
            "[sip]\nlisten = ['udp:127.0.0.1:{port}']\n[admin]\nlisten = '127.0.0.1:1'\n",
            "a change to node.shards, admin.listen needs a restart",
        ),
        ("[node]\nshards = 2\n[admin]\nlisten = '127.0.0.1:1'\n", "admin.listen needs a restart"),
    ] {
        assert!(!ssp.reload(&[&route_to(new.address), rest].concat()));
        assert!(ssp.process.log().contains(verdict));
        caller.connect(ssp.address, NUMBER, &mut old);
    }
    assert!(ssp.reload(&[shards, &route_to(new.address)].concat()));
    for _ in 0..8 {
        caller.connect(ssp.address, NUMBER, &mut new);
    }
    caller.hang_up(&held, &mut old);
}

#[test]
fn a_reload_arms_a_trigger() {
    let (scp, mut caller, mut callee) = (Scp::start(), Phone::udp(), Phone::udp());
    let mut ssp = Ssp::start(&[scp.link(), route_to(callee.address)].concat());
    ssp.wait_for_link();
    assert!(
        caller.connect(ssp.address, "+18005550112", &mut callee).0.uri().contains("+18005550112")
    );
    assert!(ssp.reload(&[scp.config(), route_to(callee.address)].concat()));
    assert!(caller.connect(ssp.address, "+18005550112", &mut callee).0.uri().contains(NUMBER));
}

/// A switch that has had SIGTERM during a call, and that call's phones and answer.
fn draining(drain_time: &str) -> (Ssp, Phone, Phone, Sip) {
    let (mut caller, mut callee) = (Phone::udp(), Phone::udp());
    let mut ssp =
        Ssp::start(&format!("[node]\ndrain_time = '{drain_time}'\n{}", route_to(callee.address)));
    let (_, answer) = caller.connect(ssp.address, NUMBER, &mut callee);
    ssp.process.signal("TERM");
    ssp.process.wait_for("draining");
    (ssp, caller, callee, answer)
}

#[test]
fn sigterm_refuses_new_calls_and_waits_for_the_last_bye() {
    let (mut ssp, mut caller, mut callee, answer) = draining("1h");
    let invite = caller.invite(ssp.address, NUMBER);
    caller.expect_failure(&invite, "503");
    caller.hang_up(&answer, &mut callee);
    assert!(ssp.process.wait().success());
}

#[test]
fn a_second_signal_stops_at_once() {
    let (mut ssp, ..) = draining("1h");
    ssp.process.signal("INT");
    assert!(ssp.process.wait().success());
}

#[test]
fn a_call_that_outlasts_the_drain_goes_on_after_the_restart() {
    let (mut ssp, mut caller, mut callee, answer) = draining("200ms");
    assert!(ssp.process.wait().success());
    ssp.restart();
    assert!(ssp.process.log().contains("calls=1 registrations=0"));
    caller.hang_up(&answer, &mut callee);
}

#[test]
fn a_call_that_still_rings_at_the_stop_is_cleared_and_recorded() {
    let (mut caller, mut callee) = (Phone::udp(), Phone::udp());
    let mut ssp =
        Ssp::start(&format!("[node]\ndrain_time = '200ms'\n{}", route_to(callee.address)));
    let invite = caller.invite(ssp.address, NUMBER);
    let offered = callee.expect("INVITE");
    callee.reply(&offered, 180);
    caller.expect("180");
    ssp.process.signal("TERM");
    callee.expect("CANCEL");
    caller.expect("503");
    assert!(ssp.process.wait().success());
    ssp.restart();
    assert_eq!(ssp.record(invite.header("Call-ID"))["released_by"], "switch");
}

#[test]
fn a_port_that_is_taken_is_named_with_the_mend() {
    let (taken, folder) = (UdpSocket::bind(loopback(0)).unwrap(), tempfile::tempdir().unwrap());
    let (address, file) = (taken.local_addr().unwrap(), folder.path().join("ssp.toml"));
    std::fs::write(
        &file,
        format!("[sip]\nlisten = ['udp:{address}']\n[admin]\nlisten = '127.0.0.1:0'\n"),
    )
    .unwrap();
    let mut process = Process::start("sip-ssp", sip_ssp().args(["run", "--config"]).arg(&file));
    assert_eq!(process.wait().code(), Some(1));
    let log = process.log();
    assert!(
        log.contains(&format!("cannot listen on udp:{address}"))
            && log.contains("choose another in sip.listen")
    );
}
