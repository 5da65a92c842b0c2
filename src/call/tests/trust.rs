//! Strangers, peers and the edge of the trust domain.

use super::*;
use crate::sip::{Flow, Transport};

const NUMBER: &str = "+16305550116";
const PEER: &str = "[[peer]]\nname = 'outside'\naddresses = ['192.0.2.9']\n";
const ASSERTED: &str = "P-Asserted-Identity: <tel:+16305550111>";
const SIP_T: &[u8] = b"--b\r\nContent-Type: application/sdp\r\n\r\nv=0\r\n--b\r\nContent-Type: application/ISUP;version=itu-t92+\r\n\r\n\x01\x00\r\n--b--\r\n";

#[test]
fn a_stranger_gets_403_whatever_it_claims() {
    let mut world = World::new(ROUTE);
    let new = || invite(STRANGER, NUMBER);
    for message in [
        new(),
        new().set("To", "<sip:x@example.net>;tag=1"),
        new().with("Route: <sip:127.0.0.1:5060;lr>, <sip:127.0.0.1:5070;lr>"),
        request(STRANGER, "BYE", "sip:x@127.0.0.1:5070").with("Route: <sip:127.0.0.1:5060;lr>"),
        request(STRANGER, "MESSAGE", "sip:+16305550116@127.0.0.1:5070"),
        request(STRANGER, "REGISTER", "sip:127.0.0.1"),
    ] {
        world.send(message);
        assert_eq!(world.kinds(STRANGER), ["403"]);
    }
    world.send(request(STRANGER, "ACK", "sip:x@127.0.0.1:5070"));
    world.send(
        new().set("To", "<sip:x@example.net>;tag=1").with("Route: <sip:127.0.0.1:5060;lr;call=1f>"),
    );
    assert_eq!(world.kinds(STRANGER), ["481"]);
    assert_eq!((world.sent.len(), world.switch.counts()), (0, Default::default()));
}

#[test]
fn an_untrusted_party_cannot_steer_its_requests_or_the_other_partys() {
    let mut world = World::new(&format!("{PEER}{ROUTE}"));
    let elsewhere = "Route: <sip:127.0.0.1:5060;lr>, <sip:127.0.0.1:5071;lr>";
    let (offered, answer) = world.connect(
        invite(STRANGER, NUMBER).with(elsewhere).set("Contact", "<sip:127.0.0.1:5072>"),
        CALLEE,
    );
    assert_eq!(offered.header("Route"), None);
    let steered = answer
        .caller_sends("INFO")
        .with_uri("sip:+19005550100@127.0.0.1:5071")
        .with("Route: <sip:127.0.0.1:5071;lr>");
    let got = world.transact(steered, CALLEE);
    assert_eq!((got.uri(), got.header("Route")), ("sip:callee@127.0.0.1:5070", None));
    world.transact(offered.callee_sends("BYE"), STRANGER);
    assert!(world.sent.is_empty());
}

#[test]
fn a_trusted_peers_bye_passes_when_its_call_is_unknown() {
    let mut first = World::new(ROUTE);
    let (_, answer) = first.connect(invite(CALLER, NUMBER), CALLEE);
    World::new(ROUTE).transact(answer.caller_sends("BYE"), CALLEE);
}

#[test]
fn what_an_untrusted_sender_claims_is_removed() {
    let mut world = World::new(&format!(
        "{PEER}[[peer]]\nname = 'in'\naddresses = ['127.0.0.1']\ntrusted = true\nisup = true\n{ROUTE}"
    ));
    let claim = |from| {
        invite(from, "+16305550116;npdi;rn=+17085550100")
            .with(ASSERTED)
            .with("P-Circuit: x;cic=1")
            .with_body("multipart/mixed;boundary=b", SIP_T)
    };
    world.send(claim(STRANGER));
    let offered = world.expect(CALLEE, "INVITE");
    assert_eq!(
        (offered.uri(), offered.header("P-Asserted-Identity")),
        ("sip:+16305550116@127.0.0.1:5070;user=phone", None)
    );
    assert_eq!(
        (offered.headers("Content-Type"), &offered.body[..], offered.header("Content-Length")),
        (vec!["application/sdp"], &b"v=0"[..], Some("3"))
    );
    world.send(offered.reply(486).with_body("application/isup", [12, 2]));
    assert!(world.expect(STRANGER, "486").body.is_empty());
    assert_eq!(
        (world.record().calling.as_ref().unwrap().as_str(), &world.record().circuit_in),
        ("+16305550118", &None)
    );

    world.send(claim(CALLER));
    let offered = world.expect(CALLEE, "INVITE");
    assert!(
        offered.uri().contains(";npdi;rn=")
            && offered.text().contains(ASSERTED)
            && offered.header("P-Circuit").is_none()
    );
    assert_eq!(offered.body, SIP_T);
}

