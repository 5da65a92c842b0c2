//! `sip-ssp demo` and `sip-ssp call`.

use std::fs;
use std::net::UdpSocket;
use std::process::Command;
use std::thread;

use crate::common::*;

/// Whether the command succeeded, and all that it printed.
fn run(command: &mut Command) -> (bool, String) {
    let output = command.output().unwrap();
    (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

fn call(arguments: &str) -> (bool, String) {
    run(sip_ssp().arg("call").args(arguments.split(' ')))
}

/// What a call prints that `callee` answers.
fn answered(arguments: String, callee: &mut Phone) -> String {
    let caller = thread::spawn(move || call(&arguments));
    let invite = callee.expect("INVITE");
    callee.reply(&invite, 200);
    callee.expect("ACK");
    let bye = callee.expect("BYE");
    callee.reply(&bye, 200);
    let (passed, text) = caller.join().unwrap();
    assert!(passed, "{text}");
    text
}

#[track_caller]
fn assert_in_order(text: &str, parts: &[&str]) {
    parts.iter().fold(text, |rest, part| {
        rest.split_once(part).unwrap_or_else(|| panic!("{part:?} does not follow in\n{text}")).1
    });
}

#[test]
fn the_demo_draws_its_calls_and_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let (passed, text) =
        run(sip_ssp().arg("demo").current_dir(&folder).env("TMPDIR", folder.path()));
    assert!(passed, "{text}");
    assert_in_order(&text, &["1. Freephone", "ANALYZE_INFO", "InitialDP", "Connect", "O_ACTIVE"]);
    assert_in_order(
        &text,
        &["403 Forbidden", ";npdi;rn=+17085550100", "503", "IAM", "486", "1234#"],
    );
    assert_eq!(text.matches("✓ as expected").count(), 9, "{text}");
    assert!(
        text.lines().all(|line| line.chars().count() <= 100 && !line.contains('\x1b')),
        "{text}"
    );
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn a_call_is_drawn_from_the_trace_or_else_from_the_callers_side() {
    let (scp, mut callee) = (Scp::start(), Phone::udp());
    let traced = "[trace]\nnumbers = ['+1800']\nfailed = false\n";
    let mut ssp = Ssp::start(&(scp.config() + &route_to(callee.address) + traced));
    ssp.wait_for_link();
    let config = format!("--config {}", ssp.config_file().display());

    let text = answered(format!("800-555-0112 --hold 0s {config}"), &mut callee);
    let steps = ["INVITE 8005550112", "ANALYZE_INFO", "InitialDP", "INVITE +16305550116", "✓"];
    assert_in_order(&text, &steps);

    for (target, remark) in
        [(config, "ctl trace set"), (format!("--switch {}", ssp.address), "--admin")]
    {
        let (passed, text) = call(&format!("+19005550100 {target}"));
        assert!(!passed && !text.contains("InitialDP"), "{text}");
        assert_in_order(
            &text,
            &["INVITE +19005550100", "403 Forbidden (cause 21)", "ACK", "✗ 403", remark],
        );
    }
}

#[test]
fn a_call_answers_a_challenge_and_gives_up_ringing() {
    let (folder, mut callee) = (tempfile::tempdir().unwrap(), Phone::udp());
    fs::write(folder.path().join("users.csv"), "number,password\n+16305550116,sesame").unwrap();
    let tables = "[sip]\nlisten = ['udp:127.0.0.1:{port}']\ntrusted = []\n\
                  [subscribers]\nfile = 'users.csv'\n";
    let ssp = Ssp::start_in(folder, &(route_to(callee.address) + tables));
    let arguments = format!("+13125550100 --switch {} --ring 1s", ssp.address);
    assert_in_order(&call(&arguments).1, &["407", "--password"]);

    let caller = thread::spawn(move || call(&format!("{arguments} --password sesame")));
    let invite = callee.expect("INVITE");
    callee.reply(&invite, 180);
    let cancel = callee.expect("CANCEL");
    callee.reply(&cancel, 200);
    callee.reply(&invite, 487);
    let (passed, text) = caller.join().unwrap();
    assert!(!passed, "{text}");
    assert_in_order(&text, &["407", "ACK", "INVITE", "CANCEL", "487", "--ring"]);
}

#[test]
fn a_call_comes_from_a_peers_address_when_told_to() {
    let (pbx, mut callee) = (loopback(free_port()), Phone::udp());
    let tables = "[sip]\nlisten = ['udp:127.0.0.1:{port}']\ntrusted = []\n".to_owned()
        + &format!("[[peer]]\nname = 'pbx'\naddresses = ['{pbx}']\n");
    let ssp = Ssp::start(&(route_to(callee.address) + &tables));
    let arguments = format!("+13125550100 --switch {}", ssp.address);
    assert_in_order(&call(&arguments).1, &["✗ 403", "--local"]);
    let taken = call(&format!("{arguments} --local {}", callee.address)).1;
    assert_has(&taken, "--local cannot be used");

    let caller = thread::spawn(move || call(&format!("{arguments} --local {pbx} --hold 60s")));
    let invite = callee.expect("INVITE");
    callee.reply(&invite, 200);
    callee.expect("ACK");
    callee.request("BYE", &invite);
    assert_has(&caller.join().unwrap().1, "✓ answered and hung up by the other side");
    assert_eq!(ssp.record(invite.header("Call-ID"))["source"], "pbx");
}

#[test]
fn a_call_names_what_is_wrong() {
    // A socket that is connected elsewhere refuses everyone else, and keeps its port ours.
    let closed = UdpSocket::bind("127.0.0.1:0").unwrap();
    closed.connect(closed.local_addr().unwrap()).unwrap();
    let switch = format!("--switch {}", closed.local_addr().unwrap());
    for (arguments, words) in [
        ("+18005550112", "no switch answers on udp:127.0.0.1:"),
        ("alice", "write a number like"),
        ("+18005550112 --keys 12x", "0 to 9, * and #"),
        ("+18005550112 --ring 900years", "up to a day"),
    ] {
        let (passed, text) = call(&format!("{arguments} {switch}"));
        assert!(!passed && text.contains(words), "{text}");
    }
}

#[test]
fn the_sample_announcement_gap_and_prepaid_work_through_the_switch() {
    let (scp, mut callee) = (Scp::start(), Phone::udp());
    let tables = scp.config().replace("+1800", "+1888") + "[trace]\nsample = 1.0\n";
    let mut ssp = Ssp::start(&(tables + &route_to(callee.address)));
    ssp.wait_for_link();
    let dial =
        |number: &str| format!("{number} --hold 0s --config {}", ssp.config_file().display());

    let steps = ["PlayAnnouncement", "unavailableResource", "SpecializedResourceReport", "✗ 410"];
    assert_in_order(&call(&dial("+18885550163")).1, &steps);

    for (number, steps) in [
        (
            "+18885550165",
            &["ApplyCharging 20s", "BYE", "ApplyChargingReport", "oDisconnect", "✓"][..],
        ),
        ("+18885550164", &["CallGap", "Connect +16305550116", "✓"]),
    ] {
        assert_in_order(&answered(dial(number), &mut callee), steps);
    }
    let gapped = call(&dial("+18885550164")).1;
    assert!(gapped.contains("✗ 503") && !gapped.contains("InitialDP"), "{gapped}");
}
