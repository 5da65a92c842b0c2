//! The web console in Chromium. With `SCREENSHOTS=FOLDER`, each page is saved there.

use std::net::SocketAddr;

use serde_json::json;

use crate::browser::Browser;
use crate::common::*;

/// No script has failed, no policy was broken, and nothing was asked of another host.
pub fn assert_clean(browser: &mut Browser, admin: SocketAddr) {
    browser.evaluate("0");
    let urls: Vec<_> =
        browser.events.iter().filter_map(|it| it["params"]["request"]["url"].as_str()).collect();
    let is_own = |url: &&str| url.contains(&format!("://{admin}/")) || url.starts_with("data:");
    assert!(!urls.is_empty() && urls.iter().all(is_own), "{urls:?}");
    for event in &browser.events {
        assert!(event["method"] != "Runtime.exceptionThrown", "{event}");
        assert!(event["params"]["entry"]["source"] != "security", "{event}");
    }
}

#[test]
fn one_ladder_shows_sip_the_call_model_inap_and_isup() {
    let (mut site, mut browser) = (Site::start(""), Browser::start());
    browser.open(&format!("http://{}/", site.ssp.admin));
    browser.see("#state", "in service");
    browser.see("td", "asp-active");
    browser.screenshot("overview-empty");
    browser.click("nav a", "Calls");
    browser.see("#records", "No call has ended yet");
    browser.screenshot("calls-empty");

    browser.click("nav a", "Tracing");
    browser.see("p", "Tracing is off");
    browser.enter("[name=percent]", "100");
    browser.click("button", "Apply");
    browser.see("p", "Tracing is on");
    browser.screenshot("tracing");
    let call_id = site.call_exchange();
    site.ssp.record(&call_id);
    browser.enter("[name=search]", "(800) 555-0114");
    browser.click("#records a", "Ladder");
    browser.see("h1", "+18005550114 → +442079460123");
    let lanes =
        browser.evaluate("[...document.querySelectorAll('.head b')].map(it => it.textContent)");
    assert_eq!(lanes, json!([site.caller.address, "sip-ssp", "main", "Gateway", "pstn"]));
    for (kind, label, decoded) in [
        ("sip", "INVITE", &*call_id),
        ("pic", "O_ACTIVE", "Point in call"),
        ("dp", "analysed-information", "DP 7"),
        ("isup", "IAM", "2079460123"),
        ("inap", "InitialDP", "8005550114"),
    ] {
        browser.click(&format!(".step.{kind}"), label);
        browser.see(".pane h2", label);
        browser.see(".decoded", decoded);
    }
    browser.evaluate("document.querySelector('.sheet').scrollTop = 0");
    browser.call("Input.dispatchMouseEvent", json!({ "type": "mouseMoved", "x": 0, "y": 0 }));
    browser.screenshot("ladder");
    browser.call("Input.dispatchKeyEvent", json!({ "type": "keyDown", "key": "ArrowDown" }));
    browser.see(".decoded", "2079460123");
    browser.click(".legend label", "Call model");
    assert_eq!(browser.count(".step.pic"), 0);
    browser.call(
        "Emulation.setEmulatedMedia",
        json!({ "features": [{ "name": "prefers-color-scheme", "value": "dark" }] }),
    );
    browser.screenshot("ladder-dark");
    browser.click("button", "Download pcap");
    let pcap = browser.folder.path().join("call.pcap");
    wait_until("the pcap is saved", || {
        std::fs::read(&pcap).is_ok_and(|it| it.starts_with(b"\xa1\xb2\xc3\xd4"))
    });

    site.connect_to_exchange();
    browser.click("nav a", "Circuits");
    browser.see("button.cell.outgoing", "");
    browser.click("button.cell.idle", "20");
    browser.click("button", "Block");
    browser.see("button.cell.blocked", "20");
    assert_eq!(site.ssp.metric("circuits{trunk=\"pstn\",state=\"blocked\"}"), 1);
    browser.screenshot("circuits");
    browser.click("button.cell.outgoing", "");
    browser.click("a", "Open its call");
    browser.evaluate("window.confirm = () => true");
    browser.click("button", "Release");
    site.caller.expect("BYE");
    browser.see("dd", "operator");
    assert_clean(&mut browser, site.ssp.admin);
}

