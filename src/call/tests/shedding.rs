//! Which calls are shed, and that they stay so.

use std::time::Duration;

use super::*;

#[test]
fn its_retransmission_gets_the_same_answer_and_no_second_record() {
    let mut world = World::new(&format!("[limits]\ncall_rate = 1\n{ROUTE}"));
    world.connect(invite(CALLER, "+16305550116"), CALLEE);
    let shed = world.send(invite(CALLER, "+16305550116"));
    world.expect(CALLER, "503");

    world.pass(2);
    world.send(shed);
    assert_eq!((world.kinds(CALLER), world.kinds(CALLEE)), (vec!["503".to_owned()], vec![]));
    assert_eq!((world.switch.counters.attempts, world.switch.out.records.len()), (2, 1));
    world.connect(invite(CALLER, "+16305550116"), CALLEE);
}

#[test]
fn a_backlog_sheds_new_calls_but_no_bye_and_no_emergency_call() {
    let emergency = "[[route]]\nprefix = '911'\nto = ['sip:127.0.0.1:5070']\n";
    let mut world = World::new(&format!("[numbering]\nemergency = ['911']\n{emergency}{ROUTE}"));
    world.switch.note_backlog(Duration::from_millis(249));
    let (_, answer) = world.connect(invite(CALLER, "+16305550116"), CALLEE);

    world.switch.note_backlog(Duration::from_millis(250));
    world.send(invite(CALLER, "+16305550116"));
    assert_eq!(world.expect(CALLER, "503").header("Reason"), Some("Q.850;cause=42"));
    world.transact(answer.caller_sends("BYE"), CALLEE);
    world.connect(invite(CALLER, "911"), CALLEE);

    world.switch.note_backlog(Duration::ZERO);
    world.connect(invite(CALLER, "+16305550116"), CALLEE);
}

#[test]
fn a_backlog_time_of_zero_sheds_nothing() {
    let mut world = World::new(&format!("[limits]\nmax_backlog_time = '0s'\n{ROUTE}"));
    world.switch.note_backlog(Duration::from_secs(60));
    world.connect(invite(CALLER, "+16305550116"), CALLEE);
    assert_eq!(world.switch.counters.shed, 0);
}

#[test]
fn every_shed_attempt_is_recorded_or_beyond_the_rate_counted() {
    let mut world = World::new(&format!("[limits]\ntransactions = 10\n{ROUTE}"));
    let (_, answer) = world.connect(invite(CALLER, "+16305550116"), CALLEE);
    (0..30).for_each(|_| _ = world.send(answer.caller_sends("INFO")));
    (0..5200).for_each(|_| _ = world.send(invite(CALLER, "+16305550116")));
    let (counters, records) = (world.switch.counters, &world.switch.out.records);
    assert_eq!((records.len(), counters.unrecorded, counters.shed), (5000, 200, 5200));
    assert!(records.iter().all(|record| (record.status, record.cause) == (503, 42)));
}

#[test]
fn a_known_senders_invalid_invite_has_one_record_and_a_strangers_none() {
    for (name, value, status) in [("Max-Forwards", "0", 483), ("Proxy-Require", "nothing", 420)] {
        let mut world = World::new(ROUTE);
        let sent = world.send(invite(CALLER, "+16305550116").set(name, value));
        world.send(sent);
        world.send(invite(STRANGER, "+16305550116").set(name, value));
        let statuses: Vec<_> = world.switch.out.records.iter().map(|it| it.status).collect();
        assert_eq!(statuses, [status]);
    }
}
