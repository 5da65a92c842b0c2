//! Armed events, follow-on calls and the reports at a call's end.

use ss7::inap::{CallInformation, InformationType};

use super::*;
use crate::records::ReleasedBy;
use crate::ssf::Outcome;

const REPORT: &str = "Continue: EventReportBCSM";
const LAST_REPORT: &str = "End: EventReportBCSM";

#[test]
fn a_failure_is_held_back_and_a_connect_tries_another_number() {
    let terminating = "dp = 'term-attempt-authorized'";
    for (keys, event, status, cause, reason) in [
        ("", OCalledPartyBusy, 486, Some(17), "user-busy"),
        ("", ONoAnswer, 480, None, "no-answer"),
        ("", RouteSelectFailure, 404, Some(1), "unavailable"),
        (terminating, TBusy, 600, Some(17), "user-busy"),
        (terminating, TBusy, 404, Some(1), "unavailable"),
        (terminating, TNoAnswer, 603, None, "no-answer"),
    ] {
        let mut rig =
            Rig::new(if keys.is_empty() { "follow_on_diversion = true" } else { "" }, keys);
        let (_, mut peer, offered) = rig.follow(&[arm(Interrupted, &[event])]);
        rig.send(offered.reply(status));
        let report = rig.hear_event(REPORT);
        assert_eq!((report.event, report.leg, report.request), (event, Some(Leg::Called), true));
        assert_eq!((report.cause.map(|cause| cause.value), rig.kinds(CALLER)), (cause, vec![]));
        rig.end(&mut peer, &[connect(SECOND)]);
        let offered = rig.offered(SECOND);
        let diversion = offered.header("Diversion").unwrap();
        // A terminating service diverts in the name of its own subscriber, each time.
        let by = if keys.is_empty() { FIRST } else { DIALLED };
        assert!(diversion.contains(by) && diversion.contains(reason), "{diversion}");
        let answer = rig.answer(&offered);
        rig.transact(answer.caller_sends("BYE"), CALLEE);
        rig.finish();
    }
}

#[test]
fn continue_passes_on_the_failure_that_was_held_back() {
    let mut rig = Rig::plain();
    let (sent, mut peer, offered) = rig.follow(&[arm(Interrupted, &[OCalledPartyBusy, OAnswer])]);
    rig.send(offered.reply(486));
    rig.hear(REPORT);
    rig.say(&mut peer, &[Continue]);
    rig.hear("End");
    rig.refused(&sent, "486");
    rig.finish();
}

#[test]
fn the_no_answer_timer_cancels_the_callee_and_holds_for_one_destination() {
    for (keys, event) in [("", ONoAnswer), ("dp = 'term-attempt-authorized'", TNoAnswer)] {
        let mut rig = Rig::new("", keys);
        let (_, mut peer, offered) = rig.follow(&[arm_no_answer(event, 15)]);
        rig.send(offered.reply(180));
        rig.pass_ms(14_999);
        rig.hear_nothing();
        rig.pass_ms(1);
        assert_eq!(rig.hear_event(REPORT).event, event);
        let cancel = rig.expect(CALLEE, "CANCEL");
        rig.send(cancel.reply(200));
        rig.send(offered.reply(487));
        rig.end(&mut peer, &[connect(SECOND)]);
        let offered = rig.offered(SECOND);
        rig.pass(60);
        rig.answer(&offered);
    }
}

#[test]
fn every_event_of_a_good_call_is_notified_in_order() {
    let [seized, found, accepted] = [19, 26, 27].map(EventType::from_code);
    for (dp, events) in [
        (
            "orig-attempt",
            &[
                OrigAttemptAuthorized,
                CollectedInfo,
                AnalysedInformation,
                seized,
                OAnswer,
                OMidCall,
                ODisconnect,
            ][..],
        ),
        ("term-attempt", &[TermAttemptAuthorized, found, accepted, TAnswer, TMidCall, TDisconnect]),
    ] {
        let mut rig = Rig::new("serve_forwarder = false", &format!("dp = '{dp}'"));
        let (_, _, offered) = rig.follow(&[arm(NotifyAndContinue, events)]);
        rig.send(offered.reply(180));
        let answer = rig.answer(&offered);
        rig.transact(key(answer.caller_sends("INFO"), '5'), CALLEE);
        rig.transact(offered.callee_sends("BYE").with("Reason: Q.850;cause=31"), CALLER);
        let (last, others) = events.split_last().unwrap();
        for event in others {
            let report = rig.hear_event(REPORT);
            assert_eq!((report.event, report.request), (*event, false));
        }
        let report = rig.hear_event(LAST_REPORT);
        assert_eq!(
            (report.event, report.leg, report.cause.unwrap().value),
            (*last, Some(Leg::Called), 31)
        );
        rig.finish();
    }
}

