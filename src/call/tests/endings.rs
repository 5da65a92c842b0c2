//! No call hangs, and an answered call outlasts a restart.

use super::*;
use crate::base::timer::Epoch;
use crate::config::Config;
use crate::records::{ReleasedBy, Table};

const NUMBER: &str = "+16305550116";

/// Checks that each party gets a BYE of its own dialog, with that cause.
#[track_caller]
fn expect_byes(world: &mut World, offered: &Sent, answer: &Sent, cause: u8) {
    for (bye, like) in [
        (world.expect(CALLEE, "BYE"), answer.caller_sends("BYE")),
        (world.expect(CALLER, "BYE"), offered.callee_sends("BYE")),
    ] {
        assert_eq!(
            (bye.uri(), bye.header("From"), bye.header("To")),
            (like.uri(), like.header("From"), like.header("To"))
        );
        assert_eq!(
            (bye.call_id(), bye.header("Reason")),
            (like.call_id(), Some(&*format!("Q.850;cause={cause}")))
        );
        assert!(bye.cseq() > like.cseq() && bye.headers("Via").len() == 1);
        world.send(bye.reply(200));
    }
    assert_eq!(world.record().cause, cause);
    world.assert_idle();
}

#[test]
fn a_session_that_is_not_refreshed_ends() {
    let mut world = World::new(ROUTE);
    let (offered, answer) = world.connect(invite(CALLER, NUMBER).with("Supported: timer"), CALLEE);
    assert_eq!(offered.header("Session-Expires"), Some("1800"));
    assert_eq!(
        (answer.header("Session-Expires"), answer.header("Require")),
        (Some("1800;refresher=uac"), Some("timer"))
    );
    world.pass(900);
    world.transact(
        answer.caller_sends("UPDATE").with("Supported: timer").with("Session-Expires: 1800"),
        CALLEE,
    );
    world.pass(1799);
    assert!(world.sent.is_empty());
    world.pass(1);
    expect_byes(&mut world, &offered, &answer, 102);
}

#[test]
fn a_party_that_has_forgotten_the_call_ends_it() {
    let mut world = World::new(ROUTE);
    let (offered, answer) = world.connect(invite(CALLER, NUMBER), CALLEE);
    for status in [488, 481] {
        assert_eq!(world.switch.counts().answered, 1);
        world.send(answer.caller_sends("UPDATE"));
        let update = world.expect(CALLEE, "UPDATE");
        world.send(update.reply(status));
        world.expect(CALLER, &status.to_string());
    }
    expect_byes(&mut world, &offered, &answer, 41);
}

#[test]
fn a_record_tells_what_a_bill_must_heed() {
    let mut world = World::new(ROUTE);
    let facts = |world: &World| {
        let record = world.record();
        let diverted = record.diverted_from.as_ref().map(ToString::to_string);
        (record.verified, record.withheld, diverted, record.acknowledged)
    };
    let sent = invite(CALLER, NUMBER).with("P-Asserted-Identity: <tel:+16305550111>");
    let (_, answer) =
        world.connect(sent.with("Privacy: id").with("Diversion: <tel:6305550103>"), CALLEE);
    world.transact(answer.caller_sends("BYE"), CALLEE);
    assert_eq!(facts(&world), (true, true, Some("+16305550103".into()), true));

    let mut world = World::new(ROUTE);
    world.send(invite(CALLER, NUMBER));
    let offered = world.expect(CALLEE, "INVITE");
    world.send(offered.reply(200));
    world.pass(36);
    assert_eq!(facts(&world), (false, false, None, false));
}

#[test]
fn too_short_a_session_gets_422_or_is_raised() {
    let mut world = World::new(ROUTE);
    world.send(invite(CALLER, NUMBER).with("Session-Expires: 30").with("Supported: timer"));
    assert_eq!(world.expect(CALLER, "422").header("Min-SE"), Some("90"));
    world.send(invite(CALLER, NUMBER).with("Session-Expires: 30"));
    let offered = world.expect(CALLEE, "INVITE");
    assert_eq!(
        (offered.headers("Session-Expires"), offered.header("Min-SE")),
        (vec!["90"], Some("90"))
    );
}

#[test]
fn a_call_with_no_session_timer_ends_at_the_longest_time() {
    let mut world = World::new(ROUTE);
    let (offered, answer) = world.connect(invite(CALLER, NUMBER), CALLEE);
    world.pass(12 * 3600 - 1);
    assert!(world.sent.is_empty() && answer.header("Session-Expires").is_none());
    world.pass(1);
    expect_byes(&mut world, &offered, &answer, 102);
}

#[test]
fn an_answer_that_crosses_a_cancel_and_gets_no_ack_ends_in_bye() {
    let mut world = World::new(ROUTE);
    let sent = world.send(invite(CALLER, NUMBER));
    let offered = world.expect(CALLEE, "INVITE");
    world.send(offered.reply(180));
    world.send(sent.cancel());
    world.expect(CALLER, "200");
    world.send(offered.reply(200));
    let answer = world.expect(CALLER, "200");
    assert_eq!(answer.header("CSeq"), Some("1 INVITE"));
    world.pass(32);
    assert_eq!(world.expect(CALLEE, "ACK").header("CSeq"), Some("1 ACK"));
    expect_byes(&mut world, &offered, &answer, 102);
}