#[test]
fn a_withheld_identity_stays_in_the_trust_domain() {
    let mut world =
        World::new(&format!("{ROUTE}[[route]]\nprefix = '+44'\nto = ['sip:192.0.2.9']"));
    let diverted = "Diversion: <tel:+16305550101>;privacy=full, <tel:+16305550102>";
    for (number, to, privacy, shown) in [
        (NUMBER, CALLEE, "id", true),
        ("+442079460123", STRANGER, "none", true),
        ("+442079460123", STRANGER, "id", false),
    ] {
        world.send(invite(CALLER, number).with(ASSERTED).with(diverted).set("Privacy", privacy));
        let offered = world.expect(to, "INVITE").text();
        assert_eq!(
            (offered.contains("+16305550111"), offered.contains("+16305550101")),
            (shown, to == CALLEE),
            "{offered}"
        );
        assert!(offered.contains("+16305550102"));
    }
}

#[test]
fn a_peer_is_known_by_its_certificate_and_has_its_own_role() {
    let peer = "[[peer]]\nname = 'sbc'\naddresses = ['192.0.2.0/24']\nrole = 'terminating'\n";
    let mut config = crate::config::Config::for_test(&format!("[sip]\n{peer}{ROUTE}{SERVICES}"));
    // In the file this would need TLS keys, which only the node uses.
    config.peers[0].certificate = Some("sbc.example".into());
    crate::config::peer::prepare(&mut config).unwrap();
    let (mut world, flow) =
        (World::with_config(config), Flow { transport: Transport::Tcp, socket: 1, ..STRANGER });
    for (proved, status) in [("other.example", "403"), ("SBC.example", "100")] {
        world.switch.handle_sip(
            world.now,
            flow,
            &[proved.into()],
            &invite(flow, "+18005550112").bytes(),
        );
        world.collect();
        world.expect(flow, status);
    }
    assert!(world.expect(CALLEE, "INVITE").uri().starts_with("sip:+18005550112@"));
}

#[test]
fn new_calls_are_shed_at_each_limit_but_never_an_emergency() {
    let peer = "[[peer]]\nname = 'p'\naddresses = ['127.0.0.1']\n";
    for limit in [
        "[limits]\ncall_rate = 3",
        "[limits]\ncalls = 3",
        &format!("{peer}call_rate = 3"),
        &format!("{peer}calls = 3"),
    ] {
        let mut world = World::new(&format!("{limit}\n{ROUTE}"));
        let (_, answer) = world.connect(invite(CALLER, NUMBER), CALLEE);
        for _ in 0..9 {
            world.send(invite(CALLER, NUMBER));
        }
        let shed = world.kinds(CALLER).len();
        assert!(
            (6..=7).contains(&shed) && shed == world.switch.counters.shed as usize,
            "{limit}: {shed}"
        );
        assert_eq!((world.record().status, world.record().cause), (503, 42));
        world.connect(invite(CALLER, "911"), CALLEE);
        world.transact(answer.caller_sends("BYE"), CALLEE);
        world.pass(40);
        world.sent.clear();
        world.send(invite(CALLER, NUMBER));
        world.expect(CALLEE, "INVITE");
    }
}

#[test]
fn three_times_the_rate_admits_the_rate() {
    let mut world = World::new(&format!("[limits]\ncall_rate = 100\n{ROUTE}"));
    for _ in 0..1000 {
        (0..3).for_each(|_| _ = world.send(invite(CALLER, NUMBER)));
        world.pass_ms(10);
        world.sent.clear();
    }
    assert!((1000..=1100).contains(&(3000 - world.switch.counters.shed)));
}

