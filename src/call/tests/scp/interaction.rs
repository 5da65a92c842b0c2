//! Announcements and digit collection, as the SCP sees them.

use ss7::inap::{Inband, InformationToSend, PlayAnnouncement, opcode};
use ss7::number::{GenericNumber, Qualifier};
use ss7::tcap::{Component, Invoke};

use super::*;

/// Returns the caller's INVITE, the dialogue, and the 183 of the resource.
fn at_resource(rig: &mut Rig, operations: &[Operation]) -> (Sent, Peer, Sent) {
    let (sent, mut peer) = rig.dial();
    rig.say(&mut peer, &[&[connect_to_resource()], operations].concat());
    (sent, peer, rig.expect(CALLER, "183"))
}

#[test]
fn an_announcement_is_reported_and_the_call_goes_on() {
    for protocol in ["", CAP] {
        let mut rig = Rig::new(protocol, "");
        let (_, mut peer, _) = at_resource(&mut rig, &[play(tone(5))]);
        rig.pass_ms(4900);
        rig.hear_nothing();
        rig.pass_ms(300);
        rig.hear("Continue: SpecializedResourceReport");
        let Component::Invoke(Invoke { linked_id, .. }) = rig.components()[0] else { panic!() };
        assert_eq!(linked_id, Some(peer.last_id));
        rig.end(&mut peer, &[DisconnectForwardConnection, connect(FIRST)]);
        let offered = rig.offered(FIRST);
        let answer = rig.answer(&offered);
        rig.transact(answer.caller_sends("BYE"), CALLEE);
        rig.finish();
    }
}

#[test]
fn collected_digits_are_the_result_and_too_few_an_error() {
    let mut rig = Rig::plain();
    let (sent, mut peer, early) = at_resource(&mut rig, &[collect()]);
    "4711#".chars().for_each(|digit| _ = rig.send(key(early.caller_sends("INFO"), digit)));
    rig.hear("Continue: PromptAndCollectUserInformation result");
    let Component::ReturnResult { id, result: Some((_, digits)), .. } = rig.components()[0] else {
        panic!()
    };
    let Ok(inap::Outcome::Digits(digits)) =
        rig.dialect.decode_result(opcode::PROMPT_AND_COLLECT_USER_INFORMATION, digits)
    else {
        panic!()
    };
    assert_eq!((id, digits.digits.keys().collect::<String>()), (peer.last_id, "4711#".into()));
    rig.say(&mut peer, &[collect()]);
    rig.pass(60);
    rig.hear("Continue: error improperCallerResponse");
    rig.end(&mut peer, &[release(21)]);
    rig.refused(&sent, "403");
    rig.finish();
}

#[test]
fn what_follows_an_announcement_in_its_message_waits_for_it() {
    for (last, status) in [(release(1), Some("404")), (connect(FIRST), None)] {
        let mut rig = Rig::plain();
        let (sent, mut peer) = rig.dial();
        rig.end(&mut peer, &[connect_to_resource(), play(tone(3)), last]);
        rig.pass_ms(2900);
        assert!(rig.kinds(CALLER) == ["183"] && rig.kinds(CALLEE).is_empty());
        rig.pass_ms(300);
        match status {
            Some(status) => _ = rig.refused(&sent, status),
            None => _ = rig.offered(FIRST),
        }
        rig.hear_nothing();
    }
}

#[test]
fn a_resource_may_leave_by_itself_and_tssf_is_short_again() {
    let mut rig = Rig::plain();
    let last = PlayAnnouncement {
        disconnect_forbidden: false,
        report_complete: false,
        information: tone(5),
    };
    let (sent, ..) = at_resource(&mut rig, &[Operation::PlayAnnouncement(last)]);
    rig.pass(6);
    assert_eq!((rig.switch.counts().announcements, rig.tcap.len()), (0, 0));
    rig.pass(2);
    rig.hear("Abort");
    rig.refused(&sent, "503");
    rig.finish();
}

#[test]
fn an_announcement_can_be_cancelled_once() {
    let mut rig = Rig::new("interaction_timeout = '30s'", "");
    let (sent, mut peer, _) = at_resource(&mut rig, &[play(tone(10))]);
    let cancel = Operation::Cancel(inap::Cancel::Invoke(peer.last_id.into()));
    rig.say(&mut peer, &[cancel.clone(), cancel]);
    rig.hear("Continue: error cancelled, error cancelFailed");
    rig.pass(29);
    rig.hear_nothing();
    rig.pass(1);
    rig.hear("Abort");
    rig.refused(&sent, "503");
    rig.finish();
}

