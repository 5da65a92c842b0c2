//! The stores of every format, as the switch that wrote them left them when it was killed.

use std::process::Command;

use serde_json::{Value, json};

use crate::common::*;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");
/// No test listens on this address, where the fixtures' phones were.
const GONE: [u8; 4] = [127, 0, 0, 77];
const PREPAID: &str = "+18775550100";

/// A site with one more SCP, which follows the calls to [`PREPAID`].
fn site_in(folder: tempfile::TempDir) -> (Site, scp_sim::Server) {
    let script = "when key=9\n grant 3600s release\n connect +16305550116\n wait charging\n";
    let mut settings = scp_sim::Settings::default();
    settings.services = scp_sim::Services::sample().with_script("prepaid", script).unwrap();
    settings.network.point_code = ss7::mtp::PointCode(204);
    let scp = scp_sim::Server::start(settings).unwrap();
    let more = format!(
        "[[ss7.link]]\nname = 'credit'\nconnect = 'tcp:{}'\n\
         [[ss7.route]]\npoint_code = 204\nlinks = ['credit']\n\
         [[scp]]\nname = 'credit'\npoint_code = 204\nssn = 241\ntimeout = '10s'\n\
         [[trigger]]\nname = 'prepaid'\ndp = 'analysed-information'\ncalled = ['{PREPAID}']\n\
         scp = 'credit'\nservice_key = 9\n",
        scp.address().unwrap()
    );
    let site = Site::start_in(folder, &more);
    wait_until("that SCP can be asked", || site.ssp.metric("scp_up{scp=\"credit\"}") == 1);
    (site, scp)
}

/// Opens a fixture, and checks what all of them hold. Returns the records of its live calls.
fn take_up(name: &str, calls: usize, dialogues: u64) -> Vec<Value> {
    let folder = tempfile::tempdir().unwrap();
    let file = format!("{FIXTURES}/{name}");
    let tar = Command::new("tar").args(["-xmzf", &file]).current_dir(&folder).status();
    assert!(tar.unwrap().success());
    let (Site { ssp, .. }, _scp) = &site_in(folder);
    assert_has(&ssp.process.log(), &format!("calls={calls} registrations=1 unreadable=0"));
    assert_eq!(ssp.metric("tcap_dialogues"), dialogues);
    assert_eq!(ssp.api("registrations")["registrations"][0]["subscriber"], SUBSCRIBER);
    assert_eq!(ssp.api("circuits")["trunks"][0]["circuits"][6]["locally_blocked"], true);
    for call in ssp.api("calls")["calls"].as_array().unwrap() {
        ssp.ctl(&format!("release {}", call["id"].as_str().unwrap()));
    }
    wait_until("each call has its record", || ssp.metric("records") == 302 + calls as u64);
    let brief = |it: &Value| {
        let (numbers, trigger) =
            (["dialled", "called", "routing_number"], &it["queries"][0]["trigger"]);
        json!([numbers.map(|field| &it[field]), it["trunk_out"], it["status"], trigger])
    };
    let mut records: Vec<_> = ssp.records().iter().map(brief).collect();
    assert_eq!(
        records[..3],
        [
            json!([["+13125550123", "+13125550123", "+17085550100"], null, 200, "portability"]),
            json!([["+18005550114", "+442079460123", null], "pstn", 200, "freephone"]),
            json!([["+18005550199", "+18005550199", null], null, 404, "freephone"]),
        ]
    );
    let failed = ssp.api("summary?by=trigger&result=failed");
    assert_eq!(
        json!([failed["groups"][0]["name"], failed["total"]["attempts"]]),
        json!(["freephone", 300])
    );
    let mut live = records.split_off(302);
    live.sort_by_key(Value::to_string);
    live
}

fn plain() -> Value {
    json!([["+18005550112", "+16305550116", null], null, 200, "freephone"])
}

#[test]
fn the_store_of_release_0_1_0_is_taken_up() {
    assert_eq!(take_up("store-0.1.0.tar.gz", 1, 0), [plain()]);
}

/// Until this format is released, `tests/fixtures/make-store` follows a change to it.
#[test]
fn a_store_of_format_2_is_taken_up() {
    let gateway = json!([["+18005550114", "+442079460123", null], "pstn", 200, "freephone"]);
    let prepaid = json!([[PREPAID, "+16305550116", null], null, 200, "prepaid"]);
    assert_eq!(take_up("store-format-2.tar.gz", 3, 1), [plain(), gateway, prepaid]);
}

/// `tests/fixtures/make-store` runs this.
#[test]
#[ignore = "makes a fixture"]
fn make_store_fixture() {
    assert!(jiff::Zoned::now().year() >= 2090, "run tests/fixtures/make-store");
    let (mut site, _scp) = site_in(tempfile::tempdir().unwrap());
    let [mut phone, callee] = [GONE; 2].map(|ip| Phone::udp_at(ip.into()));
    let config = std::fs::read_to_string(site.ssp.config_file()).unwrap();
    let config = config.replace(&site.callee.address.to_string(), &callee.address.to_string());
    assert!(site.ssp.reload(&config));
    (site.caller, site.callee) = (Phone::udp_at(GONE.into()), callee);
    site.call("+13125550123");
    site.call_exchange();
    (0..300).for_each(|_| drop(site.refused("+18005550199", "404")));
    phone.register(site.ssp.address);
    site.ssp.ctl("block pstn 7");
    site.connect_to_exchange();
    site.connect(PREPAID);
    wait_until("all is on disk", || {
        site.ssp.metric("records") == 302 && site.ssp.metric("saved_states") >= 4
    });
    // The last call is left in the journal.
    site.connect("+18005550112");
    site.ssp.process.kill();
    let mut tar = Command::new("tar");
    tar.args(["-czf", &format!("{FIXTURES}/store-format-2.tar.gz"), "data"]);
    assert!(tar.current_dir(&site.ssp.folder).status().unwrap().success());
}