#[test]
fn events_are_armed_for_each_leg_and_are_met_once() {
    let mut rig = Rig::plain();
    let events = [
        arm_leg(Interrupted, OMidCall, Leg::Called),
        arm_leg(NotifyAndContinue, ODisconnect, Leg::Called),
    ];
    let (_, mut peer, offered) = rig.follow(&events);
    let answer = rig.answer(&offered);
    rig.transact(key(answer.caller_sends("INFO"), '1'), CALLEE);
    rig.hear_nothing();
    rig.transact(key(offered.callee_sends("INFO"), '2'), CALLER);
    assert_eq!(rig.hear_event(REPORT).leg, Some(Leg::Called));
    rig.say(&mut peer, &[Continue]);
    rig.transact(key(offered.callee_sends("INFO"), '3'), CALLER);
    rig.transact(answer.caller_sends("BYE"), CALLEE);
    rig.hear("End");
    rig.finish();
}

#[test]
fn the_answer_waits_for_the_scp_and_disarms_what_cannot_follow() {
    let mut rig = Rig::plain();
    let (_, mut peer, offered) =
        rig.follow(&[arm(Interrupted, &[OAnswer, OCalledPartyBusy, ONoAnswer, OAbandon])]);
    rig.send(offered.reply(200));
    assert!(rig.hear_event(REPORT).request && rig.kinds(CALLER).is_empty());
    rig.say(&mut peer, &[Continue]);
    rig.expect(CALLER, "200");
    rig.hear("End");
}

#[test]
fn a_failure_leaves_the_caller_s_events_armed() {
    let mut rig = Rig::plain();
    let events =
        [arm(Interrupted, &[OCalledPartyBusy, OAnswer]), arm(NotifyAndContinue, &[ODisconnect])];
    let (_, mut peer, offered) = rig.follow(&events);
    rig.send(offered.reply(486));
    rig.hear(REPORT);
    rig.say(&mut peer, &[connect(SECOND)]);
    let offered = rig.offered(SECOND);
    let answer = rig.answer(&offered);
    rig.hear_nothing();
    rig.transact(answer.caller_sends("BYE"), CALLEE);
    assert_eq!(rig.hear_event(LAST_REPORT).leg, Some(Leg::Calling));
    rig.finish();
}

#[test]
fn transparent_and_cancel_disarm() {
    for disarm in [arm(Transparent, &[ONoAnswer]), Operation::Cancel(inap::Cancel::AllRequests)] {
        let mut rig = Rig::plain();
        let (_, mut peer, offered) = rig.follow(&[arm_no_answer(ONoAnswer, 5)]);
        rig.say(&mut peer, &[disarm]);
        rig.hear("End");
        rig.pass(20);
        rig.answer(&offered);
    }
}

#[test]
fn a_cancel_is_reported_as_abandon_also_while_the_scp_is_awaited() {
    for (keys, event) in [("", OAbandon), ("dp = 'term-attempt-authorized'", TAbandon)] {
        let mut rig = Rig::new("", keys);
        let (sent, mut peer) = rig.dial();
        rig.say(&mut peer, &[arm(NotifyAndContinue, &[event])]);
        rig.send(sent.cancel());
        rig.refused(&sent, "487");
        assert_eq!(rig.hear_event(LAST_REPORT).event, event);
        assert_eq!(rig.queries(), ["service main abandoned"]);
        rig.finish();
    }
}

#[test]
fn a_stop_waits_for_no_scp_and_no_callee_to_write_a_record() {
    for (is_armed, status) in [(true, 503), (false, 487)] {
        let mut rig = Rig::plain();
        let (sent, mut peer) = rig.dial();
        match is_armed {
            true => rig.say(&mut peer, &[arm(Interrupted, &[OAbandon]), Continue]),
            false => rig.end(&mut peer, &[Continue]),
        };
        let offered = rig.offered(DIALLED);
        rig.send(offered.reply(180));
        if !is_armed {
            rig.send(sent.cancel());
        }
        let now = rig.now;
        assert_eq!(rig.switch.release_unanswered(now), 1);
        assert!(rig.switch.out.records.is_empty());
        rig.switch.finish_released(now);
        rig.collect();
        rig.expect(CALLER, &status.to_string());
        assert_eq!((rig.record().status, rig.switch.counts().dialogues), (status, 0));
    }
}

