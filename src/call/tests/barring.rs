//! No session starts or moves to a number that has not met the triggers.

use super::phones::{config, log_in, register};
use super::*;
use crate::sip::{Agent, Flow};

const BARRED: &str = "+19005550144";
const FREE: &str = "+17735550123";
const ALICE: &str = "+16305550116";
const BOB: &str = "+16305550117";
const PHONE: Flow = STRANGER;
const BOBS_PHONE: Flow = Flow { port: 5062, ..STRANGER };
const PEER: &str = "[[peer]]\nname = 'pbx'\naddresses = ['192.0.2.9']\n";
const ANY_ROUTE: &str = "[[route]]\nprefix = ''\nto = ['sip:127.0.0.1:5070']\n";

/// The SCP bars +1900, and the carrier takes whatever it is sent.
fn world(head: &str, tables: &str) -> World {
    let rows = "6305550116,alice,wonder\n6305550117,bob,builder\n";
    World::with_config(config(rows, &format!("{head}\n{ANY_ROUTE}{SERVICES}{tables}")))
}

fn alice(world: &mut World, request: Sent) -> Sent {
    log_in(world, request, "alice", "wonder")
}

fn register_bob(world: &mut World, from: Flow, contact: &str) -> Vec<String> {
    log_in(world, register(from, "bob").set("Contact", contact), "bob", "builder");
    world.kinds(from)
}

/// Alice calls, and `callee` answers. Returns her 200.
fn call(world: &mut World, number: &str, callee: Flow) -> Sent {
    alice(world, invite(PHONE, number));
    let offered = world.expect(callee, "INVITE");
    world.send(offered.reply(200));
    let answer = world.expect(PHONE, "200");
    world.send(answer.caller_sends("ACK"));
    world.sent.clear();
    answer
}

#[test]
fn a_method_that_resembles_invite_or_refer_goes_nowhere() {
    let mut world = world("", PEER);
    for method in ["invite", "Invite", "INV", "INVITE2", "refer"] {
        world.send(request(PHONE, method, &format!("sip:{BARRED}@127.0.0.1")));
        assert_eq!((world.kinds(PHONE), world.kinds(CALLEE).len()), (vec!["501".into()], 0));
    }
}

#[test]
fn no_spelling_of_a_barred_number_leaves() {
    let national =
        "[[peer]]\nname = 'carrier'\naddresses = ['127.0.0.1:5070']\nnumber_format = 'national'";
    let padded = format!("19005550144{}", "0".repeat(22));
    let spellings = "119005550144 +119005550144 10115355501234 *6719005550144 %2331%2319005550144 \
        *19005550144 +1*9005550144 19005550144p 19005550144, -19005550144 19005550144%23 \
        p19005550144 19005550144w1 +01119005550144 163055501160";
    for dialled in spellings.split(' ').chain([&*padded]) {
        let mut world = world("", national);
        alice(&mut world, invite(PHONE, dialled));
        // A trusted hop may relay what a customer has dialled.
        world.send(invite(CALLER, dialled).set("P-Asserted-Identity", &format!("<tel:{ALICE}>")));
        assert_eq!(world.kinds(CALLEE), [""; 0], "{dialled}");
        assert_eq!(world.switch.out.records.len(), 2, "{dialled}");
    }
}

#[test]
fn a_peer_may_be_allowed_odd_numbers() {
    let mut world = world("", &format!("{PEER}allow = ['odd-numbers']"));
    world.send(invite(PHONE, "*6717735550123"));
    assert_eq!(
        world.expect(CALLEE, "INVITE").uri(),
        "sip:*6717735550123@127.0.0.1:5070;user=phone"
    );
}

#[test]
fn a_service_code_with_a_route_takes_any_number_but_one_with_a_trigger() {
    let mut world = world("", "[[route]]\nprefix = '*98'\nto = ['sip:127.0.0.1:5071']");
    for (dialled, passes) in [("*986305550116", true), ("*9819005550144", false), ("*98", true)] {
        alice(&mut world, invite(PHONE, dialled));
        assert_eq!(world.take(udp(5071), "INVITE").is_some(), passes, "{dialled}");
    }
}

#[test]
fn a_final_hash_or_digit_hides_no_terminating_trigger() {
    let trigger = "[[trigger]]\nname = 'in'\ndp = 'term-attempt-authorized'\n\
        subscribers = ['+17735550123']\nscp = 'main'\nservice_key = 2";
    let mut world = world("", trigger);
    world.scp = None;
    alice(&mut world, invite(PHONE, "17735550123%23"));
    alice(&mut world, invite(PHONE, "177355501230"));
    assert_eq!((world.tcap.len(), world.kinds(CALLEE).len()), (1, 0));
}

