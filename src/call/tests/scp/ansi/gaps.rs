//! Automatic code gapping.

use ss7::ansi::acg::Interval;

use super::*;

/// For eight seconds, on the first three digits of `digits`.
fn acg(far: &mut Far, protocol: &str, digits: &str, interval: Interval) {
    if protocol == "ain" {
        far.ain(Acg, |all| {
            (all.control_cause, all.gap_duration) = (Some(0x43), Some(4));
            (all.gap_interval, all.global_title) = (Some(interval), digits[..4].parse().ok());
        });
    } else {
        far.national(national::Operation::Acg, |all| {
            all.digits.push(super::digits(DigitsType::Dialled, &digits[..3]));
            all.acg = Some(national::Acg::new(3, 4, interval));
        });
    }
}

fn answer(far: &mut Far, protocol: &str, to: &str) {
    match protocol {
        "ain" => far.route(to),
        "in1" => far.connect(to, "0110"),
        _ => far.name(b"\x20ALICE"),
    };
}

#[test]
fn a_gapped_toll_free_call_gets_503_with_no_query() {
    for protocol in ["ain", "in1"] {
        let mut rig = rig(protocol, TOLL_FREE);
        let (sent, mut far) = dial(&mut rig, DIALLED);
        answer(&mut far, protocol, FIRST);
        acg(&mut far, protocol, "8005", Interval::Private(1));
        rig.send_ss7(far.response());
        declined(&mut rig, &sent);

        // One in three seconds passes, and after eight all do.
        for (wait_ms, is_gapped) in
            [(2900, true), (200, false), (0, true), (5000, false), (0, false)]
        {
            rig.pass_ms(wait_ms);
            let sent = rig.send(invite(CALLER, "+18009990100"));
            if is_gapped {
                rig.hear_nothing();
                rig.refused(&sent, "503");
                assert_eq!(rig.queries(), ["toll-free main gapped"]);
            } else {
                let mut far = Far::accept(&rig.next());
                answer(&mut far, protocol, FIRST);
                rig.send_ss7(far.response());
                declined(&mut rig, &sent);
            }
        }
        rig.finish();
    }
}

#[test]
fn a_gapped_look_up_lets_the_call_go_on() {
    for (protocol, trigger, digits, stop) in [
        ("ain", PORTABILITY, "3125", Interval::National(15)),
        ("in1", PORTABILITY, "3125", Interval::Private(0)),
        ("cnam", NAMES, "6305", Interval::National(15)),
    ] {
        let mut rig = rig(protocol, trigger);
        let (sent, mut far) = dial(&mut rig, PORTED);
        answer(&mut far, protocol, PORTED);
        acg(&mut far, protocol, digits, stop);
        rig.send_ss7(far.response());
        declined(&mut rig, &sent);
        let offered = attempt(&mut rig, invite(CALLER, PORTED));
        assert_eq!(user(&offered), PORTED);
        assert!(rig.queries()[0].ends_with("gapped") && !offered.text().contains("ALICE"));
        rig.finish();
    }
}

#[test]
fn a_gap_may_come_alone_and_be_removed_but_only_from_a_known_scp() {
    let mut rig = rig("ain", TOLL_FREE);
    let (sent, mut far) = dial(&mut rig, DIALLED);
    rig.send_ss7(far.route(FIRST).response());
    declined(&mut rig, &sent);
    let stranger = Some(ss7::mtp::PointCode(9));
    for (from, interval, gaps) in [
        (stranger, Interval::National(15), 0),
        (None, Interval::National(15), 1),
        (None, Interval::National(0), 0),
    ] {
        acg(&mut far, "ain", "8005", interval);
        let Input::Unitdata(mut alone) = far.conversation() else { panic!() };
        assert_eq!(summary(&alone.data), "Unidirectional: ACG");
        alone.calling.point_code = from.or(alone.calling.point_code);
        rig.send_ss7(Input::Unitdata(alone));
        rig.pass_ms(1);
        let sent = rig.send(invite(CALLER, DIALLED));
        assert_eq!(rig.tcap.drain(..).count(), 1 - gaps);
        rig.pass(2);
        rig.refused(&sent, "503");
        rig.sent.clear();
    }
    rig.finish();
}
