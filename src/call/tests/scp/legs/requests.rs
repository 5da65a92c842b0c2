//! The anchor's own requests, on their way to a party.

use super::*;
use crate::call::tests::udp;
use crate::sip::Flow;

fn described(message: Sent, number: &str) -> Sent {
    message.with_body("application/sdp", sdp(port(number)))
}

/// The re-INVITE that holds a callee whose 200 was changed so, and who is now reached at `flow`.
fn held(change: impl FnOnce(Sent) -> Sent, flow: Flow) -> (Rig, Sent) {
    let mut rig = Rig::speaking(Dialect::CapV4, "", "");
    let (_, mut peer) = rig.dial();
    rig.say(&mut peer, &[keep_caller(), connect(FIRST)]);
    let offered = rig.offered(FIRST);
    rig.send(change(offered.reply(200)));
    let answer = rig.expect(CALLER, "200");
    rig.send(answer.caller_sends("ACK"));
    rig.sent.clear();
    rig.say(&mut peer, &[Operation::SplitLeg(inap::SplitLeg::new(leg(2), Some(2)))]);
    let reinvite = rig.expect(flow, "INVITE");
    rig.sent.clear();
    (rig, reinvite)
}

fn behind(route: &'static str) -> impl FnOnce(Sent) -> Sent {
    move |mut answer| {
        answer.lines.insert(1, format!("Record-Route: <{route}>"));
        answer
    }
}

#[test]
fn they_follow_the_route_set_wherever_it_leads() {
    const TARGET: &str = "sip:callee@127.0.0.1:5070";
    for (route, flow, uri, last) in [
        ("sip:127.0.0.1:5070;lr", CALLEE, TARGET, "sip:127.0.0.1:5070;lr"),
        ("sip:127.0.0.1:5070", CALLEE, "sip:127.0.0.1:5070", TARGET),
        ("sip:127.0.0.1:5071;lr", udp(5071), TARGET, "sip:127.0.0.1:5071;lr"),
    ] {
        let (mut rig, reinvite) = held(behind(route), flow);
        rig.send(described(reinvite.reply(200), FIRST).set("Contact", &format!("<{TARGET}>")));
        for request in [reinvite, rig.expect(flow, "ACK")] {
            assert_eq!(
                (request.uri(), request.headers("Route")),
                (uri, vec![&*format!("<{last}>")])
            );
            assert_eq!(request.headers("Max-Forwards"), ["70"]);
        }
    }
}

#[test]
fn a_reinvite_is_repeated_and_a_party_that_cannot_be_reached_is_released() {
    for (route, flow) in [("sip:127.0.0.1:5070;lr", CALLEE), ("sip:127.0.0.1:5071;lr", udp(5071))] {
        let (mut rig, reinvite) = held(behind(route), flow);
        rig.pass_ms(500);
        assert_eq!(rig.expect(flow, "INVITE").text(), reinvite.text());
        let now = rig.now;
        rig.switch.handle_undelivered(now, &reinvite.bytes());
        rig.collect();
        assert_eq!(rig.expect(flow, "BYE").header("Reason"), Some("Q.850;cause=88"));
    }
}

#[test]
fn a_2xx_that_comes_again_gets_its_ack_and_cannot_move_the_party() {
    let (mut rig, reinvite) = held(|answer| answer, CALLEE);
    let answer = described(reinvite.reply(200), FIRST);
    rig.send(answer.clone());
    let ack = rig.expect(CALLEE, "ACK");
    rig.send(answer.clone().set("Contact", "<sip:other@127.0.0.1:5071>").on(CALLER));
    assert_eq!(rig.expect(CALLEE, "ACK").text(), ack.text());
    rig.send(answer.set("CSeq", &format!("{} INVITE", reinvite.cseq() + 1)));
    assert!(rig.sent.is_empty(), "no such INVITE was sent");
}

#[test]
fn a_leg_that_we_made_is_asked_for_its_session_timer_again_and_told_the_cause() {
    let mut rig = Rig::speaking(Dialect::CapV4, "", "");
    let (_, mut peer) = rig.dial();
    rig.say(&mut peer, &[attempt(3, FIRST), go_on(LegOrSegment::Leg(leg(3)))]);
    let offered = rig.offered(FIRST);
    rig.send(described(offered.reply(200), FIRST).with("Session-Expires: 3600;refresher=uas"));
    rig.pass(1);
    rig.expect(CALLEE, "ACK");
    rig.say(
        &mut peer,
        &[Operation::PlayTone(inap::PlayTone::new(
            LegOrSegment::Leg(leg(3)),
            inap::Burst::default(),
        ))],
    );
    assert_eq!(rig.expect(CALLEE, "INVITE").headers("Session-Expires"), ["3600"]);
    let cause = Some(ss7::cause::Cause::new(ss7::cause::Location::User, 21));
    rig.say(&mut peer, &[Operation::DisconnectLeg(inap::DisconnectLeg::new(leg(3), cause))]);
    assert_eq!(rig.expect(CALLEE, "BYE").header("Reason"), Some("Q.850;cause=21"));
}