#[test]
fn the_resource_refuses_what_it_cannot_do() {
    let mut rig = Rig::plain();
    let (_, mut peer, _) = at_resource(&mut rig, &[]);
    for (operation, error) in [
        (play(InformationToSend::Inband(Inband::elementary(99))), "unavailableResource"),
        (play(InformationToSend::Display("hello".into())), "unavailableResource"),
        (connect_to_resource(), "unexpectedComponentSequence"),
        (connect(FIRST), "unexpectedComponentSequence"),
    ] {
        rig.say(&mut peer, &[operation]);
        rig.hear(&format!("Continue: error {error}"));
    }
    rig.say(&mut peer, &[play(tone(9))]);
    peer.last_id -= 1;
    rig.say(&mut peer, &[play(tone(9))]);
    rig.hear("Continue: Reject (duplicate invoke ID)");
    rig.say(&mut peer, &vec![play(tone(9)); 16]);
    rig.hear("Continue: error taskRefused");
}

#[test]
fn a_caller_with_no_usable_offer_cannot_be_connected() {
    let mut rig = Rig::plain();
    rig.send(
        invite(CALLER, DIALLED)
            .with_body("application/sdp", super::super::sent::SDP.replace("AVP 0", "AVP 18")),
    );
    let mut peer = rig.hear_query().0;
    rig.say(&mut peer, &[connect_to_resource(), collect()]);
    rig.hear("Continue: error systemFailure, error unavailableResource");
    rig.end(&mut peer, &[connect(FIRST)]);
    rig.offered(FIRST);
}

#[test]
fn a_caller_who_leaves_frees_the_resource() {
    let mut rig = Rig::plain();
    let (sent, ..) = at_resource(&mut rig, &[collect()]);
    rig.send(sent.cancel());
    rig.refused(&sent, "487");
    rig.hear("Abort");
    rig.finish();
}

#[test]
fn a_temporary_connection_calls_the_peripheral() {
    let address = GenericNumber { qualifier: Qualifier::Dialled, number: calling(SECOND) };
    let request = inap::EstablishTemporaryConnection {
        address,
        correlation_id: Some(vec![0, 0x21, 0x43]),
        scf_id: None,
    };
    let request = Operation::EstablishTemporaryConnection(request);
    let mut rig = Rig::plain();
    let (_, mut peer) = rig.dial();
    rig.say(&mut peer, std::slice::from_ref(&request));
    let assist = rig.expect(CALLEE, "INVITE");
    assert!(assist.uri().contains(SECOND) && assist.text().contains("1234"), "{assist:?}");
    rig.send(assist.reply(486));
    rig.hear("Continue: error eTCFailed");

    rig.say(&mut peer, &[request]);
    let assist = rig.expect(CALLEE, "INVITE");
    rig.send(assist.reply(200).with_body("application/sdp", super::super::sent::SDP));
    rig.expect(CALLER, "183");
    rig.pass(10);
    rig.end(&mut peer, &[DisconnectForwardConnection, connect(FIRST)]);
    rig.expect(CALLEE, "BYE");
    rig.offered(FIRST);
}

#[test]
fn reset_timers_value_outlasts_a_resource() {
    let mut rig = Rig::plain();
    let (_, mut peer) = rig.dial();
    rig.say(&mut peer, &[Operation::ResetTimer(seconds(30)), connect_to_resource()]);
    rig.say(&mut peer, &[DisconnectForwardConnection]);
    rig.pass(29);
    rig.hear_nothing();
    rig.pass(1);
    rig.hear("Abort");
}

#[test]
fn one_continue_answers_an_abandon_during_an_announcement() {
    let mut rig = Rig::plain();
    let (sent, mut peer) = rig.dial();
    rig.say(&mut peer, &[arm(Interrupted, &[OAbandon]), connect_to_resource(), collect()]);
    rig.send(sent.cancel());
    assert!(rig.hear_event("Continue: EventReportBCSM").request);
    rig.say(&mut peer, &[Continue]);
    rig.hear("End");
    rig.refused(&sent, "487");
    rig.finish();
}

#[test]
fn a_connect_that_cannot_be_used_still_replaces_a_continue_that_waits() {
    let mut rig = Rig::plain();
    let (_, mut peer) = rig.dial();
    rig.say(&mut peer, &[connect_to_resource(), play(tone(1)), Continue]);
    let too_much_cut = connect_with(FIRST, |connect| connect.cut_and_paste = Some(20));
    rig.say(&mut peer, &[play(tone(1)), too_much_cut]);
    rig.pass(60);
    assert_eq!((rig.kinds(CALLEE), rig.record().status), (vec![], 503));
}
