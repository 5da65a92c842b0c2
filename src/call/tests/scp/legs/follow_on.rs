//! A new destination after the callee has hung up.

use super::*;

const DISCONNECT: &str = "Continue: EventReportBCSM";

/// The callee has hung up after ten seconds, and the SCP is waited for.
fn after_first_call(rig: Rig) -> (Exchange, Peer) {
    let mut net = Exchange::new(rig);
    let peer = net.talk(&[keep_caller()]);
    net.wait_ms(10_000);
    net.hang_up(FIRST);
    let report = net.hear_event(DISCONNECT);
    assert_eq!((report.event, report.leg, report.request), (ODisconnect, Some(Leg::Called), true));
    assert_eq!(net.phone(FIRST).seen, ["ACK", "200"]);
    assert_eq!(net.phone(CALLING).seen, ["200"]);
    (net, peer)
}

#[test]
fn a_caller_keys_a_number_and_talks_again_under_a_grant_of_its_own() {
    let mut net = Exchange::new(Rig::new(CAP, ""));
    let mut peer = net.talk(&[keep_caller(), grant(60, true, None)]);
    net.wait_ms(10_000);
    net.hang_up(FIRST);
    assert_eq!(used(&net.hear("Continue: ApplyChargingReport, EventReportBCSM")[0]), (10, false));

    net.say(&mut peer, &[connect_to_resource(), collect()]);
    assert_eq!(net.phone(CALLING).sends_to, Some(PLAYER));
    net.wait_ms(3000);
    "17#".chars().for_each(|key| net.press(CALLING, key));
    net.hear("Continue: PromptAndCollectUserInformation result");
    let again =
        [DisconnectForwardConnection, keep_caller(), grant(50, true, None), connect(SECOND)];
    net.say(&mut peer, &again);
    net.reply(SECOND, 180);
    assert_eq!(net.phone(CALLING).sends_to, Some(PLAYER), "the caller hears it ring");
    net.wait_ms(7000);
    net.reply(SECOND, 200);
    net.assert_joined(CALLING, SECOND);
    assert_eq!(net.switch.counts().announcements, 0);
    assert_eq!(net.phone(SECOND).seen, ["ACK"]);

    net.wait_ms(45_000);
    net.hang_up(CALLING);
    assert_eq!(used(&net.hear("End: ApplyChargingReport, EventReportBCSM")[0]), (45, false));
    let record = net.finish();
    assert_eq!((record.duration_ms(), record.released_by), (65_000, ReleasedBy::Caller));
    let expected = [
        format!("1 {CALLING} 200 65s caller"),
        format!("2 {FIRST} 200 10s callee"),
        format!("2 {SECOND} 200 45s caller"),
    ];
    assert_eq!(legs(&record), expected);
}

#[test]
fn continue_ends_the_call_at_the_time_and_in_the_name_of_the_callee() {
    let (mut net, mut peer) = after_first_call(Rig::plain());
    net.wait_ms(1500);
    net.say(&mut peer, &[Continue]);
    net.hear("End");
    assert_eq!(net.phone(CALLING).seen, ["200", "BYE"]);
    let record = net.finish();
    assert_eq!(
        (record.duration_ms(), record.cause, record.released_by),
        (10_000, 16, ReleasedBy::Callee)
    );
}

#[test]
fn a_connect_in_an_end_is_carried_out_and_either_party_then_ends_the_call() {
    for leaver in [CALLING, SECOND] {
        let (mut net, mut peer) = after_first_call(Rig::plain());
        net.end(&mut peer, &[connect(SECOND)]);
        net.reply(SECOND, 200);
        net.assert_joined(CALLING, SECOND);
        assert_eq!(net.phone(CALLING).seen, ["200", "INVITE", "ACK"]);
        net.wait_ms(40_000);
        net.hang_up(leaver);
        let by = if leaver == CALLING { ReleasedBy::Caller } else { ReleasedBy::Callee };
        assert_eq!(net.finish().released_by, by);
    }
}

