//! `init`, `check`, and `run` with no file.

use std::path::Path;
use std::process::Output;

use crate::common::*;

fn init() -> String {
    String::from_utf8(sip_ssp().arg("init").output().unwrap().stdout).unwrap()
}

fn check(folder: &Path, text: &str) -> (Option<i32>, String) {
    std::fs::write(folder.join("ssp.toml"), text).unwrap();
    let Output { status, stdout, stderr } =
        sip_ssp().current_dir(folder).args(["check", "--config", "ssp.toml"]).output().unwrap();
    (status.code(), String::from_utf8([stdout, stderr].concat()).unwrap())
}

#[test]
fn what_init_prints_carries_a_freephone_call() {
    let (scp, mut caller, mut callee) = (Scp::start(), Phone::udp(), Phone::udp());
    let ports =
        [(":5060", ":{port}".into()), (":8080", ":0".into()), (":2905", format!(":{}", scp.port))];
    let text = ports.iter().fold(init(), |text, (written, real): &(_, String)| {
        text.replace(&format!("{written}\""), &format!("{real}\""))
    });
    let mut ssp = Ssp::start(&text.replace("127.0.0.1:5070", &callee.address.to_string()));
    ssp.wait_for_link();
    assert!(
        caller
            .connect(ssp.address, "18005550112", &mut callee)
            .0
            .uri()
            .starts_with("sip:+16305550116@")
    );
}

#[test]
fn check_accepts_what_init_prints_and_every_setting_that_it_offers() {
    let folder = tempfile::tempdir().unwrap();
    let valid = |counts| (Some(0), format!("ssp.toml is valid: {counts}\n"));
    assert_eq!(check(folder.path(), &init()), valid("2 sockets, 1 SCP, 3 triggers, 1 route"));
    assert!(!folder.path().join("data").exists());

    Authority::new("ours").equip(folder.path());
    std::fs::write(folder.path().join("admin.token"), "0123456789abcdef\n").unwrap();
    std::fs::write(folder.path().join("subscribers.csv"), "number,password\n6305550116,secret\n")
        .unwrap();
    let format = hound::WavSpec {
        channels: 1,
        sample_rate: 8000,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut wav = hound::WavWriter::create(folder.path().join("welcome.wav"), format).unwrap();
    (0..800i16).for_each(|sample| wav.write_sample(sample).unwrap());
    wav.finalize().unwrap();
    let switch_on = |line: &str| {
        line.trim()
            .strip_prefix('#')
            .filter(|rest| !rest.starts_with(' '))
            .unwrap_or(line)
            .to_owned()
            + "\n"
    };
    let all: String = init().lines().map(switch_on).collect();
    assert_eq!(
        check(folder.path(), &all),
        valid("3 sockets, 1 peer, 1 subscriber, 1 SCP, 3 triggers, 2 routes, 1 trunk")
    );
}

#[test]
fn check_warns_of_what_is_seldom_meant() {
    let folder = tempfile::tempdir().unwrap();
    let route = |prefix| format!("[[route]]\nprefix = '{prefix}'\nto = ['sip:127.0.0.1']\n");
    for (text, expected) in [
        (route("+1630"), "the emergency number 911 has no route"),
        (route("911") + &route("44"), "no called number starts with the route's prefix `44`"),
        ("[numbering]\ncountry_code = 44".into(), "only 112 is an emergency number"),
    ] {
        let (code, output) = check(folder.path(), &format!("[sip]\n{text}"));
        assert_eq!((code, output.lines().count()), (Some(0), 2), "{output}");
        assert!(output.contains(&format!("warning: {expected}")), "{output}");
    }
}

#[test]
fn check_names_the_file_the_line_and_the_mend() {
    let folder = tempfile::tempdir().unwrap();
    Authority::new("ours").equip(folder.path());
    let tls = "[sip]\nlisten = ['tls:127.0.0.1:5061']\n[tls]\ncertificate = 'switch.pem'\n";
    let keyed = format!("{tls}private_key = 'switch.key'\n");
    for (text, expected) in [
        ("[sip]\n[node]\nshards = 0", "3: `shards` is 0; write a number from 1 to 64"),
        ("[sip]\n[node]\nidle_timeout = '0s'", "3: `idle_timeout` is 0s; write a time from 100ms"),
        (
            "[sip]\n[dns]\nservers = ['ns.example.net']",
            "3: `ns.example.net` is not a name server; write its address",
        ),
        (
            "[sip]\nlisten = ['tls:127.0.0.1:5061']",
            "2: a tls socket needs a certificate; add [tls]",
        ),
        (
            tls,
            "3: switch.pem holds no private key without a passphrase; save one there in PEM form",
        ),
        (&format!("{tls}private_key = 'lost.key'"), "5: lost.key cannot be read"),
        (&format!("{keyed}ca = 'switch.key'"), "6: switch.key holds no certificate"),
        (
            &format!("{keyed}require_client_certificate = true"),
            "6: nothing vouches for clients' certificates",
        ),
        (
            &format!("{keyed}[[peer]]\nname = 'a'\ncertificate = 'a.example.net'"),
            "8: nothing vouches for this peer's",
        ),
        (
            "[sip]\n[[peer]]\nname = 'a'\ncertificate = 'a.example.net'",
            "4: a certificate is shown only over TLS",
        ),
    ] {
        let (code, said) = check(folder.path(), text);
        assert!(
            code == Some(1) && said.starts_with(&format!("error: ssp.toml:{expected}")),
            "{text}\ngave {said}"
        );
    }
}

#[test]
fn with_no_file_the_switch_brings_its_own_scp_and_phone_and_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let mut process = Process::start(
        "sip-ssp",
        sip_ssp().arg("run").current_dir(&folder).env("TMPDIR", folder.path()),
    );
    process.wait_for("sip-ssp init");
    process.wait_for("point code is reachable");
    let log = process.log();
    let switch =
        log.split("serves SIP on ").nth(1).unwrap().split(',').next().unwrap().parse().unwrap();
    let mut caller = Phone::udp();
    caller.number = "+16305550116".into();
    let invite = caller.invite(switch, "+19005550100");
    caller.expect_failure(&invite, "403");
    caller.invite(switch, "+18005550112");
    caller.expect("180");
    caller.expect("200");

    // The card's tone comes after 3 s, and its first callee hangs up after 6 s.
    let keys = "1234#,6305550185#,6305550186#";
    let line = format!("call +18885550166 --switch {switch} --keys {keys} --hold 18s");
    let text = String::from_utf8(sip_ssp().args(line.split(' ')).output().unwrap().stdout).unwrap();
    let (before, _) = text.split_once("keys 6305550186#").unwrap_or_else(|| panic!("{text}"));
    let moves = before.matches("◀─ INVITE").count();
    assert!(moves >= 3, "the keys must wait for the prompt, and let the tone pass:\n{text}");

    process.signal("INT");
    assert!(process.wait().success());
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}
