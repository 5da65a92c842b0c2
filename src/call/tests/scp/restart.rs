//! Calls that an SCP follows, over a kill.

use ss7::inap::{CallInformation, InformationType};

use super::prepaid::{cut_after, unsplit, used};
use super::*;
use crate::call::tests::STRANGER;
use crate::records::{ReleasedBy, Table};

const RELEASES: &str = "on_failure = 'release'";

/// A call that is answered, with a minute granted and its disconnect armed.
fn talking(rig: &mut Rig) -> (Peer, Sent, Sent) {
    let orders = [grant(60, false, None), arm(NotifyAndContinue, &[ODisconnect])];
    let (_, peer, offered) = rig.follow(&orders);
    let answer = rig.answer(&offered);
    rig.sent.clear();
    (peer, offered, answer)
}

#[test]
fn a_dialogue_goes_on_in_its_transaction_and_more_time_is_granted() {
    for protocol in ["", CAP] {
        let mut rig = Rig::new(protocol, RELEASES);
        let ask = ask_information(&[InformationType::ConnectedElapsedTime]);
        let events = arm(NotifyAndContinue, &[ODisconnect]);
        let (_, mut peer, offered) = rig.follow(&[grant(60, false, None), events, ask]);
        let answer = rig.answer(&offered);
        rig.pass(20);
        rig.restart(5);
        rig.pass(35);
        assert_eq!(used(&mut rig, "Continue: ApplyChargingReport"), (unsplit(60), true));
        let (query, report) = (&rig.taken[0], rig.taken.last().unwrap());
        let transaction = ss7::tcap::Message::parse(&report.data).unwrap();
        assert_eq!(transaction.dtid(), Some(peer.tcap.local_id()));
        assert_eq!(transaction.otid(), peer.tcap.remote_id());
        assert_eq!(report.with_data(()), query.with_data(()));
        assert!(matches!(rig.components()[0], ss7::tcap::Component::Invoke(it) if it.id > 2));
        rig.say(&mut peer, &[grant(60, false, None)]);
        rig.pass(10);
        rig.restart(0);
        rig.transact(answer.caller_sends("BYE"), CALLEE);
        let heard = rig.hear("End: ApplyChargingReport, CallInformationReport, EventReportBCSM");
        let Operation::CallInformationReport(report) = &heard[1] else { panic!() };
        assert_eq!(report.items, [CallInformation::ConnectedElapsedTime(seconds(70))]);
        assert_eq!(rig.record().duration_ms(), 70_000);
        rig.finish();
        assert!(rig.saved().is_empty());
    }
}

#[test]
fn an_overdue_report_waits_for_the_links_and_covers_the_outage() {
    let mut rig = Rig::new(CAP, RELEASES);
    let (mut peer, ..) = talking(&mut rig);
    rig.pass(50);
    rig.restart_without_links(200);
    rig.pass(10);
    rig.hear_nothing();
    rig.links_come_up();
    assert_eq!(used(&mut rig, "Continue: ApplyChargingReport"), (unsplit(250), true));
    rig.say(&mut peer, &[grant(30, true, None)]);
    cut_after(&mut rig, 20_000, 31);
    assert_eq!(used(&mut rig, "End: ApplyChargingReport"), (unsplit(280), false));
    assert_eq!(rig.record().released_by, ReleasedBy::Scp);
}

#[test]
fn a_call_whose_scp_stays_away_gets_no_more_than_the_wait_for_the_links() {
    let mut rig = Rig::new(CAP, RELEASES);
    talking(&mut rig);
    rig.restart_without_links(61);
    cut_after(&mut rig, 17_000, 41);
    assert_eq!(rig.record().released_by, ReleasedBy::Switch);
}

#[test]
fn a_report_whose_grant_was_lost_is_repeated_and_adds_no_time() {
    let mut rig = Rig::new(CAP, RELEASES);
    let (mut peer, ..) = talking(&mut rig);
    rig.pass(60);
    assert_eq!(used(&mut rig, "Continue: ApplyChargingReport"), (unsplit(60), true));
    rig.restart(3);
    assert_eq!(used(&mut rig, "Continue: ApplyChargingReport"), (unsplit(63), true));
    rig.say(&mut peer, &[grant(10, true, None)]);
    cut_after(&mut rig, 10_000, 31);
}

#[test]
fn a_final_report_is_sent_again_only_if_it_may_not_have_left() {
    for has_left in [false, true] {
        let mut rig = Rig::new(CAP, RELEASES);
        let (_, _, answer) = talking(&mut rig);
        rig.pass(7);
        rig.transact(answer.caller_sends("BYE"), CALLEE);
        let sent = rig.next();
        rig.pass_ms(if has_left { 100 } else { 0 });
        rig.restart_without_links(5);
        rig.restart(5);
        if !has_left {
            assert_eq!(rig.next(), sent);
        }
        rig.finish();
        assert!(rig.saved().is_empty());
        assert_eq!(rig.switch.out.records.len(), 1);
    }
}

