//! Whatever a peer writes, a BYE or a CANCEL frees the circuit, and our own BYE can be delivered.

use super::*;
use crate::sip::{Address, Name};

const CONTACT: &str = "Contact: <sip:phone@192.0.2.1>";
const RECORD_ROUTE: &str = "Record-Route: <sip:ssp.test;lr>";

/// Header lines that take a message past each limit, as the proxy's own lines can.
fn paddings() -> [String; 2] {
    [format!("X: {}\r\n", "x".repeat(65_535)), "X: x\r\n".repeat(256)]
}

/// Checks that the proxy has no reason to refuse the gateway's BYE, and returns it.
#[track_caller]
fn deliverable_bye(rig: &Rig) -> Sip {
    let bye = rig.last("BYE");
    let message = bye.message();
    assert!(message.uri().is_sip() && bye.0.len() < 50_000, "{:.200}", bye.text());
    assert!(message.list(Name::Route).all(|route| Address::parse(route).is_some()));
    bye.clone()
}

#[test]
fn an_invite_whose_to_would_hide_our_tag_gets_no_circuit() {
    for params in [";x=\"open", ";x=<"] {
        let invite = format!(
            "INVITE sip:{NUMBER}@ssp.test SIP/2.0\r\nVia: SIP/2.0/TCP ssp.test;branch=z9hG4bK1\r\n\
             From: <sip:caller@192.0.2.1>;tag=caller\r\nTo: <sip:{NUMBER}@ssp.test>{params}\r\n\
             Call-ID: call\r\nCSeq: 1 INVITE\r\nP-Circuit: pstn\r\n\r\n"
        );
        // The rig would not read the response, whose To is as faulty.
        let mut rig = Rig::new("");
        rig.gateway.handle_sip(rig.now, invite.as_bytes(), &mut rig.out);
        let output = std::mem::take(&mut rig.gateway.output);
        assert!(output.isup.is_empty(), "{params}");
        assert!(output.sip.bytes().starts_with(b"SIP/2.0 400 "), "{params}");
        rig.expect_idle();
    }
}

#[test]
fn an_oversized_bye_or_cancel_frees_the_circuit_and_any_other_request_gets_513() {
    for padding in paddings() {
        let (mut rig, padded) = (Rig::new(""), format!("{padding}From: "));
        rig.connect_to_pstn().editing("From: ", &padded).request("INFO", "200", BARE).expect("513");
        rig.editing("From: ", &padded).request("BYE", "200", BARE).expect("REL 16, 200");
        rig.pstn(bare(T::RLC)).invite(NUMBER, SDP).expect("IAM, 100");
        rig.editing("From: ", &padded).cancel(BARE).expect("REL 16, 200, 487").pstn(bare(T::RLC));
        rig.editing("From: ", &padded).invite(NUMBER, SDP).expect("513").expect_idle();
    }
}

#[test]
fn an_oversized_final_response_ends_its_call() {
    for padding in paddings() {
        for (status, sent) in [(486, "REL 17"), (200, "REL 88, ACK, BYE")] {
            let mut rig = Rig::new("");
            rig.call("6305550116").skip().editing("From: ", &format!("{padding}From: "));
            rig.reply(status, SDP).expect(sent).pstn(bare(T::RLC)).expect_idle();
        }
    }
}

#[test]
fn a_bye_counts_whatever_it_requires_or_carries_and_however_low_its_cseq() {
    let extra = Extra("Require: nothing\nContent-Type: text/html", Some("<p>"), &[]);
    let mut rig = Rig::new("");
    rig.connect_to_pstn().editing("CSeq: 3", "CSeq: 0").request("BYE", "200", extra);
    rig.expect("REL 16, 200").pstn(bare(T::RLC)).invite(NUMBER, SDP).pstn(acm(true)).skip();
    rig.request("BYE", "180", extra).expect("REL 16, 200, 487").pstn(bare(T::RLC)).expect_idle();
}

#[test]
fn a_bye_with_another_spelling_of_our_tag_is_not_of_the_call() {
    let mut rig = Rig::new("");
    rig.connect_to_pstn().editing("@ssp.test>;tag=", "@ssp.test>;tag=0");
    rig.request("BYE", "200", BARE).expect("481");
}

#[test]
fn an_answer_without_a_tag_makes_the_dialog_though_an_early_one_had_a_tag() {
    let mut rig = Rig::new("");
    let invite = rig.call("6305550116").reply(180, BARE).skip().last("INVITE");
    rig.reply_to(&invite, 200, "", SDP).expect("ANM, ACK");
    assert_eq!(rig.last("ACK").message().to_tag(), "");
    rig.request("BYE", "INVITE", BARE).expect("REL 16, 200").pstn(bare(T::RLC)).expect_idle();
}

#[test]
fn an_invite_whose_answer_the_proxy_could_not_read_gets_no_circuit() {
    let long = format!("Record-Route: <sip:{}@192.0.2.1;lr>", "a".repeat(64_800));
    for lines in [long, "Via: SIP/2.0/UDP 192.0.2.1\n".repeat(246)] {
        Rig::new("").invite(NUMBER, Extra(&lines, Some(OFFER), &[])).expect("513").expect_idle();
    }
    let offer = format!("{OFFER}m=video 9 RTP/AVP {}\r\n", "9".repeat(64_800));
    Rig::new("").invite(NUMBER, Extra("", Some(&offer), &[])).expect("488").expect_idle();
}

