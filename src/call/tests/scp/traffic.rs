//! Gaps, filters, status reports, and the dialogues that an SCP opens for them.

use ss7::inap::{
    FilteringCharacteristics, GapEncountered, GapInterval, Lifetime, ReportCondition, Resource,
    ResourceStatus,
};
use ss7::number::GenericDigits;
use ss7::tcap::{Component, Dialogue, Message};

use super::*;
use crate::ssf::Outcome;

fn set_gap(rig: &mut Rig, gap: inap::CallGap) {
    rig.begin(&[Operation::CallGap(Box::new(gap))]);
    rig.hear("End");
}

/// Places a call. Returns the status that stopped it, or else how it told the SCP of a gap.
fn attempt(rig: &mut Rig, number: &str) -> Result<Option<GapEncountered>, String> {
    let sent = rig.send(invite(CALLER, number));
    if rig.tcap.is_empty() {
        let status = rig.record().status.to_string();
        rig.refused(&sent, &status);
        return Err(status);
    }
    let (mut peer, query) = rig.hear_query();
    rig.end(&mut peer, &[release(17)]);
    rig.refused(&sent, "486");
    Ok(query.gap_encountered)
}

#[test]
fn a_gap_lets_one_call_pass_in_each_interval_until_it_ends() {
    let mut rig = Rig::plain();
    let (_, mut peer) = rig.dial();
    let set = Operation::CallGap(Box::new(gap("+1800555", 10, GapInterval::Every(seconds(3)))));
    rig.end(&mut peer, &[set, release(21)]);
    assert_eq!(attempt(&mut rig, DIALLED), Err("503".into()));
    assert_eq!(rig.queries(), ["service main gapped"]);
    assert_eq!(attempt(&mut rig, "+18004440112"), Ok(None));
    rig.pass(3);
    assert_eq!(attempt(&mut rig, DIALLED), Ok(Some(GapEncountered::ScpOverload)));
    assert_eq!(attempt(&mut rig, DIALLED), Err("503".into()));
    rig.pass(7);
    (0..2).for_each(|_| assert_eq!(attempt(&mut rig, DIALLED), Ok(None)));
    assert_eq!(rig.count(0, Outcome::Gapped), 2);
    rig.finish();
}

#[test]
fn the_most_specific_gap_counts_and_duration_0_removes_it() {
    let mut rig = Rig::plain();
    let closed = |called, value| inap::CallGap {
        cause: Some(cause(value)),
        ..gap(called, 600, GapInterval::RejectAll)
    };
    let service = |key| inap::Criteria {
        service_key: Some(key),
        calling: Some(calling("+1630")),
        ..Default::default()
    };
    set_gap(&mut rig, inap::CallGap { criteria: service(8), ..closed("+1", 22) });
    assert_eq!(attempt(&mut rig, DIALLED), Ok(None));
    set_gap(&mut rig, inap::CallGap { criteria: service(7), ..closed("+1", 1) });
    set_gap(&mut rig, closed("+1800555", 21));
    assert_eq!(attempt(&mut rig, DIALLED), Err("403".into()));
    set_gap(&mut rig, gap("+1800555", 0, GapInterval::RejectAll));
    assert_eq!(attempt(&mut rig, DIALLED), Err("404".into()));
    let control = Some(inap::ControlType::ManuallyInitiated);
    set_gap(
        &mut rig,
        inap::CallGap { control, ..gap("+1", 600, GapInterval::Every(Duration::ZERO)) },
    );
    assert_eq!(attempt(&mut rig, DIALLED), Ok(Some(GapEncountered::Manual)));
}

#[test]
fn a_gapped_caller_hears_the_treatment_first() {
    let mut rig = Rig::plain();
    for (length, heard) in [(2, 2), (0, 60)] {
        let information = Some(tone(length));
        set_gap(
            &mut rig,
            inap::CallGap {
                information,
                cause: Some(cause(17)),
                ..gap("+1800", 600, GapInterval::RejectAll)
            },
        );
        let sent = rig.send(invite(CALLER, DIALLED));
        rig.pass_ms(heard * 1000 - 100);
        assert!(rig.take(CALLER, "183").is_some() && rig.take(CALLER, "486").is_none());
        rig.pass_ms(300);
        rig.refused(&sent, "486");
    }
    rig.finish();
}