#[test]
fn a_cancel_that_the_scp_did_not_arm_aborts_its_work() {
    let mut rig = Rig::plain();
    let (sent, mut peer) = rig.dial();
    rig.say(&mut peer, &[Operation::ResetTimer(seconds(10))]);
    rig.send(sent.cancel());
    rig.hear("Abort");
    let (sent, mut peer) = rig.dial();
    rig.send(sent.cancel());
    rig.hear_nothing();
    rig.say(&mut peer, &[connect(FIRST)]);
    rig.hear("Abort");
    assert_eq!((rig.kinds(CALLEE), rig.switch.ssf.statistics().stray), (vec![], 1));
    rig.finish();
}

#[test]
fn release_call_ends_a_call_that_rings_and_one_that_is_answered() {
    let mut rig = Rig::plain();
    let (sent, mut peer, offered) = rig.follow(&[arm(NotifyAndContinue, &[ODisconnect])]);
    rig.say(&mut peer, &[release(21)]);
    rig.hear("End");
    assert_eq!(rig.refused(&sent, "403"), "Q.850;cause=21");
    rig.expect(CALLEE, "CANCEL");
    rig.send(offered.reply(487));

    let (_, mut peer, offered) = rig.follow(&[arm(NotifyAndContinue, &[ODisconnect])]);
    rig.answer(&offered);
    rig.pass(3600);
    rig.say(&mut peer, &[ActivityTest]);
    rig.hear("Continue: result");
    rig.end(&mut peer, &[release(16)]);
    rig.expect_byes(16);
    assert_eq!(rig.record().released_by, ReleasedBy::Scp);
    rig.finish();
}

#[test]
fn no_new_destination_follows_the_caller_s_hanging_up() {
    let mut rig = Rig::plain();
    let (_, mut peer, offered) = rig.follow(&[arm_leg(Interrupted, ODisconnect, Leg::Calling)]);
    let answer = rig.answer(&offered);
    rig.transact(answer.caller_sends("BYE"), CALLEE);
    assert!(rig.hear_event(REPORT).request);
    rig.say(&mut peer, &[connect(SECOND)]);
    rig.hear("Continue: error taskRefused");
    rig.end(&mut peer, &[release(16)]);
    rig.expect_no_sip();
    rig.finish();
}

#[test]
fn an_scp_that_loops_a_call_is_stopped() {
    let mut rig = Rig::plain();
    let (sent, mut peer) = rig.dial();
    for _ in 0..16 {
        rig.say(&mut peer, &[arm(Interrupted, &[OCalledPartyBusy]), connect(FIRST)]);
        let offered = rig.offered(FIRST);
        rig.send(offered.reply(486));
        rig.hear(REPORT);
    }
    rig.say(&mut peer, &[connect(FIRST)]);
    rig.hear("End: error taskRefused");
    assert_eq!(rig.refused(&sent, "482"), "Q.850;cause=25");
    rig.finish();
}

#[test]
fn a_call_meets_at_most_32_triggers() {
    let triggers: String = (0..33).map(|n| trigger(&format!("t{n}"), "")).collect();
    let mut rig = Rig::with(&format!("{NETWORK}{triggers}"));
    let sent = rig.send(invite(CALLER, DIALLED));
    for _ in 0..32 {
        let mut peer = rig.hear_query().0;
        rig.end(&mut peer, &[Continue]);
    }
    rig.refused(&sent, "482");
    assert_eq!(rig.queries().last().unwrap(), "t32 main looped");
    rig.finish();
}

#[test]
fn one_dialogue_controls_a_call_at_a_time() {
    let triggers =
        [trigger("first", ""), trigger("skipped", ""), trigger("np", "portability = 'rn'")];
    let mut rig = Rig::with(&format!("{NETWORK}{}", triggers.concat()));
    let (_, mut first) = rig.dial();
    rig.say(&mut first, &[arm(Interrupted, &[OCalledPartyBusy]), connect(FIRST)]);
    let mut second = rig.hear_query().0;
    assert_eq!(rig.count(1, Outcome::Skipped), 1);
    rig.say(&mut second, &[arm(Interrupted, &[OAnswer])]);
    rig.hear("Continue: error taskRefused");
    rig.say(&mut second, &[arm(NotifyAndContinue, &[OAnswer]), Continue]);
    let offered = rig.offered("+16305550116;npdi");
    rig.answer(&offered);
    rig.hear("End");
    rig.hear(LAST_REPORT);
}

