//! Calls to and from `scp-sim exchange`.

use crate::common::*;

const SS7: &str = "[ss7]\npoint_code = 101\n";
const STATIC: &str = "static:127.0.0.1:20000";
const TO_TRUNK: &str = "[[route]]\nprefix = '+'\nto = ['trunk:pstn']\n";

fn start(config: &[&str]) -> Ssp {
    let ssp = Ssp::start(&config.join("\n"));
    ssp.wait_for_idle_circuits();
    ssp
}

fn connect(phone: &mut Phone, ssp: &Ssp, number: &str) -> Sip {
    phone.invite(ssp.address, number);
    phone.expect("180");
    let answer = phone.expect("200");
    phone.request("ACK", &answer);
    answer
}

fn has_isup(sip: &Sip) -> bool {
    String::from_utf8_lossy(&sip.bytes()).contains("application/ISUP; version")
}

#[test]
fn a_call_to_the_pstn_is_answered_busy_or_times_out() {
    let mut exchange = Exchange::start(&[]);
    let ssp = start(&[SS7, &exchange.trunk(STATIC), "timers = { t7 = '3s' }", TO_TRUNK]);
    let mut phone = Phone::udp();
    let answer = connect(&mut phone, &ssp, "+13125550100");
    exchange.process.wait_for("got IAM on CIC 1 to 3125550100 from 6305550118");
    assert!(String::from_utf8_lossy(&answer.body).contains("m=audio 20002 RTP/AVP 0"));
    assert_eq!(answer.header("P-Circuit"), "");
    phone.request("BYE", &answer);
    phone.expect("200");
    exchange.process.wait_for("got REL on CIC 1, cause 16");
    assert!(ssp.record(answer.header("Call-ID")).to_string().contains("pstn"));

    for (number, status, cause, by) in
        [("+13125550117", "486", 17, "callee"), ("+13125550118", "504", 102, "switch")]
    {
        let invite = phone.invite(ssp.address, number);
        let reason = phone.expect_failure(&invite, status).header("Reason").to_owned();
        assert!(reason.starts_with(&format!("Q.850;cause={cause}")), "{reason}");
        assert_eq!(ssp.record(invite.header("Call-ID"))["released_by"], by);
    }
    ssp.wait_for_idle_circuits();
}

#[test]
fn a_record_says_whether_the_operator_or_the_pstn_ended_the_call() {
    let mut phone = Phone::udp();
    let exchange = Exchange::start(&["--do", "call 6305550116", "--hang-up", "100ms"]);
    let to_phone = format!("[[route]]\nprefix = '+1630'\nto = ['sip:{}']", phone.address);
    let ssp = Ssp::start(&[SS7, &exchange.trunk(STATIC), TO_TRUNK, &to_phone].join("\n"));
    let ended = |phone: &mut Phone, by| {
        let request = phone.expect("BYE");
        assert_eq!(request.header("P-Circuit"), "");
        phone.reply(&request, 200);
        assert_eq!(ssp.record(request.header("Call-ID"))["released_by"], by);
    };
    let invite = phone.expect("INVITE");
    phone.reply(&invite, 200);
    phone.expect("ACK");
    ssp.ctl("reset pstn");
    ended(&mut phone, "operator");
    ssp.wait_for_idle_circuits();
    connect(&mut phone, &ssp, "+13125550100");
    ended(&mut phone, "callee");
}

#[test]
fn a_call_from_the_pstn_passes_the_triggers_and_keeps_its_secret() {
    let (scp, mut phone) = (Scp::start(), Phone::udp());
    let call = "call 8005550112 from 3125550199 withheld overlap hold 100ms";
    let mut exchange = Exchange::start(&["--do", call]);
    let routes = "[[ss7.route]]\npoint_code = 202\nlinks = ['sim']\n[[ss7.route]]\npoint_code = 303\nlinks = ['pstn']";
    let stranger =
        format!("[[peer]]\nname = 'far'\nisup = true\naddresses = ['{}']", phone.address);
    let ssp = Ssp::start(
        &[&scp.config(), &exchange.trunk(STATIC), routes, &stranger, &route_to(phone.address)]
            .join("\n"),
    );
    let invite = phone.expect("INVITE");
    assert!(invite.uri().starts_with("sip:+16305550116@"), "{}", invite.head);
    assert!(
        !has_isup(&invite) && !String::from_utf8_lossy(&invite.bytes()).contains("5550199"),
        "{}",
        invite.head
    );
    phone.reply(&invite, 180);
    exchange.process.wait_for("got ACM on CIC 31");
    phone.reply(&invite, 200);
    phone.expect("ACK");
    let bye = phone.expect("BYE");
    assert!(bye.header("Reason").starts_with("Q.850;cause=16") && has_isup(&bye));
    phone.reply(&bye, 200);
    exchange.process.wait_for("got RLC on CIC 31");
    ssp.wait_for_idle_circuits();
}

