//! Routes by source and by carrier, a peer's limits and failures, and emergency routes.

use super::customers::{GATEWAY, PBX, WHOLESALE, europe, user};
use super::*;

fn route(prefix: &str, port: u16, keys: &str) -> String {
    format!("[[route]]\nprefix = '{prefix}'\nto = ['sip:127.0.0.1:{port}']\n{keys}\n")
}

#[test]
fn a_carriers_routes_come_first_and_then_the_sources() {
    let tables = [
        "[[peer]]\nname = 'a'\naddresses = ['127.0.0.1:5081']\ntrusted = true\n".into(),
        route("+", 5070, ""),
        route("+1630", 5071, ""),
        route("+1", 5072, "peers = ['a']"),
        route("+", 5073, "carrier = '+10288'"),
        route("+1212555", 5074, ""),
    ];
    for (from, dialled, port, sent) in [
        (5080, "+16305550116", 5071, "+16305550116"),
        (5081, "+16305550116", 5072, "+16305550116"),
        (5081, "+442079460123", 5070, "+442079460123"),
        (5081, "+16305550116;cic=+1-0288", 5073, "+16305550116;cic=+10288"),
        (5080, "+16305550116;cic=0288;cic-context=+1", 5073, "+16305550116;cic=+10288"),
        (5080, "+16305550116;cic=0222", 5071, "+16305550116;cic=+10222"),
        (5080, "+16305550116;npdi;rn=2125550100", 5074, "+16305550116;npdi;rn=+12125550100"),
        (5080, "+16305550116;npdi;rn=12125550100", 5074, "+16305550116;npdi;rn=+12125550100"),
    ] {
        let mut world = World::new(&tables.concat());
        world.send(invite(udp(from), dialled));
        assert_eq!(user(&world.expect(udp(port), "INVITE")), sent);
    }
}

#[test]
fn a_followed_302_keeps_its_carrier() {
    let mut world = World::new(&format!(
        "follow_redirects = true\n{ROUTE}{}",
        route("+", 5073, "carrier = '+10288'")
    ));
    world.send(invite(CALLER, "+18005550112"));
    let offered = world.expect(CALLEE, "INVITE");
    world.send(offered.reply(302).set("Contact", "<tel:+16305550116;cic=+10288>"));
    assert_eq!(user(&world.expect(udp(5073), "INVITE")), "+16305550116;cic=+10288");
}

#[test]
fn a_trusted_peers_own_prefix_passes_as_a_name_unless_it_hides_a_trigger() {
    let mut world = World::new(&format!("{}{SERVICES}", route("", 5070, "")));
    world.send(invite(CALLER, "4471%2316305550161"));
    assert_eq!(user(&world.expect(CALLEE, "INVITE")), "4471%2316305550161");
    for dialled in ["4471%2319005550144", "19005550144%231", "1900%235550144", "1%23119005550144"] {
        world.send(invite(CALLER, dialled));
        assert!(world.take(CALLEE, "INVITE").is_none(), "{dialled}");
    }
}

const THEN_TRUNK: (&str, &str) =
    ("to = [\"peer:wholesale\"]", "to = ['peer:wholesale', 'trunk:pstn']");

#[test]
fn a_peers_own_list_says_when_the_next_target_is_tried() {
    for (status, goes_on) in [(403, true), (603, true), (502, false), (486, false)] {
        let mut world = europe(&[THEN_TRUNK, ("[403,", "[603, 403,")]);
        world.send(invite(PBX, "0895550100"));
        let offered = world.expect(WHOLESALE, "INVITE");
        world.send(offered.reply(status));
        let next = world.take(GATEWAY, "INVITE");
        assert_eq!(next.is_some(), goes_on, "{status}");
        next.into_iter().for_each(|next| _ = world.send(next.reply(480)));
        assert_eq!(world.record().status, if goes_on { 480 } else { status });
    }
}

#[test]
fn a_peer_at_its_limit_is_passed_over_but_for_an_emergency() {
    let mut world = europe(&[THEN_TRUNK, ("calls_to = 2000", "calls_to = 2")]);
    let next = |world: &mut World, dialled| {
        world.send(invite(PBX, dialled));
        let offered = world.take(WHOLESALE, "INVITE");
        assert_ne!(offered.is_some(), world.take(GATEWAY, "INVITE").is_some());
        offered
    };
    let (_, answer) = world.connect(invite(PBX, "0895550100"), WHOLESALE);
    world.pass(40);
    let ringing = next(&mut world, "0895550100").unwrap();
    assert!(next(&mut world, "0895550100").is_none());
    world.send(ringing.reply(486));
    assert!(next(&mut world, "0895550100").is_some() && next(&mut world, "0895550100").is_none());
    world.transact(answer.caller_sends("BYE"), WHOLESALE);
    assert!(next(&mut world, "0895550100").is_some() && next(&mut world, "112").is_some());

    let mut world = europe(&[THEN_TRUNK, ("calls_to = 2000", "call_rate_to = 1")]);
    let first = next(&mut world, "0895550100").unwrap();
    world.send(first.reply(486));
    assert!(next(&mut world, "0895550100").is_none());
    world.pass(1);
    assert!(next(&mut world, "0895550100").is_some());
}

#[test]
fn an_emergency_call_routes_by_its_source_and_tries_every_target() {
    let by_caller = ("peers = [\"pbx\"]\nnumber", "calling = ['+49305550']\nnumber");
    for changes in [&[][..], &[by_caller]] {
        for (uri, status) in
            [("sip:112@127.0.0.1", 486), ("tel:+49112", 603), ("sip:112@127.0.0.1", 302)]
        {
            let mut world = europe(changes);
            world.send(invite(PBX, "112").with_uri(uri));
            let offered = world.expect(WHOLESALE, "INVITE");
            assert_eq!(user(&offered), "999021982030");
            world.send(offered.reply(status));
            assert_eq!(user(&world.expect(GATEWAY, "INVITE")), "1982030");
        }
    }
    for (from, uri, sent) in [
        (WHOLESALE, "sip:112@127.0.0.1", "112"),
        (PBX, "sip:110@127.0.0.1", "110"),
        (WHOLESALE, "urn:service:sos", "112"),
        (WHOLESALE, "URN:service:SOS.fire", "112"),
    ] {
        let mut world = europe(&[]);
        world.send(invite(from, "112").with_uri(uri));
        assert_eq!(user(&world.expect(GATEWAY, "INVITE")), sent);
    }
    let mut world = europe(&[]);
    world.send(invite(PBX, "112").with_uri("urn:service:counseling"));
    world.expect(PBX, "416");
}
