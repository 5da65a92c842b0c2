//! Forwarded legs, in the name of the party who forwards; and follow-on calls, which are none.

use ss7::inap::InitialDp;

use super::prepaid::{unsplit, used};
use super::*;

/// The caller, who dials [`FIRST`]. That party forwards to [`SECOND`].
const OWN: &str = "+16305550118";
const THIRD: &str = "+16305550119";
const REPORT: &str = "Continue: EventReportBCSM";

fn service(name: &str, key: u32, keys: &str) -> String {
    format!("[[trigger]]\nname = '{name}'\nscp = 'main'\nservice_key = {key}\n{keys}\n")
}

/// The caller's prepaid has key 1, the forwarder's 2, and the forwarding service 3.
fn services(head: &str, scp: &str, more: &str) -> Rig {
    let triggers = [
        service("caller", 1, &format!("subscribers = ['{OWN}']")),
        service("forwarder", 2, &format!("subscribers = ['{FIRST}']")),
        service("forward", 3, &format!("dp = 'term-attempt-authorized'\ncalled = ['{FIRST}']")),
    ];
    Rig::with(&format!("{head}\n{NETWORK}{scp}\n{}{more}", triggers.concat()))
}

#[track_caller]
fn asked(rig: &mut Rig, key: u32) -> (Peer, InitialDp) {
    let (peer, query) = rig.hear_query();
    assert_eq!(query.service_key, key);
    (peer, query)
}

/// Asks the service with that key, which answers in a Continue.
#[track_caller]
fn serve(rig: &mut Rig, key: u32, operations: &[Operation]) -> Peer {
    let mut peer = asked(rig, key).0;
    rig.say(&mut peer, operations);
    peer
}

#[track_caller]
fn serve_once(rig: &mut Rig, key: u32, operation: Operation) -> InitialDp {
    let (mut peer, query) = asked(rig, key);
    rig.end(&mut peer, &[operation]);
    query
}

/// The calling, redirecting and called numbers.
fn parties(query: &InitialDp) -> [String; 3] {
    let redirecting = query.redirecting.map(|number| number.digits);
    [query.calling.map(|it| it.digits), redirecting, query.called.map(|it| it.digits)]
        .map(|digits| digits.map(|digits| format!("+{digits}")).unwrap_or_default())
}

fn diverted() -> Sent {
    let line = format!("Diversion: <sip:{FIRST}@example.net>;reason=unconditional;counter=3");
    invite(CALLER, SECOND).with(&line)
}

#[test]
fn a_call_that_comes_diverted_is_the_forwarder_s() {
    for protocol in ["", CAP] {
        let hanging_up = service("end", 4, &format!("dp = 'o-disconnect'\ncalling = ['{FIRST}']"));
        let mut rig = services("", protocol, &hanging_up);
        rig.send(diverted());
        let query = serve_once(&mut rig, 2, Continue);
        assert_eq!(parties(&query), [OWN, FIRST, SECOND]);
        assert_eq!((query.redirection.unwrap().counter, query.called_bcd), (3, None));
        let offered = rig.offered(SECOND);
        let answer = rig.answer(&offered);
        rig.pass(100);
        rig.transact(answer.caller_sends("BYE"), CALLEE);
        serve_once(&mut rig, 4, Continue);
        rig.finish();
    }
}

#[test]
fn the_redirection_counter_adds_up_and_stops_at_five() {
    for (counter, total) in [(1, 4), (99, 5)] {
        let mut rig = Rig::with(&format!("{NETWORK}{}", trigger("all", "")));
        rig.send(diverted().with(&format!("Diversion: <tel:{THIRD}>;counter={counter}")));
        assert_eq!(rig.hear_query().1.redirection.unwrap().counter, total);
    }
}

#[test]
fn a_peer_s_diverted_calls_can_stay_the_caller_s() {
    let peer = "[[peer]]\nname = 'pbx'\naddresses = ['127.0.0.1:5080']\nserve_forwarder = false";
    let mut rig = services(peer, "", "");
    rig.send(diverted());
    serve_once(&mut rig, 1, Continue);
    rig.offered(SECOND);
}

