//! Q.764's procedures beside the basic call: availability, fall-back, segments and hold.

use ss7::mtp::Variant::{Ansi, Itu};
use ss7::mtp::{Indication, ServiceIndicator, Status};

use super::*;

const MOVED: Extra = Extra("Contact: <sip:bob@192.0.2.2>", None, &[]);
/// An additional calling number, 3125550199.
const ADDITIONAL: [u8; 8] = [6, 0x03, 0x13, 0x13, 0x52, 0x55, 0x10, 0x99];

fn unavailable(user: ServiceIndicator, unequipped: bool) -> Indication {
    Indication::Status(EXCHANGE, Status::UserPartUnavailable { user, unequipped })
}

#[test]
pub fn a_dead_user_part_gets_no_calls_and_is_tested() {
    let cvr = bare(T::CVR)
        .with(P::CIRCUIT_VALIDATION_RESPONSE, &[0])
        .with(P::CIRCUIT_GROUP_CHARACTERISTICS, &[0]);
    for (variant, test, answer) in [(Itu, "UPT", bare(T::UPA)), (Ansi, "CVT", cvr)] {
        let (mut rig, dead) = (Rig::with(variant, ""), unavailable(ServiceIndicator::ISUP, false));
        rig.connect_to_pstn().mtp(unavailable(ServiceIndicator::SCCP, false)).expect("");
        rig.call_id = "second".into();
        rig.invite(NUMBER, SDP).expect("IAM@2, 100").mtp(dead).expect(&format!("{test}, 503"));
        assert!(rig.last("503").header("Reason").starts_with("Q.850;cause=38"));
        assert_eq!((rig.gateway.snapshot()[0].reachable, rig.states()[0]), (false, "outgoing"));
        rig.mtp(dead).invite(NUMBER, SDP).expect("100, 503");
        rig.wait(299.9).expect("").wait(0.1).expect(test);
        rig.pstn(answer).expect("RSC@2").pstn(on(2, bare(T::RLC))).wait(600.0).expect("");
        rig.invite(NUMBER, SDP).expect("IAM@2, 100");
    }
}

#[test]
fn an_unequipped_user_part_is_not_tested_and_any_message_revives_it() {
    let (mut rig, dead) = (Rig::new(""), unavailable(ServiceIndicator::ISUP, true));
    rig.mtp(dead).wait(600.0).invite(NUMBER, SDP).expect("100, 503");
    rig.pstn(on(2, bare(T::BLO))).invite(NUMBER, SDP).expect("BLA@2, IAM, 100");

    let mut rig = Rig::new("");
    rig.mtp(unavailable(ServiceIndicator::ISUP, false)).expect("UPT");
    rig.mtp(Indication::Pause(EXCHANGE)).expect_idle();
    rig.mtp(Indication::Resume(EXCHANGE)).invite(NUMBER, SDP).expect("IAM, 100");
}

#[test]
fn in_itu_no_cpg_goes_before_the_acm() {
    let mut rig = Rig::new("");
    rig.call("6305550116").expect("INVITE").reply(302, MOVED).expect("ACM, CPG 6, INVITE");
    rig.reply(180, BARE).reply(200, SDP).expect("CPG 1, ANM, ACK");
    Rig::new("sip_signalling = 'overlap'")
        .call("630555")
        .reply(302, MOVED)
        .expect("INVITE, INVITE");
    Rig::new("")
        .call("6305550116")
        .reply(183, Extra("", None, &[cpg(2)]))
        .expect("INVITE, ACM, CPG 2");
    Rig::with(Ansi, "").call("6305550116").reply(302, MOVED).expect("INVITE, CPG 6, INVITE");
}

#[test]
pub fn a_call_that_prefers_64_kbits_falls_back() {
    for (medium, status, kind) in [(0, 180, T::ACM), (3, 200, T::CON)] {
        let preferring = iam(Itu, "6305550116")
            .with(P::TRANSMISSION_MEDIUM_REQUIREMENT, &[6])
            .with(P::TRANSMISSION_MEDIUM_REQUIREMENT_PRIME, &[medium])
            .with(P::USER_SERVICE_INFORMATION_PRIME, &[0x91, 0x90, 0xa5]);
        let mut rig = Rig::new("");
        let invite = rig.pstn(preferring.clone()).last("INVITE");
        assert!(invite.sdp().contains("PCMA") && !invite.sdp().contains("CLEARMODE"));
        assert_eq!(
            rig.reply(status, SDP).last_isup(kind).octet(P::TRANSMISSION_MEDIUM_USED),
            Some(medium)
        );

        let sent =
            Rig::new("").invite(NUMBER, Extra("", Some(OFFER), &[preferring])).last_isup(T::IAM);
        for onward in [&invite.isup()[0], &sent] {
            assert_eq!(onward.octet(P::TRANSMISSION_MEDIUM_REQUIREMENT), Some(medium));
            assert_eq!(onward.get(P::USER_SERVICE_INFORMATION_PRIME), None);
        }
    }
}

#[test]
fn alerting_after_an_announcement_keeps_the_call() {
    let announced = acm(false).with(P::CAUSE_INDICATORS, &[0x84, 0x9f]);
    for (event, sent) in [(1, "180"), (6, "181"), (3, "183, REL 16, 480")] {
        let mut rig = Rig::new("");
        rig.invite(NUMBER, SDP).pstn(announced.clone()).expect("IAM, 100, 183");
        rig.wait(5.0).pstn(cpg(event)).wait(24.0).expect(sent);
    }
}