#[test]
fn a_phones_302_is_a_forwarding_in_its_own_name() {
    for caller in [Flow::local(Agent::Gateway), CALLER] {
        for (to, passes) in [(BARRED, false), (FREE, true)] {
            let mut world = world("", "");
            alice(&mut world, register(PHONE, "alice").set("Contact", "<sip:alice@192.0.2.9>"));
            world.send(invite(CALLER, ALICE).on(caller));
            let offered = world.expect(PHONE, "INVITE");
            let contact = format!("<sip:{to};npdi;rn={BARRED};tgrp=a@127.0.0.1:5099>");
            world.send(offered.reply(302).set("Contact", &contact));
            assert!(world.take(caller, "302").is_none() && world.kinds(udp(5099)).is_empty());
            let forwarded = world.take(CALLEE, "INVITE");
            assert_eq!(forwarded.is_some(), passes, "{to}");
            if let Some(forwarded) = forwarded {
                assert_eq!(forwarded.uri(), format!("sip:{FREE}@127.0.0.1:5070;user=phone"));
                assert!(forwarded.header("Diversion").unwrap().contains(ALICE));
                world.send(forwarded.reply(486));
            }
            let record = world.record();
            assert_eq!(record.diverted_from.as_ref().map(|it| it.as_str()), Some(ALICE));
            assert_eq!(record.called.as_ref().map(|it| it.as_str()), Some(to));
        }
    }
}

#[test]
fn the_gateway_never_sees_a_phones_3xx() {
    let gateway = Flow::local(Agent::Gateway);
    for (status, contact) in [(302, "<sip:x@127.0.0.1:5099>"), (305, "<sip:127.0.0.1:5099>")] {
        let mut world = world("", "");
        register_bob(&mut world, BOBS_PHONE, "<sip:bob@192.0.2.9:5062>");
        world.send(invite(CALLER, BOB).on(gateway));
        let offered = world.expect(BOBS_PHONE, "INVITE");
        world.send(offered.reply(status).set("Contact", contact));
        assert_eq!(world.kinds(gateway), ["410"]);
    }
}

#[test]
fn an_untrusted_peers_302_is_followed_to_its_host_only_if_that_is_allowed() {
    for (allow, passes) in [("", false), ("allow = ['redirects']", true)] {
        let route = "[[route]]\nprefix = '+1773'\nto = ['sip:192.0.2.9']";
        let mut world = world("follow_redirects = true", &format!("{PEER}{allow}\n{route}"));
        world.scp = None;
        world.send(invite(CALLER, FREE));
        let offered = world.expect(PHONE, "INVITE");
        world.send(offered.reply(302).set("Contact", &format!("<sip:{BARRED}@127.0.0.1:5070>")));
        let is_screened = !world.tcap.is_empty();
        assert_eq!((world.take(CALLEE, "INVITE").is_some(), is_screened), (passes, !passes));
    }
}

#[test]
fn a_contact_behind_a_trusted_hop_names_no_other_number() {
    let hop =
        "[[peer]]\nname = 'sbc'\naddresses = ['127.0.0.1']\ntrusted = true\nallow = ['contacts']";
    for (user, tables, status) in [
        (BARRED, "", "403"),
        ("19005550144p", "", "403"),
        ("911", "", "403"),
        ("+16305550117;rn=+19005550144", "", "403"),
        ("6305550117-f00d1234567", "", "200"),
        ("bob", "", "200"),
        ("101", "", "200"),
        (BARRED, hop, "200"),
    ] {
        let mut world = world("", tables);
        let contact = format!("<sip:{user}@127.0.0.1:5070>");
        assert_eq!(register_bob(&mut world, CALLER, &contact), [status], "{user}");
        alice(&mut world, invite(PHONE, BOB));
        assert_eq!(world.take(CALLEE, "INVITE").is_some(), status == "200", "{user}");
    }
}

