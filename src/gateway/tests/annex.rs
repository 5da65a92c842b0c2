//! The transactions of the annex draft's clause 4, each from either side.

use proptest::prelude::*;
use ss7::mtp::Variant::{self, Ansi, Itu};

use super::*;
use crate::gateway::annex::text;

const PEER: &str = "maintenance_peer = 'sip:127.0.0.1:5090'";
const MAINTENANCE: &str =
    "Circuit-Group-Supervision-Message-Type-Indicator: Block-Without-Release\n";
const HARDWARE: &str =
    "Circuit-Group-Supervision-Message-Type-Indicator: Block-With-Immediate-Release\n";

fn body(name: &str, id: &str, rest: &str) -> String {
    format!("{name}\nTransaction-ID: {id}\nCircuit-ID-Code: 1\n{rest}").replace('\n', "\r\n")
}

fn info<'r>(rig: &'r mut Rig, mark: &str, content_type: &str, body: &str) -> &'r mut Rig {
    let text = format!(
        "INFO sip:pstn@ssp.test SIP/2.0\r\nVia: SIP/2.0/TCP ssp.test;branch=z9hG4bK1\r\n\
         From: <sip:peer@127.0.0.1>;tag=p\r\nTo: <sip:pstn@ssp.test>\r\nCall-ID: annex\r\nCSeq: 1 INFO\r\n\
         P-Circuit: pstn{mark}\r\nContent-Type: {content_type}\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    );
    rig.deliver(text.as_bytes())
}

fn peer<'r>(rig: &'r mut Rig, body: &str) -> &'r mut Rig {
    info(rig, ";maintenance", "application/x-isup-annex", body)
}

#[track_caller]
fn expect_info(rig: &mut Rig, body: &str) {
    let info = rig.expect("INFO").last("INFO");
    assert_eq!(info.target(), "sip:pstn@127.0.0.1:5090");
    assert_eq!(info.header("Content-Type"), "application/x-isup-annex");
    assert_eq!(String::from_utf8_lossy(info.message().body), body);
}

/// A message, its name in the text, and the lines after its CIC.
type Form<'a> = (Isup, &'a str, &'a str);

/// Runs a transaction from the PSTN and then from SIP, each to its answer and to its timer.
fn transact(variant: Variant, request: Form, answer: Form) -> Rig {
    let mut rig = Rig::with(variant, &format!("{PEER}\ntimers = {{ annex = '9s' }}"));
    let (asked, answered) = (format!("{}, 200", request.0.kind), format!("{}, 200", answer.0.kind));
    let asked =
        if (variant, request.0.kind) == (Ansi, T::CGB) { format!("CGB, {asked}") } else { asked };
    expect_info(rig.pstn(request.0.clone()), &body(request.1, "1", request.2));
    peer(rig.wait(9.0), &body(answer.1, "1", answer.2))
        .expect("481")
        .expect_log("transaction 1 has had no");
    expect_info(rig.pstn(request.0.clone()), &body(request.1, "2", request.2));
    peer(rig.wait(8.9), &body(answer.1, "2", answer.2)).expect(&answered);
    assert_eq!(rig.last_isup(answer.0.kind), answer.0);

    peer(&mut rig, &body(request.1, "late", request.2)).expect(&asked);
    rig.wait(9.0).pstn(answer.0.clone()).expect("");
    peer(&mut rig, &body(request.1, "x-7", request.2)).expect(&asked);
    assert_eq!(rig.last_isup(request.0.kind), request.0);
    expect_info(rig.pstn(answer.0), &body(answer.1, "x-7", answer.2));
    rig.expect_idle();
    rig
}

#[test]
fn annex_4_1_blocking() {
    let rig = transact(
        Itu,
        (bare(T::BLO), "BLOCKING", ""),
        (bare(T::BLA), "BLOCKING-ACKNOWLEDGEMENT", ""),
    );
    let circuit = &rig.gateway.snapshot()[0].circuits[0];
    assert!(circuit.locally_blocked && circuit.remotely_blocked);
}

#[test]
fn annex_4_2_unblocking() {
    let mut rig = transact(
        Itu,
        (bare(T::UBL), "UNBLOCKING", ""),
        (bare(T::UBA), "UNBLOCKING-ACKNOWLEDGEMENT", ""),
    );
    peer(rig.order(Order::Block, "1"), &body("UNBLOCKING", "8", ""))
        .wait(60.0)
        .expect("BLO, UBL, 200");
    assert_eq!(rig.gateway.counts().blocked, 0);
}

