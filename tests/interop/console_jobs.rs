//! An operator's jobs in Chromium: through outages, with each role, by keyboard and on a phone.

use std::process::Command;

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::common::*;
use crate::console::assert_clean;

const PAGES: [&str; 10] = [
    "",
    "alarms",
    "calls",
    "summary",
    "peers",
    "circuits",
    "subscribers",
    "nodes",
    "tracing",
    "audit",
];

fn hash(browser: &mut Browser) -> Value {
    browser.evaluate("location.hash")
}

#[test]
fn last_nights_failures_are_found_shared_drawn_and_exported() {
    let (mut site, mut browser) = (Site::start(""), Browser::start());
    let home = format!("http://{}/", site.ssp.admin);
    for (page, text) in [
        ("summary", "No record matches"),
        ("peers", "No peer is configured"),
        ("subscribers", "No phone is registered"),
        ("audit", "Nothing has been changed yet"),
        ("alarms?kind=store", "Nothing matches"),
    ] {
        browser.open(&format!("{home}#/{page}"));
        browser.see(".empty", text);
    }
    site.caller.number = "+16305550116".into();
    site.refused("+19005550100", "403");
    site.call_exchange();
    for _ in 0..55 {
        site.refused("18005550199", "404");
    }
    wait_until("all are written", || site.ssp.metric("records") == 57);

    // By keyboard alone.
    browser.tab_to("nav a", "Calls");
    browser.press("Enter");
    browser.see("#records h2", "Records: 57");
    browser.tab_to("[name=result]", "");
    browser.press("ArrowDown");
    browser.tab_to("[name=since]", "");
    browser.enter("[name=since]", "12h");
    browser.see("#records h2", "Records that match");
    assert_eq!(hash(&mut browser), "#/calls?result=failed&since=12h");
    assert_eq!(browser.evaluate("document.activeElement.name"), "since");
    browser.tab_to("a", "Older");
    browser.press("Enter");
    browser.see("#records td", "released by SCP main, trigger screening, cause 21");
    assert_eq!(browser.count("#records tbody tr"), 6);
    browser.screenshot("calls-failed");
    browser.call("Page.reload", json!({}));
    browser.click("a", "Newer");
    browser.see("a", "Older");
    assert_eq!(browser.count("#records tbody tr"), 50);
    browser.evaluate("history.back()");
    browser.see("#records td", "trigger screening");
    assert_eq!(browser.evaluate("document.querySelector('[name=result]').value"), "failed");
    browser.click("button", "Export CSV");
    let csv = browser.folder.path().join("records.csv");
    wait_until("the export is saved", || {
        std::fs::read_to_string(&csv).is_ok_and(|it| it.lines().count() == 57)
    });

    browser.enter("[name=since]", "last night");
    browser.see("#waiting", "`since` is `last night`");
    assert_eq!(browser.count("#records tbody tr"), 0);
    browser.screenshot("calls-error");

    browser.click("nav a", "Summary");
    browser.see(".chart", "");
    browser.screenshot("summary-hours");
    browser.open(&format!("{home}#/summary?by=trigger&since=1h"));
    browser.see("tr", "freephone 561.8%");
    let widths = "[...document.querySelectorAll('.bar i.bad')].map(it => it.offsetWidth)";
    let widths = browser.evaluate(widths);
    assert!(
        widths[0].as_u64() > widths[1].as_u64().map(|it| it * 30) && widths[1] != 0,
        "{widths}"
    );
    browser.screenshot("summary-triggers");
    browser.click("tr:last-child a", "Failed calls");
    browser.see("#records td", "trigger screening");
    assert_eq!(hash(&mut browser), "#/calls?since=1h&trigger=screening&result=failed");
    browser.click("#records a", "Ladder");
    browser.see(".notice", "released by SCP main, trigger screening");
    browser.see(".step.inap", "ReleaseCall");
    browser.screenshot("call-failed");
    assert_clean(&mut browser, site.ssp.admin);
}

