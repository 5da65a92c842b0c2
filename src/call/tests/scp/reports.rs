//! Every grant has a final report, and each report tells the time as TS 29.078 11.3 says.

use ss7::inap::{CallInformation, InformationType, TimeUsed};
use ss7::tcap::{Component, InvokeProblem, Problem};

use super::prepaid::{cut_after, unsplit, used};
use super::*;

const REPORT: &str = "Continue: ApplyChargingReport";
const LAST_REPORT: &str = "End: ApplyChargingReport";

fn split(since: u64, interval: Option<u64>) -> TimeUsed {
    TimeUsed::TariffSwitch { since: seconds(since), interval: interval.map(seconds) }
}

/// A call whose first minute has been reported. Also returns the caller's 200.
fn reported(rig: &mut Rig, more: &[Operation]) -> (Peer, Sent) {
    let (_, peer, offered) = rig.follow(&[&[grant(60, false, None)], more].concat());
    let answer = rig.answer(&offered);
    rig.pass(60);
    assert_eq!(used(rig, REPORT), (unsplit(60), true));
    (peer, answer)
}

#[test]
fn an_end_that_refuses_the_report_makes_no_call_free() {
    let refusals: [fn(&mut Peer, i8); 5] = [
        |peer, id| peer.tcap.return_error(id, 15, &[]),
        |peer, id| peer.tcap.reject(id, Problem::Invoke(InvokeProblem::MistypedParameter)),
        |peer, id| peer.tcap.return_error(id + 1, 15, &[]),
        |peer, id| peer.tcap.return_result(id, None),
        |peer, _| peer.queue(35, &[0x30, 0]),
    ];
    for refuse in refusals {
        for (on_failure, is_apart) in [("release", false), ("release", true), ("continue", false)] {
            let mut rig = Rig::new(CAP, &format!("on_failure = '{on_failure}'"));
            let mut peer = reported(&mut rig, &[]).0;
            let Component::Invoke(report) = rig.components()[0] else { panic!() };
            refuse(&mut peer, report.id);
            if is_apart {
                rig.say(&mut peer, &[]);
            }
            rig.end(&mut peer, &[]);
            if on_failure == "release" {
                rig.expect_byes(41);
            }
            rig.pass(100);
            rig.expect_no_sip();
        }
    }
}

#[test]
fn an_error_in_a_continue_ends_the_dialogue_at_once_unless_a_grant_comes_with_it() {
    for (on_failure, grants) in [("release", false), ("continue", false), ("release", true)] {
        let mut rig = Rig::new(CAP, &format!("on_failure = '{on_failure}'"));
        let mut peer = reported(&mut rig, &[]).0;
        let Component::Invoke(report) = rig.components()[0] else { panic!() };
        peer.tcap.return_error(report.id, 15, &[]);
        rig.say(&mut peer, &[grant(30, true, None)][..usize::from(grants)]);
        if grants {
            cut_after(&mut rig, 30_000, 31);
            continue;
        }
        if on_failure == "release" {
            assert_eq!(used(&mut rig, REPORT), (unsplit(60), false));
            rig.expect_byes(41);
        }
        rig.hear("Abort");
        rig.expect_no_sip();
    }
}

#[test]
fn a_plain_end_frees_the_call_and_a_grant_in_an_end_is_the_last() {
    let mut rig = Rig::new(CAP, "");
    let mut peer = reported(&mut rig, &[]).0;
    rig.end(&mut peer, &[]);
    rig.pass(100);
    rig.expect_no_sip();
    let mut peer = reported(&mut rig, &[]).0;
    rig.end(&mut peer, &[grant(30, false, None)]);
    cut_after(&mut rig, 30_000, 31);
}

#[test]
fn whatever_ends_a_call_that_awaits_a_grant_brings_the_final_report() {
    for ending in ["caller", "scp", "operator"] {
        let mut rig = Rig::new(CAP, "");
        let (mut peer, answer) = reported(&mut rig, &[]);
        rig.pass(1);
        match ending {
            "caller" => _ = rig.transact(answer.caller_sends("BYE"), CALLEE),
            "scp" => rig.say(&mut peer, &[release(31)]),
            _ => {
                let (now, id) = (rig.now, rig.switch.calls("", 1)[0].record.id);
                rig.switch.release(now, id);
                rig.collect();
            }
        }
        if ending != "caller" {
            rig.expect_byes(31);
        }
        assert_eq!(used(&mut rig, LAST_REPORT), (unsplit(61), false));
        rig.finish();
    }
}

#[test]
fn a_grant_that_crosses_the_final_report_adds_nothing() {
    let mut rig = Rig::new(CAP, "");
    let (mut peer, answer) = reported(&mut rig, &[arm(Interrupted, &[ODisconnect])]);
    rig.transact(answer.caller_sends("BYE"), CALLEE);
    let last = used(&mut rig, "Continue: ApplyChargingReport, EventReportBCSM");
    assert_eq!(last, (unsplit(60), false));
    rig.say(&mut peer, &[grant(60, false, None)]);
    rig.say(&mut peer, &[Continue]);
    rig.hear("End");
    rig.finish();
}

