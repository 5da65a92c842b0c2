//! Taking parts out of service with `ctl lock`, and back.

use serde_json::json;

use crate::common::*;

const FREEPHONE: &str = "+18005550112";
/// A freephone number that leads to the exchange.
const ABROAD: &str = "+18005550114";

fn lock_and_wait(ssp: &Ssp, what: &str) -> Process {
    let mut command = sip_ssp();
    command.args(["ctl", "--config"]).arg(ssp.config_file()).args(["lock", "--wait"]);
    Process::start("ctl lock", command.args(what.split(' ')))
}

fn is_refused(site: &mut Site, number: &str) {
    let invite = site.caller.invite(site.ssp.address, number);
    site.caller.expect_failure(&invite, "503");
}

#[test]
fn a_lock_on_a_trunk_or_on_its_only_link_waits_for_the_call_and_admits_no_other() {
    let mut site = Site::start("");
    for what in ["trunk pstn", "link pstn"] {
        let answer = site.connect_to_exchange();
        let mut waiting = lock_and_wait(&site.ssp, what);
        waiting.wait_for("calls left: 1");
        is_refused(&mut site, ABROAD);
        assert_eq!(site.ssp.api("circuits")["trunks"][0]["circuits"][9]["locally_blocked"], true);
        assert!(waiting.is_running());
        site.caller.request("BYE", &answer);
        site.caller.expect("200");
        assert!(waiting.wait().success() && waiting.log().contains("has drained"));
        let is_link = what.starts_with("link");
        assert_eq!(waiting.log().contains("no other link leads to point code 303"), is_link);
        wait_until("the link's state fits", || site.ssp.api("links")["links"][1]["up"] == !is_link);
        site.ssp.ctl(&format!("unlock {what}"));
        site.wait_until_ready();
    }
    site.call_exchange();
}

#[test]
fn locks_outlast_a_kill_and_end_with_what_they_lock() {
    let (scp, mut caller, mut callee) = (Scp::start(), Phone::udp(), Phone::udp());
    let spare = format!("[[ss7.link]]\nname = 'spare'\nconnect = 'tcp:{}'\n", loopback(scp.port));
    let peer = format!("[[peer]]\nname = 'pbx'\naddresses = ['{}']\n", caller.address);
    let rest = [scp.config(), spare, route_to(callee.address)].concat();
    let mut ssp = Ssp::start(&[&*rest, &peer].concat());
    assert!(ssp.ctl_error("lock scp mian").contains("did you mean `main`?"));
    let told = ssp.ctl("lock scp main");
    assert!(
        told.contains("refused by screening, freephone")
            && told.contains("unasked through portability")
    );
    ssp.ctl("lock peer pbx --wait");
    ssp.ctl("lock link spare --wait");
    let before = ssp.api("locks");
    assert_eq!(before["locks"].as_array().unwrap().len(), 3);
    wait_until("the locks are saved", || ssp.api("status")["store"]["saved"] == 3);

    ssp.restart();
    assert_eq!((ssp.api("locks"), &ssp.api("status")["locks"]), (before.clone(), &before["locks"]));
    assert!(ssp.ctl("status").contains("spare") && ssp.ctl("locks").contains("pbx"));
    let invite = caller.invite(ssp.address, "+16305550116");
    caller.expect_failure(&invite, "503");
    assert!(ssp.reload(&rest));
    caller.connect(ssp.address, "+16305550116", &mut callee);
    let invite = caller.invite(ssp.address, FREEPHONE);
    caller.expect_failure(&invite, "503");
    ssp.ctl("unlock scp main");
    caller.connect(ssp.address, FREEPHONE, &mut callee);
    wait_until("the locked link is up, and inactive", || {
        ssp.api("links")["links"][1]["state"] == "asp-inactive"
    });
    let locks = ssp.api("locks");
    assert_eq!((&locks["locks"][0]["name"], &locks["locks"][1]), (&json!("spare"), &json!(null)));
}
