//! AIN, IN/1 and CNAM, asked with octets that were laid out without our codec.

use std::time::{Duration, Instant};

use scp_sim::{Scp, Services};
use serde_json::{Value, json};
use ss7::decode::{Layer, decode};
use ss7::mtp::Variant;

/// `NUMBER` stands for ten digits: the called party's, or for CNAM the caller's.
const AIN_PORTABILITY: &str = "e22dc70400000001e825e923cf0101d1026403301a\
    bf3507810513525510008d01008f070310NUMBER9f340125";
const AIN_DIALLED: &str = "e236c70400000001e82ee92ccf0101d10264033023\
    bf3507810536505510618d01008f070310NUMBER9f340104920703133650551061";
const AIN_TERMINATION: &str = "e236c70400000001e82ee92ccf0101d10264053023\
    bf3507810536505510718d01008f07031036505510719f34010f92070313NUMBER";
const IN1: &str = "e237c70400000003e82fe92dcf0101d0028301f224aa0b84090100110aNUMBER\
    84090200110a13525510008406070001035308df450100";
const CNAM: &str = "e222c70400000004e81ae918cf0101d0028101f20f9700aa0b84090b00110aNUMBER";

fn query(pattern: &str, number: &str) -> Vec<u8> {
    let swapped = number.as_bytes().chunks(2).flat_map(|pair| [pair[1], pair[0]].map(char::from));
    hex::decode(pattern.replace("NUMBER", &String::from_iter(swapped))).unwrap()
}

fn taken(scp: &mut Scp) -> Value {
    let read = |((), bytes)| json!(decode(Layer::Tcap, Variant::Ansi, bytes));
    scp.poll_transmit().map(read).unwrap_or_default()
}

fn ask(pattern: &str, number: &str) -> Value {
    let mut scp = Scp::new(Services::sample(), Instant::now(), 1);
    scp.handle_message(Instant::now(), (), &query(pattern, number));
    assert_eq!(scp.dialogues(), 0);
    taken(&mut scp)
}

/// Each expectation is `path=value`, from the components on.
#[track_caller]
fn check(pattern: &str, number: &str, expected: &[&str]) {
    let package = &ask(pattern, number)["ansi_tcap"];
    assert_eq!(package["type"], "response");
    for (path, value) in expected.iter().map(|one| one.split_once('=').unwrap()) {
        let found = package["components"].pointer(&format!("/{path}")).unwrap_or(&Value::Null);
        assert_eq!(found.to_string().trim_matches('"'), value, "{path} of {package}");
    }
}

#[test]
fn ain_answers_from_the_tables() {
    let routed = "0/opcode_name=AnalyzeRoute";
    check(AIN_PORTABILITY, "3125550123", &[routed, "0/parameters/called/digits=7085550100"]);
    check(AIN_PORTABILITY, "3125550124", &[routed, "0/parameters/called/digits=3125550124"]);
    let by_carrier = ["0/parameters/called/digits=3125550123", "0/parameters/carrier/code=0288"];
    check(AIN_DIALLED, "8005550113", &by_carrier);
    check(AIN_DIALLED, "8005550112", &["0/parameters/carrier/code=0110", "0/correlation_id=1"]);
    check(AIN_DIALLED, "8005550114", &["0/parameters/called/nature=international"]);
    let refused = ["0/opcode_name=SendToResource", "0/parameters/disconnect=true"];
    check(AIN_DIALLED, "8005550199", &refused);
    check(AIN_DIALLED, "9005550100", &["0/opcode_name=Disconnect"]);
    check(AIN_DIALLED, "9005550199", &["0/opcode_name=Continue"]);
    check(AIN_TERMINATION, "3125550100", &["0/parameters/display_name=ALICE EXAMPLE"]);
    check(AIN_TERMINATION, "3125550166", &["0/opcode_name=Disconnect"]);
}

#[test]
fn in1_and_cnam_answer_from_the_tables() {
    let codes = ["0/parameters/digits/0/digits=0288", "0/parameters/digits/1/digits=3125550123"];
    check(IN1, "8005550113", &codes);
    check(IN1, "3125550123", &["0/opcode_name=Connect", "0/parameters/digits/1/digits=7085550100"]);
    check(IN1, "8005550199", &["0/parameters/announcement=vacant code"]);
    check(CNAM, "3125550100", &["0/parameters/name/text=ALICE EXAMPLE"]);
    check(CNAM, "3125550166", &["0/parameters/name/presentation=restricted"]);
    check(CNAM, "3125550101", &["0/error_code_name=missing customer record"]);
}

#[test]
fn the_sample_gap_and_failures_reach_each_protocol() {
    let ain = ["1/parameters/gap_interval/national=8", "1/parameters/gap_duration=7"];
    check(AIN_DIALLED, "8885550164", &ain);
    check(IN1, "8885550164", &["1/parameters/acg/interval/private=5"]);
    check(CNAM, "8885550164", &["1/parameters/acg/interval/national=8"]);
    for pattern in [AIN_DIALLED, IN1, CNAM] {
        assert_eq!(ask(pattern, "8885550192"), Value::Null);
        assert_eq!(ask(pattern, "8885550193")["ansi_tcap"]["type"], "abort");
        assert!(ask(pattern, "8885550194")["error"].is_string());
        check(pattern, "8885550195", &["0/type=returnError"]);
        check(pattern, "8885550196", &["0/type=reject"]);

        let now = Instant::now();
        let mut scp = Scp::new(Services::sample(), now, 1);
        scp.handle_message(now, (), &query(pattern, "8885550191"));
        let due = now + Duration::from_secs(1);
        assert_eq!((taken(&mut scp), scp.poll_timeout()), (Value::Null, Some(due)));
        scp.handle_timeout(due);
        assert_eq!(taken(&mut scp)["ansi_tcap"]["type"], "response");
        assert_eq!(scp.poll_timeout(), None);
    }
}

#[test]
fn what_is_no_query_is_rejected_or_aborted() {
    check(&CNAM.replace("8101", "8102"), "3125550100", &["0/problem=514"]);
    check(&CNAM.replace("110a", "1120"), "3125550100", &["0/problem=515"]);
    assert_eq!(ask("e50ac7080000000100000002", "")["ansi_tcap"]["p_abort_cause"], 4);
    assert_eq!(ask("e406c70400000002", ""), Value::Null);
}