#[test]
fn each_party_pays_for_its_own_leg() {
    for protocol in ["", CAP] {
        let mut rig = services("", protocol, "");
        rig.send(invite(CALLER, FIRST));
        let control = || arm_leg(Interrupted, ODisconnect, Leg::Calling);
        let mut caller = serve(&mut rig, 1, &[grant(60, true, None), control(), Continue]);
        let forward = |connect: &mut inap::Connect| {
            connect.originating_services_apply = protocol == CAP;
        };
        serve_once(&mut rig, 3, connect_with(SECOND, forward));
        let (mut forwarder, query) = asked(&mut rig, 2);
        assert_eq!(parties(&query), [OWN, FIRST, SECOND]);
        rig.say(&mut forwarder, &[grant(60, true, None), control(), Continue]);
        let offered = rig.offered(SECOND);
        let answer = rig.answer(&offered);
        rig.pass(20);
        rig.transact(answer.caller_sends("BYE"), CALLEE);
        for peer in [&mut forwarder, &mut caller] {
            let report = used(&mut rig, "Continue: ApplyChargingReport, EventReportBCSM");
            assert_eq!(report, (unsplit(20), false));
            rig.pass(1);
            rig.hear_nothing();
            rig.end(peer, &[Continue]);
        }
        assert_eq!(rig.record().diverted_from.as_ref().unwrap().as_str(), FIRST);
        rig.finish();
    }
}

#[test]
fn the_forwarder_s_barring_holds_whatever_the_role() {
    for role in ["both", "terminating"] {
        let mut rig = services(&format!("role = '{role}'"), "", "");
        let sent = rig.send(invite(CALLER, FIRST));
        if role == "both" {
            serve_once(&mut rig, 1, Continue);
        }
        serve_once(&mut rig, 3, connect(SECOND));
        serve_once(&mut rig, 2, release(21));
        rig.refused(&sent, "403");
        rig.expect_no_sip();
        rig.finish();
    }
}

#[test]
fn cap_forwards_with_triggers_only_when_asked_and_a_key_decides_otherwise() {
    for (protocol, key, meets) in [
        (CAP, "", false),
        (CAP, "serve_forwarder = true", true),
        ("", "serve_forwarder = false", false),
    ] {
        let mut rig = services("role = 'terminating'", &format!("{protocol}{key}"), "");
        rig.send(invite(CALLER, FIRST));
        serve_once(&mut rig, 3, connect(SECOND));
        if meets {
            serve_once(&mut rig, 2, Continue);
        }
        rig.offered(SECOND);
        rig.hear_nothing();
    }
}

#[test]
fn forwarding_on_busy_meets_both_parties_triggers_and_does_not_repeat_itself() {
    let more = [
        service("busy", 4, &format!("dp = 't-busy'\ncalled = ['{FIRST}']")),
        service("next", 5, &format!("dp = 'term-attempt'\ncalled = ['{SECOND}']")),
        service("late", 6, &format!("dp = 'o-called-party-busy'\ncalling = ['{OWN}']")),
    ];
    let mut rig = services("", "", &more.concat());
    let sent = rig.send(invite(CALLER, FIRST));
    [1, 3].into_iter().for_each(|key| _ = serve_once(&mut rig, key, Continue));
    let offered = rig.offered(FIRST);
    rig.send(offered.reply(486));
    serve_once(&mut rig, 4, connect(SECOND));
    [2, 5].into_iter().for_each(|key| _ = serve_once(&mut rig, key, Continue));
    let offered = rig.offered(SECOND);
    rig.send(offered.reply(486));
    assert_eq!(parties(&serve_once(&mut rig, 6, Continue)), [OWN, "", FIRST]);
    rig.refused(&sent, "486");
    rig.finish();
}

