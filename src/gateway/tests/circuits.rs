//! Hunting, dual seizure, resets, blocking, queries and continuity checks.

use ss7::mtp::Variant::{Ansi, Itu};
use ss7::mtp::{Indication, PointCode, Status};

use super::*;
use crate::gateway::CommandError;

fn range(rig: &Rig, kind: T) -> Vec<u8> {
    rig.last_isup(kind).get(P::RANGE_AND_STATUS).unwrap().into()
}

/// The CICs of calls that are each released before the next.
fn taken(rig: &mut Rig, calls: usize) -> Vec<u16> {
    let call = |_| {
        let cic = rig.invite(NUMBER, SDP).last_isup(T::IAM).cic;
        rig.pstn(on(cic, rel(17))).skip();
        cic
    };
    (0..calls).map(call).collect()
}

#[test]
fn each_hunting_order_takes_its_circuits() {
    for (order, cics) in [
        ("ascending", [1, 1, 1, 1, 1]),
        ("descending", [4, 4, 4, 4, 4]),
        ("round-robin", [1, 2, 3, 4, 1]),
        ("longest-idle", [2, 3, 4, 1, 2]),
        ("controlled-first", [3, 1, 3, 1, 3]),
    ] {
        let mut rig = Rig::new(&format!("hunt = '{order}'"));
        rig.call("6305550116").pstn(rel(16));
        assert_eq!(taken(&mut rig, 5), cics, "{order}");
    }
}

#[test]
fn a_full_or_unreachable_trunk_refuses_calls() {
    let mut rig = Rig::new("circuits = '1'");
    rig.connect_from_pstn().invite(NUMBER, SDP).expect("100, 503").expect_log("no circuit is free");
    assert!(rig.last("503").header("Reason").starts_with("Q.850;cause=34"));
    rig.pstn(rel(16))
        .skip()
        .mtp(Indication::Pause(EXCHANGE))
        .invite(NUMBER, SDP)
        .expect("100, 503");
    rig.expect_log("no link leads")
        .mtp(Indication::Resume(EXCHANGE))
        .invite(NUMBER, SDP)
        .expect("IAM, 100");
}

#[test]
fn the_proxy_is_told_when_it_is_not_the_exchange_that_ends_a_call() {
    let told = |rig: &mut Rig, message| rig.last(message).header("P-Circuit");
    let new = || Rig::new("");
    assert_eq!(told(new().connect_to_pstn().pstn(rel(16)), "BYE"), "");
    assert_eq!(told(new().connect_to_pstn().pstn(bare(T::RSC)), "BYE"), "pstn;by=switch");
    assert_eq!(told(new().connect_to_pstn().order(Order::Reset, "1"), "BYE"), "pstn;by=operator");
    assert_eq!(told(new().invite(NUMBER, SDP).pstn(rel(17)), "486"), "pstn;cic=1");
    assert_eq!(told(new().invite(NUMBER, SDP).wait(21.0), "504"), "pstn;cic=1;by=switch");
    assert_eq!(told(new().call("6305550116").reply(180, SDP).pstn(rel(16)), "CANCEL"), "pstn");
    let mut rig = new();
    rig.call("6305550116").reply(180, SDP).order(Order::HardwareBlock, "1");
    assert_eq!(told(&mut rig, "CANCEL"), "pstn;by=operator");
}

/// How many of eight calls to `number` become an IAM.
fn passed(rig: &mut Rig, number: &str) -> usize {
    let passes = |_: &usize| {
        let is_sent = rig.invite(number, SDP).states()[0] == "outgoing";
        rig.pstn(rel(17)).skip();
        is_sent
    };
    (0..8).filter(passes).count()
}

#[test]
fn congestion_cuts_new_calls_in_steps_but_no_emergency_call() {
    let congested = |point| Indication::Status(point, Status::Congested(0));
    let mut rig = Rig::new("timers = { t29 = '1s', t30 = '3s' }");
    assert_eq!(passed(rig.mtp(congested(PointCode(304))), NUMBER), 8);
    assert_eq!(passed(rig.mtp(congested(EXCHANGE)), NUMBER), 6);
    rig.expect_log("congested");
    assert!(rig.last("503").header("Reason").starts_with("Q.850;cause=42"));
    assert_eq!(passed(rig.wait(0.9).mtp(congested(EXCHANGE)), NUMBER), 6);
    let overloaded = rel(42).with(P::AUTOMATIC_CONGESTION_LEVEL, &[1]);
    assert_eq!(passed(rig.wait(0.2).pstn(overloaded), NUMBER), 4);
    assert_eq!(passed(&mut rig, "911"), 8);
    assert_eq!(passed(rig.wait(3.0), NUMBER), 6);
    assert_eq!(passed(rig.wait(3.0), NUMBER), 8);
}

