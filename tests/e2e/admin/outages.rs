//! What is broken now and what was: alarms, peers, lockouts, and the size of the metrics.

use serde_json::{Value, json};

use crate::common::*;

/// Waits for the alarm of that kind.
#[track_caller]
fn alarm(ssp: &Ssp, kind: &str, effect: &str) -> Value {
    let find = || {
        let all = ssp.api("status")["active_alarms"].take();
        let is_it =
            |it: &&Value| it["kind"] == kind && it["effect"].as_str().unwrap().contains(effect);
        all.as_array().unwrap().iter().find(is_it).cloned()
    };
    wait_until(&format!("a {kind} alarm says `{effect}`"), || find().is_some());
    find().unwrap()
}

#[test]
fn an_outage_has_a_start_an_effect_and_an_end_that_outlast_a_kill() {
    let mut site = Site::start("");
    assert_eq!(site.ssp.api("status")["active_alarms"], json!([]));
    site.scp.process.kill();
    // Nobody has asked, and the alarm is kept all the same.
    let file = site.ssp.folder.path().join("data/alarms.jsonl");
    let is_saved = |line: &str| {
        line.contains("screening, freephone, samples are refused")
            && line.ends_with("\"ended\":null}")
    };
    wait_until("it is saved", || {
        std::fs::read_to_string(&file).is_ok_and(|text| text.lines().rev().take(2).any(is_saved))
    });
    assert_eq!(alarm(&site.ssp, "link", "point code 202 cannot be reached")["subject"], "sim");
    let scp = alarm(&site.ssp, "scp", "calls that meet portability go on without the service");
    assert_has(
        &site.ssp.ctl("status"),
        &format!("since {}: calls that meet", scp["started"].as_str().unwrap()),
    );
    assert_eq!(site.ssp.metric("alarms"), 2);
    let refused = site.refused("+18005550112", "503");
    assert_eq!(
        site.ssp.record(&refused)["reason"],
        "SCP main could not be reached, trigger freephone, cause 41 (temporary failure)"
    );

    wait_until("the history has it", || {
        site.ssp.api("alarms?kind=scp")["alarms"][0]["id"] == scp["id"]
    });
    site.ssp.restart();
    site.scp = Scp::start_at(site.scp.port);
    site.wait_until_ready();
    let Site { ssp, exchange, .. } = site;
    let history = ssp.api("alarms?kind=scp&since=1h")["alarms"].take();
    let kept = history.as_array().unwrap().iter().find(|it| it["id"] == scp["id"]).unwrap();
    assert!(kept["started"] == scp["started"] && kept["ended"].as_str() > scp["started"].as_str());
    assert_eq!(ssp.ctl("alarms --until 1h"), "no alarms\n");
    assert_eq!(ssp.ctl("alarms SCP --since 2100-01-01"), "no alarms\n");

    drop(exchange);
    assert_eq!(alarm(&ssp, "trunk", "calls routed by +44 fail")["subject"], "pstn");
}