#[test]
fn each_number_of_a_hunt_is_a_forwarded_leg() {
    for is_listed in [true, false] {
        let mut rig = services("role = 'terminating'", "", "");
        rig.send(invite(CALLER, FIRST));
        let list = connect_with(SECOND, |connect| connect.alternatives = vec![called(THIRD)]);
        let first = if is_listed { list } else { connect(SECOND) };
        let mut hunt = serve(&mut rig, 3, &[arm(Interrupted, &[TBusy]), first]);
        serve(&mut rig, 2, &[grant(60, true, None), Continue]);
        let offered = rig.offered(SECOND);
        rig.send(offered.reply(486));
        if !is_listed {
            assert_eq!(rig.hear_event(REPORT).event, TBusy);
            rig.end(&mut hunt, &[connect(THIRD)]);
        }
        assert_eq!(used(&mut rig, "End: ApplyChargingReport"), (unsplit(0), false));
        let query = serve_once(&mut rig, 2, Continue);
        assert_eq!(parties(&query), [OWN, FIRST, THIRD]);
        assert_eq!(query.redirection.unwrap().counter, 1);
        rig.offered(THIRD);
    }
}

#[test]
fn the_caller_s_follow_on_call_ends_the_forwarded_leg() {
    let mut rig = services("", "", "");
    rig.send(invite(CALLER, FIRST));
    let mut caller = serve(&mut rig, 1, &[arm_no_answer(ONoAnswer, 20), Continue]);
    serve_once(&mut rig, 3, connect(SECOND));
    serve(&mut rig, 2, &[grant(60, true, None), arm_no_answer(ONoAnswer, 30), Continue]);
    let offered = rig.offered(SECOND);
    rig.send(offered.reply(180));
    rig.pass(20);
    assert_eq!(used(&mut rig, "End: ApplyChargingReport"), (unsplit(0), false));
    assert_eq!(rig.hear_event(REPORT).event, ONoAnswer);
    rig.expect(CALLEE, "CANCEL");
    rig.say(&mut caller, &[arm(NotifyAndContinue, &[OAnswer]), connect(THIRD)]);
    assert_eq!(rig.offered(THIRD).header("Diversion"), None);
    rig.hear_nothing();
}

#[test]
fn a_party_s_own_forwarding_is_judged_and_a_loop_of_them_ends() {
    let callee = "[[peer]]\nname = 'pbx'\naddresses = ['127.0.0.1:5070']";
    let mut rig = services("role = 'originating'", "", callee);
    rig.send(invite(CALLER, FIRST));
    serve(&mut rig, 1, &[grant(10, true, None), Continue]);
    let forward = |rig: &mut Rig, to: &str| {
        let offered = rig.take(CALLEE, "INVITE")?;
        Some(rig.send(offered.reply(302).set("Contact", &format!("<tel:{to}>"))))
    };
    forward(&mut rig, SECOND).unwrap();
    assert_eq!(parties(&serve_once(&mut rig, 2, Continue)), [OWN, FIRST, SECOND]);
    let offers = (0..20).filter_map(|turn| forward(&mut rig, [THIRD, SECOND][turn % 2])).count();
    assert_eq!((offers - 1, rig.kinds(CALLER)), (15, vec!["410".into()]));
    rig.hear("End: ApplyChargingReport");
}

#[test]
fn a_follow_on_call_is_not_asked_about_again_and_names_no_forwarder() {
    let triggers = [service("prepaid", 1, ""), service("barring", 2, "when_controlled = 'query'")];
    for (key, redirecting) in [("", ""), ("follow_on_diversion = true", FIRST)] {
        let mut rig = Rig::with(&format!("{NETWORK}{CAP}{key}\n{}", triggers.concat()));
        rig.send(invite(CALLER, FIRST));
        let mut prepaid = serve(&mut rig, 1, &[arm(Interrupted, &[OCalledPartyBusy]), Continue]);
        serve_once(&mut rig, 2, Continue);
        let offered = rig.offered(FIRST);
        rig.send(offered.reply(486));
        rig.hear(REPORT);
        rig.end(&mut prepaid, &[connect(SECOND)]);
        assert_eq!(parties(&serve_once(&mut rig, 2, Continue))[1], redirecting);
        assert_eq!(rig.offered(SECOND).header("Diversion").is_some(), !key.is_empty());
        rig.hear_nothing();
    }
}
