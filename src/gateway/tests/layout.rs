//! Circuits and trunks that come, go and move while calls run.

use ss7::mtp::Variant::Itu;

use super::*;

fn file(trunk: &str) -> String {
    config_text(Itu, trunk)
}

fn cics(rig: &Rig) -> Vec<(String, Vec<u16>)> {
    let trunks = rig.gateway.snapshot().into_iter();
    trunks.map(|it| (it.name, it.circuits.iter().map(|circuit| circuit.cic).collect())).collect()
}

#[test]
fn new_circuits_are_reset_and_calls_and_timers_keep_their_own() {
    let mut rig = Rig::new("circuits = '5-6'");
    rig.invite(NUMBER, SDP).expect("IAM@5, 100").pstn(on(5, acm(true))).expect("180");
    rig.call_id = "second".into();
    rig.invite(NUMBER, SDP).cancel(BARE).expect("IAM@6, 100, REL@6 16, 200, 487");
    rig.reload(&file("circuits = '1-2,5-6'\nreset_at_start = true")).expect("GRS");
    assert_eq!(rig.states(), ["resetting", "resetting", "outgoing", "releasing"]);
    rig.pstn(group(T::GRA, false, &[1, 0])).wait(16.0).expect("REL@6 16");
    rig.pstn(on(6, bare(T::RLC))).pstn(on(5, bare(T::ANM))).expect("200");
    rig.request("ACK", "200", BARE).request("BYE", "200", BARE).expect("REL@5 16, 200");
    rig.pstn(on(5, bare(T::RLC))).connect_to_pstn();
}

#[test]
fn a_removed_circuit_is_blocked_and_stays_until_its_call_has_ended() {
    let mut rig = Rig::new("");
    rig.connect_to_pstn().reload(&file("circuits = '3-4'")).expect("CGB");
    rig.pstn(on(2, iam(Itu, "6305550116"))).expect("BLO@2").tend(false);
    assert_eq!(cics(&rig), [("pstn".into(), vec![1, 2, 3, 4])], "the exchange has yet to confirm");
    rig.pstn(group(T::CGBA, false, &[1, 3])).wait(600.0).tend(false).expect("");
    assert_eq!(cics(&rig), [("pstn".into(), vec![1, 3, 4])]);
    assert_eq!(rig.gateway.trunks_in_use()[0].calls_leaving, Some(1));
    rig.request("BYE", "200", BARE).expect("REL 16, 200").pstn(bare(T::RLC));
    rig.invite(NUMBER, SDP).expect("IAM@3, 100").tend(false);
    assert_eq!(cics(&rig), [("pstn".into(), vec![3, 4])]);
    rig.pstn(on(3, rel(17))).expect("RLC@3, 486");

    // The exchange remembers the blocking.
    rig.reload(&file("")).expect("CGU").pstn(group(T::CGUA, false, &[1, 3])).expect_idle();
}

#[test]
fn a_removed_trunk_goes_though_its_exchange_and_media_gateway_are_silent() {
    let mut rig = Rig::new(MGCP);
    let text = file("");
    rig.reload(&text[..text.find("[[trunk]]").unwrap()]).wait(9.0).tend(false);
    assert_eq!(cics(&rig).len(), 1);
    rig.wait(1.0).tend(false).skip();
    assert_eq!((cics(&rig), rig.gateway.trunks_in_use()), (vec![], vec![]));
    rig.invite(NUMBER, SDP).expect("503").expect_idle();
    rig.reload(&file("")).skip().connect_to_pstn();
}

#[test]
fn a_call_keeps_the_old_media_and_the_next_on_its_circuit_gets_the_new() {
    let mut rig = Rig::new("");
    rig.connect_to_pstn().reload(&file("media = 'static:127.0.0.1:30000'")).expect("");
    assert_eq!(cics(&rig), [("pstn-old-0".into(), vec![1]), ("pstn".into(), vec![2, 3, 4])]);
    rig.request("INVITE", "200", SDP);
    assert!(rig.last("200").sdp().contains("m=audio 20002"));
    rig.request("ACK", "200", BARE).request("BYE", "200", BARE).pstn(bare(T::RLC)).skip();
    assert!(rig.connect_to_pstn().last("200").sdp().contains("m=audio 30002"));
    assert_eq!(cics(rig.tend(false)), [("pstn".into(), vec![1, 2, 3, 4])]);
}

#[test]
fn a_closed_trunk_takes_only_emergency_calls_and_leaves_an_operators_blocking_alone() {
    let mut rig = Rig::new("");
    rig.order(Order::Block, "4").pstn(on(4, bare(T::BLA))).skip();
    rig.tend(true).expect("CGB").pstn(group(T::CGBA, false, &[2, 7]));
    rig.invite(NUMBER, SDP).expect("100, 503").invite("911", SDP).expect("IAM, 100");
    rig.pstn(rel(17)).skip().tend(false).expect("CGU");
    assert_eq!(rig.last_isup(T::CGU).get(P::RANGE_AND_STATUS), Some(&[2, 7][..]));
    assert!(rig.gateway.snapshot()[0].circuits[3].locally_blocked);
    rig.connect_to_pstn();
}
