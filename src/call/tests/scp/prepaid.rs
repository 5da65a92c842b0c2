//! Granted time.

use ss7::inap::{ChargingResult, Layout, TimeUsed};

use super::*;

#[track_caller]
pub fn used(rig: &mut Rig, expected: &str) -> (TimeUsed, bool) {
    match rig.hear(expected)[0] {
        Operation::ApplyChargingReport(Layout::Cap(ChargingResult {
            time, call_active, ..
        })) => (time, call_active),
        ref other => panic!("{other:?}"),
    }
}

pub fn unsplit(time: u64) -> TimeUsed {
    TimeUsed::NoTariffSwitch(seconds(time))
}

/// Checks that the call lasts exactly that much longer.
#[track_caller]
pub fn cut_after(rig: &mut Rig, millis: u64, cause: u8) {
    rig.pass_ms(millis - 1);
    rig.expect_no_sip();
    rig.pass_ms(1);
    rig.expect_byes(cause);
}

#[test]
fn successive_grants_add_up_and_the_last_cuts_the_call_on_time() {
    for protocol in ["", CAP] {
        let mut rig = Rig::new(protocol, "");
        let (_, mut peer, offered) = rig.follow(&[grant(60, false, None)]);
        rig.pass(20);
        rig.answer(&offered);
        rig.pass(60);
        assert_eq!(used(&mut rig, "Continue: ApplyChargingReport"), (unsplit(60), true));
        rig.pass_ms(1500);
        rig.say(&mut peer, &[grant(30, true, None)]);
        cut_after(&mut rig, 28_500, 31);
        assert_eq!(used(&mut rig, "End: ApplyChargingReport"), (unsplit(90), false));
        assert_eq!(rig.record().ended_ms - rig.record().answered_ms.unwrap(), 90_000);
        rig.finish();
    }
}

#[test]
fn a_tariff_switch_has_an_interval_only_after_the_answer() {
    let split = |since, interval| TimeUsed::TariffSwitch {
        since: seconds(since),
        interval: Some(seconds(interval)),
    };
    let while_ringing = TimeUsed::TariffSwitch { since: seconds(60), interval: None };
    for (switch, first, last) in
        [(30, split(40, 20), split(15, 45)), (5, while_ringing, split(15, 65))]
    {
        let mut rig = Rig::new(CAP, "");
        let (_, mut peer, offered) = rig.follow(&[grant(60, false, Some(switch))]);
        rig.pass(10);
        let answer = rig.answer(&offered);
        rig.pass(60);
        assert_eq!(used(&mut rig, "Continue: ApplyChargingReport"), (first, true));
        rig.say(&mut peer, &[grant(60, false, Some(5))]);
        rig.pass(20);
        rig.transact(answer.caller_sends("BYE"), CALLEE);
        assert_eq!(used(&mut rig, "End: ApplyChargingReport"), (last, false));
        rig.finish();
    }
}

#[test]
fn a_call_that_fails_has_used_nothing() {
    let mut rig = Rig::new(CAP, "");
    let (_, _, offered) =
        rig.follow(&[grant(60, true, None), arm(Interrupted, &[OCalledPartyBusy])]);
    rig.send(offered.reply(486));
    assert_eq!(
        used(&mut rig, "Continue: ApplyChargingReport, EventReportBCSM"),
        (unsplit(0), false)
    );
}

#[test]
fn without_a_further_grant_on_failure_applies() {
    for on_failure in ["release", "continue"] {
        let mut rig = Rig::new(CAP, &format!("on_failure = '{on_failure}'"));
        let (_, _, offered) = rig.follow(&[grant(60, false, None)]);
        rig.answer(&offered);
        if on_failure == "release" {
            cut_after(&mut rig, 62_000, 41);
        }
        rig.pass(100);
        rig.expect_no_sip();
        rig.hear("Continue: ApplyChargingReport");
        if on_failure == "release" {
            assert_eq!(used(&mut rig, "Continue: ApplyChargingReport"), (unsplit(62), false));
        }
        rig.hear("Abort");
    }
}

#[test]
fn a_grant_outlasts_its_dialogue() {
    let mut rig = Rig::new(CAP, "");
    let (_, mut peer, offered) = rig.follow(&[grant(60, false, None)]);
    rig.answer(&offered);
    rig.send_ss7(peer.message(ss7::tcap::Dialogue::abort));
    cut_after(&mut rig, 60_000, 31);

    let (_, mut peer) = rig.dial();
    rig.end(&mut peer, &[grant(10, true, None), connect(FIRST)]);
    let offered = rig.offered(FIRST);
    rig.answer(&offered);
    cut_after(&mut rig, 10_000, 31);
    rig.finish();
}