#[test]
fn the_scp_is_told_the_time_of_a_bye_that_the_kill_has_followed() {
    let peer = "[[peer]]\nname = 'p'\naddresses = ['192.0.2.9']\n";
    let mut rig = Rig::with(&format!("{peer}{NETWORK}{CAP}{}", trigger("service", "")));
    rig.send(invite(STRANGER, DIALLED));
    let mut peer = rig.hear_query().0;
    let events = arm(NotifyAndContinue, &[ODisconnect]);
    rig.say(&mut peer, &[grant(60, false, None), events, connect(FIRST)]);
    let offered = rig.offered(FIRST);
    rig.send(offered.reply(200));
    let answer = rig.expect(STRANGER, "200");
    rig.pass(7);
    rig.send(answer.caller_sends("BYE"));
    rig.hear_nothing();
    rig.restart(100);
    assert_eq!(used(&mut rig, "End: ApplyChargingReport, EventReportBCSM"), (unsplit(7), false));
    assert_eq!((rig.record().duration_ms(), rig.record().released_by), (7000, ReleasedBy::Caller));
}

#[test]
fn the_scp_of_a_call_that_was_ringing_is_told_that_it_failed() {
    let mut rig = Rig::new(CAP, RELEASES);
    let (sent, ..) = rig.follow(&[grant(60, false, None), arm(NotifyAndContinue, &[OAbandon])]);
    rig.restart(2);
    assert_eq!(used(&mut rig, "End: ApplyChargingReport, EventReportBCSM"), (unsplit(0), false));
    assert_eq!(rig.refused(&sent, "503"), "Q.850;cause=41");
    rig.expect(CALLEE, "CANCEL");
    assert_eq!(rig.queries(), ["service main connect"]);
    rig.finish();

    let (sent, mut peer) = rig.dial();
    rig.say(&mut peer, &[Operation::ResetTimer(seconds(30))]);
    rig.restart(2);
    rig.hear("Abort");
    rig.refused(&sent, "503");
    rig.finish();
}

#[test]
fn a_quiet_prepaid_call_is_packed_and_keeps_its_settings_over_a_reload() {
    let mut rig = Rig::new(CAP, RELEASES);
    let (mut peer, ..) = talking(&mut rig);
    assert!(rig.switch.calls.peek(0).is_some());
    rig.pass(40);
    assert!(rig.switch.calls.peek(0).is_none());
    let (now, bare) = (rig.now, crate::config::Config::for_test(&format!("[sip]\n{ROUTE}")));
    rig.switch.reload(now, bare.into());
    rig.say(&mut peer, &[ActivityTest]);
    rig.hear("Continue: result");
    rig.pass(20);
    assert_eq!(used(&mut rig, "Continue: ApplyChargingReport"), (unsplit(60), true));
    rig.say(&mut peer, &[grant(60, true, None)]);
    assert!(rig.switch.calls.peek(0).is_none());
    cut_after(&mut rig, 60_000, 31);
    rig.hear("End: ApplyChargingReport");
    rig.finish();
}

#[test]
fn a_call_that_the_switch_cuts_is_not_recorded_as_released_by_its_scp() {
    for how in ["aborted", "aborted, then killed", "no longer configured"] {
        let mut rig = Rig::new(CAP, RELEASES);
        let (mut peer, ..) = talking(&mut rig);
        if how.starts_with("aborted") {
            rig.send_ss7(peer.message(ss7::tcap::Dialogue::abort));
        } else {
            rig.text = format!("[sip]\n{ROUTE}");
        }
        if how != "aborted" {
            rig.restart(0);
        }
        cut_after(&mut rig, 60_000, 31);
        assert_eq!(rig.record().released_by, ReleasedBy::Switch, "{how}");
        rig.finish();
    }
}

#[test]
fn a_dialogue_is_found_when_its_id_names_another_shard() {
    let mut rig = Rig::new(CAP, RELEASES);
    let (mut peer, _, answer) = talking(&mut rig);
    rig.shard = 2;
    rig.restart(1);
    let (test, shared) = (peer.message(ss7::tcap::Dialogue::send), rig.switch.shared.clone());
    assert_eq!(test.destination(4, &shared.ssf), Some(2));
    rig.transact(answer.caller_sends("BYE"), CALLEE);
    assert_eq!(test.destination(4, &shared.ssf), Some(0));
    assert!(rig.saved().iter().all(|saved| saved.table == Table::Reports));
}
