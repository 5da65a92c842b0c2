//! Locks, sockets that are removed, and the wait for the links.

use std::sync::Arc;

use super::world::sockets;
use super::*;
use crate::call::Part;
use crate::config::Config;
use crate::config::locks::{Kind, Locks};
use crate::sip::{Flow, Standing};

const NUMBER: &str = "+16305550116";
const FREEPHONE: &str = "+18005550112";
const SPARE: Flow = udp(5071);
const PEERS: &str = "[[peer]]\nname = 'in'\naddresses = ['127.0.0.1:5080']\n\
    [[peer]]\nname = 'a'\naddresses = ['127.0.0.1:5070']\n\
    [[peer]]\nname = 'b'\naddresses = ['127.0.0.1:5071']\n\
    [[route]]\nprefix = '+'\nto = ['sip:127.0.0.1:5070', 'peer:b']\n";

fn lock(world: &mut World, kind: Kind, names: &[&str]) {
    let mut locks = Locks::default();
    names.iter().for_each(|name| locks.set(kind, name, Some(0)));
    world.switch.set_locks(Arc::new(locks));
}

fn calls(world: &World, part: Part) -> usize {
    let counted = world.switch.count_calls(0..512, std::slice::from_ref(&part));
    counted.map_or(0, |counts| counts[0]) + world.switch.count_awaited(&part)
}

#[test]
fn a_locked_peer_is_passed_over_and_its_calls_are_counted_until_they_end() {
    let (mut world, peer) = (World::new(PEERS), || Part::Peer("a".into()));
    let (_, answer) = world.connect(invite(CALLER, NUMBER), CALLEE);
    world.pass(40);
    world.send(invite(CALLER, NUMBER));
    let ringing = world.expect(CALLEE, "INVITE");
    lock(&mut world, Kind::Peer, &["a"]);
    world.connect(invite(CALLER, NUMBER), SPARE);
    assert_eq!((calls(&world, peer()), calls(&world, Part::Peer("in".into()))), (2, 3));
    world.send(ringing.reply(486));
    world.transact(answer.caller_sends("BYE"), CALLEE);
    assert_eq!(calls(&world, peer()), 0);
    lock(&mut world, Kind::Peer, &[]);
    world.connect(invite(CALLER, NUMBER), CALLEE);
}

#[test]
fn an_emergency_call_comes_from_a_locked_peer_and_goes_to_one_last() {
    let mut world = World::new(PEERS);
    lock(&mut world, Kind::Peer, &["in", "a"]);
    world.send(invite(CALLER, NUMBER));
    assert_eq!((world.kinds(CALLER), world.record().status), (vec!["503".into()], 503));
    world.send(invite(CALLER, "911"));
    assert_eq!(world.kinds(CALLEE), [""; 0]);
    let offered = world.expect(SPARE, "INVITE");
    world.send(offered.reply(503));
    world.expect(CALLEE, "INVITE");
}

#[test]
fn a_locked_scp_leaves_its_triggers_to_the_rest_of_its_group_or_to_on_failure() {
    let group = "[[scp]]\nname = 'spare'\npoint_code = 203\n\
        [[scp_group]]\nname = 'pair'\nmembers = ['main', 'spare']\n";
    let services = SERVICES.replace("scp = 'main'", "scp = 'pair'");
    let mut world = World::new(&[&services, group, ROUTE].concat());
    lock(&mut world, Kind::Scp, &["main"]);
    let (_, answer) = world.connect(invite(CALLER, FREEPHONE), CALLEE);
    world.transact(answer.caller_sends("BYE"), CALLEE);
    assert_eq!(world.record().queries[0].scp, "spare");

    world.scp = None;
    lock(&mut world, Kind::Scp, &["main", "spare"]);
    world.send(invite(CALLER, "+19005550100"));
    assert_eq!((world.kinds(CALLER), world.kinds(CALLEE)), (vec!["503".into()], vec![]));
    assert_eq!((&*world.record().queries[0].answer, world.tcap.len()), ("unreachable", 0));
}

#[test]
fn a_removed_socket_serves_its_calls_and_takes_no_new_one() {
    let listen = |ports: &[u16]| {
        let sockets: Vec<_> = ports.iter().map(|port| format!("udp:127.0.0.1:{port}")).collect();
        format!("listen = {sockets:?}\n{ROUTE}")
    };
    let config = |ports| Config::for_test(&format!("[sip]\n{}", listen(ports)));
    let mut world = World::new(&listen(&[5060]));
    let (_, answer) = world.connect(invite(CALLER, NUMBER), CALLEE);
    world.pass(40);
    let all = sockets(&config(&[5060, 5062])).into_iter();
    let all: Vec<_> = all.zip([Standing::Draining, Standing::Listed(0)]).collect();
    world.switch.set_sockets(world.now, &all);
    world.switch.reload(world.now, Arc::new(config(&[5062])));

    world.send(invite(CALLER, NUMBER));
    assert_eq!(world.kinds(CALLER), ["503"]);
    let (caller, callee) = (Flow { socket: 1, ..CALLER }, Flow { socket: 1, ..CALLEE });
    let (offered, _) = world.connect(invite(caller, NUMBER), callee);
    assert!(offered.header("Record-Route").unwrap().contains(":5062;"));
    assert_eq!(calls(&world, Part::Socket(0)), 1);
    world.transact(answer.caller_sends("BYE"), CALLEE);
    assert_eq!((calls(&world, Part::Socket(0)), calls(&world, Part::Socket(1))), (0, 1));
}

#[test]
fn a_call_goes_on_when_its_socket_is_advertised_by_another_name() {
    let mut world = World::new(ROUTE);
    let mut named: Vec<_> =
        sockets(world.switch.config()).into_iter().zip((0..).map(Standing::Listed)).collect();
    let mut rename = |world: &mut World, host: &str| {
        named[0].0.host = host.into();
        world.switch.set_sockets(world.now, &named);
    };
    rename(&mut world, "old.example.net");
    let (_, answer) = world.connect(invite(CALLER, NUMBER), CALLEE);
    rename(&mut world, "new.example.net");
    assert_eq!(world.transact(answer.caller_sends("INFO"), CALLEE).header("Route"), None);
}

#[test]
fn new_calls_wait_for_the_links_with_their_repeats_and_cancels_but_emergency_calls_do_not() {
    let mut world = World::new(&[SERVICES, ROUTE].concat());
    let (_, answer) = world.connect(invite(CALLER, NUMBER), CALLEE);
    world.switch.hold_invites();
    let held = world.send(invite(CALLER, FREEPHONE));
    world.send(held);
    let given_up = world.send(invite(SPARE, NUMBER));
    world.send(given_up.cancel());
    assert!(world.sent.is_empty(), "{:?}", world.sent);
    world.transact(answer.caller_sends("BYE"), CALLEE);
    world.connect(invite(CALLER, "911"), CALLEE);

    world.switch.release_invites(world.now);
    world.collect();
    assert_eq!(world.kinds(CALLEE), ["INVITE", "INVITE"]);
    assert_eq!(world.switch.counters.attempts, 4);
    assert_eq!(world.kinds(SPARE)[0], "200");
}
