//! The admin API, `ctl`, `explain` and the log.

mod outages;

use serde_json::{Value, json};

use crate::common::*;

const TOKEN: &str = "0123456789abcdef";

#[test]
fn every_attempt_has_a_record_that_ctl_finds_and_exports() {
    let mut site = Site::start("");
    let (freephone, ported, to_exchange) =
        (site.call("18005550112"), site.call("+13125550123"), site.call_exchange());
    let invite = site.caller.invite(site.ssp.address, "+18005550199");
    site.caller.expect_failure(&invite, "404");
    let ssp = &site.ssp;
    let fields = |call_id: &str, names: &str| {
        let record = ssp.record(call_id);
        names
            .split(' ')
            .map(|name| record.pointer(&format!("/{name}")).unwrap().clone())
            .collect::<Value>()
    };
    assert_eq!(
        fields(
            &freephone,
            "dialled called status cause released_by queries/0/trigger queries/0/scp queries/0/result"
        ),
        json!(["18005550112", "+16305550116", 200, 16, "caller", "freephone", "main", "connect"])
    );
    assert_eq!(fields(&ported, "called routing_number"), json!(["+13125550123", "+17085550100"]));
    assert_eq!(fields(&to_exchange, "called trunk_out"), json!(["+442079460123", "pstn"]));
    assert_eq!(
        fields(invite.header("Call-ID"), "answered status cause released_by"),
        json!([null, 404, 1, "scp"])
    );

    let page = ssp.api("records?limit=3");
    assert_eq!((&page["records"][0]["cursor"], &page["next"]), (&json!(4), &json!(2)));
    assert_eq!(ssp.api("records?before=2")["records"][0]["call_id"], freephone);
    assert_eq!(ssp.api("records?search=+13125550123")["records"][0]["call_id"], ported);
    assert_has(&ssp.ctl("records 312-555-0123"), "+13125550123 +13125550123 200 16 caller");
    assert_has(&ssp.ctl("status"), "answered=3 failed=1");
    assert_eq!(ssp.metric("trigger_queries_total{trigger=\"freephone\",result=\"connect\"}"), 2);
    assert_eq!(ssp.metric("scp_delay_seconds_count{scp=\"main\"}"), 4);

    let export = "export --cursor-file cursor";
    let csv = ssp.ctl(export);
    assert!(csv.starts_with("cursor,id,call_id,") && csv.lines().count() == 5, "{csv}");
    assert_eq!(ssp.ctl(export).lines().count(), 1);
    assert_eq!(ssp.ctl(&format!("{export} --no-header")), "");
    std::fs::write(ssp.folder.path().join("foreign"), "2 0123456789abcdef\n").unwrap();
    assert_has(&ssp.ctl_error("export --cursor-file foreign"), "from another store");
    assert_has(&ssp.ctl_error("export --after 99"), "not from this store");
    let later = site.call("+16305550116");
    site.ssp.record(&later);
    let line: Value =
        serde_json::from_str(&site.ssp.ctl(&format!("{export} --format jsonl"))).unwrap();
    assert_eq!((&line["cursor"], &line["call_id"]), (&json!(5), &json!(later)));
}

#[test]
fn the_operator_lifts_a_gap() {
    let mut site = Site::start("");
    site.call("+18885550164");
    assert_has(&site.ssp.ctl("gaps"), "+18885550164");
    assert_eq!(site.ssp.ctl("gaps --lift"), "1 gap was lifted\n");
    assert_eq!(site.ssp.metric("gaps"), 0);
    site.call("+18885550164");
}

#[test]
fn a_silent_next_hop_raises_an_alarm() {
    let silent = Phone::udp();
    let ssp = Ssp::start(&format!("{}probe_interval = '100ms'", route_to(silent.address)));
    let gauge = format!("next_hop_up{{next_hop=\"sip:{}\"}}", silent.address);
    wait_until("the next hop is down", || ssp.metric(&gauge) == 0);
    assert_has(&ssp.ctl("status"), "does not answer OPTIONS");
}

#[test]
fn the_operator_releases_a_call_and_blocks_and_resets_circuits() {
    let mut site = Site::start("");
    let answer = site.connect("+18005550112");
    assert_has(&site.ssp.ctl("calls 630-555-0116"), answer.header("Call-ID"));
    assert_eq!(site.ssp.ctl("calls 7085550"), "no calls\n");
    let release = format!("release {}", site.ssp.api("calls")["calls"][0]["id"].as_str().unwrap());
    site.ssp.ctl(&release);
    for phone in [&mut site.caller, &mut site.callee] {
        let bye = phone.expect("BYE");
        phone.reply(&bye, 200);
    }
    assert_eq!(site.ssp.record(answer.header("Call-ID"))["released_by"], "operator");
    assert_has(&site.ssp.ctl_error(&release), "no call in progress");

    assert_eq!(site.ssp.ctl("block pstn 2-15,17-31"), "blocking 29 circuits of pstn\n");
    let answer = site.connect_to_exchange();
    let rows = format!("1 outgoing - {} pstn yes 2-15 idle locally -", answer.header("Call-ID"));
    assert_has(&site.ssp.ctl("circuits"), &rows);
    site.ssp.ctl("reset pstn 1");
    site.caller.expect("BYE");
    site.ssp.ctl("unblock pstn");
    wait_until("all is idle", || site.ssp.metric("circuits{trunk=\"pstn\",state=\"idle\"}") == 30);
    assert_has(&site.ssp.ctl_error("block pstn 16"), "16");
    assert_has(&site.ssp.ctl_error("block other"), "other");
}