#[test]
fn annex_4_3_circuit_group_blocking() {
    for (hardware, kind) in [(false, MAINTENANCE), (true, HARDWARE)] {
        let (lines, wire) = (format!("{kind}Range-and-Status: 24 0000000D\n"), [23, 13, 0, 0]);
        let rig = transact(
            Ansi,
            (group(T::CGB, hardware, &wire), "CIRCUIT-GROUP-BLOCKING", &lines),
            (group(T::CGBA, hardware, &wire), "CIRCUIT-GROUP-BLOCKING-ACKNOWLEDGEMENT", &lines),
        );
        assert_eq!(rig.gateway.counts().blocked, 3);
        assert_eq!(rig.gateway.snapshot()[0].circuits[2].locally_hardware_blocked, hardware);
    }
}

#[test]
fn annex_4_4_circuit_group_unblocking() {
    let (lines, wire) =
        (format!("{MAINTENANCE}Range-and-Status: 32 80000001\n"), [31, 1, 0, 0, 0x80]);
    transact(
        Itu,
        (group(T::CGU, false, &wire), "CIRCUIT-GROUP-UNBLOCKING", &lines),
        (group(T::CGUA, false, &wire), "CIRCUIT-GROUP-UNBLOCKING-ACKNOWLEDGEMENT", &lines),
    );
}

#[test]
pub fn annex_4_5_circuit_query() {
    let cqm = group(T::CQM, false, &[1]).with(P::CIRCUIT_ASSIGNMENT_MAP, &[1, 3, 0, 0]);
    let cqr = |states: &[u8]| group(T::CQR, false, &[1]).with(P::CIRCUIT_STATE_INDICATOR, states);
    let states = "Circuit-State-Indicator: Idle\nCircuit-State-Indicator: Outgoing-Circuit-Busy-Locally-Blocked\n\
                  Range-and-Status: 2 00000000\n";
    let mut rig = transact(
        Ansi,
        (
            cqm.clone(),
            "CIRCUIT-QUERY",
            "Range-and-Status: 2 00000000\nCircuit-Assignment-Map: 000003\n",
        ),
        (cqr(&[12, 9]), "CIRCUIT-QUERY-RESPONSE", states),
    );
    let reply = body(
        "CIRCUIT-QUERY-REPLY",
        "3",
        "circuit-state-indicator: unequipped\nRange-and-Status: 2 0\n",
    );
    info(rig.pstn(cqm), ";maintenance", "text/plain", &reply).expect("INFO, CQR, 200");
    assert_eq!(rig.last_isup(T::CQR), cqr(&[3, 3]));
}

#[test]
fn annex_4_6_circuit_group_reset() {
    let request = "Range-and-Status: 4 00000000\nCircuit-Assignment-Map: 000000\n";
    let answer = "Circuit-State-Indicator: Idle\nRange-and-Status: 4 00000000\n";
    let mut rig = transact(
        Itu,
        (group(T::GRS, false, &[3]), "CIRCUIT-GROUP-RESET", request),
        (group(T::GRA, false, &[3, 0]), "CIRCUIT-GROUP-RESET-ACKNOWLEDGEMENT", answer),
    );
    rig.order(Order::Block, "4")
        .skip()
        .connect_to_pstn()
        .pstn(group(T::GRS, false, &[3]))
        .expect("INFO, BYE");
    let blocks = body("CIRCUIT-GROUP-RESET-ACKNOWLEDGEMENT", "3", "Range-and-Status: 4 2\n");
    assert_eq!(peer(&mut rig, &blocks).last_isup(T::GRA), group(T::GRA, false, &[3, 10]));
}

#[test]
pub fn annex_continuity() {
    let (mut rig, passed) = (Rig::new(PEER), "Continuity-Indicators: Continuity-Check-Succeeded\n");
    let failed = "Continuity-Indicators: Continuity-Check-Failed\n";
    expect_info(rig.pstn(bare(T::CCR)), &body("CONTINUITY-CHECK-REQUEST", "1", ""));
    expect_info(rig.pstn(cot(false)), &body("CONTINUITY", "1", failed));
    peer(&mut rig, &body("CONTINUITY-CHECK-REQUEST", "a", ""))
        .expect("486")
        .pstn(rel(31))
        .expect("RLC");
    peer(&mut rig, &body("CONTINUITY-CHECK-REQUEST", "b", "")).expect("CCR, 200");
    peer(&mut rig, &body("CONTINUITY", "b", passed)).expect("COT, REL 31, 200").pstn(bare(T::RLC));
    peer(&mut rig, &body("CONTINUITY-CHECK-REQUEST", "c", ""))
        .wait(15.0)
        .expect("CCR, 200, REL 102");
    rig.pstn(bare(T::RLC)).expect_idle();

    let mut rig = Rig::with(Ansi, PEER);
    peer(&mut rig, &body("CONTINUITY-CHECK-REQUEST", "d", "")).pstn(bare(T::LPA));
    peer(&mut rig, &body("CONTINUITY", "d", failed)).expect("CCR, 200, COT, 200");
}