#[test]
fn a_call_from_the_pstn_follows_a_redirection() {
    let (mut first, mut second) = (Phone::udp(), Phone::udp());
    let mut exchange = Exchange::start(&["--do", "call 6305550116"]);
    let ssp = Ssp::start(&[SS7, &exchange.trunk(STATIC), &route_to(first.address)].join("\n"));
    let invite = first.expect("INVITE");
    assert!(!has_isup(&invite) && invite.header("Content-Type") == "application/sdp");
    // A phone names its own address in Contact.
    first.address = second.address;
    first.reply(&invite, 302);
    let invite = second.expect("INVITE");
    second.reply(&invite, 486);
    exchange.process.wait_for("got REL on CIC 31, cause 17");
    ssp.wait_for_idle_circuits();
}

#[test]
fn gateways_alone_behind_a_switch_bridge_a_call_and_its_cause() {
    let mut far = Exchange::start(&["--on", "0100=release:55"]);
    let marked = "[[peer]]\nname = 'core'\naddresses = ['127.0.0.1']\ntrusted = true\nisup = true";
    let egress = start(&[SS7, &far.trunk(STATIC), marked, TO_TRUNK]);
    let core = Ssp::start(&[marked, &route_to(egress.address)].join("\n"));
    let mut near =
        Exchange::start(&["--do", "call 3125550100", "--do", "call 3125550101 hold 100ms"]);
    let ingress =
        Ssp::start(&[SS7, &near.trunk(STATIC), marked, &route_to(core.address)].join("\n"));
    near.process.wait_for("got REL on CIC 31, cause 55");
    near.process.wait_for("got ANM on CIC 30");
    far.process.wait_for("cause 16");
    ingress.wait_for_idle_circuits();
    egress.wait_for_idle_circuits();
    core.wait_until_idle();
}

#[test]
fn a_call_from_the_pstn_may_go_back_to_it_by_overlap() {
    let mut exchange = Exchange::start(&["--do", "call 3125550100 overlap hold 100ms"]);
    let trunk = exchange.trunk(STATIC) + "sip_signalling = 'overlap'";
    let ssp = Ssp::start(&[SS7, &trunk, TO_TRUNK, "overlap = true"].join("\n"));
    for line in ["got IAM on CIC 1 to 312\n", "got ANM on CIC 31", "got REL on CIC 1, cause 16"] {
        exchange.process.wait_for(line);
    }
    assert_eq!(exchange.process.log().matches("got SAM on CIC 1").count(), 7);
    ssp.wait_for_idle_circuits();
}

#[test]
fn the_maintenance_peer_and_no_one_else_blocks_circuits() {
    let (mut peer, mut stranger) = (Phone::udp(), Phone::udp());
    let mut exchange = Exchange::start(&["--do", "block 7"]);
    let ssp = start(&[
        SS7,
        &exchange.trunk(STATIC),
        &format!("maintenance_peer = 'sip:{}'", peer.address),
    ]);
    let tell = |phone: &mut Phone, name: &str, id: &str, cic: u16| {
        let (at, unique) = (phone.address, fastrand::u64(..));
        let head = format!(
            "INFO sip:pstn@{0} SIP/2.0\nVia: SIP/2.0/UDP {at};branch=z9hG4bK{unique}\nMax-Forwards: 70\n\
             From: <sip:noc@{at}>;tag=1\nTo: <sip:pstn@{0}>\nCall-ID: {unique}\nCSeq: 1 INFO\n\
             P-Circuit: pstn;maintenance\nContent-Type: application/x-isup-annex",
            ssp.address
        );
        let body = format!("{name}\r\nTransaction-ID: {id}\r\nCircuit-ID-Code: {cic}\r\n");
        phone.send(ssp.address, &head, body.as_bytes());
        phone.receive(PATIENCE).unwrap().kind().to_owned()
    };
    let info = peer.expect("INFO");
    assert_eq!(info.body, b"BLOCKING\r\nTransaction-ID: 1\r\nCircuit-ID-Code: 7\r\n");
    peer.reply(&info, 200);
    assert_eq!(tell(&mut peer, "BLOCKING-ACKNOWLEDGEMENT", "1", 7), "200");
    exchange.process.wait_for("got BLA on CIC 7");

    assert_eq!(tell(&mut stranger, "BLOCKING", "s", 8), "403");
    assert_eq!(tell(&mut peer, "BLOCKING", "p", 9), "200");
    assert!(
        peer.expect("INFO").body.starts_with(b"BLOCKING-ACKNOWLEDGEMENT\r\nTransaction-ID: p\r\n")
    );
    assert!(!exchange.process.log().contains("CIC 8"));
}

#[test]
fn a_restart_keeps_a_call_and_the_blocking_and_resets_the_other_circuits() {
    let mut exchange = Exchange::start(&[]);
    let mut ssp = start(&[SS7, &exchange.trunk(STATIC), TO_TRUNK]);
    let mut phone = Phone::udp();
    let answer = connect(&mut phone, &ssp, "+13125550100");
    ssp.ctl("block pstn 5");
    exchange.process.wait_for("got BLO on CIC 5");

    ssp.restart();
    exchange.process.wait_for_count("got BLO on CIC 5", 2);
    phone.request("BYE", &answer);
    phone.expect("200");
    let cic = ssp.record(answer.header("Call-ID"))["cic_out"].clone();
    exchange.process.wait_for(&format!("got REL on CIC {cic}"));
    assert_eq!(exchange.process.log().matches("got REL").count(), 1);
    ssp.wait_for_idle_circuits();
}