#[test]
fn call_information_is_reported_when_the_leg_ends() {
    use InformationType::*;
    let mut rig = Rig::plain();
    let note = Operation::FurnishChargingInformation(inap::FurnishChargingInformation {
        data: vec![1, 2],
        party: None,
    });
    let all = ask_information(&[
        AttemptElapsedTime,
        ConnectedElapsedTime,
        StopTime,
        CalledAddress,
        ReleaseCause,
    ]);
    let (_, _, offered) = rig.follow(&[all, note, arm(NotifyAndContinue, &[ODisconnect])]);
    rig.pass(7);
    let answer = rig.answer(&offered);
    rig.pass_ms(61_500);
    rig.transact(answer.caller_sends("BYE"), CALLEE);
    let heard = rig.hear("End: CallInformationReport, EventReportBCSM");
    let Operation::CallInformationReport(report) = &heard[0] else { panic!() };
    let shown = report.items.iter().map(|item| match item {
        CallInformation::AttemptElapsedTime(time) | CallInformation::ConnectedElapsedTime(time) => {
            format!("{time:?}")
        }
        CallInformation::StopTime(time) => time.to_string(),
        CallInformation::CalledAddress(address) => address.number.digits.to_string(),
        CallInformation::ReleaseCause(cause) => cause.value.to_string(),
    });
    assert_eq!(
        shown.collect::<Vec<_>>(),
        ["7s", "61.5s", "2027-01-15 08:01:08", "18005550112", "16"]
    );
    assert_eq!(rig.record().charging, [[1, 2]]);
    rig.finish();
}

#[test]
fn a_lost_dialogue_leaves_an_answered_call_alone() {
    let mut rig = Rig::plain();
    let (_, mut peer, offered) = rig.follow(&[arm(Interrupted, &[OMidCall, ODisconnect])]);
    let answer = rig.answer(&offered);
    rig.send_ss7(peer.message(ss7::tcap::Dialogue::abort));
    rig.pass(60);
    rig.expect_no_sip();
    rig.transact(answer.caller_sends("BYE"), CALLEE);
    rig.finish();
}

#[test]
fn a_call_that_is_released_or_refused_ends_in_the_exception_pics() {
    for (dp, end) in [
        ("orig-attempt", "O_NULL orig-attempt O_EXCEPTION"),
        ("analysed-information", "ANALYZE_INFO analysed-information O_EXCEPTION"),
        ("term-attempt", "T_NULL term-attempt T_EXCEPTION O_EXCEPTION"),
    ] {
        for answers in [true, false] {
            let mut rig = Rig::new("", &format!("dp = '{dp}'\non_failure = 'release'"));
            rig.switch.out.trace.everything = true;
            let (_, mut peer) = rig.dial();
            if answers {
                rig.end(&mut peer, &[release(21)]);
            }
            rig.assert_idle();
            assert!(rig.model().join(" ").ends_with(end), "{:?}", rig.model());
        }
    }
}

#[test]
fn more_digits_do_not_join_a_call_that_has_ended_and_waits_for_the_scp() {
    let mut rig = Rig::plain();
    let (sent, mut peer) = rig.dial();
    rig.say(
        &mut peer,
        &[arm(Interrupted, &[CollectedInfo, OAbandon]), Operation::CollectInformation],
    );
    rig.refused(&sent, "484");
    let (now, id) = (rig.now, rig.switch.calls("", 1)[0].record.id);
    assert!(rig.switch.release(now, id));
    rig.collect();
    assert_eq!(rig.hear_event(REPORT).event, OAbandon);
    rig.send(sent.again().with_uri("sip:+442079460123@127.0.0.1"));
    rig.end(&mut peer, &[Continue]);
    rig.offered("+442079460123");
    rig.pass(200);
    rig.assert_idle();
}

#[test]
fn an_end_that_neither_party_caused_is_notified_whichever_leg_is_armed() {
    for leg in [Leg::Calling, Leg::Called] {
        let mut rig = Rig::with(&format!(
            "max_call_time = '60s'\n{NETWORK}{}",
            trigger("service", "called = ['+1800']")
        ));
        let (_, _, offered) = rig.follow(&[arm_leg(Interrupted, ODisconnect, leg)]);
        rig.answer(&offered);
        rig.pass(60);
        rig.expect_byes(102);
        let report = rig.hear_event(LAST_REPORT);
        assert_eq!((report.event, report.leg, report.request), (ODisconnect, Some(leg), false));
        rig.finish();
    }
}