#[test]
fn annex_unequipped_circuit_identification_code() {
    let (mut rig, name) = (Rig::new(PEER), "UNEQUIPPED-CIRCUIT-IDENTIFICATION-CODE");
    peer(rig.pstn(bare(T::BLO)), &body(name, "1", "")).expect("INFO, UCIC, 200");
    peer(&mut rig, &body("BLOCKING", "q", "")).expect("BLO, 200");
    expect_info(rig.pstn(bare(T::UCIC)), &body(name, "q", ""));
    assert_eq!(rig.gateway.counts().transactions, 0);
}

#[test]
fn the_gateway_itself_answers_what_has_no_text() {
    let wide = [[39, 1].as_slice(), &[0; 4]].concat();
    Rig::new(PEER).pstn(bare(T::RSC)).pstn(group(T::CGB, false, &wide)).expect("RLC, CGBA");
}

#[test]
fn only_the_peer_is_believed() {
    let mut rig = Rig::new(PEER);
    info(&mut rig, "", "application/x-isup-annex", &body("BLOCKING", "1", "")).expect("403");
    assert_eq!(rig.gateway.counts().blocked, 0);
    let config = crate::config::Config::for_test(&config_text(Itu, PEER));
    let is_peer = |address: &str| config.trunks[0].is_maintenance_peer(address.parse().unwrap());
    assert!(is_peer("127.0.0.1:5090") && !is_peer("127.0.0.1:5091") && !is_peer("127.0.0.2:5090"));
}

#[test]
fn a_bad_body_is_refused_with_its_fault() {
    let mut rig = Rig::new(PEER);
    let grouped = |range| {
        body("CIRCUIT-GROUP-BLOCKING", "1", &format!("{MAINTENANCE}Range-and-Status: {range}"))
    };
    for (text, status, fault) in [
        ("HELLO".into(), "400", "not a message type"),
        ("BLOCKING\nCircuit-ID-Code: 1".into(), "400", "Transaction-ID is missing"),
        (
            "BLOCKING\nTransaction-ID: 1\nCircuit-ID-Code: 4096".into(),
            "400",
            "Circuit-ID-Code has a value",
        ),
        ("BLOCKING\nTransaction-ID: 1\nCircuit-ID-Code: 99".into(), "404", "no CIC 99"),
        (grouped("33 1"), "400", "Range-and-Status has a value"),
        (grouped("1 1"), "400", "Range-and-Status has a value"),
        (grouped("24 xyz"), "400", "Range-and-Status has a value"),
        ("x".repeat(5000), "400", "at most 4096 bytes"),
    ] {
        let refusal = peer(&mut rig, &text).expect(status).expect_log(fault).last(status);
        assert!(refusal.header("Warning").contains(fault));
    }
    info(&mut rig, ";maintenance", "text/html", "BLOCKING").expect("415").expect_idle();
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::with_cases(1000) })]

    #[test]
    fn whatever_text_is_read_can_be_sent_and_written_again(
        name in "(CIRCUIT-GROUP-(BLOCKING|RESET)(-ACKNOWLEDGEMENT)?|CIRCUIT-QUERY(-REPLY)?|BLOCKING|CONTINUITY|é)",
        range in "[0-3]?[0-9] (0x)?[0-9a-f]{1,9}",
        more in "(Circuit-State-Indicator: (Idle|Transient|é)\n|Circuit-Assignment-Map: [0-9a-g]{1,7}\n|\\PC{0,9}\n){0,3}",
        variant in prop_oneof![Just(Itu), Just(Ansi)],
    ) {
        let written = body(&name, "7", &format!("{HARDWARE}Range-and-Status: {range}\n{more}"));
        if let Ok((id, message)) = text::read(written.as_bytes(), variant) {
            prop_assert_eq!(&Isup::decode(&message.encode(variant).unwrap(), variant).unwrap(), &message);
            let again = text::write(id, &message).unwrap();
            prop_assert_eq!(text::read(again.as_bytes(), variant), Ok((id, message)));
        }
    }
}
