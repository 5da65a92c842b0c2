//! Call party handling, in CAP v4 and INAP CS-2.

use super::*;

const REPORT: &str = "Continue: EventReportBCSM";
const CONFERENCE: &str = "[announcements.conference_server]\nuri = 'sip:127.0.0.1:5090'\n";

fn cap4(more: &str) -> Exchange {
    Exchange::new(Rig::speaking(Dialect::CapV4, more, ""))
}

/// Makes and dials a leg in a segment of that number, whose answer and failures stop it.
fn dial(number: u8, to: &str) -> [Operation; 3] {
    let events = [OAnswer, OCalledPartyBusy, ODisconnect];
    [
        attempt(number, to),
        arm_each(Interrupted, &events, number),
        go_on(LegOrSegment::Leg(leg(number))),
    ]
}

fn split(number: u8, segment: u8) -> Operation {
    Operation::SplitLeg(inap::SplitLeg::new(leg(number), Some(segment)))
}

/// A call in conversation, and a third party who has answered in a segment of its own.
fn with_third(net: &mut Exchange) -> Peer {
    let mut peer = net.talk(&[keep_caller()]);
    net.say(&mut peer, &dial(3, THIRD));
    net.hear("Continue: InitiateCallAttempt result");
    net.reply(THIRD, 200);
    assert_eq!(net.hear_event(REPORT).leg, Some(leg(3)));
    peer
}

#[test]
fn a_hunt_rings_two_legs_and_gives_the_caller_the_first_to_answer() {
    let mut net = cap4("");
    let mut peer = net.call();
    net.say(&mut peer, &[dial(3, FIRST), dial(4, SECOND)].concat());
    net.hear("Continue: InitiateCallAttempt result, InitiateCallAttempt result");
    net.reply(FIRST, 180);
    assert_eq!(net.phone(CALLING).last.kind(), "180");
    net.wait_ms(20_000);
    net.reply(SECOND, 200);
    assert_eq!(net.hear_event(REPORT).leg, Some(leg(4)));
    assert!(!net.phone(CALLING).is_up);
    net.say(&mut peer, &[disconnect(3), move_leg(4), go_on(LegOrSegment::Segment(1))]);
    net.hear("Continue: result, result");
    net.assert_joined(CALLING, SECOND);
    assert_eq!(net.phone(SECOND).seen, ["ACK", "INVITE", "ACK"]);
    net.wait_ms(60_000);
    net.hang_up(SECOND);
    net.hear_event(REPORT);
    net.end(&mut peer, &[go_on(LegOrSegment::Leg(leg(4)))]);
    let record = net.finish();
    assert_eq!(
        (record.called.unwrap().as_str(), &*record.destination),
        (SECOND, "sip:127.0.0.1:5070")
    );
    let expected = [
        format!("3 {FIRST} 487 0s scp"),
        format!("4 {SECOND} 200 60s callee"),
        format!("1 {CALLING} 200 60s callee"),
    ];
    assert_eq!(legs(net.record()), expected);
}

#[test]
fn a_caller_who_gives_up_ends_the_hunt() {
    for is_moved in [false, true] {
        let mut net = cap4("");
        let mut peer = net.call();
        net.say(&mut peer, &dial(3, FIRST));
        net.reply(FIRST, 180);
        if is_moved {
            net.say(&mut peer, &[move_leg(3), go_on(LegOrSegment::Segment(1))]);
        }
        net.cancel();
        net.tcap.clear();
        let record = net.finish();
        assert_eq!((record.status, record.released_by), (487, ReleasedBy::Caller));
    }
}

#[test]
fn a_failed_hunt_may_let_the_call_go_where_it_was_dialled() {
    let mut net = cap4("");
    let mut peer = net.call();
    net.say(&mut peer, &[attempt(3, FIRST), go_on(LegOrSegment::Leg(leg(3)))]);
    net.hear("Continue: InitiateCallAttempt result");
    net.reply(FIRST, 486);
    net.hear("Continue: EntityReleased");
    net.end(&mut peer, &[Continue]);
    net.reply(DIALLED, 200);
    net.assert_joined(CALLING, DIALLED);
    net.hang_up(CALLING);
    assert_eq!(net.finish().called.unwrap().as_str(), DIALLED);
}

