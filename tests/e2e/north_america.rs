//! `init --north-america`, and `probe`, `explain` and a call with the file that it writes.

use std::path::Path;

use serde_json::json;

use crate::common::*;

fn run(folder: &Path, line: &str) -> (bool, String) {
    let arguments = line.split(' ').chain(["-c", "sip-ssp.toml"]);
    let output = sip_ssp().current_dir(folder).args(arguments).output().unwrap();
    (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

fn written() -> String {
    String::from_utf8(sip_ssp().args(["init", "--north-america"]).output().unwrap().stdout).unwrap()
}

/// The simulator, and the file with its port and with patience for a loaded machine.
fn start() -> (Process, String) {
    let listen = format!("tcp:{}", loopback(free_port()));
    let arguments = ["serve", "--variant", "ansi", "--point-code", "1-2-3", "--listen", &listen];
    let mut scp = Process::start("scp-sim", scp_sim().args(arguments));
    scp.wait_for("listening on");
    let config = written().replace("tcp:127.0.0.1:2905", &listen).replace("timeout = \"1s\"", "");
    (scp, config.replace("[[scp]]\n", "[[scp]]\ntimeout = '60s'\n"))
}

#[test]
fn the_file_is_sound_with_every_setting_switched_on() {
    let (folder, config) = (tempfile::tempdir().unwrap(), written());
    let switched_on = config.lines().map(|line| match line.strip_prefix('#') {
        Some(rest) if !rest.is_empty() && !rest.starts_with(' ') => rest,
        _ => line,
    });
    for text in [switched_on.collect::<Vec<_>>().join("\n"), config] {
        std::fs::write(folder.path().join("sip-ssp.toml"), text).unwrap();
        let (success, printed) = run(folder.path(), "check");
        assert!(success, "{printed}");
    }
    let printed = run(folder.path(), "explain --from +13125550100 --to +18005550113").1;
    assert!(printed.contains("asks toll-free; on failure, release"), "{printed}");
}

#[test]
fn probe_asks_in_each_protocol() {
    let (folder, (_scp, config)) = (tempfile::tempdir().unwrap(), start());
    for (protocol, arguments, is_answered, expected) in [
        ("ain", "+18005550113", true, "AnalyzeRoute; to +13125550123 by carrier +10288"),
        ("ain", "+13125550123", true, "AnalyzeRoute; routing number +17085550100"),
        ("in1", "+13125550124", true, "Connect; not ported"),
        ("in1", "+18005550199", true, "PlayAnnouncement; release with cause 1"),
        ("ain", "+16305550116", true, "name ALICE EXAMPLE"),
        ("ain", "+18885550195", false, "the SCP returned the error FailureReport"),
        ("in1", "+18885550196", false, "the SCP rejected ProvideInstructions"),
        ("ain", "+18885550194", false, "the answer cannot be read"),
    ] {
        let text = config.replace("protocol = \"ain\"", &format!("protocol = '{protocol}'"));
        std::fs::write(folder.path().join("sip-ssp.toml"), text).unwrap();
        let (success, printed) = run(folder.path(), &format!("probe {arguments} --timeout 60s"));
        assert!(success == is_answered && printed.contains(expected), "{printed}");
    }
}

#[test]
fn an_alarm_gives_a_point_code_as_the_file_does() {
    let (_, config) = start();
    let config = config.replace("[admin]\nlisten = \"127.0.0.1:8080\"\n", "");
    let ssp = Ssp::start(&config.replace(":5060\"", ":{port}\""));
    wait_until("the link has its alarm", || {
        ssp.ctl("status").contains("point code 1-2-3 cannot be reached")
    });
}

#[test]
fn a_toll_free_call_has_its_carrier_and_its_billing_id_in_the_record() {
    let ((_scp, config), mut caller, mut callee) = (start(), Phone::udp(), Phone::udp());
    let config = config
        .replace("[admin]\nlisten = \"127.0.0.1:8080\"\n", "")
        .replace(":5060\"", ":{port}\"")
        .replace("127.0.0.1:5070", &callee.address.to_string());
    let mut ssp = Ssp::start(&config);
    ssp.wait_for_link();
    let invite = caller.invite(ssp.address, "+18005550113");
    let offered = callee.expect("INVITE");
    callee.reply(&offered, 486);
    caller.expect_failure(&invite, "486");
    wait_until("the call has its record", || ssp.records().len() == 1);
    let record = &ssp.records()[0];
    let fields = ["called", "routing_number", "npdi", "carrier", "oli", "billing_id"];
    let expected = json!(["+13125550123", "+17085550100", true, "+10288", 24, "005550113"]);
    assert_eq!(json!(fields.map(|name| &record[name])), expected);
}
