//! The flows of the BCP draft's clause 7.

use ss7::mtp::Variant;

use super::*;

const MOVED: Extra = Extra("Contact: <sip:bob@192.0.2.2>", None, &[]);

fn reliable(rseq: &str) -> String {
    format!("Require: 100rel\nRSeq: {rseq}")
}

fn is_subscriber_free(rig: &Rig) -> bool {
    rig.last_isup(T::ACM).backward_call_indicators().unwrap().subscriber_free()
}

#[test]
pub fn bcp_7_1_1_en_bloc_call_setup() {
    for variant in [Variant::Itu, Variant::Ansi] {
        let mut rig = Rig::with(variant, "");
        rig.call("6305550116").expect("INVITE").reply(100, BARE).expect("");
        let invite = rig.last("INVITE");
        assert_eq!(invite.target(), "sip:+16305550116@ssp.test;user=phone");
        let bearer = if rig.variant == ss7::mtp::Variant::Itu { "020100" } else { "1d038090a2" };
        assert_eq!(invite.header("P-Circuit"), format!("pstn;cic=1;isup=07022000{bearer}"));
        assert!(invite.sdp().contains("m=audio 20002 RTP/AVP"));

        rig.reply(183, Extra(&reliable("7"), Some(OFFER), &[])).expect("ACM, PRACK");
        assert!(!is_subscriber_free(&rig) && rig.last_isup(T::ACM).has_in_band_information());
        assert_eq!(rig.last("PRACK").header("RAck"), "7 1 INVITE");
        rig.reply(183, Extra(&reliable("7"), Some(OFFER), &[])).expect("");
        rig.reply(180, Extra(&reliable("8"), None, &[])).expect("CPG 1, PRACK");
        rig.reply(200, BARE).expect("ANM, ACK").reply(200, BARE).expect("ACK");
        assert_eq!(rig.last("ACK").header("Route"), "<sip:ssp.test;lr>");
        rig.pstn(rel(16)).expect("RLC, BYE").expect_idle();
        assert_eq!(rig.last("BYE").header("CSeq"), "4 BYE");
    }
}

#[test]
pub fn bcp_7_1_4_auto_answer_call_setup() {
    Rig::new("").call("6305550116").reply(200, SDP).wait(60.0).expect("INVITE, CON, ACK");
}

#[test]
pub fn bcp_11_ansi_answers_with_anm_alone() {
    let mut rig = Rig::with(Variant::Ansi, "");
    rig.call("6305550116").reply(200, SDP).expect("INVITE, ANM, ACK");
    rig.pstn_bytes(EXCHANGE, &[1, 0, T::CON.0, 0]).expect("CFN 97");
}

#[test]
fn bcp_7_1_5_sip_timeout() {
    let mut rig = Rig::new("");
    rig.call("6305550116").wait(32.0).expect("INVITE, ACM");
    // The proxy repeats the INVITE, and names the cause when it gives up.
    rig.reply(408, Extra("Reason: Q.850;cause=18", None, &[])).expect("REL 18");
    rig.pstn(bare(T::RLC)).expect_idle();
}

#[test]
fn bcp_7_1_6_isup_t9_expires() {
    let mut rig = Rig::new("");
    rig.call("6305550116")
        .wait(105.0)
        .expect("INVITE, ACM")
        .pstn(rel(19))
        .expect("RLC, CANCEL")
        .skip();
    assert_eq!(rig.last("CANCEL").header("Reason"), "Q.850;cause=19;location=RLN");
    rig.wait(32.0).expect_idle();
}

#[test]
fn bcp_7_1_7_sip_error_response() {
    let mut rig = Rig::new("");
    rig.call("6305550116")
        .reply(404, BARE)
        .expect("INVITE, REL 1")
        .pstn(bare(T::RLC))
        .expect_idle();
}

#[test]
fn bcp_7_1_8_sip_redirection() {
    let mut rig = Rig::new("cpg_before_acm = true");
    rig.call("6305550116").expect("INVITE").reply(302, MOVED).expect("CPG 6, INVITE");
    assert_eq!(rig.last("INVITE").target(), "sip:bob@192.0.2.2");
    rig.reply(180, BARE).reply(200, SDP).expect("ACM, ANM, ACK");
}

