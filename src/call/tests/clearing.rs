//! A call is over only when every leg has ended, whatever a party says.

use super::forgery::{NUMBER, PEER, as_callee};
use super::*;
use crate::base::timer::Epoch;
use crate::config::Config;
use crate::records::Table;

fn world() -> World {
    World::new(&format!("{PEER}{ROUTE}"))
}

/// The time that the one record charges.
#[track_caller]
fn charged_ms(world: &World) -> u64 {
    let [record] = &world.switch.out.records[..] else { panic!("{:?}", world.switch.out.records) };
    record.ended_ms - record.answered_ms.unwrap()
}

#[track_caller]
fn assert_not_over(world: &World) {
    assert_eq!((world.switch.counts().answered, world.switch.out.records.len()), (1, 0));
}

#[test]
fn a_bye_in_the_callees_name_while_it_rings_is_refused() {
    let mut world = world();
    world.send(invite(STRANGER, NUMBER));
    let offered = world.expect(CALLEE, "INVITE");
    world.send(offered.reply(180));
    let ringing = world.expect(STRANGER, "180");
    world.send(as_callee(ringing.caller_sends("BYE")));
    assert_eq!(world.kinds(STRANGER), ["403"]);

    world.send(offered.reply(200));
    let answer = world.expect(STRANGER, "200");
    world.send(answer.caller_sends("ACK"));
    world.send(answer.caller_sends("BYE").with("Require: nothing"));
    let spoilt = world.expect(CALLEE, "BYE");
    world.send(spoilt.reply(420));
    assert_not_over(&world);
    let ours = world.expect(CALLEE, "BYE");
    assert!(ours.header("Require").is_none() && ours.cseq() > spoilt.cseq());
    world.send(ours.reply(200));
    assert_eq!(charged_ms(&world), 0);
    world.assert_idle();
}

#[test]
fn however_a_bye_fails_ours_follows_and_the_time_runs_until_then() {
    for caller in [STRANGER, CALLER] {
        for (status, waits_ms) in
            [(400, 0), (420, 0), (481, 0), (500, 0), (100, 1000), (407, 32_000)]
        {
            let mut world = world();
            let (_, answer) = world.connect(invite(caller, NUMBER), CALLEE);
            world.pass(10);
            world.send(answer.caller_sends("BYE"));
            let theirs = world.expect(CALLEE, "BYE");
            world.send(theirs.reply(status));
            world.pass_ms(waits_ms);
            assert_not_over(&world);
            let ours = std::iter::from_fn(|| world.take(CALLEE, "BYE")).last().unwrap();
            assert!(ours.cseq() > theirs.cseq(), "{status}");
            world.send(ours.reply(200));
            assert_eq!(charged_ms(&world), 10_000 + waits_ms, "{status}");
            world.assert_idle();
        }
    }
}

#[test]
fn a_bye_too_large_to_pass_gets_513_and_ours_goes_instead() {
    let mut world = world();
    let (_, answer) = world.connect(invite(STRANGER, NUMBER), CALLEE);
    world.send(answer.caller_sends("BYE").without("Route").padded_to(65_500));
    assert_eq!(world.kinds(STRANGER), ["513"]);
    assert_not_over(&world);
    let ours = world.expect(CALLEE, "BYE");
    world.send(ours.reply(200));
    assert_eq!(charged_ms(&world), 0);
}

#[test]
fn an_untrusted_callee_cannot_run_up_a_bill_by_stalling() {
    let mut world = World::new("[[route]]\nprefix = '+'\nto = ['sip:192.0.2.9']");
    let (_, answer) = world.connect(invite(CALLER, NUMBER), STRANGER);
    world.pass(10);
    world.send(answer.caller_sends("BYE"));
    let bye = world.expect(STRANGER, "BYE");
    world.send(bye.reply(401));
    world.pass(32);
    let ours = world.expect(STRANGER, "BYE");
    world.send(ours.reply(200));
    assert_eq!(charged_ms(&world), 10_000);
}

