//! The three services, from the switch through M3UA to scp-sim.

use crate::common::*;

fn start(extra: &str) -> (Scp, Ssp, Phone, Phone) {
    let (scp, callee) = (Scp::start(), Phone::udp());
    let mut ssp = Ssp::start(&[extra, &scp.config(), &route_to(callee.address)].concat());
    ssp.wait_for_link();
    (scp, ssp, Phone::udp(), callee)
}

/// The Request-URI's user.
fn user(invite: &Sip) -> &str {
    invite.uri().split([':', '@']).nth(1).unwrap()
}

#[test]
fn freephone_screening_and_portability_come_from_the_scp() {
    let (_scp, ssp, mut caller, mut callee) = start("");
    for (dialled, sent) in [
        ("+18005550112", "+16305550116"),
        ("+13125550123", "+13125550123;npdi;rn=+17085550100"),
        ("+13125550124", "+13125550124;npdi"),
        ("+18005550113", "+13125550123;npdi;rn=+17085550100"),
    ] {
        let (invite, answer) = caller.connect(ssp.address, dialled, &mut callee);
        assert_eq!(user(&invite), sent);
        assert!(invite.header("To").contains(dialled), "{}", invite.head);
        assert_eq!(invite.body, caller.sdp.as_bytes());
        caller.hang_up(&answer, &mut callee);
    }

    caller.number = "+16305550116".into();
    let invite = caller.invite(ssp.address, "+19005550100");
    let refusal = caller.expect_failure(&invite, "403");
    assert!(refusal.header("Reason").starts_with("Q.850;cause=21"), "{}", refusal.head);
}

#[test]
fn calls_follow_on_failure_while_the_scp_is_down_and_are_served_when_it_is_back() {
    let (mut scp, mut ssp, mut caller, mut callee) = start("");
    scp.process.kill();
    let invite = caller.invite(ssp.address, "+18005550112");
    caller.expect_failure(&invite, "503");
    let (invite, answer) = caller.connect(ssp.address, "+13125550123", &mut callee);
    assert_eq!(user(&invite), "+13125550123");

    let _scp = Scp::start_at(scp.port);
    ssp.process.wait_for_count("point code is reachable", 2);
    caller.hang_up(&answer, &mut callee);
    let (invite, _) = caller.connect(ssp.address, "+18005550112", &mut callee);
    assert_eq!(user(&invite), "+16305550116");
}

/// Each phone's datagrams reach one shard, and its calls belong to all, so most messages are handed over.
#[test]
fn calls_on_several_shards_share_the_sockets_and_the_link() {
    let (_scp, ssp, datagrams, mut callee) = start("[node]\nshards = 2\n");
    for mut caller in [datagrams, Phone::tcp(ssp.address)] {
        let calls: Vec<_> =
            (0..16).map(|_| caller.connect(ssp.address, "+18005550112", &mut callee)).collect();
        for (index, (invite, answer)) in calls.iter().enumerate() {
            assert_eq!(user(invite), "+16305550116");
            if index % 2 == 0 {
                caller.hang_up(answer, &mut callee)
            } else {
                callee.hang_up(invite, &mut caller)
            }
        }
    }
}

/// The gateway lives on the first shard, and most of these calls on others.
#[test]
fn calls_on_several_shards_share_the_gateway() {
    let mut site = Site::start("[node]\nshards = 3\n");
    for _ in 0..10 {
        let call_id = site.call_exchange();
        assert!(site.ssp.record(&call_id).to_string().contains("pstn"));
    }
}

#[test]
fn a_tariff_that_comes_after_the_answer_reaches_the_caller_in_an_info() {
    let (folder, port) = (tempfile::tempdir().unwrap(), free_port());
    let script = folder.path().join("advice.script");
    let steps = [
        "arm disconnect:2",
        "watch answer",
        "connect +16305550116",
        "wait answer",
        "sleep 200ms",
        "advise units=3 interval=60s",
        "wait disconnect",
        "end",
    ];
    std::fs::write(&script, format!("when key=1\n    {}\n", steps.join("\n    "))).unwrap();
    let mut serve = scp_sim();
    serve.args(["serve", "--listen", &format!("tcp:{}", loopback(port)), "--script"]).arg(script);
    let scp = Scp { process: Process::start("scp-sim", &mut serve), port };
    let (mut caller, mut callee) = (Phone::udp(), Phone::udp());
    let config = scp.config().replace("timeout =", "protocol = 'cap-v2'\ntimeout =");
    let config = config.replace("analysed-information", "collected-info");
    let mut ssp = Ssp::start(&(config + &route_to(callee.address)));
    ssp.wait_for_link();

    caller.begin("INVITE", ssp.address, "+18005550100", "Accept: application/vnd.etsi.aoc+xml\n");
    let (_, answer) = caller.answered_by(&mut callee);
    let info = caller.expect("INFO");
    assert_has(&String::from_utf8_lossy(&info.body), "<time-unit>600<");
    caller.reply(&info, 200);
    caller.request("BYE", &answer);
    let bye = callee.expect("BYE");
    callee.reply(&bye, 200);
    assert_eq!(ssp.record(answer.header("Call-ID"))["released_by"], "caller");
}