#[test]
fn in_a_dual_seizure_the_lower_point_code_keeps_the_odd_circuits() {
    let mut rig = Rig::new("");
    rig.invite(NUMBER, SDP).call("6305550116").expect("IAM, 100").pstn(acm(true)).expect("180");
    rig.call_id = "second".into();
    rig.invite(NUMBER, SDP)
        .expect("IAM@2, 100")
        .pstn(on(2, iam(Itu, "6305550116")))
        .expect("IAM@3, INVITE");
    assert_eq!(rig.states(), ["outgoing", "incoming", "outgoing", "idle"]);
    Rig::new("controls = 'none'")
        .invite(NUMBER, SDP)
        .call("6305550116")
        .expect("IAM, 100, IAM@2, INVITE");
}

#[test]
pub fn circuits_are_reset_at_start_up() {
    let mut rig = Rig::unlinked(Itu, "reset_at_start = true\ncircuits = '1-34,40'");
    rig.wait(60.0).expect("").mtp(Indication::Resume(EXCHANGE)).expect("GRS, GRS@33, RSC@40");
    rig.invite(NUMBER, SDP).expect("100, 503").pstn(group(T::GRA, false, &[3, 0])).expect("");
    assert_eq!(rig.gateway.counts().busy, 35);
    rig.pstn(group(T::GRA, false, &[31, 1, 0, 0, 0]))
        .pstn(on(40, bare(T::RLC)))
        .wait(15.0)
        .expect("GRS@33");
    assert_eq!((range(&rig, T::GRS), taken(&mut rig, 1)), (vec![1], vec![2]));
    rig.pstn(on(33, group(T::GRA, false, &[1, 0]))).expect_idle();

    Rig::with(Ansi, "reset_at_start = true\ncircuits = '1-48'").expect("GRS, GRS@25");
}

#[test]
pub fn bcp_10_1_reset_messages() {
    for variant in [Itu, Ansi] {
        let mut rig = Rig::with(variant, "");
        rig.connect_to_pstn().pstn(bare(T::RSC)).expect("RLC, BYE");
        rig.call("6305550116").skip().pstn(bare(T::RSC)).expect("RLC, CANCEL").reply(487, BARE);
        rig.connect_from_pstn()
            .pstn(on(2, bare(T::BLO)))
            .order(Order::Block, "3")
            .pstn(on(3, bare(T::BLA)));
        rig.skip().pstn(group(T::GRS, false, &[3])).expect("GRA, BYE").expect_idle();
        assert_eq!((range(&rig, T::GRA), rig.gateway.counts().blocked), (vec![3, 4], 1));
        rig.pstn(on(3, bare(T::RSC))).expect("BLO@3, RLC@3");
    }
}

#[test]
pub fn bcp_10_2_blocking_messages() {
    for variant in [Itu, Ansi] {
        let mut rig = Rig::with(variant, "");
        rig.connect_to_pstn().pstn(bare(T::BLO)).expect("BLA");
        rig.pstn(group(T::CGB, false, &[7, 0x83])).expect("CGBA");
        assert_eq!((range(&rig, T::CGBA), rig.states()[0]), (vec![7, 3], "outgoing"));
        rig.pstn(group(T::CGB, true, &[3, 5])).expect("CGBA, BYE");
        assert!(rig.last_isup(T::CGBA).is_hardware_oriented());
        assert_eq!(taken(&mut rig, 1), [4]);
        rig.pstn(group(T::CGU, true, &[3, 5])).expect("CGUA");
        assert_eq!(taken(&mut rig, 1), [3]);
        rig.pstn(bare(T::UBL)).expect("UBA");
        assert_eq!(taken(&mut rig, 1), [1]);
    }
}

#[test]
fn a_call_that_crosses_a_blocking_or_a_reset_moves() {
    let mut rig = Rig::new("");
    rig.invite(NUMBER, SDP).skip().pstn(bare(T::BLO)).expect("BLA, REL 31, IAM@2");
    rig.pstn(on(2, bare(T::RSC))).expect("RLC@2, IAM@3");
}

#[test]
fn an_iam_lifts_the_exchanges_blocking_but_not_ours() {
    let mut rig = Rig::new("");
    rig.pstn(bare(T::BLO)).call("6305550116").expect("BLA, INVITE");
    assert_eq!(rig.gateway.counts().blocked, 0);
    rig.order(Order::Block, "2").pstn(on(2, bare(T::BLA))).expect("BLO@2");
    rig.pstn(on(2, iam(Itu, "6305550116"))).expect("BLO@2");
    rig.pstn(on(2, iam(Itu, "6305550116").with(P::CALLING_PARTYS_CATEGORY, &[13])))
        .expect("INVITE");
}