#[test]
fn our_refused_bye_is_sent_three_times_with_rising_numbers() {
    let mut world = World::new(&format!("max_call_time = '1m'\n{ROUTE}"));
    world.connect(invite(CALLER, NUMBER), CALLEE);
    world.pass(60);
    let bye = world.expect(CALLER, "BYE");
    world.send(bye.reply(200));
    let mut numbers = Vec::new();
    while let Some(bye) = world.take(CALLEE, "BYE") {
        assert_not_over(&world);
        numbers.push(bye.cseq());
        world.send(bye.reply(500));
        world.pass(1);
    }
    assert!(numbers.len() == 3 && numbers.is_sorted_by(|a, b| a < b), "{numbers:?}");
    assert!(numbers[2] < 1 << 31);
    assert_eq!(charged_ms(&world), 62_000);
    world.assert_idle();
}

#[test]
fn a_party_that_has_vanished_is_not_charged_for_the_wait() {
    let mut world = World::new(&format!("max_call_time = '1m'\n{ROUTE}"));
    world.connect(invite(CALLER, NUMBER), CALLEE);
    world.pass(63);
    assert_not_over(&world);
    world.pass(1);
    assert_eq!(charged_ms(&world), 60_000);
    world.assert_idle();
}

#[test]
fn a_dialog_that_our_bye_could_not_name_is_refused() {
    let from = "<sip:+16305550118@example.net>";
    for (name, value) in [
        ("From", [from.as_bytes(), b";tag=a\xe9b"].concat()),
        ("From", b"<sip:caf\xe9@example.net>;tag=a".to_vec()),
        ("From", format!("{from};tag=a;tag=b").into()),
        ("To", format!("<sip:{NUMBER}@example.net>;tag=").into()),
        ("To", format!("<sip:{NUMBER}@example.net>;tag").into()),
    ] {
        let mut world = world();
        let bytes = invite(STRANGER, NUMBER).set(name, "HERE").bytes();
        let at = memchr::memmem::find(&bytes, b"HERE").unwrap();
        world.send_bytes(STRANGER, &[&bytes[..at], &value, &bytes[at + 4..]].concat());
        assert!(world.expect(STRANGER, "400").lines[0].contains(name));
        assert_eq!(world.kinds(CALLEE), [""; 0]);
    }
}

#[test]
fn a_display_name_in_latin_1_still_passes() {
    let mut world = world();
    let mut bytes =
        invite(STRANGER, NUMBER).set("From", "\"Ren~\" <sip:a@example.net>;tag=a").bytes();
    bytes.iter_mut().filter(|byte| **byte == b'~').for_each(|byte| *byte = 0xe9);
    world.send_bytes(STRANGER, &bytes);
    world.expect(CALLEE, "INVITE");
}

/// The callee's answer under another tag.
fn second_answer(offered: &Sent) -> Sent {
    offered.reply(200).set("To", &format!("{};tag=second", offered.header("To").unwrap()))
}

/// Checks that both ends of the second answer's dialog get a BYE.
#[track_caller]
fn expect_second_dialog_ended(world: &mut World) {
    for (flow, name) in [(CALLEE, "To"), (STRANGER, "From")] {
        let is_it = |sent: &&Sent| sent.flow == flow && sent.kind() == "BYE";
        let mut byes = world.sent.iter().filter(is_it);
        assert!(byes.any(|bye| bye.header(name).unwrap().ends_with("tag=second")), "{flow}");
    }
}

#[test]
fn a_second_answer_is_hung_up_on_unless_the_caller_does_so() {
    for caller_hangs_up in [false, true] {
        let mut world = world();
        let (offered, _) = world.connect(invite(STRANGER, NUMBER), CALLEE);
        world.send(second_answer(&offered));
        let second = world.expect(STRANGER, "200");
        world.send(second.caller_sends("ACK"));
        if caller_hangs_up {
            world.transact(second.caller_sends("BYE"), CALLEE);
        }
        world.pass(4);
        if caller_hangs_up {
            assert_eq!(world.kinds(CALLEE), ["ACK"]);
        } else {
            expect_second_dialog_ended(&mut world);
        }
        assert_not_over(&world);
    }
}