#[test]
fn a_contact_that_is_no_longer_allowed_is_not_called() {
    let hop =
        "[[peer]]\nname = 'sbc'\naddresses = ['127.0.0.1']\ntrusted = true\nallow = ['contacts']";
    let mut world = world("", hop);
    register_bob(&mut world, CALLER, &format!("<sip:{BARRED}@127.0.0.1:5070>"));
    let stricter = config("6305550116,alice,wonder\n6305550117,bob,builder\n", "");
    world.switch.reload(world.now, stricter.into());
    alice(&mut world, invite(PHONE, BOB));
    assert_eq!((world.kinds(PHONE), world.kinds(CALLEE).len()), (vec!["480".into()], 0));
}

#[test]
fn a_refer_passes_only_where_no_trigger_and_no_record_is_lost() {
    for (callee, flow, to, passes) in [
        (FREE, CALLEE, BARRED, false),
        (FREE, CALLEE, "+17735550124", false),
        (FREE, CALLEE, BOB, true),
        (BOB, BOBS_PHONE, BARRED, false),
        (BOB, BOBS_PHONE, "*6719005550144", false),
        (BOB, BOBS_PHONE, "19005550144p", false),
        (BOB, BOBS_PHONE, FREE, true),
    ] {
        let mut world = world("", "");
        register_bob(&mut world, BOBS_PHONE, "<sip:bob@192.0.2.9:5062>");
        let refer = call(&mut world, callee, flow).caller_sends("REFER");
        world.send(refer.with(&format!("r: <sip:{to}@127.0.0.1>")).with("b: <tel:+16305550100>"));
        let passed = world.take(flow, "REFER");
        assert_eq!(
            (passed.is_some(), world.take(PHONE, "403").is_none()),
            (passes, passes),
            "{to}"
        );
        if let Some(passed) = passed {
            let referrer = format!("<sip:{ALICE}@127.0.0.1:5060;user=phone>");
            assert_eq!(passed.headers("Referred-By"), [referrer]);
            assert!(!passed.text().contains("5550100"));
        }
    }
}

#[test]
fn a_refer_outside_a_call_needs_an_allowance() {
    let refer = || {
        request(PHONE, "REFER", &format!("sip:{FREE}@127.0.0.1"))
            .with("Refer-To: <tel:+19005550144>")
    };
    let mut strict = world("", "");
    alice(&mut strict, refer());
    assert_eq!((strict.kinds(PHONE), strict.kinds(CALLEE).len()), (vec!["403".into()], 0));
    let mut lenient = world("", &format!("{PEER}allow = ['transfers']"));
    lenient.send(refer());
    lenient.expect(CALLEE, "REFER");
}

#[test]
fn replaces_and_join_reach_only_a_phone() {
    for name in ["Replaces", "Join"] {
        for (dialled, flow) in [("911", CALLEE), (FREE, CALLEE), (BOB, BOBS_PHONE)] {
            let mut world = world("", "");
            register_bob(&mut world, BOBS_PHONE, "<sip:bob@192.0.2.9:5062>");
            alice(&mut world, invite(PHONE, dialled).set(name, "paid;to-tag=a;from-tag=b"));
            assert_eq!(world.expect(flow, "INVITE").header(name).is_some(), dialled == BOB);
        }
    }
}

#[test]
fn a_customer_chooses_neither_payer_nor_trunk_group() {
    for (allow, passes) in [("", false), ("allow = ['charge-info']", true)] {
        let mut world = world("", &format!("{PEER}{allow}"));
        let uri = format!("sip:{FREE};%74grp=cheap;trunk-context=x.test;ext=1@127.0.0.1;dtg=cheap");
        let sent = request(PHONE, "INVITE", &uri)
            .set("To", "<sip:x@127.0.0.1>")
            .set("Contact", "<sip:1;tgrp=free;trunk-context=x.test@192.0.2.9>")
            .with("P-Charge-Info: <tel:+16305550100>")
            .with("P-Charging-Vector: icid-value=1");
        world.send(sent);
        let text = world.expect(CALLEE, "INVITE").text();
        for word in ["grp=cheap", "tgrp=free", "trunk-context", "dtg", "P-Charge-Info", "icid"] {
            assert_eq!(text.contains(word), passes, "{word} in {text}");
        }
        assert!(text.contains(";ext=1@"));
    }
}

#[test]
fn an_emergency_call_goes_out_however_it_is_dialled() {
    for dialled in ["911%23", "911p", "p911", "911,1", "911;phone-context=+1630"] {
        let mut world = world("", "");
        alice(&mut world, invite(PHONE, dialled));
        assert_eq!(world.expect(CALLEE, "INVITE").uri(), "sip:911@127.0.0.1:5070;user=phone");
    }
}