#[test]
fn a_split_holds_both_parties_and_a_move_joins_them() {
    let mut net = cap4("");
    let mut peer = net.talk(&[keep_caller()]);
    net.say(&mut peer, &[split(2, 2)]);
    net.hear("Continue: result");
    assert_eq!([net.phone(CALLING).sends_to, net.phone(FIRST).sends_to], [None, None]);
    let at = |operation: Operation| operation.with(|it| it.segment = Some(2));
    net.say(&mut peer, &[at(connect_to_resource()), at(play(tone(5)))]);
    assert_eq!([net.phone(CALLING).sends_to, net.phone(FIRST).sends_to], [None, Some(PLAYER)]);
    net.wait_ms(5500);
    net.hear("Continue: SpecializedResourceReport");
    net.say(&mut peer, &[move_leg(2), go_on(LegOrSegment::Segment(1))]);
    net.hear("Continue: result");
    net.assert_joined(CALLING, FIRST);
    net.wait_ms(40_000);
    net.hang_up(CALLING);
    net.hear("End: EventReportBCSM");
    net.finish();
}

#[test]
fn a_transfer_joins_the_callee_to_a_third_party_and_outlasts_the_caller() {
    let mut net = cap4("");
    let mut peer = with_third(&mut net);
    net.say(&mut peer, &[disconnect(1), move_leg(3), go_on(LegOrSegment::Segment(1))]);
    net.hear("Continue: result, result");
    assert!(net.phone(CALLING).is_over);
    net.assert_joined(FIRST, THIRD);
    net.end(&mut peer, &[]);
    net.wait_ms(50_000);
    net.assert_joined(FIRST, THIRD);
    net.hang_up(THIRD);
    assert_eq!(net.finish().duration_ms(), 50_000);
}

#[test]
fn three_parties_need_a_conference_server() {
    let mut net = cap4("");
    let mut peer = with_third(&mut net);
    net.say(&mut peer, &[move_leg(3)]);
    net.hear("Continue: error taskRefused");
    net.assert_joined(CALLING, FIRST);
    net.end(&mut peer, &[release(16)]);
    net.finish();
}

#[test]
fn three_parties_meet_at_the_conference_server_and_the_last_two_are_joined_again() {
    let mut net = cap4(CONFERENCE);
    let mut peer = with_third(&mut net);
    net.say(&mut peer, &[move_leg(3), go_on(LegOrSegment::Segment(1))]);
    net.hear("Continue: result");
    let parties = [CALLING, FIRST, THIRD];
    assert_eq!(parties.map(|it| net.phone(it).sends_to), [Some(MIXER); 3]);
    let seats: Vec<_> = net.phones.iter().filter(|it| it.number.starts_with("conf=")).collect();
    assert!(seats.iter().all(|seat| seat.number == seats[0].number));
    let heard: std::collections::BTreeSet<_> = seats.iter().map(|seat| seat.sends_to).collect();
    assert_eq!((seats.len(), heard), (3, parties.map(|it| Some(port(it))).into()));

    net.hang_up(FIRST);
    net.hear_event(REPORT);
    net.say(&mut peer, &[go_on(LegOrSegment::Leg(leg(2)))]);
    net.assert_joined(CALLING, THIRD);
    net.hang_up(CALLING);
    net.hear("End: EventReportBCSM");
    net.finish();
}

#[test]
fn each_leg_has_its_own_grant_and_its_own_final_report() {
    let mut net = cap4("");
    let mut peer = net.talk(&[keep_caller(), grant(100, true, None)]);
    let own = grant(10, true, None).with(|it| it.leg = Some(leg(3)));
    net.say(&mut peer, &[attempt(3, THIRD), own, go_on(LegOrSegment::Leg(leg(3)))]);
    net.hear("Continue: InitiateCallAttempt result");
    net.wait_ms(5000);
    net.reply(THIRD, 200);
    net.wait_ms(10_000);
    assert_eq!(used(&net.hear("Continue: ApplyChargingReport")[0]), (10, false));
    assert!(net.phone(THIRD).is_over);
    net.assert_joined(CALLING, FIRST);
    net.wait_ms(85_000);
    assert_eq!(used(&net.hear("End: ApplyChargingReport")[0]), (100, false));
    net.finish();
}

