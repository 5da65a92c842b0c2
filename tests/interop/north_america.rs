//! `examples/north-america`, with SIPp as its PBX, baresip as its phone, and tshark on its trace.

use std::path::Path;

use serde_json::json;

use crate::baresip::softphone::{Softphone, sweep};
use crate::common::*;
use crate::operations::tshark_with;
use crate::sipp::CALLER;

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples");

struct Carrier {
    ssp: Ssp,
    _others: (Process, Exchange),
}

fn read(name: &str) -> String {
    std::fs::read_to_string(Path::new(EXAMPLES).join(name)).unwrap()
}

fn start(pbx: std::net::SocketAddr) -> Carrier {
    let (folder, listen) = (tempfile::tempdir().unwrap(), format!("tcp:{}", loopback(free_port())));
    let subscribers = read("north-america/subscribers.csv");
    std::fs::write(folder.path().join("subscribers.csv"), subscribers).unwrap();
    let arguments = ["serve", "--variant", "ansi", "--point-code", "1-2-3", "--listen", &listen];
    let mut scp = Process::start("scp-sim", scp_sim().args(arguments));
    scp.wait_for("listening on");
    let options = "--variant ansi --point-code 4-5-6 --switch-point-code 1-1-1 --circuits 1-24";
    let exchange = Exchange::start(&Vec::from_iter(options.split(' ')));
    let config = read("north-america/sip-ssp.toml")
        .replace("[admin]\nlisten = \"127.0.0.1:8080\"\n", "[trace]\nsample = 1.0\n")
        .replace("[[scp]]\n", "[[scp]]\ntimeout = '60s'\n")
        .replace(":5060\"", ":{port}\"")
        .replace("127.0.0.1:5072", &pbx.to_string())
        .replace("tcp:127.0.0.1:2905", &listen)
        .replace(":2906\"", &format!(":{}\"", exchange.port));
    let ssp = Ssp::start_in(folder, &config);
    wait_until("the SCP is reached", || ssp.metric("scp_up{scp=\"lnp\"}") == 1);
    ssp.wait_for_idle_circuits();
    Carrier { ssp, _others: (scp, exchange) }
}

#[test]
fn a_toll_free_call_to_a_ported_number_leaves_on_the_trunk_with_the_right_iam() {
    let pbx = Sipp::new(CALLER).args("-s 18005550113 -key from 3125550142");
    let Carrier { ssp, _others } = start(pbx.address);
    pbx.call(ssp.address, 1).expect_success(1);
    wait_until("the call has its record", || ssp.records().len() == 1);
    let record = &ssp.records()[0];
    let triggers = record["queries"].as_array().unwrap().iter().map(|it| &it["trigger"]);
    assert_eq!(json!(Vec::from_iter(triggers)), json!(["toll-free", "portability"]));
    let fields = ["lata", "jurisdiction", "charge_number", "trunk_out"].map(|name| &record[name]);
    assert_eq!(json!(fields), json!(["358", "312555", "+13125550100", "tandem"]));

    let read = |fields| {
        let (call_id, options) =
            (record["call_id"].as_str().unwrap(), ["-o", "mtp3.standard:ANSI"]);
        Vec::from_iter(
            tshark_with(&ssp, call_id, &options, fields).into_iter().filter(|it| !it.is_empty()),
        )
    };
    assert_eq!(read("ain.triggerCriteriaType ain.carrier_bcd_digits"), ["4", "0288", "37"]);
    let iam = "isup.called isup.forw_call_ported_num_trans_indicator isup.generic_number isup.calling \
        isup.charge_number isup.jurisdiction isup.originating_line_info ansi_isup.nw_id";
    assert_eq!(read(iam), ["7085550100 1 3125550123 3125550142 3125550100 312555 24 0288"]);
}

#[test]
fn a_call_to_a_subscriber_shows_the_caller_s_name_on_baresip() {
    let mut pbx = Phone::udp();
    let Carrier { ssp, _others } = start(pbx.address);
    let account = format!(
        "<sip:bob@{};transport=udp>;auth_user=bob;auth_pass=sample-bob;regint=600\n",
        ssp.address
    );
    let config = read("phones/bob/config");
    let config = Vec::from_iter(config.lines().filter(|line| !line.starts_with("sip_cafile")));
    let (config, speech) = (config.join("\n"), sweep(400.0, 0.5, 8000));
    let mut bob = Softphone::start(&config, &account, ssp.folder.path(), &speech);
    bob.process.wait_for("[1 binding]");
    let invite = pbx.invite(ssp.address, "6305550116");
    bob.process.wait_for("Incoming call from: ALICE EXAMPLE");
    pbx.expect("180");
    bob.command("hangup", "");
    pbx.expect_failure(&invite, "486");
}
