//! Calls that an SCP places.

use super::*;

const REPORT: &str = "Continue: EventReportBCSM";

fn wake_up(to: &str) -> Operation {
    let mut attempt = inap::InitiateCallAttempt::new(called(to));
    attempt.calling = Some(calling(CALLING));
    Operation::InitiateCallAttempt(attempt.into())
}

#[test]
fn a_wake_up_call_is_placed_played_to_charged_and_recorded() {
    let mut net = Exchange::new(Rig::plain());
    let mut peer =
        net.begin(&[wake_up(FIRST), arm(Interrupted, &[OAnswer]), grant(60, true, None), Continue]);
    let identity = net.phone(FIRST).last.header("P-Asserted-Identity").unwrap().to_owned();
    assert!(identity.contains(CALLING), "{identity}");
    net.wait_ms(9000);
    net.reply(FIRST, 200);
    assert_eq!(net.hear_first(&mut peer, REPORT).len(), 1);
    net.say(&mut peer, &[connect_to_resource(), play(tone(4)), release(16)]);
    assert_eq!(net.phone(FIRST).sends_to, Some(PLAYER));
    assert_eq!(net.phone(FIRST).seen, ["ACK"]);
    net.wait_ms(4500);
    assert_eq!(
        used(&net.hear("End: SpecializedResourceReport, ApplyChargingReport")[1]),
        (4, false)
    );
    let record = net.finish();
    assert_eq!(
        (&*record.source, record.status, record.released_by),
        ("scp:main", 200, ReleasedBy::Scp)
    );
    assert_eq!(
        [record.calling.unwrap(), record.called.unwrap()].map(|it| it.to_string()),
        [CALLING, FIRST]
    );
    assert_eq!(legs(net.record()), [format!("1 {FIRST} 200 4s scp")]);
}

#[test]
fn a_connect_at_the_answer_joins_a_second_party() {
    let mut net = Exchange::new(Rig::plain());
    let mut peer = net.begin(&[wake_up(FIRST), arm(Interrupted, &[OAnswer]), Continue]);
    net.reply(FIRST, 200);
    net.hear_first(&mut peer, REPORT);
    net.end(&mut peer, &[connect(SECOND)]);
    net.reply(SECOND, 180);
    net.wait_ms(5000);
    net.reply(SECOND, 200);
    net.assert_joined(FIRST, SECOND);
    net.hang_up(FIRST);
    net.finish();
}

#[test]
fn a_call_that_fails_is_an_event_and_has_its_record() {
    let mut net = Exchange::new(Rig::plain());
    let mut peer = net.begin(&[wake_up(FIRST), arm(Interrupted, &[OCalledPartyBusy]), Continue]);
    net.reply(FIRST, 486);
    net.hear_first(&mut peer, REPORT);
    net.end(&mut peer, &[Continue]);
    let record = net.finish();
    assert_eq!((record.status, record.cause, record.released_by), (486, 17, ReleasedBy::Callee));
}

#[test]
fn a_party_that_answers_with_no_scp_to_speak_to_it_is_released() {
    let mut net = Exchange::new(Rig::plain());
    net.begin(&[wake_up(FIRST), Continue]);
    net.hear("End");
    net.reply(FIRST, 200);
    assert_eq!(net.phone(FIRST).seen, ["ACK", "BYE"]);
    net.finish();
}

#[test]
fn an_attempt_that_is_never_continued_rings_nobody() {
    let mut net = Exchange::new(Rig::plain());
    net.begin(&[wake_up(FIRST)]);
    net.wait_ms(2000);
    net.hear("Abort");
    assert_eq!((net.finish().status, net.phones.len()), (503, 0));
}

#[test]
fn a_placed_call_meets_the_triggers() {
    let mut net = Exchange::new(Rig::plain());
    net.begin(&[wake_up(DIALLED), Continue]);
    net.hear("End");
    let mut peer = net.hear_query().0;
    net.end(&mut peer, &[release(21)]);
    assert_eq!((net.finish().cause, net.phones.len()), (21, 0));
}

#[test]
fn calls_beyond_the_scps_rate_are_refused_and_recorded() {
    let mut net = Exchange::new(Rig::new("call_rate = 2", ""));
    for _ in 0..5 {
        net.begin(&[wake_up(FIRST), arm(Interrupted, &[OAnswer]), Continue]);
    }
    net.run();
    let placed = net.phones.len();
    assert!((1..=2).contains(&placed), "{placed}");
    (placed..5).for_each(|_| _ = net.hear("End: error taskRefused"));
    let records = &net.switch.out.records;
    assert_eq!(records.len(), 5 - placed);
    assert!(records.iter().all(|it| (&*it.source, it.status) == ("scp:main", 503)));
}

#[test]
fn a_locked_scp_places_no_call() {
    use crate::config::locks::{Kind, Locks};
    let (mut net, mut locks) = (Exchange::new(Rig::plain()), Locks::default());
    locks.set(Kind::Scp, "main", Some(0));
    net.switch.set_locks(locks.into());
    net.begin(&[wake_up(FIRST), arm(Interrupted, &[OAnswer]), Continue]);
    net.run();
    net.hear("End: error taskRefused");
    assert_eq!((net.phones.len(), net.record().status), (0, 503));
}