#[test]
fn a_lost_dialogue_releases_every_leg_that_is_alone() {
    let mut net = cap4("");
    let mut peer = with_third(&mut net);
    net.say(&mut peer, &[go_on(LegOrSegment::Leg(leg(3)))]);
    net.send_ss7(peer.message(ss7::tcap::Dialogue::abort));
    assert!(net.phone(THIRD).is_over);
    net.assert_joined(CALLING, FIRST);
    net.hang_up(FIRST);
    net.finish();

    let mut net = cap4("");
    let mut peer = net.talk(&[keep_caller()]);
    net.say(&mut peer, &[split(2, 2)]);
    net.hear("Continue: result");
    net.wait_ms(2000);
    net.hear("Abort");
    net.finish();
}

#[test]
fn orders_for_what_is_not_there_and_beyond_the_limits_are_refused() {
    let mut net = cap4("");
    let mut peer = net.talk(&[keep_caller()]);
    for (order, error) in [
        (move_leg(7), "unknownLegID"),
        (disconnect(7), "unknownLegID"),
        (split(7, 2), "unknownLegID"),
        (split(2, 1), "unexpectedDataValue"),
        (move_leg(2), "unexpectedComponentSequence"),
        (attempt(2, THIRD), "unexpectedDataValue"),
    ] {
        net.say(&mut peer, &[order]);
        net.hear(&format!("Continue: error {error}"));
    }
    for number in 3..=9 {
        net.say(&mut peer, &[attempt(number, THIRD)]);
        net.hear(if number < 9 {
            "Continue: InitiateCallAttempt result"
        } else {
            "Continue: error taskRefused"
        });
    }
    net.assert_joined(CALLING, FIRST);
    net.end(&mut peer, &[release(16)]);
    assert_eq!(net.finish().legs.len(), 2);
}

#[test]
fn cs2_merges_two_segments() {
    let mut net = Exchange::new(Rig::speaking(Dialect::InapCs2, "", ""));
    let mut peer = net.talk(&[keep_caller()]);
    net.say(&mut peer, &[split(2, 2)]);
    assert_eq!(net.phone(FIRST).sends_to, None);
    let merge = Operation::MergeCallSegments(inap::MergeCallSegments::new(2, Some(1)));
    net.say(&mut peer, &[merge, Continue]);
    net.assert_joined(CALLING, FIRST);
    net.tcap.clear();
    net.wait_ms(10_000);
    net.hang_up(CALLING);
    net.hear("End: EventReportBCSM");
    net.finish();
}

#[test]
fn a_tone_is_played_to_one_leg_of_a_call_that_goes_on() {
    let mut net = cap4("");
    let mut peer = net.talk(&[keep_caller()]);
    let tone = inap::PlayTone::new(LegOrSegment::Leg(Leg::Called), inap::Burst::default());
    net.say(&mut peer, &[Operation::PlayTone(tone)]);
    assert_eq!(net.phone(FIRST).sends_to, Some(PLAYER));
    net.wait_ms(2500);
    net.assert_joined(CALLING, FIRST);
    net.hang_up(CALLING);
    net.hear("End: EventReportBCSM");
    net.finish();
}