#[test]
fn a_release_waits_for_the_ack_and_follows_the_route_sets() {
    let mut world = World::new(ROUTE);
    world.send(invite(CALLER, NUMBER).with("Record-Route: <sip:127.0.0.1:5081;lr>"));
    let mut reply = world.expect(CALLEE, "INVITE").reply(200);
    reply.lines.insert(1, "Record-Route: <sip:far.example;lr>, <sip:127.0.0.1:5071;lr>".into());
    world.send(reply);
    let answer = world.expect(CALLER, "200");
    let id = world.switch.calls("555011", 9)[0].record.id;
    assert!(world.switch.release(world.now, id));
    world.collect();
    assert_eq!(world.kinds(udp(5071)).len(), 0);
    world.send(answer.caller_sends("ACK").without("Route").with_uri("sip:127.0.0.1"));
    world.expect(udp(5071), "ACK");
    assert_eq!(
        world.expect(udp(5071), "BYE").headers("Route"),
        ["<sip:127.0.0.1:5071;lr>", "<sip:far.example;lr>"]
    );
    assert_eq!(world.expect(udp(5081), "BYE").headers("Route"), ["<sip:127.0.0.1:5081;lr>"]);
    world.assert_idle();
    assert_eq!(world.record().released_by, ReleasedBy::Operator);
}

#[test]
fn a_challenged_bye_of_an_untrusted_party_can_be_sent_again() {
    let mut world =
        World::new(&format!("[[peer]]\nname = 'p'\naddresses = ['192.0.2.9']\n{ROUTE}"));
    let (_, answer) = world.connect(invite(STRANGER, NUMBER), CALLEE);
    let bye = world.send(answer.caller_sends("BYE"));
    let got = world.expect(CALLEE, "BYE");
    world.send(got.reply(401));
    world.transact(bye.again(), CALLEE);
    assert_eq!((world.switch.counts().calls, world.switch.out.records.len()), (0, 1));
}

#[test]
fn a_saved_call_is_taken_up_with_its_record_and_its_time_limit() {
    for hangs_up in [true, false] {
        let text = format!(
            "[sip]\nmax_call_time = '1h'\n[[peer]]\nname = 'p'\naddresses = ['192.0.2.9']\n{ROUTE}{SERVICES}"
        );
        let mut before = World::with_config(Config::for_test(&text));
        let (offered, answer) = before
            .connect(invite(if hangs_up { STRANGER } else { CALLER }, "+18005550112"), CALLEE);
        let saved = before.switch.out.changes.pop().unwrap().value.unwrap();
        let mut world = World::starting(
            Config::for_test(&text),
            Epoch { unix_ms: before.epoch.unix_ms + 60_000, ..before.epoch },
        );
        assert!(!world.switch.restore(world.now, Table::Calls, &[], &saved[..saved.len() / 2]));
        (0..2).for_each(|_| assert!(world.switch.restore(world.now, Table::Calls, &[], &saved)));
        assert_eq!(world.switch.calls("+1800", 9).len(), 1);
        if hangs_up {
            world.transact(answer.caller_sends("BYE"), CALLEE);
            world.assert_idle();
        } else {
            world.pass(3540);
            expect_byes(&mut world, &offered, &answer, 102);
        }
        let record = world.record();
        assert_eq!(
            record.ended_ms - record.answered_ms.unwrap(),
            if hangs_up { 60_000 } else { 3_600_000 }
        );
        assert_eq!((&*record.dialled, record.queries.len()), ("+18005550112", 1));
    }
}

#[test]
fn a_reload_changes_new_calls_and_a_drain_refuses_them() {
    let mut world = World::new(ROUTE);
    let (_, answer) = world.connect(invite(CALLER, NUMBER), CALLEE);
    world.switch.reload(
        world.now,
        Config::for_test(&format!("[sip]\n{}", ROUTE.replace("5070", "5071"))).into(),
    );
    world.connect(invite(CALLER, NUMBER), udp(5071));
    world.switch.drain();
    world.send(invite(CALLER, NUMBER));
    world.expect(CALLER, "503");
    world.transact(answer.caller_sends("BYE"), CALLEE);
}

#[test]
fn bcp_7_1_5_sip_timeout_gives_the_gateway_its_cause() {
    let gateway = crate::sip::Flow::local(crate::sip::Agent::Gateway);
    let trunk = "[ss7]\npoint_code = 101\n[[ss7.link]]\nname = 'a'\nconnect = 'tcp:127.0.0.1:2905'\n\
        [[trunk]]\nname = 'pstn'\npoint_code = 303\ncircuits = '1'\nmedia = 'static:127.0.0.1:20000'\n";
    for (preset, cause) in [("rfc3398", 18), ("bcp", 38)] {
        let mut world = World::new(&format!("{ROUTE}{trunk}[causes]\npreset = '{preset}'"));
        let via = "SIP/2.0/TCP gateway.invalid;branch=z9hG4bK1";
        world.send(invite(gateway, "+16305550116").set("Via", via).with("P-Circuit: pstn;cic=1"));
        world.pass(33);
        let timeout = world.expect(gateway, "408");
        assert_eq!(timeout.header("Reason"), Some(&*format!("Q.850;cause={cause}")));
    }
}