#[test]
fn outages_show_at_once_and_a_lost_switch_shows_no_old_figure() {
    let (folder, silent) = (tempfile::tempdir().unwrap(), Phone::udp());
    let more = format!(
        "[[peer]]\nname = 'carrier'\naddresses = ['{}']\ncalls_to = 30\n\
         [[route]]\nprefix = '+33'\nto = ['peer:carrier']\nprobe_interval = '200ms'\n\
         [cluster]\nnode = 'east'\nredis = 'unix://{}/redis'",
        silent.address,
        folder.path().display()
    );
    let (mut site, mut browser) = (Site::start_in(folder, &more), Browser::start());
    let home = format!("http://{}/", site.ssp.admin);
    browser.open(&home);
    site.call("+18005550112");
    Phone::udp().register(site.ssp.address);
    site.ssp.ctl("block pstn 1-3");
    browser.see("#outages tr", "peer:carrier does not answer OPTIONScalls routed by +33 fail");
    browser.see("#outages tr", "Redis cannot be used");
    site.scp.process.kill();
    browser.see("#outages tr", "link sim is not activepoint code 202 cannot be reached");
    let started = site.ssp.api("alarms?kind=scp")["alarms"][0]["started"].take();
    browser.see(
        "#outages tr",
        &format!("the service{}", started.as_str().unwrap()[..19].replace('T', " ")),
    );
    let refused = site.refused("+18005550112", "503");
    site.ssp.record(&refused);
    browser.screenshot("overview-broken");
    // The focus outlasts the redrawing of its row.
    browser.tab_to("#outages a[href*='scp=main']", "Failed calls");
    browser.evaluate("window.held = document.activeElement");
    wait_until("the row is drawn anew", || browser.evaluate("held.isConnected") == false);
    browser.press("Enter");
    browser.see("#records td", "SCP main could not be reached");
    browser.click("nav a", "Peers");
    browser.see("tr", "carrierdown");
    browser.screenshot("peers");

    browser.resize(360, 740);
    for page in PAGES.into_iter().chain([&*format!("call?call_id={refused}")]) {
        browser.open(&format!("{home}#/{page}"));
        browser.see(
            &format!(
                "main[data-state=ready][data-page='{}']",
                page.split('?').next().filter(|it| !it.is_empty()).unwrap_or("overview")
            ),
            "",
        );
        let overflows = "[document.documentElement, ...document.querySelectorAll('.scroll')]\
                         .filter(it => it.scrollWidth > it.clientWidth).length";
        browser.screenshot(&format!("phone-{}", page.split('?').next().unwrap()));
        assert_eq!(browser.evaluate(overflows), 0, "{page}");
    }
    browser.resize(1360, 900);

    site.scp = Scp::start_at(site.scp.port);
    site.wait_until_ready();
    browser.open(&format!("{home}#/alarms?kind=scp"));
    browser.see("td", "the SCP main is not available");
    assert_eq!(browser.count("tbody .badge"), 0);
    browser.screenshot("alarms");

    let socket = site.ssp.folder.path().join("redis");
    let mut redis = Command::new("redis-server");
    let _redis = Process::start(
        "redis",
        redis.args(["--port", "0", "--save", "", "--unixsocket"]).arg(&socket),
    );
    let node = |name| {
        Ssp::start(&format!("[cluster]\nnode = '{name}'\nredis = 'unix://{}'", socket.display()))
    };
    let (mut west, north) = (node("west"), node("north"));
    browser.click("nav a", "Nodes");
    browser.see("tr", "east this oneup002");
    browser.see("tr", "west up000");
    browser.see("tr", "north up000");
    north.process.signal("TERM");
    west.process.kill();
    browser.see("tr", "north stopped2");
    browser.see("tr", "west silent2");
    browser.screenshot("nodes");
    browser.click("nav a", "Overview");
    browser.see("#outages tr", "the node west has died");
    assert_eq!(browser.count("#outages tbody tr"), 2);

    // A frozen switch refuses nothing; it only stays silent.
    browser.see(".tile", "2 in all");
    site.ssp.process.signal("STOP");
    browser.see("#alarms", "The switch does not answer. It was last heard at");
    assert_eq!(browser.evaluate("document.querySelector('main').innerText"), "");
    browser.screenshot("offline");
    site.ssp.process.signal("CONT");
    browser.see(".tile", "2 in all");
    site.ssp.process.signal("STOP");
    let turn =
        "location.hash = '#/audit'; dispatchEvent(new Event('hashchange')); waiting.innerText";
    assert_eq!(browser.evaluate(turn), "Loading…");
    browser.see("#waiting", "No figures are shown");
    assert_eq!(browser.count("tr"), 0);
    site.ssp.process.kill();
    // Started so, it outlives a limit on the size of files.
    let script = r#"trap '' XFSZ; exec "$0" run --config "$1" > >(cat) 2>&1"#;
    let mut bash = Command::new("bash");
    bash.args(["-c", script]).arg(sip_ssp().get_program()).arg(site.ssp.config_file());
    site.ssp.process = Process::start("sip-ssp", &mut bash);
    browser.see("td", "blocking 3 circuits of pstn");

    browser.click("nav a", "Overview");
    let Site { ssp, exchange, .. } = site;
    drop(exchange);
    browser.see("#outages tr", "its exchange cannot be reachedcalls routed by +44 fail");
    // As a full disk does, this fails every write to a file.
    let limit = ["--pid", &ssp.process.id().to_string(), "--fsize=1:"];
    assert!(Command::new("prlimit").args(limit).status().unwrap().success());
    Phone::udp().invite(ssp.address, "+442079460123");
    browser.see("#outages tr", "cannot be written: File too large");
    browser.click("nav a", "Calls");
    browser.see("#records td", "SCP main could not be reached");
    assert_clean(&mut browser, ssp.admin);
}