#[test]
fn ctl_shows_links_gaps_registrations_and_traces() {
    let mut site = Site::start("");
    let untraced = site.call("+16305550116");
    assert_has(&site.ssp.ctl("trace set --number 888-555-0164"), "numbers +18885550164");
    assert_has(
        &site.ssp.ctl_error("trace set --peer nobody"),
        "no peer or trunk is named `nobody`",
    );
    let call_id = site.call("+18885550164");
    Phone::udp().register(site.ssp.address);
    let ssp = &site.ssp;
    let steps = ssp.ctl(&format!("trace show {call_id}"));
    for step in [
        "sip-ssp INVITE +18885550164",
        "pic sip-ssp - ANALYZE_INFO",
        "inap sip-ssp main",
        "200 Test BYE",
    ] {
        assert_has(&steps, step);
    }
    assert_has(&ssp.ctl_error(&format!("trace show {untraced}")), "no trace");
    assert_has(&ssp.ctl("gaps"), "main +18885550164");
    assert_has(&ssp.ctl("registrations 7085550150"), &format!("{SUBSCRIBER} sip:phone@127.0.0.1"));
    assert_has(&ssp.ctl("links"), &format!("sim tcp:127.0.0.1:{} asp-active", site.scp.port));
    assert_eq!(
        serde_json::from_str::<Value>(&ssp.ctl("trace off --json")).unwrap()["numbers"],
        json!([])
    );
}

#[test]
fn readiness_and_alarms_follow_the_link() {
    let mut scp = Scp::start();
    let ssp = Ssp::start(&scp.config());
    let status = |path| ssp.http("GET", path, &[], "").status();
    wait_until("it is ready", || status("/readyz") == 200);
    scp.process.kill();
    wait_until("it is not ready", || status("/readyz") == 503);
    assert_eq!(status("/healthz"), 200);
    assert_eq!(ssp.metric("link_up{link=\"sim\"}"), 0);
    assert_has(&ssp.ctl("status"), "ALARM: the SS7 link sim is not active");
}

#[test]
fn ctl_reloads_and_tells_why_a_bad_file_changed_nothing() {
    let ssp = Ssp::start("");
    let (good, admin) =
        (std::fs::read_to_string(ssp.config_file()).unwrap(), ssp.admin.to_string());
    std::fs::write(ssp.config_file(), format!("{good}[trace]\nsample = 0.5\n")).unwrap();
    ssp.ctl("reload");
    std::fs::write(ssp.config_file(), format!("{good}[trace]\nsampel = 1\n")).unwrap();
    let output = sip_ssp().args(["ctl", "reload", "--admin", &admin]).output().unwrap();
    assert!(!output.status.success());
    assert_has(&String::from_utf8_lossy(&output.stderr), "did you mean `sample`?");
    assert_eq!(ssp.api("trace")["sample"], 0.5);
}

#[test]
fn another_sites_page_cannot_use_the_api() {
    let ssp = Ssp::start("");
    let (own, json) = (format!("http://{}", ssp.admin), ("Content-Type", "application/json"));
    let put = |headers: &[(&str, &str)]| {
        ssp.http("PUT", "/api/v1/trace", headers, "{\"sample\":1}").status()
    };
    assert_eq!(put(&[json, ("Origin", "http://other.example")]), 403);
    assert_eq!(put(&[json, ("Origin", "null")]), 403);
    assert_eq!(put(&[json, ("Sec-Fetch-Site", "cross-site")]), 403);
    assert_eq!(put(&[json, ("Host", "other.example"), ("Origin", "http://other.example")]), 403);
    assert_eq!(put(&[("Content-Type", "text/plain")]), 415);
    assert_eq!(ssp.api("trace")["sample"], 0.0);
    assert_eq!(put(&[json, ("Origin", &own)]), 200);
    let page = ssp.http("GET", "/", &[], "");
    assert_has(
        page.headers()["content-security-policy"].to_str().unwrap(),
        "frame-ancestors 'none'",
    );
    for (path, status) in
        [("records?limit=0", 400), ("records?serach=1", 400), ("nothing", 404), ("reload", 405)]
    {
        let response = ssp.http("GET", &format!("/api/v1/{path}"), &[], "");
        assert_eq!(response.status(), status, "{path}");
        assert!(serde_json::from_slice::<Value>(response.body()).unwrap()["error"].is_string());
    }
}