#[test]
pub fn ansi_blocks_a_group_twice_and_takes_both_answers() {
    let mut rig = Rig::with(Ansi, "");
    rig.order(Order::Block, "1-3").expect("CGB, CGB");
    rig.pstn(group(T::CGBA, false, &[2, 7])).pstn(group(T::CGBA, false, &[2, 7])).expect_idle();
    rig.order(Order::Unblock, "1-3").expect("CGU");
}

fn announcing(message: Isup) -> Isup {
    match message.kind {
        T::IAM => message.with(P::OPTIONAL_FORWARD_CALL_INDICATORS, &[4]),
        _ => message.with(P::OPTIONAL_BACKWARD_CALL_INDICATORS, &[4]),
    }
}

#[test]
fn an_iam_waits_for_its_segment() {
    let first = announcing(iam(Itu, "6305550116"))
        .with(P::CALLING_PARTY_NUMBER, &[0x03, 0x13, 0x13, 0x52, 0x55, 0x10, 0x11]);
    let mut rig = Rig::new("");
    rig.pstn(first.clone()).wait(1.9).expect("");
    let invite =
        rig.pstn(bare(T::SGM).with(P::GENERIC_NUMBER, &ADDITIONAL)).expect("INVITE").last("INVITE");
    assert!(invite.header("From").contains("+13125550199"));
    let [whole] = &invite.isup()[..] else { panic!() };
    assert_eq!(
        (whole.awaits_segment(), whole.get(P::GENERIC_NUMBER)),
        (false, Some(&ADDITIONAL[..]))
    );

    let mut rig = Rig::new("");
    rig.pstn(first.clone()).wait(2.0).expect("INVITE").pstn(bare(T::SGM)).expect("");
    assert!(!rig.last("INVITE").isup()[0].awaits_segment());
    Rig::new("").pstn(first).pstn(rel(16)).expect("RLC").expect_idle();
}

#[test]
fn a_backward_message_waits_for_its_segment() {
    let (carried, segment) =
        ([iam(Itu, "6305550116")], bare(T::SGM).with(P::USER_TO_USER_INFORMATION, b"\x04hi"));
    let mut rig = Rig::new("");
    rig.invite(NUMBER, Extra("", Some(OFFER), &carried))
        .pstn(announcing(acm(true)))
        .expect("IAM, 100");
    let ringing = rig.pstn(segment).expect("180").last("180");
    assert_eq!(ringing.isup()[0].get(P::USER_TO_USER_INFORMATION), Some(&b"\x04hi"[..]));
    rig.pstn(announcing(cpg(2))).expect("").pstn(announcing(bare(T::ANM))).expect("183");
    rig.wait(2.0).expect("200");
}

#[test]
pub fn a_long_iam_crosses_sip_and_leaves_in_two_segments() {
    let first = announcing(iam(Itu, "6305550116"))
        .with(P::ACCESS_TRANSPORT, &[&[0x7d, 2, 0x91, 0x81][..]; 40].concat());
    let information = [&[4][..], &[b'x'; 128]].concat();
    let segment = bare(T::SGM).with(P::USER_TO_USER_INFORMATION, &information);
    let carried = Rig::new("").pstn(first.clone()).pstn(segment).last("INVITE").isup();
    let mut rig = Rig::new("");
    rig.invite(NUMBER, Extra("", Some(OFFER), &carried)).expect("IAM, SGM, 100");
    let sent = rig.last_isup(T::IAM);
    assert!(
        sent.awaits_segment() && sent.get(P::ACCESS_TRANSPORT) == first.get(P::ACCESS_TRANSPORT)
    );
    assert_eq!(rig.last_isup(T::SGM).get(P::USER_TO_USER_INFORMATION), Some(&information[..]));
}

#[test]
pub fn a_hold_is_told_both_ways() {
    let held = format!("{OFFER}a=sendonly\r\n");
    for (variant, code) in
        [(Itu, P::GENERIC_NOTIFICATION_INDICATOR), (Ansi, P::NOTIFICATION_INDICATOR)]
    {
        let mut rig = Rig::with(variant, "");
        rig.connect_to_pstn();
        for (sdp, notification, offer) in
            [(&*held, 0xf9, "a=sendonly"), (OFFER, 0xfa, "a=sendrecv")]
        {
            rig.request("UPDATE", "200", Extra("", Some(sdp), &[])).expect("CPG 2, 200");
            assert_eq!(rig.last_isup(T::CPG).octet(code), Some(notification));
            rig.pstn(cpg(2).with(code, &[notification])).expect("INVITE");
            assert!(rig.last("INVITE").sdp().contains(offer));
            rig.reply(200, SDP).expect("ACK").pstn(cpg(2).with(code, &[notification])).expect("");
        }
    }
}

#[test]
fn a_resumption_does_not_end_a_hold() {
    let (mut rig, told) =
        (Rig::new(""), |value| cpg(2).with(P::GENERIC_NOTIFICATION_INDICATOR, &[value]));
    rig.connect_to_pstn().pstn(told(0xf9)).reply(200, SDP).expect("INVITE, ACK");
    rig.pstn(pause(T::SUS, false)).pstn(pause(T::RES, false)).wait(600.0).expect("");
    rig.pstn(told(0xfa)).expect("INVITE");
}

#[test]
fn keys_are_offered_to_a_media_gateway_that_passes_them_unnamed() {
    for (codecs, offered) in [("'PCMA'", false), ("'PCMA', 'telephone-event'", true)] {
        let mut rig = Rig::new(&format!("{MGCP}\ncodecs = [{codecs}]"));
        rig.call("6305550116");
        while rig.sip.is_empty() {
            rig.media_answers(200);
        }
        assert_eq!(rig.last("INVITE").sdp().contains("telephone-event"), offered);
    }
}