#[test]
fn thousands_of_calls_are_paged_and_searched() {
    let answerer = loopback(free_port());
    let site = Site::start(&format!("[[route]]\nprefix = '+1630'\nto = ['sip:{answerer}']"));
    let mut browser = Browser::start();
    browser.open(&format!("http://{}/", site.ssp.admin));
    let load = |flags| Load::start(site.ssp.address, answerer, &format!("--rate 500 {flags}"));
    let flags =
        "--calls 2000 --max-open 50 --mix answered=9,busy=1 --from +13125550100..+13125550199";
    load(flags).expect_success();
    let _held = load("--calls 1000 --hold 10m");
    wait_until("calls are held", || site.ssp.metric("connected_calls") >= 500);
    browser.see(".tile", "200 in all");
    browser.screenshot("overview-busy");
    browser.click("nav a", "Calls");
    browser.see("#live h2", "In progress: 15 of");
    browser.see("#records h2", "Records: 2,0");
    assert_eq!(browser.count("#records tbody tr"), 50);
    browser.screenshot("calls-busy");
    browser.click("a", "Older");
    browser.see("a", "Newest");
    browser.enter("[name=search]", "3125550142");
    browser.see("#live", "No call in progress matches");
    assert_eq!(browser.count("#records tbody tr"), 20);
    browser.click("#records a", "Details");
    browser.click("button", "Trace the next calls of +13125550142");
    browser.see("p", "Tracing is on");
    assert_clean(&mut browser, site.ssp.admin);
}

#[test]
fn a_token_is_asked_for_and_a_callers_markup_stays_text() {
    const MARKUP: &str = "<img/src=x><b>bold</b>";
    let (admin, mut caller) = (loopback(free_port()), Phone::udp());
    let ssp = Ssp::start(&format!(
        "[admin]\nlisten = '{admin}'\ntoken = '0123456789abcdef'\n[trace]\nsample = 1"
    ));
    let head = format!(
        "INVITE sip:+16305550116@{} SIP/2.0\nVia: SIP/2.0/UDP {};branch=z9hG4bK1\nTo: <sip:a@b>\n\
         From: \"{MARKUP}\" <sip:a@b>;tag=1\nCall-ID: {}\nCSeq: 1 INVITE\nMax-Forwards: 70",
        ssp.address,
        caller.address,
        MARKUP.replace('=', ":")
    );
    caller.send(ssp.address, &head, b"");
    let mut browser = Browser::start();
    browser.open(&format!("http://{admin}/#/calls"));
    browser.enter("[type=password]", "wrong");
    browser.see("#alarms", "That is not the token");
    browser.enter("[type=password]", "0123456789abcdef");
    browser.see("#records td", "<b>bold</b>");
    browser.click("#records a", "Ladder");
    browser.see(".decoded", MARKUP);
    assert_eq!(browser.count("img"), 0);
    assert_clean(&mut browser, admin);
}

#[test]
fn a_name_from_an_scp_stays_text() {
    const MARKUP: &str = "<img/src=x><b>";
    let (folder, port) = (tempfile::tempdir().unwrap(), free_port());
    let names = format!("number,name\n+16305550118,{MARKUP}\n");
    std::fs::write(folder.path().join("names.csv"), names).unwrap();
    let sim = |line: &str| {
        let mut command = scp_sim();
        command.args(line.split(' ')).args(["--db", "db"]).current_dir(&folder);
        command
    };
    assert!(sim("import names names.csv").status().unwrap().success());
    let serve = format!("serve --variant ansi --point-code 1-2-3 --listen tcp:127.0.0.1:{port}");
    let _scp = Process::start("scp-sim", &mut sim(&serve));
    let (mut caller, mut callee) = (Phone::udp(), Phone::udp());
    let ssp = Ssp::start(&format!(
        "{}[trace]\nsample = 1\n[ss7]\nvariant = 'ansi'\npoint_code = '1-1-1'\n\
         [[ss7.link]]\nname = 'sim'\nconnect = 'tcp:127.0.0.1:{port}'\n\
         [[scp]]\nname = 'names'\nprotocol = 'cnam'\npoint_code = '1-2-3'\ntimeout = '30s'\n\
         [[trigger]]\nname = 'name'\ndp = 'term-attempt-authorized'\n\
         subscribers = ['+16305550116']\nscp = 'names'",
        route_to(callee.address)
    ));
    wait_until("the SCP is ready", || ssp.metric("scp_up{scp=\"names\"}") == 1);
    let (_, answer) = caller.connect(ssp.address, "+16305550116", &mut callee);
    let mut browser = Browser::start();
    browser.open(&format!("http://{}/#/call?call_id={}", ssp.admin, answer.header("Call-ID")));
    browser.click(".step.inap", "result");
    browser.see(".decoded", MARKUP);
    assert_eq!(browser.count("img"), 0);
    assert_clean(&mut browser, ssp.admin);
}