#[test]
fn a_token_guards_every_published_route_but_the_probes() {
    let admin = loopback(free_port());
    let mut ssp = Ssp::start(&format!("[admin]\nlisten = '{admin}'\ntoken = '{TOKEN}'"));
    ssp.admin = admin;
    let published: Value =
        serde_json::from_str(include_str!("../../schemas/openapi.json")).unwrap();
    for (path, methods) in published["paths"].as_object().unwrap() {
        let path = path.replace(['{', '}'], "");
        for method in methods.as_object().unwrap().keys().map(|method| method.to_uppercase()) {
            let expected = if ["/healthz", "/readyz"].contains(&&*path) { 200 } else { 401 };
            for headers in [&[][..], &[("Authorization", "Bearer 0123456789abcdeX")]] {
                assert_eq!(
                    ssp.http(&method, &path, headers, "").status(),
                    expected,
                    "{method} {path}"
                );
            }
        }
    }
    assert_eq!(ssp.ctl("calls"), "no calls\n");
    assert_has(&ssp.ctl_error("calls --token wrong"), "by SIP_SSP_TOKEN");
    assert!(!ssp.process.log().contains(TOKEN));
}

#[test]
fn the_log_is_json_with_call_ids_and_without_numbers_or_passwords() {
    let mut site =
        Site::start("[log]\nlevel = 'trace'\nformat = 'json'\nmask_numbers = true\nrepeats = 3");
    Phone::udp().register(site.ssp.address);
    let calls: Vec<_> = (0..8).map(|_| site.call("+18005550112")).collect();
    site.ssp.record(&calls[7]);
    let log = site.ssp.process.log();
    let lines: Vec<Value> =
        log.lines().map(|line| serde_json::from_str(line).expect(line)).collect();
    let logged =
        calls.iter().filter(|call_id| lines.iter().any(|line| line["call_id"] == **call_id));
    assert!((3..8).contains(&logged.count()), "{log}");
    assert!(log.contains("+1800*******"), "{log}");
    assert!(
        ![PASSWORD, "5550112", "5550116", "5550150"].iter().any(|it| log.contains(it)),
        "{log}"
    );
}

#[test]
fn explain_names_the_triggers_and_the_route_with_no_switch_running() {
    let folder = tempfile::tempdir().unwrap();
    let config = "[sip]\n[ss7]\npoint_code = 101\n[[ss7.link]]\nname = 'a'\nconnect = 'tcp:127.0.0.1:2905'\n\
        [[scp]]\nname = 'main'\npoint_code = 202\nssn = 241\n\
        [[trigger]]\nname = 'vip'\ndp = 'term-attempt-authorized'\ncalling = ['+1630']\nscp = 'main'\nservice_key = 4\n\
        [[trigger]]\nname = 'free'\ndp = 'analysed-information'\ncalled = ['+1800']\nscp = 'main'\nservice_key = 1\n\
        [[peer]]\nname = 'sbc'\naddresses = ['192.0.2.1']\nrole = 'terminating'\n\
        [[route]]\nprefix = '+1'\nto = ['sip:192.0.2.1']\n\
        [[route]]\nprefix = '+18'\nto = ['sip:192.0.2.8', 'sip:192.0.2.9']";
    std::fs::write(folder.path().join("a.toml"), config).unwrap();
    for (arguments, expected) in [
        (
            "--from 6305550116 --to 1-800-555-0112",
            "to +18005550112 trigger free at analysed-information: asks main with service key 1; on failure, release \
             trigger vip at term-attempt-authorized: asks main with service key 4; on failure, release \
             route \"+18\" to sip:192.0.2.8, then sip:192.0.2.9",
        ),
        ("--to +18005550112 --peer sbc", "trigger none route \"+18\""),
        ("--from +16305550116 --to 911", "none: this is an emergency number route \"+1\""),
        ("--to +442079460123", "gets 404"),
        ("--to 5550116", "gets 484"),
        (
            "--to +13125550123 --json",
            "\"triggers\": [], \"subscriber\": false, \"route\": { \"prefix\": \"+1\"",
        ),
        ("--to alice", "error: `alice` is not a number"),
    ] {
        let mut command = sip_ssp();
        let output = command
            .args(["explain", "-c", "a.toml"])
            .args(arguments.split(' '))
            .current_dir(&folder)
            .output()
            .unwrap();
        assert_has(&String::from_utf8([output.stdout, output.stderr].concat()).unwrap(), expected);
    }
}
