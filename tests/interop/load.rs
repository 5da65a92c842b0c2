//! `sip-ssp load` against SIPp, and through Kamailio.

use std::process::Command;

use serde_json::json;

use crate::common::{Load, Phone, Process, Sipp, free_port, loopback};
use crate::tshark;

fn built_in_scenario(name: &str) -> String {
    let output = Command::new("sipp").args(["-sd", name]).output().expect("SIPp is installed");
    String::from_utf8_lossy(&output.stdout).into_owned()
}

#[test]
fn sipp_answers_its_calls() {
    // The stock scenario lingers for four seconds after each call.
    let callee = Sipp::new(&built_in_scenario("uas").replace("\"4000\"", "\"100\"")).args("-m 20");
    let address = callee.address;
    let mut callee = callee.listen();
    assert_eq!(
        Load::start(address, address, "--side caller --calls 20 --hold 100ms").expect_success()["completed"],
        20
    );
    callee.expect_success(20);
}

#[test]
fn it_answers_sipps_calls() {
    let address = loopback(free_port());
    let mut callee = Load::start(address, address, "--side answerer --calls 20");
    Sipp::new(&built_in_scenario("uac")).args("-r 100").call(address, 20).expect_success(20);
    assert_eq!(callee.expect_success()["ended"], 20);
}

#[test]
fn every_kind_of_call_passes_through_kamailio() {
    let (folder, proxy, answer) =
        (tempfile::tempdir().unwrap(), loopback(free_port()), loopback(free_port()));
    let modules = ["tm", "sl", "rr", "pv", "siputils", "xlog"]
        .map(|name| format!("loadmodule \"{name}.so\"\n"))
        .concat();
    let config = format!(
        r#"children=1
disable_tcp=yes
auto_aliases=no
listen=udp:{proxy}
{modules}
request_route {{
    if (has_totag() && loose_route()) {{
        xlog("L_ERR", "routed $rm $ci\n");
        t_relay();
        exit;
    }}
    if (method != "INVITE") {{
        if (t_check_trans()) t_relay();
        exit;
    }}
    record_route();
    $ru = "sip:callee@{answer}";
    t_relay();
}}
"#
    );
    std::fs::write(folder.path().join("kamailio.cfg"), config).unwrap();
    let mut command = Command::new("kamailio");
    command
        .args(["-DD", "-E", "-f"])
        .arg(folder.path().join("kamailio.cfg"))
        .arg("-Y")
        .arg(folder.path());
    let mut kamailio = Process::start("kamailio", &mut command);

    // Retransmission covers the time that Kamailio takes to start.
    let mix = "--calls 40 --hold 100ms --ring 20ms --mix answered=7,busy,cancelled,unanswered";
    let report = Load::start(proxy, answer, mix).expect_success();
    assert_eq!(
        report["completed_by_kind"],
        json!({"answered": 28, "busy": 4, "cancelled": 4, "unanswered": 4})
    );
    kamailio.wait_for_count("routed ACK", 28);
    kamailio.wait_for_count("routed BYE", 28);
}

#[test]
fn tshark_reads_its_answer_to_a_reinvite() {
    let mut callee = Phone::udp();
    let _load =
        Load::start(callee.address, loopback(free_port()), "--side caller --calls 1 --hold 1m");
    let invite = callee.expect("INVITE");
    callee.reply(&invite, 200);
    callee.expect("ACK");
    callee.request("INVITE", &invite);
    let read = tshark::read_in(["-u", "5060,5060"], &[callee.expect("200").bytes()], &[]).remove(0);
    let fields = ["sip.CSeq.method", "sip.contact.user", "sdp.media.port"];
    assert_eq!(fields.map(|field| read.get(field)), ["INVITE", "caller", "9"]);
}
