//! What an untrusted party to a call can gain by lying.

use super::*;
use crate::sip::Flow;

pub const NUMBER: &str = "+16305550116";
pub const PEER: &str = "[[peer]]\nname = 'outside'\naddresses = ['192.0.2.9']\n";
const CARRIER: Flow =
    Flow { ip: std::net::IpAddr::V4(std::net::Ipv4Addr::new(192, 0, 2, 20)), ..STRANGER };
const CARRIER_ROUTE: &str = "[[route]]\nprefix = '+'\nto = ['sip:192.0.2.20']\n";

/// The caller's request with its tags swapped, so that it seems to be the callee's.
pub fn as_callee(request: Sent) -> Sent {
    let [from, to] = ["From", "To"].map(|name| request.header(name).unwrap().to_owned());
    request.set("From", &to).set("To", &from)
}

#[test]
fn a_caller_cannot_move_the_callee() {
    for (route, callee) in [(ROUTE, CALLEE), (CARRIER_ROUTE, CARRIER)] {
        let mut world = World::new(&format!("{PEER}{route}"));
        let (_, answer) = world.connect(invite(STRANGER, NUMBER), callee);
        let forged = as_callee(answer.caller_sends("UPDATE"));
        world.send(forged.set("Contact", "<sip:+19005550100@127.0.0.1:5071>"));
        assert_eq!(world.kinds(STRANGER), ["403"]);
        let got = world.transact(answer.caller_sends("INVITE"), callee);
        assert_eq!(got.uri(), format!("sip:callee@{}", callee.remote()));
    }
}

#[test]
fn an_untrusted_caller_can_move_itself() {
    let mut world = World::new(&format!("{PEER}{ROUTE}"));
    let (offered, answer) = world.connect(invite(STRANGER, NUMBER), CALLEE);
    world.transact(answer.caller_sends("UPDATE").on(CARRIER).again(), CALLEE);
    world.transact(offered.callee_sends("BYE"), CARRIER);
}

#[test]
fn a_bye_in_the_callees_name_ends_the_callees_side_too() {
    let mut world = World::new(&format!("{PEER}{ROUTE}"));
    let (_, answer) = world.connect(invite(STRANGER, NUMBER), CALLEE);
    world.transact(as_callee(answer.caller_sends("BYE")), STRANGER);
    assert_eq!(world.expect(CALLEE, "BYE").header("To"), answer.header("To"));
    world.assert_idle();
}

#[test]
fn an_untrusted_partys_bye_that_fails_is_followed_by_ours() {
    for (status, seconds, byes) in [(200, 40, 0), (420, 0, 1), (407, 31, 0), (407, 32, 1)] {
        let mut world = World::new(&format!("{PEER}{ROUTE}"));
        let (_, answer) = world.connect(invite(STRANGER, NUMBER), CALLEE);
        world.send(answer.caller_sends("BYE").with("Require: x-unknown"));
        let bye = world.expect(CALLEE, "BYE");
        world.send(bye.reply(status));
        world.pass(seconds);
        let ours = world.take(CALLEE, "BYE");
        assert_eq!(
            ours.iter()
                .filter(|ours| ours.header("Require").is_none() && ours.cseq() > bye.cseq())
                .count(),
            byes,
            "{status} {seconds}"
        );
        world.assert_idle();
        assert_eq!(world.switch.out.records.len(), 1);
    }
}

#[test]
fn an_untrusted_party_cannot_use_up_the_cseq_numbers() {
    let mut world = World::new(&format!("{PEER}{ROUTE}"));
    let (_, answer) = world.connect(invite(STRANGER, NUMBER), CALLEE);
    world.send(answer.caller_sends("INFO").set("CSeq", "2147483647 INFO"));
    assert_eq!((world.kinds(STRANGER), world.kinds(CALLEE).len()), (vec!["400".into()], 0));
}

#[test]
fn a_number_in_disguise_does_not_take_the_route_of_names() {
    let mut world =
        World::new(&format!("{PEER}[[route]]\nprefix = ''\nto = ['sip:127.0.0.1:5070']"));
    for uri in [
        "sip:1D23630555011@127.0.0.1",
        "sip:+19005550100x@127.0.0.1",
        "sip:%2B19005550100%3Bx@gateway.example",
        "sip:x;npdi;rn=+17085550100@127.0.0.1",
        "sip:x@gateway.example;%72n=+17085550100",
    ] {
        world.send(invite(STRANGER, "x").with_uri(uri));
        assert_eq!(world.kinds(STRANGER), ["404"], "{uri}");
    }
    for (user, passed) in [
        ("alice", "sip:alice@127.0.0.1:5070"),
        (
            "+16305550116;%6Epdi;%72n=+17085550100;ext=1",
            "sip:+16305550116;ext=1@127.0.0.1:5070;user=phone",
        ),
    ] {
        world.send(invite(STRANGER, user));
        assert_eq!(world.expect(CALLEE, "INVITE").uri(), passed);
    }
}

#[test]
fn an_untrusted_hops_redirection_does_not_port_a_number() {
    for (contact, uri) in [
        ("<tel:+13125550123;npdi;rn=+17085550100>", Some("sip:+13125550123@192.0.2.20;user=phone")),
        (
            "<sip:+13125550123;npdi;rn=+17085550100@192.0.2.20>",
            Some("sip:+13125550123@192.0.2.20;user=phone"),
        ),
        ("<tel:+1D233125550123>", None),
    ] {
        let mut world = World::new(&format!("follow_redirects = true\n{CARRIER_ROUTE}"));
        world.send(invite(CALLER, NUMBER));
        let offered = world.expect(CARRIER, "INVITE");
        world.send(offered.reply(302).set("Contact", contact));
        assert_eq!(world.take(CARRIER, "INVITE").as_ref().map(Sent::uri), uri);
        assert_eq!(world.kinds(CALLER), Vec::from_iter(uri.is_none().then_some("410")));
    }
}

#[test]
fn an_untrusted_hop_gains_no_trust_by_answering_for_a_trusted_one() {
    let mut world =
        World::new("[[route]]\nprefix = '+'\nto = ['sip:192.0.2.20', 'sip:127.0.0.1:5070']");
    world.send(invite(CALLER, NUMBER));
    let offered = world.expect(CARRIER, "INVITE");
    world.send(offered.reply(503));
    let forged = world.expect(CALLEE, "INVITE").reply(200).on(CARRIER);
    world.send(forged.set("Contact", "<sip:+19005550100@127.0.0.1:5071>"));
    let answer = world.expect(CALLER, "200");
    world.send(answer.caller_sends("ACK"));
    assert_eq!((world.kinds(udp(5071)).len(), world.kinds(CALLEE)), (0, vec!["ACK".into()]));
}
