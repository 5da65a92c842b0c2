//! Overlap: the flows of the BCP draft and of the overlap draft.

use ss7::mtp::Variant;

use super::*;

const SUCCESSIVE: &str = "sip_signalling = 'overlap'";

fn dialled(rig: &Rig, kind: T) -> (String, bool) {
    let message = rig.last_isup(kind);
    let whole = message.called().map(|number| (number.digits.to_string(), number.st));
    whole.or(message.subsequent().map(|number| (number.digits.to_string(), number.st))).unwrap()
}

#[test]
pub fn bcp_6_1_2_overlap_call_setup() {
    let mut rig = Rig::new("");
    rig.invite("+163", SDP).expect("484").invite("+1630", SDP).expect("IAM, 100");
    assert_eq!(dialled(&rig, T::IAM), ("630".into(), false));
    rig.wait(15.0).invite("+1630555", SDP).expect("SAM, 484, 100");
    assert_eq!((dialled(&rig, T::SAM), rig.last("484").message().cseq), (("555".into(), false), 2));
    rig.wait(15.0).invite(NUMBER, SDP).expect("SAM, 484, 100");
    assert_eq!(dialled(&rig, T::SAM), ("0116".into(), true));
    rig.wait(15.0).pstn(acm(true)).pstn(bare(T::ANM)).expect("180, 200");
    assert_eq!(rig.last("200").message().cseq, 4);
    rig.request("ACK", "200", BARE).pstn(rel(16)).expect("RLC, BYE").expect_idle();
}

/// The routing server's 484s and 302 do not reach the gateway: it sees the redirected INVITE first.
#[test]
fn bcp_6_1_3_overlap_call_setup_with_a_routing_server() {
    let mut rig = Rig::new("");
    rig.begin("INVITE", "+163055", Some(4), SDP);
    rig.expect("IAM, 100").begin("INVITE", NUMBER, Some(5), SDP);
    rig.expect("SAM, 484, 100").pstn(acm(true)).expect("180");
    assert_eq!(
        (dialled(&rig, T::IAM).0, dialled(&rig, T::SAM).0),
        ("63055".into(), "50116".into())
    );
}

#[test]
fn bcp_7_1_2_overlap_call_setup() {
    let mut rig = Rig::new(SUCCESSIVE);
    rig.call("630").expect("INVITE").reply(484, BARE).expect("");
    let second = rig.pstn(sam("555")).last("INVITE");
    let third = rig.pstn(sam("01")).last("INVITE");
    rig.pstn(sam("16")).expect("INVITE, INVITE, INVITE");
    rig.reply(180, BARE)
        .expect("ACM")
        .reply_to(&second, 484, "a", BARE)
        .reply_to(&third, 490, "b", BARE);
    rig.reply(180, BARE).reply(200, SDP).expect("CPG 1, ANM, ACK");
}

#[test]
fn bcp_7_1_3_overlap_call_setup_with_a_routing_server() {
    let mut rig = Rig::new(&format!("cpg_before_acm = true\n{SUCCESSIVE}"));
    rig.call("630").reply(484, BARE).pstn(sam("5")).reply(484, BARE).pstn(sam("5")).skip();
    rig.reply(302, Extra("Contact: <sip:+163055@192.0.2.7;user=phone>", None, &[]))
        .expect("CPG 6, INVITE");
    rig.pstn(sam("50116")).expect("INVITE");
    assert_eq!(rig.last("INVITE").target(), "sip:+16305550116@192.0.2.7;user=phone");
}

#[test]
fn overlap_3_1_waiting_for_the_minimum_amount_of_digits() {
    let mut rig = Rig::new("timers = { t35 = '18s' }");
    rig.call("630").wait(17.0).pstn(sam("5")).wait(17.9).expect("").wait(0.1).expect("REL 28");
    rig.expect_log("T35 expired").pstn(bare(T::RLC)).expect_idle();
}

#[test]
fn overlap_3_2_sending_the_first_invite() {
    let mut rig = Rig::new("[numbering]\nnational_digits = '7-11'");
    rig.call("6305550").wait(3.0).pstn(sam("1")).wait(3.0).pstn(sam("1")).wait(3.9).expect("");
    rig.wait(0.1).expect("INVITE").pstn(sam("6")).wait(5.0).expect("");
    assert_eq!(rig.last("INVITE").target(), "sip:+1630555011@ssp.test;user=phone");
    assert_eq!(rig.last("INVITE").isup().len(), 3);
}

#[test]
fn st_the_stop_digit_and_a_full_number_need_no_timer() {
    for (last, user) in [("55F", "+163055"), ("55C", "+163055"), ("5550116", NUMBER)] {
        let mut rig = Rig::new("");
        rig.call("630").expect("").pstn(sam(last)).expect("INVITE");
        assert_eq!(rig.last("INVITE").target(), format!("sip:{user}@ssp.test;user=phone"));
    }
    Rig::new("").call("911").expect("INVITE");
    Rig::with(Variant::Ansi, "").call("630").expect("INVITE");
}