#[test]
fn a_second_answer_does_not_outlive_the_call() {
    let mut world = world();
    let (offered, answer) = world.connect(invite(STRANGER, NUMBER), CALLEE);
    world.send(second_answer(&offered));
    world.expect(STRANGER, "200");
    world.transact(answer.caller_sends("BYE"), CALLEE);
    expect_second_dialog_ended(&mut world);

    let mut world = self::world();
    let (offered, answer) = world.connect(invite(STRANGER, NUMBER), CALLEE);
    world.transact(answer.caller_sends("BYE"), CALLEE);
    world.send(second_answer(&offered));
    assert_eq!(world.kinds(CALLEE), ["ACK", "BYE"]);
    assert_eq!(world.kinds(STRANGER), [""; 0]);
    world.assert_idle();
}

#[test]
fn a_cancel_is_sent_however_long_its_reason() {
    let mut world = world();
    let sent = world.send(invite(STRANGER, NUMBER));
    let offered = world.expect(CALLEE, "INVITE");
    world.send(offered.reply(180));
    world.send(sent.cancel().with(&format!("Reason: Q.850;cause=16{}", ",x".repeat(25_000))));
    let cancel = world.expect(CALLEE, "CANCEL");
    let reason = cancel.header("Reason").unwrap();
    assert!(reason.starts_with("Q.850;cause=16, x") && reason.len() <= 512);
}

#[test]
fn a_callee_cannot_acknowledge_its_own_answer() {
    let mut world = World::new("[[route]]\nprefix = '+'\nto = ['sip:192.0.2.9']");
    world.send(invite(CALLER, NUMBER));
    let offered = world.expect(STRANGER, "INVITE");
    world.send(offered.reply(200));
    let answer = world.expect(CALLER, "200");
    world.send(answer.caller_sends("ACK").on(STRANGER));
    world.send(as_callee(answer.caller_sends("ACK")).on(STRANGER));
    world.pass(32);
    world.expect(STRANGER, "BYE");
    world.assert_idle();
    assert!(!world.record().acknowledged);
}

#[test]
fn our_bye_after_a_restart_follows_the_last_cseq() {
    for cseq in [200, 50_001, 2_000_000_000] {
        let text = format!("[sip]\nmax_call_time = '1m'\n{PEER}{ROUTE}");
        let mut before = World::with_config(Config::for_test(&text));
        let (_, answer) = before.connect(invite(STRANGER, NUMBER), CALLEE);
        before.transact(answer.caller_sends("INFO").set("CSeq", &format!("{cseq} INFO")), CALLEE);
        let saved = before.switch.out.changes.pop().unwrap().value.unwrap();
        let epoch = Epoch { unix_ms: before.epoch.unix_ms + 1000, ..before.epoch };
        let mut world = World::starting(Config::for_test(&text), epoch);
        assert!(world.switch.restore(world.now, Table::Calls, &[], &saved));
        world.pass(60);
        assert!(world.expect(CALLEE, "BYE").cseq() > cseq);
    }
}

#[test]
fn a_refresh_that_names_no_interval_leaves_the_session_timer_running() {
    for method in ["INVITE", "UPDATE"] {
        let mut world = world();
        let timed = invite(STRANGER, NUMBER).with("Supported: timer").with("Session-Expires: 600");
        let (_, answer) = world.connect(timed, CALLEE);
        world.pass(300);
        let got = world.transact(answer.caller_sends(method), CALLEE);
        assert_eq!(got.header("Session-Expires"), Some("600"));
        world.pass(599);
        assert!(world.take(CALLEE, "BYE").is_none());
        world.pass(1);
        assert_eq!(world.expect(CALLEE, "BYE").header("Reason"), Some("Q.850;cause=102"));
    }
}

#[test]
fn a_bye_that_ours_has_overtaken_gets_its_200() {
    let mut world = World::new(ROUTE);
    let (_, answer) = world.connect(invite(CALLER, "+16305550116"), CALLEE);
    let lost = world.send(answer.caller_sends("BYE"));
    world.pass(1);
    let ours = world.sent.iter().find(|sent| sent.cseq() > lost.cseq()).unwrap().clone();
    world.send(ours.reply(200));
    assert_eq!(world.expect(CALLER, "200").cseq(), lost.cseq());
    world.assert_idle();
}