#[test]
fn cpg_before_acm_can_be_switched_off() {
    let mut rig = Rig::new("cpg_before_acm = false");
    rig.call("6305550116").reply(302, MOVED).expect("INVITE, INVITE");
    rig.reply(180, BARE).reply(302, MOVED).expect("ACM, CPG 6, INVITE");
}

#[test]
fn bcp_7_2_5_contacts_are_tried_best_first_and_not_for_ever() {
    let mut rig = Rig::new("cpg_before_acm = false");
    let contacts =
        "Contact: <sip:c@192.0.2.2>;q=0.1, <tel:+13125550100>;q=0.9, <mailto:x@example.net>";
    rig.call("6305550116").reply(300, Extra(contacts, None, &[])).skip();
    assert_eq!(rig.last("INVITE").target(), "sip:+13125550100@ssp.test;user=phone");
    rig.reply(486, BARE).expect("INVITE");
    assert_eq!(rig.last("INVITE").target(), "sip:c@192.0.2.2");
    rig.reply(302, MOVED).reply(302, MOVED).reply(302, MOVED).expect("INVITE, INVITE, INVITE");
    rig.reply(302, MOVED).expect("REL 31");
}

#[test]
fn bcp_7_1_9_call_cancelled_by_isup() {
    let mut rig = Rig::new("");
    rig.call("6305550116")
        .reply(180, BARE)
        .expect("INVITE, ACM")
        .pstn(rel(16))
        .expect("RLC, CANCEL");
    assert_eq!(rig.last("CANCEL").header("Via"), rig.last("INVITE").header("Via"));
    rig.reply(487, BARE);
    assert_eq!(rig.gateway.counts().calls, 0);
    rig.expect_idle();
}

#[test]
fn bcp_7_2_3_provisional_responses() {
    for (status, first, free, later) in [
        (180, "ACM", true, "CPG 1"),
        (181, "ACM, CPG 6", false, "CPG 6"),
        (182, "ACM", false, "CPG 2"),
        (183, "ACM", false, "CPG 2"),
    ] {
        let mut rig = Rig::new("");
        rig.call("6305550116")
            .skip()
            .reply(status, BARE)
            .expect(first)
            .reply(status, BARE)
            .expect(later);
        assert_eq!(is_subscriber_free(&rig), free);
    }
}

#[test]
fn bcp_7_2_7_a_200_crosses_the_cancel() {
    let mut rig = Rig::new("");
    rig.call("6305550116").pstn(rel(31)).expect("INVITE, RLC, CANCEL");
    rig.reply(200, SDP).expect("ACK, BYE");
    let bye = rig.last("BYE");
    assert_eq!(bye.isup(), [on(0, rel(31))]);
    assert_eq!(bye.header("From"), rig.last("INVITE").header("From"));
    rig.expect_idle();
}

#[test]
fn bcp_7_2_8_isup_t11_expires() {
    let mut rig = Rig::new("timers = { t11 = '17s' }");
    rig.call("6305550116").wait(16.9).expect("INVITE").wait(0.1).expect("ACM");
    assert!(!is_subscriber_free(&rig));
    rig.reply(180, BARE).expect("CPG 1");
}

#[test]
fn a_second_forks_answer_is_ended_and_the_call_goes_on() {
    let mut rig = Rig::new("");
    let invite = rig.connect_from_pstn().last("INVITE");
    rig.reply_to(&invite, 200, "other", SDP).expect("ACK, BYE");
    assert!(rig.last("BYE").header("To").ends_with(";tag=other"));
    assert_eq!(rig.states()[0], "incoming");
}

#[test]
fn an_answer_with_no_common_codec_is_released() {
    let (mut rig, sdp) = (Rig::new(""), OFFER.replace("AVP 0", "AVP 18"));
    rig.call("6305550116")
        .reply(200, Extra("", Some(&sdp), &[]))
        .expect("INVITE, REL 88, ACK, BYE");
    rig.pstn(bare(T::RLC)).expect_idle();
}

#[test]
fn a_redirected_invite_offers_all_codecs_again() {
    let mut rig = Rig::new("");
    let first = rig.call("6305550116").last("INVITE").sdp();
    rig.reply(183, SDP).reply(302, Extra("Contact: <sip:other@192.0.2.7>", None, &[]));
    assert_eq!(rig.expect("INVITE, ACM, CPG 6, INVITE").last("INVITE").sdp(), first);
}
