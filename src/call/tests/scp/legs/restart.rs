//! An anchored call outlasts a kill.

use super::*;

/// A follow-on call under a grant of 100 s, whose new callee has been dialled.
fn follow_on() -> (Exchange, Peer) {
    let mut net = Exchange::new(Rig::new(CAP, ""));
    let mut peer = net.talk(&[keep_caller()]);
    net.hang_up(FIRST);
    net.hear("Continue: EventReportBCSM");
    net.say(&mut peer, &[keep_caller(), grant(100, true, None), connect(SECOND)]);
    (net, peer)
}

#[test]
fn a_follow_on_call_goes_on_with_its_grant_and_can_follow_on_again() {
    for quiet in [1, 40] {
        let (mut net, mut peer) = follow_on();
        net.reply(SECOND, 200);
        net.wait_ms(quiet * 1000);
        net.restart(5);
        net.wait_ms((45 - quiet) * 1000);
        net.assert_joined(CALLING, SECOND);
        net.hang_up(SECOND);
        assert_eq!(
            used(&net.hear("Continue: ApplyChargingReport, EventReportBCSM")[0]),
            (50, false)
        );
        net.end(&mut peer, &[connect(THIRD)]);
        net.reply(THIRD, 200);
        net.assert_joined(CALLING, THIRD);
        net.hang_up(CALLING);
        assert_eq!(legs(&net.finish())[2], format!("2 {SECOND} 200 50s callee"));
        assert!(net.saved().is_empty());
    }
}

#[test]
fn a_leg_that_was_ringing_fails_and_its_scp_is_told() {
    let (mut net, _) = follow_on();
    net.reply(SECOND, 180);
    net.restart(1);
    net.wait_ms(5000);
    assert_eq!(used(&net.hear("End: ApplyChargingReport")[0]), (0, false));
    assert_eq!(net.finish().legs[2].status, 503);
    assert!(net.saved().is_empty());
}

#[test]
fn parties_that_a_tone_had_parted_are_joined_again() {
    let mut net = Exchange::new(Rig::new(CAP, ""));
    net.talk(&[warned(40)]);
    net.wait_ms(10_500);
    net.restart(1);
    net.wait_ms(500);
    net.assert_joined(CALLING, FIRST);
    net.wait_ms(28_000);
    net.hear("End: ApplyChargingReport");
    net.finish();
}

#[test]
fn the_callees_repeated_answer_reaches_a_caller_who_has_not_had_it() {
    let mut rig = Rig::speaking(Dialect::CapV4, "", "");
    let (_, mut peer) = rig.dial();
    rig.say(&mut peer, &[keep_caller(), connect(FIRST)]);
    let answer = rig.offered(FIRST).reply(200);
    rig.send(answer.clone());
    rig.say(&mut peer, &[Operation::SplitLeg(inap::SplitLeg::new(leg(2), Some(2)))]);
    rig.restart(1);
    rig.send(answer);
    rig.expect(CALLER, "200");
    assert!(rig.take(CALLEE, "ACK").is_none());
}

#[test]
fn a_leg_is_released_whose_call_is_set_aside_and_its_scp_gets_no_abort() {
    let (mut net, mut peer) = follow_on();
    let before_ms = net.epoch.to_unix_ms(net.now);
    net.wait_ms(1000);
    net.reply(SECOND, 200);
    let now = net.now;
    assert_eq!(net.switch.set_aside(now, before_ms).len(), 1);
    net.tcap.clear();
    net.switch.shared.ssf.ignore_strays(true);
    net.say(&mut peer, &[Operation::ActivityTest]);
    net.wait_ms(5000);
    assert!(net.tcap.is_empty() && net.phone(SECOND).is_over && !net.phone(CALLING).is_over);
    net.switch.shared.ssf.ignore_strays(false);
    net.say(&mut peer, &[Operation::ActivityTest]);
    assert_eq!(net.tcap.len(), 1);
}