#[test]
fn a_grant_that_cannot_be_kept_stops_the_continue_behind_it() {
    let operator = inap::ApplyCharging { grant: Layout::Operator(vec![1, 2, 3]), party: None };
    for (first, second, error) in [
        (ActivityTest, Operation::ApplyCharging(operator), "result, error unexpectedDataValue"),
        (grant(10, true, None), grant(10, true, None), "error taskRefused"),
    ] {
        let mut rig = Rig::plain();
        let (sent, mut peer) = rig.dial();
        rig.say(&mut peer, &[first, second, Continue]);
        rig.hear(&format!("Continue: {error}"));
        rig.pass(2);
        if error == "error taskRefused" {
            assert_eq!(used(&mut rig, "Continue: ApplyChargingReport"), (unsplit(0), false));
        }
        rig.hear("Abort");
        rig.refused(&sent, "503");
        rig.finish();
    }
}

#[test]
fn another_service_s_diversion_is_not_free() {
    let triggers = [
        trigger("prepaid", "dp = 'collected-info'"),
        trigger("divert", "dp = 'o-called-party-busy'"),
    ];
    let mut rig = Rig::with(&format!("{NETWORK}{}", triggers.concat()));
    let (_, _, offered) = rig.follow(&[grant(10, true, None)]);
    rig.send(offered.reply(486));
    let mut divert = rig.hear_query().0;
    rig.end(&mut divert, &[connect(SECOND)]);
    let offered = rig.offered(SECOND);
    rig.answer(&offered);
    rig.sent.clear();
    cut_after(&mut rig, 10_000, 31);
    assert_eq!(used(&mut rig, "End: ApplyChargingReport"), (unsplit(10), false));

    let (sent, mut peer, offered) =
        rig.follow(&[grant(10, true, None), arm(Interrupted, &[OCalledPartyBusy])]);
    rig.send(offered.reply(486));
    rig.hear("Continue: ApplyChargingReport, EventReportBCSM");
    rig.end(&mut peer, &[Continue]);
    rig.refused(&sent, "486");
    rig.finish();
}

#[test]
fn a_refused_operation_in_the_last_message_makes_no_call_free() {
    for (last, cause) in [(release(31), 31), (Continue, 41)] {
        let mut rig = Rig::new("", "on_failure = 'release'");
        let (_, mut peer, offered) = rig.follow(&[grant(60, false, None)]);
        rig.answer(&offered);
        rig.pass(60);
        rig.hear("Continue: ApplyChargingReport");
        rig.end(&mut peer, &[connect_to_resource(), play(tone(1)), last]);
        rig.expect_byes(cause);
        rig.finish();
    }
}

#[test]
fn a_note_beyond_the_limit_does_not_cost_the_call_its_grant() {
    let note = inap::FurnishChargingInformation { data: vec![1], party: None };
    let mut rig = Rig::plain();
    let (_, mut peer, offered) = rig.follow(&[grant(60, false, None)]);
    rig.answer(&offered);
    rig.pass(60);
    for period in 1..=33 {
        let note = Operation::FurnishChargingInformation(note.clone());
        rig.say(&mut peer, &[note, grant(1, period == 33, None)]);
        rig.pass(u64::from(period < 33));
    }
    cut_after(&mut rig, 1000, 31);
}

#[test]
fn a_prepaid_call_keeps_no_old_configuration_alive_and_is_still_cut_on_time() {
    let reload = |rig: &mut Rig, point_code: &str| {
        let tables = [ROUTE, &NETWORK.replace("202", point_code), CAP, &trigger("service", "")];
        let config = crate::config::Config::for_test(&format!("[sip]\n{}", tables.concat()));
        let (now, config) = (rig.now, std::sync::Arc::new(config));
        rig.switch.reload(now, config.clone());
        rig.switch.renew_calls(0..512);
        std::sync::Arc::downgrade(&config)
    };
    let mut rig = Rig::new(CAP, "");
    let first = reload(&mut rig, "202");
    let (_, _, offered) = rig.follow(&[grant(600, true, None)]);
    rig.answer(&offered);
    let second = reload(&mut rig, "202");
    rig.pass(40);
    assert_eq!(first.strong_count(), 0, "it was let go when the call was packed");
    let third = reload(&mut rig, "202");
    assert_eq!(second.strong_count(), 0);
    reload(&mut rig, "203");
    cut_after(&mut rig, 560_000, 31);
    assert_eq!(used(&mut rig, "End: ApplyChargingReport"), (unsplit(600), false));
    assert_eq!((rig.taken.last().unwrap().point.0, third.strong_count()), (202, 0));
    rig.finish();
}