#[test]
fn a_call_finds_a_dead_next_hop_and_peers_show_their_load() {
    let (mut caller, mut callee, dead) = (Phone::udp(), Phone::udp(), loopback(free_port()));
    let hop = format!("sip:{dead};transport=tcp");
    let ssp = Ssp::start(&format!(
        "[node]\nshards = 2\n[[peer]]\nname = 'pbx'\naddresses = ['{}']\ncalls = 5\n\
         [[peer]]\nname = 'carrier'\naddresses = ['{1}']\n\
         [[route]]\nprefix = '+1'\nto = ['{hop}', 'sip:{1}']\n[[route]]\nprefix = '+44'\nto = ['{hop}']",
        caller.address, callee.address
    ));
    assert_has(&ssp.ctl("peers"), &format!("{hop} - unprobed 0 0"));
    let answers = [(); 3].map(|()| caller.connect(ssp.address, "+16305550116", &mut callee).1);
    caller.hang_up(&answers[0], &mut callee);
    assert_eq!(ssp.record(answers[0].header("Call-ID"))["peer_out"], "carrier");
    let peers = ssp.ctl("peers");
    assert_has(&peers, &format!("pbx {} - 2 5 3 0 - 0", caller.address));
    assert_has(&peers, &format!("carrier {} unprobed 0 - 0 2 - 3", callee.address));
    assert_has(
        &peers,
        &format!("ATTEMPTS {hop} - failing 0 0 sip:{} carrier unprobed 2 3", callee.address),
    );
    assert_eq!(ssp.api("peers?search=pb")["next_hops"], json!([]));
    alarm(&ssp, "next-hop", "calls routed by +44 fail; calls routed by +1 take other targets");

    let listener = std::net::TcpListener::bind(dead).unwrap();
    let invite = caller.invite(ssp.address, "+442079460123");
    let mut revived = Phone::over(accept(&listener), "tcp", |socket| socket);
    let offered = revived.expect("INVITE");
    revived.reply(&offered, 486);
    caller.expect_failure(&invite, "486");
    assert_eq!(ssp.api("status")["alarms"], json!([]));
    assert_has(&ssp.ctl("nodes"), " up ");
}

#[test]
fn a_lockout_is_listed_and_cleared() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("a.csv"),
        format!("number,password\n{SUBSCRIBER},{PASSWORD}"),
    )
    .unwrap();
    let ssp = Ssp::start_in(folder, "[subscribers]\nfile = 'a.csv'\nmax_guesses = 2");
    let mut phone = Phone::udp();
    for password in ["wrong", "wrong", PASSWORD] {
        phone.log_in(ssp.address, password, "403");
    }
    assert_has(&ssp.ctl("lockouts"), &format!("{SUBSCRIBER} 127.0.0.1 2"));
    assert_eq!(ssp.ctl("lockouts 7085550151 --clear"), "0 lockouts were cleared\n");
    phone.log_in(ssp.address, PASSWORD, "403");
    assert_has(&ssp.ctl_error("lockouts nobody --clear"), "`who` is `nobody`");
    assert_eq!(ssp.ctl("lockouts 708-555-0150 --clear"), "1 lockout was cleared\n");
    assert_eq!(ssp.ctl("lockouts 127.0.0.1"), "no lockouts\n");
    phone.register(ssp.address);
}

#[test]
fn ten_thousand_triggers_leave_the_metrics_small() {
    let (scp, mut caller) = (Scp::start(), Phone::udp());
    let trigger = |n| {
        format!(
            "[[trigger]]\nname = 't{n}'\ndp = 'analysed-information'\ncalled = ['+1{}55501{:02}']\n\
             scp = 'main'\nservice_key = 1\n",
            800 + n / 100,
            n % 100
        )
    };
    let mut ssp = Ssp::start(&(scp.link() + &(0..10_000).map(trigger).collect::<String>()));
    ssp.wait_for_link();
    for n in 20..140 {
        let invite = caller.invite(ssp.address, &format!("+1{}55501{:02}", 801 + n / 100, n % 100));
        caller.expect_failure(&invite, "404");
    }
    let text = String::from_utf8(ssp.http("GET", "/metrics", &[], "").into_body()).unwrap();
    assert!(text.len() < 300_000, "{}", text.len());
    let counts =
        text.lines().filter(|line| line.starts_with("sip_ssp_trigger_delay_seconds_count"));
    let counts: Vec<_> =
        counts.filter_map(|line| line.rsplit(' ').next()?.parse::<u64>().ok()).collect();
    assert_eq!((counts.len(), counts.iter().sum()), (101, 120));
    let status = ssp.api("status?triggers=3");
    assert_eq!(
        (&status["triggers"][2]["name"], &status["trigger_count"]),
        (&json!("t122"), &json!(10_000))
    );
}