#[test]
fn isup_that_holds_a_withheld_number_stays_in_the_trust_domain() {
    use ss7::isup::{Message as Isup, MessageType as T, Parameter as P};

    let inside = "[[peer]]\nname = 'in'\naddresses = ['127.0.0.1']\ntrusted = true\nisup = true\n";
    let outside = "isup = true\n[[route]]\nprefix = '+44'\nto = ['sip:192.0.2.9']";
    let mut world = World::new(&format!("{inside}{ROUTE}{PEER}{outside}"));
    let body = |code, value: &[u8]| {
        Isup::new(0, T::FAC).with(code, value).encode_without_cic(ss7::mtp::Variant::Itu).unwrap()
    };
    for (body, secret) in [
        (body(P::CALLING_PARTY_NUMBER, &[3, 0x13, 0x55]), false),
        (body(P::CALLING_PARTY_NUMBER, &[0, 0x0b]), false),
        (body(P::CALLING_PARTY_NUMBER, &[3, 0x17, 0x55]), true),
        (body(P::CONNECTED_NUMBER, &[3, 0x17, 0x55]), true),
        (body(P::LOCATION_NUMBER, &[3, 0x17, 0x55]), true),
        (body(P::CALL_TRANSFER_NUMBER, &[3, 0x17, 0x55]), true),
        (body(P::GENERIC_NUMBER, &[6, 3, 0x10, 0x55]), false),
        (body(P::GENERIC_NUMBER, &[6, 3, 0x14, 0x55]), true),
        (body(P::REDIRECTION_NUMBER_RESTRICTION, &[1]), true),
        (body(P::REDIRECTION_INFORMATION, &[3, 1]), false),
        (body(P::REDIRECTION_INFORMATION, &[4, 1]), true),
        (vec![T::IAM.0, 0], true),
    ] {
        for (number, to) in [(NUMBER, CALLEE), ("+442079460123", STRANGER)] {
            world.send(invite(CALLER, number).with_body("application/ISUP", body.clone()));
            let removed = world.expect(to, "INVITE").body.is_empty();
            assert_eq!(removed, secret && to == STRANGER, "{body:?}");
        }
    }
}

#[test]
fn an_info_for_a_trunk_gets_403_unless_it_is_from_the_maintenance_peer() {
    let mut world = World::new(
        "[ss7]\npoint_code = 101\n[[ss7.link]]\nname = 'a'\nconnect = 'tcp:127.0.0.1:2905'\n\
         [[trunk]]\nname = 'pstn'\npoint_code = 303\ncircuits = '1-4'\nmedia = 'mgcp:127.0.0.1'\n\
         maintenance_peer = 'sip:127.0.0.1:5090'",
    );
    let info = |from| request(from, "INFO", "sip:pstn@127.0.0.1:5060");
    for message in [info(CALLER), info(CALLER).set("To", "<sip:pstn@127.0.0.1>;tag=1")] {
        world.send(message);
        assert_eq!(world.kinds(CALLER), ["403"]);
    }
    world.send(info(udp(5090)));
    world.expect(Flow::local(crate::sip::Agent::Gateway), "INFO");
}

#[test]
fn a_withheld_identity_stays_withheld_for_the_whole_call() {
    let mut world = World::new("[[route]]\nprefix = '+'\nto = ['sip:192.0.2.9']");
    let (offered, answer) =
        world.connect(invite(CALLER, NUMBER).with(ASSERTED).with("Privacy: id"), STRANGER);
    let update = world.transact(answer.caller_sends("UPDATE").with(ASSERTED), STRANGER);
    world.send(offered.callee_sends("UPDATE"));
    let asked = world.expect(CALLER, "UPDATE");
    world.send(asked.reply(200).with(ASSERTED));
    for message in [update, world.expect(STRANGER, "200")] {
        assert_eq!(message.header("P-Asserted-Identity"), None);
    }
}

#[test]
fn privacy_for_the_whole_history_is_honoured() {
    let mut world = World::new("[[route]]\nprefix = '+'\nto = ['sip:192.0.2.9']");
    for (privacy, shown) in [("none", true), ("history", false), ("header", false)] {
        let history = "History-Info: <tel:+16305550101>;index=1";
        world.send(invite(CALLER, NUMBER).with(history).set("Privacy", privacy));
        assert_eq!(world.expect(STRANGER, "INVITE").text().contains(history), shown, "{privacy}");
    }
}

#[test]
fn a_preferred_identity_and_isup_in_another_spelling_are_removed() {
    let inside = "[[peer]]\nname = 'in'\naddresses = ['127.0.0.1']\ntrusted = true\nisup = true\n";
    let mut world = World::new(&format!("{PEER}{inside}{ROUTE}"));
    for (kind, body) in
        [("application / ISUP", &b"\x01"[..]), ("multipart /mixed;boundary=b", SIP_T)]
    {
        let preferred = "P-Preferred-Identity: <tel:+16305550111>";
        world.send(invite(STRANGER, NUMBER).with(preferred).with_body(kind, body));
        let offered = world.expect(CALLEE, "INVITE");
        assert_eq!((offered.header("P-Preferred-Identity"), offered.body.len()), (None, 0));
    }
}
