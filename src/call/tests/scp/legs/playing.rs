//! Tones and announcements for parties who have answered.

use super::*;

fn connect_to(leg: Leg) -> Operation {
    Operation::ConnectToResource(inap::ConnectToResource { leg: Some(leg), ..Default::default() })
}

#[test]
fn the_warning_comes_30_s_before_the_end_and_the_parties_are_joined_again() {
    let mut net = Exchange::new(Rig::new(CAP, ""));
    net.talk(&[warned(100)]);
    net.wait_ms(69_900);
    assert_eq!(net.phone(CALLING).seen, ["200"], "until then it is a proxied call");
    net.wait_ms(100);
    assert_eq!([net.phone(CALLING).sends_to, net.phone(FIRST).sends_to], [Some(PLAYER), None]);
    net.wait_ms(2500);
    net.assert_joined(CALLING, FIRST);
    net.wait_ms(27_500);
    assert_eq!(used(&net.hear("End: ApplyChargingReport")[0]), (100, false));
    assert_eq!(net.finish().duration_ms(), 100_000);
}

#[test]
fn a_caller_who_refuses_the_warning_gains_and_loses_no_time() {
    let mut net = Exchange::new(Rig::new(CAP, ""));
    net.talk(&[warned(40)]);
    net.phone(CALLING).refuses = vec![488];
    net.wait_ms(39_900);
    net.assert_joined(CALLING, FIRST);
    assert_eq!(net.phone(FIRST).seen, ["ACK"]);
    net.wait_ms(100);
    net.hear("End: ApplyChargingReport");
    net.finish();
}

#[test]
fn a_party_who_hangs_up_during_the_warning_ends_the_call_and_its_charge() {
    for leaver in [CALLING, FIRST] {
        let mut net = Exchange::new(Rig::new(CAP, ""));
        net.talk(&[warned(40)]);
        net.wait_ms(10_500);
        net.hang_up(leaver);
        assert_eq!(used(&net.hear("End: ApplyChargingReport")[0]), (10, false));
        assert_eq!(net.finish().duration_ms(), 10_500);
    }
}

#[test]
fn a_period_of_30_s_or_less_has_no_warning() {
    let mut net = Exchange::new(Rig::new(CAP, ""));
    net.talk(&[warned(30)]);
    net.wait_ms(30_000);
    net.hear("End: ApplyChargingReport");
    assert_eq!(net.phone(CALLING).seen, ["200", "BYE"]);
    assert!(net.finish().legs.is_empty());
}

#[test]
fn either_party_hears_an_announcement_at_the_answer_at_a_key_or_at_any_time() {
    for (leg, listener, other) in [(Leg::Calling, CALLING, FIRST), (Leg::Called, FIRST, CALLING)] {
        for event in [Some(OAnswer), Some(OMidCall), None] {
            let mut net = Exchange::new(Rig::plain());
            let stops = arm(Interrupted, event.as_slice());
            let charge = grant(20, true, None);
            let mut peer = net.talk(&[event.map(|_| stops).as_slice(), &[charge]].concat());
            if event == Some(OMidCall) {
                net.press(CALLING, '*');
            }
            event
                .into_iter()
                .for_each(|it| assert_eq!(net.hear_event("Continue: EventReportBCSM").event, it));
            net.say(&mut peer, &[connect_to(leg), play(tone(2))]);
            assert_eq!(
                [net.phone(listener).sends_to, net.phone(other).sends_to],
                [Some(PLAYER), None]
            );
            net.wait_ms(2500);
            net.hear("Continue: SpecializedResourceReport");
            net.say(&mut peer, &[DisconnectForwardConnection, Continue]);
            net.assert_joined(CALLING, FIRST);
            net.wait_ms(17_500);
            assert_eq!(used(&net.hear("End: ApplyChargingReport")[0]), (20, false));
            net.finish();
        }
    }
}

#[test]
fn a_resource_that_a_party_refuses_is_an_error_and_the_call_goes_on() {
    let mut net = Exchange::new(Rig::plain());
    let mut peer = net.talk(&[keep_caller()]);
    net.phone(CALLING).refuses = vec![488];
    net.say(&mut peer, &[connect_to(Leg::Calling)]);
    net.assert_joined(CALLING, FIRST);
    net.hear("Continue: error systemFailure");
    net.hang_up(CALLING);
    net.hear("End: EventReportBCSM");
    net.finish();
}
