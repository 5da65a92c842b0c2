//! The sample calling card, wake-up call and hunt: with SIPp, and from and to a trunk.

mod stage;

use stage::{Ear, Stage, key_in, oblige};

use crate::common::*;

const CARD: &str = "+18885550166";
const WAKE_UP: &str = "+18885550167";
const HUNT: &str = "+18885550168";
const LONDON: &str = "+442079460123";

/// A SIPp that hangs up after so many quiet seconds, and its RTP port.
fn sipp(scenario: &str, seconds: u32) -> (Sipp, u16) {
    let (port, patience) = (free_port(), (seconds * 1000).to_string());
    let scenario =
        scenario.replace("PATIENCE", &patience).replace("[media_port]", &port.to_string());
    (Sipp::new(&scenario), port)
}

fn callee(seconds: u32) -> (Sipp, u16) {
    let (sipp, port) = sipp(include_str!("../../scenarios/moved-callee.xml"), seconds);
    (sipp.args("-m 1"), port)
}

/// The RTP port of the last description that the phone was given.
fn far_port(phone: &Phone) -> Option<u16> {
    phone.received.iter().rev().find_map(|sip| {
        String::from_utf8_lossy(&sip.body).split_once("m=audio ")?.1.split(' ').next()?.parse().ok()
    })
}

fn final_response(phone: &mut Phone) -> Sip {
    let is_final =
        |it: &&Sip| it.is_response() && it.kind() >= "200" && it.header("CSeq") == "1 INVITE";
    oblige(phone, "the INVITE had its response", |phone| {
        phone.received.iter().any(|it| is_final(&it))
    });
    phone.received.iter().find(is_final).unwrap().clone()
}

#[test]
fn a_card_holder_hears_the_warning_and_goes_on_from_sipp_to_a_trunk() {
    let ((callee, port), ear) = (callee(5), Ear::new());
    let stage = Stage::start("cap-v2", &[("+1630", callee.address)]);
    let (mut callee, mut phone) = (callee.listen(), ear.phone("+16305550118"));
    phone.invite(stage.ssp.address, CARD);
    let early = phone.expect("183");
    key_in(&mut phone, &ear, &early, "1234#");
    key_in(&mut phone, &ear, &early, "6305550116#");
    let answer = final_response(&mut phone);
    assert_eq!((answer.kind(), far_port(&phone)), ("200", Some(port)));
    phone.request("ACK", &answer);

    oblige(&mut phone, "the warning tone was heard", |_| ear.has_heard_a_beep());
    oblige(&mut phone, "the parties were joined again", |phone| far_port(phone) == Some(port));
    ear.has_heard_a_beep();
    callee.expect_success(1);

    key_in(&mut phone, &ear, &answer, "011442079460123#");
    let circuit = stage.media.ear.port();
    oblige(&mut phone, "the caller was joined to the trunk", |phone| {
        far_port(phone) == Some(circuit)
    });
    stage.media.wait_to_be_joined(ear.port());
    phone.request("BYE", &answer);
    let record = stage.finish(1).remove(0).to_string();
    assert!(record.contains("+16305550116") && record.contains(LONDON), "{record}");
}

#[test]
fn a_card_holder_on_a_trunk_hears_the_warning_and_is_asked_for_the_next_number() {
    let (first, port) = callee(5);
    let (second, next_port) = callee(60);
    let stage = Stage::start("inap-cs1", &[("+1630", first.address), ("+1708", second.address)]);
    let (mut first, mut second) = (first.listen(), second.listen());
    stage.dial_from_the_trunk(CARD, 600);
    stage.media.key_in("1234#");
    stage.media.key_in("6305550116#");
    stage.media.wait_to_be_joined(port);
    wait_until("the warning tone was heard", || stage.media.ear.has_heard_a_beep());
    stage.media.wait_to_be_joined(port);
    stage.media.ear.has_heard_a_beep();
    first.expect_success(1);

    stage.media.key_in("7085550150#");
    stage.media.wait_to_be_joined(next_port);
    stage.ssp.ctl("reset pstn");
    second.expect_success(1);
    stage.finish(1);
}

#[test]
fn the_wake_up_call_reaches_sipp_and_a_trunk() {
    for protocol in ["inap-cs1", "cap-v4"] {
        let (callee, _) = callee(60);
        let stage = Stage::start(protocol, &[("+1630", callee.address)]);
        let mut callee = callee.listen();
        for sleeper in ["+16305550116", LONDON] {
            let ear = Ear::new();
            let mut phone = ear.phone(sleeper);
            phone.invite(stage.ssp.address, WAKE_UP);
            let early = phone.expect("183");
            key_in(&mut phone, &ear, &early, "0#");
        }
        wait_until("the sleeper on the trunk heard the beep", || {
            stage.media.ear.has_heard_a_beep()
        });
        callee.expect_success(1);
        wait_until("both placed calls were recorded as answered", || {
            let records = stage.ssp.records();
            let placed = records.iter().filter(|record| record["source"] == "scp:main");
            placed.filter(|record| !record["answered"].is_null()).count() == 2
        });
    }
}

#[test]
fn the_hunt_joins_sipp_to_a_trunk_and_stops_the_other_leg() {
    let mut ringing = Phone::udp();
    let stage = Stage::start("cap-v4", &[("+16305550186", ringing.address)]);
    let (caller, port) = sipp(include_str!("../../scenarios/moved-caller.xml"), 2);
    let mut caller = caller.args(&format!("-s {HUNT}")).call(stage.ssp.address, 1);
    let invite = ringing.expect("INVITE");
    ringing.reply(&invite, 180);
    let cancel = ringing.expect("CANCEL");
    ringing.reply(&cancel, 200);
    ringing.reply(&invite, 487);
    stage.media.wait_to_be_joined(port);
    caller.expect_success(1);
    stage.finish(1);
}

#[test]
fn the_hunt_joins_a_trunk_to_sipp_when_the_other_leg_is_busy() {
    let (mut busy, (callee, port)) = (Phone::udp(), callee(2));
    let stage =
        Stage::start("inap-cs2", &[("+16305550186", busy.address), ("+1630", callee.address)]);
    stage.dial_from_the_trunk(HUNT, 600);
    let invite = busy.expect("INVITE");
    busy.reply(&invite, 486);
    busy.expect("ACK");
    // Its INVITE is repeated until it listens.
    let mut callee = callee.listen();
    stage.media.wait_to_be_joined(port);
    callee.expect_success(1);
    stage.finish(1);
}