#[test]
fn each_role_sees_what_it_may_and_dangerous_buttons_say_what_they_end() {
    let (mut site, mut browser) = (Site::start(""), Browser::start());
    let config = std::fs::read_to_string(site.ssp.config_file()).unwrap();
    site.connect_to_exchange();
    let mut phone = Phone::udp();
    while site.ssp.api("lockouts")["lockouts"] == json!([]) {
        phone.log_in(site.ssp.address, "wrong", "403");
    }
    Authority::new("ours").equip(site.ssp.folder.path());
    let config = config
        .replace("[admin]", "[admin]\ncertificate = 'switch.pem'\nprivate_key = 'switch.key'");
    assert!(site.ssp.reload(&(config + &users())));
    // Python judges the certificate, since Chromium takes no authority from a file.
    let scrape = format!(
        "import http.client, ssl\n\
         port = http.client.HTTPSConnection('{}', context=ssl.create_default_context(cafile='ca.pem'))\n\
         port.request('GET', '/metrics', headers={{'Authorization': 'Bearer {}'}})\n\
         print(port.getresponse().read().decode())",
        site.ssp.admin,
        token("metrics")
    );
    let output = Command::new("python3")
        .args(["-c", &scrape])
        .current_dir(&site.ssp.folder)
        .output()
        .unwrap();
    assert_has(
        &String::from_utf8_lossy(&[output.stdout, output.stderr].concat()),
        "sip_ssp_calls 1",
    );
    browser.call("Security.setIgnoreCertificateErrors", json!({ "ignore": true }));
    browser.open(&format!("https://{}/#/subscribers", site.ssp.admin));
    browser.enter("[type=password]", &token("metrics"));
    browser.see("#alarms", "has the role `metrics`, and this needs `read`");
    browser.enter("[type=password]", &token("read"));
    browser.see("#who", "read, read only");
    browser.see("td", SUBSCRIBER);
    assert_eq!(browser.count("td button"), 0);
    browser.click("nav a", "Circuits");
    browser.click("button.cell.outgoing", "");
    assert_eq!(browser.count("section input"), 0);
    browser.click("a", "Open its call");
    browser.see("h1", "+442079460123");
    assert_eq!(browser.count("main button"), 0);

    browser.click("button", "Sign out");
    browser.enter("[type=password]", &token("operate"));
    let ask = |browser: &mut Browser, button: &str, agrees: bool, words: &str| {
        browser.evaluate(&format!(
            "window.asked = ''; window.confirm = text => (asked = text, {agrees})"
        ));
        browser.click("main button", button);
        wait_until("it asks", || browser.evaluate("asked") != "");
        assert_has(browser.evaluate("asked").as_str().unwrap(), words);
    };
    ask(
        &mut browser,
        "Release",
        false,
        "ends the call from +16305550118 to +442079460123, which was answered",
    );
    browser.click("nav a", "Circuits");
    ask(&mut browser, "Block", false, "keeps new calls off all 30 circuits of pstn");
    ask(&mut browser, "Reset", false, "resets all 30 circuits of pstn, and ends 1 call in");
    assert_eq!(site.ssp.ctl("audit --user operate"), "no changes\n");
    ask(&mut browser, "Reset", true, "ends 1 call");
    site.caller.expect("BYE");
    browser.see("#note", "resetting 30 circuits of pstn");
    ask(&mut browser, "Lock", true, "takes the trunk pstn out of service");
    browser.see("h2 .badge", "locked");
    browser.click("nav a", "Overview");
    browser.see("#locks tr", "trunk pstnlocked at");
    browser.screenshot("overview-locked");
    browser.click("#locks button", "Unlock");
    browser.see("#note", "the trunk pstn is unlocked");
    browser.click("nav a", "Subscribers");
    browser.see("td button", "Clear");
    browser.screenshot("subscribers");
    ask(&mut browser, "Clear", true, &format!("ends the lockout of {SUBSCRIBER}"));
    browser.see(".empty", "Nobody is locked out");
    phone.register(site.ssp.address);
    browser.click("nav a", "Audit");
    browser.see("tr", "operate 127.0.0.1POST circuits/pstn/reset");
    browser.see("tr", "1 lockout was cleared");
    browser.screenshot("audit");
    assert_clean(&mut browser, site.ssp.admin);
}

