//! RFC 4475's torture messages, which name hosts that are not ours and so meet no socket.

use super::phones::{config, log_in};
use super::*;

/// Each message, and what becomes of it: a status, `on` if it is forwarded, or `drop`.
const TREATMENTS: &str = "wsinv on, intmeth on, esc01 on, escnull on, esc02 on, lwsdisp on, longreq on, dblreq on, semiuri on, \
    transports on, mpart01 on, unreason drop, noreason drop, badinv01 400, clerr 400, ncl 400, scalar02 400, scalarlg drop, \
    quotbal 400, ltgtruri 400, lwsruri 400, lwsstart on, trws on, escruri 400, baddate on, regbadct on, badaspec 400, baddn 400, \
    badvers 505, mismatch01 400, mismatch02 501, bigcode drop, badbranch on, insuf 400, unkscm 416, novelsc 416, unksm2 on, \
    bext01 420, invut on, regaut01 on, multi01 400, mcl01 400, bcast drop, zeromf 483, cparam01 on, cparam02 on, regescrt on, \
    sdp01 on, inv2543 on";

fn folder() -> std::path::PathBuf {
    std::path::Path::new(
        &std::env::var("SIP_SSP_VECTORS").expect("SIP_SSP_VECTORS names no folder"),
    )
    .join("sip-rfc4475")
}

fn read(name: &str) -> Vec<u8> {
    std::fs::read(folder().join(format!("{name}.dat"))).unwrap()
}

#[test]
#[ignore = "needs the vectors"]
fn a_proxy_treats_each_message_as_rfc_4475_says() {
    let treatments: Vec<_> =
        TREATMENTS.split(", ").map(|pair| pair.split_once(' ').unwrap()).collect();
    assert_eq!((treatments.len(), std::fs::read_dir(folder()).unwrap().count()), (49, 49));
    for (name, expected) in treatments {
        let mut world = World::new(
            "listen = ['udp:127.0.0.1:5060']\n[[route]]\nprefix = ''\nto = ['sip:127.0.0.1:5070']",
        );
        world.send_bytes(CALLER, &read(name));
        while let Some(lookup) = world.switch.poll_lookup() {
            let found = crate::call::Resolved {
                transport: CALLEE.transport,
                address: CALLEE.remote(),
                priority: 0,
                weight: 0,
            };
            world.switch.handle_lookup(world.now, lookup, vec![found], Default::default());
            world.collect();
        }
        world.sent.retain(|sent| sent.kind() != "100");
        let treatment = world.sent.front().map_or("drop", |sent| {
            if sent.lines[0].starts_with("SIP/") { sent.kind() } else { "on" }
        });
        assert_eq!(
            (treatment, world.sent.len()),
            (expected, usize::from(expected != "drop")),
            "{name}: {:?}",
            world.sent
        );
        if let Some(sent) = world.sent.front().filter(|_| expected == "on") {
            assert_eq!(sent.lines[0].split(' ').count(), 3, "{name}");
            assert_eq!(sent.text().matches("SIP/2.0\r\n").count(), 1, "{name}");
        }
        world.assert_idle();
    }
}

#[test]
#[ignore = "needs the vectors"]
fn a_registrar_treats_each_message_as_rfc_4475_says() {
    for (name, user, status, contacts) in [
        ("regaut01", "j.user", "200", &[][..]),
        ("regbadct", "user", "400", &[]),
        ("unksm2", "user", "400", &[]),
        (
            "cparam01",
            "watson",
            "200",
            &["<sip:+19725552222@gw1.example.net>;unknownparam;expires=3600"],
        ),
        (
            "cparam02",
            "watson",
            "200",
            &["<sip:+19725552222@gw1.example.net;unknownparam>;expires=3600"],
        ),
        (
            "regescrt",
            "user",
            "200",
            &["<sip:user@example.com?Route=%3Csip:sip.example.com%3E>;expires=3600"],
        ),
    ] {
        // Some of the Contacts name other numbers.
        let hop = "[[peer]]\nname = 'hop'\naddresses = ['127.0.0.1']\ntrusted = true\nallow = ['contacts']";
        let mut world = World::with_config(config(&format!("6305550116,{user},secret\n"), hop));
        // Each is challenged first, the one with an unknown scheme too.
        log_in(
            &mut world,
            Sent::read(udp(5060), &read(name))
                .without("L")
                .set("Via", "SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK1"),
            user,
            "secret",
        );
        assert_eq!(world.expect(udp(5060), status).headers("Contact"), contacts, "{name}");
    }
}