#[test]
fn early_media_of_the_new_callee_reaches_the_caller() {
    let (mut net, mut peer) = after_first_call(Rig::plain());
    net.end(&mut peer, &[connect(SECOND)]);
    net.reply(SECOND, 180);
    net.reply(SECOND, 183);
    assert_eq!(net.phone(CALLING).sends_to, Some(port(SECOND)));
    net.reply(SECOND, 404);
    assert_eq!(net.finish().cause, 1);
}

#[test]
fn the_new_legs_failures_are_events_after_which_the_scp_may_try_again() {
    let (mut net, mut peer) = after_first_call(Rig::plain());
    net.say(&mut peer, &[arm(Interrupted, &[OCalledPartyBusy]), connect(SECOND)]);
    net.reply(SECOND, 486);
    assert_eq!(net.hear_event(DISCONNECT).event, OCalledPartyBusy);
    net.say(&mut peer, &[arm_no_answer(ONoAnswer, 20), connect(THIRD)]);
    net.reply(THIRD, 180);
    net.wait_ms(19_900);
    net.hear_nothing();
    net.wait_ms(100);
    assert_eq!(net.hear_event(DISCONNECT).event, ONoAnswer);
    net.end(&mut peer, &[Continue]);
    let statuses: Vec<_> = net.finish().legs.iter().map(|leg| leg.status).collect();
    assert_eq!(statuses, [200, 200, 486, 487]);
}

#[test]
fn a_barred_number_is_screened_in_the_callers_name() {
    let screening =
        trigger("screening", "called = ['+1900']\nwhen_controlled = 'skip'").replace("= 7", "= 2");
    let rig =
        Rig::with(&format!("{NETWORK}{}{screening}", trigger("service", "called = ['+1800']")));
    let (mut net, mut peer) = after_first_call(rig);
    net.say(&mut peer, &[arm(Interrupted, &[RouteSelectFailure]), connect("+19005550144")]);
    net.run();
    let (mut screener, query) = net.hear_query();
    assert_eq!((query.service_key, query.calling.unwrap().digits), (2, calling(CALLING).digits));
    net.end(&mut screener, &[release(21)]);
    assert_eq!(net.hear_event(DISCONNECT).cause.unwrap().value, 21);
    net.end(&mut peer, &[release(31)]);
    assert_eq!(net.finish().legs[2].released_by, ReleasedBy::Scp);
    assert_eq!(net.phones.len(), 2);
    assert_eq!(net.queries(), ["service main connect", "screening main release"]);
}

#[test]
fn another_service_that_charges_the_caller_is_asked_about_the_new_leg() {
    let prepaid = prepaid_trigger();
    let mut net = Exchange::new(Rig::with(&format!(
        "{NETWORK}{prepaid}{}",
        trigger("service", "called = ['+1800']")
    )));
    let mut account = net.call();
    net.say(&mut account, &[grant(60, true, None), Continue]);
    let mut card = net.hear_query().0;
    net.say(&mut card, &[keep_caller(), connect(FIRST)]);
    net.reply(FIRST, 200);
    net.wait_ms(10_000);
    net.hang_up(FIRST);
    assert_eq!(used(&net.hear("End: ApplyChargingReport")[0]), (10, false));
    net.hear_event(DISCONNECT);
    net.end(&mut card, &[connect(SECOND)]);
    net.run();
    let (mut account, query) = net.hear_query();
    assert_eq!(query.service_key, 4);
    net.say(&mut account, &[grant(50, true, None), Continue]);
    net.reply(SECOND, 200);
    net.wait_ms(50_000);
    assert_eq!(used(&net.hear("End: ApplyChargingReport")[0]), (50, false));
    assert_eq!(net.finish().released_by, ReleasedBy::Scp);
}