#[test]
fn only_a_configured_scp_may_open_a_dialogue() {
    let mut rig = Rig::plain();
    let close = [Operation::CallGap(Box::new(gap("+1800", 600, GapInterval::RejectAll)))];
    let mut stranger = rig.peer();
    stranger.route.calling.point_code = Some(ss7::mtp::PointCode(999));
    let mut foreign =
        Peer { tcap: Dialogue::initiate(9.into(), "0.4.0.0.1.0.1.3".parse().ok()), ..rig.peer() };
    for peer in [&mut stranger, &mut foreign] {
        rig.say(peer, &close);
        rig.hear("Abort");
    }
    assert_eq!(attempt(&mut rig, DIALLED), Ok(None));
    rig.begin(&[connect(FIRST), ActivityTest]);
    rig.hear("End: error unexpectedComponentSequence, result");
    rig.finish();
}

fn counters(rig: &mut Rig) -> Vec<(u8, u32)> {
    match rig.hear("Begin: ServiceFilteringResponse").pop() {
        Some(Operation::ServiceFilteringResponse(response)) => response.counters,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_filter_counts_calls_lets_every_nth_pass_and_reports_at_its_end() {
    let mut rig = Rig::plain();
    rig.begin(&[filter(FilteringCharacteristics::NumberOfCalls(3))]);
    rig.hear("End: result");
    for number in [DIALLED, "+18005550113"] {
        assert_eq!(attempt(&mut rig, number), Err("403".into()));
    }
    assert_eq!(
        (rig.queries(), &rig.record().charging),
        (vec!["service main filtered".into()], &vec![vec![0xb1]])
    );
    assert_eq!(attempt(&mut rig, "+18005550114"), Ok(None));
    rig.send(invite(CALLER, "+18005550113"));
    assert_eq!(counters(&mut rig), [(0, 1), (1, 2)]);
    rig.hear_query();
    assert_eq!(attempt(&mut rig, DIALLED), Err("403".into()));
    rig.pass(60);
    assert_eq!(counters(&mut rig), [(0, 1), (1, 0)]);
    assert_eq!(attempt(&mut rig, DIALLED), Ok(None));
    rig.finish();
}

#[test]
fn a_filter_may_start_later_and_pass_a_call_in_each_interval() {
    let mut rig = Rig::plain();
    let Operation::ActivateServiceFiltering(mut later) =
        filter(FilteringCharacteristics::Interval(Some(seconds(10))))
    else {
        panic!()
    };
    let at = |minute| inap::DateTime { year: 2027, month: 1, day: 15, hour: 8, minute, second: 0 };
    (later.start, later.timeout) = (Some(at(1)), inap::FilteringTimeout::StopTime(at(5)));
    rig.begin(&[Operation::ActivateServiceFiltering(later)]);
    rig.hear("End: result");
    assert_eq!(attempt(&mut rig, DIALLED), Ok(None));
    rig.pass(60);
    assert_eq!(attempt(&mut rig, DIALLED), Err("403".into()));
    rig.pass(10);
    rig.send(invite(CALLER, DIALLED));
    assert_eq!(counters(&mut rig), [(0, 2), (1, 0)]);
    rig.hear_query();
    rig.pass(229);
    rig.hear_nothing();
    rig.pass(1);
    assert_eq!(counters(&mut rig), [(0, 0), (1, 0)]);
}

/// The caller of [`invite`] is a subscriber, and there is one trunk.
pub fn with_resources() -> Rig {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("phones.csv");
    std::fs::write(&file, "number,password\n+16305550118,secret\n").unwrap();
    let trunk = "[[trunk]]\nname = 'pstn'\npoint_code = 303\ncircuits = '1-15'\nmedia = 'static:127.0.0.1:20000'";
    Rig::with(&format!(
        "[subscribers]\nfile = {file:?}\n{trunk}\n{NETWORK}{}",
        trigger("service", "called = ['+1800']")
    ))
}

pub fn line() -> Resource {
    Resource::Line(GenericDigits::new("6305550118".parse().unwrap()))
}

pub fn watch(resource: Resource, duration: u64) -> Operation {
    let duration = Some(Lifetime::For(seconds(duration)));
    Operation::RequestEveryStatusChangeReport(inap::RequestEveryStatusChange {
        resource,
        correlation_id: None,
        duration,
    })
}

fn subscriber_calls(rig: &mut Rig, number: &str) -> Sent {
    rig.send(invite(CALLER, number).with("P-Asserted-Identity: <tel:+16305550118>"))
}

#[track_caller]
fn status(rig: &mut Rig, expected: &str) -> (ResourceStatus, ReportCondition) {
    match rig.hear(expected).pop() {
        Some(Operation::StatusReport(report)) => {
            (report.status.unwrap(), report.condition.unwrap())
        }
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_present_status_of_a_line_or_trunk_is_the_result() {
    let mut rig = with_resources();
    let current = |rig: &mut Rig, resource| {
        let request = Operation::RequestCurrentStatusReport(resource);
        rig.begin(std::slice::from_ref(&request));
        rig.hear("End: RequestCurrentStatusReport result");
        let Component::ReturnResult { result: Some((_, result)), .. } = rig.components()[0] else {
            panic!()
        };
        let Ok(inap::Outcome::Status(status, _)) =
            rig.dialect.decode_result(request.code(), result)
        else {
            panic!()
        };
        status
    };
    assert_eq!(
        [line(), Resource::TrunkGroup(1)].map(|one| current(&mut rig, one)),
        [ResourceStatus::Idle, ResourceStatus::Busy]
    );
    subscriber_calls(&mut rig, FIRST);
    rig.switch.shared.ssf.set_trunk_idle("pstn", true);
    assert_eq!(
        [line(), Resource::TrunkGroup(1)].map(|one| current(&mut rig, one)),
        [ResourceStatus::Busy, ResourceStatus::Idle]
    );
    rig.begin(&[Operation::RequestCurrentStatusReport(Resource::TrunkGroup(2))]);
    rig.hear("End: error unknownResource");
}

#[test]
fn each_change_is_reported_until_the_watch_runs_out_or_is_cancelled() {
    let mut rig = with_resources();
    rig.begin(&[watch(line(), 30)]);
    rig.hear("Continue: result");
    subscriber_calls(&mut rig, FIRST);
    rig.pass_ms(100);
    assert_eq!(
        status(&mut rig, "Continue: StatusReport"),
        (ResourceStatus::Busy, ReportCondition::StatusReport)
    );
    let offered = rig.offered(FIRST);
    rig.send(offered.reply(486));
    rig.pass(30);
    assert_eq!(
        status(&mut rig, "Continue: StatusReport"),
        (ResourceStatus::Idle, ReportCondition::StatusReport)
    );
    assert_eq!(status(&mut rig, "End: StatusReport").1, ReportCondition::TimerExpired);

    let mut peer = rig.begin(&[watch(line(), 3000)]);
    peer.tcap.handle_message(&Message::parse(&rig.next().data).unwrap()).unwrap();
    rig.say(&mut peer, &[Operation::CancelStatusReportRequest(Some(line()))]);
    assert_eq!(status(&mut rig, "End: StatusReport").1, ReportCondition::Cancelled);
    rig.finish();
}

#[test]
fn a_watch_keeps_its_dialogue_open_after_the_call() {
    let mut rig = with_resources();
    let sent = subscriber_calls(&mut rig, DIALLED);
    let mut peer = rig.hear_query().0;
    let request = inap::RequestFirstStatusMatch {
        resource: Some(line()),
        status: Some(ResourceStatus::Idle),
        ..Default::default()
    };
    rig.say(&mut peer, &[Operation::RequestFirstStatusMatchReport(request), release(17)]);
    rig.hear("Continue: result");
    rig.refused(&sent, "486");
    rig.pass_ms(100);
    assert_eq!(
        status(&mut rig, "End: StatusReport"),
        (ResourceStatus::Idle, ReportCondition::StatusReport)
    );
    rig.finish();
}

#[test]
fn gaps_and_filters_outlast_a_kill() {
    let mut rig = Rig::plain();
    set_gap(&mut rig, gap("+1800555019", 100, GapInterval::RejectAll));
    rig.begin(&[filter(FilteringCharacteristics::NumberOfCalls(3))]);
    rig.hear("End: result");
    assert_eq!(attempt(&mut rig, DIALLED), Err("403".into()));
    rig.pass(1);
    rig.restart(10);
    assert_eq!(attempt(&mut rig, "+18005550199"), Err("503".into()));
    assert_eq!(attempt(&mut rig, "+18005550113"), Err("403".into()));
    rig.pass(1);
    rig.restart_without_links(60);
    rig.hear_nothing();
    rig.links_come_up();
    assert_eq!(counters(&mut rig), [(0, 1), (1, 1)]);
    assert_eq!(attempt(&mut rig, "+18005550199"), Err("503".into()));
    rig.switch.shared.ssf.lift_gaps(rig.epoch.to_unix_ms(rig.now));
    assert_eq!(attempt(&mut rig, "+18005550199"), Ok(None));
    rig.finish();
    assert!(rig.saved().is_empty());
}