#[test]
fn overlap_3_3_sending_overlap_signalling_to_the_sip_network() {
    let mut rig = Rig::new(SUCCESSIVE);
    let first = rig.call("63").expect("").pstn(sam("0")).expect("INVITE").last("INVITE");
    let second = rig.pstn(sam("5")).expect("INVITE").last("INVITE");
    for name in ["Call-ID", "From"] {
        assert_eq!(first.header(name), second.header(name));
    }
    assert_eq!(
        (second.message().cseq, second.message().to_tag(), &*second.header("Route")),
        (2, "", "")
    );
    assert_eq!(
        second.isup().iter().map(|isup| isup.kind).collect::<Vec<_>>(),
        [T::IAM, T::SAM, T::SAM]
    );
}

#[test]
fn overlap_3_3_the_last_failure_counts_once_t10_has_expired() {
    let mut rig = Rig::new(SUCCESSIVE);
    rig.call("630").reply(484, BARE).wait(3.9).expect("INVITE").wait(0.1).expect("REL 28");

    let first = rig.pstn(bare(T::RLC)).call("630").last("INVITE");
    rig.pstn(sam("5")).reply(404, BARE).wait(5.0).expect("INVITE, INVITE");
    rig.reply_to(&first, 484, "a", BARE).expect("REL 1").pstn(bare(T::RLC)).expect_idle();
}

#[test]
fn overlap_3_5_receiving_multiple_responses() {
    let mut rig = media::rig(SUCCESSIVE);
    let first = rig.call("630").media_answers(200).last("INVITE");
    let (other, second) = (OFFER.replace("4000", "5000"), rig.pstn(sam("5")).skip().last("INVITE"));
    rig.reply_to(&first, 183, "a", Extra("", Some(&other), &[]))
        .expect("MDCX recvonly")
        .media_answers(200);
    rig.reply_to(&second, 183, "b", SDP).expect("MDCX recvonly, ACM").media_answers(200);
    assert!(rig.mgcp.last().unwrap().contains("m=audio 4000"));
    rig.reply_to(&first, 183, "a", Extra("", Some(&other), &[])).expect("");
}

#[test]
fn overlap_3_6_canceling_pending_invite_transactions() {
    let mut rig = Rig::new(SUCCESSIVE);
    let first = rig.call("630").last("INVITE");
    rig.pstn(sam("5550116")).expect("INVITE, INVITE").reply(200, SDP).expect("CON, ACK, CANCEL");
    assert_eq!(rig.last("CANCEL").header("Via"), first.header("Via"));
    rig.reply_to(&first, 487, "a", BARE).expect("");
}

/// Each gateway that an INVITE reaches seizes a circuit; the ingress ends the call that it does not want.
#[test]
fn overlap_3_7_invites_reaching_multiple_gateways() {
    let mut rig = Rig::new(SUCCESSIVE);
    let first = rig.call("630").last("INVITE");
    rig.pstn(sam("5550116"))
        .reply(200, SDP)
        .skip()
        .reply_to(&first, 200, "a", SDP)
        .expect("ACK, BYE");
    assert_eq!(rig.states()[0], "incoming");
}

#[test]
fn overlap_4_1_receiving_subsequent_invites_on_an_en_bloc_trunk() {
    for (variant, trunk) in [(Variant::Itu, "signalling = 'en-bloc'"), (Variant::Ansi, "")] {
        let mut rig = Rig::with(variant, trunk);
        rig.invite("+1630", SDP)
            .expect("IAM, 100")
            .invite(NUMBER, SDP)
            .expect("REL 16, IAM@2, 484, 100");
        assert_eq!(dialled(&rig, T::IAM), ("6305550116".into(), variant == Variant::Itu));
    }
}

#[test]
fn an_invite_that_adds_no_digits_in_time_leaves_the_call_alone() {
    let mut rig = Rig::new("");
    rig.invite("+163055", SDP)
        .skip()
        .invite("+1630", SDP)
        .expect("484")
        .invite("+163055", SDP)
        .expect("482");
    rig.pstn(acm(true)).invite(NUMBER, SDP).expect("180, 484").pstn(bare(T::ANM)).expect("200");
    assert_eq!(rig.last("200").message().cseq, 1);
}

#[test]
fn a_repeat_attempt_sends_all_the_digits_so_far() {
    let mut rig = Rig::new("");
    rig.invite("+1630", SDP).invite("+163055", SDP).skip().pstn(rel(44)).expect("RLC, IAM@2");
    assert_eq!(dialled(&rig, T::IAM).0, "63055");
}

#[test]
fn a_ported_number_of_unknown_length_is_split_only_when_it_has_ended() {
    for signalling in ["", SUCCESSIVE] {
        let mut rig = Rig::new(&format!("routing_prefix = 'D'\n{signalling}"));
        rig.call("D7085550100").pstn(sam("312")).pstn(sam("5550123")).expect("");
        let target = rig.wait(4.0).expect("INVITE").last("INVITE").target();
        assert!(target.starts_with(&format!("sip:{}@", numbers::PORTED)), "{target}");
    }
}