#[test]
fn a_tariff_switch_outlasts_its_period_and_its_interval_is_told_once() {
    let mut rig = Rig::new(CAP, "");
    let (_, mut peer, offered) = rig.follow(&[grant(60, false, Some(100))]);
    rig.answer(&offered);
    for time in [unsplit(60), split(20, Some(100)), split(80, None)] {
        rig.pass(60);
        assert_eq!(used(&mut rig, REPORT), (time, true));
        rig.say(&mut peer, &[grant(60, false, None)]);
    }
}

#[test]
fn a_tariff_switch_counts_from_its_grant_and_is_told_of_an_unanswered_call() {
    let mut rig = Rig::new(CAP, "");
    let (_, _, offered) = rig.follow(&[grant(60, false, Some(5))]);
    rig.pass(10);
    rig.send(offered.reply(486));
    assert_eq!(used(&mut rig, LAST_REPORT), (split(0, None), false));

    let mut peer = reported(&mut rig, &[]).0;
    rig.pass(1);
    rig.say(&mut peer, &[grant(60, false, Some(9))]);
    rig.pass(59);
    assert_eq!(used(&mut rig, REPORT), (split(50, Some(70)), true));
}

#[test]
fn time_with_a_resource_is_reported_and_the_next_grant_is_taken() {
    let mut rig = Rig::new(CAP, "");
    let (_, mut peer) = rig.dial();
    rig.say(&mut peer, &[grant(5, false, None), connect_to_resource()]);
    rig.pass(5);
    assert_eq!(used(&mut rig, REPORT), (unsplit(5), true));
    rig.say(&mut peer, &[grant(5, false, None)]);
    rig.pass(2);
    rig.say(&mut peer, &[DisconnectForwardConnection]);
    assert_eq!(used(&mut rig, REPORT), (unsplit(7), false));
    rig.say(&mut peer, &[grant(10, true, None), connect(FIRST)]);
    let offered = rig.offered(FIRST);
    rig.answer(&offered);
    rig.sent.clear();
    cut_after(&mut rig, 10_000, 31);
    assert_eq!(used(&mut rig, LAST_REPORT), (unsplit(10), false));
    rig.finish();
}

#[test]
fn a_last_grant_or_the_caller_ends_the_time_with_a_resource() {
    for (time, status) in [(5, "480"), (3, "487")] {
        let mut rig = Rig::new(CAP, "");
        let (sent, mut peer) = rig.dial();
        rig.say(&mut peer, &[connect_to_resource()]);
        rig.say(&mut peer, &[grant(5, true, None)]);
        rig.pass(time);
        if status == "487" {
            rig.send(sent.cancel());
        }
        assert_eq!(used(&mut rig, LAST_REPORT), (unsplit(time), false));
        rig.refused(&sent, status);
        rig.finish();
    }
}

#[test]
fn an_announcement_between_a_grant_and_its_connect_makes_no_call_free() {
    let mut rig = Rig::new(CAP, "");
    let (_, mut peer) = rig.dial();
    let quiet =
        inap::PlayAnnouncement { report_complete: false, ..inap::PlayAnnouncement::new(tone(1)) };
    let quiet = Operation::PlayAnnouncement(quiet);
    rig.say(&mut peer, &[grant(10, true, None), connect_to_resource(), quiet, connect(FIRST)]);
    rig.pass(2);
    assert!(!used(&mut rig, REPORT).1);
    let offered = rig.offered(FIRST);
    rig.answer(&offered);
    rig.sent.clear();
    cut_after(&mut rig, 10_000, 31);
    assert_eq!(used(&mut rig, LAST_REPORT), (unsplit(10), false));
}

#[test]
fn the_calling_leg_is_connected_from_the_query_on() {
    let ask = |leg| {
        let types = vec![InformationType::ConnectedElapsedTime];
        let request = inap::CallInformationRequest { types, leg: Some(leg), correlation_id: None };
        Operation::CallInformationRequest(request)
    };
    let mut rig = Rig::new(CAP, "");
    let (_, mut peer) = rig.dial();
    rig.pass(1);
    rig.say(&mut peer, &[ask(Leg::Calling), ask(Leg::Called), connect(FIRST)]);
    let offered = rig.offered(FIRST);
    rig.pass(7);
    let answer = rig.answer(&offered);
    rig.pass(30);
    rig.transact(answer.caller_sends("BYE"), CALLEE);
    let heard = rig.hear("End: CallInformationReport, CallInformationReport");
    for (report, time) in heard.iter().zip([38, 30]) {
        let Operation::CallInformationReport(report) = report else { panic!() };
        assert_eq!(report.items, [CallInformation::ConnectedElapsedTime(seconds(time))]);
    }
}