#[test]
fn a_called_partys_follow_on_is_paid_by_that_party_and_the_callers_charge_runs_on() {
    let prepaid = prepaid_trigger();
    let service = trigger("service", "dp = 'term-attempt-authorized'\ncalled = ['+1800']");
    let mut net = Exchange::new(Rig::with(&format!("{NETWORK}{prepaid}{service}")));
    let mut callers = net.call();
    net.say(&mut callers, &[grant(60, true, None), Continue]);
    let mut service = net.hear_query().0;
    net.say(&mut service, &[arm_leg(Interrupted, TDisconnect, Leg::Called), Continue]);
    net.reply(DIALLED, 200);
    net.wait_ms(10_000);
    net.hang_up(DIALLED);
    net.hear_event(REPORT);
    net.end(&mut service, &[connect(SECOND)]);
    net.run();
    let (mut forwarders, query) = net.hear_query();
    assert_eq!((query.service_key, query.redirecting.unwrap().digits), (4, called(DIALLED).digits));
    net.say(&mut forwarders, &[grant(600, true, None), Continue]);
    net.reply(SECOND, 200);
    net.assert_joined(CALLING, SECOND);
    net.wait_ms(50_000);
    let reports = [(); 2].map(|()| used(&net.hear("End: ApplyChargingReport")[0]));
    assert_eq!(reports, [(60, false), (50, false)]);
    net.finish();
}

#[test]
fn a_hunted_leg_is_judged_and_charged_once_by_the_callers_other_service() {
    let prepaid = prepaid_trigger();
    let mut net = cap4(&prepaid);
    let mut dialled = net.call();
    net.say(&mut dialled, &[grant(60, true, None), Continue]);
    let mut hunt = net.hear_query().0;
    net.say(&mut hunt, &dial(3, FIRST));
    net.hear("Continue: InitiateCallAttempt result");
    let mut own = net.hear_query().0;
    net.say(&mut own, &[grant(20, true, None), Continue]);
    net.reply(FIRST, 200);
    net.hear_event(REPORT);
    net.end(&mut hunt, &[move_leg(3), go_on(LegOrSegment::Segment(1))]);
    assert_eq!(used(&net.hear("End: ApplyChargingReport")[0]), (0, false));
    net.assert_joined(CALLING, FIRST);
    net.wait_ms(20_000);
    assert_eq!(used(&net.hear("End: ApplyChargingReport")[0]), (20, false));
    net.finish();
}

#[test]
fn the_legs_go_to_no_second_scp_while_the_grant_of_a_lost_one_runs() {
    let prepaid = prepaid_trigger();
    let service = trigger("called", "dp = 'term-attempt-authorized'\ncalled = ['+1630']");
    let mut net = cap4(&format!("{prepaid}{service}"));
    let mut first = net.call();
    net.say(&mut first, &[keep_caller(), grant(600, true, None), connect(FIRST)]);
    let mut second = net.hear_query().0;
    let events = [
        arm_leg(Interrupted, TDisconnect, Leg::Called),
        arm_leg(NotifyAndContinue, TDisconnect, Leg::Calling),
    ];
    net.say(&mut second, &[&events[..], &[grant(45, true, None), Continue]].concat());
    net.reply(FIRST, 200);
    net.say(&mut first, &[split(2, 2), move_leg(2), go_on(LegOrSegment::Segment(1))]);
    net.hear("Continue: result, result");
    net.send_ss7(first.message(ss7::tcap::Dialogue::abort));
    net.say(&mut second, &[move_leg(7)]);
    net.hang_up(CALLING);
    net.wait_ms(5000);
    assert!(net.phone(FIRST).is_over);
    net.hear("Continue: error taskRefused");
    net.hear("End: ApplyChargingReport, EventReportBCSM");
    net.finish();
}

#[test]
fn a_call_that_cannot_be_anchored_ends_with_a_record_whatever_the_order() {
    let orders = [disconnect(1), disconnect(2), split(2, 2), attempt(3, THIRD), connect(SECOND)];
    for order in orders {
        let mut net = cap4("");
        let mut peer = net.talk(&[arm_leg(Interrupted, OMidCall, Leg::Calling)]);
        // This leaves no CSeq for the anchor's requests.
        let cseq = format!("{} INFO", i32::MAX as u32 - 2 * crate::proxy::Party::CSEQ_MARGIN);
        net.request(CALLING, "INFO", |info| key(info, '#').set("CSeq", &cseq));
        net.hear_event(REPORT);
        net.say(&mut peer, &[order]);
        net.wait_ms(1000);
        assert_eq!(net.record().cause, ss7::cause::INCOMPATIBLE_DESTINATION);
        net.tcap.clear();
        net.finish();
    }
}