#[test]
pub fn our_orders_are_repeated_until_they_are_confirmed() {
    let timers = "timers = { t12 = '1s', t13 = '3s', t14 = '2s', t15 = '6s', t16 = '3s', t17 = '9s', \
                  t18 = '4s', t19 = '12s', t20 = '5s', t21 = '15s', t22 = '6s', t23 = '18s' }";
    for variant in [Itu, Ansi] {
        let mut rig = Rig::with(variant, timers);
        for (order, cics, kind, seconds, answer) in [
            (Order::Block, "1", "BLO", 1.0, bare(T::BLA)),
            (Order::Unblock, "1", "UBL", 2.0, bare(T::UBA)),
            (Order::Reset, "1", "RSC", 3.0, bare(T::RLC)),
            (Order::Block, "1-3", "CGB", 4.0, group(T::CGBA, false, &[2, 7])),
            (Order::Unblock, "1-3", "CGU", 5.0, group(T::CGUA, false, &[2, 7])),
            (Order::Reset, "1-4", "GRS", 6.0, group(T::GRA, false, &[3, 0])),
            (Order::HardwareBlock, "1", "CGB", 4.0, group(T::CGBA, true, &[1, 1])),
            (Order::HardwareUnblock, "1", "CGU", 5.0, group(T::CGUA, true, &[1, 1])),
        ] {
            let sent = if (variant, kind) == (Ansi, "CGB") { "CGB, CGB" } else { kind };
            rig.order(order, cics).wait(seconds - 0.1).expect(sent).wait(0.1).expect(sent);
            rig.wait(2.0 * seconds).skip().expect_log(&format!("has not answered {kind}"));
            rig.wait(3.0 * seconds - 0.1)
                .expect("")
                .wait(0.1)
                .expect(sent)
                .pstn(answer)
                .expect_idle();
        }
    }
}

#[test]
fn our_reset_and_hardware_blocking_end_calls() {
    let mut rig = Rig::new("");
    rig.connect_to_pstn()
        .order(Order::Block, "1")
        .expect("BLO")
        .order(Order::Reset, "1")
        .expect("RSC, BYE");
    rig.pstn(bare(T::RLC)).expect("BLO");
    Rig::new("").connect_from_pstn().order(Order::HardwareBlock, "1-2").expect("CGB, BYE");
}

#[test]
fn an_acknowledgement_that_was_not_asked_for_is_undone() {
    let mut rig = Rig::new("");
    rig.pstn(bare(T::UBA))
        .expect("")
        .pstn(bare(T::BLA))
        .expect("UBL")
        .pstn(bare(T::UBA))
        .expect_idle();
}

#[test]
fn an_order_for_an_unknown_circuit_changes_nothing() {
    let Rig { mut gateway, mut out, now, .. } = Rig::new("");
    let circuits = "4-5".parse().unwrap();
    let refused = gateway.command(now, "pstn", Some(&circuits), Order::Block, &mut out);
    assert_eq!(
        (refused, gateway.counts().blocked),
        (Err(CommandError::NoCircuit("pstn".into(), 5)), 0)
    );
    assert!(gateway.command(now, "other", None, Order::Block, &mut out).is_err());
    assert_eq!(gateway.command(now, "pstn", None, Order::Block, &mut out), Ok(4));
}

#[test]
fn blocking_outlasts_a_restart_but_a_drain_does_not() {
    let mut before = Rig::new("reset_at_start = true");
    before.pstn(group(T::GRA, false, &[3, 0])).order(Order::Block, "2").order(Order::Block, "3");
    before.order(Order::Unblock, "3").skip().drain().expect("CGB");
    assert_eq!(range(&before, T::CGB), [3, 15]);
    let saved: std::collections::BTreeMap<_, _> =
        before.out.changes.iter().map(|c| (&c.key, &c.value)).collect();

    let mut rig = Rig::unlinked(Itu, "reset_at_start = true");
    for (key, value) in saved {
        value.iter().for_each(|value| rig.gateway.restore(key, value));
    }
    rig.gateway.restore(b"newer", &[2, 0, 0]);
    rig.expect_log("unknown format").mtp(Indication::Resume(EXCHANGE)).expect("GRS, BLO@2");
    rig.pstn(group(T::GRA, false, &[3, 0])).expect("BLO@2");
    assert_eq!(rig.gateway.counts().blocked, 1);
}

#[test]
pub fn a_query_gets_each_circuits_state() {
    for variant in [Itu, Ansi] {
        let mut rig = Rig::with(variant, "");
        rig.connect_from_pstn().invite(NUMBER, SDP).pstn(on(3, bare(T::BLO))).skip();
        rig.pstn(group(T::CQM, false, &[4])).expect("CQR");
        assert_eq!(
            rig.last_isup(T::CQR).get(P::CIRCUIT_STATE_INDICATOR).unwrap(),
            [4, 0, 14, 12, 3]
        );
    }
}