#[test]
fn our_bye_is_deliverable_whatever_the_callers_contact_and_route() {
    let garbage = format!("{RECORD_ROUTE}, <garbage");
    for (old, new) in [(CONTACT, "Contact: <http://example.net>"), (RECORD_ROUTE, &garbage)] {
        let mut rig = Rig::new("");
        rig.editing(old, new).connect_to_pstn().pstn(rel(16)).expect("RLC, BYE");
        assert_eq!(deliverable_bye(&rig).message().to_tag(), "caller");
    }
    for uri in ["mailto:a@example.net".into(), format!("sip:{}@192.0.2.1", "a".repeat(65_200))] {
        let mut rig = Rig::new("");
        rig.connect_to_pstn().editing(CONTACT, &format!("Contact: <{uri}>"));
        rig.request("UPDATE", "200", BARE).pstn(rel(16)).expect("200, RLC, BYE");
        assert_eq!(deliverable_bye(&rig).target(), "sip:phone@192.0.2.1");
    }
}

#[test]
fn our_bye_is_deliverable_whatever_the_callees_contact_route_and_to() {
    let long = "a".repeat(64_800);
    for (old, new) in [
        (CONTACT, "Contact: <http://example.net>".into()),
        (CONTACT, format!("Contact: <sip:{long}@192.0.2.1>")),
        (RECORD_ROUTE, "Record-Route: garbage, <sip:ssp.test;lr>".into()),
        (RECORD_ROUTE, format!("Record-Route: <sip:{long}@192.0.2.1;lr>, <sip:ssp.test;lr>")),
        ("To: ", format!("To: {long} ")),
    ] {
        for (first, sent) in [(false, "CON, ACK, RLC, BYE"), (true, "ACK, BYE")] {
            let mut rig = Rig::new("");
            rig.call("6305550116").skip();
            if first {
                rig.pstn(rel(16)).expect("RLC, CANCEL").editing(old, &new).reply(200, SDP);
            } else {
                rig.editing(old, &new).reply(200, SDP).pstn(rel(16));
            }
            rig.expect(sent).expect_idle();
            assert_eq!(deliverable_bye(&rig).message().to_tag(), "callee");
        }
    }
}

#[test]
fn an_answer_whose_tag_no_bye_could_hold_is_not_put_through() {
    let mut rig = Rig::new("");
    let invite = rig.call("6305550116").skip().last("INVITE");
    rig.reply_to(&invite, 200, &"a".repeat(64_800), SDP).expect("REL 111");
    rig.pstn(bare(T::RLC)).expect_idle();
}

#[test]
fn a_caller_who_withholds_its_prack_is_not_heard_before_the_200() {
    let mut rig = media::rig("");
    rig.invite(NUMBER, Extra("Supported: 100rel", Some(OFFER), &[])).media_answers(200);
    rig.pstn(acm(true)).skip().pstn(bare(T::ANM)).expect("");
    rig.request("PRACK", "180", BARE).expect("MDCX sendrecv, 200, 200");
}

#[test]
fn a_tag_that_our_bye_could_not_repeat_gets_no_circuit() {
    for (old, new) in
        [("tag=caller", &b"tag=a\xe9b"[..]), ("@ssp.test>\r\n", b"@ssp.test>;tag=\r\n")]
    {
        Rig::new("").editing(old, new).invite(NUMBER, SDP).expect("").expect_idle();
    }
}

#[test]
fn a_second_answer_with_another_tag_or_none_is_ended_and_leaves_the_first_alone() {
    for tag in ["other", ""] {
        let mut rig = Rig::new("");
        let invite = rig.connect_from_pstn().last("INVITE");
        rig.reply_to(&invite, 200, tag, SDP).expect("ACK, BYE");
        let bye = rig.last("BYE");
        assert_eq!(bye.message().to_tag(), tag);
        rig.reply_to(&bye, 481, "", BARE).request("BYE", "BYE", BARE).expect("481");
        rig.pstn(rel(16)).expect("RLC, BYE").expect_idle();
        assert_eq!(rig.last("BYE").message().to_tag(), "callee");
    }
}

#[test]
fn an_ack_of_another_dialog_or_invite_confirms_nothing() {
    for (old, new) in [
        ("tag=caller", "tag=other"),
        ("CSeq: 1 ", "CSeq: 2 "),
        ("Call-ID: call", "Call-ID: other"),
        ("@ssp.test>;tag=", "@ssp.test>;tag=0"),
    ] {
        let mut rig = Rig::new("");
        rig.invite(NUMBER, SDP).pstn(con()).editing(old, new).request("ACK", "200", BARE);
        rig.wait(31.9).skip().wait(0.1).expect("REL 102, BYE").pstn(bare(T::RLC)).expect_idle();
    }
}

#[test]
fn a_peer_that_has_forgotten_the_dialog_loses_its_circuit_at_the_next_info() {
    let mut rig = Rig::new("");
    let usr = bare(T::USR).with(P::USER_TO_USER_INFORMATION, &[1]);
    rig.call("6305550116").reply(200, Extra("", Some(OFFER), &[con()])).skip();
    let info = rig.pstn(usr).expect("INFO").last("INFO");
    rig.reply_to(&info, 481, "", BARE).expect("REL 41, BYE").pstn(bare(T::RLC)).expect_idle();
}
