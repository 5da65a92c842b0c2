//! Messages near the size limit.

use super::forgery::NUMBER;
use super::*;
use crate::sip::{Flow, Transport};

#[test]
fn every_large_invite_is_passed_on_or_gets_513() {
    let (mut passed, mut refused) = (0, 0);
    for size in (65_000..=65_507).step_by(7).chain([65_303, 65_503, 65_507]) {
        let mut world = World::new(&ROUTE.replace("5070", "5070;transport=udp"));
        world.send(invite(CALLER, NUMBER).padded_to(size));
        match world.take(CALLEE, "INVITE") {
            Some(offered) => {
                assert!(offered.bytes().len() <= 65_507, "{size}");
                passed += 1;
            }
            None => {
                assert_eq!(world.kinds(CALLER), ["513"], "{size}");
                refused += 1;
            }
        }
    }
    assert!(passed > 10 && refused > 10, "{passed} {refused}");
}

#[test]
fn a_message_over_the_limit_on_a_stream_gets_513() {
    let mut world =
        World::new(&format!("listen = ['udp:127.0.0.1:5060', 'tcp:127.0.0.1:5060']\n{ROUTE}"));
    let flow = Flow { transport: Transport::Tcp, socket: 1, ..CALLER };
    let bytes = invite(flow, NUMBER).padded_to(65_536).bytes();
    let head = memchr::memmem::find(&bytes, b"\r\n\r\n").unwrap() + 4;
    // The connection hands over no more than the headers.
    world.send_bytes(flow, &bytes[..head]);
    assert_eq!(world.kinds(flow), ["513"]);
}

#[test]
fn headers_that_a_response_or_our_bye_would_repeat_get_513() {
    let long = "x".repeat(60_000);
    for (name, value) in [
        ("Proxy-Require", long.clone()),
        ("Proxy-Require", "x,".repeat(30_000)),
        ("Contact", format!("<sip:{long}@127.0.0.1>")),
        ("Record-Route", format!("<sip:127.0.0.1;lr;{long}>")),
        ("Call-ID", long.clone()),
    ] {
        let mut world = World::new(ROUTE);
        world.send(invite(CALLER, NUMBER).set(name, &value));
        assert_eq!(world.kinds(CALLER), ["513"], "{name}");
        assert_eq!(world.kinds(CALLEE), [""; 0]);
    }
}
