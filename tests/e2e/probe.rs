//! `sip-ssp probe` names the layer that fails, and its mend.

use std::thread;

use serde_json::Value;
use ss7::m3ua::Kind;
use ss7::sccp::ReturnCause;
use ss7::tcap::{Dialogue, Message, Transaction};

use crate::common::*;

const LAYERS: [&str; 6] = ["association", "asp-state", "route", "sccp", "dialogue", "answer"];

/// `link` and `scp` are more keys for those tables.
fn config(port: u16, link: &str, scp: &str) -> String {
    let address = if scp.contains("point_code") { "" } else { "point_code = 202" };
    format!(
        "[sip]\nlisten = ['udp:127.0.0.1:{}']\n[ss7]\npoint_code = 101\n\
         [[ss7.link]]\nname = 'stp'\nconnect = 'tcp:127.0.0.1:{port}'\n{link}\n\
         [[scp]]\nname = 'main'\n{address}\n{scp}\n",
        free_port()
    )
}

/// Whether it succeeded, and what it printed. The long wait is only for a loaded machine.
fn run(config: &str, args: &[&str]) -> (bool, String) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("sip-ssp.toml");
    std::fs::write(&file, config).unwrap();
    let patience: &[_] = if args.contains(&"--timeout") { &[] } else { &["--timeout", "60s"] };
    let output =
        sip_ssp().args(["probe", "--config"]).arg(file).args(args).args(patience).output().unwrap();
    (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[track_caller]
fn fails_at(config: &str, args: &[&str], layer: &str, what: &str, mend: &str) {
    let (success, text) = run(config, &[args, &["--json"]].concat());
    let report: Value = serde_json::from_str(&text).unwrap_or_else(|_| panic!("{text}"));
    let failed = LAYERS.iter().position(|name| *name == layer).unwrap();
    for (position, name) in LAYERS.into_iter().enumerate() {
        let result = ["ok", "failed", "not-reached"][(position.cmp(&failed) as i8 + 1) as usize];
        let step = &report["layers"][position];
        assert!(step["layer"] == name && step["result"] == result, "{text}");
    }
    let says = |key: &str, part| report["layers"][failed][key].as_str().unwrap().contains(part);
    assert!(!success && report["answered"] == false, "{text}");
    assert!(says("detail", what) && says("mend", mend), "{text}");
}

/// Runs `script` as the peer while `probe` runs against its port.
fn against(script: impl FnOnce(&mut Stp) + Send, probe: impl FnOnce(u16)) {
    let mut stp = Stp::listen();
    let port = stp.port();
    thread::scope(|scope| {
        scope.spawn(|| script(&mut stp));
        probe(port);
    });
}

fn accepted(begin: &[u8]) -> Dialogue {
    Dialogue::accept(9.into(), &Message::parse(begin).unwrap()).unwrap().0
}

#[test]
fn an_answer_is_reported_with_every_layer() {
    let scp = Scp::start();
    let sip = format!("[sip]\nlisten = ['udp:127.0.0.1:{}']\n", free_port());
    let (success, text) = run(&format!("{sip}{}", scp.config()), &[]);
    assert!(success && text.matches(" ok ").count() == 6, "{text}");
    assert!(text.contains("service key 1") && text.contains("Connect to 16305550116"), "{text}");

    // The number's trigger gives the service key, and a refusal is an answer too.
    let args = ["1-900-555-0100", "--from", "+16305550116", "--verbose"];
    let (success, text) = run(&format!("{sip}{}", scp.config()), &args);
    assert!(success && text.contains("ReleaseCall with cause 21"), "{text}");
    assert!(text.contains("serviceKey: 2") && text.contains("\nreceived 09"), "{text}");
}

#[test]
fn each_member_of_a_group_is_asked_and_a_dead_link_is_a_warning() {
    let scp = Scp::start();
    let spare = format!("[[ss7.link]]\nname = 'spare'\nconnect = 'tcp:127.0.0.1:{}'", free_port());
    let rest = "[[scp]]\nname = 'mobile'\nprotocol = 'cap-v2'\npoint_code = 202\n\
        [[scp_group]]\nname = 'both'\nmembers = ['main', 'mobile']";
    let config = config(scp.port, &spare, "") + rest;
    let (success, text) = run(&config, &["--scp", "both"]);
    assert!(success && text.matches("Connect to").count() == 2, "{text}");
    assert!(text.contains("context 0.4.0.0.1.0.50.1"), "{text}");
    assert!(text.contains("warning: spare: cannot connect"), "{text}");

    let (success, text) = run(&config, &["--scp", "mian"]);
    assert!(!success && text.contains("is named `mian`") && text.contains("`main`"), "{text}");
}

#[test]
fn nothing_listens() {
    fails_at(&config(free_port(), "", ""), &[], "association", "refused", "peer is running");
}

#[test]
fn the_peer_refuses_our_routing_context() {
    let refuse = |stp: &mut Stp| {
        stp.expect(Kind::ASPAC);
        stp.write(&hex::decode("0100000000000010000c000800000019").unwrap());
    };
    against(refuse, |port| {
        let config = config(port, "routing_context = 7", "");
        fails_at(&config, &[], "asp-state", "invalid routing context", "set routing_context");
    });
}

#[test]
fn the_network_has_no_such_point() {
    let scp = Scp::start();
    fails_at(
        &config(scp.port, "", "point_code = 203"),
        &[],
        "route",
        "203 is unavailable",
        "`point_code`",
    );
}

#[test]
fn the_scp_has_no_such_subsystem() {
    let port = free_port();
    let listen = format!("tcp:127.0.0.1:{port}");
    let mut scp =
        Process::start("scp-sim", scp_sim().args(["serve", "--ssn", "12", "--listen", &listen]));
    scp.wait_for("listening");
    fails_at(&config(port, "", ""), &[], "sccp", "", "`ssn`");
    assert!(run(&config(port, "", "ssn = 12"), &[]).0, "the mend works");
}

#[test]
fn the_title_has_no_translation() {
    let give_back = |stp: &mut Stp| {
        let query = stp.receive();
        stp.reply_with(Some(ReturnCause::NO_TRANSLATION_FOR_ADDRESS), &query);
    };
    against(give_back, |port| {
        let config = config(port, "", "global_title = '+16305550100'");
        fails_at(&config, &[], "sccp", "no translation for this specific", "`global_title`");
    });
}

#[test]
fn silence_to_a_subsystem_test_too_is_a_fault_of_the_way() {
    let swallow = |stp: &mut Stp| {
        stp.receive();
        assert_eq!(stp.receive(), [3, 241, 202, 0, 0], "SST");
    };
    against(swallow, |port| {
        let args = ["--timeout", "5s"];
        fails_at(&config(port, "", ""), &args, "sccp", "nor to a subsystem test", "route back");
    });
}

#[test]
fn silence_from_a_subsystem_that_answers_its_test_is_the_services() {
    let scp = Scp::start();
    let args = ["+18885550192", "--timeout", "5s"];
    fails_at(&config(scp.port, "", ""), &args, "dialogue", "no answer in 5s", "`context`");
}

#[test]
fn the_answer_comes_to_another_subsystem() {
    let misdirect = |stp: &mut Stp| {
        let mut end = Vec::new();
        accepted(&stp.receive()).end(&mut end);
        // The last octet of the calling address is its SSN, and the data's length follows it.
        let query = &mut stp.last.as_mut().unwrap().data;
        let ssn = usize::from(query[4]) + 3;
        query[ssn] = 12;
        stp.reply(&end);
    };
    against(misdirect, |port| {
        fails_at(&config(port, "", ""), &[], "sccp", "subsystem 12", "local_ssn = 12");
    });
}

#[test]
fn a_running_switch_draws_a_warning() {
    let scp = Scp::start();
    let switch = Ssp::start(&scp.config());
    let (success, text) = run(&std::fs::read_to_string(switch.config_file()).unwrap(), &[]);
    assert!(success && text.contains("a switch seems to be running"), "{text}");
}

#[test]
fn the_guides_example_is_valid() {
    let guide = include_str!("../../docs/services/connecting-an-scp.md");
    let example = guide.split("```toml").nth(1).unwrap().split("```").next().unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, example).unwrap();
    let output = sip_ssp().args(["check", "--config"]).arg(file.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn the_scp_wants_another_context() {
    let refuse = |stp: &mut Stp| {
        let mut abort = Vec::new();
        accepted(&stp.receive()).refuse("1.2.3.4".parse().unwrap(), &mut abort);
        stp.reply(&abort);
    };
    against(refuse, |port| {
        fails_at(&config(port, "", ""), &[], "dialogue", "1.2.3.4", "context = \"1.2.3.4\"");
    });
}

#[test]
fn the_service_aborts_fails_or_rejects() {
    let scp = Scp::start();
    let config = config(scp.port, "", "");
    fails_at(&config, &["+18885550193"], "dialogue", "abort", "service key");
    fails_at(&config, &["+18885550196"], "answer", "rejected InitialDP", "`protocol`");
    fails_at(&config, &["--service-key", "999"], "answer", "missingCustomerRecord", "service key");
}

#[test]
fn an_end_without_an_instruction_is_no_answer() {
    let end = |stp: &mut Stp| {
        let mut end = Vec::new();
        accepted(&stp.receive()).end(&mut end);
        stp.reply(&end);
    };
    against(end, |port| {
        fails_at(&config(port, "", ""), &[], "answer", "no instruction", "operator")
    });
}

#[test]
fn a_dialogue_that_stays_open_is_aborted() {
    let monitor = |stp: &mut Stp| {
        let (mut dialogue, mut answer) = (accepted(&stp.receive()), Vec::new());
        let now = std::time::Instant::now();
        dialogue.invoke(ss7::inap::opcode::CONTINUE, &[], ss7::tcap::Class::Neither, now, PATIENCE);
        dialogue.send(&mut answer);
        stp.reply(&answer);
        let last = stp.receive();
        let abort = Transaction::Abort { dtid: 9.into(), cause: None };
        assert_eq!(Message::parse(&last).unwrap().transaction, abort);
    };
    against(monitor, |port| {
        let (success, text) = run(&config(port, "", ""), &[]);
        assert!(success && text.contains("Continue, after"), "{text}");
    });
}

#[test]
fn a_grant_that_cannot_be_read_names_its_setting() {
    let script = "when key=1\ngrant octets=00\ncontinue alert=1\nwait";
    let mut settings = scp_sim::Settings::default();
    settings.services = settings.services.with_script("placeholder", script).unwrap();
    let scp = scp_sim::Server::start(settings).unwrap();
    let port = scp.address().unwrap().port();
    fails_at(&config(port, "", ""), &[], "answer", "the grant 00", "`grant_layout`");
    for protocol in ["inap-cs1", "inap-cs2", "inap-cs1-plus"] {
        let keys = format!("protocol = '{protocol}'\ngrant_layout = 'opaque'\ngrant_unit = '60s'");
        let (success, text) = run(&config(port, "", &keys), &[]);
        assert!(success && text.contains("ApplyCharging, Continue"), "{text}");
    }
}