#[test]
fn a_key_lets_the_scp_replace_the_callee() {
    let mut net = Exchange::new(Rig::plain());
    let mut peer = net.talk(&[arm_leg(Interrupted, OMidCall, Leg::Calling)]);
    net.press(CALLING, '#');
    net.hear_event(DISCONNECT);
    net.end(&mut peer, &[connect(SECOND)]);
    assert!(net.phone(FIRST).is_over);
    net.reply(SECOND, 200);
    net.assert_joined(CALLING, SECOND);
    net.hang_up(SECOND);
    net.finish();
}

#[test]
fn glare_is_tried_again_and_a_refusal_ends_every_leg() {
    let (mut net, mut peer) = after_first_call(Rig::plain());
    net.phone(CALLING).refuses = vec![491, 491];
    net.end(&mut peer, &[connect(SECOND)]);
    net.wait_ms(8000);
    net.reply(SECOND, 200);
    net.assert_joined(CALLING, SECOND);
    net.hang_up(CALLING);
    net.finish();

    for refusals in [vec![488], vec![481], vec![0], vec![491; 6]] {
        let (mut net, mut peer) = after_first_call(Rig::plain());
        net.phone(CALLING).refuses = refusals;
        net.end(&mut peer, &[connect(SECOND)]);
        net.wait_ms(33_000);
        assert_eq!(net.finish().released_by, ReleasedBy::Switch);
    }
}

#[test]
fn a_party_that_leaves_during_the_move_takes_the_other_with_it() {
    for rings in [false, true] {
        let (mut net, mut peer) = after_first_call(Rig::plain());
        net.phone(CALLING).refuses = if rings { vec![] } else { vec![0] };
        net.say(&mut peer, &[connect(SECOND)]);
        net.run();
        net.hang_up(CALLING);
        assert_eq!(net.hear_event("End: EventReportBCSM").leg, Some(Leg::Calling));
        assert_eq!(net.phones.len(), 2 + usize::from(rings));
        net.finish();
    }
}

#[test]
fn a_lost_dialogue_leaves_no_leg() {
    let (mut net, _) = after_first_call(Rig::plain());
    net.wait_ms(2000);
    net.hear("Abort");
    net.finish();

    let (mut net, mut peer) = after_first_call(Rig::plain());
    net.say(&mut peer, &[connect_to_resource(), collect()]);
    net.run();
    net.send_ss7(peer.message(ss7::tcap::Dialogue::abort));
    net.finish();
}

#[test]
fn joined_parties_hold_and_move_each_other_and_cannot_transfer() {
    let (mut net, mut peer) = after_first_call(Rig::plain());
    net.end(&mut peer, &[connect(SECOND)]);
    net.reply(SECOND, 200);
    net.request(SECOND, "INVITE", |invite| invite.with_body("application/sdp", sdp(4000)));
    assert_eq!(net.phone(CALLING).sends_to, Some(4000));
    net.request(CALLING, "UPDATE", |update| update.with_body("application/sdp", sdp(4002)));
    assert_eq!(net.phone(SECOND).sends_to, Some(4002));

    net.phone(SECOND).refuses = vec![488];
    net.request(CALLING, "INVITE", |invite| invite.with_body("application/sdp", sdp(4004)));
    assert_eq!(net.phone(CALLING).seen.last().unwrap(), "488");
    net.press(CALLING, '5');
    assert!(net.phone(SECOND).last.text().contains("Signal=5"));
    net.request(CALLING, "REFER", |refer| refer.with("Refer-To: <sip:+19005550144@127.0.0.1>"));
    assert_eq!(net.phone(CALLING).seen.last().unwrap(), "403");
    net.hang_up(CALLING);
    net.finish();
}

#[test]
fn a_party_that_has_vanished_is_found_out_at_the_next_refresh() {
    let (mut net, mut peer) = after_first_call(Rig::plain());
    net.end(&mut peer, &[connect(SECOND)]);
    net.reply(SECOND, 200);
    net.pass(900);
    net.assert_joined(CALLING, SECOND);
    net.phone(SECOND).refuses = vec![481];
    net.pass(900);
    assert_eq!(net.finish().released_by, ReleasedBy::Switch);
}