/// A switch whose SCP runs that script, with a caller and a callee.
fn scripted(script: &str) -> (Ssp, Phone, Phone, Scp) {
    let (folder, port) = (tempfile::tempdir().unwrap(), free_port());

    std::fs::write(folder.path().join("a.script"), script).unwrap();
    let mut command = scp_sim();
    command.args(["serve", "--script", "a.script", "--listen", &format!("tcp:{}", loopback(port))]);
    let scp = Scp { process: Process::start("scp-sim", command.current_dir(&folder)), port };
    let (caller, callee) = (Phone::udp(), Phone::udp());
    let ssp = Ssp::start(&(scp.config() + &route_to(callee.address)));
    wait_until("the SCP is ready", || ssp.metric("scp_up{scp=\"main\"}") == 1);
    (ssp, caller, callee, scp)
}

#[test]
fn gaps_are_shown_and_lifted() {
    let script = "when key=1\n  gap interval=all duration=1h\n  release 21\n  end\n";
    let (ssp, mut caller, _callee, _scp) = scripted(script);
    let mut dial = |status| {
        let invite = caller.invite(ssp.address, "+18005550112");
        caller.expect_failure(&invite, status);
    };
    dial("403");
    dial("503");
    let mut browser = Browser::start();
    browser.open(&format!("http://{}/", ssp.admin));
    browser.evaluate("window.confirm = text => (window.asked = text, true)");
    browser.click("button", "Lift all gaps");
    browser.see("#note", "1 gap was lifted");
    assert_has(browser.evaluate("asked").as_str().unwrap(), "This ends the call gap");
    dial("403");
}

#[test]
fn an_export_of_several_pages_is_one_file() {
    let (ssp, mut browser) = (Ssp::start(""), Browser::start());
    // Refusals are recorded up to a rate.
    wait_until("there is more than a page", || {
        crate::full_disk::refuse(&ssp, 500);
        ssp.metric("records") > 10_000
    });
    wait_until("all are written", || ssp.metric("records_waiting") == 0);
    browser.open(&format!("http://{}/#/calls", ssp.admin));
    browser.click("button", "Export CSV");
    let (csv, records) = (browser.folder.path().join("records.csv"), ssp.metric("records"));
    wait_until("the export is saved", || {
        std::fs::read_to_string(&csv).is_ok_and(|it| it.lines().count() as u64 == records + 1)
    });
}

#[test]
fn an_anchored_call_shows_its_legs() {
    let script = "when key=1\n  arm disconnect:2\n  connect +16305550116\n  wait disconnect\n  release 16\n  end\n";
    let (ssp, mut caller, mut callee, _scp) = scripted(script);
    let mut browser = Browser::start();
    let (offered, answer) = caller.connect(ssp.address, "+18005550112", &mut callee);
    browser.open(&format!("http://{}/#/call?call_id={}", ssp.admin, answer.header("Call-ID")));
    browser.see("h1", "+16305550116");
    callee.request("BYE", &offered);
    let bye = caller.expect("BYE");
    caller.reply(&bye, 200);
    browser.see("tr", "1+16305550118");
    let row = browser.see("tr", "callee, cause 16");
    assert_has(
        browser.evaluate(&format!("{row}.innerText")).as_str().unwrap(),
        "2 +16305550116 sip:127.0.0.1",
    );
    browser.screenshot("legs");
    assert_clean(&mut browser, ssp.admin);
}