#[test]
fn a_group_may_start_at_a_code_that_we_lack() {
    let mut rig = Rig::new("");
    rig.connect_to_pstn().pstn(on(0, group(T::GRS, false, &[31]))).expect("GRA@0, BYE");
}

#[test]
fn ucic_takes_a_circuit_out_until_it_is_reset() {
    let mut rig = Rig::new("");
    rig.invite(NUMBER, SDP)
        .pstn(bare(T::UCIC))
        .expect("IAM, 100, IAM@2")
        .pstn(on(2, rel(17)))
        .skip();
    assert_eq!((rig.states()[0], taken(&mut rig, 1)), ("unequipped", vec![2]));
    rig.order(Order::Reset, "1").expect("RSC").pstn(bare(T::RLC)).expect_idle();
}

fn checked_iam() -> Isup {
    iam(Itu, "6305550116").with(P::NATURE_OF_CONNECTION_INDICATORS, &[4])
}

#[test]
fn a_checked_call_waits_for_cot() {
    let mut rig = Rig::new("timers = { t8 = '12s', t11 = '5s' }");
    rig.pstn(checked_iam())
        .wait(11.9)
        .expect("")
        .pstn(cot(true))
        .reply(180, BARE)
        .expect("INVITE, ACM");
    rig.pstn(on(2, checked_iam())).wait(12.0).expect("REL@2 41").expect_log("T8 expired");
}

#[test]
pub fn a_failed_check_is_followed_by_ccr() {
    let mut rig = media::rig("");
    rig.pstn(checked_iam()).expect("CRCX loopback").media_answers(200);
    rig.pstn(cot(false)).expect("DLCX").media_answers(250).expect_log("continuity check failed");
    assert_eq!(rig.states()[0], "testing");
    rig.pstn(bare(T::CCR)).expect("CRCX loopback").media_answers(200);
    rig.pstn(rel(31)).expect("DLCX").media_answers(250).expect("RLC").expect_idle();
}

#[test]
fn a_check_that_the_exchange_forgets_ends_in_a_reset() {
    let mut rig = Rig::new("timers = { t27 = '200s', t36 = '12s' }");
    rig.pstn(bare(T::CCR)).wait(11.9).expect("").wait(0.1).expect("RSC").pstn(bare(T::RLC));
    rig.pstn(bare(T::CCR)).pstn(cot(false)).wait(199.9).expect("").wait(0.1).expect("RSC");
}

#[test]
pub fn our_own_check_passes_or_moves_the_call() {
    let mut rig = media::rig("continuity_check = 1");
    let heard = |cic| format!("NTFY 9{cic} rtpbridge/{cic}@mgw MGCP 1.0\r\nX: 1\r\nO: T/co1\r\n");
    rig.invite(NUMBER, SDP).skip().media_answers(200).expect("RQNT T/co1, IAM").media_answers(200);
    assert_eq!(rig.last_isup(T::IAM).continuity_check(), ss7::isup::ContinuityCheck::OnThisCircuit);
    rig.wait(2.0).expect("DLCX, CRCX sendonly, COT");
    assert_eq!(rig.last_isup(T::COT), cot(false));
    let deleted = mgcp_response(&rig.mgcp[rig.mgcp.len() - 2], 250);
    rig.media(MEDIA_GATEWAY, &deleted)
        .media_answers(200)
        .expect("RQNT T/co1, IAM@2")
        .media_answers(200);
    rig.media(MEDIA_GATEWAY, &heard(2)).expect("200, RQNT, COT@2");
    assert_eq!(rig.last_isup(T::COT), on(2, cot(true)));
    rig.media_answers(200).pstn(on(2, acm(true))).expect("180");
    rig.wait(5.0)
        .expect("CRCX recvonly, CCR")
        .media_answers(200)
        .media_answers(200)
        .expect("RQNT T/co1");
    rig.media(MEDIA_GATEWAY, &heard(1)).expect("DLCX, 200");
    let deleted = mgcp_response(&rig.mgcp[rig.mgcp.len() - 2], 250);
    rig.media(MEDIA_GATEWAY, &deleted).expect("REL 31");
}

#[test]
pub fn tests_of_the_user_part_and_of_a_circuit_are_answered() {
    Rig::new("").pstn(bare(T::UPT)).expect("UPA");
    let mut rig = Rig::with(Ansi, "");
    rig.pstn(bare(T::CVT)).expect("CVR").pstn(on(2, bare(T::CCR))).expect("LPA@2");
    rig.pstn(bare(T::CRM).with(P::NATURE_OF_CONNECTION_INDICATORS, &[0])).expect("CRA");
    assert_eq!(taken(&mut rig, 1), [3]);
    rig.call("6305550116").expect("INVITE");
}
