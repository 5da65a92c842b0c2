//! `[[trunk]]` and `[causes]`.

use std::path::Path;

use ss7::mtp::Variant::{self, Ansi, Itu};

use super::*;
use crate::config::Config;
use crate::config::trunk::EndpointName;

const SECOND: &str = "[[trunk]]\nname = 'b'\nmedia = 'mgcp:127.0.0.1'";

fn fault(variant: Variant, trunk: &str) -> String {
    Config::parse(&config_text(variant, trunk), "f", Path::new(".")).unwrap_err().to_string()
}

#[test]
fn a_fault_names_its_line_and_its_mend() {
    for (variant, line, words) in [
        (Itu, "circuits = '5-1'", "`5-1` is not a CIC or a range"),
        (Itu, "circuits = '1-5,5'", "CIC 5 is listed twice"),
        (Itu, "circuits = '4096'", "the highest is 4095"),
        (Itu, "media = 'static:127.0.0.1'", "names no media"),
        (Itu, "media = 'static:127.0.0.1:65530'", "lower the port"),
        (Itu, "endpoint = 'ds/{cicc}@mg'", "no endpoint's name"),
        (Itu, "codecs = ['pcmo']", "did you mean `PCMU`"),
        (Ansi, "signalling = 'overlap'", "has no SAM"),
        (Itu, "continuity_check = 1", "use MGCP"),
        (Itu, "routing_prefix = 'F'", "A to E"),
        (Itu, "timers = { t7 = '0s' }", "write a time from 10ms to 1h"),
        (Itu, "timers = { t77 = '1s' }", "unknown key `t77`"),
        (Itu, "maintenance_peer = 'peer'", "not a SIP address"),
        (Itu, "[causes]\nto_sip = { 128 = 500 }", "`128` is not a Q.850 cause"),
        (Itu, "[causes]\nto_sip = { 17 = 200 }", "`200` is not a failure status"),
        (Itu, "[causes]\nto_isup = { busy = 17 }", "`busy` is not a failure status"),
    ] {
        let error = fault(variant, line);
        assert!(error.contains(words) && error.ends_with(line.lines().last().unwrap()), "{error}");
    }
}

#[test]
fn trunks_share_no_circuit_and_no_endpoint() {
    let with = |rest| config_text(Itu, MGCP) + &format!("\n{SECOND}\n{rest}");
    let error = |rest| Config::parse(&with(rest), "f", Path::new(".")).unwrap_err().to_string();
    assert!(
        error("point_code = 303\ncircuits = '4-9'").contains("CIC 4 is also in the trunk `pstn`")
    );
    assert!(
        error("point_code = 304\ncircuits = '4-9'")
            .contains("share the endpoint `rtpbridge/4@mgw`")
    );
}

#[test]
fn an_endpoints_name_is_made_from_the_cic() {
    let name: EndpointName = "{cic}/{cic:x}/{span}/{span+1}/{slot}@mg".parse().unwrap();
    assert_eq!(name.of(63, Itu), "63/3f/1/2/31@mg");
    assert_eq!([name.of(24, Ansi), name.of(25, Ansi)], ["24/18/0/1/24@mg", "25/19/1/2/1@mg"]);
}

#[test]
fn a_reload_changes_the_settings_of_the_circuits_that_stay() {
    let mut rig = Rig::new("");
    rig.connect_from_pstn()
        .reload(&config_text(Itu, "hunt = 'descending'\ntimers = { t7 = '3s' }"));
    rig.invite(NUMBER, SDP).wait(3.0).expect("IAM@4, 100, REL@4 102, 504");
    assert_eq!(rig.states(), ["incoming", "idle", "idle", "releasing"]);
}
